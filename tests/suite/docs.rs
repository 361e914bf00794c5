//! The examples in the README and the docs print what they say.
//!
//! In a `console` block, each line that starts with `$ bitexact` is run, and the lines after it are its output and
//! then its errors. A line `...` stands for any lines, and `…` for any text within one.

use crate::common::{bitexact, files, root};
use rayon::prelude::*;

#[test]
fn examples_print_what_the_docs_say() {
    let pages = files("docs", "md").into_iter().chain([root().join("README.md")]);
    let examples: Vec<_> = pages.flat_map(|page| examples(&std::fs::read_to_string(page).unwrap())).collect();
    assert!(!examples.is_empty());
    let failures: Vec<_> = examples.par_iter().filter_map(|(command, expected)| failure(command, expected)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn examples(page: &str) -> Vec<(String, String)> {
    let blocks = page.split("```console").skip(1).map(|block| block.split("\n```").next().unwrap());
    let examples = blocks.flat_map(|block| block.split("\n$ ")).filter_map(|example| {
        let prefixes = ["bitexact ", "cargo run --release -- "];
        let example = prefixes.iter().find_map(|prefix| example.strip_prefix(prefix))?;
        let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
        Some((command.to_owned(), expected.to_owned()))
    });
    examples.collect()
}

fn failure(command: &str, expected: &str) -> Option<String> {
    let words = shlex::split(command).unwrap();
    let output = bitexact(&words.iter().map(String::as_str).collect::<Vec<_>>());
    let got = output.stdout + &output.stderr;
    let [expected_lines, got_lines] =
        [expected, &got].map(|text| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>());
    (!lines_match(&expected_lines, &got_lines)).then(|| format!("$ bitexact {command}\n{got}"))
}

fn lines_match(expected: &[&str], got: &[&str]) -> bool {
    match (expected, got) {
        (["...", rest @ ..], _) => (0..=got.len()).any(|skipped| lines_match(rest, &got[skipped..])),
        ([first, rest @ ..], [line, others @ ..]) => line_matches(first, line) && lines_match(rest, others),
        _ => expected.is_empty() && got.is_empty(),
    }
}

fn line_matches(expected: &str, got: &str) -> bool {
    let Some((start, rest)) = expected.split_once('…') else { return expected == got };
    got.strip_prefix(start)
        .is_some_and(|got| (0..=got.len()).filter_map(|at| got.get(at..)).any(|end| line_matches(rest, end)))
}
