//! Lookups. A table is cut to the entries and bits that are read, and one that is XOR-affine in its index vanishes.

use std::sync::Arc;

use super::bit_length;
use crate::term::{Graph, Node, TableId, Term, ones};

/// What a table amounts to, up to some index and in some width.
#[derive(Debug, Clone)]
pub(super) enum Reading {
    /// The first entry, and what each bit of the index flips.
    Affine(u128, Arc<[u128]>),
    Table(TableId),
}

impl Graph {
    pub(super) fn entry(&mut self, table: TableId, index: Term, width: u32) -> Term {
        let key = (table, self.range(index).max, width);
        let reading = self.memory.tables.get(&key).cloned().unwrap_or_else(|| self.read_table(table, key.1, width));
        self.memory.tables.insert(key, reading.clone());
        match reading {
            // t[i] = t[0] ^ XOR of i[k] · (t[2^k] ^ t[0])
            Reading::Affine(first, images) => self.build_affine(self.affine(index).through(&images).flip(first), width),
            Reading::Table(table) => {
                let index = self.placed(index, 0, self.significant_bits(index).max(1));
                let narrow = self.atom(Node::Lookup { table, index }, bit_length(self.largest_entry(table)).max(1));
                self.placed(narrow, 0, width)
            }
        }
    }

    fn read_table(&mut self, table: TableId, last: u128, width: u32) -> Reading {
        let count = usize::try_from(last).map_or(usize::MAX, |last| last.saturating_add(1));
        let entries: Vec<u128> = self.table(table).iter().take(count).map(|entry| entry & ones(width)).collect();
        // Each entry must be that of its lowest bit and that of its other bits, combined.
        let is_affine = entries.len() == count
            && (1..count).all(|i| entries[i] ^ entries[0] == entries[i & (i - 1)] ^ entries[1 << i.trailing_zeros()]);
        if !is_affine {
            return Reading::Table(self.add_table(&entries));
        }
        Reading::Affine(entries[0], (0..bit_length(last)).map(|bit| entries[1 << bit] ^ entries[0]).collect())
    }
}
