//! Top-level classes without bases. An instance is a record, and a method is a function that its class selects.

use super::lowering::{Lowering, store, unsupported};
use super::usage::{self, Usage};
use crate::failure::Result;
use crate::ir::{Class, ClassId, Expr, ExprKind, Field, Form, FunctionId, Kind, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;
use std::collections::BTreeSet;

/// The special methods that change nothing which we model, or that we call.
const HARMLESS: [&str; 3] = ["__init__", "__repr__", "__str__"];

#[derive(Clone, Copy)]
pub struct Layout {
    class: ClassId,
    /// Makes an instance that has only the constants of its class.
    allocate: FunctionId,
}

/// Whether defining the class runs no code, and its instances behave as plain objects.
pub fn is_plain(class: Node<'_>) -> bool {
    let is_plain_member =
        |member: &Node<'_>| match (member.kind(), member.optional("definition").unwrap_or(*member).optional("name")) {
            ("function_definition" | "decorated_definition", Some(name)) => {
                let is_known = |decorator: &Node<'_>| {
                    ["@staticmethod", "@classmethod", "@property", ".setter"]
                        .iter()
                        .any(|end| decorator.text().trim_end().ends_with(end))
                };
                (!name.text().starts_with("__") || !name.text().ends_with("__") || HARMLESS.contains(&name.text()))
                    && member.children().iter().filter(|part| part.kind() == "decorator").all(is_known)
            }
            (kind, _) => matches!(kind, "expression_statement" | "pass_statement") && !Usage::of(*member).has_call,
        };
    class.kind() == "class_definition"
        && class.optional("superclasses").is_none_or(|bases| matches!(bases.text(), "()" | "(object)"))
        && usage::body_of(class).iter().all(is_plain_member)
}

/// The last member with this name, if it is a method with no decorator or else a static one, as asked.
pub fn method<'a>(class: Node<'a>, name: &str, is_static: bool) -> Option<Node<'a>> {
    let member = usage::body_of(class).into_iter().rfind(|member| member_name(*member) == Some(name))?;
    match member.children()[..] {
        [decorator, definition] if is_static && decorator.text().trim_end() == "@staticmethod" => Some(definition),
        _ => Some(member).filter(|member| !is_static && member.kind() == "function_definition"),
    }
}

pub fn member_name(member: Node<'_>) -> Option<&str> {
    let defined = member.optional("definition").unwrap_or(member).optional("name").map(Node::text);
    defined.or(usage::simple_assignment(member).map(|(name, _)| name))
}

impl<'a> Lowering<'a> {
    /// The class that a name always stands for, if there is one.
    pub fn class_named(&self, name: Node<'a>) -> Option<Node<'a>> {
        let is_global = name.kind() == "identifier" && !matches!(self.scopes.get(name.text()), Some(Some(_)));
        self.module
            .sole_binding(name.text())
            .filter(|class| is_global && self.module.classes.iter().any(|plain| plain.id() == class.id()))
    }

    fn layout(&mut self, class: Node<'a>) -> Result<Layout> {
        if let Some(layout) = self.layouts.get(&class.id()) {
            return Ok(*layout);
        }
        class.check_syntax()?;
        let (members, span) = (usage::body_of(class), class.span());
        let member_names: BTreeSet<_> = members.iter().filter_map(|member| member_name(*member)).collect();
        let mut constants = Vec::new();
        let outer = self.position.take();
        let allocate = self.thunk("allocate", span, |this| {
            for (name, value) in members.iter().filter_map(|member| usage::simple_assignment(*member)) {
                constants.retain(|(earlier, _)| *earlier != name);
                if Usage::of(value).reads.iter().all(|read| !member_names.contains(read)) {
                    constants.extend(Some((name, this.expression(value)?)).filter(|(_, value)| value.known.is_some()));
                }
            }
            Ok(Expr::unset(Type::Any, span))
        });
        self.position = outer;
        // An attribute holds null until it is assigned. A member that is no constant has no field.
        let mut assigned = BTreeSet::new();
        class.descend(|node| {
            let target = node
                .optional("attribute")
                .filter(|_| node.optional("object").is_some_and(|object| object.text() == "self"));
            assigned.extend(target.map(Node::text).filter(|name| !member_names.contains(name)));
            true
        });
        constants.extend(assigned.into_iter().map(|name| (name, Expr::new(ExprKind::Null, Type::Any, span))));
        let (names, cells): (Vec<_>, Vec<_>) = constants.into_iter().unzip();
        let fields = names.into_iter().map(|name| Field { name: name.into(), ty: Type::Any }).collect();
        let layout = Layout {
            class: self.builder.class(Class { fields, ..Class::new(class.field("name")?.text(), Form::Record) }),
            allocate: allocate?,
        };
        self.builder.program[layout.allocate].body = Expr::build(Some(layout.class), cells, Type::Any, span);
        self.layouts.insert(class.id(), layout);
        Ok(layout)
    }

    pub fn construct(&mut self, class: Node<'a>, arguments: Vec<(Option<&'a str>, Expr)>, span: Span) -> Result<Expr> {
        let made = Expr::call(self.layout(class)?.allocate, Vec::new(), Type::Any, span);
        let Some(initializer) = method(class, "__init__", false) else {
            return if arguments.is_empty() { Ok(made) } else { unsupported(class, "this constructor") };
        };
        let instance = Expr::local(self.builder.local("", Type::Any, span), Type::Any, span);
        let call = self.call_definition(initializer, [vec![(None, instance.clone())], arguments].concat(), span)?;
        Ok(instance.clone().after(vec![store(instance, made, span), call]))
    }

    /// `None` if no class has such a method.
    pub fn dispatch(&mut self, callee: Node<'a>, nodes: &[Node<'a>], span: Span) -> Result<Option<Expr>> {
        let (object, name) = (callee.field("object")?, callee.field("attribute")?.text());
        if let Some(definition) = self.class_named(object).and_then(|class| method(class, name, true)) {
            return self
                .arguments(nodes, false)
                .and_then(|arguments| self.call_definition(definition, arguments, span))
                .map(Some);
        }
        let candidates: Vec<_> = self
            .module
            .classes
            .iter()
            .filter_map(|&class| Some((class, method(class, name, false)?)))
            .take(self.builder.limits.nesting)
            .collect();
        if candidates.is_empty() {
            return Ok(None);
        }
        let (mut before, receiver) = (Vec::new(), self.expression(object)?);
        let given = [vec![(None, receiver)], self.arguments(nodes, false)?].concat();
        let given: Vec<_> =
            given.into_iter().map(|(keyword, value)| (keyword, self.builder.keep(value, &mut before))).collect();
        let mut call =
            self.leniently(callee, |this| this.call_builtin(&format!("method_{name}"), given.clone(), span))?;
        for (class, definition) in candidates {
            let is_its = given[0].1.clone().is(Kind::Class(self.layout(class)?.class));
            call = Expr::choose(
                is_its,
                self.leniently(callee, |this| this.call_definition(definition, given.clone(), span))?,
                call,
                span,
            );
        }
        Ok(Some(call.after(before)))
    }

    /// `object.name`, as a place.
    pub fn attribute(&mut self, node: Node<'a>) -> Result<Expr> {
        let (base, name) = (self.expression(node.field("object")?)?.into(), node.field("attribute")?.text().into());
        Ok(Expr::new(ExprKind::Member { base, name, otherwise: None }, Type::Any, node.span()))
    }
}
