//! Reads terms as polynomials over the integers. A wrap, a shift or a mask is a quotient by a power of two.

use dashu_int::{IBig, UBig};
use rustc_hash::FxHashSet;

use super::case::Case;
use super::polynomial::Polynomial;
use super::{Flow, Stop};
use crate::prove::Budget;
use crate::term::{Graph, Node, Op, Run, Term, Xor, ones, power_of_two, set_bits};

pub(super) struct Translator<'a> {
    pub graph: &'a Graph,
    /// All that the goal reads.
    pub cone: &'a [Term],
    pub case: &'a mut Case,
    pub budget: &'a Budget,
    /// The terms under way. A map that is read as part of a later one could lead back to itself.
    pub open: FxHashSet<Term>,
}

/// A term that is cut into more fields than this is taken for a mixing of bits, and not looked into.
const MOST_FIELDS: usize = 12;
/// The same for single bits that flip others, each of which doubles the cases.
const MOST_FLIPS: usize = 6;
const LONGEST_TABLE: usize = 32;

impl Translator<'_> {
    pub fn is_set(&mut self, bit: Term) -> Flow<bool> {
        let value = self.value(bit)?;
        self.case.is_negative(&-&value)
    }

    /// The unsigned value of a term, in this case.
    fn value(&mut self, term: Term) -> Flow<Polynomial> {
        if let Some(known) = self.case.values.get(&term) {
            return Ok(known.clone());
        }
        if !self.open.insert(term) {
            return Err(Stop::TooHard);
        }
        let value = match stacker::maybe_grow(1 << 17, 1 << 22, || self.arithmetic(term))? {
            Some(value) => value,
            None => {
                self.case.leaves.push(term);
                self.case.system.variable(IBig::ZERO, self.graph.largest(term).into())
            }
        };
        self.case.values.insert(term, value.clone());
        if self.budget.is_spent() { Err(Stop::TooHard) } else { Ok(value) }
    }

    /// `None` for a term that is a leaf.
    fn arithmetic(&mut self, term: Term) -> Flow<Option<Polynomial>> {
        let (graph, width) = (self.graph, self.graph.width(term));
        Ok(Some(match *graph.node(term) {
            Node::Constant(ref value) => Polynomial::constant(value.clone()),
            Node::Binary(op, a, b) => return self.binary(op, a, b),
            Node::Extract { of, low } => self.field(of, low, width)?,
            Node::Extend { of, signed: false } => self.value(of)?,
            Node::Extend { of, signed: true } => {
                let value = self.signed(of)?;
                self.wrapped(&value, width)?
            }
            Node::Concat { high, low } => &(&self.value(high)? * &power_of_two(graph.width(low))) + &self.value(low)?,
            Node::Select { condition, then, otherwise } => {
                let chosen = if self.is_set(condition)? { then } else { otherwise };
                self.value(chosen)?
            }
            Node::Lookup { table, index } if graph.table(table).len() <= LONGEST_TABLE => {
                let (entries, index) = (graph.table(table), self.value(index)?);
                let entry = entries.get(self.case.number_up_to(&index, entries.len())?);
                Polynomial::constant(entry.unwrap_or(&0) & ones(width))
            }
            Node::Sum(ref sum) => {
                let mut total = Polynomial::constant(sum.constant);
                for &(term, coefficient) in &sum.terms {
                    total = &total + &(&self.value(term)? * &IBig::from(coefficient));
                }
                self.wrapped(&total, width)?
            }
            Node::Xor(ref xor) => match self.fields(xor, width)? {
                Some(value) => value,
                None => {
                    return graph.as_part_of_map(term, self.cone).map_or(Ok(None), |part| self.fields(&part, width));
                }
            },
            Node::Input(_) | Node::Lookup { .. } => return Ok(None),
        }))
    }

    fn binary(&mut self, op: Op, left: Term, right: Term) -> Flow<Option<Polynomial>> {
        let width = self.graph.width(left);
        if matches!(op, Op::And | Op::Or | Op::Xor) {
            return self.logic(op, left, right);
        }
        let a = if op == Op::ShiftRightSigned { self.signed(left)? } else { self.value(left)? };
        let b = self.value(right)?;
        let exact = match op {
            Op::Equal => return Ok(Some(Polynomial::constant(self.case.is_zero(&(&a - &b))?))),
            Op::Less => return Ok(Some(Polynomial::constant(self.case.is_negative(&(&a - &b))?))),
            Op::Add => &a + &b,
            Op::Subtract => &a - &b,
            Op::Multiply => self.case.product(&a, &b)?,
            Op::Divide if self.case.is_zero(&b)? => Polynomial::constant(-1),
            Op::Remainder if self.case.is_zero(&b)? => a,
            Op::Divide => return Ok(Some(self.case.divide(&a, &b)?.0)),
            Op::Remainder => return Ok(Some(self.case.divide(&a, &b)?.1)),
            _ => {
                let factor = power_of_two(self.case.number_up_to(&b, width as usize)? as u32);
                if op == Op::ShiftLeft { &a * &factor } else { self.case.quotient(&a, &factor)? }
            }
        };
        self.wrapped(&exact, width).map(Some)
    }

    /// On single bits, or with a constant.
    fn logic(&mut self, op: Op, a: Term, b: Term) -> Flow<Option<Polynomial>> {
        if self.graph.width(a) == 1 {
            return Ok(Some(Polynomial::constant(match op {
                Op::And => self.is_set(a)? && self.is_set(b)?,
                Op::Or => self.is_set(a)? || self.is_set(b)?,
                _ => self.is_set(a)? != self.is_set(b)?,
            })));
        }
        let Some(mask) = self.graph.as_constant(b).filter(|mask| stretches(mask).len() <= MOST_FIELDS) else {
            return Ok(None);
        };
        let shared = self.masked(a, 0, mask)?;
        // a | b = a + b - (a & b), and a ^ b = a + b - 2 · (a & b)
        Ok(Some(match op {
            Op::And => shared,
            _ => &(&self.value(a)? + IBig::from(mask.clone())) - &(&shared * &IBig::from(1 + u8::from(op == Op::Xor))),
        }))
    }

    /// A map that puts fields side by side, and perhaps inverts them.
    fn fields(&mut self, xor: &Xor, width: u32) -> Flow<Option<Polynomial>> {
        let copies = |run: &Run| -> Vec<u128> {
            let masks = set_bits(run.pattern).map(|place| ones(run.length) << place & ones(width));
            if run.length == 1 { vec![run.pattern] } else { masks.collect() }
        };
        let (mut reached, mut crowded) = (0, 0);
        for mask in xor.runs.iter().flat_map(copies) {
            (crowded, reached) = (crowded | reached & mask, reached | mask);
        }
        let (flips, placed): (Vec<&Run>, Vec<&Run>) =
            xor.runs.iter().partition(|run| run.length == 1 && run.pattern & crowded != 0);
        let masks: Vec<u128> = placed.iter().copied().flat_map(copies).collect();
        let covered = masks.iter().fold(0, |all, mask| all | mask);
        let is_apart = masks.iter().map(|mask| mask.count_ones()).sum::<u32>() == covered.count_ones();
        let patterns = flips.iter().map(|run| run.pattern).chain([xor.constant]);
        let cuts: usize = patterns.map(|pattern| stretches(&(pattern & covered).into()).len()).sum();
        if !is_apart || flips.len() > MOST_FLIPS || masks.len() + cuts > MOST_FIELDS {
            return Ok(None);
        }
        let mut constant = xor.constant;
        for run in flips {
            let bit = self.field(run.of, run.low, 1)?;
            constant ^= if self.case.is_negative(&-&bit)? { run.pattern } else { 0 };
        }
        let mut total = Polynomial::constant(constant);
        for run in placed {
            for mask in copies(run) {
                total = &total + &self.change(run, mask, constant)?;
            }
        }
        Ok(Some(total))
    }

    /// What a run adds to `constant` by flipping the bits in `mask`.
    fn change(&mut self, run: &Run, mask: u128, constant: u128) -> Flow<Polynomial> {
        if run.length == 1 {
            return Ok(&self.field(run.of, run.low, 1)? * &(IBig::from(constant ^ mask) - constant));
        }
        let place = mask.trailing_zeros();
        let raised = self.masked(run.of, run.low, &((mask & !constant) >> place).into())?;
        let lowered = self.masked(run.of, run.low, &((mask & constant) >> place).into())?;
        Ok(&(&raised - &lowered) * &power_of_two(place))
    }

    /// (term >> low) & mask
    fn masked(&mut self, term: Term, low: u32, mask: &UBig) -> Flow<Polynomial> {
        stretches(mask).into_iter().try_fold(Polynomial::default(), |total, (start, length)| {
            Ok(&total + &(&self.field(term, low + start, length)? * &power_of_two(start)))
        })
    }

    fn field(&mut self, term: Term, low: u32, length: u32) -> Flow<Polynomial> {
        let value = self.value(term)?;
        let shifted = self.case.quotient(&value, &power_of_two(low))?;
        if low + length >= self.graph.width(term) { Ok(shifted) } else { self.wrapped(&shifted, length) }
    }

    fn signed(&mut self, term: Term) -> Flow<Polynomial> {
        let width = self.graph.width(term);
        Ok(&self.value(term)? - &(&self.field(term, width - 1, 1)? * &power_of_two(width)))
    }

    fn wrapped(&mut self, value: &Polynomial, width: u32) -> Flow<Polynomial> {
        Ok(value - &(&self.case.quotient(value, &power_of_two(width))? * &power_of_two(width)))
    }
}

/// Where each run of ones starts, and its length.
fn stretches(mask: &UBig) -> Vec<(u32, u32)> {
    let (mut rest, mut end, mut all) = (mask.clone(), 0, Vec::new());
    while let Some(zeros) = rest.trailing_zeros() {
        rest >>= zeros;
        let length = rest.trailing_ones().unwrap_or(0);
        rest >>= length;
        all.push(((end + zeros) as u32, length as u32));
        end += zeros + length;
    }
    all
}
