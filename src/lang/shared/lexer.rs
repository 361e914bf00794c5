//! One lexer for the languages that have no grammar crate. It finds where tokens end; what a literal means is
//! left to its language.

use crate::failure::{Failure, Result};
use crate::source::{File, Span};

/// A language's tokens.
pub struct Lexicon {
    /// The longest that matches is taken.
    pub symbols: &'static [&'static str],
    pub line_comments: &'static [&'static str],
    /// What ends a line comment.
    pub line_ends: &'static [char],
    pub block_comments: BlockComments,
    /// Each opens and closes a quoted token. A backslash escapes the next character, except between backticks.
    pub quotes: &'static [char],
    pub is_space: fn(char) -> bool,
    pub starts_word: fn(char) -> bool,
    pub continues_word: fn(char) -> bool,
    /// The length of the number at the start of the text, which begins with a digit, or a dot and a digit. With 0,
    /// it is no number.
    pub number_length: fn(&str) -> usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BlockComments {
    None,
    Flat,
    Nested,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// As written, quotes and all.
    pub text: &'a str,
    pub span: Span,
    /// Whether no space or comment comes between it and the token before.
    pub touches_previous: bool,
    pub starts_line: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or keyword.
    Word,
    Number,
    Quoted(char),
    Symbol,
    End,
}

impl Lexicon {
    /// The usual choices, for a language to start from.
    pub const C_LIKE: Lexicon = Lexicon {
        symbols: &[],
        line_comments: &["//"],
        line_ends: &['\n'],
        block_comments: BlockComments::Flat,
        quotes: &['\'', '"'],
        is_space: |character| character.is_ascii_whitespace(),
        starts_word: |character| character.is_ascii_alphabetic() || character == '_',
        continues_word: |character| character.is_ascii_alphanumeric() || character == '_',
        number_length: integer_length,
    };

    /// The tokens of a file, the last of which is `End`.
    pub fn scan<'a>(&self, file: &'a File) -> Result<Vec<Token<'a>>> {
        self.scan_text(&file.text, |range| file.span(range))
    }

    pub fn scan_text<'a>(
        &self,
        text: &'a str,
        span: impl Fn(std::ops::Range<usize>) -> Span,
    ) -> Result<Vec<Token<'a>>> {
        let mut tokens = Vec::with_capacity(text.len() / 3 + 1);
        let mut previous_end = 0;
        loop {
            let reject = |at: usize, message: String| Failure::rejected(span(at..at + 1), message);
            let start =
                self.skip_space(text, previous_end).map_err(|at| reject(at, "this comment never ends".into()))?;
            let (kind, length) = self.next_token(&text[start..]).map_err(|message| reject(start, message))?;
            let end = start + length;
            // The end of the file is shown just after the last token, where something is missing.
            let place = if kind == TokenKind::End { previous_end..previous_end } else { start..end };
            tokens.push(Token {
                kind,
                text: &text[start..end],
                span: span(place),
                touches_previous: start == previous_end,
                starts_line: text[previous_end..start].contains('\n'),
            });
            if kind == TokenKind::End {
                return Ok(tokens);
            }
            previous_end = end;
        }
    }

    /// Where the next token starts, or else where a comment that never ends does.
    fn skip_space(&self, text: &str, from: usize) -> std::result::Result<usize, usize> {
        let mut rest = &text[from..];
        loop {
            rest = rest.trim_start_matches(self.is_space);
            let at = text.len() - rest.len();
            if self.line_comments.iter().any(|opener| rest.starts_with(opener)) {
                rest = &rest[rest.find(self.line_ends).unwrap_or(rest.len())..];
            } else if self.block_comments != BlockComments::None && rest.starts_with("/*") {
                rest = &rest[self.block_comment_length(rest.as_bytes()).ok_or(at)?..];
            } else {
                return Ok(at);
            }
        }
    }

    fn block_comment_length(&self, comment: &[u8]) -> Option<usize> {
        let (mut depth, mut at) = (1, 2);
        while depth > 0 {
            match comment.get(at..at + 2)? {
                b"*/" => (depth, at) = (depth - 1, at + 2),
                b"/*" if self.block_comments == BlockComments::Nested => (depth, at) = (depth + 1, at + 2),
                _ => at += 1,
            }
        }
        Some(at)
    }

    fn next_token(&self, rest: &str) -> std::result::Result<(TokenKind, usize), String> {
        let Some(first) = rest.chars().next() else { return Ok((TokenKind::End, 0)) };
        if (self.starts_word)(first) {
            let tail = rest[first.len_utf8()..].trim_start_matches(self.continues_word);
            return Ok((TokenKind::Word, rest.len() - tail.len()));
        }
        if matches!(rest.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
            && let length @ 1.. = (self.number_length)(rest)
        {
            return Ok((TokenKind::Number, length));
        }
        if self.quotes.contains(&first) {
            return Ok((TokenKind::Quoted(first), quoted_length(rest, first).ok_or("this quote is never closed")?));
        }
        let first_byte = rest.as_bytes()[0];
        let symbols =
            self.symbols.iter().filter(|symbol| symbol.as_bytes()[0] == first_byte && rest.starts_with(**symbol));
        let length = symbols.map(|symbol| symbol.len()).max();
        Ok((TokenKind::Symbol, length.ok_or_else(|| format!("{first:?} is not part of the language"))?))
    }
}

fn quoted_length(text: &str, quote: char) -> Option<usize> {
    let is_raw = quote == '`';
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, character) if character == quote => return Some(at + 1),
            (_, '\n') if !is_raw => return None,
            (_, '\\') if !is_raw => drop(characters.next()?),
            _ => {}
        }
    }
}

/// Digits, letters and underscores: an integer with any prefix and suffix.
pub fn integer_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}

/// As [`integer_length`], with perhaps one point (not the start of `..`) and a signed exponent.
pub fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut length = integer_length(text);
    if bytes.get(length) == Some(&b'.') && bytes.get(length + 1) != Some(&b'.') {
        length += 1 + integer_length(&text[length + 1..]);
    }
    let exponent = if matches!(bytes, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    match &bytes[length.saturating_sub(1)..] {
        [mark, b'+' | b'-', b'0'..=b'9', ..] if mark.to_ascii_lowercase() == exponent => {
            length + 1 + integer_length(&text[length + 1..])
        }
        _ => length,
    }
}
