//! Decides a goal as arithmetic on the integers, where gates would hide what a product or a quotient is.
//!
//! The goal is `translate`d into polynomials, one `case` of its conditions at a time. Where it is set, the `system` of
//! inequalities that led there must have no solution, which the `simplex` and the `lattice` look for. Terms that mix
//! bits are taken as free, so a solution counts only if the goal is really set by it.

mod case;
mod lattice;
mod polynomial;
mod simplex;
mod system;
#[cfg(test)]
mod tests;
mod translate;

use dashu_int::{IBig, UBig};

use super::{Budget, Inputs, Sampler, Search, steer};
use crate::term::{Graph, Node, Term};
use case::Case;
use polynomial::Polynomial;
use translate::Translator;

/// Why a case goes no further.
enum Stop {
    Impossible,
    TooHard,
}

type Flow<T> = Result<T, Stop>;

/// After a solution that is not real there can be no proof, and a hunt tries only this many more.
const MOST_FALSE_LEADS: usize = 4;
/// Times that all inputs but one are held fixed, which makes products of two inputs linear.
const PINNINGS: usize = 8;

/// Looks for inputs that set the one-bit `goal`, and gives up as soon as there can be no proof.
pub(super) fn decide(graph: &Graph, goal: Term, budget: &Budget) -> Search<Inputs> {
    Attempt { graph, goal, budget, is_hunt: false, has_products: false }.search(Case::default())
}

/// The same, but it goes on to work back through mixed bits, and to fix some factors of products.
pub(super) fn hunt(graph: &Graph, goal: Term, budget: &Budget) -> Search<Inputs> {
    let mut attempt = Attempt { graph, goal, budget, is_hunt: true, has_products: false };
    let answer = attempt.search(Case::default());
    if answer.is_known() || !attempt.has_products {
        return answer;
    }
    let (maxima, mut sampler) = (graph.maxima(), Sampler::new([], 0));
    for round in 0..PINNINGS {
        let mut case = Case::default();
        let uniform = maxima.iter().map(|&max| sampler.uniform(max)).collect();
        let values = if round < PINNINGS / 2 { uniform } else { sampler.draw(&maxima) };
        for (index, input) in graph.inputs().iter().enumerate().filter(|(index, _)| *index != round % maxima.len()) {
            case.leaves.push(input.term);
            case.values.insert(input.term, Polynomial::constant(values[index]));
        }
        if let found @ Search::Found(_) = attempt.search(case) {
            return found;
        }
    }
    Search::Unknown
}

struct Attempt<'a> {
    graph: &'a Graph,
    goal: Term,
    budget: &'a Budget,
    is_hunt: bool,
    /// Whether a solution that was not real had products in it.
    has_products: bool,
}

impl Attempt<'_> {
    fn search(&mut self, start: Case) -> Search<Inputs> {
        let (mut pending, mut false_leads) = (vec![start], 0);
        let Attempt { graph, goal, budget, .. } = *self;
        let cone = &graph.cone(&[goal]);
        while let Some(mut case) = pending.pop() {
            let is_set = Translator { graph, cone, case: &mut case, budget, open: Default::default() }.is_set(goal);
            pending.append(&mut case.others);
            let solution = match is_set {
                Ok(true) => case.system.solve(budget),
                Ok(false) | Err(Stop::Impossible) => Search::Impossible,
                Err(Stop::TooHard) => Search::Unknown,
            };
            match solution.map(|values| self.real_inputs(&case, &values)) {
                Search::Impossible => {}
                Search::Found(Some(inputs)) => return Search::Found(inputs),
                Search::Found(None) if self.is_hunt && false_leads < MOST_FALSE_LEADS => {
                    false_leads += 1;
                    self.has_products |= case.system.has_products();
                }
                _ => return Search::Unknown,
            }
        }
        if false_leads == 0 { Search::Impossible } else { Search::Unknown }
    }

    /// Inputs that give the leaves their values in a solution, and do set the goal.
    fn real_inputs(&self, case: &Case, solution: &[IBig]) -> Option<Inputs> {
        let value = |leaf: &Term| {
            let known = &case.values[leaf];
            UBig::try_from(known.variables().next().map_or(known.constant_term(), |number| solution[number].clone()))
                .ok()
        };
        let values: Vec<UBig> = case.leaves.iter().map(value).collect::<Option<_>>()?;
        let mut inputs = vec![UBig::ZERO; self.graph.inputs().len()];
        let mut has_inner_leaves = false;
        for (&leaf, value) in case.leaves.iter().zip(&values) {
            match *self.graph.node(leaf) {
                Node::Input(index) => inputs[index] = value.clone(),
                _ => has_inner_leaves = true,
            }
        }
        if has_inner_leaves && self.is_hunt {
            inputs = steer::reach(self.graph, &case.leaves, &values, &self.budget.share(4))?;
        }
        self.graph.evaluate(&[self.goal], &inputs)[0].is_one().then_some(inputs)
    }
}

impl Stop {
    fn unless_impossible(self) -> Flow<()> {
        if matches!(self, Stop::Impossible) { Ok(()) } else { Err(self) }
    }
}
