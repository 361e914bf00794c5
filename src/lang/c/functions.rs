//! Functions: recording their declarations, and lowering a body when it is first called.

use super::declarators::{Declarator, Parameter, adjusted, function_type};
use super::effects::Writes;
use super::names::{Binding, Callee, SpaceId};
use super::operators::BOUNDS;
use super::reader::Reader;
use super::records::CONSTRUCTOR;
use super::specifiers::Specifiers;
use super::statements::{Cases, has_mark};
use super::types::{Kind, Signature, Ty, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ClassId, Expr, FunctionId, Label, Local, Name, Severity, Yields};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone)]
pub struct Function<'a> {
    pub name: Name,
    pub span: Span,
    pub signature: Rc<Signature>,
    pub parameters: Rc<[Parameter]>,
    pub space: SpaceId,
    /// What `this` points to, in a method.
    pub receiver: Option<Ty>,
    /// Where it is first declared.
    pub position: usize,
    pub body: Option<usize>,
    pub runs_at_startup: bool,
    pub is_constexpr: bool,
    pub is_entry: bool,
    pub lowered: Option<FunctionId>,
    /// Why its body could not be read. A call fails so only if it is reached.
    pub failure: Option<Failure>,
    /// The word `default` or `delete` that stands for its body.
    pub special: Option<&'a str>,
}

/// What is known about the function that is being lowered.
#[derive(Default)]
pub struct Frame<'a> {
    /// `None` outside any function.
    pub result: Option<Ty>,
    pub this: Option<(Variable, Ty)>,
    /// Each label with its first use, and whether it is defined.
    pub labels: FxHashMap<&'a str, (Label, Span, bool)>,
    pub cases: Option<Cases>,
    /// Whether its result is sure to be used.
    is_entry: bool,
    /// The struct whose fields are being read.
    pub record: Option<ClassId>,
}

impl<'a> Reader<'a> {
    /// Tells whether a body ended the declaration.
    pub fn function_declaration(&mut self, specifiers: &Specifiers, mut declarator: Declarator) -> Result<bool> {
        if !self.machine.is_cpp && self.at_declaration() {
            self.old_style_parameters(&mut declarator)?;
        }
        let is_conversion = declarator.name.starts_with("operator ");
        let is_constructor = self.machine.is_cpp && !specifiers.has_type && !is_conversion;
        let mut function = self.describe(specifiers, &declarator, is_constructor)?;
        if let Some(record) = self.frame.record.filter(|_| is_conversion).and_then(|class| self.records.get_mut(&class))
        {
            record.conversions.push((function.signature.result.clone(), specifiers.is_explicit));
        }
        if self.eat_cpp("=") {
            function.special = Some(self.advance().text);
        } else if self.at("{") || (is_constructor && self.at(":")) {
            if self.is_in_block {
                return Err(Failure::unsupported(declarator.span, "a function within a function"));
            }
            function.body = Some(self.position());
            while !(self.skip().text == "{" && !(is_constructor && (self.at(",") || self.at("{"))) || self.at_end()) {}
        }
        let copies = matches!((&function.signature.parameters[..], &function.receiver), ([only], Some(own)) if only.referred().is_like(own));
        let has_body = function.body.is_some();
        match copies && matches!(&*function.name, CONSTRUCTOR | "operator=") {
            true if function.special.is_none() => self.spoil_class(&function),
            true => {}
            false if self.is_in_block && self.find(&function.name).is_some() => {}
            false => self.add_function(function),
        }
        Ok(has_body)
    }

    fn describe(
        &mut self,
        specifiers: &Specifiers,
        declarator: &Declarator,
        is_constructor: bool,
    ) -> Result<Function<'a>> {
        let Kind::Function(signature) = &declarator.ty.kind else { return Err(self.expected("a function")) };
        let own = declarator.space.unwrap_or(self.space);
        let space = if specifiers.is_friend { self.spaces[own.0].parent.unwrap_or(own) } else { own };
        let class = self.spaces[space.0].class.filter(|_| !specifiers.is_static);
        if is_constructor && class.is_none_or(|class| self.builder.program[class].name != declarator.name) {
            return Err(Failure::unsupported(declarator.span, "a function without a result type"));
        }
        let result = if is_constructor { Kind::Void.into() } else { signature.result.clone() };
        let unnamed = |ty: &Ty| Parameter {
            name: "".into(),
            span: declarator.span,
            ty: ty.clone(),
            is_array: false,
            default: None,
        };
        Ok(Function {
            name: if is_constructor { CONSTRUCTOR.into() } else { declarator.name.clone() },
            span: declarator.span,
            parameters: match declarator.parameters.len() == signature.parameters.len() {
                true => declarator.parameters.iter().cloned().collect(),
                false => signature.parameters.iter().map(unnamed).collect(),
            },
            signature: Rc::new(Signature { result, ..Signature::clone(signature) }),
            space,
            receiver: class.map(|class| Ty {
                kind: Kind::Record(class, self.builder.program[class].name.clone()),
                is_const: declarator.is_const_method,
            }),
            position: self.position(),
            body: None,
            runs_at_startup: declarator.attributes.runs_at_startup,
            is_constexpr: specifiers.is_constexpr || declarator.span.is_none(),
            is_entry: false,
            lowered: None,
            failure: None,
            special: None,
        })
    }

    fn spoil_class(&mut self, function: &Function<'a>) {
        if let Some(record) =
            function.receiver.as_ref().and_then(Ty::class).and_then(|class| self.records.get_mut(&class))
        {
            record.problem = Some(Failure::unsupported(function.span, "a class with its own way of copying"));
        }
    }

    /// The declarations between the parentheses and the body.
    fn old_style_parameters(&mut self, declarator: &mut Declarator) -> Result<()> {
        while !self.at("{") {
            let base = self.specifiers()?.ty;
            for Declarator { name, span, ty, .. } in self.list(";", |this| this.declarator(base.clone()))? {
                let parameter = declarator.parameters.iter_mut().find(|parameter| parameter.name == name);
                parameter
                    .ok_or_else(|| Failure::unsupported(span, "this declaration after a function's parameters"))?
                    .ty = adjusted(ty);
            }
        }
        if let Kind::Function(signature) = &declarator.ty.kind {
            declarator.ty = function_type(&declarator.parameters, signature.result.clone(), false);
        }
        Ok(())
    }

    /// A definition completes an earlier declaration. In C++, other parameters make an overload.
    fn add_function(&mut self, mut function: Function<'a>) {
        let mut callees = match self.spaces[function.space.0].names.get(&function.name) {
            Some(Binding::Functions(callees)) => callees.clone(),
            Some(Binding::Broken(_)) if self.machine.is_cpp || function.body.is_none() => return,
            _ => Vec::new(),
        };
        let is_const = |function: &Function<'_>| function.receiver.as_ref().is_some_and(|receiver| receiver.is_const);
        let is_same = |other: &Function<'_>| {
            !self.machine.is_cpp
                || (other.signature.parameters == function.signature.parameters
                    && is_const(other) == is_const(&function))
        };
        let earlier = callees.iter().find_map(|callee| {
            if let Callee::Function(index) = *callee { is_same(&self.functions[index]).then_some(index) } else { None }
        });
        let twice = self.refuse(function.span, format!("a second definition of `{}`", function.name));
        match earlier.map(|index| &mut self.functions[index]) {
            Some(earlier) if function.body.is_none() => earlier.runs_at_startup |= function.runs_at_startup,
            Some(earlier) => {
                let defaults =
                    earlier.parameters.iter().map(|parameter| parameter.default).chain(std::iter::repeat(None));
                let merge = |(parameter, default): (&Parameter, _)| Parameter {
                    default: parameter.default.or(default),
                    ..parameter.clone()
                };
                function.parameters = function.parameters.iter().zip(defaults).map(merge).collect();
                function.runs_at_startup |= earlier.runs_at_startup;
                if earlier.body.is_some() {
                    function.failure = Some(twice);
                }
                *earlier = Function { receiver: earlier.receiver.clone(), position: earlier.position, ..function };
            }
            None => {
                callees.push(Callee::Function(self.functions.len()));
                self.bind_in(function.space, &function.name, Binding::Functions(callees));
                self.functions.push(function);
            }
        }
    }

    pub fn qualified_name(&self, function: &Function<'a>) -> String {
        format!("{}{}", self.spaces[function.space.0].prefix, function.name)
    }

    /// Lowers a function, unless that has begun.
    pub fn function_id(&mut self, index: usize, call: Span) -> Result<FunctionId> {
        let function = self.functions[index].clone();
        if let Some(failure) = function
            .failure
            .as_ref()
            .filter(|failure| failure.outcome != Outcome::Unsupported || function.lowered.is_none())
        {
            return Err(failure.clone());
        } else if let Some(lowered) = function.lowered {
            return Ok(lowered);
        }
        let undefined = || {
            Failure::new(
                Outcome::Unsupported,
                call,
                format!("`{}` is declared, but is not defined in the source", function.name),
            )
        };
        let body = function
            .body
            .or(function.special.filter(|word| *word == "default").map(|_| function.position))
            .ok_or_else(undefined)?;
        let this = function
            .receiver
            .iter()
            .map(|receiver| Local::new("this", receiver.clone().pointer().lower(), function.span));
        let locals = this.chain(
            function
                .parameters
                .iter()
                .map(|parameter| Local::new(&parameter.name, parameter.ty.lower(), parameter.span)),
        );
        let id = self.builder.declare_function(
            &self.qualified_name(&function),
            locals.collect(),
            function.signature.result.lower(),
            function.span,
        );
        self.functions[index].lowered = Some(id);
        let lowered = self.visit(body, function.space, |this| {
            this.in_new_frame(|this| {
                this.function(id, |this| this.in_block(|this| this.function_body(&function)))?;
                Ok(this.frame.result.take())
            })
        });
        match lowered {
            Ok(result) => {
                let result = result.unwrap_or(Kind::Void.into());
                self.builder.program[id].result = result.lower();
                self.functions[index].signature =
                    Rc::new(Signature { result, ..Signature::clone(&function.signature) });
                let writes = Writes::of(&self.builder.program[id].body, &self.writes);
                self.writes.insert(id, writes);
            }
            Err(failure) => {
                self.functions[index].failure = Some(failure.clone());
                self.builder.program[id].body = deferred(failure, function.signature.result.lower())?;
            }
        }
        Ok(id)
    }

    pub fn in_new_frame<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::take(&mut self.frame);
        let result = read(self);
        self.frame = outer;
        result
    }

    fn function_body(&mut self, function: &Function<'a>) -> Result<Expr> {
        if function.signature.is_variadic {
            return Err(Failure::unsupported(function.span, "a function with a variable number of arguments"));
        }
        self.frame.this = function.receiver.clone().map(|receiver| (self.builder.parameter(0), receiver.pointer()));
        self.bind_parameters(&function.parameters, usize::from(function.receiver.is_some()))?;
        self.frame.is_entry = function.is_entry;
        let mut statements = Vec::new();
        if let Some(receiver) = function.receiver.as_ref().filter(|_| &*function.name == CONSTRUCTOR) {
            statements = self.member_initializers(receiver, function.span)?;
        }
        match function.body {
            Some(_) => self.body_returning(function.signature.result.clone(), &function.name, statements),
            None => Ok(Expr::block(statements, function.span)),
        }
    }

    pub fn bind_parameters(&mut self, parameters: &[Parameter], first: usize) -> Result<()> {
        for (index, parameter) in parameters.iter().enumerate().filter(|(_, parameter)| !parameter.name.is_empty()) {
            self.require_complete(&parameter.ty, parameter.span)?;
            let binding = Binding::Variable(self.builder.parameter(first + index), parameter.ty.clone(), None);
            self.scopes.declare(&parameter.name, binding, parameter.span)?;
        }
        Ok(())
    }

    /// The braces of a function. It leaves the result type in the frame, deduced if it was `auto`.
    pub fn body_returning(&mut self, result: Ty, name: &str, mut statements: Vec<Expr>) -> Result<Expr> {
        let start = self.peek().span;
        if !result.has_auto() {
            self.require_complete(&result, start)?;
        }
        self.frame.result = Some(result);
        statements.extend(self.braced_statements()?);
        if let Some((name, (_, span, _))) =
            self.frame.labels.iter().filter(|(_, label)| !label.2).min_by_key(|(_, label)| label.1)
        {
            return Err(Failure::rejected(*span, format!("there is no label `{name}`")));
        }
        let result = self.frame.result.take().filter(|result| !result.has_auto()).unwrap_or(Kind::Void.into());
        let (span, end) = (self.since(start), self.since(Span::NONE));
        let mut body = Expr::block(statements, span);
        super::loops::count_loops(&mut body);
        if result.kind != Kind::Void && (has_mark(&body) || can_complete(&body, TrueLoops::Endless)) {
            // C lets a function end so if the caller does not use its value.
            let missing = match name {
                "main" => Expr::zero(result.lower(), end),
                _ if !self.machine.is_cpp && !self.frame.is_entry => Expr::unset(result.lower(), end),
                _ => Expr::fail(
                    Severity::Undefined,
                    "the function ends without returning a value",
                    "a function with a result must return one",
                    result.lower(),
                    end,
                ),
            };
            body = Expr::block(vec![body, missing.returned(end)], span);
        }
        self.frame.result = Some(result);
        Ok(body)
    }

    /// Fields are set in the order of their declarations, whatever the order of the list.
    fn member_initializers(&mut self, ty: &Ty, span: Span) -> Result<Vec<Expr>> {
        let (object, mut written) = (self.this_object(span)?, FxHashMap::default());
        let fields = ty.class().map_or(Vec::new(), |class| self.records[&class].fields.clone());
        while self.eat(":") || self.eat(",") {
            let name = self.word()?;
            let value = match fields.iter().find(|field| *field.name == *name.text) {
                Some(field) => self.initial_value(field.ty.clone(), false, name.span)?,
                None if matches!(self.find(name.text), Some(Binding::Type(other)) if other.is_like(ty)) => {
                    let whole = self.initial_value(ty.clone(), false, name.span)?;
                    return Ok(vec![object.expr.assign(whole.expr, Yields::Nothing, span)]);
                }
                None if let Some(Binding::Type(base)) = self.find(name.text).cloned()
                    && fields.first().is_some_and(|first| first.name.is_empty() && first.ty.is_like(&base)) =>
                {
                    written.insert("", self.initial_value(base, false, name.span)?.expr);
                    continue;
                }
                None => return Err(Failure::unsupported(name.span, "this member initializer")),
            };
            written.insert(name.text, value.expr);
        }
        let mut statements = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let value =
                written.remove(&*field.name).map_or_else(|| self.default_member(ty, position, false, span), Ok)?;
            if !matches!(value.kind, crate::ir::ExprKind::Unset) {
                let member = self.nth_member(object.clone(), position, span)?;
                statements.push(self.storable(member)?.assign(value, Yields::Nothing, span));
            }
        }
        Ok(statements)
    }

    pub fn this_object(&mut self, span: Span) -> Result<Value> {
        let (this, pointer) =
            self.frame.this.clone().ok_or_else(|| Failure::unsupported(span, "a member without an object"))?;
        Ok(Value::place(
            self.builder.place(this, span).dereference(BOUNDS, span),
            pointer.pointee().unwrap_or(&pointer).clone(),
        ))
    }
}

/// Something unsupported as an expression that fails only if it is reached. Other failures cannot wait.
pub fn deferred(failure: Failure, ty: crate::ir::Type) -> Result<Expr> {
    match failure.outcome {
        Outcome::Unsupported => {
            let help = failure.help.as_ref().map_or(String::new(), |help| format!(" ({help})"));
            Ok(Expr::fail(Severity::Unsupported, &[&*failure.message, &help].concat(), "", ty, failure.span))
        }
        _ => Err(failure),
    }
}
