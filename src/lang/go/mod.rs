//! Go. Wa shares its [`syntax`] and its [`check`]er; a [`Dialect`] holds what differs.

pub(super) mod check;
pub(super) mod conform;
pub(super) mod dialect;
mod library;
mod package;
pub mod port;
mod reader;
pub(super) mod syntax;

use super::{Info, Language, Lowered, Options, POINTER_WIDTH, Request};
use crate::failure::Result;
use crate::ir::{Check, FloatType, IntType, Severity, Type};
use crate::source::Sources;
use dashu_int::IBig;
use dialect::{Dialect, Shifts};
use reader::Reader;

pub struct Go;

static INFO: Info = Info {
    id: "go",
    title: "Go",
    aliases: &["golang"],
    extensions: &["go"],
    authority: "go 1.27",
    types: "int8 to int64, uint8 to uint64, int, uint, uintptr, byte, rune, float32, float64",
    options: &[POINTER_WIDTH],
    departs_from_manual: false,
};

const GO: Dialect = Dialect {
    integers: &[
        ("int8", IntType::I8.named("int8")),
        ("int16", IntType::I16.named("int16")),
        ("int32", IntType::I32.named("int32")),
        ("int64", IntType::I64.named("int64")),
        ("uint8", IntType::U8.named("uint8")),
        ("uint16", IntType::U16.named("uint16")),
        ("uint32", IntType::U32.named("uint32")),
        ("uint64", IntType::U64.named("uint64")),
        ("byte", IntType::U8.named("uint8")),
        ("rune", IntType::I32.named("int32")),
    ],
    floats: &[("float32", FloatType::F32), ("float64", FloatType::F64)],
    word_bits: 64,
    builtins: &[
        "append", "cap", "clear", "copy", "delete", "len", "make", "max", "min", "new", "panic", "print", "println",
        "recover",
    ],
    append: "appendInGo",
    prints_like_wa: false,
    result_arrow: " ",
    shifts: Shifts::Unlimited,
    quotient_overflow_traps: false,
    zero_extends_to_unsigned: false,
    float_out_of_range: Severity::Undefined,
    constant_bits: Some(512),
    bounds: Check::trap("an index out of range panics"),
    nil: Check::trap("using a nil pointer or function panics"),
    fresh_loop_variables: true,
    calls_run_first: true,
    has_library: true,
    checks_whole_file: false,
};

impl Language for Go {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
        let siblings = package::siblings(request, sources)?;
        let files: Vec<_> = request.files().into_iter().chain(&siblings).collect();
        let trees = files.iter().map(|file| reader::parse(file)).collect::<Result<Vec<_>>>()?;
        let units: Vec<_> = trees.iter().map(|tree| Reader::new(request.limits).unit(tree)).collect();
        let dialect = Dialect { word_bits: request.options.number(&POINTER_WIDTH), ..GO };
        check::lower(request, dialect, &files, &units)
    }

    fn spell(&self, ty: &Type) -> String {
        GO.spell(ty)
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        Some(format!("var {name} {} = {value}", GO.sized(ty)?))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Go)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
