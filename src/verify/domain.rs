//! The inputs that a verdict is about, and their division into cases of one size each.

use std::ops::RangeInclusive;

use dashu_int::IBig;

use super::input::Input;
use crate::ir::{IntType, Name, Shape};

#[derive(Debug, Clone)]
pub(super) struct Domain {
    pub variables: Vec<Variable>,
    /// Calls in a row, all with the same arguments.
    pub calls: usize,
    pub lengths: RangeInclusive<usize>,
    /// The longest text that has characters beyond ASCII; `None` if no text does.
    pub longest_unicode: Option<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub name: Name,
    pub kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Kind {
    Number(Range),
    Bool,
    /// An array with a length of its own, or else, for a whole variable, with each of the domain's lengths.
    List(Box<Kind>, Option<usize>),
    /// The members of a tuple or struct.
    Group(Vec<Kind>),
    /// Text that ends at a zero cannot hold one.
    Text {
        allows_zero: bool,
    },
}

/// Integers from `low` to `high`, all of which `ty` holds.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Range {
    pub ty: IntType,
    pub low: IBig,
    pub high: IBig,
}

/// One size for each variable. Within a case, only numbers vary.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Case(pub Vec<Size>);

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Size {
    Fixed,
    Elements(usize),
    /// For each character, its row of `CHARACTERS`.
    Characters(Vec<usize>),
}

/// Unicode's characters, in runs that take equally many units in every encoding.
pub(super) const CHARACTERS: [RangeInclusive<u32>; 5] =
    [0..=0x7f, 0x80..=0x7ff, 0x800..=0xd7ff, 0xe000..=0xffff, 0x1_0000..=0x10_ffff];

/// What is asked for to make one scalar of an input.
pub(super) enum Slot<'a> {
    Number(&'a Range),
    Bool,
}

impl Domain {
    /// Every case, the small ones first, and all ASCII before any other text.
    pub fn cases(&self) -> impl Iterator<Item = Case> + '_ {
        let beyond_ascii =
            self.longest_unicode.is_some().then(|| self.combinations(true).filter(|case| !case.is_ascii()));
        self.combinations(false).chain(beyond_ascii.into_iter().flatten())
    }

    /// The case in which every array and text has this length.
    pub fn case_of_length(&self, length: usize) -> Case {
        let size = |variable: &Variable| match variable.kind {
            Kind::List(_, None) => Size::Elements(length),
            Kind::Text { .. } => Size::Characters(vec![0; length]),
            _ => Size::Fixed,
        };
        Case(self.variables.iter().map(size).collect())
    }

    pub fn has_lengths(&self) -> bool {
        self.variables.iter().any(|variable| variable.kind.has_length())
    }

    /// A whole input in `case`, with each scalar from `next`.
    pub fn fill<V>(&self, case: &Case, next: &mut impl FnMut(Slot) -> V) -> Vec<Input<V>> {
        self.variables.iter().zip(&case.0).map(|(variable, size)| variable.kind.fill(size, next)).collect()
    }

    fn combinations(&self, is_unicode: bool) -> Box<dyn Iterator<Item = Case> + '_> {
        let start: Box<dyn Iterator<Item = Case>> = Box::new([Case(vec![])].into_iter());
        self.variables.iter().fold(start, |cases, variable| {
            Box::new(cases.flat_map(move |case| {
                self.sizes(&variable.kind, is_unicode).map(move |size| Case([&case.0[..], &[size]].concat()))
            }))
        })
    }

    fn sizes(&self, kind: &Kind, is_unicode: bool) -> Box<dyn Iterator<Item = Size> + '_> {
        let longest_unicode = self.longest_unicode.filter(|_| is_unicode).unwrap_or(0);
        match kind {
            Kind::List(_, None) => Box::new(self.lengths.clone().map(Size::Elements)),
            Kind::Text { .. } => Box::new(self.lengths.clone().flat_map(move |length| {
                let choices = if length <= longest_unicode { CHARACTERS.len() } else { 1 };
                std::iter::successors(Some(vec![0; length]), move |rows| next_rows(rows, choices)).map(Size::Characters)
            })),
            _ => Box::new([Size::Fixed].into_iter()),
        }
    }
}

/// Counts up in base `choices`.
fn next_rows(rows: &[usize], choices: usize) -> Option<Vec<usize>> {
    let place = rows.iter().position(|row| row + 1 < choices)?;
    Some([&vec![0; place][..], &[rows[place] + 1], &rows[place + 1..]].concat())
}

impl Case {
    pub fn is_ascii(&self) -> bool {
        self.0.iter().all(|size| !matches!(size, Size::Characters(rows) if rows.iter().any(|&row| row > 0)))
    }

    /// That of its longest array or text.
    pub fn length(&self) -> usize {
        let length = |size: &Size| match size {
            Size::Fixed => 0,
            Size::Elements(length) => *length,
            Size::Characters(rows) => rows.len(),
        };
        self.0.iter().map(length).max().unwrap_or(0)
    }
}

impl Kind {
    pub fn has_length(&self) -> bool {
        matches!(self, Kind::List(_, None) | Kind::Text { .. })
    }

    /// The type of the elements, if it is an array of bytes of either sign.
    pub fn byte_type(&self) -> Option<IntType> {
        let Kind::List(element, _) = self else { return None };
        if let Kind::Number(range) = &**element { Some(range.ty).filter(|ty| ty.bits == 8) } else { None }
    }

    pub fn is_signed_bytes(&self) -> bool {
        self.byte_type().is_some_and(|ty| ty.signed)
    }

    /// How an untyped language is told of it. A group of equal members can be a list.
    pub fn shape(&self) -> Option<Shape> {
        Some(match self {
            Kind::Number(range) => Shape::Int(range.ty),
            Kind::Bool => Shape::Bool,
            Kind::Text { .. } => Shape::Text,
            Kind::List(element, _) => Shape::List(Box::new(element.shape()?)),
            Kind::Group(members) => {
                let first = members.first().filter(|&first| members.iter().all(|member| member == first))?;
                Shape::List(Box::new(first.shape()?))
            }
        })
    }

    /// The array of a struct that has nothing else. The other side may take it bare.
    pub fn sole_array(&self) -> Option<&Kind> {
        if let Kind::Group(members) = self
            && let [only @ Kind::List(..)] = &members[..]
        {
            return Some(only);
        }
        None
    }

    /// The range of a number, or of the numbers in an array.
    pub fn range_mut(&mut self) -> Option<&mut Range> {
        match self {
            Kind::Number(range) => Some(range),
            Kind::List(element, _) => element.range_mut(),
            _ => None,
        }
    }

    /// That of the member at `index`, in an array or group.
    pub fn member(&self, index: usize) -> &Kind {
        match self {
            Kind::List(element, _) => element,
            Kind::Group(members) => members.get(index).unwrap_or(self),
            _ => self,
        }
    }

    fn fill<V>(&self, size: &Size, next: &mut impl FnMut(Slot) -> V) -> Input<V> {
        match (self, size) {
            (Kind::Number(range), _) => Input::Scalar(next(Slot::Number(range))),
            (Kind::Bool, _) => Input::Scalar(next(Slot::Bool)),
            (Kind::List(element, Some(length)), _) | (Kind::List(element, None), Size::Elements(length)) => {
                Input::List((0..*length).map(|_| element.fill(&Size::Fixed, next)).collect())
            }
            (Kind::Group(members), _) => Input::Group(members.iter().map(|member| member.fill(size, next)).collect()),
            (Kind::Text { allows_zero }, Size::Characters(rows)) => {
                let character = |&row: &usize| {
                    let low = *CHARACTERS[row].start().max(&u32::from(!allows_zero));
                    let range = Range { ty: IntType::U32, low: low.into(), high: (*CHARACTERS[row].end()).into() };
                    (next(Slot::Number(&range)), row)
                };
                Input::Text(rows.iter().map(character).collect())
            }
            (Kind::List(..) | Kind::Text { .. }, _) => Input::List(vec![]),
        }
    }
}

impl Range {
    pub fn of(ty: IntType) -> Range {
        Range { ty, low: ty.min(), high: ty.max() }
    }

    /// In the narrowest usual type that holds it, or else in one just wide enough.
    pub fn between(low: IBig, high: IBig) -> Range {
        let widths = [8, 16, 32, 53, 64].into_iter().chain((128..=IntType::MAX_BITS).step_by(64));
        let mut types = widths.map(|bits| IntType::new(low < IBig::ZERO, bits));
        let ty = types.find(|ty| ty.holds(&low) && ty.holds(&high)).unwrap_or(IntType::signed(IntType::MAX_BITS));
        Range { ty, low, high }
    }

    pub fn fits(&self, ty: IntType) -> bool {
        ty.holds(&self.low) && ty.holds(&self.high)
    }

    /// The number of its last value, as far as 128 bits reach.
    pub fn last_index(&self) -> u128 {
        u128::try_from(&self.high - &self.low).unwrap_or(u128::MAX)
    }

    /// Counts up from the value nearest to zero and goes round, as two's complement does.
    pub fn nth(&self, index: u128) -> IBig {
        let value = self.nearest_zero() + index;
        if value > self.high { value - (&self.high - &self.low) - IBig::ONE } else { value }
    }

    pub fn nearest_zero(&self) -> IBig {
        IBig::ZERO.clamp(self.low.clone(), self.high.clone())
    }
}
