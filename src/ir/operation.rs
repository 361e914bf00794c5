//! Operations on scalars: an exact step, then a fit. This file and the two that it calls are their only definition;
//! every faster engine is tested against them.

use super::{FloatOp, FloatType, IntOp, IntType, Scalar, float};
use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::source::Span;
use dashu_int::IBig;
use std::cmp::Ordering;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operation {
    pub op: Op,
    /// Applies when the exact result is an integer.
    pub fit: Fit,
    /// The language's rule, as a clause: "signed overflow is undefined". Shown when it bites. May be empty.
    pub rule: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Int(IntOp),
    Float(FloatOp, FloatType),
    /// On booleans; both operands run.
    Logic(Logic),
    /// Two numbers of any kinds by their true values, or two booleans. With a NaN only `NotEqual` holds.
    Compare(Relation),
    /// -1, 0 or 1; 0 with a NaN.
    Order,
    /// A boolean as it is, or whether an integer is not zero.
    Truth,
    /// An integer as it is, or a boolean as 0 or 1. The fit does the work.
    Convert,
    /// A float, toward zero. NaN and the infinities wrap to 0, saturate to 0 and the limits, and trap when exact.
    Truncate,
    /// The float nearest to an integer or float, ties to even.
    ToFloat(FloatType),
    /// A float's bits, unsigned. Those of a NaN that arithmetic made depend on the machine, and are unsupported.
    FloatToBits(FloatType),
    /// The float with an integer's low bits.
    FloatFromBits(FloatType),
}

/// How an exact result is brought into a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fit {
    /// It is left alone: the type is unlimited, or wide enough.
    Exact,
    Wrap(IntType),
    Saturate(IntType),
    /// It must fit. For a remainder, so must the quotient.
    Checked(IntType, Severity),
}

/// What a language does about a fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Severity {
    Trap,
    Undefined,
    /// We do not model what it does.
    Unsupported,
}

/// What becomes of a bad access to memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Check {
    pub severity: Severity,
    pub rule: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Logic {
    And,
    Or,
    Xor,
    Not,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// Why an operation has no result.
#[derive(Debug, Clone, PartialEq)]
pub enum Fault {
    Overflow(Severity, Scalar, IntType),
    DivisionByZero(Severity),
    ShiftCount(Severity, IBig),
    /// An operand outside the operation's domain, and what is wrong with it: "is negative".
    Operand(Severity, Scalar, &'static str),
    /// The operands are not of the kinds that the operation takes.
    WrongKind,
    /// Past [`Limits::integer_bits`].
    TooLarge,
}

impl Operation {
    pub const fn new(op: Op, fit: Fit) -> Operation {
        Operation { op, fit, rule: "" }
    }

    pub const fn exact(op: Op) -> Operation {
        Operation::new(op, Fit::Exact)
    }

    pub const fn int(op: IntOp, fit: Fit) -> Operation {
        Operation::new(Op::Int(op), fit)
    }

    pub const fn because(self, rule: &'static str) -> Operation {
        Operation { rule, ..self }
    }

    /// The result, with no integer on the way longer than `max_bits`.
    pub fn apply(&self, operands: &[Scalar], max_bits: usize) -> Result<Scalar, Fault> {
        use Scalar::{Bool, Float, Int};
        Ok(match (self.op, operands) {
            (Op::Int(op), [Int(a)]) => Int(self.fit.apply(op.unary(a)?)?),
            (Op::Int(op), [Int(a), Int(b)]) => Int(op.binary(a, b, self.fit, max_bits)?),
            (Op::Float(op, ty), [Float(a)]) => Float(op.unary(ty, *a)?),
            (Op::Float(op, ty), [Float(a), Float(b)]) => Float(op.binary(ty, *a, *b)?),
            (Op::Logic(Logic::And), [Bool(a), Bool(b)]) => Bool(a & b),
            (Op::Logic(Logic::Or), [Bool(a), Bool(b)]) => Bool(a | b),
            (Op::Logic(Logic::Xor), [Bool(a), Bool(b)]) => Bool(a ^ b),
            (Op::Logic(Logic::Not), [Bool(a)]) => Bool(!a),
            (Op::Compare(relation), [a, b]) => Bool(relation.holds(order(a, b)?)),
            (Op::Order, [a, b]) => Scalar::int(order(a, b)?.map_or(0, |order| order as i8)),
            (Op::Truth, [Bool(a)]) => Bool(*a),
            (Op::Truth, [Int(a)]) => Bool(!a.is_zero()),
            (Op::Convert, [Bool(a)]) => Int(self.fit.apply(IBig::from(*a))?),
            (Op::Convert, [Int(a)]) => Int(self.fit.apply(a.clone())?),
            (Op::Truncate, [Float(a)]) => Int(float::truncate(*a, self.fit)?),
            (Op::ToFloat(ty), [Int(a)]) => Float(float::nearest(a, ty)),
            (Op::ToFloat(ty), [Float(a)]) => Float(float::round_to(ty, *a)),
            (Op::FloatToBits(ty), [Float(a)]) => Int(self.fit.apply(float::to_bits(*a, ty)?)?),
            (Op::FloatFromBits(ty), [Int(a)]) => Float(float::from_bits(a, ty)),
            _ => return Err(Fault::WrongKind),
        })
    }

    /// The fault as a user is told of it.
    pub fn failure(&self, fault: Fault, span: Span, limits: &Limits) -> Failure {
        let (severity, message) = match fault {
            Fault::Overflow(severity, exact, ty) => {
                (severity, format!("{} does not fit {ty} ({})", exact.brief(), ty.range_text()))
            }
            Fault::DivisionByZero(severity) => (severity, "division by zero".to_owned()),
            Fault::ShiftCount(severity, count) => {
                (severity, format!("the shift count {} is out of range", Scalar::Int(count).brief()))
            }
            Fault::Operand(severity, operand, problem) => (severity, format!("{} {problem}", operand.brief())),
            Fault::WrongKind => return Failure::unsupported(span, "this operation on values of these kinds"),
            Fault::TooLarge => return limits.integer_too_large().at(span),
        };
        Failure::new(severity.outcome(), span, message).rule(self.rule)
    }
}

fn order(a: &Scalar, b: &Scalar) -> Result<Option<Ordering>, Fault> {
    use Scalar::{Bool, Float, Int};
    Ok(match (a, b) {
        (Int(a), Int(b)) => Some(a.cmp(b)),
        (Float(a), Float(b)) => a.partial_cmp(b),
        (Int(a), Float(b)) => float::order(a, *b),
        (Float(a), Int(b)) => float::order(b, *a).map(Ordering::reverse),
        (Bool(a), Bool(b)) => Some(a.cmp(b)),
        _ => return Err(Fault::WrongKind),
    })
}

impl Fit {
    pub fn apply(self, exact: IBig) -> Result<IBig, Fault> {
        match self {
            Fit::Exact => Ok(exact),
            Fit::Wrap(ty) | Fit::Saturate(ty) | Fit::Checked(ty, _) if ty.holds(&exact) => Ok(exact),
            Fit::Wrap(ty) => Ok(ty.wrap(&exact)),
            Fit::Saturate(ty) => Ok(exact.clamp(ty.min(), ty.max())),
            Fit::Checked(ty, severity) => Err(Fault::Overflow(severity, Scalar::Int(exact), ty)),
        }
    }

    pub fn window(self) -> Option<IntType> {
        match self {
            Fit::Exact => None,
            Fit::Wrap(ty) | Fit::Saturate(ty) | Fit::Checked(ty, _) => Some(ty),
        }
    }
}

impl Severity {
    pub fn outcome(self) -> Outcome {
        match self {
            Severity::Trap => Outcome::Trap,
            Severity::Undefined => Outcome::Undefined,
            Severity::Unsupported => Outcome::Unsupported,
        }
    }
}

impl Check {
    pub const fn trap(rule: &'static str) -> Check {
        Check { severity: Severity::Trap, rule }
    }

    pub const fn undefined(rule: &'static str) -> Check {
        Check { severity: Severity::Undefined, rule }
    }

    pub fn failure(self, span: Span, message: impl Into<String>) -> Failure {
        Failure::new(self.severity.outcome(), span, message).rule(self.rule)
    }
}

impl Relation {
    pub const ALL: [Relation; 6] = {
        use Relation::*;
        [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
    };

    pub fn parse(symbol: &str) -> Option<Relation> {
        Relation::ALL.into_iter().find(|relation| relation.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Equal => "==",
            Relation::NotEqual => "!=",
            Relation::Less => "<",
            Relation::LessOrEqual => "<=",
            Relation::Greater => ">",
            Relation::GreaterOrEqual => ">=",
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Relation::Equal | Relation::NotEqual)
    }

    /// `None` is the order of a NaN.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.map_or(self == Relation::NotEqual, |order| match self {
            Relation::Equal => order.is_eq(),
            Relation::NotEqual => order.is_ne(),
            Relation::Less => order.is_lt(),
            Relation::LessOrEqual => order.is_le(),
            Relation::Greater => order.is_gt(),
            Relation::GreaterOrEqual => order.is_ge(),
        })
    }
}
