//! Flattening variables and other places: reading them, storing to them and pointing to them.

use super::flatten::{Destination, Flattener, Use};
use super::{Action, Operand, Place, Register};
use crate::ir::{Expr, ExprKind, LocalId, Type, Yields};
use crate::source::Span;

/// The place that `Current` reads.
#[derive(Clone)]
pub(super) struct Assignment {
    place: Place,
    span: Span,
}

impl Flattener<'_> {
    /// Decides which locals live in boxes, and gives storage to those that may be used before any `Let`.
    pub fn prepare_locals(&mut self) {
        let function = self.function;
        let mut is_defined = vec![false; function.locals.len()];
        let mut may_skip_definitions = false;
        let mut waiting = vec![&function.body];
        while let Some(expr) = waiting.pop() {
            match &expr.kind {
                ExprKind::Let(local, _) => is_defined[local.0 as usize] = true,
                ExprKind::Goto(_) | ExprKind::Switch { .. } => may_skip_definitions = true,
                ExprKind::Closure(_, shared) => shared.iter().for_each(|local| self.is_boxed[local.0 as usize] = true),
                ExprKind::AddressOf(place) => {
                    if let ExprKind::Local(local) = place.kind {
                        self.is_boxed[local.0 as usize] = true;
                    }
                }
                _ => {}
            }
            expr.kind.each_child(|child| waiting.push(child));
        }
        let mut is_captured = vec![false; function.locals.len()];
        function.captures.iter().for_each(|local| is_captured[local.0 as usize] = true);
        for (number, local) in function.locals.iter().enumerate() {
            let target = Register(number as u32);
            if is_captured[number] {
                self.is_boxed[number] = true;
                continue;
            }
            let may_lack_storage = number >= function.parameter_count && (may_skip_definitions || !is_defined[number]);
            if may_lack_storage && local.ty.is_aggregate() {
                self.emit(Action::Blank { target, ty: local.ty.clone(), is_zero: false }, local.span);
            }
            if self.is_boxed[number] {
                self.emit(Action::Box { target, value: target.into(), ty: local.ty.clone() }, local.span);
            }
        }
    }

    /// The register that holds the expression's value, if it is a local with no box.
    pub fn register_of(&self, expr: &Expr) -> Option<Register> {
        let place = match expr.kind {
            ExprKind::Local(local) => &self.variable(local),
            ExprKind::Current => &self.assignments.last()?.place,
            _ => return None,
        };
        if let Place::Register(register) = place { Some(*register) } else { None }
    }

    pub fn variable(&self, local: LocalId) -> Place {
        let register = Register(local.0);
        if self.is_boxed[local.0 as usize] { Place::Boxed(register) } else { Place::Register(register) }
    }

    /// Runs the operands of a place. Any other expression is run into a temporary, which stands for it.
    fn place(&mut self, expr: &Expr, before_effects: bool) -> Place {
        match &expr.kind {
            ExprKind::Local(local) => self.variable(*local),
            ExprKind::Global(global) => Place::Global(*global),
            ExprKind::Index { base, index, check, otherwise } => {
                let base = self.lasting(base, Use::Borrowed, before_effects || index.has_effects);
                let index = self.lasting(index, Use::Borrowed, before_effects);
                Place::Index { base, index, check: *check, otherwise: *otherwise }
            }
            ExprKind::Field { base, index, check } => {
                Place::Field { base: self.lasting(base, Use::Borrowed, before_effects), index: *index, check: *check }
            }
            ExprKind::Member { base, name, otherwise } => {
                let base = self.lasting(base, Use::Borrowed, before_effects);
                Place::Member { base, name: name.clone(), otherwise: *otherwise }
            }
            _ => Place::Register(self.held(expr, Use::Owned)),
        }
    }

    pub fn read(&mut self, expr: &Expr, to: Destination) {
        let place = self.place(expr, false);
        self.load(place, &expr.ty, to, expr.span);
    }

    pub fn current(&mut self, expr: &Expr, to: Destination) {
        match self.assignments.last().cloned() {
            Some(Assignment { place, span }) => self.load(place, &expr.ty, to, span),
            None => self.malformed("reading the place of an assignment outside one", expr.span),
        }
    }

    pub fn load(&mut self, place: Place, ty: &Type, to: Destination, span: Span) {
        let is_copied = ty.is_aggregate() && to.usage == Use::Owned;
        let source = match place {
            Place::Register(register) => register.into(),
            _ if !is_copied => return self.produce(to, span, |target| Action::Load { target, place }),
            _ => {
                let target = self.temporary();
                self.emit(Action::Load { target, place }, span);
                target.into()
            }
        };
        if is_copied {
            self.produce(to, span, |target| Action::Copy { target, source });
        } else {
            self.deliver(source, to, span);
        }
    }

    pub fn store(&mut self, place: Place, ty: &Type, value: Operand, span: Span) {
        match place {
            Place::Register(register) if !ty.is_aggregate() => self.deliver(value, Destination::owned(register), span),
            _ => self.emit(Action::Store { place, value, in_place: ty.is_aggregate() }, span),
        }
    }

    pub fn address_of(&mut self, expr: &Expr, to: Destination) {
        let place = match (&expr.kind, self.assignments.last()) {
            (ExprKind::Current, Some(assignment)) => assignment.place.clone(),
            _ => self.place(expr, false),
        };
        match place {
            Place::Boxed(register) => self.deliver(register.into(), to, expr.span),
            Place::Register(_) if matches!(expr.kind, ExprKind::Current) => {
                self.malformed("a pointer to the variable that is being assigned", expr.span);
            }
            Place::Register(value) => {
                self.produce(to, expr.span, |target| Action::Box { target, value: value.into(), ty: expr.ty.clone() });
            }
            _ => self.produce(to, expr.span, |target| Action::AddressOf { target, place }),
        }
    }

    pub fn define(&mut self, local: LocalId, value: &Expr, span: Span) {
        let target = Register(local.0);
        if self.is_boxed[local.0 as usize] {
            let value = self.operand(value, Use::Owned);
            self.emit(Action::Box { target, value, ty: self.function[local].ty.clone() }, span);
        } else {
            self.compute(value, Destination::owned(target));
        }
    }

    pub fn assign(&mut self, target: &Expr, value: &Expr, yields: Yields, to: Destination) {
        let (ty, span) = (&target.ty, target.span);
        if !target.is_place() {
            return self.malformed("an assignment to what is not a place", span);
        }
        let yields = if to.register.is_none() { Yields::Nothing } else { yields };
        let place = self.place(target, value.has_effects);
        self.assignments.push(Assignment { place: place.clone(), span });
        let stored = match place {
            Place::Register(register) if !ty.is_aggregate() && yields != Yields::Previous => {
                self.compute(value, Destination::owned(register));
                register.into()
            }
            _ => self.operand(value, Use::Owned),
        };
        self.assignments.pop();
        let result = match (yields, stored) {
            (Yields::Nothing, _) => Operand::Unit,
            (Yields::Stored, Operand::Register(stored)) if ty.is_aggregate() => {
                self.save(Place::Register(stored), target)
            }
            (Yields::Stored, _) => stored,
            (Yields::Previous, _) => self.save(place.clone(), target),
        };
        self.store(place, ty, stored, span);
        self.deliver(result, to, span);
    }

    /// A copy of what the place holds now.
    fn save(&mut self, place: Place, expr: &Expr) -> Operand {
        let saved = self.temporary();
        self.load(place, &expr.ty, Destination::owned(saved), expr.span);
        saved.into()
    }
}
