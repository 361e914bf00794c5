//! A function as an entry: choosing it, finding what sets up its state, and the roles of its parameters.

use super::calls::Call;
use super::containers::prefix;
use super::entry::Input;
use super::functions::Function;
use super::names::{Binding, Callee, SpaceId};
use super::operators::BOUNDS;
use super::reader::Reader;
use super::records::CONSTRUCTOR;
use super::types::{Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{self, Constructor, Entry, Expr, FunctionId, MemoryOp, Parameter, Role, Shape, Type};
use crate::lang::shared::choose_function;
use crate::source::Span;

/// Parts of the names of parameters that give a length, and of functions that set up a state.
const LENGTH_WORDS: &[&str] = &["len", "size", "count", "bytes", "num", "cnt", "sz"];
const POSITION_WORDS: &[&str] = &["seed", "pos", "off", "index", "idx", "start", "hash", "key", "mod"];
const SETUP_WORDS: &[&str] = &["init", "seed", "srand", "reset", "setup", "start"];

impl Reader<'_> {
    pub fn function_entry(&mut self, name: Option<&str>, shapes: Option<&[Shape]>) -> Result<Entry> {
        let index = self.chosen_function(name, shapes)?;
        self.functions[index].is_entry = true;
        let id = self.function_id(index, Span::NONE)?;
        let function = self.functions[index].clone();
        if let Some(failure) = function.failure {
            return Err(failure);
        }
        let (setup, takes_state) = self.setup_of(index, shapes);
        let mut inputs = inputs_of(&function, usize::from(setup.is_some() && function.receiver.is_none()));
        let constructor = match (&function.receiver, function.signature.parameters.first()) {
            (Some(class), _) => Some(self.constructor(class, setup)?),
            (_, Some(state)) if takes_state => Some(self.constructor(state.inner().unwrap_or(state), setup)?),
            _ => None,
        };
        let mut parameters = self.parameters_for(&inputs, id);
        let defaults: Vec<_> = function.parameters.iter().rev().map_while(|parameter| parameter.default).collect();
        parameters.iter_mut().rev().take(defaults.len()).for_each(|parameter| parameter.is_optional = true);
        let result = &function.signature.result;
        let is_text = self.is_borrowed_text(result);
        let is_direct = function.parameters.iter().all(|parameter| passed(&parameter.ty) == parameter.ty.unqualified())
            && !result.is_reference()
            && !is_text;
        let mut entry =
            Entry { function: id, parameters, constructor, result_name: Some(result.referred().to_string()) };
        if !is_direct || !defaults.is_empty() {
            let state = function
                .receiver
                .clone()
                .or(function.signature.parameters.first().and_then(Ty::inner).cloned())
                .filter(|_| entry.constructor.is_some());
            inputs
                .splice(0..0, state.map(|state| Input { name: "state".into(), ty: state.pointer(), has_rows: false }));
            (entry.function, _) = self.adapter(&function.name, &inputs, |this, mut values| {
                for (value, &default) in values.iter_mut().rev().zip(&defaults) {
                    let default = this.visit(default, function.space, |this| this.initializer(value.ty.clone()))?;
                    let given = value.expr.clone();
                    *value = Value::new(
                        Expr::choose(given.clone().is(ir::Kind::Unset), default.expr, given, Span::NONE),
                        default.ty,
                    );
                }
                let value = this.call_with_state(index, values, takes_state)?;
                this.shown(value)
            })?;
            self.builder.program[entry.function].required_count = inputs.len().saturating_sub(defaults.len());
        }
        Ok(entry)
    }

    /// Among overloads, the first that takes as many arguments as there are.
    fn chosen_function(&mut self, name: Option<&str>, shapes: Option<&[Shape]>) -> Result<usize> {
        let is_offered = |function: &Function<'_>| {
            function.body.is_some() && !function.span.is_none() && &*function.name != CONSTRUCTOR
        };
        let offered: Vec<_> = (0..self.functions.len()).filter(|&index| is_offered(&self.functions[index])).collect();
        let names: Vec<_> = offered.iter().map(|&index| self.qualified_name(&self.functions[index])).collect();
        let chosen = choose_function(name, &names).map_err(|failure| self.why_not_offered(name).unwrap_or(failure))?;
        let overloads: Vec<_> =
            offered.iter().zip(&names).filter(|(_, other)| **other == names[chosen]).map(|(index, _)| *index).collect();
        if let Some(failure) = self.why_not_offered(name).filter(|_| !self.machine.is_cpp) {
            return Err(failure);
        }
        let suits = |index: &usize| shapes.is_some_and(|shapes| self.takes(&self.functions[*index], shapes));
        Ok(overloads.iter().copied().find(suits).unwrap_or(offered[chosen]))
    }

    /// Whether the arguments are of the right number and kinds, with or without the lengths.
    fn takes(&self, function: &Function<'_>, shapes: &[Shape]) -> bool {
        let inputs = inputs_of(function, 0);
        let is_given =
            |index: &usize| shapes.len() == inputs.len() || self.role(&inputs, *index, false) != Role::Length;
        let are_numbers = (0..inputs.len()).filter(is_given).map(|index| inputs[index].ty.referred().is_arithmetic());
        are_numbers.eq(shapes.iter().map(|shape| !matches!(shape, Shape::Text | Shape::List(_))))
    }

    /// Why a name that the file has is not among its functions.
    fn why_not_offered(&self, name: Option<&str>) -> Option<Failure> {
        let short = name.map(|name| name.rsplit(['.', ':']).next().unwrap_or(name));
        let bindings = self.spaces[SpaceId::TOP.0..].iter().flat_map(|space| &space.names);
        let failures =
            bindings.filter(|(own, _)| short.is_none_or(|short| short == &***own)).filter_map(|(own, binding)| {
                match binding {
                    Binding::Broken(failure)
                        if short.is_some() || self.functions.iter().all(|function| function.span.is_none()) =>
                    {
                        Some(failure.clone())
                    }
                    Binding::Functions(callees)
                        if short.is_some() && matches!(callees[..], [Callee::Template(_), ..]) =>
                    {
                        Some(
                            Failure::unsupported(Span::NONE, format!("running the template `{own}` by its name"))
                                .help("call it from a plain function"),
                        )
                    }
                    _ => None,
                }
            });
        failures.min_by_key(|failure| failure.span)
    }

    /// The function that sets up the state which this one takes first, and whether it takes one. A caller that passes
    /// the state's fields needs none.
    fn setup_of(&self, index: usize, shapes: Option<&[Shape]>) -> (Option<usize>, bool) {
        let function = &self.functions[index];
        let candidates =
            (0..self.functions.len()).filter(|&other| other != index).map(|other| (other, &self.functions[other]));
        let given = shapes.map(|shapes| shapes.len().saturating_sub(function.parameters.len()));
        if let Some(class) = &function.receiver {
            let constructors = candidates.filter(|(_, other)| {
                &*other.name == CONSTRUCTOR && other.receiver.as_ref().is_some_and(|own| own.is_like(class))
            });
            let best = constructors
                .rev()
                .max_by_key(|(_, other)| (Some(other.parameters.len()) == given, other.parameters.len()));
            return (best.map(|(index, _)| index), false);
        }
        let state = function
            .signature
            .parameters
            .first()
            .filter(|ty| ty.inner().is_some_and(|inner| inner.class().is_some()) && !ty.is_object_of_class());
        let passes_state = shapes.is_some_and(|shapes| {
            shapes.len() == function.parameters.len()
                && matches!(shapes.first(), Some(Shape::List(_)))
                && function.parameters.len() == 1
        });
        let is_setup = |other: &Function<'_>| SETUP_WORDS.iter().any(|word| other.name.to_lowercase().contains(word));
        let sets_up = |other: &Function<'_>| {
            other.body.is_some()
                && is_setup(other)
                && other.signature.parameters.first().zip(state).is_some_and(|(a, b)| a.is_like(b))
        };
        let shared =
            |other: &Function<'_>| other.name.bytes().zip(function.name.bytes()).take_while(|(a, b)| a == b).count();
        let best = candidates
            .filter(|(_, other)| sets_up(other) && !passes_state && !is_setup(function))
            .rev()
            .max_by_key(|(_, other)| shared(other));
        (best.map(|(index, _)| index), best.is_some())
    }

    /// Makes an object, has it set up, and gives a pointer to it.
    fn constructor(&mut self, ty: &Ty, setup: Option<usize>) -> Result<Constructor> {
        let (ty, span) = (ty.unqualified(), Span::NONE);
        self.require_complete(&ty, span)?;
        let inputs = setup.map_or(Vec::new(), |setup| {
            inputs_of(&self.functions[setup], usize::from(self.functions[setup].receiver.is_none()))
        });
        let (function, _) = self.adapter(&ty.to_string(), &inputs, |this, mut values| {
            let object =
                if setup.is_some() { Expr::zero(ty.lower(), span) } else { this.default_value(&ty, true, span)? };
            let (pointer, mut statements) = (ty.clone().pointer(), Vec::new());
            let state = Value::new(
                this.builder.keep(Expr::build(None, vec![object], pointer.lower(), span), &mut statements),
                pointer,
            );
            if let Some(setup) = setup {
                values.insert(0, state.clone());
                statements.push(this.call_with_state(setup, values, true)?.expr);
            }
            Ok(state.after(statements))
        })?;
        Ok(Constructor {
            function,
            parameters: self.parameters_for(&inputs, function).into_iter().map(as_input).collect(),
        })
    }

    /// Calls a function with values of which the first may be a pointer to its object or state.
    fn call_with_state(&mut self, index: usize, mut values: Vec<Value>, has_state: bool) -> Result<Value> {
        let function = self.functions[index].clone();
        let mut object = None;
        if function.receiver.is_some() {
            object = Some(self.dereference(values.remove(0), Span::NONE)?);
        } else if has_state && function.signature.parameters[0].is_reference() {
            values[0] = self.dereference(values[0].clone(), Span::NONE)?;
        }
        self.call(&[Callee::Function(index)], Call::new(object, values, Span::NONE))
    }

    /// Whether a result of this type is text that is held as plain numbers.
    fn is_borrowed_text(&self, ty: &Ty) -> bool {
        matches!(&ty.kind, Kind::Pointer(unit) | Kind::Container(Container::StringView, unit) if unit.kind == Kind::Int(self.machine.char))
    }

    /// A result as its caller should see it: a `char *` or a string view becomes text.
    pub fn shown(&mut self, value: Value) -> Result<Value> {
        if !self.is_borrowed_text(&value.ty) {
            return Ok(value);
        }
        let (span, mut before) = (Span::NONE, Vec::new());
        let start = Value::new(self.builder.keep(value.expr, &mut before), value.ty);
        let length = if start.ty.pointee().is_some() {
            self.call_library("strlen", vec![start.clone()], span).transpose()?
        } else {
            None
        };
        let units = length.into_iter().fold(start.expr.clone(), |units, length| prefix(units, length.expr));
        let text = Expr::memory(
            MemoryOp::Clone(Some(self.string_class())),
            vec![units],
            BOUNDS,
            Type::slice(self.machine.char.into()),
            span,
        );
        let is_present = start.expr.clone().is(ir::Kind::Null).negated();
        Ok(Value::new(Expr::choose(is_present, text, start.expr, span).after(before), start.ty))
    }

    fn parameters_for(&mut self, inputs: &[Input], function: FunctionId) -> Vec<Parameter> {
        let writes = self.writes.get(&function).is_none_or(|writes| writes.through_pointers);
        let parameter = |(index, input): (usize, &Input)| Parameter {
            role: self.role(inputs, index, writes),
            class: self.text_class(&input.ty),
            ..Parameter::new(
                input.name.clone(),
                match input.ty.lower() {
                    Type::Pointer(row) if input.has_rows => Type::Slice(row),
                    ty => ty,
                },
            )
        };
        inputs.iter().enumerate().map(parameter).collect()
    }

    fn role(&self, inputs: &[Input], index: usize, writes: bool) -> Role {
        let Input { name, ty, .. } = &inputs[index];
        let is_length = |index: usize| {
            index > 0 && inputs.get(index).is_some_and(|input| self.is_length(&inputs[index - 1], input))
        };
        let target = ty.inner().filter(|_| !matches!(ty.kind, Kind::Container(kind, _) if kind != Container::Span));
        let is_named_text = matches!(&**name, "s" | "text") || name.contains("str");
        let is_text = ty
            .pointee()
            .and_then(Ty::as_int)
            .is_some_and(|int| int == self.machine.char || (int.bits == 8 && is_named_text));
        let is_written =
            writes && target.is_some_and(|target| !target.is_const && !matches!(target.kind, Kind::Function(_)));
        if is_length(index) {
            Role::Length
        } else if is_written && !(is_text && is_named_text && !is_length(index + 1)) {
            Role::Output
        } else if is_text && !is_length(index + 1) {
            Role::Terminated
        } else {
            Role::Input
        }
    }

    fn is_length(&self, pointer: &Input, input: &Input) -> bool {
        let name = input.name.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_size = input.ty.as_int() == Some(self.machine.size(false))
            && pointer.ty.pointee().is_some_and(|target| target.is_const)
            && !has(POSITION_WORDS);
        pointer
            .ty
            .pointee()
            .is_some_and(|target| target.is_arithmetic() || target.kind == Kind::Void || pointer.has_rows)
            && input.ty.as_int().is_some()
            && (has(LENGTH_WORDS) || matches!(&*name, "n" | "l" | "nb" | "cb") || is_size)
    }
}

fn inputs_of(function: &Function<'_>, skipped: usize) -> Vec<Input> {
    let input = |parameter: &super::declarators::Parameter| Input {
        name: parameter.name.clone(),
        ty: passed(&parameter.ty),
        has_rows: parameter.is_array && parameter.ty.lower().element().is_some_and(Type::is_aggregate),
    };
    function.parameters.iter().skip(skipped).map(input).collect()
}

/// What a `const` reference refers to is passed by value.
fn passed(ty: &Ty) -> Ty {
    if ty.referred().is_const { ty.referred().unqualified() } else { ty.unqualified() }
}

/// What a constructor writes is not among the results.
fn as_input(parameter: Parameter) -> Parameter {
    if parameter.role == Role::Output { Parameter { role: Role::Input, ..parameter } } else { parameter }
}
