//! Running instructions one at a time, and the stack of calls.

use super::meter::cost;
use super::{Frame, Heap, Lens, Machine, Object, ObjectId, Reference, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::flat::{Action, Address, Operand, Register, Switch};
use crate::ir::{Check, FunctionId, Kind, Scalar, Type};
use crate::source::Span;

impl Machine<'_> {
    /// Calls a function from outside the program.
    pub(super) fn run(&mut self, function: FunctionId, arguments: &[Value]) -> Result<Value> {
        let result = self.enter_from_outside(function, arguments).and_then(|()| self.run_frames());
        let result = result.map_err(|failure| {
            self.program.unless_caught(failure).at(self.user_span()).at(self.program[function].span)
        });
        self.frames.clear();
        self.stack.clear();
        result
    }

    pub(super) fn enter_from_outside(&mut self, function: FunctionId, arguments: &[Value]) -> Result<()> {
        self.stack.extend(arguments);
        for (position, parameter) in self.program[function].parameters().iter().enumerate().take(arguments.len()) {
            if parameter.ty.is_aggregate() {
                self.stack[position] = self.copy(arguments[position])?;
            }
        }
        self.enter(function, 0, None)
    }

    fn run_frames(&mut self) -> Result<Value> {
        let (code, plans) = (self.code, self.plans.clone());
        loop {
            if !self.trace.is_on() {
                self.hurry(&plans);
            }
            let Frame { function, next, .. } = *self.frame();
            self.jump(next + 1);
            self.charge(cost::INSTRUCTION)?;
            self.heap.settle();
            if let Some(result) = self.execute(&code[function].instructions[next].action)? {
                return Ok(result);
            }
        }
    }

    /// Gives a value when the outermost call returns.
    pub fn execute(&mut self, action: &Action) -> Result<Option<Value>> {
        let (target, value) = match action {
            Action::Move { target, source } => (target, self.operand(*source)?),
            Action::Copy { target, source } => {
                let source = self.operand(*source)?;
                (target, self.copy(source)?)
            }
            Action::Blank { target, ty, is_zero } => (target, self.blank(ty, *is_zero)?),
            Action::Text { target, text } => (target, self.text(*text)?),
            Action::Box { target, value, ty } => {
                let value = self.operand(*value)?;
                let object =
                    self.allocate(Object { element: Lens::of(ty), ..Object::default() }, 1, |_| vec![value])?;
                (target, Value::Reference(Reference::whole(object)))
            }
            Action::AddressOf { target, place } => (target, self.address_of(place)?),
            Action::Memory(memory) => (&memory.target, self.memory(memory)?),
            Action::Is { target, value, kind } => {
                let value = self.operand(*value)?;
                (target, Value::Bool(self.heap.is(value, *kind)))
            }
            Action::Closure { target, function, captures } => (target, self.closure(*function, captures)?),
            Action::Return(value) => return self.operand(*value).map(|value| self.leave(value)),
            _ => return self.perform(action).map(|()| None),
        };
        self.set(*target, value);
        Ok(None)
    }

    /// Runs an action that may call or jump, or that has no value.
    fn perform(&mut self, action: &Action) -> Result<()> {
        match action {
            Action::Load { target, place } => self.load(*target, place),
            Action::Store { place, value, in_place } => self.store(place, *value, *in_place),
            Action::Operate(operate) => self.operate(operate),
            Action::Jump(to) => {
                self.jump(*to);
                Ok(())
            }
            Action::Branch { condition, when, to } => self.branch(*condition, *when, *to),
            Action::Switch(switch) => self.switch(switch),
            Action::Fail { severity, message, rule } => {
                Err(Failure::new(severity.outcome(), Span::NONE, &**message).rule(*rule))
            }
            Action::Call { target, function, arguments } => self.call_with(*function, arguments, Some(*target)),
            Action::CallValue { target, callee, arguments, check } => {
                self.call_value(*callee, arguments, *check, *target)
            }
            Action::Print(operands) => operands.iter().try_for_each(|operand| self.print(*operand)),
            _ => unreachable!("`execute` runs the other actions"),
        }
    }

    fn branch(&mut self, condition: Operand, when: bool, to: Address) -> Result<()> {
        let condition = self.operand(condition)?;
        let Value::Bool(holds) = condition else { return Err(wrong_kind("a condition that is", condition)) };
        if holds == when {
            self.jump(to);
        }
        Ok(())
    }

    fn switch(&mut self, switch: &Switch) -> Result<()> {
        let value = self.operand(switch.value)?;
        let Some(Scalar::Int(value)) = self.heap.scalar(value) else { return Err(wrong_kind("a switch on", value)) };
        self.charge(switch.cases.len() as u64 * cost::ELEMENT)?;
        self.jump(
            switch.cases.iter().find(|(values, _)| values.contains(&value)).map_or(switch.default, |case| case.1),
        );
        Ok(())
    }

    pub fn text(&mut self, number: usize) -> Result<Value> {
        if let Some(object) = self.texts[number] {
            return Ok(Value::Reference(Reference::whole(object)));
        }
        let text = &self.code.texts[number];
        let element = text.class.and_then(|class| self.program[class].element.as_ref()).or(text.element.as_ref());
        let empty =
            Object { class: text.class, element: element.and_then(Lens::of), is_read_only: true, ..Object::default() };
        let cells = |_: &Self| text.units.iter().map(|&unit| code_unit(unit, element)).collect();
        let object = self.allocate(empty, text.units.len(), cells)?;
        self.heap.pin(Value::Aggregate(object));
        self.texts[number] = Some(object);
        Ok(Value::Reference(Reference::whole(object)))
    }

    fn closure(&mut self, function: FunctionId, captures: &[Register]) -> Result<Value> {
        if captures.is_empty() {
            return Ok(Value::Function(function, None));
        }
        let boxes = |machine: &Self| captures.iter().map(|&register| machine.get(register)).collect();
        Ok(Value::Function(function, Some(self.allocate(Object::default(), captures.len(), boxes)?)))
    }

    fn call_value(&mut self, callee: Operand, arguments: &[Operand], check: Check, target: Register) -> Result<()> {
        let (function, captures) = match self.operand(callee)? {
            Value::Function(function, captures) => (function, captures),
            callee if callee.is_unset() => return Err(unset()),
            callee => return Err(check.failure(Span::NONE, format!("{} cannot be called", callee.description()))),
        };
        self.call_with(function, arguments, Some(target))?;
        if let Some(captures) = captures {
            let base = self.frame().base;
            for (local, shared) in self.program[function].captures.iter().zip(&self.heap[captures].cells) {
                self.stack[base + local.0 as usize] = *shared;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn call_with(
        &mut self,
        function: FunctionId,
        arguments: &[Operand],
        target: Option<Register>,
    ) -> Result<()> {
        let base = self.stack.len();
        for &argument in arguments {
            let value = self.operand(argument)?;
            self.stack.push(value);
        }
        self.enter(function, base, target)
    }

    /// Starts a call whose arguments are on the stack from `base` on.
    #[inline]
    fn enter(&mut self, function: FunctionId, base: usize, target: Option<Register>) -> Result<()> {
        let (definition, given) = (&self.program[function], self.stack.len() - base);
        if given < definition.required_count
            || given > definition.parameter_count && !definition.ignores_extra_arguments
        {
            return Err(self.wrong_argument_count(function, given));
        }
        if self.frames.len() >= self.limits.call_depth {
            return Err(self.limits.too_many_calls());
        }
        let register_count = self.code[function].register_count;
        self.make_room(register_count)?;
        self.charge(cost::call(register_count))?;
        self.stack.truncate(base + definition.parameter_count);
        self.stack.resize(base + register_count, Value::Unset);
        self.frames.push(Frame { function, base, next: 0, target });
        Ok(())
    }

    #[cold]
    fn wrong_argument_count(&self, function: FunctionId, given: usize) -> Failure {
        let function = &self.program[function];
        let (bound, count) = match (function.required_count, function.parameter_count) {
            (least, most) if least == most => ("", least),
            (least, _) if given < least => ("at least ", least),
            (_, most) => ("at most ", most),
        };
        let plural = if count == 1 { "" } else { "s" };
        let name = if function.name.is_empty() { "the function".to_owned() } else { format!("`{}`", function.name) };
        Failure::new(Outcome::Trap, Span::NONE, format!("{name} takes {bound}{count} argument{plural}, not {given}"))
    }

    /// Gives the result back if there is no caller to take it.
    fn leave(&mut self, result: Value) -> Option<Value> {
        let finished = self.frames.pop()?;
        self.stack.truncate(finished.base);
        if let Some(target) = finished.target {
            self.set(target, result);
        }
        self.frames.is_empty().then_some(result)
    }

    /// The place of the running instruction, or else of the nearest call that a user wrote.
    pub fn user_span(&self) -> Span {
        let running = |frame: &Frame| Some(self.code[frame.function].instructions[frame.next.checked_sub(1)?].span);
        self.frames.iter().rev().filter_map(running).find(|span| !span.is_none()).unwrap_or(Span::NONE)
    }

    #[inline(always)]
    pub(super) fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Address) {
        let innermost = self.frames.len() - 1;
        self.frames[innermost].next = to;
    }

    #[inline(always)]
    pub fn get(&self, register: Register) -> Value {
        self.stack[self.frame().base + register.0 as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, register: Register, value: Value) {
        let base = self.frame().base;
        self.stack[base + register.0 as usize] = value;
    }

    #[inline(always)]
    pub fn operand(&mut self, operand: Operand) -> Result<Value> {
        match operand {
            Operand::Register(register) => Ok(self.get(register)),
            Operand::Constant(number) => self.constant(number),
            Operand::Unit => Ok(Value::Unit),
            Operand::Null => Ok(Value::Null),
            Operand::Unset => Ok(Value::Unset),
        }
    }

    fn constant(&mut self, number: u32) -> Result<Value> {
        let constant = &self.code[self.frame().function].constants[number as usize];
        Value::inline(constant).map_or_else(|| self.value_of(constant.clone()), Ok)
    }
}

impl Heap {
    #[inline(always)]
    pub fn is(&self, value: Value, kind: Kind) -> bool {
        let has_class = |object: ObjectId, class| self[object].class == Some(class);
        match kind {
            Kind::Unit => matches!(value, Value::Unit),
            Kind::Null => matches!(value, Value::Null),
            Kind::Unset => value.is_unset(),
            Kind::Bool => matches!(value, Value::Bool(_)),
            Kind::Int => matches!(value, Value::Int(_) | Value::Big(_)),
            Kind::Float => matches!(value, Value::Float(_)),
            Kind::Function => matches!(value, Value::Function(..)),
            Kind::Reference => matches!(value, Value::Reference(_)),
            Kind::Class(class) => value.as_reference().is_some_and(|reference| has_class(reference.object, class)),
        }
    }
}

/// A unit of text as a cell of this type holds it.
pub(super) fn code_unit(unit: u32, element: Option<&Type>) -> Value {
    match element {
        Some(Type::Int(ty)) if ty.bits <= 32 => Value::int(ty.wrap(&unit.into()).try_into().unwrap_or(0)),
        Some(Type::Float(_)) => Value::Float(unit.into()),
        _ => Value::int(unit.into()),
    }
}

pub(super) fn unset() -> Failure {
    Failure::new(Outcome::Undefined, Span::NONE, "a value is used before it is set")
}

/// `usage` is a phrase that the value's kind completes: "a switch on".
pub(super) fn wrong_kind(usage: &str, value: Value) -> Failure {
    if value.is_unset() {
        unset()
    } else {
        Failure::unsupported(Span::NONE, format!("{usage} {}", value.description()))
    }
}
