//! The lints that deny by default, and so make rustc refuse a program.

use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, Fault, IntOp, Op, Operation, Type};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Callee, Kind, Typed};
use crate::source::Span;
use dashu_int::IBig;

impl<'a> Lowering<'a> {
    pub fn integer_literal(&self, value: IBig, layout: Type, span: Span) -> Result<Expr> {
        let Some(int) = layout.as_int() else { return Ok(Expr::int(value, layout, span)) };
        if !int.holds(&value) && self.denies("overflowing_literals") {
            let failure = self.refuse(span, format!("this literal does not fit {int} ({})", int.range_text()));
            return Err(
                denied(failure, "overflowing_literals").help("give it a wider or unsigned type, and cast it with `as`")
            );
        }
        Ok(Expr::int(int.wrap(&value), layout, span))
    }

    /// Refuses an operation that rustc sees must fail.
    pub fn lint_operation(&self, operation: Operation, operands: &[(&Typed<'a>, &Expr)], span: Span) -> Result<()> {
        let values: Option<Vec<_>> = operands.iter().map(|(_, value)| value.known.clone()).collect();
        let Some(Err(fault)) = values.map(|values| operation.apply(&values, self.builder.limits.integer_bits)) else {
            return Ok(());
        };
        let divides = matches!(operation.op, Op::Int(IntOp::Div(..) | IntOp::Rem(..)));
        let lint = if divides { "unconditional_panic" } else { "arithmetic_overflow" };
        if fault == Fault::WrongKind
            || !self.is_active(lint)
            || !operands.iter().all(|(typed, _)| self.is_evident(typed))
        {
            return Ok(());
        }
        Err(denied(operation.failure(fault, span, &self.builder.limits).with_outcome(Outcome::Rejected), lint))
    }

    pub fn lint_index(&self, array: &Expr, position: &Expr, index: &Typed<'a>, span: Span) -> Result<()> {
        if let (Type::Array(_, length), Some(position)) = (&array.ty, position.known_int())
            && *position >= IBig::from(*length)
            && self.is_active("unconditional_panic")
            && self.is_evident(index)
        {
            let message = format!("the index is {position}, but the array has {length} elements");
            return Err(denied(self.refuse(span, message), "unconditional_panic"));
        }
        Ok(())
    }

    fn is_active(&self, lint: &str) -> bool {
        self.body.is_linted && self.denies(lint)
    }

    /// Whether rustc follows a value this far. It does not look into calls.
    pub fn is_evident(&self, typed: &Typed<'a>) -> bool {
        let mut pending = vec![typed];
        while let Some(typed) = pending.pop() {
            match &*typed.kind {
                Kind::Int(_) | Kind::Float(_) => {}
                Kind::Constant(Callee::Item(item, _)) if item.kind() == "const_item" => {}
                Kind::Variable(variable) if self.body.variables[*variable].is_evident => {}
                Kind::Unary(_, operand) | Kind::Cast(operand) => pending.push(operand),
                Kind::Binary(_, left, right) => pending.extend([left, right]),
                _ => return false,
            }
        }
        true
    }

    /// Code that runs under a condition. Nothing is linted that a constant condition puts out of reach.
    pub fn branch(&mut self, code: &Typed<'a>, is_taken: Option<bool>) -> Result<Expr> {
        let was_linted = self.body.is_linted;
        self.body.is_linted &= is_taken != Some(false);
        let emitted = self.emit(code);
        self.body.is_linted = was_linted && !(is_taken == Some(true) && code.diverges());
        emitted
    }
}

fn denied(failure: Failure, lint: &str) -> Failure {
    failure.rule(format!("the lint `{lint}` denies by default"))
}
