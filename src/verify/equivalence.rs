//! What it means for two sides to agree, on one input and on all those of a case.

use super::Diagnosed;
use super::arithmetic::Concrete;
use super::compare::{self, Observation, Pair};
use super::equality;
use super::explore::{Goal, Property, Trial};
use super::input::Sample;
use super::model::{Model, Reach};
use super::replay::{Allowance, Ending, Runner};
use crate::failure::Outcome;
use crate::ir::{Scalar, Severity};
use crate::term::{Execution, Term};

/// Wherever the left is defined, both return the same or both trap.
pub(super) struct Equivalence<'a> {
    pub runners: [Runner<'a>; 2],
    pub calls: usize,
    pub by_bits: bool,
}

/// The left is undefined everywhere, which would make any proof an empty one.
pub(super) struct NeverDefined<'a>(pub &'a Equivalence<'a>);

impl Equivalence<'_> {
    /// The first thing in which two sides that both returned differ.
    pub fn first_difference(&self, observations: [&Observation<Scalar>; 2], by_bits: bool) -> Option<Pair<Scalar>> {
        let pairs = compare::pairs(&mut Concrete, [self.runners[0].side, self.runners[1].side], observations);
        pairs
            .into_iter()
            .find(|Pair { values: [a, b], .. }| equality::same(&mut Concrete, a, b, by_bits) != Scalar::Bool(true))
    }

    /// The judgement on exactly so many calls. `None` if both sides trap.
    pub fn judge_calls(&self, sample: &Sample, calls: usize, allowance: Allowance) -> Option<Trial> {
        let left = self.runners[0].run(sample, calls, allowance);
        if outcome(&left) == Outcome::Undefined {
            return Some(Trial::LeftOut);
        }
        let right = self.runners[1].run(sample, calls, allowance);
        for (runner, ending) in self.runners.iter().zip([&left, &right]) {
            if let Err(failure) = ending
                && !matches!(failure.outcome, Outcome::Trap | Outcome::Undefined)
            {
                return Some(Trial::Stuck(runner.side.loaded.diagnose(failure.clone())));
            }
        }
        match (&left, &right) {
            (Ok(left), Ok(right)) if self.first_difference([left, right], self.by_bits).is_none() => Some(Trial::Holds),
            _ if [&left, &right].map(outcome) == [Outcome::Trap; 2] => None,
            _ => Some(Trial::Breaks),
        }
    }

    /// Where both sides return the same.
    fn same_results(&self, model: &mut Model, [left, right]: &[Execution; 2]) -> Term {
        let (sides, mut ways) = ([self.runners[0].side, self.runners[1].side], Vec::new());
        model.is_spoilt |= left.returns.len() * right.returns.len() > MOST_PAIRINGS;
        for (left, right) in left
            .returns
            .iter()
            .flat_map(|left| right.returns.iter().map(move |right| (left, right)))
            .take(MOST_PAIRINGS)
        {
            let observations = [model.observe(left), model.observe(right)];
            let mut way = model.plainly(|graph| graph.and(left.condition, right.condition));
            for Pair { values: [a, b], .. } in compare::pairs(model, sides, observations.each_ref()) {
                let same = equality::same(model, &a, &b, self.by_bits);
                let same = model.bit(&same);
                way = model.plainly(|graph| graph.and(way, same));
            }
            ways.push(way);
        }
        model.plainly(|graph| graph.any(ways))
    }
}

/// Results of one side against results of the other, where they come in several shapes.
const MOST_PAIRINGS: usize = 1 << 14;

impl Property for Equivalence<'_> {
    /// Two traps match only if the calls before them did.
    fn judge(&self, sample: &Sample, allowance: Allowance) -> Trial {
        (1..=self.calls).rev().find_map(|calls| self.judge_calls(sample, calls, allowance)).unwrap_or(Trial::Holds)
    }

    fn goal(&self, model: &mut Model, reach: &mut Reach) -> Diagnosed<Goal> {
        let (mut may_break, mut is_left_out) = (model.graph.boolean(false), None);
        let mut is_unsettled = model.graph.boolean(true);
        for calls in (1..=self.calls).rev() {
            let executions = [
                model.execute(&self.runners[0], calls, false, reach)?,
                model.execute(&self.runners[1], calls, false, reach)?,
            ];
            let same = self.same_results(model, &executions);
            let undefined = faults(model, &executions[0], Severity::Undefined);
            let [left_traps, right_traps] =
                executions.each_ref().map(|execution| faults(model, execution, Severity::Trap));
            is_left_out.get_or_insert(undefined);
            model.plainly(|graph| {
                let both_trap = graph.and(left_traps, right_traps);
                let is_fine = graph.any([same, both_trap, undefined]);
                let breaks = graph.and_not(is_unsettled, is_fine);
                (may_break, is_unsettled) = (graph.or(may_break, breaks), graph.and(is_unsettled, both_trap));
            });
            model.is_spoilt |= calls > 1 && reach.budget.is_spent();
            if calls == 1 || model.is_spoilt || model.is_never(is_unsettled) {
                break;
            }
        }
        Ok(Goal { may_break, is_left_out: is_left_out.unwrap_or(may_break) })
    }

    fn constants(&self) -> Vec<u128> {
        self.runners.iter().flat_map(|runner| runner.side.constants()).collect()
    }
}

impl Property for NeverDefined<'_> {
    fn judge(&self, sample: &Sample, allowance: Allowance) -> Trial {
        let runner = &self.0.runners[0];
        match runner.run(sample, self.0.calls, allowance) {
            Err(failure) if failure.outcome == Outcome::Undefined => Trial::Holds,
            Err(failure) if failure.outcome != Outcome::Trap => Trial::Stuck(runner.side.loaded.diagnose(failure)),
            _ => Trial::Breaks,
        }
    }

    fn goal(&self, model: &mut Model, reach: &mut Reach) -> Diagnosed<Goal> {
        let execution = model.execute(&self.0.runners[0], self.0.calls, false, reach)?;
        let undefined = faults(model, &execution, Severity::Undefined);
        Ok(Goal { may_break: model.plainly(|graph| graph.not(undefined)), is_left_out: model.graph.boolean(false) })
    }

    fn constants(&self) -> Vec<u128> {
        self.0.runners[0].side.constants()
    }
}

fn outcome(ending: &Ending) -> Outcome {
    ending.as_ref().map_or_else(|failure| failure.outcome, |_| Outcome::Value)
}

fn faults(model: &mut Model, execution: &Execution, severity: Severity) -> Term {
    let conditions = execution.faults.iter().filter(|fault| fault.severity == severity).map(|fault| fault.condition);
    model.plainly(|graph| graph.any(conditions))
}
