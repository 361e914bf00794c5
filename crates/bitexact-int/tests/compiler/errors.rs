//! Mistakes that must not compile, with the message and the line that the user is shown.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::compile;

/// `cargo check` goes this far.
const CHECK: &str = "metadata";
const BUILD: &str = "obj";

/// Compiles each expression on a line of its own, and gives the errors by the index of the expression they point at.
fn errors(name: &str, emit: &str, expressions: &[impl AsRef<str>]) -> BTreeMap<usize, String> {
    let lines = expressions.iter().map(|expression| format!("let _ = {};\n", expression.as_ref()));
    let source = format!(
        "use bitexact_int::{{widening as w, *}}; #[unsafe(no_mangle)] pub fn f() {{\n{}}}",
        lines.collect::<String>()
    );
    let mut errors = BTreeMap::new();
    for line in String::from_utf8(compile(name, &source, emit).stderr).unwrap().lines() {
        let diagnostic: Value = serde_json::from_str(line).unwrap();
        let text = diagnostic["rendered"].as_str().unwrap();
        if let Some((_, place)) = text.split_once(&format!("{name}.rs:")).filter(|_| diagnostic["level"] == "error") {
            let line_number: usize = place.split(':').next().unwrap().parse().unwrap();
            errors.entry(line_number - 2).or_insert(diagnostic["message"].as_str().unwrap().to_owned());
        }
    }
    errors
}

fn assert_refused(name: &str, cases: &[(&str, &str)]) {
    let (expressions, expected): (Vec<_>, Vec<_>) = cases.iter().copied().unzip();
    let errors = errors(name, CHECK, &expressions);
    for (index, (expression, expected)) in expressions.iter().zip(expected).enumerate() {
        assert!(
            errors.get(&index).is_some_and(|error| error.contains(expected)),
            "{expression}: {:?}",
            errors.get(&index)
        );
    }
}

#[test]
fn promotion_compiles_exactly_where_virgil_allows() {
    // Each width against its neighbours, and against the widths that differ from it in one binary digit.
    let mut cases = Vec::new();
    for n in 1..=128_u32 {
        let far = ((n - 1) ^ 1 << (n % 7)) + 1;
        for w in [n - 1, n, n + 1, far].into_iter().filter(|w| (1..=128).contains(w)) {
            for (from, to, allowed) in [('I', 'I', n <= w), ('U', 'U', n <= w), ('U', 'I', n < w), ('I', 'U', false)] {
                cases.push((format!("{from}{n}::MAX.promote::<{to}{w}>()"), allowed));
            }
        }
    }
    for batch in cases.chunks(256) {
        let errors = errors("promotions", CHECK, &batch.iter().map(|case| &case.0).collect::<Vec<_>>());
        for (index, (expression, allowed)) in batch.iter().enumerate() {
            assert_eq!(!errors.contains_key(&index), *allowed, "{expression}");
        }
    }
}

#[test]
fn type_errors_explain_themselves() {
    let too_wide = "the result of this widening operation would need more than 128 bits";
    assert_refused(
        "types",
        &[
            ("U9::MAX.promote::<I9>()", "`Integer<u16, 9>` does not promote to `Integer<i16, 9>`"),
            ("w::S8::MAX.promote::<w::U64>()", "`Widening<i8, 8>` does not promote to `Widening<u64, 64>`"),
            ("None::<UInt<129>>", "Width<129>` is not known to be a width from 1 to 128"),
            ("<I1 as From<bool>>::from(true)", "Unsigned"),
            ("U12::MAX.swap_bytes()", "Width<12>` is not a whole number of bytes"),
            ("w::U128::MAX + w::U1::MAX", too_wide),
            ("w::U64::MAX * w::U64::MAX * w::S8::MAX", too_wide),
            ("w::U8::MAX - w::S128::MAX", too_wide),
            ("{ let mut x = w::U8::MAX; x |= w::U16::MAX; }", "may not be larger than the left"),
            ("w::U8::MAX << w::S8::MAX", "Unsigned"),
        ],
    );
}

#[test]
fn literals_are_range_checked() {
    let out_of_range = "the value is out of range for the integer's width";
    assert_refused("literals", &[("int!(U9: 512)", out_of_range), ("int!(I9: -257)", out_of_range)]);
    assert_refused("past_storage", &[("int!(U8: 256)", "literal out of range")]);
}

#[test]
fn wrong_widths_stop_the_build() {
    for (expression, message) in [
        ("std::hint::black_box(U4::MAX.concat::<U9, _>(U4::MAX))", "must be as wide as both parts together"),
        ("std::hint::black_box(Integer::<u32, 9>::new(1))", "must be the smallest primitive with `N` bits"),
    ] {
        let source = format!("use bitexact_int::*; #[unsafe(no_mangle)] pub fn f() {{ {expression}; }}");
        let output = compile("widths", &source, BUILD);
        assert!(
            !output.status.success() && String::from_utf8(output.stderr).unwrap().contains(message),
            "{expression}"
        );
    }
}
