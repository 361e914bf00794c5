//! What makes two values equal.

use dashu_int::IBig;

use super::arithmetic::Arithmetic;
use super::input::unit;
use crate::ir::{Count, Encoding, Fit, IntOp, IntType, Logic, Name, Operation, Relation, Scalar, Severity};

/// A value with all that comparing needs, and no more.
#[derive(Debug, Clone)]
pub(super) enum Seen<V> {
    Nothing,
    /// With the width of its type, if it has one.
    Number(V, Option<u32>),
    Sequence(Vec<Seen<V>>),
    Text(Encoding, Vec<V>),
    /// Cells of this width that started as zeros.
    Buffer(Vec<V>, u32),
    Tagged(Name, Vec<Seen<V>>),
}

/// Whether two values are the same. For symbolic text in two encodings, "no" only means "perhaps not".
pub(super) fn same<A: Arithmetic>(math: &mut A, a: &Seen<A::Value>, b: &Seen<A::Value>, by_bits: bool) -> A::Value {
    let each = |math: &mut A, a: &[Seen<A::Value>], b: &[Seen<A::Value>]| {
        let mut truths: Vec<_> = a.iter().zip(b).map(|(a, b)| same(math, a, b, by_bits)).collect();
        truths.push(math.truth(a.len() == b.len()));
        math.all(truths)
    };
    match (a, b) {
        (Seen::Nothing, Seen::Nothing) => math.truth(true),
        (Seen::Number(a, a_bits), Seen::Number(b, b_bits)) => match a_bits.iter().chain(b_bits).min() {
            _ if !by_bits => equal(math, a, b),
            Some(&bits) => same_bits(math, a, b, &[bits]),
            None => same_bits(math, a, b, &[32, 64]),
        },
        (Seen::Text(first, a), Seen::Text(second, b)) if first != second => same_text(math, (*first, a), (*second, b)),
        (Seen::Tagged(first, a), Seen::Tagged(second, b)) if first == second => each(math, a, b),
        (Seen::Buffer(cells, bits), other) | (other, Seen::Buffer(cells, bits)) => {
            if let Seen::Number(_, other_bits) = other {
                let (number, width) = little_endian(math, cells, *bits);
                return same(math, &Seen::Number(number, other_bits.or(Some(width))), other, by_bits);
            }
            let Some(mut written) = members(other) else { return math.truth(false) };
            written.resize(written.len().max(cells.len()), Seen::Number(math.int(0), None));
            each(math, &numbers(cells, Some(*bits)), &written)
        }
        (Seen::Tagged(name, wrapped), Seen::Sequence(bare)) | (Seen::Sequence(bare), Seen::Tagged(name, wrapped))
            if name.is_empty()
                && let [Seen::Sequence(array)] = &wrapped[..]
                && !matches!(bare[..], [Seen::Sequence(_) | Seen::Tagged(..)]) =>
        {
            each(math, array, bare)
        }
        _ => match (members(a), members(b)) {
            (Some(a), Some(b)) => each(math, &a, &b),
            // A struct of one field, or a pointer to one number, stands for what it holds.
            (Some(only), None) if matches!(b, Seen::Number(..)) => each(math, &only, std::slice::from_ref(b)),
            (None, Some(only)) if matches!(a, Seen::Number(..)) => each(math, std::slice::from_ref(a), &only),
            _ => math.truth(false),
        },
    }
}

pub(super) fn members<V: Clone>(value: &Seen<V>) -> Option<Vec<Seen<V>>> {
    match value {
        Seen::Sequence(members) => Some(members.clone()),
        Seen::Tagged(name, members) => name.is_empty().then(|| members.clone()),
        Seen::Text(encoding, units) => Some(numbers(units, (*encoding == Encoding::Utf8).then_some(8))),
        Seen::Nothing | Seen::Number(..) | Seen::Buffer(..) => None,
    }
}

fn numbers<V: Clone>(values: &[V], bits: Option<u32>) -> Vec<Seen<V>> {
    values.iter().map(|value| Seen::Number(value.clone(), bits)).collect()
}

/// Two results that are both NaN are the same result.
fn equal<A: Arithmetic>(math: &mut A, a: &A::Value, b: &A::Value) -> A::Value {
    let are_nan = [a, b].map(|value| math.compare(Relation::NotEqual, value, value));
    let (both_nan, is_equal) = (math.all(are_nan.to_vec()), math.compare(Relation::Equal, a, b));
    math.logic(Logic::Or, both_nan, is_equal)
}

/// Equal, or the signed and the unsigned reading of one pattern that has one of these widths.
fn same_bits<A: Arithmetic>(math: &mut A, a: &A::Value, b: &A::Value, widths: &[u32]) -> A::Value {
    let mut same = math.truth(false);
    let mut fit_all = math.truth(true);
    for &bits in widths {
        let (low, high) = (IntType::signed(bits).min(), IntType::unsigned(bits).max());
        let fits = [a, b].map(|value| vec![math.within(value, low.clone(), high.clone()), math.is_whole(value)]);
        let fit = math.all(fits.concat());
        let [a, b] = [a, b].map(|value| math.wrap(value, IntType::unsigned(bits)));
        let matches = math.compare(Relation::Equal, &a, &b);
        let both = math.logic(Logic::And, fit.clone(), matches);
        (same, fit_all) = (math.logic(Logic::Or, same, both), math.logic(Logic::And, fit_all, fit));
    }
    // Where both fit, equal numbers have been counted already. Leaving them out keeps the usual goal plain.
    let no = math.truth(false);
    let (is_outside, is_equal) = (math.compare(Relation::Equal, &fit_all, &no), equal(math, a, b));
    let otherwise = math.logic(Logic::And, is_outside, is_equal);
    math.logic(Logic::Or, same, otherwise)
}

fn same_text<A: Arithmetic>(math: &mut A, a: (Encoding, &[A::Value]), b: (Encoding, &[A::Value])) -> A::Value {
    let decode = |(encoding, units): (Encoding, &[A::Value])| {
        encoding.decode(
            &units
                .iter()
                .map(|value| math.as_constant(value).map(|scalar| unit(&scalar)))
                .collect::<Option<Vec<_>>>()?,
        )
    };
    if let (Some(a), Some(b)) = (decode(a), decode(b)) {
        return math.truth(a == b);
    }
    let mut truths = vec![math.truth(a.1.len() == b.1.len())];
    for (a, b) in a.1.iter().zip(b.1) {
        truths.extend([math.compare(Relation::Equal, a, b), math.within(a, IBig::ZERO, 0x7f.into())]);
    }
    math.all(truths)
}

/// The cells as one number, and the usual width that holds it. One cell keeps its sign.
fn little_endian<A: Arithmetic>(math: &mut A, cells: &[A::Value], bits: u32) -> (A::Value, u32) {
    let used = written(math, cells);
    if let [only] = used
        && bits > 8
    {
        return (only.clone(), bits);
    }
    let mut number = math.int(0);
    for cell in used.iter().rev() {
        let high = math.with_constant(IntOp::Shl(Count::Unlimited(Severity::Unsupported)), number, bits);
        let low = math.wrap(cell, IntType::unsigned(bits));
        number = math.apply(Operation::int(IntOp::Or, Fit::Exact), &[high, low]);
    }
    (number, (used.len() as u32 * bits).next_power_of_two().max(32))
}

/// A buffer without the zeros at its end.
pub(super) fn written<'a, A: Arithmetic>(math: &A, cells: &'a [A::Value]) -> &'a [A::Value] {
    let zeros = [Scalar::int(0), Scalar::Bool(false)];
    let last = cells.iter().rposition(|cell| !math.as_constant(cell).is_some_and(|own| zeros.contains(&own)));
    &cells[..last.map_or(0, |last| last + 1)]
}
