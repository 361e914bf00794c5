//! What a name or a type's name stands for.

use super::borrows;
use super::declarations::{Binding, Lowering, Named};
use super::library::view_marks;
use super::operators::require_natural;
use super::syntax::{Expression, ExpressionKind, Marks, Path, TypeKind, TypeName};
use super::types::{self, Ty};
use super::values::{Access, Typed, place};
use crate::failure::{Failure, Result};
use crate::ir::Expr;
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

pub enum Meaning {
    Value(Typed),
    Type(Ty),
    /// The method `size` of this view.
    Size(Typed),
    /// Overloads, and the object that a method among them would get.
    Functions(Vec<usize>, Option<Typed>),
}

impl<'a> Lowering<'a> {
    pub fn meaning(&mut self, expression: &'a Expression<'a>) -> Result<Meaning> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Name(path) => {
                let (binding, space) = self.lookup(path)?;
                let is_own = |this: &Typed| matches!(&this.ty, Ty::Struct(own) if Some(own.space) == space);
                let this = self.context.this.clone().map(|this| self.variable(this, span)).filter(is_own);
                self.meaning_of(binding, this, span)
            }
            ExpressionKind::Member(object, name) => {
                let object = self.operand(object)?;
                match (&object.ty, name.text) {
                    (Ty::View(..), "size") => return Ok(Meaning::Size(object)),
                    (Ty::View(..), _) => return Err(Failure::unsupported(name.span, "this member of a view")),
                    _ => {}
                }
                let Ty::Struct(structure) = &object.ty else { return Err(object.mismatch("a struct")) };
                let binding = self.member(structure.space, *name)?;
                self.meaning_of(binding, Some(object), span)
            }
            ExpressionKind::Type(ty) => self.resolve_type(ty).map(Meaning::Type),
            _ => self.expression(expression).map(Meaning::Value),
        }
    }

    pub fn resolve_type(&mut self, name: &'a TypeName<'a>) -> Result<Ty> {
        let span = name.span;
        self.nested(span, |this| match &name.kind {
            TypeKind::Auto => Ok(Ty::Void),
            TypeKind::Named(path) => match this.lookup(path)?.0 {
                Binding::Type(ty) => Ok(ty),
                _ => Err(Failure::rejected(span, "this is not a type")),
            },
            TypeKind::View(..) => Err(Failure::unsupported(span, "a view that is not a parameter")),
            TypeKind::Tuple(members) => {
                Ty::Tuple(members.iter().map(|member| this.resolve_type(member)).collect::<Result<_>>()?).bounded(span)
            }
            TypeKind::Array(element, length) => {
                Ty::Array(this.resolve_type(element)?.into(), this.length(length)?).bounded(span)
            }
        })
    }

    pub fn parameter_type(&mut self, name: &'a TypeName<'a>, marks: Marks) -> Result<(Ty, Marks)> {
        match &name.kind {
            TypeKind::View(..) if !self.is_open => {
                Err(Failure::rejected(name.span, "`ust` is not declared")
                    .help("add `import \"/random_access_range.iu\"`"))
            }
            TypeKind::View(element, is_mutable) => match self.resolve_type(element)? {
                element @ (Ty::Bool | Ty::Int(_) | Ty::Char(_) | Ty::Byte(_) | Ty::Float(_)) => {
                    Ok((Ty::View(element.into(), *is_mutable), view_marks(marks, name.span)?))
                }
                other => Err(Failure::unsupported(name.span, format!("a view of {other}"))),
            },
            _ => Ok((self.resolve_type(name)?, marks)),
        }
    }

    pub fn variable(&mut self, named: Named, span: Span) -> Typed {
        Typed::through(self.builder.place(named.variable, span), named.ty, named.marks, vec![named.source])
            .knowing(named.constant)
    }

    fn length(&mut self, length: &'a Expression<'a>) -> Result<usize> {
        let value = self.constant(length, "the size of an array")?;
        require_natural(&value, "a size")?;
        let limits = self.dialect.limits;
        let count = value.expr.known_int().and_then(|count| usize::try_from(count).ok());
        count.filter(|count| *count <= limits.elements).ok_or_else(|| limits.too_many_elements().at(length.span))
    }

    fn meaning_of(&mut self, binding: Binding, object: Option<Typed>, span: Span) -> Result<Meaning> {
        Ok(match binding {
            Binding::Variable(named) => {
                self.require_reachable(&named, span)?;
                Meaning::Value(self.variable(named, span))
            }
            Binding::Type(ty) => Meaning::Type(ty),
            Binding::Case(ty, tag) => {
                Meaning::Value(Typed { access: Access::Immutable, ..ty.clone().with(Expr::int(tag, ty.lower(), span)) })
            }
            Binding::Functions(overloads) => Meaning::Functions(overloads, object),
            Binding::Field(index) => Meaning::Value(field(
                object.ok_or_else(|| Failure::rejected(span, "this field needs an object"))?,
                index,
                span,
            )),
            _ => return Err(Failure::rejected(span, "a namespace is not a value")),
        })
    }

    /// A snippet's own statements may use its variables as a function uses its locals.
    fn require_reachable(&self, named: &Named, span: Span) -> Result<()> {
        let is_global = matches!(named.variable, Variable::Global(_));
        let is_guarded =
            self.context.function.is_some() || self.borrows.is_unchecked(std::slice::from_ref(&named.source));
        if is_global && is_guarded && named.constant.is_none() && !self.context.is_unsafe {
            return Err(Failure::rejected(span, "only `unsafe` code may use a global that is not a constant"));
        }
        Ok(())
    }

    /// What a path names, and the namespace that declares it.
    fn lookup(&mut self, path: &Path<'_>) -> Result<(Binding, Option<usize>)> {
        let (mut binding, mut space) = self.lookup_first(path)?;
        for name in &path.rest {
            let within = match &binding {
                Binding::Namespace(space) => *space,
                Binding::Type(Ty::Struct(structure)) => structure.space,
                Binding::Type(Ty::Enum(enumeration)) => enumeration.space,
                _ => return Err(Failure::rejected(name.span, "only a namespace, struct or enum has names within it")),
            };
            (binding, space) = (self.member(within, *name)?, Some(within));
        }
        Ok((binding, space))
    }

    /// A local comes first, then the namespaces from the inside out.
    fn lookup_first(&mut self, path: &Path<'_>) -> Result<(Binding, Option<usize>)> {
        let Token { text, span, .. } = path.first;
        if let Some(ty) = types::fundamental(text, self.dialect) {
            return Ok((Binding::Type(ty), None));
        } else if let ("this", Some(this)) = (text, &self.context.this) {
            return Ok((Binding::Variable(this.clone()), None));
        }
        let scoped = self.scopes.get(text).cloned();
        let is_local =
            matches!(scoped, Some(Binding::Type(_) | Binding::Variable(Named { variable: Variable::Local(..), .. })));
        if is_local && path.is_from_root {
            return Err(Failure::unsupported(span, "a global that a local hides"));
        }
        let innermost = self.context.space.filter(|_| !is_local && !path.is_from_root);
        let mut outward = std::iter::successors(innermost, |space| self.spaces[*space].parent);
        if let Some(space) = outward.find(|space| self.spaces[*space].members.contains_key(text)) {
            return Ok((self.member(space, path.first)?, Some(space)));
        }
        let binding = scoped.ok_or_else(|| self.undeclared(path.first, self.scopes.unknown(text, span)))?;
        Ok((self.settled(binding, span)?, None))
    }

    fn member(&mut self, space: usize, name: Token<'_>) -> Result<Binding> {
        let space = &self.spaces[space];
        let binding = space.members.get(name.text).cloned().ok_or_else(|| {
            let failure = Failure::rejected(name.span, format!("`{}` has no member `{}`", space.name, name.text));
            self.undeclared(name, failure.suggest(name.text, space.members.keys()))
        })?;
        self.settled(binding, name.span)
    }

    fn settled(&mut self, binding: Binding, span: Span) -> Result<Binding> {
        match binding {
            Binding::Pending(index) => self.resolve(index, span),
            Binding::Unread(failure) => Err(failure),
            _ => Ok(binding),
        }
    }

    fn undeclared(&self, name: Token<'_>, refusal: Failure) -> Failure {
        // The compiler itself declares the namespace `compiler`.
        if self.is_open || name.text == "compiler" {
            return Failure::unsupported(name.span, format!("`{}`, which may be declared elsewhere,", name.text));
        }
        refusal
    }
}

/// A cell of a struct or tuple, which the caller has checked that it has.
pub fn field(object: Typed, index: usize, span: Span) -> Typed {
    let (ty, constant) = (object.ty.parts()[index].clone(), object.constant().and_then(|whole| whole.cell(index)));
    let expr = place(object.expr).field(index, ty.lower(), span);
    Typed { access: object.access, sources: borrows::parts(object.sources, index), ..ty.with(expr) }.knowing(constant)
}
