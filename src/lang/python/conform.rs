//! How `conform` writes Python.

use crate::conform::Dialect;

pub static DIALECT: Dialect = Dialect {
    command: |_| "python3 {}".to_owned(),
    types: &["int:i8", "int:i31", "int:u32", "int:i64", "int:i128"],
    unary: &["-$", "~$", "+$", "abs($)"],
    binary: &["+", "-", "*", "//", "%", "&", "|", "^", "<<", ">>", "/", "**", "min($, $)", "pow($, $, 1000003)"],
    conversions: &["$ & 0xFFFFFFFF", "int($)", "int(float($))", "round($)"],
    updates: &["+=", "-=", "*=", "//=", "%=", "&=", "|=", "^=", "<<=", ">>="],
    constant: |_, value| value.to_string(),
    local: "{name} = {value}",
    global: "{name} = {value}",
    array: "{name} = [{values}]",
    parameter: "{name}",
    function: "def {name}({parameters}):\n{body}",
    terminator: "",
    program: r#"failed = []

def check(got, want):
    text = str(got).lower()
    same = text == want or (isinstance(got, float) and text == str(float(want)))
    print("=", text if same else f"{text} instead of {want}")
    if not same:
        failed.append(want)

{declarations}

def main():
    print("start")
{statements}
    print("end")

main()
raise SystemExit(1 if failed else 0)
"#,
    ..Dialect::C_LIKE
};
