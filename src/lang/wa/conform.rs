//! How `conform` writes Wa.

use crate::conform::{Dialect, Printed};
use crate::lang::go::conform::DIALECT as GO;

pub static DIALECT: Dialect = Dialect {
    command: |_| "wa run {}".to_owned(),
    types: &["u8", "u16", "i32", "u32", "i64", "u64", "int", "uint"],
    local: "{name}: {T} = {value}",
    global: "global {name}: {T} = {value}",
    array: "global {name} = [2]{T}{{values}}",
    parameter: "{name}: {T}",
    check: |printed| match printed {
        Printed::Signed => "{name} := {value}; checkSigned(i64({name}), {want})",
        Printed::Unsigned => "{name} := {value}; checkUnsigned(u64({name}), {want})",
        Printed::Boolean => "checkBool({value}, {want})",
        Printed::Unknown => "{name} := {value}; println(\"=\", {name})",
    },
    program: r#"global failed: bool

func note(bits: u64, want: string) {
    wanted: u64
    for i := 0; i < len(want); i++ {
        if want[i] != '-' { wanted = wanted*10 + u64(want[i]-'0') }
    }
    if want[0] == '-' { wanted = -wanted }
    if bits != wanted { println("instead of", want); failed = true }
}
func checkSigned(got: i64, want: string) { println("=", got); note(u64(got), want) }
func checkUnsigned(got: u64, want: string) { println("=", got); note(got, want) }
func checkBool(got: bool, want: string) {
    println("=", got)
    if got != (want == "true") { println("instead of", want); failed = true }
}

{declarations}

func main {
    println("start")
{statements}
    println("end")
    if failed { panic("some checks failed") }
}
"#,
    ..GO
};
