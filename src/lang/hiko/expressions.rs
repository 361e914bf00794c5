//! Typing Hikolang's expressions.

use super::declarations::{Binding, Lowering};
use super::operators::{self, Operand};
use super::syntax::{Expression, ExpressionKind};
use super::types::{self, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Class, Expr, Fit, Form, IntType, Kind, Logic, Relation, Severity, Type, Yields};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Front, wrong_argument_count};
use crate::source::Span;
use dashu_int::IBig;

const ERROR: &str = "std::overflow_error";
const UNHANDLED: &str = "an error that is not handled traps";
pub const BOUNDS: Check = Check::trap("an index must be within its array");

impl<'a> Lowering<'a> {
    pub fn value(&mut self, expression: &'a Expression<'a>) -> Result<Typed> {
        let span = expression.span;
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Integer(value) => {
                let ty = types::of_literal(value, span)?;
                Ok(Ty::Int(ty).with(Expr::int(value.clone(), ty, span)))
            }
            ExpressionKind::Bool(value) => Ok(Ty::Bool.with(Expr::bool(*value, span))),
            ExpressionKind::Name(name) => this.name(name, span),
            ExpressionKind::Array(elements) => this.array(elements, span),
            ExpressionKind::Unary(operator, operand) => this.unary(operator, operand, span),
            ExpressionKind::Binary(left, operator, right) => this.binary(left, operator, right, span),
            ExpressionKind::Assign(place, "", value) => {
                let place = this.place(place)?;
                let value = this.value_as(value, &place.ty)?;
                Ok(place.ty.with(place.expr.assign(value, Yields::Stored, span)))
            }
            ExpressionKind::Assign(place, operator, value) => {
                let (place, right) = (this.place(place)?, this.integer(value)?);
                this.update(place, operator, right, span)
            }
            ExpressionKind::Call(name, arguments) => this.call(*name, arguments, span),
            ExpressionKind::Convert(ty, function, operand) => this.conversion(ty, *function, operand, span),
            ExpressionKind::Index(array, index) => {
                let (array, element, _) = this.elements(array)?;
                Ok(element.with(array.index(this.integer(index)?.expr, BOUNDS, span)))
            }
            ExpressionKind::Size(array) => {
                let (array, _, length) = this.elements(array)?;
                let ty = types::of_literal(&length.into(), span)?;
                let before = if array.is_place() && !array.has_effects { Vec::new() } else { vec![array] };
                Ok(Ty::Int(ty).with(Expr::int(length, ty, span).after(before)))
            }
        })
    }

    /// An expression where a type is expected.
    pub fn value_as(&mut self, expression: &'a Expression<'a>, expected: &Ty) -> Result<Expr> {
        let span = expression.span;
        match (&expression.kind, expected) {
            (ExpressionKind::Integer(value), Ty::Int(int) | Ty::Result(int)) if int.holds(value) => {
                Ok(Expr::int(value.clone(), *int, span))
            }
            (ExpressionKind::Integer(_), Ty::Int(int)) => {
                Err(Failure::rejected(span, format!("this literal does not fit {expected} ({})", int.range_text()))
                    .help(format!("`{expected}:truncate` keeps its low bits")))
            }
            (ExpressionKind::Array(elements), Ty::Array(element, length)) if elements.len() == *length => {
                let cell = |cell| self.nested(span, |this| this.value_as(cell, element));
                Ok(Expr::build(None, elements.iter().map(cell).collect::<Result<_>>()?, expected.lower(), span))
            }
            (_, Ty::Int(_)) => {
                let Operand { expr, ty } = self.integer(expression)?;
                promote(Ty::Int(ty).with(expr), expected)
            }
            _ => promote(self.value(expression)?, expected),
        }
    }

    /// An expression where an integer is needed, so that an error in a result traps.
    pub fn integer(&mut self, expression: &'a Expression<'a>) -> Result<Operand> {
        if let ExpressionKind::Convert(Ty::Int(ty), Token { text: "to", .. }, operand) = &expression.kind {
            let operand = self.nested(expression.span, |this| this.integer(operand))?;
            let fit = Fit::Checked(*ty, Severity::Trap);
            let rule = "`to` gives std::overflow_error, which traps unless it is handled";
            return Ok(Operand { expr: operand.expr.convert(fit, rule, expression.span), ty: *ty });
        }
        let value = self.value(expression)?;
        self.unwrap(value)
    }

    pub fn elements(&mut self, array: &'a Expression<'a>) -> Result<(Expr, Ty, usize)> {
        match self.value(array)? {
            Typed { expr, ty: Ty::Array(element, length) } => Ok((expr, *element, length)),
            other => Err(mismatch(&other, "an array")),
        }
    }

    fn unwrap(&mut self, value: Typed) -> Result<Operand> {
        match value.ty {
            Ty::Int(ty) => Ok(Operand { expr: value.expr, ty }),
            Ty::Result(ty) => {
                let (span, mut before) = (value.expr.span, Vec::new());
                let result = self.builder.keep(value.expr, &mut before);
                let trap = Expr::fail(Severity::Trap, ERROR, UNHANDLED, ty.into(), span);
                let expr = Expr::choose(result.clone().is(Kind::Int), result.retyped(ty), trap, span);
                Ok(Operand { expr: expr.after(before), ty })
            }
            _ => Err(mismatch(&value, "an integer")),
        }
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Typed> {
        match self.scopes.get(name).ok_or_else(|| self.scopes.unknown(name, span))? {
            Binding::Variable { variable, ty, .. } => Ok(ty.clone().with(self.builder.place(*variable, span))),
            Binding::Function(_) => Err(Failure::unsupported(span, "a function as a value")),
        }
    }

    fn place(&mut self, expression: &'a Expression<'a>) -> Result<Typed> {
        let mut root = expression;
        while let ExpressionKind::Index(array, _) = &root.kind {
            root = array;
        }
        let ExpressionKind::Name(name) = root.kind else {
            return Err(Failure::rejected(expression.span, "only a variable or an element can be assigned to"));
        };
        if let Some(Binding::Variable { is_mutable: false, .. }) = self.scopes.get(name) {
            return Err(Failure::rejected(expression.span, format!("`{name}` cannot change"))
                .help(format!("declare it with `var {name}`")));
        }
        self.value(expression)
    }

    fn update(&mut self, place: Typed, operator: &str, right: Operand, span: Span) -> Result<Typed> {
        let Ty::Int(ty) = place.ty else { return Err(mismatch(&place, "an integer")) };
        let value = operators::in_place(Operand { expr: place.expr.current(), ty }, operator, right, span)?;
        Ok(place.ty.with(place.expr.assign(value, Yields::Stored, span)))
    }

    /// With no type expected, the elements take the smallest type that all convert to.
    fn array(&mut self, elements: &'a [Expression<'a>], span: Span) -> Result<Typed> {
        let values = elements.iter().map(|element| self.value(element)).collect::<Result<Vec<_>>>()?;
        let first = values.first().ok_or_else(|| Failure::rejected(span, "an empty array needs a type"))?;
        let widen = |common: Ty, next: &Typed| match (common, &next.ty) {
            (Ty::Int(common), Ty::Int(next)) if !types::converts_implicitly(*next, common) => {
                types::holding_both(common, *next, span).map(Ty::Int)
            }
            (common, _) => Ok(common),
        };
        let least = if matches!(first.ty, Ty::Int(IntType { bits: 1, .. })) {
            &Ty::Int(types::integer(false, 8))
        } else {
            &first.ty
        };
        let element = values.iter().try_fold(least.clone(), widen)?;
        let cells = values.into_iter().map(|value| promote(value, &element)).collect::<Result<_>>()?;
        let ty = Ty::array(element, elements.len(), span)?;
        Ok(Typed { expr: Expr::build(None, cells, ty.lower(), span), ty })
    }

    fn unary(&mut self, operator: &str, operand: &'a Expression<'a>, span: Span) -> Result<Typed> {
        let bit = |value: u8| {
            let ty = types::integer(false, 1);
            Operand { expr: Expr::int(IBig::from(value), ty, span), ty }
        };
        match operator {
            "not" | "!" => Ok(Ty::Bool.with(Expr::logic(Logic::Not, vec![self.condition(operand)?], span))),
            "-" => operators::binary(bit(0), "-", self.integer(operand)?, span),
            "++" | "--" => {
                let place = self.place(operand)?;
                self.update(place, &operator[1..], bit(1), span)
            }
            _ => Err(operators::undescribed(operator, span)),
        }
    }

    fn binary(
        &mut self,
        left: &'a Expression<'a>,
        operator: &str,
        right: &'a Expression<'a>,
        span: Span,
    ) -> Result<Typed> {
        let left = match operator {
            "&&" | "and" => return Ok(Ty::Bool.with(self.condition(left)?.and_then(self.condition(right)?, span))),
            "||" | "or" => return Ok(Ty::Bool.with(self.condition(left)?.or_else(self.condition(right)?, span))),
            _ => match (Relation::parse(operator), &left.kind) {
                (Some(relation), _) if relation.is_equality() => match self.value(left)? {
                    Typed { expr, ty: Ty::Bool } => {
                        return Ok(Ty::Bool.with(Expr::compare(relation, expr, self.condition(right)?, span)));
                    }
                    other => self.unwrap(other)?,
                },
                _ => self.integer(left)?,
            },
        };
        operators::binary(left, operator, self.integer(right)?, span)
    }

    fn call(&mut self, name: Token<'_>, arguments: &'a [Expression<'a>], span: Span) -> Result<Typed> {
        let index = match self.scopes.get(name.text).ok_or_else(|| self.scopes.unknown(name.text, name.span))? {
            Binding::Function(index) => *index,
            Binding::Variable { .. } => {
                return Err(Failure::rejected(name.span, format!("`{}` is no function", name.text)));
            }
        };
        let (function, syntax, result) = self.signature(index, span)?;
        if arguments.len() != syntax.parameters.len() {
            return Err(wrong_argument_count(name.text, syntax.parameters.len(), arguments.len(), span));
        }
        let pass = |(argument, (_, ty)): (&'a Expression<'a>, &(Token<'_>, Ty))| self.value_as(argument, ty);
        let arguments = arguments.iter().zip(&syntax.parameters).map(pass).collect::<Result<_>>()?;
        Ok(Typed { expr: Expr::call(function, arguments, result.lower(), span), ty: result })
    }

    fn conversion(&mut self, ty: &Ty, function: Token<'_>, operand: &'a Expression<'a>, span: Span) -> Result<Typed> {
        let operand = self.integer(operand)?;
        match (ty, function.text) {
            (Ty::Int(to), "truncate") => Ok(Ty::Int(*to).with(operators::truncate(operand, *to, span))),
            (Ty::Int(to), "to") => Ok(Ty::Result(*to).with(self.value_or_error(operand.expr, *to, span))),
            (_, name) => Err(Failure::rejected(function.span, format!("{ty} has no function `{name}`"))
                .help("an integer type has `to` and `truncate`")),
        }
    }

    fn value_or_error(&mut self, value: Expr, to: IntType, span: Span) -> Expr {
        let class =
            self.builder.class_named(ERROR).unwrap_or_else(|| self.builder.class(Class::new(ERROR, Form::Variant)));
        let mut before = Vec::new();
        let value = self.builder.keep(value, &mut before);
        let kept = value.clone().convert(Fit::Wrap(to), "", span);
        let fits = Expr::compare(Relation::Equal, kept, value.clone(), span);
        let error = Expr::build(Some(class), Vec::new(), Type::Any, span);
        Expr::choose(fits, value.retyped(Type::Any), error, span).after(before)
    }
}

fn promote(value: Typed, to: &Ty) -> Result<Expr> {
    match (&value.ty, to) {
        (from, _) if from == to => Ok(value.expr),
        (Ty::Int(from), Ty::Int(int) | Ty::Result(int)) if types::converts_implicitly(*from, *int) => {
            Ok(value.expr.wrap_to(*int, ""))
        }
        (Ty::Int(_), Ty::Int(_)) => Err(mismatch(&value, &to.to_string())
            .rule("an integer converts implicitly only to a larger type, and never from signed to unsigned")
            .help(format!("`{to}:to(...)` checks the value, and `{to}:truncate(...)` keeps its low bits"))),
        _ => Err(mismatch(&value, &to.to_string())),
    }
}

fn mismatch(found: &Typed, expected: &str) -> Failure {
    Failure::rejected(found.expr.span, format!("expected {expected}, found {}", found.ty))
}
