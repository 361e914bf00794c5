//! Keeps an integer of up to 128 bits in two of 64, for a target that has nothing wider.

use super::agree::agree;
use super::build::{LEFT, RIGHT};
use super::expand::{Expander, give, when};
use super::form::{Block, Expr, Global, Head, Module, Op, Overflow, Place, Statement, Ty, Var};
use super::names::JOINT;
use super::target::{Machine, Printer, Widths};
use super::walk::each_expr;
use crate::ir::IntOp::{self, *};
use crate::ir::{IntType, Relation};
use rustc_hash::FxHashMap;

const HALF: IntType = IntType::U64;

/// The module with its types agreed and its wide integers split. `None` if it has none, or if they are divided, kept
/// in arrays, passed, or shifted by a variable.
pub fn split(module: &Module, printer: &dyn Printer) -> Option<Module> {
    let widths = match printer.machine().widths {
        Widths::Only([8, 16, 32, 64]) => Widths::Only(&[8, 16, 32, 64, 128]),
        Widths::UpTo(64) => Widths::UpTo(128),
        _ => return None,
    };
    let mut module = module.clone();
    agree(&mut module, &Machine { widths, ..*printer.machine() });
    if !has_wide(&module) {
        return None;
    }
    let mut splitter =
        Splitter { expander: Expander::new(&mut module, printer), halves: FxHashMap::default(), before: None };
    for global in std::mem::take(&mut splitter.expander.module.globals) {
        splitter.global(global)?;
    }
    for index in splitter.expander.module.callees_first().0 {
        let body = std::mem::take(&mut splitter.expander.module.functions[index].body);
        splitter.expander.module.functions[index].body = splitter.block(body)?;
    }
    (!has_wide(&module)).then_some(module)
}

fn is_wide(ty: &Ty) -> bool {
    ty.element().int().is_some_and(|int| int.bits > HALF.bits)
}

fn has_wide(module: &Module) -> bool {
    module.reached().any(|function| {
        let mut found = function.parameters.iter().any(|&own| is_wide(&module[own].ty))
            || function.result.members().iter().any(is_wide);
        each_expr(&function.body, &mut |expr| found |= is_wide(&expr.ty));
        found
    })
}

/// The bits of a value in two's complement.
struct Halves {
    high: Expr,
    low: Expr,
}

struct Splitter<'a> {
    expander: Expander<'a>,
    halves: FxHashMap<Var, [Var; 2]>,
    /// Where an operand that is needed twice is declared. `None` within an expression that may not run.
    before: Option<Block>,
}

impl Splitter<'_> {
    fn global(&mut self, global: Global) -> Option<()> {
        if !is_wide(&global.value.ty) {
            self.expander.module.globals.push(global);
            return Some(());
        }
        let value = self.wide(&Expr::hex(global.value.range.only()?.clone(), global.value.int()))?;
        let [high, low] = self.variables(global.variable)?;
        self.expander.module.globals.extend([
            Global { variable: high, value: value.high, comments: global.comments },
            Global { variable: low, value: value.low, comments: Vec::new() },
        ]);
        Some(())
    }

    fn variables(&mut self, whole: Var) -> Option<[Var; 2]> {
        let module = &mut *self.expander.module;
        let whole_variable = Some(module[whole].clone()).filter(|own| !own.ty.is_array())?;
        let declare = |half: &'static str| {
            let name = match &*whole_variable.name {
                "" => String::new(),
                name if name.contains(char::is_lowercase) => format!("{name}{JOINT}{half}"),
                name => format!("{name}_{}", half.to_uppercase()),
            };
            let variable = module.declare(&name, Ty::Int(HALF), whole_variable.place);
            (module[variable].is_written, module[variable].hint) = (whole_variable.is_written, half);
            variable
        };
        Some(*self.halves.entry(whole).or_insert_with(|| ["hi", "lo"].map(declare)))
    }

    fn block(&mut self, block: Block) -> Option<Block> {
        let mut out = Vec::new();
        for mut statement in block {
            for inner in statement.parts_mut().1 {
                *inner = self.block(std::mem::take(inner))?;
            }
            self.before = (!matches!(statement, Statement::Loop(_, Head::While(_), _))).then(Vec::new);
            let statements = self.statement(statement)?;
            out.extend(self.before.take().into_iter().flatten().chain(statements));
        }
        Some(out)
    }

    fn statement(&mut self, mut statement: Statement) -> Option<Block> {
        Some(match &statement {
            Statement::Let(whole, value) if is_wide(&self.expander.module[*whole].ty) => {
                let [high, low] = self.variables(*whole)?;
                let value = if let Some(value) = value { Some(self.wide(value)?) } else { None };
                let (high_value, low_value) = value.map(|value| (value.high, value.low)).unzip();
                vec![Statement::Let(high, high_value), Statement::Let(low, low_value)]
            }
            Statement::Assign(place, value) if is_wide(&place.ty) => {
                let ([high, low], mut value) = (self.variables(place.variable()?)?, self.wide(value)?);
                if value.low.mentions(high) {
                    value.low = self.hold("lo", value.low);
                }
                let store = |(half, value)| Statement::Assign(self.expander.module.read(half), value);
                [(high, value.high), (low, value.low)].map(store).into()
            }
            _ => {
                for expr in statement.parts_mut().0 {
                    *expr = self.narrow(expr)?;
                }
                vec![statement]
            }
        })
    }

    fn hold(&mut self, hint: &'static str, value: Expr) -> Expr {
        let Some(before) = &mut self.before else { return value };
        let variable = self.expander.module.declare("", value.ty.clone(), Place::Local);
        (self.expander.module[variable].range, self.expander.module[variable].hint) = (value.range.clone(), hint);
        before.push(Statement::Let(variable, Some(value)));
        self.expander.module.read(variable)
    }

    /// The halves of an operand that is read more than once.
    fn held(&mut self, expr: &Expr) -> Option<Halves> {
        let Halves { high, low } = self.wide(expr)?;
        let hint = if high.is(0) { "word" } else { "lo" };
        let mut hold = |hint, half: Expr| if half.uncast().operands.is_empty() { half } else { self.hold(hint, half) };
        Some(Halves { high: hold("hi", high), low: hold(hint, low) })
    }

    fn uncertain<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.before.take();
        let result = work(self);
        self.before = before;
        result
    }

    /// An expression that is not wide itself, without wide operands.
    fn narrow(&mut self, expr: &Expr) -> Option<Expr> {
        if !expr.any(&|part| is_wide(&part.ty)) {
            return Some(expr.clone());
        }
        let value = match (&expr.op, &expr.operands[..]) {
            _ if is_wide(&expr.ty) => return None,
            (Op::Cast(Overflow::Never | Overflow::Wrap), [only]) if is_wide(&only.ty) => {
                self.wide(only)?.low.cast(expr.int())
            }
            (Op::Compare(relation), [a, b]) if is_wide(&a.ty) => {
                let is_signed = !a.range.is_natural() || !b.range.is_natural();
                comparison(*relation, &self.held(a)?, &self.held(b)?, is_signed)
            }
            (op, operands) => {
                let is_lazy = matches!(op, Op::Select | Op::AndThen | Op::OrElse);
                let operand = |(index, own)| match is_lazy && index > 0 {
                    true => self.uncertain(|this| this.narrow(own)),
                    false => self.narrow(own),
                };
                Expr::new(op.clone(), operands.iter().enumerate().map(operand).collect::<Option<_>>()?, expr.ty.clone())
            }
        };
        Some(value.within(&expr.range))
    }

    fn wide(&mut self, expr: &Expr) -> Option<Halves> {
        let mut value = match (&expr.op, &expr.operands[..]) {
            (Op::Var(whole), _) if is_wide(&expr.ty) => {
                let [high, low] = self.variables(*whole)?.map(|half| self.expander.module.read(half));
                Halves { high, low }
            }
            _ if !is_wide(&expr.ty) => {
                let value = self.narrow(expr)?;
                if value.range.is_natural() {
                    return Some(Halves { high: zero(), low: value.cast(HALF) });
                }
                let value = self.hold("word", value).cast(IntType::I64);
                return Some(Halves { high: value.with_number(RIGHT, 63).cast(HALF), low: value.cast(HALF) });
            }
            (Op::Literal(value, radix), _) => {
                let [high, low] = [64, 0].map(|skipped| HALF.wrap(&(value >> skipped)));
                let half =
                    |bits| if high.is_zero() { Expr::literal(bits, *radix, HALF) } else { Expr::limit(bits, HALF) };
                Halves { high: half(high.clone()), low: half(low) }
            }
            (Op::Cast(Overflow::Never | Overflow::Wrap), [only]) => self.wide(only)?,
            (Op::Int(op, Overflow::Never | Overflow::Wrap), operands) => self.operation(*op, operands)?,
            (Op::Select, [condition, then, otherwise]) => {
                let condition = self.narrow(condition)?;
                let condition = self.hold("holds", condition);
                let (then, otherwise) = self.uncertain(|this| this.wide(then).zip(this.wide(otherwise)))?;
                let choice = |a, b| Expr::new(Op::Select, vec![condition.clone(), a, b], Ty::Int(HALF));
                Halves { high: choice(then.high, otherwise.high), low: choice(then.low, otherwise.low) }
            }
            _ => return None,
        };
        let ty = expr.int();
        if expr.range.fits(HALF) && !value.high.must_run() {
            value.high = zero();
        } else if ty.bits < 128 && matches!(expr.op, Op::Cast(Overflow::Wrap) | Op::Int(_, Overflow::Wrap)) {
            value.high = value.high.cast(IntType::new(ty.signed, ty.bits - 64)).cast(HALF);
        }
        Some(value).filter(|_| ty.bits <= 128)
    }

    fn operation(&mut self, op: IntOp, operands: &[Expr]) -> Option<Halves> {
        let not = |half: Expr| Expr::apply(Not, Overflow::Wrap, vec![half], HALF);
        Some(match (op, operands) {
            (And | Or | Xor, [a, b]) => {
                let (a, b) = (self.wide(a)?, self.wide(b)?);
                Halves { high: combined(op, &a.high, &b.high), low: combined(op, &a.low, &b.low) }
            }
            (Not, [only]) => self.wide(only).map(|only| Halves { high: not(only.high), low: not(only.low) })?,
            (Neg, [only]) => self.operation(Sub, &[Expr::number(0, only.int()), only.clone()])?,
            (Add, [a, b]) => {
                let (a, b) = (self.wide(a)?, self.held(b)?);
                let low = self.hold("lo", combined(Add, &a.low, &b.low));
                let carry = if a.low.is(0) { zero() } else { self.one_if_below(&low, &b.low) };
                Halves { high: combined(Add, &combined(Add, &a.high, &b.high), &carry), low }
            }
            (Sub, [a, b]) => {
                let (a, b) = (self.held(a)?, self.held(b)?);
                let borrow = self.one_if_below(&a.low, &b.low);
                Halves {
                    high: combined(Sub, &combined(Sub, &a.high, &b.high), &borrow),
                    low: combined(Sub, &a.low, &b.low),
                }
            }
            (Mul, [a, b]) => {
                let (a, b) = (self.held(a)?, self.held(b)?);
                let crossed = [combined(Mul, &a.high, &b.low), combined(Mul, &a.low, &b.high)];
                let high = crossed.iter().fold(self.high_product(&a.low, &b.low), |sum, own| combined(Add, &sum, own));
                Halves { high, low: combined(Mul, &a.low, &b.low) }
            }
            (LEFT | RIGHT, [value, count]) => {
                let count = u32::try_from(count.range.only().filter(|_| !count.must_run())?).ok()?;
                let halves = self.held(value)?;
                if op == LEFT { shifted_left(halves, count) } else { shifted_right(halves, count, value) }
            }
            _ => return None,
        })
    }

    /// A carry or a borrow.
    fn one_if_below(&mut self, a: &Expr, b: &Expr) -> Expr {
        let one = Expr::number(1, HALF);
        match self.expander.machine.has_select {
            _ if b.is(0) => zero(),
            true => Expr::new(Op::Select, vec![a.compare(Relation::Less, b), one, zero()], Ty::Int(HALF)),
            false => self.expander.helper("one if below", &[a.clone(), b.clone()], HALF, |_, x| {
                vec![when(x[0].compare(Relation::Less, &x[1]), give(one)), give(zero())]
            }),
        }
    }

    fn high_product(&mut self, a: &Expr, b: &Expr) -> Expr {
        if (&a.range.high * &b.range.high) <= HALF.max() {
            return zero();
        }
        self.expander.helper("mul high", &[a.clone(), b.clone()], HALF, |this, x| {
            let own = Expr::new(Op::MulHigh, x.to_vec(), Ty::Int(HALF));
            if this.printer.offers(&own) {
                let (declaration, high) = this.local("high", own);
                return vec![declaration, give(high)];
            }
            let (top, bottom) = (|x: &Expr| x.with_number(RIGHT, 32), |x: &Expr| x.masked(u32::MAX));
            let (a, b) = (&x[0], &x[1]);
            let (first, low) = this.local("low", bottom(a).with(Mul, &bottom(b)));
            let (second, left) = this.local("left", top(a).with(Mul, &bottom(b)).with(Add, &top(&low)));
            let (third, right) = this.local("right", bottom(a).with(Mul, &top(b)).with(Add, &bottom(&left)));
            vec![first, second, third, give(top(a).with(Mul, &top(b)).with(Add, &top(&left)).with(Add, &top(&right)))]
        })
    }
}

fn zero() -> Expr {
    Expr::number(0, HALF)
}

/// An operation on halves, many of which are zero.
fn combined(op: IntOp, a: &Expr, b: &Expr) -> Expr {
    match op {
        Mul | And if a.is(0) && !b.must_run() || b.is(0) && !a.must_run() => zero(),
        And if b.value() == Some(&HALF.max()) => a.clone(),
        Add | Sub | Or | Xor if b.is(0) => a.clone(),
        Add | Or | Xor if a.is(0) => b.clone(),
        _ => a.with(op, b),
    }
}

fn shifted(op: IntOp, half: &Expr, count: u32) -> Expr {
    if count == 0 || half.is(0) { half.clone() } else { half.with_number(op, count) }
}

fn shifted_left(value: Halves, count: u32) -> Halves {
    match count {
        0 => value,
        1..64 => Halves {
            high: combined(Or, &shifted(LEFT, &value.high, count), &shifted(RIGHT, &value.low, 64 - count)),
            low: shifted(LEFT, &value.low, count),
        },
        _ => Halves { high: shifted(LEFT, &value.low, count - 64), low: zero() },
    }
}

fn shifted_right(value: Halves, count: u32, whole: &Expr) -> Halves {
    let is_signed = !whole.range.is_natural();
    let top = |count| match is_signed && count > 0 {
        true => shifted(RIGHT, &value.high.clone().cast(IntType::I64), count).cast(HALF),
        false => shifted(RIGHT, &value.high, count),
    };
    match count {
        0 => value,
        1..64 => Halves {
            high: top(count),
            low: combined(Or, &shifted(RIGHT, &value.low, count), &shifted(LEFT, &value.high, 64 - count)),
        },
        _ => Halves { high: if is_signed { top(63) } else { zero() }, low: top(count - 64) },
    }
}

fn comparison(relation: Relation, a: &Halves, b: &Halves, is_signed: bool) -> Expr {
    use Relation::*;
    let ty = IntType::new(is_signed, 64);
    let high = |relation| a.high.clone().cast(ty).compare(relation, &b.high.clone().cast(ty));
    let low = a.low.compare(relation, &b.low);
    match relation {
        Equal => high(Equal).and(low),
        NotEqual => high(NotEqual).or(low),
        Less | LessOrEqual => high(Less).or(high(Equal).and(low)),
        Greater | GreaterOrEqual => high(Greater).or(high(Equal).and(low)),
    }
}
