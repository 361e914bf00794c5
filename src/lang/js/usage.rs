//! What a top-level statement does with the names around it.

use super::syntax::{self, operator, peel};
use crate::failure::Result;
use crate::lang::shared::tree::Node;
use crate::limits::Limits;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Usage<'a> {
    /// The most that it does with each name that it does not declare within.
    pub free: FxHashMap<&'a str, Use>,
    /// Every name that it assigns to, in whatever scope.
    pub writes: Writes<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// The value is read, and goes no further.
    Read,
    /// An element is taken, which may be an object.
    Element,
    Call,
    /// The value may be changed, or kept and changed later.
    Escape,
    Assign,
}

/// For each name, whether every assignment keeps a Number a Number.
#[derive(Default)]
pub struct Writes<'a>(FxHashMap<&'a str, bool>);

impl<'a> Writes<'a> {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn keeps_number(&self, name: &str) -> bool {
        self.0.get(name) != Some(&false)
    }

    pub fn include(&mut self, other: &Writes<'a>) {
        other.0.iter().for_each(|(name, keeps_number)| self.add(name, *keeps_number));
    }

    fn add(&mut self, name: &'a str, keeps_number: bool) {
        *self.0.entry(name).or_insert(true) &= keeps_number;
    }
}

impl<'a> Usage<'a> {
    pub fn of(statement: Node<'a>, limits: &Limits) -> Result<Usage<'a>> {
        let mut survey = Survey { usage: Usage::default(), bound: FxHashMap::default(), pending: Vec::new(), depth: 0 };
        survey.visit(statement, Use::Escape);
        while let Some(step) = survey.pending.pop() {
            match step {
                Step::Visit(node, _, depth) if depth > limits.nesting => {
                    return Err(limits.nested_too_deeply().at(node.span()));
                }
                Step::Visit(node, how, depth) => {
                    survey.depth = depth;
                    survey.node(node, how);
                }
                Step::Unbind(name) => *survey.bound.entry(name).or_insert(1) -= 1,
            }
        }
        Ok(survey.usage)
    }
}

struct Survey<'a> {
    usage: Usage<'a>,
    /// How many of the scopes around the current node declare each name.
    bound: FxHashMap<&'a str, usize>,
    pending: Vec<Step<'a>>,
    depth: usize,
}

enum Step<'a> {
    Visit(Node<'a>, Use, usize),
    Unbind(&'a str),
}

impl<'a> Survey<'a> {
    fn node(&mut self, node: Node<'a>, how: Use) {
        match node.kind() {
            "identifier" | "shorthand_property_identifier" => self.mention(node.text(), how),
            "parenthesized_expression" | "non_null_expression" => self.children(node, how),
            "member_expression" | "subscript_expression" => self.access(node, how),
            "binary_expression" if !matches!(operator(node), "&&" | "||" | "??") => self.children(node, Use::Read),
            "unary_expression" if operator(node) != "delete" => self.children(node, Use::Read),
            "call_expression" | "new_expression" => {
                self.field(node, "function", Use::Call);
                self.field(node, "constructor", Use::Escape);
                self.field(node, "arguments", Use::Escape);
            }
            "assignment_expression" | "augmented_assignment_expression" => {
                let keeps_number = |name| assignment_keeps_number(node, name);
                self.store(node.optional("left"), keeps_number);
                self.field(node, "right", Use::Escape);
            }
            "update_expression" => self.store(node.optional("argument"), |_| true),
            "unary_expression" => self.field(node, "argument", Use::Assign),
            "for_in_statement" => {
                self.bind(syntax::loop_names(node, false));
                self.store(node.optional("left"), |_| false);
                self.field(node, "right", Use::Element);
                self.field(node, "body", Use::Escape);
            }
            "variable_declarator" => {
                self.field(node, "name", Use::Read);
                self.field(node, "value", Use::Escape);
            }
            "ERROR" => self.children(node, Use::Assign),
            _ if syntax::is_erased(node) => {}
            _ => {
                self.bind(scope_of(node));
                self.children(node, Use::Escape);
            }
        }
    }

    fn access(&mut self, node: Node<'a>, how: Use) {
        let is_length = node.optional("property").is_some_and(|property| property.text() == "length");
        let of_object = match how {
            Use::Read => Use::Read,
            Use::Element | Use::Escape if is_length => Use::Read,
            Use::Element | Use::Escape if node.kind() == "subscript_expression" => Use::Element,
            _ => Use::Escape,
        };
        // A store into a built-in counts as an assignment to it, which tells it from a call of one of its functions.
        if let (Use::Assign, Some([root, ..])) = (how, syntax::dotted(node).as_deref())
            && super::builtins::is_global(root)
        {
            self.mention(root, Use::Assign);
        }
        self.field(node, "object", of_object);
        self.field(node, "index", Use::Read);
    }

    fn store(&mut self, target: Option<Node<'a>>, keeps_number: impl Fn(&'a str) -> bool) {
        let Some(target) = target.map(peel) else { return };
        for name in syntax::names_in(target) {
            self.usage.writes.add(name.text(), is_name(target) && keeps_number(name.text()));
            self.mention(name.text(), Use::Assign);
        }
        target.descend(|part| {
            let is_pattern = part.kind().ends_with("pattern");
            if !is_pattern && part.raw.is_named() {
                let is_place = matches!(part.kind(), "member_expression" | "subscript_expression");
                self.visit(part, if is_place { Use::Assign } else { Use::Escape });
            }
            is_pattern
        });
    }

    fn mention(&mut self, name: &'a str, how: Use) {
        if self.bound.get(name).is_none_or(|scopes| *scopes == 0) {
            let name = if name == "module" { "exports" } else { name };
            let most = self.usage.free.entry(name).or_insert(how);
            *most = how.max(*most);
        }
    }

    /// The names stay bound until everything that is visited after this call is done.
    fn bind(&mut self, names: Vec<Node<'a>>) {
        for name in names {
            *self.bound.entry(name.text()).or_default() += 1;
            self.pending.push(Step::Unbind(name.text()));
        }
    }

    fn visit(&mut self, node: Node<'a>, how: Use) {
        self.pending.push(Step::Visit(node, how, self.depth + 1));
    }

    fn field(&mut self, node: Node<'a>, field: &str, how: Use) {
        node.optional(field).into_iter().for_each(|child| self.visit(child, how));
    }

    fn children(&mut self, node: Node<'a>, how: Use) {
        let own_name = node.optional("name").filter(|_| syntax::is_function_declaration(node));
        for child in node.children().into_iter().filter(|child| Some(child.id()) != own_name.map(Node::id)) {
            self.visit(child, how);
        }
    }
}

fn is_name(node: Node<'_>) -> bool {
    node.kind() == "identifier"
}

/// The names that a node declares for what is within it.
fn scope_of(node: Node<'_>) -> Vec<Node<'_>> {
    let declarations = match node.kind() {
        "statement_block" => node.children().into_iter().flat_map(syntax::lexical_declarations).collect(),
        "for_statement" => node.optional("initializer").map(syntax::lexical_declarations).unwrap_or_default(),
        _ if syntax::is_function(node) => node.optional("body").map(syntax::var_declarations).unwrap_or_default(),
        _ => return Vec::new(),
    };
    let parameters = syntax::formals(node).into_iter().flat_map(|formal| syntax::names_in(formal.pattern));
    declarations.into_iter().map(|declaration| declaration.name).chain(parameters).collect()
}

/// Every arithmetic operator but `+` gives a Number, or throws, if either operand is a Number.
fn is_contagious(operator: &str) -> bool {
    matches!(operator, "-" | "*" | "/" | "%" | "**" | "&" | "|" | "^" | "<<" | ">>" | ">>>")
}

fn assignment_keeps_number(assignment: Node<'_>, name: &str) -> bool {
    const DEPTH: usize = 12;
    operator(assignment).strip_suffix('=').is_some_and(is_contagious)
        || assignment.optional("right").is_some_and(|value| is_number(value, name, DEPTH))
}

/// Whether an expression is plainly a Number, given that the variable `name` holds one.
fn is_number(node: Node<'_>, name: &str, depth: usize) -> bool {
    let node = peel(node);
    let part = |field| depth > 0 && node.optional(field).is_some_and(|part| is_number(part, name, depth - 1));
    match (node.kind(), operator(node)) {
        ("number", _) => !node.text().ends_with('n'),
        ("identifier", _) => node.text() == name,
        ("binary_expression", ">>>") | ("unary_expression", "+") => true,
        ("binary_expression", "+") => part("left") && part("right"),
        ("binary_expression", operator) => is_contagious(operator) && (part("right") || part("left")),
        ("unary_expression", "-" | "~") => part("argument"),
        ("ternary_expression", _) => part("consequence") && part("alternative"),
        _ => false,
    }
}
