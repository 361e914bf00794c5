//! Finding the checks that a compiler gets wrong, also when one of them takes the whole program down.

use super::compiler::{Compiler, Run};
use super::finding::Finding;
use super::oracle::{Check, Expected, Oracle};
use super::program::{self, Program};
use crate::failure::Result;
use std::sync::atomic::{AtomicUsize, Ordering};

pub struct Judge<'a> {
    pub oracle: &'a Oracle,
    compiler: &'a Compiler,
    /// How many more programs may fail as a whole before such programs are no longer taken apart.
    allowance: AtomicUsize,
    unexamined: AtomicUsize,
}

#[derive(Debug, Clone)]
pub struct Mismatch {
    pub check: Check,
    pub symptom: Symptom,
    /// The value, or the compiler's complaint.
    pub got: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symptom {
    WrongValue,
    /// The compiler refused or crashed, which look alike from outside.
    DoesNotStart,
    Stops,
    Hangs,
    NoTrap,
    Accepted,
}

const LEAST_ALLOWANCE: usize = 400;
/// A run that is killed has used its whole time limit, so it counts for more.
const COST_OF_A_HANG: usize = 20;
const MOST_COMPLAINT_LINES: usize = 6;

impl<'a> Judge<'a> {
    pub fn new(oracle: &'a Oracle, compiler: &'a Compiler, cases: usize) -> Judge<'a> {
        Judge { oracle, compiler, allowance: (LEAST_ALLOWANCE + cases / 10).into(), unexamined: 0.into() }
    }

    pub fn unexamined(&self) -> usize {
        self.unexamined.load(Ordering::Relaxed)
    }

    /// Gives shrinking an allowance of its own.
    pub fn renew(&self) {
        self.allowance.fetch_max(2 * LEAST_ALLOWANCE, Ordering::Relaxed);
    }

    /// If a program without checks fails, nothing else is worth trying.
    pub fn try_empty_program(&self) -> Result<Option<Finding>> {
        let (program, run) = self.run(&[])?;
        if let Some(missing) = self.compiler.missing(&run) {
            return Err(missing);
        }
        let seen = Seen::of(&run);
        Ok((!seen.ended).then(|| Finding::of_empty_program(program.text, seen.symptom(&run), complaint(&run))))
    }

    pub fn mismatches(&self, checks: &[Check]) -> Result<Vec<Mismatch>> {
        let (passing, failing): (Vec<_>, Vec<_>) =
            checks.iter().partition(|check| matches!(check.expected, Expected::Value(..)));
        let mut pending: Vec<Vec<&Check>> = failing.into_iter().map(|check| vec![check]).chain([passing]).collect();
        let mut found = Vec::new();
        while let Some(group) = pending.pop() {
            if group.is_empty() {
                continue;
            }
            let (program, run) = self.run(&group)?;
            let seen = Seen::of(&run);
            let is_whole = seen.ended && seen.values.len() == group.len();
            if is_whole || group.len() == 1 {
                let values = seen.values.iter().map(Some).chain([None]);
                found.extend(
                    group
                        .iter()
                        .zip(values)
                        .filter_map(|(check, value)| verdict(check, value.copied().filter(|_| is_whole), &seen, &run)),
                );
            } else if self.spend(if run.status.is_some() { 1 } else { COST_OF_A_HANG }) {
                pending.extend(self.split(&group, &program, &run, &seen));
            } else {
                self.unexamined.fetch_add(group.len(), Ordering::Relaxed);
            }
        }
        Ok(found)
    }

    fn spend(&self, cost: usize) -> bool {
        self.allowance.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(cost)).is_ok()
    }

    fn file_name(&self) -> String {
        format!("main.{}", self.oracle.extension())
    }

    fn run(&self, checks: &[&Check]) -> Result<(Program, Run)> {
        let program = program::write(self.oracle.dialect, checks.iter().copied());
        let run = self.compiler.run(&self.file_name(), &program.text)?;
        Ok((program, run))
    }

    /// Sets apart the check at which it stopped, or those on the lines that the compiler names; or else halves it.
    fn split<'c>(&self, group: &[&'c Check], program: &Program, run: &Run, seen: &Seen<'_>) -> Vec<Vec<&'c Check>> {
        let mut suspects: Vec<_> = match seen.started {
            true => (seen.values.len()..group.len()).take(1).collect(),
            false => lines_named(run, &self.file_name()).flat_map(|line| program.checks_on_line(line)).collect(),
        };
        suspects.sort_unstable();
        suspects.dedup();
        if suspects.is_empty() || suspects.len() > group.len() / 2 {
            return group.chunks(group.len().div_ceil(2)).map(<[_]>::to_vec).collect();
        }
        let rest = (0..group.len()).filter(|index| suspects.binary_search(index).is_err()).map(|index| group[index]);
        suspects.iter().map(|&index| vec![group[index]]).chain([rest.collect()]).collect()
    }
}

/// What a program printed of its own.
struct Seen<'a> {
    started: bool,
    values: Vec<&'a str>,
    ended: bool,
}

impl<'a> Seen<'a> {
    /// Some languages can print only to standard error.
    fn of(run: &'a Run) -> Seen<'a> {
        let has = |output: &str, mark: &str| output.lines().any(|line| line.trim_end() == mark);
        let output = if has(&run.stdout, "start") { &run.stdout } else { &run.stderr };
        let values = output.lines().filter_map(|line| line.strip_prefix("= ")?.split_whitespace().next());
        Seen {
            started: has(output, "start"),
            values: values.collect(),
            ended: has(output, "end") && run.status.is_some(),
        }
    }

    fn symptom(&self, run: &Run) -> Symptom {
        match (run.status, self.started) {
            (None, _) => Symptom::Hangs,
            (_, true) => Symptom::Stops,
            (_, false) => Symptom::DoesNotStart,
        }
    }
}

fn verdict(check: &Check, value: Option<&str>, seen: &Seen<'_>, run: &Run) -> Option<Mismatch> {
    let symptom = match (&check.expected, value, seen.symptom(run)) {
        (Expected::Value(expected, _), Some(value), _) if is_same_number(expected, value) => return None,
        (Expected::Value(..), Some(_), _) => Symptom::WrongValue,
        (Expected::Trap, Some(_), _) => Symptom::NoTrap,
        (Expected::Trap, None, Symptom::Stops) | (Expected::Refusal, None, Symptom::DoesNotStart) => return None,
        (Expected::Refusal, _, Symptom::Stops) => Symptom::Accepted,
        (_, _, symptom) => symptom,
    };
    let got = match symptom {
        Symptom::NoTrap | Symptom::Accepted if value.is_some() => "it runs to its end".to_owned(),
        _ => value.map_or_else(|| complaint(run), str::to_owned),
    };
    Some(Mismatch { check: check.clone(), symptom, got })
}

/// Floats have several spellings; integers have one.
fn is_same_number(expected: &str, got: &str) -> bool {
    let float = |text: &str| text.parse::<f64>().ok().filter(|_| text.contains(['.', 'e', 'n', 'N']));
    expected == got
        || float(expected)
            .zip(float(got))
            .is_some_and(|(a, b)| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()))
}

fn complaint(run: &Run) -> String {
    let lines = run.stdout.lines().chain(run.stderr.lines()).filter(|line| !["", "start"].contains(&line.trim()));
    let printable = |line: &str| line.chars().filter(|letter| !letter.is_control()).take(200).collect::<String>();
    let lines = lines.take(MOST_COMPLAINT_LINES).map(|line| printable(&anstream::adapter::strip_str(line).to_string()));
    let ending = run.status.map_or("killed at the limit of time or output".to_owned(), |status| status.to_string());
    lines.chain([format!("({ending})")]).collect::<Vec<_>>().join("\n")
}

/// The number after each mention of the file, as in `main.c:12` or `main.py", line 12`.
fn lines_named<'a>(run: &'a Run, file_name: &'a str) -> impl Iterator<Item = usize> + 'a {
    const LONGEST_GAP: usize = 12;
    let mentions = [&run.stdout, &run.stderr].into_iter().flat_map(move |output| output.split(file_name).skip(1));
    mentions.filter_map(|after| {
        let start = after.find(|letter: char| letter.is_ascii_digit()).filter(|&start| start < LONGEST_GAP)?;
        after[start..].split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
    })
}
