//! Follows the ranges of variables through a module, so that no mask or check is written that can never matter.

use super::build::opposite;
use super::form::{Block, Expr, Head, INTEGER, Module, Op, Overflow, Place, Statement, Ty, Var, Variable};
use super::idioms::folded;
use super::names::JOINT;
use super::range::{Range, settle};
use super::target::Machine;
use super::types::USUAL;
use super::walk::{each_statement, leaves};
use crate::ir::{IntOp, Relation};
use dashu_int::IBig;
use rustc_hash::FxHashMap;

/// What is known at a point. A variable that is left out may hold any value of its type.
type Known = FxHashMap<Var, Range>;

/// Loops that lie deeper than this are not iterated, since each level multiplies the work.
const DEEPEST_ITERATED: usize = 3;

/// Narrows every range. What an earlier run found still holds, so a second one can get further.
pub fn analyse(module: &mut Module, machine: &Machine) {
    let (order, is_recursive) = module.callees_first();
    let mut stored = Known::default();
    for &function in order.iter().rev() {
        let parameters = module.functions[function].parameters.clone();
        if is_recursive || function == module.entry {
            let first = |own: &Variable| own.given.clone().filter(|_| !is_recursive).unwrap_or(own.range.clone());
            let scalars = parameters.iter().filter(|&&own| !module[own].ty.is_array());
            stored.extend(scalars.map(|&own| (own, first(&module[own]))));
        }
        let known = parameters.iter().filter_map(|parameter| Some((*parameter, stored.get(parameter)?.clone())));
        let known = known.collect();
        let mut body = std::mem::take(&mut module.functions[function].body);
        let mut flow = Flow { module, longest: machine.longest().into(), stored: Some(&mut stored), loops: Vec::new() };
        flow.block(&mut body, Some(known));
        let ranges = results(&body);
        let function = &mut module.functions[function];
        function.ranges.iter_mut().zip(ranges).for_each(|(old, new)| *old = old.meet(&new).unwrap_or(new));
        function.body = body;
    }
    for (variable, range) in stored {
        module[variable].range = range;
    }
}

/// All that each member of a function's result can be.
fn results(body: &Block) -> Vec<Range> {
    let mut all: Vec<Range> = Vec::new();
    each_statement(body, &mut |statement| {
        if let Statement::Return(Some(value)) = statement {
            let join = |(index, member): (usize, &Expr)| member.range.join(all.get(index).unwrap_or(&member.range));
            all = value.members().iter().enumerate().map(join).collect();
        }
    });
    all
}

struct Flow<'a> {
    module: &'a Module,
    longest: IBig,
    /// All that each variable is given. `None` in a trial round of a loop.
    stored: Option<&'a mut Known>,
    loops: Vec<Exits>,
}

#[derive(Default)]
struct Exits {
    broken: Option<Known>,
    continued: Option<Known>,
}

impl Flow<'_> {
    /// `None` is a point that is never reached.
    fn block(&mut self, block: &mut Block, mut known: Option<Known>) -> Option<Known> {
        for mut statement in std::mem::take(block) {
            known = self.statement(&mut statement, known.unwrap_or_default());
            match statement {
                Statement::If(Expr { op: Op::Bool(holds), .. }, then, otherwise) => {
                    block.extend(if holds { then } else { otherwise })
                }
                Statement::Loop(_, Head::While(Expr { op: Op::Bool(false), .. }), _) => {}
                Statement::Loop(label, Head::While(Expr { op: Op::Bool(true), .. }), body) => {
                    block.push(Statement::Loop(label, Head::Forever, body))
                }
                _ => block.push(statement),
            }
            if leaves(block) {
                return None;
            }
        }
        known
    }

    fn statement(&mut self, statement: &mut Statement, mut known: Known) -> Option<Known> {
        if let Statement::Loop(_, head, body) = statement {
            return self.repeat(head, body, known);
        }
        let stores_to_variable = matches!(statement, Statement::Assign(Expr { op: Op::Var(_), .. }, _));
        let exprs = statement.parts_mut().0.into_iter().skip(usize::from(stores_to_variable));
        exprs.for_each(|expr| self.expr(expr, &known));
        match statement {
            Statement::Let(variable, Some(value)) | Statement::Assign(Expr { op: Op::Var(variable), .. }, value) => {
                self.store(*variable, &value.range, &mut known)
            }
            Statement::Unpack(variables, Expr { op: Op::Call(callee), .. }) => {
                let ranges = &self.module.functions[*callee].ranges;
                variables.iter().zip(ranges).for_each(|(&variable, range)| self.store(variable, range, &mut known))
            }
            Statement::If(condition, then, otherwise) => {
                let [when_true, when_false] = [true, false].map(|holds| assuming(condition, holds, &known));
                let (then, otherwise) = (self.block(then, Some(when_true)), self.block(otherwise, Some(when_false)));
                return join(then, otherwise);
            }
            Statement::Break(_) | Statement::Continue(_) => {
                let exits = self.loops.last_mut()?;
                let exit =
                    if matches!(statement, Statement::Break(_)) { &mut exits.broken } else { &mut exits.continued };
                *exit = join(exit.take(), Some(known));
                return None;
            }
            Statement::Return(_) | Statement::Trap(_) => return None,
            _ => {}
        }
        Some(known)
    }

    fn store(&mut self, variable: Var, range: &Range, known: &mut Known) {
        let declared = &self.module[variable];
        if declared.ty.int().is_none() || declared.place == Place::Global {
            return;
        }
        let range = range.meet(&declared.range).unwrap_or(declared.range.clone());
        if let Some(stored) = &mut self.stored {
            stored.entry(variable).and_modify(|all| *all = all.join(&range)).or_insert(range.clone());
        }
        known.insert(variable, range);
    }

    fn repeat(&mut self, head: &mut Head, body: &mut Block, entry: Known) -> Option<Known> {
        let mut start = entry.clone();
        if self.loops.len() >= DEEPEST_ITERATED {
            each_statement(body, &mut |statement| {
                if let Statement::Assign(Expr { op: Op::Var(variable), .. }, _) = statement {
                    start.remove(variable);
                }
            });
            return self.round(head, body, start).1;
        }
        let stored = self.stored.take();
        while let (Some(again), _) = self.round(&mut head.clone(), &mut body.clone(), start.clone()) {
            let wider: Known = start
                .iter()
                .filter_map(|(variable, range)| Some((*variable, self.widen(*variable, range, again.get(variable)?))))
                .collect();
            if wider == start {
                start = join(Some(entry), Some(again))?;
                break;
            }
            start = wider;
        }
        self.stored = stored;
        self.round(head, body, start).1
    }

    /// A bound that moves goes to the next of a few likely ones.
    fn widen(&self, variable: Var, old: &Range, new: &Range) -> Range {
        let whole = &self.module[variable].range;
        let mut limits = vec![old.low.clone(), old.high.clone(), IBig::ZERO, self.longest.clone()];
        if self.module[variable].ty == Ty::Int(INTEGER) {
            limits.extend(USUAL.into_iter().flat_map(|ty| [ty.min(), ty.max()]));
        }
        let both = old.join(new);
        let low = limits.iter().filter(|low| **low <= both.low).chain([&whole.low]).max().unwrap_or(&whole.low);
        let high = limits.iter().filter(|high| **high >= both.high).chain([&whole.high]).min().unwrap_or(&whole.high);
        Range::new(low.clone(), high.clone())
    }

    /// What is known at the start of the next round, and after the loop.
    fn round(&mut self, head: &mut Head, body: &mut Block, start: Known) -> (Option<Known>, Option<Known>) {
        let (mut inside, mut after) = (start.clone(), Some(start.clone()));
        match head {
            Head::Once | Head::Forever => after = None,
            Head::While(condition) => {
                self.expr(condition, &start);
                (inside, after) = (assuming(condition, true, &start), Some(assuming(condition, false, &start)));
            }
            Head::Count(counter, from, to) => {
                self.expr(from, &start);
                self.expr(to, &start);
                self.store(*counter, &from.range.join(&to.range), &mut inside);
                let last = (&to.range.high - IBig::ONE).max(from.range.low.clone());
                inside.insert(*counter, Range::new(from.range.low.clone(), last));
            }
            Head::Each(element, array) => {
                self.expr(array, &start);
                self.store(*element, &array.range, &mut inside)
            }
        }
        self.loops.push(Exits::default());
        let end = self.block(body, Some(inside));
        let exits = self.loops.pop().unwrap_or_default();
        (join(end, exits.continued), join(after, exits.broken))
    }

    fn expr(&mut self, expr: &mut Expr, known: &Known) {
        self.operands(expr, known);
        let earlier = expr.range.clone();
        match expr.op {
            Op::Var(variable) => expr.range = known.get(&variable).unwrap_or(&self.module[variable].range).clone(),
            Op::Index => expr.range = expr.operands[0].range.clone(),
            Op::Length => expr.range = Range::new(0, self.longest.clone()),
            Op::Call(callee) => {
                let function = &self.module.functions[callee];
                for (&parameter, argument) in function.parameters.iter().zip(&expr.operands) {
                    self.store(parameter, &argument.range, &mut Known::default());
                }
                expr.range = function.ranges.first().unwrap_or(&earlier).clone();
            }
            _ => settle(expr),
        }
        expr.range = expr.range.meet(&earlier).unwrap_or(earlier);
        if let Some(variable) = expr.variable().filter(|&own| {
            self.module[own].name.contains(JOINT) && !expr.ty.is_array() && expr.range.only() == Some(&IBig::ZERO)
        }) {
            *expr = Expr::zero(&self.module[variable].ty);
        }
        // Compilers refuse constant expressions that overflow.
        if matches!(expr.op, Op::Int(_, Overflow::Wrap))
            && self.module.is_constant(expr)
            && let Some(value) = folded(expr)
        {
            *expr = value;
        }
        if let Some(simpler) = decided(expr) {
            *expr = simpler;
        }
    }

    fn operands(&mut self, expr: &mut Expr, known: &Known) {
        let Some((first, rest)) = expr.operands.split_first_mut() else { return };
        self.expr(first, known);
        for (index, operand) in rest.iter_mut().enumerate() {
            match expr.op {
                Op::Select | Op::AndThen => self.expr(operand, &assuming(first, index == 0, known)),
                Op::OrElse => self.expr(operand, &assuming(first, false, known)),
                _ => self.expr(operand, known),
            }
        }
    }
}

/// A condition or choice without the parts whose outcome is known.
pub fn decided(expr: &Expr) -> Option<Expr> {
    let truth = |index: usize| if let Op::Bool(holds) = expr.operands[index].op { Some(holds) } else { None };
    match expr.op {
        Op::Compare(relation) if expr.operands[0].ty != Ty::Bool && !expr.must_run() => {
            let (a, b) = (&expr.operands[0].range, &expr.operands[1].range);
            let is_impossible = |relation| allowed(relation, a, b).is_none();
            [(relation, false), (opposite(relation), true)]
                .into_iter()
                .find(|case| is_impossible(case.0))
                .map(|case| Expr::bool(case.1))
        }
        Op::Not => truth(0).map(|holds| Expr::bool(!holds)),
        Op::Select => truth(0).map(|holds| expr.operands[if holds { 1 } else { 2 }].clone()),
        Op::AndThen | Op::OrElse => {
            let neutral = expr.op == Op::AndThen;
            match (truth(0), truth(1)) {
                (Some(first), _) => Some(expr.operands[usize::from(first == neutral)].clone()),
                (_, Some(second)) if second == neutral => Some(expr.operands[0].clone()),
                (_, Some(second)) if !expr.operands[0].must_run() => Some(Expr::bool(second)),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The part of `a` that has the relation to some part of `b`.
fn allowed(relation: Relation, a: &Range, b: &Range) -> Option<Range> {
    let (low, high) = (a.low.clone(), a.high.clone());
    a.meet(&match relation {
        Relation::Equal => b.clone(),
        Relation::NotEqual if b.low == b.high && b.low == low => Range::new(low + 1, high),
        Relation::NotEqual if b.low == b.high && b.low == high => Range::new(low, high - 1),
        Relation::NotEqual => a.clone(),
        Relation::Less => Range::new(low, &b.high - 1),
        Relation::LessOrEqual => Range::new(low, b.high.clone()),
        Relation::Greater => Range::new(&b.low + 1, high),
        Relation::GreaterOrEqual => Range::new(b.low.clone(), high),
    })
}

fn assuming(condition: &Expr, holds: bool, known: &Known) -> Known {
    let mut known = known.clone();
    assume(condition, holds, &mut known);
    known
}

fn assume(condition: &Expr, holds: bool, known: &mut Known) {
    match (&condition.op, &condition.operands[..]) {
        (Op::Not, [only]) => assume(only, !holds, known),
        (Op::AndThen | Op::OrElse, both) if holds == (condition.op == Op::AndThen) => {
            both.iter().for_each(|part| assume(part, holds, known))
        }
        (Op::Compare(relation), [a, b]) if a.ty != Ty::Bool => {
            let relation = if holds { *relation } else { opposite(*relation) };
            let mirrored = match relation {
                Relation::Less => Relation::Greater,
                Relation::LessOrEqual => Relation::GreaterOrEqual,
                Relation::Greater => Relation::Less,
                Relation::GreaterOrEqual => Relation::LessOrEqual,
                same => same,
            };
            for (relation, own, other) in [(relation, a, b), (mirrored, b, a)] {
                allowed(relation, &own.range, &other.range).into_iter().for_each(|range| narrow(own, range, known));
            }
        }
        _ => {}
    }
}

fn narrow(expr: &Expr, range: Range, known: &mut Known) {
    match (&expr.op, &expr.operands[..]) {
        // A global has no entry, since a call may change it.
        (Op::Var(variable), _) => {
            known.entry(*variable).and_modify(|old| *old = old.meet(&range).unwrap_or(range));
        }
        (Op::Cast(Overflow::Never), [only]) => narrow(only, range, known),
        (Op::Int(IntOp::Add, Overflow::Never), [a, b]) => {
            narrow(a, Range::new(range.low - &b.range.high, range.high - &b.range.low), known)
        }
        _ => {}
    }
}

fn join(first: Option<Known>, second: Option<Known>) -> Option<Known> {
    match (first, second) {
        (Some(first), Some(second)) => Some(
            first.iter().filter_map(|(variable, range)| Some((*variable, range.join(second.get(variable)?)))).collect(),
        ),
        (first, second) => first.or(second),
    }
}
