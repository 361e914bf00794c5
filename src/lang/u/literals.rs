//! Ü's literals. A suffix alone decides the type; the context never does.

use super::Dialect;
use super::syntax::ExpressionKind;
use super::types::{self, Ty};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, FloatType, IntType, Scalar};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::literal::{Digits, Escapes, HexEscape, OtherEscape, integer, split_radix, split_suffix};
use crate::source::Span;

const ESCAPES: Escapes = Escapes {
    simple: "\"'\\/bfnrt0",
    hex: &[HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: true }],
    fewest_octal_digits: 0,
    joins_lines: false,
    other: OtherEscape::Rejected,
};

pub fn number<'a>(token: Token<'_>, dialect: Dialect) -> Result<ExpressionKind<'a>> {
    let Token { text, span, .. } = token;
    let (radix, rest) = split_radix(text);
    let (digits, suffix) = split_suffix(rest, radix);
    if digits.contains('_') || digits.is_empty() || (radix != 10 && text.as_bytes()[1].is_ascii_uppercase()) {
        return Err(Failure::rejected(span, "this number is malformed")
            .rule("a number starts with a digit, has no `_`, and has a prefix only in lower case"));
    } else if radix == 10 && suffix.starts_with(['.', 'e', 'E']) {
        return float(text, span);
    }
    let value = integer(digits, radix, span, &dialect.limits)?;
    let first_to_fit = |signed| {
        let mut narrower = [32, 64].into_iter().map(|bits| IntType::new(signed, bits));
        narrower.find(|ty| ty.holds(&value)).unwrap_or(IntType::new(signed, 128))
    };
    let ty = match (suffix, types::fundamental(if suffix == "s" { "size_type" } else { suffix }, dialect)) {
        ("", _) => first_to_fit(true),
        ("u", _) => first_to_fit(false),
        (_, Some(Ty::Int(ty))) => ty,
        _ => return Err(bad_suffix(suffix, "an integer", "`u`, `s`, or an integer type such as `i64`", span)),
    };
    if !ty.holds(&value) {
        return Err(Failure::rejected(span, format!("this literal does not fit {ty} ({})", ty.range_text()))
            .rule("a literal has no sign, and must fit its type"));
    }
    Ok(ExpressionKind::Literal(Scalar::Int(value), Ty::Int(ty)))
}

fn float<'a>(text: &str, span: Span) -> Result<ExpressionKind<'a>> {
    let is_suffix = |character: char| character.is_ascii_alphabetic() && !matches!(character, 'e' | 'E');
    let (digits, suffix) = text.split_at(text.find(is_suffix).unwrap_or(text.len()));
    let (value, ty) = match suffix {
        "" | "f64" => (digits.parse::<f64>(), FloatType::F64),
        "f" | "f32" => (digits.parse::<f32>().map(f64::from), FloatType::F32),
        _ => return Err(bad_suffix(suffix, "a fraction", "`f`, `f32` or `f64`", span)),
    };
    let value = value.map_err(|_| Failure::rejected(span, "this number is malformed"))?;
    Ok(ExpressionKind::Literal(Scalar::Float(value), Ty::Float(ty)))
}

/// A character or a string.
pub fn quoted<'a>(token: Token<'_>, suffix: &str, span: Span) -> Result<ExpressionKind<'a>> {
    let is_string = token.kind == TokenKind::Quoted('"');
    let (encoding, ty) = match (is_string, suffix) {
        (true, "" | "u8") | (false, "" | "c8" | "char8") => (Encoding::Utf8, types::CHARS[0]),
        (true, "u16") | (false, "c16" | "char16") => (Encoding::Utf16, types::CHARS[1]),
        (true, "u32") | (false, "c32" | "char32") => (Encoding::CodePoints, types::CHARS[2]),
        (true, _) => return Err(bad_suffix(suffix, "a string", "`u8`, `u16` or `u32`", span)),
        (false, _) => return Err(bad_suffix(suffix, "a character", "`c8`, `c16` or `c32`", span)),
    };
    let units = ESCAPES.decode(&token.text[1..token.text.len() - 1], encoding, span)?;
    match units.as_slice() {
        _ if is_string => Ok(ExpressionKind::Text(units, Ty::Char(ty))),
        &[unit] => Ok(ExpressionKind::Literal(Scalar::int(unit), Ty::Char(ty))),
        _ => Err(Failure::rejected(span, format!("this literal is not one {ty}"))
            .help("the suffixes `c16` and `c32` give wider characters")),
    }
}

fn bad_suffix(suffix: &str, what: &str, choices: &str, span: Span) -> Failure {
    Failure::rejected(span, format!("`{suffix:.40}` is not a suffix of {what}")).help(format!("use {choices}"))
}
