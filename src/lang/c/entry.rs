//! From a request to a program: snippets, functions and calls, and the roles of parameters.

use super::calls::Call;
use super::containers::prefix;
use super::declarations::Site;
use super::functions::Function;
use super::machine::Machine;
use super::names::{Binding, Callee, SpaceId};
use super::operators::BOUNDS;
use super::preprocess::{Keeper, Preprocessor, Texts, library_for};
use super::reader::Reader;
use super::records::CONSTRUCTOR;
use super::types::{Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{
    self, Constructor, Entry, Expr, FunctionId, IntType, Local, MemoryOp, Name, Parameter, Role, Shape, Type,
};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Front, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::{Sources, Span};

/// Parts of the names of parameters that give a length, and of functions that set up a state.
const LENGTH_WORDS: &[&str] = &["len", "size", "count", "bytes", "num", "cnt", "sz"];
const POSITION_WORDS: &[&str] = &["seed", "pos", "off", "index", "idx", "start", "hash", "key", "mod"];
const SETUP_WORDS: &[&str] = &["init", "seed", "srand", "reset", "setup", "start"];

pub fn lower(request: &Request<'_>, machine: Machine, sources: &mut Sources) -> Result<Lowered> {
    let texts = Texts::default();
    let mut preprocessor = Preprocessor::new(request, &machine, sources, Keeper::new(&texts))?;
    let files: Vec<_> = match request.target {
        Target::Snippet { earlier } => {
            preprocessor.include_usual_headers();
            earlier.iter().chain([request.file]).collect()
        }
        Target::Function { .. } => vec![request.file],
        Target::Call { expression, .. } => vec![request.file, expression],
    };
    let mut tokens = Vec::new();
    files.iter().try_for_each(|file| preprocessor.run(file, &mut tokens))?;
    let end = Token { kind: TokenKind::End, text: "", span: Span::NONE, touches_previous: false, starts_line: true };
    let tokens = library_for(&tokens, machine.is_cpp).into_iter().chain([end]).chain(tokens).collect();
    let mut reader = Reader::new(tokens, machine, preprocessor.seen, request.limits);

    // Constant expressions at the top level need a function to be lowered in, though it never runs.
    let top_level = reader.builder.declare_function("top level", Vec::new(), Type::Unit, Span::NONE);
    reader.builder.open(top_level);
    reader.file()?;
    reader.space = reader.new_space(None, None);
    let entry = match request.target {
        Target::Snippet { .. } => reader.snippet_entry(files.len())?,
        Target::Function { name, shapes } => {
            reader.file().and_then(|()| reader.function_entry(name.as_deref(), shapes.as_deref()))?
        }
        Target::Call { inputs, .. } => reader.file().and_then(|()| reader.call_entry(inputs))?,
    };
    reader.run_startup_code()?;
    Ok(Lowered { program: reader.builder.program, entry })
}

/// A parameter as a caller sees it.
struct Input {
    name: Name,
    ty: Ty,
    is_optional: bool,
}

impl<'a> Reader<'a> {
    /// Reads the declarations of one file, and passes its end.
    fn file(&mut self) -> Result<()> {
        self.declarations(Site::File)?;
        while self.eat("}") {
            self.declarations(Site::File)?;
        }
        self.rewind(self.position() + 1);
        Ok(())
    }

    fn snippet_entry(&mut self, count: usize) -> Result<Entry> {
        let mut result = Ty::from(Kind::Void);
        let function = self.snippets(0..count, |this, index| {
            if index > 0 {
                this.space = this.new_space(None, None);
            }
            let value = this.snippet()?;
            result = value.ty;
            Ok(value.expr)
        })?;
        Ok(Entry { result_name: Some(result.to_string()), ..Entry::plain(&self.builder.program, function) })
    }

    fn snippet(&mut self) -> Result<Value> {
        let (mut statements, mut last) = (Vec::new(), Value::void(Expr::unit(Span::NONE)));
        while !self.at_end() {
            let is_last = self.look_ahead(|this| {
                this.skip_to(&[";"]);
                this.at_end()
            });
            if is_last && !self.at_statement() {
                last = self.result()?;
            } else {
                statements.extend(self.block_item()?);
            }
        }
        self.rewind(self.position() + 1);
        Ok(last.after(statements))
    }

    /// An expression that ends its file. An array stays whole.
    fn result(&mut self) -> Result<Value> {
        let value = self.expression()?;
        if !self.at_end() {
            return Err(self.expected("an operator"));
        }
        let value = match value.ty.kind {
            _ if value.expr.ty == Type::Unit => Value::void(value.expr),
            Kind::Array(..) if value.expr.ty.is_aggregate() => value,
            _ => self.read(value)?,
        };
        Ok(Value::new(self.sequenced(value.expr), value.ty))
    }

    /// A list is a pointer, or in C++ a span; text is a `char` pointer. `NAME_len` is the length of either.
    fn call_entry(&mut self, inputs: &[(Name, Shape)]) -> Result<Entry> {
        let span = self.peek().span;
        let input = |(name, shape): &(Name, Shape)| {
            Ok(Input { name: name.clone(), ty: self.type_for(shape, span)?, is_optional: false })
        };
        let inputs = inputs.iter().map(input).collect::<Result<Vec<_>>>()?;
        let (function, result) = self.adapter("call", &inputs, |this, values| {
            let mut statements = Vec::new();
            for (index, (input, value)) in inputs.iter().zip(values).enumerate() {
                this.bind(&input.name, Binding::Variable(this.builder.parameter(index), input.ty.clone(), None));
                if let Some(element) = input.ty.inner() {
                    let (length, size) = (this.length(value.expr), this.machine.size(false));
                    let length = this.binary_operator(
                        length,
                        "-",
                        Value::int(u8::from(element.kind == Kind::Int(this.machine.char)), size, span),
                        span,
                    )?;
                    let name = format!("{}_len", input.name);
                    let (variable, definition) = this.define(&name, length.expr, span);
                    this.bind(&name, Binding::Variable(variable, size.into(), None));
                    statements.push(definition);
                }
            }
            Ok(this.result()?.after(statements))
        })?;
        let parameter = |input: &Input| {
            let is_text = input.ty.inner().is_some_and(|element| element.kind == Kind::Int(self.machine.char));
            Parameter {
                role: if is_text { Role::Terminated } else { Role::Input },
                ..Parameter::new(input.name.clone(), input.ty.lower())
            }
        };
        Ok(Entry {
            function,
            parameters: inputs.iter().map(parameter).collect(),
            constructor: None,
            result_name: Some(result.to_string()),
        })
    }

    fn type_for(&self, shape: &Shape, span: Span) -> Result<Ty> {
        Ok(match shape {
            Shape::Int(IntType { bits, signed, .. }) => self.machine.with_bits(*bits, *signed).into(),
            Shape::Number | Shape::BigInt => self.machine.with_bits(64, true).into(),
            Shape::Float => Kind::Float(self.double()).into(),
            Shape::Bool => Kind::Bool.into(),
            Shape::Text => Ty::from(self.machine.char).pointer(),
            Shape::List(element) if matches!(**element, Shape::List(_) | Shape::Text) => {
                return Err(Failure::unsupported(span, "an input that is a list of lists"));
            }
            Shape::List(element) if self.machine.is_cpp => {
                Kind::Container(Container::Span, self.type_for(element, span)?.into()).into()
            }
            Shape::List(element) => self.type_for(element, span)?.pointer(),
        })
    }

    /// A function of the inputs, and the type of its result.
    fn adapter(
        &mut self,
        name: &str,
        inputs: &[Input],
        body: impl FnOnce(&mut Self, Vec<Value>) -> Result<Value>,
    ) -> Result<(FunctionId, Ty)> {
        let locals = inputs.iter().map(|input| Local::new(&input.name, input.ty.lower(), Span::NONE)).collect();
        let function = self.builder.declare_function(name, locals, Type::Unit, Span::NONE);
        let mut result = Ty::from(Kind::Void);
        self.function(function, |this| {
            this.in_block(|this| {
                let values = inputs
                    .iter()
                    .enumerate()
                    .map(|(index, input)| {
                        this.variable(this.builder.parameter(index), input.ty.clone(), None, Span::NONE)
                    })
                    .collect();
                let value = body(this, values)?;
                result = value.ty;
                Ok(value.expr)
            })
        })?;
        self.builder.program[function].result = self.builder.program[function].body.ty.clone();
        Ok((function, result))
    }

    fn function_entry(&mut self, name: Option<&str>, shapes: Option<&[Shape]>) -> Result<Entry> {
        let index = self.chosen_function(name, shapes)?;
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
        let parameters = self.parameters_for(&inputs, id);
        let result = &function.signature.result;
        let is_text = result.pointee().is_some_and(|target| target.kind == Kind::Int(self.machine.char));
        let is_direct = function.parameters.iter().all(|parameter| passed(&parameter.ty) == parameter.ty.unqualified())
            && !result.is_reference()
            && !is_text;
        let mut entry =
            Entry { function: id, parameters, constructor, result_name: Some(result.referred().to_string()) };
        if !is_direct {
            let state = function
                .receiver
                .clone()
                .or(function.signature.parameters.first().and_then(Ty::inner).cloned())
                .filter(|_| entry.constructor.is_some());
            inputs.splice(
                0..0,
                state.map(|state| Input { name: "state".into(), ty: state.pointer(), is_optional: false }),
            );
            (entry.function, _) = self.adapter(&function.name, &inputs, |this, values| {
                let value = this.call_with_state(index, values, takes_state)?;
                if is_text { this.as_text(value) } else { Ok(value) }
            })?;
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
        let suits = |index: &usize| {
            let parameters = &self.functions[*index].signature.parameters;
            shapes.is_some_and(|shapes| {
                shapes.len() == parameters.len()
                    && shapes.iter().zip(parameters).all(|(shape, ty)| {
                        matches!(shape, Shape::Text | Shape::List(_)) != ty.referred().is_arithmetic()
                    })
            })
        };
        Ok(overloads.iter().copied().find(suits).unwrap_or(offered[chosen]))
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
            parameters: self
                .parameters_for(&inputs, function)
                .into_iter()
                .map(|parameter| match parameter.role {
                    Role::Output => Parameter { role: Role::Input, ..parameter },
                    _ => parameter,
                })
                .collect(),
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

    /// The text that a `char *` points to.
    fn as_text(&mut self, pointer: Value) -> Result<Value> {
        let (span, mut before) = (Span::NONE, Vec::new());
        let pointer = Value::new(self.builder.keep(pointer.expr, &mut before), pointer.ty);
        let Some(length) = self.call_library("strlen", vec![pointer.clone()], span).transpose()? else {
            return Ok(pointer.after(before));
        };
        let copy = Expr::memory(
            MemoryOp::Clone(Some(self.string_class())),
            vec![prefix(pointer.expr.clone(), length.expr)],
            BOUNDS,
            Type::slice(self.machine.char.into()),
            span,
        );
        Ok(Value::new(
            Expr::choose(pointer.expr.clone().is(ir::Kind::Null).negated(), copy, pointer.expr, span).after(before),
            pointer.ty,
        ))
    }

    fn parameters_for(&mut self, inputs: &[Input], function: FunctionId) -> Vec<Parameter> {
        let writes = self.writes.get(&function).is_none_or(|writes| writes.through_pointers);
        let is_length = |index: usize| {
            index > 0 && inputs.get(index).is_some_and(|input| self.is_length(&inputs[index - 1], input))
        };
        let roles: Vec<_> = inputs
            .iter()
            .enumerate()
            .map(|(index, input)| {
                let target = input
                    .ty
                    .inner()
                    .filter(|_| !matches!(input.ty.kind, Kind::Container(kind, _) if kind != Container::Span));
                let is_named_text = matches!(&*input.name, "s" | "text") || input.name.contains("str");
                let is_text = input
                    .ty
                    .pointee()
                    .and_then(Ty::as_int)
                    .is_some_and(|int| int == self.machine.char || (int.bits == 8 && is_named_text));
                let is_written = writes
                    && target.is_some_and(|target| !target.is_const && !matches!(target.kind, Kind::Function(_)));
                match () {
                    _ if is_length(index) => Role::Length,
                    _ if is_text && !is_length(index + 1) && (is_named_text || !is_written) => Role::Terminated,
                    _ if is_written => Role::Output,
                    _ => Role::Input,
                }
            })
            .collect();
        let parameter = |(input, role): (&Input, Role)| Parameter {
            role,
            class: self.text_class(&input.ty),
            is_optional: input.is_optional,
            ..Parameter::new(input.name.clone(), input.ty.lower())
        };
        inputs.iter().zip(roles).map(parameter).collect()
    }

    fn is_length(&self, pointer: &Input, input: &Input) -> bool {
        let name = input.name.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_size = input.ty.as_int() == Some(self.machine.size(false))
            && pointer.ty.pointee().is_some_and(|target| target.is_const)
            && !has(POSITION_WORDS);
        pointer.ty.pointee().is_some_and(|target| target.is_arithmetic() || target.kind == Kind::Void)
            && input.ty.as_int().is_some()
            && (has(LENGTH_WORDS) || matches!(&*name, "n" | "l" | "nb" | "cb") || is_size)
    }
}

fn inputs_of(function: &Function<'_>, skipped: usize) -> Vec<Input> {
    let input = |parameter: &super::declarators::Parameter| Input {
        name: parameter.name.clone(),
        ty: passed(&parameter.ty),
        is_optional: false,
    };
    function.parameters.iter().skip(skipped).map(input).collect()
}

/// What a `const` reference refers to is passed by value.
fn passed(ty: &Ty) -> Ty {
    if ty.referred().is_const { ty.referred().unqualified() } else { ty.unqualified() }
}
