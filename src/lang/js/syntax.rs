//! Questions about syntax trees, answered alike for both grammars.

use crate::lang::shared::tree::Node;

/// How a name is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Var,
    Let,
    Const,
    Function,
}

#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub name: Node<'a>,
    pub keyword: Keyword,
    /// The statement that declares it.
    pub statement: Node<'a>,
}

/// A parameter, or an element of a pattern.
#[derive(Clone, Copy)]
pub struct Formal<'a> {
    pub pattern: Node<'a>,
    pub default: Option<Node<'a>>,
    pub annotation: Option<Node<'a>>,
    pub is_rest: bool,
    /// Whether TypeScript also stores it in `this`.
    pub is_property: bool,
}

/// The expression within parentheses and TypeScript's assertions, none of which changes a value.
pub fn peel(mut node: Node<'_>) -> Node<'_> {
    loop {
        let inner = match node.kind() {
            "parenthesized_expression" | "as_expression" | "satisfies_expression" | "non_null_expression" => {
                node.children().first().copied()
            }
            "type_assertion" => node.children().last().copied(),
            _ => None,
        };
        match inner {
            Some(inner) => node = inner,
            None => return node,
        }
    }
}

pub fn is_function(node: Node<'_>) -> bool {
    is_function_declaration(node)
        || matches!(node.kind(), "function_expression" | "generator_function" | "arrow_function" | "method_definition")
}

pub fn is_function_declaration(node: Node<'_>) -> bool {
    matches!(node.kind(), "function_declaration" | "generator_function_declaration")
}

pub fn is_class(node: Node<'_>) -> bool {
    matches!(node.kind(), "class" | "class_declaration" | "abstract_class_declaration") && node.raw.is_named()
}

pub fn is_field(node: Node<'_>) -> bool {
    matches!(node.kind(), "field_definition" | "public_field_definition")
}

/// Whether it is TypeScript that leaves no trace in the running program.
pub fn is_erased(node: Node<'_>) -> bool {
    matches!(
        node.kind(),
        "type_annotation"
            | "type_arguments"
            | "type_parameters"
            | "type_alias_declaration"
            | "interface_declaration"
            | "ambient_declaration"
            | "function_signature"
            | "method_signature"
            | "abstract_method_signature"
            | "index_signature"
            | "implements_clause"
    )
}

pub fn operator(node: Node<'_>) -> &str {
    node.optional("operator").map_or("", Node::text)
}

/// The declaration that a statement wraps, as `export` does, or else the statement itself.
pub fn unexported(statement: Node<'_>) -> Node<'_> {
    let declaration = match statement.kind() {
        "export_statement" => statement.optional("declaration"),
        "expression_statement" => statement.part("internal_module"),
        _ => None,
    };
    declaration.unwrap_or(statement)
}

/// The expression that makes up a statement.
pub fn sole_expression(statement: Node<'_>) -> Option<Node<'_>> {
    (statement.kind() == "expression_statement").then(|| statement.first_child().ok().map(peel))?
}

pub fn declarators(statement: Node<'_>) -> Vec<Node<'_>> {
    match statement.kind() {
        "lexical_declaration" | "variable_declaration" => statement.children(),
        _ => Vec::new(),
    }
}

pub fn says_use_strict(statements: &[Node<'_>]) -> bool {
    let code = statements.iter().filter(|statement| statement.kind() != "hash_bang_line");
    let mut directives = code.map_while(|&statement| sole_expression(statement).filter(|node| node.kind() == "string"));
    directives.any(|directive| quoted(directive) == "use strict")
}

/// What stands between the quotes of a string.
pub fn quoted(string: Node<'_>) -> &str {
    string.text().get(1..string.text().len().saturating_sub(1)).unwrap_or_default()
}

pub fn formals(function: Node<'_>) -> Vec<Formal<'_>> {
    let list = function.optional("parameters").map(Node::children);
    let nodes = list.unwrap_or_else(|| function.optional("parameter").into_iter().collect());
    nodes.into_iter().map(formal).filter(|formal| formal.pattern.kind() != "this").collect()
}

pub fn formal(node: Node<'_>) -> Formal<'_> {
    let (pattern, default) = match node.kind() {
        "required_parameter" | "optional_parameter" => (node.optional("pattern"), node.optional("value")),
        "assignment_pattern" | "object_assignment_pattern" => (node.optional("left"), node.optional("right")),
        _ => (None, None),
    };
    let pattern = pattern.unwrap_or(node);
    let is_rest = pattern.kind() == "rest_pattern";
    Formal {
        pattern: if is_rest { pattern.first_child().unwrap_or(pattern) } else { pattern },
        default,
        annotation: node.optional("type").and_then(|annotation| annotation.first_child().ok()),
        is_rest,
        is_property: node.part("accessibility_modifier").or_else(|| node.part("readonly")).is_some(),
    }
}

/// The names to which a pattern stores.
pub fn names_in(pattern: Node<'_>) -> Vec<Node<'_>> {
    let (mut names, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(node) = pending.pop().map(peel) {
        match node.kind() {
            "identifier" | "shorthand_property_identifier_pattern" => names.push(node),
            "array_pattern" | "object_pattern" | "rest_pattern" => pending.extend(node.children().into_iter().rev()),
            "assignment_pattern" | "object_assignment_pattern" => pending.extend(node.optional("left")),
            "pair_pattern" => pending.extend(node.optional("value")),
            _ => {}
        }
    }
    names
}

/// What a statement declares in the block that holds it.
pub fn lexical_declarations(statement: Node<'_>) -> Vec<Declaration<'_>> {
    let statement = unexported(statement);
    let own_name = || statement.optional("name").into_iter().collect();
    let (keyword, names) = match statement.kind() {
        "lexical_declaration" => (keyword_of(statement), declared_by(statement)),

        "import_statement" => (Keyword::Const, imports(statement).into_iter().map(|(name, _)| name).collect()),
        "enum_declaration" | "internal_module" => (Keyword::Const, own_name()),
        _ if is_function_declaration(statement) => (Keyword::Function, own_name()),
        _ if is_class(statement) => (Keyword::Let, own_name()),
        _ => return Vec::new(),
    };
    names.into_iter().map(|name| Declaration { name, keyword, statement }).collect()
}

/// What a statement declares with `var`, at any depth short of another function.
pub fn var_declarations(statement: Node<'_>) -> Vec<Declaration<'_>> {
    let mut found = Vec::new();
    statement.descend(|node| {
        let names = match node.kind() {
            "variable_declaration" => declared_by(node),
            "for_in_statement" => loop_names(node, true),
            _ => Vec::new(),
        };
        found.extend(names.into_iter().map(|name| Declaration { name, keyword: Keyword::Var, statement: node }));
        let holds_statements = ["statement", "clause"].iter().any(|ending| node.kind().ends_with(ending));
        holds_statements && node.kind() != "expression_statement"
            || matches!(node.kind(), "statement_block" | "switch_body" | "switch_case" | "switch_default")
    });
    found
}

/// The names that the head of a `for...of` or `for...in` declares, either with `var` or without.
pub fn loop_names(statement: Node<'_>, with_var: bool) -> Vec<Node<'_>> {
    let declares = statement.optional("kind").is_some_and(|kind| (kind.text() == "var") == with_var);
    statement.optional("left").filter(|_| declares).map(names_in).unwrap_or_default()
}

pub fn keyword_of(statement: Node<'_>) -> Keyword {
    match statement.optional("kind").map(Node::text) {
        Some("const") => Keyword::Const,
        Some("let") => Keyword::Let,
        _ => Keyword::Var,
    }
}

fn declared_by(statement: Node<'_>) -> Vec<Node<'_>> {
    declarators(statement).into_iter().filter_map(|declarator| declarator.optional("name")).flat_map(names_in).collect()
}

/// Each name that an `import` declares, and the export that it stands for; none means the whole module.
pub fn imports(statement: Node<'_>) -> Vec<(Node<'_>, Option<&str>)> {
    let mut found = Vec::new();
    let clause = statement.part("import_clause").filter(|_| statement.part("type").is_none());
    for part in clause.map(Node::children).unwrap_or_default() {
        match part.kind() {
            "identifier" => found.push((part, Some("default"))),
            "namespace_import" => found.extend(part.first_child().ok().map(|name| (name, None))),
            _ => found.extend(specifiers(part).into_iter().map(|(name, alias)| (alias, Some(name.text())))),
        }
    }
    found
}

/// The pairs in `{ name as alias, ... }`.
pub fn specifiers(list: Node<'_>) -> Vec<(Node<'_>, Node<'_>)> {
    let values = list.children().into_iter().filter(|specifier| specifier.part("type").is_none());
    values.filter_map(|item| item.optional("name").map(|name| (name, item.optional("alias").unwrap_or(name)))).collect()
}

/// Whether a function uses its own `this`, and whether it uses its own `arguments`.
pub fn implicit_parameters(function: Node<'_>) -> (bool, bool) {
    let (mut this, mut arguments) = (false, false);
    if function.kind() != "arrow_function" {
        function.descend(|node| {
            this |= matches!(node.kind(), "this" | "super");
            arguments |= node.kind() == "identifier" && node.text() == "arguments";
            node.id() == function.id() || node.kind() == "arrow_function" || !is_function(node)
        });
    }
    (this, arguments)
}

/// Whether a function both assigns to a parameter and looks into `arguments`, or stores there. Outside strict mode
/// each change shows in the other.
pub fn links_arguments(function: Node<'_>) -> bool {
    let parameters: Vec<_> = formals(function).iter().map(|formal| formal.pattern.text()).collect();
    let (mut looks, mut assigns) = (false, false);
    function.descend(|node| {
        let target = node.optional("left").or(node.optional("argument"));
        if let Some(target) =
            target.filter(|_| node.kind().contains("assignment_e") || node.kind() == "update_expression")
        {
            assigns |= parameters.contains(&target.text()) || target.text().starts_with("arguments[");
        }
        looks |= node.kind() == "identifier" && node.text() == "arguments";
        node.text() != "arguments.length"
            && (node.id() == function.id() || node.kind() == "arrow_function" || !is_function(node))
    });
    looks && assigns && !parameters.is_empty()
}

/// The names in `a.b.c`, if it is nothing more.
pub fn dotted(node: Node<'_>) -> Option<Vec<&str>> {
    const LONGEST: usize = 6;
    let (mut names, mut node) = (Vec::new(), peel(node));
    while node.kind() == "member_expression" && names.len() < LONGEST {
        names.insert(0, node.optional("property")?.text());
        node = peel(node.optional("object")?);
    }
    names.insert(0, matches!(node.kind(), "identifier" | "this").then(|| node.text())?);
    Some(names)
}

pub fn constructor_of(class: Node<'_>) -> Option<Node<'_>> {
    let is_named = |member: &Node<'_>| member.optional("name").is_some_and(|name| name.text() == "constructor");
    class.optional("body")?.children().into_iter().filter(|member| is_function(*member)).find(is_named)
}

/// The function that runs when a function or class is called.
pub fn code_of(definition: Node<'_>) -> Option<Node<'_>> {
    if is_class(definition) { constructor_of(definition) } else { Some(definition) }
}
