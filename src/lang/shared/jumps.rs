//! Where `break` and `continue` lead.

use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Label, Name, Type};
use crate::source::Span;

/// The statements of one function that can be left from the current place.
#[derive(Default)]
pub struct Jumps {
    around: Vec<Enclosing>,
    /// Names written before the statement that is about to be entered.
    pending_names: Vec<Name>,
    label_count: u32,
}

/// Which jumps without a name a statement catches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// `break` and `continue`.
    Loop,
    /// `break`.
    Switch,
    /// Neither.
    Block,
}

struct Enclosing {
    exit: Exit,
    label: Label,
    names: Vec<Name>,
}

impl Jumps {
    pub fn fresh_label(&mut self) -> Label {
        self.label_count += 1;
        Label(self.label_count)
    }

    /// Names the next statement that is entered.
    pub fn name_next(&mut self, name: &str) {
        self.pending_names.push(name.into());
    }

    pub fn enter(&mut self, exit: Exit) -> Label {
        let label = self.fresh_label();
        self.around.push(Enclosing { exit, label, names: std::mem::take(&mut self.pending_names) });
        label
    }

    pub fn leave(&mut self) {
        self.around.pop();
    }

    pub fn break_label(&self, name: Option<&str>, span: Span) -> Result<Label> {
        Ok(self.find("break", name, |exit| exit != Exit::Block, span)?.label)
    }

    pub fn break_to(&self, name: Option<&str>, span: Span) -> Result<Expr> {
        Ok(Expr::new(ExprKind::Break(self.break_label(name, span)?, None), Type::Unit, span))
    }

    pub fn continue_to(&self, name: Option<&str>, span: Span) -> Result<Expr> {
        match self.find("continue", name, |exit| exit == Exit::Loop, span)? {
            Enclosing { exit: Exit::Loop, label, .. } => Ok(Expr::new(ExprKind::Continue(*label), Type::Unit, span)),
            _ => Err(Failure::rejected(span, "`continue` names a statement that is not a loop")),
        }
    }

    fn find(&self, word: &str, name: Option<&str>, catches: fn(Exit) -> bool, span: Span) -> Result<&Enclosing> {
        let mut outward = self.around.iter().rev();
        match name {
            Some(name) => outward.find(|around| around.names.iter().any(|given| &**given == name)).ok_or_else(|| {
                Failure::rejected(span, format!("no statement around this `{word}` has the label `{name}`"))
            }),
            None => outward
                .find(|around| catches(around.exit))
                .ok_or_else(|| Failure::rejected(span, format!("`{word}` is outside any loop"))),
        }
    }
}
