//! Choosing a quick form for each instruction of a function.
//!
//! A plan has one entry for each instruction, at the same address, so either may take over from the other at any point.

use super::words::{self, Window};
use super::{ObjectId, Value};
use crate::flat::{Action, Address, Body, Code, Memory, Operand, Operate, Place, Register, Switch};
use crate::ir::{Count, Fit, FunctionId, IntOp, Kind, MemoryOp, Op, Program};
use crate::limits::Limits;
use std::cmp::Ordering;

#[derive(Debug)]
pub(super) struct Plan {
    pub quick: Vec<Quick>,
    pub constants: Vec<Value>,
}

/// A register, or past the last register, a constant.
pub(super) type Slot = u32;

#[derive(Debug, Clone)]
#[repr(u8)]
pub(super) enum Quick {
    /// It has no quick form.
    Slow,
    Move(Slots),
    /// A move that is left to the full interpreter if the value is unset.
    Initialized(Slots),
    Is(Slots, Kind),

    Add(Slots, Window),
    Sub(Slots, Window),
    Mul(Slots, Window),
    And(Slots, Window),
    Or(Slots, Window),
    Xor(Slots, Window),
    Shl(Slots, Count, Window),
    Shr(Slots, Count, Window),
    Convert(Slots, Window),
    Unary(Slots, Op, Window),
    Binary(Slots, Op, Window),

    // These need no fit.
    ExactAdd(Slots),
    ExactAnd(Slots),
    ExactOr(Slots),
    ExactXor(Slots),
    ExactShr(Slots, u32),

    // These work in one machine word. Each stands for a wrapping operation, or an exact one and the mask after it.
    WordAdd(Slots, Word),
    WordSub(Slots, Word),
    WordMul(Slots, Word),
    WordXor(Slots, Word),
    WordShl(Slots, Word, u32),

    Jump(Address),
    Branch(Slot, bool, Address),
    /// A comparison and the branch after it.
    Test(Test),
    /// The end of a counted loop's round, and the start of the next up to its body.
    Count(Round, Test),
    /// The same for a loop over the sequence in this slot, if it has another element.
    Visit(Round, Slot),
    /// The cases are sorted, and do not overlap.
    Switch(Slot, Box<[(i128, i128, Address)]>, Address),

    LoadGlobal(Slots, ObjectId),
    StoreGlobal(Slots, ObjectId),
    /// The base is on the left and the index on the right. The flag tells whether there is an `otherwise`.
    Load(Slots, bool),
    /// The value is where the target would be.
    Store(Slots, bool),
    Length(Slots),
    Offset(Slots),

    /// The function takes just this many arguments.
    Call(FunctionId, Register, Box<[Slot]>),
    Return(Slot),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Round {
    pub count: Slot,
    pub step: i64,
    /// Where the count or the element goes.
    pub variable: Slot,
    pub body: Address,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Slots {
    pub target: Slot,
    pub left: Slot,
    pub right: Slot,
}

/// Wraps a result to at most 64 bits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Word {
    pub mask: u64,
    /// The sign bit, or zero.
    pub sign: u64,
    /// Whether it has also done the work of the next instruction.
    pub skips: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Test {
    pub slots: Slots,
    /// Whether the relation holds for less, equal and greater, from the lowest bit up.
    pub orders: u8,
    pub if_true: Address,
    pub if_false: Address,
}

struct Planner<'a> {
    program: &'a Program,
    body: &'a Body,
    local_count: usize,
    max_bits: usize,
    constants: Vec<Value>,
}

impl Plan {
    pub fn new(program: &Program, code: &Code, function: FunctionId, limits: &Limits) -> Plan {
        let (body, local_count) = (&code[function], program[function].locals.len());
        let mut planner = Planner { program, body, local_count, max_bits: limits.integer_bits, constants: Vec::new() };
        let addresses = 0..body.instructions.len();
        let mut quick: Vec<Quick> = addresses.map(|address| planner.choose(address).unwrap_or(Quick::Slow)).collect();
        planner.shorten_loops(&mut quick);
        Plan { quick, constants: planner.constants }
    }
}

impl Planner<'_> {
    /// Does the work of the top of a loop at its bottom, which saves the jump.
    fn shorten_loops(&self, quick: &mut [Quick]) {
        for address in 1..quick.len() {
            let Quick::Jump(top) = quick[address] else { continue };
            if let Some(round) = self.next_round(address - 1, top, quick) {
                quick[address - 1] = round;
            }
            if let Quick::Test(test) = quick[top] {
                quick[address] = Quick::Test(test);
            }
        }
    }

    /// For the addition that ends a `Count` or `Each` loop. Only the loop itself reads the temporaries that it skips.
    fn next_round(&self, addition: Address, top: Address, quick: &[Quick]) -> Option<Quick> {
        let (Action::Operate(add), Quick::ExactAdd(_)) = (&self.body.instructions[addition].action, &quick[addition])
        else {
            return None;
        };
        let step = self.constant(add.operands[1]).filter(|_| add.is_bookkeeping)?.try_into().ok()?;
        let round = |variable, length| Round { count: add.target.0, step, variable, body: top + length };
        match quick[top..] {
            [Quick::Test(test), _, Quick::Move(slots), ..] => Some(Quick::Count(round(slots.target, 3), test)),
            [Quick::Length(_), Quick::Test(_), _, Quick::Load(slots, _), ..] => {
                Some(Quick::Visit(round(slots.target, 4), slots.left))
            }
            _ => None,
        }
    }

    fn choose(&mut self, address: Address) -> Option<Quick> {
        Some(match &self.body.instructions[address].action {
            Action::Move { target, source } => Quick::Move(self.slots(*target, &[*source])?),
            Action::Is { target, value, kind } => Quick::Is(self.slots(*target, &[*value])?, *kind),
            Action::Operate(operate) => self.operate(operate, address)?,
            Action::Memory(memory) => self.memory(memory)?,
            Action::Call { target, function, arguments }
                if arguments.len() == self.program[*function].parameter_count =>
            {
                Quick::Call(
                    *function,
                    *target,
                    arguments.iter().map(|argument| self.slot(*argument)).collect::<Option<_>>()?,
                )
            }
            Action::Return(value) => Quick::Return(self.slot(*value)?),
            Action::Jump(to) => Quick::Jump(*to),
            Action::Branch { condition, when, to } => Quick::Branch(self.slot(*condition)?, *when, *to),
            Action::Switch(switch) => self.switch(switch)?,
            Action::Load { target, place: Place::Global(global) } => {
                Quick::LoadGlobal(self.slots(*target, &[])?, ObjectId::of(*global))
            }
            Action::Store { place: Place::Global(global), value, in_place: false } => {
                Quick::StoreGlobal(self.slots(Register(0), &[*value])?, ObjectId::of(*global))
            }
            Action::Load { target, place } => Quick::Load(self.place(target.0, place)?, place.otherwise().is_some()),
            Action::Store { place, value, in_place: false } => {
                let value = self.slot(*value)?;
                Quick::Store(self.place(value, place)?, place.otherwise().is_some())
            }
            _ => return None,
        })
    }

    fn operate(&mut self, operate: &Operate, address: Address) -> Option<Quick> {
        let (op, fit) = (operate.operation.op, operate.operation.fit);
        let window = Window::new(fit, self.max_bits)?;
        let slots = self.slots(operate.target, &operate.operands)?;
        let is_exact = fit == Fit::Exact;
        Some(match (op, &operate.operands[..]) {
            (Op::Convert, [_]) => Quick::Convert(slots, window),
            (_, [_]) => Quick::Unary(slots, op, window),
            (Op::Compare(_), [_, _]) => self.test(operate, slots, address).unwrap_or(Quick::Binary(slots, op, window)),
            (Op::Int(int), [_, right]) => self.in_word(int, operate, slots, address).unwrap_or(match int {
                IntOp::Add if is_exact => Quick::ExactAdd(slots),
                IntOp::And if is_exact => Quick::ExactAnd(slots),
                IntOp::Or if is_exact => Quick::ExactOr(slots),
                IntOp::Xor if is_exact => Quick::ExactXor(slots),
                IntOp::Add => Quick::Add(slots, window),
                IntOp::Sub => Quick::Sub(slots, window),
                IntOp::Mul => Quick::Mul(slots, window),
                IntOp::And => Quick::And(slots, window),
                IntOp::Or => Quick::Or(slots, window),
                IntOp::Xor => Quick::Xor(slots, window),
                IntOp::Shl(count) => Quick::Shl(slots, count, window),
                IntOp::Shr(count) => match self.distance(count, *right) {
                    Some(distance) if is_exact => Quick::ExactShr(slots, distance),
                    _ => Quick::Shr(slots, count, window),
                },
                _ => Quick::Binary(slots, op, window),
            }),
            (_, [_, _]) => Quick::Binary(slots, op, window),
            _ => return None,
        })
    }

    /// The quick form of an operation whose low bits depend only on those of its operands, if no others are needed.
    fn in_word(&self, op: IntOp, operate: &Operate, mut slots: Slots, address: Address) -> Option<Quick> {
        let word = match operate.operation.fit {
            Fit::Wrap(ty) if (1..=64).contains(&ty.bits) => {
                Word { mask: u64::MAX >> (64 - ty.bits), sign: u64::from(ty.signed) << (ty.bits - 1), skips: false }
            }
            Fit::Exact => {
                let (target, mask) = self.mask_after(operate.target, address)?;
                slots.target = target.0;
                Word { mask, sign: 0, skips: true }
            }
            _ => return None,
        };
        Some(match op {
            IntOp::Add => Quick::WordAdd(slots, word),
            IntOp::Sub => Quick::WordSub(slots, word),
            IntOp::Mul => Quick::WordMul(slots, word),
            IntOp::Xor => Quick::WordXor(slots, word),
            IntOp::Shl(count) => {
                Quick::WordShl(slots, word, self.distance(count, operate.operands[1]).filter(|by| *by < 64)?)
            }
            _ => return None,
        })
    }

    /// The target and the mask, if the next instruction does nothing but mask this result, which nobody else needs.
    fn mask_after(&self, result: Register, address: Address) -> Option<(Register, u64)> {
        let Action::Operate(next) = &self.body.instructions.get(address + 1)?.action else { return None };
        let mask = match next.operands[..] {
            [masked, mask] | [mask, masked] if masked == result.into() => self.constant(mask)?,
            _ => return None,
        };
        // A temporary that an operation of the tree reads is read by nothing else.
        let is_spent = next.target == result || result.0 as usize >= self.local_count;
        let is_mask = next.operation.op == Op::Int(IntOp::And) && next.operation.fit == Fit::Exact;
        (is_spent && is_mask).then_some((next.target, u64::try_from(mask).ok()?))
    }

    fn test(&self, operate: &Operate, slots: Slots, address: Address) -> Option<Quick> {
        let Op::Compare(relation) = operate.operation.op else { return None };
        let Action::Branch { condition, when, to } = self.body.instructions.get(address + 1)?.action else {
            return None;
        };
        let orders = [Ordering::Greater, Ordering::Equal, Ordering::Less];
        let orders = orders.into_iter().fold(0, |bits, order| bits << 1 | u8::from(relation.holds(Some(order))));
        let (if_true, if_false) = if when { (to, address + 2) } else { (address + 2, to) };
        (condition == operate.target.into()).then_some(Quick::Test(Test { slots, orders, if_true, if_false }))
    }

    fn memory(&mut self, memory: &Memory) -> Option<Quick> {
        let quick = match (&memory.op, memory.operands.len()) {
            (MemoryOp::Length, 1) => Quick::Length,
            (MemoryOp::Offset, 2) => Quick::Offset,
            (MemoryOp::Initialized, 1) => Quick::Initialized,
            _ => return None,
        };
        self.slots(memory.target, &memory.operands).map(quick)
    }

    fn switch(&mut self, switch: &Switch) -> Option<Quick> {
        let mut cases = Vec::new();
        for (values, to) in switch.cases.iter().filter(|(values, _)| !values.is_empty()) {
            cases.push((values.start().try_into().ok()?, values.end().try_into().ok()?, *to));
        }
        cases.sort_unstable();
        let are_apart = cases.is_sorted_by(|before: &(i128, i128, Address), after| before.1 < after.0);
        are_apart.then_some(Quick::Switch(self.slot(switch.value)?, cases.into(), switch.default))
    }

    fn place(&mut self, target: Slot, place: &Place) -> Option<Slots> {
        let (left, right) = match *place {
            Place::Boxed(register) => (register.0, self.add_constant(Value::int(0))),
            Place::Index { base, index, .. } => (self.slot(base)?, self.slot(index)?),
            Place::Field { base, index, .. } => (self.slot(base)?, self.add_constant(Value::int(index as i128))),
            _ => return None,
        };
        Some(Slots { target, left, right })
    }

    fn slots(&mut self, target: Register, operands: &[Operand]) -> Option<Slots> {
        let mut slot = |position: usize| operands.get(position).map_or(Some(0), |operand| self.slot(*operand));
        Some(Slots { target: target.0, left: slot(0)?, right: slot(1)? })
    }

    fn slot(&mut self, operand: Operand) -> Option<Slot> {
        let constant = match operand {
            Operand::Register(register) => return Some(register.0),
            Operand::Constant(number) => Value::inline(&self.body.constants[number as usize])?,
            Operand::Unit => Value::Unit,
            Operand::Null => Value::Null,
            Operand::Unset => Value::Unset,
        };
        Some(self.add_constant(constant))
    }

    fn add_constant(&mut self, constant: Value) -> Slot {
        self.constants.push(constant);
        (self.body.register_count + self.constants.len() - 1) as Slot
    }

    fn constant(&self, operand: Operand) -> Option<i128> {
        let Operand::Constant(number) = operand else { return None };
        self.body.constants[number as usize].as_int()?.try_into().ok()
    }

    fn distance(&self, count: Count, operand: Operand) -> Option<u32> {
        words::distance(count, self.constant(operand)?)
    }
}
