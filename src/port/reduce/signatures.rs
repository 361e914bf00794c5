//! The parameters of a ported function: one for each scalar and each array that the source's function gets.

use super::values::{Value, View};
use super::{Part, Reducer, cannot};
use crate::failure::Result;
use crate::ir::{self, ClassId, Form, Kind, LocalId, Role, Type};
use crate::port::form::{Place, Ty, Var};
use crate::port::names::JOINT;
use crate::port::range::Range;
use crate::source::Span;
use crate::verify::Values;

/// How a function gets an argument.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Passing {
    Plain,
    /// A pointer to variables: the function takes their values, and returns the new ones of those that it changes.
    Lent,
    /// The length of the array before it.
    Length,
    /// For a parameter that has no type of its own, or that takes text.
    As(Ty, Option<ClassId>),
    /// Text that ends with a zero.
    Terminated,
    /// It gets none.
    Absent(Kind),
}

impl Reducer<'_> {
    /// How the entry gets the inputs, in a function with these parameters.
    pub(super) fn entry_passing(&self, declared: &[ir::Local]) -> Result<Vec<Passing>> {
        let mut inputs = self.inputs.nested.iter();
        let passing = |(number, declared): (usize, &ir::Local)| match self.loaded.entry.parameters.get(number) {
            Some(parameter) if parameter.role == Role::Length => Ok(Passing::Length),
            Some(parameter) if let Some(values) = inputs.next() => self.passing(parameter, declared, values),
            _ if matches!(self.loaded.language.info().id, "js" | "ts") => Ok(Passing::Absent(Kind::Unit)),
            _ => Ok(Passing::Absent(Kind::Unset)),
        };
        declared.iter().enumerate().map(passing).collect()
    }

    fn passing(&self, parameter: &ir::Parameter, declared: &ir::Local, values: &Values) -> Result<Passing> {
        let is_text = parameter.class.is_some_and(|class| matches!(self.loaded.program[class].form, Form::Text(_)));
        Ok(match self.ty(&parameter.ty, declared.span) {
            _ if parameter.role == Role::Terminated => Passing::Terminated,
            _ if matches!((&declared.ty, values), (Type::Pointer(_), Values::Group(_))) => Passing::Lent,
            _ if declared.ty != Type::Any && !is_text => Passing::Plain,
            Ok(scalar) if !scalar.is_array() => Passing::As(scalar, None),
            ty => {
                let sample = ty.ok().map(|ty| ty.element().clone());
                Passing::As(
                    Ty::Array(Box::new(self.cell_type(parameter.class, sample.as_ref())), None),
                    parameter.class,
                )
            }
        })
    }

    pub(super) fn signature(&mut self, passing: &[Passing]) -> Result<()> {
        let (source, index) = (self.function(), self.frame.index);
        for (number, (declared, passing)) in source.parameters().iter().zip(passing).enumerate() {
            self.parameter(LocalId(number as u32), passing).map_err(|failure| failure.at(declared.span))?;
        }
        let parameters = self.module.functions[index].parameters.clone();
        for (&parameter, values) in parameters.iter().zip(&self.inputs.flat).filter(|_| index == 0) {
            let variable = &mut self.module[parameter];
            if let Some(range) = values.numbers().filter(|_| variable.range.is_endless()) {
                variable.given = Some(Range::new(range.start().clone(), range.end().clone()));
            }
        }
        // Until its body is known, a recursive call is taken to write to the arrays that it gets.
        self.module.functions[index].has_effects = parameters.iter().any(|&own| self.module[own].ty.is_array());
        self.declare_result()
    }

    fn parameter(&mut self, local: LocalId, passing: &Passing) -> Result<()> {
        let ir::Local { name, ty, span } = &self.function()[local];
        let place = self.module.functions[self.frame.index].parameters.len();
        let value = match (passing, ty) {
            (Passing::Absent(Kind::Unit), _) => Value::Nothing,
            (Passing::Absent(kind), _) => Value::Missing(*kind),
            (Passing::Length, _) => self.length_parameter(local)?,
            (Passing::Lent, Type::Pointer(target)) => self.spread(local, name, target, true)?,
            (Passing::As(Ty::Tuple(members), class), _) => {
                let member = |(index, ty): (usize, &Ty)| self.take(local, &format!("{name}{JOINT}{index}"), ty.clone());
                Value::Object(*class, members.iter().enumerate().map(member).collect())
            }
            (Passing::As(ty, _), _) => self.take(local, name, ty.clone()),
            // Every target has text as unsigned bytes, whatever the sign of C's `char`.
            (Passing::Terminated, _) if ty.byte_type().is_some() => {
                self.take(local, name, Ty::Array(Box::new(Ty::Int(ir::IntType::U8)), None))
            }
            _ => self.spread(local, name, ty, false)?,
        };
        if let Value::View(view) = &value {
            // Only the entry tells C's pointer to rows from a pointer to one array.
            if let Some(parameter) =
                self.loaded.entry.parameters.get(local.0 as usize).filter(|_| self.frame.index == 0)
            {
                self.module[view.array].row = self.row_length(&parameter.ty).or(self.module[view.array].row);
            }
            self.terminated.extend((*passing == Passing::Terminated).then_some(view.array));
            if let Passing::As(_, Some(class)) = passing {
                self.classes.insert(view.array, *class);
            }
        }
        let value = match value {
            // The caller's arrays are references here, and values in the source.
            _ if ty.is_aggregate() && self.frame.written.contains(&local) => self.with_own_arrays(value, *span)?,
            Value::View(_) if self.frame.index == 0 && self.needs.appended.contains(&place) => {
                self.with_own_arrays(value, *span)?
            }
            Value::View(_) if self.frame.index == 0 && !ty.is_aggregate() => return self.bind(local, value, *span),
            other => other,
        };
        self.frame.locals.insert(local, value);
        Ok(())
    }

    fn length_parameter(&mut self, local: LocalId) -> Result<Value> {
        let (source, parameters) = (self.function(), &self.module.functions[self.frame.index].parameters);
        let ir::Local { name, ty, span } = &source[local];
        let (Some(&array), Some(before), Some(int)) = (parameters.last(), local.0.checked_sub(1), ty.as_int()) else {
            return Err(cannot(*span, "this length"));
        };
        let whole = self.whole(array);
        let item = self.item(&whole, &source[LocalId(before)].ty, *span)?;
        let length = self.unscaled(self.length(&whole), &item).cast(int.named(""));
        Ok(Value::Scalar(if self.frame.changed.contains(&local) { self.hold(name, length) } else { length }))
    }

    /// Takes a value of the source's type `ty`, leaf by leaf.
    fn spread(&mut self, local: LocalId, name: &str, ty: &Type, is_lent: bool) -> Result<Value> {
        let span = self.function()[local].span;
        if let Some(members) = self.members(ty) {
            let member = |(suffix, ty)| self.spread(local, &format!("{name}{JOINT}{suffix}"), ty, is_lent);
            return members.into_iter().map(member).collect::<Result<_>>().map(Value::Group);
        }
        let value = self.take(local, name, self.ty(ty, span)?);
        match &value {
            Value::Scalar(read) if is_lent => self.frame.lent.extend(read.variable()),
            Value::View(view) => self.module[view.array].row = self.row_length(ty),
            _ => {}
        }
        Ok(value)
    }

    /// Takes one leaf.
    fn take(&mut self, local: LocalId, name: &str, ty: Ty) -> Value {
        let Ty::Array(element, length) = ty else {
            return if ty == Ty::Unit { Value::Nothing } else { Value::Scalar(self.read_parameter(name, ty)) };
        };
        let array = self.add_parameter(name, Ty::Array(element, None));
        let [offset, end] = [(Part::Offset, "at"), (Part::End, "end")].map(|(part, suffix)| {
            let is_passed = self.frame.index != 0 && self.is_passed(local, part);
            is_passed.then(|| self.read_parameter(&format!("{name}{JOINT}{suffix}"), Ty::Int(self.machine.position())))
        });
        let offset = offset.unwrap_or(self.position(0));
        let fixed = length.map(|length| self.moved(ir::IntOp::Add, offset.clone(), self.position(length)));
        View { offset, end: end.or(fixed), ..self.whole(array) }.into()
    }

    fn add_parameter(&mut self, name: &str, ty: Ty) -> Var {
        let parameter = self.module.declare(name, ty, Place::Parameter);
        self.module.functions[self.frame.index].parameters.push(parameter);
        parameter
    }

    fn read_parameter(&mut self, name: &str, ty: Ty) -> crate::port::form::Expr {
        let parameter = self.add_parameter(name, ty);
        self.module.read(parameter)
    }

    /// The same value with a copy of each array, under the name of what it copies.
    fn with_own_arrays(&mut self, value: Value, span: Span) -> Result<Value> {
        match value {
            Value::View(view) => {
                let copy = self.copy(&view, None, span)?.view(span)?;
                let name = std::mem::take(&mut self.module[view.array].name);
                (self.module[view.array].name, self.module[copy.array].name) = (format!("{name}{JOINT}in"), name);
                Ok(copy.into())
            }
            Value::Group(members) => members
                .into_iter()
                .map(|member| self.with_own_arrays(member, span))
                .collect::<Result<_>>()
                .map(Value::Group),
            other => Ok(other),
        }
    }
}
