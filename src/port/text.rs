//! What only the source's text tells: comments, blank lines, the radix of numbers and the names of macros.

use super::form::{Radix, Statement};
use crate::source::{File, Span};
use std::ops::Range;

pub struct Text<'a> {
    file: &'a File,
    /// In order. One that has been placed is taken out.
    comments: Vec<(Range<usize>, bool)>,
}

impl<'a> Text<'a> {
    pub fn new(file: &'a File, language: &str) -> Text<'a> {
        let markers: &[&str] = match language {
            "python" | "samizdat" => &["#"],
            "wa" => &["//", "#"],
            _ => &["//"],
        };
        let (text, mut comments, mut at) = (&*file.text, Vec::new(), 0);
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            let line = || rest.find('\n').unwrap_or(rest.len());
            let comment = match first {
                '/' if markers[0] == "//" && rest.starts_with("/*") => {
                    Some(rest[2..].find("*/").map_or(rest.len(), |end| end + 4))
                }
                _ => markers.iter().any(|marker| rest.starts_with(marker)).then(line),
            };
            comments.extend(comment.map(|length| (at..at + length, false)));
            at += comment.or_else(|| quoted(rest)).unwrap_or(first.len_utf8());
        }
        Text { file, comments }
    }

    /// Where a span starts, if it is in this file.
    pub fn start(&self, span: Span) -> Option<usize> {
        let whole = self.file.span(0..self.file.text.len());
        (whole.start <= span.start && span.end <= whole.end).then(|| self.file.range(span).start)
    }

    /// The comments directly above the declaration that includes `span`.
    pub fn above(&mut self, span: Span) -> Vec<String> {
        let Some(start) = self.start(span) else { return Vec::new() };
        let text = &*self.file.text;
        let (mut from, before) = (start, self.comments.partition_point(|(range, _)| range.end <= start));
        for (range, _) in self.comments[..before].iter().rev() {
            let gap = &text[range.end..from];
            let is_alone = text[self.line_start(range.start)..range.start].trim().is_empty();
            let is_apart =
                gap.contains([';', '}', '{']) || gap.matches('\n').count() > 1 + gap.matches(['@', '[']).count();
            if is_apart || !is_alone {
                break;
            }
            from = range.start;
        }
        self.take(from..start)
    }

    /// The comments above a function, and the docstring that starts its body.
    pub fn of_function(&mut self, span: Span) -> Vec<String> {
        let mut lines = self.above(span);
        let body = self
            .start(span)
            .and_then(|start| self.file.text[start..].split_once(":\n"))
            .filter(|(head, _)| head.starts_with("def "));
        if let Some((text, _)) =
            body.and_then(|(_, body)| body.trim_start().strip_prefix("\"\"\"")?.split_once("\"\"\""))
        {
            lines.extend(text.trim().lines().flat_map(prose));
        }
        lines
    }

    /// The comments from `from` to the end of a statement's first line, after a blank line if the source has one.
    pub fn before(&mut self, from: usize, span: Span) -> Vec<Statement> {
        let Some(start) = self.start(span).filter(|start| *start >= from) else { return Vec::new() };
        let text = &*self.file.text;
        let end = start + text[start..].find('\n').unwrap_or(text.len() - start);
        let first = self.comments[self.comments.partition_point(|(range, _)| range.start < from)..]
            .iter()
            .take_while(|(range, _)| range.start < start)
            .find(|(_, is_placed)| !is_placed);
        let top = self.line_start(first.map_or(start, |(range, _)| range.start));
        let is_spaced = top > from && text[self.line_start(top - 1)..top].trim().is_empty();
        let is_obsolete = |line: &String| line.to_lowercase().replace([' ', '-', '.', 's'], "").starts_with("fallthr");
        let comments = self.take(from..end).into_iter().filter(|line| !is_obsolete(line)).map(Statement::Comment);
        is_spaced.then_some(Statement::Blank).into_iter().chain(comments).collect()
    }

    pub fn line_of(&self, span: Span) -> Option<usize> {
        self.start(span).map(|start| self.line_start(start))
    }

    /// Where a name first stands as a whole word outside comments, and the rest of that line.
    pub fn definition(&self, name: &str) -> Option<(Span, &'a str)> {
        let text = &*self.file.text;
        let is_code = |at: usize| {
            let after = self.comments.partition_point(|(range, _)| range.start <= at);
            self.comments[..after].last().is_none_or(|(range, _)| range.end <= at)
        };
        let is_word = |at: usize| !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter);
        let at = text.match_indices(name).map(|(at, _)| at).find(|&at| is_word(at) && is_code(at))?;
        Some((self.file.span(at..at + name.len()), text[at + name.len()..].lines().next().unwrap_or_default()))
    }

    fn line_start(&self, at: usize) -> usize {
        self.file.text.as_bytes()[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1)
    }

    fn take(&mut self, within: Range<usize>) -> Vec<String> {
        let first = self.comments.partition_point(|(range, _)| range.start < within.start);
        let mut lines = Vec::new();
        for (range, is_placed) in self.comments[first..].iter_mut().take_while(|(range, _)| range.start < within.end) {
            if !std::mem::replace(is_placed, true) {
                lines.extend(prose(&self.file.text[range.clone()]));
            }
        }
        lines
    }
}

/// The length of the string or character that the text starts with.
fn quoted(text: &str) -> Option<usize> {
    if let Some(rest) = text.strip_prefix("\"\"\"") {
        return rest.find("\"\"\"").map(|end| end + 6);
    }
    if text.starts_with("'\"'") || text.starts_with("'#'") {
        return Some(3);
    }
    let mut is_escaped = false;
    let is_end = |letter| {
        !std::mem::replace(&mut is_escaped, false) && {
            is_escaped = letter == '\\';
            letter == '"' || letter == '\n'
        }
    };
    text.strip_prefix('"')?.find(is_end).map(|end| end + 2)
}

/// A comment's lines without its markers, and without any character that could end a line or reorder one.
fn prose(comment: &str) -> Vec<String> {
    let is_hazard = |letter: char| {
        letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
    };
    let (body, markers): (_, &[char]) = match comment.strip_prefix("/*") {
        Some(body) => (body.strip_suffix("*/").unwrap_or(body).trim_matches('*').trim(), &['*']),
        None => (comment, &['/', '#', '!']),
    };
    let clean = |line: &str| {
        let line = line.trim().trim_start_matches(markers);
        line.strip_prefix(' ').unwrap_or(line).replace(is_hazard, " ").trim_end().to_owned()
    };
    body.split('\n').map(clean).collect()
}

pub fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The radix of the first number in the text.
pub fn radix(text: &str) -> Option<Radix> {
    let number =
        text.split(|letter| !is_letter(letter)).find(|word| word.starts_with(|first: char| first.is_ascii_digit()))?;
    let digits = |rest: &str| rest.chars().filter(|&letter| letter != '_').take_while(char::is_ascii_hexdigit).count();
    Some(match number.as_bytes() {
        [b'0', b'x' | b'X', ..] => Radix::Hex(digits(&number[2..])),
        [b'0', b'b' | b'B', ..] => Radix::Binary,
        [b'0', b'o' | b'O' | b'0'..=b'7', ..] => Radix::Octal,
        _ => Radix::Decimal,
    })
}
