//! Rust, in two passes over each function that is reached: [`check`] infers its types and [`emit`] lowers it.
//!
//! A generic function is checked anew for each list of types that it is called with. The standard library is Rust
//! source too, in `library/`, above a few built-in functions.

mod boundary;
mod check;
mod conform;
mod emit;
mod entry;
mod lowering;
mod macros;
mod names;
mod port;
mod typed;
mod types;
mod unify;

use super::{Choices, Info, Language, Lowered, OptionSpec, Options, POINTER_WIDTH, Request};
use crate::failure::Result;
use crate::ir::{IntType, Type};
use crate::source::Sources;
use dashu_int::IBig;

pub struct Rust;

const OVERFLOW: OptionSpec = OptionSpec {
    name: "overflow",
    choices: Choices::OneOf(&["trap", "wrap"]),
    default: "trap",
    help: "whether overflow panics, as in a debug build, or wraps, as in a release build",
};

const FEATURE: OptionSpec = OptionSpec {
    name: "feature",
    choices: Choices::Repeated("NAME"),
    default: "",
    help: "a Cargo feature that is on, besides `std` and `alloc`",
};

static INFO: Info = Info {
    id: "rust",
    title: "Rust",
    aliases: &["rs"],
    extensions: &["rs"],
    authority: "rustc 1.95",
    types: "i8 to i128, u8 to u128, isize, usize, f32, f64, char",
    options: &[OVERFLOW, POINTER_WIDTH, FEATURE],
    departs_from_manual: false,
};

impl Language for Rust {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
        entry::lower(request, sources)
    }

    fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Unit => "()".to_owned(),
            Type::Slice(element) => format!("&[{}]", self.spell(element)),
            Type::Pointer(target) => format!("&mut {}", self.spell(target)),
            _ => ty.to_string(),
        }
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let ty = IntType::new(ty.signed, ty.bits);
        types::WIDTHS.contains(&ty.bits).then(|| format!("let mut {name}: {ty} = {value};"))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Rust)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
