//! What a ported function returns: the leaves of the source's result, and then the variables that it was lent and changed.

use super::untyped::widest;
use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::{Failure, Result};
use crate::ir::{ClassId, Kind, Type};
use crate::port::form::{Expr, Op, Place, Statement, Ty, Var};
use crate::port::range::Range;
use crate::source::Span;

/// How the leaves of a result make up the source's value.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Nothing,
    /// With the class of an array, in a language that asks.
    Leaf(Option<ClassId>),
    Group(Vec<Shape>),
    Object(Option<ClassId>, Vec<Shape>),
}

impl Shape {
    fn fill(&self, leaf: &mut impl FnMut(Option<ClassId>) -> Value) -> Value {
        let mut all = |members: &[Shape]| members.iter().map(|member| member.fill(leaf)).collect();
        match self {
            Shape::Nothing => Value::Nothing,
            Shape::Leaf(class) => leaf(*class),
            Shape::Group(members) => Value::Group(all(members)),
            Shape::Object(class, members) => Value::Object(*class, all(members)),
        }
    }
}

impl Reducer<'_> {
    /// An untyped function's first `return` tells its result.
    pub(super) fn declare_result(&mut self) -> Result<()> {
        let (source, index) = (self.function(), self.frame.index);
        let is_changed = |(place, _): &(usize, &Var)| self.needs.changed.contains(&(self.function_id(), *place));
        let parameters = self.module.functions[index].parameters.iter().enumerate();
        let returned: Vec<Var> =
            parameters.filter(is_changed).map(|(_, own)| *own).filter(|own| self.frame.lent.contains(own)).collect();
        let mut results = Vec::new();
        if source.result != Type::Any {
            results
                .extend(self.ty(&source.result, source.span)?.members().iter().filter(|ty| **ty != Ty::Unit).cloned());
            self.shapes.insert(index, self.shape_of_type(&source.result));
        }
        results.extend(returned.iter().map(|&variable| self.module[variable].ty.clone()));
        self.module.functions[index].returned = returned;
        self.set_result(results);
        Ok(())
    }

    fn set_result(&mut self, members: Vec<Ty>) {
        let function = &mut self.module.functions[self.frame.index];
        function.result = Ty::of_members(members);
        function.ranges = function.result.members().iter().map(Range::of_type).collect();
    }

    fn shape_of_type(&self, ty: &Type) -> Shape {
        match self.members(ty) {
            Some(members) => Shape::Group(members.into_iter().map(|(_, ty)| self.shape_of_type(ty)).collect()),
            None if *ty == Type::Unit => Shape::Nothing,
            None => Shape::Leaf(None),
        }
    }

    fn shape_of(&self, value: &Value) -> Shape {
        let all = |members: &[Value]| members.iter().map(|member| self.shape_of(member)).collect();
        match value {
            Value::Nothing => Shape::Nothing,
            Value::Group(members) => Shape::Group(all(members)),
            Value::Object(class, members) => Shape::Object(*class, all(members)),
            Value::View(view) => Shape::Leaf(self.classes.get(&view.array).copied()),
            _ => Shape::Leaf(None),
        }
    }

    pub(super) fn return_value(&mut self, value: Value, span: Span) -> Result<()> {
        let (index, is_untyped) = (self.frame.index, self.function().result == Type::Any);
        let (result, returned) = (&self.module.functions[index].result, self.module.functions[index].returned.clone());
        if matches!(value, Value::Nothing) && *result != Ty::Unit && result.members().len() > returned.len() {
            self.emit(Statement::Trap("no result".into()));
            return Ok(());
        }
        let value = self.with_arrays_made(value, true, span)?;
        let shape = self.shape_of(&value);
        let leaf = |(place, leaf)| match leaf {
            Value::View(view) => self.returned_array(*view, place, span),
            other => other.scalar(span),
        };
        let members = value.leaves().into_iter().enumerate().map(leaf).collect::<Result<Vec<_>>>();
        let mut members = members.map_err(|failure| self.inline_instead(failure))?;
        members.extend(returned.iter().map(|&variable| self.module.read(variable)));
        let is_first = is_untyped && shape != Shape::Nothing && !self.shapes.contains_key(&index);
        if is_first && self.module.functions[index].result.members().len() <= returned.len().max(1) {
            let ty = |member: &Expr| if member.ty.is_array() { member.ty.clone() } else { widest(&member.ty) };
            self.set_result(members.iter().map(ty).collect());
            self.shapes.insert(index, shape.clone());
        }
        let is_other = is_untyped && self.shapes.get(&index).is_some_and(|first| *first != shape);
        let result = &self.module.functions[index].result;
        let is_alike = |(ty, member): (&Ty, &Expr)| ty.is_array() == member.ty.is_array();
        if is_other
            || result.members().len() != members.len().max(1)
            || !result.members().iter().zip(&members).all(is_alike)
        {
            let failure = cannot(span, "a function whose results differ in shape")
                .help("instead of an `Option` or another enum, return a tuple with a flag");
            return Err(self.inline_instead(failure));
        }
        self.emit(Statement::Return(Expr::of_members(members)));
        Ok(())
    }

    /// A result that no signature can tell is no obstacle where the function is written out at each call.
    fn inline_instead(&mut self, failure: Failure) -> Failure {
        if self.frame.index != 0 {
            self.needs.inlined.insert(self.function_id());
        }
        failure
    }

    /// Makes arrays of the lists in a result. A short list that is written where it is returned stands for a tuple.
    fn with_arrays_made(&mut self, value: Value, is_whole: bool, span: Span) -> Result<Value> {
        match value {
            Value::Object(class, ref cells) if !self.is_list(&value) || is_whole && (2..=8).contains(&cells.len()) => {
                let cells = cells.iter().map(|cell| self.with_arrays_made(cell.clone(), false, span));
                Ok(Value::Object(class, cells.collect::<Result<_>>()?))
            }
            Value::Object(..) => self.array(value, span).map(Value::from),
            other => Ok(other),
        }
    }

    /// The array to return for the leaf at `place`: one of the function's own.
    fn returned_array(&mut self, mut view: View, place: usize, span: Span) -> Result<Expr> {
        let source = self.function();
        let declared = self.ty(&source.result, span).ok().and_then(|ty| ty.members().get(place).cloned());
        let is_value = matches!(declared, Some(Ty::Array(_, Some(_))));
        if !self.is_own(&view) {
            if !is_value {
                return Err(cannot(span, "a result that refers into another array"));
            }
            view = self.copy(&view, None, span)?.view(span)?;
        }
        if declared.is_some() && !is_value {
            self.return_as_slice(view.array, place);
        }
        self.module[view.array].hint = "result";
        Ok(self.module.read(view.array))
    }

    /// A function that gives a slice gives an array instead, if all that it returns have one length.
    fn return_as_slice(&mut self, array: Var, place: usize) {
        let (function, own) = (self.function_id(), self.module[array].ty.clone());
        let result = &mut self.module.functions[self.frame.index].result.members_mut()[place];
        let is_fixed = |ty: &Ty| matches!(ty, Ty::Array(_, Some(_)));
        if self.needs.sliced.contains(&function) {
            self.needs.growing.extend(self.made.iter().position(|made| *made == array && is_fixed(&own)));
        } else if is_fixed(&own) && (!is_fixed(result) || *result == own) {
            *result = own;
        } else {
            self.needs.sliced.insert(function);
        }
    }

    /// The result of a call of the function at `index`, once the variables that it was lent have their new values.
    pub(super) fn receive(&mut self, index: usize, operands: Vec<Expr>) -> Value {
        let function = &self.module.functions[index];
        let lent = function.parameters.iter().zip(&operands).filter(|(own, _)| function.returned.contains(own));
        let (lent, has_effects): (Vec<Expr>, _) =
            (lent.map(|(_, place)| place.clone()).collect(), function.has_effects);
        let call = Expr::new(Op::Call(index), operands, function.result.clone());
        let mut members = match call.ty.clone() {
            Ty::Unit => {
                self.emit(Statement::Evaluate(call));
                Vec::new()
            }
            Ty::Array(..) => vec![self.new_array(call, None)],
            Ty::Tuple(types) => {
                let variables: Vec<Var> =
                    types.into_iter().map(|ty| self.module.declare("", ty, Place::Local)).collect();
                self.emit(Statement::Unpack(variables.clone(), call));
                variables.into_iter().map(|variable| self.value_in(variable)).collect()
            }
            _ if has_effects => vec![Value::Scalar(self.hold("", call))],
            _ => vec![Value::Scalar(call)],
        };
        let new_values = members.split_off(members.len().saturating_sub(lent.len()));
        for (place, value) in lent.into_iter().zip(new_values) {
            if let Value::Scalar(value) = value {
                self.assign(place, value);
            }
        }
        let usual = if members.is_empty() { Shape::Nothing } else { Shape::Leaf(None) };
        let mut members = members.into_iter();
        self.shapes.get(&index).cloned().unwrap_or(usual).fill(&mut |class| {
            let member = members.next().unwrap_or(Value::Missing(Kind::Unset));
            if let (Value::View(view), Some(class)) = (&member, class) {
                self.classes.insert(view.array, class);
            }
            member
        })
    }
}
