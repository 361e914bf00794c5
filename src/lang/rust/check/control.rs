//! Blocks, statements and control flow.

use super::traits::Goal;
use crate::failure::{Failure, Result};
use crate::ir::Label;
use crate::lang::rust::lowering::{Exit, Lowering};
use crate::lang::rust::typed::{Arm, Callee, Kind, Pattern, PatternKind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;

impl<'a> Lowering<'a> {
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (declared, scope) = (self.body.declared.len(), self.body.context.scope);
        let checked = check(self);
        for name in self.body.declared.drain(declared..) {
            self.body.visible.get_mut(name).and_then(Vec::pop);
        }
        self.body.context.scope = scope;
        checked
    }

    pub fn block(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        if node.part("label").is_none() {
            let value = self.scoped(|this| this.open_block(node, expected))?;
            // Braces make a value of a place, so that what changes it changes a copy.
            let ty = value.ty.clone();
            return Ok(if value.is_place() { value.wrap(|place| Kind::Block(None, vec![place]), ty) } else { value });
        }
        let (body, exit) = self.exitable(node, false, |this, ty| {
            let body = this.scoped(|this| this.open_block(node, Some(ty)))?;
            this.coerce(body, ty)
        })?;
        Ok(Typed::new(Kind::Block(Some(exit.label), vec![body]), exit.ty, node.span()))
    }

    /// A block whose names stay in scope after it.
    pub fn open_block(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let children = node.children();
        let attributes = children.iter().filter(|child| child.kind().ends_with("attribute_item"));
        self.body.attributes.extend(attributes.map(|attribute| attribute.text()));
        let (items, mut nodes): (Vec<_>, Vec<_>) =
            self.configured(children).into_iter().partition(|child| is_item(*child));
        nodes.retain(|child| child.kind() != "label");
        self.declare_items(node, items);
        let result = nodes.pop_if(|last| !last.text().ends_with(';'));
        let mut statements = Vec::new();
        for statement in nodes.into_iter().filter(|statement| statement.kind() != "empty_statement") {
            statements.push(self.statement(statement)?);
        }
        let mut ty = if statements.iter().any(Typed::diverges) { Head::Never.into() } else { Ty::unit() };
        if let Some(result) = result {
            let result = self.expression(without_statement(result)?, expected)?;
            if ty.is_unit() || !self.body.types.shallow(&result.ty).is_unit() {
                ty = result.ty.clone();
            }
            if statements.is_empty() {
                return Ok(result);
            }
            statements.push(result);
        }
        Ok(Typed::new(Kind::Block(None, statements), ty, node.span()))
    }

    fn declare_items(&mut self, block: Node<'a>, items: Vec<Node<'a>>) {
        if items.is_empty() {
            return;
        }
        if !self.block_scopes.contains_key(&block.id()) {
            let scope = self.new_scope(Some(self.body.context.scope), true);
            self.block_scopes.insert(block.id(), scope);
            items.into_iter().for_each(|item| self.collect(item, scope, None));
        }
        self.body.context.scope = self.block_scopes[&block.id()];
    }

    fn statement(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let must_be_unit = node.kind() == "expression_statement"
            && !node.text().ends_with(';')
            && node.raw.next_named_sibling().is_none_or(|next| next.kind() != "empty_statement");
        let node = without_statement(node)?;
        match node.kind() {
            "let_declaration" => self.let_statement(node),
            "macro_invocation" if self.is_user_macro(node) => {
                self.nested(node.span(), |this| this.expand_block(node).and_then(|block| this.open_block(block, None)))
            }
            _ if must_be_unit => self.expression_of(node, &Ty::unit()),
            _ => self.expression(node, None),
        }
    }

    fn let_statement(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let ty = match node.optional("type") {
            Some(written) => self.annotation(written, &self.body.context.clone())?,
            None => self.body.types.fresh(Sort::Any),
        };
        let value = node.optional("value").map(|value| self.expression_of(value, &ty)).transpose()?;
        let otherwise =
            node.optional("alternative").map(|block| self.expression_of(block, &Head::Never.into())).transpose()?;
        let first = self.body.variables.len();
        let pattern = self.parameter(node, &ty)?;
        if value.is_none() {
            self.body.deferred.extend(first..self.body.variables.len());
        }
        let ty = if value.as_ref().is_some_and(Typed::diverges) { Head::Never.into() } else { Ty::unit() };
        Ok(Typed::new(Kind::Let { pattern, value, otherwise }, ty, node.span()))
    }

    pub fn condition(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        self.expression_of(node, &Head::Bool.into())
    }

    pub fn let_condition(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        if node.kind() == "let_condition" {
            let value = self.expression(node.field("value")?, None)?;
            let pattern = self.pattern(node.field("pattern")?, &value.ty)?;
            return Ok(Typed::new(Kind::Matches(value, pattern), Head::Bool, node.span()));
        }
        self.check_chain(node.children().len(), node.span())?;
        let mut whole = self.condition(node.first_child()?)?;
        for next in node.children().into_iter().skip(1) {
            whole = Typed::new(Kind::Binary("&&", whole, self.condition(next)?), Head::Bool, node.span());
        }
        Ok(whole)
    }

    /// The type that all the branches are coerced to.
    fn joined(&mut self, expected: Option<&Ty<'a>>) -> Ty<'a> {
        expected.cloned().unwrap_or_else(|| self.body.types.fresh(Sort::Any))
    }

    pub fn if_expression(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let alternative = node.optional("alternative").map(Node::first_child).transpose()?;
        let ty = if alternative.is_some() { self.joined(expected) } else { Ty::unit() };
        let (condition, then) = self.scoped(|this| {
            Ok((this.condition(node.field("condition")?)?, this.expression_of(node.field("consequence")?, &ty)?))
        })?;
        let otherwise = alternative.map(|otherwise| self.expression_of(otherwise, &ty)).transpose()?;
        let ty =
            if then.diverges() && otherwise.as_ref().is_some_and(Typed::diverges) { Head::Never.into() } else { ty };
        Ok(Typed::new(Kind::If(condition, then, otherwise), ty, node.span()))
    }

    pub fn match_expression(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let value = self.expression(node.field("value")?, None)?;
        let ty = self.joined(expected);
        let mut arms = Vec::new();
        for arm in node.field("body")?.children() {
            if arm.children().into_iter().any(|part| part.kind() == "attribute_item" && !self.permits(part)) {
                continue;
            }
            let head = arm.field("pattern")?;
            arms.push(self.scoped(|this| {
                let pattern = this.pattern(*head.parts().first().ok_or_else(|| head.unsupported())?, &value.ty)?;
                let guard = head.optional("condition").map(|guard| this.condition(guard)).transpose()?;
                Ok(Arm { pattern, guard, body: this.expression_of(arm.field("value")?, &ty)? })
            })?);
        }
        let ty = if arms.iter().all(|arm| arm.body.diverges()) { Head::Never.into() } else { ty };
        Ok(Typed::new(Kind::Match(value, arms), ty, node.span()))
    }

    pub fn fresh_label(&mut self) -> Label {
        self.body.labels += 1;
        Label(self.body.labels)
    }

    /// Checks the inside of something that `break` can leave. `check` is given the type of its value.
    fn exitable<T>(
        &mut self,
        node: Node<'a>,
        is_loop: bool,
        check: impl FnOnce(&mut Self, &Ty<'a>) -> Result<T>,
    ) -> Result<(T, Exit<'a>)> {
        let (label, ty) = (self.fresh_label(), self.body.types.fresh(Sort::Any));
        self.body.exits.push(Exit {
            name: node.part("label").map(Node::text),
            label,
            is_loop,
            ty: ty.clone(),
            is_left: false,
        });
        let checked = self.scoped(|this| check(this, &ty))?;
        Ok((checked, self.body.exits.pop().ok_or_else(|| node.unsupported())?))
    }

    pub fn while_loop(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let ((condition, body), exit) = self.exitable(node, true, |this, _| {
            let condition = node.optional("condition").map(|condition| this.condition(condition)).transpose()?;
            Ok((condition, this.expression_of(node.field("body")?, &Ty::unit())?))
        })?;
        let ty = match condition {
            Some(_) => Ty::unit(),
            None if exit.is_left => exit.ty,
            None => Head::Never.into(),
        };
        Ok(Typed::new(Kind::Loop { label: exit.label, condition, body }, ty, node.span()))
    }

    pub fn for_loop(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let source = self.expression(node.field("value")?, None)?;
        let item = self.project(self.library_bound(&source.ty, "IntoIterator", Vec::new())?, "Item", source.span);
        self.solve()?;
        let ((pattern, body), exit) = self.exitable(node, true, |this, _| {
            Ok((this.pattern(node.field("pattern")?, &item)?, this.expression_of(node.field("body")?, &Ty::unit())?))
        })?;
        Ok(Typed::new(Kind::For { label: exit.label, pattern, source, body }, Ty::unit(), node.span()))
    }

    pub fn jump(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (name, span) = (node.part("label").map(Node::text), node.span());
        let is_target = |exit: &Exit<'a>| if name.is_some() { exit.name == name } else { exit.is_loop };
        let Some(position) = self.body.exits.iter().rposition(is_target) else {
            return Err(self.refuse(span, "there is no such loop around this"));
        };
        let exit = &mut self.body.exits[position];
        let (label, ty) = (exit.label, exit.ty.clone());
        if node.kind() == "continue_expression" {
            return match exit.is_loop {
                true => Ok(Typed::new(Kind::Continue(label), Head::Never, span)),
                false => Err(self.refuse(span, "`continue` names a block, not a loop")),
            };
        }
        exit.is_left = true;
        let value = match node.children().pop().filter(|last| last.kind() != "label") {
            Some(value) => Some(self.expression_of(value, &ty)?),
            None => self.require_same(&ty, &Ty::unit(), span).map(|()| None)?,
        };
        Ok(Typed::new(Kind::Break(label, value), Head::Never, span))
    }

    fn returned_type(&mut self, node: Node<'a>) -> Result<Ty<'a>> {
        self.body.has_return = true;
        self.body.result.clone().ok_or_else(|| Failure::unsupported(node.span(), "returning outside a function"))
    }

    pub fn return_expression(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let ty = self.returned_type(node)?;
        let value = match node.first_child() {
            Ok(value) => self.expression_of(value, &ty)?,
            Err(_) => self.coerce(Typed::unit(node.span()), &ty)?,
        };
        Ok(Typed::new(Kind::Return(value), Head::Never, node.span()))
    }

    /// `value?` is `match value { Some(inner) | Ok(inner) => inner, other => return FromResidual::from_residual(other) }`.
    pub fn try_expression(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (value, span) = (self.expression(node.first_child()?, None)?, node.span());
        let ty = self.known(&value.ty, span)?;
        if !ty.is("Option") && !ty.is("Result") {
            return Err(node.unsupported());
        }
        let result = self.returned_type(node)?;
        let of = self.library_bound(&result, "FromResidual", vec![ty.clone()])?;
        self.oblige(Goal::Implements(of.clone()), span);
        let (inner, unwrapped) = self.temporary(ty.part(0), span);
        let kind = PatternKind::Fields { variant: usize::from(ty.is("Option")), fields: vec![(0, inner)] };
        let (other, residual) = self.temporary(ty.clone(), span);
        let callee = Callee::Member { of, name: "from_residual", own: Vec::new() };
        let failure =
            Typed::new(Kind::Call(callee, vec![residual]), result, span).wrap(Kind::Return, Head::Never.into());
        let arms = vec![
            Arm { pattern: Pattern { kind, ty: ty.clone(), span }, guard: None, body: unwrapped },
            Arm { pattern: other, guard: None, body: failure },
        ];
        Ok(Typed::new(Kind::Match(value, arms), ty.part(0), span))
    }
}

fn is_item(node: Node<'_>) -> bool {
    node.kind().ends_with("_item")
        || matches!(node.kind(), "use_declaration" | "macro_definition" | "extern_crate_declaration")
}

fn without_statement(node: Node<'_>) -> Result<Node<'_>> {
    if node.kind() == "expression_statement" { node.first_child() } else { Ok(node) }
}
