//! Loads and stores that the interpreter cannot do: at an index that is a symbol, or through a view of symbols.

use dashu_int::IBig;

use super::data::kind;
use super::step::{Side, interpret};
use super::{Executor, Flow, Path, Stop};
use crate::flat::{Action, Operand, Place};
use crate::ir::{Check, Class};
use crate::run::{Purpose, Reference, Value};
use crate::term::{Float, Integer, Number, Origin};

/// The elements that an index can reach without leaving its bounds.
struct Reach {
    first: Reference,
    count: usize,
    /// Counted from the first of them.
    index: Integer,
}

impl Executor<'_, '_> {
    /// Whether it was done here.
    pub(super) fn access<'a>(
        &mut self,
        path: &mut Path<'a>,
        action: &Action,
        place: &Place,
        forks: &mut Vec<Path<'a>>,
    ) -> Flow<bool> {
        let (Place::Index { base, check, .. } | Place::Field { base, check, .. }) = *place else { return Ok(false) };
        let Some(reference) = path.machine.operand(base)?.as_reference() else { return Ok(false) };
        match *place {
            Place::Index { index, .. } if let Some(Number::Int(_)) = self.symbolic(path, index) => {
                self.graph.set_origin(Some(Origin { span: path.machine.user_span(), rule: "" }));
                self.at_symbol(path, action, place, reference, index, forks)
            }
            _ if reference.lens.is_some() => self.through_view(path, action, place, check),
            _ => Ok(false),
        }
    }

    fn through_view(&mut self, path: &mut Path<'_>, action: &Action, place: &Place, check: Check) -> Flow<bool> {
        let purpose = if matches!(action, Action::Store { .. }) { Purpose::Store } else { Purpose::Load };
        let cell = match place.otherwise() {
            Some(_) => path.machine.find_plain(place, purpose)?,
            None => path.machine.find(place, purpose).ok(),
        };
        let Some(cell) = cell else { return Ok(false) };
        match *action {
            Action::Load { target, .. } => {
                let value = self.read(&mut path.machine, cell)?;
                if !matches!(value, Value::Symbol(_)) {
                    return Ok(false);
                }
                path.machine.set(target, value);
            }
            Action::Store { value, .. } => {
                let value = path.machine.operand(value)?;
                path.machine.require_writable(cell, check)?;
                self.write(&mut path.machine, cell, &[value])?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn at_symbol<'a>(
        &mut self,
        path: &mut Path<'a>,
        action: &Action,
        place: &Place,
        base: Reference,
        operand: Operand,
        forks: &mut Vec<Path<'a>>,
    ) -> Flow<bool> {
        let (Place::Index { check, otherwise, .. }, Some(Number::Int(index))) = (place, self.symbolic(path, operand))
        else {
            return Ok(false);
        };
        let (before, length) = path.machine.extent(base);
        let (least, end) = (-IBig::from(before), IBig::from(length) - before);
        if matches!(action, Action::AddressOf { .. }) {
            return self.split(path, action, operand, (least, Some(end)), forks).map(|()| true);
        }
        let most = end - IBig::ONE;
        let outside = if length == 0 { self.graph.boolean(true) } else { index.is_outside(self.graph, &least, &most) };
        if otherwise.is_none() {
            self.fail_where(path, outside, Stop::fault(check.severity, check.rule, "the index is out of bounds"))?;
        } else {
            // The interpreter calls `otherwise` for any index that it cannot read.
            let allows = |class: &Class| if action.target().is_some() { class.indexable } else { class.storable };
            if path.machine.heap()[base.object].class.is_some_and(|class| !allows(&path.machine.program()[class])) {
                return Ok(false);
            }
            match self.fork(path, outside) {
                Side::Always => return Ok(false),
                Side::Never => {}
                Side::Sometimes(mut fork) => {
                    if self.attempt(&mut fork, |_, fork| interpret(fork, action)).is_some() {
                        forks.push(*fork);
                    }
                }
            }
        }
        let reach = self.reach(path, base, &index, &least, &most).ok_or(Stop::Impossible)?;
        if !self.in_one_go(path, action, &reach, *check)? {
            // No input that is left is out of bounds, so the cases at either end stand for themselves alone.
            self.split(path, action, operand, (least + 1, Some(most - 1)), forks)?;
        }
        Ok(true)
    }

    fn reach(&mut self, path: &Path<'_>, base: Reference, index: &Integer, least: &IBig, most: &IBig) -> Option<Reach> {
        let (least, most) = (least.max(index.min()), most.min(index.max()));
        let count = usize::try_from(most - least + 1).ok().filter(|&count| count > 0)?;
        let first = path.machine.heap().moved(base, least.try_into().ok()?, count)?;
        let start = Integer::constant(self.graph, least.clone());
        Some(Reach { first, count, index: index.assume(self.graph, least, most).subtract(self.graph, &start) })
    }

    /// A load or a store as a choice among numbers, if all that it can reach are numbers of one kind.
    fn in_one_go(&mut self, path: &mut Path<'_>, action: &Action, reach: &Reach, check: Check) -> Flow<bool> {
        let cells = (0..reach.count).map(|index| self.read(&mut path.machine, reach.first.nth(index)));
        let cells = cells.collect::<Flow<Vec<_>>>()?;
        let common = kind(&self.symbols, cells[0]);
        if common.is_none() || cells.iter().any(|&cell| kind(&self.symbols, cell) != common) {
            return Ok(false);
        }
        match *action {
            Action::Load { target, .. } => {
                let chosen = self.look_up(&cells, &reach.index).or_else(|| self.choose(path, &cells, &reach.index));
                let Some(chosen) = chosen else { return Ok(false) };
                path.machine.set(target, self.value(chosen));
            }
            Action::Store { value, .. } => {
                let value = path.machine.operand(value)?;
                let Some(updated) = self.update(path, &cells, &reach.index, value) else { return Ok(false) };
                path.machine.require_writable(reach.first, check)?;
                self.write(&mut path.machine, reach.first, &updated)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// An entry of a table of whole numbers that are all known.
    fn look_up(&mut self, cells: &[Value], index: &Integer) -> Option<Number> {
        let whole = |cell: &Value| match *cell {
            Value::Float(float) => Some(float as i64)
                .filter(|&whole| (whole as f64).to_bits() == float.to_bits() && whole < i64::MAX)
                .map(i128::from),
            _ => cell.as_small(),
        };
        let entries: Vec<i128> = cells.iter().map(whole).collect::<Option<_>>()?;
        let entry = Integer::entry(self.graph, &entries, index);
        Some(if matches!(cells[0], Value::Float(_)) {
            Number::Float(Float::exactly(self.graph, &entry))
        } else {
            Number::Int(entry)
        })
    }

    /// Halves the candidates by each bit of the index in turn.
    fn choose(&mut self, path: &Path<'_>, cells: &[Value], index: &Integer) -> Option<Number> {
        let mut candidates: Vec<Number> =
            cells.iter().map(|&cell| self.number(&path.machine, cell)).collect::<Option<_>>()?;
        for position in 0..cells.len().next_power_of_two().ilog2() {
            let bit = index.scaled_down(self.graph, position).bits(self.graph, 1);
            let halve = |pair: &[Number]| Number::select(self.graph, bit, &pair[pair.len() - 1], &pair[0]);
            candidates = candidates.chunks(2).map(halve).collect::<Option<_>>()?;
        }
        candidates.pop()
    }

    /// The cells, with the one at the index replaced.
    fn update(&mut self, path: &Path<'_>, cells: &[Value], index: &Integer, value: Value) -> Option<Vec<Value>> {
        let new = self.number(&path.machine, value)?;
        let updated = cells.iter().enumerate().map(|(position, &cell)| {
            let (old, position) = (self.number(&path.machine, cell)?, Integer::constant(self.graph, position));
            let here = index.equal(self.graph, &position);
            Number::select(self.graph, here, &new, &old).map(|number| self.value(number))
        });
        updated.collect()
    }
}
