//! The tree between the two passes: names are resolved, macros expanded, and each hidden `&` and `*` written out.

use super::names::{Context, Item};
use super::types::{Head, Ty};
use crate::ir::Label;
use crate::source::Span;
use dashu_int::IBig;

pub struct Typed<'a> {
    pub kind: Box<Kind<'a>>,
    pub ty: Ty<'a>,
    pub span: Span,
}

/// A position in [`Body::variables`](super::lowering::Body::variables).
pub type VariableId = usize;

pub enum Kind<'a> {
    /// Also a character or a boolean.
    Int(IBig),
    Float(String),
    /// The bytes of a string.
    Text(Vec<u32>),
    Variable(VariableId),
    /// A `const` or `static`.
    Constant(Callee<'a>),
    Function(Callee<'a>),
    Closure(Closure<'a>),
    Call(Callee<'a>, Vec<Typed<'a>>),
    CallValue(Typed<'a>, Vec<Typed<'a>>),
    /// A tuple, array, struct or variant. The fields are in the order written, and `base` supplies the rest.
    Construct {
        variant: usize,
        fields: Vec<(usize, Typed<'a>)>,
        base: Option<Typed<'a>>,
    },
    /// An array of one value.
    Repeat(Typed<'a>),

    Field(Typed<'a>, usize),
    Index(Typed<'a>, Typed<'a>),
    /// A slice or string, by a range.
    Subslice(Typed<'a>, Typed<'a>),
    /// The slice that an array or vector holds, or the `str` in a `String`.
    Contents(Typed<'a>),
    Dereference(Typed<'a>),
    Borrow(Typed<'a>),

    Unary(&'a str, Typed<'a>),
    Binary(&'a str, Typed<'a>, Typed<'a>),
    /// With the operator of a compound assignment, less its `=`.
    Assign(Option<&'a str>, Typed<'a>, Typed<'a>),
    Cast(Typed<'a>),

    /// Has the value of its last expression, unless its type is `()`.
    Block(Option<Label>, Vec<Typed<'a>>),
    Let {
        pattern: Pattern<'a>,
        value: Option<Typed<'a>>,
        otherwise: Option<Typed<'a>>,
    },
    /// A `let` in a condition.
    Matches(Typed<'a>, Pattern<'a>),
    If(Typed<'a>, Typed<'a>, Option<Typed<'a>>),
    Match(Typed<'a>, Vec<Arm<'a>>),
    Loop {
        label: Label,
        condition: Option<Typed<'a>>,
        body: Typed<'a>,
    },
    For {
        label: Label,
        pattern: Pattern<'a>,
        source: Typed<'a>,
        body: Typed<'a>,
    },
    Break(Label, Option<Typed<'a>>),
    Continue(Label),
    Return(Typed<'a>),
    Panic(String),
}

#[derive(Clone)]
pub enum Callee<'a> {
    Item(Item<'a>, Context<'a>),
    /// A member of whichever `impl` the types turn out to select. `own` are the member's generic arguments.
    Member {
        of: Implements<'a>,
        name: &'a str,
        own: Vec<Ty<'a>>,
    },
}

/// `ty: interface<arguments>`
#[derive(Clone)]
pub struct Implements<'a> {
    pub ty: Ty<'a>,
    pub interface: Item<'a>,
    pub arguments: Vec<Ty<'a>>,
}

pub struct Closure<'a> {
    pub parameters: Vec<Pattern<'a>>,
    pub body: Typed<'a>,
    /// The variables of which a `move` closure keeps its own copies.
    pub moved: Vec<VariableId>,
    pub has_return: bool,
}

pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<Typed<'a>>,
    pub body: Typed<'a>,
}

pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    /// The type of what it is matched against.
    pub ty: Ty<'a>,
    pub span: Span,
}

pub enum PatternKind<'a> {
    Wildcard,
    Bind {
        variable: VariableId,
        by_reference: bool,
        inner: Option<Box<Pattern<'a>>>,
    },
    Equal(Typed<'a>),
    Range {
        low: Option<Typed<'a>>,
        high: Option<Typed<'a>>,
        is_inclusive: bool,
    },
    Dereference(Box<Pattern<'a>>),
    Fields {
        variant: usize,
        fields: Vec<(usize, Pattern<'a>)>,
    },
    /// `rest` is the position of the `..` among the elements.
    Slice {
        elements: Vec<Pattern<'a>>,
        rest: Option<usize>,
    },
    Either(Vec<Pattern<'a>>),
}

impl<'a> Typed<'a> {
    pub fn new(kind: Kind<'a>, ty: impl Into<Ty<'a>>, span: Span) -> Typed<'a> {
        Typed { kind: Box::new(kind), ty: ty.into(), span }
    }

    pub fn unit(span: Span) -> Typed<'a> {
        Typed::construct(0, Vec::new(), Ty::unit(), span)
    }

    pub fn construct(variant: usize, fields: Vec<Typed<'a>>, ty: Ty<'a>, span: Span) -> Typed<'a> {
        Typed::new(Kind::Construct { variant, fields: fields.into_iter().enumerate().collect(), base: None }, ty, span)
    }

    /// Something made from it, at the same place in the source.
    pub fn wrap(self, kind: impl FnOnce(Typed<'a>) -> Kind<'a>, ty: Ty<'a>) -> Typed<'a> {
        let span = self.span;
        Typed::new(kind(self), ty, span)
    }

    pub fn is_place(&self) -> bool {
        matches!(
            *self.kind,
            Kind::Variable(_) | Kind::Constant(_) | Kind::Field(..) | Kind::Index(..) | Kind::Dereference(_)
        )
    }

    pub fn diverges(&self) -> bool {
        self.ty.head == Head::Never
    }
}

impl<'a> Callee<'a> {
    /// Its name, if it is the library's.
    pub fn library_name(&self) -> Option<&'a str> {
        match self {
            Callee::Item(item, _) => item.is_library().then_some(item.name),
            Callee::Member { of, name, .. } => of.interface.is_library().then_some(name),
        }
    }
}
