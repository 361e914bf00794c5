//! Syntax trees from tree-sitter, with their text and spans at hand.

use crate::failure::{Failure, Outcome, Result};
use crate::source::{File, Span};
use std::cell::RefCell;
use std::fmt;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};
use tree_sitter::{Language, ParseOptions, ParseState, Parser};

/// Recovering from errors can take tree-sitter quadratic time. Sound source needs a twentieth of this.
const TIME_PER_BYTE: Duration = Duration::from_micros(5);
const LEAST_TIME: Duration = Duration::from_secs(5);

pub struct Tree {
    pub file: File,
    /// What was parsed: the file's text, perhaps within a wrapper.
    text: String,
    /// The length of the wrapper before the file's text.
    prefix: usize,
    tree: tree_sitter::Tree,
    /// For text that was put together from tokens: where each starts in it, and where it came from.
    origins: Vec<(usize, Origin)>,
}

/// Where a token was written.
#[derive(Debug, Clone, Copy, Default)]
pub struct Origin {
    pub span: Span,
    /// The number of the macro expansion that supplied it, or 0.
    pub expansion: u32,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub raw: tree_sitter::Node<'a>,
    pub tree: &'a Tree,
}

impl Tree {
    pub fn parse(grammar: &Language, file: &File) -> Result<Tree> {
        Tree::parse_within(grammar, "", file, "")
    }

    /// Parses a file as if it stood between two pieces of text, as a snippet stands in a function.
    pub fn parse_within(grammar: &Language, before: &str, file: &File, after: &str) -> Result<Tree> {
        thread_local!(static PARSER: RefCell<Parser> = RefCell::new(Parser::new()));
        let text = [before, &file.text, after].concat();
        let deadline = Instant::now() + LEAST_TIME + TIME_PER_BYTE * text.len() as u32;
        let mut in_time = |_: &ParseState| match Instant::now() < deadline {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let tree = PARSER.with_borrow_mut(|parser| {
            parser.set_language(grammar).ok()?;
            let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
            parser.parse_with_options(&mut read, None, Some(ParseOptions::new().progress_callback(&mut in_time)))
        });
        let too_slow =
            || Failure::new(Outcome::Limit, file.span(0..0), "the source has too many syntax errors to read");
        Ok(Tree {
            file: file.clone(),
            prefix: before.len(),
            tree: tree.ok_or_else(too_slow)?,
            text,
            origins: Vec::new(),
        })
    }

    /// Parses the tokens that a macro made. Nodes have the spans of the places where their tokens were written.
    pub fn parse_tokens<'t>(
        grammar: &Language,
        file: &File,
        tokens: impl IntoIterator<Item = (&'t str, Origin)>,
    ) -> Result<Tree> {
        let (mut text, mut origins) = (String::new(), Vec::new());
        for (token, origin) in tokens {
            origins.push((text.len(), origin));
            text.extend([token, " "]);
        }
        let mut file = file.clone();
        file.text = text.into();
        Ok(Tree { origins, ..Tree::parse(grammar, &file)? })
    }

    /// Where some bytes of the parsed text were written.
    pub fn origin(&self, bytes: std::ops::Range<usize>) -> Origin {
        let token_at = |offset| self.origins[..self.origins.partition_point(|(start, _)| *start <= offset)].last();
        match (token_at(bytes.start), token_at(bytes.end.saturating_sub(1))) {
            (Some((_, first)), Some((_, last))) if first.expansion == last.expansion => {
                Origin { span: first.span.to(last.span), ..*first }
            }
            (Some((_, first)), _) => *first,
            _ => {
                let in_file = |offset: usize| offset.saturating_sub(self.prefix).min(self.file.text.len());
                Origin { span: self.file.span(in_file(bytes.start)..in_file(bytes.end)), expansion: 0 }
            }
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { raw: self.tree.root_node(), tree: self }
    }
}

impl<'a> Node<'a> {
    pub fn kind(self) -> &'a str {
        self.raw.kind()
    }

    pub fn text(self) -> &'a str {
        self.tree.text.get(self.raw.byte_range()).unwrap_or_default()
    }

    pub fn span(self) -> Span {
        self.tree.origin(self.raw.byte_range()).span
    }

    /// Tells this node from every other in its tree.
    pub fn id(self) -> usize {
        self.raw.id()
    }

    pub fn optional(self, field: &str) -> Option<Node<'a>> {
        self.raw.child_by_field_name(field).map(|raw| self.beside(raw))
    }

    /// A child that the usual form of this node has.
    pub fn field(self, field: &str) -> Result<Node<'a>> {
        self.optional(field).ok_or_else(|| self.unsupported())
    }

    pub fn fields(self, field: &str) -> Vec<Node<'a>> {
        let mut cursor = self.raw.walk();
        let children = self.raw.children_by_field_name(field, &mut cursor);
        children.filter(|raw| !is_comment(raw)).map(|raw| self.beside(raw)).collect()
    }

    /// Its named children, without comments.
    pub fn children(self) -> Vec<Node<'a>> {
        let mut children = self.parts();
        children.retain(|child| child.raw.is_named());
        children
    }

    /// Its children with the keywords and punctuation among them.
    pub fn parts(self) -> Vec<Node<'a>> {
        let mut cursor = self.raw.walk();
        self.raw.children(&mut cursor).filter(|raw| !is_comment(raw)).map(|raw| self.beside(raw)).collect()
    }

    pub fn first_child(self) -> Result<Node<'a>> {
        self.children().first().copied().ok_or_else(|| self.unsupported())
    }

    /// Its first child of a kind, which may be a keyword or punctuation.
    pub fn part(self, kind: &str) -> Option<Node<'a>> {
        self.parts().into_iter().find(|part| part.kind() == kind)
    }

    /// Visits this node and, wherever `visit` says so, what is within it, in order and without recursion.
    pub fn descend(self, mut visit: impl FnMut(Node<'a>) -> bool) {
        let mut cursor = self.raw.walk();
        loop {
            if visit(self.beside(cursor.node())) && cursor.goto_first_child() {
                continue;
            }
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return;
                }
            }
        }
    }

    /// Rejects the first syntax error within it. What has one must not be lowered, since its tree is a guess.
    pub fn check_syntax(self) -> Result<()> {
        let mut first = None;
        self.descend(|node| {
            if first.is_none() && (node.raw.is_error() || node.raw.is_missing()) {
                first = Some(node);
            }
            first.is_none() && node.raw.has_error()
        });
        match first {
            Some(node) if node.raw.is_missing() => {
                Err(Failure::rejected(node.span(), format!("expected `{}`", node.kind())))
            }
            Some(node) => Err(Failure::rejected(node.span(), "syntax error")),
            None if self.raw.has_error() => Err(Failure::rejected(self.span(), "syntax error")),
            None => Ok(()),
        }
    }

    /// Names the construct by its grammar rule.
    pub fn unsupported(self) -> Failure {
        Failure::unsupported(self.span(), format!("this {}", self.kind().replace('_', " ")))
    }

    fn beside(self, raw: tree_sitter::Node<'a>) -> Node<'a> {
        Node { raw, tree: self.tree }
    }
}

/// Errors are extras too, but must stay in sight.
fn is_comment(node: &tree_sitter::Node<'_>) -> bool {
    node.is_extra() && !node.is_error()
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.raw.to_sexp())
    }
}
