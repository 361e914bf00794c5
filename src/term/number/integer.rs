//! A mathematical integer: a term that is wide enough, and the range in which its value lies.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use super::residue::Residue;
use crate::ir::IntType;
use crate::term::{Graph, Op, Term, ones};

/// The range holds wherever the program gets as far as computing this integer.
#[derive(Debug, Clone, PartialEq)]
pub struct Integer {
    /// In two's complement if `min` is negative, and otherwise unsigned.
    term: Term,
    min: IBig,
    max: IBig,
    /// Only if it says more than the range.
    residue: Option<Box<Residue>>,
}

impl Integer {
    pub fn constant(graph: &mut Graph, value: impl Into<IBig>) -> Integer {
        let value = value.into();
        let ty = window(&value, &value);
        Integer { term: graph.constant(ty.pattern(&value), ty.bits), min: value.clone(), max: value, residue: None }
    }

    /// Adds exactly one input to the graph, whose values stand one to one for `min..=max`.
    pub fn input(graph: &mut Graph, min: &IBig, max: &IBig) -> Integer {
        let ty = window(min, max);
        if *min == ty.min() && *max == ty.max() {
            let term = graph.input(ty.bits);
            return Integer::from_bits(graph, term, ty.signed);
        }
        let term = graph.bounded_input(UBig::try_from(max - min).unwrap_or_default());
        let (offset, min) =
            (Integer::within(graph, term, IBig::ZERO, max - min), Integer::constant(graph, min.clone()));
        offset.add(graph, &min)
    }

    /// The entry at an index that is within the table.
    pub fn entry(graph: &mut Graph, entries: &[i128], index: &Integer) -> Integer {
        let [min, max] =
            [entries.iter().min(), entries.iter().max()].map(|bound| bound.map_or(IBig::ZERO, |&b| b.into()));
        let width = window(&min, &max).bits;
        let patterns: Vec<u128> = entries.iter().map(|&entry| entry as u128 & ones(width)).collect();
        let table = graph.add_table(&patterns);
        let term = graph.lookup(table, index.term, width);
        Integer::within(graph, term, min, max)
    }

    /// The number that a term's bits spell.
    pub fn from_bits(graph: &mut Graph, term: Term, signed: bool) -> Integer {
        let ty = IntType::new(signed, graph.width(term));
        Integer::within(graph, term, ty.min(), ty.max())
    }

    /// The integer in `min..=max` whose low bits are `term`, which is at least as wide as that range needs.
    pub(super) fn within(graph: &mut Graph, term: Term, min: IBig, max: IBig) -> Integer {
        if min >= max {
            return Integer::constant(graph, min);
        }
        let ty = window(&min, &max);
        let term = graph.extract(term, 0, ty.bits);
        match graph.as_constant(term).map(|bits| ty.wrap(&bits.clone().into())) {
            Some(value) => Integer::constant(graph, value),
            None => Integer { term, min, max, residue: None },
        }
    }

    /// The integer in a range, narrowed by the residue, whose low bits `make` gives at the width that it is told.
    fn build(
        graph: &mut Graph,
        (min, max): (IBig, IBig),
        residue: Option<Residue>,
        make: impl FnOnce(&mut Graph, u32) -> Term,
    ) -> Integer {
        let (min, max) = match &residue {
            Some(residue) => residue.narrow(min, max),
            None => (min, max),
        };
        if min >= max {
            return Integer::constant(graph, min);
        }
        let term = make(graph, window(&min, &max).bits);
        let integer = Integer::within(graph, term, min, max);
        let residue = residue.filter(|residue| residue.span() < &integer.max - &integer.min);
        Integer { residue: residue.map(Box::new), ..integer }
    }

    /// A range in which some number has the same low `bits`.
    fn range_modulo(&self, bits: u32) -> (&IBig, &IBig) {
        let residue = self.residue.as_ref().filter(|residue| residue.bits >= bits);
        residue.map_or((&self.min, &self.max), |residue| (&residue.min, &residue.max))
    }

    fn residue_modulo(&self, bits: u32) -> Option<Residue> {
        let (min, max) = self.range_modulo(bits);
        Residue::new(bits, (min.clone(), max.clone()))
    }

    /// Its bits, in two's complement if it [may be negative](Self::is_signed).
    pub fn term(&self) -> Term {
        self.term
    }

    pub fn min(&self) -> &IBig {
        &self.min
    }

    pub fn max(&self) -> &IBig {
        &self.max
    }

    pub fn is_signed(&self) -> bool {
        self.min < IBig::ZERO
    }

    pub fn as_constant(&self) -> Option<&IBig> {
        (self.min == self.max).then_some(&self.min)
    }

    pub fn fits(&self, ty: IntType) -> bool {
        ty.holds(&self.min) && ty.holds(&self.max)
    }

    /// Its low `width` bits in endless two's complement.
    pub fn bits(&self, graph: &mut Graph, width: u32) -> Term {
        graph.resize(self.term, width, self.is_signed())
    }

    /// Its value, given one for each of the graph's inputs.
    pub fn evaluate(&self, graph: &Graph, inputs: &[UBig]) -> IBig {
        let bits = graph.evaluate(&[self.term], inputs).remove(0);
        IntType::new(self.is_signed(), graph.width(self.term)).wrap(&bits.into())
    }

    /// The value in `ty` that has the same low bits.
    pub fn wrap(&self, graph: &mut Graph, ty: IntType) -> Integer {
        if self.fits(ty) {
            return self.clone();
        }
        let range = wrapped_range(&self.min, &self.max, ty);
        Integer::build(graph, range, self.residue_modulo(ty.bits), |graph, _| self.bits(graph, ty.bits))
    }

    /// The same integer, on paths where it is known to lie in `min..=max`.
    pub fn assume(&self, graph: &mut Graph, min: &IBig, max: &IBig) -> Integer {
        let range = (min.max(&self.min).clone(), max.min(&self.max).clone());
        Integer::build(graph, range, self.residue.as_deref().cloned(), |_, _| self.term)
    }

    pub fn select(graph: &mut Graph, condition: Term, then: &Integer, otherwise: &Integer) -> Integer {
        if let Some(holds) = graph.as_bool(condition) {
            return if holds { then.clone() } else { otherwise.clone() };
        }
        let (min, max) = then.hull(otherwise);
        let width = window(&min, &max).bits;
        let (then, otherwise) = (then.bits(graph, width), otherwise.bits(graph, width));
        let term = graph.select(condition, then, otherwise);
        Integer::within(graph, term, min, max)
    }

    pub fn equal(&self, graph: &mut Graph, other: &Integer) -> Term {
        if self.max < other.min || other.max < self.min {
            return graph.boolean(false);
        }
        let (a, b, _) = self.side_by_side(graph, other);
        graph.equal(a, b)
    }

    pub fn less(&self, graph: &mut Graph, other: &Integer) -> Term {
        if self.max < other.min || self.min >= other.max {
            return graph.boolean(self.max < other.min);
        }
        if other.as_constant().is_some_and(IBig::is_zero) {
            return self.is_negative(graph);
        }
        let (a, b, ty) = self.side_by_side(graph, other);
        // Flipping the sign bits turns the signed order into the unsigned one.
        let bias = graph.constant(ty.pattern(&ty.min()), ty.bits);
        let (a, b) = (graph.xor(a, bias), graph.xor(b, bias));
        graph.binary(Op::Less, a, b)
    }

    pub fn is_negative(&self, graph: &mut Graph) -> Term {
        if !self.is_signed() || self.max < IBig::ZERO {
            return graph.boolean(self.is_signed());
        }
        graph.extract(self.term, graph.width(self.term) - 1, 1)
    }

    pub fn is_zero(&self, graph: &mut Graph) -> Term {
        let zero = Integer::constant(graph, 0);
        self.equal(graph, &zero)
    }

    pub fn is_outside(&self, graph: &mut Graph, min: &IBig, max: &IBig) -> Term {
        if *min <= self.min && self.max <= *max {
            return graph.boolean(false);
        }
        let (min, max) = (Integer::constant(graph, min.clone()), Integer::constant(graph, max.clone()));
        let (below, above) = (self.less(graph, &min), max.less(graph, self));
        graph.or(below, above)
    }

    pub fn add(&self, graph: &mut Graph, other: &Integer) -> Integer {
        self.ring(graph, Op::Add, other, None)
    }

    pub fn subtract(&self, graph: &mut Graph, other: &Integer) -> Integer {
        self.ring(graph, Op::Subtract, other, None)
    }

    pub fn multiply(&self, graph: &mut Graph, other: &Integer) -> Integer {
        self.ring(graph, Op::Multiply, other, None)
    }

    pub fn negate(&self, graph: &mut Graph) -> Integer {
        Integer::constant(graph, 0).subtract(graph, self)
    }

    pub(super) fn negate_if(&self, graph: &mut Graph, condition: Term) -> Integer {
        if graph.as_bool(condition) == Some(false) {
            return self.clone();
        }
        let negated = self.negate(graph);
        Integer::select(graph, condition, &negated, self)
    }

    pub fn magnitude(&self, graph: &mut Graph) -> Integer {
        let negative = self.is_negative(graph);
        let largest = (-&self.min).max(self.max.clone());
        self.negate_if(graph, negative).assume(graph, &IBig::ZERO, &largest)
    }

    pub fn smaller(&self, graph: &mut Graph, other: &Integer) -> Integer {
        let less = other.less(graph, self);
        let (min, max) = ((&self.min).min(&other.min), (&self.max).min(&other.max));
        Integer::select(graph, less, other, self).assume(graph, min, max)
    }

    pub fn larger(&self, graph: &mut Graph, other: &Integer) -> Integer {
        let less = self.less(graph, other);
        let (min, max) = ((&self.min).max(&other.min), (&self.max).max(&other.max));
        Integer::select(graph, less, other, self).assume(graph, min, max)
    }

    /// An operation whose low bits depend only on those of its operands, so that a result to be wrapped is never wide.
    pub(super) fn ring(&self, graph: &mut Graph, op: Op, other: &Integer, wrap: Option<IntType>) -> Integer {
        // JavaScript's `x | 0` must not widen a range to the next power of two.
        if matches!(op, Op::Or | Op::Xor) && other.as_constant().is_some_and(IBig::is_zero) {
            return wrap.map_or_else(|| self.clone(), |ty| self.wrap(graph, ty));
        }
        let (min, max) = self.ring_range(op, other);
        let range = wrap.map(|ty| wrapped_range(&min, &max, ty)).unwrap_or((min, max));
        Integer::build(graph, range, self.ring_residue(op, other, wrap), |graph, width| {
            let (a, b) = (self.bits(graph, width), other.bits(graph, width));
            graph.binary(op, a, b)
        })
    }

    fn ring_residue(&self, op: Op, other: &Integer, wrap: Option<IntType>) -> Option<Residue> {
        let known = [self, other].into_iter().filter_map(|own| Some(own.residue.as_ref()?.bits)).max();
        let bits = wrap.map(|ty| ty.bits).or(known);
        let (value, constant) = if self.as_constant().is_some() { (other, self) } else { (self, other) };
        let op = match op {
            Op::Add | Op::Subtract | Op::Multiply => op,
            Op::And => {
                let mask = constant.as_constant().filter(|mask| **mask > IBig::ZERO)?;
                let ones = (mask + IBig::ONE).trailing_zeros()? as u32;
                return value.residue_modulo(wrap.map_or(ones, |ty| ty.bits.min(ones)));
            }
            // Flipping the top bit adds it.
            Op::Xor if *constant.as_constant()? == power_of_two(bits?.checked_sub(1)?) => Op::Add,
            _ => return None,
        };
        Residue::new(bits?, arithmetic_range(op, self.range_modulo(bits?), other.range_modulo(bits?)))
    }

    fn ring_range(&self, op: Op, other: &Integer) -> (IBig, IBig) {
        let (a, b) = (self, other);
        match op {
            Op::Add | Op::Subtract | Op::Multiply => arithmetic_range(op, (&a.min, &a.max), (&b.min, &b.max)),
            Op::And if !a.is_signed() && !b.is_signed() => (IBig::ZERO, (&a.max).min(&b.max).clone()),
            Op::And if !a.is_signed() => (IBig::ZERO, a.max.clone()),
            Op::And if !b.is_signed() => (IBig::ZERO, b.max.clone()),
            _ => {
                let (min, max) = a.hull(b);
                let ty = window(&min, &max);
                match op {
                    _ if ty.signed => (ty.min(), ty.max()),
                    Op::Or => ((&a.min).max(&b.min).clone(), ty.max().min(&a.max + &b.max)),
                    _ => (IBig::ZERO, ty.max().min(&a.max + &b.max)),
                }
            }
        }
    }

    fn hull(&self, other: &Integer) -> (IBig, IBig) {
        ((&self.min).min(&other.min).clone(), (&self.max).max(&other.max).clone())
    }

    /// Both in the smallest type that holds them.
    pub(super) fn side_by_side(&self, graph: &mut Graph, other: &Integer) -> (Term, Term, IntType) {
        let (min, max) = self.hull(other);
        let ty = window(&min, &max);
        (self.bits(graph, ty.bits), other.bits(graph, ty.bits), ty)
    }
}

/// The range of a sum, a difference or a product.
fn arithmetic_range(op: Op, (a_min, a_max): (&IBig, &IBig), (b_min, b_max): (&IBig, &IBig)) -> (IBig, IBig) {
    match op {
        Op::Add => (a_min + b_min, a_max + b_max),
        Op::Subtract => (a_min - b_max, a_max - b_min),
        _ => extremes([a_min * b_min, a_min * b_max, a_max * b_min, a_max * b_max]),
    }
}

/// The smallest type that holds a range.
pub(super) fn window(min: &IBig, max: &IBig) -> IntType {
    let length = |value: &IBig| if *value < IBig::ZERO { (!value).bit_len() } else { value.bit_len() } as u32;
    let signed = *min < IBig::ZERO;
    IntType::new(signed, (length(min).max(length(max)) + u32::from(signed)).max(1))
}

/// A range that holds every value of `min..=max` once wrapped.
pub(super) fn wrapped_range(min: &IBig, max: &IBig, ty: IntType) -> (IBig, IBig) {
    let (low, high) = (ty.wrap(min), ty.wrap(max));
    if &high - &low == max - min { (low, high) } else { (ty.min(), ty.max()) }
}

pub fn extremes(mut corners: [IBig; 4]) -> (IBig, IBig) {
    corners.sort();
    let [min, _, _, max] = corners;
    (min, max)
}

pub fn power_of_two(exponent: u32) -> IBig {
    IBig::ONE << exponent as usize
}
