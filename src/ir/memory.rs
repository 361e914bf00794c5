//! Operations on objects and references.
//!
//! An object is a row of cells, with perhaps a class. A reference is a position in an object and the bounds within
//! which it may read; one made by `New`, `Fill`, `Clone` or `Concat` follows the object's end as it grows. Wherever an
//! operation takes a reference, an aggregate may stand for a reference to its own cells.

use super::{ClassId, IntType, Type};

/// Each is listed with its operands. Null, or a position out of bounds, fails the expression's [`Check`](super::Check).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum MemoryOp {
    /// `(cells...)`: an aggregate if the expression's type is one, and otherwise a reference to a new object.
    New(Option<ClassId>),
    /// `(length, value)`: as `New`, with a copy of the value in every cell.
    Fill(Option<ClassId>),
    /// `(reference)`: a new object with copies of the elements. `None` keeps the class.
    Clone(Option<ClassId>),
    /// `(first, second)`: a new object of the first's class with copies of the elements of both.
    Concat,
    /// `(reference)`: the number of elements from its position to its upper bound.
    Length,
    /// `(reference, length, value)`: cuts or extends the object, with copies of the value in new cells.
    Resize,
    /// `(reference, value)`: adds a cell at the object's end.
    Push,
    /// `(target, source, count)`: copies elements, rightly even if the two overlap.
    Copy,
    /// `(reference, from, to)`: the same cells, from `from` up to `to`, which become its bounds.
    Slice,
    /// `(reference)`: the same position, with the whole object as its bounds.
    Unbound,
    /// `(reference, distance)`: another position, from the lower bound to the upper one inclusive.
    Offset,
    /// `(later, earlier)`: the elements between two positions in one object.
    Distance,
    /// `(a, b)`: whether two references have the same object and position, two functions are the same closure, or both
    /// are null or both unit. Values of different kinds are not the same.
    Same,
    /// `(a, b)`: whether two references are into the same object.
    SameObject,
    /// `(a, b)`: whether two scalars, or the elements of two aggregates or references, are equal. Aggregates within
    /// them compare by their elements and references within them by `Same`. Classes must agree.
    Equal,
    /// `(reference)`: the same bytes, little-endian, as elements of this integer or float type. The object's cells
    /// must be of one such type, which it has from the static type it was made with, or from its class.
    View(Type),
    /// `(reference)`: the integer whose bytes are the first elements. An element counts for its low eight bits.
    LoadBytes(IntType, ByteOrder),
    /// `(reference, integer)`: writes the low bytes of the integer to the first elements, each wrapped to `byte`.
    StoreBytes { count: u32, byte: IntType, order: ByteOrder },
    /// `(value)`: the value, which must not be unset.
    Initialized,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    Little,
    Big,
}

impl MemoryOp {
    pub fn writes(&self) -> bool {
        matches!(self, MemoryOp::Resize | MemoryOp::Push | MemoryOp::Copy | MemoryOp::StoreBytes { .. })
    }
}
