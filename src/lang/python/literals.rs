//! Numbers and strings.

use super::lowering::{Lowering, unsupported};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, Scalar, Type};
use crate::lang::shared::Front;
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tree::Node;
use crate::limits::Limits;

const BYTE: HexEscape = HexEscape { letter: 'x', digits: Digits::Exactly(2), is_character: false };
const IN_BYTES: Escapes = Escapes {
    simple: "abfnrtv\\'\"",
    hex: &[BYTE],
    fewest_octal_digits: 1,
    joins_lines: true,
    other: OtherEscape::KeepsBackslash,
};
const IN_TEXT: Escapes = Escapes {
    hex: &[
        BYTE,
        HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: true },
        HexEscape { letter: 'U', digits: Digits::Exactly(8), is_character: true },
    ],
    ..IN_BYTES
};

pub fn number(node: Node<'_>, limits: &Limits) -> Result<Scalar> {
    let (text, span) = (node.text(), node.span());
    let malformed = || Failure::rejected(span, "this number is malformed");
    let (radix, digits) = literal::split_radix(text);
    match text.chars().last() {
        Some('j' | 'J') => unsupported(node, "a complex number"),
        Some('l' | 'L') => Err(Failure::rejected(span, "the suffix `L` belongs to Python 2").help("leave it out")),
        Some('_') => Err(malformed()),
        _ if node.kind() == "float" => text.replace('_', "").parse().map(Scalar::Float).map_err(|_| malformed()),
        _ if radix == 10 && text.starts_with('0') && !text.trim_matches(['0', '_']).is_empty() => {
            Err(malformed().help("an octal number starts with `0o`"))
        }
        _ => literal::integer(digits, radix, span, limits).map(Scalar::Int),
    }
}

impl<'a> Lowering<'a> {
    /// One string, or several side by side.
    pub fn string(&mut self, node: Node<'a>) -> Result<Expr> {
        let (mut units, mut parts, mut class, span) = (Vec::new(), Vec::new(), None, node.span());
        for string in if node.kind() == "string" { vec![node] } else { node.children() } {
            let (text, opener) = (string.text(), string.first_child()?.text());
            let prefix = opener.trim_end_matches(['"', '\'']).to_lowercase();
            let is_bytes = prefix.contains('b');
            if prefix.contains(['t', '`']) || text.contains("\\N{") {
                return unsupported(string, "this kind of string");
            }
            if class.replace(is_bytes) == Some(!is_bytes) || is_bytes && !text.is_ascii() {
                return Err(Failure::rejected(
                    string.span(),
                    "a bytes literal holds only ASCII, and cannot stand beside text",
                ));
            }
            let mut from = opener.len();
            for field in string.children().into_iter().filter(|part| part.kind() == "interpolation") {
                let start = field.raw.start_byte() - string.raw.start_byte();
                units.extend(decode(text.get(from..start).unwrap_or_default(), &prefix, string)?);
                parts.push(Expr::text(self.class("str"), std::mem::take(&mut units), Type::Any, span));
                parts.push(self.interpolation(field)?);
                from = start + field.text().len();
            }
            let end = text.len() - (opener.len() - prefix.len());
            units.extend(decode(text.get(from..end).unwrap_or_default(), &prefix, string)?);
        }
        let last = Expr::text(self.class(if class == Some(true) { "bytes" } else { "str" }), units, Type::Any, span);
        if parts.is_empty() {
            return Ok(last);
        }
        parts.push(last);
        self.library("concatenated", vec![self.object("tuple", parts, span)], span)
    }

    /// `{value:specification}` in an f-string.
    fn interpolation(&mut self, field: Node<'a>) -> Result<Expr> {
        let specifier = field.optional("format_specifier");
        if field.part("=").or(field.optional("type_conversion")).is_some() {
            return unsupported(field, "this kind of field");
        }
        let (value, span) = (self.expression(field.first_child()?)?, field.span());
        let (mut parts, mut from) = (Vec::new(), 1);
        let (text, origin) = specifier.map_or((":", 0), |specifier| (specifier.text(), specifier.raw.start_byte()));
        let class = self.class("str");
        let piece = |piece: Option<&str>| {
            Expr::text(class, Encoding::CodePoints.encode(piece.unwrap_or_default()), Type::Any, span)
        };
        for inner in specifier.map(Node::children).unwrap_or_default() {
            parts.push(piece(text.get(from..inner.raw.start_byte() - origin)));
            parts.push(self.nested(span, |this| this.interpolation(inner))?);
            from = inner.raw.end_byte() - origin;
        }
        parts.push(piece(text.get(from..)));
        let specification = self.library("concatenated", vec![self.object("tuple", parts, span)], span)?;
        self.library("builtins_format", vec![value, specification], span)
    }
}

/// The code units of some literal text.
fn decode(text: &str, prefix: &str, string: Node<'_>) -> Result<Vec<u32>> {
    let mut text = text.to_owned();
    if prefix.contains('r') {
        text = text.replace('\\', "\\\\");
    }
    if prefix.contains('f') {
        text = text.replace("{{", "{").replace("}}", "}");
    }
    let is_bytes = prefix.contains('b');
    let units = if is_bytes { IN_BYTES } else { IN_TEXT }.decode(&text, Encoding::CodePoints, string.span())?;
    Ok(units.into_iter().map(|unit| if is_bytes { unit & 0xff } else { unit }).collect())
}
