//! Leaves only the jumps that every language has: out of the innermost loop, or to its next round.

use super::form::{Block, Expr, Head, Label, Module, Place, Statement, Ty};
use super::walk::{any_statement, each_block_mut, each_statement, leaves};

pub fn simplify(module: &mut Module) {
    module.each_body(|module, body| {
        each_block_mut(body, &mut |block| *block = std::mem::take(block).into_iter().flat_map(without_once).collect());
        each_block_mut(body, &mut |block| {
            *block = std::mem::take(block).into_iter().flat_map(|statement| with_flags(module, statement)).collect()
        });
    });
}

fn without_once(statement: Statement) -> Block {
    let Statement::Loop(label, Head::Once, mut body) = statement else { return vec![statement] };
    fall_out(&mut body, &Statement::Break(label));
    if !any_statement(&body, |inner| *inner == Statement::Break(label)) {
        return body;
    }
    if !leaves(&body) {
        body.push(Statement::Break(label));
    }
    vec![Statement::Loop(label, Head::Forever, body)]
}

/// Removes jumps to the end of a block, by making what follows them the other branch.
fn fall_out(block: &mut Block, jump: &Statement) {
    let jumps = |statement: &Statement| any_statement(std::slice::from_ref(statement), |inner| inner == jump);
    let Some(at) = block.iter().position(jumps) else { return };
    let mut rest = block.split_off(at + 1);
    match &mut block[at] {
        Statement::If(_, then, otherwise) => {
            if leaves(then) {
                otherwise.append(&mut rest);
            } else if leaves(otherwise) {
                then.append(&mut rest);
            }
            if rest.is_empty() {
                [then, otherwise].into_iter().for_each(|branch| fall_out(branch, jump));
            }
        }
        Statement::Loop(label, _, body) if rest.is_empty() => each_block_mut(body, &mut |inner| {
            inner.iter_mut().filter(|statement| *statement == jump).for_each(|own| *own = Statement::Break(*label))
        }),
        Statement::Loop(..) => {}
        _ => return block.truncate(at),
    }
    fall_out(&mut rest, jump);
    block.extend(rest);
}

/// A loop that sets a flag and ends where it jumped further, and the tests of those flags.
fn with_flags(module: &mut Module, statement: Statement) -> Block {
    let Statement::Loop(label, head, mut body) = statement else { return vec![statement] };
    let (mut before, mut after) = (Vec::new(), Vec::new());
    while let Some(jump) = outward_jump(label, &body) {
        let name = if matches!(jump, Statement::Break(_)) { "done" } else { "skip" };
        let flag = module.declare(name, Ty::Bool, Place::Local);
        each_block_mut(&mut body, &mut |block| {
            if let Some(at) = block.iter().position(|statement| *statement == jump) {
                block
                    .splice(at..=at, [Statement::Assign(module.read(flag), Expr::bool(true)), Statement::Break(label)]);
            }
        });
        before.push(Statement::Let(flag, Some(Expr::bool(false))));
        after.push(Statement::If(module.read(flag), vec![jump], Vec::new()));
    }
    before.into_iter().chain([Statement::Loop(label, head, body)]).chain(after).collect()
}

fn outward_jump(label: Label, body: &Block) -> Option<Statement> {
    let (mut within, mut found) = (vec![label], None);
    each_statement(body, &mut |statement| match statement {
        Statement::Loop(inner, ..) => within.push(*inner),
        Statement::Break(to) | Statement::Continue(to) if !within.contains(to) => found = Some(statement.clone()),
        _ => {}
    });
    found
}
