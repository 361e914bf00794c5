//! Lowering Ü's statements.

use super::borrows::Lifetime;
use super::calls::immutable;
use super::constants::{Constant, not_constant};
use super::declarations::{Binding, Lowering, Named};
use super::operators;
use super::syntax::{self, Expression, ExpressionKind, Loop, Marks, Statement, StatementKind};
use super::types::Ty;
use super::values::{Access, Typed, place};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Severity, Type, Yields};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::source::Span;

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

    /// References end with their scope.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mark = self.borrows.mark();
        self.scopes.open();
        let lowered = lower(self);
        self.scopes.close();
        self.borrows.release(mark);
        lowered
    }

    fn condition(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        Ok(self.value(expression)?.require(&Ty::Bool)?.expr)
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<Expr> {
        let (span, nothing) = (statement.span, || Expr::block(Vec::new(), statement.span));
        self.nested(span, |this| match &statement.kind {
            StatementKind::Variables(variables) => {
                let ty = variables.ty.as_ref().map(|ty| this.resolve_type(ty)).transpose()?;
                let each = variables.each.iter().map(|variable| this.declare_variable(ty.as_ref(), variable));
                let mut all = each.collect::<Result<Vec<_>>>()?;
                Ok(all.pop().unwrap_or_else(nothing).after(all))
            }
            StatementKind::Alias(name, ty) => {
                let ty = this.resolve_type(ty)?;
                this.scopes.declare(name.text, Binding::Type(ty), name.span).map(|()| nothing())
            }
            StatementKind::Block(statements) => {
                Ok(Expr::block(this.scoped(|this| this.reachable_statements(statements))?, span))
            }
            StatementKind::Safety(is_unsafe, block) => this.with_safety(*is_unsafe, |this| this.statement(block)),
            StatementKind::If { is_static: false, condition, then, otherwise } => {
                this.if_statement(condition, then, otherwise.as_deref(), span)
            }
            StatementKind::If { condition, then, otherwise, .. } => {
                let holds =
                    this.constant(condition, "this condition")?.require(&Ty::Bool)?.expr.known_bool() == Some(true);
                if holds { Some(then) } else { otherwise.as_ref() }
                    .map_or_else(|| Ok(nothing()), |chosen| this.statement(chosen))
            }
            StatementKind::Loop(repeated) => this.any_loop(repeated, span),
            StatementKind::Switch(value, cases) => this.switch(value, cases, span),
            StatementKind::Return(value) => this.return_statement(value.as_ref(), span),
            StatementKind::Break(label) => this.builder.jumps().break_to(*label, span),
            StatementKind::Continue(label) => this.builder.jumps().continue_to(*label, span),
            StatementKind::Halt(condition) => {
                let halt = Expr::fail(Severity::Trap, "the program halts", "", Type::Unit, span);
                let Some(condition) = condition else { return Ok(halt) };
                Ok(Expr::when(this.condition(condition)?, halt, None, span))
            }
            StatementKind::Assertion(condition) => this.assert(condition).map(|()| nothing()),
            StatementKind::Assign(left, operator, right) => this.assign(left, operator, right, span),
            StatementKind::Step(operator, operand) => {
                let Typed { expr, ty, .. } = this.target(operand)?;
                let value = operators::step(operator, ty.with(expr.current()), span)?;
                Ok(expr.assign(value, Yields::Nothing, span))
            }
            StatementKind::Expression(expression) => this.expression_statement(expression),
        })
    }
}

impl<'a> Lowering<'a> {
    /// Statements in the current scope, none of which may follow one that cannot complete.
    pub fn reachable_statements(&mut self, statements: &'a [Statement<'a>]) -> Result<Vec<Expr>> {
        let mut lowered = Vec::new();
        for statement in statements {
            if lowered.last().is_some_and(|last| !can_complete(last, TrueLoops::MayEnd)) {
                return Err(Failure::rejected(statement.span, "this statement can never run")
                    .rule("unreachable code is an error"));
            }
            lowered.push(self.statement(statement)?);
        }
        Ok(lowered)
    }

    fn expression_statement(&mut self, expression: &'a Expression<'a>) -> Result<Expr> {
        use ExpressionKind::{Call, Construct, Safety, Ternary};
        let value = self.expression(expression)?;
        if matches!((&expression.kind, &value.ty), (Call(..) | Construct(..) | Safety(..), _) | (Ternary(..), Ty::Void))
        {
            return Ok(value.expr);
        }
        Err(Failure::rejected(expression.span, "this expression does nothing")
            .help("a snippet's result is its last expression, with no `;` after it"))
    }

    fn declare_variable(&mut self, ty: Option<&Ty>, syntax: &'a syntax::Variable<'a>) -> Result<Expr> {
        let (name, marks, value) = (syntax.name, syntax.marks, self.initial_value(ty, syntax)?);
        let (ty, constant) = (value.ty.clone(), value.constant().filter(|_| !marks.is_mutable));
        let lifetime = if marks.is_reference { self.borrows.lifetime(&value.sources) } else { Lifetime::Block };
        if marks.is_reference && (value.access == Access::Value || lifetime == Lifetime::Statement) {
            return Err(Failure::rejected(
                value.expr.span,
                "a reference cannot outlive the temporary that it refers to",
            ));
        } else if marks.is_constexpr && constant.is_none() {
            return Err(not_constant("the initializer of a `constexpr` variable", value.expr.span));
        }
        let (span, held) = (name.span.to(value.expr.span), self.pass(value, marks, true)?);
        let (marks, (variable, definition)) = match &constant {
            // A `constexpr` function may read a snippet's table before the snippet runs.
            Some(table @ Constant::Cells(_)) if self.scopes.is_top_level() => {
                let global = self.builder.global(name.text, ty.lower(), span);
                let initializer = self.thunk(name.text, span, |this| Ok(this.literal(table, &ty, span)))?;
                self.builder.initialize(global, initializer);
                (Marks::default(), (Variable::Global(global), Expr::block(Vec::new(), span)))
            }
            _ => (marks, self.define(name.text, held, span)),
        };
        let named = Named { variable, ty, marks, source: self.borrows.source(name.text, lifetime), constant };
        self.scopes.declare(name.text, Binding::Variable(named), name.span).map(|()| definition)
    }

    fn any_loop(&mut self, repeated: &'a Loop<'a>, span: Span) -> Result<Expr> {
        let Loop { first, condition, steps, label, body } = repeated;
        label.iter().for_each(|label| self.builder.jumps().name_next(label));
        let step = |this: &mut Self| {
            let mut steps = this.statements(steps)?;
            Ok(steps.pop().map(|last| last.after(steps)))
        };
        self.for_loop(first.as_ref(), condition.as_ref(), step, body, span)
    }

    /// The right side runs first; then the left is found, and read if there is an operator.
    fn assign(
        &mut self,
        left: &'a Expression<'a>,
        operator: &str,
        right: &'a Expression<'a>,
        span: Span,
    ) -> Result<Expr> {
        let (right, left, dialect) = (self.value(right)?, self.target(left)?, self.dialect);
        self.builder.assign_right_first(left.expr, right.expr, span, |current, value| match operator {
            "" => Ok(right.ty.with(value).require(&left.ty)?.expr),
            _ => Ok(operators::binary(left.ty.with(current), operator, right.ty.with(value), dialect, span)?.expr),
        })
    }

    /// What an assignment changes, as a place.
    fn target(&mut self, expression: &'a Expression<'a>) -> Result<Typed> {
        let target = self.expression(expression)?;
        if target.access != Access::Mutable {
            return Err(immutable(expression.span));
        }
        self.borrows.access(&target.sources, true, expression.span)?;
        Ok(target.ty.with(place(target.expr)))
    }
}
