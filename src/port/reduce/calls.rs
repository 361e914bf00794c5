//! Functions and calls. The user's functions stay functions; a language's library is inlined.

use super::signatures::Passing;
use super::untyped::{NUMBER, is_number, widest};
use super::values::{Value, View, is_alias};
use super::{Frame, Part, Reducer, cannot};
use crate::failure::Result;
use crate::ir::{self, ExprKind, FunctionId, Kind, LocalId, Type};
use crate::port::form::{Expr, Function, INTEGER, Op, Statement, Ty, Var};
use crate::port::range::Range;
use crate::port::walk::{any_statement, each_expr, leaves};
use crate::source::Span;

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
        self.module.entry = self.port_function(id, self.entry_passing(program[id].parameters())?)?;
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

    fn port_function(&mut self, id: FunctionId, passing: Vec<Passing>) -> Result<usize> {
        let (source, index) = (&self.loaded.program[id], self.module.functions.len());
        let index_before = *self.functions.entry((id, passing.clone())).or_insert(index);
        if index_before != index {
            return Ok(index_before);
        }
        let (name, span) = self.names.get(&id).cloned().unwrap_or((source.name.clone(), source.span));
        let name = name.rsplit(['.', ':']).next().unwrap_or_default().to_owned();
        self.module.functions.push(Function { name, comments: self.text.of_function(span), ..Function::default() });
        let outer = std::mem::replace(&mut self.frame, Frame { index, ..Frame::new(id, source, 0) });
        self.frame.locals.extend(source.captures.iter().map(|&itself| (itself, Value::Closure(id, Vec::new()))));
        let body = self.nested(|this| {
            this.signature(&passing)?;
            this.comment(&source.body);
            this.leave(&source.body)
        });
        let frame = std::mem::replace(&mut self.frame, outer);
        let parameters = self.module.functions[index].parameters.iter().enumerate();
        let changed = parameters.filter(|(_, own)| frame.lent.contains(own) && self.module[**own].is_written);
        self.needs.changed.extend(changed.map(|(place, _)| (id, place)));
        let mut body = body.map_err(|failure| failure.at(source.span))?.0;
        body.splice(0..0, self.declarations(&frame));
        let is_shared = |variable: Var| self.module.is_shared(variable);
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

    pub(super) fn call_value(&mut self, callee: Value, arguments: Vec<Value>, span: Span) -> Result<Value> {
        match callee {
            Value::Closure(function, shared) if shared.is_empty() => self.call(function, arguments, span),
            Value::Closure(function, shared) => self.inline(function, arguments, shared, span),
            _ => Err(cannot(span, "a call of a function that is not known")),
        }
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
        if !self.stays_a_function(id, &values, span) {
            return self.inline(id, values, Vec::new(), span);
        }
        let (mut passing, mut operands) = (Vec::new(), Vec::new());
        for (number, (value, declared)) in values.into_iter().zip(callee.parameters()).enumerate() {
            let value = if self.is_list(&value) { self.array(value, span)?.into() } else { value };
            passing.push(self.passing_of(&value, &declared.ty, span));
            for leaf in value.leaves() {
                match leaf {
                    Value::View(view) => {
                        self.pass_view(*view, (id, LocalId(number as u32)), &declared.ty, &mut operands)
                    }
                    Value::Scalar(expr) => operands.push(expr),
                    _ => {}
                }
            }
        }
        if !self.machine.has_aliases {
            let arrays: Vec<Var> = operands.iter().filter(|own| own.ty.is_array()).filter_map(Expr::variable).collect();
            let reads_one = |own: &&mut Expr| !own.ty.is_array() && arrays.iter().any(|&array| own.mentions(array));
            operands.iter_mut().filter(reads_one).for_each(|own| *own = self.hold("", own.clone()));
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
        for (parameter, argument) in function.parameters.clone().into_iter().zip(&operands) {
            if let Some(array) =
                argument.variable().filter(|_| argument.ty.is_array() && self.module[parameter].is_written)
            {
                self.module[array].is_written = true;
                if !self.machine.has_aliases && operands.iter().filter(|own| own.op == argument.op).count() > 1 {
                    self.needs.inlined.insert(id);
                }
            }
        }
        Ok(self.receive(index, operands))
    }

    /// Whether a signature can tell what the function gets in this call, and what it gives.
    fn stays_a_function(&self, id: FunctionId, arguments: &[Value], span: Span) -> bool {
        let callee = &self.loaded.program[id];
        let is_passed = |(value, ir::Local { ty, .. }): (&Value, &ir::Local)| match value {
            Value::Scalar(_) => true,
            Value::View(view) => view.rows.is_empty(),
            Value::Nothing | Value::Missing(_) => *ty == Type::Any,
            Value::Group(_) => self.layout(if let Type::Pointer(target) = ty { target } else { ty }, span).is_ok(),
            // A tuple of untyped code never changes.
            Value::Object(class, cells) if !self.is_list(value) => {
                *class == self.tuple_class() && cells.iter().all(|cell| matches!(cell, Value::Scalar(_)))
            }
            _ => self.is_list(value),
        };
        let lends = || arguments.iter().zip(callee.parameters()).any(|(value, declared)| is_alias(value, &declared.ty));
        let is_returned = match self.ty(&callee.result, span) {
            Ok(Ty::Tuple(_)) => self.machine.has_tuples,
            Ok(_) => !matches!(callee.result, Type::Pointer(_)) && (self.machine.has_tuples || !lends()),
            Err(_) => callee.result == Type::Any,
        };
        let has_name = self.names.contains_key(&id) || !matches!(&*callee.name, "closure" | "lambda");
        // What is too wide for the target may still be split, but only within one function.
        let is_too_wide = |ty: &Type| ty.as_int().is_some_and(|int| self.machine.carrier(int).is_none());
        !callee.span.is_none()
            && !callee.parameters().iter().map(|own| &own.ty).chain([&callee.result]).any(is_too_wide)
            && has_name
            && !self.needs.inlined.contains(&id)
            && is_returned
            && arguments.iter().zip(callee.parameters()).all(is_passed)
    }

    fn passing_of(&self, value: &Value, ty: &Type, span: Span) -> Passing {
        let is_untyped = self.ty(ty, span).is_err();
        match value {
            _ if is_alias(value, ty) => Passing::Lent,
            Value::Scalar(expr) if is_untyped => Passing::As(widest(&expr.ty), None),
            Value::View(view) if is_untyped => {
                Passing::As(widest(&self.module[view.array].ty), self.classes.get(&view.array).copied())
            }
            Value::Object(class, _) => {
                Passing::As(Ty::Tuple(value.clone().exprs().iter().map(|cell| widest(&cell.ty)).collect()), *class)
            }
            Value::View(view) if self.terminated.contains(&view.array) => Passing::Terminated,
            // The pointer was cast, or is into cells that its elements share with wider ones.
            Value::View(view)
                if let (Ok(Ty::Array(declared, length)), cell) =
                    (self.ty(ty, span), self.module[view.array].ty.element())
                    && *declared != *cell =>
            {
                Passing::As(Ty::Array(Box::new(cell.clone()), length), None)
            }
            Value::Nothing => Passing::Absent(Kind::Unit),
            Value::Missing(kind) => Passing::Absent(*kind),
            _ => Passing::Plain,
        }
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
