//! Which values are ever read. Compilers warn of the others, so they go.

use super::form::{Block, Expr, Head, Module, Op, Place, Statement, Var};
use super::walk::{each_block_mut, each_expr, each_part, each_statement, mentions};
use rustc_hash::FxHashSet;

type Live = FxHashSet<Var>;

/// What is live after the innermost loop, and at the start of its next round.
struct Jumps<'a> {
    broken: &'a Live,
    continued: &'a Live,
}

pub fn remove_dead_stores(module: &Module, body: &mut Block) {
    let none = Live::default();
    let sweep = Sweep { module, removes: true };
    sweep.block(body, Live::default(), &Jumps { broken: &none, continued: &none });
    each_block_mut(body, &mut |block| {
        for at in (0..block.len()).rev() {
            if let Statement::Let(variable, value) = &block[at]
                && mentions(&block[at + 1..], *variable) == 0
            {
                let kept = value.clone().filter(Expr::must_run).map(Statement::Evaluate);
                block.splice(at..=at, kept);
            }
        }
    });
}

struct Sweep<'a> {
    module: &'a Module,
    /// False while a loop's live variables are still being found.
    removes: bool,
}

impl Sweep<'_> {
    /// From what is live after a block to what is live before it.
    fn block(&self, block: &mut Block, mut live: Live, jumps: &Jumps) -> Live {
        for at in (0..block.len()).rev() {
            let stored = match &block[at] {
                Statement::Let(variable, Some(value))
                | Statement::Assign(Expr { op: Op::Var(variable), .. }, value) => {
                    Some((*variable, value)).filter(|_| self.module[*variable].place != Place::Global)
                }
                _ => None,
            };
            let Some((variable, value)) = stored else {
                live = self.statement(&mut block[at], live, jumps);
                continue;
            };
            if live.remove(&variable) || value.must_run() {
                read(value, &mut live);
            } else if self.removes {
                let declares = matches!(block[at], Statement::Let(..));
                block.splice(at..=at, declares.then_some(Statement::Let(variable, None)));
            }
        }
        live
    }

    fn statement(&self, statement: &mut Statement, after: Live, jumps: &Jumps) -> Live {
        let mut live = match statement {
            Statement::If(_, then, otherwise) => {
                &self.block(then, after.clone(), jumps) | &self.block(otherwise, after, jumps)
            }
            Statement::Loop(_, head, body) => self.repeat(head, body, after),
            Statement::Break(_) => jumps.broken.clone(),
            Statement::Continue(_) => jumps.continued.clone(),
            Statement::Return(_) | Statement::Trap(_) => Live::default(),
            _ => after,
        };
        live.retain(|variable| !statement.declared().contains(variable));
        statement.parts().0.into_iter().for_each(|expr| read(expr, &mut live));
        live
    }

    fn repeat(&self, head: &Head, body: &mut Block, after: Live) -> Live {
        let mut start = if *head == Head::Forever { Live::default() } else { after.clone() };
        if let Head::While(test) | Head::Count(_, _, test) = head {
            read(test, &mut start);
        }
        let round = |sweep: &Sweep, body: &mut Block, start: &Live| {
            sweep.block(body, start.clone(), &Jumps { broken: &after, continued: start })
        };
        // Within a trial one round is exact enough: all that the body mentions is taken to be live.
        if !self.removes {
            each_expr(body, &mut |expr| start.extend(expr.variable()));
            return &start | &after;
        }
        loop {
            let before = round(&Sweep { removes: false, ..*self }, body, &start);
            if before.is_subset(&start) {
                round(self, body, &start);
                return start;
            }
            start.extend(before);
        }
    }
}

fn read(expr: &Expr, live: &mut Live) {
    each_part(expr, &mut |part| live.extend(part.variable()));
}

/// Sets `is_read` and `is_written` of every variable, and drops the globals that nothing mentions.
pub fn mark(module: &mut Module) {
    let (mut read, mut written, mut lent) = (Live::default(), Live::default(), Vec::new());
    for function in module.callees_first().0.into_iter().map(|index| &module.functions[index]) {
        let mut unset = Live::default();
        each_statement(&function.body, &mut |statement| match statement {
            Statement::Let(variable, None) => drop(unset.insert(*variable)),
            Statement::Assign(place, _) => written.extend(place.root()),
            _ => {}
        });
        written.retain(|variable| !unset.contains(variable) || stores(&function.body, *variable) > 1);
        each_expr(&function.body, &mut |expr| {
            read.extend(expr.variable());
            if let Op::Call(callee) = expr.op {
                let pairs = module.functions[callee].parameters.iter().zip(&expr.operands);
                let arrays = pairs.filter(|(_, argument)| argument.ty.is_array());
                lent.extend(arrays.filter_map(|(parameter, argument)| Some((*parameter, argument.variable()?))));
            }
        });
    }
    while let Some((_, array)) = lent.iter().find(|(to, array)| written.contains(to) && !written.contains(array)) {
        written.insert(*array);
    }
    for (index, variable) in module.variables.iter_mut().enumerate() {
        (variable.is_read, variable.is_written) = (read.contains(&Var(index)), written.contains(&Var(index)));
    }
    module.globals.retain(|global| read.contains(&global.variable));
}

/// The most stores to a variable on one path; at least 2 if it may be more.
fn stores(block: &[Statement], variable: Var) -> usize {
    let count = |statement: &Statement| match statement {
        Statement::Assign(place, _) => usize::from(place.root() == Some(variable)),
        Statement::If(_, then, otherwise) => stores(then, variable).max(stores(otherwise, variable)),
        Statement::Loop(_, _, body) => {
            let mut is_inner = false;
            each_statement(body, &mut |inner| is_inner |= inner.declared().contains(&variable));
            stores(body, variable) * if is_inner { 1 } else { 2 }
        }
        _ => 0,
    };
    block.iter().map(count).sum()
}
