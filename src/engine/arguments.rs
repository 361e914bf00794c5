//! Arguments as users write them: `-5`, `0xff`, `7n`, `1.5`, `true`, `[1,2,3]`, `"text"`.

use crate::failure::{Failure, Result};
use crate::ir::{Datum, IntType, Name, Parameter, Role, Scalar, Shape};
use crate::lang::shared::literal;
use crate::limits::Limits;
use crate::source::Span;
use dashu_int::IBig;
use serde_json::Value as Json;

#[derive(Debug, Clone)]
pub struct Argument {
    pub datum: Datum,
    pub shape: Shape,
}

const DEEPEST_LIST: usize = 64;

impl Argument {
    /// A word that starts like nothing else is text, since a shell takes the quotes off.
    pub fn parse(text: &str, limits: &Limits) -> Result<Argument> {
        let mut reader = Reader { rest: text, limits };
        let argument = match text.trim_start().chars().next() {
            Some('[' | '(' | '"') => reader.value(0),
            _ => return Argument::word(text, limits),
        };
        match argument? {
            Some(argument) if reader.rest.trim().is_empty() => Ok(argument),
            _ => Err(unreadable(text)),
        }
    }

    /// An input of an expression: `NAME=VALUE`, or `NAME:TYPE=VALUE` with the type of an integer or a list's elements.
    pub fn parse_named(text: &str, limits: &Limits) -> Result<(Name, Argument)> {
        let bad = || {
            Failure::error(format!("cannot read the input `{:.60}`", text.trim()))
                .help("with `--call`, inputs look like text=hello, seed:u32=42 or 'data:u8=[1,2,3]'")
        };
        let (declared, value) = text.split_once('=').ok_or_else(bad)?;
        let mut argument = Argument::parse(value, limits)?;
        let Some((name, ty)) = declared.split_once(':') else { return Ok((declared.into(), argument)) };
        let ty = IntType::parse(ty).ok_or_else(bad)?;
        let fits = |item: &Datum| matches!(item, Datum::Scalar(Scalar::Int(value)) if ty.holds(value));
        argument.shape = match &argument.datum {
            Datum::List(_, items) if items.iter().all(fits) => Shape::List(Shape::Int(ty).into()),
            single if fits(single) => Shape::Int(ty),
            _ => return Err(Failure::error(format!("`{name}` does not fit {ty} ({})", ty.range_text()))),
        };
        Ok((name.into(), argument))
    }

    pub fn from_json(json: &Json, limits: &Limits) -> Result<Argument> {
        match json {
            Json::String(text) => Argument::parse(text, limits),
            Json::Array(items) => {
                Ok(list(items.iter().map(|item| Argument::from_json(item, limits)).collect::<Result<_>>()?))
            }
            Json::Number(_) | Json::Bool(_) => Argument::parse(&json.to_string(), limits),
            Json::Null | Json::Object(_) => Err(unreadable(&json.to_string())),
        }
    }

    fn word(text: &str, limits: &Limits) -> Result<Argument> {
        let scalar = |scalar, shape| Ok(Argument { datum: Datum::Scalar(scalar), shape });
        let word = text.trim();
        let unsigned = word.strip_prefix(['-', '+']).unwrap_or(word);
        if let Ok(truth) = word.parse() {
            return scalar(Scalar::Bool(truth), Shape::Bool);
        }
        if !unsigned.starts_with(|first: char| first.is_ascii_digit()) && !["nan", "inf"].contains(&unsigned) {
            return Ok(Argument { datum: Datum::text(text), shape: Shape::Text });
        }
        let (number, shape) = word.strip_suffix('n').map_or((word, Shape::Number), |number| (number, Shape::BigInt));
        match (integer(number, limits)?, word.parse()) {
            (Some(value), _) => scalar(Scalar::Int(value), shape),
            (None, Ok(value)) => scalar(Scalar::Float(value), Shape::Float),
            (None, Err(_)) => Err(unreadable(text)),
        }
    }
}

/// An integer in any radix, with perhaps a sign; `None` if it is no such thing.
pub fn integer(text: &str, limits: &Limits) -> Result<Option<IBig>> {
    let (radix, digits) = literal::split_radix(text.strip_prefix(['-', '+']).unwrap_or(text));
    match literal::integer(digits, radix, Span::NONE, limits) {
        Ok(magnitude) => Ok(Some(if text.starts_with('-') { -magnitude } else { magnitude })),
        Err(failure) if failure.outcome == crate::Outcome::Limit => Err(failure),
        Err(_) => Ok(None),
    }
}

/// Pairs arguments with parameters. The lengths that follow C pointers may be left out together.
pub fn arrange(function: &str, parameters: &[&Parameter], mut arguments: Vec<Datum>) -> Result<Vec<Datum>> {
    let lengths = parameters.iter().filter(|parameter| parameter.role == Role::Length).count();
    if lengths > 0 && arguments.len() + lengths == parameters.len() {
        for (index, _) in parameters.iter().enumerate().skip(1).filter(|(_, parameter)| parameter.role == Role::Length)
        {
            let length = match &arguments[index - 1] {
                Datum::List(_, elements) => elements.len(),
                text @ Datum::Text(..) => text.to_string().len(),
                _ => 1,
            };
            arguments.insert(index, Datum::int(length));
        }
    }
    let required = parameters.iter().rposition(|parameter| !parameter.is_optional).map_or(0, |last| last + 1);
    if (required..=parameters.len()).contains(&arguments.len()) {
        return Ok(arguments);
    }
    let names: Vec<_> = parameters.iter().map(|parameter| &*parameter.name).collect();
    let expected = match (required, parameters.len()) {
        (1, 1) => "1 argument".to_owned(),
        (least, most) if least == most => format!("{most} arguments"),
        (least, most) => format!("{least} to {most} arguments"),
    };
    Err(Failure::error(format!(
        "`{function}({})` takes {expected}, but is given {}",
        names.join(", "),
        arguments.len()
    )))
}

struct Reader<'a> {
    rest: &'a str,
    limits: &'a Limits,
}

impl Reader<'_> {
    /// `None` for bad syntax.
    fn value(&mut self, depth: usize) -> Result<Option<Argument>> {
        if self.eat('[') {
            return Ok(self.items(']', depth)?.map(list));
        }
        if self.eat('(') {
            return Ok(self.items(')', depth)?.map(|items| Argument {
                datum: Datum::Tuple(items.iter().map(|item| item.datum.clone()).collect()),
                shape: list(items).shape,
            }));
        }
        if self.rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
            let text = strings.next().and_then(|text| text.ok());
            self.rest = &self.rest[strings.byte_offset()..];
            return Ok(text.map(|text| Argument { datum: Datum::text(&text), shape: Shape::Text }));
        }
        let (word, rest) = self.rest.split_at(self.rest.find([',', ']', ')']).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(Some(Argument::word(word, self.limits)?).filter(|word| word.shape != Shape::Text))
    }

    fn items(&mut self, close: char, depth: usize) -> Result<Option<Vec<Argument>>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            match if depth < DEEPEST_LIST { self.value(depth + 1)? } else { None } {
                Some(item) if self.eat(',') || self.rest.starts_with(close) => items.push(item),
                _ => return Ok(None),
            }
        }
        Ok(Some(items))
    }

    fn eat(&mut self, mark: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(mark).inspect(|rest| self.rest = rest).is_some()
    }
}

fn list(items: Vec<Argument>) -> Argument {
    let element = items.iter().map(|item| &item.shape).find(|shape| **shape != Shape::Number).unwrap_or(&Shape::Number);
    Argument {
        shape: Shape::List(element.clone().into()),
        datum: Datum::list(items.into_iter().map(|item| item.datum)),
    }
}

fn unreadable(text: &str) -> Failure {
    Failure::error(format!("cannot read the argument `{text:.60}`"))
        .help("arguments look like -5, 0xff, 1.5, true, [1,2,3] or '\"text\"'")
}
