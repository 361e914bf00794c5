//! Hikolang's syntax tree.

use super::types::Ty;
use crate::lang::shared::lexer::Token;
use crate::source::Span;
use dashu_int::IBig;

pub struct Function<'a> {
    pub name: Token<'a>,
    pub parameters: Vec<(Token<'a>, Ty)>,
    /// With none written, it is the type of the first `return`.
    pub result: Option<Ty>,
    pub body: Vec<Statement<'a>>,
    pub span: Span,
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

pub enum StatementKind<'a> {
    Function(Function<'a>),
    Variable {
        is_mutable: bool,
        name: Token<'a>,
        ty: Option<Ty>,
        value: Option<Expression<'a>>,
    },
    Block(Vec<Statement<'a>>),
    If(Expression<'a>, Box<Statement<'a>>, Option<Box<Statement<'a>>>),
    While(Expression<'a>, Box<Statement<'a>>),
    For {
        first: Option<Box<Statement<'a>>>,
        condition: Option<Expression<'a>>,
        step: Option<Expression<'a>>,
        body: Box<Statement<'a>>,
    },
    ForIn(Token<'a>, Rounds<'a>, Box<Statement<'a>>),
    Return(Option<Expression<'a>>),
    Break,
    Continue,
    Expression(Expression<'a>),
    /// The expression that ends a snippet.
    Result(Expression<'a>),
}

pub enum Rounds<'a> {
    Elements(Expression<'a>),
    Range { from: Expression<'a>, to: Expression<'a>, inclusive: bool },
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

pub enum ExpressionKind<'a> {
    Integer(IBig),
    Bool(bool),
    Name(&'a str),
    Array(Vec<Expression<'a>>),
    Unary(&'a str, Box<Expression<'a>>),
    Binary(Box<Expression<'a>>, &'a str, Box<Expression<'a>>),
    /// The operator is what stands before the `=`, if anything.
    Assign(Box<Expression<'a>>, &'a str, Box<Expression<'a>>),
    Call(Token<'a>, Vec<Expression<'a>>),
    /// `T:to(x)` or `T:truncate(x)`.
    Convert(Ty, Token<'a>, Box<Expression<'a>>),
    Index(Box<Expression<'a>>, Box<Expression<'a>>),
    Size(Box<Expression<'a>>),
}
