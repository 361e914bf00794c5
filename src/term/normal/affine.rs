//! XOR-affine maps. Whatever only moves, masks, copies or XORs bits is one matrix over the bits of other terms, so
//! it does not matter in which order or by which operations a program did it.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{collect, shifted_left, sign_extended};
use crate::term::node::Run;
use crate::term::{Graph, Node, Term, Xor, ones, set_bits};

/// constant ^ the XOR of the patterns of all bits that are set. Sorted by bit, with no empty pattern.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Affine {
    pub constant: u128,
    pub columns: Vec<(Bit, u128)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Bit {
    pub of: Term,
    pub position: u32,
}

/// A map past both sizes is taken as it is by its users, which keeps the cost of a long chain linear.
const MOST_RUNS: usize = 64;
const MOST_COLUMNS: u32 = 128;

impl Affine {
    pub fn constant(constant: u128) -> Affine {
        Affine { constant, columns: Vec::new() }
    }

    pub fn of(xor: &Xor, width: u32) -> Affine {
        let column = |run: Run, step| (Bit { of: run.of, position: run.low + step }, run.pattern << step & ones(width));
        let columns = xor.runs.iter().flat_map(|&run| (0..run.length).map(move |step| column(run, step)));
        Affine { constant: xor.constant, columns: columns.collect() }
    }

    pub fn xor(mut self, other: &Affine) -> Affine {
        self.constant ^= other.constant;
        self.columns.extend(&other.columns);
        collect(&mut self.columns, |a, b| a ^ b);
        self
    }

    /// f(a ^ b) = f(a) ^ f(b), for the `linear` functions that it takes.
    pub fn map(mut self, linear: impl Fn(u128) -> u128) -> Affine {
        self.constant = linear(self.constant);
        self.columns.retain_mut(|(_, pattern)| {
            *pattern = linear(*pattern);
            *pattern != 0
        });
        self
    }

    /// The linear function that turns bit i into `images[i]`.
    pub fn through(self, images: &[u128]) -> Affine {
        let known = ones(images.len() as u32);
        self.map(|bits| set_bits(bits & known).fold(0, |image, position| image ^ images[position as usize]))
    }

    pub fn flip(mut self, bits: u128) -> Affine {
        self.constant ^= bits;
        self
    }

    /// The bits of the result that are not constant.
    pub fn support(&self) -> u128 {
        self.columns.iter().fold(0, |support, &(_, pattern)| support | pattern)
    }

    fn into_runs(self, width: u32) -> Xor {
        let Affine { constant, columns } = self.map(|bits| bits & ones(width));
        let mut runs: Vec<Run> = Vec::new();
        for (Bit { of, position }, pattern) in columns {
            match runs.last_mut() {
                Some(run)
                    if (run.of, run.low + run.length) == (of, position)
                        && shifted_left(run.pattern, run.length) & ones(width) == pattern =>
                {
                    run.length += 1;
                }
                _ => runs.push(Run { of, low: position, length: 1, pattern }),
            }
        }
        Xor { constant, runs }
    }

    /// For each bit of the result, the bits that it is the XOR of.
    pub fn rows(&self, width: u32) -> Vec<Vec<Bit>> {
        let mut rows = vec![Vec::new(); width as usize];
        for &(bit, pattern) in &self.columns {
            set_bits(pattern).for_each(|position| rows[position as usize].push(bit));
        }
        rows
    }
}

impl Graph {
    pub(super) fn affine(&self, term: Term) -> Affine {
        match self.node(term) {
            Node::Xor(xor) if !is_large(xor) => Affine::of(xor, self.width(term)),
            _ => self.own_bits(term),
        }
    }

    /// A term as the map of its own bits, but for the leading zeros that its range shows.
    fn own_bits(&self, term: Term) -> Affine {
        let range = self.range(term);
        let varying = if range.min == range.max { 0 } else { self.significant_bits(term) };
        let columns = (0..varying).map(|position| (Bit { of: term, position }, 1 << position));
        Affine { constant: range.min & !ones(varying), columns: columns.collect() }
    }

    pub(super) fn build_affine(&mut self, affine: Affine, width: u32) -> Term {
        let Xor { constant, runs } = affine.into_runs(width);
        match runs[..] {
            [] => self.constant(constant, width),
            [Run { of, low: 0, length, pattern: 1 }]
                if constant == 0 && self.width(of) == width && length == self.significant_bits(of) =>
            {
                of
            }
            _ => self.intern(Node::Xor(Arc::new(Xor { constant, runs })), width),
        }
    }

    /// A map whose runs read `new(term)` instead, in their low bits at least.
    pub(in crate::term) fn rebuild_xor(&mut self, xor: &Xor, width: u32, new: impl Fn(Term) -> Term) -> Term {
        let mut total = Affine::constant(xor.constant);
        for runs in xor.runs.chunk_by(|a, b| a.of == b.of) {
            let mut images = vec![0; runs.iter().map(|run| run.low + run.length).max().unwrap_or(0) as usize];
            for run in runs {
                (0..run.length).for_each(|step| images[(run.low + step) as usize] = run.pattern << step);
            }
            let part = self.affine(new(runs[0].of)).through(&images);
            total.constant ^= part.constant;
            total.columns.extend(part.columns);
        }
        collect(&mut total.columns, |a, b| a ^ b);
        self.build_affine(total, width)
    }

    /// A map as bits of the largest of `others` that has them all.
    ///
    /// In normal form `x >> 1` reads what `x` reads, and not `x`.
    pub fn as_part_of_map(&self, term: Term, others: &[Term]) -> Option<Xor> {
        let Node::Xor(own) = self.node(term) else { return None };
        let is_akin = |other: &Xor| other.runs.iter().any(|run| run.of == own.runs[0].of);
        let own_rows = Affine::of(own, self.width(term)).rows(self.width(term));
        let over = |of: Term| {
            let Node::Xor(other) = self.node(of) else { return None };
            let rows = Affine::of(Some(&**other).filter(|other| is_akin(other))?, self.width(of)).rows(self.width(of));
            let positions: FxHashMap<_, u32> = rows.into_iter().zip(0..self.width(of)).rev().collect();
            let mut part = Affine::constant(own.constant);
            for (place, row) in own_rows.iter().enumerate().filter(|(_, row)| !row.is_empty()) {
                let position = *positions.get(row)?;
                part.constant ^= (other.constant >> position & 1) << place;
                part.columns.push((Bit { of, position }, 1 << place));
            }
            collect(&mut part.columns, |a, b| a ^ b);
            let size = positions.keys().filter(|row| !row.is_empty()).count();
            Some(((size, Reverse(self.width(of)), of), part))
        };
        let ((.., of), part) = others.iter().copied().filter_map(over).max_by_key(|(rank, _)| *rank)?;
        (of != term).then(|| part.into_runs(self.width(term)))
    }

    pub(super) fn extension(&mut self, of: Term, width: u32, signed: bool) -> Term {
        let from = self.width(of);
        let extended = self.affine(of).map(|bits| if signed { sign_extended(bits, from) } else { bits });
        self.build_affine(extended, width)
    }

    /// `term` as a number, times 2^distance, in `width` bits.
    pub(super) fn placed(&mut self, term: Term, distance: u32, width: u32) -> Term {
        self.build_affine(self.affine(term).map(|bits| shifted_left(bits, distance)), width)
    }
}

fn is_large(xor: &Xor) -> bool {
    xor.runs.len() > MOST_RUNS && xor.runs.iter().map(|run| run.length).sum::<u32>() > MOST_COLUMNS
}
