//! Recursive descent over tokens, with binary operators parsed from a table.

use super::lexer::{Token, TokenKind};
use crate::failure::{Failure, Result};
use crate::limits::Limits;
use crate::source::Span;

/// Operators by level, tightest first. Each level groups to the left.
pub type Precedence = &'static [&'static [&'static str]];

pub struct Tokens<'a> {
    /// The last is `End`.
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    /// The deepest that the tree of the current expression goes.
    deepest: usize,
    limits: Limits,
}

impl<'a> Tokens<'a> {
    pub fn new(tokens: Vec<Token<'a>>, limits: &Limits) -> Tokens<'a> {
        Tokens { tokens, position: 0, nesting: 0, deepest: 0, limits: *limits }
    }
}

/// A parser is anything that holds [`Tokens`].
pub trait Parser<'a>: Sized {
    fn tokens(&self) -> &Tokens<'a>;
    fn tokens_mut(&mut self) -> &mut Tokens<'a>;

    fn peek(&self) -> Token<'a> {
        self.peek_at(0)
    }

    fn peek_at(&self, ahead: usize) -> Token<'a> {
        let Tokens { tokens, position, .. } = self.tokens();
        tokens[(position + ahead).min(tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.tokens_mut().position += usize::from(token.kind != TokenKind::End);
        token
    }

    /// A place that [`Parser::rewind`] can return to.
    fn position(&self) -> usize {
        self.tokens().position
    }

    fn rewind(&mut self, position: usize) {
        self.tokens_mut().position = position;
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn at_end(&self) -> bool {
        self.peek().kind == TokenKind::End
    }

    fn eat(&mut self, text: &str) -> bool {
        self.eat_any(&[text]).is_some()
    }

    fn eat_any(&mut self, texts: &[&str]) -> Option<Token<'a>> {
        texts.contains(&self.peek().text).then(|| self.advance())
    }

    /// Takes the start of a longer symbol, as when `>>` closes two lists of type arguments.
    fn eat_prefix(&mut self, prefix: &str) -> bool {
        let Tokens { tokens, position, .. } = self.tokens_mut();
        let token = &mut tokens[*position];
        match token.text.strip_prefix(prefix) {
            Some("") => *position += 1,
            Some(rest) => (token.text, token.span.start) = (rest, token.span.start + prefix.len() as u32),
            None => return false,
        }
        true
    }

    fn expect(&mut self, text: &str) -> Result<Token<'a>> {
        self.eat_any(&[text]).ok_or_else(|| self.expected(&format!("`{text}`")))
    }

    /// A word that is none of the keywords.
    fn expect_name(&mut self, keywords: &[&str]) -> Result<Token<'a>> {
        match self.peek() {
            Token { kind: TokenKind::Word, text, span, .. } if keywords.contains(&text) => {
                Err(Failure::rejected(span, format!("expected a name, found the keyword `{text}`")))
            }
            Token { kind: TokenKind::Word, .. } => Ok(self.advance()),
            _ => Err(self.expected("a name")),
        }
    }

    /// Rejects the next token.
    fn expected(&self, what: &str) -> Failure {
        let token = self.peek();
        let found = if self.at_end() { "the end".to_owned() } else { format!("`{:.40}`", token.text) };
        Failure::rejected(token.span, format!("expected {what}, found {found}"))
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        let Tokens { tokens, position, .. } = self.tokens();
        start.to(tokens[position.saturating_sub(1)].span)
    }

    /// Every recursion goes through here, so that the stack cannot overflow.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let tokens = self.tokens_mut();
        let deepest_beside = std::mem::replace(&mut tokens.deepest, tokens.nesting);
        tokens.nesting += 1;
        let parsed = self.deepen().and_then(|()| parse(self));
        let tokens = self.tokens_mut();
        tokens.nesting -= 1;
        tokens.deepest = tokens.deepest.max(deepest_beside);
        parsed
    }

    /// Every loop that wraps what it has parsed in one more node calls this, since that too deepens the tree.
    fn deepen(&mut self) -> Result<()> {
        let span = self.peek().span;
        let tokens = self.tokens_mut();
        tokens.deepest += 1;
        if tokens.deepest > tokens.limits.nesting { Err(tokens.limits.nested_too_deeply().at(span)) } else { Ok(()) }
    }

    fn bracketed<T>(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(open)?;
        let parsed = inside(self)?;
        self.expect(close).map(|_| parsed)
    }

    /// Items between commas, with perhaps one after the last, and then `close`.
    fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Items with nothing between them, and then `close`.
    fn until<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if self.at_end() {
                return Err(self.expected(&format!("`{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Operands joined by the operators of `levels`.
    fn binary<T>(
        &mut self,
        levels: Precedence,
        operand: &impl Fn(&mut Self) -> Result<T>,
        join: &impl Fn(&mut Self, T, Token<'a>, T) -> Result<T>,
    ) -> Result<T> {
        self.nested(|parser| {
            let mut left = operand(parser)?;
            while let Some(level) = levels.iter().position(|level| level.contains(&parser.peek().text)) {
                parser.deepen()?;
                let operator = parser.advance();
                let right = parser.binary(&levels[..level], operand, join)?;
                left = join(parser, left, operator, right)?;
            }
            Ok(left)
        })
    }
}

impl<'a> Parser<'a> for Tokens<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        self
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        self
    }
}
