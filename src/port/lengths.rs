//! Passes lengths beside arrays, for languages whose arrays do not know them.

use super::cannot;
use super::form::{Expr, Head, Module, Op, Place, Statement, Ty, Var};
use super::names::JOINT;
use super::notes::prose;
use super::range::Range;
use super::target::Machine;
use super::walk::{each_block_mut, each_expr, each_expr_mut, mentions};
use crate::failure::Result;
use crate::source::Span;

pub fn pass(module: &mut Module, machine: &Machine) -> Result<()> {
    return_through_parameters(module, machine)?;
    module.each_body(|module, body| {
        each_block_mut(body, &mut |block| block.iter_mut().for_each(|statement| count(module, machine, statement)))
    });
    while let Some(array) = unmeasured(module) {
        if module[array].place != Place::Parameter {
            return Err(cannot(Span::NONE, "an array whose length is not constant, to this language,"));
        }
        let parameters = module.functions.iter().map(|function| &function.parameters).find(|all| all.contains(&array));
        let is_alone = parameters.is_some_and(|all| all.iter().filter(|&&own| module[own].ty.is_array()).count() == 1);
        let name = if is_alone { "len".to_owned() } else { format!("{}{JOINT}len", module[array].name) };
        let length = module.declare(&name, Ty::Int(machine.size), Place::Parameter);
        (module[length].range, module[array].length) = (Range::new(0, machine.longest()), Some(length));
    }
    let parameters: Vec<Vec<Var>> = module.functions.iter().map(|function| function.parameters.clone()).collect();
    module.each_body(|module, body| {
        let length = |array: &Expr| match (&array.ty, array.variable().and_then(|array| module[array].length)) {
            (_, Some(length)) => module.read(length),
            (Ty::Array(_, length), _) => Expr::number(length.unwrap_or(0), machine.size),
            _ => Expr::number(0, machine.size),
        };
        each_expr_mut(body, &mut |expr| match expr.op {
            Op::Length => *expr = length(&expr.operands[0]),
            Op::Call(callee) => {
                for (at, _) in
                    parameters[callee].iter().enumerate().rev().filter(|(_, own)| module[**own].length.is_some())
                {
                    expr.operands.insert(at + 1, length(&expr.operands[at]));
                }
            }
            _ => {}
        })
    });
    for (index, all) in parameters.into_iter().enumerate() {
        all.iter().for_each(|&array| count_down_in_place(module, index, array));
        module.functions[index].parameters =
            all.into_iter().flat_map(|own| [Some(own), module[own].length]).flatten().collect();
    }
    Ok(())
}

/// A function that would return arrays writes to its caller's.
fn return_through_parameters(module: &mut Module, machine: &Machine) -> Result<()> {
    for index in module.callees_first().0 {
        let (mut body, result) =
            (std::mem::take(&mut module.functions[index].body), module.functions[index].result.clone());
        let mut buffers = Vec::new();
        for array in result.members().iter().filter(|member| member.is_array()) {
            let Ty::Array(element, Some(length)) = array else {
                return Err(cannot(Span::NONE, "to this language a result whose length is not constant"));
            };
            let name = if module.variables.iter().any(|own| own.name == "out" && own.place == Place::Local) {
                "result"
            } else {
                "out"
            };
            buffers.push((module.declare(name, Ty::Array(element.clone(), None), Place::Parameter), *length));
        }
        let mut rewrite = |statement: Statement| match statement {
            Statement::Let(array, Some(call @ Expr { op: Op::Call(_), ty: Ty::Array(..), .. })) => {
                call_with_buffers(module, vec![array], call)
            }
            Statement::Unpack(variables, call) => call_with_buffers(module, variables, call),
            Statement::Return(Some(value)) if !buffers.is_empty() => fill_buffers(module, machine, value, &buffers),
            other => vec![other],
        };
        each_block_mut(&mut body, &mut |block| {
            *block = std::mem::take(block).into_iter().flat_map(&mut rewrite).collect()
        });
        body.pop_if(|last| *last == Statement::Return(None));
        let function = &mut module.functions[index];
        (function.body, function.result) = (body, without_arrays(&result));
        function.parameters.extend(buffers.iter().map(|(buffer, _)| *buffer));
        let lengths = prose(buffers.iter().map(|(_, length)| length.to_string()));
        function.notes.extend(lengths.map(|lengths| match buffers.len() {
            1 => format!("Writes its result of {lengths} elements to the last parameter."),
            _ => format!("Writes its results of {lengths} elements to the last parameters."),
        }));
    }
    Ok(())
}

fn without_arrays(result: &Ty) -> Ty {
    Ty::of_members(result.members().iter().filter(|member| !member.is_array()).cloned().collect())
}

fn call_with_buffers(module: &Module, results: Vec<Var>, mut call: Expr) -> Vec<Statement> {
    let (arrays, scalars): (Vec<Var>, Vec<Var>) = results.into_iter().partition(|&own| module[own].ty.is_array());
    call.operands.extend(arrays.iter().map(|&array| module.read(array)));
    call.ty = without_arrays(&call.ty);
    let call = match scalars[..] {
        [] => Statement::Evaluate(call),
        [only] => Statement::Let(only, Some(call)),
        _ => Statement::Unpack(scalars, call),
    };
    arrays.iter().map(|&array| Statement::Let(array, Some(Expr::zero(&module[array].ty)))).chain([call]).collect()
}

fn fill_buffers(module: &mut Module, machine: &Machine, value: Expr, buffers: &[(Var, usize)]) -> Vec<Statement> {
    let (arrays, scalars): (Vec<Expr>, Vec<Expr>) = value.members().iter().cloned().partition(|own| own.ty.is_array());
    let copy = |(array, &(buffer, length)): (Expr, &(Var, usize))| {
        let counter = module.declare("i", Ty::Int(machine.size), Place::Local);
        let [place, value] = [module.read(buffer), array].map(|array| array.element(module.read(counter)));
        let head = Head::Count(counter, Expr::number(0, machine.size), Expr::number(length, machine.size));
        Statement::Loop(0, head, vec![Statement::Assign(place, value)])
    };
    arrays.into_iter().zip(buffers).map(copy).chain([Statement::Return(Expr::of_members(scalars))]).collect()
}

/// A length that is only copied to a variable called `len` is that variable.
fn count_down_in_place(module: &mut Module, function: usize, array: Var) {
    let (Some(length), body) = (module[array].length, &module.functions[function].body) else { return };
    let copy = body.iter().enumerate().find_map(|(at, statement)| match statement {
        Statement::Let(copy, Some(value)) if value.op == Op::Var(length) && module[*copy].name == "len" => {
            Some((at, *copy))
        }
        _ => None,
    });
    if let Some((at, copy)) = copy.filter(|_| mentions(body, length) == 1) {
        module.functions[function].body.remove(at);
        (module[copy].place, module[array].length) = (Place::Parameter, Some(copy));
    }
}

/// Turns a loop over elements into one over indices.
fn count(module: &mut Module, machine: &Machine, statement: &mut Statement) {
    let Statement::Loop(_, head, body) = statement else { return };
    let Head::Each(element, array) = head.clone() else { return };
    let index = module.declare("i", Ty::Int(machine.size), Place::Local);
    body.insert(0, Statement::Let(element, Some(array.clone().element(module.read(index)))));
    *head =
        Head::Count(index, Expr::number(0, machine.size), Expr::new(Op::Length, vec![array], Ty::Int(machine.size)));
}

/// An array whose length is needed, and not yet at hand.
fn unmeasured(module: &Module) -> Option<Var> {
    let mut needed = Vec::new();
    for function in module.callees_first().0 {
        each_expr(&module.functions[function].body, &mut |expr| match expr.op {
            Op::Length => needed.extend(expr.operands[0].variable()),
            Op::Call(callee) => {
                let pairs = module.functions[callee].parameters.iter().zip(&expr.operands);
                needed.extend(
                    pairs.filter(|(own, _)| module[**own].length.is_some()).filter_map(|pair| pair.1.variable()),
                );
            }
            _ => {}
        });
    }
    needed.into_iter().find(|&array| matches!(module[array].ty, Ty::Array(_, None)) && module[array].length.is_none())
}
