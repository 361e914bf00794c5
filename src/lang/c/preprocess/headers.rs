//! What the compiler and the standard headers define. A program pays only for the names that it uses.

use super::lexer::scan;
use crate::lang::c::machine::Machine;
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::LazyLock;

pub const USUAL: [&str; 7] = ["stdint", "inttypes", "stddef", "stdbool", "limits", "assert", "stdlib"];

/// Each header, without `.h`, and the sections of `macros.h` that it brings.
const C_HEADERS: &[(&str, &str)] = &[
    ("assert", "assert"),
    ("byteswap", "byteswap"),
    ("ctype", ""),
    ("endian", "endian"),
    ("errno", "errno"),
    ("inttypes", "stdint inttypes"),
    ("iso646", "iso646"),
    ("limits", "limits"),
    ("math", "math"),
    ("memory", "stddef"),
    ("stdalign", "stdalign"),
    ("stdarg", ""),
    ("stdbool", "stdbool"),
    ("stddef", "stddef"),
    ("stdint", "stdint"),
    ("stdio", "stddef stdio"),
    ("stdlib", "stddef stdlib endian"),
    ("string", "stddef"),
    ("strings", "stddef"),
    ("time", "stddef"),
    ("unistd", "stddef stdio"),
    ("arpa/inet", "stdint endian inet"),
    ("netinet/in", "stdint endian inet"),
    ("sys/param", "stddef limits endian param"),
    ("sys/types", "stddef endian"),
];

const CPP_HEADERS: &str = "algorithm array bit chrono functional iomanip iosfwd iostream istream iterator limits map \
    memory numeric ostream random span sstream stdexcept string string_view tuple type_traits utility vector";

type Definition = (&'static str, Vec<Token<'static>>);

/// For each name, its definitions and the sections that hold them.
static MACROS: LazyLock<FxHashMap<&str, Vec<Definition>>> = LazyLock::new(|| {
    let mut macros = FxHashMap::<_, Vec<_>>::default();
    let mut sections = "";
    for line in include_str!("macros.h").lines() {
        sections = line.strip_prefix("// in ").unwrap_or(sections);
        let tokens = scan(line.strip_prefix("#define ").unwrap_or_default(), |_| Span::NONE);
        if let Some(name) = tokens.first() {
            macros.entry(name.text).or_default().push((sections, tokens));
        }
    }
    macros
});

/// Library source by the name that it defines, which a comment before it gives: that of C, and that of C++.
static LIBRARY: LazyLock<[FxHashMap<&str, &str>; 2]> = LazyLock::new(|| {
    let parts = |file: &'static str| file.split("\n//: ").skip(1).filter_map(|part| part.split_once('\n')).collect();
    [include_str!("library.h"), include_str!("library.hpp")].map(parts)
});

pub fn predefined(machine: &Machine) -> Vec<&'static str> {
    let plain_char = if machine.char.signed { "signed-char" } else { "unsigned-char" };
    let mut sections = vec!["gcc", machine.model.name, plain_char];
    sections.extend(if machine.is_cpp { &["c++", "iso646"][..] } else { &["c"] });
    sections
}

pub fn definition(name: &str, in_force: &[&str]) -> Option<&'static [Token<'static>]> {
    let holds = |sections: &str| sections.split(' ').any(|section| in_force.contains(&section));
    MACROS.get(name)?.iter().find(|(sections, _)| holds(sections)).map(|(_, tokens)| &tokens[..])
}

/// `None` if the header is not built in.
pub fn sections_of(header: &str) -> Option<impl Iterator<Item = &'static str> + use<>> {
    let stem = header.strip_suffix(".h").or_else(|| header.strip_prefix('c'));
    let sections = C_HEADERS.iter().find(|(name, _)| Some(*name) == stem).map(|(_, sections)| *sections);
    let of_cpp = || CPP_HEADERS.split_whitespace().any(|name| name == header).then_some("stddef stdint");
    Some(sections.or_else(of_cpp)?.split_whitespace())
}

/// Whether we know every function and variable that the header declares.
pub fn is_wholly_known(header: &str) -> bool {
    matches!(header, "stdint.h" | "stddef.h" | "stdbool.h" | "limits.h" | "assert.h")
}

/// The library code that these tokens may refer to, each part after those that it needs.
pub fn library_for(tokens: &[Token<'_>], is_cpp: bool) -> Vec<Token<'static>> {
    fn gather(
        tokens: &[Token<'_>],
        is_cpp: bool,
        seen: &mut FxHashSet<&'static str>,
        output: &mut Vec<Token<'static>>,
    ) {
        for token in tokens.iter().filter(|token| token.kind == TokenKind::Word) {
            let wanted = token.text.trim_start_matches("__builtin_");
            if let Some((name, text)) =
                LIBRARY[..=usize::from(is_cpp)].iter().find_map(|parts| parts.get_key_value(wanted))
                && seen.insert(name)
            {
                let part = scan(text, |_| Span::NONE);
                gather(&part, is_cpp, seen, output);
                output.extend(part);
            }
        }
    }
    let (mut output, mut seen) = (Vec::new(), FxHashSet::default());
    // Text is measured to be shown, and to become a C++ string.
    if is_cpp || tokens.iter().any(|token| token.text == "char" || token.kind == TokenKind::Quoted('"')) {
        gather(&scan("strlen", |_| Span::NONE), is_cpp, &mut seen, &mut output);
    }
    gather(tokens, is_cpp, &mut seen, &mut output);
    output
}
