//! Whole programs: functions, globals and classes.

use super::{Expr, IntType, Type};
use crate::failure::{Failure, Outcome};
use crate::source::Span;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub type Name = Arc<str>;

#[derive(Debug, Clone, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    pub classes: Vec<Class>,
    /// What runs, in order, before the first call.
    pub startup: Vec<Startup>,
    /// Whether the source has a handler for exceptions. None is modelled, so no trap is then known to end the program.
    pub catches: bool,
}

#[derive(Debug, Clone)]
pub struct Function {
    pub name: Name,
    /// [`Span::NONE`] for a function that no user wrote.
    pub span: Span,
    /// The parameters come first.
    pub locals: Vec<Local>,
    pub parameter_count: usize,
    /// A call with fewer arguments traps. Further parameters that get none are unset.
    pub required_count: usize,
    /// Whether arguments past the parameters are dropped; if not, they trap.
    pub ignores_extra_arguments: bool,
    /// The locals that are really variables of whoever made the closure.
    pub captures: Vec<LocalId>,
    pub result: Type,
    /// Its value is the result, unless it returns first.
    pub body: Expr,
}

/// A local is unset until a `Let` makes it or something is stored to it.
#[derive(Debug, Clone)]
pub struct Local {
    /// Empty for a temporary.
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

/// A global starts as zero, or unset if its type is `Any`.
#[derive(Debug, Clone)]
pub struct Global {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Startup {
    /// Stores the function's result.
    Initialize(GlobalId, FunctionId),
    Run(FunctionId),
}

/// What an object is, for dispatch and for showing it.
#[derive(Debug, Clone)]
pub struct Class {
    pub name: Name,
    pub form: Form,
    /// For a record or variant, one a cell.
    pub fields: Vec<Field>,
    /// The type of every cell, where static types do not tell, as for JavaScript's typed arrays.
    pub element: Option<Type>,
    /// Whether an `Index` with an `otherwise` function may read the cells without calling it.
    pub indexable: bool,
    /// Whether such an `Index` may also store to them.
    pub storable: bool,
}

#[derive(Debug, Clone)]
pub struct Field {
    pub name: Name,
    pub ty: Type,
}

/// Which [`Datum`](super::Datum) an object becomes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    List,
    Tuple,
    Text(Encoding),
    Record,
    /// One case of a sum type, such as `Some`.
    Variant,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    Utf8,
    Utf16,
    CodePoints,
}

/// Names a loop, block, switch or mark within its function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

macro_rules! numbered {
    ($($id:ident: $owner:ident . $list:ident => $item:ident;)*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0 as usize]
            }
        }

        impl IndexMut<$id> for $owner {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0 as usize]
            }
        }
    )*};
}

numbered! {
    FunctionId: Program.functions => Function;
    GlobalId: Program.globals => Global;
    ClassId: Program.classes => Class;
    LocalId: Function.locals => Local;
}

impl Program {
    /// What a failure at run time means for the source.
    pub fn unless_caught(&self, failure: Failure) -> Failure {
        if !self.catches || failure.outcome != Outcome::Trap {
            return failure;
        }
        Failure::unsupported(failure.span, format!("an exception that might be caught ({})", failure.message))
    }
}

impl Local {
    pub fn new(name: &str, ty: Type, span: Span) -> Local {
        Local { name: name.into(), ty, span }
    }
}

impl Function {
    pub fn parameters(&self) -> &[Local] {
        &self.locals[..self.parameter_count]
    }

    pub fn ty(&self) -> Type {
        Type::function(self.parameters().iter().map(|parameter| parameter.ty.clone()).collect(), self.result.clone())
    }
}

impl Class {
    pub fn new(name: &str, form: Form) -> Class {
        let is_sequence = matches!(form, Form::List | Form::Tuple);
        let (fields, element) = (Vec::new(), None);
        Class { name: name.into(), form, fields, element, indexable: is_sequence, storable: form == Form::List }
    }

    pub fn field(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| &*field.name == name)
    }
}

impl Encoding {
    pub fn unit(self) -> IntType {
        match self {
            Encoding::Utf8 => IntType::U8,
            Encoding::Utf16 => IntType::U16,
            Encoding::CodePoints => IntType::U32,
        }
    }

    pub fn encode(self, text: &str) -> Vec<u32> {
        match self {
            Encoding::Utf8 => text.bytes().map(u32::from).collect(),
            Encoding::Utf16 => text.encode_utf16().map(u32::from).collect(),
            Encoding::CodePoints => text.chars().map(u32::from).collect(),
        }
    }

    /// `None` if the units are not well formed.
    pub fn decode(self, units: &[u32]) -> Option<String> {
        match self {
            Encoding::Utf8 => String::from_utf8(units.iter().map(|&unit| unit as u8).collect()).ok(),
            Encoding::Utf16 => String::from_utf16(&units.iter().map(|&unit| unit as u16).collect::<Vec<_>>()).ok(),
            Encoding::CodePoints => units.iter().map(|&unit| char::from_u32(unit)).collect(),
        }
    }
}
