//! Names, calls, methods and closures.

use super::traits::{Goal, cannot_infer};
use crate::failure::{Failure, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Context, Item, Meaning, Member, Namespace, ScopeId};
use crate::lang::rust::typed::{Callee, Closure, Implements, Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

/// A function or constant that a name leads to, before its own generic arguments are known.
enum Found<'a> {
    Item(Item<'a>, Context<'a>),
    InTrait(Item<'a>, Implements<'a>),
}

impl<'a> Lowering<'a> {
    pub fn name(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let span = node.span();
        if let Some(variable) = self.variable_named(node) {
            self.body.used.push(variable);
            return Ok(Typed::new(Kind::Variable(variable), self.body.variables[variable].ty.clone(), span));
        }
        let (found, given) = match self.path(node, Namespace::Value, &self.body.context.clone())? {
            Meaning::Type(Ty { head: Head::Constant(value), .. }) => {
                return Ok(Typed::new(Kind::Int(value.into()), self.const_parameter_type(node)?, span));
            }
            Meaning::Type(ty) => return self.constructor_value(ty, 0, node),
            Meaning::Variant(ty, variant) => return self.constructor_value(ty, variant, node),
            Meaning::Item(item, given) => (Found::Item(item, Context::of(item)), given),
            Meaning::Member(ty, name, given) => (self.associated(&ty, name, span)?, given),
            Meaning::TraitMember(of, name, given) => {
                (Found::InTrait(self.member(of.interface, name).ok_or_else(|| node.unsupported())?, of), given)
            }
            Meaning::Module(_) | Meaning::Qualified(_) => return Err(node.unsupported()),
        };
        self.refer(found, given, span)
    }

    /// A unit struct or variant, or the function that makes a tuple one.
    fn constructor_value(&mut self, ty: Ty<'a>, variant: usize, node: Node<'a>) -> Result<Typed<'a>> {
        let span = node.span();
        if !matches!(self.body.types.shallow(&ty).head, Head::Named(_)) {
            return Err(node.unsupported());
        }
        let types: Vec<_> = self.fields(&ty, variant)?.into_iter().map(|(_, ty)| ty).collect();
        let (parameters, fields): (Vec<_>, _) = types.iter().map(|ty| self.temporary(ty.clone(), span)).unzip();
        let body = Typed::construct(variant, fields, ty.clone(), span);
        if parameters.is_empty() {
            return Ok(body);
        }
        let closure = Closure { parameters, body, moved: Vec::new(), has_return: false };
        Ok(Typed::new(Kind::Closure(closure), Ty::function(types, ty), span))
    }

    fn refer(&mut self, found: Found<'a>, given: Option<Node<'a>>, span: Span) -> Result<Typed<'a>> {
        let (item, mut context) = match &found {
            Found::Item(item, context) => (*item, context.clone()),
            Found::InTrait(item, of) => (*item, self.trait_context(of)),
        };
        let own = self.generic_arguments(item, given, &self.body.context.clone())?;
        self.bind_generics(item, own.clone(), &mut context);
        let first = self.body.pending.len();
        let ty = match item.is_function() {
            true => self.signature(item, &context)?,
            false => self.annotation(item.node.field("type")?, &context)?,
        };
        self.require_bounds(item, &context, span)?;
        self.body.pending.iter_mut().skip(first).for_each(|obligation| obligation.span = span);
        let callee = match found {
            Found::Item(..) => {
                if item.node.optional("return_type").is_some_and(|result| result.text().contains("impl ")) {
                    self.oblige(Goal::Returns(item, context.clone(), ty.signature().1), span);
                }
                Callee::Item(item, context)
            }
            Found::InTrait(_, of) => {
                self.oblige(Goal::Implements(of.clone()), span);
                Callee::Member { of, name: item.name, own }
            }
        };
        Ok(Typed::new(if item.is_function() { Kind::Function(callee) } else { Kind::Constant(callee) }, ty, span))
    }

    pub fn parameters_of(&self, function: Item<'a>) -> Result<Vec<Node<'a>>> {
        Ok(self.configured(function.node.field("parameters")?.children()))
    }

    pub fn signature(&mut self, function: Item<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        let parameters = self.parameters_of(function)?.into_iter().map(|node| self.parameter_type(node, context));
        let parameters = parameters.collect::<Result<Vec<_>>>()?;
        Ok(Ty::function(parameters, self.result_type(function.node, context)?))
    }

    fn parameter_type(&mut self, parameter: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        if parameter.kind() != "self_parameter" {
            return self.annotation(parameter.field("type")?, context);
        }
        let own = context.generic("Self").ok_or_else(|| parameter.unsupported())?;
        Ok(if parameter.part("&").is_some() {
            own.reference(parameter.part("mutable_specifier").is_some())
        } else {
            own
        })
    }

    /// The members of this name that a call can name, in the order in which they are tried: those of a trait that
    /// bounds a generic type, then inherent ones, then those of traits. An unknown trait's count as inherent.
    fn candidates(&mut self, name: &str, types: &[Ty<'a>]) -> Vec<Member<'a>> {
        let mut ranked = Vec::new();
        for member in self.members(name) {
            let Member { owner, .. } = member;
            let rank = match owner.node.optional("trait") {
                _ if self.body.bounds.iter().any(|bound| bound.interface == owner && types.contains(&bound.ty)) => 0,
                _ if owner.is_trait() && !owner.is_library() && self.body.context.scope == ScopeId::Library => continue,
                _ if owner.is_trait() => 3,
                None => 1,
                Some(_) if owner.is_library() => continue,
                Some(written)
                    if self
                        .path(written.optional("type").unwrap_or(written), Namespace::Type, &Context::of(owner))
                        .is_ok() =>
                {
                    continue;
                }
                Some(_) => 2,
            };
            ranked.push((rank, member));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, member)| member).collect()
    }

    /// The member as one of this type, which it may yet turn out not to be.
    fn member_for(&mut self, Member { item, owner }: Member<'a>, ty: &Ty<'a>, span: Span) -> Result<Option<Found<'a>>> {
        if owner.is_trait() {
            let is_for_it = |bound: &&Implements<'a>| bound.interface == owner && bound.ty == self.resolved(ty);
            if let [only] = self.body.bounds.iter().filter(is_for_it).collect::<Vec<_>>()[..] {
                return Ok(Some(Found::InTrait(item, only.clone())));
            }
            let arguments = self.generic_arguments(owner, None, &Context::of(owner))?;
            let of = Implements { ty: ty.clone(), interface: owner, arguments };
            return Ok(self.may_implement(&of)?.then_some(Found::InTrait(item, of)));
        }
        let Some(context) = self.enter(owner, ty)? else { return Ok(None) };
        self.require_bounds(owner, &context, span)?;
        Ok(Some(Found::Item(item, context)))
    }

    fn probe(&mut self, member: Member<'a>, ty: &Ty<'a>, span: Span) -> Result<Option<Found<'a>>> {
        let fits = self.trial(|this| Ok(this.member_for(member, ty, span)?.is_some()))?;
        if fits { self.member_for(member, ty, span) } else { Ok(None) }
    }

    fn associated(&mut self, ty: &Ty<'a>, name: &str, span: Span) -> Result<Found<'a>> {
        let ty = self.refined(ty)?;
        for member in self.candidates(name, std::slice::from_ref(&ty)) {
            if let Some(found) = self.probe(member, &ty, span)? {
                return Ok(found);
            }
        }
        Err(Failure::unsupported(span, format!("`{name}` of {}", self.body.types.describe(&ty))))
    }

    pub fn call(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let (callee, span) = (node.field("function")?, node.span());
        let written = self.configured(node.field("arguments")?.children());
        let plain = if callee.kind() == "generic_function" { callee.field("function")? } else { callee };
        let (function, receiver) = match plain.kind() {
            "field_expression" => self.method(plain, callee.optional("type_arguments"))?,
            _ => (self.expression(callee, None)?, None),
        };
        let ty = self.known(&function.ty, function.span)?;
        let mut steps = self.dereferences(&ty).into_iter().enumerate();
        let (depth, ty) = steps.find(|(_, step)| step.head == Head::Function).ok_or_else(|| callee.unsupported())?;
        let (parameters, result) = ty.signature();
        let mut arguments = Vec::from_iter(receiver);
        let parameters = parameters.get(arguments.len()..).unwrap_or_default();
        if parameters.len() != written.len() {
            let name = plain.optional("field").unwrap_or(plain).text();
            return Err(wrong_argument_count(name, parameters.len(), written.len(), span));
        }
        if let Some(expected) = expected.filter(|_| matches!(result.head, Head::Named(_)) && !result.is("Box")) {
            self.body.types.unify(&result, expected);
        }
        arguments.extend(self.arguments(&written, parameters)?);
        // The only closure that a path can name is a constructor.
        if let (true, Kind::Closure(closure)) = (plain.kind().ends_with("identifier"), &*function.kind)
            && let Kind::Construct { variant, .. } = *closure.body.kind
        {
            return Ok(Typed::construct(variant, arguments, result, span));
        }
        let kind = match *function.kind {
            Kind::Function(callee) => Kind::Call(callee, arguments),
            _ => Kind::CallValue(self.dereference_times(function, depth), arguments),
        };
        Ok(Typed::new(kind, self.body.types.shallow(&result), span))
    }

    /// Closures come last, so that they know as much as possible of their parameters.
    fn arguments(&mut self, written: &[Node<'a>], parameters: &[Ty<'a>]) -> Result<Vec<Typed<'a>>> {
        let mut order: Vec<_> = (0..written.len()).collect();
        order.sort_by_key(|&position| written[position].kind() == "closure_expression");
        let mut arguments = Vec::new();
        for position in order {
            if written[position].kind() == "closure_expression" || self.body.types.is_unknown(&parameters[position]) {
                self.solve()?;
            }
            arguments.push((position, self.expression_of(written[position], &parameters[position])?));
        }
        arguments.sort_by_key(|(position, _)| *position);
        Ok(arguments.into_iter().map(|(_, argument)| argument).collect())
    }

    /// The method and its receiver. Each type that the receiver leads to is tried as it is, then with `&`, then `&mut`.
    fn method(&mut self, node: Node<'a>, given: Option<Node<'a>>) -> Result<(Typed<'a>, Option<Typed<'a>>)> {
        let (receiver, name) = (self.expression(node.field("value")?, None)?, node.field("field")?);
        let ty = self.known(&receiver.ty, receiver.span)?;
        let steps = self.dereferences(&ty);
        let mut candidates = self.candidates(name.text(), &steps);
        candidates.retain(|member| member.item.takes_self());
        for (depth, step) in steps.iter().enumerate() {
            if self.body.types.is_unknown(step) {
                return Err(cannot_infer(receiver.span));
            }
            for borrow in [None, Some(false), Some(true)] {
                let passed = borrow.map_or_else(|| step.clone(), |is_mutable| step.clone().reference(is_mutable));
                let Some(found) = self.method_taking(&candidates, &passed, name.span())? else { continue };
                if self.body.types.sort(step).is_some() && matches!(found, Found::Item(..)) {
                    let message = format!("`{}` is called on a number whose type is not known yet", name.text());
                    return Err(self.refuse(name.span(), message).help("give the number a type, as in `5u32`"));
                }
                let place = self.dereference_times(receiver, depth);
                let receiver = match borrow {
                    Some(is_mutable) => self.borrow(place, is_mutable)?,
                    None => place,
                };
                return Ok((self.refer(found, given, name.span())?, Some(receiver)));
            }
        }
        // The library has it for integers of the other sign, and no other crate's trait can be in scope.
        if let Some(int) = steps.last().and_then(Ty::as_int)
            && candidates.iter().any(|member| is_for_one_sign(member.owner))
            && !self.index.imports_other_crates()
        {
            return Err(self
                .refuse(name.span(), format!("`{int}` has no method `{}`", name.text()))
                .help("only integers of the other signedness have it"));
        }
        Err(Failure::unsupported(
            name.span(),
            format!("the method `{}` of {}", name.text(), self.body.types.describe(&ty)),
        ))
    }

    fn method_taking(&mut self, candidates: &[Member<'a>], passed: &Ty<'a>, span: Span) -> Result<Option<Found<'a>>> {
        for &member in candidates {
            let Some(&receiver) = self.parameters_of(member.item)?.first() else { continue };
            let own = match (receiver.part("&"), passed.head) {
                _ if receiver.kind() != "self_parameter" || passed.is_unsized() => continue,
                (None, _) => passed.clone(),
                (_, Head::Reference { is_mutable }) if is_mutable == receiver.part("mutable_specifier").is_some() => {
                    passed.part(0)
                }
                _ => continue,
            };
            if let Some(found) = self.probe(member, &own, span)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub fn closure(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let mut written = node.field("parameters")?.parts();
        written.retain(|part| !matches!(part.kind(), "|" | ","));
        let types: Vec<_> = written.iter().map(|_| self.body.types.fresh(Sort::Any)).collect();
        let result = self.body.types.fresh(Sort::Any);
        let ty = Ty::function(types.clone(), result.clone());
        if let Some(expected) = expected {
            self.body.types.unify(&ty, expected);
        }
        let (first_own, first_use) = (self.body.variables.len(), self.body.used.len());
        let outer_result = self.body.result.replace(result.clone());
        let (exits, has_return) = (std::mem::take(&mut self.body.exits), std::mem::take(&mut self.body.has_return));
        let (parameters, body) = self.scoped(|this| {
            let context = this.body.context.clone();
            let annotated = written.iter().map(|node| node.optional("type").filter(|_| node.kind() == "parameter"));
            for (annotation, ty) in annotated.chain([node.optional("return_type")]).zip(ty.parts.iter()) {
                if let Some(annotation) = annotation {
                    let declared = this.annotation(annotation, &context)?;
                    this.require_same(ty, &declared, annotation.span())?;
                }
            }
            let parameters = written.iter().zip(&types).map(|(&parameter, ty)| this.parameter(parameter, ty));
            Ok((parameters.collect::<Result<_>>()?, this.expression_of(node.field("body")?, &result)?))
        })?;
        (self.body.result, self.body.exits) = (outer_result, exits);
        let has_return = std::mem::replace(&mut self.body.has_return, has_return);
        let mut moved = self.body.used[first_use..].to_vec();
        moved.retain(|&variable| variable < first_own);
        moved.sort_unstable();
        moved.dedup();
        moved.iter().for_each(|&variable| self.body.variables[variable].is_borrowed = true);
        moved.retain(|_| node.part("move").is_some());
        Ok(Typed::new(Kind::Closure(Closure { parameters, body, moved, has_return }), ty, node.span()))
    }
}

fn is_for_one_sign(owner: Item<'_>) -> bool {
    let parameters = owner.node.optional("type_parameters").map_or("", Node::text);
    owner.is_library() && matches!(parameters, "<T: SignedInteger>" | "<T: UnsignedInteger>")
}
