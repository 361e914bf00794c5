//! How `conform` writes Go.

use crate::conform::Dialect;

pub static DIALECT: Dialect = Dialect {
    command: |_| "go run {}".to_owned(),
    types: &["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "int", "uint", "uintptr"],
    mixes_types: false,
    unary: &["-$", "^$", "+$"],
    binary: &["+", "-", "*", "/", "%", "&", "|", "^", "&^", "<<", ">>"],
    conversions: &["{T}($)"],
    updates: &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "&^=", "<<=", ">>="],
    literals: &["{d}", "0x{x}", "0o{o}", "0{o}", "0b{b}", "0x_{x}"],
    local: "var {name} {T} = {value}",
    global: "var {name} {T} = {value}",
    array: "var {name} = [2]{T}{{values}}",
    parameter: "{name} {T}",
    function: "func {name}({parameters}) {\n{body}\n}",
    terminator: "",
    want_type: "string",
    program: r#"package main

import (
    "fmt"
    "os"
)

var status int

func check(got any, want string) {
    if fmt.Sprint(got) == want {
        fmt.Println("=", got)
    } else {
        fmt.Println("=", got, "instead of", want)
        status = 1
    }
}

{declarations}

func main() {
    fmt.Println("start")
{statements}
    fmt.Println("end")
    os.Exit(status)
}
"#,
    ..Dialect::C_LIKE
};
