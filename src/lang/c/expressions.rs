//! The grammar of expressions.

use super::names::{Binding, Callee, Path};
use super::operators::{ASSIGNMENTS, PRECEDENCE};
use super::reader::Reader;
use super::statements::discarded;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Fit, IntOp, MemoryOp, Yields};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

impl<'a> Reader<'a> {
    pub fn expression(&mut self) -> Result<Value> {
        let (mut value, mut before) = (self.assignment()?, Vec::new());
        while self.eat(",") {
            before.push(self.sequenced(discarded(value)));
            value = self.assignment()?;
        }
        if !before.is_empty() && value.ty.kind != Kind::Void {
            value = self.read(value)?;
        }
        Ok(value.after(before))
    }

    pub fn assignment(&mut self) -> Result<Value> {
        let start = self.peek().span;
        if self.eat_cpp("throw") {
            return Ok(self.throw(start));
        }
        let left = self.choice()?;
        let Some(operator) = self.eat_any(ASSIGNMENTS) else { return Ok(left) };
        let is_list = self.machine.is_cpp && self.at("{");
        let right =
            self.deeper(|this| if is_list { this.initializer(left.ty.unqualified()) } else { this.assignment() })?;
        let symbol = operator.text.strip_suffix('=').filter(|symbol| !symbol.is_empty());
        self.assign(left, symbol, right, Yields::Stored, self.since(start))
    }

    pub fn choice(&mut self) -> Result<Value> {
        let start = self.peek().span;
        let condition = self.operators(PRECEDENCE.len())?;
        if !self.eat("?") {
            return Ok(condition);
        } else if self.eat(":") {
            let (mut before, first) = (Vec::new(), self.read(condition)?);
            let first = Value::new(self.builder.keep(first.expr, &mut before), first.ty);
            let (condition, otherwise) = (self.truth(first.clone())?, self.deeper(Self::choice)?);
            return Ok(self.conditional(condition, first, otherwise, self.since(start))?.after(before));
        }
        let condition = self.truth(condition)?;
        let then = self.deeper(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.deeper(if self.machine.is_cpp { Self::assignment } else { Self::choice })?;
        self.conditional(condition, then, otherwise, self.since(start))
    }

    /// Operands joined by the operators of the first so many levels.
    fn operators(&mut self, levels: usize) -> Result<Value> {
        self.deeper(|this| {
            let start = this.peek().span;
            let mut left = this.unary()?;
            while let Some((symbol, level)) = this.next_operator().filter(|(_, level)| *level < levels) {
                this.deepen()?;
                this.rewind(this.position() + if this.at(symbol) { 1 } else { 2 });
                let right = this.operators(level)?;
                left = this.binary_operator(left, symbol, right, this.since(start))?;
            }
            Ok(left)
        })
    }

    fn next_operator(&self) -> Option<(&'a str, usize)> {
        let symbol = match self.peek().text {
            ">" if self.is_in_angles => return None,
            ">" if self.machine.is_cpp && self.peek_at(1).text == ">" => ">>",
            symbol => symbol,
        };
        PRECEDENCE.iter().position(|level| level.contains(&symbol)).map(|level| (symbol, level))
    }

    fn unary(&mut self) -> Result<Value> {
        let Token { text, span: start, .. } = self.peek();
        match text {
            "+" | "-" | "~" | "!" | "*" | "&" | "++" | "--" => {
                self.advance();
                let operand = self.deeper(Self::unary)?;
                match text.len() {
                    1 => self.unary_operator(text, operand, self.since(start)),
                    _ => self.step(operand, text, Yields::Stored, self.since(start)),
                }
            }
            "sizeof" | "_Alignof" | "__alignof__" => self.size_of(),
            "alignof" if self.machine.is_cpp => self.size_of(),
            "(" if self.at_parenthesized_type() => {
                let ty = self.enclosed("(", ")", Self::type_name)?;
                if self.at("{") {
                    self.require_complete(&ty, start)?;
                    let literal = self.initializer(ty).map(|literal| self.materialize(literal))?;
                    return self.postfix(literal, start);
                }
                let operand = self.deeper(Self::unary)?;
                self.cast(operand, ty, self.since(start))
            }
            _ => self.primary().and_then(|primary| self.postfix(primary, start)),
        }
    }

    fn at_parenthesized_type(&mut self) -> bool {
        self.look_ahead(|this| this.eat("(") && this.at_declaration())
    }

    fn step(&mut self, target: Value, symbol: &str, yields: Yields, span: Span) -> Result<Value> {
        if target.ty.has_own_operators() {
            return Err(self.refuse(span, format!("`{symbol}` on `{}`", target.ty)));
        }
        let one = Value::int(1, self.machine.int(), span);
        self.assign(target, symbol.get(..1), one, yields, span)
    }

    fn size_of(&mut self) -> Result<Value> {
        let keyword = self.advance();
        let is_type = self.at_parenthesized_type() && !self.look_ahead(|this| this.skip().text == "(" && this.at("{"));
        let operand = (!is_type).then(|| self.deeper(Self::unary)).transpose()?;
        let ty = operand
            .as_ref()
            .map_or_else(|| self.enclosed("(", ")", Self::type_name), |operand| Ok(operand.ty.clone()))?;
        let span = self.since(keyword.span);
        if let (Kind::Array(element, None), Some(array), "sizeof") =
            (&ty.kind, operand.filter(Value::has_variable_length), keyword.text)
        {
            let (size, one) = (self.machine.size(false), self.known_layout(element, span)?.size);
            let factors = vec![
                Expr::memory(MemoryOp::Length, vec![array.expr], super::operators::BOUNDS, size, span),
                Expr::int(one, size, span),
            ];
            return Ok(Value::new(Expr::arithmetic(IntOp::Mul, Fit::Wrap(size), "", factors, span), size));
        }
        let layout = self.known_layout(&ty, span)?;
        Ok(Value::int(
            if keyword.text == "sizeof" { layout.size } else { layout.alignment },
            self.machine.size(false),
            span,
        ))
    }

    fn postfix(&mut self, mut value: Value, start: Span) -> Result<Value> {
        loop {
            value = match self.peek().text {
                "[" => {
                    let index = self.enclosed("[", "]", Self::expression)?;
                    self.subscript(value, index, self.since(start))?
                }
                "sv" if matches!(value.ty.kind, Kind::Array(..)) && self.machine.is_cpp => {
                    let suffix = self.advance();
                    self.call_library("__view_of_literal", vec![value], self.since(start))
                        .unwrap_or_else(|| Err(self.unknown(suffix)))?
                }
                "(" => self.call_value(value, start)?,
                "++" | "--" => {
                    let symbol = self.advance().text;
                    self.step(value, symbol, Yields::Previous, self.since(start))?
                }
                "." | "->" => {
                    let object =
                        if self.advance().text == "." { value } else { self.dereference(value, self.since(start))? };
                    self.select(object, start)?
                }
                _ => return Ok(value),
            };
            self.deepen()?;
        }
    }

    /// The member whose name comes next.
    fn select(&mut self, object: Value, start: Span) -> Result<Value> {
        self.eat_cpp("template");
        let name = self.word()?;
        if matches!(object.ty.kind, Kind::Container(..)) {
            return self.container_method(object, name, start);
        }
        let space = object.ty.class().filter(|_| self.machine.is_cpp).map(|class| self.records[&class].space);
        match space.and_then(|space| self.find_in(space, name.text)).cloned() {
            None | Some(Binding::Field) => self.member(object, name.text, self.since(start)),
            binding => {
                let mut path = Path { name, binding, space, arguments: Vec::new() };
                self.apply_arguments(&mut path)?;
                self.named(path, Some(object), start)
            }
        }
    }

    fn primary(&mut self) -> Result<Value> {
        let token = self.peek();
        match (token.kind, token.text) {
            (TokenKind::Number, _) => self.advance_with(Self::number),
            (TokenKind::Quoted('\''), _) => self.advance_with(Self::character),
            (TokenKind::Quoted(_), _) => self.string(),
            (_, "(") if self.peek_at(1).text == "{" => {
                self.enclosed("(", ")", |this| this.in_block(Self::statement_expression))
            }
            (_, "(") => self.enclosed("(", ")", Self::expression),
            (_, "[") if self.machine.is_cpp => self.lambda(),
            (_, "&&") => Err(Failure::unsupported(token.span, "the address of a label")),
            (TokenKind::Word, _) | (_, "::") => self.keyword_expression(token).transpose().unwrap_or_else(|| {
                let path = self.path()?;
                self.named(path, None, token.span)
            }),
            _ => Err(self.expected("an expression")),
        }
    }

    fn advance_with(&mut self, read: fn(&Self, Token<'_>) -> Result<Value>) -> Result<Value> {
        let token = self.advance();
        read(self, token)
    }

    /// `None` if the word is an ordinary name.
    fn keyword_expression(&mut self, Token { text, span, .. }: Token<'a>) -> Result<Option<Value>> {
        let is_keyword = match text {
            "__null" | "_Generic" | "__builtin_offsetof" => true,
            "nullptr" | "true" | "false" | "this" | "new" | "delete" | "static_cast" | "reinterpret_cast"
            | "const_cast" => self.machine.is_cpp,
            _ if self.machine.is_cpp && self.at_type() => return self.functional_cast().map(Some),
            _ => false,
        };
        if !is_keyword {
            return Ok(None);
        }
        self.advance();
        Ok(Some(match text {
            "__null" | "nullptr" => {
                Value::new(Expr::new(ExprKind::Null, Ty::from(Kind::Null).lower(), span), Kind::Null)
            }
            "true" | "false" => Value::new(Expr::bool(text == "true", span), Kind::Bool),
            "this" => self.this_object(span).and_then(|object| self.address(object, span))?,
            "_Generic" => self.enclosed("(", ")", Self::generic_selection)?,
            "__builtin_offsetof" => {
                Value::int(self.enclosed("(", ")", Self::offset_of)?, self.machine.size(false), span)
            }
            "new" | "delete" => return Err(Failure::unsupported(span, format!("`{text}`"))),
            _ => {
                let ty = self.enclosed("<", ">", Self::type_name)?;
                let operand = self.enclosed("(", ")", Self::expression)?;
                self.cast(operand, ty, self.since(span))?
            }
        }))
    }

    /// `T(arguments)` or `T{members}`.
    fn functional_cast(&mut self) -> Result<Value> {
        let start = self.peek().span;
        let ty = self.in_block(Self::specifiers)?.ty;
        self.require_complete(&ty, self.since(start))?;
        if self.at("{") {
            return self.initializer(ty);
        }
        let mut arguments = self.arguments()?;
        match arguments.len() == 1 && !ty.is_object_of_class() {
            true => self.cast(arguments.remove(0), ty, self.since(start)),
            false => Ok(Value::new(self.construct(&ty, arguments, self.since(start))?, ty)),
        }
    }

    fn generic_selection(&mut self) -> Result<Value> {
        let subject = self.assignment()?;
        let mut chosen = None;
        while self.eat(",") {
            let matches =
                if self.eat("default") { chosen.is_none() } else { self.type_name()? == subject.ty.decayed() };
            self.expect(":")?;
            chosen = if matches { Some(self.position()) } else { chosen };
            self.skip_to(&[","]);
        }
        let chosen = chosen
            .ok_or_else(|| Failure::rejected(subject.span(), format!("no choice here is for `{}`", subject.ty)))?;
        self.look_ahead(|this| {
            this.rewind(chosen);
            this.assignment()
        })
    }

    /// gcc's `({ statements; value; })`.
    fn statement_expression(&mut self) -> Result<Value> {
        self.advance();
        let mut statements = Vec::new();
        while !self.eat("}") {
            let is_last = self.look_ahead(|this| {
                this.skip_to(&[";"]);
                this.peek_at(1).text == "}"
            });
            if is_last && !self.at_statement() {
                let value = self.expression()?;
                self.expect(";").and_then(|_| self.expect("}"))?;
                return Ok(if value.ty.kind == Kind::Void { value } else { self.read(value)? }.after(statements));
            }
            statements.extend(self.block_item()?);
        }
        Ok(Value::void(Expr::block(statements, self.since(Span::NONE))))
    }

    /// Whether what comes next cannot be an expression.
    pub fn at_statement(&mut self) -> bool {
        const STARTS: &[&str] =
            &["{", ";", "if", "while", "do", "for", "switch", "case", "default", "return", "break", "continue", "goto"];
        STARTS.contains(&self.peek().text)
            || (self.at_word() && self.peek_at(1).text == ":")
            || self.at_any_declaration()
    }

    fn named(&mut self, path: Path<'a>, object: Option<Value>, start: Span) -> Result<Value> {
        let span = self.since(start);
        let binding = match path.binding.clone() {
            Some(Binding::Global(index)) => Some(self.use_global(index, span)?),
            other => other,
        };
        match binding {
            Some(Binding::Variable(variable, ty, constant)) => Ok(self.variable(variable, ty, constant, span)),
            Some(Binding::Constant(value)) => Ok(Value { expr: Expr { span, ..value.expr }, ..value }),
            Some(Binding::Field) if path.space.is_some() => Err(Failure::unsupported(span, "a qualified field")),
            Some(Binding::Field) => self.this_object(span).and_then(|object| self.member(object, path.name.text, span)),
            Some(Binding::Broken(failure)) => Err(failure),
            None | Some(Binding::Functions(_)) if self.at("(") => self.call_named(path, object, start),
            Some(Binding::Functions(callees)) if let [Callee::Function(index)] = callees[..] => {
                self.function_value(index, span)
            }
            Some(_) => Err(self.refuse(span, format!("this use of `{}`", path.name.text))),
            None => Err(self.unknown(path.name)),
        }
    }
}
