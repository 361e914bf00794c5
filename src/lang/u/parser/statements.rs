//! Reading Ü's statements and initializers.

use super::Reader;
use crate::failure::{Failure, Result};
use crate::ir::Scalar;
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use crate::lang::u::syntax::{
    Block, Case, Expression, ExpressionKind, Initializer, InitializerKind, Loop, Pattern, Statement, StatementKind,
};
use crate::lang::u::types::Ty;

const ASSIGNMENTS: &[&str] = &["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

impl<'a> Reader<'a> {
    pub(super) fn statement(&mut self) -> Result<Statement<'a>> {
        self.spanned(Self::statement_kind)
    }

    pub(super) fn braces(&mut self) -> Result<Vec<Statement<'a>>> {
        self.expect("{")?;
        self.until("}", Self::statement)
    }

    /// The last `;` of a snippet may be left out.
    pub(super) fn end_statement(&mut self) -> Result<()> {
        match self.peek().text {
            "" => Ok(()),
            "++" | "--" => Err(self.expected("`;`").help("`++` and `--` come before their operand")),
            "?" => Err(self.expected("`;`").help("the ternary operator has parentheses: `( c ? a : b )`")),
            _ => self.expect(";").map(drop),
        }
    }

    /// `static_assert( condition, "message" );`
    pub(super) fn assertion(&mut self) -> Result<Expression<'a>> {
        self.advance();
        let condition = self.bracketed("(", ")", |reader| {
            let condition = reader.expression()?;
            reader.eat(",").then(|| reader.expression()).transpose().map(|_| condition)
        })?;
        self.end_statement().map(|()| condition)
    }

    fn spanned(&mut self, kind: impl FnOnce(&mut Self) -> Result<StatementKind<'a>>) -> Result<Statement<'a>> {
        let start = self.peek().span;
        let kind = self.nested(kind)?;
        Ok(Statement { kind, span: self.since(start) })
    }

    fn statement_kind(&mut self) -> Result<StatementKind<'a>> {
        let kind = match self.peek().text {
            "{" => return self.bare_block(),
            "safe" | "unsafe" if self.peek_at(1).text == "{" => {
                return Ok(StatementKind::Safety(self.advance().text == "unsafe", self.block()?));
            }
            "if" | "static_if" => return self.branch(),
            "while" | "for" | "loop" => return self.any_loop().map(|all| StatementKind::Loop(all.into())),
            "switch" => return self.switch(),
            "var" | "auto" => return self.variables().map(StatementKind::Variables),
            "type" => return self.alias().map(|(name, ty)| StatementKind::Alias(name, ty)),
            "static_assert" => return self.assertion().map(StatementKind::Assertion),
            _ if self.eat("break") => StatementKind::Break(self.label()?),
            _ if self.eat("continue") => StatementKind::Continue(self.label()?),
            _ if self.eat("return") => StatementKind::Return(self.expression_before(&[";"])?),
            _ if self.eat("halt") => StatementKind::Halt(self.at("if").then(|| self.header()).transpose()?),
            _ => self.simple_statement()?,
        };
        self.end_statement().map(|()| kind)
    }

    fn simple_statement(&mut self) -> Result<StatementKind<'a>> {
        if let Some(step) = self.eat_any(&["++", "--"]) {
            return Ok(StatementKind::Step(&step.text[1..], self.expression()?));
        }
        let left = self.expression()?;
        Ok(match self.eat_any(ASSIGNMENTS) {
            Some(operator) => StatementKind::Assign(left, operator.text.trim_end_matches('='), self.expression()?),
            None => StatementKind::Expression(left),
        })
    }

    fn bare_block(&mut self) -> Result<StatementKind<'a>> {
        let statements = self.braces()?;
        if self.at("label") {
            return Err(Failure::unsupported(self.peek().span, "a block with a label"));
        }
        Ok(StatementKind::Block(statements))
    }

    fn block(&mut self) -> Result<Block<'a>> {
        self.spanned(Self::bare_block).map(Box::new)
    }

    /// A keyword, then an expression in parentheses.
    fn header(&mut self) -> Result<Expression<'a>> {
        self.advance();
        self.bracketed("(", ")", Self::expression)
    }

    fn label(&mut self) -> Result<Option<&'a str>> {
        self.eat("label").then(|| self.name().map(|name| name.text)).transpose()
    }

    fn branch(&mut self) -> Result<StatementKind<'a>> {
        let (is_static, condition, then) = (self.at("static_if"), self.header()?, self.block()?);
        let otherwise = match self.eat("else") {
            true if ["if", "static_if", "if_coro_advance"].contains(&self.peek().text) => {
                Some(self.statement()?.into())
            }
            true => Some(self.block()?),
            false => None,
        };
        Ok(StatementKind::If { is_static, condition, then, otherwise })
    }

    fn any_loop(&mut self) -> Result<Loop<'a>> {
        let (mut first, mut steps) = (None, Vec::new());
        let keyword = self.peek();
        let condition = if self.eat("loop") {
            None
        } else if self.eat("for") {
            self.expect("(")?;
            first = self.loop_variables()?;
            let always = Expression { kind: ExpressionKind::Literal(Scalar::Bool(true), Ty::Bool), span: keyword.span };
            let condition = self.expression_before(&[";"])?.unwrap_or(always);
            self.expect(";")?;
            steps = self.list(")", |reader| reader.spanned(Self::simple_statement))?;
            Some(condition)
        } else {
            Some(self.header()?)
        };
        Ok(Loop { first, condition, steps, label: self.label()?, body: self.block()? })
    }

    fn loop_variables(&mut self) -> Result<Option<Statement<'a>>> {
        match self.peek().text {
            "var" | "auto" => self.statement().map(Some),
            ";" => self.expect(";").map(|_| None),
            _ if (1..=3).any(|ahead| self.peek_at(ahead).text == ":") => {
                Err(Failure::unsupported(self.peek().span, "a loop over a tuple"))
            }
            _ => Err(self.expected("`var`, `auto` or `;`")),
        }
    }

    fn switch(&mut self) -> Result<StatementKind<'a>> {
        let value = self.header()?;
        self.expect("{")?;
        let cases = self.list("}", |reader| {
            let patterns = match reader.eat("default") {
                true => reader.expect("->").map(|_| Vec::new())?,
                false if reader.at("->") => return Err(reader.expected("a value")),
                false => reader.list("->", Self::pattern)?,
            };
            Ok(Case { patterns, body: reader.block()? })
        })?;
        Ok(StatementKind::Switch(value, cases))
    }

    fn pattern(&mut self) -> Result<Pattern<'a>> {
        let start = self.peek().span;
        match (self.expression_before(&["..."])?, self.eat("...")) {
            (Some(value), false) => Ok(Pattern::Value(value)),
            (low, _) => Ok(Pattern::Range(low, self.expression_before(&[",", "->"])?, self.since(start))),
        }
    }

    fn expression_before(&mut self, ends: &[&str]) -> Result<Option<Expression<'a>>> {
        (!ends.contains(&self.peek().text)).then(|| self.expression()).transpose()
    }

    pub(super) fn initializer_after_name(&mut self) -> Result<Option<Initializer<'a>>> {
        match self.peek().text {
            "(" | "[" | "{" => self.initializer(true).map(Some),
            _ => self.eat("=").then(|| self.initializer(false)).transpose(),
        }
    }

    pub(super) fn field_initializer(&mut self) -> Result<(Token<'a>, Initializer<'a>)> {
        Ok((self.name()?, self.initializer_after_name()?.ok_or_else(|| self.expected("an initializer"))?))
    }

    /// After `=`, a bracket starts an expression instead.
    pub(super) fn initializer(&mut self, takes_brackets: bool) -> Result<Initializer<'a>> {
        let start = self.peek().span;
        let kind = self.nested(|reader| match reader.peek().text {
            "(" if takes_brackets => {
                reader.expect("(").and_then(|_| reader.list(")", Self::expression)).map(InitializerKind::Arguments)
            }
            "[" if takes_brackets => reader.sequence(),
            _ if takes_brackets && reader.eat("{") => reader
                .list("}", |reader| reader.expect(".").and_then(|_| reader.field_initializer()))
                .map(InitializerKind::Fields),
            _ if reader.eat("zero_init") => Ok(InitializerKind::Zero),
            _ => reader.expression().map(InitializerKind::Value),
        })?;
        Ok(Initializer { kind, span: self.since(start) })
    }

    fn sequence(&mut self) -> Result<InitializerKind<'a>> {
        self.advance();
        let mut fills = false;
        let parts = self.list("]", |reader| {
            let part = reader.initializer(true)?;
            fills = reader.eat("...");
            if fills && !reader.at("]") { Err(reader.expected("`]`")) } else { Ok(part) }
        })?;
        Ok(InitializerKind::Sequence { parts, fills })
    }
}
