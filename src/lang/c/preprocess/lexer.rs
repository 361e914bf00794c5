//! Preprocessing tokens. Scanning never fails, since anything may stand in a skipped group or an unused function.

use crate::lang::shared::lexer::{Token, TokenKind};
use crate::source::Span;
use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::sync::Arc;

/// Longest first.
const SYMBOLS: &[&str] = &[
    "<<=", ">>=", "...", "<=>", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", "##", "::",
];

pub fn scan<'a>(text: &'a str, span: impl Fn(Range<usize>) -> Span) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    let (mut at, mut starts_line, mut touches_previous) = (0, true, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if let Some(length) = blank_length(rest, first) {
            (at, starts_line, touches_previous) = (at + length, starts_line || first == '\n', false);
            continue;
        }
        let (kind, length) = token(rest, first);
        tokens.push(Token { kind, text: &rest[..length], span: span(at..at + length), touches_previous, starts_line });
        (at, starts_line, touches_previous) = (at + length, false, true);
    }
    tokens
}

/// The text with each backslash and line end removed, and for each removal, where it was and the bytes lost so far.
pub fn join_lines(text: &str) -> (String, Vec<(usize, usize)>) {
    let (mut joined, mut removals) = (String::with_capacity(text.len()), Vec::new());
    let mut lost = 0;
    for line in text.split_inclusive('\n') {
        let kept = line.trim_end().strip_suffix('\\').unwrap_or(line);
        joined.push_str(kept);
        if kept.len() < line.len() {
            lost += line.len() - kept.len();
            removals.push((joined.len(), lost));
        }
    }
    (joined, removals)
}

fn blank_length(rest: &str, first: char) -> Option<usize> {
    match rest.as_bytes() {
        [b'/', b'/', ..] => Some(rest.find('\n').unwrap_or(rest.len())),
        [b'/', b'*', ..] => Some(rest[2..].find("*/").map_or(rest.len(), |end| end + 4)),
        _ => first.is_whitespace().then(|| first.len_utf8()),
    }
}

fn token(rest: &str, first: char) -> (TokenKind, usize) {
    if matches!(rest.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
        return (TokenKind::Number, number_length(rest.as_bytes()));
    }
    let is_letter = |character: char| character.is_alphanumeric() || character == '_' || character == '$';
    let word = rest.find(|character| !is_letter(character)).unwrap_or(rest.len());
    match (&rest[..word], rest[word..].chars().next()) {
        ("" | "L" | "u" | "U" | "u8", Some(quote @ ('"' | '\''))) => quoted(rest.as_bytes(), word, quote),
        ("R" | "LR" | "uR" | "UR" | "u8R", Some('"')) => (TokenKind::Quoted('"'), raw_length(rest, word)),
        ("", _) => {
            let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
            (TokenKind::Symbol, symbol.map_or(first.len_utf8(), |symbol| symbol.len()))
        }
        _ => (TokenKind::Word, word),
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    loop {
        length += match &bytes[length..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
            [b'\'', digit, ..] if digit.is_ascii_alphanumeric() => 2,
            [byte, ..] if byte.is_ascii_alphanumeric() || b"._".contains(byte) => 1,
            _ => return length,
        };
    }
}

/// A quote that its line does not close takes the rest of the line, as a symbol that nothing accepts.
fn quoted(bytes: &[u8], prefix: usize, quote: char) -> (TokenKind, usize) {
    let mut length = prefix + 1;
    loop {
        length += match &bytes[length..] {
            [] | [b'\n', ..] => return (TokenKind::Symbol, length),
            [byte, ..] if char::from(*byte) == quote => return (TokenKind::Quoted(quote), length + 1),
            [b'\\', b'\\' | b'"' | b'\'', ..] => 2,
            _ => 1,
        };
    }
}

fn raw_length(rest: &str, prefix: usize) -> usize {
    let end = rest[prefix + 1..].split_once('(').and_then(|(delimiter, inside)| {
        let close = format!("){delimiter}\"");
        Some(rest.len() - inside.len() + inside.find(&close)? + close.len())
    });
    end.unwrap_or(rest.len())
}

/// Owns the texts that tokens borrow: included files, and what `#` and `##` make.
#[derive(Default)]
pub struct Texts(OnceCell<Box<(Arc<str>, Texts)>>);

/// The end of some [`Texts`], where more can be added.
pub struct Keeper<'a>(Cell<&'a Texts>);

impl<'a> Keeper<'a> {
    pub fn new(texts: &'a Texts) -> Keeper<'a> {
        Keeper(Cell::new(texts))
    }

    pub fn keep(&self, text: impl Into<Arc<str>>) -> &'a str {
        let (text, rest) = &**self.0.get().0.get_or_init(|| Box::new((text.into(), Texts::default())));
        self.0.set(rest);
        text
    }
}

/// Link by link, so that a long list does not overflow the stack.
impl Drop for Texts {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next {
            next = link.1.0.take();
        }
    }
}
