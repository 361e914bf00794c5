//! `goto`, where it leaves blocks and enters none: forward it is a `break`, and backward a `continue`.

use super::{Reducer, Sink, cannot};
use crate::failure::Result;
use crate::ir::{self, ExprKind};
use crate::port::form::{Head, Statement};
use crate::port::walk::leaves;
use crate::source::Span;

impl Reducer<'_> {
    /// Runs statements among which there are marks. Says whether there were any.
    pub(super) fn marked_sequence(&mut self, all: &[ir::Expr], sink: Sink) -> Result<bool> {
        let is_open = |(at, own)| Some((at, mark_of(own)?)).filter(|(_, mark)| !self.frame.marks.contains_key(mark));
        let Some((at, mark)) = all.iter().enumerate().filter_map(is_open).next_back() else { return Ok(false) };
        let (before, after) = all.split_at(at);
        let first_jump = before.iter().position(|own| mark_of(own).is_some() || jumps(own, |_| true)).unwrap_or(at);
        self.sequence(&before[..first_jump], Sink::Discard)?;

        let forward = self.label();
        self.frame.marks.insert(mark, Statement::Break(forward));
        let (skipped, ()) = self.nested(|this| this.sequence(&before[first_jump..], Sink::Discard))?;
        self.emit_escapable(forward, skipped);

        if !after.iter().any(|own| jumps(own, |target| target == mark)) {
            return self.sequence(after, sink).map(|()| true);
        }
        let backward = self.label();
        self.frame.marks.insert(mark, Statement::Continue(backward));
        let (mut repeated, ()) = self.nested(|this| this.sequence(after, sink))?;
        repeated.extend((!leaves(&repeated)).then_some(Statement::Break(backward)));
        self.emit(Statement::Loop(backward, Head::Forever, repeated));
        Ok(true)
    }

    pub(super) fn goto(&self, mark: ir::Label, span: Span) -> Result<Statement> {
        self.frame.marks.get(&mark).cloned().ok_or_else(|| entering(span))
    }
}

pub fn entering(span: Span) -> crate::failure::Failure {
    cannot(span, "a jump into a block or a loop")
}

/// The mark that a statement begins with.
fn mark_of(statement: &ir::Expr) -> Option<ir::Label> {
    match &statement.kind {
        ExprKind::Mark(mark) => Some(*mark),
        ExprKind::Block(None, all) => mark_of(all.first()?),
        _ => None,
    }
}

fn jumps(statement: &ir::Expr, is_target: impl Fn(ir::Label) -> bool) -> bool {
    let mut found = false;
    statement.walk(&mut |part| found |= matches!(part.kind, ExprKind::Goto(mark) if is_target(mark)));
    found
}
