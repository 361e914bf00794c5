//! Reading Wa's expressions and types.

use super::parser::Reader;
use crate::failure::{Failure, Result};
use crate::lang::go::syntax::{Element, Expression, ExpressionKind, Field, Signature, Word};
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::{Parser, Precedence};
use crate::source::Span;
use std::sync::Arc;

const PRECEDENCE: Precedence = &[
    &["*", "/", "%", "<<", ">>", "&", "&^"],
    &["+", "-", "|", "^"],
    &["==", "!=", "<", "<=", ">", ">=", "<=>"],
    &["&&"],
    &["||"],
];

impl Reader<'_> {
    pub fn expression(&mut self) -> Result<Expression> {
        // Parentheses leave no node, so each operand carries the span that includes them.
        let operand = |reader: &mut Self| {
            let start = reader.peek().span;
            Ok((reader.unary()?, reader.since(start)))
        };
        let joined = self.binary(PRECEDENCE, &operand, &|reader, (left, start), operator, (right, _)| {
            let whole = reader.node(ExpressionKind::Binary(left.into(), operator.text.into(), right.into()), start);
            Ok((whole, start))
        });
        Ok(joined?.0)
    }

    pub fn expressions(&mut self) -> Result<Vec<Expression>> {
        let mut expressions = vec![self.expression()?];
        while self.eat(",") {
            expressions.push(self.expression()?);
        }
        Ok(expressions)
    }

    fn unary(&mut self) -> Result<Expression> {
        let Some(operator) = self.eat_any(&["+", "-", "^", "!", "*", "&"]) else { return self.suffixed() };
        let operand = self.nested(Self::unary)?;
        Ok(self.node(ExpressionKind::Unary(operator.text.into(), operand.into()), operator.span))
    }

    fn suffixed(&mut self) -> Result<Expression> {
        let start = self.peek().span;
        let mut base = self.primary()?;
        loop {
            let kind = match self.peek().text {
                "(" => self.enclosed("(", ")", |reader| reader.call(base))?,
                "[" => self.enclosed("[", "]", |reader| reader.subscript(base))?,
                "." => self.selection(base)?,
                "{" if self.starts_literal(&base) => ExpressionKind::Composite(Some(base.into()), self.elements()?),
                _ => return Ok(base),
            };
            self.deepen()?;
            base = self.node(kind, start);
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        let token = self.peek();
        match (token.kind, token.text) {
            (TokenKind::Number | TokenKind::Quoted(_), text) => {
                self.advance();
                Ok(self.node(ExpressionKind::Literal(text.into()), token.span))
            }
            (_, "(") => self.enclosed("(", ")", Self::expression),
            (_, "func") => match self.ty()?.kind {
                ExpressionKind::FunctionType(signature) if self.at("{") => {
                    let body = self.block()?;
                    Ok(self.node(ExpressionKind::Function(signature, body), token.span))
                }
                ty => Ok(self.node(ty, token.span)),
            },
            (_, "[" | "struct" | "interface" | "map") => self.ty(),
            (TokenKind::Word, _) => self.name(),
            _ => Err(self.expected("an expression")),
        }
    }

    fn call(&mut self, callee: Expression) -> Result<ExpressionKind> {
        let (mut arguments, mut spreads) = (Vec::new(), false);
        while !self.at(")") && !spreads {
            arguments.push(self.expression()?);
            spreads = self.eat("...");
            if !self.eat(",") {
                break;
            }
        }
        Ok(ExpressionKind::Call { callee: callee.into(), arguments, spreads })
    }

    fn subscript(&mut self, base: Expression) -> Result<ExpressionKind> {
        let bound = |reader: &mut Self| (!reader.at(":") && !reader.at("]")).then(|| reader.expression()).transpose();
        let low = bound(self)?;
        if !self.eat(":") {
            return Ok(ExpressionKind::Index(base.into(), vec![low.ok_or_else(|| self.expected("an index"))?]));
        }
        let high = bound(self)?;
        let capacity = self.eat(":").then(|| self.expression()).transpose()?;
        Ok(ExpressionKind::Slice(base.into(), [low, high, capacity].into()))
    }

    fn selection(&mut self, base: Expression) -> Result<ExpressionKind> {
        self.advance();
        if !self.at("(") {
            return Ok(ExpressionKind::Select(base.into(), self.word()?));
        }
        self.enclosed("(", ")", |reader| match reader.eat_any(&["type"]) {
            Some(keyword) => Err(Failure::unsupported(keyword.span, "a type switch")),
            None => Ok(ExpressionKind::Assert(base.into(), reader.ty()?.into())),
        })
    }

    fn starts_literal(&self, ty: &Expression) -> bool {
        use ExpressionKind::{ArrayType, Name, Select, SliceType, StructType, Unread};
        match ty.kind {
            Name(_) | Select(..) => !self.is_in_header,
            ArrayType(..) | SliceType(_) | StructType(_) | Unread(_) => true,
            _ => false,
        }
    }

    fn elements(&mut self) -> Result<Vec<Element>> {
        let item = |reader: &mut Self| {
            let start = reader.peek().span;
            if !reader.at("{") {
                return reader.expression();
            }
            let elements = reader.nested(Self::elements)?;
            Ok(reader.node(ExpressionKind::Composite(None, elements), start))
        };
        self.enclosed("{", "}", |reader| {
            let mut elements = Vec::new();
            while !reader.at("}") {
                let first = item(reader)?;
                elements.push(match reader.eat(":") {
                    true => Element { key: Some(first), value: item(reader)? },
                    false => Element { key: None, value: first },
                });
                if !reader.eat(",") {
                    break;
                }
            }
            Ok(elements)
        })
    }

    pub fn ty(&mut self) -> Result<Expression> {
        let start = self.peek().span;
        let kind = self.nested(|reader| {
            let Some(opener) = reader.eat_any(&["*", "[", "(", "func", "struct", "interface", "map"]) else {
                let name = reader.name()?;
                return Ok(if reader.eat(".") {
                    ExpressionKind::Select(name.into(), reader.word()?)
                } else {
                    name.kind
                });
            };
            Ok(match opener.text {
                "*" => ExpressionKind::Unary("*".into(), reader.ty()?.into()),
                "[" if reader.eat("]") => ExpressionKind::SliceType(reader.ty()?.into()),
                "[" => {
                    let length = (!reader.eat("...")).then(|| reader.expression().map(Box::new)).transpose()?;
                    reader.expect("]")?;
                    ExpressionKind::ArrayType(length, reader.ty()?.into())
                }
                "(" => reader.ty().and_then(|inner| reader.expect(")").map(|_| inner.kind))?,
                "func" => ExpressionKind::FunctionType(reader.signature()?.into()),
                "struct" => ExpressionKind::StructType(reader.members(Self::struct_member)?),
                "interface" => ExpressionKind::InterfaceType(reader.members(Self::interface_member)?),
                _ => {
                    reader.enclosed("[", "]", Self::ty)?;
                    ExpressionKind::Unread(Failure::unsupported(start.to(reader.ty()?.span), "a map"))
                }
            })
        })?;
        Ok(self.node(kind, start))
    }

    fn members(&mut self, member: fn(&mut Self) -> Result<Vec<Field>>) -> Result<Vec<Field>> {
        self.expect("{")?;
        let lines = self.until("}", |reader| member(reader).and_then(|line| reader.end_statement().map(|()| line)))?;
        Ok(lines.into_iter().flatten().collect())
    }

    fn struct_member(&mut self) -> Result<Vec<Field>> {
        let fields = if [",", ":"].contains(&self.peek_at(1).text) {
            let names = self.words()?;
            self.expect(":")?;
            named(names, self.ty()?)
        } else {
            vec![Field { name: None, ty: self.ty()?.into() }]
        };
        if matches!(self.peek().kind, TokenKind::Quoted(_)) {
            self.advance();
        }
        Ok(fields)
    }

    fn interface_member(&mut self) -> Result<Vec<Field>> {
        if !["(", "=>"].contains(&self.peek_at(1).text) {
            return Ok(vec![Field { name: None, ty: self.ty()?.into() }]);
        }
        let name = self.word()?;
        let (signature, start) = (self.signature()?, name.span);
        Ok(named(vec![name], self.node(ExpressionKind::FunctionType(signature.into()), start)))
    }

    pub fn signature(&mut self) -> Result<Signature> {
        let (parameters, is_variadic) = if self.eat("(") { self.parameters()? } else { Default::default() };
        let next = self.peek();
        let starts_type = next.kind == TokenKind::Word || ["(", "[", "*"].contains(&next.text);
        // The compiler does not insist on the arrow.
        let results = match self.eat("=>") || starts_type {
            true if self.eat("(") => self.parameters()?.0,
            true => vec![Field { name: None, ty: self.ty()?.into() }],
            false => Vec::new(),
        };
        Ok(Signature { parameters, results, is_variadic })
    }

    /// What follows `(`, and whether it is variadic. An item is a type until a later `:` shows it to be a name.
    pub fn parameters(&mut self) -> Result<(Vec<Field>, bool)> {
        let (mut fields, mut undecided, mut is_variadic) = (Vec::new(), Vec::new(), false);
        let mut parameter_type = |reader: &mut Self| {
            let Some(dots) = reader.eat_any(&["..."]) else { return reader.ty() };
            is_variadic = true;
            let element = reader.ty()?;
            Ok(reader.node(ExpressionKind::SliceType(element.into()), dots.span))
        };
        self.list(")", |reader| {
            undecided.push(parameter_type(reader)?);
            if reader.eat(":") {
                let names = undecided.drain(..).map(as_word).collect::<Result<_>>()?;
                fields.extend(named(names, parameter_type(reader)?));
            }
            Ok(())
        })?;
        if let Some(stray) = undecided.first().filter(|_| !fields.is_empty()) {
            return Err(Failure::rejected(stray.span, "this parameter needs `:` and a type"));
        }
        fields.extend(undecided.into_iter().map(|ty| Field { name: None, ty: ty.into() }));
        Ok((fields, is_variadic))
    }

    fn name(&mut self) -> Result<Expression> {
        self.word().map(|Word { text, span }| Expression { kind: ExpressionKind::Name(text), span })
    }

    fn node(&self, kind: ExpressionKind, start: Span) -> Expression {
        Expression { kind, span: self.since(start) }
    }
}

fn named(names: Vec<Word>, ty: Expression) -> Vec<Field> {
    let ty = Arc::new(ty);
    names.into_iter().map(|name| Field { name: Some(name), ty: ty.clone() }).collect()
}

fn as_word(name: Expression) -> Result<Word> {
    match name.kind {
        ExpressionKind::Name(text) => Ok(Word { text, span: name.span }),
        _ => Err(Failure::rejected(name.span, "expected a name before `:`")),
    }
}
