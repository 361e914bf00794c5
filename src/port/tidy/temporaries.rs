//! Moves values to where they are used, so that the variables which held them can go.

use super::Tidier;
use crate::port::form::{Block, Expr, Head, Op, Place, Statement, Var};
use crate::port::names::JOINT;
use crate::port::walk::{any_statement, assigns, disturbs, each_block_mut, last, leaves, mentions, substitute};

impl Tidier<'_> {
    /// Moves a declaration without a value to the first store, or into the only block that uses it.
    pub(super) fn declare_late(&mut self, block: &mut Block, at: usize) -> bool {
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
    pub(super) fn step_late(&self, block: &mut Block, at: usize) -> bool {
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
    pub(super) fn propagate(&mut self, block: &mut Block, at: usize) -> bool {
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
    pub(super) fn store_directly(&mut self, block: &mut Block, at: usize) -> bool {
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

    /// Drops a copy of an array that the source does not name, or that stands for a parameter, unless that shows.
    pub(super) fn share(&mut self, block: &mut Block, at: usize) -> bool {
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

    /// Drops a check that the same value has just passed.
    pub(super) fn check_once(&self, block: &mut Block, at: usize) -> bool {
        let Statement::Evaluate(value) = &block[at] else { return false };
        let first =
            block[..at].iter().rposition(|own| matches!(own, Statement::Let(_, Some(first)) if first.same(value)));
        if self.has_effects(value) || first.is_none_or(|first| disturbs(self.module, &block[first..at], value)) {
            return false;
        }
        block.remove(at);
        true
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
