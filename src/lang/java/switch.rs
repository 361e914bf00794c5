//! Switch statements and expressions, with colons or arrows.

use super::builtins::LIBRARY;
use super::enums::ordinal;
use super::lowering::Lowering;
use super::operators::common_type;
use super::types::{self, LONG};
use crate::failure::{Failure, Result};
use crate::ir::{Arm, Expr, ExprKind, Label, Severity, Type};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Exit, Front};
use dashu_int::IBig;
use rustc_hash::FxHashSet;

impl<'a> Lowering<'a> {
    pub fn switch_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        self.breakable(Exit::Switch, |this, label| this.switch(node, label, false))
    }

    /// Each result leaves by a `Break`, and is converted once the types of all are known.
    pub fn switch_expression(&mut self, node: Node<'a>) -> Result<Expr> {
        let label = self.builder.jumps().fresh_label();
        self.context.switches.push(label);
        let switch = self.switch(node, label, true);
        self.context.switches.pop();
        let mut switch = switch?;
        let mut results = Vec::new();
        switch.walk(&mut |part| match &part.kind {
            ExprKind::Break(target, Some(result)) if *target == label => results.push(&**result),
            _ => {}
        });
        let ty =
            common_type(&results).ok_or_else(|| Failure::unsupported(node.span(), "a switch with these results"))?;
        let ExprKind::Switch { arms, .. } = &switch.kind else { return Err(node.unsupported()) };
        let falls_out = arms.last().is_some_and(|last| can_complete(&last.body, TrueLoops::Endless))
            || arms.iter().any(|arm| !arm.falls_through && can_complete(&arm.body, TrueLoops::Endless));
        if falls_out || !arms.iter().any(|arm| arm.is_default) {
            return Err(Failure::rejected(node.span(), "this switch does not give a value in every case"));
        }
        convert_results(&mut switch, label, &ty);
        Ok(switch.retyped(ty))
    }

    fn switch(&mut self, node: Node<'a>, label: Label, has_value: bool) -> Result<Expr> {
        let (subject, groups) = (self.expression(node.field("condition")?)?, node.field("body")?.children());
        // The cases of a switch on text or on an enum are numbered by their places among these.
        let (mut names, mut is_enum) = (Vec::new(), false);
        let value = match self.owner(&subject.ty).filter(|class| self.is_enum(*class)) {
            Some(class) => {
                names.extend(self.enum_constants(class).into_iter().map(|field| self.outline.fields[field].name));
                is_enum = true;
                ordinal(subject)
            }
            None if subject.ty == self.string_type() => {
                let labels =
                    groups.iter().flat_map(|group| group.children()).filter(|part| part.kind() == "switch_label");
                let cases: Vec<_> = labels.flat_map(Node::children).collect();
                names.extend(cases.iter().map(|case| case.text()));
                let texts = cases.iter().map(|case| self.initial_value(*case, &subject.ty)).collect::<Result<_>>()?;
                let operands = vec![subject, Expr::build(None, texts, Type::Any, node.span())];
                self.builder.call_library(&LIBRARY, "case_number", operands, types::INT.into(), node.span())?
            }
            None => subject,
        };
        if types::is_reference(&value.ty) {
            return Err(Failure::unsupported(value.span, format!("a switch on {}", self.spell(&value.ty))));
        }
        if value.ty.as_int().is_none_or(|int| int == LONG) {
            return Err(Failure::rejected(value.span, format!("a switch cannot be on {}", self.spell(&value.ty)))
                .rule("a switch takes an integer of at most 32 bits"));
        }
        let mut seen = FxHashSet::default();
        let mut arms: Vec<_> = self.scoped(|this| {
            groups.into_iter().map(|group| this.arm(group, &value.ty, &names, has_value, &mut seen)).collect()
        })?;
        if is_enum && has_value && !seen.contains(&None) && seen.len() == names.len() {
            let body = Expr::fail(Severity::Trap, "no case matches", "", Type::Unit, node.span());
            arms.insert(0, Arm { values: Vec::new(), is_default: true, body, falls_through: false });
        }
        Ok(Expr::new(ExprKind::Switch { label, value: value.into(), arms }, Type::Unit, node.span()))
    }

    /// `None` among the values seen is `default`.
    fn arm(
        &mut self,
        group: Node<'a>,
        ty: &Type,
        names: &[&str],
        has_value: bool,
        seen: &mut FxHashSet<Option<IBig>>,
    ) -> Result<Arm> {
        let (labels, statements): (Vec<_>, Vec<_>) =
            group.children().into_iter().partition(|part| part.kind() == "switch_label");
        let mut cases = Vec::new();
        for label in labels {
            cases.extend(label.part("default").map(|default| (None, default.span())));
            for case in label.children() {
                let constant = match names.iter().position(|name| *name == case.text()) {
                    Some(position) => Some(position.into()),
                    None => self.initial_value(case, ty)?.known_int().cloned(),
                };
                cases.push((
                    Some(constant.ok_or_else(|| Failure::rejected(case.span(), "a case must be a constant"))?),
                    case.span(),
                ));
            }
        }
        if let Some((_, span)) = cases.iter().find(|(case, _)| !seen.insert(case.clone())) {
            return Err(Failure::rejected(*span, "this case comes twice"));
        }
        let falls_through = group.kind() != "switch_rule";
        let body = match statements[..] {
            [only] if has_value && !falls_through && only.kind() == "expression_statement" => {
                self.yield_value(only.first_child()?)?
            }
            _ => Expr::block(self.sequence(statements)?, group.span()),
        };
        let is_default = cases.iter().any(|(case, _)| case.is_none());
        let values = cases.into_iter().filter_map(|(case, _)| case).map(|case| case.clone()..=case).collect();
        Ok(Arm { values, is_default, body, falls_through })
    }
}

fn convert_results(expr: &mut Expr, label: Label, ty: &Type) {
    expr.kind.each_child_mut(|child| convert_results(child, label, ty));
    if let ExprKind::Break(target, Some(result)) = &mut expr.kind
        && *target == label
    {
        **result = types::promote(std::mem::replace(result, Expr::unit(expr.span)), ty);
    }
}
