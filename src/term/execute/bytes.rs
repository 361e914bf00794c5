//! Elements read and written through a view of an object's bytes, where some of those bytes are symbols.

use super::{Executor, Flow};
use crate::ir::IntType;
use crate::run::{Lens, Machine, Reference, Value};
use crate::term::{Cannot, Integer, Number, Term};

const NOT_INTEGERS: Cannot = Cannot("a view of bytes that are not all set integers");

/// The cells under some elements of a view.
struct Overlap {
    cells: std::ops::Range<usize>,
    /// The layouts of a cell and of an element.
    cell: Lens,
    element: Lens,
    /// The bits of the first cell that lie before the elements.
    skipped: u32,
}

impl Executor<'_, '_> {
    /// The element at a position that is in bounds.
    pub(super) fn read(&mut self, machine: &mut Machine<'_>, at: Reference) -> Flow<Value> {
        let Some(overlap) = overlap(machine, at, 1).filter(|overlap| has_symbol(machine, at, overlap)) else {
            return Ok(machine.read(at)?);
        };
        let ty = integer_type(overlap.element)?;
        let cells = machine.heap()[at.object].cells[overlap.cells].to_vec();
        let bits = self.joined(machine, &cells, integer_type(overlap.cell)?.bits)?;
        let element = self.graph.extract(bits, overlap.skipped, ty.bits);
        Ok(self.spelt_by(element, ty))
    }

    /// Writes numbers to elements in a row, which are in bounds.
    pub(super) fn write(&mut self, machine: &mut Machine<'_>, at: Reference, values: &[Value]) -> Flow<()> {
        let is_symbolic = |overlap: &Overlap| values.iter().any(is_symbol) || has_symbol(machine, at, overlap);
        let Some(overlap) = overlap(machine, at, values.len()).filter(is_symbolic) else {
            return Ok((0..).zip(values).try_for_each(|(index, &value)| machine.write(at.nth(index), value, false))?);
        };
        let (ty, size) = (integer_type(overlap.cell)?, integer_type(overlap.element)?.bits);
        // Which bits of the cells are replaced.
        let (start, end) = (overlap.skipped, overlap.skipped + size * values.len() as u32);
        for (index, cell) in (0..).zip(overlap.cells) {
            let (low, high) = (index * ty.bits, (index + 1) * ty.bits);
            let (from, to) = (low.max(start) - start, high.min(end) - start);
            let sources = self.joined(machine, &values[(from / size) as usize..to.div_ceil(size) as usize], size)?;
            let mut bits = self.graph.extract(sources, from % size, to - from);
            if to - from < ty.bits {
                let old = self.joined(machine, &[machine.heap()[at.object].cells[cell]], ty.bits)?;
                if low < start {
                    let below = self.graph.extract(old, 0, start - low);
                    bits = self.graph.concat(bits, below);
                }
                if end < high {
                    let above = self.graph.extract(old, end - low, high - end);
                    bits = self.graph.concat(above, bits);
                }
            }
            machine.heap_mut()[at.object].cells[cell] = self.spelt_by(bits, ty);
        }
        Ok(())
    }

    /// The low `size` bits of each integer side by side, the first lowest.
    pub(super) fn joined(&mut self, machine: &Machine<'_>, values: &[Value], size: u32) -> Flow<Term> {
        let mut joined = None;
        for &value in values {
            let bits = self.integer(machine, value).ok_or(NOT_INTEGERS)?.bits(self.graph, size);
            joined = Some(joined.map_or(bits, |low| self.graph.concat(bits, low)));
        }
        Ok(joined.ok_or(NOT_INTEGERS)?)
    }

    /// The unsigned number that some bits spell, wrapped to a type.
    pub(super) fn spelt_by(&mut self, bits: Term, ty: IntType) -> Value {
        let integer = Integer::from_bits(self.graph, bits, false).wrap(self.graph, ty);
        self.value(Number::Int(integer))
    }
}

/// `None` unless it is a view of some elements.
fn overlap(machine: &Machine<'_>, at: Reference, count: usize) -> Option<Overlap> {
    let (element, cell) = (at.lens?, machine.heap()[at.object].element?);
    let (start, size) = (at.position as usize, usize::from(cell.bytes));
    let cells = start / size..(start + count * usize::from(element.bytes)).div_ceil(size);
    (count > 0).then_some(Overlap { cells, cell, element, skipped: 8 * (start % size) as u32 })
}

fn has_symbol(machine: &Machine<'_>, at: Reference, overlap: &Overlap) -> bool {
    machine.heap()[at.object].cells[overlap.cells.clone()].iter().any(is_symbol)
}

pub(super) fn is_symbol(value: &Value) -> bool {
    matches!(value, Value::Symbol(_))
}

fn integer_type(lens: Lens) -> Result<IntType, Cannot> {
    lens.ty().as_int().ok_or(Cannot("the bits of a float that depends on the input"))
}
