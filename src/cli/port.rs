//! `bitexact port`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use clap::Args;
use serde_json::{Value as Json, json};

use super::output::{Exit, FAINT, STRONG, paint, say_raw, warn};
use super::proof::{self, Proof};
use crate::failure::{Failure, Result};
use crate::lang;
use crate::port::{self, Request};
use crate::verify::Verdict;

/// Translate a function to another language, and prove the translation equal
#[derive(Args)]
#[command(
    after_help = "Example: bitexact port murmur3.c:hash --to python -o murmur3.py --tests",
    mut_arg("emit_smt", |flag| flag.hide(true))
)]
pub struct Port {
    /// The function to translate, with all that it uses
    #[arg(value_name = "FILE[:FUNCTION]")]
    source: String,
    /// The language to write [default: that of the output's name]
    #[arg(long, value_name = "LANG", required_unless_present = "output")]
    to: Option<String>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long, requires = "output")]
    force: bool,
    /// Also write a test file, with edge inputs and the source's results
    #[arg(long)]
    tests: bool,
    /// The source's language, if its file's name does not tell
    #[arg(short, long, value_name = "LANG")]
    lang: Option<String>,
    #[command(flatten)]
    pub proof: Proof,
}

impl Port {
    pub fn run(self) -> Exit {
        let target = match &self.to {
            Some(name) => lang::named(name)?,
            None => lang::of_path(self.output.as_deref().unwrap_or(Path::new("")))
                .map_err(|failure| failure.help("name it with `--to`"))?,
        };
        self.proof.emit(|| {
            Err(Failure::error("`port` writes no query").help("`diff --emit-smt` does, given the port").into())
        })?;
        self.output.iter().try_for_each(|path| self.check_free(path))?;
        let request = Request {
            subject: proof::subject(&self.source, self.lang.as_deref(), None),
            target,
            file: self
                .output
                .as_ref()
                .and_then(|path| path.file_name())
                .map(|name| name.to_string_lossy().into_owned()),
            wants_tests: self.tests,
        };
        let (sender, drafts) = mpsc::channel();
        let work = move |query: &_| port::port(&request, query, |draft| drop(sender.send(draft.clone())));
        let port = match (proof::timed(self.proof.query(), work), drafts.try_iter().last()) {
            (Some(port), _) => port?,
            (None, Some(mut draft)) => {
                draft.comparison.coverage = proof::overdue();
                draft
            }
            (None, None) => {
                let failure =
                    Failure::error("the translation was not finished in time").with_outcome(crate::Outcome::Limit);
                return Err(failure.help("raise `--timeout`").into());
            }
        };
        let written = self.write(&port)?;
        if self.proof.json {
            say_raw(json(&port))?;
        } else if self.output.is_none() {
            say_raw(port.source.trim_end())?;
            port.tests.iter().try_for_each(|(name, text)| say_raw(format!("\n==> {name} <==\n{}", text.trim_end())))?;
        }
        self.report(&port, target.info().title, &written);
        Ok(port.comparison.verdict.exit_status())
    }

    fn check_free(&self, path: &Path) -> Result<()> {
        match path.symlink_metadata() {
            Ok(_) if !self.force => {
                Err(Failure::error(format!("`{}` exists", path.display())).help("`--force` replaces it"))
            }
            _ => Ok(()),
        }
    }

    /// Writes no file unless all may be written, and never half of one.
    fn write(&self, port: &port::Port) -> Result<Vec<PathBuf>> {
        let Some(output) = &self.output else { return Ok(Vec::new()) };
        let tests = port.tests.iter().map(|(name, text)| (output.with_file_name(name), text));
        let files: Vec<_> = [(output.clone(), &port.source)].into_iter().chain(tests).collect();
        files.iter().try_for_each(|(path, _)| self.check_free(path))?;
        let save = |(path, text): (PathBuf, &String)| {
            save(&path, text, self.force)
                .map_err(|error| Failure::error(format!("cannot write `{}`: {error}", path.display())))?;
            Ok(path)
        };
        files.into_iter().map(save).collect()
    }

    fn report(&self, port: &port::Port, language: &str, written: &[PathBuf]) {
        let (verdict, claim) = match port.comparison.verdict {
            Verdict::Proved if port.by_bits => ("proved", "give the same bits on every input"),
            Verdict::Proved => ("proved", "agree on every input"),
            _ => ("not proved", "were neither proved equal nor seen to differ"),
        };
        let verdict = paint(proof::style_of(port.comparison.verdict), verdict);
        warn(format!(
            "{verdict}: {} and {} in {language} {claim}",
            paint(STRONG, &self.source),
            paint(STRONG, &port.function)
        ));
        let files = written.iter().map(|path| ("wrote", path.display().to_string()));
        for (label, text) in proof::coverage_rows(&port.comparison.coverage, "proved by").into_iter().chain(files) {
            warn(format!("  {} {}", paint(FAINT, format!("{label:<9}")), text.replace("the left is", "the source is")));
        }
    }
}

fn save(path: &Path, text: &str, replaces: bool) -> std::io::Result<()> {
    // A link or a device is written through, since renaming would replace it.
    if path.symlink_metadata().is_ok_and(|existing| !existing.is_file()) {
        return std::fs::write(path, text);
    }
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().make_in(folder, |temporary| std::fs::File::create_new(temporary))?;
    file.write_all(text.as_bytes())?;
    if replaces { file.persist(path) } else { file.persist_noclobber(path) }?;
    Ok(())
}

fn json(port: &port::Port) -> Json {
    let fields = [
        ("source", port.source.clone().into()),
        ("function", port.function.clone().into()),
        ("verdict", port.comparison.name().into()),
        ("bits", port.by_bits.into()),
        ("tests", port.tests.as_ref().map(|(file, source)| json!({ "file": file, "source": source })).into()),
    ];
    proof::object(fields.into_iter().chain(proof::coverage_json(&port.comparison.coverage)))
}
