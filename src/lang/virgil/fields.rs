//! Fields. Those of components and enums are globals; those of a class are set by its constructor.

use super::declarations::{Lowering, Member};
use super::functions::{Context, unless_unread};
use super::operators::{BOUNDS, NULL};
use super::syntax::{self, CompoundKind, Expression, ExpressionKind};
use super::types::{Ty, Typed};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{self, Expr, ExprKind, FunctionId, GlobalId, Severity, Startup, Type, Yields};
use crate::lang::shared::{Front, Variable, wrong_argument_count};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

pub struct Field<'a> {
    pub syntax: &'a syntax::Variable<'a>,
    pub owner: usize,
    ty: Option<Result<Ty>>,
    global: Option<GlobalId>,
    is_started: bool,
    step: Option<Startup>,
    /// The value of a `def` that is a literal, which holds even before any initializer runs.
    constant: Option<ir::Scalar>,
}

impl<'a> Field<'a> {
    pub fn new(syntax: &'a syntax::Variable<'a>, owner: usize) -> Field<'a> {
        Field { syntax, owner, ty: None, global: None, is_started: false, step: None, constant: None }
    }

    fn is_literal(&self) -> bool {
        use ExpressionKind::{Bool, Character, Integer};
        matches!(self.syntax.value, Some(Expression { kind: Integer(_) | Character(_) | Bool(_), .. }))
    }
}

impl<'a> Lowering<'a> {
    pub fn lower_fields(&mut self, compounds: Range<usize>) -> Result<()> {
        for owner in compounds.filter(|&owner| self.constructor_of(owner).is_none()).collect::<Vec<_>>() {
            let syntax = self.compounds[owner].syntax;
            if let Some((name, values)) = syntax.cases.iter().find(|(_, values)| values.len() != syntax.fields.len()) {
                return Err(wrong_argument_count(name.text, syntax.fields.len(), values.len(), name.span));
            }
            self.compounds[owner].fields.clone().try_for_each(|field| unless_unread(self.lower_global(field)))?;
        }
        Ok(())
    }

    /// A field as a place. The receiver is an object or an enum's tag; a component's field has none.
    pub fn field(&mut self, index: usize, receiver: Option<Typed>, span: Span) -> Result<Typed> {
        let ty = self.field_type(index, span)?;
        let Field { owner, syntax, .. } = self.fields[index];
        if let Some(Typed { expr, ty: Ty::Class(..) }) = receiver {
            let index = index - self.compounds[owner].fields.start;
            let field = Expr::new(ExprKind::Field { base: expr.into(), index, check: NULL }, ty.lower(), span);
            return Ok(ty.with(field));
        }
        let stored = if receiver.is_some() { Type::slice(ty.lower()) } else { ty.lower() };
        let builder = &mut self.builder;
        let global =
            self.fields[index].global.get_or_insert_with(|| builder.global(syntax.name.text, stored, syntax.name.span));
        let place = self.builder.place(Variable::Global(*global), span);
        Ok(ty.with(match receiver {
            Some(tag) => place.index(tag.expr, BOUNDS, span),
            None => Expr { known: self.fields[index].constant.clone(), ..place },
        }))
    }

    fn field_type(&mut self, index: usize, span: Span) -> Result<Ty> {
        let Field { syntax, owner, .. } = self.fields[index];
        if self.fields[index].ty.is_none() {
            match (&syntax.ty, self.constructor_of(owner)) {
                (Some(ty), Some(_)) => self.fields[index].ty = Some(self.resolve_type(ty)),
                (None, Some(constructor)) => self.lower_function(constructor).or_else(|failure| {
                    if self.fields[index].ty.is_some() { unless_unread::<()>(Err(failure)) } else { Err(failure) }
                })?,
                (_, None) => unless_unread(self.lower_global(index))?,
            }
        }
        let circular = || Failure::unsupported(span, format!("using `{}` before its type is known", syntax.name.text));
        self.fields[index].ty.clone().unwrap_or_else(|| Err(circular()))
    }

    fn lower_global(&mut self, index: usize) -> Result<()> {
        let Field { syntax, owner, is_started: false, .. } = self.fields[index] else { return Ok(()) };
        self.fields[index].is_started = true;
        let context = Context { owner: Some(owner), ..Context::default() };
        let initializer = |this: &mut Self| this.initializer(index).map(|value| value.expr);
        match self.within(context, |this| this.thunk(syntax.name.text, syntax.name.span, initializer)) {
            Ok(function) => self.initialize_with(index, function),
            Err(failure) if failure.outcome == Outcome::Unsupported => {
                self.fields[index].ty = Some(Err(failure.clone()));
                // An initializer that calls or assigns could change what other code reads.
                let was_used = self.fields[index].global.is_some();
                let is_table = self.compounds[owner].syntax.kind == CompoundKind::Enum;
                if was_used || is_table || syntax.value.as_ref().is_some_and(may_have_effects) {
                    let stop = Expr::fail(Severity::Unsupported, &failure.message, "", Type::Unit, failure.span);
                    self.fields[index].step = Some(Startup::Run(self.thunk("", failure.span, |_| Ok(stop))?));
                }
                Ok(())
            }
            Err(failure) => Err(failure),
        }
    }

    fn initialize_with(&mut self, index: usize, function: FunctionId) -> Result<()> {
        let (field, ir::Function { body, result, .. }) = (&mut self.fields[index], &self.builder.program[function]);
        if field.is_literal() && !field.syntax.is_mutable {
            field.constant = body.known.clone();
        }
        let (name, ty) = (field.syntax.name, result.clone());
        let global = *field.global.get_or_insert_with(|| self.builder.global(name.text, ty, name.span));
        field.step = Some(Startup::Initialize(global, function));
        Ok(())
    }

    /// The first value of a field, which settles its type. That of an enum's field is a table by tag.
    fn initializer(&mut self, index: usize) -> Result<Typed> {
        let Field { syntax, owner, .. } = self.fields[index];
        self.fields[index].ty = syntax.ty.as_ref().map(|ty| self.resolve_type(ty));
        let compound = &self.compounds[owner];
        if let (CompoundKind::Enum, Some(ty)) = (compound.syntax.kind, self.fields[index].ty.clone()) {
            let (ty, cases, position) = (ty?, &compound.syntax.cases, index - compound.fields.start);
            let values = cases.iter().filter_map(|(_, values)| values.get(position));
            // Cases run in turn, but each table is filled whole.
            let has_siblings = compound.fields.len() > 1;
            let cells = values.map(|value| self.check(value, &ty)).collect::<Result<Vec<_>>>()?;
            if has_siblings && cells.iter().any(|cell| cell.has_effects) {
                return Err(Failure::unsupported(syntax.name.span, "a call among the values of an enum's cases"));
            }
            let table = Ty::Array(ty.into());
            return Ok(Typed { expr: Expr::build(None, cells, table.lower(), syntax.name.span), ty: table });
        }
        let value = self.initial_value(syntax)?;
        self.fields[index].ty = Some(Ok(value.ty.clone()));
        Ok(value)
    }

    /// The statements with which a constructor makes `this` and sets its fields.
    pub fn construct(&mut self, owner: usize, class: Ty, constructor: &'a syntax::Function<'a>) -> Result<Vec<Expr>> {
        let (span, fields) = (constructor.span, self.compounds[owner].fields.clone());
        let local = self.builder.local("this", class.lower(), span);
        let this = class.clone().with(Expr::local(local, class.lower(), span));
        self.context.this = Some(this.clone());
        let mut statements = Vec::new();
        for (position, parameter) in constructor.parameters.iter().enumerate() {
            if let (None, Some(&Member::Field(field))) =
                (&parameter.ty, self.compounds[owner].members.get(parameter.name.text))
            {
                let value = self.builder.place(self.builder.parameter(position), parameter.name.span);
                statements.push(self.field(field, Some(this.clone()), span)?.expr.assign(value, Yields::Nothing, span));
            }
        }
        for field in fields.clone().filter(|&field| self.fields[field].syntax.value.is_some()).collect::<Vec<_>>() {
            let value = self.initializer(field)?.expr;
            statements.push(self.field(field, Some(this.clone()), span)?.expr.assign(value, Yields::Nothing, span));
        }
        let Ty::Class(_, _, id) = class else { return Ok(statements) };
        let mut cells = Vec::new();
        for field in fields {
            let (name, ty) = (self.fields[field].syntax.name.text.into(), self.field_type(field, span)?);
            self.builder.program[id].fields.push(ir::Field { name, ty: ty.lower() });
            cells.push(ty.default_value(span));
        }
        statements.insert(0, Expr::define(local, Expr::build(Some(id), cells, class.lower(), span), span));
        Ok(statements)
    }

    /// What initializes these compounds: each in the order written, after the others that it uses.
    pub fn startup(&self, compounds: Range<usize>) -> Vec<Startup> {
        let steps: FxHashMap<_, _> = compounds.clone().map(|owner| (owner, self.steps_of(owner))).collect();
        let fields = compounds.clone().flat_map(|owner| &self.fields[self.compounds[owner].fields.clone()]);
        let owners: FxHashMap<_, _> = fields.filter_map(|field| Some((field.global?, field.owner))).collect();
        let (mut ordered, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = compounds.rev().map(Visit::Compound).collect();
        while let Some(visit) = pending.pop() {
            let first_need = pending.len();
            match visit {
                _ if !seen.insert(visit) => {}
                Visit::Step(owner, position) => ordered.push(steps[&owner][position]),
                Visit::Compound(owner) => {
                    pending.extend(steps[&owner].iter().enumerate().flat_map(|(position, step)| {
                        let (Startup::Initialize(_, function) | Startup::Run(function)) = *step;
                        [Visit::Function(function), Visit::Step(owner, position)]
                    }))
                }
                Visit::Function(function) => self.builder.program[function].body.walk(&mut |expr| match &expr.kind {
                    ExprKind::Call(callee, _) | ExprKind::Closure(callee, _) => pending.push(Visit::Function(*callee)),
                    ExprKind::Global(global) => pending.extend(owners.get(global).copied().map(Visit::Compound)),
                    _ => {}
                }),
            }
            pending[first_need..].reverse();
        }
        ordered
    }

    /// Literals hold from the start, and a component's `new` runs last.
    fn steps_of(&self, owner: usize) -> Vec<Startup> {
        let compound = &self.compounds[owner];
        let mut fields: Vec<_> = self.fields[compound.fields.clone()].iter().collect();
        fields.sort_by_key(|field| field.syntax.value.is_some() && field.constant.is_none());
        let mut steps: Vec<_> = fields.iter().filter_map(|field| field.step).collect();
        if let (None, Some(&Member::Function(constructor))) = (&compound.ty, compound.members.get("new")) {
            steps.extend(self.declared_id(constructor).map(Startup::Run));
        }
        steps
    }

    /// A step as a statement of a snippet.
    pub fn run_step(&mut self, step: Startup) -> Expr {
        let (Startup::Initialize(_, id) | Startup::Run(id)) = step;
        let ir::Function { result, span, .. } = &self.builder.program[id];
        let (call, span) = (Expr::call(id, Vec::new(), result.clone(), *span), *span);
        let Startup::Initialize(global, _) = step else { return call };
        self.builder.place(Variable::Global(global), span).assign(call, Yields::Nothing, span)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Visit {
    Compound(usize),
    Function(FunctionId),
    Step(usize, usize),
}

fn may_have_effects(expression: &Expression<'_>) -> bool {
    use ExpressionKind::*;
    match &expression.kind {
        Integer(_) | Character(_) | Text(_) | Bool(_) | Null | Name(_) | Unread(_) => false,
        Member(operand, _) | Unary(_, operand) => may_have_effects(operand),
        Binary(left, _, right) => may_have_effects(left) || may_have_effects(right),
        Tuple(parts) | Array(parts) => parts.iter().any(may_have_effects),
        _ => true,
    }
}
