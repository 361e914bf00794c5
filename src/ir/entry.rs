//! The door into a program: the function to call, and how to pass it values.

use super::{ClassId, FunctionId, IntType, Name, Program, Type};

#[derive(Debug, Clone)]
pub struct Entry {
    pub function: FunctionId,
    /// The function's parameters, after the receiver if there is a constructor.
    pub parameters: Vec<Parameter>,
    /// Makes the object or closure that the function gets as its first argument, call after call.
    pub constructor: Option<Constructor>,
    /// The result's type as the language spells it, where its IR type does not tell.
    pub result_name: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Constructor {
    pub function: FunctionId,
    pub parameters: Vec<Parameter>,
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: Name,
    /// What is passed. In an untyped language it follows the [`Shape`] that was asked for: a JavaScript Number is a
    /// `Float`. It is `Any` only when none was.
    pub ty: Type,
    /// The class of the object that is passed; a string's gives its encoding.
    pub class: Option<ClassId>,
    /// The class of each object within that one, as in a list of lists.
    pub inner_class: Option<ClassId>,
    pub role: Role,
    /// Whether the source gives it a type, so that `ty` is its whole domain.
    pub is_typed: bool,
    /// Whether it may be left out.
    pub is_optional: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    /// The length of the array that the parameter before it points to.
    Length,
    /// Points to text that ends with a zero.
    Terminated,
    /// Points to memory that the function may write, and perhaps read first.
    Output,
}

/// What a caller means to pass. An untyped language picks its own way to carry it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Any value of the other side's type.
    Int(IntType),
    /// An integer written with no type.
    Number,
    /// An integer written with `n` after it.
    BigInt,
    Float,
    Bool,
    Text,
    List(Box<Shape>),
}

impl Entry {
    /// A function that takes its arguments as they are.
    pub fn plain(program: &Program, function: FunctionId) -> Entry {
        let definition = &program[function];
        let parameters = definition.parameters().iter().enumerate().map(|(index, local)| Parameter {
            is_optional: index >= definition.required_count,
            ..Parameter::new(local.name.clone(), local.ty.clone())
        });
        Entry { function, parameters: parameters.collect(), constructor: None, result_name: None }
    }
}

impl Parameter {
    pub fn new(name: Name, ty: Type) -> Parameter {
        let is_typed = ty != Type::Any;
        Parameter { name, ty, class: None, inner_class: None, role: Role::Input, is_typed, is_optional: false }
    }
}
