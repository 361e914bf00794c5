//! The conditions of `#if`, which are worked out in 64 bits.

use super::{Preprocessor, headers, spelling};
use crate::failure::{Failure, Result};
use crate::ir::Relation;
use crate::lang::c::literals::{character_units, integer_literal};
use crate::lang::c::operators::PRECEDENCE;
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::source::Span;

#[derive(Clone, Copy)]
struct Number {
    bits: i64,
    is_unsigned: bool,
}

/// A failure in here counts only if `&&`, `||` and `?:` do not pass over it.
type Operand = Result<Number>;

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn condition(&mut self, written: &[Token<'a>], span: Span) -> Result<bool> {
        let (guarded, mut expanded) = (self.guard_queries(written), Vec::new());
        self.expand_into(&guarded, &mut expanded)?;
        expanded.push(Token { kind: TokenKind::End, text: "", span, touches_previous: false, starts_line: false });
        let mut tokens = Tokens::new(expanded, self.request.limits);
        let value = self.choice(&mut tokens)?;
        if tokens.at_end() { Ok(value?.bits != 0) } else { Err(tokens.expected("an operator")) }
    }

    /// Answers each `defined` before its operand can be expanded.
    fn guard_queries(&mut self, mut tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let mut output = Vec::new();
        while let [first, rest @ ..] = tokens {
            let answer = |holds| Token { kind: TokenKind::Number, text: if holds { "1" } else { "0" }, ..*first };
            let token;
            (token, tokens) = match (first.text, rest) {
                (
                    "defined",
                    [Token { text: "(", .. }, name, Token { text: ")", .. }, rest @ ..] | [name, rest @ ..],
                ) => {
                    let is_defined = self.is_defined(name.text);
                    let is_doubtful = !is_defined && self.doubt(*name, false).is_some();
                    (if is_doubtful { *name } else { answer(is_defined) }, rest)
                }
                _ => (*first, rest),
            };
            output.push(token);
        }
        output
    }

    fn choice(&self, tokens: &mut Tokens<'a>) -> Result<Operand> {
        let condition = tokens.binary(PRECEDENCE, &|tokens| self.unary(tokens), &|_, left, operator, right| {
            Ok(binary(left, operator, right))
        })?;
        if !tokens.eat("?") {
            return Ok(condition);
        }
        let then = tokens.nested(|tokens| self.choice(tokens))?;
        tokens.expect(":")?;
        let otherwise = tokens.nested(|tokens| self.choice(tokens))?;
        let is_unsigned = [&then, &otherwise].into_iter().flatten().any(|number| number.is_unsigned);
        let chosen = condition.and_then(|condition| if condition.bits != 0 { then } else { otherwise });
        Ok(chosen.map(|number| Number { is_unsigned, ..number }))
    }

    fn unary(&self, tokens: &mut Tokens<'a>) -> Result<Operand> {
        if let Some(operator) = tokens.eat_any(&["+", "-", "~", "!"]) {
            return Ok(tokens.nested(|tokens| self.unary(tokens))?.map(|number| match operator.text {
                "-" => Number { bits: number.bits.wrapping_neg(), ..number },
                "~" => Number { bits: !number.bits, ..number },
                "!" => signed(number.bits == 0),
                _ => number,
            }));
        }
        if tokens.at("(") {
            return tokens.bracketed("(", ")", |tokens| self.choice(tokens));
        }
        if tokens.peek().kind == TokenKind::Word && tokens.peek_at(1).text == "(" {
            return query(tokens);
        }
        let token = tokens.peek();
        let operand = match token.kind {
            TokenKind::Number => {
                let literal = integer_literal(token, self.request.limits)?;
                let too_large = |_| Failure::unsupported(token.span, "a number of more than 64 bits");
                let bits = u64::try_from(&literal.value).map_err(too_large)? as i64;
                Ok(Number { bits, is_unsigned: literal.is_unsigned || bits < 0 })
            }
            TokenKind::Quoted('\'') if let [unit @ ..=127] = character_units(token)?[..] => Ok(signed(unit)),
            TokenKind::Word if token.text == "true" && self.sections.contains(&"c++") => Ok(signed(1)),
            TokenKind::Word if token.text != "defined" => self.doubt(token, true).map_or(Ok(signed(0)), Err),
            TokenKind::Symbol | TokenKind::End => return Err(tokens.expected("a number")),
            _ => return Err(Failure::unsupported(token.span, format!("`{}` in this condition", token.text))),
        };
        tokens.advance();
        Ok(operand)
    }
}

/// A name with operands. We can answer only `__has_include` of a header that is built in.
fn query(tokens: &mut Tokens<'_>) -> Result<Operand> {
    let name = tokens.advance();
    let operands = tokens.expect("(").and_then(|_| tokens.until(")", |tokens| Ok(tokens.advance())))?;
    let is_known =
        name.text == "__has_include" && headers::sections_of(spelling(&operands).trim_matches(['<', '>'])).is_some();
    Ok(if is_known {
        Ok(signed(1))
    } else {
        Err(Failure::unsupported(name.span, format!("this use of `{}`", name.text)))
    })
}

fn binary(left: Operand, operator: Token<'_>, right: Operand) -> Operand {
    let left = left?;
    match operator.text {
        "&&" => return Ok(signed(left.bits != 0 && right?.bits != 0)),
        "||" => return Ok(signed(left.bits != 0 || right?.bits != 0)),
        _ => {}
    }
    let right = right?;
    let is_unsigned = left.is_unsigned || (right.is_unsigned && !matches!(operator.text, "<<" | ">>"));
    let [a, b] =
        [left, right].map(|number| if is_unsigned { i128::from(number.bits as u64) } else { number.bits.into() });
    let exact = match operator.text {
        "/" | "%" if b == 0 => return Err(Failure::rejected(operator.span, "division by zero in a condition")),
        "<<" | ">>" if (0..64).contains(&b) => {
            if operator.text == "<<" {
                a << b
            } else {
                a >> b
            }
        }
        "*" => a.wrapping_mul(b),
        "/" => a / b,
        "%" => a % b,
        "+" => a + b,
        "-" => a - b,
        "&" => a & b,
        "^" => a ^ b,
        "|" => a | b,
        other => {
            let relation = Relation::parse(other)
                .ok_or_else(|| Failure::unsupported(operator.span, format!("this use of `{other}`")))?;
            return Ok(signed(relation.holds(Some(a.cmp(&b)))));
        }
    };
    Ok(Number { bits: exact as i64, is_unsigned })
}

fn signed(value: impl Into<i64>) -> Number {
    Number { bits: value.into(), is_unsigned: false }
}
