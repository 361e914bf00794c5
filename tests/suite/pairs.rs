//! `diff` reaches the recorded verdict on each pair in tests/pairs, no mutant slips through, and Z3 agrees.

use crate::common::{command, files, root};
use bitexact::{Engine, Query, Source, Subject, Verdict, diff};
use rayon::prelude::*;
use serde_json::Value as Json;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

struct Pair {
    folder: PathBuf,
    record: Json,
}

/// These sweep millions of inputs, which takes minutes without optimisation.
const HEAVY: &[&str] = &["civil-days-c-py", "square-root-c-py"];

/// Z3 does not decide these small pairs unaided.
const BEYOND_Z3: &[&str] = &["fnv1a32-shifts-go-js", "murmur3-c-py", "pcg32-c-java"];

/// Pairs that are small enough to mutate many times over.
const SMALL: &[&str] = &[
    "average-c-java",
    "crc16-nibbles-c-js",
    "div-mod-rust-go",
    "fnv1a32-shifts-go-js",
    "murmur3-c-py",
    "pcg32-c-java",
    "saturating-add-rust-c",
    "varint-c-py",
    "xorshift-star-c-go",
    "zigzag64-go-py",
];

/// Each is an operator, a constant or a type, and what it becomes.
#[rustfmt::skip]
const MUTATIONS: &[(&str, &str)] = &[
    (" + ", " - "), (" - ", " + "), (" ^ ", " | "), (" ^= ", " |= "), (" & ", " | "), (" * ", " + "), (" % ", " / "),
    (" << ", " >> "), (" >> ", " << "), (" >>> ", " >> "), (" < ", " <= "), (" > ", " >= "),
    ("1", "2"), ("3", "4"), ("6", "7"), ("F", "E"), ("f;", "e;"),
    ("uint64", "int64"), ("int32", "int16"), ("int64_t", "int32_t"), ("long ", "int "), ("int ", "short "),
];

#[test]
fn each_pair_gets_its_verdict() {
    assert_verdicts(|name| !HEAVY.contains(&name));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn each_heavy_pair_gets_its_verdict() {
    assert_verdicts(|name| HEAVY.contains(&name));
}

/// With `Engine::Sat` nothing is tried in the interpreter first, so a wrong model or rewrite would show.
#[test]
fn no_mutant_that_differs_is_called_equivalent() {
    let pairs = pairs(|name| SMALL.contains(&name));
    let mutants: Vec<_> =
        pairs.iter().flat_map(|pair| pair.mutants().into_iter().map(move |text| (pair, text))).collect();
    let is_caught = |(pair, text): &&(&Pair, String)| {
        let is_different = pair.verdict_with(text, Engine::Probe, 100) == Some(Verdict::Refuted);
        let is_proved = is_different && pair.verdict_with(text, Engine::Sat, 1000) == Some(Verdict::Proved);
        assert!(!is_proved, "{} calls this equivalent:\n{text}", pair.name());
        is_different
    };
    let caught = mutants.par_iter().filter(is_caught).count();
    assert!(caught * 3 > mutants.len(), "only {caught} of {} mutants differ", mutants.len());
}

#[test]
fn z3_confirms_proofs_and_differences() {
    if Command::new("z3").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "z3 must be installed where CI is set");
        // The harness hides `eprintln!` in a test that passes.
        std::io::Write::write_all(&mut std::io::stderr(), b"skipped: z3 is not installed\n").unwrap();
        return;
    }
    let different = ["low-bits-go-java", "vlq-sign-c-js", "xxhash32-length-c-rust"];
    for pair in pairs(|name| SMALL.contains(&name) && !BEYOND_Z3.contains(&name) || different.contains(&name)) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("query.smt2");
        let answer = pair.run(&["--solver", "z3", "--raw", "--emit-smt", file.to_str().unwrap()], "0..=2");
        assert_eq!(answer["verdict"], pair.record["verdict"], "{}: {answer}", pair.name());
        let said = Command::new("z3").arg("-T:120").arg(&file).output().unwrap().stdout;
        let expected = if pair.record["verdict"] == "equivalent" { "unsat" } else { "sat" };
        assert_eq!(String::from_utf8_lossy(&said).trim(), expected, "{}", pair.name());
    }
}

fn assert_verdicts(is_wanted: impl Fn(&str) -> bool) {
    let fault = |pair: &Pair| {
        let answer = pair.run(&[], "0..=16");
        (answer["verdict"] != pair.record["verdict"]).then(|| format!("{}: {answer}", pair.name()))
    };
    let faults: Vec<String> = pairs(is_wanted).par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn pairs(is_wanted: impl Fn(&str) -> bool) -> Vec<Pair> {
    let read = |file: PathBuf| Pair {
        record: serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap(),
        folder: file.parent().unwrap().to_owned(),
    };
    let pairs: Vec<Pair> =
        files("tests/pairs", "json").into_iter().map(read).filter(|pair| is_wanted(pair.name())).collect();
    assert!(!pairs.is_empty(), "no pairs under {}", root().display());
    pairs
}

impl Pair {
    fn name(&self) -> &str {
        self.folder.file_name().unwrap().to_str().unwrap()
    }

    fn flags(&self) -> Vec<&str> {
        self.record["flags"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap()).collect()
    }

    /// Giving `lengths`, where the pair does not, spares the trials of long arrays.
    fn run(&self, flags: &[&str], lengths: &str) -> Json {
        let sides = ["left", "right"].map(|side| self.record[side].as_str().unwrap());
        let lengths = (!self.flags().contains(&"--len")).then_some(["--len", lengths]);
        let mut command = command();
        command.current_dir(&self.folder).args(["diff", "--json", "--timeout", "300"]).args(sides).args(self.flags());
        let output = command.args(flags).args(lengths.iter().flatten()).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| String::from_utf8_lossy(&output.stderr).into())
    }

    fn file_and_function(&self, side: &str) -> (PathBuf, &str) {
        let (file, function) = self.record[side].as_str().unwrap().split_once(':').unwrap();
        (self.folder.join(file), function)
    }

    /// The right's source, changed in one place: the last that each mutation fits.
    fn mutants(&self) -> Vec<String> {
        let text = std::fs::read_to_string(self.file_and_function("right").0).unwrap();
        let mutate =
            |&(from, to): &(&str, &str)| text.rsplit_once(from).map(|(before, after)| format!("{before}{to}{after}"));
        MUTATIONS.iter().filter_map(mutate).collect()
    }

    /// `None` if the mutant cannot be read.
    fn verdict_with(&self, right_text: &str, engine: Engine, milliseconds: u64) -> Option<Verdict> {
        let [(left, left_function), (right, right_function)] =
            ["left", "right"].map(|side| self.file_and_function(side));
        let mutant = tempfile::Builder::new().suffix(right.file_name().unwrap()).tempfile().unwrap();
        std::fs::write(&mutant, right_text).unwrap();
        let mut query = Query::default();
        (query.bits, query.lengths) = (self.flags().contains(&"--bits"), Some(5..=5));
        (query.engine, query.timeout) = (engine, Duration::from_millis(milliseconds * 4));
        let [left, right] = [(&*left, left_function), (mutant.path(), right_function)]
            .map(|(file, name)| Subject::new(Source::file(file), Some(name)));
        diff(&left, &right, &query).ok().map(|comparison| comparison.verdict)
    }
}
