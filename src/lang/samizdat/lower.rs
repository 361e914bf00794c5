//! Lowering Layer 0. Types are dynamic, so every fault but one of syntax is a trap, if and when it is reached.

use super::intlets::{self, PRIMITIVES, Primitive};
use super::parser::{Expression, ExpressionKind, Program, Statement, parse};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, FunctionId, Local, Op, Operation, Relation, Severity, Shape, Startup, Type};
use crate::lang::shared::{Builder, Front, Library, Scopes, Variable, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::Span;

static LIBRARY: Library = Library::new(&[include_str!("library.bx")], "");

const CALL: Check = Check::trap("only a function can be called");

pub const COMPARISONS: [(&str, Relation); 6] = [
    ("eq", Relation::Equal),
    ("ne", Relation::NotEqual),
    ("lt", Relation::Less),
    ("le", Relation::LessOrEqual),
    ("gt", Relation::Greater),
    ("ge", Relation::GreaterOrEqual),
];

/// How the names of the rest of the core library start. Those are not unbound, only unsupported.
#[rustfmt::skip]
const UNREAD: &[&str] = &[
    "LIBRARY", "apply", "args", "format", "highlet", "intletFrom", "io0", "isHighlet", "isListlet", "isMaplet", "isString",
    "isUniqlet", "listlet", "loop", "lowOrder", "lowSize", "lowType", "make", "maplet", "null", "object", "sam0",
    "sourceString", "string", "yStarCombinator",
];

struct Lowering<'a> {
    builder: Builder,
    scopes: Scopes<Variable>,
    /// The top level's definitions, in order.
    definitions: Vec<&'a Statement<'a>>,
}

pub fn lower(request: &Request<'_>) -> Result<Lowered> {
    let programs = request.parse(|file, _| parse(file, request.limits))?;
    let mut lowering =
        Lowering { builder: Builder::new(request.limits), scopes: Scopes::default(), definitions: Vec::new() };
    let (entry, shapes) = match request.target {
        Target::Snippet { .. } => (lowering.snippets(&programs, Lowering::snippet)?, Vec::new()),
        Target::Function { name, shapes } => {
            let entry = lowering.chosen(&programs[0], name.as_deref(), shapes.as_deref())?;
            let name = lowering.builder.program[entry].span;
            let index = programs[0].statements.iter().position(|own| own.defines.is_some_and(|own| own.span == name));
            if let (Some(index), Some(shapes)) = (index, shapes)
                && let Some(lowered) = super::typed::lower(&programs[0], index, shapes, request.limits)
            {
                return Ok(lowered);
            }
            (entry, shapes.clone().unwrap_or_default())
        }
        Target::Call { inputs, .. } => {
            lowering.load(&programs[0])?;
            let names = inputs.iter().map(|(name, _)| (&**name, Span::NONE));
            let function = lowering.declare("call", names, programs[1].span);
            lowering.literal(function, |this| this.snippet(&programs[1]))?;
            (function, inputs.iter().map(|(_, shape)| shape.clone()).collect())
        }
    };
    let mut lowered = lowering.builder.finish(entry);
    for (parameter, shape) in lowered.entry.parameters.iter_mut().zip(shapes) {
        parameter.ty = match shape {
            Shape::Bool => Type::Bool,
            Shape::Int(_) | Shape::Number | Shape::BigInt => Type::Integer,
            _ => return Err(Failure::unsupported(Span::NONE, "an argument that is no intlet or boolean")),
        };
    }
    Ok(lowered)
}

impl<'a> Front for Lowering<'a> {
    type Expression = &'a Program<'a>;
    type Statement = &'a Statement<'a>;
    type Binding = Variable;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Variable> {
        &mut self.scopes
    }

    fn condition(&mut self, test: &'a Program<'a>) -> Result<Expr> {
        let value = self.scoped(|this| this.body_of(test))?;
        if value.ty == Type::Bool { Ok(value) } else { self.library("as_boolean", vec![value], Type::Bool, test.span) }
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<Expr> {
        let Some(name) = statement.defines else { return self.expression(&statement.value) };
        let value = self.value(&statement.value)?;
        if let ExprKind::Closure(function, _) = value.kind
            && matches!(statement.value.kind, ExpressionKind::Function(_))
        {
            self.builder.program[function].name = name.text.into();
        }
        if self.scopes.is_top_level() {
            self.definitions.push(statement);
        }
        let (variable, definition) = self.define(name.text, value.retyped(Type::Any), name.span);
        self.scopes.bind(name.text, variable);
        Ok(definition)
    }
}

impl<'a> Lowering<'a> {
    /// Its last expression needs no `<>`.
    fn snippet(&mut self, program: &'a Program<'a>) -> Result<Expr> {
        if let Some(formal) = program.formals.first() {
            return Err(Failure::unsupported(formal.span, "a snippet with formals"));
        }
        match (program.statements.split_last(), &program.yielded) {
            (Some((Statement { defines: None, value }, before)), None) => {
                let before = self.statements(before)?;
                Ok(self.expression(value)?.after(before))
            }
            _ => self.body_of(program),
        }
    }

    /// Has the file's statements run before the first call.
    fn load(&mut self, file: &'a Program<'a>) -> Result<()> {
        if let Some(formal) = file.formals.first() {
            return Err(Failure::unsupported(formal.span, "calling into a file that has formals"));
        }
        let startup =
            self.snippets([file], |this, file| Ok(Expr::block(this.statements(&file.statements)?, file.span)))?;
        self.builder.program.startup.push(Startup::Run(startup));
        Ok(())
    }

    /// With no name, a file that yields is itself the function.
    fn chosen(&mut self, file: &'a Program<'a>, name: Option<&str>, shapes: Option<&[Shape]>) -> Result<FunctionId> {
        if name.is_none() && file.yielded.is_some() {
            let function =
                self.declare("main", file.formals.iter().map(|formal| (formal.text, formal.span)), file.span);
            return self.literal(function, |this| this.body_of(file)).map(|_| function);
        }
        self.load(file)?;
        let mut seen = rustc_hash::FxHashSet::default();
        let latest = self.definitions.iter().rev().filter_map(|one| Some((one.defines?, &one.value.kind)));
        let mut candidates: Vec<_> = latest.filter(|(name, _)| seen.insert(name.text)).collect();
        candidates.retain(|(_, kind)| name.is_some() || !matches!(kind, ExpressionKind::Intlet(_)));
        candidates.reverse();
        let names: Vec<_> = candidates.iter().map(|(name, _)| name.text).collect();
        let (name, definition) = candidates[choose_function(name, &names)?];

        let formals = formals(definition);
        let formal = |index: usize| formals.get(index).cloned().unwrap_or_else(|| format!("argument{}", index + 1));
        let parameters: Vec<_> = (0..shapes.map_or(formals.len(), <[Shape]>::len)).map(formal).collect();
        let function = self.declare(name.text, parameters.iter().map(|formal| (formal.as_str(), name.span)), name.span);
        self.function(function, |this| {
            let callee = this.name(name.text, name.span)?.into();
            let pass = |index| this.builder.place(this.builder.parameter(index), name.span);
            let arguments = (0..parameters.len()).map(pass).collect();
            Ok(Expr::new(ExprKind::CallValue { callee, arguments, check: CALL }, Type::Any, name.span))
        })?;
        Ok(function)
    }

    fn declare<'n>(&mut self, name: &str, formals: impl Iterator<Item = (&'n str, Span)>, span: Span) -> FunctionId {
        let formals = formals.map(|(name, span)| Local::new(name, Type::Any, span)).collect();
        self.builder.declare_function(name, formals, Type::Any, span)
    }

    fn literal(&mut self, function: FunctionId, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.builder.program[function].ignores_extra_arguments = true;
        self.closure(function, |this| {
            for (index, formal) in this.builder.program[function].parameters().iter().enumerate() {
                this.scopes.bind(&formal.name, this.builder.parameter(index));
            }
            body(this)
        })
    }

    fn body_of(&mut self, program: &'a Program<'a>) -> Result<Expr> {
        let before = self.statements(&program.statements)?;
        let yielded = program.yielded.as_ref().map(|yielded| self.expression(yielded)).transpose()?;
        Ok(yielded.unwrap_or_else(|| Expr::unit(program.span)).after(before))
    }

    /// An expression that may not be void.
    fn value(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        let value = self.expression(expression)?;
        if matches!(expression.kind, ExpressionKind::Call(..)) && matches!(value.ty, Type::Any | Type::Unit) {
            return self.library("as_value", vec![value], Type::Any, expression.span);
        }
        Ok(value)
    }

    fn expression(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        let span = expression.span;
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Intlet(value) => Ok(Expr::int(value.clone(), Type::Integer, span)),
            ExpressionKind::Name(name) => this.name(name, span),
            ExpressionKind::Function(program) => {
                let function =
                    this.declare("function", program.formals.iter().map(|formal| (formal.text, formal.span)), span);
                this.literal(function, |this| this.body_of(program))
            }
            ExpressionKind::Call(callee, arguments) => match callee.kind {
                ExpressionKind::Name(name) if this.scopes.get(name).is_none() => {
                    this.library_call(name, callee, arguments, span)
                }
                _ => this.call(callee, arguments, span),
            },
        })
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Expr> {
        let function = match (self.scopes.get(name), PRIMITIVES.iter().find(|primitive| primitive.name == name)) {
            (Some(&variable), _) => return Ok(self.builder.place(variable, span)),
            (_, Some(primitive)) => self.primitive_function(primitive)?,
            _ if name == "true" || name == "false" => return Ok(Expr::bool(name == "true", span)),
            _ if LIBRARY.has(name) && !name.contains('_') => self.builder.library_function(&LIBRARY, name)?,
            _ if ["and", "or"].contains(&name) || UNREAD.iter().any(|start| name.starts_with(start)) => {
                let message = format!("`{name}` as used here is not supported");
                return Ok(Expr::fail(Severity::Unsupported, &message, "", Type::Any, span));
            }
            _ => {
                let rule = "a function sees only the names defined before it; `yCombinator` gives recursion";
                return Ok(Expr::fail(Severity::Trap, &format!("`{name}` is not defined"), rule, Type::Any, span));
            }
        };
        Ok(Expr::new(ExprKind::Closure(function, Vec::new()), Type::Any, span))
    }

    fn call(&mut self, callee: &'a Expression<'a>, arguments: &'a [Expression<'a>], span: Span) -> Result<Expr> {
        let (callee, arguments) = (self.value(callee)?.into(), self.values(arguments)?);
        Ok(Expr::new(ExprKind::CallValue { callee, arguments, check: CALL }, Type::Any, span))
    }

    fn values(&mut self, arguments: &'a [Expression<'a>]) -> Result<Vec<Expr>> {
        arguments.iter().map(|argument| self.value(argument)).collect()
    }

    /// The usual calls of library functions become operations and branches, with no closure in between.
    fn library_call(
        &mut self,
        name: &str,
        callee: &'a Expression<'a>,
        arguments: &'a [Expression<'a>],
        span: Span,
    ) -> Result<Expr> {
        if let Some(primitive) = PRIMITIVES.iter().find(|one| (one.name, one.arity) == (name, arguments.len())) {
            let operands = self.values(arguments)?;
            return self.primitive(primitive, operands, span);
        }
        if let (Some(&(_, relation)), [_, _]) = (COMPARISONS.iter().find(|(known, _)| *known == name), arguments) {
            let operands = self.values(arguments)?;
            return Ok(self
                .operate(Operation::exact(Op::Compare(relation)), operands, name, span)?
                .retyped(Type::Bool));
        }
        let blocks: Option<Vec<_>> = arguments.iter().map(block).collect();
        match (name, blocks.as_deref()) {
            ("ifTrue" | "ifFalse", Some([test, first, rest @ ..])) if rest.len() < 2 => {
                let test = self.condition(test)?;
                let first = self.scoped(|this| this.body_of(first))?;
                let second = rest.first().map(|second| self.scoped(|this| this.body_of(second))).transpose()?;
                let test = if name == "ifTrue" { test } else { test.negated() };
                Ok(Expr::choose(test, first.retyped(Type::Any), second.unwrap_or_else(|| Expr::unit(span)), span))
            }
            ("and" | "or", _) => {
                let tests = Expr::build(None, self.values(arguments)?, Type::Any, span);
                self.library(if name == "and" { "all_hold" } else { "any_holds" }, vec![tests], Type::Bool, span)
            }
            _ => self.call(callee, arguments, span),
        }
    }

    fn primitive(&mut self, primitive: &Primitive, operands: Vec<Expr>, span: Span) -> Result<Expr> {
        intlets::apply(primitive, span, |operation| self.operate(operation, operands, "no_intlet", span))
    }

    fn primitive_function(&mut self, primitive: &Primitive) -> Result<FunctionId> {
        let formals = ["a", "b"].into_iter().take(primitive.arity).map(|name| (name, Span::NONE));
        let function = self.declare(primitive.name, formals, Span::NONE);
        self.function(function, |this| {
            let operands =
                (0..primitive.arity).map(|index| this.builder.place(this.builder.parameter(index), Span::NONE));
            let operands = operands.collect();
            this.primitive(primitive, operands, Span::NONE)
        })?;
        Ok(function)
    }

    /// `fallback` is the library function for operands that are not intlets.
    fn operate(&mut self, operation: Operation, operands: Vec<Expr>, fallback: &str, span: Span) -> Result<Expr> {
        let are_intlets = operands.iter().all(|operand| operand.ty == Type::Integer);
        let otherwise = (!are_intlets).then(|| self.builder.library_function(&LIBRARY, fallback)).transpose()?;
        Ok(Expr::new(ExprKind::Operate { operation, operands, otherwise }, Type::Integer, span))
    }

    fn library(&mut self, name: &str, arguments: Vec<Expr>, ty: Type, span: Span) -> Result<Expr> {
        self.builder.call_library(&LIBRARY, name, arguments, ty, span)
    }
}

/// A function literal without formals.
pub fn block<'a>(expression: &'a Expression<'a>) -> Option<&'a Program<'a>> {
    match &expression.kind {
        ExpressionKind::Function(program) if program.formals.is_empty() => Some(program),
        _ => None,
    }
}

/// The names of a function's arguments, where its definition shows them.
fn formals(definition: &ExpressionKind<'_>) -> Vec<String> {
    match definition {
        ExpressionKind::Function(program) => program.formals.iter().map(|formal| formal.text.to_owned()).collect(),
        ExpressionKind::Call(callee, arguments) => match (&callee.kind, arguments.as_slice()) {
            (ExpressionKind::Name("yCombinator"), [Expression { kind: ExpressionKind::Function(wrapper), .. }]) => {
                wrapper.yielded.as_ref().map(|inner| formals(&inner.kind)).unwrap_or_default()
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_library_function_can_be_read() {
        for name in super::LIBRARY.names() {
            let mut builder = super::Builder::new(&Default::default());
            assert_eq!(builder.library_function(&super::LIBRARY, name).err(), None);
        }
    }
}
