//! How `conform` writes JavaScript and TypeScript.

use crate::conform::Dialect;

#[rustfmt::skip]
pub static JAVASCRIPT: Dialect = Dialect {
    command: |_| "node {}".to_owned(),
    types: &["number:i8", "number:i32", "number:u32", "number:i54", "bigint:i8", "bigint:i64", "bigint:u100"],
    mixes_types: false,
    unary: &["-$", "~$", "+$", "Math.clz32($)", "Math.trunc($)", "Math.floor($)", "Math.fround($)"],
    binary: &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>>", "Math.imul($, $)"],
    comparisons: &["==", "!=", "===", "!==", "<", "<=", ">", ">="],
    conversions: &["$ | 0", "$ >>> 0", "Number($)", "BigInt($)", "BigInt.asIntN(32, $)", "BigInt.asUintN(64, $)"],
    updates: &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="],
    literals: &["{d}", "0x{x}", "0o{o}", "0b{b}", "{d}n", "0x{x}n", "0b{b}n"],
    constant: |kind, value| format!("{value}{}", if kind.name == "bigint" { "n" } else { "" }),
    local: "let {name} = {value}",
    global: "let {name} = {value};",
    array: "const {name} = [{values}];",
    parameter: "{name}",
    function: "function {name}({parameters}) {\n{body}\n}",
    program: r#"let failed = false;
function check(got, want) {
    const whole = Number.isInteger(got) && !Object.is(got, -0);
    const text = whole ? String(BigInt(got)) : Object.is(got, -0) ? "-0.0" : String(got);
    const same = text === want || (!whole && Object.is(got, Number(want.replace("inf", "Infinity"))));
    console.log(same ? `= ${text}` : `= ${text} instead of ${want}`);
    failed ||= !same;
}

{declarations}

console.log("start");
{statements}
console.log("end");
if (failed) throw new Error("some checks failed");
"#,
    ..Dialect::C_LIKE
};

/// Types have no effect on what runs, and the engine does not check them, so neither does the default command.
pub static TYPESCRIPT: Dialect = Dialect {
    command: |_| "tsc --noCheck --target es2022 {} && node \"$(dirname {})/main.js\"".to_owned(),
    local: "let {name}: {T} = {value}",
    global: "let {name}: {T} = {value};",
    array: "const {name}: {T}[] = [{values}];",
    parameter: "{name}: {T}",
    want_type: "string",
    ..JAVASCRIPT
};
