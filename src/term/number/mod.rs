//! Symbolic numbers: the IR's scalars and operations, as terms.
//!
//! Each operation is exact, or says that it [`Cannot`] be modelled. Nothing is approximated.

mod bits;
mod divide;
mod float;
mod float_ops;
mod integer;
mod operate;
mod residue;
#[cfg(test)]
mod tests;

pub use float::Float;
pub use integer::{Integer, extremes, power_of_two};
pub use operate::{Calculator, Hazard};

use super::{Graph, Op, Term};
use crate::ir::Scalar;
use dashu_int::UBig;

/// A scalar that may depend on the inputs.
#[derive(Debug, Clone, PartialEq)]
pub enum Number {
    Bool(Term),
    Int(Integer),
    Float(Float),
}

/// What has no exact model, as a noun phrase.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cannot(pub &'static str);

impl Number {
    /// `None` for the unit.
    pub fn constant(graph: &mut Graph, scalar: &Scalar) -> Option<Number> {
        Some(match scalar {
            Scalar::Unit => return None,
            Scalar::Bool(value) => Number::Bool(graph.boolean(*value)),
            Scalar::Int(value) => Number::Int(Integer::constant(graph, value.clone())),
            Scalar::Float(value) => Number::Float(Float::constant(graph, *value)),
        })
    }

    /// Its value, if that is a boolean or an integer that does not depend on the inputs.
    pub fn as_scalar(&self, graph: &Graph) -> Option<Scalar> {
        match self {
            Number::Bool(term) => graph.as_bool(*term).map(Scalar::Bool),
            Number::Int(integer) => integer.as_constant().cloned().map(Scalar::Int),
            Number::Float(float) => float.as_constant(graph).map(Scalar::Float),
        }
    }

    /// `None` if the two are of different kinds.
    pub fn select(graph: &mut Graph, condition: Term, then: &Number, otherwise: &Number) -> Option<Number> {
        Some(match (then, otherwise) {
            (Number::Bool(a), Number::Bool(b)) => Number::Bool(graph.select(condition, *a, *b)),
            (Number::Int(a), Number::Int(b)) => Number::Int(Integer::select(graph, condition, a, b)),
            (Number::Float(a), Number::Float(b)) => Number::Float(Float::select(graph, condition, a, b)),
            _ => return None,
        })
    }

    /// Its value, given one for each of the graph's inputs.
    pub fn evaluate(&self, graph: &Graph, inputs: &[UBig]) -> Scalar {
        match self {
            Number::Bool(term) => Scalar::Bool(graph.evaluate(&[*term], inputs)[0].is_one()),
            Number::Int(integer) => Scalar::Int(integer.evaluate(graph, inputs)),
            Number::Float(float) => Scalar::Float(float.evaluate(graph, inputs)),
        }
    }
}

impl Graph {
    fn xor(&mut self, a: Term, b: Term) -> Term {
        self.binary(Op::Xor, a, b)
    }

    /// a & !b
    pub fn and_not(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    /// One bit: whether any of these one-bit terms is set.
    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let never = self.boolean(false);
        terms.into_iter().fold(never, |any, term| self.or(any, term))
    }
}
