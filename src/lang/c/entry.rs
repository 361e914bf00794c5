//! From a request to a program: the files that it has, and the entries of snippets and calls.

use super::declarations::Site;
use super::machine::Machine;
use super::names::Binding;
use super::preprocess::{Keeper, Preprocessor, Texts, library_for};
use super::reader::Reader;
use super::types::{Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Entry, Expr, FunctionId, IntType, Local, Name, Parameter, Role, Shape, Type};
use crate::lang::shared::Front;
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::Parser;
use crate::lang::{Lowered, Request, Target};
use crate::source::{Sources, Span};
use std::path::Path;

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
    let is_header = request.path.and_then(Path::extension).is_some_and(|extension| extension == "h");
    if is_header && !machine.is_cpp && tokens.windows(3).any(is_plainly_cpp) {
        return lower(request, Machine { is_cpp: true, ..machine }, sources);
    }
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
    reader.allow_for_final_zeros();
    Ok(Lowered { program: reader.builder.program, entry })
}

/// A `.h` file may be in either language. These tokens cannot be C.
fn is_plainly_cpp(tokens: &[Token<'_>]) -> bool {
    matches!(
        [tokens[0].text, tokens[1].text, tokens[2].text],
        ["class" | "namespace", _, "{"] | ["template", "<", "class" | "typename"] | ["std", "::", _]
    )
}

/// A parameter as a caller sees it.
pub struct Input {
    pub name: Name,
    pub ty: Ty,
    /// Whether it is written as an array of arrays or structs. A pointer to one of those stands for that one alone.
    pub has_rows: bool,
}

impl Reader<'_> {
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
        let value = Value::new(self.sequenced(value.expr), value.ty);
        self.shown(value)
    }

    /// A list is a pointer, or in C++ a span; text is a `char` pointer. `NAME_len` is the length of either.
    fn call_entry(&mut self, inputs: &[(Name, Shape)]) -> Result<Entry> {
        let span = self.peek().span;
        let input = |(name, shape): &(Name, Shape)| {
            Ok(Input { name: name.clone(), ty: self.type_for(shape, span)?, has_rows: false })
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
    pub fn adapter(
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
}
