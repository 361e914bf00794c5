//! How each type is held in the IR.
//!
//! Nothing can change behind a shared reference, so one to a scalar or a vector is the value itself. An enum without
//! fields is its discriminant. Any other is a struct: the number of its variant, then the fields of every variant.

use super::SAFE;
use crate::failure::{Failure, Result};
use crate::ir::{Class, Expr, Field, Form, IntType, Relation, Type};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Context, Item, attributes_of, variants};
use crate::lang::rust::types::{CHAR, Head, Ty};
use crate::source::Span;
use dashu_int::IBig;
use std::rc::Rc;

/// A field of a tuple, struct or variant.
pub struct Cell<'a> {
    pub variant: usize,
    pub position: usize,
    pub name: String,
    pub ty: Ty<'a>,
}

const TAG: IntType = IntType::U32;

impl<'a> Lowering<'a> {
    pub fn resolved(&self, ty: &Ty<'a>) -> Ty<'a> {
        self.body.types.resolve(ty)
    }

    pub fn layout(&mut self, ty: &Ty<'a>) -> Result<Type> {
        let ty = self.resolved(ty);
        Ok(match ty.head {
            Head::Int(int) => int.into(),
            Head::Exact => Type::Integer,
            Head::Float(float) => Type::Float(float),
            Head::Bool => Type::Bool,
            Head::Char => CHAR.into(),
            Head::Str => Type::slice(IntType::U8.into()),
            Head::Slice => Type::slice(self.layout(&ty.part(0))?),
            Head::Array => {
                let length =
                    ty.length().ok_or_else(|| Failure::unsupported(Span::NONE, "an array of unknown length"))?;
                if length > self.builder.limits.elements {
                    return Err(self.builder.limits.too_many_elements());
                }
                Type::array(self.layout(&ty.part(0))?, length)
            }
            Head::Tuple if !ty.is_unit() => Type::tuple(self.layouts_of(&ty.parts)?),
            Head::Reference { .. } if self.is_pointer(&ty)? => Type::pointer(self.layout(&ty.part(0))?),
            Head::Reference { .. } => self.layout(&ty.part(0))?,
            Head::Function => Type::function(self.layouts_of(ty.signature().0)?, self.layout(&ty.signature().1)?),
            Head::Named(item) => self.named_layout(item, &ty)?,
            Head::Tuple | Head::Never | Head::Constant(_) | Head::Variable(_) => Type::Unit,
        })
    }

    fn layouts_of(&mut self, types: &[Ty<'a>]) -> Result<Vec<Type>> {
        types.iter().map(|ty| self.layout(ty)).collect()
    }

    /// Whether a reference of this type is held as an address.
    pub fn is_pointer(&mut self, reference: &Ty<'a>) -> Result<bool> {
        let mut target = self.resolved(reference).part(0);
        let is_mutable = self.resolved(reference).head == Head::Reference { is_mutable: true };
        if is_mutable || target.is_reference() {
            return Ok(is_mutable && !target.is_unsized());
        }
        while target.is("Box") {
            target = target.part(0);
        }
        match target.head {
            Head::Named(_) => Ok(self.layout(&target)?.is_aggregate()),
            head => Ok(matches!(head, Head::Array | Head::Tuple) && !target.is_unit()),
        }
    }

    fn named_layout(&mut self, item: Item<'a>, ty: &Ty<'a>) -> Result<Type> {
        if let Some(known) = self.layouts.get(ty) {
            return known.clone().ok_or_else(|| Failure::unsupported(item.node.span(), "a recursive type"));
        }
        self.layouts.insert(ty.clone(), None);
        let layout = self.nested(Span::NONE, |this| this.new_layout(item, ty));
        match &layout {
            Ok(layout) => self.layouts.insert(ty.clone(), Some(layout.clone())),
            Err(_) => self.layouts.remove(ty),
        };
        layout
    }

    fn new_layout(&mut self, item: Item<'a>, ty: &Ty<'a>) -> Result<Type> {
        if item.is("Vec") {
            return self.layout(&ty.part(0).slice());
        }
        if let Some(drop) = self.user_implementations("Drop").iter().find(|drop| drop.name == item.name) {
            return Err(Failure::unsupported(drop.node.span(), "a type with `Drop`"));
        }
        let cells = self.cells(ty)?;
        match cells.first() {
            Some(only) if ty.is_transparent() => return self.layout(&only.ty),
            None if item.is_enum() => return Ok(self.discriminant_type(item).into()),
            _ => {}
        }
        let mut class = Class::new(item.name, Form::Record);
        class.fields.extend(item.is_enum().then(|| Field { name: "variant".into(), ty: TAG.into() }));
        for cell in cells {
            let name =
                if item.is_enum() { format!("{}_{}", variants(item)[cell.variant].name, cell.name) } else { cell.name };
            class.fields.push(Field { name: name.into(), ty: self.layout(&cell.ty)? });
        }
        Ok(Type::Struct(self.builder.class(class)))
    }

    /// The fields of all its variants.
    pub fn cells(&mut self, ty: &Ty<'a>) -> Result<Vec<Cell<'a>>> {
        let enumeration = self.enumeration(ty);
        let mut cells = Vec::new();
        for variant in 0..enumeration.map_or(1, |item| variants(item).len()) {
            for (name, ty) in self.fields(ty, variant)? {
                cells.push(Cell { variant, position: cells.len() + usize::from(enumeration.is_some()), name, ty });
            }
        }
        self.solve()?;
        cells.iter_mut().for_each(|cell| cell.ty = self.body.types.resolve(&cell.ty));
        Ok(cells)
    }

    pub fn owns_vector(&mut self, ty: &Ty<'a>) -> Result<bool> {
        match ty.head {
            _ if ty.is("Vec") => Ok(true),
            Head::Array => self.owns_vector(&ty.part(0)),
            _ => self.nested(Span::NONE, |this| {
                this.cells(ty)?.iter().try_fold(false, |any, cell| Ok(any || this.owns_vector(&cell.ty)?))
            }),
        }
    }

    pub fn enumeration(&self, ty: &Ty<'a>) -> Option<Item<'a>> {
        if let Head::Named(item) = self.body.types.shallow(ty).head { item.is_enum().then_some(item) } else { None }
    }

    fn discriminant_type(&self, item: Item<'a>) -> IntType {
        let named = |attribute: &str| {
            let mut names = attribute.strip_prefix("#[repr(")?.split([',', ')', ' ']);
            names.find_map(|name| Ty::primitive(name, self.settings.pointer_width)?.as_int())
        };
        let default = IntType::signed(self.settings.pointer_width).named("isize");
        attributes_of(item.node).into_iter().find_map(named).unwrap_or(default)
    }

    pub fn discriminants(&mut self, item: Item<'a>) -> Result<Rc<[IBig]>> {
        if let Some(known) = self.discriminants.get(&item) {
            return Ok(known.clone());
        }
        let mut values: Vec<IBig> = Vec::new();
        for variant in variants(item) {
            if attributes_of(variant.node).iter().any(|attribute| attribute.starts_with("#[cfg(")) {
                return Err(Failure::unsupported(variant.node.span(), "`cfg` on a variant"));
            }
            values.push(match variant.node.optional("value") {
                Some(value) => self.evaluate(value, Some(self.discriminant_type(item).into()), &Context::of(item))?,
                None => values.last().map_or(IBig::ZERO, |last| last + 1),
            });
        }
        Ok(self.discriminants.entry(item).or_insert(values.into()).clone())
    }

    /// Makes a value from the fields of one variant.
    pub fn assemble(&mut self, ty: &Ty<'a>, variant: usize, mut fields: Vec<Expr>, span: Span) -> Result<Expr> {
        let layout = self.layout(ty)?;
        if let Some(only) = fields.pop_if(|_| self.resolved(ty).is_transparent()) {
            return Ok(only);
        }
        if let Some(item) = self.enumeration(ty) {
            let tag = self.discriminants(item)?[variant].clone();
            if !layout.is_aggregate() {
                return Ok(Expr::int(tag, layout, span));
            }
            let mut given = std::mem::replace(&mut fields, vec![Expr::int(tag, TAG, span)]).into_iter();
            for cell in self.cells(ty)? {
                let own = if cell.variant == variant { given.next() } else { None };
                fields.push(own.unwrap_or(Expr::zero(self.layout(&cell.ty)?, span)));
            }
        }
        let class = if let Type::Struct(class) = layout { Some(class) } else { None };
        Ok(if layout == Type::Unit { Expr::unit(span) } else { Expr::build(class, fields, layout, span) })
    }

    pub fn cell_of(&mut self, value: Expr, ty: &Ty<'a>, cell: &Cell<'a>) -> Result<Expr> {
        let span = value.span;
        Ok(if self.resolved(ty).is_transparent() {
            value
        } else {
            value.field(cell.position, self.layout(&cell.ty)?, span)
        })
    }

    pub fn is_variant(&mut self, value: Expr, item: Item<'a>, variant: usize, span: Span) -> Result<Expr> {
        let tag = tag_of(value);
        let wanted = Expr::int(self.discriminants(item)?[variant].clone(), tag.ty.clone(), span);
        Ok(Expr::compare(Relation::Equal, tag, wanted, span))
    }

    /// The place that a reference leads to.
    pub fn follow_reference(&mut self, reference: Expr, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        Ok(if self.is_pointer(ty)? { reference.dereference(SAFE, span) } else { reference })
    }

    /// A reference of this type to a place, or to a temporary that holds the value.
    pub fn reference_to(&mut self, value: Expr, ty: &Ty<'a>) -> Result<Expr> {
        if !self.is_pointer(ty)? {
            return Ok(value);
        }
        let mut before = Vec::new();
        let span = value.span;
        let place = if value.is_place() { value } else { self.store(value, &mut before) };
        Ok(place.address(span).after(before))
    }

    /// A new place that holds the value.
    pub fn store(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        let (ty, span) = (value.ty.clone(), value.span);
        let temporary = self.builder.local("", ty.clone(), span);
        before.push(Expr::define(temporary, value, span));
        Expr::local(temporary, ty, span)
    }
}

pub fn tag_of(value: Expr) -> Expr {
    let span = value.span;
    if value.ty.is_aggregate() { value.field(0, TAG.into(), span) } else { value }
}
