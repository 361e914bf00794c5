//! What the compiler makes of programs that use the crate: its errors, and its machine code.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod assembly;
mod errors;

use std::path::Path;
use std::process::{Command, Output};
use std::sync::Once;

const DIRECTORY: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/bitexact-int");

/// Compiles `source` as an optimised library that uses the crate. `emit` is what `rustc --emit` takes.
fn compile(name: &str, source: &str, emit: &str) -> Output {
    static BUILD_CRATE: Once = Once::new();
    BUILD_CRATE.call_once(|| {
        let root = concat!(env!("CARGO_MANIFEST_DIR"), "/src/lib.rs");
        std::fs::create_dir_all(DIRECTORY).unwrap();
        assert!(rustc().args([root, "--crate-name=bitexact_int", "--out-dir", DIRECTORY]).status().unwrap().success());
    });
    let path = Path::new(DIRECTORY).join(name).with_extension("rs");
    std::fs::write(&path, source).unwrap();
    rustc()
        .arg(path)
        .args(["--extern=bitexact_int", "-L", DIRECTORY, "--out-dir", DIRECTORY, "--emit", emit])
        .output()
        .unwrap()
}

fn rustc() -> Command {
    let mut command = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    command.args(["--edition=2024", "--crate-type=lib", "-O", "--error-format=json"]);
    command
}
