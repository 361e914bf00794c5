//! Lowering Java's statements.

use super::lowering::{ACCESS, Local, Lowering};
use super::outline::{CONSTRUCTOR, has_modifier};
use super::types;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, ExprKind, Repeat, Severity, Type};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Builder, Exit, Front, Scopes, Variable};

impl<'a> Front for Lowering<'a> {
    type Expression = Node<'a>;
    type Statement = Node<'a>;
    type Binding = Local;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Local> {
        &mut self.scopes
    }

    fn condition(&mut self, node: Node<'a>) -> Result<Expr> {
        self.initial_value(node, &Type::Bool)
    }

    /// What is not modelled fails only if it is reached.
    fn statement(&mut self, node: Node<'a>) -> Result<Expr> {
        match self.nested(node.span(), |this| this.read_statement(node)) {
            Err(failure) if failure.outcome == Outcome::Unsupported && !self.scopes.is_top_level() => {
                self.context.has_gaps = true;
                let failure = failure.at(node.span());
                Ok(Expr::fail(Severity::Unsupported, &failure.message, "", Type::Unit, failure.span))
            }
            lowered => lowered,
        }
    }
}

impl<'a> Lowering<'a> {
    fn read_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        let label = || node.children().first().map(|name| name.text());
        match node.kind() {
            ";" => Ok(Expr::block(Vec::new(), span)),
            "block" | "constructor_body" => self.scoped(|this| Ok(Expr::block(this.sequence(node.children())?, span))),
            "local_variable_declaration" => self.declaration(node),
            "expression_statement" => self.effect(node.first_child()?),
            "if_statement" => self.if_statement(
                node.field("condition")?,
                node.field("consequence")?,
                node.optional("alternative"),
                span,
            ),
            "while_statement" => self.while_loop(node.optional("condition"), node.field("body")?, span),
            "do_statement" => self.do_while_loop(node.field("body")?, node.field("condition")?, span),
            "for_statement" => self.repeat(|this, before| this.for_header(node, before), node.field("body")?, span),
            "enhanced_for_statement" => self.for_each(node),
            "switch_expression" => self.switch_statement(node),
            "labeled_statement" => self.labelled(node),
            "break_statement" => self.builder.jumps().break_to(label(), span),
            "continue_statement" => self.builder.jumps().continue_to(label(), span),
            "yield_statement" => self.yield_value(node.first_child()?),
            "return_statement" => self.return_statement(node),
            "throw_statement" => {
                let thrown = node.first_child()?.optional("type").map_or("an exception", Node::text);
                Ok(Expr::fail(Severity::Trap, &format!("{thrown} is thrown"), "", Type::Unit, span))
            }
            "assert_statement" => {
                let failed = Expr::fail(Severity::Trap, "the assertion fails", "", Type::Unit, span);
                Ok(Expr::when(self.condition(node.first_child()?)?.negated(), failed, None, span))
            }
            "synchronized_statement" if node.first_child()?.text() == "(this)" => self.statement(node.field("body")?),
            "explicit_constructor_invocation" => match self.arguments(node)? {
                arguments if node.part("this").is_some() => {
                    let this = self.this(span)?;
                    self.own_call(self.context.class, CONSTRUCTOR, Some(this), arguments, span)
                }
                arguments => Ok(Expr::block(
                    [self.construct_parent(arguments, span)?, std::mem::take(&mut self.context.after_super)].concat(),
                    span,
                )),
            },
            "try_statement" => self.attempt(node),
            _ => Err(node.unsupported()),
        }
    }

    /// The handlers are not read, so a trap is `unsupported` from now on, unless none of them could catch one.
    fn attempt(&mut self, node: Node<'a>) -> Result<Expr> {
        let catches = |clause: &Node<'a>| {
            let caught = clause.part("catch_formal_parameter").and_then(|parameter| parameter.part("catch_type"));
            let is_idle = |ty: &Node<'a>| {
                ty.text().ends_with("UnsupportedEncodingException")
                    && !node.tree.file.text.contains("new UnsupportedEncodingException")
            };
            clause.kind() != "block" && caught.is_none_or(|types| !types.children().iter().all(is_idle))
        };
        self.builder.program.catches |= node.children().iter().any(catches);
        self.context.has_gaps = true;
        let body = self.statement(node.field("body")?)?;
        let Some(clause) = node.part("finally_clause") else { return Ok(body) };
        let cleanup = self.statement(clause.first_child()?)?;
        self.builder.with_cleanup(body, cleanup, None)
    }

    /// Statements in a row, each of which must be reachable.
    pub fn sequence(&mut self, nodes: Vec<Node<'a>>) -> Result<Vec<Expr>> {
        let mut statements: Vec<Expr> = Vec::new();
        for node in nodes {
            if !self.context.has_gaps && statements.last().is_some_and(|last| !can_complete(last, TrueLoops::Endless)) {
                return Err(Failure::rejected(node.span(), "this statement cannot be reached"));
            }
            statements.push(self.statement(node)?);
        }
        Ok(statements)
    }

    /// An expression whose value is dropped.
    pub fn effect(&mut self, node: Node<'a>) -> Result<Expr> {
        match node.kind() {
            "assignment_expression" | "update_expression" => self.assignment(node, false),
            "method_invocation" | "object_creation_expression" => self.expression(node),
            "switch_expression" => self.switch_statement(node),
            _ => Err(Failure::rejected(node.span(), "this expression is not a statement")),
        }
    }

    fn declaration(&mut self, node: Node<'a>) -> Result<Expr> {
        let mut definitions = Vec::new();
        for declarator in node.fields("declarator") {
            let (name, span) = (declarator.field("name")?, declarator.span());
            let written = declarator.optional("value");
            let value = match written {
                Some(value) if value.text().contains(&format!("({} =", name.text())) => {
                    return Err(Failure::unsupported(span, "assigning to a variable within its own initializer"));
                }
                Some(value) if node.field("type")?.text() == "var" => self.expression(value)?,
                Some(value) => self.declared_type(node, declarator).and_then(|ty| self.initial_value(value, &ty))?,
                None => Expr::unset(self.declared_type(node, declarator)?, span),
            };
            if value.ty == Type::Unit || value.ty == types::NULL {
                return Err(Failure::rejected(
                    span,
                    format!("a variable cannot have the type {}", self.spell(&value.ty)),
                ));
            }
            let is_final = has_modifier(node, "final") && written.is_some();
            let constant = value.known.clone().filter(|_| is_final);
            let (variable, definition) = self.define(name.text(), value, span);
            self.bind(name, Local { variable, is_final, constant })?;
            definitions.push(definition);
        }
        Ok(if definitions.len() == 1 { definitions.remove(0) } else { Expr::block(definitions, node.span()) })
    }

    fn bind(&mut self, name: Node<'a>, local: Local) -> Result<()> {
        if let Some(Local { variable: Variable::Local(..), .. }) = self.scopes.get(name.text()) {
            return Err(Failure::rejected(
                name.span(),
                format!("`{}` is already declared in this method", name.text()),
            )
            .rule("a local variable cannot hide another"));
        }
        self.scopes.declare(name.text(), local, name.span())
    }

    fn for_header(&mut self, node: Node<'a>, before: &mut Vec<Expr>) -> Result<Repeat> {
        for first in node.fields("init") {
            before.push(if first.kind() == "local_variable_declaration" {
                self.declaration(first)?
            } else {
                self.effect(first)?
            });
        }
        let condition = node.optional("condition").map(|condition| self.condition(condition)).transpose()?;
        let mut steps = node.fields("update").into_iter().map(|step| self.effect(step)).collect::<Result<Vec<_>>>()?;
        Ok(Repeat::While { condition, step: steps.pop().map(|last| last.after(steps)) })
    }

    fn for_each(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, span) = (node.field("name")?, node.span());
        self.scoped(|this| {
            this.breakable(Exit::Loop, |this, label| {
                let sequence = this.expression(node.field("value")?)?;
                let Type::Slice(given) = sequence.ty.clone() else {
                    return Err(Failure::rejected(
                        sequence.span,
                        format!("{} has no elements", this.spell(&sequence.ty)),
                    ));
                };
                let ty = if node.field("type")?.text() == "var" {
                    (*given).clone()
                } else {
                    this.declared_type(node, node)?
                };
                let declared = this.builder.local(name.text(), ty.clone(), name.span());
                let (mut element, mut widening) = (declared, Vec::new());
                if ty != *given {
                    element = this.builder.local("", (*given).clone(), name.span());
                    let widened = this.assignable(Expr::local(element, (*given).clone(), name.span()), &ty)?;
                    widening.push(Expr::define(declared, widened, name.span()));
                }
                let variable = this.builder.variable(declared);
                this.bind(name, Local { variable, is_final: has_modifier(node, "final"), constant: None })?;
                let body = this.body(node.field("body")?)?.after(widening);
                Ok(Expr::repeat(label, Repeat::Each { index: None, element, sequence, check: ACCESS }, body, span))
            })
        })
    }

    fn labelled(&mut self, node: Node<'a>) -> Result<Expr> {
        let [name, _, statement] = node.parts()[..] else { return Err(node.unsupported()) };
        if matches!(
            statement.kind(),
            "for_statement" | "enhanced_for_statement" | "while_statement" | "do_statement" | "labeled_statement"
        ) {
            self.builder.jumps().name_next(name.text());
            return self.statement(statement);
        }
        self.labelled_block(name.text(), statement, node.span())
    }

    fn return_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        let result = self.context.result.clone().filter(|_| self.context.switches.is_empty());
        let value = match (
            node.children().first(),
            result.ok_or_else(|| Failure::rejected(span, "`return` is not allowed here"))?,
        ) {
            (None, Type::Unit) if self.context.is_initializer => self.this(span)?,
            (None, Type::Unit) => Expr::unit(span),
            (Some(_), Type::Unit) => return Err(Failure::rejected(span, "this method returns no value")),
            (Some(&value), result) => self.initial_value(value, &result)?,
            (None, result) => {
                return Err(Failure::rejected(span, format!("this method must return {}", self.spell(&result))));
            }
        };
        Ok(value.returned(span))
    }

    pub fn yield_value(&mut self, node: Node<'a>) -> Result<Expr> {
        let outside = || Failure::rejected(node.span(), "`yield` is outside any switch expression");
        let label = *self.context.switches.last().ok_or_else(outside)?;
        Ok(Expr::new(ExprKind::Break(label, Some(self.expression(node)?.into())), Type::Unit, node.span()))
    }
}
