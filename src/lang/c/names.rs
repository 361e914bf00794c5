//! What names stand for, and finding them through blocks, classes and namespaces.

use super::reader::Reader;
use super::templates::Argument;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ClassId, Name, Scalar};
use crate::lang::shared::Variable;
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub enum Binding {
    Variable(Variable, Ty, Option<Scalar>),
    /// One of the reader's `globals`, which is made when it is first used.
    Global(usize),
    Constant(Value),
    /// A field of the object that `this` points to.
    Field,
    Type(Ty),
    Functions(Vec<Callee>),
    /// A template of a class, an alias or a variable.
    Template(usize),
    Space(SpaceId),
    /// Its declaration could not be read.
    Broken(Failure),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Callee {
    Function(usize),
    Template(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SpaceId(pub usize);

/// A namespace, the inside of a class, or the arguments of one instance of a template.
#[derive(Default)]
pub struct Space {
    /// What comes before the names of its functions: `Rng::`.
    pub prefix: String,
    pub parent: Option<SpaceId>,
    pub names: FxHashMap<Name, Binding>,
    /// The namespaces that `using` brings in.
    pub used: Vec<SpaceId>,
    /// The class whose members it declares.
    pub class: Option<ClassId>,
}

/// A name as it is written, perhaps qualified.
#[derive(Clone)]
pub struct Path<'a> {
    /// Its last part, with the span of the whole.
    pub name: Token<'a>,
    pub binding: Option<Binding>,
    /// The space that its qualifier names.
    pub space: Option<SpaceId>,
    /// What follows the name of a function template.
    pub arguments: Vec<Argument>,
}

impl SpaceId {
    /// It is both `std` and the parent of the program's own top level.
    pub const LIBRARY: SpaceId = SpaceId(0);
    pub const TOP: SpaceId = SpaceId(1);
}

impl<'a> Reader<'a> {
    pub fn path(&mut self) -> Result<Path<'a>> {
        if !self.machine.is_cpp || !(self.at("::") || matches!(self.peek_at(1).text, "::" | "<")) {
            let name = self.word()?;
            return Ok(Path { name, binding: self.find(name.text).cloned(), space: None, arguments: Vec::new() });
        }
        let key = (self.position(), self.space);
        let (path, end) = self.paths.get(&key).cloned().unwrap_or_else(|| (self.qualified_path(), self.position()));
        self.paths.insert(key, (path.clone(), end));
        self.rewind(end);
        path
    }

    fn qualified_path(&mut self) -> Result<Path<'a>> {
        let start = self.peek().span;
        let mut space = self.eat("::").then_some(SpaceId::TOP);
        loop {
            self.eat("template");
            let name = self.word()?;
            let binding = match space {
                Some(SpaceId::TOP) => self.find_from(SpaceId::TOP, name.text),
                Some(space) => self.find_in(space, name.text),
                None => self.find(name.text),
            };
            let mut path = Path { name, binding: binding.cloned(), space, arguments: Vec::new() };
            self.apply_arguments(&mut path)?;
            path.name.span = self.since(start);
            if !self.at("::") {
                return Ok(path);
            }
            space = Some(self.space_of(&path)?);
            if matches!(self.peek_at(1).text, "operator" | "~") {
                return Ok(Path { space, name: self.advance(), ..path });
            }
            self.advance();
        }
    }

    fn space_of(&self, path: &Path<'a>) -> Result<SpaceId> {
        match &path.binding {
            Some(Binding::Space(space)) => Ok(*space),
            Some(Binding::Type(ty)) if let Some(class) = ty.class() => Ok(self.records[&class].space),
            // The library declares what all its containers have, such as `size_type`.
            Some(Binding::Type(Ty { kind: super::types::Kind::Container(..), .. })) => Ok(SpaceId::LIBRARY),
            Some(Binding::Broken(failure)) => Err(failure.clone()),
            None if path.name.text == "std" => Ok(SpaceId::LIBRARY),
            _ => {
                let key = enumeration_key(path.name.text);
                match path.space.map_or_else(|| self.find(&key), |space| self.find_in(space, &key)) {
                    Some(Binding::Space(space)) => Ok(*space),
                    _ => Err(Failure::unsupported(path.name.span, format!("a member of `{}`", path.name.text))),
                }
            }
        }
    }

    pub fn word(&mut self) -> Result<Token<'a>> {
        const KEYWORDS: &[&str] = &[
            "if", "else", "while", "do", "for", "switch", "case", "default", "return", "goto", "break", "continue",
            "int",
        ];
        self.expect_name(KEYWORDS)
    }

    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.scopes.get(name).or_else(|| self.find_from(self.space, name))
    }

    pub fn find_from(&self, space: SpaceId, name: &str) -> Option<&Binding> {
        std::iter::successors(Some(space), |space| self.spaces[space.0].parent)
            .find_map(|space| self.find_in(space, name))
    }

    pub fn find_in(&self, space: SpaceId, name: &str) -> Option<&Binding> {
        let space = &self.spaces[space.0];
        space.names.get(name).or_else(|| space.used.iter().find_map(|used| self.spaces[used.0].names.get(name)))
    }

    /// What the innermost block or space itself has under this name.
    pub fn find_here(&self, name: &str) -> Option<&Binding> {
        if self.is_in_block { self.scopes.get_innermost(name) } else { self.spaces[self.space.0].names.get(name) }
    }

    pub fn bind(&mut self, name: &str, binding: Binding) {
        if self.is_in_block { self.scopes.bind(name, binding) } else { self.bind_in(self.space, name, binding) }
    }

    pub fn bind_in(&mut self, space: SpaceId, name: &str, binding: Binding) {
        self.spaces[space.0].names.insert(name.into(), binding);
    }

    /// A space within the current one.
    pub fn new_space(&mut self, name: Option<&str>, class: Option<ClassId>) -> SpaceId {
        let prefix = [&*self.spaces[self.space.0].prefix, name.unwrap_or(""), name.map_or("", |_| "::")].concat();
        self.spaces.push(Space { prefix, parent: Some(self.space), class, ..Space::default() });
        SpaceId(self.spaces.len() - 1)
    }

    /// The type that a name stands for, among those declared and those of the standard headers.
    pub fn named_type(&self, path: &Path<'a>) -> Option<Ty> {
        match &path.binding {
            Some(Binding::Type(ty)) => Some(ty.clone()),
            None if matches!(path.name.text, "FILE" | "va_list" | "__builtin_va_list") => {
                Some(Kind::Opaque(path.name.text.into()).into())
            }
            None => self.machine.typedef(path.name.text).map(Ty::from),
            _ => None,
        }
    }

    /// A name is rejected only if no header and no compiler could have declared it.
    pub fn unknown(&self, name: Token<'_>) -> Failure {
        let (text, seen) = (name.text, &self.seen);
        let is_ordinary =
            text.starts_with(|first: char| first.is_lowercase()) && !text.ends_with("_t") && !self.at("(");
        if is_ordinary && !seen.has_unknown_names && !self.machine.is_cpp {
            return self.scopes.unknown(text, name.span);
        }
        let failure = Failure::new(
            Outcome::Unsupported,
            name.span,
            format!("`{text}` is not defined in the source, and is not built in"),
        );
        match &seen.missing_header {
            Some(header) => failure.help(format!("`{header}` was not found; name its folder with `-I`")),
            None => failure,
        }
    }
}

/// Tags are kept among the other names, in a form that no identifier has.
pub fn tag_key(tag: &str) -> String {
    format!("tag {tag}")
}

/// Where the constants of a C++ enumeration are found.
pub fn enumeration_key(name: &str) -> String {
    format!("{name}::")
}
