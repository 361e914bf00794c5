//! The state of the one pass over the tokens, and ways to move among them.

use super::effects::Writes;
use super::functions::{Frame, Function};
use super::machine::Machine;
use super::names::{Binding, Path, Space, SpaceId};
use super::preprocess::Seen;
use super::records::Record;
use super::templates::Template;
use super::variables::Global;
use crate::failure::{Failure, Result};
use crate::ir::{ClassId, Expr, FunctionId};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::lang::shared::{Builder, Front, Scopes};
use crate::limits::Limits;
use crate::source::Span;
use rustc_hash::FxHashMap;

pub struct Reader<'a> {
    tokens: Tokens<'a>,
    /// For each token, the position after it, or after its closing bracket if it opens one.
    ends: Vec<usize>,
    pub machine: Machine,
    pub seen: Seen,
    pub builder: Builder,
    /// The names declared in blocks. All others are in `spaces`.
    pub scopes: Scopes<Binding>,
    pub spaces: Vec<Space>,
    pub space: SpaceId,
    pub is_in_block: bool,
    /// Whether `>` closes a list of template arguments here.
    pub is_in_angles: bool,
    /// Qualified names already read, with their ends, since telling a type from an expression reads them twice.
    pub paths: FxHashMap<(usize, SpaceId), (Result<Path<'a>>, usize)>,
    pub functions: Vec<Function<'a>>,
    /// What each function that has been lowered may change.
    pub writes: FxHashMap<FunctionId, Writes>,
    pub globals: Vec<Global<'a>>,
    /// Whether some function that was read has a static variable.
    pub has_statics: bool,
    /// The types that stand for enumerations with names.
    pub enumerated: Vec<crate::ir::IntType>,
    /// How often the interpreter has been asked for a constant.
    pub constant_runs: usize,
    pub records: FxHashMap<ClassId, Record<'a>>,
    pub templates: Vec<Template<'a>>,
    pub frame: Frame<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(mut tokens: Vec<Token<'a>>, machine: Machine, seen: Seen, limits: &Limits) -> Reader<'a> {
        if machine.is_cpp {
            tokens = split_shifts(tokens);
        }
        Reader {
            ends: bracket_ends(&tokens),
            tokens: Tokens::new(tokens, limits),
            machine,
            seen,
            builder: Builder::new(limits),
            scopes: Scopes::default(),
            spaces: vec![Space::default()],
            space: SpaceId::LIBRARY,
            is_in_block: false,
            is_in_angles: false,
            paths: FxHashMap::default(),
            functions: Vec::new(),
            writes: FxHashMap::default(),
            globals: Vec::new(),
            has_statics: false,
            enumerated: Vec::new(),
            constant_runs: 0,
            records: FxHashMap::default(),
            templates: Vec::new(),
            frame: Frame::default(),
        }
    }

    /// Every recursion goes through here.
    pub fn deeper<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        Parser::nested(self, read)
    }

    /// Reads at another place, with the names that are visible there, and comes back.
    pub fn visit<T>(
        &mut self,
        position: usize,
        space: SpaceId,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (before, hidden) = ((self.position(), self.is_in_angles), self.scopes.hide_locals());
        self.rewind(position);
        self.is_in_angles = false;
        let result = self.within(space, |this| this.deeper(read));
        self.scopes.reveal(hidden);
        self.rewind(before.0);
        self.is_in_angles = before.1;
        result
    }

    /// Reads with declarations going to a namespace or class.
    pub fn within<T>(&mut self, space: SpaceId, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = (self.space, self.is_in_block);
        (self.space, self.is_in_block) = (space, false);
        let result = read(self);
        (self.space, self.is_in_block) = before;
        result
    }

    /// Reads with declarations going to a new block.
    pub fn in_block<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.is_in_block, true);
        let result = self.scoped(read);
        self.is_in_block = before;
        result
    }

    /// Reads, and then goes back.
    pub fn look_ahead<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.position();
        let result = read(self);
        self.rewind(start);
        result
    }

    pub fn enclosed<T>(&mut self, open: &str, close: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.is_in_angles, open == "<");
        let result = self.bracketed(open, close, |this| this.deeper(read));
        self.is_in_angles = before;
        result
    }

    /// Items between commas, within brackets.
    pub fn separated<T>(
        &mut self,
        open: &str,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.enclosed(open, close, |this| {
            let mut items = Vec::new();
            while !this.at(close) {
                items.push(item(this)?);
                if !this.eat(",") {
                    break;
                }
            }
            Ok(items)
        })
    }

    /// Passes one token, or a pair of brackets with all between them.
    pub fn skip(&mut self) -> Token<'a> {
        let token = self.peek();
        self.rewind(self.ends.get(self.position()).copied().unwrap_or(self.position()));
        token
    }

    /// Stops before any of these that is outside brackets, or before a closing bracket.
    pub fn skip_to(&mut self, stops: &[&str]) {
        while !(self.at_end() || stops.contains(&self.peek().text) || matches!(self.peek().text, ")" | "]" | "}")) {
            self.skip();
        }
    }

    pub fn skip_angles(&mut self) {
        let mut depth = 0;
        while !self.at_end() && !self.at(";") {
            let text = self.skip().text;
            depth += i32::from(text == "<") - i32::from(text == ">");
            if depth <= 0 {
                break;
            }
        }
    }

    pub fn at_word(&self) -> bool {
        self.peek().kind == TokenKind::Word
    }

    /// Takes a word that is a keyword only in C++.
    pub fn eat_cpp(&mut self, keyword: &str) -> bool {
        self.machine.is_cpp && self.eat(keyword)
    }

    /// Refuses what is surely wrong in C. In C++ it may have a meaning that we do not know.
    pub fn refuse(&self, span: Span, problem: impl std::fmt::Display) -> Failure {
        match self.machine.is_cpp {
            true => Failure::unsupported(span, problem),
            false => Failure::rejected(span, format!("{problem} is not allowed")),
        }
    }
}

impl<'a> Parser<'a> for Reader<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    /// We can be sure of a syntax error only in C, and only if no header that we lack may hold a macro.
    fn expected(&self, what: &str) -> Failure {
        let failure = self.tokens.expected(what);
        let lacks_header = self.seen.missing_header.is_some() || self.seen.unknown_header.is_some();
        match (self.machine.is_cpp || lacks_header || self.peek().text.starts_with('_')) && !self.at_end() {
            true => Failure::unsupported(failure.span, format!("this syntax ({})", failure.message)),
            false => failure,
        }
    }
}

/// The handles are empty: each stands for whatever comes next.
impl Front for Reader<'_> {
    type Expression = ();
    type Statement = ();
    type Binding = Binding;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Binding> {
        &mut self.scopes
    }

    fn condition(&mut self, (): ()) -> Result<Expr> {
        let value = self.expression()?;
        self.truth(value)
    }

    fn statement(&mut self, (): ()) -> Result<Expr> {
        self.deeper(Self::next_statement)
    }
}

/// `>>` may close two lists of template arguments, so it becomes two tokens, which the operators join again.
fn split_shifts(tokens: Vec<Token<'_>>) -> Vec<Token<'_>> {
    let mut split = Vec::with_capacity(tokens.len());
    for token in tokens {
        match token.text {
            ">>" => split.extend([Token { text: ">", ..token }; 2]),
            _ => split.push(token),
        }
    }
    split
}

/// A bracket that is never closed counts as a plain token, so that a fault spoils no more than its own function.
fn bracket_ends(tokens: &[Token<'_>]) -> Vec<usize> {
    let mut ends: Vec<_> = (1..=tokens.len()).collect();
    let (mut braces, mut others) = (Vec::new(), Vec::new());
    for (position, token) in tokens.iter().enumerate() {
        match token.text {
            "{" => braces.push(position),
            "(" | "[" => others.push(position),
            "}" if let Some(open) = braces.pop() => {
                others.truncate(others.partition_point(|&other| other < open));
                ends[open] = position + 1;
            }
            ")" | "]" if let Some(open) = others.pop_if(|open| Some(&*open) > braces.last()) => {
                ends[open] = position + 1
            }
            "" => (braces, others, ends[position]) = (Vec::new(), Vec::new(), position),
            _ => {}
        }
    }
    ends
}
