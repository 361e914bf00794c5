//! Object literals, classes, and TypeScript's enums.

use super::functions::{FIELDS, Role};
use super::lowering::{Lowering, number, undefined, untyped};
use super::syntax::{self, Keyword};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// The hidden name of the class that `super(...)` runs.
pub const PARENT: &str = "the parent class";
/// The hidden name of the object in which `super.name` looks.
pub const PARENT_MEMBERS: &str = "super";

impl<'a> Lowering<'a> {
    pub fn object_literal(&mut self, node: Node<'a>) -> Result<Expr> {
        let (members, span) = (node.children(), node.span());
        let mut steps = Vec::new();
        let object = self.library("new_object", Vec::new(), span)?;
        let object = self.builder.keep(object, &mut steps);
        self.runtime.note_record(members.iter().map(|&member| key_of(member).text()));
        for member in members {
            steps.push(match member.kind() {
                "spread_element" => {
                    let operands = vec![object.clone(), self.expression(member.first_child()?)?];
                    self.library("copy_properties", operands, member.span())?
                }
                _ => self.define_member(object.clone(), member, true)?,
            });
        }
        Ok(object.after(steps))
    }

    fn define_member(&mut self, object: Expr, member: Node<'a>, is_enumerable: bool) -> Result<Expr> {
        let (span, key) = (member.span(), key_of(member));
        if key.text() == "__proto__" || member.part("decorator").is_some() {
            return Err(member.unsupported());
        }
        let node =
            if member.kind() == "pair" || syntax::is_field(member) { member.optional("value") } else { Some(member) };
        let define = match member.kind() {
            "method_definition" if member.part("get").is_some() => "define_getter",
            "method_definition" if member.part("set").is_some() => "define_setter",
            _ => "define",
        };
        let object = self.watched_holder(node.unwrap_or(member), object);
        let is_enumerable = Expr::bool(is_enumerable && key.kind() != "private_property_identifier", span);
        let key = self.key(key)?;
        let value = node.map_or_else(|| Ok(undefined(span)), |node| self.expression(node))?;
        self.library(define, vec![object, key, value, is_enumerable], span)
    }

    /// The name of a member, as a string.
    pub fn key(&mut self, key: Node<'a>) -> Result<Expr> {
        let value = match key.kind() {
            "string" => return self.string_literal(key),
            "number" => self.expression(key)?,
            "computed_property_name" => self.expression(key.first_child()?)?,
            _ => return Ok(self.string(key.text(), key.span())),
        };
        self.library("to_key", vec![value], key.span())
    }

    pub fn class(&mut self, node: Node<'a>) -> Result<Expr> {
        self.runtime.makes_objects = true;
        let was_strict = std::mem::replace(&mut self.context.is_strict, true);
        let class = self.scoped(|this| this.class_in_scope(node));
        self.context.is_strict = was_strict;
        class
    }

    fn class_in_scope(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        if node.part("decorator").is_some() {
            return Err(Failure::unsupported(span, "a decorator"));
        }
        let is_real = |member: &Node<'a>| {
            !syntax::is_erased(*member) && member.part("declare").or(member.part("abstract")).is_none()
        };
        let constructor = syntax::constructor_of(node).map(Node::id);
        let members = node
            .field("body")?
            .children()
            .into_iter()
            .filter(is_real)
            .filter(|member| Some(member.id()) != constructor);
        let (mut statics, members): (Vec<_>, Vec<_>) = members.partition(|member| member.part("static").is_some());
        let (fields, methods): (Vec<_>, Vec<_>) = members.into_iter().partition(|member| syntax::is_field(*member));
        statics.sort_by_key(|member| !syntax::is_function(*member));

        let parent = parent_of(node).map_or_else(|| Ok(undefined(span)), |parent| self.expression(parent))?;
        let mut steps = vec![self.bind_value(PARENT, parent)];
        let parent = self.read_name(PARENT, span)?;
        let class = self.library("new_class", vec![parent.clone()], span)?;
        let class = self.builder.keep(class, &mut steps);
        if let Some(name) = node.optional("name") {
            let slot = self.new_slot(name.text(), Keyword::Const, name.span());
            steps.push(self.initialize_slot(slot, class.clone(), false));
        }
        let prototype = self.property(class.clone(), "prototype", span)?;
        let prototype = self.builder.keep(prototype, &mut steps);
        let inherited = self.library("Object_getPrototypeOf", vec![prototype.clone()], span)?;
        steps.push(self.bind_value(PARENT_MEMBERS, inherited));
        let fields = self.field_initializer(&fields, span)?;
        steps.push(self.bind_value(FIELDS, fields));
        steps.push(self.set_constructor(class.clone(), node)?);
        for method in methods {
            steps.push(self.define_member(prototype.clone(), method, false)?);
        }
        steps.extend([self.bind_value(PARENT_MEMBERS, parent), self.bind_value("this", class.clone())]);
        for member in statics {
            steps.push(match member.kind() {
                "class_static_block" => self.statement(member.field("body")?)?,
                _ => self.define_member(class.clone(), member, syntax::is_field(member))?,
            });
        }
        Ok(class.after(steps))
    }

    fn field_initializer(&mut self, fields: &[Node<'a>], span: Span) -> Result<Expr> {
        let function = self.builder.declare_function("fields", untyped(&["this"]), Type::Any, span);
        self.closure(function, |this| {
            this.bind_parameter("this", 0, span);
            let instance = this.read_name("this", span)?;
            let steps = fields.iter().map(|&field| this.define_member(instance.clone(), field, true));
            Ok(Expr::block(steps.collect::<Result<_>>()?, span))
        })
    }

    fn set_constructor(&mut self, class: Expr, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        let code = match syntax::constructor_of(node) {
            Some(constructor) if parent_of(node).is_some() => {
                self.closure_from(constructor, Role::DerivedConstructor)?.0
            }
            Some(constructor) => self.closure_from(constructor, Role::BaseConstructor)?.0,
            None => {
                let operands = vec![self.read_name(PARENT, span)?, self.read_name(FIELDS, span)?];
                self.library("default_constructor", operands, span)?
            }
        };
        self.library("set_constructor", vec![class, code], span)
    }

    /// An object with a property for each member, and for a numeric one its name under its value.
    pub fn enumeration(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, span) = (node.field("name")?, node.span());
        let object = self.library("new_object", Vec::new(), span)?;
        let mut steps = vec![self.initialize(name, object)?];
        let object = self.read_name(name.text(), span)?;
        self.scoped(|this| {
            let mut previous = number(-1.0, span);
            for member in node.field("body")?.children() {
                let key = key_of(member);
                let value = match member.optional("value") {
                    Some(value) => this.expression(value)?,
                    None => this.stepped("++", previous, member.span())?,
                };
                let is_text = matches!(value.kind, ExprKind::Text(..));
                steps.push(this.bind_value(key.text(), value));
                previous = this.read_name(key.text(), key.span())?;
                let operands = vec![object.clone(), this.key(key)?, previous.clone(), Expr::bool(is_text, span)];
                steps.push(this.library("define_enum_member", operands, member.span())?);
            }
            Ok(Expr::block(steps, span))
        })
    }
}

fn key_of(member: Node<'_>) -> Node<'_> {
    ["key", "name", "property"].into_iter().find_map(|field| member.optional(field)).unwrap_or(member)
}

/// What follows `extends`.
pub fn parent_of(class: Node<'_>) -> Option<Node<'_>> {
    let first = class.part("class_heritage")?.first_child().ok()?;
    match first.kind() {
        "extends_clause" => first.optional("value"),
        "implements_clause" => None,
        _ => Some(first),
    }
}
