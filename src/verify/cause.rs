//! Finds where two computations part, from the interpreter's traces of both.
//!
//! Ports rarely take the same steps, so the traces are matched by value. Walking back from each result to the values
//! that both sides computed gives the steps that went astray. Among those, the best witness is a pair of twins: one
//! operation on the same bits, with two outcomes.

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::explain::{bend, symbol};
use crate::ir::{FloatOp, IntOp, IntType, Op, Operation, Relation, Scalar, Type};
use crate::run::Step;

/// The steps at which the left and the right part. `results` are the numbers that differ in the end.
pub(super) fn parting<'a>(traces: [&'a [Step]; 2], results: [Option<&Scalar>; 2]) -> [Option<&'a Step>; 2] {
    let is_wide = |scalar: &Scalar| whole(scalar).is_some_and(|value| !IntType::signed(33).holds(&value));
    let window = if results.into_iter().flatten().any(is_wide) { IntType::U64 } else { IntType::U32 };
    let [left, right] = traces.map(|steps| Trace::new(steps, window));
    let astray = [left.astray(&right, results[0]), right.astray(&left, results[1])];
    let chosen = match twins(&left, &right, &astray) {
        Some(twins) => origins(&left, &right, twins).map(Some),
        None => [left.first_of_note(&astray[0]), right.first_of_note(&astray[1])],
    };
    [0, 1].map(|side| chosen[side].map(|index| &traces[side][index]))
}

/// The step of `trace` that does what the `failed` step of the other side could not.
pub(super) fn counterpart<'a>(failed: &Step, trace: &'a [Step]) -> Option<&'a Step> {
    let wanted = signature(failed, IntType::U32)?;
    trace.iter().find(|step| signature(step, IntType::U32).as_ref() == Some(&wanted))
}

/// A value as far as it matters: the low bits of a whole number, or else all of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Key {
    Bits(u64),
    Fraction(u64),
    Truth(bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    Named(&'static str),
    Compare(Relation),
}

struct Trace<'a> {
    steps: &'a [Step],
    window: IntType,
    values: FxHashSet<Key>,
    /// The steps that gave each exact value, in order.
    makers: FxHashMap<String, Vec<usize>>,
}

impl<'a> Trace<'a> {
    fn new(steps: &'a [Step], window: IntType) -> Self {
        let mut makers: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            step.result.iter().for_each(|result| makers.entry(result.brief()).or_default().push(index));
        }
        let values = steps.iter().flat_map(|step| step.operands.iter().chain(&step.result));
        Trace { steps, window, values: values.map(|value| key(value, window)).collect(), makers }
    }

    /// The last step before `end` that gave this value.
    fn maker(&self, value: &Scalar, end: usize) -> Option<usize> {
        let makers = self.makers.get(&value.brief())?;
        makers[..makers.partition_point(|&index| index < end)].last().copied()
    }

    /// The steps that lead to `result` through values that the other side never has.
    fn astray(&self, other: &Trace, result: Option<&Scalar>) -> FxHashSet<usize> {
        let mut pending: Vec<usize> =
            result.and_then(|result| self.maker(result, self.steps.len())).into_iter().collect();
        let mut astray = FxHashSet::default();
        while let Some(index) = pending.pop() {
            let step = &self.steps[index];
            let is_followed = |value: &&Scalar| is_conversion(step) || !other.values.contains(&key(value, self.window));
            if astray.insert(index) {
                pending.extend(step.operands.iter().filter(is_followed).filter_map(|value| self.maker(value, index)));
            }
        }
        let is_shared = |index: &usize| {
            self.steps[*index]
                .result
                .as_ref()
                .is_some_and(|value| other.values.contains(&key(value, self.window)) && Some(value) != result)
        };
        astray.retain(|index| !is_shared(index));
        astray
    }

    /// The first of `steps`, or a step soon after it at which a rule of the language bites.
    fn first_of_note(&self, steps: &FxHashSet<usize>) -> Option<usize> {
        let mut steps: Vec<usize> = steps.iter().copied().collect();
        steps.sort_unstable();
        let is_bent = |step: &Step| step.result.as_ref().is_some_and(|result| bend(step, result).is_some());
        let is_notable = |&&index: &&usize| extends_sign(&self.steps[index]) || is_bent(&self.steps[index]);
        steps.iter().take(4).find(is_notable).or(steps.first()).copied()
    }
}

fn twins(left: &Trace, right: &Trace, astray: &[FxHashSet<usize>; 2]) -> Option<[usize; 2]> {
    let mut by_signature = FxHashMap::default();
    for (index, step) in right.steps.iter().enumerate().rev() {
        by_signature.extend(signature(step, right.window).map(|signature| (signature, index)));
    }
    let outcome = |step: &Step| step.result.as_ref().map(|result| key(result, left.window));
    let first_astray = astray[0].iter().min().copied().unwrap_or(usize::MAX);
    // Twins that come long after the left went astray are a coincidence.
    let near = left.steps.iter().enumerate().take(first_astray.saturating_add(64));
    near.into_iter().find_map(|(index, step)| {
        let twin = *by_signature.get(&signature(step, left.window)?)?;
        let matters =
            astray[0].contains(&index) || astray[1].contains(&twin) || matches!(step.operation.op, Op::Compare(_));
        (matters && outcome(step) != outcome(&right.steps[twin])).then_some([index, twin])
    })
}

/// If twins read the same bits as different numbers, the steps that made those numbers, where one of them overflowed.
fn origins(left: &Trace, right: &Trace, twins: [usize; 2]) -> [usize; 2] {
    let operands = left.steps[twins[0]].operands.iter().zip(&right.steps[twins[1]].operands);
    let mut makers = operands
        .filter(|(a, b)| whole(a) != whole(b))
        .filter_map(|(a, b)| Some([left.maker(a, twins[0])?, right.maker(b, twins[1])?]));
    let overflows = |step: &Step| step.exact.is_some() && !is_conversion(step);
    let are_alike = |a: &Step, b: &Step| (overflows(a) || overflows(b)) && family(a.operation) == family(b.operation);
    makers.find(|&[a, b]| are_alike(&left.steps[a], &right.steps[b])).unwrap_or(twins)
}

fn signature(step: &Step, window: IntType) -> Option<(Family, Vec<Key>)> {
    let family = family(step.operation)?;
    let mut operands: Vec<Key> = step.operands.iter().map(|operand| key(operand, window)).collect();
    if matches!(family, Family::Named("+" | "*" | "&" | "|" | "^")) {
        operands.sort_unstable();
    }
    Some((family, operands))
}

/// What an operation is meant to do, whatever the language makes of it.
fn family(operation: Operation) -> Option<Family> {
    match operation.op {
        Op::Compare(relation) => Some(Family::Compare(relation)),
        Op::Int(IntOp::ShrLogical(..)) => Some(Family::Named(">>")),
        Op::Int(IntOp::Abs) | Op::Float(FloatOp::Abs, _) => Some(Family::Named("abs")),
        op => symbol(op).filter(|symbol| !symbol.is_empty()).map(Family::Named),
    }
}

fn key(scalar: &Scalar, window: IntType) -> Key {
    match (scalar, whole(scalar)) {
        (_, Some(value)) => Key::Bits(window.pattern(&value).try_into().unwrap_or(0)),
        (Scalar::Float(value), _) => Key::Fraction(value.to_bits()),
        _ => Key::Truth(scalar.as_bool() == Some(true)),
    }
}

/// An integer, or a float that equals one.
pub(super) fn whole(scalar: &Scalar) -> Option<IBig> {
    match scalar {
        Scalar::Int(value) => Some(value.clone()),
        Scalar::Float(value) if value.fract() == 0.0 => IBig::try_from(*value).ok(),
        _ => None,
    }
}

pub(super) fn is_conversion(step: &Step) -> bool {
    matches!(step.operation.op, Op::Convert | Op::Truncate | Op::ToFloat(_))
}

pub(super) fn extends_sign(step: &Step) -> bool {
    let is_negative = matches!(&step.operands[..], [Scalar::Int(value)] if *value < IBig::ZERO);
    let widens = matches!((&step.operand_types[..], &step.result_type), ([Type::Int(from)], Type::Int(to)) if from.bits < to.bits);
    step.operation.op == Op::Convert && is_negative && widens
}
