//! Says which values of two sides go together.

use super::arithmetic::Arithmetic;
use super::equality::{Seen, members};
use super::flat;
use super::side::{Feed, Side, member_type};
use super::tree::Tree;
use crate::ir::{IntType, Parameter, Role, Type};

/// What can be seen of a side that returned from every call.
#[derive(Debug, Clone)]
pub(super) struct Observation<V> {
    /// One for each call.
    pub results: Vec<Tree<V>>,
    /// What each argument holds afterwards.
    pub arguments: Vec<Tree<V>>,
    /// For each argument, whether it may have been written to.
    pub is_changed: Vec<bool>,
}

/// Something that both sides give, and that must be the same.
pub(super) struct Pair<V> {
    pub part: Part,
    pub values: [Seen<V>; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// The result of the call with this index.
    Result(usize),
    /// What the variable with this index holds afterwards.
    Afterwards(usize),
}

pub(super) fn pairs<A: Arithmetic>(
    math: &mut A,
    sides: [&Side; 2],
    observations: [&Observation<A::Value>; 2],
) -> Vec<Pair<A::Value>> {
    let own_result =
        |side: usize, call: usize| see(sides[side], &observations[side].results[call], sides[side].result_type());
    let results = |call: usize| {
        let flat = flat::result(sides, observations[0], call).map(|flat| see(sides[0], &flat, &Type::Any));
        [flat.unwrap_or_else(|| own_result(0, call)), own_result(1, call)]
    };
    let argument =
        |side: usize, (index, ty): (usize, &Type)| see(sides[side], &observations[side].arguments[index], ty);
    let mut pairs: Vec<_> = (0..observations[0].results.len())
        .map(|call| Pair { part: Part::Result(call), values: results(call) })
        .collect();
    // Not `None` or null in place of a result.
    let gives_nothing = |side: usize| {
        matches!(sides[side].result_type(), Type::Unit | Type::Any)
            && observations[side].results.iter().all(|result| matches!(result, Tree::Nothing))
    };
    let mut in_place = None;
    if let Some(Pair { values, .. }) = pairs.last_mut() {
        for side in 0..2 {
            let buffers = references(sides[side]).filter(|&(feed, ..)| feed == Feed::Buffer);
            let buffers: Vec<_> = buffers.map(|(_, index, ty)| buffer(argument(side, (index, ty)))).collect();
            let first_array = references(sides[side])
                .find(|&(_, index, _)| matches!(observations[side].arguments[index], Tree::List(_)));
            match (&values[side], &values[1 - side], first_array) {
                _ if !buffers.is_empty() => join_buffers(math, values, side, buffers),
                // One side changes an array where the other returns a new one.
                (Seen::Nothing, other, Some((feed, index, ty))) if gives_nothing(side) && is_list_or_tuple(other) => {
                    (values[side], in_place) = (argument(side, (index, ty)), Some(feed));
                    follow_pointer(values, side, ty);
                }
                _ => {}
            }
        }
    }
    for (feed, left, left_type) in references(sides[0]).filter(|own| Some(own.0) != in_place) {
        if let Feed::Variable(variable) = feed
            && let Some((_, right, right_type)) = references(sides[1]).find(|other| other.0 == feed)
            && (observations[0].is_changed[left] || observations[1].is_changed[right])
            && [&observations[0].arguments[left], &observations[1].arguments[right]]
                .iter()
                .all(|tree| matches!(tree, Tree::List(_) | Tree::Tuple(_)))
        {
            let mut values = [argument(0, (left, left_type)), argument(1, (right, right_type))];
            follow_pointer(&mut values, 0, left_type);
            follow_pointer(&mut values, 1, right_type);
            let is_terminated = [(0, left), (1, right)].map(|(side, index)| {
                sides[side].parameters().nth(index).is_some_and(|own| own.0.role == Role::Terminated)
            });
            match_bytes(math, &mut values, [left_type, right_type].map(Type::byte_type), is_terminated);
            pairs.push(Pair { part: Part::Afterwards(variable), values });
        }
    }
    pairs.extend(leaves_afterwards(sides, observations));
    pairs
}

/// What a flat right got of the left's references, but for the members that it returns.
fn leaves_afterwards<V: Clone>(sides: [&Side; 2], observations: [&Observation<V>; 2]) -> Vec<Pair<V>> {
    let returned = sides[1].returned().unwrap_or_default();
    let pair = |(right, (parameter, feed)): (usize, (&Parameter, Feed))| {
        let variable = feed.variable().filter(|&own| feed != Feed::Variable(own) && !returned.contains(&feed))?;
        let (_, left, _) = references(sides[0]).find(|own| own.0 == Feed::Variable(variable))?;
        (observations[0].is_changed[left] || observations[1].is_changed[right]).then(|| {
            let leaf = see(sides[0], &observations[0].arguments[left].clone().leaf(feed), &Type::Any);
            let values = [leaf, see(sides[1], &observations[1].arguments[right], &parameter.ty)];
            Pair { part: Part::Afterwards(variable), values }
        })
    };
    sides[1].parameters().enumerate().filter_map(pair).collect()
}

/// The arguments that the caller can still see after the call, with their places and types.
fn references(side: &Side) -> impl Iterator<Item = (Feed, usize, &Type)> {
    let all = side.parameters().enumerate().map(|(index, (parameter, feed))| (feed, index, &parameter.ty));
    all.filter(|(_, _, ty)| matches!(ty, Type::Slice(_) | Type::Pointer(_) | Type::Object(_) | Type::Any))
}

/// A pointer to one array or struct is seen as a list of that one, and a struct may hold only an array. The other
/// side may have the same without either.
fn follow_pointer<V: Clone>(values: &mut [Seen<V>; 2], side: usize, ty: &Type) {
    fn depth<V: Clone>(value: &Seen<V>) -> usize {
        members(value).map_or(0, |members| 1 + members.iter().map(depth).max().unwrap_or(0))
    }
    while (matches!(ty, Type::Object(_)) || matches!(ty, Type::Pointer(target) if target.is_aggregate()))
        && depth(&values[side]) > depth(&values[1 - side])
        && let Some([only]) = members(&values[side]).as_deref()
    {
        values[side] = only.clone();
    }
}

/// Makes a side's output buffers part of its result.
fn join_buffers<A: Arithmetic>(
    math: &mut A,
    values: &mut [Seen<A::Value>; 2],
    side: usize,
    mut buffers: Vec<Seen<A::Value>>,
) {
    let other_length = match &values[1 - side] {
        Seen::Sequence(members) => Some(members.len()),
        Seen::Text(_, units) => Some(units.len()),
        _ => None,
    };
    let is_tuple = matches!(&values[1 - side], Seen::Tagged(name, _) if name.is_empty());
    if let own @ Seen::Tagged(..) = &values[side] {
        buffers.splice(0..0, members(own).unwrap_or_else(|| vec![own.clone()]));
    } else if let own @ Seen::Number(..) = &values[side] {
        buffers.insert(0, own.clone());
        // Against an array, the number that is returned counts what was written.
        if let Some(length) = other_length.filter(|_| !is_tuple && buffers.len() == 2) {
            values[1 - side] = Seen::Sequence(vec![Seen::Number(math.int(length), None), values[1 - side].clone()]);
        }
    }
    values[side] = if buffers.len() == 1 { buffers.remove(0) } else { Seen::Sequence(buffers) };
}

/// Takes out the differences that came in with the way in which each side got the same bytes.
fn match_bytes<A: Arithmetic>(
    math: &mut A,
    values: &mut [Seen<A::Value>; 2],
    types: [Option<IntType>; 2],
    is_terminated: [bool; 2],
) {
    for (side, other) in [(0, 1), (1, 0)] {
        if types[side].is_some_and(|own| own.signed) && types[other].map_or(is_terminated[side], |ty| !ty.signed) {
            make_unsigned(math, &mut values[side]);
        }
        // The zero that ends C's text must still be there, but the other side never had one.
        if let Ok([Seen::Sequence(text), Seen::Sequence(bytes)]) = values.get_disjoint_mut([side, other])
            && is_terminated[side]
            && bytes.len() + 1 == text.len()
        {
            bytes.push(Seen::Number(math.int(0), None));
        }
    }
}

fn make_unsigned<A: Arithmetic>(math: &mut A, bytes: &mut Seen<A::Value>) {
    match bytes {
        Seen::Sequence(members) => members.iter_mut().for_each(|member| make_unsigned(math, member)),
        Seen::Number(value, _) => *value = math.wrap(value, IntType::U8),
        _ => {}
    }
}

fn is_list_or_tuple<V>(value: &Seen<V>) -> bool {
    matches!(value, Seen::Sequence(_)) || matches!(value, Seen::Tagged(name, _) if name.is_empty())
}

fn buffer<V>(cells: Seen<V>) -> Seen<V> {
    let Seen::Sequence(cells) = cells else { return cells };
    let bits = if let Some(Seen::Number(_, Some(bits))) = cells.first() { *bits } else { 8 };
    Seen::Buffer(
        cells
            .into_iter()
            .filter_map(|cell| if let Seen::Number(value, _) = cell { Some(value) } else { None })
            .collect(),
        bits,
    )
}

/// A tuple is tagged with the empty name. `Some` and `Ok` are seen through, and `None` is nothing.
fn see<V: Clone>(side: &Side, tree: &Tree<V>, ty: &Type) -> Seen<V> {
    let members = |members: &[Tree<V>]| {
        members
            .iter()
            .enumerate()
            .map(|(index, member)| see(side, member, member_type(&side.loaded.program, ty, index)))
            .collect()
    };
    match tree {
        Tree::Nothing | Tree::Opaque => Seen::Nothing,
        Tree::Scalar(value) => Seen::Number(value.clone(), ty.as_int().map(|int| int.bits)),
        Tree::List(elements) => Seen::Sequence(members(elements)),
        Tree::Tuple(fields) => Seen::Tagged("".into(), members(fields)),
        Tree::Text(encoding, units) => Seen::Text(*encoding, units.clone()),
        Tree::Variant(name, fields) => match (&**name, &fields[..]) {
            ("Some" | "Ok", [only]) => see(side, only, &Type::Any),
            ("None", []) => Seen::Nothing,
            _ => Seen::Tagged(name.clone(), members(fields)),
        },
    }
}
