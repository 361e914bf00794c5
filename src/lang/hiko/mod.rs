//! Hikolang, whose operators widen instead of overflowing. No compiler runs it; the manual is the authority.

mod declarations;
mod expressions;
mod operators;
mod parser;
mod port;
mod statements;
mod syntax;
mod types;

use super::{Info, Language, Lowered, Options, POINTER_WIDTH, Request};
use crate::failure::Result;
use crate::ir::{IntType, Type};
use crate::source::Sources;
use dashu_int::IBig;

pub struct Hiko;

static INFO: Info = Info {
    id: "hiko",
    title: "Hikolang",
    aliases: &[],
    extensions: &["iko", "hkm"],
    authority: "its manual",
    types: "__u1__, __u8__ to __u64__, __s8__ to __s64__, __ptr__, __idx__, signed(N), unsigned(N)",
    options: &[POINTER_WIDTH],
    departs_from_manual: false,
};

impl Language for Hiko {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        declarations::lower(request)
    }

    fn spell(&self, ty: &Type) -> String {
        types::Ty::of(ty).map_or_else(|| ty.to_string(), |ty| ty.to_string())
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Hiko)
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let ty = types::Ty::Int(types::integer(ty.signed, ty.bits));
        Some(format!("var {name}: {ty} = {value};"))
    }
}
