//! Reading values, and converting them as assignments and casts do.

use super::calls::Call;
use super::declarators::conversion_name;
use super::functions::deferred;
use super::literals::to_float;
use super::memory::{low_address_bits, retarget_allocation, view};
use super::names::Binding;
use super::operators::BOUNDS;
use super::reader::Reader;
use super::statements::discarded;
use super::types::{Category, Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{self, Expr, ExprKind, Fit, IntType, Op, Operation, Relation, Severity, Type};
use crate::source::Span;

const CONVERSION: &str = "a conversion keeps the low bits";
const WIDENING: &str = "promotion to a wider type keeps the value";
const TRUNCATION: &str = "converting a float that the integer type cannot hold is undefined";

impl Value {
    /// The type of a value that [`Reader::integer`] gave.
    pub fn int_type(&self) -> IntType {
        self.ty.as_int().unwrap_or(IntType::I32)
    }
}

impl Reader<'_> {
    /// The value that an object holds. An array gives a pointer to its first element.
    pub fn read(&mut self, value: Value) -> Result<Value> {
        let span = value.span();
        match value.ty.kind {
            Kind::Array(..) => return self.first_element(value),
            Kind::Void => return Err(Failure::rejected(span, "this expression has no value")),
            _ if value.category == Category::Bytes => {
                return Err(Failure::unsupported(span, "copying a struct within a union"));
            }
            _ => self.require_complete(&value.ty, span)?,
        }
        let known = value.constant.or(value.expr.known);
        Ok(Value::new(Expr { known, ..value.expr }, value.ty.decayed()))
    }

    /// A pointer to the start of an array or container.
    pub fn first_element(&mut self, array: Value) -> Result<Value> {
        let (span, element) = (array.span(), element_of(&array.ty));
        let pointer = element.clone().pointer();
        let expr = match array.category {
            Category::Bytes if element.is_number() => view(array.expr, element.lower()),
            Category::Bytes => {
                return Err(Failure::unsupported(span, format!("an array of `{element}` within a union")));
            }
            _ if !array.expr.ty.is_aggregate() => array.expr.retyped(pointer.lower()),
            _ => self.materialize(array).expr.dereference(BOUNDS, span).address(span),
        };
        Ok(Value::new(expr, pointer))
    }

    /// The value as an object that has an address.
    pub fn materialize(&mut self, value: Value) -> Value {
        if value.expr.is_place() && value.category == Category::Place {
            return value;
        }
        let span = value.span();
        let cell = Expr::build(None, vec![value.expr], Type::pointer(value.ty.lower()), span);
        Value::place(cell.dereference(BOUNDS, span), value.ty)
    }

    /// An integer, promoted.
    pub fn integer(&mut self, value: Value) -> Result<Value> {
        let value = self.read(value)?;
        if !value.ty.is_integer() {
            return Err(self.wrong_operand(&value, "an integer"));
        }
        Ok(self.promoted(value))
    }

    pub fn wrong_operand(&self, value: &Value, wanted: &str) -> Failure {
        match value.ty.is_object_of_class() && self.machine.is_cpp {
            true => Failure::unsupported(value.span(), format!("this use of `{}`", value.ty)),
            false => Failure::rejected(value.span(), format!("{wanted} is needed here, not `{}`", value.ty)),
        }
    }

    pub fn promoted_type(&self, ty: &Ty) -> Ty {
        match ty.kind {
            Kind::Bool => self.machine.int().into(),
            Kind::Int(int) => self.machine.promote(int).into(),
            _ => ty.unqualified(),
        }
    }

    pub fn promoted(&self, value: Value) -> Value {
        let ty = self.promoted_type(&value.ty);
        Value::new(number(value.expr, &ty), ty)
    }

    /// The usual arithmetic conversions.
    pub fn common_type(&self, a: &Ty, b: &Ty) -> Ty {
        match (self.promoted_type(a).kind, self.promoted_type(b).kind) {
            (Kind::Int(a), Kind::Int(b)) => self.machine.common(a, b).into(),
            (Kind::Float(a), Kind::Float(b)) => Kind::Float(if a.bits() > b.bits() { a } else { b }).into(),
            (float @ Kind::Float(_), _) | (_, float) => float.into(),
        }
    }

    /// Whether a scalar is not zero.
    pub fn truth(&mut self, value: Value) -> Result<Expr> {
        let value =
            self.by_conversion_operator(value, Some(&Kind::Bool.into()), true).and_then(|value| self.read(value))?;
        match value.ty.kind {
            _ if value.ty.is_arithmetic() => Ok(number(value.expr, &Kind::Bool.into())),
            Kind::Pointer(_) | Kind::Null => Ok(value.expr.is(ir::Kind::Null).negated()),
            _ => Err(self.wrong_operand(&value, "a number or a pointer")),
        }
    }

    /// The result of a comparison: an `int` in C.
    pub fn boolean(&self, holds: Expr) -> Value {
        let value = Value::new(holds, Kind::Bool);
        if self.machine.is_cpp { value } else { self.promoted(value) }
    }

    /// Converts as an assignment, an argument or a `return` does.
    pub fn convert(&mut self, value: Value, to: &Ty) -> Result<Expr> {
        let span = value.span();
        let value = if to.is_arithmetic() { self.by_conversion_operator(value, Some(to), false)? } else { value };
        let value =
            if self.derives_from(&value.ty, to.referred()) { self.as_base(value, to.referred())? } else { value };
        match &to.kind {
            Kind::Void => return Ok(Expr::block(vec![discarded(value)], span)),
            Kind::Reference(target) => return self.bind_reference(value, target),
            Kind::Container(..) => return self.convert_to_container(value, to),
            Kind::Bool => return self.truth(value),
            _ => self.require_complete(to, span)?,
        }
        // An input of `--left-call` that is a list passes for a pointer.
        let is_span = matches!(value.ty.kind, Kind::Container(Container::Span, _));
        let value = if is_span && to.pointee().is_some() { self.first_element(value)? } else { self.read(value)? };
        match (&value.ty.kind, &to.kind) {
            _ if value.ty.is_arithmetic() && to.is_arithmetic() => Ok(number(value.expr, to)),
            (_, Kind::Pointer(_) | Kind::Null) if is_null(&value) => Ok(Expr::new(ExprKind::Null, to.lower(), span)),
            (Kind::Pointer(from), Kind::Pointer(target)) => self.convert_pointer(value.expr, from, target),
            (Kind::Record(a, _), Kind::Record(b, _)) if a == b => Ok(value.expr),
            (_, Kind::Record(..)) if self.machine.is_cpp => {
                self.deeper(|this| this.call_constructor(to, vec![value], false, span))
            }
            (Kind::Pointer(_) | Kind::Null, Kind::Int(_)) | (Kind::Int(_), Kind::Pointer(_)) => {
                let refusal =
                    deferred(Failure::unsupported(span, "converting between a pointer and an integer"), to.lower())?;
                Ok(match (value.ty.pointee(), to.as_int()) {
                    (Some(target), Some(int)) if target.is_const => {
                        low_address_bits(value.expr, int).after(vec![refusal])
                    }
                    _ => refusal,
                })
            }
            _ => Err(self.refuse(span, format!("converting `{}` to `{to}`", value.ty))),
        }
    }

    pub fn cast(&mut self, value: Value, to: Ty, span: Span) -> Result<Value> {
        if let Kind::Reference(target) = &to.kind {
            let pointer = self.address(value, span)?;
            let pointer = self.cast(pointer, Ty::clone(target).pointer(), span)?;
            return self.dereference(pointer, span);
        }
        let value = if to.is_arithmetic() { self.by_conversion_operator(value, Some(&to), true)? } else { value };
        let mut expr = self.convert(value, &to)?;
        if !expr.is_place()
            && matches!(&expr.kind, ExprKind::Operate { operation, .. } if matches!(operation.op, Op::Convert | Op::Truncate))
        {
            expr.span = span;
        }
        Ok(Value::new(expr, to.unqualified()))
    }

    /// An object as a number, by its operator for this very type or else by its only one. Anything else is left as it is.
    pub fn by_conversion_operator(&mut self, value: Value, to: Option<&Ty>, is_explicit: bool) -> Result<Value> {
        let Some(record) = value.ty.class().map(|class| &self.records[&class]) else { return Ok(value) };
        let exact = record
            .conversions
            .iter()
            .find(|(ty, needs_cast)| to.is_some_and(|to| ty.is_like(to)) && is_explicit >= *needs_cast);
        let implicit: Vec<_> = record.conversions.iter().filter(|(_, needs_cast)| !needs_cast).collect();
        let chosen =
            exact.or(implicit.first().copied().filter(|_| implicit.len() == 1)).filter(|(ty, _)| ty.is_arithmetic());
        match chosen.and_then(|(ty, _)| self.find_in(record.space, &conversion_name(ty))).cloned() {
            Some(Binding::Functions(callees)) => {
                let span = value.span();
                self.call(&callees, Call::new(Some(value), Vec::new(), span))
            }
            _ => Ok(value),
        }
    }

    /// A `void *` is the same reference under another type, and a pointer to numbers is a view.
    fn convert_pointer(&mut self, pointer: Expr, from: &Ty, to: &Ty) -> Result<Expr> {
        let (span, lowered) = (pointer.span, to.clone().pointer().lower());
        if to.kind == Kind::Void || from.is_like(to) {
            return Ok(pointer.retyped(lowered));
        }
        if let Some(layout) = self.layout(to).filter(|_| from.kind == Kind::Void)
            && let Some(allocation) = retarget_allocation(&pointer, to.lower(), layout.size)
        {
            return Ok(allocation);
        }
        match to.kind {
            _ if to.is_number() => Ok(view(pointer, to.lower())),
            Kind::Record(class, _) if from.kind == Kind::Void => {
                let mut before = Vec::new();
                let pointer = self.builder.keep(pointer.retyped(lowered.clone()), &mut before);
                let object = pointer.clone().dereference(BOUNDS, span);
                let is_right = pointer.clone().is(ir::Kind::Null).or_else(object.is(ir::Kind::Class(class)), span);
                let wrong = Expr::fail(
                    Severity::Unsupported,
                    &format!("reading other memory as `{to}` is not supported"),
                    "",
                    lowered,
                    span,
                );
                Ok(Expr::choose(is_right, pointer, wrong, span).after(before))
            }
            _ => Err(Failure::unsupported(span, format!("converting `{from} *` to `{to} *`"))),
        }
    }

    fn bind_reference(&mut self, value: Value, target: &Ty) -> Result<Expr> {
        let span = value.span();
        match value.ty.is_like(target) {
            true if target.owns_elements() => Ok(value.expr),
            true if value.category == Category::Place => Ok(self.address(value, span)?.expr),
            true if let (ExprKind::Text(..), Kind::Array(_, Some(length))) = (&value.expr.kind, &target.kind) => {
                let units = (0..*length).map(|index| value.expr.clone().index(exact(index, span), BOUNDS, span));
                let copy = Value::new(Expr::build(None, units.collect(), target.lower(), span), target.clone());
                Ok(self.materialize(copy).expr.address(span))
            }
            _ if !target.is_const
                && (!target.is_object_of_class() || matches!(value.expr.kind, ExprKind::If { .. })) =>
            {
                Err(Failure::unsupported(span, "a reference to this value"))
            }
            true if matches!(target.kind, Kind::Array(..)) => {
                Err(Failure::unsupported(span, "a reference to this array"))
            }
            _ => {
                let copy = Value::new(self.convert(value, target)?, target.clone());
                Ok(if target.owns_elements() { copy.expr } else { self.materialize(copy).expr.address(span) })
            }
        }
    }

    pub fn address(&mut self, object: Value, span: Span) -> Result<Value> {
        let pointer = object.ty.clone().pointer();
        match object.expr.kind {
            _ if matches!(object.ty.kind, Kind::Function(_)) => Ok(Value::new(object.expr, pointer)),
            _ if object.category == Category::Temporary => {
                Err(self.refuse(span, "taking the address of what is not an object"))
            }
            _ if object.category == Category::Bytes
                || object.expr.ty != object.ty.lower()
                || !object.expr.is_place() =>
            {
                Err(Failure::unsupported(span, "the address of this object"))
            }
            // `&*p` is `p`, even if that is null.
            ExprKind::Index { base, index, .. }
                if index.span.is_none()
                    && index.known_int().is_some_and(|known| known.is_zero())
                    && !base.ty.is_aggregate() =>
            {
                Ok(Value::new(*base, pointer))
            }
            _ => Ok(Value::new(object.expr.address(span), pointer)),
        }
    }

    pub fn dereference(&mut self, pointer: Value, span: Span) -> Result<Value> {
        let pointer = self.read(pointer)?;
        match pointer.ty.pointee().cloned() {
            Some(function @ Ty { kind: Kind::Function(_), .. }) => Ok(Value::new(pointer.expr, function)),
            Some(Ty { kind: Kind::Void, .. }) => Err(Failure::unsupported(span, "dereferencing `void *`")),
            Some(target) => Ok(Value::place(pointer.expr.dereference(BOUNDS, span), target)),
            None => Err(self.wrong_operand(&pointer, "a pointer")),
        }
    }
}

/// The type of the elements of an array or container. Those of a view do not share its `const`.
pub fn element_of(ty: &Ty) -> Ty {
    let is_view = matches!(ty.kind, Kind::Container(Container::Span | Container::StringView, _));
    ty.inner().unwrap_or(ty).clone().const_if(ty.is_const && !is_view)
}

pub fn is_null(value: &Value) -> bool {
    value.ty.kind == Kind::Null
        || matches!(value.expr.kind, ExprKind::Null)
        || value.expr.known_int().is_some_and(|known| known.is_zero())
}

/// A number or boolean as one of another type.
pub fn number(expr: Expr, to: &Ty) -> Expr {
    let span = expr.span;
    match (&expr.ty, &to.kind) {
        (Type::Bool, Kind::Bool) => expr,
        (Type::Float(float), Kind::Bool) => {
            let zero = Expr::float(0.0, *float, span);
            Expr::compare(Relation::NotEqual, expr, zero, span)
        }
        (_, Kind::Bool) => match expr.kind {
            ExprKind::Operate { operation, mut operands, .. }
                if operation.op == Op::Convert && operands[0].ty == Type::Bool =>
            {
                operands.remove(0)
            }
            _ => {
                let zero = Expr::zero(expr.ty.clone(), span);
                Expr::compare(Relation::NotEqual, expr, zero, span)
            }
        },
        (Type::Float(_), Kind::Int(int)) => {
            let truncate = Operation::new(Op::Truncate, Fit::Checked(*int, Severity::Undefined)).because(TRUNCATION);
            Expr::operate(truncate, vec![expr], *int, span)
        }
        (_, Kind::Int(int))
            if matches!(expr.kind, ExprKind::Literal) && expr.known_int().is_some_and(|known| int.holds(known)) =>
        {
            expr.retyped(*int)
        }
        (Type::Int(from), Kind::Int(int)) if int.holds(&from.min()) && int.holds(&from.max()) => {
            expr.wrap_to(*int, WIDENING)
        }
        (_, Kind::Int(int)) => expr.wrap_to(*int, CONVERSION),
        (Type::Bool, Kind::Float(float)) => to_float(expr.wrap_to(IntType::U8, ""), *float),
        (_, Kind::Float(float)) => to_float(expr, *float),
        _ => expr,
    }
}

pub fn exact(value: usize, span: Span) -> Expr {
    Expr::int(value, Type::Integer, span)
}
