//! A file's top level: its version tests settled, the names that it binds, and the statements that must run.

use super::hierarchy::{ClassIndex, Declaration};
use super::standard;
use super::usage::{self, Usage};
use crate::ir::{Relation, Scalar};
use crate::lang::shared::tree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

/// What files look for to tell that they run under Python 2.
const PYTHON_2: [&str; 5] = ["basestring", "long", "unichr", "unicode", "xrange"];
/// Code that uses one of these can reach any variable.
const REFLECTIVE: [&str; 4] = ["exec", "globals", "modules", "vars"];
const DEEPEST_TEST: usize = 20;

#[derive(Default)]
pub struct Module<'a> {
    pub is_main: bool,
    /// The classes that we model.
    pub classes: Vec<Declaration<'a>>,
    /// The attributes that anything assigns, and whether one might be that of a class.
    pub stored: FxHashSet<&'a str>,
    pub has_class_store: bool,
    /// In the order in which they run, without the branches that version tests rule out.
    pub statements: Vec<(Node<'a>, Usage<'a>)>,
    pub symbols: FxHashMap<&'a str, Symbol>,
    /// The position of the last `from ... import *`, which might bind any name.
    pub wildcard: Option<usize>,
}

#[derive(Default)]
pub struct Symbol {
    /// The positions of the statements that bind it.
    pub bindings: Vec<usize>,
    /// Whether a function might assign it.
    pub is_shared: bool,
    /// What it was last bound to, if that is a path into another module or the result of a version test.
    pub path: Option<String>,
    pub class: Option<ClassIndex>,
    truth: Option<bool>,
}

impl<'a> Module<'a> {
    pub fn scan(&mut self, root: Node<'a>) {
        let mut pending: Vec<_> = root.children().into_iter().rev().collect();
        while let Some(node) = pending.pop() {
            match self.settled(node) {
                Some(statements) => pending.extend(statements.into_iter().rev()),
                None => self.add(node),
            }
        }
    }

    /// The statements of a class body that its version tests leave.
    pub fn settle(&self, statements: Vec<Node<'a>>) -> Vec<Node<'a>> {
        statements.into_iter().flat_map(|node| self.settled(node).unwrap_or_else(|| vec![node])).collect()
    }

    fn settled(&self, node: Node<'a>) -> Option<Vec<Node<'a>>> {
        match node.kind() {
            "if_statement" => self.settled_branch(node),
            "try_statement" => self.settled_attempt(node),
            _ => None,
        }
    }

    fn add(&mut self, node: Node<'a>) {
        let (usage, position) = (Usage::of(node), self.statements.len());
        let value = usage::simple_assignment(node).map(|(_, value)| value);
        let (path, truth) = (value.and_then(|value| self.path(value)), value.and_then(|value| self.truth(value, 0)));
        let declaration = self.declaration(node, &usage);
        let class = declaration.as_ref().map(|_| self.classes.len()).or_else(|| self.class_named(value?.text()));
        self.classes.extend(declaration);
        self.stored.extend(&usage.stored);
        self.has_class_store |= usage.stores_beyond_self;
        let patched: Vec<_> = usage
            .patched
            .iter()
            .filter(|name| self.symbols.get(*name).is_some_and(|symbol| symbol.path.is_some()))
            .collect();
        for name in usage.bound.keys().chain(patched) {
            let symbol = self.symbols.entry(name).or_default();
            symbol.bindings.push(position);
            (symbol.path, symbol.truth, symbol.class) = (path.clone(), truth, class);
        }
        usage.shared.iter().for_each(|name| self.symbols.entry(name).or_default().is_shared = true);
        for (name, path) in if node.kind().starts_with("import") { usage::imports(node) } else { Vec::new() } {
            self.symbols.entry(name.text()).or_default().path = Some(path);
        }
        if usage.has_wildcard {
            self.wildcard = Some(position);
        }
        self.statements.push((node, usage));
    }

    /// The one statement that ever binds a name.
    pub fn sole_binding(&self, name: &str) -> Option<Node<'a>> {
        let symbol = self.symbols.get(name).filter(|symbol| !symbol.is_shared)?;
        if let [only] = symbol.bindings[..] { Some(self.statements[only].0) } else { None }
    }

    pub fn path(&self, node: Node<'a>) -> Option<String> {
        let text = node.text();
        let is_dotted = matches!(node.kind(), "identifier" | "attribute") && !text.contains(['(', '[', '"', '\'', ' ']);
        let (first, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
        match self.symbols.get(first) {
            _ if !is_dotted || self.wildcard.is_some() => None,
            Some(symbol) => Some(symbol.path.clone().filter(|_| !symbol.is_shared)? + rest),
            None => Some(format!("builtins.{text}")),
        }
    }

    fn settled_branch(&self, node: Node<'a>) -> Option<Vec<Node<'a>>> {
        for clause in [node].into_iter().chain(node.fields("alternative")) {
            if clause.optional("condition").map_or(Some(true), |condition| self.truth(condition, 0))? {
                return Some(usage::body_of(clause));
            }
        }
        Some(Vec::new())
    }

    /// What runs of a `try` that starts by probing for a name of Python 2 or for a module.
    fn settled_attempt(&self, attempt: Node<'a>) -> Option<Vec<Node<'a>>> {
        let (body, clauses) = (usage::body_of(attempt), attempt.children());
        let (handler, otherwise) = match clauses[..] {
            [_, handler] => (handler, Vec::new()),
            [_, handler, last] if last.kind() == "else_clause" => (handler, usage::body_of(last)),
            _ => return None,
        };
        let caught = handler.first_child().ok().filter(|_| handler.kind() == "except_clause")?;
        let catches = |name: &str| {
            caught.kind() == "block"
                || caught.text().split([' ', '(', ')', ',']).any(|own| own == name || own == "Exception")
        };
        for (position, statement) in body.iter().enumerate() {
            let value = usage::simple_assignment(*statement).map(|(_, value)| value);
            let probed = value.or(statement.first_child().ok().filter(|_| statement.kind() == "expression_statement"));
            let imports = if statement.kind().starts_with("import") { usage::imports(*statement) } else { Vec::new() };
            let error = match probed {
                Some(name) if PYTHON_2.contains(&name.text()) && !self.symbols.contains_key(name.text()) => "NameError",
                Some(value) if matches!(value.kind(), "true" | "false" | "none" | "integer") => continue,
                _ if !standard::can_import(&imports.first()?.1)? => "ImportError",
                _ if imports.iter().all(|(_, path)| standard::can_import(path) == Some(true)) => continue,
                _ => return None,
            };
            return catches(error).then(|| [&body[..position], &usage::body_of(handler)].concat());
        }
        Some([body, otherwise].concat())
    }

    fn truth(&self, node: Node<'a>, depth: usize) -> Option<bool> {
        let inner = || self.truth(node.first_child().ok().filter(|_| depth < DEEPEST_TEST)?, depth + 1);
        match (node.kind(), &node.parts()[..]) {
            ("parenthesized_expression", _) => inner(),
            ("not_operator", _) => inner().map(|truth| !truth),
            ("comparison_operator", [name, operator, main]) if name.text() == "__name__" && operator.text() == "==" => {
                (main.text().trim_matches(['"', '\'']) == "__main__").then_some(self.is_main)
            }
            ("comparison_operator", [left, operator, right]) if self.path(*left).as_deref() == Some("sys.version") => {
                let prefix = right
                    .text()
                    .strip_prefix(['"', '\''])?
                    .strip_suffix(['"', '\''])
                    .filter(|prefix| matches!(*prefix, "2" | "3" | "3.0"));
                prefix
                    .and(Relation::parse(operator.text()))
                    .map(|relation| relation.holds(Some(std::cmp::Ordering::Greater)))
            }
            ("comparison_operator", [left, operator, right]) => {
                let numbers =
                    right.text().trim_matches(['(', ')', ',']).split(',').map(|number| number.trim().parse().ok());
                let (ours, theirs) =
                    (self.version(*left, right.kind() == "tuple")?, numbers.collect::<Option<Vec<i64>>>()?);
                Some(Relation::parse(operator.text())?.holds(Some(ours.cmp(&theirs))))
            }
            _ => match self.symbols.get(node.text()).filter(|symbol| !symbol.is_shared).and_then(|symbol| symbol.truth)
            {
                None => standard::value(&self.path(node)?).as_ref().and_then(Scalar::as_bool),
                known => known,
            },
        }
    }

    /// The numbers in a part of `sys.version_info`. The whole has more items, which make it the greater in a tie.
    fn version(&self, node: Node<'a>, is_tuple: bool) -> Option<Vec<i64>> {
        let index = node.optional("subscript").map(Node::text);
        let path = self.path(node.optional("value").filter(|_| index.is_some()).unwrap_or(node))?;
        match (path.strip_prefix("sys.version_info")?, index, is_tuple) {
            ("", None, true) => Some([&standard::VERSION[..], &[0]].concat()),
            ("", Some(":2" | "0:2"), true) => Some(standard::VERSION[..2].to_vec()),
            ("", Some("0"), false) | (".major", None, false) => Some(standard::VERSION[..1].to_vec()),
            _ => None,
        }
    }

    /// The statements that bind what these names reach, and those that could change any of it.
    pub fn plan(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<usize> {
        let mut readers: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (position, (_, usage)) in self.statements.iter().enumerate() {
            usage.reads.iter().for_each(|name| readers.entry(name).or_default().push(position));
        }
        // Code that uses an exposed name could change something that is needed.
        let (mut needed, mut exposed): (Vec<_>, _) = (names.into_iter().collect(), REFLECTIVE.to_vec());
        let (mut seen, mut is_run) = (FxHashSet::default(), vec![false; self.statements.len()]);
        while !needed.is_empty() || !exposed.is_empty() {
            let mut to_run = Vec::new();
            for (name, symbol) in
                needed.drain(..).filter(|name| seen.insert(*name)).filter_map(|name| self.symbols.get_key_value(name))
            {
                to_run.extend(&symbol.bindings);
                exposed.extend((!self.is_immutable(name)).then_some(*name));
            }
            for position in exposed.pop().and_then(|name| readers.remove(name)).unwrap_or_default() {
                let (node, usage) = &self.statements[position];
                exposed.extend(usage.bound.keys());
                let is_idle =
                    node.kind().starts_with("import") || node.kind().ends_with("definition") && !usage.has_call;
                to_run.extend((!is_idle).then_some(position));
            }
            for position in to_run.into_iter().filter(|position| !std::mem::replace(&mut is_run[*position], true)) {
                let usage = &self.statements[position].1;
                needed.extend(usage.reads.iter().chain(usage.bound.keys()));
            }
        }
        (0..is_run.len()).filter(|position| is_run[*position]).collect()
    }

    fn is_immutable(&self, name: &str) -> bool {
        self.sole_binding(name).is_some_and(|node| {
            let is_number = usage::simple_assignment(node).is_some_and(|(_, value)| {
                value.kind() == "string" || !value.text().contains(['[', '{']) && Usage::of(value).reads.is_empty()
            });
            is_number || node.kind() == "function_definition" || self.symbols[name].path.is_some()
        })
    }
}
