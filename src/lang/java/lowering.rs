//! The state of lowering one Java file, and the types that its names stand for.

use super::builtins;
use super::outline::{Initializer, Outline, has_modifier};
use super::types;
use crate::failure::{Failure, Result};
use crate::ir::{Check, Class, ClassId, Expr, Field, Form, FunctionId, GlobalId, Label, Scalar, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::limits::Limits;
use crate::source::Span;
use rustc_hash::FxHashMap;

pub const ACCESS: Check = Check::trap("null or a bad index throws an exception");

pub struct Lowering<'a> {
    pub builder: Builder,
    pub scopes: Scopes<Local>,
    pub outline: Outline<'a>,
    pub context: Context,
    /// The methods reached so far, and those among them whose bodies wait.
    pub functions: FxHashMap<usize, FunctionId>,
    pub waiting: Vec<usize>,
    pub statics: FxHashMap<usize, Static>,
    /// For each class of which there are objects, its layout; and the other way round.
    layouts: FxHashMap<usize, ClassId>,
    owners: FxHashMap<ClassId, usize>,
}

#[derive(Clone)]
pub struct Local {
    pub variable: Variable,
    pub is_final: bool,
    pub constant: Option<Scalar>,
}

#[derive(Clone)]
pub struct Static {
    pub global: GlobalId,
    pub constant: Option<Scalar>,
    pub initializer: Option<FunctionId>,
}

/// Where the code being lowered stands.
#[derive(Default)]
pub struct Context {
    pub class: usize,
    pub this: Option<Variable>,
    /// What a `return` must give; `None` outside a method.
    pub result: Option<Type>,
    /// Whether final fields may be set.
    pub is_initializer: bool,
    /// Whether a statement was left unread, so that the flow of control is not known.
    pub has_gaps: bool,
    /// The switch expressions that a `yield` could leave.
    pub switches: Vec<Label>,
}

impl<'a> Lowering<'a> {
    pub fn new(limits: &Limits) -> Lowering<'a> {
        let mut builder = Builder::new(limits);
        for class in builtins::classes() {
            builder.class(class);
        }
        let (scopes, outline, context, functions, waiting, statics, layouts, owners) = Default::default();
        Lowering { builder, scopes, outline, context, functions, waiting, statics, layouts, owners }
    }

    pub fn within<T>(&mut self, context: Context, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.context, context);
        let lowered = lower(self);
        self.context = outer;
        lowered
    }

    pub fn spell(&self, ty: &Type) -> String {
        types::spell(ty, &self.builder.program.classes)
    }

    /// The type of a variable, field or method, with any brackets after its name.
    pub fn declared_type(&mut self, declaration: Node<'a>, declarator: Node<'a>) -> Result<Type> {
        let ty = self.ty(declaration.field("type")?)?;
        self.with_dimensions(ty, declarator.optional("dimensions"))
    }

    pub fn with_dimensions(&self, element: Type, dimensions: Option<Node<'a>>) -> Result<Type> {
        const MOST_DIMENSIONS: usize = 255;
        match dimensions.map(|brackets| (brackets.text().matches('[').count(), brackets.span())) {
            Some((count, span)) if count > MOST_DIMENSIONS => Err(Failure::rejected(span, "too many array dimensions")),
            counted => Ok((0..counted.map_or(0, |(count, _)| count)).fold(element, |element, _| Type::slice(element))),
        }
    }

    pub fn ty(&mut self, node: Node<'a>) -> Result<Type> {
        if node.kind() == "array_type" {
            let element = self.ty(node.field("element")?)?;
            return self.with_dimensions(element, node.optional("dimensions"));
        }
        let name = self.class_name(node.text());
        match name.and_then(|name| self.outline.class_named(name)) {
            Some(class) => self.layout(class, node.span()).map(Type::Object),
            None => name
                .and_then(|name| self.builtin_type(name))
                .ok_or_else(|| Failure::unsupported(node.span(), format!("the type `{:.60}`", node.text()))),
        }
    }

    /// The simple name of a class that is this file's or the platform's; `None` for one from elsewhere.
    pub fn class_name(&self, path: &'a str) -> Option<&'a str> {
        let is_own = |name: &str| self.outline.class_named(name).is_some();
        match path.rsplit_once('.') {
            Some((package, name)) => (package.starts_with("java.") || package.split('.').all(is_own)).then_some(name),
            None if is_own(path) => Some(path),
            None => self
                .outline
                .imports
                .get(path)
                .is_none_or(|package| builtins::PACKAGES.contains(package))
                .then_some(path),
        }
    }

    pub fn builtin_type(&self, name: &str) -> Option<Type> {
        match name {
            "BigInteger" => Some(Type::Integer),
            "CharSequence" => self.builtin_type("String"),
            _ if builtins::classes().any(|class| &*class.name == name) => {
                self.builder.class_named(name).map(Type::Object)
            }
            _ => types::primitive(name),
        }
    }

    pub fn string_type(&self) -> Type {
        self.builtin_type("String").unwrap_or(Type::Any)
    }

    /// The class in this file whose objects have this type.
    pub fn owner(&self, ty: &Type) -> Option<usize> {
        if let Type::Object(layout) = ty { self.owners.get(layout).copied() } else { None }
    }

    /// Objects are modelled only where every call can be resolved before the program runs. A field of a type that is
    /// not modelled has no cell.
    pub fn layout(&mut self, class: usize, span: Span) -> Result<ClassId> {
        if let Some(&layout) = self.layouts.get(&class) {
            return Ok(layout);
        }
        let outline = &self.outline.classes[class];
        let is_nested = outline.outer.is_some_and(|outer| self.outline.classes[outer].node.is_some());
        let is_plain = |node: Node<'_>| match node.kind() {
            "class_declaration" if is_nested && !has_modifier(node, "static") => false,
            "class_declaration" => node.optional("superclass").is_none() && !has_modifier(node, "abstract"),
            kind => kind == "record_declaration",
        };
        if !outline.node.is_some_and(is_plain) {
            let construct = format!("an object of `{}`, which is no plain class without a parent,", outline.name);
            return Err(Failure::unsupported(span, construct));
        }
        let layout = self.builder.class(Class::new(outline.name, Form::Record));
        self.layouts.insert(class, layout);
        self.owners.insert(layout, class);
        for initializer in outline.initializers.clone() {
            if let Initializer::Field(field) = initializer
                && let field = self.outline.fields[field]
                && !field.is_static
                && let Ok(ty) = self.nested(span, |this| this.declared_type(field.declaration, field.declarator))
            {
                self.builder.program[layout].fields.push(Field { name: field.name.into(), ty });
            }
        }
        Ok(layout)
    }

    /// A value as a variable of type `to` takes it.
    pub fn assignable(&self, value: Expr, to: &Type) -> Result<Expr> {
        if types::is_assignable(&value, to) {
            return Ok(types::promote(value, to));
        }
        let (from, wanted) = (self.spell(&value.ty), self.spell(to));
        if types::is_reference(&value.ty) && types::is_reference(to) && !matches!(to, Type::Slice(_)) {
            return Err(Failure::unsupported(value.span, format!("using {from} as {wanted}")));
        }
        let failure = Failure::rejected(value.span, format!("expected {wanted}, found {from}"));
        Err(match types::is_numeric(&value.ty) && types::is_numeric(to) {
            true => {
                failure.rule("a conversion that may lose bits needs a cast").help(format!("write `({wanted}) (...)`"))
            }
            false => failure,
        })
    }
}
