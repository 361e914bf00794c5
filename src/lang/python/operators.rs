//! Operators. Each is one exact operation on integers, with a library function for every other kind of value.

use super::lowering::{Lowering, either, is_integer, unsupported};
use super::usage::operator_of;
use crate::failure::{Failure, Result};
use crate::ir::{
    Count, Expr, ExprKind, Fit, FloatType, IntOp, Kind, Op, Operation, Relation, Rounding, Scalar, Severity, Type,
};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

const TRAP: Severity = Severity::Trap;
const FLOOR: &str = "`//` rounds down, and a zero divisor raises ZeroDivisionError";
const MODULO: &str = "`%` takes the sign of the divisor, and a zero divisor raises ZeroDivisionError";
const SHIFT: &str = "a shift loses no high bits, and a negative count raises ValueError";

/// The symbol, the number of operands, the operation, the library function for other operands, and the rule.
#[rustfmt::skip]
const OPERATORS: [(&str, usize, IntOp, &str, &str); 13] = [
    ("+",  2, IntOp::Add,                         "add",          ""),
    ("-",  2, IntOp::Sub,                         "subtract",     ""),
    ("*",  2, IntOp::Mul,                         "multiply",     ""),
    ("//", 2, IntOp::Div(Rounding::Down, TRAP),   "floor_divide", FLOOR),
    ("%",  2, IntOp::Rem(Rounding::Down, TRAP),   "modulo",       MODULO),
    ("**", 2, IntOp::Pow,                         "power",        ""),
    ("&",  2, IntOp::And,                         "bit_and",      ""),
    ("|",  2, IntOp::Or,                          "bit_or",       ""),
    ("^",  2, IntOp::Xor,                         "bit_xor",      ""),
    ("<<", 2, IntOp::Shl(Count::Unlimited(TRAP)), "shift_left",   SHIFT),
    (">>", 2, IntOp::Shr(Count::Unlimited(TRAP)), "shift_right",  SHIFT),
    ("-",  1, IntOp::Neg,                         "negate",       ""),
    ("~",  1, IntOp::Not,                         "invert",       ""),
];

/// A value, and its span with any parentheses.
type Operand = (Expr, Span);

impl<'a> Lowering<'a> {
    /// The grammar binds `^` tighter than `&`, and Python does the opposite, so a run of them is grouped anew.
    pub fn bitwise_run(&mut self, whole: Node<'a>) -> Result<Expr> {
        let (mut pending, mut sum, mut product, mut count) = (vec![("&", whole)], None, None, 0);
        while let Some((before, node)) = pending.pop() {
            count += 1;
            if count > self.builder.limits.nesting {
                return Err(self.builder.limits.nested_too_deeply().at(whole.span()));
            }
            if node.kind() == "binary_operator" && matches!(operator_of(node), "&" | "^") {
                pending.extend([(operator_of(node), node.field("right")?), (before, node.field("left")?)]);
                continue;
            }
            if before == "^" {
                sum = self.join("^", sum, product.take())?;
            }
            let operand = Some((self.expression(node)?, node.span()));
            product = self.join("&", product, operand)?;
        }
        self.join("^", sum, product)?.map(|(value, _)| value).ok_or_else(|| whole.unsupported())
    }

    fn join(&mut self, symbol: &str, left: Option<Operand>, right: Option<Operand>) -> Result<Option<Operand>> {
        Ok(match (left, right) {
            (Some((left, start)), Some((right, end))) => {
                Some((self.apply(symbol, vec![left, right], start.to(end))?, start.to(end)))
            }
            (left, right) => left.or(right),
        })
    }

    /// The symbol may be that of an augmented assignment, which changes a list where it is.
    pub fn apply(&mut self, written: &str, operands: Vec<Expr>, span: Span) -> Result<Expr> {
        let symbol = written.trim_end_matches('=');
        match (symbol, &operands[..]) {
            ("/", _) => return Ok(self.library("true_divide", operands, span)?.retyped(Type::Float(FloatType::F64))),
            ("+", [_]) => return self.library("number", operands, span),
            // A negative power of an integer is a float.
            ("**", [_, exponent]) if exponent.known_int().is_none_or(|exponent| *exponent < 0.into()) => {
                return self.library("power", operands, span);
            }
            _ => {}
        }
        let row = OPERATORS.into_iter().find(|row| (row.0, row.1) == (symbol, operands.len()));
        let (_, _, op, otherwise, rule) = row.ok_or_else(|| Failure::unsupported(span, format!("`{symbol}`")))?;
        let gives_integer = match symbol {
            "<<" | ">>" | "~" => true,
            "&" | "|" | "^" => operands.iter().any(is_integer),
            _ => operands.iter().all(is_integer),
        };
        let otherwise = if matches!(written, "+=" | "*=") { &format!("{otherwise}_in_place") } else { otherwise };
        self.operate(
            Operation::int(op, Fit::Exact).because(rule),
            operands,
            otherwise,
            if gives_integer { Type::Integer } else { Type::Any },
            span,
        )
    }

    /// `a < b < c` reads `b` once, and `c` only if `a < b`.
    pub fn chain(&mut self, (mut left, start): Operand, operators: &[Node<'a>], operands: &[Node<'a>]) -> Result<Expr> {
        let ([operator, operators @ ..], [operand, operands @ ..]) = (operators, operands) else { return Ok(left) };
        let is_listed = operand.kind() == "set" && operator.kind().ends_with("in") && operators.is_empty();
        let right = match is_listed {
            true => self.expressions(&operand.children()).map(|members| self.object("tuple", members, operand.span())),
            false => self.expression(*operand),
        };
        let (mut right, span, mut before) = (right?, start.to(operand.span()), Vec::new());
        if operators.is_empty() {
            return self.compare(*operator, left, right, span);
        }
        if !matches!(right.kind, ExprKind::Local(_)) {
            left = self.builder.keep(left, &mut before);
            right = self.builder.keep(right, &mut before);
        }
        let first = self.compare(*operator, left, right.clone(), span)?;
        let rest =
            self.perhaps(|this| this.nested(span, |this| this.chain((right, operand.span()), operators, operands)))?;
        let span = span.to(rest.span);
        Ok(first.and_then(rest, span).after(before))
    }

    fn compare(&mut self, operator: Node<'a>, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        let holds = match (operator.kind(), Relation::parse(operator.kind())) {
            (_, Some(relation)) => return self.relate(relation, left, right, span),
            ("is" | "is not", _) if right.known == Some(Scalar::Unit) => left.is(Kind::Unit),
            ("is" | "is not", _) => self.library("identical", vec![left, right], span)?.retyped(Type::Bool),
            ("in" | "not in", _) => self.library("is_in", vec![left, right], span)?.retyped(Type::Bool),
            _ => return unsupported(operator, "this comparison"),
        };
        Ok(if operator.kind().contains("not") { holds.negated() } else { holds })
    }

    pub fn relate(&mut self, relation: Relation, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        let otherwise = match relation {
            Relation::Equal => "equal",
            Relation::NotEqual => "not_equal",
            Relation::Less => "less",
            Relation::LessOrEqual => "less_or_equal",
            Relation::Greater => "greater",
            Relation::GreaterOrEqual => "greater_or_equal",
        };
        self.operate(Operation::exact(Op::Compare(relation)), vec![left, right], otherwise, Type::Bool, span)
    }

    /// `and` and `or` give one of their operands, unless only its truth matters.
    pub fn boolean_operator(
        &mut self,
        node: Node<'a>,
        operand: fn(&mut Self, Node<'a>) -> Result<Expr>,
    ) -> Result<Expr> {
        let (is_and, span, mut before) = (operator_of(node) == "and", node.span(), Vec::new());
        let left = operand(self, node.field("left")?)?;
        let right = self.perhaps(|this| operand(this, node.field("right")?))?;
        if (&left.ty, &right.ty) == (&Type::Bool, &Type::Bool) {
            return Ok(if is_and { left.and_then(right, span) } else { left.or_else(right, span) });
        }
        let left = self.builder.keep(left, &mut before);
        let test = self.truth(left.clone())?;
        Ok(if is_and { either(test, right, left, span) } else { either(test, left, right, span) }.after(before))
    }

    pub fn test(&mut self, node: Node<'a>) -> Result<Expr> {
        match node.kind() {
            "parenthesized_expression" => self.condition(node.first_child()?),
            "boolean_operator" => self.boolean_operator(node, Self::condition),
            _ => self.expression(node).and_then(|value| self.truth(value)),
        }
    }

    fn truth(&mut self, value: Expr) -> Result<Expr> {
        let span = value.span;
        if value.ty == Type::Bool {
            Ok(value)
        } else {
            self.operate(Operation::exact(Op::Truth), vec![value], "truth", Type::Bool, span)
        }
    }

    /// A value where only an `int` will do, or a `bool` as one.
    pub fn as_integer(&mut self, value: Expr) -> Result<Expr> {
        let span = value.span;
        if is_integer(&value) {
            Ok(value)
        } else {
            self.operate(Operation::exact(Op::Convert), vec![value], "integer", Type::Integer, span)
        }
    }
}
