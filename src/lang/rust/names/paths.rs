//! What a path names.

use super::{Context, Definition, Item, ScopeId, variants};
use crate::failure::{Failure, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::Implements;
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Type,
    Value,
}

/// Each node is a list of generic arguments.
pub enum Meaning<'a> {
    Module(ScopeId),
    Type(Ty<'a>),
    /// A function, constant or trait.
    Item(Item<'a>, Option<Node<'a>>),
    Variant(Ty<'a>, usize),
    /// `<T as Trait>`
    Qualified(Implements<'a>),
    /// `T::name`
    Member(Ty<'a>, &'a str, Option<Node<'a>>),
    /// `Trait::name`
    TraitMember(Implements<'a>, &'a str, Option<Node<'a>>),
}

/// The modules of `std` from which the library has something. All lead to its one scope.
const STANDARD_MODULES: &[&str] = &[
    "array", "boxed", "cell", "clone", "cmp", "convert", "default", "hash", "hint", "iter", "marker", "mem", "num",
    "ops", "option", "ptr", "result", "slice", "string", "vec",
];

/// An import that is being followed, so that a ring of them ends.
type Followed<'a> = Vec<(ScopeId, &'a str)>;
const MOST_FOLLOWED: usize = 200;

impl<'a> Lowering<'a> {
    pub fn path(&mut self, node: Node<'a>, namespace: Namespace, context: &Context<'a>) -> Result<Meaning<'a>> {
        self.nested(node.span(), |this| match node.kind() {
            "generic_type" | "generic_type_with_turbofish" | "generic_function" => {
                let path = node.optional("type").map_or_else(|| node.field("function"), Ok)?;
                this.applied_path(path, node.optional("type_arguments"), namespace, context)
            }
            "bracketed_type" => this.bracketed(node.first_child()?, context),
            _ => this.applied_path(node, None, namespace, context),
        })
    }

    fn bracketed(&mut self, inside: Node<'a>, context: &Context<'a>) -> Result<Meaning<'a>> {
        if inside.kind() != "qualified_type" {
            return Ok(Meaning::Type(self.annotation(inside, context)?));
        }
        let ty = self.annotation(inside.field("type")?, context)?;
        let of = self.written_bound(ty, inside.field("alias")?, context)?;
        of.map(Meaning::Qualified).ok_or_else(|| unknown(inside))
    }

    fn applied_path(
        &mut self,
        node: Node<'a>,
        arguments: Option<Node<'a>>,
        namespace: Namespace,
        context: &Context<'a>,
    ) -> Result<Meaning<'a>> {
        let name = node.optional("name").unwrap_or(node).text();
        let Some(prefix) = node.optional("path") else {
            if let Some(ty) = context.generic(name) {
                return Ok(Meaning::Type(ty));
            }
            let definition = self.look_up(context.scope, name, namespace, &mut Vec::new());
            return self.meaning(definition, node, arguments, context);
        };
        match self.path(prefix, Namespace::Type, context)? {
            Meaning::Module(module) => {
                let definition = self.look_within(Definition::Module(module), name, namespace, &mut Vec::new());
                self.meaning(definition, node, arguments, context)
            }
            Meaning::Type(ty) => Ok(self.within_type(ty, name, arguments)),
            Meaning::Qualified(of) => Ok(Meaning::TraitMember(of, name, arguments)),
            Meaning::Item(interface, given) if interface.is_trait() => {
                let ty = self.body.types.fresh(Sort::Any);
                let generics = self.generic_arguments(interface, given, context)?;
                Ok(Meaning::TraitMember(Implements { ty, interface, arguments: generics }, name, arguments))
            }
            Meaning::Member(..) | Meaning::TraitMember(..) => {
                let ty = self.annotation(prefix, context)?;
                Ok(self.within_type(ty, name, arguments))
            }
            _ => Err(unknown(node)),
        }
    }

    fn within_type(&mut self, ty: Ty<'a>, name: &'a str, arguments: Option<Node<'a>>) -> Meaning<'a> {
        match self.body.types.shallow(&ty).head {
            Head::Named(item) if let Some(variant) = variant_named(item, name) => Meaning::Variant(ty, variant),
            _ => Meaning::Member(ty, name, arguments),
        }
    }

    fn meaning(
        &mut self,
        definition: Option<Definition<'a>>,
        node: Node<'a>,
        arguments: Option<Node<'a>>,
        context: &Context<'a>,
    ) -> Result<Meaning<'a>> {
        Ok(match definition {
            Some(Definition::Module(module)) => Meaning::Module(module),
            Some(Definition::Primitive(name)) => {
                Meaning::Type(Ty::primitive(name, self.settings.pointer_width).ok_or_else(|| unknown(node))?)
            }
            Some(Definition::Variant(item, variant)) => {
                Meaning::Variant(self.named_type(item, arguments, context)?, variant)
            }
            Some(Definition::Item(item)) => match item.kind() {
                "struct_item" | "enum_item" | "type_item" => Meaning::Type(self.named_type(item, arguments, context)?),
                _ => Meaning::Item(item, arguments),
            },
            Some(Definition::Foreign) | None => return Err(unknown(node)),
        })
    }

    /// Whether a name in a pattern is a constant or variant, and so no new variable.
    pub fn names_constant(&self, name: &'a str) -> bool {
        let is_capitalized = name.starts_with(char::is_uppercase);
        match self.look_up_user(self.body.context.scope, name, Namespace::Value, &mut Vec::new()) {
            Some(Definition::Item(item)) => !item.is_function(),
            Some(Definition::Foreign) => is_capitalized,
            Some(_) => true,
            None => is_capitalized && (name == "None" || self.has_glob()),
        }
    }

    fn has_glob(&self) -> bool {
        let mut scopes = std::iter::successors(Some(self.body.context.scope), |&scope| self.scope(scope).parent);
        scopes.any(|scope| scope != ScopeId::Library && !self.scope(scope).globs.is_empty())
    }

    pub fn library_item(&self, name: &'a str, namespace: Namespace) -> Result<Item<'a>> {
        match self.scope(ScopeId::Library).definitions.get(&(namespace, name)) {
            Some(Definition::Item(item)) => Ok(*item),
            _ => Err(Failure::unsupported(crate::source::Span::NONE, format!("`{name}`"))),
        }
    }

    /// The library's types need no `use`, but its functions do, lest one stand in for another crate's.
    fn look_up(
        &self,
        scope: ScopeId,
        name: &'a str,
        namespace: Namespace,
        followed: &mut Followed<'a>,
    ) -> Option<Definition<'a>> {
        let is_keyword = matches!(name, "std" | "core" | "crate" | "self" | "super");
        let own = if is_keyword { None } else { self.look_up_user(scope, name, namespace, followed) };
        own.or_else(|| match name {
            "std" | "core" | "alloc" => Some(Definition::Module(ScopeId::Library)),
            "crate" => Some(Definition::Module(ScopeId::User(0))),
            "self" => Some(Definition::Module(self.module_of(scope))),
            "super" => self.look_within(Definition::Module(self.module_of(scope)), name, namespace, followed),
            _ if namespace == Namespace::Type && Ty::primitive(name, 64).is_some() => Some(Definition::Primitive(name)),
            _ if name.starts_with(char::is_uppercase) || ["drop", "size_of"].contains(&name) => {
                self.look_in(ScopeId::Library, name, namespace, followed)
            }
            _ => None,
        })
    }

    fn look_up_user(
        &self,
        mut scope: ScopeId,
        name: &'a str,
        namespace: Namespace,
        followed: &mut Followed<'a>,
    ) -> Option<Definition<'a>> {
        loop {
            let found = self.look_in(scope, name, namespace, followed);
            if found.is_some() || !self.scope(scope).is_block {
                return found;
            }
            scope = self.scope(scope).parent?;
        }
    }

    fn module_of(&self, scope: ScopeId) -> ScopeId {
        let mut outward = std::iter::successors(Some(scope), |&scope| self.scope(scope).parent);
        outward.find(|&scope| !self.scope(scope).is_block).unwrap_or(scope)
    }

    fn look_in(
        &self,
        scope: ScopeId,
        name: &'a str,
        namespace: Namespace,
        followed: &mut Followed<'a>,
    ) -> Option<Definition<'a>> {
        let names = self.scope(scope);
        if let Some(definition) = names.definitions.get(&(namespace, name)) {
            return Some(*definition);
        }
        let import = names.imports.get(name);
        if (import.is_none() && names.globs.is_empty()) || followed.contains(&(scope, name)) {
            return None;
        }
        if followed.len() > MOST_FOLLOWED {
            return Some(Definition::Foreign);
        }
        followed.push((scope, name));
        // The name is forgotten again on the way out, but an empty mark stays, so that the work is bounded.
        let position = followed.len() - 1;
        let found = match import {
            Some(path) => self.follow(scope, path, namespace, followed).or(Some(Definition::Foreign)),
            None => names.globs.iter().find_map(|path| {
                self.look_within(self.follow(scope, path, Namespace::Type, followed)?, name, namespace, followed)
            }),
        };
        followed[position].1 = "";
        found
    }

    fn follow(
        &self,
        scope: ScopeId,
        path: &[&'a str],
        namespace: Namespace,
        followed: &mut Followed<'a>,
    ) -> Option<Definition<'a>> {
        let (&name, prefix) = path.split_last()?;
        if prefix.is_empty() {
            return self.look_up(scope, name, namespace, followed);
        }
        self.look_within(self.follow(scope, prefix, Namespace::Type, followed)?, name, namespace, followed)
    }

    fn look_within(
        &self,
        outer: Definition<'a>,
        name: &'a str,
        namespace: Namespace,
        followed: &mut Followed<'a>,
    ) -> Option<Definition<'a>> {
        match outer {
            Definition::Module(ScopeId::Library) if STANDARD_MODULES.contains(&name) => Some(outer),
            Definition::Module(ScopeId::Library) if Ty::primitive(name, 64).is_some() => {
                Some(Definition::Primitive(name))
            }
            Definition::Module(module) if name == "super" => {
                Some(Definition::Module(self.module_of(self.scope(module).parent?)))
            }
            Definition::Module(module) => self.look_in(module, name, namespace, followed),
            Definition::Item(item) => Some(Definition::Variant(item, variant_named(item, name)?)),
            _ => None,
        }
    }
}

fn variant_named(item: Item<'_>, name: &str) -> Option<usize> {
    item.is_enum().then(|| variants(item).iter().position(|variant| variant.name == name))?
}

fn unknown(path: Node<'_>) -> Failure {
    Failure::unsupported(path.span(), format!("`{:.80}`, which this file does not define,", path.text()))
}
