//! The expressions of the library notation.

use super::{CHECK, NOWHERE, Reader};
use crate::failure::{Failure, Result};
use crate::ir::{
    ClassId, Count, Encoding, Expr, ExprKind, Fit, FloatOp, FloatType, Form, IntOp, Kind, Op, Operation, Relation,
    Rounding, Severity, Type,
};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::literal::{self, Escapes, OtherEscape};
use crate::lang::shared::tokens::{Parser, Precedence};

const PRECEDENCE: Precedence = &[
    &["*", "/", "%"],
    &["+", "-"],
    &["<<", ">>"],
    &["&"],
    &["^"],
    &["|"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["&&"],
    &["||"],
];

const ESCAPES: Escapes = Escapes {
    simple: "0tnvfr\\'\"",
    hex: &[],
    fewest_octal_digits: 0,
    joins_lines: false,
    other: OtherEscape::Rejected,
};

impl Reader<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.binary(PRECEDENCE, &Self::unary, &|_, left, operator, right| match operator.text {
            "&&" => Ok(left.and_then(right, NOWHERE)),
            "||" => Ok(left.or_else(right, NOWHERE)),
            symbol => match Relation::parse(symbol) {
                Some(relation) => Ok(Expr::compare(relation, left, right, NOWHERE)),
                None => arithmetic(symbol, left, right),
            },
        })
    }

    fn unary(&mut self) -> Result<Expr> {
        let Some(operator) = self.eat_any(&["-", "~", "!"]) else { return self.postfix() };
        let operand = self.unary()?;
        let op = match (operator.text, &operand.ty) {
            ("!", _) => return Ok(operand.negated()),
            ("-", Type::Float(ty)) => Op::Float(FloatOp::Neg, *ty),
            ("-", _) => Op::Int(IntOp::Neg),
            _ => Op::Int(IntOp::Not),
        };
        Ok(Expr::operate(Operation::exact(op), vec![operand], Type::Any, NOWHERE))
    }

    fn postfix(&mut self) -> Result<Expr> {
        let mut value = self.primary()?;
        while let Some(opener) = self.eat_any(&["[", ".", "(", "is"]) {
            let base = Box::new(value);
            let kind = match opener.text {
                "[" => {
                    let index = self.expression()?.into();
                    self.expect("]")?;
                    ExprKind::Index { base, index, check: CHECK, otherwise: None }
                }
                "." => ExprKind::Member { base, name: self.expect_name(&[])?.text.into(), otherwise: None },
                "(" => ExprKind::CallValue { callee: base, arguments: self.list(")", Self::expression)?, check: CHECK },
                _ => ExprKind::Is(base, self.kind()?),
            };
            value = Expr::new(kind, Type::Any, NOWHERE);
        }
        Ok(value)
    }

    fn kind(&mut self) -> Result<Kind> {
        Ok(match self.advance().text {
            "#" => Kind::Class(self.class()?),
            "unit" => Kind::Unit,
            "null" => Kind::Null,
            "unset" => Kind::Unset,
            "bool" => Kind::Bool,
            "int" => Kind::Int,
            "float" => Kind::Float,
            "function" => Kind::Function,
            "reference" => Kind::Reference,
            other => return Err(Failure::error(format!("`{other}` is no kind"))),
        })
    }

    pub(super) fn class(&mut self) -> Result<ClassId> {
        let name = self.expect_name(&[])?.text;
        self.builder.class_named(name).ok_or_else(|| Failure::error(format!("there is no class `{name}`")))
    }

    fn primary(&mut self) -> Result<Expr> {
        let token = self.advance();
        match (token.kind, token.text) {
            (TokenKind::Number, text) => self.number(text),
            (TokenKind::Quoted(quote), _) => self.quoted(token, quote),
            (_, "true" | "false") => Ok(Expr::bool(token.text == "true", NOWHERE)),
            (_, "unit") => Ok(Expr::unit(NOWHERE).retyped(Type::Any)),
            (_, "null") => Ok(Expr::new(ExprKind::Null, Type::Any, NOWHERE)),
            (_, "unset") => Ok(Expr::unset(Type::Any, NOWHERE)),
            (_, "if") => self.branch(),
            (_, "@") => self.intrinsic(),
            (_, opener @ ("|" | "||")) => {
                let parameters = if opener == "|" { self.parameters("|")? } else { Vec::new() };
                let function = self.declare("closure", &parameters);
                self.body(function, |reader| if reader.at("{") { reader.block() } else { reader.expression() })
            }
            (_, "(") => {
                let inner = self.expression()?;
                self.expect(")").map(|_| inner)
            }
            (TokenKind::Word, name) => self.name(name),
            (_, other) => Err(Failure::error(format!("expected an expression, found `{other}`"))),
        }
    }

    fn number(&self, text: &str) -> Result<Expr> {
        let (radix, digits) = literal::split_radix(text);
        if radix == 10 && text.contains(['.', 'e']) {
            let value = text.parse().map_err(|_| Failure::error(format!("`{text}` is no float")))?;
            return Ok(Expr::float(value, FloatType::F64, NOWHERE));
        }
        Ok(Expr::int(literal::integer(digits, radix, NOWHERE, &Default::default())?, Type::Integer, NOWHERE))
    }

    fn quoted(&self, token: Token<'_>, quote: char) -> Result<Expr> {
        let class = self.builder.class_named(self.library.text_class);
        let encoding = match class.map(|class| self.builder.program[class].form) {
            Some(Form::Text(encoding)) => encoding,
            _ => Encoding::Utf8,
        };
        let units = ESCAPES.decode(&token.text[1..token.text.len() - 1], encoding, NOWHERE)?;
        Ok(match units.as_slice() {
            [code] if quote == '\'' => Expr::int(*code, Type::Integer, NOWHERE),
            _ => Expr::text(class, units, Type::Any, NOWHERE),
        })
    }

    fn name(&mut self, name: &str) -> Result<Expr> {
        if let Some(&variable) = self.scopes.get(name) {
            return Ok(self.builder.place(variable, NOWHERE));
        }
        let function = self.builder.library_function(self.library, name)?;
        if self.eat("(") {
            return Ok(Expr::call(function, self.list(")", Self::expression)?, Type::Any, NOWHERE));
        }
        Ok(Expr::new(ExprKind::Closure(function, Vec::new()), Type::Any, NOWHERE))
    }
}

pub(super) fn arithmetic(symbol: &str, left: Expr, right: Expr) -> Result<Expr> {
    let op = match symbol {
        "/" => IntOp::Div(Rounding::Down, Severity::Trap),
        "%" => IntOp::Rem(Rounding::Down, Severity::Trap),
        "<<" => IntOp::Shl(Count::Unlimited(Severity::Trap)),
        ">>" => IntOp::Shr(Count::Unlimited(Severity::Trap)),
        _ => IntOp::parse(symbol).ok_or_else(|| Failure::error(format!("`{symbol}` is no operator")))?,
    };
    Ok(Expr::arithmetic(op, Fit::Exact, "", vec![left, right], NOWHERE))
}
