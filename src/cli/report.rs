//! Showing the answer of `eval`, `run` or `repl`.

use super::Exit;
use super::flags::Format;
use super::output::{FAINT, PLAIN, STRONG, TYPE, UNSURE, paint, say, say_raw, style_of, warn};
use super::table::Table;
use crate::engine::explain::{Explained, MOST_STEPS};
use crate::engine::{Answer, Reply};
use crate::ir::Datum;
use serde_json::Value as Json;
use std::io;

/// Shows both answers, labelled, when the compiler and the manual disagree. The exit status is that of the one asked for.
pub fn reply(Reply { answer, other }: &Reply, follows_manual: bool, format: Format) -> Exit {
    let [chosen, second] = if follows_manual { ["manual", "compiler"] } else { ["compiler", "manual"] };
    match other {
        None => return self::answer(answer, format),
        Some(other) if format.json => {
            let mut fields = json(answer, format);
            fields.insert(second.into(), json(other, format).into());
            say_raw(Json::from(fields))?;
        }
        Some(other) => {
            steps(&answer.steps)?;
            let mut table = Table::default();
            for (label, answer) in [(chosen, answer), (second, other)] {
                let lines = answer.printed().iter().cloned().chain(result(answer, format));
                let failure = answer
                    .value()
                    .err()
                    .map(|why| format!("{}: {}", paint(style_of(why.outcome()), why.outcome()), why.message()));
                for (index, line) in lines.chain(failure).enumerate() {
                    table.row([(UNSURE, if index == 0 { format!("{label}:") } else { String::new() }), (PLAIN, line)]);
                }
            }
            say(table.render())?;
            answer.value().err().into_iter().for_each(|why| warn(why.render(true)));
        }
    }
    Ok(answer.outcome().exit_status())
}

pub fn answer(answer: &Answer, format: Format) -> Exit {
    if format.json {
        say_raw(Json::from(json(answer, format)))?;
    } else {
        steps(&answer.steps)?;
        if !answer.printed().is_empty() {
            say_raw(answer.printed().join("\n"))?;
        }
        result(answer, format).iter().try_for_each(say)?;
        answer.value().err().into_iter().for_each(|why| warn(why.render(true)));
    }
    Ok(answer.outcome().exit_status())
}

fn json(answer: &Answer, format: Format) -> serde_json::Map<String, Json> {
    let mut fields = answer.json();
    fields.extend(radixes(answer, format).map(|(name, text)| (name.to_owned(), text.into())));
    fields
}

/// The lines that show the value. A statement has none.
fn result(answer: &Answer, format: Format) -> Vec<String> {
    let typed = answer.result.iter().filter(|typed| typed.value.0 != Datum::UNIT);
    let value = typed.map(|typed| {
        format!("{} {} {}", paint(STRONG, &typed.value), paint(FAINT, ":"), paint(TYPE, &typed.type_name))
    });
    let outputs = answer.outputs.iter().map(|(name, value)| format!("{name} = {}", paint(STRONG, value)));
    let mut lines: Vec<_> = value.collect();
    if !lines.is_empty() {
        lines.extend(radixes(answer, format).map(|(_, text)| text));
    }
    lines.extend(outputs);
    lines
}

fn radixes(answer: &Answer, format: Format) -> impl Iterator<Item = (&'static str, String)> {
    answer.result.iter().flat_map(move |typed| {
        let hex = format.hex.then(|| ("hex", typed.value.hex(typed.window)));
        hex.into_iter().chain(format.bits.then(|| ("bits", typed.value.bits(typed.window))))
    })
}

fn steps(steps: &[Explained]) -> io::Result<()> {
    if steps.is_empty() {
        return Ok(());
    }
    let mut table = Table::default();
    for step in steps {
        let is_plain = step.change.is_none() && step.result.is_some();
        table.row([
            (PLAIN, step.source.clone()),
            (PLAIN, step.arithmetic.clone()),
            (TYPE, step.operand_types.join(", ")),
            (if is_plain { PLAIN } else { UNSURE }, step.conclusion()),
            (FAINT, step.rule_applied().unwrap_or_default().to_owned()),
        ]);
    }
    say(table.render())?;
    if steps.len() >= MOST_STEPS {
        say(paint(FAINT, format!("(only the first {MOST_STEPS} steps are shown)")))?;
    }
    Ok(())
}
