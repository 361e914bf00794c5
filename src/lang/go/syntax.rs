//! The syntax tree that Go and Wa share. A type is an expression, since only its names tell the two apart.

use super::reader::Reader;
use crate::failure::{Failure, Result};
use crate::ir::Name;
use crate::lang::shared::tree::Node;
use crate::source::Span;
use std::sync::{Arc, OnceLock};

/// A file or a snippet.
#[derive(Default)]
pub struct Unit<'a> {
    pub package: Option<Name>,
    pub imports: Vec<Import>,
    pub functions: Vec<Function<'a>>,
    /// In a file, only declarations.
    pub statements: Vec<Statement>,
    /// What could not be parsed at the top level.
    pub broken: Vec<(Span, Failure)>,
}

pub struct Import {
    pub name: Name,
    pub path: Name,
}

pub struct Function<'a> {
    pub name: Word,
    pub receiver: Option<Field>,
    /// Each with its constraint.
    pub type_parameters: Vec<Field>,
    pub signature: Signature,
    pub body: Body<'a>,
    pub span: Span,
}

pub enum Body<'a> {
    Read(Result<Vec<Statement>>),
    /// Most functions of a file are never reached, so each is read when it is first needed.
    Unread(Node<'a>, Reader, OnceLock<Result<Vec<Statement>>>),
}

#[derive(Default)]
pub struct Signature {
    pub parameters: Vec<Field>,
    pub results: Vec<Field>,
    /// Whether the last parameter, which is a slice, gathers the remaining arguments.
    pub is_variadic: bool,
}

/// A parameter, a result, or a member of a struct or interface.
pub struct Field {
    pub name: Option<Word>,
    pub ty: Arc<Expression>,
}

#[derive(Clone)]
pub struct Word {
    pub text: Name,
    pub span: Span,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Constants(Vec<Spec>),
    Variables(Vec<Spec>),
    Types(Vec<TypeSpec>),
    Expression(Expression),
    /// `:=`
    Define(Vec<Expression>, Vec<Expression>),
    Assign(Vec<Expression>, Vec<Expression>),
    /// `x op= y`, or without a right side `x++` and `x--`.
    Update(Expression, Name, Option<Expression>),
    Block(Vec<Statement>),
    If {
        first: Option<Box<Statement>>,
        condition: Expression,
        then: Box<Statement>,
        otherwise: Option<Box<Statement>>,
    },
    For {
        header: Box<Header>,
        body: Box<Statement>,
    },
    Switch {
        first: Option<Box<Statement>>,
        value: Option<Expression>,
        cases: Vec<Case>,
    },
    /// The values of its cases are types.
    TypeSwitch {
        first: Option<Box<Statement>>,
        name: Option<Word>,
        value: Expression,
        cases: Vec<Case>,
    },
    Defer(Expression),
    Labelled(Word, Option<Box<Statement>>),
    Break(Option<Word>),
    Continue(Option<Word>),
    Goto(Word),
    Fallthrough,
    Return(Vec<Expression>),
    Unread(Failure),
}

/// One line of a `const` or `var` declaration. A constant without values shares those of the line before.
pub struct Spec {
    pub names: Vec<Word>,
    pub ty: Option<Arc<Expression>>,
    pub values: Arc<[Expression]>,
    pub iota: usize,
    pub span: Span,
}

pub struct TypeSpec {
    pub name: Word,
    pub ty: Expression,
    pub is_alias: bool,
}

#[allow(clippy::large_enum_variant, reason = "it is always in a box")]
pub enum Header {
    Clauses { first: Option<Statement>, condition: Option<Expression>, step: Option<Statement> },
    Range { targets: Vec<Expression>, defines: bool, sequence: Expression },
}

pub struct Case {
    /// Empty for `default`.
    pub values: Vec<Expression>,
    pub body: Vec<Statement>,
    pub span: Span,
}

pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

pub enum ExpressionKind {
    Name(Name),
    /// A number, character or string, as written.
    Literal(Name),
    /// With `*`, also a pointer type.
    Unary(Name, Box<Expression>),
    Binary(Box<Expression>, Name, Box<Expression>),
    Call {
        callee: Box<Expression>,
        arguments: Vec<Expression>,
        spreads: bool,
    },
    /// An element, or a generic function with its type arguments.
    Index(Box<Expression>, Vec<Expression>),
    /// The low, high and capacity bounds.
    Slice(Box<Expression>, Box<[Option<Expression>; 3]>),
    Select(Box<Expression>, Word),
    Assert(Box<Expression>, Box<Expression>),
    /// The type may be left out within another literal.
    Composite(Option<Box<Expression>>, Vec<Element>),
    Function(Box<Signature>, Vec<Statement>),
    /// Without a length, `[...]T`.
    ArrayType(Option<Box<Expression>>, Box<Expression>),
    SliceType(Box<Expression>),
    MapType(Box<Expression>, Box<Expression>),
    StructType(Vec<Field>),
    InterfaceType(Vec<Field>),
    FunctionType(Box<Signature>),
    Unread(Failure),
}

pub struct Element {
    pub key: Option<Expression>,
    pub value: Expression,
}

impl Body<'_> {
    pub fn statements(&self) -> Result<&[Statement]> {
        let read = match self {
            Body::Read(read) => read,
            Body::Unread(node, reader, read) => read.get_or_init(|| reader.body(*node)),
        };
        read.as_deref().map_err(Failure::clone)
    }
}

impl Function<'_> {
    /// The name of the type that it is a method of, and whether it takes a pointer to it.
    pub fn owner(&self) -> Option<(&Name, bool)> {
        match &self.receiver.as_ref()?.ty.kind {
            ExpressionKind::Unary(_, target) => Some((target.name()?, true)),
            ExpressionKind::Name(name) => Some((name, false)),
            _ => None,
        }
    }

    pub fn full_name(&self) -> String {
        self.owner().map_or_else(|| self.name.text.to_string(), |(owner, _)| format!("{owner}.{}", self.name.text))
    }
}

impl Statement {
    pub fn is_declaration(&self) -> bool {
        matches!(self.kind, StatementKind::Constants(_) | StatementKind::Variables(_) | StatementKind::Types(_))
    }
}

impl Spec {
    /// Numbers the lines of a `const` group, and fills in those that repeat the one before.
    pub fn constants(mut specs: Vec<Spec>) -> StatementKind {
        for index in 1..specs.len() {
            specs[index].iota = index;
            if specs[index].values.is_empty() && specs[index].ty.is_none() {
                (specs[index].ty, specs[index].values) = (specs[index - 1].ty.clone(), specs[index - 1].values.clone());
            }
        }
        StatementKind::Constants(specs)
    }
}

impl Import {
    /// Without a name of its own, a package is known by the end of its path.
    pub fn new(name: Option<&str>, quoted_path: &str) -> Import {
        let path = quoted_path.trim_matches(['"', '`']);
        let is_version = |part: &&str| part.strip_prefix('v').is_some_and(|number| number.parse::<u32>().is_ok());
        let name = name.or_else(|| path.rsplit('/').find(|part| !is_version(part))).unwrap_or(path);
        Import { name: name.into(), path: path.into() }
    }
}

impl Expression {
    pub fn name(&self) -> Option<&Name> {
        if let ExpressionKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    pub fn is_blank(&self) -> bool {
        self.name().is_some_and(|name| &**name == "_")
    }
}
