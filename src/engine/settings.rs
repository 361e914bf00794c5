//! What every request may set.

use crate::limits::Limits;

/// How code is read and run. Start from [`Settings::default`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Follow the language's manual where its compiler departs from it.
    pub manual: bool,
    /// The language's options, as names and values.
    pub options: Vec<(String, String)>,
    /// The bounds on size and effort.
    pub limits: Limits,
    /// Record each operation, for [`Answer::explanation`](crate::Answer::explanation).
    pub explain: bool,
}

impl Settings {
    /// Adds a language option, such as `overflow` with the value `wrap`.
    #[must_use]
    pub fn option(mut self, name: &str, value: &str) -> Settings {
        self.options.push((name.to_owned(), value.to_owned()));
        self
    }
}
