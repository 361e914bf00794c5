//! Lambdas. A closure shares its maker's variables, so what a lambda captures by copy is first copied into new ones.

use super::declarators::function_type;
use super::names::Binding;
use super::reader::Reader;
use super::types::{Kind, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Local};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

impl<'a> Reader<'a> {
    pub fn lambda(&mut self) -> Result<Value> {
        let start = self.peek().span;
        let captures = self.separated("[", "]", |this| {
            let is_shared = this.eat("&");
            Ok((is_shared, if this.at_word() || this.at("=") { this.advance().text } else { "=" }))
        })?;
        self.in_block(|this| {
            let mut copies = Vec::new();
            for name in this.look_ahead(Self::lambda_tokens) {
                let capture = [name.text, "="]
                    .into_iter()
                    .find_map(|wanted| captures.iter().find(|(_, captured)| *captured == wanted));
                if matches!(capture, Some((false, _))) {
                    copies.extend(this.capture_copy(name)?);
                }
            }
            Ok(this.lambda_function(start)?.after(copies))
        })
    }

    fn lambda_tokens(&mut self) -> Vec<Token<'a>> {
        self.skip_to(&["{", ";"]);
        let start = self.position();
        self.skip();
        let end = self.position();
        self.rewind(start);
        (start..end).map(|_| self.advance()).collect()
    }

    /// Has a local's name stand for a copy of it, unless it does already.
    fn capture_copy(&mut self, name: Token<'a>) -> Result<Option<Expr>> {
        let outer = self.scopes.get(name.text).filter(|_| self.find_here(name.text).is_none()).cloned();
        let Some(Binding::Variable(variable, ty, None)) = outer else { return Ok(None) };
        if matches!(variable, Variable::Global(_)) {
            return Err(Failure::unsupported(name.span, "capturing by copy beside a static or top-level variable"));
        }
        let original = self.variable(variable, ty, None, name.span);
        let ty = original.ty.clone().const_if(true);
        let value = if ty.owns_elements() { self.convert(original, &ty)? } else { original.expr };
        let (copy, definition) = self.define(name.text, value, name.span);
        self.bind(name.text, Binding::Variable(copy, ty, None));
        Ok(Some(definition))
    }

    fn lambda_function(&mut self, start: Span) -> Result<Value> {
        let parameters = if self.at("(") { self.parameters()?.0 } else { Vec::new() };
        while self.eat("constexpr") || self.eat("noexcept") {}
        let declared = if self.eat("->") { self.type_name()? } else { Kind::Auto.into() };
        let locals =
            parameters.iter().map(|parameter| Local::new(&parameter.name, parameter.ty.lower(), parameter.span));
        let id = self.builder.declare_function("lambda", locals.collect(), declared.lower(), start);
        let receiver = self.frame.this.clone();
        let (closure, result) = self.in_new_frame(|this| {
            this.frame.this = receiver;
            let closure = this.closure(id, |this| {
                this.bind_parameters(&parameters, 0)?;
                this.body_returning(declared, "", Vec::new())
            })?;
            Ok((closure, this.frame.result.take().unwrap_or(Kind::Void.into())))
        })?;
        self.builder.program[id].result = result.lower();
        let ty = function_type(&parameters, result, false).pointer();
        Ok(Value::new(closure.retyped(ty.lower()), ty))
    }
}
