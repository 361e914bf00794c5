//! Lets one piece of code work on plain numbers and on symbolic ones, so that a proof and its replay cannot drift apart.

use dashu_int::IBig;

use crate::ir::{Count, Fit, IntOp, IntType, Logic, Op, Operation, Relation, Scalar, Severity};

pub(super) trait Arithmetic {
    /// A number or a boolean.
    type Value: Clone;

    fn constant(&mut self, scalar: Scalar) -> Self::Value;
    fn as_constant(&self, value: &Self::Value) -> Option<Scalar>;
    /// Only for operations that cannot fail. A boolean counts as 0 or 1 beside a number.
    fn apply(&mut self, operation: Operation, operands: &[Self::Value]) -> Self::Value;

    fn truth(&mut self, value: bool) -> Self::Value {
        self.constant(Scalar::Bool(value))
    }

    fn int(&mut self, value: impl Into<IBig>) -> Self::Value {
        self.constant(Scalar::int(value))
    }

    fn logic(&mut self, logic: Logic, a: Self::Value, b: Self::Value) -> Self::Value {
        self.apply(Operation::exact(Op::Logic(logic)), &[a, b])
    }

    fn all(&mut self, truths: Vec<Self::Value>) -> Self::Value {
        let start = self.truth(true);
        truths.into_iter().fold(start, |so_far, truth| self.logic(Logic::And, so_far, truth))
    }

    fn compare(&mut self, relation: Relation, a: &Self::Value, b: &Self::Value) -> Self::Value {
        self.apply(Operation::exact(Op::Compare(relation)), &[a.clone(), b.clone()])
    }

    fn within(&mut self, value: &Self::Value, low: IBig, high: IBig) -> Self::Value {
        let (low, high) = (self.int(low), self.int(high));
        let bounds =
            vec![self.compare(Relation::LessOrEqual, &low, value), self.compare(Relation::LessOrEqual, value, &high)];
        self.all(bounds)
    }

    fn is_whole(&mut self, value: &Self::Value) -> Self::Value;

    /// A float is first cut toward zero.
    fn wrap(&mut self, value: &Self::Value, ty: IntType) -> Self::Value;

    fn with_constant(&mut self, op: IntOp, value: Self::Value, constant: impl Into<IBig>) -> Self::Value {
        let constant = self.int(constant);
        self.apply(Operation::int(op, Fit::Exact), &[value, constant])
    }

    /// `base` plus the `count` bits of `value` that start at bit `low`.
    fn field(&mut self, value: &Self::Value, low: u32, count: u32, base: u32) -> Self::Value {
        let shifted = self.with_constant(IntOp::Shr(Count::Unlimited(Severity::Unsupported)), value.clone(), low);
        let bits = self.with_constant(IntOp::And, shifted, (1u32 << count) - 1);
        self.with_constant(IntOp::Or, bits, base)
    }
}

pub(super) struct Concrete;

impl Arithmetic for Concrete {
    type Value = Scalar;

    fn constant(&mut self, scalar: Scalar) -> Scalar {
        scalar
    }

    fn as_constant(&self, value: &Scalar) -> Option<Scalar> {
        Some(value.clone())
    }

    fn apply(&mut self, operation: Operation, operands: &[Scalar]) -> Scalar {
        let as_number = |scalar: &Scalar| scalar.as_bool().map_or(scalar.clone(), Scalar::int);
        let retried = |_| operation.apply(&operands.iter().map(as_number).collect::<Vec<_>>(), usize::MAX);
        operation.apply(operands, usize::MAX).or_else(retried).unwrap_or(Scalar::Bool(false))
    }

    fn is_whole(&mut self, value: &Scalar) -> Scalar {
        Scalar::Bool(!matches!(value, Scalar::Float(float) if float.fract() != 0.0))
    }

    fn wrap(&mut self, value: &Scalar, ty: IntType) -> Scalar {
        let op = if matches!(value, Scalar::Float(_)) { Op::Truncate } else { Op::Convert };
        self.apply(Operation::new(op, Fit::Wrap(ty)), std::slice::from_ref(value))
    }
}
