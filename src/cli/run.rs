//! `bitexact run`

use super::flags::{Format, Rules, file_and_function};
use super::{Exit, report};
use crate::engine::arguments::Argument;
use crate::engine::{Call, Settings, run_call, run_expression};
use crate::failure::Result;
use clap::Args;

/// Call a function in a file
#[derive(Args)]
#[command(after_help = "Example: bitexact run murmur3.c:hash '\"hello\"' 0x9747b28c --hex")]
pub struct Run {
    /// Without a function, the only one or `main`
    #[arg(value_name = "FILE[:FUNCTION]")]
    target: String,
    /// Such as -5, 0xff, [1,2,3] or "text"; a method's follow its constructor's
    #[arg(value_name = "ARG")]
    arguments: Vec<String>,
    /// The language, if the file's name does not tell
    #[arg(short, long)]
    lang: Option<String>,
    /// Evaluate this expression in the file's scope; the arguments are then NAME[:TYPE]=VALUE
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    call: Option<String>,
    /// Call it this many times in a row, and list the results
    #[arg(long, value_name = "N")]
    calls: Option<usize>,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    rules: Rules,
}

impl Run {
    pub fn run(self) -> Exit {
        let settings = Settings { explain: self.format.explain, ..self.rules.settings() };
        let (source, function) = file_and_function(&self.target, self.lang.as_deref());
        if let Some(call) = &self.call {
            let inputs = self.arguments.iter().map(|text| Argument::parse_named(text, &settings.limits));
            let answer = run_expression(&source, call, inputs.collect::<Result<_>>()?, self.calls, &settings);
            return report::answer(&answer, self.format);
        }
        let arguments =
            self.arguments.iter().map(|text| Argument::parse(text, &settings.limits)).collect::<Result<_>>()?;
        report::answer(&run_call(&source, Call { function, arguments, times: self.calls }, &settings), self.format)
    }
}

/// The parser takes `-0x80` and `-inf` for flags. A space in front, which arguments may have, tells it otherwise.
pub fn shield_negative_numbers(words: impl Iterator<Item = std::ffi::OsString>) -> Vec<std::ffi::OsString> {
    let mut words: Vec<_> = words.collect();
    if words.get(1).is_some_and(|command| command == "run") {
        for word in &mut words {
            let magnitude = word.to_str().and_then(|word| word.strip_prefix('-'));
            if magnitude.is_some_and(|rest| rest == "inf" || rest.starts_with(|first: char| first.is_ascii_digit())) {
                *word = format!(" {}", word.display()).into();
            }
        }
    }
    words
}
