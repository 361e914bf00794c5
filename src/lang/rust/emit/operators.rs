//! What operators and `as` do.

use crate::failure::{Failure, Result};
use crate::ir::{
    Count, Expr, ExprKind, Fit, FloatOp, IntOp, IntType, Logic, Op, Operation, Relation, Rounding, Severity, Type,
    Yields,
};
use crate::lang::rust::check::{is_shift, operator_trait};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::source::Span;

/// What becomes of a result that does not fit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overflow {
    Panics,
    /// In a build without overflow checks.
    Unchecked,
    /// Because the program asks for it.
    Wraps,
}

const DIVISION: &str = "division panics if the divisor is zero or the quotient overflows";

impl Overflow {
    pub fn apply(self, op: IntOp, int: IntType) -> Operation {
        match self {
            Overflow::Panics => Operation::int(op, Fit::Checked(int, Severity::Trap))
                .because("overflow panics when overflow checks are on"),
            Overflow::Unchecked => {
                Operation::int(op, Fit::Wrap(int)).because("overflow wraps when overflow checks are off")
            }
            Overflow::Wraps => Operation::int(op, Fit::Wrap(int)).because("wrapping arithmetic keeps the low bits"),
        }
    }

    pub fn divide(self, op: IntOp, int: IntType) -> Operation {
        let fit =
            if self == Overflow::Wraps || !int.signed { Fit::Wrap(int) } else { Fit::Checked(int, Severity::Trap) };
        Operation::int(op, fit).because(DIVISION)
    }

    /// Bits that leave the type are never an overflow; only the count can be one.
    pub fn shift(self, op: fn(Count) -> IntOp, int: IntType) -> Operation {
        let (count, rule) = match self {
            Overflow::Panics => (
                Count::Below(int.bits, Severity::Trap),
                "a shift drops high bits, and panics unless its count is below the width",
            ),
            _ => (Count::Modulo(int.bits), "a shift drops high bits, and takes its count modulo the width"),
        };
        Operation::int(op(count), Fit::Wrap(int)).because(rule)
    }

    fn operator(self, symbol: &str, int: IntType) -> Option<Operation> {
        Some(match symbol {
            "/" => self.divide(IntOp::Div(Rounding::TowardZero, Severity::Trap), int),
            "%" => self.divide(IntOp::Rem(Rounding::TowardZero, Severity::Trap), int),
            "<<" => self.shift(IntOp::Shl, int),
            ">>" => self.shift(IntOp::Shr, int),
            "&" | "|" | "^" => Operation::int(IntOp::parse(symbol)?, Fit::Wrap(int)),
            _ => self.apply(IntOp::parse(symbol)?, int),
        })
    }
}

impl<'a> Lowering<'a> {
    /// A constant is checked in every build.
    pub fn overflow(&self, operand: &Ty<'a>) -> Overflow {
        match operand.is("Wrapping") {
            true => Overflow::Wraps,
            false if self.settings.wraps && !self.body.is_constant => Overflow::Unchecked,
            false => Overflow::Panics,
        }
    }

    pub fn emit_unary(&mut self, operator: &str, operand: &Typed<'a>, span: Span) -> Result<Expr> {
        let Some(ty) = self.operand_type(&operand.ty) else {
            let [interface, method] = if operator == "-" { ["Neg", "neg"] } else { ["Not", "not"] };
            let (of, value) = (self.library_bound(&operand.ty, interface, Vec::new())?, self.emit(operand)?);
            return self.call_member(of, method, vec![value], span);
        };
        let layout = self.layout(&ty)?;
        let operation = match (operator, &layout) {
            ("-", Type::Int(int)) if !int.signed && !ty.is("Wrapping") => {
                return Err(self.refuse(span, format!("`-` does not apply to `{ty}`")).help("use `wrapping_neg`"));
            }
            ("-", _)
                if let Kind::Int(value) = &*operand.kind
                    && self.body.types.is_integer(&ty) =>
            {
                return self.integer_literal(-value, layout, span);
            }
            ("-", Type::Int(int)) if ty.head != Head::Char => self.overflow(&ty).apply(IntOp::Neg, *int),
            ("-", Type::Integer) => Operation::int(IntOp::Neg, Fit::Exact),
            ("-", Type::Float(float)) => Operation::exact(Op::Float(FloatOp::Neg, *float)),
            ("!", Type::Int(int)) if ty.head != Head::Char => {
                Operation::int(IntOp::Not, Fit::Wrap(*int)).because("`!` flips every bit")
            }
            ("!", Type::Bool) => Operation::exact(Op::Logic(Logic::Not)),
            _ => return Err(self.refuse(span, format!("`{operator}` does not apply to `{ty}`"))),
        };
        let value = self.emit(operand)?;
        if let (Some(int), "-") = (ty.as_int(), operator) {
            self.lint_operation(Overflow::Panics.apply(IntOp::Neg, int), &[(operand, &value)], span)?;
        }
        Ok(Expr::operate(operation, vec![value], layout, span))
    }

    pub fn emit_binary(&mut self, operator: &str, left: &Typed<'a>, right: &Typed<'a>, span: Span) -> Result<Expr> {
        let first = self.emit(left)?;
        if matches!(operator, "&&" | "||") {
            let second = self.branch(right, first.known_bool().map(|holds| holds == (operator == "&&")))?;
            return Ok(if operator == "&&" { first.and_then(second, span) } else { first.or_else(second, span) });
        }
        let second = self.emit(right)?;
        if let Some(relation) = Relation::parse(operator) {
            return self.compare(relation, [(first, left.ty.clone()), (second, right.ty.clone())], span);
        }
        if let (Some(ty), Some(_)) = (self.operand_type(&left.ty), self.operand_type(&right.ty)) {
            return self.arithmetic(operator, &ty, [(left, first), (right, second)], span);
        }
        let [interface, method] = operator_trait(operator, false);
        self.call_member(
            self.library_bound(&left.ty, interface, vec![right.ty.clone()])?,
            method,
            vec![first, second],
            span,
        )
    }

    fn arithmetic(
        &mut self,
        operator: &str,
        ty: &Ty<'a>,
        [left, right]: [(&Typed<'a>, Expr); 2],
        span: Span,
    ) -> Result<Expr> {
        let layout = self.layout(ty)?;
        let operation = match (&layout, operator) {
            (Type::Int(int), _) => self.overflow(ty).operator(operator, *int),
            (Type::Integer, _) => IntOp::parse(operator).map(|op| Operation::int(op, Fit::Exact)),
            (Type::Float(float), _) => FloatOp::parse(operator).map(|op| Operation::exact(Op::Float(op, *float))),
            (_, "&") => Some(Operation::exact(Op::Logic(Logic::And))),
            (_, "|") => Some(Operation::exact(Op::Logic(Logic::Or))),
            _ => Some(Operation::exact(Op::Logic(Logic::Xor))),
        };
        if let Some(checked) = ty.as_int().and_then(|int| Overflow::Panics.operator(operator, int)) {
            // A bad count or divisor fails whatever the left operand is.
            let zero = (right.0, &Expr::int(0, layout.clone(), span));
            if is_shift(operator) || matches!(operator, "/" | "%") {
                self.lint_operation(checked, &[zero, (right.0, &right.1)], span)?;
            }
            self.lint_operation(checked, &[(left.0, &left.1), (right.0, &right.1)], span)?;
        }
        let operation = operation.ok_or_else(|| Failure::unsupported(span, format!("`{operator}` on `{ty}`")))?;
        Ok(Expr::operate(operation, vec![left.1, right.1], layout, span))
    }

    /// The value runs before the place, except in a call of an operator's method.
    pub fn emit_assignment(
        &mut self,
        operator: Option<&str>,
        place: &Typed<'a>,
        value: &Typed<'a>,
        span: Span,
    ) -> Result<Expr> {
        let mut before = Vec::new();
        let (target, mut stored) = (self.place(place, None)?, self.emit(value)?);
        let ty = self.operand_type(&place.ty).filter(|_| self.operand_type(&value.ty).is_some());
        if let (Some(operator), None) = (operator, &ty) {
            let [interface, method] = operator_trait(operator, true);
            let receiver = self.reference_to(target, &place.ty.clone().reference(true))?;
            let of = self.library_bound(&place.ty, interface, vec![value.ty.clone()])?;
            return self.call_member(of, method, vec![receiver, stored], span);
        }
        let is_plain_store = operator.is_none() && matches!(target.kind, ExprKind::Local(_));
        if target.has_effects || (stored.has_effects && !is_plain_store) {
            stored = self.builder.keep(stored, &mut before);
        }
        if let (Some(operator), Some(ty)) = (operator, ty) {
            stored = self.arithmetic(operator, &ty, [(place, target.current()), (value, stored)], span)?;
        }
        Ok(target.assign(stored, Yields::Nothing, span).after(before))
    }

    pub fn convert(&mut self, value: Expr, from: &Ty<'a>, to: &Ty<'a>, span: Span) -> Result<Expr> {
        let (from, to) = (self.resolved(from), self.resolved(to));
        let layout = self.layout(&to)?;
        let is_discriminant = self.enumeration(&from).is_some() && !value.ty.is_aggregate();
        let keep_low_bits = |int| Operation::new(Op::Convert, Fit::Wrap(int)).because("`as` keeps the low bits");
        let operation = match (from.head, to.head) {
            _ if from == to || from.head == Head::Never => return Ok(value),
            (Head::Int(_) | Head::Exact | Head::Bool | Head::Char, Head::Int(int)) => keep_low_bits(int),
            (_, Head::Int(int)) if is_discriminant => keep_low_bits(int),
            (Head::Int(_), Head::Exact) | (Head::Int(IntType::U8), Head::Char) => Operation::exact(Op::Convert),
            (Head::Float(_), Head::Int(int)) => {
                Operation::new(Op::Truncate, Fit::Saturate(int)).because("`as` saturates a float, and turns NaN into 0")
            }
            (Head::Int(_) | Head::Float(_), Head::Float(float)) => Operation::exact(Op::ToFloat(float)),
            _ if to.is_scalar() && (from.is_scalar() || from.is_reference()) => {
                let help = match to.head {
                    _ if from.is_reference() => "put `*` before it",
                    Head::Bool => "compare it with zero",
                    Head::Char => "use `char::from_u32`",
                    _ => "cast it to an integer first",
                };
                return Err(self.refuse(span, format!("`{from}` cannot be cast to `{to}`")).help(help));
            }
            _ => return Err(Failure::unsupported(span, format!("casting `{from}` to `{to}`"))),
        };
        Ok(Expr::operate(operation, vec![value], layout, span))
    }
}
