//! Finds inputs that hide behind a hash: first the inner values that would set the goal, then inputs that give them.
//!
//! The second half goes to the SAT solver. With its result fixed, a chain of reversible steps runs backward by
//! propagation alone.

use dashu_int::UBig;

use super::bits::{Blasted, Wire};
use super::probe::Probe;
use super::question::Question;
use super::{Budget, Inputs, Search, cut};
use crate::term::{Graph, Term};

/// Sets of inner values that are worked back to the inputs.
const MOST_TARGETS: usize = 4;
const CONFLICTS: i32 = 1000;

/// Inputs of `graph` that set `goal`.
pub(super) fn steer(graph: &Graph, goal: Term, seed: u64, budget: &Budget) -> Option<Inputs> {
    let cuts = cut::deepening(graph, &[goal]);
    // The deeper the cut, the likelier that its values can occur together.
    let inner = cuts.iter().skip(1).rev().filter(|cut| !cut.is_empty()).take_while(|_| !budget.is_spent());
    let targets = inner.filter_map(|cut| {
        let question = Question::new(graph, goal, cut);
        let values = Probe::new(&question, seed).run(4, budget)?;
        Some((question.leaves, values))
    });
    targets.take(MOST_TARGETS).find_map(|(terms, values)| reach(graph, &terms, &values, &budget.share(2)))
}

/// Inputs at which `terms` have these values.
pub(super) fn reach(graph: &Graph, terms: &[Term], values: &[UBig], budget: &Budget) -> Option<Inputs> {
    let (plain, roots) = graph.lower(terms);
    let blasted = Blasted::new(&plain, &roots, budget)?;
    let wanted: Vec<Wire> =
        roots.iter().zip(values).flat_map(|(&root, value)| blasted.has_value(&plain, root, value)).collect();
    let mut sat = blasted.solver(budget)?;
    if !sat.require(&blasted.circuit, &wanted, budget) {
        return None;
    }
    pinnings(&plain, &roots).into_iter().find_map(|pinned| {
        let zeros: Vec<Wire> = pinned.iter().flat_map(|&input| blasted.has_value(&plain, input, &UBig::ZERO)).collect();
        match sat.solve(&blasted.circuit, &zeros, Some(CONFLICTS), budget) {
            Search::Found(bits) => Some(blasted.read_inputs(&bits)),
            _ => None,
        }
    })
}

/// Choices of inputs to hold at zero, which leave about as many bits free as there are to reach.
fn pinnings(graph: &Graph, roots: &[Term]) -> Vec<Vec<Term>> {
    let is_input = |term: &Term| graph.inputs().binary_search_by_key(term, |input| input.term).is_ok();
    let inputs: Vec<Term> =
        graph.cone(roots).into_iter().filter(|term| is_input(term) && !roots.contains(term)).collect();
    let needed: u32 = roots.iter().filter(|root| !is_input(root)).map(|&root| graph.width(root)).sum();
    let after_enough = |order: Vec<Term>| {
        let mut free = 0;
        let is_needed = |&input: &Term| {
            free += graph.width(input);
            free - graph.width(input) < needed
        };
        order.into_iter().skip_while(is_needed).collect::<Vec<_>>()
    };
    let latest_first: Vec<Term> = inputs.iter().rev().copied().collect();
    let mut widest_first = latest_first.clone();
    widest_first.sort_by_key(|&input| std::cmp::Reverse(graph.width(input)));
    let narrowest_first = {
        let mut order = latest_first.clone();
        order.sort_by_key(|&input| graph.width(input));
        order
    };
    let mut choices: Vec<Vec<Term>> = Vec::new();
    for choice in [widest_first, latest_first, narrowest_first, inputs, vec![]].map(after_enough) {
        if !choices.contains(&choice) {
            choices.push(choice);
        }
    }
    choices
}
