//! Ü, in which nothing converts implicitly and both sides of an operator have one type.

mod borrows;
mod calls;
mod conform;
mod constants;
mod declarations;
mod entry;
mod expressions;
mod functions;
mod initializers;
mod library;
mod literals;
mod names;
mod operators;
mod parser;
mod port;
mod statements;
mod switch;
mod syntax;
mod types;
mod values;

use super::{Info, Language, Lowered, Options, POINTER_WIDTH, Request};
use crate::failure::Result;
use crate::ir::{IntType, Type};
use crate::limits::Limits;
use crate::source::Sources;
use dashu_int::IBig;

pub struct U;

static INFO: Info = Info {
    id: "u",
    title: "Ü",
    aliases: &["ü-sprache", "u-sprache"],
    extensions: &["u", "uh"],
    authority: "Ü-Sprache 0.10",
    types: "i8 to i128, u8 to u128, size_type, ssize_type, f32, f64, char8 to char32, byte8 to byte128",
    options: &[POINTER_WIDTH],
    departs_from_manual: true,
};

/// Which Ü is meant.
#[derive(Clone, Copy)]
struct Dialect {
    manual: bool,
    pointer_width: u32,
    limits: Limits,
}

impl Language for U {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        let pointer_width = request.options.number(&POINTER_WIDTH);
        entry::lower(request, Dialect { manual: request.manual, pointer_width, limits: *request.limits })
    }

    fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Array(element, length) => format!("[ {}, {length} ]", self.spell(element)),
            Type::Tuple(members) => {
                format!("tup[ {} ]", members.iter().map(|member| self.spell(member)).collect::<Vec<_>>().join(", "))
            }
            Type::Pointer(target) => format!("{} &mut", self.spell(target)),
            _ => ty.to_string(),
        }
    }

    /// The variable is mutable so that it is no constant, for which the compiler has other rules.
    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let ty = IntType::new(ty.signed, ty.bits);
        // A literal has no sign, and the least value has no positive twin.
        let literal = if *value < IBig::ZERO { format!("~{}{ty}", !value) } else { format!("{value}{ty}") };
        types::WIDTHS.contains(&ty.bits).then(|| format!("var {ty} mut {name}= {literal};"))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::U)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
