//! Visiting the parts of an expression.

use super::{Expr, ExprKind, Repeat};

/// One body serves for both shared and mutable access.
macro_rules! each_child {
    ($kind:expr, $visit:ident, $($mutable:tt)?) => {
        match $kind {
            ExprKind::Literal
            | ExprKind::Null
            | ExprKind::Zero
            | ExprKind::Unset
            | ExprKind::Text(..)
            | ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Current
            | ExprKind::Break(_, None)
            | ExprKind::Continue(_)
            | ExprKind::Goto(_)
            | ExprKind::Mark(_)
            | ExprKind::Fail { .. }
            | ExprKind::Closure(..) => {}
            ExprKind::Field { base: only, .. }
            | ExprKind::Member { base: only, .. }
            | ExprKind::AddressOf(only)
            | ExprKind::Is(only, _)
            | ExprKind::Let(_, only)
            | ExprKind::Break(_, Some(only))
            | ExprKind::Return(only) => $visit(only),
            ExprKind::Index { base: first, index: second, .. }
            | ExprKind::Assign { place: first, value: second, .. }
            | ExprKind::AndThen(first, second)
            | ExprKind::OrElse(first, second) => {
                $visit(first);
                $visit(second);
            }
            ExprKind::Operate { operands: all, .. }
            | ExprKind::Memory { operands: all, .. }
            | ExprKind::Block(_, all)
            | ExprKind::Call(_, all)
            | ExprKind::Print(all) => all.into_iter().for_each($visit),
            ExprKind::CallValue { callee, arguments, .. } => {
                $visit(callee);
                arguments.into_iter().for_each($visit);
            }
            ExprKind::If { condition, then, otherwise } => {
                $visit(condition);
                $visit(then);
                if let Some(otherwise) = otherwise {
                    $visit(otherwise);
                }
            }
            ExprKind::Switch { value, arms, .. } => {
                $visit(value);
                arms.into_iter().for_each(|arm| $visit(& $($mutable)? arm.body));
            }
            ExprKind::Loop(repeated) => {
                match & $($mutable)? repeated.repeat {
                    Repeat::While { condition, step } => condition.into_iter().chain(step).for_each(&mut $visit),
                    Repeat::DoWhile(only) | Repeat::Each { sequence: only, .. } => $visit(only),
                    Repeat::Count { from, to, .. } => [from, to].into_iter().for_each(&mut $visit),
                }
                $visit(& $($mutable)? repeated.body);
            }
        }
    };
}

impl ExprKind {
    pub fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        each_child!(self, visit,)
    }

    pub fn each_child_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        each_child!(self, visit, mut)
    }
}

impl Expr {
    /// Visits this expression and then everything within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.kind.each_child(|child| child.walk(visit));
    }
}
