//! The library functions that mean one thing to a reader, but would unfold into much more. They are known by name,
//! which is safe since the proof runs the real ones.

use super::untyped::{NUMBER, is_number, stored_as, widest};
use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::ir::{ByteOrder, Check, Function, IntOp, IntType, Relation, Type};
use crate::port::build::IN_RANGE;
use crate::port::form::{Expr, INTEGER, Op, Overflow, Place, Statement, Ty};
use crate::source::Span;

const BOUNDS: Check = Check::trap("");

impl Reducer<'_> {
    pub(super) fn known_function(
        &mut self,
        callee: &Function,
        arguments: &[Value],
        span: Span,
    ) -> Result<Option<Value>> {
        use Value::{Missing, Nothing, Object, Scalar, Text};
        let name = &*callee.name;
        let given =
            arguments.iter().rposition(|value| !matches!(value, Nothing | Missing(_))).map_or(0, |last| last + 1);
        if let Some(walk) = self.known_walk(callee, &arguments[..given], span)? {
            return Ok(Some(walk));
        }
        Ok(Some(match (name, &arguments[..given]) {
            // JavaScript
            ("has_method", _) => Scalar(Expr::bool(false)),
            ("to_integer" | "to_int32", []) => Scalar(Expr::number(0, INTEGER)),
            ("is_present", [Value::View(_), _]) => Scalar(Expr::bool(true)),
            ("new_object", _) => {
                return Err(cannot(span, "an object").help("several results can be returned in an array"));
            }
            ("plain_form" | "iterable", [value, ..]) => value.clone(),
            ("global_BigInt", [Scalar(value)]) if value.ty != Ty::Bool => Scalar(value.clone().converted(INTEGER)),
            ("BigInt_asIntN" | "BigInt_asUintN", [Scalar(bits), Scalar(value)]) if let Some(bits) = width(bits) => {
                Scalar(value.clone().cast(IntType::new(name == "BigInt_asIntN", bits)).converted(INTEGER))
            }
            ("item", [Value::View(view), Scalar(at)]) => {
                self.item_at(view, &self.item(view, &Type::Any, span)?, at.clone())
            }
            ("method_charCodeAt", [Value::View(text), Scalar(at)]) => {
                Scalar(self.element(text, at.clone()).converted(NUMBER))
            }
            ("new_TypedArray", [Object(class, _), Scalar(length)]) => {
                let zero = Expr::zero(&self.cell_type(*class, None));
                self.filled(zero, length.clone(), *class)
            }
            ("new_TypedArray", [Object(class, _), Object(_, cells)]) => {
                self.array(Object(*class, cells.clone()), span)?.into()
            }
            ("method_fill", [Value::View(view), Scalar(value)]) => {
                let (value, counter) = (self.hold("", value.clone()), self.counter());
                let place = self.element(view, self.module.read(counter));
                let (body, ()) = self.nested(|this| this.store(&Scalar(place), Scalar(value), None, span))?;
                self.emit_count(counter, 0, self.length(view), body);
                arguments[0].clone()
            }
            ("method_readUInt32LE" | "method_readUInt32BE", [Value::View(view), Scalar(at)]) => {
                let order = if name.ends_with("LE") { ByteOrder::Little } else { ByteOrder::Big };
                Scalar(self.load(self.advanced(view, at), IntType::U32, order, BOUNDS).converted(NUMBER))
            }
            ("Math_min" | "Math_max" | "builtins_min" | "builtins_max", [Object(_, all)]) if all.len() > 1 => {
                let op = if name.ends_with("min") { IntOp::Min } else { IntOp::Max };
                let all = all.iter().map(|value| value.clone().scalar(span)).collect::<Result<Vec<_>>>()?;
                let ty = if is_number(&all[0].ty) { NUMBER } else { INTEGER };
                all.into_iter().reduce(|a, b| Expr::apply(op, Overflow::Never, vec![a, b], ty)).map_or(Nothing, Scalar)
            }

            // Python
            ("builtins_ord", [Scalar(_)]) | ("loop_items", [Value::View(_)]) => arguments[0].clone(),
            ("builtins_bytes" | "builtins_bytearray", [source]) => {
                let class = self.class_named(name.trim_start_matches("builtins_"));
                match source {
                    Scalar(length) => self.filled(Expr::number(0, IntType::U8), length.clone(), class),
                    Value::View(view) if *self.module[view.array].ty.element() == Ty::Int(IntType::U8) => {
                        self.copy(view, class, span)?
                    }
                    _ => return Ok(None),
                }
            }
            ("builtins_min" | "builtins_max", [Object(_, only)]) if let [items] = &only[..] => {
                let view = self.array(items.clone(), span)?;
                Scalar(self.extreme(&view, if name.ends_with("min") { IntOp::Min } else { IntOp::Max }))
            }
            ("power", [Scalar(base), Scalar(exponent)]) if widest(&exponent.ty) == Ty::Int(INTEGER) => {
                Scalar(Expr::apply(IntOp::Pow, Overflow::Never, vec![base.clone(), exponent.clone()], INTEGER))
            }
            ("repeat", [Object(class, cells), Scalar(count)]) if let [Scalar(only)] = &cells[..] => {
                let only = only.ty.int().map_or(only.clone(), |_| only.clone().converted(INTEGER));
                self.filled(only, count.clone(), *class)
            }
            ("unpack", [Value::View(view), Scalar(count)]) if self.length(view).same(count) && view.rows.is_empty() => {
                let cell = |index| Scalar(self.element(view, self.position(index as usize)));
                Object(self.tuple_class(), (0..width(count).unwrap_or(0)).map(cell).collect())
            }
            ("get_slice", [Value::View(view), bounds @ ..]) if bounds.len() <= 2 => self.part_of(view, bounds).into(),
            ("get_slice", [Value::View(view), Nothing | Missing(_), Nothing | Missing(_), Scalar(step)])
                if step.is(-1) && view.rows.is_empty() =>
            {
                self.reversed(view, span)?
            }
            // Nothing but `count` can use these digits.
            ("builtins_bin", [Scalar(_)]) => Value::Group(arguments[..1].to_vec()),
            ("method_count", [Value::Group(digits), Text(_, sought)])
                if let ([Scalar(number)], true) = (&digits[..], **sought == [u32::from('1')]) =>
            {
                Scalar(Expr::apply(IntOp::MagnitudeOnes, Overflow::Never, vec![number.clone()], INTEGER))
            }
            ("struct_pack", [Text(_, format), Object(_, values)]) => {
                let fields = fields(format).filter(|(_, types)| types.len() == values.len());
                let (order, types) = fields.ok_or_else(|| cannot(span, "this format"))?;
                self.packed(order, &types, values, span)?
            }
            ("builtins_int_from_bytes", [Value::View(view), Text(_, order)]) => {
                let order = if order.first() == Some(&u32::from('l')) { ByteOrder::Little } else { ByteOrder::Big };
                Scalar(self.integer_of(view, order))
            }
            ("struct_unpack" | "struct_unpack_from", [Text(_, format), Value::View(view), at @ ..]) => {
                let view = if let [Scalar(at)] = at { self.advanced(view, at) } else { (**view).clone() };
                let (order, types) = fields(format).ok_or_else(|| cannot(span, "this format"))?;
                self.unpacked(order, &types, view)
            }

            // Rust
            ("from_elem", [Scalar(value), Scalar(length)]) => self.filled(value.clone(), length.clone(), None),
            ("with_capacity", [Scalar(_)]) => {
                self.list(Vec::new(), self.ty(&callee.result, span)?.element().clone(), None)
            }

            // Go and Wa
            (_, [Value::View(view), Value::View(more)])
                if name.starts_with("appendIn")
                    && self.is_new(more)
                    && let Some(Statement::Let(_, Some(list))) = self.out.pop_if(
                        |last| matches!(last, Statement::Let(own, Some(list)) if *own == more.array && list.op == Op::List),
                    ) =>
            {
                let items: Vec<Expr> = list.operands.iter().map(|item| self.steady(item)).collect();
                items.into_iter().try_for_each(|item| self.push(view, item, span))?;
                arguments[0].clone()
            }
            (_, [Value::View(view), Value::View(more)]) if name.starts_with("appendIn") => {
                let counter = self.counter();
                let item = self.element(more, self.module.read(counter));
                let (body, ()) = self.nested(|this| this.push(view, item, span))?;
                self.emit_count(counter, 0, self.length(more), body);
                arguments[0].clone()
            }
            _ => return Ok(None),
        }))
    }

    fn reversed(&mut self, view: &View, span: Span) -> Result<Value> {
        let (length, counter) = (self.length(view), self.counter());
        let (zero, index) = (Expr::zero(self.module[view.array].ty.element()), self.module.read(counter));
        let copy = self.filled(zero, length.clone(), self.classes.get(&view.array).copied()).view(span)?;
        let last = self.moved(IntOp::Sub, length.clone(), self.position(1));
        let (place, value) =
            (self.element(&copy, index.clone()), self.element(view, self.moved(IntOp::Sub, last, index)));
        let (body, ()) = self.nested(|this| this.store(&Value::Scalar(place), Value::Scalar(value), None, span))?;
        self.emit_count(counter, 0, length, body);
        Ok(copy.into())
    }

    /// The least or the greatest element.
    fn extreme(&mut self, view: &View, op: IntOp) -> Expr {
        let (length, counter) = (self.length(view), self.counter());
        let trap = vec![Statement::Trap("the sequence is empty".into())];
        self.emit(Statement::If(length.compare_to(Relation::Equal, 0), trap, Vec::new()));
        let [first, next] = [self.position(0), self.module.read(counter)].map(|at| self.element(view, at));
        let best = self.hold(if op == IntOp::Min { "least" } else { "greatest" }, first.converted(INTEGER));
        let better = Expr::apply(op, Overflow::Never, vec![best.clone(), next], INTEGER);
        self.emit_count(counter, 1, length, vec![Statement::Assign(best.clone(), better)]);
        best
    }

    /// A slice of Python's, whose bounds count from the end if they are negative, and stop at either end.
    fn part_of(&mut self, view: &View, bounds: &[Value]) -> View {
        let length = self.length(view);
        self.omits_checks |= !self.checks_bounds;
        let bound = |index: usize| {
            let Some(Value::Scalar(at)) = bounds.get(index) else { return None };
            let at = self.counted_from_start(at.clone(), &length);
            let limit = |op, a, b| Expr::apply(op, Overflow::Never, vec![a, b], INTEGER);
            let at = if self.checks_bounds {
                limit(IntOp::Min, limit(IntOp::Max, at, self.position(0)), length.clone())
            } else {
                at
            };
            Some(self.moved(IntOp::Add, view.offset.clone(), at))
        };
        View { offset: bound(0).unwrap_or(view.offset.clone()), end: bound(1).or(view.end.clone()), ..view.clone() }
    }

    pub(super) fn counted_from_start(&self, index: Expr, length: &Expr) -> Expr {
        let from_end = Expr::apply(IntOp::Add, Overflow::Never, vec![length.clone(), index.clone()], INTEGER);
        match index.range.high < 0.into() {
            true => index
                .value()
                .map_or(from_end, |back| self.moved(IntOp::Sub, length.clone(), Expr::number(-back, INTEGER))),
            false if !self.checks_bounds || index.range.is_natural() || !self.machine.has_select => index,
            false => {
                Expr::new(Op::Select, vec![index.compare_to(Relation::Less, 0), from_end, index], Ty::Int(INTEGER))
            }
        }
    }

    fn integer_of(&mut self, view: &View, order: ByteOrder) -> Expr {
        if let Some(count @ (2 | 4 | 8)) = width(&self.length(view)) {
            return self.load(view.clone(), IntType::unsigned(8 * count), order, BOUNDS);
        }
        let (value, counter) = (self.hold("number", Expr::number(0, INTEGER)), self.counter());
        let index = self.module.read(counter);
        let (byte, exact) =
            (self.element(view, index.clone()), |op, a, b| Expr::apply(op, Overflow::Never, vec![a, b], INTEGER));
        let next = match order {
            ByteOrder::Big => {
                exact(IntOp::Or, exact(IntOp::Shl(IN_RANGE), value.clone(), Expr::number(8, INTEGER)), byte)
            }
            ByteOrder::Little => exact(
                IntOp::Or,
                value.clone(),
                exact(IntOp::Shl(IN_RANGE), byte, exact(IntOp::Mul, Expr::number(8, INTEGER), index)),
            ),
        };
        self.emit_count(counter, 0, self.length(view), vec![Statement::Assign(value.clone(), next)]);
        value
    }

    fn unpacked(&mut self, order: ByteOrder, types: &[IntType], mut view: View) -> Value {
        let field = |&ty: &IntType| {
            let value = match ty.bits {
                8 => self.element(&view, self.position(0)).cast(ty),
                _ => self.load(view.clone(), ty, order, BOUNDS),
            };
            view = self.advanced(&view, &self.position(ty.bits as usize / 8));
            Value::Scalar(value)
        };
        let cells = types.iter().map(field).collect();
        Value::Object(self.tuple_class(), cells)
    }

    fn packed(&mut self, order: ByteOrder, types: &[IntType], values: &[Value], span: Span) -> Result<Value> {
        let size = self.position(types.iter().map(|ty| ty.bits as usize / 8).sum());
        let bytes = self.filled(Expr::number(0, IntType::U8), size, self.class_named("bytes"));
        let mut view = bytes.clone().view(span)?;
        for (ty, value) in types.iter().zip(values) {
            let value = Expr::new(Op::Cast(Overflow::Trap), vec![value.clone().scalar(span)?], Ty::Int(*ty));
            self.store_bytes(&view, value, ty.bits / 8, order);
            view = self.advanced(&view, &self.position(ty.bits as usize / 8));
        }
        Ok(bytes)
    }

    /// Adds an element, as a store just past the end.
    pub(super) fn push(&mut self, view: &View, value: Expr, span: Span) -> Result<()> {
        let is_whole = self.is_own(view);
        // Go's `append` leaves its caller's slice as it was, so it can work on a copy.
        if self.frame.index == 0 && self.module[view.array].place == Place::Parameter && self.machine.has_push {
            let parameters = &self.module.functions[0].parameters;
            let place = parameters.iter().position(|own| *own == view.array);
            self.needs.appended.extend(place.filter(|_| matches!(self.loaded.language.info().id, "go" | "wa")));
        }
        if !is_whole || !self.machine.has_push {
            let whose = if is_whole { "to this language an array" } else { "a caller's array or a part of one" };
            return Err(cannot(span, format!("{whose} that grows")));
        }
        self.needs.growing.extend(self.made.iter().position(|array| *array == view.array));
        let array = self.module.read(view.array);
        let value = array.ty.element().int().map_or(value.clone(), |int| stored_as(value, int));
        self.assign(array.element(self.end(view)), value);
        Ok(())
    }
}

/// For a format of Python's `struct` that has a byte order, only integers and no counts, such as `<IH`.
fn fields(format: &[u32]) -> Option<(ByteOrder, Vec<IntType>)> {
    let mut letters = format.iter().filter_map(|&unit| char::from_u32(unit));
    let order = match letters.next()? {
        '<' => ByteOrder::Little,
        '>' | '!' => ByteOrder::Big,
        _ => return None,
    };
    let field = |letter: char| {
        let widths = [('b', 8), ('h', 16), ('i', 32), ('l', 32), ('q', 64)];
        let (_, bits) = widths.into_iter().find(|row| row.0 == letter.to_ascii_lowercase())?;
        Some(IntType::new(letter.is_lowercase(), bits))
    };
    Some((order, letters.map(field).collect::<Option<_>>()?))
}

fn width(count: &Expr) -> Option<u32> {
    count.range.only().and_then(|count| u32::try_from(count).ok()).filter(|count| (1..=1024).contains(count))
}
