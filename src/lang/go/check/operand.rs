//! Typed values, and how one takes the type that its context asks for.

use super::Checker;
use super::constant::Constant;
use super::types::{Ty, Untyped};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Fit, FloatType, IntType, MemoryOp, Name, Op, Operation, Scalar, Type};
use crate::lang::go::syntax::Word;
use crate::lang::shared::Variable;
use crate::source::Span;
use dashu_int::IBig;

/// A zero that holds strings or slices is spelt out field by field.
const MOST_FIELDS: usize = 10_000;

#[derive(Clone)]
pub struct Operand {
    pub value: Value,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum Value {
    /// With its name, if it was declared.
    Constant(Constant, Option<Word>),
    Computed(Expr),
    /// What can be assigned to and pointed at.
    Place(Expr),
    /// An untyped constant shifted by a variable, or arithmetic on one. It is lowered once its context gives it a type.
    Pending(Box<Pending>),
}

#[derive(Clone)]
pub enum Pending {
    Unary(Name, Operand),
    Binary(Operand, Name, Operand),
    Shift(Operand, Name, Operand),
}

impl Ty {
    pub fn computed(self, expr: Expr) -> Operand {
        Operand { span: expr.span, value: Value::Computed(expr), ty: self }
    }

    pub fn place(self, expr: Expr) -> Operand {
        Operand { span: expr.span, value: Value::Place(expr), ty: self }
    }

    pub fn constant(self, constant: Constant, span: Span) -> Operand {
        Operand { value: Value::Constant(constant, None), ty: self, span }
    }
}

impl Operand {
    pub fn as_constant(&self) -> Option<&Constant> {
        if let Value::Constant(constant, _) = &self.value { Some(constant) } else { None }
    }

    pub fn as_int(&self) -> Option<&IBig> {
        self.as_constant()?.as_int()
    }

    pub fn is_place(&self) -> bool {
        matches!(self.value, Value::Place(_))
    }

    pub fn is_nil(&self) -> bool {
        self.as_constant() == Some(&Constant::Nil)
    }
}

impl Checker<'_> {
    /// The code for an operand. An untyped one takes its default type.
    pub fn emit(&mut self, operand: Operand) -> Result<Expr> {
        let Operand { value, ty, span } = self.with_default_type(operand)?;
        let (constant, name) = match value {
            Value::Computed(expr) | Value::Place(expr) => return Ok(expr),
            Value::Constant(constant, name) => (constant, name),
            Value::Pending(_) => return Err(Failure::unsupported(span, "a shift whose type is not known")),
        };
        let scalar = match (constant, ty.underlying()) {
            (Constant::Nil, _) => return self.zero(&ty, span),
            (Constant::Text(bytes), _) => return Ok(self.text(bytes.to_vec(), span)),
            (Constant::Bool(value), _) => Scalar::Bool(value),
            (Constant::Number(number), Ty::Float(float)) => {
                Scalar::Float(number.round(*float).map_or(0.0, |near| near.1))
            }
            (Constant::Number(number), _) => Scalar::Int(number.as_int().cloned().unwrap_or_default()),
        };
        let literal = Expr::literal(scalar, self.lower_type(&ty), span);
        Ok(match name {
            Some(name) if !name.span.is_none() && literal.known_int().is_some() => self.named_constant(name, literal),
            _ => literal,
        })
    }

    /// A declared constant is a global for each type that it is used in, so that a port can keep its name.
    fn named_constant(&mut self, name: Word, literal: Expr) -> Expr {
        let key = (name.span, literal.ty.clone(), literal.known_int().cloned());
        let global = *self.constants.entry(key).or_insert_with(|| {
            let global = self.builder.global(&name.text, literal.ty.clone(), name.span);
            let initializer = self.builder.declare_function(&name.text, Vec::new(), literal.ty.clone(), name.span);
            self.builder.program[initializer].body = Expr { span: name.span, ..literal.clone() };
            self.builder.initialize(global, initializer);
            global
        });
        Expr { known: literal.known, ..self.builder.place(Variable::Global(global), literal.span) }
    }

    pub fn with_default_type(&mut self, operand: Operand) -> Result<Operand> {
        let Ty::Untyped(kind) = operand.ty else { return Ok(operand) };
        self.runes.are_used |= kind == Untyped::Rune;
        let ty = match kind {
            Untyped::Int => self.int(),
            Untyped::Rune => Ty::Int(self.dialect.rune()),
            Untyped::Float => Ty::Float(FloatType::F64),
            Untyped::Bool => Ty::Bool,
            Untyped::String => Ty::String,
            Untyped::Nil => return Err(Failure::rejected(operand.span, "`nil` has no type here")),
        };
        self.settle(operand, &ty)
    }

    /// Gives an untyped operand a type.
    pub fn settle(&mut self, operand: Operand, ty: &Ty) -> Result<Operand> {
        if ty.is_interface() && !operand.is_nil() {
            return self.with_default_type(operand);
        }
        let is_suited = match ty.underlying() {
            Ty::Pointer(_) | Ty::Slice(_) | Ty::Function(_) | Ty::Interface(_) => operand.is_nil(),
            _ => [Ty::is_number, Ty::is_bool, Ty::is_string].iter().any(|is| is(ty) && is(&operand.ty)),
        };
        if !is_suited {
            return Err(self.mismatch(&operand, ty));
        }
        let span = operand.span;
        match operand.value {
            Value::Constant(constant, name) => {
                Ok(Operand { value: Value::Constant(self.represent(constant, ty, span)?, name), ty: ty.clone(), span })
            }
            Value::Pending(pending) => self.settle_pending(*pending, ty, span),
            value => Ok(Operand { value, ty: ty.clone(), span }),
        }
    }

    fn settle_pending(&mut self, pending: Pending, ty: &Ty, span: Span) -> Result<Operand> {
        match pending {
            Pending::Unary(operator, operand) => {
                self.settle(operand, ty).and_then(|typed| self.unary(&operator, typed, span))
            }
            Pending::Shift(left, operator, count) => {
                self.settle(left, ty).and_then(|left| self.binary(left, &operator, count, span))
            }
            Pending::Binary(left, operator, right) => {
                let (left, right) = (self.settle(left, ty)?, self.settle(right, ty)?);
                self.binary(left, &operator, right, span)
            }
        }
    }

    /// A constant as a value of the type. An integer must fit, and a float is rounded.
    pub fn represent(&self, constant: Constant, ty: &Ty, span: Span) -> Result<Constant> {
        let Constant::Number(number) = &constant else { return Ok(constant) };
        let rejected = |problem: String| Failure::rejected(span, format!("the constant {number} {problem}"));
        match (ty.underlying(), number.as_int()) {
            (Ty::Int(int), Some(value)) if !int.holds(value) => {
                Err(rejected(format!("does not fit {} ({})", self.spell(ty), int.range_text()))
                    .rule("constants are exact and never wrap")
                    .help(format!("the value with the same low bits is {}", int.wrap(value))))
            }
            (Ty::Int(_), None) => Err(rejected(format!("is not a whole number, so it cannot be {}", self.spell(ty)))),
            (Ty::Float(float), _) => match number.round(*float) {
                Some((rounded, _)) => Ok(Constant::Number(rounded)),
                None => Err(rejected(format!("does not fit {}", self.spell(ty)))),
            },
            _ => Ok(constant),
        }
    }

    /// The code for an operand that is assigned, passed or returned.
    pub fn assigned(&mut self, operand: Operand, ty: &Ty) -> Result<Expr> {
        let operand = if operand.ty.is_untyped() { self.settle(operand, ty)? } else { operand };
        if is_same_value(&operand.ty, ty) {
            self.emit(operand)
        } else if ty.is_interface() && !matches!(operand.ty, Ty::Tuple(_)) {
            self.boxed(operand, ty)
        } else {
            Err(self.mismatch(&operand, ty))
        }
    }

    /// `T(x)`.
    pub fn convert(&mut self, mut operand: Operand, ty: &Ty, span: Span) -> Result<Operand> {
        if operand.ty.is_number() && ty.is_number() && operand.as_constant().is_some() {
            return Ok(Operand { span, ..self.settle(operand, ty)? });
        }
        if operand.ty.is_untyped() {
            let is_text = operand.ty.is_string() != ty.is_string() && !operand.is_nil();
            operand = if is_text { self.with_default_type(operand)? } else { self.settle(operand, ty)? };
        }
        let (from, to) = (operand.ty.underlying().clone(), ty.underlying());
        if let (Some(code), Ty::String) = (operand.as_int().filter(|_| from.is_integer()), to) {
            let character = u32::try_from(code).ok().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER);
            return Ok(ty
                .clone()
                .constant(Constant::Text(character.to_string().bytes().map(u32::from).collect()), span));
        }
        if from == *to && from.is_basic() && operand.as_constant().is_some() {
            return Ok(Operand { ty: ty.clone(), span, ..operand });
        }
        let expr =
            if ty.is_interface() { self.assigned(operand, ty)? } else { self.conversion(operand, &from, ty, span)? };
        Ok(Operand { span, ..ty.clone().computed(expr) })
    }

    fn conversion(&mut self, operand: Operand, from: &Ty, ty: &Ty, span: Span) -> Result<Expr> {
        let message = format!("{} cannot be converted to {}", self.spell(&operand.ty), self.spell(ty));
        let (value, lowered) = (self.emit(operand)?, self.lower_type(ty));
        let is = |element: &Ty, int: IntType| element.as_int() == Some(int);
        let (byte, rune, bounds) = (self.dialect.byte(), self.dialect.rune(), self.dialect.bounds);
        Ok(match (from, ty.underlying()) {
            (from, to) if from == to => value,
            (Ty::Pointer(from), Ty::Pointer(to)) if from.underlying() == to.underlying() => value,
            (Ty::Int(from), Ty::Int(to)) => self.integer_conversion(value, *from, *to, span),
            (Ty::Int(_) | Ty::Float(_), Ty::Float(to)) => {
                Expr::operate(Operation::exact(Op::ToFloat(*to)), vec![value], lowered, span)
            }
            (Ty::Float(_), Ty::Int(to)) => {
                let operation = Operation::new(Op::Truncate, Fit::Checked(*to, self.dialect.float_out_of_range));
                let rule = "a float that does not fit its new type gives a value that depends on the machine";
                Expr::operate(operation.because(rule), vec![value], lowered, span)
            }
            (Ty::String, Ty::Slice(element)) if is(element, byte) => {
                Expr::memory(MemoryOp::Clone(Some(self.grown_class())), vec![value], bounds, lowered, span)
            }
            (Ty::Slice(element), Ty::String) if is(element, byte) => {
                Expr::memory(MemoryOp::Clone(Some(self.string_class())), vec![value], bounds, lowered, span)
            }
            (Ty::String, Ty::Slice(element)) if is(element, rune) => self.runtime("runesOf", &[], vec![value], span)?,
            (Ty::Slice(element), Ty::String) if is(element, rune) => {
                self.runtime("stringOfRunes", &[], vec![value], span)?
            }
            (Ty::Int(_), Ty::String) => {
                let code = value.convert(Fit::Saturate(rune), "", span);
                self.runtime("stringOfRune", &[], vec![code], span)?
            }
            (Ty::Slice(from), Ty::Array(to, _)) if from == to => {
                self.runtime("arrayOf", &[ty.clone(), (**to).clone()], vec![value], span)?
            }
            (Ty::Slice(_), Ty::Pointer(_)) => return Err(Failure::unsupported(span, "a pointer to a slice's array")),
            (Ty::Bool, Ty::Int(_)) => return Err(Failure::rejected(span, message).help("choose 1 or 0 with an `if`")),
            (Ty::Int(_), Ty::Bool) => return Err(Failure::rejected(span, message).help("compare it: `x != 0`")),
            _ => return Err(Failure::rejected(span, message)),
        })
    }

    fn integer_conversion(&self, value: Expr, from: IntType, to: IntType, span: Span) -> Expr {
        if self.dialect.zero_extends_to_unsigned && from.signed && from.bits == 32 && !to.signed && to.bits == 64 {
            let rule = "a signed 32-bit integer is filled with zeros on its way to u64";
            return value.convert(Fit::Wrap(IntType::U32), rule, span).convert(Fit::Wrap(to), "", span);
        }
        value.convert(Fit::Wrap(to), "a conversion keeps the low bits", span)
    }

    pub fn text(&mut self, bytes: Vec<u32>, span: Span) -> Expr {
        Expr::text(Some(self.string_class()), bytes, Type::slice(self.dialect.byte().into()), span)
    }

    pub fn zero(&mut self, ty: &Ty, span: Span) -> Result<Expr> {
        let (lowered, measure) = (self.lower_type(ty), ty.measure());
        Ok(match ty.underlying() {
            Ty::String => self.text(Vec::new(), span),
            Ty::Slice(_) => Expr::build(Some(self.nil_class()), Vec::new(), lowered, span),
            Ty::Pointer(_) | Ty::Function(_) | Ty::Interface(_) => Expr::new(ExprKind::Null, lowered, span),
            _ if !measure.has_sequence => Expr::zero(lowered, span),
            _ if measure.fields > MOST_FIELDS => {
                return Err(Failure::unsupported(span, "a struct with this many fields"));
            }
            Ty::Array(element, length) => {
                let operands = vec![Expr::int(*length, self.dialect.int(), span), self.zero(element, span)?];
                Expr::memory(MemoryOp::Fill(None), operands, self.dialect.bounds, lowered, span)
            }
            _ => self.struct_literal(ty, &[], span)?,
        })
    }

    pub fn mismatch(&self, found: &Operand, expected: &Ty) -> Failure {
        let (found_name, name) = (self.spell(&found.ty), self.spell(expected));
        let failure = Failure::rejected(found.span, format!("expected {name}, found {found_name}"));
        if found.ty.is_number() && expected.is_number() {
            return failure.rule("no number converts implicitly").help(format!("write `{name}(...)`"));
        }
        failure
    }
}

/// Whether a value can be assigned as it is.
pub fn is_same_value(from: &Ty, to: &Ty) -> bool {
    from == to || from.underlying() == to.underlying() && !(from.has_name() && to.has_name())
}
