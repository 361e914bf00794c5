//! What CPython refuses and the grammar lets through: bad indentation, stray line breaks, and misplaced constructs.

use super::usage::{self, Passing};
use crate::failure::{Failure, Result};
use crate::lang::shared::tree::{Node, Tree};
use crate::source::File;
use rustc_hash::FxHashSet;

/// The width of an indentation if a tab reaches a multiple of 8, and if it counts as 1. Comparisons must hold in both.
type Indentation = (usize, usize);

/// The grammar takes a line within brackets for the end of a block, if it is indented less than the block.
pub fn parse(grammar: &tree_sitter::Language, file: &File) -> Result<Tree> {
    let tree = Tree::parse(grammar, file)?;
    if !tree.root().raw.has_error() {
        return Ok(tree);
    }
    let mut joined = file.clone();
    joined.text = join_lines(&file.text).into();
    let retried = Tree::parse(grammar, &joined)?;
    Ok(if retried.root().raw.has_error() { tree } else { retried })
}

/// The same text, with spaces for the line breaks and comments within brackets.
fn join_lines(text: &str) -> String {
    let (mut joined, mut rest, mut brackets) = (String::new(), text, 0usize);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest.as_bytes()),
            _ => first.len_utf8(),
        };
        match first {
            '(' | '[' | '{' => brackets += 1,
            ')' | ']' | '}' => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let is_blank = brackets > 0 && matches!(first, '#' | '\n' | '\\');
        if is_blank {
            joined.extend(std::iter::repeat_n(' ', length))
        } else {
            joined.push_str(&rest[..length])
        }
        rest = &rest[length..];
    }
    joined
}

fn string_length(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while at < text.len() && !text[at..].starts_with(quote) {
        at += 1 + usize::from(text[at] == b'\\');
    }
    text.len().min(at + quote.len())
}

/// Checks a whole file, or one statement and the indentation of what follows it.
pub fn check(root: Node<'_>) -> Result<()> {
    root.check_syntax()?;
    let mut checker =
        Checker { text: &root.tree.file.text, line_starts: FxHashSet::default(), brackets: 0, last_end: None };
    let mut following = std::iter::successors(root.raw.next_sibling(), |raw| raw.next_sibling());
    if let Some(raw) = following.find(|raw| !raw.is_extra())
        && let (Some(own), Some(next)) = (checker.indentation(root), checker.indentation(Node { raw, ..root }))
    {
        require(own == next, Node { raw, ..root }, MISALIGNED)?;
    }
    let mut outcome = Ok(());
    root.descend(|node| {
        if outcome.is_ok() {
            outcome = checker.layout(node).and_then(|()| construct(node));
        }
        outcome.is_ok() && node.kind() != "string"
    });
    outcome
}

const MISALIGNED: &str = "this line's indentation matches no block that it could belong to";

struct Checker<'a> {
    text: &'a str,
    /// Where a logical line may start.
    line_starts: FxHashSet<usize>,
    brackets: usize,
    last_end: Option<usize>,
}

impl Checker<'_> {
    fn layout(&mut self, node: Node<'_>) -> Result<()> {
        match node.kind() {
            "comment" | "line_continuation" => Ok(()),
            // `eval` allows space before an expression.
            "module" if !self.text.trim_end().contains('\n') => Ok(()),
            "module" => self.align(&node.children(), (0, 0)),
            "decorated_definition" => self.align(&node.children(), self.indentation(node).unwrap_or_default()),
            "block" => Ok(()),
            kind if kind == "string" || node.raw.child_count() == 0 => self.token(node),
            kind if kind.ends_with("_statement") || kind.ends_with("_clause") || kind.ends_with("_definition") => {
                node.part("block").map_or(Ok(()), |block| self.compound(node, block))
            }
            _ => Ok(()),
        }
    }

    fn compound(&mut self, header: Node<'_>, block: Node<'_>) -> Result<()> {
        let outer = self.indentation(header);
        require(outer.is_some(), header, "a statement with a block starts a line")?;
        let (outer, statements) = (outer.unwrap_or_default(), block.children());
        require(!statements.is_empty(), header, "expected an indented block")?;
        if let Some(inner) = self.indentation(statements[0]) {
            require(inner.0 > outer.0 && inner.1 > outer.1, statements[0], "expected an indented block")?;
            self.align(&statements, inner)?;
        }
        let clauses: Vec<_> = header
            .children()
            .into_iter()
            .filter(|part| part.kind().ends_with("_clause") && part.part("block").is_some())
            .collect();
        self.align(&clauses, outer)
    }

    fn align(&mut self, nodes: &[Node<'_>], expected: Indentation) -> Result<()> {
        for node in nodes {
            require(self.indentation(*node).is_none_or(|found| found == expected), *node, MISALIGNED)?;
            self.line_starts.insert(node.raw.start_byte());
        }
        Ok(())
    }

    /// `None` if it does not start a line.
    fn indentation(&self, node: Node<'_>) -> Option<Indentation> {
        let before = self.text.get(..node.raw.start_byte())?;
        let earlier = before.trim_end_matches([' ', '\t', '\x0c']);
        let is_continued = earlier.ends_with("\\\n") && !earlier.rsplit('\n').nth(1)?.contains('#');
        if is_continued || !(earlier.trim_start_matches('\u{feff}').is_empty() || earlier.ends_with(['\n', '\r'])) {
            return None;
        }
        Some(before[earlier.len()..].chars().fold((0, 0), |(wide, narrow), space| match space {
            '\t' => (wide / 8 * 8 + 8, narrow + 1),
            ' ' => (wide + 1, narrow + 1),
            _ => (0, 0),
        }))
    }

    fn token(&mut self, token: Node<'_>) -> Result<()> {
        let start = token.raw.start_byte();
        let gap =
            self.last_end.replace(token.raw.end_byte()).and_then(|end| self.text.get(end..start)).unwrap_or_default();
        let breaks_line = gap.split_inclusive('\n').any(|line| line.ends_with('\n') && line.trim() != "\\");
        let is_allowed = !breaks_line || self.brackets > 0 || self.line_starts.contains(&start);
        match token.kind() {
            "(" | "[" | "{" => self.brackets += 1,
            ")" | "]" | "}" => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        require(is_allowed, token, "a statement goes on to another line only within brackets or after `\\`")
    }
}

fn construct(node: Node<'_>) -> Result<()> {
    let first_is = |kinds: &[&str]| node.first_child().is_ok_and(|first| kinds.contains(&first.kind()));
    match node.kind() {
        "print_statement" if first_is(&["chevron"]) => Ok(()),
        "print_statement" | "exec_statement" if node.first_child()?.text().starts_with(['(', '[', '-', '+']) => Ok(()),
        "print_statement" | "exec_statement" | "<>" => require(false, node, "this belongs to Python 2"),
        "expression_statement" => require(!first_is(&["named_expression"]), node, "`:=` needs parentheses here"),
        "augmented_assignment" => {
            require(!first_is(&["pattern_list", "list_pattern"]), node, "this operator takes one target")
        }
        "function_definition" | "lambda" if node.raw.is_named() => parameters(node),
        "argument_list" => arguments(node),
        _ => Ok(()),
    }
}

fn parameters(function: Node<'_>) -> Result<()> {
    let (mut names, mut has_default) = (FxHashSet::default(), false);
    for formal in usage::formals(function) {
        require(names.insert(formal.name.text()), formal.name, "two parameters have this name")?;
        let may_lack_default = !has_default || formal.passing > Passing::Either || formal.name.kind() != "identifier";
        require(formal.default.is_some() || may_lack_default, formal.name, "this follows a default, so it needs one")?;
        has_default |= formal.default.is_some();
    }
    let declared = usage::body_of(function)
        .into_iter()
        .filter(|node| matches!(node.kind(), "global_statement" | "nonlocal_statement"));
    declared
        .flat_map(Node::children)
        .try_for_each(|name| require(!names.contains(name.text()), name, "this is a parameter"))
}

fn arguments(list: Node<'_>) -> Result<()> {
    let mut keywords = FxHashSet::default();
    list.children().into_iter().try_for_each(|argument| match argument.kind() {
        "keyword_argument" => {
            require(keywords.insert(argument.field("name")?.text()), argument, "this keyword is repeated")
        }
        "list_splat" | "dictionary_splat" => Ok(()),
        _ => require(keywords.is_empty(), argument, "a positional argument cannot follow a keyword argument"),
    })
}

fn require(holds: bool, node: Node<'_>, message: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Failure::rejected(node.span(), message)) }
}
