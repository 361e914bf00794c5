//! The value of one variable, before it is put into either side's own terms.

use super::arithmetic::Arithmetic;
use super::domain::CHARACTERS;
use crate::ir::{Datum, Encoding, IntOp, Scalar};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Input<V> {
    Scalar(V),
    List(Vec<Input<V>>),
    Group(Vec<Input<V>>),
    /// Each character's code point, and its row of [`CHARACTERS`].
    Text(Vec<(V, usize)>),
}

/// One value for each variable.
pub(super) type Sample = Vec<Input<Scalar>>;

impl<V> Input<V> {
    pub fn map<W>(&self, change: &mut impl FnMut(&V) -> W) -> Input<W> {
        match self {
            Input::Scalar(value) => Input::Scalar(change(value)),
            Input::List(members) => Input::List(members.iter().map(|member| member.map(change)).collect()),
            Input::Group(members) => Input::Group(members.iter().map(|member| member.map(change)).collect()),
            Input::Text(characters) => Input::Text(characters.iter().map(|(code, row)| (change(code), *row)).collect()),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Input::Scalar(_) => 1,
            Input::List(members) | Input::Group(members) => members.len(),
            Input::Text(characters) => characters.len(),
        }
    }
}

impl Input<Scalar> {
    pub fn datum(&self) -> Datum {
        match self {
            Input::Scalar(scalar) => Datum::Scalar(scalar.clone()),
            Input::List(members) => Datum::list(members.iter().map(Input::datum)),
            Input::Group(members) => Datum::Tuple(members.iter().map(Input::datum).collect()),
            Input::Text(characters) => {
                Datum::Text(Encoding::CodePoints, characters.iter().map(|(code, _)| unit(code)).collect())
            }
        }
    }
}

pub(super) fn character(character: char) -> (Scalar, usize) {
    let row = CHARACTERS.iter().position(|row| row.contains(&character.into()));
    (Scalar::int(u32::from(character)), row.unwrap_or(0))
}

pub(super) fn unit(scalar: &Scalar) -> u32 {
    scalar.as_int().and_then(|code| code.try_into().ok()).unwrap_or(0)
}

/// The code units of some characters.
pub(super) fn encode<A: Arithmetic>(
    math: &mut A,
    characters: &[(A::Value, usize)],
    encoding: Encoding,
) -> Vec<A::Value> {
    let mut units = Vec::with_capacity(characters.len());
    for (code, row) in characters {
        match (encoding, row) {
            (Encoding::CodePoints, _) | (Encoding::Utf16, ..=3) | (Encoding::Utf8, 0) => units.push(code.clone()),
            (Encoding::Utf16, _) => {
                let above = math.with_constant(IntOp::Sub, code.clone(), 0x1_0000);
                units.extend([math.field(&above, 10, 10, 0xd800), math.field(&above, 0, 10, 0xdc00)]);
            }
            (Encoding::Utf8, _) => {
                let (followers, lead) = [(1, 0xc0), (2, 0xe0), (2, 0xe0), (3, 0xf0)][row - 1];
                units.push(math.field(code, 6 * followers, 6 - followers, lead));
                units.extend((0..followers).rev().map(|place| math.field(code, 6 * place, 6, 0x80)));
            }
        }
    }
    units
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::arithmetic::Concrete;

    #[test]
    fn both_ends_of_every_run_are_encoded_as_the_standard_library_does() {
        let text: String =
            CHARACTERS.iter().flat_map(|row| [*row.start(), *row.end()]).filter_map(char::from_u32).collect();
        let characters: Vec<_> = text.chars().map(character).collect();
        for encoding in [Encoding::Utf8, Encoding::Utf16, Encoding::CodePoints] {
            let units: Vec<u32> = encode(&mut Concrete, &characters, encoding).iter().map(unit).collect();
            assert_eq!(units, encoding.encode(&text));
        }
    }
}
