//! The simplex method in exact arithmetic, over unknowns that all have bounds.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, Gcd};

/// Σ coefficient · unknown.
pub(super) type Linear = Vec<(usize, IBig)>;

/// A set of rational points that is never empty.
///
/// Each inequality has a slack, which is not negative. Some slacks are the columns, and the others are rows in terms
/// of those. The point at which all columns are zero is in the set.
#[derive(Clone, Default)]
pub(super) struct Simplex {
    /// With the number of each one's slack.
    rows: Vec<(usize, Row)>,
    columns: Vec<usize>,
    places: Vec<Place>,
    /// Each unknown's lower bound, and the slack of that.
    unknowns: Vec<(IBig, usize)>,
}

/// (constant + Σ factor · column) / denominator, with a positive denominator.
#[derive(Clone)]
struct Row {
    constant: IBig,
    factors: Vec<IBig>,
    denominator: IBig,
}

#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Column(usize),
}

impl Simplex {
    /// A new unknown in `low..=high`, which is not empty.
    pub fn add_unknown(&mut self, low: IBig, high: IBig) -> usize {
        let (unknown, slack) = (self.unknowns.len(), self.places.len());
        self.places.push(Place::Column(self.columns.len()));
        self.columns.push(slack);
        self.rows.iter_mut().for_each(|(_, row)| row.factors.push(IBig::ZERO));
        self.unknowns.push((low, slack));
        let row = self.express(&vec![(unknown, IBig::NEG_ONE)], high);
        self.add_row(row);
        unknown
    }

    pub fn len(&self) -> usize {
        self.unknowns.len()
    }

    /// Keeps the points at which linear + constant ≥ 0. If there are none, it gives `false` and keeps them all.
    #[must_use]
    pub fn require(&mut self, linear: &Linear, constant: IBig) -> bool {
        self.reach(linear, constant).map(|row| self.add_row(row)).is_some()
    }

    /// Whether linear + constant ≥ 0 at some point.
    pub fn allows(&mut self, linear: &Linear, constant: IBig) -> bool {
        self.reach(linear, constant).is_some()
    }

    /// The least and the most whole number that `linear` can be. If there is none, they are in the wrong order.
    pub fn bounds(&mut self, linear: &Linear) -> (IBig, IBig) {
        let [below, above] = [negated(linear), linear.clone()].map(|linear| {
            let mut row = self.express(&linear, IBig::ZERO);
            while self.improve(&mut row) {}
            row.constant.div_euclid(row.denominator)
        });
        (-below, above)
    }

    /// The value of an unknown at one of the points, rounded down.
    pub fn sample(&self, unknown: usize) -> IBig {
        let row = self.express(&vec![(unknown, IBig::ONE)], IBig::ZERO);
        row.constant.div_euclid(row.denominator)
    }

    fn reach(&mut self, linear: &Linear, constant: IBig) -> Option<Row> {
        let mut row = self.express(linear, constant);
        while row.constant < IBig::ZERO {
            self.improve(&mut row).then_some(())?;
        }
        Some(row)
    }

    fn add_row(&mut self, row: Row) {
        self.rows.push((self.places.len(), row));
        self.places.push(Place::Row(self.rows.len() - 1));
    }

    fn express(&self, linear: &Linear, constant: IBig) -> Row {
        let mut total = Row { constant, factors: vec![IBig::ZERO; self.columns.len()], denominator: IBig::ONE };
        for (unknown, coefficient) in linear {
            let ((low, slack), scaled) = (&self.unknowns[*unknown], coefficient * &total.denominator);
            total.constant += &scaled * low;
            match self.places[*slack] {
                Place::Column(column) => total.factors[column] += scaled,
                Place::Row(row) => total.add(&self.rows[row].1, scaled),
            }
        }
        total
    }

    /// One step toward the largest value of `goal`; `false` if it is there. Taking the lowest-numbered slack at each
    /// choice rules out a cycle.
    fn improve(&mut self, goal: &mut Row) -> bool {
        let rising = (0..self.columns.len()).filter(|&column| goal.factors[column] > IBig::ZERO);
        let Some(column) = rising.min_by_key(|&column| self.columns[column]) else { return false };
        let limits = self.rows.iter().enumerate().filter(|(_, (_, row))| row.factors[column] < IBig::ZERO);
        let tightest = limits.min_by(|(_, (first, a)), (_, (second, b))| {
            (&b.constant * &a.factors[column]).cmp(&(&a.constant * &b.factors[column])).then(first.cmp(second))
        });
        let (index, (slack, row)) = tightest.expect("every unknown has bounds");
        let (slack, solved) = (*slack, row.solved_for(column));
        for row in self.rows.iter_mut().map(|(_, row)| row).chain([goal]) {
            let factor = std::mem::take(&mut row.factors[column]);
            if !factor.is_zero() {
                row.add(&solved, factor);
            }
        }
        self.rows[index] = (self.columns[column], solved);
        self.places.swap(slack, self.columns[column]);
        self.columns[column] = slack;
        true
    }
}

impl Row {
    /// A column whose factor is negative, in terms of the others and of this row's slack, which takes its place.
    fn solved_for(&self, column: usize) -> Row {
        let mut solved = Row { denominator: -&self.factors[column], ..self.clone() };
        solved.factors[column] = -&self.denominator;
        solved
    }

    /// Adds `other · scale / self.denominator`.
    fn add(&mut self, other: &Row, scale: IBig) {
        let common = IBig::from((&scale).gcd(&other.denominator));
        let (scale, widening) = (scale / &common, &other.denominator / &common);
        self.denominator *= &widening;
        let mut common = self.denominator.clone();
        for (own, added) in self.factors.iter_mut().zip(&other.factors).chain([(&mut self.constant, &other.constant)]) {
            *own *= &widening;
            *own += added * &scale;
            if !common.is_one() && !own.is_zero() {
                common = (&common).gcd(&*own).into();
            }
        }
        if !common.is_one() {
            self.factors.iter_mut().chain([&mut self.constant, &mut self.denominator]).for_each(|own| *own /= &common);
        }
    }
}

pub(super) fn negated(linear: &Linear) -> Linear {
    linear.iter().map(|(unknown, coefficient)| (*unknown, -coefficient)).collect()
}
