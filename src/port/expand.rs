//! Builds each operation that a target lacks from those that it has, mostly as a helper function.

use super::build::{IN_RANGE, takes_count};
use super::form::{Block, Expr, Function, Head, INTEGER, Module, Op, Overflow, Place, Statement, Ty};
use super::names::JOINT;
use super::range::{self, Range};
use super::target::{Machine, Printer};
use super::types::holding;
use super::walk::{each_block_mut, each_expr_mut, each_part_mut};
use crate::ir::{ByteOrder, Count, IntOp, IntType, Relation, Rounding, Severity};
use IntOp::*;
use Relation::*;
use dashu_int::IBig;

const UNDEFINED: Severity = Severity::Undefined;
const OVERFLOW: &str = "integer overflow";

/// Says whether it changed anything. The helpers that it adds may need others.
pub fn expand(module: &mut Module, printer: &dyn Printer) -> bool {
    let (first_helper, mut has_changed) = (module.functions.len(), false);
    module.each_body(|module, body| {
        let (mut expander, before) = (Expander { first_helper, ..Expander::new(module, printer) }, body.clone());
        each_expr_mut(body, &mut |expr| expander.visit(expr));
        each_block_mut(body, &mut |block| expander.fill_by_loops(block));
        has_changed |= *body != before;
    });
    has_changed
}

pub(super) struct Expander<'a> {
    pub module: &'a mut Module,
    pub printer: &'a dyn Printer,
    pub machine: &'a Machine,
    /// Earlier helpers have been fitted to their callers, so they take no more.
    first_helper: usize,
}

pub(super) fn give(value: Expr) -> Statement {
    Statement::Return(Some(value))
}

pub(super) fn when(condition: Expr, then: Statement) -> Statement {
    Statement::If(condition, vec![then], Vec::new())
}

pub(super) fn trap_if(condition: Expr, message: &str) -> Statement {
    when(condition, Statement::Trap(message.to_owned()))
}

impl<'a> Expander<'a> {
    pub(super) fn new(module: &'a mut Module, printer: &'a dyn Printer) -> Expander<'a> {
        Expander { first_helper: module.functions.len(), module, printer, machine: printer.machine() }
    }

    fn visit(&mut self, expr: &mut Expr) {
        if matches!(expr.op, Op::Int(..) | Op::Cast(_) | Op::Load(_))
            && !self.printer.offers(expr)
            && let Some(mut simpler) = self.simpler(expr)
        {
            each_part_mut(&mut simpler, &mut |part| self.visit(part));
            *expr = simpler.converted(expr.int()).within(&expr.range);
        }
    }

    /// For a language whose new arrays hold only zeros.
    fn fill_by_loops(&mut self, block: &mut Block) {
        for at in (0..block.len()).rev() {
            let Statement::Let(array, Some(fill @ Expr { op: Op::Fill, .. })) = &mut block[at] else { continue };
            if !self.printer.offers(fill) {
                let (array, size) = (self.module.read(*array), Ty::Int(self.machine.size));
                let value = std::mem::replace(&mut fill.operands[0], Expr::zero(array.ty.element()));
                let counter = self.module.declare("i", size.clone(), Place::Local);
                let head = Head::Count(counter, Expr::zero(&size), Expr::new(Op::Length, vec![array.clone()], size));
                block.insert(
                    at + 1,
                    Statement::Loop(0, head, vec![Statement::Assign(array.element(self.module.read(counter)), value)]),
                );
            }
        }
    }

    /// A call of the function with this name and these types, which `body` writes the first time.
    pub(super) fn helper(
        &mut self,
        name: &str,
        arguments: &[Expr],
        result: IntType,
        body: impl FnOnce(&mut Self, &[Expr]) -> Block,
    ) -> Expr {
        let name = name.replace(' ', &JOINT.to_string());
        let is_same = |function: &Function| {
            let types = function.parameters.iter().map(|own| &self.module[*own].ty);
            function.name == name && function.result == Ty::Int(result) && types.eq(arguments.iter().map(|own| &own.ty))
        };
        let known = self.module.functions[self.first_helper..].iter().position(is_same);
        let index = known.map(|index| self.first_helper + index).unwrap_or_else(|| {
            let names = match arguments {
                [array, _] if array.ty.is_array() => ["data", "at"],
                [_] => ["x", ""],
                _ if name.starts_with("rot") || name.starts_with("sh") => ["x", "n"],
                _ => ["a", "b"],
            };
            let declare =
                |(name, argument): (&str, &Expr)| self.module.declare(name, argument.ty.clone(), Place::Parameter);
            let parameters: Vec<_> = names.into_iter().zip(arguments).map(declare).collect();
            let reads: Vec<Expr> = parameters.iter().map(|&parameter| self.module.read(parameter)).collect();
            let (body, ranges) = (body(self, &reads), vec![Range::of(result)]);
            self.module.functions.push(Function {
                name,
                parameters,
                result: Ty::Int(result),
                ranges,
                body,
                ..Function::default()
            });
            self.module.functions.len() - 1
        });
        Expr::new(Op::Call(index), arguments.to_vec(), Ty::Int(result))
    }

    /// A variable with this first value.
    pub(super) fn local(&mut self, name: &str, value: Expr) -> (Statement, Expr) {
        let variable = self.module.declare(name, value.ty.clone(), Place::Local);
        (Statement::Let(variable, Some(value)), self.module.read(variable))
    }

    /// A helper's name, with the type that it serves if the target has more than one.
    pub(super) fn named(&self, name: &str, ty: IntType) -> String {
        match ty {
            INTEGER => name.to_owned(),
            _ if ty.name.is_empty() => format!("{name} {ty}"),
            _ => format!("{name} size"),
        }
    }

    /// In a language with one integer type, one helper serves them all.
    fn general(&self, value: &Expr) -> Expr {
        if self.machine.widths == super::target::Widths::Unlimited {
            value.clone().converted(INTEGER)
        } else {
            value.clone()
        }
    }

    fn simpler(&mut self, expr: &Expr) -> Option<Expr> {
        let (ty, operands) = (expr.int(), &expr.operands[..]);
        let (op, overflow) = match expr.op {
            Op::Load(order) => return Some(self.load(order, operands, ty)),
            Op::Cast(overflow) => return self.cast(overflow, &operands[0], ty),
            Op::Int(op, overflow) => (op, overflow),
            _ => return None,
        };
        let is_checked = matches!(overflow, Overflow::Trap | Overflow::Saturate);
        Some(match op {
            _ if self.machine.is_unlimited()
                && (is_checked || overflow == Overflow::Wrap && matches!(op, Div(..) | Rem(..) | Abs))
                && !(is_checked && matches!(op, Rem(..) | Pow)) =>
            {
                Expr::new(Op::Cast(overflow), vec![widened(op, operands, INTEGER)], Ty::Int(ty))
            }
            Div(rounding, severity) | Rem(rounding, severity) => self.division(expr, op, rounding, severity, overflow),
            Pow => self.power(operands, overflow, ty),
            _ if is_checked => self.checked(op, overflow, operands, ty),
            Shl(count) | Shr(count) => self.shift(op, count, overflow, operands),
            AndNot => operands[0].with(And, &Expr::apply(Not, Overflow::Wrap, vec![operands[1].clone()], ty)),
            NonNegative(Severity::Trap) => {
                self.guarded("non negative", &operands[0], "negative operand", |x| x.compare_to(Less, 0))
            }
            NonZero(Severity::Trap) => {
                self.guarded("nonzero", &operands[0], "division by zero", |x| x.compare_to(Equal, 0))
            }
            NonNegative(_) | NonZero(_) => operands[0].clone(),
            Min | Max => self.helper(&self.named(if op == Min { "min" } else { "max" }, ty), operands, ty, |_, x| {
                vec![
                    when(x[0].compare(if op == Min { Less } else { Greater }, &x[1]), give(x[0].clone())),
                    give(x[1].clone()),
                ]
            }),
            Abs => self.helper(&self.named("abs", ty), operands, ty, |_, x| {
                vec![
                    when(x[0].compare_to(Less, 0), give(Expr::apply(Neg, Overflow::Wrap, x.to_vec(), ty))),
                    give(x[0].clone()),
                ]
            }),
            _ => return self.bit_function(op, operands, ty),
        })
    }

    fn guarded(&mut self, name: &str, value: &Expr, message: &str, is_bad: impl FnOnce(&Expr) -> Expr) -> Expr {
        let general = self.general(value);
        let call = self.helper(name, std::slice::from_ref(&general), general.int(), |_, x| {
            vec![trap_if(is_bad(&x[0]), message), give(x[0].clone())]
        });
        call.converted(value.int())
    }

    fn load(&mut self, order: ByteOrder, operands: &[Expr], ty: IntType) -> Expr {
        let name = format!("load{} {}", ty.bits, if order == ByteOrder::Little { "le" } else { "be" });
        let array = Expr { ty: Ty::Array(Box::new(operands[0].ty.element().clone()), None), ..operands[0].clone() };
        let mut call = self.helper(&name, &[array, operands[1].clone()], ty, |_, x| {
            let byte = |index: u32| {
                let at =
                    Expr::apply(Add, Overflow::Never, vec![x[1].clone(), Expr::number(index, x[1].int())], x[1].int());
                x[0].clone().element(at)
            };
            let bytes: Vec<Expr> = (0..ty.bits / 8).map(byte).collect();
            Expr::of_bytes(&bytes, order, ty).map(give).into_iter().collect()
        });
        call.operands[0] = operands[0].clone();
        call
    }

    fn cast(&mut self, overflow: Overflow, value: &Expr, ty: IntType) -> Option<Expr> {
        let name = match overflow {
            Overflow::Trap => "checked",
            Overflow::Saturate => "saturate",
            _ => return None,
        };
        Some(self.helper(&self.named(name, ty), &[self.general(value)], ty, |_, x| fitted(&x[0], overflow, ty)))
    }

    /// An operation that traps or saturates.
    fn checked(&mut self, op: IntOp, overflow: Overflow, operands: &[Expr], ty: IntType) -> Expr {
        let verb = match op {
            Add => "add",
            Sub => "sub",
            Mul => "mul",
            Neg => "neg",
            Abs => "abs",
            _ => "fit",
        };
        let name = format!("{} {verb}", if overflow == Overflow::Trap { "checked" } else { "saturating" });
        let wide = |this: &Self, x: &[Expr]| holding(&range::exact(op, x).join(&Range::of(ty)), this.machine);
        if verb == "fit" {
            let wide = wide(self, operands).unwrap_or(INTEGER);
            return Expr::new(Op::Cast(overflow), vec![widened(op, operands, wide)], Ty::Int(ty));
        }
        self.helper(&self.named(&name, ty), operands, ty, |this, x| {
            if op == Mul
                && let Some(wide) = wide(this, x)
            {
                let (declaration, exact) = this.local("product", widened(op, x, wide));
                return [declaration].into_iter().chain(fitted(&exact, overflow, ty)).collect();
            }
            let (a, b) = (&x[0], &x[x.len() - 1]);
            let [least, most] = [ty.min(), ty.max()].map(|limit| Expr::limit(limit, ty));
            let exact = |op, a: &Expr, b: &Expr| Expr::apply(op, Overflow::Never, vec![a.clone(), b.clone()], ty);
            let over = |limit: &Expr, by: &Expr| exact(Div(Rounding::TowardZero, UNDEFINED), limit, by);
            let [is_positive, is_negative] = [Greater, Less].map(|relation| move |x: &Expr| x.compare_to(relation, 0));
            let (is_above, is_below) = match op {
                Add if !ty.signed => (a.compare(Greater, &exact(Sub, &most, b)), Expr::bool(false)),
                Sub if !ty.signed => (Expr::bool(false), a.compare(Less, b)),
                Add => (
                    is_positive(b).and(a.compare(Greater, &exact(Sub, &most, b))),
                    is_negative(b).and(a.compare(Less, &exact(Sub, &least, b))),
                ),
                Sub => (
                    is_negative(b).and(a.compare(Greater, &exact(Add, &most, b))),
                    is_positive(b).and(a.compare(Less, &exact(Add, &least, b))),
                ),
                Mul => (
                    is_positive(b)
                        .and(a.compare(Greater, &over(&most, b)))
                        .or(is_negative(b).and(a.compare(Less, &over(&most, b)))),
                    is_positive(b)
                        .and(a.compare(Less, &over(&least, b)))
                        .or(is_negative(b).and(is_positive(a)).and(b.compare(Less, &over(&least, a)))),
                ),
                _ if ty.signed => (a.compare(Equal, &least), Expr::bool(false)),
                _ => (Expr::bool(false), is_positive(a)),
            };
            let result = Expr::apply(op, Overflow::Never, x.to_vec(), ty);
            limited(is_below, is_above, overflow, ty).into_iter().chain([give(result)]).collect()
        })
    }

    fn shift(&mut self, op: IntOp, count: Count, overflow: Overflow, operands: &[Expr]) -> Expr {
        let (x, n, ty) = (&operands[0], &operands[1], operands[0].int());
        let is_left = matches!(op, Shl(_));
        let by = |x: &Expr, is_left: bool, count: Count, n: Expr| {
            Expr::apply(if is_left { Shl(count) } else { Shr(count) }, overflow, vec![x.clone(), n], ty)
        };
        let any = Count::Unlimited(UNDEFINED);
        let name = if is_left { "shl" } else { "shr" };
        match count {
            Count::Modulo(limit) => by(x, is_left, any, modulo(n, limit)),
            Count::Below(limit, Severity::Trap) => {
                let is_bad = |n: &Expr| {
                    outside(n, &Range::new(0, limit - 1)).into_iter().reduce(Expr::or).unwrap_or(Expr::bool(false))
                };
                let n = self.guarded(&format!("shift count{limit}"), n, "shift count out of range", is_bad);
                by(x, is_left, Count::Below(limit, UNDEFINED), n)
            }
            Count::Unlimited(Severity::Trap) => {
                by(x, is_left, any, Expr::apply(NonNegative(Severity::Trap), Overflow::Never, vec![n.clone()], n.int()))
            }
            Count::Reversible => self.helper(&self.named(&format!("{name} either way"), ty), operands, ty, |_, x| {
                let back = Expr::apply(Neg, Overflow::Never, vec![x[1].clone()], x[1].int());
                vec![
                    when(x[1].compare_to(Less, 0), give(by(&x[0], !is_left, any, back))),
                    give(by(&x[0], is_left, any, x[1].clone())),
                ]
            }),
            _ if ty == INTEGER => by(x, is_left, IN_RANGE, n.clone()),
            _ => self.helper(&self.named(name, ty), operands, ty, |_, x| {
                let gone = if ty.signed && !is_left {
                    x[0].with_number(Shr(IN_RANGE), ty.bits - 1)
                } else {
                    Expr::number(0, ty)
                };
                vec![
                    when(x[1].compare_to(GreaterOrEqual, ty.bits), give(gone)),
                    give(x[0].with(if is_left { Shl(IN_RANGE) } else { Shr(IN_RANGE) }, &x[1])),
                ]
            }),
        }
    }

    fn division(&mut self, expr: &Expr, op: IntOp, rounding: Rounding, severity: Severity, overflow: Overflow) -> Expr {
        let (ty, is_remainder) = (expr.int(), matches!(op, Rem(..)));
        let of = |rounding, severity| if is_remainder { Rem(rounding, severity) } else { Div(rounding, severity) };
        let verb = if is_remainder { "rem" } else { "div" };
        if overflow != Overflow::Never {
            let name = format!("{} {verb}", if overflow == Overflow::Trap { "checked" } else { "wrapping" });
            let name = format!(
                "{name}{}",
                if rounding == Rounding::TowardZero { String::new() } else { format!(" {}", adjective(rounding)) }
            );
            return self.helper(&self.named(&name, ty), &expr.operands, ty, |_, x| {
                let least = Expr::limit(ty.min(), ty);
                let exception = match overflow {
                    Overflow::Trap => Statement::Trap(OVERFLOW.to_owned()),
                    _ if is_remainder => give(Expr::number(0, ty)),
                    Overflow::Saturate => give(Expr::limit(ty.max(), ty)),
                    _ => give(least.clone()),
                };
                let usual = Expr::apply(of(rounding, Severity::Trap), Overflow::Never, x.to_vec(), ty);
                vec![when(x[0].compare(Equal, &least).and(x[1].compare_to(Equal, -1)), exception), give(usual)]
            });
        }
        let (a, b) = (&expr.operands[0], &expr.operands[1]);
        let plain = |op, a: &Expr, b: &Expr| Expr::apply(op, Overflow::Never, vec![a.clone(), b.clone()], a.int());
        let unchecked = plain(of(rounding, UNDEFINED), a, b);
        if severity == Severity::Trap && self.printer.offers(&unchecked) {
            return plain(
                of(rounding, UNDEFINED),
                a,
                &Expr::apply(NonZero(severity), Overflow::Never, vec![b.clone()], ty),
            );
        }
        let operands = [a, b].map(|operand| self.general(operand));
        let ty = operands[0].int();
        self.helper(&self.named(&format!("{} {verb}", adjective(rounding)), ty), &operands, ty, |this, x| {
            let (a, b) = (&x[0], &x[1]);
            let signs_differ = |a: &Expr| a.compare_to(Less, 0).compare(NotEqual, &b.compare_to(Less, 0));
            let magnitude = |x: &Expr| Expr::apply(Abs, Overflow::Never, vec![x.clone()], ty);
            let negated = |x: &Expr| Expr::apply(Neg, Overflow::Never, vec![x.clone()], ty);
            let truncating =
                |op: fn(Rounding, Severity) -> IntOp| plain(op(Rounding::TowardZero, Severity::Trap), a, b);
            if rounding == Rounding::TowardZero {
                let (declaration, result) =
                    this.local("magnitude", plain(of(Rounding::Down, Severity::Trap), &magnitude(a), &magnitude(b)));
                let is_negative = if is_remainder { a.compare_to(Less, 0) } else { signs_differ(a) };
                return vec![declaration, when(is_negative, give(negated(&result))), give(result)];
            }
            let (declaration, rest) = this.local("rest", truncating(Rem));
            let goes_further = match rounding {
                Rounding::Euclidean => rest.compare_to(Less, 0),
                Rounding::Nearest => {
                    magnitude(&rest).compare(GreaterOrEqual, &plain(Sub, &magnitude(b), &magnitude(&rest)))
                }
                Rounding::Down => rest
                    .compare_to(Less, 0)
                    .and(b.compare_to(Greater, 0))
                    .or(rest.compare_to(Greater, 0).and(b.compare_to(Less, 0))),
                _ => rest.compare_to(NotEqual, 0).and(signs_differ(&rest).negated()),
            };
            let (usual, step) =
                if is_remainder { (rest.clone(), b.clone()) } else { (truncating(Div), Expr::number(1, ty)) };
            let [down, up] =
                if is_remainder { [Add, Sub] } else { [Sub, Add] }.map(|op| give(plain(op, &usual, &step)));
            let further = match rounding {
                Rounding::Down => vec![down],
                Rounding::Up => vec![up],
                Rounding::Euclidean => vec![when(b.compare_to(Greater, 0), down), up],
                _ => vec![when(signs_differ(&rest), down), up],
            };
            vec![declaration, Statement::If(goes_further, further, Vec::new()), give(usual)]
        })
    }

    fn power(&mut self, operands: &[Expr], overflow: Overflow, ty: IntType) -> Expr {
        let name = match overflow {
            Overflow::Never => "pow",
            Overflow::Wrap => "wrapping pow",
            Overflow::Trap => "checked pow",
            Overflow::Saturate => "saturating pow",
        };
        self.helper(&self.named(name, ty), operands, ty, |this, x| {
            let (declaration, result) = this.local("result", Expr::number(1, ty));
            let (base, exponent) = (&x[0], &x[1]);
            let times = |place: &Expr| {
                Statement::Assign(place.clone(), Expr::apply(Mul, overflow, vec![place.clone(), base.clone()], ty))
            };
            let round = vec![
                when(exponent.with_number(And, 1).compare_to(NotEqual, 0), times(&result)),
                Statement::Assign(exponent.clone(), exponent.with_number(Shr(IN_RANGE), 1)),
                when(exponent.compare_to(NotEqual, 0), times(base)),
            ];
            let rounds = Statement::Loop(0, Head::While(exponent.compare_to(NotEqual, 0)), round);
            vec![trap_if(exponent.compare_to(Less, 0), "negative exponent"), declaration, rounds, give(result)]
        })
    }
}

fn adjective(rounding: Rounding) -> &'static str {
    match rounding {
        Rounding::TowardZero => "trunc",
        Rounding::Down => "floor",
        Rounding::Up => "ceil",
        Rounding::Euclidean => "euclid",
        Rounding::Nearest => "round",
    }
}

/// The exact result, in a type that holds it.
fn widened(op: IntOp, operands: &[Expr], wide: IntType) -> Expr {
    let widen = |(index, own): (usize, &Expr)| {
        if takes_count(op) && index == 1 { own.clone() } else { own.clone().converted(wide) }
    };
    Expr::apply(op, Overflow::Never, operands.iter().enumerate().map(widen).collect(), wide)
}

/// A count modulo a width.
pub(super) fn modulo(count: &Expr, limit: u32) -> Expr {
    let count = if count.int().holds(&IBig::from(limit)) { count.clone() } else { count.clone().cast(IntType::I32) };
    if limit.is_power_of_two() {
        count.with_number(And, limit - 1)
    } else {
        count.with_number(Rem(Rounding::Euclidean, UNDEFINED), limit)
    }
}

/// Whether a value is below a range, and whether it is above it.
fn outside(value: &Expr, range: &Range) -> [Expr; 2] {
    [(Less, &range.low), (Greater, &range.high)].map(|(relation, limit)| match value.int().holds(limit) {
        true => value.compare(relation, &Expr::limit(limit.clone(), value.int())),
        false => Expr::bool(false),
    })
}

fn limited(is_below: Expr, is_above: Expr, overflow: Overflow, ty: IntType) -> Block {
    match overflow {
        Overflow::Trap => vec![trap_if(is_below.or(is_above), OVERFLOW)],
        _ => vec![when(is_below, give(Expr::limit(ty.min(), ty))), when(is_above, give(Expr::limit(ty.max(), ty)))],
    }
}

fn fitted(value: &Expr, overflow: Overflow, ty: IntType) -> Block {
    let [is_below, is_above] = outside(value, &Range::of(ty));
    limited(is_below, is_above, overflow, ty).into_iter().chain([give(value.clone().converted(ty))]).collect()
}
