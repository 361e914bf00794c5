//! Subtypes: what a class inherits, and the calls and tests that depend on an object's class at run time.
//!
//! An object starts with the cells of its parent, so a field has one position in every subclass.

use super::lowering::Lowering;
use super::outline::{CONSTRUCTOR, has_modifier};
use super::types;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, FunctionId, Kind, Local, Severity, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

const MOST_SUPERTYPES: usize = 100;

/// The functions that choose by class. Each is written anew when objects of more classes are made.
#[derive(Default)]
pub struct Dynamic {
    pub instantiated: Vec<usize>,
    choosers: Vec<(Choice, FunctionId, Option<usize>)>,
    /// The methods that are called directly, since no class that was read by then overrode them.
    direct: Vec<(usize, Span)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Method(usize),
    IsInstance(usize),
}

impl<'a> Lowering<'a> {
    /// Finds the parents of the classes from this one on.
    pub fn link_classes(&mut self, first: usize) {
        for class in first..self.outline.classes.len() {
            let Some(node) = self.outline.classes[class].node else { continue };
            let mut find = |written: Node<'a>| {
                let path = written.text().split('<').next().unwrap_or_default().trim();
                self.nested(written.span(), |this| Ok(this.find_class(path, written))).ok()?
            };
            let parent = node.optional("superclass").and_then(|clause| clause.first_child().ok());
            let parent = parent.filter(|parent| parent.text() != "Object").map(&mut find);
            let lists = node.optional("interfaces").or(node.part("extends_interfaces")).map(Node::children);
            let interfaces = lists.into_iter().flatten().flat_map(Node::children).filter_map(find).collect();
            let outline = &mut self.outline.classes[class];
            (outline.parent, outline.has_unread_parent, outline.interfaces) =
                (parent.flatten(), parent == Some(None), interfaces);
        }
    }

    /// The class and its parents, nearest first.
    pub fn lineage(&self, class: usize) -> Vec<usize> {
        std::iter::successors(Some(class), |&class| self.outline.classes[class].parent).take(MOST_SUPERTYPES).collect()
    }

    /// The lineage, then the interfaces, each before those that it extends.
    pub fn supertypes(&self, class: usize) -> Vec<usize> {
        let (mut all, mut next) = (self.lineage(class), 0);
        while let Some(&class) = all.get(next).filter(|_| next < MOST_SUPERTYPES) {
            all.extend(&self.outline.classes[class].interfaces);
            next += 1;
        }
        let is_last = |&(position, class): &(usize, &usize)| !all[position + 1..].contains(class);
        all.iter().enumerate().filter(is_last).map(|(_, class)| *class).collect()
    }

    pub fn widens(&self, from: &Type, to: &Type) -> bool {
        types::widens(from, to)
            || self.owner(from).zip(self.owner(to)).is_some_and(|(from, to)| self.supertypes(from).contains(&to))
    }

    pub fn field_in(&self, class: usize, name: &str) -> Option<usize> {
        let is_inherited = |field: &usize| {
            let field = self.outline.fields[*field];
            field.class == class || !has_modifier(field.declaration, "private")
        };
        self.supertypes(class)
            .into_iter()
            .find_map(|owner| self.outline.classes[owner].fields.get(name).copied())
            .filter(is_inherited)
    }

    /// The methods of this name that a class declares or inherits.
    pub fn methods_in(&mut self, class: usize, name: &str) -> Vec<usize> {
        let mut found: Vec<usize> = Vec::new();
        for owner in if name == CONSTRUCTOR { vec![class] } else { self.supertypes(class) } {
            let nearer = found.clone();
            for method in self.outline.classes[owner].methods.get(name).cloned().unwrap_or_default() {
                let is_private = owner != class && has_modifier(self.outline.methods[method].node, "private");
                if !is_private && !nearer.iter().any(|&other| self.are_alike(method, other) == Some(true)) {
                    found.push(method);
                }
            }
        }
        found
    }

    /// Whether two methods have the same parameters. `None` if that depends on types that are not modelled.
    fn are_alike(&mut self, first: usize, second: usize) -> Option<bool> {
        if self.parameter_nodes(first).len() != self.parameter_nodes(second).len() {
            return Some(false);
        }
        let (first, second) = (self.parameters(first).ok()?, self.parameters(second).ok()?);
        Some(first.iter().zip(&second).all(|(first, second)| first.ty == second.ty))
    }

    /// What a call of the method runs on an object of this class.
    fn implementation(&mut self, class: usize, method: usize, span: Span) -> Result<usize> {
        for other in self.methods_in(class, self.outline.methods[method].name) {
            match self.are_alike(method, other) {
                Some(true) => return Ok(other),
                None if !self
                    .supertypes(self.outline.methods[method].class)
                    .contains(&self.outline.methods[other].class) =>
                {
                    break;
                }
                _ => {}
            }
        }
        Err(Failure::unsupported(span, "a method that may be overridden in a way that is not modelled"))
    }

    /// The function for a call of a method that is not static, on an object of some subclass of `class`.
    pub fn virtual_method(&mut self, class: usize, method: usize, span: Span) -> Result<FunctionId> {
        let outline = self.outline.methods[method];
        if outline.name == CONSTRUCTOR || has_modifier(outline.node, "private") {
            return self.reach(method);
        }
        let mut classes = self.outline.classes.iter().enumerate();
        let is_redeclared = classes.any(|(other, declared)| {
            other != outline.class
                && declared.methods.contains_key(outline.name)
                && self.supertypes(other).contains(&outline.class)
        });
        if !is_redeclared && outline.node.optional("body").is_some() {
            self.dynamic.direct.push((method, span));
            return self.reach(method);
        }
        let this = Local::new("this", Type::Object(self.layout(class, span)?), Span::NONE);
        let own = self.parameters(method)?.into_iter().map(|one| Local::new(one.name.text(), one.ty, Span::NONE));
        let (locals, result) =
            ([this].into_iter().chain(own).collect(), self.declared_type(outline.node, outline.node)?);
        Ok(self.chooser(Choice::Method(method), outline.name, locals, result))
    }

    pub fn is_instance(&mut self, object: Expr, class: usize, span: Span) -> Expr {
        let locals = vec![Local::new("object", Type::Any, Span::NONE)];
        Expr::call(
            self.chooser(Choice::IsInstance(class), "instanceof", locals, Type::Bool),
            vec![object],
            Type::Bool,
            span,
        )
    }

    fn chooser(&mut self, choice: Choice, name: &str, locals: Vec<Local>, result: Type) -> FunctionId {
        if let Some((_, function, _)) = self.dynamic.choosers.iter().find(|(known, ..)| *known == choice) {
            return *function;
        }
        let function = self.builder.declare_function(name, locals, result, Span::NONE);
        self.dynamic.choosers.push((choice, function, None));
        function
    }

    /// Says whether any was out of date.
    pub fn write_choosers(&mut self) -> Result<bool> {
        let count = Some(self.dynamic.instantiated.len());
        let stale: Vec<_> = self.dynamic.choosers.iter().filter(|(.., written)| *written != count).copied().collect();
        self.dynamic.choosers.iter_mut().for_each(|(.., written)| *written = count);
        for &(choice, function, _) in &stale {
            self.function(function, |this| this.choose_by_class(choice))?;
        }
        Ok(!stale.is_empty())
    }

    fn choose_by_class(&mut self, choice: Choice) -> Result<Expr> {
        let (span, result, count) =
            (Span::NONE, self.builder.current().result.clone(), self.builder.current().parameter_count);
        let arguments: Vec<_> =
            (0..count).map(|index| self.builder.place(self.builder.parameter(index), span)).collect();
        let refusal = |message: &str| Expr::fail(Severity::Unsupported, message, "", result.clone(), span);
        let (base, last) = match choice {
            Choice::Method(method) => {
                (self.outline.methods[method].class, refusal("an object made elsewhere is not supported"))
            }
            Choice::IsInstance(class) => (class, Expr::bool(false, span)),
        };
        let mut cases = Vec::new();
        for class in self.dynamic.instantiated.clone() {
            let case = match choice {
                _ if !self.supertypes(class).contains(&base) => continue,
                Choice::IsInstance(_) => Expr::bool(true, span),
                Choice::Method(method) => {
                    match self.implementation(class, method, span).and_then(|own| self.reach(own)) {
                        Ok(function) => Expr::call(function, arguments.clone(), result.clone(), span),
                        Err(failure) => refusal(&failure.message),
                    }
                }
            };
            let is_its = arguments[0].clone().is(Kind::Class(self.layout(class, span)?));
            cases.push(Expr::when(is_its, case.returned(span), None, span));
        }
        Ok(last.after(cases))
    }

    /// A class that was read late may override what was already called directly.
    pub fn check_direct_calls(&mut self) -> Result<()> {
        for (method, span) in std::mem::take(&mut self.dynamic.direct) {
            let owner = self.outline.methods[method].class;
            for class in self.dynamic.instantiated.clone().into_iter().filter(|class| *class != owner) {
                if self.supertypes(class).contains(&owner) && self.implementation(class, method, span)? != method {
                    return Err(Failure::unsupported(span, "calling a method that a class in another file overrides"));
                }
            }
        }
        Ok(())
    }

    /// A cast to a subtype, which throws unless the object has it.
    pub fn downcast(&mut self, object: Expr, class: usize, ty: Type, span: Span) -> Expr {
        let mut before = Vec::new();
        let object = self.builder.keep(object, &mut before);
        let fits = object.clone().is(Kind::Null).or_else(self.is_instance(object.clone(), class, span), span);
        let thrown = Expr::fail(Severity::Trap, "ClassCastException is thrown", "", ty.clone(), span);
        Expr::choose(fits, object.retyped(ty), thrown, span).after(before)
    }
}
