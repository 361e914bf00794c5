//! Drops a special case that the general one covers, such as `if x == 0 { return 0 }` before `x * k`.
//!
//! The test reads every bit of x, so it has to go before demanded bits can narrow what made x.

use rustc_hash::FxHashMap;

use super::{Graph, Node, Op, Term};

/// The most terms that may lie between the tested one and the general case.
const MOST_TERMS: usize = 48;

impl Graph {
    /// x = k ? f(k) : f(x) = f(x)
    pub(super) fn general_case(&mut self, condition: Term, then: Term, otherwise: Term) -> Option<Term> {
        let (test, special, general) = match *self.node(condition) {
            Node::Binary(Op::Xor, test, one) if self.as_bool(one) == Some(true) => (test, otherwise, then),
            _ => (condition, then, otherwise),
        };
        let Node::Binary(Op::Equal, x, k) = *self.node(test) else { return None };
        if self.as_constant(k).is_none() || general < x {
            return None;
        }
        let mut copies = FxHashMap::from_iter([(x, k)]);
        for term in self.made_since(x, general)? {
            let copy = self.with_operands(term, |operand| *copies.get(&operand).unwrap_or(&operand));
            copies.insert(term, copy);
        }
        (copies[&general] == special).then_some(general)
    }

    /// The terms later than `start` that `root` reads, operands first. `None` if they are many, or hold a choice.
    fn made_since(&self, start: Term, root: Term) -> Option<Vec<Term>> {
        let (mut found, mut pending) = (Vec::new(), vec![root]);
        while let Some(term) = pending.pop() {
            if term > start && !found.contains(&term) {
                (found.len() < MOST_TERMS && !matches!(self.node(term), Node::Select { .. })).then_some(())?;
                found.push(term);
                pending.extend(self.node(term).operands());
            }
        }
        found.sort_unstable();
        Some(found)
    }
}
