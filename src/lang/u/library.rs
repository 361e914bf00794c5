//! What is read of the standard library: array views as parameters, and `ust::ignore_unused`.
//!
//! A view may only be indexed, asked for its size and passed on. So none outlives a call, and the reference check
//! needs no notion of a reference within a value.

use super::declarations::Lowering;
use super::syntax::{Expression, ExpressionKind, Marks};
use super::types::{self, Ty};
use super::values::{Access, BOUNDS, Typed, place};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, MemoryOp};
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// The calls that the library answers; `None` for any other.
    pub fn library_call(
        &mut self,
        callee: &'a Expression<'a>,
        arguments: &'a [Expression<'a>],
        span: Span,
    ) -> Result<Option<Typed>> {
        let ExpressionKind::Name(path) = &callee.kind else { return Ok(None) };
        match (path.within_library(), arguments) {
            (Some("ignore_unused"), [only]) if self.is_open && self.scopes.get("ust").is_none() => {
                let value = self.operand(only)?;
                Ok(Some(Ty::Void.with(Expr::unit(span).after(vec![self.read(value)?.expr]))))
            }
            _ => Ok(None),
        }
    }

    pub fn view_size(&self, view: Typed, span: Span) -> Result<Typed> {
        let ty = types::size(self.dialect);
        Ok(ty.clone().with(Expr::memory(MemoryOp::Length, vec![self.read(view)?.expr], BOUNDS, ty.lower(), span)))
    }

    pub fn view_element(&self, view: Typed, element: Ty, index: Typed, span: Span) -> Result<Typed> {
        let access = if matches!(view.ty, Ty::View(_, true)) { Access::Mutable } else { Access::Immutable };
        let cell = view.expr.index(index.require(&types::size(self.dialect))?.expr, BOUNDS, span);
        Ok(Typed { access, sources: view.sources, ..element.with(cell) })
    }

    /// An array or a view, as the argument for a view. What it refers to is lent.
    pub fn pass_view(&mut self, value: Typed, view: &Ty) -> Result<Expr> {
        let span = value.expr.span;
        if !converts_to_view(&value, view) {
            return Err(value.mismatch(view));
        } else if value.access == Access::Value {
            return Err(Failure::unsupported(span, "a view of a temporary"));
        }
        self.borrows.lend(&value.sources, matches!(view, Ty::View(_, true)), span)?;
        let Ty::Array(_, length) = value.ty else { return Ok(value.expr) };
        let [from, to] = [0, length].map(|bound| Expr::int(bound, types::size(self.dialect).lower(), span));
        Ok(Expr::memory(MemoryOp::Slice, vec![place(value.expr), from, to], BOUNDS, view.lower(), span))
    }
}

fn converts_to_view(value: &Typed, view: &Ty) -> bool {
    match (&value.ty, view) {
        (Ty::View(own, is_mutable), Ty::View(element, needs_mutable)) => own == element && is_mutable >= needs_mutable,
        (Ty::Array(own, _), Ty::View(element, needs_mutable)) => {
            own == element && (value.access == Access::Mutable || !needs_mutable)
        }
        _ => false,
    }
}

/// The marks of a parameter that is a view. A reference to one does all that the view itself does.
pub fn view_marks(marks: Marks, span: Span) -> Result<Marks> {
    if marks.is_mutable { Err(Failure::unsupported(span, "a view that is `mut`")) } else { Ok(Marks::default()) }
}
