//! Our own account of part of Go's standard library, written in Go and read by the same checker.
//!
//! Its code may also use `int128` and `uint128`, and a few primitives that `check/builtins.rs` defines.

use super::reader::{self, Reader};
use super::syntax::Unit;
use crate::lang::shared::tree::Tree;
use crate::limits::Limits;
use crate::source::Sources;
use std::sync::OnceLock;

const PACKAGES: [(&str, &str); 21] = [
    ("runtime", concat!(include_str!("library/runtime.go"), include_str!("library/maps.go"))),
    ("bytes", include_str!("library/bytes.go")),
    ("cmp", include_str!("library/cmp.go")),
    ("encoding/binary", include_str!("library/binary.go")),
    ("encoding/hex", include_str!("library/hex.go")),
    ("errors", include_str!("library/errors.go")),
    ("fmt", include_str!("library/fmt.go")),
    ("hash", include_str!("library/hash.go")),
    ("hash/adler32", include_str!("library/adler32.go")),
    ("hash/crc32", include_str!("library/crc32.go")),
    ("hash/fnv", include_str!("library/fnv.go")),
    ("io", include_str!("library/io.go")),
    ("math", include_str!("library/math.go")),
    ("math/bits", include_str!("library/bits.go")),
    ("slices", include_str!("library/slices.go")),
    ("sort", include_str!("library/sort.go")),
    ("strconv", include_str!("library/strconv.go")),
    ("strings", include_str!("library/strings.go")),
    ("sync", include_str!("library/sync.go")),
    ("sync/atomic", include_str!("library/atomic.go")),
    ("unicode/utf8", include_str!("library/utf8.go")),
];

/// What follows such a line in a file is repeated for each pair, which gives `NN` and `WIDTH`.
const TEMPLATES: [(&str, &[(&str, &str)]); 2] = [
    ("// For each sized word:", &[("32", "32"), ("64", "64")]),
    ("// For each word:", &[("32", "32"), ("64", "64"), ("", "bits.UintSize")]),
];

/// The package with this path, parsed once.
pub fn package(path: &str) -> Option<(&'static str, &'static Unit<'static>)> {
    static TREES: [OnceLock<Option<Tree>>; PACKAGES.len()] = [const { OnceLock::new() }; PACKAGES.len()];
    static UNITS: [OnceLock<Unit<'static>>; PACKAGES.len()] = [const { OnceLock::new() }; PACKAGES.len()];
    let index = PACKAGES.iter().position(|(known, _)| *known == path)?;
    let (path, text) = PACKAGES[index];
    let parse = || reader::parse(&Sources::default().add(path, &expand(text), &Limits::default()).ok()?).ok();
    let tree = TREES[index].get_or_init(parse).as_ref()?;
    Some((path, UNITS[index].get_or_init(|| Reader::for_library().unit(tree))))
}

/// The path of the package that has this name.
pub fn path_of(name: &str) -> Option<&'static str> {
    PACKAGES[1..].iter().map(|(path, _)| *path).find(|path| path.rsplit('/').next() == Some(name))
}

fn expand(text: &str) -> String {
    let text = &text.replace("HOLDER", "struct{ entriesOfMap []ENTRY }").replace("ENTRY", "struct{ key K; value V }");
    let found = TEMPLATES.iter().find_map(|(line, words)| Some((text.split_once(line)?, *words)));
    let Some(((fixed, template), words)) = found else { return text.to_owned() };
    let instances = words.iter().map(|(suffix, width)| template.replace("WIDTH", width).replace("NN", suffix));
    fixed.to_owned() + &instances.collect::<String>()
}
