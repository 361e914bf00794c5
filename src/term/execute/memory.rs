//! The memory operations that look at numbers. Those that only move cells about are left to the interpreter.

use dashu_int::IBig;

use super::bytes::is_symbol;
use super::step::symbol;
use super::{Executor, Flow, Path};
use crate::flat::{Action, Memory};
use crate::ir::{ByteOrder, MemoryOp, Relation};
use crate::run::{Machine, Reference, Value};
use crate::term::{Number, Origin, Term};

impl Executor<'_, '_> {
    /// Whether it was done here.
    pub(super) fn memory<'a>(
        &mut self,
        path: &mut Path<'a>,
        action: &Action,
        memory: &Memory,
        forks: &mut Vec<Path<'a>>,
    ) -> Flow<bool> {
        if matches!(memory.op, MemoryOp::New(_) | MemoryOp::Length | MemoryOp::Push) {
            return Ok(false);
        }
        let mut values = [Value::Unit; 3];
        for (value, &operand) in values.iter_mut().zip(&memory.operands) {
            *value = path.machine.operand(operand)?;
        }
        let mut counts = memory.operands.iter().enumerate().filter(|&(position, _)| is_count(&memory.op, position));
        if let Some((_, &operand)) = counts.find(|&(_, &operand)| symbol(path, operand).is_some()) {
            let bounds = count_bounds(&path.machine, &memory.op, values[0]);
            return self.split(path, action, operand, bounds, forks).map(|()| true);
        }
        self.graph.set_origin(Some(Origin { span: path.machine.user_span(), rule: "" }));
        let Some(result) = self.on_numbers(&mut path.machine, memory, values)? else { return Ok(false) };
        path.machine.set(memory.target, result);
        Ok(true)
    }

    /// `None` if the interpreter can do it.
    fn on_numbers(&mut self, machine: &mut Machine<'_>, memory: &Memory, [a, b, c]: [Value; 3]) -> Flow<Option<Value>> {
        let check = memory.check;
        Ok(Some(match (&memory.op, a.as_reference(), b.as_reference()) {
            (MemoryOp::Equal, Some(a), Some(b)) => {
                let equal = self.equal(machine, a, b)?;
                self.value(Number::Bool(equal))
            }
            (MemoryOp::Equal | MemoryOp::Same, ..) => {
                let same = self.same(machine, a, b)?;
                self.value(Number::Bool(same))
            }
            (&MemoryOp::LoadBytes(ty, order), Some(source), _) => {
                let mut bytes = self.elements(machine, memory, source, ty.bits.div_ceil(8) as usize)?;
                if !bytes.iter().any(is_symbol) {
                    return Ok(None);
                }
                if order == ByteOrder::Big {
                    bytes.reverse();
                }
                let bits = self.joined(machine, &bytes, 8)?;
                self.spelt_by(bits, ty)
            }
            (&MemoryOp::StoreBytes { count, byte, order }, Some(target), _)
                if let Some(value) = self.integer(machine, b) =>
            {
                machine.require_writable(target, check)?;
                machine.require_elements(target, count as usize, check)?;
                let place = |index| if order == ByteOrder::Little { index } else { count - 1 - index };
                let bytes = (0..count).map(|index| {
                    let bits = value.scaled_down(self.graph, 8 * place(index)).bits(self.graph, 8);
                    self.spelt_by(bits, byte)
                });
                let bytes: Vec<Value> = bytes.collect();
                self.write(machine, target, &bytes).map(|()| Value::Unit)?
            }
            (MemoryOp::Copy, Some(target), Some(source)) if target.lens.or(source.lens).is_some() => {
                let Some(count) = c.as_small().and_then(|count| usize::try_from(count).ok()) else { return Ok(None) };
                machine.require_writable(target, check)?;
                let elements = self.elements(machine, memory, source, count)?;
                machine.require_elements(target, count, check)?;
                if elements.iter().any(|element| element.as_reference().is_some()) {
                    return Ok(None);
                }
                self.write(machine, target, &elements).map(|()| Value::Unit)?
            }
            _ => return Ok(None),
        }))
    }

    fn elements(
        &mut self,
        machine: &mut Machine<'_>,
        memory: &Memory,
        source: Reference,
        count: usize,
    ) -> Flow<Vec<Value>> {
        machine.require_elements(source, count, memory.check)?;
        (0..count).map(|index| self.read(machine, source.nth(index))).collect()
    }

    fn equal(&mut self, machine: &mut Machine<'_>, a: Reference, b: Reference) -> Flow<Term> {
        let (mut all, mut waiting) = (self.graph.boolean(true), vec![(a, b)]);
        while let Some((a, b)) = waiting.pop() {
            let heap = machine.heap();
            let length = heap.length(a);
            if length != heap.length(b) || heap[a.object].class != heap[b.object].class {
                return Ok(self.graph.boolean(false));
            }
            for index in 0..length {
                match (self.read(machine, a.nth(index))?, self.read(machine, b.nth(index))?) {
                    (Value::Aggregate(a), Value::Aggregate(b)) => {
                        waiting.push((Reference::whole(a), Reference::whole(b)))
                    }
                    // Whether this cell is reached at all depends on the cells before it.
                    (a, b) if (a.is_unset() || b.is_unset()) && self.graph.as_bool(all).is_none() => {
                        return Err(crate::term::Cannot("a comparison of elements that are not all set").into());
                    }
                    (a, b) => {
                        let same = self.same(machine, a, b)?;
                        all = self.graph.and(all, same);
                    }
                }
                if self.graph.as_bool(all) == Some(false) {
                    return Ok(all);
                }
            }
        }
        Ok(all)
    }

    fn same(&mut self, machine: &mut Machine<'_>, a: Value, b: Value) -> Flow<Term> {
        if (is_symbol(&a) || is_symbol(&b))
            && let Some((a, b)) = self.number(machine, a).zip(self.number(machine, b))
        {
            return Ok(a.compare(self.graph, Relation::Equal, &b).unwrap_or_else(|| self.graph.boolean(false)));
        }
        Ok(self.graph.boolean(machine.are_same(a, b)?))
    }
}

/// Whether this operand of an operation is a position or a length.
fn is_count(op: &MemoryOp, position: usize) -> bool {
    use MemoryOp::{Copy, Fill, Offset, Resize, Slice};
    matches!((op, position), (Fill(_), 0) | (Resize | Offset | Slice, 1) | (Copy | Slice, 2))
}

/// The values of a position or a length outside which the operation fails.
fn count_bounds(machine: &Machine<'_>, op: &MemoryOp, first: Value) -> (IBig, Option<IBig>) {
    match first.as_reference().filter(|_| !matches!(op, MemoryOp::Fill(_) | MemoryOp::Resize)) {
        Some(reference) => {
            let (before, length) = machine.extent(reference);
            (-IBig::from(before), Some(IBig::from(length) - before))
        }
        None => (IBig::ZERO, None),
    }
}
