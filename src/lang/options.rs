//! Language options, such as `overflow=wrap`.

use super::Info;
use crate::failure::{Failure, Result};
use std::fmt;

#[derive(Debug)]
pub struct OptionSpec {
    pub name: &'static str,
    pub choices: Choices,
    pub default: &'static str,
    pub help: &'static str,
}

#[derive(Debug)]
pub enum Choices {
    OneOf(&'static [&'static str]),
    Between(u32, u32),
    /// Any text, any number of times; this describes it.
    Repeated(&'static str),
}

pub const POINTER_WIDTH: OptionSpec = OptionSpec {
    name: "pointer-width",
    choices: Choices::OneOf(&["32", "64"]),
    default: "64",
    help: "the bits in a type whose size depends on the target",
};

/// The options of one language, checked against what it declares.
#[derive(Debug, Clone, Default)]
pub struct Options {
    given: Vec<(&'static str, String)>,
}

impl Options {
    pub fn new(language: &Info, given: &[(String, String)]) -> Result<Options> {
        let check = |(name, value): &(String, String)| {
            let spec = language.options.iter().find(|spec| spec.name == name).ok_or_else(|| unknown(language, name))?;
            spec.check(value)?;
            Ok((spec.name, value.clone()))
        };
        Ok(Options { given: given.iter().map(check).collect::<Result<_>>()? })
    }

    /// For commands that use several languages: the options that this one has. One that none has is an error.
    pub fn share(language: &Info, all: &[&Info], given: &[(String, String)]) -> Result<Vec<(String, String)>> {
        let has = |language: &Info, name: &str| language.options.iter().any(|spec| spec.name == name);
        if let Some((name, _)) = given.iter().find(|(name, _)| !all.iter().any(|language| has(language, name))) {
            let known = all.iter().flat_map(|language| language.options).map(|spec| spec.name);
            return Err(Failure::error(format!("no language here has the option `{name}`"))
                .help("`bitexact langs` lists the options")
                .suggest(name, known));
        }
        Ok(given.iter().filter(|(name, _)| has(language, name)).cloned().collect())
    }

    pub fn text(&self, spec: &OptionSpec) -> &str {
        self.all(spec).last().unwrap_or(spec.default)
    }

    pub fn number(&self, spec: &OptionSpec) -> u32 {
        self.text(spec).parse().unwrap_or(0)
    }

    pub fn all(&self, spec: &OptionSpec) -> impl Iterator<Item = &str> + use<'_> {
        let wanted = spec.name;
        self.given.iter().filter(move |(name, _)| *name == wanted).map(|(_, value)| value.as_str())
    }
}

impl OptionSpec {
    fn check(&self, value: &str) -> Result<()> {
        let (is_good, near) = match self.choices {
            Choices::OneOf(choices) => (choices.contains(&value), choices),
            Choices::Between(low, high) => (value.parse().is_ok_and(|number| (low..=high).contains(&number)), &[][..]),
            Choices::Repeated(_) => (true, &[][..]),
        };
        if is_good {
            return Ok(());
        }
        Err(Failure::error(format!("`{}` takes {}, not `{value}`", self.name, self.choices)).suggest(value, near))
    }
}

fn unknown(language: &Info, name: &str) -> Failure {
    let names: Vec<_> = language.options.iter().map(|spec| spec.name).collect();
    let help = if names.is_empty() { "it has no options".to_owned() } else { format!("it has {}", names.join(", ")) };
    Failure::error(format!("{} has no option `{name}`", language.title)).help(help).suggest(name, names)
}

impl fmt::Display for Choices {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Choices::OneOf(choices) => formatter.write_str(&choices.join("|")),
            Choices::Between(low, high) => write!(formatter, "{low}..={high}"),
            Choices::Repeated(description) => formatter.write_str(description),
        }
    }
}
