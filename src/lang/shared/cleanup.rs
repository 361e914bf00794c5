//! Code that runs however a statement ends: `finally`, and Go's `defer`.

use super::Builder;
use super::flow::{TrueLoops, can_complete};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Type, Yields};
use rustc_hash::FxHashSet;

impl Builder {
    /// The body and then the cleanup, which a `return` waits for. `result`, if given, is then what is returned.
    pub fn with_cleanup(&mut self, mut body: Expr, cleanup: Expr, result: Option<Expr>) -> Result<Expr> {
        let (span, mut labels, mut jumps, mut types) = (body.span, FxHashSet::default(), Vec::new(), Vec::new());
        body.walk(&mut |part| match &part.kind {
            ExprKind::Block(Some(label), _) | ExprKind::Switch { label, .. } | ExprKind::Mark(label) => {
                labels.extend([*label])
            }
            ExprKind::Loop(repeated) => labels.extend([repeated.label]),
            ExprKind::Break(label, _) | ExprKind::Continue(label) | ExprKind::Goto(label) => {
                jumps.push((*label, part.span))
            }
            ExprKind::Return(value) => types.push(value.ty.clone()),
            _ => {}
        });
        if let Some((_, span)) = jumps.iter().find(|(label, _)| !labels.contains(label)) {
            return Err(Failure::unsupported(*span, "a jump that must first run other code"));
        }
        let Some(first) = types.first() else { return Ok(Expr::block(vec![body, cleanup], span)) };

        let ty = if types.iter().all(|ty| ty == first) { first.clone() } else { Type::Any };
        let (label, may_go_on, mut steps) =
            (self.jumps().fresh_label(), can_complete(&body, TrueLoops::MayEnd), Vec::new());
        let [held, is_returning] = [Expr::unset(ty, span), Expr::bool(false, span)].map(|first| {
            let (ty, local) = (first.ty.clone(), self.local("", first.ty.clone(), span));
            steps.push(Expr::define(local, first, span));
            Expr::local(local, ty, span)
        });
        replace_returns(&mut body, &|value| {
            let span = value.span;
            let stores = [(&held, value), (&is_returning, Expr::bool(true, span))];
            let stores = stores.map(|(place, value)| place.clone().assign(value, Yields::Nothing, span));
            Expr::new(ExprKind::Break(label, None), Type::Unit, span).after(stores.into())
        });
        let leave = result.unwrap_or(held).returned(span);
        steps.extend([Expr::new(ExprKind::Block(Some(label), vec![body]), Type::Unit, span), cleanup]);
        steps.push(if may_go_on { Expr::when(is_returning, leave, None, span) } else { leave });
        Ok(Expr::block(steps, span))
    }
}

fn replace_returns(expr: &mut Expr, replacement: &impl Fn(Expr) -> Expr) {
    expr.kind.each_child_mut(|child| replace_returns(child, replacement));
    if let ExprKind::Return(value) = &mut expr.kind {
        *expr = replacement(std::mem::replace(value, Expr::unit(expr.span)));
    }
}
