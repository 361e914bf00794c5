//! The store of nodes: each is kept once, with its width and the place in the source that first made it.

use std::sync::Arc;
use std::time::Instant;

use dashu_int::{UBig, ops::BitTest};
use rustc_hash::FxHashMap;

use super::evaluate::all_ones;
use super::normal::{Memory, Range};
use super::{Node, TableId, Term, WORD_BITS};
use crate::source::Span;

/// A hash-consed graph of bit-vector terms: equal [`Term`]s are equal functions of the inputs.
#[derive(Debug, Clone, Default)]
pub struct Graph {
    entries: Vec<Entry>,
    known: FxHashMap<(Node, u32), Term>,
    inputs: Vec<Input>,
    /// Each with its largest entry.
    tables: Vec<(Arc<[u128]>, u128)>,
    known_tables: FxHashMap<Arc<[u128]>, TableId>,
    origin: Option<Origin>,
    raw: bool,
    deadline: Option<Instant>,
    pub(super) memory: Memory,
}

/// An unknown that takes every value from 0 to `max`.
///
/// Rewrites rely on `max`, so whatever evaluates or solves terms must keep to it.
#[derive(Debug, Clone)]
pub struct Input {
    pub term: Term,
    pub width: u32,
    pub max: UBig,
}

/// The operation in the source that a node came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub span: Span,
    pub rule: &'static str,
}

#[derive(Debug, Clone)]
struct Entry {
    node: Node,
    width: u32,
    origin: Option<Origin>,
    range: Range,
    /// Whether the normalising constructors have made it.
    is_normal: bool,
}

impl Graph {
    /// A graph whose constructors normalise.
    pub fn new() -> Graph {
        Graph::default()
    }

    /// A graph of plain nodes as they were written: its constructors only fold constants and drop what does nothing.
    pub fn raw() -> Graph {
        Graph { raw: true, ..Graph::default() }
    }

    pub fn is_raw(&self) -> bool {
        self.raw
    }

    /// Runs `build` with constructors that do not normalise.
    pub fn plainly<T>(&mut self, build: impl FnOnce(&mut Graph) -> T) -> T {
        self.in_mode(true, build)
    }

    pub(super) fn in_mode<T>(&mut self, raw: bool, build: impl FnOnce(&mut Graph) -> T) -> T {
        let before = std::mem::replace(&mut self.raw, raw);
        let result = build(self);
        self.raw = before;
        result
    }

    /// After this, [`Graph::simplify`] gives terms back as far as it has got with them.
    pub fn set_deadline(&mut self, deadline: Instant) {
        self.deadline = Some(deadline);
    }

    pub(super) fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].node
    }

    /// In bits, at least 1.
    pub fn width(&self, term: Term) -> u32 {
        self.entries[term.index()].width
    }

    /// Bounds on its unsigned value, if it is at most 128 bits wide.
    pub(super) fn range(&self, term: Term) -> Range {
        self.entries[term.index()].range
    }

    /// A bound on its unsigned value.
    pub fn largest(&self, term: Term) -> UBig {
        match *self.node(term) {
            Node::Input(index) => self.inputs[index].max.clone(),
            _ if self.width(term) > WORD_BITS => all_ones(self.width(term)),
            _ => self.range(term).max.into(),
        }
    }

    pub(super) fn is_normal(&self, term: Term) -> bool {
        self.entries[term.index()].is_normal && !self.memory.in_limbs
    }

    pub fn as_constant(&self, term: Term) -> Option<&UBig> {
        match self.node(term) {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Whether a one-bit term is set, if it is a constant.
    pub fn as_bool(&self, term: Term) -> Option<bool> {
        self.as_constant(term).map(|value| !value.is_zero())
    }

    pub fn origin(&self, term: Term) -> Option<Origin> {
        self.entries[term.index()].origin
    }

    /// Sets the origin of the nodes made from now on.
    pub fn set_origin(&mut self, origin: Option<Origin>) {
        self.origin = origin;
    }

    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Each input's limit, as far as 128 bits reach.
    pub fn maxima(&self) -> Vec<u128> {
        self.inputs.iter().map(|input| u128::try_from(&input.max).unwrap_or(u128::MAX)).collect()
    }

    /// A new input that takes every value of its width.
    pub fn input(&mut self, width: u32) -> Term {
        self.add_input(width, all_ones(width))
    }

    /// A new input from 0 to `max`, as wide as that needs.
    pub fn bounded_input(&mut self, max: UBig) -> Term {
        self.add_input(max.bit_len().max(1) as u32, max)
    }

    pub(super) fn add_input(&mut self, width: u32, max: UBig) -> Term {
        let term = Term(self.entries.len() as u32);
        self.inputs.push(Input { term, width, max });
        self.intern(Node::Input(self.inputs.len() - 1), width)
    }

    pub fn table(&self, table: TableId) -> &[u128] {
        &self.tables[table.0 as usize].0
    }

    pub(super) fn largest_entry(&self, table: TableId) -> u128 {
        self.tables[table.0 as usize].1
    }

    pub fn add_table(&mut self, entries: &[u128]) -> TableId {
        if let Some(&table) = self.known_tables.get(entries) {
            return table;
        }
        let table = TableId(self.tables.len() as u32);
        let entries: Arc<[u128]> = entries.into();
        self.tables.push((entries.clone(), entries.iter().copied().max().unwrap_or(0)));
        self.known_tables.insert(entries, table);
        table
    }

    /// The roots and all that they read, operands first.
    pub fn cone(&self, roots: &[Term]) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut cone: Vec<Term> = roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&term) = cone.get(next) {
            cone.extend(self.node(term).operands().filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        cone.sort_unstable();
        cone
    }

    /// The term for exactly this node.
    pub(super) fn intern(&mut self, node: Node, width: u32) -> Term {
        debug_assert!(width > 0);
        let (key, is_normal) = ((node, width), !self.raw && !self.memory.in_limbs);
        if let Some(&term) = self.known.get(&key) {
            self.entries[term.index()].is_normal |= is_normal;
            return term;
        }
        let term = Term(self.entries.len() as u32);
        let range = self.range_of(&key.0, width);
        self.entries.push(Entry { node: key.0.clone(), width, origin: self.origin, range, is_normal });
        self.known.insert(key, term);
        term
    }
}
