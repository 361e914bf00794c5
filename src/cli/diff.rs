//! `bitexact diff`

use annotate_snippets::Level;
use clap::Args;
use serde_json::Value as Json;

use super::output::{BAD, Exit, FAINT, STRONG, paint, say, say_raw};
use super::proof::{self, Proof, object, row};
use crate::diagnostic::Diagnostic;
use crate::engine::Value;
use crate::ir::{Datum, IntType, Scalar};
use crate::verify::{Comparison, Difference, Query, Remark, Verdict, diff, equivalence_query};

/// Prove two functions equal, or show an input on which they differ
#[derive(Args)]
#[command(after_help = "Example: bitexact diff murmur3.c:hash murmur3.py:hash --len 0..=32")]
pub struct Diff {
    /// The reference: inputs range over its parameters' types
    #[arg(value_name = "LEFT[:FUNCTION]")]
    left: String,
    /// The port, in any language
    #[arg(value_name = "RIGHT[:FUNCTION]")]
    right: String,
    /// Match arguments and results by their bits, for signed against unsigned types
    #[arg(long)]
    bits: bool,
    /// Evaluate this in the left's language, over the names of the right's parameters
    #[arg(long, value_name = "CALL")]
    left_call: Option<String>,
    /// Evaluate this in the right's language, over the names of the left's parameters
    #[arg(long, value_name = "CALL")]
    right_call: Option<String>,
    /// The left's language, if its file's name does not tell
    #[arg(long, value_name = "LANG")]
    left_lang: Option<String>,
    /// The right's language, if its file's name does not tell
    #[arg(long, value_name = "LANG")]
    right_lang: Option<String>,
    #[command(flatten)]
    pub proof: Proof,
}

impl Diff {
    pub fn run(self) -> Exit {
        let left = proof::subject(&self.left, self.left_lang.as_deref(), self.left_call.as_deref());
        let right = proof::subject(&self.right, self.right_lang.as_deref(), self.right_call.as_deref());
        let query = Query { bits: self.bits, ..self.proof.query() };
        self.proof.emit(|| equivalence_query(&left, &right, &query))?;
        let overdue = || Ok(Comparison { verdict: Verdict::Unknown, coverage: proof::overdue(), difference: None });
        let comparison = proof::timed(query, move |query| diff(&left, &right, query)).unwrap_or_else(overdue)?;
        if self.proof.json { say_raw(json(&comparison)) } else { self.show(&comparison) }?;
        Ok(comparison.verdict.exit_status())
    }

    fn show(&self, comparison: &Comparison) -> std::io::Result<()> {
        let verdict = paint(proof::style_of(comparison.verdict), comparison.name());
        let [left, right] = [&self.left, &self.right].map(|name| paint(STRONG, name));
        let Some(difference) = &comparison.difference else {
            let claim = match comparison.verdict {
                Verdict::Proved if self.bits => "give the same bits on every input",
                Verdict::Proved => "agree on every input",
                _ => "were neither proved equal nor seen to differ",
            };
            say(format!("{verdict}: {left} and {right} {claim}"))?;
            return proof::show_coverage(&comparison.coverage, "proved by");
        };
        let part = difference.part.as_ref().map(|part| format!(", in {part}")).unwrap_or_default();
        say(format!("{verdict}: {left} and {right} disagree{part}"))?;
        show_difference(difference)?;
        proof::show_coverage(&comparison.coverage, "found by")?;
        if !difference.cause.is_empty() {
            say(format!(
                "\n{}",
                Remark::render(&difference.cause, Level::NOTE.with_name("cause"), "the two part here")
            ))?;
        }
        Ok(())
    }
}

fn show_difference(difference: &Difference) -> std::io::Result<()> {
    row("input", proof::input_text(&difference.input))?;
    let results = [&difference.left, &difference.right];
    let texts = results.map(|result| result.as_ref().map(Value::to_string).unwrap_or_default());
    let column = texts.iter().map(String::len).max().unwrap_or(0).min(40);
    let widest = difference.widths.into_iter().flatten().max();
    for (side, label) in ["left", "right"].into_iter().enumerate() {
        match results[side] {
            Ok(value) => row(
                label,
                format!("{}{}", paint(STRONG, &texts[side]), hex(value, difference.widths[side].or(widest), column)),
            )?,
            Err(diagnostic) => row(label, format!("{}: {}", paint(BAD, diagnostic.outcome()), diagnostic.message()))?,
        }
    }
    Ok(())
}

/// The value in hex, to follow its decimal form, as a bit pattern if the width holds it.
fn hex(value: &Value, width: Option<u32>, column: usize) -> String {
    let fits = |bits: &u32| {
        value
            .0
            .as_int()
            .is_none_or(|number| IntType::signed(*bits).holds(number) || IntType::unsigned(*bits).holds(number))
    };
    let (decimal, hex) = (value.to_string(), value.hex(width.filter(fits).map(IntType::unsigned)));
    let is_plain = matches!(value.0, Datum::Scalar(Scalar::Int(_))) || hex != decimal && hex.len() <= 60;
    if is_plain {
        format!("{}  {}", " ".repeat(column.saturating_sub(decimal.len())), paint(FAINT, hex))
    } else {
        String::new()
    }
}

fn json(comparison: &Comparison) -> Json {
    let mut fields = vec![("verdict", comparison.name().into())];
    if let Some(difference) = &comparison.difference {
        let result = |result: &Result<Value, Diagnostic>| {
            result.as_ref().map_or_else(|failure| failure.outcome().name().into(), Value::json)
        };
        fields.extend(proof::input_json(&difference.input));
        fields.extend([
            ("left", result(&difference.left)),
            ("right", result(&difference.right)),
            ("part", difference.part.clone().into()),
        ]);
        fields.push(("cause", difference.cause.iter().map(|remark| object(proof::remark_json(remark))).collect()));
    }
    object(fields.into_iter().chain(proof::coverage_json(&comparison.coverage)))
}
