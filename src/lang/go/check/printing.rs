//! `print`, `println`, and the part of `fmt` that writes integers, booleans and strings.

use super::Checker;
use super::builtins::constant_text;
use super::calls::Arguments;
use super::operand::Operand;
use super::types::Ty;
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, ExprKind, Fit, IntType, MemoryOp, Type};
use crate::source::Span;

/// Wa prints an `i32` as a character if its value ever was a `rune`, which no type shows.
#[derive(Default)]
pub struct Runes {
    pub are_used: bool,
    printed_at: Option<Span>,
}

/// The methods by which a type tells `fmt` how to write it.
const FORMATTERS: &[&str] = &["String", "Error", "Format"];

impl Runes {
    pub fn check(&self) -> Result<()> {
        match self.printed_at.filter(|_| self.are_used) {
            Some(span) => Err(Failure::unsupported(span, "printing an i32 in a program that has runes")),
            None => Ok(()),
        }
    }
}

impl Checker<'_> {
    pub fn builtin_print(&mut self, name: &str, values: Vec<Operand>, span: Span) -> Result<Expr> {
        let is_spaced = name == "println" || self.dialect.prints_like_wa;
        let mut pieces = self.pieces(values, |_, _| is_spaced, span)?;
        pieces.extend((name == "println").then(|| self.plain_text("\n", span)));
        Ok(Expr::new(ExprKind::Print(pieces), Type::Unit, span))
    }

    /// Each value, with a space between two wherever `is_spaced` says so of their types.
    fn pieces(&mut self, values: Vec<Operand>, is_spaced: impl Fn(&Ty, &Ty) -> bool, span: Span) -> Result<Vec<Expr>> {
        let (mut pieces, mut previous) = (Vec::new(), None);
        for value in values {
            let value = self.with_default_type(value)?;
            if !(value.ty.is_integer() || value.ty.is_bool() || value.ty.is_string()) {
                return Err(Failure::unsupported(value.span, format!("printing {}", self.spell(&value.ty))));
            }
            if self.dialect.prints_like_wa && value.ty.as_int() == Some(self.dialect.rune()) {
                self.runes.printed_at = Some(value.span);
            }
            if previous.replace(value.ty.clone()).is_some_and(|previous| is_spaced(&previous, &value.ty)) {
                pieces.push(self.plain_text(" ", span));
            }
            pieces.push(self.emit(value)?);
        }
        Ok(pieces)
    }

    /// A function of `fmt`.
    pub fn format(&mut self, name: &str, arguments: Arguments) -> Result<Operand> {
        let Arguments { values, spreads, span } = arguments;
        let unsupported = || Failure::unsupported(span, format!("this call of `fmt.{name}`"));
        if name == "Errorf" && !values.is_empty() {
            return self.unformatted_error(values, span);
        }
        if spreads || values.iter().any(|value| self.formats_itself(&value.ty)) {
            return Err(unsupported());
        }
        let mut pieces = match name {
            "Print" => self.pieces(values, |left, right| !left.is_string() && !right.is_string(), span)?,
            "Println" => self.pieces(values, |_, _| true, span)?,
            "Printf" | "Sprintf" => self.formatted(values, span)?.ok_or_else(unsupported)?,
            _ => return Err(unsupported()),
        };
        if name == "Sprintf" {
            let (empty, check) = (self.plain_text("", span), self.dialect.bounds);
            let ty = empty.ty.clone();
            let join = |left, right| Expr::memory(MemoryOp::Concat, vec![left, right], check, ty.clone(), span);
            return Ok(Ty::String.computed(pieces.into_iter().fold(empty, join)));
        }
        pieces.extend((name == "Println").then(|| self.plain_text("\n", span)));
        // The count and the error that it gives are not modelled.
        Ok(Ty::Unknown.computed(Expr::new(ExprKind::Print(pieces), Type::Unit, span)))
    }

    fn formats_itself(&self, ty: &Ty) -> bool {
        let Ty::Named(named) = ty else { return false };
        named.item.is_some_and(|item| FORMATTERS.iter().any(|&name| self.methods.contains_key(&(item, name.into()))))
    }

    /// An error that keeps its format in place of its message.
    fn unformatted_error(&mut self, mut values: Vec<Operand>, span: Span) -> Result<Operand> {
        let (rest, mut before) = (values.split_off(1), Vec::new());
        for value in rest.into_iter().filter(|value| value.as_constant().is_none()) {
            before.push(self.emit(value)?);
        }
        let maker = self.library_member("fmt", "newError", span)?;
        let error = self.apply(maker, "Errorf", Arguments { values, spreads: false, span })?;
        Ok(error.ty.clone().computed(self.emit(error)?.after(before)))
    }

    /// The strings that a constant format and its values make; `None` for what we do not model.
    fn formatted(&mut self, values: Vec<Operand>, span: Span) -> Result<Option<Vec<Expr>>> {
        let mut values = values.into_iter();
        let Some(format) = values.next().as_ref().and_then(constant_text) else { return Ok(None) };
        let (mut pieces, mut rest) = (Vec::new(), format.as_str());
        while let Some((plain, after)) = rest.split_once('%').filter(|_| pieces.len() < self.builder.limits.nesting) {
            let flags = &after[..after.find(|flag: char| !flag.is_ascii_digit()).unwrap_or(after.len())];
            let Some(verb) = after[flags.len()..].chars().next() else { return Ok(None) };
            pieces.push(self.plain_text(plain, span));
            let piece = match verb {
                '%' => Some(self.plain_text("%", span)),
                _ => values.next().map(|value| self.verb(verb, flags, value, span)).transpose()?.flatten(),
            };
            let Some(piece) = piece else { return Ok(None) };
            pieces.push(piece);
            rest = &after[flags.len() + verb.len_utf8()..];
        }
        pieces.push(self.plain_text(rest, span));
        Ok((values.next().is_none() && !rest.contains('%')).then_some(pieces))
    }

    fn verb(&mut self, verb: char, flags: &str, value: Operand, span: Span) -> Result<Option<Expr>> {
        let value = self.with_default_type(value)?;
        let (ty, value) = (value.ty.underlying().clone(), self.emit(value)?);
        let is_bytes = ty == Ty::String || ty == Ty::slice(Ty::Int(self.dialect.byte()));
        let digits = match verb {
            'd' | 'v' => "0123456789",
            'x' => "0123456789abcdef",
            'X' => "0123456789ABCDEF",
            'o' => "01234567",
            'b' => "01",
            _ => "",
        };
        Ok(Some(match (ty, verb, flags) {
            (Ty::String, 's' | 'v', "") => value,
            (Ty::Bool, 't' | 'v', "") => {
                Expr::choose(value, self.plain_text("true", span), self.plain_text("false", span), span)
            }
            (_, 'x' | 'X', "") if is_bytes => {
                let arguments = vec![value, self.plain_text(digits, span)];
                self.runtime("hexadecimal", &[], arguments, span)?
            }
            (Ty::Int(_), ..) if !digits.is_empty() && flags.len() <= 4 => {
                let width = Expr::int(flags.parse::<u32>().unwrap_or(0), self.dialect.int(), span);
                let value = value.convert(Fit::Wrap(IntType::signed(128)), "", span);
                let arguments =
                    vec![value, self.plain_text(digits, span), width, Expr::bool(flags.starts_with('0'), span)];
                self.runtime("formatInteger", &[], arguments, span)?
            }
            _ => return Ok(None),
        }))
    }

    fn plain_text(&mut self, text: &str, span: Span) -> Expr {
        self.text(Encoding::Utf8.encode(text), span)
    }
}
