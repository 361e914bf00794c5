//! Values at run time. Each is three words, and says what kind it is.

use crate::ir::{FloatType, FunctionId, GlobalId, IntType, Scalar, Type};

#[derive(Debug, Clone, Copy, PartialEq)]
// An explicit tag is quicker to test than one packed into the spare values of a field.
#[repr(u8)]
pub enum Value {
    Int(Small),
    /// An integer that does not fit [`Small`].
    Big(BigId),
    Float(f64),
    Bool(bool),
    Unit,
    Null,
    Unset,
    /// A number of which a view has written only some bytes, one for each bit of the mask. It counts as unset.
    Partial(u16, Small),
    Aggregate(ObjectId),
    Reference(Reference),
    /// The object, if it captures anything, holds a box in each cell.
    Function(FunctionId, Option<ObjectId>),
    /// A number that the symbolic executor keeps. The interpreter only moves it about.
    Symbol(u32),
}

/// An `i128` that needs only the alignment of a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Small {
    low: u64,
    high: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BigId(pub(super) u32);

/// Its position and bounds count cells, or bytes if it has a lens.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reference {
    pub object: ObjectId,
    pub position: u32,
    pub lower: u32,
    /// The object's end bounds it too.
    pub upper: u32,
    /// What it reads the object's bytes as, if not as the cells that they are.
    pub lens: Option<Lens>,
}

/// How a number is laid out in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Lens {
    pub bytes: u8,
    pub kind: LensKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LensKind {
    Signed,
    Unsigned,
    Float,
}

impl Value {
    #[inline(always)]
    pub fn int(value: i128) -> Value {
        Value::Int(Small::new(value))
    }

    /// `None` for an integer that needs the heap.
    pub fn inline(scalar: &Scalar) -> Option<Value> {
        Some(match scalar {
            Scalar::Unit => Value::Unit,
            Scalar::Bool(value) => Value::Bool(*value),
            Scalar::Int(value) => Value::int(value.try_into().ok()?),
            Scalar::Float(value) => Value::Float(*value),
        })
    }

    #[inline(always)]
    pub fn as_small(&self) -> Option<i128> {
        if let Value::Int(small) = self { Some(small.get()) } else { None }
    }

    /// An aggregate stands for a reference to its own cells.
    #[inline(always)]
    pub fn as_reference(&self) -> Option<Reference> {
        match *self {
            Value::Reference(reference) => Some(reference),
            Value::Aggregate(object) => Some(Reference::whole(object)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn is_unset(&self) -> bool {
        matches!(self, Value::Unset | Value::Partial(..))
    }

    /// Its kind, as a noun phrase.
    pub(super) fn description(&self) -> &'static str {
        match self {
            Value::Int(_) | Value::Big(_) => "an integer",
            Value::Float(_) => "a float",
            Value::Bool(_) => "a boolean",
            Value::Unit => "no value",
            Value::Null => "null",
            Value::Unset | Value::Partial(..) => "an unset value",
            Value::Aggregate(_) => "an array, tuple or struct",
            Value::Reference(_) => "a reference",
            Value::Function(..) => "a function",
            Value::Symbol(_) => "a number that depends on the input",
        }
    }
}

impl Small {
    #[inline(always)]
    pub fn new(value: i128) -> Small {
        Small { low: value as u64, high: (value >> 64) as u64 }
    }

    #[inline(always)]
    pub fn get(self) -> i128 {
        (self.high as i128) << 64 | self.low as i128
    }
}

impl ObjectId {
    /// The object whose one cell is the global.
    pub fn of(global: GlobalId) -> ObjectId {
        ObjectId(global.0)
    }
}

impl Reference {
    /// The upper bound of a reference that follows its object's end.
    pub const OPEN: u32 = u32::MAX;

    #[inline(always)]
    pub fn whole(object: ObjectId) -> Reference {
        Reference { object, position: 0, lower: 0, upper: Reference::OPEN, lens: None }
    }

    /// How far its position moves from one element to the next.
    #[inline(always)]
    pub fn stride(self) -> u32 {
        self.lens.map_or(1, |lens| lens.bytes.into())
    }

    /// The element that many further on, which the caller knows to be in bounds.
    pub fn nth(self, index: usize) -> Reference {
        Reference { position: self.position + index as u32 * self.stride(), ..self }
    }
}

impl Lens {
    /// `None` unless it is a float, or an integer of up to 16 whole bytes.
    pub fn of(ty: &Type) -> Option<Lens> {
        let (bits, kind) = match ty {
            Type::Int(int) => (int.bits, if int.signed { LensKind::Signed } else { LensKind::Unsigned }),
            Type::Float(float) => (float.bits(), LensKind::Float),
            _ => return None,
        };
        (bits.is_multiple_of(8) && bits <= 128).then_some(Lens { bytes: (bits / 8) as u8, kind })
    }

    pub fn ty(self) -> Type {
        match self.kind {
            LensKind::Float => Type::Float(self.float_type()),
            kind => IntType::new(kind == LensKind::Signed, u32::from(self.bytes) * 8).into(),
        }
    }

    pub(super) fn float_type(self) -> FloatType {
        if self.bytes == 4 { FloatType::F32 } else { FloatType::F64 }
    }
}
