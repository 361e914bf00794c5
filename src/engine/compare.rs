//! One expression under the rules of every language.

use super::arguments::integer;
use super::execute::execute;
use super::explain::Explained;
use super::{Answer, Settings, Source, guarded};
use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Datum, IntType, Scalar};
use crate::lang::{LANGUAGES, Language, Options};
use crate::limits::Limits;
use crate::source::{Sources, Span};
use dashu_int::IBig;

/// What one language makes of an expression.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Row {
    /// The language's name in commands, such as `"virgil"`.
    pub language: &'static str,
    /// Its answer.
    pub answer: Answer,
    /// The rule behind the answer, in a few words. The wording may change.
    pub reason: String,
    pub(crate) title: &'static str,
}

struct Variable<'a> {
    name: &'a str,
    ty: IntType,
    value: IBig,
}

/// Evaluates an expression in each language, over variables written as `NAME:TYPE=VALUE`, such as `a:u8=200`.
///
/// Each language declares the variables in its own types and parses the expression by its own precedence.
pub fn compare(expression: &str, variables: &[&str], settings: &Settings) -> std::result::Result<Vec<Row>, Diagnostic> {
    let variables = variables.iter().map(|text| Variable::parse(text, &settings.limits)).collect::<Result<Vec<_>>>()?;
    let is_repeated =
        |(index, later): &(usize, &Variable<'_>)| variables[..*index].iter().any(|one| one.name == later.name);
    if let Some((_, repeated)) = variables.iter().enumerate().find(is_repeated) {
        return Err(Failure::error(format!("`{}` is declared twice", repeated.name)).into());
    }
    let all: Vec<_> = LANGUAGES.iter().map(|language| language.info()).collect();
    let row = |language: &&'static dyn Language| {
        let info = language.info();
        let settings =
            Settings { options: Options::share(info, &all, &settings.options)?, explain: true, ..settings.clone() };
        let options = Options::new(info, &settings.options)?;
        let work = || evaluate(*language, expression, &variables, &options, &settings);
        let mut answer = guarded(&settings.limits, work).unwrap_or_else(Answer::from);
        let reason = reason(&answer);
        answer.steps.clear();
        Ok(Row { language: info.id, title: info.title, answer, reason })
    };
    LANGUAGES.iter().filter(|language| language.is_compared()).map(row).collect()
}

fn evaluate(
    language: &'static dyn Language,
    expression: &str,
    variables: &[Variable<'_>],
    options: &Options,
    settings: &Settings,
) -> std::result::Result<Answer, Diagnostic> {
    let declare = |Variable { name, ty, value }: &Variable<'_>| {
        let missing = || Failure::new(Outcome::Unsupported, Span::NONE, format!("has no type like {ty}"));
        language.declare(name, *ty, value, options).ok_or_else(missing)
    };
    let declarations = variables.iter().map(declare).collect::<Result<Vec<_>>>()?;
    let infix = Sources::default().add("expression", expression, &settings.limits)?;
    let restated = language.restate(&infix, &settings.limits).transpose()?;
    let source = Source::named("expression", language.info().id, restated.as_deref().unwrap_or(expression));
    let loaded = source.load_snippet(&[declarations.join("\n")], settings)?;
    let mut answer = execute(&loaded, Vec::new(), None, settings);
    answer.steps.retain(|step| loaded.sources.file_of(step.span).is_some_and(|file| file.name == loaded.file.name));
    Ok(answer)
}

/// The failure; or else the steps that changed a value; or else the one that chose the type.
fn reason(answer: &Answer) -> String {
    let typed = match &answer.result {
        Ok(typed) => typed,
        Err(diagnostic) => return diagnostic.message().to_owned(),
    };
    let mut changes: Vec<_> = answer.steps.iter().filter_map(|step| step.change.as_deref()).collect();
    changes.dedup();
    match (changes.as_slice(), answer.steps.iter().find_map(Explained::rule_applied)) {
        ([], Some(rule)) => rule.to_owned(),
        ([], None) if typed.window.is_some() => format!("fits {}", typed.type_name),
        ([], None) if matches!(typed.value.0, Datum::Scalar(Scalar::Bool(_))) => "compared by value".to_owned(),
        ([], None) => "exact".to_owned(),
        ([first, _, .., last], _) => format!("{first}; …; {last}"),
        (few, _) => few.join("; "),
    }
}

impl<'a> Variable<'a> {
    fn parse(text: &'a str, limits: &Limits) -> Result<Variable<'a>> {
        let bad = |problem: String| Failure::error(format!("in `{text:.60}`, {problem}"));
        let form = || bad("expected NAME:TYPE=VALUE".to_owned()).help("for example, `a:u8=200`");
        let (name, rest) = text.split_once(':').ok_or_else(form)?;
        let (ty, value) = rest.split_once('=').ok_or_else(form)?;
        let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        if !is_name {
            return Err(bad("the name must be a letter, then letters, digits or `_`".to_owned()));
        }
        let ty = IntType::parse(ty).ok_or_else(|| {
            let usual = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"];
            let shortened = ty.replace("uint", "u").replace("int", "i").replace("_t", "");
            bad(format!("there is no type `{ty}`"))
                .help("a type is `iN` or `uN`, such as `u8` or `i43`")
                .suggest(&shortened, usual)
        })?;
        let value = integer(value, limits)?.ok_or_else(|| bad("the value is no integer".to_owned()))?;
        if !ty.holds(&value) {
            return Err(bad(format!("the value does not fit {ty} ({})", ty.range_text())));
        }
        Ok(Variable { name, ty, value })
    }
}
