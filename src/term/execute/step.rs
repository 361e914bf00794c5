//! Runs one instruction: operations, tests and branches on symbols here, and all that is concrete in the interpreter.

use dashu_int::IBig;

use super::data::kind;
use super::{Executor, Flow, Path, Stop};
use crate::flat::{Action, Address, Operand, Operate, Switch};
use crate::ir::{Op, Scalar};
use crate::run::Value;
use crate::term::number::{Calculator, Hazard};
use crate::term::{Cannot, Integer, Number, Origin, Term};

/// The most values that a position or a length is split into.
const MOST_CASES: u32 = 1024;

impl Executor<'_, '_> {
    /// The instruction has been fetched. Paths that part from this one are added to `forks`, ready to go on.
    pub(super) fn step<'a>(&mut self, path: &mut Path<'a>, action: &Action, forks: &mut Vec<Path<'a>>) -> Flow<()> {
        let is_done = match action {
            Action::Operate(operate) => self.operate(path, operate)?,
            Action::Is { target, value, kind: wanted } if let Some(value) = symbol(path, *value) => {
                path.machine.set(*target, Value::Bool(kind(&self.symbols, value) == Some(*wanted)));
                true
            }
            Action::Branch { condition, when, to }
                if let Some(Number::Bool(holds)) = self.symbolic(path, *condition) =>
            {
                let taken = if *when { holds } else { self.graph.not(holds) };
                self.branch(path, taken, *to, forks);
                true
            }
            Action::Switch(switch) if let Some(Number::Int(value)) = self.symbolic(path, switch.value) => {
                self.switch(path, switch, &value, forks);
                true
            }
            Action::Print(operands) => {
                for &operand in operands {
                    let value = path.machine.operand(operand)?;
                    path.machine.export_template(value)?;
                }
                true
            }
            Action::Load { place, .. } | Action::Store { place, .. } | Action::AddressOf { place, .. } => {
                self.access(path, action, place, forks)?
            }
            Action::Memory(memory) => self.memory(path, action, memory, forks)?,
            _ => false,
        };
        if is_done { Ok(()) } else { interpret(path, action) }
    }

    /// Whether it was done here.
    fn operate(&mut self, path: &mut Path<'_>, operate: &Operate) -> Flow<bool> {
        let may_lose_bits =
            operate.operation.fit.window().is_some() || matches!(operate.operation.op, Op::Float(..) | Op::ToFloat(_));
        let notes_wraps = self.bounds.wraps && !operate.is_bookkeeping && may_lose_bits;
        if !notes_wraps && operate.operands.iter().all(|&operand| symbol(path, operand).is_none()) {
            return Ok(false);
        }
        let mut operands = Vec::with_capacity(2);
        for &operand in &operate.operands {
            let value = path.machine.operand(operand)?;
            let Some(number) = self.number(&path.machine, value) else { return Ok(false) };
            operands.push(number);
        }
        let rule = operate.operation.rule;
        self.graph.set_origin(Some(Origin { span: path.machine.user_span(), rule }));
        let mut calculator = Calculator::new(self.graph, path.machine.limits().integer_bits);
        calculator.wraps = notes_wraps.then(Vec::new);
        let result = calculator.apply(&operate.operation, &operands);
        let Calculator { hazards, wraps, .. } = calculator;
        let is_concrete = operate.operands.iter().all(|&operand| symbol(path, operand).is_none());
        if !is_concrete {
            for Hazard { condition, severity, problem } in hazards {
                self.fail_where(path, condition, Stop::fault(severity, rule, problem))?;
            }
        }
        wraps.into_iter().flatten().for_each(|wrap| self.note_wrap(path, wrap, rule));
        // Operands of the wrong kinds are the interpreter's to deal with.
        let Some(result) = (if is_concrete { None } else { result? }) else { return Ok(false) };
        path.machine.set(operate.target, self.value(result));
        Ok(true)
    }

    /// Stops the inputs for which `condition` holds, and with them the path if that is all of them.
    pub(super) fn fail_where(&mut self, path: &Path<'_>, condition: Term, stop: Stop) -> Flow<()> {
        match path.guard.decides(self.graph, condition) {
            Some(true) => return Err(stop),
            Some(false) => {}
            None => self.stop_where(path, condition, stop),
        }
        Ok(())
    }

    /// Whether every input on the path jumped.
    fn branch<'a>(&mut self, path: &mut Path<'a>, taken: Term, to: Address, forks: &mut Vec<Path<'a>>) -> bool {
        match self.fork(path, taken) {
            Side::Always => path.machine.jump(to),
            Side::Never => return false,
            Side::Sometimes(mut fork) => {
                fork.machine.jump(to);
                forks.push(*fork);
                return false;
            }
        }
        true
    }

    fn switch<'a>(&mut self, path: &mut Path<'a>, switch: &Switch, value: &Integer, forks: &mut Vec<Path<'a>>) {
        for (values, to) in &switch.cases {
            let taken = if values.start() == values.end() {
                let only = Integer::constant(self.graph, values.start().clone());
                value.equal(self.graph, &only)
            } else {
                let outside = value.is_outside(self.graph, values.start(), values.end());
                self.graph.not(outside)
            };
            if self.branch(path, taken, *to, forks) {
                return;
            }
        }
        path.machine.jump(switch.default);
    }

    /// Parts from a path the inputs for which `condition` holds, unless they are all or none of them.
    pub(super) fn fork<'a>(&mut self, path: &mut Path<'a>, condition: Term) -> Side<'a> {
        if let Some(holds) = path.guard.decides(self.graph, condition) {
            return if holds { Side::Always } else { Side::Never };
        }
        let (mut fork, opposite) = (path.clone(), self.graph.not(condition));
        fork.guard.add(self.graph, condition);
        path.guard.add(self.graph, opposite);
        Side::Sometimes(Box::new(fork))
    }

    /// Runs an action once for each value of an operand, each on a path of its own.
    ///
    /// The action must fail alike for all values below `least`, and for all above `most` if there is a most.
    pub(super) fn split<'a>(
        &mut self,
        path: &mut Path<'a>,
        action: &Action,
        operand: Operand,
        (least, most): (IBig, Option<IBig>),
        forks: &mut Vec<Path<'a>>,
    ) -> Flow<()> {
        let (Some(register), Some(Number::Int(value))) = (operand.register(), self.symbolic(path, operand)) else {
            return interpret(path, action);
        };
        let original = path.machine.get(register);
        let first = value.min().clone().max(least - 1).min(value.max().clone());
        let last = most.map_or(value.max().clone(), |most| value.max().clone().min(most + 1)).max(first.clone());
        let run = |this: &mut Self, path: &mut Path<'a>, case: &IBig, forks: &mut Vec<Path<'a>>| {
            let (slot, before) =
                (path.machine.frames().last().map_or(0, |frame| frame.base) + register.0 as usize, forks.len());
            path.machine.stack_mut()[slot] = path.machine.value_of(Scalar::Int(case.clone()))?;
            let result = this.step(path, action, forks);
            // With the symbol back, the cases have less to tell them apart when they merge.
            if action.target() != Some(register) {
                forks[before..].iter_mut().chain([path]).for_each(|path| path.machine.stack_mut()[slot] = original);
            }
            result
        };
        for case in (0..MOST_CASES).map(|step| &first + step) {
            let next = Integer::constant(self.graph, &case + 1);
            let here = if case == last { self.graph.boolean(true) } else { value.less(self.graph, &next) };
            match self.fork(path, here) {
                Side::Always => return run(self, path, &case, forks),
                Side::Never => {}
                Side::Sometimes(mut fork) => {
                    if self.attempt(&mut fork, |this, fork| run(this, fork, &case, forks)).is_some() {
                        forks.push(*fork);
                    }
                }
            }
            if forks.len() * path.machine.heap().size() > super::schedule::MOST_CELLS {
                break;
            }
        }
        Err(Cannot("a position or a length with this many values").into())
    }

    pub(super) fn symbolic(&self, path: &Path<'_>, operand: Operand) -> Option<Number> {
        if let Value::Symbol(symbol) = symbol(path, operand)? {
            Some(self.symbols[symbol as usize].clone())
        } else {
            None
        }
    }
}

/// Which inputs of a path a condition holds for.
pub(super) enum Side<'a> {
    Always,
    Never,
    /// Those of this new path.
    Sometimes(Box<Path<'a>>),
}

pub(super) fn interpret(path: &mut Path<'_>, action: &Action) -> Flow<()> {
    if let Some(result) = path.machine.execute(action)? {
        path.machine.heap_mut().pin(result);
        path.held.push(result);
    }
    Ok(())
}

/// The operand's value, if that is a symbol.
pub(super) fn symbol(path: &Path<'_>, operand: Operand) -> Option<Value> {
    Some(path.machine.get(operand.register()?)).filter(|value| matches!(value, Value::Symbol(_)))
}
