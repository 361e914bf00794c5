//! What vectors cannot show of C and C++: included files, and the roles of parameters.

use crate::common::{Output, bitexact};

/// Writes the files to a new folder, and runs a function of the first.
fn run(files: &[(&str, &str)], function: &str, arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let target = format!("{}:{function}", folder.path().join(files[0].0).display());
    bitexact(&[&["run", &target], arguments].concat())
}

const SCALE: [(&str, &str); 2] = [
    ("main.c", "#include \"scale.h\"\n#include \"scale.h\"\nint f(int a) { return scale(a); }\n"),
    ("scale.h", "#pragma once\n#ifndef K\n#define K \\\n  2\n#endif\nstatic int scale(int a) { return a * K; }\n"),
];

#[test]
fn a_header_is_found_beside_its_file_and_sees_defines() {
    assert_eq!(run(&SCALE, "f", &["5"]).stdout, "10 : int\n");
    assert_eq!(run(&SCALE, "f", &["5", "-D", "K=3"]).stdout, "15 : int\n");
}

#[test]
fn a_fault_in_a_header_is_shown_there() {
    let output = run(&SCALE, "f", &["2000000000"]);
    assert!(output.stderr.contains("scale.h:6:34"), "{}", output.stderr);
}

#[test]
fn a_missing_header_does_not_decide_a_conditional() {
    let source =
        "#include \"config.h\"\n#ifdef WIDE\nint f(void) { return 64; }\n#else\nint f(void) { return 32; }\n#endif\n";
    assert_eq!(run(&[("main.c", source)], "f", &[]).status, 3);
}

#[test]
fn a_state_is_set_up_by_its_own_function() {
    let source = "typedef struct { unsigned s; } R;
        void r_init(R *r, unsigned seed) { r->s = seed; }
        unsigned r_next(R *r) { return r->s = r->s * 5 + 1; }";
    assert_eq!(run(&[("r.c", source)], "r_next", &["3", "--calls", "2"]).stdout, "[16, 81] : unsigned int\n");
}

#[test]
fn a_length_is_filled_in_and_an_output_is_shown() {
    let source = "void last(const char *text, int len, int *out) { *out = text[len - 1]; }";
    assert_eq!(run(&[("last.c", source)], "last", &["\"ab\"", "[0]"]).stdout, "out = [98]\n");
}

#[test]
fn a_header_with_a_namespace_is_cpp_and_defaults_apply() {
    let files = [("add.h", "namespace n { int add(const int &a, int b = 7) { return a + b; } }")];
    assert_eq!(run(&files, "n::add", &["1"]).stdout, "8 : int\n");
    assert_eq!(run(&files, "n::add", &["1", "2"]).stdout, "3 : int\n");
}
