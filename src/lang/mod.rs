//! The languages. Each is a folder that implements [`Language`], and a line in [`LANGUAGES`].

mod language;
mod options;
pub mod shared;

mod c;
mod go;
mod hiko;
mod java;
mod js;
mod python;
mod rust;
mod samizdat;
mod u;
mod virgil;
mod wa;

pub use language::{Info, Language, Lowered, Request, Target};
pub use options::{Choices, OptionSpec, Options, POINTER_WIDTH};

use crate::failure::{Failure, Result};
use std::path::Path;

#[rustfmt::skip]
pub static LANGUAGES: &[&dyn Language] = &[
    &virgil::Virgil,

    &wa::Wa,

    &u::U,

    &hiko::Hiko,

    &samizdat::Samizdat,

    &c::C,
    &c::CPP,

    &rust::Rust,

    &go::Go,

    &java::Java,

    &js::Dialect::JavaScript,
    &js::Dialect::TypeScript,

    &python::Python,
];

/// Finds a language by any of its names, in any case.
pub fn named(name: &str) -> Result<&'static dyn Language> {
    let wanted = name.to_lowercase();
    let is_wanted = |language: &&dyn Language| language.info().names().any(|known| known.to_lowercase() == wanted);
    LANGUAGES.iter().copied().find(is_wanted).ok_or_else(|| {
        Failure::error(format!("there is no language `{name}`"))
            .help(format!("the languages are {}", ids()))
            .suggest(name, LANGUAGES.iter().flat_map(|language| language.info().names()).map(str::to_lowercase))
    })
}

/// Tells a file's language from its extension.
pub fn of_path(path: &Path) -> Result<&'static dyn Language> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    LANGUAGES.iter().copied().find(|language| language.info().extensions.contains(&&*extension)).ok_or_else(|| {
        Failure::error(format!("cannot tell the language of `{}` from its name", path.display()))
            .help(format!("name it with `--lang`: {}", ids()))
    })
}

fn ids() -> String {
    LANGUAGES.iter().map(|language| language.info().id).collect::<Vec<_>>().join(", ")
}
