//! What is known of the standard library. Its members go by dotted paths, such as `builtins.len` and `math.gcd`.

use crate::ir::{IntType, Scalar};
use crate::lang::shared::Library;

pub static LIBRARY: Library = Library::new(
    &[
        include_str!("library/operators.bx"),
        include_str!("library/numbers.bx"),
        include_str!("library/sequences.bx"),
        include_str!("library/bytes.bx"),
        include_str!("library/buffers.bx"),
        include_str!("library/iterators.bx"),
        include_str!("library/text.bx"),
    ],
    "str",
);

pub const VERSION: [i64; 3] = [3, 11, 7];

const MODELLED: [&str; 9] =
    ["array", "binascii", "builtins", "functools", "itertools", "math", "operator", "struct", "zlib"];

/// The public modules that come with CPython.
const MODULES: &str = "\
    abc aifc antigravity argparse array ast asynchat asyncio asyncore atexit audioop base64 bdb binascii bisect \
    builtins bz2 cProfile calendar cgi cgitb chunk cmath cmd code codecs codeop collections colorsys compileall \
    concurrent configparser contextlib contextvars copy copyreg crypt csv ctypes curses dataclasses datetime dbm \
    decimal difflib dis distutils doctest email encodings ensurepip enum errno faulthandler fcntl filecmp fileinput \
    fnmatch fractions ftplib functools gc genericpath getopt getpass gettext glob graphlib grp gzip hashlib heapq \
    hmac html http idlelib imaplib imghdr imp importlib inspect io ipaddress itertools json keyword lib2to3 \
    linecache locale logging lzma mailbox mailcap marshal math mimetypes mmap modulefinder msilib msvcrt \
    multiprocessing netrc nis nntplib nt ntpath nturl2path numbers opcode operator optparse os ossaudiodev pathlib \
    pdb pickle pickletools pipes pkgutil platform plistlib poplib posix posixpath pprint profile pstats pty pwd \
    py_compile pyclbr pydoc pydoc_data pyexpat queue quopri random re readline reprlib resource rlcompleter runpy \
    sched secrets select selectors shelve shlex shutil signal site smtpd smtplib sndhdr socket socketserver spwd \
    sqlite3 sre_compile sre_constants sre_parse ssl stat statistics string stringprep struct subprocess sunau \
    symtable sys sysconfig syslog tabnanny tarfile telnetlib tempfile termios textwrap this threading time timeit \
    tkinter token tokenize tomllib trace traceback tracemalloc tty turtle turtledemo types typing unicodedata \
    unittest urllib uu uuid venv warnings wave weakref webbrowser winreg winsound wsgiref xdrlib xml xmlrpc zipapp \
    zipfile zipimport zlib zoneinfo";

/// Whether importing a path succeeds where no other package is installed. `None` if that is not known.
pub fn can_import(path: &str) -> Option<bool> {
    let module = path.split('.').next()?;
    match path {
        "itertools.izip" | "itertools.imap" | "builtins.xrange" => Some(false),
        _ if module == "__builtin__" => Some(false),
        _ if module.is_empty() || module.starts_with('_') || path.contains("six") => None,
        _ if !MODULES.split(' ').any(|known| known == module) => Some(false),
        _ if function(path).is_some() || c_integer(path).is_some() => Some(true),
        _ => (MODELLED.contains(&path) || ["ctypes", "os", "sys"].contains(&path)).then_some(true),
    }
}

/// The name in the library of the function at this path: `math.gcd` is `math_gcd`.
pub fn function(path: &str) -> Option<String> {
    let (module, _) = path.split_once('.')?;
    Some(path.replace('.', "_")).filter(|name| MODELLED.contains(&module) && LIBRARY.has(name))
}

/// The name in the library of a function that can be passed around.
pub fn function_value(path: &str) -> Option<String> {
    let name = match path {
        "operator.add" => "add",
        "operator.mul" => "multiply",
        "operator.and_" => "bit_and",
        "operator.or_" => "bit_or",
        "operator.xor" => "bit_xor",
        "builtins.ord" | "builtins.len" | "builtins.abs" | "builtins.chr" | "builtins.int" | "builtins.str" => {
            return function(path);
        }
        _ => return None,
    };
    Some(name.to_owned())
}

/// The name in the library of the test for the type at this path.
pub fn type_test(path: &str) -> Option<String> {
    let name = if path == "array.array" { "array" } else { path.strip_prefix("builtins.")? };
    Some(format!("is_a_{name}")).filter(|test| LIBRARY.has(test))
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
