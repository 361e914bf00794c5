//! Chooses which engine works on a goal, and for how long.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::probe::Probe;
use super::question::{Form, Question};
use super::{Budget, Inputs, Method, Search, smt, solver, steer};
use crate::failure::Result;
use crate::term::{Graph, Term};

/// Runs the engines, and keeps what they learn from one goal for the next.
#[derive(Default)]
pub(crate) struct Prover {
    engine: Engine,
    /// What each small question's answer was, given how much time.
    pub(super) lemmas: FxHashMap<Form, (Search<()>, Duration)>,
    /// Those that took part in a proof.
    pub methods: BTreeSet<Method>,
    /// The inputs that probing has tried.
    pub tried: u64,
}

/// Which engine decides what rewriting leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All the built-in ones, cheapest first.
    #[default]
    Automatic,
    /// Only probing, which proves nothing.
    Probe,
    /// Only the exhaustive sweep.
    Sweep,
    /// Only the built-in SAT solver.
    Sat,
    /// A command that reads an SMT-LIB file, whose name replaces `{}` or comes last.
    Solver(String),
}

/// How hard to try. Each effort allows eight times as long as the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Effort(u32);

const FIRST_SLICE: Duration = Duration::from_millis(20);
const MOST_LEMMAS: usize = 4096;

impl Effort {
    /// A few thousand inputs: a millisecond or so.
    pub const GLANCE: Effort = Effort(0);
    pub const QUICK: Effort = Effort(1);

    /// Every effort from the least up. The last allows more time than any budget has.
    pub fn all() -> impl Iterator<Item = Effort> {
        (0..14).map(Effort)
    }

    fn slice(self) -> Duration {
        (1..self.0).fold(FIRST_SLICE, |slice, _| slice * 8)
    }
}

impl Prover {
    pub fn new(engine: Engine) -> Prover {
        Prover { engine, ..Prover::default() }
    }

    /// Looks for inputs that set the one-bit `goal`, which may be replaced by a simpler term that equals it.
    pub fn search(
        &mut self,
        graph: &mut Graph,
        goal: &mut Term,
        effort: Effort,
        budget: &Budget,
    ) -> Result<(Search<Inputs>, Method)> {
        let question = Question::new(graph, *goal, &[]);
        let (answer, method) = match (question.evident_answer(), &self.engine) {
            (Some(answer), _) => (answer, Method::Rewrite),
            (None, Engine::Automatic) if effort > Effort::GLANCE => {
                return Ok(self.search_deeply(graph, goal, question, effort, budget));
            }
            (None, Engine::Automatic) => (self.probe(&question, 4, effort, budget), Method::Probe),
            (None, Engine::Probe) => {
                (self.probe(&question, u64::MAX, effort, &budget.at_most(effort.slice())), Method::Probe)
            }
            (None, _) if effort == Effort::GLANCE => (Search::Unknown, Method::Probe),
            (None, Engine::Sweep) => (question.sweep(budget), Method::Sweep),
            (None, Engine::Sat) => (question.solve(budget), Method::Sat),
            (None, Engine::Solver(command)) => (ask(command, &question, budget)?, Method::Solver),
        };
        Ok(self.conclude(graph, &question, (answer, method)))
    }

    /// Whether more effort could decide what this effort did not.
    pub fn can_try_harder(&self, effort: Effort) -> bool {
        matches!(self.engine, Engine::Automatic | Engine::Probe) || effort == Effort::GLANCE
    }

    fn search_deeply(
        &mut self,
        graph: &mut Graph,
        goal: &mut Term,
        mut question: Question,
        effort: Effort,
        budget: &Budget,
    ) -> (Search<Inputs>, Method) {
        let slice = effort.slice().min(budget.remaining() / 8);
        if question.sweep_time() > slice * 2 {
            let answer = question.calculate(&budget.at_most(slice * 2));
            if answer.is_known() {
                return self.conclude(graph, &question, (answer, Method::Arithmetic));
            }
            let merged = self.merge(graph, *goal, slice, budget);
            if std::mem::replace(goal, merged) != merged {
                question = Question::new(graph, merged, &[]);
            }
            if let Some(answer) = question.evident_answer() {
                self.methods.insert(Method::Merge);
                return self.conclude(graph, &question, (answer, Method::Rewrite));
            }
            let patience = budget.at_most(slice * 4);
            if let Some(inputs) = steer::steer(graph, merged, effort.0.into(), &patience) {
                return (Search::Found(inputs), Method::Steer);
            }
            let answer = question.hunt(&budget.at_most(slice * 2));
            if answer.is_known() {
                return self.conclude(graph, &question, (answer, Method::Arithmetic));
            }
        }
        // A round that would leave too little for the next one takes all that there is.
        let is_last = effort.slice() * 24 > budget.remaining();
        let can_sweep = question.sweep_time() < slice * 24;
        let answer = self.race(
            &question,
            effort,
            &if is_last || can_sweep { budget.share(1) } else { budget.at_most(slice * 4) },
        );
        self.conclude(graph, &question, answer)
    }

    /// Settles the question on this thread, while another probes, unless a sweep will want every core.
    fn race(&mut self, question: &Question, effort: Effort, budget: &Budget) -> (Search<Inputs>, Method) {
        let batches = if question.sweep_time() < budget.remaining() { 256 } else { u64::MAX };
        std::thread::scope(|scope| {
            let prober = scope.spawn(|| {
                let found = self.probe(question, batches, effort, budget);
                if found.is_known() {
                    budget.stop();
                }
                found
            });
            let settled = question.settle(budget);
            // With no engine left to try, probing gets the rest of the time.
            if settled.0.is_known() {
                budget.stop();
            }
            match prober.join() {
                Ok(found) if !settled.0.is_known() => (found, Method::Probe),
                _ => settled,
            }
        })
    }

    fn probe(&mut self, question: &Question, batches: u64, effort: Effort, budget: &Budget) -> Search<Inputs> {
        let mut probe = Probe::new(question, effort.0.into());
        let found = probe.run(batches, budget);
        self.tried += probe.tried;
        found.map_or(Search::Unknown, Search::Found)
    }

    fn conclude(
        &mut self,
        graph: &Graph,
        question: &Question,
        (answer, method): (Search<Inputs>, Method),
    ) -> (Search<Inputs>, Method) {
        if answer == Search::Impossible {
            self.methods.insert(method);
        }
        (answer.map(|values| question.original_inputs(graph, values)), method)
    }

    pub(super) fn remember(&mut self, form: Form, answer: Search<()>, slice: Duration) {
        if self.lemmas.len() >= MOST_LEMMAS {
            self.lemmas.clear();
        }
        self.lemmas.insert(form, (answer, slice));
    }
}

fn ask(command: &str, question: &Question, budget: &Budget) -> Result<Search<Inputs>> {
    let answer = solver::ask(command, &smt::query([(&question.graph, question.goal)], true), budget)?;
    Ok(answer.map(|mut model| {
        let inputs = question.graph.inputs().iter().enumerate();
        inputs
            .map(|(index, input)| model.remove(&smt::input_name(0, index)).unwrap_or_default().min(input.max.clone()))
            .collect()
    }))
}
