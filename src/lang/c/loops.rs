//! Loops, and finding those that only count.

use super::names::Binding;
use super::operators::BOUNDS;
use super::reader::Reader;
use super::types::{Category, Kind, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, IntOp, IntType, LocalId, Op, Relation, Repeat, Type};
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::{Exit, Front};
use dashu_int::IBig;
use rustc_hash::FxHashSet;

impl Reader<'_> {
    pub fn any_loop(&mut self) -> Result<Expr> {
        let keyword = self.advance();
        let mut before = Vec::new();
        let (label, repeat, body) = self.breakable(Exit::Loop, |this, label| {
            let (repeat, body) = match keyword.text {
                "while" => (Repeat::While { condition: Some(this.loop_condition()?), step: None }, this.body(())?),
                "do" => this.do_loop()?,
                _ if this.at_range_loop() => this.range_loop(&mut before)?,
                _ => (this.enclosed("(", ")", |this| this.clauses(&mut before))?, this.body(())?),
            };
            Ok((label, repeat, body))
        })?;
        Ok(Expr::repeat(label, repeat, body, self.since(keyword.span)).after(before))
    }

    fn loop_condition(&mut self) -> Result<Expr> {
        let condition = self.enclosed("(", ")", |this| this.condition(()))?;
        Ok(self.sequenced(condition))
    }

    fn do_loop(&mut self) -> Result<(Repeat, Expr)> {
        let body = self.body(())?;
        self.expect("while")?;
        let condition = self.loop_condition()?;
        self.expect(";")?;
        Ok((Repeat::DoWhile(condition), body))
    }

    fn clauses(&mut self, before: &mut Vec<Expr>) -> Result<Repeat> {
        before.extend(self.simple_statement()?);
        let condition = if self.at(";") { None } else { Some(self.condition(())?) };
        self.expect(";")?;
        let step = if self.at(")") { None } else { Some(self.effect()?) };
        Ok(Repeat::While { condition: condition.map(|condition| self.sequenced(condition)), step })
    }

    fn at_range_loop(&mut self) -> bool {
        self.machine.is_cpp
            && self.look_ahead(|this| {
                this.advance();
                this.skip_to(&[";"]);
                // One statement may come first.
                if this.eat(";") {
                    this.skip_to(&[";"]);
                }
                !this.at(";")
            })
    }

    fn range_loop(&mut self, before: &mut Vec<Expr>) -> Result<(Repeat, Expr)> {
        self.expect("(")?;
        let has_first = |this: &mut Self| {
            this.skip_to(&[";"]);
            this.at(";")
        };
        if self.look_ahead(has_first) {
            before.extend(self.simple_statement()?);
        }
        let declarator = self.specifiers().and_then(|specifiers| self.declarator(specifiers.ty))?;
        self.expect(":")?;
        let range = self.expression()?;
        self.expect(")")?;
        let span = range.span();
        let (Kind::Array(..) | Kind::Container(..)) = range.ty.kind else {
            return Err(Failure::unsupported(span, format!("a loop over `{}`", range.ty)));
        };
        let elements = self.first_element(range)?;
        let (size, element_type) = (self.machine.size(false), elements.ty.pointee().unwrap_or(&elements.ty).clone());
        let sequence = self.builder.keep(elements.expr, before);
        let counter = self.builder.local("", size.into(), span);
        let element = Value {
            category: Category::Place,
            ..Value::new(sequence.clone().index(Expr::local(counter, size.into(), span), BOUNDS, span), element_type)
        };
        let ty = self.deduce_auto(&declarator.ty, &element)?;
        let local = self.builder.local(&declarator.name, ty.lower(), declarator.span);
        let definition = Expr::define(local, self.convert(element, &ty)?, declarator.span);
        self.bind(&declarator.name, Binding::Variable(self.builder.variable(local), ty, None));
        let body = self.body(())?;
        let repeat = Repeat::Count {
            counter,
            from: Expr::int(0, size, span),
            to: self.length(sequence).expr,
            inclusive: false,
            step: IBig::ONE,
        };
        Ok((repeat, Expr::block(vec![definition, body], span)))
    }
}

/// Turns each `for (T i = a; i < b; i++)` in a function into a counted loop, where that means the same.
pub fn count_loops(body: &mut Expr) {
    let (mut shared, mut has_marks) = (FxHashSet::default(), false);
    body.walk(&mut |part| match &part.kind {
        ExprKind::AddressOf(place) => shared.extend(local_of(place)),
        ExprKind::Closure(_, captured) => shared.extend(captured),
        kind => has_marks |= matches!(kind, ExprKind::Mark(_)),
    });
    if !has_marks {
        rewrite(body, &shared);
    }
}

fn rewrite(expr: &mut Expr, shared: &FxHashSet<LocalId>) {
    expr.kind.each_child_mut(|child| rewrite(child, shared));
    if let ExprKind::Block(None, statements) = &mut expr.kind
        && let [Expr { kind: ExprKind::Let(counter, from), .. }, Expr { kind: ExprKind::Loop(repeated), span, .. }] =
            &mut statements[..]
        && span.start < from.span.start
        && let Repeat::While { condition: Some(condition), step: Some(step) } = &repeated.repeat
        && let Some(to) = bound(condition, *counter, from.ty.as_int()).filter(|_| is_increment(step, *counter))
        && is_steady(&repeated.body, [Some(*counter), local_of(unconverted(to))], shared)
    {
        repeated.repeat = Repeat::Count {
            counter: *counter,
            from: Expr::clone(from),
            to: to.clone(),
            inclusive: false,
            step: IBig::ONE,
        };
        *expr = statements.remove(1);
    }
}

/// The `b` of `i < b`, if it is a constant or another local, and the counter's type holds it.
fn bound(condition: &Expr, counter: LocalId, ty: Option<IntType>) -> Option<&Expr> {
    let ExprKind::Operate { operation, operands, .. } = &condition.kind else { return None };
    let ([left, to], ty) = (&operands[..], ty?) else { return None };
    let fits = match to.known_int() {
        Some(known) => ty.holds(known),
        None => to.ty == Type::Int(ty) && local_of(unconverted(to)).is_some_and(|local| local != counter),
    };
    (operation.op == Op::Compare(Relation::Less) && local_of(left) == Some(counter) && fits).then_some(to)
}

fn is_increment(step: &Expr, counter: LocalId) -> bool {
    matches!(&step.kind, ExprKind::Assign { place, value, .. } if local_of(place) == Some(counter)
        && matches!(&value.kind, ExprKind::Operate { operation, operands, .. } if operation.op == Op::Int(IntOp::Add)
            && matches!(&operands[..], [Expr { kind: ExprKind::Current, .. }, one] if one.known_int() == Some(&IBig::ONE))))
}

fn is_steady(body: &Expr, locals: [Option<LocalId>; 2], shared: &FxHashSet<LocalId>) -> bool {
    let mut is_steady = !locals.iter().flatten().any(|local| shared.contains(local));
    body.walk(&mut |part| is_steady &= !matches!(&part.kind, ExprKind::Assign { place, .. } if local_of(place).is_some() && locals.contains(&local_of(place))));
    is_steady
}

fn local_of(expr: &Expr) -> Option<LocalId> {
    if let ExprKind::Local(local) = expr.kind { Some(local) } else { None }
}

fn unconverted(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Operate { operation, operands, .. } if operation.op == Op::Convert => {
            operands.first().unwrap_or(expr)
        }
        _ => expr,
    }
}
