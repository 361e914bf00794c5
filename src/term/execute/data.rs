//! Between the machine's values and symbolic numbers, arguments and results.

use dashu_int::IBig;

use super::{Executor, Flow};
use crate::failure::{Failure, Result};
use crate::ir::{Datum, Encoding, IntType, Kind, Parameter, Rounding, Type};
use crate::run::{Machine, Value};
use crate::term::{Cannot, Float, Integer, Number, Symbolic};

/// A number within an argument, and the encoding of the text that it is a unit of.
type Leaf = (Number, Option<Encoding>);

impl Executor<'_, '_> {
    /// `None` for what is no boolean, integer or float.
    pub(super) fn number(&mut self, machine: &Machine<'_>, value: Value) -> Option<Number> {
        match value {
            Value::Symbol(symbol) => Some(self.symbols[symbol as usize].clone()),
            _ => Number::constant(self.graph, &machine.heap().scalar(value)?),
        }
    }

    pub(super) fn integer(&mut self, machine: &Machine<'_>, value: Value) -> Option<Integer> {
        if let Number::Int(integer) = self.number(machine, value)? { Some(integer) } else { None }
    }

    /// A symbol, unless the number is a constant that needs no heap.
    pub(super) fn value(&mut self, number: Number) -> Value {
        number.as_scalar(self.graph).as_ref().and_then(Value::inline).unwrap_or_else(|| {
            self.symbols.push(number);
            Value::Symbol(self.symbols.len() as u32 - 1)
        })
    }

    pub(super) fn import(
        &mut self,
        machine: &mut Machine<'_>,
        argument: &Symbolic,
        parameter: &Parameter,
    ) -> Result<Value> {
        let mut leaves = Vec::new();
        let template = template(argument, &mut leaves);
        machine.import_template(&template, parameter, &mut |index, ty, wanted| {
            let converted = leaves.get(index).and_then(|leaf| self.convert(leaf, ty, wanted));
            let unsuited =
                || Failure::error(format!("not every input for `{}` is a value of type {ty}", parameter.name));
            converted.map(|number| self.value(number)).ok_or_else(unsuited)
        })
    }

    /// As [`Machine::import`] converts a scalar or a unit of text.
    fn convert(&mut self, (number, given): &Leaf, ty: &Type, wanted: Option<Encoding>) -> Option<Number> {
        Some(match (number, ty) {
            (Number::Int(unit), _) if *given != wanted && !unit.fits(IntType::unsigned(7)) => return None,
            (Number::Int(unit), Type::Int(int)) if given.is_some() => Number::Int(unit.wrap(self.graph, *int)),
            (Number::Int(integer), Type::Int(int)) if !integer.fits(*int) => return None,
            (Number::Int(integer), Type::Float(float)) => {
                Number::Float(Float::nearest(self.graph, integer, *float).ok()?)
            }
            (Number::Float(value), Type::Float(float)) => {
                Number::Float(value.clone().round_to(self.graph, *float).ok()?)
            }
            (Number::Int(bit), Type::Bool) if bit.fits(IntType::unsigned(1)) => Number::Bool(bit.bits(self.graph, 1)),
            (Number::Int(_), Type::Int(_) | Type::Integer) | (Number::Bool(_), Type::Bool) | (_, Type::Any) => {
                number.clone()
            }
            _ => return None,
        })
    }

    pub(super) fn export(&mut self, machine: &mut Machine<'_>, value: Value) -> Flow<Symbolic> {
        let (template, leaves) = machine.export_template(value)?;
        let leaves: Vec<Number> = leaves.into_iter().filter_map(|leaf| self.number(machine, leaf)).collect();
        Ok(self.fill(&template, &leaves)?)
    }

    fn fill(&mut self, template: &Datum, leaves: &[Number]) -> std::result::Result<Symbolic, Cannot> {
        let mut all =
            |items: &[Datum]| items.iter().map(|item| self.fill(item, leaves)).collect::<std::result::Result<_, _>>();
        Ok(match template {
            Datum::Scalar(scalar) => {
                let leaf = scalar.as_int().and_then(|index| leaves.get(usize::try_from(index).ok()?));
                leaf.cloned().map_or(Symbolic::Unit, Symbolic::Number)
            }
            Datum::Null => Symbolic::Null,
            Datum::Function => Symbolic::Function,
            Datum::List(name, elements) => Symbolic::List(name.clone(), all(elements)?),
            Datum::Tuple(members) => Symbolic::Tuple(all(members)?),
            Datum::Variant(name, members) => Symbolic::Variant(name.clone(), all(members)?),
            Datum::Record(name, fields) => {
                let (names, values): (Vec<_>, Vec<_>) = fields.iter().cloned().unzip();
                Symbolic::Record(name.clone(), names.into_iter().zip::<Vec<_>>(all(&values)?).collect())
            }
            Datum::Text(encoding, units) => {
                let units = units.iter().map(|&unit| self.unit(&leaves[unit as usize], *encoding));
                Symbolic::Text(*encoding, units.collect::<Option<_>>().ok_or(Cannot("text that is not integers"))?)
            }
        })
    }

    fn unit(&mut self, number: &Number, encoding: Encoding) -> Option<Integer> {
        let whole = match number {
            Number::Int(integer) => integer.clone(),
            Number::Float(float) if self.graph.as_bool(float.infinite) == Some(false) => {
                Some(float.whole(self.graph, Rounding::TowardZero)).filter(|whole| whole.fits(IntType::U32))?
            }
            _ => return None,
        };
        let bits = match encoding {
            Encoding::Utf8 => 8,
            Encoding::Utf16 => 16,
            Encoding::CodePoints => 32,
        };
        Some(whole.wrap(self.graph, IntType::unsigned(bits)))
    }
}

/// `None` for what is no boolean, integer or float.
pub(super) fn kind(symbols: &[Number], value: Value) -> Option<Kind> {
    Some(match value {
        Value::Bool(_) => Kind::Bool,
        Value::Int(_) | Value::Big(_) => Kind::Int,
        Value::Float(_) => Kind::Float,
        Value::Symbol(symbol) => match symbols[symbol as usize] {
            Number::Bool(_) => Kind::Bool,
            Number::Int(_) => Kind::Int,
            Number::Float(_) => Kind::Float,
        },
        _ => return None,
    })
}

/// The argument with each number replaced by its index in `leaves`.
fn template(argument: &Symbolic, leaves: &mut Vec<Leaf>) -> Datum {
    let mut all = |items: &[Symbolic]| items.iter().map(|item| template(item, leaves)).collect();
    match argument {
        Symbolic::Unit => Datum::UNIT,
        Symbolic::Null => Datum::Null,
        Symbolic::Function => Datum::Function,
        Symbolic::List(name, elements) => Datum::List(name.clone(), all(elements)),
        Symbolic::Tuple(members) => Datum::Tuple(all(members)),
        Symbolic::Variant(name, members) => Datum::Variant(name.clone(), all(members)),
        Symbolic::Record(name, fields) => Datum::Record(
            name.clone(),
            fields.iter().map(|(name, value)| (name.clone(), template(value, leaves))).collect(),
        ),
        Symbolic::Number(number) => {
            leaves.push((number.clone(), None));
            Datum::int(IBig::from(leaves.len() - 1))
        }
        Symbolic::Text(encoding, units) => {
            let first = leaves.len() as u32;
            leaves.extend(units.iter().map(|unit| (Number::Int(unit.clone()), Some(*encoding))));
            Datum::Text(*encoding, (first..leaves.len() as u32).collect())
        }
    }
}
