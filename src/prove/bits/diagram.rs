//! Decides a circuit by building its binary decision diagram.
//!
//! Counting bits, parities and carry chains have small diagrams, and are just what a SAT solver is slow at.
//! Products have huge ones, so the attempt ends at a limit of steps.

use rustc_hash::FxHashMap;

use super::gates::{Circuit, Gate, Wire};
use crate::prove::{Budget, Search};

/// Can `goal` be true? `order` lists every input, the one to branch on first at the front.
pub(crate) fn decide(
    circuit: &Circuit,
    goal: Wire,
    order: &[Wire],
    steps: usize,
    budget: &Budget,
) -> Search<Vec<bool>> {
    if order.len() > MOST_INPUTS {
        return Search::Unknown;
    }
    let mut diagrams = Diagrams::new(steps, budget);
    match diagrams.build(circuit, goal, order) {
        None => Search::Unknown,
        Some(FALSE) => Search::Impossible,
        Some(mut edge) => {
            let mut values = vec![false; circuit.len()];
            while edge != TRUE {
                let level = diagrams.level(edge);
                let (low, high) = diagrams.branches(edge, level);
                values[order[level as usize].gate()] = low == FALSE;
                edge = if low == FALSE { high } else { low };
            }
            Search::Found(values)
        }
    }
}

/// Bounds the depth of recursion.
const MOST_INPUTS: usize = 1024;
const CACHE_SLOTS: usize = 1 << 18;

/// Twice a node's index, plus one if its function is inverted.
type Edge = u32;
const FALSE: Edge = 0;
const TRUE: Edge = 1;

/// `low` is never inverted, which makes each function's diagram unique.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    level: u32,
    low: Edge,
    high: Edge,
}

struct Diagrams<'a> {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Edge>,
    /// Recent results of `select`: its three operands, then the answer.
    cache: Vec<[Edge; 4]>,
    steps_left: usize,
    budget: &'a Budget,
}

impl<'a> Diagrams<'a> {
    fn new(steps: usize, budget: &'a Budget) -> Self {
        Diagrams {
            nodes: vec![Node { level: u32::MAX, low: FALSE, high: FALSE }],
            unique: FxHashMap::default(),
            cache: vec![[FALSE; 4]; steps.next_power_of_two().min(CACHE_SLOTS)],
            steps_left: steps,
            budget,
        }
    }

    fn build(&mut self, circuit: &Circuit, goal: Wire, order: &[Wire]) -> Option<Edge> {
        let mut edges = vec![FALSE; circuit.len()];
        for (level, input) in order.iter().enumerate() {
            edges[input.gate()] = self.node(level as u32, FALSE, TRUE);
        }
        let edge_of = |edges: &[Edge], wire: Wire| edges[wire.gate()] ^ Edge::from(wire.is_inverted());
        for index in circuit.cone(&[goal], |_| false) {
            let edge = |wire| edge_of(&edges, wire);
            edges[index] = match circuit.gate(index) {
                Gate::False | Gate::Input => continue,
                Gate::And(a, b) => self.select(edge(a), edge(b), FALSE)?,
                Gate::Xor(a, b) => self.select(edge(a), edge(!b), edge(b))?,
                Gate::Select(a, b, c) => self.select(edge(a), edge(b), edge(c))?,
                Gate::Majority(a, b, c) => {
                    let differ = self.select(edge(a), edge(!b), edge(b))?;
                    self.select(differ, edge(c), edge(a))?
                }
            };
        }
        Some(edge_of(&edges, goal))
    }

    fn select(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Option<Edge> {
        if condition & 1 == 1 {
            return self.select(condition ^ 1, otherwise, then);
        }
        // Within a branch the condition's value is known.
        let then = if then ^ condition <= 1 { then ^ condition ^ TRUE } else { then };
        let otherwise = if otherwise ^ condition <= 1 { otherwise ^ condition } else { otherwise };
        if condition == FALSE || then == otherwise {
            Some(otherwise)
        } else if then <= TRUE && otherwise <= TRUE {
            Some(condition ^ otherwise)
        } else {
            let inverted = then & 1;
            Some(self.split([condition, then ^ inverted, otherwise ^ inverted])? ^ inverted)
        }
    }

    fn split(&mut self, operands: [Edge; 3]) -> Option<Edge> {
        let mixed =
            operands.iter().fold(0u64, |hash, &edge| (hash ^ u64::from(edge)).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let slot = (mixed >> 32) as usize & (self.cache.len() - 1);
        if self.cache[slot][..3] == operands {
            return Some(self.cache[slot][3]);
        }
        self.steps_left = self.steps_left.checked_sub(1)?;
        if self.steps_left.is_multiple_of(4096) && self.budget.is_spent() {
            return None;
        }
        let level = operands.iter().map(|&edge| self.level(edge)).min()?;
        let [a, b, c] = operands.map(|edge| self.branches(edge, level));
        let (low, high) = (self.select(a.0, b.0, c.0)?, self.select(a.1, b.1, c.1)?);
        let result = self.node(level, low, high);
        self.cache[slot] = [operands[0], operands[1], operands[2], result];
        Some(result)
    }

    fn node(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let inverted = low & 1;
        let node = Node { level, low: low ^ inverted, high: high ^ inverted };
        let edge = self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            (self.nodes.len() as Edge - 1) << 1
        });
        *edge ^ inverted
    }

    fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge as usize >> 1].level
    }

    /// The function when the input at `level` is false, and when it is true.
    fn branches(&self, edge: Edge, level: u32) -> (Edge, Edge) {
        let node = self.nodes[edge as usize >> 1];
        if node.level == level { (node.low ^ edge & 1, node.high ^ edge & 1) } else { (edge, edge) }
    }
}
