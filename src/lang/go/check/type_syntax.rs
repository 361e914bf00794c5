//! From written types to [`Ty`], and from there to the IR's.

use super::Checker;
use super::expressions::Meaning;
use super::types::{Member, Signature, Struct, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{self, Class, ClassId, Encoding, Form, Name, Type};
use crate::lang::go::syntax::{self, Expression, ExpressionKind, Field};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::rc::Rc;

impl<'a> Checker<'a> {
    pub fn ty(&mut self, expression: &'a Expression) -> Result<Ty> {
        match self.meaning(expression)? {
            Meaning::Type(ty) => Ok(ty),
            Meaning::Native(name) => Err(Failure::unsupported(expression.span, format!("`{name}`"))),
            _ => Err(Failure::rejected(expression.span, "expected a type")),
        }
    }

    /// A type that is held by value, so that its size must be known.
    pub fn complete_type(&mut self, expression: &'a Expression) -> Result<Ty> {
        match self.ty(expression)? {
            ty if *ty.underlying() == Ty::Unknown => {
                Err(Failure::unsupported(expression.span, "a type that contains itself"))
            }
            ty => Ok(ty),
        }
    }

    pub fn array_type(&mut self, length: &'a Expression, element: &'a Expression) -> Result<Ty> {
        let length = self.value(length)?;
        let count = length.as_int().and_then(|count| usize::try_from(count).ok());
        let bad = || Failure::rejected(length.span, "an array's length must be a constant, and not negative");
        Ok(Ty::Array(self.complete_type(element)?.into(), count.ok_or_else(bad)?))
    }

    pub fn struct_type(&mut self, fields: &'a [Field]) -> Result<Ty> {
        let (mut members, mut names) = (Vec::new(), FxHashSet::default());
        for field in fields {
            let ty = match self.complete_type(&field.ty) {
                Err(failure) if failure.outcome == Outcome::Unsupported => Ty::Unknown,
                ty => ty?,
            };
            let name = field.name.as_ref().map_or_else(|| embedded_name(&field.ty), |name| name.text.clone());
            if !names.insert(name.clone()) && &*name != "_" {
                return Err(Failure::rejected(field.ty.span, format!("the field `{name}` is already declared")));
            }
            members.push(Member { name, ty, is_embedded: field.name.is_none() });
        }
        Ok(Ty::structure(members))
    }

    pub fn interface_type(&mut self, fields: &'a [Field]) -> Result<Ty> {
        let mut methods = BTreeMap::new();
        for field in fields {
            match (&field.name, self.ty(&field.ty)?.underlying()) {
                (Some(name), Ty::Function(signature)) => methods.extend([(name.text.clone(), signature.clone())]),
                (_, Ty::Interface(embedded)) => methods.extend(embedded.iter().cloned()),
                _ => return Err(Failure::unsupported(field.ty.span, "an interface that lists types")),
            }
        }
        Ok(Ty::Interface(methods.into_iter().collect()))
    }

    /// A method's receiver is its first parameter.
    pub fn signature(&mut self, receiver: Option<&'a Field>, syntax: &'a syntax::Signature) -> Result<Rc<Signature>> {
        let parameters = receiver.into_iter().chain(&syntax.parameters).map(|field| self.ty(&field.ty));
        let parameters = parameters.collect::<Result<_>>()?;
        let results = syntax.results.iter().map(|field| self.ty(&field.ty)).collect::<Result<_>>()?;
        Ok(Rc::new(Signature { parameters, results, is_variadic: syntax.is_variadic }))
    }

    pub fn lower_type(&mut self, ty: &Ty) -> Type {
        match ty {
            Ty::Bool => Type::Bool,
            Ty::Int(int) => Type::Int(*int),
            Ty::Float(float) => Type::Float(*float),
            Ty::String => Type::slice(self.dialect.byte().into()),
            Ty::Array(element, length) => Type::array(self.lower_type(element), *length),
            Ty::Slice(element) => Type::slice(self.lower_type(element)),
            Ty::Pointer(target) => Type::pointer(self.lower_type(target)),
            Ty::Struct(structure) => self.lower_struct("", structure),
            Ty::Function(signature) => {
                let parameters = signature.parameters.iter().map(|ty| self.lower_type(ty)).collect();
                Type::function(parameters, self.lower_type(&signature.result()))
            }
            Ty::Tuple(members) if members.is_empty() => Type::Unit,
            Ty::Tuple(members) => Type::tuple(members.iter().map(|ty| self.lower_type(ty))),
            Ty::Named(named) => match ty.underlying() {
                Ty::Struct(structure) => self.lower_struct(&named.name, structure),
                _ if self.lowering.contains(ty) => Type::Any,
                underlying => {
                    self.lowering.push(ty.clone());
                    let lowered = self.lower_type(underlying);
                    self.lowering.pop();
                    lowered
                }
            },
            Ty::Unknown => Type::Unit,
            Ty::Interface(_) | Ty::Untyped(_) => Type::Any,
        }
    }

    /// Struct types that convert to one another share a class, under the first of their names.
    fn lower_struct(&mut self, name: &str, structure: &Rc<Struct>) -> Type {
        if let Some(&class) = self.struct_classes.get(structure) {
            return Type::Struct(class);
        }
        let class = self.builder.class(Class::new(name, Form::Record));
        self.struct_classes.insert(structure.clone(), class);
        let field = |member: &Member| ir::Field { name: member.name.clone(), ty: self.lower_type(&member.ty) };
        self.builder.program[class].fields = structure.members.iter().map(field).collect();
        Type::Struct(class)
    }

    pub fn string_class(&mut self) -> ClassId {
        self.builtin_class("[string]", Form::Text(Encoding::Utf8))
    }

    /// A nil slice is an empty object of this class, so that `len` and `range` need no test for null.
    pub fn nil_class(&mut self) -> ClassId {
        self.builtin_class("[nil]", Form::List)
    }

    /// Marks the arrays whose capacity the compiler is free to choose.
    pub fn grown_class(&mut self) -> ClassId {
        self.builtin_class("[grown]", Form::List)
    }

    /// The brackets keep the name apart from those of the user's types.
    fn builtin_class(&mut self, name: &str, form: Form) -> ClassId {
        self.builder.class_named(name).unwrap_or_else(|| self.builder.class(Class::new(name, form)))
    }
}

fn embedded_name(ty: &Expression) -> Name {
    match &ty.kind {
        ExpressionKind::Name(name) => name.clone(),
        ExpressionKind::Select(_, name) => name.text.clone(),
        ExpressionKind::Unary(_, inner) | ExpressionKind::Index(inner, _) => embedded_name(inner),
        _ => "_".into(),
    }
}
