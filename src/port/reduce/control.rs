//! Statements: blocks, branches, loops and jumps.

use super::layout::Layout;
use super::untyped::widest;
use super::values::{Value, View};
use super::walks::Walk;
use super::{Reducer, Sink, cannot};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{self, Arm, ExprKind, IntOp, LocalId, Relation, Repeat, Severity, Type};
use crate::port::form::{Block, Expr, Head, INTEGER, Label, Op, Overflow, Place, Statement, Ty};
use crate::port::walk::{assigns, disturbs, each_block_mut, leaves, mentions};
use crate::source::Span;
use dashu_int::IBig;

impl Reducer<'_> {
    /// Runs an expression, and sends its value to the sink.
    pub(super) fn deliver(&mut self, expr: &ir::Expr, sink: Sink) -> Result<()> {
        let span = expr.span;
        let sink = if expr.ty == Type::Unit { Sink::Discard } else { sink };
        match &expr.kind {
            ExprKind::Block(None, all) => self.sequence(all, sink)?,
            ExprKind::Block(Some(label), all) => self.escapable(*label, sink, |this| this.sequence(all, sink))?,
            ExprKind::If { condition, then, otherwise } if expr.known.is_none() && !self.is_choice(expr, sink) => {
                let condition = self.condition(condition)?;
                if let Op::Bool(holds) = condition.op {
                    let taken = if holds { Some(then) } else { otherwise.as_ref() };
                    return taken.map_or(Ok(()), |taken| self.commented(taken, sink));
                }
                let then = self.block(then, sink)?;
                let otherwise = otherwise.as_ref().map(|otherwise| self.block(otherwise, sink)).transpose()?;
                self.emit(Statement::If(condition, then, otherwise.unwrap_or_default()));
            }
            ExprKind::Switch { label, value, arms } => {
                self.escapable(*label, sink, |this| this.switch(value, arms, sink))?
            }
            ExprKind::Loop(repeated) => self.repeat(repeated, expr, sink)?,
            ExprKind::Let(local, value) => {
                let value = self.value(value)?;
                self.bind(*local, value, span)?;
            }
            ExprKind::Break(label, value) => {
                let (label, sink) = self.target(*label, span)?;
                value.iter().try_for_each(|value| self.deliver(value, sink))?;
                self.jump(Statement::Break(label));
            }
            ExprKind::Continue(label) => self.emit(Statement::Continue(self.target(*label, span)?.0)),
            ExprKind::Goto(mark) => self.jump(self.goto(*mark, span)?),
            ExprKind::Mark(mark) if self.frame.marks.contains_key(mark) => {}
            ExprKind::Mark(_) => return Err(super::gotos::entering(span)),
            ExprKind::Return(value) => self.leave(value)?,
            // Rust's `match` covers every value.
            ExprKind::Fail { message, .. } if message.starts_with("no pattern matches") => {
                self.emit(Statement::Trap("unreachable".into()))
            }
            // In a branch within a library it is mostly out of reach, and if not the proof says so.
            ExprKind::Fail { severity: Severity::Unsupported, message, .. }
                if self.branches <= self.frame.branches || !self.function().span.is_none() =>
            {
                return Err(Failure::new(Outcome::Unsupported, span, message.to_string()));
            }
            ExprKind::Fail { message, .. } => self.emit(Statement::Trap(plain_message(message))),
            ExprKind::Assign { place, value, .. } if sink == Sink::Discard => {
                self.assignment(place, value, ir::Yields::Nothing, span).map_err(|failure| failure.at(span))?;
            }
            _ => {
                let value = self.value(expr)?;
                self.sink(value, sink, span)?;
            }
        }
        Ok(())
    }

    /// Whether an `if` is best written as an expression.
    fn is_choice(&self, expr: &ir::Expr, sink: Sink) -> bool {
        let mut is_plain = sink != Sink::Discard && self.machine.has_select;
        expr.kind.each_child(|part| is_plain &= !matches!(part.kind, ExprKind::Block(..) | ExprKind::If { .. }));
        is_plain && matches!(expr.ty, Type::Int(_) | Type::Integer | Type::Bool)
    }

    pub(super) fn sink(&mut self, mut value: Value, sink: Sink, span: Span) -> Result<()> {
        match sink {
            _ if leaves(&self.out) => Ok(()),
            Sink::Discard => {
                let kept = value.exprs().into_iter().filter(|expr| expr.must_run());
                self.out.extend(kept.map(|expr| Statement::Evaluate(expr.clone())));
                Ok(())
            }
            Sink::Return => self.return_value(value, span),
            Sink::Slot(slot) => self.fill_slot(slot, value, span),
        }
    }

    fn jump(&mut self, jump: Statement) {
        if !leaves(&self.out) {
            self.emit(jump);
        }
    }

    pub(super) fn leave(&mut self, value: &ir::Expr) -> Result<()> {
        let Some((label, sink)) = self.frame.exit else {
            self.deliver(value, Sink::Return)?;
            return self.sink(Value::Nothing, Sink::Return, value.span);
        };
        self.deliver(value, sink)?;
        self.jump(Statement::Break(label));
        Ok(())
    }

    fn target(&self, label: ir::Label, span: Span) -> Result<(Label, Sink)> {
        self.frame.labels.get(&label).copied().ok_or_else(|| cannot(span, "this jump"))
    }

    pub(super) fn sequence(&mut self, all: &[ir::Expr], sink: Sink) -> Result<()> {
        if self.marked_sequence(all, sink)? {
            return Ok(());
        }
        for (index, statement) in all.iter().enumerate() {
            if !leaves(&self.out) {
                self.commented(statement, if index + 1 == all.len() { sink } else { Sink::Discard })?;
            }
        }
        Ok(())
    }

    pub(super) fn commented(&mut self, statement: &ir::Expr, sink: Sink) -> Result<()> {
        self.comment(statement);
        self.deliver(statement, sink)
    }

    /// Writes the comments that stand before a statement.
    pub(super) fn comment(&mut self, statement: &ir::Expr) {
        let line = self.text.line_of(statement.span);
        if let Some(from) = self.text.start(self.function().span)
            && line > self.frame.line
            && !matches!(statement.kind, ExprKind::Block(..) | ExprKind::Literal)
        {
            self.frame.line = line;
            self.out.extend(self.text.before(from, statement.span));
        }
    }

    fn block(&mut self, body: &ir::Expr, sink: Sink) -> Result<Block> {
        Ok(self.nested(|this| this.commented(body, sink))?.0)
    }

    fn escapable(&mut self, source: ir::Label, sink: Sink, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let label = self.label();
        self.frame.labels.insert(source, (label, sink));
        let (body, ()) = self.nested(work)?;
        self.emit_escapable(label, body);
        Ok(())
    }

    pub(super) fn emit_escapable(&mut self, label: Label, body: Block) {
        match crate::port::walk::any_statement(&body, |inner| *inner == Statement::Break(label)) {
            true => self.emit(Statement::Loop(label, Head::Once, body)),
            false => self.out.extend(body),
        }
    }

    /// A chain of `if`s. An arm that others fall into runs for their values too.
    fn switch(&mut self, value: &ir::Expr, arms: &[Arm], sink: Sink) -> Result<()> {
        let mut value = self.scalar(value)?;
        let bodies = |this: &mut Self| arms.iter().map(|arm| this.block(&arm.body, sink)).collect::<Result<Vec<_>>>();
        let bodies = bodies(self)?;
        if value.variable().is_none() || bodies.iter().any(|body| disturbs(&self.module, body, &value)) {
            value = self.hold("selector", value);
        }
        let (mut chain, mut first): (Vec<(Expr, Block, bool)>, _) = (Vec::new(), 0);
        let goes_on = |index: usize, body: &Block| arms[index].falls_through && index + 1 < arms.len() && !leaves(body);
        let mut group: Vec<(Expr, Block)> = Vec::new();
        for (index, body) in bodies.into_iter().enumerate() {
            let is_last = !goes_on(index, &body);
            group.push((selects(&value, arms, first..index + 1), body));
            if is_last && let Some((condition, last)) = group.pop() {
                let earlier = group.drain(..).filter(|(_, body)| !body.is_empty());
                let earlier = earlier.map(|(condition, body)| Statement::If(condition, body, Vec::new()));
                chain.push((
                    condition,
                    earlier.chain(last).collect(),
                    arms[first..=index].iter().any(|arm| arm.is_default),
                ));
                first = index + 1;
            }
        }
        let default = chain.iter().position(|link| link.2).map(|index| chain.remove(index).1);
        let link = |otherwise, (condition, then, _)| vec![Statement::If(condition, then, otherwise)];
        self.out.extend(chain.into_iter().rev().fold(default.unwrap_or_default(), link));
        Ok(())
    }

    fn repeat(&mut self, repeated: &ir::Loop, whole: &ir::Expr, sink: Sink) -> Result<()> {
        let label = self.label();
        self.frame.labels.insert(repeated.label, (label, sink));
        let stop_unless =
            |condition: Expr| Statement::If(condition.negated(), vec![Statement::Break(label)], Vec::new());
        let (head, body) = match &repeated.repeat {
            Repeat::While { condition: None, step: None }
                if let Some(counted) = self.loop_over_walk(&repeated.body, label)? =>
            {
                counted
            }
            Repeat::While { condition, step } => {
                let (mut test, holds) =
                    self.nested(|this| condition.as_ref().map_or(Ok(Expr::bool(true)), |test| this.condition(test)))?;
                let (mut step, ()) =
                    self.nested(|this| step.iter().try_for_each(|step| this.deliver(step, Sink::Discard)))?;
                step.retain(|statement| !statement.is_remark());
                let body = self.block(&repeated.body, Sink::Discard)?;
                let head = match holds.op {
                    _ if !test.is_empty() => {
                        test.push(stop_unless(holds));
                        Head::Forever
                    }
                    Op::Bool(true) => Head::Forever,
                    _ => self.counting(&holds, &mut step, &body, whole).unwrap_or(Head::While(holds)),
                };
                test.extend(with_step(body, &step, label));
                (head, test)
            }
            Repeat::DoWhile(condition) => {
                let body = self.block(&repeated.body, Sink::Discard)?;
                let (mut test, holds) = self.nested(|this| this.condition(condition))?;
                test.push(stop_unless(holds));
                (Head::Forever, with_step(body, &test, label))
            }
            Repeat::Count { counter, from, to, inclusive, step } => {
                let from = self.scalar(from)?;
                let to = self.scalar(to)?;
                self.count(*counter, [from, to], *inclusive, step, (repeated, whole, label))?
            }
            Repeat::Each { index, element, sequence, .. } => match self.value(sequence)? {
                Value::Object(_, items) if self.function().span.is_none() && index.is_none() => {
                    return items.into_iter().try_for_each(|item| self.round_with(*element, item, &repeated.body));
                }
                items => {
                    let walk = match items {
                        Value::Walk(walk) => (*walk).clone(),
                        items => {
                            let view = self.array(items, whole.span)?;
                            Walk::Items(view.clone(), self.item(&view, &sequence.ty, whole.span)?)
                        }
                    };
                    match walk {
                        Walk::Items(view, Layout::Cell(_)) => self.each(*index, *element, view, (repeated, whole))?,
                        Walk::Items(view, item) => {
                            let rows = Walk::Items(self.steady_view(view), item);
                            self.each_of(*index, *element, &rows, (repeated, whole, label))?
                        }
                        walk => self.each_of(*index, *element, &walk, (repeated, whole, label))?,
                    }
                }
            },
        };
        self.emit(Statement::Loop(label, head, body));
        Ok(())
    }

    /// One round of a library's loop over its arguments, which is unrolled.
    fn round_with(&mut self, element: LocalId, item: Value, body: &ir::Expr) -> Result<()> {
        self.bind(element, item, body.span)?;
        self.sequence(std::slice::from_ref(body), Sink::Discard)
    }

    /// Recognises `for (i = from; i < to; i++)`, and then takes the counter's declaration and step.
    fn counting(&mut self, condition: &Expr, step: &mut Block, body: &Block, whole: &ir::Expr) -> Option<Head> {
        let (Op::Compare(Relation::Less), [counter, to]) = (&condition.op, &condition.operands[..]) else {
            return None;
        };
        let variable = counter.uncast().variable()?;
        let is_increment = |statement: &Statement| {
            matches!(statement, Statement::Assign(place, Expr { op: Op::Int(IntOp::Add, _), operands, .. })
                if place.op == Op::Var(variable) && operands[0].uncast().op == place.op && operands[1].is(1))
        };
        let increment = step.iter().position(is_increment)?;
        let is_own = |value: &Value| matches!(value, Value::Scalar(read) if read.op == Op::Var(variable));
        let local = *self.frame.locals.iter().find(|(_, value)| is_own(value))?.0;
        let is_plain = mentions(step, variable) == 2
            && !assigns(body, variable)
            && self.is_confined(local, whole)
            && to.range.fits(counter.uncast().int())
            && !(to.must_run() || disturbs(&self.module, body, to) || disturbs(&self.module, step, to));
        let others = self
            .out
            .iter()
            .rev()
            .take_while(|own| matches!(own, Statement::Let(other, _) if *other != variable))
            .count();
        let at = self
            .out
            .len()
            .checked_sub(others + 1)
            .filter(|&at| is_plain && mentions(&self.out[at..], variable) == 0)?;
        let from = match &self.out[at] {
            Statement::Let(own, Some(from)) if *own == variable && !disturbs(&self.module, &self.out[at..], from) => {
                from.clone()
            }
            _ => return None,
        };
        self.out.remove(at);
        step.remove(increment);
        Some(Head::Count(variable, from, to.clone()))
    }

    /// Whether the function uses the local only within this expression.
    fn is_confined(&self, local: LocalId, within: &ir::Expr) -> bool {
        let mut count = 0;
        within.walk(&mut |expr| count += usize::from(matches!(expr.kind, ExprKind::Local(own) if own == local)));
        count == self.frame.mentions.get(&local).copied().unwrap_or(0)
    }

    /// The variable that a loop's head sets. It is the local's own unless other code could tell.
    fn loop_variable(&mut self, local: LocalId, ty: Ty, whole: &ir::Expr) -> Result<(Expr, Block)> {
        let is_own = self.is_confined(local, whole) && !self.frame.changed.contains(&local);
        let variable = self.module.declare(if is_own { self.name_of(local) } else { "" }, ty, Place::Local);
        let read = self.module.read(variable);
        let (copy, ()) = self.nested(|this| {
            let item = Value::Scalar(read.clone());
            match this.is_confined(local, whole) {
                true if is_own => drop(this.frame.locals.insert(local, item)),
                true => this.bind(local, item, whole.span)?,
                false => {
                    let known = this.local(local, whole.span)?;
                    let place = if matches!(known, Value::Scalar(_)) {
                        known
                    } else {
                        this.undeclared(local, widest(&read.ty))
                    };
                    this.store(&place, item, None, whole.span)?;
                }
            }
            Ok(())
        })?;
        Ok((read, copy))
    }

    fn count(
        &mut self,
        counter: LocalId,
        [from, mut to]: [Expr; 2],
        inclusive: bool,
        step: &IBig,
        (repeated, whole, label): (&ir::Loop, &ir::Expr, Label),
    ) -> Result<(Head, Block)> {
        let own = self.ty(&self.function()[counter].ty, whole.span).unwrap_or(Ty::Int(INTEGER));
        let reach = to.range.join(&from.range);
        let has_room = own.int().is_some_and(|int| int.holds(&(&reach.high + step)) && int.holds(&(&reach.low + step)));
        let ty = if has_room || step.is_one() && !inclusive { own } else { Ty::Int(INTEGER) };
        let (read, mut body) = self.loop_variable(counter, ty, whole)?;
        body.extend(self.block(&repeated.body, Sink::Discard)?);
        if to.must_run() || disturbs(&self.module, &body, &to) {
            to = self.hold("end", to);
        }
        let variable = read.variable().ok_or_else(|| cannot(whole.span, "this loop"))?;
        let plus = |value: &Expr, step: &IBig| match value.value() {
            Some(value) => Expr::number(value + step, read.int()),
            None if *step < IBig::ZERO => Expr::apply(
                IntOp::Sub,
                Overflow::Never,
                vec![value.clone(), Expr::number(-step, read.int())],
                read.int(),
            ),
            None => Expr::apply(
                IntOp::Add,
                Overflow::Never,
                vec![value.clone(), Expr::number(step.clone(), read.int())],
                read.int(),
            ),
        };
        if step.is_one() {
            return Ok((Head::Count(variable, from, if inclusive { plus(&to, step) } else { to }), body));
        }
        let relation = match (*step > IBig::ZERO, inclusive) {
            (true, false) => Relation::Less,
            (true, true) => Relation::LessOrEqual,
            (false, false) => Relation::Greater,
            (false, true) => Relation::GreaterOrEqual,
        };
        self.emit(Statement::Let(variable, Some(from)));
        let next = [Statement::Assign(read.clone(), plus(&read, step))];
        Ok((Head::While(read.compare(relation, &to)), with_step(body, &next, label)))
    }

    fn each_of(
        &mut self,
        index: Option<LocalId>,
        element: LocalId,
        walk: &Walk,
        (repeated, whole, label): (&ir::Loop, &ir::Expr, Label),
    ) -> Result<(Head, Block)> {
        self.walk(walk, (label, whole.span), |this, item, number| {
            index.into_iter().try_for_each(|index| this.bind(index, Value::Scalar(number.clone()), whole.span))?;
            this.bind(element, item, whole.span)?;
            this.commented(&repeated.body, Sink::Discard)
        })
    }

    fn each(
        &mut self,
        index: Option<LocalId>,
        element: LocalId,
        mut view: View,
        (repeated, whole): (&ir::Loop, &ir::Expr),
    ) -> Result<(Head, Block)> {
        let span = whole.span;
        let array = self.module.read(view.array);
        let index = index.filter(|index| self.frame.mentions.contains_key(index));
        let (item, copy) = self.loop_variable(element, array.ty.element().clone(), whole)?;
        let (counter, mut body) = match index {
            Some(index) => {
                self.loop_variable(index, self.ty(&self.function()[index].ty, span).unwrap_or(Ty::Int(INTEGER)), whole)?
            }
            None => {
                let counter = self.counter();
                (self.module.read(counter), Vec::new())
            }
        };
        body.extend(copy);
        body.extend(self.block(&repeated.body, Sink::Discard)?);
        for bound in [&mut view.offset].into_iter().chain(&mut view.end) {
            if disturbs(&self.module, &body, bound) {
                *bound = self.hold("", bound.clone());
            }
        }
        let (Some(item), Some(variable)) = (item.variable(), counter.variable()) else {
            return Err(cannot(span, "this loop"));
        };
        let is_whole = view.offset.is(0) && view.end.is_none();
        if index.is_none() && is_whole && !disturbs(&self.module, &body, &array) {
            return Ok((Head::Each(item, array), body));
        }
        let (head, value) = match index {
            Some(_) => {
                (Head::Count(variable, Expr::zero(&counter.ty), self.length(&view)), self.element(&view, counter))
            }
            None => (Head::Count(variable, view.offset.clone(), self.end(&view)), array.element(counter)),
        };
        if mentions(&body, item) > 0 {
            body.insert(0, Statement::Let(item, Some(value)));
        }
        Ok((head, body))
    }
}

/// A message that is safe within any language's quotes, without the name of the source's exception.
fn plain_message(message: &str) -> String {
    let is_plain = |letter: &char| letter.is_ascii_alphanumeric() || " .,:;=<>+-*()_!".contains(*letter);
    let message =
        message.split_once("Error: ").filter(|(kind, _)| !kind.contains(' ')).map_or(message, |(_, rest)| rest);
    message.chars().filter(is_plain).collect()
}

/// A loop's body with the step at its end and before each `continue`.
fn with_step(mut body: Block, step: &[Statement], label: Label) -> Block {
    each_block_mut(&mut body, &mut |block| {
        if let Some(at) = block.iter().position(|statement| *statement == Statement::Continue(label)) {
            block.splice(at..at, step.iter().cloned());
        }
    });
    if !leaves(&body) {
        body.extend_from_slice(step);
    }
    body
}

/// Whether the value picks one of the chosen arms.
fn selects(value: &Expr, arms: &[Arm], chosen: std::ops::Range<usize>) -> Expr {
    let has_default = arms[chosen.clone()].iter().any(|arm| arm.is_default);
    let listed = arms.iter().enumerate().filter(|(index, _)| chosen.contains(index) != has_default);
    let mut values: Vec<_> =
        listed.flat_map(|(_, arm)| arm.values.iter().cloned().map(|range| range.into_inner())).collect();
    values.sort();
    values.dedup_by(|next, run| {
        let is_adjacent = next.0 == &run.1 + 1;
        if is_adjacent {
            run.1 = next.1.clone();
        }
        is_adjacent
    });
    let test = |(low, high): (IBig, IBig)| match low == high {
        true => value.compare_to(Relation::Equal, low),
        false => value.compare_to(Relation::GreaterOrEqual, low).and(value.compare_to(Relation::LessOrEqual, high)),
    };
    let any = values.into_iter().map(test).reduce(Expr::or).unwrap_or(Expr::bool(false));
    if has_default { any.negated() } else { any }
}
