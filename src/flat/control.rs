//! Flattening blocks, choices, loops and jumps.

use super::flatten::{Destination, Flattener, Use, deeper};
use super::{Action, Address, Memory, Operand, Operate, Place, Register, Switch};
use crate::ir::{
    Arm, Check, Expr, ExprKind, Fit, IntOp, Label, LocalId, Logic, Loop, MemoryOp, Op, Operation, Relation, Repeat,
    Scalar, Type,
};
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashMap;

/// Until the function is complete, a jump holds the number of an anchor instead of an address.
#[derive(Default)]
pub(super) struct Labels {
    anchors: Vec<Option<Address>>,
    enclosing: Vec<Enclosing>,
    marks: FxHashMap<Label, Anchor>,
}

#[derive(Clone, Copy)]
struct Anchor(usize);

/// A block, switch or loop that is being flattened.
#[derive(Clone, Copy)]
struct Enclosing {
    label: Label,
    end: Anchor,
    next_round: Option<Anchor>,
    result: Destination,
}

/// The hidden counter of a loop, and what is added to it after each round.
type Counter = (Register, IBig);

impl Flattener<'_> {
    pub fn block(&mut self, expr: &Expr, label: Option<Label>, statements: &[Expr], to: Destination) {
        let Some((last, others)) = statements.split_last() else { return self.deliver(Operand::Unit, to, expr.span) };
        let result = inner_destination(expr, to);
        let end = label.map(|label| self.enter(label, None, result));
        others.iter().for_each(|statement| self.statement(statement));
        self.compute(last, result);
        if let Some(end) = end {
            self.exit(end);
        }
        self.finish(expr, to);
    }

    pub fn choice(&mut self, expr: &Expr, condition: &Expr, then: &Expr, otherwise: Option<&Expr>, to: Destination) {
        let result = inner_destination(expr, to);
        let (second, end) = (self.anchor(), self.anchor());
        self.branch(condition, false, second);
        self.compute(then, result);
        if otherwise.is_some() || result.register.is_some() {
            self.jump(end, expr.span);
        }
        self.drop_anchor(second);
        match otherwise {
            Some(otherwise) => self.compute(otherwise, result),
            None => self.deliver(Operand::Unit, result, expr.span),
        }
        self.drop_anchor(end);
        self.finish(expr, to);
    }

    /// The right side does not run if the left is `decisive`.
    pub fn short_circuit(&mut self, left: &Expr, decisive: bool, right: &Expr, to: Destination) {
        let (decided, end) = (self.anchor(), self.anchor());
        self.branch(left, decisive, decided);
        self.compute(right, to);
        self.jump(end, left.span);
        self.drop_anchor(decided);
        let value = self.constant(Scalar::Bool(decisive));
        self.deliver(value, to, left.span);
        self.drop_anchor(end);
    }

    pub fn switch(&mut self, expr: &Expr, label: Label, value: &Expr, arms: &[Arm], to: Destination) {
        let result = inner_destination(expr, to);
        let span = value.span;
        let value = self.operand(value, Use::Borrowed);
        let end = self.enter(label, None, result);
        let starts: Vec<Anchor> = arms.iter().map(|_| self.anchor()).collect();
        let unmatched = self.anchor();
        let default = arms.iter().position(|arm| arm.is_default).map_or(unmatched, |position| starts[position]).0;
        let cases =
            arms.iter().zip(&starts).flat_map(|(arm, start)| arm.values.iter().map(|run| (run.clone(), start.0)));
        self.emit(Action::Switch(Switch { value, cases: cases.collect(), default }.into()), span);
        for (arm, start) in arms.iter().zip(starts) {
            self.drop_anchor(start);
            if arm.falls_through {
                self.statement(&arm.body);
            } else {
                self.compute(&arm.body, result);
                self.jump(end, arm.body.span);
            }
        }
        self.drop_anchor(unmatched);
        self.deliver(Operand::Unit, result, expr.span);
        self.exit(end);
        self.finish(expr, to);
    }

    pub fn repeat(&mut self, expr: &Expr, repeated: &Loop, to: Destination) {
        let (result, span) = (inner_destination(expr, to), expr.span);
        let (top, next_round, done) = (self.anchor(), self.anchor(), self.anchor());
        let end = self.enter(repeated.label, Some(next_round), result);
        let counter = self.begin_rounds(&repeated.repeat, top, done, span);
        self.statement(&repeated.body);
        self.drop_anchor(next_round);
        match &repeated.repeat {
            Repeat::While { step: Some(step), .. } => self.statement(step),
            Repeat::DoWhile(condition) => self.branch(condition, false, done),
            _ => {}
        }
        if let Some((count, step)) = counter {
            let step = self.constant(Scalar::Int(step));
            self.keep_count(count, Op::Int(IntOp::Add), [count.into(), step], span);
        }
        self.jump(top, span);
        self.drop_anchor(done);
        self.deliver(Operand::Unit, result, span);
        self.exit(end);
        self.finish(expr, to);
    }

    /// Emits all that comes before a loop's body.
    fn begin_rounds(&mut self, repeat: &Repeat, top: Anchor, done: Anchor, span: Span) -> Option<Counter> {
        match repeat {
            Repeat::While { condition: None, .. } | Repeat::DoWhile(_) => {
                self.drop_anchor(top);
                None
            }
            Repeat::While { condition: Some(condition), .. } => {
                self.drop_anchor(top);
                self.branch(condition, false, done);
                None
            }
            Repeat::Count { counter, from, to, inclusive, step } => {
                let count = self.held(from, Use::Borrowed);
                let bound = self.lasting(to, Use::Borrowed, true);
                let relation = match (*step < IBig::ZERO, inclusive) {
                    (false, false) => Relation::Less,
                    (false, true) => Relation::LessOrEqual,
                    (true, false) => Relation::Greater,
                    (true, true) => Relation::GreaterOrEqual,
                };
                self.drop_anchor(top);
                self.test_count(count, relation, bound, done, span);
                self.store(self.variable(*counter), &Type::Integer, count.into(), span);
                Some((count, step.clone()))
            }
            Repeat::Each { index, element, sequence, check } => {
                let count = self.begin_visits(sequence, *element, *check, top, done);
                if let Some(index) = index {
                    self.store(self.variable(*index), &Type::Integer, count.into(), span);
                }
                Some((count, IBig::ONE))
            }
        }
    }

    fn begin_visits(&mut self, sequence: &Expr, element: LocalId, check: Check, top: Anchor, done: Anchor) -> Register {
        let span = sequence.span;
        let base = self.held(sequence, Use::Borrowed).into();
        let (count, scratch) = (self.temporary(), self.temporary());
        let zero = self.constant(Scalar::int(0));
        self.emit(Action::Move { target: count, source: zero }, span);
        self.drop_anchor(top);
        let (op, operands, operand_types) = (MemoryOp::Length, vec![base], vec![sequence.ty.clone()]);
        let length = Memory { target: scratch, op, operands, operand_types, result_type: Type::Integer, check };
        self.emit(Action::Memory(length.into()), span);
        self.test_count(count, Relation::Less, scratch.into(), done, span);
        let (variable, ty) = (self.variable(element), &self.function[element].ty);
        let loaded = match variable {
            Place::Register(register) if !ty.is_aggregate() => register,
            _ => scratch,
        };
        let place = Place::Index { base, index: count.into(), check, otherwise: None };
        self.load(place, ty, Destination::owned(loaded), span);
        self.store(variable, ty, loaded.into(), span);
        count
    }

    fn test_count(&mut self, count: Register, relation: Relation, bound: Operand, done: Anchor, span: Span) {
        let goes_on = self.temporary();
        self.keep_count(goes_on, Op::Compare(relation), [count.into(), bound], span);
        self.emit(Action::Branch { condition: goes_on.into(), when: false, to: done.0 }, span);
    }

    fn keep_count(&mut self, target: Register, op: Op, operands: [Operand; 2], span: Span) {
        let operate = Operate {
            target,
            operation: Operation::new(op, Fit::Exact),
            operands: operands.into(),
            operand_types: vec![Type::Integer; 2],
            result_type: if matches!(op, Op::Compare(_)) { Type::Bool } else { Type::Integer },
            otherwise: None,
            is_bookkeeping: true,
        };
        self.emit(Action::Operate(operate.into()), span);
    }

    pub fn leave(&mut self, label: Label, value: Option<&Expr>, span: Span) {
        let Some(Enclosing { end, result, .. }) = self.enclosing(label) else {
            return self.malformed("a break out of what does not enclose it", span);
        };
        match value {
            Some(value) => self.compute(value, result),
            None => self.deliver(Operand::Unit, result, span),
        }
        self.jump(end, span);
    }

    pub fn next_round(&mut self, label: Label, span: Span) {
        match self.enclosing(label).and_then(|enclosing| enclosing.next_round) {
            Some(next_round) => self.jump(next_round, span),
            None => self.malformed("continuing what is not an enclosing loop", span),
        }
    }

    pub fn go_to(&mut self, label: Label, span: Span) {
        let anchor = self.anchor_of(label);
        self.jump(anchor, span);
    }

    pub fn mark(&mut self, label: Label) {
        let anchor = self.anchor_of(label);
        self.drop_anchor(anchor);
    }

    /// Turns anchors into addresses.
    pub fn resolve_jumps(&mut self) {
        let nowhere = self.body.instructions.len();
        if self.labels.anchors.contains(&None) {
            self.malformed("a jump to a missing label", self.function.span);
        }
        let resolve = |to: &mut Address| *to = self.labels.anchors[*to].unwrap_or(nowhere);
        for instruction in &mut self.body.instructions {
            match &mut instruction.action {
                Action::Jump(to) | Action::Branch { to, .. } => resolve(to),
                Action::Switch(switch) => {
                    switch.cases.iter_mut().for_each(|(_, to)| resolve(to));
                    resolve(&mut switch.default);
                }
                _ => {}
            }
        }
    }

    /// Jumps if the condition equals `when`.
    fn branch(&mut self, condition: &Expr, when: bool, to: Anchor) {
        if let Some(known) = self.known(condition).and_then(Scalar::as_bool) {
            if known == when {
                self.jump(to, condition.span);
            }
            return;
        }
        deeper(|| match &condition.kind {
            ExprKind::AndThen(left, right) | ExprKind::OrElse(left, right) => {
                let decisive = matches!(condition.kind, ExprKind::OrElse(..));
                let past = self.anchor();
                self.branch(left, decisive, if decisive == when { to } else { past });
                self.branch(right, when, to);
                self.drop_anchor(past);
            }
            ExprKind::Operate { operation: Operation { op: Op::Logic(Logic::Not), .. }, operands, otherwise: None }
                if self.folds && operands.len() == 1 =>
            {
                self.branch(&operands[0], !when, to);
            }
            _ => {
                let first_free = self.next_temporary;
                let value = self.operand(condition, Use::Borrowed);
                self.emit(Action::Branch { condition: value, when, to: to.0 }, condition.span);
                self.next_temporary = first_free;
            }
        });
    }

    /// Gives a construct of type `Unit` its value.
    fn finish(&mut self, expr: &Expr, to: Destination) {
        if expr.ty == Type::Unit {
            self.deliver(Operand::Unit, to, expr.span);
        }
    }

    fn enter(&mut self, label: Label, next_round: Option<Anchor>, result: Destination) -> Anchor {
        let end = self.anchor();
        self.labels.enclosing.push(Enclosing { label, end, next_round, result });
        end
    }

    fn exit(&mut self, end: Anchor) {
        self.labels.enclosing.pop();
        self.drop_anchor(end);
    }

    fn enclosing(&self, label: Label) -> Option<Enclosing> {
        self.labels.enclosing.iter().rfind(|enclosing| enclosing.label == label).copied()
    }

    fn anchor(&mut self) -> Anchor {
        self.labels.anchors.push(None);
        Anchor(self.labels.anchors.len() - 1)
    }

    fn anchor_of(&mut self, label: Label) -> Anchor {
        let anchor = self.labels.marks.get(&label).copied().unwrap_or_else(|| self.anchor());
        self.labels.marks.insert(label, anchor);
        anchor
    }

    /// Fixes the anchor at the next instruction.
    fn drop_anchor(&mut self, anchor: Anchor) {
        self.labels.anchors[anchor.0] = Some(self.body.instructions.len());
    }

    fn jump(&mut self, to: Anchor, span: Span) {
        self.emit(Action::Jump(to.0), span);
    }
}

/// The parts of a construct of type `Unit` give it no value.
fn inner_destination(expr: &Expr, to: Destination) -> Destination {
    if expr.ty == Type::Unit { Destination::NOWHERE } else { to }
}
