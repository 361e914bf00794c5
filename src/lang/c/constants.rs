//! Constant expressions, with those that call `constexpr` functions.

use super::operators::is_shift;
use super::reader::Reader;
use crate::failure::{Failure, Result};
use crate::ir::{Datum, Expr, ExprKind, Fit, IntOp, IntType, Op, Operation, Scalar, Type};
use crate::lang::shared::Front;
use crate::limits::Limits;
use crate::source::Span;
use dashu_int::IBig;

/// Each run prepares the whole program so far. Past these bounds a value is left to be worked out at run time.
const MOST_RUNS: usize = 200;
const MOST_STEPS: u64 = 1 << 22;

impl Reader<'_> {
    /// An integer constant expression.
    pub fn constant(&mut self) -> Result<IBig> {
        self.typed_constant().map(|(value, _)| value)
    }

    pub fn typed_constant(&mut self) -> Result<(IBig, IntType)> {
        let mut value = self.choice().and_then(|value| self.integer(value))?;
        value.expr = self.evaluated(value.expr);
        let mut has_variable = false;
        value.expr.walk(&mut |part| has_variable |= matches!(part.kind, ExprKind::Local(_) | ExprKind::Global(_)));
        match value.expr.known_int().cloned().or_else(|| folded_anyway(&value.expr)) {
            Some(known) if self.machine.is_cpp || !has_variable => Ok((known, value.int_type())),
            _ if has_variable && !self.machine.is_cpp => {
                Err(Failure::rejected(value.span(), "a constant is needed here"))
            }
            _ => Err(Failure::unsupported(value.span(), "working out this constant")),
        }
    }

    /// The expression with its value known, if it needs only constants and `constexpr` functions.
    pub fn evaluated(&mut self, expr: Expr) -> Expr {
        let is_scalar = matches!(expr.ty, Type::Int(_) | Type::Bool);
        if !self.machine.is_cpp || !is_scalar || !expr.has_effects || self.constant_runs >= MOST_RUNS {
            return expr;
        }
        let mut closed = expr.clone();
        if !self.close_over_constants(&mut closed) {
            return expr;
        }
        self.constant_runs += 1;
        let limits = Limits { steps: self.builder.limits.steps.min(MOST_STEPS), ..self.builder.limits };
        let function = self.thunk("constant", Span::NONE, |_| Ok(closed));
        match function.and_then(|function| crate::run::evaluate(&self.builder.program, function, &limits)) {
            Ok(Datum::Scalar(value)) => Expr::literal(value, expr.ty, expr.span),
            _ => expr,
        }
    }

    /// Puts literals for the known parts, and tells whether the rest can run on its own.
    fn close_over_constants(&self, expr: &mut Expr) -> bool {
        let mut is_closed = match expr.kind {
            _ if expr.known.is_some() => {
                expr.kind = ExprKind::Literal;
                true
            }
            ExprKind::Call(callee, _) => {
                self.functions.iter().any(|function| function.lowered == Some(callee) && function.is_constexpr)
            }
            ExprKind::Operate { .. }
            | ExprKind::If { .. }
            | ExprKind::Index { .. }
            | ExprKind::AddressOf(_)
            | ExprKind::AndThen(..)
            | ExprKind::OrElse(..)
            | ExprKind::Text(..) => true,
            ExprKind::Memory { ref op, .. } => !op.writes(),
            _ => false,
        };
        expr.kind.each_child_mut(|child| is_closed = is_closed && self.close_over_constants(child));
        is_closed
    }
}

/// Gives each part of a static initializer the value that the compiler would.
pub fn fold_static(expr: &mut Expr) {
    match folded_anyway(expr) {
        _ if expr.known.is_some() => {}
        Some(value) => *expr = Expr::int(value, expr.ty.clone(), expr.span),
        None => expr.kind.each_child_mut(fold_static),
    }
}

/// gcc accepts `1 << 31` and its like where a constant is needed, and gives it the value that wrapping does.
fn folded_anyway(expr: &Expr) -> Option<IBig> {
    match &expr.kind {
        _ if expr.known.is_some() => expr.known_int().cloned(),
        ExprKind::Operate { operation, operands, .. } if matches!(operation.op, Op::Int(IntOp::NonNegative(_))) => {
            folded_anyway(operands.first()?)
        }
        ExprKind::Operate { operation, operands, .. } => {
            let operands =
                operands.iter().map(|operand| folded_anyway(operand).map(Scalar::Int)).collect::<Option<Vec<_>>>()?;
            let fit = if is_shift(operation.op) { Fit::Wrap(operation.fit.window()?) } else { operation.fit };
            Operation { fit, ..*operation }.apply(&operands, 2 * IntType::MAX_BITS as usize).ok()?.as_int().cloned()
        }
        _ => None,
    }
}
