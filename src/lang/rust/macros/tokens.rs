//! The tokens that macros take and give. The grammar leaves some of them out of its tree, so they are found here.

use crate::lang::shared::lexer::{integer_length, number_length};
use crate::lang::shared::tree::{Node, Origin};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub origin: Origin,
}

const LONG_SYMBOLS: &[&str] = &[
    "<<=", ">>=", "..=", "...", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "+=", "-=", "*=",
    "/=", "%=", "^=", "&=", "|=", "..",
];

pub fn tokens_of(node: Node<'_>) -> Vec<Token<'_>> {
    // The tree does know where comments and quoted literals end.
    let mut whole = FxHashMap::default();
    node.descend(|part| {
        let kind = part.kind();
        if kind.ends_with("comment") || matches!(kind, "string_literal" | "raw_string_literal" | "char_literal") {
            whole.insert(part.raw.start_byte(), (part.text().len().max(1), kind.ends_with("comment")));
        }
        true
    });
    let mut tokens = Vec::new();
    let mut rest = node.text().trim_start();
    while !rest.is_empty() {
        let start = node.raw.end_byte() - rest.len();
        let (length, is_comment) = whole.get(&start).copied().unwrap_or_else(|| (token_length(rest), false));
        let (text, after) = rest.split_at(rest.ceil_char_boundary(length));
        if !is_comment {
            tokens.push(Token { text, origin: node.tree.origin(start..start + length) });
        }
        rest = after.trim_start();
    }
    tokens
}

fn token_length(text: &str) -> usize {
    let word = |text: &str| text.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(text.len());
    match text.as_bytes() {
        [b'0'..=b'9', ..] => match text.as_bytes()[integer_length(text)..] {
            [b'.', next, ..] if next.is_ascii_alphabetic() => integer_length(text),
            _ => number_length(text),
        },
        [b'\'', ..] => 1 + word(&text[1..]),
        _ => LONG_SYMBOLS
            .iter()
            .find(|symbol| text.starts_with(**symbol))
            .map_or(word(text).max(1), |symbol| symbol.len()),
    }
}

/// The length of the first token, or of the bracketed group that it opens.
pub fn tree_length(tokens: &[Token<'_>]) -> usize {
    let mut depth = 0;
    let is_last = |token: &Token<'_>| {
        depth += i32::from(matches!(token.text, "(" | "[" | "{")) - i32::from(matches!(token.text, ")" | "]" | "}"));
        depth <= 0
    };
    tokens.iter().position(is_last).map_or(tokens.len(), |last| last + 1)
}

/// The length of the expression or type that ends before one of `stops`.
pub fn fragment_length(tokens: &[Token<'_>], stops: &[&str], is_type: bool) -> usize {
    let (mut length, mut angles, mut in_parameters) = (0, 0, false);
    while let Some(token) = tokens.get(length) {
        let previous = length.checked_sub(1).map_or("move", |previous| tokens[previous].text);
        match token.text {
            "<" if is_type || angles > 0 || previous == "::" => angles += 1,
            ">" | ">>" if angles > 0 => angles -= token.text.len().min(angles),
            "|" if !is_type && (in_parameters || previous == "move") => in_parameters = !in_parameters,
            text if angles == 0 && !in_parameters && stops.contains(&text) => break,
            _ => {}
        }
        length += tree_length(&tokens[length..]);
    }
    length
}

pub fn split_at_commas<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut parts = Vec::new();
    while !tokens.is_empty() {
        let (part, rest) = tokens.split_at(fragment_length(tokens, &[","], false));
        parts.push(part);
        tokens = rest.get(1..).unwrap_or_default();
    }
    parts
}

/// What stands between a group's brackets.
pub fn inside<'t, 'a>(group: &'t [Token<'a>]) -> &'t [Token<'a>] {
    if let [_, inside @ .., _] = group { inside } else { &[] }
}
