//! What a language must offer to be a target.
//!
//! A printer gets a [`Module`] in which:
//!
//! - every integer type is one that its [`Machine`] has;
//! - both operands of an operation or comparison have one type, but for a count, which may have any;
//! - a value has the type of the variable, parameter or result that takes it, and an index has [`Machine::size`];
//! - every expression is [basic](is_basic), or one that the printer [offers](Printer::offers);
//! - a jump is to the innermost loop, every variable is read, and names are unique and no keywords.

use super::build::IN_RANGE;
use super::cases::Case;
use super::form::{Expr, INTEGER, Module, Op, Overflow};
use super::names::Naming;
use crate::failure::Result;
use crate::ir::{IntOp, IntType, Rounding, Severity};

pub trait Printer: Sync {
    fn machine(&self) -> &Machine;

    fn naming(&self) -> &Naming;

    /// Whether the language has a way to write this operation, cast, load or fill, whatever its operands are. One that it
    /// lacks is made from simpler ones, mostly in a helper function.
    fn offers(&self, expr: &Expr) -> bool {
        is_basic(expr)
    }

    /// The whole file. It fails with [`cannot`](super::cannot) on what the language cannot express.
    fn print(&self, module: &Module) -> Result<String>;

    /// The name and text of a file that tests the printed one, if the language has a usual way to test.
    fn tests(&self, _module: &Module, _cases: &[Case]) -> Option<(String, String)> {
        None
    }
}

/// What a language's integers and arrays can do.
#[derive(Debug, Clone, Copy)]
pub struct Machine {
    pub widths: Widths,
    /// Arithmetic on narrower types is done in this many bits, and cast back.
    pub narrowest_arithmetic: u32,
    /// A narrower signed type is kept in this many bits.
    pub narrowest_signed: u32,
    /// If not, the printer carries an unsigned type in the bits of the signed one, and the proof compares bits.
    pub has_unsigned: bool,
    /// If not, signed arithmetic that wraps is done in the unsigned type.
    pub signed_wraps: bool,
    /// The type of lengths and indices. Give it a name if the language tells it from the others of its width.
    pub size: IntType,
    /// The type in which the language counts bits.
    pub count: IntType,
    pub bounds: Bounds,
    /// If not, an array parameter whose length is needed is followed by that length, [`Op::Length`] is gone, and an
    /// array that would be returned is written to a last parameter.
    pub has_lengths: bool,
    /// If not, an array is passed as a value, so an array parameter has a fixed length and is never written to.
    pub has_slices: bool,
    /// Whether an array that a function writes to may also be read by another of its arguments.
    pub has_aliases: bool,
    /// Whether a function can have several results.
    pub has_tuples: bool,
    /// Whether [`Op::Select`] can be written.
    pub has_select: bool,
    /// Whether an array can grow, which [`Writer::push`](super::write::Writer::push) then writes.
    pub has_push: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Widths {
    /// These, in rising order. Any other is kept in the next wider one, and masked.
    Only(&'static [u32]),
    UpTo(u32),
    /// There is only [`INTEGER`], so nothing wraps and no cast is left. A variable's range tells what it holds.
    Unlimited,
    /// Every type is left as it is, [`INTEGER`] too, for the printer to carry as its range allows.
    Any,
}

/// Which indices trap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    Unchecked,
    /// A negative one does not.
    CheckedAbove,
    Checked,
}

/// So far below the limit of its type that a block's size can be added to a length.
pub(super) const HEADROOM: u64 = 1 << 12;

impl Machine {
    /// A language like Go. Others say how they differ from it.
    pub const USUAL: Machine = Machine {
        widths: Widths::Only(&[8, 16, 32, 64]),
        narrowest_arithmetic: 1,
        narrowest_signed: 1,
        has_unsigned: true,
        signed_wraps: true,
        size: IntType::I64.named("size"),
        count: IntType::U32,
        bounds: Bounds::Checked,
        has_lengths: true,
        has_slices: true,
        has_aliases: true,
        has_tuples: true,
        has_select: true,
        has_push: false,
    };

    /// The type of a position in an array, until it becomes `size`. No memory holds 2^48 elements.
    pub(super) fn position(&self) -> IntType {
        IntType::unsigned((self.size.bits - 1).min(48)).named("position")
    }

    pub(super) fn longest(&self) -> u64 {
        (1 << self.position().bits) - HEADROOM
    }

    pub(super) fn is_unlimited(&self) -> bool {
        matches!(self.widths, Widths::Unlimited | Widths::Any)
    }

    /// The type that keeps the values of `ty`.
    pub fn carrier(&self, ty: IntType) -> Option<IntType> {
        match self.widths {
            Widths::Unlimited => Some(INTEGER),
            Widths::Any => Some(ty),
            _ if ty == self.size => Some(ty),
            Widths::UpTo(most) => (ty.bits <= most).then_some(ty),
            Widths::Only(widths) => {
                let least = if ty.signed { ty.bits.max(self.narrowest_signed) } else { ty.bits };
                widths.iter().find(|&&bits| bits >= least).map(|&bits| IntType::new(ty.signed, bits))
            }
        }
    }
}

/// What every language can write: `+ - * & | ^ ~` and negation that wrap or never overflow, shifts by a count below
/// the width, truncating division that cannot fail, and casts that keep the low bits.
pub fn is_basic(expr: &Expr) -> bool {
    use IntOp::*;
    match expr.op {
        Op::Load(_)
        | Op::MulHigh
        | Op::Int(_, Overflow::Trap | Overflow::Saturate)
        | Op::Cast(Overflow::Trap | Overflow::Saturate) => false,
        Op::Int(Add | Sub | Mul | And | Or | Xor | Not | Neg | Shl(IN_RANGE) | Shr(IN_RANGE), _) => true,
        Op::Int(Div(rounding, severity) | Rem(rounding, severity), overflow) => {
            (rounding, severity, overflow) == (Rounding::TowardZero, Severity::Undefined, Overflow::Never)
        }
        Op::Int(..) => false,
        _ => true,
    }
}
