//! Numbers, characters and strings, and the types that their spellings give them.

use super::machine::Rank;
use super::reader::Reader;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, FloatType, IntType, Op, Operation, Type};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tokens::Parser;
use crate::limits::Limits;
use crate::source::Span;
use dashu_int::IBig;

const ESCAPES: Escapes = Escapes {
    simple: "abefnrtv\\'\"?",
    hex: &[
        HexEscape { letter: 'x', digits: Digits::Any, is_character: false },
        HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: true },
        HexEscape { letter: 'U', digits: Digits::Exactly(8), is_character: true },
    ],
    fewest_octal_digits: 1,
    joins_lines: false,
    other: OtherEscape::DropsBackslash,
};

pub struct IntegerLiteral {
    pub value: IBig,
    pub is_unsigned: bool,
    is_decimal: bool,
    /// What the suffix has besides `u`.
    length: String,
}

impl Reader<'_> {
    pub fn number(&self, token: Token<'_>) -> Result<Value> {
        let is_hex = literal::split_radix(token.text).0 == 16;
        if token.text.contains(if is_hex { ['.', 'p', 'P'] } else { ['.', 'e', 'E'] }) {
            return self.float_literal(token, is_hex);
        }
        let IntegerLiteral { value, is_unsigned, is_decimal, length } = integer_literal(token, &self.builder.limits)?;
        let lowest = match &*length {
            "" => Rank::Int,
            "l" | "L" => Rank::Long,
            "ll" | "LL" => Rank::LongLong,
            "z" | "Z" if self.machine.is_cpp => {
                return Ok(Value::int(value, self.machine.size(!is_unsigned), token.span));
            }
            "wb" | "WB" => {
                let mut widths =
                    (1 + u32::from(!is_unsigned)..=IntType::MAX_BITS).map(|bits| IntType::new(!is_unsigned, bits));
                let ty = widths
                    .find(|ty| ty.holds(&value))
                    .ok_or_else(|| Failure::unsupported(token.span, "a literal this wide"))?;
                return Ok(Value::int(value, ty, token.span));
            }
            other if other.contains(['_', 'i', 'j']) => return Err(Failure::unsupported(token.span, "this suffix")),
            _ => return Err(bad_suffix(token)),
        };
        // A decimal literal becomes unsigned only by its suffix.
        let signs: &[bool] = if is_unsigned {
            &[false]
        } else if is_decimal {
            &[true]
        } else {
            &[true, false]
        };
        let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter().filter(|rank| *rank >= lowest);
        let mut types = ranks.flat_map(|rank| signs.iter().map(move |&signed| self.machine.integer(rank, signed)));
        let ty = types.find(|ty| ty.holds(&value)).ok_or_else(|| {
            Failure::unsupported(token.span, "a literal too large for every standard type")
                .rule("compilers give it different types")
        })?;
        Ok(Value::int(value, ty, token.span))
    }

    fn float_literal(&self, token: Token<'_>, is_hex: bool) -> Result<Value> {
        let text = token.text.replace('\'', "").to_lowercase();
        let (digits, ty) = text.strip_suffix('f').map_or((&*text, self.double()), |digits| (digits, FloatType::F32));
        let value = match ty {
            _ if is_hex => hex_float(&digits[2..]),
            FloatType::F32 => digits.parse::<f32>().ok().map(f64::from),
            FloatType::F64 => digits.parse().ok(),
        };
        let value = value.ok_or_else(|| Failure::unsupported(token.span, format!("the literal `{}`", token.text)))?;
        let value = if ty == FloatType::F32 { f64::from(value as f32) } else { value };
        Ok(Value::new(Expr::float(value, ty, token.span), Kind::Float(ty)))
    }

    pub fn double(&self) -> FloatType {
        if self.machine.model.name == "avr" { FloatType::F32 } else { FloatType::F64 }
    }

    pub fn character(&self, token: Token<'_>) -> Result<Value> {
        let (unit_type, units) = (self.unit_type(token), character_units(token)?);
        let is_plain = token.text.starts_with('\'');
        let ty = if is_plain && !(self.machine.is_cpp && units.len() == 1) { self.machine.int() } else { unit_type };
        let value = match units[..] {
            [] => return Err(Failure::rejected(token.span, "a character literal cannot be empty")),
            [unit] => unit_type.wrap(&unit.into()),
            _ if is_plain => units.iter().fold(IBig::ZERO, |sum, &unit| ty.wrap(&((sum << 8) + (unit & 0xff)))),
            _ => return Err(Failure::unsupported(token.span, "a wide literal of several characters")),
        };
        Ok(Value::int(value, ty, token.span))
    }

    /// Adjacent string literals: their code units without the final zero, and the type of one.
    pub fn string_units(&mut self) -> Result<(Vec<u32>, IntType, Span)> {
        let first = self.peek();
        let mut units = Vec::new();
        while self.peek().kind == TokenKind::Quoted('"') {
            let token = self.advance();
            if !token.text.starts_with('"') && self.unit_type(token) != self.unit_type(first) {
                return Err(Failure::unsupported(token.span, "joining strings of different kinds"));
            }
            units.extend(decode(token, '"', first.text)?);
        }
        Ok((units, self.unit_type(first), self.since(first.span)))
    }

    pub fn string(&mut self) -> Result<Value> {
        let (mut units, unit, span) = self.string_units()?;
        units.push(0);
        let ty = Ty { kind: Kind::Int(unit), is_const: self.machine.is_cpp }.array(Some(units.len()));
        Ok(Value::new(Expr::text(None, units, Type::pointer(unit.into()), span), ty))
    }

    fn unit_type(&self, token: Token<'_>) -> IntType {
        let name = match token.text.as_bytes() {
            [b'u', b'8', ..] if self.machine.is_cpp => "char8_t",
            [b'u', b'8', ..] => "",
            [b'u', ..] => "char16_t",
            [b'U', ..] => "char32_t",
            [b'L', ..] => "wchar_t",
            _ => "",
        };
        self.machine.typedef(name).unwrap_or(self.machine.char)
    }
}

pub fn integer_literal(token: Token<'_>, limits: &Limits) -> Result<IntegerLiteral> {
    let text = token.text.replace('\'', "");
    let (radix, rest) = match literal::split_radix(&text) {
        (8 | 10, _) if text.starts_with('0') => (8, &*text),
        split => split,
    };
    let (digits, suffix) = rest.split_at(rest.find(|digit: char| !digit.is_digit(radix.max(10))).unwrap_or(rest.len()));
    let length = suffix.strip_prefix(['u', 'U']).or(suffix.strip_suffix(['u', 'U']));
    Ok(IntegerLiteral {
        value: literal::integer(digits, radix, token.span, limits)?,
        is_unsigned: length.is_some(),
        is_decimal: radix == 10,
        length: length.unwrap_or(suffix).to_owned(),
    })
}

pub fn character_units(token: Token<'_>) -> Result<Vec<u32>> {
    decode(token, '\'', token.text)
}

fn decode(token: Token<'_>, quote: char, first: &str) -> Result<Vec<u32>> {
    let encoding = match first.as_bytes() {
        [b'u', b'8', ..] => Encoding::Utf8,
        [b'u', ..] => Encoding::Utf16,
        [b'U' | b'L', ..] => Encoding::CodePoints,
        _ => Encoding::Utf8,
    };
    let (prefix, rest) = token.text.split_once(quote).unwrap_or_default();
    if prefix.ends_with('R') {
        let inside = rest.split_once('(').and_then(|(_, inside)| inside.rsplit_once(')')).unwrap_or_default().0;
        return ESCAPES.decode(&inside.replace('\\', "\\\\"), encoding, token.span);
    }
    ESCAPES.decode(rest.strip_suffix(quote).unwrap_or(rest), encoding, token.span)
}

fn bad_suffix(token: Token<'_>) -> Failure {
    Failure::rejected(token.span, format!("`{}` has a suffix that no integer takes", token.text))
        .help("the suffixes are `u`, and `l` or `ll` in one case")
}

/// `None` unless the digits and the power of two are both exact, so that there is only one rounding.
fn hex_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let mantissa =
        u64::from_str_radix(&format!("0{whole}{fraction}"), 16).ok().filter(|mantissa| *mantissa < 1 << 53)?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    (-1022..=1023).contains(&exponent).then(|| mantissa as f64 * f64::from_bits(((exponent + 1023) as u64) << 52))
}

pub fn to_float(number: Expr, ty: FloatType) -> Expr {
    let span = number.span;
    if number.ty == Type::Float(ty) {
        number
    } else {
        Expr::operate(Operation::exact(Op::ToFloat(ty)), vec![number], Type::Float(ty), span)
    }
}
