//! Finds each place at which a function can trap or be undefined, or proves that there is none.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::align::align;
use super::diff::TIME_TO_POLISH;
use super::explore::{Explorer, Goal, Property, Trial};
use super::input::Sample;
use super::model::{Model, Reach};
use super::query::{Query, Subject};
use super::replay::{Allowance, Runner};
use super::report::{Coverage, Finding, Remark, Safety, Verdict};
use super::shrink::shrink;
use super::side::Side;
use super::{Diagnosed, describe};
use crate::diagnostic::Diagnostic;
use crate::engine::explain::bend;
use crate::engine::guarded;
use crate::failure::{Failure, Outcome};
use crate::ir::{FloatOp, IntOp, Op};
use crate::prove::{Budget, Search};
use crate::run::Step;
use crate::source::Span;

/// Checks one function on every input.
///
/// ```
/// use bitexact::{Query, Source, Subject, check};
///
/// let source = Source::new("virgil", "def mean(sum: int, count: int) -> int { return sum / count; }");
/// let safety = check(&Subject::new(source, None), &Query::default())?;
/// assert_eq!(safety.findings[0].remark.message, "division by zero");
/// # Ok::<(), bitexact::Diagnostic>(())
/// ```
///
/// # Errors
/// If the source cannot be read, or its parameters' values are not known.
pub fn check(subject: &Subject, query: &Query) -> Result<Safety, Diagnostic> {
    with_explorer(subject, query, |explorer, property, sides| {
        let (mut findings, mut methods) = (Vec::new(), BTreeSet::new());
        let is_complete = loop {
            let search = match explorer.search_ascii()? {
                found @ Search::Found(_) => found,
                on_ascii => on_ascii.or(explorer.search_unicode()?),
            };
            let Search::Found((sample, method)) = search else { break search == Search::Impossible };
            let Some(finding) = property.report(explorer, sample) else { break false };
            findings.push(finding);
            methods.insert(method);
        };
        findings.sort_by_key(|finding| finding.remark.span);
        let coverage =
            if is_complete { describe::proof(explorer, sides) } else { describe::shortfall(explorer, sides) };
        methods.extend(&coverage.methods);
        let verdict = match (findings.is_empty(), is_complete) {
            (false, _) => Verdict::Refuted,
            (true, true) => Verdict::Proved,
            (true, false) => Verdict::Unknown,
        };
        Ok(Safety {
            verdict,
            coverage: Coverage { methods: methods.into_iter().collect(), ..coverage },
            findings,
            is_complete,
        })
    })
}

/// An SMT-LIB query that is unsatisfiable only if the function is safe.
pub(crate) fn safety_query(subject: &Subject, query: &Query) -> Diagnosed<String> {
    with_explorer(subject, query, |explorer, _, _| explorer.smt())
}

fn with_explorer<T>(
    subject: &Subject,
    query: &Query,
    work: impl FnOnce(&mut Explorer<NoNewSite>, &NoNewSite, &[Side]) -> Diagnosed<T>,
) -> Diagnosed<T> {
    let budget = &Budget::new(query.timeout);
    guarded(&query.settings.limits, || {
        let (domain, sides) = align(&[subject], query, budget)?;
        let runner = Runner::new(&sides[0], budget).map_err(|failure| sides[0].loaded.diagnose(failure))?;
        let property = NoNewSite { runner, calls: domain.calls, wraps: query.wraps, known: Mutex::default() };
        work(&mut Explorer::new(&property, &domain, query, budget), &property, &sides)
    })
}

/// Nothing goes wrong, except at the sites that have been reported.
struct NoNewSite<'a> {
    runner: Runner<'a>,
    calls: usize,
    wraps: bool,
    known: Mutex<BTreeSet<Site>>,
}

/// A place, the kind of thing that goes wrong there, and the rule by which it does.
type Site = (Span, &'static str, String);

const WRAP: &str = "wrap";

impl NoNewSite<'_> {
    /// Makes the finding for a new site that `sample` reaches, which is then known.
    fn report(&self, explorer: &Explorer<Self>, sample: Sample) -> Option<Finding> {
        let (unlimited, brief) = (Budget::new(std::time::Duration::MAX), Budget::new(TIME_TO_POLISH / 4));
        let (site, _) = self.new_site(&sample, Allowance::full(&unlimited)).ok()??;
        let is_reached = |sample: &Sample| matches!(self.new_site(sample, Allowance::full(&brief)), Ok(Some((other, _))) if other == site);
        let sample = shrink(explorer.domain, sample, &brief, is_reached);
        let (_, remark) = self.new_site(&sample, Allowance::full(&unlimited)).ok()??;
        let finding = Finding { kind: site.1, input: describe::input(explorer.domain, &sample), remark };
        self.known().insert(site);
        Some(finding)
    }

    /// The first site in a run that is not known yet.
    fn new_site(&self, sample: &Sample, allowance: Allowance) -> Result<Option<(Site, Remark)>, Failure> {
        let (side, runner) = (self.runner.side, &self.runner);
        let (ending, steps) = if self.wraps {
            runner.trace(sample, self.calls, allowance)
        } else {
            (runner.run(sample, self.calls, allowance), vec![])
        };
        let known = self.known();
        let mut wraps =
            steps.iter().filter(|step| loses_value(step)).map(|step| ((step.span, WRAP, String::new()), step));
        if let Some((site, step)) = wraps.find(|(site, _)| !known.contains(site)) {
            return Ok(Some((site, describe::step(side, step))));
        }
        match ending {
            Ok(_) => Ok(None),
            Err(failure) if matches!(failure.outcome, Outcome::Trap | Outcome::Undefined) => {
                let site = (failure.span, failure.outcome.name(), failure.rule.clone().unwrap_or_default());
                Ok((!known.contains(&site)).then(|| (site, describe::failure(side, &failure))))
            }
            Err(failure) => Err(failure),
        }
    }

    fn known(&self) -> MutexGuard<'_, BTreeSet<Site>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Property for NoNewSite<'_> {
    fn judge(&self, sample: &Sample, allowance: Allowance) -> Trial {
        match self.new_site(sample, allowance) {
            Ok(None) => Trial::Holds,
            Ok(Some(_)) => Trial::Breaks,
            Err(failure) => Trial::Stuck(self.runner.side.loaded.diagnose(failure)),
        }
    }

    fn goal(&self, model: &mut Model, reach: &mut Reach) -> Diagnosed<Goal> {
        let execution = model.execute(&self.runner, self.calls, self.wraps, reach)?;
        let faults = execution
            .faults
            .iter()
            .map(|fault| ((fault.span, fault.severity.outcome().name(), fault.rule.to_string()), fault.condition));
        let wraps = execution.wraps.iter().map(|wrap| ((wrap.span, WRAP, String::new()), wrap.condition));
        let known = self.known();
        let new = faults.chain(wraps).filter(|(site, _)| !known.contains(site)).map(|(_, condition)| condition);
        let may_break = model.plainly(|graph| graph.any(new.chain(execution.cuts.iter().map(|cut| cut.condition))));
        Ok(Goal { may_break, is_left_out: model.graph.boolean(false) })
    }

    fn constants(&self) -> Vec<u128> {
        self.runner.side.constants()
    }
}

/// Whether a step silently changed its exact result to make it fit. A pattern of bits loses nothing by wrapping.
fn loses_value(step: &Step) -> bool {
    use IntOp::{Not, ReverseBits, RotateLeft, RotateRight, ShrLogical, SwapBytes};
    let Some(result) = &step.result else { return false };
    match step.operation.op {
        Op::Int(Not | ShrLogical(..) | RotateLeft(_) | RotateRight(_) | SwapBytes(_) | ReverseBits(_)) => false,
        Op::ToFloat(_) | Op::Float(FloatOp::Add | FloatOp::Sub | FloatOp::Mul, _) => bend(step, result).is_some(),
        _ => step.exact.is_some(),
    }
}
