//! Lowering Hikolang's statements.

use super::declarations::{Binding, Lowering};
use super::expressions::BOUNDS;
use super::syntax::{Expression, Rounds, Statement, StatementKind};
use super::types::{self, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Repeat};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Builder, Front, Scopes};
use crate::source::Span;
use dashu_int::IBig;

impl<'a> Front for Lowering<'a> {
    type Expression = &'a Expression<'a>;
    type Statement = &'a Statement<'a>;
    type Binding = Binding;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Binding> {
        &mut self.scopes
    }

    fn condition(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        self.value_as(expression, &Ty::Bool)
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<Expr> {
        let span = statement.span;
        self.nested(span, |this| match &statement.kind {
            StatementKind::Function(_) => Err(Failure::unsupported(span, "a function within a block")),
            StatementKind::Variable { is_mutable, name, ty, value } => {
                let Typed { expr, ty } = this.initial_value(ty.as_ref(), value.as_ref(), span)?;
                let (variable, definition) = this.define(name.text, expr.retyped(ty.lower()), span);
                this.scopes.declare(
                    name.text,
                    Binding::Variable { variable, ty, is_mutable: *is_mutable },
                    name.span,
                )?;
                Ok(definition)
            }
            StatementKind::Block(statements) => this.block(statements, span),
            StatementKind::If(condition, then, otherwise) => {
                this.if_statement(condition, then, otherwise.as_deref(), span)
            }
            StatementKind::While(condition, body) => this.while_loop(Some(condition), body, span),
            StatementKind::For { first, condition, step, body } => {
                let step = |this: &mut Self| step.as_ref().map(|step| Ok(this.value(step)?.expr)).transpose();
                this.for_loop(first.as_deref(), condition.as_ref(), step, body, span)
            }
            StatementKind::ForIn(name, rounds, body) => this.repeat(|this, _| this.rounds(*name, rounds), body, span),
            StatementKind::Return(value) => this.return_statement(value.as_ref(), span),
            StatementKind::Break => this.builder.jumps().break_to(None, span),
            StatementKind::Continue => this.builder.jumps().continue_to(None, span),
            StatementKind::Expression(expression) | StatementKind::Result(expression) => {
                Ok(this.value(expression)?.expr)
            }
        })
    }
}

impl<'a> Lowering<'a> {
    fn initial_value(&mut self, ty: Option<&Ty>, value: Option<&'a Expression<'a>>, span: Span) -> Result<Typed> {
        match (ty, value) {
            (Some(ty), Some(value)) => Ok(ty.clone().with(self.value_as(value, ty)?)),
            (None, Some(value)) => self.value(value),
            // The manual does not say that it starts at zero.
            (Some(ty), None) => Ok(ty.clone().with(Expr::unset(ty.lower(), span))),
            (None, None) => Err(Failure::rejected(span, "a variable needs a type or a value")),
        }
    }

    fn rounds(&mut self, name: Token<'_>, rounds: &'a Rounds<'a>) -> Result<Repeat> {
        let bind = |this: &mut Self, ty: Ty| {
            let local = this.builder.local(name.text, ty.lower(), name.span);
            let variable = this.builder.variable(local);
            this.scopes.bind(name.text, Binding::Variable { variable, ty, is_mutable: false });
            local
        };
        match rounds {
            Rounds::Elements(array) => {
                let (sequence, element, _) = self.elements(array)?;
                Ok(Repeat::Each { index: None, element: bind(self, element), sequence, check: BOUNDS })
            }
            Rounds::Range { from, to, inclusive } => {
                let (from, to) = (self.integer(from)?, self.integer(to)?);
                let counter = bind(self, Ty::Int(types::holding_both(from.ty, to.ty, name.span)?));
                Ok(Repeat::Count { counter, from: from.expr, to: to.expr, inclusive: *inclusive, step: IBig::ONE })
            }
        }
    }

    fn return_statement(&mut self, value: Option<&'a Expression<'a>>, span: Span) -> Result<Expr> {
        let function = self.returning.ok_or_else(|| Failure::rejected(span, "`return` is outside any function"))?;
        let returned = match (value, self.functions[function].result.clone()) {
            (Some(value), Some(result)) => Typed { expr: self.value_as(value, &result)?, ty: result },
            (Some(value), None) => self.value(value)?,
            (None, None | Some(Ty::Void)) => Ty::Void.with(Expr::unit(span)),
            (None, Some(result)) => return Err(Failure::rejected(span, format!("this function must return {result}"))),
        };
        self.functions[function].result = Some(returned.ty);
        Ok(returned.expr.returned(span))
    }
}
