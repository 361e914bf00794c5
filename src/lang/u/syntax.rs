//! Ü's syntax tree.

use super::types::Ty;
use crate::failure::Failure;
use crate::ir::Scalar;
use crate::lang::shared::lexer::Token;
use crate::source::Span;

/// A file or a snippet.
pub struct Unit<'a> {
    pub items: Vec<Item<'a>>,
    /// A snippet's statements, among which are its variables.
    pub statements: Vec<Statement<'a>>,
    /// The expression that ends a snippet.
    pub result: Option<Expression<'a>>,
    /// Whether it may have names that we cannot see, as those that it imports.
    pub is_open: bool,
}

pub enum Item<'a> {
    Function(Function<'a>),
    Variables(Variables<'a>),
    Alias(Token<'a>, TypeName<'a>),
    Enum(Enum<'a>),
    Namespace(Token<'a>, Vec<Item<'a>>),
    Struct(Token<'a>, Vec<Item<'a>>),
    Field(TypeName<'a>, Variable<'a>),
    Assertion(Expression<'a>),
    /// A declaration that has syntax which we do not read.
    Unread(Token<'a>, Failure),
}

pub struct Enum<'a> {
    pub name: Token<'a>,
    pub underlying: Option<TypeName<'a>>,
    pub cases: Vec<Token<'a>>,
}

pub struct Function<'a> {
    pub name: Token<'a>,
    pub is_constexpr: bool,
    pub is_unsafe: bool,
    /// The marks of `this`, if it is a method.
    pub this: Option<Marks>,
    pub parameters: Vec<(TypeName<'a>, Marks, Token<'a>)>,
    pub result: Option<(TypeName<'a>, Marks)>,
    /// A constructor's list of field initializers.
    pub fields: Vec<(Token<'a>, Initializer<'a>)>,
    /// A prototype has none.
    pub body: Option<Vec<Statement<'a>>>,
    pub span: Span,
}

/// What stands between a type and a name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Marks {
    pub is_reference: bool,
    pub is_mutable: bool,
    pub is_constexpr: bool,
}

pub struct Variables<'a> {
    /// `None` for `auto`.
    pub ty: Option<TypeName<'a>>,
    pub each: Vec<Variable<'a>>,
}

pub struct Variable<'a> {
    pub marks: Marks,
    pub name: Token<'a>,
    pub initializer: Option<Initializer<'a>>,
}

pub struct Initializer<'a> {
    pub kind: InitializerKind<'a>,
    pub span: Span,
}

pub enum InitializerKind<'a> {
    Zero,
    Value(Expression<'a>),
    Arguments(Vec<Expression<'a>>),
    /// With `...`, the last one fills the rest.
    Sequence {
        parts: Vec<Initializer<'a>>,
        fills: bool,
    },
    Fields(Vec<(Token<'a>, Initializer<'a>)>),
}

pub struct TypeName<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

pub enum TypeKind<'a> {
    Auto,
    Named(Path<'a>),
    Array(Box<TypeName<'a>>, Box<Expression<'a>>),
    /// The type of its elements, and whether they can change.
    View(Box<TypeName<'a>>, bool),
    Tuple(Vec<TypeName<'a>>),
}

/// Names with `::` between them.
pub struct Path<'a> {
    pub is_from_root: bool,
    pub first: Token<'a>,
    pub rest: Vec<Token<'a>>,
}

impl<'a> Path<'a> {
    /// The last name of `ust::name`.
    pub fn within_library(&self) -> Option<&'a str> {
        if let ("ust", [only]) = (self.first.text, &self.rest[..]) { Some(only.text) } else { None }
    }
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

pub type Block<'a> = Box<Statement<'a>>;

pub enum StatementKind<'a> {
    Variables(Variables<'a>),
    Alias(Token<'a>, TypeName<'a>),
    Block(Vec<Statement<'a>>),
    /// `unsafe { }`, or with `false`, `safe { }`.
    Safety(bool, Block<'a>),
    If {
        is_static: bool,
        condition: Expression<'a>,
        then: Block<'a>,
        otherwise: Option<Block<'a>>,
    },
    Loop(Box<Loop<'a>>),
    Switch(Expression<'a>, Vec<Case<'a>>),
    Return(Option<Expression<'a>>),
    Break(Option<&'a str>),
    Continue(Option<&'a str>),
    Halt(Option<Expression<'a>>),
    Assertion(Expression<'a>),
    /// The operator is what stands before the `=`, if anything.
    Assign(Expression<'a>, &'a str, Expression<'a>),
    /// `++` or `--`, as `+` or `-`.
    Step(&'a str, Expression<'a>),
    Expression(Expression<'a>),
}

/// `while`, `for` or `loop`, which alone has no condition.
pub struct Loop<'a> {
    pub first: Option<Statement<'a>>,
    pub condition: Option<Expression<'a>>,
    pub steps: Vec<Statement<'a>>,
    pub label: Option<&'a str>,
    pub body: Block<'a>,
}

pub struct Case<'a> {
    /// The default case has none.
    pub patterns: Vec<Pattern<'a>>,
    pub body: Block<'a>,
}

pub enum Pattern<'a> {
    Value(Expression<'a>),
    Range(Option<Expression<'a>>, Option<Expression<'a>>, Span),
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

pub type Operand<'a> = Box<Expression<'a>>;

pub enum ExpressionKind<'a> {
    Literal(Scalar, Ty),
    /// Its code units, and their type.
    Text(Vec<u32>, Ty),
    Name(Path<'a>),
    /// An array or tuple type, which can only be called.
    Type(TypeName<'a>),
    Unary(&'a str, Operand<'a>),
    Binary(Operand<'a>, &'a str, Operand<'a>),
    Ternary(Operand<'a>, Operand<'a>, Operand<'a>),
    Call(Operand<'a>, Vec<Expression<'a>>),
    /// `S{ .x= 1 }`.
    Construct(Operand<'a>, Box<Initializer<'a>>),
    Index(Operand<'a>, Operand<'a>),
    Member(Operand<'a>, Token<'a>),
    /// `unsafe( )`, or with `false`, `safe( )`.
    Safety(bool, Operand<'a>),
}

impl Marks {
    pub fn is_mutable_reference(self) -> bool {
        self.is_reference && self.is_mutable
    }
}

impl Function<'_> {
    pub fn is_constructor(&self) -> bool {
        self.name.text == "constructor"
    }
}
