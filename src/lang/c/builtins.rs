//! gcc's built-in functions, and those of the C library that are one operation.

use super::conversions::number;
use super::machine::Rank;
use super::operators::SIGNED_OVERFLOW;
use super::reader::Reader;
use super::statements::discarded;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Fit, FloatOp, FloatType, IntOp, IntType, Op, Operation, Relation, Severity, Type, Yields};
use crate::lang::shared::lexer::Token;

use crate::lang::shared::tokens::Parser;
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

const ZERO_COUNT: &str = "counting the leading or trailing zeros of 0 is undefined";

#[derive(Clone, Copy)]
enum Builtin {
    /// Counts bits of an integer of this rank, and gives an `int`.
    Count(Counted, Rank),
    /// Counts the bits of any unsigned integer, even 0, for `<bit>`.
    CountAny(fn(u32) -> IntOp),
    SwapBytes(u32),
    /// With no width, that of its operand.
    Rotate(fn(u32) -> IntOp, Option<u32>),
    Abs(Rank),
    /// With no type, it takes any integers.
    Overflow(IntOp, Option<IntType>),
    Float(FloatOp, bool),
    Expect,
    Assert,
    Abort,
    Unreachable,
    Print,
    PutAscii,
    Memory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Counted {
    Ones,
    Parity,
    LeadingZeros,
    TrailingZeros,
    FirstOne,
    SignBits,
}

impl<'a> Reader<'a> {
    /// Reads the arguments of a built-in function, if the name is one.
    pub fn builtin(&mut self, name: Token<'a>) -> Result<Option<Value>> {
        let plain = name.text.trim_start_matches("__builtin_");
        let Some(builtin) = self.builtin_named(plain, plain != name.text) else { return Ok(None) };
        if let Builtin::Print = builtin {
            return self.enclosed("(", ")", |this| this.print(plain, name.span)).map(Some);
        }
        let arguments = self.arguments()?;
        let span = self.since(name.span);
        let failure = |severity, message, rule| Value::void(Expr::fail(severity, message, rule, Type::Unit, span));
        Ok(Some(match builtin {
            Builtin::Count(counted, rank) => self.count(counted, rank, exactly(name, arguments, span)?, span)?,
            Builtin::CountAny(op) => {
                let (int, [operand]) = (self.machine.int(), exactly(name, arguments, span)?);
                Value::new(
                    Expr::arithmetic(op(operand.int_type().bits), Fit::Wrap(int), "", vec![operand.expr], span),
                    int,
                )
            }
            Builtin::SwapBytes(bits) => {
                let (ty, [operand]) = (self.machine.with_bits(bits, false), exactly(name, arguments, span)?);
                Value::new(
                    Expr::arithmetic(
                        IntOp::SwapBytes(bits),
                        Fit::Wrap(ty),
                        "",
                        vec![self.convert(operand, &ty.into())?],
                        span,
                    ),
                    ty,
                )
            }
            Builtin::Rotate(op, bits) => {
                let [operand, count] = exactly(name, arguments, span)?;
                let ty = bits
                    .map(|bits| self.machine.with_bits(bits, false))
                    .or(operand.ty.as_int().filter(|int| !int.signed));
                let ty = ty.ok_or_else(|| self.wrong_operand(&operand, "an unsigned integer"))?;
                let operands =
                    vec![self.convert(operand, &ty.into())?, self.convert(count, &self.machine.int().into())?];
                Value::new(Expr::arithmetic(op(ty.bits), Fit::Wrap(ty), "", operands, span), ty)
            }
            Builtin::Abs(rank) => self.absolute(rank, exactly(name, arguments, span)?, span)?,
            Builtin::Overflow(op, ty) => self.overflow(op, ty, exactly(name, arguments, span)?, span)?,
            Builtin::Float(op, is_single) => self.float_function(op, is_single, arguments, span)?,
            Builtin::Expect => {
                let ([value, _], long) =
                    (exactly(name, arguments, span)?, Ty::from(self.machine.integer(Rank::Long, true)));
                Value::new(self.convert(value, &long)?, long)
            }
            Builtin::Assert => {
                let [condition] = exactly(name, arguments, span)?;
                let fails = failure(Severity::Trap, "the assertion fails", "").expr;
                Value::void(Expr::when(self.truth(condition)?.negated(), fails, None, span))
            }
            Builtin::Abort => {
                failure(Severity::Trap, "the program stops", "").after(arguments.into_iter().map(discarded).collect())
            }
            Builtin::Unreachable => {
                failure(Severity::Undefined, "this place is reached", "reaching `unreachable` is undefined")
            }
            Builtin::PutAscii => self.put_ascii(exactly(name, arguments, span)?, span),
            Builtin::Memory | Builtin::Print => self.memory_function(name, arguments, span)?,
        }))
    }

    fn builtin_named(&self, name: &str, has_prefix: bool) -> Option<Builtin> {
        let (stem, rank) = match (name.strip_suffix("ll"), name.strip_suffix('l')) {
            (Some(stem), _) => (stem, Rank::LongLong),
            (_, Some(stem)) => (stem, Rank::Long),
            _ => (name, Rank::Int),
        };
        Some(match (name, stem) {
            (_, "popcount") if has_prefix => Builtin::Count(Counted::Ones, rank),
            (_, "parity") if has_prefix => Builtin::Count(Counted::Parity, rank),
            (_, "clz") if has_prefix => Builtin::Count(Counted::LeadingZeros, rank),
            (_, "ctz") if has_prefix => Builtin::Count(Counted::TrailingZeros, rank),
            (_, "clrsb") if has_prefix => Builtin::Count(Counted::SignBits, rank),
            ("count_ones", _) if has_prefix => Builtin::CountAny(IntOp::CountOnes),
            ("leading_zeros", _) if has_prefix => Builtin::CountAny(IntOp::LeadingZeros),
            ("trailing_zeros", _) if has_prefix => Builtin::CountAny(IntOp::TrailingZeros),
            (_, "ffs") => Builtin::Count(Counted::FirstOne, rank),
            _ if has_prefix && let Some(bits) = width_after(name, "bswap") => Builtin::SwapBytes(bits),
            _ if has_prefix && let Some(bits) = width_after(name, "rotateleft") => {
                Builtin::Rotate(IntOp::RotateLeft, Some(bits))
            }
            _ if has_prefix && let Some(bits) = width_after(name, "rotateright") => {
                Builtin::Rotate(IntOp::RotateRight, Some(bits))
            }
            ("rotl", _) if self.machine.is_cpp => Builtin::Rotate(IntOp::RotateLeft, None),
            ("rotr", _) if self.machine.is_cpp => Builtin::Rotate(IntOp::RotateRight, None),
            ("abs", _) => Builtin::Abs(Rank::Int),
            ("labs", _) => Builtin::Abs(Rank::Long),
            ("llabs" | "imaxabs", _) => Builtin::Abs(Rank::LongLong),
            ("expect", _) if has_prefix => Builtin::Expect,
            ("assert", _) if has_prefix => Builtin::Assert,
            ("unreachable", _) => Builtin::Unreachable,
            ("abort" | "trap", _) => Builtin::Abort,
            ("printf" | "puts", _) => Builtin::Print,
            ("put_ascii", _) if has_prefix => Builtin::PutAscii,
            ("memcpy" | "memmove" | "memset" | "malloc" | "calloc" | "free", _) => Builtin::Memory,
            _ if has_prefix && let Some(operation) = name.strip_suffix("_overflow") => {
                return self.overflow_named(operation);
            }
            _ => {
                return float_op(name)
                    .map(|op| Builtin::Float(op, false))
                    .or_else(|| Some(Builtin::Float(float_op(name.strip_suffix('f')?)?, true)));
            }
        })
    }

    /// `add`, or with a sign and a length, `uaddll`.
    fn overflow_named(&self, name: &str) -> Option<Builtin> {
        [("add", IntOp::Add), ("sub", IntOp::Sub), ("mul", IntOp::Mul)].into_iter().find_map(|(stem, op)| {
            let (sign, length) = name.split_once(stem)?;
            let rank = [("", Rank::Int), ("l", Rank::Long), ("ll", Rank::LongLong)]
                .into_iter()
                .find(|(suffix, _)| *suffix == length)?
                .1;
            Some(Builtin::Overflow(op, (!sign.is_empty()).then(|| self.machine.integer(rank, sign == "s"))))
        })
    }

    fn count(&mut self, counted: Counted, rank: Rank, [operand]: [Value; 1], span: Span) -> Result<Value> {
        let (int, ty) =
            (self.machine.int(), self.machine.integer(rank, matches!(counted, Counted::FirstOne | Counted::SignBits)));
        let (mut operand, mut before) = (self.convert(operand, &ty.into())?, Vec::new());
        let operate = |op, operands| Expr::arithmetic(op, Fit::Wrap(int), "", operands, span);
        let literal = |value: u32| Expr::int(value, int, span);
        operand = match counted {
            Counted::LeadingZeros | Counted::TrailingZeros => {
                Expr::arithmetic(IntOp::NonZero(Severity::Undefined), Fit::Wrap(ty), ZERO_COUNT, vec![operand], span)
            }
            Counted::FirstOne | Counted::SignBits => self.builder.keep(operand, &mut before),
            _ => operand,
        };
        let compared = |relation| Expr::compare(relation, operand.clone(), Expr::int(0, ty, span), span);
        let count = match counted {
            Counted::Ones => operate(IntOp::CountOnes(ty.bits), vec![operand]),
            Counted::Parity => operate(IntOp::And, vec![operate(IntOp::CountOnes(ty.bits), vec![operand]), literal(1)]),
            Counted::LeadingZeros => operate(IntOp::LeadingZeros(ty.bits), vec![operand]),
            Counted::TrailingZeros => operate(IntOp::TrailingZeros(ty.bits), vec![operand]),
            Counted::FirstOne => {
                let position = operate(
                    IntOp::Add,
                    vec![operate(IntOp::TrailingZeros(ty.bits), vec![operand.clone()]), literal(1)],
                );
                Expr::choose(compared(Relation::Equal), literal(0), position, span)
            }
            Counted::SignBits => {
                let inverted = Expr::arithmetic(IntOp::Not, Fit::Wrap(ty), "", vec![operand.clone()], span);
                let magnitude = Expr::choose(compared(Relation::Less), inverted, operand.clone(), span);
                operate(IntOp::Sub, vec![operate(IntOp::LeadingZeros(ty.bits), vec![magnitude]), literal(1)])
            }
        };
        Ok(Value::new(count.after(before), int))
    }

    /// C++ has an `abs` for each signed and floating type.
    fn absolute(&mut self, rank: Rank, [operand]: [Value; 1], span: Span) -> Result<Value> {
        let ty = match self.promoted_type(&operand.ty).kind {
            _ if !self.machine.is_cpp || rank != Rank::Int => self.machine.integer(rank, true),
            Kind::Float(_) => return self.float_function(FloatOp::Abs, false, vec![operand], span),
            Kind::Int(int) if int.signed => int,
            _ => return Err(Failure::unsupported(span, format!("`abs` of `{}`", operand.ty))),
        };
        let operands = vec![self.convert(operand, &ty.into())?];
        Ok(Value::new(
            Expr::arithmetic(IntOp::Abs, Fit::Checked(ty, Severity::Undefined), SIGNED_OVERFLOW, operands, span),
            ty,
        ))
    }

    /// Stores the wrapped result, and tells whether that differs from the exact one.
    fn overflow(&mut self, op: IntOp, ty: Option<IntType>, [a, b, result]: [Value; 3], span: Span) -> Result<Value> {
        let mut operand = |value| match ty {
            Some(ty) => self.convert(value, &ty.into()),
            None => Ok(self.integer(value)?.expr),
        };
        let (operands, mut before) = (vec![operand(a)?, operand(b)?], Vec::new());
        let exact = self.builder.keep(Expr::arithmetic(op, Fit::Exact, "", operands, span), &mut before);
        let target = self.dereference(result, span)?;
        if target.ty.as_int().is_none() {
            return Err(self.wrong_operand(&target, "an integer"));
        }
        let wrapped = number(exact.clone(), &target.ty);
        before.push(self.storable(target)?.assign(wrapped.clone(), Yields::Nothing, span));
        Ok(Value::new(Expr::compare(Relation::NotEqual, wrapped, exact, span).after(before), Kind::Bool))
    }

    fn float_function(&mut self, op: FloatOp, is_single: bool, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let count = if matches!(op, FloatOp::Rem | FloatOp::Pow | FloatOp::CopySign) { 2 } else { 1 };
        if arguments.len() != count {
            return Err(wrong_argument_count("this function", count, arguments.len(), span));
        }
        let are_single =
            self.machine.is_cpp && arguments.iter().all(|argument| argument.ty.kind == Kind::Float(FloatType::F32));
        let float = if is_single || are_single { FloatType::F32 } else { self.double() };
        let operands = arguments
            .into_iter()
            .map(|argument| self.convert(argument, &Kind::Float(float).into()))
            .collect::<Result<_>>()?;
        Ok(Value::new(
            Expr::operate(Operation::exact(Op::Float(op, float)), operands, Type::Float(float), span),
            Kind::Float(float),
        ))
    }
}

pub fn exactly<const COUNT: usize>(name: Token<'_>, arguments: Vec<Value>, span: Span) -> Result<[Value; COUNT]> {
    arguments.try_into().map_err(|given: Vec<_>| wrong_argument_count(name.text, COUNT, given.len(), span))
}

fn width_after(name: &str, stem: &str) -> Option<u32> {
    name.strip_prefix(stem)?.parse().ok().filter(|bits| matches!(bits, 8 | 16 | 32 | 64 | 128))
}

fn float_op(name: &str) -> Option<FloatOp> {
    Some(match name {
        "fabs" => FloatOp::Abs,
        "sqrt" => FloatOp::Sqrt,
        "floor" => FloatOp::Floor,
        "ceil" => FloatOp::Ceil,
        "trunc" => FloatOp::Trunc,
        "round" => FloatOp::Round,
        "rint" | "nearbyint" => FloatOp::RoundToEven,
        "fmod" => FloatOp::Rem,
        "pow" => FloatOp::Pow,
        "copysign" => FloatOp::CopySign,
        _ => return None,
    })
}
