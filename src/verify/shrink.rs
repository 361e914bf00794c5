//! Makes a witness small enough to read.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::domain::{Domain, Kind, Range};
use super::input::{Input, Sample, character, unit};
use crate::ir::Scalar;
use crate::prove::Budget;

/// Elements of a longer array are only changed all together.
const MOST_ELEMENTS_SINGLY: usize = 64;
/// Characters that a reader knows, from the plainest.
const FAMILIAR: [char; 6] = ['a', 'b', 'A', 'é', '€', '😀'];

/// A simpler input within the domain, of which `holds` is still true.
pub(super) fn shrink(
    domain: &Domain,
    mut sample: Sample,
    budget: &Budget,
    mut holds: impl FnMut(&Sample) -> bool,
) -> Sample {
    let shortest = *domain.lengths.start();
    push_one_to_its_limit(domain, &mut sample, &mut holds);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (position, variable) in domain.variables.iter().enumerate() {
            let mut value = sample[position].clone();
            let mut accept = |candidate: &Input<Scalar>| {
                if budget.is_spent() || *candidate == sample[position] {
                    return false;
                }
                let before = std::mem::replace(&mut sample[position], candidate.clone());
                let is_accepted = holds(&sample);
                if !is_accepted {
                    sample[position] = before;
                }
                has_changed |= is_accepted;
                is_accepted
            };
            let kind = &variable.kind;
            if kind.has_length() {
                shorten(&mut value, shortest, &mut accept);
            }
            simplify(&mut value, kind, &mut accept);
        }
    }
    sample
}

/// An overflow that takes two large numbers reads better as a small one and a limit.
fn push_one_to_its_limit(domain: &Domain, sample: &mut Sample, holds: &mut impl FnMut(&Sample) -> bool) {
    let is_large = |value: &Input<Scalar>| matches!(value, Input::Scalar(Scalar::Int(number)) if number.bit_len() > 16);
    let large: Vec<usize> = (0..sample.len()).filter(|&position| is_large(&sample[position])).collect();
    if let [_, .., last] = large[..]
        && let (Input::Scalar(Scalar::Int(number)), Kind::Number(range)) = (&sample[last], &domain.variables[last].kind)
    {
        let mut pushed = sample.clone();
        pushed[last] = Input::Scalar(Scalar::Int(if *number < IBig::ZERO { &range.low } else { &range.high }.clone()));
        if holds(&pushed) {
            *sample = pushed;
        }
    }
}

type Accept<'a> = &'a mut dyn FnMut(&Input<Scalar>) -> bool;

/// Drops ever smaller runs of elements, from either end.
fn shorten(value: &mut Input<Scalar>, shortest: usize, accept: Accept) {
    let mut count = value.len();
    while count > 0 {
        let length = value.len();
        let can_drop = length.checked_sub(count).is_some_and(|left| left >= shortest);
        let ends = can_drop.then(|| [length - count..length, 0..count]).into_iter().flatten();
        let mut candidates = ends.map(|dropped| {
            let mut shorter = value.clone();
            match &mut shorter {
                Input::List(elements) => drop(elements.drain(dropped)),
                Input::Text(characters) => drop(characters.drain(dropped)),
                Input::Scalar(_) | Input::Group(_) => {}
            }
            shorter
        });
        match candidates.find(|shorter| accept(shorter)) {
            Some(shorter) => *value = shorter,
            None => count /= 2,
        }
    }
}

fn simplify(value: &mut Input<Scalar>, kind: &Kind, accept: Accept) {
    match (value.clone(), kind) {
        (Input::Scalar(Scalar::Int(mut number)), Kind::Number(range)) => {
            while let Some(simpler) =
                simpler(&number, range).find(|other| accept(&Input::Scalar(Scalar::Int(other.clone()))))
            {
                number = simpler;
            }
            *value = Input::Scalar(Scalar::Int(number));
        }
        (Input::Scalar(_), _) => drop(try_value(value, Input::Scalar(Scalar::Bool(false)), accept)),
        (Input::Text(mut characters), _) => {
            for index in 0..characters.len().min(MOST_ELEMENTS_SINGLY) {
                let (code, row) = characters[index].clone();
                let plainer = FAMILIAR.into_iter().take_while(|&other| u32::from(other) != unit(&code)).map(character);
                let is_kept = |other: (Scalar, usize)| {
                    characters[index] = other;
                    try_value(value, Input::Text(characters.clone()), accept)
                };
                if !plainer.filter(|other| other.1 <= row).any(is_kept) {
                    characters[index] = (code, row);
                }
            }
        }
        (Input::List(members), _) if members.len() > MOST_ELEMENTS_SINGLY => {
            let Kind::Number(range) = kind.member(0) else { return };
            let fills = [range.nearest_zero(), range.high.clone(), range.low.clone()];
            for fill in fills.map(|fill| Input::List(vec![Input::Scalar(Scalar::Int(fill)); members.len()])) {
                if *value == fill || try_value(value, fill, accept) {
                    break;
                }
            }
        }
        (Input::List(mut members) | Input::Group(mut members), _) => {
            let rebuild = if matches!(value, Input::List(_)) { Input::List } else { Input::Group };
            for index in 0..members.len() {
                let mut member = members[index].clone();
                simplify(&mut member, kind.member(index), &mut |other| {
                    let mut changed = members.clone();
                    changed[index] = other.clone();
                    accept(&rebuild(changed))
                });
                members[index] = member;
            }
            *value = rebuild(members);
        }
    }
}

fn try_value(value: &mut Input<Scalar>, candidate: Input<Scalar>, accept: Accept) -> bool {
    let is_accepted = accept(&candidate);
    if is_accepted {
        *value = candidate;
    }
    is_accepted
}

/// Numbers in the range that are nearer to zero, boldest first: small ones, powers of two, then halving steps.
fn simpler(number: &IBig, range: &Range) -> impl Iterator<Item = IBig> + use<> {
    let origin = range.nearest_zero();
    let distance = number - &origin;
    let places = distance.bit_len().min(128);
    let small = (0..=8).flat_map(|step| [&origin + step, &origin - step]);
    let powers = (4..places).map(|place| distance.signum() << place);
    let steps = (1..=places).map(|place| number - &distance / (IBig::ONE << place));
    let rank = |value: &IBig| (value.clone().abs(), *value < IBig::ZERO);
    let is_simpler = |other: &IBig| rank(other) < rank(number) && (&range.low..=&range.high).contains(&other);
    small.chain([-number]).chain(powers).chain(steps).filter(is_simpler).collect::<Vec<_>>().into_iter()
}
