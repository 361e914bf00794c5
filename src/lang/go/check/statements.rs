//! Declarations, assignments and returns.

use super::constant::Constant;
use super::expressions::Meaning;
use super::items::{store, unsupported_when_run};
use super::operand::{Operand, Value};
use super::types::{Ty, Untyped};
use super::{Binding, Checker};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, ExprKind, Type};
use crate::lang::go::syntax::{Expression, ExpressionKind, Spec, Statement, StatementKind, Word};
use crate::lang::shared::{Builder, Front, Scopes};
use crate::source::Span;

/// Built-ins whose result is all that they are for.
const ONLY_FOR_THEIR_VALUE: &[&str] = &["append", "cap", "len", "make", "max", "min", "new"];

/// Where an assignment or a declaration puts a value.
pub enum Target {
    Blank,
    New(Word, Option<Ty>),
    Place(Expr, Ty),
}

impl<'a> Front for Checker<'a> {
    type Expression = &'a Expression;
    type Statement = &'a Statement;
    type Binding = Binding;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Binding> {
        &mut self.scopes
    }

    fn condition(&mut self, expression: &'a Expression) -> Result<Expr> {
        match self.value(expression)? {
            value if value.ty.is_bool() => self.emit(value),
            value => Err(self.mismatch(&value, &Ty::Bool)),
        }
    }

    fn statement(&mut self, statement: &'a Statement) -> Result<Expr> {
        let mut lowered = Vec::new();
        self.add_statement(statement, &mut lowered)?;
        Ok(if lowered.len() == 1 { lowered.remove(0) } else { Expr::block(lowered, statement.span) })
    }
}

impl<'a> Checker<'a> {
    /// From a statement that we cannot read to the end of its block, the code is unsupported only if it is reached.
    pub fn statement_list(&mut self, statements: &'a [Statement]) -> Result<Vec<Expr>> {
        let mut lowered = Vec::new();
        for (position, statement) in statements.iter().enumerate() {
            let has_label =
                || statements[position..].iter().any(|later| matches!(later.kind, StatementKind::Labelled(..)));
            let length = lowered.len();
            match self.add_statement(statement, &mut lowered) {
                Err(failure) if failure.outcome == Outcome::Unsupported && !has_label() => {
                    lowered.truncate(length);
                    lowered.push(unsupported_when_run(&failure, Type::Unit));
                    break;
                }
                added => added?,
            }
        }
        Ok(lowered)
    }

    pub fn add_statement(&mut self, statement: &'a Statement, out: &mut Vec<Expr>) -> Result<()> {
        let (outer, start) = (std::mem::take(&mut self.frame.map_stores), out.len());
        let added = self.add_plain_statement(statement, out);
        let (before, after): (Vec<_>, Vec<_>) =
            std::mem::replace(&mut self.frame.map_stores, outer).into_iter().unzip();
        out.splice(start..start, before.into_iter().flatten());
        out.extend(after);
        added
    }

    fn add_plain_statement(&mut self, statement: &'a Statement, out: &mut Vec<Expr>) -> Result<()> {
        let span = statement.span;
        self.nested(span, |this| match &statement.kind {
            StatementKind::Constants(specs) => specs.iter().try_for_each(|spec| this.local_constants(spec)),
            StatementKind::Variables(specs) => specs.iter().try_for_each(|spec| this.local_variables(spec, out)),
            StatementKind::Types(specs) => specs.iter().try_for_each(|spec| this.declare_type(spec, None).map(drop)),
            StatementKind::Define(names, values) => {
                let targets = this.defined_targets(names, span)?;
                this.assign_all(targets, values, span, out)
            }
            StatementKind::Assign(places, values) => {
                let targets = places.iter().map(|place| this.target(place)).collect::<Result<_>>()?;
                this.assign_all(targets, values, span, out)
            }
            StatementKind::Labelled(label, inner) => this.labelled(label, inner.as_deref(), out),
            _ => this.single_statement(statement).map(|lowered| out.push(lowered)),
        })
    }

    fn single_statement(&mut self, statement: &'a Statement) -> Result<Expr> {
        let span = statement.span;
        let name = |label: &'a Option<Word>| label.as_ref().map(|label| &*label.text);
        match &statement.kind {
            StatementKind::Expression(expression) => self.expression_statement(expression),
            StatementKind::Update(place, operator, right) => self.update(place, operator, right.as_ref(), span),
            StatementKind::Block(statements) => {
                Ok(Expr::block(self.scoped(|this| this.statement_list(statements))?, span))
            }
            StatementKind::If { first, condition, then, otherwise } => self
                .after_first(first.as_deref(), |this| this.if_statement(condition, then, otherwise.as_deref(), span)),
            StatementKind::For { header, body } => self.for_statement(header, body, span),
            StatementKind::Switch { first, value, cases } => self.switch(first.as_deref(), value.as_ref(), cases, span),
            StatementKind::TypeSwitch { first, name, value, cases } => {
                self.after_first(first.as_deref(), |this| this.type_switch(name.as_ref(), value, cases, span))
            }
            StatementKind::Defer(_) => Err(Failure::unsupported(span, "`defer` within another statement")),
            StatementKind::Break(label) => self.builder.jumps().break_to(name(label), span),
            StatementKind::Continue(label) => self.builder.jumps().continue_to(name(label), span),
            StatementKind::Goto(label) => {
                self.frame.gotos.push(label.clone());
                Ok(Expr::new(ExprKind::Goto(self.label(label)), Type::Unit, span))
            }
            StatementKind::Return(values) => self.return_statement(values, span),
            StatementKind::Unread(failure) => Err(failure.clone()),
            _ => Err(Failure::rejected(span, "`fallthrough` must end a case that is not the last")),
        }
    }

    fn expression_statement(&mut self, expression: &'a Expression) -> Result<Expr> {
        let value = self.outcome(expression)?;
        let has_purpose = match &expression.kind {
            ExpressionKind::Call { callee, .. } if callee.name().is_some() => match self.meaning(callee)? {
                Meaning::Builtin(name) => !ONLY_FOR_THEIR_VALUE.contains(&&*name),
                callee => !matches!(callee, Meaning::Type(_)),
            },
            kind => matches!(kind, ExpressionKind::Call { .. }),
        };
        if !has_purpose && !self.scopes.is_top_level() {
            return Err(Failure::rejected(expression.span, "this value is not used").help("assign it to `_`"));
        }
        self.emit(value)
    }

    pub fn constant(&mut self, spec: &'a Spec, position: usize) -> Result<Binding> {
        if spec.values.len() != spec.names.len() {
            return Err(wrong_value_count(spec.names.len(), spec.values.len(), spec.span));
        }
        let outer = self.iota.replace(spec.iota);
        let value = self.value(&spec.values[position]);
        self.iota = outer;
        let mut value = value?;
        if let Some(ty) = spec.ty.as_ref().map(|ty| self.ty(ty)).transpose()? {
            value = if value.ty.is_untyped() { self.settle(value, &ty)? } else { value };
            if value.ty != ty {
                return Err(self.mismatch(&value, &ty));
            }
        }
        match value.value {
            Value::Constant(constant, _) if value.ty.is_basic() => {
                let named = Value::Constant(constant, Some(spec.names[position].clone()));
                Ok(Binding::Known(Meaning::Value(Operand { value: named, ..value })))
            }
            _ => Err(Failure::rejected(value.span, "this value is not constant")),
        }
    }

    fn local_constants(&mut self, spec: &'a Spec) -> Result<()> {
        let bindings =
            (0..spec.names.len()).map(|position| self.constant(spec, position)).collect::<Result<Vec<_>>>()?;
        spec.names.iter().zip(bindings).try_for_each(|(name, binding)| self.bind(name, binding))
    }

    fn local_variables(&mut self, spec: &'a Spec, out: &mut Vec<Expr>) -> Result<()> {
        let ty = spec.ty.as_ref().map(|ty| self.ty(ty)).transpose()?;
        if !spec.values.is_empty() {
            let targets = spec.names.iter().map(|name| Target::New(name.clone(), ty.clone())).collect();
            return self.assign_all(targets, &spec.values, spec.span, out);
        }
        for name in &spec.names {
            let (ty, zero) = self.initial_value(ty.as_ref(), None, spec.span)?;
            out.push(self.put(Target::New(name.clone(), None), ty.computed(zero), spec.span)?);
        }
        Ok(())
    }

    pub fn initial_value(&mut self, ty: Option<&Ty>, value: Option<Operand>, span: Span) -> Result<(Ty, Expr)> {
        match (ty, value) {
            (Some(ty), Some(value)) => Ok((ty.clone(), self.assigned(value, ty)?)),
            (Some(ty), None) => Ok((ty.clone(), self.zero(ty, span)?)),
            (None, Some(value)) => {
                let value = self.with_default_type(value)?;
                Ok((value.ty.clone(), self.emit(value)?))
            }
            (None, None) => Err(Failure::rejected(span, "a variable needs a type or a value")),
        }
    }

    /// On the left of `:=`, a name that this scope already has is only assigned to.
    pub fn defined_targets(&mut self, names: &'a [Expression], span: Span) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        for name in names {
            let text = name.name().ok_or_else(|| Failure::rejected(name.span, "expected a name before `:=`"))?;
            let is_new = !name.is_blank() && self.scopes.get_innermost(&self.home.key(text)).is_none();
            targets.push(if is_new {
                Target::New(Word { text: text.clone(), span: name.span }, None)
            } else {
                self.target(name)?
            });
        }
        if !targets.iter().any(|target| matches!(target, Target::New(..))) {
            return Err(Failure::rejected(span, "`:=` declares no new variable here").help("assign with `=`"));
        }
        Ok(targets)
    }

    pub fn target(&mut self, place: &'a Expression) -> Result<Target> {
        if place.is_blank() { Ok(Target::Blank) } else { self.place(place).map(|(place, ty)| Target::Place(place, ty)) }
    }

    fn place(&mut self, place: &'a Expression) -> Result<(Expr, Ty)> {
        match self.value(place)? {
            Operand { value: Value::Place(place), ty, .. } => Ok((place, ty)),
            other => match self.emit(other).ok().and_then(|read| self.as_map_entry(read)) {
                Some(entry) => self.entry_place(entry, place.span),
                None => Err(Failure::rejected(place.span, "this cannot be assigned to")),
            },
        }
    }

    /// Exactly `count` values.
    pub fn values(
        &mut self,
        values: &'a [Expression],
        count: usize,
        span: Span,
        before: &mut Vec<Expr>,
    ) -> Result<Vec<Operand>> {
        if let ([Expression { kind: ExpressionKind::Assert(value, ty), .. }], 2) = (values, count) {
            let (value, ty) = (self.value(value)?, self.ty(ty)?);
            let (holds, inside) = self.type_test(value, &ty, span, before)?;
            let value = Expr::choose(holds.clone(), inside, self.zero(&ty, span)?, span);
            return Ok(vec![ty.computed(value), Ty::Bool.computed(holds)]);
        }
        if let ([only @ Expression { kind: ExpressionKind::Index(..), .. }], 2) = (values, count) {
            let read = self.value(only).and_then(|read| self.emit(read))?;
            let entry = self.as_map_entry(read).ok_or_else(|| wrong_value_count(count, 1, span))?;
            return self.look_up(entry, span).and_then(|pair| self.members(pair, before));
        }
        match self.unpacked(values, before)? {
            values if values.len() == count => Ok(values),
            values => Err(wrong_value_count(count, values.len(), span)),
        }
    }

    /// Every index, pointer and value is worked out before anything is stored.
    fn assign_all(
        &mut self,
        targets: Vec<Target>,
        written: &'a [Expression],
        span: Span,
        out: &mut Vec<Expr>,
    ) -> Result<()> {
        let mut unpacking = Vec::new();
        let values = self.values(written, targets.len(), span, &mut unpacking)?;
        let mut values = targets
            .iter()
            .zip(values)
            .map(|(target, value)| self.value_for(target, value))
            .collect::<Result<Vec<_>>>()?;
        let is_parallel = targets.len() > 1;
        let stores = targets.iter().any(|target| matches!(target, Target::Place(..)));
        let mut pinning = Vec::new();
        let pin = |target| match target {
            Target::Place(place, ty) if is_parallel => Target::Place(self.pinned(place, &mut pinning), ty),
            target => target,
        };
        let targets: Vec<_> = targets.into_iter().map(pin).collect();

        let mut keeping = unpacking;
        if written.len() > 1 && values.iter().any(|(_, value)| value.has_effects) {
            // As one expression, so that its calls and reads are ordered as in any other.
            let (types, members): (Vec<_>, Vec<_>) = values.into_iter().unzip();
            let members = self.members(Ty::Tuple(types.into()).computed(Expr::tuple(members, span)), &mut keeping)?;
            values = members
                .into_iter()
                .map(|member| self.initial_value(None, Some(member), span))
                .collect::<Result<_>>()?;
        } else if written.len() > 1 && stores {
            values = values.into_iter().map(|(ty, value)| (ty, self.builder.keep(value, &mut keeping))).collect();
        }
        let pins_late = self.dialect.calls_run_first && !pinning.iter().any(has_call);
        out.extend(if pins_late { [keeping, pinning] } else { [pinning, keeping] }.into_iter().flatten());
        for (target, (ty, value)) in targets.into_iter().zip(values) {
            out.push(self.put(target, ty.computed(value), span)?);
        }
        Ok(())
    }

    fn value_for(&mut self, target: &Target, value: Operand) -> Result<(Ty, Expr)> {
        let ty = match target {
            Target::Blank => None,
            Target::New(_, ty) => ty.as_ref(),
            Target::Place(_, ty) => Some(ty),
        };
        let span = value.span;
        self.initial_value(ty, Some(value), span)
    }

    pub fn put(&mut self, target: Target, value: Operand, span: Span) -> Result<Expr> {
        let (ty, value) = self.value_for(&target, value)?;
        match target {
            Target::Blank => Ok(value),
            Target::Place(place, _) => Ok(store(place, value, span)),
            Target::New(name, _) => {
                let value = value.retyped(self.lower_type(&ty));
                let (variable, definition) = self.define(&name.text, value, name.span);
                self.bind(&name, Binding::Variable(variable, ty))?;
                Ok(Expr { span, ..definition })
            }
        }
    }

    fn update(
        &mut self,
        place: &'a Expression,
        operator: &str,
        right: Option<&'a Expression>,
        span: Span,
    ) -> Result<Expr> {
        let (place, ty) = self.place(place)?;
        let right = match right {
            Some(right) => self.value(right)?,
            None => Ty::Untyped(Untyped::Int).constant(Constant::int(1), span),
        };
        if !self.frame.map_stores.is_empty() && self.calls_users_code(right.clone()) {
            return Err(Failure::unsupported(span, "updating an element of a map with the result of a call"));
        }
        let value = self.binary(ty.clone().computed(place.current()), operator, right, span)?;
        Ok(store(place, self.assigned(value, &ty)?, span))
    }

    fn calls_users_code(&mut self, value: Operand) -> bool {
        let mut found = false;
        self.emit(value).iter().for_each(|value| {
            value.walk(&mut |part| match part.kind {
                ExprKind::Call(function, _) => found |= !self.map_readers.contains_key(&function),
                ExprKind::CallValue { .. } => found = true,
                _ => {}
            })
        });
        found
    }

    fn return_statement(&mut self, values: &'a [Expression], span: Span) -> Result<Expr> {
        let types =
            self.frame.results.clone().ok_or_else(|| Failure::rejected(span, "`return` is outside any function"))?;
        let mut before = Vec::new();
        let mut results: Vec<_> = if values.is_empty() && self.frame.named_results.len() == types.len() {
            self.frame.named_results.iter().map(|variable| self.builder.place(*variable, span)).collect()
        } else {
            let values = self.values(values, types.len(), span, &mut before)?;
            values.into_iter().zip(&types).map(|(value, ty)| self.assigned(value, ty)).collect::<Result<_>>()?
        };
        if self.frame.is_deferring && !self.frame.named_results.is_empty() {
            // A deferred function sees the results, and may change them.
            let values: Vec<_> = results.iter().map(|value| self.builder.keep(value.clone(), &mut before)).collect();
            let places = self.frame.named_results.iter().map(|variable| self.builder.place(*variable, span));
            before.extend(places.zip(values).map(|(place, value)| store(place, value, span)));
            return Ok(self.named_result(span).returned(span).after(before));
        }
        let result = match results.len() {
            0 => Expr::unit(span),
            1 => results.remove(0),
            _ => Expr::tuple(results, span),
        };
        Ok(result.returned(span).after(before))
    }
}

fn has_call(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(part.kind, ExprKind::Call(..) | ExprKind::CallValue { .. }));
    found
}

pub fn wrong_value_count(expected: usize, given: usize, span: Span) -> Failure {
    let plural = if expected == 1 { "" } else { "s" };
    Failure::rejected(span, format!("expected {expected} value{plural}, found {given}"))
}
