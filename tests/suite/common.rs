//! Running the command, and finding the test data.

use serde_json::Value as Json;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The command, to be run from the project's root.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bitexact"));
    command.current_dir(root()).env("NO_COLOR", "1");
    command
}

pub fn bitexact(arguments: &[&str]) -> Output {
    bitexact_with_input(arguments, b"")
}

pub fn bitexact_with_input(arguments: &[&str], input: &[u8]) -> Output {
    let mut child =
        command().args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Output { status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}")), stdout, stderr }
}

/// One answer for each request.
pub fn batch(flags: &[&str], requests: &[Json]) -> Vec<Json> {
    let input: String = requests.iter().map(|request| format!("{request}\n")).collect();
    let output = bitexact_with_input(&[&["batch"], flags].concat(), input.as_bytes());
    let answers: Vec<Json> = output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(answers.len(), requests.len(), "{}", output.stderr);
    answers
}

/// The files under a folder of the project that have this extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut folders = vec![root().join(folder)];
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            match path.is_dir() {
                true => folders.push(path),
                false => found.extend(path.extension().is_some_and(|own| own == extension).then_some(path)),
            }
        }
    }
    found.sort();
    found
}

/// The vector files. `BITEXACT_VECTORS` keeps only those whose names start with it.
pub fn vector_files() -> Vec<PathBuf> {
    let prefix = std::env::var("BITEXACT_VECTORS").unwrap_or_default();
    let mut files = files("tests/vectors", "jsonl");
    files.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(&prefix));
    assert!(!files.is_empty());
    files
}

pub fn read_vectors(path: &Path) -> Vec<Json> {
    std::fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The `batch` request for one call of a vector, or for the vector itself.
pub fn request(vector: &Json, call: &Json) -> Json {
    let shared = ["id", "lang", "source", "function", "manual", "options"].map(|key| (key, vector.get(key)));
    let fields = shared.into_iter().chain([("args", call.get("args"))]);
    fields.filter_map(|(key, field)| Some((key, field?.clone()))).collect()
}

pub fn calls(vector: &Json) -> &[Json] {
    vector["calls"].as_array().map_or(std::slice::from_ref(vector), Vec::as_slice)
}

/// Whether a test that needs this program can run. If not, it says so; under CI, that is a failure.
pub fn is_installed(program: &str) -> bool {
    let is_found = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file());
    if !is_found {
        assert!(std::env::var_os("CI").is_none(), "{program} must be installed where CI is set");
        // The harness hides `eprintln!` in a test that passes.
        std::io::stderr().write_all(format!("skipped: {program} is not installed\n").as_bytes()).unwrap();
    }
    is_found
}
