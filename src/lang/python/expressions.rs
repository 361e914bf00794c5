//! Expressions, apart from operators and calls.

use super::loops::Goal;
use super::lowering::{Lowering, either, literal, none, unsupported};
use super::standard::{self, LIBRARY};
use super::{literals, usage::operator_of};
use crate::failure::Result;
use crate::ir::{Check, Expr, ExprKind, Fit, Op, Operation, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;

pub const INDEX: Check = Check::trap("an index out of range raises IndexError");

impl<'a> Lowering<'a> {
    pub fn expression(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, |this| this.expression_by_kind(node))
    }

    pub fn expressions(&mut self, nodes: &[Node<'a>]) -> Result<Vec<Expr>> {
        nodes.iter().map(|node| self.expression(*node)).collect()
    }

    fn expression_by_kind(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        if let Some(private) = (node.kind() == "identifier").then(|| self.read_private(node)).flatten() {
            return private;
        }
        if let Some(path) = self.path(node) {
            return self.read_path(&path, span);
        }
        match node.kind() {
            "identifier" if self.class_named(node).is_some() => unsupported(node, "a class as a value"),
            "identifier" => self.read(node.text(), span),
            "integer" | "float" => Ok(literal(literals::number(node, &self.builder.limits)?, span)),
            "true" | "false" => Ok(Expr::bool(node.kind() == "true", span)),
            "none" => Ok(none(span)),
            "string" | "concatenated_string" => self.string(node),
            "parenthesized_expression" => self.expression(node.first_child()?),
            "expression_statement" if node.part(",").is_none() => self.expression(node.first_child()?),
            "tuple" | "expression_list" | "list" if node.part("list_splat").is_some() => {
                let items = self.arguments(&node.children(), false).and_then(|items| self.join_items(items, span))?;
                if node.kind() == "list" { self.library("builtins_list", vec![items], span) } else { Ok(items) }
            }
            "tuple" | "expression_list" | "expression_statement" | "list" | "pair" | "dictionary" => {
                let items = self.expressions(&node.children())?;
                let items = self.object(if node.kind() == "list" { "list" } else { "tuple" }, items, span);
                if node.kind() == "dictionary" { self.library("table", vec![items], span) } else { Ok(items) }
            }
            "generator_expression" => self.lazy_comprehension(node),
            "list_comprehension" => self.comprehension(node, Goal::List),
            "dictionary_comprehension" => {
                self.comprehension(node, Goal::List).and_then(|pairs| self.library("table", vec![pairs], span))
            }
            "binary_operator" if matches!(operator_of(node), "&" | "^") => self.bitwise_run(node),
            "unary_operator" | "binary_operator" => {
                let operands: Vec<_> =
                    ["argument", "left", "right"].into_iter().filter_map(|field| node.optional(field)).collect();
                self.expressions(&operands).and_then(|operands| self.apply(operator_of(node), operands, span))
            }
            "comparison_operator" if let Some(test) = self.type_comparison(node)? => Ok(test),
            "comparison_operator" => {
                let first = (self.expression(node.first_child()?)?, node.first_child()?.span());
                self.chain(first, &node.fields("operators"), &node.children()[1..])
            }
            "boolean_operator" => self.boolean_operator(node, Self::expression),
            "not_operator" => Ok(Expr { span, ..self.condition(node.field("argument")?)?.negated() }),
            "conditional_expression" => self.conditional(node),
            "named_expression" => {
                let value = self.expression(node.field("value")?)?;
                let assignment = self.write(node.field("name")?, value, span);
                Ok(self.read(node.field("name")?.text(), span)?.after(vec![assignment]))
            }
            "subscript" => self.subscript(node),
            "attribute" => self.read_attribute(node),
            "call" => self.call(node, false),
            "lambda" => self.nested_function(node),
            _ => Err(node.unsupported()),
        }
    }

    fn conditional(&mut self, node: Node<'a>) -> Result<Expr> {
        let [then, condition, otherwise] = node.children()[..] else { return Err(node.unsupported()) };
        // The grammar reads `x := a if b else c` as `(x := a) if b else c`.
        if then.kind() == "named_expression" {
            return unsupported(node, "`:=` before a conditional expression without parentheses");
        }
        let (condition, then) = (self.condition(condition)?, self.perhaps(|this| this.expression(then))?);
        Ok(either(condition, then, self.perhaps(|this| this.expression(otherwise))?, node.span()))
    }

    /// Reads an attribute; `ctypes.c_uint32(x).value` and its kin are one conversion.
    fn read_attribute(&mut self, node: Node<'a>) -> Result<Expr> {
        let name = node.field("attribute")?.text();
        let call =
            self.library_call(node.field("object")?).filter(|(_, arguments)| name == "value" && arguments.len() == 1);
        let Some((Some(window), arguments)) = call.map(|(path, arguments)| (standard::c_integer(&path), arguments))
        else {
            return self.attribute(node, false);
        };
        let operation = Operation::new(Op::Convert, Fit::Wrap(window)).because("a `ctypes` integer keeps the low bits");
        self.expressions(&arguments)
            .and_then(|operands| self.operate(operation, operands, "integer", Type::Integer, node.span()))
    }

    /// An item is a place, and a slice is not.
    pub fn subscript(&mut self, node: Node<'a>) -> Result<Expr> {
        let (index, span) = (node.field("subscript")?, node.span());
        if node.part(",").is_some() {
            return unsupported(node, "a subscript with commas");
        }
        let base = self.expression(node.field("value")?)?;
        if index.kind() != "slice" {
            let (index, otherwise) =
                (self.expression(index)?.into(), Some(self.builder.library_function(&LIBRARY, "item")?));
            return Ok(Expr::new(
                ExprKind::Index { base: base.into(), index, check: INDEX, otherwise },
                Type::Any,
                span,
            ));
        }
        self.slice_operands(base, index).and_then(|operands| self.library("get_slice", operands, span))
    }

    /// The base, start, stop and step.
    pub fn slice_operands(&mut self, base: Expr, slice: Node<'a>) -> Result<Vec<Expr>> {
        let (mut operands, span) = (vec![base], slice.span());
        for bound in slice.parts().split(|part| part.kind() == ":") {
            operands.push(bound.first().map_or(Ok(none(span)), |bound| self.expression(*bound))?);
        }
        operands.resize(4, none(span));
        Ok(operands)
    }
}
