//! Rewrites statements as a person would have them: without the temporaries and jumps that reducing left behind.

mod loads;
mod naming;
mod temporaries;
mod threads;

use super::form::{Block, Expr, Head, INTEGER, Label, Module, Op, Place, Statement, Ty, Var};
use super::names::JOINT;
use super::target::Machine;
use super::walk::{each_block_mut, each_expr_mut, leaves, mentions};
use super::{idioms, usage};
use crate::ir::IntOp;

/// Each round settles one more link in a chain of temporaries that crosses blocks.
const MOST_ROUNDS: usize = 12;

pub fn tidy(module: &mut Module, machine: &Machine) {
    module.each_body(|module, body| {
        for _ in 0..MOST_ROUNDS {
            let before = body.clone();
            each_expr_mut(body, &mut idioms::simplify);
            usage::remove_dead_stores(module, body);
            let mut tidier = Tidier { module, machine };
            tidier.block(body, true);
            tidier.name_members(body);
            body.pop_if(|last| *last == Statement::Return(None));
            if *body == before {
                break;
            }
        }
        if let [Statement::Assign(place, value), Statement::Return(Some(result))] = &body[..]
            && place.op == result.op
            && place.variable().is_some_and(|own| module[own].place == Place::Parameter)
        {
            *body = vec![Statement::Return(Some(value.clone()))];
        }
        each_block_mut(body, &mut space);
    });
}

/// A blank line stands only between statements.
fn space(block: &mut Block) {
    block.dedup_by(|next, previous| *next == Statement::Blank && *previous == Statement::Blank);
    block.pop_if(|last| *last == Statement::Blank);
    if block.first() == Some(&Statement::Blank) {
        block.remove(0);
    }
}

struct Tidier<'a> {
    module: &'a mut Module,
    machine: &'a Machine,
}

impl Tidier<'_> {
    fn block(&mut self, block: &mut Block, is_whole_body: bool) {
        for statement in block.iter_mut() {
            statement.parts_mut().1.into_iter().for_each(|inner| self.block(inner, false));
        }
        block.retain(
            |own| !matches!(own, Statement::Assign(place, value) if place.variable().is_some() && place.op == value.op),
        );
        let mut at = 0;
        while at < block.len() {
            let changed = self.branch(block, at)
                || self.repeat(block, at, is_whole_body)
                || self.declare_late(block, at)
                || self.step_late(block, at)
                || self.propagate(block, at)
                || self.store_directly(block, at)
                || self.reuse(block, at)
                || self.share(block, at)
                || self.check_once(block, at)
                || self.mask_at_once(block, at)
                || self.name_counter(block, at)
                || self.name_results(block, at)
                || loads::load_in_place(self.module, block, at)
                || threads::thread(self.module, block, at);
            if leaves(&block[..block.len().min(at + 1)]) {
                block.truncate(at + 1);
            }
            at += usize::from(!changed);
        }
    }

    fn is_temporary(&self, variable: Var) -> bool {
        self.module[variable].name.is_empty() && !self.module[variable].ty.is_array()
    }

    /// Whether it is the offset or end of a slice, or a member of a struct.
    fn is_part(&self, variable: Var) -> bool {
        self.module[variable].name.contains(JOINT) && !self.module[variable].ty.is_array()
    }

    /// `x *= y; x &= mask` becomes one statement, so that an unlimited `x` never holds the whole product.
    fn mask_at_once(&self, block: &mut Block, at: usize) -> bool {
        let [
            Statement::Let(variable, Some(first)) | Statement::Assign(Expr { op: Op::Var(variable), .. }, first),
            Statement::Assign(place, second),
            ..,
        ] = &mut block[at..]
        else {
            return false;
        };
        let reduces = second.mask_bits().is_some() || matches!(second.op, Op::Int(IntOp::Rem(..), _));
        if place.op != Op::Var(*variable)
            || place.ty != Ty::Int(INTEGER)
            || !reduces
            || second.operands[0].uncast().op != place.op
            || second.operands[1].mentions(*variable)
            || self.has_effects(first)
        {
            return false;
        }
        second.operands[0] = first.clone();
        *first = Expr::new(second.op.clone(), second.operands.clone(), second.ty.clone());
        block.remove(at + 1);
        true
    }

    fn has_effects(&self, expr: &Expr) -> bool {
        expr.any(&|part| matches!(part.op, Op::Call(callee) if self.module.functions[callee].has_effects))
    }

    fn branch(&self, block: &mut Block, at: usize) -> bool {
        let Statement::If(condition, then, otherwise) = &mut block[at] else { return false };
        let replacement = match (&condition.op, &mut then[..], &mut otherwise[..]) {
            (Op::Bool(holds), ..) => std::mem::take(if *holds { then } else { otherwise }),
            (_, [], []) => condition.must_run().then(|| Statement::Evaluate(condition.clone())).into_iter().collect(),
            (_, [], _) => vec![Statement::If(condition.clone().negated(), std::mem::take(otherwise), Vec::new())],
            (_, [Statement::Assign(place, a)], [Statement::Assign(other, b)])
                if self.machine.has_select
                    && place.variable().is_some_and(|variable| self.is_temporary(variable))
                    && place.op == other.op
                    && ![&*a, &*b].iter().any(|value| self.has_effects(value) || value.op == Op::Select) =>
            {
                let choice = Expr::new(Op::Select, vec![condition.clone(), a.clone(), b.clone()], place.ty.clone());
                vec![Statement::Assign(place.clone(), choice)]
            }
            (
                _,
                [.., Statement::Return(_) | Statement::Trap(_) | Statement::Break(_) | Statement::Continue(_)],
                [_, ..],
            ) => {
                let first = Statement::If(condition.clone(), std::mem::take(then), Vec::new());
                [first].into_iter().chain(std::mem::take(otherwise)).collect()
            }
            (_, _, [Statement::Trap(_) | Statement::Break(_)]) => {
                let first = Statement::If(condition.clone().negated(), std::mem::take(otherwise), Vec::new());
                [first].into_iter().chain(std::mem::take(then)).collect()
            }
            _ => return false,
        };
        block.splice(at..=at, replacement);
        true
    }

    /// Moves a loop's first test into its head, also from `while (n--)` if nothing reads `n` afterwards.
    fn repeat(&self, block: &mut Block, at: usize, is_whole_body: bool) -> bool {
        let (before, [Statement::Loop(label, head, body), later @ ..]) = block.split_at_mut(at) else { return false };
        if drop_last_continue(body, *label) {
            return true;
        }
        if matches!(head, Head::Count(_, from, to) if from.value().is_some() && from.value() == to.value()) {
            block.remove(at);
            return true;
        }
        let stops = |then: &Block, otherwise: &Block| *then == [Statement::Break(*label)] && otherwise.is_empty();
        let (test, at) = match (&*head, &body[..]) {
            (Head::Forever, [Statement::If(stop, then, otherwise), ..]) if stops(then, otherwise) => (stop.clone(), 0),
            (
                Head::Forever,
                [
                    Statement::Let(old, Some(read)),
                    Statement::Assign(place, next),
                    Statement::If(stop, then, otherwise),
                    ..,
                ],
            ) if stops(then, otherwise)
                && read.op == place.op
                && !next.must_run()
                && let Some(counter) = place.variable()
                && !stop.mentions(counter)
                && mentions(later, counter) == 0
                && (before.iter().any(|own| own.declared() == [counter])
                    || is_whole_body && self.module[counter].place == Place::Parameter) =>
            {
                let mut test = stop.clone();
                test.replace(*old, read);
                (test, 2)
            }
            _ => return false,
        };
        body.remove(at);
        *head = Head::While(test.negated());
        true
    }
}

fn drop_last_continue(body: &mut Block, label: Label) -> bool {
    match body.last_mut() {
        Some(Statement::If(_, then, otherwise)) => {
            drop_last_continue(then, label) | drop_last_continue(otherwise, label)
        }
        _ => body.pop_if(|last| *last == Statement::Continue(label)).is_some(),
    }
}
