//! Finds the ranges of what `flow` does not follow: the elements of arrays, globals that change, and calls in a circle.

use super::flow;
use super::form::{Expr, INTEGER, Module, Op, Place, Statement, Ty, Var};
use super::range::Range;
use super::target::Machine;
use super::types::USUAL;
use super::walk::{each_expr, each_statement};
use crate::ir::IntType;
use rustc_hash::FxHashMap;

/// Each carries the ranges of results up one more call.
const PASSES: usize = 4;

/// Guesses a range for each that has no type, and widens it until every store stays within it.
pub fn narrow(module: &mut Module, machine: &Machine) {
    let is_open = |own: &Var| {
        *module[*own].ty.element() == Ty::Int(INTEGER)
            && match module[*own].place {
                _ if module[*own].ty.is_array() => true,
                Place::Global => module[*own].is_written,
                // Calls that feed one another's results back in give `flow` nowhere to start.
                Place::Parameter => module[*own].range.is_endless(),
                Place::Local => false,
            }
    };
    let mut guesses: FxHashMap<Var, Range> =
        (0..module.variables.len()).map(Var).filter(is_open).map(|own| (own, Range::of(IntType::U8))).collect();
    let mut is_sound = guesses.is_empty();
    while !is_sound {
        let mut trial = module.clone();
        guesses.iter().for_each(|(&variable, range)| trial[variable].range = range.clone());
        (0..PASSES).for_each(|_| flow::analyse(&mut trial, machine));
        is_sound = true;
        for (variable, stored) in stores(&trial) {
            if let Some(guess) = guesses.get_mut(&variable).filter(|guess| !stored.lies_in(guess)) {
                let (both, naturals_first) =
                    (guess.join(&stored), [IntType::U32, IntType::U64].into_iter().chain(USUAL));
                *guess = Range::of(naturals_first.into_iter().find(|ty| both.fits(*ty)).unwrap_or(INTEGER));
                is_sound = false;
            }
        }
    }
    guesses.into_iter().for_each(|(variable, range)| module[variable].range = range);
}

/// An array and the parameter that it is passed to count as stored to one another, so that they get one type.
fn stores(module: &Module) -> Vec<(Var, Range)> {
    let mut stores = Vec::new();
    let mut store = |variable: Var, value: &Expr| match value.op {
        Op::List => stores.extend(value.operands.iter().map(|element| (variable, element.range.clone()))),
        Op::Fill | Op::Copy => stores.push((variable, value.operands[0].range.clone())),
        _ => stores.push((variable, value.range.clone())),
    };
    module.globals.iter().for_each(|global| store(global.variable, &global.value));
    for function in module.reached() {
        for &parameter in &function.parameters {
            module[parameter]
                .given
                .iter()
                .for_each(|given| store(parameter, &Expr { range: given.clone(), ..module.read(parameter) }));
        }
        each_statement(&function.body, &mut |statement| match statement {
            Statement::Let(variable, Some(value)) => store(*variable, value),
            Statement::Unpack(variables, call @ Expr { op: Op::Call(callee), .. }) => {
                let ranges = module.functions[*callee].ranges.iter().cloned();
                variables.iter().zip(ranges).for_each(|(&own, range)| store(own, &Expr { range, ..call.clone() }))
            }
            Statement::Assign(place, value) => place.root().into_iter().for_each(|root| store(root, value)),
            _ => {}
        });
        each_expr(&function.body, &mut |expr| {
            let Op::Call(callee) = expr.op else { return };
            for (&parameter, argument) in module.functions[callee].parameters.iter().zip(&expr.operands) {
                store(parameter, argument);
                argument
                    .variable()
                    .filter(|_| argument.ty.is_array())
                    .into_iter()
                    .for_each(|array| store(array, &module.read(parameter)));
            }
        });
    }
    stores
}

/// A table of a wide type that nothing changes holds only what it was given.
pub fn narrow_tables(module: &mut Module) {
    let mut tables = Vec::new();
    let mut note = |variable: Var, value: &Expr| {
        if value.op == Op::List
            && !module[variable].is_written
            && value.ty.element().int().is_some_and(|int| int.bits > 8 && int != INTEGER)
        {
            tables.extend(
                value
                    .operands
                    .iter()
                    .map(|element| element.range.clone())
                    .reduce(|a, b| a.join(&b))
                    .map(|range| (variable, range)),
            );
        }
    };
    module.globals.iter().for_each(|global| note(global.variable, &global.value));
    for function in module.reached() {
        each_statement(&function.body, &mut |statement| {
            if let Statement::Let(variable, Some(value)) = statement {
                note(*variable, value);
            }
        });
    }
    tables.into_iter().for_each(|(variable, range)| module[variable].range = range);
}
