//! `conform` against real compilers, and against ones that are wrong on purpose.

use crate::common::{bitexact, command, is_installed};
use serde_json::Value as Json;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

fn conform(arguments: &[&str]) -> (i32, Json, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let output = bitexact(&[&["conform", "--json", "--out", folder.path().to_str().unwrap()], arguments].concat());
    (output.status, serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr)), folder)
}

macro_rules! real_compilers {
    ($($language:ident: $program:literal),*) => {$(
        #[test]
        fn $language() {
            if is_installed($program) {
                let (status, report, _) = conform(&["-l", stringify!($language), "--seed", "7", "--count", "200", "--traps"]);
                assert_eq!((status, &report["cases"]), (0, &200.into()), "{report:#}");
            }
        }
    )*};
}

real_compilers!(c: "gcc", cpp: "g++", rust: "rustc", go: "go", java: "java", js: "node", python: "python3");

#[test]
fn a_wrong_value_is_caught_shrunk_and_saved() {
    if !is_installed("node") {
        return;
    }
    let signed_shifts = "sed 's/ >>> / >> /g' {} | node";
    let (status, report, _folder) = conform(&["-l", "js", "--count", "250", "--run", signed_shifts]);
    assert_eq!(status, 1);
    for finding in report["findings"].as_array().unwrap() {
        let case = finding["case"].as_str().unwrap();
        assert!(case.contains(">>>") && case.len() < 70, "{finding:#}");
        let saved = Path::new(finding["saved"].as_str().unwrap());
        assert!(std::fs::read_to_string(saved.join("report.md")).unwrap().contains(case));
        // The saved program passes with a right compiler.
        assert!(std::process::Command::new("node").arg(saved.join("main.js")).output().unwrap().status.success());
    }
    assert!(report["mismatches"].as_u64().unwrap() > report["findings"].as_array().unwrap().len() as u64);
}

#[test]
fn a_crash_is_traced_to_the_case_that_causes_it() {
    if !is_installed("node") {
        return;
    }
    let (status, report, _folder) = conform(&["-l", "js", "--count", "30", "--run", "! grep -q ' ^ ' {} && node {}"]);
    assert_eq!((status, &report["unexamined"]), (1, &0.into()));
    for finding in report["findings"].as_array().unwrap() {
        assert_eq!(finding["symptom"], "refused or crashed the compiler");
        assert!(finding["case"].as_str().unwrap().contains(" ^ "), "{finding:#}");
    }
}

#[test]
fn a_missing_trap_is_caught() {
    if !is_installed("rustc") {
        return;
    }
    let unchecked = "rustc --edition 2021 -C overflow-checks=off {} -o {}.out && {}.out";
    let (_, report, _folder) = conform(&["-l", "rust", "--count", "250", "--traps", "--run", unchecked]);
    assert_eq!(report["findings"][0]["symptom"], "did not trap");
}

#[test]
fn a_missing_compiler_is_an_error() {
    let (status, report, _) = conform(&["-l", "wa", "--run", "no-such-compiler {}"]);
    assert_eq!(status, 2);
    assert!(report["message"].as_str().unwrap().contains("no-such-compiler"));
    assert_eq!(conform(&["-l", "hiko"]).0, 2);
}

#[test]
fn a_seed_gives_the_same_programs_in_every_language() {
    let emit = |language: &str, seed: &str| {
        let folder = tempfile::tempdir().unwrap();
        let output = bitexact(&[
            "conform",
            "-l",
            language,
            "--count",
            "20",
            "--seed",
            seed,
            "--emit",
            folder.path().to_str().unwrap(),
        ]);
        assert!(output.stdout.starts_with("wrote 20 cases"), "{}", output.stderr);
        std::fs::read_to_string(std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path()).unwrap()
    };
    for language in ["virgil", "wa", "u", "samizdat", "ts"] {
        assert_eq!(emit(language, "3"), emit(language, "3"));
        assert_ne!(emit(language, "3"), emit(language, "4"));
    }
}

/// Starts a "compiler" that leaves a child running, ends `conform` in some way, and sees that the child is gone.
#[cfg(target_os = "linux")]
fn leaves_no_child(timeout: &str, end: impl Fn(rustix::process::Pid), status: i32) {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        ["conform", "-l", "virgil", "--timeout", timeout, "--run", "sleep 600 & echo $! > child; wait; : {}"];
    let mut process = command().args(arguments).current_dir(folder.path()).stdout(Stdio::null()).spawn().unwrap();
    let eventually = |holds: &dyn Fn() -> bool| {
        assert!((0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(20))).any(|_| holds()));
    };
    let child = || std::fs::read_to_string(folder.path().join("child")).unwrap_or_default();
    eventually(&|| child().ends_with('\n'));
    end(rustix::process::Pid::from_child(&process));
    assert_eq!(process.wait().unwrap().code(), Some(status));
    eventually(&|| {
        !std::fs::read_to_string(format!("/proc/{}/stat", child().trim())).is_ok_and(|state| state.contains(") S "))
    });
}

#[test]
#[cfg(target_os = "linux")]
fn children_die_at_the_time_limit_and_on_ctrl_c() {
    leaves_no_child("2", |_| {}, 1);
    leaves_no_child(
        "600",
        |process| rustix::process::kill_process(process, rustix::process::Signal::INT).unwrap(),
        130,
    );
}
