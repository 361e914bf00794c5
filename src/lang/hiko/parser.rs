//! Reading Hikolang.

use super::syntax::{Expression, ExpressionKind, Function, Rounds, Statement, StatementKind};
use super::types::{self, Ty};
use crate::failure::{Failure, Result};
use crate::ir::IntType;
use crate::lang::shared::lexer::{Lexicon, TokenKind, number_length};
use crate::lang::shared::literal;
use crate::lang::shared::tokens::{Parser, Precedence, Tokens};
use crate::lang::{POINTER_WIDTH, Request};
use crate::limits::Limits;
use crate::source::{File, Span};
use dashu_int::IBig;

const PRECEDENCE: Precedence = &[
    &["*", "/", "%"],
    &["+", "-"],
    &["<<", ">>"],
    &["<=>"],
    &["<", "<=", ">", ">="],
    &["==", "!="],
    &["&"],
    &["^"],
    &["|"],
    &["&&", "and"],
    &["||", "or"],
];

const ASSIGNMENTS: &[&str] = &["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "<<", ">>", "&&", "||", "==", "!=", "<", "<=", ">", ">=",
        "<=>", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "++", "--",
        "(", ")", "[", "]", "{", "}", ",", ";", ":", ".", "->", "..<", "..=", "?",
    ],
    number_length,
    ..Lexicon::C_LIKE
};

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "and", "break", "continue", "elif", "else", "false", "fn", "for", "func", "if", "in", "let", "not", "or", "return",
    "true", "var", "while",
];

/// Words that start what Hikolang has and we do not read.
pub const UNREAD: &[&str] =
    &["class", "struct", "enum", "variant", "namespace", "import", "syntax", "switch", "try", "throw", "trap", "do"];

/// The statements of a file or snippet.
pub fn parse<'a>(file: &'a File, request: &Request<'_>) -> Result<Vec<Statement<'a>>> {
    let tokens = Tokens::new(LEXICON.scan(file)?, request.limits);
    let mut reader = Reader { tokens, limits: *request.limits, pointer_width: request.options.number(&POINTER_WIDTH) };
    let mut statements = Vec::new();
    while !reader.at_end() {
        statements.push(reader.statement()?);
    }
    Ok(statements)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    limits: Limits,
    pointer_width: u32,
}

impl<'a> Parser<'a> for Reader<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }
}

impl<'a> Reader<'a> {
    fn statement(&mut self) -> Result<Statement<'a>> {
        let start = self.peek().span;
        let kind = self.nested(Self::statement_kind)?;
        Ok(Statement { kind, span: self.since(start) })
    }

    fn statement_kind(&mut self) -> Result<StatementKind<'a>> {
        let first = self.peek();
        let kind = match first.text {
            "func" | "fn" => return self.function().map(StatementKind::Function),
            "{" => return self.braces().map(StatementKind::Block),
            "if" | "elif" => return self.branch(),
            "while" => return Ok(StatementKind::While(self.condition()?, self.block()?)),
            "for" => return self.for_loop(),
            ";" => StatementKind::Block(Vec::new()),
            "var" | "let" => self.variable()?,
            _ if self.eat("break") => StatementKind::Break,
            _ if self.eat("continue") => StatementKind::Continue,
            _ if self.eat("return") => StatementKind::Return(self.expression_before(";")?),
            word if UNREAD.contains(&word) && self.peek_at(1).kind == TokenKind::Word => {
                return Err(Failure::unsupported(first.span, format!("`{word}`")));
            }
            _ => match self.expression()? {
                last if self.at_end() => return Ok(StatementKind::Result(last)),
                expression => StatementKind::Expression(expression),
            },
        };
        if !self.at_end() && !self.at("}") {
            self.expect(";")?;
        }
        Ok(kind)
    }

    fn function(&mut self) -> Result<Function<'a>> {
        let start = self.advance().span;
        let name = self.expect_name(KEYWORDS)?;
        self.expect("(")?;
        let parameters = self.list(")", |reader| {
            let name = reader.expect_name(KEYWORDS)?;
            let untyped = || Failure::unsupported(name.span, "a parameter without a type");
            Ok((name, reader.type_after(":")?.ok_or_else(untyped)?))
        })?;
        let (result, body) = (self.type_after("->")?, self.braces()?);
        Ok(Function { name, parameters, result, body, span: self.since(start) })
    }

    fn variable(&mut self) -> Result<StatementKind<'a>> {
        let is_mutable = self.advance().text == "var";
        let (name, ty) = (self.expect_name(KEYWORDS)?, self.type_after(":")?);
        let value = self.eat("=").then(|| self.expression()).transpose()?;
        Ok(StatementKind::Variable { is_mutable, name, ty, value })
    }

    fn branch(&mut self) -> Result<StatementKind<'a>> {
        let (condition, then) = (self.condition()?, self.block()?);
        let otherwise = match self.at("elif") || self.eat("else") {
            true if self.at("elif") || self.at("if") => Some(Box::new(self.statement()?)),
            true => Some(self.block()?),
            false => None,
        };
        Ok(StatementKind::If(condition, then, otherwise))
    }

    fn for_loop(&mut self) -> Result<StatementKind<'a>> {
        self.advance();
        self.expect("(")?;
        if self.peek_at(1).text != "in" && self.peek_at(2).text != "in" {
            let first = if self.eat(";") { None } else { Some(Box::new(self.statement()?)) };
            let condition = self.expression_before(";")?;
            self.expect(";")?;
            let step = self.expression_before(")")?;
            self.expect(")")?;
            return Ok(StatementKind::For { first, condition, step, body: self.block()? });
        }
        self.eat_any(&["var", "let"]);
        let name = self.expect_name(KEYWORDS)?;
        self.expect("in")?;
        let from = self.expression()?;
        let rounds = match self.eat_any(&["..<", "..="]) {
            Some(dots) => Rounds::Range { from, to: self.expression()?, inclusive: dots.text == "..=" },
            None => Rounds::Elements(from),
        };
        self.expect(")")?;
        Ok(StatementKind::ForIn(name, rounds, self.block()?))
    }

    /// A keyword, then an expression in brackets.
    fn condition(&mut self) -> Result<Expression<'a>> {
        self.advance();
        self.bracketed("(", ")", Self::expression)
    }

    fn block(&mut self) -> Result<Box<Statement<'a>>> {
        if self.at("{") { self.statement().map(Box::new) } else { Err(self.expected("`{`")) }
    }

    fn braces(&mut self) -> Result<Vec<Statement<'a>>> {
        self.expect("{")?;
        self.until("}", Self::statement)
    }

    fn type_after(&mut self, symbol: &str) -> Result<Option<Ty>> {
        self.eat(symbol).then(|| self.ty()).transpose()
    }

    fn ty(&mut self) -> Result<Ty> {
        let name = self.expect_name(KEYWORDS)?;
        match name.text {
            "signed" | "unsigned" => {
                let bits = self.bracketed("(", ")", |reader| reader.size(1, IntType::MAX_BITS as usize))?;
                Ok(Ty::Int(types::integer(name.text == "signed", bits as u32)))
            }
            "result" => match self.bracketed("(", ")", |reader| reader.nested(Self::ty))? {
                Ty::Int(int) => Ok(Ty::Result(int)),
                other => Err(Failure::unsupported(self.since(name.span), format!("a result of {other}"))),
            },
            "array" => self.bracketed("[", "]", |reader| {
                let element = reader.nested(Self::ty)?;
                reader.expect(",")?;
                Ty::array(element, reader.size(0, u32::MAX as usize)?, reader.since(name.span))
            }),
            _ => types::named(name.text, self.pointer_width, name.span),
        }
    }

    fn size(&mut self, least: usize, most: usize) -> Result<usize> {
        let span = self.peek().span;
        if self.peek().kind != TokenKind::Number {
            return Err(Failure::unsupported(span, "a size that is not a literal"));
        }
        let size = usize::try_from(self.integer()?).ok().filter(|size| (least..=most).contains(size));
        size.ok_or_else(|| Failure::rejected(span, format!("this size must be in {least}..={most}")))
    }

    fn expression_before(&mut self, end: &str) -> Result<Option<Expression<'a>>> {
        (!self.at(end) && !self.at("}")).then(|| self.expression()).transpose()
    }

    fn expression(&mut self) -> Result<Expression<'a>> {
        let left = self.binary(PRECEDENCE, &Self::unary, &|reader, left, operator, right| {
            Ok(reader.node(left.span, ExpressionKind::Binary(left.into(), operator.text, right.into())))
        })?;
        let Some(assignment) = self.eat_any(ASSIGNMENTS) else { return Ok(left) };
        let right = self.nested(Self::expression)?;
        let operator = assignment.text.trim_end_matches('=');
        Ok(self.node(left.span, ExpressionKind::Assign(left.into(), operator, right.into())))
    }

    fn unary(&mut self) -> Result<Expression<'a>> {
        let Some(operator) = self.eat_any(&["-", "+", "~", "!", "not", "++", "--"]) else { return self.postfix() };
        let is_sign = self.peek().kind == TokenKind::Number && self.peek().touches_previous;
        let kind = match operator.text {
            "-" if is_sign => ExpressionKind::Integer(-self.integer()?),
            "+" if is_sign => ExpressionKind::Integer(self.integer()?),
            _ => ExpressionKind::Unary(operator.text, self.nested(Self::unary)?.into()),
        };
        Ok(self.node(operator.span, kind))
    }

    fn postfix(&mut self) -> Result<Expression<'a>> {
        let mut value = self.primary()?;
        while self.at("[") || self.at(".") {
            self.deepen()?;
            let start = value.span;
            let kind = if self.at("[") {
                ExpressionKind::Index(value.into(), self.bracketed("[", "]", Self::expression)?.into())
            } else if [".", "size", "(", ")"].iter().all(|text| self.eat(text)) {
                ExpressionKind::Size(value.into())
            } else {
                return Err(Failure::unsupported(self.peek().span, "a member other than `size()`"));
            };
            value = self.node(start, kind);
        }
        Ok(value)
    }

    fn primary(&mut self) -> Result<Expression<'a>> {
        let first = self.peek();
        let kind = match (first.kind, first.text, self.peek_at(1).text) {
            (TokenKind::Number, ..) => ExpressionKind::Integer(self.integer()?),
            (TokenKind::Quoted(_), ..) => return Err(Failure::unsupported(first.span, "text")),
            (_, "true" | "false", _) => ExpressionKind::Bool(self.advance().text == "true"),
            (_, "(", _) => self.bracketed("(", ")", Self::expression)?.kind,
            _ if self.eat("[") => ExpressionKind::Array(self.list("]", Self::expression)?),
            (_, "signed" | "unsigned", "(") | (TokenKind::Word, _, ":") => {
                let ty = self.ty()?;
                self.expect(":")?;
                let function = self.expect_name(KEYWORDS)?;
                ExpressionKind::Convert(ty, function, self.bracketed("(", ")", Self::expression)?.into())
            }
            (TokenKind::Word, ..) => match self.expect_name(KEYWORDS)? {
                name if self.eat("(") => ExpressionKind::Call(name, self.list(")", Self::expression)?),
                name => ExpressionKind::Name(name.text),
            },
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(first.span, kind))
    }

    fn integer(&mut self) -> Result<IBig> {
        let token = self.advance();
        if token.text.contains('.') {
            return Err(Failure::unsupported(token.span, "a fraction"));
        }
        let (radix, digits) = match token.text.as_bytes() {
            [b'0', b'd' | b'D', ..] => (10, &token.text[2..]),
            _ => literal::split_radix(token.text),
        };
        literal::integer(digits, radix, token.span, &self.limits)
    }

    fn node(&self, start: Span, kind: ExpressionKind<'a>) -> Expression<'a> {
        Expression { kind, span: self.since(start) }
    }
}
