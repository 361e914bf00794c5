//! How `conform` writes Samizdat.

use crate::conform::{Dialect, Printed};
use crate::ir::IntType;

#[rustfmt::skip]
pub static DIALECT: Dialect = Dialect {
    command: |_| "samizdat-0 {}".to_owned(),
    types: &["intlet:i8", "intlet:i16", "intlet:i31"],
    capacity: Some(IntType::signed(31)),
    unary: &["ineg $", "inot $", "intletSign $"],
    binary: &[
        "iadd $ $", "iand $ $", "ibit $ $", "idiv $ $", "imod $ $", "imul $ $", "ior $ $", "irem $ $", "ishl $ $", "ishr $ $",
        "isub $ $", "ixor $ $",
    ],
    comparisons: &["eq $ $", "ne $ $", "lt $ $", "le $ $", "gt $ $", "ge $ $"],
    conversions: &[],
    updates: &[],
    literals: &[],
    constant: |_, value| format!("@{value}"),
    local: "{name} = {value}",
    global: "",
    parameter: "{name}",
    function: "{name} = { {parameters} ::\n{body}\n};",
    call: "{name} {arguments}",
    comma: " ",
    check: |printed| match printed {
        Printed::Boolean => "check (ifTrue { <> {value} } { <> @\"true\" } { <> @\"false\" }) {want}",
        _ => "check (sourceStringUnadorned ({value})) {want}",
    },
    want: |text| format!("@\"{text}\""),
    // Nothing can change in Layer 0, so a wrong value shows in the output and not in the exit status.
    program: r#"check = { got want ::
    io0Note (stringAdd @"= " got);
    ifFalse { <> eq got want } { io0Note (stringAdd @"instead of " want) }
};

{declarations}

io0Note @"start";
{statements}
io0Note @"end";
"#,
    ..Dialect::C_LIKE
};
