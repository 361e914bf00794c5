//! Arrays, and the pointers and slices into them.

use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::ir::{self, ByteOrder, Check, ExprKind, FunctionId, IntOp, IntType, MemoryOp, Relation, Severity, Type};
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
            Value::View(view) if !is_array(&expr.ty) => view,
            Value::Scalar(_) | Value::Group(_) | Value::View(_) if known == Some(0) => return Ok(base),
            _ => return Err(cannot(span, "this use of a pointer")),
        };
        if self.checks_bounds && matches!(&index, Value::Scalar(index) if index.must_run()) {
            index = self.snapshot(index);
        }
        let (mut index, length) = (index.scalar(span)?, self.length(&view));
        let otherwise = otherwise.map(|function| &*self.loaded.program[function].name);
        self.omits_checks |= otherwise.is_some() && !self.checks_bounds;
        if otherwise == Some("item") {
            index = self.counted_from_start(index, &length);
            index = if index.op == Op::Select { self.hold("at", index) } else { index };
        }
        let is_outside = index.compare_to(Relation::Less, 0).or(index.compare(Relation::GreaterOrEqual, &length));
        let element = self.element(&view, index.clone());
        // JavaScript reads `undefined` there, which its bit operators take for zero.
        // So does the end of text that ends with a zero.
        let is_terminated = self.terminated.contains(&view.array);
        let element = match expr.ty.as_int() {
            Some(unit) if is_terminated => element.cast(unit.named("")),
            _ => element,
        };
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
        let operands = vec![self.module.read(view.array), view.offset];
        Expr::new(Op::Load(order), operands, Ty::Int(IntType::unsigned(ty.bits))).cast(ty)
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
            [Value::View(view), Value::Scalar(index)] if !is_array(&place.ty) => {
                Ok(View { offset: self.moved(IntOp::Add, view.offset.clone(), index), ..*view }.into())
            }
            [base, Value::Scalar(index)] if index.is(0) => Ok(base),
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
        let is_untyped =
            expr.ty.element().is_none_or(|element| *element == Type::Any) && self.ty(&expr.ty, span).is_err();
        Ok(match op {
            MemoryOp::New(_) if matches!(expr.ty, Type::Tuple(_) | Type::Struct(_)) => Value::Group(values),
            MemoryOp::New(class) if is_untyped => Value::Object(*class, values),
            MemoryOp::New(class) => {
                let ty = Ty::Array(Box::new(self.ty(&expr.ty, span)?.element().clone()), Some(values.len()));
                let elements = (0..values.len()).map(scalar).collect::<Result<_>>()?;
                self.new_array(Expr::new(Op::List, elements, ty), *class)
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
            MemoryOp::Push => self.push(&view(0)?, scalar(1)?, span).map(|()| Value::Nothing)?,
            MemoryOp::Length if let Value::Object(_, cells) = &values[0] => typed(self.position(cells.len())),
            MemoryOp::Length if let Value::Text(_, units) = &values[0] => typed(self.position(units.len())),
            MemoryOp::Length => {
                let longest = expr.ty.as_int().map_or(self.machine.longest().into(), |int| int.max() - HEADROOM);
                typed(self.length(&view(0)?).within(&Range::new(0, longest)))
            }
            MemoryOp::Slice => self.slice(view(0)?, scalar(1)?, scalar(2)?, check).into(),
            MemoryOp::Unbound => View { end: None, ..view(0)? }.into(),
            MemoryOp::Offset => View { offset: self.moved(IntOp::Add, view(0)?.offset, scalar(1)?), ..view(0)? }.into(),
            MemoryOp::Distance if view(0)?.array == view(1)?.array => typed(self.distance(view(0)?, view(1)?)),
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
                let (target, source, count) = (view(0)?, view(1)?, scalar(2)?);
                if target.array == source.array {
                    return Err(cannot(span, "a copy within one array"));
                }
                [&target, &source].into_iter().for_each(|view| self.guard_room(check, view, &count));
                self.copy_elements(&target, &source, count);
                Value::Nothing
            }
            MemoryOp::LoadBytes(ty, order) => Value::Scalar(self.load(view(0)?, ty.named(""), *order, check)),
            MemoryOp::StoreBytes { count, byte, order } => {
                let (view, value) = (view(0)?, self.hold("", scalar(1)?));
                self.guard_room(check, &view, &self.position(*count as usize));
                for index in 0..*count {
                    let distance = 8 * if *order == ByteOrder::Little { index } else { count - 1 - index };
                    let part =
                        if distance == 0 { value.clone() } else { value.with_number(IntOp::Shr(IN_RANGE), distance) };
                    self.assign(self.element(&view, self.position(index as usize)), part.cast(byte.named("")));
                }
                Value::Nothing
            }
            MemoryOp::View(_) => return Err(cannot(span, "a pointer that is cast to another type")),
            MemoryOp::Distance => return Err(cannot(span, "a distance between different arrays")),
            MemoryOp::Concat | MemoryOp::Resize => {
                return Err(cannot(span, "joining arrays or changing their lengths"));
            }
        })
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
        View { array: view.array, offset: self.moved(IntOp::Add, view.offset, from), end }
    }

    fn distance(&self, later: View, earlier: View) -> Expr {
        match later.offset.uncast().op == Op::Length || earlier.offset.is(0) {
            true => self.moved(IntOp::Sub, later.offset, earlier.offset),
            false => Expr::apply(IntOp::Sub, Overflow::Never, vec![later.offset, earlier.offset], IntType::I64),
        }
    }

    pub(super) fn copy_elements(&mut self, target: &View, source: &View, count: Expr) {
        let count = if self.module.is_constant(&count) { count } else { self.hold("count", count) };
        let counter = self.counter();
        let [place, value] = [target, source].map(|view| self.element(view, self.module.read(counter)));
        self.module[target.array].is_written = true;
        let (label, head) = (self.label(), Head::Count(counter, self.position(0), count));
        self.emit(Statement::Loop(label, head, vec![Statement::Assign(place, value)]));
    }
}

/// A place of such a type is the whole array behind a pointer, and not an element.
fn is_array(ty: &Type) -> bool {
    ty.is_aggregate() || matches!(ty, Type::Slice(_))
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
