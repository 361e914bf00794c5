//! Enums. Each constant is a static field, whose object has its ordinal in a first, hidden cell.

use super::lowering::{ACCESS, Lowering};
use super::types::INT;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Type};
use crate::source::Span;

pub const ORDINAL: &str = "ordinal";

impl Lowering<'_> {
    pub fn is_enum(&self, class: usize) -> bool {
        self.outline.classes[class].node.is_some_and(|node| node.kind() == "enum_declaration")
    }

    /// Their fields, in order.
    pub fn enum_constants(&self, class: usize) -> Vec<usize> {
        let fields = self.outline.classes[class].fields.values().copied();
        let mut constants: Vec<_> = fields.filter(|&field| self.outline.fields[field].is_enum_constant()).collect();
        constants.sort_unstable();
        constants
    }

    pub fn new_enum_constant(&mut self, index: usize) -> Result<Expr> {
        let (field, span) = (self.outline.fields[index], self.outline.fields[index].declaration.span());
        if field.declaration.optional("body").is_some() {
            return Err(Failure::unsupported(span, "an enum constant with a body"));
        }
        let arguments =
            field.declaration.optional("arguments").map(|_| self.arguments(field.declaration)).transpose()?;
        let mut blank = self.blank_object(field.class, span)?;
        if let ExprKind::Memory { operands, .. } = &mut blank.kind {
            operands[0] =
                Expr::int(self.enum_constants(field.class).partition_point(|&other| other < index), INT, span);
        }
        self.run_constructor(field.class, blank, arguments.unwrap_or_default(), span)
    }

    /// What every enum has. `None` for another method.
    pub fn enum_method(&mut self, class: usize, name: &str, object: Option<Expr>, span: Span) -> Result<Option<Expr>> {
        Ok(match (name, object) {
            (ORDINAL, Some(object)) => Some(ordinal(object)),
            ("values", None) => {
                let constants = self.enum_constants(class).into_iter().map(|field| self.static_field(field, span));
                let constants = constants.collect::<Result<_>>()?;
                Some(Expr::build(None, constants, Type::slice(Type::Object(self.layout(class, span)?)), span))
            }
            _ => None,
        })
    }
}

pub fn ordinal(constant: Expr) -> Expr {
    let span = constant.span;
    Expr::new(ExprKind::Field { base: constant.into(), index: 0, check: ACCESS }, INT.into(), span)
}
