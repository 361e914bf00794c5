//! Runs a side on one input in the interpreter, whose word is final.

use std::time::Duration;

use super::arithmetic::Concrete;
use super::compare::Observation;
use super::domain::Domain;
use super::input::Sample;
use super::side::Side;
use super::tree::Tree;
use super::trial::Samples;
use crate::failure::{Failure, Outcome, Result};
use crate::flat::Code;
use crate::ir::{Datum, Scalar};
use crate::prove::Budget;
use crate::run::{Machine, Step};

/// A side whose program has been started, so that each run can begin from a copy.
#[derive(Clone)]
pub(super) struct Runner<'a> {
    pub side: &'a Side,
    pub started: Machine<'a>,
}

/// The bounds on one run.
#[derive(Clone, Copy)]
pub(super) struct Allowance<'a> {
    pub steps: u64,
    pub budget: &'a Budget,
}

/// How a run ended. A failure may be the program's or ours.
pub(super) type Ending = Result<Observation<Scalar>>;

const MOST_TRACED_STEPS: usize = 400_000;

impl<'a> Runner<'a> {
    pub fn new(side: &'a Side, budget: &Budget) -> Result<Runner<'a>> {
        Runner::with_code(side, &side.code, budget)
    }

    fn with_code(side: &'a Side, code: &'a Code, budget: &Budget) -> Result<Runner<'a>> {
        let mut started = Machine::new(&side.loaded.program, code, &side.limits);
        started.set_deadline(budget.end());
        started.start()?;
        Ok(Runner { side, started })
    }

    pub fn run(&self, sample: &Sample, calls: usize, allowance: Allowance) -> Ending {
        self.run_on(&mut self.started.clone(), sample, calls, allowance)
    }

    /// Runs with a record of each step.
    pub fn trace(&self, sample: &Sample, calls: usize, allowance: Allowance) -> (Ending, Vec<Step>) {
        let mut machine = self.started.clone();
        machine.trace(MOST_TRACED_STEPS);
        (self.run_on(&mut machine, sample, calls, allowance), machine.steps().to_vec())
    }

    fn run_on(&self, machine: &mut Machine, sample: &Sample, calls: usize, allowance: Allowance) -> Ending {
        let (side, entry) = (self.side, &self.side.loaded.entry);
        let given: Vec<Datum> = side.arguments(&mut Concrete, sample).into_iter().map(Tree::datum).collect();
        machine.reset_step_count(side.limits.steps);
        machine.set_deadline(allowance.budget.end());
        let import = |(datum, (parameter, _))| machine.import(datum, parameter);
        let imported = given.iter().zip(side.parameters()).map(import).collect::<Result<Vec<_>>>()?;
        let before = imported.iter().map(|&value| machine.export(value)).collect::<Result<Vec<_>>>()?;
        machine.reset_step_count(allowance.steps.min(side.limits.steps));

        let mut values = imported.clone();
        if let Some(constructor) = &entry.constructor {
            let taken: Vec<_> = values.drain(..side.constructor_count()).collect();
            values.insert(0, machine.call(constructor.function, &taken)?);
        }
        let mut call = || machine.call(entry.function, &values).and_then(|result| machine.export(result));
        let results: Vec<Tree<Scalar>> = (0..calls).map(|_| call().map(Tree::from)).collect::<Result<_>>()?;
        if results.iter().any(Tree::is_opaque) {
            return Err(Failure::unsupported(
                side.loaded.program[entry.function].span,
                "comparing a result that is a function",
            ));
        }
        let after = imported.iter().map(|&value| machine.export(value)).collect::<Result<Vec<_>>>()?;
        let is_changed = before.iter().zip(&after).map(|(before, after)| before != after).collect();
        Ok(Observation { results, arguments: after.into_iter().map(Tree::from).collect(), is_changed })
    }
}

impl<'a> Allowance<'a> {
    /// Enough for ordinary code on an input of this length, but not for a loop that counts to a random number.
    pub fn brief(length: usize, budget: &'a Budget) -> Allowance<'a> {
        Allowance { steps: 200_000 + 20_000 * length as u64, budget }
    }

    pub fn full(budget: &'a Budget) -> Allowance<'a> {
        Allowance { steps: u64::MAX, budget }
    }
}

/// A trace that also shows the operations on constants.
pub(super) fn full_trace(side: &Side, sample: &Sample, calls: usize, budget: &Budget) -> Vec<Step> {
    let code = Code::unfolded(&side.loaded.program);
    Runner::with_code(side, &code, budget)
        .map(|runner| runner.trace(sample, calls, Allowance::full(budget)).1)
        .unwrap_or_default()
}

/// Whether some input that is not empty gets past the language's type errors.
pub(super) fn ever_returns(side: &Side, domain: &Domain, budget: &Budget) -> bool {
    a_few_runs(side, domain, 1, budget).any(|ending| match ending {
        Ok(_) => true,
        Err(failure) => !matches!(failure.outcome, Outcome::Trap | Outcome::Unsupported),
    })
}

/// Whether code that is given signed bytes as a list of numbers shows that it was written for real bytes: it fails on
/// the list alone, or tells the two apart when their numbers are the same.
pub(super) fn needs_bytes(with_list: &Side, with_bytes: &Side, domain: &Domain, budget: &Budget) -> bool {
    let mut positive = domain.clone();
    let signed = positive.variables.iter_mut().filter(|variable| variable.kind.is_signed_bytes());
    signed.filter_map(|variable| variable.kind.range_mut()).for_each(|range| range.low = range.nearest_zero());
    [(domain, false), (&positive, true)].into_iter().any(|(domain, has_same_numbers)| {
        let [list, bytes] = [with_list, with_bytes].map(|side| {
            let result = |ending: Ending| Some(ending.ok()?.results.remove(0).datum());
            a_few_runs(side, domain, 1, budget).map(result).collect::<Vec<_>>()
        });
        list.iter()
            .zip(bytes)
            .any(|(list, bytes)| bytes.is_some() && (list.is_none() || has_same_numbers && *list != bytes))
    })
}

pub(super) fn varies_between_calls(side: &Side, domain: &Domain, budget: &Budget) -> bool {
    let differ = |observation: Observation<Scalar>| {
        let [first, second] = [0, 1].map(|call| observation.results[call].clone().datum());
        // State in an argument is an input, and is compared after one call.
        first != second && !observation.is_changed.contains(&true)
    };
    a_few_runs(side, domain, 2, budget).any(|ending| ending.is_ok_and(differ))
}

/// The inputs depend on the domain alone.
fn a_few_runs(side: &Side, domain: &Domain, calls: usize, budget: &Budget) -> impl Iterator<Item = Ending> {
    let budget = budget.at_most(Duration::from_secs(1));
    let (runner, mut samples) = (Runner::new(side, &budget).ok(), Samples::new(domain, vec![]));
    (1..=8).map_while(move |round: usize| {
        let length = (round * 2).clamp(*domain.lengths.start(), *domain.lengths.end());
        let sample = samples.draw(&domain.case_of_length(length));
        Some(runner.as_ref()?.run(&sample, calls, Allowance::brief(length, &budget)))
    })
}
