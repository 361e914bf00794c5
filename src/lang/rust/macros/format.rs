//! `format!`, as calls of the library's `Show`.

use super::tokens::{Token, split_at_commas};
use crate::failure::{Failure, Result};
use crate::lang::shared::tree::{Node, Origin};

/// Source text, and where it is taken to be written.
pub type Piece = (String, Origin);

pub fn expand(arguments: &[Token<'_>], call: Node<'_>, origin: Origin) -> Result<Vec<Piece>> {
    let unsupported = || Failure::unsupported(call.span(), "this format");
    let arguments = split_at_commas(arguments);
    let [[template], values @ ..] = arguments.as_slice() else { return Err(unsupported()) };
    let mut rest = template.text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).ok_or_else(unsupported)?;
    let own = |text: &str| (text.to_owned(), origin);
    let mut pieces = Vec::new();
    let mut names = Vec::new();
    for (position, value) in values.iter().enumerate() {
        let (name, value) = match value {
            [name, Token { text: "=", .. }, value @ ..] => (name.text, value),
            _ => ("", *value),
        };
        names.push(name);
        pieces.push(own(&format!("let value{position} = &(")));
        pieces.extend(value.iter().map(|token| (token.text.to_owned(), token.origin)));
        pieces.push(own(");"));
    }
    pieces.push(own("let mut text = std::string::String::new();"));
    let mut next = 0..;
    while let Some((plain, after)) = rest.find(['{', '}']).map(|brace| rest.split_at(brace)) {
        pieces.push(own(&format!("text.push_str(\"{plain}\");")));
        if after.starts_with("{{") || after.starts_with("}}") {
            pieces.push(own(&format!("text.push('{}');", &after[..1])));
            rest = &after[2..];
            continue;
        }
        let (field, after) = after[1..].split_once('}').filter(|_| !plain.ends_with("\\u")).ok_or_else(unsupported)?;
        let (name, style) = field.split_once(':').unwrap_or((field, ""));
        let position = if name.is_empty() { next.next() } else { name.parse().ok() };
        pieces.push(own("std::Show::show("));
        match position.or_else(|| names.iter().position(|known| *known == name)) {
            Some(position) => pieces.push(own(&format!("value{position}"))),
            None if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') => {
                pieces.extend([own("&"), (name.to_owned(), template.origin)]);
            }
            None => return Err(unsupported()),
        }
        pieces.push(own(&format!(", &mut text, {});", style_of(style).ok_or_else(unsupported)?)));
        rest = after;
    }
    pieces.push(own(&format!("text.push_str(\"{rest}\"); text")));
    Ok(pieces)
}

/// The library's `Style` for what follows the colon, such as `#010x`.
fn style_of(style: &str) -> Option<String> {
    let (prefixed, style) = style.strip_prefix('#').map_or((false, style), |rest| (true, rest));
    let (width, kind) = style.split_at(style.find(|next: char| !next.is_ascii_digit()).unwrap_or(style.len()));
    let zeros = width.starts_with('0');
    let width: u16 = if width.is_empty() { 0 } else { width.parse().ok()? };
    let (radix, upper, debug) = match kind {
        "" => (10, false, false),
        "?" if !prefixed => (10, false, true),
        "x" | "X" => (16, kind == "X", false),
        "x?" | "X?" if !prefixed => (16, kind == "X?", true),
        "o" => (8, false, false),
        "b" => (2, false, false),
        _ => return None,
    };
    Some(format!(
        "std::Style {{ radix: {radix}, width: {width}, zeros: {zeros}, prefixed: {prefixed}, upper: {upper}, debug: {debug} }}"
    ))
}
