//! Objects and long integers, the memory that they count for, and the mark-and-sweep collector.

use super::meter::cost;
use super::{BigId, Lens, Machine, ObjectId, Reference, Value};
use crate::failure::Result;
use crate::ir::{ClassId, Global, Scalar};
use dashu_int::IBig;
use std::ops::{Index, IndexMut};

/// Sizes are counted in cells. The first objects are the globals.
#[derive(Debug, Clone)]
pub struct Heap {
    objects: Arena<Object>,
    bigs: Arena<IBig>,
    global_count: usize,
    /// What the machine's user holds.
    pinned: Vec<Value>,
    /// What the running instruction has made, which may be in no register yet.
    fresh: Vec<Value>,
    size: usize,
    /// The size at which to collect.
    threshold: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Object {
    pub cells: Vec<Value>,
    pub class: Option<ClassId>,
    /// The layout of every cell, if they have one.
    pub element: Option<Lens>,
    /// For one with no class, whether it was made as a tuple.
    pub is_tuple: bool,
    /// Whether it is a text literal.
    pub is_read_only: bool,
}

/// A free slot holds the default item.
#[derive(Debug, Clone, Default)]
struct Arena<Item> {
    items: Vec<Item>,
    free: Vec<u32>,
}

/// An object's own record and its allocation take as much room as this many cells.
const OVERHEAD: usize = 4;
/// A heap that is smaller than this stays in the cache, and is not worth collecting.
const LEAST_THRESHOLD: usize = 1 << 16;
/// So that a position in bytes fits a `u32`.
const MOST_CELLS: usize = u32::MAX as usize / 16;

impl Heap {
    pub(super) fn new(globals: &[Global]) -> Heap {
        let holder =
            |global: &Global| Object { cells: vec![Value::Unset], element: Lens::of(&global.ty), ..Object::default() };
        Heap {
            objects: Arena { items: globals.iter().map(holder).collect(), free: Vec::new() },
            bigs: Arena::default(),
            global_count: globals.len(),
            pinned: Vec::new(),
            fresh: Vec::new(),
            size: globals.len() * (1 + OVERHEAD),
            threshold: LEAST_THRESHOLD,
        }
    }

    /// `None` for what is not a scalar.
    pub fn scalar(&self, value: Value) -> Option<Scalar> {
        Some(match value {
            Value::Unit => Scalar::Unit,
            Value::Bool(value) => Scalar::Bool(value),
            Value::Int(small) => Scalar::int(small.get()),
            Value::Big(big) => Scalar::Int(self[big].clone()),
            Value::Float(value) => Scalar::Float(value),
            _ => return None,
        })
    }

    /// In cells, garbage included.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The reference's upper bound as it is now.
    #[inline(always)]
    pub fn end(&self, reference: Reference) -> u32 {
        let object = &self[reference.object];
        let cell_size = reference.lens.and(object.element).map_or(1, |element| element.bytes.into());
        reference.upper.min(object.cells.len() as u32 * cell_size)
    }

    /// The number of elements from the reference's position to its upper bound.
    #[inline(always)]
    pub fn length(&self, reference: Reference) -> usize {
        let room = self.end(reference).saturating_sub(reference.position);
        reference.lens.map_or(room, |lens| room / u32::from(lens.bytes)) as usize
    }

    /// The reference moved by so many elements, if it then has `room` elements within its bounds.
    #[inline(always)]
    pub fn moved(&self, reference: Reference, distance: i128, room: usize) -> Option<Reference> {
        let stride = i64::from(reference.stride());
        let position = i64::from(reference.position) + i64::from(i32::try_from(distance).ok()?) * stride;
        let end = position + i64::from(u32::try_from(room).ok()?) * stride;
        let is_within = position >= reference.lower.into() && end <= self.end(reference).into();
        is_within.then_some(Reference { position: position as u32, ..reference })
    }

    pub fn pin(&mut self, value: Value) {
        if matches!(value, Value::Big(_)) || object_of(value).is_some() {
            self.pinned.push(value);
        }
    }

    /// Keeps a value alive until the next instruction.
    pub(super) fn hold(&mut self, value: Value) {
        self.fresh.push(value);
    }

    /// Between instructions, all that is needed is in a register.
    #[inline(always)]
    pub(super) fn settle(&mut self) {
        self.fresh.clear();
    }

    fn collect(&mut self, stack: &[Value]) {
        let mut live_objects = vec![false; self.objects.items.len()];
        let mut live_bigs = vec![false; self.bigs.items.len()];
        live_objects[..self.global_count].fill(true);
        let mut waiting: Vec<ObjectId> = (0..self.global_count as u32).map(ObjectId).collect();
        let mut mark = |values: &[Value], waiting: &mut Vec<ObjectId>| {
            for &value in values {
                if let Value::Big(big) = value {
                    live_bigs[big.0 as usize] = true;
                } else if let Some(object) = object_of(value).filter(|object| !live_objects[object.0 as usize]) {
                    live_objects[object.0 as usize] = true;
                    waiting.push(object);
                }
            }
        };
        [stack, &self.pinned, &self.fresh].into_iter().for_each(|roots| mark(roots, &mut waiting));
        while let Some(object) = waiting.pop() {
            mark(&self[object].cells, &mut waiting);
        }
        self.size = self.objects.sweep(&live_objects, |object| object.cells.len() + OVERHEAD)
            + self.bigs.sweep(&live_bigs, size_of_big);
    }
}

impl Machine<'_> {
    /// Makes sure that so many more cells would be within the limit. It may collect.
    #[inline]
    pub(super) fn make_room(&mut self, cells: usize) -> Result<()> {
        if self.has_room(cells) { Ok(()) } else { self.collect_for(cells) }
    }

    #[inline(always)]
    pub(super) fn has_room(&self, cells: usize) -> bool {
        (self.heap.size + self.stack.len()).saturating_add(cells) <= self.heap.threshold.min(self.limits.elements)
    }

    #[cold]
    fn collect_for(&mut self, cells: usize) -> Result<()> {
        self.heap.collect(&self.stack);
        let live = self.heap.size + self.stack.len();
        if cells > MOST_CELLS || live + cells > self.limits.elements {
            return Err(self.limits.too_many_elements());
        }
        let slots = self.heap.objects.items.len() + self.heap.bigs.items.len();
        self.heap.threshold = LEAST_THRESHOLD.max(2 * (live + cells)).max(slots);
        self.charge((live + slots) as u64 * cost::CELL)
    }

    /// Accounts for new cells, before they are made.
    pub(super) fn claim(&mut self, cells: usize) -> Result<()> {
        self.make_room(cells)?;
        self.heap.size += cells;
        self.charge(cells as u64 * cost::CELL)
    }

    /// An object like the given empty one, whose cells are made only once there is room for them.
    pub(super) fn allocate(
        &mut self,
        empty: Object,
        length: usize,
        cells: impl FnOnce(&Self) -> Vec<Value>,
    ) -> Result<ObjectId> {
        self.claim(length.saturating_add(OVERHEAD))?;
        self.charge(cost::ALLOCATION)?;
        let object = Object { cells: cells(self), ..empty };
        let object = ObjectId(self.heap.objects.insert(object));
        self.heap.fresh.push(Value::Aggregate(object));
        Ok(object)
    }

    /// Cuts an object, or extends it with this value.
    pub(super) fn set_length(&mut self, object: ObjectId, length: usize, value: Value) -> Result<()> {
        if length > MOST_CELLS {
            return Err(self.limits.too_many_elements());
        }
        let before = self.heap[object].cells.len();
        self.claim(length.saturating_sub(before))?;
        self.heap.size -= before.saturating_sub(length);
        let cells = &mut self.heap[object].cells;
        cells.resize(length, value);
        if length < before && length < cells.capacity() / 2 {
            cells.shrink_to(length + length / 2);
        }
        Ok(())
    }

    pub fn value_of(&mut self, scalar: Scalar) -> Result<Value> {
        match (Value::inline(&scalar), scalar) {
            (None, Scalar::Int(big)) => {
                self.claim(size_of_big(&big))?;
                let value = Value::Big(BigId(self.heap.bigs.insert(big)));
                self.heap.fresh.push(value);
                Ok(value)
            }
            (inline, _) => Ok(inline.unwrap_or(Value::Unit)),
        }
    }
}

impl Object {
    /// One of the same kind that has no cells and may be written to.
    pub(super) fn emptied(&self) -> Object {
        Object { cells: Vec::new(), is_read_only: false, ..*self }
    }
}

impl<Item: Default> Arena<Item> {
    fn insert(&mut self, item: Item) -> u32 {
        if let Some(slot) = self.free.pop() {
            self.items[slot as usize] = item;
            return slot;
        }
        self.items.push(item);
        self.items.len() as u32 - 1
    }

    /// Frees what is not live, and gives the size of what is.
    fn sweep(&mut self, is_live: &[bool], size_of: impl Fn(&Item) -> usize) -> usize {
        self.items.truncate(is_live.iter().rposition(|&is_live| is_live).map_or(0, |last| last + 1));
        self.free.clear();
        let mut size = 0;
        for (slot, item) in self.items.iter_mut().enumerate().rev() {
            if is_live[slot] {
                size += size_of(item);
            } else {
                *item = Item::default();
                self.free.push(slot as u32);
            }
        }
        size
    }
}

fn size_of_big(big: &IBig) -> usize {
    OVERHEAD + size_of_val(big.as_sign_words().1) / size_of::<Value>()
}

fn object_of(value: Value) -> Option<ObjectId> {
    match value {
        Value::Function(_, captures) => captures,
        _ => value.as_reference().map(|reference| reference.object),
    }
}

impl Index<ObjectId> for Heap {
    type Output = Object;

    #[inline(always)]
    fn index(&self, object: ObjectId) -> &Object {
        &self.objects.items[object.0 as usize]
    }
}

impl IndexMut<ObjectId> for Heap {
    #[inline(always)]
    fn index_mut(&mut self, object: ObjectId) -> &mut Object {
        &mut self.objects.items[object.0 as usize]
    }
}

impl Index<BigId> for Heap {
    type Output = IBig;

    fn index(&self, big: BigId) -> &IBig {
        &self.bigs.items[big.0 as usize]
    }
}
