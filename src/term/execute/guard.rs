//! The branches that a path has taken.

use crate::term::{Graph, Term};

/// A conjunction. The guards of two paths never hold together.
#[derive(Debug, Clone, Default)]
pub(super) struct Guard {
    /// Each condition, and the conjunction up to it.
    steps: Vec<(Term, Term)>,
}

impl Guard {
    pub fn term(&self, graph: &mut Graph) -> Term {
        self.steps.last().map_or_else(|| graph.boolean(true), |&(_, all)| all)
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Whether a condition holds, if the path has lately branched on it.
    pub fn decides(&self, graph: &mut Graph, condition: Term) -> Option<bool> {
        const LATELY: usize = 64;
        let opposite = graph.not(condition);
        let mut taken = self.steps.iter().rev().take(LATELY).map(|&(taken, _)| taken);
        graph
            .as_bool(condition)
            .or_else(|| taken.find(|&taken| taken == condition || taken == opposite).map(|taken| taken == condition))
    }

    pub fn add(&mut self, graph: &mut Graph, condition: Term) {
        let before = self.term(graph);
        self.steps.push((condition, graph.and(before, condition)));
    }

    /// Widens it to hold wherever `other` does too, and gives a condition that tells this path from that one.
    pub fn join(&mut self, graph: &mut Graph, other: &Guard) -> Term {
        let shared = self.steps.iter().zip(&other.steps).take_while(|(a, b)| a == b).count();
        let (own, others) = (self.steps.split_off(shared), &other.steps[shared..]);
        let parted_at = match (own.first(), others.first()) {
            (Some(&(a, _)), Some(&(b, _))) if graph.not(a) == b => Some(a),
            _ => None,
        };
        if let (Some(condition), 1, 1) = (parted_at, own.len(), others.len()) {
            return condition;
        }
        let [own, others] = [&own[..], others].map(|steps| {
            let always = graph.boolean(true);
            steps.iter().fold(always, |all, &(condition, _)| graph.and(all, condition))
        });
        let either = graph.or(own, others);
        self.add(graph, either);
        parted_at.unwrap_or(own)
    }
}
