//! How `conform` writes Java.

use crate::conform::Dialect;

#[rustfmt::skip]
pub static DIALECT: Dialect = Dialect {
    command: |_| "java {}".to_owned(),
    types: &["byte", "short", "char", "int", "long"],
    unary: &[
        "-$", "~$", "+$", "Math.abs($)", "Integer.bitCount($)", "Long.numberOfLeadingZeros($)", "Integer.highestOneBit($)",
        "Long.reverseBytes($)", "Integer.toUnsignedLong($)", "Math.toIntExact($)",
    ],
    binary: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>>", "Math.floorDiv($, $)", "Math.floorMod($, $)",
        "Math.addExact($, $)", "Math.multiplyExact($, $)", "Math.multiplyHigh($, $)", "Integer.rotateLeft($, $)",
        "Long.divideUnsigned($, $)", "Integer.remainderUnsigned($, $)", "Long.compareUnsigned($, $)",
    ],
    conversions: &["({T}) $", "({T}) (float) $", "({T}) (double) $"],
    updates: &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="],
    literals: &["{d}", "0x{x}", "0{o}", "0b{b}", "{d}L", "0x{x}L", "0{o}L", "0b{b}L"],
    constant: |kind, value| match kind.name {
        "int" => value.to_string(),
        "long" => format!("{value}L"),
        narrow => format!("(({narrow}) {value})"),
    },
    global: "static {T} {name} = {value};",
    array: "static {T}[] {name} = {{values}};",
    function: "static void {name}({parameters}) {\n{body}\n}",
    want_type: "String",
    program: r#"class Main {
static int status;
static void check(long got, String want) { report("" + got, want); }
static void check(boolean got, String want) { report("" + got, want); }
static void report(String got, String want) {
    System.out.println(got.equals(want) ? "= " + got : "= " + got + " instead of " + want);
    if (!got.equals(want)) status = 1;
}

{declarations}

public static void main(String[] arguments) {
    System.out.println("start");
{statements}
    System.out.println("end");
    System.exit(status);
}
}
"#,
    ..Dialect::C_LIKE
};
