//! Enumerations, which are their underlying integer types.

use super::machine::SCOPED_ENUMERATION;
use super::names::{Binding, enumeration_key, tag_key};
use super::reader::Reader;
use super::specifiers::Attributes;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::IntType;
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use dashu_int::IBig;

impl<'a> Reader<'a> {
    /// What follows `enum`. gcc gives it `unsigned int` if it can, and its constants `int`.
    pub fn enumeration(&mut self) -> Result<Ty> {
        let is_scoped = self.eat_cpp("class") || self.eat_cpp("struct");
        let mut attributes = Attributes::default();
        self.qualifiers(&mut attributes)?;
        let tag = if self.at_word() { self.advance().text } else { "" };
        let fixed =
            if self.eat_cpp(":") { self.specifiers()?.ty.as_int() } else { is_scoped.then(|| self.machine.int()) };
        if !self.at("{") {
            let known = if let Some(Binding::Type(ty)) = self.find(&tag_key(tag)) { Some(ty.clone()) } else { None };
            return Ok(known
                .or(fixed.map(Ty::from))
                .unwrap_or_else(|| Kind::Opaque(format!("enum {tag}").into()).into()));
        }
        let space = self.new_space(None, None);
        let constants = self.in_block(|this| this.enumerators(fixed))?;
        if attributes.changes_layout || self.peek().text.starts_with("__attribute") {
            return Err(Failure::unsupported(self.peek().span, "an attribute on an enumeration"));
        }
        let values: Vec<_> = constants.iter().map(|(_, value)| value).collect();
        let own = fixed.unwrap_or_else(|| self.holding(&values, self.machine.is_cpp));
        let own = if is_scoped { own.named(SCOPED_ENUMERATION) } else { own };
        for (name, value) in &constants {
            let ty = if !self.machine.is_cpp && self.machine.int().holds(value) { self.machine.int() } else { own };
            let binding = Binding::Constant(Value::int(value.clone(), ty, name.span));
            self.bind_in(space, name.text, binding.clone());
            if !is_scoped {
                self.bind(name.text, binding);
            }
        }
        self.enumerated.extend((!tag.is_empty() || !self.at(";")).then_some(own));
        self.bind(&enumeration_key(tag), Binding::Space(space));
        self.bind_tag(tag, &own.into());
        Ok(own.into())
    }

    fn enumerators(&mut self, fixed: Option<IntType>) -> Result<Vec<(Token<'a>, IBig)>> {
        let mut next = IBig::ZERO;
        self.separated("{", "}", |this| {
            let name = this.word()?;
            this.qualifiers(&mut Attributes::default())?;
            let (value, written) = if this.eat("=") {
                this.typed_constant().map(|(value, ty)| (value, Some(ty)))?
            } else {
                (next.clone(), None)
            };
            let keeps_type = this.machine.is_cpp || !this.machine.int().holds(&value);
            let ty = fixed.or(written.filter(|_| keeps_type)).unwrap_or_else(|| this.holding(&[&value], true));
            if !ty.holds(&value) {
                return Err(Failure::rejected(name.span, format!("{value} does not fit {ty}")));
            }
            this.bind(name.text, Binding::Constant(Value::int(value.clone(), ty, name.span)));
            next = &value + 1;
            Ok((name, value))
        })
    }

    fn holding(&self, values: &[&IBig], prefers_signed: bool) -> IntType {
        let widths = [self.machine.model.int, 32, 64, 128];
        let mut types = widths
            .into_iter()
            .flat_map(|bits| [prefers_signed, !prefers_signed].map(|signed| self.machine.with_bits(bits, signed)));
        types.find(|ty| values.iter().all(|value| ty.holds(value))).unwrap_or(IntType::signed(IntType::MAX_BITS))
    }
}
