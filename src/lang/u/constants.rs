//! Values that the compiler knows. Only they may be array sizes, signed shift counts and signed indices.

use super::declarations::Lowering;
use super::syntax::Expression;
use super::types::Ty;
use super::values::Typed;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Datum, Expr, ExprKind, Scalar};
use crate::lang::shared::Front;
use crate::source::Span;
use std::rc::Rc;

#[derive(Clone)]
pub enum Constant {
    Scalar(Scalar),
    /// In an array, the last cell stands for all after it too.
    Cells(Rc<[Constant]>),
}

impl Constant {
    pub fn zero(ty: &Ty) -> Constant {
        match Expr::zero(ty.lower(), Span::NONE).known {
            Some(zero) => Constant::Scalar(zero),
            None => Constant::Cells(ty.parts().iter().map(Constant::zero).collect()),
        }
    }

    pub fn cell(&self, index: usize) -> Option<Constant> {
        let Constant::Cells(cells) = self else { return None };
        cells.get(index).or(cells.last()).cloned()
    }

    /// As `==` has it.
    pub fn equals(&self, other: &Constant) -> bool {
        match (self, other) {
            (Constant::Scalar(left), Constant::Scalar(right)) => left == right,
            (Constant::Cells(left), Constant::Cells(right)) => (0..left.len().max(right.len()))
                .filter_map(|index| self.cell(index).zip(other.cell(index)))
                .all(|(left, right)| left.equals(&right)),
            _ => false,
        }
    }

    fn of(datum: &Datum) -> Option<Constant> {
        match datum {
            Datum::Scalar(scalar) => Some(Constant::Scalar(scalar.clone())),
            Datum::List(_, cells) | Datum::Tuple(cells) => {
                cells.iter().map(Constant::of).collect::<Option<_>>().map(Constant::Cells)
            }
            Datum::Record(_, fields) => {
                fields.iter().map(|(_, cell)| Constant::of(cell)).collect::<Option<_>>().map(Constant::Cells)
            }
            _ => None,
        }
    }
}

impl<'a> Lowering<'a> {
    /// `what` names the place that needs a constant.
    pub fn constant(&mut self, expression: &'a Expression<'a>, what: &str) -> Result<Typed> {
        let value = self.value(expression)?;
        if value.constant().is_some() { Ok(value) } else { Err(not_constant(what, expression.span)) }
    }

    pub fn assert(&mut self, condition: &'a Expression<'a>) -> Result<()> {
        match self.constant(condition, "an assertion")?.require(&Ty::Bool)?.expr.known_bool() {
            Some(true) => Ok(()),
            _ => Err(Failure::rejected(condition.span, "this assertion fails")),
        }
    }

    /// Rejects an operation on constants that has no result.
    pub fn folded(&self, expr: Expr) -> Result<Expr> {
        let ExprKind::Operate { operands, .. } = &expr.kind else { return Ok(expr) };
        let is_faulty = expr.known.is_none() && operands.iter().all(|operand| operand.known.is_some());
        match is_faulty.then(|| self.builder.fault_in_constant(&expr)).flatten() {
            Some(fault) => Err(at_compile_time(fault)),
            None => Ok(expr),
        }
    }

    /// An expression that makes the constant.
    pub fn literal(&mut self, constant: &Constant, ty: &Ty, span: Span) -> Expr {
        match constant {
            Constant::Scalar(scalar) => Expr::literal(scalar.clone(), ty.lower(), span),
            Constant::Cells(cells) => {
                let typed = cells.iter().zip(ty.parts().iter().cycle());
                let cells = typed.map(|(cell, ty)| self.literal(cell, ty, span)).collect();
                self.aggregate(cells, ty, span)
            }
        }
    }

    /// Runs a call as the compiler does. `None` if it needs a function that is still being read.
    pub fn evaluate(&mut self, span: Span, call: impl FnOnce(&mut Self) -> Expr) -> Result<Option<Constant>> {
        let thunk = self.thunk("constant", span, |this| Ok(call(this)))?;
        match self.builder.evaluate(thunk) {
            Ok(result) => Ok(Constant::of(&result)),
            Err(failure) if failure.outcome == Outcome::Unsupported && self.context.function.is_some() => Ok(None),
            Err(failure) => Err(at_compile_time(failure.at(span))),
        }
    }
}

pub fn not_constant(what: &str, span: Span) -> Failure {
    Failure::rejected(span, format!("{what} must be a constant"))
}

fn at_compile_time(failure: Failure) -> Failure {
    match failure.outcome {
        Outcome::Trap | Outcome::Undefined => failure
            .with_outcome(Outcome::Rejected)
            .rule("the compiler computes constants, even in code that never runs"),
        _ => failure,
    }
}
