//! The names that a piece of code reads and binds.

use super::arguments::Slot;
use crate::lang::shared::tree::Node;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// CPython allows no more levels of indentation. Within deeper functions every name counts as read.
const DEEPEST_SCOPE: usize = 100;

#[derive(Default)]
pub struct Usage<'a> {
    /// What it, and the functions within it, take from its scope.
    pub reads: FxHashSet<&'a str>,
    /// The names that it binds, and in how many places.
    pub bound: BTreeMap<&'a str, usize>,
    pub globals: Vec<&'a str>,
    pub nonlocals: Vec<&'a str>,
    /// What the functions within it declare `global` or `nonlocal`.
    pub shared: FxHashSet<&'a str>,
    /// The names whose attributes it assigns.
    pub patched: Vec<&'a str>,
    /// The attributes that it, and the functions within it, assign; and whether any is not one of `self`.
    pub stored: Vec<&'a str>,
    pub stores_beyond_self: bool,
    /// Whether it, or a function within it, has `yield` or uses `iter`.
    pub makes_iterators: bool,
    /// Whether it calls anything outside the functions that it defines.
    pub has_call: bool,
    pub has_yield: bool,
    pub has_wildcard: bool,
    depth: usize,
}

impl<'a> Usage<'a> {
    pub fn of(node: Node<'a>) -> Usage<'a> {
        let mut usage = Usage::default();
        node.descend(|node| usage.visit(node));
        usage
    }

    /// Tells whether to look within the node.
    fn visit(&mut self, node: Node<'a>) -> bool {
        let names = || node.children().into_iter().map(Node::text);
        match node.kind() {
            "identifier" => {
                self.reads.insert(node.text());
                self.makes_iterators |= node.text() == "iter";
            }
            "assignment" | "augmented_assignment" | "for_statement" => self.bind(node.optional("left")),
            "named_expression" => self.bind(node.optional("name")),
            "as_pattern_target" | "delete_statement" | "case_pattern" => self.bind(Some(node)),
            "import_statement" | "import_from_statement" => {
                imports(node).iter().for_each(|(name, _)| self.bind(Some(*name)));
                self.has_wildcard |= node.part("wildcard_import").is_some();
                return false;
            }
            "global_statement" => self.globals.extend(names()),
            "nonlocal_statement" => self.nonlocals.extend(names()),
            "call" | "decorator" => self.has_call = true,
            "yield" => (self.has_yield, self.makes_iterators) = (true, true),
            // Neither is ever evaluated.
            "type" | "raise_statement" => return false,
            "function_definition" | "lambda" | "class_definition" if self.depth < DEEPEST_SCOPE => {
                self.definition(node);
                return false;
            }
            _ => {}
        }
        true
    }

    pub fn bind(&mut self, target: Option<Node<'a>>) {
        let Some(target) = target else { return };
        target.descend(|node| {
            match node.kind() {
                "identifier" => *self.bound.entry(node.text()).or_default() += 1,
                "attribute" => {
                    let object = node.optional("object").map(Node::text);
                    self.patched.extend(object);
                    self.stored.extend(node.optional("attribute").map(Node::text));
                    self.stores_beyond_self |= object != Some("self");
                }
                kind => return kind != "subscript",
            }
            false
        });
    }

    fn definition(&mut self, definition: Node<'a>) {
        self.bind(definition.optional("name"));
        let scan = |node: Option<Node<'a>>| {
            let mut inner = Usage { depth: self.depth + 1, ..Usage::default() };
            node.into_iter().for_each(|node| node.descend(|node| inner.visit(node)));
            inner
        };
        let mut inner = scan(definition.optional("body"));
        let formals = formals(definition);
        formals.iter().for_each(|formal| inner.bind(Some(formal.name)));
        let defaults: Vec<_> = formals.iter().map(|formal| scan(formal.default)).collect();
        let is_class = definition.kind() == "class_definition";
        self.has_call |= is_class && inner.has_call || defaults.iter().any(|default| default.has_call);
        self.reads.extend(defaults.into_iter().flat_map(|default| default.reads));
        self.reads.extend(
            inner.reads.iter().filter(|name| is_class || !inner.bound.contains_key(*name)).chain(&inner.globals),
        );
        self.reads.extend(scan(definition.optional("superclasses")).reads);
        self.stored.extend(inner.stored);
        self.stores_beyond_self |= inner.stores_beyond_self;
        self.makes_iterators |= inner.makes_iterators;
        self.shared.extend(inner.globals.into_iter().chain(inner.nonlocals).chain(inner.shared));
    }
}

/// One parameter of a `def` or `lambda`.
#[derive(Clone, Copy)]
pub struct Formal<'a> {
    pub name: Node<'a>,
    pub annotation: Option<Node<'a>>,
    pub default: Option<Node<'a>>,
    pub passing: Passing,
}

/// How an argument reaches a parameter, in the order in which the kinds are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Passing {
    Position,
    Either,
    Rest,
    Keyword,
    /// `**rest`, which is modelled only while it is empty.
    Keywords,
}

impl<'a> Formal<'a> {
    pub fn slot(&self) -> Slot<'a> {
        Slot {
            name: self.name.text(),
            passing: self.passing,
            is_optional: self.default.is_some() || self.passing == Passing::Keywords,
        }
    }
}

pub fn formals<'a>(function: Node<'a>) -> Vec<Formal<'a>> {
    let (mut formals, mut passing) = (Vec::<Formal<'a>>::new(), Passing::Either);
    for node in function.optional("parameters").map(Node::children).unwrap_or_default() {
        let name = if node.kind() == "typed_parameter" { node.first_child().ok() } else { node.optional("name") };
        let (name, annotation, default) = (name.unwrap_or(node), node.optional("type"), node.optional("value"));
        match name.kind() {
            "positional_separator" => formals.iter_mut().for_each(|formal| formal.passing = Passing::Position),
            "keyword_separator" => passing = Passing::Keyword,
            kind @ ("list_splat_pattern" | "dictionary_splat_pattern") => {
                let own = if kind == "list_splat_pattern" { Passing::Rest } else { Passing::Keywords };
                formals.push(Formal {
                    name: name.first_child().unwrap_or(name),
                    annotation: None,
                    default,
                    passing: own,
                });
                passing = Passing::Keyword;
            }
            _ => formals.push(Formal { name, annotation, default, passing }),
        }
    }
    formals
}

pub fn undecorated(statement: Node<'_>) -> Node<'_> {
    statement.optional("definition").unwrap_or(statement)
}

/// The expression after each `@`.
pub fn decorators(statement: Node<'_>) -> Vec<Node<'_>> {
    let written = statement.children().into_iter().filter(|part| part.kind() == "decorator");
    written.filter_map(|decorator| decorator.first_child().ok()).collect()
}

/// The names that an `import` binds, each with its path.
pub fn imports<'a>(statement: Node<'a>) -> Vec<(Node<'a>, String)> {
    let import = |item: Node<'a>| {
        let (written, alias) = (item.optional("name").unwrap_or(item), item.optional("alias"));
        let name = alias.or(written.first_child().ok())?;
        Some(match statement.optional("module_name") {
            Some(module) => (name, format!("{}.{}", module.text(), written.text())),
            None => (name, alias.map_or(name, |_| written).text().to_owned()),
        })
    };
    statement.fields("name").into_iter().filter_map(import).collect()
}

/// The statements of a definition, loop or clause.
pub fn body_of(node: Node<'_>) -> Vec<Node<'_>> {
    node.part("block").map(Node::children).unwrap_or_default()
}

/// The two sides of a statement `name = value`.
pub fn simple_assignment(statement: Node<'_>) -> Option<(&str, Node<'_>)> {
    let assignment = statement.first_child().ok().filter(|node| node.kind() == "assignment")?;
    let name = assignment.optional("left").filter(|left| left.kind() == "identifier")?;
    Some((name.text(), assignment.optional("right")?))
}

pub fn operator_of(node: Node<'_>) -> &str {
    node.optional("operator").map_or("", Node::text)
}
