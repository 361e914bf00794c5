//! The small language that lies between a source and its port: plain statements, and expressions without effects.
//!
//! A pointer or slice is an array and an offset. A tuple is its members, and exists as one value only as a
//! function's result. An array of arrays or tuples is one flat array.

use super::range::Range;
use crate::ir::{ByteOrder, IntOp, IntType, Relation};
use dashu_int::IBig;
use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Default)]
pub struct Module {
    /// The name of the file without its extension. It may be any text.
    pub name: String,
    /// The whole name, if the user chose one.
    pub file: Option<String>,
    pub variables: Vec<Variable>,
    pub globals: Vec<Global>,
    /// [`Op::Call`] and `entry` count in this.
    pub functions: Vec<Function>,
    pub entry: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub usize);

#[derive(Debug, Clone)]
pub struct Variable {
    /// Empty for a temporary, until names are given.
    pub name: String,
    /// What to call a temporary that stays, if anything is known of it.
    pub hint: &'static str,
    pub ty: Ty,
    /// All that an integer variable, or an element of an array, ever holds.
    pub range: Range,
    /// For a parameter of the entry that the source gives no type: what the user says that it gets.
    pub given: Option<Range>,
    pub place: Place,
    /// Whether it, or an element of it, changes after it got its first value.
    pub is_written: bool,
    pub is_read: bool,
    /// Whether it is an array that gets longer, by stores just past its end.
    pub grows: bool,
    /// Whether its type is a guess, since no limit to its values is known.
    pub is_guessed: bool,
    /// For an array parameter, in a language whose arrays do not know their length: the parameter that tells it.
    pub length: Option<Var>,
    /// For an array whose elements are tuples or arrays in the source: how many scalars each of those has.
    pub row: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Local,
    /// An array parameter is a reference to the caller's array.
    Parameter,
    Global,
}

#[derive(Debug, Clone)]
pub struct Global {
    pub variable: Var,
    pub value: Expr,
    pub comments: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Function {
    pub name: String,
    pub comments: Vec<String>,
    /// What its caller must know of how values are passed.
    pub notes: Vec<String>,
    pub parameters: Vec<Var>,
    /// The parameters that stand for its caller's variables, and whose new values end the result.
    pub returned: Vec<Var>,
    pub result: Ty,
    /// One for each member of the result.
    pub ranges: Vec<Range>,
    pub body: Block,
    /// Whether it writes to a global or an array of its caller's. A call of it is then a statement's whole value.
    pub has_effects: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub enum Ty {
    #[default]
    Unit,
    Bool,
    Int(IntType),
    /// Of integers or booleans. The length of a parameter is never fixed.
    Array(Box<Ty>, Option<usize>),
    /// Of anything but tuples.
    Tuple(Vec<Ty>),
}

/// Stands for an integer of any size. A range that reaches one of its limits is endless on that side.
pub const INTEGER: IntType = IntType::signed(4096).named("integer");

pub type Block = Vec<Statement>;

#[derive(Debug, Clone, PartialEq)]
pub enum Statement {
    /// One line.
    Comment(String),
    Blank,
    /// Without a value, the variable is assigned before it is read.
    Let(Var, Option<Expr>),
    /// To an [`Op::Var`] or [`Op::Index`].
    Assign(Expr, Expr),
    /// Declares a variable for each member of a call's result.
    Unpack(Vec<Var>, Expr),
    /// For its effects, or because it may trap.
    Evaluate(Expr),
    If(Expr, Block, Block),
    Loop(Label, Head, Block),
    /// By the time that it is printed, a jump is to the innermost loop.
    Break(Label),
    Continue(Label),
    Return(Option<Expr>),
    Trap(String),
}

pub type Label = usize;

#[derive(Debug, Clone, PartialEq)]
pub enum Head {
    /// A block to break out of. None is left for printers.
    Once,
    Forever,
    While(Expr),
    /// Declares the variable, and counts up by one to before the end. The body changes neither.
    Count(Var, Expr, Expr),
    /// Declares the variable, which takes each element of the array.
    Each(Var, Expr),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    pub ty: Ty,
    /// All that an integer can be here.
    pub range: Range,
}

/// Each is listed with its operands. An array operand is always an [`Op::Var`].
#[derive(Debug, Clone, PartialEq)]
pub enum Op {
    Literal(IBig, Radix),
    Bool(bool),
    Var(Var),
    /// `(array, index)`
    Index,
    /// `(array)`
    Length,
    /// `(array, index)`: the unsigned integer whose bytes start there.
    Load(ByteOrder),
    /// A severity of `Undefined` within the operation says that the fault cannot happen, or need not be kept.
    Int(IntOp, Overflow),
    /// `(u64, u64)`: the upper half of their product. Only as the first value of a variable.
    MulHigh,
    /// `(integer)`
    Cast(Overflow),
    Compare(Relation),
    Not,
    AndThen,
    OrElse,
    /// `(condition, then, otherwise)`
    Select,
    Call(usize),
    /// `(elements...)`: a new array. This and the next two are only the first value of a variable.
    List,
    /// `(element, length)`
    Fill,
    /// `(array)`
    Copy,
    /// `(members...)`, only as what is returned.
    Tuple,
}

/// What becomes of an exact result that the expression's type does not hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Overflow {
    /// There is none on any input for which the source is defined.
    Never,
    Wrap,
    Trap,
    Saturate,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Binary,
    Octal,
    Decimal,
    /// With at least this many digits.
    Hex(usize),
}

impl Module {
    pub fn declare(&mut self, name: &str, ty: Ty, place: Place) -> Var {
        let (name, range) = (name.to_owned(), Range::of_type(&ty));
        self.variables.push(Variable {
            name,
            hint: "",
            ty,
            range,
            given: None,
            place,
            is_written: false,
            is_read: false,
            grows: false,
            is_guessed: false,
            length: None,
            row: None,
        });
        Var(self.variables.len() - 1)
    }

    pub fn read(&self, variable: Var) -> Expr {
        let Variable { ty, range, .. } = self[variable].clone();
        Expr { op: Op::Var(variable), operands: Vec::new(), ty, range }
    }

    /// Lends out the body of each function that the entry reaches, callees first.
    pub fn each_body(&mut self, mut visit: impl FnMut(&mut Module, &mut Block)) {
        for index in self.callees_first().0 {
            let mut body = std::mem::take(&mut self.functions[index].body);
            visit(self, &mut body);
            self.functions[index].body = body;
        }
    }

    /// The functions to print, each after those that it calls.
    pub fn reached(&self) -> impl Iterator<Item = &Function> {
        self.callees_first().0.into_iter().map(|index| &self.functions[index])
    }

    pub fn file_name(&self, usual_extension: &str) -> String {
        self.file.clone().unwrap_or_else(|| format!("{}.{usual_extension}", self.name))
    }

    pub fn calls(&self, caller: &Function, callee: &Function) -> bool {
        let mut found = false;
        super::walk::each_expr(&caller.body, &mut |expr| {
            found |= matches!(expr.op, Op::Call(index) if std::ptr::eq(&self.functions[index], callee))
        });
        found
    }

    pub fn is_entry(&self, function: &Function) -> bool {
        std::ptr::eq(function, &self.functions[self.entry])
    }

    /// Whether it is the length of an array that does not grow.
    pub fn is_steady_length(&self, expr: &Expr) -> bool {
        let expr = expr.uncast();
        expr.op == Op::Length && expr.operands[0].variable().is_some_and(|array| !self[array].grows)
    }

    /// Whether a store to it shows outside its function.
    pub fn is_shared(&self, variable: Var) -> bool {
        match self[variable].place {
            Place::Parameter => self[variable].ty.is_array(),
            place => place == Place::Global,
        }
    }

    pub fn is_constant(&self, expr: &Expr) -> bool {
        match expr.op {
            Op::Literal(..) | Op::Bool(_) => true,
            Op::Var(variable) => self[variable].place == Place::Global && !self[variable].is_written,
            Op::Int(..) | Op::Cast(_) => expr.operands.iter().all(|operand| self.is_constant(operand)),
            _ => false,
        }
    }

    /// The functions that the entry reaches, each after those that it calls, and whether any is recursive.
    pub fn callees_first(&self) -> (Vec<usize>, bool) {
        fn visit(module: &Module, function: usize, open: &mut Vec<usize>, found: &mut (Vec<usize>, bool)) {
            found.1 |= open.contains(&function);
            if open.contains(&function) || found.0.contains(&function) {
                return;
            }
            open.push(function);
            super::walk::each_expr(&module.functions[function].body, &mut |expr| {
                if let Op::Call(callee) = expr.op {
                    visit(module, callee, open, found);
                }
            });
            found.0.extend(open.pop());
        }
        let mut found = (Vec::new(), false);
        visit(self, self.entry, &mut Vec::new(), &mut found);
        found
    }
}

impl Function {
    /// Its comments, and then its notes.
    pub fn documentation(&self) -> Vec<String> {
        let gap = (!self.comments.is_empty() && !self.notes.is_empty()).then(String::new);
        self.comments.iter().cloned().chain(gap).chain(self.notes.iter().cloned()).collect()
    }
}

impl Index<Var> for Module {
    type Output = Variable;

    fn index(&self, variable: Var) -> &Variable {
        &self.variables[variable.0]
    }
}

impl IndexMut<Var> for Module {
    fn index_mut(&mut self, variable: Var) -> &mut Variable {
        &mut self.variables[variable.0]
    }
}

impl Ty {
    /// The type of a result with these members.
    pub fn of_members(mut members: Vec<Ty>) -> Ty {
        if members.len() > 1 { Ty::Tuple(members) } else { members.pop().unwrap_or_default() }
    }

    pub fn int(&self) -> Option<IntType> {
        if let Ty::Int(int) = self { Some(*int) } else { None }
    }

    /// The type of an array's elements; any other type itself.
    pub fn element(&self) -> &Ty {
        if let Ty::Array(element, _) = self { element } else { self }
    }

    /// The same shape, with integers of another type.
    pub fn of(&self, int: IntType) -> Ty {
        if let Ty::Array(_, length) = self { Ty::Array(Box::new(Ty::Int(int)), *length) } else { Ty::Int(int) }
    }

    /// The members of a tuple; any other type itself.
    pub fn members(&self) -> &[Ty] {
        if let Ty::Tuple(members) = self { members } else { std::slice::from_ref(self) }
    }

    pub fn members_mut(&mut self) -> &mut [Ty] {
        if let Ty::Tuple(members) = self { members } else { std::slice::from_mut(self) }
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Ty::Array(..))
    }
}
