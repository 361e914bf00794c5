//! Rust's types: a head, applied to other types.

use super::names::Item;
use crate::ir::{FloatType, IntType};
use std::fmt;
use std::rc::Rc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ty<'a> {
    pub head: Head<'a>,
    pub parts: Rc<[Ty<'a>]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    /// A type that inference has yet to find.
    Variable(usize),
    Int(IntType),
    /// An integer of any size, which only the library can name.
    Exact,
    Float(FloatType),
    Bool,
    Char,
    Str,
    Never,
    /// An array's length, or the argument of a `const` parameter.
    Constant(i128),
    Tuple,
    /// The element, then the length.
    Array,
    Slice,
    Reference {
        is_mutable: bool,
    },
    /// The parameters, then the result. Closures, functions and `dyn Fn` are all this.
    Function,
    /// A struct or enum, with its generic arguments.
    Named(Item<'a>),
}

pub const WIDTHS: [u32; 5] = [8, 16, 32, 64, 128];
pub const CHAR: IntType = IntType::unsigned(21).named("char");

impl<'a> Ty<'a> {
    pub fn new(head: Head<'a>, parts: impl IntoIterator<Item = Ty<'a>>) -> Ty<'a> {
        Ty { head, parts: parts.into_iter().collect() }
    }

    pub fn unit() -> Ty<'a> {
        Head::Tuple.into()
    }

    pub fn primitive(name: &str, pointer_width: u32) -> Option<Ty<'a>> {
        let head = match name {
            "bool" => Head::Bool,
            "char" => Head::Char,
            "str" => Head::Str,
            "f32" => Head::Float(FloatType::F32),
            "f64" => Head::Float(FloatType::F64),
            "usize" => Head::Int(IntType::unsigned(pointer_width).named("usize")),
            "isize" => Head::Int(IntType::signed(pointer_width).named("isize")),
            _ => Head::Int(IntType::parse(name).filter(|int| WIDTHS.contains(&int.bits))?),
        };
        Some(head.into())
    }

    pub fn array(self, length: usize) -> Ty<'a> {
        Ty::new(Head::Array, [self, Head::Constant(length as i128).into()])
    }

    pub fn slice(self) -> Ty<'a> {
        Ty::new(Head::Slice, [self])
    }

    pub fn reference(self, is_mutable: bool) -> Ty<'a> {
        Ty::new(Head::Reference { is_mutable }, [self])
    }

    pub fn function(parameters: impl IntoIterator<Item = Ty<'a>>, result: Ty<'a>) -> Ty<'a> {
        Ty::new(Head::Function, parameters.into_iter().chain([result]))
    }

    pub fn part(&self, index: usize) -> Ty<'a> {
        self.parts.get(index).cloned().unwrap_or_else(Ty::unit)
    }

    /// A function's parameters and result.
    pub fn signature(&self) -> (&[Ty<'a>], Ty<'a>) {
        self.parts.split_last().map_or((&[], Ty::unit()), |(result, parameters)| (parameters, result.clone()))
    }

    pub fn as_int(&self) -> Option<IntType> {
        if let Head::Int(int) = self.head { Some(int) } else { None }
    }

    /// An array's length, once it is known.
    pub fn length(&self) -> Option<usize> {
        match (self.head, self.part(1).head) {
            (Head::Array, Head::Constant(length)) => length.try_into().ok(),
            _ => None,
        }
    }

    /// Whether it is the library's type of this name.
    pub fn is(&self, name: &str) -> bool {
        matches!(self.head, Head::Named(item) if item.is(name))
    }

    pub fn is_unit(&self) -> bool {
        self.head == Head::Tuple && self.parts.is_empty()
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.head, Head::Reference { .. })
    }

    pub fn is_unsized(&self) -> bool {
        matches!(self.head, Head::Slice | Head::Str)
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.head, Head::Int(_) | Head::Exact | Head::Float(_) | Head::Bool | Head::Char)
    }

    /// Whether it is held as its only field is.
    pub fn is_transparent(&self) -> bool {
        self.is("Wrapping") || self.is("Box") || self.is("String")
    }

    /// Whether it or a type within it passes the test.
    pub fn contains(&self, test: &impl Fn(&Ty<'a>) -> bool) -> bool {
        test(self) || self.parts.iter().any(|part| part.contains(test))
    }

    pub fn has_variables(&self) -> bool {
        self.contains(&|ty| matches!(ty.head, Head::Variable(_)))
    }
}

impl<'a> From<Head<'a>> for Ty<'a> {
    fn from(head: Head<'a>) -> Self {
        Ty::new(head, [])
    }
}

impl From<IntType> for Ty<'_> {
    fn from(int: IntType) -> Self {
        Head::Int(int).into()
    }
}

impl fmt::Display for Ty<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |types: &[Ty<'_>]| types.iter().map(Ty::to_string).collect::<Vec<_>>().join(", ");
        match self.head {
            Head::Variable(_) => formatter.write_str("_"),
            Head::Int(int) => int.fmt(formatter),
            Head::Exact => formatter.write_str("integer"),
            Head::Float(float) => write!(formatter, "f{}", float.bits()),
            Head::Bool => formatter.write_str("bool"),
            Head::Char => formatter.write_str("char"),
            Head::Str => formatter.write_str("str"),
            Head::Never => formatter.write_str("!"),
            Head::Constant(value) => value.fmt(formatter),
            Head::Tuple if self.parts.len() == 1 => write!(formatter, "({},)", self.part(0)),
            Head::Tuple => write!(formatter, "({})", list(&self.parts)),
            Head::Array => write!(formatter, "[{}; {}]", self.part(0), self.part(1)),
            Head::Slice => write!(formatter, "[{}]", self.part(0)),
            Head::Reference { is_mutable: true } => write!(formatter, "&mut {}", self.part(0)),
            Head::Reference { .. } => write!(formatter, "&{}", self.part(0)),
            Head::Function => write!(formatter, "fn({}) -> {}", list(self.signature().0), self.signature().1),
            Head::Named(item) if self.parts.is_empty() => formatter.write_str(item.name),
            Head::Named(item) => write!(formatter, "{}<{}>", item.name, list(&self.parts)),
        }
    }
}
