//! Reading Virgil's expressions.

use super::{KEYWORDS, Reader};
use crate::failure::{Failure, Result};
use crate::ir::Encoding;
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::literal::{Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tokens::{Parser, Precedence};
use crate::lang::virgil::literals::Literal;
use crate::lang::virgil::syntax::{Expression, ExpressionKind, Identifier};
use crate::source::Span;

const PRECEDENCE: Precedence = &[
    &["*", "/", "%"],
    &["+", "-"],
    &["<<", ">>", ">>>"],
    &["<", "<=", ">", ">="],
    &["==", "!="],
    &["&"],
    &["^"],
    &["|"],
    &["&&"],
    &["||"],
    UPDATES,
];

const UPDATES: &[&str] = &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="];

const ESCAPES: Escapes = Escapes {
    simple: "nrt\\'\"",
    hex: &[
        HexEscape { letter: 'x', digits: Digits::Exactly(2), is_character: false },
        HexEscape { letter: 'X', digits: Digits::Exactly(2), is_character: false },
    ],
    fewest_octal_digits: 0,
    joins_lines: false,
    other: OtherEscape::Rejected,
};

impl<'a> Reader<'a> {
    pub(super) fn expression(&mut self) -> Result<Expression<'a>> {
        let left = self.binary(PRECEDENCE, &Self::unary, &|reader, left, operator, right| {
            let start = left.span;
            let kind = match UPDATES.contains(&operator.text) {
                true => ExpressionKind::Assign(left.into(), operator.text.trim_end_matches('='), right.into()),
                false => ExpressionKind::Binary(left.into(), operator.text, right.into()),
            };
            Ok(reader.node(start, kind))
        })?;
        if !self.eat("=") {
            return Ok(left);
        }
        let right = self.nested(Self::expression)?;
        Ok(self.node(left.span, ExpressionKind::Assign(left.into(), "", right.into())))
    }

    pub(super) fn unary(&mut self) -> Result<Expression<'a>> {
        let next = self.peek_at(1);
        let is_sign = self.at("-") && next.kind == TokenKind::Number && next.touches_previous;
        let operator = if is_sign { None } else { self.eat_any(&["-", "~", "!", "++", "--"]) };
        let Some(operator) = operator else { return self.postfix() };
        let operand = self.nested(Self::unary)?.into();
        let kind = match operator.text {
            "++" | "--" => ExpressionKind::Step { place: operand, operator: &operator.text[1..], is_postfix: false },
            _ => ExpressionKind::Unary(operator.text, operand),
        };
        Ok(self.node(operator.span, kind))
    }

    fn postfix(&mut self) -> Result<Expression<'a>> {
        let mut value = self.primary()?;
        while let Some(token) = self.eat_any(&[".", "(", "[", "++", "--"]) {
            self.deepen()?;
            let start = value.span;
            let kind = match token.text {
                "." => ExpressionKind::Member(value.into(), self.member_name()?),
                "(" => ExpressionKind::Call(value.into(), self.list(")", Self::expression)?),
                "[" => self.subscript(value)?,
                _ => ExpressionKind::Step { place: value.into(), operator: &token.text[1..], is_postfix: true },
            };
            value = self.node(start, kind);
        }
        Ok(value)
    }

    /// A name, a position in a tuple, or an operator.
    fn member_name(&mut self) -> Result<Identifier<'a>> {
        let name = self.peek();
        if name.kind == TokenKind::Word || name.text == "!" || name.text == "?" {
            self.advance();
            return self.identifier(name);
        } else if name.text == "[" {
            return Err(Failure::unsupported(name.span, "an index operator as a function"));
        }
        let is_operator = name.text == "~" || PRECEDENCE.iter().any(|level| level.contains(&name.text));
        if !is_operator && name.kind != TokenKind::Number {
            return Err(self.expected("a member"));
        }
        self.advance();
        Ok(Identifier { text: name.text, arguments: Vec::new(), span: name.span })
    }

    fn subscript(&mut self, base: Expression<'a>) -> Result<ExpressionKind<'a>> {
        let several = ExpressionKind::Unread("an index that is not one value");
        if self.eat("]") {
            return Ok(several);
        }
        let first = self.expression()?.into();
        let kind = match self.eat_any(&["...", "..+", ","]).map(|token| token.text) {
            None => ExpressionKind::Index(base.into(), first),
            Some(",") => return self.list("]", Self::expression).map(|_| several),
            Some(dots) => {
                let is_length = dots == "..+";
                let to = (is_length || !self.at("]")).then(|| self.expression().map(Box::new)).transpose()?;
                ExpressionKind::Range { base: base.into(), from: first, to, is_length }
            }
        };
        self.expect("]").map(|_| kind)
    }

    fn primary(&mut self) -> Result<Expression<'a>> {
        let first = self.peek();
        let kind = match (first.kind, first.text) {
            (TokenKind::Number, _) | (_, "-") => self.number()?,
            (TokenKind::Quoted(_), _) => quoted(self.advance())?,
            (_, "true" | "false") => ExpressionKind::Bool(self.advance().text == "true"),
            (_, "fun") => return Err(Failure::unsupported(first.span, "a function expression")),
            _ if self.eat("null") => ExpressionKind::Null,
            _ if self.eat("_") => ExpressionKind::Hole,
            _ if self.eat("(") => ExpressionKind::Tuple(self.list(")", Self::expression)?),
            _ if self.eat("[") => ExpressionKind::Array(self.list("]", Self::expression)?),
            _ if self.eat("if") => self.choice(first.span)?,
            (TokenKind::Word, _) => {
                let name = self.expect_name(KEYWORDS)?;
                ExpressionKind::Name(self.identifier(name)?)
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(first.span, kind))
    }

    fn choice(&mut self, start: Span) -> Result<ExpressionKind<'a>> {
        self.expect("(")?;
        let mut parts = self.list(")", Self::expression)?.into_iter().map(Box::new);
        match (parts.next(), parts.next(), parts.next(), parts.next()) {
            (Some(condition), Some(then), otherwise, None) => Ok(ExpressionKind::If(condition, then, otherwise)),
            _ => Err(Failure::rejected(self.since(start), "`if(...)` takes a condition and one or two values")),
        }
    }

    fn number(&mut self) -> Result<ExpressionKind<'a>> {
        let start = self.peek().span;
        let is_negative = self.eat("-");
        let text = self.advance().text;
        let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_');
        if is_decimal && self.at(".") && self.peek().touches_previous {
            self.advance();
            if self.peek().touches_previous && matches!(self.peek().kind, TokenKind::Number | TokenKind::Word) {
                self.advance();
            }
        } else if let Some(literal) = Literal::parse(text, is_negative, self.since(start), self.dialect)? {
            return Ok(ExpressionKind::Integer(literal));
        }
        Ok(ExpressionKind::Unread("a floating-point number"))
    }

    fn node(&self, start: Span, kind: ExpressionKind<'a>) -> Expression<'a> {
        Expression { kind, span: self.since(start) }
    }
}

fn quoted<'a>(token: Token<'_>) -> Result<ExpressionKind<'a>> {
    let bytes = ESCAPES.decode(&token.text[1..token.text.len() - 1], Encoding::Utf8, token.span)?;
    match (token.kind, bytes.as_slice()) {
        (TokenKind::Quoted('"'), _) => Ok(ExpressionKind::Text(bytes)),
        (_, &[byte]) => Ok(ExpressionKind::Character(byte)),
        _ => Err(Failure::rejected(token.span, "a character literal holds one byte")),
    }
}
