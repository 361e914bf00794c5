//! Numbers and strings.

use super::lowering::{Lowering, unsupported};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, Scalar, Type};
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
        let (mut units, mut class) = (Vec::new(), None);
        for string in if node.kind() == "string" { vec![node] } else { node.children() } {
            let opener = string.first_child()?.text();
            let prefix = opener.trim_end_matches(['"', '\'']).to_lowercase();
            let inside = string
                .text()
                .get(opener.len()..string.text().len() - (opener.len() - prefix.len()))
                .unwrap_or_default();
            let is_bytes = prefix.contains('b');
            if prefix.contains(['f', 't', '`']) || inside.contains("\\N{") {
                return unsupported(string, "this kind of string");
            }
            if class.replace(is_bytes) == Some(!is_bytes) || is_bytes && !inside.is_ascii() {
                return Err(Failure::rejected(
                    string.span(),
                    "a bytes literal holds only ASCII, and cannot stand beside text",
                ));
            }
            let inside = if prefix.contains('r') { &inside.replace('\\', "\\\\") } else { inside };
            let decoded =
                if is_bytes { IN_BYTES } else { IN_TEXT }.decode(inside, Encoding::CodePoints, string.span())?;
            units.extend(decoded.into_iter().map(|unit| if is_bytes { unit & 0xff } else { unit }));
        }
        Ok(Expr::text(self.class(if class == Some(true) { "bytes" } else { "str" }), units, Type::Any, node.span()))
    }
}
