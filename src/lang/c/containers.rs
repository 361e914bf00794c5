//! `std::array`, `span`, `string_view`, `vector` and `string`. Their longer methods are in `library.hpp`.

use super::conversions::{element_of, exact};
use super::machine::{BYTE, STD_BYTE};
use super::operators::BOUNDS;
use super::reader::Reader;
use super::templates::Argument;
use super::types::{Category, Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Class, ClassId, Encoding, Expr, ExprKind, Form, MemoryOp, Severity, Type};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

const STRING_CLASS: &str = "std::string";

impl<'a> Reader<'a> {
    /// `__library_type name<arguments>`, through which the library names what it cannot write in C++.
    pub fn library_type(&mut self) -> Result<Ty> {
        let name = self.advance();
        let arguments = self.template_arguments()?;
        let container = |container, element: &Ty| Kind::Container(container, element.clone().into()).into();
        Ok(match (name.text, &arguments[..]) {
            ("array", [Argument::Type(element), Argument::Number(length)]) if let Ok(length) = length.try_into() => {
                container(Container::Array(length), element)
            }
            ("byte", []) => BYTE.named(STD_BYTE).into(),
            ("span", [Argument::Type(element)]) => container(Container::Span, element),
            ("vector", [Argument::Type(element)]) => container(Container::Vector, element),
            ("string", [Argument::Type(element)]) => container(Container::String, element),
            ("view", [Argument::Type(element)]) => container(Container::StringView, element),
            ("sign", [Argument::Type(Ty { kind: Kind::Int(int), .. }), Argument::Number(signed)]) => {
                self.machine.with_sign(*int, !signed.is_zero()).into()
            }
            ("pick", [Argument::Number(holds), Argument::Type(a), Argument::Type(b)]) => {
                if holds.is_zero() { b } else { a }.clone()
            }
            ("only", [Argument::Number(holds), Argument::Type(ty)]) if !holds.is_zero() => ty.clone(),
            ("only", _) => return Err(Failure::rejected(name.span, "the condition of `enable_if` is false")),
            // A test gives an array of one element if it holds, and of none otherwise.
            ("same", [a, b]) => Ty::from(self.machine.char).array(Some(usize::from(a == b))),
            ("integral", [Argument::Type(ty)]) => Ty::from(self.machine.char).array(Some(usize::from(ty.is_integer()))),
            _ => Kind::Opaque(name.text.into()).into(),
        })
    }

    pub fn string_class(&mut self) -> ClassId {
        self.builder
            .class_named(STRING_CLASS)
            .unwrap_or_else(|| self.builder.class(Class::new(STRING_CLASS, Form::Text(Encoding::Utf8))))
    }

    /// A `std::string` ends with a zero that may be read, and that we do not store. So in a program that has strings,
    /// an access past the end is not known to be undefined.
    pub fn allow_for_final_zeros(&mut self) {
        fn soften(expr: &mut Expr) {
            if let ExprKind::Index { check, .. } | ExprKind::Memory { check, .. } = &mut expr.kind
                && *check == BOUNDS
            {
                *check = Check {
                    severity: Severity::Unsupported,
                    rule: "this is undefined, unless it reads the zero after a string",
                };
            }
            expr.kind.each_child_mut(soften);
        }
        if self.builder.class_named(STRING_CLASS).is_some() {
            self.builder.program.functions.iter_mut().for_each(|function| soften(&mut function.body));
        }
    }

    /// The class of the type's objects, if they are text.
    pub fn text_class(&mut self, ty: &Ty) -> Option<ClassId> {
        matches!(ty.referred().kind, Kind::Container(Container::String | Container::StringView, _))
            .then(|| self.string_class())
    }

    pub fn length(&self, sequence: Expr) -> Value {
        let (size, span) = (self.machine.size(false), sequence.span);
        match sequence.ty {
            Type::Array(_, length) if !sequence.has_effects => Value::int(length, size, span),
            _ => Value::new(Expr::memory(MemoryOp::Length, vec![sequence], BOUNDS, size, span), size),
        }
    }

    pub fn convert_to_container(&mut self, value: Value, to: &Ty) -> Result<Expr> {
        let (span, element) = (value.span(), element_of(to));
        let is_text = self.text_class(to).is_some();
        let elements = match &value.ty.kind {
            _ if value.ty.is_like(to) && (!to.owns_elements() || value.category == Category::Temporary) => {
                return Ok(value.expr);
            }
            _ if to.lower().is_aggregate() || !element_of(&value.ty).is_like(&element) => None,
            Kind::Array(..) | Kind::Pointer(_) if is_text => {
                let (pointer, mut before) = (self.read(value.clone())?, Vec::new());
                let pointer = Value::new(self.builder.keep(pointer.expr, &mut before), pointer.ty);
                let length = self.call_library("strlen", vec![pointer.clone()], span).transpose()?;
                length.map(|length| prefix(pointer.expr, length.expr).after(before))
            }
            Kind::Array(..) | Kind::Container(..) => Some(self.first_element(value.clone())?.expr),
            _ => None,
        };
        let elements =
            elements.ok_or_else(|| Failure::unsupported(span, format!("converting `{}` to `{to}`", value.ty)))?;
        Ok(self.holding_elements(to, elements))
    }

    /// A view of the elements, or a vector or string with copies of them.
    fn holding_elements(&mut self, ty: &Ty, elements: Expr) -> Expr {
        let span = elements.span;
        match ty.owns_elements() {
            true => Expr::memory(MemoryOp::Clone(self.text_class(ty)), vec![elements], BOUNDS, ty.lower(), span),
            false => elements.retyped(ty.lower()),
        }
    }

    pub fn construct_container(&mut self, ty: &Ty, mut arguments: Vec<Value>, span: Span) -> Result<Expr> {
        let (element, size) = (element_of(ty), Ty::from(self.machine.size(false)));
        let (first, second) = (arguments.remove(0), arguments.pop());
        match second {
            _ if !arguments.is_empty() => {}
            second if first.ty.is_integer() && ty.owns_elements() => {
                let value = second.map_or(Ok(None), |value| self.convert(value, &element).map(Some))?;
                let operands = vec![
                    self.convert(first, &size)?,
                    value.map_or_else(|| self.default_value(&element, true, span), Ok)?,
                ];
                return Ok(Expr::memory(MemoryOp::Fill(self.text_class(ty)), operands, BOUNDS, ty.lower(), span));
            }
            None => return self.convert_to_container(first, ty),
            Some(second)
                if first.ty.decayed().pointee().is_some_and(|target| target.is_like(&element))
                    && !first.expr.has_effects =>
            {
                let count = if second.ty.is_integer() {
                    second
                } else {
                    self.binary_operator(second, "-", first.clone(), span)?
                };
                let elements = prefix(self.read(first)?.expr, self.convert(count, &size)?);
                return Ok(self.holding_elements(ty, elements));
            }
            Some(_) => {}
        }
        Err(Failure::unsupported(span, format!("making `{ty}` from these arguments")))
    }

    pub fn container_method(&mut self, object: Value, name: Token<'a>, start: Span) -> Result<Value> {
        let mut arguments = self.arguments()?;
        let (span, ty) = (self.since(start), object.ty.clone());
        let change = |op, operands| Ok(Value::void(Expr::memory(op, operands, BOUNDS, Type::Unit, span)));
        match (name.text, arguments.len()) {
            ("size" | "length", 0) => Ok(self.length(object.expr)),
            ("data" | "begin" | "cbegin", 0) => self.first_element(object),
            ("c_str", 0) => {
                let element = element_of(&ty);
                let end = Expr::build(None, vec![Expr::zero(element.lower(), span)], ty.lower(), span);
                Ok(Value::new(
                    Expr::memory(
                        MemoryOp::Concat,
                        vec![object.expr, end],
                        BOUNDS,
                        element.clone().pointer().lower(),
                        span,
                    ),
                    element.pointer(),
                ))
            }
            ("push_back" | "emplace_back", 1) if ty.owns_elements() => {
                change(MemoryOp::Push, vec![object.expr, self.convert(arguments.remove(0), &element_of(&ty))?])
            }
            ("resize", 1 | 2) if ty.owns_elements() => {
                let length = self.convert(arguments.remove(0), &self.machine.size(false).into())?;
                change(MemoryOp::Resize, vec![object.expr, length, self.construct(&element_of(&ty), arguments, span)?])
            }
            _ => {
                arguments.insert(0, object);
                let method = self.call_library(&format!("__{}", name.text), arguments, span);
                method.unwrap_or_else(|| {
                    Err(Failure::unsupported(name.span, format!("the method `{}` of `{ty}`", name.text)))
                })
            }
        }
    }

    pub fn container_operator(&mut self, symbol: &str, operands: Vec<Value>, span: Span) -> Result<Value> {
        let name = match symbol {
            "=" => "__assign",
            "+=" => "__append",
            "+" => "__join",
            "==" => "__equal",
            "!=" => "__differ",
            _ => "",
        };
        let unsupported = Failure::unsupported(span, format!("`{symbol}` on `{}`", operands[0].ty));
        self.call_library(name, operands, span).unwrap_or(Err(unsupported))
    }
}

/// The first elements that a pointer points to.
pub fn prefix(pointer: Expr, count: Expr) -> Expr {
    let (ty, span) = (pointer.ty.clone(), pointer.span);
    Expr::memory(MemoryOp::Slice, vec![pointer, exact(0, span), count], BOUNDS, ty, span)
}
