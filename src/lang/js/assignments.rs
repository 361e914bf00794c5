//! Assignment, `++` and `--`, and destructuring.

use super::expressions::{has_spread, positions};
use super::lowering::{Lowering, NUMBER, count, either};
use super::syntax::{self, Formal, operator, peel};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Kind, Type, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// What a pattern does with its names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Store {
    Initialize,
    Assign,
}

/// A target whose operands have been lowered.
#[derive(Clone)]
enum Place<'a> {
    Name(&'a str),
    Property(Expr, &'a str),
    Element(Expr, Box<Expr>),
}

impl<'a> Lowering<'a> {
    pub fn assignment(&mut self, node: Node<'a>, is_used: bool) -> Result<Expr> {
        let (target, source, span) = (peel(node.field("left")?), node.field("right")?, node.span());
        let mut before = Vec::new();
        if let Some(path) = self.builtin_path(target).filter(|_| target.kind() != "identifier") {
            return self.assign_to_builtin(&path, source, span);
        }
        if target.kind().ends_with("pattern") {
            if !is_used {
                self.destructure_from(target, source, Store::Assign, &mut before)?;
                return Ok(Expr::block(before, span));
            }
            let value = self.expression(source)?;
            let value = self.builder.keep(value, &mut before);
            self.destructure(target, value.clone(), Store::Assign, &mut before)?;
            return Ok(value.after(before));
        }
        let Some(symbol) = operator(node).strip_suffix('=') else {
            let place = match self.place(target, None)? {
                Place::Property(object, name) => Place::Property(self.watched_holder(source, object), name),
                place => place,
            };
            let value = self.expression(source)?;
            return self.store(place, value, is_used, span);
        };
        let place = self.place(target, Some(&mut before))?;
        let old = self.fetch(place.clone(), target.span())?;
        let value = self.expression(source)?;
        let stored = if matches!(symbol, "&&" | "||" | "??") {
            self.short_circuit(symbol, old, span, |this| this.store(place, value, true, span))?
        } else {
            let value = self.binary(symbol, old, value, span)?;
            self.store(place, value, is_used, span)?
        };
        Ok(stored.after(before))
    }

    pub fn update(&mut self, node: Node<'a>, is_used: bool) -> Result<Expr> {
        let (target, span) = (peel(node.field("argument")?), node.span());
        let mut before = Vec::new();
        let place = self.place(target, Some(&mut before))?;
        let old = self.fetch(place.clone(), target.span())?;
        if !is_used || node.text().starts_with(operator(node)) {
            let new = self.stepped(operator(node), old, span)?;
            return Ok(self.store(place, new, is_used, span)?.after(before));
        }
        if let (Place::Name(name), true) = (&place, old.ty == NUMBER) {
            let new = self.stepped(operator(node), old, span)?;
            return self.write_name(name, new, Yields::Previous, span);
        }
        let old = self.library("to_numeric", vec![old], span)?;
        let old = self.builder.keep(old, &mut before);
        let new = self.stepped(operator(node), old.clone(), span)?;
        before.push(self.store(place, new, false, span)?);
        Ok(old.after(before))
    }

    /// With `before`, its operands are kept there, so that the place can be used twice.
    fn place(&mut self, target: Node<'a>, mut before: Option<&mut Vec<Expr>>) -> Result<Place<'a>> {
        let mut operand = |this: &mut Self, field| {
            let value = this.expression(target.field(field)?)?;
            Ok(match before.as_mut() {
                Some(before) => this.builder.keep(value, before),
                None => value,
            })
        };
        match target.kind() {
            "identifier" | "shorthand_property_identifier_pattern" => Ok(Place::Name(target.text())),
            "member_expression" => Ok(Place::Property(operand(self, "object")?, target.field("property")?.text())),
            "subscript_expression" => Ok(Place::Element(operand(self, "object")?, operand(self, "index")?.into())),
            "number" | "string" | "binary_expression" => {
                Err(Failure::rejected(target.span(), "this cannot be assigned to"))
            }
            _ => Err(target.unsupported()),
        }
    }

    fn fetch(&mut self, place: Place<'a>, span: Span) -> Result<Expr> {
        match place {
            Place::Name(name) => self.read_name(name, span),
            Place::Property(object, name) => self.property(object, name, span),
            Place::Element(object, index) => self.element(object, *index, span),
        }
    }

    fn store(&mut self, place: Place<'a>, value: Expr, is_used: bool, span: Span) -> Result<Expr> {
        let (yields, ty) = if is_used { (Yields::Stored, value.ty.clone()) } else { (Yields::Nothing, Type::Unit) };
        match place {
            Place::Name(name) => self.write_name(name, value, yields, span),
            Place::Property(object, name) => self.set_property(object, name, value, span),
            Place::Element(object, index) => {
                Ok(self.element(object, *index, span)?.assign(value, yields, span).retyped(ty))
            }
        }
    }

    pub fn set_property(&mut self, object: Expr, name: &str, value: Expr, span: Span) -> Result<Expr> {
        let ty = value.ty.clone();
        Ok(self.library("set_property", vec![object, self.string(name, span), value], span)?.retyped(ty))
    }

    /// As [`Lowering::destructure`], with no array or object made where the source shows each part.
    pub fn destructure_from(
        &mut self,
        pattern: Node<'a>,
        source: Node<'a>,
        store: Store,
        out: &mut Vec<Expr>,
    ) -> Result<()> {
        let (targets, source) = (pattern.children(), peel(source));
        let is_plain = |target: &Node<'a>| !matches!(target.kind(), "rest_pattern" | "assignment_pattern");
        if pattern.kind() == "array_pattern" && source.kind() == "array" && targets.iter().all(is_plain) {
            let items = source.children();
            let lengths = [positions(pattern).len(), positions(source).len(), items.len()];
            if !has_spread(&items) && lengths == [targets.len(); 3] {
                let values: Vec<_> =
                    self.expressions(&items)?.into_iter().map(|item| self.builder.keep(item, out)).collect();
                return targets
                    .into_iter()
                    .zip(values)
                    .try_for_each(|(target, value)| self.destructure(target, value, store, out));
            }
        }
        let is_shorthand = |target: &Node<'a>| target.kind() == "shorthand_property_identifier_pattern";
        if let Some(path) =
            self.builtin_path(source).filter(|_| store == Store::Initialize && targets.iter().all(is_shorthand))
        {
            for name in targets {
                out.extend(self.initialize_builtin(name, format!("{path}.{}", name.text()))?);
            }
            return Ok(());
        }
        let value = self.expression(source)?;
        self.destructure(pattern, value, store, out)
    }

    pub fn destructure(&mut self, pattern: Node<'a>, value: Expr, store: Store, out: &mut Vec<Expr>) -> Result<()> {
        let (pattern, span) = (peel(pattern), pattern.span());
        let stored = match pattern.kind() {
            "array_pattern" => return self.nested(span, |this| this.array_pattern(pattern, value, store, out)),
            "object_pattern" => return self.nested(span, |this| this.object_pattern(pattern, value, store, out)),
            _ if store == Store::Initialize => self.initialize(pattern, value)?,
            _ => {
                let place = self.place(pattern, None)?;
                self.store(place, value, false, span)?
            }
        };
        out.push(stored);
        Ok(())
    }

    fn array_pattern(&mut self, pattern: Node<'a>, value: Expr, store: Store, out: &mut Vec<Expr>) -> Result<()> {
        let items = self.library("iterable", vec![value], pattern.span())?;
        let items = self.builder.keep(items, out);
        for (position, target) in positions(pattern).into_iter().enumerate() {
            target.map_or(Ok(()), |target| self.take_item(syntax::formal(target), &items, position, store, out))?;
        }
        Ok(())
    }

    pub fn take_item(
        &mut self,
        formal: Formal<'a>,
        items: &Expr,
        position: usize,
        store: Store,
        out: &mut Vec<Expr>,
    ) -> Result<()> {
        let take = if formal.is_rest { "items_from" } else { "item" };
        let item = self.library(take, vec![items.clone(), count(position)], formal.pattern.span())?;
        self.take(formal, item, store, out)
    }

    fn object_pattern(&mut self, pattern: Node<'a>, value: Expr, store: Store, out: &mut Vec<Expr>) -> Result<()> {
        let object = self.builder.keep(value, out);
        for part in pattern.children() {
            let formal = syntax::formal(part.optional("value").unwrap_or(part));
            if formal.is_rest {
                return Err(part.unsupported());
            }
            let key = self.key(part.optional("key").unwrap_or(formal.pattern))?;
            let value = self.element(object.clone(), key, part.span())?;
            self.take(formal, value, store, out)?;
        }
        Ok(())
    }

    /// Stores the value, or the default if that is `undefined`.
    pub fn take(&mut self, formal: Formal<'a>, mut value: Expr, store: Store, out: &mut Vec<Expr>) -> Result<()> {
        if let Some(default) = formal.default {
            let given = self.reusable(value, out);
            value = either(is_missing(&given), self.expression(default)?, given, default.span());
        }
        self.destructure(formal.pattern, value, store, out)
    }
}

/// An argument that a command leaves out is unset.
pub fn is_missing(value: &Expr) -> Expr {
    value.clone().is(Kind::Unit).or_else(value.clone().is(Kind::Unset), value.span)
}
