//! The constructors. Each folds constants, drops what does nothing, and leaves the rest to the normal forms.

use dashu_int::{UBig, ops::BitTest};

use super::evaluate::{all_ones, truncate};
use super::{Graph, Node, Op, TableId, Term};

impl Graph {
    /// `value` modulo 2^width.
    pub fn constant(&mut self, value: impl Into<UBig>, width: u32) -> Term {
        self.intern(Node::Constant(truncate(value.into(), width)), width)
    }

    pub fn boolean(&mut self, value: bool) -> Term {
        self.constant(u8::from(value), 1)
    }

    /// The operands must be equally wide.
    pub fn binary(&mut self, op: Op, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.width(a), self.width(b), "{op:?}");
        let order = |term| (self.as_constant(term).is_some(), term);
        let (a, b) = if op.is_commutative() && order(b) < order(a) { (b, a) } else { (a, b) };
        let width = if op.is_comparison() { 1 } else { self.width(a) };
        self.identity(op, a, b).unwrap_or_else(|| self.make(Node::Binary(op, a, b), width))
    }

    /// `width` bits of `of`, from bit `low` up.
    pub fn extract(&mut self, of: Term, low: u32, width: u32) -> Term {
        debug_assert!(low + width <= self.width(of));
        match *self.node(of) {
            _ if width == self.width(of) => of,
            Node::Extract { of, low: inner } => self.extract(of, low + inner, width),
            Node::Extend { of, .. } if low + width <= self.width(of) => self.extract(of, low, width),
            Node::Extend { of, signed } if low == 0 => self.resize(of, width, signed),
            _ => self.make(Node::Extract { of, low }, width),
        }
    }

    /// `of` cut or extended to `width`.
    pub fn resize(&mut self, of: Term, width: u32, signed: bool) -> Term {
        match *self.node(of) {
            _ if width <= self.width(of) => self.extract(of, 0, width),
            Node::Extend { of, signed: inner } if signed || !inner => self.resize(of, width, inner),
            _ => self.make(Node::Extend { of, signed }, width),
        }
    }

    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        self.make(Node::Concat { high, low }, self.width(high) + self.width(low))
    }

    pub fn select(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        debug_assert_eq!((self.width(condition), self.width(then)), (1, self.width(otherwise)));
        match self.as_bool(condition) {
            Some(false) => otherwise,
            Some(true) => then,
            None if then == otherwise => then,
            None if let Some(general) = self.general_case(condition, then, otherwise) => general,
            None => self.make(Node::Select { condition, then, otherwise }, self.width(then)),
        }
    }

    /// The low `width` bits, at most 128, of an entry.
    pub fn lookup(&mut self, table: TableId, index: Term, width: u32) -> Term {
        self.make(Node::Lookup { table, index }, width)
    }

    pub fn not(&mut self, term: Term) -> Term {
        let width = self.width(term);
        let ones = self.constant(all_ones(width), width);
        match *self.node(term) {
            Node::Binary(Op::Xor, inner, mask) if mask == ones => inner,
            _ => self.binary(Op::Xor, term, ones),
        }
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.binary(Op::And, a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.binary(Op::Or, a, b)
    }

    /// One bit: whether `a` and `b` are equal. A constant 1 is a proof that they always are.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        self.binary(Op::Equal, a, b)
    }

    /// `node` with each operand replaced by `new(operand)`, which is as wide.
    pub(super) fn copy(&mut self, node: &Node, width: u32, new: impl Fn(Term) -> Term) -> Term {
        match *node {
            Node::Constant(ref value) => self.constant(value.clone(), width),
            Node::Input(index) => self.inputs()[index].term,
            Node::Binary(op, a, b) => self.binary(op, new(a), new(b)),
            Node::Extract { of, low } => self.extract(new(of), low, width),
            Node::Extend { of, signed } => self.resize(new(of), width, signed),
            Node::Concat { high, low } => self.concat(new(high), new(low)),
            Node::Select { condition, then, otherwise } => self.select(new(condition), new(then), new(otherwise)),
            Node::Lookup { table, index } => self.lookup(table, new(index), width),
            Node::Sum(ref sum) if self.is_raw() => self.spell_sum(sum, width, new),
            Node::Xor(ref xor) if self.is_raw() => self.spell_xor(xor, width, new),
            Node::Sum(ref sum) => {
                let terms: Vec<_> = sum.terms.iter().map(|&(term, coefficient)| (new(term), coefficient)).collect();
                self.sum(sum.constant, &terms, width)
            }
            Node::Xor(ref xor) => self.rebuild_xor(xor, width, new),
        }
    }

    fn make(&mut self, node: Node, width: u32) -> Term {
        if node.operands().all(|operand| self.as_constant(operand).is_some()) {
            let zero = UBig::ZERO;
            let value = self.apply(&node, width, |operand| self.as_constant(operand).unwrap_or(&zero));
            return self.constant(value, width);
        }
        if self.is_raw() { self.intern(node, width) } else { self.normalise(node, width) }
    }

    /// Operations with 0, 1 or all ones, and of a term with itself.
    fn identity(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let width = self.width(a);
        let right = self.as_constant(b);
        let zero = right.is_some_and(UBig::is_zero);
        let one = right.is_some_and(UBig::is_one);
        let full = right.is_some_and(|value| value.bit_len() == width as usize && value.count_ones() == width as usize);
        Some(match op {
            Op::Add | Op::Subtract | Op::Or | Op::Xor if zero => a,
            Op::ShiftLeft | Op::ShiftRight | Op::ShiftRightSigned if zero => a,
            Op::Multiply | Op::And if zero => b,
            Op::Multiply | Op::Divide if one => a,
            Op::And if full || a == b => a,
            Op::Or if full || a == b => b,
            Op::Subtract | Op::Xor if a == b => self.constant(0u8, width),
            Op::Equal if a == b => self.boolean(true),
            Op::Less if a == b || zero => self.boolean(false),
            _ => return None,
        })
    }
}
