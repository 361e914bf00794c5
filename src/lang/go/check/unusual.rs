//! `defer`, type switches, and reading a number's bytes as another type through `unsafe`.

use super::Checker;
use super::control::if_chain;
use super::expressions::Meaning;
use super::operand::Operand;
use super::statements::Target;
use super::types::Ty;
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Check, Expr, ExprKind, Kind, MemoryOp, Severity, Type};
use crate::lang::go::syntax::{Case, Expression, ExpressionKind, Statement, Word};
use crate::lang::shared::{Exit, Front};
use crate::source::Span;

const WITHIN: Check = Check { severity: Severity::Unsupported, rule: "" };

impl<'a> Checker<'a> {
    /// A `defer` directly in a function's body, with the statements after it.
    pub fn deferring(&mut self, call: &'a Expression, rest: &'a [Statement]) -> Result<Expr> {
        let (mut cleanup, mut before) = (self.outcome(call).and_then(|call| self.emit(call))?, Vec::new());
        if !matches!(cleanup.kind, ExprKind::Call(..) | ExprKind::CallValue { .. }) {
            return Err(Failure::unsupported(call.span, "deferring this"));
        }
        cleanup.kind.each_child_mut(|operand| *operand = self.builder.keep(operand.clone(), &mut before));
        self.frame.is_deferring = true;
        let body = Expr::block(self.function_statements(rest)?, call.span);
        let result = (!self.frame.named_results.is_empty()).then(|| self.named_result(call.span));
        Ok(self.builder.with_cleanup(body, cleanup, result)?.after(before))
    }

    /// What a bare `return` gives.
    pub fn named_result(&mut self, span: Span) -> Expr {
        let mut results: Vec<_> =
            self.frame.named_results.iter().map(|variable| self.builder.place(*variable, span)).collect();
        if results.len() == 1 { results.remove(0) } else { Expr::tuple(results, span) }
    }

    pub fn type_switch(
        &mut self,
        name: Option<&Word>,
        value: &'a Expression,
        cases: &'a [Case],
        span: Span,
    ) -> Result<Expr> {
        let (value, mut before) = (self.value(value)?, Vec::new());
        let (ty, value) = (value.ty.clone(), self.emit(value)?);
        let subject = ty.computed(self.builder.keep(value, &mut before));
        self.breakable(Exit::Switch, |this, label| {
            let (mut tests, mut arms) = (Vec::new(), Vec::new());
            for case in cases {
                let (mut test, mut inside) = (None, subject.clone());
                for written in &case.values {
                    let holds = if written.name().is_some_and(|name| &**name == "nil") {
                        this.emit(subject.clone())?.is(Kind::Null)
                    } else {
                        let ty = this.ty(written)?;
                        let (holds, unboxed) = this.type_test(subject.clone(), &ty, span, &mut before)?;
                        if case.values.len() == 1 {
                            inside = ty.computed(unboxed);
                        }
                        holds
                    };
                    test = Some(test.into_iter().fold(holds, |later, earlier: Expr| earlier.or_else(later, span)));
                }
                let body = this.scoped(|this| {
                    let definition =
                        name.map(|name| this.put(Target::New(name.clone(), None), inside, span)).transpose()?;
                    Ok(definition.into_iter().chain(this.statement_list(&case.body)?).collect())
                })?;
                arms.push(Arm {
                    values: Vec::new(),
                    is_default: test.is_none(),
                    body: Expr::block(body, case.span),
                    falls_through: false,
                });
                tests.push(test);
            }
            Ok(if_chain(label, tests, arms, span).after(before))
        })
    }

    /// `(*T)(unsafe.Pointer(p))`. `None` for any other conversion.
    pub fn reinterpreted(&mut self, ty: &Ty, operand: &'a Expression) -> Result<Option<Operand>> {
        let ExpressionKind::Call { callee, arguments, .. } = &operand.kind else { return Ok(None) };
        let (ExpressionKind::Select(package, name), [pointer]) = (&callee.kind, &arguments[..]) else {
            return Ok(None);
        };
        if &*name.text != "Pointer"
            || package.name().is_none()
            || !matches!(self.meaning(package)?, Meaning::Package(path) if &*path == "unsafe")
        {
            return Ok(None);
        }
        let (pointer, span, mut before) = (self.value(pointer)?, operand.span, Vec::new());
        let Some(target) =
            ty.target().filter(|target| target.is_number() && pointer.ty.target().is_some_and(Ty::is_number))
        else {
            return Err(Failure::unsupported(span, "this use of `unsafe.Pointer`"));
        };
        let (element, pointer) = (self.lower_type(target), self.emit(pointer)?);
        let view = Expr::memory(MemoryOp::View(element.clone()), vec![pointer], WITHIN, Type::pointer(element), span);
        let view = self.builder.keep(view, &mut before);
        // What lies past the end is not known, though Go would read it.
        let first = [0, 1].map(|bound| Expr::int(bound, self.dialect.int(), span));
        let checked =
            Expr::memory(MemoryOp::Slice, [view.clone()].into_iter().chain(first).collect(), WITHIN, view.ty, span);
        Ok(Some(ty.clone().computed(checked.after(before))))
    }
}
