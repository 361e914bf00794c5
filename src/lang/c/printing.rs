//! `printf` and `puts` with a literal format. The padded conversions are in `library.h`.

use super::reader::Reader;
use super::types::{Kind, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, Expr, ExprKind, IntType, Relation, Severity, Type};
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

/// One `%` and what follows it.
struct Conversion<'a> {
    /// Digits, of which a first `0` asks for zeros instead of spaces.
    width: &'a str,
    length: &'a str,
    letter: char,
}

impl Reader<'_> {
    /// What stands between the call's parentheses.
    pub fn print(&mut self, name: &str, start: Span) -> Result<Value> {
        let unsupported = || Failure::unsupported(start, format!("this use of `{name}`"));
        if self.peek().kind != TokenKind::Quoted('"') {
            return Err(unsupported());
        }
        let (units, _, span) = self.string_units()?;
        let format = Encoding::Utf8.decode(&units).ok_or_else(unsupported)?;
        let format = if name == "puts" { format.replace('%', "%%") + "\n" } else { format };
        let (arguments, mut statements) = self.printed_arguments()?;
        let (mut rest, mut arguments) = (&*format, arguments.into_iter());
        while let Some((plain, after)) = rest.split_once('%') {
            let conversion;
            (conversion, rest) = Conversion::parse(after).ok_or_else(unsupported)?;
            statements.push(self.print_text(plain, span));
            statements.push(match conversion.letter {
                '%' => self.print_text("%", span),
                _ => arguments
                    .next()
                    .and_then(|argument| self.print_converted(&conversion, argument))
                    .ok_or_else(unsupported)??,
            });
        }
        statements.push(self.print_text(rest, span));
        Ok(Value::new(Expr::block(statements, self.since(start)), Kind::Opaque(format!("result of {name}").into())))
    }

    /// All are worked out before anything is printed, the last first.
    fn printed_arguments(&mut self) -> Result<(Vec<Value>, Vec<Expr>)> {
        let (mut arguments, mut before) = (Vec::new(), Vec::new());
        while self.eat(",") {
            arguments.push(
                self.assignment().and_then(|argument| self.read(argument)).map(|argument| self.promoted(argument))?,
            );
        }
        for argument in arguments.iter_mut().rev() {
            argument.expr = self.builder.keep(argument.expr.clone(), &mut before);
        }
        Ok((arguments, before))
    }

    fn print_text(&mut self, text: &str, span: Span) -> Expr {
        let units = text.bytes().map(u32::from).collect();
        print(Expr::text(Some(self.string_class()), units, Type::slice(IntType::U8.into()), span))
    }

    /// `None` if we do not know the conversion, or the argument does not have the type that it says.
    fn print_converted(&mut self, conversion: &Conversion<'_>, argument: Value) -> Option<Result<Expr>> {
        let (span, model, int) = (argument.span(), self.machine.model, self.machine.int());
        let bits = match (conversion.letter, conversion.width, conversion.length) {
            ('s', "", "") => {
                return self.call_library("__print_string", vec![argument], span).map(|call| Ok(call?.expr));
            }
            ('c', "", "") => return argument.ty.is_integer().then(|| Ok(self.put_ascii([argument], span).expr)),
            (.., "hh") => 8,
            (.., "h") => 16,
            (.., "") => model.int,
            (.., "l") => model.long,
            (.., "z" | "t") => model.pointer,
            _ => 64,
        };
        argument.ty.as_int().filter(|ty| ty.bits == bits.max(model.int))?;
        let ty = IntType::new(matches!(conversion.letter, 'd' | 'i'), bits);
        let number = argument.expr.wrap_to(ty, "");
        let (base, ten) = match conversion.letter {
            'd' | 'i' | 'u' if conversion.width.is_empty() => return Some(Ok(print(number))),
            'd' | 'i' | 'u' => (10, b'a'),
            'x' => (16, b'a'),
            'X' => (16, b'A'),
            _ => return None,
        };
        let width = if conversion.width.is_empty() { 0 } else { conversion.width.parse().ok()? };
        let style = [base, ten, width, u8::from(conversion.width.starts_with('0')), u8::from(ty.signed)];
        let arguments = [Value::new(number, ty)].into_iter().chain(style.map(|value| Value::int(value, int, span)));
        self.call_library("__print_number", arguments.collect(), span).map(|call| Ok(call?.expr))
    }

    /// Output is text, so a lone byte must be ASCII.
    pub fn put_ascii(&mut self, [unit]: [Value; 1], span: Span) -> Value {
        let mut before = Vec::new();
        let unit = self.builder.keep(unit.expr.wrap_to(IntType::U8, ""), &mut before);
        let is_ascii = Expr::compare(Relation::Less, unit.clone(), Expr::int(128, IntType::U8, span), span);
        let text = Expr::build(Some(self.string_class()), vec![unit], Type::slice(IntType::U8.into()), span);
        let refusal = Expr::fail(
            Severity::Unsupported,
            "printing a byte that is not ASCII is not supported",
            "",
            Type::Unit,
            span,
        );
        Value::void(Expr::when(is_ascii, print(text), Some(refusal), span).after(before))
    }
}

impl<'a> Conversion<'a> {
    /// Reads what follows a `%`, and gives the rest of the format too.
    fn parse(text: &'a str) -> Option<(Conversion<'a>, &'a str)> {
        let (width, rest) = text.split_at(text.find(|character: char| !character.is_ascii_digit())?);
        let (length, rest) = rest.split_at(rest.find(|character| !"hljzt".contains(character))?);
        let mut rest = rest.chars();
        Some((Conversion { width, length, letter: rest.next()? }, rest.as_str()))
    }
}

fn print(value: Expr) -> Expr {
    let span = value.span;
    Expr::new(ExprKind::Print(vec![value]), Type::Unit, span)
}
