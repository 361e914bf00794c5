//! Values as they enter and leave a program.

use super::{Encoding, Name, Scalar, Type};
use dashu_int::IBig;
use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub enum Datum {
    Scalar(Scalar),
    Null,
    /// An array, slice or list; for a pointer, the elements from its position on. The name is its class's, if any.
    List(Option<Name>, Vec<Datum>),
    Tuple(Vec<Datum>),
    Text(Encoding, Vec<u32>),
    Record(Name, Vec<(Name, Datum)>),
    Variant(Name, Vec<Datum>),
    Function,
}

impl Datum {
    pub const UNIT: Datum = Datum::Scalar(Scalar::Unit);

    pub fn int(value: impl Into<IBig>) -> Datum {
        Datum::Scalar(Scalar::int(value))
    }

    pub fn list(elements: impl IntoIterator<Item = Datum>) -> Datum {
        Datum::List(None, elements.into_iter().collect())
    }

    /// A pointer to one array or struct is a list of that one. This gives the one and its type, or else what it got.
    pub fn behind_pointer(self, ty: &Type) -> (Datum, &Type) {
        match (self, ty) {
            (Datum::List(_, mut only), Type::Pointer(to)) if to.is_aggregate() && only.len() == 1 => {
                (only.remove(0), to)
            }
            other => other,
        }
    }

    pub fn text(text: &str) -> Datum {
        Datum::Text(Encoding::CodePoints, Encoding::CodePoints.encode(text))
    }

    pub fn as_int(&self) -> Option<&IBig> {
        if let Datum::Scalar(scalar) = self { scalar.as_int() } else { None }
    }

    /// Writes it with each scalar as `spell` has it. Text is quoted.
    pub fn render(&self, spell: &dyn Fn(&Scalar) -> String) -> String {
        let join = |items: &[Datum]| items.iter().map(|item| item.render(spell)).collect::<Vec<_>>().join(", ");
        match self {
            Datum::Scalar(scalar) => spell(scalar),
            Datum::Null => "null".to_owned(),
            Datum::List(_, elements) => format!("[{}]", join(elements)),
            Datum::Tuple(members) => format!("({})", join(members)),
            Datum::Text(encoding, units) => match encoding.decode(units) {
                Some(text) => format!("{text:?}"),
                None => format!("{units:?}"),
            },
            Datum::Record(name, fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(name, value)| format!("{name}: {}", value.render(spell))).collect();
                format!("{name} {{ {} }}", fields.join(", ")).trim_start().to_owned()
            }
            Datum::Variant(name, members) if members.is_empty() => name.to_string(),
            Datum::Variant(name, members) => format!("{name}({})", join(members)),
            Datum::Function => "a function".to_owned(),
        }
    }
}

/// As a program prints it: text on its own is not quoted.
impl fmt::Display for Datum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Datum::Text(encoding, units) = self
            && let Some(text) = encoding.decode(units)
        {
            return formatter.write_str(&text);
        }
        formatter.write_str(&self.render(&Scalar::to_string))
    }
}
