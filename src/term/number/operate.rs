//! The IR's operations on symbolic numbers, arm for arm as [`Operation::apply`] has them on known ones.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::float::largest_magnitude;
use super::{Cannot, Float, Integer, Number};
use crate::ir::{Count, Fit, IntOp, IntType, Logic, Op as IrOp, Operation, Relation, Rounding, Severity};
use crate::term::{Graph, Op, Term};

/// Applies operations, and notes where they fail or lose bits.
pub struct Calculator<'a> {
    graph: &'a mut Graph,
    max_bits: usize,
    /// In the order in which they are tested. Each means something only where none before it holds.
    pub hazards: Vec<Hazard>,
    /// Where the exact result did not fit and was silently changed. Filled only if it starts as `Some`.
    pub wraps: Option<Vec<Term>>,
}

/// A way in which an operation fails.
#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    pub condition: Term,
    pub severity: Severity,
    pub problem: &'static str,
}

/// No shift or power may make an integer wider than this.
const MOST_BITS: usize = 1 << 20;

/// Counting and square roots take nodes for every bit.
const MOST_COUNTED_BITS: u32 = 4096;

const LIKELY_SHIFT: u32 = 256;

const TOO_LARGE: Cannot = Cannot("an integer that may grow this large");

impl<'a> Calculator<'a> {
    pub fn new(graph: &'a mut Graph, max_bits: usize) -> Calculator<'a> {
        Calculator { graph, max_bits: max_bits.min(MOST_BITS), hazards: Vec::new(), wraps: None }
    }

    /// `None` if the operands are not of the kinds that the operation takes.
    pub fn apply(&mut self, operation: &Operation, operands: &[Number]) -> Result<Option<Number>, Cannot> {
        use Number::{Bool, Int};
        let (graph, fit) = (&mut *self.graph, operation.fit);
        Ok(Some(match (operation.op, operands) {
            (IrOp::Int(op), [Int(a)]) => Int(self.unary(op, a, fit)?),
            (IrOp::Int(op), [Int(a), Int(b)]) => Int(self.binary(op, a, b, fit)?),
            (IrOp::Float(op, _), [Number::Float(a)]) => Number::Float(a.unary(graph, op)?),
            (IrOp::Float(op, ty), [Number::Float(a), Number::Float(b)]) => {
                Number::Float(match a.unrounded(graph, op, b) {
                    Some(exact) => self.rounded(exact, ty)?,
                    None => a.binary(self.graph, op, b, ty)?,
                })
            }
            (IrOp::Logic(Logic::And), [Bool(a), Bool(b)]) => Bool(graph.and(*a, *b)),
            (IrOp::Logic(Logic::Or), [Bool(a), Bool(b)]) => Bool(graph.or(*a, *b)),
            (IrOp::Logic(Logic::Xor), [Bool(a), Bool(b)]) => Bool(graph.xor(*a, *b)),
            (IrOp::Logic(Logic::Not), [Bool(a)]) => Bool(graph.not(*a)),
            (IrOp::Compare(relation), [a, b]) => return Ok(a.compare(graph, relation, b).map(Bool)),
            (IrOp::Order, [a, b]) => return Ok(a.order(graph, b).map(Int)),
            (IrOp::Truth, [Bool(a)]) => Bool(*a),
            (IrOp::Truth, [Int(a)]) => {
                let zero = a.is_zero(graph);
                Bool(graph.not(zero))
            }
            (IrOp::Convert, [Bool(a)]) => {
                let bit = Integer::from_bits(graph, *a, false);
                Int(self.fit(bit, fit))
            }
            (IrOp::Convert, [Int(a)]) => Int(self.fit(a.clone(), fit)),
            (IrOp::Truncate, [Number::Float(a)]) => Int(self.truncate(a, fit)),
            (IrOp::ToFloat(ty), [Int(a)]) => {
                let exact = Float::exactly(graph, a);
                Number::Float(self.rounded(exact, ty)?)
            }
            (IrOp::ToFloat(ty), [Number::Float(a)]) => Number::Float(self.rounded(a.clone(), ty)?),
            (IrOp::FloatToBits(_), [Number::Float(_)]) | (IrOp::FloatFromBits(_), [Int(_)]) => {
                return Err(Cannot("the bits of a float that depends on the input"));
            }
            _ => return Ok(None),
        }))
    }

    fn unary(&mut self, op: IntOp, a: &Integer, fit: Fit) -> Result<Integer, Cannot> {
        let graph = &mut *self.graph;
        let mut low = |bits| a.wrap(graph, IntType::unsigned(bits));
        let exact = match op {
            IntOp::Neg => {
                let zero = Integer::constant(graph, 0);
                return Ok(self.ring(Op::Subtract, &zero, a, fit));
            }
            IntOp::Not => {
                let complement = a.complement(graph);
                return Ok(self.fit_pattern(complement, fit));
            }
            IntOp::Abs => a.magnitude(graph),
            IntOp::CountOnes(bits) => low(bits).count_ones(graph),
            IntOp::LeadingZeros(bits) => {
                let length = low(bits).bit_length(graph);
                Integer::constant(graph, bits).subtract(graph, &length)
            }
            IntOp::TrailingZeros(bits) => a.trailing_zeros(graph, bits),
            IntOp::SwapBytes(bits) | IntOp::ReverseBits(bits) => {
                let reversed = a.reverse(graph, bits, if op == IntOp::SwapBytes(bits) { 8 } else { 1 });
                return Ok(self.fit_pattern(reversed, fit));
            }
            IntOp::NonNegative(severity) => self.not_negative(a, severity, "the operand is negative"),
            IntOp::NonZero(severity) => self.not_zero(a, severity, "the operand is zero"),
            _ if graph.width(a.term()) > MOST_COUNTED_BITS => return Err(TOO_LARGE),
            IntOp::BitLength => a.magnitude(graph).bit_length(graph),
            IntOp::MagnitudeOnes => a.magnitude(graph).count_ones(graph),
            IntOp::Sqrt => self.not_negative(a, Severity::Trap, "the operand is negative").square_root(self.graph),
            _ => return Err(Cannot("this operation on one operand")),
        };
        Ok(self.fit(exact, fit))
    }

    fn binary(&mut self, op: IntOp, a: &Integer, b: &Integer, fit: Fit) -> Result<Integer, Cannot> {
        let graph = &mut *self.graph;
        let result = match op {
            IntOp::Add => self.ring(Op::Add, a, b, fit),
            IntOp::Sub => self.ring(Op::Subtract, a, b, fit),
            IntOp::Mul => self.ring(Op::Multiply, a, b, fit),
            IntOp::And => self.ring(Op::And, a, b, fit),
            IntOp::Or => self.ring(Op::Or, a, b, fit),
            IntOp::Xor => self.ring(Op::Xor, a, b, fit),
            IntOp::AndNot => {
                let mask = b.complement(graph);
                self.ring(Op::And, a, &mask, fit)
            }
            IntOp::Div(rounding, severity) | IntOp::Rem(rounding, severity) => {
                let divisor = self.not_zero(b, severity, "division by zero");
                let (quotient, remainder) = a.divide(self.graph, &divisor, rounding);
                if matches!(op, IntOp::Div(..)) {
                    return Ok(self.fit(quotient, fit));
                }
                self.fit_pattern(quotient, fit);
                self.fit(remainder, fit)
            }
            IntOp::Pow => self.power(a, b, fit)?,
            IntOp::Min | IntOp::Max => {
                let chosen = if op == IntOp::Min { a.smaller(graph, b) } else { a.larger(graph, b) };
                self.fit(chosen, fit)
            }
            IntOp::Shl(count) => self.shift(a, b, count, true, fit)?,
            IntOp::Shr(count) => self.shift(a, b, count, false, fit)?,
            IntOp::ShrLogical(bits, count) => {
                let (low, wraps) = (a.wrap(graph, IntType::unsigned(bits)), self.wraps.take());
                let shifted = self.shift(&low, b, count, false, fit);
                self.wraps = wraps;
                shifted?
            }
            IntOp::RotateLeft(bits) | IntOp::RotateRight(bits) => {
                let rotated = a.rotate(graph, b, bits, op == IntOp::RotateLeft(bits));
                self.fit_pattern(rotated, fit)
            }
            _ => return Err(Cannot("this operation on two operands")),
        };
        if largest_magnitude(&result).bit_len() > self.max_bits { Err(TOO_LARGE) } else { Ok(result) }
    }

    fn ring(&mut self, op: Op, a: &Integer, b: &Integer, fit: Fit) -> Integer {
        if let (Fit::Wrap(ty), None) = (fit, &self.wraps) {
            return a.ring(self.graph, op, b, Some(ty));
        }
        let exact = a.ring(self.graph, op, b, None);
        let fitted = self.fit(exact, fit);
        // The test needs the wide result. The value does not, and so is the same node as in a language that wraps.
        match fit {
            Fit::Wrap(ty) | Fit::Checked(ty, _) => {
                a.ring(self.graph, op, b, Some(ty)).assume(self.graph, fitted.min(), fitted.max())
            }
            _ => fitted,
        }
    }

    fn shift(&mut self, a: &Integer, count: &Integer, rule: Count, left: bool, fit: Fit) -> Result<Integer, Cannot> {
        const PROBLEM: &str = "the shift count is out of range";
        let count = match rule {
            Count::Modulo(modulus) => {
                let modulus = Integer::constant(self.graph, modulus);
                count.divide(self.graph, &modulus, Rounding::Euclidean).1
            }
            Count::Below(limit, severity) => {
                self.require(count, &IBig::ZERO, &(IBig::from(limit) - 1), severity, PROBLEM)
            }
            Count::Unlimited(severity) => self.not_negative(count, severity, PROBLEM),
            Count::Reversible => count.clone(),
        };
        let zero = Integer::constant(self.graph, 0);
        let (forth, back) = match count.is_signed() {
            true => (count.larger(self.graph, &zero), count.negate(self.graph).larger(self.graph, &zero)),
            false => (count, zero),
        };
        let (up, down) = if left { (forth, back) } else { (back, forth) };
        let lowered = a.shift_right(self.graph, &down);
        self.shift_left(&lowered, &up, fit)
    }

    fn shift_left(&mut self, a: &Integer, count: &Integer, fit: Fit) -> Result<Integer, Cannot> {
        let count = match fit {
            // Once every bit has left the window, going further changes nothing.
            Fit::Wrap(ty) | Fit::Saturate(ty) | Fit::Checked(ty, _) => {
                let bits = Integer::constant(self.graph, ty.bits);
                count.smaller(self.graph, &bits)
            }
            Fit::Exact if *count.min() > IBig::from(self.max_bits) => return Err(TOO_LARGE),
            Fit::Exact if count.max() - count.min() <= IBig::from(MOST_COUNTED_BITS) => count.clone(),
            // A count with so wide a range has most likely been tested, and then no input is lost here.
            Fit::Exact => {
                let most = count.min() + IBig::from(LIKELY_SHIFT);
                self.require(count, count.min(), &most, Severity::Unsupported, "a shift this long has no exact model")
            }
        };
        if let (Fit::Wrap(ty), None) = (fit, &self.wraps) {
            return Ok(a.shift_left(self.graph, &count, Some(ty)));
        }
        let exact = a.shift_left(self.graph, &count, None);
        Ok(self.fit(exact, fit))
    }

    /// By squaring, from the exponent's highest bit, so that no step is larger than the result.
    fn power(&mut self, base: &Integer, exponent: &Integer, fit: Fit) -> Result<Integer, Cannot> {
        let exponent = self.not_negative(exponent, Severity::Trap, "the exponent is negative");
        let mut result = Integer::constant(self.graph, 1);
        if base.exponent_of_two() == Some(1) {
            return self.shift_left(&result, &exponent, fit);
        }
        let step_fit = match fit {
            // One bit more keeps the sign and still shows that the result is past the limit.
            Fit::Saturate(ty) | Fit::Checked(ty, _) => Fit::Saturate(IntType::signed(ty.bits + 2)),
            _ => fit,
        };
        for position in (0..exponent.max().bit_len() as u32).rev() {
            let (bit, larger) = (self.graph.extract(exponent.term(), position, 1), result.multiply(self.graph, base));
            let factor = Integer::select(self.graph, bit, &larger, &result);
            result = self.binary(IntOp::Mul, &result, &factor, step_fit)?;
        }
        Ok(self.fit(result, fit))
    }

    fn truncate(&mut self, a: &Float, fit: Fit) -> Integer {
        const PROBLEM: &str = "the float has no integer value";
        let (whole, special) = (a.whole(self.graph, Rounding::TowardZero), a.is_special(self.graph));
        match fit {
            Fit::Wrap(_) => {}
            Fit::Exact => self.fail(special, Severity::Trap, PROBLEM),
            Fit::Checked(_, severity) => self.fail(special, severity, PROBLEM),
            Fit::Saturate(ty) => {
                let [min, max] = [ty.min(), ty.max()].map(|limit| Integer::constant(self.graph, limit));
                let limit = Integer::select(self.graph, a.negative, &min, &max);
                let finite = self.fit(whole, fit);
                return Integer::select(self.graph, a.infinite, &limit, &finite);
            }
        }
        self.fit(whole, fit)
    }

    fn rounded(&mut self, exact: Float, ty: crate::ir::FloatType) -> Result<Float, Cannot> {
        let rounded = exact.clone().round_to(self.graph, ty)?;
        if let Some(wraps) = &mut self.wraps {
            let same = rounded.mantissa.equal(self.graph, &exact.mantissa);
            wraps.push(self.graph.not(same));
        }
        Ok(rounded)
    }

    fn fit(&mut self, exact: Integer, fit: Fit) -> Integer {
        if let (Fit::Wrap(ty) | Fit::Saturate(ty), Some(wraps)) = (fit, &mut self.wraps) {
            wraps.push(exact.is_outside(self.graph, &ty.min(), &ty.max()));
        }
        self.fit_pattern(exact, fit)
    }

    /// For a result that is a pattern of bits, of which wrapping loses none.
    fn fit_pattern(&mut self, exact: Integer, fit: Fit) -> Integer {
        match fit {
            Fit::Exact => exact,
            Fit::Wrap(ty) | Fit::Saturate(ty) | Fit::Checked(ty, _) if exact.fits(ty) => exact,
            Fit::Wrap(ty) => exact.wrap(self.graph, ty),
            Fit::Saturate(ty) => {
                let [min, max] = [ty.min(), ty.max()].map(|limit| Integer::constant(self.graph, limit));
                exact.larger(self.graph, &min).smaller(self.graph, &max)
            }
            Fit::Checked(ty, severity) => {
                self.require(&exact, &ty.min(), &ty.max(), severity, "the result does not fit")
            }
        }
    }

    fn not_negative(&mut self, value: &Integer, severity: Severity, problem: &'static str) -> Integer {
        self.require(value, &IBig::ZERO, value.max().max(&IBig::ZERO), severity, problem)
    }

    fn not_zero(&mut self, value: &Integer, severity: Severity, problem: &'static str) -> Integer {
        let zero = value.is_zero(self.graph);
        self.fail(zero, severity, problem);
        value.clone()
    }

    fn require(
        &mut self,
        value: &Integer,
        min: &IBig,
        max: &IBig,
        severity: Severity,
        problem: &'static str,
    ) -> Integer {
        let outside = value.is_outside(self.graph, min, max);
        self.fail(outside, severity, problem);
        value.assume(self.graph, min, max)
    }

    fn fail(&mut self, condition: Term, severity: Severity, problem: &'static str) {
        if self.graph.as_bool(condition) != Some(false) {
            self.hazards.push(Hazard { condition, severity, problem });
        }
    }
}

impl Number {
    /// One bit. Numbers of any kinds compare by their true values; `None` for a boolean against a number.
    pub fn compare(&self, graph: &mut Graph, relation: Relation, other: &Number) -> Option<Term> {
        if let (Number::Int(a), Number::Int(b)) = (self, other) {
            let holds = match relation {
                Relation::Equal | Relation::NotEqual => a.equal(graph, b),
                Relation::Less | Relation::GreaterOrEqual => a.less(graph, b),
                Relation::Greater | Relation::LessOrEqual => b.less(graph, a),
            };
            let is_strict = matches!(relation, Relation::Equal | Relation::Less | Relation::Greater);
            return Some(if is_strict { holds } else { graph.not(holds) });
        }
        let (a, b) = (self.as_real(graph), other.as_real(graph));
        let (a, b) = if matches!(relation, Relation::Greater | Relation::LessOrEqual) { (b, a) } else { (a, b) };
        let holds = if relation.is_equality() { a.equal(graph, &b) } else { a.less(graph, &b) };
        let (fails, unordered) = (graph.not(holds), graph.or(a.nan, b.nan));
        (matches!(self, Number::Bool(_)) == matches!(other, Number::Bool(_))).then(|| match relation {
            Relation::Equal | Relation::Less | Relation::Greater => holds,
            Relation::NotEqual => fails,
            Relation::LessOrEqual | Relation::GreaterOrEqual => graph.and_not(fails, unordered),
        })
    }

    fn order(&self, graph: &mut Graph, other: &Number) -> Option<Integer> {
        let sides = [self.compare(graph, Relation::Greater, other)?, self.compare(graph, Relation::Less, other)?];
        let [above, below] = sides.map(|side| Integer::from_bits(graph, side, false));
        Some(above.subtract(graph, &below))
    }

    fn as_real(&self, graph: &mut Graph) -> Float {
        match self {
            Number::Bool(term) => {
                let bit = Integer::from_bits(graph, *term, false);
                Float::exactly(graph, &bit)
            }
            Number::Int(integer) => Float::exactly(graph, integer),
            Number::Float(float) => float.clone(),
        }
    }
}
