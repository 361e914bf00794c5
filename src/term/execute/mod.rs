//! Symbolic execution of flat code.
//!
//! Each path is a whole interpreter in which some numbers are symbols. The interpreter runs every instruction that
//! does not look at one. A branch on a symbol forks the path; the path that is furthest behind always runs next, so
//! that forks meet again, and there they merge unless their memory differs in shape.

mod bytes;
mod data;
mod guard;
mod index;
mod memory;
mod merge;
mod schedule;
mod step;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::{Bounds, Cannot, Cut, Execution, Fault, Graph, Number, Reason, Return, Symbolic, Term, Wrap};
use crate::failure::{Failure, Outcome, Result};
use crate::flat::Liveness;
use crate::ir::{Entry, FunctionId, Severity};
use crate::run::{Machine, Value};
use crate::source::Span;
use guard::Guard;
use schedule::Turn;

/// Runs `calls` calls of an entry in a row, from a machine that has been [started](Machine::start).
///
/// There is one argument for each parameter that is given, the constructor's first, as [`Machine::import`] takes them.
/// Text must be ASCII or in the parameter's own encoding. It fails only if an argument does not suit its parameter.
pub fn execute(
    graph: &mut Graph,
    machine: &Machine<'_>,
    entry: &Entry,
    arguments: &[Symbolic],
    calls: usize,
    bounds: Bounds<'_>,
) -> Result<Execution> {
    let is_raw = graph.is_raw();
    let result = graph.plainly(|graph| Executor::new(graph, bounds, is_raw).run(machine, entry, arguments, calls));
    graph.set_origin(None);
    result
}

struct Executor<'g, 'b> {
    graph: &'g mut Graph,
    bounds: Bounds<'b>,
    /// How the graph was given to us.
    is_raw: bool,
    /// What each [`Value::Symbol`] stands for.
    symbols: Vec<Number>,
    /// The inputs that have faulted or been cut so far. Guards may still hold for them.
    stopped: Term,
    liveness: FxHashMap<FunctionId, Liveness>,
    execution: Execution,
}

#[derive(Clone)]
struct Path<'a> {
    machine: Machine<'a>,
    guard: Guard,
    /// The arguments, then what the constructor made, then the result of the call that has just ended.
    held: Vec<Value>,
    results: Vec<Symbolic>,
    turns: Vec<Turn>,
    /// Whether it has only gone straight on since it last failed to merge.
    is_settled: bool,
}

/// Why a path goes no further.
enum Stop {
    Failed(Failure),
    Cut(Reason),
    /// No input that is still running takes it.
    Impossible,
}

type Flow<T> = std::result::Result<T, Stop>;

impl<'g, 'b> Executor<'g, 'b> {
    fn new(graph: &'g mut Graph, bounds: Bounds<'b>, is_raw: bool) -> Self {
        let (stopped, liveness) = (graph.boolean(false), FxHashMap::default());
        Executor { graph, bounds, is_raw, symbols: Vec::new(), stopped, liveness, execution: Execution::default() }
    }

    fn run(mut self, machine: &Machine<'_>, entry: &Entry, arguments: &[Symbolic], calls: usize) -> Result<Execution> {
        let first = entry.constructor.as_ref().map_or(&[][..], |constructor| &constructor.parameters);
        let mut path = Path::new(machine.clone())?;
        if let Some(deadline) = self.bounds.deadline {
            path.machine.set_deadline(deadline);
        }
        for (argument, parameter) in arguments.iter().zip(first.iter().chain(&entry.parameters)) {
            let value = self.import(&mut path.machine, argument, parameter)?;
            path.held.push(value);
        }
        let (given, mut paths) = (path.held.len(), vec![path]);
        let mut passed: Vec<usize> = (0..given).collect();
        if let Some(constructor) = &entry.constructor {
            let taken: Vec<usize> = passed.splice(..first.len().min(given), [given]).collect();
            paths = self.call(paths, constructor.function, &taken);
        }
        for _ in 0..calls {
            paths = self.call(paths, entry.function, &passed);
            paths.retain_mut(|path| self.attempt(path, Executor::take_result).is_some());
        }
        for mut path in paths {
            if let Some(arguments) = self.attempt(&mut path, |this, path| this.arguments_afterwards(path, given)) {
                let condition = self.running(&path.guard);
                self.execution.returns.push(Return { condition, results: path.results, arguments });
            }
        }
        Ok(self.execution)
    }

    fn take_result(&mut self, path: &mut Path<'_>) -> Flow<()> {
        let result = path.held.pop().unwrap_or(Value::Unit);
        path.results.push(self.export(&mut path.machine, result)?);
        Ok(())
    }

    fn arguments_afterwards(&mut self, path: &mut Path<'_>, count: usize) -> Flow<Vec<Symbolic>> {
        let export = |&value: &Value| match value {
            Value::Aggregate(_) => Ok(Symbolic::Unit),
            _ => self.export(&mut path.machine, value),
        };
        path.held[..count].iter().map(export).collect()
    }

    /// `None` if the path ends here; why is then recorded.
    fn attempt<'a, T>(
        &mut self,
        path: &mut Path<'a>,
        work: impl FnOnce(&mut Self, &mut Path<'a>) -> Flow<T>,
    ) -> Option<T> {
        let stop = match work(self, path) {
            Ok(result) => return Some(result),
            Err(stop) => stop,
        };
        let always = self.graph.boolean(true);
        self.stop_where(path, always, stop);
        None
    }

    /// Records that the inputs on this path for which `condition` holds go no further.
    fn stop_where(&mut self, path: &Path<'_>, condition: Term, stop: Stop) {
        if self.graph.as_bool(condition) == Some(false) {
            return;
        }
        let (span, guard) = (path.machine.user_span(), path.guard.term(self.graph));
        let reached = self.graph.and(guard, condition);
        let condition = self.graph.and_not(reached, self.stopped);
        match stop {
            Stop::Impossible => return,
            Stop::Cut(reason) => self.note_cut(Cut { condition, span, reason }),
            Stop::Failed(failure) => {
                self.note_failure(condition, path.machine.program().unless_caught(failure).at(span))
            }
        }
        self.stopped = self.graph.or(self.stopped, reached);
    }

    fn note_failure(&mut self, condition: Term, failure: Failure) {
        let (span, rule) = (failure.span, failure.rule.clone().unwrap_or_default());
        let severity = match failure.outcome {
            Outcome::Trap => Severity::Trap,
            Outcome::Undefined => Severity::Undefined,
            _ if self.is_late() => return self.note_cut(Cut { condition, span, reason: Reason::Deadline }),
            _ => return self.note_cut(Cut { condition, span, reason: Reason::Cannot(failure.message.clone()) }),
        };
        let is_same = |fault: &&mut Fault| (fault.span, fault.severity, &fault.rule) == (span, severity, &rule);
        match self.execution.faults.iter_mut().find(is_same) {
            Some(fault) => fault.condition = self.graph.or(fault.condition, condition),
            None => self.execution.faults.push(Fault { condition, severity, span, rule }),
        }
    }

    fn note_cut(&mut self, new: Cut) {
        match self.execution.cuts.iter_mut().find(|cut| (cut.span, &cut.reason) == (new.span, &new.reason)) {
            Some(cut) => cut.condition = self.graph.or(cut.condition, new.condition),
            None => self.execution.cuts.push(new),
        }
    }

    fn note_wrap(&mut self, path: &Path<'_>, wraps: Term, rule: &'static str) {
        if self.graph.as_bool(wraps) == Some(false) {
            return;
        }
        let (span, running) = (path.machine.user_span(), self.running(&path.guard));
        let condition = self.graph.and(running, wraps);
        match self.execution.wraps.iter_mut().find(|wrap| (wrap.span, wrap.rule) == (span, rule)) {
            Some(wrap) => wrap.condition = self.graph.or(wrap.condition, condition),
            None => self.execution.wraps.push(Wrap { condition, span, rule }),
        }
    }

    /// The inputs that are on a path now.
    fn running(&mut self, guard: &Guard) -> Term {
        let guard = guard.term(self.graph);
        self.graph.and_not(guard, self.stopped)
    }

    fn is_late(&self) -> bool {
        self.bounds.deadline.is_some_and(|deadline| std::time::Instant::now() >= deadline)
    }
}

impl<'a> Path<'a> {
    fn new(mut machine: Machine<'a>) -> Result<Path<'a>> {
        // Made before any fork, each text is the same object on every path.
        for text in 0..machine.code().texts.len() {
            machine.text(text)?;
        }
        let guard = Guard::default();
        Ok(Path { machine, guard, held: Vec::new(), results: Vec::new(), turns: Vec::new(), is_settled: false })
    }
}

impl Stop {
    fn fault(severity: Severity, rule: &str, problem: &str) -> Stop {
        Stop::Failed(Failure::new(severity.outcome(), Span::NONE, problem).rule(rule))
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure)
    }
}

impl From<Cannot> for Stop {
    fn from(Cannot(what): Cannot) -> Stop {
        Stop::Cut(Reason::Cannot(format!("{what} has no exact model")))
    }
}
