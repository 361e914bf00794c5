//! Integers as Numbers wherever 53 bits will do, and as BigInts elsewhere.

use super::Text;
use crate::ir::{IntOp, IntType, Rounding};
use crate::port::build::{keeps_low_bits, takes_count};
use crate::port::code::{Code, Level, Numerals, symbol};
use crate::port::form::{Expr, Op, Overflow, Radix, Ty};
use crate::port::range::{self, Range};
use crate::port::write::Writer;
use IntOp::*;

/// How many of a value's low bits must be right.
type Need = u32;
const WHOLE: Need = u32::MAX;

/// The text of a Number, and all that it can come to, which is beyond the value's range if only low bits are right.
struct Number(Code, Range);

pub fn is_safe(range: &Range) -> bool {
    range.lies_in(&Range::new(1 - (1i64 << 53), (1i64 << 53) - 1))
}

/// Whether a variable or result holds BigInts. Arrays go by their types, since they are shared.
pub fn holds_bigints(ty: &Ty, range: &Range) -> bool {
    match ty {
        Ty::Array(element, _) => element.int().is_some_and(|int| !is_safe(&Range::of(int))),
        _ => !is_safe(range),
    }
}

fn is_word(range: &Range) -> bool {
    range.fits(IntType::I32) || range.fits(IntType::U32)
}

impl Text<'_> {
    pub fn integer(&self, expr: &Expr, as_bigint: bool) -> Code {
        if as_bigint { self.bigint(expr, WHOLE) } else { self.number(expr, WHOLE).0 }
    }

    /// Whether its own step gives a Number.
    pub fn is_number(&self, expr: &Expr) -> bool {
        let operands = &expr.operands[..];
        match expr.op {
            Op::Var(own) => {
                !holds_bigints(&self.module[own].ty, &self.module[own].range) && !self.big_constants.contains(&own)
            }
            Op::Index => self.is_number(&operands[0]),
            Op::Call(callee) => is_safe(&self.module.functions[callee].ranges[0]),
            Op::Cast(Overflow::Never) => self.is_number(&operands[0]),
            Op::Select => operands[1..].iter().all(|branch| self.is_number(branch)),
            Op::Int(..) | Op::Cast(_) if expr.int().bits <= 32 => true,
            Op::Int(Min | Max | Abs | Div(Rounding::Down, _), _) => true,
            Op::Int(op, Overflow::Never) => {
                let has_words = operands.iter().chain([expr]).all(|own| is_word(&own.range));
                let is_possible =
                    !matches!(op, And | Or | Xor | Not) || has_words || expr.mask_bits().is_some_and(|bits| bits <= 32);
                is_possible && is_safe(&expr.range) && operands.iter().all(|operand| self.is_number(operand))
            }
            Op::Int(..) | Op::Cast(_) => false,
            _ => is_safe(&expr.range),
        }
    }

    fn bigint(&self, expr: &Expr, need: Need) -> Code {
        let (ty, operands) = (expr.int(), &expr.operands[..]);
        let (code, wraps) = match &expr.op {
            Op::Literal(..) if let Some(pattern) = expr.pattern() => {
                let code = self.bigint(&pattern, need);
                return if need <= pattern.int().bits { code } else { cut(code, IntType::signed(pattern.int().bits)) };
            }
            Op::Literal(value, radix) => return Numerals::USUAL.write(value, *radix, "n"),
            Op::Select => {
                return self
                    .expr(&operands[0])
                    .choose(self.bigint(&operands[1], need), self.bigint(&operands[2], need));
            }
            _ if self.is_number(expr) => return Code::call("BigInt", [self.number(expr, WHOLE).0]),
            Op::Cast(Overflow::Never) => return self.bigint(&operands[0], need),
            Op::Cast(_) => (self.bigint(&operands[0], need.min(ty.bits)), true),
            Op::Int(op, overflow) => {
                let wraps = *overflow == Overflow::Wrap;
                let low = need.min(if wraps { ty.bits } else { WHOLE }).min(expr.mask_bits().unwrap_or(WHOLE));
                let inner = if keeps_low_bits(*op) { low } else { WHOLE };
                let first = self.bigint(&operands[0], inner);
                let code = match symbol(*op) {
                    Some(symbol) => {
                        first.infix(symbol, self.bigint(&operands[1], if takes_count(*op) { WHOLE } else { inner }))
                    }
                    None => first.prefixed(if *op == Neg { "-" } else { "~" }),
                };
                (code, wraps)
            }
            _ => return self.reference(expr),
        };
        if wraps && need > ty.bits { cut(code, ty) } else { code }
    }

    fn number(&self, expr: &Expr, need: Need) -> Number {
        let (ty, operands) = (expr.int(), &expr.operands[..]);
        let exact = |code| Number(code, expr.range.clone());
        match &expr.op {
            Op::Literal(..)
                if need <= 32
                    && let Some(pattern) = expr.pattern() =>
            {
                self.number(&pattern, need)
            }
            Op::Literal(..) if let Some(pattern) = expr.pattern().filter(|own| own.int().bits == 32) => {
                exact(self.number(&pattern, 32).0.infix("|", Code::atom(0)))
            }
            Op::Literal(value, radix) if is_safe(&expr.range) => exact(Numerals::USUAL.write(value, *radix, "")),
            _ if !self.is_number(expr) && (need == WHOLE || is_safe(&expr.range)) => {
                exact(Code::call("Number", [self.bigint(expr, WHOLE)]))
            }
            _ if !self.is_number(expr) => {
                let ty = IntType::unsigned(need);
                Number(Code::call("Number", [cut(self.bigint(expr, need), ty)]), Range::of(ty))
            }
            Op::Cast(Overflow::Never) => self.number(&operands[0], need),
            Op::Cast(_) => fitted(self.number(&operands[0], need.min(ty.bits)), expr, ty.bits, need),
            Op::Int(op, overflow) if keeps_low_bits(*op) => self.low_bit_operation(expr, *op, *overflow, need),
            Op::Int(op, _) => exact(self.whole_operation(expr, *op)),
            Op::Select => {
                let [then, otherwise] = [1, 2].map(|index| self.number(&operands[index], need));
                Number(self.expr(&operands[0]).choose(then.0, otherwise.0), then.1.join(&otherwise.1))
            }
            _ => exact(self.reference(expr)),
        }
    }

    fn low_bit_operation(&self, expr: &Expr, op: IntOp, overflow: Overflow, need: Need) -> Number {
        let is_arithmetic = matches!(op, Add | Sub | Mul | Neg);
        if overflow == Overflow::Never && matches!(op, Shl(_)) && !is_word(&expr.range) && need == WHOLE {
            return Number(
                self.integer(&expr.operands[0], false).infix("*", self.power(&expr.operands[1])),
                expr.range.clone(),
            );
        }
        let bits = match overflow {
            Overflow::Never if is_arithmetic && (need == WHOLE || op == Mul) => WHOLE,
            Overflow::Never => need.min(32),
            _ => need.min(expr.int().bits),
        };
        let inner = bits.min(expr.mask_bits().unwrap_or(WHOLE));
        let operand = |(index, own)| self.number(own, if takes_count(op) && index == 1 { WHOLE } else { inner });
        let mut operands: Vec<Number> = expr.operands.iter().enumerate().map(operand).collect();
        let seen = |(own, number): (&Expr, &Number)| match is_arithmetic || number.1.fits(IntType::I32) {
            true => Expr { range: number.1.clone(), ..own.clone() },
            false => Expr { range: Range::of(IntType::I32), ..own.clone() },
        };
        let range = range::exact(op, &expr.operands.iter().zip(&operands).map(seen).collect::<Vec<_>>());
        let first = operands.remove(0).0;
        let word = Range::of(IntType::I32);
        let result = match (symbol(op), operands.pop()) {
            (_, Some(second)) if op == Mul && bits != WHOLE && !range.fits(IntType::I32) => {
                Number(Code::call("Math.imul", [first, second.0]), word)
            }
            (Some(symbol), Some(second)) => {
                Number(first.infix(symbol, second.0), if is_arithmetic || range.lies_in(&word) { range } else { word })
            }
            _ => Number(first.prefixed(if op == Neg { "-" } else { "~" }), range),
        };
        if bits == WHOLE { Number(result.0, expr.range.clone()) } else { fitted(result, expr, bits, need) }
    }

    fn whole_operation(&self, expr: &Expr, op: IntOp) -> Code {
        let operands = &expr.operands[..];
        let [a, b] = [0, operands.len() - 1].map(|index| move || self.integer(&operands[index], false));
        let is_natural = operands.iter().all(|operand| operand.range.is_natural());
        // Without `| 0`, a quotient or remainder could be negative zero.
        let whole = |code: Code| if expr.range.fits(IntType::I32) { code.infix("|", Code::atom(0)) } else { code };
        match op {
            Shr(_) if operands[0].range.fits(IntType::U32) && is_word_count(expr) => {
                self.number(&operands[0], 32).0.infix(">>>", b())
            }
            Shr(_) if operands[0].range.fits(IntType::I32) && is_word_count(expr) => {
                self.number(&operands[0], 32).0.infix(">>", b())
            }
            Shr(_) => Code::call("Math.floor", [a().infix("/", self.power(&operands[1]))]),
            Div(rounding, _) if is_natural || rounding == Rounding::Down => {
                Code::call("Math.floor", [a().infix("/", b())])
            }
            Div(..) if expr.range.fits(IntType::I32) => whole(a().infix("/", b())),
            Div(..) => Code::call("Math.trunc", [a().infix("/", b())]),
            Rem(..) if operands[0].range.is_natural() => a().infix("%", b()),
            Rem(..) => whole(a().infix("%", b())),
            Min => Code::call("Math.min", [a(), b()]),
            Max => Code::call("Math.max", [a(), b()]),
            Abs => Code::call("Math.abs", [a()]),
            _ => Code::call("Math.clz32", [self.number(&operands[0], 32).0]),
        }
    }

    fn power(&self, exponent: &Expr) -> Code {
        if let Some(small) = exponent.value().and_then(|value| u8::try_from(value).ok()).filter(|value| *value <= 8) {
            return Code::atom(1 << small);
        }
        Code::new(Level::Cast, format!("2 ** {}", self.integer(exponent, false).within(Level::Atom)))
    }
}

fn is_word_count(shift: &Expr) -> bool {
    shift.int().bits <= 32 || shift.operands[1].range.is_below(32)
}

fn cut(value: Code, ty: IntType) -> Code {
    Code::call(if ty.signed { "BigInt.asIntN" } else { "BigInt.asUintN" }, [Code::atom(ty.bits), value])
}

/// From a Number that has this many low bits of the expression's value, to one that has as many as are needed.
fn fitted(number: Number, expr: &Expr, bits: u32, need: Need) -> Number {
    let (both, ty) = (number.1.join(&expr.range), expr.int());
    if need <= bits || &both.high - &both.low <= IntType::unsigned(bits).max() {
        return number;
    }
    let code = match bits {
        32 if expr.range.fits(IntType::I32) && ty.signed => number.0.infix("|", Code::atom(0)),
        32 => number.0.infix(">>>", Code::atom(0)),
        _ if ty.signed => number.0.infix("<<", Code::atom(32 - bits)).infix(">>", Code::atom(32 - bits)),
        _ => number.0.infix("&", Numerals::USUAL.write(&ty.max(), Radix::Hex(1), "")),
    };
    Number(code, expr.range.clone())
}
