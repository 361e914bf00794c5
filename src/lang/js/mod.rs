//! JavaScript, and TypeScript as JavaScript with annotations. A Number is a `Float`, a BigInt an `Int`, and
//! `undefined` is unit; `library/` has the rest of the object model.

mod assignments;
mod builtins;
mod calls;
mod catalog;
mod conform;
mod entry;
mod expressions;
mod functions;
mod literals;
mod loading;
mod lowering;
mod modules;
mod objects;
mod operators;
mod parameters;
mod port;
mod runtime;
mod statements;
mod syntax;
mod usage;
mod variables;

use super::{Info, Language, Lowered, Options, Request};
use crate::failure::Result;
use crate::ir::{Datum, IntType, Scalar, Type};
use crate::source::Sources;
use dashu_int::IBig;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    JavaScript,
    TypeScript,
}

static JAVASCRIPT: Info = Info {
    id: "js",
    title: "JavaScript",
    aliases: &["node", "ecmascript"],
    extensions: &["js", "mjs", "cjs"],
    authority: "Node.js 20",
    types: "number (a double), bigint",
    options: &[],
    departs_from_manual: false,
};

static TYPESCRIPT: Info =
    Info { id: "ts", title: "TypeScript", aliases: &[], extensions: &["ts", "mts", "cts"], ..JAVASCRIPT };

impl Language for Dialect {
    fn info(&self) -> &'static Info {
        match self {
            Dialect::JavaScript => &JAVASCRIPT,
            Dialect::TypeScript => &TYPESCRIPT,
        }
    }

    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
        entry::lower(*self, request, sources)
    }

    fn breaks_lines_at_return(&self) -> bool {
        true
    }

    fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Unit => "undefined".to_owned(),
            Type::Bool => "boolean".to_owned(),
            Type::Integer => "bigint".to_owned(),
            Type::Int(_) | Type::Float(_) => "number".to_owned(),
            Type::Slice(element) => format!("{}[]", self.spell(element)),
            _ => "any".to_owned(),
        }
    }

    fn type_of(&self, value: &Datum) -> Option<String> {
        let name = match value {
            Datum::Scalar(Scalar::Unit) => "undefined",
            Datum::Scalar(Scalar::Bool(_)) => "boolean",
            Datum::Scalar(Scalar::Int(_)) => "bigint",
            Datum::Scalar(Scalar::Float(_)) => "number",
            Datum::Null => "null",
            Datum::Text(..) => "string",
            Datum::Function => "function",
            Datum::List(Some(class), _) if &**class != runtime::PROPERTIES => class,
            _ => "object",
        };
        Some(name.to_owned())
    }

    fn present(&self, value: Datum) -> Datum {
        match value {
            Datum::Scalar(Scalar::Float(number)) => operators::whole(number).map_or(value, Datum::int),
            Datum::List(Some(class), cells) if &*class == runtime::PROPERTIES => {
                let named = |[key, value]: &[Datum; 2]| (key.to_string().into(), self.present(value.clone()));
                Datum::Record("".into(), cells.as_chunks().0.iter().map(named).collect())
            }
            Datum::List(class, items) => Datum::List(class, items.into_iter().map(|item| self.present(item)).collect()),
            Datum::Record(name, fields) => {
                Datum::Record(name, fields.into_iter().map(|(name, value)| (name, self.present(value))).collect())
            }
            _ => value,
        }
    }

    fn declare(&self, name: &str, ty: IntType, value: &IBig, _: &Options) -> Option<String> {
        let suffix = if operators::fits_number(ty) { "" } else { "n" };
        Some(format!("let {name} = {value}{suffix};"))
    }

    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        Some(if matches!(self, Dialect::TypeScript) { &Dialect::TypeScript } else { &Dialect::JavaScript })
    }

    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        Some(if matches!(self, Dialect::TypeScript) { &conform::TYPESCRIPT } else { &conform::JAVASCRIPT })
    }

    fn is_compared(&self) -> bool {
        matches!(self, Dialect::JavaScript)
    }
}
