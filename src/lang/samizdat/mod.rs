//! Samizdat Layer 0, whose intlets have no limit and whose operators are all functions.

mod conform;
mod infix;
mod intlets;
mod lower;
mod parser;
mod port;
mod typed;

use super::{Info, Language, Lowered, Options, Request};
use crate::failure::Result;
use crate::ir::{Datum, IntType, Scalar, Type};
use crate::limits::Limits;
use crate::source::{File, Sources};
use dashu_int::IBig;

pub struct Samizdat;

static INFO: Info = Info {
    id: "samizdat",
    title: "Samizdat",
    aliases: &["sam", "sam0", "samizdat-0"],
    extensions: &["sam0", "sam"],
    authority: "the Layer 0 manual",
    types: "intlet, of any size",
    options: &[],
    departs_from_manual: false,
};

impl Language for Samizdat {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        lower::lower(request)
    }

    fn spell(&self, ty: &Type) -> String {
        let name = match ty {
            Type::Int(_) | Type::Integer => "intlet",
            Type::Bool => "boolean",
            Type::Unit => "void",
            Type::Function(_) => "function",
            _ => "value",
        };
        name.to_owned()
    }

    fn type_of(&self, value: &Datum) -> Option<String> {
        Some(self.spell(&match value {
            Datum::Scalar(Scalar::Int(_)) => Type::Integer,
            Datum::Scalar(Scalar::Bool(_)) => Type::Bool,
            Datum::Scalar(Scalar::Unit) => Type::Unit,
            _ => Type::function(Vec::new(), Type::Any),
        }))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Samizdat)
    }

    fn declare(&self, name: &str, _: IntType, value: &IBig, _: &Options) -> Option<String> {
        Some(format!("{name} = @{value};"))
    }

    fn restate(&self, expression: &File, limits: &Limits) -> Option<Result<String>> {
        Some(infix::restate(expression, limits))
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
