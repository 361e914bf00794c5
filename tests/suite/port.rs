//! `port`: what it writes, what it refuses, and what the real compilers make of it.

use crate::common::{Output, bitexact, is_installed, root};
use serde_json::Value as Json;
use std::path::Path;
use std::process::Command;

/// Each sample's name, and the arguments that port it.
const SAMPLES: [(&str, &[&str]); 6] = [
    ("murmur3", &["examples/murmur3.c:murmur3_32", "--len", "0..=9"]),
    ("checksum", &["tests/port/sources/checksum.c:checksum", "--len", "0..=5"]),
    ("bucket", &["tests/port/sources/bucket.rs:bucket"]),
    ("filter", &["tests/port/sources/Filter.java:smooth", "--len", "0..=8"]),
    ("clock", &["tests/port/sources/clock.py:clock", "--range", "seconds=i32"]),
    ("tick", &["tests/port/sources/tick.v3:tick"]),
];

fn port(source: &[&str], flags: &[&str]) -> Output {
    bitexact(&[&["port"], source, flags].concat())
}

fn port_text(name: &str, text: &str, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    port(&[path.to_str().unwrap()], flags)
}

#[test]
fn ports_read_as_their_snapshots() {
    for language in ["c", "cpp", "rust", "go", "java", "js", "ts", "python", "virgil", "wa", "u", "hiko", "samizdat"] {
        let section = |(name, source): &(&str, &[&str])| {
            let output = port(source, &["--to", language]);
            let verdict = output.stderr.lines().next().unwrap();
            assert!(verdict.starts_with("proved: ") || output.stdout.is_empty(), "{name} to {language}: {verdict}");
            format!("==> {verdict}\n\n{}", output.stdout)
        };
        insta::assert_snapshot!(language, SAMPLES.iter().map(section).collect::<Vec<_>>().join("\n"));
    }
}

/// Ports every sample with `--tests`, and runs a script on them. `NAME` is the sample's name.
fn passes_its_own_tests(file: &str, script: &str) {
    for (name, source) in SAMPLES {
        let folder = tempfile::tempdir().unwrap();
        let name = if file.ends_with(".java") { name[..1].to_uppercase() + &name[1..] } else { name.to_string() };
        let path = folder.path().join(file.replace("NAME", &name));
        let output = port(source, &["--tests", "-o", path.to_str().unwrap()]);
        assert_eq!(output.status, 0, "{}", output.stderr);
        let run = Command::new("sh")
            .args(["-ec", &script.replace("NAME", &name)])
            .current_dir(folder.path())
            .env("JUNIT", root().join("tests/port/junit"))
            .output()
            .unwrap();
        let [stdout, stderr] = [run.stdout, run.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(run.status.success(), "{name}: {stdout}{stderr}");
    }
}

macro_rules! real_compilers {
    ($($language:ident: $program:literal, $file:literal, $script:literal;)*) => {$(
        #[test]
        fn $language() {
            if is_installed($program) {
                passes_its_own_tests($file, $script);
            }
        }
    )*};
}

real_compilers! {
    c: "gcc", "NAME.c", "gcc -std=c17 -Wall -Wextra -Werror -fsanitize=undefined -fno-sanitize-recover NAME_test.c; ./a.out";
    cpp: "g++", "NAME.cpp", "g++ -std=c++20 -Wall -Wextra -Werror NAME_test.cpp; ./a.out";
    rust: "rustc", "NAME.rs", "rustc --edition 2021 -D warnings --test NAME_test.rs; ./NAME_test";
    go: "go", "NAME.go", "test -z \"$(gofmt -l .)\"; go test NAME.go NAME_test.go";
    java: "javac", "NAME.java", "javac -Xlint:all -Werror -d . \"$JUNIT\"/*.java *.java; java RunTest NAMETest";
    js: "node", "NAME.js", "node NAME.test.js";
    python: "python3", "NAME.py", "python3 -W error -m unittest test_NAME";
}

#[test]
fn a_file_is_replaced_only_with_force() {
    let folder = tempfile::tempdir().unwrap();
    let [path, tests] = ["tick.py", "test_tick.py"].map(|name| folder.path().join(name));
    let run = |flags: &[&str]| port(&["tests/port/sources/tick.v3", "-o", path.to_str().unwrap()], flags).status;
    let read = |path: &Path| std::fs::read_to_string(path).unwrap();

    std::fs::write(&tests, "mine").unwrap();
    assert_eq!((run(&["--tests"]), path.exists(), read(&tests).as_str()), (2, false, "mine"));
    std::fs::write(&path, "mine").unwrap();
    assert_eq!((run(&[]), read(&path).as_str()), (2, "mine"));
    assert_eq!(run(&["--force"]), 0);
    assert!(read(&path).contains("def tick("));
}

#[test]
fn keywords_are_renamed_and_comments_stay_comments() {
    let source = "// */ \"\"\" \\u000a ??/ ends in \\\npub fn f(def: u8, class: u8, int: u8, func: u8) -> u8 {\n    \
                  // */ return 1; /* \\u000a return 2; \\\n    def ^ class ^ int ^ func\n}";
    for language in ["c", "cpp", "go", "java", "js", "python", "virgil", "wa", "u", "hiko", "samizdat"] {
        let output = port_text("f.rs", source, &["--to", language]);
        assert_eq!(output.status, 0, "{language}: {}", output.stderr);
        assert!(output.stdout.contains("return 2;"), "{}", output.stdout);
    }
}

#[test]
fn a_loop_over_unsigned_bytes_masks_them_in_java() {
    let source = "fn f(data: &[u8]) -> u64 { let mut sum = 0; for &b in data { sum += u64::from(b); } sum }";
    let output = port_text("f.rs", source, &["--to", "java", "--len", "2"]);
    assert!(output.stdout.contains("for (byte b : data)") && output.stdout.contains("b & 0xffL"), "{}", output.stdout);
}

#[test]
fn a_table_behind_a_reference_is_a_table() {
    let source = "const ODD: &[u8; 4] = &[1, 3, 5, 7];\nfn f(i: u8) -> u8 { ODD[usize::from(i & 3)] }";
    let output = port_text("f.rs", source, &["--to", "python"]);
    assert!(
        output.status == 0 && output.stdout.contains("ODD = bytes([1, 3, 5, 7])"),
        "{}{}",
        output.stdout,
        output.stderr
    );
}

#[test]
fn vectors_and_c_strings_are_arrays() {
    let sources = [
        ("f.rs", "fn f(d: &[u8]) -> Vec<u8> { let mut out = Vec::new(); for &b in d { out.push(b ^ 1); } out }"),
        ("f.rs", "fn f(d: &[u8]) -> Vec<u8> { let mut out = Vec::with_capacity(4); out.extend_from_slice(d); out }"),
        ("f.rs", "fn f(d: &[u8]) -> Vec<u8> { let mut out = vec![0; d.len() + 1]; out[0] = 7; out }"),
        ("f.rs", "fn f(d: &[u8]) -> Vec<u8> { d.iter().map(|b| b ^ 1).collect() }"),
        ("f.rs", "fn f(d: u8) -> Vec<u8> { vec![d; 2] }"),
        ("f.rs", "fn f(d: u8) -> Vec<u8> { if d > 9 { vec![d; 2] } else { vec![d] } }"),
        ("f.c", "void f(char *s) { for (; *s; s++) if (*s < 0) *s ^= 1; }"),
        ("f.c", "unsigned f(const char *s) { unsigned h = 0; while (*s) h = h * 31 + *s++; return h; }"),
    ];
    for ((name, source), language) in sources.iter().flat_map(|own| ["go", "java", "python"].map(|to| (own, to))) {
        let output = port_text(name, source, &["--to", language, "--len", "0..=3", "--timeout", "60"]);
        assert_eq!(output.status, 0, "{source} to {language}: {}", output.stderr);
    }
}

#[test]
fn json_holds_the_port_its_verdict_and_what_is_undefined() {
    let answer: Json = serde_json::from_str(&port(&["examples/average.c"], &["--to", "go", "--json"]).stdout).unwrap();
    assert_eq!((&answer["verdict"], &answer["function"]), (&"equivalent".into(), &"average".into()));
    assert!(answer["source"].as_str().unwrap().contains("(a + b) / 2"));
    assert!(answer["left_out"].to_string().contains("does not fit int"), "{answer:#}");
}

#[test]
fn a_port_without_a_proof_says_so() {
    let source = "package p\nfunc f(n uint64) uint64 {\nfor n > 1 {\nif n%2 == 0 { n /= 2 } else { n = 3*n + 1 }\n}\nreturn n\n}";
    let output = port_text("f.go", source, &["--to", "rust", "--timeout", "5"]);
    assert_eq!(output.status, 3);
    assert!(output.stderr.starts_with("not proved") && output.stdout.contains("while n > 1"), "{}", output.stderr);
}

#[test]
fn what_a_target_cannot_express_is_unsupported() {
    let output = port_text("f.rs", "fn f(a: u128) -> u128 { a.wrapping_mul(a) }", &["--to", "go"]);
    assert_eq!((output.status, output.stdout.as_str()), (3, ""));
    assert!(output.stderr.starts_with("unsupported") && output.stderr.contains("128 bits"), "{}", output.stderr);
}
