//! Macros. Each call becomes tokens, which are parsed into a tree of their own.

mod format;
mod rules;
mod tokens;

pub use tokens::{Token, split_at_commas, tokens_of};

use super::lowering::Lowering;
use super::typed::{Kind, Typed};
use super::types::{Head, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::lang::shared::Forest;
use crate::lang::shared::tree::{Node, Origin, Tree};
use tokens::inside;

pub fn grammar() -> tree_sitter::Language {
    tree_sitter_rust::LANGUAGE.into()
}

/// Statements and expressions are parsed between these.
pub const BEFORE_BODY: &str = "fn snippet() {";
pub const AFTER_BODY: &str = "\n}";

/// Parsing a token costs about as much as checking this many nodes.
const WORK_PER_TOKEN: usize = 2;

impl<'a> Lowering<'a> {
    pub fn plant(&mut self, tree: Tree) -> Node<'a> {
        Forest::plant(&mut self.forest, tree)
    }

    pub fn macro_call(&mut self, call: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let (name, arguments) = name_and_arguments(call)?;
        let kind = match name {
            _ if self.macro_named(name, call).is_some() => None,
            "cfg" => {
                let holds = split_at_commas(&arguments).first().is_some_and(|condition| self.holds(condition, 0));
                Some((Kind::Int(holds.into()), Head::Bool))
            }
            // The message is not formatted, so that nothing in it can be unsupported.
            "panic" => {
                let message = arguments.first().and_then(|first| first.text.strip_prefix('"')?.strip_suffix('"'));
                Some((Kind::Panic(message.unwrap_or("explicit panic").to_owned()), Head::Never))
            }
            _ => None,
        };
        match kind {
            Some((kind, ty)) => Ok(Typed::new(kind, ty, call.span())),
            None => self.expand_block(call).and_then(|block| self.scoped(|this| this.open_block(block, expected))),
        }
    }

    /// The block of statements that a call stands for.
    pub fn expand_block(&mut self, call: Node<'a>) -> Result<Node<'a>> {
        self.expand(call, BEFORE_BODY, AFTER_BODY)?.first_child()?.field("body")
    }

    pub fn expand_items(&mut self, call: Node<'a>) -> Result<Vec<Node<'a>>> {
        Ok(self.expand(call, "", "")?.children())
    }

    pub fn is_user_macro(&self, call: Node<'a>) -> bool {
        let definition = call.optional("macro").and_then(|name| self.macro_named(name.text(), call));
        definition.is_some_and(|definition| !definition.is_library())
    }

    fn expand(&mut self, call: Node<'a>, before: &str, after: &str) -> Result<Node<'a>> {
        let (name, arguments) = name_and_arguments(call)?;
        self.expansions += 1;
        let origin = Origin { span: call.span(), expansion: self.expansions };
        let pieces = match self.macro_named(name, call) {
            Some(definition) => {
                let tokens = self.apply_rules(definition.node, &arguments, origin)?;
                tokens.into_iter().map(|token| (token.text.into(), token.origin)).collect()
            }
            None if name == "format" => format::expand(&arguments, call, origin)?,
            None => return Err(Failure::unsupported(call.span(), format!("the macro `{name}!`"))),
        };
        self.spend(WORK_PER_TOKEN * pieces.len(), call.span())?;
        let tokens = pieces.iter().map(|(text, origin)| (&**text, *origin));
        let tokens = [(before, origin)].into_iter().chain(tokens).chain([(after, origin)]);
        let root = self.plant(Tree::parse_tokens(&grammar(), &call.tree.file, tokens)?);
        if !before.is_empty() {
            root.check_syntax().map_err(|failure| failure.with_outcome(Outcome::Unsupported))?;
        }
        Ok(root)
    }
}

fn name_and_arguments(call: Node<'_>) -> Result<(&str, Vec<Token<'_>>)> {
    let path = call.field("macro")?;
    let arguments = tokens_of(call.part("token_tree").ok_or_else(|| call.unsupported())?);
    Ok((path.optional("name").unwrap_or(path).text(), inside(&arguments).to_vec()))
}
