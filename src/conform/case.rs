//! A test case: an expression over typed operands, and the ways in which they can reach it.

use super::dialect::{Dialect, Kind, fill};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Case {
    /// A value of a type, which arrives as the [`Form`] says. With a template, a literal of that form gives it.
    Operand(Kind, IBig, Option<&'static str>),
    /// The template, any type in its suffix, and the value.
    Literal(&'static str, Kind, IBig),
    Apply(String, Option<Kind>, Vec<Case>),
    /// A variable after `op=`. It is only ever the whole case.
    Update(&'static str, Kind, Vec<Case>),
}

/// Compilers take a different path for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    Constants,
    Arguments,
    Globals,
    Elements,
}

/// A case as text.
pub struct Written {
    pub statements: Vec<String>,
    pub expression: String,
}

impl Case {
    pub fn parts(&self) -> &[Case] {
        if let Case::Apply(.., parts) | Case::Update(.., parts) = self { parts } else { &[] }
    }

    pub fn parts_mut(&mut self) -> &mut [Case] {
        if let Case::Apply(.., parts) | Case::Update(.., parts) = self { parts } else { &mut [] }
    }

    /// Its parts and theirs, the innermost first.
    pub fn descendants(&self) -> Vec<&Case> {
        self.parts().iter().flat_map(|part| part.descendants().into_iter().chain([part])).collect()
    }

    /// Each operand's type and the text that gives its value, from left to right.
    pub fn operands(&self, dialect: &Dialect) -> Vec<(Kind, String)> {
        match self {
            Case::Operand(kind, value, None) => vec![(*kind, (dialect.constant)(kind, value))],
            Case::Operand(kind, value, Some(template)) => vec![(*kind, literal(template, kind, value))],
            _ => self.parts().iter().flat_map(|part| part.operands(dialect)).collect(),
        }
    }

    /// Writes it with these texts for its operands. A variable that it declares gets the name `variable`.
    pub fn write(&self, dialect: &Dialect, operands: &[String], variable: &str) -> Written {
        let operands = &mut operands.iter();
        let declare = |kind: &Kind, value: String| {
            fill(dialect.local, &[("T", kind.name), ("name", variable), ("value", &value)])
        };
        let statements = match self {
            Case::Operand(kind, _, Some(_)) => vec![declare(kind, self.expression(operands))],
            Case::Update(operator, kind, parts) => {
                let [first, change] = [0, 1].map(|index| parts[index].expression(operands));
                vec![declare(kind, first), format!("{variable} {operator} {change}")]
            }
            _ => return Written { statements: Vec::new(), expression: self.expression(operands) },
        };
        Written { statements, expression: variable.to_owned() }
    }

    fn expression<'a>(&self, operands: &mut impl Iterator<Item = &'a String>) -> String {
        match self {
            Case::Operand(..) => operands.next().cloned().unwrap_or_default(),
            Case::Literal(template, kind, value) => literal(template, kind, value),
            Case::Apply(template, kind, parts) => {
                let template = fill(template, &[("T", kind.map_or("", |kind| kind.name))]);
                let mut pieces = template.split('$');
                let mut text = pieces.next().unwrap_or_default().to_owned();
                for (part, after) in parts.iter().zip(pieces) {
                    let inner = part.expression(operands);
                    let is_enclosed = (text.ends_with('(') || text.ends_with(", ")) && after.starts_with([')', ',']);
                    let is_bare = is_enclosed || (part.parts().is_empty() && !inner.starts_with('-'));
                    text += &if is_bare { inner + after } else { format!("({inner}){after}") };
                }
                text
            }
            Case::Update(..) => String::new(),
        }
    }

    /// What like cases have in common: their operators, or the sign of a number that stands alone.
    pub fn likeness(&self) -> (String, Option<bool>) {
        match self {
            Case::Operand(kind, ..) | Case::Literal(_, kind, _) => (self.skeleton(), Some(kind.window.signed)),
            _ => (self.skeleton(), None),
        }
    }

    fn skeleton(&self) -> String {
        let parts: Vec<_> = self.parts().iter().map(Case::skeleton).collect();
        match self {
            Case::Operand(.., None) => "x".to_owned(),
            Case::Operand(.., Some(template)) => format!("x={template}"),
            Case::Literal(template, ..) => (*template).to_owned(),
            Case::Apply(template, ..) => format!("{template}{parts:?}"),
            Case::Update(operator, ..) => format!("{operator}{parts:?}"),
        }
    }

    /// Shrinking makes this smaller: first fewer nodes, then shorter numbers.
    pub fn size(&self) -> (usize, usize) {
        let own = match self {
            Case::Operand(_, value, template) => (1, 2 * value.bit_len() + usize::from(template.is_some())),
            Case::Literal(.., value) => (1, 2 * value.bit_len() + 1),
            _ => (1, 0),
        };
        self.parts().iter().map(Case::size).fold(own, |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }
}

fn literal(template: &str, kind: &Kind, value: &IBig) -> String {
    let magnitude = value.unsigned_abs();
    let digits = [10, 16, 8, 2].map(|radix| magnitude.in_radix(radix).to_string());
    let holes = [("d", &*digits[0]), ("x", &digits[1]), ("o", &digits[2]), ("b", &digits[3]), ("T", kind.name)];
    let sign = if *value < IBig::ZERO { "-" } else { "" };
    format!("{sign}{}", fill(template, &holes))
}

impl Form {
    pub const ALL: [Form; 4] = [Form::Constants, Form::Arguments, Form::Globals, Form::Elements];
}

impl fmt::Display for Form {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Form::Constants => "constants",
            Form::Arguments => "arguments",
            Form::Globals => "globals",
            Form::Elements => "array elements",
        })
    }
}

/// `a`, `b` and so on, passing over the letters that some language keeps for itself.
pub fn operand_name(index: usize) -> String {
    const LETTERS: &[u8] = b"abcdghjkmnpqstvw";
    let letter = char::from(LETTERS[index % LETTERS.len()]);
    if index < LETTERS.len() { letter.to_string() } else { format!("{letter}{index}") }
}
