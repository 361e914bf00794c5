//! `bitexact langs`

use super::Exit;
use super::output::{FAINT, PLAIN, STRONG, TYPE, say, say_raw};
use super::table::Table;
use crate::lang::{self, Info, LANGUAGES};
use clap::Args;
use serde_json::{Value as Json, json};

/// List the languages, with their types and options
#[derive(Args)]
pub struct Langs {
    /// Only this one
    language: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Langs {
    pub fn run(self) -> Exit {
        let languages = match &self.language {
            Some(name) => vec![lang::named(name)?.info()],
            None => LANGUAGES.iter().map(|language| language.info()).collect(),
        };
        if self.json {
            say_raw(languages.into_iter().map(describe).collect::<Json>())?;
        } else {
            say(table(&languages).render())?;
        }
        Ok(0)
    }
}

fn table(languages: &[&Info]) -> Table {
    let mut table = Table::default();
    for (index, info) in languages.iter().enumerate() {
        if index > 0 {
            table.row([(PLAIN, "")]);
        }
        let files: Vec<_> = info.extensions.iter().map(|extension| format!(".{extension}")).collect();
        let heading = format!("{} ({}), as in {}", info.title, files.join(" "), info.authority);
        table.row([(STRONG, info.id.to_owned()), (PLAIN, heading)]);
        table.row([(FAINT, "  types"), (TYPE, info.types)]);
        for option in info.options {
            let default =
                if option.default.is_empty() { String::new() } else { format!(" (default {})", option.default) };
            let text = format!("{}={}: {}{default}", option.name, option.choices, option.help);
            table.row([(FAINT, "  option".to_owned()), (PLAIN, text)]);
        }
        if info.departs_from_manual {
            table.row([(FAINT, "  manual"), (PLAIN, "the compiler departs from it; --manual follows the text")]);
        }
    }
    table
}

fn describe(info: &Info) -> Json {
    let options = info.options.iter().map(|option| {
        json!({ "name": option.name, "values": option.choices.to_string(), "default": option.default, "help": option.help })
    });
    json!({
        "id": info.id,
        "name": info.title,
        "aliases": info.aliases,
        "extensions": info.extensions,
        "authority": info.authority,
        "types": info.types,
        "options": options.collect::<Json>(),
        "departs_from_manual": info.departs_from_manual,
    })
}
