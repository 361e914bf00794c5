//! Turning values into data, for results and for printing.

use super::execute::wrong_kind;
use super::meter::cost;
use super::{Machine, Reference, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::flat::Operand;
use crate::ir::{Datum, Encoding, Form};
use crate::source::Span;
use std::fmt::Write;

/// A [`Datum`] is shown, compared and dropped by recursion.
pub(super) const DEEPEST_DATUM: usize = 200;
/// A datum, and the text that shows it, take as much room as this many cells.
const CELLS_PER_DATUM: usize = 8;
/// However low the limit on elements is, this much can be exported.
const LEAST_ROOM: usize = 1 << 16;

struct Exporter<'m, 'a> {
    machine: &'m mut Machine<'a>,
    /// The references that are being exported, the outermost first.
    path: Vec<Reference>,
    /// In cells. Shared objects count each time that they are reached.
    room: usize,
    /// What showing the result will cost.
    steps: u64,
    /// For a template, the numbers and units of text so far.
    leaves: Option<Vec<Value>>,
}

impl<'a> Machine<'a> {
    pub fn export(&mut self, value: Value) -> Result<Datum> {
        self.exporter().datum(value)
    }

    /// A datum in which each number and each unit of text is only its index in the list that comes with it.
    pub fn export_template(&mut self, value: Value) -> Result<(Datum, Vec<Value>)> {
        let mut exporter = Exporter { leaves: Some(Vec::new()), ..self.exporter() };
        Ok((exporter.datum(value)?, exporter.leaves.unwrap_or_default()))
    }

    pub(super) fn print(&mut self, operand: Operand) -> Result<()> {
        let value = self.operand(operand)?;
        let mut exporter = self.exporter();
        let datum = exporter.datum(value)?;
        let steps = exporter.steps;
        self.charge(steps)?;
        let before = self.printed.len();
        // Writing to a string cannot fail.
        let _ = write!(self.printed, "{datum}");
        if self.printed.len() > self.limits.elements {
            self.printed.truncate(before);
            return Err(self.limits.too_much_output());
        }
        self.charge((self.printed.len() - before) as u64)
    }

    fn exporter(&mut self) -> Exporter<'_, 'a> {
        Exporter { room: self.limits.elements.max(LEAST_ROOM), machine: self, path: Vec::new(), steps: 0, leaves: None }
    }
}

impl Exporter<'_, '_> {
    fn datum(&mut self, value: Value) -> Result<Datum> {
        self.take_room(CELLS_PER_DATUM)?;
        if let Some(index) = self.leaf(value) {
            return Ok(Datum::int(index));
        }
        if let Some(scalar) = self.machine.heap.scalar(value) {
            self.take_room(cost::words(&scalar) as usize)?;
            self.steps += cost::printing(&scalar);
            return Ok(Datum::Scalar(scalar));
        }
        match (value, value.as_reference()) {
            (_, Some(reference)) => self.within(reference),
            (Value::Null, _) => Ok(Datum::Null),
            (Value::Function(..), _) => Ok(Datum::Function),
            _ => Err(Failure::new(Outcome::Undefined, Span::NONE, "a value is shown before it is set")),
        }
    }

    fn leaf(&mut self, value: Value) -> Option<u32> {
        let is_number =
            matches!(value, Value::Int(_) | Value::Big(_) | Value::Float(_) | Value::Bool(_) | Value::Symbol(_));
        let leaves = self.leaves.as_mut().filter(|_| is_number)?;
        leaves.push(value);
        Some(leaves.len() as u32 - 1)
    }

    fn within(&mut self, reference: Reference) -> Result<Datum> {
        if self.path.contains(&reference) {
            return Err(Failure::unsupported(Span::NONE, "showing a value that contains itself"));
        }
        if self.path.len() >= DEEPEST_DATUM {
            return Err(Failure::unsupported(
                Span::NONE,
                format!("showing a value more than {DEEPEST_DATUM} levels deep"),
            ));
        }
        self.path.push(reference);
        let datum = self.object(reference);
        self.path.pop();
        datum
    }

    fn object(&mut self, reference: Reference) -> Result<Datum> {
        let object = &self.machine.heap[reference.object];
        // A pointer to one field is not the record or tuple that holds it.
        let is_whole = reference == Reference::whole(reference.object);
        let is_tuple = object.is_tuple && is_whole;
        let class = object.class.map(|class| &self.machine.program[class]);
        let class = class.filter(|class| is_whole || !matches!(class.form, Form::Record | Form::Variant));
        let Some(class) = class else {
            return self
                .elements(reference)
                .map(|all| if is_tuple { Datum::Tuple(all) } else { Datum::List(None, all) });
        };
        let name = class.name.clone();
        Ok(match class.form {
            Form::Text(encoding) => Datum::Text(encoding, self.units(reference, encoding)?),
            Form::List => Datum::List(Some(name), self.elements(reference)?),
            Form::Tuple => Datum::Tuple(self.elements(reference)?),
            Form::Variant => Datum::Variant(name, self.elements(reference)?),
            Form::Record => {
                let mut fields = Vec::new();
                for (index, field) in class.fields.iter().enumerate() {
                    // In an untyped language, an object lacks the fields that were never set.
                    let value = self.machine.read(reference.nth(index))?;
                    if field.ty != crate::ir::Type::Any || !matches!(value, Value::Unset) {
                        fields.push((field.name.clone(), self.datum(value)?));
                    }
                }
                Datum::Record(name, fields)
            }
        })
    }

    fn elements(&mut self, reference: Reference) -> Result<Vec<Datum>> {
        let length = self.machine.heap.length(reference);
        (0..length).map(|index| self.machine.read(reference.nth(index)).and_then(|value| self.datum(value))).collect()
    }

    fn units(&mut self, reference: Reference, encoding: Encoding) -> Result<Vec<u32>> {
        let length = self.machine.heap.length(reference);
        self.take_room(length)?;
        let mask = match encoding {
            Encoding::Utf8 => 0xff,
            Encoding::Utf16 => 0xffff,
            Encoding::CodePoints => u32::MAX,
        };
        let unit = |index| match self.machine.read(reference.nth(index))? {
            unit if let Some(index) = self.leaf(unit) => Ok(index),
            Value::Int(unit) => Ok(unit.get() as u32 & mask),
            Value::Float(unit) => Ok(unit as u32 & mask),
            other => Err(wrong_kind("text that holds", other)),
        };
        (0..length).map(unit).collect()
    }

    fn take_room(&mut self, cells: usize) -> Result<()> {
        self.room = self.room.checked_sub(cells).ok_or_else(|| self.machine.limits.too_much_output())?;
        self.steps += cells as u64;
        Ok(())
    }
}
