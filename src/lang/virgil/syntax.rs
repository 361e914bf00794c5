//! Virgil's syntax tree.

use super::literals::Literal;
use crate::failure::Result;
use crate::lang::shared::lexer::Token;
use crate::source::Span;

/// A file or a snippet.
pub struct Unit<'a> {
    /// The functions and variables outside any component. A snippet's variables are those before its statements.
    pub file_scope: Compound<'a>,
    pub compounds: Vec<Compound<'a>>,
    pub statements: Vec<Statement<'a>>,
    /// The expression that ends a snippet.
    pub result: Option<Expression<'a>>,
}

/// A component, class or enum.
pub struct Compound<'a> {
    pub kind: CompoundKind,
    pub name: Token<'a>,
    pub fields: Vec<Variable<'a>>,
    pub functions: Vec<Function<'a>>,
    /// An enum's cases, each with a value for every field.
    pub cases: Vec<(Token<'a>, Vec<Expression<'a>>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CompoundKind {
    Component,
    Class,
    Enum,
    /// What it is, as a noun phrase.
    Unread(&'static str),
}

pub struct Variable<'a> {
    pub name: Token<'a>,
    pub is_mutable: bool,
    pub ty: Option<TypeName<'a>>,
    pub value: Option<Expression<'a>>,
}

pub struct Function<'a> {
    /// A constructor's is `new`.
    pub name: Token<'a>,
    pub is_generic: bool,
    /// One without a type sets the field of its name.
    pub parameters: Vec<Variable<'a>>,
    pub result: Option<TypeName<'a>>,
    /// Syntax that we do not read matters only if the function is called.
    pub body: Result<Body<'a>>,
    pub span: Span,
}

pub enum Body<'a> {
    Block(Vec<Statement<'a>>),
    Expression(Expression<'a>),
    Abstract,
}

pub struct TypeName<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

pub enum TypeKind<'a> {
    Named(Identifier<'a>),
    /// `A.B`.
    Nested,
    Tuple(Vec<TypeName<'a>>),
    Function(Box<TypeName<'a>>, Box<TypeName<'a>>),
}

/// A name, perhaps with type arguments.
pub struct Identifier<'a> {
    pub text: &'a str,
    pub arguments: Vec<TypeName<'a>>,
    pub span: Span,
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

pub enum StatementKind<'a> {
    Variables(Vec<Variable<'a>>),
    Block(Vec<Statement<'a>>),
    If(Expression<'a>, Box<Statement<'a>>, Option<Box<Statement<'a>>>),
    While(Expression<'a>, Box<Statement<'a>>),
    For(Box<Variable<'a>>, Box<Rounds<'a>>, Box<Statement<'a>>),
    Match(Expression<'a>, Vec<Case<'a>>),
    Return(Option<Expression<'a>>),
    Break,
    Continue,
    Expression(Expression<'a>),
}

pub enum Rounds<'a> {
    While { condition: Expression<'a>, update: Option<Expression<'a>> },
    Below(Expression<'a>),
    In(Expression<'a>),
}

pub struct Case<'a> {
    /// The default case has none.
    pub patterns: Vec<Expression<'a>>,
    pub body: Statement<'a>,
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

pub type Operand<'a> = Box<Expression<'a>>;

pub enum ExpressionKind<'a> {
    Integer(Literal),
    Character(u32),
    Text(Vec<u32>),
    Bool(bool),
    Null,
    Name(Identifier<'a>),
    Member(Operand<'a>, Identifier<'a>),
    /// With one member, it is only parentheses.
    Tuple(Vec<Expression<'a>>),
    Array(Vec<Expression<'a>>),
    If(Operand<'a>, Operand<'a>, Option<Operand<'a>>),
    Unary(&'a str, Operand<'a>),
    Binary(Operand<'a>, &'a str, Operand<'a>),
    /// The operator is what stands before the `=`, if anything.
    Assign(Operand<'a>, &'a str, Operand<'a>),
    /// `++` or `--`, as `+` or `-`.
    Step {
        place: Operand<'a>,
        operator: &'a str,
        is_postfix: bool,
    },
    Call(Operand<'a>, Vec<Expression<'a>>),
    /// `_`, an argument that is given later.
    Hole,
    Index(Operand<'a>, Operand<'a>),
    /// `a[from ... to]`, or `a[from ..+ to]` if `to` is a length.
    Range {
        base: Operand<'a>,
        from: Operand<'a>,
        to: Option<Operand<'a>>,
        is_length: bool,
    },
    /// What it is, as a noun phrase.
    Unread(&'static str),
}

impl<'a> Compound<'a> {
    pub fn new(kind: CompoundKind, name: Token<'a>) -> Compound<'a> {
        Compound { kind, name, fields: Vec::new(), functions: Vec::new(), cases: Vec::new() }
    }
}

impl Expression<'_> {
    pub fn as_literal(&self) -> Option<&Literal> {
        if let ExpressionKind::Integer(literal) = &self.kind { Some(literal) } else { None }
    }
}
