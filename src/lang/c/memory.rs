//! `memcpy`, `memset` and `malloc`, lowered by what their pointers point to before they become `void *`.

use super::builtins::exactly;
use super::conversions::exact;
use super::initializers::blank;
use super::machine::BYTE;
use super::operators::BOUNDS;
use super::reader::Reader;
use super::statements::discarded;
use super::types::{Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{
    ByteOrder, Check, Expr, ExprKind, Fit, IntOp, IntType, MemoryOp, Op, Operation, Repeat, Rounding, Severity, Type,
    Yields,
};
use crate::lang::shared::lexer::Token;
use crate::source::Span;
use dashu_int::IBig;

/// C allows what fails this check, such as converting a null pointer.
const UNMODELLED: Check = Check { severity: Severity::Unsupported, rule: "" };

/// A pointer as its argument had it.
struct Region {
    pointer: Expr,
    element: Ty,
}

impl Reader<'_> {
    pub fn memory_function(&mut self, name: Token<'_>, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let (size, any) = (Ty::from(self.machine.size(false)), Ty::from(Kind::Void).pointer());
        let plain = name.text.trim_start_matches("__builtin_");
        if plain == "free" {
            return Ok(Value::void(Expr::block(arguments.into_iter().map(discarded).collect(), span)));
        } else if plain.ends_with("alloc") {
            let mut factors =
                arguments.into_iter().map(|factor| self.convert(factor, &size)).collect::<Result<Vec<_>>>()?;
            let bytes = match (plain, factors.len()) {
                ("malloc", 1) => factors.remove(0),
                ("calloc", 2) => Expr::arithmetic(IntOp::Mul, Fit::Exact, "", factors, span),
                _ => return Err(self.refuse(span, format!("`{plain}` with these arguments"))),
            };
            return Ok(Value::new(allocation(bytes, blank(BYTE.into(), plain == "calloc", span)), any));
        }
        let ([target, source, count], mut before) = (exactly(name, arguments, span)?, Vec::new());
        let (target, count) = (self.region(target, &mut before)?, self.convert(count, &size)?);
        let result = target.pointer.clone().retyped(any.lower());
        let statement = if plain == "memset" {
            let byte = self.convert(source, &BYTE.into())?;
            self.fill(target, byte, count, span)?
        } else {
            let source = self.region(source, &mut before)?;
            self.copy(target, source, count, span)?
        };
        before.push(statement);
        Ok(Value::new(result.after(before), any))
    }

    fn region(&mut self, pointer: Value, before: &mut Vec<Expr>) -> Result<Region> {
        let pointer = self.read(pointer)?;
        let element = pointer
            .ty
            .pointee()
            .cloned()
            .ok_or_else(|| Failure::unsupported(pointer.span(), "this argument, which is no pointer,"))?;
        Ok(Region {
            pointer: if pointer.expr.has_effects { self.builder.keep(pointer.expr, before) } else { pointer.expr },
            element,
        })
    }

    fn copy(&mut self, target: Region, source: Region, count: Expr, span: Span) -> Result<Expr> {
        let is_one = |region: &Region| {
            self.layout(&region.element).is_some_and(|layout| count.known_int() == Some(&layout.size.into()))
        };
        let is_word = |region: &Region| {
            is_one(region) && region.element.is_number() && region.element.as_int().is_none_or(|int| int.bits > 8)
        };
        if is_word(&target) {
            let bits = match is_word(&source) {
                true => to_bits(source.object()),
                false => {
                    let ty = target
                        .element
                        .as_int()
                        .unwrap_or(self.machine.with_bits(width(&target.element.lower()), false));
                    Expr::memory(MemoryOp::LoadBytes(ty, ByteOrder::Little), vec![source.bytes()], BOUNDS, ty, span)
                }
            };
            return Ok(target.object().assign(from_bits(bits, target.element.lower()), Yields::Nothing, span));
        } else if is_word(&source) {
            let store = MemoryOp::StoreBytes {
                count: width(&source.element.lower()) / 8,
                byte: BYTE,
                order: ByteOrder::Little,
            };
            return Ok(Expr::memory(
                store,
                vec![view_bytes(target), to_bits(source.object())],
                BOUNDS,
                Type::Unit,
                span,
            ));
        }
        let is_alike = target.element.is_like(&source.element) && target.element.kind != Kind::Void;
        let operands = match self.whole_elements(&target.element, &count).filter(|_| is_alike) {
            Some(elements) => vec![target.pointer, source.pointer, elements],
            None => vec![view_bytes(target), view_bytes(source), count],
        };
        Ok(Expr::memory(MemoryOp::Copy, operands, BOUNDS, Type::Unit, span))
    }

    fn fill(&mut self, target: Region, byte: Expr, count: Expr, span: Span) -> Result<Expr> {
        let (mut before, is_zero) = (Vec::new(), byte.known_int().is_some_and(|byte| byte.is_zero()));
        let (pointer, value, count) =
            match self.whole_elements(&target.element, &count).filter(|_| is_zero && target.element.kind != Kind::Void)
            {
                Some(elements) => (target.pointer, Expr::zero(target.element.lower(), span), elements),
                None => (view_bytes(target), self.builder.keep(byte, &mut before), count),
            };
        let (pointer, size) = (self.builder.keep(pointer, &mut before), self.machine.size(false));
        let counter = self.builder.local("", size.into(), span);
        let store =
            pointer.index(Expr::local(counter, size.into(), span), BOUNDS, span).assign(value, Yields::Nothing, span);
        let rounds =
            Repeat::Count { counter, from: Expr::int(0, size, span), to: count, inclusive: false, step: IBig::ONE };
        Ok(Expr::repeat(self.builder.jumps().fresh_label(), rounds, store, span).after(before))
    }

    /// A number of bytes in elements, if it is plainly a whole number of them.
    fn whole_elements(&self, element: &Ty, bytes: &Expr) -> Option<Expr> {
        let size = self.layout(element)?.size;
        let divides =
            |factor: &Expr| factor.known_int().is_some_and(|known| size > 0 && known % IBig::from(size) == IBig::ZERO);
        let is_product = matches!(&bytes.kind, ExprKind::Operate { operation, operands, .. } if operation.op == Op::Int(IntOp::Mul) && operands.iter().any(divides));
        (size == 1 || divides(bytes) || is_product).then(|| quotient(bytes.clone(), size))
    }
}

impl Region {
    fn object(&self) -> Expr {
        match &self.pointer.kind {
            ExprKind::AddressOf(place) => Expr::clone(place),
            _ => self.pointer.clone().dereference(BOUNDS, self.pointer.span),
        }
    }

    /// Bytes of either sign.
    fn bytes(self) -> Expr {
        if self.element.as_int().is_some_and(|int| int.bits == 8) { self.pointer } else { view_bytes(self) }
    }
}

fn view_bytes(region: Region) -> Expr {
    if region.element.kind == Kind::Int(BYTE) { region.pointer } else { view(region.pointer, BYTE.into()) }
}

pub fn view(pointer: Expr, element: Type) -> Expr {
    let span = pointer.span;
    Expr::memory(MemoryOp::View(element.clone()), vec![pointer], UNMODELLED, Type::pointer(element), span)
}

/// The last four bits of an address, if every array ends at a multiple of 16. Then no aligned word straddles an end.
pub fn low_address_bits(pointer: Expr, ty: IntType) -> Expr {
    let (span, bytes) = (pointer.span, view(pointer, BYTE.into()));
    let whole = Expr::memory(MemoryOp::Unbound, vec![bytes], UNMODELLED, Type::pointer(BYTE.into()), span);
    let left = Expr::memory(MemoryOp::Length, vec![whole], UNMODELLED, Type::Integer, span);
    Expr::arithmetic(IntOp::Neg, Fit::Wrap(ty), "", vec![left], span)
}

/// Lifts the refusal from an address if this operation looks only at its last four bits.
pub fn allow_alignment_test(address: &mut Value, symbol: &str, other: &Value) {
    let is_unsigned = address.ty.as_int().is_some_and(|int| !int.signed);
    let is_low = match (symbol, other.expr.known_int().and_then(|known| u8::try_from(known).ok())) {
        ("&", Some(mask)) => mask < 16,
        ("%", Some(2 | 4 | 8 | 16)) => is_unsigned,
        _ => false,
    };
    if let ExprKind::Block(None, parts) = &address.expr.kind
        && let [Expr { kind: ExprKind::Fail { .. }, .. }, bits @ Expr { kind: ExprKind::Operate { operands, .. }, .. }] =
            &parts[..]
        && matches!(
            &operands[..],
            [Expr { kind: ExprKind::Memory { op: MemoryOp::Length, .. }, ty: Type::Integer, .. }]
        )
        && is_low
    {
        address.expr = bits.clone();
    }
}

fn allocation(count: Expr, element: Expr) -> Expr {
    let (ty, span) = (Type::pointer(element.ty.clone()), element.span);
    Expr::memory(MemoryOp::Fill(None), vec![count, element], BOUNDS, ty, span)
}

/// If the pointer comes straight from `malloc`, the same memory as elements of this type and size.
pub fn retarget_allocation(pointer: &Expr, element: Type, size: usize) -> Option<Expr> {
    let ExprKind::Memory { op: MemoryOp::Fill(None), operands, .. } = &pointer.kind else { return None };
    let [bytes, byte] = &operands[..] else { return None };
    (size > 0).then(|| allocation(quotient(bytes.clone(), size), blank(element, byte.known.is_some(), pointer.span)))
}

fn quotient(bytes: Expr, size: usize) -> Expr {
    let (span, divide) = (bytes.span, IntOp::Div(Rounding::Down, Severity::Undefined));
    if size == 1 { bytes } else { Expr::arithmetic(divide, Fit::Exact, "", vec![bytes, exact(size, span)], span) }
}

fn width(ty: &Type) -> u32 {
    if let Type::Float(float) = ty { float.bits() } else { ty.as_int().map_or(0, |int| int.bits) }
}

fn to_bits(number: Expr) -> Expr {
    let (span, Type::Float(float)) = (number.span, number.ty.clone()) else { return number };
    let bits = IntType::unsigned(float.bits());
    Expr::operate(Operation::new(Op::FloatToBits(float), Fit::Wrap(bits)), vec![number], bits, span)
}

fn from_bits(bits: Expr, ty: Type) -> Expr {
    let span = bits.span;
    match ty {
        Type::Float(float) => Expr::operate(Operation::exact(Op::FloatFromBits(float)), vec![bits], ty, span),
        Type::Int(int) => bits.wrap_to(int, ""),
        _ => bits,
    }
}
