//! Arguments and results whose scalars are either plain or symbolic.

use super::input::unit;
use crate::ir::{Datum, Encoding, Name, Scalar};

/// A [`Datum`] with scalars of any kind, and without the names that comparing ignores.
#[derive(Debug, Clone)]
pub(super) enum Tree<V> {
    /// No result, or null.
    Nothing,
    Scalar(V),
    List(Vec<Tree<V>>),
    /// A tuple or a record.
    Tuple(Vec<Tree<V>>),
    Text(Encoding, Vec<V>),
    Variant(Name, Vec<Tree<V>>),
    /// A function, which cannot be compared.
    Opaque,
}

impl<V> Tree<V> {
    pub fn len(&self) -> usize {
        match self {
            Tree::List(members) | Tree::Tuple(members) | Tree::Variant(_, members) => members.len(),
            Tree::Text(_, units) => units.len(),
            Tree::Nothing | Tree::Scalar(_) | Tree::Opaque => 0,
        }
    }

    pub fn is_opaque(&self) -> bool {
        match self {
            Tree::List(members) | Tree::Tuple(members) | Tree::Variant(_, members) => {
                members.iter().any(Tree::is_opaque)
            }
            _ => matches!(self, Tree::Opaque),
        }
    }
}

impl Tree<Scalar> {
    pub fn datum(self) -> Datum {
        let data = |members: Vec<Tree<Scalar>>| members.into_iter().map(Tree::datum).collect();
        match self {
            Tree::Nothing => Datum::Null,
            Tree::Scalar(scalar) => Datum::Scalar(scalar),
            Tree::List(members) => Datum::List(None, data(members)),
            Tree::Tuple(members) => Datum::Tuple(data(members)),
            Tree::Text(encoding, units) => Datum::Text(encoding, units.iter().map(unit).collect()),
            Tree::Variant(name, members) => Datum::Variant(name, data(members)),
            Tree::Opaque => Datum::Function,
        }
    }
}

impl From<Datum> for Tree<Scalar> {
    fn from(datum: Datum) -> Self {
        let trees = |members: Vec<Datum>| members.into_iter().map(Tree::from).collect();
        match datum {
            Datum::Null | Datum::Scalar(Scalar::Unit) => Tree::Nothing,
            Datum::Scalar(scalar) => Tree::Scalar(scalar),
            Datum::List(_, members) => Tree::List(trees(members)),
            Datum::Tuple(members) => Tree::Tuple(trees(members)),
            Datum::Record(_, fields) => Tree::Tuple(fields.into_iter().map(|(_, field)| field.into()).collect()),
            Datum::Text(encoding, units) => Tree::Text(encoding, units.into_iter().map(Scalar::int).collect()),
            Datum::Variant(name, members) => Tree::Variant(name, trees(members)),
            Datum::Function => Tree::Opaque,
        }
    }
}
