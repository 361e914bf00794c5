//! The operations of [`MemoryOp`].

use super::access::reference;
use super::execute::unset;
use super::meter::cost;
use super::{Machine, Object, ObjectId, Reference, Value};
use crate::failure::{Failure, Result};
use crate::flat::Memory;
use crate::ir::{ByteOrder, Check, ClassId, IntType, MemoryOp, Scalar, Type};
use crate::source::Span;
use dashu_int::UBig;

impl Machine<'_> {
    pub(super) fn memory(&mut self, memory: &Memory) -> Result<Value> {
        if let MemoryOp::New(class) = memory.op {
            let cells = memory.operands.iter().map(|operand| self.operand(*operand)).collect::<Result<Vec<_>>>()?;
            let object = self.allocate(self.empty_object(class, &memory.result_type), cells.len(), |_| cells)?;
            return Ok(made(object, &memory.result_type));
        }
        let mut values = [Value::Unit; 3];
        for (value, operand) in values.iter_mut().zip(&memory.operands) {
            *value = self.operand(*operand)?;
        }
        let [a, b, _] = values;
        match memory.op {
            MemoryOp::Fill(class) => self.fill(memory, class, a, b),
            MemoryOp::Same => self.are_same(a, b).map(Value::Bool),
            MemoryOp::Equal => self.are_equal(a, b).map(Value::Bool),
            MemoryOp::SameObject | MemoryOp::Initialized if a.is_unset() || b.is_unset() => Err(unset_under(memory)),
            MemoryOp::SameObject => {
                Ok(Value::Bool(a.as_reference().zip(b.as_reference()).is_some_and(|(a, b)| a.object == b.object)))
            }
            MemoryOp::Initialized => Ok(a),
            _ => self.on_reference(memory, reference(a, memory.check)?, values),
        }
    }

    /// An operation whose first operand is a reference.
    fn on_reference(&mut self, memory: &Memory, first: Reference, [_, b, c]: [Value; 3]) -> Result<Value> {
        let check = memory.check;
        if memory.op.writes() {
            self.require_writable(first, check)?;
        }
        let done = |()| Value::Unit;
        match &memory.op {
            MemoryOp::Clone(class) => self.join(memory, *class, &[first]),
            MemoryOp::Concat => self.join(memory, None, &[first, reference(b, check)?]),
            MemoryOp::Length => Ok(Value::int(self.heap.length(first) as i128)),
            MemoryOp::Resize => {
                let length = self.count(b, "length", check)?;
                self.resize(first, length, c, is_copied(memory.operand_types.last())).map(done)
            }
            MemoryOp::Push => self.resize(first, self.heap[first.object].cells.len() + 1, b, false).map(done),
            MemoryOp::Copy => {
                let count = self.count(c, "count", check)?;
                self.copy_elements(memory, first, reference(b, check)?, count).map(done)
            }
            MemoryOp::Slice => self.slice(first, b, c, check).map(Value::Reference),
            MemoryOp::Unbound => Ok(Value::Reference(Reference { lower: 0, upper: Reference::OPEN, ..first })),
            MemoryOp::Offset => self.element(first, b, 0, check).map(Value::Reference),
            MemoryOp::Distance => self.distance(first, reference(b, check)?, check),
            MemoryOp::View(ty) => self.view(first, ty).map(Value::Reference),
            MemoryOp::LoadBytes(ty, order) => self.load_bytes(first, *ty, *order, check),
            MemoryOp::StoreBytes { count, byte, order } => {
                self.require_elements(first, *count as usize, check)?;
                self.store_bytes(first, b, *count, *byte, *order).map(done)
            }
            _ => unreachable!("`memory` runs the other operations"),
        }
    }

    fn fill(&mut self, memory: &Memory, class: Option<ClassId>, length: Value, value: Value) -> Result<Value> {
        let length = self.count(length, "length", memory.check)?;
        let object = self.allocate(self.empty_object(class, &memory.result_type), length, |_| vec![value; length])?;
        if matches!(value, Value::Aggregate(_)) && is_copied(memory.operand_types.last()) {
            self.copy_members(object, 0)?;
        }
        Ok(made(object, &memory.result_type))
    }

    /// A new object with the elements of one or two references. By default it is of the first one's kind.
    fn join(&mut self, memory: &Memory, class: Option<ClassId>, parts: &[Reference]) -> Result<Value> {
        let model = &self.heap[parts[0].object];
        let typed = self.empty_object(class.or(model.class), &memory.result_type);
        let keeps_kind = class.is_none() && memory.result_type.element().is_none();
        let inherited = parts[0].lens.or(model.element).filter(|_| keeps_kind);
        let is_tuple = typed.is_tuple || model.is_tuple && keeps_kind;
        let empty = Object { element: typed.element.or(inherited), is_tuple, ..typed };
        let length = parts.iter().map(|part| self.heap.length(*part)).sum();
        self.make_room(length)?;
        let mut cells = Vec::with_capacity(length);
        for &part in parts {
            self.gather(part, self.heap.length(part), &mut cells)?;
        }
        let object = self.allocate(empty, length, |_| cells)?;
        if holds_copies(memory) {
            self.copy_members(object, 0)?;
        }
        Ok(made(object, &memory.result_type))
    }

    /// Adds the reference's first elements, which are in bounds, to a list.
    fn gather(&mut self, source: Reference, count: usize, elements: &mut Vec<Value>) -> Result<()> {
        if source.lens.is_none() && count > 0 {
            elements.extend_from_slice(&self.heap[source.object].cells[source.position as usize..][..count]);
            return Ok(());
        }
        self.charge(count as u64 * cost::INSTRUCTION)?;
        (0..count).try_for_each(|index| self.read(source.nth(index)).map(|element| elements.push(element)))
    }

    fn resize(&mut self, reference: Reference, length: usize, value: Value, copies: bool) -> Result<()> {
        if reference.lens.is_some() {
            return Err(Failure::unsupported(Span::NONE, "resizing an object through a view of its bytes"));
        }
        let before = self.heap[reference.object].cells.len();
        self.set_length(reference.object, length, value)?;
        if copies && matches!(value, Value::Aggregate(_)) {
            self.copy_members(reference.object, before)
        } else {
            Ok(())
        }
    }

    fn copy_elements(&mut self, memory: &Memory, target: Reference, source: Reference, count: usize) -> Result<()> {
        self.require_elements(source, count, memory.check)?;
        self.require_elements(target, count, memory.check)?;
        self.make_room(count)?;
        self.charge(count as u64 * if target.lens.is_some() { cost::INSTRUCTION } else { 2 * cost::CELL })?;
        let mut elements = Vec::with_capacity(count);
        self.gather(source, count, &mut elements)?;
        let in_place = holds_copies(memory) && elements.iter().any(|element| matches!(element, Value::Aggregate(_)));
        if target.lens.is_none() && !in_place {
            self.heap[target.object].cells[target.position as usize..][..count].copy_from_slice(&elements);
            return Ok(());
        }
        for element in &mut elements {
            *element = self.copy(*element)?;
            if !matches!(element, Value::Int(_)) {
                self.heap.hold(*element);
            }
        }
        elements
            .into_iter()
            .enumerate()
            .try_for_each(|(index, element)| self.write(target.nth(index), element, in_place))
    }

    fn slice(&self, base: Reference, from: Value, to: Value, check: Check) -> Result<Reference> {
        let bound = |index: Value| self.heap.moved(base, index.as_small()?, 0).map(|moved| moved.position);
        if let Some((lower, upper)) = bound(from).zip(bound(to)).filter(|(lower, upper)| lower <= upper) {
            return Ok(Reference { position: lower, lower, upper, ..base });
        }
        let (from, to) = (self.integer(from, "a bound that is")?, self.integer(to, "a bound that is")?);
        let problem = match from > to {
            true => "ends before it starts".to_owned(),
            false => format!("is out of bounds for length {}", self.heap.length(base)),
        };
        let (from, to) = (Scalar::Int(from).brief(), Scalar::Int(to).brief());
        Err(check.failure(Span::NONE, format!("the range {from}..{to} {problem}")))
    }

    fn distance(&self, later: Reference, earlier: Reference, check: Check) -> Result<Value> {
        if later.object != earlier.object {
            return Err(check.failure(Span::NONE, "the two positions are in different objects"));
        }
        let bytes = i128::from(self.byte_position(later)) - i128::from(self.byte_position(earlier));
        let size = i128::from(self.element_size(later));
        if bytes % size != 0 {
            return Err(check.failure(Span::NONE, "the two positions are not a whole number of elements apart"));
        }
        Ok(Value::int(bytes / size))
    }

    fn load_bytes(&mut self, source: Reference, ty: IntType, order: ByteOrder, check: Check) -> Result<Value> {
        let count = ty.bits.div_ceil(8) as usize;
        self.require_elements(source, count, check)?;
        self.charge(cost::ALLOCATION + count as u64 * cost::ELEMENT)?;
        let mut bytes = Vec::with_capacity(count);
        for index in 0..count {
            bytes.push(match self.read(source.nth(index))? {
                Value::Int(small) => small.get() as u8,
                other => IntType::U8.pattern(&self.integer(other, "a byte that is")?).try_into().unwrap_or(0),
            });
        }
        let pattern =
            if order == ByteOrder::Little { UBig::from_le_bytes(&bytes) } else { UBig::from_be_bytes(&bytes) };
        self.value_of(Scalar::Int(ty.wrap(&pattern.into())))
    }

    fn store_bytes(
        &mut self,
        target: Reference,
        value: Value,
        count: u32,
        byte: IntType,
        order: ByteOrder,
    ) -> Result<()> {
        self.charge(cost::ALLOCATION + u64::from(count) * cost::INSTRUCTION)?;
        let value = self.integer(value, "storing the bytes of")?;
        let bytes = IntType::unsigned(count.saturating_mul(8)).pattern(&value).to_le_bytes();
        for place in 0..count as usize {
            let element = self.value_of(Scalar::Int(byte.wrap(&bytes.get(place).copied().unwrap_or(0).into())))?;
            let index = if order == ByteOrder::Little { place } else { count as usize - 1 - place };
            self.write(target.nth(index), element, false)?;
        }
        Ok(())
    }

    pub fn require_elements(&self, reference: Reference, count: usize, check: Check) -> Result<()> {
        if self.heap.moved(reference, 0, count).is_some() {
            return Ok(());
        }
        let (from, length) = self.extent(reference);
        let to = from.saturating_add(count);
        Err(check.failure(Span::NONE, format!("the range {from}..{to} is out of bounds for length {length}")))
    }

    /// A number of elements. One too large for a `usize` is past every bound and limit anyway.
    fn count(&self, value: Value, noun: &str, check: Check) -> Result<usize> {
        let count = self.integer(value, "a number of elements that is")?;
        if count < 0.into() {
            return Err(check.failure(Span::NONE, format!("the {noun} {} is negative", Scalar::Int(count).brief())));
        }
        Ok(count.try_into().unwrap_or(usize::MAX))
    }
}

fn made(object: ObjectId, ty: &Type) -> Value {
    if ty.is_aggregate() { Value::Aggregate(object) } else { Value::Reference(Reference::whole(object)) }
}

fn unset_under(memory: &Memory) -> Failure {
    match memory.op {
        MemoryOp::Initialized => memory.check.failure(Span::NONE, &unset().message),
        _ => unset(),
    }
}

/// A value of type `Any` is never copied deeply.
fn is_copied(ty: Option<&Type>) -> bool {
    ty != Some(&Type::Any)
}

/// Whether the elements of the first operand are copied deeply.
fn holds_copies(memory: &Memory) -> bool {
    memory.operand_types.first().is_none_or(|ty| is_copied(Some(ty.element().unwrap_or(ty))))
}
