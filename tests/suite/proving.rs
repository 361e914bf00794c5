//! What `diff` and `check` say, and above all what they refuse to call proved.

use crate::common::{bitexact, command};
use bitexact::{Alphabet, Comparison, Diagnostic, Engine, Method, Outcome, Query, Safety, Source, Subject, Verdict};
use std::time::Duration;

type Code<'a> = (&'a str, &'a str);

fn subject((language, text): Code) -> Subject {
    let prelude = if language == "c" { "#include <stdint.h>\n#include <stddef.h>\n" } else { "" };
    Subject::new(Source::new(language, &format!("{prelude}{text}")), Some("f"))
}

fn query(change: impl FnOnce(&mut Query)) -> Query {
    let mut query = Query::default();
    (query.lengths, query.timeout) = (Some(0..=4), Duration::from_secs(120));
    change(&mut query);
    query
}

fn diff(left: Code, right: Code, change: impl FnOnce(&mut Query)) -> Result<Comparison, Diagnostic> {
    bitexact::diff(&subject(left), &subject(right), &query(change))
}

fn check(code: Code, change: impl FnOnce(&mut Query)) -> Safety {
    bitexact::check(&subject(code), &query(change)).unwrap()
}

/// `x = 1: 2 against trap`
fn summary(comparison: &Comparison) -> String {
    let Some(difference) = &comparison.difference else { return comparison.name().to_owned() };
    let input: Vec<_> = difference.input.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let [left, right] = [&difference.left, &difference.right]
        .map(|result| result.as_ref().map_or_else(|failure| failure.outcome().to_string(), ToString::to_string));
    format!("{}: {left} against {right}", input.join(", "))
}

#[track_caller]
fn assert_diff(left: Code, right: Code, change: impl FnOnce(&mut Query), expected: &str) -> Comparison {
    let comparison = diff(left, right, change).unwrap();
    assert_eq!(summary(&comparison), expected, "{:?}", comparison.coverage);
    comparison
}

#[test]
fn a_witness_is_the_smallest_and_its_cause_is_on_both_sides() {
    let shift = ("c", "int f(int x) { return x >> 3; }");
    let found = assert_diff(shift, ("c", "int f(int x) { return x / 8; }"), |_| {}, "x = -1: -1 against 0");
    let cause: Vec<_> = found.difference.unwrap().cause.into_iter().map(|remark| remark.message).collect();
    assert_eq!(cause, ["-1 >> 3 gives -1", "-1 / 8 gives 0: the quotient rounds toward zero"]);
}

#[test]
fn a_difference_of_sign_suggests_bits_which_does_not_hide_high_bits() {
    let (unsigned, signed) = (("c", "uint32_t f(uint32_t x) { return x; }"), ("js", "function f(x) { return x | 0; }"));
    let found = assert_diff(unsigned, signed, |_| {}, "x = 2147483648: 2147483648 against -2147483648");
    assert!(found.coverage.help.unwrap().contains("--bits"));
    assert_diff(unsigned, signed, |query| query.bits = true, "equivalent");
    let unmasked = ("python", "def f(x):\n    return x + (x == 7) * 2**32");
    assert_diff(unsigned, unmasked, |query| query.bits = true, "x = 7: 7 against 4294967303");
}

#[test]
fn undefined_inputs_are_left_out_on_the_left_alone() {
    let (signed, wide) = (("c", "long f(int x) { return x + 1; }"), ("c", "long f(int x) { return x + 1L; }"));
    let proved = assert_diff(signed, wide, |_| {}, "equivalent");
    assert!(proved.coverage.left_out.unwrap().contains("x = 2147483647"));
    assert_diff(wide, signed, |_| {}, "x = 2147483647: 2147483648 against undefined");
}

#[test]
fn a_left_that_is_never_defined_is_an_error() {
    let error =
        diff(("c", "int f(int x) { return x / (x - x); }"), ("python", "def f(x): return 1"), |_| {}).unwrap_err();
    assert_eq!(error.outcome(), Outcome::Error);
    assert!(error.message().contains("undefined on every input"));
}

#[test]
fn a_loop_that_cannot_be_unrolled_is_run_if_the_inputs_are_few_and_unknown_if_not() {
    let counted = ("c", "uint32_t f(uint32_t n) { uint32_t sum = 0; while (n--) sum += 3; return sum; }");
    let product = ("c", "uint32_t f(uint32_t n) { return 3 * n; }");
    let proved = assert_diff(counted, product, |query| query.ranges.push("n=0..=600".into()), "equivalent");
    assert!(proved.coverage.methods.contains(&Method::Interpreter));
    assert_diff(counted, product, |query| query.timeout = Duration::from_secs(1), "unknown");
}

#[test]
fn a_path_that_is_not_supported_is_never_proved() {
    let odd = ("js", "function f(x) { return x === 123456789 ? Math.random() : x; }");
    let answer = diff(("c", "int f(int x) { return x; }"), odd, |query| query.timeout = Duration::from_secs(1));
    assert!(
        answer
            .map_or_else(|error| error.outcome() == Outcome::Unsupported, |answer| answer.verdict == Verdict::Unknown)
    );
}

#[test]
fn long_arrays_are_tried_unless_lengths_are_given() {
    let sum =
        |ty: &str| format!("uint32_t f(const uint8_t *p, size_t n) {{ {ty} s = 0; while (n--) s += *p++; return s; }}");
    let (wide, narrow) = (sum("uint32_t"), sum("uint16_t"));
    assert_diff(("c", &wide), ("c", &narrow), |_| {}, "equivalent");
    let found = diff(("c", &wide), ("c", &narrow), |query| query.lengths = None).unwrap();
    assert!(found.difference.unwrap().input[0].1.elements().unwrap().len() > 257);
}

#[test]
fn text_that_differs_beyond_ascii_is_still_proved_on_ascii() {
    let (bytes, characters) =
        (("go", "package p\nfunc f(s string) int { return len(s) }"), ("python", "def f(s): return len(s)"));
    let found = assert_diff(bytes, characters, |_| {}, "s = \"é\": 2 against 1");
    assert!(found.coverage.proved.unwrap().contains("ASCII"));
    assert_diff(bytes, characters, |query| query.text = Some(Alphabet::Ascii), "equivalent");
}

#[test]
fn state_is_compared_over_several_calls_and_before_a_shared_trap() {
    let counter = |third: u8| format!("n = 0\ndef f():\n    global n\n    n += 1\n    return [1, 2, {third}][n - 1]");
    let (left, right) = (counter(3), counter(4));
    for engine in [Engine::Automatic, Engine::Sat] {
        let found = assert_diff(("python", &left), ("python", &right), |query| query.engine = engine, ": 3 against 4");
        assert_eq!(found.difference.unwrap().part.as_deref(), Some("call 3"));
    }
    assert_diff(("python", &left), ("python", &right), |query| query.calls = Some(2), "equivalent");
}

#[test]
fn what_is_written_through_a_pointer_is_compared() {
    let store = ("c", "void f(uint16_t x, uint8_t *out) { out[0] = x >> 8; out[1] = x; }");
    assert_diff(store, ("python", "def f(x): return [x >> 8, x & 255]"), |_| {}, "equivalent");
    assert_diff(store, ("python", "def f(x): return [x >> 8, x & 127]"), |_| {}, "x = 128: [0, 128] against [0, 0]");

    let bump =
        |step: u8| format!("package p\nfunc f(a []uint8) int {{ for i := range a {{ a[i] += {step} }}; return 0 }}");
    let found =
        assert_diff(("go", &bump(1)), ("go", &bump(2)), |query| query.engine = Engine::Sat, "a = [0]: [1] against [2]");
    assert_eq!(found.difference.unwrap().part.as_deref(), Some("`a` afterwards"));
}

#[test]
fn signed_bytes_stay_numbers_unless_the_other_side_needs_bytes() {
    let java = ("java", "class A { static int f(byte[] d) { int s = 0; for (byte b : d) s += b & 255; return s; } }");
    let needing_bytes = [
        ("go", "package p\nfunc f(d []byte) (s int) { for _, b := range d { s += int(b) }; return }"),
        (
            "js",
            "function f(d) { return (Buffer.isBuffer(d) ? d : Buffer.from(String(d))).reduce((s, b) => s + b, 0); }",
        ),
        ("python", "def f(d): return sum(bytes(d))"),
    ];
    for right in needing_bytes {
        assert!(assert_diff(java, right, |_| {}, "equivalent").coverage.domain.contains("the same bytes"));
    }
    let either = ("python", "def f(d): return sum(d)");
    let found = assert_diff(java, either, |_| {}, "d = [-1]: 255 against -1");
    assert!(found.coverage.help.unwrap().contains("--range 'd[]=u8'"));
    assert_diff(java, either, |query| query.ranges.push("d[]=u8".into()), "equivalent");
}

#[test]
fn either_side_can_be_given_a_call() {
    let c =
        subject(("c", "uint8_t f(const uint8_t *p, size_t n, uint8_t s) { while (n--) s = s * 3 + *p++; return s; }"));
    let text = "def f(seed, data, start):\n    for b in data[start:]: seed = (seed * 3 + b) % 256\n    return seed";
    let python = |call| subject(("python", text)).called_as(call);
    let verdict = |left: &Subject, right: &Subject| summary(&bitexact::diff(left, right, &query(|_| {})).unwrap());
    assert_eq!(verdict(&c, &python("f(s, p, 0)")), "equivalent");
    assert_eq!(verdict(&c, &python("f(s, p, 1)")), "p = [0], s = 1: 3 against 1");
    assert_eq!(verdict(&python("f(s, p, 0)"), &c), "equivalent");
}

#[test]
fn methods_are_called_on_objects_built_from_the_same_arguments() {
    let java = "class Rng { int s; Rng(int seed) { s = seed; } int next() { s = s * 5 + 1; return s >>> 24; } }";
    let python = |step: &str| {
        format!(
            "class Rng:\n  def __init__(self, seed): self.s = seed\n  def next(self):\n    {step}\n    return s >> 24"
        )
    };
    let compare = |step: &str| {
        let [left, right] = [("java", java), ("python", &python(step))]
            .map(|(language, text)| Subject::new(Source::new(language, text), Some("Rng.next")));
        bitexact::diff(&left, &right, &query(|query| query.calls = Some(6))).unwrap()
    };
    let proved = compare("s = self.s = (self.s * 5 + 1) % 2**32");
    assert_eq!((proved.verdict, &*proved.coverage.domain), (Verdict::Proved, "seed: i32; 6 calls in a row"));
    assert!(compare("s = (self.s * 5 + 1) % 2**32").difference.unwrap().part.is_some_and(|part| part != "call 1"));
}

#[test]
fn options_tuples_and_structs_are_compared_element_by_element() {
    let rust = ("rust", "fn f(a: u8, b: u8) -> Option<(u8, u8)> { Some((a.checked_div(b)?, a % b)) }");
    assert_diff(rust, ("python", "def f(a, b): return divmod(a, b) if b else None"), |_| {}, "equivalent");
    assert_diff(rust, ("js", "function f(a, b) { return b ? [a / b | 0, a % b] : null; }"), |_| {}, "equivalent");
    let swapped = diff(rust, ("python", "def f(a, b): return (a % b, a // b) if b else None"), |_| {}).unwrap();
    assert_eq!(swapped.verdict, Verdict::Refuted);
    let c = (
        "c",
        "struct halves { int high, low; }; struct halves f(uint16_t x) { return (struct halves){x >> 8, x & 255}; }",
    );
    assert_diff(
        c,
        ("go", "package p\nfunc f(x uint16) (uint16, uint16) { return x / 256, x % 256 }"),
        |_| {},
        "equivalent",
    );
}

#[test]
fn wide_products_and_quotients_are_decided_as_arithmetic() {
    let cases = [
        (
            "uint64_t f(uint64_t x) { uint64_t q = (unsigned __int128)x * 0x2492492492492493 >> 64; return (((x - q) >> 1) + q) >> 2; }",
            "def f(x): return x // 7",
        ),
        ("uint64_t f(uint64_t a, uint64_t b) { return a / b + (a % b != 0); }", "def f(a, b): return (a + b - 1) // b"),
        ("int f(uint32_t a, uint32_t b) { return b && a > UINT32_MAX / b; }", "def f(a, b): return a * b >= 2**32"),
    ];
    for (c, python) in cases {
        let proved = assert_diff(("c", c), ("python", python), |_| {}, "equivalent");
        assert!(proved.coverage.methods.contains(&Method::Arithmetic), "{c}");
    }
    let rare = ("python", "def f(x): return x + (x % 1000003 == 77 and x % 999983 == 5 and x % 65521 == 900)");
    let found = diff(("c", "uint64_t f(uint64_t x) { return x; }"), rare, |_| {}).unwrap();
    assert_eq!(found.verdict, Verdict::Refuted);
}

#[test]
fn text_that_c_changes_in_place_is_compared_without_its_terminator() {
    let go = ("go", "package p\nfunc f(s []byte) { for i := range s { s[i] |= 32 } }");
    let ascii = |query: &mut Query| query.text = Some(Alphabet::Ascii);
    assert_diff(("c", "void f(char *s) { while (*s) *s++ |= 32; }"), go, ascii, "equivalent");
    assert_diff(("c", "void f(char *s) { while (*s) *s++ |= 32; *s = 1; }"), go, ascii, "s = \"\": [1] against [0]");
}

#[test]
fn a_remainder_taken_in_halves_is_the_whole_remainder() {
    let c = ("c", "uint32_t f(uint32_t a, uint32_t b) { return (uint64_t)a * b % 1000003; }");
    let python = ("python", "def f(a, b): return ((a >> 16) * b % 1000003 * 65536 + (a & 65535) * b) % 1000003");
    assert_diff(c, python, |_| {}, "equivalent");
}

#[test]
fn untyped_inputs_take_the_other_sides_types_or_a_range() {
    let (python, c) = (("python", "def f(x): return x & 255"), ("c", "int f(uint8_t x) { return x; }"));
    assert_eq!(assert_diff(python, c, |_| {}, "equivalent").coverage.domain, "x: u8");
    let js = ("js", "function f(x) { return x % 256; }");
    assert!(diff(python, js, |_| {}).unwrap_err().help().unwrap().contains("--range x="));
    assert_diff(python, js, |query| query.ranges.push("x=u32".into()), "equivalent");
    assert_diff(python, js, |query| query.ranges.push("x=-5..=5".into()), "x = -1: 255 against -1");
}

#[test]
fn bad_requests_say_what_would_work() {
    let one = ("c", "int f(int x) { return x; }");
    let refusal = |right: Code, ranges: &[&str]| {
        let error =
            diff(one, right, |query| query.ranges = ranges.iter().map(|&range| range.into()).collect()).unwrap_err();
        assert_eq!(error.outcome(), Outcome::Error);
        format!("{} {}", error.message(), error.help().unwrap_or_default())
    };
    assert!(refusal(("c", "int f(int x, int y) { return x; }"), &[]).contains("--right-call"));
    assert!(refusal(("c", "int f(unsigned x) { return 0; }"), &[]).contains("--bits"));
    assert!(refusal(one, &["y=0..=1"]).contains("the inputs are x"));
    assert!(refusal(one, &["x=2..=1"]).contains("empty"));
    assert!(refusal(one, &["x=-1..=0xffffffff"]).contains("beyond its type"));
    assert!(refusal(one, &["x"]).contains("NAME=LO..=HI"));
}

#[test]
fn check_finds_each_place_and_proves_that_there_are_no_more() {
    let code = ("c", "int f(int a, int b) {\n  int sum = a + b;\n  return (uint8_t)(sum % (b & 7));\n}");
    let places = |safety: &Safety| -> Vec<_> {
        safety.findings.iter().map(|finding| (finding.kind, finding.remark.place().unwrap().line - 2)).collect()
    };
    let safety = check(code, |_| {});
    assert_eq!((places(&safety), safety.is_complete), (vec![("undefined", 2), ("undefined", 3)], true));

    let narrow = |query: &mut Query| query.ranges = vec!["a=-100..=100".into(), "b=1..=7".into()];
    assert_eq!(check(code, narrow).verdict, Verdict::Proved);
    let wraps = check(code, |query| {
        narrow(query);
        query.wraps = true;
    });
    assert_eq!(places(&wraps), [("wrap", 3)]);
}

#[test]
fn check_counts_a_rounded_product_as_a_wrap() {
    let verdict = |range: &str| {
        let change =
            |query: &mut Query| (query.wraps, query.engine, query.ranges) = (true, Engine::Sat, vec![range.into()]);
        check(("js", "function f(x) { return x * 16777619; }"), change).verdict
    };
    assert_eq!((verdict("x=u16"), verdict("x=u32")), (Verdict::Proved, Verdict::Refuted));
}

#[test]
fn the_exit_status_and_json_follow_the_verdict() {
    let run = |arguments: &str| {
        let output = bitexact(&arguments.split(' ').chain(["--json", "--len", "0..=3"]).collect::<Vec<_>>());
        (output.status, serde_json::from_str::<serde_json::Value>(&output.stdout).unwrap())
    };
    let (status, answer) = run("diff examples/murmur3.c:murmur3_32 examples/Murmur3.java:hash --bits");
    assert_eq!((status, &answer["verdict"]), (1, &"different".into()));
    assert_eq!((&answer["input"], &answer["left"]), (&serde_json::json!([["128"], "0"]), &"267099677".into()));

    let (status, answer) = run("diff examples/murmur3.c:murmur3_32 examples/murmur3.py:murmur3_32");
    assert_eq!((status, &answer["domain"]), (0, &"data: [u8; 0..=3]; seed: u32".into()));

    let (status, answer) = run(
        "diff examples/Shard.java:shardOf examples/shard.py:shard_of --range shards=1..=9 --method probe --timeout 0.2",
    );
    assert_eq!((status, &answer["verdict"]), (3, &"unknown".into()));

    let (status, answer) = run("check examples/average.c");
    assert_eq!((status, &answer["findings"][0]["kind"]), (1, &"undefined".into()));
}

#[cfg(unix)]
#[test]
fn a_solver_that_fails_or_lies_proves_nothing() {
    let status = |solver: &str| {
        let pair = ["tests/pairs/average-c-java/left.c", "tests/pairs/average-c-java/Right.java:average"];
        command()
            .arg("diff")
            .args(pair)
            .args(["--raw", "--timeout", "1", "--solver", solver])
            .output()
            .unwrap()
            .status
            .code()
    };
    assert_eq!(status("no-such-solver"), Some(2));
    assert_eq!(status("sh -c 'echo error; echo unsat'"), Some(2));
    assert_eq!(status("sh -c 'echo sat'"), Some(3));
    assert_eq!(status("sh -c 'exec sleep 60'"), Some(3));
}

#[test]
fn a_tuple_is_spread_over_the_other_sides_parameters() {
    let pair = ("rust", "fn f(s: (u8, u8)) -> u8 { s.0 | s.1 }");
    assert_diff(pair, ("c", "uint8_t f(uint8_t a, uint8_t b) { return b | a; }"), |_| {}, "equivalent");
    let sum = ("c", "uint8_t f(uint8_t a, uint8_t b) { return a + b; }");
    assert_diff(pair, sum, |_| {}, "s = (1, 1): 1 against 2");
}

#[test]
fn a_range_can_name_one_member() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.rs");
    std::fs::write(&path, "fn f(s: (u8, u8)) -> u8 { s.0 / s.1 }").unwrap();
    let status = |range| bitexact(&["check", path.to_str().unwrap(), "--range", range]).status;
    assert_eq!(["s.1=1..=9", "s.0=1..=9", "s.2=1..=9"].map(status), [0, 1, 2]);
}

#[test]
fn several_results_count_beside_a_buffer() {
    let left = ("rust", "fn f(d: &mut [u8], x: u8) -> (u8, u8) { d.fill(x); (x, x) }");
    let right =
        ("go", "package p\nfunc f(d []byte, x byte) (byte, byte) { for i := range d { d[i] = x }; return x, 0 }");
    assert_eq!(diff(left, right, |_| {}).unwrap().verdict, Verdict::Refuted);
}

#[test]
fn each_cell_of_a_c_matrix_is_an_input() {
    let [left, right] = ["m[1][0]", "m[0][1]"].map(|cell| format!("uint8_t f(uint8_t m[2][2]) {{ return {cell}; }}"));
    let two_rows = |query: &mut Query| query.lengths = Some(2..=2);
    assert_eq!(diff(("c", &left), ("c", &right), two_rows).unwrap().verdict, Verdict::Refuted);
    assert_diff(("c", &left), ("c", "uint8_t f(uint8_t m[2][2]) { return *m[1]; }"), two_rows, "equivalent");
}

#[test]
fn pythons_sum_of_a_generator_adds_as_it_goes() {
    let sum = ("python", "def f(data: bytes):\n    return sum(b for b in data if b & 1)");
    let plain = ("rust", "fn f(d: &[u8]) -> u64 { d.iter().map(|&b| (b * (b & 1)) as u64).sum() }");
    assert_diff(sum, plain, |query| query.lengths = Some(0..=2), "equivalent");
}

#[test]
fn state_behind_a_pointer_is_the_same_state_as_in_a_list() {
    let typed = [
        ("c", "struct s { uint8_t a, b; };\nvoid f(struct s *p) { p->a ^= p->b; }"),
        ("rust", "fn f(p: &mut [u8; 2]) { p[0] ^= p[1]; }"),
        ("c", "struct s { uint8_t a[2]; };\nvoid f(struct s *p) { p->a[0] ^= p->a[1]; }"),
        ("rust", "fn f(p: &mut (u8, u8)) { p.0 ^= p.1; }"),
        ("go", "package p\nfunc f(p *[2]byte) { p[0] ^= p[1] }"),
    ];
    let others = [
        ("python", "def g(q):\n    q[1], q[0] = q[1], q[0] ^ q[1]\ndef f(p):\n    g(p)"),
        ("python", "def f(p):\n    p[0] ^= p[1]"),
        ("rust", "fn f(p: &mut [u8]) { p[0] ^= p[1]; }"),
        ("rust", "fn f(p: [u8; 2]) -> [u8; 2] { [p[0] ^ p[1], p[1]] }"),
        ("rust", "fn f(p: (u8, u8)) -> (u8, u8) { (p.0 ^ p.1, p.1) }"),
    ];
    for left in typed {
        for right in others.into_iter().chain(typed) {
            assert_eq!(summary(&diff(left, right, |_| {}).unwrap()), "equivalent", "{left:?} and {right:?}");
        }
        let wrong = diff(left, ("python", "def f(p):\n    p[0] |= p[1]"), |_| {}).unwrap();
        assert_eq!(wrong.verdict, Verdict::Refuted);
    }
}

#[test]
fn a_struct_of_one_array_is_that_array() {
    let bare = ("rust", "fn f(p: &mut [[u8; 2]]) -> [u8; 2] { p.reverse(); p[0] }");
    let wrapped =
        |at| format!("#[derive(Clone, Copy)] struct S([u8; 2]); fn f(p: &mut [S]) -> S {{ p.reverse(); p[{at}] }}");
    let two = |query: &mut Query| query.lengths = Some(2..=2);
    assert_diff(bare, ("rust", &wrapped(0)), two, "equivalent");
    assert_eq!(diff(bare, ("rust", &wrapped(1)), two).unwrap().verdict, Verdict::Refuted);
}

#[test]
fn working_in_place_excuses_one_array_and_no_missing_result() {
    let returns = ("rust", "fn f(a: &[u8], b: &mut [u8]) -> Vec<u8> { a.to_vec() }");
    assert_diff(("rust", "fn f(a: &mut [u8], b: &mut [u8]) {}"), returns, |_| {}, "equivalent");
    let clears_the_other = ("rust", "fn f(a: &mut [u8], b: &mut [u8]) { b.fill(0); }");
    assert_eq!(diff(clears_the_other, returns, |_| {}).unwrap().verdict, Verdict::Refuted);
    let none = ("rust", "fn f(a: &[u8], b: &mut [u8]) -> Option<Vec<u8>> { None }");
    assert_eq!(diff(none, returns, |_| {}).unwrap().verdict, Verdict::Refuted);
    let null = ("java", "class A { static byte[] f(byte[] a) { return null; } }");
    let copy = ("java", "class A { static byte[] f(byte[] a) { return a.clone(); } }");
    assert_eq!(diff(null, copy, |_| {}).unwrap().verdict, Verdict::Refuted);
}
