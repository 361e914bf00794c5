//! Whether control can reach the end of a statement, for rules on missing returns and dead code.

use crate::ir::{Expr, ExprKind, Label, Repeat};

/// Whether a language sees that `while (true)` does not end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TrueLoops {
    Endless,
    MayEnd,
}

pub fn can_complete(statement: &Expr, true_loops: TrueLoops) -> bool {
    Flow { true_loops, left: Vec::new(), continued: Vec::new() }.completes(statement)
}

struct Flow {
    true_loops: TrueLoops,
    /// The labels that a `Break` seen so far leads to, and likewise for `Continue`.
    left: Vec<Label>,
    continued: Vec<Label>,
}

impl Flow {
    fn completes(&mut self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Return(_) | ExprKind::Fail { .. } | ExprKind::Goto(_) => false,
            ExprKind::Break(label, _) => jump(&mut self.left, *label),
            ExprKind::Continue(label) => jump(&mut self.continued, *label),
            ExprKind::Block(label, statements) => {
                let reaches_end = statements.iter().fold(true, |reached, statement| {
                    (reached || matches!(statement.kind, ExprKind::Mark(_))) && self.completes(statement)
                });
                reaches_end | label.is_some_and(|label| arrives(&mut self.left, label))
            }
            ExprKind::If { then, otherwise, .. } => {
                self.completes(then) | otherwise.as_ref().is_none_or(|otherwise| self.completes(otherwise))
            }
            ExprKind::Switch { label, arms, .. } => {
                let mut reaches_end = !arms.iter().any(|arm| arm.is_default);
                for (index, arm) in arms.iter().enumerate() {
                    reaches_end |= self.completes(&arm.body) && (!arm.falls_through || index + 1 == arms.len());
                }
                reaches_end | arrives(&mut self.left, *label)
            }
            ExprKind::Loop(repeated) => {
                let comes_round = self.completes(&repeated.body) | arrives(&mut self.continued, repeated.label);
                let runs_out = match &repeated.repeat {
                    Repeat::While { condition, .. } => condition.as_ref().is_some_and(|test| self.can_be_false(test)),
                    Repeat::DoWhile(condition) => comes_round && self.can_be_false(condition),
                    Repeat::Count { .. } | Repeat::Each { .. } => true,
                };
                runs_out | arrives(&mut self.left, repeated.label)
            }
            _ => true,
        }
    }

    fn can_be_false(&self, condition: &Expr) -> bool {
        self.true_loops == TrueLoops::MayEnd || condition.known_bool() != Some(true)
    }
}

fn jump(labels: &mut Vec<Label>, label: Label) -> bool {
    if !labels.contains(&label) {
        labels.push(label);
    }
    false
}

/// Forgets the label, which keeps the list as short as the nesting.
fn arrives(labels: &mut Vec<Label>, label: Label) -> bool {
    labels.iter().position(|seen| *seen == label).map(|position| labels.swap_remove(position)).is_some()
}
