//! The `switch` statement, which must handle every value exactly once.

use super::declarations::Lowering;
use super::syntax::{Case, Expression, Pattern};
use super::types::Ty;
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Expr, ExprKind, Type};
use crate::lang::shared::Front;
use crate::source::Span;
use dashu_int::IBig;
use std::ops::RangeInclusive;

type Values = RangeInclusive<IBig>;

impl<'a> Lowering<'a> {
    pub fn switch(&mut self, value: &'a Expression<'a>, cases: &'a [Case<'a>], span: Span) -> Result<Expr> {
        let value = self.value(value)?;
        let all = match &value.ty {
            Ty::Int(int) | Ty::Char(int) => int.min()..=int.max(),
            Ty::Enum(enumeration) => IBig::ZERO..=IBig::from(enumeration.case_count - 1),
            _ => return Err(value.mismatch("an integer, a character or an enum")),
        };
        let mut arms = Vec::new();
        for case in cases {
            let values = case
                .patterns
                .iter()
                .map(|pattern| self.pattern(pattern, &value.ty, &all))
                .collect::<Result<Vec<_>>>()?;
            arms.push(Arm {
                is_default: values.is_empty(),
                values,
                body: self.statement(&case.body)?,
                falls_through: false,
            });
        }
        let refuse =
            |message: String| Err(Failure::rejected(span, message).rule("a switch handles every value exactly once"));
        match (first_gap(&arms, &all, span)?, arms.iter().filter(|arm| arm.is_default).count()) {
            (Some(gap), 0) => return refuse(format!("this switch does not handle {gap}")),
            (None, 1..) | (_, 2..) => return refuse("a `default` of this switch can never run".into()),
            (None, 0) => arms.last_mut().into_iter().for_each(|last| last.is_default = true),
            (Some(_), 1) => {}
        }
        // `break` leaves the loop around a switch, so nothing jumps to this label.
        let label = self.builder.jumps().fresh_label();
        Ok(Expr::new(ExprKind::Switch { label, value: value.expr.into(), arms }, Type::Unit, span))
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>, ty: &Ty, all: &Values) -> Result<Values> {
        let mut bound = |bound: Option<&'a Expression<'a>>, otherwise: &IBig| {
            let value = bound.map(|bound| self.constant(bound, "a case")?.require(ty)).transpose()?;
            Ok(value.as_ref().and_then(|value| value.expr.known_int()).unwrap_or(otherwise).clone())
        };
        match pattern {
            Pattern::Value(value) => bound(Some(value), all.start()).map(|value| value.clone()..=value),
            Pattern::Range(low, high, span) => {
                let values = bound(low.as_ref(), all.start())?..=bound(high.as_ref(), all.end())?;
                if values.is_empty() { Err(Failure::rejected(*span, "this range is empty")) } else { Ok(values) }
            }
        }
    }
}

/// The least value that no arm lists. Rejects one that two list.
fn first_gap(arms: &[Arm], all: &Values, span: Span) -> Result<Option<IBig>> {
    let mut listed: Vec<_> = arms.iter().flat_map(|arm| &arm.values).collect();
    listed.sort_by_key(|values| values.start());
    let (mut next, mut gap) = (all.start().clone(), None);
    for values in listed {
        if *values.start() < next {
            return Err(Failure::rejected(span, format!("this switch handles {} twice", values.start())));
        } else if *values.start() > next {
            gap.get_or_insert(next);
        }
        next = values.end() + IBig::ONE;
    }
    Ok(gap.or(all.contains(&next).then_some(next)))
}
