//! The iterators of Rust and Python, as loops that count. They are known by the names of the library's functions.
//!
//! A [`Walk`] has no position of its own, so only a whole loop can use one. Code that does anything else with it fails,
//! and is then reduced again with the library's iterators written out.

use super::layout::Layout;
use super::values::{Value, View};
use super::{Reducer, Sink, cannot};
use crate::failure::Result;
use crate::ir::{self, ClassId, ExprKind, IntOp, IntType, LocalId, Relation, Rounding, Severity, Type};
use crate::port::form::{Block, Expr, Head, INTEGER, Label, Op, Overflow, Statement};
use crate::source::Span;
use std::rc::Rc;

#[derive(Debug, Clone)]
pub enum Walk {
    Items(View, Layout),
    /// From a number up by one: this many, or without end.
    Numbers(Expr, Option<Expr>),
    /// Runs of this many elements.
    Slices(View, Layout, Expr, Slicing),
    Reversed(Rc<Walk>),
    /// With the class of the tuples, in a language that asks.
    Zipped(Vec<Rc<Walk>>, Option<ClassId>),
    Skipped(Rc<Walk>, Expr),
    Taken(Rc<Walk>, Expr),
    Stepped(Rc<Walk>, Expr),
    Mapped(Rc<Walk>, Value),
    Filtered(Rc<Walk>, Value),
    TakenWhile(Rc<Walk>, Value),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Slicing {
    /// The last may be shorter.
    Chunks,
    WholeChunks,
    Windows,
}

impl Walk {
    /// Whether each index has an item.
    fn is_dense(&self) -> bool {
        match self {
            Walk::Filtered(..) | Walk::TakenWhile(..) => false,
            Walk::Mapped(inner, _) | Walk::Reversed(inner) => inner.is_dense(),
            _ => true,
        }
    }
}

impl Reducer<'_> {
    /// The call of a library function that makes an iterator.
    pub(super) fn known_walk(
        &mut self,
        callee: &ir::Function,
        arguments: &[Value],
        span: Span,
    ) -> Result<Option<Value>> {
        let walk = match self.loaded.language.info().id {
            _ if self.needs.writes_iterators_out => None,
            "rust"
                if let [Value::Walk(walk)] = arguments
                    && callee.name.ends_with("remainder") =>
            {
                return Ok(self.remainder(walk));
            }
            "rust" => self.rust_walk(callee, arguments, span)?,
            "python" => self.python_walk(&callee.name, arguments, span)?,
            _ => None,
        };
        self.has_walks |= walk.is_some();
        Ok(walk.map(Value::Walk))
    }

    fn rust_walk(&mut self, callee: &ir::Function, arguments: &[Value], span: Span) -> Result<Option<Rc<Walk>>> {
        let operand =
            |this: &mut Self, index: usize| this.walk_over(&arguments[index], &callee.parameters()[index].ty, span);
        let dense = |this: &mut Self, index: usize| Ok(operand(this, index)?.filter(|walk| walk.is_dense()));
        let slicing = match &*callee.name {
            "chunks" | "chunks_mut" => Some(Slicing::Chunks),
            "chunks_exact" | "chunks_exact_mut" => Some(Slicing::WholeChunks),
            name => (name == "windows").then_some(Slicing::Windows),
        };
        let walk: Result<Option<Walk>> = match (&*callee.name, arguments) {
            ("iter" | "iter_mut" | "into_iter", [_]) | ("copied" | "cloned", [Value::Walk(_)]) => {
                return operand(self, 0);
            }
            ("by_ref", [Value::Walk(_)]) => Err(cannot(span, "an iterator that is used in parts")),
            (_, [Value::View(_), Value::Scalar(size)])
                if let Some(slicing) = slicing.filter(|_| size.range.low > 0.into()) =>
            {
                Ok(match operand(self, 0)?.as_deref() {
                    Some(Walk::Items(view, item)) => {
                        Some(Walk::Slices(view.clone(), item.clone(), self.steady(size), slicing))
                    }
                    _ => None,
                })
            }
            ("rev", [_]) => Ok(operand(self, 0)?.map(Walk::Reversed)),
            ("enumerate", [_]) => {
                let numbers = Rc::new(Walk::Numbers(self.position(0), None));
                dense(self, 0).map(|items| items.map(|items| Walk::Zipped(vec![numbers, items], None)))
            }
            ("zip", [_, _]) => Ok(dense(self, 0)?.zip(dense(self, 1)?).map(|(a, b)| Walk::Zipped(vec![a, b], None))),
            ("skip", [_, Value::Scalar(count)]) => {
                Ok(dense(self, 0)?.map(|all| Walk::Skipped(all, self.steady(count))))
            }
            ("take", [_, Value::Scalar(count)]) => Ok(dense(self, 0)?.map(|all| Walk::Taken(all, self.steady(count)))),
            ("step_by", [_, Value::Scalar(step)]) if step.range.low > 0.into() => {
                Ok(dense(self, 0)?.map(|all| Walk::Stepped(all, self.steady(step))))
            }
            ("map", [Value::Walk(_) | Value::Group(_), change]) => {
                Ok(operand(self, 0)?.map(|all| Walk::Mapped(all, change.clone())))
            }
            ("filter", [_, test]) => Ok(operand(self, 0)?.map(|all| Walk::Filtered(all, test.clone()))),
            ("take_while", [_, test]) => Ok(operand(self, 0)?.map(|all| Walk::TakenWhile(all, test.clone()))),
            _ => Ok(None),
        };
        Ok(walk?.map(Rc::new))
    }

    fn python_walk(&mut self, name: &str, arguments: &[Value], span: Span) -> Result<Option<Rc<Walk>>> {
        let tuple = self.tuple_class();
        let mut over = |items: &Value| self.walk_over(items, &Type::Any, span);
        let walk = match (name.strip_prefix("listed_").or(name.strip_prefix("builtins_")).unwrap_or(name), arguments) {
            ("iter", [items]) | ("loop_items" | "sequence", [items @ Value::Walk(_)]) => return over(items),
            ("reversed", [items]) => over(items)?.map(Walk::Reversed),
            ("map", [change, items]) => over(items)?.map(|all| Walk::Mapped(all, change.clone())),
            ("zip", [Value::Object(_, all)]) if !all.is_empty() => {
                all.iter().map(over).collect::<Result<Option<_>>>()?.map(|all| Walk::Zipped(all, tuple))
            }
            ("enumerate", [items, start @ ..]) => over(items)?.map(|items| {
                let start =
                    if let [Value::Scalar(start)] = start { self.steady(start) } else { Expr::number(0, INTEGER) };
                Walk::Zipped(vec![Rc::new(Walk::Numbers(start, None)), items], tuple)
            }),
            _ => None,
        };
        Ok(walk.map(Rc::new))
    }

    /// An iterator, an array or a range.
    fn walk_over(&mut self, value: &Value, ty: &Type, span: Span) -> Result<Option<Rc<Walk>>> {
        let name = |class: &ClassId| &*self.loaded.program[*class].name;
        let (name, mut bounds) = match (value, ty) {
            (Value::Walk(walk), _) => return Ok(Some(walk.clone())),
            (Value::View(view), _) => {
                let ty = if let Type::Pointer(array) = ty { array } else { ty };
                let item = self.item(view, ty, span)?;
                return Ok(Some(Rc::new(Walk::Items(self.steady_view((**view).clone()), item))));
            }
            (Value::Group(_), Type::Struct(class)) | (Value::Object(Some(class), _), _) => (name(class), value.clone()),
            _ => return Ok(None),
        };
        let (from, to) = match (name, &bounds.exprs()[..]) {
            ("Range", [from, to]) => (self.steady(from), Some(self.steady(to))),
            ("range", [from, to, step]) if step.is(1) => (self.steady(from), Some(self.steady(to))),
            ("RangeInclusive", [from, to]) => {
                (self.steady(from), Some(exact(IntOp::Add, &self.steady(to), &Expr::number(1, INTEGER), INTEGER)))
            }
            ("RangeFrom", [from]) => (self.steady(from), None),
            _ => return Ok(None),
        };
        let count = to.map(|to| self.beyond(&to, &from));
        Ok(Some(Rc::new(Walk::Numbers(from, count))))
    }

    fn remainder(&self, chunks: &Walk) -> Option<Value> {
        let Walk::Slices(view, item, size, Slicing::WholeChunks) = chunks else { return None };
        let whole = self.reckon(IntOp::Mul, &self.count_of(chunks)?, size);
        Some(self.advanced(view, &self.scaled(whole, item)).into())
    }

    /// `None` if it has no end.
    fn count_of(&self, walk: &Walk) -> Option<Expr> {
        let less_one = |count: &Expr| self.reckon(IntOp::Sub, count, &self.position(1));
        let divided =
            |count: &Expr, by: &Expr| self.reckon(IntOp::Div(Rounding::TowardZero, Severity::Undefined), count, by);
        let divided_up = |count: &Expr, by: &Expr| divided(&self.reckon(IntOp::Add, count, &less_one(by)), by);
        let least = |a: Expr, b: Expr| self.reckon(IntOp::Min, &a, &b);
        match walk {
            Walk::Items(view, item) => Some(self.unscaled(self.length(view), item)),
            Walk::Numbers(_, count) => count.clone(),
            Walk::Slices(view, item, size, slicing) => {
                let length = self.unscaled(self.length(view), item);
                Some(match slicing {
                    Slicing::Chunks => divided_up(&length, size),
                    Slicing::WholeChunks => divided(&length, size),
                    Slicing::Windows => self.beyond(&length, &less_one(size)),
                })
            }
            Walk::Reversed(inner) | Walk::Mapped(inner, _) | Walk::Filtered(inner, _) | Walk::TakenWhile(inner, _) => {
                self.count_of(inner)
            }
            Walk::Zipped(all, _) => all.iter().filter_map(|own| self.count_of(own)).reduce(least),
            Walk::Skipped(inner, skipped) => Some(self.beyond(&self.count_of(inner)?, skipped)),
            Walk::Taken(inner, most) => self.count_of(inner).into_iter().chain([most.clone()]).reduce(least),
            Walk::Stepped(inner, step) => Some(divided_up(&self.count_of(inner)?, step)),
        }
    }

    /// Where the walk has none at this index, the loop with this label goes on to its next round, or ends.
    fn item_of(&mut self, walk: &Walk, index: Expr, label: Label, span: Span) -> Result<Value> {
        match walk {
            Walk::Items(view, item) => Ok(self.item_at(view, item, index)),
            Walk::Numbers(from, _) if from.is(0) => Ok(Value::Scalar(index.converted(from.int()))),
            Walk::Numbers(from, _) => Ok(Value::Scalar(exact(IntOp::Add, &index, from, from.int()))),
            Walk::Slices(view, item, size, slicing) => {
                let first = if *slicing == Slicing::Windows { index } else { self.reckon(IntOp::Mul, &index, size) };
                let slice = self.advanced(view, &self.scaled(first, item));
                let end = self.advanced(&slice, &self.scaled(size.clone(), item)).offset;
                let end =
                    if *slicing == Slicing::Chunks { self.reckon(IntOp::Min, &end, &self.end(view)) } else { end };
                Ok(View { end: Some(end), ..slice }.into())
            }
            Walk::Reversed(inner) => {
                let count = self.count_of(inner).ok_or_else(|| endless(span))?;
                let last = self.reckon(IntOp::Sub, &count, &self.position(1));
                self.item_of(inner, self.reckon(IntOp::Sub, &last, &index), label, span)
            }
            Walk::Zipped(all, class) => {
                let items =
                    all.iter().map(|own| self.item_of(own, index.clone(), label, span)).collect::<Result<_>>()?;
                Ok(if class.is_some() { Value::Object(*class, items) } else { Value::Group(items) })
            }
            Walk::Skipped(inner, skipped) => self.item_of(inner, self.reckon(IntOp::Add, &index, skipped), label, span),
            Walk::Taken(inner, _) => self.item_of(inner, index, label, span),
            Walk::Stepped(inner, step) => self.item_of(inner, self.reckon(IntOp::Mul, &index, step), label, span),
            Walk::Mapped(inner, change) => {
                let item = self.item_of(inner, index, label, span)?;
                self.call_value(change.clone(), vec![item], span)
            }
            Walk::Filtered(inner, test) | Walk::TakenWhile(inner, test) => {
                let mut item = self.item_of(inner, index, label, span)?;
                if matches!(**inner, Walk::Mapped(..)) {
                    item = self.snapshot(item);
                }
                let holds = self.call_value(test.clone(), vec![item.clone()], span)?.scalar(span)?;
                let jump = if matches!(walk, Walk::Filtered(..)) { Statement::Continue } else { Statement::Break };
                self.emit(Statement::If(holds.negated(), vec![jump(label)], Vec::new()));
                Ok(item)
            }
        }
    }

    /// A loop that gives each item and its number to `round`.
    pub(super) fn walk(
        &mut self,
        walk: &Walk,
        (label, span): (Label, Span),
        round: impl FnOnce(&mut Self, Value, Expr) -> Result<()>,
    ) -> Result<(Head, Block)> {
        let (walk, from) = match walk {
            Walk::Skipped(inner, skipped) => (&**inner, skipped.clone()),
            _ => (walk, self.position(0)),
        };
        let to = self.count_of(walk).ok_or_else(|| endless(span))?;
        let counter = self.module.declare("", self.position(0).ty, crate::port::form::Place::Local);
        let (body, ()) = self.nested(|this| {
            let item = this.item_of(walk, this.module.read(counter), label, span)?;
            round(this, item, this.module.read(counter))
        })?;
        Ok((Head::Count(counter, from, to), body))
    }

    /// A loop without a condition, if it begins by taking the next item of a walk.
    pub(super) fn loop_over_walk(&mut self, body: &ir::Expr, label: Label) -> Result<Option<(Head, Block)>> {
        let ExprKind::Block(None, all) = &body.kind else { return Ok(None) };
        let Some((ir::Expr { kind: ExprKind::Let(next, call), span, .. }, rest)) = all.split_first() else {
            return Ok(None);
        };
        let ExprKind::Call(callee, arguments) = &call.kind else { return Ok(None) };
        let (name, iterator) = (&*self.loaded.program[*callee].name, arguments.first().and_then(local_in));
        let (true, Some(Value::Walk(walk))) =
            (matches!(name, "next" | "advance"), iterator.and_then(|local| self.frame.locals.get(&local)).cloned())
        else {
            return Ok(None);
        };
        let round = |this: &mut Self, item: Value, _| {
            let some = Value::Scalar(Expr::number(1, IntType::U32));
            this.frame.locals.insert(*next, if name == "next" { Value::Group(vec![some, item]) } else { item });
            this.sequence(rest, Sink::Discard)
        };
        self.walk(&walk, (label, *span), round).map(Some)
    }

    /// Arithmetic on counts and indices.
    fn reckon(&self, op: IntOp, a: &Expr, b: &Expr) -> Expr {
        let fits = |count: &Expr| count.range.fits(self.machine.position());
        match op {
            IntOp::Add | IntOp::Sub if fits(a) && fits(b) => self.moved(op, a.clone(), b.clone()),
            IntOp::Min if a.same(b) => a.clone(),
            _ => {
                exact(op, a, b, if fits(a) || fits(b) && op == IntOp::Min { self.machine.position() } else { INTEGER })
            }
        }
    }

    /// How far `end` lies past `start`, or zero.
    fn beyond(&self, end: &Expr, start: &Expr) -> Expr {
        let is_past = super::untyped::decided(end.compare(Relation::GreaterOrEqual, start)).op == Op::Bool(true);
        let ty = if end.range.fits(self.machine.position()) && start.range.fits(self.machine.position()) {
            self.machine.position()
        } else {
            INTEGER
        };
        let end = if is_past { end.clone() } else { exact(IntOp::Max, end, start, ty) };
        if start.is(0) { end } else { exact(IntOp::Sub, &end, start, ty) }
    }
}

fn exact(op: IntOp, a: &Expr, b: &Expr, ty: IntType) -> Expr {
    super::untyped::decided(Expr::apply(op, Overflow::Never, vec![a.uncast().clone(), b.uncast().clone()], ty))
}

fn endless(span: Span) -> crate::failure::Failure {
    cannot(span, "an iterator without an end")
}

fn local_in(place: &ir::Expr) -> Option<LocalId> {
    match &place.kind {
        ExprKind::Local(local) => Some(*local),
        ExprKind::AddressOf(inner) => local_in(inner),
        _ => None,
    }
}
