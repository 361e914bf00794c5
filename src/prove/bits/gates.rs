//! A circuit of Boolean gates in which equal gates are built once.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// Gates in the order they were made, so that each comes after its operands.
pub(crate) struct Circuit {
    gates: Vec<Gate>,
    known: FxHashMap<Gate, Wire>,
}

/// The output of a gate, perhaps inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Wire(u32);

/// `Xor` and `Majority` are gates of their own because an adder made of them propagates both ways in a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    False,
    Input,
    And(Wire, Wire),
    Xor(Wire, Wire),
    Select(Wire, Wire, Wire),
    Majority(Wire, Wire, Wire),
}

impl Circuit {
    pub fn new() -> Self {
        Circuit { gates: vec![Gate::False], known: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, index: usize) -> Gate {
        self.gates[index]
    }

    pub fn input(&mut self) -> Wire {
        self.gates.push(Gate::Input);
        Wire::of_gate(self.gates.len() - 1)
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        match (a.min(b), a.max(b)) {
            (Wire::FALSE, _) => Wire::FALSE,
            (Wire::TRUE, b) => b,
            (a, b) if a == b => a,
            (a, b) if a == !b => Wire::FALSE,
            (a, b) => self.intern(Gate::And(a, b)),
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        let inverted = a.is_inverted() != b.is_inverted();
        let (a, b) = (a.plain(), b.plain());
        let plain = match (a.min(b), a.max(b)) {
            (Wire::FALSE, b) => b,
            (a, b) if a == b => Wire::FALSE,
            (a, b) => self.intern(Gate::Xor(a, b)),
        };
        plain.inverted_if(inverted)
    }

    pub fn select(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        if condition.is_inverted() {
            self.select(!condition, otherwise, then)
        } else if condition == Wire::FALSE || then == otherwise {
            otherwise
        } else if then == !otherwise {
            self.xor(condition, otherwise)
        } else if then == Wire::TRUE || then == condition {
            self.or(condition, otherwise)
        } else if then == Wire::FALSE || then == !condition {
            self.and(!condition, otherwise)
        } else if otherwise == Wire::TRUE || otherwise == !condition {
            self.or(!condition, then)
        } else if otherwise == Wire::FALSE || otherwise == condition {
            self.and(condition, then)
        } else if then.is_inverted() {
            !self.intern(Gate::Select(condition, !then, !otherwise))
        } else {
            self.intern(Gate::Select(condition, then, otherwise))
        }
    }

    /// True when at least two of the three are: the carry of a full adder.
    pub fn majority(&mut self, a: Wire, b: Wire, c: Wire) -> Wire {
        let mut sorted = [a, b, c];
        sorted.sort();
        match sorted {
            [Wire::FALSE, b, c] => self.and(b, c),
            [Wire::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] if a.is_inverted() => !self.intern(Gate::Majority(!a, !b, !c)),
            [a, b, c] => self.intern(Gate::Majority(a, b, c)),
        }
    }

    pub fn all(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        wires.into_iter().fold(Wire::TRUE, |so_far, wire| self.and(so_far, wire))
    }

    pub fn any(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        !self.all(wires.into_iter().map(Wire::not))
    }

    /// The gates that `roots` depend on, operands first. The walk does not pass a gate that `is_done`.
    pub fn cone(&self, roots: &[Wire], is_done: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut seen = vec![false; self.gates.len()];
        let mut pending = roots.to_vec();
        let mut cone = Vec::new();
        while let Some(wire) = pending.pop() {
            let index = wire.gate();
            if !is_done(index) && !std::mem::replace(&mut seen[index], true) {
                cone.push(index);
                pending.extend(self.gates[index].operands());
            }
        }
        cone.sort_unstable();
        cone
    }

    fn intern(&mut self, gate: Gate) -> Wire {
        *self.known.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Wire::of_gate(self.gates.len() - 1)
        })
    }
}

impl Gate {
    pub fn operands(self) -> impl Iterator<Item = Wire> {
        let (wires, count) = match self {
            Gate::False | Gate::Input => ([Wire::FALSE; 3], 0),
            Gate::And(a, b) | Gate::Xor(a, b) => ([a, b, b], 2),
            Gate::Select(a, b, c) | Gate::Majority(a, b, c) => ([a, b, c], 3),
        };
        wires.into_iter().take(count)
    }
}

impl Wire {
    pub const FALSE: Wire = Wire(0);
    pub const TRUE: Wire = Wire(1);

    pub fn constant(value: bool) -> Wire {
        Wire::FALSE.inverted_if(value)
    }

    pub fn of_gate(index: usize) -> Wire {
        Wire((index as u32) << 1)
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_constant(self) -> bool {
        self.gate() == 0
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn inverted_if(self, invert: bool) -> Wire {
        Wire(self.0 ^ u32::from(invert))
    }

    fn plain(self) -> Wire {
        Wire(self.0 & !1)
    }
}

impl Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        self.inverted_if(true)
    }
}
