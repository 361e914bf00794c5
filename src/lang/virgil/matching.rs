//! The `match` statement, on integers, booleans and enums.

use super::declarations::{Lowering, Member};
use super::syntax::{Case, Expression, ExpressionKind};
use super::types::{self, Ty};
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Expr, ExprKind, Fit, Scalar, Type};
use crate::lang::shared::Front;
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

impl<'a> Lowering<'a> {
    pub fn match_statement(&mut self, value: &'a Expression<'a>, cases: &'a [Case<'a>], span: Span) -> Result<Expr> {
        let value = self.value(value, None)?;
        let key = match value.ty {
            Ty::Int(_) | Ty::Enum(..) => value.expr,
            Ty::Bool => value.expr.convert(Fit::Wrap(types::integer(false, 1)), "", span),
            _ => return Err(Failure::unsupported(value.expr.span, format!("a match on {}", value.ty))),
        };
        let (mut arms, mut seen, mut all_leave) = (Vec::new(), FxHashSet::default(), true);
        for case in cases {
            let mut values = Vec::new();
            for pattern in &case.patterns {
                let constant = self.pattern(pattern, &value.ty)?;
                if !seen.insert(constant.clone()) {
                    return Err(Failure::rejected(pattern.span, "this value is matched twice"));
                }
                values.push(constant.clone()..=constant);
            }
            arms.push(Arm {
                is_default: values.is_empty(),
                values,
                body: self.body(&case.body)?,
                falls_through: false,
            });
            all_leave &= std::mem::take(&mut self.context.is_unreachable);
        }
        let has_default = self.check_coverage(&value.ty, &arms, seen.len(), span)?;
        if let (false, Ty::Enum(..), Some(last)) = (has_default, &value.ty, arms.last_mut()) {
            last.is_default = true;
        }
        self.context.is_unreachable = all_leave && arms.iter().any(|arm| arm.is_default);
        // `break` leaves the loop around a match, so nothing jumps to this label.
        let label = self.builder.jumps().fresh_label();
        Ok(Expr::new(ExprKind::Switch { label, value: key.into(), arms }, Type::Unit, span))
    }

    /// Whether there is a default case. A match on an enum has one exactly if it leaves a case out.
    fn check_coverage(&self, ty: &Ty, arms: &[Arm], value_count: usize, span: Span) -> Result<bool> {
        let default_count = arms.iter().filter(|arm| arm.is_default).count();
        let is_covered = if let Ty::Enum(owner, ..) = ty {
            Some(self.compounds[*owner].syntax.cases.len() == value_count)
        } else {
            None
        };
        match (default_count, is_covered) {
            (2.., _) => Err(Failure::rejected(span, "this match has two default cases")),
            (0, Some(false)) => Err(Failure::rejected(span, format!("this match does not cover every case of {ty}"))),
            (1, Some(true)) => Err(Failure::rejected(span, "the default case of this match can never run")),
            _ => Ok(default_count == 1),
        }
    }

    fn pattern(&mut self, pattern: &'a Expression<'a>, ty: &Ty) -> Result<IBig> {
        use ExpressionKind::{Bool, Character, Integer, Member as Dotted, Name};
        let refuse = |message: String| Failure::rejected(pattern.span, message);
        if let Ty::Enum(owner, ..) = ty {
            let member =
                if let Name(name) = &pattern.kind { self.compounds[*owner].members.get(name.text) } else { None };
            let Some(&Member::Case(tag)) = member else {
                return Err(refuse(format!("expected the bare name of a case of {ty}")));
            };
            return Ok(tag.into());
        }
        let is_plain = matches!(pattern.kind, Integer(_) | Character(_) | Bool(_) | Name(_) | Dotted(..));
        match self.check(pattern, ty)?.known.filter(|_| is_plain) {
            Some(Scalar::Int(value)) => Ok(value),
            Some(Scalar::Bool(value)) => Ok(value.into()),
            _ if matches!(&pattern.kind, Dotted(base, _) if matches!(base.kind, Dotted(..))) => {
                Err(Failure::unsupported(pattern.span, "a field of an enum's case as a pattern"))
            }
            _ => Err(refuse("a pattern must be a literal, or a `def` field that is one".into())),
        }
    }
}
