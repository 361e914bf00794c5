//! `bitexact completions`

use super::output::say_raw;
use super::{Cli, Exit};
use crate::lang::LANGUAGES;
use clap::builder::PossibleValuesParser;
use clap::{Arg, Args, CommandFactory};
use clap_complete::Shell;

/// Print a script that completes commands and flags in your shell
#[derive(Args)]
#[command(after_help = "Example: source <(bitexact completions bash)")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Exit {
        // The commands take aliases too and make their own suggestions, so only the script is told the list.
        let offer_languages = |argument: Arg| match argument.get_id().as_str() {
            "lang" | "to" => {
                argument.value_parser(PossibleValuesParser::new(LANGUAGES.iter().map(|one| one.info().id)))
            }
            _ => argument,
        };
        let mut command = Cli::command().mut_subcommands(|command| command.mut_args(offer_languages));
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "bitexact", &mut script);
        say_raw(String::from_utf8_lossy(&script).trim_end())?;
        Ok(0)
    }
}
