//! Odd encodings, runaway programs and broken requests.

use crate::common::{batch, bitexact, bitexact_with_input, command};
use serde_json::{Value as Json, json};
use std::io::Write;
use std::process::Stdio;

/// For each language: its extension, a comment's opener, and a function `f` that adds one, on several lines.
const PROGRAMS: [(&str, &str, &str); 13] = [
    ("v3", "//", "def f(a: int) -> int {\n return a + 1;\n}"),
    ("wa", "//", "func f(a: i32) => i32 {\n return a + 1\n}"),
    ("u", "//", "fn f(i32 a) : i32 {\n return a + 1;\n}"),
    ("iko", "//", "func f(a: __u8__) -> __u16__ {\n return a + 1;\n}"),
    ("sam0", "#", "f = { a ::\n <> iadd a @1\n};"),
    ("c", "//", "#define ONE \\\n 1\nint f(int a) {\n return a + ONE;\n}"),
    ("cpp", "//", "int f(int a) {\n return a + 1;\n}"),
    ("rs", "//", "fn f(a: i32) -> i32 {\n a + 1\n}"),
    ("go", "//", "package main\nfunc f(a int) int {\n return a + 1\n}"),
    ("java", "//", "class A { static int f(int a) {\n return a + 1;\n} }"),
    ("js", "//", "function f(a) {\n return a + 1\n}"),
    ("ts", "//", "function f(a: number): number {\n return a + 1\n}"),
    ("py", "#", "def f(a):\n    return a + \\\n 1"),
];

fn languages() -> Vec<String> {
    let listed: Vec<Json> = serde_json::from_str(&bitexact(&["langs", "--json"]).stdout).unwrap();
    listed.iter().map(|language| language["id"].as_str().unwrap().to_owned()).collect()
}

fn outcome(flags: &[&str], language: &str, source: &str) -> Json {
    batch(flags, &[json!({"lang": language, "source": source})]).remove(0)["outcome"].take()
}

#[test]
fn an_encoding_changes_no_result() {
    let folder = tempfile::tempdir().unwrap();
    for (extension, opener, program) in PROGRAMS {
        let text = format!("{opener} caf\u{e9}\n{program}");
        let marked = format!("\u{feff}{text}");
        let forms: [Vec<u8>; 6] = [
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.chars().map(|latin1| latin1 as u8).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ];
        for (index, bytes) in forms.iter().enumerate() {
            let path = folder.path().join(format!("form{index}.{extension}"));
            std::fs::write(&path, bytes).unwrap();
            let output = bitexact(&["run", &format!("{}:f", path.display()), "41"]);
            assert!(output.stdout.starts_with("42 : "), "{}: {}", path.display(), output.stderr);
        }
    }
}

#[test]
fn a_comment_ends_where_its_language_ends_it() {
    let value = |language: &str, source: String| {
        let answer = batch(&[], &[json!({"lang": language, "source": source})]).remove(0);
        answer.get("value").unwrap_or(&answer["outcome"]).clone()
    };
    for (language, opener, expected) in [
        ("c", "//", "2"),
        ("cpp", "//", "2"),
        ("java", "//", "2"),
        ("js", "//", "2"),
        ("python", "#", "2"),
        ("u", "//", "2"),
        ("rust", "//", "1"),
        ("go", "//", "1"),
    ] {
        assert_eq!(value(language, format!("(1 + {opener} note\r1 +\n0)")), expected, "{language}");
    }
    for (comment, expected) in [
        ("// \\u000a + 1\n", "unsupported"),
        ("/* *\\uu002F + 1 /* */", "unsupported"),
        ("// \\\\u000a + 1\n", "1"),
        ("/* \\u000a \\u002f */", "1"),
    ] {
        assert_eq!(value("java", format!("1 {comment}")), expected, "{comment}");
    }
}

#[test]
fn deep_source_is_a_limit_and_ordinary_depth_is_not() {
    for language in languages() {
        let (open, one) = if language == "samizdat" { ("(ineg ", "@1") } else { ("(-", "1") };
        let nested = |depth: usize| format!("{}{one}{}", open.repeat(depth), ")".repeat(depth));
        assert_eq!(outcome(&[], &language, &nested(10)), "value", "{language}");
        assert_eq!(outcome(&[], &language, &nested(50_000)), "limit", "{language}");
        if language != "samizdat" {
            assert_eq!(outcome(&[], &language, &format!("1{}", " | 1".repeat(900))), "value", "{language}");
            assert_eq!(outcome(&[], &language, &format!("1{}", " | 1".repeat(50_000))), "limit", "{language}");
        }
    }
}

#[test]
fn each_limit_stops_a_program_and_its_flag_raises_it() {
    for (flag, low, language, source) in [
        ("--max-source-bytes", "8", "virgil", "1 + 2 + 3 + 4"),
        ("--max-nesting", "8", "virgil", "((((((((((1))))))))))"),
        ("--max-steps", "100", "virgil", "var n = 0; while (n < 1000) n++; n"),
        ("--max-call-depth", "10", "virgil", "def f(n: int) -> int { return if(n == 0, 0, f(n - 1)); } f(100)"),
        ("--max-elements", "100", "virgil", "Array<int>.new(1000).length"),
        ("--max-integer-bits", "100", "samizdat", "n = @1000; ishl @1 n"),
    ] {
        assert_eq!(outcome(&[flag, low], language, source), "limit", "{flag}");
        assert_eq!(outcome(&[flag, "20000"], language, source), "value", "{flag}");
    }
}

#[test]
fn a_bad_line_gets_its_own_answer() {
    let good = br#"{"lang": "virgil", "source": "1"}"#;
    let lines: [&[u8]; 7] = [good, b"{", b"\xff\xfe", b"[1]", br#"{"lang": "virgil"}"#, &[b'['; 100_000], good];
    let output = bitexact_with_input(&["batch"], &lines.join(&b'\n'));
    let outcomes: Vec<_> =
        output.stdout.lines().map(|line| serde_json::from_str::<Json>(line).unwrap()["outcome"].take()).collect();
    assert_eq!(outcomes, ["value", "error", "error", "error", "error", "error", "value"]);
    assert_eq!(output.status, 0);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child =
        command().arg("batch").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"{\"lang\": \"virgil\", \"source\": \"1\"}\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    for target in ["missing.v3:f", "src"] {
        let output = bitexact(&["run", target, "-l", "virgil"]);
        assert_eq!(output.status, 2);
        assert!(output.stderr.contains(target.trim_end_matches(":f")), "{}", output.stderr);
    }
}
