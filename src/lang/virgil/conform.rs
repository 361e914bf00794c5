//! How `conform` writes Virgil.

use crate::conform::{Dialect, Printed};

#[rustfmt::skip]
pub static DIALECT: Dialect = Dialect {
    command: |_| "v3i {}".to_owned(),
    types: &[
        "i1", "u1", "i4", "u3", "i8", "u8", "i9", "u15", "i16", "i31", "u31", "i32", "u32", "i33", "u33", "i43", "u63", "i64",
        "u64",
    ],
    binary: &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>>"],
    conversions: &["{T}.view($)", "{T}.!($)"],
    questions: &["{T}.?($)"],
    updates: &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="],
    literals: &["{d}", "0x{x}", "0b{b}", "{d}u", "{d}L", "{d}uL", "0x{x}u", "0x{x}L", "0b{b}uL", "{d}{T}", "0x{x}{T}"],
    constant: |kind, value| format!("{}.view({value}{})", kind.name, if kind.window.signed { "L" } else { "uL" }),
    local: "var {name}: {T} = {value}",
    global: "var {name}: {T} = {value};",
    array: "def {name}: Array<{T}> = [{values}];",
    parameter: "{name}: {T}",
    function: "def {name}({parameters}) {\n{body}\n}",
    // The brackets keep the parameter's type from reaching into the expression.
    check: |printed| match printed {
        Printed::Signed => "checkSigned(({value}), {want})",
        Printed::Unsigned => "checkUnsigned(({value}), {want})",
        Printed::Boolean => "checkBool({value}, {want})",
        Printed::Unknown => "var {name} = {value}; checkBool(true, \"true\")",
    },
    want_type: "string",
    program: r#"var failed = false;
var wanted: string;
var at: int;

def put(c: byte) {
    if (at >= wanted.length || wanted[at++] != c) failed = true;
    System.putc(c);
}
def digits(n: u64) {
    if (n >= 10) digits(n / 10);
    put(byte.view(n % 10) + '0');
}
def begin(want: string) { wanted = want; at = 0; System.puts("= "); }
def finish() { if (at != wanted.length) failed = true; System.puts(" wanted "); System.puts(wanted); System.ln(); }
def checkUnsigned(got: u64, want: string) { begin(want); digits(got); finish(); }
def checkSigned(got: long, want: string) { begin(want); if (got < 0) put('-'); digits(u64.view(if(got < 0, -got, got))); finish(); }
def checkBool(got: bool, want: string) { begin(want); for (c in if(got, "true", "false")) put(c); finish(); }

{declarations}

def main() -> int {
    System.puts("start\n");
{statements}
    System.puts("end\n");
    return if(failed, 1, 0);
}
"#,
    ..Dialect::C_LIKE
};
