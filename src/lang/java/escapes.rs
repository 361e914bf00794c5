//! Java replaces each `\uXXXX` before it looks for comments, so one can end a comment. The grammar does not see that.

use crate::failure::{Failure, Result};
use crate::lang::shared::tree::Node;

/// Refuses a file in which what looks like comment is code.
pub fn check_comments(root: Node<'_>) -> Result<()> {
    let mut cut_short = None;
    if root.text().contains("\\u") {
        root.descend(|node| {
            let ends_early = match node.kind() {
                "line_comment" => unescaped(node.text()).trim_end().contains(['\n', '\r']),
                "block_comment" => unescaped(node.text()).get(2..).is_some_and(|rest| rest.matches("*/").count() > 1),
                _ => false,
            };
            cut_short = cut_short.or(ends_early.then_some(node.span()));
            true
        });
    }
    cut_short.map_or(Ok(()), |span| Err(Failure::unsupported(span, "a Unicode escape that ends a comment")))
}

fn unescaped(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once('\\') {
        let digits = after.strip_prefix('u').map(|rest| rest.trim_start_matches('u'));
        let code = digits.and_then(|digits| Some((u32::from_str_radix(digits.get(..4)?, 16).ok()?, &digits[4..])));
        // A backslash after a backslash starts no escape.
        let (code, rest) = code.unwrap_or(('\\'.into(), after.strip_prefix('\\').unwrap_or(after)));
        plain.extend(before.chars().chain([char::from_u32(code).unwrap_or_default()]));
        text = rest;
    }
    plain + text
}
