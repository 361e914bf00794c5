//! Python 3, whose integers have no limit and whose division rounds down.

mod arguments;
mod calls;
mod carrier;
mod classes;
mod conform;
mod entry;
mod expressions;
mod functions;
mod generators;
mod hierarchy;
mod literals;
mod loops;
mod lowering;
mod module;
mod operators;
mod port;
mod standard;
mod statements;
mod syntax;
mod usage;

use super::{Choices, Info, Language, Lowered, OptionSpec, Options, Request};
use crate::failure::Result;
use crate::ir::{Datum, IntType, Scalar, Type};
use crate::source::Sources;
use dashu_int::IBig;

pub struct Python;

const ARGUMENTS: OptionSpec = OptionSpec {
    name: "arguments",
    choices: Choices::OneOf(&["plain", "bytes"]),
    default: "plain",
    help: "`bytes` passes text and lists as `bytes` to every parameter with no annotation",
};

static INFO: Info = Info {
    id: "python",
    title: "Python",
    aliases: &["py", "python3"],
    extensions: &["py"],
    authority: "CPython 3.11",
    types: "int, of any size; bool; float",
    options: &[ARGUMENTS],
    departs_from_manual: false,
};

impl Language for Python {
    fn info(&self) -> &'static Info {
        &INFO
    }

    fn lower(&self, request: &Request<'_>, _: &mut Sources) -> Result<Lowered> {
        entry::lower(request)
    }

    fn breaks_lines_at_return(&self) -> bool {
        true
    }

    fn spell(&self, ty: &Type) -> String {
        let name = match ty {
            Type::Int(_) | Type::Integer => "int",
            Type::Bool => "bool",
            Type::Float(_) => "float",
            Type::Unit => "NoneType",
            Type::Slice(element) if element.as_int() == Some(IntType::U8) => "bytes",
            Type::Slice(_) => "list",
            _ => "object",
        };
        name.to_owned()
    }

    fn type_of(&self, value: &Datum) -> Option<String> {
        let name = match value {
            Datum::Scalar(Scalar::Int(_)) => "int",
            Datum::Scalar(Scalar::Bool(_)) => "bool",
            Datum::Scalar(Scalar::Float(_)) => "float",
            Datum::Scalar(Scalar::Unit) => "NoneType",
            Datum::Text(..) => "str",
            Datum::Tuple(_) => "tuple",
            Datum::Function => "function",
            Datum::List(Some(name), _) if name.starts_with("array_") => "array",
            Datum::List(Some(name), _) | Datum::Record(name, _) => name,
            _ => return None,
        };
        Some(name.to_owned())
    }

    fn declare(&self, name: &str, _: IntType, value: &IBig, _: &Options) -> Option<String> {
        Some(format!("{name} = {value}"))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(&port::Python)
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(&conform::DIALECT)
    }
}
