//! The collector, and the limits on what a program may use.

use super::build::*;
use crate::flat::Code;
use crate::ir::*;
use crate::limits::Limits;
use crate::run::Machine;
use std::time::Instant;

fn limited() -> Builder {
    let mut builder = Builder::default();
    builder.limits = Limits { steps: 2_000_000, elements: 2000, call_depth: 100, integer_bits: 4000, ..builder.limits };
    builder
}

fn big(exponent: &Expr) -> Expr {
    exact(IntOp::Pow, &int(1000), exponent)
}

#[test]
fn garbage_is_collected_and_what_is_reachable_is_not() {
    let mut builder = limited();
    let row = Type::array(Type::Integer, 1);
    let (kept, junk, i) = (builder.global(Type::array(row.clone(), 2)), builder.local(Type::Any), builder.local(I32));
    let text = Expr::text(None, vec![7], Type::slice(U8), HERE);
    let rows = [big(&int(14)), at(&text, 0)].map(|cell| Expr::build(None, vec![add(&cell, &i)], row.clone(), HERE));
    let round = vec![
        set(&kept, Expr::build(None, rows.into(), kept.ty.clone(), HERE)),
        set(&junk, memory(MemoryOp::Fill(None), &[&exact(IntOp::And, &i, &int(15)), &kept], Type::Any)),
        memory(MemoryOp::Push, &[&junk, &junk], Type::Unit),
    ];
    let result = builder.run(vec![count(&i, 1000, round), tuple(&[&kept, &at(&junk, 6)])]);
    let expected = format!("[[1{}999], [1006]]", "0".repeat(39));
    assert_eq!(result, format!("({expected}, {expected})"));
}

#[test]
fn a_long_chain_is_collected_without_recursion() {
    let mut builder = Builder::default();
    let (chain, i) = (builder.local(Type::Any), builder.local(I32));
    let link = set(&chain, memory(MemoryOp::New(None), &[&i, &chain], Type::Any));
    assert_eq!(builder.run(vec![count(&i, 50_000, vec![link]), at(&at(&chain, 1), 0)]), "49998");
}

#[test]
fn each_limit_stops_a_runaway_program() {
    let mut builder = limited();
    let x = builder.local(Type::Any);
    let itself = Expr::call(FunctionId(0), vec![], Type::Any, HERE);
    assert_eq!(builder.run(vec![itself]), "limit: calls nest deeper than 100");
    assert_eq!(builder.run(vec![forever(vec![])]), "limit: the program was still running after 2000000 steps");
    let square = forever(vec![set(&x, exact(IntOp::Mul, &x, &x))]);
    assert_eq!(builder.run(vec![set(&x, int(3)), square]), "limit: an integer needs more than 4000 bits");
    let print = make(ExprKind::Print(vec![int(1)]), Type::Unit);
    assert_eq!(builder.run(vec![forever(vec![print])]), "limit: the output is too long to show");
    let greedy = [
        forever(vec![memory(MemoryOp::Push, &[&x, &int(1)], Type::Unit)]),
        forever(vec![set(&x, memory(MemoryOp::Concat, &[&x, &x], Type::Any))]),
        memory(MemoryOp::Resize, &[&x, &big(&int(20)), &int(1)], Type::Unit),
        memory(MemoryOp::Fill(None), &[&big(&int(20)), &int(1)], Type::Any),
        Expr::zero(Type::array(Type::array(U8, 1000), 1000), HERE),
    ];
    for expr in greedy {
        let result = builder.run(vec![set(&x, ints(&[1], Type::Any)), expr]);
        assert_eq!(result, "limit: the program needs more than 2000 array elements");
    }
}

#[test]
fn calls_and_expressions_nest_without_the_native_stack() {
    let mut builder = Builder::default();
    let n = builder.local(I32);
    let below = Expr::call(FunctionId(0), vec![add(&n, &int(-1))], I32, HERE);
    let sum = builder.function(1, Expr::choose(less(&n, &int(1)), int(0), add(&n, &below), HERE));
    assert_eq!(builder.run(vec![Expr::call(sum, vec![int(50_000)], I32, HERE)]), "1250025000");
    let x = builder.local(I32);
    let chain = (0..builder.limits.nesting)
        .fold(x.clone(), |sum, _| Expr::arithmetic(IntOp::Add, Fit::Exact, "", vec![sum, int(1)], HERE));
    assert_eq!(builder.run(vec![define(&x, int(0)), chain]), "4000");
}

#[test]
fn long_integers_count_for_their_size() {
    let steps = |exponent| {
        let mut builder = Builder::default();
        let x = builder.local(Type::Integer);
        let main = builder.function(0, sequence(vec![define(&x, big(&int(exponent))), exact(IntOp::Mul, &x, &x)]));
        let code = Code::new(&builder.program);
        let mut machine = Machine::new(&builder.program, &code, &builder.limits);
        machine.call(main, &[]).unwrap();
        machine.step_count()
    };
    assert!(steps(10_000) > 15 * steps(1000));
}

#[test]
fn a_deadline_stops_a_call_and_the_count_can_start_again() {
    let mut builder = limited();
    let (spin, one) = (builder.function(0, forever(vec![])), builder.function(0, int(1)));
    let code = Code::new(&builder.program);
    let mut machine = Machine::new(&builder.program, &code, &builder.limits);
    let mut late = machine.clone();
    late.set_deadline(Instant::now());
    assert_eq!(late.call(spin, &[]).unwrap_err().message, "the program was still running when time ran out");
    assert!(machine.call(spin, &[]).is_err() && machine.call(one, &[]).is_err());
    machine.reset_step_count(100);
    assert_eq!(machine.call(one, &[]).unwrap().as_small(), Some(1));
}
