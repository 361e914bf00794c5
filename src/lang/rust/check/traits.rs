//! What inference has yet to show, and choosing the `impl` of a trait.

use crate::failure::{Failure, Outcome, Result};
use crate::ir::IntType;
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Context, Item, Namespace};
use crate::lang::rust::typed::Implements;
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;
use crate::source::Span;

#[derive(Clone)]
pub struct Obligation<'a> {
    pub goal: Goal<'a>,
    pub span: Span,
    /// A bound on the user's function only helps inference: the body is checked for the very types that it gets.
    pub is_hint: bool,
}

#[derive(Clone)]
pub enum Goal<'a> {
    Implements(Implements<'a>),
    /// An associated type is this type.
    Projects(Implements<'a>, &'a str, Ty<'a>),
    /// The operator, its two operands and its result.
    Operator(&'a str, [Ty<'a>; 3]),
    /// A function that returns `impl Trait` returns this type.
    Returns(Item<'a>, Context<'a>, Ty<'a>),
}

pub enum Selection<'a> {
    One(Item<'a>),
    Undecided,
    None,
}

impl<'a> Lowering<'a> {
    pub fn oblige(&mut self, goal: Goal<'a>, span: Span) {
        self.body.pending.push(Obligation { goal, span, is_hint: false });
    }

    /// Ends inference: what is still open takes its default type.
    pub fn finish_inference(&mut self) -> Result<()> {
        self.solve()?;
        self.body.types.fall_back(Sort::Integer);
        self.body.types.fall_back(Sort::Float);
        self.solve()?;
        if let Some(open) = std::mem::take(&mut self.body.pending).iter().find(|open| !open.is_hint) {
            return Err(cannot_infer(open.span));
        }
        self.body.types.fall_back(Sort::Any);
        self.body.types.check_sizes()
    }

    /// Draws every conclusion that can be drawn so far.
    pub fn solve(&mut self) -> Result<()> {
        let mut open = Vec::new();
        let mut mark = self.body.types.mark();
        while !self.body.pending.is_empty() {
            for obligation in std::mem::take(&mut self.body.pending) {
                match self.nested(obligation.span, |this| this.attempt(&obligation)) {
                    Ok(true) => {}
                    Ok(false) => open.push(obligation),
                    Err(failure) if obligation.is_hint && failure.outcome != Outcome::Limit => {}
                    Err(failure) => return Err(failure),
                }
            }
            if std::mem::replace(&mut mark, self.body.types.mark()) != mark {
                self.body.pending.append(&mut open);
            }
        }
        self.body.pending = open;
        Ok(())
    }

    /// Whether it is settled.
    fn attempt(&mut self, Obligation { goal, span, .. }: &Obligation<'a>) -> Result<bool> {
        let (of, projection) = match goal {
            Goal::Operator(operator, types) => return self.settle_operator(operator, types, *span),
            Goal::Returns(item, context, result) => return self.settle_result(*item, context, result, *span),
            Goal::Implements(of) => (of, None),
            Goal::Projects(of, name, result) => (of, Some((*name, result))),
        };
        if let Some(holds) = self.is_in_class(of) {
            return match (holds, projection) {
                (Some(false), _) => Err(self.not_implemented(of, *span)),
                (Some(true), Some((name, result))) => self.project_integer(&of.ty, name, result, *span),
                _ => Ok(holds.is_some()),
            };
        }
        let implementation = match self.select(of)? {
            Selection::One(implementation) => implementation,
            Selection::Undecided => return Ok(false),
            Selection::None => return Err(self.not_implemented(of, *span)),
        };
        let context = self.apply(implementation, of, *span)?.ok_or_else(|| self.not_implemented(of, *span))?;
        if let Some((name, result)) = projection {
            let member = self.member(implementation, name).ok_or_else(|| cannot_infer(*span))?;
            let ty = self.annotation(member.node.field("type")?, &context)?;
            self.require_same(result, &ty, *span)?;
        }
        Ok(true)
    }

    fn settle_result(&mut self, item: Item<'a>, context: &Context<'a>, result: &Ty<'a>, span: Span) -> Result<bool> {
        let context = self.resolve_context(context);
        if context.types().iter().any(Ty::has_variables) {
            return Ok(false);
        }
        let (_, ty) = self.instance(item, context)?;
        self.require_same(result, &ty.signature().1, span).map(|()| true)
    }

    /// The library's traits for classes of numbers have no `impl`. The inner `None` is for a type not yet known.
    fn is_in_class(&mut self, of: &Implements<'a>) -> Option<Option<bool>> {
        let types = &self.body.types;
        let (int, is_integer) = (types.shallow(&of.ty).as_int(), types.is_integer(&of.ty));
        let holds = match Some(of.interface).filter(|interface| interface.is_library())?.name {
            "Integer" => Some(is_integer),
            "Float" => Some(types.is_float(&of.ty)),
            "Number" => Some(is_integer || types.is_float(&of.ty)),
            "Scalar" => Some(types.is_scalar(&of.ty)),
            "SignedInteger" | "UnsignedInteger" if !is_integer => Some(false),
            name @ ("SignedInteger" | "UnsignedInteger") => int.map(|int| int.signed == (name == "SignedInteger")),
            "Widens" => self.widens(&of.ty, of.arguments.first()?),
            _ => return None,
        };
        Some(holds.filter(|_| !types.is_unknown(&of.ty)))
    }

    /// Whether `From` leads from one scalar type to another. `usize` is only trusted to have 16 bits.
    fn widens(&self, from: &Ty<'a>, to: &Ty<'a>) -> Option<bool> {
        let types = &self.body.types;
        if [from, to].into_iter().any(|ty| !types.is_scalar(ty) && !types.is_unknown(ty)) {
            return Some(false);
        }
        Some(match (types.shallow(from).head, types.shallow(to).head) {
            (Head::Variable(_), Head::Int(to)) if to.bits == 8 && types.is_integer(from) => false,
            (Head::Variable(_), _) | (_, Head::Variable(_)) => return None,
            (Head::Int(from), _) if !from.name.is_empty() => false,
            (Head::Int(from), Head::Int(to)) if !to.name.is_empty() => IntType::new(to.signed, 16).contains(from),
            (Head::Int(from), Head::Int(to)) => from != to && to.contains(from),
            (Head::Int(from), Head::Float(to)) => from.bits < to.bits(),
            (Head::Int(from), Head::Char) => from == IntType::U8,
            (Head::Char, Head::Int(to)) => !to.signed && to.bits >= 32 && to.name.is_empty(),
            (Head::Float(from), Head::Float(to)) => from.bits() < to.bits(),
            (Head::Bool, Head::Int(_) | Head::Float(_)) => true,
            _ => false,
        })
    }

    fn project_integer(&mut self, ty: &Ty<'a>, name: &str, result: &Ty<'a>, span: Span) -> Result<bool> {
        let Some(int) = self.body.types.shallow(ty).as_int() else { return Ok(false) };
        let with_sign = |signed| match (int.name, signed) {
            ("", _) => IntType { signed, ..int },
            (_, true) => IntType { signed, name: "isize", ..int },
            (_, false) => IntType { signed, name: "usize", ..int },
        };
        let projected = match name {
            "Bytes" => Ty::from(IntType::U8).array(int.bits as usize / 8),
            _ => with_sign(name == "Signed").into(),
        };
        self.require_same(result, &projected, span).map(|()| true)
    }

    fn not_implemented(&self, of: &Implements<'a>, span: Span) -> Failure {
        let types = &self.body.types;
        let name = of.interface.name;
        match of.arguments.as_slice() {
            [other]
                if of.interface.is_library()
                    && types.is_scalar(&of.ty)
                    && types.is_scalar(other)
                    && ["From", "Into", "Widens"].contains(&name) =>
            {
                let (from, to) = if name == "From" { (other, &of.ty) } else { (&of.ty, other) };
                self.refuse(span, format!("`From` does not turn {} into {}", types.describe(from), types.describe(to)))
                    .rule("`from` and `into` exist only where no value can be lost, on any target")
                    .help("use `try_from`, or `as` to keep the low bits")
            }
            _ => Failure::unsupported(span, format!("`{name}` for {}", types.describe(&of.ty))),
        }
    }

    /// The user's `impl` comes before the library's, which stand in for `#[derive]` on every type.
    pub fn select(&mut self, of: &Implements<'a>) -> Result<Selection<'a>> {
        if self.body.types.is_unknown(&of.ty) {
            return Ok(Selection::Undecided);
        }
        let mut candidates = self.user_implementations(of.interface.name);
        if self.may_use_library(of) {
            candidates.extend(self.library_implementations(of.interface.name));
        }
        let mut fitting = Vec::new();
        for candidate in candidates {
            if self.trial(|this| Ok(this.apply(candidate, of, Span::NONE)?.is_some()))? {
                fitting.push(candidate);
            }
        }
        // Without arguments, only the user's `impl` and the library's can both be right.
        if of.arguments.is_empty() && fitting.iter().any(|candidate| !candidate.is_library()) {
            fitting.retain(|candidate| !candidate.is_library());
        }
        let is_settled = !of.arguments.iter().chain([&of.ty]).any(|ty| self.body.types.resolve(ty).has_variables());
        Ok(match fitting.as_slice() {
            [] => Selection::None,
            [first, rest @ ..] if rest.is_empty() || is_settled => Selection::One(*first),
            _ => Selection::Undecided,
        })
    }

    /// The library implements these traits for every type, so here is decided which types really have them.
    fn may_use_library(&self, of: &Implements<'a>) -> bool {
        let (name, ty) = (of.interface.name, self.body.types.shallow(&of.ty));
        let subject = match name {
            "Clone" if ty.is_unsized() || ty.head == (Head::Reference { is_mutable: true }) => return false,
            "Clone" | "Default" => Some(ty.clone()),
            "PartialEq" | "PartialOrd" | "Ord" => self.dereferences(&ty).pop(),
            _ => None,
        };
        match subject.map(|subject| subject.head) {
            Some(Head::Named(item))
                if ty.is_reference() && self.user_implementations(name).iter().any(|known| known.name == item.name) =>
            {
                true
            }
            Some(Head::Named(item)) => self.derives(item, name),
            _ => true,
        }
    }

    /// Whether something, and all that follows from it, could hold. It leaves no trace.
    pub fn trial(&mut self, attempt: impl FnOnce(&mut Self) -> Result<bool>) -> Result<bool> {
        let (mark, pending) = (self.body.types.mark(), std::mem::take(&mut self.body.pending));
        let result = attempt(self).and_then(|holds| if holds { self.solve().map(|()| true) } else { Ok(false) });
        self.body.types.undo(mark);
        self.body.pending = pending;
        result.or_else(|failure| if failure.outcome == Outcome::Limit { Err(failure) } else { Ok(false) })
    }

    /// The context within an `impl`, if it is one of this trait for these types.
    pub fn apply(&mut self, implementation: Item<'a>, of: &Implements<'a>, span: Span) -> Result<Option<Context<'a>>> {
        let Some(context) = self.enter(implementation, &of.ty)? else { return Ok(None) };
        let Some(written) = self.written_bound(of.ty.clone(), implementation.node.field("trait")?, &context)? else {
            return Ok(None);
        };
        let mut arguments = written.arguments.iter().zip(&of.arguments);
        if written.interface != of.interface || !arguments.all(|(left, right)| self.body.types.unify(left, right)) {
            return Ok(None);
        }
        self.require_bounds(implementation, &context, span)?;
        Ok(Some(context))
    }

    /// The context within an `impl`, if it is one for this type.
    pub fn enter(&mut self, implementation: Item<'a>, ty: &Ty<'a>) -> Result<Option<Context<'a>>> {
        let mut context = Context { owner: Some(implementation), ..Context::of(implementation) };
        let arguments = self.generic_arguments(implementation, None, &context)?;
        self.bind_generics(implementation, arguments, &mut context);
        let own = self.annotation(implementation.node.field("type")?, &context)?;
        context.generics.push(("Self", ty.clone()));
        Ok(self.body.types.unify(&own, ty).then_some(context))
    }

    pub fn trait_context(&self, of: &Implements<'a>) -> Context<'a> {
        let generics = vec![("Self", of.ty.clone())];
        let mut context = Context { scope: of.interface.scope, owner: Some(of.interface), generics };
        self.bind_generics(of.interface, of.arguments.clone(), &mut context);
        context
    }

    pub fn resolve_context(&self, context: &Context<'a>) -> Context<'a> {
        let generics = context.generics.iter().map(|(name, ty)| (*name, self.body.types.resolve(ty))).collect();
        Context { generics, ..*context }
    }

    pub fn require_bounds(&mut self, item: Item<'a>, context: &Context<'a>, span: Span) -> Result<()> {
        let first = self.body.pending.len();
        for (ty, bound) in self.bounds_of(item, context)? {
            self.require_bound(ty, bound, context, span)?;
        }
        let is_hint = item.is_function() && !item.is_library();
        self.body.pending.iter_mut().skip(first).for_each(|obligation| obligation.is_hint = is_hint);
        Ok(())
    }

    fn require_bound(&mut self, ty: Ty<'a>, bound: Node<'a>, context: &Context<'a>, span: Span) -> Result<()> {
        if bound.kind() == "function_type" {
            let function = self.annotation(bound, context)?;
            return self.require_same(&function, &ty, span);
        }
        let Some(of) = self.written_bound(ty, bound, context)? else { return Ok(()) };
        let arguments = bound.optional("type_arguments").map(Node::children).unwrap_or_default();
        for binding in arguments.into_iter().filter(|argument| argument.kind() == "type_binding") {
            let wanted = self.annotation(binding.field("type")?, context)?;
            self.oblige(Goal::Projects(of.clone(), binding.field("name")?.text(), wanted), span);
        }
        self.oblige(Goal::Implements(of), span);
        Ok(())
    }

    /// `ty::name`, where the trait goes unsaid.
    pub fn associated_type(&mut self, ty: Ty<'a>, name: &'a str, context: &Context<'a>, span: Span) -> Result<Ty<'a>> {
        let owner = context.owner.filter(|_| context.generic("Self").as_ref() == Some(&ty));
        if let Some((owner, member)) = owner.and_then(|owner| Some((owner, self.member(owner, name)?))) {
            if !owner.is_trait() {
                return self.annotation(member.node.field("type")?, context);
            }
            let of = self.own_bound(ty, owner, context)?;
            return Ok(self.project(of, name, span));
        }
        let mut traits: Vec<_> =
            self.members(name).iter().map(|member| member.owner).filter(|owner| owner.is_trait()).collect();
        // Every `Iterator` is an `IntoIterator` with the same `Item`.
        traits.retain(|interface| !interface.is("Iterator"));
        for &interface in &traits {
            let of =
                Implements { ty: ty.clone(), interface, arguments: self.generic_arguments(interface, None, context)? };
            if traits.len() == 1 || self.may_implement(&of)? {
                return Ok(self.project(of, name, span));
            }
        }
        Err(Failure::unsupported(span, format!("the associated type `{name}`")))
    }

    /// `Self: Trait`, within that trait.
    pub fn own_bound(&mut self, ty: Ty<'a>, interface: Item<'a>, context: &Context<'a>) -> Result<Implements<'a>> {
        let count = self.generic_arguments(interface, None, context)?.len();
        Ok(Implements { ty, interface, arguments: context.types().into_iter().skip(1).take(count).collect() })
    }

    pub fn may_implement(&mut self, of: &Implements<'a>) -> Result<bool> {
        match self.is_in_class(of) {
            Some(holds) => Ok(holds != Some(false)),
            None => Ok(!matches!(self.select(of)?, Selection::None)),
        }
    }

    pub fn project(&mut self, of: Implements<'a>, name: &'a str, span: Span) -> Ty<'a> {
        let result = self.body.types.fresh(Sort::Any);
        self.oblige(Goal::Projects(of, name, result.clone()), span);
        result
    }

    /// `ty: name<arguments>`, for a trait of the library.
    pub fn library_bound(&self, ty: &Ty<'a>, name: &'a str, arguments: Vec<Ty<'a>>) -> Result<Implements<'a>> {
        Ok(Implements { ty: ty.clone(), interface: self.library_item(name, Namespace::Type)?, arguments })
    }
}

pub fn cannot_infer(span: Span) -> Failure {
    Failure::unsupported(span, "inferring this type").help("write the type out")
}
