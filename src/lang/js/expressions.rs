//! Expressions.

use super::lowering::{Lowering, either, undefined};
use super::operators::{as_integer, is_nullish};
use super::syntax::{self, operator, peel};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let node = peel(node);
        let value = self.leniently(node, Type::Any, Self::any_expression)?;
        Ok(self.watched(node, value))
    }

    /// An expression whose value is not used.
    pub fn effect(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(peel(node), Type::Unit, |this, node| match node.kind() {
            "assignment_expression" | "augmented_assignment_expression" => this.assignment(node, false),
            "update_expression" => this.update(node, false),
            "string" => Ok(Expr::unit(node.span())),
            "sequence_expression" => {
                let parts = node.children().into_iter().map(|part| this.effect(part));
                Ok(Expr::block(parts.collect::<Result<_>>()?, node.span()))
            }
            _ => this.expression(node),
        })
    }

    /// An expression of which only the truth is used.
    pub fn test(&mut self, node: Node<'a>) -> Result<Expr> {
        let (node, span) = (peel(node), peel(node).span());
        match (node.kind(), operator(node)) {
            ("binary_expression", symbol @ ("&&" | "||")) => {
                let (left, right) = (self.condition(node.field("left")?)?, self.condition(node.field("right")?)?);
                Ok(if symbol == "&&" { left.and_then(right, span) } else { left.or_else(right, span) })
            }
            _ if self.builtin_path(node).is_some_and(|path| super::builtins::is_function(&path)) => {
                Ok(Expr::bool(true, span))
            }
            _ => {
                let value = self.expression(node)?;
                self.truth(value)
            }
        }
    }

    fn any_expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        if let Some(path) = self.builtin_path(node) {
            return self.builtin_value(&path, span);
        }
        match node.kind() {
            "number" => self.number_literal(node),
            "string" => self.string_literal(node),
            "template_string" => self.template(node),
            "true" | "false" => Ok(Expr::bool(node.kind() == "true", span)),
            "null" => Ok(Expr::new(ExprKind::Null, Type::Any, span)),
            "undefined" | "identifier" | "shorthand_property_identifier" | "this" => self.read_name(node.text(), span),
            "regex" => {
                self.runtime.makes_objects = true;
                self.library("opaque", Vec::new(), span)
            }
            "array" => self.array_literal(node),
            "object" => self.object_literal(node),
            "member_expression" | "subscript_expression" | "call_expression" => self.chain(node),
            "new_expression" => self.construct(node),
            "assignment_expression" | "augmented_assignment_expression" => self.assignment(node, true),
            "update_expression" => self.update(node, true),
            "unary_expression" => self.unary_expression(node),
            "binary_expression" => self.binary_expression(node),
            "ternary_expression" => {
                let condition = self.condition(node.field("condition")?)?;
                let then = self.expression(node.field("consequence")?)?;
                Ok(either(condition, then, self.expression(node.field("alternative")?)?, span))
            }
            "sequence_expression" => {
                let mut parts = node.children();
                let last = parts.pop().ok_or_else(|| node.unsupported())?;
                let effects = parts.into_iter().map(|part| self.effect(part)).collect::<Result<_>>()?;
                Ok(self.expression(last)?.after(effects))
            }
            _ if syntax::is_function(node) => self.function_object(node),
            _ if syntax::is_class(node) => self.class(node),
            _ => Err(node.unsupported()),
        }
    }

    fn unary_expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let (argument, span) = (node.field("argument")?, node.span());
        match operator(node) {
            "!" => Ok(Expr { span, ..self.condition(argument)?.negated() }),
            "void" => Ok(undefined(span).after(vec![self.effect(argument)?])),
            "typeof" => self.type_name(peel(argument), span),
            symbol => {
                let operand = self.expression(argument)?;
                self.unary(symbol, operand, span)
            }
        }
    }

    fn binary_expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let (symbol, span) = (operator(node), node.span());
        let (left, right) = (node.field("left")?, node.field("right")?);
        let is_power_of_unary = symbol == "**" && left.kind() == "unary_expression";
        if is_power_of_unary {
            return Err(Failure::rejected(left.span(), "a unary operator before `**` needs parentheses"));
        }
        let left = self.expression(left)?;
        match symbol {
            "&&" | "||" | "??" => self.short_circuit(symbol, left, span, |this| this.expression(right)),
            "instanceof" => self.instance_test(left, right, span),
            "in" => {
                let operands = vec![left, self.expression(right)?];
                Ok(self.library("operator_in", operands, span)?.retyped(Type::Bool))
            }
            _ => {
                let right = self.expression(right)?;
                self.binary(symbol, left, right, span)
            }
        }
    }

    pub fn short_circuit(
        &mut self,
        symbol: &str,
        left: Expr,
        span: Span,
        right: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let right = right(self)?;
        match (symbol, &left.ty, &right.ty) {
            ("&&", Type::Bool, Type::Bool) => return Ok(left.and_then(right, span)),
            ("||", Type::Bool, Type::Bool) => return Ok(left.or_else(right, span)),
            _ => {}
        }
        let mut before = Vec::new();
        let left = self.reusable(left, &mut before);
        let chosen = match symbol {
            "&&" => either(self.truth(left.clone())?, right, left, span),
            "||" => either(self.truth(left.clone())?, left, right, span),
            _ => either(is_nullish(&left), right, left, span),
        };
        Ok(chosen.after(before))
    }

    /// A value that can be read twice, so long as nothing is stored between the reads.
    pub fn reusable(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        match (&value.kind, &value.known) {
            (ExprKind::Local(_) | ExprKind::Global(_), _) => value,
            (_, Some(known)) => Expr::literal(known.clone(), value.ty, value.span),
            _ => self.builder.keep(value, before),
        }
    }

    /// `object.name` or `object[index]`, given the object.
    pub fn access(&mut self, object: Expr, node: Node<'a>) -> Result<Expr> {
        match node.optional("property") {
            Some(name) => self.property(object, name.text(), node.span()),
            None => {
                let index = self.expression(node.field("index")?)?;
                self.element(object, index, node.span())
            }
        }
    }

    pub fn property(&mut self, object: Expr, name: &str, span: Span) -> Result<Expr> {
        if name == "constructor" {
            let mut operands = vec![object];
            for class in ["String", "Array", "Number"] {
                operands.push(self.builtin_value(class, span)?);
            }
            return self.library("constructor_of", operands, span);
        }
        let native = format!("property_{name}");
        if super::runtime::LIBRARY.has(&native) {
            return self.library(&native, vec![object], span);
        }
        self.library("get_property", vec![object, self.string(name, span)], span)
    }

    /// `object[index]`, as a place.
    pub fn element(&mut self, object: Expr, index: Expr, span: Span) -> Result<Expr> {
        let (base, index) = (object.into(), as_integer(index).unwrap_or_else(|index| index).into());
        let otherwise = Some(self.library_function("element")?);
        Ok(Expr::new(ExprKind::Index { base, index, check: Check::trap(""), otherwise }, Type::Any, span))
    }

    pub fn array(&self, items: Vec<Expr>, span: Span) -> Expr {
        Expr::build(Some(self.runtime.array), items, Type::Any, span)
    }

    fn array_literal(&mut self, node: Node<'a>) -> Result<Expr> {
        let items = positions(node).into_iter().collect::<Option<Vec<_>>>();
        self.spread(
            &items.ok_or_else(|| Failure::unsupported(node.span(), "an array literal with holes"))?,
            node.span(),
        )
    }

    /// A new Array of these items, some of which may be `...spread`.
    pub fn spread(&mut self, items: &[Node<'a>], span: Span) -> Result<Expr> {
        if !has_spread(items) {
            let items = self.expressions(items)?;
            return Ok(self.array(items, span));
        }
        let mut steps = Vec::new();
        let array = self.builder.keep(self.array(Vec::new(), span), &mut steps);
        for &item in items {
            let more = match has_spread(&[item]) {
                true => self.expression(item.first_child()?)?,
                false => self.spread(&[item], span)?,
            };
            steps.push(self.library("append_all", vec![array.clone(), more], item.span())?);
        }
        Ok(array.after(steps))
    }

    pub fn expressions(&mut self, nodes: &[Node<'a>]) -> Result<Vec<Expr>> {
        nodes.iter().map(|&node| self.expression(node)).collect()
    }
}

pub fn has_spread(items: &[Node<'_>]) -> bool {
    items.iter().any(|item| item.kind() == "spread_element")
}

/// What stands in each position of an array literal or pattern.
pub fn positions(list: Node<'_>) -> Vec<Option<Node<'_>>> {
    let (mut positions, mut current) = (Vec::new(), None);
    for part in list.parts() {
        match part.kind() {
            "," => positions.push(current.take()),
            "[" | "]" => {}
            _ => current = Some(part),
        }
    }
    positions.extend(current.map(Some));
    positions
}
