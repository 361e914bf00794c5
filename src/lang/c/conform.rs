//! How `conform` writes C and C++.

use super::{CHAR, MODEL, SIGNED_OVERFLOW};
use crate::conform::{Dialect, Kind, Printed};
use crate::lang::Options;
use dashu_int::IBig;

pub static C: Dialect = Dialect { command: |options| command("gcc -std=gnu17", options), ..SHARED };

pub static CPP: Dialect = Dialect {
    command: |options| command("g++ -std=gnu++20", options),
    conversions: &["({T}) $", "static_cast<{T}>($)"],
    ..SHARED
};

#[rustfmt::skip]
const SHARED: Dialect = Dialect {
    types: &[
        "char", "signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long", "unsigned long",
        "long long", "unsigned long long",
    ],
    unary: &["-$", "~$", "+$", "!$"],
    literals: &[
        "{d}", "0x{x}", "0{o}", "0b{b}", "{d}u", "{d}l", "{d}ul", "{d}ll", "{d}ull", "0x{x}u", "0x{x}l", "0x{x}ll", "0{o}l",
    ],
    constant,
    check: |printed| match printed {
        Printed::Boolean => "report(({value}) ? \"true\" : \"false\", {want})",
        _ => "CHECK({value}, {want})",
    },
    want_type: "const char *",
    program: r#"#include <stdio.h>
#include <string.h>

static int failed;
static char text[32];
static void report(const char *got, const char *want) {
    int differs = strcmp(got, want) != 0;
    printf(differs ? "= %s instead of %s\n" : "= %s\n", got, want);
    failed |= differs;
}
#define CHECK(x, want) \
    ((x) < 0 ? sprintf(text, "%lld", (long long) (x)) : sprintf(text, "%llu", (unsigned long long) (x)), report(text, want))

{declarations}

int main(void) {
    setvbuf(stdout, NULL, _IONBF, 0);
    puts("start");
{statements}
    puts("end");
    return failed;
}
"#,
    ..Dialect::C_LIKE
};

/// The lowest `long long` is not the negation of any literal.
fn constant(kind: &Kind, value: &IBig) -> String {
    match i64::try_from(value) {
        Ok(i64::MIN) => format!("(({}) ({} - 1))", kind.name, i64::MIN + 1),
        Ok(_) => format!("(({}) {value})", kind.name),
        Err(_) => format!("(({}) {value}u)", kind.name),
    }
}

fn command(compiler: &str, options: &Options) -> String {
    let flags = [
        (&CHAR, "signed", "-fsigned-char"),
        (&CHAR, "unsigned", "-funsigned-char"),
        (&MODEL, "ilp32", "-m32"),
        (&SIGNED_OVERFLOW, "wrap", "-fwrapv"),
    ];
    let flags: Vec<_> =
        flags.into_iter().filter(|(option, value, _)| options.text(option) == *value).map(|(.., flag)| flag).collect();
    format!("{compiler} -O1 -w {} {{}} -o {{}}.out && {{}}.out", flags.join(" "))
}
