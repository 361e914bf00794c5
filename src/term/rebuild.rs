//! Rebuilds terms from the bottom up, in normal form and at the widths that are really needed.

use rustc_hash::FxHashMap;

use super::{Graph, Term};

impl Graph {
    /// The same functions as `roots`, with every node cut down to the bits that reach a root.
    pub fn simplify(&mut self, roots: &[Term]) -> Vec<Term> {
        self.substitute(roots, &FxHashMap::default())
    }

    /// `roots` rebuilt with each key of `replacements` replaced by its value, which is as wide and is taken as it is.
    pub fn substitute(&mut self, roots: &[Term], replacements: &FxHashMap<Term, Term>) -> Vec<Term> {
        let mut rebuilt = replacements.clone();
        for term in self.cone(roots) {
            if !rebuilt.contains_key(&term) {
                self.set_origin(self.origin(term));
                let new = self.copy(&self.node(term).clone(), self.width(term), |operand| rebuilt[&operand]);
                rebuilt.insert(term, new);
            }
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }
}
