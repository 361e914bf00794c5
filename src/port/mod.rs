//! `port`: a function in another language, with the proof that it is the same.
//!
//! 1. `reduce` brings the IR down to the `form`, a small language that every target can write.
//! 2. `jumps` and `tidy` make it read well, and `flow` finds the range of every value.
//! 3. `agree`, `halves`, `expand` and `carry` fit it to the target's types and operations.
//! 4. A [`Printer`] writes it, and its text is read back and compared with the source. Nothing else is trusted.

mod agree;
mod bits;
pub mod build;
mod carry;
pub mod cases;
mod cells;
pub mod code;
mod expand;
pub mod fixed;
mod flow;
pub mod form;
mod halves;
mod idioms;
mod jumps;
mod lengths;
pub mod names;
mod notes;
pub mod range;
mod reduce;
pub mod target;
mod text;
mod tidy;
mod types;
mod usage;
pub mod walk;
pub mod write;

pub use target::Printer;

use crate::diagnostic::Diagnostic;
use crate::engine::{Loaded, Source, guarded};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Encoding, Form, Role};
use crate::lang::Language;
use crate::source::Span;
use crate::verify::{self, Comparison, Coverage, Flat, Query, Subject, Verdict};
use form::{Module, Var};
use std::time::Instant;

pub struct Request {
    pub subject: Subject,
    pub target: &'static dyn Language,
    /// The name of the file that it goes to, if that is known.
    pub file: Option<String>,
    pub wants_tests: bool,
}

#[derive(Clone)]
pub struct Port {
    pub source: String,
    pub function: String,
    /// The name and text of the test file.
    pub tests: Option<(String, String)>,
    /// Whether the proof compares bits, since the target has no unsigned types.
    pub by_bits: bool,
    /// Never a difference.
    pub comparison: Comparison,
}

/// `drafted` is told of a port before its proof starts, in case that never ends.
pub fn port(request: &Request, query: &Query, drafted: impl Fn(&Port)) -> std::result::Result<Port, Diagnostic> {
    let target = request.target.info();
    let printer = request.target.printer().ok_or_else(|| cannot(Span::NONE, format!("to {}", target.title)))?;
    let start = Instant::now();
    guarded(&query.settings.limits, || {
        let (loaded, inputs) = verify::inputs(&request.subject, query)?;
        let span = loaded.program[loaded.entry.function].span;
        let draft = |checks_bounds: bool| {
            let (mut module, omits_checks) =
                reduce::reduce(&loaded, &inputs, printer.machine(), checks_bounds, &query.settings.limits)?;
            let by_bits = fit(&mut module, printer)?;
            if !printer.machine().has_slices {
                fixed::pass_by_value(&mut module, &inputs.flat, target.title)?;
            }
            let stem = request.file.as_deref().map(|file| file.rsplit_once('.').map_or(file, |(stem, _)| stem));
            module.name = stem.unwrap_or(&module.functions[module.entry].name).to_owned();
            module.file = request.file.clone();
            module.functions[module.entry].notes.extend(text_encoding(&loaded).map(notes::text));
            let tests = request.wants_tests.then(|| {
                let cases = cases::record(&loaded, &inputs.nested, &module, &query.settings.limits)?;
                printer
                    .tests(&module, &cases)
                    .ok_or_else(|| Failure::unsupported(Span::NONE, format!("`--tests` for {}", target.title)))
            });
            let (source, function) = (printer.print(&module)?, module.functions[module.entry].name.clone());
            let comparison = Comparison { verdict: Verdict::Unknown, coverage: Coverage::default(), difference: None };
            let port = Port { source, function, tests: tests.transpose()?, by_bits, comparison };
            Ok((port, signature(&module), omits_checks))
        };
        let attempt = |checks_bounds: bool| {
            let (mut port, flat, omits_checks) =
                draft(checks_bounds).map_err(|failure: Failure| loaded.diagnose(failure.at(span)))?;
            drafted(&port);
            let name = format!("port.{}", target.extensions[0]);
            let ported = Subject::new(Source::named(&name, target.id, &port.source), Some(&port.function))
                .taking_text_as(text_encoding(&loaded))
                .flat(flat);
            let query =
                Query { bits: port.by_bits, timeout: query.timeout.saturating_sub(start.elapsed()), ..query.clone() };
            port.comparison = verify::diff(&request.subject, &ported, &query).map_err(|problem| {
                let message = format!("no port was written: its translation is not valid {}", target.title);
                let invalid = Failure::new(Outcome::Unsupported, span, message).rule(problem.message().to_owned());
                // The source has been read already.
                if problem.outcome() == Outcome::Rejected { loaded.diagnose(invalid) } else { problem }
            })?;
            Ok::<_, Diagnostic>((port, omits_checks))
        };
        // Most indices are within bounds for reasons that only the proof sees, so checks are added when it asks.
        let port = match attempt(false)? {
            (port, true) if port.comparison.verdict == Verdict::Refuted => attempt(true)?.0,
            (port, _) => port,
        };
        match &port.comparison.difference {
            None => Ok(port),
            Some(difference) => Err(loaded.diagnose(refusal(difference, span))),
        }
    })
}

/// Also says whether the entry takes or gives unsigned values that the target keeps in signed types.
fn fit(module: &mut Module, printer: &dyn Printer) -> Result<bool> {
    let machine = printer.machine();
    let settle = |module: &mut Module| {
        tidy::tidy(module, machine);
        usage::mark(module);
        flow::analyse(module, machine);
    };
    jumps::simplify(module);
    (0..2).for_each(|_| settle(module));
    cells::narrow(module, machine);
    cells::narrow_tables(module);
    (0..2).for_each(|_| settle(module));
    match halves::split(module, printer) {
        Some(split) => {
            *module = split;
            settle(module);
        }
        None => agree::agree(module, machine),
    }
    idioms::find_rotations(module, printer);
    // A helper learns the ranges of its arguments before it is given helpers of its own.
    while expand::expand(module, printer) {
        settle(module);
    }
    settle(module);
    let notes = notes::Notes::new(module, machine);
    carry::carry(module, machine)?;
    if !machine.has_lengths {
        lengths::pass(module, machine)?;
    }
    usage::mark(module);
    names::assign(module, printer.naming());
    notes.write(module);
    Ok(notes.has_unsigned())
}

fn signature(module: &Module) -> Flat {
    let entry = &module.functions[module.entry];
    let lengths: Vec<Var> = entry.parameters.iter().filter_map(|&own| module[own].length).collect();
    let places =
        |chosen: &[Var]| (0..entry.parameters.len()).filter(|&at| chosen.contains(&entry.parameters[at])).collect();
    Flat { returned: places(&entry.returned), lengths: places(&lengths) }
}

/// A port takes text as the array of code units that its source sees.
fn text_encoding(loaded: &Loaded) -> Option<Encoding> {
    loaded.entry.parameters.iter().find_map(|parameter| match parameter.class.map(|class| loaded.program[class].form) {
        Some(Form::Text(encoding)) => Some(encoding),
        _ => (parameter.role == Role::Terminated).then_some(Encoding::Utf8),
    })
}

fn refusal(difference: &verify::Difference, span: Span) -> Failure {
    let input = code::list(difference.input.iter().map(|(name, value)| format!("{name} = {value:.60}")));
    let [left, right] = [&difference.left, &difference.right]
        .map(|side| side.as_ref().map_or_else(|failure| failure.outcome().to_string(), |value| format!("{value:.60}")));
    let message = format!("no port was written: on {input} the source gives {left}, and its translation {right}");
    Failure::new(Outcome::Unsupported, span, message).help("`--range` and `--len` can leave such inputs out")
}

/// `what` is a noun phrase, such as "a tuple as a parameter".
pub fn cannot(span: Span, what: impl std::fmt::Display) -> Failure {
    Failure::unsupported(span, format!("porting {what}"))
}
