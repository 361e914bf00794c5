//! One function with the inputs that a query gives it, for `port` to know their types.

use super::Diagnosed;
use super::align::align;
use super::domain::Kind;
use super::query::{Query, Subject};
use crate::engine::Loaded;
use crate::ir::IntType;
use crate::prove::Budget;
use dashu_int::IBig;
use std::ops::RangeInclusive;

/// The values of one parameter, or of its elements.
pub(crate) struct Values {
    /// A type that holds them, and their range. `None` for what is no number.
    pub numbers: Option<(IntType, RangeInclusive<IBig>)>,
    /// `None` for a scalar.
    pub lengths: Option<RangeInclusive<usize>>,
}

/// There is one `Values` for each parameter that is passed, but for lengths. Call it within `guarded`.
pub(crate) fn inputs(subject: &Subject, query: &Query) -> Diagnosed<(Loaded, Vec<Values>)> {
    let (domain, mut sides) = align(&[subject], query, &Budget::new(query.timeout))?;
    let numbers = |kind: &Kind| match kind {
        Kind::Number(range) => Some((range.ty, range.low.clone()..=range.high.clone())),
        _ => None,
    };
    let values = domain.variables.iter().map(|variable| match &variable.kind {
        Kind::List(element, Some(length)) => Values { numbers: numbers(element), lengths: Some(*length..=*length) },
        Kind::List(element, None) => Values { numbers: numbers(element), lengths: Some(domain.lengths.clone()) },
        Kind::Text { .. } => Values { numbers: None, lengths: Some(domain.lengths.clone()) },
        kind => Values { numbers: numbers(kind), lengths: None },
    });
    Ok((sides.remove(0).loaded, values.collect()))
}
