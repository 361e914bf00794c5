//! Matching the arguments of a call to parameters.

use super::calls::Argument;
use super::lowering::{Lowering, int, none};
use super::usage::Passing;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, Severity, Type};
use crate::source::Span;

/// Stands as the keyword of `*items`.
pub const SPREAD: &str = "*";
/// Stands as the keyword of a check that `**keywords` is empty.
pub const NO_KEYWORDS: &str = "**";

/// A parameter, as a caller sees it.
pub struct Slot<'a> {
    pub name: &'a str,
    pub passing: Passing,
    pub is_optional: bool,
}

impl<'a> Lowering<'a> {
    /// A value for each slot, to be read in order after `before`, which fails if the arguments do not match.
    pub fn match_arguments(
        &mut self,
        slots: &[Slot<'_>],
        arguments: Vec<Argument<'a>>,
        mismatch: Severity,
        before: &mut Vec<Expr>,
        span: Span,
    ) -> Result<Vec<Expr>> {
        let is_reordered = arguments.iter().any(|(keyword, _)| keyword.is_some());
        let keeps_order = is_reordered && arguments.iter().any(|(_, value)| value.has_effects);
        let (mut positional, mut named) = (Vec::new(), Vec::new());
        for (keyword, value) in arguments {
            if keyword == Some(NO_KEYWORDS) {
                before.push(value);
                continue;
            }
            let value = if keeps_order { self.builder.keep(value, before) } else { value };
            match keyword {
                None | Some(SPREAD) if named.is_empty() => positional.push((keyword, value)),
                None | Some(SPREAD) => return Err(Failure::unsupported(span, "`*` after a keyword argument")),
                Some(keyword) => named.push((keyword, value)),
            }
        }

        let (mut values, mut is_matched) = (vec![None; slots.len()], true);
        for (keyword, value) in named {
            let takes =
                |slot: &Slot<'_>| slot.name == keyword && matches!(slot.passing, Passing::Either | Passing::Keyword);
            if !slots.iter().any(takes) && slots.last().is_some_and(|last| last.passing == Passing::Keywords) {
                return Err(Failure::unsupported(span, "an argument for `**`"));
            }
            is_matched &= slots.iter().position(takes).is_some_and(|at| values[at].replace(value).is_none());
        }
        let open =
            slots.iter().zip(&values).take_while(|(slot, value)| slot.passing <= Passing::Either && value.is_none());
        let open = &slots[..open.count()];
        let takes_rest = slots.get(open.len()).is_some_and(|slot| slot.passing == Passing::Rest);
        let given = if positional.iter().any(|(keyword, _)| keyword.is_some()) {
            self.spread(open, takes_rest, positional, before, span)?
        } else {
            let mut given: Vec<_> = positional.into_iter().map(|(_, value)| value).collect();
            is_matched &= takes_rest || given.len() <= open.len();
            if takes_rest && given.len() >= open.len() {
                let rest = given.split_off(open.len());
                given.push(self.object("tuple", rest, span));
            }
            given
        };
        values.iter_mut().zip(given).for_each(|(slot, value)| *slot = Some(value));

        let fill = |(slot, value): (&Slot<'_>, Option<Expr>)| match slot.passing {
            Passing::Rest => value.or_else(|| Some(self.object("tuple", Vec::new(), span))),
            _ => value.or_else(|| slot.is_optional.then(|| Expr::unset(Type::Any, span))),
        };
        let values: Option<Vec<_>> = slots.iter().zip(values).map(fill).collect();
        Ok(values.filter(|_| is_matched).unwrap_or_else(|| {
            let message = match mismatch {
                Severity::Trap => "TypeError: the arguments do not match the parameters",
                _ => "a call with these arguments is not supported",
            };
            before.push(Expr::fail(mismatch, message, "", Type::Any, span));
            vec![none(span); slots.len()]
        }))
    }

    /// Values for the open slots, when the number of arguments is known only at run time.
    fn spread(
        &mut self,
        open: &[Slot<'_>],
        takes_rest: bool,
        positional: Vec<Argument<'a>>,
        before: &mut Vec<Expr>,
        span: Span,
    ) -> Result<Vec<Expr>> {
        let required = open.iter().filter(|slot| !slot.is_optional).count();
        let most = if takes_rest { none(span) } else { int(open.len(), span) };
        let all = self.join_items(positional, span)?;
        let all = self.library("counted_arguments", vec![all, int(required, span), most], span)?;
        let all = self.builder.keep(all, before);
        let readers = std::iter::repeat_n("argument_at", open.len()).chain(takes_rest.then_some("arguments_from"));
        readers.enumerate().map(|(at, reader)| self.library(reader, vec![all.clone(), int(at, span)], span)).collect()
    }

    /// A tuple of values, with the items of those that are spread.
    pub fn join_items(&mut self, items: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        let part = |(keyword, value): Argument<'a>| match keyword {
            Some(_) => value,
            None => self.object("tuple", vec![value], span),
        };
        let parts = self.object("tuple", items.into_iter().map(part).collect(), span);
        self.library("flatten", vec![parts], span)
    }
}
