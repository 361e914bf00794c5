//! Java's types, and the conversions between them.

use crate::ir::{Class, Expr, ExprKind, Fit, FloatType, IntType, Op, Operation, Type};
use crate::source::Span;

pub const BYTE: IntType = IntType::I8.named("byte");
pub const SHORT: IntType = IntType::I16.named("short");
pub const CHAR: IntType = IntType::U16.named("char");
pub const INT: IntType = IntType::I32.named("int");
pub const LONG: IntType = IntType::I64.named("long");
pub const INTEGERS: [IntType; 5] = [BYTE, SHORT, CHAR, INT, LONG];
pub const FLOAT: Type = Type::Float(FloatType::F32);
pub const DOUBLE: Type = Type::Float(FloatType::F64);
/// The type of `null`.
pub const NULL: Type = Type::Any;

pub fn primitive(name: &str) -> Option<Type> {
    match name {
        "void" => Some(Type::Unit),
        "boolean" => Some(Type::Bool),
        "float" => Some(FLOAT),
        "double" => Some(DOUBLE),
        _ => INTEGERS.into_iter().find(|int| int.name == name).map(Type::Int),
    }
}

pub fn spell(ty: &Type, classes: &[Class]) -> String {
    match ty {
        Type::Bool => "boolean".to_owned(),
        Type::Float(FloatType::F32) => "float".to_owned(),
        Type::Float(FloatType::F64) => "double".to_owned(),
        Type::Integer => "BigInteger".to_owned(),
        Type::Slice(element) => format!("{}[]", spell(element, classes)),
        Type::Object(class) => classes.get(class.0 as usize).map_or("Object", |class| &class.name).to_owned(),
        Type::Any => "null".to_owned(),
        other => other.to_string(),
    }
}

pub fn is_numeric(ty: &Type) -> bool {
    matches!(ty, Type::Int(_) | Type::Float(_))
}

pub fn is_reference(ty: &Type) -> bool {
    matches!(ty, Type::Slice(_) | Type::Object(_) | Type::Integer | Type::Any)
}

/// The type in which an operator works on these numbers: at least `int`.
pub fn promoted(operands: &[&Type]) -> Option<Type> {
    let widest = [DOUBLE, FLOAT, LONG.into()].into_iter().find(|wide| operands.contains(&wide));
    operands.iter().all(|ty| is_numeric(ty)).then(|| widest.unwrap_or(INT.into()))
}

/// Whether a method's parameter of type `to` takes an argument of type `from`.
pub fn widens(from: &Type, to: &Type) -> bool {
    match (from, to) {
        _ if from == to => true,
        (Type::Int(from), Type::Int(to)) => to.contains(*from),
        (Type::Int(_), Type::Float(_)) | (Type::Float(FloatType::F32), Type::Float(FloatType::F64)) => true,
        (Type::Any, _) => is_reference(to),
        _ => false,
    }
}

/// An assignment also narrows a constant of at most `int`, if its value fits.
pub fn is_assignable(value: &Expr, to: &Type) -> bool {
    let fits = |to: IntType| value.ty != LONG.into() && value.known_int().is_some_and(|constant| to.holds(constant));
    widens(&value.ty, to) || to.as_int().is_some_and(fits)
}

/// Any conversion between numbers. A value of another kind only takes the type.
pub fn convert(value: Expr, to: &Type, rule: &'static str, span: Span) -> Expr {
    let operation = match (&value.ty, to) {
        (from, _) if from == to => return value,
        (Type::Int(_), Type::Int(int)) => Operation::new(Op::Convert, Fit::Wrap(*int)).because(rule),
        (Type::Float(_), Type::Int(int)) if int.bits < INT.bits => {
            return convert(convert(value, &INT.into(), rule, span), to, rule, span);
        }
        (Type::Float(_), Type::Int(int)) => Operation::new(Op::Truncate, Fit::Saturate(*int))
            .because("a cast from floating point saturates, and NaN is 0"),
        (Type::Int(_) | Type::Float(_), Type::Float(float)) => Operation::exact(Op::ToFloat(*float)),
        _ => return value.retyped(to.clone()),
    };
    Expr::operate(operation, vec![value], to.clone(), span)
}

pub fn promote(value: Expr, to: &Type) -> Expr {
    if matches!((&value.kind, &value.ty, to), (ExprKind::Literal, Type::Int(_), Type::Int(_))) {
        return value.retyped(to.clone());
    }
    let rule = match (value.ty.as_int(), to.as_int()) {
        (Some(BYTE), _) => "a byte is promoted, and its sign extended",
        (_, Some(LONG)) => "an operand is sign-extended to long",
        _ => "an operand is promoted to int",
    };
    let span = value.span;
    convert(value, to, rule, span)
}
