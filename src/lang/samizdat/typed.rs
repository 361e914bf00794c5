//! Lowers a function with static types, if it has them: every name that is called is a top-level function or the
//! library's, and every value is an intlet or a boolean. `port` needs those types.
//!
//! Anything else is refused, so that no trap of a wrong type or count has to be kept; `lower` then takes the file.

use super::intlets::{self, PRIMITIVES};
use super::lower::{COMPARISONS, block};
use super::parser::{Expression, ExpressionKind, Program, Statement};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, FunctionId, Local, Op, Operation, Scalar, Shape, Type};
use crate::lang::Lowered;
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::limits::Limits;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// Each function is lowered once for each way to give it intlets and booleans, which could be very many.
const MOST_INSTANCES: usize = 10_000;

/// `index` counts in the file's statements.
pub fn lower(file: &Program<'_>, index: usize, shapes: &[Shape], limits: &Limits) -> Option<Lowered> {
    let ty = |shape: &Shape| match shape {
        Shape::Bool => Some(Type::Bool),
        Shape::Int(_) | Shape::Number | Shape::BigInt => Some(Type::Integer),
        _ => None,
    };
    let types = shapes.iter().map(ty).collect::<Option<Vec<_>>>()?;
    [Type::Integer, Type::Bool].into_iter().find_map(|assumed| {
        let mut lowering = Lowering {
            builder: Builder::new(limits),
            scopes: Scopes::default(),
            definitions: Vec::new(),
            positions: FxHashMap::default(),
            within: 0,
            instances: FxHashMap::default(),
            assumed,
        };
        file.statements.iter().try_for_each(|statement| lowering.define_at_top(statement)).ok()?;
        let entry = lowering.instance(index, types.clone()).ok()?;
        Some(lowering.builder.finish(entry))
    })
}

struct Lowering<'a> {
    builder: Builder,
    /// The locals.
    scopes: Scopes<Variable>,
    definitions: Vec<Definition<'a>>,
    /// Where each name is defined, in order.
    positions: FxHashMap<&'a str, Vec<usize>>,
    /// The definition that is being lowered. It sees those before it.
    within: usize,
    /// Each with whether it has been called.
    instances: FxHashMap<(usize, Vec<Type>), (FunctionId, bool)>,
    /// What a function is taken to give when it calls itself.
    assumed: Type,
}

#[derive(Clone)]
enum Definition<'a> {
    Constant(Variable, Scalar),
    /// Its name, its literal, and the name by which it calls itself.
    Function(Token<'a>, &'a Program<'a>, Option<&'a str>),
}

fn dynamic() -> Failure {
    Failure::unsupported(Span::NONE, "a value without a static type")
}

fn require(value: Expr, ty: &Type) -> Result<Expr> {
    if value.ty == *ty { Ok(value) } else { Err(dynamic()) }
}

impl<'a> Front for Lowering<'a> {
    type Expression = &'a Expression<'a>;
    type Statement = &'a Statement<'a>;
    type Binding = Variable;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Variable> {
        &mut self.scopes
    }

    fn condition(&mut self, test: &'a Expression<'a>) -> Result<Expr> {
        require(self.branch(test)?, &Type::Bool)
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<Expr> {
        let value = self.value(&statement.value)?;
        let Some(name) = statement.defines else { return Ok(value) };
        let local = self.builder.local(name.text, value.ty.clone(), name.span);
        self.scopes.bind(name.text, self.builder.variable(local));
        Ok(Expr::define(local, value, name.span.to(statement.value.span)))
    }
}

impl<'a> Lowering<'a> {
    fn define_at_top(&mut self, statement: &'a Statement<'a>) -> Result<()> {
        let name = statement.defines.ok_or_else(dynamic)?;
        self.within = self.definitions.len();
        let definition = match (&statement.value.kind, recursive(&statement.value)) {
            (ExpressionKind::Function(literal), _) => Definition::Function(name, literal, None),
            (_, Some((literal, own))) if self.position("yCombinator").is_none() => {
                Definition::Function(name, literal, Some(own))
            }
            _ => {
                let initializer = self.thunk(name.text, name.span, |this| this.value(&statement.value))?;
                let body = &self.builder.program[initializer].body;
                let (value, ty) = (body.known.clone().ok_or_else(dynamic)?, body.ty.clone());
                let global = self.builder.global(name.text, ty, name.span);
                self.builder.initialize(global, initializer);
                Definition::Constant(Variable::Global(global), value)
            }
        };
        self.positions.entry(name.text).or_default().push(self.definitions.len());
        self.definitions.push(definition);
        Ok(())
    }

    /// The top-level definition that a name stands for here, unless a local hides it.
    fn position(&self, name: &str) -> Option<usize> {
        if matches!(self.definitions.get(self.within), Some(Definition::Function(_, _, Some(own))) if *own == name) {
            return Some(self.within);
        }
        let all = self.positions.get(name)?;
        all[..all.partition_point(|&position| position < self.within)].last().copied()
    }

    fn instance(&mut self, index: usize, types: Vec<Type>) -> Result<FunctionId> {
        let Definition::Function(name, literal, _) = self.definitions[index] else { return Err(dynamic()) };
        let key = (index, types);
        if let Some((function, is_called)) = self.instances.get_mut(&key) {
            *is_called = true;
            return Ok(*function);
        } else if key.1.len() != literal.formals.len() || self.instances.len() == MOST_INSTANCES {
            return Err(dynamic());
        }
        let formals = literal.formals.iter().zip(&key.1);
        let formals = formals.map(|(formal, ty)| Local::new(formal.text, ty.clone(), formal.span)).collect();
        let function = self.builder.declare_function(name.text, formals, self.assumed.clone(), name.span);
        self.instances.insert(key.clone(), (function, false));
        let caller = std::mem::replace(&mut self.within, index);
        self.function(function, |this| {
            for (position, formal) in literal.formals.iter().enumerate() {
                this.scopes.bind(formal.text, this.builder.parameter(position));
            }
            this.body_of(literal)
        })?;
        self.within = caller;
        let lowered = &mut self.builder.program[function];
        lowered.result = lowered.body.ty.clone();
        let is_recursive = self.instances[&key].1;
        if is_recursive && lowered.result != self.assumed { Err(dynamic()) } else { Ok(function) }
    }

    fn body_of(&mut self, literal: &'a Program<'a>) -> Result<Expr> {
        let before = self.statements(&literal.statements)?;
        Ok(self.value(literal.yielded.as_ref().ok_or_else(dynamic)?)?.after(before))
    }

    /// What a function literal without formals yields.
    fn branch(&mut self, literal: &'a Expression<'a>) -> Result<Expr> {
        self.scoped(|this| this.body_of(block(literal).ok_or_else(dynamic)?))
    }

    fn value(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        let span = expression.span;
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Intlet(value) => Ok(Expr::int(value.clone(), Type::Integer, span)),
            ExpressionKind::Name(name) => this.name(name, span),
            ExpressionKind::Call(callee, arguments) => match callee.kind {
                ExpressionKind::Name(name) if this.scopes.get(name).is_none() => this.call(name, arguments, span),
                _ => Err(dynamic()),
            },
            ExpressionKind::Function(_) => Err(dynamic()),
        })
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Expr> {
        if let Some(&local) = self.scopes.get(name) {
            return Ok(self.builder.place(local, span));
        }
        match self.position(name).map(|index| self.definitions[index].clone()) {
            Some(Definition::Constant(global, value)) => {
                Ok(Expr { known: Some(value), ..self.builder.place(global, span) })
            }
            None if name == "true" || name == "false" => Ok(Expr::bool(name == "true", span)),
            _ => Err(dynamic()),
        }
    }

    fn call(&mut self, name: &str, arguments: &'a [Expression<'a>], span: Span) -> Result<Expr> {
        let position = self.position(name);
        match (name, arguments) {
            _ if position.is_some() => {}
            ("ifTrue" | "ifFalse", [test, first, second]) => {
                let (test, first) = (self.condition(test)?, self.branch(first)?);
                let second = require(self.branch(second)?, &first.ty)?;
                return Ok(Expr::choose(if name == "ifTrue" { test } else { test.negated() }, first, second, span));
            }
            // The dynamic form takes any number, and so nests no deeper.
            ("and" | "or", [first, rest @ ..]) if rest.len() < 32 => {
                let join = if name == "and" { Expr::and_then } else { Expr::or_else };
                let first = self.condition(first)?;
                return rest.iter().try_fold(first, |all, test| Ok(join(all, self.condition(test)?, span)));
            }
            _ => {}
        }
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>>>()?;
        let Some(position) = position else { return library_call(name, values, span) };
        let function = self.instance(position, values.iter().map(|value| value.ty.clone()).collect())?;
        Ok(Expr::call(function, values, self.builder.program[function].result.clone(), span))
    }
}

fn library_call(name: &str, mut values: Vec<Expr>, span: Span) -> Result<Expr> {
    let are_intlets = values.iter().all(|value| value.ty == Type::Integer);
    let primitive = PRIMITIVES.iter().find(|one| (one.name, one.arity) == (name, values.len()));
    let relation = COMPARISONS.iter().find(|(known, _)| *known == name).map(|(_, relation)| *relation);
    match (name, &values[..]) {
        _ if let Some(primitive) = primitive.filter(|_| are_intlets) => {
            intlets::apply(primitive, span, |operation| Ok(Expr::operate(operation, values, Type::Integer, span)))
        }
        (_, [a, b]) if let Some(relation) = relation.filter(|own| are_intlets || a.ty == b.ty && own.is_equality()) => {
            Ok(Expr::operate(Operation::exact(Op::Compare(relation)), values, Type::Bool, span))
        }
        ("intletSign", [_]) if are_intlets => {
            values.push(Expr::int(0, Type::Integer, span));
            Ok(Expr::operate(Operation::exact(Op::Order), values, Type::Integer, span))
        }
        ("not", [_]) => Ok(require(values.remove(0), &Type::Bool)?.negated()),
        _ => Err(dynamic()),
    }
}

/// The inner literal of `yCombinator { own :: <> { ... } }`, and `own`.
fn recursive<'a>(definition: &'a Expression<'a>) -> Option<(&'a Program<'a>, &'a str)> {
    let ExpressionKind::Call(callee, arguments) = &definition.kind else { return None };
    let (ExpressionKind::Name("yCombinator"), [only]) = (&callee.kind, &arguments[..]) else { return None };
    let ExpressionKind::Function(wrapper) = &only.kind else { return None };
    match (&wrapper.formals[..], &wrapper.statements[..], &wrapper.yielded.as_ref()?.kind) {
        ([own], [], ExpressionKind::Function(literal)) => Some((literal, own.text)),
        _ => None,
    }
}
