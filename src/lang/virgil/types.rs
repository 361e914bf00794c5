//! Virgil's types, and promotion between them.

use super::Dialect;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ClassId, Expr, ExprKind, IntType, Name, Shape, Type};
use crate::source::Span;
use std::fmt;
use std::rc::Rc;

#[derive(Debug, Clone, PartialEq)]
pub enum Ty {
    Void,
    Bool,
    Int(IntType),
    /// The type of `null` alone.
    Null,
    /// Of two or more members.
    Tuple(Rc<[Ty]>),
    Array(Rc<Ty>),
    Range(Rc<Ty>),
    /// Several parameters are one tuple.
    Function(Rc<Ty>, Rc<Ty>),
    /// With its position among the compounds.
    Class(usize, Name, ClassId),
    /// With its position among the compounds. A value is its tag.
    Enum(usize, Name, IntType),
}

#[derive(Clone)]
pub struct Typed {
    pub expr: Expr,
    pub ty: Ty,
}

pub const BYTE: IntType = integer(false, 8);
pub const INT: IntType = integer(true, 32);

/// Inference can double a type at each step, so its size needs a bound of its own.
const MOST_TYPE_PARTS: usize = 1000;

/// An integer type, under the name that the compiler prints.
pub const fn integer(signed: bool, bits: u32) -> IntType {
    IntType::new(signed, bits).named(match (signed, bits) {
        (false, 8) => "byte",
        (true, 16) => "short",
        (true, 32) => "int",
        (true, 64) => "long",
        _ => "",
    })
}

pub const PRIMITIVES: [&str; 7] = ["void", "bool", "byte", "short", "int", "long", "string"];

/// The built-in type with this name, if it takes no type argument.
pub fn primitive(name: &str, dialect: Dialect, span: Span) -> Result<Option<Ty>> {
    Ok(Some(match name {
        "void" => Ty::Void,
        "bool" => Ty::Bool,
        "byte" => Ty::Int(BYTE),
        "short" => Ty::Int(integer(true, 16)),
        "int" => Ty::Int(INT),
        "long" => Ty::Int(integer(true, 64)),
        "string" => Ty::string(),
        "float" | "double" => return Err(Failure::unsupported(span, "a floating-point type")),
        _ => return IntType::parse(name).map(|ty| within_max_width(ty, dialect, span).map(Ty::Int)).transpose(),
    }))
}

pub fn within_max_width(ty: IntType, dialect: Dialect, span: Span) -> Result<IntType> {
    if ty.bits <= dialect.max_width {
        return Ok(integer(ty.signed, ty.bits));
    }
    Err(Failure::rejected(span, format!("there is no type {ty}"))
        .rule(format!("an integer type has 1 to {} bits", dialect.max_width))
        .help(format!("`--option max-width={}` lifts the limit", ty.bits)))
}

impl Ty {
    pub fn string() -> Ty {
        Ty::Array(Ty::Int(BYTE).into())
    }

    /// No members make `void`, and one is itself.
    pub fn tuple(members: impl IntoIterator<Item = Ty>) -> Ty {
        let members: Rc<[Ty]> = members.into_iter().collect();
        match &*members {
            [] => Ty::Void,
            [only] => only.clone(),
            _ => Ty::Tuple(members),
        }
    }

    /// The reverse of [`Ty::tuple`].
    pub fn members(&self) -> &[Ty] {
        match self {
            Ty::Void => &[],
            Ty::Tuple(members) => members,
            only => std::slice::from_ref(only),
        }
    }

    pub fn element(&self) -> Option<&Ty> {
        if let Ty::Array(element) | Ty::Range(element) = self { Some(element) } else { None }
    }

    pub fn promotes_to(&self, to: &Ty) -> bool {
        match (self, to) {
            (Ty::Int(from), Ty::Int(to)) => to.contains(*from),
            (Ty::Tuple(from), Ty::Tuple(to)) => {
                from.len() == to.len() && from.iter().zip(to.iter()).all(|(from, to)| from.promotes_to(to))
            }
            (Ty::Array(from), Ty::Range(to)) => from == to,
            (Ty::Null, Ty::Array(_) | Ty::Range(_) | Ty::Function(..) | Ty::Class(..)) => true,
            _ => self == to,
        }
    }

    /// Whichever of the two the other promotes to, member by member. No third type is tried.
    pub fn join(&self, other: &Ty) -> Option<Ty> {
        match (self, other) {
            (Ty::Tuple(left), Ty::Tuple(right)) if left.len() == right.len() => {
                left.iter().zip(right.iter()).map(|(a, b)| a.join(b)).collect::<Option<_>>().map(Ty::Tuple)
            }
            _ if other.promotes_to(self) => Some(self.clone()),
            _ => self.promotes_to(other).then(|| other.clone()),
        }
    }

    /// Whether it, or any type within it, passes the test.
    pub fn mentions(&self, test: &mut impl FnMut(&Ty) -> bool) -> bool {
        test(self)
            || match self {
                Ty::Tuple(members) => members.iter().any(|member| member.mentions(test)),
                Ty::Array(element) | Ty::Range(element) => element.mentions(test),
                Ty::Function(parameter, result) => parameter.mentions(test) || result.mentions(test),
                _ => false,
            }
    }

    pub fn bounded(self, span: Span) -> Result<Ty> {
        let mut parts = 0;
        let is_too_large = self.mentions(&mut |_| {
            parts += 1;
            parts > MOST_TYPE_PARTS
        });
        let message = || format!("the type of this value has more than {MOST_TYPE_PARTS} parts");
        if is_too_large { Err(Failure::new(Outcome::Limit, span, message())) } else { Ok(self) }
    }

    /// What a variable starts as.
    pub fn default_value(&self, span: Span) -> Expr {
        match self {
            Ty::Range(_) => Expr::build(None, Vec::new(), self.lower(), span),
            Ty::Tuple(members) => Expr::tuple(members.iter().map(|member| member.default_value(span)).collect(), span),
            Ty::Void | Ty::Bool | Ty::Int(_) | Ty::Enum(..) => Expr::zero(self.lower(), span),
            _ => Expr::new(ExprKind::Null, self.lower(), span),
        }
    }

    pub fn lower(&self) -> Type {
        match self {
            Ty::Void => Type::Unit,
            Ty::Bool => Type::Bool,
            Ty::Int(int) | Ty::Enum(_, _, int) => Type::Int(*int),
            Ty::Null => Type::pointer(Type::Unit),
            Ty::Tuple(members) => Type::tuple(members.iter().map(Ty::lower)),
            Ty::Array(element) | Ty::Range(element) => Type::slice(element.lower()),
            Ty::Function(parameter, result) => {
                Type::function(parameter.members().iter().map(Ty::lower).collect(), result.lower())
            }
            Ty::Class(_, _, class) => Type::Object(*class),
        }
    }

    pub fn of(ty: &Type) -> Option<Ty> {
        let all = |types: &[Type]| types.iter().map(Ty::of).collect::<Option<Vec<_>>>().map(Ty::tuple);
        Some(match ty {
            Type::Unit => Ty::Void,
            Type::Bool => Ty::Bool,
            Type::Int(int) => Ty::Int(integer(int.signed, int.bits)),
            Type::Tuple(members) => all(members)?,
            Type::Slice(element) => Ty::Array(Ty::of(element)?.into()),
            Type::Function(function) => {
                Ty::Function(all(&function.parameters)?.into(), Ty::of(&function.result)?.into())
            }
            _ => return None,
        })
    }

    pub fn of_shape(shape: &Shape) -> Option<Ty> {
        match shape {
            Shape::Int(int) => Some(Ty::Int(integer(int.signed, int.bits))),
            Shape::Number => Some(Ty::Int(INT)),
            Shape::Bool => Some(Ty::Bool),
            Shape::Text => Some(Ty::string()),
            Shape::List(element) => Some(Ty::Array(Ty::of_shape(element)?.into())),
            Shape::BigInt | Shape::Float => None,
        }
    }

    pub fn with(self, expr: Expr) -> Typed {
        Typed { expr, ty: self }
    }
}

impl Typed {
    pub fn int(expr: Expr) -> Typed {
        Ty::of(&expr.ty).unwrap_or(Ty::Void).with(expr)
    }

    pub fn int_type(&self) -> Result<IntType> {
        if let Ty::Int(int) = self.ty { Ok(int) } else { Err(self.mismatch("an integer")) }
    }

    pub fn mismatch(&self, expected: impl fmt::Display) -> Failure {
        Failure::rejected(self.expr.span, format!("expected {expected}, found {}", self.ty))
    }

    /// Rejects a value that does not promote to `to`.
    pub fn require(&self, to: &Ty) -> Result<()> {
        match (&self.ty, to) {
            _ if self.ty.promotes_to(to) => Ok(()),
            (Ty::Int(_), Ty::Int(_)) => Err(self
                .mismatch(to)
                .rule("an integer is promoted only to a type that holds all its values")
                .help(format!("`{to}.!(...)` checks the value, and `{to}.view(...)` keeps its low bits"))),
            _ => Err(self.mismatch(to)),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Void => formatter.write_str("void"),
            Ty::Bool => formatter.write_str("bool"),
            Ty::Int(int) => int.fmt(formatter),
            Ty::Null => formatter.write_str("null"),
            Ty::Tuple(members) => {
                write!(formatter, "({})", members.iter().map(Ty::to_string).collect::<Vec<_>>().join(", "))
            }
            Ty::Array(element) => write!(formatter, "Array<{element}>"),
            Ty::Range(element) => write!(formatter, "Range<{element}>"),
            Ty::Function(parameter, result) if matches!(**parameter, Ty::Function(..)) => {
                write!(formatter, "({parameter}) -> {result}")
            }
            Ty::Function(parameter, result) => write!(formatter, "{parameter} -> {result}"),
            Ty::Class(_, name, _) | Ty::Enum(_, name, _) => formatter.write_str(name),
        }
    }
}
