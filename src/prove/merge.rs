//! Finds inner terms that always agree, proves that from the bottom up, and makes them one.
//!
//! Each proof looks only at the few terms between a pair and what the two already share, so a chain of rounds falls
//! one round at a time, and a round that recurs is proved once.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use dashu_int::UBig;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::probe::{self, Probe};
use super::question::Question;
use super::{Budget, Method, Prover, Sampler, Search, cut};
use crate::term::{Graph, Node, Run, Term, all_ones};

/// Inputs on which two terms must agree to be worth a proof.
const SAMPLES: usize = 48;
/// Earlier terms that one term is compared with.
const MOST_RIVALS: usize = 2;

impl Prover {
    /// A simpler term for `goal`. One proof may take `slice`, and those that fail a few times that in all.
    pub(super) fn merge(&mut self, graph: &mut Graph, goal: Term, slice: Duration, budget: &Budget) -> Term {
        let cone = graph.cone(&[goal]);
        let fields = fields(graph, &cone);
        let all: Vec<Term> = cone.iter().copied().chain(fields.values().flatten().map(|&(field, _)| field)).collect();
        let Some(behaviours) = simulate(graph, &all, probe::constants(graph, goal), budget) else { return goal };
        let mut merger = Merger { prover: self, slice, patience: slice * 3, budget, classes: FxHashMap::default() };
        let mut merged: FxHashMap<Term, Term> = FxHashMap::default();
        for term in cone {
            if budget.is_spent() {
                return goal;
            }
            let rebuilt = graph.with_operands(term, |operand| merged[&operand]);
            let mut whole = merger.representative(graph, rebuilt, &behaviours[&term]);
            for &(field, low) in fields.get(&term).into_iter().flatten() {
                let own = graph.extract(whole, low, graph.width(field));
                let other = merger.representative(graph, own, &behaviours[&field]);
                if other != own {
                    whole = with_field(graph, whole, low, other);
                }
            }
            merged.insert(term, whole);
        }
        if merged[&goal] == goal { goal } else { graph.simplify(&[merged[&goal]])[0] }
    }
}

struct Merger<'a> {
    prover: &'a mut Prover,
    slice: Duration,
    /// The time that may still be lost on proofs that do not finish.
    patience: Duration,
    budget: &'a Budget,
    /// The terms so far that are not known to be equal, by how they behave.
    classes: FxHashMap<u64, Vec<Term>>,
}

impl Merger<'_> {
    /// A constant or an earlier term that is proved to equal `term`, or else `term` itself.
    fn representative(&mut self, graph: &mut Graph, term: Term, behaviour: &Behaviour) -> Term {
        let width = graph.width(term);
        let latest = |hash| self.classes.get(&hash).into_iter().flatten().rev().take(MOST_RIVALS).copied();
        let rivals: Vec<Term> = match &behaviour.constant {
            // Terms that were constant in every sample have nothing else in common.
            Some(value) => vec![graph.constant(value.clone(), width)],
            None => {
                let inverted = |rival| {
                    let resized = graph.resize(rival, width, false);
                    graph.not(resized)
                };
                latest(behaviour.hash).chain(latest(behaviour.inverse_hash).map(inverted)).collect()
            }
        };
        rivals.into_iter().find_map(|rival| self.replacement(graph, term, rival)).unwrap_or_else(|| {
            self.classes.entry(behaviour.hash).or_default().push(term);
            term
        })
    }

    /// `rival` at the width of `term`, if the two are proved to be the same number.
    fn replacement(&mut self, graph: &mut Graph, term: Term, rival: Term) -> Option<Term> {
        let replacement = graph.resize(rival, graph.width(term), false);
        if replacement == term {
            return Some(term);
        }
        if matches!(graph.node(term), Node::Input(_)) {
            return None;
        }
        let same = graph.equal(term, replacement);
        let differ = graph.not(same);
        let cuts = if graph.as_constant(rival).is_some() {
            cut::deepening(graph, &[term]).split_off(1)
        } else {
            cut::deepening(graph, &cut::shared(graph, term, replacement)?)
        };
        self.is_impossible(graph, differ, &cuts).then_some(replacement)
    }

    /// A value found for a cut may be one that its terms never take, so the next deeper cut is then tried.
    fn is_impossible(&mut self, graph: &Graph, goal: Term, cuts: &[Vec<Term>]) -> bool {
        for cut in cuts {
            match self.answer(&Question::new(graph, goal, cut)) {
                Search::Impossible => return true,
                Search::Unknown => return false,
                Search::Found(()) => {}
            }
        }
        false
    }

    fn answer(&mut self, question: &Question) -> Search<()> {
        if let Some(answer) = question.evident_answer() {
            return answer.map(drop);
        }
        let form = question.form();
        match self.prover.lemmas.get(&form) {
            Some(&(answer, slice)) if answer.is_known() || slice >= self.slice => return answer,
            _ if self.patience.is_zero() => return Search::Unknown,
            _ => {}
        }
        let start = Instant::now();
        let (answer, method) = match Probe::new(question, 0).run(1, self.budget) {
            Some(inputs) => (Search::Found(inputs), Method::Probe),
            None => question.settle(&self.budget.at_most(self.slice)),
        };
        if answer == Search::Impossible {
            self.prover.methods.extend([Method::Merge, method]);
        } else {
            self.patience = self.patience.saturating_sub(start.elapsed());
        }
        let answer = answer.map(drop);
        self.prover.remember(form, answer, self.slice);
        answer
    }
}

/// For each term, the words within it that a map reads, and where each starts. They have no nodes of their own.
fn fields(graph: &mut Graph, cone: &[Term]) -> FxHashMap<Term, Vec<(Term, u32)>> {
    let mut runs = BTreeSet::new();
    for &term in cone {
        if let Node::Xor(xor) = graph.node(term) {
            let is_word = |run: &&Run| run.length.is_multiple_of(16) && run.length < graph.width(run.of);
            let is_mixed = xor.runs.len() > 1;
            runs.extend(xor.runs.iter().filter(is_word).filter(|_| is_mixed).map(|run| (run.of, run.low, run.length)));
        }
    }
    let mut fields: FxHashMap<Term, Vec<(Term, u32)>> = FxHashMap::default();
    for (of, low, length) in runs {
        let field = graph.extract(of, low, length);
        fields.entry(of).or_default().push((field, low));
    }
    fields
}

/// `whole` with its bits from `low` up replaced by those of `field`.
fn with_field(graph: &mut Graph, whole: Term, low: u32, field: Term) -> Term {
    let (end, mut joined) = (low + graph.width(field), field);
    if low > 0 {
        let below = graph.extract(whole, 0, low);
        joined = graph.concat(joined, below);
    }
    if end < graph.width(whole) {
        let above = graph.extract(whole, end, graph.width(whole) - end);
        joined = graph.concat(above, joined);
    }
    joined
}

/// What a term did on the samples.
#[derive(Clone)]
struct Behaviour {
    hash: u64,
    /// The hash that a term with the opposite bits has.
    inverse_hash: u64,
    /// Its value, if it only ever had one.
    constant: Option<UBig>,
}

fn simulate(
    graph: &Graph,
    terms: &[Term],
    constants: Vec<u128>,
    budget: &Budget,
) -> Option<FxHashMap<Term, Behaviour>> {
    let cone = graph.cone(terms);
    let maxima = graph.maxima();
    let mut sampler = Sampler::new(constants, 0);
    let mut values = vec![UBig::ZERO; graph.len()];
    let mut behaviours = vec![Behaviour { hash: 0, inverse_hash: 0, constant: None }; cone.len()];
    for sample in 0..SAMPLES {
        if budget.is_spent() {
            return None;
        }
        let is_uniform = sample.is_multiple_of(3);
        let inputs =
            if is_uniform { maxima.iter().map(|&max| sampler.uniform(max)).collect() } else { sampler.draw(&maxima) };
        for (&term, behaviour) in cone.iter().zip(&mut behaviours) {
            let value = match graph.node(term) {
                Node::Input(index) => inputs[*index].into(),
                node => graph.apply(node, graph.width(term), |operand| &values[operand.index()]),
            };
            behaviour.hash = FxBuildHasher.hash_one((behaviour.hash, &value));
            let inverse = all_ones(graph.width(term)) ^ &value;
            behaviour.inverse_hash = FxBuildHasher.hash_one((behaviour.inverse_hash, &inverse));
            behaviour.constant =
                if sample == 0 { Some(value.clone()) } else { behaviour.constant.take().filter(|only| *only == value) };
            values[term.index()] = value;
        }
    }
    Some(cone.into_iter().zip(behaviours).collect())
}
