//! Puts an SMT-LIB query to a solver that the user has installed.

use std::io::{Read, Seek, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::{Budget, Search};
use crate::failure::{Failure, Result};

/// More than any model that we could ask for.
const MOST_OUTPUT: u64 = 64 << 20;
const POLL: Duration = Duration::from_millis(2);

/// Runs `command` on a file that holds `query`. The file's name replaces `{}`, or else comes last.
/// A model gives each constant's value by its name.
pub(crate) fn ask(command: &str, query: &str, budget: &Budget) -> Result<Search<FxHashMap<String, UBig>>> {
    let output = run(command, query, budget).map_err(|error| {
        Failure::error(format!("cannot run the solver `{command}`: {error}"))
            .help("`--solver` takes a command that reads an SMT-LIB file, such as `z3` or `cvc5 --lang smt2 {}`")
    })?;
    let Some(output) = output else { return Ok(Search::Unknown) };
    // Only the first line counts: after an error, a solver may go on to answer for a part of the query.
    match output.trim_start().split_once('\n').unwrap_or((output.trim(), "")) {
        (answer, _) if answer.trim() == "unsat" => Ok(Search::Impossible),
        (answer, model) if answer.trim() == "sat" => Ok(Search::Found(values(model))),
        (answer, _) if matches!(answer.trim(), "unknown" | "timeout") => Ok(Search::Unknown),
        (answer, _) => {
            let said: String = answer.chars().take(200).collect();
            Err(Failure::error(format!("the solver `{command}` answered {said:?}, not `sat`, `unsat` or `unknown`")))
        }
    }
}

/// What the solver printed, unless its time ran out.
fn run(command: &str, query: &str, budget: &Budget) -> std::io::Result<Option<String>> {
    let mut file = tempfile::Builder::new().suffix(".smt2").tempfile()?;
    file.write_all(query.as_bytes())?;
    let mut words = shlex::split(command).unwrap_or_default();
    if words.is_empty() {
        return Err(std::io::Error::other("the command is empty or has an open quote"));
    }
    if !words.iter().any(|word| word.contains("{}")) {
        words.push("{}".into());
    }
    let path = file.path().to_string_lossy();
    let mut output = tempfile::tempfile()?;
    let mut child = Command::new(&words[0])
        .args(words[1..].iter().map(|word| word.replace("{}", &path)))
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(Stdio::null())
        .spawn()?;
    if !finishes(&mut child, budget)? {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    output.rewind()?;
    output.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
}

fn finishes(child: &mut Child, budget: &Budget) -> std::io::Result<bool> {
    while child.try_wait()?.is_none() {
        if budget.is_spent() {
            child.kill()?;
            child.wait()?;
            return Ok(false);
        }
        std::thread::sleep(POLL);
    }
    Ok(true)
}

/// Reads the answer to `get-value`: pairs of a name and `#x…`, `#b…` or `(_ bv… WIDTH)`.
fn values(model: &str) -> FxHashMap<String, UBig> {
    let is_gap = |character: char| character.is_whitespace() || "()".contains(character);
    let words: Vec<&str> = model.split(is_gap).filter(|word| !matches!(*word, "" | "_")).collect();
    let number = |word: &str| {
        let (prefix, digits) = word.split_at_checked(2)?;
        let (_, radix) = [("#x", 16), ("#b", 2), ("bv", 10)].into_iter().find(|&(known, _)| known == prefix)?;
        UBig::from_str_radix(digits, radix).ok()
    };
    words.windows(2).filter_map(|pair| Some((pair[0].to_owned(), number(pair[1])?))).collect()
}
