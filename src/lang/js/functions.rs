//! Functions, and the objects that stand for them.

use super::assignments::{Store, is_missing};
use super::lowering::{Context, Lowering, count, undefined, untyped};
use super::syntax::{self, Declaration, Formal, Keyword};
use super::variables::{Meaning, body_declarations};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, FunctionId, Local, LocalId, Type, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// The most arguments that the library's `apply` passes one by one.
const MOST_PLAIN_PARAMETERS: usize = 12;

/// The hidden name of the function that gives a new instance its fields.
pub const FIELDS: &str = "the fields";
/// The hidden name of the constructor's own function that does so, after storing TypeScript's parameter properties.
pub const SET_UP: &str = "the set-up";

#[derive(Clone, Copy)]
pub struct Callable {
    pub function: FunctionId,
    /// How many arguments it takes. With `None`, it takes `this` and an Array of them.
    pub arity: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Function,
    BaseConstructor,
    DerivedConstructor,
}

impl<'a> Lowering<'a> {
    /// Lowers the function that a top-level name stands for, unless that is done or under way.
    pub fn top_level_function(&mut self, slot: usize) -> Result<Option<Callable>> {
        let Meaning::Function { node, is_strict, callable, .. } = self.slots[slot].meaning else { return Ok(None) };
        if callable.is_some() {
            return Ok(callable);
        }
        let declared = self.declare_callable(self.slots[slot].name, node, Role::Function);
        if let Meaning::Function { callable, .. } = &mut self.slots[slot].meaning {
            *callable = Some(declared);
        }
        self.function(declared.function, |this| {
            own_name(node).into_iter().for_each(|name| this.module.scopes.bind(name.text(), slot));
            this.function_body(node, declared, is_strict, Role::Function)
        })?;
        Ok(Some(declared))
    }

    pub fn top_level_function_object(&mut self, slot: usize, span: Span) -> Result<Expr> {
        let callable = self.top_level_function(slot)?;
        let (Meaning::Function { node, object, .. }, Some(callable)) = (self.slots[slot].meaning.clone(), callable)
        else {
            return Err(Failure::unsupported(span, "this use of a function"));
        };
        let make = |this: &mut Self| this.wrap_closure(closure_of(callable.function), callable.arity, node);
        let global = object.map_or_else(|| self.preset(self.slots[slot].name, make), Ok)?;
        if let Meaning::Function { object, .. } = &mut self.slots[slot].meaning {
            *object = Some(global);
        }
        Ok(self.global(global, span))
    }

    /// A function expression, or a declaration that is not at the top level.
    pub fn function_object(&mut self, node: Node<'a>) -> Result<Expr> {
        let make = |this: &mut Self| {
            let (closure, arity) = this.closure_from(node, Role::Function)?;
            this.wrap_closure(closure, arity, node)
        };
        match own_name(node) {
            Some(name) => self.with_own_name(name, make),
            None => make(self),
        }
    }

    /// A function or class that sees itself under a name.
    pub fn with_own_name(&mut self, name: Node<'a>, make: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let declaration = Declaration { name, keyword: Keyword::Const, statement: name };
        self.scoped(|this| {
            let steps = this.with_declarations(vec![declaration], |this| {
                let value = make(this)?;
                Ok(vec![this.initialize(name, value)?])
            })?;
            Ok(this.read_name(name.text(), name.span())?.after(steps))
        })
    }

    pub fn closure_from(&mut self, node: Node<'a>, role: Role) -> Result<(Expr, Option<usize>)> {
        let callable = self.declare_callable(node.optional("name").map_or("closure", Node::text), node, role);
        let is_strict = self.context.is_strict;
        self.context.closures += 1;
        let closure = self.closure(callable.function, |this| this.function_body(node, callable, is_strict, role))?;
        Ok((closure.retyped(Type::Any), callable.arity))
    }

    fn wrap_closure(&mut self, closure: Expr, arity: Option<usize>, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        self.runtime.makes_objects = true;
        let can_construct = Expr::bool(matches!(node.kind(), "function_declaration" | "function_expression"), span);
        self.library("new_function", vec![closure, arity.map_or_else(|| undefined(span), count), can_construct], span)
    }

    fn declare_callable(&mut self, name: &str, node: Node<'a>, role: Role) -> Callable {
        let formals = syntax::formals(node);
        let is_plain = role == Role::Function
            && syntax::implicit_parameters(node) == (false, false)
            && formals.len() <= MOST_PLAIN_PARAMETERS
            && formals.iter().all(|formal| !formal.is_rest);
        let local =
            |formal: &Formal<'a>| Local::new(plain_name(formal).unwrap_or(""), Type::Any, formal.pattern.span());
        let parameters =
            if is_plain { formals.iter().map(local).collect() } else { untyped(&["receiver", "arguments"]) };
        let function = self.builder.declare_function(name, parameters, Type::Any, node.span());
        self.builder.program[function].ignores_extra_arguments = true;
        self.builder.program[function].required_count = 0;
        Callable { function, arity: is_plain.then_some(formals.len()) }
    }

    fn function_body(&mut self, node: Node<'a>, callable: Callable, is_strict: bool, role: Role) -> Result<Expr> {
        let body = node.field("body")?;
        let statements = if body.kind() == "statement_block" { body.children() } else { Vec::new() };
        let is_strict = is_strict || syntax::says_use_strict(&statements);
        let outer = std::mem::replace(&mut self.context, Context { is_strict, ..Context::default() });
        let lower = |this: &mut Self, node: Node<'a>| {
            if node.part("async").or(node.part("*")).is_some() {
                return Err(Failure::unsupported(node.span(), "an `async` or generator function"));
            }
            let lowered = this.scoped(|this| {
                let mut steps = this.bind_formals(node, callable)?;
                this.set_up_instance(node, role, &mut steps)?;
                if body.kind() != "statement_block" {
                    return Ok(this.expression(body)?.after(steps));
                }
                steps
                    .extend(this.with_declarations(body_declarations(&statements), |this| this.sequence(&statements))?);
                Ok(Expr::block(steps, body.span()))
            })?;
            this.builder.current().result = this.result_type(&lowered);
            Ok(lowered)
        };
        let lowered = self.leniently(node, Type::Any, lower);
        self.context = outer;
        lowered
    }

    fn result_type(&self, body: &Expr) -> Type {
        match self.context.result_types.as_slice() {
            [] if body.ty != Type::Unit => body.ty.clone(),
            [first, rest @ ..] if rest.iter().all(|ty| ty == first) && !can_complete(body, TrueLoops::Endless) => {
                first.clone()
            }
            _ => Type::Any,
        }
    }

    fn bind_formals(&mut self, node: Node<'a>, callable: Callable) -> Result<Vec<Expr>> {
        let (formals, span) = (syntax::formals(node), node.span());
        let parameter = |position: usize| Expr::local(LocalId(position as u32), Type::Any, span);
        let is_direct = |formal: &Formal<'a>| callable.arity.is_some() && plain_name(formal).is_some();
        let indirect = formals.iter().filter(|formal| !is_direct(formal));
        let names = indirect.flat_map(|formal| syntax::names_in(formal.pattern));
        let declarations = names.map(|name| Declaration { name, keyword: Keyword::Var, statement: node }).collect();
        self.with_declarations(declarations, |this| {
            let mut steps = if callable.arity.is_none() { this.bind_implicit(node, parameter(0))? } else { Vec::new() };
            for (position, &formal) in formals.iter().enumerate() {
                if callable.arity.is_none() {
                    this.take_item(formal, &parameter(1), position, Store::Initialize, &mut steps)?;
                } else if !is_direct(&formal) {
                    this.take(formal, parameter(position), Store::Initialize, &mut steps)?;
                } else {
                    this.bind_parameter(formal.pattern.text(), position, formal.pattern.span());
                    let Some(default) = formal.default else { continue };
                    let store = parameter(position).assign(this.expression(default)?, Yields::Nothing, default.span());
                    steps.push(Expr::when(is_missing(&parameter(position)), store, None, default.span()));
                }
            }
            Ok(steps)
        })
    }

    fn bind_implicit(&mut self, node: Node<'a>, mut receiver: Expr) -> Result<Vec<Expr>> {
        let span = node.span();
        if node.kind() == "arrow_function" {
            return Ok(Vec::new());
        }
        if syntax::implicit_parameters(node).1 {
            if !self.context.is_strict && syntax::links_arguments(node) {
                return Err(Failure::unsupported(span, "using `arguments` while assigning to a parameter"));
            }
            self.bind_parameter("arguments", 1, span);
        }
        if !self.context.is_strict {
            let operands = vec![receiver, self.global_object(span)?];
            receiver = self.library("sloppy_receiver", operands, span)?;
        }
        Ok(vec![self.bind_value("this", receiver)])
    }

    /// A base class sets up its instance first; a derived one does so when `super(...)` returns.
    fn set_up_instance(&mut self, constructor: Node<'a>, role: Role, steps: &mut Vec<Expr>) -> Result<()> {
        let span = constructor.span();
        let set_up = |this: &mut Self| {
            let mut steps = Vec::new();
            for formal in syntax::formals(constructor).into_iter().filter(|formal| formal.is_property) {
                let (instance, value) = (this.read_name("this", span)?, this.expression(formal.pattern)?);
                steps.push(this.set_property(instance, formal.pattern.text(), value, span)?);
            }
            let instance = this.read_name("this", span)?;
            steps.push(this.call_hidden(FIELDS, vec![instance], span)?);
            Ok(Expr::block(steps, span))
        };
        match role {
            Role::Function => {}
            Role::BaseConstructor => steps.push(set_up(self)?),
            Role::DerivedConstructor => {
                let function = self.builder.declare_function("set_up", Vec::new(), Type::Any, span);
                let closure = self.closure(function, set_up)?;
                steps.push(self.bind_value(SET_UP, closure));
            }
        }
        Ok(())
    }
}

pub fn closure_of(function: FunctionId) -> Expr {
    Expr::new(ExprKind::Closure(function, Vec::new()), Type::Any, Span::NONE)
}

pub fn plain_name<'a>(formal: &Formal<'a>) -> Option<&'a str> {
    matches!(formal.pattern.kind(), "identifier" | "undefined").then(|| formal.pattern.text())
}

fn own_name(function: Node<'_>) -> Option<Node<'_>> {
    function.optional("name").filter(|_| function.kind() == "function_expression")
}
