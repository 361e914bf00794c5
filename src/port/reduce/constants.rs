//! Literals and named constants.

use super::Reducer;
use super::untyped::NUMBER;
use super::values::Value;
use crate::failure::Result;
use crate::ir::{self, ExprKind, IntOp, IntType, Scalar};
use crate::port::form::{Expr, Global, INTEGER, Place, Radix, Var};
use crate::port::text::{is_letter, radix};
use crate::source::Span;
use dashu_int::IBig;

impl Reducer<'_> {
    /// The expression as a literal or a named constant, if it is one.
    pub(super) fn constant(&mut self, expr: &ir::Expr) -> Result<Option<Value>> {
        let value = match &expr.known {
            Some(Scalar::Unit) => return Ok(Some(Value::Nothing)),
            Some(Scalar::Bool(value)) => return Ok(Some(Value::Scalar(Expr::bool(*value)))),
            Some(Scalar::Int(value)) => value.clone(),
            Some(Scalar::Float(value)) if let Some(whole) = whole(*value) => whole,
            _ => return Ok(None),
        };
        let unlimited = if matches!(expr.known, Some(Scalar::Float(_))) { NUMBER } else { INTEGER };
        let ty = expr.ty.as_int().map_or(unlimited, |int| int.named(""));
        let literal = Expr::literal(value.clone(), self.radix_of(expr), ty);
        if let Some(named) = self.macro_of(expr.span, &literal) {
            return Ok(Some(Value::Scalar(named.cast(ty))));
        }
        // Arithmetic on named constants is kept as it was written.
        let mut has_names = false;
        if matches!(
            expr.kind,
            ExprKind::Global(_)
                | ExprKind::Operate {
                    operation: ir::Operation {
                        op: ir::Op::Int(_)
                            | ir::Op::Convert
                            | ir::Op::Float(..)
                            | ir::Op::Truncate
                            | ir::Op::ToFloat(_),
                        ..
                    },
                    ..
                }
        ) {
            let mut is_whole = true;
            expr.walk(&mut |part| {
                has_names |= matches!(part.kind, ExprKind::Global(_))
                    || part.span != expr.span && self.macro_name(part.span).is_some();
                is_whole &= matches!(part.known, Some(Scalar::Int(_)))
                    || matches!(part.known, Some(Scalar::Float(own)) if whole(own).is_some());
            });
            has_names &= is_whole;
        }
        Ok((!has_names).then_some(Value::Scalar(literal)))
    }

    pub(super) fn radix_of(&self, expr: &ir::Expr) -> Radix {
        let mut found = Radix::Decimal;
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Literal if found == Radix::Decimal && !self.is_implied(part) => {
                found = radix(self.loaded.sources.text(part.span)).unwrap_or(found)
            }
            ExprKind::Operate { operation, .. } => {
                if matches!(operation.op, ir::Op::Int(IntOp::Shl(_) | IntOp::ShrLogical(..) | IntOp::Not | IntOp::Pow))
                {
                    found = Radix::Hex(1);
                }
            }
            _ => {}
        });
        // A limit of a type, such as `INT_MAX`, is easier to know in hex.
        let is_limit = |value| {
            [32, 64].into_iter().any(|bits| {
                [IntType::signed(bits).min(), IntType::signed(bits).max(), IntType::unsigned(bits).max()]
                    .contains(value)
            })
        };
        let is_spelled = self
            .loaded
            .sources
            .text(expr.span)
            .trim_start_matches('-')
            .starts_with(|first: char| first.is_ascii_digit());
        if !is_spelled && expr.known_int().is_some_and(is_limit) { Radix::Hex(1) } else { found }
    }

    /// Whether it is the zero or one of a test or step, which has the span of something else.
    fn is_implied(&self, literal: &ir::Expr) -> bool {
        let is_word = self.loaded.sources.text(literal.span).chars().all(is_letter);
        !is_word && literal.known_int().is_some_and(|value| IntType::unsigned(1).holds(value))
    }

    /// The name that stands at a span, with its definition, if the file defines it and it is no variable.
    fn macro_name(&self, span: Span) -> Option<(&str, Span, &str)> {
        let name = self.loaded.sources.text(span);
        let is_name = name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(is_letter);
        if !is_name || self.function().locals.iter().any(|local| &*local.name == name) {
            return None;
        }
        let (at, line) = self.text.definition(name)?;
        let before = &self.loaded.file.text[self.text.line_of(at)?..self.text.start(at)?];
        let is_defined = before.contains("define")
            || before.contains("enum")
            || at != span && line.contains('=') && !line.contains("==") && before.trim().is_empty();
        (is_defined && self.loaded.program.globals.iter().all(|global| &*global.name != name))
            .then_some((name, at, line))
    }

    fn macro_of(&mut self, span: Span, literal: &Expr) -> Option<Expr> {
        let (name, at, line) = self.macro_name(span)?;
        let (name, radix) = (name.to_owned(), radix(line).unwrap_or(Radix::Decimal));
        if !self.macros.contains_key(&name) {
            let variable =
                self.add_global(&name, Expr::literal(literal.value()?.clone(), radix, literal.int()), at, true);
            self.macros.insert(name.clone(), variable);
        }
        Some(self.module.read(self.macros[&name])).filter(|named| named.range == literal.range)
    }

    pub(super) fn add_global(&mut self, name: &str, value: Expr, span: Span, is_constant: bool) -> Var {
        let variable = self.module.declare(name, value.ty.clone(), Place::Global);
        self.module[variable].is_written = !is_constant;
        if is_constant && !value.ty.is_array() {
            self.module[variable].range = value.range.clone();
        }
        let is_first_member = self.positions.values().all(|other| *other != span);
        let comments = if is_first_member { self.text.above(span) } else { Vec::new() };
        self.positions.insert(variable, span);
        self.module.globals.push(Global { variable, value, comments });
        variable
    }
}

pub fn whole(value: f64) -> Option<IBig> {
    (value.fract() == 0.0 && value.abs() < 2f64.powi(127)).then(|| IBig::from(value as i128))
}
