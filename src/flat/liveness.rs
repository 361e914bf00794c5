//! Which registers are still needed where paths meet.

use super::{Address, Body, Register};
use rustc_hash::FxHashMap;

/// The live registers at each instruction that some jump leads to.
#[derive(Debug, Clone)]
pub struct Liveness {
    sets: FxHashMap<Address, Vec<u64>>,
}

impl Liveness {
    pub fn new(body: &Body) -> Liveness {
        let words = body.register_count.div_ceil(64);
        let mut sets = FxHashMap::default();
        for instruction in &body.instructions {
            instruction.action.each_destination(|to| drop(sets.insert(to, vec![0; words])));
        }
        let mut liveness = Liveness { sets };
        while liveness.pass_backward(body, words) {}
        liveness
    }

    /// Whether the value that the register holds before this instruction may yet be read. Where no jump leads, every
    /// register counts as live.
    pub fn is_live(&self, address: Address, register: Register) -> bool {
        let (word, bit) = position(register);
        self.sets.get(&address).is_none_or(|set| set[word] & bit != 0)
    }

    /// Tells whether any set grew.
    fn pass_backward(&mut self, body: &Body, words: usize) -> bool {
        let mut live = vec![0; words];
        let mut has_grown = false;
        for (address, instruction) in body.instructions.iter().enumerate().rev() {
            let action = &instruction.action;
            if !action.falls_through() {
                live.fill(0);
            }
            action.each_destination(|to| live.iter_mut().zip(&self.sets[&to]).for_each(|(word, more)| *word |= more));
            if let Some((word, bit)) = action.target().map(position) {
                live[word] &= !bit;
            }
            action.each_read(|register| {
                let (word, bit) = position(register);
                live[word] |= bit;
            });
            if let Some(set) = self.sets.get_mut(&address).filter(|set| **set != live) {
                set.clone_from(&live);
                has_grown = true;
            }
        }
        has_grown
    }
}

fn position(register: Register) -> (usize, u64) {
    (register.0 as usize / 64, 1 << (register.0 % 64))
}
