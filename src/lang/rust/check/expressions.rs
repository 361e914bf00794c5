//! The types of expressions: the dispatch, and those that build or take apart values.

use super::traits::cannot_infer;
use crate::failure::{Failure, Result};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Meaning, Namespace};
use crate::lang::rust::typed::{Kind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;

impl<'a> Lowering<'a> {
    /// `expected` is the type to which the caller will coerce it.
    pub fn expression(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        self.nested(node.span(), |this| match node.kind() {
            kind if kind.ends_with("_literal") => this.literal(node, expected),
            "identifier" | "type_identifier" | "self" | "scoped_identifier" | "generic_function" => this.name(node),
            "parenthesized_expression" | "unsafe_block" | "const_block" => {
                this.expression(node.first_child()?, expected)
            }
            "unit_expression" | "tuple_expression" => this.tuple(node, expected),
            "array_expression" => this.array(node, expected),
            "struct_expression" => this.structure(node, expected),
            "range_expression" => this.range(node),
            "field_expression" => this.field(node),
            "index_expression" => this.element(node),
            "reference_expression" if node.part("raw").is_none() => {
                let place = this.expression(node.field("value")?, None)?;
                Ok(Typed { span: node.span(), ..this.borrow(place, node.part("mutable_specifier").is_some())? })
            }
            "unary_expression" => this.unary(node, expected),
            "binary_expression" => this.binary(node),
            "assignment_expression" => this.assignment(node),
            "compound_assignment_expr" => this.compound_assignment(node),
            "type_cast_expression" => this.cast(node),
            "call_expression" => this.call(node, expected),
            "closure_expression" => this.closure(node, expected),
            "macro_invocation" => this.macro_call(node, expected),
            "block" => this.block(node, expected),
            "if_expression" => this.if_expression(node, expected),
            "match_expression" => this.match_expression(node, expected),
            "let_condition" | "let_chain" => this.let_condition(node),
            "loop_expression" | "while_expression" => this.while_loop(node),
            "for_expression" => this.for_loop(node),
            "break_expression" | "continue_expression" => this.jump(node),
            "return_expression" => this.return_expression(node),
            "try_expression" => this.try_expression(node),
            _ => Err(node.unsupported()),
        })
    }

    fn tuple(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let expected = expected.map(|ty| self.body.types.shallow(ty)).filter(|ty| ty.head == Head::Tuple);
        let mut members = Vec::new();
        let mut types = Vec::new();
        for (position, member) in self.configured(node.children()).into_iter().enumerate() {
            let wanted = expected.as_ref().and_then(|ty| ty.parts.get(position).cloned());
            let ty = wanted.unwrap_or_else(|| self.body.types.fresh(Sort::Any));
            members.push(self.expression_of(member, &ty)?);
            types.push(ty);
        }
        Ok(Typed::construct(0, members, Ty::new(Head::Tuple, types), node.span()))
    }

    fn array(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let expected = expected.map(|ty| self.body.types.shallow(ty)).filter(|ty| ty.head == Head::Array);
        let element = expected.map_or_else(|| self.body.types.fresh(Sort::Any), |ty| ty.part(0));
        if let Some(length) = node.optional("length") {
            let value = self.expression_of(node.first_child()?, &element)?;
            let length = self.length(length, &self.body.context.clone())?;
            return Ok(Typed::new(Kind::Repeat(value), Ty::new(Head::Array, [element, length]), node.span()));
        }
        let elements = self.configured(node.children()).into_iter().map(|value| self.expression_of(value, &element));
        let elements = elements.collect::<Result<Vec<_>>>()?;
        let ty = element.array(elements.len());
        Ok(Typed::construct(0, elements, ty, node.span()))
    }

    /// The struct or variant that a path names.
    pub fn constructor(&mut self, path: Node<'a>) -> Result<(Ty<'a>, usize)> {
        match self.path(path, Namespace::Type, &self.body.context.clone())? {
            Meaning::Type(ty) => Ok((ty, 0)),
            Meaning::Variant(ty, variant) => Ok((ty, variant)),
            _ => Err(path.unsupported()),
        }
    }

    fn structure(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let (ty, variant) = self.constructor(node.field("name")?)?;
        if let Some(expected) = expected {
            self.body.types.unify(&ty, expected);
        }
        let declared = self.fields(&ty, variant)?;
        let (mut fields, mut base) = (Vec::new(), None);
        for initializer in node.field("body")?.children() {
            let (attributes, parts): (Vec<_>, Vec<_>) =
                initializer.children().into_iter().partition(|part| part.kind() == "attribute_item");
            let (Some(&name), Some(&value)) = (parts.first(), parts.last()) else { continue };
            if initializer.kind() == "base_field_initializer" {
                base = Some(self.expression_of(value, &ty)?);
            } else if attributes.into_iter().all(|attribute| self.permits(attribute)) {
                let position = self.field_position(&declared, name)?;
                fields.push((position, self.expression_of(value, &declared[position].1)?));
            }
        }
        let is_given = |position| fields.iter().filter(|(given, _)| *given == position).count() == 1;
        if base.is_none() && !(0..declared.len()).all(is_given) {
            return Err(self.refuse(node.span(), "each field needs one value"));
        }
        Ok(Typed::new(Kind::Construct { variant, fields, base }, ty, node.span()))
    }

    pub fn field_position(&self, fields: &[(String, Ty<'a>)], name: Node<'a>) -> Result<usize> {
        fields.iter().position(|(declared, _)| declared == name.text()).ok_or_else(|| {
            let failure = self.refuse(name.span(), format!("there is no field `{}`", name.text()));
            failure.suggest(name.text(), fields.iter().map(|(name, _)| name))
        })
    }

    fn range(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let parts = node.parts();
        let name =
            match parts.iter().map(|part| if part.raw.is_named() { "" } else { part.kind() }).collect::<Vec<_>>()[..] {
                ["", "..", ""] => "Range",
                ["", "..=", ""] => "RangeInclusive",
                ["", ".."] => "RangeFrom",
                ["..", ""] => "RangeTo",
                ["..=", ""] => "RangeToInclusive",
                [".."] => "RangeFull",
                _ => return Err(node.unsupported()),
            };
        let ty = self.named_type(self.library_item(name, Namespace::Type)?, None, &self.body.context.clone())?;
        let bounds = node.children().into_iter().map(|bound| self.expression_of(bound, &ty.part(0)));
        Ok(Typed::construct(0, bounds.collect::<Result<_>>()?, ty, node.span()))
    }

    fn field(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (base, name) = (self.expression(node.field("value")?, None)?, node.field("field")?);
        let ty = self.known(&base.ty, base.span)?;
        for (depth, step) in self.dereferences(&ty).into_iter().enumerate() {
            if step.is("Box") || matches!(step.head, Head::Named(item) if item.is_enum()) {
                continue;
            }
            let fields = self.fields(&step, 0)?;
            if let Ok(position) = self.field_position(&fields, name) {
                let base = self.dereference_times(base, depth);
                return Ok(Typed::new(Kind::Field(base, position), fields[position].1.clone(), node.span()));
            }
        }
        Err(Failure::unsupported(
            name.span(),
            format!("the field `{}` of {}", name.text(), self.body.types.describe(&ty)),
        ))
    }

    fn element(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let [base, index] = node.children()[..] else { return Err(node.unsupported()) };
        let (base, index) = (self.expression(base, None)?, self.expression(index, None)?);
        let ty = self.known(&base.ty, base.span)?;
        let index_type = self.refined(&index.ty)?;
        let is_range =
            matches!(index_type.head, Head::Named(item) if item.is_library() && item.name.starts_with("Range"));
        let is_sequence = |step: &Ty<'a>| step.is_unsized() || (step.head == Head::Array && !is_range);
        let steps = self.dereferences(&ty);
        let Some((depth, sequence)) = steps.iter().enumerate().find(|(_, step)| is_sequence(step)) else {
            if steps.last().is_some_and(|last| self.body.types.is_unknown(last)) {
                return Err(cannot_infer(base.span));
            }
            return Err(Failure::unsupported(node.span(), format!("indexing {}", self.body.types.describe(&ty))));
        };
        let base = self.dereference_times(base, depth);
        let size = Ty::from(self.size_type());
        if is_range {
            index_type.parts.iter().try_for_each(|bound| self.require_same(&size, bound, index.span))?;
            return Ok(Typed::new(Kind::Subslice(base, index), sequence.clone(), node.span()));
        }
        if sequence.head == Head::Str {
            return Err(self.refuse(node.span(), "a string has no elements").help("index its `as_bytes()`"));
        }
        let index = self.coerce(index, &size).map_err(|failure| failure.rule("an index is a `usize`"))?;
        Ok(Typed::new(Kind::Index(base, index), sequence.part(0), node.span()))
    }
}
