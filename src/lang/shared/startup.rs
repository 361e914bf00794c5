//! The order in which globals get their values.

use super::Builder;
use crate::ir::{ExprKind, FunctionId, Program, Startup};
use rustc_hash::{FxHashMap, FxHashSet};

impl Builder {
    /// For front ends that read globals as they are needed: the order in which they are written.
    pub fn order_startup_by_source(&mut self) {
        let Program { startup, functions, .. } = &mut self.program;
        startup.sort_by_key(|step| functions[function_of(*step).0 as usize].span.start);
    }

    /// Moves each global's initializer before the first step that could read it, through any chain of calls.
    pub fn order_startup_by_need(&mut self) {
        let program = &self.program;
        let steps: FxHashMap<_, _> = program.startup.iter().map(|&step| (function_of(step), step)).collect();
        let initializer = |step: &Startup| match *step {
            Startup::Initialize(global, function) => Some((global, function)),
            Startup::Run(_) => None,
        };
        let initializers: FxHashMap<_, _> = program.startup.iter().filter_map(initializer).collect();

        let mut ordered = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<_> = program.startup.iter().rev().map(|&step| Visit::Enter(function_of(step))).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Leave(function) => ordered.extend(steps.get(&function)),
                Visit::Enter(function) if seen.insert(function) => {
                    pending.push(Visit::Leave(function));
                    let first_need = pending.len();
                    program[function].body.walk(&mut |expr| {
                        let needed = match &expr.kind {
                            ExprKind::Call(callee, _) | ExprKind::Closure(callee, _) => Some(callee),
                            ExprKind::Global(global) => initializers.get(global),
                            _ => None,
                        };
                        pending.extend(needed.copied().map(Visit::Enter));
                    });
                    pending[first_need..].reverse();
                }
                Visit::Enter(_) => {}
            }
        }
        self.program.startup = ordered;
    }
}

enum Visit {
    Enter(FunctionId),
    Leave(FunctionId),
}

fn function_of(step: Startup) -> FunctionId {
    let (Startup::Initialize(_, function) | Startup::Run(function)) = step;
    function
}
