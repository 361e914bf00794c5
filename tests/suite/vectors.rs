//! Programs with the results that their languages gave. `tests/vectors/README.md` has the format.

use crate::common::{batch, calls, read_vectors, request, vector_files};
use rayon::prelude::*;
use serde_json::Value as Json;
use std::path::Path;

#[test]
fn every_vector_gives_its_recorded_result() {
    let failures: Vec<String> = vector_files().par_iter().flat_map(|path| failures(path)).collect();
    assert!(failures.is_empty(), "{} differ:\n{}", failures.len(), failures[..failures.len().min(40)].join("\n"));
}

fn failures(path: &Path) -> Vec<String> {
    let vectors = read_vectors(path);
    let cases = vectors.iter().flat_map(|vector| calls(vector).iter().map(move |call| (request(vector, call), call)));
    let (requests, expected): (Vec<_>, Vec<_>) = cases.unzip();
    let differing =
        batch(&[], &requests).into_iter().zip(expected).filter(|(answer, expected)| !matches(answer, expected));
    differing.map(|(answer, expected)| format!("expected {:.300}\n     got {answer}", expected.to_string())).collect()
}

fn matches(answer: &Json, expected: &Json) -> bool {
    let agrees = |key: &&str| expected.get(key).is_none_or(|field| same(field, &answer[key]));
    answer["outcome"] == expected["outcome"].as_str().unwrap_or("value")
        && ["value", "type", "printed", "outputs"].iter().all(agrees)
}

/// Floats have several spellings; integers have one.
fn same(expected: &Json, got: &Json) -> bool {
    let is_integer = |text: &str| text.trim_start_matches('-').bytes().all(|digit| digit.is_ascii_digit());
    match (expected, got) {
        (Json::Array(expected), Json::Array(got)) => {
            expected.len() == got.len() && expected.iter().zip(got).all(|(expected, got)| same(expected, got))
        }
        (Json::String(expected), Json::String(got))
            if expected != got && !(is_integer(expected) && is_integer(got)) =>
        {
            matches!((expected.parse::<f64>(), got.parse::<f64>()), (Ok(a), Ok(b)) if a.to_bits() == b.to_bits())
        }
        _ => expected == got,
    }
}
