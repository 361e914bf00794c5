//! Calls: choosing among overloads, passing references, and running `constexpr` functions.

use super::borrows::{self, Lifetime};
use super::constants::Constant;
use super::declarations::Lowering;
use super::functions::Signature;
use super::syntax::{Expression, Marks, TypeKind};
use super::types::Ty;
use super::values::{Access, Typed, address};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::Expr;
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn call(
        &mut self,
        overloads: &[usize],
        object: Option<Typed>,
        arguments: &'a [Expression<'a>],
        span: Span,
    ) -> Result<Typed> {
        // With one candidate we know which arguments are references, which protect their sources from later ones.
        let mut marks = Vec::new();
        if let [only] = overloads {
            marks.extend(self.functions[*only].syntax.parameters.iter().map(|(ty, marks, _)| match ty.kind {
                TypeKind::View(_, is_mutable) => Marks { is_reference: true, is_mutable, ..*marks },
                _ => *marks,
            }));
        }
        let (mark, mut values) = (self.borrows.mark(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let value = self.operand(argument)?;
            if let Some(marks) = marks.get(position).filter(|marks| marks.is_reference) {
                self.borrows.lend(&value.sources, marks.is_mutable, argument.span)?;
            }
            values.push(value);
        }
        self.borrows.release(mark);
        self.call_with(overloads, object, values, span)
    }

    pub fn call_with(
        &mut self,
        overloads: &[usize],
        object: Option<Typed>,
        mut values: Vec<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let index = self.choose(overloads, object.as_ref(), &values, span)?;
        let syntax = self.functions[index].syntax;
        let mut before = Vec::new();
        match object {
            Some(object) if syntax.this.is_some() => values.insert(0, object),
            object => before.extend(object.map(|object| object.expr).filter(|object| object.has_effects)),
        }
        let (signature, ty) = self.callable(index, span)?;
        let is_constant =
            self.functions[index].is_constexpr && before.is_empty() && !signature.result_marks.is_mutable_reference();
        let is_constant = is_constant && !signature.parameters.iter().any(|(ty, _)| matches!(ty, Ty::View(..)));
        let constants = values.iter().map(Typed::constant).collect::<Option<Vec<_>>>().filter(|_| is_constant);
        let (mark, marks) = (self.borrows.mark(), signature.result_marks);
        let (mut arguments, mut sources) = (Vec::new(), Vec::new());
        for (value, (ty, parameter)) in values.into_iter().zip(&signature.parameters) {
            if parameter.is_reference && (parameter.is_mutable || !marks.is_mutable) {
                sources.extend(value.sources.iter().cloned());
                sources.extend(
                    (value.access == Access::Value).then(|| self.borrows.source("a temporary", Lifetime::Statement)),
                );
            }
            arguments.push(match ty {
                Ty::View(..) if marks.is_reference => {
                    return Err(Failure::unsupported(span, "a call that takes a view and gives a reference"));
                }
                Ty::View(..) => self.pass_view(value, ty)?,
                _ => self.pass(value.require(ty)?, *parameter, true)?,
            });
        }
        self.borrows.release(mark);
        let call = Expr::call(signature.id, arguments, ty.lower_marked(marks), span).after(before);
        let mut result =
            if marks.is_reference { Typed::through(call, ty, marks, borrows::union(sources)) } else { ty.with(call) };
        let Some(constants) = constants else { return Ok(result) };
        let constant = self.run_now(&signature, &constants, &result.ty, span)?;
        if let Some(cells @ Constant::Cells(_)) = &constant {
            result.expr = self.literal(cells, &result.ty, span);
        }
        Ok(result.knowing(constant))
    }

    /// What a variable, parameter or result with these marks holds. A reference is lent if `lends`.
    pub fn pass(&mut self, value: Typed, marks: Marks, lends: bool) -> Result<Expr> {
        let span = value.expr.span;
        if !marks.is_reference {
            return Ok(self.read(value)?.expr);
        } else if marks.is_mutable && value.access != Access::Mutable {
            return Err(immutable(span));
        } else if !value.ty.is_pointed_to(marks) && self.borrows.is_unchecked(&value.sources) {
            return Err(Failure::unsupported(span, "an immutable reference to a mutable global"));
        } else if lends {
            self.borrows.lend(&value.sources, marks.is_mutable, span)?;
        }
        Ok(if value.ty.is_pointed_to(marks) { address(value.expr) } else { value.expr })
    }

    /// The signature and result type of a function, if it may be called from here.
    fn callable(&mut self, index: usize, span: Span) -> Result<(Signature, Ty)> {
        let syntax = self.functions[index].syntax;
        if syntax.is_unsafe && !self.context.is_unsafe {
            return Err(Failure::rejected(span, format!("only `unsafe` code may call `{}`", syntax.name.text)));
        } else if syntax.is_constexpr || self.signature(index)?.result.is_none() {
            self.lower_function(index)?;
        }
        self.context.needs_run_time |= !self.functions[index].is_constexpr;
        let signature = self.signature(index)?;
        let unknown = || Failure::rejected(span, "this call comes before its function's result type is known");
        signature.result.clone().ok_or_else(unknown).map(|ty| (signature, ty))
    }

    fn run_now(
        &mut self,
        signature: &Signature,
        constants: &[Constant],
        ty: &Ty,
        span: Span,
    ) -> Result<Option<Constant>> {
        self.evaluate(span, |this| {
            let arguments = constants.iter().zip(&signature.parameters).map(|(constant, (ty, marks))| {
                let value = this.literal(constant, ty, span);
                if ty.is_pointed_to(*marks) { address(value) } else { value }
            });
            let marks = signature.result_marks;
            let call = Expr::call(signature.id, arguments.collect(), ty.lower_marked(marks), span);
            Typed::through(call, ty.clone(), marks, Vec::new()).expr
        })
    }

    /// The overload whose parameters have the arguments' types. A mutable reference is preferred where it can be had.
    fn choose(&mut self, overloads: &[usize], object: Option<&Typed>, values: &[Typed], span: Span) -> Result<usize> {
        let mut ranked = Vec::new();
        for &index in overloads {
            let (syntax, parameters) = (self.functions[index].syntax, self.signature(index)?.parameters);
            let given: Vec<_> = object.filter(|_| syntax.this.is_some()).into_iter().chain(values).collect();
            let takes_view = parameters.iter().any(|(ty, _)| matches!(ty, Ty::View(..)));
            if given.len() == parameters.len() && overloads.len() == 1 && (!self.is_open || takes_view) {
                return Ok(index);
            }
            let fits = |(value, (ty, marks)): (&&Typed, &(Ty, Marks))| {
                value.ty == *ty && (!marks.is_mutable_reference() || value.access == Access::Mutable)
            };
            if given.len() == parameters.len() && given.iter().zip(&parameters).all(fits) {
                let mutable_count = parameters.iter().filter(|(_, marks)| marks.is_mutable_reference()).count();
                ranked.push(((mutable_count, syntax.body.is_some()), index));
            }
        }
        ranked.sort_unstable();
        match ranked.as_slice() {
            [.., (second, _), (best, _)] if second == best => {
                Err(Failure::unsupported(span, "a call that several overloads fit"))
            }
            [.., (_, best)] => Ok(*best),
            [] if self.is_open => Err(self.no_overload(overloads, values, span).with_outcome(Outcome::Unsupported)),
            [] => Err(self.no_overload(overloads, values, span)),
        }
    }

    fn no_overload(&self, overloads: &[usize], values: &[Typed], span: Span) -> Failure {
        let first = self.functions[overloads[0]].syntax;
        if overloads.len() == 1 && first.parameters.len() != values.len() {
            return wrong_argument_count(first.name.text, first.parameters.len(), values.len(), span);
        }
        let types: Vec<_> = values.iter().map(|value| value.ty.to_string()).collect();
        Failure::rejected(span, format!("no `{}` here can be called with ( {} )", first.name.text, types.join(", ")))
    }
}

pub fn immutable(span: Span) -> Failure {
    Failure::rejected(span, "this cannot change")
        .rule("a variable or parameter is immutable unless it is declared `mut`")
}
