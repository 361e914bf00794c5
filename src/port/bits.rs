//! Rotations, counts and reversals of bits, for targets that lack them.

use super::build::{LEFT, RIGHT};
use super::expand::{Expander, give, modulo, trap_if, when};
use super::form::{Expr, Head, Overflow, Place, Statement, Ty};
use super::range::Range;
use super::target::Widths;
use crate::ir::IntOp::{self, *};
use crate::ir::Relation::*;
use crate::ir::{IntType, Rounding, Severity};

impl Expander<'_> {
    /// The same count by an instruction of 32 or 64 bits, if the target has that.
    fn counted_in_a_word(&self, op: IntOp, value: &Expr, ty: IntType) -> Option<Expr> {
        let word = [IntType::U32, IntType::U64].into_iter().find(|word| value.range.fits(*word))?;
        let own = if op == BitLength { LeadingZeros(word.bits) } else { CountOnes(word.bits) };
        let count = Expr::apply(own, Overflow::Never, vec![value.uncast().clone().converted(word)], self.machine.count);
        let count = Some(count).filter(|count| self.printer.offers(count))?.converted(ty);
        Some(if op == BitLength {
            Expr::apply(Sub, Overflow::Never, vec![Expr::number(word.bits, ty), count], ty)
        } else {
            count
        })
    }

    pub(super) fn bit_function(&mut self, op: IntOp, operands: &[Expr], ty: IntType) -> Option<Expr> {
        let own = operands[0].int();
        let set = |place: &Expr, value: Expr| Statement::Assign(place.clone(), value);
        Some(match op {
            RotateLeft(bits) | RotateRight(bits) => self.rotation(op == RotateLeft(bits), bits, operands),
            CountOnes(bits) => {
                self.tally(&format!("popcount{bits}"), operands, ty, |x| x.with(And, &x.with_number(Sub, 1)))
            }
            BitLength | MagnitudeOnes if !operands[0].range.is_natural() => {
                let magnitude = Expr::apply(Abs, Overflow::Wrap, operands.to_vec(), own);
                Expr::apply(op, Overflow::Never, vec![magnitude.cast(IntType::unsigned(own.bits))], ty)
            }
            BitLength | MagnitudeOnes if let Some(count) = self.counted_in_a_word(op, &operands[0], ty) => count,
            MagnitudeOnes => {
                self.tally(&self.named("popcount", own), operands, ty, |x| x.with(And, &x.with_number(Sub, 1)))
            }
            BitLength => self.tally(&self.named("bit length", own), operands, ty, |x| x.with_number(RIGHT, 1)),
            LeadingZeros(bits) | TrailingZeros(bits)
                if self.printer.offers(&Expr::apply(
                    op,
                    Overflow::Never,
                    vec![operands[0].clone().within(&Range::new(1, own.max()))],
                    ty,
                )) =>
            {
                let name = format!("{} zeros{bits}", if op == LeadingZeros(bits) { "leading" } else { "trailing" });
                self.helper(&name, operands, ty, |_, x| {
                    let count =
                        Expr::apply(op, Overflow::Never, vec![x[0].clone().within(&Range::new(1, own.max()))], ty);
                    vec![when(x[0].compare_to(Equal, 0), give(Expr::number(bits, ty))), give(count)]
                })
            }
            LeadingZeros(bits) => {
                let length = Expr::apply(BitLength, Overflow::Never, operands.to_vec(), ty);
                Expr::apply(Sub, Overflow::Never, vec![Expr::number(bits, ty), length], ty)
            }
            TrailingZeros(bits) => self.helper(&format!("trailing zeros{bits}"), operands, ty, |_, x| {
                let below = Expr::apply(Not, Overflow::Wrap, x.to_vec(), own).with(And, &x[0].with_number(Sub, 1));
                vec![give(Expr::apply(CountOnes(bits), Overflow::Never, vec![below], ty))]
            }),
            SwapBytes(8) | ReverseBits(1) => operands[0].clone(),
            SwapBytes(bits) | ReverseBits(bits) => {
                let (name, group) = if op == SwapBytes(bits) { ("swap bytes", 8) } else { ("reverse bits", 1) };
                self.helper(&format!("{name}{bits}"), operands, ty, |this, x| {
                    let (declaration, result) = this.local("result", Expr::number(0, ty));
                    let low = if group == 1 { x[0].with_number(And, 1) } else { x[0].masked(0xff) };
                    let round = vec![
                        set(&result, result.with_number(LEFT, group).with(Or, &low)),
                        set(&x[0], x[0].with_number(RIGHT, group)),
                    ];
                    let counter = this.module.declare("i", Ty::Int(IntType::I32), Place::Local);
                    let [from, to] = [0, bits / group].map(|bound| Expr::number(bound, IntType::I32));
                    vec![declaration, Statement::Loop(0, Head::Count(counter, from, to), round), give(result)]
                })
            }
            Sqrt => self.helper(&self.named("isqrt", ty), operands, ty, |this, x| {
                let (first, root) = this.local("root", x[0].clone());
                let (second, next) = this.local("next", x[0].with(Sub, &x[0].with_number(RIGHT, 1)));
                let exact = |op, a: &Expr, b: &Expr| Expr::apply(op, Overflow::Never, vec![a.clone(), b.clone()], ty);
                let better = exact(Add, &root, &exact(Div(Rounding::TowardZero, Severity::Undefined), &x[0], &root));
                let round = vec![set(&root, next.clone()), set(&next, better.with_number(RIGHT, 1))];
                let rounds = Statement::Loop(0, Head::While(next.compare(Less, &root)), round);
                vec![trap_if(x[0].compare_to(Less, 0), "negative operand"), first, second, rounds, give(root)]
            }),
            _ => return None,
        })
    }

    fn rotation(&mut self, is_left: bool, bits: u32, operands: &[Expr]) -> Expr {
        let (name, toward, back) = if is_left { ("rotl", LEFT, RIGHT) } else { ("rotr", RIGHT, LEFT) };
        let count = if operands[1].range.is_below(bits) { operands[1].clone() } else { modulo(&operands[1], bits) };
        let operands = [operands[0].clone(), count.converted(IntType::I32)];
        self.helper(&format!("{name}{bits}"), &operands, operands[0].int(), |this, x| {
            let rest =
                Expr::apply(Sub, Overflow::Never, vec![Expr::number(bits, IntType::I32), x[1].clone()], IntType::I32);
            let turned = x[0].with(toward, &x[1]).with(Or, &x[0].with(back, &rest));
            // Where integers have no width, a shift by the whole of it does no harm.
            let guard =
                (this.machine.widths != Widths::Unlimited).then(|| when(x[1].compare_to(Equal, 0), give(x[0].clone())));
            guard.into_iter().chain([give(turned)]).collect()
        })
    }

    /// Counts the steps that bring a value to zero.
    fn tally(&mut self, name: &str, operands: &[Expr], ty: IntType, step: impl FnOnce(&Expr) -> Expr) -> Expr {
        self.helper(name, operands, ty, |this, x| {
            let (declaration, count) = this.local("count", Expr::number(0, ty));
            let more = Expr::apply(Add, Overflow::Never, vec![count.clone(), Expr::number(1, ty)], ty);
            let round = vec![Statement::Assign(x[0].clone(), step(&x[0])), Statement::Assign(count.clone(), more)];
            vec![declaration, Statement::Loop(0, Head::While(x[0].compare_to(NotEqual, 0)), round), give(count)]
        })
    }
}
