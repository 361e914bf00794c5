//! The state of a lowering, and the helpers that all its parts use.

use super::modules::Module;
use super::runtime::{LIBRARY, Runtime};
use super::variables::Slot;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{
    Expr, ExprKind, FloatType, FunctionId, GlobalId, Local, LocalId, Operation, Severity, Startup, Type, Yields,
};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::source::Span;
use rustc_hash::FxHashSet;

pub const NUMBER: Type = Type::Float(FloatType::F64);

pub struct Lowering<'a> {
    pub builder: Builder,
    pub runtime: Runtime,
    pub files: super::modules::Files<'a>,
    pub module: Module<'a>,
    pub context: Context,
    pub slots: Vec<Slot<'a>>,
    pub watch: Option<Watch>,
}

/// What holds within one function.
#[derive(Default)]
pub struct Context {
    pub is_strict: bool,
    /// How many branches and loops are around the current statement.
    pub branches: usize,
    pub result_types: Vec<Type>,
    /// How many closures have been made in it so far.
    pub closures: usize,
}

/// Catches the function to enter, and the object that holds it, as the file's loading makes them.
pub struct Watch {
    pub sites: FxHashSet<usize>,
    pub function: GlobalId,
    pub holder: GlobalId,
    /// The node that names the function in a call from outside the file, where the name is not in scope.
    pub callee: Option<usize>,
}

impl<'a> Front for Lowering<'a> {
    type Expression = Node<'a>;
    type Statement = Node<'a>;
    /// A position in `slots`.
    type Binding = usize;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<usize> {
        &mut self.module.scopes
    }

    fn condition(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, Type::Bool, Self::test)
    }

    fn statement(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, Type::Unit, Self::any_statement)
    }
}

impl<'a> Lowering<'a> {
    /// What is unsupported fails only if it is reached.
    pub fn leniently(
        &mut self,
        node: Node<'a>,
        ty: Type,
        lower: impl FnOnce(&mut Self, Node<'a>) -> Result<Expr>,
    ) -> Result<Expr> {
        match self.nested(node.span(), |this| lower(this, node)) {
            Err(failure) if failure.outcome == Outcome::Unsupported => {
                let failure = failure.at(node.span());
                Ok(Expr::fail(Severity::Unsupported, &failure.message, "", ty, failure.span))
            }
            lowered => lowered,
        }
    }

    pub fn library(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        self.builder.call_library(&LIBRARY, name, arguments, Type::Any, span)
    }

    pub fn library_function(&mut self, name: &str) -> Result<FunctionId> {
        self.builder.library_function(&LIBRARY, name)
    }

    /// An operation that leaves operands of other kinds to a library function.
    pub fn operate_or(
        &mut self,
        operation: Operation,
        operands: Vec<Expr>,
        otherwise: &str,
        ty: Type,
        span: Span,
    ) -> Result<Expr> {
        let otherwise = Some(self.library_function(otherwise)?);
        Ok(Expr::new(ExprKind::Operate { operation, operands, otherwise }, ty, span))
    }

    /// A function of the front end's own making, which is given its parameters.
    pub fn generate(
        &mut self,
        name: &str,
        parameters: Vec<Local>,
        span: Span,
        body: impl FnOnce(&mut Self, Vec<Expr>) -> Result<Expr>,
    ) -> Result<FunctionId> {
        let read = |(index, local): (usize, &Local)| Expr::local(LocalId(index as u32), local.ty.clone(), span);
        let values = parameters.iter().enumerate().map(read).collect();
        let function = self.builder.declare_function(name, parameters, Type::Any, span);
        self.function(function, |this| body(this, values))?;
        let definition = &mut self.builder.program[function];
        definition.result = definition.body.ty.clone();
        Ok(function)
    }

    /// A global whose value depends on nothing, and is made before any file loads.
    pub fn preset(&mut self, name: &str, value: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<GlobalId> {
        let initializer = self.generate(name, Vec::new(), Span::NONE, |this, _| value(this))?;
        let global = self.builder.global(name, Type::Any, Span::NONE);
        self.builder.program.startup.push(Startup::Initialize(global, initializer));
        Ok(global)
    }

    pub fn global(&mut self, global: GlobalId, span: Span) -> Expr {
        self.builder.place(Variable::Global(global), span)
    }

    /// The function to enter and its holder, once the file has loaded.
    pub fn watched_function(&mut self, span: Span) -> Result<(Expr, Expr)> {
        let watch = self.watch.as_ref().ok_or_else(|| Failure::unsupported(span, "this function"))?;
        let [function, holder] = [watch.function, watch.holder].map(|global| self.global(global, span));
        Ok((self.library("loaded_function", vec![function], span)?, holder))
    }

    pub fn names_watched(&self, callee: Node<'a>) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.callee == Some(callee.id()))
    }

    pub fn is_watched(&self, node: Node<'a>) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.sites.contains(&node.id()))
    }

    /// The value of a node, noted on the way if it is the function to enter.
    pub fn watched(&mut self, node: Node<'a>, value: Expr) -> Expr {
        match self.watch.as_ref().filter(|_| self.is_watched(node)).map(|watch| watch.function) {
            Some(function) => self.global(function, node.span()).assign(value, Yields::Stored, node.span()),
            None => value,
        }
    }

    /// An object that is about to be given `member`, noted on the way if that is the function to enter.
    pub fn watched_holder(&mut self, member: Node<'a>, holder: Expr) -> Expr {
        let span = holder.span;
        match self.watch.as_ref().filter(|_| self.is_watched(super::syntax::peel(member))).map(|watch| watch.holder) {
            Some(global) => self.global(global, span).assign(holder, Yields::Stored, span),
            None => holder,
        }
    }
}

pub fn undefined(span: Span) -> Expr {
    Expr::unit(span).retyped(Type::Any)
}

pub fn number(value: f64, span: Span) -> Expr {
    Expr::float(value, FloatType::F64, span)
}

/// A count or position for the library.
pub fn count(value: usize) -> Expr {
    Expr::int(value, Type::Integer, Span::NONE)
}

pub fn thrown(message: &str, span: Span) -> Expr {
    Expr::fail(Severity::Trap, message, "", Type::Any, span)
}

/// One of two values, which keeps their type if they agree.
pub fn either(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
    let ty = if then.ty == otherwise.ty { then.ty.clone() } else { Type::Any };
    let chosen = Expr::choose(condition, then, otherwise, span);
    chosen.retyped(ty)
}

pub fn untyped(names: &[&str]) -> Vec<Local> {
    names.iter().map(|name| Local::new(name, Type::Any, Span::NONE)).collect()
}
