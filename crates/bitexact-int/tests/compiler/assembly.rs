//! The cost of each operation, read from optimised x86-64 assembly.

use std::collections::HashMap;

use crate::{DIRECTORY, compile};

/// An operation on `a`, `b` and a count `n`: as written for this crate, and for a primitive.
type Operation = (&'static str, &'static str);

/// The operators whose result can leave the window. `WRAP` marks where the primitive is extended by hand.
const WRAPPING: &[Operation] = &[
    ("a + b", "a.wrapping_add(b) WRAP"),
    ("a - b", "a.wrapping_sub(b) WRAP"),
    ("a * b", "a.wrapping_mul(b) WRAP"),
    ("a / b", "a.wrapping_div(b) WRAP"),
    ("-a", "a.wrapping_neg() WRAP"),
    ("a << n", "a.unbounded_shl(n) WRAP"),
    ("!a", "!a WRAP"),
];

/// The operators whose result cannot.
const FREE: &[Operation] = &[
    ("a % b", "a.wrapping_rem(b)"),
    ("a >> n", "a.unbounded_shr(n)"),
    ("a & b", "a & b"),
    ("a | b", "a | b"),
    ("a ^ b", "a ^ b"),
    ("a.and_not(b)", "a & !b"),
    ("a == b", "a == b"),
    ("a < b", "a < b"),
    ("a >= b", "a >= b"),
];

/// Not the checked and overflowing `pow` and `rem`, whose code the optimiser lays out differently.
const METHODS: &[&str] = &[
    "a.checked_add(b)",
    "a.checked_sub(b)",
    "a.checked_mul(b)",
    "a.checked_div(b)",
    "a.checked_neg()",
    "a.checked_shl(n)",
    "a.checked_shr(n)",
    "a.saturating_div(b)",
    "a.overflowing_div(b)",
    "a.overflowing_neg()",
    "a.wrapping_pow(n)",
    "a.saturating_pow(n)",
    "a.count_zeros()",
    "a.leading_ones()",
    "a.trailing_ones()",
    "a.cmp(&b)",
    "a.saturating_add(b)",
    "a.saturating_sub(b)",
    "a.saturating_mul(b)",
    "a.overflowing_add(b)",
    "a.overflowing_sub(b)",
    "a.overflowing_mul(b)",
    "a.rotate_left(n)",
    "a.rotate_right(n)",
    "a.count_ones()",
    "a.leading_zeros()",
    "a.trailing_zeros()",
    "a.reverse_bits()",
    "a.swap_bytes()",
    "a.to_le_bytes()",
    "a.to_be_bytes()",
];

const FULL_WIDTHS: &[u32] = &[8, 16, 32, 64, 128];

#[test]
fn full_widths_compile_to_the_primitives_code() {
    let operations: Vec<_> =
        WRAPPING.iter().chain(FREE).copied().chain(METHODS.iter().map(|&same| (same, same))).collect();
    assert_all(pairs("full", FULL_WIDTHS, &operations), |pair| pair.ours == pair.primitive);
}

fn other_widths() -> Vec<u32> {
    (1..128).filter(|width| !FULL_WIDTHS.contains(width)).collect()
}

#[test]
fn other_widths_add_nothing_where_the_result_stays_in_range() {
    assert_all(pairs("free", &other_widths(), FREE), |pair| pair.ours == pair.primitive);
}

#[test]
fn other_widths_add_one_extension_at_most() {
    // Only division branches. What follows its first return is for special operands.
    fn length(code: &[String]) -> usize {
        code.iter().position(|instruction| instruction == "retq").unwrap()
    }
    assert_all(pairs("wrapping", &other_widths(), WRAPPING), |pair| length(&pair.ours) <= length(&pair.primitive));
}

#[test]
fn widening_operators_cost_no_more_than_casting_by_hand() {
    let types = || ["U8", "S8", "U16", "S16", "U32", "S32", "U64", "S64"].into_iter();
    let size = |name: &str| name[1..].parse::<u32>().unwrap();
    let mut source = String::from("use bitexact_int::widening::*;\n");
    let mut names = Vec::new();
    for (left, right) in types().flat_map(|left| types().map(move |right| (left, right))) {
        for operator in ['+', '-', '*'] {
            let sign = if operator == '-' || left.starts_with('S') || right.starts_with('S') { 'i' } else { 'u' };
            let wide = format!("{sign}{}", 2 * size(left).max(size(right)));
            let by_hand = format!("a.value() as {wide} {operator} b.value() as {wide}");
            for (side, body) in [format!("(a {operator} b).value()"), by_hand].iter().enumerate() {
                let signature = format!("f{}_{side}(a: {left}, b: {right}) -> {wide}", names.len());
                source += &format!("#[unsafe(no_mangle)] pub fn {signature} {{ {body} }}\n");
            }
            names.push(format!("{left} {operator} {right}"));
        }
    }
    assert_all(paired("widening", &source, names), |pair| pair.ours.len() <= pair.primitive.len());
}

/// A loop's body over `a`, `b` and `total`, with their types: as written for this crate, and for primitives.
const LOOPS: &[[(&str, [&str; 3]); 2]] = &[
    [("*a += b >> 1", ["U12"; 3]), ("*a = (*a + (b >> 1)) & 0xFFF", ["u16"; 3])],
    [("*a -= b", ["I21"; 3]), ("*a = (*a - b) << 11 >> 11", ["i32"; 3])],
    [("total += *a * b", ["w::S16", "w::S16", "w::S32"]), ("total += *a as i32 * b as i32", ["i16", "i16", "i32"])],
    [("total += *a * b", ["w::U16", "w::S16", "w::S64"]), ("total += *a as i64 * b as i64", ["u16", "i16", "i64"])],
];

#[test]
fn loops_use_the_instructions_of_masking_by_hand() {
    let mut source = String::from("#![allow(unused)] use bitexact_int::{widening as w, *};\n");
    for (index, sides) in LOOPS.iter().enumerate() {
        for (side, (body, [a, b, total])) in sides.iter().enumerate() {
            source += &format!(
                "#[unsafe(no_mangle)] pub fn f{index}_{side}(a: &mut [{a}], b: &[{b}], mut total: {total}) -> {total} {{
                    for (a, &b) in a.iter_mut().zip(b) {{ {body}; }}
                    total
                }}\n"
            );
        }
    }
    fn opcodes(code: &[String]) -> Vec<&str> {
        let mut opcodes: Vec<_> = code.iter().filter_map(|instruction| instruction.split(' ').next()).collect();
        opcodes.sort_unstable();
        opcodes
    }
    let pairs = paired("loops", &source, LOOPS.iter().map(|sides| format!("{:?}", sides[0])).collect());
    assert!(opcodes(&pairs[0].ours).contains(&"paddw"), "12-bit mixing is not vectorised");
    assert_all(pairs, |pair| opcodes(&pair.ours) == opcodes(&pair.primitive));
}

fn assert_all(pairs: Vec<Pair>, holds: fn(&Pair) -> bool) {
    let failures = pairs.iter().filter(|pair| !holds(pair));
    let report: String =
        failures.map(|pair| format!("{}\n  {:?}\n  {:?}\n", pair.name, pair.ours, pair.primitive)).collect();
    assert!(report.is_empty(), "{report}");
}

struct Pair {
    name: String,
    ours: Vec<String>,
    primitive: Vec<String>,
}

/// Compiles each operation at each width and sign, for this crate's type and for the primitive that stores it.
fn pairs(file: &str, widths: &[u32], operations: &[Operation]) -> Vec<Pair> {
    let mut source = String::from("#![allow(unused)] use bitexact_int::*;\n");
    let mut names = Vec::new();
    for (width, (letter, prefix)) in widths.iter().flat_map(|width| [(width, ('U', 'u')), (width, ('I', 'i'))]) {
        let storage = width.next_power_of_two().max(8);
        let types = [format!("{letter}{width}"), format!("{prefix}{storage}")];
        let wrap = format!("<< {0} >> {0}", storage - width);
        for &(ours, primitive) in operations {
            for (side, (type_name, body)) in types.iter().zip([ours, &primitive.replace("WRAP", &wrap)]).enumerate() {
                let signature = format!("f{}_{side}(a: {type_name}, b: {type_name}, n: u32)", names.len());
                source += &format!("#[unsafe(no_mangle)] pub fn {signature} -> impl Sized {{ {body} }}\n");
            }
            names.push(format!("{}: {ours}", types[0]));
        }
    }
    paired(file, &source, names)
}

/// Compiles `source`, in which `f7_0` is this crate's side of the pair named `names[7]` and `f7_1` the primitive's.
fn paired(file: &str, source: &str, names: Vec<String>) -> Vec<Pair> {
    let functions = assemble(file, source);
    let code = |index, side| functions[&format!("f{index}_{side}")].clone();
    names
        .into_iter()
        .enumerate()
        .map(|(index, name)| Pair { name, ours: code(index, 0), primitive: code(index, 1) })
        .collect()
}

/// Each function's instructions, without the names of local labels.
fn assemble(file: &str, source: &str) -> HashMap<String, Vec<String>> {
    let output = compile(file, source, "asm");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let assembly = std::fs::read_to_string(format!("{DIRECTORY}/{file}.s")).unwrap();
    let mut functions: HashMap<String, Vec<String>> = HashMap::new();
    let mut current = "";
    for line in assembly.lines().filter(|line| !line.trim_start().starts_with('.')) {
        if let Some(label) = line.strip_suffix(':') {
            current = label;
        } else if let Some((alias, original)) = line.split_once(" = ") {
            // The optimiser merges functions whose code is the same.
            functions.insert(alias.to_owned(), functions[original].clone());
        } else if let Some(instruction) = line.strip_prefix('\t') {
            let instruction = instruction.split(".L").next().unwrap().replace('\t', " ");
            functions.entry(current.to_owned()).or_default().push(instruction);
        }
    }
    functions
}
