//! The commands that run code, as a user meets them.

use crate::common::{batch, bitexact, bitexact_with_input};
use serde_json::{Value as Json, json};

fn json_of(arguments: &[&str]) -> (i32, Json) {
    let output = bitexact(&[arguments, &["--json"]].concat());
    (output.status, serde_json::from_str(&output.stdout).unwrap())
}

fn repl(language: &str, lines: &[&str]) -> Vec<String> {
    let output = bitexact_with_input(&["repl", "-l", language], lines.join("\n").as_bytes());
    assert_eq!(output.status, 0);
    output.stdout.lines().map(str::to_owned).collect()
}

#[test]
fn each_outcome_has_its_exit_status() {
    for (language, snippet, outcome, status) in [
        ("virgil", "1 + 1", "value", 0),
        ("virgil", "byte.!(256)", "trap", 1),
        ("hiko", "var a: __u8__; a + 1", "undefined", 1),
        ("virgil", "1 +", "rejected", 2),
        ("cobol", "1", "error", 2),
        ("hiko", "4 / 2", "unsupported", 3),
        ("samizdat", "ishl @1 @99999999999", "limit", 3),
    ] {
        let (got, answer) = json_of(&["eval", "-l", language, snippet]);
        assert_eq!((got, &answer["outcome"]), (status, &json!(outcome)), "{snippet}");
    }
}

#[test]
fn hex_and_bits_show_the_pattern_or_else_the_sign() {
    let shown = |language, snippet| bitexact(&["eval", "-l", language, snippet, "--hex", "--bits"]).stdout;
    assert_eq!(shown("virgil", "-3i9"), "-3 : i9\n0x1fd\n0b1_1111_1101\n");
    assert_eq!(shown("samizdat", "@-19"), "-19 : intlet\n-0x13\n-0b1_0011\n");
}

#[test]
fn a_snippet_may_come_from_standard_input() {
    assert_eq!(bitexact_with_input(&["eval", "-l", "virgil", "-"], b"var x = 2;\nx * 21").stdout, "42 : int\n");
}

#[test]
fn both_answers_are_shown_when_compiler_and_manual_disagree() {
    let snippet = "var x: i9 = 255; x + 1";
    assert_eq!(bitexact(&["eval", "-l", "virgil", snippet]).stdout, "compiler:   256 : int\nmanual:     -256 : i9\n");
    let (_, answer) = json_of(&["eval", "-l", "virgil", snippet, "--manual"]);
    assert_eq!((&answer["value"], &answer["compiler"]["value"]), (&json!("-256"), &json!("256")));
}

#[test]
fn misspellings_get_a_suggestion() {
    let help = |arguments: &[&str]| json_of(arguments).1["help"].clone();
    assert_eq!(help(&["eval", "-l", "virgl", "1"]), "did you mean `virgil`?");
    assert_eq!(help(&["eval", "-l", "hiko", "1", "--option", "pointer-with=32"]), "did you mean `pointer-width`?");
    assert_eq!(help(&["eval", "-l", "hiko", "var a: __u33__ = 1;"]), "did you mean `__u32__`?");
    assert_eq!(help(&["compare", "a", "a:uint8=1"]), "did you mean `u8`?");
    let request = json!({"lang": "hiko", "source": "func mix() {} func other() {}", "function": "mxi"});
    assert_eq!(batch(&[], &[request])[0]["help"], "did you mean `mix`?");
}

#[test]
fn run_reads_every_form_of_argument() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("odd:name.v3");
    std::fs::write(&path, "def f(a: int, b: Array<byte>, c: bool) -> int { return if(c, a + b[1], 0); }").unwrap();
    let target = format!("{}:f", path.display());
    for (arguments, expected) in [
        (["-5", "[1, 0xff]", "true"], json!("250")),
        (["-0x10", "\"a\\u0002\"", "true"], json!("-14")),
        (["0b11", "é", "true"], json!("172")),
    ] {
        assert_eq!(json_of(&[&["run", &target], &arguments[..]].concat()).1["value"], expected);
    }
    for arguments in [&["1"][..], &["4294967296", "[]", "true"], &["1", "[1,", "true"], &["1x", "[]", "true"]] {
        let (status, answer) = json_of(&[&["run", &target], arguments].concat());
        assert_eq!((status, &answer["outcome"]), (2, &json!("error")), "{arguments:?}");
    }
}

#[test]
fn the_repl_keeps_variables_and_forgets_failures() {
    let lines =
        ["var x: u8 = 250;", "x += 10;", "x", "def twice(a: u8) -> u8 {", "return a + a; }", "u1.!(x++)", "twice(x)"];
    assert_eq!(repl("virgil", &lines), ["4 : byte", "8 : byte"]);
}

#[test]
fn the_repl_keeps_each_language_apart() {
    let lines = ["x = @7", ":lang hiko", "let x = 300;", "x", ":lang samizdat", ":hex", "imul x x"];
    assert_eq!(repl("samizdat", &lines), ["300 : __u16__", "49 : intlet", "0x31"]);
}

#[test]
fn the_repl_prints_only_what_is_new() {
    assert_eq!(repl("java", &["System.out.println(1);", "System.out.println(2);"]), ["1", "2"]);
}

#[test]
fn a_call_that_changes_a_global_is_remembered() {
    let lines = ["var n: __u8__ = 0;", "func next() -> __u8__ { n += 1; return n; }", "next()", "next()"];
    assert_eq!(repl("hiko", &lines), ["1 : __u8__", "2 : __u8__"]);
}

#[test]
fn compare_parses_by_each_language_and_says_what_is_missing() {
    let rows = |expression, variable| {
        let rows = json_of(&["compare", expression, variable]).1["rows"].as_array().unwrap().clone();
        rows.into_iter().map(|row| (row["lang"].as_str().unwrap().to_owned(), row)).collect::<serde_json::Map<_, _>>()
    };
    let shifted = rows("a + a << 2", "a:i32=1");
    assert_eq!(shifted.len(), 11);
    assert_eq!([&shifted["c"]["value"], &shifted["go"]["value"], &shifted["samizdat"]["value"]], ["8", "5", "8"]);
    let odd = rows("a + a", "a:i9=255");
    assert_eq!(odd["virgil"]["value"], "-2");
    assert_eq!([&odd["java"]["outcome"], &odd["java"]["reason"]], ["unsupported", "has no type like i9"]);
}

#[test]
fn compare_takes_no_code_in_a_variable() {
    for variable in ["a;b:u8=1", "a:u8=1;f()", "a:u8=256", "a=1"] {
        assert_eq!(json_of(&["compare", "a", variable]).1["outcome"], "error", "{variable}");
    }
}

#[test]
fn every_language_is_listed_and_completed() {
    let (_, languages) = json_of(&["langs"]);
    let script = bitexact(&["completions", "bash"]).stdout;
    assert_eq!(languages.as_array().unwrap().len(), 13);
    assert!(languages.as_array().unwrap().iter().all(|language| script.contains(language["id"].as_str().unwrap())));
}

#[test]
fn an_array_behind_a_reference_is_shown_as_it_was_given() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.rs");
    std::fs::write(&path, "fn f(a: &mut [u8; 3]) { a.copy_within(..2, 1); }").unwrap();
    assert_eq!(bitexact(&["run", path.to_str().unwrap(), "[1,2,3]"]).stdout, "a = [1, 1, 2]\n");
}
