//! For languages in which an array is a value, and its length a part of its type.

use super::cannot;
use super::form::{Expr, Function, Module, Op, Statement, Ty, Variable};
use super::walk::{any_statement, each_expr, each_statement};
use crate::failure::Result;
use crate::source::Span;
use crate::verify::Values;

/// Fails unless every array that is made or returned has a fixed length.
pub fn require_lengths(module: &Module, language: &str) -> Result<()> {
    let is_open = |ty: &Ty| matches!(ty, Ty::Array(_, None));
    let makes_open = |statement: &Statement| statement.declared().iter().any(|&own| is_open(&module[own].ty));
    match module.reached().any(|own| is_open(&result(module, own)) || any_statement(&own.body, makes_open)) {
        true => Err(cannot(Span::NONE, format!("a new array whose length is not a constant to {language}"))),
        false => Ok(()),
    }
}

/// Gives each array parameter the one length that it is ever passed.
pub fn pass_by_value(module: &mut Module, inputs: &[Values], language: &str) -> Result<()> {
    let given = inputs.iter().map(Values::only_length);
    let mut passed: Vec<_> = module.functions[module.entry].parameters.iter().copied().zip(given).collect();
    for function in module.callees_first().0.into_iter().rev() {
        for (parameter, length) in std::mem::take(&mut passed) {
            let Variable { ty: Ty::Array(_, known), is_written, name, .. } = &mut module[parameter] else { continue };
            if *is_written {
                return Err(cannot(Span::NONE, format!("a function that changes its argument `{name}` to {language}")));
            } else if length.is_none() || known.is_some() && *known != length {
                return Err(cannot(Span::NONE, format!("`{name}`, an array of more than one length, to {language}"))
                    .rule("an array's length is a part of its type")
                    .help("`--len N..=N` gives the function's own arrays one length"));
            }
            *known = length;
        }
        each_expr(&module.functions[function].body, &mut |expr| {
            let Op::Call(callee) = expr.op else { return };
            let length = |argument: &Expr| match module[argument.variable()?].ty {
                Ty::Array(_, length) => length,
                _ => None,
            };
            passed.extend(module.functions[callee].parameters.iter().copied().zip(expr.operands.iter().map(length)));
        });
    }
    Ok(())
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
