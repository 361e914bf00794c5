//! How `conform` writes Rust.

use super::OVERFLOW;
use crate::conform::Dialect;

#[rustfmt::skip]
pub static DIALECT: Dialect = Dialect {
    command: |options| {
        let checks = if options.text(&OVERFLOW) == "wrap" { "off" } else { "on" };
        format!("rustc --edition 2021 -C overflow-checks={checks} {{}} -o {{}}.out && {{}}.out")
    },
    types: &["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "i128", "u128", "isize", "usize"],
    mixes_types: false,
    unary: &[
        "-$", "!$", "{T}::wrapping_neg($)", "{T}::count_ones($)", "{T}::leading_zeros($)", "{T}::trailing_zeros($)",
        "{T}::swap_bytes($)", "{T}::reverse_bits($)",
    ],
    binary: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>",
        "{T}::wrapping_add($, $)", "{T}::wrapping_sub($, $)", "{T}::wrapping_mul($, $)", "{T}::wrapping_div($, $)",
        "{T}::wrapping_rem($, $)", "{T}::wrapping_shl($, $)", "{T}::wrapping_shr($, $)", "{T}::wrapping_pow($, $)",
        "{T}::saturating_add($, $)", "{T}::saturating_sub($, $)", "{T}::saturating_mul($, $)", "{T}::saturating_pow($, $)",
        "{T}::div_euclid($, $)", "{T}::rem_euclid($, $)", "{T}::rotate_left($, $)", "{T}::pow($, $)", "{T}::abs_diff($, $)",
    ],
    conversions: &["$ as {T}"],
    literals: &["{d}", "0x{x}", "0o{o}", "0b{b}", "{d}{T}", "0x{x}_{T}", "0b{b}{T}"],
    constant: |kind, value| format!("{value}{}", kind.name),
    // The lints that refuse overflow follow values through variables, but not through this.
    local: "let mut {name}: {T} = std::hint::black_box({value})",
    global: "static {name}: {T} = {value};",
    array: "static {name}: [{T}; 2] = [{values}];",
    parameter: "{name}: {T}",
    function: "fn {name}({parameters}) {\n{body}\n}",
    want_type: "&str",
    program: r#"#![allow(unused, non_upper_case_globals)]
use std::sync::atomic::{AtomicBool, Ordering};

static FAILED: AtomicBool = AtomicBool::new(false);
fn check(got: impl ToString, want: &str) {
    let got = got.to_string();
    FAILED.fetch_or(got != want, Ordering::Relaxed);
    if got == want { println!("= {got}") } else { println!("= {got} instead of {want}") }
}

{declarations}

fn main() {
    println!("start");
{statements}
    println!("end");
    std::process::exit(FAILED.load(Ordering::Relaxed).into());
}
"#,
    ..Dialect::C_LIKE
};
