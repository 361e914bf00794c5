//! Layer 0's syntax, and reading it.

use crate::failure::{Failure, Result};
use crate::lang::shared::lexer::{BlockComments, Lexicon, Token, TokenKind};
use crate::lang::shared::literal;
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::limits::Limits;
use crate::source::{File, Span};
use dashu_int::IBig;

/// A file, or the inside of a function literal.
pub struct Program<'a> {
    pub formals: Vec<Token<'a>>,
    pub statements: Vec<Statement<'a>>,
    pub yielded: Option<Expression<'a>>,
    pub span: Span,
}

pub struct Statement<'a> {
    pub defines: Option<Token<'a>>,
    pub value: Expression<'a>,
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

pub enum ExpressionKind<'a> {
    Intlet(IBig),
    Name(&'a str),
    Function(Box<Program<'a>>),
    Call(Box<Expression<'a>>, Vec<Expression<'a>>),
}

/// The operators are tokens only so that a message can say what to write instead.
const OPERATORS: &[&str] = &["+", "-", "*", "/", "%", "&", "|", "^", "~", "<", ">"];

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &["@", "@@", "{", "}", "(", ")", "[", "]", ":", "::", ";", "=", "<>", "?", "+", "-", "*", "/", "%", "&", "|", "^", "~", "<", ">"],
    line_comments: &["#"],
    block_comments: BlockComments::None,
    quotes: &['"'],
    is_space: |character| character == ' ' || character == '\n',
    number_length: |text| text.bytes().take_while(u8::is_ascii_digit).count(),
    ..Lexicon::C_LIKE
};

pub fn parse<'a>(file: &'a File, limits: &Limits) -> Result<Program<'a>> {
    Reader { tokens: Tokens::new(LEXICON.scan(file)?, limits), limits: *limits }.program("")
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    limits: Limits,
}

impl<'a> Parser<'a> for Reader<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }
}

impl<'a> Reader<'a> {
    /// Reads up to `close`, which is empty for the end of the file.
    fn program(&mut self, close: &str) -> Result<Program<'a>> {
        let start = self.peek().span;
        let formals = self.formals()?;
        let (mut statements, mut yielded) = (Vec::new(), None);
        loop {
            while self.eat(";") {}
            if self.at(close) {
                return Ok(Program { formals, statements, yielded, span: self.since(start) });
            } else if yielded.is_some() {
                return Err(self.expected("the end of the function").rule("`<>` comes last"));
            } else if self.at("<") && self.peek_at(2).text == ">" {
                return Err(Failure::unsupported(self.peek().span, "a named exit"));
            } else if self.eat("<>") {
                yielded = Some(self.expression()?);
            } else {
                statements.push(self.statement()?);
            }
            if !self.at(";") && !self.at(close) {
                return Err(self.unexpected("`;`"));
            }
        }
    }

    fn formals(&mut self) -> Result<Vec<Token<'a>>> {
        let is_formal = |token: Token<'_>| token.kind == TokenKind::Word || ["?", "*", "<", ">"].contains(&token.text);
        let count = (0..).take_while(|&ahead| is_formal(self.peek_at(ahead))).count();
        if self.peek_at(count).text != "::" {
            return Ok(Vec::new());
        }
        self.until("::", |reader| match reader.advance() {
            name @ Token { kind: TokenKind::Word, .. } => Ok(name),
            mark => Err(Failure::unsupported(mark.span, format!("`{}` among formals", mark.text))),
        })
    }

    fn statement(&mut self) -> Result<Statement<'a>> {
        let is_definition = self.peek().kind == TokenKind::Word && self.peek_at(1).text == "=";
        let defines = is_definition.then(|| [self.advance(), self.advance()][0]);
        Ok(Statement { defines, value: self.expression()? })
    }

    fn expression(&mut self) -> Result<Expression<'a>> {
        self.nested(|reader| {
            let mut callee = reader.atom()?;
            let call = |reader: &Self, callee: Expression<'a>, arguments| Expression {
                span: reader.since(callee.span),
                kind: ExpressionKind::Call(callee.into(), arguments),
            };
            if reader.at_empty_call() {
                while reader.at_empty_call() {
                    reader.deepen()?;
                    reader.bracketed("(", ")", |_| Ok(()))?;
                    callee = call(reader, callee, Vec::new());
                }
                return Ok(callee);
            }
            let mut arguments = Vec::new();
            while reader.peek().kind == TokenKind::Word || ["@", "@@", "{", "(", "["].contains(&reader.peek().text) {
                arguments.push(reader.atom()?);
            }
            Ok(if arguments.is_empty() { callee } else { call(reader, callee, arguments) })
        })
    }

    fn at_empty_call(&self) -> bool {
        self.at("(") && self.peek_at(1).text == ")"
    }

    fn atom(&mut self) -> Result<Expression<'a>> {
        let (first, second) = (self.peek(), self.peek_at(1));
        let unsupported = |construct| Err(Failure::unsupported(first.span.to(second.span), construct));
        let kind = match (first.text, second.kind) {
            ("@", TokenKind::Word | TokenKind::Quoted(_)) => return unsupported("a string"),
            ("@", _) if second.text == "[" => return unsupported("a listlet or maplet"),
            ("@@", _) => return unsupported("a uniqlet"),
            ("[", _) if second.text == ":" => return unsupported("a highlet"),
            ("@", _) => ExpressionKind::Intlet(self.intlet()?),
            ("{", _) => ExpressionKind::Function(self.bracketed("{", "}", |reader| reader.program("}"))?.into()),
            ("(", _) => self.bracketed("(", ")", Self::expression)?.kind,
            _ if first.kind == TokenKind::Word => ExpressionKind::Name(self.advance().text),
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expression { kind, span: self.since(first.span) })
    }

    fn intlet(&mut self) -> Result<IBig> {
        self.advance();
        let is_negative = self.eat("-");
        if self.peek().kind != TokenKind::Number {
            return Err(self.expected("decimal digits"));
        }
        let digits = self.advance();
        let magnitude = literal::integer(digits.text, 10, digits.span, &self.limits)?;
        Ok(if is_negative { -magnitude } else { magnitude })
    }

    fn unexpected(&self, wanted: &str) -> Failure {
        let (token, failure) = (self.peek(), self.expected(wanted));
        match token.kind {
            TokenKind::Number => failure.rule("an intlet starts with `@`").help(format!("write `@{:.40}`", token.text)),
            _ if OPERATORS.contains(&token.text) => {
                failure.rule("there are no operators").help("call a function, as in `iadd a @1`")
            }
            _ => failure,
        }
    }
}
