//! Patterns, as a test of a place and the statements that bind its parts.

use super::expressions::{both, sequence};
use super::{BOUNDS, SAFE};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Fit, IntOp, LocalId, MemoryOp, Relation, Severity, Type};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::variants;
use crate::lang::rust::typed::{Arm, Kind, Pattern, PatternKind, Typed, VariableId};
use crate::lang::rust::types::Head;
use crate::lang::shared::Variable;
use crate::source::Span;
use dashu_int::IBig;

impl<'a> Lowering<'a> {
    pub fn emit_let(
        &mut self,
        pattern: &Pattern<'a>,
        value: Option<&Typed<'a>>,
        otherwise: Option<&Typed<'a>>,
    ) -> Result<Vec<Expr>> {
        let mut statements = Vec::new();
        let Some(value) = value else {
            if self.sole_variable(pattern)?.is_none() {
                let mut parts = self.parts(pattern, &Expr::unit(pattern.span))?.into_iter();
                parts.try_for_each(|(part, _)| self.emit_let(part, None, None).map(|more| statements.extend(more)))?;
                return Ok(statements);
            }
            let unset = Expr::unset(self.layout(&pattern.ty)?, pattern.span);
            self.bind_value(pattern, unset, &mut statements)?;
            return Ok(statements);
        };
        match (&pattern.kind, &*value.kind) {
            (PatternKind::Bind { variable, by_reference: false, inner: None }, _) => {
                let (emitted, is_evident) = (self.emit(value)?, self.is_evident(value));
                let binding = &mut self.body.variables[*variable];
                if !binding.is_mutable {
                    (binding.known, binding.is_evident) = (emitted.known.clone(), is_evident && !binding.is_borrowed);
                }
                statements.push(self.define(*variable, emitted, pattern.span.to(value.span))?);
            }
            (PatternKind::Fields { fields: patterns, .. }, Kind::Construct { fields, .. })
                if otherwise.is_none()
                    && patterns.len() == fields.len()
                    && self.resolved(&value.ty).head == Head::Tuple =>
            {
                for ((_, pattern), (_, value)) in patterns.iter().zip(fields) {
                    statements.extend(self.nested(value.span, |this| this.emit_let(pattern, Some(value), None))?);
                }
            }
            _ => {
                let place = self.scrutinee(value, &mut statements)?;
                let test = self.test(pattern, &place)?;
                if test.known_bool() != Some(true) {
                    let otherwise =
                        otherwise.map_or_else(|| Ok(unmatched(Type::Unit, pattern.span)), |code| self.emit(code))?;
                    statements.push(Expr::when(test.negated(), otherwise, None, pattern.span));
                }
                self.bind_place(pattern, &place, &mut statements)?;
            }
        }
        Ok(statements)
    }

    /// Binds a pattern that cannot fail.
    pub fn bind_value(&mut self, pattern: &Pattern<'a>, value: Expr, statements: &mut Vec<Expr>) -> Result<()> {
        let place = if self.sole_variable(pattern)?.is_some() { value } else { self.store(value, statements) };
        self.bind_place(pattern, &place, statements)
    }

    /// The variable that gets the whole value, if the pattern does nothing else.
    pub fn sole_variable(&mut self, pattern: &Pattern<'a>) -> Result<Option<VariableId>> {
        match &pattern.kind {
            PatternKind::Bind { variable, by_reference: false, inner: None } => Ok(Some(*variable)),
            PatternKind::Dereference(inner) if !self.is_pointer(&pattern.ty)? => self.sole_variable(inner),
            _ => Ok(None),
        }
    }

    pub fn local_for(&mut self, variable: VariableId) -> Result<LocalId> {
        if let Some(Variable::Local(_, local)) = self.body.variables[variable].storage {
            return Ok(local);
        }
        let layout = self.layout(&self.body.variables[variable].ty.clone())?;
        let binding = &mut self.body.variables[variable];
        let local = self.builder.local(binding.name, layout, binding.origin.span);
        binding.storage = Some(self.builder.variable(local));
        Ok(local)
    }

    fn define(&mut self, variable: VariableId, value: Expr, span: Span) -> Result<Expr> {
        Ok(Expr::define(self.local_for(variable)?, value, span))
    }

    /// A place that can be read again and again.
    fn scrutinee(&mut self, value: &Typed<'a>, before: &mut Vec<Expr>) -> Result<Expr> {
        let place = self.place(value, Some(before))?;
        Ok(match place.kind {
            ExprKind::Local(_) | ExprKind::Global(_) => place,
            _ if !place.is_place() || self.resolved(&value.ty).is_unsized() => self.store(place, before),
            _ => {
                // Reading it once checks its bounds, even if no pattern looks at it.
                let pointer = self.store(place.address(value.span), before).dereference(BOUNDS, value.span);
                self.store(pointer.clone(), before);
                pointer
            }
        })
    }

    pub fn emit_matches(&mut self, value: &Typed<'a>, pattern: &Pattern<'a>) -> Result<Expr> {
        let mut before = Vec::new();
        let place = self.scrutinee(value, &mut before)?;
        let (test, mut bindings) = (self.test(pattern, &place)?, Vec::new());
        self.bind_place(pattern, &place, &mut bindings)?;
        Ok(both(test, Expr::bool(true, pattern.span).after(bindings)).after(before))
    }

    pub fn emit_match(&mut self, value: &Typed<'a>, arms: &[Arm<'a>], layout: Type, span: Span) -> Result<Expr> {
        let mut before = Vec::new();
        let place = self.scrutinee(value, &mut before)?;
        self.check_chain(arms.len(), span)?;
        let is_complete = self.check_coverage(value, arms)?;
        let is_taken = self.is_evident(value).then_some(false);
        let mut choices = Vec::new();
        for Arm { pattern, guard, body } in arms {
            let (mut test, mut bindings) = (self.test(pattern, &place)?, Vec::new());
            self.bind_place(pattern, &place, &mut bindings)?;
            if let Some(guard) = guard {
                if binds_in_alternatives(&bindings) {
                    return Err(Failure::unsupported(pattern.span, "a guard after `|` patterns that bind"));
                }
                test = both(test, self.emit(guard)?.after(std::mem::take(&mut bindings)));
            }
            choices.push((test, self.branch(body, is_taken)?.after(bindings)));
        }
        let is_last_sure = is_complete && arms.last().is_some_and(|arm| arm.guard.is_none());
        let last = choices.pop_if(|(test, _)| is_last_sure || test.known_bool() == Some(true));
        let mut result = last.map_or_else(|| unmatched(layout.clone(), span), |(_, body)| body);
        for (test, body) in choices.into_iter().rev() {
            result = Expr::choose(test, body, result, span).retyped(layout.clone());
        }
        Ok(result.after(before))
    }

    /// Whether the arms are seen to cover every value. Refuses those that are seen not to.
    fn check_coverage(&mut self, value: &Typed<'a>, arms: &[Arm<'a>]) -> Result<bool> {
        let ty = self.resolved(&value.ty);
        let (first, last) = match (ty.head, self.enumeration(&ty)) {
            (Head::Int(int), _) => (int.min(), int.max()),
            (Head::Bool, _) => (IBig::ZERO, IBig::ONE),
            // A variant that holds an empty type needs no arm.
            (_, Some(item)) if !item.is("Result") => (IBig::ZERO, IBig::from(variants(item).len()) - 1),
            _ => return Ok(false),
        };
        let mut pending: Vec<_> = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern).collect();
        let (mut covered, mut is_sure) = (Vec::new(), true);
        while let Some(pattern) = pending.pop() {
            let mut known = |bound: Option<&Typed<'a>>, default: &IBig| match bound {
                Some(bound) => {
                    self.emit(bound).map(|bound| bound.known_int().cloned().or(bound.known_bool().map(IBig::from)))
                }
                None => Ok(Some(default.clone())),
            };
            let ends = match &pattern.kind {
                PatternKind::Either(choices) => {
                    pending.extend(choices);
                    continue;
                }
                PatternKind::Bind { inner: Some(inner), .. } => {
                    pending.push(inner);
                    continue;
                }
                PatternKind::Equal(_) if !ty.is_scalar() => None,
                PatternKind::Equal(value) => known(Some(value), &first)?.map(|value| (value.clone(), value)),
                PatternKind::Range { low, high, is_inclusive } => {
                    let short = u8::from(!is_inclusive && high.is_some());
                    known(low.as_ref(), &first)?.zip(known(high.as_ref(), &last)?.map(|high| high - short))
                }
                PatternKind::Fields { variant, fields } => {
                    is_sure &= fields.iter().all(|(_, field)| {
                        matches!(field.kind, PatternKind::Wildcard | PatternKind::Bind { inner: None, .. })
                    });
                    Some(((*variant).into(), (*variant).into()))
                }
                _ => return Ok(true),
            };
            let Some(ends) = ends else { return Ok(false) };
            covered.push(ends);
        }
        covered.sort();
        let missing =
            covered.into_iter().fold(first, |next, (low, high)| if low <= next { next.max(high + 1) } else { next });
        if missing > last {
            return Ok(is_sure);
        }
        let variant =
            self.enumeration(&ty).and_then(|item| Some(variants(item).get(usize::try_from(&missing).ok()?)?.name));
        let missing = variant.map_or_else(|| missing.to_string(), |name| format!("`{name}`"));
        Err(self.refuse(value.span, format!("no arm matches {missing}")).rule("a `match` must cover every value"))
    }

    fn test(&mut self, pattern: &Pattern<'a>, place: &Expr) -> Result<Expr> {
        let span = pattern.span;
        let compare = |this: &mut Self, relation, value: &Typed<'a>| {
            let operands = [(place.clone(), pattern.ty.clone()), (this.emit(value)?, value.ty.clone())];
            this.compare(relation, operands, span)
        };
        let own = match &pattern.kind {
            PatternKind::Equal(value) => compare(self, Relation::Equal, value)?,
            PatternKind::Range { low, high, is_inclusive } => {
                let below = if *is_inclusive { Relation::LessOrEqual } else { Relation::Less };
                let mut end = |relation, end: &Option<_>| {
                    end.as_ref().map_or(Ok(Expr::bool(true, span)), |end| compare(self, relation, end))
                };
                both(end(Relation::GreaterOrEqual, low)?, end(below, high)?)
            }
            PatternKind::Either(choices) => {
                let tests = choices.iter().map(|choice| self.nested(span, |this| this.test(choice, place)));
                let any =
                    tests.collect::<Result<Vec<_>>>()?.into_iter().reduce(|left, right| left.or_else(right, span));
                any.unwrap_or(Expr::bool(false, span))
            }
            PatternKind::Fields { variant, .. } if let Some(item) = self.enumeration(&pattern.ty) => {
                self.is_variant(place.clone(), item, *variant, span)?
            }
            PatternKind::Slice { elements, rest } if !place.ty.is_aggregate() => {
                let relation = if rest.is_some() { Relation::GreaterOrEqual } else { Relation::Equal };
                let fewest = self.size(elements.len() - usize::from(rest.is_some()));
                Expr::compare(relation, self.length_of(place.clone(), span), fewest, span)
            }
            _ => Expr::bool(true, span),
        };
        let mut parts = self.parts(pattern, place)?.into_iter();
        parts.try_fold(own, |all, (part, place)| Ok(both(all, self.nested(span, |this| this.test(part, &place))?)))
    }

    pub fn bind_place(&mut self, pattern: &Pattern<'a>, place: &Expr, statements: &mut Vec<Expr>) -> Result<()> {
        let span = pattern.span;
        if let PatternKind::Bind { variable, by_reference, .. } = pattern.kind {
            let ty = self.body.variables[variable].ty.clone();
            let value = if by_reference { self.reference_to(place.clone(), &ty)? } else { place.clone() };
            statements.push(self.define(variable, value, span)?);
        }
        if let PatternKind::Either(choices) = &pattern.kind {
            let mut chosen = None;
            for choice in choices.iter().rev() {
                let mut bindings = Vec::new();
                self.nested(span, |this| this.bind_place(choice, place, &mut bindings))?;
                if !bindings.is_empty() {
                    chosen = Some(Expr::when(self.test(choice, place)?, sequence(bindings, span), chosen, span));
                }
            }
            statements.extend(chosen);
        }
        let mut parts = self.parts(pattern, place)?.into_iter();
        parts.try_for_each(|(part, place)| self.nested(span, |this| this.bind_place(part, &place, statements)))
    }

    /// The patterns within it that must all match, each with its place.
    fn parts<'p>(&mut self, pattern: &'p Pattern<'a>, place: &Expr) -> Result<Vec<(&'p Pattern<'a>, Expr)>> {
        match &pattern.kind {
            PatternKind::Bind { inner: Some(inner), .. } => Ok(vec![(inner, place.clone())]),
            PatternKind::Dereference(inner) => {
                Ok(vec![(inner, self.follow_reference(place.clone(), &pattern.ty, pattern.span)?)])
            }
            PatternKind::Fields { variant, fields } if !fields.is_empty() => {
                let mut cells = self.cells(&pattern.ty)?;
                cells.retain(|cell| cell.variant == *variant);
                let part = |(position, part): &'p (usize, _)| {
                    Ok((part, self.cell_of(place.clone(), &pattern.ty, &cells[*position])?))
                };
                fields.iter().map(part).collect()
            }
            PatternKind::Slice { elements, rest } => {
                let part =
                    |(position, part)| Ok((part, self.element_place(place, part, position, elements.len(), *rest)?));
                elements.iter().enumerate().map(part).collect()
            }
            _ => Ok(Vec::new()),
        }
    }

    fn element_place(
        &mut self,
        whole: &Expr,
        part: &Pattern<'a>,
        position: usize,
        count: usize,
        rest: Option<usize>,
    ) -> Result<Expr> {
        let span = part.span;
        let from_end = |distance| {
            let operands = vec![self.length_of(whole.clone(), span), self.size(distance)];
            Expr::arithmetic(IntOp::Sub, Fit::Wrap(self.size_type()), "", operands, span)
        };
        Ok(match rest {
            Some(rest) if position > rest => whole.clone().index(from_end(count - position), SAFE, span),
            Some(rest) if position == rest => {
                let operands = vec![whole.clone(), self.size(position), from_end(count - position - 1)];
                match self.layout(&part.ty)? {
                    Type::Array(..) if matches!(part.kind, PatternKind::Bind { by_reference: true, .. }) => {
                        return Err(Failure::unsupported(span, "a reference to the rest of an array"));
                    }
                    layout @ Type::Array(_, length) => {
                        let elements = (position..position + length)
                            .map(|index| whole.clone().index(self.size(index), SAFE, span));
                        Expr::build(None, elements.collect(), layout, span)
                    }
                    layout => Expr::memory(MemoryOp::Slice, operands, SAFE, layout, span),
                }
            }
            _ => whole.clone().index(self.size(position), SAFE, span),
        })
    }
}

/// Rust tries a guard once for each alternative that matches, and we bind only the first.
fn binds_in_alternatives(bindings: &[Expr]) -> bool {
    bindings.iter().any(|binding| matches!(binding.kind, ExprKind::If { .. }))
}

fn unmatched(layout: Type, span: Span) -> Expr {
    Expr::fail(
        Severity::Unsupported,
        "no pattern matches this value, so rustc would refuse the program",
        "",
        layout,
        span,
    )
}
