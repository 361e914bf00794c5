//! `port`: what it writes, what it refuses, and what the real compilers make of it.

use crate::common::{Output, bitexact, is_installed, root};
use serde_json::Value as Json;
use std::path::Path;
use std::process::Command;

/// Each sample's name, and the arguments that port it.
const SAMPLES: [(&str, &[&str]); 8] = [
    ("murmur3", &["examples/murmur3.c:murmur3_32", "--len", "0..=9"]),
    ("checksum", &["tests/port/sources/checksum.c:checksum", "--len", "0..=5"]),
    ("bucket", &["tests/port/sources/bucket.rs:bucket"]),
    ("filter", &["tests/port/sources/Filter.java:smooth", "--len", "0..=8"]),
    ("clock", &["tests/port/sources/clock.py:clock", "--range", "seconds=i32"]),
    ("tick", &["tests/port/sources/tick.v3:tick"]),
    ("generator", &["tests/port/sources/generator.c:next"]),
    ("turn", &["tests/port/sources/turn.rs"]),
];

fn port(source: &[&str], flags: &[&str]) -> Output {
    bitexact(&[&["port"], source, flags].concat())
}

fn port_text(name: &str, text: &str, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    port(&[&format!("{}:f", path.display())], flags)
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
        ("f.go", "package p\nfunc f(d []byte, x byte) []byte { return append(d, x, byte(len(d))) }"),
        ("f.py", "def f(d: bytes):\n    out = bytearray(2)\n    out[0] = max(d)\n    return bytes(out)[::-1]"),
        ("f.c", "void f(char *s) { for (; *s; s++) if (*s < 0) *s ^= 1; }"),
        ("f.c", "unsigned f(const char *s) { unsigned h = 0; while (*s) h = h * 31 + *s++; return h; }"),
    ];
    all_proved(&sources, &["go", "java", "python", "virgil", "wa"], &["--len", "0..=3"]);
}

/// Asserts that the function `f` of each source is ported and proved, and gives the ports.
fn all_proved(sources: &[(&str, &str)], languages: &[&str], flags: &[&str]) -> Vec<String> {
    let port = |(name, source): &(&str, &str), language: &str| {
        let output = port_text(name, source, &[&["--to", language, "--timeout", "60"], flags].concat());
        assert_eq!(output.status, 0, "{source} to {language}: {}", output.stderr);
        output.stdout
    };
    sources.iter().flat_map(|source| languages.iter().map(move |language| port(source, language))).collect()
}

#[test]
fn tuples_and_rows_are_taken_apart() {
    let sources = [
        ("f.rs", "fn f(s: (u64, u64)) -> (u64, (u64, u64)) { let (a, b) = s; (a ^ b, (b, a.rotate_left(7))) }"),
        ("f.rs", "fn f(pairs: &[(u8, u16)]) -> u16 { pairs.iter().fold(0, |x, &(a, b)| x ^ (b >> (a & 7))) }"),
        ("f.v3", "def f(p: (u5, i11), k: u3) -> (i11, u5) { return (p.1 + p.0, p.0 << k); }"),
        ("f.c", "void f(unsigned char m[2][2]) { unsigned char t = m[0][1]; m[0][1] = m[1][0]; m[1][0] = t; }"),
        (
            "f.go",
            "package p\ntype code struct { bits uint8; base uint16 }\nvar codes = [2]code{{0, 3}, {2, 11}}\n\
             func f(i uint8) uint16 { c := codes[i&1]; return c.base << c.bits }",
        ),
    ];
    all_proved(&sources, &["c", "go", "java", "python", "virgil"], &["--len", "0..=2"]);
}

#[test]
fn iterators_become_plain_loops() {
    let sources = [
        ("f.rs", "fn f(a: &[u8]) -> u8 { a.iter().zip(a.iter().rev()).map(|(x, y)| x & y).fold(0, |s, x| s ^ x) }"),
        ("f.rs", "fn f(a: &[u8]) -> u8 { let mut s = 0; for w in a.windows(2).skip(1) { s ^= w[0] & w[1]; } s }"),
        ("f.rs", "fn f(a: &[u8]) -> usize { a.iter().take_while(|&&b| b != 0).count() }"),
        ("f.py", "def f(a: bytes):\n    return sum(i ^ b for i, b in enumerate(a)) & 0xFF"),
    ];
    for port in all_proved(&sources, &["c", "java"], &["--len", "0..=4"]) {
        assert!(port.matches("for (").count() == 1 && !port.contains("while"), "{port}");
    }
}

#[test]
fn rust_never_gets_two_references_to_an_array_that_changes() {
    let source = "static void swap(char *a, char *b) { char t = *a; *a = *b; *b = t; }\n\
                  void f(signed char *p, int n) { if (n > 1) swap((char *)p, (char *)p + 1); }";
    for port in all_proved(&[("f.c", source)], &["rust", "u"], &["--len", "0..=3"]) {
        assert!(!port.contains("swap"), "{port}");
    }
    let source =
        "static void put(int *a, int v) { a[1] = v; }\nint f(int x) { int t[2] = {x}; put(t, t[0]); return t[1]; }";
    let port = all_proved(&[("f.c", source)], &["rust"], &[]).remove(0);
    assert!(port.contains("put(&mut t, value)"), "{port}");
}

#[test]
fn a_copy_within_an_array_reads_before_it_writes() {
    let source = "fn f(a: &mut [u8; 4], k: bool) { a.copy_within(1..3, if k { 2 } else { 0 }); }";
    all_proved(&[("f.rs", source)], &["c", "go", "python"], &[]);
}

#[test]
fn c_writes_an_array_of_booleans_to_its_last_parameter() {
    let port = all_proved(&[("f.rs", "fn f(x: u8) -> [bool; 2] { [x > 9, x & 1 == 0] }")], &["c"], &[]).remove(0);
    assert!(port.contains("void f(uint8_t x, bool *out)"), "{port}");
}

#[test]
fn the_usual_ways_to_pack_and_count_bits_are_known() {
    let sources = [
        ("f.py", "import struct\ndef f(x):\n    return struct.pack('>Hb', x * 257, x)"),
        ("f.py", "def f(x):\n    return bin(x).count('1') + x.bit_length()"),
        ("f.py", "def f(x):\n    rows = [[1, x], [3, 4]]\n    return rows[x & 1][x >> 7]"),
        ("f.js", "function f(x) { const b = new Uint8Array(2); new DataView(b.buffer).setUint16(0, x); return b; }"),
    ];
    all_proved(&sources, &["c", "go", "java", "rust"], &["--range", "x=u8"]);
}

#[test]
fn cpp_narrows_no_choice_in_braces() {
    let source = "fn f(a: u8, c: bool) -> (u8, u8) { (if c { a } else { 0 }, a) }";
    let port = all_proved(&[("f.rs", source)], &["cpp"], &[]).remove(0);
    assert!(port.contains("return {static_cast<uint8_t>(c ? a : 0), a};"), "{port}");
}

#[test]
fn no_variable_is_assigned_to_itself() {
    let source = "fn f(a: u8) -> u8 { let x = a ^ 1; let x = x; x & a }";
    let port = all_proved(&[("f.rs", source)], &["go"], &[]).remove(0);
    assert!(port.contains("x := a ^ 1\n\treturn x & a"), "{port}");
}

#[test]
fn a_match_needs_no_wildcard() {
    let source = "fn f(a: bool, x: u8) -> u8 { match (a, x) { (true, 0) => 1, (true, n) => n, (false, n) => !n } }";
    all_proved(&[("f.rs", source)], &["c", "go", "java"], &[]);
}

#[test]
fn a_goto_becomes_a_branch() {
    let source = "int f(unsigned x) { if (x & 1) goto odd; x >>= 1; if (x > 9) goto odd; return x; odd: return -1; }";
    all_proved(&[("f.c", source)], &["rust", "java", "python"], &[]);
}

#[test]
fn bytes_are_read_where_they_are() {
    let sources = [
        ("f.rs", "fn f(d: &[u8]) -> u32 { u32::from_le_bytes(d[1..5].try_into().unwrap()) }"),
        ("f.rs", "fn f(d: &[u8]) -> u32 { u32::from_le_bytes([d[1], d[2], d[3], d[4]]) }"),
    ];
    for port in all_proved(&sources, &["go"], &["--len", "0..=6"]) {
        assert!(port.contains("return binary.LittleEndian.Uint32(d[1:])"), "{port}");
    }
}

#[test]
fn an_integer_of_128_bits_is_kept_in_two_halves() {
    let sources = [
        ("f.rs", "fn f(x: u64, n: u64) -> u64 { ((x as u128 * n as u128) >> 64) as u64 }"),
        ("f.rs", "fn f(a: i64, b: i64) -> i64 { ((a as i128 * b as i128) >> 32) as i64 }"),
        ("f.rs", "fn f(a: u64, b: u64) -> (u64, bool) { let s = a as u128 + b as u128; (s as u64, s >> 64 != 0) }"),
        (
            "f.rs",
            "fn f(a: i64, b: u64) -> i8 { let d = -(a as i128); if d < b as i128 { 1 } else { (d >> 99) as i8 } }",
        ),
        ("f.rs", "fn g(x: u128) -> u128 { !x << 70 ^ x << 3 }\nfn f(a: u64) -> u64 { (g(a as u128) >> 61) as u64 }"),
    ];
    all_proved(&sources, &["go", "java", "virgil", "wa"], &[]);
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
