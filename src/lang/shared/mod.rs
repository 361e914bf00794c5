//! What front ends share.
//!
//! Syntax comes from [`lexer`] and [`tokens`] for the small languages, and from [`tree`] for those with a
//! tree-sitter grammar. A front end then implements [`Front`] around a [`Builder`] and [`Scopes`].

mod builder;
mod choose;
mod cleanup;
pub mod flow;
mod forest;
mod front;
mod jumps;
pub mod lexer;
mod library;
pub mod literal;
mod scopes;
mod startup;
pub mod tokens;
pub mod tree;

pub use builder::{Builder, Variable};
pub use choose::{choose_function, wrong_argument_count};
pub use forest::Forest;
pub use front::Front;
pub use jumps::Exit;
pub use library::Library;
pub use scopes::Scopes;
