//! Virgil III, which has an integer type of every width and computes within it.

mod calls;
mod conform;
mod declarations;
mod expressions;
mod fields;
mod functions;
mod literals;
mod matching;
mod names;
mod operators;
mod parser;
mod port;
mod statements;
mod syntax;
mod types;

use super::{Choices, Info, Language, Lowered, OptionSpec, Options, Request};
use crate::failure::Result;
use crate::ir::{IntType, Type};
use crate::limits::Limits;
use crate::source::Sources;
use dashu_int::IBig;

pub struct Virgil;

static INFO: Info = Info {
    id: "virgil",
    title: "Virgil",
    aliases: &["v3"],
    extensions: &["v3"],
    authority: "Aeneas III-10.1905",
    types: "i1 to i64, u1 to u64, byte, short, int, long",
    options: &[MAX_WIDTH, LEGACY_CASTS],
    departs_from_manual: true,
};

const MAX_WIDTH: OptionSpec = OptionSpec {
    name: "max-width",
    choices: Choices::Between(64, IntType::MAX_BITS),
    default: "64",
    help: "the largest N in the types iN and uN",
};

const LEGACY_CASTS: OptionSpec = OptionSpec {
    name: "legacy-casts",
    choices: Choices::OneOf(&["false", "true"]),
    default: "false",
    help: "whether `T.!` keeps the low bits, as it did before 2020",
};

/// Which Virgil is meant.
#[derive(Clone, Copy)]
struct Dialect {
    manual: bool,
    max_width: u32,
    legacy_casts: bool,
    limits: Limits,
}

impl Language for Virgil {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        let dialect = Dialect {
            manual: request.manual,
            max_width: request.options.number(&MAX_WIDTH),
            legacy_casts: request.options.text(&LEGACY_CASTS) == "true",
            limits: *request.limits,
        };
        declarations::lower(request, dialect)
    }

    fn spell(&self, ty: &Type) -> String {
        types::Ty::of(ty).map_or_else(|| ty.to_string(), |ty| ty.to_string())
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, options: &Options) -> Option<String> {
        let plain = IntType::new(ty.signed, ty.bits);
        let spelled = types::integer(ty.signed, ty.bits);
        (ty.bits <= options.number(&MAX_WIDTH)).then(|| format!("var {name}: {spelled} = {value}{plain};"))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Virgil)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
