//! Calls, `new`, and chains of accesses with `?.` in them.

use super::expressions::has_spread;
use super::functions::{Callable, SET_UP};
use super::lowering::{Lowering, undefined, untyped};
use super::objects::{PARENT, PARENT_MEMBERS};
use super::operators::is_nullish;
use super::runtime::LIBRARY;
use super::syntax::peel;
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, FunctionId, Label, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// Accesses and calls in a row, all of which a `?.` skips if it finds nothing.
    pub fn chain(&mut self, node: Node<'a>) -> Result<Expr> {
        let mut exit = None;
        let value = self.link(node, &mut exit)?;
        Ok(if exit.is_some() { Expr::new(ExprKind::Block(exit, vec![value]), Type::Any, node.span()) } else { value })
    }

    fn link(&mut self, node: Node<'a>, exit: &mut Option<Label>) -> Result<Expr> {
        if node.kind() == "call_expression" {
            return self.call(node, exit);
        }
        let object = self.operand(node, "object", exit)?;
        self.access(object, node)
    }

    /// What stands before the `.`, `[` or `(` of a link.
    fn operand(&mut self, link: Node<'a>, field: &str, exit: &mut Option<Label>) -> Result<Expr> {
        let (node, span) = (link.field(field)?, link.span());
        let is_link = matches!(node.kind(), "member_expression" | "subscript_expression" | "call_expression");
        let value = match node.kind() {
            "super" => self.read_name(PARENT_MEMBERS, span)?,
            _ if is_link && self.builtin_path(node).is_none() => self.nested(span, |this| this.link(node, exit))?,
            _ => self.expression(node)?,
        };
        if !is_optional(link) {
            return Ok(value);
        }
        let label = *exit.get_or_insert_with(|| self.builder.jumps().fresh_label());
        let mut before = Vec::new();
        let value = self.builder.keep(value, &mut before);
        let skip = Expr::new(ExprKind::Break(label, Some(undefined(span).into())), Type::Unit, span);
        before.push(Expr::when(is_nullish(&value), skip, None, span));
        Ok(value.after(before))
    }

    fn call(&mut self, node: Node<'a>, exit: &mut Option<Label>) -> Result<Expr> {
        let (callee, list, span) = (peel(node.field("function")?), node.field("arguments")?, node.span());
        if list.kind() != "arguments" {
            return Err(Failure::unsupported(span, "a tagged template"));
        }
        let arguments = list.children();
        if self.names_watched(callee) {
            let (function, holder) = self.watched_function(span)?;
            let arguments = self.spread(&arguments, span)?;
            return self.library("apply", vec![function, holder, arguments], span);
        }
        if let Some(path) = self.builtin_path(callee).filter(|_| !callee.text().starts_with("[]")) {
            return self.call_builtin(&path, &arguments, span);
        }
        let slot = self.slot(callee.text()).filter(|_| callee.kind() == "identifier" && !has_spread(&arguments));
        if let Some(callable) = slot.map(|slot| self.top_level_function(slot)).transpose()?.flatten() {
            let arguments = self.expressions(&arguments)?;
            return Ok(self.call_directly(callable, arguments, span));
        }
        match callee.kind() {
            "super" => self.call_parent(&arguments, span),
            "member_expression" | "subscript_expression" if is_optional(node) => {
                Err(Failure::unsupported(span, "an optional call of a method"))
            }
            "member_expression" | "subscript_expression" => self.call_method(callee, &arguments, exit, span),
            _ => {
                let function = self.operand(node, "function", exit)?;
                let arguments = self.spread(&arguments, span)?;
                self.library("apply", vec![function, undefined(span), arguments], span)
            }
        }
    }

    pub fn call_directly(
        &mut self,
        Callable { function, arity }: Callable,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        match arity {
            Some(arity) => arguments.resize_with(arity.max(arguments.len()), || undefined(span)),
            None => arguments = vec![undefined(span), self.array(arguments, span)],
        }
        Expr::call(function, arguments, self.builder.program[function].result.clone(), span)
    }

    fn call_method(
        &mut self,
        callee: Node<'a>,
        arguments: &[Node<'a>],
        exit: &mut Option<Label>,
        span: Span,
    ) -> Result<Expr> {
        let object = self.operand(callee, "object", exit)?;
        self.runtime.makes_objects |=
            callee.optional("property").is_some_and(|name| matches!(name.text(), "subarray" | "slice" | "keys"));
        let is_super = callee.field("object")?.kind() == "super";
        let name = callee.optional("property").map(Node::text);
        let native = name.filter(|name| !is_super && LIBRARY.has(&format!("method_{name}")));
        let mut before = Vec::new();
        let (method, receiver) = match native {
            Some(name) if !has_spread(arguments) => {
                let operands = [object].into_iter().chain(self.expressions(arguments)?).collect();
                return Ok(Expr::call(self.dispatcher(name, arguments.len())?, operands, Type::Any, span));
            }
            Some(name) => {
                let object = self.builder.keep(object, &mut before);
                let native = self.builtin_value(&format!("Function.prototype.{name}"), span)?;
                (self.library("own_method_or", vec![object.clone(), self.string(name, span), native], span)?, object)
            }
            None => {
                let object = self.builder.keep(object, &mut before);
                (self.access(object.clone(), callee)?, if is_super { self.read_name("this", span)? } else { object })
            }
        };
        let arguments = self.spread(arguments, span)?;
        Ok(self.library("apply", vec![method, receiver, arguments], span)?.after(before))
    }

    /// The function `.name`, which calls an object's own method of that name, or else the built-in one.
    fn dispatcher(&mut self, name: &'a str, count: usize) -> Result<FunctionId> {
        if let Some(&function) = self.runtime.dispatchers.get(&(name.into(), count)) {
            return Ok(function);
        }
        let span = Span::NONE;
        let function = self.generate(&format!(".{name}"), untyped(&vec![""; count + 1]), span, |this, values| {
            let (object, key) = (values[0].clone(), this.string(name, span));
            let has_own = this.library("has_method", vec![object.clone(), key.clone()], span)?;
            let own = this.library("invoke", vec![object, key, this.array(values[1..].to_vec(), span)], span)?;
            Ok(Expr::choose(has_own, own, this.call_native(&format!("method_{name}"), values, span)?, span))
        })?;
        self.runtime.dispatchers.insert((name.into(), count), function);
        Ok(function)
    }

    fn call_parent(&mut self, arguments: &[Node<'a>], span: Span) -> Result<Expr> {
        let (parent, instance) = (self.read_name(PARENT, span)?, self.read_name("this", span)?);
        let operands = vec![parent, instance.clone(), self.spread(arguments, span)?];
        let steps = vec![self.library("run_parent", operands, span)?, self.call_hidden(SET_UP, Vec::new(), span)?];
        Ok(instance.after(steps))
    }

    /// Calls a bare closure that the front end keeps under a name.
    pub fn call_hidden(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let callee = self.read_name(name, span)?.into();
        Ok(Expr::new(ExprKind::CallValue { callee, arguments, check: Check::trap("") }, Type::Any, span))
    }

    pub fn construct(&mut self, node: Node<'a>) -> Result<Expr> {
        let (constructor, span) = (node.field("constructor")?, node.span());
        let arguments = node.optional("arguments").map(Node::children).unwrap_or_default();
        if let Some(path) = self.builtin_path(peel(constructor)).filter(|_| !has_spread(&arguments)) {
            let arguments = self.expressions(&arguments)?;
            return self.construct_builtin(&path, arguments, span);
        }
        self.runtime.makes_objects = true;
        let class = if self.names_watched(constructor) {
            self.watched_function(span)?.0
        } else {
            self.expression(constructor)?
        };
        let operands = vec![class, self.spread(&arguments, span)?];
        self.library("construct", operands, span)
    }
}

fn is_optional(link: Node<'_>) -> bool {
    link.parts().iter().any(|part| matches!(part.kind(), "optional_chain" | "?."))
}
