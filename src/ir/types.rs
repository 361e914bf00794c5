//! Types.

use super::ClassId;
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Int(IntType),
    /// An integer of any size.
    Integer,
    Float(FloatType),

    // Aggregates are values: reading one copies it, and assigning to one overwrites it where it is.
    Array(Arc<Type>, usize),
    Tuple(Arc<[Type]>),
    Struct(ClassId),

    // References are shared and may be null. At run time all three are a position and bounds within an object.
    /// A run of elements with a length.
    Slice(Arc<Type>),
    /// One element, perhaps among others that [`MemoryOp::Offset`](super::MemoryOp::Offset) reaches.
    Pointer(Arc<Type>),
    /// The fields of an instance of a class.
    Object(ClassId),

    Function(Arc<Signature>),
    /// Known only at run time. A value of this type is never copied deeply.
    Any,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
}

/// A window on the number line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntType {
    pub bits: u32,
    pub signed: bool,
    /// Tells apart types of one window, such as C's `long` and `long long`. Empty for plain `iN` and `uN`.
    pub name: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FloatType {
    F32,
    F64,
}

impl Type {
    pub fn array(element: Type, length: usize) -> Type {
        Type::Array(Arc::new(element), length)
    }

    pub fn slice(element: Type) -> Type {
        Type::Slice(Arc::new(element))
    }

    pub fn pointer(target: Type) -> Type {
        Type::Pointer(Arc::new(target))
    }

    pub fn tuple(members: impl IntoIterator<Item = Type>) -> Type {
        Type::Tuple(members.into_iter().collect())
    }

    pub fn function(parameters: Vec<Type>, result: Type) -> Type {
        Type::Function(Arc::new(Signature { parameters, result }))
    }

    pub fn as_int(&self) -> Option<IntType> {
        if let Type::Int(int) = self { Some(*int) } else { None }
    }

    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element, _) | Type::Slice(element) | Type::Pointer(element) => Some(element),
            _ => None,
        }
    }

    /// The type of the elements, if they are bytes of either sign.
    pub fn byte_type(&self) -> Option<IntType> {
        self.element()?.as_int().filter(|int| int.bits == 8)
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(..) | Type::Tuple(_) | Type::Struct(_))
    }
}

impl From<IntType> for Type {
    fn from(int: IntType) -> Type {
        Type::Int(int)
    }
}

impl IntType {
    pub const U8: IntType = IntType::unsigned(8);
    pub const U16: IntType = IntType::unsigned(16);
    pub const U32: IntType = IntType::unsigned(32);
    pub const U64: IntType = IntType::unsigned(64);
    pub const I8: IntType = IntType::signed(8);
    pub const I16: IntType = IntType::signed(16);
    pub const I32: IntType = IntType::signed(32);
    pub const I64: IntType = IntType::signed(64);

    /// The widest type that any language may ask for.
    pub const MAX_BITS: u32 = 65_535;

    pub const fn new(signed: bool, bits: u32) -> IntType {
        IntType { bits, signed, name: "" }
    }

    pub const fn signed(bits: u32) -> IntType {
        IntType::new(true, bits)
    }

    pub const fn unsigned(bits: u32) -> IntType {
        IntType::new(false, bits)
    }

    pub const fn named(self, name: &'static str) -> IntType {
        IntType { name, ..self }
    }

    /// Reads `iN` or `uN`.
    pub fn parse(text: &str) -> Option<IntType> {
        let (sign, digits) = text.split_at_checked(1)?;
        let plain = !digits.starts_with('0') && digits.bytes().all(|digit| digit.is_ascii_digit());
        let bits = digits.parse().ok().filter(|bits| plain && *bits <= IntType::MAX_BITS)?;
        ["i", "u"].contains(&sign).then(|| IntType::new(sign == "i", bits))
    }

    pub fn min(self) -> IBig {
        if self.signed { -(IBig::ONE << (self.bits as usize - 1)) } else { IBig::ZERO }
    }

    pub fn max(self) -> IBig {
        (IBig::ONE << self.value_bits()) - IBig::ONE
    }

    pub fn holds(self, value: &IBig) -> bool {
        if *value >= IBig::ZERO {
            value.bit_len() <= self.value_bits()
        } else {
            self.signed && (!value).bit_len() <= self.value_bits()
        }
    }

    /// Whether every value of `other` is one of this type's.
    pub fn contains(self, other: IntType) -> bool {
        (self.signed || !other.signed) && self.value_bits() >= other.value_bits()
    }

    /// The narrowest type that holds the values of both.
    pub fn union(self, other: IntType) -> IntType {
        let signed = self.signed || other.signed;
        IntType::new(signed, self.value_bits().max(other.value_bits()) as u32 + u32::from(signed))
    }

    /// The value in this window that has the same low bits.
    pub fn wrap(self, value: &IBig) -> IBig {
        if self.holds(value) {
            return value.clone();
        }
        let pattern = IBig::from(self.pattern(value));
        if self.holds(&pattern) { pattern } else { pattern - (IBig::ONE << self.bits as usize) }
    }

    /// The low bits of `value` in two's complement.
    pub fn pattern(self, value: &IBig) -> UBig {
        value & ((UBig::ONE << self.bits as usize) - UBig::ONE)
    }

    /// Its range as users write one: `0..=255`. Very wide ones are told in powers of two.
    pub fn range_text(self) -> String {
        match (self.bits, self.signed) {
            (..=64, _) => format!("{}..={}", self.min(), self.max()),
            (bits, true) => format!("-2^{0}..=2^{0}-1", bits - 1),
            (bits, false) => format!("0..=2^{bits}-1"),
        }
    }

    fn value_bits(self) -> usize {
        self.bits as usize - usize::from(self.signed)
    }
}

impl FloatType {
    pub fn bits(self) -> u32 {
        match self {
            FloatType::F32 => 32,
            FloatType::F64 => 64,
        }
    }
}

impl fmt::Display for IntType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            "" => write!(formatter, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits),
            name => formatter.write_str(name),
        }
    }
}

/// The neutral spelling. A language has its own in [`Language::spell`](crate::lang::Language::spell).
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |types: &[Type]| types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Type::Unit => formatter.write_str("void"),
            Type::Bool => formatter.write_str("bool"),
            Type::Int(int) => int.fmt(formatter),
            Type::Integer => formatter.write_str("integer"),
            Type::Float(float) => write!(formatter, "f{}", float.bits()),
            Type::Array(element, length) => write!(formatter, "[{element}; {length}]"),
            Type::Tuple(members) => write!(formatter, "({})", list(members)),
            Type::Struct(_) => formatter.write_str("struct"),
            Type::Slice(element) => write!(formatter, "[{element}]"),
            Type::Pointer(target) => write!(formatter, "*{target}"),
            Type::Object(_) => formatter.write_str("object"),
            Type::Function(signature) => write!(formatter, "({}) -> {}", list(&signature.parameters), signature.result),
            Type::Any => formatter.write_str("any"),
        }
    }
}
