//! `def` and `lambda`. A parameter that is left out arrives unset, and the function fills in its default.

use super::hierarchy::{ClassIndex, is_private};
use super::lowering::{Lowering, literal, none, store, unsupported};
use super::usage::{self, Formal, Passing, Usage};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, FunctionId, Kind, Local, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};

#[derive(Clone, Copy)]
pub struct Callee<'a> {
    pub function: FunctionId,
    pub definition: Node<'a>,
    home: Home<'a>,
}

/// Where code stands among classes.
#[derive(Clone, Copy, Default)]
pub struct Home<'a> {
    /// The class that it is written in.
    pub owner: Option<ClassIndex>,
    /// For a class method, the class that it is called on.
    pub called_on: Option<ClassIndex>,
    /// The name of a method's first parameter.
    pub receiver: Option<&'a str>,
}

/// The default of a parameter, which Python finds once, when the function is defined.
#[derive(Clone)]
pub enum Fallback {
    Constant(Expr),
    Kept(Variable),
}

impl<'a> Lowering<'a> {
    /// The function that a name always stands for, if there is one. Its body is lowered later.
    pub fn top_level_function(&mut self, name: &'a str) -> Result<Option<Callee<'a>>> {
        let definition = self.module.sole_binding(name).filter(|node| node.kind() == "function_definition");
        let Some(definition) = definition.filter(|_| !matches!(self.scopes.get(name), Some(Some(_)))) else {
            return Ok(None);
        };
        self.callee(definition, Home::default()).map(Some)
    }

    /// A top-level function or a method.
    pub fn callee(&mut self, definition: Node<'a>, home: Home<'a>) -> Result<Callee<'a>> {
        if let Some(callee) = self.functions.get(&(definition.id(), home.called_on)) {
            return Ok(*callee);
        }
        super::syntax::check(definition)?;
        let receiver = usage::formals(definition).first().map(|formal| formal.name.text());
        let callee = self.declare_function(definition, Home { receiver, ..home })?;
        self.functions.insert((definition.id(), home.called_on), callee);
        self.unread.push(callee);
        Ok(callee)
    }

    pub fn nested_function(&mut self, definition: Node<'a>) -> Result<Expr> {
        self.check_class_scope(definition)?;
        require_positional(definition)?;
        let callee = self.declare_function(definition, Home { owner: self.home.owner, ..Home::default() })?;
        let defaults = self.find_defaults(definition, false)?;
        Ok(self.function_body(callee)?.retyped(Type::Any).after(defaults))
    }

    fn declare_function(&mut self, definition: Node<'a>, home: Home<'a>) -> Result<Callee<'a>> {
        let formals = usage::formals(definition);
        let is_odd = |name: Node<'a>| name.kind() != "identifier" || home.owner.is_some() && is_private(name.text());
        if let Some(odd) = formals.iter().find(|formal| is_odd(formal.name)) {
            return unsupported(odd.name, "this kind of parameter");
        }
        let locals =
            formals.iter().map(|formal| Local::new(formal.name.text(), Type::Any, formal.name.span())).collect();
        let name = definition.optional("name").map_or("lambda", Node::text);
        let function = self.builder.declare_function(name, locals, Type::Any, definition.span());
        self.builder.program[function].required_count = formals
            .iter()
            .rposition(|formal| formal.default.is_none() && formal.passing != Passing::Keywords)
            .map_or(0, |last| last + 1);
        Ok(Callee { function, definition, home })
    }

    /// The statements that keep a function's defaults: in globals, if there is only ever one such function.
    pub fn find_defaults(&mut self, definition: Node<'a>, is_unique: bool) -> Result<Vec<Expr>> {
        let mut steps = Vec::new();
        for default in usage::formals(definition).iter().filter_map(|formal| formal.default) {
            if self.defaults.contains_key(&default.id()) && is_unique {
                continue;
            }
            let (value, span) = (self.expression(default)?, default.span());
            let fallback = match (&value.kind, &value.known) {
                (ExprKind::Text(..), _) | (ExprKind::Global(_), Some(_)) => Fallback::Constant(value),
                (_, Some(known)) => Fallback::Constant(literal(known.clone(), span)),
                _ if is_unique => {
                    let variable = Variable::Global(self.builder.global("default", Type::Any, span));
                    steps.push(store(self.builder.place(variable, span), value, span));
                    Fallback::Kept(variable)
                }
                _ => {
                    let local = self.builder.local("", Type::Any, span);
                    steps.push(Expr::define(local, value, span));
                    Fallback::Kept(self.builder.variable(local))
                }
            };
            self.defaults.insert(default.id(), fallback);
        }
        Ok(steps)
    }

    /// Gives the closure.
    pub fn function_body(&mut self, Callee { function, definition, home }: Callee<'a>) -> Result<Expr> {
        let outer = (self.position.take(), std::mem::take(&mut self.loops), self.generator.take());
        let outer_home = std::mem::replace(&mut self.home, home);
        let lower = |this: &mut Self| this.leniently(definition, |this| this.function_statements(definition));
        let closure = self.perhaps(|this| this.closure(function, lower));
        ((self.position, self.loops, self.generator), self.home) = (outer, outer_home);
        closure
    }

    fn function_statements(&mut self, definition: Node<'a>) -> Result<Expr> {
        let (formals, body) = (usage::formals(definition), definition.field("body")?);
        let usage = Usage::of(body);
        if definition.part("async").is_some() || usage.has_yield && definition.kind() == "lambda" {
            return unsupported(definition, "this kind of function");
        }
        if let Some(name) = usage.nonlocals.iter().find(|name| !matches!(self.scopes.get(name), Some(Some(_)))) {
            return Err(Failure::rejected(definition.span(), format!("no function around this one binds `{name}`")));
        }
        let mut steps = self.parameters(&formals)?;
        if let Some(class) = self.home.called_on {
            if self.home.receiver.is_none_or(|name| usage.bound.contains_key(name) || usage.shared.contains(name)) {
                return unsupported(definition, "a class method that does not keep its class");
            }
            self.classes.parameters.insert(self.builder.parameter(0), class);
        }
        usage.globals.iter().for_each(|name| self.scopes.bind(name, None));
        for (name, count) in &usage.bound {
            if self.scopes.get_innermost(name).is_none() && !usage.nonlocals.contains(name) {
                let variable = self.declare(name, body.span());
                let is_bound_once = *count == 1 && !usage.shared.contains(name) && !usage.has_yield;
                self.bound_once.extend(is_bound_once.then_some((variable, None)));
            }
        }
        if definition.kind() == "lambda" {
            return Ok(self.expression(body)?.after(steps));
        }
        if usage.has_yield {
            return Ok(self.generator_body(body.span(), false, |this| this.steps(body.children()))?.after(steps));
        }
        steps.extend(self.steps(body.children())?);
        Ok(match steps.last().map(|last| &last.kind) {
            Some(ExprKind::Return(_)) => Expr::block(steps, body.span()),
            _ => none(body.span()).after(steps),
        })
    }

    fn parameters(&mut self, formals: &[Formal<'a>]) -> Result<Vec<Expr>> {
        let mut steps = Vec::new();
        for (position, formal) in formals.iter().enumerate() {
            self.bind_parameter(formal.name.text(), position);
            if formal.passing == Passing::Keywords {
                let span = formal.name.span();
                let empty = self.library("table", vec![self.object("tuple", Vec::new(), span)], span)?;
                steps.push(self.write(formal.name, empty, span));
            }
            let Some(default) = formal.default else { continue };
            let span = default.span();
            let value = match self.defaults.get(&default.id()).cloned() {
                Some(Fallback::Constant(value)) => value,
                Some(Fallback::Kept(variable)) => self.builder.place(variable, span),
                None => return unsupported(default, "a default of a function that has not been defined"),
            };
            let place = self.builder.place(self.builder.parameter(position), span);
            steps.push(Expr::when(place.clone().is(Kind::Unset), store(place, value, span), None, span));
        }
        Ok(steps)
    }

    pub fn bind_parameter(&mut self, name: &str, position: usize) {
        self.scopes.bind(name, Some(self.builder.parameter(position)));
        self.note_value(self.builder.parameter(position), &Type::Any, None);
    }
}

/// A call through a value passes its arguments by position alone.
pub fn require_positional(definition: Node<'_>) -> Result<()> {
    match usage::formals(definition).iter().find(|formal| formal.passing > Passing::Either) {
        Some(formal) => unsupported(formal.name, "such a parameter in a function that is nested or used as a value"),
        None => Ok(()),
    }
}
