//! The top level of a Hikolang file or snippet, and its functions.

use super::parser::parse;
use super::syntax::{Function, Statement, StatementKind};
use super::types::{Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, FunctionId, Local, Name, Shape, Startup, Type};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::{Builder, Front, Scopes, Variable, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::Span;

pub struct Lowering<'a> {
    pub builder: Builder,
    pub scopes: Scopes<Binding>,
    pub functions: Vec<Declared<'a>>,
    /// The function that a `return` leaves.
    pub returning: Option<usize>,
}

pub enum Binding {
    Variable { variable: Variable, ty: Ty, is_mutable: bool },
    Function(usize),
}

pub struct Declared<'a> {
    id: FunctionId,
    syntax: &'a Function<'a>,
    pub result: Option<Ty>,
    is_started: bool,
}

pub fn lower(request: &Request<'_>) -> Result<Lowered> {
    let parsed = request.parse(|file, _| parse(file, request))?;
    let builder = Builder::new(request.limits);
    let mut lowering = Lowering { builder, scopes: Scopes::default(), functions: Vec::new(), returning: None };
    let (entry, result) = match request.target {
        Target::Snippet { .. } => lowering.top_levels(&parsed)?,
        Target::Function { name, .. } => {
            lowering.file(&parsed[0])?;
            let names: Vec<_> = lowering.functions.iter().map(|function| function.syntax.name.text).collect();
            let (function, _, result) = lowering.signature(choose_function(name.as_deref(), &names)?, Span::NONE)?;
            (function, result)
        }
        Target::Call { inputs, expression } => {
            lowering.file(&parsed[0])?;
            lowering.call_over(inputs, &parsed[1], expression.span(0..expression.text.len()))?
        }
    };
    let mut lowered = lowering.builder.finish(entry);
    lowered.entry.result_name = Some(result.to_string());
    Ok(lowered)
}

impl<'a> Lowering<'a> {
    /// What a call needs to know. A result that is not written is found by lowering the function.
    pub fn signature(&mut self, index: usize, call: Span) -> Result<(FunctionId, &'a Function<'a>, Ty)> {
        if self.functions[index].result.is_none() {
            self.lower_function(index)?;
        }
        let Declared { id, syntax, result, .. } = &self.functions[index];
        let unknown = || Failure::rejected(call, "this call comes before its function's result type is known");
        Ok((*id, syntax, result.clone().ok_or_else(|| unknown().help("write the type after `->`"))?))
    }

    fn file(&mut self, statements: &'a Vec<Statement<'a>>) -> Result<()> {
        let (globals, _) = self.top_levels(std::slice::from_ref(statements))?;
        self.builder.program.startup.push(Startup::Run(globals));
        Ok(())
    }

    fn top_levels(&mut self, snippets: &'a [Vec<Statement<'a>>]) -> Result<(FunctionId, Ty)> {
        let mut result = Ty::Void;
        let function = self.snippets(snippets, |this, statements| {
            let last = this.top_level(statements)?;
            result = last.ty;
            Ok(last.expr)
        })?;
        Ok((function, result))
    }

    fn top_level(&mut self, statements: &'a [Statement<'a>]) -> Result<Typed> {
        let first_function = self.functions.len();
        for statement in statements {
            if let StatementKind::Function(function) = &statement.kind {
                self.declare_function(function)?;
            }
        }
        let (mut before, mut last) = (Vec::new(), Ty::Void.with(Expr::unit(Span::NONE)));
        for statement in statements {
            match &statement.kind {
                StatementKind::Function(_) => {}
                StatementKind::Result(expression) => last = self.value(expression)?,
                _ => before.push(self.statement(statement)?),
            }
        }
        (first_function..self.functions.len()).try_for_each(|index| self.lower_function(index))?;
        Ok(last.ty.with(last.expr.after(before)))
    }

    fn declare_function(&mut self, syntax: &'a Function<'a>) -> Result<()> {
        let name = syntax.name;
        if let Some(Binding::Function(_)) = self.scopes.get_innermost(name.text) {
            return Err(Failure::unsupported(name.span, "overloading"));
        }
        let parameters = syntax.parameters.iter().map(|(name, ty)| Local::new(name.text, ty.lower(), name.span));
        let id = self.builder.declare_function(name.text, parameters.collect(), Type::Unit, syntax.span);
        self.scopes.bind(name.text, Binding::Function(self.functions.len()));
        self.functions.push(Declared { id, syntax, result: syntax.result.clone(), is_started: false });
        Ok(())
    }

    fn lower_function(&mut self, index: usize) -> Result<()> {
        let Declared { id, syntax, is_started: false, .. } = self.functions[index] else { return Ok(()) };
        self.functions[index].is_started = true;
        let caller = self.returning.replace(index);
        self.function(id, |this| {
            for (position, (name, ty)) in syntax.parameters.iter().enumerate() {
                this.bind_parameter(position, name.text, ty.clone(), name.span)?;
            }
            Ok(Expr::block(this.statements(&syntax.body)?, syntax.span))
        })?;
        self.returning = caller;
        let result = self.functions[index].result.get_or_insert(Ty::Void);
        let function = &mut self.builder.program[id];
        function.result = result.lower();
        if *result != Ty::Void && can_complete(&function.body, TrueLoops::Endless) {
            let message = format!("`{}` can end without returning {result}", syntax.name.text);
            return Err(Failure::rejected(syntax.name.span, message));
        }
        Ok(())
    }

    fn bind_parameter(&mut self, position: usize, name: &str, ty: Ty, span: Span) -> Result<()> {
        let variable = self.builder.parameter(position);
        self.scopes.declare(name, Binding::Variable { variable, ty, is_mutable: true }, span)
    }

    fn call_over(
        &mut self,
        inputs: &[(Name, Shape)],
        call: &'a [Statement<'a>],
        span: Span,
    ) -> Result<(FunctionId, Ty)> {
        let [Statement { kind: StatementKind::Result(call), .. }] = call else {
            return Err(Failure::rejected(span, "expected one expression"));
        };
        let typed = |(name, shape): &(Name, Shape)| match shape {
            Shape::Int(int) => Ok(Ty::Int(super::types::integer(int.signed, int.bits))),
            Shape::Bool => Ok(Ty::Bool),
            _ => Err(Failure::unsupported(span, format!("the input `{name}`, which is no integer of a fixed size,"))),
        };
        let types = inputs.iter().map(typed).collect::<Result<Vec<_>>>()?;
        let parameters = inputs.iter().zip(&types).map(|((name, _), ty)| Local::new(name, ty.lower(), span));
        let function = self.builder.declare_function("call", parameters.collect(), Type::Unit, span);
        let mut result = Ty::Void;
        self.function(function, |this| {
            for (position, ((name, _), ty)) in inputs.iter().zip(types).enumerate() {
                this.bind_parameter(position, name, ty, span)?;
            }
            let value = this.value(call)?;
            result = value.ty;
            Ok(value.expr)
        })?;
        self.builder.program[function].result = result.lower();
        Ok((function, result))
    }
}
