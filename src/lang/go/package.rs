//! The other files of a package. They are chosen as for Linux on a processor that has no code of its own, so that
//! the portable version of each function is the one read.

use crate::failure::{Outcome, Result};
use crate::lang::{Request, Target};
use crate::source::{File, Sources, read_file};
use std::path::{Path, PathBuf};

const TRUE_TAGS: &[&str] = &["linux", "unix", "gc", "purego", "noasm"];

/// The endings of file names that stand for other systems and for processors.
#[rustfmt::skip]
const FALSE_SUFFIXES: &[&str] = &[
    "test", "aix", "android", "darwin", "dragonfly", "freebsd", "illumos", "ios", "js", "netbsd", "openbsd", "plan9",
    "solaris", "wasip1", "windows", "zos", "386", "amd64", "arm", "arm64", "loong64", "mips", "mips64", "mips64le",
    "mipsle", "ppc64", "ppc64le", "riscv64", "s390x", "wasm",
];

/// No real build constraint comes near this, and it bounds the recursion.
const LONGEST_CONSTRAINT: usize = 1000;

pub fn siblings(request: &Request<'_>, sources: &mut Sources) -> Result<Vec<File>> {
    let path = request.path.filter(|_| !matches!(request.target, Target::Snippet { .. }));
    let (Some(path), Some(package)) = (path, package_name(&request.file.text)) else { return Ok(Vec::new()) };
    let Ok(path) = std::path::absolute(path) else { return Ok(Vec::new()) };
    // Outside a module, programs that share a folder are run one by one.
    if package == "main" && !is_in_module(&path) {
        return Ok(Vec::new());
    }
    let mut files = Vec::new();
    for sibling in candidates(&path) {
        match read_file(&sibling, request.limits) {
            Ok(text) if package_name(&text) == Some(package) && is_built(&text) => {
                files.push(sources.add(&sibling.to_string_lossy(), &text, request.limits)?);
            }
            Err(failure) if failure.outcome == Outcome::Limit => return Err(failure),
            _ => {}
        }
    }
    Ok(files)
}

/// Whether a file belongs to a module of Go or Wa.
pub fn is_in_module(path: &Path) -> bool {
    let manifest = Path::new(path.extension().unwrap_or_default()).with_extension("mod");
    std::path::absolute(path).is_ok_and(|path| path.ancestors().any(|folder| folder.join(&manifest).is_file()))
}

fn candidates(path: &Path) -> Vec<PathBuf> {
    let is_candidate = |other: &PathBuf| {
        let stem = other.file_name().and_then(|name| name.to_str()?.strip_suffix(".go"));
        let is_excluded = |stem: &str| {
            stem.starts_with(['_', '.']) || stem.rsplit_once('_').is_some_and(|(_, end)| FALSE_SUFFIXES.contains(&end))
        };
        stem.is_some_and(|stem| !is_excluded(stem)) && other != path && other.is_file()
    };
    let entries = path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(is_candidate).collect();
    paths.sort();
    paths
}

fn package_name(text: &str) -> Option<&str> {
    let mut rest = text.trim_start_matches('\u{feff}');
    loop {
        rest = rest.trim_start();
        rest = match rest.get(..2)? {
            "//" => rest.split_once('\n')?.1,
            "/*" => rest.split_once("*/")?.1,
            _ => {
                return rest
                    .strip_prefix("package")?
                    .trim_start()
                    .split(|c: char| c != '_' && !c.is_alphanumeric())
                    .next();
            }
        };
    }
}

fn is_built(text: &str) -> bool {
    let header = || text.lines().take_while(|line| !line.starts_with("package "));
    if let Some(mut constraint) = header().find_map(|line| line.strip_prefix("//go:build ")) {
        return constraint.len() <= LONGEST_CONSTRAINT && any_holds(&mut constraint);
    }
    // In the older form, spaces mean "or" and commas "and".
    let holds = |line: &str| line.split_whitespace().any(|all| all.split(',').all(|mut tag| term_holds(&mut tag)));
    header()
        .filter_map(|line| line.strip_prefix("// +build "))
        .all(|line| line.len() <= LONGEST_CONSTRAINT && holds(line))
}

fn any_holds(rest: &mut &str) -> bool {
    let mut all = term_holds(rest);
    while eat(rest, "&&") {
        all &= term_holds(rest);
    }
    if eat(rest, "||") { any_holds(rest) || all } else { all }
}

fn term_holds(rest: &mut &str) -> bool {
    if eat(rest, "!") {
        return !term_holds(rest);
    }
    if eat(rest, "(") {
        return any_holds(rest) & eat(rest, ")");
    }
    let tag;
    (tag, *rest) = rest.split_at(rest.find([' ', ')', '&', '|']).unwrap_or(rest.len()));
    TRUE_TAGS.contains(&tag) || tag.starts_with("go1.")
}

fn eat(rest: &mut &str, symbol: &str) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(symbol).map(|after| *rest = after).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn build_constraints_choose_the_portable_file() {
        let built = |constraint: &str| is_built(&format!("{constraint}\n\npackage p\n"));
        assert!(built("// nothing"));
        assert!(built("//go:build (!amd64 && !arm64) || appengine"));
        assert!(built("//go:build go1.18 && (purego || arm)"));
        assert!(built("// +build !amd64 appengine"));
        assert!(!built("//go:build (amd64 || arm64) && gc"));
        assert!(!built("//go:build ignore"));
        assert!(!built("// +build gc,!noasm"));
    }

    #[test]
    fn the_package_clause_comes_after_comments() {
        assert_eq!(package_name("/*\npackage not\n*/ // nor\npackage crc32 // this\n"), Some("crc32"));
        assert_eq!(package_name("func f() {}"), None);
    }
}
