//! Lowering Virgil's statements.

use super::declarations::{Binding, Lowering};
use super::names::Meaning;
use super::operators::{self, NULL};
use super::syntax::{self, Expression, ExpressionKind, Rounds, Statement, StatementKind};
use super::types::{Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, LocalId, MemoryOp, Relation, Repeat, Type, Yields};
use crate::lang::shared::{Builder, Exit, Front, Scopes};
use crate::source::Span;
use dashu_int::IBig;

impl<'a> Front for Lowering<'a> {
    type Expression = &'a Expression<'a>;
    type Statement = &'a Statement<'a>;
    type Binding = Binding;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Binding> {
        &mut self.scopes
    }

    fn condition(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        self.check(expression, &Ty::Bool)
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<Expr> {
        use StatementKind::{Break, Continue, For, Return, While};
        if self.context.is_unreachable {
            return Err(
                Failure::rejected(statement.span, "this statement can never run").rule("unreachable code is an error")
            );
        }
        let lowered = self.nested(statement.span, |this| this.statement_kind(&statement.kind, statement.span))?;
        match statement.kind {
            Return(_) | Break | Continue => self.context.is_unreachable = true,
            While(..) | For(..) => self.context.is_unreachable = false,
            _ => {}
        }
        Ok(lowered)
    }
}

impl<'a> Lowering<'a> {
    fn statement_kind(&mut self, kind: &'a StatementKind<'a>, span: Span) -> Result<Expr> {
        match kind {
            StatementKind::Variables(variables) => {
                let mut all = variables.iter().map(|variable| self.variable(variable)).collect::<Result<Vec<_>>>()?;
                Ok(all.pop().unwrap_or_else(|| Expr::unit(span)).after(all))
            }
            StatementKind::Block(statements) => self.block(statements, span),
            StatementKind::If(condition, then, otherwise) => {
                let (condition, then) = (self.condition(condition)?, self.body(then)?);
                let then_leaves = std::mem::take(&mut self.context.is_unreachable);
                let otherwise = otherwise.as_ref().map(|otherwise| self.body(otherwise)).transpose()?;
                self.context.is_unreachable &= then_leaves;
                Ok(Expr::when(condition, then, otherwise, span))
            }
            StatementKind::While(condition, body) => self.while_loop(Some(condition), body, span),
            StatementKind::For(variable, rounds, body) => match &**rounds {
                Rounds::While { condition, update } => {
                    self.three_clauses(variable, condition, update.as_ref(), body, span)
                }
                Rounds::Below(limit) => self.scoped(|this| this.count_up(variable, limit, body, span)),
                Rounds::In(sequence) => self.scoped(|this| this.for_each(variable, sequence, body, span)),
            },
            StatementKind::Match(value, cases) => self.match_statement(value, cases, span),
            StatementKind::Return(value) => self.return_statement(value.as_ref(), span),
            StatementKind::Break => self.builder.jumps().break_to(None, span),
            StatementKind::Continue => self.builder.jumps().continue_to(None, span),
            StatementKind::Expression(expression) => self.expression_statement(expression),
        }
    }

    fn expression_statement(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        use ExpressionKind::{Assign, Call, Step};
        let value = self.assignment(expression, false)?.expr;
        if matches!(expression.kind, Assign(..) | Call(..) | Step { .. }) {
            return Ok(value);
        }
        Err(Failure::rejected(expression.span, "this expression is not a statement")
            .rule("only a call, an assignment, `++` and `--` stand alone")
            .help("a snippet's result is its last expression, with no `;` after it"))
    }

    pub fn initial_value(&mut self, variable: &'a syntax::Variable<'a>) -> Result<Typed> {
        let ty = variable.ty.as_ref().map(|ty| self.resolve_type(ty)).transpose()?;
        match (ty, &variable.value) {
            (Some(ty), Some(value)) => Ok(Typed { expr: self.check(value, &ty)?, ty }),
            (Some(ty), None) => Ok(Typed { expr: ty.default_value(variable.name.span), ty }),
            (None, Some(value)) => self.value(value, None),
            (None, None) => Err(Failure::rejected(variable.name.span, "a variable needs a type or a value")),
        }
    }

    fn variable(&mut self, syntax: &'a syntax::Variable<'a>) -> Result<Expr> {
        let (Typed { expr, ty }, name) = (self.initial_value(syntax)?, syntax.name);
        let span = name.span.to(expr.span);
        let (variable, definition) = self.define(name.text, expr, span);
        self.scopes.declare(name.text, Binding::Variable { variable, ty, is_mutable: syntax.is_mutable }, name.span)?;
        Ok(definition)
    }

    fn loop_variable(&mut self, syntax: &syntax::Variable<'_>, ty: Ty) -> LocalId {
        let local = self.builder.local(syntax.name.text, ty.lower(), syntax.name.span);
        let variable = self.builder.variable(local);
        self.scopes.bind(syntax.name.text, Binding::Variable { variable, ty, is_mutable: false });
        local
    }

    fn three_clauses(
        &mut self,
        variable: &'a syntax::Variable<'a>,
        condition: &'a Expression<'a>,
        update: Option<&'a Expression<'a>>,
        body: &'a Statement<'a>,
        span: Span,
    ) -> Result<Expr> {
        let header = |this: &mut Self, before: &mut Vec<Expr>| {
            before.push(this.variable(variable)?);
            let condition = Some(this.condition(condition)?);
            let step = update.map(|update| this.assignment(update, false)).transpose()?;
            Ok(Repeat::While { condition, step: step.map(|step| step.expr) })
        };
        self.repeat(header, body, span)
    }

    /// `for (i < limit)`, which finds its limit anew each round.
    fn count_up(
        &mut self,
        variable: &'a syntax::Variable<'a>,
        limit: &'a Expression<'a>,
        body: &'a Statement<'a>,
        span: Span,
    ) -> Result<Expr> {
        let limit = match variable.ty.as_ref().map(|ty| self.resolve_type(ty)).transpose()? {
            Some(ty) => Typed { expr: self.check(limit, &ty)?, ty },
            None => self.value(limit, None)?,
        };
        let int = limit.int_type()?;
        let (counter, zero) = (self.loop_variable(variable, limit.ty.clone()), Expr::int(0, int, variable.name.span));
        let (label, body) = self.breakable(Exit::Loop, |this, label| Ok((label, this.body(body)?)))?;
        if is_invariant(&limit.expr, &body) {
            let repeat = Repeat::Count { counter, from: zero, to: limit.expr, inclusive: false, step: IBig::ONE };
            return Ok(Expr::repeat(label, repeat, body, span));
        }
        let place = Expr::local(counter, int.into(), variable.name.span);
        let condition = Some(Expr::compare(Relation::Less, place.clone(), limit.expr, span));
        let next =
            operators::binary(&limit.ty, "+", place.current(), Expr::int(int.wrap(&IBig::ONE), int, span), span)?;
        let repeat = Repeat::While { condition, step: Some(place.assign(next, Yields::Nothing, span)) };
        Ok(Expr::repeat(label, repeat, body, span).after(vec![Expr::define(counter, zero, span)]))
    }

    /// `for (x in array)` or `for (x in Enum)`.
    fn for_each(
        &mut self,
        variable: &'a syntax::Variable<'a>,
        sequence: &'a Expression<'a>,
        body: &'a Statement<'a>,
        span: Span,
    ) -> Result<Expr> {
        let (meaning, at) = (self.meaning(sequence)?, sequence.span);
        let (element, sequence) = match meaning {
            Meaning::Type(ty @ Ty::Enum(owner, _, tag)) => {
                let tags = (0..self.compounds[owner].syntax.cases.len()).map(|case| Expr::int(case, tag, at));
                (ty, Expr::build(None, tags.collect(), Type::slice(tag.into()), at))
            }
            other => {
                let sequence = self.as_value(other, None, at)?;
                (sequence.ty.element().cloned().ok_or_else(|| sequence.mismatch("an array"))?, sequence.expr)
            }
        };
        let ty = variable.ty.as_ref().map_or_else(|| Ok(element.clone()), |ty| self.resolve_type(ty))?;
        let (mut local, mut promotion) = (self.loop_variable(variable, ty.clone()), Vec::new());
        if ty != element {
            let narrow = self.builder.local("", element.lower(), at);
            let value = self.promote(Typed { expr: Expr::local(narrow, element.lower(), at), ty: element }, &ty)?;
            promotion.push(Expr::define(std::mem::replace(&mut local, narrow), value, at));
        }
        let (label, body) = self.breakable(Exit::Loop, |this, label| Ok((label, this.body(body)?)))?;
        let repeat = Repeat::Each { index: None, element: local, sequence, check: NULL };
        Ok(Expr::repeat(label, repeat, body.after(promotion), span))
    }

    pub fn return_statement(&mut self, value: Option<&'a Expression<'a>>, span: Span) -> Result<Expr> {
        let ty =
            self.context.returns.clone().ok_or_else(|| Failure::rejected(span, "`return` is outside any function"))?;
        let value = match value {
            Some(value) => self.check(value, &ty)?,
            None if ty == Ty::Void => Expr::unit(span),
            None => return Err(Failure::rejected(span, format!("this function must return {ty}"))),
        };
        Ok(match self.context.this.clone().filter(|_| self.context.returns_this) {
            Some(this) => this.expr.after(Vec::from_iter(value.known.is_none().then_some(value))).returned(span),
            None => value.returned(span),
        })
    }
}

/// Whether a limit is the same in every round, as far as a glance at the loop's body tells.
fn is_invariant(limit: &Expr, body: &Expr) -> bool {
    match &limit.kind {
        _ if limit.known.is_some() => true,
        ExprKind::Operate { operands, .. } | ExprKind::Memory { op: MemoryOp::Length, operands, .. } => {
            operands.iter().all(|operand| is_invariant(operand, body))
        }
        ExprKind::Local(local) => {
            let mut is_assigned = false;
            body.walk(&mut |expr| {
                let ExprKind::Assign { place, .. } = &expr.kind else { return };
                is_assigned |= matches!(place.kind, ExprKind::Local(assigned) if assigned == *local);
            });
            !is_assigned
        }
        _ => false,
    }
}
