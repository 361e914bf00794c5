//! Which top-level statements of a file must run: those that declare what is needed, and those that could change it.

use super::builtins;
use super::syntax::{self, peel};
use super::usage::{Usage, Use, Writes};
use crate::failure::Result;
use crate::lang::shared::tree::Node;
use crate::limits::Limits;
use rustc_hash::{FxHashMap, FxHashSet};

/// Stands for everything that a file exports.
pub const EXPORTS: &str = "exports";

pub struct Plan<'a> {
    pub statements: Vec<Node<'a>>,
    pub writes: Writes<'a>,
}

/// `uses` and the statements that hold `sites` are needed to begin with.
pub fn plan<'a>(root: Node<'a>, uses: Usage<'a>, sites: &[Node<'a>], limits: &Limits) -> Result<Plan<'a>> {
    let mut planner = Planner { statements: root.children(), writes: uses.writes, ..Planner::default() };
    planner.index();
    let holder = |site: &Node<'a>| planner.statements.partition_point(|node| node.span().end <= site.span().start);
    let holders: Vec<_> = sites.iter().map(holder).filter(|&index| index < planner.statements.len()).collect();
    let active = (0..planner.statements.len()).filter(|&index| !is_passive(planner.statements[index]));
    let named = uses.free.keys().filter_map(|name| planner.declarers.get(name)).flatten().copied();
    planner.survey(active.chain(named).chain(holders.iter().copied()).collect(), limits)?;

    planner.pending.extend(holders.into_iter().map(Task::Include));
    planner.pending.extend(uses.free.into_iter().map(|(name, how)| Task::Need(name, how)));
    planner.include_ambient_changes();
    planner.settle();
    let kept = planner.statements.iter().enumerate().filter(|(index, _)| planner.included.contains(index));
    Ok(Plan { statements: kept.map(|(_, statement)| *statement).collect(), writes: planner.writes })
}

#[derive(Default)]
struct Planner<'a> {
    statements: Vec<Node<'a>>,
    declarers: FxHashMap<&'a str, Vec<usize>>,
    /// Those of the names whose values are partly known from their one declaration.
    contents: FxHashMap<&'a str, Content>,
    usages: FxHashMap<usize, Usage<'a>>,
    users: FxHashMap<&'a str, Vec<(usize, Use)>>,
    pending: Vec<Task<'a>>,
    needs: FxHashSet<(&'a str, bool)>,
    suspects: FxHashSet<usize>,
    included: FxHashSet<usize>,
    writes: Writes<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Primitive,
    /// An array of primitives.
    Flat,
    Function,
    Unknown,
}

enum Task<'a> {
    Need(&'a str, Use),
    Include(usize),
    /// The statement has code that could change something needed.
    Suspect(usize),
}

impl<'a> Planner<'a> {
    fn index(&mut self) {
        for (index, &statement) in self.statements.iter().enumerate() {
            declared_names(statement).into_iter().for_each(|name| self.declarers.entry(name).or_default().push(index));
            let statement = syntax::unexported(statement);
            let mut declarations = syntax::declarators(statement);
            declarations.extend(Some(statement).filter(|node| syntax::is_function_declaration(*node)));
            for declaration in declarations {
                let Some(name) = declaration.optional("name") else { continue };
                let content = content_of(declaration.optional("value").unwrap_or(declaration));
                self.contents.entry(name.text()).and_modify(|known| *known = Content::Unknown).or_insert(content);
            }
        }
    }

    /// Reads these statements and all that they name. The rest of the file cannot matter.
    fn survey(&mut self, mut pending: Vec<usize>, limits: &Limits) -> Result<()> {
        while let Some(index) = pending.pop() {
            if self.usages.contains_key(&index) {
                continue;
            }
            let usage = Usage::of(self.statements[index], limits)?;
            for (&name, &how) in &usage.free {
                if !self.users.contains_key(name) {
                    pending.extend(self.declarers.get(name).into_iter().flatten());
                }
                self.users.entry(name).or_default().push((index, how));
                // What escapes may be given elements that are objects.
                if how == Use::Assign || how == Use::Escape && self.contents.get(name) == Some(&Content::Flat) {
                    self.contents.remove(name);
                }
            }
            self.usages.insert(index, usage);
        }
        Ok(())
    }

    /// Code that changes a built-in, or loads a file for its effects alone, may affect anything.
    fn include_ambient_changes(&mut self) {
        for (&index, usage) in &self.usages {
            let changes = |(name, how): (&&str, &Use)| match *name {
                "eval" => true,
                "process" => false,
                name => *how == Use::Assign && builtins::is_global(name) && !self.declarers.contains_key(name),
            };
            if usage.free.iter().any(changes) || is_bare_import(self.statements[index]) {
                self.pending.push(Task::Suspect(index));
            }
        }
    }

    fn settle(&mut self) {
        while let Some(task) = self.pending.pop() {
            match task {
                Task::Need(name, how) if self.needs.insert((name, how == Use::Call)) => self.need(name, how),
                Task::Include(index) if self.included.insert(index) => {
                    let Some(usage) = self.usages.get(&index) else { continue };
                    self.writes.include(&usage.writes);
                    self.pending.extend(usage.free.iter().map(|(name, how)| Task::Need(name, *how)));
                    let statement = self.statements[index];
                    if !is_passive(statement) {
                        let aliases = declared_names(syntax::unexported(statement));
                        self.pending.extend(aliases.into_iter().map(|name| Task::Need(name, Use::Escape)));
                    }
                }
                Task::Suspect(index) if self.suspects.insert(index) => self.suspect(index),
                _ => {}
            }
        }
    }

    fn need(&mut self, name: &'a str, needed_for: Use) {
        let declarers = self.declarers.get(name);
        if declarers.is_none() && builtins::is_global(name) {
            return;
        }
        self.pending.extend(declarers.into_iter().flatten().copied().map(Task::Include));
        let content = self.contents.get(name).copied().unwrap_or(Content::Unknown);
        let changes = |how: Use| match content {
            Content::Primitive => false,
            Content::Flat => how > Use::Element,
            Content::Function => needed_for != Use::Call && matches!(how, Use::Element | Use::Escape),
            Content::Unknown => how > Use::Read,
        };
        let users = self.users.get(name).into_iter().flatten();
        self.pending.extend(users.filter(|(_, how)| changes(*how)).map(|(index, _)| Task::Suspect(*index)));
    }

    /// A passive statement does nothing until another uses what it declares.
    fn suspect(&mut self, index: usize) {
        let statement = self.statements[index];
        if !is_passive(statement) {
            return self.pending.push(Task::Include(index));
        }
        let names = declared_names(statement);
        let users = names.iter().filter_map(|name| self.users.get(name)).flatten();
        self.pending.extend(users.map(|(index, _)| Task::Suspect(*index)));
    }
}

fn declared_names(statement: Node<'_>) -> Vec<&str> {
    let declarations = syntax::lexical_declarations(statement).into_iter().chain(syntax::var_declarations(statement));
    let exports = statement.kind() == "export_statement" || exported_value(statement).is_some();
    declarations.map(|declaration| declaration.name.text()).chain(exports.then_some(EXPORTS)).collect()
}

/// The right side of `module.exports = ...` or `exports.name = ...`.
fn exported_value(statement: Node<'_>) -> Option<Node<'_>> {
    let assignment = syntax::sole_expression(statement).filter(|node| node.kind() == "assignment_expression")?;
    let target = syntax::dotted(assignment.optional("left")?)?;
    matches!(target[..], ["module", "exports"] | ["module", "exports", _] | ["exports", _])
        .then(|| assignment.optional("right"))?
}

/// Whether it only gives names to functions and constants, or exports them.
fn is_passive(statement: Node<'_>) -> bool {
    let is_inert = |value: Node<'_>| content_of(value) != Content::Unknown;
    let is_export = |value: Node<'_>| is_inert(value) || value.kind().ends_with("identifier");
    let statement = syntax::unexported(statement);
    match statement.kind() {
        "lexical_declaration" | "variable_declaration" => {
            statement.children().into_iter().all(|declarator| declarator.optional("value").is_none_or(is_inert))
        }
        "export_statement" => statement.optional("value").is_none_or(is_export),
        "expression_statement" => exported_value(statement).is_some_and(|value| match value.kind() {
            "object" => {
                value.children().into_iter().all(|member| is_export(member.optional("value").unwrap_or(member)))
            }
            _ => is_export(value),
        }),
        _ => syntax::is_function_declaration(statement) || syntax::is_erased(statement),
    }
}

fn is_bare_import(statement: Node<'_>) -> bool {
    let source = match syntax::sole_expression(statement) {
        Some(call) if call.optional("function").is_some_and(|callee| callee.text() == "require") => {
            call.optional("arguments").and_then(|arguments| arguments.first_child().ok())
        }
        _ => statement.optional("source").filter(|_| statement.children().len() == 1),
    };
    source.is_some_and(|source| syntax::quoted(source).starts_with('.'))
}

fn content_of(value: Node<'_>) -> Content {
    let value = peel(value);
    let is_primitive = |node: Node<'_>| {
        let mut is_constant = true;
        node.descend(|part| {
            let is_operation =
                matches!(part.kind(), "unary_expression" | "binary_expression" | "parenthesized_expression");
            is_constant &= is_operation
                || !part.raw.is_named()
                || matches!(part.kind(), "number" | "string" | "true" | "false" | "comment");
            is_operation
        });
        is_constant
    };
    let is_typed_array =
        || value.optional("constructor").is_some_and(|name| super::runtime::element_of(name.text()).is_some());
    let is_flat = |node: Node<'_>| node.kind() == "array" && node.children().into_iter().all(is_primitive);
    let is_literal = |node: Node<'_>| is_flat(node) || is_primitive(node);
    match value.kind() {
        _ if syntax::is_function(value) => Content::Function,
        _ if is_flat(value) => Content::Flat,
        "new_expression"
            if is_typed_array()
                && value.fields("arguments").iter().flat_map(|list| list.children()).all(is_literal) =>
        {
            Content::Flat
        }
        _ if is_primitive(value) => Content::Primitive,
        _ => Content::Unknown,
    }
}
