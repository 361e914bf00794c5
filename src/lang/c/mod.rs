//! C and C++, as gcc compiles them.
//!
//! What a token means in these languages depends on the declarations before it: `(a) - b` is a cast or a difference.
//! So one pass over the preprocessed tokens parses, checks and lowers. It reads each declaration at the top level,
//! and returns to a body, an initializer or a template only when something uses it.

mod builtins;
mod calls;
mod class_templates;
mod conform;
mod constants;
mod containers;
mod conversions;
mod declarations;
mod declarators;
mod effects;
mod entry;
mod enumerations;
mod expressions;
mod functions;
mod initializers;
mod lambdas;
mod literals;
mod loops;
mod machine;
mod memory;
mod names;
mod operators;
mod port;
mod preprocess;
mod printing;
mod reader;
mod records;
mod roles;
mod specifiers;
mod statements;
mod templates;
mod types;
mod variables;

use super::{Choices, Info, Language, Lowered, OptionSpec, Options, Request};
use crate::failure::Result;
use crate::ir::{FloatType, IntType, Type};
use crate::source::Sources;
use dashu_int::IBig;
use machine::Machine;

pub struct Dialect {
    is_cpp: bool,
    info: Info,
}

pub static C: Dialect = Dialect {
    is_cpp: false,
    info: Info {
        id: "c",
        title: "C",
        aliases: &["c17", "c11", "c99"],
        extensions: &["c", "h"],
        authority: "gcc 12, -std=gnu17",
        types: "char to long long, int8_t to uint64_t, __int128, _BitInt(N), _Bool, float, double",
        options: OPTIONS,
        departs_from_manual: false,
    },
};

pub static CPP: Dialect = Dialect {
    is_cpp: true,
    info: Info {
        id: "cpp",
        title: "C++",
        aliases: &["cxx", "cc"],
        extensions: &["cpp", "cc", "cxx", "hpp", "hh", "hxx"],
        authority: "g++ 12, -std=gnu++20",
        types: "char to long long, int8_t to uint64_t, __int128, bool, float, double",
        options: OPTIONS,
        departs_from_manual: false,
    },
};

const OPTIONS: &[OptionSpec] = &[MODEL, CHAR, SIGNED_OVERFLOW, DEFINE, INCLUDE];

const MODEL: OptionSpec = OptionSpec {
    name: "model",
    choices: Choices::OneOf(&["lp64", "ilp32", "llp64", "avr"]),
    default: "lp64",
    help: "the widths of int, long and pointers",
};

const CHAR: OptionSpec = OptionSpec {
    name: "char",
    choices: Choices::OneOf(&["signed", "unsigned"]),
    default: "signed",
    help: "the sign of plain char",
};

const SIGNED_OVERFLOW: OptionSpec = OptionSpec {
    name: "signed-overflow",
    choices: Choices::OneOf(&["undefined", "wrap"]),
    default: "undefined",
    help: "`wrap` is a build with -fwrapv",
};

const DEFINE: OptionSpec =
    OptionSpec { name: "define", choices: Choices::Repeated("NAME[=VALUE]"), default: "", help: "a macro, as with -D" };

const INCLUDE: OptionSpec = OptionSpec {
    name: "include",
    choices: Choices::Repeated("FOLDER"),
    default: "",
    help: "a folder of headers, as with -I",
};

impl Language for Dialect {
    fn info(&self) -> &'static Info {
        if self.is_cpp { &CPP.info } else { &C.info }
    }

    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
        entry::lower(request, Machine::new(self.is_cpp, request.options), sources)
    }

    fn breaks_lines_at_return(&self) -> bool {
        true
    }

    fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Int(int) if int.name.is_empty() => exact_width(*int),
            Type::Float(FloatType::F32) => "float".to_owned(),
            Type::Float(FloatType::F64) => "double".to_owned(),
            Type::Pointer(target) | Type::Slice(target) => format!("{} *", self.spell(target)),
            Type::Array(element, length) => format!("{}[{length}]", self.spell(element)),
            _ => ty.to_string(),
        }
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let is_standard = ty.bits.is_power_of_two() && (8..=128).contains(&ty.bits);
        let exists = is_standard || (!self.is_cpp && ty.bits > u32::from(ty.signed));
        // No standard literal is wider than 64 bits, and the lowest `long long` is not the negation of one.
        let literal = match (i64::try_from(value), u64::try_from(value)) {
            (Ok(i64::MIN), _) => "INT64_MIN".to_owned(),
            (Ok(small), _) => small.to_string(),
            (_, Ok(large)) => format!("{large}u"),
            _ => format!("{value}wb"),
        };
        exists.then(|| format!("{} {name} = {literal};", exact_width(ty)))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(if self.is_cpp { &port::C { is_cpp: true } } else { &port::C { is_cpp: false } })
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(if self.is_cpp { &conform::CPP } else { &conform::C })
    }

    fn is_compared(&self) -> bool {
        !self.is_cpp
    }
}

fn exact_width(ty: IntType) -> String {
    match (ty.bits, ty.signed) {
        (8 | 16 | 32 | 64, true) => format!("int{}_t", ty.bits),
        (8 | 16 | 32 | 64, false) => format!("uint{}_t", ty.bits),
        (128, true) => "__int128".to_owned(),
        (128, false) => "unsigned __int128".to_owned(),
        _ => types::Ty::from(IntType::new(ty.signed, ty.bits)).to_string(),
    }
}
