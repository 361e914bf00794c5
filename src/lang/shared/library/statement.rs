//! The statements of the library notation.

use super::expression::arithmetic;
use super::{CHECK, NOWHERE, Reader};
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, LocalId, Repeat, Type, Yields};
use crate::lang::shared::Exit;
use crate::lang::shared::tokens::Parser;
use dashu_int::IBig;

impl Reader<'_> {
    pub(super) fn block(&mut self) -> Result<Expr> {
        self.expect("{")?;
        self.scopes.open();
        let mut ends_with_value = false;
        let statements = self.until("}", |reader| {
            let statement = reader.statement()?;
            ends_with_value = !reader.eat(";") && statement.ty != Type::Unit;
            Ok(statement)
        });
        self.scopes.close();
        let ty = if ends_with_value { Type::Any } else { Type::Unit };
        Ok(Expr::new(ExprKind::Block(None, statements?), ty, NOWHERE))
    }

    fn statement(&mut self) -> Result<Expr> {
        let Some(keyword) = self.eat_any(&["let", "if", "while", "for", "return", "break", "continue"]) else {
            return self.assignment();
        };
        match keyword.text {
            "let" => {
                let name = self.expect_name(&[])?.text;
                self.expect("=")?;
                let value = self.expression()?;
                Ok(Expr::define(self.bind(name), value, NOWHERE))
            }
            "if" => self.branch(),
            "while" => {
                let condition = Some(self.expression()?);
                self.repeat(Repeat::While { condition, step: None })
            }
            "for" => self.for_loop(),
            "return" if self.at(";") => Ok(Expr::unit(NOWHERE).returned(NOWHERE)),
            "return" => Ok(self.expression()?.returned(NOWHERE)),
            "break" => self.builder.jumps().break_to(None, NOWHERE),
            _ => self.builder.jumps().continue_to(None, NOWHERE),
        }
    }

    fn assignment(&mut self) -> Result<Expr> {
        let left = self.expression()?;
        let Some(operator) = self.peek().text.strip_suffix('=') else { return Ok(left) };
        self.advance();
        let right = self.expression()?;
        let value = if operator.is_empty() { right } else { arithmetic(operator, left.current(), right)? };
        Ok(left.assign(value, Yields::Nothing, NOWHERE))
    }

    pub(super) fn branch(&mut self) -> Result<Expr> {
        let condition = self.expression()?;
        let then = self.block()?;
        if !self.eat("else") {
            return Ok(Expr::when(condition, then, None, NOWHERE));
        }
        let otherwise = if self.eat("if") { self.branch()? } else { self.block()? };
        Ok(Expr::choose(condition, then, otherwise, NOWHERE).retyped(Type::Any))
    }

    fn for_loop(&mut self) -> Result<Expr> {
        let name = self.expect_name(&[])?.text;
        self.expect("in")?;
        let first = self.expression()?;
        let end = if self.eat("..") { Some(self.expression()?) } else { None };
        self.scopes.open();
        let variable = self.bind(name);
        let repeated = self.repeat(match end {
            Some(to) => Repeat::Count { counter: variable, from: first, to, inclusive: false, step: IBig::ONE },
            None => Repeat::Each { index: None, element: variable, sequence: first, check: CHECK },
        });
        self.scopes.close();
        repeated
    }

    fn repeat(&mut self, repeat: Repeat) -> Result<Expr> {
        let label = self.builder.jumps().enter(Exit::Loop);
        let body = self.block();
        self.builder.jumps().leave();
        Ok(Expr::repeat(label, repeat, body?, NOWHERE))
    }

    fn bind(&mut self, name: &str) -> LocalId {
        let local = self.builder.local(name, Type::Any, NOWHERE);
        self.scopes.bind(name, self.builder.variable(local));
        local
    }
}
