//! What an expression of the source comes to, and how that is kept in variables.

use super::untyped::{is_number, stored_as, widest};
use super::walks::Walk;
use super::{Part, Reducer, Sink, Slot, cannot};
use crate::failure::Result;
use crate::ir::{self, ClassId, FunctionId, IntOp, Kind, LocalId, Type};
use crate::port::form::{Expr, INTEGER, Op, Overflow, Place, Statement, Ty, Var};
use crate::port::range::Range;
use crate::port::walk::disturbs;
use crate::source::Span;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub enum Value {
    Nothing,
    /// Null or unset.
    Missing(Kind),
    /// An integer or boolean; or a pointer to one variable, as that variable.
    Scalar(Expr),
    View(Box<View>),
    /// A tuple or struct, or a pointer to one.
    Group(Vec<Value>),
    /// An object of untyped code, with its cells kept one by one until it must be an array.
    Object(Option<ClassId>, Vec<Value>),
    Text(Option<ClassId>, Arc<[u32]>),
    /// A dividend and a divisor, whose quotient is a float.
    Ratio(Vec<Expr>),
    /// With the variables that it shares. A recursive function shares only itself, and lists none.
    Closure(FunctionId, Vec<Value>),
    /// An iterator, or a pointer to one.
    Walk(Rc<Walk>),
}

/// An array, a slice of one, or a pointer into one.
#[derive(Debug, Clone)]
pub struct View {
    pub array: Var,
    pub offset: Expr,
    /// `None` is the array's own end.
    pub end: Option<Expr>,
    /// For a table whose rows are references in the source: the length of a row, of a row of that, and so on.
    pub rows: Vec<usize>,
}

impl Value {
    pub fn exprs(&mut self) -> Vec<&mut Expr> {
        match self {
            Value::Nothing | Value::Missing(_) | Value::Text(..) | Value::Closure(..) | Value::Walk(_) => Vec::new(),
            Value::Ratio(operands) => operands.iter_mut().collect(),
            Value::Scalar(expr) => vec![expr],
            Value::View(view) => [&mut view.offset].into_iter().chain(&mut view.end).collect(),
            Value::Group(members) | Value::Object(_, members) => members.iter_mut().flat_map(Value::exprs).collect(),
        }
    }

    /// What is left when tuples are taken apart.
    pub fn leaves(self) -> Vec<Value> {
        match self {
            Value::Nothing => Vec::new(),
            Value::Group(members) | Value::Object(_, members) => members.into_iter().flat_map(Value::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn scalar(self, span: Span) -> Result<Expr> {
        match self {
            Value::Scalar(expr) => Ok(expr),
            Value::Ratio(_) => Err(cannot(span, "a quotient that is not rounded to an integer")),
            _ => Err(cannot(span, "this use of what is no integer or boolean")),
        }
    }

    pub fn view(self, span: Span) -> Result<View> {
        if let Value::View(view) = self { Ok(*view) } else { Err(cannot(span, "this use of a reference")) }
    }
}

impl From<View> for Value {
    fn from(view: View) -> Value {
        Value::View(Box::new(view))
    }
}

impl Reducer<'_> {
    pub(super) fn whole(&self, array: Var) -> View {
        View { array, offset: self.position(0), end: None, rows: Vec::new() }
    }

    pub(super) fn value_in(&self, variable: Var) -> Value {
        if self.module[variable].ty.is_array() {
            self.whole(variable).into()
        } else {
            Value::Scalar(self.module.read(variable))
        }
    }

    /// Whether it is all of an array that the function has made.
    pub(super) fn is_own(&self, view: &View) -> bool {
        self.module[view.array].place == Place::Local && view.offset.is(0) && view.end.is_none()
    }

    /// Whether that array also has no name yet, and so nothing else refers to it.
    pub(super) fn is_new(&self, view: &View) -> bool {
        self.is_own(view) && self.module[view.array].name.is_empty()
    }

    pub(super) fn position(&self, value: usize) -> Expr {
        Expr::number(value, self.machine.position())
    }

    pub(super) fn end(&self, view: &View) -> Expr {
        match (&view.end, &self.module[view.array].ty) {
            (Some(end), _) => end.clone(),
            (None, Ty::Array(_, Some(length))) => self.position(*length),
            _ => Expr::new(Op::Length, vec![self.module.read(view.array)], Ty::Int(self.machine.position())),
        }
    }

    pub(super) fn length(&self, view: &View) -> Expr {
        self.moved(IntOp::Sub, self.end(view), view.offset.clone())
    }

    /// A sum or difference that is a position in an array.
    pub(super) fn moved(&self, op: IntOp, from: Expr, by: Expr) -> Expr {
        let (ty, from, by) = (self.machine.position(), from.uncast().clone(), by.uncast().clone());
        match (from.value(), by.value()) {
            _ if by.is(0) => from,
            _ if op == IntOp::Sub && from.same(&by) => self.position(0),
            _ if from.is(0) && op == IntOp::Add => by,
            _ if op == IntOp::Sub && matches!(from.op, Op::Int(IntOp::Add, _)) && from.operands[0].same(&by) => {
                from.operands[1].clone()
            }
            _ if op == IntOp::Add
                && matches!(by.uncast().op, Op::Int(IntOp::Sub, Overflow::Never))
                && by.uncast().operands[1].same(&from) =>
            {
                by.uncast().operands[0].clone()
            }
            (Some(a), Some(b)) if op == IntOp::Add && ty.holds(&(a + b)) => Expr::number(a + b, ty),
            (Some(a), Some(b)) if op == IntOp::Sub && ty.holds(&(a - b)) => Expr::number(a - b, ty),
            _ => Expr::apply(op, Overflow::Never, vec![from, by], ty),
        }
    }

    /// The values of operands that run in order: what a later one would change is first put in a temporary.
    pub(super) fn in_order(&mut self, operands: &[&ir::Expr]) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for operand in operands {
            values.push((self.value(operand)?, self.out.len()));
        }
        for ((value, at), operand) in values.iter_mut().zip(operands).rev() {
            if !is_alias(value, &operand.ty) {
                value.exprs().into_iter().for_each(|expr| self.protect(expr, *at));
            }
        }
        Ok(values.into_iter().map(|(value, _)| value).collect())
    }

    /// Keeps the value that an expression had before the statements from `at` on.
    pub(super) fn protect(&mut self, expr: &mut Expr, at: usize) {
        if disturbs(&self.module, &self.out[at..], expr) {
            let temporary = self.module.declare("", expr.ty.clone(), Place::Local);
            let value = std::mem::replace(expr, self.module.read(temporary));
            self.out.insert(at, Statement::Let(temporary, Some(value)));
        }
    }

    pub(super) fn snapshot(&mut self, mut value: Value) -> Value {
        value.exprs().into_iter().for_each(|expr| *expr = self.steady(expr));
        value
    }

    /// The value that it has now, whatever is stored later.
    pub(super) fn steady(&mut self, expr: &Expr) -> Expr {
        if self.is_fixed(expr) { expr.clone() } else { self.hold("", expr.clone()) }
    }

    /// A length that is constant stays so.
    pub(super) fn steady_view(&mut self, view: View) -> View {
        let (length, offset) = (self.length(&view), self.steady(&view.offset));
        let end = view.end.as_ref().map(|end| match length.value() {
            Some(_) => self.moved(IntOp::Add, offset.clone(), length),
            None => self.steady(end),
        });
        View { offset, end, ..view }
    }

    fn is_fixed(&self, expr: &Expr) -> bool {
        self.module.is_constant(expr) || self.module.is_steady_length(expr)
    }

    pub(super) fn blank(&mut self, ty: &Type, span: Span) -> Result<Value> {
        Ok(match (ty, self.members(ty)) {
            (_, Some(members)) => {
                Value::Group(members.into_iter().map(|(_, ty)| self.blank(ty, span)).collect::<Result<_>>()?)
            }
            (Type::Bool | Type::Int(_) | Type::Integer, _) => Value::Scalar(Expr::zero(&self.ty(ty, span)?)),
            (Type::Array(..), _) => self.new_array(Expr::zero(&self.ty(ty, span)?), None),
            _ => Value::Missing(Kind::Unset),
        })
    }

    pub(super) fn new_array(&mut self, mut value: Expr, class: Option<ClassId>) -> Value {
        let grows = self.needs.growing.contains(&self.made.len());
        if grows {
            value.ty = widest(&value.ty);
        }
        let array = self.module.declare("", value.ty.clone(), Place::Local);
        self.module[array].grows = grows;
        self.made.push(array);
        self.classes.extend(class.map(|class| (array, class)));
        self.emit(Statement::Let(array, Some(value)));
        self.whole(array).into()
    }

    pub(super) fn filled(&mut self, element: Expr, length: Expr, class: Option<ClassId>) -> Value {
        let fixed = length.range.only().and_then(|length| usize::try_from(length).ok());
        let ty = Ty::Array(Box::new(element.ty.clone()), fixed);
        self.new_array(Expr::new(Op::Fill, vec![element, length], ty), class)
    }

    /// Makes the variables of a local, with this value.
    pub(super) fn bind(&mut self, local: LocalId, value: Value, span: Span) -> Result<()> {
        let value = self.variables(local, self.name_of(local), &self.function()[local].ty, value, span)?;
        self.frame.locals.insert(local, value);
        Ok(())
    }

    /// Whether it is a list, which code may change or keep, as opposed to a tuple or record.
    pub(super) fn is_list(&self, value: &Value) -> bool {
        matches!(value, Value::Object(Some(class), _) if self.loaded.program[*class].form == ir::Form::List)
    }

    fn variables(&mut self, local: LocalId, name: &str, ty: &Type, value: Value, span: Span) -> Result<Value> {
        let is_changed = self.frame.changed.contains(&local);
        let part = |suffix: &str| if name.is_empty() { String::new() } else { format!("{name}\0{suffix}") };
        Ok(match value {
            _ if is_alias(&value, ty) && is_changed => {
                return Err(cannot(span, "a pointer that moves between variables"));
            }
            _ if is_alias(&value, ty) => value,
            _ if self.is_list(&value)
                && (!name.is_empty() || matches!(&value, Value::Object(_, cells) if cells.is_empty())) =>
            {
                let view = self.array(value, span)?;
                self.variables(local, name, ty, view.into(), span)?
            }
            Value::Closure(function, _) if !name.is_empty() => {
                self.names.entry(function).or_insert((name.into(), span));
                value
            }
            Value::Nothing | Value::Missing(_) | Value::Text(..) | Value::Closure(..) | Value::Walk(_) => value,
            Value::Ratio(_) => self.snapshot(value),
            Value::Object(class, cells) => match self.variables(local, name, &Type::Any, Value::Group(cells), span)? {
                Value::Group(cells) => Value::Object(class, cells),
                other => other,
            },
            Value::Scalar(expr) if name.is_empty() && !is_changed && self.is_fixed(&expr) => Value::Scalar(expr),
            Value::Scalar(expr) => {
                let expr = match self.ty(ty, span) {
                    Ok(Ty::Int(int)) => stored_as(expr, int),
                    _ if expr.ty != Ty::Bool && (is_changed || !name.is_empty()) => {
                        let ty = widest(&expr.ty).int().unwrap_or(expr.int());
                        expr.converted(ty)
                    }
                    _ => expr,
                };
                Value::Scalar(self.hold(name, expr))
            }
            Value::View(mut view) => {
                let array = &self.module[view.array];
                let is_shared =
                    array.place == Place::Global && !array.is_written && !self.frame.written.contains(&local);
                if ty.is_aggregate() && !self.is_new(&view) && !is_shared {
                    *view = self.copy(&view, None, span)?.view(span)?;
                }
                let array = &mut self.module[view.array];
                if array.name.is_empty() && array.place == Place::Local {
                    array.name = name.to_owned();
                }
                let [moves, shrinks] =
                    [Part::Offset, Part::End].map(|part| !ty.is_aggregate() && self.is_needed(local, part));
                let (end, length) = (self.end(&view), self.length(&view));
                if moves || !self.is_fixed(&view.offset) {
                    view.offset = self.hold_position(&part("at"), view.offset.clone());
                }
                if !moves && !shrinks && view.end.is_some() && length.value().is_some() {
                    view.end = Some(self.moved(IntOp::Add, view.offset.clone(), length));
                } else if shrinks || view.end.is_some() && !self.is_fixed(&end) {
                    view.end = Some(self.hold_position(&part("end"), end));
                }
                Value::View(view)
            }
            Value::Group(members) => {
                let mut declared = self.members(ty).unwrap_or_default().into_iter();
                let member = |(index, member): (usize, Value)| {
                    let (suffix, ty) = declared.next().unwrap_or((index.to_string(), &Type::Any));
                    self.variables(local, &part(&suffix), ty, member, span)
                };
                Value::Group(members.into_iter().enumerate().map(member).collect::<Result<_>>()?)
            }
        })
    }

    fn hold_position(&mut self, name: &str, value: Expr) -> Expr {
        let variable = self.module.declare(name, Ty::Int(self.machine.position()), Place::Local);
        self.module[variable].hint = "at";
        self.emit(Statement::Let(variable, Some(value)));
        self.module.read(variable)
    }

    pub(super) fn is_needed(&self, local: LocalId, part: Part) -> bool {
        let is_in_group = matches!(self.function()[local].ty, Type::Struct(_) | Type::Tuple(_));
        is_in_group && self.frame.changed.contains(&local) || self.is_passed(local, part)
    }

    /// Whether a caller, or a store to the whole, has been seen to need it.
    pub(super) fn is_passed(&self, local: LocalId, part: Part) -> bool {
        self.frame.function.is_some_and(|function| self.needs.parts.contains(&(function, local, part)))
    }

    pub(super) fn copy(&mut self, view: &View, class: Option<ClassId>, span: Span) -> Result<Value> {
        let (array, length) = (self.module.read(view.array), self.length(view));
        let ty =
            Ty::Array(Box::new(array.ty.element().clone()), length.value().and_then(|length| length.try_into().ok()));
        let class = class.or(self.classes.get(&view.array).copied());
        let is_whole = view.end.is_none() || self.module[view.array].place == Place::Parameter && self.frame.index == 0;
        if view.offset.is(0) && is_whole {
            return Ok(self.new_array(Expr::new(Op::Copy, vec![array], ty), class));
        }
        let copy = self.filled(Expr::zero(ty.element()), length.clone(), class).view(span)?;
        self.copy_elements(&copy, view, length);
        Ok(copy.into())
    }

    pub(super) fn assign(&mut self, place: Expr, value: Expr) {
        // An element that has another type than its cells is read from them through a cast or a load.
        match (&place.op, &place.operands[..]) {
            (Op::Cast(_), [cell @ Expr { op: Op::Index | Op::Load(_), .. }]) => {
                return self.assign(cell.clone(), stored_as(value, cell.int()));
            }
            (Op::Load(order), [Expr { op: Op::Var(array), .. }, offset]) => {
                let view = View { offset: offset.clone(), ..self.whole(*array) };
                return self.store_bytes(&view, value, place.int().bits / 8, *order);
            }
            _ => {}
        }
        if !place.same(&value) {
            place.root().into_iter().for_each(|root| self.module[root].is_written = true);
            self.emit(Statement::Assign(place, value));
        }
    }

    /// Stores to the variables of `place`, which belong to `local` if it is given.
    pub(super) fn store(&mut self, place: &Value, value: Value, local: Option<LocalId>, span: Span) -> Result<()> {
        match (place, value) {
            (_, Value::Nothing | Value::Missing(_)) => {}
            (Value::Scalar(place), Value::Scalar(value)) if (place.ty == Ty::Bool) != (value.ty == Ty::Bool) => {
                return Err(cannot(span, "a variable that holds both booleans and numbers"));
            }
            (Value::Scalar(place), Value::Scalar(value)) => {
                let is_typed_cell = place.op == Op::Index && place.ty != value.ty && place.ty != Ty::Bool;
                self.assign(place.clone(), if is_typed_cell { stored_as(value, place.int()) } else { value })
            }
            (Value::Scalar(_), ratio @ Value::Ratio(_)) => drop(ratio.scalar(span)?),
            (Value::Object(_, places), Value::Object(_, cells)) if places.len() == cells.len() => {
                self.store(&Value::Group(places.clone()), Value::Group(cells), local, span)?
            }
            (Value::Group(places), value @ Value::Group(_)) => {
                let Value::Group(values) = self.snapshot(value) else { return Ok(()) };
                places.iter().zip(values).try_for_each(|(place, value)| self.store(place, value, local, span))?;
            }
            (Value::View(place), Value::View(view)) if place.array == view.array => {
                let (old_end, mut end, at) = (self.end(place), self.end(&view), self.out.len());
                let moves = [!place.offset.same(&view.offset), !old_end.same(&end)];
                if let (Some(function), Some(local)) = (self.frame.function, local) {
                    let parts = [Part::Offset, Part::End].into_iter().zip(moves).filter(|(_, moves)| *moves);
                    self.needs.parts.extend(parts.map(|(part, _)| (function, local, part)));
                }
                if moves[0] && place.offset.variable().is_none() || moves[1] && old_end.variable().is_none() {
                    return Err(cannot(span, "this change to a slice"));
                }
                self.assign(place.offset.clone(), view.offset);
                if moves[1] {
                    self.protect(&mut end, at);
                    self.assign(old_end, end);
                }
            }
            _ => return Err(cannot(span, "a reference that points into more than one array")),
        }
        Ok(())
    }

    /// The value that the statements of `work` leave in the sink that it is given. It puts them within `depth` blocks
    /// that always run.
    pub(super) fn capture(&mut self, depth: usize, work: impl FnOnce(&mut Self, Sink) -> Result<()>) -> Result<Value> {
        let (at, sink) = (self.out.len(), Sink::Slot(self.slots.len()));
        self.slots.push(Slot { value: None, branches: self.branches + depth, declared: Vec::new() });
        work(self, sink)?;
        let Some(Slot { value, declared, .. }) = self.slots.pop() else { return Ok(Value::Nothing) };
        let declare = |variable: Var| Statement::Let(variable, Some(Expr::zero(&self.module[variable].ty)));
        self.out.splice(at..at, declared.into_iter().map(declare));
        Ok(value.unwrap_or(Value::Nothing))
    }

    pub(super) fn fill_slot(&mut self, slot: usize, value: Value, span: Span) -> Result<()> {
        let place = match self.slots[slot].value.take() {
            None if self.slots[slot].branches == self.branches => value,
            earlier => {
                let mut place = earlier.unwrap_or(Value::Nothing);
                self.make_room(slot, &mut place, &value);
                self.store(&place, value, None, span)?;
                place
            }
        };
        self.slots[slot].value = Some(place);
        Ok(())
    }

    fn make_room(&mut self, slot: usize, place: &mut Value, value: &Value) {
        let position = Ty::Int(self.machine.position());
        let mut declare = |ty: &Ty| {
            let variable = self.module.declare("", ty.clone(), Place::Local);
            self.slots[slot].declared.push(variable);
            self.module.read(variable)
        };
        match (&mut *place, value) {
            (Value::Nothing, Value::Scalar(expr)) => {
                *place = Value::Scalar(declare(&if is_number(&expr.ty) { widest(&expr.ty) } else { expr.ty.clone() }))
            }
            (Value::Nothing, Value::Object(class, cells)) => {
                *place = Value::Object(*class, vec![Value::Nothing; cells.len()]);
                self.make_room(slot, place, value);
            }
            (Value::Nothing, Value::View(view)) => {
                *place = View { offset: declare(&position), end: Some(declare(&position)), ..(**view).clone() }.into()
            }
            (Value::Nothing, Value::Group(members)) => {
                *place = Value::Group(vec![Value::Nothing; members.len()]);
                self.make_room(slot, place, value);
            }
            (Value::Group(places), Value::Group(members)) | (Value::Object(_, places), Value::Object(_, members)) => {
                places.iter_mut().zip(members).for_each(|(place, member)| self.make_room(slot, place, member))
            }
            // The branches may give positions and plain integers, so the variable takes the wider type.
            (Value::Scalar(held), Value::Scalar(expr))
                if let (Some(variable), Ty::Int(int)) = (held.variable(), &expr.ty)
                    && !Range::of(*int).fits(held.int()) =>
            {
                (self.module[variable].ty, self.module[variable].range) = (Ty::Int(INTEGER), Range::of(INTEGER));
                *held = self.module.read(variable);
            }
            _ => {}
        }
    }
}

/// Whether the value is a pointer that stands for the variables that it points to.
pub fn is_alias(value: &Value, ty: &Type) -> bool {
    matches!(ty, Type::Pointer(_)) && matches!(value, Value::Scalar(_) | Value::Group(_))
}
