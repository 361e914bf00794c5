//! The state that both passes share.

use super::check::Obligation;
use super::names::{Context, Index, Item, ScopeId};
use super::typed::{Implements, VariableId};
use super::types::Ty;
use super::unify::Unifier;
use super::{FEATURE, OVERFLOW};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ClassId, Expr, FunctionId, IntType, Label, Scalar, Type};
use crate::lang::shared::Forest;
use crate::lang::shared::tree::Origin;
use crate::lang::shared::{Builder, Variable};
use crate::lang::{POINTER_WIDTH, Request};
use crate::source::{Sources, Span};
use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

pub struct Lowering<'a> {
    pub builder: Builder,
    pub sources: &'a mut Sources,
    pub settings: Settings<'a>,
    pub forest: &'a Forest,
    pub index: Index<'a>,
    /// The scope of each block that declares items, by its node.
    pub block_scopes: FxHashMap<usize, ScopeId>,
    pub body: Body<'a>,
    pub functions: FxHashMap<Instance<'a>, (FunctionId, Ty<'a>)>,
    /// Functions that are called, and whose bodies are yet to be read.
    pub waiting: VecDeque<(FunctionId, Item<'a>, Context<'a>)>,
    /// `None` while the constant is being read.
    pub constants: FxHashMap<Instance<'a>, Option<Expr>>,
    /// `None` while the type's fields are being read.
    pub layouts: FxHashMap<Ty<'a>, Option<Type>>,
    pub discriminants: FxHashMap<Item<'a>, Rc<[IBig]>>,
    pub classes: FxHashMap<String, ClassId>,
    pub expansions: u32,
    /// Macros and generics can make endless work from little source; this is how much more may be done.
    allowance: usize,
    depth: usize,
}

/// An item, with the types that its generic parameters stand for.
pub type Instance<'a> = (Item<'a>, Vec<Ty<'a>>);

pub struct Settings<'a> {
    pub wraps: bool,
    pub pointer_width: u32,
    pub features: Vec<&'a str>,
}

/// The function or constant that is being read.
#[derive(Default)]
pub struct Body<'a> {
    pub context: Context<'a>,
    pub types: Unifier<'a>,
    pub pending: Vec<Obligation<'a>>,
    pub variables: Vec<Binding<'a>>,
    /// The variables that a name may mean, the innermost last.
    pub visible: FxHashMap<&'a str, Vec<VariableId>>,
    pub declared: Vec<&'a str>,
    /// The variables read since the outermost open closure began.
    pub used: Vec<VariableId>,
    pub exits: Vec<Exit<'a>>,
    pub labels: u32,
    pub result: Option<Ty<'a>>,
    pub has_return: bool,
    /// The traits that the generic arguments are declared to have.
    pub bounds: Vec<Implements<'a>>,
    /// The variables that are declared without a value.
    pub deferred: FxHashSet<VariableId>,
    pub is_constant: bool,
    /// Whether rustc would look here for arithmetic that must fail.
    pub is_linted: bool,
    /// The attributes that may turn lints off.
    pub attributes: Vec<&'a str>,
}

pub struct Binding<'a> {
    pub name: &'a str,
    pub ty: Ty<'a>,
    pub origin: Origin,
    pub is_mutable: bool,
    pub is_borrowed: bool,
    pub storage: Option<Variable>,
    pub known: Option<Scalar>,
    /// Whether rustc's lints know its value too.
    pub is_evident: bool,
}

/// A loop or labelled block.
pub struct Exit<'a> {
    pub name: Option<&'a str>,
    pub label: Label,
    pub is_loop: bool,
    pub ty: Ty<'a>,
    pub is_left: bool,
}

const LEAST_ALLOWANCE: usize = 1_000_000;
const ALLOWANCE_PER_BYTE: usize = 20;

impl<'a> Lowering<'a> {
    pub fn new(request: &Request<'a>, sources: &'a mut Sources, forest: &'a Forest) -> Lowering<'a> {
        let settings = Settings {
            wraps: request.options.text(&OVERFLOW) == "wrap",
            pointer_width: request.options.number(&POINTER_WIDTH),
            features: request.options.all(&FEATURE).chain(["std", "alloc"]).collect(),
        };
        Lowering {
            builder: Builder::new(request.limits),
            sources,
            settings,
            forest,
            index: Index::default(),
            block_scopes: FxHashMap::default(),
            body: Body::default(),
            functions: FxHashMap::default(),
            waiting: VecDeque::new(),
            constants: FxHashMap::default(),
            layouts: FxHashMap::default(),
            discriminants: FxHashMap::default(),
            classes: FxHashMap::default(),
            expansions: 0,
            allowance: LEAST_ALLOWANCE + ALLOWANCE_PER_BYTE * request.file.text.len(),
            depth: 0,
        }
    }

    /// Every recursion goes through here, so that the stack cannot overflow.
    pub fn nested<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.builder.limits.nesting {
            return Err(self.builder.limits.nested_too_deeply().at(span));
        }
        self.spend(1, span)?;
        self.body.types.check_sizes().map_err(|failure| failure.at(span))?;
        self.depth += 1;
        let result = stacker::maybe_grow(1 << 20, 16 << 20, || read(self));
        self.depth -= 1;
        result.map_err(|failure| failure.at(span))
    }

    pub fn spend(&mut self, work: usize, span: Span) -> Result<()> {
        self.allowance = self.allowance.saturating_sub(work);
        if self.allowance == 0 {
            return Err(Failure::new(Outcome::Limit, span, "macros or generics expand to too much code"));
        }
        Ok(())
    }

    /// Reads another function or constant, and then returns to this one.
    pub fn within<T>(&mut self, context: Context<'a>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.body, Body { context, ..Body::default() });
        let result = self.nested(Span::NONE, read);
        self.body = outer;
        result
    }

    pub fn size_type(&self) -> IntType {
        IntType::unsigned(self.settings.pointer_width).named("usize")
    }

    /// So many arms or alternatives become expressions that nest as deep.
    pub fn check_chain(&self, links: usize, span: Span) -> Result<()> {
        let limits = &self.builder.limits;
        if self.depth + links > limits.nesting { Err(limits.nested_too_deeply().at(span)) } else { Ok(()) }
    }

    /// What rustc refuses. In the library the fault may be ours, and so it may where a bound guides inference.
    pub fn refuse(&self, span: Span, message: impl Into<String>) -> Failure {
        let is_doubtful = span.is_none() || !self.body.bounds.is_empty();
        let outcome = if is_doubtful { Outcome::Unsupported } else { Outcome::Rejected };
        Failure::new(outcome, span, message)
    }
}
