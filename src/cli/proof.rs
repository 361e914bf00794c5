//! What `diff` and `check` share: their flags, their clock, and the way they show inputs and coverage.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anstyle::Style;
use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Map, Value as Json};

use super::flags::seconds;
use super::flags::{Rules, file_and_function};
use super::output::{BAD, FAINT, GOOD, Stop, UNSURE, paint, say};
use crate::diagnostic::Diagnostic;
use crate::engine::Value;
use crate::failure::Failure;
use crate::ir::{Datum, IntType};
use crate::prove::Engine;
use crate::verify::{Alphabet, Coverage, Progress, Query, Remark, Subject, Verdict};

#[derive(Args)]
pub struct Proof {
    /// Limit a parameter, or an array's elements; also NAME=u32, NAME.0=… for a member, and NAME[]=… to make an untyped one an array
    #[arg(long = "range", value_name = "NAME=LO..=HI", help_heading = "Inputs")]
    ranges: Vec<String>,
    /// Lengths of arrays and text [default: 0..=16, and longer ones are tried]
    #[arg(long, value_name = "LO..=HI", value_parser = lengths, help_heading = "Inputs")]
    len: Option<RangeInclusive<usize>>,
    /// The characters in text [default: ASCII, and up to 3 characters of any Unicode]
    #[arg(long, value_name = "ALPHABET", help_heading = "Inputs")]
    text: Option<TextFlag>,
    /// Calls in a row [default: 1, or 4 for code that keeps state]
    #[arg(long, value_name = "N", help_heading = "Inputs")]
    calls: Option<usize>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds, help_heading = "Proof")]
    timeout: Duration,
    /// Use only this engine
    #[arg(long, help_heading = "Proof")]
    method: Option<MethodFlag>,
    /// Use this SMT solver, such as `z3`; the query's file replaces {} or comes last
    #[arg(long, value_name = "COMMAND", conflicts_with = "method", help_heading = "Proof")]
    solver: Option<String>,
    /// Also write the query as SMT-LIB; `unsat` is a proof
    #[arg(long, value_name = "FILE", help_heading = "Proof")]
    emit_smt: Option<PathBuf>,
    /// Leave out our simplifications, in the query and for the engines
    #[arg(long, help_heading = "Proof")]
    raw: bool,
    /// Print JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    #[command(flatten)]
    rules: Rules,
}

#[derive(Clone, Copy, ValueEnum)]
enum TextFlag {
    Ascii,
    Unicode,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodFlag {
    Probe,
    Sweep,
    Sat,
}

/// An engine that overstays the timeout by this much is left behind.
const GRACE: Duration = Duration::from_millis(900);
/// Quick answers come without a flicker of progress.
const QUIET_TIME: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);
const LONGEST_SHOWN: usize = 40;

impl Proof {
    pub fn query(&self) -> Query {
        let engine = match (self.method, &self.solver) {
            (Some(MethodFlag::Probe), _) => Engine::Probe,
            (Some(MethodFlag::Sweep), _) => Engine::Sweep,
            (Some(MethodFlag::Sat), _) => Engine::Sat,
            (None, Some(command)) => Engine::Solver(command.clone()),
            (None, None) => Engine::Automatic,
        };
        Query {
            settings: self.rules.settings(),
            ranges: self.ranges.clone(),
            lengths: self.len.clone(),
            text: self
                .text
                .map(|text| if matches!(text, TextFlag::Ascii) { Alphabet::Ascii } else { Alphabet::Unicode }),
            calls: self.calls,
            timeout: self.timeout,
            engine,
            raw: self.raw,
            ..Query::default()
        }
    }

    /// Writes the SMT-LIB query, if one was asked for.
    pub fn emit(&self, query: impl FnOnce() -> Result<String, Diagnostic>) -> Result<(), Stop> {
        let Some(path) = &self.emit_smt else { return Ok(()) };
        let failure = |error| Failure::error(format!("cannot write `{}`: {error}", path.display()));
        Ok(std::fs::write(path, query()?).map_err(failure)?)
    }
}

/// Works on another thread, with progress on a terminal. `None` if the work is still going well after its timeout.
pub fn timed<T: Send + 'static>(mut query: Query, work: impl FnOnce(&Query) -> T + Send + 'static) -> Option<T> {
    let style =
        ProgressStyle::with_template("{spinner} {elapsed} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::hidden().with_style(style);
    let (start, limit, listener) = (Instant::now(), query.timeout.saturating_add(GRACE), bar.clone());
    query.progress = Progress::to(move |note| listener.set_message(note.to_owned()));
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(work(&query)).is_ok());
    let answer = loop {
        match receiver.recv_timeout(TICK.min(limit.saturating_sub(start.elapsed()))) {
            Err(RecvTimeoutError::Timeout) if start.elapsed() < limit => {}
            answer => break answer.ok(),
        }
        if bar.is_hidden() && start.elapsed() > QUIET_TIME {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.tick();
    };
    bar.finish_and_clear();
    answer
}

/// The coverage of work that never reported back.
pub fn overdue() -> Coverage {
    let help = Some("raise `--timeout`, or narrow the inputs with `--len` or `--range`".to_owned());
    Coverage { domain: "not established in the time".to_owned(), help, ..Coverage::default() }
}

pub fn subject(target: &str, language: Option<&str>, call: Option<&str>) -> Subject {
    let (source, function) = file_and_function(target, language);
    let subject = Subject::new(source, function);
    call.map_or(subject.clone(), |call| subject.called_as(call))
}

pub fn style_of(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Proved => GOOD,
        Verdict::Refuted => BAD,
        Verdict::Unknown => UNSURE,
    }
}

pub fn row(label: &str, text: impl std::fmt::Display) -> std::io::Result<()> {
    say(format!("  {} {text}", paint(FAINT, format!("{label:<9}"))))
}

pub fn show_coverage(coverage: &Coverage, method_label: &str) -> std::io::Result<()> {
    coverage_rows(coverage, method_label).into_iter().try_for_each(|(label, text)| row(label, text))
}

pub fn coverage_rows<'a>(coverage: &Coverage, method_label: &'a str) -> Vec<(&'a str, String)> {
    let methods: Vec<String> = coverage.methods.iter().map(ToString::to_string).collect();
    let rows = [
        ("domain", Some(coverage.domain.clone())),
        ("left out", coverage.left_out.clone()),
        (method_label, (!methods.is_empty()).then(|| methods.join(", "))),
        ("proved", coverage.proved.clone()),
        ("tried", coverage.tried.clone()),
        ("stopped", coverage.obstacle.as_ref().map(ToString::to_string)),
        ("help", coverage.help.clone()),
    ];
    rows.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
}

/// `data = [128], seed = 0`, with large numbers in hex too and long arrays cut short.
pub fn input_text(input: &[(String, Value)]) -> String {
    let show = |(name, value): &(String, Value)| match (&value.0, value.to_i128()) {
        (Datum::List(_, elements), _) if elements.len() > LONGEST_SHOWN => {
            match elements.iter().all(|each| *each == elements[0]) {
                true => format!("{name} = [{}; {}]", elements[0], elements.len()),
                false => format!(
                    "{name} = {} and {} more (see `--json`)",
                    Datum::list(elements[..8].iter().cloned()),
                    elements.len() - 8
                ),
            }
        }
        (_, Some(number)) if number.unsigned_abs() > 0xffff => {
            format!("{name} = {value} {}", paint(FAINT, format!("({})", value.hex(None::<IntType>))))
        }
        _ => format!("{name} = {value}"),
    };
    if input.is_empty() { "none".to_owned() } else { input.iter().map(show).collect::<Vec<_>>().join(", ") }
}

pub fn input_json(input: &[(String, Value)]) -> [(&'static str, Json); 2] {
    let names = input.iter().map(|(name, _)| name.as_str()).collect();
    [("input", input.iter().map(|(_, value)| value.json()).collect()), ("parameters", names)]
}

pub fn remark_json(remark: &Remark) -> [(&'static str, Json); 3] {
    [
        ("message", remark.message.clone().into()),
        ("rule", remark.rule.clone().into()),
        ("place", serde_json::json!(remark.place())),
    ]
}

pub fn coverage_json(coverage: &Coverage) -> [(&'static str, Json); 7] {
    let methods: Vec<&str> = coverage.methods.iter().map(|method| method.name()).collect();
    [
        ("method", if methods.is_empty() { "none".into() } else { methods.join("+").into() }),
        ("domain", coverage.domain.clone().into()),
        ("left_out", coverage.left_out.clone().into()),
        ("proved", coverage.proved.clone().into()),
        ("tried", coverage.tried.clone().into()),
        ("obstacle", coverage.obstacle.as_ref().map(Diagnostic::json).into()),
        ("help", coverage.help.clone().into()),
    ]
}

/// An object of the fields that are not null.
pub fn object(fields: impl IntoIterator<Item = (&'static str, Json)>) -> Json {
    fields
        .into_iter()
        .filter(|(_, field)| !field.is_null())
        .map(|(name, field)| (name.to_owned(), field))
        .collect::<Map<_, _>>()
        .into()
}

fn lengths(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (low, high) = text.split_once("..=").unwrap_or((text, text));
    let number = |text: &str| text.trim().parse().map_err(|_| "expected LO..=HI, or one length");
    Ok(number(low)?..=number(high)?)
}
