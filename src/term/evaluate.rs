//! The reference evaluator: what each kind of node means, written for clarity rather than speed.

use dashu_int::{UBig, ops::BitTest};
use rustc_hash::FxHashMap;

use super::{Graph, Node, Op, Term, ones};

impl Graph {
    /// The values of `roots`, given one value for each of the graph's inputs.
    pub fn evaluate(&self, roots: &[Term], inputs: &[UBig]) -> Vec<UBig> {
        let values = self.evaluate_cone(roots, inputs);
        roots.iter().map(|root| values[root].clone()).collect()
    }

    /// The values of `roots` and of all that they read.
    pub fn evaluate_cone(&self, roots: &[Term], inputs: &[UBig]) -> FxHashMap<Term, UBig> {
        let mut values: FxHashMap<Term, UBig> = FxHashMap::default();
        for term in self.cone(roots) {
            let value = match self.node(term) {
                Node::Input(index) => inputs[*index].clone(),
                node => self.apply(node, self.width(term), |operand| &values[&operand]),
            };
            values.insert(term, value);
        }
        values
    }

    /// The value of a node other than an input, given those of its operands.
    pub fn apply<'a>(&self, node: &Node, width: u32, value: impl Fn(Term) -> &'a UBig) -> UBig {
        let word = |term| low_word(value(term));
        let exact = match *node {
            Node::Constant(ref constant) => constant.clone(),
            Node::Input(_) => unreachable!("an input has no operands to compute it from"),
            Node::Binary(op, a, b) => binary(op, value(a), value(b), self.width(a)),
            Node::Extract { of, low } => value(of) >> low as usize,
            Node::Extend { of, signed: false } => value(of).clone(),
            Node::Extend { of, signed: true } => sign_extend(value(of), self.width(of), width),
            Node::Concat { high, low } => value(high) << self.width(low) as usize | value(low),
            Node::Select { condition, then, otherwise } => {
                value(if value(condition).is_zero() { otherwise } else { then }).clone()
            }
            Node::Lookup { table, index } => {
                let entry = usize::try_from(value(index)).ok().and_then(|index| self.table(table).get(index));
                entry.map_or(UBig::ZERO, |&entry| entry.into())
            }
            Node::Sum(ref sum) => {
                let products = sum.terms.iter().map(|&(term, coefficient)| word(term).wrapping_mul(coefficient));
                products.fold(sum.constant, u128::wrapping_add).into()
            }
            Node::Xor(ref xor) => {
                let mut result = xor.constant;
                for run in &xor.runs {
                    let field = word(run.of) >> run.low & ones(run.length);
                    super::set_bits(run.pattern).for_each(|shift| result ^= field << shift);
                }
                result.into()
            }
        };
        truncate(exact, width)
    }
}

/// The result before it is cut to its width.
fn binary(op: Op, a: &UBig, b: &UBig, width: u32) -> UBig {
    let count = || u32::try_from(b).map_or(width, |count| count.min(width));
    match op {
        Op::Add => a + b,
        Op::Subtract if a >= b => a - b,
        Op::Subtract => all_ones(width) - (b - a - UBig::ONE),
        Op::Multiply => a * b,
        Op::Divide if b.is_zero() => all_ones(width),
        Op::Divide => a / b,
        Op::Remainder if b.is_zero() => a.clone(),
        Op::Remainder => a % b,
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::ShiftLeft => a << count() as usize,
        Op::ShiftRight => a >> count() as usize,
        Op::ShiftRightSigned => sign_extend(a, width, width + count()) >> count() as usize,
        Op::Equal => u8::from(a == b).into(),
        Op::Less => u8::from(a < b).into(),
    }
}

fn sign_extend(value: &UBig, from: u32, to: u32) -> UBig {
    if value.bit(from as usize - 1) { all_ones(to - from) << from as usize | value } else { value.clone() }
}

/// 2^width - 1.
pub fn all_ones(width: u32) -> UBig {
    (UBig::ONE << width as usize) - UBig::ONE
}

/// `value` modulo 2^width.
pub fn truncate(mut value: UBig, width: u32) -> UBig {
    value.clear_high_bits(width as usize);
    value
}

/// The low 128 bits.
pub fn low_word(value: &UBig) -> u128 {
    u128::try_from(value).unwrap_or_else(|_| low_word(&truncate(value.clone(), 128)))
}
