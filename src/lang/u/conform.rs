//! How `conform` writes Ü.

use crate::conform::{Dialect, Printed};
use crate::ir::IntType;
use dashu_int::IBig;

const WIDEST: IntType = IntType::unsigned(128);

pub static DIALECT: Dialect = Dialect {
    command: |_| {
        "Compiler {} --allow-unused-names --relocation-model pic -o {}.o && cc {}.o -o {}.out && {}.out".to_owned()
    },
    types: &["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "i128", "u128", "size_type", "ssize_type"],
    mixes_types: false,
    binary: &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "<=>"],
    conversions: &["{T}($)"],
    literals: &["{d}", "0x{x}", "0o{o}", "0b{b}", "{d}u", "{d}s", "{d}{T}", "0x{x}{T}"],
    // A literal has no sign, and the longest are unsigned.
    constant: |kind, value| match i64::try_from(value) {
        Ok(_) => format!("{}({value})", kind.name),
        Err(_) => format!("{}({}u)", kind.name, WIDEST.pattern(value)),
    },
    local: "var {T} mut {name} = {value}",
    global: "var {T} {name} = {value};",
    array: "var [ {T}, 2 ] {name}[ {values} ];",
    element: "{name}[{index}u]",
    function: "fn {name}({parameters}) {\n{body}\n}",
    check: |printed| match printed {
        Printed::Signed => "checkSigned(i128({value}), {want})",
        Printed::Unsigned => "checkUnsigned(u128({value}), {want})",
        Printed::Boolean => "checkBool({value}, {want})",
        Printed::Unknown => "auto {name} = {value}; checkBool(true, 1u128)",
    },
    want_type: "u128",
    want: |text| format!("{}u128", WIDEST.pattern(&text.parse().unwrap_or_else(|_| IBig::from(text == "true")))),
    program: r#"fn nomangle putchar(i32 code) unsafe call_conv("C") : i32;
fn nomangle fflush(size_type stream) unsafe call_conv("C") : i32;
var bool mut failed = false;

fn put(i32 code) { unsafe { putchar(code); fflush(0s); } }
template</ size_type N /> fn text([ char8, N ] letters) { for (auto mut i = 0s; i < N; ++i) { put(i32(letters[i])); } }
fn digits(u128 n) { if (n >= 10u128) { digits(n / 10u128); } put(48 + i32(n % 10u128)); }
fn finish(bool differs) { if (differs) { text(" is wrong"); unsafe { failed = true; } } put(10); }
fn checkUnsigned(u128 got, u128 want) { text("= "); digits(got); finish(got != want); }
fn checkSigned(i128 got, u128 want) {
    text("= ");
    if (got < 0i128) { text("-"); digits(0u128 - u128(got)); } else { digits(u128(got)); }
    finish(u128(got) != want);
}
fn checkBool(bool got, u128 want) { if (got) { text("= true"); } else { text("= false"); } finish(got != (want == 1u128)); }

{declarations}

fn nomangle main() call_conv("C") : i32 {
    text("start\n");
{statements}
    text("end\n");
    unsafe { return (failed ? 1 : 0); }
}
"#,
    ..Dialect::C_LIKE
};
