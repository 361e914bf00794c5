//! The types of C and C++, and expressions that have one.

use super::machine::{BYTE, SCOPED_ENUMERATION};
use crate::ir::{ClassId, Expr, FloatType, IntType, Name, Scalar, Type};
use crate::source::Span;
use dashu_int::IBig;
use std::fmt;
use std::rc::Rc;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Ty {
    pub kind: Kind,
    pub is_const: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Bool,
    /// An enumeration is its underlying type, and a bit-field has its own width.
    Int(IntType),
    Float(FloatType),
    Null,
    Pointer(Rc<Ty>),
    Reference(Rc<Ty>),
    Array(Rc<Ty>, Option<usize>),
    Container(Container, Rc<Ty>),
    Record(ClassId, Name),
    Function(Rc<Signature>),
    Auto,
    /// The template parameter with this number, while arguments are deduced.
    Placeholder(usize),
    /// A type that we do not model. It is harmless until a value of it is used.
    Opaque(Name),
}

/// The sequences of the C++ library.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Container {
    Array(usize),
    Span,
    StringView,
    Vector,
    String,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub parameters: Vec<Ty>,
    pub result: Ty,
    pub is_variadic: bool,
}

#[derive(Clone)]
pub struct Value {
    pub expr: Expr,
    pub ty: Ty,
    pub category: Category,
    /// What a constant variable holds.
    pub constant: Option<Scalar>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Category {
    Temporary,
    Place,
    /// An array or struct within a union. The expression points to its first byte.
    Bytes,
}

impl Ty {
    pub fn pointer(self) -> Ty {
        Kind::Pointer(self.into()).into()
    }

    pub fn array(self, length: Option<usize>) -> Ty {
        Kind::Array(self.into(), length).into()
    }

    /// An array is constant through its elements.
    pub fn const_if(self, is_const: bool) -> Ty {
        match self.kind {
            _ if !is_const => self,
            Kind::Array(element, length) => Ty::clone(&element).const_if(true).array(length),
            Kind::Reference(_) => self,
            kind => Ty { kind, is_const },
        }
    }

    pub fn unqualified(&self) -> Ty {
        self.kind.clone().into()
    }

    /// The type that a value of this type has once it is read or passed.
    pub fn decayed(&self) -> Ty {
        match &self.kind {
            Kind::Array(element, _) => Kind::Pointer(element.clone()).into(),
            Kind::Function(_) => self.clone().pointer(),
            _ => self.unqualified(),
        }
    }

    pub fn referred(&self) -> &Ty {
        if let Kind::Reference(target) = &self.kind { target } else { self }
    }

    pub fn pointee(&self) -> Option<&Ty> {
        if let Kind::Pointer(target) = &self.kind { Some(target) } else { None }
    }

    /// What it is built on.
    pub fn inner(&self) -> Option<&Ty> {
        match &self.kind {
            Kind::Pointer(inner) | Kind::Reference(inner) | Kind::Array(inner, _) | Kind::Container(_, inner) => {
                Some(inner)
            }
            _ => None,
        }
    }

    pub fn as_int(&self) -> Option<IntType> {
        if let Kind::Int(int) = self.kind { Some(int) } else { None }
    }

    pub fn class(&self) -> Option<ClassId> {
        if let Kind::Record(class, _) = self.kind { Some(class) } else { None }
    }

    /// Whether it is this type but for qualifiers, and for the name by which a struct is known.
    pub fn is_like(&self, other: &Ty) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Record(a, _), Kind::Record(b, _)) => a == b,
            (Kind::Pointer(a), Kind::Pointer(b)) | (Kind::Reference(a), Kind::Reference(b)) => a.is_like(b),
            (Kind::Array(a, m), Kind::Array(b, n)) => m == n && a.is_like(b),
            (Kind::Container(m, a), Kind::Container(n, b)) => m == n && a.is_like(b),
            (Kind::Function(_), Kind::Function(_)) => self.lower() == other.lower(),
            (a, b) => a == b,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Bool | Kind::Int(_))
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || matches!(self.kind, Kind::Float(_))
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.kind, Kind::Reference(_))
    }

    pub fn is_object_of_class(&self) -> bool {
        matches!(self.kind, Kind::Record(..) | Kind::Container(..))
    }

    /// Whether arithmetic on it means what the program's own operators say.
    pub fn has_own_operators(&self) -> bool {
        self.is_object_of_class() || self.as_int().is_some_and(|int| int.name == SCOPED_ENUMERATION)
    }

    /// Whether its bytes can be viewed.
    pub fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Int(IntType { bits: 8 | 16 | 32 | 64 | 128, .. }) | Kind::Float(_))
    }

    /// Whether it is a vector or string: one object for life, which its references share.
    pub fn owns_elements(&self) -> bool {
        matches!(self.kind, Kind::Container(Container::Vector | Container::String, _))
    }

    pub fn has_auto(&self) -> bool {
        self.kind == Kind::Auto || self.inner().is_some_and(Ty::has_auto)
    }

    pub fn lower(&self) -> Type {
        match &self.kind {
            Kind::Void => Type::Unit,
            Kind::Bool => Type::Bool,
            Kind::Int(int) => Type::Int(*int),
            Kind::Float(float) => Type::Float(*float),
            Kind::Null => Type::pointer(BYTE.into()),
            Kind::Pointer(target) if target.kind == Kind::Void => Type::pointer(BYTE.into()),
            Kind::Pointer(target) if matches!(target.kind, Kind::Function(_)) => target.lower(),
            Kind::Reference(target) if target.owns_elements() => target.lower(),
            Kind::Pointer(target) | Kind::Reference(target) => Type::pointer(target.lower()),
            Kind::Array(element, length) => Type::array(element.lower(), length.unwrap_or(0)),
            Kind::Container(Container::Array(length), element) => Type::array(element.lower(), *length),
            Kind::Container(_, element) => Type::slice(element.lower()),
            Kind::Record(class, _) => Type::Struct(*class),
            Kind::Function(signature) => {
                Type::function(signature.parameters.iter().map(Ty::lower).collect(), signature.result.lower())
            }
            Kind::Auto | Kind::Placeholder(_) | Kind::Opaque(_) => Type::Any,
        }
    }
}

impl Value {
    pub fn new(expr: Expr, ty: impl Into<Ty>) -> Value {
        Value { expr, ty: ty.into(), category: Category::Temporary, constant: None }
    }

    pub fn place(expr: Expr, ty: Ty) -> Value {
        Value { category: Category::Place, ..Value::new(expr, ty) }
    }

    pub fn int(value: impl Into<IBig>, ty: IntType, span: Span) -> Value {
        Value::new(Expr::int(value, ty, span), ty)
    }

    pub fn void(expr: Expr) -> Value {
        Value::new(expr, Kind::Void)
    }

    /// Such an array is held as a pointer to its elements.
    pub fn has_variable_length(&self) -> bool {
        matches!((&self.ty.kind, &self.expr.ty), (Kind::Array(_, None), Type::Pointer(_)))
    }

    pub fn span(&self) -> Span {
        self.expr.span
    }

    pub fn after(self, statements: Vec<Expr>) -> Value {
        if statements.is_empty() { self } else { Value::new(self.expr.after(statements), self.ty) }
    }
}

impl From<Kind> for Ty {
    fn from(kind: Kind) -> Ty {
        Ty { kind, is_const: false }
    }
}

impl From<IntType> for Ty {
    fn from(int: IntType) -> Ty {
        Kind::Int(int).into()
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_const && self.pointee().is_none() {
            formatter.write_str("const ")?;
        }
        match &self.kind {
            Kind::Void | Kind::Bool => self.lower().fmt(formatter),
            Kind::Int(IntType { name: "", bits, signed: true }) => write!(formatter, "_BitInt({bits})"),
            Kind::Int(IntType { name: "", bits, .. }) => write!(formatter, "unsigned _BitInt({bits})"),
            Kind::Int(int) => int.fmt(formatter),
            Kind::Float(FloatType::F32) => formatter.write_str("float"),
            Kind::Float(FloatType::F64) => formatter.write_str("double"),
            Kind::Null => formatter.write_str("nullptr_t"),
            Kind::Pointer(target) => write!(formatter, "{target} *"),
            Kind::Reference(target) => write!(formatter, "{target} &"),
            Kind::Array(element, Some(length)) => write!(formatter, "{element}[{length}]"),
            Kind::Array(element, None) => write!(formatter, "{element}[]"),
            Kind::Container(Container::Array(length), element) => write!(formatter, "std::array<{element}, {length}>"),
            Kind::Container(Container::Span, element) => write!(formatter, "std::span<{element}>"),
            Kind::Container(Container::Vector, element) => write!(formatter, "std::vector<{element}>"),
            Kind::Container(Container::StringView, _) => formatter.write_str("std::string_view"),
            Kind::Container(Container::String, _) => formatter.write_str("std::string"),
            Kind::Record(_, name) | Kind::Opaque(name) => formatter.write_str(name),
            Kind::Function(_) => formatter.write_str("function"),
            Kind::Auto | Kind::Placeholder(_) => formatter.write_str("auto"),
        }
    }
}
