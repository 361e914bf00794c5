//! How a language spells a test program.
//!
//! In the templates of expressions, each `$` is an operand and `{T}` is a type. The others name their holes.

use crate::ir::IntType;
use crate::lang::Options;
use dashu_int::IBig;

pub struct Dialect {
    /// The command that runs the program `{}`, unless the user gives another.
    pub command: fn(&Options) -> String,
    /// The engine is asked for each one's range. An untyped language adds a range to draw from: `number:i32`.
    pub types: &'static [&'static str],
    /// Whether operands of different types are usually allowed together.
    pub mixes_types: bool,
    /// The compiler cannot hold an integer outside this, though the language can.
    pub capacity: Option<IntType>,

    pub unary: &'static [&'static str],
    /// Those whose result is a number. One without a `$` is an infix operator.
    pub binary: &'static [&'static str],
    pub comparisons: &'static [&'static str],
    pub conversions: &'static [&'static str],
    /// Other expressions that are only tried at the top of a case.
    pub questions: &'static [&'static str],
    pub updates: &'static [&'static str],
    /// `{d}`, `{x}`, `{o}` and `{b}` are a magnitude in each radix.
    pub literals: &'static [&'static str],

    /// A constant of exactly this type.
    pub constant: fn(&Kind, &IBig) -> String,
    pub local: &'static str,
    /// Empty if the language has no globals and arrays to speak of.
    pub global: &'static str,
    pub array: &'static str,
    pub element: &'static str,
    pub parameter: &'static str,
    pub function: &'static str,
    pub call: &'static str,
    pub bare_call: &'static str,
    /// What stands between parameters and between arguments.
    pub comma: &'static str,
    pub terminator: &'static str,

    /// The statement that prints `= ` and `{value}` on a line, and notes whether it is `{want}`. It may declare
    /// a variable `{name}`.
    pub check: fn(Printed) -> &'static str,
    pub want_type: &'static str,
    pub want: fn(&str) -> String,
    /// It prints `start`, runs `{statements}`, prints `end`, and fails if any check did.
    pub program: &'static str,
}

/// One of a dialect's types.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind {
    pub name: &'static str,
    pub window: IntType,
}

/// What a check has to print.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Printed {
    Signed,
    Unsigned,
    Boolean,
    /// The check must not get that far, and must be well typed whatever the expression's type.
    Unknown,
}

impl Dialect {
    /// The usual choices, for a language to start from.
    pub const C_LIKE: Dialect = Dialect {
        command: |_| String::new(),
        types: &[],
        mixes_types: true,
        capacity: None,
        unary: &["-$", "~$"],
        binary: &["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"],
        comparisons: &["==", "!=", "<", "<=", ">", ">="],
        conversions: &["({T}) $"],
        questions: &[],
        updates: &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="],
        literals: &["{d}", "0x{x}", "0o{o}", "0b{b}"],
        constant: |kind, value| format!("{}({value})", kind.name),
        local: "{T} {name} = {value}",
        global: "{T} {name} = {value};",
        array: "{T} {name}[] = {{values}};",
        element: "{name}[{index}]",
        parameter: "{T} {name}",
        function: "void {name}({parameters}) {\n{body}\n}",
        call: "{name}({arguments})",
        bare_call: "{name}()",
        comma: ", ",
        terminator: ";",
        check: |_| "check({value}, {want})",
        want_type: "",
        want: |text| format!("\"{text}\""),
        program: "",
    };
}

/// Fills a template's holes. What goes into one is not searched for more.
pub fn fill(template: &str, holes: &[(&str, &str)]) -> String {
    let mut pieces = template.split('{');
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let value =
            |(name, value): &(&str, &str)| Some([*value, piece.strip_prefix(name)?.strip_prefix('}')?].concat());
        filled += &holes.iter().find_map(value).unwrap_or_else(|| format!("{{{piece}"));
    }
    filled
}
