//! Edge inputs with the source's results, for `--tests`.

use super::cannot;
use super::code::Code;
use super::form::{Expr, Module, Op, Radix, Ty, Var};
use super::write::{Page, Writer};
use crate::engine::Loaded;
use crate::failure::{Outcome, Result};
use crate::ir::{Datum, Form, IntType, Parameter, Role, Scalar, Type};
use crate::limits::Limits;
use crate::run::Machine;
use crate::source::Span;
use crate::verify::{Values, leaves};
use dashu_int::{IBig, UBig};
use std::ops::RangeInclusive;

/// One call of the entry. Its values are literals of the entry's own types.
pub struct Case {
    /// An array is an [`Op::List`]. A length that is passed beside it is among them.
    pub arguments: Vec<Expr>,
    pub ending: Ending,
}

pub enum Ending {
    Trap,
    /// The result, if there is one, and the number and new contents of each array argument that may be written to.
    Return(Option<Expr>, Vec<(usize, Expr)>),
}

const MOST_CASES: usize = 16;
const MOST_TRAPS: usize = 2;
const ROUNDS: usize = 64;
/// An input that takes longer would make a slow test.
const MOST_STEPS: u64 = 2_000_000;
/// Around the sizes of the blocks that hashes work in.
const LENGTHS: [usize; 11] = [0, 1, 2, 3, 4, 5, 7, 8, 15, 16, 33];

/// The cases are to run in order, since the function may keep state.
pub fn record(loaded: &Loaded, inputs: &[Values], module: &Module, limits: &Limits) -> Result<Vec<Case>> {
    let code = crate::flat::Code::reached_from(&loaded.program, loaded.entry.function);
    let mut machine = Machine::new(&loaded.program, &code, limits);
    machine.start()?;
    let keeps_state = module.globals.iter().any(|global| module[global.variable].is_written);
    let (mut random, mut seen, mut cases) = (fastrand::Rng::with_seed(0), Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        let draw = |(index, values)| input(values, round + round / 8 * index, round, &mut random);
        let given: Vec<Datum> = inputs.iter().enumerate().map(draw).collect();
        if cases.len() == MOST_CASES || seen.contains(&given) && !keeps_state {
            continue;
        }
        let mut trial = machine.clone();
        trial.reset_step_count(MOST_STEPS);
        let traps = cases.iter().filter(|case: &&Case| matches!(case.ending, Ending::Trap)).count();
        match run(&mut trial, loaded, &given) {
            Ok(outcome) => {
                cases.extend(case(module, &given, Some(outcome)));
                machine = trial;
            }
            Err(failure) if failure.outcome == Outcome::Trap && traps < MOST_TRAPS && !keeps_state => {
                cases.extend(case(module, &given, None))
            }
            Err(_) => {}
        }
        seen.push(given);
    }
    if cases.is_empty() {
        Err(cannot(Span::NONE, "with `--tests` a function that returns on no edge input"))
    } else {
        Ok(cases)
    }
}

fn input(values: &Values, edge: usize, round: usize, random: &mut fastrand::Rng) -> Datum {
    let (lengths, element) = match values {
        Values::Bool => return Datum::Scalar(Scalar::Bool(edge % 2 == 1)),
        Values::Number(range) => return Datum::int(number(range, edge, random)),
        Values::Group(members) => {
            let member = |(index, member)| input(member, edge + round / 8 * index, round, random);
            return Datum::Tuple(members.iter().enumerate().map(member).collect());
        }
        Values::Text(lengths) => (lengths, None),
        Values::List(element, lengths) => (lengths, Some(element)),
    };
    let length = LENGTHS[round % LENGTHS.len()].clamp(*lengths.start(), *lengths.end());
    Datum::list((0..length).map(|index| match element {
        Some(element) => input(element, if round.is_multiple_of(2) { 8 } else { round + index }, round, random),
        None => Datum::int(random.u8(b' '..=b'~')),
    }))
}

fn number(range: &RangeInclusive<IBig>, edge: usize, random: &mut fastrand::Rng) -> IBig {
    let (low, high) = (range.start(), range.end());
    let middle: IBig = (low + high) >> 1;
    let edges = [IBig::ZERO, IBig::ONE, high.clone(), low.clone(), IBig::NEG_ONE, &middle + 1, middle, high - 1];
    let any = || low + IBig::from(UBig::from(random.u128(..))) % (high - low + 1);
    edges.get(edge % 12).filter(|edge| range.contains(edge)).cloned().unwrap_or_else(any)
}

/// The leaves of the result, and those of the arguments afterwards.
fn run(machine: &mut Machine, loaded: &Loaded, inputs: &[Datum]) -> Result<[Vec<Datum>; 2]> {
    let (mut given, mut length, mut passed, mut visible) = (inputs.iter(), 0, Vec::new(), Vec::new());
    for parameter in &loaded.entry.parameters {
        if parameter.role == Role::Length {
            passed.push(machine.import(&Datum::int(length), parameter)?);
        } else if let Some(datum) = given.next() {
            length = members(datum).len();
            passed.push(machine.import(&as_taken(datum, parameter, loaded), parameter)?);
            visible.extend(passed.last().copied());
        }
    }
    let result = machine.call(loaded.entry.function, &passed)?;
    let result = loaded.language.present(machine.export(result)?);
    let mut after = Vec::new();
    for (value, input) in visible.into_iter().zip(inputs) {
        after.extend(match (loaded.language.present(machine.export(value)?), input) {
            // A pointer to a tuple is seen as a list of that one.
            (Datum::List(_, only), Datum::Tuple(_)) => leaves(Datum::Tuple(only), true),
            (own, _) => leaves(own, true),
        });
    }
    Ok([leaves(result, loaded.program[loaded.entry.function].result != Type::Any), after])
}

fn as_taken(datum: &Datum, parameter: &Parameter, loaded: &Loaded) -> Datum {
    let is_text = parameter.class.is_some_and(|class| matches!(loaded.program[class].form, Form::Text(_)));
    let letter = |unit: &Datum| u8::try_from(unit.as_int()?).ok().map(char::from);
    match is_text || parameter.role == Role::Terminated {
        true => Datum::text(&members(datum).iter().filter_map(letter).collect::<String>()),
        false => datum.clone(),
    }
}

fn members(datum: &Datum) -> Vec<Datum> {
    match datum {
        Datum::List(_, members) | Datum::Tuple(members) => members.clone(),
        Datum::Record(_, fields) => fields.iter().map(|(_, value)| value.clone()).collect(),
        Datum::Text(_, units) => units.iter().map(|&unit| Datum::int(unit)).collect(),
        _ => Vec::new(),
    }
}

fn case(module: &Module, given: &[Datum], outcome: Option<[Vec<Datum>; 2]>) -> Option<Case> {
    let entry = &module.functions[module.entry];
    let (mut arguments, mut written, mut returned) = (Vec::new(), Vec::new(), Vec::new());
    for (index, datum) in given.iter().flat_map(|datum| leaves(datum.clone(), true)).enumerate() {
        let own = *entry.parameters.get(arguments.len())?;
        let (parameter, after) = (&module[own], outcome.as_ref().and_then(|[_, after]| after.get(index)));
        returned.extend(after.filter(|_| entry.returned.contains(&own)).cloned());
        if let Some(after) = after.filter(|_| parameter.is_written && parameter.ty.is_array()) {
            written.push((arguments.len(), literal(after, &parameter.ty)?));
        }
        arguments.push(literal(&datum, &parameter.ty)?);
        arguments.extend(
            parameter.length.and_then(|length| literal(&Datum::int(members(&datum).len()), &module[length].ty)),
        );
    }
    let Some([mut results, _]) = outcome else { return Some(Case { arguments, ending: Ending::Trap }) };
    // A language that returns no arrays has more parameters, to write to.
    for &buffer in entry.parameters.get(arguments.len()..)? {
        let array = results.remove(results.iter().position(|own| !matches!(own, Datum::Scalar(_)))?);
        let wanted = literal(&array, &module[buffer].ty)?;
        arguments
            .push(Expr { operands: vec![Expr::zero(wanted.ty.element()); wanted.operands.len()], ..wanted.clone() });
        written.push((arguments.len() - 1, wanted));
    }
    results.extend(returned);
    let result = match (&entry.result, &results[..]) {
        (Ty::Unit, _) => None,
        (ty, [only]) => Some(literal(only, ty)?),
        (ty, _) => Some(literal(&Datum::Tuple(results), ty)?),
    };
    Some(Case { arguments, ending: Ending::Return(result, written) })
}

fn literal(datum: &Datum, ty: &Ty) -> Option<Expr> {
    let all = members(datum);
    Some(match (datum, ty) {
        (Datum::Scalar(Scalar::Bool(value)), _) => Expr::bool(*value),
        (Datum::Scalar(Scalar::Int(value)), Ty::Int(int)) => {
            let is_pattern = *value > IBig::ZERO && !IntType::U16.holds(value);
            Expr::literal(int.wrap(value), if is_pattern { Radix::Hex(1) } else { Radix::Decimal }, *int)
        }
        (_, Ty::Array(element, _)) => {
            let elements = all.iter().map(|own| literal(own, element)).collect::<Option<_>>()?;
            Expr::new(Op::List, elements, ty.clone())
        }
        (_, Ty::Tuple(types)) if types.len() == all.len() => Expr::new(
            Op::Tuple,
            all.iter().zip(types).map(|(own, ty)| literal(own, ty)).collect::<Option<_>>()?,
            ty.clone(),
        ),
        _ => return None,
    })
}

/// One type for each kind of element in the arrays that the cases compare.
pub fn checked_arrays(cases: &[Case]) -> Vec<Ty> {
    let mut types: Vec<Ty> = Vec::new();
    for case in cases {
        let Ending::Return(result, written) = &case.ending else { continue };
        let results = result.iter().flat_map(Expr::members);
        for array in results.chain(written.iter().map(|(_, after)| after)).filter(|own| own.ty.is_array()) {
            types.extend(types.iter().all(|ty| ty.element() != array.ty.element()).then(|| array.ty.clone()));
        }
    }
    types
}

/// Writes the checks of a test. Like a [`Writer`], it gives statements without what ends them.
pub trait Tester: Writer {
    /// An array that is passed to this parameter, or else compared with.
    fn array(&self, parameter: Option<Var>, elements: &Expr) -> Code;

    /// Declares a variable, for an array or tuple that is looked at more than once.
    fn keep(&self, name: &str, value: Code, ty: &Ty) -> String;

    fn check(&self, got: Code, wanted: &Expr) -> String;

    fn check_trap(&self, call: Code) -> String;

    /// The members of a tuple that was kept; `None` if whole tuples can be checked.
    fn members(&self, _tuple: &str) -> Option<impl Fn(usize) -> Code> {
        None::<fn(usize) -> Code>
    }

    fn callee(&self) -> String {
        self.module().functions[self.module().entry].name.clone()
    }

    fn argument(&self, value: &Expr) -> Code {
        self.expr(value)
    }

    /// An array as an argument.
    fn lend(&self, _parameter: Var, array: Code) -> Code {
        array
    }

    fn cases<'a>(&self, page: &mut Page, cases: impl IntoIterator<Item = &'a Case>) {
        let (module, mut lines) = (self.module(), Vec::new());
        for (number, case) in cases.into_iter().enumerate() {
            let kept = |parameter: Var| format!("{}_{}", self.name(parameter), number + 1);
            let parameters = &module.functions[module.entry].parameters;
            let argument = |(&parameter, value): (&Var, &Expr)| match value.ty.is_array() {
                true if module[parameter].is_written => {
                    lines.push(self.keep(&kept(parameter), self.array(Some(parameter), value), &value.ty));
                    self.lend(parameter, Code::atom(kept(parameter)))
                }
                true => self.lend(parameter, self.array(Some(parameter), value)),
                false => self.argument(value),
            };
            let call = Code::call(self.callee(), parameters.iter().zip(&case.arguments).map(argument));
            let Ending::Return(result, written) = &case.ending else {
                lines.push(self.check_trap(call));
                continue;
            };
            let tuple = format!("got_{}", number + 1);
            match (result, self.members(&tuple)) {
                (Some(result), Some(member)) if result.op == Op::Tuple => {
                    lines.push(self.keep(&tuple, call, &result.ty));
                    lines.extend(result.operands.iter().enumerate().map(|(index, own)| self.check(member(index), own)));
                }
                (Some(result), _) => lines.push(self.check(call, result)),
                (None, _) => lines.push(call.to_string()),
            }
            lines.extend(written.iter().map(|(index, after)| self.check(Code::atom(kept(parameters[*index])), after)));
        }
        lines.into_iter().for_each(|line| {
            page.line(if line.ends_with("\n}") && line.starts_with("try") { line } else { line + Self::STYLE.end })
        });
    }
}
