//! Expressions: their effects become statements, and what is left is their value.

use super::values::Value;
use super::{Reducer, Sink, cannot};
use crate::failure::Result;
use crate::ir::{self, ExprKind, Fit, IntOp, IntType, Logic, Operation, Relation, Severity, Type, Yields};
use crate::port::form::{Block, Expr, Op, Overflow, Place, Statement, Ty};
use crate::source::Span;

impl Reducer<'_> {
    pub(super) fn scalar(&mut self, expr: &ir::Expr) -> Result<Expr> {
        self.value(expr)?.scalar(expr.span)
    }

    pub(super) fn value(&mut self, expr: &ir::Expr) -> Result<Value> {
        self.value_of(expr).map_err(|failure| failure.at(expr.span))
    }

    fn value_of(&mut self, expr: &ir::Expr) -> Result<Value> {
        if let Some(constant) = self.constant(expr)? {
            return Ok(constant);
        }
        let span = expr.span;
        Ok(match &expr.kind {
            ExprKind::Null => Value::Nothing,
            ExprKind::Zero | ExprKind::Unset => self.blank(&expr.ty, span)?,
            ExprKind::Text(_, units) => self.text_literal(units, expr)?,
            ExprKind::Local(local) => self.local(*local, span)?,
            ExprKind::Global(global) => self.global(*global, span)?,
            ExprKind::Current => self.frame.current.last().cloned().unwrap_or(Value::Nothing),
            ExprKind::Index { base, index, check, .. } => self.index(base, index, *check, expr)?,
            ExprKind::Field { base, index, .. } => match self.value(base)? {
                Value::Group(mut members) if *index < members.len() => members.swap_remove(*index),
                _ => return Err(cannot(span, "a field of an object")),
            },
            ExprKind::AddressOf(place) => self.address(place)?,
            ExprKind::Operate { operation, operands, .. } => Value::Scalar(self.operate(*operation, operands, expr)?),
            ExprKind::Memory { op, operands, check } => self.memory(op, operands, *check, expr)?,
            ExprKind::Assign { place, value, yields } => self.assignment(place, value, *yields, span)?,
            ExprKind::AndThen(left, right) => Value::Scalar(self.short_circuit(Op::AndThen, left, right)?),
            ExprKind::OrElse(left, right) => Value::Scalar(self.short_circuit(Op::OrElse, left, right)?),
            ExprKind::Call(function, arguments) => self.call(*function, arguments, span)?,
            ExprKind::Block(None, all)
                if expr.ty != Type::Unit
                    && let Some((last, first)) = all.split_last() =>
            {
                first.iter().try_for_each(|statement| self.commented(statement, Sink::Discard))?;
                self.value(last)?
            }
            ExprKind::If { condition, then, otherwise: Some(otherwise) } if expr.ty != Type::Unit => {
                let condition = self.scalar(condition)?;
                let then = self.nested(|this| this.value(then))?;
                let otherwise = self.nested(|this| this.value(otherwise))?;
                self.choose(condition, then, otherwise, span)?
            }
            ExprKind::Member { .. } | ExprKind::Is(..) => return Err(cannot(span, "a value without a static type")),
            ExprKind::CallValue { .. } | ExprKind::Closure(..) => return Err(cannot(span, "a function as a value")),
            ExprKind::Print(_) => return Err(cannot(span, "code that prints")),
            ExprKind::Goto(_) | ExprKind::Mark(_) => return Err(cannot(span, "`goto`")),
            ExprKind::Literal => return Err(cannot(span, "a floating-point number")),
            _ => self.capture(|this, sink| this.deliver(expr, sink))?,
        })
    }

    pub(super) fn local(&mut self, local: ir::LocalId, span: Span) -> Result<Value> {
        if let Some(value) = self.frame.locals.get(&local) {
            return Ok(value.clone());
        }
        let declared = &self.function()[local];
        let ty @ (Ty::Int(_) | Ty::Bool) = self.ty(&declared.ty, span)? else {
            return Err(cannot(span, "an array that is not declared with its value"));
        };
        let variable = self.module.declare(&declared.name, ty, Place::Local);
        self.frame.undeclared.push(variable);
        self.frame.locals.insert(local, Value::Scalar(self.module.read(variable)));
        self.local(local, span)
    }

    fn choose(
        &mut self,
        condition: Expr,
        then: (Block, Value),
        otherwise: (Block, Value),
        span: Span,
    ) -> Result<Value> {
        if let ((first, Value::Scalar(a)), (second, Value::Scalar(b))) = (&then, &otherwise)
            && first.is_empty()
            && second.is_empty()
            && self.machine.has_select
        {
            let ty = if a.ty == b.ty { a.ty.clone() } else { Ty::Int(a.range.join(&b.range).window()) };
            return Ok(Value::Scalar(Expr::new(Op::Select, vec![condition, a.clone(), b.clone()], ty)));
        }
        self.capture(|this, sink| {
            let mut branch = |(block, value): (Block, Value)| {
                this.nested(|this| {
                    this.out = block;
                    this.sink(value, sink, span)
                })
            };
            let (then, otherwise) = (branch(then)?.0, branch(otherwise)?.0);
            this.emit(Statement::If(condition, then, otherwise));
            Ok(())
        })
    }

    fn short_circuit(&mut self, op: Op, left: &ir::Expr, right: &ir::Expr) -> Result<Expr> {
        let left = self.scalar(left)?;
        let (mut block, right) = self.nested(|this| this.scalar(right))?;
        if block.is_empty() {
            return Ok(Expr::new(op, vec![left, right], Ty::Bool));
        }
        let result = self.hold("", left);
        block.push(Statement::Assign(result.clone(), right));
        let goes_on = if op == Op::AndThen { result.clone() } else { result.clone().negated() };
        self.emit(Statement::If(goes_on, block, Vec::new()));
        Ok(result)
    }

    pub(super) fn assignment(
        &mut self,
        place: &ir::Expr,
        value: &ir::Expr,
        yields: Yields,
        span: Span,
    ) -> Result<Value> {
        let mut target = self.value(place)?;
        let at = self.out.len();
        self.frame.current.push(target.clone());
        let stored = self.value(value);
        self.frame.current.pop();
        let stored = stored?;
        if let Value::Scalar(Expr { op: Op::Index, operands, .. }) = &mut target {
            self.protect(&mut operands[1], at);
        }
        let previous = if yields == Yields::Previous { self.snapshot(target.clone()) } else { Value::Nothing };
        let local = if let ExprKind::Local(local) = place.kind { Some(local) } else { None };
        match (&target, stored) {
            (Value::View(target), Value::View(source)) if place.ty.is_aggregate() => {
                self.copy_elements(target, &source, self.length(target))
            }
            (_, stored) => self.store(&target, stored, local, span)?,
        }
        Ok(if yields == Yields::Stored { target } else { previous })
    }

    fn operate(&mut self, operation: Operation, operands: &[ir::Expr], expr: &ir::Expr) -> Result<Expr> {
        let span = expr.span;
        let values = self.in_order(&operands.iter().collect::<Vec<_>>())?;
        let mut operands = values.into_iter().map(|value| value.scalar(span)).collect::<Result<Vec<_>>>()?;
        let overflow = match operation.fit {
            Fit::Exact | Fit::Checked(_, Severity::Undefined) => Overflow::Never,
            Fit::Wrap(_) => Overflow::Wrap,
            Fit::Saturate(_) => Overflow::Saturate,
            Fit::Checked(_, Severity::Trap) => Overflow::Trap,
            Fit::Checked(_, Severity::Unsupported) => return Err(cannot(span, "an overflow that is not modelled")),
        };
        let window = operation.fit.window().map(|window| window.named(""));
        let ty = window.or(expr.ty.as_int().map(|int| int.named(""))).unwrap_or(crate::port::form::INTEGER);
        let is_bool = operands[0].ty == Ty::Bool;
        let pair = |operands: Vec<Expr>, op| Expr::new(op, operands, Ty::Bool);
        Ok(match operation.op {
            ir::Op::Int(op) => integer_operation(op, overflow, operands, ty, self.machine.count),
            ir::Op::Convert if is_bool => self.number_of(operands.remove(0), ty, span)?,
            ir::Op::Convert => Expr::new(Op::Cast(overflow), operands, Ty::Int(ty)),
            ir::Op::Truth if is_bool => operands.remove(0),
            ir::Op::Truth => operands[0].compare_to(Relation::NotEqual, 0),
            ir::Op::Compare(relation) if !is_bool || relation.is_equality() => pair(operands, Op::Compare(relation)),
            ir::Op::Order if !is_bool => {
                let [a, b] = [0, 1].map(|index| self.hold("", operands[index].clone()));
                let above = self.number_of(a.compare(Relation::Greater, &b), ty, span)?;
                above.with(IntOp::Sub, &self.number_of(a.compare(Relation::Less, &b), ty, span)?)
            }
            ir::Op::Logic(Logic::Not) => operands.remove(0).negated(),
            ir::Op::Logic(Logic::Xor) => pair(operands, Op::Compare(Relation::NotEqual)),
            ir::Op::Logic(logic) => {
                if operands[1].must_run() {
                    operands[1] = self.hold("both", operands[1].clone());
                }
                pair(operands, if logic == Logic::And { Op::AndThen } else { Op::OrElse })
            }
            ir::Op::Compare(_) | ir::Op::Order => return Err(cannot(span, "an ordering of booleans")),
            _ => return Err(cannot(span, "floating-point arithmetic")),
        })
    }

    fn number_of(&mut self, truth: Expr, ty: IntType, span: Span) -> Result<Expr> {
        let [one, zero] = [1, 0].map(|number| (Vec::new(), Value::Scalar(Expr::number(ty.wrap(&number.into()), ty))));
        self.choose(truth, one, zero, span)?.scalar(span)
    }
}

/// Operations on a number of low bits become plain ones on an unsigned type of that width.
fn integer_operation(op: IntOp, overflow: Overflow, mut operands: Vec<Expr>, ty: IntType, count: IntType) -> Expr {
    use IntOp::*;
    let (op, bits, result) = match op {
        ShrLogical(bits, count) => (Shr(count), bits, IntType::unsigned(bits)),
        RotateLeft(bits) | RotateRight(bits) | SwapBytes(bits) | ReverseBits(bits) => {
            (op, bits, IntType::unsigned(bits))
        }
        CountOnes(bits) | LeadingZeros(bits) | TrailingZeros(bits) => (op, bits, count),
        _ => return Expr::apply(op, overflow, operands, ty),
    };
    operands[0] = operands[0].clone().cast(IntType::unsigned(bits));
    let inner = Expr::apply(op, Overflow::Wrap, operands, result);
    if result == ty { inner } else { Expr::new(Op::Cast(overflow), vec![inner], Ty::Int(ty)) }
}
