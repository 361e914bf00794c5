//! One function with the inputs that a query gives it, for `port` to know their types.

use super::Diagnosed;
use super::align::align;
use super::domain::{Domain, Kind};
use super::query::{Query, Subject};
use crate::engine::Loaded;
use crate::prove::Budget;
use dashu_int::IBig;
use std::ops::RangeInclusive;

/// The values of one parameter, or of a part of one.
pub(crate) enum Values {
    Bool,
    Number(RangeInclusive<IBig>),
    /// With its lengths.
    Text(RangeInclusive<usize>),
    List(Box<Values>, RangeInclusive<usize>),
    Group(Vec<Values>),
}

pub(crate) struct Inputs {
    /// One for each parameter that is passed, but for lengths.
    pub nested: Vec<Values>,
    /// The same as a flat function takes them.
    pub flat: Vec<Values>,
}

/// Call it within `guarded`.
pub(crate) fn inputs(subject: &Subject, query: &Query) -> Diagnosed<(Loaded, Inputs)> {
    let (domain, mut sides) = align(&[subject], query, &Budget::new(query.timeout))?;
    let kinds = || domain.variables.iter().map(|variable| &variable.kind);
    let nested = kinds().map(|kind| Values::of(kind, &domain)).collect();
    let flat = kinds().flat_map(|kind| with_only_length(kind, &domain).leaves());
    let flat = flat.map(|leaf| Values::of(&leaf, &domain)).collect();
    Ok((sides.remove(0).loaded, Inputs { nested, flat }))
}

/// An array has a length of its own if the domain gives it only one.
fn with_only_length(kind: &Kind, domain: &Domain) -> Kind {
    match (kind, domain.lengths.clone().into_inner()) {
        (Kind::List(element, None), (least, most)) if least == most => Kind::List(element.clone(), Some(least)),
        _ => kind.clone(),
    }
}

impl Values {
    fn of(kind: &Kind, domain: &Domain) -> Values {
        match kind {
            Kind::Bool => Values::Bool,
            Kind::Number(range) => Values::Number(range.low.clone()..=range.high.clone()),
            Kind::Text { .. } => Values::Text(domain.lengths.clone()),
            Kind::List(element, length) => {
                let lengths = length.map_or(domain.lengths.clone(), |length| length..=length);
                Values::List(Box::new(Values::of(element, domain)), lengths)
            }
            Kind::Group(members) => Values::Group(members.iter().map(|member| Values::of(member, domain)).collect()),
        }
    }

    /// The range of a number, or of the numbers in an array.
    pub fn numbers(&self) -> Option<&RangeInclusive<IBig>> {
        match self {
            Values::Number(range) => Some(range),
            Values::List(element, _) => element.numbers(),
            _ => None,
        }
    }

    /// The length of an array or text that has only one.
    pub fn only_length(&self) -> Option<usize> {
        let (Values::Text(lengths) | Values::List(_, lengths)) = self else { return None };
        Some(*lengths.start()).filter(|least| least == lengths.end())
    }
}
