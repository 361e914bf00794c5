//! The functions that need no import.

use super::Checker;
use super::calls::Arguments;
use super::constant::Constant;
use super::expressions::Meaning;
use super::operand::Operand;
use super::types::{Signature, Ty, Untyped};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Check, Encoding, Expr, ExprKind, Fit, IntOp, Kind, MemoryOp, Severity, Type};
use crate::lang::go::syntax::Expression;
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

const SIZE: Check = Check::trap("`make` panics unless 0 <= length <= capacity");

impl<'a> Checker<'a> {
    pub fn builtin(&mut self, name: &str, arguments: &'a [Expression], spreads: bool, span: Span) -> Result<Operand> {
        match (name, arguments) {
            ("len" | "cap", [only]) => self.value(only).and_then(|sequence| self.size(name, sequence, span)),
            ("new", [only]) => {
                let value = match self.meaning(only)? {
                    Meaning::Type(ty) => ty.clone().computed(self.zero(&ty, span)?),
                    value => self.as_value(value, only.span)?,
                };
                self.allocate(value, span)
            }
            ("make", [ty, sizes @ ..]) => self.make(ty, sizes, span),
            ("append", [slice, rest @ ..]) => self.append(slice, rest, spreads, span),
            ("copy", [target, source]) => {
                let (target, element) = self.slice_operand(target)?;
                let arguments = vec![self.emit(target)?, self.elements_of(source, &element)?];
                Ok(self.int().computed(self.runtime("copyElements", &[element], arguments, span)?))
            }
            ("delete", [map, _]) => {
                let map = self.value(map)?;
                Ok(Ty::void().computed(self.map_call("mapDelete", map, &arguments[1..], span)?))
            }
            // With no panic under way it gives nil, and no other case is modelled.
            ("recover", []) => {
                self.builder.program.catches = true;
                Ok(Ty::Interface([].into()).computed(Expr::new(ExprKind::Null, Type::Any, span)))
            }
            ("clear", [only]) if self.value(only)?.ty.as_map().is_some() => {
                Err(Failure::unsupported(span, "`clear` of a map"))
            }
            ("clear", [only]) => {
                let (slice, element) = self.slice_operand(only)?;
                let arguments = vec![self.emit(slice)?];
                Ok(Ty::void().computed(self.runtime("clearElements", &[element], arguments, span)?))
            }
            ("min" | "max", [first, rest @ ..]) => self.extreme(name, first, rest, span),
            ("panic", [reason]) => self.panic(reason, span),
            ("print" | "println", _) => {
                let mut before = Vec::new();
                let values = self.unpacked(arguments, &mut before)?;
                Ok(Ty::void().computed(self.builtin_print(name, values, span)?.after(before)))
            }
            _ if self.home.library.is_some() => self.primitive(name, arguments, span),
            _ => Err(wrong_argument_count(name, 1 + usize::from(name == "copy"), arguments.len(), span)),
        }
    }

    /// Calls a function of our `runtime` package.
    pub fn runtime(&mut self, name: &str, types: &[Ty], arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let function = match self.library_member("runtime", name, span)? {
            Meaning::Generic(item, _) => self.instantiate(item, types.to_vec())?,
            function => function,
        };
        let Meaning::Function(function, ..) = function else {
            return Err(Failure::unsupported(span, format!("`{name}`")));
        };
        Ok(Expr::call(function, arguments, self.builder.program[function].result.clone(), span))
    }

    fn size(&mut self, name: &str, sequence: Operand, span: Span) -> Result<Operand> {
        if name == "len" && sequence.ty.as_map().is_some() {
            return Ok(self.int().computed(self.map_call("mapLength", sequence, &[], span)?));
        }
        let (sequence, element, length) = self.sequence(sequence)?;
        if name == "cap" && sequence.ty.is_string() {
            return Err(self.undefined_on(name, &sequence.ty, span));
        }
        let sequence = self.emit(sequence)?;
        Ok(match length {
            Some(length) if sequence.has_effects => {
                self.int().computed(Expr::int(length, self.dialect.int(), span).after(vec![sequence]))
            }
            Some(length) => self.int().constant(Constant::int(length), span),
            None if name == "cap" => self.int().computed(self.runtime("capacity", &[element], vec![sequence], span)?),
            None => self.int().computed(self.length(sequence, span)),
        })
    }

    fn make(&mut self, ty: &'a Expression, sizes: &'a [Expression], span: Span) -> Result<Operand> {
        let ty = self.ty(ty)?;
        if let Some(types) = ty.as_map() {
            let hints = sizes.iter().map(|size| self.position(size, None)).collect::<Result<_>>()?;
            return Ok(ty.computed(self.map_literal(&types, &[], span)?.after(hints)));
        }
        let (Ty::Slice(element), 1..=2) = (ty.underlying(), sizes.len()) else {
            return Err(Failure::rejected(span, "`make` takes a slice type, a length and perhaps a capacity"));
        };
        let mut sizes = sizes.iter().map(|size| self.position(size, None)).collect::<Result<Vec<_>>>()?;
        let (lowered, zero) = (self.lower_type(&ty), self.zero(element, span)?);
        let check = Check { severity: self.dialect.bounds.severity, ..SIZE };
        let fill = |size| Expr::memory(MemoryOp::Fill(None), vec![size, zero], check, lowered.clone(), span);
        let length = sizes.remove(0);
        let Some(capacity) = sizes.pop() else { return Ok(ty.computed(fill(length))) };
        if length.known_int().zip(capacity.known_int()).is_some_and(|(length, capacity)| length > capacity) {
            return Err(Failure::rejected(span, "the length is larger than the capacity"));
        }
        let mut before = Vec::new();
        let length = self.builder.keep(length, &mut before);
        let operands = vec![fill(capacity), Expr::int(0, self.dialect.int(), span), length];
        Ok(ty.computed(Expr::memory(MemoryOp::Slice, operands, check, lowered, span).after(before)))
    }

    fn append(&mut self, slice: &'a Expression, rest: &'a [Expression], spreads: bool, span: Span) -> Result<Operand> {
        let (slice, element) = self.slice_operand(slice)?;
        let ty = slice.ty.clone();
        let mut arguments = vec![self.emit(slice)?];
        if let ([more], true) = (rest, spreads) {
            arguments.push(self.elements_of(more, &element)?);
        } else {
            let signature =
                Signature { parameters: vec![Ty::slice(element.clone())], results: Vec::new(), is_variadic: true };
            let values = rest.iter().map(|value| self.value(value)).collect::<Result<_>>()?;
            arguments.extend(self.pass("append", &signature, Arguments { values, spreads, span })?);
        }
        Ok(ty.computed(self.runtime(self.dialect.append, &[element], arguments, span)?))
    }

    fn slice_operand(&mut self, slice: &'a Expression) -> Result<(Operand, Ty)> {
        let slice = self.value(slice)?;
        match slice.ty.underlying().clone() {
            Ty::Slice(element) => Ok((slice, (*element).clone())),
            _ => Err(Failure::rejected(slice.span, format!("expected a slice, found {}", self.spell(&slice.ty)))),
        }
    }

    /// A slice of these elements, or a string if they are bytes.
    fn elements_of(&mut self, source: &'a Expression, element: &Ty) -> Result<Expr> {
        let source = self.value(source)?;
        let is_text = source.ty.is_string() && *element == Ty::Int(self.dialect.byte());
        if is_text { self.emit(source) } else { self.assigned(source, &Ty::slice(element.clone())) }
    }

    fn extreme(&mut self, name: &str, first: &'a Expression, rest: &'a [Expression], span: Span) -> Result<Operand> {
        if rest.len() > self.builder.limits.nesting {
            return Err(self.builder.limits.nested_too_deeply().at(span));
        }
        let mut values =
            std::iter::once(first).chain(rest).map(|value| self.value(value)).collect::<Result<Vec<_>>>()?;
        // An untyped value takes the type of the others, wherever they stand.
        if let Some(ty) = values.iter().map(|value| value.ty.clone()).find(|ty| !ty.is_untyped()) {
            let settle = |value: Operand| if value.ty.is_untyped() { self.settle(value, &ty) } else { Ok(value) };
            values = values.into_iter().map(settle).collect::<Result<_>>()?;
        }
        let first = values.remove(0);
        values.into_iter().try_fold(first, |best, next| {
            let (best, next) = self.matched(best, name, next, span)?;
            let ty = best.ty.clone();
            if let Some(order) = best.as_constant().zip(next.as_constant()).and_then(|(best, next)| best.order(next)) {
                return Ok(if order.is_lt() == (name == "min") { best } else { next });
            }
            let int =
                ty.as_int().ok_or_else(|| Failure::unsupported(span, format!("`{name}` of {}", self.spell(&ty))))?;
            let op = if name == "min" { IntOp::Min } else { IntOp::Max };
            Ok(ty.computed(Expr::arithmetic(op, Fit::Wrap(int), "", vec![self.emit(best)?, self.emit(next)?], span)))
        })
    }

    /// The reason is checked but not run, so that it may be built in any way.
    fn panic(&mut self, reason: &'a Expression, span: Span) -> Result<Operand> {
        let message = match self.value(reason) {
            Err(failure) if failure.outcome != Outcome::Unsupported => return Err(failure),
            reason => reason.ok().and_then(|reason| constant_text(&reason)),
        };
        let message = message.map_or_else(|| "the program panics".to_owned(), |text| format!("panic: {text}"));
        Ok(Ty::void().computed(Expr::fail(Severity::Trap, &message, "", Type::Unit, span)))
    }

    /// What only our library can call.
    fn primitive(&mut self, name: &str, arguments: &'a [Expression], span: Span) -> Result<Operand> {
        let values = arguments.iter().map(|value| self.value(value)).collect::<Result<Vec<_>>>()?;
        let first = values.first().ok_or_else(|| wrong_argument_count(name, 1, 0, span))?.clone();
        let operands = values.into_iter().map(|value| self.emit(value)).collect::<Result<Vec<_>>>()?;
        let (check, message) = (self.dialect.bounds, constant_text(&first).unwrap_or_default());
        let fail = |severity| Ty::void().computed(Expr::fail(severity, &message, "", Type::Unit, span));
        Ok(match name {
            "undefined" => fail(Severity::Undefined),
            "unsupported" => fail(Severity::Unsupported),
            "sizeOf" => Ty::Untyped(Untyped::Int).constant(Constant::int(first.ty.measure().bytes), span),
            "room" => {
                self.int().computed(self.length(self.whole(operands[0].clone(), operands[0].ty.clone(), span), span))
            }
            "isGrown" => Ty::Bool.computed(operands[0].clone().is(Kind::Class(self.grown_class()))),
            "move" => Ty::void().computed(Expr::memory(MemoryOp::Copy, operands, check, Type::Unit, span)),
            "grown" => {
                let (fill, ty) = (MemoryOp::Fill(Some(self.grown_class())), Ty::slice(first.ty));
                let expr = Expr::memory(fill, operands.into_iter().rev().collect(), check, self.lower_type(&ty), span);
                ty.computed(expr)
            }
            _ => return Err(Failure::unsupported(span, format!("`{name}`"))),
        })
    }
}

pub fn constant_text(operand: &Operand) -> Option<String> {
    if let Constant::Text(bytes) = operand.as_constant()? { Encoding::Utf8.decode(bytes) } else { None }
}
