//! Writes terms as an SMT-LIB query over bit-vectors.

use dashu_int::UBig;

use crate::term::{Graph, Node, Op, Term, ones};

/// A query that is satisfiable exactly when one of the goals can be true. Each goal is one bit of its own graph.
/// With `wants_model` it goes on to ask for the inputs, which only makes sense after `sat`.
pub(crate) fn query<'a>(goals: impl IntoIterator<Item = (&'a Graph, Term)>, wants_model: bool) -> String {
    let mut lines = vec![];
    if wants_model {
        lines.push("(set-option :produce-models true)".to_owned());
    }
    lines.push("(set-logic QF_BV)".to_owned());
    let (mut cases, mut inputs) = (vec![], vec![]);
    for (case, (graph, goal)) in goals.into_iter().enumerate() {
        let (graph, roots) = graph.lower(&[goal]);
        let writer = Writer { graph: &graph, case };
        writer.declare_inputs(&mut lines);
        writer.define_terms(roots[0], &mut lines);
        cases.push(format!("(= {} #b1)", writer.name(roots[0])));
        inputs.extend((0..graph.inputs().len()).map(|index| input_name(case, index)));
    }
    lines.push(format!("(assert (or false false {}))", cases.join(" ")));
    lines.push("(check-sat)".to_owned());
    if wants_model && !inputs.is_empty() {
        lines.push(format!("(get-value ({}))", inputs.join(" ")));
    }
    lines.join("\n") + "\n"
}

pub(super) fn input_name(case: usize, index: usize) -> String {
    format!("input{case}_{index}")
}

struct Writer<'a> {
    graph: &'a Graph,
    case: usize,
}

impl Writer<'_> {
    fn declare_inputs(&self, lines: &mut Vec<String>) {
        for input in self.graph.inputs() {
            let name = self.name(input.term);
            lines.push(format!("(declare-const {name} (_ BitVec {}))", input.width));
            if input.max.count_ones() < input.width as usize {
                lines.push(format!("(assert (bvule {name} {}))", literal(&input.max, input.width)));
            }
        }
    }

    fn define_terms(&self, root: Term, lines: &mut Vec<String>) {
        for term in self.graph.cone(&[root]) {
            if let Some(body) = self.body(term) {
                lines.push(format!("(define-fun {} () (_ BitVec {}) {body})", self.name(term), self.graph.width(term)));
            }
        }
    }

    fn name(&self, term: Term) -> String {
        match self.graph.node(term) {
            Node::Constant(value) => literal(value, self.graph.width(term)),
            Node::Input(index) => input_name(self.case, *index),
            _ => format!("t{}_{}", self.case, term.index()),
        }
    }

    fn body(&self, term: Term) -> Option<String> {
        let (name, width) = (|operand| self.name(operand), self.graph.width(term));
        Some(match *self.graph.node(term) {
            Node::Constant(_) | Node::Input(_) | Node::Sum(_) | Node::Xor(_) => return None,
            Node::Binary(op, a, b) => {
                let applied = format!("({} {} {})", symbol(op), name(a), name(b));
                if op.is_comparison() { format!("(ite {applied} #b1 #b0)") } else { applied }
            }
            Node::Extract { of, low } => format!("((_ extract {} {low}) {})", low + width - 1, name(of)),
            Node::Extend { of, signed } => {
                let kind = if signed { "sign" } else { "zero" };
                format!("((_ {kind}_extend {}) {})", width - self.graph.width(of), name(of))
            }
            Node::Concat { high, low } => format!("(concat {} {})", name(high), name(low)),
            Node::Select { condition, then, otherwise } => {
                format!("(ite (= {} #b1) {} {})", name(condition), name(then), name(otherwise))
            }
            Node::Lookup { table, index } => self.look_up(self.graph.table(table), index, width),
        })
    }

    /// A tree of choices on the index's bits, from the lowest up.
    fn look_up(&self, entries: &[u128], index: Term, width: u32) -> String {
        let zero = literal(&UBig::ZERO, width);
        let mut level: Vec<String> =
            entries.iter().map(|&entry| literal(&(entry & ones(width)).into(), width)).collect();
        for place in 0..self.graph.width(index) {
            let bit = format!("(= ((_ extract {place} {place}) {}) #b1)", self.name(index));
            let choose = |pair: &[String]| format!("(ite {bit} {} {})", pair.get(1).unwrap_or(&zero), pair[0]);
            level = level.chunks(2).map(choose).collect();
        }
        level.into_iter().next().unwrap_or(zero)
    }
}

fn literal(value: &UBig, width: u32) -> String {
    format!("(_ bv{value} {width})")
}

fn symbol(op: Op) -> &'static str {
    match op {
        Op::Add => "bvadd",
        Op::Subtract => "bvsub",
        Op::Multiply => "bvmul",
        Op::Divide => "bvudiv",
        Op::Remainder => "bvurem",
        Op::And => "bvand",
        Op::Or => "bvor",
        Op::Xor => "bvxor",
        Op::ShiftLeft => "bvshl",
        Op::ShiftRight => "bvlshr",
        Op::ShiftRightSigned => "bvashr",
        Op::Equal => "=",
        Op::Less => "bvult",
    }
}
