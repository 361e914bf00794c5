//! Definite assignment: a local variable must have a value on every path to each use.

use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Function, Label, LocalId, Logic, Op, Repeat};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The variables that may have no value. Where control cannot be, there are none.
type Unassigned = BTreeSet<LocalId>;

pub fn check_assigned(body: &Expr, function: &Function) -> Result<()> {
    Walk { function, left: FxHashMap::default(), continued: FxHashMap::default() }
        .after(body, Unassigned::new())
        .map(drop)
}

struct Walk<'a> {
    function: &'a Function,
    /// What each `Break` and `Continue` so far brings to its label.
    left: FxHashMap<Label, Unassigned>,
    continued: FxHashMap<Label, Unassigned>,
}

impl Walk<'_> {
    fn after(&mut self, expr: &Expr, mut state: Unassigned) -> Result<Unassigned> {
        Ok(match &expr.kind {
            ExprKind::Local(local) if state.contains(local) => {
                let message = format!("`{}` may have no value here", self.function[*local].name);
                return Err(
                    Failure::rejected(expr.span, message).rule("a local variable is assigned before it is read")
                );
            }
            ExprKind::Let(local, value) if matches!(value.kind, ExprKind::Unset) => {
                state.insert(*local);
                state
            }
            ExprKind::Assign { place, value, .. } if let ExprKind::Local(local) = place.kind => {
                let state = if reads_current(value) { self.after(place, state)? } else { state };
                let mut state = self.after(value, state)?;
                state.remove(&local);
                state
            }
            ExprKind::AndThen(..) | ExprKind::OrElse(..) => self.split(expr, state).map(|(yes, no)| join(yes, no))?,
            ExprKind::If { condition, then, otherwise } => {
                let (yes, no) = self.split(condition, state)?;
                join(self.after(then, yes)?, otherwise.iter().try_fold(no, |no, otherwise| self.after(otherwise, no))?)
            }
            ExprKind::Switch { label, value, arms } => {
                let entry = self.after(value, state)?;
                let mut end = if arms.iter().any(|arm| arm.is_default) { Unassigned::new() } else { entry.clone() };
                let mut falling = Unassigned::new();
                for arm in arms {
                    falling = self.after(&arm.body, join(falling, entry.clone()))?;
                    if !arm.falls_through {
                        end.append(&mut falling);
                    }
                }
                self.leave(*label, join(end, falling))
            }
            ExprKind::Loop(repeated) => {
                let end = self.after_loop(&repeated.repeat, &repeated.body, repeated.label, state)?;
                self.leave(repeated.label, end)
            }
            _ => {
                let mut state = Ok(state);
                expr.kind.each_child(|child| {
                    state =
                        std::mem::replace(&mut state, Ok(Unassigned::new())).and_then(|state| self.after(child, state));
                });
                self.jump(&expr.kind, state?)
            }
        })
    }

    fn jump(&mut self, kind: &ExprKind, mut state: Unassigned) -> Unassigned {
        match kind {
            ExprKind::Block(Some(label), _) => return self.leave(*label, state),
            ExprKind::Break(label, _) => self.left.entry(*label).or_default().append(&mut state),
            ExprKind::Continue(label) => self.continued.entry(*label).or_default().append(&mut state),
            ExprKind::Return(_) | ExprKind::Fail { .. } => state.clear(),
            _ => {}
        }
        state
    }

    /// One round is enough, since a later one can only have more assigned.
    fn after_loop(&mut self, repeat: &Repeat, body: &Expr, label: Label, state: Unassigned) -> Result<Unassigned> {
        let (inside, end) = match repeat {
            Repeat::While { condition: Some(condition), .. } => self.split(condition, state)?,
            Repeat::Each { sequence, .. } => self.after(sequence, state).map(|state| (state.clone(), state))?,
            _ => (state, Unassigned::new()),
        };
        let round = join(self.after(body, inside)?, self.continued.remove(&label).unwrap_or_default());
        match repeat {
            Repeat::DoWhile(condition) => Ok(self.split(condition, round)?.1),
            Repeat::While { step: Some(step), .. } => self.after(step, round).map(|_| end),
            _ => Ok(end),
        }
    }

    /// The states when a condition is true and when it is false.
    fn split(&mut self, condition: &Expr, state: Unassigned) -> Result<(Unassigned, Unassigned)> {
        Ok(match (condition.known_bool(), &condition.kind) {
            (Some(true), _) => (state, Unassigned::new()),
            (Some(false), _) => (Unassigned::new(), state),
            (_, ExprKind::AndThen(left, right)) => {
                let (yes, no) = self.split(left, state)?;
                self.split(right, yes).map(|(yes, also_no)| (yes, join(no, also_no)))?
            }
            (_, ExprKind::OrElse(left, right)) => {
                let (yes, no) = self.split(left, state)?;
                self.split(right, no).map(|(also_yes, no)| (join(yes, also_yes), no))?
            }
            (_, ExprKind::If { condition, then, otherwise: Some(otherwise) }) => {
                let (yes, no) = self.split(condition, state)?;
                let (first, second) = (self.split(then, yes)?, self.split(otherwise, no)?);
                (join(first.0, second.0), join(first.1, second.1))
            }
            (_, ExprKind::Operate { operation, operands, .. }) if operation.op == Op::Logic(Logic::Not) => {
                self.split(&operands[0], state).map(|(yes, no)| (no, yes))?
            }
            _ => self.after(condition, state).map(|state| (state.clone(), state))?,
        })
    }

    fn leave(&mut self, label: Label, state: Unassigned) -> Unassigned {
        join(state, self.left.remove(&label).unwrap_or_default())
    }
}

fn join(mut first: Unassigned, mut second: Unassigned) -> Unassigned {
    first.append(&mut second);
    first
}

/// A compound assignment has the place as its leftmost operand.
fn reads_current(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Operate { operands, .. } => reads_current(&operands[0]),
        kind => matches!(kind, ExprKind::Current),
    }
}
