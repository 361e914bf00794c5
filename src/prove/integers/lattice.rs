//! Finds a point with whole coordinates among those of a simplex, or shows that there is none.
//!
//! Remainders make sets that are long, thin and askew, so that branching on one unknown at a time would never end.
//! Reducing the lattice by Lenstra, Lenstra and Lovász's method gives the directions in which the set is thin. A proof
//! only needs those to be whole, and not that they are well chosen.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivEuclid};

use super::simplex::{Linear, Simplex, negated};
use crate::prove::{Budget, Search};

/// An equation counts as this many bits thinner than a side that allows two values.
const EQUATION_BITS: usize = 4;

/// `sides` are the left sides of the simplex's inequalities, the unknowns' own bounds included.
pub(super) fn whole_point(mut simplex: Simplex, sides: &[Linear], budget: &Budget) -> Search<Vec<IBig>> {
    let mut widths = Vec::new();
    for side in sides {
        if budget.is_spent() {
            return Search::Unknown;
        }
        let (low, high) = simplex.bounds(side);
        widths.push(if low == high { 0 } else { (&high - &low).bit_len() + EQUATION_BITS });
        if !confine(&mut simplex, side, &low, &high) {
            return Search::Impossible;
        }
    }
    match Reduction::new(inner_products(simplex.len(), sides, &widths)).directions(budget) {
        Some(directions) => branch(simplex, &directions, budget),
        None => Search::Unknown,
    }
}

/// Keeps the points at which `linear` is in `low..=high`; `false` if there are none.
fn confine(simplex: &mut Simplex, linear: &Linear, low: &IBig, high: &IBig) -> bool {
    let mut cut = |linear: &Linear, bound: IBig| {
        let is_implied = !simplex.allows(&negated(linear), bound.clone());
        is_implied || simplex.require(linear, -bound)
    };
    cut(linear, low.clone()) && cut(&negated(linear), -high)
}

/// Tries each value of the last direction, from the middle outward.
fn branch(mut simplex: Simplex, directions: &[Linear], budget: &Budget) -> Search<Vec<IBig>> {
    let Some((direction, others)) = directions.split_last() else {
        return Search::Found((0..simplex.len()).map(|unknown| simplex.sample(unknown)).collect());
    };
    let (low, high) = simplex.bounds(direction);
    let middle = (&low + &high) >> 1;
    let values = (1..).map(|step: i64| &middle + if step % 2 == 0 { step / 2 } else { -(step / 2) });
    for value in values.take_while(|value| (&low..=&high).contains(&value)) {
        if budget.is_spent() {
            return Search::Unknown;
        }
        let mut slice = simplex.clone();
        if confine(&mut slice, direction, &value, &value) {
            match branch(slice, others, budget) {
                Search::Impossible => {}
                answer => return answer,
            }
        }
    }
    Search::Impossible
}

/// Those of the unit vectors, in the measure that makes the set about equally wide across each side.
fn inner_products(count: usize, sides: &[Linear], width_bits: &[usize]) -> Vec<Vec<IBig>> {
    let widest = width_bits.iter().max().unwrap_or(&0);
    let mut products = vec![vec![IBig::ZERO; count]; count];
    for (side, bits) in sides.iter().zip(width_bits) {
        for (i, a) in side {
            side.iter().for_each(|(j, b)| products[*i][*j] += (a * b) << (2 * (widest - bits)));
        }
    }
    products
}

/// A basis of the lattice, known by its Gram-Schmidt data, which are kept whole.
struct Reduction {
    /// For each count, the Gram determinant of so many first vectors.
    volumes: Vec<IBig>,
    /// `[k][j]` is the coefficient of vector k along orthogonal vector j, times `volumes[j + 1]`.
    leans: Vec<Vec<IBig>>,
    /// For each vector, the function that gives a point's coordinate along it.
    coordinates: Vec<Vec<IBig>>,
}

impl Reduction {
    fn new(mut leans: Vec<Vec<IBig>>) -> Reduction {
        let (count, mut volumes) = (leans.len(), vec![IBig::ONE]);
        for k in 0..count {
            for j in 0..=k {
                for i in 0..j {
                    leans[k][j] = (&volumes[i + 1] * &leans[k][j] - &leans[k][i] * &leans[j][i]) / &volumes[i];
                }
            }
            volumes.push(leans[k][k].clone());
        }
        let unit = |k| (0..count).map(|j| IBig::from(j == k)).collect();
        Reduction { volumes, leans, coordinates: (0..count).map(unit).collect() }
    }

    /// The coordinates in a reduced basis. The last tends to have the fewest values.
    fn directions(mut self, budget: &Budget) -> Option<Vec<Linear>> {
        let mut k = 1;
        while k < self.leans.len() {
            (!budget.is_spent()).then_some(())?;
            self.straighten(k, k - 1);
            let shortened = &self.volumes[k + 1] * &self.volumes[k - 1] + self.leans[k][k - 1].pow(2);
            if &shortened * 4 < self.volumes[k].pow(2) * 3 {
                self.swap(k, shortened / &self.volumes[k]);
                k = (k - 1).max(1);
            } else {
                (0..k - 1).rev().for_each(|earlier| self.straighten(k, earlier));
                k += 1;
            }
        }
        let sparse = |row: Vec<IBig>| row.into_iter().enumerate().filter(|(_, factor)| !factor.is_zero()).collect();
        Some(self.coordinates.into_iter().map(sparse).collect())
    }

    /// Takes the nearest multiple of an earlier vector off vector k.
    fn straighten(&mut self, k: usize, earlier: usize) {
        let (twice, volume) = (&self.leans[k][earlier] << 1, &self.volumes[earlier + 1]);
        if (&twice).abs() <= *volume {
            return;
        }
        let multiple = (twice + volume).div_euclid(volume << 1);
        self.leans[k][earlier] -= &multiple * volume;
        let (before, after) = self.leans.split_at_mut(k);
        after[0].iter_mut().zip(&before[earlier][..earlier]).for_each(|(own, other)| *own -= &multiple * other);
        let (before, after) = self.coordinates.split_at_mut(k);
        before[earlier].iter_mut().zip(&after[0]).for_each(|(own, other)| *own += &multiple * other);
    }

    /// Exchanges vector k and the one before it, after which the first k vectors have this `volume`.
    fn swap(&mut self, k: usize, volume: IBig) {
        self.coordinates.swap(k - 1, k);
        self.leans.swap(k - 1, k);
        let lean = self.leans[k - 1][k - 1].clone();
        self.leans[k][k - 1] = lean.clone();
        for later in &mut self.leans[k + 1..] {
            let old = later[k].clone();
            later[k] = (&self.volumes[k + 1] * &later[k - 1] - &lean * &old) / &self.volumes[k];
            later[k - 1] = (&volume * old + &lean * &later[k]) / &self.volumes[k + 1];
        }
        self.volumes[k] = volume;
    }
}
