//! A fault of a compiler, ready to file.

use super::case::Form;
use super::judge::{Mismatch, Symptom};
use super::oracle::{Expected, Oracle};
use super::program;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Finding {
    pub symptom: &'static str,
    /// The case on one line.
    pub case: String,
    /// How its operands reached it when it failed.
    pub forms: Vec<String>,
    pub expected: String,
    pub got: String,
    pub rule: String,
    /// The checks that failed in this way.
    pub count: usize,
    pub shrunk: bool,
    pub program: String,
}

impl Finding {
    pub(super) fn new(
        oracle: &Oracle,
        Mismatch { check, symptom, got }: &Mismatch,
        forms: &[Form],
        count: usize,
    ) -> Finding {
        Finding {
            symptom: symptom.name(),
            case: oracle.snippet(&check.case, check.form),
            forms: forms.iter().map(Form::to_string).collect(),
            expected: match &check.expected {
                Expected::Value(value, _) => value.clone(),
                Expected::Trap => "a trap".to_owned(),
                Expected::Refusal => "a refusal to compile it".to_owned(),
            },
            got: got.clone(),
            rule: oracle.rule(check),
            count,
            shrunk: true,
            program: program::write(oracle.dialect, [check]).text,
        }
    }

    pub(super) fn of_empty_program(program: String, symptom: Symptom, got: String) -> Finding {
        Finding {
            symptom: symptom.name(),
            case: "a program with no cases".to_owned(),
            forms: Vec::new(),
            expected: "the lines `start` and `end`".to_owned(),
            got,
            rule: "the command must compile the program and then run it".to_owned(),
            count: 1,
            shrunk: true,
            program,
        }
    }

    pub(super) fn unshrunk(self) -> Finding {
        Finding { shrunk: false, ..self }
    }

    /// The text of a bug report, in Markdown.
    pub fn report(&self, command: &str) -> String {
        let block = |text: &str| {
            text.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect::<String>()
        };
        let sections = [
            ("Case", &*self.case),
            ("Expected", &self.expected),
            ("Got", &self.got),
            ("Rule", &self.rule),
            ("Command", command),
            ("Program", &self.program),
        ];
        let sections = sections.map(|(heading, text)| format!("\n## {heading}\n\n{}", block(text)));
        format!("# Integer conformance: {}\n{}", self.symptom, sections.concat())
    }
}

impl Symptom {
    fn name(self) -> &'static str {
        match self {
            Symptom::WrongValue => "wrong value",
            Symptom::DoesNotStart => "refused or crashed the compiler",
            Symptom::Stops => "crashed when run",
            Symptom::Hangs => "did not end",
            Symptom::NoTrap => "did not trap",
            Symptom::Accepted => "wrongly accepted",
        }
    }
}
