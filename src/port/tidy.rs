//! Rewrites statements as a person would have them: without the temporaries and jumps that reducing left behind.

use super::form::{Block, Expr, Head, INTEGER, Label, Module, Op, Place, Statement, Ty, Var, Variable};
use super::names::JOINT;
use super::target::Machine;
use super::walk::{
    any_statement, assigns, disturbs, each_block_mut, each_expr_mut, last, leaves, mentions, substitute,
};
use super::{idioms, loads, threads, usage};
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

    /// A member of a parameter that is only copied to a named variable, as a pattern does, becomes that variable.
    fn name_members(&mut self, body: &mut Block) {
        for at in (0..body.len()).rev() {
            if let Statement::Let(named, Some(value)) = &body[at]
                && let (named, Some(member)) = (*named, value.variable())
                && self.module[member].place == Place::Parameter
                && self.is_part(member)
                && !self.is_temporary(named)
                && !self.is_part(named)
                && self.module[named].ty == value.ty
                && mentions(body, member) == 1
            {
                self.merge(body, at, named, member);
            }
        }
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

    /// A loop whose nameless variable is only copied to a named one takes that name, and one that only indexes an
    /// array visits its elements.
    fn name_counter(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Loop(_, head, body) = &mut block[at] else { return false };
        let Some(Statement::Let(named, Some(value))) = body.first().cloned() else { return false };
        if let (Head::Count(own, from, to), Expr { op: Op::Index, operands, .. }) = (&*head, value.uncast())
            && self.is_temporary(*own)
            && from.is(0)
            && mentions(body, *own) == 1
            && operands[1].uncast().op == Op::Var(*own)
            && to.uncast().op == Op::Length
            && to.uncast().operands[0].same(&operands[0])
            && !disturbs(self.module, body, &operands[0])
        {
            let element = self.module.declare("", value.uncast().ty.clone(), Place::Local);
            body[0] = Statement::Let(named, Some(self.module.read(element)));
            *head = Head::Each(element, operands[0].clone());
            return true;
        }
        let (Head::Count(own, ..) | Head::Each(own, _)) = head else { return false };
        if !self.is_temporary(*own) || value.uncast().op != Op::Var(*own) || assigns(body, named) {
            return false;
        }
        self.module[*own].name = self.module[named].name.clone();
        body.remove(0);
        substitute(body, named, &value);
        true
    }

    /// One of several results that only goes to a named variable becomes that variable, or is called after it.
    fn name_results(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Unpack(results, _) = &block[at] else { return false };
        let is_result = |value: &Expr| {
            value
                .variable()
                .is_some_and(|own| results.contains(&own) && self.is_temporary(own) && mentions(block, own) == 1)
        };
        let taker = |(user, statement): (usize, &Statement)| match statement {
            Statement::Let(named, Some(value)) | Statement::Assign(Expr { op: Op::Var(named), .. }, value)
                if is_result(value) && !self.is_temporary(*named) =>
            {
                Some((user, *named, value.variable()?))
            }
            _ => None,
        };
        let Some((user, named, result)) = block.iter().enumerate().skip(at).find_map(taker) else { return false };
        if matches!(block[user], Statement::Let(..)) && self.module[named].ty == self.module[result].ty {
            self.merge(block, user, named, result);
        } else {
            self.module[result].name = format!("new{JOINT}{}", self.module[named].name);
        }
        true
    }

    /// Removes the declaration at `at`, of `named` as a copy of `original`, which takes its name and its place.
    fn merge(&mut self, block: &mut Block, at: usize, named: Var, original: Var) {
        let Variable { name, range, .. } = self.module[named].clone();
        (self.module[original].range, self.module[original].name) = (range.join(&self.module[original].range), name);
        block.remove(at);
        substitute(block, named, &self.module.read(original));
    }

    /// Drops a copy of an array that the source does not name, or that stands for a parameter, unless that shows.
    fn share(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Let(copy, Some(Expr { op: Op::Copy, operands, .. })) = block[at].clone() else { return false };
        let (later, read) = (&block[at + 1..], self.module.read(copy));
        let is_returned = any_statement(
            later,
            |own| matches!(own, Statement::Return(Some(value)) if value.members().iter().any(|member| member.op == read.op)),
        );
        let is_moved = operands[0].variable().is_some_and(|own| {
            block[..at].iter().any(|earlier| earlier.declared() == [own])
                && mentions(later, own) == 0
                && self.module[own].ty == read.ty
        });
        let name = self.module[copy].name.clone();
        let parameter = operands[0].variable().filter(|&own| self.module[own].name == format!("{name}{JOINT}in"));
        let differs = is_returned || [&read, &operands[0]].iter().any(|array| disturbs(self.module, later, array));
        if !name.is_empty() && parameter.is_none() || differs && !is_moved {
            return false;
        }
        if let Some(parameter) = parameter {
            self.module[parameter].name = name;
        }
        block.remove(at);
        substitute(&mut block[at..], copy, &operands[0]);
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

    /// Moves a declaration without a value to the first store, or into the only block that uses it.
    fn declare_late(&mut self, block: &mut Block, at: usize) -> bool {
        let variable = match &block[at] {
            Statement::Let(variable, None) => *variable,
            Statement::Let(variable, Some(first)) if self.is_part(*variable) && first.value().is_some() => {
                let is_apart = |next: &Statement| mentions(std::slice::from_ref(next), *variable) == 0;
                let between = block[at + 1..].iter().take_while(|next| is_apart(next));
                let passed = between
                    .enumerate()
                    .filter(|(_, next)| !next.is_remark() && !matches!(next, Statement::Let(..)))
                    .last();
                return passed.map(|(last, _)| last).map(|last| block[at..=at + last + 1].rotate_left(1)).is_some();
            }
            _ => return false,
        };
        let uses = |statement: &Statement| mentions(std::slice::from_ref(statement), variable);
        let Some(first) = (at + 1..block.len()).find(|&index| uses(&block[index]) > 0) else { return false };
        let total = mentions(&block[first..], variable);
        let is_near = block[at + 1..first].iter().all(|between| matches!(between, Statement::Let(_, None)));
        // A loop that uses the variable only for itself gets one of its own.
        if let (Statement::Loop(..), [this, later @ ..]) = (&block[first], &block[first..])
            && uses(this) < total
            && is_stored_first(&block[first..=first], variable)
            && is_stored_first(later, variable)
        {
            let twin = Var(self.module.variables.len());
            self.module.variables.push(self.module[variable].clone());
            substitute(&mut block[first..=first], variable, &self.module.read(twin));
            block.insert(first, Statement::Let(twin, None));
            return true;
        }
        match &mut block[first] {
            Statement::Assign(place, value) if place.op == Op::Var(variable) => {
                block[first] = Statement::Let(variable, Some(value.clone()));
            }
            // A value that lives from round to round must be declared outside the loop.
            other => match other.parts_mut().1.into_iter().find(|inner| mentions(inner, variable) == total) {
                Some(inner) if is_stored_first(inner, variable) => inner.insert(0, Statement::Let(variable, None)),
                _ if is_near => return false,
                _ => block.insert(first, Statement::Let(variable, None)),
            },
        }
        block.remove(at);
        true
    }

    /// `x = data[at++]` becomes `x = data[at]` and then the step.
    fn step_late(&self, block: &mut Block, at: usize) -> bool {
        let [Statement::Let(old, Some(read)), Statement::Assign(place, next), user, later @ ..] = &block[at..] else {
            return false;
        };
        let Some(counter) = place.variable().filter(|&own| self.module[own].place != Place::Global) else {
            return false;
        };
        let user = std::slice::from_ref(user);
        let is_plain = self.is_temporary(*old)
            && read.op == place.op
            && matches!(user[0], Statement::Let(..) | Statement::Assign(..) | Statement::Evaluate(_))
            && mentions(user, counter) == 0;
        let is_needed = mentions(user, *old) + mentions(later, *old) > 0;
        if !is_plain || !is_needed || disturbs(self.module, user, next) || self.has_effects(next) {
            return false;
        }
        block.swap(at + 1, at + 2);
        true
    }

    /// Puts a temporary's value where it is read.
    fn propagate(&mut self, block: &mut Block, at: usize) -> bool {
        let (Statement::Let(variable, Some(value)), later) = (&block[at], &block[at + 1..]) else { return false };
        let uses = |statement: &Statement| mentions(std::slice::from_ref(statement), *variable) > 0;
        let is_simple = value.uncast().operands.is_empty() || self.module.is_steady_length(value);
        let is_ours = self.is_temporary(*variable) || self.is_part(*variable) && is_simple;
        let Some(end) = is_ours.then(|| later.iter().rposition(uses)).flatten() else { return false };
        let (own, inner) = later[end].parts();
        let is_direct = !matches!(later[end], Statement::Loop(_, Head::While(_) | Head::Count(..), _))
            && inner.iter().all(|block| mentions(block, *variable) == 0);
        let is_once = is_direct && mentions(later, *variable) == 1;
        let is_safe = if self.has_effects(value) {
            is_once && end == 0 && own.iter().all(|expr| expr.uncast().operands.is_empty())
        } else if value.must_run() {
            let is_certain = |expr: &&Expr| always_reads(expr, *variable);
            is_once && own.iter().any(is_certain) && later[..end].iter().all(|between| between.parts().1.is_empty())
        } else {
            is_once || is_simple
        };
        let is_lent = |part: &Expr| {
            let is_read = |array: &Expr| array.ty.is_array() && array.variable().is_some_and(|own| value.mentions(own));
            matches!(part.op, Op::Call(_)) && self.has_effects(part) && part.operands.iter().any(is_read)
        };
        if !is_safe
            || !self.machine.has_aliases && own.iter().any(|expr| expr.any(&is_lent))
            || assigns(later, *variable)
            || disturbs(self.module, &later[..end + usize::from(!is_direct)], value)
        {
            return false;
        }
        let (variable, value) = (*variable, value.clone());
        block.remove(at);
        substitute(&mut block[at..], variable, &value);
        true
    }

    /// Branches that leave their value in a temporary store it where it is going, or return it.
    fn store_directly(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Let(temporary, first) = block[at].clone() else { return false };
        let uses = |statement: &Statement| mentions(std::slice::from_ref(statement), temporary) > 0;
        let Some(end) = block.iter().rposition(uses).filter(|_| self.is_temporary(temporary)) else { return false };
        let is_read = |value: &Expr| value.op == Op::Var(temporary);
        let ends_in_branch = first.is_none() && end == at + 2 && is_only_stored_last(&block[at + 1..end], temporary);
        match block[end].clone() {
            Statement::Let(own, Some(value)) if is_read(&value) && self.module[own].ty == value.ty => {
                block.remove(end);
                block[at] = Statement::Let(own, first);
                substitute(&mut block[at..], temporary, &self.module.read(own));
            }
            user @ (Statement::Assign(..) | Statement::Return(_))
                if ends_in_branch
                    && user.parts().0.last().is_some_and(|value| {
                        is_read(value.bits_of(1)) && mentions(std::slice::from_ref(&user), temporary) == 1
                    }) =>
            {
                block.remove(end);
                block.remove(at);
                let mut branch = vec![block.remove(at)];
                each_block_mut(&mut branch, &mut |inner| {
                    if let Some(Statement::Assign(_, value)) = inner.pop_if(|last| stores(last, temporary)) {
                        let mut user = [user.clone()];
                        substitute(&mut user, temporary, &value);
                        inner.extend(user);
                    }
                });
                block.splice(at..at, branch);
            }
            _ => return false,
        }
        true
    }

    /// A variable that shadows another of its type becomes that one.
    fn reuse(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Let(new, Some(value)) = block[at].clone() else { return false };
        let declared = &self.module[new];
        let is_alike = |old: &Var| (&self.module[*old].name, &self.module[*old].ty) == (&declared.name, &declared.ty);
        let earlier = block[..at].iter().filter(|own| matches!(own, Statement::Let(..))).flat_map(Statement::declared);
        let Some(&old) = earlier.rev().find(|old| is_alike(old)) else { return false };
        if declared.name.is_empty() || declared.ty.is_array() || mentions(&block[at + 1..], old) > 0 {
            return false;
        }
        self.module[old].range = declared.range.join(&self.module[old].range);
        let store = (value.op != Op::Var(old)).then(|| Statement::Assign(self.module.read(old), value));
        block.splice(at..=at, store);
        substitute(&mut block[at..], new, &self.module.read(old));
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

fn stores(statement: &Statement, variable: Var) -> bool {
    matches!(statement, Statement::Assign(place, value) if place.op == Op::Var(variable) && !value.mentions(variable))
}

/// Whether no read of the variable in the block can see a value from before it, or from an earlier round of a loop.
fn is_stored_first(block: &[Statement], variable: Var) -> bool {
    let Some(at) = block.iter().position(|statement| mentions(std::slice::from_ref(statement), variable) > 0) else {
        return true;
    };
    let (own, inner) = block[at].parts();
    let is_certain = |inner: &&Block| leaves(inner) || inner.iter().any(|statement| stores(statement, variable));
    let is_settled = matches!(block[at], Statement::If(..)) && inner.iter().all(is_certain);
    stores(&block[at], variable)
        || !own.iter().any(|expr| expr.mentions(variable))
            && inner.iter().all(|inner| is_stored_first(inner, variable))
            && (is_settled || is_stored_first(&block[at + 1..], variable))
}

/// Whether every path through the block ends with a store to the variable, which is not mentioned otherwise.
fn is_only_stored_last(block: &[Statement], variable: Var) -> bool {
    let [before @ .., end] = block else { return false };
    mentions(before, variable) == 0
        && match end {
            Statement::If(condition, then, otherwise) => {
                !condition.mentions(variable) && [then, otherwise].iter().all(|own| is_only_stored_last(own, variable))
            }
            _ => stores(end, variable) || matches!(last(block), Some(Statement::Trap(_))),
        }
}

fn always_reads(expr: &Expr, variable: Var) -> bool {
    let certain = if matches!(expr.op, Op::Select | Op::AndThen | Op::OrElse) { 1 } else { expr.operands.len() };
    expr.op == Op::Var(variable) || expr.operands[..certain].iter().any(|operand| always_reads(operand, variable))
}
