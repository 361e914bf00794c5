//! What functions change beyond their own variables.

use crate::ir::{Expr, ExprKind, FunctionId, LocalId, MemoryOp, Program, Repeat, Type};
use rustc_hash::FxHashSet;

/// For each function, whether a call of it might change what its caller can read.
pub fn writers(program: &Program) -> Vec<bool> {
    let (mut callers, mut pending) = (vec![Vec::new(); program.functions.len()], Vec::new());
    for (index, function) in program.functions.iter().enumerate() {
        function.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Call(callee, _) => callers[callee.0 as usize].push(index),
            ExprKind::Assign { place, .. }
                if own_variable(place).is_some_and(|local| !function.captures.contains(&local)) => {}
            ExprKind::Assign { .. } | ExprKind::CallValue { .. } => pending.push(index),
            ExprKind::Memory { op, .. } if op.writes() => pending.push(index),
            _ => {}
        });
    }
    let mut writers = vec![false; callers.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut writers[index], true) {
            pending.append(&mut callers[index]);
        }
    }
    writers
}

/// The local that a place is, or is a part of.
pub fn own_variable(place: &Expr) -> Option<LocalId> {
    match &place.kind {
        ExprKind::Local(local) => Some(*local),
        ExprKind::Index { base, .. } | ExprKind::Field { base, .. } if base.ty.is_aggregate() => own_variable(base),
        _ => None,
    }
}

/// Whether a function might store through one of its parameters. `append` does not count, since what it writes lies
/// past the end of what was passed.
pub fn writes_through(program: &Program, function: FunctionId, parameter: usize, append: &str) -> bool {
    let start = (function, LocalId(parameter as u32));
    let (mut seen, mut pending, mut writes) = (FxHashSet::from_iter([start]), vec![start], false);
    while let Some((function, local)) = pending.pop().filter(|_| !writes) {
        let leads = |expr: &Expr| leads_to(expr, local);
        let mut alias = |alias: (FunctionId, LocalId)| pending.extend(seen.insert(alias).then_some(alias));
        program[function].body.walk(&mut |expr| match &expr.kind {
            ExprKind::Let(other, value) if may_refer(value) && leads(value) => alias((function, *other)),
            ExprKind::Assign { place, value, .. } => match own_variable(place) {
                Some(other) if may_refer(value) && leads(value) => alias((function, other)),
                Some(_) => {}
                None => writes |= leads(place),
            },
            ExprKind::Loop(repeated) => {
                if let Repeat::Each { element, sequence, .. } = &repeated.repeat
                    && leads(sequence)
                {
                    alias((function, *element));
                }
            }
            ExprKind::Memory { op, operands, .. } if op.writes() => writes |= operands.first().is_some_and(leads),
            ExprKind::Call(callee, _) if &*program[*callee].name == append && program[*callee].span.is_none() => {}
            ExprKind::Call(callee, arguments) => {
                let passed =
                    arguments.iter().enumerate().filter(|(_, argument)| may_refer(argument) && leads(argument));
                passed.for_each(|(position, _)| alias((*callee, LocalId(position as u32))));
            }
            ExprKind::Closure(callee, shared) => {
                let captured = shared.iter().zip(&program[*callee].captures).filter(|(outer, _)| **outer == local);
                captured.for_each(|(_, inner)| alias((*callee, *inner)));
            }
            _ => {}
        });
    }
    writes
}

fn may_refer(value: &Expr) -> bool {
    !matches!(value.ty, Type::Unit | Type::Bool | Type::Int(_) | Type::Float(_))
}

/// Whether a place or a reference may lie in what the local refers to.
fn leads_to(expr: &Expr, local: LocalId) -> bool {
    match &expr.kind {
        ExprKind::Local(other) => *other == local,
        ExprKind::Memory { op: MemoryOp::Clone(_) | MemoryOp::Concat, .. } => false,
        kind => {
            let mut leads = false;
            kind.each_child(|child| {
                leads |= (may_refer(child) || matches!(kind, ExprKind::AddressOf(_))) && leads_to(child, local)
            });
            leads
        }
    }
}
