//! Generators. The body is a closure over the function's variables, which jumps to where it last yielded.

use super::lowering::{Lowering, int, none, store, unsupported};
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, FunctionId, Kind, Label, Relation, Repeat, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

pub struct Generator {
    /// The function whose locals last from one `yield` to the next.
    maker: FunctionId,
    /// The number of the last `yield` that ran, counted from 1.
    state: Variable,
    resumptions: Vec<Label>,
    /// Whether it is a generator expression, in which every loop yields.
    pub is_expression: bool,
}

/// What an iterator gives when it has no more items. No Python value is null.
pub fn end(span: Span) -> Expr {
    Expr::new(ExprKind::Null, Type::Any, span)
}

impl<'a> Lowering<'a> {
    pub fn generator_body(
        &mut self,
        span: Span,
        is_expression: bool,
        body: impl FnOnce(&mut Self) -> Result<Vec<Expr>>,
    ) -> Result<Expr> {
        let maker = self.builder.current_id();
        let local = self.builder.local("", Type::Integer, span);
        let state = self.builder.variable(local);
        self.generator = Some(Generator { maker, state, resumptions: Vec::new(), is_expression });
        let function = self.builder.declare_function("resume", Vec::new(), Type::Any, span);
        let resume = self.closure(function, |this| {
            let (statements, mut steps) = (body(this)?, Vec::new());
            for (earlier, label) in this.generator.take().into_iter().flat_map(|made| made.resumptions).enumerate() {
                let is_next =
                    Expr::compare(Relation::Equal, this.builder.place(state, span), int(earlier + 1, span), span);
                steps.push(Expr::when(is_next, Expr::new(ExprKind::Goto(label), Type::Unit, span), None, span));
            }
            steps.extend(statements);
            Ok(end(span).after(steps))
        })?;
        let made = self.library("generator", vec![resume.retyped(Type::Any)], span)?;
        Ok(made.after(vec![Expr::define(local, int(0, span), span)]))
    }

    /// A `yield` whose own value is not used.
    pub fn yield_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        let value = node.first_child().map_or(Ok(none(span)), |value| self.expression(value))?;
        if node.part("from").is_none() {
            return self.suspend(node, value);
        }
        let (label, items) = (self.builder.jumps().fresh_label(), self.library("builtins_iter", vec![value], span)?);
        self.iterate(label, items, span, |this, item| this.suspend(node, item))
    }

    pub fn suspend(&mut self, node: Node<'a>, value: Expr) -> Result<Expr> {
        let (span, label) = (node.span(), self.builder.jumps().fresh_label());
        let Some(generator) = &mut self.generator else { return unsupported(node, "`yield` here") };
        generator.resumptions.push(label);
        let note = store(self.builder.place(generator.state, span), int(generator.resumptions.len(), span), span);
        Ok(Expr::block(vec![note, value.returned(span), Expr::new(ExprKind::Mark(label), Type::Unit, span)], span))
    }

    /// A loop that takes an item from an iterator before each round.
    pub fn iterate(
        &mut self,
        label: Label,
        iterator: Expr,
        span: Span,
        body: impl FnOnce(&mut Self, Expr) -> Result<Expr>,
    ) -> Result<Expr> {
        let function = self.generator.as_ref().map_or(self.builder.current_id(), |generator| generator.maker);
        let locals = &mut self.builder.program[function].locals;
        locals.push(crate::ir::Local::new("", Type::Any, span));
        let variable = Variable::Local(function, crate::ir::LocalId(locals.len() as u32 - 1));
        let (kept, mut steps) = (self.builder.place(variable, span), Vec::new());
        let item = self.library("advance", vec![kept.clone()], span)?;
        let item = self.builder.keep(item, &mut steps);
        let leave = Expr::new(ExprKind::Break(label, None), Type::Unit, span);
        steps.push(Expr::when(item.clone().is(Kind::Null), leave, None, span));
        steps.push(body(self, item)?);
        let repeated =
            Expr::repeat(label, Repeat::While { condition: None, step: None }, Expr::block(steps, span), span);
        Ok(repeated.after(vec![store(kept, iterator, span)]))
    }
}
