//! For languages in which an array is a value, and its length a part of its type.

use super::cannot;
use super::form::{Expr, Function, Module, Op, Statement, Ty};
use super::walk::{any_statement, each_statement};
use crate::failure::Result;
use crate::source::Span;

/// Fails unless every array that is made or returned has a fixed length.
pub fn require_lengths(module: &Module, language: &str) -> Result<()> {
    let is_open = |ty: &Ty| matches!(ty, Ty::Array(_, None));
    let makes_open = |statement: &Statement| statement.declared().iter().any(|&own| is_open(&module[own].ty));
    match module.reached().any(|own| is_open(&result(module, own)) || any_statement(&own.body, makes_open)) {
        true => Err(cannot(Span::NONE, format!("a new array whose length is not a constant to {language}"))),
        false => Ok(()),
    }
}

/// The type of a function's result, with a length if every `return` gives the same.
pub fn result(module: &Module, function: &Function) -> Ty {
    let mut types = Vec::new();
    each_statement(&function.body, &mut |statement| {
        if let Statement::Return(Some(value)) = statement {
            types.push(value.variable().map_or(&value.ty, |array| &module[array].ty));
        }
    });
    types.dedup();
    match types[..] {
        [only @ Ty::Array(..)] => only.clone(),
        _ => function.result.clone(),
    }
}

/// The type of a value, with the length that it has if it is a list.
pub fn of_list(value: &Expr) -> Ty {
    match value.op {
        Op::List => Ty::Array(Box::new(value.ty.element().clone()), Some(value.operands.len())),
        _ => value.ty.clone(),
    }
}
