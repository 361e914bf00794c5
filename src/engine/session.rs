//! Snippets in a row, each of which sees what those before it declared.

use super::execute::execute;
use super::load::EARLIER;
use super::{Answer, Loaded, Settings, Source, guarded};
use crate::diagnostic::Diagnostic;
use crate::failure::Outcome;
use crate::ir::{Datum, ExprKind};
use crate::lang::Language;

/// Programs here are deterministic, so the state is kept as the inputs that made it, which run again before each new one.
pub struct Session {
    pub language: &'static dyn Language,
    earlier: Vec<String>,
}

/// An answer, and the other authority's if the compiler and the manual disagree.
pub struct Reply {
    pub answer: Answer,
    pub other: Option<Answer>,
}

impl Session {
    pub fn new(language: &'static dyn Language) -> Session {
        Session { language, earlier: Vec::new() }
    }

    /// An input that fails is forgotten, with whatever it had done.
    pub fn enter(&mut self, input: &str, settings: &Settings) -> Reply {
        let (answer, leaves_a_trace) = self.answer(input, settings);
        let may_differ =
            self.language.info().departs_from_manual && !matches!(answer.outcome(), Outcome::Limit | Outcome::Error);
        let other = may_differ
            .then(|| self.answer(input, &Settings { manual: !settings.manual, explain: false, ..settings.clone() }).0);
        if answer.outcome() == Outcome::Value && leaves_a_trace {
            self.earlier.push(input.to_owned());
        }
        let fails_earlier =
            |other: &Answer| other.value().is_err_and(|why| why.place().is_some_and(|at| at.file == EARLIER));
        Reply { other: other.filter(|other| !other.agrees_with(&answer) && !fails_earlier(other)), answer }
    }

    fn answer(&self, input: &str, settings: &Settings) -> (Answer, bool) {
        let run = |input: &str| -> Result<_, Diagnostic> {
            let loaded =
                Source::named("snippet", self.language.info().id, input).load_snippet(&self.earlier, settings)?;
            let answer = execute(&loaded, Vec::new(), None, settings);
            let is_question = answer.value().is_ok_and(|value| value.0 != Datum::UNIT) && !input.contains([';', '\n']);
            Ok((answer, !is_question || changes_state(&loaded)))
        };
        let work = || {
            let (mut answer, leaves_a_trace) = run(input)?;
            if !self.earlier.is_empty() && (!answer.printed.is_empty() || !answer.steps.is_empty()) {
                let (replayed, _) = run("")?;
                answer.printed.drain(..replayed.printed.len().min(answer.printed.len()));
                answer.steps.drain(..replayed.steps.len().min(answer.steps.len()));
            }
            Ok((answer, leaves_a_trace))
        };
        guarded(&settings.limits, work).unwrap_or_else(|diagnostic| (diagnostic.into(), false))
    }
}

/// Whether the last snippet might declare or change anything. One that cannot need not be run again.
fn changes_state(loaded: &Loaded) -> bool {
    let is_new = |span| loaded.sources.file_of(span).is_some_and(|file| file.name != EARLIER.into());
    let entry = &loaded.program[loaded.entry.function];
    let mut changes = false;
    for function in &loaded.program.functions {
        let is_entry = std::ptr::eq(function, entry);
        function.body.walk(&mut |expr| {
            changes |= (!is_entry || is_new(expr.span))
                && match &expr.kind {
                    ExprKind::Assign { place, .. } => match place.kind {
                        ExprKind::Local(local) => is_entry || function.captures.contains(&local),
                        _ => true,
                    },
                    ExprKind::Let(local, _) => is_entry && !function[*local].name.is_empty(),
                    ExprKind::Memory { op, .. } => op.writes(),
                    _ => false,
                };
        });
        changes |= is_new(function.span);
    }
    changes
}
