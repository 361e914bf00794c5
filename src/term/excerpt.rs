//! Lifts some terms out into a graph of their own, so that they can be studied apart from what feeds them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Node, Term};

/// What holds of `roots` for all inputs of `graph` holds of the terms that they were copied from.
pub struct Excerpt {
    pub graph: Graph,
    pub roots: Vec<Term>,
    /// For each input of `graph`, the original term that it stands for.
    pub leaves: Vec<Term>,
}

impl Graph {
    /// Copies `roots`, with a fresh input for each term of `cut` and each input that they reach.
    ///
    /// The more that a fresh input keeps of what is known of its term, the shallower the cuts that give proofs.
    pub fn excerpt(&self, roots: &[Term], cut: &[Term]) -> Excerpt {
        let cut: FxHashSet<Term> = cut.iter().copied().collect();
        let mut graph = if self.is_raw() { Graph::raw() } else { Graph::new() };
        let mut copies: FxHashMap<Term, Term> = FxHashMap::default();
        let mut leaves = Vec::new();
        for term in self.cone_above(roots, &cut) {
            let width = self.width(term);
            let copy = match *self.node(term) {
                ref node if matches!(node, Node::Input(_)) || cut.contains(&term) => {
                    leaves.push(term);
                    graph.add_input(width, self.largest(term))
                }
                Node::Lookup { table, index } => {
                    let table = graph.add_table(self.table(table));
                    graph.lookup(table, copies[&index], width)
                }
                ref node => graph.copy(node, width, |operand| copies[&operand]),
            };
            copies.insert(term, copy);
        }
        Excerpt { graph, roots: roots.iter().map(|root| copies[root]).collect(), leaves }
    }

    /// `term` made again from other operands, which are as wide.
    pub fn with_operands(&mut self, term: Term, new: impl Fn(Term) -> Term) -> Term {
        if self.node(term).operands().all(|operand| new(operand) == operand) {
            return term;
        }
        self.copy(&self.node(term).clone(), self.width(term), new)
    }

    fn cone_above(&self, roots: &[Term], cut: &FxHashSet<Term>) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        let mut cone = Vec::new();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                cone.push(term);
                pending.extend(self.node(term).operands().filter(|_| !cut.contains(&term)));
            }
        }
        cone.sort_unstable();
        cone
    }
}
