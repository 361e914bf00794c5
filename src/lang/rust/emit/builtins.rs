//! The library's functions and constants that have no body, and those whose calls are written out in place.

use super::integers::{float_method, integer_method};
use super::{BOUNDS, SAFE};
use crate::failure::{Failure, Result};
use crate::ir::{ByteOrder, Expr, ExprKind, IntType, MemoryOp, Op, Operation, Relation, Severity, Type};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Context, Item};
use crate::lang::rust::typed::{Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// A call of a library function that needs no function of its own for these types.
    pub fn shortcut(
        &mut self,
        name: &str,
        arguments: &[Typed<'a>],
        result: &Ty<'a>,
        span: Span,
    ) -> Result<Option<Expr>> {
        let Some(first) = arguments.first() else { return Ok(None) };
        let ty = self.resolved(&first.ty);
        Ok(Some(match (name, ty.head) {
            ("from" | "into", _) if ty.is_scalar() && result.as_int().is_some() => {
                let value = self.emit(first)?;
                self.convert(value, &ty, result, span)?
            }
            ("min" | "max", Head::Int(_)) => {
                let operands = self.emit_all(arguments)?;
                return self.number_method(name, &ty, operands, result, span);
            }
            ("len", _) if let Some(length) = self.array_length(first) => Expr { span, ..self.size(length) },
            ("fold", _) => return self.fold(arguments, span),
            _ => return Ok(None),
        }))
    }

    /// The length of the array behind a slice, if finding the array does nothing.
    fn array_length(&self, slice: &Typed<'a>) -> Option<usize> {
        let Kind::Borrow(contents) = &*slice.kind else { return None };
        let Kind::Contents(array) = &*contents.kind else { return None };
        matches!(*array.kind, Kind::Variable(_) | Kind::Constant(_)).then(|| self.resolved(&array.ty).length())?
    }

    pub fn builtin(
        &mut self,
        item: Item<'a>,
        context: &Context<'a>,
        mut operands: Vec<Expr>,
        result: &Ty<'a>,
        span: Span,
    ) -> Result<Expr> {
        let layout = self.layout(result)?;
        let subject = context.generic("Self").or(context.generic("T")).unwrap_or_else(Ty::unit);
        let unsupported = || Failure::unsupported(span, format!("`{}`, which has no body,", item.name));
        let op = match item.name {
            _ if !item.is_library() || context.owner.is_some_and(Item::is_trait) => return Err(unsupported()),
            "len" => MemoryOp::Length,
            "push_onto" => MemoryOp::Push,
            "resize_with_copies" => MemoryOp::Resize,
            "copy_elements" => MemoryOp::Copy,
            "empty_vec" => MemoryOp::New(None),
            "copied_vec" => MemoryOp::Clone(None),
            "print_text" => {
                let text = self.export(operands.pop().ok_or_else(unsupported)?, &Head::Str.into())?;
                return Ok(Expr::new(ExprKind::Print(vec![text]), layout, span));
            }
            "as_bytes" | "str_from" | "black_box" | "to_le" | "from_le" => {
                return operands.pop().ok_or_else(unsupported);
            }
            "exact" | "low_bits" | "cast_signed" | "cast_unsigned" => {
                return self.convert(operands.pop().ok_or_else(unsupported)?, &subject, result, span);
            }
            "char_from" => return Ok(Expr::operate(Operation::exact(Op::Convert), operands, layout, span)),
            "zeroed" => return Ok(Expr::zero(layout, span)),
            "undefined" => {
                return Ok(Expr::fail(
                    Severity::Undefined,
                    "the promise of an unchecked function is broken",
                    "",
                    layout,
                    span,
                ));
            }
            "unmodelled_pointer" => {
                let message = "a pointer that may be misaligned, out of bounds or read-only is not supported";
                return Ok(Expr::fail(Severity::Unsupported, message, "", layout, span));
            }
            "alignment_of" => {
                let number =
                    std::iter::successors(Some(subject), |ty| (ty.head == Head::Array).then(|| ty.part(0))).last();
                return Ok(self.size(number.as_ref().and_then(byte_size).ok_or_else(unsupported)?));
            }
            "size_of" if let Some(size) = byte_size(&subject) => return Ok(self.size(size)),
            "derived_clone" => return self.derived_clone(operands.pop().ok_or_else(unsupported)?, &subject, span),
            "derived_default" => return self.derived_default(&subject, span),
            "derived_equal" | "derived_order" => {
                let operands: [Expr; 2] = operands.try_into().map_err(|_| unsupported())?;
                let operands = operands.map(|operand| (operand, subject.clone().reference(false)));
                return if item.name == "derived_equal" {
                    self.compare(Relation::Equal, operands, span)
                } else {
                    self.order(operands, span)
                };
            }
            name => return self.number_method(name, &subject, operands, result, span)?.ok_or_else(unsupported),
        };
        Ok(Expr::memory(op, operands, BOUNDS, layout, span))
    }

    fn number_method(
        &mut self,
        name: &str,
        ty: &Ty<'a>,
        operands: Vec<Expr>,
        result: &Ty<'a>,
        span: Span,
    ) -> Result<Option<Expr>> {
        let layout = self.layout(result)?;
        let order = if name.contains("_be_") { ByteOrder::Big } else { ByteOrder::Little };
        let operation = match ty.head {
            Head::Int(int) if name.ends_with("_bytes") && name.starts_with("from_") => {
                return Ok(Some(Expr::memory(MemoryOp::LoadBytes(int, order), operands, SAFE, layout, span)));
            }
            Head::Int(int) if name.ends_with("_bytes") && name.starts_with("to_") => {
                let mut before = Vec::new();
                let bytes = self.store(Expr::zero(layout, span), &mut before);
                let store = MemoryOp::StoreBytes { count: int.bits / 8, byte: IntType::U8, order };
                before.push(Expr::memory(
                    store,
                    [bytes.clone()].into_iter().chain(operands).collect(),
                    SAFE,
                    Type::Unit,
                    span,
                ));
                return Ok(Some(bytes.after(before)));
            }
            Head::Int(int) => integer_method(name, int, layout.as_int().unwrap_or(int), self.overflow(ty)),
            Head::Float(float) if name == "from_bits" => Some(Operation::exact(Op::FloatFromBits(float))),
            Head::Float(float) => float_method(name, float),
            _ => None,
        };
        Ok(operation.map(|operation| Expr::operate(operation, operands, layout, span)))
    }
}

/// `MIN`, `MAX` or `BITS`.
pub fn integer_constant(name: &str, int: IntType, span: Span) -> Expr {
    match name {
        "MIN" => Expr::int(int.min(), int, span),
        "MAX" => Expr::int(int.max(), int, span),
        _ => Expr::int(int.bits, IntType::U32, span),
    }
}

fn byte_size(ty: &Ty<'_>) -> Option<usize> {
    match ty.head {
        Head::Int(int) => Some(int.bits as usize / 8),
        Head::Float(float) => Some(float.bits() as usize / 8),
        Head::Bool => Some(1),
        Head::Char => Some(4),
        Head::Array => byte_size(&ty.part(0))?.checked_mul(ty.length()?),
        _ => None,
    }
}
