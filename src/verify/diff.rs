//! Proves two functions equal, or gives an input on which they differ and says why.

use std::time::Duration;

use super::align::align;
use super::arithmetic::Concrete;
use super::compare::{Pair, Part};
use super::domain::Domain;
use super::equality::{self, Seen};
use super::equivalence::{Equivalence, NeverDefined};
use super::explore::{Explorer, Found, Property, Trial};
use super::input::{Sample, unit};
use super::query::{Query, Subject};
use super::replay::{Allowance, Runner, full_trace};
use super::report::{Comparison, Coverage, Difference, Remark, Verdict};
use super::shrink::shrink;
use super::side::Side;
use super::{Diagnosed, cause, describe};
use crate::diagnostic::Diagnostic;
use crate::engine::{Value, guarded};
use crate::failure::Failure;
use crate::ir::{Datum, Scalar};
use crate::prove::{Budget, Search};

/// What shrinking an input may take, and explaining it. Both go on past the timeout.
pub(super) const TIME_TO_POLISH: Duration = Duration::from_millis(250);

/// Compares two functions, in any two languages, on every input.
///
/// Inputs range over the left's parameter types, and the right gets the same numbers. A trap must match a trap.
/// Inputs on which the left is undefined are left out.
///
/// ```
/// use bitexact::{Query, Source, Subject, Verdict, diff};
///
/// let subject = |language, text| Subject::new(Source::new(language, text), None);
/// let shift = subject("virgil", "def half(x: int) -> int { return x >> 1; }");
/// let divide = subject("virgil", "def half(x: int) -> int { return x / 2; }");
///
/// let mut query = Query::default();
/// let difference = diff(&shift, &divide, &query)?.difference.unwrap();
/// assert_eq!(difference.input[0].1.to_i128(), Some(-1));
///
/// query.ranges.push("x=0..=0x7fffffff".into());
/// assert_eq!(diff(&shift, &divide, &query)?.verdict, Verdict::Proved);
/// # Ok::<(), bitexact::Diagnostic>(())
/// ```
///
/// # Errors
/// If a source cannot be read, if the parameters do not line up, or if the left is undefined on every input.
pub fn diff(left: &Subject, right: &Subject, query: &Query) -> Result<Comparison, Diagnostic> {
    with_explorer(left, right, query, |explorer, property, sides, budget| {
        // A quick look first, so that a long attempt on ASCII cannot hide a difference beyond it.
        let beyond_ascii = explorer.first_look(true);
        let on_ascii = explorer.search_ascii()?;
        let is_ascii_proved = on_ascii == Search::Impossible;
        let search = match (on_ascii, beyond_ascii) {
            (found @ Search::Found(_), _) => found,
            (_, Some(found)) => Search::Found(found),
            (on_ascii, None) => on_ascii.or(explorer.search_unicode()?),
        };
        let (verdict, coverage) = match search {
            Search::Found(found) => return Ok(refutation(explorer, property, sides, found, is_ascii_proved)),
            Search::Impossible if is_ever_defined(explorer, property, budget)? => {
                (Verdict::Proved, describe::proof(explorer, sides))
            }
            _ => (Verdict::Unknown, describe::shortfall(explorer, sides)),
        };
        Ok(Comparison {
            verdict,
            coverage: Coverage { left_out: left_out(explorer, property), ..coverage },
            difference: None,
        })
    })
}

/// An SMT-LIB query that is unsatisfiable only if the two are equivalent.
pub(crate) fn equivalence_query(left: &Subject, right: &Subject, query: &Query) -> Diagnosed<String> {
    with_explorer(left, right, query, |explorer, _, _, _| explorer.smt())
}

fn with_explorer<T>(
    left: &Subject,
    right: &Subject,
    query: &Query,
    work: impl FnOnce(&mut Explorer<Equivalence>, &Equivalence, &[Side], &Budget) -> Diagnosed<T>,
) -> Diagnosed<T> {
    let budget = &Budget::new(query.timeout);
    guarded(&query.settings.limits, || {
        let (domain, sides) = align(&[left, right], query, budget)?;
        let runner =
            |side: usize| Runner::new(&sides[side], budget).map_err(|failure| sides[side].loaded.diagnose(failure));
        let property = Equivalence { runners: [runner(0)?, runner(1)?], calls: domain.calls, by_bits: query.bits };
        work(&mut Explorer::new(&property, &domain, query, budget), &property, &sides, budget)
    })
}

/// False if that could not be decided.
fn is_ever_defined(explorer: &Explorer<Equivalence>, property: &Equivalence, budget: &Budget) -> Diagnosed<bool> {
    if explorer.trials.has_judged {
        return Ok(true);
    }
    let (never, query) =
        (NeverDefined(property), Query { lengths: Some(explorer.domain.lengths.clone()), ..Query::default() });
    let mut search = Explorer::new(&never, explorer.domain, &query, budget);
    match search.search_ascii()?.or(search.search_unicode()?) {
        Search::Impossible => {
            let (runner, allowance) = (&property.runners[0], Allowance::full(budget));
            let example = explorer
                .trials
                .left_out
                .as_ref()
                .and_then(|sample| runner.run(sample, property.calls, allowance).err());
            let mut failure = Failure::error("the left is undefined on every input, so there is nothing to compare");
            if let Some(example) = example {
                failure = failure.at(example.span).rule(example.message.clone());
            }
            Err(runner.side.loaded.diagnose(failure.help("`--len` and `--range` choose the inputs")))
        }
        search => Ok(search.is_known()),
    }
}

fn left_out(explorer: &Explorer<Equivalence>, property: &Equivalence) -> Option<String> {
    let Some(sample) = explorer.trials.left_out.clone() else {
        return explorer.may_leave_out.then(|| "any inputs on which the left is undefined".to_owned());
    };
    let budget = &Budget::new(TIME_TO_POLISH);
    let run = |sample: &Sample| property.runners[0].run(sample, property.calls, Allowance::full(budget)).err();
    let is_undefined =
        |sample: &Sample| run(sample).is_some_and(|failure| failure.outcome == crate::Outcome::Undefined);
    let sample = shrink(explorer.domain, sample, &budget.share(10), is_undefined);
    let input: Vec<String> =
        describe::input(explorer.domain, &sample).iter().map(|(name, value)| format!("{name} = {value:.60}")).collect();
    let why = run(&sample)
        .map(|failure| format!(" ({})", property.runners[0].side.loaded.diagnose(failure)))
        .unwrap_or_default();
    Some(format!("inputs on which the left is undefined, such as {}{why}", input.join(", ")))
}

fn refutation(
    explorer: &Explorer<Equivalence>,
    property: &Equivalence,
    sides: &[Side],
    (sample, method): Found,
    is_ascii_proved: bool,
) -> Comparison {
    let (domain, budget) = (explorer.domain, &Budget::new(TIME_TO_POLISH));
    let breaks = |sample: &Sample| matches!(property.judge(sample, Allowance::full(budget)), Trial::Breaks);
    let sample = shrink(domain, sample, budget, breaks);
    let (difference, is_sign_only) = explain(property, domain, &sample);
    let coverage = Coverage {
        domain: describe::domain(domain, sides),
        methods: vec![method],
        proved: is_ascii_proved.then(|| {
            format!("equal on all ASCII text of lengths {}..={}", domain.lengths.start(), domain.lengths.end())
        }),
        help: is_sign_only
            .then(|| "only the sign differs: these are the same bits, which is what `--bits` compares".to_owned())
            .or_else(|| describe::signed_bytes(domain, sides, &sample)),
        ..Coverage::default()
    };
    Comparison { verdict: Verdict::Refuted, coverage, difference: Some(difference) }
}

/// Also says whether the sides agree in their bits.
fn explain(property: &Equivalence, domain: &Domain, sample: &Sample) -> (Difference, bool) {
    // These runs have been made before, so they end.
    let unlimited = Budget::new(Duration::MAX);
    let (allowance, sides) = (Allowance::full(&unlimited), property.runners.each_ref().map(|runner| runner.side));
    let counts: Vec<usize> = (1..=domain.calls).collect();
    let calls = 1 + counts
        .partition_point(|&calls| matches!(property.judge_calls(sample, calls, allowance), Some(Trial::Holds)))
        .min(domain.calls - 1);
    let calls = if matches!(property.judge_calls(sample, calls, allowance), Some(Trial::Breaks)) {
        calls
    } else {
        domain.calls
    };
    let endings = property.runners.each_ref().map(|runner| runner.run(sample, calls, allowance));
    let (pair, is_sign_only) = match &endings {
        [Ok(left), Ok(right)] => (
            property.first_difference([left, right], property.by_bits),
            property.first_difference([left, right], true).is_none(),
        ),
        _ => (None, false),
    };
    let [left, right] = [0, 1].map(|side| {
        match (&endings[side], &pair) {
            (Err(failure), _) => Err(sides[side].loaded.diagnose(failure.clone())),
            (_, Some(pair)) => Ok(datum(&pair.values[side])),
            (Ok(observation), None) => Ok(observation.results[calls - 1].clone().datum()),
        }
        .map(|datum| Value(sides[side].loaded.language.present(datum)))
    });
    let part = match pair.as_ref().map_or(Part::Result(calls - 1), |pair| pair.part) {
        Part::Result(call) => (domain.calls > 1).then(|| format!("call {}", call + 1)),
        Part::Afterwards(variable) => Some(format!("`{}` afterwards", domain.variables[variable].name)),
    };
    let numbers = pair.as_ref().and_then(|Pair { values: [a, b], .. }| differing_numbers(a, b, property.by_bits));
    let cause = cause(
        sides,
        sample,
        calls,
        endings.each_ref().map(|ending| ending.as_ref().err()),
        numbers.map(|numbers| numbers.map(|(value, _)| value)),
    );
    let widths = [0, 1]
        .map(|side| numbers.map_or(sides[side].result_type().as_int().map(|int| int.bits), |numbers| numbers[side].1));
    (Difference { input: describe::input(domain, sample), left, right, part, cause, widths }, is_sign_only)
}

fn cause(
    sides: [&Side; 2],
    sample: &Sample,
    calls: usize,
    failures: [Option<&Failure>; 2],
    numbers: Option<[&Scalar; 2]>,
) -> Vec<Remark> {
    let traces = sides.map(|side| full_trace(side, sample, calls, &Budget::new(TIME_TO_POLISH)));
    let failed = traces.iter().filter_map(|trace| trace.last()).find(|step| step.result.is_none());
    let steps = match (failures, failed) {
        ([None, None], _) => {
            cause::parting([&traces[0], &traces[1]], [0, 1].map(|side| numbers.map(|numbers| numbers[side])))
        }
        (_, failed) => traces.each_ref().map(|trace| cause::counterpart(failed?, trace)),
    };
    let remark = |side: usize| match failures[side] {
        Some(failure) => Some(describe::failure(sides[side], failure)),
        None => steps[side].map(|step| describe::step(sides[side], step)),
    };
    (0..2).filter_map(remark).collect()
}

/// The first numbers in the same place that differ, with their widths.
fn differing_numbers<'a>(
    a: &'a Seen<Scalar>,
    b: &'a Seen<Scalar>,
    by_bits: bool,
) -> Option<[(&'a Scalar, Option<u32>); 2]> {
    match (a, b) {
        _ if equality::same(&mut Concrete, a, b, by_bits) == Scalar::Bool(true) => None,
        (Seen::Number(a, a_bits), Seen::Number(b, b_bits)) => Some([(a, *a_bits), (b, *b_bits)]),
        (Seen::Sequence(a) | Seen::Tagged(_, a), Seen::Sequence(b) | Seen::Tagged(_, b)) => {
            a.iter().zip(b).find_map(|(a, b)| differing_numbers(a, b, by_bits))
        }
        _ => None,
    }
}

fn datum(seen: &Seen<Scalar>) -> Datum {
    let all = |members: &[Seen<Scalar>]| members.iter().map(datum).collect();
    match seen {
        Seen::Nothing => Datum::Null,
        Seen::Number(scalar, _) => Datum::Scalar(scalar.clone()),
        Seen::Sequence(members) => Datum::List(None, all(members)),
        Seen::Text(encoding, units) => Datum::Text(*encoding, units.iter().map(unit).collect()),
        Seen::Buffer(cells, _) => Datum::list(equality::written(&Concrete, cells).iter().cloned().map(Datum::Scalar)),
        Seen::Tagged(name, members) if name.is_empty() => Datum::Tuple(all(members)),
        Seen::Tagged(name, members) => Datum::Variant(name.clone(), all(members)),
    }
}
