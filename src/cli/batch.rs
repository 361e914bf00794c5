//! `bitexact batch`

use super::Exit;
use super::flags::Rules;
use super::output::say_raw;
use crate::engine::arguments::Argument;
use crate::engine::{Answer, Call, Settings, Source, eval, guarded, run_call};
use crate::failure::{Failure, Result};
use clap::Args;
use serde::Deserialize;
use serde_json::{Map, Value as Json};
use std::io::{self, BufRead, Read};

/// Answer requests in JSON Lines, one answer a line, in order
#[derive(Args)]
#[command(
    after_help = r#"A request: {"lang": "c", "source": "int f(int a) { return -a; }", "function": "f", "args": ["5"]}"#
)]
pub struct Batch {
    /// Accepted for symmetry; the answers are always JSON
    #[arg(long, hide = true)]
    json: bool,
    #[command(flatten)]
    rules: Rules,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `lang` and `source`")]
struct Request {
    /// Copied to the answer.
    id: Option<Json>,
    lang: String,
    source: String,
    function: Option<String>,
    args: Option<Vec<Json>>,
    calls: Option<usize>,
    manual: Option<bool>,
    explain: Option<bool>,
    options: Option<Map<String, Json>>,
}

/// JSON may take six bytes to write one, and arguments need room too.
const LINE_BYTES_PER_SOURCE_BYTE: u64 = 6;
const LEAST_LINE_BYTES: u64 = 1 << 20;

impl Batch {
    pub fn run(self) -> Exit {
        let defaults = self.rules.settings();
        // One large stack serves every request.
        guarded(&defaults.limits, || Ok(serve(&defaults)))?
    }
}

fn serve(defaults: &Settings) -> Exit {
    let longest =
        (defaults.limits.source_bytes as u64).saturating_mul(LINE_BYTES_PER_SOURCE_BYTE).max(LEAST_LINE_BYTES);
    let unreadable = |error: io::Error| Failure::error(format!("cannot read standard input: {error}"));
    let mut input = io::stdin().lock();
    let mut line = Vec::new();
    for number in 1_u64.. {
        line.clear();
        let length = input.by_ref().take(longest).read_until(b'\n', &mut line).map_err(unreadable)?;
        let answer = match length as u64 {
            0 => break,
            length if length == longest && !line.ends_with(b"\n") => {
                input.skip_until(b'\n').map_err(unreadable)?;
                Answer::from(defaults.limits.source_too_large()).json()
            }
            _ => answer(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line), number, defaults),
        };
        say_raw(Json::from(answer))?;
    }
    Ok(0)
}

fn answer(line: &[u8], number: u64, defaults: &Settings) -> Map<String, Json> {
    match serde_json::from_slice::<Request>(line.trim_ascii_end()) {
        Ok(request) => {
            let mut fields = request.answer(defaults).unwrap_or_else(Answer::from).json();
            fields.extend(request.id.map(|id| ("id".to_owned(), id)));
            fields
        }
        Err(error) => {
            let problem = error.to_string().replace(" at line 1 column", " at column");
            Answer::from(Failure::error(format!("line {number} is no request: {problem}"))).json()
        }
    }
}

impl Request {
    fn answer(&self, defaults: &Settings) -> Result<Answer> {
        let mut settings = defaults.clone();
        settings.manual = self.manual.unwrap_or(defaults.manual);
        settings.explain = self.explain.unwrap_or(false);
        for (name, given) in self.options.iter().flatten() {
            for value in given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice) {
                settings.options.push((name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
            }
        }
        if self.function.is_none() && self.args.is_none() {
            return Ok(eval(&self.lang, &self.source, &settings));
        }
        let arguments = self.args.iter().flatten().map(|json| Argument::from_json(json, &settings.limits));
        let call = Call {
            function: self.function.as_deref(),
            arguments: arguments.collect::<Result<_>>()?,
            times: self.calls,
        };
        Ok(run_call(&Source::new(&self.lang, &self.source), call, &settings))
    }
}
