//! The interpreter.
//!
//! `execute` gives every instruction of the flat code its whole meaning. `plan` and `hot` are a short cut for the
//! common cases: whatever they cannot do, a failure included, they leave untouched for `execute`.

mod access;
mod aggregate;
mod execute;
mod export;
mod heap;
mod hot;
mod import;
mod memory;
mod meter;
mod operate;
mod plan;
mod stepping;
#[cfg(test)]
mod tests;
mod value;
mod view;
mod words;

pub use access::Purpose;
pub use heap::{Heap, Object};
pub use operate::Step;
pub use value::{BigId, Lens, LensKind, ObjectId, Reference, Small, Value};

use crate::failure::Result;
use crate::flat::{Address, Code, Register};
use crate::ir::{Datum, FunctionId, GlobalId, Program, Startup, Type};
use crate::limits::Limits;
use meter::Meter;
use operate::Trace;
use plan::Plan;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// One run of a program: its globals, its heap and what it has printed. A clone goes on from the same state.
#[derive(Debug, Clone)]
pub struct Machine<'a> {
    program: &'a Program,
    code: &'a Code,
    limits: Limits,
    /// One for each function, made at its first call and shared by all clones.
    plans: Arc<[OnceLock<Plan>]>,
    heap: Heap,
    /// The registers of every call under way.
    stack: Vec<Value>,
    frames: Vec<Frame>,
    texts: Vec<Option<ObjectId>>,
    meter: Meter,
    trace: Trace,
    printed: String,
}

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub function: FunctionId,
    /// Where its registers start on the stack.
    pub base: usize,
    /// The instruction after the one that is running.
    pub next: Address,
    /// The caller's register for the result.
    pub target: Option<Register>,
}

/// Starts the program and calls a function that takes no arguments.
pub fn evaluate(program: &Program, function: FunctionId, limits: &Limits) -> Result<Datum> {
    let code = Code::reached_from(program, function);
    let mut machine = Machine::new(program, &code, limits);
    machine.start()?;
    let result = machine.call(function, &[])?;
    machine.export(result).map_err(|failure| failure.at(program[function].span))
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, code: &'a Code, limits: &Limits) -> Machine<'a> {
        Machine {
            program,
            code,
            limits: *limits,
            plans: program.functions.iter().map(|_| OnceLock::new()).collect(),
            heap: Heap::new(&program.globals),
            stack: Vec::new(),
            frames: Vec::new(),
            texts: vec![None; code.texts.len()],
            meter: Meter::new(limits.steps),
            trace: Trace::default(),
            printed: String::new(),
        }
    }

    /// Gives the globals their first values and runs the program's startup.
    pub fn start(&mut self) -> Result<()> {
        let program = self.program;
        for (number, global) in program.globals.iter().enumerate() {
            let zero = self.blank(&global.ty, global.ty != Type::Any).map_err(|failure| failure.at(global.span))?;
            self.heap[ObjectId::of(GlobalId(number as u32))].cells[0] = zero;
        }
        for startup in &program.startup {
            match *startup {
                Startup::Run(function) => drop(self.run(function, &[])?),
                Startup::Initialize(global, function) => {
                    let value = self.run(function, &[])?;
                    self.heap.hold(value);
                    self.write(Reference::whole(ObjectId::of(global)), value, program[global].ty.is_aggregate())?;
                }
            }
        }
        Ok(())
    }

    /// The result stays alive as long as the machine does. After a failure, the machine can be called again.
    pub fn call(&mut self, function: FunctionId, arguments: &[Value]) -> Result<Value> {
        let result = self.run(function, arguments)?;
        self.heap.pin(result);
        Ok(result)
    }

    pub fn printed(&self) -> &str {
        &self.printed
    }

    pub fn global(&self, global: GlobalId) -> Value {
        self.heap[ObjectId::of(global)].cells[0]
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// Forgets the steps so far, and records the next `max_steps` operations on scalars.
    pub fn trace(&mut self, max_steps: usize) {
        self.trace = Trace::new(max_steps);
    }

    pub fn steps(&self) -> &[Step] {
        &self.trace.steps
    }

    /// What has been counted against [`Limits::steps`].
    pub fn step_count(&self) -> u64 {
        self.meter.spent()
    }

    /// Starts the count of steps again, with this limit.
    pub fn reset_step_count(&mut self, limit: u64) {
        self.limits.steps = limit;
        self.meter.reset(limit);
    }

    /// A call that is still running then ends with the outcome `limit`.
    pub fn set_deadline(&mut self, deadline: Instant) {
        self.meter.deadline = Some(deadline);
    }
}
