//! Comparing, cloning and defaults, field by field, as `#[derive]` and the standard library do them.

use super::SAFE;
use super::expressions::both;
use super::layout::tag_of;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, IntType, MemoryOp, Op, Operation, Relation, Type, Yields};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{attributes_of, variants};
use crate::lang::rust::typed::Implements;
use crate::lang::rust::types::{Head, Ty};
use crate::source::Span;

type Operands<'a> = [(Expr, Ty<'a>); 2];

impl<'a> Lowering<'a> {
    pub fn compare(&mut self, relation: Relation, operands: Operands<'a>, span: Span) -> Result<Expr> {
        let [left, right] = self.behind_references(operands)?;
        if left.1.is_scalar() || right.1.is_scalar() {
            return Ok(Expr::compare(relation, left.0, right.0, span));
        }
        let (interface, method) = match relation {
            Relation::Equal => ("PartialEq", "eq"),
            Relation::NotEqual => ("PartialEq", "ne"),
            Relation::Less => ("PartialOrd", "lt"),
            Relation::LessOrEqual => ("PartialOrd", "le"),
            Relation::Greater => ("PartialOrd", "gt"),
            Relation::GreaterOrEqual => ("PartialOrd", "ge"),
        };
        if let Some(of) = self.written_by_user(&left.1, interface, span)? {
            let arguments = self.references([left, right])?;
            return self.call_member(of, method, arguments, span);
        }
        if !relation.is_equality() {
            return Ok(Expr::compare(
                relation,
                self.order([left, right], span)?,
                Expr::int(0, IntType::I8, span),
                span,
            ));
        }
        let equal = self.nested(span, |this| this.equal([left, right], span))?;
        Ok(if relation == Relation::Equal { equal } else { equal.negated() })
    }

    fn equal(&mut self, operands: Operands<'a>, span: Span) -> Result<Expr> {
        if let Some(element) = element_of(&operands[0].1) {
            return self.call_on_sequences("slices_equal", element, operands, span);
        }
        let mut before = Vec::new();
        let steps = self.fieldwise(
            operands,
            &mut before,
            |this, fields| this.compare(Relation::Equal, fields, span),
            Expr::bool(true, span),
        )?;
        Ok(steps.into_iter().fold(Expr::bool(true, span), both).after(before))
    }

    /// -1, 0 or 1.
    pub fn order(&mut self, operands: Operands<'a>, span: Span) -> Result<Expr> {
        let [left, right] = self.behind_references(operands)?;
        if matches!(left.1.head, Head::Float(_))
            || self.written_by_user(&left.1, "PartialOrd", span)?.is_some()
            || self.is_user_ordered(&left.1)
        {
            return Err(Failure::unsupported(span, format!("ordering by `{}` within another type", left.1)));
        }
        if left.1.is_scalar() {
            return Ok(Expr::operate(Operation::exact(Op::Order), vec![left.0, right.0], IntType::I8, span));
        }
        if let Some(element) = element_of(&left.1) {
            return self.call_on_sequences("slices_order", element, [left, right], span);
        }
        let (mut before, tie) = (Vec::new(), Expr::int(0, IntType::I8, span));
        let order = |this: &mut Self, fields| this.nested(span, |this| this.order(fields, span));
        let mut result = tie.clone();
        for step in self.fieldwise([left, right], &mut before, order, tie.clone())?.into_iter().rev() {
            let mut first = Vec::new();
            let step = self.builder.keep(step, &mut first);
            result = Expr::choose(Expr::compare(Relation::Equal, step.clone(), tie.clone(), span), result, step, span)
                .after(first);
        }
        Ok(result.after(before))
    }

    fn is_user_ordered(&self, ty: &Ty<'a>) -> bool {
        matches!(ty.head, Head::Named(item) if self.user_implementations("Ord").iter().any(|known| known.name == item.name))
    }

    /// One step for the variants, if there are any, and one for each field. A field of another variant gives `tie`.
    fn fieldwise(
        &mut self,
        [(left, ty), (right, _)]: Operands<'a>,
        before: &mut Vec<Expr>,
        step: impl Fn(&mut Self, Operands<'a>) -> Result<Expr>,
        tie: Expr,
    ) -> Result<Vec<Expr>> {
        if ty.head == Head::Function {
            return Err(Failure::unsupported(tie.span, "comparing functions"));
        }
        let values = [left, right].map(|value| self.builder.keep(value, before));
        let enumeration = self.enumeration(&ty);
        let mut steps = Vec::new();
        if enumeration.is_some() {
            steps.push(step(self, values.clone().map(|value| (tag_of(value), IntType::I64.into())))?);
        }
        for cell in self.cells(&ty)? {
            let [left, right] = values.clone().map(|value| self.cell_of(value, &ty, &cell));
            let compared = step(self, [(left?, cell.ty.clone()), (right?, cell.ty.clone())])?;
            steps.push(match enumeration {
                Some(item) => Expr::choose(
                    self.is_variant(values[0].clone(), item, cell.variant, tie.span)?,
                    compared,
                    tie.clone(),
                    tie.span,
                ),
                None => compared,
            });
        }
        Ok(steps)
    }

    fn behind_references(&mut self, operands: Operands<'a>) -> Result<Operands<'a>> {
        let [left, right] = operands.map(|(mut value, ty)| {
            let mut ty = self.resolved(&ty);
            while ty.is_reference() {
                let span = value.span;
                (value, ty) = (self.follow_reference(value, &ty, span)?, ty.part(0));
            }
            Ok::<_, Failure>((value, ty))
        });
        Ok([left?, right?])
    }

    fn references(&mut self, values: impl IntoIterator<Item = (Expr, Ty<'a>)>) -> Result<Vec<Expr>> {
        values.into_iter().map(|(value, ty)| self.reference_to(value, &ty.reference(false))).collect()
    }

    fn call_on_sequences(
        &mut self,
        helper: &'a str,
        element: Ty<'a>,
        operands: Operands<'a>,
        span: Span,
    ) -> Result<Expr> {
        let slices = operands.map(|(value, _)| self.as_slice(value));
        self.call_helper(helper, vec![element], slices.into(), span)
    }

    fn as_slice(&mut self, sequence: Expr) -> Expr {
        let (Type::Array(element, length), span) = (sequence.ty.clone(), sequence.span) else { return sequence };
        let mut before = Vec::new();
        let operands = vec![self.store(sequence, &mut before), self.size(0), self.size(length)];
        Expr::memory(MemoryOp::Slice, operands, SAFE, Type::Slice(element), span).after(before)
    }

    /// The user's own `impl` of a trait that could have been derived.
    fn written_by_user(&mut self, ty: &Ty<'a>, interface: &'a str, span: Span) -> Result<Option<Implements<'a>>> {
        match ty.head {
            Head::Named(item) if !self.derives(item, interface) => {
                self.library_bound(ty, interface, Vec::new()).map(Some).map_err(|failure| failure.at(span))
            }
            _ => Ok(None),
        }
    }

    /// Whether a copy of its bits is a clone.
    fn is_plain(&mut self, ty: &Ty<'a>) -> Result<bool> {
        match ty.head {
            Head::Named(item) if item.is("Vec") || !self.derives(item, "Clone") => Ok(false),
            Head::Array => self.is_plain(&ty.part(0)),
            _ => self.nested(Span::NONE, |this| {
                this.cells(ty)?.iter().try_fold(true, |all, cell| Ok(all && this.is_plain(&cell.ty)?))
            }),
        }
    }

    pub fn derived_clone(&mut self, reference: Expr, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        let value = self.follow_reference(reference, &ty.clone().reference(false), span)?;
        self.clone_of(value, ty, span)
    }

    fn clone_of(&mut self, value: Expr, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        if self.is_plain(ty)? {
            return Ok(value);
        }
        if let Some(of) = self.written_by_user(ty, "Clone", span)? {
            let arguments = self.references([(value, ty.clone())])?;
            return self.call_member(of, "clone", arguments, span);
        }
        if ty.is("Vec") {
            return self.call_helper("cloned_vec", vec![ty.part(0)], vec![value], span);
        }
        if ty.head == Head::Array {
            let arguments = self.references([(value, ty.clone())])?;
            return self.call_helper("cloned_array", ty.parts.to_vec(), arguments, span);
        }
        let mut before = Vec::new();
        let copy = self.store(value, &mut before);
        for cell in self.cells(ty)? {
            let field = self.cell_of(copy.clone(), ty, &cell)?;
            let cloned = self.nested(span, |this| this.clone_of(field.clone(), &cell.ty, span))?;
            let store = field.assign(cloned, Yields::Nothing, span);
            before.push(match self.enumeration(ty) {
                Some(item) => Expr::when(self.is_variant(copy.clone(), item, cell.variant, span)?, store, None, span),
                None => store,
            });
        }
        Ok(copy.after(before))
    }

    pub fn derived_default(&mut self, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        let layout = self.layout(ty)?;
        if let Some(of) = self.written_by_user(ty, "Default", span)? {
            return self.call_member(of, "default", Vec::new(), span);
        }
        match ty.head {
            _ if ty.is_scalar() || ty.is("Option") => Ok(Expr::zero(layout, span)),
            _ if matches!(layout, Type::Slice(_)) => Ok(Expr::build(None, Vec::new(), layout, span)),
            Head::Array if ty.part(0).is_scalar() => Ok(Expr::zero(layout, span)),
            Head::Array => self.call_helper("default_array", ty.parts.to_vec(), Vec::new(), span),
            Head::Named(item) if item.is_enum() => {
                let default =
                    variants(item).iter().position(|variant| attributes_of(variant.node).contains(&"#[default]"));
                self.assemble(ty, default.ok_or_else(|| item.node.unsupported())?, Vec::new(), span)
            }
            Head::Named(_) | Head::Tuple => {
                let cells = self.cells(ty)?;
                let fields = cells.iter().map(|cell| self.derived_default(&cell.ty, span)).collect::<Result<_>>()?;
                self.assemble(ty, 0, fields, span)
            }
            _ => Err(Failure::unsupported(span, format!("the default of `{ty}`"))),
        }
    }
}

fn element_of<'a>(ty: &Ty<'a>) -> Option<Ty<'a>> {
    match ty.head {
        _ if ty.head == Head::Str || ty.is("String") => Some(IntType::U8.into()),
        head => (matches!(head, Head::Array | Head::Slice) || ty.is("Vec")).then(|| ty.part(0)),
    }
}
