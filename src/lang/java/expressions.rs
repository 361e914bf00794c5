//! Typing Java's expressions.

use super::builtins::{self, LIBRARY};
use super::calls::Qualifier;
use super::lowering::{ACCESS, Lowering};
use super::operators::{self, constant_if};
use super::types::{self, INT, convert};
use super::{literals, outline};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, Kind, MemoryOp, Relation, Type, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

const LENGTH: Check = Check::trap("a negative length throws NegativeArraySizeException");

impl<'a> Lowering<'a> {
    pub fn expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        self.nested(span, |this| match node.kind() {
            kind if kind.ends_with("integer_literal") => literals::integer(node, false, &this.builder.limits),
            kind if kind.ends_with("floating_point_literal") => literals::float(node),
            "character_literal" => literals::character(node),
            "string_literal" => Ok(this.string(literals::text(node)?, span)),
            "true" | "false" => Ok(Expr::bool(node.kind() == "true", span)),
            "null_literal" => Ok(Expr::new(ExprKind::Null, types::NULL, span)),
            "this" => this.this(span),
            "identifier" => this.name(node),
            "parenthesized_expression" => this.expression(node.first_child()?),
            "field_access" => this.member(node),
            "array_access" => this.element(node),
            "method_invocation" => this.method_call(node),
            "object_creation_expression" => this.creation(node),
            "array_creation_expression" => this.new_array(node),
            "instanceof_expression" if node.optional("name").is_none() => {
                let (object, ty) = (this.expression(node.field("left")?)?, this.ty(node.field("right")?)?);
                let class = this.owner(&ty).filter(|_| this.owner(&object.ty).is_some());
                Ok(this.is_instance(object, class.ok_or_else(|| node.unsupported())?, span))
            }
            "cast_expression" => this.cast(node),
            "unary_expression" => this.unary(node),
            "binary_expression" => this.binary(node),
            "ternary_expression" => this.conditional(node),
            "switch_expression" => this.switch_expression(node),
            "assignment_expression" | "update_expression" => this.assignment(node, true),
            _ => Err(node.unsupported()),
        })
    }

    /// An expression, or the elements of an array in braces.
    pub fn initial_value(&mut self, node: Node<'a>, ty: &Type) -> Result<Expr> {
        match (node.kind(), ty) {
            ("array_initializer", Type::Slice(element)) => {
                let cell = |cell: Node<'a>| self.nested(cell.span(), |this| this.initial_value(cell, element));
                Ok(Expr::build(
                    None,
                    node.children().into_iter().map(cell).collect::<Result<_>>()?,
                    ty.clone(),
                    node.span(),
                ))
            }
            ("array_initializer", _) => Err(Failure::rejected(node.span(), format!("{} is no array", self.spell(ty)))),
            _ => {
                let value = self.expression(node)?;
                self.assignable(value, ty)
            }
        }
    }

    pub fn string(&self, units: Vec<u32>, span: Span) -> Expr {
        Expr::text(self.builder.class_named("String"), units, self.string_type(), span)
    }

    pub fn text_of(&mut self, value: Expr) -> Result<Expr> {
        let span = value.span;
        self.builtin_call("String", "valueOf", vec![value], span)
    }

    pub fn names_variable(&self, name: &str) -> bool {
        self.scopes.get(name).is_some() || self.visible_field(name).is_some()
    }

    fn visible_field(&self, name: &str) -> Option<usize> {
        self.outline.outward(self.context.class).find_map(|class| self.field_in(class, name))
    }

    fn name(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, span) = (node.text(), node.span());
        if let Some(local) = self.scopes.get(name) {
            return Ok(Expr { known: local.constant.clone(), ..self.builder.place(local.variable, span) });
        }
        if let Some(index) = self.visible_field(name) {
            return match self.outline.fields[index] {
                outline::Field { is_static: true, .. } => self.static_field(index, span),
                _ if self.field_in(self.context.class, name) != Some(index) => {
                    Err(Failure::unsupported(span, "a field of an outer object"))
                }
                _ => self.own_field(index, span),
            };
        }
        let imported = self.static_imports(name).into_iter().find_map(|import| match import {
            Qualifier::Class(class) => self.field_in(class, name).map(|field| self.static_field(field, span)),
            Qualifier::Platform(class) => builtins::constant(class, name, self, span).map(Ok),
            Qualifier::Value(_) => None,
        });
        match imported {
            Some(constant) => constant,
            None if self.outline.may_inherit(self.context.class)
                || self.outline.files[self.outline.file_of(node)].imports.contains_key(name)
                || self.context.has_gaps =>
            {
                Err(Failure::unsupported(span, format!("`{name}`, whose declaration was not read,")))
            }
            None => Err(self.scopes.unknown(name, span)),
        }
    }

    fn member(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, span) = (node.field("field")?.text(), node.span());
        let unread = || Failure::unsupported(span, format!("`{:.60}`", node.text()));
        let (class, object) = match self.qualifier(node.field("object")?)? {
            Qualifier::Platform(class) => return builtins::constant(class, name, self, span).ok_or_else(unread),
            Qualifier::Value(array) if matches!(array.ty, Type::Slice(_)) && name == "length" => {
                return Ok(Expr::memory(MemoryOp::Length, vec![array], ACCESS, INT, span));
            }
            Qualifier::Value(object) => (self.owner(&object.ty).ok_or_else(unread)?, Some(object)),
            Qualifier::Class(class) => (class, None),
        };
        let index = self.field_in(class, name).ok_or_else(unread)?;
        match (self.outline.fields[index].is_static, object) {
            (true, Some(object)) if object.has_effects => Err(unread()),
            (true, _) => self.static_field(index, span),
            (false, Some(_)) if node.field("object")?.kind() == "this" => self.own_field(index, span),
            (false, Some(object)) => self.instance_field(object, index, span),
            (false, None) => Err(Failure::rejected(span, format!("`{name}` is not static, so it needs an object"))),
        }
    }

    fn element(&mut self, node: Node<'a>) -> Result<Expr> {
        let array = self.expression(node.field("array")?)?;
        if !matches!(array.ty, Type::Slice(_)) {
            return Err(Failure::rejected(array.span, format!("{} is no array", self.spell(&array.ty))));
        }
        Ok(array.index(self.initial_value(node.field("index")?, &INT.into())?, ACCESS, node.span()))
    }

    fn new_array(&mut self, node: Node<'a>) -> Result<Expr> {
        let (span, mut innermost) = (node.span(), self.ty(node.field("type")?)?);
        let mut lengths = Vec::new();
        for dimension in node.fields("dimensions") {
            match dimension.kind() {
                "dimensions_expr" => lengths.push(self.initial_value(dimension.first_child()?, &INT.into())?),
                _ => innermost = self.with_dimensions(innermost, Some(dimension))?,
            }
        }
        if let Some(elements) = node.optional("value") {
            return self.initial_value(elements, &innermost);
        }
        let ty = lengths.iter().fold(innermost.clone(), |element, _| Type::slice(element));
        match lengths.len() {
            1 => Ok(Expr::memory(
                MemoryOp::Fill(None),
                vec![lengths.remove(0), zero(&innermost, span)],
                LENGTH,
                ty,
                span,
            )),
            _ => self.builder.call_library(
                &LIBRARY,
                "new_grid",
                vec![Expr::build(None, lengths, Type::Any, span), zero(&innermost, span)],
                ty,
                span,
            ),
        }
    }

    fn cast(&mut self, node: Node<'a>) -> Result<Expr> {
        let (ty, value) = (self.ty(node.field("type")?)?, self.expression(node.field("value")?)?);
        if types::is_numeric(&value.ty) && types::is_numeric(&ty) {
            return Ok(match types::widens(&value.ty, &ty) {
                true => Expr { span: node.span(), ..types::promote(value, &ty) },
                false => convert(value, &ty, "a narrowing cast keeps the low bits", node.span()),
            });
        }
        match self.owner(&ty).filter(|_| self.owner(&value.ty).is_some() && !self.widens(&value.ty, &ty)) {
            Some(class) => Ok(self.downcast(value, class, ty, node.span())),
            None => self.assignable(value, &ty),
        }
    }

    fn unary(&mut self, node: Node<'a>) -> Result<Expr> {
        let (operator, operand) = (node.field("operator")?.text(), node.field("operand")?);
        if operator == "-" && operand.kind() == "decimal_integer_literal" {
            return Ok(Expr { span: node.span(), ..literals::integer(operand, true, &self.builder.limits)? });
        }
        let operand = self.expression(operand)?;
        let ty = self.spell(&operand.ty);
        operators::unary(operator, operand, node.span())
            .ok_or_else(|| Failure::rejected(node.span(), format!("`{operator}` does not take {ty}")))
    }

    fn binary(&mut self, node: Node<'a>) -> Result<Expr> {
        let (left, operator, right) = (node.field("left")?, node.field("operator")?.text(), node.field("right")?);
        let own_class = format!("{}.class", self.outline.classes[self.context.class].name);
        if left.text() == "getClass()" && right.text() == own_class && ["==", "!="].contains(&operator) {
            let is_own = self.this(left.span())?.is(Kind::Class(self.layout(self.context.class, left.span())?));
            return Ok(if operator == "==" { is_own } else { is_own.negated() });
        }
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        self.operate(left, operator, right, node.span())
    }

    fn operate(&mut self, left: Expr, operator: &str, right: Expr, span: Span) -> Result<Expr> {
        let (string, types) = (self.string_type(), [left.ty.clone(), right.ty.clone()]);
        if operator == "+" && types.contains(&string) {
            let parts = vec![self.text_of(left)?, self.text_of(right)?];
            return Ok(Expr::memory(MemoryOp::Concat, parts, ACCESS, string, span));
        }
        if types.iter().all(types::is_reference) && Relation::parse(operator).is_some_and(Relation::is_equality) {
            if types.iter().all(|ty| *ty == string || *ty == Type::Integer) {
                return Err(Failure::unsupported(span, "comparing these by identity"));
            }
            let same = Expr::memory(MemoryOp::Same, vec![left, right], ACCESS, Type::Bool, span);
            return Ok(if operator == "==" { same } else { same.negated() });
        }
        operators::binary(left, operator, right, span).ok_or_else(|| {
            let [left, right] = types.map(|ty| self.spell(&ty));
            let failure = Failure::rejected(span, format!("`{operator}` does not take {left} and {right}"));
            match operator {
                "&" | "|" | "^" => {
                    failure.help(format!("a comparison binds tighter than `{operator}`; brackets may be missing"))
                }
                _ => failure,
            }
        })
    }

    fn conditional(&mut self, node: Node<'a>) -> Result<Expr> {
        let condition = self.condition(node.field("condition")?)?;
        let (then, otherwise) =
            (self.expression(node.field("consequence")?)?, self.expression(node.field("alternative")?)?);
        let boxing = || Failure::unsupported(node.span(), "a conditional whose branches would be boxed");
        let supertypes = self.owner(&then.ty).map(|class| self.supertypes(class)).unwrap_or_default();
        let shared = supertypes
            .into_iter()
            .filter_map(|class| self.layout(class, node.span()).ok().map(Type::Object))
            .collect::<Vec<_>>();
        let shared = shared.into_iter().find(|ty| self.widens(&otherwise.ty, ty));
        let ty = operators::common_type(&[&then, &otherwise]).or(shared).ok_or_else(boxing)?;
        let is_constant = [&condition, &then, &otherwise].iter().all(|part| part.known.is_some());
        let chosen = Expr::choose(condition, types::promote(then, &ty), types::promote(otherwise, &ty), node.span());
        Ok(constant_if(is_constant, chosen))
    }

    /// `=`, `op=`, `++` or `--`.
    pub fn assignment(&mut self, node: Node<'a>, is_used: bool) -> Result<Expr> {
        let (span, stored) = (node.span(), if is_used { Yields::Stored } else { Yields::Nothing });
        if node.kind() == "update_expression" {
            let place = self.place(node.first_child()?)?;
            let is_prefix = node.parts().first().is_some_and(|first| !first.raw.is_named());
            let operator = if node.part("++").is_some() { "+" } else { "-" };
            let value = self.compound(&place, operator, Expr::int(1, INT, span), span)?;
            return Ok(place.assign(value, if is_used && !is_prefix { Yields::Previous } else { stored }, span));
        }
        let place = self.place(node.field("left")?)?;
        let right = self.expression(node.field("right")?)?;
        let value = match node.field("operator")?.text().trim_end_matches('=') {
            "" => self.assignable(right, &place.ty)?,
            operator => self.compound(&place, operator, right, span)?,
        };
        Ok(place.assign(value, stored, span))
    }

    fn compound(&mut self, place: &Expr, operator: &str, right: Expr, span: Span) -> Result<Expr> {
        let value = self.operate(place.current(), operator, right, span)?;
        if !types::is_numeric(&value.ty) {
            return self.assignable(value, &place.ty);
        }
        Ok(convert(value, &place.ty, "a compound assignment hides a cast to the variable's type", span))
    }

    fn place(&mut self, node: Node<'a>) -> Result<Expr> {
        let place = self.expression(node)?;
        if !place.is_place() || node.kind() == "this" || node.kind() == "unary_expression" {
            return Err(Failure::rejected(node.span(), "only a variable, field or element can be assigned to"));
        }
        let name = node.optional("field").unwrap_or(node).text();
        let is_final = match &place.kind {
            ExprKind::Index { .. } => false,
            _ if node.kind() == "identifier" && self.scopes.get(name).is_some() => {
                self.scopes.get(name).is_some_and(|local| local.is_final)
            }
            ExprKind::Field { base, .. } => self
                .is_fixed(self.owner(&base.ty).and_then(|class| self.outline.classes[class].fields.get(name).copied())),
            ExprKind::Global(global) => self.is_fixed(
                self.visible_field(name)
                    .filter(|field| self.statics.get(field).is_some_and(|own| own.global == *global)),
            ),
            _ => false,
        };
        if is_final || place.known.is_some() {
            return Err(Failure::rejected(node.span(), format!("`{name}` is final")));
        }
        Ok(place)
    }

    fn is_fixed(&self, field: Option<usize>) -> bool {
        let field = field.map(|index| self.outline.fields[index]);
        field.is_some_and(|field| {
            field.is_final && (!self.context.is_initializer || field.declarator.optional("value").is_some())
        })
    }
}

/// What a field or element holds at first.
pub fn zero(ty: &Type, span: Span) -> Expr {
    if types::is_reference(ty) { Expr::new(ExprKind::Null, ty.clone(), span) } else { Expr::zero(ty.clone(), span) }
}
