//! Java, whose integers wrap at 32 or 64 bits and are all signed but `char`.

mod assigned;
mod builtins;
mod calls;
mod conform;
mod entry;
mod enums;
mod escapes;
mod expressions;
mod fields;
mod inheritance;
mod literals;
mod lowering;
mod methods;
mod neighbours;
mod operators;
mod outline;
mod port;
mod statements;
mod switch;
mod types;

use super::{Info, Language, Lowered, Options, Request};
use crate::failure::Result;
use crate::ir::{IntType, Type};
use crate::source::Sources;
use dashu_int::IBig;

pub struct Java;

static INFO: Info = Info {
    id: "java",
    title: "Java",
    aliases: &[],
    extensions: &["java"],
    authority: "OpenJDK 17, with assertions on",
    types: "byte, short, char, int, long, float, double, BigInteger",
    options: &[],
    departs_from_manual: false,
};

impl Language for Java {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
        entry::lower(request, sources)
    }

    fn breaks_lines_at_return(&self) -> bool {
        true
    }

    fn spell(&self, ty: &Type) -> String {
        types::spell(ty, &[])
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let ty = types::INTEGERS.into_iter().find(|own| (own.signed, own.bits) == (ty.signed, ty.bits))?;
        Some(format!("{ty} {name} = {value}{};", if ty == types::LONG { "L" } else { "" }))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Java)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
