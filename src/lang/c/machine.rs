//! The target: the widths of C's integer types, and the rules that turn one into another.

use super::{CHAR, MODEL, SIGNED_OVERFLOW};
use crate::ir::IntType;
use crate::lang::Options;

#[derive(Clone, Copy)]
pub struct Machine {
    pub is_cpp: bool,
    pub model: &'static Model,
    pub char: IntType,
    pub wraps_signed: bool,
}

pub struct Model {
    pub name: &'static str,
    pub int: u32,
    pub long: u32,
    pub pointer: u32,
    /// No scalar is aligned to more bytes than this.
    pub alignment: usize,
}

static MODELS: [Model; 4] = [
    Model { name: "lp64", int: 32, long: 64, pointer: 64, alignment: 16 },
    Model { name: "ilp32", int: 32, long: 32, pointer: 32, alignment: 4 },
    Model { name: "llp64", int: 32, long: 32, pointer: 64, alignment: 16 },
    Model { name: "avr", int: 16, long: 32, pointer: 16, alignment: 1 },
];

/// The standard integer types, lowest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

const RANKS: [(Rank, &str, &str); 6] = [
    (Rank::Char, "signed char", "unsigned char"),
    (Rank::Short, "short", "unsigned short"),
    (Rank::Int, "int", "unsigned int"),
    (Rank::Long, "long", "unsigned long"),
    (Rank::LongLong, "long long", "unsigned long long"),
    (Rank::Int128, "__int128", "unsigned __int128"),
];

/// The names of the integer types of C++ that are never promoted.
pub const SCOPED_ENUMERATION: &str = "enum class";
pub const STD_BYTE: &str = "std::byte";

pub const BYTE: IntType = IntType::U8.named("unsigned char");

impl Machine {
    pub fn new(is_cpp: bool, options: &Options) -> Machine {
        let model = MODELS.iter().find(|model| model.name == options.text(&MODEL)).unwrap_or(&MODELS[0]);
        let wraps_signed = options.text(&SIGNED_OVERFLOW) == "wrap";
        Machine { is_cpp, model, wraps_signed, char: IntType::new(options.text(&CHAR) == "signed", 8).named("char") }
    }

    pub fn integer(&self, rank: Rank, signed: bool) -> IntType {
        let bits = [8, 16, self.model.int, self.model.long, 64, 128][rank as usize];
        let (_, signed_name, unsigned_name) = RANKS[rank as usize];
        IntType::new(signed, bits).named(if signed { signed_name } else { unsigned_name })
    }

    pub fn int(&self) -> IntType {
        self.integer(Rank::Int, true)
    }

    pub fn size(&self, signed: bool) -> IntType {
        self.with_bits(self.model.pointer, signed)
    }

    /// The type that `stdint.h` would pick for this width, or else a `_BitInt`, which has no name.
    pub fn with_bits(&self, bits: u32, signed: bool) -> IntType {
        let ranks = [Rank::Int].into_iter().chain(RANKS.map(|(rank, ..)| rank));
        ranks.map(|rank| self.integer(rank, signed)).find(|int| int.bits == bits).unwrap_or(IntType::new(signed, bits))
    }

    /// The integer types that the standard headers name.
    pub fn typedef(&self, name: &str) -> Option<IntType> {
        let stem = name.strip_suffix("_t")?.trim_start_matches("__");
        let (signed, stem) =
            stem.strip_prefix("u_").or(stem.strip_prefix('u')).map_or((true, stem), |rest| (false, rest));
        let character =
            |bits, name| if self.is_cpp { IntType::unsigned(bits).named(name) } else { self.with_bits(bits, false) };
        let bits = match stem {
            "size" => return Some(self.size(false)),
            "char8" => return Some(character(8, "char8_t")),
            "char16" => return Some(character(16, "char16_t")),
            "char32" => return Some(character(32, "char32_t")),
            "wchar" if self.model.name == "llp64" => return Some(character(16, "wchar_t")),
            "wchar" => self.model.int,
            "ssize" | "ptrdiff" | "intptr" => self.model.pointer,
            "int8" | "int_least8" | "int_fast8" => 8,
            "int_fast16" | "int_fast32" if matches!(self.model.name, "lp64" | "ilp32") => self.model.long,
            "int16" | "int_least16" | "int_fast16" => 16,
            "int32" | "int_least32" | "int_fast32" => 32,
            "int64" | "int_least64" | "int_fast64" | "intmax" => 64,
            "time" | "off" => self.model.long,
            "int128" if name.starts_with("__") => 128,
            _ => return None,
        };
        Some(self.with_bits(bits, signed))
    }

    /// The integer promotions: what ranks below `int` becomes `int` if that holds it. A `_BitInt` stays as it is.
    pub fn promote(&self, ty: IntType) -> IntType {
        if matches!(ty.name, "" | SCOPED_ENUMERATION | STD_BYTE) || rank(ty) >= Some(Rank::Int) {
            return ty;
        }
        let mut candidates =
            [Rank::Int, Rank::Long].into_iter().flat_map(|rank| [true, false].map(|signed| self.integer(rank, signed)));
        candidates.find(|wider| wider.contains(ty)).unwrap_or(ty)
    }

    /// The usual arithmetic conversions.
    pub fn common(&self, a: IntType, b: IntType) -> IntType {
        let (a, b) = (self.promote(a), self.promote(b));
        let order = |ty: IntType| (ty.bits, rank(ty), !ty.signed);
        let (high, low) = if order(a) >= order(b) { (a, b) } else { (b, a) };
        if high.signed && !high.contains(low) { self.with_sign(high, false) } else { high }
    }

    pub fn with_sign(&self, ty: IntType, signed: bool) -> IntType {
        match rank(ty) {
            Some(rank) => self.integer(rank, signed),
            None if ty.name.is_empty() => IntType::new(signed, ty.bits),
            None => self.with_bits(ty.bits, signed),
        }
    }
}

fn rank(ty: IntType) -> Option<Rank> {
    RANKS.iter().find(|(_, signed, unsigned)| ty.name == *signed || ty.name == *unsigned).map(|(rank, ..)| *rank)
}
