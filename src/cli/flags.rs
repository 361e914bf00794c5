//! The flags that several commands share.

use crate::engine::{Settings, Source};
use crate::limits::Limits;
use clap::Args;
use std::path::Path;
use std::time::Duration;

#[derive(Args)]
#[command(next_help_heading = "Language")]
pub struct Rules {
    /// Follow the language's manual where its compiler departs from it
    #[arg(long)]
    manual: bool,
    /// Set a language option; `bitexact langs` lists them
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = name_and_value)]
    options: Vec<(String, String)>,
    /// Define a macro for C and C++
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Look for C and C++ headers here too
    #[arg(short = 'I', value_name = "FOLDER")]
    includes: Vec<String>,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Bytes of source
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().source_bytes)]
    max_source_bytes: usize,
    /// Expressions and statements inside one another
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Operations carried out
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// Calls under way at once
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().call_depth)]
    max_call_depth: usize,
    /// Array elements alive at once
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().elements)]
    max_elements: usize,
    /// Bits in one integer
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().integer_bits)]
    max_integer_bits: usize,
}

/// How an answer is shown.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub struct Format {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Show the result in hex too
    #[arg(long)]
    pub hex: bool,
    /// Show the result's bits too
    #[arg(long)]
    pub bits: bool,
    /// List each step, with its types and the rule that changed its result
    #[arg(long)]
    pub explain: bool,
}

impl Rules {
    pub fn settings(&self) -> Settings {
        let repeated =
            |name: &str, values: &[String]| values.iter().map(|value| (name.to_owned(), value.clone())).collect();
        let options =
            [self.options.clone(), repeated("define", &self.defines), repeated("include", &self.includes)].concat();
        let flags = &self.limits;
        let limits = Limits {
            source_bytes: flags.max_source_bytes,
            nesting: flags.max_nesting,
            steps: flags.max_steps,
            call_depth: flags.max_call_depth,
            elements: flags.max_elements,
            integer_bits: flags.max_integer_bits,
        };
        Settings { manual: self.manual, options, limits, explain: false }
    }
}

pub fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// Reads `FILE[:FUNCTION]`. Either may hold colons, so the file is the longest start that exists.
pub fn file_and_function<'a>(text: &'a str, language: Option<&str>) -> (Source, Option<&'a str>) {
    let splits = || text.match_indices(':').map(|(at, _)| (&text[..at], Some(&text[at + 1..])));
    let existing = [(text, None)].into_iter().chain(splits().rev()).find(|(path, _)| Path::new(path).exists());
    let (path, function) = existing.or_else(|| splits().find(|(path, _)| path.contains('.'))).unwrap_or((text, None));
    let source = Source::file(path);
    (language.map_or(source.clone(), |language| source.in_language(language)), function.filter(|name| !name.is_empty()))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}
