//! Hikolang's expressions. Their types grow as the language says, and are cut back only where a value must wrap.

use super::super::{operators, types};
use super::{NUMERALS, Text, own};
use crate::ir::{IntOp, IntType};
use crate::port::build::{IN_RANGE, keeps_low_bits};
use crate::port::code::{Code, symbol};
use crate::port::form::{Expr, Op, Overflow};
use crate::port::write::Writer;
use crate::source::Span;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// Some text, and the type that Hikolang gives it.
pub struct Value {
    pub code: Code,
    pub ty: IntType,
}

/// How many low bits must be right; `None` for the whole value.
type Need = Option<u32>;

/// Sizes double with each operator, so a long expression is cut back when it passes this many times its type.
const MOST_GROWTH: u32 = 8;

impl Value {
    fn through(self, ty: IntType, function: &str) -> Value {
        Value { code: Code::call(format!("{}:{function}", types::Ty::Int(ty)), [self.code]), ty }
    }

    /// The same low bits in another type.
    pub fn cut(self, ty: IntType) -> Value {
        match self.extended(ty.bits) {
            same if same.ty == ty => same,
            other => other.through(ty, "truncate"),
        }
    }

    /// `truncate` and the bit operators extend even a signed value with zeros.
    fn extended(self, bits: u32) -> Value {
        if self.ty.signed && self.ty.bits < bits { self.through(types::integer(true, bits), "to") } else { self }
    }

    fn with(self, symbol: &'static str, right: Value) -> Value {
        let ty = operators::result_type(self.ty, symbol, right.ty, Span::NONE);
        Value { ty: ty.ok().flatten().map_or(self.ty, |(ty, _)| ty), code: self.code.infix(symbol, right.code) }
    }
}

impl Text<'_> {
    /// An integer that is the expression's value, or has as many of its low bits as are needed.
    pub(super) fn value(&self, expr: &Expr, need: Need) -> Value {
        let ty = own(expr.int());
        let low = need.filter(|&bits| bits <= ty.bits);
        let cut = |value: Value| if low.is_some() { value } else { value.cut(ty) };
        match (&expr.op, &expr.operands[..]) {
            _ if let Some(bits) = expr.pattern().filter(|bits| low.is_some_and(|low| low <= bits.int().bits)) => {
                self.value(&bits, None)
            }
            _ if let Some(simpler) = without_division(expr) => self.value(&simpler, need),
            (Op::Literal(value, radix), _) => Value {
                code: NUMERALS.write(value, *radix, ""),
                ty: types::of_literal(value, Span::NONE).unwrap_or(ty),
            },
            (Op::Length, [array]) => self.value(&Expr::number(self.length(array), ty), None),
            (Op::Var(variable), _) => {
                Value { code: self.common(expr), ty: self.counters.borrow().get(variable).copied().unwrap_or(ty) }
            }
            (Op::Cast(Overflow::Never), [only]) => self.value(only, need),
            (Op::Cast(Overflow::Trap), [only]) => self.value(only, None).through(ty, "to"),
            (Op::Cast(_), [only]) => cut(self.value(only, low.or(Some(ty.bits)))),
            (Op::Int(op, Overflow::Trap), _) => self.operation(expr, *op, None).through(ty, "to"),
            (Op::Int(op, Overflow::Wrap), _) => cut(self.operation(expr, *op, low.or(Some(ty.bits)))),
            (Op::Int(op @ (IntOp::And | IntOp::Or | IntOp::Xor), _), _)
                if !expr.range.is_natural() || low.is_some() =>
            {
                cut(self.operation(expr, *op, low.or(Some(ty.bits))))
            }
            (Op::Int(IntOp::Xor, _), [a, _]) if !a.range.is_natural() => self.operation(expr, IntOp::Xor, None).cut(ty),
            (Op::Int(op, _), _) => self.operation(expr, *op, low),
            _ => Value { code: self.common(expr), ty },
        }
    }

    fn operation(&self, expr: &Expr, op: IntOp, need: Need) -> Value {
        let (ty, first) = (own(expr.int()), &expr.operands[0]);
        let number = |value: IBig| self.value(&Expr::limit(value, IntType::signed(ty.bits + 1)), None);
        let left = self.operand(op, first, need.filter(|_| keeps_low_bits(op)));
        match (op, symbol(op)) {
            (IntOp::Shl(_), _) => left.cut(ty).with("<<", self.distance(&expr.operands[1])),
            (IntOp::Shr(_), _) => left.with(">>", self.distance(&expr.operands[1])),
            (_, Some(symbol)) => left.with(symbol, self.operand(op, &expr.operands[1], need)),
            (IntOp::Not, _) if !ty.signed && !left.ty.signed => left.with("^", number(ty.max())),
            (IntOp::Not, _) => number(IBig::NEG_ONE).with("-", left),
            _ => Value { code: left.code.clone().prefixed("-"), ..number(IBig::ZERO).with("-", left) },
        }
    }

    pub(super) fn operand(&self, op: IntOp, expr: &Expr, need: Need) -> Value {
        let (ty, is_on_bits) = (own(expr.int()), matches!(op, IntOp::And | IntOp::Or | IntOp::Xor));
        let value = match expr.value() {
            Some(value) if is_on_bits && *value < IBig::ZERO => {
                self.value(&Expr::hex(ty.pattern(value), IntType::unsigned(ty.bits)), None)
            }
            _ => self.value(expr, need),
        };
        match value {
            _ if value.ty.bits > MOST_GROWTH * ty.bits.max(8) => value.cut(ty),
            _ if is_on_bits && (need.is_some() || !expr.range.is_natural()) => value.extended(need.unwrap_or(ty.bits)),
            _ => value,
        }
    }

    /// A count is unsigned.
    pub(super) fn distance(&self, count: &Expr) -> Value {
        let count = self.value(count, None);
        let ty = types::integer(false, count.ty.bits);
        count.cut(ty)
    }
}

/// A division by a power of two as a shift or mask.
pub fn without_division(expr: &Expr) -> Option<Expr> {
    let (Op::Int(op @ (IntOp::Div(..) | IntOp::Rem(..)), _), [a, b]) = (&expr.op, &expr.operands[..]) else {
        return None;
    };
    let mask = b.range.only().filter(|_| a.range.is_natural()).map(|divisor| divisor - IBig::ONE)?;
    let bits = mask.clone().unsigned_abs().bit_len();
    (b.range.low == IBig::ONE << bits && !b.must_run()).then(|| match op {
        IntOp::Div(..) => a.with(IntOp::Shr(IN_RANGE), &Expr::number(bits, IntType::U32)),
        _ => a.with(IntOp::And, &Expr::limit(mask, a.int())),
    })
}
