//! Running one instruction at a time, for the symbolic executor.
//!
//! It keeps its own numbers in the machine as [`Value::Symbol`], and itself runs each instruction that looks at one.

use super::meter::cost;
use super::{Frame, Heap, Machine, Value};
use crate::failure::Result;
use crate::flat::{Code, Instruction};
use crate::ir::{FunctionId, Program};
use crate::limits::Limits;

impl<'a> Machine<'a> {
    /// Starts a call, and runs none of it.
    pub fn begin(&mut self, function: FunctionId, arguments: &[Value]) -> Result<()> {
        self.enter_from_outside(function, arguments)
    }

    /// Moves past the next instruction of the call that was begun, and gives it to be run.
    pub fn fetch(&mut self) -> Result<&'a Instruction> {
        let Frame { function, next, .. } = *self.frame();
        self.jump(next + 1);
        self.charge(cost::INSTRUCTION)?;
        self.heap.settle();
        Ok(&self.code[function].instructions[next])
    }

    /// The calls under way, the outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    pub fn stack(&self) -> &[Value] {
        &self.stack
    }

    pub fn stack_mut(&mut self) -> &mut [Value] {
        &mut self.stack
    }

    pub fn heap_mut(&mut self) -> &mut Heap {
        &mut self.heap
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn code(&self) -> &'a Code {
        self.code
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }
}
