//! No source, however broken, makes a front end panic.

use crate::common::{batch, calls, read_vectors, request, vector_files};
use rayon::prelude::*;
use serde_json::Value as Json;
use std::path::Path;

const ODD_PIECES: &[&str] = &[
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "\"",
    "'",
    "\\",
    "/*",
    "#",
    "\n",
    "\0",
    "é",
    "-",
    "0x",
    "1e",
    "99999999999999999999999",
    "<",
    ".",
];

/// `BITEXACT_MANGLED` asks for more than this many from each file.
const PROGRAMS_PER_FILE: usize = 400;

#[test]
fn mangled_programs_get_an_answer() {
    let failures: Vec<String> = vector_files().par_iter().flat_map(|path| failures(path)).collect();
    assert!(failures.is_empty(), "{} panicked:\n{}", failures.len(), failures[..failures.len().min(10)].join("\n"));
}

fn failures(path: &Path) -> Vec<String> {
    let vectors = read_vectors(path);
    let count = std::env::var("BITEXACT_MANGLED").map_or(PROGRAMS_PER_FILE, |count| count.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    let requests: Vec<Json> = (0..count).map(|_| mangled_request(&vectors, &mut random)).collect();
    let answers = batch(&["--max-steps", "100000", "--max-elements", "100000"], &requests);
    let panicked = requests.iter().zip(answers).filter(|(_, answer)| answer["message"] == "internal error");
    panicked.map(|(request, _)| request.to_string()).collect()
}

fn mangled_request(vectors: &[Json], random: &mut fastrand::Rng) -> Json {
    let [vector, donor] = [(); 2].map(|()| random.choice(vectors).unwrap());
    let [mut pieces, spare] = [vector, donor].map(|vector| pieces(vector["source"].as_str().unwrap()));
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..pieces.len());
        match random.u8(..8) {
            0 => pieces[at] = "",
            1 => pieces.insert(at, random.choice(ODD_PIECES).unwrap()),
            2 => pieces.truncate(at + 1),
            3 => pieces.insert(at, random.choice(&spare).unwrap()),
            // A piece of the same sort often still parses, and so reaches the checker.
            _ => {
                let is_word = |piece: &str| piece.starts_with(char::is_alphanumeric);
                let alike: Vec<_> =
                    spare.iter().chain(&pieces).filter(|piece| is_word(piece) == is_word(pieces[at])).collect();
                pieces[at] = random.choice(alike).unwrap();
            }
        }
    }
    let mut request = request(vector, &calls(vector)[0]);
    request["source"] = pieces.concat().into();
    request
}

/// Words, and single other characters.
fn pieces(source: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut pieces = vec![""];
    let mut rest = source;
    while let Some(first) = rest.chars().next() {
        let length =
            if is_word(first) { rest.find(|next| !is_word(next)).unwrap_or(rest.len()) } else { first.len_utf8() };
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    pieces
}
