//! The values of Java's literals.

use super::types::{CHAR, INT, LONG};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, FloatType, IntType};
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::lang::shared::tree::Node;
use crate::limits::Limits;

const ESCAPES: Escapes = Escapes {
    simple: "btnfrs\"'\\",
    hex: &[HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: false }],
    fewest_octal_digits: 1,
    joins_lines: false,
    other: OtherEscape::Rejected,
};

/// Decimal digits are a magnitude, which may be one larger after a minus. Those of another radix are a bit pattern.
pub fn integer(node: Node<'_>, is_negated: bool, limits: &Limits) -> Result<Expr> {
    let (text, ty) = node.text().strip_suffix(['l', 'L']).map_or((node.text(), INT), |digits| (digits, LONG));
    let (radix, digits) = match literal::split_radix(text) {
        (10, digits) if digits.len() > 1 && digits.starts_with('0') => (8, digits),
        other => other,
    };
    let value = literal::integer(digits, radix, node.span(), limits)?;
    let fits = match radix {
        10 if is_negated => ty.holds(&-&value),
        10 => ty.holds(&value),
        _ => IntType::unsigned(ty.bits).holds(&value),
    };
    if !fits {
        let failure = Failure::rejected(node.span(), format!("this literal does not fit {ty} ({})", ty.range_text()));
        return Err(if ty == INT { failure.help("add `L` to make it a long") } else { failure });
    }
    Ok(Expr::int(ty.wrap(&if is_negated { -value } else { value }), ty, node.span()))
}

pub fn float(node: Node<'_>) -> Result<Expr> {
    let text = node.text().replace('_', "");
    let ty = if text.ends_with(['f', 'F']) { FloatType::F32 } else { FloatType::F64 };
    let number = text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(&text);
    let value = literal::float(number, ty).ok_or_else(|| node.unsupported())?;
    let mantissa = number.split(if number.contains(['x', 'X']) { ['p', 'P'] } else { ['e', 'E'] }).next();
    let is_zero = mantissa.is_some_and(|mantissa| mantissa.chars().all(|digit| "0.xX".contains(digit)));
    if value.is_infinite() || (value == 0.0 && !is_zero) {
        return Err(Failure::rejected(node.span(), "this literal is out of its type's range"));
    }
    Ok(Expr::float(value, ty, node.span()))
}

pub fn character(node: Node<'_>) -> Result<Expr> {
    match text(node)?.as_slice() {
        [unit] => Ok(Expr::int(*unit, CHAR, node.span())),
        _ => Err(Failure::rejected(node.span(), "a char literal holds one UTF-16 unit")),
    }
}

pub fn text(node: Node<'_>) -> Result<Vec<u32>> {
    let written = node.text();
    if written.starts_with("\"\"\"") {
        return Err(Failure::unsupported(node.span(), "a text block"));
    }
    // Java ends an octal escape before it passes 255; the shared rule always takes three digits.
    let is_long_octal = |window: &[u8]| matches!(window, [b'\\', b'4'..=b'7', b'0'..=b'7', b'0'..=b'7']);
    // Unicode escapes are replaced first, so these ones change where the literal ends.
    let quote = if written.starts_with('"') { "\\u0022" } else { "\\u0027" };
    if written.as_bytes().windows(4).any(is_long_octal)
        || written.contains("\\uu")
        || ["\\u005c", "\\u000a", "\\u000d", quote].iter().any(|escape| written.to_lowercase().contains(escape))
    {
        return Err(Failure::unsupported(node.span(), "this escape"));
    }
    ESCAPES.decode(written.get(1..written.len() - 1).unwrap_or_default(), Encoding::Utf16, node.span())
}
