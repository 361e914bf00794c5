//! The text of an expression, with the brackets that it needs.
//!
//! Languages rank their bit operators differently, and readers remember none of it. So only the ranks that all agree
//! on go without brackets: products within sums, arithmetic within comparisons, and comparisons within conditions.

use super::form::Radix;
use crate::ir::IntOp;
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use std::fmt::{self, Display};

#[derive(Debug, Clone)]
pub struct Code {
    text: String,
    level: Level,
    /// The left operand, the operator, and the right operand without its brackets.
    infix: Option<(String, &'static str, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// A conditional expression.
    Choice,
    Logic,
    /// Python's `not`.
    Not,
    Comparison,
    Bits,
    Sum,
    Product,
    /// Rust's `as`.
    Cast,
    Prefix,
    Atom,
}

impl Code {
    pub fn new(level: Level, text: impl Display) -> Code {
        Code { text: text.to_string(), level, infix: None }
    }

    pub fn atom(text: impl Display) -> Code {
        Code::new(Level::Atom, text)
    }

    pub fn call(name: impl Display, arguments: impl IntoIterator<Item = impl Display>) -> Code {
        Code::atom(format!("{name}({})", list(arguments)))
    }

    pub fn method(self, name: impl Display, arguments: impl IntoIterator<Item = Code>) -> Code {
        Code::call(format!("{}.{name}", self.within(Level::Atom)), arguments)
    }

    /// After an operator such as `~`, or a cast in brackets.
    pub fn prefixed(self, prefix: &str) -> Code {
        let level = if prefix == "-" && self.text.starts_with('-') { Level::Atom } else { Level::Prefix };
        Code::new(Level::Prefix, format!("{prefix}{}", self.within(level)))
    }

    pub fn infix(self, symbol: &'static str, right: Code) -> Code {
        let level = match symbol {
            "*" | "/" | "//" | "%" => Level::Product,
            "+" | "-" => Level::Sum,
            "&&" | "||" | "and" | "or" => Level::Logic,
            "==" | "!=" | "===" | "!==" | "<" | "<=" | ">" | ">=" => Level::Comparison,
            _ => Level::Bits,
        };
        let tighter = match level {
            Level::Logic => Level::Not,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            _ => Level::Cast,
        };
        let repeats = self.infix.as_ref().is_some_and(|infix| infix.1 == symbol);
        let left = match level {
            // After a type, `<` would open its arguments.
            _ if (symbol.starts_with('<') || symbol == ">>") && self.ends_with_type() => self.within(Level::Prefix),
            Level::Sum | Level::Product => self.within(level),
            Level::Logic | Level::Bits if repeats && !symbol.starts_with(['<', '>']) => self.text.clone(),
            _ => self.within(tighter),
        };
        let text = format!("{left} {symbol} {}", right.within(tighter));
        Code { text, level, infix: Some((self.text, symbol, right.text)) }
    }

    /// `condition ? then : otherwise`
    pub fn choose(self, then: Code, otherwise: Code) -> Code {
        let [condition, then, otherwise] = [self, then, otherwise].map(|part| part.within(Level::Logic));
        Code::new(Level::Choice, format!("{condition} ? {then} : {otherwise}"))
    }

    /// Its text, in brackets if it binds less tightly than `level`.
    pub fn within(&self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text.clone() }
    }

    /// The operator and right operand, if this is arithmetic on `place`.
    pub fn update_of(&self, place: &Code) -> Option<(&'static str, &str)> {
        let (left, symbol, right) = self.infix.as_ref()?;
        (*left == place.text && self.level >= Level::Bits).then_some((symbol, right))
    }

    fn ends_with_type(&self) -> bool {
        self.text.rsplit_once(" as ").is_some_and(|(_, rest)| rest.chars().all(char::is_alphanumeric))
    }
}

impl Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The name of a tuple's member, in a language that needs one.
pub fn member(index: usize) -> String {
    ["first", "second", "third", "fourth"].get(index).map_or(format!("member{}", index + 1), |name| (*name).to_owned())
}

/// The usual symbol of a binary operator.
pub fn symbol(op: IntOp) -> Option<&'static str> {
    Some(match op {
        IntOp::Add => "+",
        IntOp::Sub => "-",
        IntOp::Mul => "*",
        IntOp::Div(..) => "/",
        IntOp::Rem(..) => "%",
        IntOp::And => "&",
        IntOp::Or => "|",
        IntOp::Xor => "^",
        IntOp::Shl(_) => "<<",
        IntOp::Shr(_) => ">>",
        _ => return None,
    })
}

/// How a language writes numbers.
pub struct Numerals {
    /// A radix with no prefix is written in hex.
    pub binary: Option<&'static str>,
    pub octal: Option<&'static str>,
    pub is_upper_case: bool,
    /// Whether long numbers have `_` between groups of digits.
    pub is_grouped: bool,
}

impl Numerals {
    pub const USUAL: Numerals =
        Numerals { binary: Some("0b"), octal: Some("0o"), is_upper_case: false, is_grouped: false };

    pub fn write(&self, value: &IBig, radix: Radix, suffix: &str) -> Code {
        let magnitude = value.unsigned_abs();
        let (prefix, mut digits, group) = match (radix, self.binary, self.octal) {
            (Radix::Decimal, ..) => ("", magnitude.to_string(), 3),
            (Radix::Binary, Some(prefix), _) => (prefix, format!("{magnitude:b}"), 4),
            (Radix::Octal, _, Some(prefix)) => (prefix, format!("{magnitude:o}"), 3),
            (Radix::Hex(width), ..) => ("0x", format!("{magnitude:0width$x}"), 4),
            _ => ("0x", format!("{magnitude:x}"), 4),
        };
        if self.is_upper_case {
            digits.make_ascii_uppercase();
        }
        if self.is_grouped && digits.len() > 5 {
            (1..digits.len()).rev().skip(group - 1).step_by(group).for_each(|at| digits.insert(at, '_'));
        }
        let code = Code::atom(format!("{prefix}{digits}{suffix}"));
        if *value < IBig::ZERO { code.prefixed("-") } else { code }
    }
}
