//! Reading Wa's declarations and statements.

use crate::failure::{Failure, Result};
use crate::lang::go::syntax::{
    Body, Case, Expression, ExpressionKind, Field, Function, Header, Import, Spec, Statement, StatementKind, TypeSpec,
    Unit, Word,
};
use crate::lang::shared::lexer::{Lexicon, Token, TokenKind, number_length};
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::limits::Limits;
use crate::source::{File, Span};
use std::sync::Arc;

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "&^", "!", "<<", ">>", "&&", "||", "==", "!=", "<", "<=", ">", ">=",
        "<=>", "=", ":=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "&^=", "<<=", ">>=", "++", "--",
        "(", ")", "[", "]", "{", "}", ",", ";", ":", ".", "...", "=>",
    ],
    line_comments: &["//", "#"],
    quotes: &['\'', '"', '`'],
    starts_word: |character| character.is_alphabetic() || character == '_',
    continues_word: |character| character.is_alphanumeric() || character == '_',
    number_length,
    ..Lexicon::C_LIKE
};

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "break", "case", "const", "continue", "default", "defer", "else", "for", "func", "global", "if", "import",
    "interface", "map", "package", "range", "return", "struct", "switch", "type", "var",
];

/// They look like comments, but change what calls, operators and constants mean.
const UNREAD_DIRECTIVES: &[&str] = &["#wa:generic", "#wa:operator", "#wa:embed"];

const UPDATES: &[&str] = &["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "&^=", "<<=", ">>="];

pub fn parse(file: &File, limits: &Limits) -> Result<Unit<'static>> {
    if let Some((at, directive)) = UNREAD_DIRECTIVES.iter().find_map(|name| Some((file.text.find(name)?, name))) {
        return Err(Failure::unsupported(file.span(at..at + directive.len()), format!("`{directive}`")));
    }
    let mut reader = Reader { tokens: Tokens::new(end_lines(LEXICON.scan(file)?), limits), is_in_header: false };
    let mut unit = Unit::default();
    while !reader.at_end() {
        if !reader.eat(";") {
            reader.top_level(&mut unit)?;
            reader.end_statement()?;
        }
    }
    Ok(unit)
}

/// Puts a `;` at the end of each line that could end a statement.
fn end_lines(tokens: Vec<Token<'_>>) -> Vec<Token<'_>> {
    let can_end = |token: &Token<'_>| match token.kind {
        TokenKind::Word => !KEYWORDS.contains(&token.text) || ["break", "continue", "return"].contains(&token.text),
        TokenKind::Symbol => [")", "]", "}", "++", "--"].contains(&token.text),
        _ => true,
    };
    let mut ended = Vec::with_capacity(tokens.len());
    for token in tokens {
        if let Some(&last) = ended.last().filter(|last| token.starts_line && can_end(last)) {
            ended.push(Token {
                kind: TokenKind::Symbol,
                text: ";",
                span: Span { start: last.span.end, ..last.span },
                ..last
            });
        }
        ended.push(token);
    }
    ended
}

pub struct Reader<'a> {
    tokens: Tokens<'a>,
    /// Between `if`, `for` or `switch` and its block, a `{` after a name opens the block and not a literal.
    pub is_in_header: bool,
}

impl<'a> Parser<'a> for Reader<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }
}

impl Reader<'_> {
    fn top_level(&mut self, unit: &mut Unit<'static>) -> Result<()> {
        if self.eat("import") {
            unit.imports.extend(self.group(Self::import)?);
        } else if self.eat("package") {
            unit.package = Some(self.word()?.text);
        } else if self.at("func") && (self.peek_at(1).kind == TokenKind::Word || self.is_at_receiver()) {
            unit.functions.push(self.function()?);
        } else {
            unit.statements.push(self.statement()?);
        }
        Ok(())
    }

    /// Tells `func (p: *T) name` from a function literal.
    fn is_at_receiver(&self) -> bool {
        let close = (2..8).find(|&ahead| self.peek_at(ahead).text == ")");
        close.is_some_and(|close| self.peek_at(close + 1).kind == TokenKind::Word)
    }

    fn import(&mut self) -> Result<Import> {
        if !matches!(self.peek().kind, TokenKind::Quoted(_)) {
            return Err(self.expected("a path in quotes"));
        }
        let path = self.advance().text;
        Ok(Import::new(self.eat("=>").then(|| self.advance().text), path))
    }

    fn function(&mut self) -> Result<Function<'static>> {
        let start = self.advance().span;
        let mut receiver = if self.eat("(") { self.parameters()?.0.pop() } else { None };
        let mut name = self.word()?;
        if self.eat(".") {
            let Word { text, span } = std::mem::replace(&mut name, self.word()?);
            let owner = Box::new(Expression { kind: ExpressionKind::Name(text), span });
            let ty = Arc::new(Expression { kind: ExpressionKind::Unary("*".into(), owner), span });
            receiver = Some(Field { name: Some(Word { text: "this".into(), span }), ty });
        }
        let signature = self.signature()?;
        let body = if self.at("{") {
            Ok(self.block()?)
        } else {
            Err(Failure::unsupported(name.span, "a function without a body"))
        };
        Ok(Function {
            name,
            receiver,
            type_parameters: Vec::new(),
            signature,
            body: Body::Read(body),
            span: self.since(start),
        })
    }

    pub fn block(&mut self) -> Result<Vec<Statement>> {
        self.enclosed("{", "}", Self::statements)
    }

    fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while !["}", "case", "default", ""].contains(&self.peek().text) {
            if !self.eat(";") {
                statements.push(self.statement()?);
                self.end_statement()?;
            }
        }
        Ok(statements)
    }

    pub fn end_statement(&mut self) -> Result<()> {
        let is_ended = self.eat(";") || ["}", ")", ""].contains(&self.peek().text);
        if is_ended { Ok(()) } else { Err(self.expected("`;` or a new line")) }
    }

    fn statement(&mut self) -> Result<Statement> {
        let start = self.peek().span;
        Ok(Statement { kind: self.nested(Self::statement_kind)?, span: self.since(start) })
    }

    fn statement_kind(&mut self) -> Result<StatementKind> {
        let keywords =
            ["const", "var", "global", "type", "if", "for", "switch", "break", "continue", "return", "defer"];
        let Some(keyword) = self.eat_any(&keywords) else { return self.unmarked_statement() };
        let is_bare = [";", "}", ""].contains(&self.peek().text);
        Ok(match keyword.text {
            "const" => Spec::constants(self.group(Self::spec)?),
            "var" | "global" => StatementKind::Variables(self.group(Self::spec)?),
            "type" => StatementKind::Types(self.group(Self::type_spec)?),
            "if" => self.branch()?,
            "for" => StatementKind::For { header: self.in_header(Self::loop_header)?.into(), body: self.body()? },
            "switch" => self.switch()?,
            "break" => StatementKind::Break((!is_bare).then(|| self.word()).transpose()?),
            "continue" => StatementKind::Continue((!is_bare).then(|| self.word()).transpose()?),
            "return" => StatementKind::Return(if is_bare { Vec::new() } else { self.expressions()? }),
            _ => StatementKind::Unread(Failure::unsupported(keyword.span.to(self.expression()?.span), "`defer`")),
        })
    }

    fn unmarked_statement(&mut self) -> Result<StatementKind> {
        if self.at("{") {
            return Ok(StatementKind::Block(self.block()?));
        }
        if self.peek_at(1).text == ":" && ["for", "switch", "if", "{"].contains(&self.peek_at(2).text) {
            let label = self.word()?;
            self.advance();
            return Ok(StatementKind::Labelled(label, Some(self.statement()?.into())));
        }
        let after_names = (1..).step_by(2).map(|ahead| self.peek_at(ahead).text).find(|text| *text != ",");
        if after_names == Some(":") {
            Ok(StatementKind::Variables(vec![self.spec()?]))
        } else {
            Ok(self.simple()?.kind)
        }
    }

    fn simple(&mut self) -> Result<Statement> {
        let start = self.peek().span;
        let mut left = self.expressions()?;
        let kind = if self.eat(":=") {
            StatementKind::Define(left, self.expressions()?)
        } else if self.eat("=") {
            StatementKind::Assign(left, self.expressions()?)
        } else if let (Some(only), true) = (left.pop(), left.is_empty()) {
            if let Some(operator) = self.eat_any(UPDATES) {
                StatementKind::Update(only, operator.text.trim_end_matches('=').into(), Some(self.expression()?))
            } else if let Some(operator) = self.eat_any(&["++", "--"]) {
                StatementKind::Update(only, operator.text[1..].into(), None)
            } else {
                StatementKind::Expression(only)
            }
        } else {
            return Err(self.expected("`=` or `:=`"));
        };
        Ok(Statement { kind, span: self.since(start) })
    }

    /// One item, or several in parentheses.
    fn group<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if !self.eat("(") {
            return Ok(vec![item(self)?]);
        }
        self.until(")", |reader| item(reader).and_then(|item| reader.end_statement().map(|()| item)))
    }

    fn spec(&mut self) -> Result<Spec> {
        let start = self.peek().span;
        let names = self.words()?;
        let ty = self.eat(":").then(|| self.ty().map(Arc::new)).transpose()?;
        let values = if self.eat("=") { self.expressions()? } else { Vec::new() };
        Ok(Spec { names, ty, values: values.into(), iota: 0, span: self.since(start) })
    }

    fn type_spec(&mut self) -> Result<TypeSpec> {
        let name = self.word()?;
        self.eat(":");
        Ok(TypeSpec { name, is_alias: false, ty: self.ty()? })
    }

    fn branch(&mut self) -> Result<StatementKind> {
        let (first, condition) = self.in_header(Self::first_and_value)?;
        let condition = condition.ok_or_else(|| self.expected("a condition"))?;
        let then = self.body()?;
        let otherwise = match self.eat("else") {
            true if self.at("if") => Some(self.statement()?.into()),
            true => Some(self.body()?),
            false => None,
        };
        Ok(StatementKind::If { first, condition, then, otherwise })
    }

    fn switch(&mut self) -> Result<StatementKind> {
        let (first, value) = self.in_header(Self::first_and_value)?;
        self.expect("{")?;
        let cases = self.until("}", |reader| {
            let start = reader.peek().span;
            let values = if reader.eat("default") {
                Vec::new()
            } else {
                reader.expect("case").and_then(|_| reader.expressions())?
            };
            reader.expect(":")?;
            Ok(Case { values, body: reader.statements()?, span: reader.since(start) })
        })?;
        Ok(StatementKind::Switch { first, value, cases })
    }

    fn first_and_value(&mut self) -> Result<(Option<Box<Statement>>, Option<Expression>)> {
        let first = self.clause()?;
        if self.eat(";") { Ok((first.map(Box::new), as_value(self.clause()?)?)) } else { Ok((None, as_value(first)?)) }
    }

    fn loop_header(&mut self) -> Result<Header> {
        let after_names = (1..).step_by(2).find(|&ahead| self.peek_at(ahead).text != ",").unwrap_or(1);
        let has_targets = [":=", "="].contains(&self.peek_at(after_names).text);
        if self.at("range") || has_targets && self.peek_at(after_names + 1).text == "range" {
            let targets = if has_targets { self.expressions()? } else { Vec::new() };
            let defines = has_targets && self.advance().text == ":=";
            self.expect("range")?;
            return Ok(Header::Range { targets, defines, sequence: self.expression()? });
        }
        let first = self.clause()?;
        if self.at("{") {
            return Ok(Header::Clauses { first: None, condition: as_value(first)?, step: None });
        }
        self.expect(";")?;
        let condition = as_value(self.clause()?)?;
        self.expect(";")?;
        Ok(Header::Clauses { first, condition, step: self.clause()? })
    }

    fn clause(&mut self) -> Result<Option<Statement>> {
        (!self.at(";") && !self.at("{")).then(|| self.simple()).transpose()
    }

    fn body(&mut self) -> Result<Box<Statement>> {
        let start = self.peek().span;
        Ok(Statement { kind: StatementKind::Block(self.block()?), span: self.since(start) }.into())
    }

    fn in_header<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        self.is_in_header = true;
        let header = read(self);
        self.is_in_header = false;
        header
    }

    pub fn enclosed<T>(&mut self, open: &str, close: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outside = std::mem::take(&mut self.is_in_header);
        let inside = self.bracketed(open, close, read);
        self.is_in_header = outside;
        inside
    }

    pub fn word(&mut self) -> Result<Word> {
        self.expect_name(KEYWORDS).map(|token| Word { text: token.text.into(), span: token.span })
    }

    pub fn words(&mut self) -> Result<Vec<Word>> {
        let mut words = vec![self.word()?];
        while self.eat(",") {
            words.push(self.word()?);
        }
        Ok(words)
    }
}

fn as_value(clause: Option<Statement>) -> Result<Option<Expression>> {
    match clause {
        Some(Statement { kind: StatementKind::Expression(value), .. }) => Ok(Some(value)),
        Some(other) => Err(Failure::rejected(other.span, "expected an expression, found a statement")),
        None => Ok(None),
    }
}
