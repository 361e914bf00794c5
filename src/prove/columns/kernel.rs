//! The vector kernels: each applies one operation to whole columns of values.
//!
//! They are plain loops. `run` compiles them once for each instruction set and picks the best at run time.

use std::sync::Arc;

use super::lane::Lane;

/// Values in a column: enough to hide the cost of choosing a kernel, few enough to stay in the first-level cache.
pub(crate) const LANES: usize = 512;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Column<L>(pub [L; LANES]);

/// `columns[out] = kernel(a, b, c) & mask`. `out` is never one of the operands.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub kernel: Kernel,
    pub operands: [usize; 3],
    pub mask: u128,
    pub out: usize,
}

/// Storing a column costs more than a few operations on it, so the commonest kernels do several at once.
#[derive(Clone, Debug)]
pub(super) enum Kernel {
    /// `field(a)`
    Field(Field),
    /// `(a OP field(b)) * factor`
    Combine(Combine, Field, u128),
    /// `field(a) * factor + offset`
    Scale(Field, u128, u128),
    /// `a + field(b) * factor`
    AddMultiple(Field, u128),
    Multiply,
    /// `out + offset`: the one kernel that works in place.
    Advance(u128),
    /// All ones when `b` is zero.
    Divide,
    /// `Divide` for operands of at most `DOUBLE_BITS` bits.
    DivideShort,
    /// `a` has at most `DOUBLE_BITS` bits, and the divisor is not zero.
    DivideShortBy(u128),
    /// Zero when `b` is too large.
    ShiftLeft,
    ShiftRight,
    Equal,
    Differ,
    Less,
    /// `if a != 0 { b } else { c }`
    Select,
    /// The last entry stands for every index past the end.
    LookUp(Arc<[u128]>),
}

/// Up to this width a quotient computed in doubles is exact.
pub(super) const DOUBLE_BITS: u32 = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Combine {
    Add,
    Subtract,
    And,
    Or,
    Xor,
}

/// Rotates a lane right, then masks it: any shift, slice or move of adjacent bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Field {
    pub rotation: u32,
    pub mask: u128,
}

impl Field {
    pub const WHOLE: Field = Field { rotation: 0, mask: u128::MAX };
}

/// Runs `steps` in order, with the widest vectors that this processor has. Is any value in column `watched` then set?
pub(super) fn run<L: Lane>(steps: &[Step], columns: &mut [Column<L>], watched: Option<usize>) -> bool {
    let mut work = Work { steps, columns, watched };
    if L::BITS > 64 {
        return work.run();
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(is_set) = try_avx512(&mut work) {
        return is_set;
    }
    pulp::Arch::new().dispatch(work)
}

/// `pulp` stops at AVX2 unless it is built with its `x86-v4` feature.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn try_avx512<L: Lane>(work: &mut Work<L>) -> Option<bool> {
    use std::arch::is_x86_feature_detected as has;

    #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
    fn run<L: Lane>(work: &mut Work<L>) -> bool {
        work.run()
    }

    let is_supported = has!("avx512f") && has!("avx512bw") && has!("avx512cd") && has!("avx512dq") && has!("avx512vl");
    // SAFETY: the processor has every feature that `run` is compiled for.
    is_supported.then(|| unsafe { run(work) })
}

struct Work<'a, L> {
    steps: &'a [Step],
    columns: &'a mut [Column<L>],
    watched: Option<usize>,
}

impl<L: Lane> pulp::NullaryFnOnce for Work<'_, L> {
    type Output = bool;

    #[inline(always)]
    fn call(mut self) -> bool {
        self.run()
    }
}

impl<L: Lane> Work<'_, L> {
    #[inline(always)]
    fn run(&mut self) -> bool {
        for step in self.steps {
            let (before, rest) = self.columns.split_at_mut(step.out);
            let Some((out, after)) = rest.split_first_mut() else { continue };
            let column = |index: usize| if index < step.out { &before[index] } else { &after[index - step.out - 1] };
            let operands = [column(step.operands[0]), column(step.operands[1]), column(step.operands[2])];
            apply(&step.kernel, Lanes { out, operands, mask: L::truncate(step.mask) });
        }
        let Some(watched) = self.watched else { return false };
        let mut seen = L::ZERO;
        for &value in &self.columns[watched].0 {
            seen = seen | value;
        }
        seen != L::ZERO
    }
}

struct Lanes<'a, L> {
    out: &'a mut Column<L>,
    operands: [&'a Column<L>; 3],
    mask: L,
}

impl<L: Lane> Lanes<'_, L> {
    #[inline(always)]
    fn each(self, operation: impl Fn(L, L, L) -> L) {
        let [a, b, c] = self.operands;
        for lane in 0..LANES {
            self.out.0[lane] = operation(a.0[lane], b.0[lane], c.0[lane]) & self.mask;
        }
    }

    /// Gives `operation` the field of each operand too; the one that it leaves unread costs nothing.
    ///
    /// Without AVX-512 a rotation takes three instructions, so shifts have loops of their own, with and without masks.
    #[inline(always)]
    fn with_field(self, field: Field, operation: impl Fn([L; 2], [L; 2]) -> L) {
        let (mask, count) = (L::truncate(field.mask), L::truncate(field.rotation.into()));
        if mask == !L::ZERO >> count && self.mask == !L::ZERO {
            Lanes { mask: !L::ZERO, ..self }.each(|a, b, _| operation([a, b], [a >> count, b >> count]));
        } else if mask & !(!L::ZERO >> count) == L::ZERO {
            self.each(|a, b, _| operation([a, b], [(a >> count) & mask, (b >> count) & mask]));
        } else {
            let rotated = |value: L| value.rotated_right(field.rotation) & mask;
            self.each(|a, b, _| operation([a, b], [rotated(a), rotated(b)]));
        }
    }

    #[inline(always)]
    fn combine(self, field: Field, factor: u128, operation: impl Fn(L, L) -> L) {
        if factor == 1 {
            self.with_field(field, |[a, _], [_, field]| operation(a, field));
        } else {
            let factor = L::truncate(factor);
            self.with_field(field, |[a, _], [_, field]| operation(a, field).times(factor));
        }
    }
}

#[inline(always)]
fn apply<L: Lane>(kernel: &Kernel, lanes: Lanes<L>) {
    let bits = L::truncate(L::BITS.into());
    match *kernel {
        Kernel::Field(field) => lanes.with_field(field, |_, [field, _]| field),
        Kernel::Combine(Combine::Add, field, factor) => lanes.combine(field, factor, L::plus),
        Kernel::Combine(Combine::Subtract, field, factor) => lanes.combine(field, factor, L::minus),
        Kernel::Combine(Combine::And, field, factor) => lanes.combine(field, factor, L::bitand),
        Kernel::Combine(Combine::Or, field, factor) => lanes.combine(field, factor, L::bitor),
        Kernel::Combine(Combine::Xor, field, factor) => lanes.combine(field, factor, L::bitxor),
        Kernel::Scale(field, factor, offset) => {
            let (factor, offset) = (L::truncate(factor), L::truncate(offset));
            lanes.with_field(field, |_, [field, _]| field.times(factor).plus(offset));
        }
        Kernel::AddMultiple(field, factor) => {
            let factor = L::truncate(factor);
            lanes.with_field(field, |[a, _], [_, field]| a.plus(field.times(factor)));
        }
        Kernel::Multiply => lanes.each(|a, b, _| a.times(b)),
        Kernel::Advance(offset) => {
            let offset = L::truncate(offset);
            for value in &mut lanes.out.0 {
                *value = value.plus(offset) & lanes.mask;
            }
        }
        Kernel::Divide => lanes.each(|a, b, _| a.over(b)),
        Kernel::DivideShort => lanes.each(|a, b, _| {
            let quotient = L::from_double(a.to_double() / b.to_double());
            if b == L::ZERO { !L::ZERO } else { quotient }
        }),
        Kernel::DivideShortBy(divisor) => {
            // The added half keeps the product clear of the integers by more than its rounding error.
            let reciprocal = 1.0 / divisor as f64;
            lanes.each(|a, _, _| L::from_double((a.to_double() + 0.5) * reciprocal));
        }
        Kernel::ShiftLeft => lanes.each(|a, b, _| if b < bits { a << b } else { L::ZERO }),
        Kernel::ShiftRight => lanes.each(|a, b, _| if b < bits { a >> b } else { L::ZERO }),
        Kernel::Equal => lanes.each(|a, b, _| L::from(a == b)),
        Kernel::Differ => lanes.each(|a, b, _| L::from(a != b)),
        Kernel::Less => lanes.each(|a, b, _| L::from(a < b)),
        Kernel::Select => lanes.each(|a, b, c| if a != L::ZERO { b } else { c }),
        Kernel::LookUp(ref entries) => {
            let last = L::truncate(entries.len() as u128 - 1);
            lanes.each(|a, _, _| L::truncate(entries[a.min(last).into() as usize]));
        }
    }
}
