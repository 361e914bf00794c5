//! Hikolang's types, and the sizes that results grow through.

use crate::failure::{Failure, Result};
use crate::ir::{Expr, IntType, Type};
use crate::source::Span;
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub enum Ty {
    Void,
    Bool,
    Int(IntType),
    /// What `T:to` gives. At run time it is the integer, or else an object of the error's class.
    Result(IntType),
    Array(Box<Ty>, usize),
}

pub struct Typed {
    pub expr: Expr,
    pub ty: Ty,
}

const BASE: [IntType; 9] = [
    IntType::unsigned(1).named("__u1__"),
    IntType::unsigned(8).named("__u8__"),
    IntType::unsigned(16).named("__u16__"),
    IntType::unsigned(32).named("__u32__"),
    IntType::unsigned(64).named("__u64__"),
    IntType::signed(8).named("__s8__"),
    IntType::signed(16).named("__s16__"),
    IntType::signed(32).named("__s32__"),
    IntType::signed(64).named("__s64__"),
];

pub fn named(name: &str, pointer_width: u32, span: Span) -> Result<Ty> {
    let integers =
        BASE.into_iter().chain(["__ptr__", "__idx__"].map(|name| IntType::signed(pointer_width).named(name)));
    match (name, integers.clone().find(|int| int.name == name)) {
        (_, Some(int)) => Ok(Ty::Int(int)),
        ("bool", _) => Ok(Ty::Bool),
        ("void", _) => Ok(Ty::Void),
        ("int" | "long" | "float" | "string", _) => Err(Failure::unsupported(span, format!("the type `{name}`"))),
        _ => Err(Failure::rejected(span, format!("there is no type `{name}`"))
            .help("the base types are written like `__u8__` and `__s32__`")
            .suggest(name, integers.map(|int| int.name))),
    }
}

/// `signed(bits)` or `unsigned(bits)`, which is a base type if one has that size.
pub fn integer(signed: bool, bits: u32) -> IntType {
    BASE.into_iter().find(|base| (base.signed, base.bits) == (signed, bits)).unwrap_or(IntType::new(signed, bits))
}

/// The type of the least size, among 1, 8, 16, 32, 64, 128 and so on, that has this many bits.
pub fn at_least(signed: bool, bits: usize, span: Span) -> Result<IntType> {
    let size = if bits <= 1 && !signed { 1 } else { bits.next_power_of_two().max(8) };
    match u32::try_from(size) {
        Ok(size @ ..=IntType::MAX_BITS) => Ok(integer(signed, size)),
        _ => Err(Failure::rejected(span, format!("this needs a type of {size} bits"))
            .rule("no integer has more than 65535 bits")
            .help("narrow a part of it with `T:truncate`")),
    }
}

pub fn holding_both(first: IntType, second: IntType, span: Span) -> Result<IntType> {
    let signed = first.signed || second.signed;
    let bits = |int: IntType| int.bits as usize + usize::from(signed && !int.signed);
    at_least(signed, bits(first).max(bits(second)), span)
}

/// The smallest type that holds the value, unsigned unless it is negative.
pub fn of_literal(value: &IBig, span: Span) -> Result<IntType> {
    let is_negative = *value < IBig::ZERO;
    at_least(is_negative, if is_negative { (!value).bit_len() + 1 } else { value.bit_len() }, span)
}

pub fn converts_implicitly(from: IntType, to: IntType) -> bool {
    from == to || (to.bits > from.bits && (to.signed || !from.signed))
}

impl Ty {
    pub fn array(element: Ty, length: usize, span: Span) -> Result<Ty> {
        match element {
            Ty::Int(IntType { bits: 1, signed: false, .. }) => {
                Err(Failure::rejected(span, "an array cannot hold `__u1__`")
                    .rule("`__u1__` exists only in registers")
                    .help("use `__u8__`"))
            }
            _ => Ok(Ty::Array(element.into(), length)),
        }
    }

    pub fn of(ty: &Type) -> Option<Ty> {
        Some(match ty {
            Type::Unit => Ty::Void,
            Type::Bool => Ty::Bool,
            Type::Int(int) if int.name.is_empty() => Ty::Int(integer(int.signed, int.bits)),
            Type::Int(int) => Ty::Int(*int),
            Type::Array(element, length) => Ty::Array(Ty::of(element)?.into(), *length),
            _ => return None,
        })
    }

    pub fn lower(&self) -> Type {
        match self {
            Ty::Void => Type::Unit,
            Ty::Bool => Type::Bool,
            Ty::Int(int) => Type::Int(*int),
            Ty::Result(_) => Type::Any,
            Ty::Array(element, length) => Type::array(element.lower(), *length),
        }
    }

    pub fn with(self, expr: Expr) -> Typed {
        Typed { expr, ty: self }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Void => formatter.write_str("void"),
            Ty::Bool => formatter.write_str("bool"),
            Ty::Int(IntType { name: "", signed: true, bits }) => write!(formatter, "signed({bits})"),
            Ty::Int(IntType { name: "", signed: false, bits }) => write!(formatter, "unsigned({bits})"),
            Ty::Int(int) => formatter.write_str(int.name),
            Ty::Result(int) => write!(formatter, "result({})", Ty::Int(*int)),
            Ty::Array(element, length) => write!(formatter, "array[{element}, {length}]"),
        }
    }
}
