//! The kinds of node. Each is a total function on unsigned numbers of a fixed width; a boolean is one bit.

use std::sync::Arc;

use dashu_int::UBig;

/// What a term computes. Every kind but `Sum` and `Xor` is *plain*, and means what it does in SMT-LIB.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(UBig),
    /// The input with this index in [`Graph::inputs`](super::Graph::inputs).
    Input(usize),
    /// Both operands have the same width. So has the result, but for comparisons, which give one bit.
    Binary(Op, Term, Term),
    /// The bits of `of` from `low` up, as many as this node is wide.
    Extract {
        of: Term,
        low: u32,
    },
    /// `of` under zeros, or under copies of its top bit if `signed`.
    Extend {
        of: Term,
        signed: bool,
    },
    Concat {
        high: Term,
        low: Term,
    },
    /// `then` where the one-bit `condition` is set, `otherwise` elsewhere.
    Select {
        condition: Term,
        then: Term,
        otherwise: Term,
    },
    /// An entry of a constant [table](super::Graph::table), or 0 past its end. The index has any width.
    Lookup {
        table: TableId,
        index: Term,
    },
    /// A normal form, which [lowering](super::Graph::lower) removes.
    Sum(Arc<Sum>),
    /// A normal form, which [lowering](super::Graph::lower) removes.
    Xor(Arc<Xor>),
}

/// A node of one graph. Operands always have lower numbers than their users.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(super) u32);

/// A constant table of one graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TableId(pub(super) u32);

/// An operation on two unsigned numbers, modulo 2^width.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    /// x / 0 is all ones.
    Divide,
    /// x % 0 is x.
    Remainder,
    And,
    Or,
    Xor,
    /// A count of the width or more gives 0.
    ShiftLeft,
    /// A count of the width or more gives 0.
    ShiftRight,
    /// A count of the width or more gives copies of the top bit.
    ShiftRightSigned,
    Equal,
    Less,
}

/// constant + Σ coefficient · term, modulo 2^width. No term is wider than the sum.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: u128,
    pub terms: Vec<(Term, u128)>,
}

/// An affine map over single bits: the constant, XORed with what each run contributes.
///
/// Slices, concatenations, extensions, rotations, masks and XORs all take this form.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Xor {
    pub constant: u128,
    pub runs: Vec<Run>,
}

/// For each i below `length`: if bit `low + i` of `of` is set, flip the bits `pattern << i` of the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Run {
    pub of: Term,
    pub low: u32,
    pub length: u32,
    pub pattern: u128,
}

impl Term {
    /// Its place among the graph's nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Op {
    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Equal | Op::Less)
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Op::Add | Op::Multiply | Op::And | Op::Or | Op::Xor | Op::Equal)
    }
}

impl Node {
    /// The terms that this node reads. One may come more than once.
    pub fn operands(&self) -> impl Iterator<Item = Term> + '_ {
        let (fixed, terms, runs): (_, &[(Term, u128)], &[Run]) = match *self {
            Node::Constant(_) | Node::Input(_) => ([None; 3], &[], &[]),
            Node::Binary(_, a, b) | Node::Concat { high: a, low: b } => ([Some(a), Some(b), None], &[], &[]),
            Node::Extract { of, .. } | Node::Extend { of, .. } => ([Some(of), None, None], &[], &[]),
            Node::Lookup { index, .. } => ([Some(index), None, None], &[], &[]),
            Node::Select { condition, then, otherwise } => ([condition, then, otherwise].map(Some), &[], &[]),
            Node::Sum(ref sum) => ([None; 3], &sum.terms, &[]),
            Node::Xor(ref xor) => ([None; 3], &[], &xor.runs),
        };
        fixed.into_iter().flatten().chain(terms.iter().map(|&(term, _)| term)).chain(runs.iter().map(|run| run.of))
    }
}
