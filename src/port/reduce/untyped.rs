//! Untyped code. The kind of each value is known here though the IR leaves it open, so tests of kinds are decided and
//! only the integer path through a library function is left.

use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::ir::{
    self, ClassId, ExprKind, FloatOp, Form, FunctionId, GlobalId, IntOp, IntType, Kind, Rounding, Severity,
};
use crate::port::form::{Expr, INTEGER, Overflow, Ty};
use crate::port::walk::each_part_mut;
use crate::port::{flow, idioms};
use crate::source::Span;

/// A whole number that the source keeps in a float. The proof shows whether it ever rounds.
pub const NUMBER: IntType = INTEGER.named("number");

pub fn is_number(ty: &Ty) -> bool {
    ty.element().int().is_some_and(|int| int.name == NUMBER.name)
}

/// The type of an untyped variable that takes a value of this type.
pub fn widest(ty: &Ty) -> Ty {
    match ty {
        Ty::Int(_) => Ty::Int(if is_number(ty) { NUMBER } else { INTEGER }),
        Ty::Array(element, _) => Ty::Array(element.clone(), None),
        other => other.clone(),
    }
}

/// Without the parts whose outcome is known.
pub fn decided(mut expr: Expr) -> Expr {
    each_part_mut(&mut expr, &mut |part| {
        idioms::simplify(part);
        if let Some(simpler) = flow::decided(part) {
            *part = simpler;
        }
    });
    expr
}

impl Reducer<'_> {
    pub(super) fn is(&self, value: &Value, kind: Kind) -> bool {
        let (own, class) = match value {
            Value::Nothing => (Kind::Unit, None),
            Value::Missing(own) => (*own, None),
            Value::Scalar(expr) if expr.ty == Ty::Bool => (Kind::Bool, None),
            Value::Scalar(expr) if !is_number(&expr.ty) => (Kind::Int, None),
            Value::Scalar(_) | Value::Ratio(_) => (Kind::Float, None),
            Value::Closure(..) => (Kind::Function, None),
            Value::View(view) => (Kind::Reference, self.classes.get(&view.array).copied()),
            Value::Object(class, _) | Value::Text(class, _) => (Kind::Reference, *class),
            Value::Group(_) | Value::Walk(_) => (Kind::Reference, None),
        };
        kind == own || class.is_some_and(|class| kind == Kind::Class(class))
    }

    /// Whether an operation takes these operands itself, and leaves nothing to its `otherwise` function.
    pub(super) fn takes(&self, op: ir::Op, operands: &[Value]) -> bool {
        let all = |kinds: &[Kind]| operands.iter().all(|value| kinds.iter().any(|kind| self.is(value, *kind)));
        match op {
            ir::Op::Int(_) => all(&[Kind::Int]),
            ir::Op::Float(..) | ir::Op::Truncate => all(&[Kind::Float]),
            ir::Op::Compare(_) | ir::Op::Order => all(&[Kind::Int, Kind::Float]) || all(&[Kind::Bool]),
            ir::Op::Truth | ir::Op::Convert => all(&[Kind::Int, Kind::Bool]),
            _ => true,
        }
    }

    /// Float arithmetic on whole numbers. A quotient waits for whatever rounds it.
    pub(super) fn float_operation(&mut self, op: FloatOp, operands: Vec<Value>, span: Span) -> Result<Value> {
        let rounding = match op {
            FloatOp::Floor => Some(Rounding::Down),
            FloatOp::Ceil => Some(Rounding::Up),
            FloatOp::Trunc => Some(Rounding::TowardZero),
            _ => None,
        };
        if let Some(rounding) = rounding {
            return Ok(Value::Scalar(rounded(operands[0].clone(), rounding, span)?.converted(NUMBER)));
        }
        let operands = operands.into_iter().map(|value| value.scalar(span)).collect::<Result<Vec<_>>>()?;
        let op = match op {
            FloatOp::Add => IntOp::Add,
            FloatOp::Sub => IntOp::Sub,
            FloatOp::Mul => IntOp::Mul,
            FloatOp::Neg => IntOp::Neg,
            FloatOp::Abs => IntOp::Abs,
            FloatOp::Pow => IntOp::Pow,
            FloatOp::Rem => IntOp::Rem(Rounding::TowardZero, Severity::Undefined),
            FloatOp::Div => return Ok(Value::Ratio(operands)),
            _ => return Err(cannot(span, "floating-point arithmetic")),
        };
        Ok(Value::Scalar(Expr::apply(op, Overflow::Never, operands, NUMBER)))
    }

    /// The type of the cells of an object of this class that holds such a value.
    pub(super) fn cell_type(&self, class: Option<ClassId>, sample: Option<&Ty>) -> Ty {
        let class = class.map(|class| &self.loaded.program[class]);
        // The typed arrays of JavaScript hold integers and give Numbers, but for those of 64 bits.
        let gives_numbers =
            class.is_some_and(|class| &*class.name == "Array" || !class.indexable && class.form == Form::List);
        match (class.and_then(|class| class.element.as_ref()?.as_int()), class.map(|class| (class.form, &*class.name)))
        {
            (Some(int), _) => Ty::Int(int.named(if gives_numbers && int.bits < 64 { NUMBER.name } else { "" })),
            (_, Some((Form::Text(encoding), _))) => Ty::Int(encoding.unit()),
            (_, Some((_, "bytes" | "bytearray"))) => Ty::Int(IntType::U8),
            _ => sample.map_or(Ty::Int(if gives_numbers { NUMBER } else { INTEGER }), widest),
        }
    }

    /// The value as an array, which is made now if its cells have so far been kept one by one.
    pub(super) fn array(&mut self, value: Value, span: Span) -> Result<View> {
        let (class, cells) = match value {
            Value::Object(class, rows) if matches!(rows[..], [Value::Object(..), ..]) => {
                return self.table_of(class, rows, span);
            }
            Value::Object(class, cells) => {
                (class, cells.into_iter().map(|cell| cell.scalar(span)).collect::<Result<Vec<_>>>()?)
            }
            Value::Text(class, units) => (class, units.iter().map(|&unit| Expr::number(unit, IntType::U32)).collect()),
            other => return other.view(span),
        };
        let element = self.cell_type(class, cells.first().map(|cell| &cell.ty));
        let cells: Vec<Expr> =
            cells.into_iter().map(|cell| element.int().map_or(cell.clone(), |int| stored_as(cell, int))).collect();
        self.list(cells, element, class).view(span)
    }

    /// The function that a global is defined as, once and for all.
    pub(super) fn function_in(&self, global: GlobalId) -> Option<Value> {
        fn made(program: &ir::Program, value: &ir::Expr) -> Option<FunctionId> {
            match &value.kind {
                ExprKind::Closure(function, _) => Some(*function),
                ExprKind::Block(None, all) => made(program, all.last()?),
                ExprKind::Call(callee, arguments) => match (&*program[*callee].name, &arguments[..]) {
                    ("as_value", [only]) => made(program, only),
                    // Samizdat's recursion: a function of itself, which yields the real one.
                    ("yCombinator", [define]) => made(program, &program[made(program, define)?].body),
                    _ => None,
                },
                _ => None,
            }
        }
        let (program, mut stores) = (&self.loaded.program, Vec::new());
        for function in &program.functions {
            function.body.walk(&mut |expr| match &expr.kind {
                ExprKind::Assign { place, value, .. } if matches!(place.kind, ExprKind::Global(own) if own == global) => stores.push(value),
                _ => {}
            });
        }
        let [value] = stores[..] else { return None };
        Some(Value::Closure(made(program, value)?, Vec::new()))
    }
}

/// A store to a typed cell keeps the low bits.
pub fn stored_as(value: Expr, ty: IntType) -> Expr {
    if ty.bits == INTEGER.bits { value.converted(ty) } else { value.cast(ty) }
}

pub fn rounded(value: Value, rounding: Rounding, span: Span) -> Result<Expr> {
    match value {
        Value::Ratio(operands) => {
            Ok(Expr::apply(IntOp::Div(rounding, Severity::Undefined), Overflow::Never, operands, INTEGER))
        }
        whole => whole.scalar(span),
    }
}
