//! Lets a variable that only passes a value on take the name that the source has for it.

use super::Tidier;
use crate::port::form::{Block, Expr, Head, Op, Place, Statement, Var, Variable};
use crate::port::names::JOINT;
use crate::port::walk::{assigns, disturbs, mentions, substitute};

impl Tidier<'_> {
    /// A member of a parameter that is only copied to a named variable, as a pattern does, becomes that variable.
    pub(super) fn name_members(&mut self, body: &mut Block) {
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

    /// A loop whose nameless variable is only copied to a named one takes that name, and one that only indexes an
    /// array visits its elements.
    pub(super) fn name_counter(&mut self, block: &mut Block, at: usize) -> bool {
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
    pub(super) fn name_results(&mut self, block: &mut Block, at: usize) -> bool {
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

    /// A variable that shadows another of its type becomes that one.
    pub(super) fn reuse(&mut self, block: &mut Block, at: usize) -> bool {
        let Statement::Let(new, Some(value)) = block[at].clone() else { return false };
        let declared = &self.module[new];
        let is_alike = |old: &Var| (&self.module[*old].name, &self.module[*old].ty) == (&declared.name, &declared.ty);
        let earlier = block[..at].iter().filter(|own| matches!(own, Statement::Let(..))).flat_map(Statement::declared);
        let Some(&old) = earlier.rev().find(|old| is_alike(old)) else { return false };
        if declared.name.is_empty() || declared.ty.is_array() || mentions(&block[at + 1..], old) > 0 {
            return false;
        }
        self.module[old].range = declared.range.join(&self.module[old].range);
        block[at] = Statement::Assign(self.module.read(old), value);
        substitute(&mut block[at..], new, &self.module.read(old));
        true
    }
}
