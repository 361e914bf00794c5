//! The loop that runs a plan.

use super::meter::cost;
use super::plan::{Plan, Quick, Round, Slot, Slots, Test, Word};
use super::words::{self, Window};
use super::{Frame, Heap, Machine, ObjectId, Value};
use crate::flat::Address;
use crate::ir::{Class, FunctionId, IntOp, Op, Program};
use std::cmp::Ordering;
use std::sync::OnceLock;

/// What quick instructions work on. Each method gives the next address, or `None` before it has changed anything.
struct Hot<'a> {
    registers: &'a mut [Value],
    constants: &'a [Value],
    heap: &'a mut Heap,
    program: &'a Program,
    fuel: i64,
}

impl Machine<'_> {
    /// Runs quick instructions, calls and returns, until the innermost frame is at an instruction that needs more.
    pub(super) fn hurry(&mut self, plans: &[OnceLock<Plan>]) {
        while let Some(&Frame { function, base, next, target }) = self.frames.last() {
            let plan =
                plans[function.0 as usize].get_or_init(|| Plan::new(self.program, self.code, function, &self.limits));
            let next = plan.run(next, &mut self.stack[base..], &mut self.heap, self.program, &mut self.meter.fuel);
            let (depth, top) = (self.frames.len(), self.stack.len());
            let fetch = |stack: &[Value], slot: Slot| {
                let slot = base + slot as usize;
                moved(if slot < top { &stack[slot] } else { &plan.constants[slot - top] })
            };
            match (&plan.quick[next], target) {
                (Quick::Call(callee, result, arguments), _) if self.has_room_for(*callee) => {
                    let register_count = self.code[*callee].register_count;
                    self.stack.resize(top + register_count, Value::Unset);
                    for (position, argument) in arguments.iter().enumerate() {
                        self.stack[top + position] = fetch(&self.stack, *argument);
                    }
                    self.meter.fuel -= cost::call(register_count) as i64;
                    self.frames[depth - 1].next = next + 1;
                    self.frames.push(Frame { function: *callee, base: top, next: 0, target: Some(*result) });
                }
                (Quick::Return(result), Some(target)) => {
                    self.stack[self.frames[depth - 2].base + target.0 as usize] = fetch(&self.stack, *result);
                    self.stack.truncate(base);
                    self.frames.pop();
                }
                _ => return self.frames[depth - 1].next = next,
            }
        }
    }

    #[inline(always)]
    fn has_room_for(&self, callee: FunctionId) -> bool {
        self.meter.fuel >= 0
            && self.frames.len() < self.limits.call_depth
            && self.has_room(self.code[callee].register_count)
    }
}

impl Test {
    #[inline(always)]
    fn holds(&self, order: Ordering) -> bool {
        self.orders >> (order as i8 + 1) & 1 == 1
    }
}

impl Plan {
    /// Runs from an address for as long as it can, and gives the address of the instruction that it left undone.
    #[inline(never)]
    fn run(
        &self,
        mut address: Address,
        registers: &mut [Value],
        heap: &mut Heap,
        program: &Program,
        fuel: &mut i64,
    ) -> Address {
        let mut hot = Hot { registers, constants: &self.constants, heap, program, fuel: *fuel };
        let quick = &self.quick[..];
        while let Some(next) = quick.get(address).and_then(|quick| hot.step(quick, address + 1)) {
            address = next;
            hot.fuel -= 1;
        }
        *fuel = hot.fuel;
        address
    }
}

impl Hot<'_> {
    #[inline(always)]
    fn step(&mut self, quick: &Quick, next: Address) -> Option<Address> {
        match quick {
            Quick::Slow | Quick::Call(..) | Quick::Return(_) => return None,
            Quick::Move(slots) => self.set(slots, moved(self.get(slots.left)?)),
            Quick::Initialized(slots) => {
                self.set(slots, moved(self.get(slots.left).filter(|value| !value.is_unset())?))
            }
            Quick::Is(slots, kind) => self.set(slots, Value::Bool(self.heap.is(*self.get(slots.left)?, *kind))),

            Quick::Add(slots, window) => self.fitted(slots, IntOp::Add, window),
            Quick::Sub(slots, window) => self.fitted(slots, IntOp::Sub, window),
            Quick::Mul(slots, window) => self.fitted(slots, IntOp::Mul, window),
            Quick::And(slots, window) => self.fitted(slots, IntOp::And, window),
            Quick::Or(slots, window) => self.fitted(slots, IntOp::Or, window),
            Quick::Xor(slots, window) => self.fitted(slots, IntOp::Xor, window),
            Quick::Shl(slots, count, window) => self.fitted(slots, IntOp::Shl(*count), window),
            Quick::Shr(slots, count, window) => self.fitted(slots, IntOp::Shr(*count), window),
            Quick::Convert(slots, window) => self.set(slots, words::unary(Op::Convert, window, self.get(slots.left)?)?),
            Quick::Unary(slots, op, window) => self.general(slots, |a, _| unary(*op, window, a)),
            Quick::Binary(slots, op, window) => self.general(slots, |a, b| binary(*op, window, a, b)),

            Quick::ExactAdd(slots) => self.exact(slots, i128::checked_add),
            Quick::ExactAnd(slots) => self.exact(slots, |a, b| Some(a & b)),
            Quick::ExactOr(slots) => self.exact(slots, |a, b| Some(a | b)),
            Quick::ExactXor(slots) => self.exact(slots, |a, b| Some(a ^ b)),
            Quick::ExactShr(slots, distance) => self.set(slots, Value::int(self.int(slots.left)? >> distance)),

            Quick::WordAdd(slots, word) => return self.in_word(slots, word, u64::wrapping_add, next),
            Quick::WordSub(slots, word) => return self.in_word(slots, word, u64::wrapping_sub, next),
            Quick::WordMul(slots, word) => return self.in_word(slots, word, u64::wrapping_mul, next),
            Quick::WordXor(slots, word) => return self.in_word(slots, word, |a, b| a ^ b, next),
            Quick::WordShl(slots, word, distance) => {
                return self.set_word(slots, word, (self.int(slots.left)? as u64) << distance, next);
            }

            Quick::Jump(to) => return self.has_fuel().and(Some(*to)),
            Quick::Branch(condition, when, to) => {
                let Value::Bool(holds) = self.get(*condition)? else { return None };
                return Some(if holds == when { *to } else { next });
            }
            Quick::Test(test) => {
                self.has_fuel()?;
                return self.decide(test, words::order(self.get(test.slots.left)?, self.get(test.slots.right)?)?);
            }
            Quick::Count(round, test) => {
                let count = self.next_count(round)?;
                if !test.holds(count.cmp(&self.int(test.slots.right)?)) {
                    return Some(test.if_false);
                }
                return self.begin_round(round, count, Value::int(count));
            }
            Quick::Visit(round, sequence) => {
                let count = self.next_count(round)?;
                let element = self.cell(*sequence, count).and_then(|(object, cell)| self.heap[object].cells.get(cell));
                return match element {
                    Some(Value::Int(small)) => self.begin_round(round, count, Value::int(small.get())),
                    Some(element) => self.begin_round(round, count, *element),
                    None => self.put(round.count, Value::int(count)).and(Some(next)),
                };
            }
            Quick::Switch(value, cases, default) => {
                let value = self.int(*value)?;
                let candidate = cases.get(cases.partition_point(|case| case.1 < value));
                return Some(candidate.filter(|case| case.0 <= value).map_or(*default, |case| case.2));
            }

            Quick::LoadGlobal(slots, global) => self.set(slots, moved(self.heap[*global].cells.first()?)),
            Quick::StoreGlobal(slots, global) => self.write(*global, 0, slots.left),
            Quick::Load(slots, has_otherwise) => self.load(slots, *has_otherwise),
            Quick::Store(slots, has_otherwise) => {
                let (object, cell) = self.cell(slots.left, self.int(slots.right)?)?;
                if self.heap[object].is_read_only || *has_otherwise && !self.allows(object, |class| class.storable) {
                    return None;
                }
                self.write(object, cell, slots.target)
            }
            Quick::Length(slots) => {
                let length = self.heap.length(self.get(slots.left)?.as_reference()?);
                self.set(slots, Value::int(length as i128))
            }
            Quick::Offset(slots) => {
                let reference = self.heap.moved(self.get(slots.left)?.as_reference()?, self.int(slots.right)?, 0)?;
                self.set(slots, Value::Reference(reference))
            }
        }
        .and(Some(next))
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> Option<&Value> {
        let slot = slot as usize;
        self.registers.get(slot).or_else(|| self.constants.get(slot - self.registers.len()))
    }

    #[inline(always)]
    fn int(&self, slot: Slot) -> Option<i128> {
        self.get(slot)?.as_small()
    }

    #[inline(always)]
    fn set(&mut self, slots: &Slots, value: Value) -> Option<()> {
        self.put(slots.target, value)
    }

    #[inline(always)]
    fn put(&mut self, register: Slot, value: Value) -> Option<()> {
        *self.registers.get_mut(register as usize)? = value;
        Some(())
    }

    #[inline(always)]
    fn next_count(&self, round: &Round) -> Option<i128> {
        self.has_fuel()?;
        self.int(round.count)?.checked_add(round.step.into())
    }

    #[inline(always)]
    fn begin_round(&mut self, round: &Round, count: i128, variable: Value) -> Option<Address> {
        self.put(round.count, Value::int(count))?;
        self.put(round.variable, variable).and(Some(round.body))
    }

    /// Only a jump can go back, so only jumps need to ask.
    #[inline(always)]
    fn has_fuel(&self) -> Option<()> {
        (self.fuel >= 0).then_some(())
    }

    #[inline(always)]
    fn fitted(&mut self, slots: &Slots, op: IntOp, window: &Window) -> Option<()> {
        let result = words::int_binary(op, window, self.int(slots.left)?, self.int(slots.right)?)?;
        self.set(slots, Value::int(result))
    }

    #[inline(always)]
    fn general(&mut self, slots: &Slots, op: impl Fn(&Value, &Value) -> Option<Value>) -> Option<()> {
        let result = op(self.get(slots.left)?, self.get(slots.right)?);
        self.fuel -= 1;
        self.set(slots, moved(result.as_ref()?))
    }

    #[inline(always)]
    fn exact(&mut self, slots: &Slots, op: impl Fn(i128, i128) -> Option<i128>) -> Option<()> {
        self.set(slots, Value::int(op(self.int(slots.left)?, self.int(slots.right)?)?))
    }

    #[inline(always)]
    fn in_word(&mut self, slots: &Slots, word: &Word, op: impl Fn(u64, u64) -> u64, next: Address) -> Option<Address> {
        self.set_word(slots, word, op(self.int(slots.left)? as u64, self.int(slots.right)? as u64), next)
    }

    #[inline(always)]
    fn set_word(&mut self, slots: &Slots, word: &Word, result: u64, next: Address) -> Option<Address> {
        self.set(slots, Value::int(i128::from(result & word.mask ^ word.sign) - i128::from(word.sign)))?;
        if word.skips {
            // Counting here keeps this a branch, so that the next address does not wait for the flag to load.
            self.fuel = std::hint::black_box(self.fuel - 1);
            return Some(next + 1);
        }
        Some(next)
    }

    #[inline(always)]
    fn decide(&mut self, test: &Test, order: Ordering) -> Option<Address> {
        if test.holds(order) {
            self.set(&test.slots, Value::Bool(true)).and(Some(test.if_true))
        } else {
            self.fuel = std::hint::black_box(self.fuel - 1);
            self.set(&test.slots, Value::Bool(false)).and(Some(test.if_false))
        }
    }

    /// Where an element is, if it is within the reference's bounds. The object may end before it.
    #[inline(always)]
    fn cell(&self, base: Slot, index: i128) -> Option<(ObjectId, usize)> {
        let reference = self.get(base)?.as_reference()?;
        let cell = reference.position.checked_add_signed(index.try_into().ok()?)?;
        let is_plain = reference.lens.is_none() && (reference.lower..reference.upper).contains(&cell);
        is_plain.then_some((reference.object, cell as usize))
    }

    #[inline(always)]
    fn allows(&self, object: ObjectId, permission: impl Fn(&Class) -> bool) -> bool {
        self.heap[object].class.is_none_or(|class| permission(&self.program[class]))
    }

    #[inline(always)]
    fn load(&mut self, slots: &Slots, has_otherwise: bool) -> Option<()> {
        let (object, cell) = self.cell(slots.left, self.int(slots.right)?)?;
        let value = self.heap[object].cells.get(cell)?;
        if has_otherwise && (value.is_unset() || !self.allows(object, |class| class.indexable)) {
            return None;
        }
        self.set(slots, moved(value))
    }

    #[inline(always)]
    fn write(&mut self, object: ObjectId, cell: usize, value: Slot) -> Option<()> {
        let value = moved(self.get(value)?);
        *self.heap[object].cells.get_mut(cell)? = value;
        Some(())
    }
}

/// The same value. An integer is read a word at a time, as it was written: a wider read would stall the processor.
#[inline(always)]
fn moved(value: &Value) -> Value {
    match value {
        Value::Int(small) => Value::int(small.get()),
        _ => *value,
    }
}

#[inline(never)]
fn unary(op: Op, window: &Window, a: &Value) -> Option<Value> {
    words::unary(op, window, a)
}

#[inline(never)]
fn binary(op: Op, window: &Window, a: &Value, b: &Value) -> Option<Value> {
    words::binary(op, window, a, b)
}
