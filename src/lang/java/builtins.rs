//! The part of Java's class library that integer code uses, as a table.

use super::lowering::{ACCESS, Lowering};
use super::operators::constant_if;
use super::types::{self, BYTE, CHAR, DOUBLE, FLOAT, INT, LONG, SHORT};
use crate::failure::Result;
use crate::ir::{
    Class, Count, Encoding, Expr, Field, Fit, FloatOp, FloatType, Form, IntOp, IntType, MemoryOp, Op, Operation,
    Rounding, Severity, Type,
};
use crate::lang::shared::{Builder, Library};
use crate::source::Span;
use How::{Exact, Float, Int, Memory, Plain, Unsigned, Written};

pub static LIBRARY: Library = Library::new(
    &[include_str!("library/core.bx"), include_str!("library/text.bx"), include_str!("library/buffers.bx")],
    "String",
);

/// In a signature, `T` is the type that the class wraps, or each of `int` and `long`; `F` is each floating type; `A` is
/// the type of the first argument, an array, and `E` that of its elements. A name with a dot is called on an object.
pub struct Builtin {
    classes: &'static str,
    name: &'static str,
    signature: &'static str,
    how: How,
}

enum How {
    /// Given the width of the first argument; the result wraps.
    Int(fn(u32) -> IntOp),
    /// The same, but a result that does not fit throws.
    Exact(Op),
    /// On the arguments read as unsigned.
    Unsigned(Op),
    Float(FloatOp),
    Plain(Op),
    Memory(MemoryOp),
    /// A function in `library/`. After its arguments it gets the width of the first integer among them.
    Written(&'static str),
}

const TRAP: Severity = Severity::Trap;
const DIVIDE: IntOp = IntOp::Div(Rounding::TowardZero, TRAP);
const REMAINDER: IntOp = IntOp::Rem(Rounding::TowardZero, TRAP);
const WHOLE: &str = "Integer Long";
const WRAPPERS: &str = "Byte Short Character Integer Long";
const MATH: &str = "Math StrictMath";

const fn row(classes: &'static str, name: &'static str, signature: &'static str, how: How) -> Builtin {
    Builtin { classes, name, signature, how }
}

#[rustfmt::skip]
static BUILTINS: &[Builtin] = &[
    row(WHOLE, "bitCount", "T -> int", Int(IntOp::CountOnes)),
    row(WHOLE, "numberOfLeadingZeros", "T -> int", Int(IntOp::LeadingZeros)),
    row(WHOLE, "numberOfTrailingZeros", "T -> int", Int(IntOp::TrailingZeros)),
    row(WHOLE, "rotateLeft", "T int -> T", Int(IntOp::RotateLeft)),
    row(WHOLE, "rotateRight", "T int -> T", Int(IntOp::RotateRight)),
    row(WHOLE, "reverse", "T -> T", Int(IntOp::ReverseBits)),
    row("Short Character Integer Long", "reverseBytes", "T -> T", Int(IntOp::SwapBytes)),
    row(WHOLE, "highestOneBit", "T -> T", Written("highest_one_bit")),
    row(WHOLE, "lowestOneBit", "T -> T", Written("lowest_one_bit")),
    row(WHOLE, "signum", "T -> int", Written("signum")),
    row(WHOLE, "sum", "T T -> T", Int(|_| IntOp::Add)),
    row(WHOLE, "compare", "T T -> int", Plain(Op::Order)),
    row("Byte Short Character", "compare", "T T -> int", Int(|_| IntOp::Sub)),
    row(WHOLE, "compareUnsigned", "T T -> int", Unsigned(Op::Order)),
    row("Byte Short", "compareUnsigned", "T T -> int", Unsigned(Op::Int(IntOp::Sub))),
    row(WHOLE, "divideUnsigned", "T T -> T", Unsigned(Op::Int(DIVIDE))),
    row(WHOLE, "remainderUnsigned", "T T -> T", Unsigned(Op::Int(REMAINDER))),
    row("Byte Short", "toUnsignedInt", "T -> int", Unsigned(Op::Convert)),
    row("Byte Short Integer", "toUnsignedLong", "T -> long", Unsigned(Op::Convert)),
    row(WRAPPERS, "hashCode", "T -> int", Written("fold_halves")),
    row("Byte Short Integer Long", "toString", "T -> String", Written("text_of_integer")),
    row(WHOLE, "toString", "T int -> String", Written("text_in_radix")),
    row(WHOLE, "toUnsignedString", "T -> String", Written("unsigned_text")),
    row(WHOLE, "toHexString", "T -> String", Written("hex_text")),
    row(WHOLE, "toBinaryString", "T -> String", Written("binary_text")),
    row(WHOLE, "toOctalString", "T -> String", Written("octal_text")),
    row(WHOLE, "toUnsignedString", "T int -> String", Written("unsigned_text_in_radix")),
    row("Integer", "parseInt", "String -> int", Written("parse_int")),
    row("Integer", "parseInt", "String int -> int", Written("parse_int_in_radix")),
    row("Integer", "parseUnsignedInt", "String int -> int", Written("parse_unsigned_int")),
    row("Long", "parseLong", "String -> long", Written("parse_long")),
    row("Long", "parseLong", "String int -> long", Written("parse_long_in_radix")),
    row("Long", "parseUnsignedLong", "String int -> long", Written("parse_unsigned_long")),
    row("Boolean", "hashCode", "boolean -> int", Written("boolean_hash")),
    row("Double", "hashCode", "double -> int", Written("double_hash")),
    row("Float", "hashCode", "float -> int", Written("float_bits")),
    row("Character", "digit", "int int -> int", Written("digit")),
    row("Character", "forDigit", "int int -> char", Written("for_digit")),
    row("Character", "isDigit", "int -> boolean", Written("is_digit")),
    row("Character", "charCount", "int -> int", Written("char_count")),
    row("Character", "toCodePoint", "char char -> int", Written("to_code_point")),
    row("Character", "isSurrogate", "char -> boolean", Written("is_surrogate")),
    row("Character", "isHighSurrogate", "char -> boolean", Written("is_high_surrogate")),
    row("Character", "isLowSurrogate", "char -> boolean", Written("is_low_surrogate")),

    row("Math StrictMath Integer Long", "min", "T T -> T", Int(|_| IntOp::Min)),
    row("Math StrictMath Integer Long", "max", "T T -> T", Int(|_| IntOp::Max)),
    row(MATH, "abs", "T -> T", Int(|_| IntOp::Abs)),
    row(MATH, "floorDiv", "T T -> T", Int(|_| IntOp::Div(Rounding::Down, TRAP))),
    row(MATH, "floorMod", "T T -> T", Int(|_| IntOp::Rem(Rounding::Down, TRAP))),
    row(MATH, "floorMod", "long int -> int", Int(|_| IntOp::Rem(Rounding::Down, TRAP))),
    row(MATH, "addExact", "T T -> T", Exact(Op::Int(IntOp::Add))),
    row(MATH, "subtractExact", "T T -> T", Exact(Op::Int(IntOp::Sub))),
    row(MATH, "multiplyExact", "T T -> T", Exact(Op::Int(IntOp::Mul))),
    row(MATH, "negateExact", "T -> T", Exact(Op::Int(IntOp::Neg))),
    row(MATH, "absExact", "T -> T", Exact(Op::Int(IntOp::Abs))),
    row(MATH, "toIntExact", "long -> int", Exact(Op::Convert)),
    row(MATH, "incrementExact", "T -> T", Written("increment_exact")),
    row(MATH, "decrementExact", "T -> T", Written("decrement_exact")),
    row(MATH, "multiplyFull", "int int -> long", Int(|_| IntOp::Mul)),
    row(MATH, "multiplyHigh", "long long -> long", Written("multiply_high")),
    row(MATH, "unsignedMultiplyHigh", "long long -> long", Written("unsigned_multiply_high")),
    row(MATH, "min", "F F -> F", Written("float_min")),
    row(MATH, "max", "F F -> F", Written("float_max")),
    row(MATH, "abs", "F -> F", Float(FloatOp::Abs)),
    row(MATH, "sqrt", "double -> double", Float(FloatOp::Sqrt)),
    row(MATH, "floor", "double -> double", Float(FloatOp::Floor)),
    row(MATH, "ceil", "double -> double", Float(FloatOp::Ceil)),
    row(MATH, "rint", "double -> double", Float(FloatOp::RoundToEven)),
    row(MATH, "pow", "double double -> double", Float(FloatOp::Pow)),
    row(MATH, "round", "double -> long", Written("round_double")),
    row(MATH, "round", "float -> int", Written("round_float")),
    row("Float", "floatToIntBits", "float -> int", Written("float_bits")),
    row("Float", "floatToRawIntBits", "float -> int", Plain(Op::FloatToBits(FloatType::F32))),
    row("Float", "intBitsToFloat", "int -> float", Plain(Op::FloatFromBits(FloatType::F32))),
    row("Double", "doubleToLongBits", "double -> long", Written("double_bits")),
    row("Double", "doubleToRawLongBits", "double -> long", Plain(Op::FloatToBits(FloatType::F64))),
    row("Double", "longBitsToDouble", "long -> double", Plain(Op::FloatFromBits(FloatType::F64))),
    row("Float Double", "isNaN", "F -> boolean", Written("is_nan")),

    row("array", ".clone", "A -> A", Memory(MemoryOp::Clone(None))),
    row("System", "arraycopy", "A int A int int -> void", Written("array_copy")),
    row("Arrays", "fill", "A E -> void", Written("fill")),
    row("Arrays", "fill", "A int int E -> void", Written("fill_range")),
    row("Arrays", "copyOf", "A int -> A", Written("copy_of")),
    row("Arrays", "copyOfRange", "A int int -> A", Written("copy_of_range")),
    row("Arrays", "equals", "A A -> boolean", Written("equal_elements")),
    row("Arrays", "sort", "A -> void", Written("sort")),
    row("Arrays", "binarySearch", "A E -> int", Written("binary_search")),
    row("Arrays", "hashCode", "A -> int", Written("array_hash")),
    row("Objects", "requireNonNull", "A -> A", Written("not_null")),
    row("Objects", "checkIndex", "int int -> int", Written("check_index")),
    row("Objects", "checkFromIndexSize", "int int int -> int", Written("check_from_index_size")),

    row("String", "new", "char[] -> String", Written("string_of")),
    row("String", "valueOf", "String -> String", Written("text_or_null")),
    row("String", "valueOf", "StringBuilder -> String", Written("string_of")),
    row("String", "valueOf", "char -> String", Written("text_of_char")),
    row("String", "valueOf", "long -> String", Written("text_of_integer")),
    row("String", "valueOf", "BigInteger -> String", Written("text_of_integer")),
    row("String", "valueOf", "boolean -> String", Written("text_of_boolean")),
    row("String StringBuilder", ".length", "self -> int", Memory(MemoryOp::Length)),
    row("String StringBuilder", ".charAt", "self int -> char", Written("element")),
    row("String StringBuilder", ".toString", "self -> String", Written("string_of")),
    row("String", ".isEmpty", "self -> boolean", Written("is_empty")),
    row("String", ".codePointAt", "self int -> int", Written("code_point_at")),
    row("String", ".toCharArray", "self -> char[]", Written("array_of")),
    row("String", ".substring", "self int -> String", Written("substring_from")),
    row("String", ".substring", "self int int -> String", Written("substring")),
    row("String", ".indexOf", "self char -> int", Written("index_of")),
    row("String", ".equals", "self String -> boolean", Written("equal_text")),
    row("String", ".toUpperCase", "self -> String", Written("upper_case")),
    row("String", ".toLowerCase", "self -> String", Written("lower_case")),
    row("String", ".repeat", "self int -> String", Written("repeat")),
    row("String", ".hashCode", "self -> int", Written("string_hash")),
    row("String", ".getBytes", "self -> byte[]", Written("utf8_bytes")),
    row("String", ".getBytes", "self Charset -> byte[]", Written("bytes_in")),
    row("String", ".getBytes", "self String -> byte[]", Written("bytes_in")),
    row("StringBuilder", "new", "-> self", Written("new_builder")),
    row("StringBuilder", "new", "int -> self", Written("new_builder")),
    row("StringBuilder", "new", "String -> self", Written("builder_of")),
    row("StringBuilder", ".reverse", "self -> self", Written("reverse_text")),
    row("StringBuilder", ".insert", "self int char -> self", Written("insert_char")),
    row("StringBuilder", ".append", "self char -> self", Written("append_char")),
    row("StringBuilder", ".append", "self long -> self", Written("append_integer")),
    row("StringBuilder", ".append", "self String -> self", Written("append")),

    row("BigInteger", "valueOf", "long -> self", Plain(Op::Convert)),
    row("BigInteger", ".intValue", "self -> int", Plain(Op::Convert)),
    row("BigInteger", ".longValue", "self -> long", Plain(Op::Convert)),
    row("BigInteger", ".add", "self self -> self", Int(|_| IntOp::Add)),
    row("BigInteger", ".subtract", "self self -> self", Int(|_| IntOp::Sub)),
    row("BigInteger", ".multiply", "self self -> self", Int(|_| IntOp::Mul)),
    row("BigInteger", ".divide", "self self -> self", Int(|_| DIVIDE)),
    row("BigInteger", ".remainder", "self self -> self", Int(|_| REMAINDER)),
    row("BigInteger", ".mod", "self self -> self", Written("big_mod")),
    row("BigInteger", ".pow", "self int -> self", Int(|_| IntOp::Pow)),
    row("BigInteger", ".negate", "self -> self", Int(|_| IntOp::Neg)),
    row("BigInteger", ".abs", "self -> self", Int(|_| IntOp::Abs)),
    row("BigInteger", ".and", "self self -> self", Int(|_| IntOp::And)),
    row("BigInteger", ".or", "self self -> self", Int(|_| IntOp::Or)),
    row("BigInteger", ".xor", "self self -> self", Int(|_| IntOp::Xor)),
    row("BigInteger", ".not", "self -> self", Int(|_| IntOp::Not)),
    row("BigInteger", ".shiftLeft", "self int -> self", Int(|_| IntOp::Shl(Count::Reversible))),
    row("BigInteger", ".shiftRight", "self int -> self", Int(|_| IntOp::Shr(Count::Reversible))),
    row("BigInteger", "new", "String -> self", Written("parse_decimal")),
    row("BigInteger", "new", "String int -> self", Written("parse_integer")),
    row("BigInteger", "new", "byte[] -> self", Written("big_of_bytes")),
    row("BigInteger", "new", "int byte[] -> self", Written("big_of_magnitude")),
    row("BigInteger", ".intValueExact", "self -> int", Exact(Op::Convert)),
    row("BigInteger", ".longValueExact", "self -> long", Exact(Op::Convert)),
    row("BigInteger", ".min", "self self -> self", Int(|_| IntOp::Min)),
    row("BigInteger", ".max", "self self -> self", Int(|_| IntOp::Max)),
    row("BigInteger", ".sqrt", "self -> self", Int(|_| IntOp::Sqrt)),
    row("BigInteger", ".bitLength", "self -> int", Written("big_bit_length")),
    row("BigInteger", ".bitCount", "self -> int", Written("big_bit_count")),
    row("BigInteger", ".testBit", "self int -> boolean", Written("test_bit")),
    row("BigInteger", ".gcd", "self self -> self", Written("gcd")),
    row("BigInteger", ".modPow", "self self self -> self", Written("mod_pow")),
    row("BigInteger", ".toString", "self int -> String", Written("text_in_radix")),
    row("BigInteger", ".signum", "self -> int", Written("signum")),
    row("BigInteger", ".compareTo", "self self -> int", Plain(Op::Order)),
    row("BigInteger", ".equals", "self self -> boolean", Memory(MemoryOp::Equal)),
    row("BigInteger", ".toString", "self -> String", Written("text_of_integer")),

    row("ByteBuffer", "wrap", "byte[] -> self", Written("wrap_buffer")),
    row("ByteBuffer", "allocate", "int -> self", Written("allocate_buffer")),
    row("ByteBuffer", ".order", "self ByteOrder -> self", Written("set_order")),
    row("ByteBuffer", ".array", "self -> byte[]", Written("buffer_array")),
    row("ByteBuffer", ".position", "self -> int", Written("buffer_position")),
    row("ByteBuffer", "wrap", "byte[] int int -> self", Written("wrap_part")),
    row("ByteBuffer", ".position", "self int -> self", Written("set_position")),
    row("ByteBuffer", ".limit", "self -> int", Written("buffer_limit")),
    row("ByteBuffer", ".limit", "self int -> self", Written("set_limit")),
    row("ByteBuffer", ".capacity", "self -> int", Written("capacity")),
    row("ByteBuffer", ".flip", "self -> self", Written("flip")),
    row("ByteBuffer", ".rewind", "self -> self", Written("rewind")),
    row("ByteBuffer", ".clear", "self -> self", Written("clear")),
    row("ByteBuffer", ".get", "self byte[] -> self", Written("get_bytes")),
    row("ByteBuffer", ".put", "self byte[] -> self", Written("put_bytes")),
    row("ByteBuffer", ".put", "self int byte -> self", Written("put_byte_at")),
    row("ByteBuffer", ".putShort", "self int short -> self", Written("put_short_at")),
    row("ByteBuffer", ".putInt", "self int int -> self", Written("put_int_at")),
    row("ByteBuffer", ".putLong", "self int long -> self", Written("put_long_at")),
    row("ByteBuffer", ".remaining", "self -> int", Written("remaining")),
    row("ByteBuffer", ".hasRemaining", "self -> boolean", Written("has_remaining")),
    row("ByteBuffer", ".get", "self -> byte", Written("next_byte")),
    row("ByteBuffer", ".getShort", "self -> short", Written("next_short")),
    row("ByteBuffer", ".getInt", "self -> int", Written("next_int")),
    row("ByteBuffer", ".getLong", "self -> long", Written("next_long")),
    row("ByteBuffer", ".get", "self int -> byte", Written("byte_at")),
    row("ByteBuffer", ".getShort", "self int -> short", Written("short_at")),
    row("ByteBuffer", ".getInt", "self int -> int", Written("int_at")),
    row("ByteBuffer", ".getLong", "self int -> long", Written("long_at")),
    row("ByteBuffer", ".put", "self byte -> self", Written("put")),
    row("ByteBuffer", ".putShort", "self short -> self", Written("put")),
    row("ByteBuffer", ".putInt", "self int -> self", Written("put")),
    row("ByteBuffer", ".putLong", "self long -> self", Written("put")),

    row("AtomicLong", "new", "-> self", Written("new_atomic_zero")),
    row("AtomicLong", "new", "long -> self", Written("new_atomic")),
    row("AtomicLong", ".get", "self -> long", Written("atomic_get")),
    row("AtomicLong", ".set", "self long -> void", Written("atomic_set")),
    row("AtomicLong", ".compareAndSet", "self long long -> boolean", Written("compare_and_set")),
];

pub fn named(class: &str, name: &str) -> impl Iterator<Item = &'static Builtin> {
    BUILTINS.iter().filter(move |builtin| builtin.name == name && builtin.classes.split(' ').any(|own| own == class))
}

pub fn has_class(class: &str) -> bool {
    let has_only_constants = ["StandardCharsets", "ByteOrder"].contains(&class);
    has_only_constants || BUILTINS.iter().any(|builtin| builtin.classes.split(' ').any(|own| own == class))
}

/// Whether the table has every overload of a method, so that a call that matches none is wrong.
pub fn is_complete(class: &str, name: &str) -> bool {
    (wrapped(class).is_some() || MATH.contains(class))
        && !["toString", "toUnsignedString"].contains(&name)
        && !name.starts_with("parse")
}

/// The platform's classes that have objects.
pub fn classes() -> impl Iterator<Item = Class> {
    let text = |name| Class { element: Some(CHAR.into()), ..Class::new(name, Form::Text(Encoding::Utf16)) };
    let record = |name, fields: &[&str]| {
        let fields = fields.iter().map(|&name| Field { name: name.into(), ty: Type::Any }).collect();
        Class { fields, ..Class::new(name, Form::Record) }
    };
    let texts = ["String", "StringBuilder", "Charset", "ByteOrder"].map(text);
    let bytes = Class { element: Some(BYTE.into()), ..Class::new("array", Form::List) };
    texts.into_iter().chain([
        bytes,
        record("ByteBuffer", &["bytes", "position", "limit", "is_little"]),
        record("AtomicLong", &["value"]),
    ])
}

pub fn constant(class: &str, name: &str, lowering: &Lowering<'_>, span: Span) -> Option<Expr> {
    let float = |single: f32, double: f64| match class {
        "Float" => Some(Expr::float(single.into(), FloatType::F32, span)),
        _ => (class == "Double").then(|| Expr::float(double, FloatType::F64, span)),
    };
    let token = |ty: &str, text: &str| {
        let units = Encoding::Utf16.encode(text);
        Some(Expr::text(lowering.builder.class_named("String"), units, lowering.builtin_type(ty)?, span))
    };
    match (class, name, wrapped(class)) {
        (_, "MIN_VALUE", Some(int)) => Some(Expr::int(int.min(), int, span)),
        (_, "MAX_VALUE", Some(int)) => Some(Expr::int(int.max(), int, span)),
        (_, "SIZE", Some(int)) => Some(Expr::int(int.bits, INT, span)),
        (_, "BYTES", Some(int)) => Some(Expr::int(int.bits / 8, INT, span)),
        (_, "MIN_VALUE", _) => float(f32::from_bits(1), f64::from_bits(1)),
        (_, "MAX_VALUE", _) => float(f32::MAX, f64::MAX),
        (_, "POSITIVE_INFINITY", _) => float(f32::INFINITY, f64::INFINITY),
        (_, "NEGATIVE_INFINITY", _) => float(f32::NEG_INFINITY, f64::NEG_INFINITY),
        ("Float", "PRECISION", _) => Some(Expr::int(f32::MANTISSA_DIGITS, INT, span)),
        ("Double", "PRECISION", _) => Some(Expr::int(f64::MANTISSA_DIGITS, INT, span)),
        (_, "NaN", _) => float(f32::NAN, f64::NAN),
        ("Math" | "StrictMath", "PI", _) => Some(Expr::float(std::f64::consts::PI, FloatType::F64, span)),
        ("BigInteger", ..) => {
            let (_, value) =
                [("ZERO", 0), ("ONE", 1), ("TWO", 2), ("TEN", 10)].into_iter().find(|(own, _)| *own == name)?;
            Some(Expr::int(value, Type::Integer, span))
        }
        ("StandardCharsets", ..) => token("Charset", &name.replace('_', "-")),
        ("ByteOrder", "LITTLE_ENDIAN" | "BIG_ENDIAN", _) => token("ByteOrder", name),
        _ => None,
    }
}

fn wrapped(class: &str) -> Option<IntType> {
    let all = [("Byte", BYTE), ("Short", SHORT), ("Character", CHAR), ("Integer", INT), ("Long", LONG)];
    all.into_iter().find(|(own, _)| *own == class).map(|(_, int)| int)
}

impl Builtin {
    /// Each list of types that its signature stands for, with the result last.
    pub fn instances(&self, class: &str, arguments: &[Expr], lowering: &Lowering<'_>) -> Vec<Vec<Type>> {
        let array = arguments.first().map(|first| &first.ty).filter(|ty| ty.element().is_some_and(types::is_numeric));
        let whole = wrapped(class).map_or([INT, LONG], |only| [only; 2]);
        let instance = |(whole, float): (IntType, Type)| {
            let ty = |word: &str| match word {
                "T" => Some(whole.into()),
                "F" => Some(float.clone()),
                "A" => array.cloned(),
                "E" => array?.element().cloned(),
                "self" => lowering.builtin_type(class),
                _ => word
                    .strip_suffix("[]")
                    .map_or_else(|| lowering.builtin_type(word), |element| types::primitive(element).map(Type::slice)),
            };
            self.signature.split(' ').filter(|word| *word != "->").map(ty).collect()
        };
        whole.into_iter().zip([FLOAT, DOUBLE]).filter_map(instance).collect()
    }

    pub fn lower(&self, mut arguments: Vec<Expr>, result: &Type, builder: &mut Builder, span: Span) -> Result<Expr> {
        let bits = arguments.iter().find_map(|argument| argument.ty.as_int()).map_or(0, |int| int.bits);
        let fit = result.as_int().map_or(Fit::Exact, Fit::Wrap);
        let operation = match (&self.how, result) {
            (Int(op), _) => Operation::int(op(bits), fit).because("the result wraps silently"),
            (Exact(op), _) => Operation::new(*op, Fit::Checked(result.as_int().unwrap_or(LONG), TRAP))
                .because("an exact method throws ArithmeticException when the result does not fit"),
            (Unsigned(op), _) => {
                arguments =
                    arguments.into_iter().map(|argument| argument.wrap_to(IntType::unsigned(bits), "")).collect();
                Operation::new(*op, fit)
            }
            (Float(op), Type::Float(float)) => Operation::exact(Op::Float(*op, *float)),
            (Float(op), _) => Operation::exact(Op::Float(*op, FloatType::F64)),
            (Plain(op), _) => Operation::new(*op, fit),
            (Memory(op), _) => return Ok(Expr::memory(op.clone(), arguments, ACCESS, result.clone(), span)),
            (Written(function), _) => {
                if *function == "array_hash" {
                    let element = arguments[0].ty.element().and_then(Type::as_int);
                    arguments.push(Expr::int(element.map_or(0, |int| int.bits), INT, span));
                }
                if matches!(self.name, "copyOf" | "copyOfRange") {
                    arguments.push(Expr::zero(result.element().cloned().unwrap_or(Type::Unit), span));
                }
                arguments.push(Expr::int(bits, INT, span));
                return builder.call_library(&LIBRARY, function, arguments, result.clone(), span);
            }
        };
        Ok(constant_if(false, Expr::operate(operation, arguments, result.clone(), span)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_has_types_and_a_body() {
        let (mut sources, forest) = Default::default();
        let mut lowering =
            Lowering::new(&Default::default(), super::super::neighbours::Neighbours::new(&mut sources, &forest, None));
        let array = [Expr::zero(Type::slice(INT.into()), Span::NONE)];
        for builtin in BUILTINS {
            let class = builtin.classes.split(' ').next().unwrap();
            assert!(!builtin.instances(class, &array, &lowering).is_empty(), "{}", builtin.name);
            if let Written(function) = builtin.how {
                assert_eq!(lowering.builder.library_function(&LIBRARY, function).err(), None);
            }
        }
    }
}
