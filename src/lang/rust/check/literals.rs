//! Literals. A number without a suffix gets its type from inference.

use crate::failure::{Failure, Result};
use crate::ir::{Encoding, IntType};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tree::Node;

const ESCAPES: Escapes = Escapes {
    simple: "nrt0\\'\"",
    hex: &[
        HexEscape { letter: 'x', digits: Digits::Exactly(2), is_character: false },
        HexEscape { letter: 'u', digits: Digits::Braced, is_character: true },
    ],
    fewest_octal_digits: 0,
    joins_lines: true,
    other: OtherEscape::Rejected,
};

impl<'a> Lowering<'a> {
    pub fn literal(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let (text, span) = (node.text(), node.span());
        match node.kind() {
            "boolean_literal" => Ok(Typed::new(Kind::Int((text == "true").into()), Head::Bool, span)),
            "integer_literal" | "float_literal" => self.number(node, expected),
            "char_literal" => match (quoted(node, '\'', Encoding::CodePoints)?.as_slice(), text.starts_with('b')) {
                (&[code], true) => Ok(Typed::new(Kind::Int(code.into()), IntType::U8, span)),
                (&[code], false) => Ok(Typed::new(Kind::Int(code.into()), Head::Char, span)),
                _ => Err(self.refuse(span, "a character literal holds one character")),
            },
            _ if text.starts_with('c') => Err(Failure::unsupported(span, "a C string")),
            _ if text.starts_with('b') => {
                let bytes = quoted(node, '"', Encoding::Utf8)?;
                let ty = Ty::from(IntType::U8).array(bytes.len());
                let elements = bytes.into_iter().map(|byte| Typed::new(Kind::Int(byte.into()), IntType::U8, span));
                self.borrow(Typed::construct(0, elements.collect(), ty, span), false)
            }
            _ => Ok(Typed::new(
                Kind::Text(quoted(node, '"', Encoding::Utf8)?),
                Ty::from(Head::Str).reference(false),
                span,
            )),
        }
    }

    fn number(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let (radix, text) = literal::split_radix(node.text());
        let suffix_starts: &[char] = if radix == 16 { &['i', 'u'] } else { &['i', 'u', 'f'] };
        let (digits, suffix) = text.split_at(text.find(suffix_starts).unwrap_or(text.len()));
        let is_float = node.kind() == "float_literal" || suffix.starts_with('f');
        let expected = expected.map(|ty| self.body.types.shallow(ty)).filter(|ty| !is_float && ty.as_int().is_some());
        let ty = Ty::primitive(suffix, self.settings.pointer_width).or(expected);
        let ty = ty.unwrap_or_else(|| self.body.types.fresh(if is_float { Sort::Float } else { Sort::Integer }));
        if is_float && (radix != 10 || !self.body.types.is_float(&ty)) {
            return Err(self.refuse(node.span(), "this suffix does not suit the number"));
        }
        let kind = match is_float {
            true => Kind::Float(digits.replace('_', "")),
            false => Kind::Int(literal::integer(digits, radix, node.span(), &self.builder.limits)?),
        };
        Ok(Typed::new(kind, ty, node.span()))
    }
}

fn quoted(node: Node<'_>, quote: char, encoding: Encoding) -> Result<Vec<u32>> {
    let inside = node.text().split_once(quote).and_then(|(_, rest)| rest.rsplit_once(quote));
    let (inside, _) = inside.ok_or_else(|| node.unsupported())?;
    if node.kind() == "raw_string_literal" {
        return ESCAPES.decode(&inside.replace('\\', "\\\\"), encoding, node.span());
    }
    // A backslash that ends a line also removes the white space after it.
    let mut joined = String::new();
    let mut is_joining = false;
    for line in inside.split_inclusive('\n') {
        let line = if is_joining { line.trim_start_matches([' ', '\t', '\n', '\r']) } else { line };
        joined.push_str(line);
        if !line.is_empty() {
            is_joining = line.bytes().rev().skip(1).take_while(|byte| *byte == b'\\').count() % 2 == 1;
        }
    }
    ESCAPES.decode(&joined, encoding, node.span())
}
