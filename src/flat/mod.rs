//! The tree IR flattened to register code, which the interpreter and the symbolic executor both run.
//!
//! The code keeps the order of the tree. Every jump goes forward, except a `Goto` and the one [`Action::Jump`] that
//! ends each loop, so a loop is the stretch from that jump's destination to the jump itself.
//!
//! A register holds a value of any kind. An aggregate is held by its identity, so that moving, loading and storing
//! share it; wherever the tree means a copy there is an [`Action::Copy`].

mod control;
mod flatten;
mod instruction;
mod liveness;
mod places;

pub use instruction::{Action, Address, Instruction, Memory, Operand, Operate, Place, Register, Switch};
pub use liveness::Liveness;

use crate::ir::{ClassId, FunctionId, Program, Scalar, Startup, Type};
use flatten::{Flattener, Texts};
use std::ops::Index;
use std::sync::Arc;

/// The functions of one program, flattened.
#[derive(Debug, Clone)]
pub struct Code {
    bodies: Vec<Body>,
    /// Each is one object, however often it is named.
    pub texts: Vec<Text>,
}

/// One function. A call starts at instruction 0, with the arguments in the first registers, the closure's boxes in
/// the registers of the function's `captures`, and all other registers unset.
#[derive(Debug, Clone, Default)]
pub struct Body {
    pub instructions: Vec<Instruction>,
    pub constants: Vec<Scalar>,
    /// Local `n` is register `n`, and the temporaries come after the locals.
    pub register_count: usize,
}

/// A text literal.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Text {
    pub class: Option<ClassId>,
    pub units: Arc<[u32]>,
    /// The static type of a cell, if there is one. The units are wrapped to it.
    pub element: Option<Type>,
}

impl Code {
    /// Every expression whose value is known becomes a constant.
    pub fn new(program: &Program) -> Code {
        Code::whole(program, true)
    }

    /// Operations on constants are kept, so that a trace shows them.
    pub fn unfolded(program: &Program) -> Code {
        Code::whole(program, false)
    }

    /// Only what startup and `root` can reach. The other functions have no instructions.
    pub fn reached_from(program: &Program, root: FunctionId) -> Code {
        let mut texts = Texts::default();
        let mut bodies = vec![Body::default(); program.functions.len()];
        let startup = program.startup.iter().map(|(Startup::Initialize(_, run) | Startup::Run(run))| *run);
        let mut waiting: Vec<FunctionId> = startup.chain([root]).collect();
        while let Some(function) = waiting.pop() {
            let body = &mut bodies[function.0 as usize];
            if body.instructions.is_empty() {
                *body = Flattener::flatten(&program[function], &mut texts, true);
                waiting.extend(body.instructions.iter().filter_map(|instruction| instruction.action.function()));
            }
        }
        Code { bodies, texts: texts.list }
    }

    fn whole(program: &Program, folds: bool) -> Code {
        let mut texts = Texts::default();
        let bodies = program.functions.iter().map(|function| Flattener::flatten(function, &mut texts, folds)).collect();
        Code { bodies, texts: texts.list }
    }
}

impl Index<FunctionId> for Code {
    type Output = Body;

    fn index(&self, function: FunctionId) -> &Body {
        &self.bodies[function.0 as usize]
    }
}
