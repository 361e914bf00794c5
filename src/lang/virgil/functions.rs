//! Functions, methods and constructors, each lowered when its type is first needed or else at the end.

use super::declarations::{Binding, Lowering, Member};
use super::syntax::{self, Body, Identifier, TypeKind, TypeName};
use super::types::{Ty, Typed};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, FunctionId, Local, Severity};
use crate::lang::shared::Front;
use crate::source::Span;

pub struct Function<'a> {
    pub syntax: &'a syntax::Function<'a>,
    pub owner: usize,
    /// Why its body cannot run, if it has something that we do not read.
    pub unread: Option<Failure>,
    declared: Option<Signature>,
    is_started: bool,
    is_result_known: bool,
}

#[derive(Clone)]
pub struct Signature {
    pub id: FunctionId,
    /// Without the receiver.
    pub parameters: Vec<Ty>,
    pub result: Ty,
}

/// What surrounds the code that is being lowered.
#[derive(Default)]
pub struct Context {
    pub owner: Option<usize>,
    pub this: Option<Typed>,
    /// The type that `return` takes; `None` outside any function.
    pub returns: Option<Ty>,
    /// Whether the function gives `this` whenever it returns, as a constructor does.
    pub returns_this: bool,
    /// Whether the statement before cannot complete.
    pub is_unreachable: bool,
}

impl<'a> Function<'a> {
    pub fn new(syntax: &'a syntax::Function<'a>, owner: usize) -> Function<'a> {
        let is_result_known = syntax.result.is_some() || matches!(syntax.body, Ok(Body::Block(_) | Body::Abstract));
        Function { syntax, owner, unread: None, declared: None, is_started: false, is_result_known }
    }
}

impl<'a> Lowering<'a> {
    /// Checks every function from `first` on. What we do not read matters only to a function's callers.
    pub fn lower_functions(&mut self, first: usize) -> Result<()> {
        (first..self.functions.len()).try_for_each(|index| unless_unread(self.lower_function(index)))
    }

    /// What a call needs to know.
    pub fn signature(&mut self, index: usize, call: Span) -> Result<Signature> {
        if !self.functions[index].is_result_known {
            self.lower_function(index)?;
        }
        match &self.functions[index] {
            Function { is_result_known: true, .. } => self.declare_function(index),
            Function { unread: Some(failure), .. } => Err(failure.clone()),
            _ => Err(Failure::unsupported(call, "a call that is needed to infer its own result type")
                .help("write the type after `->`")),
        }
    }

    pub fn declared_id(&self, index: usize) -> Option<FunctionId> {
        self.functions[index].declared.as_ref().map(|signature| signature.id)
    }

    pub fn qualified_name(&self, index: usize) -> String {
        let Function { syntax, owner, .. } = self.functions[index];
        match self.compounds[owner].syntax.name.text {
            "" => syntax.name.text.to_owned(),
            owner => format!("{owner}.{}", syntax.name.text),
        }
    }

    pub fn within<T>(&mut self, context: Context, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let around = std::mem::replace(&mut self.context, context);
        let lowered = lower(self);
        self.context = around;
        lowered
    }

    fn declare_function(&mut self, index: usize) -> Result<Signature> {
        let Function { syntax, owner, ref declared, .. } = self.functions[index];
        if let Some(signature) = declared {
            return Ok(signature.clone());
        } else if syntax.is_generic {
            return Err(Failure::unsupported(syntax.name.span, "a generic function"));
        }
        let class = self.compounds[owner].ty.clone();
        let parameters = syntax.parameters.iter().map(|parameter| self.parameter_type(index, parameter));
        let parameters = parameters.collect::<Result<Vec<_>>>()?;
        let result = match (&class, &syntax.result) {
            (Some(class), _) if gives_this(syntax) => class.clone(),
            (_, Some(result)) => self.resolve_type(result)?,
            (_, None) => Ty::Void,
        };
        let receiver =
            class.filter(|_| syntax.name.text != "new").map(|ty| Local::new("this", ty.lower(), syntax.span));
        let named = syntax.parameters.iter().zip(&parameters);
        let named = named.map(|(parameter, ty)| Local::new(parameter.name.text, ty.lower(), parameter.name.span));
        let (name, locals) = (self.qualified_name(index), receiver.into_iter().chain(named).collect());
        let id = self.builder.declare_function(&name, locals, result.lower(), syntax.span);
        Ok(self.functions[index].declared.insert(Signature { id, parameters, result }).clone())
    }

    fn parameter_type(&mut self, function: usize, parameter: &'a syntax::Variable<'a>) -> Result<Ty> {
        let (name, Function { syntax, owner, .. }) = (parameter.name, &self.functions[function]);
        match (&parameter.ty, self.compounds[*owner].members.get(name.text)) {
            (Some(ty), _) => self.resolve_type(ty),
            (None, Some(&Member::Field(field))) if syntax.name.text == "new" => match &self.fields[field].syntax.ty {
                Some(ty) => self.resolve_type(ty),
                None => Err(Failure::unsupported(name.span, "a parameter that sets a field with no written type")),
            },
            _ => Err(Failure::rejected(name.span, format!("the parameter `{}` needs a type", name.text))),
        }
    }

    pub fn lower_function(&mut self, index: usize) -> Result<()> {
        let Function { owner, is_started: false, .. } = self.functions[index] else {
            return self.functions[index].unread.clone().map_or(Ok(()), Err);
        };
        self.functions[index].is_started = true;
        let context = Context { owner: Some(owner), ..Context::default() };
        let lowered = self.declare_function(index).and_then(|signature| {
            let body = |this: &mut Self| this.function_body(index, &signature);
            self.within(context, |this| this.function(signature.id, body)).inspect_err(|failure| {
                let stop =
                    Expr::fail(Severity::Unsupported, &failure.message, "", signature.result.lower(), failure.span);
                self.builder.program[signature.id].body = stop;
            })
        });
        lowered.inspect_err(|failure| self.functions[index].unread = Some(failure.clone()))
    }

    fn function_body(&mut self, index: usize, signature: &Signature) -> Result<Expr> {
        let Function { syntax, owner, .. } = self.functions[index];
        let class = self.compounds[owner].ty.clone();
        self.context.returns_this = class.is_some() && gives_this(syntax);
        self.context.returns = Some(if self.context.returns_this { Ty::Void } else { signature.result.clone() });
        let has_receiver = class.is_some() && syntax.name.text != "new";
        let mut statements = match class {
            Some(class) if has_receiver => {
                self.context.this = Some(class.with(self.builder.place(self.builder.parameter(0), syntax.span)));
                Vec::new()
            }
            Some(class) => self.construct(owner, class, syntax)?,
            None => Vec::new(),
        };
        for (position, (parameter, ty)) in syntax.parameters.iter().zip(&signature.parameters).enumerate() {
            let variable = self.builder.parameter(position + usize::from(has_receiver));
            let binding = Binding::Variable { variable, ty: ty.clone(), is_mutable: true };
            self.scopes.declare(parameter.name.text, binding, parameter.name.span)?;
        }
        match syntax.body.as_ref().map_err(Failure::clone)? {
            Body::Block(body) => statements.extend(self.scoped(|this| this.statements(body))?),
            Body::Expression(value) if syntax.result.is_some() => return self.check(value, &signature.result),
            Body::Expression(value) => return self.value(value, None).map(|value| self.infer_result(index, value)),
            Body::Abstract => {
                let (message, rule) = ("this function has no body", "calling it throws UnimplementedException");
                return Ok(Expr::fail(Severity::Trap, message, rule, signature.result.lower(), syntax.span));
            }
        }
        if !self.context.is_unreachable && self.context.returns_this {
            statements.push(self.return_statement(None, syntax.span)?);
        } else if !self.context.is_unreachable && signature.result != Ty::Void {
            let message = format!("`{}` can end without returning {}", syntax.name.text, signature.result);
            return Err(Failure::rejected(syntax.name.span, message).rule("any loop counts as one that can end"));
        }
        Ok(Expr::block(statements, syntax.span))
    }

    fn infer_result(&mut self, index: usize, value: Typed) -> Expr {
        self.builder.current().result = value.ty.lower();
        let function = &mut self.functions[index];
        function.is_result_known = true;
        function.declared.iter_mut().for_each(|signature| signature.result = value.ty.clone());
        value.expr
    }
}

fn gives_this(function: &syntax::Function<'_>) -> bool {
    let is_this = |result: &TypeName<'_>| matches!(result.kind, TypeKind::Named(Identifier { text: "this", .. }));
    function.name.text == "new" || function.result.as_ref().is_some_and(is_this)
}

/// Passes over a failure that only says that we do not read something.
pub fn unless_unread<T>(result: Result<T>) -> Result<()> {
    match result {
        Err(failure) if failure.outcome != Outcome::Unsupported => Err(failure),
        _ => Ok(()),
    }
}
