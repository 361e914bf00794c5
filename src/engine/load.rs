//! From a file or text to a program.

use super::Settings;
use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Result};
use crate::ir::{Entry, Program};
use crate::lang::{self, Language, Lowered, Options, Request, Target};
use crate::source::{self, File, Sources};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Code in some language. Nothing is read or checked until it is used.
#[derive(Debug, Clone)]
pub struct Source {
    language: Option<String>,
    origin: Origin,
}

#[derive(Debug, Clone)]
enum Origin {
    Path(PathBuf),
    Text { name: String, text: String },
}

/// A program with all that is needed to report on it. Make and drop it within [`guarded`](super::guarded).
pub struct Loaded {
    pub language: &'static dyn Language,
    pub sources: Sources,
    /// The file that was asked for.
    pub file: File,
    pub program: Program,
    pub entry: Entry,
}

impl Source {
    /// Text in a language such as `"virgil"` or `"c"`.
    pub fn new(language: &str, text: &str) -> Source {
        Source::named("source", language, text)
    }

    /// A file, in the language that its extension tells.
    pub fn file(path: impl Into<PathBuf>) -> Source {
        Source { language: None, origin: Origin::Path(path.into()) }
    }

    /// The same code, read as this language.
    #[must_use]
    pub fn in_language(self, language: &str) -> Source {
        Source { language: Some(language.to_owned()), ..self }
    }

    pub(crate) fn named(name: &str, language: &str, text: &str) -> Source {
        Source {
            language: Some(language.to_owned()),
            origin: Origin::Text { name: name.to_owned(), text: text.to_owned() },
        }
    }

    pub(crate) fn language(&self) -> Result<&'static dyn Language> {
        match &self.language {
            Some(name) => lang::named(name),
            None => lang::of_path(self.path().unwrap_or(Path::new(""))),
        }
    }

    /// Lowers what `target` asks for. It may add the files that it refers to.
    pub(crate) fn load(
        &self,
        settings: &Settings,
        target: impl FnOnce(&mut Sources) -> Result<Target>,
    ) -> std::result::Result<Loaded, Diagnostic> {
        let mut sources = Sources::default();
        let limits = &settings.limits;
        let lower = || {
            let language = self.language()?;
            sources.breaks_at_return = language.breaks_lines_at_return();
            let options = &Options::new(language.info(), &settings.options)?;
            let target = &target(&mut sources)?;
            let (name, text) = match &self.origin {
                Origin::Path(path) => (path.to_string_lossy(), Cow::from(source::read_file(path, limits)?)),
                Origin::Text { name, text } => (name.into(), text.into()),
            };
            let file = sources.add(&name, &text, limits)?;
            let request = Request { file: &file, path: self.path(), target, manual: settings.manual, options, limits };
            Ok((language, language.lower(&request, &mut sources)?, file))
        };
        match lower() {
            Ok((language, Lowered { program, entry }, file)) => Ok(Loaded { language, sources, file, program, entry }),
            Err(failure) => Err(Diagnostic::new(failure, &sources)),
        }
    }

    /// Lowers it as a snippet that follows some earlier ones.
    pub(crate) fn load_snippet(
        &self,
        earlier: &[String],
        settings: &Settings,
    ) -> std::result::Result<Loaded, Diagnostic> {
        self.load(settings, |sources| {
            let earlier = earlier.iter().map(|text| sources.add(EARLIER, text, &settings.limits));
            Ok(Target::Snippet { earlier: earlier.collect::<Result<_>>()? })
        })
    }

    fn path(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin { Some(path) } else { None }
    }
}

/// The file name of every snippet before the last.
pub const EARLIER: &str = "earlier input";

impl Loaded {
    pub fn diagnose(&self, failure: Failure) -> Diagnostic {
        Diagnostic::new(failure, &self.sources)
    }
}
