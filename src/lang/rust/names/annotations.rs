//! Types, generic parameters and fields as they are written.

use super::{Context, Item, Meaning, Namespace};
use crate::failure::{Failure, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::Implements;
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;

/// One case of an enum, or the whole of a struct.
pub struct Variant<'a> {
    pub name: &'a str,
    pub node: Node<'a>,
}

pub fn variants(item: Item<'_>) -> Vec<Variant<'_>> {
    let nodes = match item.node.optional("body") {
        Some(body) if item.is_enum() => body.children(),
        _ => vec![item.node],
    };
    nodes.into_iter().filter_map(|node| Some(Variant { name: node.optional("name")?.text(), node })).collect()
}

impl<'a> Lowering<'a> {
    pub fn annotation(&mut self, node: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        self.nested(node.span(), |this| {
            Ok(match node.kind() {
                _ if node.text() == "_" => this.body.types.fresh(Sort::Any),
                "unit_type" => Ty::unit(),
                "never_type" => Head::Never.into(),
                "tuple_type" if node.part(",").is_none() => this.annotation(node.first_child()?, context)?,
                "tuple_type" => Ty::new(Head::Tuple, this.annotations(node.children(), context)?),
                "reference_type" => {
                    this.annotation(node.field("type")?, context)?.reference(node.part("mutable_specifier").is_some())
                }
                "array_type" => {
                    let element = this.annotation(node.field("element")?, context)?;
                    match node.optional("length") {
                        Some(length) => Ty::new(Head::Array, [element, this.length(length, context)?]),
                        None => element.slice(),
                    }
                }
                "function_type" => {
                    let written = node.field("parameters")?.children();
                    let types = written
                        .into_iter()
                        .map(|part| part.optional("type").filter(|_| part.kind() == "parameter").unwrap_or(part));
                    Ty::function(this.annotations(types.collect(), context)?, this.result_type(node, context)?)
                }
                "abstract_type" | "dynamic_type" | "bounded_type" => this.opaque_type(node, context)?,
                "integer_literal" | "boolean_literal" | "block" => this.constant_argument(node, None, context)?,
                "pointer_type" => {
                    let target = this.annotation(node.field("type")?, context)?;
                    Ty::new(Head::Named(this.library_item("Pointer", Namespace::Type)?), [target])
                }
                "macro_invocation" => return Err(node.unsupported()),
                _ => this.type_at_path(node, context)?,
            })
        })
    }

    fn annotations(&mut self, nodes: Vec<Node<'a>>, context: &Context<'a>) -> Result<Vec<Ty<'a>>> {
        nodes.into_iter().map(|node| self.annotation(node, context)).collect()
    }

    pub fn result_type(&mut self, function: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        function.optional("return_type").map_or_else(|| Ok(Ty::unit()), |result| self.annotation(result, context))
    }

    pub fn length(&mut self, node: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        match context.generic(node.text()) {
            Some(parameter) => Ok(parameter),
            None if node.text() == "_" => Ok(self.body.types.fresh(Sort::Any)),
            None => self.constant_argument(node, Some(self.size_type().into()), context),
        }
    }

    fn constant_argument(&mut self, node: Node<'a>, ty: Option<Ty<'a>>, context: &Context<'a>) -> Result<Ty<'a>> {
        let value = self.evaluate(node, ty, context)?;
        let value = value.try_into().map_err(|_| Failure::unsupported(node.span(), "so large a generic argument"))?;
        Ok(Head::Constant(value).into())
    }

    /// `impl Trait` is a generic parameter, or else whatever the function returns. `dyn` is read only for `Fn`.
    fn opaque_type(&mut self, node: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        if let Some((_, ty)) = context.generics.iter().find(|(name, _)| std::ptr::eq(*name, node.text())) {
            return Ok(ty.clone());
        }
        match (node.kind(), node.optional("trait")) {
            ("bounded_type", _) => self.annotation(node.first_child()?, context),
            (_, Some(bound)) if bound.kind() == "function_type" => self.annotation(bound, context),
            ("abstract_type", _) => Ok(self.body.types.fresh(Sort::Any)),
            _ => Err(Failure::unsupported(node.span(), "a trait object")),
        }
    }

    fn type_at_path(&mut self, node: Node<'a>, context: &Context<'a>) -> Result<Ty<'a>> {
        let meaning = self.path(node, Namespace::Type, context);
        match meaning {
            Ok(Meaning::Type(ty)) => Ok(ty),
            Ok(Meaning::Member(ty, name, _)) => self.associated_type(ty, name, context, node.span()),
            Ok(Meaning::TraitMember(of, name, _)) => Ok(self.project(of, name, node.span())),
            _ if node.kind() == "type_identifier" && self.names_constant(node.text()) => {
                self.constant_argument(node, None, context)
            }
            Ok(_) => Err(node.unsupported()),
            Err(failure) => Err(failure),
        }
    }

    /// A struct, enum or alias. Arguments that are left out are inferred.
    pub fn named_type(&mut self, item: Item<'a>, given: Option<Node<'a>>, context: &Context<'a>) -> Result<Ty<'a>> {
        if item.is("Exact") {
            return Ok(Head::Exact.into());
        }
        item.node.check_syntax()?;
        let arguments = self.generic_arguments(item, given, context)?;
        if item.kind() != "type_item" {
            return Ok(Ty::new(Head::Named(item), arguments));
        }
        let mut inner = Context::of(item);
        self.bind_generics(item, arguments, &mut inner);
        self.annotation(item.node.field("type")?, &inner)
    }

    /// One type for each of the item's generic parameters.
    pub fn generic_arguments(
        &mut self,
        item: Item<'a>,
        given: Option<Node<'a>>,
        context: &Context<'a>,
    ) -> Result<Vec<Ty<'a>>> {
        let mut given = given.map(Node::children).unwrap_or_default();
        given.retain(|argument| !matches!(argument.kind(), "lifetime" | "type_binding"));
        let mut arguments = self.annotations(given, context)?;
        let mut inner = Context::of(item);
        for (position, parameter) in generic_parameters(item).into_iter().enumerate() {
            if position >= arguments.len() {
                arguments.push(match parameter.optional("default_type").filter(|_| !item.is_trait()) {
                    Some(default) => self.annotation(default, &inner)?,
                    None => self.body.types.fresh(Sort::Any),
                });
            }
            inner.generics.push((name_of(parameter), arguments[position].clone()));
        }
        Ok(arguments)
    }

    pub fn bind_generics(&self, item: Item<'a>, arguments: Vec<Ty<'a>>, context: &mut Context<'a>) {
        context.generics.extend(generic_parameters(item).into_iter().map(name_of).zip(arguments));
    }

    /// `ty: bound`, unless the trait is one that we do not know.
    pub fn written_bound(
        &mut self,
        ty: Ty<'a>,
        bound: Node<'a>,
        context: &Context<'a>,
    ) -> Result<Option<Implements<'a>>> {
        let Ok(Meaning::Item(interface, given)) = self.path(bound, Namespace::Type, context) else { return Ok(None) };
        let arguments = self.generic_arguments(interface, given, context)?;
        if given.is_none_or(|given| given.children().iter().all(|argument| argument.kind() == "type_binding")) {
            let inner = Context { generics: vec![("Self", ty.clone())], ..Context::of(interface) };
            for (parameter, argument) in generic_parameters(interface).into_iter().zip(&arguments) {
                if let Some(default) = parameter.optional("default_type") {
                    let default = self.annotation(default, &inner)?;
                    self.body.types.unify(argument, &default);
                }
            }
        }
        Ok(interface.is_trait().then_some(Implements { ty, interface, arguments }))
    }

    /// Each of the item's bounds, with the type that it is on.
    pub fn bounds_of(&mut self, item: Item<'a>, context: &Context<'a>) -> Result<Vec<(Ty<'a>, Node<'a>)>> {
        let mut bounds = Vec::new();
        let predicates = item.node.part("where_clause").map(Node::children).unwrap_or_default();
        for node in generic_parameters(item).into_iter().chain(predicates) {
            let subject = node.optional("left").or(node.optional("name")).unwrap_or(node);
            let written = node.optional("bounds").map(Node::children).or(node.optional("trait").map(|only| vec![only]));
            if let Some(written) = written.filter(|_| subject.kind() != "lifetime") {
                let ty = self.annotation(subject, context)?;
                bounds.extend(written.into_iter().map(|bound| (ty.clone(), bound)));
            }
        }
        Ok(bounds)
    }

    /// The type of a `const` parameter of the function, or of the `impl` around it.
    pub fn const_parameter_type(&mut self, name: Node<'a>) -> Result<Ty<'a>> {
        let mut around = std::iter::successors(name.raw.parent(), |raw| raw.parent());
        let declared = around.find_map(|raw| {
            let parameters = Node { raw, tree: name.tree }.optional("type_parameters")?.children();
            parameters.into_iter().find(|parameter| name_of(*parameter) == name.text())?.optional("type")
        });
        match declared {
            Some(declared) => self.annotation(declared, &self.body.context.clone()),
            None => Ok(self.body.types.fresh(Sort::Integer)),
        }
    }

    /// The names and types of the fields of a tuple, struct or variant.
    pub fn fields(&mut self, ty: &Ty<'a>, variant: usize) -> Result<Vec<(String, Ty<'a>)>> {
        let ty = self.body.types.shallow(ty);
        let numbered = |types: Vec<Ty<'a>>| types.into_iter().enumerate().map(|(n, ty)| (n.to_string(), ty)).collect();
        let Head::Named(item) = ty.head else {
            return Ok(if ty.head == Head::Tuple { numbered(ty.parts.to_vec()) } else { Vec::new() });
        };
        let mut context = Context { generics: vec![("Self", ty.clone())], ..Context::of(item) };
        self.bind_generics(item, ty.parts.to_vec(), &mut context);
        let Some(body) = variants(item).get(variant).and_then(|variant| variant.node.optional("body")) else {
            return Ok(Vec::new());
        };
        if body.kind() == "ordered_field_declaration_list" {
            return Ok(numbered(self.annotations(body.fields("type"), &context)?));
        }
        let declared = self.configured(body.children()).into_iter();
        declared
            .map(|field| Ok((name_of(field).to_owned(), self.annotation(field.field("type")?, &context)?)))
            .collect()
    }
}

/// Its type and `const` parameters, then each `impl Trait` among a function's parameters.
fn generic_parameters(item: Item<'_>) -> Vec<Node<'_>> {
    let mut parameters = item.node.optional("type_parameters").map(Node::children).unwrap_or_default();
    parameters.retain(|parameter| matches!(parameter.kind(), "type_parameter" | "const_parameter"));
    if let Some(list) = item.node.optional("parameters").filter(|list| list.text().contains("impl")) {
        list.descend(|node| {
            parameters.extend(Some(node).filter(|node| node.kind() == "abstract_type"));
            true
        });
    }
    parameters
}

fn name_of(node: Node<'_>) -> &str {
    node.optional("name").unwrap_or(node).text()
}
