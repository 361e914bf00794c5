//! Finding places, and reading and writing their cells.

use super::execute::wrong_kind;
use super::{Machine, ObjectId, Reference, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::flat::{Operand, Place, Register};
use crate::ir::{Check, Class, FunctionId, Scalar, Severity};
use crate::source::Span;
use dashu_int::IBig;

/// Why a place is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Load,
    Store,
    Address,
}

impl Machine<'_> {
    pub(super) fn load(&mut self, target: Register, place: &Place) -> Result<()> {
        let value = match place.otherwise() {
            None => self.find(place, Purpose::Load).and_then(|cell| self.read(cell))?,
            Some(otherwise) => {
                let value = self.find_plain(place, Purpose::Load)?.map(|cell| self.read(cell)).transpose()?;
                match value.filter(|value| !value.is_unset()) {
                    Some(value) => value,
                    None => return self.call_instead(otherwise, place, None, Some(target)),
                }
            }
        };
        self.set(target, value);
        Ok(())
    }

    pub(super) fn store(&mut self, place: &Place, operand: Operand, in_place: bool) -> Result<()> {
        let value = self.operand(operand)?;
        let cell = match (place, place.otherwise()) {
            (Place::Register(register), _) => {
                let value = if in_place { self.overwrite(self.get(*register), value)? } else { value };
                self.set(*register, value);
                return Ok(());
            }
            (_, None) => self.find(place, Purpose::Store)?,
            (_, Some(otherwise)) => match self.find_plain(place, Purpose::Store)? {
                Some(cell) => cell,
                None => return self.call_instead(otherwise, place, Some(operand), None),
            },
        };
        if let Place::Index { check, .. } | Place::Field { check, .. } = place {
            self.require_writable(cell, *check)?;
        }
        self.write(cell, value, in_place)
    }

    pub(super) fn address_of(&mut self, place: &Place) -> Result<Value> {
        let cell = self.find(place, Purpose::Address)?;
        Ok(Value::Reference(match place {
            Place::Field { .. } | Place::Member { .. } => {
                Reference { lower: cell.position, upper: cell.position + cell.stride(), ..cell }
            }
            _ => cell,
        }))
    }

    /// The element at a position that is in bounds.
    pub fn read(&mut self, cell: Reference) -> Result<Value> {
        match cell.lens {
            None => Ok(self.heap[cell.object].cells[cell.position as usize]),
            Some(lens) => self.read_through(lens, cell),
        }
    }

    pub fn write(&mut self, cell: Reference, mut value: Value, in_place: bool) -> Result<()> {
        if let Some(lens) = cell.lens {
            return self.write_through(lens, cell, value);
        }
        if in_place {
            value = self.overwrite(self.heap[cell.object].cells[cell.position as usize], value)?;
        }
        // Overwriting an aggregate that holds itself may have shortened the object.
        if let Some(slot) = self.heap[cell.object].cells.get_mut(cell.position as usize) {
            *slot = value;
        }
        Ok(())
    }

    pub fn require_writable(&self, reference: Reference, check: Check) -> Result<()> {
        match check.severity {
            _ if !self.heap[reference.object].is_read_only => Ok(()),
            Severity::Undefined => Err(Failure::new(Outcome::Undefined, Span::NONE, "a string literal is written to")),
            _ => Err(Failure::unsupported(Span::NONE, "writing to a string literal")),
        }
    }

    pub fn find(&mut self, place: &Place, purpose: Purpose) -> Result<Reference> {
        match *place {
            Place::Register(register) | Place::Boxed(register) => match self.get(register) {
                Value::Reference(cell) => Ok(cell),
                _ => Err(Failure::unsupported(Span::NONE, "calling a closure without its variables")),
            },
            Place::Global(global) => Ok(Reference::whole(ObjectId::of(global))),
            Place::Index { base, index, check, .. } => {
                let (base, index) = (self.operand(base)?, self.operand(index)?);
                self.element(reference(base, check)?, index, usize::from(purpose != Purpose::Address), check)
            }
            Place::Field { base, index, check } => {
                let base = self.operand(base)?;
                self.element(reference(base, check)?, Value::int(index as i128), 1, check)
            }
            Place::Member { base, ref name, .. } => {
                let base = self.operand(base)?;
                self.member(base, name).ok_or_else(|| wrong_kind(&format!("the member `{name}` of"), base))
            }
        }
    }

    /// The cell of a place that has an `otherwise`, unless that must be called.
    pub fn find_plain(&mut self, place: &Place, purpose: Purpose) -> Result<Option<Reference>> {
        let allows = |class: &Class| if purpose == Purpose::Store { class.storable } else { class.indexable };
        Ok(match *place {
            Place::Index { base, index, .. } => {
                let (base, index) = (self.operand(base)?.as_reference(), self.operand(index)?.as_small());
                let cell = base.zip(index).and_then(|(base, index)| self.heap.moved(base, index, 1));
                cell.filter(|cell| self.class_of(cell.object).is_none_or(allows))
            }
            Place::Member { base, ref name, .. } => self.operand(base).map(|base| self.member(base, name))?,
            _ => None,
        })
    }

    fn call_instead(
        &mut self,
        otherwise: FunctionId,
        place: &Place,
        value: Option<Operand>,
        target: Option<Register>,
    ) -> Result<()> {
        let last = value.unwrap_or(Operand::Unit);
        let (operands, count) = match *place {
            Place::Index { base, index, .. } => ([base, index, last], 2),
            Place::Member { base, .. } => ([base, last, last], 1),
            _ => ([last; 3], 0),
        };
        self.call_with(otherwise, &operands[..count + usize::from(value.is_some())], target)
    }

    fn member(&self, base: Value, name: &str) -> Option<Reference> {
        let object = base.as_reference()?.object;
        let index = self.class_of(object)?.field(name)?;
        self.heap.moved(Reference::whole(object), index as i128, 1)
    }

    fn class_of(&self, object: ObjectId) -> Option<&Class> {
        self.heap[object].class.map(|class| &self.program[class])
    }

    /// The reference moved by an index, with room for so many elements after it.
    pub(super) fn element(&self, base: Reference, index: Value, room: usize, check: Check) -> Result<Reference> {
        if let Some(cell) = index.as_small().and_then(|index| self.heap.moved(base, index, room)) {
            return Ok(cell);
        }
        let (before, length) = self.extent(base);
        let index = Scalar::Int(self.integer(index, "an index that is")? + before).brief();
        Err(check.failure(Span::NONE, format!("index {index} is out of bounds for length {length}")))
    }

    /// How many elements are between the reference's lower bound and its position, and between its two bounds.
    pub fn extent(&self, reference: Reference) -> (usize, usize) {
        let before = ((reference.position - reference.lower) / reference.stride()) as usize;
        let first = Reference { position: reference.position - before as u32 * reference.stride(), ..reference };
        (before, self.heap.length(first))
    }

    pub(super) fn integer(&self, value: Value, usage: &str) -> Result<IBig> {
        match value {
            Value::Int(small) => Ok(small.get().into()),
            Value::Big(big) => Ok(self.heap[big].clone()),
            _ => Err(wrong_kind(usage, value)),
        }
    }
}

pub(super) fn reference(value: Value, check: Check) -> Result<Reference> {
    value.as_reference().ok_or_else(|| match value {
        Value::Null => check.failure(Span::NONE, "a null reference is used"),
        _ => wrong_kind("looking into", value),
    })
}
