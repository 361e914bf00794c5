//! Flattening one function: its registers, and the expressions that compute values.

use super::control::Labels;
use super::places::Assignment;
use super::{Action, Body, Instruction, Memory, Operand, Operate, Register, Text};
use crate::ir::{Check, ClassId, Expr, ExprKind, Function, LocalId, MemoryOp, Scalar, Severity};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Flattener<'a> {
    pub function: &'a Function,
    pub body: Body,
    pub folds: bool,
    /// For each local, whether its register holds a box.
    pub is_boxed: Vec<bool>,
    pub labels: Labels,
    /// The assignments whose values are being flattened, the innermost last.
    pub assignments: Vec<Assignment>,
    /// Temporaries are taken and given back as on a stack.
    pub next_temporary: u32,
    texts: &'a mut Texts,
}

/// What the user of an aggregate needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// One that nothing else holds.
    Owned,
    /// The one that is there, to look into or to write into.
    Borrowed,
}

/// Where a value goes. The register is written last on every path, so the expression may itself read it.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub register: Option<Register>,
    pub usage: Use,
}

#[derive(Default)]
pub(super) struct Texts {
    pub list: Vec<Text>,
    numbers: FxHashMap<Text, usize>,
}

impl Destination {
    pub const NOWHERE: Destination = Destination { register: None, usage: Use::Borrowed };

    pub fn owned(register: Register) -> Destination {
        Destination { register: Some(register), usage: Use::Owned }
    }
}

/// Runs one level of a recursion over the tree, on a new stack if this one is nearly full.
pub(super) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

impl<'a> Flattener<'a> {
    pub fn flatten(function: &'a Function, texts: &'a mut Texts, folds: bool) -> Body {
        let local_count = function.locals.len();
        let mut flattener = Flattener {
            function,
            body: Body { register_count: local_count, ..Body::default() },
            folds,
            is_boxed: vec![false; local_count],
            labels: Labels::default(),
            assignments: Vec::new(),
            next_temporary: local_count as u32,
            texts,
        };
        flattener.prepare_locals();
        let result = flattener.operand(&function.body, Use::Owned);
        flattener.emit(Action::Return(result), function.span);
        flattener.resolve_jumps();
        flattener.body
    }

    pub fn emit(&mut self, action: Action, span: Span) {
        self.body.instructions.push(Instruction { action, span });
    }

    /// For a tree that breaks the IR's own rules.
    pub fn malformed(&mut self, construct: &str, span: Span) {
        let message = format!("{construct} is not supported").into();
        self.emit(Action::Fail { severity: Severity::Unsupported, message, rule: "" }, span);
    }

    pub fn temporary(&mut self) -> Register {
        self.next_temporary += 1;
        self.body.register_count = self.body.register_count.max(self.next_temporary as usize);
        Register(self.next_temporary - 1)
    }

    pub fn constant(&mut self, value: Scalar) -> Operand {
        if value == Scalar::Unit {
            return Operand::Unit;
        }
        self.body.constants.push(value);
        Operand::Constant(self.body.constants.len() as u32 - 1)
    }

    pub fn known<'e>(&self, expr: &'e Expr) -> Option<&'e Scalar> {
        use ExprKind::{AndThen, If, Operate, OrElse};
        let has_steps = matches!(expr.kind, Operate { .. } | If { .. } | AndThen(..) | OrElse(..));
        expr.known.as_ref().filter(|_| self.folds || !has_steps)
    }

    /// The expression's value, which may be in the register of a local.
    pub fn operand(&mut self, expr: &Expr, usage: Use) -> Operand {
        self.at_hand(expr, usage).unwrap_or_else(|| self.held(expr, usage).into())
    }

    /// The expression's value in a temporary of its own.
    pub fn held(&mut self, expr: &Expr, usage: Use) -> Register {
        let register = self.temporary();
        self.compute(expr, Destination { register: Some(register), usage });
        register
    }

    /// An operand that keeps its value while later code runs, which may have effects.
    pub fn lasting(&mut self, expr: &Expr, usage: Use, before_effects: bool) -> Operand {
        let operand = self.operand(expr, usage);
        match operand {
            Operand::Register(Register(number)) if before_effects && (number as usize) < self.is_boxed.len() => {
                let target = self.temporary();
                self.emit(Action::Move { target, source: operand }, expr.span);
                target.into()
            }
            _ => operand,
        }
    }

    /// `usage` is asked with an operand's position, and whether a later one has effects.
    fn operands(&mut self, exprs: &[Expr], usage: impl Fn(usize, bool) -> Use) -> Vec<Operand> {
        let last_effect = exprs.iter().rposition(|expr| expr.has_effects).unwrap_or(0);
        let positions = exprs.iter().enumerate();
        positions.map(|(at, expr)| self.lasting(expr, usage(at, at < last_effect), at < last_effect)).collect()
    }

    /// The value of an expression that needs no instruction.
    fn at_hand(&mut self, expr: &Expr, usage: Use) -> Option<Operand> {
        if let Some(known) = self.known(expr) {
            return Some(self.constant(known.clone()));
        }
        match expr.kind {
            ExprKind::Null => Some(Operand::Null),
            ExprKind::Unset if !expr.ty.is_aggregate() => Some(Operand::Unset),
            _ if usage == Use::Owned && expr.ty.is_aggregate() => None,
            _ => self.register_of(expr).map(Operand::Register),
        }
    }

    pub fn statement(&mut self, expr: &Expr) {
        self.compute(expr, Destination::NOWHERE);
    }

    pub fn compute(&mut self, expr: &Expr, to: Destination) {
        if let Some(value) = self.at_hand(expr, to.usage) {
            return self.deliver(value, to, expr.span);
        }
        let first_free = self.next_temporary;
        deeper(|| self.compute_by_kind(expr, to));
        self.next_temporary = first_free;
    }

    pub fn deliver(&mut self, source: Operand, to: Destination, span: Span) {
        if let Some(target) = to.register.filter(|target| source != Operand::Register(*target)) {
            self.emit(Action::Move { target, source }, span);
        }
    }

    /// Emits an action that has a target even if nobody wants its value.
    pub fn produce(&mut self, to: Destination, span: Span, action: impl FnOnce(Register) -> Action) {
        let target = to.register.unwrap_or_else(|| self.temporary());
        self.emit(action(target), span);
    }

    fn compute_by_kind(&mut self, expr: &Expr, to: Destination) {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal | ExprKind::Null => self.malformed("a literal with no value", span),
            ExprKind::Zero | ExprKind::Unset => {
                let is_zero = matches!(expr.kind, ExprKind::Zero);
                self.produce(to, span, |target| Action::Blank { target, ty: expr.ty.clone(), is_zero });
            }
            ExprKind::Text(class, units) => self.text(expr, *class, units, to),

            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Index { .. }
            | ExprKind::Field { .. }
            | ExprKind::Member { .. } => self.read(expr, to),
            ExprKind::Current => self.current(expr, to),
            ExprKind::AddressOf(place) => self.address_of(place, to),
            ExprKind::Assign { place, value, yields } => self.assign(place, value, *yields, to),
            ExprKind::Let(local, value) => {
                self.define(*local, value, span);
                self.deliver(Operand::Unit, to, span);
            }

            ExprKind::Operate { operation, operands, otherwise } => {
                let operand_types = operands.iter().map(|operand| operand.ty.clone()).collect();
                let operands = self.operands(operands, |_, _| Use::Owned);
                let target = to.register.unwrap_or_else(|| self.temporary());
                let (operation, result_type, otherwise) = (*operation, expr.ty.clone(), *otherwise);
                let is_bookkeeping = false;
                let operate =
                    Operate { target, operation, operands, operand_types, result_type, otherwise, is_bookkeeping };
                self.emit(Action::Operate(operate.into()), span);
            }
            ExprKind::Memory { op, operands, check } => self.memory(expr, op, operands, *check, to),
            ExprKind::Is(value, kind) => {
                let value = self.operand(value, Use::Borrowed);
                self.produce(to, span, |target| Action::Is { target, value, kind: *kind });
            }

            ExprKind::Block(label, statements) => self.block(expr, *label, statements, to),
            ExprKind::If { condition, then, otherwise } => self.choice(expr, condition, then, otherwise.as_deref(), to),
            ExprKind::AndThen(left, right) => self.short_circuit(left, false, right, to),
            ExprKind::OrElse(left, right) => self.short_circuit(left, true, right, to),
            ExprKind::Switch { label, value, arms } => self.switch(expr, *label, value, arms, to),
            ExprKind::Loop(repeated) => self.repeat(expr, repeated, to),
            ExprKind::Break(label, value) => self.leave(*label, value.as_deref(), span),
            ExprKind::Continue(label) => self.next_round(*label, span),
            ExprKind::Goto(label) => self.go_to(*label, span),
            ExprKind::Mark(label) => {
                self.mark(*label);
                self.deliver(Operand::Unit, to, span);
            }
            ExprKind::Return(value) => {
                let value = self.operand(value, Use::Owned);
                self.emit(Action::Return(value), span);
            }
            ExprKind::Fail { severity, message, rule } => {
                self.emit(Action::Fail { severity: *severity, message: message.clone(), rule }, span);
            }

            ExprKind::Call(function, arguments) => {
                let arguments = self.operands(arguments, |_, _| Use::Owned);
                self.produce(to, span, |target| Action::Call { target, function: *function, arguments });
            }
            ExprKind::CallValue { callee, arguments, check } => {
                let callee = self.lasting(callee, Use::Borrowed, arguments.iter().any(|each| each.has_effects));
                let arguments = self.operands(arguments, |_, _| Use::Owned);
                self.produce(to, span, |target| Action::CallValue { target, callee, arguments, check: *check });
            }
            ExprKind::Closure(function, captures) => {
                let captures = captures.iter().map(|LocalId(number)| Register(*number)).collect();
                self.produce(to, span, |target| Action::Closure { target, function: *function, captures });
            }
            ExprKind::Print(operands) => {
                let operands = self.operands(operands, |_, before_effects| Use::owned_if(before_effects));
                self.emit(Action::Print(operands), span);
                self.deliver(Operand::Unit, to, span);
            }
        }
    }

    fn memory(&mut self, expr: &Expr, op: &MemoryOp, operands: &[Expr], check: Check, to: Destination) {
        let operand_types = operands.iter().map(|operand| operand.ty.clone()).collect();
        let operands = self.operands(operands, |position, before_effects| match op {
            MemoryOp::New(_) => Use::Owned,
            MemoryOp::Push => Use::owned_if(position == 1),
            MemoryOp::Equal | MemoryOp::Concat => Use::owned_if(before_effects),
            MemoryOp::Initialized => to.usage,
            _ => Use::Borrowed,
        });
        let (op, result_type) = (op.clone(), expr.ty.clone());
        self.produce(to, expr.span, |target| {
            Action::Memory(Memory { target, op, operands, operand_types, result_type, check }.into())
        });
    }

    fn text(&mut self, expr: &Expr, class: Option<ClassId>, units: &Arc<[u32]>, to: Destination) {
        let literal = Text { class, units: units.clone(), element: expr.ty.element().cloned() };
        let Texts { list, numbers } = &mut *self.texts;
        let text = *numbers.entry(literal).or_insert_with_key(|literal| {
            list.push(literal.clone());
            list.len() - 1
        });
        if !expr.ty.is_aggregate() {
            return self.produce(to, expr.span, |target| Action::Text { target, text });
        }
        let shared = self.temporary();
        self.emit(Action::Text { target: shared, text }, expr.span);
        let (op, operands, check) = (MemoryOp::Clone(None), vec![shared.into()], Check::trap(""));
        let (operand_types, result_type) = (vec![expr.ty.clone()], expr.ty.clone());
        self.produce(to, expr.span, |target| {
            Action::Memory(Memory { target, op, operands, operand_types, result_type, check }.into())
        });
    }
}

impl Use {
    fn owned_if(condition: bool) -> Use {
        if condition { Use::Owned } else { Use::Borrowed }
    }
}
