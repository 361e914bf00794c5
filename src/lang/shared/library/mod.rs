//! Run-time libraries, written in a small untyped notation (`*.bx`) instead of as IR trees.
//!
//! ```text
//! // A function starts at the beginning of a line, and is read when it is first needed.
//! fn sum(items, start?) {
//!     let total = if start is unset { 0 } else { start };
//!     for item in items { total += item; }
//!     total
//! }
//! ```
//!
//! - Statements: `let`, `=`, `op=`, `if`, `while`, `for x in items`, `for i in a..b`, `break`, `continue`, `return`.
//!   A block has the value of a last expression without `;`. A parameter marked `?` may be left out.
//! - Operators have Rust's precedence. `+ - * / % & | ^ << >> ~` are exact, on integers only, and `/` rounds down.
//!   Comparisons take any numbers. `!`, `&&`, `||` and conditions take booleans.
//! - `x[i]` is any object's cell and traps out of bounds; `x.name` is a field; `f(x)` calls a library function, one
//!   that the front end provides, or a variable. `|a, b| body` is a closure.
//! - `x is KIND` tests for `unit null unset bool int float function reference`, or `#class`.
//! - Values: integers, floats, `'c'` (its code), `"text"`, `true false null unit unset`.
//! - `@name(...)` is one IR operation; `intrinsics.rs` lists them.

mod expression;
mod intrinsics;
mod statement;

use super::lexer::{Lexicon, number_length};
use super::tokens::{Parser, Tokens};
use super::{Builder, Scopes, Variable};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Check, Expr, FunctionId, Local, Type};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

pub struct Library {
    files: &'static [&'static str],
    /// The class of its text literals.
    text_class: &'static str,
    /// The text of each function.
    index: OnceLock<FxHashMap<&'static str, &'static str>>,
}

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "<<", ">>", "&&", "||", "==", "!=", "<", "<=", ">", ">=",
        "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "(", ")", "[", "]", "{", "}", ",", ";", ".",
        "..", "@", "#", "?",
    ],
    number_length,
    ..Lexicon::C_LIKE
};

const CHECK: Check = Check::trap("");
const NOWHERE: Span = Span::NONE;

impl Library {
    pub const fn new(files: &'static [&'static str], text_class: &'static str) -> Library {
        Library { files, text_class, index: OnceLock::new() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.index().contains_key(name)
    }

    /// A test should lower each of these, since a slip in one shows only when it is read.
    #[cfg(test)]
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.index().keys().copied()
    }

    fn index(&self) -> &FxHashMap<&'static str, &'static str> {
        self.index.get_or_init(|| {
            let functions = self.files.iter().flat_map(|file| file.split("\nfn ").skip(1));
            functions.filter_map(|function| Some((function.split_once('(')?.0, function))).collect()
        })
    }
}

impl Builder {
    /// Adds a library function to the program, with all that it calls, unless it is there already.
    pub fn library_function(&mut self, library: &Library, name: &str) -> Result<FunctionId> {
        if let Some(&function) = self.library_functions.get(name) {
            return Ok(function);
        }
        let read = |builder: &mut Builder| {
            let text = library.index().get(name).ok_or_else(|| Failure::error("there is no such function"))?;
            let tokens = Tokens::new(LEXICON.scan_text(text, |_| NOWHERE)?, &Default::default());
            Reader { tokens, builder, library, scopes: Scopes::default() }.function()
        };
        read(self).map_err(|failure| {
            Failure::new(Outcome::Unsupported, NOWHERE, format!("in the built-in `{name}`: {}", failure.message))
        })
    }

    pub fn call_library(
        &mut self,
        library: &Library,
        name: &str,
        arguments: Vec<Expr>,
        ty: Type,
        span: Span,
    ) -> Result<Expr> {
        let function = self.library_function(library, name).map_err(|failure| failure.at(span))?;
        Ok(Expr::call(function, arguments, ty, span))
    }

    /// Lets library code call a function that the front end makes.
    pub fn provide(&mut self, name: &str, function: FunctionId) {
        self.library_functions.insert(name.into(), function);
    }
}

/// Lowers one function in one pass, with no syntax tree.
struct Reader<'a> {
    tokens: Tokens<'static>,
    builder: &'a mut Builder,
    library: &'a Library,
    scopes: Scopes<Variable>,
}

impl Parser<'static> for Reader<'_> {
    fn tokens(&self) -> &Tokens<'static> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'static> {
        &mut self.tokens
    }
}

impl Reader<'_> {
    fn function(mut self) -> Result<FunctionId> {
        let name = self.expect_name(&[])?.text;
        self.expect("(")?;
        let parameters = self.parameters(")")?;
        let function = self.declare(name, &parameters);
        self.builder.provide(name, function);
        self.body(function, Self::block)?;
        if self.at_end() { Ok(function) } else { Err(self.expected("the next function")) }
    }

    /// The name of each, and whether it may be left out.
    fn parameters(&mut self, close: &str) -> Result<Vec<(&'static str, bool)>> {
        self.list(close, |reader| Ok((reader.expect_name(&[])?.text, reader.eat("?"))))
    }

    fn declare(&mut self, name: &str, parameters: &[(&str, bool)]) -> FunctionId {
        let locals = parameters.iter().map(|&(name, _)| Local { name: name.into(), ty: Type::Any, span: NOWHERE });
        let function = self.builder.declare_function(name, locals.collect(), Type::Any, NOWHERE);
        self.builder.program[function].required_count = parameters.iter().filter(|(_, optional)| !optional).count();
        self.builder.program[function].ignores_extra_arguments = true;
        function
    }

    fn body(&mut self, function: FunctionId, read: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.builder.open(function);
        self.scopes.open();
        for (index, parameter) in self.builder.program[function].parameters().iter().enumerate() {
            self.scopes.bind(&parameter.name, self.builder.parameter(index));
        }
        let body = read(self);
        self.scopes.close();
        self.builder.close(body)
    }
}
