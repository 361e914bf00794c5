//! `bitexact eval`

use super::flags::{Format, Rules};
use super::{Exit, report};
use crate::engine::{Session, Settings};
use crate::{lang, source};
use clap::Args;

/// Evaluate a snippet: statements, then perhaps an expression
#[derive(Args)]
#[command(after_help = "Example: bitexact eval -l virgil 'var x: u8 = 200; x + x' --explain")]
pub struct Eval {
    /// The language, such as `virgil` or `c`
    #[arg(short, long)]
    lang: String,
    /// The code, or `-` to read it from standard input
    #[arg(allow_hyphen_values = true)]
    snippet: String,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    rules: Rules,
}

impl Eval {
    pub fn run(self) -> Exit {
        let settings = Settings { explain: self.format.explain, ..self.rules.settings() };
        let mut session = Session::new(lang::named(&self.lang)?);
        let snippet = match self.snippet.as_str() {
            "-" => source::read(std::io::stdin().lock(), "standard input", &settings.limits)?,
            _ => self.snippet,
        };
        report::reply(&session.enter(&snippet, &settings), settings.manual, self.format)
    }
}
