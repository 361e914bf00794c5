//! Ü's types.

use super::Dialect;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ClassId, FloatType, IntType, Name, Type};
use crate::source::Span;
use std::fmt;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Void,
    Bool,
    Int(IntType),
    Float(FloatType),
    Char(IntType),
    Byte(IntType),
    Enum(Rc<Enum>),
    Array(Rc<Ty>, usize),
    /// `ust::array_view_imut`, or `ust::array_view_mut` if its elements can change.
    View(Rc<Ty>, bool),
    Tuple(Rc<[Ty]>),
    Struct(Rc<Struct>),
}

#[derive(PartialEq)]
pub struct Enum {
    /// The position of the namespace that holds its cases.
    pub space: usize,
    pub name: Name,
    pub underlying: IntType,
    pub case_count: usize,
}

pub struct Struct {
    /// The position of the namespace that holds its members.
    pub space: usize,
    pub name: Name,
    pub class: ClassId,
    pub fields: Vec<Ty>,
}

pub const WIDTHS: [u32; 5] = [8, 16, 32, 64, 128];

pub const CHARS: [IntType; 3] =
    [IntType::U8.named("char8"), IntType::U16.named("char16"), IntType::U32.named("char32")];

const BYTES: [IntType; 5] = [
    IntType::U8.named("byte8"),
    IntType::U16.named("byte16"),
    IntType::U32.named("byte32"),
    IntType::U64.named("byte64"),
    IntType::unsigned(128).named("byte128"),
];

/// Aliases can double a type at each step, so its size needs a bound of its own.
const MOST_TYPE_PARTS: usize = 1000;

pub fn fundamental(name: &str, dialect: Dialect) -> Option<Ty> {
    let among = |types: &[IntType]| types.iter().copied().find(|ty| ty.name == name);
    match name {
        "void" => Some(Ty::Void),
        "bool" => Some(Ty::Bool),
        "f32" => Some(Ty::Float(FloatType::F32)),
        "f64" => Some(Ty::Float(FloatType::F64)),
        "size_type" => Some(size(dialect)),
        "ssize_type" => Some(Ty::Int(IntType::signed(dialect.pointer_width).named("ssize_type"))),
        _ => (IntType::parse(name).filter(|ty| WIDTHS.contains(&ty.bits)).map(Ty::Int))
            .or_else(|| among(&CHARS).map(Ty::Char))
            .or_else(|| among(&BYTES).map(Ty::Byte)),
    }
}

pub fn size(dialect: Dialect) -> Ty {
    Ty::Int(IntType::unsigned(dialect.pointer_width).named("size_type"))
}

impl Ty {
    pub fn is_aggregate(&self) -> bool {
        matches!(self, Ty::Array(..) | Ty::Tuple(_) | Ty::Struct(_))
    }

    /// The types of an aggregate's cells. An array has one, which stands for all.
    pub fn parts(&self) -> &[Ty] {
        match self {
            Ty::Array(element, _) => std::slice::from_ref(element),
            Ty::Tuple(members) => members,
            Ty::Struct(structure) => &structure.fields,
            _ => &[],
        }
    }

    pub fn class(&self) -> Option<ClassId> {
        if let Ty::Struct(structure) = self { Some(structure.class) } else { None }
    }

    /// Whether it, or any type within it, passes the test.
    pub fn mentions(&self, test: &mut impl FnMut(&Ty) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.mentions(test))
    }

    pub fn bounded(self, span: Span) -> Result<Ty> {
        let mut parts = 0;
        let is_too_large = self.mentions(&mut |_| {
            parts += 1;
            parts > MOST_TYPE_PARTS
        });
        let message = || format!("this type has more than {MOST_TYPE_PARTS} parts");
        if is_too_large { Err(Failure::new(Outcome::Limit, span, message())) } else { Ok(self) }
    }

    pub fn lower(&self) -> Type {
        match self {
            Ty::Void => Type::Unit,
            Ty::Bool => Type::Bool,
            Ty::Int(int) | Ty::Char(int) | Ty::Byte(int) => Type::Int(*int),
            Ty::Float(float) => Type::Float(*float),
            Ty::Enum(enumeration) => Type::Int(enumeration.underlying),
            Ty::Array(element, length) => Type::array(element.lower(), *length),
            Ty::View(element, _) => Type::slice(element.lower()),
            Ty::Tuple(members) => Type::tuple(members.iter().map(Ty::lower)),
            Ty::Struct(structure) => Type::Struct(structure.class),
        }
    }
}

impl PartialEq for Struct {
    fn eq(&self, other: &Struct) -> bool {
        self.space == other.space
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Enum(enumeration) => formatter.write_str(&enumeration.name),
            Ty::Struct(structure) => formatter.write_str(&structure.name),
            Ty::Array(element, length) => write!(formatter, "[ {element}, {length} ]"),
            Ty::View(element, true) => write!(formatter, "ust::array_view_mut</{element}/>"),
            Ty::View(element, false) => write!(formatter, "ust::array_view_imut</{element}/>"),
            Ty::Tuple(members) => {
                write!(formatter, "tup[ {} ]", members.iter().map(Ty::to_string).collect::<Vec<_>>().join(", "))
            }
            _ => self.lower().fmt(formatter),
        }
    }
}
