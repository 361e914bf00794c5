//! Each operation in words: what it took, what it gave, and the rule that made that differ from plain arithmetic.

use super::Loaded;
use crate::ir::{Count, Datum, Fit, FloatOp, IntOp, Logic, Op, Operation, Rounding, Scalar, Type};
use crate::run::Step;
use crate::source::Span;
use dashu_int::IBig;
use serde_json::{Value as Json, json};
use std::fmt;

/// An explanation stops after this many steps.
pub const MOST_STEPS: usize = 1_000;
const LONGEST_SOURCE: usize = 40;

#[derive(Debug, Clone)]
pub struct Explained {
    pub span: Span,
    /// The expression, on one short line.
    pub source: String,
    /// The operation on its values: `200 + 250`.
    pub arithmetic: String,
    pub operand_types: Vec<String>,
    /// With its type; `None` if the step failed.
    pub result: Option<(String, String)>,
    pub exact: Option<String>,
    /// What was done beyond plain arithmetic: `450 wraps to u8`.
    pub change: Option<String>,
    pub rule: &'static str,
    pub is_conversion: bool,
}

pub fn steps(loaded: &Loaded, steps: &[Step]) -> Vec<Explained> {
    steps.iter().map(|step| explain(loaded, step)).collect()
}

pub fn explain(loaded: &Loaded, step: &Step) -> Explained {
    let language = loaded.language;
    let spell = |ty: &Type, value: &Scalar| match ty {
        Type::Any => language.type_of(&Datum::Scalar(value.clone())).unwrap_or_else(|| language.spell(ty)),
        _ => language.spell(ty),
    };
    let show = |value: &Scalar| match language.present(Datum::Scalar(value.clone())) {
        Datum::Scalar(presented) => presented.brief(),
        other => other.to_string(),
    };
    let window = step.operation.fit.window().map(|window| language.spell(&window.into())).unwrap_or_default();
    let operands: Vec<_> = step.operands.iter().map(show).collect();
    Explained {
        span: step.span,
        source: shorten(loaded.sources.text(step.span)),
        arithmetic: arithmetic(step.operation.op, &operands),
        operand_types: step.operand_types.iter().zip(&step.operands).map(|(ty, value)| spell(ty, value)).collect(),
        result: step.result.as_ref().map(|result| (show(result), spell(&step.result_type, result))),
        exact: step.exact.as_ref().map(Scalar::brief),
        change: change(step, &window),
        rule: step.operation.rule,
        is_conversion: matches!(step.operation.op, Op::Convert | Op::Truncate | Op::ToFloat(_)),
    }
}

fn change(step: &Step, window: &str) -> Option<String> {
    let fitted = step.exact.as_ref().map(|exact| match step.operation.fit {
        Fit::Wrap(_) => format!("{} wraps to {window}", exact.brief()),
        Fit::Saturate(_) => format!("{} saturates to {window}", exact.brief()),
        _ => format!("{} does not fit {window}", exact.brief()),
    });
    let changes: Vec<_> =
        step.result.as_ref().and_then(|result| bend(step, result)).into_iter().chain(fitted).collect();
    (!changes.is_empty()).then(|| changes.join(", and "))
}

/// How the operation itself, before any fit, departs from school arithmetic on these operands.
pub fn bend(step: &Step, result: &Scalar) -> Option<String> {
    use Scalar::{Float, Int};
    match (step.operation.op, step.operands.as_slice()) {
        (Op::Int(IntOp::Shl(count) | IntOp::Shr(count) | IntOp::ShrLogical(_, count)), [_, Int(given)])
            if count.read(given).is_ok_and(|read| read != *given) =>
        {
            let Count::Modulo(modulus) = count else { return None };
            Some(format!("the count {} is taken modulo {modulus}", step.operands[1].brief()))
        }
        (Op::Int(IntOp::ShrLogical(bits, _)), [Int(value), _]) if *value < IBig::ZERO => {
            Some(format!("{} is read as {bits} unsigned bits", step.operands[0].brief()))
        }
        (Op::Int(IntOp::Div(rounding, _) | IntOp::Rem(rounding, _)), [Int(a), Int(b)]) if !(a % b).is_zero() => {
            let direction = match rounding {
                Rounding::TowardZero => "toward zero",
                Rounding::Down => "down",
                Rounding::Up => "up",
                Rounding::Euclidean => "to leave no negative remainder",
                Rounding::Nearest => "to the nearest integer",
            };
            Some(format!("the quotient rounds {direction}"))
        }
        (Op::Truncate, [Float(value)]) if value.fract() != 0.0 => Some(format!("{value:?} loses its fraction")),
        (Op::ToFloat(_), [Int(exact)]) => rounded(exact.clone(), result),
        (Op::Float(op, _), [a, b]) => {
            let (a, b) = (whole(a)?, whole(b)?);
            match op {
                FloatOp::Add => rounded(a + b, result),
                FloatOp::Sub => rounded(a - b, result),
                FloatOp::Mul => rounded(a * b, result),
                FloatOp::Div if whole(result).is_none() => Some("the quotient is a float".to_owned()),
                _ => None,
            }
        }
        _ => None,
    }
}

fn whole(value: &Scalar) -> Option<IBig> {
    let Scalar::Float(float) = value else { return None };
    let truncated = Operation::exact(Op::Truncate).apply(std::slice::from_ref(value), usize::MAX).ok()?;
    truncated.as_int().filter(|_| float.fract() == 0.0).cloned()
}

fn rounded(exact: IBig, result: &Scalar) -> Option<String> {
    (whole(result).as_ref() != Some(&exact)).then(|| format!("{} rounds to a float", Scalar::Int(exact).brief()))
}

fn arithmetic(op: Op, operands: &[String]) -> String {
    match (symbol(op), operands) {
        (Some(symbol), [only]) => format!("{symbol}{only}"),
        (Some(symbol), [left, right]) => format!("{left} {symbol} {right}"),
        _ => format!("{}({})", word(op), operands.join(", ")),
    }
}

pub fn symbol(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::Int(IntOp::Add) | Op::Float(FloatOp::Add, _) => "+",
        Op::Int(IntOp::Sub | IntOp::Neg) | Op::Float(FloatOp::Sub | FloatOp::Neg, _) => "-",
        Op::Int(IntOp::Mul) | Op::Float(FloatOp::Mul, _) => "*",
        Op::Int(IntOp::Div(..)) | Op::Float(FloatOp::Div, _) => "/",
        Op::Int(IntOp::Rem(..)) | Op::Float(FloatOp::Rem, _) => "%",
        Op::Int(IntOp::Pow) | Op::Float(FloatOp::Pow, _) => "**",
        Op::Int(IntOp::And) | Op::Logic(Logic::And) => "&",
        Op::Int(IntOp::Or) | Op::Logic(Logic::Or) => "|",
        Op::Int(IntOp::Xor) | Op::Logic(Logic::Xor) => "^",
        Op::Int(IntOp::AndNot) => "&^",
        Op::Int(IntOp::Shl(_)) => "<<",
        Op::Int(IntOp::Shr(_)) => ">>",
        Op::Int(IntOp::ShrLogical(..)) => ">>>",
        Op::Int(IntOp::Not) => "~",
        Op::Logic(Logic::Not) => "!",
        Op::Compare(relation) => relation.symbol(),
        Op::Order => "<=>",
        Op::Convert | Op::Truncate | Op::ToFloat(_) => "",
        _ => return None,
    })
}

/// An operation without a symbol goes by its own name, in snake case.
fn word(op: Op) -> String {
    let name = match op {
        Op::Int(op) => format!("{op:?}"),
        Op::Float(op, _) => format!("{op:?}"),
        other => format!("{other:?}"),
    };
    let letters = name.chars().take_while(char::is_ascii_alphabetic).enumerate();
    let snake = |(at, letter): (usize, char)| {
        (at > 0 && letter.is_uppercase()).then_some('_').into_iter().chain(letter.to_lowercase())
    };
    letters.flat_map(snake).collect()
}

fn shorten(source: &str) -> String {
    let line = source.split_whitespace().take(LONGEST_SOURCE).collect::<Vec<_>>().join(" ");
    if line.chars().count() > LONGEST_SOURCE { format!("{line:.0$}…", LONGEST_SOURCE - 1) } else { line }
}

impl Explained {
    /// `450 wraps to u8: 194`, or else the result and its type.
    pub fn conclusion(&self) -> String {
        match (&self.change, &self.result) {
            (Some(change), Some((result, _))) => format!("{change}: {result}"),
            (None, Some((result, ty))) => format!("{result} : {ty}"),
            (change, None) => change.clone().unwrap_or_else(|| "fails".to_owned()),
        }
    }

    /// The language's rule, if it had a hand in this step: by changing the value, or the type.
    pub fn rule_applied(&self) -> Option<&'static str> {
        let keeps_type = self.result.as_ref().is_some_and(|(_, ty)| self.operand_types.contains(ty));
        (!self.rule.is_empty() && (self.change.is_some() || !keeps_type)).then_some(self.rule)
    }

    pub fn json(&self) -> Json {
        let (result, ty) = self.result.clone().unzip();
        json!({
            "source": self.source,
            "operation": self.arithmetic,
            "operand_types": self.operand_types,
            "exact": self.exact.as_ref().or(result.as_ref()),
            "value": result,
            "type": ty,
            "change": self.change,
            "rule": self.rule_applied(),
        })
    }
}

impl fmt::Display for Explained {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}: {} ({}) gives {}",
            self.source,
            self.arithmetic,
            self.operand_types.join(", "),
            self.conclusion()
        )
    }
}
