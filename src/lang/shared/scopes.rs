//! Nested scopes of names.

use crate::failure::Failure;
use crate::ir::Name;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// Lookup takes constant time at any depth. Scope 0 is the file's; it is always open.
pub struct Scopes<Binding> {
    /// For each name, its bindings from outermost to innermost, each with the number of its scope.
    bindings: FxHashMap<Name, Vec<(usize, Binding)>>,
    /// The names declared in each open scope but the file's.
    declared: Vec<Vec<Name>>,
    /// Scopes up to this one are the top level, which every function sees.
    top_level: usize,
    /// Scopes after the top level and before this one belong to a function whose lowering is interrupted.
    first_visible: usize,
}

impl<Binding> Default for Scopes<Binding> {
    fn default() -> Self {
        Scopes { bindings: FxHashMap::default(), declared: Vec::new(), top_level: 0, first_visible: 0 }
    }
}

impl<Binding> Scopes<Binding> {
    pub fn open(&mut self) {
        self.declared.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.declared.pop().unwrap_or_default() {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// Opens one more scope of the top level, for a snippet that may declare the names of earlier ones anew.
    pub fn open_top_level(&mut self) {
        self.open();
        self.top_level = self.declared.len();
    }

    pub fn is_top_level(&self) -> bool {
        self.declared.len() == self.top_level
    }

    /// Hides every open scope but the top level, until [`Scopes::reveal`] is given the result.
    pub fn hide_locals(&mut self) -> usize {
        std::mem::replace(&mut self.first_visible, self.declared.len() + 1)
    }

    pub fn reveal(&mut self, hidden: usize) {
        self.first_visible = hidden;
    }

    /// Binds a name in the innermost scope, over any binding that it has there.
    pub fn bind(&mut self, name: &str, binding: Binding) {
        let name = Name::from(name);
        let depth = self.declared.len();
        self.declared.last_mut().into_iter().for_each(|declared| declared.push(name.clone()));
        self.bindings.entry(name).or_default().push((depth, binding));
    }

    /// As [`Scopes::bind`], for languages in which one scope may not declare a name twice.
    pub fn declare(&mut self, name: &str, binding: Binding, span: Span) -> Result<(), Failure> {
        if self.get_innermost(name).is_some() {
            return Err(Failure::rejected(span, format!("`{name}` is already declared in this scope")));
        }
        self.bind(name, binding);
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Binding> {
        let position = self.position(name)?;
        Some(&self.bindings.get(name)?[position].1)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Binding> {
        let position = self.position(name)?;
        Some(&mut self.bindings.get_mut(name)?[position].1)
    }

    pub fn get_innermost(&self, name: &str) -> Option<&Binding> {
        let (depth, binding) = self.bindings.get(name)?.last()?;
        (*depth == self.declared.len()).then_some(binding)
    }

    /// Rejects a name that is not bound, and suggests one that is.
    pub fn unknown(&self, name: &str, span: Span) -> Failure {
        let visible = self.bindings.keys().filter(|name| self.position(name).is_some());
        Failure::rejected(span, format!("`{name}` is not declared")).suggest(name, visible)
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.bindings.get(name)?.iter().rposition(|(depth, _)| *depth >= self.first_visible || *depth <= self.top_level)
    }
}
