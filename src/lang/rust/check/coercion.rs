//! Making an expression fit: equal types, coercions, and following references.

use super::traits::cannot_infer;
use crate::failure::{Failure, Outcome, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Callee, Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::shared::tree::Node;
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn expression_of(&mut self, node: Node<'a>, wanted: &Ty<'a>) -> Result<Typed<'a>> {
        let value = self.expression(node, Some(wanted))?;
        self.coerce(value, wanted)
    }

    pub fn coerce(&mut self, value: Typed<'a>, wanted: &Ty<'a>) -> Result<Typed<'a>> {
        let (given, wanted) = (self.body.types.shallow(&value.ty), self.body.types.shallow(wanted));
        if given.head == Head::Never || self.body.types.unify(&given, &wanted) {
            return Ok(value);
        }
        if wanted.is("Pointer") && given.is_reference() {
            return self.raw_pointer(value, wanted);
        }
        let (target, is_mutable) = match wanted.head {
            Head::Reference { is_mutable } if given.is_reference() => (wanted.part(0), Some(is_mutable)),
            Head::Function => (wanted.clone(), None),
            _ => return Err(self.mismatch(&wanted, &given, value.span)),
        };
        let mut steps = self.dereferences(&given).into_iter().skip(1);
        let Some(depth) = steps.position(|step| self.body.types.unify(&step, &target)) else {
            return Err(self.mismatch(&wanted, &given, value.span));
        };
        let place = self.dereference_times(value, depth + 1);
        match is_mutable {
            Some(is_mutable) => self.borrow(place, is_mutable),
            None => Ok(place),
        }
    }

    /// A reference or a raw pointer, as a raw pointer of this type.
    pub fn raw_pointer(&mut self, value: Typed<'a>, pointer: Ty<'a>) -> Result<Typed<'a>> {
        let given = self.known(&value.ty, value.span)?;
        if given.is_reference() {
            self.body.types.unify(&given.part(0), &pointer.part(0));
        }
        let of = self.library_bound(&given, "ToPointer", vec![pointer.part(0)])?;
        Ok(value
            .wrap(|value| Kind::Call(Callee::Member { of, name: "to_pointer", own: Vec::new() }, vec![value]), pointer))
    }

    pub fn require_same(&mut self, wanted: &Ty<'a>, given: &Ty<'a>, span: Span) -> Result<()> {
        if self.body.types.unify(wanted, given) { Ok(()) } else { Err(self.mismatch(wanted, given, span)) }
    }

    /// Rejected only between types for which we know every coercion.
    pub fn mismatch(&self, wanted: &Ty<'a>, given: &Ty<'a>, span: Span) -> Failure {
        let types = &self.body.types;
        let failure =
            self.refuse(span, format!("expected {}, found {}", types.describe(wanted), types.describe(given)));
        let is_doubtful = |ty: &Ty<'a>| match ty.head {
            Head::Named(item) => !item.is("Option") && !item.is("Wrapping") && !item.is("Vec"),
            _ => matches!(ty.head, Head::Function | Head::Never),
        };
        if types.is_integer(wanted) && types.is_integer(given) {
            failure
                .rule("integers never convert by themselves")
                .help(format!("convert it with `as {}`", types.resolve(wanted)))
        } else if [wanted, given].into_iter().any(|ty| types.resolve(ty).contains(&is_doubtful)) {
            failure.with_outcome(Outcome::Unsupported)
        } else {
            failure
        }
    }

    /// The type, after solving what can be solved if its head is still open.
    pub fn refined(&mut self, ty: &Ty<'a>) -> Result<Ty<'a>> {
        if self.body.types.resolve(ty).has_variables() {
            self.solve()?;
        }
        Ok(self.body.types.shallow(ty))
    }

    /// A type whose head must be known by now.
    pub fn known(&mut self, ty: &Ty<'a>, span: Span) -> Result<Ty<'a>> {
        let ty = self.refined(ty)?;
        if self.body.types.is_unknown(&ty) { Err(cannot_infer(span)) } else { Ok(ty) }
    }

    /// The type, and each that it leads to through `*`. An array leads to its slice.
    pub fn dereferences(&self, ty: &Ty<'a>) -> Vec<Ty<'a>> {
        std::iter::successors(Some(self.body.types.resolve(ty)), target_of).collect()
    }

    pub fn dereference_times(&self, mut value: Typed<'a>, times: usize) -> Typed<'a> {
        for _ in 0..times {
            let ty = self.body.types.shallow(&value.ty);
            let Some(target) = target_of(&ty) else { break };
            value = match *value.kind {
                Kind::Borrow(place) => place,
                _ if ty.is_reference() => value.wrap(Kind::Dereference, target),
                _ if ty.is("Box") => value.wrap(|boxed| Kind::Field(boxed, 0), target),
                _ => value.wrap(Kind::Contents, target),
            };
        }
        value
    }

    pub fn borrow(&mut self, place: Typed<'a>, is_mutable: bool) -> Result<Typed<'a>> {
        if is_mutable {
            self.require_mutable(&place)?;
        }
        if let Kind::Variable(variable) = *place.kind {
            self.body.variables[variable].is_borrowed = true;
        }
        let ty = place.ty.clone().reference(is_mutable);
        Ok(place.wrap(Kind::Borrow, ty))
    }

    pub fn require_mutable(&self, place: &Typed<'a>) -> Result<()> {
        let mut root = place;
        while let Kind::Field(base, _) | Kind::Index(base, _) | Kind::Subslice(base, _) | Kind::Contents(base) =
            &*root.kind
        {
            root = base;
        }
        match &*root.kind {
            Kind::Variable(variable) if self.body.deferred.contains(variable) => Ok(()),
            Kind::Variable(variable) if !self.body.variables[*variable].is_mutable => {
                let name = self.body.variables[*variable].name;
                Err(self
                    .refuse(place.span, format!("`{name}` cannot be changed"))
                    .help(format!("declare it as `mut {name}`")))
            }
            Kind::Dereference(reference)
                if self.body.types.shallow(&reference.ty).head == (Head::Reference { is_mutable: false }) =>
            {
                Err(self.refuse(place.span, "this is behind a `&` reference, and cannot be changed").help("use `&mut`"))
            }
            Kind::Constant(Callee::Item(item, _)) if item.node.part("mutable_specifier").is_some() => Ok(()),
            Kind::Constant(_) => Err(Failure::unsupported(place.span, "changing a constant")),
            _ => Ok(()),
        }
    }
}

fn target_of<'a>(ty: &Ty<'a>) -> Option<Ty<'a>> {
    match ty.head {
        _ if ty.is_reference() || ty.is("Box") => Some(ty.part(0)),
        _ if ty.head == Head::Array || ty.is("Vec") => Some(ty.part(0).slice()),
        _ => ty.is("String").then(|| Head::Str.into()),
    }
}
