//! The methods of numbers that are one operation each. `library/numbers.rs.in` has their types, and all the others.

use super::operators::Overflow;
use crate::ir::{Fit, FloatOp, FloatType, IntOp, IntType, Op, Operation, Rounding, Severity};

/// `int` is the receiver's type, and `overflow` what the build does about it.
pub fn integer_method(name: &str, int: IntType, result: IntType, overflow: Overflow) -> Option<Operation> {
    let plain = |op| Operation::int(op, Fit::Wrap(result));
    if let Some(name) = name.strip_prefix("saturating_") {
        return Some(
            Operation::int(arithmetic(name)?, Fit::Saturate(int)).because("saturating arithmetic stops at the limits"),
        );
    }
    let (name, overflow) = name.strip_prefix("wrapping_").map_or((name, overflow), |name| (name, Overflow::Wraps));
    Some(match name {
        "count_ones" => plain(IntOp::CountOnes(int.bits)),
        "leading_zeros" => plain(IntOp::LeadingZeros(int.bits)),
        "trailing_zeros" => plain(IntOp::TrailingZeros(int.bits)),
        "rotate_left" => plain(IntOp::RotateLeft(int.bits)),
        "rotate_right" => plain(IntOp::RotateRight(int.bits)),
        "swap_bytes" | "to_be" | "from_be" => plain(IntOp::SwapBytes(int.bits)),
        "reverse_bits" => plain(IntOp::ReverseBits(int.bits)),
        "unsigned_abs" => plain(IntOp::Abs),
        "min" => plain(IntOp::Min),
        "max" => plain(IntOp::Max),
        "isqrt" => plain(IntOp::Sqrt).because("`isqrt` panics on a negative number"),
        "shl" => overflow.shift(IntOp::Shl, int),
        "shr" => overflow.shift(IntOp::Shr, int),
        _ => match arithmetic(name)? {
            op @ (IntOp::Div(..) | IntOp::Rem(..)) => overflow.divide(op, int),
            op => overflow.apply(op, int),
        },
    })
}

fn arithmetic(name: &str) -> Option<IntOp> {
    Some(match name {
        "add" | "add_signed" | "add_unsigned" => IntOp::Add,
        "sub" | "sub_signed" | "sub_unsigned" => IntOp::Sub,
        "mul" => IntOp::Mul,
        "div" => IntOp::Div(Rounding::TowardZero, Severity::Trap),
        "rem" => IntOp::Rem(Rounding::TowardZero, Severity::Trap),
        "div_euclid" => IntOp::Div(Rounding::Euclidean, Severity::Trap),
        "rem_euclid" => IntOp::Rem(Rounding::Euclidean, Severity::Trap),
        "div_ceil" => IntOp::Div(Rounding::Up, Severity::Trap),
        "pow" => IntOp::Pow,
        "neg" => IntOp::Neg,
        "abs" => IntOp::Abs,
        _ => return None,
    })
}

pub fn float_method(name: &str, float: FloatType) -> Option<Operation> {
    let op = match name {
        "abs" => FloatOp::Abs,
        "sqrt" => FloatOp::Sqrt,
        "floor" => FloatOp::Floor,
        "ceil" => FloatOp::Ceil,
        "trunc" => FloatOp::Trunc,
        "round" => FloatOp::Round,
        "round_ties_even" => FloatOp::RoundToEven,
        "copysign" => FloatOp::CopySign,
        "powf" => FloatOp::Pow,
        "to_bits" => return Some(Operation::exact(Op::FloatToBits(float))),
        _ => return None,
    };
    Some(Operation::exact(Op::Float(op, float)))
}
