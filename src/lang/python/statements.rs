//! Statements, apart from loops.

use super::expressions::INDEX;
use super::lowering::{Lowering, int, none, trap, unsupported};
use super::usage::{self, operator_of};
use super::{generators, standard};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, MemoryOp, Relation, Type, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn steps(&mut self, nodes: Vec<Node<'a>>) -> Result<Vec<Expr>> {
        Ok(self.statements(nodes)?.into_iter().filter(|step| step.known.is_none()).collect())
    }

    /// The block of a clause, which might not run.
    pub fn clause(&mut self, clause: Node<'a>) -> Result<Expr> {
        Ok(Expr::block(self.perhaps(|this| this.steps(usage::body_of(clause)))?, clause.span()))
    }

    pub fn statement_by_kind(&mut self, node: Node<'a>) -> Result<Expr> {
        let span = node.span();
        match node.kind() {
            "expression_statement" => match node.first_child()? {
                inner if inner.kind() == "assignment" => self.assignment(inner),
                inner if inner.kind() == "augmented_assignment" => self.augmented_assignment(inner),
                inner if inner.kind() == "yield" => self.yield_statement(inner),
                inner if inner.kind() == "string" && inner.part("interpolation").is_none() => Ok(Expr::unit(span)),
                _ => self.expression(node),
            },
            "pass_statement" | "global_statement" | "nonlocal_statement" | "future_import_statement" => {
                Ok(Expr::unit(span))
            }
            "return_statement" if self.position.is_some() => {
                Err(Failure::rejected(span, "`return` is outside any function"))
            }
            "return_statement" => {
                let value = node.first_child().map_or(Ok(none(span)), |value| self.expression(value))?;
                Ok(if self.generator.is_some() { generators::end(span).after(vec![value]) } else { value }
                    .returned(span))
            }
            "delete_statement" => self.delete(node.first_child()?),
            "if_statement" => self.branches(node, &node.fields("alternative")),
            "match_statement" if node.part(",").is_none() => self.match_statement(node),
            "for_statement" | "while_statement" => self.loop_statement(node),
            "break_statement" | "continue_statement" => {
                let &(exit, next) = self
                    .loops
                    .last()
                    .ok_or_else(|| Failure::rejected(span, format!("`{}` is outside any loop", node.text())))?;
                Ok(Expr::new(
                    if node.text() == "break" { ExprKind::Break(exit, None) } else { ExprKind::Continue(next) },
                    Type::Unit,
                    span,
                ))
            }
            "function_definition" => {
                let function = self.nested_function(node)?;
                Ok(self.write(node.field("name")?, function, span))
            }
            "import_statement" | "import_from_statement"
                if self.position.is_some()
                    && usage::imports(node).iter().all(|(name, _)| self.module.sole_binding(name.text()).is_some()) =>
            {
                Ok(Expr::unit(span))
            }
            "import_statement" | "import_from_statement" if self.position.is_none() => {
                for (name, path) in usage::imports(node) {
                    let variable = self.variable(name.text(), span);
                    if standard::can_import(&path) != Some(true) || !self.bound_once.contains_key(&variable) {
                        return unsupported(name, "importing this within a function");
                    }
                    self.imported.insert(variable, path);
                }
                Ok(Expr::unit(span))
            }
            "try_statement" => self.attempt(node),
            "raise_statement" => {
                let raised = node.first_child().map(|raised| raised.optional("function").unwrap_or(raised).text());
                Ok(trap(&format!("`{:.60}` is raised", raised.unwrap_or("RuntimeError")), span))
            }
            "assert_statement" => Ok(Expr::when(
                self.condition(node.first_child()?)?.negated(),
                trap("AssertionError: the assertion fails", span),
                None,
                span,
            )),
            _ => Err(node.unsupported()),
        }
    }

    /// The handlers are not read, so a trap is `unsupported` from now on.
    fn attempt(&mut self, node: Node<'a>) -> Result<Expr> {
        if node.children().iter().any(|clause| clause.kind() == "block" && clause.text().contains("import ")) {
            return unsupported(node, "trying such an import");
        }
        self.builder.program.catches = true;
        let otherwise = node.part("else_clause").map(usage::body_of).unwrap_or_default();
        let body =
            Expr::block(self.perhaps(|this| this.steps([usage::body_of(node), otherwise].concat()))?, node.span());
        match node.part("finally_clause") {
            Some(_) if self.generator.is_some() => unsupported(node, "`finally` in a generator"),
            Some(last) => self.clause(last).and_then(|cleanup| self.builder.with_cleanup(body, cleanup, None)),
            None => Ok(body),
        }
    }

    /// An `if` or `elif` clause, and those after it.
    fn branches(&mut self, clause: Node<'a>, rest: &[Node<'a>]) -> Result<Expr> {
        let Some(condition) = clause.optional("condition") else { return self.clause(clause) };
        let (condition, then) = (self.condition(condition)?, self.clause(clause)?);
        let otherwise = rest
            .split_first()
            .map(|(next, rest)| self.perhaps(|this| this.leniently(*next, |this| this.branches(*next, rest))));
        Ok(Expr::when(condition, then, otherwise.transpose()?, clause.span()))
    }

    /// Patterns are integers with `|` between them, and `_`.
    fn match_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let (mut steps, label) = (Vec::new(), self.builder.jumps().fresh_label());
        let subject = self.expression(node.field("subject")?)?;
        let subject = self.builder.keep(subject, &mut steps);
        for case in node.field("body")?.children() {
            let (pattern, span) = (case.first_child()?, case.span());
            let mut matches = Expr::bool(pattern.text() == "_", span);
            let choices = pattern.part("union_pattern").unwrap_or(pattern).parts();
            for (count, choice) in choices.into_iter().filter(|part| !matches!(part.kind(), "|" | "_")).enumerate() {
                if choice.kind() != "integer" || case.part(",").is_some() || count > self.builder.limits.nesting {
                    return unsupported(pattern, "this pattern");
                }
                let value = self.expression(choice)?;
                matches = matches.or_else(self.relate(Relation::Equal, subject.clone(), value, span)?, span);
            }
            if let Some(guard) = case.optional("guard") {
                matches = matches.and_then(self.perhaps(|this| this.condition(guard.first_child()?))?, span);
            }
            let body = vec![self.clause(case)?, Expr::new(ExprKind::Break(label, None), Type::Unit, span)];
            steps.push(Expr::when(matches, Expr::block(body, span), None, span));
        }
        Ok(Expr::new(ExprKind::Block(Some(label), steps), Type::Unit, node.span()))
    }

    fn assignment(&mut self, node: Node<'a>) -> Result<Expr> {
        let (mut targets, mut right, mut steps, span) = (Vec::new(), node, Vec::new(), node.span());
        while right.kind() == "assignment" {
            targets.push(right.field("left")?);
            // An annotation alone assigns nothing.
            let Some(next) = right.optional("right") else { return Ok(Expr::unit(span)) };
            right = next;
        }
        let is_unpacked =
            matches!(targets[..], [target] if target.kind().contains("pattern") && target.part(",").is_some());
        let value = if is_unpacked { self.items(right)? } else { self.expression(right)? };
        if let [target] = targets[..] {
            return self.assign(target, value, span);
        }
        let value = self.builder.keep(value, &mut steps);
        for target in targets {
            steps.push(self.assign(target, value.clone(), span)?);
        }
        Ok(Expr::block(steps, span))
    }

    /// The value runs before anything in the target does.
    pub fn assign(&mut self, target: Node<'a>, value: Expr, span: Span) -> Result<Expr> {
        match target.kind() {
            "identifier" => Ok(self.write(target, value, span)),
            "pattern_list" | "tuple_pattern" | "list_pattern" if target.part(",").is_some() => {
                self.nested(span, |this| this.unpack(&target.children(), value, span))
            }
            "subscript" if target.field("subscript")?.kind() == "slice" && target.part(",").is_none() => {
                let (mut before, base) = (Vec::new(), self.expression(target.field("value")?)?);
                let value = self.builder.keep(value, &mut before);
                let operands = [self.slice_operands(base, target.field("subscript")?)?, vec![value]].concat();
                Ok(self.library("set_slice", operands, span)?.after(before))
            }
            _ => self
                .item_place(target)
                .and_then(|place| self.builder.assign_right_first(place, value, span, |_, value| Ok(value))),
        }
    }

    fn delete(&mut self, target: Node<'a>) -> Result<Expr> {
        if target.kind() != "subscript" || target.part(",").is_some() {
            return unsupported(target, "deleting this");
        }
        let (base, index) = (self.expression(target.field("value")?)?, target.field("subscript")?);
        let (name, operands) = match index.kind() {
            "slice" => ("delete_slice", self.slice_operands(base, index)?),
            _ => ("method_pop", vec![base, self.expression(index)?]),
        };
        self.library(name, operands, target.span())
    }

    fn item_place(&mut self, target: Node<'a>) -> Result<Expr> {
        if target.kind() == "attribute" {
            return self.attribute(target, true);
        }
        let place = if target.kind() == "subscript" { Some(self.subscript(target)?) } else { None };
        place.filter(Expr::is_place).ok_or_else(|| Failure::unsupported(target.span(), "assigning to this"))
    }

    fn unpack(&mut self, targets: &[Node<'a>], value: Expr, span: Span) -> Result<Expr> {
        let star = targets.iter().position(|target| target.kind() == "list_splat_pattern");
        let mut steps = Vec::new();
        let values: Vec<_> = match value.kind {
            ExprKind::Memory { op: MemoryOp::New(class), operands, .. }
                if class == self.class("tuple") && operands.len() == targets.len() && star.is_none() =>
            {
                operands.into_iter().map(|operand| self.builder.keep(operand, &mut steps)).collect()
            }
            _ => {
                let operands = [value, int(targets.len(), span)].into_iter().chain(star.map(|star| int(star, span)));
                let items =
                    self.library(if star.is_some() { "unpack_starred" } else { "unpack" }, operands.collect(), span)?;
                let items = self.builder.keep(items, &mut steps);
                (0..targets.len()).map(|position| items.clone().index(int(position, span), INDEX, span)).collect()
            }
        };
        for (position, (target, value)) in targets.iter().zip(values).enumerate() {
            let target = if star == Some(position) { target.first_child()? } else { *target };
            steps.push(self.assign(target, value, span)?);
        }
        Ok(Expr::block(steps, span))
    }

    fn augmented_assignment(&mut self, node: Node<'a>) -> Result<Expr> {
        let (target, right, span) = (node.field("left")?, node.field("right")?, node.span());
        if target.kind() == "identifier" {
            let value = self
                .expressions(&[target, right])
                .and_then(|operands| self.apply(operator_of(node), operands, span))?;
            return Ok(self.write(target, value, span));
        }
        let place = self.item_place(target)?;
        let operands = vec![place.current(), self.expression(right)?];
        Ok(place.assign(self.apply(operator_of(node), operands, span)?, Yields::Nothing, span))
    }
}
