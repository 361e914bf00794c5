//! The `@name(...)` operations of the library notation.
//!
//! Besides expressions, the arguments may hold one type (`u32`, `i64`, `f32`) and one class (`#list`), anywhere.
//! A float operation without a type works in `f64`.

use super::{CHECK, NOWHERE, Reader};
use crate::failure::{Failure, Result};
use crate::ir::{
    ByteOrder, ClassId, Count, Expr, ExprKind, Fit, FloatOp, FloatType, IntOp, IntType, MemoryOp, Op, Operation,
    Rounding, Severity, Type,
};
use crate::lang::shared::tokens::Parser;

#[derive(Default)]
struct Arguments {
    operands: Vec<Expr>,
    int: Option<IntType>,
    float: Option<FloatType>,
    class: Option<ClassId>,
}

impl Reader<'_> {
    pub(super) fn intrinsic(&mut self) -> Result<Expr> {
        let name = self.advance().text;
        self.expect("(")?;
        if let Some(severity) = failure(name) {
            let message = self.advance().text.trim_matches('"');
            self.expect(")")?;
            return Ok(Expr::fail(severity, message, "", Type::Any, NOWHERE));
        }
        let mut arguments = Arguments::default();
        self.list(")", |reader| reader.argument(&mut arguments))?;
        if let Some(operation) = arguments.operation(name) {
            Ok(Expr::operate(operation, arguments.operands, Type::Any, NOWHERE))
        } else if let Some(op) = arguments.memory(name) {
            Ok(Expr::memory(op, arguments.operands, CHECK, Type::Any, NOWHERE))
        } else if name == "print" {
            Ok(Expr::new(ExprKind::Print(arguments.operands), Type::Unit, NOWHERE))
        } else {
            Err(Failure::error(format!("`@{name}` does not exist, or needs a type")))
        }
    }

    fn argument(&mut self, arguments: &mut Arguments) -> Result<()> {
        if self.eat("#") {
            arguments.class = Some(self.class()?);
        } else if let Some(token) = self.eat_any(&["f32", "f64"]) {
            arguments.float = Some(if token.text == "f32" { FloatType::F32 } else { FloatType::F64 });
        } else if let Some(int) = IntType::parse(self.peek().text) {
            self.advance();
            arguments.int = Some(int);
        } else {
            arguments.operands.push(self.expression()?);
        }
        Ok(())
    }
}

/// These take one message, in quotes.
fn failure(name: &str) -> Option<Severity> {
    match name {
        "trap" => Some(Severity::Trap),
        "undefined" => Some(Severity::Undefined),
        "unsupported" => Some(Severity::Unsupported),
        _ => None,
    }
}

impl Arguments {
    fn operation(&self, name: &str) -> Option<Operation> {
        let float = self.float.unwrap_or(FloatType::F64);
        let (op, fit) = match name {
            "wrap" => (Op::Convert, Fit::Wrap(self.int?)),
            "saturate" => (Op::Convert, Fit::Saturate(self.int?)),
            "check" => (Op::Convert, Fit::Checked(self.int?, Severity::Trap)),
            "int" => (Op::Convert, Fit::Exact),
            "truncate" => (Op::Truncate, self.int.map_or(Fit::Exact, Fit::Wrap)),
            "truncate_saturating" => (Op::Truncate, Fit::Saturate(self.int?)),
            "float" => (Op::ToFloat(float), Fit::Exact),
            "float_to_bits" => (Op::FloatToBits(float), Fit::Exact),
            "float_from_bits" => (Op::FloatFromBits(float), Fit::Exact),
            "order" => (Op::Order, Fit::Exact),
            "truth" => (Op::Truth, Fit::Exact),
            _ => match float_op(name) {
                Some(op) => (Op::Float(op, float), Fit::Exact),
                None => (Op::Int(self.int_op(name)?), self.int.map_or(Fit::Exact, Fit::Wrap)),
            },
        };
        Some(Operation::new(op, fit))
    }

    /// Given a type, each wraps to it.
    fn int_op(&self, name: &str) -> Option<IntOp> {
        Some(match name {
            "add" => IntOp::Add,
            "sub" => IntOp::Sub,
            "mul" => IntOp::Mul,
            "quotient" => IntOp::Div(Rounding::TowardZero, Severity::Trap),
            "remainder" => IntOp::Rem(Rounding::TowardZero, Severity::Trap),
            "pow" => IntOp::Pow,
            "min" => IntOp::Min,
            "max" => IntOp::Max,
            "abs" => IntOp::Abs,
            "sqrt" => IntOp::Sqrt,
            "shift_left" => IntOp::Shl(Count::Reversible),
            "shift_right" => IntOp::Shr(Count::Reversible),
            "bit_length" => IntOp::BitLength,
            "magnitude_ones" => IntOp::MagnitudeOnes,
            "rotate_left" => IntOp::RotateLeft(self.int?.bits),
            "rotate_right" => IntOp::RotateRight(self.int?.bits),
            "count_ones" => IntOp::CountOnes(self.int?.bits),
            "leading_zeros" => IntOp::LeadingZeros(self.int?.bits),
            "trailing_zeros" => IntOp::TrailingZeros(self.int?.bits),
            "swap_bytes" => IntOp::SwapBytes(self.int?.bits),
            "reverse_bits" => IntOp::ReverseBits(self.int?.bits),
            _ => return None,
        })
    }

    fn memory(&self, name: &str) -> Option<MemoryOp> {
        let store = |order| Some(MemoryOp::StoreBytes { count: self.int?.bits / 8, byte: IntType::U8, order });
        Some(match name {
            "new" => MemoryOp::New(self.class),
            "fill" => MemoryOp::Fill(self.class),
            "clone" => MemoryOp::Clone(self.class),
            "concat" => MemoryOp::Concat,
            "length" => MemoryOp::Length,
            "resize" => MemoryOp::Resize,
            "push" => MemoryOp::Push,
            "copy" => MemoryOp::Copy,
            "slice" => MemoryOp::Slice,
            "unbound" => MemoryOp::Unbound,
            "offset" => MemoryOp::Offset,
            "distance" => MemoryOp::Distance,
            "same" => MemoryOp::Same,
            "same_object" => MemoryOp::SameObject,
            "equal" => MemoryOp::Equal,
            "view" => MemoryOp::View(self.int.map(Type::Int).or(self.float.map(Type::Float))?),
            "load_little" => MemoryOp::LoadBytes(self.int?, ByteOrder::Little),
            "load_big" => MemoryOp::LoadBytes(self.int?, ByteOrder::Big),
            "store_little" => store(ByteOrder::Little)?,
            "store_big" => store(ByteOrder::Big)?,
            _ => return None,
        })
    }
}

fn float_op(name: &str) -> Option<FloatOp> {
    Some(match name {
        "fadd" => FloatOp::Add,
        "fsub" => FloatOp::Sub,
        "fmul" => FloatOp::Mul,
        "fdiv" => FloatOp::Div,
        "frem" => FloatOp::Rem,
        "fpow" => FloatOp::Pow,
        "fneg" => FloatOp::Neg,
        "fabs" => FloatOp::Abs,
        "fsqrt" => FloatOp::Sqrt,
        "copysign" => FloatOp::CopySign,
        "floor" => FloatOp::Floor,
        "ceil" => FloatOp::Ceil,
        "trunc" => FloatOp::Trunc,
        "round" => FloatOp::Round,
        "round_to_even" => FloatOp::RoundToEven,
        _ => return None,
    })
}
