//! Wide arithmetic done in limbs, as JavaScript does 64-bit sums and products.
//!
//! Each limb of such a result is a field of the wide sum that another language computes in one step. These rules
//! find that sum. They would hide the usual normal forms, so they are only tried when those have not decided a goal.
//! That second try also multiplies out the ANDs of words.

use dashu_int::UBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::affine::Bit;
use super::linear::{Digit, Linear};
use super::shifted_left;
use crate::term::node::Run;
use crate::term::{Graph, Node, Op, Term, WORD_BITS, ones};

/// Products are cut into those of pieces this wide, which is as fine as programs cut them.
const LIMB_BITS: u32 = 16;
/// Larger goals are not worth a second try.
const MOST_NODES: usize = 20_000;
/// Sums that agree in their low seven bits on this many inputs are compared.
const SAMPLES: u64 = 6;
const MOST_RIVALS: usize = 16;
const MOST_ROUNDS: usize = 4;

impl Graph {
    /// A much smaller term for a simplified goal that seems never to be set, if these rules give one.
    ///
    /// The term as it was `written` still has each carry on its own, and the simplified one has each sum in one piece.
    pub(in crate::term) fn shrink_in_limbs(&mut self, goal: Term, written: Option<Term>) -> Option<Term> {
        let cone = self.cone(&[goal]);
        let may_change = |&term: &Term| self.may_join_limbs(term) || self.may_multiply_out(term);
        if cone.len() > MOST_NODES || self.is_late() || !cone.iter().any(may_change) {
            return None;
        }
        if (0..SAMPLES).any(|seed| self.evaluate(&[goal], &self.sample(seed))[0].is_one()) {
            return None;
        }
        self.memory.in_limbs = true;
        let mut best = (cone.len() * 2 / 3, None);
        for start in [goal].into_iter().chain(written) {
            let joined = self.settle_in_limbs(start);
            let size = self.cone(&[joined]).len();
            if size < best.0 {
                best = (size, Some(joined));
            }
            if self.as_constant(joined).is_some() {
                break;
            }
        }
        self.memory.in_limbs = false;
        best.1
    }

    fn settle_in_limbs(&mut self, mut current: Term) -> Term {
        for _ in 0..MOST_ROUNDS {
            let next = self.in_joined_limbs(current);
            if std::mem::replace(&mut current, next) == next || self.as_constant(next).is_some() {
                break;
            }
        }
        current
    }

    pub(super) fn in_joined_limbs(&mut self, term: Term) -> Term {
        let joined = self.normal_passes(&[term], &FxHashMap::default())[0];
        let wider = self.wider_sums(joined);
        self.widened(joined, &wider, &mut FxHashMap::default(), &mut FxHashSet::default())
    }

    /// Whether it is a sum that takes in a carry or a partial product.
    fn may_join_limbs(&self, term: Term) -> bool {
        let is_whole_part = |term: Term| matches!(self.node(term), Node::Binary(Op::Less | Op::Multiply, ..));
        let is_carry = |run: &Run| match self.node(run.of) {
            Node::Sum(sum) => run.low > 0 && self.unwrapped(sum, self.width(run.of), false).is_some(),
            _ => is_whole_part(run.of),
        };
        let is_part = |term: Term| match self.node(term) {
            Node::Xor(xor) => xor.runs.iter().any(is_carry),
            _ => is_whole_part(term),
        };
        matches!(self.node(term), Node::Sum(sum) if sum.terms.iter().any(|&(term, _)| is_part(term)))
    }

    fn sample(&self, seed: u64) -> Vec<UBig> {
        let mut random = fastrand::Rng::with_seed(seed);
        self.inputs().iter().map(|input| UBig::from(random.u128(..)) % (&input.max + UBig::ONE)).collect()
    }

    fn is_sum(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Sum(_))
    }

    /// r + (u >> j) = (2^j · r + u) >> j
    pub(super) fn with_carry(&mut self, linear: &Linear, width: u32) -> Option<Term> {
        let carries = linear.terms().filter_map(|(_, bits)| self.as_carry(bits, width));
        // The top of an exact sum is a carry for certain. Any other field may be a limb of an operand.
        let (_, source, low) =
            carries.max_by_key(|&(is_exact, source, low)| (is_exact, if is_exact { 0 } else { !low }, source))?;
        let mut rest = linear.clone();
        rest.entries.retain(|entry| !matches!(entry.0, Digit::Bit(bit) if bit.of == source));
        if rest.entries.is_empty() && rest.constant == 0 {
            return None;
        }
        let mut wide = self.linear(0, &[(source, 1)], low + width);
        // A sum that cannot be opened would be taken in again and again.
        if wide.entries.iter().any(|entry| matches!(entry.0, Digit::Bit(bit) if bit.of == source)) {
            return None;
        }
        wide.add(&rest, 1 << low);
        self.flatten(&mut wide, low + width);
        let wide = self.build_linear(wide, low + width);
        Some(self.build_affine(self.affine(wide).map(|bits| bits >> low), width))
    }

    /// Whether the sum is exact, the sum and j, if these bits add up to `sum >> j` modulo 2^width.
    fn as_carry(&self, bits: &[(Digit, u128)], width: u32) -> Option<(bool, Term, u32)> {
        let (Digit::Bit(Bit { of, position: low @ 1.. }), 1) = bits[0] else { return None };
        let Node::Sum(sum) = self.node(of) else { return None };
        let expected = (low..self.significant_bits(of).min(low + width))
            .map(|position| (Digit::Bit(Bit { of, position }), 1 << (position - low)));
        let is_exact = self.unwrapped(sum, self.width(of), false).is_some();
        let is_enough = (is_exact || low + width <= self.width(of)) && low + width <= WORD_BITS;
        (is_enough && expected.eq(bits.iter().copied())).then_some((is_exact, of, low))
    }

    /// An order as the carry of a sum, or the borrow of a difference.
    pub(super) fn order_as_carry(&mut self, a: Term, b: Term) -> Option<Term> {
        let width = Some(self.width(a)).filter(|&width| width < WORD_BITS)?;
        let size = |graph: &mut Graph, terms: &[(Term, u128)]| graph.linear(0, terms, width).entries.len();
        let difference = [(a, 1), (b, u128::MAX)];
        // (b + y) mod 2^n < b = (b + y) >> n
        let has_sum = self.is_sum(a) || matches!(self.node(a), Node::Xor(xor) if self.is_sum(xor.runs[0].of));
        if has_sum && size(self, &difference) <= size(self, &[(a, 1)]) {
            let y = self.sum(0, &difference, width);
            let whole = self.sum(0, &[(b, 1), (y, 1)], width + 1);
            return Some(self.build_affine(self.affine(whole).map(|bits| bits >> width), 1));
        }
        // a < b = !((2^n + a - b) >> n)
        let whole = self.sum(1 << width, &difference, width + 1);
        Some(self.build_affine(self.affine(whole).map(|bits| bits >> width).flip(1), 1))
    }

    /// a · b = Σ 2^(16 (i + j)) · a[i] · b[j]
    pub(super) fn product_of_limbs(&mut self, a: Term, b: Term) -> Term {
        let (width, mut terms) = (self.width(a), Vec::new());
        let [a, b] = [a, b].map(|factor| {
            let lows = (0..self.significant_bits(factor)).step_by(LIMB_BITS as usize);
            let limb = |low| {
                (low, self.build_affine(self.affine(factor).map(|bits| bits >> low & ones(LIMB_BITS)), 2 * LIMB_BITS))
            };
            lows.map(limb).collect::<Vec<_>>()
        });
        for (&(i, x), &(j, y)) in
            a.iter().flat_map(|x| b.iter().map(move |y| (x, y))).filter(|(x, y)| x.0 + y.0 < width)
        {
            terms.push(match (self.word(x), self.word(y)) {
                (Some(factor), _) => (y, factor << (i + j)),
                (_, Some(factor)) => (x, factor << (i + j)),
                _ => (self.unordered_atom(Op::Multiply, x, y), shifted_left(1, i + j)),
            });
        }
        self.sum(0, &terms, width)
    }

    /// For each sum, the wider ones of which it seems to be the low part.
    fn wider_sums(&mut self, goal: Term) -> FxHashMap<Term, Vec<Term>> {
        let mut sums: Vec<(Term, u64)> = self.cone(&[goal]).into_iter().map(|term| (term, 0)).collect();
        sums.retain(|&(term, _)| self.is_sum(term) && self.width(term) >= 8);
        for seed in 0..SAMPLES {
            let values = self.evaluate_cone(&[goal], &self.sample(seed));
            sums.iter_mut().for_each(|(term, key)| *key = *key << 8 | u64::from(&values[term] & 0x7fu8));
        }
        sums.sort_by_key(|&(term, key)| (key, !self.width(term), term));
        let mut wider = FxHashMap::default();
        for family in sums.chunk_by(|a, b| a.1 == b.1) {
            for (count, &(narrow, _)) in family.iter().enumerate() {
                wider.insert(narrow, family[..count].iter().take(MOST_RIVALS).map(|&(wide, _)| wide).collect());
            }
        }
        wider
    }

    /// `narrow` as the low bits of `wide`. Its top bit may be flipped, since a sum gives that bit of its constant up.
    fn as_low_part(&mut self, narrow: Term, wide: Term) -> Option<Term> {
        let width = self.width(narrow);
        [0, 1 << (width - 1)].into_iter().find_map(|flip| {
            let part = self.build_affine(self.affine(wide).flip(flip), width);
            self.agree_in_low_bits(narrow, part, width).then_some(part)
        })
    }

    /// A term with each sum replaced by its part of a wider one, unless that is made from it.
    ///
    /// The two are compared once their operands have been replaced, so a chain of any length takes one pass.
    fn widened(
        &mut self,
        term: Term,
        wider: &FxHashMap<Term, Vec<Term>>,
        done: &mut FxHashMap<Term, Term>,
        open: &mut FxHashSet<Term>,
    ) -> Term {
        if let Some(&new) = done.get(&term) {
            return new;
        }
        let is_first_visit = open.insert(term);
        let new = stacker::maybe_grow(1 << 17, 1 << 22, || {
            let operands: Vec<Term> = self.node(term).operands().collect();
            operands.into_iter().for_each(|operand| _ = self.widened(operand, wider, done, open));
            let narrow = self.with_operands(term, |operand| done[&operand]);
            let mut rivals = wider.get(&term).into_iter().flatten().filter(|_| is_first_visit);
            let part = rivals.find_map(|&wide| {
                let wide = self.widened(wide, wider, done, open);
                self.as_low_part(narrow, wide)
            });
            part.unwrap_or(narrow)
        });
        done.insert(term, new);
        new
    }
}
