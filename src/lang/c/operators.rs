//! The operators, and the rule behind each.

use super::conversions::{element_of, is_null, number};
use super::machine::{BYTE, Machine, STD_BYTE};
use super::memory::view;
use super::reader::Reader;
use super::types::{Category, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::ExprKind;
use crate::ir::{
    self, Check, Count, Expr, Fit, FloatOp, IntOp, IntType, MemoryOp, Op, Operation, Relation, Rounding, Severity,
    Type, Yields,
};
use crate::lang::shared::tokens::{Parser, Precedence};
use crate::source::Span;

pub const PRECEDENCE: Precedence = &[
    &["*", "/", "%"],
    &["+", "-"],
    &["<<", ">>"],
    &["<=>"],
    &["<", "<=", ">", ">="],
    &["==", "!="],
    &["&"],
    &["^"],
    &["|"],
    &["&&"],
    &["||"],
];

pub const ASSIGNMENTS: &[&str] = &["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

pub const BOUNDS: Check = Check::undefined("going outside an object is undefined");
pub const SIGNED_OVERFLOW: &str = "signed overflow is undefined";
const DIVISION: &str = "division rounds toward zero; a zero divisor or an overflow is undefined";
const SHIFT_COUNT: &str = "a shift count must be below the width, and not negative";
const WRAPPING_SHIFT: &str = "a left shift drops high bits; its count must be below the width";
const SIGNED_SHIFT: &str = "a signed left shift must not overflow; its count must be below the width";
const NEGATIVE_SHIFT: &str = "shifting a negative number left is undefined";

/// Signed arithmetic must fit, and unsigned arithmetic wraps.
fn overflow(ty: IntType, machine: &Machine) -> (Fit, &'static str) {
    match (ty.signed, machine.wraps_signed) {
        (true, false) => (Fit::Checked(ty, Severity::Undefined), SIGNED_OVERFLOW),
        (true, true) => (Fit::Wrap(ty), "signed arithmetic wraps under -fwrapv"),
        (false, _) => (Fit::Wrap(ty), "unsigned arithmetic wraps"),
    }
}

/// An operator on two integers of one type.
fn arithmetic(symbol: &str, ty: IntType, machine: &Machine) -> Option<Operation> {
    let (fit, rule) = overflow(ty, machine);
    let quotient = if ty.signed { Fit::Checked(ty, Severity::Undefined) } else { fit };
    Some(match symbol {
        "/" => Operation::int(IntOp::Div(Rounding::TowardZero, Severity::Undefined), quotient).because(DIVISION),
        "%" => Operation::int(IntOp::Rem(Rounding::TowardZero, Severity::Undefined), quotient).because(DIVISION),
        "+" | "-" | "*" => Operation::int(IntOp::parse(symbol)?, fit).because(rule),
        _ => Operation::int(IntOp::parse(symbol)?, Fit::Wrap(ty)),
    })
}

pub fn is_shift(op: Op) -> bool {
    matches!(op, Op::Int(IntOp::Shl(_) | IntOp::Shr(_)))
}

impl Reader<'_> {
    pub fn binary_operator(&mut self, left: Value, symbol: &str, right: Value, span: Span) -> Result<Value> {
        let is_own =
            |side: &Value| side.ty.has_own_operators() && !(side.ty.is_integer() && Relation::parse(symbol).is_some());
        if self.machine.is_cpp && (is_own(&left) || is_own(&right)) {
            return self.overloaded_operator(symbol, vec![left, right], span);
        }
        if matches!(symbol, "&&" | "||") {
            let (left, right) = (self.truth(left)?, self.truth(right)?);
            return Ok(self.boolean(if symbol == "&&" {
                left.and_then(right, span)
            } else {
                left.or_else(right, span)
            }));
        }
        let (mut left, right) = (self.read(left)?, self.read(right)?);
        super::memory::allow_alignment_test(&mut left, symbol, &right);
        if matches!(symbol, "<<" | ">>") {
            return self.shift(left, symbol, right, span);
        } else if !left.ty.is_arithmetic() || !right.ty.is_arithmetic() {
            return self.on_pointers(left, symbol, right, span);
        }
        let ty = self.common_type(&left.ty, &right.ty);
        let (a, b) = (number(left.expr, &ty), number(right.expr, &ty));
        if let Some(relation) = Relation::parse(symbol) {
            return Ok(self.boolean(Expr::compare(relation, a, b, span)));
        }
        let operation = match ty.kind {
            _ if symbol == "<=>" => return Err(self.refuse(span, "the operator `<=>`")),
            Kind::Int(int) => arithmetic(symbol, int, &self.machine),
            Kind::Float(float) => {
                FloatOp::parse(symbol).filter(|_| symbol != "%").map(|op| Operation::exact(Op::Float(op, float)))
            }
            _ => None,
        };
        let operation =
            operation.ok_or_else(|| Failure::rejected(span, format!("`{symbol}` takes integers, not `{ty}`")))?;
        Ok(Value::new(Expr::operate(operation, vec![a, b], ty.lower(), span), ty))
    }

    /// The operands are promoted separately. C++20 defines every left shift whose count is in range.
    fn shift(&mut self, left: Value, symbol: &str, right: Value, span: Span) -> Result<Value> {
        let (left, right) = (self.integer(left)?, self.integer(right)?);
        let (ty, mut shifted) = (left.int_type(), left.expr);
        let count =
            Count::Below(if ty.name == STD_BYTE { self.machine.model.int } else { ty.bits }, Severity::Undefined);
        let (op, fit, rule) = match symbol {
            ">>" => (IntOp::Shr(count), Fit::Wrap(ty), SHIFT_COUNT),
            _ if !ty.signed || self.machine.is_cpp || self.machine.wraps_signed => {
                (IntOp::Shl(count), Fit::Wrap(ty), WRAPPING_SHIFT)
            }
            _ => {
                if may_be_negative(&shifted) {
                    shifted = Expr::arithmetic(
                        IntOp::NonNegative(Severity::Undefined),
                        Fit::Wrap(ty),
                        NEGATIVE_SHIFT,
                        vec![shifted],
                        span,
                    );
                }
                (IntOp::Shl(count), Fit::Checked(ty, Severity::Undefined), SIGNED_SHIFT)
            }
        };
        Ok(Value::new(Expr::arithmetic(op, fit, rule, vec![shifted, right.expr], span), ty))
    }

    pub fn unary_operator(&mut self, symbol: &str, operand: Value, span: Span) -> Result<Value> {
        match symbol {
            "&" => return self.address(operand, span),
            _ if self.machine.is_cpp && operand.ty.has_own_operators() => {
                return self.overloaded_operator(symbol, vec![operand], span);
            }
            "*" => return self.dereference(operand, span),
            "!" => return self.truth(operand).map(|holds| self.boolean(Expr { span, ..holds.negated() })),
            _ => {}
        }
        let operand = self.read(operand).map(|operand| self.promoted(operand))?;
        let operation = match (symbol, &operand.ty.kind) {
            ("+", Kind::Int(_) | Kind::Float(_)) => return Ok(operand),
            ("-", Kind::Int(int)) => {
                let (fit, rule) = overflow(*int, &self.machine);
                Operation::int(IntOp::Neg, fit).because(rule)
            }
            ("-", Kind::Float(float)) => Operation::exact(Op::Float(FloatOp::Neg, *float)),
            ("~", Kind::Int(int)) => Operation::int(IntOp::Not, Fit::Wrap(*int)),
            _ => return Err(self.wrong_operand(&operand, if symbol == "~" { "an integer" } else { "a number" })),
        };
        Ok(Value::new(Expr::operate(operation, vec![operand.expr], operand.ty.lower(), span), operand.ty))
    }

    fn on_pointers(&mut self, left: Value, symbol: &str, right: Value, span: Span) -> Result<Value> {
        let are_pointers = [&left, &right].map(|side| matches!(side.ty.kind, Kind::Pointer(_) | Kind::Null));
        match (Relation::parse(symbol), symbol, are_pointers) {
            (_, "+", [false, true]) if left.ty.is_integer() => self.on_pointers(right, symbol, left, span),
            (_, "+" | "-", [true, false]) => {
                let mut distance = self.integer(right)?.expr;
                if symbol == "-" {
                    distance = Expr::arithmetic(IntOp::Neg, Fit::Exact, "", vec![distance], span);
                }
                let (ty, start) = (left.ty.clone(), steppable(left));
                Ok(Value::new(self.offset(start, distance, span), ty))
            }
            (_, "-", [true, true]) => {
                let ty = self.machine.size(true);
                Ok(Value::new(
                    Expr::memory(MemoryOp::Distance, vec![steppable(left), steppable(right)], BOUNDS, ty, span),
                    ty,
                ))
            }
            (Some(relation), ..)
                if relation.is_equality() && (are_pointers == [true; 2] || is_null(&left) || is_null(&right)) =>
            {
                let are_same = match (is_null(&left), is_null(&right)) {
                    (_, true) => left.expr.is(ir::Kind::Null),
                    (true, _) => right.expr.is(ir::Kind::Null),
                    _ if matches!(left.ty.pointee(), Some(Ty { kind: Kind::Void, .. }))
                        || left.ty.is_like(&right.ty) =>
                    {
                        Expr::memory(MemoryOp::Same, vec![left.expr, right.expr], BOUNDS, Type::Bool, span)
                    }
                    _ => Expr::memory(
                        MemoryOp::Same,
                        vec![self.convert(right, &left.ty)?, left.expr],
                        BOUNDS,
                        Type::Bool,
                        span,
                    ),
                };
                Ok(self.boolean(if relation == Relation::Equal { are_same } else { are_same.negated() }))
            }
            (Some(relation), _, [true, true]) => {
                Ok(self.boolean(compare_positions(relation, steppable(left), steppable(right), span)))
            }
            (Some(_), _, [true, _] | [_, true]) => Err(Failure::unsupported(span, "comparing a pointer with a number")),
            _ => Err(self.refuse(span, format!("`{symbol}` between `{}` and `{}`", left.ty, right.ty))),
        }
    }

    pub fn offset(&self, pointer: Expr, distance: Expr, span: Span) -> Expr {
        let ty = pointer.ty.clone();
        Expr::memory(MemoryOp::Offset, vec![pointer, distance], BOUNDS, ty, span)
    }

    pub fn subscript(&mut self, base: Value, index: Value, span: Span) -> Result<Value> {
        match &base.ty.kind {
            Kind::Record(..) if self.machine.is_cpp => return self.overloaded_operator("[]", vec![base, index], span),
            Kind::Int(_) if index.ty.inner().is_some() => return self.subscript(index, base, span),
            _ => {}
        }
        let (element, index) = (
            element_of(&base.ty.unqualified().const_if(base.ty.is_const && base.ty.pointee().is_none())),
            self.integer(index)?.expr,
        );
        let sequence = match &base.ty.kind {
            Kind::Array(..) if base.category == Category::Bytes && !element.is_number() => {
                let size = super::conversions::exact(self.known_layout(&element, span)?.size, span);
                let start =
                    self.offset(base.expr, Expr::arithmetic(IntOp::Mul, Fit::Exact, "", vec![index, size], span), span);
                return self.in_bytes(start, element, span);
            }
            Kind::Array(..) if base.category == Category::Bytes => self.first_element(base)?.expr,
            Kind::Array(..) | Kind::Container(..) => base.expr,
            Kind::Pointer(target) if !matches!(target.kind, Kind::Void | Kind::Function(_)) => base.expr,
            _ => return Err(self.wrong_operand(&base, "an array or a pointer")),
        };
        Ok(Value::place(sequence.index(index, BOUNDS, span), element))
    }

    /// The place that a value names.
    pub fn storable(&self, target: Value) -> Result<Expr> {
        match target.category {
            Category::Place if target.expr.is_place() => Ok(target.expr),
            Category::Temporary => Err(self.refuse(target.span(), "assigning to what is not an object")),
            _ => Err(Failure::unsupported(target.span(), format!("assigning to this `{}`", target.ty))),
        }
    }

    /// `=`, a compound assignment, or with `Yields::Previous`, a postfix `++` or `--`.
    pub fn assign(
        &mut self,
        target: Value,
        symbol: Option<&str>,
        mut right: Value,
        yields: Yields,
        span: Span,
    ) -> Result<Value> {
        if target.ty.owns_elements() || (symbol.is_some() && self.machine.is_cpp && target.ty.has_own_operators()) {
            return self.overloaded_operator(&format!("{}=", symbol.unwrap_or("")), vec![target, right], span);
        } else if target.ty.is_const || matches!(target.ty.kind, Kind::Array(..)) {
            return Err(Failure::rejected(span, format!("an object of type `{}` cannot be assigned to", target.ty)));
        }
        let (ty, mut before) = (target.ty.clone(), Vec::new());
        let place = self.storable(target)?;
        // Compilers run the right side of a compound assignment first, and C++ that of every assignment.
        let is_variable = matches!(place.kind, ExprKind::Local(_) | ExprKind::Global(_));
        let runs_first = match self.machine.is_cpp {
            true => {
                (symbol.is_some() || !is_variable)
                    && right.expr.known.is_none()
                    && (place.has_effects || has_changes(self, &right.expr))
            }
            false => symbol.is_some() && self.is_impure(&right.expr),
        };
        if runs_first {
            right = self.read(right)?;
            right.expr = self.builder.keep(right.expr, &mut before);
        }
        if let Some(symbol) = symbol {
            right = self.binary_operator(Value::new(place.current(), ty.clone()), symbol, right, span)?;
        }
        let stored = self.convert(right, &ty)?;
        Ok(Value::new(place.assign(stored, yields, span), ty).after(before))
    }

    /// `?:`, whose arms meet in one type.
    pub fn conditional(&mut self, condition: Expr, then: Value, otherwise: Value, span: Span) -> Result<Value> {
        let fails = |value: &Value| matches!(value.expr.kind, ExprKind::Fail { .. });
        if self.machine.is_cpp
            && self.at(")")
            && ASSIGNMENTS.contains(&self.peek_at(1).text)
            && then.ty.is_like(&otherwise.ty)
        {
            let (then, otherwise) = (self.address(then, span)?, self.address(otherwise, span)?);
            return self
                .dereference(Value::new(Expr::choose(condition, then.expr, otherwise.expr, span), then.ty), span);
        }
        let (a, b) = (then.ty.decayed(), otherwise.ty.decayed());
        let ty = match (&a.kind, &b.kind) {
            _ if fails(&then) => b,
            _ if fails(&otherwise) || (a.is_like(&b) && (self.machine.is_cpp || !a.is_arithmetic())) => a,
            (Kind::Void, _) | (_, Kind::Void) => Kind::Void.into(),
            _ if a.is_arithmetic() && b.is_arithmetic() => self.common_type(&a, &b),
            _ if is_null(&then)
                || b.is_object_of_class()
                || b.pointee().is_some_and(|target| target.kind == Kind::Void) && !is_null(&otherwise) =>
            {
                b
            }
            _ => a,
        };
        let mut arm =
            |value: Value| if fails(&value) { Ok(value.expr.retyped(ty.lower())) } else { self.convert(value, &ty) };
        Ok(Value::new(Expr::choose(condition, arm(then)?, arm(otherwise)?, span), ty))
    }
}

/// Whether the expression may change any variable.
pub fn has_changes(reader: &Reader<'_>, expr: &Expr) -> bool {
    let mut assigns = false;
    if expr.has_effects {
        expr.walk(&mut |part| assigns |= matches!(part.kind, ExprKind::Assign { .. }));
    }
    assigns || reader.is_impure(expr)
}

fn may_be_negative(value: &Expr) -> bool {
    match (&value.kind, value.known_int()) {
        (_, Some(known)) => *known < 0.into(),
        (ExprKind::Operate { operation, operands, .. }, _) if operation.op == Op::Convert => {
            !matches!((&operands[0].ty, &value.ty), (Type::Int(from), Type::Int(to)) if !from.signed && to.contains(*from))
        }
        _ => true,
    }
}

/// gcc counts a `void *` in bytes.
fn steppable(pointer: Value) -> Expr {
    if pointer.ty.pointee().is_some_and(|target| target.kind == Kind::Void) {
        view(pointer.expr, BYTE.into())
    } else {
        pointer.expr
    }
}

/// In `p + 4 <= end` the sum is never made, so that it may lie past the end, as so much real code expects.
fn compare_positions(relation: Relation, left: Expr, right: Expr, span: Span) -> Expr {
    let split = |pointer: Expr| match pointer.kind {
        ExprKind::Memory { op: MemoryOp::Offset, mut operands, .. } if !pointer.has_effects => {
            (operands.remove(0), operands.pop())
        }
        _ => (pointer, None),
    };
    let ((left, ahead), (right, limit)) = (split(left), split(right));
    let distance = Expr::memory(MemoryOp::Distance, vec![left, right], BOUNDS, IntType::I64, span);
    let distance = ahead
        .into_iter()
        .fold(distance, |distance, ahead| Expr::arithmetic(IntOp::Add, Fit::Exact, "", vec![distance, ahead], span));
    Expr::compare(relation, distance, limit.unwrap_or_else(|| Expr::int(0, IntType::I64, span)), span)
}
