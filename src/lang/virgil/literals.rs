//! Integer literals: their own types, and the types that they adapt to.

use super::Dialect;
use super::types::{self, INT};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, IntType};
use crate::lang::shared::literal::{integer, split_radix, split_suffix};
use crate::source::Span;
use dashu_int::IBig;

pub struct Literal {
    /// As written, with its sign.
    value: IBig,
    radix: u32,
    digit_count: u32,
    is_unsigned: bool,
    is_long: bool,
    /// The N of a suffix `uN` or `iN`.
    width: Option<u32>,
    span: Span,
}

impl Literal {
    /// `None` for a floating-point number, which `-0` is too.
    pub fn parse(text: &str, is_negative: bool, span: Span, dialect: Dialect) -> Result<Option<Literal>> {
        let (radix, rest) = split_radix(text);
        let (digits, suffix) = split_suffix(rest, radix);
        let is_minus_zero = is_negative && digits == "0" && !dialect.manual;
        if radix == 10 && (is_minus_zero || suffix.starts_with(['e', 'E', 'f', 'F', 'd', 'D'])) {
            return Ok(None);
        } else if radix == 8 || (radix == 10 && digits.len() > 1 && digits.starts_with('0')) {
            return Err(Failure::rejected(span, "a decimal literal cannot start with 0").rule("there is no octal"));
        }
        let (is_unsigned, is_long, width) = match (suffix.to_ascii_lowercase().as_str(), IntType::parse(suffix)) {
            ("", _) => (false, false, None),
            ("u", _) => (true, false, None),
            ("l", _) => (false, true, None),
            ("ul", _) => (true, true, None),
            (_, Some(ty)) => (!ty.signed, false, Some(types::within_max_width(ty, dialect, span)?.bits)),
            _ => {
                return Err(Failure::rejected(span, format!("`{suffix:.40}` is not a suffix"))
                    .help("the suffixes are `u`, `L`, `uL`, and a type such as `u9` or `i17`"));
            }
        };
        if is_negative && is_unsigned {
            return Err(Failure::rejected(span, "an unsigned literal cannot be negative"));
        }
        let magnitude = integer(digits, radix, span, &dialect.limits)?;
        let value = if is_negative { -magnitude } else { magnitude };
        let digit_count = digits.bytes().filter(|digit| *digit != b'_').count().min(1 << 24) as u32;
        Ok(Some(Literal { value, radix, digit_count, is_unsigned, is_long, width, span }))
    }

    /// The literal where no type is expected.
    pub fn alone(&self, dialect: Dialect) -> Result<(IBig, IntType)> {
        let sized = |bits| types::integer(!self.is_unsigned, bits);
        let is_pattern = self.radix != 10;
        let needs_64_bits = match is_pattern {
            _ if dialect.manual => false,
            true => self.written_bits() > 32,
            false => !sized(32).holds(&self.value),
        };
        let word = sized(if self.is_long || needs_64_bits { 64 } else { 32 });
        let ty = self.width.map_or(word, sized);
        let value = match is_pattern {
            false => Some(self.value.clone()),
            // The manual's own `var x: int = 0x80000000` is negative.
            true if dialect.manual && self.width.is_none() => Some(pattern(&self.value, ty, ty.bits)),
            true if dialect.manual => Some(self.value.clone()),
            true if self.written_bits() > ty.bits.next_multiple_of(4).max(64) => None,
            true if ty.bits > 64 => Some(pattern(&self.value, ty, ty.bits)),
            true if ty.bits >= word.bits => Some(word.wrap(&self.value)),
            true => [ty.bits, ty.bits.next_multiple_of(4), word.bits]
                .into_iter()
                .map(|bits| pattern(&self.value, ty, bits))
                .find(|value| ty.holds(value)),
        };
        match value.filter(|value| ty.holds(value)) {
            Some(value) => Ok((value, ty)),
            None if ty == INT => Err(self.out_of_range(ty).help("the suffix `L` makes it a long")),
            None => Err(self.out_of_range(ty)),
        }
    }

    /// The literal where `to` is expected. One that does not adapt keeps its own type, and may then be promoted.
    pub fn adapted(&self, to: IntType, dialect: Dialect) -> Result<Expr> {
        let own = self.alone(dialect);
        let value = match own {
            Ok((value, ty)) if ty == to || (dialect.manual && to.contains(ty)) => value,
            _ if dialect.manual => self.value.clone(),
            Ok((value, ty)) if self.is_unsigned || self.is_long => return Ok(Expr::int(value, ty, self.span)),
            Ok((value, ty)) if self.width.is_some() && to.contains(ty) => value,
            Ok((value, ty)) => self.represent(value, ty, to)?,
            // With a wider `max-width`, a literal too long for 64 bits has only the type that it is given.
            Err(_) if to.bits > 64 && self.width.is_none() && !self.is_long => match self.radix {
                10 => self.value.clone(),
                _ => self.represent(self.value.clone(), to, to)?,
            },
            Err(failure) => return Err(failure),
        };
        if to.holds(&value) { Ok(Expr::int(value, to, self.span)) } else { Err(self.out_of_range(to)) }
    }

    /// The compiler's reading, as `to`, of a literal whose own value and type these are.
    fn represent(&self, value: IBig, own: IntType, to: IntType) -> Result<IBig> {
        let refuse = |problem: &str, rule: &str| {
            Err(Failure::rejected(self.span, format!("this literal {problem} for {to}")).rule(rule))
        };
        let room = if self.radix == 16 { to.bits.next_multiple_of(4) } else { to.bits };
        if self.radix == 10 && own.bits > 32 && to.bits <= 32 && to.holds(&value) {
            refuse(&format!("is a {own}, which is too wide"), "a 64-bit decimal never adapts to 32 bits or fewer")
                .map_err(|failure| failure.help(format!("write `{value}{}`", IntType::new(to.signed, to.bits))))
        } else if self.radix == 10 {
            Ok(value)
        } else if self.written_bits() > room {
            refuse("has too many digits", "a hex or binary literal is a bit pattern, and its leading zeros count")
        } else if to.bits > own.bits.max(32) && !to.signed {
            Ok(self.value.clone())
        } else {
            Ok(IntType::new(to.signed, room).wrap(&value))
        }
    }

    fn written_bits(&self) -> u32 {
        self.digit_count * self.radix.ilog2()
    }

    fn out_of_range(&self, ty: IntType) -> Failure {
        Failure::rejected(self.span, format!("this literal does not fit {ty} ({})", ty.range_text()))
            .rule("a literal is range-checked against its type")
    }
}

/// The value read as so many bits with the sign of `ty`, if it has no more than those.
fn pattern(value: &IBig, ty: IntType, bits: u32) -> IBig {
    if IntType::unsigned(bits).holds(value) { IntType::new(ty.signed, bits).wrap(value) } else { value.clone() }
}
