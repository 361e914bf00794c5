//! Reads a function's parameters as inputs: a pointer and its length are one.

use super::domain::{Kind, Range};
use crate::engine::Loaded;
use crate::failure::{Failure, Result};
use crate::ir::{ClassId, Entry, Form, Name, Parameter, Program, Role, Type};

/// One way in which a function takes data.
#[derive(Debug, Clone)]
pub(super) struct Port {
    pub name: Name,
    /// `None` where the source gives no type.
    pub kind: Option<Kind>,
    /// With no type, the kind of sequence that the function seems to expect.
    pub suggested: Option<Kind>,
    /// A pointer with no length that the function may write through. With no partner, it is an output buffer.
    pub may_be_buffer: bool,
    pub is_optional: bool,
    /// A pointer to a tuple or struct that the function may change.
    pub is_lent_group: bool,
}

/// Arrays and structs within one another.
const DEEPEST_TYPE: usize = 8;

/// The constructor's parameters, then the function's.
pub(super) fn parameters(entry: &Entry) -> Vec<&Parameter> {
    entry.constructor.iter().flat_map(|constructor| &constructor.parameters).chain(&entry.parameters).collect()
}

pub(super) fn ports(loaded: &Loaded) -> Result<Vec<Port>> {
    let all = parameters(&loaded.entry);
    let inputs = all.iter().enumerate().filter(|(_, parameter)| parameter.role != Role::Length);
    let port = |(index, parameter): (usize, &&Parameter)| {
        let has_length = all.get(index + 1).is_some_and(|next| next.role == Role::Length);
        let own = parameter.is_typed.then(|| kind(loaded, parameter, has_length)).transpose()?;
        let may_change = parameter.role == Role::Output || matches!(parameter.ty, Type::Object(_));
        Ok(Port {
            name: parameter.name.clone(),
            is_lent_group: may_change && matches!(own, Some(Kind::Group(_))),
            kind: own,
            suggested: kind(loaded, parameter, has_length).ok().filter(Kind::has_length),
            may_be_buffer: parameter.role == Role::Output && !has_length && is_scalars(&parameter.ty),
            is_optional: parameter.is_optional,
        })
    };
    inputs.map(port).collect()
}

fn is_scalars(ty: &Type) -> bool {
    matches!(ty.element(), Some(Type::Int(_) | Type::Bool))
}

fn kind(loaded: &Loaded, parameter: &Parameter, has_length: bool) -> Result<Kind> {
    let program = &loaded.program;
    let boxed = |element| fixed_kind(program, element, 0).map(Box::new);
    let kind = match &parameter.ty {
        _ if parameter.role == Role::Terminated => Some(Kind::Text { allows_zero: false }),
        _ if parameter.class.is_some_and(|class| matches!(program[class].form, Form::Text(_))) => {
            Some(Kind::Text { allows_zero: true })
        }
        // Only where pointers have arithmetic can one to a number lead to more.
        Type::Pointer(target) if has_length || is_scalars(&parameter.ty) && walks_pointers(loaded) => {
            boxed(target).map(|element| Kind::List(element, None))
        }
        Type::Pointer(target) if target.is_aggregate() => fixed_kind(program, target, 0),
        Type::Pointer(target) => boxed(target).map(|element| Kind::List(element, Some(1))),
        Type::Slice(element) => boxed(element).map(|element| Kind::List(element, None)),
        ty => fixed_kind(program, ty, 0),
    };
    kind.ok_or_else(|| {
        let what = format!("an input of type `{}`, as `{}` is,", loaded.language.spell(&parameter.ty), parameter.name);
        Failure::unsupported(program[loaded.entry.function].span, what)
            .help("inputs are integers, booleans, text, and arrays and structs of integers; a call of your own (`--left-call`, `--right-call`, `--call`) can supply the rest")
    })
}

fn walks_pointers(loaded: &Loaded) -> bool {
    matches!(loaded.language.info().id, "c" | "cpp")
}

/// The kind of a type whose values all have one size.
fn fixed_kind(program: &Program, ty: &Type, depth: usize) -> Option<Kind> {
    let inner = |ty| fixed_kind(program, ty, depth + 1);
    let fields = |class: ClassId| program[class].fields.iter().map(|field| inner(&field.ty)).collect::<Option<_>>();
    Some(match ty {
        _ if depth > DEEPEST_TYPE => return None,
        Type::Bool => Kind::Bool,
        Type::Int(int) => Kind::Number(Range::of(*int)),
        Type::Array(element, length) => Kind::List(Box::new(inner(element)?), Some(*length)),
        Type::Tuple(members) => Kind::Group(members.iter().map(inner).collect::<Option<_>>()?),
        Type::Struct(class) | Type::Object(class) if program[*class].form == Form::Record => {
            Kind::Group(fields(*class)?)
        }
        _ => return None,
    })
}
