//! Statements.

use super::assignments::Store;
use super::lowering::{Lowering, count, undefined};
use super::operators::{as_integer, whole};
use super::syntax::{self, Declaration, Keyword, peel};
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Check, Expr, ExprKind, Repeat, Scalar, Severity, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Exit, Front};
use dashu_int::IBig;

const LONGEST_QUOTE: usize = 100;

impl<'a> Lowering<'a> {
    pub fn any_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        let label = || node.optional("label").map(Node::text);
        match node.kind() {
            "internal_module" => self.namespace(node),
            "expression_statement" if syntax::unexported(node).id() != node.id() => {
                self.statement(syntax::unexported(node))
            }
            "expression_statement" => self.effect(node.first_child()?),
            "lexical_declaration" | "variable_declaration" => self.declaration(node),
            "statement_block" => self.scope(node.children(), span),
            "return_statement" => self.return_statement(node),
            "throw_statement" => Ok(throw(node.first_child()?, node)),
            "break_statement" => self.builder.jumps().break_to(label(), span),
            "continue_statement" => self.builder.jumps().continue_to(label(), span),
            "for_statement" => self.for_statement(node),
            "import_statement" => self.import(node),
            "export_statement" => self.export(node),
            "enum_declaration" => self.enumeration(node),
            "class_declaration" | "abstract_class_declaration" => {
                let class = self.expression(node)?;
                self.initialize(node.field("name")?, class)
            }
            "empty_statement" | "debugger_statement" | "hash_bang_line" => Ok(Expr::unit(span)),
            _ if syntax::is_erased(node) || syntax::is_function_declaration(node) => Ok(Expr::unit(span)),
            _ => self.branching(|this| this.control(node)),
        }
    }

    fn control(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        match node.kind() {
            "if_statement" => {
                let otherwise = node.optional("alternative").map(Node::first_child).transpose()?;
                self.if_statement(node.field("condition")?, node.field("consequence")?, otherwise, span)
            }
            "while_statement" => self.while_loop(Some(node.field("condition")?), node.field("body")?, span),
            "do_statement" => self.do_while_loop(node.field("body")?, node.field("condition")?, span),
            "for_in_statement" => self.for_each(node),
            "switch_statement" => self.switch(node),
            "try_statement" => {
                self.builder.program.catches = true;
                let body = self.branching(|this| this.statement(node.field("body")?))?;
                let Some(finalizer) = node.optional("finalizer") else { return Ok(body) };
                let cleanup = self.statement(finalizer.field("body")?)?;
                self.builder.with_cleanup(body, cleanup, None)
            }
            "labeled_statement" => {
                let (name, body) = (node.field("label")?.text(), node.field("body")?);
                if !matches!(body.kind(), "for_statement" | "for_in_statement" | "while_statement" | "do_statement") {
                    return self.labelled_block(name, body, span);
                }
                self.builder.jumps().name_next(name);
                self.statement(body)
            }
            _ => Err(node.unsupported()),
        }
    }

    fn declaration(&mut self, node: Node<'a>) -> Result<Expr> {
        let mut stores = Vec::new();
        for declarator in node.children() {
            let target = declarator.field("name")?;
            match (declarator.optional("value"), syntax::keyword_of(node)) {
                (Some(value), _) if target.kind() == "identifier" => {
                    stores.extend(self.initialize_from(target, value)?)
                }
                (Some(value), _) => self.destructure_from(target, value, Store::Initialize, &mut stores)?,
                (None, Keyword::Var) => {}
                (None, Keyword::Const) => return Err(Failure::rejected(declarator.span(), "a `const` needs a value")),
                (None, _) => stores.push(self.initialize(target, undefined(target.span()))?),
            }
        }
        Ok(match stores.len() {
            0 | 1 => stores.pop().unwrap_or_else(|| Expr::unit(node.span())),
            _ => Expr::block(stores, node.span()),
        })
    }

    fn return_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let value = match node.children().first() {
            Some(&value) => self.expression(value)?,
            None => undefined(node.span()),
        };
        self.context.result_types.push(value.ty.clone());
        Ok(value.returned(node.span()))
    }

    fn for_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let clause =
            |field| node.fields(field).into_iter().find(|part| part.raw.is_named() && part.kind() != "empty_statement");
        let bare = |clause: Node<'a>| syntax::sole_expression(clause).unwrap_or(clause);
        let declarations = clause("initializer").map(syntax::lexical_declarations).unwrap_or_default();
        let names: Vec<_> = declarations.iter().map(|declaration| declaration.name).collect();
        let lower = |this: &mut Self| {
            let first = match clause("initializer") {
                Some(first) if first.kind().ends_with("declaration") => Some(this.statement(first)?),
                first => first.map(|first| this.effect(bare(first))).transpose()?,
            };
            let repeated = this.breakable(Exit::Loop, |this, label| {
                let closures = this.context.closures;
                let condition = clause("condition").map(|condition| this.condition(bare(condition))).transpose()?;
                let body = this.branching(|this| this.body(node.field("body")?))?;
                let mut step = clause("increment").map(|step| this.effect(step)).transpose()?;
                if this.context.closures > closures {
                    let renewals = names.iter().filter_map(|&name| this.renew(name));
                    step = Some(Expr::block(renewals.chain(step).collect(), node.span()));
                }
                Ok(Expr::repeat(label, Repeat::While { condition, step }, body, node.span()))
            })?;
            Ok(first.into_iter().chain([repeated]).collect())
        };
        Ok(Expr::block(self.scoped(|this| this.with_declarations(declarations, lower))?, node.span()))
    }

    /// `for...of` and `for...in`.
    fn for_each(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        if node.part("await").is_some() {
            return Err(Failure::unsupported(span, "`for await`"));
        }
        let right = peel(node.field("right")?);
        let (source, prepare, take, cells) = match (syntax::operator(node), entries_of(right)) {
            ("of", Some(array)) if self.builtin_path(array).is_none() => {
                (array, "with_entries", "entry", "entry_cells")
            }
            ("of", _) => (right, "iterable", "item", "cells"),
            _ => (right, "enumerable_keys", "item", "cells"),
        };
        let source = self.expression(source)?;
        let mut before = Vec::new();
        let source = self.library(prepare, vec![source], span)?;
        let source = self.builder.keep(source, &mut before);
        let (index, element) = (self.builder.local("", Type::Integer, span), self.builder.local("", Type::Any, span));
        // The cells of a typed array are integers, so each element is read again as JavaScript sees it.
        let item = self.library(take, vec![source.clone(), Expr::local(index, Type::Integer, span)], span)?;
        let sequence = self.library(cells, vec![source], span)?;
        let repeat = Repeat::Each { index: Some(index), element, sequence, check: Check::trap("") };

        let keyword = syntax::keyword_of(node);
        let declare = |name| Declaration { name, keyword, statement: node };
        let declarations = syntax::loop_names(node, false).into_iter().map(declare).collect();
        let store = if node.optional("kind").is_some() { Store::Initialize } else { Store::Assign };
        let round = |this: &mut Self| {
            let mut statements = Vec::new();
            this.destructure(node.field("left")?, item, store, &mut statements)?;
            statements.push(this.body(node.field("body")?)?);
            Ok(statements)
        };
        self.breakable(Exit::Loop, |this, label| {
            let body = this.scoped(|this| this.with_declarations(declarations, round))?;
            Ok(Expr::repeat(label, repeat, Expr::block(body, span), span).after(before))
        })
    }

    fn switch(&mut self, node: Node<'a>) -> Result<Expr> {
        let (span, cases) = (node.span(), node.field("body")?.children());
        let subject = self.expression(node.field("value")?)?;
        let statements = cases.iter().flat_map(|case| case.fields("body"));
        let declarations = statements.flat_map(syntax::lexical_declarations).collect();
        let lower = |this: &mut Self| {
            let tests = cases.iter().map(|case| case.optional("value").map(|test| this.expression(test)).transpose());
            let tests = tests.collect::<Result<Vec<_>>>()?;
            let (value, keys) = this.selector(subject, tests)?;
            this.breakable(Exit::Switch, |this, label| {
                let arm = |(case, key): (&Node<'a>, Option<IBig>)| {
                    let body = Expr::block(this.sequence(&case.fields("body"))?, case.span());
                    let (is_default, values) = (key.is_none(), key.map(|key| key.clone()..=key).into_iter().collect());
                    Ok(Arm { values, is_default, body, falls_through: true })
                };
                let arms = cases.iter().zip(keys).map(arm).collect::<Result<_>>()?;
                Ok(vec![Expr::new(ExprKind::Switch { label, value: value.into(), arms }, Type::Unit, span)])
            })
        };
        Ok(Expr::block(self.scoped(|this| this.with_declarations(declarations, lower))?, span))
    }

    /// An integer to switch on, and its value for each case: the cases' own where all are integers, else their places.
    fn selector(&mut self, subject: Expr, tests: Vec<Option<Expr>>) -> Result<(Expr, Vec<Option<IBig>>)> {
        let span = subject.span;
        let key = |test: &Expr| if let Some(Scalar::Float(value)) = test.known { whole(value) } else { None };
        let distinct: rustc_hash::FxHashSet<_> = tests.iter().flatten().filter_map(key).collect();
        let subject = match as_integer(subject) {
            Ok(integer) if distinct.len() == tests.iter().flatten().count() => {
                return Ok((integer, tests.iter().map(|test| test.as_ref().and_then(key)).collect()));
            }
            Ok(integer) => super::operators::to_number(integer),
            Err(subject) => subject,
        };
        let mut steps = Vec::new();
        let subject = self.builder.keep(subject, &mut steps);
        let keys = tests.iter().enumerate().map(|(place, test)| test.as_ref().map(|_| place.into())).collect();
        let (label, no_match) = (self.builder.jumps().fresh_label(), count(tests.len()));
        for (place, test) in tests.into_iter().enumerate() {
            let Some(test) = test else { continue };
            let found = Expr::new(ExprKind::Break(label, Some(count(place).into())), Type::Unit, span);
            steps.push(Expr::when(self.binary("===", subject.clone(), test, span)?, found, None, span));
        }
        steps.push(no_match);
        Ok((Expr::new(ExprKind::Block(Some(label), steps), Type::Integer, span), keys))
    }
}

/// The `array` in `array.entries()`.
fn entries_of(call: Node<'_>) -> Option<Node<'_>> {
    let callee = call.optional("function").filter(|_| call.text().ends_with("()"))?;
    callee.optional("object").filter(|_| callee.optional("property").is_some_and(|name| name.text() == "entries"))
}

/// Nothing catches it, so the thrown value is quoted and not built.
fn throw(value: Node<'_>, statement: Node<'_>) -> Expr {
    let words: Vec<_> = peel(value).text().split_whitespace().take(LONGEST_QUOTE).collect();
    let quote = words.join(" ");
    let message = format!("uncaught {:.LONGEST_QUOTE$}", quote.strip_prefix("new ").unwrap_or(&quote));
    Expr::fail(Severity::Trap, &message, "", Type::Unit, statement.span())
}
