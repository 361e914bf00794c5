//! Variables, elements, fields and the pointers to them.

use super::build::*;
use crate::ir::*;

fn pair() -> Type {
    Type::array(I32, 2)
}

fn grid() -> Expr {
    Expr::zero(Type::array(pair(), 2), HERE)
}

#[test]
fn reading_an_aggregate_copies_it_deeply() {
    let mut builder = Builder::default();
    let parameter = builder.local(grid().ty);
    let change = builder.function(1, set(&at(&at(&parameter, 0), 0), int(9)));
    let (a, b) = (builder.local(grid().ty), builder.local(grid().ty));
    let call = Expr::call(change, vec![a.clone()], Type::Unit, HERE);
    let statements = vec![define(&a, grid()), define(&b, a.clone()), set(&at(&at(&b, 1), 0), int(5)), call];
    assert_eq!(builder.run([statements, vec![tuple(&[&a, &b])]].concat()), "([[0, 0], [0, 0]], [[0, 0], [5, 0]])");
}

#[test]
fn assigning_an_aggregate_keeps_pointers_into_it_and_a_let_does_not() {
    let mut builder = Builder::default();
    let (a, pointer) = (builder.local(grid().ty), builder.local(Type::pointer(I32)));
    let new = Expr::build(None, vec![ints(&[1, 2], pair()), ints(&[3, 4], pair())], grid().ty, HERE);
    let start = vec![define(&a, grid()), define(&pointer, at(&at(&a, 1), 0).address(HERE))];
    let mut run = |change| builder.run([start.clone(), vec![change, pointer.clone()]].concat());
    assert_eq!([run(set(&a, new.clone())), run(define(&a, new))], ["[3, 4]", "[0, 0]"]);
    assert_eq!(run(set(&at(&a, 1), ints(&[7, 8], pair()))), "[7, 8]");
}

#[test]
fn an_assignment_of_an_aggregate_yields_a_copy() {
    let mut builder = Builder::default();
    let a = builder.local(pair());
    let swap = |yields| a.clone().assign(Expr::build(None, vec![at(&a, 1), at(&a, 0)], pair(), HERE), yields, HERE);
    let all = tuple(&[&swap(Yields::Stored), &swap(Yields::Previous), &a]);
    assert_eq!(builder.run(vec![set(&at(&a, 0), int(1)), set(&at(&a, 1), int(2)), all]), "([2, 1], [2, 1], [1, 2])");
}

#[test]
fn an_assignment_runs_the_places_operands_then_the_value_then_the_check() {
    let mut builder = Builder::default();
    let (a, i) = (builder.local(pair()), builder.local(I32));
    let place = a.clone().index(i.clone(), BOUNDS, HERE);
    let assign = set(&place, add(&i.clone().assign(int(1), Yields::Stored, HERE), &place.current()));
    assert_eq!(builder.run(vec![define(&a, ints(&[5, 7], pair())), define(&i, int(0)), assign, a.clone()]), "[6, 7]");
    let first = Expr::fail(Severity::Undefined, "the value", "", I32, HERE);
    assert_eq!(builder.run(vec![define(&a, ints(&[5, 7], pair())), set(&at(&a, 2), first)]), "undefined: the value");
}

#[test]
fn a_bad_index_is_told_with_the_length() {
    let (mut builder, array) = (Builder::default(), ints(&[1, 2], pair()));
    for index in [-1, 2, 1 << 32, i128::MAX] {
        assert_eq!(builder.run(vec![at(&array, index)]), format!("trap: index {index} is out of bounds for length 2"));
    }
    let end = at(&array, 2).address(HERE);
    assert_eq!(builder.run(vec![at(&end, -2)]), "1");
    assert_eq!(builder.run(vec![at(&end, 0)]), "trap: index 2 is out of bounds for length 2");
    assert_eq!(builder.run(vec![at(&array, 3).address(HERE)]), "trap: index 3 is out of bounds for length 2");
    assert_eq!(builder.run(vec![at(&null(), 0)]), "trap: a null reference is used");
}

#[test]
fn pointers_reach_locals_globals_and_single_fields() {
    let mut builder = Builder::default();
    let (x, global, both) = (builder.local(I32), builder.global(I32), builder.local(Type::tuple([I32, I32])));
    let first = both.clone().field(0, I32, HERE);
    let through = |place: &Expr, index| at(&place.clone().address(HERE), index);
    let start = define(&both, Expr::zero(both.ty.clone(), HERE));
    let stores = [&x, &global, &first].map(|place| set(&through(place, 0), int(7))).to_vec();
    assert_eq!(
        builder.run([vec![start.clone()], stores, vec![tuple(&[&x, &global, &both])]].concat()),
        "(7, 7, (7, 0))"
    );
    assert_eq!(builder.run(vec![start, through(&first, 1)]), "trap: index 1 is out of bounds for length 1");
}

#[test]
fn globals_start_as_zero_or_unset_and_startup_runs_in_order() {
    let mut builder = Builder::default();
    let (number, array, any) = (builder.global(I32), builder.global(pair()), builder.global(Type::Any));
    let (first, second) =
        (builder.function(0, add(&number, &int(3))), builder.function(0, set(&at(&array, 1), number)));
    builder.program.startup = vec![Startup::Initialize(GlobalId(0), first), Startup::Run(second)];
    assert_eq!(builder.run(vec![tuple(&[&array, &any.is(Kind::Unset)])]), "([0, 3], true)");
}

#[test]
fn an_index_calls_otherwise_for_all_but_a_plain_element() {
    let mut builder = Builder::default();
    let (list, fixed) = (builder.class("list", Form::List, &[]), builder.class("tuple", Form::Tuple, &[]));
    let (opaque, log) = (builder.class("str", Form::Text(Encoding::Utf8), &[]), builder.global(Type::Any));
    let index = [(); 2].map(|()| builder.local(Type::Any))[1].clone();
    let load = builder.function(2, tuple(&[&index]));
    let value = [(); 3].map(|()| builder.local(Type::Any))[2].clone();
    let store = builder.function(3, set(&log, value));
    let place = |class, index, otherwise| {
        let base = Expr::build(Some(class), vec![int(7), Expr::unset(Type::Any, HERE)], Type::Any, HERE).into();
        make(ExprKind::Index { base, index: int(index).into(), check: BOUNDS, otherwise: Some(otherwise) }, Type::Any)
    };
    let cases = [(list, 0, "7", "null"), (list, 1, "(1)", "null"), (list, -1, "(-1)", "9"), (fixed, 0, "7", "9")];
    for (class, index, loaded, logged) in cases.into_iter().chain([(opaque, 0, "(0)", "9")]) {
        assert_eq!(builder.run(vec![place(class, index, load)]), loaded);
        assert_eq!(builder.run(vec![set(&log, null()), set(&place(class, index, store), int(9)), log.clone()]), logged);
    }
}

#[test]
fn a_member_is_found_by_name_in_the_objects_class() {
    let mut builder = Builder::default();
    let class = builder.class("Point", Form::Record, &[("x", Type::Any), ("y", Type::Any)]);
    builder.local(Type::Any);
    let missing = Some(builder.function(1, int(-1)));
    let point = builder.local(Type::Any);
    let member =
        |name: &str| make(ExprKind::Member { base: point.clone().into(), name: name.into(), otherwise: missing }, I32);
    let new = Expr::build(Some(class), vec![int(1), Expr::unset(I32, HERE)], Type::Any, HERE);
    let stored = member("y").assign(int(2), Yields::Stored, HERE);
    let all = tuple(&[&member("x"), &member("y"), &member("z"), &stored, &point]);
    assert_eq!(builder.run(vec![define(&point, new), all]), "(1, -1, -1, 2, Point { x: 1, y: 2 })");
}

#[test]
fn text_is_shared_wrapped_to_its_element_and_not_written() {
    let mut builder = Builder::default();
    let text = Expr::text(None, vec![65, 200], Type::pointer(IntType::I8.into()), HERE);
    assert_eq!(
        builder.run(vec![tuple(&[&text, &memory(MemoryOp::Same, &[&text, &text], Type::Bool)])]),
        "([65, -56], true)"
    );
    assert_eq!(
        builder.run(vec![set(&at(&text, 0), int(1))]),
        "unsupported: writing to a string literal is not supported"
    );
}

#[test]
fn is_tells_each_kind_from_every_other() {
    let mut builder = Builder::default();
    let (class, function) = (builder.class("Some", Form::Variant, &[]), builder.function(0, int(0)));
    let values = [
        (Kind::Unit, Expr::unit(HERE)),
        (Kind::Null, Expr::zero(Type::Any, HERE)),
        (Kind::Unset, Expr::unset(I32, HERE)),
        (Kind::Bool, Expr::bool(false, HERE)),
        (Kind::Int, exact(IntOp::Pow, &int(7), &int(99))),
        (Kind::Float, Expr::float(0.0, FloatType::F64, HERE)),
        (Kind::Function, make(ExprKind::Closure(function, vec![]), Type::Any)),
        (Kind::Reference, ints(&[], Type::Any)),
        (Kind::Class(class), Expr::zero(Type::Struct(class), HERE)),
    ];
    for ((own, value), (kind, _)) in values.iter().flat_map(|value| values.iter().map(move |other| (value, other))) {
        assert_eq!(builder.run(vec![value.clone().is(*kind)]), (own == kind).to_string());
    }
}
