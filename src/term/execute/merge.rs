//! Merges two paths at one place, if what they can still reach has the same shape and differs only in numbers.

use rustc_hash::FxHashMap;

use super::{Executor, Path};
use crate::flat::{Liveness, Register};
use crate::ir::{GlobalId, Kind};
use crate::run::{Machine, Object, ObjectId, Reference, Value};
use crate::term::{Number, Origin};

/// Where the first of the two paths keeps a value.
#[derive(Clone, Copy)]
enum Home {
    Stack(usize),
    Held(usize),
    Cell(ObjectId, usize),
}

/// Pairs up the objects of two machines, and lists the numbers that differ.
struct Matching<'m, 'a> {
    machines: [&'m Machine<'a>; 2],
    symbols: &'m [Number],
    /// Each machine's objects, and their partners in the other.
    partners: [FxHashMap<ObjectId, ObjectId>; 2],
    unvisited: Vec<(ObjectId, ObjectId)>,
    differences: Vec<(Home, Value, Value)>,
}

impl Executor<'_, '_> {
    /// Makes `path` stand for both, or leaves it as it is and gives `false`.
    pub(super) fn merge<'a>(&mut self, path: &mut Path<'a>, other: &Path<'a>) -> bool {
        let live = self.live_slots(&path.machine);
        let Some(differences) = Matching::of(path, other, &live, &self.symbols) else { return false };
        self.graph.set_origin(Some(Origin { span: path.machine.user_span(), rule: "" }));
        let condition = path.guard.join(self.graph, &other.guard);
        for (home, own, others) in differences {
            let numbers = self.number(&path.machine, own).zip(self.number(&other.machine, others));
            let merged = numbers.and_then(|(own, others)| Number::select(self.graph, condition, &own, &others));
            let value = merged.map_or(own, |number| self.value(number));
            match home {
                Home::Stack(slot) => path.machine.stack_mut()[slot] = value,
                Home::Held(index) => path.held[index] = value,
                Home::Cell(object, cell) => path.machine.heap_mut()[object].cells[cell] = value,
            }
        }
        for (value, _) in path.machine.stack_mut().iter_mut().zip(live).filter(|(_, is_live)| !is_live) {
            *value = Value::Unset;
        }
        path.is_settled = false;
        true
    }

    /// For each slot of the stack, whether its value may yet be read.
    fn live_slots(&mut self, machine: &Machine<'_>) -> Vec<bool> {
        let mut live = vec![true; machine.stack().len()];
        if let Some(frame) = machine.frames().last() {
            let body = &machine.code()[frame.function];
            let liveness = self.liveness.entry(frame.function).or_insert_with(|| Liveness::new(body));
            for (register, is_live) in (0..).zip(&mut live[frame.base..]) {
                *is_live = liveness.is_live(frame.next, Register(register));
            }
        }
        live
    }
}

impl<'m, 'a> Matching<'m, 'a> {
    fn of(a: &'m Path<'a>, b: &'m Path<'a>, live: &[bool], symbols: &'m [Number]) -> Option<Vec<(Home, Value, Value)>> {
        let (machines, partners) = ([&a.machine, &b.machine], Default::default());
        let mut matching = Matching { machines, symbols, partners, unvisited: Vec::new(), differences: Vec::new() };
        let same_targets = a.machine.frames().iter().zip(b.machine.frames()).all(|(a, b)| a.target == b.target);
        (same_targets && a.results == b.results).then_some(())?;
        for (slot, (&own, &other)) in a.machine.stack().iter().zip(b.machine.stack()).enumerate() {
            if live[slot] {
                matching.values(Home::Stack(slot), own, other)?;
            }
        }
        for (index, (&own, &other)) in a.held.iter().zip(&b.held).enumerate() {
            matching.values(Home::Held(index), own, other)?;
        }
        for global in 0..a.machine.program().globals.len() as u32 {
            matching.objects(ObjectId::of(GlobalId(global)), ObjectId::of(GlobalId(global)))?;
        }
        while let Some((own, other)) = matching.unvisited.pop() {
            let cells = a.machine.heap()[own].cells.iter().zip(&b.machine.heap()[other].cells);
            for (cell, (&first, &second)) in cells.enumerate() {
                matching.values(Home::Cell(own, cell), first, second)?;
            }
        }
        Some(matching.differences)
    }

    #[inline]
    fn values(&mut self, home: Home, a: Value, b: Value) -> Option<()> {
        match (a, b) {
            (Value::Symbol(a), Value::Symbol(b)) if a == b => Some(()),
            (Value::Int(a), Value::Int(b)) if a == b => Some(()),
            (Value::Float(a), Value::Float(b)) if a.to_bits() == b.to_bits() => Some(()),
            (Value::Aggregate(a), Value::Aggregate(b)) => self.objects(a, b),
            (Value::Reference(a), Value::Reference(b)) if a == Reference { object: a.object, ..b } => {
                self.objects(a.object, b.object)
            }
            (Value::Function(f, Some(a)), Value::Function(g, Some(b))) if f == g => self.objects(a, b),
            _ => match (self.kind(a), self.kind(b)) {
                (Some(first), Some(second)) if first == second => {
                    self.differences.push((home, a, b));
                    Some(())
                }
                _ => (a == b).then_some(()),
            },
        }
    }

    fn objects(&mut self, a: ObjectId, b: ObjectId) -> Option<()> {
        let (own, other) = (&self.machines[0].heap()[a], &self.machines[1].heap()[b]);
        // A text literal can be named again, so it is only ever its own partner.
        if own.is_read_only || other.is_read_only {
            return (a == b).then_some(());
        }
        match (self.partners[0].insert(a, b), self.partners[1].insert(b, a)) {
            (None, None) => self.unvisited.push((a, b)),
            earlier => return (earlier == (Some(b), Some(a))).then_some(()),
        }
        let shape = |object: &Object| (object.cells.len(), object.class, object.element, object.is_tuple);
        (shape(own) == shape(other)).then_some(())
    }

    fn kind(&self, value: Value) -> Option<Kind> {
        super::data::kind(self.symbols, value)
    }
}
