//! Statements.

use super::declarations::Site;
use super::functions::deferred;
use super::reader::Reader;
use super::specifiers::Attributes;
use super::types::{Kind, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Arm, Expr, ExprKind, IntType, Label, Severity, Type, Yields};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Exit, Front};
use crate::source::Span;
use dashu_int::IBig;
use std::collections::BTreeMap;

/// The labels of the innermost `switch`.
pub struct Cases {
    ty: IntType,
    /// The last value of each range, by its first.
    taken: BTreeMap<IBig, IBig>,
    has_default: bool,
    /// Arms that jump to labels within other statements, as in Duff's device.
    jumps: Vec<Arm>,
}

impl<'a> Reader<'a> {
    pub fn next_statement(&mut self) -> Result<Expr> {
        let start = self.peek();
        match start.text {
            "{" => {
                let statements = self.in_block(Self::braced_statements)?;
                Ok(Expr::block(statements, self.since(start.span)))
            }
            "if" => self.in_block(Self::branch),
            "while" | "do" | "for" => self.in_block(Self::any_loop),
            "switch" => self.in_block(Self::switch),
            "case" | "default" => self.inner_case(),
            "return" | "break" | "continue" | "goto" => {
                let jump = self.jump()?;
                self.expect(";").map(|_| jump)
            }
            "asm" | "__asm" | "__asm__" => self.assembly(),
            "try" if self.machine.is_cpp => Err(Failure::unsupported(start.span, "a `try` statement")),
            _ if self.at_word() && self.peek_at(1).text == ":" => self.labelled(),
            _ => {
                let statements = self.simple_statement()?;
                Ok(single(statements, self.since(start.span)))
            }
        }
    }

    /// Assembly with no instructions only keeps the optimizer from assuming things.
    fn assembly(&mut self) -> Result<Expr> {
        let span = self.advance().span;
        self.eat_any(&["volatile", "__volatile__", "__volatile"]);
        let (start, is_empty) = (
            self.position(),
            self.at("(") && self.peek_at(1).text == "\"\"" && matches!(self.peek_at(2).text, ":" | "::" | ")"),
        );
        self.skip_to(&[";"]);
        let end = self.position();
        self.rewind(start);
        let has_effect = (start..end).filter(|_| self.advance().text.contains(['=', '-']) || self.at("++")).count() > 0;
        self.expect(";")?;
        if is_empty && !has_effect {
            Ok(Expr::block(Vec::new(), span))
        } else {
            deferred(Failure::unsupported(span, "inline assembly"), Type::Unit)
        }
    }

    /// Statements in braces, in the current scope. The variables of a declaration stand among them.
    pub fn braced_statements(&mut self) -> Result<Vec<Expr>> {
        self.enclosed("{", "}", |this| {
            let mut statements = Vec::new();
            while !this.at("}") {
                statements.extend(this.block_item()?);
            }
            Ok(statements)
        })
    }

    pub fn at_any_declaration(&mut self) -> bool {
        let is_assembly = matches!(self.peek().text, "asm" | "__asm" | "__asm__");
        self.at_special_declaration() || (self.peek_at(1).text != ":" && !is_assembly && self.at_declaration())
    }

    pub fn block_item(&mut self) -> Result<Vec<Expr>> {
        if self.at_any_declaration() || self.at(";") {
            self.deeper(Self::simple_statement)
        } else {
            Ok(vec![self.statement(())?])
        }
    }

    /// A declaration, an expression or nothing, and its semicolon.
    pub fn simple_statement(&mut self) -> Result<Vec<Expr>> {
        if self.at("[") && self.peek_at(1).text == "[" {
            self.qualifiers(&mut Attributes::default())?;
            return self.block_item();
        } else if self.eat(";") {
            return Ok(Vec::new());
        } else if self.at_any_declaration() {
            return self.declaration(Site::Code);
        }
        // What we cannot read, such as logging on an error path, fails only if it is reached.
        let start = self.position();
        let statement = self.effect().and_then(|effect| self.expect(";").map(|_| effect));
        statement.map(|statement| vec![statement]).or_else(|failure| {
            self.rewind(start);
            self.skip_to(&[";", "{"]);
            if failure.outcome == Outcome::Unsupported && self.eat(";") {
                Ok(vec![deferred(failure, Type::Unit)?])
            } else {
                Err(failure)
            }
        })
    }

    /// An expression whose value is not used.
    pub fn effect(&mut self) -> Result<Expr> {
        let value = self.expression()?;
        Ok(self.sequenced(discarded(value)))
    }

    /// What stands between the parentheses of `if`, `while` or `switch`. In C++ it may declare a variable.
    pub fn header(&mut self, before: &mut Vec<Expr>) -> Result<Value> {
        self.enclosed("(", ")", |this| {
            let has_statement = this.look_ahead(|this| {
                this.skip_to(&[";"]);
                this.at(";")
            });
            if this.machine.is_cpp && has_statement {
                before.extend(this.simple_statement()?);
            }
            let mut value = this.expression()?;
            value.expr = this.sequenced(value.expr);
            Ok(value)
        })
    }

    fn branch(&mut self) -> Result<Expr> {
        let (start, mut before) = (self.advance().span, Vec::new());
        let is_constexpr = self.eat_cpp("constexpr");
        let condition = self.header(&mut before).and_then(|value| self.truth(value))?;
        let condition = if is_constexpr { self.evaluated(condition) } else { condition };
        let taken = condition.known_bool().filter(|_| is_constexpr);
        let then = self.arm(taken != Some(false))?;
        let otherwise = if self.eat("else") { Some(self.arm(taken != Some(true))?) } else { None };
        Ok(Expr::when(condition, then, otherwise, self.since(start)).after(before))
    }

    /// An arm that we cannot read fails only if it is reached. One that `if constexpr` drops is not read at all.
    fn arm(&mut self, is_kept: bool) -> Result<Expr> {
        if is_kept {
            let start = self.position();
            return self.body(()).or_else(|failure| {
                self.rewind(start);
                if self.skip_closed_block() { deferred(failure, Type::Unit) } else { Err(failure) }
            });
        }
        let span = self.peek().span;
        self.deeper(Self::skip_statement).map(|()| Expr::block(Vec::new(), span))
    }

    /// Passes a block, and tells whether it is one that no jump can enter.
    fn skip_closed_block(&mut self) -> bool {
        let (start, is_block) = (self.position(), self.skip().text == "{");
        let (end, mut choices) = (self.position(), 0);
        self.rewind(start);
        // A colon that no `?` accounts for may end a label.
        let has_label = (start..end).any(|_| {
            let text = self.advance().text;
            choices += i32::from(text == "?") - i32::from(text == ":");
            choices < 0
        });
        is_block && end > start + 1 && !has_label
    }

    fn skip_statement(&mut self) -> Result<()> {
        if self.eat("if") {
            self.eat("constexpr");
            self.skip();
            self.arm(false)?;
            return if self.eat("else") { self.arm(false).map(drop) } else { Ok(()) };
        } else if self.eat_any(&["for", "while", "switch"]).is_some() {
            self.skip();
            return self.arm(false).map(drop);
        } else if !self.at("{") {
            self.skip_to(&[";"]);
        }
        self.skip();
        Ok(())
    }

    fn switch(&mut self) -> Result<Expr> {
        let (start, mut before) = (self.advance().span, Vec::new());
        let value = self.header(&mut before).and_then(|value| self.integer(value))?;
        let cases = Cases { ty: value.int_type(), taken: BTreeMap::new(), has_default: false, jumps: Vec::new() };
        let outer = self.frame.cases.replace(cases);
        let read = self.breakable(Exit::Switch, |this, label| Ok((label, this.arms(label)?)));
        let jumps = std::mem::replace(&mut self.frame.cases, outer).map_or(Vec::new(), |cases| cases.jumps);
        let (label, arms) = read?;
        let arms = jumps.into_iter().chain(arms).collect();
        Ok(Expr::new(ExprKind::Switch { label, value: value.expr.into(), arms }, Type::Unit, self.since(start))
            .after(before))
    }

    fn arms(&mut self, label: Label) -> Result<Vec<Arm>> {
        if !self.eat("{") {
            return Ok(vec![Arm { body: self.body(())?, ..self.empty_arm() }]);
        }
        let mut arms = Vec::new();
        while !self.eat("}") {
            let (start, mut arm, mut statements) = (self.peek().span, self.empty_arm(), Vec::new());
            while self.at_case() {
                self.case(&mut arm)?;
            }
            while !self.at_case() && !self.at("}") {
                statements.extend(self.block_item()?);
            }
            let leaves =
                statements.pop_if(|last| matches!(last.kind, ExprKind::Break(left, None) if left == label)).is_some();
            arm.body = Expr::block(statements, self.since(start));
            arm.falls_through =
                !leaves && !self.at("}") && (has_mark(&arm.body) || can_complete(&arm.body, TrueLoops::MayEnd));
            arms.push(arm);
        }
        Ok(arms)
    }

    fn empty_arm(&self) -> Arm {
        Arm { values: Vec::new(), is_default: false, body: Expr::unit(self.peek().span), falls_through: false }
    }

    fn at_case(&self) -> bool {
        self.at("case") || self.at("default")
    }

    fn case(&mut self, arm: &mut Arm) -> Result<()> {
        let keyword = self.advance();
        let first = if keyword.text == "case" { Some(self.constant()?) } else { None };
        let last = if self.eat("...") { Some(self.constant()?) } else { first.clone() };
        let span = self.since(keyword.span);
        self.expect(":")?;
        let cases =
            self.frame.cases.as_mut().ok_or_else(|| Failure::rejected(span, "this label is outside any `switch`"))?;
        let is_repeated = match first.zip(last) {
            Some((first, _)) if self.machine.is_cpp && !cases.ty.holds(&first) => {
                return Err(Failure::rejected(span, format!("{first} does not fit {}", cases.ty)));
            }
            Some((first, last)) => {
                let (first, last) = (cases.ty.wrap(&first), cases.ty.wrap(&last));
                let overlaps = cases.taken.range(..=&last).next_back().is_some_and(|(_, end)| *end >= first);
                cases.taken.insert(first.clone(), last.clone());
                arm.values.push(first..=last);
                overlaps
            }
            None => {
                arm.is_default = true;
                std::mem::replace(&mut cases.has_default, true)
            }
        };
        if is_repeated { Err(Failure::rejected(span, "this `switch` already has this case")) } else { Ok(()) }
    }

    fn inner_case(&mut self) -> Result<Expr> {
        let (span, label, mut arm) = (self.peek().span, self.builder.jumps().fresh_label(), self.empty_arm());
        self.case(&mut arm)?;
        arm.body = Expr::new(ExprKind::Goto(label), Type::Unit, span);
        self.frame.cases.iter_mut().zip([arm]).for_each(|(cases, arm)| cases.jumps.push(arm));
        self.marked(label, span)
    }

    fn labelled(&mut self) -> Result<Expr> {
        let name = self.advance();
        self.advance();
        let (label, _, is_defined) = self.label(name);
        if std::mem::replace(is_defined, true) {
            return Err(Failure::rejected(name.span, format!("the label `{}` is defined twice", name.text)));
        }
        let label = *label;
        self.marked(label, name.span)
    }

    fn marked(&mut self, label: Label, span: Span) -> Result<Expr> {
        let mut statements = vec![Expr::new(ExprKind::Mark(label), Type::Unit, span)];
        if !self.at("}") {
            statements.extend(self.block_item()?);
        }
        Ok(Expr::block(statements, self.since(span)))
    }

    fn label(&mut self, name: Token<'a>) -> &mut (Label, Span, bool) {
        self.frame.labels.entry(name.text).or_insert_with(|| (self.builder.jumps().fresh_label(), name.span, false))
    }

    fn jump(&mut self) -> Result<Expr> {
        let keyword = self.advance();
        match keyword.text {
            "break" => self.builder.jumps().break_to(None, keyword.span),
            "continue" => self.builder.jumps().continue_to(None, keyword.span),
            "goto" if self.at("*") => Err(Failure::unsupported(keyword.span, "a computed `goto`")),
            "goto" => {
                let name = self.word()?;
                Ok(Expr::new(ExprKind::Goto(self.label(name).0), Type::Unit, self.since(keyword.span)))
            }
            _ => {
                let value = self.returned_value(keyword.span)?;
                Ok(self.sequenced(value).returned(self.since(keyword.span)))
            }
        }
    }

    fn returned_value(&mut self, span: Span) -> Result<Expr> {
        let mut result =
            self.frame.result.clone().ok_or_else(|| Failure::rejected(span, "`return` is outside any function"))?;
        if self.at(";") {
            return Ok(if result.kind == Kind::Void || result.has_auto() {
                Expr::unit(span)
            } else {
                Expr::unset(result.lower(), span)
            });
        } else if self.machine.is_cpp && self.at("{") {
            return Ok(self.initializer(result)?.expr);
        }
        let value = self.expression()?;
        if result.has_auto() {
            result = self.deduce_auto(&result, &value)?;
            self.frame.result = Some(result.clone());
        }
        self.convert(value, &result)
    }

    /// `throw` and its operand, which nothing can catch, since `try` is not read.
    pub fn throw(&mut self, start: Span) -> Value {
        self.skip_to(&[";", ":", ","]);
        Value::void(Expr::fail(Severity::Trap, "an exception is thrown", "", Type::Unit, self.since(start)))
    }
}

/// An expression as a statement.
pub fn discarded(value: Value) -> Expr {
    let mut expr = value.expr;
    if let ExprKind::Assign { yields, .. } = &mut expr.kind {
        (*yields, expr.ty) = (Yields::Nothing, Type::Unit);
    }
    if let ExprKind::Block(None, statements) = &mut expr.kind
        && let Some(last) = statements.pop()
    {
        statements.extend(Some(discarded(Value::void(last))).filter(|last| last.known.is_none()));
        expr.ty = Type::Unit;
    }
    // Naming an object, as in `(void)unused`, does not read it.
    if (expr.is_place() || matches!(expr.kind, ExprKind::AddressOf(_))) && !expr.has_effects {
        Expr::unit(expr.span)
    } else {
        expr
    }
}

fn single(mut statements: Vec<Expr>, span: Span) -> Expr {
    if statements.len() == 1 { statements.remove(0) } else { Expr::block(statements, span) }
}

/// Whether a jump may enter it.
pub fn has_mark(statement: &Expr) -> bool {
    let mut found = false;
    statement.walk(&mut |part| found |= matches!(part.kind, ExprKind::Mark(_)));
    found
}
