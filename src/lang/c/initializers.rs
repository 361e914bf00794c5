//! Initializers: braces, designators, elided braces, and what an object holds when it has none.

use super::constants::fold_static;
use super::reader::Reader;

use super::types::{Container, Kind, Ty, Value};
use super::variables::is_zero;
use crate::failure::{Failure, Result};
use crate::ir::{ClassId, Expr, Type, Yields};
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;
use std::collections::BTreeMap;

/// An array with more unwritten elements than this starts as zeros, and then gets the others.
const MOST_WRITTEN_ZEROS: usize = 256;

/// What an initializer has said so far about an object.
enum Initial {
    Whole(Expr),
    Parts(BTreeMap<usize, Initial>),
}

/// The aggregates around the next member to be initialized, outermost first, each with the position in it.
type Cursor = Vec<(Ty, usize)>;

impl Reader<'_> {
    /// What follows a variable's declarator. The value's type is the declared one, completed.
    pub fn initial_value(&mut self, ty: Ty, is_static: bool, span: Span) -> Result<Value> {
        let mut value = self.written_value(ty, is_static, span)?;
        if is_static {
            fold_static(&mut value.expr);
        }
        Ok(if value.ty.is_const { Value::new(self.evaluated(value.expr), value.ty) } else { value })
    }

    fn written_value(&mut self, ty: Ty, is_zeroed: bool, span: Span) -> Result<Value> {
        if ty.has_auto() {
            let value = if self.eat("=") { self.assignment()? } else { self.enclosed_value()? };
            let ty = self.deduce_auto(&ty, &value)?;
            return Ok(Value::new(self.convert(value, &ty)?, ty));
        }
        self.require_complete(&ty, span)?;
        if self.machine.is_cpp && self.at("(") {
            let arguments = self.arguments()?;
            return Ok(Value::new(self.construct(&ty, arguments, self.since(span))?, ty));
        }
        if self.eat("=") || (self.machine.is_cpp && self.at("{")) {
            return self.initializer(ty);
        }
        if matches!(ty.kind, Kind::Array(_, None)) {
            return Err(Failure::unsupported(span, "an array without a length"));
        }
        Ok(Value::new(self.default_value(&ty, is_zeroed, span)?, ty))
    }

    fn enclosed_value(&mut self) -> Result<Value> {
        if self.at("{") { self.enclosed("{", "}", Self::assignment) } else { self.enclosed("(", ")", Self::assignment) }
    }

    /// An expression or a list in braces, as a value of the type.
    pub fn initializer(&mut self, mut ty: Ty) -> Result<Value> {
        let start = self.peek().span;
        let initial = self.initial(&ty)?;
        if let (Kind::Array(_, length @ None), Initial::Parts(parts)) = (&mut ty.kind, &initial) {
            *length = Some(parts.last_key_value().map_or(0, |(last, _)| last.saturating_add(1)));
        }
        Ok(Value::new(self.assemble(&ty, initial, self.since(start))?, ty))
    }

    fn initial(&mut self, ty: &Ty) -> Result<Initial> {
        let start = self.peek().span;
        if self.at_string_for(ty, 0) {
            return self.characters(ty);
        } else if !self.at("{") {
            let value = self.assignment()?;
            return self.convert(value, ty).map(Initial::Whole);
        } else if self.at_string_for(ty, 1) {
            return self.enclosed("{", "}", |this| this.characters(ty));
        } else if self.is_aggregate(ty) {
            return self.members(ty);
        }
        if let Kind::Container(Container::Vector | Container::String, element) = &ty.kind {
            let elements = self.separated("{", "}", |this| Ok(this.initializer(Ty::clone(element))?.expr))?;
            return Ok(Initial::Whole(Expr::build(self.text_class(ty), elements, ty.lower(), self.since(start))));
        }
        let arguments = self.separated("{", "}", Self::assignment)?;
        if let [only] = &arguments[..] {
            self.refuse_narrowing(only, ty)?;
        }
        self.construct(ty, arguments, self.since(start)).map(Initial::Whole)
    }

    fn at_string_for(&self, ty: &Ty, ahead: usize) -> bool {
        self.peek_at(ahead).kind == TokenKind::Quoted('"')
            && !matches!(self.peek_at(ahead + 1).text, "[")
            && matches!(&ty.kind, Kind::Array(element, _) | Kind::Container(Container::Array(_), element) if element.is_integer())
    }

    fn characters(&mut self, ty: &Ty) -> Result<Initial> {
        let (mut units, unit, span) = self.string_units()?;
        let element = ty.inner().and_then(Ty::as_int).filter(|element| element.bits == unit.bits);
        let element =
            element.ok_or_else(|| Failure::rejected(span, format!("this string cannot initialize `{ty}`")))?;
        units.push(0);
        let cells = units.into_iter().map(|code| Initial::Whole(Expr::int(element.wrap(&code.into()), element, span)));
        Ok(Initial::Parts(cells.take(self.member_count(ty)).enumerate().collect()))
    }

    pub fn is_aggregate(&self, ty: &Ty) -> bool {
        match ty.kind {
            Kind::Record(class, _) => !self.has_constructor(class),
            _ => matches!(ty.kind, Kind::Array(..) | Kind::Container(Container::Array(_), _)),
        }
    }

    fn has_constructor(&self, class: ClassId) -> bool {
        self.constructors(class).is_some()
    }

    fn members(&mut self, ty: &Ty) -> Result<Initial> {
        // `std::array` is a struct around an array, so its list may stand in a second pair of braces.
        let is_doubled = matches!(ty.kind, Kind::Container(..))
            && self.look_ahead(|this| this.eat("{") && this.skip().text == "{" && this.at("}"));
        if is_doubled {
            return self.enclosed("{", "}", |this| {
                this.members(&ty.inner().unwrap_or(ty).clone().array(Some(this.member_count(ty))))
            });
        }
        let (mut whole, mut cursor) = (Initial::Parts(BTreeMap::new()), vec![(ty.clone(), 0)]);
        self.separated("{", "}", |this| {
            let span = this.peek().span;
            if this.at(".") || this.at("[") {
                cursor = this.designators(ty)?;
            } else {
                this.leave_full(&mut cursor, span)?;
            }
            let member = this.next_member(&mut cursor, span)?;
            this.place_in(&mut whole, &cursor, member, span)?;
            cursor.last_mut().into_iter().for_each(|(_, position)| *position = position.saturating_add(1));
            Ok(())
        })?;
        Ok(whole)
    }

    fn leave_full(&self, cursor: &mut Cursor, span: Span) -> Result<()> {
        let is_full =
            |(ty, position): &mut (Ty, usize)| *position >= if self.is_union(ty) { 1 } else { self.member_count(ty) };
        while cursor.pop_if(is_full).is_some() {
            cursor.last_mut().ok_or_else(|| Failure::unsupported(span, "an initializer with too many elements"))?.1 +=
                1;
        }
        Ok(())
    }

    /// Reads one item of a list, and enters the aggregates whose braces are left out before it.
    fn next_member(&mut self, cursor: &mut Cursor, span: Span) -> Result<Initial> {
        let mut value: Option<Value> = None;
        loop {
            let target = cursor.last().and_then(|(ty, position)| self.member_type(ty, *position));
            let target = target.ok_or_else(|| self.refuse(span, "an initializer outside its object"))?;
            if value.is_none() && (self.at("{") || self.at_string_for(&target, 0)) {
                return self.initial(&target);
            }
            if value.is_none() && !(self.is_aggregate(&target) && self.peek().kind == TokenKind::Quoted('"')) {
                value = Some(self.assignment()?);
            }
            match value.take_if(|value| !self.is_aggregate(&target) || value.ty.is_like(&target)) {
                Some(value) => {
                    return self
                        .refuse_narrowing(&value, &target)
                        .and_then(|()| self.convert(value, &target))
                        .map(Initial::Whole);
                }
                None => cursor.push((target, 0)),
            }
        }
    }

    fn designators(&mut self, whole: &Ty) -> Result<Cursor> {
        let (mut cursor, mut ty) = (Cursor::new(), whole.clone());
        while !self.eat("=") {
            let span = self.peek().span;
            let positions = match ty.class() {
                Some(class) if self.eat(".") => self.word().map(|name| self.route(class, name.text))?,
                None if self.at("[") => {
                    usize::try_from(self.enclosed("[", "]", Self::designated_index)?).ok().map(|index| vec![index])
                }
                _ => return Err(Failure::unsupported(span, "this designator")),
            };
            for position in positions.unwrap_or(vec![usize::MAX]) {
                let member = self
                    .member_type(&ty, position)
                    .ok_or_else(|| self.refuse(span, "a designator outside its object"))?;
                cursor.push((std::mem::replace(&mut ty, member), position));
            }
        }
        Ok(cursor)
    }

    fn designated_index(&mut self) -> Result<dashu_int::IBig> {
        let index = self.constant()?;
        if self.at("...") { Err(Failure::unsupported(self.peek().span, "a range of designators")) } else { Ok(index) }
    }

    fn place_in(&self, mut object: &mut Initial, cursor: &Cursor, member: Initial, span: Span) -> Result<()> {
        for (ty, position) in cursor {
            let Initial::Parts(parts) = object else {
                return Err(Failure::unsupported(span, "overriding part of an initializer"));
            };
            if self.is_union(ty) {
                parts.retain(|other, _| other == position);
            }
            object = parts.entry(*position).or_insert(Initial::Parts(BTreeMap::new()));
        }
        *object = member;
        Ok(())
    }

    fn is_union(&self, ty: &Ty) -> bool {
        ty.class().is_some_and(|class| self.records[&class].is_union())
    }

    pub fn member_count(&self, ty: &Ty) -> usize {
        match &ty.kind {
            Kind::Array(_, length) => length.unwrap_or(usize::MAX),
            Kind::Container(Container::Array(length), _) => *length,
            Kind::Record(class, _) => self.records[class].fields.len(),
            _ => 0,
        }
    }

    fn member_type(&self, ty: &Ty, position: usize) -> Option<Ty> {
        match ty.class() {
            Some(class) => Some(self.records[&class].fields.get(position)?.ty.clone()),
            None => ty.inner().filter(|_| position < self.member_count(ty)).cloned(),
        }
    }

    fn assemble(&mut self, ty: &Ty, initial: Initial, span: Span) -> Result<Expr> {
        let mut parts = match initial {
            Initial::Whole(value) => return Ok(value),
            Initial::Parts(parts) => parts,
        };
        let count = self.member_count(ty);
        if self.is_plain(ty) {
            if parts.values().all(|part| matches!(part, Initial::Whole(value) if is_zero(value))) {
                return Ok(Expr::zero(ty.lower(), span));
            } else if self.is_union(ty) || count - parts.len() > MOST_WRITTEN_ZEROS {
                let mut statements = Vec::new();
                let object = self.builder.keep(Expr::zero(ty.lower(), span), &mut statements);
                self.store_parts(Value::place(object.clone(), ty.clone()), Initial::Parts(parts), &mut statements)?;
                return Ok(object.after(statements));
            }
        } else if self.is_union(ty) || count - parts.len() > MOST_WRITTEN_ZEROS {
            return Err(Failure::unsupported(span, format!("initializing `{ty}`, which holds constructors,")));
        }
        let mut cells = Vec::new();
        for position in 0..count {
            let member = self.member_type(ty, position).unwrap_or(Kind::Void.into());
            cells.push(match parts.remove(&position) {
                Some(part) => self.deeper(|this| this.assemble(&member, part, span))?,
                None => self.default_member(ty, position, true, span)?,
            });
        }
        Ok(Expr::build(ty.class(), cells, ty.lower(), span))
    }

    fn store_parts(&mut self, object: Value, initial: Initial, statements: &mut Vec<Expr>) -> Result<()> {
        let span = object.span();
        match initial {
            Initial::Whole(value) => statements.push(self.storable(object)?.assign(value, Yields::Nothing, span)),
            Initial::Parts(parts) => {
                for (position, part) in parts {
                    let member = self.part(object.clone(), position)?;
                    self.store_parts(member, part, statements)?;
                }
            }
        }
        Ok(())
    }

    /// A field or an element, by its position.
    pub fn part(&mut self, object: Value, position: usize) -> Result<Value> {
        let span = object.span();
        match object.ty.class() {
            Some(_) => self.nth_member(object, position, span),
            None => self.subscript(object, Value::int(position, self.machine.size(false), span), span),
        }
    }

    /// Whether making one runs no constructor and no default initializer.
    fn is_plain(&self, ty: &Ty) -> bool {
        match &ty.kind {
            _ if !self.machine.is_cpp => true,
            Kind::Record(class, _) => {
                !self.has_constructor(*class)
                    && self.records[class]
                        .fields
                        .iter()
                        .all(|field| field.initializer.is_none() && self.is_plain(&field.ty))
            }
            Kind::Array(element, _) | Kind::Container(Container::Array(_), element) => self.is_plain(element),
            kind => !matches!(kind, Kind::Container(..)),
        }
    }

    /// What an object without an initializer holds.
    pub fn default_value(&mut self, ty: &Ty, is_zeroed: bool, span: Span) -> Result<Expr> {
        let count = self.member_count(ty);
        match &ty.kind {
            _ if self.is_plain(ty) => Ok(blank(ty.lower(), is_zeroed, span)),
            Kind::Record(class, _) if self.has_constructor(*class) => {
                self.call_constructor(ty, Vec::new(), is_zeroed, span)
            }
            _ if self.is_union(ty) || count > MOST_WRITTEN_ZEROS => {
                Err(Failure::unsupported(span, format!("constructing `{ty}`")))
            }
            _ if self.is_aggregate(ty) => {
                let cells = (0..count)
                    .map(|position| self.default_member(ty, position, is_zeroed, span))
                    .collect::<Result<_>>()?;
                Ok(Expr::build(ty.class(), cells, ty.lower(), span))
            }
            _ => Ok(Expr::build(self.text_class(ty), Vec::new(), ty.lower(), span)),
        }
    }

    pub fn default_member(&mut self, ty: &Ty, position: usize, is_zeroed: bool, span: Span) -> Result<Expr> {
        let member = self.member_type(ty, position).unwrap_or(Kind::Void.into());
        match ty
            .class()
            .map(|class| &self.records[&class])
            .and_then(|record| Some((record.fields[position].initializer?, record.space)))
        {
            Some((start, space)) => {
                self.visit(start, space, |this| Ok(this.initial_value(member, is_zeroed, span)?.expr))
            }
            None => self.deeper(|this| this.default_value(&member, is_zeroed, span)),
        }
    }

    /// An object made from arguments in parentheses.
    pub fn construct(&mut self, ty: &Ty, mut arguments: Vec<Value>, span: Span) -> Result<Expr> {
        self.require_complete(ty, span)?;
        match (&ty.kind, &arguments[..]) {
            (_, []) => self.default_value(ty, true, span),
            (_, [only]) if !ty.is_object_of_class() || only.ty.is_like(ty) => self.convert(arguments.remove(0), ty),
            (Kind::Record(..), _) => self.call_constructor(ty, arguments, false, span),
            (Kind::Container(..), _) => self.construct_container(ty, arguments, span),
            _ => Err(Failure::unsupported(span, format!("making `{ty}` from these arguments"))),
        }
    }

    /// C++ refuses a constant in braces that its type cannot hold.
    fn refuse_narrowing(&self, value: &Value, ty: &Ty) -> Result<()> {
        match (value.expr.known_int(), ty.as_int()) {
            (Some(known), Some(int)) if self.machine.is_cpp && !int.holds(known) && int.bits.is_multiple_of(8) => {
                Err(Failure::rejected(value.span(), format!("{known} does not fit {int}"))
                    .rule("braces do not allow narrowing"))
            }
            _ => Ok(()),
        }
    }
}

pub fn blank(ty: Type, is_zeroed: bool, span: Span) -> Expr {
    if is_zeroed { Expr::zero(ty, span) } else { Expr::unset(ty, span) }
}
