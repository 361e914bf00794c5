//! `bitexact conform`

use super::Exit;
use super::flags::{Rules, seconds};
use super::output::{BAD, FAINT, GOOD, PLAIN, STRONG, UNSURE, paint, say, say_raw};
use super::table::Table;
use crate::conform::{Compiler, Finding, Report, Suite};
use crate::failure::{Failure, Result};
use crate::lang;
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use std::hash::BuildHasher;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Test a real compiler against its language's integer rules
#[derive(Args)]
#[command(after_help = "Example: bitexact conform -l c --run 'clang -O2 -w {} -o {}.out && {}.out' --count 10000")]
pub struct Conform {
    /// The language that the compiler takes
    #[arg(short, long)]
    lang: String,
    /// The shell command that compiles and runs the file `{}`; each language has a default
    #[arg(long = "run", value_name = "COMMAND")]
    command: Option<String>,
    /// The same seed and count give the same programs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The number of cases
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// Also try cases that must trap or be refused
    #[arg(long)]
    traps: bool,
    /// Only write the self-checking programs, into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    emit: Option<PathBuf>,
    /// Where findings are saved
    #[arg(long, value_name = "DIR", default_value = "conform-findings")]
    out: PathBuf,
    /// The time that one run of the command may take
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    rules: Rules,
}

/// What a shell reports for a command that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

impl Conform {
    pub fn run(self) -> Exit {
        let language = lang::named(&self.lang)?;
        let suite = Suite::new(language, &self.rules.settings(), self.seed, self.count as usize, self.traps)?;
        if let Some(folder) = &self.emit {
            let Report { cases, checks, .. } = suite.emit(|name, program| save(&folder.join(name), program))?;
            match self.json {
                true => say_raw(json!({ "cases": cases, "checks": checks, "folder": folder.to_string_lossy() }))?,
                false => say(format!("wrote {cases} cases ({checks} checks) to {}", folder.display()))?,
            }
            return Ok(0);
        }

        let interrupted = Arc::<AtomicBool>::default();
        let flag = interrupted.clone();
        ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed)).map_err(io::Error::other)?;
        let command = self.command.clone().unwrap_or_else(|| suite.default_command());
        let compiler = Compiler { command, time_limit: self.timeout, interrupted };
        let report = self.with_progress(&suite, &compiler);
        if compiler.interrupted.load(Ordering::Relaxed) {
            return Ok(INTERRUPTED);
        }
        let report = report?;
        let save_one = |finding| self.save_finding(finding, language.info().extensions[0], &compiler.command);
        let saved: Vec<_> = report.findings.iter().map(save_one).collect();
        if self.json {
            self.print_json(&report, &saved, &compiler.command)
        } else {
            print_text(&report, &saved, &compiler.command)
        }?;
        Ok(u8::from(!agrees(&report)))
    }

    fn with_progress(&self, suite: &Suite, compiler: &Compiler) -> Result<Report> {
        let style = ProgressStyle::with_template("{bar:30} {human_pos} of {human_len} cases, {eta} to go {msg}");
        let bar =
            ProgressBar::new(self.count.into()).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let report = suite.run(compiler, |cases| {
            bar.inc(cases as u64);
            if bar.length() == Some(bar.position()) {
                bar.set_message("(shrinking)");
            }
        });
        bar.finish_and_clear();
        report
    }

    /// The folder is named after what it holds, so a later run cannot overwrite another finding.
    fn save_finding(&self, finding: &Finding, extension: &str, command: &str) -> Result<PathBuf> {
        let report = finding.report(command);
        let digest = rustc_hash::FxBuildHasher.hash_one(&report) as u32;
        let folder = self.out.join(format!("{}-{digest:08x}", finding.symptom.replace(' ', "-")));
        save(&folder.join(format!("main.{extension}")), &finding.program)?;
        save(&folder.join("report.md"), &report).map(|()| folder)
    }

    fn print_json(&self, report: &Report, saved: &[Result<PathBuf>], command: &str) -> io::Result<()> {
        let findings = report.findings.iter().zip(saved).map(|(finding, folder)| {
            let mut fields = json!(finding);
            fields["saved"] = json!(folder.as_ref().ok().map(|folder| folder.to_string_lossy()));
            fields
        });
        say_raw(json!({
            "verdict": if agrees(report) { "agrees" } else { "disagrees" },
            "command": command,
            "seed": self.seed,
            "cases": report.cases,
            "checks": report.checks,
            "mismatches": report.mismatches,
            "unexamined": report.unexamined,
            "findings": findings.collect::<Vec<_>>(),
        }))
    }
}

fn agrees(report: &Report) -> bool {
    report.mismatches + report.unexamined == 0
}

fn print_text(report: &Report, saved: &[Result<PathBuf>], command: &str) -> io::Result<()> {
    for (finding, folder) in report.findings.iter().zip(saved) {
        let forms =
            if finding.forms.is_empty() { String::new() } else { format!(", through {}", finding.forms.join(" and ")) };
        let unshrunk = if finding.shrunk { "" } else { "; not shrunk, and perhaps of several kinds" };
        say(format!(
            "{} {}",
            paint(BAD, finding.symptom),
            paint(FAINT, format!("({} of the checks{forms}{unshrunk})", finding.count))
        ))?;
        let place =
            folder.as_ref().map_or_else(|failure| failure.message.clone(), |folder| folder.display().to_string());
        let mut table = Table::default();
        for (label, style, text) in [
            ("case", STRONG, &finding.case),
            ("expected", PLAIN, &finding.expected),
            ("got", PLAIN, &finding.got),
            ("rule", PLAIN, &finding.rule),
            ("saved", FAINT, &place),
        ] {
            for (index, line) in text.lines().enumerate() {
                table.row([
                    (FAINT, if index == 0 { format!("  {label}") } else { String::new() }),
                    (style, line.to_owned()),
                ]);
            }
        }
        say(table.render() + "\n")?;
    }
    let Report { cases, checks, failing_checks, mismatches, unexamined, .. } = report;
    let failing = if *failing_checks > 0 {
        format!(", of which {failing_checks} must trap or be refused")
    } else {
        String::new()
    };
    if *unexamined > 0 {
        say(paint(
            UNSURE,
            format!("{unexamined} checks were not examined, since too many programs failed as a whole"),
        ))?;
    }
    match agrees(report) {
        true => say(format!("{}: `{command}` passes {cases} cases ({checks} checks{failing})", paint(GOOD, "agrees"))),
        false => say(format!(
            "{}: `{command}` fails {mismatches} of {checks} checks in {cases} cases",
            paint(BAD, "disagrees")
        )),
    }
}

/// Writes a new file. One that is there already must be the same.
fn save(path: &Path, text: &str) -> Result<()> {
    let write = || match std::fs::read(path) {
        Ok(existing) if existing == text.as_bytes() => Ok(()),
        Ok(_) => Err(io::Error::other("a different file of that name is there")),
        Err(_) => path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(path, text)),
    };
    write().map_err(|error| Failure::error(format!("cannot write `{}`: {error}", path.display())))
}
