//! Expressions and places.

use super::{BOUNDS, SAFE};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Fit, FloatType, IntOp, Label, Local, MemoryOp, Scalar, Severity, Type};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Closure, Kind, Typed, VariableId};
use crate::lang::rust::types::{Head, Ty};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn emit(&mut self, typed: &Typed<'a>) -> Result<Expr> {
        self.nested(typed.span, |this| this.emit_kind(typed))
    }

    pub fn emit_all(&mut self, all: &[Typed<'a>]) -> Result<Vec<Expr>> {
        all.iter().map(|typed| self.emit(typed)).collect()
    }

    fn emit_kind(&mut self, typed: &Typed<'a>) -> Result<Expr> {
        let (ty, span) = (&self.resolved(&typed.ty), typed.span);
        let layout = self.layout(ty)?;
        let kind = match &*typed.kind {
            Kind::Int(value) if layout == Type::Bool => return Ok(Expr::bool(!value.is_zero(), span)),
            Kind::Int(value) => return self.integer_literal(value.clone(), layout, span),
            Kind::Float(digits) => return self.float_literal(digits, &layout, span),
            Kind::Text(bytes) => return Ok(Expr::text(None, bytes.clone(), layout, span)),
            Kind::Variable(variable) => return self.variable(*variable, span),
            // Each use would need a vector of its own.
            Kind::Constant(_) if self.owns_vector(ty)? => {
                return Err(Failure::unsupported(span, "a vector in a constant or static"));
            }
            Kind::Constant(callee) => return self.constant(callee, layout, span),
            Kind::Function(callee) => ExprKind::Closure(self.function_for(callee, span)?, Vec::new()),
            Kind::Closure(closure) => return self.emit_closure(closure, ty, span),
            Kind::Call(callee, arguments) if typed.diverges() => {
                let call = self.emit_call(callee, arguments, ty, span)?;
                return Ok(Expr::fail(Severity::Undefined, "a function of type `!` has returned", "", layout, span)
                    .after(vec![call]));
            }
            Kind::Call(callee, arguments) => return self.emit_call(callee, arguments, ty, span),
            Kind::CallValue(callee, arguments) => ExprKind::CallValue {
                callee: self.emit(callee)?.into(),
                arguments: self.emit_all(arguments)?,
                check: SAFE,
            },
            Kind::Construct { variant, fields, base } => {
                return self.construct(ty, *variant, fields, base.as_ref(), span);
            }
            Kind::Repeat(_) if self.owns_vector(ty)? => return Err(Failure::unsupported(span, "repeating a vector")),
            Kind::Repeat(value) => {
                let length = Expr::int(ty.length().unwrap_or(0), self.size_type(), span);
                ExprKind::Memory { op: MemoryOp::Fill(None), operands: vec![length, self.emit(value)?], check: SAFE }
            }
            Kind::Field(..) | Kind::Index(..) | Kind::Dereference(_) => return self.place(typed, None),
            Kind::Subslice(base, range) => return self.subslice(base, range, span),
            Kind::Contents(base) => return self.contents(base, layout),
            Kind::Borrow(place) => return self.emit_borrow(place, ty, span),
            Kind::Unary(operator, operand) => return self.emit_unary(operator, operand, span),
            Kind::Binary(operator, left, right) => return self.emit_binary(operator, left, right, span),
            Kind::Assign(operator, place, value) => return self.emit_assignment(*operator, place, value, span),
            Kind::Cast(value) => return self.emit(value).and_then(|expr| self.convert(expr, &value.ty, ty, span)),
            Kind::Block(label, statements) => return self.emit_block(*label, statements, layout, span),
            Kind::Let { pattern, value, otherwise } => {
                return Ok(sequence(self.emit_let(pattern, value.as_ref(), otherwise.as_ref())?, span));
            }
            Kind::Matches(value, pattern) => return self.emit_matches(value, pattern),
            Kind::If(condition, then, otherwise) => {
                let condition = self.emit(condition)?;
                let then = self.branch(then, condition.known_bool())?.into();
                let is_taken = condition.known_bool().map(|holds| !holds);
                let otherwise = otherwise.as_ref().map(|otherwise| self.branch(otherwise, is_taken)).transpose()?;
                ExprKind::If { condition: condition.into(), then, otherwise: otherwise.map(Box::new) }
            }
            Kind::Match(value, arms) => return self.emit_match(value, arms, layout, span),
            Kind::Loop { label, condition, body } => {
                return Ok(self.emit_loop(*label, condition.as_ref(), body, span)?.retyped(layout));
            }
            Kind::For { label, pattern, source, body } => return self.emit_for(*label, pattern, source, body, span),
            Kind::Break(label, value) => {
                ExprKind::Break(*label, value.as_ref().map(|value| self.emit(value)).transpose()?.map(Box::new))
            }
            Kind::Continue(label) => ExprKind::Continue(*label),
            Kind::Return(value) => ExprKind::Return(self.emit(value)?.into()),
            Kind::Panic(message) => {
                ExprKind::Fail { severity: Severity::Trap, message: format!("panic: {message}").into(), rule: "" }
            }
        };
        Ok(Expr::new(kind, layout, span))
    }

    fn float_literal(&mut self, digits: &str, layout: &Type, span: Span) -> Result<Expr> {
        let (value, float) = match layout {
            Type::Float(FloatType::F32) => (digits.parse::<f32>().map(f64::from), FloatType::F32),
            _ => (digits.parse(), FloatType::F64),
        };
        match value {
            Ok(value) if value.is_finite() || !self.denies("overflowing_literals") => {
                Ok(Expr::float(value, float, span))
            }
            _ => Err(self.refuse(span, format!("this literal does not fit {layout}"))),
        }
    }

    fn variable(&mut self, variable: VariableId, span: Span) -> Result<Expr> {
        let binding = &self.body.variables[variable];
        let storage = binding.storage.ok_or_else(|| Failure::unsupported(span, "a variable that is never bound"))?;
        Ok(Expr { known: binding.known.clone(), ..self.builder.place(storage, span) })
    }

    fn emit_block(&mut self, label: Option<Label>, statements: &[Typed<'a>], layout: Type, span: Span) -> Result<Expr> {
        let was_linted = self.body.is_linted;
        let mut emitted = Vec::new();
        for statement in statements {
            match &*statement.kind {
                Kind::Let { pattern, value, otherwise } => {
                    emitted.extend(self.emit_let(pattern, value.as_ref(), otherwise.as_ref())?)
                }
                _ => emitted.push(self.emit(statement)?),
            }
            self.body.is_linted &= !statement.diverges();
        }
        if statements.iter().any(Typed::diverges) {
            self.body.is_linted = was_linted;
        }
        Ok(Expr::new(ExprKind::Block(label, emitted), layout, span))
    }

    fn construct(
        &mut self,
        ty: &Ty<'a>,
        variant: usize,
        fields: &[(usize, Typed<'a>)],
        base: Option<&Typed<'a>>,
        span: Span,
    ) -> Result<Expr> {
        let is_in_order = base.is_none() && fields.is_sorted_by_key(|(position, _)| *position);
        let (mut before, mut values) = (Vec::new(), Vec::new());
        for (position, field) in fields {
            let value = self.emit(field)?;
            values.push((*position, if is_in_order { value } else { self.builder.keep(value, &mut before) }));
        }
        if let Some(base) = base {
            let base = self.emit(base)?;
            let base = self.builder.keep(base, &mut before);
            for cell in self.cells(ty)?.iter().filter(|cell| fields.iter().all(|(given, _)| *given != cell.position)) {
                values.push((cell.position, self.cell_of(base.clone(), ty, cell)?));
            }
        }
        values.sort_by_key(|(position, _)| *position);
        Ok(self.assemble(ty, variant, values.into_iter().map(|(_, value)| value).collect(), span)?.after(before))
    }

    /// With `before`, a value at the root of the place is put in a temporary there, so that it has an address.
    pub fn place(&mut self, typed: &Typed<'a>, before: Option<&mut Vec<Expr>>) -> Result<Expr> {
        let span = typed.span;
        self.nested(span, |this| match &*typed.kind {
            Kind::Field(base, _) if this.resolved(&base.ty).is_transparent() => this.place(base, before),
            Kind::Field(base, position) => {
                Ok(this.place(base, before)?.field(*position, this.layout(&typed.ty)?, span))
            }
            Kind::Index(base, index) => {
                let sequence = this.place(base, before.filter(|_| !this.resolved(&base.ty).is_unsized()))?;
                let position = this.emit(index)?;
                this.lint_index(&sequence, &position, index, span)?;
                Ok(sequence.index(position, BOUNDS, span))
            }
            Kind::Dereference(reference) => {
                let value = this.emit(reference)?;
                this.follow_reference(value, &reference.ty, span)
            }
            kind => match (this.emit(typed)?, before) {
                (value, Some(before)) if !matches!(kind, Kind::Variable(_) | Kind::Constant(_)) => {
                    Ok(this.store(value, before))
                }
                (value, _) => Ok(value),
            },
        })
    }

    fn emit_borrow(&mut self, target: &Typed<'a>, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        if !self.is_pointer(ty)? {
            return self.emit(target);
        }
        if let Kind::Dereference(reference) = &*target.kind
            && self.is_pointer(&reference.ty)?
        {
            return self.emit(reference);
        }
        let mut before = Vec::new();
        let place = self.place(target, Some(&mut before))?;
        let is_element = matches!(place.kind, ExprKind::Index { .. });
        let mut pointer = self.reference_to(place, ty)?;
        // The IR lets an address be just past the end, and Rust does not.
        if is_element {
            let layout = pointer.ty.clone();
            pointer = Expr::memory(MemoryOp::Slice, vec![pointer, self.size(0), self.size(1)], BOUNDS, layout, span);
        }
        Ok(pointer.after(before))
    }

    pub fn size(&self, value: usize) -> Expr {
        Expr::int(value, self.size_type(), Span::NONE)
    }

    pub fn length_of(&self, sequence: Expr, span: Span) -> Expr {
        Expr::memory(MemoryOp::Length, vec![sequence], SAFE, self.size_type(), span)
    }

    fn contents(&mut self, base: &Typed<'a>, layout: Type) -> Result<Expr> {
        let Some(length) = self.resolved(&base.ty).length() else { return self.emit(base) };
        let mut before = Vec::new();
        let operands = vec![self.place(base, Some(&mut before))?, self.size(0), self.size(length)];
        Ok(Expr::memory(MemoryOp::Slice, operands, SAFE, layout, base.span).after(before))
    }

    fn subslice(&mut self, base: &Typed<'a>, range: &Typed<'a>, span: Span) -> Result<Expr> {
        let ty = self.resolved(&range.ty);
        let mut before = Vec::new();
        let mut sequence = self.emit(base)?;
        let has_start = ty.is("Range") || ty.is("RangeInclusive") || ty.is("RangeFrom");
        let is_literal = matches!(*range.kind, Kind::Construct { .. });
        if !matches!(sequence.kind, ExprKind::Local(_)) && (!is_literal || ty.is("RangeFrom") || ty.is("RangeFull")) {
            sequence = self.builder.keep(sequence, &mut before);
        }
        let mut bounds = self.bounds(range, &mut before)?.into_iter();
        let start = if has_start { bounds.next() } else { None }.unwrap_or(self.size(0));
        let end = match bounds.next() {
            Some(last) if ty.is("RangeInclusive") || ty.is("RangeToInclusive") => Expr::arithmetic(
                IntOp::Add,
                Fit::Checked(self.size_type(), Severity::Trap),
                BOUNDS.rule,
                vec![last, self.size(1)],
                span,
            ),
            Some(end) => end,
            None => self.length_of(sequence.clone(), span),
        };
        let layout = sequence.ty.clone();
        let operands = vec![sequence, start, end];
        Ok(match self.resolved(&base.ty).head {
            Head::Str => self.call_helper("substring", Vec::new(), operands, span)?,
            _ => Expr::memory(MemoryOp::Slice, operands, BOUNDS, layout, span),
        }
        .after(before))
    }

    /// The ends that a range has.
    pub fn bounds(&mut self, range: &Typed<'a>, before: &mut Vec<Expr>) -> Result<Vec<Expr>> {
        if let Kind::Construct { fields, base: None, .. } = &*range.kind
            && fields.is_sorted_by_key(|(position, _)| *position)
        {
            return fields.iter().map(|(_, bound)| self.emit(bound)).collect();
        }
        let value = self.emit(range)?;
        let value = self.builder.keep(value, before);
        self.cells(&range.ty)?.iter().map(|cell| self.cell_of(value.clone(), &range.ty, cell)).collect()
    }

    fn emit_closure(&mut self, closure: &Closure<'a>, ty: &Ty<'a>, span: Span) -> Result<Expr> {
        let (mut before, mut originals) = (Vec::new(), Vec::new());
        for &variable in &closure.moved {
            let value = self.variable(variable, span)?;
            let copy = self.builder.local(self.body.variables[variable].name, value.ty.clone(), span);
            before.push(Expr::define(copy, value, span));
            originals.push(self.body.variables[variable].storage.replace(self.builder.variable(copy)));
        }
        let parameters = ty.signature().0.iter().map(|ty| Ok(Local::new("", self.layout(ty)?, span)));
        let (parameters, result) = (parameters.collect::<Result<_>>()?, self.layout(&ty.signature().1)?);
        let function = self.builder.declare_function("closure", parameters, result, span);
        let value = self.emit_function(function, &closure.parameters, &closure.body)?;
        for (&variable, original) in closure.moved.iter().zip(originals) {
            self.body.variables[variable].storage = original;
        }
        Ok(value.after(before))
    }
}

/// Statements as one.
pub fn sequence(mut statements: Vec<Expr>, span: Span) -> Expr {
    match statements.pop() {
        Some(only) if statements.is_empty() => only,
        last => Expr::block(statements.into_iter().chain(last).collect(), span),
    }
}

/// Both conditions, without those that plainly hold.
pub fn both(left: Expr, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    match (&left.known, &right.known) {
        (Some(Scalar::Bool(true)), _) => right,
        (_, Some(Scalar::Bool(true))) => left,
        _ => left.and_then(right, span),
    }
}
