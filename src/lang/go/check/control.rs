//! Loops, switches and labels.

use super::constant::Constant;
use super::items::store;
use super::operand::Operand;
use super::statements::Target;
use super::types::Ty;
use super::{Binding, Checker};
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Expr, ExprKind, Fit, IntOp, Label, LocalId, Relation, Repeat, Type};
use crate::lang::go::syntax::{Case, Expression, Header, Statement, StatementKind, Word};
use crate::lang::shared::{Exit, Front};
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

/// How a `range` loop goes round.
struct Rounds {
    repeat: Repeat,
    /// What runs at the start of each round.
    start: Vec<Expr>,
    /// The variables that hold the round's index and element.
    values: Vec<(LocalId, Ty)>,
}

impl<'a> Checker<'a> {
    pub fn label(&mut self, name: &Word) -> Label {
        *self.frame.labels.entry(name.text.clone()).or_insert_with(|| self.builder.jumps().fresh_label())
    }

    pub fn labelled(&mut self, name: &Word, statement: Option<&'a Statement>, out: &mut Vec<Expr>) -> Result<()> {
        if !self.frame.marked.insert(name.text.clone()) {
            return Err(Failure::rejected(name.span, format!("the label `{}` is already declared", name.text)));
        }
        out.push(Expr::new(ExprKind::Mark(self.label(name)), Type::Unit, name.span));
        let Some(statement) = statement else { return Ok(()) };
        if matches!(
            statement.kind,
            StatementKind::For { .. } | StatementKind::Switch { .. } | StatementKind::TypeSwitch { .. }
        ) {
            self.builder.jumps().name_next(&name.text);
        }
        self.add_statement(statement, out)
    }

    /// A statement with a scope of its own, which another may open.
    pub fn after_first(
        &mut self,
        first: Option<&'a Statement>,
        lower: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        self.scoped(|this| {
            let mut before = Vec::new();
            first.into_iter().try_for_each(|first| this.add_statement(first, &mut before))?;
            Ok(lower(this)?.after(before))
        })
    }

    pub fn for_statement(&mut self, header: &'a Header, body: &'a Statement, span: Span) -> Result<Expr> {
        self.breakable(Exit::Loop, |this, label| match header {
            Header::Range { targets, defines, sequence } => {
                this.scoped(|this| this.range_loop(label, targets, *defines, sequence, body, span))
            }
            Header::Clauses { first, condition, step } => {
                let first_local = this.builder.current().locals.len();
                this.after_first(first.as_ref(), |this| {
                    let declared = first_local..this.builder.current().locals.len();
                    let condition = condition.as_ref().map(|condition| this.condition(condition)).transpose()?;
                    let step = step.as_ref().map(|step| this.statement(step)).transpose()?;
                    let body = this.body(body)?;
                    let copies = this.fresh_copies(declared.map(|local| LocalId(local as u32)), span);
                    let step = if copies.is_empty() {
                        step
                    } else {
                        Some(step.unwrap_or_else(|| Expr::unit(span)).after(copies))
                    };
                    Ok(Expr::repeat(label, Repeat::While { condition, step }, body, span))
                })
            }
        })
    }

    fn needs_fresh_copy(&self, local: LocalId) -> bool {
        self.dialect.fresh_loop_variables && self.escaped.contains(&self.builder.variable(local))
    }

    /// Gives the next round variables of its own, where a closure or a pointer could tell.
    fn fresh_copies(&mut self, locals: impl Iterator<Item = LocalId>, span: Span) -> Vec<Expr> {
        let locals: Vec<_> = locals.filter(|local| self.needs_fresh_copy(*local)).collect();
        let mut copies = Vec::new();
        for local in locals {
            let value = self.builder.place(self.builder.variable(local), span);
            let value = self.builder.keep(value, &mut copies);
            copies.push(Expr::define(local, value, span));
        }
        copies
    }

    fn range_loop(
        &mut self,
        label: Label,
        targets: &'a [Expression],
        defines: bool,
        sequence: &'a Expression,
        body: &'a Statement,
        span: Span,
    ) -> Result<Expr> {
        let (mut sequence, mut before) = (self.value(sequence)?, Vec::new());
        let targets = match defines {
            true => self.defined_targets(targets, span)?,
            false => targets.iter().map(|target| self.target(target)).collect::<Result<_>>()?,
        };
        if !self.frame.map_stores.is_empty() {
            return Err(Failure::unsupported(span, "`range` into an element of a map"));
        }
        if let (Some(Target::Place(_, ty)), true) =
            (targets.first(), sequence.ty.is_untyped() && sequence.ty.is_number())
        {
            sequence = self.settle(sequence, ty)?;
        }
        let has_element = targets.get(1).is_some_and(|target| !matches!(target, Target::Blank));
        let Rounds { mut repeat, mut start, values } = self.rounds(sequence, has_element, &mut before)?;
        if targets.len() > values.len() + usize::from(!has_element) {
            return Err(Failure::rejected(span, "this `range` does not give that many values"));
        }
        let mut named = Vec::new();
        for (target, (local, ty)) in targets.into_iter().zip(values) {
            let value = self.builder.place(self.builder.variable(local), span);
            match target {
                Target::Blank => {}
                Target::New(name, _) => {
                    let own = &mut self.builder.current()[local];
                    (own.name, own.span) = (name.text.clone(), name.span);
                    self.bind(&name, Binding::Variable(self.builder.variable(local), ty))?;
                    named.push((local, value.ty));
                }
                place => start.push(self.put(place, ty.computed(value), span)?),
            }
        }
        let body = self.body(body)?;
        for (local, ty) in named {
            if self.needs_fresh_copy(local) {
                let stand_in = self.builder.local("", ty.clone(), span);
                if replace_variable(&mut repeat, local, stand_in) {
                    start.push(Expr::define(local, Expr::local(stand_in, ty, span), span));
                }
            }
        }
        Ok(Expr::repeat(label, repeat, body.after(start), span).after(before))
    }

    fn rounds(&mut self, sequence: Operand, has_element: bool, before: &mut Vec<Expr>) -> Result<Rounds> {
        let (span, sequence) = (sequence.span, self.with_default_type(sequence)?);
        match sequence.ty.underlying() {
            Ty::Int(_) => {
                return self.initial_value(None, Some(sequence), span).map(|(ty, to)| self.counted(ty, to, span));
            }
            Ty::String => return self.emit(sequence).and_then(|text| self.characters(text, before)),
            _ if sequence.ty.as_map().is_some() => {
                return Err(Failure::unsupported(span, "`range` over a map, whose order is random,"));
            }
            Ty::Function(_) => return Err(Failure::unsupported(span, "`range` over a function")),
            _ => {}
        }
        let is_array = matches!(sequence.ty.underlying(), Ty::Array(..));
        let (sequence, element, length) = self.sequence(sequence)?;
        let mut sequence = self.emit(sequence)?;
        if !has_element {
            let length = match length {
                Some(length) => {
                    before.extend(sequence.has_effects.then_some(sequence));
                    Expr::int(length, self.dialect.int(), span)
                }
                None => self.length(sequence, span),
            };
            return Ok(self.counted(self.int(), length, span));
        }
        if is_array {
            // The loop visits a copy.
            sequence = self.builder.keep(sequence, before);
        }
        let values = vec![self.round_variable(self.int(), span), self.round_variable(element, span)];
        let repeat =
            Repeat::Each { index: Some(values[0].0), element: values[1].0, sequence, check: self.dialect.bounds };
        Ok(Rounds { repeat, start: Vec::new(), values })
    }

    fn counted(&mut self, ty: Ty, to: Expr, span: Span) -> Rounds {
        let (counter, ty) = self.round_variable(ty, span);
        let from = Expr::int(0, to.ty.clone(), span);
        let repeat = Repeat::Count { counter, from, to, inclusive: false, step: IBig::ONE };
        Rounds { repeat, start: Vec::new(), values: vec![(counter, ty)] }
    }

    /// A string is visited by its UTF-8 sequences.
    fn characters(&mut self, text: Expr, before: &mut Vec<Expr>) -> Result<Rounds> {
        let (span, int, rune) = (text.span, self.dialect.int(), self.dialect.rune());
        self.runes.are_used = true;
        let text = self.builder.keep(text, before);
        let offset = self.builder.local("", int.into(), span);
        before.push(Expr::define(offset, Expr::int(0, int, span), span));
        let offset = Expr::local(offset, int.into(), span);

        let (values, mut start) =
            (vec![self.round_variable(self.int(), span), self.round_variable(Ty::Int(rune), span)], Vec::new());
        let decoded = self.runtime("decodeRune", &[], vec![text.clone(), offset.clone()], span)?;
        let decoded = self.builder.keep(decoded, &mut start);
        start.push(Expr::define(values[0].0, offset.clone(), span));
        start.push(Expr::define(values[1].0, decoded.clone().field(0, rune.into(), span), span));
        let next = Expr::arithmetic(
            IntOp::Add,
            Fit::Wrap(int),
            "",
            vec![offset.current(), decoded.field(1, int.into(), span)],
            span,
        );
        start.push(store(offset.clone(), next, span));
        let condition = Some(Expr::compare(Relation::Less, offset, self.length(text, span), span));
        Ok(Rounds { repeat: Repeat::While { condition, step: None }, start, values })
    }

    fn round_variable(&mut self, ty: Ty, span: Span) -> (LocalId, Ty) {
        let lowered = self.lower_type(&ty);
        (self.builder.local("", lowered, span), ty)
    }

    pub fn switch(
        &mut self,
        first: Option<&'a Statement>,
        value: Option<&'a Expression>,
        cases: &'a [Case],
        span: Span,
    ) -> Result<Expr> {
        if let Some(second) = cases.iter().filter(|case| case.values.is_empty()).nth(1) {
            return Err(Failure::rejected(second.span, "a switch has at most one `default`"));
        }
        self.breakable(Exit::Switch, |this, label| {
            this.after_first(first, |this| {
                let value =
                    value.map(|value| this.value(value).and_then(|value| this.with_default_type(value))).transpose()?;
                let labels = this.case_values(value.as_ref(), cases)?;
                let arms = cases.iter().enumerate().map(|(position, case)| this.arm(case, position + 1 == cases.len()));
                let mut arms = arms.collect::<Result<Vec<_>>>()?;
                let mut before = Vec::new();
                let value = match value {
                    Some(value)
                        if value.ty.is_integer() && labels.iter().flatten().all(|label| label.as_int().is_some()) =>
                    {
                        for (arm, labels) in arms.iter_mut().zip(&labels) {
                            arm.values =
                                labels.iter().filter_map(Operand::as_int).map(|at| at.clone()..=at.clone()).collect();
                        }
                        this.emit(value)?
                    }
                    value => {
                        let tests = this.case_tests(value, labels, span, &mut before)?;
                        if !arms.iter().any(|arm| arm.falls_through) {
                            return Ok(if_chain(label, tests, arms, span).after(before));
                        }
                        this.chosen_arm(tests, &mut arms, span)
                    }
                };
                Ok(Expr::new(ExprKind::Switch { label, value: value.into(), arms }, Type::Unit, span).after(before))
            })
        })
    }

    fn case_values(&mut self, value: Option<&Operand>, cases: &'a [Case]) -> Result<Vec<Vec<Operand>>> {
        let mut seen = FxHashSet::<Constant>::default();
        let mut read = |written: &'a Expression| {
            let label = self.value(written)?;
            let Some(value) = value.filter(|value| value.ty.is_basic() && !label.ty.is_interface()) else {
                return Ok(label);
            };
            let label = if label.ty.is_untyped() { self.settle(label, &value.ty)? } else { label };
            if label.ty != value.ty {
                return Err(self.mismatch(&label, &value.ty));
            }
            if !label.ty.is_bool() && label.as_constant().is_some_and(|constant| !seen.insert(constant.clone())) {
                return Err(Failure::rejected(label.span, "an earlier case has the same value"));
            }
            Ok(label)
        };
        cases.iter().map(|case| case.values.iter().map(&mut read).collect()).collect()
    }

    fn arm(&mut self, case: &'a Case, is_last: bool) -> Result<Arm> {
        let (body, falls_through) = match case.body.split_last() {
            Some((Statement { kind: StatementKind::Fallthrough, .. }, body)) if !is_last => (body, true),
            _ => (&case.body[..], false),
        };
        let body = Expr::block(self.scoped(|this| this.statement_list(body))?, case.span);
        Ok(Arm { values: Vec::new(), is_default: case.values.is_empty(), body, falls_through })
    }

    /// For each case but `default`, whether it is taken.
    fn case_tests(
        &mut self,
        value: Option<Operand>,
        labels: Vec<Vec<Operand>>,
        span: Span,
        before: &mut Vec<Expr>,
    ) -> Result<Vec<Option<Expr>>> {
        if labels.iter().map(Vec::len).sum::<usize>() > self.builder.limits.nesting {
            return Err(self.builder.limits.nested_too_deeply().at(span));
        }
        let value = value.map(|value| self.initial_value(None, Some(value), span)).transpose()?;
        let value = value.map(|(ty, value)| ty.computed(self.builder.keep(value, before)));
        let mut test = |label: Operand| match (&value, label.span) {
            (Some(value), span) => {
                self.comparison(value.clone(), Relation::Equal, label, span).and_then(|test| self.emit(test))
            }
            (None, _) => self.assigned(label, &Ty::Bool),
        };
        let any = |labels: Vec<Operand>| {
            let tests = labels.into_iter().map(&mut test).collect::<Result<Vec<_>>>()?;
            Ok(tests.into_iter().reduce(|earlier, later| earlier.or_else(later, span)))
        };
        labels.into_iter().map(any).collect()
    }

    /// Numbers the arms, and gives the number of the first whose test holds.
    fn chosen_arm(&self, tests: Vec<Option<Expr>>, arms: &mut [Arm], span: Span) -> Expr {
        let int = self.dialect.int();
        let mut chosen = Expr::int(-1, int, span);
        for (position, test) in
            tests.into_iter().enumerate().rev().filter_map(|(position, test)| Some((position, test?)))
        {
            arms[position].values.push(position.into()..=position.into());
            chosen = Expr::choose(test, Expr::int(position, int, span), chosen, span);
        }
        chosen
    }
}

pub fn if_chain(label: Label, tests: Vec<Option<Expr>>, arms: Vec<Arm>, span: Span) -> Expr {
    let (tested, mut default): (Vec<_>, Vec<_>) = tests.into_iter().zip(arms).partition(|(test, _)| test.is_some());
    let last = default.pop().map(|(_, arm)| arm.body);
    let chain = tested
        .into_iter()
        .rev()
        .fold(last, |otherwise, (test, arm)| Some(Expr::when(test?, arm.body, otherwise, span)));
    Expr::new(ExprKind::Block(Some(label), chain.into_iter().collect()), Type::Unit, span)
}

/// Has a loop store to another variable, and says whether it stored to this one.
fn replace_variable(repeat: &mut Repeat, old: LocalId, new: LocalId) -> bool {
    let variables = match repeat {
        Repeat::Count { counter, .. } => vec![counter],
        Repeat::Each { index, element, .. } => index.iter_mut().chain([element]).collect(),
        _ => Vec::new(),
    };
    variables.into_iter().find(|variable| **variable == old).map(|variable| *variable = new).is_some()
}
