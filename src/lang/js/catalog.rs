//! The functions that a file offers, under the names by which users know them.

use super::syntax::{self, peel};
use crate::failure::{Failure, Result};
use crate::lang::shared::choose_function;
use crate::lang::shared::tree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name of what `export default` or `module.exports =` gives.
const DEFAULT: &str = "default";

/// How many wrappers, objects and branches a function may be within.
const DEEPEST: usize = 24;

/// A function to enter.
pub struct Choice<'a> {
    pub name: String,
    /// The function or class that the file's loading makes.
    pub definition: Node<'a>,
    /// The function that says what arguments that takes, if one does.
    pub signature: Option<Node<'a>>,
    /// Where that is given its name. Of several places, the last to run counts.
    pub sites: Vec<Node<'a>>,
    /// What is called on the result of `definition`, if that is a constructor.
    pub step: Option<Step<'a>>,
}

#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// With no name, the result is itself the function.
    pub method: Option<&'a str>,
    pub definition: Node<'a>,
}

pub fn choose<'a>(root: Node<'a>, wanted: Option<&str>) -> Result<Choice<'a>> {
    let mut catalog = Catalog::default();
    catalog.statement(root, 0);
    catalog.add_constructed();
    let offers = catalog.offers(wanted.is_some());
    if let Some(name) = wanted.filter(|name| offers.iter().all(|offer| offer.name != *name)) {
        let sites: Vec<_> = catalog.computed.iter().filter(|(path, _)| path == name).map(|(_, site)| *site).collect();
        if let [.., definition] = sites[..] {
            return Ok(Choice { name: name.to_owned(), definition, signature: None, sites, step: None });
        }
    }
    let has_default = offers.iter().any(|offer| offer.name == DEFAULT);
    let names: Vec<_> = offers.iter().map(|offer| offer.name.as_str()).collect();
    let chosen = choose_function(wanted.or(has_default.then_some(DEFAULT)), &names);
    let offer = offers[chosen.map_err(|failure| root.check_syntax().err().unwrap_or(failure))?];
    let (name, step) = match offer.owner.as_ref() {
        Some((owner, method)) => (owner, Some(Step { method: Some(method), definition: catalog.definition(offer)? })),
        None => (&offer.name, None),
    };
    let mut namesakes: Vec<_> =
        catalog.items.iter().filter(|item| item.name == *name && item.owner.is_none()).collect();
    if namesakes.iter().any(|item| is_top_level(item.site)) {
        namesakes.retain(|item| is_top_level(item.site));
    }
    let replacements = catalog.computed.iter().filter(|(path, _)| path == name).map(|(_, site)| *site);
    let sites = replacements.chain(namesakes.iter().map(|item| item.site)).collect();
    let missing =
        || Failure::unsupported(offer.site.span(), format!("a method of `{name}`, which is defined elsewhere,"));
    let definition = catalog.definition(namesakes.last().ok_or_else(missing)?)?;
    let step = step.or_else(|| {
        let closure = catalog.resolve(returned(definition)?).filter(|node| syntax::is_function(*node))?;
        Some(Step { method: None, definition: closure })
    });
    let signature = catalog.lineage(definition).find_map(syntax::code_of).or(Some(definition));
    Ok(Choice { name: offer.name.clone(), definition, signature, sites, step })
}

#[derive(Default)]
struct Catalog<'a> {
    items: Vec<Item<'a>>,
    /// The functions and classes that have plain names, including those within constructors.
    named: FxHashMap<&'a str, Node<'a>>,
    /// The results of calls, any of which may be a function.
    computed: Vec<(String, Node<'a>)>,
}

struct Item<'a> {
    name: String,
    /// A function, a class, or the name of one.
    site: Node<'a>,
    /// For a method, its constructor's name and its own.
    owner: Option<(String, &'a str)>,
}

impl<'a> Catalog<'a> {
    /// Each name once, and without `aliases` each function once. Without them, a class has only its methods.
    fn offers(&self, aliases: bool) -> Vec<&Item<'a>> {
        let (mut names, mut functions) = (FxHashSet::default(), FxHashSet::default());
        let is_offered = |item: &&Item<'a>| {
            let function = self.resolve(item.site).filter(|node| aliases || syntax::is_function(*node));
            function.is_some_and(|function| functions.insert(function.id()) || aliases || item.name == DEFAULT)
                && names.insert(item.name.clone())
        };
        self.items.iter().filter(is_offered).collect()
    }

    fn definition(&self, item: &Item<'a>) -> Result<Node<'a>> {
        self.resolve(item.site).ok_or_else(|| Failure::unsupported(item.site.span(), "a function defined elsewhere"))
    }

    fn resolve(&self, site: Node<'a>) -> Option<Node<'a>> {
        if is_definition(site) { Some(site) } else { self.named.get(site.text()).copied() }
    }

    fn statement(&mut self, node: Node<'a>, depth: usize) {
        if depth > DEEPEST {
            return;
        }
        match node.kind() {
            "export_statement" => self.export(node, depth),
            "variable_declarator" => {
                if let (Some(name), Some(value)) = (node.optional("name"), node.optional("value")) {
                    self.value(&[name.text()], value, depth);
                }
            }
            "assignment_expression" => self.assignment(node, depth),
            // A function that is called where it stands is a wrapper, and so are any that it is given.
            "call_expression" => {
                let Some(callee) = node.optional("function").map(peel) else { return };
                let callee = callee.optional("object").map_or(callee, peel);
                if syntax::is_function(callee) {
                    let arguments = node.optional("arguments").map(Node::children).unwrap_or_default();
                    let wrappers = [callee].into_iter().chain(arguments.into_iter().map(peel));
                    let bodies = wrappers.filter_map(|wrapper| wrapper.optional("body"));
                    bodies.for_each(|body| self.statement(body, depth + 1));
                }
            }
            "return_statement" => node.children().into_iter().for_each(|value| self.value(&[], value, depth + 1)),
            _ if is_definition(node) => {
                node.optional("name").into_iter().for_each(|name| self.value(&[name.text()], node, depth))
            }
            "internal_module" => {
                let (first, Some(name), Some(body)) = (self.items.len(), node.optional("name"), node.optional("body"))
                else {
                    return;
                };
                self.statement(body, depth + 1);
                for item in &mut self.items[first..] {
                    item.name = format!("{}.{}", name.text(), item.name);
                }
            }
            "array" => {}
            _ => node.children().into_iter().for_each(|child| self.statement(child, depth + 1)),
        }
    }

    fn export(&mut self, node: Node<'a>, depth: usize) {
        let exported = node.optional("declaration").or(node.optional("value"));
        match exported {
            Some(value) if node.part("default").is_some() => self.value(&[DEFAULT], value, depth),
            Some(declaration) => self.statement(declaration, depth + 1),
            None if node.optional("source").is_some() => {}
            None => {
                let pairs = node.part("export_clause").map(syntax::specifiers).unwrap_or_default();
                for (name, alias) in pairs.into_iter().filter(|(name, alias)| name.text() != alias.text()) {
                    self.value(&[alias.text()], name, depth);
                }
            }
        }
    }

    fn assignment(&mut self, node: Node<'a>, depth: usize) {
        let Some(value) = node.optional("right") else { return };
        match node.optional("left").and_then(syntax::dotted).as_deref() {
            Some(["module", "exports"]) => self.value(&[DEFAULT], value, depth),
            Some(["module", "exports", path @ ..] | ["exports" | "this", path @ ..] | path) => {
                self.value(path, value, depth)
            }
            None => self.statement(value, depth + 1),
        }
    }

    fn value(&mut self, path: &[&'a str], value: Node<'a>, depth: usize) {
        let value = peel(value);
        match value.kind() {
            _ if depth > DEEPEST => {}
            "object" => {
                let path = path.strip_prefix(&[DEFAULT]).unwrap_or(path);
                for (key, member) in value.children().into_iter().filter_map(keyed) {
                    self.value(&[path, &[key]].concat(), member, depth + 1);
                }
            }
            "assignment_expression" => {
                self.assignment(value, depth + 1);
                value.optional("right").into_iter().for_each(|right| self.value(path, right, depth + DEEPEST / 4));
            }
            "identifier" | "shorthand_property_identifier" => self.add(path, value),
            _ if is_definition(value) => {
                let own_name = value.optional("name").map(Node::text).filter(|_| value.kind() != "method_definition");
                let plain_name = if let [name] = path { Some(*name).filter(|name| *name != DEFAULT) } else { None };
                if let Some(name) = plain_name.or(own_name) {
                    self.named.insert(name, value);
                    self.add(&[name], value);
                }
                if plain_name.is_none() {
                    self.add(path, value);
                }
            }
            _ => {
                if value.kind() == "call_expression" && !path.is_empty() {
                    self.computed.push((path.join("."), value));
                }
                self.statement(value, depth + 1);
            }
        }
    }

    fn add(&mut self, path: &[&'a str], site: Node<'a>) {
        let (name, owner) = match path {
            [] => return,
            [owner @ .., "prototype", method] => {
                (format!("{}.{method}", owner.join(".")), Some((owner.join("."), *method)))
            }
            _ => (path.join("."), None),
        };
        // Exporting a function under its own name adds nothing.
        if is_definition(site) || name != site.text() {
            self.items.push(Item { name, site, owner });
        }
    }

    /// Adds the methods of classes, and of the objects that functions make.
    fn add_constructed(&mut self) {
        let mut seen = FxHashSet::default();
        let makers = self.items.iter().filter(|item| item.owner.is_none() && is_definition(item.site));
        let makers: Vec<_> = makers.map(|item| (item.name.clone(), item.site)).collect();
        for (maker, definition) in makers.into_iter().filter(|(_, definition)| seen.insert(definition.id())) {
            for (method, site) in self.methods(definition) {
                let owner = site.part("static").is_none().then(|| (maker.clone(), method));
                self.items.push(Item { name: format!("{maker}.{method}"), site, owner });
            }
        }
    }

    /// A definition, and the classes that it extends in turn.
    fn lineage(&self, definition: Node<'a>) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(Some(definition), |class| self.resolve(super::objects::parent_of(*class)?)).take(DEEPEST)
    }

    fn methods(&mut self, definition: Node<'a>) -> Vec<(&'a str, Node<'a>)> {
        let mut methods = Vec::new();
        let built = returned(definition).and_then(|value| self.resolve(value.optional("constructor")?));
        for class in self.lineage(built.unwrap_or(definition)).filter(|node| syntax::is_class(*node)) {
            let members = class.optional("body").map(Node::children).unwrap_or_default();
            let members =
                members.into_iter().filter(|member| class.id() == definition.id() || member.part("static").is_none());
            methods.extend(members.filter_map(keyed).filter(|(name, _)| *name != "constructor"));
        }
        let Some(maker) = syntax::code_of(definition) else { return methods };
        let made = returned(maker).filter(|node| node.kind() == "object");
        methods.extend(made.map(Node::children).unwrap_or_default().into_iter().filter_map(keyed));
        let statements = maker.optional("body").map(Node::children).unwrap_or_default();
        let declared = statements.iter().flat_map(|statement| syntax::declarators(*statement)).filter_map(keyed);
        let selves: Vec<_> =
            declared.filter(|(_, value)| value.kind() == "this").map(|(name, _)| name).chain(["this"]).collect();
        for statement in statements {
            methods.extend(own_method(statement, &selves));
            let declarations = syntax::declarators(statement).into_iter().chain([statement]);
            for (name, function) in declarations.filter_map(keyed).filter(|(_, node)| syntax::is_function(*node)) {
                self.named.entry(name).or_insert(function);
                // A class may hand out its constructor's functions in ways that only running it shows.
                methods.extend(syntax::is_class(definition).then_some((name, function)));
            }
        }
        methods
    }
}

/// Whether a definition is declared by the file itself, and so hides others of its name within wrappers.
fn is_top_level(site: Node<'_>) -> bool {
    let mut around = std::iter::successors(site.raw.parent(), |node| node.parent());
    is_definition(site)
        && around.all(|node| {
            matches!(
                node.kind(),
                "program" | "export_statement" | "variable_declarator" | "lexical_declaration" | "variable_declaration"
            )
        })
}

/// Whether a definition is within another function.
pub fn is_wrapped(definition: Node<'_>) -> bool {
    std::iter::successors(definition.raw.parent(), |node| node.parent()).any(|node| node.kind() == "statement_block")
}

fn is_definition(node: Node<'_>) -> bool {
    syntax::is_function(node) || syntax::is_class(node)
}

/// The name and value of a member of an object or class, or of a declaration.
fn keyed(member: Node<'_>) -> Option<(&str, Node<'_>)> {
    if member.kind() == "shorthand_property_identifier" {
        return Some((member.text(), member));
    }
    let key = ["key", "name", "property"].into_iter().find_map(|field| member.optional(field))?;
    let name = if key.kind() == "string" { syntax::quoted(key) } else { key.text() };
    let is_accessor = member.kind() == "method_definition" && member.part("get").or(member.part("set")).is_some();
    let value = if syntax::is_function(member) { member } else { peel(member.optional("value")?) };
    (!is_accessor).then_some((name, value))
}

/// `this.name = value`, by any of the names for `this`.
fn own_method<'a>(statement: Node<'a>, selves: &[&str]) -> Option<(&'a str, Node<'a>)> {
    let assignment = syntax::sole_expression(statement)?;
    let [object, name] = syntax::dotted(assignment.optional("left")?)?[..] else { return None };
    Some((name, peel(assignment.optional("right")?)))
        .filter(|(_, value)| selves.contains(&object) && syntax::is_function(*value))
}

/// What a function gives at its end. A name counts only if the function itself declares it.
fn returned(function: Node<'_>) -> Option<Node<'_>> {
    let body = function.optional("body")?;
    if body.kind() != "statement_block" {
        return Some(peel(body)).filter(|value| value.kind() != "identifier");
    }
    let statements = body.children();
    let last = statements.iter().rfind(|statement| statement.kind() == "return_statement")?;
    let value = peel(last.first_child().ok()?);
    if value.kind() != "identifier" {
        return Some(value);
    }
    let declarations =
        statements.iter().flat_map(|&statement| syntax::declarators(statement).into_iter().chain([statement]));
    let declared = declarations.filter_map(keyed).find(|(name, _)| *name == value.text());
    declared.map(|(_, value)| value).filter(|value| value.kind() != "identifier")
}
