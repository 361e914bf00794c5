//! Asking the engine what a case must do.

use super::case::{Case, Form, operand_name};
use super::dialect::{Dialect, Kind, Printed, fill};
use crate::engine::{Answer, Settings, eval};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Datum, IntType, Scalar};
use crate::lang::{Language, Options};
use dashu_int::IBig;
use dashu_int::ops::BitTest;

pub struct Oracle {
    pub language: &'static dyn Language,
    pub dialect: &'static Dialect,
    pub settings: Settings,
    pub options: Options,
    pub kinds: Vec<Kind>,
}

/// A case in one form, with what it must do.
#[derive(Debug, Clone)]
pub struct Check {
    pub case: Case,
    pub form: Form,
    pub expected: Expected,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expected {
    Value(String, Printed),
    Trap,
    Refusal,
}

/// Longer numbers test nothing more, and some languages refuse to print them.
const MOST_BITS: usize = 2_000;

impl Oracle {
    pub fn new(language: &'static dyn Language, dialect: &'static Dialect, settings: &Settings) -> Result<Oracle> {
        let options = Options::new(language.info(), &settings.options)?;
        let mut settings = Settings { explain: dialect.capacity.is_some(), ..settings.clone() };
        settings.limits.integer_bits = MOST_BITS;
        let mut oracle = Oracle { language, dialect, settings, options, kinds: Vec::new() };
        oracle.kinds = dialect.types.iter().filter_map(|name| oracle.kind(name)).collect();
        if oracle.kinds.is_empty() {
            return Err(Failure::error("with these options and limits, the language has no integer type to test"));
        }
        Ok(oracle)
    }

    pub fn extension(&self) -> &'static str {
        self.language.info().extensions[0]
    }

    /// The checks of a case in each of these forms. There is none where the language promises nothing.
    pub fn checks(&self, case: &Case, forms: &[Form]) -> Vec<Check> {
        let has_operands = !case.operands(self.dialect).is_empty();
        let applies = |form: &&Form| match form {
            Form::Constants => true,
            // An argument or an element may take fewer literals than a variable does.
            Form::Arguments | Form::Elements if matches!(case, Case::Operand(.., Some(_))) => false,
            Form::Arguments => has_operands,
            Form::Globals | Form::Elements => has_operands && !self.dialect.global.is_empty(),
        };
        let mut at_run_time = None;
        let check = |&form: &Form| {
            let expected = || self.expected(&self.answer(case, form, &self.settings));
            let expected =
                if form == Form::Constants { expected() } else { at_run_time.get_or_insert_with(expected).clone() };
            Some(Check { case: case.clone(), form, expected: expected? })
        };
        forms.iter().filter(applies).filter_map(check).collect()
    }

    /// An operand with the value and type of this expression.
    pub fn operand_like(&self, case: &Case, form: Form) -> Option<Case> {
        let typed = self.answer(case, form, &self.settings).result.ok()?;
        let value = typed.value.0.as_int()?;
        let has_window = |kind: &&Kind| {
            typed.window.is_none_or(|own| (own.bits, own.signed) == (kind.window.bits, kind.window.signed))
        };
        let kinds = || self.kinds.iter().filter(|kind| kind.window.holds(value)).filter(has_window);
        let kind = kinds().find(|kind| kind.name.eq_ignore_ascii_case(&typed.type_name)).or(kinds().next())?;
        Some(Case::Operand(*kind, value.clone(), None))
    }

    /// Why a check must give what it must.
    pub fn rule(&self, check: &Check) -> String {
        let answer = self.answer(&check.case, check.form, &Settings { explain: true, ..self.settings.clone() });
        let (fact, rule) = match (answer.value(), answer.steps.last()) {
            (Err(why), _) => (why.message().to_owned(), why.rule()),
            (Ok(_), Some(step)) if !check.case.parts().is_empty() => {
                let link = if step.change.is_some() { ", where" } else { " gives" };
                (format!("{}{link} {}", step.arithmetic, step.conclusion()), step.rule_applied())
            }
            (Ok(value), _) => (format!("it stands for {value} : {}", answer.type_name().unwrap_or_default()), None),
        };
        rule.map_or(fact.clone(), |rule| format!("{fact} ({rule})"))
    }

    /// The case as a snippet, with its operands in variables unless they are constants.
    pub fn snippet(&self, case: &Case, form: Form) -> String {
        let (mut statements, mut operands) = (Vec::new(), Vec::new());
        for (index, (kind, value)) in case.operands(self.dialect).into_iter().enumerate() {
            if form != Form::Constants {
                statements.push(fill(
                    self.dialect.local,
                    &[("T", kind.name), ("name", &operand_name(index)), ("value", &value)],
                ));
            }
            operands.push(if form == Form::Constants { value } else { operand_name(index) });
        }
        let written = case.write(self.dialect, &operands, "r");
        [statements, written.statements, vec![written.expression]].concat().join("; ")
    }

    fn answer(&self, case: &Case, form: Form, settings: &Settings) -> Answer {
        eval(self.language.info().id, &self.snippet(case, form), settings)
    }

    fn expected(&self, answer: &Answer) -> Option<Expected> {
        let is_beyond = |capacity: IntType| {
            let mut results = answer.steps.iter().filter_map(|step| step.result.as_ref());
            results
                .any(|(result, _)| result.parse::<IBig>().map_or(result.contains(' '), |value| !capacity.holds(&value)))
        };
        let typed = match (&answer.result, answer.outcome()) {
            _ if self.dialect.capacity.is_some_and(is_beyond) => return None,
            (Ok(typed), _) => typed,
            (_, Outcome::Trap) => return Some(Expected::Trap),
            (_, Outcome::Rejected) => return Some(Expected::Refusal),
            _ => return None,
        };
        let printed = match (&typed.value.0, typed.window) {
            // Constants are folded under a limit of their own.
            (Datum::Scalar(Scalar::Int(value)), _) if value.bit_len() > MOST_BITS => return None,
            (Datum::Scalar(Scalar::Bool(_)), _) => Printed::Boolean,
            (Datum::Scalar(Scalar::Int(_)), Some(IntType { signed: false, .. })) => Printed::Unsigned,
            (Datum::Scalar(Scalar::Int(_) | Scalar::Float(_)), _) => Printed::Signed,
            _ => return None,
        };
        Some(Expected::Value(typed.value.to_string(), printed))
    }

    fn kind(&self, entry: &'static str) -> Option<Kind> {
        if let Some((name, window)) = entry.split_once(':') {
            return Some(Kind { name, window: IntType::parse(window)? });
        }
        let zero = Case::Operand(Kind { name: entry, window: IntType::I8 }, IBig::ZERO, None);
        Some(Kind { name: entry, window: self.answer(&zero, Form::Arguments, &self.settings).result.ok()?.window? })
    }
}
