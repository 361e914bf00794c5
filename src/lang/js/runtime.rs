//! The classes that the library works on, and the few functions that it needs from the front end.

use super::lowering::{Lowering, NUMBER, count, undefined, untyped};
use crate::failure::Result;
use crate::ir::{
    Check, Class, ClassId, Encoding, Entry, Expr, ExprKind, Field, FloatType, Form, FunctionId, GlobalId, IntType,
    LocalId, MemoryOp, Name, Severity, Type,
};
use crate::lang::shared::{Builder, Library};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub static LIBRARY: Library = Library::new(
    &[
        include_str!("library/operators.bx"),
        include_str!("library/numbers.bx"),
        include_str!("library/objects.bx"),
        include_str!("library/functions.bx"),
        include_str!("library/sequences.bx"),
        include_str!("library/arrays.bx"),
        include_str!("library/collections.bx"),
        include_str!("library/bytes.bx"),
        include_str!("library/strings.bx"),
    ],
    "String",
);

/// The class of a result that lists an object's keys and values in turn.
pub const PROPERTIES: &str = "Properties";

const TYPED_ARRAYS: [(&str, Type); 12] = [
    ("Buffer", Type::Int(IntType::U8)),
    ("Uint8Array", Type::Int(IntType::U8)),
    ("Uint8ClampedArray", Type::Int(IntType::U8)),
    ("Uint16Array", Type::Int(IntType::U16)),
    ("Uint32Array", Type::Int(IntType::U32)),
    ("BigUint64Array", Type::Int(IntType::U64)),
    ("Int8Array", Type::Int(IntType::I8)),
    ("Int16Array", Type::Int(IntType::I16)),
    ("Int32Array", Type::Int(IntType::I32)),
    ("BigInt64Array", Type::Int(IntType::I64)),
    ("Float32Array", Type::Float(FloatType::F32)),
    ("Float64Array", NUMBER),
];

/// The library's files say what the fields hold.
const RECORDS: [(&str, &[&str]); 12] = [
    ("Map", &["keys", "values", "visits"]),
    ("Set", &["keys", "values", "visits"]),
    ("Symbol", &["key"]),
    ("Iterator", &["items"]),
    ("Object", &["prototype", "keys", "values", "flags", "is_closed", "code", "arity", "construction"]),
    ("Accessor", &["getter", "setter"]),
    ("Opaque", &[]),
    ("View", &["sample", "cells", "bytes", "whole"]),
    ("ArrayBuffer", &["bytes"]),
    ("DataView", &["bytes", "whole"]),
    ("TextEncoder", &[]),
    ("TextDecoder", &[]),
];

/// The library functions through which arithmetic and indexing reach all the rest, and how many parameters each has.
const DEFERRED: [(&str, usize); 6] = [
    ("to_primitive", 1),
    ("to_string", 1),
    ("text_to_number", 1),
    ("text_to_bigint", 1),
    ("object_length", 1),
    ("named_element", 3),
];

pub struct Runtime {
    pub string: ClassId,
    pub array: ClassId,
    pub builtins: FxHashMap<Name, GlobalId>,
    pub dispatchers: FxHashMap<(Name, usize), FunctionId>,
    /// Whether a result might hold something that must be made plain before it is shown.
    pub makes_objects: bool,
    /// The keys of each object literal.
    records: BTreeSet<Vec<Name>>,
    global_object: Option<GlobalId>,
    /// Gives the list of frozen Arrays, or unit in a program that freezes nothing.
    frozen_arrays: FunctionId,
    /// Gives the object that holds what the program adds to built-in prototypes, or unit if it adds nothing.
    additions: FunctionId,
    /// What stands in for each of [`DEFERRED`].
    deferred: [FunctionId; DEFERRED.len()],
}

/// The type of the cells of a typed array.
pub fn element_of(class: &str) -> Option<Type> {
    TYPED_ARRAYS.iter().find(|(name, _)| *name == class).map(|(_, element)| element.clone())
}

impl Runtime {
    pub fn new(builder: &mut Builder) -> Runtime {
        let string = builder.class(Class::new("String", Form::Text(Encoding::Utf16)));
        let array = builder.class(Class::new("Array", Form::List));
        builder.class(Class::new(PROPERTIES, Form::List));
        for (name, element) in TYPED_ARRAYS {
            builder.class(Class {
                element: Some(element),
                indexable: false,
                storable: false,
                ..Class::new(name, Form::List)
            });
        }
        for (name, fields) in RECORDS {
            builder.class(record(name, fields.iter().map(|&field| field.into())));
        }
        let [frozen_arrays, additions] = ["frozen_arrays", "additions"].map(|name| {
            let function = builder.declare_function(name, Vec::new(), Type::Any, Span::NONE);
            builder.program[function].body = undefined(Span::NONE);
            builder.provide(name, function);
            function
        });
        let deferred = DEFERRED.map(|(name, count)| {
            let name = format!("deferred_{name}");
            let function = builder.declare_function(&name, untyped(&vec![""; count]), Type::Any, Span::NONE);
            let message = "using an array as a number, or a number as an array, is not supported";
            builder.program[function].body = Expr::fail(Severity::Unsupported, message, "", Type::Any, Span::NONE);
            builder.provide(&name, function);
            function
        });
        let (builtins, dispatchers, makes_objects, records, global_object) = Default::default();
        Runtime {
            string,
            array,
            builtins,
            dispatchers,
            makes_objects,
            records,
            global_object,
            frozen_arrays,
            additions,
            deferred,
        }
    }

    pub fn note_record<'a>(&mut self, keys: impl Iterator<Item = &'a str>) {
        const MOST_RECORDS: usize = 200;
        self.makes_objects = true;
        if self.records.len() < MOST_RECORDS {
            self.records.insert(keys.map(Name::from).collect());
        }
    }
}

impl Lowering<'_> {
    /// Adds the deferred part of the library, unless the program has only numbers and arrays of them.
    pub fn add_deferred(&mut self, entry: &Entry) -> Result<()> {
        let strings = Some(self.runtime.string);
        let mut is_needed = self.runtime.makes_objects
            || entry.parameters.iter().any(|parameter| parameter.class == strings || parameter.inner_class == strings);
        for function in &self.builder.program.functions {
            function.body.walk(&mut |expr| is_needed |= matches!(expr.kind, ExprKind::Text(..)));
        }
        for (function, (name, count)) in self.runtime.deferred.into_iter().zip(DEFERRED).filter(|_| is_needed) {
            let arguments = (0..count as u32).map(|position| Expr::local(LocalId(position), Type::Any, Span::NONE));
            self.builder.program[function].body = self.library(name, arguments.collect(), Span::NONE)?;
        }
        Ok(())
    }

    pub fn global_object(&mut self, span: Span) -> Result<Expr> {
        let make = |this: &mut Self| this.library("new_global_object", Vec::new(), Span::NONE);
        let global = self.runtime.global_object.map_or_else(|| self.preset("globalThis", make), Ok)?;
        self.runtime.global_object = Some(global);
        Ok(self.global(global, span))
    }

    /// From now on, every store to an Array goes through the library, which checks that it is not frozen.
    pub fn track_frozen_arrays(&mut self) -> Result<()> {
        if std::mem::take(&mut self.builder.program[self.runtime.array].storable) {
            let list = self.preset("frozen_arrays", |this| Ok(this.array(Vec::new(), Span::NONE)))?;
            self.builder.program[self.runtime.frozen_arrays].body = self.global(list, Span::NONE);
        }
        Ok(())
    }

    /// Keeps a property that is added to a built-in prototype, under its whole path.
    pub fn add_to_prototype(&mut self, path: &str, value: Expr, span: Span) -> Result<Expr> {
        let holder = self.global_object(span)?;
        self.builder.program[self.runtime.additions].body = holder.clone();
        self.library("define", vec![holder, self.string(path, span), value, Expr::bool(false, span)], span)
    }

    pub fn needs_plain_form(&self, result: &Type) -> bool {
        self.runtime.makes_objects && *result == Type::Any
    }

    /// A result as the commands should see it: objects become records, with the fields of a literal if one matches.
    pub fn plain_form(&mut self, value: Expr) -> Result<Expr> {
        if !self.needs_plain_form(&value.ty) {
            return Ok(value);
        }
        let span = Span::NONE;
        let as_record = self.generate("as_record", untyped(&["keys", "values"]), span, |this, given| {
            let mut steps = Vec::new();
            for keys in this.runtime.records.clone() {
                let operands = vec![given[0].clone(), this.string(&keys.join(","), span)];
                let is_match = Expr::memory(MemoryOp::Equal, operands, Check::trap(""), Type::Bool, span);
                let cells =
                    (0..keys.len()).map(|index| given[1].clone().index(count(index), Check::trap(""), span)).collect();
                let class = this.builder.class(record("", keys.into_iter()));
                steps.push(Expr::when(
                    is_match,
                    Expr::build(Some(class), cells, Type::Any, span).returned(span),
                    None,
                    span,
                ));
            }
            Ok(undefined(span).after(steps))
        })?;
        let span = value.span;
        self.library("plain_form", vec![value, super::functions::closure_of(as_record)], span)
    }
}

fn record(name: &str, fields: impl Iterator<Item = Name>) -> Class {
    Class { fields: fields.map(|name| Field { name, ty: Type::Any }).collect(), ..Class::new(name, Form::Record) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_library_function_is_well_formed() {
        let mut builder = Builder::new(&Default::default());
        Runtime::new(&mut builder);
        let faults: Vec<_> =
            LIBRARY.names().filter_map(|name| builder.library_function(&LIBRARY, name).err()).collect();
        assert_eq!(faults, []);
    }
}
