//! What a language must offer to the commands.

use super::{OptionSpec, Options};
use crate::failure::Result;
use crate::ir::{Datum, Entry, IntType, Name, Program, Shape, Type};
use crate::limits::Limits;
use crate::source::{File, Sources};
use dashu_int::IBig;
use std::path::Path;

pub trait Language: Sync {
    fn info(&self) -> &'static Info;

    /// Reads as much of the file as the target needs. Files that it includes are added to `sources`.
    fn lower(&self, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered>;

    /// Whether a carriage return on its own ends a line.
    fn breaks_lines_at_return(&self) -> bool {
        false
    }

    /// A type as the language writes it.
    fn spell(&self, ty: &Type) -> String;

    /// The type of a value whose static type is `Any`.
    fn type_of(&self, _value: &Datum) -> Option<String> {
        None
    }

    /// A result as the language's users think of it: JavaScript's whole Numbers are integers.
    fn present(&self, value: Datum) -> Datum {
        value
    }

    /// A snippet that declares a variable with this window and value, for `compare`; `None` if no type has the
    /// window. A language without integer types uses the numbers that its programmers would.
    fn declare(&self, name: &str, ty: IntType, value: &IBig, options: &Options) -> Option<String>;

    /// How `conform` writes programs for its compiler, if it has one.
    fn conformance(&self) -> Option<&'static crate::conform::Dialect> {
        None
    }

    /// How `port` writes it.
    fn printer(&self) -> Option<&'static dyn crate::port::Printer> {
        None
    }

    /// Whether `compare` gives it a row. A dialect whose arithmetic another row shows has none.
    fn is_compared(&self) -> bool {
        true
    }

    /// An infix expression as this language must write it, if it has no infix operators.
    fn restate(&self, _expression: &File, _limits: &Limits) -> Option<Result<String>> {
        None
    }
}

#[derive(Debug)]
pub struct Info {
    /// Its name in commands and JSON.
    pub id: &'static str,
    /// Its name in prose.
    pub title: &'static str,
    pub aliases: &'static [&'static str],
    /// The first is the usual one.
    pub extensions: &'static [&'static str],
    /// Whose rules are followed: "rustc 1.95".
    pub authority: &'static str,
    /// Its number types, in a line.
    pub types: &'static str,
    pub options: &'static [OptionSpec],
    /// Whether `--manual` changes anything.
    pub departs_from_manual: bool,
}

pub struct Request<'a> {
    pub file: &'a File,
    /// Where the file is, if it is on disk. Only then may it include others.
    pub path: Option<&'a Path>,
    pub target: &'a Target,
    pub manual: bool,
    pub options: &'a Options,
    pub limits: &'a Limits,
}

#[derive(Debug, Clone)]
pub enum Target {
    /// The file is declarations and statements, then perhaps an expression, which is the result. The earlier
    /// snippets run first, and their values are dropped. Each sees the names of those before it and may declare
    /// them anew.
    Snippet { earlier: Vec<File> },
    /// A function, or `Type.method`, whose entry then has a constructor. With no name, the only one or `main`.
    /// The shapes, if the caller has any, are those of the arguments, the constructor's first.
    Function { name: Option<String>, shapes: Option<Vec<Shape>> },
    /// An expression in the file's scope, as a function of these inputs.
    Call { expression: File, inputs: Vec<(Name, Shape)> },
}

#[derive(Debug, Clone)]
pub struct Lowered {
    pub program: Program,
    pub entry: Entry,
}

impl<'a> Request<'a> {
    /// The files to parse, in order.
    pub fn files(&self) -> Vec<&'a File> {
        match self.target {
            Target::Snippet { earlier } => earlier.iter().chain([self.file]).collect(),
            Target::Function { .. } => vec![self.file],
            Target::Call { expression, .. } => vec![self.file, expression],
        }
    }

    /// Parses each of [`Self::files`], and tells the parser whether it is a snippet.
    pub fn parse<T>(&self, mut parse: impl FnMut(&'a File, bool) -> Result<T>) -> Result<Vec<T>> {
        let is_snippet = |index: usize| index > 0 || matches!(self.target, Target::Snippet { .. });
        self.files().into_iter().enumerate().map(|(index, file)| parse(file, is_snippet(index))).collect()
    }
}

impl Info {
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        [self.id, self.title].into_iter().chain(self.aliases.iter().copied())
    }
}
