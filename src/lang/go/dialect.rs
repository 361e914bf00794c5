//! All that differs between Go and Wa once they are parsed.

use crate::ir::{Check, FloatType, IntType, Severity, Type};

#[derive(Clone, Copy)]
pub struct Dialect {
    /// The sized integer types under each of their names.
    pub integers: &'static [(&'static str, IntType)],
    /// The first name of each is the usual one.
    pub floats: &'static [(&'static str, FloatType)],
    /// The bits in `int`, `uint` and `uintptr`.
    pub word_bits: u32,
    pub builtins: &'static [&'static str],
    /// The function of our `runtime` package that `append` is.
    pub append: &'static str,
    /// Whether `print` puts spaces between values, and a `rune` is printed as its character.
    pub prints_like_wa: bool,
    /// What comes between a function type's parameters and its results.
    pub result_arrow: &'static str,

    pub shifts: Shifts,
    /// Whether the least integer divided by -1 traps; if not, it wraps.
    pub quotient_overflow_traps: bool,
    /// Whether a signed 32-bit integer is filled with zeros on its way to the unsigned 64-bit type.
    pub zero_extends_to_unsigned: bool,
    /// What becomes of a float that its new integer type cannot hold.
    pub float_out_of_range: Severity,
    /// The bits that an untyped integer constant may have.
    pub constant_bits: Option<usize>,

    pub bounds: Check,
    pub nil: Check,
    /// Whether each round of a loop has variables of its own.
    pub fresh_loop_variables: bool,
    /// Whether an expression's calls run before its variables are read.
    pub calls_run_first: bool,
    /// Whether the packages of Go's standard library can be imported.
    pub has_library: bool,
    /// Whether a fault rejects a file even where the chosen function does not reach it.
    pub checks_whole_file: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shifts {
    /// Every bit can be shifted out, and a negative count traps.
    Unlimited,
    /// As in WebAssembly, only the count's low five or six bits are read.
    Masked,
    /// The count must be above zero, and `>>` brings in zeros whatever the sign.
    PositiveAndLogical,
}

impl Dialect {
    pub fn integer_named(&self, name: &str) -> Option<IntType> {
        match name {
            "int" => Some(self.int()),
            "uint" => Some(self.uint()),
            "uintptr" => Some(self.uint().named("uintptr")),
            _ => self.integers.iter().find(|(known, _)| *known == name).map(|(_, int)| *int),
        }
    }

    /// The sized type with this window, if there is one.
    pub fn sized(&self, window: IntType) -> Option<IntType> {
        self.integers.iter().map(|(_, int)| *int).find(|int| (int.signed, int.bits) == (window.signed, window.bits))
    }

    pub fn int(&self) -> IntType {
        IntType::signed(self.word_bits).named("int")
    }

    pub fn uint(&self) -> IntType {
        IntType::unsigned(self.word_bits).named("uint")
    }

    pub fn byte(&self) -> IntType {
        self.sized(IntType::U8).unwrap_or(IntType::U8)
    }

    pub fn rune(&self) -> IntType {
        self.integer_named("rune").unwrap_or(IntType::I32)
    }

    pub fn float_name(&self, float: FloatType) -> &'static str {
        self.floats.iter().find(|(_, known)| *known == float).map_or("", |(name, _)| name)
    }

    pub fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Int(int) if int.name.is_empty() => self.sized(*int).unwrap_or(*int).to_string(),
            Type::Float(float) => self.float_name(*float).to_owned(),
            Type::Array(element, length) => format!("[{length}]{}", self.spell(element)),
            Type::Slice(element) => format!("[]{}", self.spell(element)),
            Type::Pointer(target) => format!("*{}", self.spell(target)),
            Type::Tuple(members) => {
                format!("({})", members.iter().map(|member| self.spell(member)).collect::<Vec<_>>().join(", "))
            }
            _ => ty.to_string(),
        }
    }
}
