//! Expressions: their effects become statements, and what is left is their value.

use super::untyped::{NUMBER, decided, rounded, widest};
use super::values::Value;
use super::{Reducer, Sink, cannot};
use crate::failure::Result;
use crate::ir::{
    self, ExprKind, Fit, FunctionId, IntOp, IntType, Kind, Logic, Operation, Relation, Rounding, Severity, Type, Yields,
};
use crate::port::form::{Block, Expr, Op, Overflow, Place, Statement, Ty};
use crate::port::walk::leaves;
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
            ExprKind::Null => Value::Missing(Kind::Null),
            ExprKind::Zero | ExprKind::Unset => self.blank(&expr.ty, span)?,
            ExprKind::Text(class, units) if expr.ty.element().is_none_or(|unit| *unit == Type::Any) => {
                Value::Text(*class, units.clone())
            }
            ExprKind::Text(_, units) => self.text_literal(units, expr)?,
            ExprKind::Local(local) => self.local(*local, span)?,
            ExprKind::Global(global) => self.global(*global, span)?,
            ExprKind::Current => self.frame.current.last().cloned().unwrap_or(Value::Nothing),
            ExprKind::Index { base, index, check, otherwise } => self.index([base, index], *check, *otherwise, expr)?,
            ExprKind::Field { base, index, .. } => match self.record(base)? {
                Value::Group(mut members) | Value::Object(_, mut members) if *index < members.len() => {
                    members.swap_remove(*index)
                }
                _ => return Err(cannot(span, "a field of an object")),
            },
            ExprKind::AddressOf(place) => self.address(place)?,
            ExprKind::Operate { operation, operands, otherwise } => {
                self.operation(*operation, operands, *otherwise, expr)?
            }
            ExprKind::Memory { op, operands, check } => self.memory(op, operands, *check, expr)?,
            ExprKind::Assign { place, value, yields } => self.assignment(place, value, *yields, span)?,
            ExprKind::AndThen(left, right) => Value::Scalar(self.short_circuit(Op::AndThen, left, right)?),
            ExprKind::OrElse(left, right) => Value::Scalar(self.short_circuit(Op::OrElse, left, right)?),
            ExprKind::Call(function, arguments) => {
                let arguments = self.in_order(&arguments.iter().collect::<Vec<_>>())?;
                self.call(*function, arguments, span)?
            }
            ExprKind::Closure(function, shared) => {
                Value::Closure(*function, shared.iter().map(|&local| self.local(local, span)).collect::<Result<_>>()?)
            }
            ExprKind::CallValue { callee, arguments, .. } => {
                let callee = self.value(callee)?;
                let arguments = self.in_order(&arguments.iter().collect::<Vec<_>>())?;
                self.call_value(callee, arguments, span)?
            }
            ExprKind::Is(value, kind) => {
                let value = self.value(value)?;
                Value::Scalar(Expr::bool(self.is(&value, *kind)))
            }
            ExprKind::Member { base, name, .. } => match self.value(base)? {
                Value::Object(Some(class), mut cells) if let Some(index) = self.loaded.program[class].field(name) => {
                    cells.swap_remove(index)
                }
                _ => return Err(cannot(span, format!("the member `{name}` of an object"))),
            },
            ExprKind::Block(None, all)
                if expr.ty != Type::Unit
                    && let Some((last, first)) = all.split_last() =>
            {
                self.sequence(first, Sink::Discard)?;
                if leaves(&self.out) { Value::Nothing } else { self.value(last)? }
            }
            ExprKind::If { condition, then, otherwise: Some(otherwise) } if expr.ty != Type::Unit => {
                let condition = self.condition(condition)?;
                if let Op::Bool(holds) = condition.op {
                    return self.value(if holds { then } else { otherwise });
                }
                let then = self.nested(|this| this.value(then))?;
                let otherwise = self.nested(|this| this.value(otherwise))?;
                self.choose(condition, then, otherwise, span)?
            }
            ExprKind::Print(_) => return Err(cannot(span, "code that prints")),
            ExprKind::Literal => return Err(cannot(span, "a floating-point number")),
            _ => self.capture(0, |this, sink| this.deliver(expr, sink))?,
        })
    }

    /// The tuple or struct that a value is, or points to.
    fn record(&mut self, expr: &ir::Expr) -> Result<Value> {
        Ok(match self.value(expr)? {
            Value::View(view) => self.item_at(&view, &self.item(&view, &expr.ty, expr.span)?, self.position(0)),
            other => other,
        })
    }

    pub(super) fn local(&mut self, local: ir::LocalId, span: Span) -> Result<Value> {
        if let Some(value) = self.frame.locals.get(&local) {
            return Ok(value.clone());
        }
        let declared = &self.function()[local];
        if declared.ty == Type::Any {
            return Ok(Value::Missing(Kind::Unset));
        }
        let ty @ (Ty::Int(_) | Ty::Bool) = self.ty(&declared.ty, span)? else {
            return Err(cannot(span, "an array that is not declared with its value"));
        };
        Ok(self.undeclared(local, ty))
    }

    /// Makes a variable that the function declares at its start.
    pub(super) fn undeclared(&mut self, local: ir::LocalId, ty: Ty) -> Value {
        let variable = self.module.declare(self.name_of(local), ty, Place::Local);
        self.frame.undeclared.push(variable);
        self.frame.locals.insert(local, Value::Scalar(self.module.read(variable)));
        Value::Scalar(self.module.read(variable))
    }

    pub(super) fn condition(&mut self, expr: &ir::Expr) -> Result<Expr> {
        match self.value(expr)? {
            Value::Nothing if leaves(&self.out) => Ok(Expr::bool(false)),
            value => value.scalar(expr.span).map(decided),
        }
    }

    pub(super) fn choose(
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
            let ty = if a.ty == b.ty { a.ty.clone() } else { widest(&a.ty) };
            return Ok(Value::Scalar(Expr::new(Op::Select, vec![condition, a.clone(), b.clone()], ty)));
        }
        self.capture(0, |this, sink| {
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
        let left = self.condition(left)?;
        if let Op::Bool(holds) = left.op {
            return if holds == (op == Op::AndThen) { self.condition(right) } else { Ok(left) };
        }
        let (mut block, right) = self.nested(|this| this.condition(right))?;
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
        let current = match &place.kind {
            ExprKind::Index { base, index, check, .. } if place.ty == Type::Any => {
                self.index([base, index], *check, None, place)?
            }
            _ => self.value(place)?,
        };
        let mut target = current.clone();
        let at = self.out.len();
        self.frame.current.push(current);
        let stored = self.value(value);
        self.frame.current.pop();
        let stored = stored?;
        for scalar in target.exprs().into_iter().filter(|_| !matches!(place.kind, ExprKind::Local(_))) {
            let cell = if matches!(scalar.op, Op::Cast(_)) { &mut scalar.operands[0] } else { scalar };
            if matches!(cell.op, Op::Index | Op::Load(_)) {
                self.protect(&mut cell.operands[1], at);
            }
        }
        let previous = if yields == Yields::Previous { self.snapshot(target.clone()) } else { Value::Nothing };
        let local = if let ExprKind::Local(local) = place.kind { Some(local) } else { None };
        match (local, &target, &stored) {
            // The first store to an untyped variable tells what it holds.
            (Some(local), Value::Nothing | Value::Missing(_), Value::Scalar(first)) => {
                target = self.undeclared(local, widest(&first.ty))
            }
            (Some(local), Value::Nothing | Value::Missing(_), _) => {
                self.bind(local, stored, span)?;
                return self.local(local, span);
            }
            _ => {}
        }
        if place.ty.is_aggregate() {
            let stored = if matches!(stored, Value::Group(_)) { self.snapshot(stored) } else { stored };
            self.overwrite(&target, stored, &place.ty, span)?;
        } else {
            self.store(&target, stored, local, span)?;
        }
        Ok(if yields == Yields::Stored { target } else { previous })
    }

    fn operation(
        &mut self,
        operation: Operation,
        operands: &[ir::Expr],
        otherwise: Option<FunctionId>,
        expr: &ir::Expr,
    ) -> Result<Value> {
        let (values, span) = (self.in_order(&operands.iter().collect::<Vec<_>>())?, expr.span);
        let result = match (operation.op, otherwise) {
            _ if leaves(&self.out) => return Ok(Value::Nothing),
            (op, Some(otherwise)) if !self.takes(op, &values) => return self.call(otherwise, values, span),
            (ir::Op::Float(op, ir::FloatType::F64), _) => self.float_operation(op, values, span)?,
            (ir::Op::ToFloat(ir::FloatType::F64), _) => match values[0].clone() {
                Value::Scalar(integer) => Value::Scalar(integer.converted(NUMBER)),
                other => other,
            },
            (ir::Op::Truncate, _) => {
                let whole = rounded(values[0].clone(), Rounding::TowardZero, span)?;
                Value::Scalar(self.operate(Operation { op: ir::Op::Convert, ..operation }, vec![whole], expr)?)
            }
            _ => {
                let operands = values.into_iter().map(|value| value.scalar(span)).collect::<Result<_>>()?;
                Value::Scalar(self.operate(operation, operands, expr)?)
            }
        };
        Ok(match result {
            Value::Scalar(result) if result.operands.iter().all(|operand| operand.value().is_some()) => {
                Value::Scalar(decided(result))
            }
            other => other,
        })
    }

    fn operate(&mut self, operation: Operation, mut operands: Vec<Expr>, expr: &ir::Expr) -> Result<Expr> {
        let span = expr.span;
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
        let tested = match (operation.op, &operands[..]) {
            (ir::Op::Truth, [unit]) => Some((unit.bits_of(8), Relation::NotEqual)),
            (ir::Op::Compare(relation), [unit, zero]) if relation.is_equality() && zero.is(0) => {
                Some((unit.bits_of(8), relation))
            }
            _ => None,
        };
        if let Some((unit, relation)) = tested.filter(|(unit, _)| unit.op == Op::Index)
            && let Some(text) = unit.root().filter(|array| self.terminated.contains(array))
        {
            let is_within = unit.operands[1].compare(Relation::Less, &self.length(&self.whole(text)));
            return Ok(if relation == Relation::Equal { is_within.negated() } else { is_within });
        }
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
