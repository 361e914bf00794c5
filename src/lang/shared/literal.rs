//! The digits and escapes of literals.

use crate::failure::{Failure, Result};
use crate::ir::{Encoding, FloatType};
use crate::limits::Limits;
use crate::source::{Span, UNDECODED};
use dashu_int::{IBig, UBig};

/// The radix that a prefix `0x`, `0o` or `0b` gives, in either case, and the rest. Without one it is 10.
pub fn split_radix(text: &str) -> (u32, &str) {
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'o' | b'O', ..] => (8, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, text),
    }
}

/// The digits and underscores at the start, and the suffix after them. A digit too high for the radix stays with
/// the digits, to be reported there.
pub fn split_suffix(text: &str, radix: u32) -> (&str, &str) {
    let is_digit = |character: char| character.is_digit(radix.max(10)) || character == '_';
    text.split_at(text.find(|character| !is_digit(character)).unwrap_or(text.len()))
}

/// The value of some digits, among which underscores are skipped.
pub fn integer(digits: &str, radix: u32, span: Span, limits: &Limits) -> Result<IBig> {
    if let Some(bad) = digits.chars().find(|&digit| !digit.is_digit(radix) && digit != '_') {
        return Err(Failure::rejected(span, format!("`{bad}` is not a digit in base {radix}")));
    }
    let significant = digits.trim_start_matches(['0', '_']).len().saturating_sub(1);
    if significant as f64 * f64::from(radix).log2() > limits.integer_bits as f64 {
        return Err(limits.integer_too_large().at(span));
    }
    match UBig::from_str_radix(digits, radix) {
        Ok(value) if digits.bytes().any(|digit| digit != b'_') => Ok(value.into()),
        _ => Err(Failure::rejected(span, "this number has no digits")),
    }
}

/// The float nearest to a decimal literal, or to a hex one such as `0x1.8p3`. `None` if it is malformed, or in hex
/// and not exactly a normal float.
pub fn float(text: &str, ty: FloatType) -> Option<f64> {
    let (16, hex) = split_radix(text) else {
        return if ty == FloatType::F32 { text.parse::<f32>().ok().map(f64::from) } else { text.parse().ok() };
    };
    let (mantissa, exponent) = hex.split_once(['p', 'P'])?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u64::from_str_radix(&[whole, fraction].concat(), 16).ok().filter(|&digits| digits < 1 << 53)?;
    let exponent = exponent.parse::<i16>().ok()? as isize - 4 * fraction.len() as isize;
    let half_power = |half: isize| (half.abs() < 1023).then(|| f64::from_bits(((half + 1023) as u64) << 52));
    let value = digits as f64 * half_power(exponent / 2)? * half_power(exponent - exponent / 2)?;
    let is_exact = value.is_normal() && (ty == FloatType::F64 || f64::from(value as f32) == value);
    (digits == 0 || is_exact).then_some(value)
}

/// What may follow a backslash.
pub struct Escapes {
    /// Letters that stand for one code, such as `n`, and marks that stand for themselves.
    pub simple: &'static str,
    /// Escapes that give a number in hex.
    pub hex: &'static [HexEscape],
    /// The fewest octal digits, up to three, that give a unit; 0 if there are no octal escapes.
    pub fewest_octal_digits: usize,
    /// Whether a backslash before a line's end removes both.
    pub joins_lines: bool,
    pub other: OtherEscape,
}

pub struct HexEscape {
    pub letter: char,
    pub digits: Digits,
    /// Whether it gives a character to be encoded, or else one code unit as it is.
    pub is_character: bool,
}

#[derive(Clone, Copy)]
pub enum Digits {
    Exactly(usize),
    /// As many as follow.
    Any,
    /// Between braces.
    Braced,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OtherEscape {
    Rejected,
    DropsBackslash,
    KeepsBackslash,
}

impl Escapes {
    /// The code units of what stands between a literal's quotes.
    pub fn decode(&self, inside: &str, encoding: Encoding, span: Span) -> Result<Vec<u32>> {
        if inside.contains(UNDECODED) {
            return Err(Failure::unsupported(span, "a literal in an unknown encoding").help("save the file as UTF-8"));
        }
        let mut units = Vec::new();
        let mut rest = inside;
        while let Some((plain, escape)) = rest.split_once('\\') {
            units.extend(encoding.encode(plain));
            rest = self.escape(escape, encoding, &mut units).ok_or_else(|| {
                Failure::rejected(
                    span,
                    format!("`\\{}` does not start a valid escape", escape.chars().next().unwrap_or(' ')),
                )
            })?;
        }
        units.extend(encoding.encode(rest));
        Ok(units)
    }

    /// Decodes what follows one backslash, and gives the text after it.
    fn escape<'a>(&self, text: &'a str, encoding: Encoding, units: &mut Vec<u32>) -> Option<&'a str> {
        let letter = text.chars().next()?;
        let after = &text[letter.len_utf8()..];
        let octal_digits = text.bytes().take(3).take_while(|digit| (b'0'..=b'7').contains(digit)).count();
        let mut hex = self.hex.iter().filter(|escape| escape.letter == letter).peekable();
        if self.fewest_octal_digits > 0 && octal_digits >= self.fewest_octal_digits {
            units.push(u32::from_str_radix(&text[..octal_digits], 8).ok()?);
            return Some(&text[octal_digits..]);
        } else if hex.peek().is_some() {
            return hex.find_map(|escape| escape.decode(after, encoding, units));
        } else if self.simple.contains(letter) {
            units.push(simple_escape(letter));
        } else if !(letter == '\n' && self.joins_lines) {
            match self.other {
                OtherEscape::Rejected => return None,
                OtherEscape::KeepsBackslash => units.push('\\'.into()),
                OtherEscape::DropsBackslash => {}
            }
            units.extend(encoding.encode(&letter.to_string()));
        }
        Some(after)
    }
}

impl HexEscape {
    fn decode<'a>(&self, text: &'a str, encoding: Encoding, units: &mut Vec<u32>) -> Option<&'a str> {
        let (digits, rest) = match self.digits {
            Digits::Exactly(count) => text.split_at_checked(count)?,
            Digits::Any => text.split_at(text.bytes().take_while(u8::is_ascii_hexdigit).count()),
            Digits::Braced => text.strip_prefix('{')?.split_once('}')?,
        };
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
        match char::from_u32(code) {
            Some(character) if self.is_character => units.extend(encoding.encode(&character.to_string())),
            // Only UTF-8 cannot hold half of a surrogate pair.
            None if self.is_character && (encoding == Encoding::Utf8 || code > 0xffff) => return None,
            _ => units.push(code),
        }
        Some(rest)
    }
}

fn simple_escape(letter: char) -> u32 {
    match letter {
        '0' => 0,
        'a' => 7,
        'b' => 8,
        't' => 9,
        'n' => 10,
        'v' => 11,
        'f' => 12,
        'r' => 13,
        'e' => 27,
        's' => 32,
        mark => mark.into(),
    }
}
