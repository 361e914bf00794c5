//! Numbers, strings and templates as they are written.

use super::lowering::{Lowering, number};
use super::syntax;
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, Type};
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tree::Node;
use crate::source::Span;

const ESCAPES: Escapes = Escapes {
    simple: "btnvfr",
    hex: &[
        HexEscape { letter: 'x', digits: Digits::Exactly(2), is_character: false },
        HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: false },
        HexEscape { letter: 'u', digits: Digits::Braced, is_character: true },
    ],
    fewest_octal_digits: 1,
    joins_lines: true,
    other: OtherEscape::DropsBackslash,
};

impl<'a> Lowering<'a> {
    pub fn number_literal(&self, node: Node<'a>) -> Result<Expr> {
        let (text, span) = (node.text(), node.span());
        let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9' | b'_', ..]);
        if has_leading_zero && (self.context.is_strict || text.contains(['n', '_'])) {
            return Err(Failure::rejected(span, "this number may not start with a zero").help("write octal as `0o17`"));
        }
        let is_octal = has_leading_zero && text.bytes().all(|digit| (b'0'..=b'7').contains(&digit));
        let (radix, digits) = if is_octal { (8, text) } else { literal::split_radix(text) };
        let integer = |digits| literal::integer(digits, radix, span, &self.builder.limits);
        match digits.strip_suffix('n') {
            Some(digits) => Ok(Expr::int(integer(digits)?, Type::Integer, span)),
            None if radix == 10 => Ok(number(digits.replace('_', "").parse().map_err(|_| node.unsupported())?, span)),
            None => Ok(number(integer(digits)?.to_f64().value(), span)),
        }
    }

    pub fn string_literal(&self, node: Node<'a>) -> Result<Expr> {
        self.decoded(syntax::quoted(node), node.span())
    }

    pub fn template(&mut self, node: Node<'a>) -> Result<Expr> {
        let (span, start) = (node.span(), node.raw.start_byte());
        let between = |from: usize, to: usize| node.text().get(from - start..to - start).unwrap_or_default();
        let (mut pieces, mut from) = (Vec::new(), start + 1);
        for hole in node.children().into_iter().filter(|part| part.kind() == "template_substitution") {
            pieces.push(self.decoded(between(from, hole.raw.start_byte()), span)?);
            let value = self.expression(hole.first_child()?)?;
            pieces.push(self.library("to_string", vec![value], hole.span())?);
            from = hole.raw.end_byte();
        }
        pieces.push(self.decoded(between(from, node.raw.end_byte() - 1), span)?);
        self.library("method_join", vec![self.array(pieces, span), self.string("", span)], span)
    }

    pub fn string(&self, text: &str, span: Span) -> Expr {
        Expr::text(Some(self.runtime.string), Encoding::Utf16.encode(text), Type::Any, span)
    }

    fn decoded(&self, inside: &str, span: Span) -> Result<Expr> {
        let units = ESCAPES.decode(inside, Encoding::Utf16, span)?;
        // JavaScript's octal escapes stop short of 256, where the shared decoder reads a third digit.
        if inside.as_bytes().windows(4).any(|escape| matches!(escape, [b'\\', b'4'..=b'7', b'0'..=b'7', b'0'..=b'7'])) {
            return Err(Failure::unsupported(span, "an octal escape above `\\377`"));
        }
        Ok(Expr::text(Some(self.runtime.string), units, Type::Any, span))
    }
}
