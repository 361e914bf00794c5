//! What a name or a member stands for.

use super::calls::Callee;
use super::declarations::{Binding, Lowering, Member};
use super::operators::{self, BOUNDS, Conversion, NULL};
use super::syntax::{Expression, ExpressionKind, Identifier, TypeKind, TypeName};
use super::types::{self, INT, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, IntType, MemoryOp};
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

pub enum Meaning {
    Value(Typed),
    /// A value that can be assigned to.
    Place(Typed),
    Callee(Callee),
    Type(Ty),
    Component(usize),
    /// `Array`, whose element type is left to inference.
    AnyArray,
    System,
}

/// Members that the compiler has and we do not read.
const UNREAD_MEMBERS: &[&str] =
    &["default", "truncf", "truncd", "pack", "unpack", "set", "shortName", "length", "tag", "name"];

impl<'a> Lowering<'a> {
    pub fn meaning(&mut self, expression: &'a Expression<'a>) -> Result<Meaning> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Name(name) => self.name(name),
            ExpressionKind::Member(base, name) => match self.nested(span, |this| this.meaning(base))? {
                Meaning::Type(ty) => self.type_member(ty, name, span),
                Meaning::Component(owner) => self.member_of(owner, None, name, span),
                Meaning::AnyArray if name.text == "new" => Ok(Meaning::Callee(Callee::NewArray(None))),
                Meaning::System => Callee::system(name).map(Meaning::Callee),
                meaning => {
                    let value = self.as_value(meaning, None, base.span)?;
                    self.value_member(value, name, span)
                }
            },
            ExpressionKind::Tuple(members) if members.first().is_some_and(|first| self.names_type(first)) => {
                Err(Failure::unsupported(span, "a member of a type in parentheses"))
            }
            _ => self.value(expression, None).map(Meaning::Value),
        }
    }

    pub fn as_value(&mut self, meaning: Meaning, expected: Option<&Ty>, span: Span) -> Result<Typed> {
        match meaning {
            Meaning::Value(value) | Meaning::Place(value) => Ok(value),
            Meaning::Callee(callee) => self.function_value(callee, expected, span),
            Meaning::Type(Ty::Void) => Ok(Ty::Void.with(Expr::unit(span))),
            Meaning::Type(ty) => Err(Failure::rejected(span, format!("expected a value, found the type {ty}"))),
            _ => Err(Failure::unsupported(span, "a component or a generic type as a value")),
        }
    }

    pub fn resolve_type(&mut self, name: &TypeName<'_>) -> Result<Ty> {
        self.nested(name.span, |this| match &name.kind {
            TypeKind::Named(identifier) => match this.type_named(identifier)? {
                Meaning::Type(ty) => Ok(ty),
                Meaning::AnyArray => Err(Failure::rejected(name.span, "`Array` needs an element type: `Array<int>`")),
                _ => Err(Failure::unsupported(name.span, "a component as a type")),
            },
            TypeKind::Nested => Err(Failure::unsupported(name.span, "a type within another")),
            TypeKind::Tuple(members) => {
                members.iter().map(|member| this.resolve_type(member)).collect::<Result<Vec<_>>>().map(Ty::tuple)
            }
            TypeKind::Function(parameter, result) => {
                Ok(Ty::Function(this.resolve_type(parameter)?.into(), this.resolve_type(result)?.into()))
            }
        })
    }

    fn names_type(&self, expression: &Expression<'_>) -> bool {
        let ExpressionKind::Name(name) = &expression.kind else { return false };
        match self.scopes.get(name.text) {
            Some(binding) => matches!(binding, Binding::Compound(_)),
            None => {
                !name.arguments.is_empty()
                    || matches!(types::primitive(name.text, self.dialect, name.span), Ok(Some(_)))
            }
        }
    }

    /// A local comes first, then a member of the compound around it, then the top level.
    fn name(&mut self, name: &Identifier<'_>) -> Result<Meaning> {
        let member = self.context.owner.and_then(|owner| self.compounds[owner].members.get(name.text)).copied();
        let binding = self.scopes.get(name.text).cloned();
        let is_local = matches!(binding, Some(Binding::Variable { variable: Variable::Local(..), .. }));
        let meaning = match (binding, member, &self.context.this) {
            (_, Some(member @ (Member::Field(_) | Member::Function(_))), this) if !is_local => {
                self.member(member, this.clone(), name.span)?
            }
            (Some(Binding::Variable { variable, ty, is_mutable }), ..) => {
                variable_meaning(ty.with(self.builder.place(variable, name.span)), is_mutable)
            }
            (Some(Binding::Member(member)), ..) => self.member(member, None, name.span)?,
            (None, _, Some(this)) if name.text == "this" => {
                Meaning::Value(Typed { expr: Expr { span: name.span, ..this.expr.clone() }, ty: this.ty.clone() })
            }
            _ => return self.type_named(name),
        };
        self.without_arguments(meaning, name)
    }

    fn without_arguments(&mut self, meaning: Meaning, name: &Identifier<'_>) -> Result<Meaning> {
        if let Meaning::Callee(Callee::Function(index, _)) = meaning {
            self.signature(index, name.span)?;
        }
        match name.arguments.is_empty() {
            true => Ok(meaning),
            false => Err(Failure::rejected(name.span, format!("`{}` takes no type arguments", name.text))),
        }
    }

    fn type_named(&mut self, name: &Identifier<'_>) -> Result<Meaning> {
        let meaning = match (self.scopes.get(name.text), name.text, name.arguments.as_slice()) {
            (Some(&Binding::Compound(index)), ..) => {
                self.require_read(index, name.span)?;
                self.compounds[index].ty.clone().map_or(Meaning::Component(index), Meaning::Type)
            }
            (_, "Array", [element]) => return Ok(Meaning::Type(Ty::Array(self.resolve_type(element)?.into()))),
            (_, "Range", [element]) => return Ok(Meaning::Type(Ty::Range(self.resolve_type(element)?.into()))),
            (_, "Array", _) => Meaning::AnyArray,
            (_, "System", _) => Meaning::System,
            _ => {
                Meaning::Type(types::primitive(name.text, self.dialect, name.span)?.ok_or_else(|| self.unknown(name))?)
            }
        };
        self.without_arguments(meaning, name)
    }

    fn unknown(&self, name: &Identifier<'_>) -> Failure {
        let is_type_like = name.text.starts_with(char::is_uppercase) && name.text.contains(char::is_lowercase);
        let is_built_in = ["Pointer", "Ref", "Range", "CiRuntime", "CiWasmTarget", "this"].contains(&name.text);
        if is_built_in || (self.is_file && is_type_like) {
            return Failure::unsupported(name.span, format!("`{}`, which this file does not declare,", name.text));
        }
        let failure = self.scopes.unknown(name.text, name.span);
        if failure.help.is_some() { failure } else { failure.suggest(name.text, types::PRIMITIVES) }
    }

    fn member(&mut self, member: Member, receiver: Option<Typed>, span: Span) -> Result<Meaning> {
        match member {
            Member::Field(index) => {
                Ok(variable_meaning(self.field(index, receiver, span)?, self.fields[index].syntax.is_mutable))
            }
            Member::Function(index) => Ok(Meaning::Callee(Callee::Function(index, receiver))),
            Member::Case(_) => Err(Failure::rejected(span, "a case is a member of its enum, not of a value")),
        }
    }

    fn member_of(
        &mut self,
        owner: usize,
        receiver: Option<Typed>,
        name: &Identifier<'_>,
        span: Span,
    ) -> Result<Meaning> {
        let compound = &self.compounds[owner];
        let Some(&member) = compound.members.get(name.text).filter(|_| name.text != "new") else {
            return Err(no_member(compound.syntax.name.text, name).suggest(name.text, compound.members.keys()));
        };
        let meaning = self.member(member, receiver, span)?;
        self.without_arguments(meaning, name)
    }

    fn value_member(&mut self, value: Typed, name: &Identifier<'_>, span: Span) -> Result<Meaning> {
        let member = match (&value.ty, name.text) {
            (Ty::Array(_) | Ty::Range(_), "length") => Ty::Int(INT).with(length(value.expr, span)),
            (Ty::Enum(_, _, tag), "tag") => Ty::Int(*tag).with(value.expr),
            (&Ty::Enum(owner, ..), "name") => {
                Ty::string().with(self.case_names(owner, span)?.index(value.expr, BOUNDS, span))
            }
            (&(Ty::Class(owner, ..) | Ty::Enum(owner, ..)), _) => {
                return self.member_of(owner, Some(value), name, span);
            }
            (Ty::Tuple(members), _) => {
                let position = if name.text == "last" { Some(members.len() - 1) } else { name.text.parse().ok() };
                let found = position.and_then(|position| Some((position, members.get(position)?)));
                let (position, ty) = found.ok_or_else(|| no_member(&value.ty.to_string(), name))?;
                ty.clone().with(value.expr.field(position, ty.lower(), span))
            }
            (ty, _) => return Err(no_member(&ty.to_string(), name)),
        };
        self.without_arguments(Meaning::Value(member), name)
    }

    /// The table of an enum's names, by tag.
    fn case_names(&mut self, owner: usize, span: Span) -> Result<Expr> {
        if let Some(table) = &self.compounds[owner].case_names {
            return Ok(table.clone());
        }
        let cases = &self.compounds[owner].syntax.cases;
        let names = cases.iter().map(|(name, _)| string(name.text.bytes().map(u32::from), span)).collect();
        let table = self.shared(Expr::build(None, names, Ty::Array(Ty::string().into()).lower(), span))?;
        Ok(self.compounds[owner].case_names.insert(table).clone())
    }

    fn type_member(&mut self, ty: Ty, name: &Identifier<'_>, span: Span) -> Result<Meaning> {
        let conversion = match (&ty, name.text) {
            (Ty::Int(_), "view") => Conversion::View,
            (_, "!") => Conversion::Cast,
            (_, "?") => Conversion::Query,
            _ => return self.plain_type_member(ty, name, span).and_then(|member| self.without_arguments(member, name)),
        };
        let from = match name.arguments.as_slice() {
            [] => None,
            [from] => Some(self.resolve_type(from)?),
            _ => return Err(Failure::rejected(name.span, format!("`{}` takes one type argument", name.text))),
        };
        from.iter().try_for_each(|from| conversion.admit(from, &ty, false, self.dialect, span))?;
        Ok(Meaning::Callee(Callee::Convert { conversion, from, to: ty }))
    }

    fn plain_type_member(&mut self, ty: Ty, name: &Identifier<'_>, span: Span) -> Result<Meaning> {
        let constant = |value, int: IntType, ty: &Ty| Meaning::Value(ty.clone().with(Expr::int(value, int, span)));
        if let Some((right, result)) = operators::signature(&ty, name.text, self.dialect) {
            return Ok(Meaning::Callee(Callee::Binary { operator: name.text.into(), left: ty, right, result }));
        }
        Ok(match (&ty, name.text) {
            (Ty::Int(int), "min") => constant(int.min(), *int, &ty),
            (Ty::Int(int), "max") => constant(int.max(), *int, &ty),
            (Ty::Int(_), "~") => Meaning::Callee(Callee::Complement(ty)),
            (Ty::Array(element), "new") => Meaning::Callee(Callee::NewArray(Some((**element).clone()))),
            (Ty::Enum(owner, _, tag), _) => match self.compounds[*owner].members.get(name.text) {
                Some(&Member::Case(case)) => constant(case.into(), *tag, &ty),
                None if name.text == "count" => {
                    let count = self.compounds[*owner].syntax.cases.len();
                    let int = types::integer(false, count.max(1).ilog2() + 1);
                    constant(count.into(), int, &Ty::Int(int))
                }
                None => return Err(no_member(&ty.to_string(), name)),
                Some(_) => return Err(Failure::unsupported(span, "a field as a function")),
            },
            (Ty::Class(owner, ..), _) => match self.compounds[*owner].members.get(name.text) {
                Some(&Member::Function(index)) if name.text == "new" => Meaning::Callee(Callee::Function(index, None)),
                Some(_) => return Err(Failure::unsupported(span, "a field or method without its object")),
                None => return Err(no_member(&ty.to_string(), name)),
            },
            (Ty::Bool, "&&" | "||") => return Err(Failure::unsupported(span, "this operator as a function")),
            _ => return Err(no_member(&ty.to_string(), name).suggest(name.text, ["min", "max", "view"])),
        })
    }
}

fn variable_meaning(value: Typed, is_mutable: bool) -> Meaning {
    if is_mutable { Meaning::Place(value) } else { Meaning::Value(value) }
}

fn no_member(owner: &str, name: &Identifier<'_>) -> Failure {
    match UNREAD_MEMBERS.contains(&name.text) {
        true => Failure::unsupported(name.span, format!("the member `{}` of {owner}", name.text)),
        false => Failure::rejected(name.span, format!("{owner} has no member `{}`", name.text)),
    }
}

pub fn length(sequence: Expr, span: Span) -> Expr {
    Expr::memory(MemoryOp::Length, vec![sequence], NULL, INT, span)
}

/// A new array of these bytes.
pub fn string(bytes: impl Iterator<Item = u32>, span: Span) -> Expr {
    Expr::build(None, bytes.map(|byte| Expr::int(byte, types::BYTE, span)).collect(), Ty::string().lower(), span)
}
