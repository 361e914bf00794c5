//! Counting steps, and stopping a program whose steps or time have run out.

use super::Machine;
use crate::failure::{Failure, Outcome, Result};
use crate::source::Span;
use std::time::Instant;

/// Steps are handed out in rations, so that the clock is read only between them.
#[derive(Debug, Clone)]
pub(super) struct Meter {
    /// What is left of the ration. It may be overdrawn.
    pub fuel: i64,
    /// The sum of all rations so far.
    granted: u64,
    pub deadline: Option<Instant>,
}

const RATION: u64 = 1 << 16;

/// What things cost, where a step is one operation on machine words. Equal counts take roughly equal time.
pub(super) mod cost {
    use crate::ir::{Fit, IntOp, Op, Operation, Scalar};
    use dashu_int::ops::BitTest;

    pub const INSTRUCTION: u64 = 8;
    pub const ALLOCATION: u64 = 16;
    pub const CELL: u64 = 1;
    /// An element that is reached through its reference, perhaps through a view.
    pub const ELEMENT: u64 = 4;
    const GENERAL_OPERATION: u64 = 40;

    pub fn call(register_count: usize) -> u64 {
        INSTRUCTION + register_count as u64 / 2
    }

    /// What can be told before the operation is done.
    pub fn operation(operation: &Operation, operands: &[Scalar], max_bits: usize) -> u64 {
        let [a, b] = [0, 1].map(|position| operands.get(position).map_or(0, words));
        let window = operation.fit.window().map_or(0, |ty| u64::from(ty.bits.div_ceil(64)));
        let extra = match operation.op {
            // One that is too large is refused at no cost.
            Op::Int(IntOp::Mul) if operation.fit == Fit::Exact && (a + b) * 64 > max_bits as u64 + 128 => 0,
            Op::Int(IntOp::Mul) => product(a, b),
            Op::Int(IntOp::Div(..) | IntOp::Rem(..)) => 3 * product(a.saturating_sub(b) + 1, b),
            Op::Int(IntOp::Sqrt) => product(a, a),
            Op::Int(IntOp::Pow) => {
                let squarings = operands.last().and_then(Scalar::as_int).map_or(0, BitTest::bit_len) as u64;
                2 * squarings * (GENERAL_OPERATION + product(window, window.max(a)))
            }
            Op::Int(IntOp::ReverseBits(bits) | IntOp::SwapBytes(bits)) => u64::from(bits) * u64::from(16 + bits / 64),
            Op::Int(IntOp::RotateLeft(bits) | IntOp::RotateRight(bits) | IntOp::ShrLogical(bits, _))
            | Op::Int(IntOp::CountOnes(bits) | IntOp::LeadingZeros(bits) | IntOp::TrailingZeros(bits)) => {
                u64::from(bits / 16)
            }
            _ => 0,
        };
        GENERAL_OPERATION + a + b + 4 * window + extra
    }

    /// What depends on the result.
    pub fn result(operation: &Operation, result: &Scalar) -> u64 {
        let size = words(result);
        if operation.op == Op::Int(IntOp::Pow) { product(size, size) / 2 } else { size }
    }

    /// Writing it in decimal.
    pub fn printing(scalar: &Scalar) -> u64 {
        GENERAL_OPERATION + 2 * product(words(scalar), words(scalar))
    }

    pub fn words(scalar: &Scalar) -> u64 {
        scalar.as_int().map_or(0, |value| size_of_val(value.as_sign_words().1).div_ceil(8) as u64)
    }

    /// The longer length times the square root of the shorter, which is near to how splitting methods grow.
    fn product(a: u64, b: u64) -> u64 {
        2 * a.max(b) * a.min(b).isqrt()
    }
}

impl Meter {
    pub fn new(limit: u64) -> Meter {
        let granted = limit.min(RATION);
        Meter { fuel: granted as i64, granted, deadline: None }
    }

    pub fn reset(&mut self, limit: u64) {
        *self = Meter { deadline: self.deadline, ..Meter::new(limit) };
    }

    pub fn spent(&self) -> u64 {
        self.granted.saturating_sub_signed(self.fuel)
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn charge(&mut self, steps: u64) -> Result<()> {
        self.meter.fuel = self.meter.fuel.saturating_sub_unsigned(steps);
        if self.meter.fuel < 0 { self.next_ration() } else { Ok(()) }
    }

    #[cold]
    fn next_ration(&mut self) -> Result<()> {
        let meter = &mut self.meter;
        let spent = meter.spent();
        let left = self.limits.steps.checked_sub(spent).ok_or_else(|| self.limits.too_many_steps())?;
        if meter.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Failure::new(Outcome::Limit, Span::NONE, "the program was still running when time ran out"));
        }
        meter.fuel = left.min(RATION) as i64;
        meter.granted = spent + left.min(RATION);
        Ok(())
    }
}
