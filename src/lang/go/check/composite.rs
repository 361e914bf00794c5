//! Literals of arrays, slices and structs.

use super::Checker;
use super::items::store;
use super::operand::Operand;
use super::types::Ty;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, MemoryOp, Type};
use crate::lang::go::syntax::{Element, Expression, ExpressionKind};
use crate::lang::shared::Front;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

impl<'a> Checker<'a> {
    pub fn composite(&mut self, ty: &'a Expression, elements: &'a [Element], span: Span) -> Result<Operand> {
        let ExpressionKind::ArrayType(None, element) = &ty.kind else {
            let ty = self.ty(ty)?;
            return self.literal_of(ty, elements, span);
        };
        let element = self.complete_type(element)?;
        let cells = self.indexed_cells(&element, elements, None)?;
        let length = extent(&cells);
        let ty = Ty::Array(element.clone().into(), length);
        self.sequence_literal(&ty, &element, cells, length, span).map(|expr| ty.computed(expr))
    }

    fn literal_of(&mut self, ty: Ty, elements: &'a [Element], span: Span) -> Result<Operand> {
        let expr = match ty.underlying() {
            _ if let Some(types) = ty.as_map() => self.map_literal(&types, elements, span)?,
            Ty::Array(..) if elements.is_empty() => self.zero(&ty, span)?,
            Ty::Array(element, length) => {
                let cells = self.indexed_cells(element, elements, Some(*length))?;
                self.sequence_literal(&ty, element, cells, *length, span)?
            }
            Ty::Slice(element) => {
                let cells = self.indexed_cells(element, elements, None)?;
                let length = extent(&cells);
                self.sequence_literal(&ty, element, cells, length, span)?
            }
            Ty::Struct(_) => self.struct_literal(&ty, elements, span)?,
            _ => return Err(Failure::rejected(span, format!("{} has no literal in braces", self.spell(&ty)))),
        };
        Ok(ty.computed(expr))
    }

    fn indexed_cells(&mut self, ty: &Ty, elements: &'a [Element], length: Option<usize>) -> Result<Vec<(usize, Expr)>> {
        let (mut cells, mut seen, mut position) = (Vec::new(), FxHashSet::default(), 0);
        for Element { key, value } in elements {
            if let Some(key) = key {
                let index = self.position(key, None)?.known_int().and_then(|index| usize::try_from(index).ok());
                position =
                    index.ok_or_else(|| Failure::rejected(key.span, "an index in a literal must be a constant"))?;
            }
            if position >= self.builder.limits.elements {
                return Err(self.builder.limits.too_many_elements().at(value.span));
            }
            if length.is_some_and(|length| position >= length) || !seen.insert(position) {
                return Err(Failure::rejected(value.span, format!("index {position} is out of range, or given twice")));
            }
            cells.push((position, self.cell(value, ty)?));
            position += 1;
        }
        Ok(cells)
    }

    /// Within a literal, another may leave out its type, and the `&` before it.
    pub fn cell(&mut self, value: &'a Expression, ty: &Ty) -> Result<Expr> {
        let ExpressionKind::Composite(None, elements) = &value.kind else { return self.value_as(value, ty) };
        let target = ty.target().filter(|_| ty.as_map().is_none());
        let literal =
            self.nested(value.span, |this| this.literal_of(target.unwrap_or(ty).clone(), elements, value.span))?;
        let literal = if target.is_some() { self.allocate(literal, value.span)? } else { literal };
        self.emit(literal)
    }

    fn sequence_literal(
        &mut self,
        ty: &Ty,
        element: &Ty,
        cells: Vec<(usize, Expr)>,
        length: usize,
        span: Span,
    ) -> Result<Expr> {
        let lowered = self.lower_type(ty);
        if cells.len() == length && cells.is_sorted_by_key(|(position, _)| *position) {
            return Ok(Expr::build(None, cells.into_iter().map(|(_, cell)| cell).collect(), lowered, span));
        }
        let (int, check, mut before) = (self.dialect.int(), self.dialect.bounds, Vec::new());
        let operands = vec![Expr::int(length, int, span), self.zero(element, span)?];
        let whole = self.builder.keep(Expr::memory(MemoryOp::Fill(None), operands, check, lowered, span), &mut before);
        for (position, cell) in cells {
            before.push(store(whole.clone().index(Expr::int(position, int, span), check, span), cell, span));
        }
        Ok(whole.after(before))
    }

    pub fn struct_literal(&mut self, ty: &Ty, elements: &'a [Element], span: Span) -> Result<Expr> {
        let (Ty::Struct(structure), Type::Struct(class)) = (ty.underlying(), self.lower_type(ty)) else {
            return Err(Failure::rejected(span, "expected a struct"));
        };
        let members = &structure.members;
        let is_positional = elements.iter().any(|element| element.key.is_none());
        if is_positional && (elements.len() != members.len() || elements.iter().any(|element| element.key.is_some())) {
            return Err(Failure::rejected(
                span,
                format!("give all {} fields in order, or name each one", members.len()),
            ));
        }
        let positions: FxHashMap<_, _> = members.iter().enumerate().map(|(at, member)| (&member.name, at)).collect();
        let mut given = Vec::new();
        for (order, Element { key, value }) in elements.iter().enumerate() {
            let unknown = || Failure::rejected(span, format!("a key here is not a field of {}", self.spell(ty)));
            let position =
                key.as_ref().map_or(Some(order), |key| positions.get(key.name()?).copied()).ok_or_else(unknown)?;
            if members[position].ty == Ty::Unknown {
                return Err(Failure::unsupported(
                    value.span,
                    format!("the type of the field `{}`", members[position].name),
                ));
            }
            given.push((position, self.value_as(value, &members[position].ty)?));
        }
        // Values run in the order written, not that of the fields.
        let is_reordered = !given.is_sorted_by_key(|(position, _)| *position);
        let (mut cells, mut before) = (vec![None; members.len()], Vec::new());
        for (position, value) in given {
            let value = if is_reordered && value.has_effects { self.builder.keep(value, &mut before) } else { value };
            if cells[position].replace(value).is_some() {
                return Err(Failure::rejected(span, format!("the field `{}` is given twice", members[position].name)));
            }
        }
        let cells =
            cells.into_iter().zip(members).map(|(cell, member)| cell.map_or_else(|| self.zero(&member.ty, span), Ok));
        Ok(Expr::build(Some(class), cells.collect::<Result<_>>()?, Type::Struct(class), span).after(before))
    }
}

fn extent(cells: &[(usize, Expr)]) -> usize {
    cells.iter().map(|(position, _)| position + 1).max().unwrap_or(0)
}
