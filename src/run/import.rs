//! Turning data into the values that a function's parameters take.

use super::execute::code_unit;
use super::export::DEEPEST_DATUM;
use super::{Machine, Reference, Value};
use crate::failure::{Failure, Result};
use crate::ir::{ClassId, Datum, Encoding, Form, Op, Parameter, Role, Scalar, Type};

struct Importer<'m, 'a> {
    machine: &'m mut Machine<'a>,
    parameter: &'m Parameter,
    depth: usize,
    leaves: Option<&'m mut Leaves<'m>>,
}

/// Gives the value for a numbered leaf of a template, and the type of its cell. A unit of text also has the encoding
/// that its cell expects.
pub type Leaves<'m> = dyn FnMut(usize, &Type, Option<Encoding>) -> Result<Value> + 'm;

impl Machine<'_> {
    /// The value stays alive as long as the machine does.
    pub fn import(&mut self, datum: &Datum, parameter: &Parameter) -> Result<Value> {
        Importer { machine: self, parameter, depth: 0, leaves: None }.whole(datum)
    }

    /// The same for a datum in which each integer and each unit of text is only the number of a leaf.
    pub fn import_template<'m>(
        &'m mut self,
        template: &Datum,
        parameter: &'m Parameter,
        leaves: &'m mut Leaves<'m>,
    ) -> Result<Value> {
        Importer { machine: self, parameter, depth: 0, leaves: Some(leaves) }.whole(template)
    }
}

impl Importer<'_, '_> {
    fn whole(&mut self, datum: &Datum) -> Result<Value> {
        let value = self.value(datum, &self.parameter.ty, self.parameter.class)?;
        self.machine.heap.pin(value);
        Ok(value)
    }

    fn value(&mut self, datum: &Datum, ty: &Type, class: Option<ClassId>) -> Result<Value> {
        match (datum, ty) {
            (Datum::Null, Type::Slice(_) | Type::Pointer(_) | Type::Object(_) | Type::Function(_) | Type::Any) => {
                Ok(Value::Null)
            }
            (Datum::Null | Datum::Function, _) => Err(self.mismatch(datum, ty)),
            (_, Type::Pointer(target)) if self.is_one(datum, target) => {
                let cell = self.inner(datum, target, class)?;
                self.object(vec![cell], ty, None)
            }
            (Datum::Scalar(scalar), _) => self.scalar(scalar, ty)?.ok_or_else(|| self.mismatch(datum, ty)),
            (_, Type::Unit | Type::Bool | Type::Int(_) | Type::Integer | Type::Float(_) | Type::Function(_)) => {
                Err(self.mismatch(datum, ty))
            }
            (_, Type::Struct(own) | Type::Object(own)) => self.compound(datum, ty, class.or(Some(*own))),
            _ => self.compound(datum, ty, class),
        }
    }

    fn inner(&mut self, datum: &Datum, ty: &Type, class: Option<ClassId>) -> Result<Value> {
        if self.depth >= DEEPEST_DATUM {
            return Err(self.error(format!("it nests deeper than {DEEPEST_DATUM} levels")));
        }
        self.depth += 1;
        let value = self.value(datum, ty, class);
        self.depth -= 1;
        value
    }

    /// `None` if it is of the wrong kind.
    fn scalar(&mut self, scalar: &Scalar, ty: &Type) -> Result<Option<Value>> {
        if let (Some(leaves), Scalar::Int(number)) = (&mut self.leaves, scalar) {
            return leaves(number.try_into().unwrap_or(usize::MAX), ty, None).map(Some);
        }
        let scalar = match (scalar, ty) {
            (Scalar::Int(value), Type::Int(int)) if !int.holds(value) => {
                return Err(self.error(format!("{} does not fit {int} ({})", scalar.brief(), int.range_text())));
            }
            (Scalar::Int(_) | Scalar::Float(_), Type::Float(float)) => {
                self.machine.convert(Op::ToFloat(*float), scalar.clone())?
            }
            (Scalar::Int(value), Type::Bool) if value.is_zero() || value.is_one() => Scalar::Bool(value.is_one()),
            (Scalar::Int(_), Type::Int(_) | Type::Integer) | (Scalar::Bool(_), Type::Bool) => scalar.clone(),
            (Scalar::Unit, Type::Unit) | (_, Type::Any) => scalar.clone(),
            _ => return Ok(None),
        };
        self.machine.value_of(scalar).map(Some)
    }

    fn compound(&mut self, datum: &Datum, ty: &Type, class: Option<ClassId>) -> Result<Value> {
        let definition = class.map(|class| &self.machine.program[class]);
        let element = definition.and_then(|class| class.element.as_ref()).or(ty.element());
        let mut cells = match datum {
            Datum::Text(given, units) => {
                let wanted =
                    if let Some(Form::Text(own)) = definition.map(|class| class.form) { own } else { Encoding::Utf8 };
                let holds_units = match element {
                    Some(element) => matches!(element, Type::Int(_) | Type::Integer | Type::Float(_) | Type::Any),
                    None => !ty.is_aggregate() && definition.is_none_or(|class| class.fields.is_empty()),
                };
                if !holds_units {
                    return Err(self.mismatch(datum, ty));
                }
                let ty = element.unwrap_or(&Type::Any);
                match &mut self.leaves {
                    Some(leaves) => {
                        units.iter().map(|&unit| leaves(unit as usize, ty, Some(wanted))).collect::<Result<_>>()?
                    }
                    None => {
                        self.encode(*given, units, wanted)?.into_iter().map(|unit| code_unit(unit, element)).collect()
                    }
                }
            }
            _ => self.members(datum, ty, class, element)?,
        };
        if self.parameter.role == Role::Terminated && matches!(element, Some(Type::Int(_))) && !ty.is_aggregate() {
            cells.push(Value::int(0));
        }
        let field_count = definition.map(|class| class.fields.len()).filter(|count| *count > 0);
        match self.machine.member_count(ty).or(field_count) {
            Some(count) if count != cells.len() => {
                Err(self.error(format!("it takes {count} elements, not {}", cells.len())))
            }
            _ if matches!((datum, ty), (Datum::Tuple(_), Type::Any)) => {
                let value = self.object(cells, ty, class)?;
                value.as_reference().inspect(|tuple| self.machine.heap[tuple.object].is_tuple = true);
                Ok(value)
            }
            _ => self.object(cells, ty, class),
        }
    }

    fn members(
        &mut self,
        datum: &Datum,
        ty: &Type,
        class: Option<ClassId>,
        element: Option<&Type>,
    ) -> Result<Vec<Value>> {
        let fields = class.map_or(&[][..], |class| &self.machine.program[class].fields);
        let members: Vec<&Datum> = match datum {
            Datum::List(_, members) | Datum::Tuple(members) | Datum::Variant(_, members) => members.iter().collect(),
            Datum::Record(_, given) if given.len() == fields.len() => {
                let find = |name| given.iter().find(|(other, _)| other == name).map(|(_, member)| member);
                let missing = |name| self.error(format!("the field `{name}` is missing"));
                fields
                    .iter()
                    .map(|field| find(&field.name).ok_or_else(|| missing(&field.name)))
                    .collect::<Result<_>>()?
            }
            _ => return Err(self.mismatch(datum, ty)),
        };
        let import = |(cell, member)| {
            let ty = element.or(self.machine.member_type(ty, cell)).or(fields.get(cell).map(|field| &field.ty));
            self.inner(member, ty.unwrap_or(&Type::Any), self.parameter.inner_class)
        };
        members.into_iter().enumerate().map(import).collect()
    }

    fn encode(&self, given: Encoding, units: &[u32], wanted: Encoding) -> Result<Vec<u32>> {
        if given == wanted {
            return Ok(units.to_vec());
        }
        given.decode(units).map(|text| wanted.encode(&text)).ok_or_else(|| self.error("the text is not valid Unicode"))
    }

    fn object(&mut self, cells: Vec<Value>, ty: &Type, class: Option<ClassId>) -> Result<Value> {
        let object = self.machine.allocate(self.machine.empty_object(class, ty), cells.len(), |_| cells)?;
        Ok(if ty.is_aggregate() { Value::Aggregate(object) } else { Value::Reference(Reference::whole(object)) })
    }

    /// Whether the datum is one value of the type rather than a list of them: it is if it nests no deeper.
    fn is_one(&self, datum: &Datum, ty: &Type) -> bool {
        let (mut datum, mut ty) = (datum, ty);
        loop {
            let first = match datum {
                Datum::List(_, members) | Datum::Tuple(members) => members.first(),
                Datum::Text(..) => None,
                _ => return true,
            };
            match (first, self.machine.member_type(ty, 0)) {
                (Some(first), Some(member)) => (datum, ty) = (first, member),
                (_, member) => return member.is_some() || matches!(ty, Type::Object(_)),
            }
        }
    }

    fn mismatch(&self, datum: &Datum, ty: &Type) -> Failure {
        let given = match datum {
            Datum::Scalar(scalar) => &scalar.brief(),
            Datum::Null => "null",
            Datum::List(..) => "a list",
            Datum::Tuple(_) => "a tuple",
            Datum::Text(..) => "text",
            Datum::Record(..) | Datum::Variant(..) => "this record",
            Datum::Function => "a function",
        };
        self.error(format!("{given} is not a value of type {ty}"))
    }

    fn error(&self, problem: impl std::fmt::Display) -> Failure {
        Failure::error(format!("wrong argument for `{}`: {problem}", self.parameter.name))
    }
}
