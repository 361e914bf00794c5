//! What code may change, and what follows for the order in which its parts run.

use super::reader::Reader;
use crate::ir::{Expr, ExprKind, FunctionId, GlobalId, LocalId, Severity};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// What a function may change besides its own variables.
#[derive(Clone, Copy, Default)]
pub struct Writes {
    pub globals: bool,
    pub through_pointers: bool,
}

impl Writes {
    const ALL: Writes = Writes { globals: true, through_pointers: true };

    pub fn of(code: &Expr, functions: &FxHashMap<FunctionId, Writes>) -> Writes {
        let mut writes = Writes::default();
        code.walk(&mut |part| {
            let more = match &part.kind {
                ExprKind::Assign { place, .. } => match root(place).kind {
                    ExprKind::Local(_) => return,
                    ExprKind::Global(_) => Writes { globals: true, through_pointers: false },
                    _ => Writes { globals: false, through_pointers: true },
                },
                ExprKind::Memory { op, .. } => Writes { globals: false, through_pointers: op.writes() },
                ExprKind::Call(function, _) => functions.get(function).copied().unwrap_or(Writes::ALL),
                ExprKind::CallValue { .. } | ExprKind::Print(_) => Writes::ALL,
                _ => return,
            };
            writes.globals |= more.globals;
            writes.through_pointers |= more.through_pointers;
        });
        writes
    }
}

/// The variable or the dereference that a place is part of.
fn root(place: &Expr) -> &Expr {
    match &place.kind {
        ExprKind::Index { base, .. } | ExprKind::Field { base, .. } if base.ty.is_aggregate() => root(base),
        _ => place,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Local(LocalId),
    Global(GlobalId),
}

/// The scalar variables that an expression uses, and whether it changes each.
type Uses = FxHashMap<Named, bool>;

impl Reader<'_> {
    /// Whether the expression may change anything but the function's own variables.
    pub fn is_impure(&self, expr: &Expr) -> bool {
        expr.has_effects
            && matches!(
                Writes::of(expr, &self.writes),
                Writes { globals: true, .. } | Writes { through_pointers: true, .. }
            )
    }

    /// A full expression, with a failure in place of any part that changes a variable which it also uses elsewhere,
    /// with no order between the two.
    pub fn sequenced(&self, mut expr: Expr) -> Expr {
        if expr.has_effects {
            self.check_order(&mut expr);
        }
        expr
    }

    /// Gives the uses that surely happen when the expression runs.
    fn check_order(&self, expr: &mut Expr) -> Uses {
        let (mut uses, mut clashes) = (Uses::default(), false);
        let is_cpp = self.machine.is_cpp;
        match &mut expr.kind {
            ExprKind::Local(_) | ExprKind::Global(_) => uses.extend(named(expr).map(|variable| (variable, false))),
            ExprKind::AddressOf(place) if named(place).is_some() => {}
            ExprKind::Assign { place, value, .. } => {
                let is_compound = reads_current(value);
                uses = self.check_order(value);
                match named(place) {
                    Some(variable) => {
                        clashes =
                            uses.insert(variable, true) == Some(true) && !is_cpp && (is_compound || !has_call(value))
                    }
                    None => clashes = merge(&mut uses, self.check_order(place)) && !is_cpp,
                }
            }
            ExprKind::Operate { .. }
            | ExprKind::Index { .. }
            | ExprKind::Field { .. }
            | ExprKind::Call(..)
            | ExprKind::AddressOf(_) => {
                // C++ orders the operands of shifts, subscripts and calls.
                let is_ordered = is_cpp
                    && !matches!(&expr.kind, ExprKind::Operate { operation, .. } if !super::operators::is_shift(operation.op));
                expr.kind.each_child_mut(|child| clashes |= merge(&mut uses, self.check_order(child)) && !is_ordered);
            }
            ExprKind::AndThen(..) | ExprKind::OrElse(..) | ExprKind::If { .. } => {
                expr.kind.each_child_mut(|child| drop(self.check_order(child)))
            }
            _ => {}
        }
        if clashes {
            *expr = unsequenced(expr, expr.span);
        }
        uses
    }
}

fn unsequenced(expr: &Expr, span: Span) -> Expr {
    let message = "a variable is changed and also used in one expression";
    Expr::fail(Severity::Undefined, message, "unsequenced changes are undefined", expr.ty.clone(), span)
}

fn named(expr: &Expr) -> Option<Named> {
    match expr.kind {
        _ if expr.ty.is_aggregate() => None,
        ExprKind::Local(local) => Some(Named::Local(local)),
        ExprKind::Global(global) => Some(Named::Global(global)),
        _ => None,
    }
}

/// Tells whether the two clash.
fn merge(uses: &mut Uses, mut more: Uses) -> bool {
    if more.len() > uses.len() {
        std::mem::swap(uses, &mut more);
    }
    more.into_iter().fold(false, |clashes, (variable, is_changed)| match uses.get_mut(&variable) {
        Some(was_changed) => {
            *was_changed |= is_changed;
            clashes | *was_changed
        }
        None => uses.insert(variable, is_changed).is_some() | clashes,
    })
}

fn reads_current(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Operate { operands, .. } => operands.first().is_some_and(reads_current),
        kind => matches!(kind, ExprKind::Current),
    }
}

/// A call's arguments are finished before it gives its value.
fn has_call(value: &Expr) -> bool {
    let mut found = false;
    value.walk(&mut |part| found |= matches!(part.kind, ExprKind::Call(..)));
    found
}
