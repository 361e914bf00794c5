//! Items, the scopes that hold them, and what paths and written types mean.

mod annotations;
mod attributes;
mod collect;
mod paths;

pub use annotations::variants;
pub use attributes::attributes_of;
pub use paths::{Meaning, Namespace};

use super::lowering::Lowering;
use super::types::Ty;
use crate::lang::shared::tree::Node;
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

/// A function, constant, type, trait or `impl`.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub name: &'a str,
    pub node: Node<'a>,
    pub scope: ScopeId,
}

/// An item within an `impl` or a trait.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub item: Item<'a>,
    pub owner: Item<'a>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum ScopeId {
    #[default]
    Library,
    User(usize),
}

/// The items of the user's code, or of the library.
#[derive(Default)]
pub struct Index<'a> {
    pub scopes: Vec<Scope<'a>>,
    members: FxHashMap<&'a str, Vec<Member<'a>>>,
    /// Each `impl` of a trait, by the trait's name.
    implementations: FxHashMap<&'a str, Vec<Item<'a>>>,
    macros: FxHashMap<&'a str, Vec<Item<'a>>>,
    /// Every function outside a block, under its full name.
    pub functions: Vec<(String, Item<'a>, Option<Item<'a>>)>,
    /// The attributes that apply to a whole file or module.
    pub attributes: Vec<&'a str>,
    asked: Option<Asked<'a>>,
}

/// The file that the user named, while the crate around it is being read.
struct Asked<'a> {
    path: std::path::PathBuf,
    root: Node<'a>,
    scope: Option<ScopeId>,
}

#[derive(Default)]
pub struct Scope<'a> {
    parent: Option<ScopeId>,
    is_block: bool,
    /// The path of a module, with `::` after each name.
    prefix: String,
    definitions: FxHashMap<(Namespace, &'a str), Definition<'a>>,
    imports: FxHashMap<&'a str, Vec<&'a str>>,
    globs: Vec<Vec<&'a str>>,
}

#[derive(Clone, Copy)]
enum Definition<'a> {
    Item(Item<'a>),
    Variant(Item<'a>, usize),
    Module(ScopeId),
    Primitive(&'a str),
    /// Something from another crate.
    Foreign,
}

/// Where a piece of source stands, and what the generic parameters around it are.
#[derive(Clone, Default)]
pub struct Context<'a> {
    pub scope: ScopeId,
    /// The `impl` or trait around it.
    pub owner: Option<Item<'a>>,
    /// `Self` is among them. The name of an `impl Trait` parameter is its very text in the source.
    pub generics: Vec<(&'a str, Ty<'a>)>,
}

impl Index<'_> {
    pub fn imports_other_crates(&self) -> bool {
        let mut paths = self.scopes.iter().flat_map(|scope| scope.imports.values().chain(&scope.globs));
        paths.any(|path| !matches!(path.first(), Some(&("std" | "core"))))
    }
}

impl<'a> Item<'a> {
    pub fn kind(self) -> &'a str {
        self.node.kind()
    }

    pub fn is_library(self) -> bool {
        self.scope == ScopeId::Library
    }

    /// Whether it is the library's item of this name.
    pub fn is(self, name: &str) -> bool {
        self.is_library() && self.name == name
    }

    pub fn is_function(self) -> bool {
        matches!(self.kind(), "function_item" | "function_signature_item")
    }

    pub fn is_enum(self) -> bool {
        self.kind() == "enum_item"
    }

    pub fn is_trait(self) -> bool {
        self.kind() == "trait_item"
    }

    /// Whether it is a method.
    pub fn takes_self(self) -> bool {
        let parameters = self.node.optional("parameters").map(Node::children).unwrap_or_default();
        parameters.first().is_some_and(|first| first.optional("pattern").unwrap_or(*first).kind().starts_with("self"))
    }
}

impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node.id() == other.node.id()
    }
}

impl Eq for Item<'_> {}

impl Hash for Item<'_> {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.node.id().hash(state);
    }
}

impl<'a> Context<'a> {
    pub fn of(item: Item<'a>) -> Context<'a> {
        Context { scope: item.scope, ..Context::default() }
    }

    pub fn generic(&self, name: &str) -> Option<Ty<'a>> {
        self.generics.iter().rfind(|(known, _)| *known == name).map(|(_, ty)| ty.clone())
    }

    pub fn types(&self) -> Vec<Ty<'a>> {
        self.generics.iter().map(|(_, ty)| ty.clone()).collect()
    }
}

impl<'a> Lowering<'a> {
    /// The members of this name in every `impl` and trait, the user's first.
    pub fn members(&self, name: &str) -> Vec<Member<'a>> {
        [&self.index, collect::library()]
            .iter()
            .filter_map(|index| index.members.get(name))
            .flatten()
            .copied()
            .collect()
    }

    pub fn member(&self, owner: Item<'a>, name: &str) -> Option<Item<'a>> {
        let index = if owner.is_library() { collect::library() } else { &self.index };
        index.members.get(name)?.iter().find(|member| member.owner == owner).map(|member| member.item)
    }

    /// The user's `impl` blocks for traits of this name.
    pub fn user_implementations(&self, name: &str) -> Vec<Item<'a>> {
        self.index.implementations.get(name).cloned().unwrap_or_default()
    }

    pub fn library_implementations(&self, name: &str) -> &'a [Item<'a>] {
        collect::library().implementations.get(name).map_or(&[], Vec::as_slice)
    }

    /// The last macro of this name that is defined before a place, or failing that after it.
    pub fn macro_named(&self, name: &str, call: Node<'a>) -> Option<Item<'a>> {
        let Some(defined) = self.index.macros.get(name).filter(|_| !call.span().is_none()) else {
            return collect::library().macros.get(name)?.first().copied();
        };
        let mut scopes = std::iter::successors(Some(self.body.context.scope), |&scope| self.scope(scope).parent);
        let in_scope = |scope| defined.iter().rfind(|item| item.scope == scope && item.node.span() <= call.span());
        scopes.find_map(in_scope).or(defined.last()).copied()
    }

    fn scope(&self, scope: ScopeId) -> &Scope<'a> {
        match scope {
            ScopeId::Library => &collect::library().scopes[0],
            ScopeId::User(position) => &self.index.scopes[position],
        }
    }
}
