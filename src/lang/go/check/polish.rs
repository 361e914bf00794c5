//! Two passes over the finished program: one orders calls as the compiler does, and one finds counted loops.

use super::Checker;
use super::writes::{own_variable, writers};
use crate::ir::{Expr, ExprKind, FunctionId, IntOp, Local, LocalId, MemoryOp, Op, Relation, Repeat, Type};
use crate::lang::shared::Variable;
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

impl Checker<'_> {
    pub fn polish(&mut self) {
        let writers = writers(&self.builder.program);
        for (index, function) in self.builder.program.functions.iter_mut().enumerate() {
            let is_escaped =
                |local: &LocalId| self.escaped.contains(&Variable::Local(FunctionId(index as u32), *local));
            let escaped = (0..function.locals.len() as u32).map(LocalId).filter(is_escaped);
            let shared = escaped.chain(function.captures.iter().copied()).collect();
            let calls_run_first = self.dialect.calls_run_first;
            Polish { writers: &writers, locals: &mut function.locals, shared, calls_run_first }
                .visit(&mut function.body);
        }
    }
}

struct Polish<'a> {
    writers: &'a [bool],
    locals: &'a mut Vec<Local>,
    /// The locals that a call could change.
    shared: FxHashSet<LocalId>,
    calls_run_first: bool,
}

/// What has been seen so far of an expression, in the order in which the IR would run it.
#[derive(Default)]
struct Hazard {
    has_read: bool,
    writes_after_read: bool,
}

impl Polish<'_> {
    fn visit(&mut self, expr: &mut Expr) {
        let mut before = Vec::new();
        if is_strict(expr) {
            let mut hazard = Hazard::default();
            self.scan(expr, &mut hazard);
            self.visit_operands(expr, hazard.writes_after_read.then_some(&mut before));
        } else {
            expr.kind.each_child_mut(|child| self.visit(child));
            self.count_loop(expr);
        }
        if !before.is_empty() {
            *expr = take(expr).after(before);
        }
    }

    /// Go leaves open whether `x + f()` reads `x` before the call, and its compiler reads it after. Wa's does so only
    /// for the left side of `x += f()`.
    fn scan(&self, expr: &Expr, hazard: &mut Hazard) {
        match &expr.kind {
            _ if expr.known.is_some() => {}
            ExprKind::Assign { place, value, .. } => {
                place.kind.each_child(|part| self.scan(part, hazard));
                self.scan(value, hazard);
            }
            kind if is_strict(expr) => {
                let earlier = hazard.has_read;
                kind.each_child(|child| self.scan(child, hazard));
                match kind {
                    ExprKind::Call(..) | ExprKind::CallValue { .. } => {
                        hazard.writes_after_read |= earlier && self.writes(expr);
                        hazard.has_read = earlier;
                    }
                    ExprKind::Current => hazard.has_read = true,
                    ExprKind::Local(local) => hazard.has_read |= self.calls_run_first && self.shared.contains(local),
                    ExprKind::Global(_) | ExprKind::Index { .. } => hazard.has_read |= self.calls_run_first,
                    _ => {}
                }
            }
            _ => hazard.writes_after_read |= hazard.has_read && self.writes(expr),
        }
    }

    fn writes(&self, expr: &Expr) -> bool {
        let mut writes = false;
        expr.walk(&mut |part| match part.kind {
            ExprKind::Call(callee, _) => writes |= self.writers[callee.0 as usize],
            ExprKind::CallValue { .. } => writes = true,
            _ => {}
        });
        writes
    }

    /// With `before`, moves the calls among the operands there.
    fn visit_operands(&mut self, expr: &mut Expr, mut before: Option<&mut Vec<Expr>>) {
        expr.kind.each_child_mut(|child| {
            let is_call = matches!(child.kind, ExprKind::Call(..) | ExprKind::CallValue { .. });
            if is_strict(child) && !is_call {
                return self.visit_operands(child, before.as_deref_mut());
            }
            self.visit(child);
            if let Some(before) = before.as_mut().filter(|_| child.has_effects) {
                let (temporary, ty, span) = (LocalId(self.locals.len() as u32), child.ty.clone(), child.span);
                self.locals.push(Local::new("", ty.clone(), span));
                before.push(Expr::define(temporary, std::mem::replace(child, Expr::local(temporary, ty, span)), span));
            }
        });
    }

    /// Turns `for i := a; i < b; i++` into a count, where nothing else changes `i` or `b` and `i` cannot wrap.
    fn count_loop(&self, expr: &mut Expr) -> Option<()> {
        let ExprKind::Block(None, statements) = &mut expr.kind else { return None };
        let [Expr { kind: ExprKind::Let(counter, from), .. }, Expr { kind: ExprKind::Loop(repeated), .. }] =
            &mut statements[..]
        else {
            return None;
        };
        let Repeat::While { condition: Some(condition), step: Some(step) } = &repeated.repeat else { return None };
        let (counter, int, step) = (*counter, from.ty.as_int()?, step_of(step, *counter)?);
        let (Op::Compare(relation), [Expr { kind: ExprKind::Local(tested), .. }, to]) = operation_of(condition)? else {
            return None;
        };
        let inclusive = match (relation, step > IBig::ZERO) {
            (Relation::Less, true) | (Relation::Greater, false) => false,
            (Relation::LessOrEqual, true) | (Relation::GreaterOrEqual, false) => true,
            _ => return None,
        };
        let overshoot = if inclusive { step.clone() } else { &step - step.signum() };
        let is_length =
            matches!(to.kind, ExprKind::Memory { op: MemoryOp::Length, .. }) && u16::try_from(&step).is_ok();
        let cannot_wrap =
            overshoot.is_zero() || is_length || to.known_int().is_some_and(|to| int.holds(&(to + &overshoot)));

        let (mut changed, mut has_mark) = (FxHashSet::default(), false);
        repeated.body.walk(&mut |part| match &part.kind {
            ExprKind::Assign { place, .. } => changed.extend(own_variable(place)),
            ExprKind::Mark(_) => has_mark = true,
            _ => {}
        });
        let is_steady = |local: LocalId| !changed.contains(&local) && !self.shared.contains(&local);
        let is_bound_steady = is_invariant(to, &|local| local != counter && is_steady(local));
        if !(*tested == counter && cannot_wrap && !has_mark && is_steady(counter) && is_bound_steady) {
            return None;
        }
        repeated.repeat = Repeat::Count { counter, from: take(from), to: to.clone(), inclusive, step };
        *expr = statements.pop()?;
        Some(())
    }
}

/// Whether it runs all its operands, once and in order.
fn is_strict(expr: &Expr) -> bool {
    use ExprKind::*;
    !matches!(
        expr.kind,
        Block(..) | If { .. } | AndThen(..) | OrElse(..) | Switch { .. } | Loop(_) | Let(..) | Return(_)
    )
}

fn operation_of(expr: &Expr) -> Option<(Op, &[Expr])> {
    if let ExprKind::Operate { operation, operands, .. } = &expr.kind { Some((operation.op, operands)) } else { None }
}

/// What `counter += constant` or `counter -= constant` adds.
fn step_of(step: &Expr, counter: LocalId) -> Option<IBig> {
    let ExprKind::Assign { place, value, .. } = &step.kind else { return None };
    let (op, [Expr { kind: ExprKind::Current, .. }, amount]) = operation_of(value)? else { return None };
    let amount = amount.known_int().filter(|amount| own_variable(place) == Some(counter) && !amount.is_zero())?;
    match op {
        Op::Int(IntOp::Add) => Some(amount.clone()),
        Op::Int(IntOp::Sub) => Some(-amount),
        _ => None,
    }
}

fn is_invariant(expr: &Expr, is_steady: &dyn Fn(LocalId) -> bool) -> bool {
    match &expr.kind {
        ExprKind::Local(local) => is_steady(*local),
        ExprKind::Operate { operands, .. } | ExprKind::Memory { op: MemoryOp::Length, operands, .. } => {
            operands.iter().all(|operand| is_invariant(operand, is_steady))
        }
        _ => expr.known.is_some(),
    }
}

fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::unset(Type::Unit, Span::NONE))
}
