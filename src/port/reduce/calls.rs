//! Functions and calls. The user's functions stay functions; a language's library is inlined.

use super::values::{Value, View, is_alias};
use super::{Frame, Part, Reducer, cannot, code_unit};
use crate::failure::Result;
use crate::ir::{self, ExprKind, Form, FunctionId, LocalId, Role, Type};
use crate::port::form::{Expr, Function, Op, Place, Statement, Ty, Var};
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
    /// Text, as an array of these units.
    Units(ir::IntType),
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
        // Some front ends reach the function through a wrapper that only passes the arguments on.
        if let ExprKind::Call(inner, arguments) = &program[id].body.kind
            && program[*inner].span == program[id].span
            && arguments.len() == entry.parameters.len()
            && arguments.iter().all(|argument| matches!(argument.kind, ExprKind::Local(_)))
        {
            id = *inner;
        }
        let passing =
            |parameter: &ir::Parameter| match (parameter.role, parameter.class.map(|class| program[class].form)) {
                (Role::Length, _) => Ok(Passing::Length),
                (Role::Terminated, _) => Err(cannot(program[id].span, "text that ends with a zero")
                    .help("a pointer with a length can be ported")),
                (_, Some(Form::Text(encoding))) => Ok(Passing::Units(code_unit(encoding))),
                _ => Ok(Passing::Plain),
            };
        let passing = entry.parameters.iter().map(passing).collect::<Result<_>>()?;
        self.module.entry = self.port_function(id, passing)?;
        Ok(())
    }

    fn port_function(&mut self, id: FunctionId, passing: Vec<Passing>) -> Result<usize> {
        let (source, index) = (&self.loaded.program[id], self.module.functions.len());
        let index_before = *self.functions.entry((id, passing.clone())).or_insert(index);
        if index_before != index {
            return Ok(index_before);
        }
        let name = source.name.rsplit(['.', ':']).next().unwrap_or_default().to_owned();
        self.module.functions.push(Function { name, comments: self.text.above(source.span), ..Function::default() });
        let outer = std::mem::replace(&mut self.frame, Frame::new(id, source, 0));
        let body = self.nested(|this| {
            this.signature(index, &passing)?;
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
        let mut results = match self.ty(&source.result, source.span)? {
            Ty::Unit => Vec::new(),
            Ty::Tuple(members) => members,
            only => vec![only],
        };
        results.extend(self.frame.returned.iter().map(|&variable| self.module[variable].ty.clone()));
        if results.len() > 1 && results.iter().any(|ty| !matches!(ty, Ty::Int(_) | Ty::Bool)) {
            return Err(cannot(source.span, "a tuple of anything but integers and booleans"));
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
            Passing::Units(unit) => Ty::Array(Box::new(Ty::Int(*unit)), None),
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

    pub(super) fn return_value(&mut self, value: Value, span: Span) -> Result<()> {
        let mut members = match value {
            Value::Nothing if self.function().result != Type::Unit => {
                self.emit(Statement::Trap("no result".into()));
                return Ok(());
            }
            Value::Nothing => Vec::new(),
            Value::Scalar(expr) => vec![expr],
            Value::Group(members) => members.into_iter().map(|member| member.scalar(span)).collect::<Result<_>>()?,
            Value::View(view)
                if self.module[view.array].place == Place::Local && view.offset.is(0) && view.end.is_none() =>
            {
                vec![self.module.read(view.array)]
            }
            Value::View(_) => return Err(cannot(span, "a result that refers into another array")),
        };
        members.extend(self.frame.returned.iter().map(|&variable| self.module.read(variable)));
        let ty = Ty::Tuple(members.iter().map(|member| member.ty.clone()).collect());
        self.emit(Statement::Return(if members.len() > 1 {
            Some(Expr::new(Op::Tuple, members, ty))
        } else {
            members.pop()
        }));
        Ok(())
    }

    pub(super) fn call(&mut self, id: FunctionId, arguments: &[ir::Expr], span: Span) -> Result<Value> {
        let callee = &self.loaded.program[id];
        let values = self.in_order(&arguments.iter().take(callee.parameter_count).collect::<Vec<_>>())?;
        let is_plain = |ty: &Type| self.ty(ty, span).is_ok();
        let has_groups = values.iter().any(|value| matches!(value, Value::Group(_) | Value::Nothing));
        let returns_pointer = matches!(callee.result, Type::Pointer(_));
        if callee.span.is_none()
            || has_groups
            || returns_pointer
            || !is_plain(&callee.result)
            || values.len() < callee.parameter_count
        {
            return self.inline(id, values, span);
        }
        let (mut passing, mut operands, mut returned) = (Vec::new(), Vec::new(), Vec::new());
        for (number, (value, declared)) in values.into_iter().zip(callee.parameters()).enumerate() {
            passing.push(if is_alias(&value, &declared.ty) { Passing::Returned } else { Passing::Plain });
            if let Value::View(view) = value {
                self.pass_view(*view, (id, LocalId(number as u32)), &declared.ty, &mut operands);
                continue;
            }
            operands.push(value.scalar(span)?);
            returned.extend(operands.last().filter(|_| passing[number] == Passing::Returned).cloned());
        }
        let index = self.port_function(id, passing)?;
        let function = &self.module.functions[index];
        if function.parameters.len() != operands.len() {
            return Err(cannot(span, "this call"));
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
            self.needs.insert((function, local, Part::Offset));
        }
        if view.end.is_some() && matches!(ty, Type::Slice(_)) {
            self.needs.insert((function, local, Part::End));
        }
        operands.push(self.module.read(view.array));
        let parts = [(Part::Offset, view.offset.clone()), (Part::End, self.end(&view))];
        operands.extend(
            parts
                .into_iter()
                .filter(|(part, _)| self.needs.contains(&(function, local, *part)))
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
            Ty::Array(..) => return self.new_array(call),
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
            _ => members.pop().map_or(Value::Nothing, Value::Scalar),
        }
    }

    fn inline(&mut self, id: FunctionId, arguments: Vec<Value>, span: Span) -> Result<Value> {
        if self.frame.depth > DEEPEST_INLINING || self.module.variables.len() > super::MOST_VARIABLES {
            return Err(cannot(span, "a call that unfolds into so much code"));
        }
        let (callee, at) = (&self.loaded.program[id], self.out.len());
        let frame = Frame::new(id, callee, self.frame.depth + 1);
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = self.inlined_body(callee, arguments, span);
        let frame = std::mem::replace(&mut self.frame, outer);
        self.out.splice(at..at, self.declarations(&frame));
        result
    }

    fn inlined_body(&mut self, callee: &ir::Function, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let lends_variables =
            arguments.iter().zip(callee.parameters()).any(|(value, declared)| is_alias(value, &declared.ty));
        for (number, mut value) in arguments.into_iter().enumerate() {
            let local = LocalId(number as u32);
            let is_simple = |expr: &&mut Expr| expr.uncast().operands.is_empty() || expr.uncast().op == Op::Length;
            if !lends_variables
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
        self.capture(|this, sink| {
            let label = this.label();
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
