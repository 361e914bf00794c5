//! What came of running some code.

use super::Value;
use super::explain::Explained;
use crate::diagnostic::Diagnostic;
use crate::failure::Outcome;
use crate::ir::{IntType, Name};
use serde_json::{Map, Value as Json};

/// A value with its type, or the reason why there is none; and whatever the program printed.
#[derive(Debug, Clone)]
pub struct Answer {
    pub(crate) result: Result<Typed, Diagnostic>,
    pub(crate) printed: Vec<String>,
    /// What the function left behind its output pointers.
    pub(crate) outputs: Vec<(Name, Value)>,
    pub(crate) steps: Vec<Explained>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Typed {
    pub value: Value,
    pub type_name: String,
    /// The type of its integers, if they have just one.
    pub window: Option<IntType>,
}

impl Answer {
    /// How it ended.
    pub fn outcome(&self) -> Outcome {
        self.result.as_ref().map_or_else(Diagnostic::outcome, |_| Outcome::Value)
    }

    /// The value, or why there is none.
    pub fn value(&self) -> Result<&Value, &Diagnostic> {
        self.result.as_ref().map(|typed| &typed.value)
    }

    /// The value's type, as its language writes it.
    pub fn type_name(&self) -> Option<&str> {
        self.result.as_ref().ok().map(|typed| typed.type_name.as_str())
    }

    /// The lines that the program printed.
    pub fn printed(&self) -> &[String] {
        &self.printed
    }

    /// A line for each operation, if [`Settings::explain`](crate::Settings::explain) was set. The wording may change.
    pub fn explanation(&self) -> Vec<String> {
        self.steps.iter().map(Explained::to_string).collect()
    }

    /// The answer as `bitexact batch` prints it.
    pub fn to_json(&self) -> String {
        Json::from(self.json()).to_string()
    }

    pub(crate) fn json(&self) -> Map<String, Json> {
        let mut fields = match &self.result {
            Ok(Typed { value, type_name, .. }) => {
                let fields =
                    [("outcome", "value".into()), ("value", value.json()), ("type", type_name.as_str().into())];
                fields.into_iter().map(|(name, field)| (name.to_owned(), field)).collect()
            }
            Err(diagnostic) => diagnostic.json(),
        };
        if self.result.is_ok() || !self.printed.is_empty() {
            fields.insert("printed".into(), self.printed.as_slice().into());
        }
        if !self.outputs.is_empty() {
            let outputs = self.outputs.iter().map(|(name, value)| (name.to_string(), value.json()));
            fields.insert("outputs".into(), outputs.collect());
        }
        if !self.steps.is_empty() {
            fields.insert("steps".into(), self.steps.iter().map(Explained::json).collect());
        }
        fields
    }

    /// Whether a user would see no difference but in the wording of a failure.
    pub(crate) fn agrees_with(&self, other: &Answer) -> bool {
        let shown = |answer: &Answer| answer.value().ok().map(Value::to_string);
        (self.outcome(), self.type_name(), &self.printed) == (other.outcome(), other.type_name(), &other.printed)
            && shown(self) == shown(other)
    }
}

impl<Cause: Into<Diagnostic>> From<Cause> for Answer {
    fn from(cause: Cause) -> Answer {
        Answer { result: Err(cause.into()), printed: Vec::new(), outputs: Vec::new(), steps: Vec::new() }
    }
}
