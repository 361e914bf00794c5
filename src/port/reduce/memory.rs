//! Arrays, and the pointers and slices into them.

use super::layout::{LONGEST_SPELLED, Layout, read_as};
use super::untyped::{decided, stored_as};
use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::ir::{
    self, ByteOrder, Check, ClassId, ExprKind, FunctionId, IntOp, IntType, MemoryOp, Relation, Severity, Type,
};
use crate::port::build::IN_RANGE;
use crate::port::form::{Expr, Head, Op, Overflow, Statement, Ty};
use crate::port::range::Range;
use crate::port::target::{Bounds, HEADROOM};
use crate::source::Span;

impl Reducer<'_> {
    pub(super) fn index(
        &mut self,
        operands: [&ir::Expr; 2],
        check: Check,
        otherwise: Option<FunctionId>,
        expr: &ir::Expr,
    ) -> Result<Value> {
        let (span, [mut base, mut index]) = (expr.span, self.operands(operands)?);
        let known = if let Value::Scalar(index) = &index {
            index.value().and_then(|index| usize::try_from(index).ok())
        } else {
            None
        };
        match (&mut base, known) {
            (Value::Object(_, cells), Some(known)) if known < cells.len() => return Ok(cells.swap_remove(known)),
            (Value::Text(_, units), Some(known)) if known < units.len() => {
                return Ok(Value::Scalar(Expr::number(units[known], IntType::U32)));
            }
            (Value::Object(..) | Value::Text(..), _) => base = self.array(base, span)?.into(),
            _ => {}
        }
        let view = match base {
            _ if known == Some(0) && stands_for_target(&base, &operands[0].ty) => return Ok(base),
            Value::View(view) => view,
            _ => return Err(cannot(span, "this use of a pointer")),
        };
        let item = self.item(&view, &operands[0].ty, span)?;
        let is_cell = matches!(item, Layout::Cell(_));
        if (self.checks_bounds || !is_cell) && matches!(&index, Value::Scalar(index) if index.must_run()) {
            index = self.snapshot(index);
        }
        let (mut index, length) = (index.scalar(span)?, self.unscaled(self.length(&view), &item));
        let otherwise = otherwise.map(|function| &*self.loaded.program[function].name);
        self.omits_checks |= otherwise.is_some() && !self.checks_bounds;
        if otherwise == Some("item") {
            index = self.counted_from_start(index, &length);
            index = if index.op == Op::Select { self.hold("at", index) } else { index };
        }
        let is_outside = index.compare_to(Relation::Less, 0).or(index.compare(Relation::GreaterOrEqual, &length));
        let Layout::Cell(cell) = &item else {
            self.guard(check, is_outside);
            return Ok(self.item_at(&view, &item, index));
        };
        let element = read_as(self.element(&view, index.clone()), cell);
        // JavaScript reads `undefined` there, which its bit operators take for zero.
        // So does the end of text that ends with a zero.
        let is_terminated = self.terminated.contains(&view.array);
        self.omits_checks |= is_terminated && !self.checks_bounds;
        if (otherwise == Some("element") || is_terminated) && self.checks_bounds {
            let [zero, element] = [Expr::zero(&element.ty), element].map(|value| (Vec::new(), Value::Scalar(value)));
            return self.choose(is_outside, zero, element, span);
        }
        let is_checked = match self.machine.bounds {
            Bounds::Unchecked => false,
            Bounds::CheckedAbove => index.range.is_natural(),
            Bounds::Checked => self.machine.size.bits >= index.int().bits || index.range.fits(self.machine.size),
        };
        if !(is_checked && view.end.is_none() && (view.offset.is(0) || index.range.is_natural())) {
            self.guard(check, is_outside);
        }
        Ok(Value::Scalar(element))
    }

    pub(super) fn load(&mut self, view: View, ty: IntType, order: ByteOrder, check: Check) -> Expr {
        self.guard_room(check, &view, &self.position(ty.bits as usize / 8));
        self.loaded_from(view, ty, order)
    }

    pub(super) fn loaded_from(&self, view: View, ty: IntType, order: ByteOrder) -> Expr {
        let operands = vec![self.module.read(view.array), view.offset];
        Expr::new(Op::Load(order), operands, Ty::Int(IntType::unsigned(ty.bits))).cast(ty)
    }

    pub(super) fn store_bytes(&mut self, view: &View, value: Expr, count: u32, order: ByteOrder) {
        let value = self.hold("", value);
        for index in 0..count {
            let distance = 8 * if order == ByteOrder::Little { index } else { count - 1 - index };
            let part = if distance == 0 { value.clone() } else { value.with_number(IntOp::Shr(IN_RANGE), distance) };
            let place = self.element(view, self.position(index as usize));
            self.assign(place.clone(), part.cast(place.int()));
        }
    }

    pub(super) fn element(&self, view: &View, index: Expr) -> Expr {
        // An index that is out of bounds must stay so, and is not assumed to be a position.
        let at = match view.offset.is(0) || index.range.fits(self.machine.position()) || self.checks_bounds {
            true => self.moved(IntOp::Add, view.offset.clone(), index),
            false => Expr::apply(IntOp::Add, Overflow::Never, vec![view.offset.clone(), index], IntType::I64),
        };
        self.module.read(view.array).element(at)
    }

    fn operands<const N: usize>(&mut self, operands: [&ir::Expr; N]) -> Result<[Value; N]> {
        let mut values = self.in_order(&operands)?.into_iter();
        Ok(operands.map(|_| values.next().unwrap_or(Value::Nothing)))
    }

    fn guard(&mut self, check: Check, is_outside: Expr) {
        match check.severity {
            Severity::Trap if self.checks_bounds => {
                self.emit(Statement::If(is_outside, vec![Statement::Trap("index out of bounds".into())], Vec::new()))
            }
            severity => self.omits_checks |= severity == Severity::Trap,
        }
    }

    fn guard_room(&mut self, check: Check, view: &View, count: &Expr) {
        self.guard(check, self.length(view).compare(Relation::Less, count));
    }

    pub(super) fn address(&mut self, place: &ir::Expr) -> Result<Value> {
        let ExprKind::Index { base, index, .. } = &place.kind else { return self.value(place) };
        match self.operands([base, index])? {
            [target, Value::Scalar(index)] if index.is(0) && stands_for_target(&target, &base.ty) => Ok(target),
            [Value::View(view), Value::Scalar(index)] => {
                let item = self.item(&view, &base.ty, place.span)?;
                let is_row = matches!(item, Layout::Array(..));
                Ok(if is_row {
                    self.item_at(&view, &item, index)
                } else {
                    self.advanced(&view, &self.scaled(index, &item)).into()
                })
            }
            _ => Err(cannot(place.span, "this use of a pointer")),
        }
    }

    pub(super) fn memory(
        &mut self,
        op: &MemoryOp,
        operands: &[ir::Expr],
        check: Check,
        expr: &ir::Expr,
    ) -> Result<Value> {
        let span = expr.span;
        let values = self.in_order(&operands.iter().collect::<Vec<_>>())?;
        let view = |index: usize| values[index].clone().view(span);
        let scalar = |index: usize| values[index].clone().scalar(span);
        let typed =
            |value: Expr| Value::Scalar(expr.ty.as_int().map_or(value.clone(), |int| value.converted(int.named(""))));
        let item = match (values.first(), operands.first()) {
            (Some(Value::View(view)), Some(first)) => self.item(view, &first.ty, span)?,
            _ => Layout::Cell(Ty::Unit),
        };
        let is_untyped =
            expr.ty.element().is_none_or(|element| *element == Type::Any) && self.ty(&expr.ty, span).is_err();
        Ok(match op {
            MemoryOp::New(_) if matches!(expr.ty, Type::Tuple(_) | Type::Struct(_)) => Value::Group(values),
            MemoryOp::New(class) if is_untyped => Value::Object(*class, values),
            MemoryOp::New(class) if matches!(expr.ty.element(), Some(Type::Slice(_))) => {
                self.table_of(*class, values, span)?.into()
            }
            MemoryOp::New(class) => {
                let cell = self.ty(&expr.ty, span)?.element().clone();
                let cells = self.cells(Value::Group(values), &cell, span)?;
                self.list(cells, cell, *class)
            }
            MemoryOp::Fill(class) if let Some(element) = expr.ty.element().filter(|own| own.is_aggregate()) => {
                let (length, cell) = (scalar(0)?, self.ty(&expr.ty, span)?.element().clone());
                self.guard(check, length.compare_to(Relation::Less, 0));
                let length = self.scaled(length, &self.layout(element, span)?);
                let cells = self.cells(values[1].clone(), &cell, span)?;
                self.repeated(cells, length, *class).ok_or_else(|| cannot(span, "this repetition of a tuple or row"))?
            }
            MemoryOp::Fill(class) => {
                let (length, given) = (scalar(0)?, scalar(1).ok());
                let ty = if is_untyped {
                    self.cell_type(*class, given.as_ref().map(|own| &own.ty))
                } else {
                    self.ty(&expr.ty, span)?.element().clone()
                };
                self.guard(check, length.compare_to(Relation::Less, 0));
                let element =
                    given.map_or(Expr::zero(&ty), |own| ty.int().map_or(own.clone(), |int| own.converted(int)));
                self.filled(element, length, *class)
            }
            MemoryOp::Clone(class) if let Value::Object(own, cells) = &values[0] => {
                self.snapshot(Value::Object(class.or(*own), cells.clone()))
            }
            MemoryOp::Clone(class) => self.copy(&view(0)?, *class, span)?,
            MemoryOp::Push => {
                let (view, value) = (view(0)?, values[1].clone());
                let cells = match value {
                    Value::Scalar(only) => vec![only],
                    _ if item.size() > 1 => self.cells(value, self.module[view.array].ty.element(), span)?,
                    _ => return Err(cannot(span, "an array of references")),
                };
                cells.into_iter().try_for_each(|cell| self.push(&view, cell, span)).map(|()| Value::Nothing)?
            }
            MemoryOp::Length if let Value::Object(_, cells) = &values[0] => typed(self.position(cells.len())),
            MemoryOp::Length if let Value::Text(_, units) = &values[0] => typed(self.position(units.len())),
            MemoryOp::Length => {
                let longest = expr.ty.as_int().map_or(self.machine.longest().into(), |int| int.max() - HEADROOM);
                typed(self.unscaled(self.length(&view(0)?), &item).within(&Range::new(0, longest)))
            }
            MemoryOp::Slice => {
                let [from, to] = [scalar(1)?, scalar(2)?].map(|bound| self.scaled(bound, &item));
                self.slice(view(0)?, from, to, check).into()
            }
            MemoryOp::Unbound => View { end: None, ..view(0)? }.into(),
            MemoryOp::Offset => self.advanced(&view(0)?, &self.scaled(scalar(1)?, &item)).into(),
            MemoryOp::Distance if view(0)?.array == view(1)?.array => {
                typed(self.unscaled(self.distance(view(0)?, view(1)?), &item))
            }
            MemoryOp::Same | MemoryOp::SameObject => Value::Scalar(match (&values[0], &values[1]) {
                (Value::View(a), Value::View(b)) if a.array == b.array && *op == MemoryOp::Same => {
                    a.offset.compare(Relation::Equal, &b.offset)
                }
                (Value::View(a), Value::View(b)) if a.array == b.array => Expr::bool(true),
                (Value::Nothing, Value::Nothing) => Expr::bool(true),
                (Value::Missing(a), Value::Missing(b)) => Expr::bool(a == b),
                (_, Value::Nothing | Value::Missing(_)) | (Value::Nothing | Value::Missing(_), _) => Expr::bool(false),
                _ => return Err(cannot(span, "a comparison of references to different arrays")),
            }),
            MemoryOp::Equal => Value::Scalar(equal(&values[0], &values[1], span)?),
            MemoryOp::Initialized => values[0].clone(),
            MemoryOp::Copy => {
                let (target, source, count) = (view(0)?, view(1)?, self.scaled(scalar(2)?, &item));
                [&target, &source].into_iter().for_each(|view| self.guard_room(check, view, &count));
                self.copy_elements(&target, &source, count);
                Value::Nothing
            }
            MemoryOp::LoadBytes(ty, order) => Value::Scalar(self.load(view(0)?, ty.named(""), *order, check)),
            MemoryOp::StoreBytes { count, order, .. } => {
                self.guard_room(check, &view(0)?, &self.position(*count as usize));
                self.store_bytes(&view(0)?, scalar(1)?, *count, *order);
                Value::Nothing
            }
            MemoryOp::View(Type::Int(unit))
                if let Value::View(view) = &values[0]
                    && self.module[view.array]
                        .ty
                        .element()
                        .int()
                        .is_some_and(|cell| [8, unit.bits].contains(&cell.bits)) =>
            {
                values[0].clone()
            }
            MemoryOp::View(_) => return Err(cannot(span, "a cast of a pointer to anything but bytes")),
            MemoryOp::Distance => return Err(cannot(span, "a distance between different arrays")),
            MemoryOp::Concat | MemoryOp::Resize => {
                return Err(cannot(span, "joining arrays or changing their lengths"));
            }
        })
    }

    pub(super) fn list(&mut self, cells: Vec<Expr>, cell: Ty, class: Option<ClassId>) -> Value {
        let ty = Ty::Array(Box::new(cell), Some(cells.len()));
        self.new_array(Expr::new(Op::List, cells, ty), class)
    }

    /// An array of `length` cells that has these over and over.
    fn repeated(&mut self, cells: Vec<Expr>, length: Expr, class: Option<ClassId>) -> Option<Value> {
        let first = cells.first()?.clone();
        if cells.iter().all(|cell| cell.same(&first)) {
            return Some(self.filled(first, length, class));
        }
        let length = usize::try_from(length.value()?).ok().filter(|length| *length <= LONGEST_SPELLED)?;
        Some(self.list(cells.into_iter().cycle().take(length).collect(), first.ty, class))
    }

    pub(super) fn advanced(&self, view: &View, by: &Expr) -> View {
        View { offset: self.moved(IntOp::Add, view.offset.clone(), by.clone()), ..view.clone() }
    }

    fn slice(&mut self, view: View, from: Expr, to: Expr, check: Check) -> View {
        let length = self.length(&view);
        let keeps_end = to.uncast().same(length.uncast());
        let mut is_outside = from.compare_to(Relation::Less, 0).or(from.compare(Relation::Greater, &to));
        if !keeps_end {
            is_outside = is_outside.or(to.compare(Relation::Greater, &length));
        }
        self.guard(check, is_outside);
        let end = if keeps_end { view.end } else { Some(self.moved(IntOp::Add, view.offset.clone(), to)) };
        View { offset: self.moved(IntOp::Add, view.offset, from), end, ..view }
    }

    fn distance(&self, later: View, earlier: View) -> Expr {
        match later.offset.uncast().op == Op::Length || earlier.offset.is(0) {
            true => self.moved(IntOp::Sub, later.offset, earlier.offset),
            false => Expr::apply(IntOp::Sub, Overflow::Never, vec![later.offset, earlier.offset], IntType::I64),
        }
    }

    pub(super) fn copy_elements(&mut self, target: &View, source: &View, count: Expr) {
        let count = if self.module.is_constant(&count) { count } else { self.hold("count", count) };
        self.module[target.array].is_written = true;
        // Within one array, no element may be written before it has been read.
        let is_forward = match target.array == source.array {
            true => decided(target.offset.compare(Relation::LessOrEqual, &source.offset)),
            false => Expr::bool(true),
        };
        let mut copy = |is_forward: bool| {
            let counter = self.counter();
            let (round, last) = (self.module.read(counter), self.moved(IntOp::Sub, count.clone(), self.position(1)));
            let index = if is_forward { round } else { self.moved(IntOp::Sub, last, round) };
            let [place, value] = [target, source].map(|view| self.element(view, index.clone()));
            let value =
                place.ty.int().filter(|_| place.ty != value.ty).map_or(value.clone(), |int| stored_as(value, int));
            let head = Head::Count(counter, self.position(0), count.clone());
            Statement::Loop(self.label(), head, vec![Statement::Assign(place, value)])
        };
        let statement = match is_forward.op {
            Op::Bool(is_forward) => copy(is_forward),
            _ => Statement::If(is_forward, vec![copy(true)], vec![copy(false)]),
        };
        self.emit(statement);
    }
}

/// Whether a pointer of this type is kept as the very thing that it points to: variables, or a whole array.
fn stands_for_target(pointer: &Value, ty: &Type) -> bool {
    match (pointer, ty) {
        (Value::View(view), Type::Pointer(target)) => {
            matches!(**target, Type::Array(..) | Type::Slice(_)) && view.rows.is_empty()
        }
        _ => matches!(pointer, Value::Scalar(_) | Value::Group(_) | Value::Walk(_)),
    }
}

fn equal(a: &Value, b: &Value, span: Span) -> Result<Expr> {
    match (a, b) {
        (Value::Scalar(a), Value::Scalar(b)) => Ok(a.compare(Relation::Equal, b)),
        (Value::Text(_, a), Value::Text(_, b)) => Ok(Expr::bool(a == b)),
        (Value::Group(a), Value::Group(b)) => {
            a.iter().zip(b).try_fold(Expr::bool(true), |all, (a, b)| Ok(all.and(equal(a, b, span)?)))
        }
        _ => Err(cannot(span, "a comparison of whole arrays")),
    }
}
