//! Virgil's expressions, with no cast or suffix that promotion makes needless.
//!
//! [`Writer::expr`] gives text that has the expression's type when it stands alone, and [`Writer::stored`] text that
//! has its value where that type is expected.

use super::{Text, spell};
use crate::ir::{Count, IntOp, IntType, Severity};
use crate::port::code::{Code, Numerals, symbol};
use crate::port::form::{Expr, Op, Overflow, Radix, Ty};
use crate::port::write::Writer;
use dashu_int::IBig;

impl Text<'_> {
    pub(super) fn alone(&self, expr: &Expr) -> Code {
        let operands = &expr.operands[..];
        match &expr.op {
            Op::Literal(value, radix) => suffixed(value, *radix, expr.int()),
            Op::Index => Code::atom(format!("{}[{}]", self.expr(&operands[0]), self.by_value(&operands[1]))),
            Op::Length => Code::atom(format!("{}.length", self.expr(&operands[0]))),
            Op::Compare(relation) => self.by_value(&operands[0]).infix(relation.symbol(), self.by_value(&operands[1])),
            Op::Select => Code::call("if", operands.iter().map(|operand| self.expr(operand))),
            Op::Cast(overflow) => self.cast(expr, *overflow),
            Op::Int(IntOp::Neg, _) => self.expr(&operands[0]).prefixed("-"),
            Op::Int(IntOp::Not, _) => self.expr(&operands[0]).prefixed("~"),
            Op::Int(op @ (IntOp::Shl(count) | IntOp::Shr(count)), _) => {
                self.expr(&operands[0]).infix(symbol(*op).unwrap_or_default(), self.distance(*count, &operands[1]))
            }
            Op::Int(op, _) => self.arithmetic(symbol(*op).unwrap_or_default(), &operands[0], &operands[1]),
            Op::List => Code::atom(self.table("[", operands, "]").to_string().replace(",\n]", "\n]")),
            Op::Fill => Code::call(format!("{}.new", spell(&expr.ty)), [self.stored(&operands[1])]),
            Op::Copy => Code::atom(format!("{}.new({}.length)", spell(&expr.ty), self.expr(&operands[0]))),
            Op::Tuple => Code::atom(format!("({})", self.common(expr))),
            _ => self.common(expr),
        }
    }

    pub(super) fn expected(&self, expr: &Expr) -> Code {
        match expr.op {
            Op::Select => Code::call("if", expr.operands.iter().map(|operand| self.stored(operand))),
            _ => bare(expr).unwrap_or_else(|| self.expr(promoted(expr))),
        }
    }

    /// Where any integer type will do.
    fn by_value(&self, expr: &Expr) -> Code {
        bare(expr.uncast()).unwrap_or_else(|| self.expr(expr.uncast()))
    }

    /// One side tells the type. A bare literal is an `int`, so it would widen a narrower one.
    fn arithmetic(&self, symbol: &'static str, left: &Expr, right: &Expr) -> Code {
        let ty = left.int();
        let takes_bare = ty.bits >= 32;
        let loose = |side: &Expr| bare(side).filter(|_| takes_bare).unwrap_or_else(|| self.expr(promoted(side)));
        match left.value() {
            Some(_) if ty.contains(IntType::I32) => loose(left).infix(symbol, self.expr(right)),
            _ => self.expr(left).infix(symbol, loose(right)),
        }
    }

    fn cast(&self, expr: &Expr, overflow: Overflow) -> Code {
        let (ty, value) = (expr.int(), &expr.operands[0]);
        if let (Op::Int(IntOp::Shr(count), _), [view, distance]) = (&value.op, &value.operands[..])
            && overflow != Overflow::Trap
            && view.op == Op::Cast(Overflow::Wrap)
            && view.int() == IntType::unsigned(ty.bits)
            && view.operands[0].ty == expr.ty
        {
            return self.expr(&view.operands[0]).infix(">>>", self.distance(*count, distance));
        }
        let method = if overflow == Overflow::Trap || ty.contains(value.int()) { "!" } else { "view" };
        Code::call(format!("{}.{method}", spell(&expr.ty)), [self.expr(value)])
    }

    /// A count is a `byte`, so a narrower type masks or checks it.
    fn distance(&self, rule: Count, count: &Expr) -> Code {
        let count = count.uncast();
        let call = |name: String| Code::call(name, [self.expr(count)]);
        match rule {
            Count::Modulo(limit) => call(format!("u{}.view", limit.ilog2())),
            Count::Below(limit, Severity::Trap) => call(format!("u{}.!", limit.ilog2())),
            _ if count.value().is_some() => self.by_value(&count.clone().cast(IntType::U8)),
            _ if IntType::U8.contains(count.int()) => self.expr(count),
            _ => call("byte.view".to_owned()),
        }
    }
}

/// Without a cast that Virgil makes unasked. It would promote the operand of `-`, not the result.
fn promoted(expr: &Expr) -> &Expr {
    match (&expr.op, &expr.operands[..]) {
        (Op::Cast(_), [only])
            if expr.int().contains(only.int()) && !matches!(only.op, Op::Int(IntOp::Neg, _) | Op::Select) =>
        {
            promoted(only)
        }
        _ => expr,
    }
}

/// A literal that is an `int` with its own value, and adapts to its type.
fn bare(expr: &Expr) -> Option<Code> {
    let Op::Literal(value, radix) = &expr.op else { return None };
    let radix = fitting(value, *radix, expr.int());
    let is_int = IntType::I32.holds(value) && !matches!(radix, Radix::Hex(9..)) && *value != IntType::I32.min();
    (is_int && (*value >= IBig::ZERO || radix == Radix::Decimal)).then(|| Numerals::USUAL.write(value, radix, ""))
}

/// Digits are a pattern of bits, so there may not be too many, and only `int` and `long` show a sign in them.
fn fitting(value: &IBig, radix: Radix, ty: IntType) -> Radix {
    match radix {
        _ if *value < IBig::ZERO && (![32, 64].contains(&ty.bits) || IntType::I8.holds(value)) => Radix::Decimal,
        Radix::Hex(digits) => Radix::Hex(digits.min(ty.bits.div_ceil(4) as usize)),
        Radix::Binary if ty.bits <= 32 || IntType::I32.holds(value) && *value >= IBig::ZERO => radix,
        Radix::Binary | Radix::Octal => Radix::Hex(1),
        Radix::Decimal => radix,
    }
}

fn suffixed(value: &IBig, radix: Radix, ty: IntType) -> Code {
    let (radix, name) = (fitting(value, radix, ty), spell(&Ty::Int(ty)));
    let suffix = match (ty.signed, ty.bits) {
        (true, 16..) if *value == ty.min() => return Code::atom(format!("{name}.min")),
        (true, 32) => String::new(),
        (true, 64) => "L".to_owned(),
        (false, 32) => "u".to_owned(),
        (false, 64) => "uL".to_owned(),
        // With a width as its suffix, the compiler extends the sign of such a literal.
        (_, 33..) if IntType::U32.holds(value) && !IntType::I32.holds(value) => {
            return Code::call(format!("{name}.view"), [suffixed(value, radix, IntType::U64)]);
        }
        _ => ty.to_string(),
    };
    let digits = if radix == Radix::Decimal { value.clone() } else { ty.pattern(value).into() };
    Numerals::USUAL.write(&digits, radix, &suffix)
}
