//! Reads an integer from the bytes where they are, if an array was made only to hand them over.

use crate::ir::{IntOp, IntType};
use crate::port::form::{Block, Expr, Head, Module, Op, Statement, Var};
use crate::port::walk::{disturbs, each_expr, each_expr_mut, mentions};

/// Says whether the statement at `at` declared such an array.
pub fn load_in_place(module: &Module, block: &mut Block, at: usize) -> bool {
    let Statement::Let(array, Some(first)) = &block[at] else { return false };
    if !module[*array].name.is_empty() || !matches!(first.op, Op::List | Op::Fill) {
        return false;
    }
    let (array, made) = (*array, at + if first.op == Op::Fill { 2 } else { 1 });
    let Some(later) = block.get(made..).filter(|later| mentions(later, array) == 1) else { return false };
    let is_load = |expr: &Expr| matches!(expr.op, Op::Load(_)) && expr.operands[0].op == Op::Var(array);
    let user = later.iter().position(|own| mentions(std::slice::from_ref(own), array) == 1).unwrap_or(0);
    let mut load = None;
    each_expr(&later[user..=user], &mut |expr| load = load.or(Some(expr).filter(|expr| is_load(expr))));
    let Some(load @ &Expr { op: Op::Load(order), .. }) = load.filter(|load| load.operands[1].is(0)) else {
        return false;
    };
    let count = load.int().bits as usize / 8;
    let from = |operands| Expr::new(Op::Load(order), operands, load.ty.clone());
    let value = match &first.operands[..] {
        _ if first.op == Op::Fill => copied_run(&block[at + 1], array, count).map(from),
        bytes if bytes.len() == count => {
            listed_run(bytes).map(from).or_else(|| Expr::of_bytes(bytes, order, load.int()))
        }
        _ => None,
    };
    // A statement without blocks reads all its operands before it stores.
    let before = &later[..user + usize::from(!later[user].parts().1.is_empty())];
    let Some(value) = value.filter(|value| !disturbs(module, before, value)) else { return false };
    block.drain(at..made);
    each_expr_mut(&mut block[at + user..=at + user], &mut |expr| {
        if is_load(expr) {
            *expr = value.clone();
        }
    });
    true
}

/// The array and the first index from which a loop copies `count` bytes.
fn copied_run(copy: &Statement, target: Var, count: usize) -> Option<Vec<Expr>> {
    let Statement::Loop(_, Head::Count(counter, from, to), body) = copy else { return None };
    let [Statement::Assign(place, byte)] = &body[..] else { return None };
    let is_counter = |index: &Expr| index.uncast().op == Op::Var(*counter);
    let (source, index) = byte_of(byte)?;
    let start = match (&index.op, &index.operands[..]) {
        _ if is_counter(index) => from,
        (Op::Int(IntOp::Add, _), [start, step]) if is_counter(step) && !start.mentions(*counter) => start,
        _ => return None,
    };
    let is_whole = from.is(0) && to.is(count as i32) && place.root() == Some(target) && is_counter(&place.operands[1]);
    is_whole.then(|| vec![source.clone(), start.clone()])
}

/// The array and the first index of bytes that follow one another.
fn listed_run(bytes: &[Expr]) -> Option<Vec<Expr>> {
    let (source, start) = byte_of(bytes.first()?)?;
    let (base, first) = offset(start);
    let is_next = |(distance, byte): (usize, &Expr)| {
        byte_of(byte).is_some_and(|(array, index)| {
            let (own_base, own) = offset(index);
            let is_same_base = own_base.zip(base).map_or(own_base == base, |(a, b)| a.same(b));
            array.same(source) && is_same_base && own == &first + distance
        })
    };
    bytes.iter().enumerate().all(is_next).then(|| vec![source.clone(), start.clone()])
}

fn byte_of(expr: &Expr) -> Option<(&Expr, &Expr)> {
    (expr.op == Op::Index && expr.int() == IntType::U8).then(|| (&expr.operands[0], expr.operands[1].uncast()))
}

/// An index as a sum of something and a constant.
fn offset(index: &Expr) -> (Option<&Expr>, dashu_int::IBig) {
    match (&index.op, &index.operands[..]) {
        (Op::Literal(value, _), _) => (None, value.clone()),
        (Op::Int(IntOp::Add, _), [base, step]) if let Some(step) = step.value() => (Some(base.uncast()), step.clone()),
        _ => (Some(index), 0.into()),
    }
}
