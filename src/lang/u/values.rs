//! Values and references.
//!
//! Nothing can change what an immutable reference refers to while it lives, so one to a scalar is lowered as a copy.
//! Other references are pointers.

use super::borrows::Source;
use super::constants::Constant;
use super::syntax::Marks;
use super::types::Ty;
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, Type};
use std::fmt;
use std::rc::Rc;

pub const BOUNDS: Check = Check::trap("an index out of range halts the program");

#[derive(Clone)]
pub struct Typed {
    /// Reads it. For a reference that is lowered as a pointer, a place or a choice between places.
    pub expr: Expr,
    pub ty: Ty,
    pub access: Access,
    /// What a reference is derived from.
    pub sources: Vec<Source>,
    /// The cells of a constant aggregate. A constant scalar is `known` to its expression.
    pub cells: Option<Rc<[Constant]>>,
}

/// A ternary has the lesser of its branches'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Value,
    Immutable,
    Mutable,
}

impl Ty {
    pub fn with(self, expr: Expr) -> Typed {
        Typed { expr, ty: self, access: Access::Value, sources: Vec::new(), cells: None }
    }

    /// Whether a variable, parameter or result with these marks is lowered as a pointer.
    pub fn is_pointed_to(&self, marks: Marks) -> bool {
        marks.is_reference && (marks.is_mutable || self.is_aggregate())
    }

    pub fn lower_marked(&self, marks: Marks) -> Type {
        if self.is_pointed_to(marks) { Type::pointer(self.lower()) } else { self.lower() }
    }
}

impl Typed {
    /// What is reached through an expression that holds it as these marks say.
    pub fn through(holder: Expr, ty: Ty, marks: Marks, sources: Vec<Source>) -> Typed {
        let span = holder.span;
        let expr = if ty.is_pointed_to(marks) { holder.dereference(BOUNDS, span) } else { holder };
        Typed { access: if marks.is_mutable { Access::Mutable } else { Access::Immutable }, sources, ..ty.with(expr) }
    }

    pub fn constant(&self) -> Option<Constant> {
        self.expr.known.clone().map(Constant::Scalar).or_else(|| self.cells.clone().map(Constant::Cells))
    }

    pub fn knowing(mut self, constant: Option<Constant>) -> Typed {
        match constant {
            Some(Constant::Scalar(scalar)) => (self.expr.known, self.expr.has_effects) = (Some(scalar), false),
            Some(Constant::Cells(cells)) => self.cells = Some(cells),
            None => {}
        }
        self
    }

    pub fn require(self, ty: &Ty) -> Result<Typed> {
        if self.ty == *ty {
            return Ok(self);
        }
        let failure = self.mismatch(ty).rule("nothing converts implicitly, not even a literal");
        let is_number = |ty: &Ty| matches!(ty, Ty::Int(_) | Ty::Float(_));
        Err(if is_number(ty) && is_number(&self.ty) {
            failure.help(format!("`{ty}( ... )` converts it"))
        } else {
            failure
        })
    }

    pub fn mismatch(&self, expected: impl fmt::Display) -> Failure {
        Failure::rejected(self.expr.span, format!("expected {expected}, found {}", self.ty))
    }
}

/// A pointer to what a reference's expression reads. Any other value is put in an object of its own.
pub fn address(expr: Expr) -> Expr {
    let span = expr.span;
    match expr.kind {
        ExprKind::If { condition, then, otherwise: Some(otherwise) } => {
            Expr::choose(*condition, address(*then), address(*otherwise), span)
        }
        ExprKind::Index { base, .. } if matches!(base.ty, Type::Pointer(_)) => *base,
        _ if is_variable(&expr) => expr.address(span),
        _ => {
            let ty = Type::pointer(expr.ty.clone());
            Expr::build(None, vec![expr], ty, span)
        }
    }
}

/// A reference's expression as a place.
pub fn place(expr: Expr) -> Expr {
    let span = expr.span;
    if matches!(expr.kind, ExprKind::If { .. }) { address(expr).dereference(BOUNDS, span) } else { expr }
}

fn is_variable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Index { base, .. } | ExprKind::Field { base, .. } => {
            matches!(base.ty, Type::Pointer(_)) || is_variable(base)
        }
        _ => expr.is_place(),
    }
}
