//! Blocks, loops, jumps, calls and closures.

use super::build::*;
use crate::flat::{Action, Code, Liveness, Register};
use crate::ir::*;
use crate::run::Machine;
use crate::source::Span;

/// Adds a decimal digit to a variable, which so records the order of events.
fn note(log: &Expr, digit: &Expr) -> Expr {
    set(log, add(&exact(IntOp::Mul, log, &int(10)), digit))
}

fn jump(kind: ExprKind) -> Expr {
    make(kind, Type::Unit)
}

fn when(condition: Expr, then: Expr) -> Expr {
    Expr::when(condition, then, None, HERE)
}

fn call_value(callee: &Expr, arguments: Vec<Expr>) -> Expr {
    make(ExprKind::CallValue { callee: callee.clone().into(), arguments, check: BOUNDS }, Type::Any)
}

#[test]
fn an_operand_keeps_its_value_when_a_later_one_changes_the_variable() {
    let mut builder = Builder::default();
    let x = builder.local(I32);
    let change = |yields| x.clone().assign(add(&x.current(), &int(10)), yields, HERE);
    let all = tuple(&[&x, &change(Yields::Stored), &change(Yields::Previous), &x, &change(Yields::Nothing)]);
    assert_eq!(builder.run(vec![define(&x, int(1)), all]), "(1, 11, 11, 21, ())");
    let compound = set(&x, add(&x.current(), &change(Yields::Stored)));
    assert_eq!(builder.run(vec![define(&x, int(1)), compound, x.clone()]), "12");
}

#[test]
fn short_circuits_run_only_what_decides() {
    for (left, right) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut builder = Builder::default();
        let log = builder.local(I32);
        let side = |value, digit| Expr::bool(value, HERE).after(vec![note(&log, &int(digit))]);
        let both = (side(left, 1).and_then(side(right, 2), HERE), left && right, if left { 12 } else { 1 });
        let either = (side(left, 1).or_else(side(right, 2), HERE), left || right, if left { 1 } else { 12 });
        for (expr, value, events) in [both, either] {
            let branch = |test, then| Expr::choose(test, Expr::bool(then, HERE), Expr::bool(!then, HERE), HERE);
            for form in [branch(expr.clone(), true), branch(expr.clone().negated(), false), expr] {
                let result = builder.run(vec![define(&log, int(0)), tuple(&[&form, &log])]);
                assert_eq!(result, format!("({value}, {events})"));
            }
        }
    }
}

#[test]
fn a_switch_falls_through_breaks_and_has_a_default() {
    let mut builder = Builder::default();
    let (log, i) = (builder.local(I32), builder.local(I32));
    let arm = |values: &[(i32, i32)], body, falls_through| Arm {
        values: values.iter().map(|&(low, high)| low.into()..=high.into()).collect(),
        is_default: values.is_empty(),
        body,
        falls_through,
    };
    for last in [(3, 3), (1, 3)] {
        let arms = vec![
            arm(&[(0, 1), (5, 5)], note(&log, &int(1)), true),
            arm(&[], note(&log, &int(2)), false),
            arm(&[last], Expr::block(vec![note(&log, &int(3)), jump(ExprKind::Break(Label(0), None))], HERE), true),
            arm(&[(4, 4)], note(&log, &int(4)), false),
        ];
        let switch = jump(ExprKind::Switch { label: Label(0), value: i.clone().into(), arms });
        let expected = if last == (3, 3) { "121223412" } else { "121233412" };
        assert_eq!(builder.run(vec![define(&log, int(0)), count(&i, 6, vec![switch]), log.clone()]), expected);
    }
}

#[test]
fn a_break_gives_its_value_and_a_goto_goes_anywhere() {
    let mut builder = Builder::default();
    let x = builder.local(I32);
    let leave = when(less(&int(4), &x), jump(ExprKind::Break(Label(0), Some(add(&x, &int(100)).into()))));
    let statements = vec![
        define(&x, int(0)),
        jump(ExprKind::Goto(Label(2))),
        jump(ExprKind::Mark(Label(1))),
        leave,
        when(Expr::bool(false, HERE), jump(ExprKind::Mark(Label(2)))),
        set(&x, add(&x, &int(2))),
        jump(ExprKind::Goto(Label(1))),
        int(0),
    ];
    assert_eq!(builder.run(vec![make(ExprKind::Block(Some(Label(0)), statements), I32)]), "106");
}

#[test]
fn continue_runs_the_step_or_the_test() {
    let mut builder = Builder::default();
    let (log, i) = (builder.local(I32), builder.local(I32));
    let (increment, skip) = (set(&i, add(&i, &int(1))), when(less(&i, &int(2)), jump(ExprKind::Continue(Label(0)))));
    let mut run = |repeat, body| {
        let repeated = Expr::repeat(Label(0), repeat, Expr::block(body, HERE), HERE);
        builder.run(vec![define(&log, int(0)), define(&i, int(0)), repeated, log.clone()])
    };
    let stepped = Repeat::While { condition: Some(less(&i, &int(4))), step: Some(increment.clone()) };
    assert_eq!(run(stepped, vec![skip.clone(), note(&log, &i)]), "23");
    assert_eq!(run(Repeat::DoWhile(less(&i, &int(4))), vec![increment.clone(), skip, note(&log, &i)]), "234");
    assert_eq!(run(Repeat::DoWhile(less(&i, &int(0))), vec![increment, note(&log, &i)]), "1");
}

#[test]
fn a_count_is_exact_and_ignores_stores_to_its_counter_and_bound() {
    let mut builder = Builder::default();
    let (log, i, end) = (builder.local(Type::Integer), builder.local(Type::Integer), builder.local(Type::Integer));
    let mut run = |from, to, inclusive, step: i32| {
        let repeat = Repeat::Count { counter: id(&i), from: int(from), to: end.clone(), inclusive, step: step.into() };
        let digit = exact(IntOp::And, &i, &int(7));
        let body = Expr::block(vec![note(&log, &digit), set(&i, int(0)), set(&end, int(0))], HERE);
        let repeated = Expr::repeat(Label(0), repeat, body, HERE);
        builder.run(vec![define(&log, int(0)), define(&end, int(to)), repeated, log.clone()])
    };
    assert_eq!([run(1, 5, false, 2), run(1, 5, true, 2), run(3, 3, false, 1)], ["13", "135", "0"]);
    assert_eq!([run(5, 1, false, -2), run(5, 1, true, -2)], ["53", "531"]);
    assert_eq!(run(i128::MAX - 1, i128::MAX, true, 1), "67");
}

#[test]
fn each_sees_its_sequence_grow_and_finds_it_once() {
    let mut builder = Builder::default();
    let list = Type::slice(I32);
    let (log, i, x, all) = (builder.local(I32), builder.local(I32), builder.local(I32), builder.local(list.clone()));
    let same = builder.local(list.clone());
    let push = when(less(&x, &int(3)), memory(MemoryOp::Push, &[&same, &add(&x, &int(5))], Type::Unit));
    let body = Expr::block(vec![note(&log, &x), note(&log, &i), push, set(&all, null())], HERE);
    let each = Repeat::Each { index: Some(id(&i)), element: id(&x), sequence: all.clone(), check: BOUNDS };
    let start = vec![define(&log, int(0)), define(&all, ints(&[1, 2], list)), define(&same, all.clone())];
    assert_eq!(builder.run([start, vec![Expr::repeat(Label(0), each, body, HERE), log]].concat()), "10216273");
}

#[test]
fn calls_check_the_number_of_arguments() {
    let mut builder = Builder::default();
    let (a, b) = (builder.local(Type::Any), builder.local(Type::Any));
    let function = builder.function(2, tuple(&[&a, &b.is(Kind::Unset)]).returned(HERE));
    builder.program[function].required_count = 1;
    let call = |count| vec![Expr::call(function, (0..count).map(int).collect(), Type::Any, HERE)];
    assert_eq!(builder.run(call(0)), "trap: `f` takes at least 1 argument, not 0");
    assert_eq!([builder.run(call(1)), builder.run(call(2))], ["(0, true)", "(0, false)"]);
    assert_eq!(builder.run(call(3)), "trap: `f` takes at most 2 arguments, not 3");
    builder.program[function].ignores_extra_arguments = true;
    assert_eq!(builder.run(call(3)), "(0, false)");
    assert_eq!(builder.run(vec![call_value(&null(), vec![])]), "trap: null cannot be called");
}

#[test]
fn closures_share_a_variable_until_a_let_makes_a_new_one() {
    let mut builder = Builder::default();
    let shared = builder.local(I32);
    let increment = builder.function(0, shared.clone().assign(add(&shared, &int(1)), Yields::Stored, HERE));
    builder.program[increment].captures = vec![id(&shared)];
    let (first, second, x) = (builder.local(Type::Any), builder.local(Type::Any), builder.local(I32));
    let closure = make(ExprKind::Closure(increment, vec![id(&x)]), Type::Any);
    let (old, new) = (call_value(&first, vec![]), call_value(&second, vec![]));
    let same = |other| memory(MemoryOp::Same, &[&first, other], Type::Bool);
    let all = tuple(&[&old, &new, &old, &x, &same(&first), &same(&second)]);
    let start = vec![define(&first, closure.clone()), set(&x, int(1)), define(&x, add(&x, &int(10)))];
    assert_eq!(builder.run([start, vec![define(&second, closure), all]].concat()), "(2, 12, 3, 12, true, false)");
}

#[test]
fn otherwise_takes_operands_of_the_wrong_kinds() {
    let mut builder = Builder::default();
    let (a, b) = (builder.local(Type::Any), builder.local(Type::Any));
    let pair = builder.function(2, tuple(&[&b, &a]));
    let mut sum = |left, otherwise| {
        let (operation, operands) = (Operation::int(IntOp::Add, Fit::Exact), vec![left, int(2)]);
        builder.run(vec![make(ExprKind::Operate { operation, operands, otherwise }, Type::Any)])
    };
    assert_eq!([sum(int(1), Some(pair)), sum(null(), Some(pair))], ["3", "(2, null)"]);
    assert_eq!(sum(null(), None), "unsupported: this operation on null and an integer is not supported");
    assert_eq!(sum(Expr::unset(I32, HERE), None), "undefined: a value is used before it is set");
}

#[test]
fn failures_and_steps_in_built_in_code_are_placed_at_the_users_call() {
    let mut builder = Builder::default();
    let x = builder.local(U8);
    let double =
        |fit, operand: &Expr| Expr::arithmetic(IntOp::Mul, fit, "rule", vec![operand.clone(), int(2)], Span::NONE);
    let twice = double(Fit::Checked(IntType::U8, Severity::Trap), &double(Fit::Wrap(IntType::U8), &x));
    let built_in = builder.function(1, twice);
    let site = Span { start: 7, end: 9 };
    let i = builder.local(I32);
    let main = builder.function(0, count(&i, 1, vec![Expr::call(built_in, vec![int(225)], U8, site)]));
    let code = Code::new(&builder.program);
    let mut machine = Machine::new(&builder.program, &code, &builder.limits);
    let failure = machine.call(main, &[]).unwrap_err();
    assert_eq!((failure.span, failure.rule.as_deref()), (site, Some("rule")));
    machine.trace(10);
    assert_eq!(machine.call(main, &[]).unwrap_err(), failure);
    let steps: Vec<_> =
        machine.steps().iter().map(|step| (step.span, step.exact.clone(), step.result.clone())).collect();
    let int = |value| Some(Scalar::int(value));
    assert_eq!(steps, [(site, int(450), int(194)), (site, int(388), None)]);
    assert_eq!(machine.steps()[0].operand_types, [U8, Type::Integer]);
}

#[test]
fn only_unfolded_code_keeps_operations_on_constants() {
    let mut builder = Builder::default();
    let main = builder.function(0, add(&int(1), &int(2)));
    let operates = |code: Code| code[main].instructions.iter().any(|each| matches!(each.action, Action::Operate(_)));
    assert!(!operates(Code::new(&builder.program)) && operates(Code::unfolded(&builder.program)));
}

#[test]
fn liveness_follows_a_value_around_a_loop() {
    let mut builder = Builder::default();
    let (sum, i, dead) = (builder.local(I32), builder.local(I32), builder.local(I32));
    let main = builder.function(0, count(&i, 3, vec![set(&dead, add(&sum, &i)), set(&sum, dead.clone())]));
    let code = Code::new(&builder.program);
    let mut jumps = code[main].instructions.iter().filter_map(|each| match each.action {
        Action::Jump(top) => Some(top),
        _ => None,
    });
    let (top, liveness) = (jumps.next().unwrap(), Liveness::new(&code[main]));
    assert_eq!([sum, i, dead].map(|local| liveness.is_live(top, Register(id(&local).0))), [true, false, false]);
}
