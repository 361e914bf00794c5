//! Types, and how they are spelt.

use crate::failure::{Failure, Result};
use crate::ir::{FloatType, IntType, Name};
use crate::lang::go::dialect::Dialect;
use crate::source::Span;
use std::cell::OnceCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

const MOST_PARTS: usize = 250;

/// Two are equal when the language calls them identical.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Ty {
    Bool,
    Int(IntType),
    Float(FloatType),
    String,
    Untyped(Untyped),
    Array(Rc<Ty>, usize),
    Slice(Rc<Ty>),
    Pointer(Rc<Ty>),
    Struct(Rc<Struct>),
    Function(Rc<Signature>),
    /// Its methods, in order of name.
    Interface(Rc<[(Name, Rc<Signature>)]>),
    Named(Rc<Named>),
    /// The results of a call, unless there is just one.
    Tuple(Rc<[Ty]>),
    /// The type of a field that we cannot read. The rest of its struct is still of use.
    Unknown,
}

/// Among numbers, the later kind wins where two meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Untyped {
    Int,
    Rune,
    Float,
    Bool,
    String,
    Nil,
}

#[derive(PartialEq, Eq)]
pub struct Struct {
    pub members: Vec<Member>,
    measure: Measure,
}

#[derive(PartialEq, Eq)]
pub struct Member {
    pub name: Name,
    pub ty: Ty,
    pub is_embedded: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Signature {
    pub parameters: Vec<Ty>,
    pub results: Vec<Ty>,
    pub is_variadic: bool,
}

pub struct Named {
    pub name: Name,
    /// The declaration that its methods belong to, if it is at the top level.
    pub item: Option<usize>,
    /// Unset while its own declaration is being read.
    pub underlying: OnceCell<Ty>,
}

/// What a value holds directly, not counting what it points to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Measure {
    /// Its fields at every depth, with one element standing for a whole array.
    pub fields: usize,
    pub bytes: usize,
    /// Whether it has a slice or a string, whose zero is an empty object and not null.
    pub has_sequence: bool,
    /// Whether it has only numbers, booleans and pointers, which compare cell by cell.
    pub is_plain: bool,
}

impl Ty {
    pub fn void() -> Ty {
        Ty::Tuple(Rc::new([]))
    }

    pub fn slice(element: Ty) -> Ty {
        Ty::Slice(Rc::new(element))
    }

    pub fn pointer(target: Ty) -> Ty {
        Ty::Pointer(Rc::new(target))
    }

    pub fn structure(members: Vec<Member>) -> Ty {
        let add = |sum: Measure, next: Measure| Measure {
            fields: sum.fields.saturating_add(next.fields),
            bytes: sum.bytes.saturating_add(next.bytes),
            has_sequence: sum.has_sequence || next.has_sequence,
            is_plain: sum.is_plain && next.is_plain,
        };
        let empty = Measure { fields: 1, bytes: 0, has_sequence: false, is_plain: true };
        let measure = members.iter().map(|member| member.ty.measure()).fold(empty, add);
        Ty::Struct(Rc::new(Struct { members, measure }))
    }

    pub fn underlying(&self) -> &Ty {
        match self {
            Ty::Named(named) => named.underlying.get().unwrap_or(&Ty::Unknown),
            _ => self,
        }
    }

    pub fn as_int(&self) -> Option<IntType> {
        if let Ty::Int(int) = self.underlying() { Some(*int) } else { None }
    }

    pub fn target(&self) -> Option<&Ty> {
        match self.underlying() {
            // A named map has methods of its own, and is no pointer to something with others.
            Ty::Pointer(target) if !self.has_name() || self.as_map().is_none() => Some(target),
            _ => None,
        }
    }

    pub fn is_untyped(&self) -> bool {
        matches!(self, Ty::Untyped(_))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.underlying(), Ty::Int(_) | Ty::Untyped(Untyped::Int | Untyped::Rune))
    }

    pub fn is_number(&self) -> bool {
        self.is_integer() || matches!(self.underlying(), Ty::Float(_) | Ty::Untyped(Untyped::Float))
    }

    pub fn is_bool(&self) -> bool {
        matches!(self.underlying(), Ty::Bool | Ty::Untyped(Untyped::Bool))
    }

    pub fn is_string(&self) -> bool {
        matches!(self.underlying(), Ty::String | Ty::Untyped(Untyped::String))
    }

    pub fn is_interface(&self) -> bool {
        matches!(self.underlying(), Ty::Interface(_))
    }

    pub fn is_basic(&self) -> bool {
        self.is_number() || self.is_bool() || self.is_string()
    }

    /// Whether it is written as a name, and so is assignable only to itself and to type literals.
    pub fn has_name(&self) -> bool {
        matches!(self, Ty::Named(_)) || self.is_basic()
    }

    pub fn measure(&self) -> Measure {
        let cell = |bytes: u32, has_sequence| Measure {
            fields: 1,
            bytes: bytes as usize,
            has_sequence,
            is_plain: !has_sequence,
        };
        match self.underlying() {
            Ty::Bool => cell(1, false),
            Ty::Int(int) => cell(int.bits / 8, false),
            Ty::Float(float) => cell(float.bits() / 8, false),
            Ty::String => cell(16, true),
            Ty::Slice(_) => cell(24, true),
            Ty::Struct(structure) => structure.measure,
            Ty::Array(element, length) => {
                let one = element.measure();
                Measure { bytes: one.bytes.saturating_mul(*length), ..one }
            }
            Ty::Pointer(_) => cell(8, false),
            _ => Measure { is_plain: false, ..cell(8, false) },
        }
    }

    /// Declarations can double a type's size at each step, so each new type is held to a bound.
    pub fn bounded(self, span: Span) -> Result<Ty> {
        let mut budget = MOST_PARTS;
        if self.fits(&mut budget) { Ok(self) } else { Err(Failure::unsupported(span, "a type with this many parts")) }
    }

    fn fits(&self, budget: &mut usize) -> bool {
        let Some(rest) = budget.checked_sub(1) else { return false };
        *budget = rest;
        let mut all_fit =
            |signature: &Signature| signature.parameters.iter().chain(&signature.results).all(|ty| ty.fits(budget));
        match (self, self.underlying()) {
            (Ty::Interface(methods), _) => methods.iter().all(|(_, signature)| all_fit(signature)),
            (_, Ty::Function(signature)) => all_fit(signature),
            (_, Ty::Array(part, _) | Ty::Slice(part) | Ty::Pointer(part)) => part.fits(budget),
            _ => true,
        }
    }

    pub fn spell(&self, dialect: &Dialect) -> String {
        let list = |types: &[Ty]| types.iter().map(|ty| ty.spell(dialect)).collect::<Vec<_>>().join(", ");
        match self {
            Ty::Bool => "bool".to_owned(),
            Ty::Int(int) => int.to_string(),
            Ty::Float(float) => dialect.float_name(*float).to_owned(),
            Ty::String => "string".to_owned(),
            Ty::Untyped(kind) => {
                format!("untyped {}", ["int", "rune", "float", "bool", "string", "nil"][*kind as usize])
            }
            Ty::Array(element, length) => format!("[{length}]{}", element.spell(dialect)),
            Ty::Slice(element) => format!("[]{}", element.spell(dialect)),
            Ty::Pointer(_) if let Some([key, value]) = self.as_map() => {
                format!("map[{}]{}", key.spell(dialect), value.spell(dialect))
            }
            Ty::Pointer(target) => format!("*{}", target.spell(dialect)),
            Ty::Struct(_) => "struct{...}".to_owned(),
            Ty::Function(signature) if signature.results.is_empty() => format!("func({})", list(&signature.parameters)),
            Ty::Function(signature) => {
                format!(
                    "func({}){}{}",
                    list(&signature.parameters),
                    dialect.result_arrow,
                    signature.result().spell(dialect)
                )
            }
            Ty::Interface(methods) => if methods.is_empty() { "interface{}" } else { "interface{...}" }.to_owned(),
            Ty::Named(named) => named.name.to_string(),
            Ty::Tuple(members) => format!("({})", list(members)),
            Ty::Unknown => "an unknown type".to_owned(),
        }
    }
}

impl Signature {
    pub fn result(&self) -> Ty {
        match self.results.as_slice() {
            [only] => only.clone(),
            results => Ty::Tuple(results.into()),
        }
    }
}

impl Named {
    pub fn new(name: &str, item: Option<usize>) -> Rc<Named> {
        Rc::new(Named { name: name.into(), item, underlying: OnceCell::new() })
    }
}

impl PartialEq for Named {
    fn eq(&self, other: &Named) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Named {}

impl Hash for Named {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

/// By its names alone, since its members' types may repeat one another to any depth.
impl Hash for Struct {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.members.iter().for_each(|member| member.name.hash(state));
    }
}
