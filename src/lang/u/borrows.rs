//! The reference check: a variable may have one mutable reference derived from it, or any number of immutable ones.

use crate::failure::{Failure, Result};
use crate::ir::Name;
use crate::source::Span;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Borrows {
    owners: Vec<Owner>,
    /// The owner of each live reference, and whether it is mutable, oldest first.
    live: Vec<(usize, bool)>,
}

/// A variable, reference or temporary, or a part of one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Source {
    owner: usize,
    /// The fields that lead to the part. All elements of an array count as one.
    path: Vec<usize>,
}

/// How long what a name stands for lives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lifetime {
    Statement,
    Block,
    /// A mutable global, which `unsafe` code may change behind a reference's back.
    Unchecked,
    Caller,
}

struct Owner {
    name: Name,
    lifetime: Lifetime,
    /// The parts to which immutable references live, and then mutable ones.
    lent: [Vec<Vec<usize>>; 2],
}

impl Borrows {
    pub fn source(&mut self, name: &str, lifetime: Lifetime) -> Source {
        self.owners.push(Owner { name: name.into(), lifetime, lent: Default::default() });
        Source { owner: self.owners.len() - 1, path: Vec::new() }
    }

    /// That of the shortest-lived source.
    pub fn lifetime(&self, sources: &[Source]) -> Lifetime {
        sources.iter().map(|source| self.owners[source.owner].lifetime).min().unwrap_or(Lifetime::Caller)
    }

    pub fn is_unchecked(&self, sources: &[Source]) -> bool {
        sources.iter().any(|source| self.owners[source.owner].lifetime == Lifetime::Unchecked)
    }

    /// Rejects reading, or changing, what a live reference protects.
    pub fn access(&self, sources: &[Source], changes: bool, span: Span) -> Result<()> {
        for Source { owner, path } in sources {
            let Owner { name, lent: [immutable, mutable], .. } = &self.owners[*owner];
            let overlaps = |lent: &Vec<usize>| lent.starts_with(path) || path.starts_with(lent);
            let problem = match mutable.iter().any(overlaps) {
                true => "cannot be used while a mutable reference to it lives",
                false if changes && immutable.iter().any(overlaps) => "cannot change while a reference to it lives",
                false => continue,
            };
            return Err(Failure::rejected(span, format!("`{name}` {problem}"))
                .rule("a reference lives to the end of its block or call"));
        }
        Ok(())
    }

    /// Derives a reference, which lives until a [`Borrows::release`] of an earlier mark.
    pub fn lend(&mut self, sources: &[Source], is_mutable: bool, span: Span) -> Result<()> {
        self.access(sources, is_mutable, span)?;
        for Source { owner, path } in sources {
            if self.owners[*owner].lifetime != Lifetime::Unchecked {
                self.owners[*owner].lent[usize::from(is_mutable)].push(path.clone());
                self.live.push((*owner, is_mutable));
            }
        }
        Ok(())
    }

    pub fn mark(&self) -> usize {
        self.live.len()
    }

    pub fn release(&mut self, mark: usize) {
        for (owner, is_mutable) in self.live.drain(mark..) {
            self.owners[owner].lent[usize::from(is_mutable)].pop();
        }
    }
}

/// The same part of each source.
pub fn parts(mut sources: Vec<Source>, field: usize) -> Vec<Source> {
    sources.iter_mut().for_each(|source| source.path.push(field));
    sources
}

pub fn union(sources: impl IntoIterator<Item = Source>) -> Vec<Source> {
    let mut seen = FxHashSet::default();
    sources.into_iter().filter(|source| seen.insert(source.clone())).collect()
}
