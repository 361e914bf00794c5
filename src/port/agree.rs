//! Gives each operation the type that needs the fewest casts, and adds those.

use super::build::{IN_RANGE, keeps_low_bits, takes_count};
use super::form::{Expr, Head, INTEGER, Module, Op, Overflow, Statement, Ty, Var};
use super::range::Range;
use super::target::Machine;
use super::types::{self, holding, with_bits};
use super::walk::{each_block_mut, each_expr, each_expr_mut};
use crate::ir::{Count, IntOp, IntType, Relation, Severity};
use rustc_hash::FxHashSet;

pub fn agree(module: &mut Module, machine: &Machine) {
    let cut = types::choose(module, machine);
    for index in 0..module.functions.len() {
        let mut body = std::mem::take(&mut module.functions[index].body);
        let typer = Typer { module, machine, cut: &cut };
        each_block_mut(&mut body, &mut |block| {
            block.iter_mut().for_each(|statement| typer.statement(statement, &module.functions[index].result))
        });
        module.functions[index].body = body;
    }
    for index in 0..module.globals.len() {
        let global = &module.globals[index];
        let value = Typer { module, machine, cut: &cut }.stored(&global.value, &module[global.variable].ty);
        module.globals[index].value = value;
        retype_constant(module, index);
    }
    // Go refuses to convert a constant that does not fit.
    module.each_body(|module, body| {
        each_expr_mut(body, &mut |expr| {
            if expr.op == Op::Cast(Overflow::Wrap)
                && module.is_constant(expr)
                && !machine.is_unlimited()
                && let Some(value) = super::idioms::folded(expr)
            {
                *expr = value;
            }
        })
    });
}

/// A constant that is always cast to one type gets that type.
fn retype_constant(module: &mut Module, index: usize) {
    let (variable, mut reads, mut casts) = (module.globals[index].variable, 0, Vec::new());
    let is_cast = |expr: &Expr| {
        matches!(expr.op, Op::Cast(Overflow::Never | Overflow::Wrap)) && expr.operands[0].op == Op::Var(variable)
    };
    for function in &module.functions {
        each_expr(&function.body, &mut |expr| {
            reads += usize::from(expr.op == Op::Var(variable));
            casts.extend(is_cast(expr).then(|| expr.int()));
        });
    }
    if let Some(&ty) = casts.first()
        && casts.iter().filter(|own| **own == ty).count() == reads
        && !module[variable].is_written
    {
        let value = module.globals[index].value.clone().cast(ty);
        (module[variable].ty, module[variable].range) = (value.ty.clone(), value.range.clone());
        module.globals[index].value = value;
        module.each_body(|module, body| {
            each_expr_mut(body, &mut |expr| {
                if is_cast(expr) {
                    *expr = module.read(variable);
                }
            })
        });
    }
}

struct Typer<'a> {
    module: &'a Module,
    machine: &'a Machine,
    cut: &'a FxHashSet<Var>,
}

impl Typer<'_> {
    fn statement(&self, statement: &mut Statement, result: &Ty) {
        match statement {
            Statement::Let(own, Some(value)) | Statement::Assign(Expr { op: Op::Var(own), .. }, value)
                if self.cut.contains(own) =>
            {
                let place = self.module.read(*own);
                *value = self.low(value, place.int());
                if let Statement::Assign(old, _) = statement {
                    *old = place;
                }
            }
            Statement::Let(variable, Some(value)) => *value = self.stored(value, &self.module[*variable].ty),
            Statement::Assign(place, value) => {
                *place = self.natural(place, None);
                *value = self.stored(value, &place.ty);
            }
            Statement::Return(Some(value)) => *value = self.stored(value, result),
            Statement::Loop(_, Head::Count(counter, from, to), _) => {
                [from, to].into_iter().for_each(|bound| *bound = self.stored(bound, &self.module[*counter].ty))
            }
            _ => statement.parts_mut().0.into_iter().for_each(|expr| *expr = self.natural(expr, None)),
        }
    }

    fn stored(&self, value: &Expr, ty: &Ty) -> Expr {
        let with = |operands| Expr::new(value.op.clone(), operands, ty.clone());
        match (&value.op, ty) {
            (_, Ty::Int(int)) => self.exact(value, *int),
            (Op::Tuple, Ty::Tuple(types)) => {
                with(value.operands.iter().zip(types).map(|(own, ty)| self.stored(own, ty)).collect())
            }
            (Op::List, _) => with(value.operands.iter().map(|element| self.stored(element, ty.element())).collect()),
            (Op::Fill, _) => with(vec![
                self.stored(&value.operands[0], ty.element()),
                self.exact(&value.operands[1], self.machine.size),
            ]),
            (Op::Copy, _) => with(vec![self.natural(&value.operands[0], None)]),
            _ => self.natural(value, None),
        }
    }

    /// A value that `ty` holds, in that type.
    fn exact(&self, expr: &Expr, ty: IntType) -> Expr {
        self.natural(expr, Some(ty)).converted(ty)
    }

    fn is_cut(&self, expr: &Expr) -> bool {
        expr.variable().is_some_and(|own| self.cut.contains(&own))
    }

    /// Whether a variable that has lost its high bits could show through.
    fn is_tainted(&self, expr: &Expr) -> bool {
        let passes = matches!(expr.op, Op::Select | Op::Cast(Overflow::Never))
            || matches!(expr.op, Op::Int(op, _) if keeps_low_bits(op));
        self.is_cut(expr) || passes && expr.operands.iter().any(|operand| self.is_tainted(operand))
    }

    /// The same value, in whatever type suits its operands, or else in the one that is wished for.
    fn natural(&self, expr: &Expr, wish: Option<IntType>) -> Expr {
        let (ty, operands) = (expr.int(), &expr.operands[..]);
        let with = |operands, ty| Expr::new(expr.op.clone(), operands, ty);
        let result = match expr.op {
            Op::Var(variable) if self.is_cut(expr) => return self.module.read(variable),
            Op::Var(variable) => self.module.read(variable),
            Op::Literal(..) => expr.clone().converted(self.common(&[], &expr.range, [wish, Some(ty)], 0)),
            Op::Length => with(vec![self.natural(&operands[0], None)], Ty::Int(self.machine.size)),
            Op::Index | Op::Load(_) => {
                let array = self.natural(&operands[0], None);
                let ty = if expr.op == Op::Index { array.ty.element().clone() } else { expr.ty.clone() };
                with(vec![array, self.exact(&operands[1], self.machine.size)], ty)
            }
            Op::Call(callee) => {
                let function = &self.module.functions[callee];
                let pairs = operands.iter().zip(&function.parameters);
                with(
                    pairs
                        .map(|(own, to)| {
                            if self.cut.contains(to) {
                                self.low(own, self.module.read(*to).int())
                            } else {
                                self.stored(own, &self.module[*to].ty)
                            }
                        })
                        .collect(),
                    function.result.clone(),
                )
            }
            Op::Cast(Overflow::Never) | Op::Int(_, Overflow::Never)
                if ty != INTEGER && ty != self.machine.position() && self.is_tainted(expr) =>
            {
                self.low(expr, ty)
            }
            Op::Cast(Overflow::Never) => self.natural(&operands[0], wish.or(Some(ty))),
            Op::Cast(Overflow::Wrap) => self.low(&operands[0], ty),
            Op::Int(op, overflow) => self.operation(expr, op, overflow, wish),
            Op::Compare(relation) if operands[0].ty != Ty::Bool => {
                self.comparison(relation, &operands[0], &operands[1])
            }
            Op::Select if expr.ty != Ty::Bool => {
                let branches = [1, 2].map(|index| self.natural(&operands[index], wish));
                let ty = self.common(&branches, &expr.range, [wish, Some(ty)], 0);
                let branches = branches.map(|branch| branch.converted(ty));
                with([self.natural(&operands[0], None)].into_iter().chain(branches).collect(), Ty::Int(ty))
            }
            _ => with(operands.iter().map(|operand| self.natural(operand, None)).collect(), expr.ty.clone()),
        };
        result.within(&expr.range)
    }

    fn operation(&self, expr: &Expr, op: IntOp, overflow: Overflow, wish: Option<IntType>) -> Expr {
        use IntOp::*;
        let ty = expr.int();
        let (values, count) = expr.operands.split_at(if takes_count(op) { 1 } else { expr.operands.len() });
        let apply = |values: Vec<Expr>, overflow, ty| {
            let count = count.iter().map(|count| self.natural(count, None));
            Expr::apply(op, overflow, values.into_iter().chain(count).collect(), ty)
        };
        let all = |ty| values.iter().map(|value| self.exact(value, ty)).collect();
        match (op, overflow) {
            (RotateLeft(_) | RotateRight(_) | SwapBytes(_) | ReverseBits(_), _) => apply(all(ty), overflow, ty),
            (CountOnes(bits) | LeadingZeros(bits) | TrailingZeros(bits), _) => {
                apply(all(IntType::unsigned(bits)), overflow, ty)
            }
            (_, Overflow::Wrap) if keeps_low_bits(op) => {
                apply(values.iter().map(|value| self.low(value, ty)).collect(), overflow, ty)
            }
            (And, _)
                if ty == INTEGER
                    && let Some(bits) = expr.mask_bits()
                    && (self.is_tainted(expr)
                        || !values.iter().all(|value| {
                            value.range.fits(with_bits(bits))
                                || !matches!(value.uncast().op, Op::Int(op, _) if keeps_low_bits(op))
                        })) =>
            {
                self.low(expr, with_bits(bits))
            }
            (_, Overflow::Never) => {
                let reach = values.iter().fold(expr.range.clone(), |reach, value| reach.join(&value.range));
                let wish = wish.filter(|wish| {
                    reach.fits(*wish) && (*wish != self.machine.size || !matches!(op, And | Or | Xor | Shr(_)))
                });
                let values: Vec<Expr> = values.iter().map(|value| self.natural(value, wish.or(Some(ty)))).collect();
                let least = match (op, count) {
                    (Shl(Count::Modulo(_)) | Shr(Count::Modulo(_)), _) => ty.bits,
                    (_, [count]) if count.range.is_below(ty.bits) => {
                        u32::try_from(&count.range.high).map_or(0, |most| most + 1)
                    }
                    (_, [_]) if ty != INTEGER => ty.bits,
                    _ => 0,
                };
                let least = least.max(self.machine.narrowest_arithmetic);
                let chosen = match (self.common(&values, &reach, [wish, Some(ty)], least), wish) {
                    (chosen, Some(wish))
                        if chosen == self.machine.size
                            && matches!(op, Or | Xor)
                            && wish.bits >= least
                            && wish.bits <= 64
                            && wish != self.machine.position() =>
                    {
                        wish
                    }
                    (chosen, _) => chosen,
                };
                // The remainder of the least value by -1 is small, but its quotient may not fit the new type.
                let overflow = if matches!(op, Rem(..)) && chosen != ty { Overflow::Wrap } else { overflow };
                apply(values.into_iter().map(|value| value.converted(chosen)).collect(), overflow, chosen)
            }
            _ if values.iter().all(|value| value.range.fits(ty)) => apply(all(ty), overflow, ty),
            _ => {
                let exact = Expr::apply(op, Overflow::Never, expr.operands.clone(), INTEGER);
                Expr::new(Op::Cast(overflow), vec![self.natural(&exact, None)], expr.ty.clone())
            }
        }
    }

    /// A type of at least `least` bits that holds a range: one that the operands have, if any will do.
    fn common(&self, operands: &[Expr], range: &Range, others: [Option<IntType>; 2], least: u32) -> IntType {
        let typed = |is_constant: bool| {
            operands
                .iter()
                .filter(move |own| own.value().is_none() && self.module.is_constant(own) == is_constant)
                .map(Expr::int)
        };
        let own: Vec<IntType> = typed(false).collect();
        let is_far = |ty: &IntType| *ty == self.machine.size && range.window().bits > 56;
        let shared = own.first().copied().filter(|first| own.iter().all(|ty| ty == first) && !is_far(first));
        let is_position = others[1] == Some(self.machine.position());
        let candidates = [shared, is_position.then_some(self.machine.size), others[0]].into_iter().flatten();
        let mut candidates = candidates.chain(own).chain(typed(true)).chain(others[1]).chain(types::USUAL);
        let is_real =
            |ty: IntType| ty != INTEGER && ty != self.machine.position() && self.machine.carrier(ty).is_some();
        let endless = if self.machine.is_unlimited() || !range.is_endless() {
            INTEGER
        } else {
            IntType::new(!range.is_natural(), 64)
        };
        candidates
            .find(|&ty| range.fits(ty) && ty.bits >= least && is_real(ty))
            .or(holding(range, self.machine).filter(|ty| ty.bits >= least))
            .unwrap_or(endless)
    }

    fn comparison(&self, relation: Relation, a: &Expr, b: &Expr) -> Expr {
        let sides = [a, b].map(|side| self.natural(side, None));
        let ty = self.common(&sides, &sides[0].range.join(&sides[1].range), [None, Some(a.int())], 0);
        let [a, b] = sides;
        if ty != INTEGER || self.machine.is_unlimited() {
            return a.converted(ty).compare(relation, &b.converted(ty));
        }
        // No type holds both, so a negative side is dealt with first.
        let (signed, ty) = if a.range.is_natural() { (&b, a.int()) } else { (&a, b.int()) };
        let order = if a.range.is_natural() { std::cmp::Ordering::Greater } else { std::cmp::Ordering::Less };
        let (is_negative, rest) =
            (signed.compare_to(Relation::Less, 0), a.clone().cast(ty).compare(relation, &b.clone().cast(ty)));
        if relation.holds(Some(order)) { is_negative.or(rest) } else { is_negative.negated().and(rest) }
    }

    /// The low bits of a value, in a type of that many.
    fn low(&self, expr: &Expr, ty: IntType) -> Expr {
        let (own, operands) = (expr.int(), &expr.operands[..]);
        let is_wider = |overflow| overflow == Overflow::Never || overflow == Overflow::Wrap && own.bits >= ty.bits;
        let is_tainted = self.is_tainted(expr);
        let is_lacking = is_tainted || own == INTEGER || self.machine.carrier(own).is_none();
        match expr.op {
            Op::Literal(..) => expr.clone().cast(ty),
            Op::Int(IntOp::And, _) if let Some(other) = expr.unmasked(ty.bits) => self.low(other, ty),
            Op::Cast(Overflow::Never) if is_tainted && own.bits < ty.bits => self.low(&operands[0], own).cast(ty),
            _ if expr.range.fits(ty) && !is_tainted && !(own == INTEGER && expr.mask_bits().is_some()) => {
                self.exact(expr, ty)
            }
            Op::Cast(overflow) if is_wider(overflow) => self.low(&operands[0], ty),
            Op::Select if is_lacking || self.is_narrow(expr, ty) => {
                let branches = operands[1..].iter().map(|branch| self.low(branch, ty));
                Expr::new(
                    Op::Select,
                    [self.natural(&operands[0], None)].into_iter().chain(branches).collect(),
                    Ty::Int(ty),
                )
            }
            Op::Int(op, overflow)
                if keeps_low_bits(op) && is_wider(overflow) && (is_lacking || self.is_narrow(expr, ty)) =>
            {
                let op = match op {
                    IntOp::Shl(IN_RANGE) if own.bits > ty.bits => IntOp::Shl(Count::Unlimited(Severity::Undefined)),
                    _ => op,
                };
                let operand = |(index, operand)| {
                    if takes_count(op) && index == 1 { self.natural(operand, None) } else { self.low(operand, ty) }
                };
                Expr::apply(op, Overflow::Wrap, operands.iter().enumerate().map(operand).collect(), ty)
            }
            _ => self.natural(expr, None).cast(ty),
        }
    }

    /// Whether the operands come from `ty` or narrower types, and were only widened to be worked on.
    fn is_narrow(&self, expr: &Expr, ty: IntType) -> bool {
        let all = |operands: &[Expr]| operands.iter().all(|operand| self.is_narrow(operand, ty));
        ty.bits >= self.machine.narrowest_arithmetic
            && match expr.op {
                Op::Literal(..) => true,
                Op::Cast(Overflow::Never) => all(&expr.operands),
                Op::Select => all(&expr.operands[1..]),
                Op::Int(IntOp::Shl(_), _) => all(&expr.operands[..1]) && expr.operands[1].range.is_below(ty.bits),
                _ if expr.int() == ty => true,
                Op::Cast(Overflow::Wrap) if expr.int().bits == ty.bits => {
                    self.is_cut(expr.operands[0].uncast()) || all(&expr.operands)
                }
                Op::Int(op, _) if keeps_low_bits(op) && expr.int().bits >= ty.bits => all(&expr.operands),
                _ => expr.int().bits != ty.bits && expr.range.fits(ty),
            }
    }
}
