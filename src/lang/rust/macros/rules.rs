//! `macro_rules!`: matching a call against each rule, and filling in the rule's template.

use super::tokens::{Token, fragment_length, inside, tokens_of, tree_length};
use crate::failure::{Failure, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::shared::tree::{Node, Origin};
use rustc_hash::FxHashMap;

type Captures<'t, 'a> = FxHashMap<&'a str, Capture<'t, 'a>>;

#[derive(Clone)]
enum Capture<'t, 'a> {
    Fragment { tokens: &'t [Token<'a>], is_expression: bool },
    Repeated(Vec<Capture<'t, 'a>>),
}

/// `$( inside ) separator operator`, and what follows it.
struct Repetition<'t, 'a> {
    inside: &'t [Token<'a>],
    separator: Option<Token<'a>>,
    operator: &'a str,
    rest: &'t [Token<'a>],
}

impl<'a> Lowering<'a> {
    pub(super) fn apply_rules(
        &mut self,
        definition: Node<'a>,
        input: &[Token<'a>],
        call: Origin,
    ) -> Result<Vec<Token<'a>>> {
        for rule in definition.children().into_iter().filter(|child| child.kind() == "macro_rule") {
            let pattern = tokens_of(rule.field("left")?);
            let mut captures = Captures::default();
            if let Some([]) = self.match_tokens(inside(&pattern), input, &mut captures)? {
                let mut output = Vec::new();
                self.transcribe(inside(&tokens_of(rule.field("right")?)), &captures, call, &mut output)?;
                return Ok(output);
            }
        }
        Err(Failure::unsupported(call.span, "a macro call that no rule is seen to match"))
    }

    /// The input that is left, if the pattern matches its start.
    fn match_tokens<'t>(
        &mut self,
        mut pattern: &[Token<'a>],
        mut input: &'t [Token<'a>],
        captures: &mut Captures<'t, 'a>,
    ) -> Result<Option<&'t [Token<'a>]>> {
        while let Some(first) = pattern.first() {
            let span = first.origin.span;
            self.spend(1, span)?;
            let remaining = if let Some(repetition) = repetition(pattern) {
                pattern = repetition.rest;
                self.nested(span, |this| this.match_repetition(&repetition, input, captures))?
            } else if let ("$", [_, name, _, kind, rest @ ..]) = (first.text, pattern) {
                pattern = rest;
                fragment(kind.text, input).map(|length| {
                    let is_expression = matches!(kind.text, "expr" | "literal") && length > 1;
                    captures.insert(name.text, Capture::Fragment { tokens: &input[..length], is_expression });
                    &input[length..]
                })
            } else if input.first().is_some_and(|token| token.text == first.text) {
                let (wanted, rest) = pattern.split_at(tree_length(pattern));
                let (given, remaining) = input.split_at(tree_length(input));
                pattern = rest;
                let left = self.nested(span, |this| this.match_tokens(inside(wanted), inside(given), captures))?;
                left.filter(|left| left.is_empty()).map(|_| remaining)
            } else {
                None
            };
            let Some(remaining) = remaining else { return Ok(None) };
            input = remaining;
        }
        Ok(Some(input))
    }

    fn match_repetition<'t>(
        &mut self,
        repetition: &Repetition<'_, 'a>,
        mut input: &'t [Token<'a>],
        captures: &mut Captures<'t, 'a>,
    ) -> Result<Option<&'t [Token<'a>]>> {
        let mut rounds = Vec::new();
        while rounds.is_empty() || repetition.operator != "?" {
            let start = match (repetition.separator.filter(|_| !rounds.is_empty()), input) {
                (None, _) => input,
                (Some(separator), [first, rest @ ..]) if first.text == separator.text => rest,
                _ => break,
            };
            let mut round = Captures::default();
            match self.match_tokens(repetition.inside, start, &mut round)? {
                Some(rest) if rest.len() < input.len() => input = rest,
                _ => break,
            }
            rounds.push(round);
        }
        for name in variables(repetition.inside) {
            captures
                .insert(name, Capture::Repeated(rounds.iter_mut().filter_map(|round| round.remove(name)).collect()));
        }
        Ok((repetition.operator != "+" || !rounds.is_empty()).then_some(input))
    }

    fn transcribe(
        &mut self,
        mut template: &[Token<'a>],
        captures: &Captures<'_, 'a>,
        call: Origin,
        output: &mut Vec<Token<'a>>,
    ) -> Result<()> {
        while let [first, rest @ ..] = template {
            let length = output.len();
            let name = rest.first().filter(|_| first.text == "$").map(|name| name.text);
            if let Some(repetition) = repetition(template) {
                self.nested(call.span, |this| this.transcribe_repetition(&repetition, captures, call, output))?;
                template = repetition.rest;
            } else if let Some(Capture::Fragment { tokens, is_expression }) = name.and_then(|name| captures.get(name)) {
                let bracket =
                    |text, beside: Option<&Token<'a>>| Some(Token { text, ..*beside.filter(|_| *is_expression)? });
                output.extend(bracket("(", tokens.first()));
                output.extend(*tokens);
                output.extend(bracket(")", tokens.last()));
                template = &rest[1..];
            } else {
                output.extend(Some(supplied(*first, call)).filter(|_| name != Some("crate")));
                template = rest;
            }
            self.spend(output.len() - length, call.span)?;
        }
        Ok(())
    }

    fn transcribe_repetition(
        &mut self,
        repetition: &Repetition<'_, 'a>,
        captures: &Captures<'_, 'a>,
        call: Origin,
        output: &mut Vec<Token<'a>>,
    ) -> Result<()> {
        let used: Vec<_> = variables(repetition.inside).filter_map(|name| Some((name, captures.get(name)?))).collect();
        let count =
            |capture: &Capture<'_, 'a>| if let Capture::Repeated(all) = capture { Some(all.len()) } else { None };
        for round in 0..used.iter().filter_map(|(_, capture)| count(capture)).min().unwrap_or(0) {
            output.extend(repetition.separator.filter(|_| round > 0).map(|separator| supplied(separator, call)));
            let current = used.iter().map(|&(name, capture)| match capture {
                Capture::Repeated(all) => (name, all[round].clone()),
                Capture::Fragment { .. } => (name, capture.clone()),
            });
            self.transcribe(repetition.inside, &current.collect(), call, output)?;
        }
        Ok(())
    }
}

/// A token of a template. Those of the library's macros are shown at the call.
fn supplied(token: Token<'_>, call: Origin) -> Token<'_> {
    let span = if token.origin.span.is_none() { call.span } else { token.origin.span };
    Token { origin: Origin { span, ..call }, ..token }
}

fn repetition<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<Repetition<'t, 'a>> {
    let [Token { text: "$", .. }, Token { text: "(", .. }, ..] = tokens else { return None };
    let (group, after) = tokens[1..].split_at(tree_length(&tokens[1..]));
    let (separator, operator, rest) = match after {
        [operator, rest @ ..] if matches!(operator.text, "*" | "+" | "?") && !is_separator(after) => {
            (None, operator, rest)
        }
        [separator, operator, rest @ ..] => (Some(*separator), operator, rest),
        _ => return None,
    };
    Some(Repetition { inside: inside(group), separator, operator: operator.text, rest })
}

/// The `+` of `$(..)+*` joins the rounds.
fn is_separator(tokens: &[Token<'_>]) -> bool {
    matches!(tokens, [Token { text: "+", .. }, Token { text: "*" | "+", .. }, ..])
}

fn variables<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let mut names: Vec<_> = tokens.windows(2).filter(|pair| pair[0].text == "$").map(|pair| pair[1].text).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter()
}

/// The length of the fragment of this kind that starts the input.
fn fragment(kind: &str, input: &[Token<'_>]) -> Option<usize> {
    let first = input.first().map_or("", |token| token.text);
    let is_word =
        first.starts_with(|start: char| start.is_alphabetic() || start == '_') && !first.ends_with(['"', '\'']);
    let length = match kind {
        "vis" if first == "pub" && input.get(1).is_some_and(|next| next.text == "(") => 1 + tree_length(&input[1..]),
        "vis" => return Some(usize::from(first == "pub")),
        "ident" => usize::from(is_word && first != "_"),
        "lifetime" => usize::from(first.starts_with('\'')),
        "literal" if first == "-" => input.get(1).map_or(0, |next| 2 * usize::from(is_literal(next.text))),
        "literal" => usize::from(is_literal(first)),
        "tt" => tree_length(input),
        "block" if first == "{" => tree_length(input),
        "expr" | "stmt" if !matches!(first, "@" | "#" | "=" | ":") => fragment_length(input, &[",", ";", "=>"], false),
        "meta" => fragment_length(input, &[","], false),
        "pat" => fragment_length(input, &[",", "=>", "=", "if", "in"], false),
        "ty" | "path" if is_word || matches!(first, "(" | "[" | "&" | "<" | "::") => {
            fragment_length(input, &[",", ";", "=>", "=", ":", "|", ">", "{", "as", "where"], true)
        }
        "item" => {
            let header = fragment_length(input, &[";", "{"], false);
            header + tree_length(&input[header..])
        }
        _ => 0,
    };
    (length > 0).then_some(length)
}

fn is_literal(text: &str) -> bool {
    text.starts_with(|start: char| start.is_ascii_digit())
        || text.ends_with(['"', '\''])
        || ["true", "false"].contains(&text)
}
