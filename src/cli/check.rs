//! `bitexact check`

use annotate_snippets::Level;
use clap::Args;
use serde_json::Value as Json;

use super::output::{Exit, STRONG, paint, say, say_raw};
use super::proof::{self, Proof, object};
use crate::verify::{Finding, Query, Remark, Safety, Verdict, check, safety_query};

/// Find each place at which a function can trap or be undefined, or prove that there is none
#[derive(Args)]
#[command(after_help = "Example: bitexact check search.c:midpoint --range low=0..=1000000 --wraps")]
pub struct Check {
    /// Without a function, the only one
    #[arg(value_name = "FILE[:FUNCTION]")]
    target: String,
    /// Also report silent wrap-around and lossy conversion
    #[arg(long)]
    wraps: bool,
    /// Evaluate this instead, over the names of the function's parameters and those in `--range`
    #[arg(long, value_name = "CALL")]
    call: Option<String>,
    /// The language, if the file's name does not tell
    #[arg(short, long)]
    lang: Option<String>,
    #[command(flatten)]
    pub proof: Proof,
}

impl Check {
    pub fn run(self) -> Exit {
        let subject = proof::subject(&self.target, self.lang.as_deref(), self.call.as_deref());
        let query = Query { wraps: self.wraps, ..self.proof.query() };
        self.proof.emit(|| safety_query(&subject, &query))?;
        let overdue = || {
            Ok(Safety { verdict: Verdict::Unknown, coverage: proof::overdue(), findings: vec![], is_complete: false })
        };
        let safety = proof::timed(query, move |query| check(&subject, query)).unwrap_or_else(overdue)?;
        if self.proof.json { say_raw(json(&safety)) } else { self.show(&safety) }?;
        Ok(safety.verdict.exit_status())
    }

    fn show(&self, safety: &Safety) -> std::io::Result<()> {
        for finding in &safety.findings {
            let level = if finding.kind == "wrap" { Level::WARNING } else { Level::ERROR };
            let input = anstream::adapter::strip_str(&proof::input_text(&finding.input)).to_string();
            let title = if finding.input.is_empty() { "always".to_owned() } else { format!("when {input}") };
            say(format!(
                "{}\n",
                Remark::render(std::slice::from_ref(&finding.remark), level.with_name(finding.kind), &title)
            ))?;
        }
        let faults = if self.wraps { "trap, be undefined or wrap" } else { "trap or be undefined" };
        let places =
            if safety.findings.len() == 1 { "1 place".to_owned() } else { format!("{} places", safety.findings.len()) };
        let claim = match safety.verdict {
            Verdict::Proved => format!("cannot {faults}"),
            Verdict::Refuted if safety.is_complete => format!("can {faults} at {places}, and at no other"),
            Verdict::Refuted => format!("can {faults} at {places}, and perhaps at others"),
            Verdict::Unknown => "was neither proved safe nor seen to fail".to_owned(),
        };
        say(format!(
            "{}: {} {claim}",
            paint(proof::style_of(safety.verdict), safety.name()),
            paint(STRONG, &self.target)
        ))?;
        proof::show_coverage(&safety.coverage, if safety.findings.is_empty() { "proved by" } else { "method" })
    }
}

fn json(safety: &Safety) -> Json {
    let finding = |finding: &Finding| {
        object(
            [("kind", finding.kind.into())]
                .into_iter()
                .chain(proof::input_json(&finding.input))
                .chain(proof::remark_json(&finding.remark)),
        )
    };
    let fields = [
        ("verdict", safety.name().into()),
        ("findings", safety.findings.iter().map(finding).collect()),
        ("complete", safety.is_complete.into()),
    ];
    object(fields.into_iter().chain(proof::coverage_json(&safety.coverage)))
}
