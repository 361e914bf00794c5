//! Lines up nested values with a side that has only numbers, booleans and arrays of them.
//!
//! A tuple or struct is spread into its leaves: the scalars and arrays within it, in order. An array of tuples or of
//! arrays is one array of all their scalars.

use super::compare::Observation;
use super::domain::{Kind, Range};
use super::query::Flat;
use super::side::{Feed, Side};
use super::tree::Tree;
use crate::ir::{Datum, Entry, Role, Type};

impl Flat {
    pub(super) fn assign_roles(&self, entry: &mut Entry) {
        for (place, parameter) in entry.parameters.iter_mut().enumerate() {
            parameter.role = match parameter.role {
                _ if self.lengths.contains(&place) => Role::Length,
                Role::Length => Role::Input,
                own => own,
            };
        }
    }
}

impl Kind {
    /// What a flat side's parameters get of the variable with this index and kind.
    pub fn flat_feeds(&self, variable: usize) -> Vec<Feed> {
        match self {
            Kind::Group(_) => (0..self.leaves().len()).map(|leaf| Feed::Member(variable, leaf)).collect(),
            Kind::List(element, _) if !element.is_scalar() => vec![Feed::Cells(variable)],
            _ => vec![Feed::Variable(variable)],
        }
    }

    pub fn leaves(&self) -> Vec<Kind> {
        match self {
            Kind::Group(members) => members.iter().flat_map(Kind::leaves).collect(),
            Kind::List(element, length) => {
                let (cell, count) = element.cells();
                vec![Kind::List(Box::new(cell), length.map(|length| length * count))]
            }
            other => vec![other.clone()],
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Kind::Number(_) | Kind::Bool)
    }

    /// A kind that holds each of its scalars, and how many those are.
    fn cells(&self) -> (Kind, usize) {
        let join = |(a, count): (Kind, usize), (b, more): (Kind, usize)| match (a, b) {
            (Kind::Number(a), Kind::Number(b)) => {
                let both = Range { ty: a.ty.union(b.ty), low: a.low.min(b.low), high: a.high.max(b.high) };
                (Kind::Number(both), count + more)
            }
            (Kind::Bool, other) | (other, _) => (other, count + more),
        };
        match self {
            Kind::Group(members) => members.iter().map(Kind::cells).reduce(join).unwrap_or((Kind::Bool, 0)),
            Kind::List(element, length) => {
                let (cell, count) = element.cells();
                (cell, count * length.unwrap_or(0))
            }
            other => (other.clone(), 1),
        }
    }
}

impl<V> Tree<V> {
    /// Untyped code writes tuples as lists, so there a list of anything but scalars is taken for a tuple.
    pub fn leaves(self, is_typed: bool) -> Vec<Tree<V>> {
        match self {
            Tree::Nothing => Vec::new(),
            Tree::List(_) if is_typed || self.is_flat() => vec![Tree::List(self.scalars())],
            Tree::List(members) | Tree::Tuple(members) => {
                members.into_iter().flat_map(|member| member.leaves(is_typed)).collect()
            }
            other => vec![other],
        }
    }

    fn scalars(self) -> Vec<Tree<V>> {
        match self {
            Tree::List(members) | Tree::Tuple(members) => members.into_iter().flat_map(Tree::scalars).collect(),
            other => vec![other],
        }
    }

    fn is_flat(&self) -> bool {
        match self {
            Tree::List(members) | Tree::Tuple(members) => members.iter().all(|own| matches!(own, Tree::Scalar(_))),
            _ => true,
        }
    }

    /// The leaf of an argument that a flat side gets in its place.
    pub fn leaf(self, feed: Feed) -> Tree<V> {
        let (whole, leaf) = match (feed, self) {
            // A pointer to a tuple is seen as a list of that one.
            (Feed::Member(_, leaf), Tree::List(only)) => (Tree::Tuple(only), leaf),
            (Feed::Member(_, leaf), whole) => (whole, leaf),
            (Feed::Cells(_), whole) => (whole, 0),
            (_, whole) => return whole,
        };
        whole.leaves(true).into_iter().nth(leaf).unwrap_or(Tree::Nothing)
    }
}

/// The left's result as a flat right gives it, or `None` if that is the left's own.
///
/// The members of the left's arguments that the right returns come last. If the right writes its arrays to buffers,
/// those follow the scalars.
pub(super) fn result<V: Clone>([left, right]: [&Side; 2], observed: &Observation<V>, call: usize) -> Option<Tree<V>> {
    let (own, returned) = (&observed.results[call], right.returned()?);
    if own.is_flat() && returned.is_empty() {
        return None;
    }
    let mut leaves = own.clone().leaves(*left.result_type() != Type::Any);
    leaves
        .extend(returned.into_iter().filter_map(|feed| Some(observed.arguments[left.taker(feed)?].clone().leaf(feed))));
    if right.feeds.contains(&Feed::Buffer) {
        leaves.sort_by_key(|leaf| matches!(leaf, Tree::List(_)));
    }
    Some(if leaves.len() > 1 { Tree::Tuple(leaves) } else { leaves.pop().unwrap_or(Tree::Nothing) })
}

/// The leaves of a value, which has the type `Any` unless it is typed.
pub(crate) fn leaves(datum: Datum, is_typed: bool) -> Vec<Datum> {
    Tree::from(datum).leaves(is_typed).into_iter().map(Tree::datum).collect()
}
