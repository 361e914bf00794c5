//! The instructions of flat code.

use crate::ir::{Check, FunctionId, GlobalId, Kind, MemoryOp, Name, Operation, Severity, Type};
use crate::source::Span;
use dashu_int::IBig;
use std::ops::RangeInclusive;

#[derive(Debug, Clone)]
pub struct Instruction {
    pub action: Action,
    pub span: Span,
}

/// An action reads all of its operands before it writes its target, which may be one of them.
#[derive(Debug, Clone)]
pub enum Action {
    Move {
        target: Register,
        source: Operand,
    },
    /// Copies an aggregate and the aggregates within it. Any other value is just moved.
    Copy {
        target: Register,
        source: Operand,
    },
    /// A new value of the type, with zero or else nothing in every cell.
    Blank {
        target: Register,
        ty: Type,
        is_zero: bool,
    },
    /// A reference to this one of [`Code::texts`](super::Code::texts).
    Text {
        target: Register,
        text: usize,
    },
    /// A reference to a new object with one cell of this type: the home of a local that is captured or pointed to.
    Box {
        target: Register,
        value: Operand,
        ty: Type,
    },
    Load {
        target: Register,
        place: Place,
    },
    /// With `in_place`, an aggregate that is there already keeps its identity, as do those within it, and takes over
    /// the value's cells. The value is not used again.
    Store {
        place: Place,
        value: Operand,
        in_place: bool,
    },
    /// The place is never a `Register`, and its `otherwise` is never called.
    AddressOf {
        target: Register,
        place: Place,
    },
    Operate(Box<Operate>),
    Memory(Box<Memory>),
    Is {
        target: Register,
        value: Operand,
        kind: Kind,
    },

    Jump(Address),
    /// Jumps if the condition, a boolean, equals `when`.
    Branch {
        condition: Operand,
        when: bool,
        to: Address,
    },
    Switch(Box<Switch>),
    Return(Operand),
    Fail {
        severity: Severity,
        message: Name,
        rule: &'static str,
    },

    Call {
        target: Register,
        function: FunctionId,
        arguments: Vec<Operand>,
    },
    CallValue {
        target: Register,
        callee: Operand,
        arguments: Vec<Operand>,
        check: Check,
    },
    /// Each of the captures holds a box.
    Closure {
        target: Register,
        function: FunctionId,
        captures: Vec<Register>,
    },
    Print(Vec<Operand>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub u32);

/// The number of an instruction within its function.
pub type Address = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(Register),
    /// This one of [`Body::constants`](super::Body::constants).
    Constant(u32),
    Unit,
    Null,
    Unset,
}

/// The last three mean what they do in the tree. The result of an `otherwise` that is called for a store is dropped.
#[derive(Debug, Clone)]
pub enum Place {
    /// Only for storing an aggregate in place.
    Register(Register),
    /// The cell of the box that the register holds.
    Boxed(Register),
    /// Each global is an object with one cell.
    Global(GlobalId),
    Index {
        base: Operand,
        index: Operand,
        check: Check,
        otherwise: Option<FunctionId>,
    },
    Field {
        base: Operand,
        index: usize,
        check: Check,
    },
    Member {
        base: Operand,
        name: Name,
        otherwise: Option<FunctionId>,
    },
}

#[derive(Debug, Clone)]
pub struct Operate {
    pub target: Register,
    pub operation: Operation,
    pub operands: Vec<Operand>,
    pub operand_types: Vec<Type>,
    pub result_type: Type,
    /// Called with the operands if they are of the wrong kinds; its result goes to the target.
    pub otherwise: Option<FunctionId>,
    /// Whether it only counts the rounds of a loop, and is not in the tree.
    pub is_bookkeeping: bool,
}

#[derive(Debug, Clone)]
pub struct Memory {
    pub target: Register,
    pub op: MemoryOp,
    /// The cells of `New` and the value of `Push` are copies already. Other operations make their own.
    pub operands: Vec<Operand>,
    pub operand_types: Vec<Type>,
    /// If it is an aggregate, so is what `New`, `Fill`, `Clone` and `Concat` make.
    pub result_type: Type,
    pub check: Check,
}

#[derive(Debug, Clone)]
pub struct Switch {
    pub value: Operand,
    /// The first that holds the value is taken.
    pub cases: Vec<(RangeInclusive<IBig>, Address)>,
    pub default: Address,
}

impl Action {
    /// The register that it replaces.
    pub fn target(&self) -> Option<Register> {
        use Action::*;
        match self {
            Move { target, .. } | Copy { target, .. } | Blank { target, .. } | Text { target, .. } => Some(*target),
            Box { target, .. } | Load { target, .. } | AddressOf { target, .. } | Is { target, .. } => Some(*target),
            Call { target, .. } | CallValue { target, .. } | Closure { target, .. } => Some(*target),
            Operate(operate) => Some(operate.target),
            Memory(memory) => Some(memory.target),
            Store { .. } | Jump(_) | Branch { .. } | Switch(_) | Return(_) | Fail { .. } | Print(_) => None,
        }
    }

    /// Visits the registers that it reads.
    pub fn each_read(&self, mut visit: impl FnMut(Register)) {
        let mut read = |operands: &[Operand]| operands.iter().filter_map(|each| each.register()).for_each(&mut visit);
        match self {
            Action::Blank { .. } | Action::Text { .. } | Action::Jump(_) | Action::Fail { .. } => {}
            Action::Move { source: only, .. }
            | Action::Copy { source: only, .. }
            | Action::Box { value: only, .. }
            | Action::Is { value: only, .. }
            | Action::Branch { condition: only, .. }
            | Action::Return(only) => read(&[*only]),
            Action::Load { place, .. } | Action::AddressOf { place, .. } => read(&place.operands()),
            Action::Store { place, value, .. } => {
                read(&place.operands());
                read(&[*value]);
            }
            Action::Operate(operate) => read(&operate.operands),
            Action::Memory(memory) => read(&memory.operands),
            Action::Switch(switch) => read(&[switch.value]),
            Action::Call { arguments, .. } | Action::Print(arguments) => read(arguments),
            Action::CallValue { callee, arguments, .. } => {
                read(&[*callee]);
                read(arguments);
            }
            Action::Closure { captures, .. } => captures.iter().copied().for_each(visit),
        }
    }

    /// Visits the instructions that it may jump to.
    pub fn each_destination(&self, mut visit: impl FnMut(Address)) {
        match self {
            Action::Jump(to) | Action::Branch { to, .. } => visit(*to),
            Action::Switch(switch) => switch.cases.iter().map(|case| case.1).chain([switch.default]).for_each(visit),
            _ => {}
        }
    }

    /// Whether the next instruction may run after it without being jumped to.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Action::Jump(_) | Action::Switch(_) | Action::Return(_) | Action::Fail { .. })
    }

    /// The function that it names, if any.
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Action::Call { function, .. } | Action::Closure { function, .. } => Some(*function),
            Action::Operate(operate) => operate.otherwise,
            Action::Load { place, .. } | Action::Store { place, .. } => place.otherwise(),
            _ => None,
        }
    }
}

impl Place {
    pub fn otherwise(&self) -> Option<FunctionId> {
        match self {
            Place::Index { otherwise, .. } | Place::Member { otherwise, .. } => *otherwise,
            _ => None,
        }
    }

    /// Its base and its index, with unit for what it lacks.
    fn operands(&self) -> [Operand; 2] {
        match *self {
            Place::Register(register) | Place::Boxed(register) => [register.into(), Operand::Unit],
            Place::Global(_) => [Operand::Unit; 2],
            Place::Index { base, index, .. } => [base, index],
            Place::Field { base, .. } | Place::Member { base, .. } => [base, Operand::Unit],
        }
    }
}

impl Operand {
    pub fn register(self) -> Option<Register> {
        if let Operand::Register(register) = self { Some(register) } else { None }
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Operand {
        Operand::Register(register)
    }
}
