//! Finding the items of a file, module or block, without reading what is within them.

use super::{Asked, Definition, Index, Item, Member, Namespace, Scope, ScopeId};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::macros::grammar;
use crate::lang::shared::tree::{Node, Origin, Tree};
use crate::limits::Limits;
use crate::source::{Sources, Span, read_file};
use std::path::Path;
use std::sync::LazyLock;

/// Of two traits with a method of one name, the earlier is tried first.
const LIBRARY: [&str; 10] = [
    include_str!("../library/iterators.rs.in"),
    include_str!("../library/adapters.rs.in"),
    include_str!("../library/traits.rs.in"),
    include_str!("../library/numbers.rs.in"),
    include_str!("../library/option.rs.in"),
    include_str!("../library/slices.rs.in"),
    include_str!("../library/text.rs.in"),
    include_str!("../library/cells.rs.in"),
    include_str!("../library/pointers.rs.in"),
    include_str!("../library/macros.rs.in"),
];

/// Longer `use` paths are ignored.
const LONGEST_PATH: usize = 64;

/// The standard library, which is read when it is first needed. It is one scope, with no modules.
pub(super) fn library() -> &'static Index<'static> {
    static TREE: LazyLock<Tree> = LazyLock::new(|| {
        let file = Sources::default().add("std", "", &Limits::default()).expect("an empty file is within the limits");
        let parts = LIBRARY.map(|text| (text, Origin::default()));
        Tree::parse_tokens(&grammar(), &file, parts).expect("the library is sound Rust")
    });
    static INDEX: LazyLock<Index<'static>> = LazyLock::new(|| {
        let mut index = Index { scopes: vec![Scope::default()], ..Index::default() };
        for node in TREE.root().children() {
            let owner = index.add(node, ScopeId::Library);
            owner
                .into_iter()
                .for_each(|owner| body_of(node).into_iter().for_each(|node| index.add_member(node, owner)));
        }
        index
    });
    &INDEX
}

impl<'a> Lowering<'a> {
    pub fn new_scope(&mut self, parent: Option<ScopeId>, is_block: bool) -> ScopeId {
        self.index.scopes.push(Scope { parent, is_block, ..Scope::default() });
        ScopeId::User(self.index.scopes.len() - 1)
    }

    /// Declares the items of a module. The files of its own modules are in `folder`.
    pub fn collect_module(&mut self, nodes: Vec<Node<'a>>, scope: ScopeId, folder: Option<&Path>) {
        for node in self.configured(nodes) {
            match node.kind() {
                "macro_invocation" | "expression_statement" => {
                    self.each_expanded(node, scope, |this, items| this.collect_module(items, scope, folder));
                }
                "inner_attribute_item" => self.index.attributes.push(node.text()),
                _ => self.collect(node, scope, folder),
            }
        }
    }

    pub fn collect(&mut self, node: Node<'a>, scope: ScopeId, folder: Option<&Path>) {
        if node.kind() == "mod_item" {
            self.collect_submodule(node, scope, folder);
        } else if let Some(owner) = self.index.add(node, scope) {
            self.collect_members(body_of(node), owner);
        }
    }

    fn collect_members(&mut self, nodes: Vec<Node<'a>>, owner: Item<'a>) {
        for node in self.configured(nodes) {
            match node.kind() {
                "macro_invocation" | "expression_statement" => {
                    self.each_expanded(node, owner.scope, |this, items| this.collect_members(items, owner));
                }
                _ => self.index.add_member(node, owner),
            }
        }
    }

    /// A macro that cannot be expanded declares nothing; what it should have declared is then an unknown name.
    fn each_expanded(&mut self, node: Node<'a>, scope: ScopeId, collect: impl FnOnce(&mut Self, Vec<Node<'a>>)) {
        let call = if node.kind() == "expression_statement" { node.first_child().unwrap_or(node) } else { node };
        let outer = std::mem::replace(&mut self.body.context.scope, scope);
        let _ = self.nested(node.span(), |this| this.expand_items(call).map(|items| collect(this, items)));
        self.body.context.scope = outer;
    }

    fn collect_submodule(&mut self, node: Node<'a>, parent: ScopeId, folder: Option<&Path>) {
        let name = node.optional("name").map_or("", Node::text);
        let folder = folder.map(|folder| folder.join(name));
        let is_moved = super::attributes_of(node).iter().any(|attribute| attribute.starts_with("#[path"));
        let contents = node.optional("body").or_else(|| self.module_file(folder.as_deref().filter(|_| !is_moved)?));
        let Some(contents) = contents else {
            return self.index.define(parent, Namespace::Type, name, Definition::Foreign);
        };
        let scope = self.new_scope(Some(parent), false);
        if let Some(asked) = self.index.asked.as_mut().filter(|asked| asked.root.id() == contents.id()) {
            asked.scope = Some(scope);
        }
        self.index.scope_mut(scope).prefix = format!("{:.200}{name}::", self.scope(parent).prefix);
        self.index.define(parent, Namespace::Type, name, Definition::Module(scope));
        let _ = self.nested(Span::NONE, |this| {
            this.collect_module(contents.children(), scope, folder.as_deref());
            Ok(())
        });
    }

    fn module_file(&mut self, folder: &Path) -> Option<Node<'a>> {
        let path = [folder.with_extension("rs"), folder.join("mod.rs")].into_iter().find(|path| path.is_file())?;
        if let Some(asked) = self.index.asked.as_ref().filter(|asked| asked.path == path) {
            return Some(asked.root);
        }
        self.read_module(&path)
    }

    /// Declares the crate around a file that refers to it, and gives the file's scope. `None` if there is no crate.
    pub fn collect_crate(&mut self, root: Node<'a>, path: &Path) -> Option<ScopeId> {
        let is_outward = |node: &Node<'_>| node.kind() == "use_declaration" && node.text().contains("super::");
        let path = path
            .canonicalize()
            .ok()
            .filter(|_| root.text().contains("crate::") || root.children().iter().any(is_outward))?;
        let folder = path.ancestors().find(|folder| folder.ends_with("src"))?;
        let top = ["lib.rs", "main.rs"]
            .map(|name| folder.join(name))
            .into_iter()
            .find(|top| top.is_file())
            .filter(|top| *top != path)?;
        let top = self.read_module(&top)?;
        // A module is often behind a feature of its own name.
        let gate = format!("feature = \"{}\"", path.file_stem()?.to_str()?);
        self.settings.features.extend(
            top.text()
                .find(&gate)
                .map(|start| &top.text()[start + gate.find('"').unwrap_or(0) + 1..start + gate.len() - 1]),
        );

        self.index.asked = Some(Asked { path: path.clone(), root, scope: None });
        self.collect_module(top.children(), ScopeId::User(0), Some(folder));
        let scope = self.index.asked.take()?.scope.unwrap_or_else(|| {
            let scope = self.new_scope(Some(ScopeId::User(0)), false);
            self.index.scope_mut(scope).prefix = "self::".to_owned();
            self.collect_module(root.children(), scope, None);
            scope
        });
        let prefix = self.scope(scope).prefix.clone();
        self.index
            .functions
            .retain_mut(|(name, ..)| name.strip_prefix(&prefix).map(str::to_owned).map(|own| *name = own).is_some());
        Some(scope)
    }

    fn read_module(&mut self, path: &Path) -> Option<Node<'a>> {
        let text = read_file(path, &self.builder.limits).ok()?;
        let file = self.sources.add(&path.display().to_string(), &text, &self.builder.limits).ok()?;
        Some(self.plant(Tree::parse(&grammar(), &file).ok()?))
    }
}

impl<'a> Index<'a> {
    /// Gives the item back if it has members.
    fn add(&mut self, node: Node<'a>, scope: ScopeId) -> Option<Item<'a>> {
        let name = node.optional("name").or_else(|| node.optional("type")).map_or("", last_name);
        let item = Item { name, node, scope };
        let is_constructor = || node.optional("body").is_none_or(|body| body.kind() != "field_declaration_list");
        match node.kind() {
            "function_item" | "function_signature_item" | "const_item" | "static_item" => {
                self.define(scope, Namespace::Value, name, Definition::Item(item));
                self.list(item, None);
            }
            "struct_item" | "enum_item" | "type_item" | "trait_item" | "union_item" => {
                self.define(scope, Namespace::Type, name, Definition::Item(item));
                if node.kind() == "struct_item" && is_constructor() {
                    self.define(scope, Namespace::Value, name, Definition::Item(item));
                }
            }
            "impl_item" => {
                if let Some(interface) = node.optional("trait") {
                    self.implementations.entry(last_name(interface)).or_default().push(item);
                }
            }
            "macro_definition" => self.macros.entry(name).or_default().push(item),
            "use_declaration" => self.import(node.optional("argument")?, Vec::new(), scope),
            _ => {}
        }
        matches!(node.kind(), "impl_item" | "trait_item").then_some(item)
    }

    fn add_member(&mut self, node: Node<'a>, owner: Item<'a>) {
        let Some(name) = node.optional("name") else { return };
        let item = Item { name: name.text(), node, scope: owner.scope };
        self.members.entry(item.name).or_default().push(Member { item, owner });
        if !owner.is_trait() {
            self.list(item, Some(owner));
        }
    }

    fn list(&mut self, item: Item<'a>, owner: Option<Item<'a>>) {
        let Scope { is_block, prefix, .. } = self.scope_mut(item.scope);
        if item.kind() == "function_item" && !item.is_library() && !*is_block {
            let within = owner.map(|owner| format!("{}.", owner.name)).unwrap_or_default();
            let name = format!("{prefix}{within}{}", item.name);
            self.functions.push((name, item, owner));
        }
    }

    fn import(&mut self, node: Node<'a>, mut path: Vec<&'a str>, scope: ScopeId) {
        let mut extend = |part: Option<Node<'a>>| {
            path.extend(part.map_or("", Node::text).split("::").map(str::trim).filter(|name| !name.is_empty()));
            if path.len() > 1 && path.last() == Some(&"self") {
                path.pop();
            }
        };
        match node.kind() {
            "scoped_use_list" | "use_list" => {
                extend(node.optional("path"));
                let is_flat = |child: &Node<'_>| child.kind() != "use_list" && path.len() < LONGEST_PATH;
                for child in node.optional("list").unwrap_or(node).children().into_iter().filter(is_flat) {
                    self.import(child, path.clone(), scope);
                }
            }
            "use_wildcard" => {
                extend(node.first_child().ok());
                self.scope_mut(scope).globs.push(path);
            }
            _ => {
                extend(node.optional("path").filter(|_| node.kind() == "use_as_clause").or(Some(node)));
                let name = node.optional("alias").map(Node::text).or(path.last().copied()).unwrap_or_default();
                self.scope_mut(scope).imports.insert(name, path);
            }
        }
    }

    fn define(&mut self, scope: ScopeId, namespace: Namespace, name: &'a str, definition: Definition<'a>) {
        self.scope_mut(scope).definitions.insert((namespace, name), definition);
    }

    fn scope_mut(&mut self, scope: ScopeId) -> &mut Scope<'a> {
        &mut self.scopes[if let ScopeId::User(position) = scope { position } else { 0 }]
    }
}

fn body_of(node: Node<'_>) -> Vec<Node<'_>> {
    node.optional("body").map(Node::children).unwrap_or_default()
}

/// The `Add` of `ops::Add<u8>`.
pub(super) fn last_name(node: Node<'_>) -> &str {
    let path = if node.kind() == "generic_type" { node.optional("type").unwrap_or(node) } else { node };
    path.optional("name").unwrap_or(path).text()
}

#[test]
fn the_library_has_no_syntax_error() {
    let any_item = library().macros["assert"][0];
    any_item.node.tree.root().descend(|node| {
        assert!(!node.raw.is_error() && !node.raw.is_missing(), "at `{}`", node.text());
        true
    });
}
