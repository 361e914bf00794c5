//! How each argument of the entry is carried: as its annotation says, or else as its shape suggests.

use super::functions::plain_name;
use super::lowering::{Lowering, NUMBER};
use super::operators::fits_number;
use super::runtime::element_of;
use super::syntax::{self, Formal};
use crate::ir::{IntType, Parameter, Shape, Type};
use crate::lang::shared::tree::Node;

/// A type, the name of its class, and that of the objects within it.
type Carrier<'a> = (Type, Option<&'a str>, Option<&'a str>);

impl Lowering<'_> {
    /// One parameter for each shape, or without shapes for each formal. A function that is not known, or that gathers its
    /// arguments, takes any number.
    pub fn entry_parameters(&self, function: Option<Node<'_>>, shapes: Option<&[Shape]>) -> Vec<Parameter> {
        let formals = function.map(syntax::formals).unwrap_or_default();
        let is_open = function.is_none_or(|function| formals.is_empty() && syntax::implicit_parameters(function).1);
        let rest = formals.last().filter(|formal| formal.is_rest);
        let count = match shapes {
            Some(shapes) if rest.is_some() || is_open => shapes.len(),
            Some(shapes) => shapes.len().min(formals.len()),
            None => formals.len() - usize::from(rest.is_some()),
        };
        let parameter = |position: usize| {
            let formal = formals.get(position).filter(|formal| !formal.is_rest);
            let name = formal.and_then(plain_name).map_or_else(|| format!("argument{}", position + 1), str::to_owned);
            let annotation = formal.and_then(|formal| formal.annotation).map(|annotation| annotation.text());
            let is_text = shapes.is_none()
                && function.is_some_and(|function| function.text().contains(&format!("{name}.charCodeAt(")));
            let shape = shapes.and_then(|shapes| shapes.get(position)).or(is_text.then_some(&Shape::Text));
            let may_be_left_out = |formal: &Formal<'_>| {
                formal.default.is_some()
                    || function.zip(plain_name(formal)).is_some_and(|(function, name)| allows_undefined(function, name))
            };
            let is_optional = shapes.is_none() && formals.iter().skip(position).all(may_be_left_out);
            Parameter { is_optional, ..self.parameter(&name, annotation, shape) }
        };
        (0..count).map(parameter).collect()
    }

    pub fn parameter(&self, name: &str, annotation: Option<&str>, shape: Option<&Shape>) -> Parameter {
        let suggested = shape.map(carrier);
        let allowed: Vec<_> = annotation.into_iter().flat_map(|text| text.split('|')).filter_map(annotated).collect();
        let is_alike = |(ty, class, _): &&Carrier<'_>| {
            let Some((other, other_class, _)) = &suggested else { return true };
            ty.element().is_some() == other.element().is_some()
                && (*class == Some("String")) == (*other_class == Some("String"))
        };
        let exact = allowed.iter().find(|&carrier| Some(carrier) == suggested.as_ref());
        let chosen = exact.or(allowed.iter().find(is_alike)).or(allowed.first()).or(suggested.as_ref());
        let (ty, class, inner_class) = chosen.cloned().unwrap_or((Type::Any, Some("Array"), Some("Array")));
        let named = |class: Option<&str>| self.builder.class_named(class?);
        // `number` and `bigint` tell how to carry an integer, but not which integers are meant.
        let is_typed =
            !allowed.is_empty() && (ty == Type::Bool || ty.element().is_some_and(|element| element.as_int().is_some()));
        Parameter { class: named(class), inner_class: named(inner_class), is_typed, ..Parameter::new(name.into(), ty) }
    }
}

/// Whether a function looks to see if a parameter was given. A seed that was not is 0 to the bitwise operators.
fn allows_undefined(function: Node<'_>, name: &str) -> bool {
    let mut allows = name == "seed" || function.text().contains(&format!("{name}?:"));
    function.descend(|node| {
        let [left, right, operand] = ["left", "right", "argument"].map(|field| node.optional(field).map(Node::text));
        allows |= match syntax::operator(node) {
            "||" | "??" | "||=" | "??=" => left == Some(name),
            "==" | "===" | "!=" | "!==" => left == Some(name) && matches!(right, Some("undefined" | "null" | "void 0")),
            "typeof" => operand == Some(name),
            _ => false,
        };
        !allows
    });
    allows
}

fn carrier(shape: &Shape) -> Carrier<'static> {
    match shape {
        Shape::Int(int) if !fits_number(*int) => (Type::Integer, None, None),
        Shape::BigInt => (Type::Integer, None, None),
        Shape::Int(_) | Shape::Number | Shape::Float => (NUMBER, None, None),
        Shape::Bool => (Type::Bool, None, None),
        Shape::Text => (Type::slice(IntType::U16.into()), Some("String"), None),
        Shape::List(element) if matches!(**element, Shape::Int(IntType { bits: 8, signed: false, .. })) => {
            (Type::slice(IntType::U8.into()), Some("Buffer"), None)
        }
        Shape::List(element) => array_of(carrier(element)),
    }
}

fn array_of((element, class, _): Carrier<'_>) -> Carrier<'_> {
    (Type::slice(element), Some("Array"), class)
}

fn annotated(text: &str) -> Option<Carrier<'_>> {
    const LONGEST: usize = 100;
    let text = Some(text.trim().trim_start_matches("readonly ")).filter(|text| text.len() < LONGEST)?;
    if let Some(element) = text.strip_suffix("[]") {
        return annotated(element).map(array_of);
    }
    let (name, argument) = text.strip_suffix('>').and_then(|text| text.split_once('<')).unwrap_or((text, ""));
    match name {
        "number" => Some(carrier(&Shape::Number)),
        "bigint" => Some(carrier(&Shape::BigInt)),
        "boolean" => Some(carrier(&Shape::Bool)),
        "string" => Some(carrier(&Shape::Text)),
        "Array" | "ReadonlyArray" | "ArrayLike" | "Iterable" => annotated(argument).map(array_of),
        "Readonly" => annotated(argument),
        _ => element_of(name).map(|element| (Type::slice(element), Some(name), None)),
    }
}
