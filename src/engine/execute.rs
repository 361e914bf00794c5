//! Running a snippet or a function.

use super::answer::Typed;
use super::arguments::{Argument, arrange};
use super::explain::{self, MOST_STEPS};
use super::{Answer, Loaded, Settings, Source, Value, guarded};
use crate::failure::Result;
use crate::flat::Code;
use crate::ir::{Datum, IntType, Name, Parameter, Role, Type};
use crate::lang::Target;
use crate::run::Machine;
use crate::source::Sources;

/// Runs a snippet: declarations and statements, then perhaps an expression, whose value is the answer.
///
/// ```
/// let answer = bitexact::eval("hiko", "let a: __u8__ = 200; a + a", &Default::default());
/// assert_eq!(answer.value().unwrap().to_i128(), Some(400));
/// assert_eq!(answer.type_name(), Some("__u16__"));
/// ```
pub fn eval(language: &str, snippet: &str, settings: &Settings) -> Answer {
    let source = Source::named("snippet", language, snippet);
    let work = || Ok(execute(&source.load_snippet(&[], settings)?, Vec::new(), None, settings));
    guarded(&settings.limits, work).unwrap_or_else(Answer::from)
}

/// Calls a function; with no name, the only one or `main`. Arguments are written as on the command line: `-5`,
/// `0xff`, `[1,2,3]`, `"text"`. Those of a method follow those of its constructor.
///
/// ```
/// use bitexact::{Outcome, Source, run};
///
/// let source = Source::new("hiko", "func narrow(x: __u32__) -> __u8__ { return __u8__:to(x); }");
/// assert_eq!(run(&source, None, &["0xff"], &Default::default()).outcome(), Outcome::Value);
/// assert_eq!(run(&source, None, &["256"], &Default::default()).outcome(), Outcome::Trap);
/// ```
pub fn run(source: &Source, function: Option<&str>, arguments: &[&str], settings: &Settings) -> Answer {
    match arguments.iter().map(|text| Argument::parse(text, &settings.limits)).collect() {
        Ok(arguments) => run_call(source, Call { function, arguments, times: None }, settings),
        Err(failure) => failure.into(),
    }
}

pub struct Call<'a> {
    pub function: Option<&'a str>,
    pub arguments: Vec<Argument>,
    /// With a number, the answer is the list of that many results in a row.
    pub times: Option<usize>,
}

pub fn run_call(source: &Source, call: Call<'_>, settings: &Settings) -> Answer {
    let (data, shapes): (Vec<_>, Vec<_>) = call.arguments.into_iter().map(|given| (given.datum, given.shape)).unzip();
    let target = Target::Function { name: call.function.map(str::to_owned), shapes: Some(shapes) };
    let work = || Ok(execute(&source.load(settings, |_| Ok(target))?, data, call.times, settings));
    guarded(&settings.limits, work).unwrap_or_else(Answer::from)
}

/// Evaluates an expression in the file's scope, over named inputs.
pub fn run_expression(
    source: &Source,
    expression: &str,
    inputs: Vec<(Name, Argument)>,
    times: Option<usize>,
    settings: &Settings,
) -> Answer {
    let (data, inputs) = inputs.into_iter().map(|(name, given)| (given.datum, (name, given.shape))).unzip();
    let target = |sources: &mut Sources| {
        Ok(Target::Call { expression: sources.add("the call", expression, &settings.limits)?, inputs })
    };
    let work = || Ok(execute(&source.load(settings, target)?, data, times, settings));
    guarded(&settings.limits, work).unwrap_or_else(Answer::from)
}

pub(super) fn execute(loaded: &Loaded, arguments: Vec<Datum>, times: Option<usize>, settings: &Settings) -> Answer {
    let code = if settings.explain { Code::unfolded(&loaded.program) } else { Code::new(&loaded.program) };
    let mut execution =
        Execution { loaded, machine: Machine::new(&loaded.program, &code, &settings.limits), outputs: Vec::new() };
    let result = execution.run(arguments, times, settings).map_err(|failure| loaded.diagnose(failure));
    let Execution { machine, outputs, .. } = execution;
    let printed = machine.printed().lines().map(str::to_owned).collect();
    Answer { result, printed, outputs, steps: explain::steps(loaded, machine.steps()) }
}

struct Execution<'a> {
    loaded: &'a Loaded,
    machine: Machine<'a>,
    outputs: Vec<(Name, Value)>,
}

impl Execution<'_> {
    fn run(&mut self, arguments: Vec<Datum>, times: Option<usize>, settings: &Settings) -> Result<Typed> {
        let Loaded { program, entry, language, .. } = self.loaded;
        let first = entry.constructor.as_ref().map_or(&[][..], |constructor| &constructor.parameters);
        let parameters: Vec<&Parameter> = first.iter().chain(&entry.parameters).collect();
        let arguments = arrange(&program[entry.function].name, &parameters, arguments)?;
        if times.is_some_and(|times| times > settings.limits.elements / 16) {
            return Err(settings.limits.too_many_elements());
        }
        let import = |(argument, parameter): (&Datum, &&Parameter)| self.machine.import(argument, parameter);
        let imported = arguments.iter().zip(&parameters).map(import).collect::<Result<Vec<_>>>()?;
        self.machine.start()?;
        if settings.explain {
            self.machine.trace(MOST_STEPS);
        }

        let mut values = imported.clone();
        if let Some(constructor) = &entry.constructor {
            let taken: Vec<_> = values.drain(..first.len().min(values.len())).collect();
            values.insert(0, self.machine.call(constructor.function, &taken)?);
        }
        let mut call = || self.machine.call(entry.function, &values).and_then(|result| self.machine.export(result));
        let mut typed = match times {
            None => self.loaded.typed(call()?),
            Some(times) => sequence((0..times).map(|_| Ok(self.loaded.typed(call()?))).collect::<Result<_>>()?),
        };
        for (value, parameter) in
            imported.into_iter().zip(parameters).filter(|(_, parameter)| parameter.role == Role::Output)
        {
            let (after, _) = self.machine.export(value)?.behind_pointer(&parameter.ty);
            self.outputs.push((parameter.name.clone(), Value(language.present(after))));
        }
        typed.window = window(&program[entry.function].result);
        Ok(typed)
    }
}

impl Loaded {
    fn typed(&self, result: Datum) -> Typed {
        let ty = &self.program[self.entry.function].result;
        let dynamic = || self.language.type_of(&result).filter(|_| *ty == Type::Any);
        let type_name = self.entry.result_name.clone().or_else(dynamic).unwrap_or_else(|| self.language.spell(ty));
        Typed { value: Value(self.language.present(result)), type_name, window: None }
    }
}

fn sequence(results: Vec<Typed>) -> Typed {
    let type_name = results.first().map(|first| first.type_name.clone()).unwrap_or_default();
    Typed { value: Value(Datum::list(results.into_iter().map(|result| result.value.0))), type_name, window: None }
}

fn window(ty: &Type) -> Option<IntType> {
    match ty {
        Type::Tuple(members) => members.iter().map(window).reduce(|first, next| first.filter(|_| first == next))?,
        _ => ty.as_int().or_else(|| window(ty.element()?)),
    }
}
