//! Reading Ü's expressions.

use super::Reader;
use crate::failure::{Failure, Result};
use crate::ir::Scalar;
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::{Parser, Precedence};
use crate::lang::u::literals;
use crate::lang::u::syntax::{Expression, ExpressionKind};
use crate::lang::u::types::Ty;
use crate::source::Span;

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
    &["&&"],
    &["||"],
];

impl<'a> Reader<'a> {
    pub(super) fn expression(&mut self) -> Result<Expression<'a>> {
        self.binary(PRECEDENCE, &Self::unary, &|reader, left, operator, right| {
            Ok(reader.node(left.span, ExpressionKind::Binary(left.into(), operator.text, right.into())))
        })
    }

    fn unary(&mut self) -> Result<Expression<'a>> {
        let Some(operator) = self.eat_any(&["-", "~", "!"]) else { return self.postfix() };
        let operand = self.nested(Self::unary)?;
        Ok(self.node(operator.span, ExpressionKind::Unary(operator.text, operand.into())))
    }

    fn postfix(&mut self) -> Result<Expression<'a>> {
        let mut value = self.primary()?;
        while ["(", "[", "{", "."].contains(&self.peek().text) {
            self.deepen()?;
            let start = value.span;
            let kind = match self.peek().text {
                "[" => ExpressionKind::Index(value.into(), self.bracketed("[", "]", Self::expression)?.into()),
                "{" => ExpressionKind::Construct(value.into(), self.initializer(true)?.into()),
                _ if self.eat("(") => ExpressionKind::Call(value.into(), self.list(")", Self::expression)?),
                _ => {
                    self.advance();
                    if ["await", "constructor", "destructor"].contains(&self.peek().text)
                        || self.peek_at(1).text == "</"
                    {
                        return Err(Failure::unsupported(self.peek().span, "this member"));
                    }
                    ExpressionKind::Member(value.into(), self.name()?)
                }
            };
            value = self.node(start, kind);
        }
        Ok(value)
    }

    fn primary(&mut self) -> Result<Expression<'a>> {
        let first = self.peek();
        let kind = match (first.kind, first.text) {
            (TokenKind::Number, _) => literals::number(self.advance(), self.dialect)?,
            (TokenKind::Quoted(_), _) => {
                self.advance();
                let has_suffix = self.peek().kind == TokenKind::Word && self.peek().touches_previous;
                let suffix = if has_suffix { self.advance().text } else { "" };
                literals::quoted(first, suffix, self.since(first.span))?
            }
            (_, "true" | "false") => ExpressionKind::Literal(Scalar::Bool(self.advance().text == "true"), Ty::Bool),
            (_, "(") => self.bracketed("(", ")", Self::parenthesized)?,
            (_, "[" | "tup" | "fn") => ExpressionKind::Type(self.ty()?),
            (_, "safe" | "unsafe") => ExpressionKind::Safety(
                self.advance().text == "unsafe",
                self.bracketed("(", ")", Self::expression)?.into(),
            ),
            (_, "import") => return Err(Failure::unsupported(first.span, "an external symbol")),
            (TokenKind::Word, _) | (_, "::" | "$") => ExpressionKind::Name(self.path()?),
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(first.span, kind))
    }

    fn parenthesized(&mut self) -> Result<ExpressionKind<'a>> {
        let first = self.expression()?;
        let Some(mark) = self.eat_any(&["?"]) else { return Ok(first.kind) };
        if self.peek().touches_previous && matches!(self.peek().kind, TokenKind::Word | TokenKind::Number) {
            return Err(Failure::rejected(
                mark.span,
                "a `?` that touches a letter or digit starts the name of a macro",
            )
            .help("put a space after it"));
        }
        let then = self.expression()?;
        self.expect(":")?;
        Ok(ExpressionKind::Ternary(first.into(), then.into(), self.expression()?.into()))
    }

    fn node(&self, start: Span, kind: ExpressionKind<'a>) -> Expression<'a> {
        Expression { kind, span: self.since(start) }
    }
}
