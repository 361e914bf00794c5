//! Variables: local, static and global.

use super::declarators::Declarator;
use super::initializers::blank;
use super::names::{Binding, Callee, SpaceId};
use super::operators::BOUNDS;
use super::reader::Reader;
use super::specifiers::Specifiers;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Check, Expr, ExprKind, Fit, GlobalId, IntOp, MemoryOp, Name, Scalar, Severity, Startup, Type, Yields};
use crate::lang::shared::lexer::{Token, TokenKind};
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

const POSITIVE: Check = Check { severity: Severity::Undefined, rule: "an array's length must be positive" };

#[derive(Clone)]
pub struct Global<'a> {
    name: Name,
    /// The first token of its initializer, or else the one after its declarator.
    start: Token<'a>,
    position: usize,
    span: Span,
    ty: Ty,
    space: SpaceId,
    is_defined: bool,
    made: Option<Binding>,
}

impl<'a> Reader<'a> {
    pub fn at_initializer(&self) -> bool {
        self.at("=") || (self.machine.is_cpp && (self.at("{") || self.at("(")))
    }

    pub fn global_variable(&mut self, specifiers: &Specifiers, declarator: Declarator) {
        let (has_initializer, space) = (self.at_initializer(), declarator.space.unwrap_or(self.space));
        let is_member = self.spaces[self.space.0].class.is_some();
        let is_defined = has_initializer || !(specifiers.is_extern || is_member);
        let Declarator { name, span, ty, .. } = declarator;
        let global = Global {
            name: name.clone(),
            start: self.peek(),
            position: self.position(),
            span,
            ty,
            space,
            is_defined,
            made: None,
        };
        match self.spaces[space.0].names.get(&name) {
            Some(&Binding::Global(earlier)) if has_initializer || !self.globals[earlier].is_defined => {
                self.globals[earlier] = global
            }
            Some(Binding::Global(_)) => {}
            _ => {
                self.bind_in(space, &name, Binding::Global(self.globals.len()));
                self.globals.push(global);
            }
        }
        if has_initializer {
            self.skip_initializer();
        }
    }

    /// A comma between template arguments does not end it.
    pub fn skip_initializer(&mut self) {
        self.skip_to(&[",", ";", "<"]);
        while self.at("<") {
            self.rewind(self.position() - 1);
            let name = self.advance();
            let is_template = name.kind == TokenKind::Word
                && matches!(self.find(name.text), Some(Binding::Template(_) | Binding::Functions(_)));
            if is_template {
                self.skip_angles();
            } else {
                self.advance();
            }
            self.skip_to(&[",", ";", "<"]);
        }
    }

    /// Makes a global, the first time that it is used.
    pub fn use_global(&mut self, index: usize, used: Span) -> Result<Binding> {
        let Global { name, position, span, ty, space, is_defined, made, .. } = self.globals[index].clone();
        if let Some(made) = made {
            return Ok(made);
        }
        if !is_defined {
            return Err(Failure::new(
                Outcome::Unsupported,
                used,
                format!("`{name}` is declared, but is not defined in the source"),
            ));
        }
        let global = self.builder.global(&name, ty.lower(), span);
        self.globals[index].made = Some(Binding::Variable(Variable::Global(global), ty.clone(), None));
        let mut made = (ty.clone(), None);
        let initializer = self.visit(position, space, |this| {
            this.in_new_frame(|this| {
                this.thunk(&name, span, |this| {
                    let value = this.initial_value(ty, true, span)?;
                    made = (value.ty.clone(), constant_of(&value));
                    Ok(value.expr)
                })
            })
        });
        self.builder.program[global].ty = made.0.lower();
        let binding = match initializer {
            Ok(initializer) => {
                if !is_zero(&self.builder.program[initializer].body) {
                    self.builder.initialize(global, initializer);
                }
                Binding::Variable(Variable::Global(global), made.0, made.1)
            }
            Err(failure) => Binding::Broken(failure),
        };
        self.globals[index].made = Some(binding.clone());
        Ok(binding)
    }

    /// Code that runs before `main` matters once the program uses a global that it could change.
    pub fn run_startup_code(&mut self) -> Result<()> {
        let is_mutable = |ty: &Ty| {
            !std::iter::successors(Some(ty), |ty| ty.inner())
                .all(|ty| ty.is_const || matches!(ty.kind, Kind::Array(..)))
        };
        if self.has_statics || self.globals.iter().any(|global| global.made.is_some() && is_mutable(&global.ty)) {
            for index in 0..self.functions.len() {
                if self.functions[index].runs_at_startup {
                    let function = self.function_id(index, Span::NONE)?;
                    self.builder.program.startup.push(Startup::Run(function));
                }
            }
            for index in 0..self.globals.len() {
                if self.machine.is_cpp
                    && self.may_run_code(index)
                    && let Binding::Broken(failure) = self.use_global(index, Span::NONE)?
                {
                    return Err(failure);
                }
            }
        }
        self.builder.order_startup_by_source();
        self.builder.order_startup_by_need();
        Ok(())
    }

    /// Whether a C++ global has a constructor of the program's, or calls or assigns in its initializer.
    fn may_run_code(&mut self, index: usize) -> bool {
        let Global { position, space, ty, is_defined, start, .. } = self.globals[index].clone();
        let element = std::iter::successors(Some(&ty), |ty| ty.inner().filter(|_| ty.pointee().is_none())).last();
        let has_code = |this: &mut Self| {
            this.skip_initializer();
            let end = this.position();
            this.rewind(position + usize::from(start.text == "="));
            Ok((this.position()..end).any(|_| {
                let text = this.advance().text;
                let is_assignment = text.ends_with('=') && !matches!(text, "==" | "!=" | "<=" | ">=");
                let is_call = match this.find(text) {
                    Some(Binding::Functions(callees)) => callees.iter().any(|callee| !matches!(callee, Callee::Function(index) if this.functions[*index].space == SpaceId::LIBRARY)),
                    Some(Binding::Type(ty)) => ty.class().is_some(),
                    Some(Binding::Broken(_) | Binding::Space(_)) => true,
                    _ => false,
                };
                is_assignment || is_call || matches!(text, "++" | "--")
            }))
        };
        is_defined
            && space != SpaceId::LIBRARY
            && (element.is_some_and(|ty| ty.class().is_some()) || self.visit(position, space, has_code).unwrap_or(true))
    }

    pub fn local_variable(&mut self, specifiers: &Specifiers, declarator: Declarator) -> Result<Option<Expr>> {
        let Declarator { name, span, ty, .. } = declarator;
        if specifiers.is_extern {
            let outer = self.find_from(self.space, &name).cloned();
            self.bind(
                &name,
                outer.unwrap_or_else(|| {
                    Binding::Broken(Failure::unsupported(span, "a variable that another file defines"))
                }),
            );
            return Ok(None);
        }
        if ty.kind == Kind::Void || matches!(self.find_here(&name), Some(Binding::Variable(..))) {
            let problem = if ty.kind == Kind::Void { "cannot be void" } else { "is already declared in this scope" };
            return Err(Failure::rejected(span, format!("`{name}` {problem}")));
        }
        let is_static = specifiers.is_static || !self.is_in_block;
        let variable = match is_static {
            true => Variable::Global(self.builder.global(&name, ty.lower(), span)),
            false => {
                let local = self.builder.local(&name, ty.lower(), span);
                self.builder.variable(local)
            }
        };
        // It is in scope within its own initializer, as in `p = malloc(sizeof *p)`.
        self.bind(&name, Binding::Variable(variable, ty.clone(), None));
        let value = self.initial_value(ty, specifiers.is_static, span)?;
        self.bind(&name, Binding::Variable(variable, value.ty.clone(), constant_of(&value)));
        let (whole, expr) = (self.since(span), self.sequenced(value.expr));
        Ok(match variable {
            Variable::Local(function, local) => {
                self.builder.program[function][local].ty = value.ty.lower();
                Some(Expr::define(local, expr, whole))
            }
            Variable::Global(global) => {
                self.builder.program[global].ty = value.ty.lower();
                match specifiers.is_static {
                    true => self.initialize_static(global, expr, &name, whole)?,
                    false => Some(self.builder.place(variable, span).assign(expr, Yields::Nothing, whole)),
                }
            }
        })
    }

    /// Reads `name[length]`, if that comes next and the length is no constant.
    pub fn variable_length_array(&mut self, element: &Ty) -> Result<Option<Expr>> {
        let is_candidate = self.is_in_block && element.is_arithmetic() && self.at_word() && self.peek_at(1).text == "[";
        let stands_alone = |this: &mut Self| {
            this.advance();
            this.skip();
            this.at(";") || this.at(",")
        };
        if !is_candidate
            || !self.look_ahead(stands_alone)
            || self.look_ahead(|this| this.declarator(element.clone())).is_ok()
        {
            return Ok(None);
        }
        let name = self.word()?;
        let length = self.enclosed("[", "]", |this| this.assignment().and_then(|length| this.integer(length)))?;
        if length.expr.known.is_some() {
            return Err(Failure::rejected(length.span(), "an array cannot have this length"));
        }
        let (span, int, pointer) = (self.since(name.span), length.int_type(), element.clone().pointer().lower());
        let length = Expr::arithmetic(
            IntOp::NonZero(Severity::Undefined),
            Fit::Wrap(int),
            POSITIVE.rule,
            vec![length.expr],
            span,
        );
        let cells = Expr::memory(
            MemoryOp::Fill(None),
            vec![length, blank(element.lower(), false, span)],
            POSITIVE,
            pointer,
            span,
        );
        let (variable, definition) = self.define(name.text, cells, span);
        self.bind(name.text, Binding::Variable(variable, element.clone().array(None), None));
        Ok(Some(definition))
    }

    /// `auto [a, b] = whole;`, where each name refers to a part of the whole or of its copy.
    pub fn structured_binding(&mut self, auto: Ty) -> Result<Vec<Expr>> {
        let declared = if self.eat("&") { Kind::Reference(auto.into()).into() } else { auto };
        let names = self.separated("[", "]", Self::word)?;
        let span = self.peek().span;
        let value = self.initial_value(declared, false, span)?;
        self.expect(";")?;
        let (variable, definition) = self.define("", value.expr, span);
        let (whole, mut statements) = (self.variable(variable, value.ty, None, span), vec![definition]);
        if self.member_count(&whole.ty) != names.len() {
            return Err(self.refuse(span, format!("binding {} names to `{}`", names.len(), whole.ty)));
        }
        for (position, name) in names.into_iter().enumerate() {
            let part = self.part(whole.clone(), position)?;
            let ty = Ty::from(Kind::Reference(part.ty.clone().into()));
            let pointer = self.convert(part, &ty)?;
            let (variable, definition) = self.define(name.text, pointer, name.span);
            self.bind(name.text, Binding::Variable(variable, ty, None));
            statements.push(definition);
        }
        Ok(statements)
    }

    /// A constant is stored when the program starts, and anything else when control first passes.
    fn initialize_static(&mut self, global: GlobalId, value: Expr, name: &str, span: Span) -> Result<Option<Expr>> {
        self.has_statics = true;
        let mut is_constant = !value.has_effects;
        value.walk(&mut |part| {
            is_constant &= !matches!(part.kind, ExprKind::Local(_))
                && (part.known.is_some() || !matches!(part.kind, ExprKind::Global(_)))
        });
        if is_zero(&value) {
            return Ok(None);
        } else if is_constant {
            let initializer = self.thunk(name, Span::NONE, |_| Ok(value))?;
            self.builder.initialize(global, initializer);
            return Ok(None);
        }
        let is_set = Variable::Global(self.builder.global(&format!("{name}_is_set"), Type::Bool, span));
        let is_set = self.builder.place(is_set, span);
        let store = self.builder.place(Variable::Global(global), span).assign(value, Yields::Nothing, span);
        let once = Expr::block(vec![store, is_set.clone().assign(Expr::bool(true, span), Yields::Nothing, span)], span);
        Ok(Some(Expr::when(is_set.negated(), once, None, span)))
    }

    pub fn variable(&mut self, variable: Variable, ty: Ty, constant: Option<Scalar>, span: Span) -> Value {
        let place = self.builder.place(variable, span);
        Value { constant, ..referent(Value::place(place, ty)) }
    }
}

/// What a value of reference type refers to; any other value itself.
pub fn referent(value: Value) -> Value {
    let (target, span) = (value.ty.referred().clone(), value.span());
    match value.ty.is_reference() {
        true if target.owns_elements() => Value::place(value.expr, target),
        true => Value::place(value.expr.dereference(BOUNDS, span), target),
        false => value,
    }
}

fn constant_of(value: &Value) -> Option<Scalar> {
    value.expr.known.clone().filter(|_| value.ty.is_const)
}

pub fn is_zero(value: &Expr) -> bool {
    matches!(value.kind, ExprKind::Zero) || value.known_int().is_some_and(|known| known.is_zero())
}
