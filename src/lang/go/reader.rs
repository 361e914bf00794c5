//! From tree-sitter's tree of Go to the syntax that the checker reads.

use super::syntax::{
    Body, Case, Element, Expression, ExpressionKind, Field, Function, Header, Import, Signature, Spec, Statement,
    StatementKind, TypeSpec, Unit, Word,
};
use crate::failure::{Failure, Result};
use crate::lang::shared::tree::{Node, Tree};
use crate::limits::Limits;
use crate::source::{File, Span};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy)]
pub struct Reader {
    limits: Limits,
    depth: usize,
    /// Our own library has no places that a user could look at.
    has_spans: bool,
}

pub fn parse(file: &File) -> Result<Tree> {
    Tree::parse_within(&tree_sitter_go::LANGUAGE.into(), "", file, "\n")
}

/// Where the grammar is behind the language, what it cannot parse may be valid.
fn check_syntax(node: Node<'_>) -> Result<()> {
    let Err(failure) = node.check_syntax() else { return Ok(()) };
    let mut is_only_unended_group = true;
    node.descend(|part| {
        let is_innermost = part.raw.has_error() && !part.parts().iter().any(|child| child.raw.has_error());
        let is_group = ["const_declaration", "var_spec_list"].contains(&part.kind());
        is_only_unended_group &= !part.raw.is_error() && (is_group || !is_innermost);
        part.raw.has_error()
    });
    // The grammar wants a `;` before the `)` of `const (A = 1; B)`, and reads the group rightly without it.
    if is_only_unended_group {
        return Ok(());
    }
    let file = &node.tree.file;
    let line = file.text.lines().nth(file.line_and_column(failure.span).0 - 1).unwrap_or_default();
    let method_name = line.strip_prefix("func (").and_then(|rest| rest.split('(').next());
    let construct = match method_name {
        Some(name) if name.contains('[') => "a generic method",
        _ if line.contains("new(") => "`new` of an expression",
        _ if line.contains("const (") || line.contains("var (") => "a group of declarations on one line",
        _ => return Err(failure),
    };
    Err(Failure::unsupported(failure.span, construct))
}

impl Reader {
    pub fn new(limits: &Limits) -> Reader {
        Reader { limits: *limits, depth: 0, has_spans: true }
    }

    pub fn for_library() -> Reader {
        Reader { has_spans: false, ..Reader::new(&Limits::default()) }
    }

    /// Never fails: what is wrong with a declaration matters only if it is reached.
    pub fn unit(self, tree: &Tree) -> Unit<'_> {
        let mut unit = Unit::default();
        let root = tree.root();
        for node in if root.raw.is_error() { vec![root] } else { root.children() } {
            if let Err(failure) = self.top_level(node, &mut unit) {
                unit.broken.push((self.span(node), failure));
            }
        }
        // A missing `;` between a snippet's statements is a fault in neither of them.
        if unit.package.is_none() && root.raw.has_error() && !root.parts().iter().any(|part| part.raw.has_error()) {
            unit.broken.push((
                self.span(root),
                Failure::rejected(self.span(root), "expected `;` or a new line between statements"),
            ));
        }
        unit
    }

    pub fn body(self, function: Node<'_>) -> Result<Vec<Statement>> {
        check_syntax(function)?;
        let missing = || Failure::unsupported(self.span(function), "a function whose body is in assembly");
        self.statements(function.optional("body").ok_or_else(missing)?)
    }

    fn top_level<'a>(self, node: Node<'a>, unit: &mut Unit<'a>) -> Result<()> {
        match node.kind() {
            "package_clause" => unit.package = Some(node.first_child()?.text().into()),
            "import_declaration" => node.descend(|spec| {
                let name = || spec.optional("name").map(Node::text);
                unit.imports.extend(spec.optional("path").map(|path| Import::new(name(), path.text())));
                true
            }),
            "function_declaration" | "method_declaration" => {
                let function = self.function(node).or_else(|failure| check_syntax(node).and(Err(failure)))?;
                unit.functions.push(function);
            }
            _ => {
                check_syntax(node)?;
                unit.statements.push(self.statement(node)?);
            }
        }
        Ok(())
    }

    fn function(self, node: Node<'_>) -> Result<Function<'_>> {
        let list = |field| node.optional(field).map_or(Ok(Vec::new()), |list| self.fields(list));
        Ok(Function {
            name: self.word(node.field("name")?),
            receiver: list("receiver")?.pop(),
            type_parameters: list("type_parameters")?,
            signature: self.signature(node)?,
            body: Body::Unread(node, self, OnceLock::new()),
            span: self.span(node),
        })
    }

    fn signature(self, node: Node<'_>) -> Result<Signature> {
        let parameters = node.field("parameters")?;
        let results = match node.optional("result") {
            Some(list) if list.kind() == "parameter_list" => self.fields(list)?,
            Some(ty) => vec![Field { name: None, ty: self.expression(ty)?.into() }],
            None => Vec::new(),
        };
        let is_variadic = parameters.part("variadic_parameter_declaration").is_some();
        Ok(Signature { parameters: self.fields(parameters)?, results, is_variadic })
    }

    fn fields(self, list: Node<'_>) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        for node in list.children() {
            let span = self.span(node);
            let kind = match node.kind() {
                "method_elem" => ExpressionKind::FunctionType(self.signature(node)?.into()),
                "type_elem" => self.expression(node)?.kind,
                "variadic_parameter_declaration" => ExpressionKind::SliceType(self.child(node, "type")?),
                _ if node.part("*").is_some() => ExpressionKind::Unary("*".into(), self.child(node, "type")?),
                _ => self.child(node, "type")?.kind,
            };
            let (ty, names) = (Arc::new(Expression { kind, span }), self.names(node));
            if names.is_empty() {
                fields.push(Field { name: None, ty: ty.clone() });
            }
            fields.extend(names.into_iter().map(|name| Field { name: Some(name), ty: ty.clone() }));
        }
        Ok(fields)
    }

    fn statements(self, holder: Node<'_>) -> Result<Vec<Statement>> {
        let statements = holder.part("statement_list").map(Node::children).unwrap_or_default();
        let written = statements.into_iter().filter(|node| node.kind() != "empty_statement");
        written.map(|node| self.statement(node)).collect()
    }

    fn statement(self, node: Node<'_>) -> Result<Statement> {
        Ok(Statement { kind: self.deeper(node)?.statement_kind(node)?, span: self.span(node) })
    }

    fn statement_kind(self, node: Node<'_>) -> Result<StatementKind> {
        let label = || node.part("label_name").map(|label| self.word(label));
        let inner = |field| node.optional(field).map(|inner| self.statement(inner).map(Box::new)).transpose();
        Ok(match node.kind() {
            "const_declaration" => Spec::constants(self.specs(node)?),
            "var_declaration" => StatementKind::Variables(self.specs(node.part("var_spec_list").unwrap_or(node))?),
            "type_declaration" => StatementKind::Types(
                node.children().into_iter().map(|spec| self.type_spec(spec)).collect::<Result<_>>()?,
            ),
            "expression_statement" => StatementKind::Expression(self.expression(node.first_child()?)?),
            "short_var_declaration" => StatementKind::Define(self.list(node, "left")?, self.list(node, "right")?),
            "assignment_statement" => self.assignment(node)?,
            "inc_statement" => StatementKind::Update(self.expression(node.first_child()?)?, "+".into(), None),
            "dec_statement" => StatementKind::Update(self.expression(node.first_child()?)?, "-".into(), None),
            "block" => StatementKind::Block(self.statements(node)?),
            "empty_statement" => StatementKind::Block(Vec::new()),
            "if_statement" => StatementKind::If {
                first: inner("initializer")?,
                condition: *self.child(node, "condition")?,
                then: self.statement(node.field("consequence")?)?.into(),
                otherwise: inner("alternative")?,
            },
            "for_statement" => StatementKind::For {
                header: self.header(node.first_child()?)?.into(),
                body: self.statement(node.field("body")?)?.into(),
            },
            "expression_switch_statement" => StatementKind::Switch {
                first: inner("initializer")?,
                value: self.optional(node, "value")?,
                cases: self.cases(node)?,
            },
            "type_switch_statement" => {
                let case = |node: Node<'_>| {
                    let types = node.fields("type").into_iter().filter(|part| part.raw.is_named());
                    Ok(Case { values: self.all(types)?, body: self.statements(node)?, span: self.span(node) })
                };
                StatementKind::TypeSwitch {
                    first: inner("initializer")?,
                    name: node.optional("alias").and_then(|names| names.first_child().ok()).map(|name| self.word(name)),
                    value: *self.child(node, "value")?,
                    cases: node
                        .children()
                        .into_iter()
                        .filter(|node| node.kind().ends_with("_case"))
                        .map(case)
                        .collect::<Result<_>>()?,
                }
            }
            "defer_statement" => StatementKind::Defer(self.expression(node.first_child()?)?),
            "labeled_statement" => {
                let statement = node.children().get(1).map(|&inner| self.statement(inner)).transpose()?;
                StatementKind::Labelled(self.word(node.field("label")?), statement.map(Box::new))
            }
            "break_statement" => StatementKind::Break(label()),
            "continue_statement" => StatementKind::Continue(label()),
            "goto_statement" => StatementKind::Goto(self.word(node.first_child()?)),
            "fallthrough_statement" => StatementKind::Fallthrough,
            "return_statement" => {
                StatementKind::Return(self.all(node.part("expression_list").map(Node::children).unwrap_or_default())?)
            }
            _ => StatementKind::Unread(node.unsupported()),
        })
    }

    fn specs(self, group: Node<'_>) -> Result<Vec<Spec>> {
        let spec = |node: Node<'_>| {
            let (ty, values) = (self.optional(node, "type")?.map(Arc::new), self.list(node, "value")?.into());
            Ok(Spec { names: self.names(node), ty, values, iota: 0, span: self.span(node) })
        };
        group.children().into_iter().map(spec).collect()
    }

    fn type_spec(self, node: Node<'_>) -> Result<TypeSpec> {
        let mut ty = *self.child(node, "type")?;
        if node.optional("type_parameters").is_some() {
            ty.kind = ExpressionKind::Unread(Failure::unsupported(self.span(node), "a generic type"));
        }
        Ok(TypeSpec { name: self.word(node.field("name")?), ty, is_alias: node.kind() == "type_alias" })
    }

    fn assignment(self, node: Node<'_>) -> Result<StatementKind> {
        let (left, right) = (self.list(node, "left")?, self.list(node, "right")?);
        let operator = node.field("operator")?.text().trim_end_matches('=');
        if operator.is_empty() {
            return Ok(StatementKind::Assign(left, right));
        }
        match (<[_; 1]>::try_from(left), <[_; 1]>::try_from(right)) {
            (Ok([left]), Ok([right])) => Ok(StatementKind::Update(left, operator.into(), Some(right))),
            _ => Err(Failure::rejected(self.span(node), format!("`{operator}=` takes one value on each side"))),
        }
    }

    fn header(self, node: Node<'_>) -> Result<Header> {
        let clause = |field| node.optional(field).map(|inner| self.statement(inner)).transpose();
        Ok(match node.kind() {
            "block" => Header::Clauses { first: None, condition: None, step: None },
            "for_clause" => Header::Clauses {
                first: clause("initializer")?,
                condition: self.optional(node, "condition")?,
                step: clause("update")?,
            },
            "range_clause" => Header::Range {
                targets: self.list(node, "left")?,
                defines: node.part(":=").is_some(),
                sequence: *self.child(node, "right")?,
            },
            _ => Header::Clauses { first: None, condition: Some(self.expression(node)?), step: None },
        })
    }

    fn cases(self, switch: Node<'_>) -> Result<Vec<Case>> {
        let case =
            |node| Ok(Case { values: self.list(node, "value")?, body: self.statements(node)?, span: self.span(node) });
        switch.children().into_iter().filter(|node| node.kind().ends_with("_case")).map(case).collect()
    }

    fn expression(self, node: Node<'_>) -> Result<Expression> {
        let this = self.deeper(node)?;
        match node.kind() {
            "parenthesized_expression" | "parenthesized_type" | "literal_element" | "variadic_argument" => {
                this.expression(node.first_child()?)
            }
            "type_elem" | "type_constraint" if node.raw.named_child_count() == 1 => {
                this.expression(node.first_child()?)
            }
            _ => Ok(Expression { kind: this.expression_kind(node)?, span: self.span(node) }),
        }
    }

    fn expression_kind(self, node: Node<'_>) -> Result<ExpressionKind> {
        let child = |field| self.child(node, field);
        let operator = || node.field("operator").map(|operator| operator.text().into());
        Ok(match node.kind() {
            "identifier" | "type_identifier" | "package_identifier" | "field_identifier" | "blank_identifier"
            | "true" | "false" | "nil" | "iota" => ExpressionKind::Name(node.text().into()),
            "int_literal" | "float_literal" | "rune_literal" | "interpreted_string_literal" | "raw_string_literal" => {
                ExpressionKind::Literal(node.text().into())
            }
            "unary_expression" => ExpressionKind::Unary(operator()?, child("operand")?),
            "binary_expression" => ExpressionKind::Binary(child("left")?, operator()?, child("right")?),
            "call_expression" => self.call(node)?,
            "type_conversion_expression" => {
                ExpressionKind::Call { callee: child("type")?, arguments: vec![*child("operand")?], spreads: false }
            }
            "index_expression" => ExpressionKind::Index(child("operand")?, vec![*child("index")?]),
            "slice_expression" => {
                let bound = |field| self.optional(node, field);
                ExpressionKind::Slice(child("operand")?, [bound("start")?, bound("end")?, bound("capacity")?].into())
            }
            "selector_expression" => ExpressionKind::Select(child("operand")?, self.word(node.field("field")?)),
            "type_assertion_expression" => ExpressionKind::Assert(child("operand")?, child("type")?),
            "composite_literal" => ExpressionKind::Composite(Some(child("type")?), self.elements(node.field("body")?)?),
            "literal_value" => ExpressionKind::Composite(None, self.elements(node)?),
            "func_literal" => {
                ExpressionKind::Function(self.signature(node)?.into(), self.statements(node.field("body")?)?)
            }
            _ => self.type_kind(node)?,
        })
    }

    fn type_kind(self, node: Node<'_>) -> Result<ExpressionKind> {
        let child = |field| self.child(node, field);
        Ok(match node.kind() {
            "qualified_type" => ExpressionKind::Select(child("package")?, self.word(node.field("name")?)),
            "generic_type" => ExpressionKind::Index(child("type")?, self.list(node, "type_arguments")?),
            "type_instantiation_expression" => {
                ExpressionKind::Index(child("type")?, self.all(node.children().into_iter().skip(1))?)
            }
            "pointer_type" => ExpressionKind::Unary("*".into(), self.expression(node.first_child()?)?.into()),
            "negated_type" => ExpressionKind::Unary("~".into(), self.expression(node.first_child()?)?.into()),
            "array_type" => ExpressionKind::ArrayType(Some(child("length")?), child("element")?),
            "implicit_length_array_type" => ExpressionKind::ArrayType(None, child("element")?),
            "slice_type" => ExpressionKind::SliceType(child("element")?),
            "map_type" => ExpressionKind::MapType(child("key")?, child("value")?),
            "struct_type" => ExpressionKind::StructType(self.fields(node.first_child()?)?),
            "interface_type" => ExpressionKind::InterfaceType(self.fields(node)?),
            "function_type" => ExpressionKind::FunctionType(self.signature(node)?.into()),
            _ => ExpressionKind::Unread(node.unsupported()),
        })
    }

    fn call(self, node: Node<'_>) -> Result<ExpressionKind> {
        let mut callee = self.child(node, "function")?;
        if node.optional("type_arguments").is_some() {
            let span = callee.span;
            callee =
                Expression { kind: ExpressionKind::Index(callee, self.list(node, "type_arguments")?), span }.into();
        }
        let spreads = node.field("arguments")?.part("variadic_argument").is_some();
        Ok(ExpressionKind::Call { callee, arguments: self.list(node, "arguments")?, spreads })
    }

    fn elements(self, literal: Node<'_>) -> Result<Vec<Element>> {
        let element = |node: Node<'_>| match node.kind() {
            "keyed_element" => Ok(Element { key: self.optional(node, "key")?, value: *self.child(node, "value")? }),
            _ => Ok(Element { key: None, value: self.expression(node)? }),
        };
        literal.children().into_iter().map(element).collect()
    }

    fn child(self, node: Node<'_>, field: &str) -> Result<Box<Expression>> {
        self.expression(node.field(field)?).map(Box::new)
    }

    fn optional(self, node: Node<'_>, field: &str) -> Result<Option<Expression>> {
        node.optional(field).map(|child| self.expression(child)).transpose()
    }

    fn list(self, node: Node<'_>, field: &str) -> Result<Vec<Expression>> {
        self.all(node.optional(field).map(Node::children).unwrap_or_default())
    }

    fn all<'a>(self, nodes: impl IntoIterator<Item = Node<'a>>) -> Result<Vec<Expression>> {
        nodes.into_iter().map(|node| self.expression(node)).collect()
    }

    fn names(self, node: Node<'_>) -> Vec<Word> {
        node.fields("name").into_iter().filter(|name| name.raw.is_named()).map(|name| self.word(name)).collect()
    }

    fn word(self, node: Node<'_>) -> Word {
        Word { text: node.text().into(), span: self.span(node) }
    }

    fn span(self, node: Node<'_>) -> Span {
        if self.has_spans { node.span() } else { Span::NONE }
    }

    fn deeper(self, node: Node<'_>) -> Result<Reader> {
        if self.depth >= self.limits.nesting {
            return Err(self.limits.nested_too_deeply().at(self.span(node)));
        }
        Ok(Reader { depth: self.depth + 1, ..self })
    }
}
