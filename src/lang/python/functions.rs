//! `def` and `lambda`. A parameter that is left out arrives unset, and the function fills in its default.

use super::lowering::{Lowering, none, store, unsupported};
use super::usage::{self, Formal, Usage};
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, FunctionId, Kind, Local, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;

#[derive(Clone, Copy)]
pub struct Callee<'a> {
    pub function: FunctionId,
    pub definition: Node<'a>,
}

impl<'a> Lowering<'a> {
    /// The function that a name always stands for, if there is one. Its body is lowered later.
    pub fn top_level_function(&mut self, name: &'a str) -> Result<Option<Callee<'a>>> {
        let definition = self.module.sole_binding(name).filter(|node| node.kind() == "function_definition");
        let Some(definition) = definition.filter(|_| !matches!(self.scopes.get(name), Some(Some(_)))) else {
            return Ok(None);
        };
        self.callee(definition).map(Some)
    }

    /// A top-level function or a method.
    pub fn callee(&mut self, definition: Node<'a>) -> Result<Callee<'a>> {
        if let Some(callee) = self.functions.get(&definition.id()) {
            return Ok(*callee);
        }
        definition.check_syntax()?;
        let callee = self.declare_function(definition)?;
        self.functions.insert(definition.id(), callee);
        self.unread.push(callee);
        Ok(callee)
    }

    pub fn nested_function(&mut self, definition: Node<'a>) -> Result<Expr> {
        let callee = self.declare_function(definition)?;
        Ok(self.function_body(callee)?.retyped(Type::Any))
    }

    fn declare_function(&mut self, definition: Node<'a>) -> Result<Callee<'a>> {
        let formals = usage::formals(definition);
        if let Some(odd) = formals.iter().find(|formal| formal.name.kind() != "identifier") {
            return unsupported(odd.name, "this kind of parameter");
        }
        let locals =
            formals.iter().map(|formal| Local::new(formal.name.text(), Type::Any, formal.name.span())).collect();
        let name = definition.optional("name").map_or("lambda", Node::text);
        let function = self.builder.declare_function(name, locals, Type::Any, definition.span());
        self.builder.program[function].required_count =
            formals.iter().take_while(|formal| formal.default.is_none()).count();
        Ok(Callee { function, definition })
    }

    /// Gives the closure.
    pub fn function_body(&mut self, Callee { function, definition }: Callee<'a>) -> Result<Expr> {
        let outer = (self.position.take(), std::mem::take(&mut self.loops));
        let lower = |this: &mut Self| this.leniently(definition, |this| this.function_statements(definition));
        let closure = self.perhaps(|this| this.closure(function, lower));
        (self.position, self.loops) = outer;
        closure
    }

    fn function_statements(&mut self, definition: Node<'a>) -> Result<Expr> {
        let (formals, body) = (usage::formals(definition), definition.field("body")?);
        let usage = Usage::of(body);
        if usage.has_yield || definition.part("async").is_some() {
            return unsupported(definition, "a generator or `async` function");
        }
        let mut steps = self.parameters(&formals)?;
        usage.globals.iter().for_each(|name| self.scopes.bind(name, None));
        for (name, count) in &usage.bound {
            if self.scopes.get_innermost(name).is_none() && !usage.nonlocals.contains(name) {
                let variable = self.declare(name, body.span());
                self.bound_once.extend((*count == 1 && !usage.shared.contains(name)).then_some((variable, None)));
            }
        }
        if definition.kind() == "lambda" {
            return Ok(self.expression(body)?.after(steps));
        }
        steps.extend(self.steps(body.children())?);
        Ok(match steps.last().map(|last| &last.kind) {
            Some(ExprKind::Return(_)) => Expr::block(steps, body.span()),
            _ => none(body.span()).after(steps),
        })
    }

    /// Python finds a default when the function is defined, which is the same as finding it here only for a constant.
    fn parameters(&mut self, formals: &[Formal<'a>]) -> Result<Vec<Expr>> {
        let mut steps = Vec::new();
        for (position, default) in
            formals.iter().enumerate().filter_map(|(position, formal)| Some((position, formal.default?)))
        {
            let (value, span) = (self.expression(default)?, default.span());
            let is_fixed = matches!(value.kind, ExprKind::Global(_))
                && self.module.sole_binding(default.text()).and_then(usage::simple_assignment).is_some();
            if value.known.is_none() && !matches!(value.kind, ExprKind::Text(..)) && !is_fixed {
                return unsupported(default, "a default that is not a constant");
            }
            let place = self.builder.place(self.builder.parameter(position), span);
            steps.push(Expr::when(place.clone().is(Kind::Unset), store(place, value, span), None, span));
        }
        formals.iter().enumerate().for_each(|(position, formal)| self.bind_parameter(formal.name.text(), position));
        Ok(steps)
    }

    pub fn bind_parameter(&mut self, name: &str, position: usize) {
        self.scopes.bind(name, Some(self.builder.parameter(position)));
        self.note_value(self.builder.parameter(position), &Type::Any, None);
    }
}
