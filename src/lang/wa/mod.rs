//! Wa: Go's type checker and statements under another syntax, with WebAssembly's operations at run time.

mod conform;
mod expressions;
mod parser;
mod port;

use super::go::check;
use super::go::dialect::{Dialect, Shifts};
use super::{Info, Language, Lowered, OptionSpec, Options, POINTER_WIDTH, Request};
use crate::failure::Result;
use crate::ir::{Check, FloatType, IntType, Severity, Type};
use crate::source::Sources;
use dashu_int::IBig;

pub struct Wa;

const WORD_BITS: OptionSpec = OptionSpec { default: "32", ..POINTER_WIDTH };

static INFO: Info = Info {
    id: "wa",
    title: "Wa",
    aliases: &["wa-lang", "walang"],
    extensions: &["wa"],
    authority: "wa 1.9.0",
    types: "u8, u16, u32, u64, i32, i64, int, uint, uintptr, byte, rune, f32, f64",
    options: &[WORD_BITS],
    departs_from_manual: true,
};

const COMPILER: Dialect = Dialect {
    integers: &[
        ("u8", IntType::U8),
        ("u16", IntType::U16),
        ("u32", IntType::U32),
        ("u64", IntType::U64),
        ("i32", IntType::I32),
        ("i64", IntType::I64),
        ("byte", IntType::U8),
        ("rune", IntType::I32),
        ("uint8", IntType::U8),
        ("uint16", IntType::U16),
        ("uint32", IntType::U32),
        ("uint64", IntType::U64),
        ("int32", IntType::I32),
        ("int64", IntType::I64),
    ],
    floats: &[
        ("f32", FloatType::F32),
        ("f64", FloatType::F64),
        ("float32", FloatType::F32),
        ("float64", FloatType::F64),
    ],
    word_bits: 32,
    builtins: &["append", "cap", "copy", "len", "make", "new", "panic", "print", "println"],
    append: "appendInWa",
    prints_like_wa: true,
    result_arrow: " => ",
    shifts: Shifts::Masked,
    quotient_overflow_traps: true,
    zero_extends_to_unsigned: true,
    float_out_of_range: Severity::Unsupported,
    constant_bits: None,
    bounds: Check::undefined("an index is not checked, so one out of range reaches other memory"),
    nil: Check::undefined("a nil pointer is not checked, so it reaches other memory"),
    fresh_loop_variables: false,
    calls_run_first: false,
    has_library: false,
    checks_whole_file: true,
};

const MANUAL: Dialect = Dialect { shifts: Shifts::PositiveAndLogical, quotient_overflow_traps: false, ..COMPILER };

impl Language for Wa {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        let files = request.files();
        let units = files.iter().map(|file| parser::parse(file, request.limits)).collect::<Result<Vec<_>>>()?;
        let rules = if request.manual { MANUAL } else { COMPILER };
        check::lower(request, Dialect { word_bits: request.options.number(&WORD_BITS), ..rules }, &files, &units)
    }

    fn spell(&self, ty: &Type) -> String {
        COMPILER.spell(ty)
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        Some(format!("{name}: {} = {value}", COMPILER.sized(ty)?))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Wa)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
