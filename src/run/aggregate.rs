//! Making, copying, overwriting and comparing aggregates. Each walks with a list of its own, never the native stack.

use super::execute::unset;
use super::meter::cost;
use super::{Lens, Machine, Object, ObjectId, Reference, Value};
use crate::failure::Result;
use crate::ir::{ClassId, Op, Operation, Relation, Scalar, Type};

impl<'a> Machine<'a> {
    /// A value of the type with zero, or else nothing, in every cell.
    pub(super) fn blank<'t>(&mut self, ty: &'t Type, is_zero: bool) -> Result<Value>
    where
        'a: 't,
    {
        let mut waiting = Vec::new();
        let blank = self.blank_outside(ty, is_zero, &mut waiting)?;
        while let Some((object, ty)) = waiting.pop() {
            for cell in 0..self.heap[object].cells.len() {
                let member = self.member_type(ty, cell).unwrap_or(&Type::Any);
                self.heap[object].cells[cell] = self.blank_outside(member, is_zero, &mut waiting)?;
            }
        }
        Ok(blank)
    }

    /// An aggregate whose cells are still to be filled is added to `waiting`.
    fn blank_outside<'t>(
        &mut self,
        ty: &'t Type,
        is_zero: bool,
        waiting: &mut Vec<(ObjectId, &'t Type)>,
    ) -> Result<Value> {
        let Some(length) = self.member_count(ty) else { return Ok(blank_scalar(ty, is_zero)) };
        let scalar = ty.element().filter(|element| !element.is_aggregate());
        let filling = scalar.map_or(Value::Unset, |element| blank_scalar(element, is_zero));
        let object = self.allocate(self.empty_object(None, ty), length, |_| vec![filling; length])?;
        if scalar.is_none() {
            waiting.push((object, ty));
        }
        Ok(Value::Aggregate(object))
    }

    /// `None` unless it is an aggregate.
    pub(super) fn member_count(&self, ty: &Type) -> Option<usize> {
        match ty {
            Type::Array(_, length) => Some(*length),
            Type::Tuple(members) => Some(members.len()),
            Type::Struct(class) => Some(self.program[*class].fields.len()),
            _ => None,
        }
    }

    /// The type of a cell of what has this type, or of what it refers to.
    pub(super) fn member_type<'t>(&self, ty: &'t Type, cell: usize) -> Option<&'t Type>
    where
        'a: 't,
    {
        match ty {
            Type::Tuple(members) => members.get(cell),
            Type::Struct(class) | Type::Object(class) => self.program[*class].fields.get(cell).map(|field| &field.ty),
            _ => ty.element(),
        }
    }

    /// What an object that is made with this class and static type is like, apart from its cells.
    pub(super) fn empty_object(&self, class: Option<ClassId>, ty: &Type) -> Object {
        let class = class.or(if let Type::Struct(class) | Type::Object(class) = ty { Some(*class) } else { None });
        let definition = class.map(|class| &self.program[class]);
        let element = match (definition.and_then(|class| class.element.as_ref()).or(ty.element()), ty) {
            (Some(element), _) => Lens::of(element),
            (None, Type::Tuple(members)) => common_lens(members.iter()),
            (None, _) => definition.and_then(|class| common_lens(class.fields.iter().map(|field| &field.ty))),
        };
        Object { class, element, is_tuple: matches!(ty, Type::Tuple(_)), ..Object::default() }
    }

    /// Any value but an aggregate is its own copy.
    pub(super) fn copy(&mut self, value: Value) -> Result<Value> {
        let Value::Aggregate(original) = value else { return Ok(value) };
        let copy = self.copy_outside(original)?;
        self.copy_members(copy, 0)?;
        Ok(Value::Aggregate(copy))
    }

    /// Replaces the aggregates in an object, from this cell on, by copies.
    pub(super) fn copy_members(&mut self, object: ObjectId, first: usize) -> Result<()> {
        let mut waiting = Vec::new();
        let mut next = Some((object, first));
        while let Some((object, first)) = next {
            let length = if self.heap[object].element.is_some() { 0 } else { self.heap[object].cells.len() };
            for cell in first..length {
                if let Value::Aggregate(original) = self.heap[object].cells[cell] {
                    let copy = self.copy_outside(original)?;
                    self.heap[object].cells[cell] = Value::Aggregate(copy);
                    waiting.push((copy, 0));
                }
            }
            next = waiting.pop();
        }
        Ok(())
    }

    fn copy_outside(&mut self, original: ObjectId) -> Result<ObjectId> {
        let (empty, length) = (self.heap[original].emptied(), self.heap[original].cells.len());
        self.allocate(empty, length, |machine| machine.heap[original].cells.clone())
    }

    /// What a place holds once `new` is assigned to it: the aggregate that was there, if any, with the new cells.
    pub(super) fn overwrite(&mut self, old: Value, new: Value) -> Result<Value> {
        let (Value::Aggregate(target), Value::Aggregate(source)) = (old, new) else { return Ok(new) };
        let mut waiting = Vec::new();
        let mut next = Some((target, source));
        while let Some((target, source)) = next {
            let length = self.heap[source].cells.len();
            self.charge(cost::INSTRUCTION + length as u64 * cost::CELL)?;
            self.set_length(target, length, Value::Unset)?;
            let cells = std::mem::take(&mut self.heap[target].cells);
            self.heap[target] = Object { cells, ..self.heap[source].emptied() };
            for cell in 0..length {
                match (self.heap[target].cells[cell], self.heap[source].cells[cell]) {
                    (Value::Aggregate(target), Value::Aggregate(source)) => waiting.push((target, source)),
                    (_, value) => self.heap[target].cells[cell] = value,
                }
            }
            next = waiting.pop();
        }
        Ok(old)
    }

    pub(super) fn are_equal(&mut self, a: Value, b: Value) -> Result<bool> {
        let Some(outermost) = a.as_reference().zip(b.as_reference()) else { return self.are_same(a, b) };
        let mut waiting = Vec::new();
        let mut next = Some(outermost);
        while let Some((a, b)) = next {
            let length = self.heap.length(a);
            if length != self.heap.length(b) || self.heap[a.object].class != self.heap[b.object].class {
                return Ok(false);
            }
            for index in 0..length {
                self.charge(cost::ELEMENT)?;
                match (self.read(a.nth(index))?, self.read(b.nth(index))?) {
                    (Value::Aggregate(a), Value::Aggregate(b)) => {
                        waiting.push((Reference::whole(a), Reference::whole(b)))
                    }
                    (a, b) if self.are_same(a, b)? => {}
                    _ => return Ok(false),
                }
            }
            next = waiting.pop();
        }
        Ok(true)
    }

    /// Scalars are the same if they are equal.
    pub fn are_same(&mut self, a: Value, b: Value) -> Result<bool> {
        if let Some((a, b)) = a.as_reference().zip(b.as_reference()) {
            return Ok(a.object == b.object && self.byte_position(a) == self.byte_position(b));
        }
        match (a, b) {
            _ if a.is_unset() || b.is_unset() => Err(unset()),
            (Value::Big(_), _)
            | (_, Value::Big(_))
            | (Value::Int(_), Value::Float(_))
            | (Value::Float(_), Value::Int(_)) => {
                let Some((a, b)) = self.heap.scalar(a).zip(self.heap.scalar(b)) else { return Ok(false) };
                let (equal, operands) = (Operation::exact(Op::Compare(Relation::Equal)), [a, b]);
                self.charge(cost::operation(&equal, &operands, usize::MAX))?;
                Ok(equal.apply(&operands, usize::MAX) == Ok(Scalar::Bool(true)))
            }
            _ => Ok(a == b),
        }
    }
}

fn blank_scalar(ty: &Type, is_zero: bool) -> Value {
    match ty {
        _ if !is_zero => Value::Unset,
        Type::Unit => Value::Unit,
        Type::Bool => Value::Bool(false),
        Type::Int(_) | Type::Integer => Value::int(0),
        Type::Float(_) => Value::Float(0.0),
        _ => Value::Null,
    }
}

fn common_lens<'t>(mut types: impl Iterator<Item = &'t Type>) -> Option<Lens> {
    let first = Lens::of(types.next()?)?;
    types.all(|ty| Lens::of(ty) == Some(first)).then_some(first)
}
