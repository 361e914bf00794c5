//! Integer code under the exact rules of each language.
//!
//! The same expression means different things in different languages. This crate runs code by each one's rules, and
//! never guesses: what it does not model has the outcome [`Outcome::Unsupported`].
//!
//! ```
//! use bitexact::{Settings, compare, eval};
//!
//! let settings = Settings::default();
//!
//! let answer = eval("hiko", "let a: __u8__ = 200; a * a", &settings);
//! assert_eq!(answer.value().unwrap().to_string(), "40000");
//!
//! for row in compare("a + b", &["a:u8=200", "b:u8=100"], &settings)? {
//!     println!("{}: {}", row.language, row.reason);
//! }
//! # Ok::<(), bitexact::Diagnostic>(())
//! ```

mod cli;
mod conform;
mod diagnostic;
mod engine;
mod failure;
mod flat;
mod ir;
mod lang;
mod limits;
mod port;
mod prove;
mod run;
mod source;
mod term;
mod verify;

pub use diagnostic::{Diagnostic, Place};
pub use engine::{Answer, Row, Settings, Source, Value, compare, eval, run};
pub use failure::Outcome;
pub use limits::Limits;
pub use prove::{Engine, Method};
pub use verify::{
    Alphabet, Comparison, Coverage, Difference, Finding, Progress, Query, Remark, Safety, Subject, Verdict, check, diff,
};

/// For this package's own binary; it is no part of the API.
#[doc(hidden)]
pub use cli::main as command_line;
