//! The state of lowering one Java file, and the types that its names stand for.

use super::builtins;
use super::enums::ORDINAL;
use super::inheritance::Dynamic;
use super::neighbours::Neighbours;
use super::outline::{FileOutline, Initializer, Outline, has_modifier};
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
    pub neighbours: Neighbours<'a>,
    pub dynamic: Dynamic,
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
    /// In a constructor, what sets the fields once `super(...)` has run.
    pub after_super: Vec<Expr>,
}

impl<'a> Lowering<'a> {
    pub fn new(limits: &Limits, neighbours: Neighbours<'a>) -> Lowering<'a> {
        let mut builder = Builder::new(limits);
        for class in builtins::classes() {
            builder.class(class);
        }
        let outline = Outline { files: vec![FileOutline::default()], ..Outline::default() };
        let (scopes, dynamic, context, functions, waiting, statics, layouts, owners) = Default::default();
        Lowering {
            builder,
            scopes,
            outline,
            neighbours,
            dynamic,
            context,
            functions,
            waiting,
            statics,
            layouts,
            owners,
        }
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
        if declaration.kind() == "enum_constant" {
            let enumeration =
                declaration.raw.parent().and_then(|body| body.parent()).ok_or_else(|| declaration.unsupported())?;
            return self.ty(Node { raw: enumeration, ..declaration }.field("name")?);
        }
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
        if let Some(primitive) = types::primitive(node.text()) {
            return Ok(primitive);
        }
        match self.find_class(node.text(), node).filter(|_| !node.text().contains('<')) {
            Some(class) => self.layout(class, node.span()).map(Type::Object),
            None => self
                .platform_name(node.text(), node)
                .and_then(|name| self.builtin_type(name))
                .ok_or_else(|| Failure::unsupported(node.span(), format!("the type `{:.60}`", node.text()))),
        }
    }

    /// The simple name of a class, if it may be the platform's.
    pub fn platform_name(&self, path: &'a str, place: Node<'a>) -> Option<&'a str> {
        let file = &self.outline.files[self.outline.file_of(place)];
        match path.rsplit_once('.') {
            Some((package, name)) => package.starts_with("java.").then_some(name),
            None if file.declares(path) => None,
            None => file.imports.get(path).is_none_or(|package| package.starts_with("java.")).then_some(path),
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

    /// A field of a type that is not modelled has no cell.
    pub fn layout(&mut self, class: usize, span: Span) -> Result<ClassId> {
        if let Some(&layout) = self.layouts.get(&class) {
            return Ok(layout);
        }
        let lineage = self.lineage(class);
        if let Some(odd) = lineage.iter().find(|class| !self.is_modelled(**class)) {
            let construct = format!(
                "an object of `{}`, which is inner, generic or has a parent that is not read,",
                self.outline.classes[*odd].name
            );
            return Err(Failure::unsupported(span, construct));
        }
        let layout = self.builder.class(Class::new(self.outline.classes[class].name, Form::Record));
        self.layouts.insert(class, layout);
        self.owners.insert(layout, class);
        let mut fields =
            Vec::from_iter(self.is_enum(class).then(|| Field { name: ORDINAL.into(), ty: types::INT.into() }));
        let initializers = lineage.iter().rev().flat_map(|class| self.outline.classes[*class].initializers.clone());
        for initializer in initializers.collect::<Vec<_>>() {
            if let Initializer::Field(field) = initializer
                && let field = self.outline.fields[field]
                && !field.is_static
                && let Ok(ty) = self.nested(span, |this| this.declared_type(field.declaration, field.declarator))
            {
                fields.push(Field { name: field.name.into(), ty });
            }
        }
        self.builder.program[layout].fields = fields;
        Ok(layout)
    }

    fn is_modelled(&self, class: usize) -> bool {
        let outline = &self.outline.classes[class];
        let outer = outline.outer.and_then(|outer| self.outline.classes[outer].node);
        let is_inner = |node: Node<'_>| {
            node.kind() == "class_declaration"
                && !has_modifier(node, "static")
                && outer.is_some_and(|outer| outer.kind() != "interface_declaration")
        };
        !outline.has_unread_parent
            && outline.node.is_some_and(|node| !is_inner(node) && node.optional("type_parameters").is_none())
    }

    /// A value as a variable of type `to` takes it.
    pub fn assignable(&self, value: Expr, to: &Type) -> Result<Expr> {
        if types::is_assignable(&value, to) || self.widens(&value.ty, to) {
            return Ok(types::promote(value, to));
        }
        let (from, wanted) = (self.spell(&value.ty), self.spell(to));
        if types::is_reference(&value.ty) && types::is_reference(to) && to.element().is_none_or(types::is_reference) {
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
