//! Maps. One is a pointer to a list of entries, on which generic functions of our `runtime` package work.

use super::Checker;
use super::items::store;
use super::operand::Operand;
use super::types::{Member, Ty};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind};
use crate::lang::go::syntax::{Element, Expression};
use crate::source::Span;

/// The one field behind a map, by which its type is known.
const ENTRIES: &str = "entriesOfMap";

impl Ty {
    pub fn map(key: Ty, value: Ty) -> Ty {
        let member = |name: &str, ty| Member { name: name.into(), ty, is_embedded: false };
        let entry = Ty::structure(vec![member("key", key), member("value", value)]);
        Ty::pointer(Ty::structure(vec![member(ENTRIES, Ty::slice(entry))]))
    }

    /// The types of its keys and values.
    pub fn as_map(&self) -> Option<[Ty; 2]> {
        let Ty::Pointer(holder) = self.underlying() else { return None };
        let Ty::Struct(holder) = &**holder else { return None };
        let Ty::Slice(entry) = &holder.members.first().filter(|only| &*only.name == ENTRIES)?.ty else { return None };
        let Ty::Struct(entry) = &**entry else { return None };
        Some([entry.members.first()?.ty.clone(), entry.members.get(1)?.ty.clone()])
    }
}

/// `map[key]`, taken apart again for a use other than reading it.
pub struct MapEntry {
    types: [Ty; 2],
    operands: Vec<Expr>,
}

impl<'a> Checker<'a> {
    pub fn map_literal(&mut self, types: &[Ty; 2], elements: &'a [Element], span: Span) -> Result<Expr> {
        let (made, mut steps) = (self.runtime("newMap", types, Vec::new(), span)?, Vec::new());
        let map = self.builder.keep(made, &mut steps);
        for Element { key, value } in elements {
            let key = key.as_ref().ok_or_else(|| Failure::rejected(value.span, "an element of a map needs a key"))?;
            let operands = vec![map.clone(), self.cell(key, &types[0])?, self.cell(value, &types[1])?];
            steps.push(self.runtime("mapStore", types, operands, span)?);
        }
        Ok(map.after(steps))
    }

    /// Calls a function of the runtime on a map and some keys.
    pub fn map_call(&mut self, name: &str, map: Operand, keys: &'a [Expression], span: Span) -> Result<Expr> {
        let types = map.ty.as_map().ok_or_else(|| Failure::rejected(map.span, "expected a map"))?;
        let mut operands = vec![self.emit(map)?];
        for key in keys {
            operands.push(self.value_as(key, &types[0])?);
        }
        let call = self.runtime(name, &types, operands, span)?;
        if let (ExprKind::Call(function, _), "mapValue") = (&call.kind, name) {
            self.map_readers.insert(*function, types);
        }
        Ok(call)
    }

    pub fn as_map_entry(&self, read: Expr) -> Option<MapEntry> {
        let ExprKind::Call(function, operands) = read.kind else { return None };
        Some(MapEntry { types: self.map_readers.get(&function)?.clone(), operands })
    }

    /// The value and whether it is there.
    pub fn look_up(&mut self, MapEntry { types, operands }: MapEntry, span: Span) -> Result<Operand> {
        let call = self.runtime("mapLookUp", &types, operands, span)?;
        Ok(Ty::Tuple([types[1].clone(), Ty::Bool].into()).computed(call))
    }

    /// A variable that stands for the entry while a statement sets it. The frame keeps what must run around that.
    pub fn entry_place(&mut self, MapEntry { types, operands }: MapEntry, span: Span) -> Result<(Expr, Ty)> {
        let mut before = Vec::new();
        let operands: Vec<_> = operands.into_iter().map(|operand| self.builder.keep(operand, &mut before)).collect();
        let old = self.runtime("mapValue", &types, operands.clone(), span)?;
        let place = Expr::local(self.builder.local("", old.ty.clone(), span), old.ty.clone(), span);
        before.push(store(place.clone(), old, span));
        let after = self.runtime("mapStore", &types, [operands, vec![place.clone()]].concat(), span)?;
        self.frame.map_stores.push((before, after));
        Ok((place, types[1].clone()))
    }
}
