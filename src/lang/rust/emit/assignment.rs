//! The rule that a variable declared without a value is set before it is read, and only once unless it is `mut`.

use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Function, Label, LocalId, Repeat};
use rustc_hash::FxHashMap;

/// For each such variable in scope, whether it may be unset and whether it may be set. `None` where nothing arrives.
type State = Option<FxHashMap<LocalId, (bool, bool)>>;

struct Flow<'f> {
    function: &'f Function,
    is_mutable: &'f dyn Fn(LocalId) -> bool,
    state: State,
    /// The state in which each label is left.
    exits: FxHashMap<Label, State>,
}

pub fn check_assignments(function: &Function, is_mutable: &dyn Fn(LocalId) -> bool) -> Result<()> {
    Flow { function, is_mutable, state: Some(FxHashMap::default()), exits: FxHashMap::default() }.visit(&function.body)
}

impl Flow<'_> {
    fn visit(&mut self, expr: &Expr) -> Result<()> {
        let refuse = |local: &LocalId, fault| {
            Err(Failure::rejected(expr.span, format!("`{}` {fault}", self.function[*local].name)))
        };
        let possible = |local| self.state.as_ref().and_then(|state| state.get(local)).copied();
        match &expr.kind {
            ExprKind::Local(local) if let Some((true, _)) = possible(local) => {
                return refuse(local, "may have no value here");
            }
            ExprKind::Let(local, value) if matches!(value.kind, ExprKind::Unset) => self.note(*local, (true, false)),
            ExprKind::Assign { place, value, .. }
                if let ExprKind::Local(local) = &place.kind
                    && let Some((_, is_set)) = possible(local) =>
            {
                if is_set && !(self.is_mutable)(*local) {
                    return refuse(local, "is not `mut`, and may have a value already");
                }
                self.visit(value)?;
                self.note(*local, (false, true));
            }
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition)?;
                let before = self.state.clone();
                self.visit(then)?;
                let after_then = std::mem::replace(&mut self.state, before);
                otherwise.iter().try_for_each(|otherwise| self.visit(otherwise))?;
                self.state = join(self.state.take(), after_then);
            }
            ExprKind::Loop(repeated) => {
                let is_endless = matches!(repeated.repeat, Repeat::While { condition: None, .. });
                if let Repeat::While { condition: Some(condition), .. } = &repeated.repeat {
                    self.visit(condition)?;
                }
                let skipped = self.state.clone().filter(|_| !is_endless);
                self.visit(&repeated.body)?;
                self.state = join(skipped, self.exits.remove(&repeated.label).flatten());
            }
            kind => {
                let mut result = Ok(());
                kind.each_child(|child| {
                    result = std::mem::replace(&mut result, Ok(())).and_then(|()| self.visit(child))
                });
                result?;
                self.leave(kind);
            }
        }
        Ok(())
    }

    fn leave(&mut self, kind: &ExprKind) {
        match kind {
            ExprKind::Break(label, _) => {
                let exit = self.exits.entry(*label).or_default();
                *exit = join(exit.take(), self.state.take());
            }
            ExprKind::Block(Some(label), _) => self.state = join(self.state.take(), self.exits.remove(label).flatten()),
            ExprKind::Continue(_) | ExprKind::Return(_) | ExprKind::Fail { .. } => self.state = None,
            _ => {}
        }
    }

    fn note(&mut self, local: LocalId, possible: (bool, bool)) {
        if let Some(state) = &mut self.state {
            state.insert(local, possible);
        }
    }
}

fn join(left: State, right: State) -> State {
    let (mut left, right) = match (left, right) {
        (Some(left), Some(right)) => (left, right),
        (left, right) => return left.or(right),
    };
    for (local, (may_be_unset, may_be_set)) in right {
        let possible = left.entry(local).or_default();
        *possible = (possible.0 | may_be_unset, possible.1 | may_be_set);
    }
    Some(left)
}
