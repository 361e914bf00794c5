//! Reading and writing an object's bytes as numbers of another type. Cells are little-endian.

use super::execute::wrong_kind;
use super::{Lens, LensKind, Machine, Reference, Small, Value};
use crate::failure::{Failure, Result};
use crate::ir::{IntType, Op, Operation, Scalar, Type};
use crate::source::Span;

/// The bytes of one number, and which of them are set, one bit each.
#[derive(Clone, Copy, Default)]
struct Bytes {
    bytes: [u8; 16],
    set: u16,
}

impl Machine<'_> {
    pub(super) fn view(&self, mut reference: Reference, ty: &Type) -> Result<Reference> {
        // A pointer to one aggregate has the address of its first cell.
        for _ in 0..self.limits.nesting {
            let is_single = reference.lens.is_none() && self.extent(reference) == (0, 1);
            match self.heap[reference.object].cells.get(reference.position as usize) {
                Some(&Value::Aggregate(inner)) if is_single => reference = Reference::whole(inner),
                _ => break,
            }
        }
        let Some(element) = self.heap[reference.object].element else {
            return Err(Failure::unsupported(Span::NONE, "reading the bytes of what is not numbers of one type"));
        };
        let lens = Lens::of(ty).ok_or_else(|| Failure::unsupported(Span::NONE, format!("reading bytes as {ty}")))?;
        let size = u32::from(element.bytes);
        let in_bytes = if reference.lens.is_some() { reference } else { rescaled(reference, |cells| cells * size) };
        let is_aligned = [in_bytes.position, in_bytes.lower, in_bytes.upper]
            .iter()
            .all(|&offset| offset == Reference::OPEN || offset.is_multiple_of(size));
        if lens == element && is_aligned {
            return Ok(Reference { lens: None, ..rescaled(in_bytes, |bytes| bytes / size) });
        }
        Ok(Reference { lens: Some(lens), ..in_bytes })
    }

    /// Its position in the unit that views of its object use.
    pub(super) fn byte_position(&self, reference: Reference) -> u32 {
        if reference.lens.is_some() { reference.position } else { reference.position * self.element_size(reference) }
    }

    /// The size of what it refers to, in the same unit.
    pub(super) fn element_size(&self, reference: Reference) -> u32 {
        reference.lens.or(self.heap[reference.object].element).map_or(1, |lens| lens.bytes.into())
    }

    pub(super) fn read_through(&mut self, lens: Lens, reference: Reference) -> Result<Value> {
        let element = self.layout(reference)?;
        let mut number = Bytes::default();
        for (cell, within, at, count) in pieces(lens, element, reference.position) {
            let source = self.bytes_of(self.heap[reference.object].cells[cell], element)?;
            number.take(at, source, within, count);
        }
        self.number_from(number, lens)
    }

    pub(super) fn write_through(&mut self, lens: Lens, reference: Reference, value: Value) -> Result<()> {
        let element = self.layout(reference)?;
        let source = self.bytes_of(value, lens)?;
        for (cell, within, at, count) in pieces(lens, element, reference.position) {
            // The old bytes of a NaN that arithmetic made are not known, and may be about to be replaced.
            let mut number = self.bytes_of(self.heap[reference.object].cells[cell], element).unwrap_or_default();
            number.take(within, source, at, count);
            self.heap[reference.object].cells[cell] = self.number_from(number, element)?;
        }
        Ok(())
    }

    fn layout(&self, reference: Reference) -> Result<Lens> {
        let changed = || Failure::unsupported(Span::NONE, "a view of an object whose type has changed");
        self.heap[reference.object].element.ok_or_else(changed)
    }

    fn bytes_of(&self, value: Value, lens: Lens) -> Result<Bytes> {
        let (bits, set) = match value {
            Value::Unset => (0, 0),
            Value::Partial(set, bits) => (bits.get() as u128, set),
            Value::Int(small) if lens.kind != LensKind::Float => (small.get() as u128, u16::MAX),
            Value::Big(big) => (IntType::unsigned(128).pattern(&self.heap[big]).try_into().unwrap_or(0), u16::MAX),
            Value::Float(float) if lens.kind == LensKind::Float => {
                let bits = self.convert(Op::FloatToBits(lens.float_type()), Scalar::Float(float))?;
                (bits.as_int().and_then(|bits| bits.try_into().ok()).unwrap_or(0), u16::MAX)
            }
            _ => return Err(wrong_kind("reading the bytes of", value)),
        };
        Ok(Bytes { bytes: bits.to_le_bytes(), set })
    }

    fn number_from(&mut self, number: Bytes, lens: Lens) -> Result<Value> {
        let (all, spare) = (u16::MAX >> (16 - lens.bytes), 128 - 8 * u32::from(lens.bytes));
        let raised = u128::from_le_bytes(number.bytes) << spare;
        let scalar = match (number.set & all, lens.kind) {
            (0, _) => return Ok(Value::Unset),
            (set, _) if set != all => return Ok(Value::Partial(set, Small::new((raised >> spare) as i128))),
            (_, LensKind::Signed) => return Ok(Value::int(raised as i128 >> spare)),
            (_, LensKind::Unsigned) if spare > 0 => return Ok(Value::int((raised >> spare) as i128)),
            (_, LensKind::Unsigned) => Scalar::int(raised),
            (_, LensKind::Float) => self.convert(Op::FloatFromBits(lens.float_type()), Scalar::int(raised >> spare))?,
        };
        self.value_of(scalar)
    }

    pub(super) fn convert(&self, op: Op, operand: Scalar) -> Result<Scalar> {
        let operation = Operation::exact(op);
        operation.apply(&[operand], usize::MAX).map_err(|fault| operation.failure(fault, Span::NONE, &self.limits))
    }
}

impl Bytes {
    /// Replaces `count` bytes from `at` on by those of `source` from `from` on.
    fn take(&mut self, at: usize, source: Bytes, from: usize, count: usize) {
        self.bytes[at..at + count].copy_from_slice(&source.bytes[from..from + count]);
        let mask = u16::MAX >> (16 - count);
        self.set = self.set & !(mask << at) | (source.set >> from & mask) << at;
    }
}

/// For each cell that a number overlaps: the cell, where the overlap starts in it and in the number, and its length.
fn pieces(lens: Lens, element: Lens, position: u32) -> impl Iterator<Item = (usize, usize, usize, usize)> {
    let (start, size) = (position as usize, usize::from(element.bytes));
    let end = start + usize::from(lens.bytes);
    (start / size..end.div_ceil(size)).map(move |cell| {
        let from = start.max(cell * size);
        (cell, from - cell * size, from - start, end.min((cell + 1) * size) - from)
    })
}

fn rescaled(reference: Reference, scale: impl Fn(u32) -> u32) -> Reference {
    let upper = if reference.upper == Reference::OPEN { Reference::OPEN } else { scale(reference.upper) };
    Reference { position: scale(reference.position), lower: scale(reference.lower), upper, ..reference }
}
