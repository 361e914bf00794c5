//! Reading Virgil's statements.

use super::Reader;
use crate::failure::{Failure, Result};
use crate::lang::shared::tokens::Parser;
use crate::lang::virgil::syntax::{Case, Expression, ExpressionKind, Rounds, Statement, StatementKind};

impl<'a> Reader<'a> {
    pub(super) fn statement(&mut self) -> Result<Statement<'a>> {
        let start = self.peek().span;
        let kind = self.nested(Self::statement_kind)?;
        Ok(Statement { kind, span: self.since(start) })
    }

    pub(super) fn braces(&mut self) -> Result<Vec<Statement<'a>>> {
        self.expect("{")?;
        self.until("}", Self::statement)
    }

    /// The last `;` of a snippet may be left out.
    pub(super) fn end_statement(&mut self) -> Result<()> {
        if self.at_end() { Ok(()) } else { self.expect(";").map(drop) }
    }

    fn statement_kind(&mut self) -> Result<StatementKind<'a>> {
        let kind = match self.peek().text {
            "{" => return self.braces().map(StatementKind::Block),
            "if" if !self.at_if_expression() => {
                let (condition, then) = (self.header()?, self.statement()?);
                let otherwise = self.eat("else").then(|| self.statement().map(Box::new)).transpose()?;
                return Ok(StatementKind::If(condition, then.into(), otherwise));
            }
            "while" => return Ok(StatementKind::While(self.header()?, self.statement()?.into())),
            "for" => return self.for_loop(),
            "match" => return self.match_statement(),
            ";" => StatementKind::Block(Vec::new()),
            _ if self.at_function() => return Err(Failure::unsupported(self.peek().span, "a function within a block")),
            "var" | "def" => StatementKind::Variables(self.variables()?),
            _ if self.eat("break") => StatementKind::Break,
            _ if self.eat("continue") => StatementKind::Continue,
            _ if self.eat("return") => StatementKind::Return(self.expression_before(";")?),
            _ => StatementKind::Expression(self.expression()?),
        };
        self.end_statement().map(|()| kind)
    }

    /// A snippet may end with `if(c, a, b)`, which a comma after the condition tells from the statement.
    fn at_if_expression(&self) -> bool {
        let (mut brackets, mut type_arguments) = (0usize, 0usize);
        for token in (1..).map(|ahead| self.peek_at(ahead)) {
            match token.text {
                "(" | "[" => brackets += 1,
                ")" | "]" if brackets > 1 => brackets -= 1,
                "<" if token.touches_previous => type_arguments += 1,
                ">" | ">>" | ">>>" => type_arguments = type_arguments.saturating_sub(token.text.len()),
                "," if brackets == 1 && type_arguments == 0 => return true,
                ")" | "]" | "" | ";" | "{" => break,
                _ => {}
            }
        }
        false
    }

    /// A keyword, then an expression in parentheses.
    fn header(&mut self) -> Result<Expression<'a>> {
        self.advance();
        self.bracketed("(", ")", Self::expression)
    }

    fn for_loop(&mut self) -> Result<StatementKind<'a>> {
        self.advance();
        self.expect("(")?;
        if self.at("var") {
            return Err(self.expected("a name").help("a loop variable is declared without `var`"));
        }
        let mut variable = self.variable(false)?;
        let rounds = if variable.value.is_none() && self.eat("<") {
            Rounds::Below(self.expression()?)
        } else if variable.value.is_none() && self.eat("in") {
            Rounds::In(self.expression()?)
        } else {
            variable.is_mutable = true;
            Rounds::While {
                condition: self.bracketed(";", ";", Self::expression)?,
                update: self.expression_before(")")?,
            }
        };
        self.expect(")")?;
        Ok(StatementKind::For(variable.into(), rounds.into(), self.statement()?.into()))
    }

    fn match_statement(&mut self) -> Result<StatementKind<'a>> {
        let value = self.header()?;
        self.expect("{")?;
        let mut cases = self.until("}", Self::case)?;
        if self.eat("else") {
            cases.push(Case { patterns: Vec::new(), body: self.statement()? });
        }
        Ok(StatementKind::Match(value, cases))
    }

    fn case(&mut self) -> Result<Case<'a>> {
        let mut patterns = self.list("=>", |reader| match reader.peek_at(1).text {
            ":" | "(" => Err(Failure::unsupported(reader.peek().span, "a pattern that binds a name")),
            _ => reader.unary(),
        })?;
        if patterns.iter().any(|pattern| matches!(pattern.kind, ExpressionKind::Hole)) {
            patterns.clear();
        }
        Ok(Case { patterns, body: self.statement()? })
    }

    fn expression_before(&mut self, end: &str) -> Result<Option<Expression<'a>>> {
        (!self.at(end)).then(|| self.expression()).transpose()
    }
}
