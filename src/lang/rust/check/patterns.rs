//! Patterns, and the variables that they declare.

use crate::failure::Result;
use crate::lang::rust::lowering::{Binding, Lowering};
use crate::lang::rust::typed::{Kind, Pattern, PatternKind, Typed, VariableId};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::{Node, Origin};
use crate::source::Span;

/// How the names in a pattern bind.
#[derive(Clone, Copy)]
struct Mode {
    /// Set within a reference that the pattern did not spell out: whether that one is mutable.
    borrows: Option<bool>,
    /// The pattern's first variable. Later alternatives bind the variables of the first.
    first: VariableId,
}

impl<'a> Lowering<'a> {
    pub fn pattern(&mut self, node: Node<'a>, ty: &Ty<'a>) -> Result<Pattern<'a>> {
        self.subpattern(node, ty, Mode { borrows: None, first: self.body.variables.len() })
    }

    /// The pattern of a parameter or `let`, whose `mut` stands outside it.
    pub fn parameter(&mut self, node: Node<'a>, ty: &Ty<'a>) -> Result<Pattern<'a>> {
        let inner = node.optional("pattern").or(node.part("self")).unwrap_or(node);
        let pattern = self.pattern(inner, ty)?;
        if let PatternKind::Bind { variable, .. } = pattern.kind {
            self.body.variables[variable].is_mutable |=
                node.part("mutable_specifier").is_some() && node.part("&").is_none();
        }
        Ok(pattern)
    }

    pub fn declare(&mut self, name: &'a str, ty: Ty<'a>, origin: Origin) -> VariableId {
        let variable = self.body.variables.len();
        self.body.variables.push(Binding {
            name,
            ty,
            origin,
            is_mutable: false,
            is_borrowed: false,
            storage: None,
            known: None,
            is_evident: false,
        });
        self.body.visible.entry(name).or_default().push(variable);
        self.body.declared.push(name);
        variable
    }

    /// A variable with no name: the pattern that binds it and the expression that reads it.
    pub fn temporary(&mut self, ty: Ty<'a>, span: Span) -> (Pattern<'a>, Typed<'a>) {
        self.named_value("", ty, span)
    }

    pub fn named_value(&mut self, name: &'a str, ty: Ty<'a>, span: Span) -> (Pattern<'a>, Typed<'a>) {
        let variable = self.declare(name, ty.clone(), Origin { span, expansion: 0 });
        let kind = PatternKind::Bind { variable, by_reference: false, inner: None };
        (Pattern { kind, ty: ty.clone(), span }, Typed::new(Kind::Variable(variable), ty, span))
    }

    /// Macros are hygienic: a name in one means a variable of the same expansion, or one from before its definition.
    pub fn variable_named(&self, name: Node<'a>) -> Option<VariableId> {
        let used = name.tree.origin(name.raw.byte_range());
        let is_in_reach = |variable: &VariableId| {
            let declared = self.body.variables[*variable].origin;
            declared.expansion == used.expansion || (declared.expansion < used.expansion && declared.span < used.span)
        };
        self.body.visible.get(name.text())?.iter().copied().rfind(is_in_reach)
    }

    fn subpattern(&mut self, node: Node<'a>, ty: &Ty<'a>, mode: Mode) -> Result<Pattern<'a>> {
        let kind = self.nested(node.span(), |this| this.pattern_kind(node, ty, mode))?;
        Ok(Pattern { kind, ty: ty.clone(), span: node.span() })
    }

    fn pattern_kind(&mut self, node: Node<'a>, ty: &Ty<'a>, mode: Mode) -> Result<PatternKind<'a>> {
        let parts = subpatterns(node);
        self.check_chain(parts.len(), node.span())?;
        let last = parts.last().copied().unwrap_or(node);
        Ok(match node.kind() {
            "_" | "remaining_field_pattern" => PatternKind::Wildcard,
            "identifier" | "self" if !self.names_constant(node.text()) => self.bind(node, ty, mode, false, None)?,
            "mut_pattern" => self.bind(last, ty, Mode { borrows: None, ..mode }, true, None)?,
            "ref_pattern" => {
                let name = subpatterns(last).pop().unwrap_or(last);
                self.bind(name, ty, Mode { borrows: Some(last.kind() == "mut_pattern"), ..mode }, false, None)?
            }
            "captured_pattern" => {
                let inner = self.subpattern(last, ty, mode)?;
                self.bind(node.first_child()?, ty, mode, false, Some(inner))?
            }
            "or_pattern" => PatternKind::Either(
                parts.into_iter().map(|part| self.subpattern(part, ty, mode)).collect::<Result<_>>()?,
            ),
            "tuple_pattern" if parts.len() == 1 && node.part(",").is_none() && !is_rest(last) => {
                self.subpattern(last, ty, mode)?.kind
            }
            "reference_pattern" => {
                let target = self.body.types.fresh(Sort::Any);
                self.require_same(
                    ty,
                    &target.clone().reference(node.part("mutable_specifier").is_some()),
                    node.span(),
                )?;
                PatternKind::Dereference(self.subpattern(last, &target, Mode { borrows: None, ..mode })?.into())
            }
            _ => self.refutable(node, ty, mode)?,
        })
    }

    /// A pattern that looks into the value, through any references.
    fn refutable(&mut self, node: Node<'a>, ty: &Ty<'a>, mode: Mode) -> Result<PatternKind<'a>> {
        let ty = &self.refined(ty)?;
        let is_string =
            node.kind().ends_with("string_literal") || self.body.types.shallow(&ty.part(0)).head == Head::Str;
        if let (Head::Reference { is_mutable }, false) =
            (ty.head, is_string && !self.body.types.shallow(&ty.part(0)).is_reference())
        {
            let borrows = Some(is_mutable && mode.borrows != Some(false));
            return Ok(PatternKind::Dereference(self.subpattern(node, &ty.part(0), Mode { borrows, ..mode })?.into()));
        }
        match node.kind() {
            "tuple_pattern" => {
                let parts = subpatterns(node);
                if !parts.iter().any(|part| is_rest(*part)) {
                    let members: Vec<_> = parts.iter().map(|_| self.body.types.fresh(Sort::Any)).collect();
                    self.require_same(ty, &Ty::new(Head::Tuple, members), node.span())?;
                }
                self.positional(node, &parts, ty, 0, mode)
            }
            "tuple_struct_pattern" | "struct_pattern" => {
                let (own, variant) = self.constructor(node.field("type")?)?;
                self.require_same(ty, &own, node.span())?;
                let parts = &subpatterns(node)[1..];
                if node.kind() == "struct_pattern" {
                    self.by_name(parts, ty, variant, mode)
                } else {
                    self.positional(node, parts, ty, variant, mode)
                }
            }
            "slice_pattern" => self.slice_pattern(node, ty, mode),
            "range_pattern" => {
                let mut bound = |side| node.optional(side).map(|bound| self.pattern_value(bound, ty)).transpose();
                Ok(PatternKind::Range {
                    low: bound("left")?,
                    high: bound("right")?,
                    is_inclusive: node.part("..").is_none(),
                })
            }
            _ => {
                let value = self.pattern_value(node, ty)?;
                Ok(match *value.kind {
                    Kind::Construct { variant, .. } => PatternKind::Fields { variant, fields: Vec::new() },
                    _ => PatternKind::Equal(value),
                })
            }
        }
    }

    fn pattern_value(&mut self, node: Node<'a>, ty: &Ty<'a>) -> Result<Typed<'a>> {
        if node.kind() != "negative_literal" {
            return self.expression_of(node, ty);
        }
        Ok(Typed::new(Kind::Unary("-", self.expression_of(node.first_child()?, ty)?), ty.clone(), node.span()))
    }

    fn positional(
        &mut self,
        node: Node<'a>,
        parts: &[Node<'a>],
        ty: &Ty<'a>,
        variant: usize,
        mode: Mode,
    ) -> Result<PatternKind<'a>> {
        let declared = self.fields(ty, variant)?;
        let rest = parts.iter().position(|part| is_rest(*part));
        if parts.len() > declared.len() + usize::from(rest.is_some())
            || (rest.is_none() && parts.len() < declared.len())
        {
            return Err(self.refuse(node.span(), format!("this pattern needs {} fields", declared.len())));
        }
        let mut fields = Vec::new();
        for (written, &part) in parts.iter().enumerate().filter(|(written, _)| Some(*written) != rest) {
            let position =
                if rest.is_some_and(|rest| written > rest) { declared.len() + written - parts.len() } else { written };
            fields.push((position, self.subpattern(part, &declared[position].1, mode)?));
        }
        Ok(PatternKind::Fields { variant, fields })
    }

    fn by_name(&mut self, parts: &[Node<'a>], ty: &Ty<'a>, variant: usize, mode: Mode) -> Result<PatternKind<'a>> {
        let declared = self.fields(ty, variant)?;
        let mut fields = Vec::new();
        for &part in parts.iter().filter(|part| !is_rest(**part)) {
            let name = part.field("name")?;
            let position = self.field_position(&declared, name)?;
            let (ty, is_mutable) = (&declared[position].1, part.part("mutable_specifier").is_some());
            let kind = match (part.optional("pattern"), part.part("ref")) {
                (Some(inner), _) => self.subpattern(inner, ty, mode)?.kind,
                (None, Some(_)) => self.bind(name, ty, Mode { borrows: Some(is_mutable), ..mode }, false, None)?,
                (None, None) => self.bind(
                    name,
                    ty,
                    Mode { borrows: mode.borrows.filter(|_| !is_mutable), ..mode },
                    is_mutable,
                    None,
                )?,
            };
            fields.push((position, Pattern { kind, ty: ty.clone(), span: part.span() }));
        }
        Ok(PatternKind::Fields { variant, fields })
    }

    fn slice_pattern(&mut self, node: Node<'a>, ty: &Ty<'a>, mode: Mode) -> Result<PatternKind<'a>> {
        let parts = subpatterns(node);
        let rest = parts.iter().position(|part| is_rest(*part));
        if rest.is_none() && self.body.types.shallow(ty).head != Head::Slice {
            let array = self.body.types.fresh(Sort::Any).array(parts.len());
            self.require_same(ty, &array, node.span())?;
        }
        let ty = self.body.types.resolve(ty);
        let middle = match (ty.head, ty.length()) {
            (_, Some(length)) if length + 1 >= parts.len() => ty.part(0).array(length + 1 - parts.len()),
            (Head::Slice, _) => ty.clone(),
            _ => return Err(node.unsupported()),
        };
        let element = ty.part(0);
        let elements = parts.iter().enumerate().map(|(position, &part)| {
            self.subpattern(part, if Some(position) == rest { &middle } else { &element }, mode)
        });
        Ok(PatternKind::Slice { elements: elements.collect::<Result<_>>()?, rest })
    }

    fn bind(
        &mut self,
        name: Node<'a>,
        ty: &Ty<'a>,
        mode: Mode,
        is_mutable: bool,
        inner: Option<Pattern<'a>>,
    ) -> Result<PatternKind<'a>> {
        let ty = mode.borrows.map_or_else(|| ty.clone(), |is_mutable| ty.clone().reference(is_mutable));
        let variable = match self.variable_named(name).filter(|&variable| variable >= mode.first) {
            Some(variable) => {
                self.require_same(&self.body.variables[variable].ty.clone(), &ty, name.span()).map(|()| variable)?
            }
            None => self.declare(name.text(), ty, name.tree.origin(name.raw.byte_range())),
        };
        self.body.variables[variable].is_mutable = is_mutable;
        Ok(PatternKind::Bind { variable, by_reference: mode.borrows.is_some(), inner: inner.map(Box::new) })
    }
}

fn subpatterns(node: Node<'_>) -> Vec<Node<'_>> {
    let mut parts = node.parts();
    parts.retain(|part| part.kind() == "_" || (part.raw.is_named() && part.kind() != "mutable_specifier"));
    parts
}

fn is_rest(node: Node<'_>) -> bool {
    node.kind() == "remaining_field_pattern"
        || (node.kind() == "captured_pattern" && node.part("remaining_field_pattern").is_some())
}
