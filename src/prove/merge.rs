//! Finds inner terms that always agree, proves that from the bottom up, and makes them one.
//!
//! Each proof looks only at the few terms between a pair and what the two already share, so a chain of rounds falls
//! one round at a time, and a round that recurs is proved once.

use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use dashu_int::UBig;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::probe::{self, Probe};
use super::question::Question;
use super::{Budget, Method, Prover, Sampler, Search, cut};
use crate::term::{Graph, Node, Term};

/// Inputs on which two terms must agree to be worth a proof.
const SAMPLES: usize = 48;
/// Earlier terms that one term is compared with.
const MOST_RIVALS: usize = 2;

impl Prover {
    /// A simpler term for `goal`. One proof may take `slice`, and those that fail a few times that in all.
    pub(super) fn merge(&mut self, graph: &mut Graph, goal: Term, slice: Duration, budget: &Budget) -> Term {
        let cone = graph.cone(&[goal]);
        let Some(behaviours) = simulate(graph, &cone, probe::constants(graph, goal), budget) else { return goal };
        let mut merger = Merger { prover: self, slice, patience: slice * 3, budget };
        let mut classes: FxHashMap<u64, Vec<Term>> = FxHashMap::default();
        let mut merged: FxHashMap<Term, Term> = FxHashMap::default();
        for (&term, behaviour) in cone.iter().zip(behaviours) {
            if budget.is_spent() {
                return goal;
            }
            let rebuilt = graph.with_operands(term, |operand| merged[&operand]);
            let width = graph.width(term);
            let class = classes.entry(behaviour.hash).or_default();
            let constant = behaviour.constant.map(|value| graph.constant(value, width));
            // Terms that were constant in every sample have nothing else in common.
            let rivals = if constant.is_some() { constant.as_slice() } else { &class[..] };
            let equal =
                rivals.iter().rev().take(MOST_RIVALS).find_map(|&rival| merger.replacement(graph, rebuilt, rival));
            if equal.is_none() {
                class.push(rebuilt);
            }
            merged.insert(term, equal.unwrap_or(rebuilt));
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
}

impl Merger<'_> {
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

/// What a term did on the samples.
#[derive(Clone)]
struct Behaviour {
    hash: u64,
    /// Its value, if it only ever had one.
    constant: Option<UBig>,
}

fn simulate(graph: &Graph, cone: &[Term], constants: Vec<u128>, budget: &Budget) -> Option<Vec<Behaviour>> {
    let maxima: Vec<u128> =
        graph.inputs().iter().map(|input| u128::try_from(&input.max).unwrap_or(u128::MAX)).collect();
    let mut sampler = Sampler::new(constants, 0);
    let mut values = vec![UBig::ZERO; graph.len()];
    let mut behaviours = vec![Behaviour { hash: 0, constant: None }; cone.len()];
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
            behaviour.constant =
                if sample == 0 { Some(value.clone()) } else { behaviour.constant.take().filter(|only| *only == value) };
            values[term.index()] = value;
        }
    }
    Some(behaviours)
}
