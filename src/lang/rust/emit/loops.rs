//! Loops. One over a range or a slice is a counted loop in the IR; any other calls `next`.

use super::SAFE;
use super::expressions::sequence;
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, Fit, IntOp, Label, LocalId, Repeat, Type, Yields};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::Namespace;
use crate::lang::rust::typed::{Kind, Pattern, PatternKind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::source::Span;
use dashu_int::IBig;

/// An iterator that needs no state of its own.
enum Walk<'t, 'a> {
    Range { range: &'t Typed<'a>, is_reversed: bool, step: IBig },
    Elements { sequence: &'t Typed<'a>, is_numbered: bool },
}

impl<'a> Lowering<'a> {
    pub fn emit_loop(
        &mut self,
        label: Label,
        condition: Option<&Typed<'a>>,
        body: &Typed<'a>,
        span: Span,
    ) -> Result<Expr> {
        let condition = condition.map(|condition| self.emit(condition)).transpose()?;
        let body = self.branch(body, condition.as_ref().and_then(Expr::known_bool))?;
        Ok(Expr::repeat(label, Repeat::While { condition, step: None }, body, span))
    }

    pub fn emit_for(
        &mut self,
        label: Label,
        pattern: &Pattern<'a>,
        source: &Typed<'a>,
        body: &Typed<'a>,
        span: Span,
    ) -> Result<Expr> {
        let (mut before, mut round) = (Vec::new(), Vec::new());
        let repeat = match self.walk(source)? {
            Some(walk) => self.start_walk(walk, pattern, &mut before, &mut round)?,
            None => self.start_iterator(label, source, pattern, &mut before, &mut round)?,
        };
        round.push(self.emit(body)?);
        Ok(Expr::repeat(label, repeat, sequence(round, body.span), span).after(before))
    }

    /// `fold` over a slice with a closure written in place is a plain loop.
    pub fn fold(&mut self, arguments: &[Typed<'a>], span: Span) -> Result<Option<Expr>> {
        let [source, initial, function] = arguments else { return Ok(None) };
        let (Some(walk), Kind::Closure(closure)) = (self.walk(source)?, &*function.kind) else { return Ok(None) };
        let ([so_far, item], false, []) = (&closure.parameters[..], closure.has_return, &closure.moved[..]) else {
            return Ok(None);
        };
        let (mut before, mut round) = (Vec::new(), Vec::new());
        let mut repeat = self.start_walk(walk, item, &mut before, &mut round)?;
        let initial = self.emit(initial)?;
        let operands = match &mut repeat {
            Repeat::Count { from, to, .. } => vec![from, to],
            Repeat::Each { sequence, .. } => vec![sequence],
            _ => Vec::new(),
        };
        if initial.has_effects || operands.iter().any(|operand| operand.has_effects) {
            operands.into_iter().for_each(|operand| *operand = self.builder.keep(operand.clone(), &mut before));
        }
        let total = self.variable_for(so_far, &mut round)?;
        let place = Expr::local(total, self.layout(&so_far.ty)?, span);
        before.push(Expr::define(total, initial, span));
        round.push(place.clone().assign(self.emit(&closure.body)?, Yields::Nothing, span));
        before.push(Expr::repeat(self.fresh_label(), repeat, sequence(round, span), span));
        Ok(Some(place.after(before)))
    }

    fn walk<'t>(&mut self, source: &'t Typed<'a>) -> Result<Option<Walk<'t, 'a>>> {
        let ty = self.resolved(&source.ty);
        let sequence = if ty.head == (Head::Reference { is_mutable: false }) { ty.part(0) } else { ty.clone() };
        if sequence.head == Head::Slice || sequence.head == Head::Array || sequence.is("Vec") {
            let yields_pointers = ty.is_reference() && self.is_pointer(&sequence.part(0).reference(false))?;
            return Ok((!yields_pointers).then_some(Walk::Elements { sequence: source, is_numbered: false }));
        }
        if (ty.is("Range") || ty.is("RangeInclusive")) && ty.part(0).as_int().is_some() {
            return Ok(Some(Walk::Range { range: source, is_reversed: false, step: IBig::ONE }));
        }
        let Kind::Call(callee, arguments) = &*source.kind else { return Ok(None) };
        let (Some(name), [inner, rest @ ..]) = (callee.library_name(), &arguments[..]) else { return Ok(None) };
        if name == "bytes" {
            return Ok(Some(Walk::Elements { sequence: inner, is_numbered: false }));
        }
        Ok(match (name, self.nested(source.span, |this| this.walk(inner))?) {
            ("iter" | "into_iter" | "copied", walk @ Some(Walk::Elements { is_numbered: false, .. })) => walk,
            ("enumerate", Some(Walk::Elements { sequence, is_numbered: false })) => {
                Some(Walk::Elements { sequence, is_numbered: true })
            }
            ("rev", Some(Walk::Range { range, is_reversed, step })) if step.is_one() => {
                Some(Walk::Range { range, is_reversed: !is_reversed, step })
            }
            ("step_by", Some(Walk::Range { range, is_reversed, step }))
                if step.is_one() && rest.iter().all(|step| self.is_evident(step)) =>
            {
                let step = self.emit_all(rest)?.first().and_then(Expr::known_int).cloned();
                step.filter(|step| !step.is_zero()).map(|step| Walk::Range { range, is_reversed, step })
            }
            _ => None,
        })
    }

    /// `round` gets the statements that bind the pattern each time.
    fn start_walk(
        &mut self,
        walk: Walk<'_, 'a>,
        pattern: &Pattern<'a>,
        before: &mut Vec<Expr>,
        round: &mut Vec<Expr>,
    ) -> Result<Repeat> {
        match walk {
            Walk::Range { range, is_reversed, step } => {
                let ends = <[Expr; 2]>::try_from(self.bounds(range, before)?);
                let [mut from, mut to] = ends.map_err(|_| self.refuse(Span::NONE, "a range has two ends"))?;
                let (counter, inclusive) =
                    (self.variable_for(pattern, round)?, self.resolved(&range.ty).is("RangeInclusive"));
                if !is_reversed {
                    return Ok(Repeat::Count { counter, from, to, inclusive, step });
                }
                if from.has_effects || to.has_effects {
                    from = self.builder.keep(from, before);
                }
                if !inclusive {
                    to = Expr::arithmetic(IntOp::Sub, Fit::Exact, "", vec![to, self.size(1)], range.span);
                }
                Ok(Repeat::Count { counter, from: to, to: from, inclusive: true, step: -step })
            }
            Walk::Elements { sequence, is_numbered } => {
                let (value, ty) = (self.emit(sequence)?, self.resolved(&sequence.ty));
                let sequence = match ty.head {
                    Head::Reference { .. } => self.follow_reference(value, &ty, sequence.span)?,
                    Head::Array => self.store(value, before),
                    _ => value,
                };
                let (index, element) = match &pattern.kind {
                    _ if !is_numbered => (None, self.variable_for(pattern, round)?),
                    PatternKind::Fields { fields, .. } if let [(_, index), (_, element)] = &fields[..] => {
                        (Some(self.variable_for(index, round)?), self.variable_for(element, round)?)
                    }
                    _ => {
                        let types = [self.size_type().into(), sequence.ty.element().cloned().unwrap_or(Type::Unit)];
                        let locals = types.map(|ty| (self.builder.local("", ty.clone(), pattern.span), ty));
                        let members = locals.iter().map(|(local, ty)| Expr::local(*local, ty.clone(), pattern.span));
                        self.bind_value(pattern, Expr::tuple(members.collect(), pattern.span), round)?;
                        (Some(locals[0].0), locals[1].0)
                    }
                };
                Ok(Repeat::Each { index, element, sequence, check: SAFE })
            }
        }
    }

    /// A local for the value that the pattern matches: its own variable, if it is only that.
    fn variable_for(&mut self, pattern: &Pattern<'a>, round: &mut Vec<Expr>) -> Result<LocalId> {
        if let Some(variable) = self.sole_variable(pattern)? {
            return self.local_for(variable);
        }
        let layout = self.layout(&pattern.ty)?;
        let local = self.builder.local("", layout.clone(), pattern.span);
        self.bind_place(pattern, &Expr::local(local, layout, pattern.span), round).map(|()| local)
    }

    fn start_iterator(
        &mut self,
        label: Label,
        source: &Typed<'a>,
        pattern: &Pattern<'a>,
        before: &mut Vec<Expr>,
        round: &mut Vec<Expr>,
    ) -> Result<Repeat> {
        let span = source.span;
        let (iterable, value) = (self.library_bound(&source.ty, "IntoIterator", Vec::new())?, self.emit(source)?);
        let ty = self.project(iterable.clone(), "IntoIter", span);
        self.solve()?;
        let iterator = self.call_member(iterable, "into_iter", vec![value], span)?;
        let iterator = self.store(iterator, before).address(span);
        let next = self.call_member(self.library_bound(&ty, "Iterator", Vec::new())?, "next", vec![iterator], span)?;
        let next = self.store(next, round);
        let option = self.library_item("Option", Namespace::Type)?;
        let leave = Expr::new(ExprKind::Break(label, None), Type::Unit, span);
        round.push(Expr::when(self.is_variant(next.clone(), option, 0, span)?, leave, None, span));
        let ty = Ty::new(Head::Named(option), [pattern.ty.clone()]);
        for cell in self.cells(&ty)? {
            let item = self.cell_of(next.clone(), &ty, &cell)?;
            self.bind_place(pattern, &item, round)?;
        }
        Ok(Repeat::While { condition: None, step: None })
    }
}
