//! What a caller asks: about which code, over which inputs, and with how much effort.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use crate::engine::{Settings, Source};
use crate::ir::Encoding;
use crate::prove::Engine;

/// A function to compare or check.
#[derive(Debug, Clone)]
pub struct Subject {
    pub(super) source: Source,
    pub(super) function: Option<String>,
    pub(super) call: Option<String>,
    /// If set, it takes text as an array of these code units.
    pub(super) units: Option<Encoding>,
    pub(super) flat: Option<Flat>,
}

/// The signature of a function that takes and gives another's values [flat](super::flat). Each is a list of places
/// among its parameters.
#[derive(Debug, Clone, Default)]
pub(crate) struct Flat {
    /// Those whose new values it returns after its result.
    pub returned: Vec<usize>,
    /// Those that tell the length of the array before them. Names and types do not decide that.
    pub lengths: Vec<usize>,
}

/// The domain of a proof, and its means. Start from [`Query::default`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Query {
    /// How the code is read and run. Each language takes the options that it knows.
    pub settings: Settings,
    /// Limits on parameters, each `NAME=LO..=HI`. `NAME[]` stands for the elements of an array, and
    /// `NAME.0` for the first member of a tuple or struct.
    pub ranges: Vec<String>,
    /// The lengths of arrays and text. By default `0..=16` are proved, and longer ones tried.
    pub lengths: Option<RangeInclusive<usize>>,
    /// The characters in text. Setting it also makes text of byte arrays that an untyped function receives.
    pub text: Option<Alphabet>,
    /// How many calls in a row are made. By default one, or four for code that keeps state.
    pub calls: Option<usize>,
    /// Match arguments and results by their bits, for signed against unsigned types.
    pub bits: bool,
    /// For [`check`](super::check): report silent wrap-around and lossy conversion too.
    pub wraps: bool,
    /// After this long the verdict is unknown.
    pub timeout: Duration,
    /// What decides the goals that rewriting leaves open.
    pub engine: Engine,
    /// Leave out the normal forms, so that the engine gets the operations as they were written.
    pub raw: bool,
    /// Is told what is being worked on.
    pub progress: Progress,
}

/// The characters that text may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// Codes up to 127.
    Ascii,
    /// Every Unicode scalar value.
    Unicode,
}

/// A listener for short notes such as "length 12". The default ignores them.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

type Listener = dyn Fn(&str) + Send + Sync;

impl Subject {
    /// A function, or `Type.method`. With no name, the only function in the source.
    pub fn new(source: Source, function: Option<&str>) -> Subject {
        Subject { source, function: function.map(str::to_owned), call: None, units: None, flat: None }
    }

    pub(crate) fn taking_text_as(self, units: Option<Encoding>) -> Subject {
        Subject { units, ..self }
    }

    pub(crate) fn flat(self, flat: Flat) -> Subject {
        Subject { flat: Some(flat), ..self }
    }

    /// Evaluates `expression`, in the source's own language and over the names of the inputs, in place of a plain call.
    #[must_use]
    pub fn called_as(self, expression: &str) -> Subject {
        Subject { call: Some(expression.to_owned()), ..self }
    }
}

impl Default for Query {
    fn default() -> Query {
        Query {
            settings: Settings::default(),
            ranges: Vec::new(),
            lengths: None,
            text: None,
            calls: None,
            bits: false,
            wraps: false,
            timeout: Duration::from_secs(30),
            engine: Engine::default(),
            raw: false,
            progress: Progress::default(),
        }
    }
}

impl Progress {
    /// Calls `listener` with each note.
    pub fn to(listener: impl Fn(&str) + Send + Sync + 'static) -> Progress {
        Progress(Some(Arc::new(listener)))
    }

    pub(super) fn note(&self, note: impl FnOnce() -> String) {
        self.0.iter().zip([note]).for_each(|(listener, note)| listener(&note()));
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}
