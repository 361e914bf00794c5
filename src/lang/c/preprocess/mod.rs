//! The preprocessor: directives and included files. Every token that it gives has a span in one of the user's files.

mod condition;
mod headers;
mod lexer;
mod macros;

pub use headers::library_for;
pub use lexer::{Keeper, Texts};

use super::machine::Machine;
use super::{DEFINE, INCLUDE};
use crate::failure::{Failure, Outcome, Result};
use crate::lang::Request;
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::source::{File, Sources, Span, read_file};
use macros::Macro;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// As in gcc.
const DEEPEST_INCLUDE: usize = 200;

pub struct Preprocessor<'a, 'r> {
    request: &'r Request<'r>,
    sources: &'r mut Sources,
    texts: Keeper<'a>,
    /// `None` for a name that `#undef` removed, which hides a built-in definition too.
    macros: FxHashMap<&'a str, Option<Rc<Macro<'a>>>>,
    /// The macros being expanded.
    active: FxHashSet<&'a str>,
    /// The sections of built-in macros that are in force.
    sections: Vec<&'static str>,
    files: FxHashMap<PathBuf, Rc<[Token<'a>]>>,
    included_once: FxHashSet<PathBuf>,
    /// The tokens that expansion and inclusion may still make.
    budget: usize,
    depth: usize,
    pub seen: Seen,
}

/// What the directives tell about the rest of the program.
#[derive(Default)]
pub struct Seen {
    /// The first quoted header that was not found.
    pub missing_header: Option<String>,
    /// The first system header that is not built in.
    pub unknown_header: Option<String>,
    /// Whether some header may declare ordinary names that we do not know.
    pub has_unknown_names: bool,
    pub packs_structs: bool,
}

/// One `#if` with its other branches.
struct Group {
    is_taken: bool,
    /// Whether no later branch can be taken.
    is_settled: bool,
    span: Span,
}

impl<'a, 'r> Preprocessor<'a, 'r> {
    pub fn new(
        request: &'r Request<'r>,
        machine: &Machine,
        sources: &'r mut Sources,
        texts: Keeper<'a>,
    ) -> Result<Self> {
        let mut preprocessor = Preprocessor {
            request,
            sources,
            texts,
            macros: FxHashMap::default(),
            active: FxHashSet::default(),
            sections: headers::predefined(machine),
            files: FxHashMap::default(),
            included_once: FxHashSet::default(),
            budget: request.limits.source_bytes / 2,
            depth: 0,
            seen: Seen::default(),
        };
        for definition in request.options.all(&DEFINE) {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            let tokens = lexer::scan(preprocessor.texts.keep(format!("{name} {value}")), |_| Span::NONE);
            preprocessor.define(&tokens, Span::NONE).map_err(|_| {
                Failure::error(format!("`{definition}` does not define a macro")).help("write NAME or NAME=VALUE")
            })?;
        }
        Ok(preprocessor)
    }

    /// Snippets need not include the usual headers.
    pub fn include_usual_headers(&mut self) {
        self.sections.extend(headers::USUAL);
    }

    /// Adds the file's tokens to `output`, and an `End` after them.
    pub fn run(&mut self, file: &File, output: &mut Vec<Token<'a>>) -> Result<()> {
        let tokens = self.scan(file);
        self.lines(&tokens, self.request.path, output)?;
        let span = file.span(file.text.len()..file.text.len());
        output.push(Token { kind: TokenKind::End, text: "", span, touches_previous: false, starts_line: true });
        Ok(())
    }

    fn scan(&self, file: &File) -> Vec<Token<'a>> {
        let (joined, removals) = lexer::join_lines(&file.text);
        let original = |offset: usize| {
            let earlier = &removals[..removals.partition_point(|&(at, _)| at <= offset)];
            offset + earlier.last().map_or(0, |&(_, lost)| lost)
        };
        lexer::scan(self.texts.keep(joined), |bytes| file.span(original(bytes.start)..original(bytes.end - 1) + 1))
    }

    fn lines(&mut self, tokens: &[Token<'a>], path: Option<&Path>, output: &mut Vec<Token<'a>>) -> Result<()> {
        let mut groups: Vec<Group> = Vec::new();
        // Text waits until the macros change, so that a conditional may stand among a macro's arguments.
        let mut text = Vec::new();
        let mut lines = tokens.chunk_by(|_, next| !next.starts_line).peekable();
        while let Some(line) = lines.next() {
            let is_taken = groups.last().is_none_or(|group| group.is_taken);
            match line {
                [Token { text: "#", .. }, name, rest @ ..] if is_conditional(name.text) => {
                    let is_guard = matches!((rest, lines.peek()), ([tested], Some([_, directive, defined, ..]))
                        if directive.text == "define" && defined.text == tested.text);
                    self.conditional(*name, rest, is_guard, &mut groups)?;
                }
                [Token { text: "#", .. }, name, rest @ ..] if is_taken => {
                    self.expand_into(&std::mem::take(&mut text), output)?;
                    self.directive(*name, rest, path, output)?;
                }
                [Token { text: "#", .. }] => {}
                _ if is_taken => text.extend_from_slice(line),
                _ => {}
            }
        }
        match groups.last() {
            Some(group) => Err(Failure::rejected(group.span, "this conditional has no `#endif`")),
            None => self.expand_into(&text, output),
        }
    }

    fn conditional(
        &mut self,
        name: Token<'a>,
        rest: &[Token<'a>],
        is_guard: bool,
        groups: &mut Vec<Group>,
    ) -> Result<()> {
        if name.text.starts_with("if") {
            let is_settled = groups.last().is_some_and(|outer| !outer.is_taken);
            groups.push(Group { is_taken: false, is_settled, span: name.span });
        }
        let Some(group) = groups.last_mut() else {
            return Err(Failure::rejected(name.span, format!("`#{}` has no `#if`", name.text)));
        };
        group.is_taken = match name.text {
            "endif" => {
                groups.pop();
                return Ok(());
            }
            _ if group.is_settled => false,
            "else" => true,
            "if" | "elif" => self.condition(rest, name.span)?,
            test => {
                let tested = macro_name(rest, name.span)?;
                let is_defined = self.is_defined(tested.text);
                if let Some(doubt) = self.doubt(tested, false).filter(|_| !is_defined && !is_guard) {
                    return Err(doubt);
                }
                is_defined != test.ends_with("ndef")
            }
        };
        group.is_settled |= group.is_taken;
        Ok(())
    }

    fn directive(
        &mut self,
        name: Token<'a>,
        rest: &[Token<'a>],
        path: Option<&Path>,
        output: &mut Vec<Token<'a>>,
    ) -> Result<()> {
        let span = rest.last().map_or(name.span, |last| name.span.to(last.span));
        match (name.text, rest.first().map_or("", |first| first.text)) {
            ("define", _) => self.define(rest, span)?,
            ("undef", _) => drop(self.macros.insert(macro_name(rest, span)?.text, None)),
            ("include" | "include_next", _) => self.include(rest, span, path, output)?,
            ("error", _) => return Err(Failure::rejected(span, format!("#error {}", spelling(rest)))),
            ("pragma", "once") => self.included_once.extend(path.and_then(|path| path.canonicalize().ok())),
            ("pragma", "pack") => self.seen.packs_structs = true,
            ("pragma", pragma @ ("push_macro" | "pop_macro")) => {
                return Err(Failure::unsupported(span, format!("`#pragma {pragma}`")));
            }
            ("pragma" | "warning" | "line" | "ident", _) => {}
            _ if name.kind == TokenKind::Number => {}
            (other, _) => return Err(Failure::unsupported(span, format!("the directive `#{other}`"))),
        }
        Ok(())
    }

    fn include(
        &mut self,
        rest: &[Token<'a>],
        span: Span,
        path: Option<&Path>,
        output: &mut Vec<Token<'a>>,
    ) -> Result<()> {
        let mut written = rest.to_vec();
        if rest.first().is_some_and(|first| first.kind == TokenKind::Word) {
            written.clear();
            self.expand_into(rest, &mut written)?;
        }
        let written = spelling(&written);
        let (name, is_quoted) = match written.split(['"', '<', '>']).collect::<Vec<_>>()[..] {
            ["", name, _, ..] => (name, written.starts_with('"')),
            _ => return Err(Failure::rejected(span, "`#include` takes \"FILE\" or <FILE>")),
        };
        let beside = path.and_then(Path::parent).filter(|_| is_quoted);
        let searched = self.request.options.all(&INCLUDE).map(Path::new).filter(|_| path.is_some());
        if let Some(found) =
            beside.into_iter().chain(searched).map(|folder| folder.join(name)).find(|file| file.is_file())
        {
            return self.include_file(&found, output).map_err(|failure| failure.at(span));
        }
        self.seen.has_unknown_names |= !headers::is_wholly_known(name);
        match headers::sections_of(name) {
            Some(sections) => {
                let new: Vec<_> = sections.filter(|section| !self.sections.contains(section)).collect();
                self.sections.extend(new);
                if name.contains("assert") {
                    self.macros.remove("assert");
                    self.sections.retain(|section| *section != "ndebug");
                    let is_off = self.is_defined("NDEBUG");
                    self.sections.extend(is_off.then_some("ndebug"));
                }
            }
            None if is_quoted => drop(self.seen.missing_header.get_or_insert_with(|| name.to_owned())),
            None => drop(self.seen.unknown_header.get_or_insert_with(|| name.to_owned())),
        }
        Ok(())
    }

    fn include_file(&mut self, path: &Path, output: &mut Vec<Token<'a>>) -> Result<()> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.included_once.contains(&identity) {
            return Ok(());
        }
        if self.depth >= DEEPEST_INCLUDE {
            return Err(Failure::rejected(Span::NONE, format!("includes nest deeper than {DEEPEST_INCLUDE} levels")));
        }
        if !self.files.contains_key(&identity) {
            let limits = self.request.limits;
            let file = self.sources.add(&path.display().to_string(), &read_file(path, limits)?, limits)?;
            self.files.insert(identity.clone(), self.scan(&file).into());
        }
        let tokens = self.files[&identity].clone();
        self.spend(tokens.len(), Span::NONE)?;
        self.depth += 1;
        self.lines(&tokens, Some(path), output)?;
        self.depth -= 1;
        Ok(())
    }

    /// Why we cannot be sure that a name which we have not seen defined is no macro.
    fn doubt(&self, name: Token<'_>, is_value_used: bool) -> Option<Failure> {
        if is_value_used && (name.text.ends_with("_MAX") || matches!(name.text, "__LINE__" | "__WORDSIZE")) {
            return Some(Failure::unsupported(name.span, format!("the macro `{}`", name.text)));
        }
        let from_system = self.seen.unknown_header.as_ref().filter(|_| is_value_used);
        let header = from_system.or(self.seen.missing_header.as_ref().filter(|_| !name.text.starts_with('_')))?;
        let message = format!("`{}` may be defined in `{header}`, which was not found", name.text);
        let failure = Failure::new(Outcome::Unsupported, name.span, message);
        (!self.macros.contains_key(name.text)).then(|| failure.help("name the header's folder with `-I`"))
    }

    fn spend(&mut self, tokens: usize, span: Span) -> Result<()> {
        self.budget = self.budget.checked_sub(tokens).ok_or_else(|| self.request.limits.source_too_large().at(span))?;
        Ok(())
    }
}

fn is_conditional(directive: &str) -> bool {
    matches!(directive, "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif")
}

fn macro_name<'a>(tokens: &[Token<'a>], span: Span) -> Result<Token<'a>> {
    let name = tokens.first().filter(|name| name.kind == TokenKind::Word);
    name.copied().ok_or_else(|| Failure::rejected(span, "this directive needs a macro's name"))
}

/// The tokens as they were written, with one space wherever there was any.
fn spelling<'a, 'b: 'a>(tokens: impl IntoIterator<Item = &'a Token<'b>>) -> String {
    let mut text = String::new();
    for token in tokens {
        text.extend([if token.touches_previous || text.is_empty() { "" } else { " " }, token.text]);
    }
    text
}
