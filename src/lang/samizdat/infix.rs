//! An infix expression restated as calls, for `compare`. It is read with C's precedence.

use crate::failure::{Failure, Outcome, Result};
use crate::lang::shared::lexer::{Lexicon, TokenKind};
use crate::lang::shared::literal;
use crate::lang::shared::tokens::{Parser, Precedence, Tokens};
use crate::limits::Limits;
use crate::source::{File, Span};

const PRECEDENCE: Precedence = &[
    &["**"],
    &["*", "/", "%", "&^"],
    &["+", "-"],
    &["<<", ">>", ">>>"],
    &["<=>"],
    &["<", "<=", ">", ">="],
    &["==", "!="],
    &["&"],
    &["^"],
    &["|"],
    &["&&"],
    &["||"],
];

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "**", "*", "/", "%", "&^", "+", "-", "<<", ">>", ">>>", "<=>", "<", "<=", ">", ">=", "==", "!=", "&", "^", "|",
        "&&", "||", "~", "!", "(", ")",
    ],
    line_comments: &[],
    ..Lexicon::C_LIKE
};

pub fn restate(file: &File, limits: &Limits) -> Result<String> {
    let restated = LEXICON.scan(file).and_then(|tokens| {
        let mut tokens = Tokens::new(tokens, limits);
        let call = expression(&mut tokens, limits)?;
        if tokens.at_end() { Ok(call) } else { Err(tokens.expected("an operator")) }
    });
    // What is not plain infix is no fault by Samizdat's rules: it only has no call form.
    restated.map_err(|failure| match failure.outcome {
        Outcome::Rejected => Failure::new(Outcome::Unsupported, Span::NONE, "has no call form for this"),
        _ => failure,
    })
}

fn expression(tokens: &mut Tokens<'_>, limits: &Limits) -> Result<String> {
    tokens.binary(PRECEDENCE, &|tokens| operand(tokens, limits), &|_, left, operator, right| {
        let function = match operator.text {
            "&&" => return Ok(format!("(and {{ <> {left} }} {{ <> {right} }})")),
            "||" => return Ok(format!("(or {{ <> {left} }} {{ <> {right} }})")),
            "+" => "iadd",
            "-" => "isub",
            "*" => "imul",
            "/" => "idiv",
            "%" => "irem",
            "&" => "iand",
            "|" => "ior",
            "^" => "ixor",
            "<<" => "ishl",
            ">>" => "ishr",
            "==" => "eq",
            "!=" => "ne",
            "<" => "lt",
            "<=" => "le",
            ">" => "gt",
            ">=" => "ge",
            other => {
                return Err(Failure::new(Outcome::Unsupported, Span::NONE, format!("has no function for `{other}`")));
            }
        };
        Ok(format!("({function} {left} {right})"))
    })
}

fn operand(tokens: &mut Tokens<'_>, limits: &Limits) -> Result<String> {
    let token = tokens.peek();
    if token.text == "(" {
        return tokens.bracketed("(", ")", |tokens| expression(tokens, limits));
    }
    let function = match (token.kind, token.text) {
        (TokenKind::Word, _) => return Ok(tokens.advance().text.to_owned()),
        (TokenKind::Number, _) => {
            let (radix, digits) = literal::split_radix(tokens.advance().text);
            return Ok(format!("@{}", literal::integer(digits, radix, token.span, limits)?));
        }
        (_, "-") => "ineg",
        (_, "~") => "inot",
        (_, "!") => "not",
        _ => return Err(tokens.expected("an operand")),
    };
    tokens.advance();
    Ok(format!("({function} {})", tokens.nested(|tokens| operand(tokens, limits))?))
}
