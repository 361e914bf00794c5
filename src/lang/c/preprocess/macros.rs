//! Defining and expanding macros. What a macro's body contributes takes the span of the macro's use.

use super::{Preprocessor, headers, lexer, macro_name, spelling};
use crate::failure::{Failure, Result};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;
use std::rc::Rc;

pub struct Macro<'a> {
    /// `None` if it is not function-like.
    parameters: Option<Vec<&'a str>>,
    is_variadic: bool,
    body: Vec<Token<'a>>,
}

#[derive(Clone, Copy)]
struct Piece<'a> {
    token: Token<'a>,
    /// It named a macro within that macro's own expansion, and so is never expanded.
    is_painted: bool,
}

enum Pending<'a> {
    Piece(Piece<'a>),
    EndOf(&'a str),
}

/// One use of a macro.
struct Use<'a> {
    definition: Rc<Macro<'a>>,
    arguments: Vec<Vec<Piece<'a>>>,
    /// Each argument with its own macros expanded, once that is needed.
    expanded: Vec<Option<Vec<Piece<'a>>>>,
    span: Span,
}

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn expand_into(&mut self, tokens: &[Token<'a>], output: &mut Vec<Token<'a>>) -> Result<()> {
        let pieces = self.expand(tokens.iter().map(|&token| Piece { token, is_painted: false }))?;
        output.extend(pieces.into_iter().map(|piece| piece.token));
        Ok(())
    }

    pub(super) fn define(&mut self, tokens: &[Token<'a>], span: Span) -> Result<()> {
        let name = macro_name(tokens, span)?;
        let mut definition = Macro { parameters: None, is_variadic: false, body: tokens[1..].to_vec() };
        if let [Token { text: "(", touches_previous: true, .. }, rest @ ..] = &tokens[1..] {
            let malformed = || Failure::rejected(span, "this macro's parameters are malformed");
            let close = rest.iter().position(|token| token.text == ")").ok_or_else(malformed)?;
            let parameters =
                rest[..close].split(|token| token.text == ",").filter(|_| close > 0).map(|parameter| match parameter {
                    [Token { text: "...", .. }] => Ok("__VA_ARGS__"),
                    [name] | [name, Token { text: "...", .. }] if name.kind == TokenKind::Word => Ok(name.text),
                    _ => Err(malformed()),
                });
            definition.parameters = Some(parameters.collect::<Result<_>>()?);
            definition.is_variadic = rest[..close].last().is_some_and(|last| last.text == "...");
            definition.body = rest[close + 1..].to_vec();
        }
        self.macros.insert(name.text, Some(Rc::new(definition)));
        Ok(())
    }

    pub(super) fn is_defined(&mut self, name: &str) -> bool {
        self.definition(name).is_some()
    }

    fn definition(&mut self, name: &str) -> Option<Rc<Macro<'a>>> {
        if let Some(known) = self.macros.get(name) {
            return known.clone();
        }
        self.define(headers::definition(name, &self.sections)?, Span::NONE).ok()?;
        self.macros.get(name)?.clone()
    }

    fn expand(&mut self, input: impl DoubleEndedIterator<Item = Piece<'a>>) -> Result<Vec<Piece<'a>>> {
        let mut pending: Vec<_> = input.rev().map(Pending::Piece).collect();
        let mut output = Vec::with_capacity(pending.len());
        while let Some(piece) = self.take(&mut pending) {
            let Token { text: name, kind, span, .. } = piece.token;
            let definition = if kind == TokenKind::Word && !piece.is_painted { self.definition(name) } else { None };
            let Some(definition) = definition.filter(|found| found.parameters.is_none() || opens_arguments(&pending))
            else {
                output.push(piece);
                continue;
            };
            let (arguments, span) = self.arguments(name, &definition, span, &mut pending)?;
            let mut used =
                Use { definition: definition.clone(), expanded: vec![None; arguments.len()], arguments, span };
            let mut replacement = self.substitute(&definition.body, &mut used)?;
            replacement.retain(|piece| !piece.token.text.is_empty());
            if let Some(first) = replacement.first_mut() {
                first.token.touches_previous = piece.token.touches_previous;
            }
            self.active.insert(name);
            pending.push(Pending::EndOf(name));
            pending.extend(replacement.into_iter().rev().map(Pending::Piece));
        }
        Ok(output)
    }

    fn take(&mut self, pending: &mut Vec<Pending<'a>>) -> Option<Piece<'a>> {
        loop {
            match pending.pop()? {
                Pending::EndOf(name) => drop(self.active.remove(name)),
                Pending::Piece(Piece { token, is_painted }) => {
                    return Some(Piece { token, is_painted: is_painted || self.active.contains(token.text) });
                }
            }
        }
    }

    fn arguments(
        &mut self,
        name: &str,
        definition: &Macro<'a>,
        start: Span,
        pending: &mut Vec<Pending<'a>>,
    ) -> Result<(Vec<Vec<Piece<'a>>>, Span)> {
        let Some(parameters) = &definition.parameters else { return Ok((Vec::new(), start)) };
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        self.take(pending);
        let span = loop {
            let unclosed = || Failure::rejected(start, format!("the arguments of `{name}` are never closed"));
            let piece = self.take(pending).ok_or_else(unclosed)?;
            self.spend(1, start)?;
            let takes_rest = definition.is_variadic && arguments.len() + 1 == parameters.len();
            match piece.token.text {
                ")" if depth == 0 => break start.to(piece.token.span),
                "," if depth == 0 && !takes_rest => arguments.push(std::mem::take(&mut current)),
                text => {
                    depth += i32::from(text == "(") - i32::from(text == ")");
                    current.push(piece);
                }
            }
        };
        if !(parameters.is_empty() && arguments.is_empty() && current.is_empty()) {
            arguments.push(current);
        }
        if definition.is_variadic && arguments.len() + 1 == parameters.len() {
            arguments.push(Vec::new());
        }
        match arguments.len() == parameters.len() {
            true => Ok((arguments, span)),
            false => Err(wrong_argument_count(name, parameters.len(), arguments.len(), span)),
        }
    }

    /// An empty operand of `##` leaves a token with no text.
    fn substitute(&mut self, mut body: &[Token<'a>], used: &mut Use<'a>) -> Result<Vec<Piece<'a>>> {
        let mut output: Vec<Piece<'a>> = Vec::new();
        while let [first, rest @ ..] = body {
            let is_pasted = first.text == "##" && !rest.is_empty() && !output.is_empty();
            if is_pasted {
                body = rest;
            }
            let is_rest = used.definition.is_variadic && used.parameter(&body[0]) == Some(used.arguments.len() - 1);
            let mut operand = self.operand(&mut body, is_pasted, used)?;
            self.spend(operand.len() + 1, used.span)?;
            match output.last_mut().filter(|_| is_pasted) {
                // gcc drops the comma of `, ## __VA_ARGS__` when there are no such arguments.
                Some(comma) if comma.token.text == "," && is_rest => {
                    output.truncate(output.len() - usize::from(operand.is_empty()))
                }
                Some(left) if !operand.is_empty() => {
                    *left = self.paste(left.token, operand.remove(0).token, used.span)?
                }
                None if operand.is_empty() => operand.push(used.piece(Token { text: "", ..*first })),
                _ => {}
            }
            output.extend(operand);
        }
        Ok(output)
    }

    /// Takes one item off a body that is not empty, and gives what it stands for.
    fn operand(&mut self, body: &mut &[Token<'a>], is_pasted: bool, used: &mut Use<'a>) -> Result<Vec<Piece<'a>>> {
        let (first, rest) = (body[0], &body[1..]);
        *body = rest;
        if let ("#", Some(index)) = (first.text, rest.first().and_then(|next| used.parameter(next))) {
            *body = &rest[1..];
            let written = spelling(used.arguments[index].iter().map(|piece| &piece.token));
            self.spend(written.len() / size_of::<Token>(), used.span)?;
            let text = self.texts.keep(format!("\"{}\"", written.replace('\\', "\\\\").replace('"', "\\\"")));
            return Ok(vec![used.piece(Token { kind: TokenKind::Quoted('"'), text, ..first })]);
        }
        if let ("__VA_OPT__", Some(close)) = (first.text, closing_parenthesis(rest)) {
            *body = &rest[close + 1..];
            let is_wanted = used.arguments.last().is_some_and(|argument| !argument.is_empty());
            return self.deeper(used.span, |this| this.substitute(if is_wanted { &rest[1..close] } else { &[] }, used));
        }
        let Some(index) = used.parameter(&first) else { return Ok(vec![used.piece(first)]) };
        if is_pasted || rest.first().is_some_and(|next| next.text == "##") {
            return Ok(used.arguments[index].clone());
        }
        if used.expanded[index].is_none() {
            used.expanded[index] =
                Some(self.deeper(used.span, |this| this.expand(used.arguments[index].iter().copied()))?);
        }
        let mut pieces = used.expanded[index].clone().unwrap_or_default();
        pieces.iter_mut().take(1).for_each(|piece| piece.token.touches_previous = first.touches_previous);
        Ok(pieces)
    }

    fn paste(&mut self, left: Token<'a>, right: Token<'a>, span: Span) -> Result<Piece<'a>> {
        self.spend((left.text.len() + right.text.len()) / 8, span)?;
        let text = self.texts.keep([left.text, right.text].concat());
        match lexer::scan(text, |_| span)[..] {
            [token] => {
                Ok(Piece { token: Token { touches_previous: left.touches_previous, ..token }, is_painted: false })
            }
            _ => Err(Failure::rejected(span, format!("`##` makes `{text}`, which is not one token"))),
        }
    }

    fn deeper<T>(&mut self, span: Span, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.request.limits.nesting {
            return Err(self.request.limits.nested_too_deeply().at(span));
        }
        self.depth += 1;
        let expanded = expand(self);
        self.depth -= 1;
        expanded
    }
}

impl<'a> Use<'a> {
    fn parameter(&self, token: &Token<'a>) -> Option<usize> {
        self.definition.parameters.as_ref()?.iter().position(|name| *name == token.text)
    }

    fn piece(&self, token: Token<'a>) -> Piece<'a> {
        Piece { token: Token { span: self.span, ..token }, is_painted: false }
    }
}

fn opens_arguments(pending: &[Pending<'_>]) -> bool {
    let next = pending.iter().rfind(|item| matches!(item, Pending::Piece(_)));
    matches!(next, Some(Pending::Piece(piece)) if piece.token.text == "(")
}

/// Where the parenthesis that starts the tokens is closed.
fn closing_parenthesis(tokens: &[Token<'_>]) -> Option<usize> {
    tokens.first().filter(|first| first.text == "(")?;
    let mut depth = 0;
    tokens.iter().position(|token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth == 0
    })
}
