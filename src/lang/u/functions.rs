//! Functions, methods and constructors.

use super::borrows::Lifetime;
use super::declarations::{Binding, Lowering, Named};
use super::names::field;
use super::syntax::{self, Expression, Marks, TypeKind};
use super::types::Ty;
use super::values::Access;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, FunctionId, Local, Severity, Yields};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

pub struct Function<'a> {
    pub syntax: &'a syntax::Function<'a>,
    pub space: Option<usize>,
    /// One whose result is `auto` becomes `constexpr` if its body allows.
    pub is_constexpr: bool,
    signature: Option<Result<Signature>>,
    /// How lowering its body ended; a success while that goes on.
    lowered: Option<Result<()>>,
}

#[derive(Clone)]
pub struct Signature {
    pub id: FunctionId,
    /// `this` is the first.
    pub parameters: Vec<(Ty, Marks)>,
    /// `None` for `auto`, until the first `return`.
    pub result: Option<Ty>,
    pub result_marks: Marks,
}

/// What surrounds the code that is being lowered.
#[derive(Default)]
pub struct Context {
    pub space: Option<usize>,
    pub function: Option<usize>,
    pub this: Option<Named>,
    pub is_unsafe: bool,
    /// Whether the code so far has something that a `constexpr` function may not have.
    pub needs_run_time: bool,
}

impl Context {
    pub fn new(space: Option<usize>) -> Context {
        Context { space, ..Context::default() }
    }
}

impl<'a> Function<'a> {
    pub fn new(syntax: &'a syntax::Function<'a>, space: Option<usize>) -> Function<'a> {
        Function { syntax, space, is_constexpr: syntax.is_constexpr, signature: None, lowered: None }
    }
}

impl<'a> Lowering<'a> {
    pub fn within<T>(&mut self, context: Context, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (around, mark) = (std::mem::replace(&mut self.context, context), self.borrows.mark());
        let lowered = lower(self);
        self.context = around;
        self.borrows.release(mark);
        lowered
    }

    pub fn signature(&mut self, index: usize) -> Result<Signature> {
        let Function { syntax, space, ref signature, .. } = self.functions[index];
        if let Some(signature) = signature {
            return signature.clone();
        }
        let mut signature = Err(Failure::rejected(syntax.name.span, "this function's signature depends on itself"));
        self.functions[index].signature = Some(signature.clone());
        // An array's size is an expression, and so needs a function to be lowered in.
        self.within(Context::new(space), |this| {
            this.thunk("signature", syntax.span, |this| {
                signature = this.declare_function(syntax, space);
                Ok(Expr::unit(syntax.span))
            })
        })?;
        self.functions[index].signature.insert(signature).clone()
    }

    /// The struct whose namespace this is.
    pub fn owner(&mut self, space: Option<usize>, span: Span) -> Result<Option<Ty>> {
        let Some(pending) = space.and_then(|space| self.spaces[space].structure) else { return Ok(None) };
        Ok(if let Binding::Type(ty) = self.resolve(pending, span)? { Some(ty) } else { None })
    }

    fn declare_function(&mut self, syntax: &'a syntax::Function<'a>, space: Option<usize>) -> Result<Signature> {
        let owner =
            if syntax.this.is_some() || syntax.is_constructor() { self.owner(space, syntax.span)? } else { None };
        let mut parameters = Vec::from_iter(owner.clone().zip(syntax.this));
        let mut locals = Vec::from_iter(
            parameters.iter().map(|(ty, marks)| Local::new("this", ty.lower_marked(*marks), syntax.span)),
        );
        for (ty, marks, name) in &syntax.parameters {
            let (ty, marks) = self.parameter_type(ty, *marks)?;
            locals.push(Local::new(name.text, ty.lower_marked(marks), name.span));
            parameters.push((ty, marks));
        }
        let (result, result_marks) = match &syntax.result {
            _ if syntax.is_constructor() => (owner, Marks::default()),
            None => (Some(Ty::Void), Marks::default()),
            Some((ty, marks)) if matches!(ty.kind, TypeKind::Auto) => (None, *marks),
            Some((ty, marks)) => (Some(self.resolve_type(ty)?), *marks),
        };
        let lowered = result.as_ref().unwrap_or(&Ty::Void).lower_marked(result_marks);
        let id = self.builder.declare_function(&self.qualified(syntax.name.text, space), locals, lowered, syntax.span);
        Ok(Signature { id, parameters, result, result_marks })
    }

    pub fn lower_function(&mut self, index: usize) -> Result<()> {
        let Function { syntax, space, ref lowered, .. } = self.functions[index];
        if let Some(lowered) = lowered {
            return lowered.clone();
        }
        let signature = self.signature(index)?;
        self.functions[index].lowered = Some(Ok(()));
        let context = Context { function: Some(index), ..Context::new(space) };
        let lowered =
            self.within(context, |this| this.function(signature.id, |this| this.function_body(index, &signature)));
        if let Err(failure) = &lowered {
            let function = &mut self.builder.program[signature.id];
            function.body =
                Expr::fail(Severity::Unsupported, &failure.message, "", function.result.clone(), failure.span);
        }
        let lowered = lowered.and_then(|()| self.require_unique(index, syntax, &signature));
        self.functions[index].lowered.insert(lowered).clone()
    }

    /// Rejects a second body for the same parameters.
    fn require_unique(&mut self, index: usize, syntax: &syntax::Function<'_>, signature: &Signature) -> Result<()> {
        let overloads = match self.functions[index].space {
            Some(space) => self.spaces[space].members.get(syntax.name.text),
            None => self.scopes.get(syntax.name.text),
        };
        let Some(Binding::Functions(overloads)) = overloads else { return Ok(()) };
        let is_twin = |other: &Function<'_>| match &other.signature {
            Some(Ok(twin)) => other.syntax.body.is_some() && twin.takes_the_same_as(signature),
            _ => false,
        };
        if overloads.contains(&index)
            && overloads.iter().any(|&other| other != index && is_twin(&self.functions[other]))
        {
            return Err(Failure::rejected(
                syntax.name.span,
                format!("`{}` is defined twice for these parameters", syntax.name.text),
            ));
        }
        Ok(())
    }

    fn function_body(&mut self, index: usize, signature: &Signature) -> Result<Expr> {
        let syntax = self.functions[index].syntax;
        let missing =
            || Failure::unsupported(syntax.name.span, format!("`{}`, which has no body here,", syntax.name.text));
        let body = syntax.body.as_ref().ok_or_else(missing)?;
        let names = syntax.this.map(|_| ("this", syntax.span)).into_iter();
        let names = names.chain(syntax.parameters.iter().map(|(_, _, name)| (name.text, name.span)));
        for (position, ((name, span), (ty, marks))) in names.zip(&signature.parameters).enumerate() {
            let named = self.named(name, self.builder.parameter(position), ty.clone(), *marks);
            match name {
                "this" => self.context.this = Some(named),
                _ => self.scopes.declare(name, Binding::Variable(named), span)?,
            }
        }
        let mut statements = match &signature.result {
            Some(ty) if syntax.is_constructor() => self.construct_this(ty, syntax)?,
            _ => Vec::new(),
        };
        statements.extend(self.reachable_statements(body)?);
        if statements.last().is_none_or(|last| can_complete(last, TrueLoops::MayEnd)) {
            let ending = self.return_statement(None, syntax.name.span).map_err(|failure| {
                Failure::rejected(failure.span, format!("`{}` can end without returning a value", syntax.name.text))
                    .rule("any loop but `loop` counts as one that can end")
            })?;
            statements.extend(syntax.is_constructor().then_some(ending));
        }
        self.settle_constexpr(index)?;
        Ok(Expr::block(statements, syntax.span))
    }

    fn settle_constexpr(&mut self, index: usize) -> Result<()> {
        let syntax = self.functions[index].syntax;
        let needs_run_time = self.context.needs_run_time || syntax.is_unsafe;
        if syntax.is_constexpr && needs_run_time {
            return Err(Failure::rejected(syntax.name.span, format!("`{}` cannot be `constexpr`", syntax.name.text))
                .rule("a `constexpr` function has no `unsafe` code and calls only others like it"));
        }
        let is_auto = syntax.result.as_ref().is_some_and(|(ty, _)| matches!(ty.kind, TypeKind::Auto));
        self.functions[index].is_constexpr |= is_auto && !needs_run_time;
        Ok(())
    }

    /// A parameter, or a variable that refers to nothing else.
    pub fn named(&mut self, name: &str, variable: Variable, ty: Ty, marks: Marks) -> Named {
        let is_callers = marks.is_reference || matches!(ty, Ty::View(..));
        let source = self.borrows.source(name, if is_callers { Lifetime::Caller } else { Lifetime::Block });
        Named { variable, ty, marks, source, constant: None }
    }

    /// The fields that the constructor does not list get their values first.
    fn construct_this(&mut self, ty: &Ty, syntax: &'a syntax::Function<'a>) -> Result<Vec<Expr>> {
        let Ty::Struct(structure) = ty else { return Ok(Vec::new()) };
        let (span, local) = (syntax.name.span, self.builder.local("this", ty.lower(), syntax.span));
        let this = self.named(
            "this",
            self.builder.variable(local),
            ty.clone(),
            Marks { is_mutable: true, ..Marks::default() },
        );
        self.context.this = Some(this.clone());
        let listed = self.positions(structure, &syntax.fields)?;
        let unlisted = (0..structure.fields.len()).filter(|index| !listed.contains(index)).map(|index| (index, None));
        let mut statements = vec![Expr::define(local, Expr::zero(ty.lower(), span), span)];
        for (index, initializer) in unlisted.chain(listed.iter().copied().zip(syntax.fields.iter().map(Some))) {
            let value = match initializer {
                Some((_, initializer)) => self.initialize(&structure.fields[index], initializer)?,
                None => self.default_field(structure, index, span)?,
            };
            let place = field(self.variable(this.clone(), span), index, span).expr;
            statements.push(place.assign(value.expr, Yields::Nothing, span));
        }
        Ok(statements)
    }

    pub fn return_statement(&mut self, value: Option<&'a Expression<'a>>, span: Span) -> Result<Expr> {
        let index = self.context.function.ok_or_else(|| Failure::rejected(span, "`return` is outside any function"))?;
        let mut value = value.map_or_else(|| Ok(Ty::Void.with(Expr::unit(span))), |value| self.expression(value))?;
        if let Some(this) = self.context.this.clone().filter(|_| self.functions[index].syntax.is_constructor()) {
            let before = Some(value.require(&Ty::Void)?.expr).filter(|value| value.known.is_none());
            return Ok(self.variable(this, span).expr.after(Vec::from_iter(before)).returned(span));
        }
        let mut signature = self.signature(index)?;
        let (ty, marks) = (signature.result.get_or_insert_with(|| value.ty.clone()), signature.result_marks);
        value = value.require(ty)?;
        self.builder.current().result = ty.lower_marked(marks);
        self.functions[index].signature = Some(Ok(signature));
        if marks.is_reference
            && (value.access == Access::Value || self.borrows.lifetime(&value.sources) <= Lifetime::Block)
        {
            return Err(Failure::rejected(
                value.expr.span,
                "this does not outlive its function, so no reference to it can be returned",
            ));
        }
        Ok(self.pass(value, marks, false)?.returned(span))
    }
}

impl Signature {
    pub fn takes_the_same_as(&self, other: &Signature) -> bool {
        let key = |(ty, marks): &(Ty, Marks)| (ty.clone(), marks.is_reference, marks.is_mutable_reference());
        self.parameters.iter().map(key).eq(other.parameters.iter().map(key))
    }
}
