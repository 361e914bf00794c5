//! Values that enter and leave a machine.

use super::build::*;
use crate::flat::Code;
use crate::ir::*;
use crate::run::Machine;

fn round_trip(builder: &Builder, datum: &Datum, parameter: &Parameter) -> String {
    let code = Code::new(&builder.program);
    let mut machine = Machine::new(&builder.program, &code, &builder.limits);
    show(&machine.import(datum, parameter).and_then(|value| machine.export(value)))
}

fn list(values: &[i32]) -> Datum {
    Datum::list(values.iter().map(|&value| Datum::int(value)))
}

#[test]
fn arguments_take_the_parameters_type() {
    let pass = |datum, ty| round_trip(&Builder::default(), &datum, &Parameter::new("x".into(), ty));
    assert_eq!(pass(Datum::int(3), Type::Float(FloatType::F64)), "3.0");
    assert_eq!(pass(Datum::int(3), Type::pointer(U8)), "[3]");
    assert_eq!(pass(list(&[1, 2]), Type::pointer(U8)), "[1, 2]");
    assert_eq!(pass(list(&[1, 2]), Type::pointer(Type::array(U8, 2))), "[[1, 2]]");
    assert_eq!(pass(list(&[1, 2]), Type::tuple([U8, I32])), "(1, 2)");
    assert_eq!(pass(Datum::text("é"), Type::slice(IntType::I8.into())), "[-61, -87]");
    assert_eq!(pass(Datum::text("a"), Type::pointer(U8)), "[97]");
    assert_eq!(pass(list(&[256]), Type::slice(U8)), "error: wrong argument for `x`: 256 does not fit u8 (0..=255)");
    assert_eq!(pass(list(&[1]), Type::array(U8, 2)), "error: wrong argument for `x`: it takes 2 elements, not 1");
    assert_eq!(pass(list(&[1]), U8), "error: wrong argument for `x`: a list is not a value of type u8");
}

#[test]
fn arguments_take_the_parameters_class_and_role() {
    let mut builder = Builder::default();
    let (string, array) =
        (builder.class("String", Form::Text(Encoding::Utf16), &[]), builder.class("Array", Form::List, &[]));
    let point = builder.class("Point", Form::Record, &[("x", U8), ("y", Type::Bool)]);
    let plain = |ty| Parameter::new("x".into(), ty);
    let strings = Parameter { class: Some(array), inner_class: Some(string), ..plain(Type::Any) };
    assert_eq!(round_trip(&builder, &Datum::list([Datum::text("😀")]), &strings), "[\"😀\"]");
    let terminated = Parameter { role: Role::Terminated, ..plain(Type::pointer(U8)) };
    assert_eq!(round_trip(&builder, &Datum::text("a"), &terminated), "[97, 0]");
    assert_eq!(round_trip(&builder, &list(&[7, 1]), &plain(Type::Struct(point))), "Point { x: 7, y: true }");
}

#[test]
fn what_cannot_be_shown_is_a_failure() {
    let mut builder = Builder::default();
    let (x, i) = (builder.local(Type::Any), builder.local(I32));
    assert_eq!(
        builder.run(vec![Expr::unset(Type::array(U8, 1), HERE)]),
        "undefined: a value is shown before it is set"
    );
    let cycle = builder.run(vec![set(&x, ints(&[0], Type::Any)), set(&at(&x, 0), x.clone()), x.clone()]);
    assert_eq!(cycle, "unsupported: showing a value that contains itself is not supported");
    let mut nest = |depth, members: &[&Expr]| {
        let wrap = set(&x, memory(MemoryOp::New(None), members, Type::Any));
        builder.limits.elements = 100_000;
        builder.run(vec![set(&x, null()), count(&i, depth, vec![wrap]), x.clone()])
    };
    assert_eq!(nest(5000, &[&x]), "unsupported: showing a value more than 200 levels deep is not supported");
    assert_eq!(nest(100, &[&x, &x]), "limit: the output is too long to show");
}

#[test]
fn a_clone_goes_on_by_itself_and_arguments_survive_calls() {
    let mut builder = Builder::default();
    let (total, array) = (builder.global(I32), builder.local(Type::array(I32, 1)));
    let print = make(ExprKind::Print(vec![total.clone(), array.clone()]), Type::Unit);
    let statements = vec![set(&total, add(&total, &at(&array, 0))), set(&at(&array, 0), int(0)), print];
    let function = builder.function(1, sequence(statements));
    let code = Code::new(&builder.program);
    let mut machine = Machine::new(&builder.program, &code, &builder.limits);
    machine.start().unwrap();
    let argument = machine.import(&list(&[5]), &Parameter::new("x".into(), array.ty)).unwrap();
    machine.call(function, &[argument]).unwrap();
    let mut clone = machine.clone();
    clone.call(function, &[argument]).unwrap();
    assert_eq!([machine.printed(), clone.printed()], ["5[0]", "5[0]10[0]"]);
    assert_eq!(machine.global(GlobalId(0)).as_small(), Some(5));
}
