//! Source text: decoding it, and naming places in it.

use crate::failure::{Failure, Result};
use crate::limits::Limits;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The files of one program, laid end to end so that a [`Span`] needs no file number.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    files: Vec<File>,
    /// Whether a `\r` on its own ends a line.
    pub breaks_at_return: bool,
}

/// One decoded file. It is cheap to clone.
#[derive(Debug, Clone)]
pub struct File {
    pub name: Arc<str>,
    pub text: Arc<str>,
    start: u32,
}

/// A stretch of some file among the [`Sources`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Sources {
    /// Adds a file, without its byte order mark and with `\n` for each end of line.
    pub fn add(&mut self, name: &str, text: &str, limits: &Limits) -> Result<File> {
        // Offset 0 is left to `Span::NONE`, and a gap keeps the end of one file out of the next.
        let start = self.files.last().map_or(1, |last| last.end() + 1);
        let total = start as usize - 1 + text.len();
        if total > limits.source_bytes.min(u32::MAX as usize / 2) {
            return Err(limits.source_too_large());
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let text = match (text.contains('\r'), self.breaks_at_return) {
            (false, _) => text.into(),
            (true, false) => text.replace("\r\n", "\n").into(),
            (true, true) => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        };
        let file = File { name: name.into(), text, start };
        self.files.push(file.clone());
        Ok(file)
    }

    pub fn file_of(&self, span: Span) -> Option<&File> {
        let after = self.files.partition_point(|file| file.start <= span.start);
        self.files[..after].last().filter(|file| span.start <= file.end())
    }

    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).map_or("", |file| file.slice(span))
    }
}

impl File {
    pub fn span(&self, bytes: Range<usize>) -> Span {
        Span { start: self.start + bytes.start as u32, end: self.start + bytes.end as u32 }
    }

    /// The bytes of this file that `span` covers, widened to whole characters.
    pub fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start.saturating_sub(self.start) as usize);
        let end = self.text.ceil_char_boundary(span.end.saturating_sub(self.start) as usize);
        start..end.max(start)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// The line and column at which `span` starts, both counted from 1.
    pub fn line_and_column(&self, span: Span) -> (usize, usize) {
        let before = &self.text[..self.range(span).start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.bytes().filter(|&byte| byte == b'\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    fn end(&self) -> u32 {
        self.start + self.text.len() as u32
    }
}

impl Span {
    /// The place of code that no user wrote. Its failures are reported at the nearest call that one did.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn is_none(self) -> bool {
        self == Span::NONE
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        match (self.is_none(), other.is_none()) {
            (true, _) => other,
            (_, true) => self,
            _ => Span { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }
}

/// Reads and decodes a file.
pub fn read_file(path: &Path, limits: &Limits) -> Result<String> {
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| cannot_read(&name, &error))?;
    read(file, &name, limits)
}

/// Reads and decodes a stream, and stops at the limit even if the stream does not.
pub fn read(stream: impl Read, name: &str, limits: &Limits) -> Result<String> {
    let mut bytes = Vec::new();
    let most = (limits.source_bytes as u64).saturating_add(1);
    stream.take(most).read_to_end(&mut bytes).map_err(|error| cannot_read(name, &error))?;
    if bytes.len() > limits.source_bytes {
        return Err(limits.source_too_large());
    }
    Ok(decode(&bytes))
}

fn cannot_read(name: &str, error: &std::io::Error) -> Failure {
    Failure::error(format!("cannot read `{name}`: {error}"))
}

/// Stands for a byte that is in no known encoding. It is harmless in a comment; a literal that holds it is
/// `unsupported`, since its value would be a guess.
pub const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// Decodes UTF-8 or UTF-16, with or without a byte order mark.
fn decode(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [0, 1..=0x7f, ..] => encoding_rs::UTF_16BE,
        [1..=0x7f, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    encoding.decode(bytes).0.into_owned()
}
