//! Chooses the types of variables that the source leaves open: its unlimited integers, and its positions in arrays.

use super::build::{keeps_low_bits, takes_count};
use super::form::{Expr, Head, INTEGER, Module, Op, Overflow, Place, Statement, Ty, Var};
use super::range::Range;
use super::target::Machine;
use super::walk::{each_expr, each_statement};
use crate::ir::{IntOp, IntType};
use rustc_hash::{FxHashMap, FxHashSet};

/// The types that are chosen, in order of preference.
pub const USUAL: [IntType; 6] =
    [IntType::I32, IntType::U32, IntType::I64, IntType::U64, IntType::signed(128), IntType::unsigned(128)];

/// The usual type that holds a range.
pub fn holding(range: &Range, machine: &Machine) -> Option<IntType> {
    USUAL
        .into_iter()
        .chain([range.window()])
        .find(|&ty| range.fits(ty) && machine.carrier(ty).is_some() && !range.is_endless())
}

/// The usual unsigned type with at least this many bits.
pub fn with_bits(bits: u32) -> IntType {
    IntType::unsigned(bits.next_power_of_two().max(32))
}

/// Returns the variables that now keep only the low bits of what they held.
pub fn choose(module: &mut Module, machine: &Machine) -> FxHashSet<Var> {
    let (positions, demands, mut cut) = (positions(module, machine), demands(module), FxHashSet::default());
    let patterns = patterns(module);
    let entry = module.functions[module.entry].parameters.clone();
    for (index, variable) in module.variables.iter_mut().enumerate() {
        let Some(int) = variable.ty.element().int() else { continue };
        let exact = [IntType::U8, IntType::U32, IntType::U64].into_iter().find(|ty| {
            variable.range == Range::of(*ty) && (ty.bits > 8 || variable.ty.is_array() || variable.given.is_some())
        });
        let is_pattern = patterns.contains(&Var(index)) && machine.has_unsigned;
        let unsigned = [IntType::U32, IntType::U64].into_iter().find(|ty| is_pattern && variable.range.fits(*ty));
        let whole = exact.or(unsigned).or(holding(&variable.range, machine));
        let low = demands.get(&Var(index)).map(|&bits| with_bits(bits)).filter(|low| {
            variable.place != Place::Global
                && !variable.ty.is_array()
                && (!entry.contains(&Var(index))
                    || variable.given.as_ref().is_some_and(|given| given.fits(*low) && !variable.range.lies_in(given)))
        });
        let chosen = match low {
            _ if int == machine.position() || positions.contains(&Var(index)) => machine.size,
            // Without unsigned types, a narrow value is simpler in a wider variable than in the bits of its own width.
            _ if !machine.has_unsigned
                && !int.signed
                && int.bits < 32
                && variable.place == Place::Local
                && !variable.ty.is_array() =>
            {
                IntType::I32
            }
            _ if int != INTEGER => continue,
            Some(low)
                if low.bits < whole.unwrap_or(INTEGER).bits
                    || low.bits <= 64
                        && !variable.range.is_natural()
                        && whole.is_some_and(|whole| whole.bits == low.bits) =>
            {
                cut.insert(Var(index));
                variable.range = Range::of(low);
                low
            }
            _ => {
                variable.is_guessed = whole.is_none() && !machine.is_unlimited();
                or_assumed(whole, &mut variable.range, machine)
            }
        };
        variable.ty = variable.ty.of(chosen);
    }
    for (element, array) in visits(module) {
        (module[element].ty, module[element].range) = (module[array].ty.element().clone(), module[array].range.clone());
        cut.remove(&element);
    }
    for function in &mut module.functions {
        let members = function.result.members_mut();
        for (ty, range) in
            members.iter_mut().zip(&mut function.ranges).filter(|(ty, _)| *ty.element() == Ty::Int(INTEGER))
        {
            let exact = [IntType::U8, IntType::U32, IntType::U64]
                .into_iter()
                .find(|own| *range == Range::of(*own) && (ty.is_array() || own.bits > 8));
            *ty = ty.of(or_assumed(exact.or(holding(range, machine)), range, machine));
        }
    }
    cut
}

/// A number with no known limit, such as a count of rounds, is taken to fit 64 bits. The proof shows whether it does.
fn or_assumed(ty: Option<IntType>, range: &mut Range, machine: &Machine) -> IntType {
    match ty {
        Some(ty) => ty,
        None if machine.is_unlimited() => INTEGER,
        None => {
            let guess = IntType::new(!range.is_natural(), 64);
            *range = range.meet(&Range::of(guess)).unwrap_or(Range::of(guess));
            guess
        }
    }
}

/// The variables that get the results of bit operations.
fn patterns(module: &Module) -> FxHashSet<Var> {
    let mut found = FxHashSet::default();
    for function in module.reached() {
        each_statement(&function.body, &mut |statement| {
            if let Statement::Let(own, Some(value)) | Statement::Assign(Expr { op: Op::Var(own), .. }, value) =
                statement
                && matches!(
                    value.uncast().op,
                    Op::Int(IntOp::And | IntOp::Or | IntOp::Xor | IntOp::Shl(_) | IntOp::Shr(_), _)
                )
            {
                found.insert(*own);
            }
        });
    }
    found
}

/// The variables that are added to, compared with or stored from lengths and indices, and fit their type.
fn positions(module: &Module, machine: &Machine) -> FxHashSet<Var> {
    /// Whether the expression is a length or adds one; `found` gets the variables that it adds.
    fn terms(expr: &Expr, found: &mut Vec<Var>) -> bool {
        use IntOp::*;
        found.extend(expr.variable());
        let parts = match expr.op {
            Op::Int(Add | Sub | Mul | Min | Max, _) | Op::Cast(Overflow::Never) => &expr.operands[..],
            Op::Int(Div(..) | Rem(..), _) => &expr.operands[..1],
            Op::Select => &expr.operands[1..],
            _ => &[],
        };
        parts.iter().filter(|part| terms(part, found)).count() > 0 || expr.op == Op::Length
    }
    let mut groups: Vec<(bool, Vec<Var>)> = Vec::new();
    let mut link = |is_index: bool, exprs: &[&Expr]| {
        let mut found = Vec::new();
        groups.push((exprs.iter().filter(|expr| terms(expr, &mut found)).count() > 0 || is_index, found));
    };
    for function in &module.functions {
        each_statement(&function.body, &mut |statement| match statement {
            Statement::Let(own, Some(value)) | Statement::Assign(Expr { op: Op::Var(own), .. }, value) => {
                link(false, &[&module.read(*own), value])
            }
            Statement::Loop(_, Head::Count(own, from, to), _) => link(false, &[&module.read(*own), from, to]),
            _ => {}
        });
        each_expr(&function.body, &mut |expr| match (&expr.op, &expr.operands[..]) {
            (Op::Index | Op::Load(_), [_, index]) => link(true, &[index]),
            (Op::Compare(_), [a, b]) => link(false, &[a, b]),
            (Op::Call(callee), arguments) => {
                let pairs = module.functions[*callee].parameters.iter().zip(arguments);
                pairs.for_each(|(own, argument)| link(false, &[&module.read(*own), argument]));
            }
            _ => {}
        });
    }
    let is_free = |own: &Var| {
        let is_wide = module[*own].ty.int().is_some_and(|int| int.bits >= 31);
        is_wide
            && module[*own].range.fits(machine.size)
            && !module.functions[module.entry].parameters.contains(own)
            && (module[*own].range.fits(IntType::signed(machine.position().bits + 1))
                || module[*own].range.is_endless())
    };
    let is_position = |own: &Var| module[*own].ty == Ty::Int(machine.position());
    let mut positions: FxHashSet<Var> = (0..module.variables.len()).map(Var).filter(is_position).collect();
    let is_linked = |(is_index, all): &(bool, Vec<Var>), known: &FxHashSet<Var>| {
        *is_index || all.iter().any(|own| known.contains(own))
    };
    while let Some(at) = groups.iter().position(|group| is_linked(group, &positions)) {
        let all = groups.swap_remove(at).1;
        if all.iter().all(|own| is_free(own) || is_position(own)) {
            positions.extend(all);
        }
    }
    positions
}

/// How many low bits of each variable anything depends on. One that is needed whole has the bits of [`INTEGER`].
fn demands(module: &Module) -> FxHashMap<Var, u32> {
    fn demand(module: &Module, expr: &Expr, bits: u32, found: &mut FxHashMap<Var, u32>) {
        if let Some(variable) = expr.variable() {
            found.entry(variable).and_modify(|most| *most = bits.max(*most)).or_insert(bits);
        }
        for (index, operand) in expr.operands.iter().enumerate() {
            let own = bits.min(expr.int().bits).min(expr.mask_bits().unwrap_or(bits));
            let bits = match expr.op {
                Op::Int(op, _) if takes_count(op) && index == 1 => INTEGER.bits,
                Op::Int(op, Overflow::Never | Overflow::Wrap) if keeps_low_bits(op) => own,
                Op::Cast(Overflow::Never | Overflow::Wrap) => own,
                Op::Select if index > 0 => bits,
                Op::Call(callee)
                    if let own = module.functions[callee].parameters[index]
                        && module[own].ty == Ty::Int(INTEGER)
                        && callee != module.entry =>
                {
                    found.get(&own).copied().unwrap_or(0)
                }
                _ => INTEGER.bits,
            };
            demand(module, operand, bits, found);
        }
    }
    let mut found = FxHashMap::default();
    loop {
        let before = found.clone();
        for function in &module.functions {
            each_statement(&function.body, &mut |statement| match statement {
                Statement::Let(own, Some(value)) | Statement::Assign(Expr { op: Op::Var(own), .. }, value)
                    if module[*own].ty == Ty::Int(INTEGER) && module[*own].place != Place::Global =>
                {
                    demand(module, value, found.get(own).copied().unwrap_or(0), &mut found)
                }
                _ => {
                    if !matches!(statement, Statement::Let(..)) {
                        found.extend(statement.declared().iter().map(|&own| (own, INTEGER.bits)));
                    }
                    statement.parts().0.into_iter().for_each(|expr| demand(module, expr, INTEGER.bits, &mut found))
                }
            });
        }
        if found == before {
            return found;
        }
    }
}

/// The variable and the array of each loop over elements. No cast can stand between them.
fn visits(module: &Module) -> Vec<(Var, Var)> {
    let mut visits = Vec::new();
    for function in &module.functions {
        each_statement(&function.body, &mut |statement| {
            if let Statement::Loop(_, Head::Each(element, array), _) = statement {
                visits.extend(array.variable().map(|array| (*element, array)));
            }
        });
    }
    visits
}
