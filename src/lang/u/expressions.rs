//! Typing Ü's expressions.

use super::borrows;
use super::constants::{Constant, not_constant};
use super::declarations::Lowering;
use super::names::{Meaning, field};
use super::operators::{self, require_natural};
use super::syntax::{Expression, ExpressionKind};
use super::types::Ty;
use super::values::{Access, BOUNDS, Typed, place};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Scalar};
use crate::lang::shared::{Front, wrong_argument_count};
use crate::source::Span;

type Syntax<'a> = &'a Expression<'a>;

impl<'a> Lowering<'a> {
    /// A value, or a reference that has not been read.
    pub fn expression(&mut self, expression: Syntax<'a>) -> Result<Typed> {
        match self.operand(expression)? {
            Typed { ty: Ty::View(..), .. } => Err(Failure::unsupported(expression.span, "this use of a view")),
            other => Ok(other),
        }
    }

    /// As [`Self::expression`], where a view may stand too.
    pub fn operand(&mut self, expression: Syntax<'a>) -> Result<Typed> {
        let span = expression.span;
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Literal(value, ty) => Ok(ty.clone().with(Expr::literal(value.clone(), ty.lower(), span))),
            ExpressionKind::Text(units, unit) => {
                let ty = Ty::Array(unit.clone().into(), units.len());
                let text = Constant::Cells(units.iter().map(|&unit| Constant::Scalar(Scalar::int(unit))).collect());
                let expr = this.literal(&text, &ty, span);
                Ok(Typed { access: Access::Immutable, ..ty.with(expr) }.knowing(Some(text)))
            }
            ExpressionKind::Name(_) | ExpressionKind::Member(..) | ExpressionKind::Type(_) => {
                match this.meaning(expression)? {
                    Meaning::Value(value) => Ok(value),
                    Meaning::Type(ty) => Err(Failure::rejected(span, format!("expected a value, found the type {ty}"))),
                    Meaning::Functions(..) | Meaning::Size(_) => {
                        Err(Failure::unsupported(span, "a function as a value"))
                    }
                }
            }
            ExpressionKind::Unary(operator, operand) => {
                operators::unary(operator, this.value(operand)?, this.dialect, span)
            }
            ExpressionKind::Binary(left, operator, right) => this.binary(left, operator, right, span),
            ExpressionKind::Ternary(condition, then, otherwise) => this.ternary(condition, then, otherwise, span),
            ExpressionKind::Call(callee, arguments)
                if let Some(call) = this.library_call(callee, arguments, span)? =>
            {
                Ok(call)
            }
            ExpressionKind::Call(callee, arguments) => match this.meaning(callee)? {
                Meaning::Size(view) if arguments.is_empty() => this.view_size(view, span),
                Meaning::Size(_) => Err(wrong_argument_count("size", 0, arguments.len(), span)),
                Meaning::Functions(overloads, object) => this.call(&overloads, object, arguments, span),
                Meaning::Type(ty) => this.construct(&ty, arguments, span),
                Meaning::Value(value) => Err(value.mismatch("a function")),
            },
            ExpressionKind::Construct(ty, fields) => match this.meaning(ty)? {
                Meaning::Type(ty) => this.initialize(&ty, fields),
                _ => Err(Failure::rejected(ty.span, "expected a struct type before `{`")),
            },
            ExpressionKind::Index(base, index) => this.index(base, index, span),
            ExpressionKind::Safety(is_unsafe, inner) => this.with_safety(*is_unsafe, |this| this.operand(inner)),
        })
    }

    pub fn value(&mut self, expression: Syntax<'a>) -> Result<Typed> {
        let value = self.expression(expression)?;
        self.read(value)
    }

    pub fn read(&self, value: Typed) -> Result<Typed> {
        self.borrows.access(&value.sources, false, value.expr.span)?;
        Ok(Typed { access: Access::Value, sources: Vec::new(), ..value })
    }

    pub fn with_safety<T>(&mut self, is_unsafe: bool, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.context.needs_run_time |= is_unsafe;
        let around = std::mem::replace(&mut self.context.is_unsafe, is_unsafe);
        let lowered = lower(self);
        self.context.is_unsafe = around;
        lowered
    }

    fn binary(&mut self, left: Syntax<'a>, operator: &str, right: Syntax<'a>, span: Span) -> Result<Typed> {
        match operator {
            "&&" => Ok(Ty::Bool.with(self.condition(left)?.and_then(self.condition(right)?, span))),
            "||" => Ok(Ty::Bool.with(self.condition(left)?.or_else(self.condition(right)?, span))),
            _ => {
                let result = operators::binary(self.value(left)?, operator, self.value(right)?, self.dialect, span)?;
                Ok(result.ty.with(self.folded(result.expr)?))
            }
        }
    }

    fn ternary(&mut self, condition: Syntax<'a>, then: Syntax<'a>, otherwise: Syntax<'a>, span: Span) -> Result<Typed> {
        let (condition, then) = (self.condition(condition)?, self.expression(then)?);
        let otherwise = self.expression(otherwise)?.require(&then.ty)?;
        let constant = condition.known_bool().and_then(|holds| if holds { &then } else { &otherwise }.constant());
        let access = then.access.min(otherwise.access);
        let sources = borrows::union(then.sources.into_iter().chain(otherwise.sources));
        let expr = Expr::choose(condition, then.expr, otherwise.expr, span);
        let chosen = Typed { access, sources, ..then.ty.with(expr) }.knowing(constant);
        if access == Access::Value { self.read(chosen) } else { Ok(chosen) }
    }

    fn index(&mut self, base: Syntax<'a>, index: Syntax<'a>, span: Span) -> Result<Typed> {
        let (base, index) = (self.operand(base)?, self.value(index)?);
        let length = match &base.ty {
            Ty::View(element, _) => return self.view_element(base.clone(), (**element).clone(), index, span),
            Ty::Array(_, length) => *length,
            Ty::Tuple(members) => members.len(),
            _ => return Err(base.mismatch("an array or a tuple")),
        };
        require_natural(&index, "an index")?;
        let within = |known| {
            let outside = || Failure::rejected(index.expr.span, format!("the index {known} is outside {}", base.ty));
            usize::try_from(known).ok().filter(|position| *position < length).ok_or_else(outside)
        };
        let position = index.expr.known_int().map(within).transpose()?;
        let Ty::Array(element, _) = &base.ty else {
            let position = position.ok_or_else(|| not_constant("an index into a tuple", index.expr.span))?;
            return Ok(field(base, position, span));
        };
        let constant = position.and_then(|position| base.constant()?.cell(position));
        let cell = (**element).clone().with(place(base.expr).index(index.expr, BOUNDS, span));
        Ok(Typed { access: base.access, sources: borrows::parts(base.sources, 0), ..cell }.knowing(constant))
    }
}
