//! Turns plain terms into gates, and a solver's bits back into numbers.

use dashu_int::{UBig, ops::BitTest};
use rustc_hash::FxHashMap;

use super::diagram;
use super::gates::{Circuit, Wire};
use super::sat::Sat;
use super::words::{Word, constant, resized};
use crate::prove::{Budget, Inputs, Search};
use crate::term::{Graph, Node, Op, Term};

/// Some terms of a plain graph, as gates.
pub(crate) struct Blasted {
    pub circuit: Circuit,
    words: FxHashMap<Term, Word>,
    inputs: Vec<Word>,
    /// True when each input is within its limit.
    bounds: Vec<Wire>,
    /// Always true, but hard for a solver to find out.
    hints: Vec<Wire>,
}

/// A solver takes about 600 bytes a gate.
const MOST_GATES: usize = 1_500_000;
const FEW_INPUTS: usize = 3;

impl Blasted {
    /// `None` if it takes too many gates, or too long.
    pub fn new(graph: &Graph, roots: &[Term], budget: &Budget) -> Option<Blasted> {
        let mut blasted = Blasted {
            circuit: Circuit::new(),
            words: FxHashMap::default(),
            inputs: vec![],
            bounds: vec![],
            hints: vec![],
        };
        for input in graph.inputs() {
            let word: Word = (0..input.width).map(|_| blasted.circuit.input()).collect();
            blasted.bounds.push(!blasted.circuit.less(&number(&input.max, word.len()), &word));
            blasted.inputs.push(word);
        }
        for term in graph.cone(roots) {
            if blasted.circuit.len() + gate_estimate(graph, term) > MOST_GATES || budget.is_spent() {
                return None;
            }
            let word = blasted.term(graph, term)?;
            blasted.words.insert(term, word);
        }
        Some(blasted)
    }

    /// Looks for inputs that set the one-bit `goal`, with a decision diagram of at most `steps` nodes.
    pub fn search_diagram(&mut self, goal: Term, steps: usize, budget: &Budget) -> Search<Inputs> {
        let wanted = self.circuit.all(self.bounds.iter().copied().chain(self.words[&goal].iter().copied()));
        // Bits of equal weight go side by side, which keeps sums and comparisons small.
        let widest = self.inputs.iter().map(Vec::len).max().unwrap_or(0);
        let at_place = |place| self.inputs.iter().filter_map(move |word: &Word| word.get(place).copied());
        let mut orders: Vec<Vec<Wire>> = vec![(0..widest).rev().flat_map(at_place).collect()];
        // One input after another suits code that folds an array into a small state.
        if self.inputs.len() > FEW_INPUTS {
            orders.push(self.inputs.iter().rev().flat_map(|word| word.iter().rev().copied()).collect());
        }
        let mut answers = (1..=orders.len() as u32)
            .rev()
            .zip(&orders)
            .map(|(remaining, order)| diagram::decide(&self.circuit, wanted, order, steps, &budget.share(remaining)));
        answers.find(Search::is_known).unwrap_or(Search::Unknown).map(|bits| self.read_inputs(&bits))
    }

    /// Looks for inputs that set the one-bit `goal`, with the SAT solver.
    pub fn search_sat(&self, goal: Term, budget: &Budget) -> Search<Inputs> {
        let Some(mut sat) = self.solver(budget) else { return Search::Unknown };
        if !sat.require(&self.circuit, &self.words[&goal], budget) {
            return Search::Unknown;
        }
        sat.solve(&self.circuit, &[], None, budget).map(|bits| self.read_inputs(&bits))
    }

    /// A solver that keeps the inputs within their limits.
    pub fn solver(&self, budget: &Budget) -> Option<Sat> {
        let mut sat = Sat::new();
        sat.require(&self.circuit, &[&self.bounds[..], &self.hints].concat(), budget).then_some(sat)
    }

    /// Wires that are all true exactly when `term`, which is an input or was blasted, has this value.
    pub fn has_value(&self, graph: &Graph, term: Term, value: &UBig) -> Vec<Wire> {
        let word = if let Node::Input(index) = *graph.node(term) { &self.inputs[index] } else { &self.words[&term] };
        word.iter().enumerate().map(|(place, wire)| wire.inverted_if(!value.bit(place))).collect()
    }

    pub fn read_inputs(&self, gate_values: &[bool]) -> Inputs {
        let push = |high: UBig, wire: &Wire| high << 1 | UBig::from(gate_values[wire.gate()]);
        self.inputs.iter().map(|word| word.iter().rev().fold(UBig::ZERO, push)).collect()
    }

    fn term(&mut self, graph: &Graph, term: Term) -> Option<Word> {
        let width = graph.width(term) as usize;
        let word = |operand| &self.words[&operand][..];
        Some(match *graph.node(term) {
            Node::Constant(ref value) => number(value, width),
            Node::Input(index) => self.inputs[index].clone(),
            Node::Binary(op, a, b) => {
                let [a, b] = [a, b].map(|operand| word(operand).to_vec());
                self.binary(op, &a, &b)
            }
            Node::Extract { of, low } => word(of)[low as usize..][..width].to_vec(),
            Node::Extend { of, signed: false } => resized(word(of), width),
            Node::Extend { of, signed: true } => {
                (0..width).map(|place| word(of)[place.min(word(of).len() - 1)]).collect()
            }
            Node::Concat { high, low } => [word(low), word(high)].concat(),
            Node::Select { condition, then, otherwise } => {
                self.circuit.select_word(word(condition)[0], word(then), word(otherwise))
            }
            Node::Lookup { table, index } => {
                let entries: Vec<Word> = graph.table(table).iter().map(|&entry| number(&entry.into(), width)).collect();
                self.circuit.look_up(&entries, word(index), width)
            }
            Node::Sum(_) | Node::Xor(_) => return None,
        })
    }

    fn binary(&mut self, op: Op, a: &[Wire], b: &[Wire]) -> Word {
        let circuit = &mut self.circuit;
        match op {
            Op::Add => circuit.add(a, b),
            Op::Subtract => circuit.subtract(a, b),
            Op::Multiply => circuit.multiply(a, b),
            Op::Divide => circuit.divide(a, b).0,
            Op::Remainder => {
                let remainder = circuit.divide(a, b).1;
                let (is_below, has_divisor) = (circuit.less(&remainder, b), circuit.any(b.iter().copied()));
                self.hints.push(circuit.or(is_below, !has_divisor));
                remainder
            }
            Op::And => circuit.bitwise(a, b, Circuit::and),
            Op::Or => circuit.bitwise(a, b, Circuit::or),
            Op::Xor => circuit.bitwise(a, b, Circuit::xor),
            Op::ShiftLeft => circuit.shift_left(a, b),
            Op::ShiftRight => circuit.shift_right(a, b, Wire::FALSE),
            Op::ShiftRightSigned => circuit.shift_right(a, b, a[a.len() - 1]),
            Op::Equal => vec![circuit.equal(a, b)],
            Op::Less => vec![circuit.less(a, b)],
        }
    }
}

fn number(value: &UBig, width: usize) -> Word {
    constant(width, |place| value.bit(place))
}

/// About how many gates one term takes, so that a huge one is refused before it is built.
fn gate_estimate(graph: &Graph, term: Term) -> usize {
    let width = graph.width(term) as usize;
    match *graph.node(term) {
        Node::Binary(Op::Multiply | Op::Divide | Op::Remainder, ..) => width.saturating_mul(width * 2),
        Node::Binary(Op::ShiftLeft | Op::ShiftRight | Op::ShiftRightSigned, ..) => width.saturating_mul(width),
        Node::Lookup { table, .. } => graph.table(table).len() * width / 2,
        _ => width,
    }
}
