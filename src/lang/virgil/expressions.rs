//! Typing Virgil's expressions. An expected type reaches into `-e`, `~e`, `if(...)`, arrays and tuples, but not
//! through parentheses or infix operators.

use super::declarations::Lowering;
use super::names::{Meaning, length, string};
use super::operators::{self, BOUNDS};
use super::syntax::{Expression, ExpressionKind};
use super::types::{BYTE, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Fit, IntOp, Kind, Logic, MemoryOp, Relation, Yields};
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

type Syntax<'a> = &'a Expression<'a>;

impl<'a> Lowering<'a> {
    /// An expression in its own type, which `expected` may guide.
    pub fn value(&mut self, expression: Syntax<'a>, expected: Option<&Ty>) -> Result<Typed> {
        let span = expression.span;
        self.nested(span, |this| match &expression.kind {
            ExpressionKind::Integer(literal) => match expected {
                Some(Ty::Int(to)) => literal.adapted(*to, this.dialect).map(Typed::int),
                _ => literal.alone(this.dialect).map(|(value, ty)| Typed::int(Expr::int(value, ty, span))),
            },
            ExpressionKind::Character(code) => Ok(Typed::int(Expr::int(*code, BYTE, span))),
            ExpressionKind::Text(bytes) => Ok(Ty::string().with(this.shared(string(bytes.iter().copied(), span))?)),
            ExpressionKind::Bool(value) => Ok(Ty::Bool.with(Expr::bool(*value, span))),
            ExpressionKind::Null => Ok(Ty::Null.with(Ty::Null.default_value(span))),
            ExpressionKind::Name(_) | ExpressionKind::Member(..) => {
                let meaning = this.meaning(expression)?;
                this.as_value(meaning, expected, span)
            }
            ExpressionKind::Tuple(members) => this.tuple(members, expected, span),
            ExpressionKind::Array(elements) => this.array(elements, expected, span),
            ExpressionKind::If(condition, then, otherwise) => {
                this.choice(condition, then, otherwise.as_deref(), expected, span)
            }
            ExpressionKind::Unary(operator, operand) => this.unary(operator, operand, expected, span),
            ExpressionKind::Binary(left, operator, right) => this.binary(left, operator, right, span),
            ExpressionKind::Assign(..) | ExpressionKind::Step { .. } => this.assignment(expression, true),
            ExpressionKind::Call(function, arguments) => this.call(function, arguments, expected, span),
            ExpressionKind::Index(base, index) => {
                let is_literal = matches!(base.kind, ExpressionKind::Array(_));
                let array = expected.filter(|_| is_literal).map(|element| Ty::Array(element.clone().into()));
                let (base, element) = this.sequence(base, array.as_ref())?;
                Ok(element.with(base.index(this.integer(index)?, BOUNDS, span)))
            }
            ExpressionKind::Range { base, from, to, is_length } => {
                let (base, element) = this.sequence(base, expected)?;
                let (from, to) = (this.integer(from)?, to.as_ref().map(|to| this.integer(to)).transpose()?);
                Ok(Ty::Range(element.into()).with(this.subrange(base, from, to, *is_length, span)))
            }
            ExpressionKind::Hole => Err(Failure::rejected(span, "`_` stands only for an argument")),
            ExpressionKind::Unread(what) => Err(Failure::unsupported(span, what)),
        })
    }

    /// An expression where a type is required.
    pub fn check(&mut self, expression: Syntax<'a>, ty: &Ty) -> Result<Expr> {
        let value = self.value(expression, Some(ty))?;
        self.promote(value, ty)
    }

    pub fn check_each(&mut self, expressions: &'a [Expression<'a>], types: &[Ty]) -> Result<Vec<Expr>> {
        expressions.iter().zip(types).map(|(expression, ty)| self.check(expression, ty)).collect()
    }

    pub fn promote(&mut self, value: Typed, to: &Ty) -> Result<Expr> {
        value.require(to)?;
        let (span, mut before) = (value.expr.span, Vec::new());
        let promoted = match (&value.ty, to) {
            (from, _) if from == to => value.expr,
            (_, Ty::Int(int)) => value.expr.wrap_to(*int, ""),
            (Ty::Tuple(from), _) => {
                let members = self.spread(value.clone(), &mut before).into_iter().zip(from.iter().zip(to.members()));
                let members = members.map(|(member, (from, to))| self.promote(from.clone().with(member), to));
                Expr::tuple(members.collect::<Result<_>>()?, span)
            }
            // A null array is an empty range.
            (Ty::Array(_), _) => {
                let array = self.reusable(value.expr, &mut before);
                Expr::choose(array.clone().is(Kind::Null), to.default_value(span), array, span)
            }
            _ => {
                before.extend(Some(value.expr).filter(|null| !matches!(null.kind, ExprKind::Null)));
                to.default_value(span)
            }
        };
        Ok(promoted.after(before))
    }

    /// The value as an expression that may be read twice in a row.
    pub fn reusable(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if matches!(value.kind, ExprKind::Local(_)) { value } else { self.builder.keep(value, before) }
    }

    /// An object that is made once, as each string literal is.
    pub fn shared(&mut self, object: Expr) -> Result<Expr> {
        let span = object.span;
        let global = self.builder.global("text", object.ty.clone(), span);
        let initializer = self.thunk("text", span, |_| Ok(object))?;
        self.builder.initialize(global, initializer);
        Ok(self.builder.place(Variable::Global(global), span))
    }

    /// An array or range, and the type of its elements.
    pub fn sequence(&mut self, expression: Syntax<'a>, expected: Option<&Ty>) -> Result<(Expr, Ty)> {
        let value = self.value(expression, expected)?;
        let element = value.ty.element().cloned().ok_or_else(|| value.mismatch("an array"))?;
        Ok((value.expr, element))
    }

    fn integer(&mut self, expression: Syntax<'a>) -> Result<Expr> {
        let value = self.value(expression, None)?;
        value.int_type().map(|_| value.expr)
    }

    fn subrange(&mut self, base: Expr, from: Expr, to: Option<Expr>, is_length: bool, span: Span) -> Expr {
        let (ty, mut before) = (base.ty.clone(), Vec::new());
        let base = self.builder.keep(base, &mut before);
        let base =
            Expr::choose(base.clone().is(Kind::Null), Expr::build(None, Vec::new(), ty.clone(), span), base, span);
        let (base, from) = (self.builder.keep(base, &mut before), self.builder.keep(from, &mut before));
        let to = match to {
            Some(count) if is_length => Expr::arithmetic(IntOp::Add, Fit::Exact, "", vec![from.clone(), count], span),
            Some(to) => to,
            None => length(base.clone(), span),
        };
        Expr::memory(MemoryOp::Slice, vec![base, from, to], BOUNDS, ty, span).after(before)
    }

    fn tuple(&mut self, members: &'a [Expression<'a>], expected: Option<&Ty>, span: Span) -> Result<Typed> {
        match (members, expected) {
            ([], _) => Ok(Ty::Void.with(Expr::unit(span))),
            ([only], _) => self.value(only, None),
            (_, Some(ty @ Ty::Tuple(types))) if types.len() == members.len() => {
                Ok(ty.clone().with(Expr::tuple(self.check_each(members, types)?, span)))
            }
            _ => {
                let values = members.iter().map(|member| self.value(member, None)).collect::<Result<Vec<_>>>()?;
                let (members, types): (_, Vec<_>) = values.into_iter().map(|value| (value.expr, value.ty)).unzip();
                Ok(Ty::tuple(types).bounded(span)?.with(Expr::tuple(members, span)))
            }
        }
    }

    fn array(&mut self, elements: &'a [Expression<'a>], expected: Option<&Ty>, span: Span) -> Result<Typed> {
        let (element, cells): (Ty, Result<_>) = match expected.and_then(Ty::element) {
            Some(ty) => (ty.clone(), elements.iter().map(|element| self.check(element, ty)).collect()),
            None => {
                let values = elements.iter().map(|element| self.value(element, None)).collect::<Result<Vec<_>>>()?;
                let first = values.first().ok_or_else(|| Failure::rejected(span, "an empty array needs a type"))?;
                let ty = values.iter().try_fold(first.ty.clone(), |common, next| join(&common, next))?;
                (ty.clone(), values.into_iter().map(|value| self.promote(value, &ty)).collect())
            }
        };
        let ty = Ty::Array(element.into()).bounded(span)?;
        Ok(Typed { expr: Expr::build(None, cells?, ty.lower(), span), ty })
    }

    fn choice(
        &mut self,
        condition: Syntax<'a>,
        then: Syntax<'a>,
        otherwise: Option<Syntax<'a>>,
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Typed> {
        let (condition, then) = (self.condition(condition)?, self.value(then, expected)?);
        let otherwise = otherwise.map(|otherwise| self.value(otherwise, expected)).transpose()?;
        let ty = match (expected, &otherwise) {
            (Some(expected), _) => expected.clone(),
            (None, Some(otherwise)) => join(&then.ty, otherwise)?,
            (None, None) => then.ty.clone(),
        };
        let then = self.promote(then, &ty)?;
        let otherwise = otherwise.map_or_else(|| Ok(ty.default_value(span)), |value| self.promote(value, &ty))?;
        Ok(ty.with(Expr::choose(condition, then, otherwise, span)))
    }

    fn unary(&mut self, operator: &str, operand: Syntax<'a>, expected: Option<&Ty>, span: Span) -> Result<Typed> {
        if operator == "!" {
            return Ok(Ty::Bool.with(Expr::logic(Logic::Not, vec![self.condition(operand)?], span)));
        }
        // By the manual an operator stays in the window of its operand, whatever is expected of the result.
        let expected = expected.filter(|_| !self.dialect.manual || operand.as_literal().is_some());
        match (operator, expected) {
            ("-", Some(ty)) => operators::unary(IntOp::Neg, ty.clone().with(self.check(operand, ty)?), span),
            ("-", None) => operators::unary(IntOp::Neg, self.value(operand, None)?, span),
            _ => operators::unary(IntOp::Not, self.value(operand, expected)?, span),
        }
    }

    fn binary(&mut self, left: Syntax<'a>, operator: &str, right: Syntax<'a>, span: Span) -> Result<Typed> {
        match operator {
            "&&" => return Ok(Ty::Bool.with(self.condition(left)?.and_then(self.condition(right)?, span))),
            "||" => return Ok(Ty::Bool.with(self.condition(left)?.or_else(self.condition(right)?, span))),
            _ => {}
        }
        let first = self.value(left, None)?;
        // A literal that has no type of its own may still have that of the left side.
        let is_typeless = right.as_literal().is_some_and(|literal| literal.alone(self.dialect).is_err());
        let second = self.value(right, is_typeless.then_some(&first.ty))?;
        let relation = Relation::parse(operator);
        if let (Some(relation), Ty::Int(_), Ty::Int(_)) = (relation, &first.ty, &second.ty) {
            return Ok(Ty::Bool.with(Expr::compare(relation, first.expr, second.expr, span)));
        }
        let left_decides = operators::is_shift(operator) || (self.dialect.manual && relation.is_none());
        let ty = first.ty.join(&second.ty).filter(|_| !left_decides).unwrap_or_else(|| first.ty.clone());
        let (right_ty, result) =
            operators::signature(&ty, operator, self.dialect).ok_or_else(|| operators::missing(&ty, operator, span))?;
        let rule = match self.dialect.manual {
            true => "an operator has the type of its left side, and the right side must promote to that",
            false if left_decides => "a shift count is a byte",
            false => "an operator works in whichever side's type the other promotes to, or else in the left one",
        };
        let (first, second) = (self.operand(left, first, &ty)?, self.operand(right, second, &right_ty));
        Ok(result.with(operators::binary(&ty, operator, first, second.map_err(|failure| failure.rule(rule))?, span)?))
    }

    /// An operand that was typed alone, in the type that its operator takes. Only a bare literal adapts.
    fn operand(&mut self, syntax: Syntax<'a>, alone: Typed, ty: &Ty) -> Result<Expr> {
        if syntax.as_literal().is_some() { self.check(syntax, ty) } else { self.promote(alone, ty) }
    }

    /// `=`, `op=`, `++` or `--`. Any other expression is lowered as it is.
    pub fn assignment(&mut self, expression: Syntax<'a>, is_used: bool) -> Result<Typed> {
        let span = expression.span;
        let (place, operator, right, yields) = match &expression.kind {
            ExpressionKind::Assign(place, "", value) => return self.store(place, value, is_used, span),
            ExpressionKind::Assign(place, operator, right) => (place, operator, Some(right), Yields::Stored),
            ExpressionKind::Step { place, operator, is_postfix: true } => (place, operator, None, Yields::Previous),
            ExpressionKind::Step { place, operator, .. } => (place, operator, None, Yields::Stored),
            _ => return self.value(expression, None),
        };
        let Typed { expr: place, ty } = self.place(place)?;
        let (right_ty, _) =
            operators::signature(&ty, operator, self.dialect).ok_or_else(|| operators::missing(&ty, operator, span))?;
        let right = match (right, &ty) {
            (Some(right), _) => self.check(right, &right_ty)?,
            // In `i1`, one is -1.
            (None, Ty::Int(int)) => Expr::int(int.wrap(&1.into()), *int, span),
            (None, _) => return Err(operators::missing(&ty, operator, span)),
        };
        let value = operators::binary(&ty, operator, place.current(), right, span)?;
        Ok(ty.with(place.assign(value, if is_used { yields } else { Yields::Nothing }, span)))
    }

    /// `x = e` has the type of e, not of x.
    fn store(&mut self, place: Syntax<'a>, value: Syntax<'a>, is_used: bool, span: Span) -> Result<Typed> {
        let place = self.place(place)?;
        let value = self.value(value, Some(&place.ty))?;
        if !is_used || value.ty == place.ty {
            let stored = self.promote(value, &place.ty)?;
            return Ok(place.ty.with(place.expr.assign(
                stored,
                if is_used { Yields::Stored } else { Yields::Nothing },
                span,
            )));
        }
        let mut keeping = Vec::new();
        let kept = value.ty.with(self.builder.keep(value.expr, &mut keeping));
        let stored = self.promote(kept.clone(), &place.ty)?.after(keeping);
        Ok(kept.ty.with(kept.expr.after(vec![place.expr.assign(stored, Yields::Nothing, span)])))
    }

    fn place(&mut self, expression: Syntax<'a>) -> Result<Typed> {
        match (self.nested(expression.span, |this| this.meaning(expression))?, &expression.kind) {
            (Meaning::Place(place), _) | (Meaning::Value(place), ExpressionKind::Index(..)) => Ok(place),
            _ => Err(Failure::rejected(expression.span, "this cannot be assigned to")
                .rule("only an element, a parameter, and a variable or field declared with `var` can change")),
        }
    }
}

fn join(first: &Ty, second: &Typed) -> Result<Ty> {
    first.join(&second.ty).ok_or_else(|| {
        Failure::rejected(second.expr.span, format!("{first} and {} have no common type", second.ty))
            .rule("one of two types must promote to the other; no third type is tried")
    })
}
