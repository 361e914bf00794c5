//! Chooses where to cut a goal off from what feeds it.

use std::collections::{BTreeMap, BTreeSet};

use crate::term::{Graph, Node, Term};

/// The most terms that are opened in looking for cuts.
const DEEPEST: usize = 400;

/// Ever deeper cuts below `first`, starting with itself.
///
/// Opening the latest term each time brings out what the cut's terms have in common. A cut is worth a try when
/// that has just made it narrow, and otherwise each time its depth has doubled.
pub(super) fn deepening(graph: &Graph, first: &[Term]) -> Vec<Vec<Term>> {
    let mut frontier: BTreeSet<Term> = first.iter().copied().filter(|&term| is_open(graph, term)).collect();
    let mut inputs: BTreeSet<Term> = first.iter().copied().filter(|&term| is_input(graph, term)).collect();
    let mut cuts = vec![first.to_vec()];
    let (mut last_depth, mut has_joined) = (0, false);
    for depth in 0..DEEPEST {
        let Some(&term) = frontier.last() else { break };
        let operands: BTreeSet<Term> = graph.node(term).operands().collect();
        let joins = operands.iter().any(|operand| frontier.contains(operand) || inputs.contains(operand));
        let is_narrow = has_joined && !joins && depth > last_depth + last_depth / 4;
        if depth > 0 && (is_narrow || depth >= last_depth * 2) {
            cuts.push(frontier.iter().copied().collect());
            last_depth = depth;
        }
        has_joined = joins;
        frontier.remove(&term);
        frontier.extend(operands.iter().filter(|&&operand| is_open(graph, operand)));
        inputs.extend(operands.iter().filter(|&&operand| is_input(graph, operand)));
    }
    if frontier.is_empty() && first.iter().any(|&term| is_open(graph, term)) {
        cuts.push(Vec::new());
    }
    cuts
}

/// The latest terms that both `a` and `b` read. `None` if the two stay apart for too long.
pub(super) fn shared(graph: &Graph, a: Term, b: Term) -> Option<Vec<Term>> {
    const BOTH: u8 = 0b11;
    let mut readers = BTreeMap::from([(a, 0b01), (b, 0b10)]);
    let mut cut = Vec::new();
    for _ in 0..DEEPEST * 8 {
        match readers.pop_last() {
            None => return Some(cut),
            Some((term, BOTH)) => cut.push(term),
            Some((term, sides)) => {
                for operand in graph.node(term).operands().filter(|&operand| graph.as_constant(operand).is_none()) {
                    *readers.entry(operand).or_default() |= sides;
                }
            }
        }
    }
    None
}

fn is_input(graph: &Graph, term: Term) -> bool {
    matches!(graph.node(term), Node::Input(_))
}

fn is_open(graph: &Graph, term: Term) -> bool {
    !matches!(graph.node(term), Node::Input(_) | Node::Constant(_))
}
