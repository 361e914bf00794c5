//! Keeps each type that the target lacks in a wider one, with a mask wherever the extra bits would matter.

use super::build::{keeps_low_bits, takes_count};
use super::cannot;
use super::form::{Expr, Function, Global, INTEGER, Module, Op, Overflow, Place, Statement, Ty};
use super::names::JOINT;
use super::range::Range;
use super::target::{Machine, Widths};
use super::walk::{each_block_mut, each_expr};
use crate::failure::Result;
use crate::ir::{IntOp, IntType};
use crate::source::Span;

pub fn carry(module: &mut Module, machine: &Machine) -> Result<()> {
    if machine.widths == Widths::Any {
        return Ok(());
    }
    let mut lacking = None;
    for function in module.callees_first().0.into_iter().map(|index| &module.functions[index]) {
        let mut check =
            |ty: &Ty| lacking = lacking.or(ty.element().int().filter(|int| machine.carrier(*int).is_none()));
        function.parameters.iter().for_each(|parameter| check(&module[*parameter].ty));
        each_expr(&function.body, &mut |expr| check(&expr.ty));
    }
    match lacking {
        Some(INTEGER) => return Err(cannot(Span::NONE, "an integer that is wider than any of this language's types")),
        Some(ty) => return Err(cannot(Span::NONE, format!("an integer of {} bits to this language", ty.bits))),
        None => {}
    }
    let mut carrier = Carrier { module, machine };
    for index in 0..carrier.module.globals.len() {
        carrier.module.globals[index].value = carrier.stored(&carrier.module.globals[index].value.clone());
    }
    for index in 0..carrier.module.functions.len() {
        let mut body = std::mem::take(&mut carrier.module.functions[index].body);
        each_block_mut(&mut body, &mut |block| {
            block.iter_mut().flat_map(|statement| statement.parts_mut().0).for_each(|expr| *expr = carrier.stored(expr))
        });
        let function = &mut carrier.module.functions[index];
        (function.body, function.result) = (body, carried(&function.result, machine));
    }
    module.variables.iter_mut().for_each(|variable| variable.ty = carried(&variable.ty, machine));
    Ok(())
}

fn carried(ty: &Ty, machine: &Machine) -> Ty {
    match ty {
        Ty::Tuple(members) => Ty::Tuple(members.iter().map(|member| carried(member, machine)).collect()),
        _ => ty.element().int().and_then(|int| machine.carrier(int)).map_or(ty.clone(), |int| ty.of(int)),
    }
}

struct Carrier<'a> {
    module: &'a mut Module,
    machine: &'a Machine,
}

/// How many of a value's low bits must be right.
type Need = u32;
const WHOLE: Need = u32::MAX;

impl Carrier<'_> {
    fn stored(&mut self, expr: &Expr) -> Expr {
        let value = self.value(expr, WHOLE);
        carried(&expr.ty, self.machine).int().map_or(value.clone(), |ty| value.converted(ty))
    }

    /// The result has the type that carries the expression's, or a wider one in which arithmetic is done.
    fn value(&mut self, expr: &Expr, need: Need) -> Expr {
        let (ty, carried) = (expr.int(), carried(&expr.ty, self.machine));
        let value = match expr.op {
            Op::Int(op, overflow) if !is_own_width(op) => self.operation(expr, op, overflow, need),
            Op::Literal(..)
                if need <= ty.bits
                    && self.machine.widths == Widths::Unlimited
                    && let Some(pattern) = expr.pattern() =>
            {
                return pattern.cast(INTEGER);
            }
            Op::Cast(Overflow::Never) => self.value(&expr.operands[0], need),
            Op::Cast(Overflow::Wrap) => {
                let value = self.value(&expr.operands[0], need.min(ty.bits));
                self.wrapped(value, ty, need)
            }
            Op::Compare(relation) if expr.operands[0].ty != Ty::Bool => {
                let [a, b] = [0, 1].map(|index| self.stored(&expr.operands[index]));
                let (a, b) = match self.promoted(a.int()) {
                    wider if wider == a.int() => (a, b),
                    wider => (a.converted(wider), b.converted(wider)),
                };
                a.compare(relation, &b)
            }
            _ => {
                Expr::new(expr.op.clone(), expr.operands.iter().map(|operand| self.stored(operand)).collect(), carried)
            }
        };
        if need > ty.bits || !matches!(expr.op, Op::Int(..) | Op::Cast(_)) { value.within(&expr.range) } else { value }
    }

    fn promoted(&self, ty: IntType) -> IntType {
        let least = self.machine.narrowest_arithmetic;
        if ty.bits < least { IntType::signed(least) } else { ty }
    }

    fn operation(&mut self, expr: &Expr, op: IntOp, overflow: Overflow, need: Need) -> Expr {
        let ty = expr.int();
        let mut work = self.promoted(self.machine.carrier(ty).unwrap_or(ty));
        let shifts_sign = matches!(op, IntOp::Shl(_)) && !expr.operands[0].range.is_natural();
        // One mask around a whole rotation reads better than one within it.
        let hoists = matches!(op, IntOp::Or | IntOp::Xor)
            && work != ty
            && matches!(expr.operands[0].op, Op::Int(IntOp::Shl(_), Overflow::Wrap));
        let wraps = overflow == Overflow::Wrap || hoists;
        let inner = match keeps_low_bits(op) && overflow != Overflow::Trap && overflow != Overflow::Saturate {
            true if wraps => need.min(ty.bits),
            true if work == ty && self.machine.signed_wraps => WHOLE,
            true => need.min(expr.mask_bits().filter(|_| work != ty).unwrap_or(need)),
            false => WHOLE,
        };
        let operand = |(index, operand)| {
            if takes_count(op) && index == 1 { self.stored(operand) } else { self.value(operand, inner) }
        };
        let operands: Vec<Expr> = expr.operands.iter().enumerate().map(operand).collect();
        let is_loose = wraps || operands.iter().zip(&expr.operands).any(|(new, old)| !new.range.lies_in(&old.range));
        let apply = |work: IntType| {
            let cast = |(index, operand): (usize, &Expr)| {
                if takes_count(op) && index == 1 { operand.clone() } else { operand.clone().cast(work) }
            };
            Expr::apply(
                op,
                if is_loose { Overflow::Wrap } else { overflow },
                operands.iter().enumerate().map(cast).collect(),
                work,
            )
        };
        let mut result = apply(work);
        let stays_unsigned = need <= work.bits
            && keeps_low_bits(op)
            && operands.iter().any(|own| own.int() == IntType::unsigned(work.bits));
        if work.signed
            && !self.machine.signed_wraps
            && (result.op == Op::Int(op, Overflow::Wrap) || shifts_sign || stays_unsigned)
            && keeps_low_bits(op)
        {
            work = IntType::unsigned(work.bits);
            let unsigned = apply(work);
            result = Expr::apply(op, Overflow::Wrap, unsigned.operands, work);
            return if need <= ty.bits { result } else { self.wrapped(result, ty, need) };
        }
        if wraps && need > ty.bits { self.wrapped(result, ty, need) } else { result }
    }

    /// The value of `ty` that has the same low bits, as far as it is needed.
    fn wrapped(&mut self, value: Expr, ty: IntType, need: Need) -> Expr {
        let carrier = self.machine.carrier(ty).unwrap_or(ty);
        if carrier == ty
            && (need > ty.bits
                || value.int().bits != self.promoted(ty).bits
                || self.machine.signed_wraps && value.int().bits == ty.bits)
        {
            return value.cast(ty);
        }
        if need <= ty.bits || value.range.fits(ty) {
            return value;
        }
        let work = self.promoted(carrier);
        if !ty.signed {
            return value.cast(work).with(IntOp::And, &self.mask(ty, work));
        }
        let helper = self.signed_helper(ty, work);
        Expr::new(Op::Call(helper), vec![value.cast(work)], Ty::Int(work)).within(&Range::of(ty))
    }

    /// A long one gets a name, since nobody counts sixteen digits.
    fn mask(&mut self, ty: IntType, work: IntType) -> Expr {
        let (name, value) = (format!("MASK{}", ty.bits), Expr::hex(ty.max(), work));
        if ty.bits < 64 {
            return value;
        }
        let is_same = |global: &&Global| global.value.range == value.range && self.module[global.variable].name == name;
        let variable = self.module.globals.iter().find(is_same).map(|global| global.variable).unwrap_or_else(|| {
            let variable = self.module.declare(&name, value.ty.clone(), Place::Global);
            self.module[variable].range = value.range.clone();
            self.module.globals.insert(0, Global { variable, value, comments: Vec::new() });
            variable
        });
        self.module.read(variable)
    }

    /// A function that extends the sign of its argument's low bits.
    fn signed_helper(&mut self, ty: IntType, work: IntType) -> usize {
        let name = format!("wrap{JOINT}{ty}");
        if let Some(index) = self.module.functions.iter().position(|function| function.name == name) {
            return index;
        }
        let parameter = self.module.declare("x", Ty::Int(work), Place::Parameter);
        let sign = Expr::hex(-ty.min(), work);
        let low = self.module.read(parameter).with(IntOp::And, &self.mask(IntType::unsigned(ty.bits), work));
        self.module.functions.push(Function {
            name,
            comments: vec![format!("The low {} bits of x, as a signed number.", ty.bits)],
            parameters: vec![parameter],
            result: Ty::Int(work),
            ranges: vec![Range::of(ty)],
            body: vec![Statement::Return(Some(low.with(IntOp::Xor, &sign).with(IntOp::Sub, &sign)))],
            ..Function::default()
        });
        self.module.functions.len() - 1
    }
}

/// Whether the operation names its width, so that it is not done in a wider type.
fn is_own_width(op: IntOp) -> bool {
    use IntOp::*;
    matches!(
        op,
        RotateLeft(_)
            | RotateRight(_)
            | SwapBytes(_)
            | ReverseBits(_)
            | CountOnes(_)
            | LeadingZeros(_)
            | TrailingZeros(_)
    )
}
