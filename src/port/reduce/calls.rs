//! Functions and calls. The user's functions stay functions; a language's library is inlined.

use super::untyped::{NUMBER, is_number, widest};
use super::values::{Value, View, is_alias};
use super::{Frame, Part, Reducer, cannot};
use crate::failure::Result;
use crate::ir::{self, ClassId, ExprKind, Form, FunctionId, Kind, LocalId, Role, Type};
use crate::port::form::{Expr, Function, INTEGER, Op, Place, Statement, Ty, Var};
use crate::port::range::Range;
use crate::port::walk::{any_statement, each_expr, leaves};
use crate::source::Span;

/// How a function gets an argument.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Passing {
    Plain,
    /// A pointer to a variable: the function takes its value, and returns the new one.
    Returned,
    /// The length of the array before it.
    Length,
    /// For a parameter that has no type of its own, or that takes text.
    As(Ty, Option<ClassId>),
    /// Text that ends with a zero.
    Terminated,
    /// It gets none.
    Absent(Kind),
}

const DEEPEST_INLINING: usize = 32;

impl Reducer<'_> {
    pub(super) fn entry(&mut self) -> Result<()> {
        let (program, entry) = (&self.loaded.program, &self.loaded.entry);
        let mut id = entry.function;
        if entry.constructor.is_some() {
            return Err(
                cannot(program[id].span, "a method of an object").help("a function or static method can be ported")
            );
        }
        if let Some(inner) = self.wrapped(&program[id].body, program[id].span)? {
            id = inner;
        }
        let (mut inputs, mut passing) = (self.inputs.iter(), Vec::new());
        for (number, declared) in program[id].parameters().iter().enumerate() {
            let parameter = entry.parameters.get(number);
            let is_length = parameter.is_some_and(|parameter| parameter.role == Role::Length);
            passing.push(match (parameter, if is_length { None } else { inputs.next() }) {
                _ if is_length => Passing::Length,
                (Some(parameter), Some(_)) => self.passing(parameter, declared)?,
                _ => Passing::Absent(self.absent()),
            });
        }
        self.module.entry = self.port_function(id, passing)?;
        Ok(())
    }

    /// Some front ends reach the function through a wrapper that only passes the arguments on.
    fn wrapped(&mut self, body: &ir::Expr, span: Span) -> Result<Option<FunctionId>> {
        let program = &self.loaded.program;
        let passes_on = |arguments: &[ir::Expr]| {
            let is_plain = |argument: &ir::Expr| {
                matches!(argument.kind, ExprKind::Local(_)) || argument.known == Some(ir::Scalar::Unit)
            };
            arguments.iter().all(is_plain) && arguments.len() >= self.loaded.entry.parameters.len()
        };
        Ok(match &body.kind {
            ExprKind::Call(inner, arguments) if program[*inner].span == span && passes_on(arguments) => Some(*inner),
            ExprKind::Call(inner, arguments) if &*program[*inner].name == "plain_form" => {
                self.wrapped(&arguments[0], span)?
            }
            ExprKind::CallValue { callee, arguments, .. } if callee.span == span && passes_on(arguments) => {
                match self.value(callee)? {
                    Value::Closure(function, _) => Some(function),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// What a parameter that is left out holds.
    fn absent(&self) -> Kind {
        if matches!(self.loaded.language.info().id, "js" | "ts") { Kind::Unit } else { Kind::Unset }
    }

    fn passing(&self, parameter: &ir::Parameter, declared: &ir::Local) -> Result<Passing> {
        let is_text = parameter.class.is_some_and(|class| matches!(self.loaded.program[class].form, Form::Text(_)));
        Ok(match self.ty(&parameter.ty, declared.span) {
            _ if parameter.role == Role::Terminated => Passing::Terminated,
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

    fn port_function(&mut self, id: FunctionId, passing: Vec<Passing>) -> Result<usize> {
        let (source, index) = (&self.loaded.program[id], self.module.functions.len());
        let index_before = *self.functions.entry((id, passing.clone())).or_insert(index);
        if index_before != index {
            return Ok(index_before);
        }
        let (name, span) = self.names.get(&id).map_or((&source.name, source.span), |&global| {
            (&self.loaded.program[global].name, self.loaded.program[global].span)
        });
        let name = name.rsplit(['.', ':']).next().unwrap_or_default().to_owned();
        self.module.functions.push(Function { name, comments: self.text.of_function(span), ..Function::default() });
        let outer = std::mem::replace(&mut self.frame, Frame { index, ..Frame::new(id, source, 0) });
        self.frame.locals.extend(source.captures.iter().map(|&itself| (itself, Value::Closure(id, Vec::new()))));
        let body = self.nested(|this| {
            this.signature(index, &passing)?;
            this.comment(&source.body);
            this.leave(&source.body)
        });
        let frame = std::mem::replace(&mut self.frame, outer);
        let mut body = body.map_err(|failure| failure.at(source.span))?.0;
        body.splice(0..0, self.declarations(&frame));
        let is_shared = |variable: Var| match self.module[variable].place {
            Place::Parameter => self.module[variable].ty.is_array(),
            place => place == Place::Global,
        };
        let mut has_effects = any_statement(
            &body,
            |statement| matches!(statement, Statement::Assign(place, _) if place.root().is_some_and(is_shared)),
        );
        each_expr(&body, &mut |expr| {
            has_effects |=
                matches!(expr.op, Op::Call(callee) if callee != index && self.module.functions[callee].has_effects)
        });
        let function = &mut self.module.functions[index];
        (function.body, function.has_effects) = (body, has_effects);
        Ok(index)
    }

    fn declarations(&self, frame: &Frame) -> Vec<Statement> {
        frame
            .undeclared
            .iter()
            .map(|&variable| Statement::Let(variable, Some(Expr::zero(&self.module[variable].ty))))
            .collect()
    }

    fn signature(&mut self, index: usize, passing: &[Passing]) -> Result<()> {
        let source = self.function();
        let mut parameters = Vec::new();
        for (number, (declared, passing)) in source.parameters().iter().zip(passing).enumerate() {
            self.parameter(LocalId(number as u32), passing, index == 0, &mut parameters)
                .map_err(|failure| failure.at(declared.span))?;
        }
        // An untyped function's first `return` tells its result.
        let mut results =
            match if source.result == Type::Any { Ty::Unit } else { self.ty(&source.result, source.span)? } {
                Ty::Unit => Vec::new(),
                Ty::Tuple(members) => members,
                only => vec![only],
            };
        results.extend(self.frame.returned.iter().map(|&variable| self.module[variable].ty.clone()));
        if results.len() > 1 && results.iter().any(|ty| !matches!(ty, Ty::Int(_) | Ty::Bool)) {
            return Err(cannot(source.span, "a tuple of anything but integers and booleans"));
        }
        for (&parameter, values) in parameters.iter().zip(self.inputs).filter(|_| index == 0) {
            let variable = &mut self.module[parameter];
            if let Some((_, range)) = values.numbers.as_ref().filter(|_| variable.range.is_endless()) {
                variable.given = Some(Range::new(range.start().clone(), range.end().clone()));
            }
        }
        let is_shared = parameters.iter().any(|&parameter| self.module[parameter].ty.is_array());
        let function = &mut self.module.functions[index];
        function.result = if results.len() > 1 { Ty::Tuple(results) } else { results.pop().unwrap_or_default() };
        function.ranges = function.result.members().iter().map(Range::of_type).collect();
        // Until its body is known, a recursive call is taken to write to the arrays that it gets.
        (function.parameters, function.has_effects) = (parameters, is_shared);
        Ok(())
    }

    fn parameter(
        &mut self,
        local: LocalId,
        passing: &Passing,
        is_entry: bool,
        parameters: &mut Vec<Var>,
    ) -> Result<()> {
        let ir::Local { name, ty: source_type, span } = &self.function()[local];
        let ty = match passing {
            Passing::As(ty, _) => ty.clone(),
            Passing::Absent(kind) => {
                self.frame
                    .locals
                    .insert(local, if *kind == Kind::Unit { Value::Nothing } else { Value::Missing(*kind) });
                return Ok(());
            }
            // Every target has text as unsigned bytes, whatever the sign of C's `char`.
            Passing::Terminated if source_type.byte_type().is_some() => {
                Ty::Array(Box::new(Ty::Int(ir::IntType::U8)), None)
            }
            _ => self.ty(source_type, *span)?,
        };
        if let (Passing::Length, Some(&array), Ty::Int(int)) = (passing, parameters.last(), &ty) {
            let length = self.length(&self.whole(array)).cast(*int);
            let value = if self.frame.changed.contains(&local) { self.hold(name, length) } else { length };
            self.frame.locals.insert(local, Value::Scalar(value));
            return Ok(());
        }
        let (needs_offset, needs_end) = (self.is_needed(local, Part::Offset), self.is_needed(local, Part::End));
        let position = Ty::Int(self.machine.position());
        let mut declare = |name: &str, ty: Ty| {
            parameters.push(self.module.declare(name, ty, Place::Parameter));
            (parameters[parameters.len() - 1], self.module.read(parameters[parameters.len() - 1]))
        };
        let value = match ty {
            Ty::Array(element, _) if *passing == Passing::Returned => {
                let (variable, read) = declare(name, *element);
                self.frame.returned.push(variable);
                Value::Scalar(read)
            }
            Ty::Array(element, length) => {
                let array = declare(name, Ty::Array(element, None)).0;
                let offset = (needs_offset && !is_entry).then(|| declare(&format!("{name}\0at"), position.clone()).1);
                let end = (needs_end && !is_entry).then(|| declare(&format!("{name}\0end"), position).1);
                let offset = offset.unwrap_or(self.position(0));
                let fixed = length.map(|length| self.moved(ir::IntOp::Add, offset.clone(), self.position(length)));
                let view = View { array, offset, end: end.or(fixed) };
                self.terminated.extend((*passing == Passing::Terminated).then_some(array));
                if let Passing::As(_, Some(class)) = passing {
                    self.classes.insert(array, *class);
                }
                if is_entry || source_type.is_aggregate() {
                    return self.bind(local, view.into(), *span);
                }
                view.into()
            }
            Ty::Tuple(_) => return Err(cannot(*span, "a tuple as a parameter")),
            Ty::Unit => Value::Nothing,
            scalar => Value::Scalar(declare(name, scalar).1),
        };
        self.frame.locals.insert(local, value);
        Ok(())
    }

    /// A function that gives a slice gives an array instead, if all that it returns have one length.
    fn return_as_slice(&mut self, array: Var) {
        let (Type::Slice(_), Some(function)) = (&self.function().result, self.frame.function) else { return };
        let (own, result) = (self.module[array].ty.clone(), &mut self.module.functions[self.frame.index].result);
        let is_fixed = |ty: &Ty| matches!(ty, Ty::Array(_, Some(_)));
        if self.needs.sliced.contains(&function) {
            self.needs.growing.extend(self.made.iter().position(|made| *made == array && is_fixed(&own)));
        } else if is_fixed(&own) && (!is_fixed(result) || *result == own) {
            *result = own;
        } else {
            self.needs.sliced.insert(function);
        }
    }

    pub(super) fn return_value(&mut self, value: Value, span: Span) -> Result<()> {
        let is_untyped = self.function().result == Type::Any;
        // A short list that is written where it is returned stands for a tuple.
        let is_short = matches!(&value, Value::Object(_, cells) if (2..=8).contains(&cells.len()));
        let value = if self.is_list(&value) && !is_short { self.array(value, span)?.into() } else { value };
        let mut members = match value {
            Value::Nothing
                if self.module.functions[self.frame.index].result != Ty::Unit && self.frame.returned.is_empty() =>
            {
                self.emit(Statement::Trap("no result".into()));
                return Ok(());
            }
            Value::Nothing => Vec::new(),
            Value::Scalar(expr) => vec![expr],
            Value::Group(members) | Value::Object(_, members) => {
                members.into_iter().map(|member| member.scalar(span)).collect::<Result<_>>()?
            }
            Value::View(view)
                if self.module[view.array].place == Place::Local && view.offset.is(0) && view.end.is_none() =>
            {
                self.return_as_slice(view.array);
                vec![self.module.read(view.array)]
            }
            Value::View(_) => return Err(cannot(span, "a result that refers into another array")),
            other => vec![other.scalar(span)?],
        };
        members.extend(self.frame.returned.iter().map(|&variable| self.module.read(variable)));
        let function = &mut self.module.functions[self.frame.index];
        if is_untyped && function.result == Ty::Unit && !members.is_empty() {
            let mut types: Vec<Ty> = members
                .iter()
                .map(|member| if member.ty.is_array() { member.ty.clone() } else { widest(&member.ty) })
                .collect();
            function.ranges = types.iter().map(Range::of_type).collect();
            function.result = if types.len() > 1 { Ty::Tuple(types) } else { types.remove(0) };
            self.results.extend(
                members[0]
                    .variable()
                    .and_then(|array| self.classes.get(&array))
                    .map(|class| (self.frame.index, *class)),
            );
        }
        if function.result.members().len() != members.len().max(1) {
            return Err(cannot(span, "a function whose results differ in shape"));
        }
        let ty = Ty::Tuple(members.iter().map(|member| member.ty.clone()).collect());
        self.emit(Statement::Return(if members.len() > 1 {
            Some(Expr::new(Op::Tuple, members, ty))
        } else {
            members.pop()
        }));
        Ok(())
    }

    pub(super) fn call(&mut self, id: FunctionId, mut values: Vec<Value>, span: Span) -> Result<Value> {
        let callee = &self.loaded.program[id];
        if leaves(&self.out) {
            return Ok(Value::Nothing);
        }
        if callee.span.is_none()
            && let Some(value) = self.known_function(callee, &values, span)?
        {
            return Ok(value);
        }
        values.resize(callee.parameter_count, Value::Missing(Kind::Unset));
        let is_passed = |(value, declared): (&Value, &ir::Local)| match value {
            Value::Scalar(_) | Value::View(_) => true,
            Value::Nothing | Value::Missing(_) => declared.ty == Type::Any,
            _ => self.is_list(value),
        };
        let is_returned = callee.result == Type::Any
            || self.ty(&callee.result, span).is_ok() && !matches!(callee.result, Type::Pointer(_));
        if callee.span.is_none() || !is_returned || !values.iter().zip(callee.parameters()).all(is_passed) {
            return self.inline(id, values, Vec::new(), span);
        }
        let (mut passing, mut operands, mut returned) = (Vec::new(), Vec::new(), Vec::new());
        for (number, (value, declared)) in values.into_iter().zip(callee.parameters()).enumerate() {
            let value = if self.is_list(&value) { self.array(value, span)?.into() } else { value };
            let is_untyped = self.ty(&declared.ty, span).is_err();
            passing.push(match &value {
                _ if is_alias(&value, &declared.ty) => Passing::Returned,
                Value::Scalar(expr) if is_untyped => Passing::As(widest(&expr.ty), None),
                Value::View(view) if is_untyped => {
                    Passing::As(widest(&self.module[view.array].ty), self.classes.get(&view.array).copied())
                }
                Value::View(view) if self.terminated.contains(&view.array) => Passing::Terminated,
                Value::Nothing => Passing::Absent(Kind::Unit),
                Value::Missing(kind) => Passing::Absent(*kind),
                _ => Passing::Plain,
            });
            match value {
                Value::View(view) => self.pass_view(*view, (id, LocalId(number as u32)), &declared.ty, &mut operands),
                Value::Scalar(expr) => operands.push(expr),
                _ => {}
            }
            returned.extend(operands.last().filter(|_| passing[number] == Passing::Returned).cloned());
        }
        let index = self.port_function(id, passing)?;
        let function = &mut self.module.functions[index];
        if function.parameters.len() != operands.len() {
            return Err(cannot(span, "this call"));
        }
        // A recursive call before any `return` is taken to give what it takes.
        if callee.result == Type::Any
            && function.result == Ty::Unit
            && function.body.is_empty()
            && self.frame.index == index
        {
            function.result = Ty::Int(if operands.iter().any(|own| is_number(&own.ty)) { NUMBER } else { INTEGER });
            function.ranges = vec![Range::of(INTEGER)];
        }
        let (result, has_effects) = (function.result.clone(), function.has_effects);
        for (parameter, argument) in function.parameters.clone().into_iter().zip(&operands) {
            if let Some(array) =
                argument.variable().filter(|_| argument.ty.is_array() && self.module[parameter].is_written)
            {
                self.module[array].is_written = true;
            }
        }
        Ok(self.receive(Expr::new(Op::Call(index), operands, result), has_effects, returned, &callee.result))
    }

    fn pass_view(&mut self, view: View, (function, local): (FunctionId, LocalId), ty: &Type, operands: &mut Vec<Expr>) {
        if !view.offset.is(0) {
            self.needs.parts.insert((function, local, Part::Offset));
        }
        if view.end.is_some() && matches!(ty, Type::Slice(_) | Type::Any) {
            self.needs.parts.insert((function, local, Part::End));
        }
        operands.push(self.module.read(view.array));
        let parts = [(Part::Offset, view.offset.clone()), (Part::End, self.end(&view))];
        operands.extend(
            parts
                .into_iter()
                .filter(|(part, _)| self.needs.parts.contains(&(function, local, *part)))
                .map(|(_, value)| value),
        );
    }

    /// The result of a call, once the variables that it was lent have their new values.
    fn receive(&mut self, call: Expr, has_effects: bool, returned: Vec<Expr>, result: &Type) -> Value {
        let mut members = match call.ty.clone() {
            Ty::Unit => {
                self.emit(Statement::Evaluate(call));
                return Value::Nothing;
            }
            Ty::Array(..) => {
                let class = if let Op::Call(callee) = call.op { self.results.get(&callee).copied() } else { None };
                return self.new_array(call, class);
            }
            Ty::Tuple(types) => {
                let variables: Vec<Var> =
                    types.into_iter().map(|ty| self.module.declare("", ty, Place::Local)).collect();
                self.emit(Statement::Unpack(variables.clone(), call));
                variables.into_iter().map(|variable| self.module.read(variable)).collect()
            }
            _ if has_effects => vec![self.hold("", call)],
            _ => vec![call],
        };
        let new_values = members.split_off(members.len() - returned.len());
        returned.into_iter().zip(new_values).for_each(|(place, value)| self.assign(place, value));
        match result {
            Type::Tuple(_) => Value::Group(members.into_iter().map(Value::Scalar).collect()),
            _ if members.len() > 1 => {
                Value::Object(self.tuple_class(), members.into_iter().map(Value::Scalar).collect())
            }
            _ => members.pop().map_or(Value::Nothing, Value::Scalar),
        }
    }

    pub(super) fn inline(
        &mut self,
        id: FunctionId,
        arguments: Vec<Value>,
        shared: Vec<Value>,
        span: Span,
    ) -> Result<Value> {
        if self.frame.depth > DEEPEST_INLINING || self.module.variables.len() > super::MOST_VARIABLES {
            return Err(cannot(span, "a call that unfolds into so much code"));
        }
        let (callee, at) = (&self.loaded.program[id], self.out.len());
        let mut frame = Frame { index: self.frame.index, ..Frame::new(id, callee, self.frame.depth + 1) };
        frame.branches = if self.function().span.is_none() { self.frame.branches } else { self.branches };
        frame.locals.extend(callee.captures.iter().copied().zip(shared));
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = self.inlined_body(callee, arguments, span);
        let frame = std::mem::replace(&mut self.frame, outer);
        self.out.splice(at..at, self.declarations(&frame));
        result
    }

    fn inlined_body(&mut self, callee: &ir::Function, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let lends_variables =
            arguments.iter().zip(callee.parameters()).any(|(value, declared)| is_alias(value, &declared.ty));
        for (number, mut value) in arguments.into_iter().take(callee.parameter_count).enumerate() {
            let local = LocalId(number as u32);
            let is_simple = |expr: &&mut Expr| expr.uncast().operands.is_empty() || self.module.is_steady_length(expr);
            let is_list = self.is_list(&value) && !callee.span.is_none();
            if !lends_variables
                && !is_list
                && !self.frame.changed.contains(&local)
                && value.exprs().iter().all(is_simple)
                && !callee[local].ty.is_aggregate()
            {
                self.frame.locals.insert(local, value);
            } else {
                self.bind(local, value, span)?;
            }
        }
        let mut returns = false;
        callee.body.walk(&mut |expr| returns |= matches!(expr.kind, ExprKind::Return(_)));
        if !returns {
            return self.value(&callee.body);
        }
        self.capture(1, |this, sink| {
            let label = this.label();
            this.frame.branches += 1;
            this.frame.exit = Some((label, sink));
            let (mut body, ()) = this.nested(|this| this.leave(&callee.body))?;
            if body.pop_if(|last| *last == Statement::Break(label)).is_none() && !leaves(&body) {
                body.push(Statement::Break(label));
            }
            this.emit_escapable(label, body);
            Ok(())
        })
    }
}
