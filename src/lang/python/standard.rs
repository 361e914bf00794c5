//! What is known of the standard library. Its members go by dotted paths, such as `builtins.len` and `math.gcd`.

use crate::ir::{IntType, Scalar};
use crate::lang::shared::Library;

pub static LIBRARY: Library = Library::new(
    &[
        include_str!("library/operators.bx"),
        include_str!("library/numbers.bx"),
        include_str!("library/sequences.bx"),
        include_str!("library/bytes.bx"),
    ],
    "str",
);

pub const VERSION: [i64; 3] = [3, 11, 7];

/// The name in the library of the function at this path: `math.gcd` is `math_gcd`.
pub fn function(path: &str) -> Option<String> {
    let (module, _) = path.split_once('.')?;
    Some(path.replace('.', "_")).filter(|name| ["builtins", "math", "struct"].contains(&module) && LIBRARY.has(name))
}

pub fn value(path: &str) -> Option<Scalar> {
    Some(match path {
        "sys.version_info.major" => Scalar::int(VERSION[0]),
        "sys.version_info.minor" => Scalar::int(VERSION[1]),
        "sys.maxsize" => Scalar::int(i64::MAX),
        "math.pi" => Scalar::Float(std::f64::consts::PI),
        "math.inf" => Scalar::Float(f64::INFINITY),
        // Packages carry their own copies of `six`.
        _ if path == "six.PY2" || path.ends_with(".six.PY2") || path == "typing.TYPE_CHECKING" => Scalar::Bool(false),
        _ if path == "six.PY3" || path.ends_with(".six.PY3") => Scalar::Bool(true),
        _ => return None,
    })
}

/// The window of a `ctypes` integer, on 64-bit Linux.
pub fn c_integer(path: &str) -> Option<IntType> {
    Some(match path.strip_prefix("ctypes.c_")? {
        "int8" | "byte" => IntType::I8,
        "int16" | "short" => IntType::I16,
        "int32" | "int" => IntType::I32,
        "int64" | "long" | "longlong" | "ssize_t" => IntType::I64,
        "uint8" | "ubyte" => IntType::U8,
        "uint16" | "ushort" => IntType::U16,
        "uint32" | "uint" => IntType::U32,
        "uint64" | "ulong" | "ulonglong" | "size_t" => IntType::U64,
        _ => return None,
    })
}
