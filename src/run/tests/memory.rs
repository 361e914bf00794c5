//! Each `MemoryOp`.

use super::build::*;
use crate::ir::MemoryOp::*;
use crate::ir::*;

/// Runs statements with `list` as a new `[1, 2, 3, 4]` of bytes.
fn with_list(statements: impl FnOnce(&Expr) -> Vec<Expr>) -> String {
    let mut builder = Builder::default();
    let list = builder.local(Type::slice(U8));
    builder.run([vec![define(&list, ints(&[1, 2, 3, 4], list.ty.clone()))], statements(&list)].concat())
}

fn on(op: MemoryOp, operands: &[&Expr]) -> Expr {
    memory(op, operands, operands[0].ty.clone())
}

fn slice(base: &Expr, from: i128, to: i128) -> Expr {
    on(Slice, &[base, &int(from), &int(to)])
}

fn offset(base: &Expr, distance: i128) -> Expr {
    on(Offset, &[base, &int(distance)])
}

fn view(base: &Expr, ty: Type) -> Expr {
    memory(View(ty.clone()), &[base], Type::pointer(ty))
}

#[test]
fn fill_clone_concat_and_resize_copy_aggregates() {
    let row = ints(&[0], Type::array(I32, 1));
    let rows = Type::slice(row.ty.clone());
    let mut builder = Builder::default();
    let (a, b) = (builder.local(rows.clone()), builder.local(rows.clone()));
    let mut run = |made: Expr| {
        let fill = memory(Fill(None), &[&int(2), &row], rows.clone());
        builder.run(vec![define(&a, fill), define(&b, made), set(&at(&at(&b, 1), 0), int(7)), tuple(&[&a, &b])])
    };
    assert_eq!(run(on(Clone(None), &[&a])), "([[0], [0]], [[0], [7]])");
    assert_eq!(run(on(Concat, &[&a, &offset(&a, 1)])), "([[0], [0]], [[0], [7], [0]])");
    let resizes = [0, 3].map(|length| on(Resize, &[&a, &int(length), &row])).to_vec();
    assert_eq!(run(a.clone().after(resizes)), "([[0], [7], [0]], [[0], [7], [0]])");
    assert_eq!(run(a.clone().after(vec![on(Copy, &[&a, &offset(&a, 1), &int(1)])])), "([[0], [7]], [[0], [7]])");
    assert_eq!(run(memory(Fill(None), &[&int(-1), &row], rows.clone())), "trap: the length -1 is negative");
}

#[test]
fn a_new_reference_follows_the_end_and_a_slice_does_not() {
    let lengths = |list: &Expr, change| vec![tuple(&[&slice(list, 1, 4), &offset(list, 1), &change])];
    assert_eq!(with_list(|list| lengths(list, on(Push, &[list, &int(5)]))), "([2, 3, 4], [2, 3, 4, 5], ())");
    assert_eq!(with_list(|list| lengths(list, on(Resize, &[list, &int(2), &int(0)]))), "([2], [2], ())");
    assert_eq!(with_list(|list| lengths(list, on(Resize, &[list, &int(0), &int(0)]))), "([], [], ())");
    assert_eq!(with_list(|list| vec![on(Length, &[&offset(list, 3)])]), "1");
}

#[test]
fn slices_and_offsets_keep_within_their_bounds() {
    let run = |make: fn(&Expr) -> Expr| with_list(|list| vec![make(&slice(list, 1, 3))]);
    assert_eq!(run(|middle| offset(middle, 2)), "[]");
    assert_eq!(run(|middle| offset(middle, -1)), "trap: index -1 is out of bounds for length 2");
    assert_eq!(run(|middle| offset(&on(Unbound, &[middle]), -1)), "[1, 2, 3, 4]");
    assert_eq!(run(|middle| slice(middle, 1, 3)), "trap: the range 1..3 is out of bounds for length 2");
    assert_eq!(run(|middle| slice(middle, 2, 1)), "trap: the range 2..1 ends before it starts");
    assert_eq!(run(|middle| on(Distance, &[middle, &offset(middle, 2)])), "-2");
    let apart = run(|middle| on(Distance, &[middle, &on(Clone(None), &[middle])]));
    assert_eq!(apart, "trap: the two positions are in different objects");
}

#[test]
fn copy_is_right_when_the_two_overlap() {
    let copy = |to, from, count| {
        with_list(|list| vec![on(Copy, &[&offset(list, to), &offset(list, from), &int(count)]), list.clone()])
    };
    assert_eq!([copy(1, 0, 3), copy(0, 1, 3), copy(4, 4, 0)], ["[1, 1, 2, 3]", "[2, 3, 4, 4]", "[1, 2, 3, 4]"]);
    assert_eq!(copy(2, 0, 3), "trap: the range 2..5 is out of bounds for length 4");
}

#[test]
fn same_and_equal_differ_on_copies() {
    let compare = |pair: fn(&Expr) -> [Expr; 2]| {
        with_list(|list| {
            let [a, b] = pair(list);
            vec![Expr::tuple([Same, SameObject, Equal].map(|op| memory(op, &[&a, &b], Type::Bool)).into(), HERE)]
        })
    };
    assert_eq!(compare(|list| [list.clone(), list.clone()]), "(true, true, true)");
    assert_eq!(compare(|list| [list.clone(), offset(list, 1)]), "(false, true, false)");
    assert_eq!(compare(|list| [list.clone(), on(Clone(None), &[list])]), "(false, false, true)");
    assert_eq!(compare(|list| [tuple(&[list]), tuple(&[&on(Clone(None), &[list])])]), "(false, false, false)");
    assert_eq!(compare(|list| [tuple(&[&tuple(&[list])]), tuple(&[&tuple(&[list])])]), "(false, false, true)");
    assert_eq!(compare(|_| [null(), null()]), "(true, false, true)");
    assert_eq!(compare(|_| [null(), Expr::unit(HERE)]), "(false, false, false)");

    let mut builder = Builder::default();
    let [none, other] = ["None", "Other"].map(|name| builder.class(name, Form::Variant, &[]));
    let [none, other] = [none, other].map(|class| Expr::build(Some(class), vec![], Type::Any, HERE));
    assert_eq!(builder.run(vec![tuple(&[&on(Equal, &[&none, &none]), &on(Equal, &[&none, &other])])]), "(true, false)");
}

#[test]
fn a_view_reads_and_writes_little_endian_bytes_at_any_position() {
    let half = |base: &Expr| view(base, IntType::I16.into());
    assert_eq!(with_list(|list| vec![view(list, U32)]), format!("[{}]", 0x0403_0201));
    assert_eq!(with_list(|list| vec![half(&offset(list, 1))]), format!("[{}]", 0x0302));
    assert_eq!(
        with_list(|list| vec![set(&at(&half(list), 1), int(-2)), tuple(&[list, &half(list)])]),
        "([1, 2, 254, 255], [513, -2])"
    );
    assert_eq!(with_list(|list| vec![on(Distance, &[&view(&offset(&half(list), 1), U8), list])]), "2");
    assert_eq!(
        with_list(|list| vec![at(&view(&offset(list, 1), U32), 0)]),
        "trap: index 0 is out of bounds for length 0"
    );
    let one = Expr::float(1.0, FloatType::F32, HERE).address(HERE);
    assert_eq!(with_list(|_| vec![view(&one, U8)]), "[0, 0, 128, 63]");
    assert_eq!(
        with_list(|_| vec![view(&ints(&[-1, -1], Type::slice(IntType::I64.into())), IntType::unsigned(128).into())]),
        format!("[{}]", u128::MAX)
    );
    assert!(with_list(|list| vec![view(&tuple(&[list]), U8)]).starts_with("unsupported"));
}

#[test]
fn a_variable_is_set_once_a_view_has_written_all_of_its_bytes() {
    let mut builder = Builder::default();
    let (word, bytes) = (builder.local(U32), ints(&[1, 2, 3, 4], Type::slice(U8)));
    let mut run = |count| {
        let copy = on(Copy, &[&view(&word.clone().address(HERE), U8), &bytes, &int(count)]);
        builder.run(vec![copy, on(Initialized, &[&word])])
    };
    assert_eq!(run(4), 0x0403_0201.to_string());
    assert_eq!(run(3), "trap: a value is used before it is set");
}

#[test]
fn bytes_load_and_store_in_either_order() {
    let load = |order, from| with_list(|list| vec![on(LoadBytes(IntType::U16, order), &[&offset(list, from)])]);
    assert_eq!([load(ByteOrder::Little, 0), load(ByteOrder::Big, 2)], ["513", "772"]);
    assert_eq!(load(ByteOrder::Big, 3), "trap: the range 3..5 is out of bounds for length 4");
    let signed = ints(&[-2, 511], Type::slice(I32));
    assert_eq!(with_list(|_| vec![on(LoadBytes(IntType::I16, ByteOrder::Little), &[&signed])]), "-2");
    let store = |order, byte| {
        with_list(|list| vec![on(StoreBytes { count: 3, byte, order }, &[list, &int(-512)]), list.clone()])
    };
    assert_eq!(store(ByteOrder::Little, IntType::U8), "[0, 254, 255, 4]");
    assert_eq!(store(ByteOrder::Big, IntType::I8), "[-1, -2, 0, 4]");
}
