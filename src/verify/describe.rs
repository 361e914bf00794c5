//! Puts domains, inputs and steps into words.

use dashu_int::IBig;

use super::cause::extends_sign;
use super::domain::{Domain, Kind, Range, Variable};
use super::explore::{Explorer, Property};
use super::input::{Input, Sample};
use super::report::{Coverage, Remark};
use super::side::{BUFFER_LENGTH, Feed, Side};
use crate::engine::Value;
use crate::engine::explain::explain;
use crate::failure::Failure;
use crate::ir::{IntType, Parameter, Scalar};
use crate::prove::Engine;
use crate::run::Step;

/// What was proved, for a search that left nothing open.
pub(super) fn proof<P: Property>(explorer: &Explorer<P>, sides: &[Side]) -> Coverage {
    let longest = explorer.trials.longest;
    let is_longer = explorer.domain.has_lengths() && longest > *explorer.domain.lengths.end();
    Coverage {
        domain: domain(explorer.domain, sides),
        methods: explorer.methods(),
        tried: is_longer.then(|| format!("some longer inputs, up to length {longest}")),
        ..Coverage::default()
    }
}

/// What was and was not done, for a search that did not finish.
pub(super) fn shortfall<P: Property>(explorer: &Explorer<P>, sides: &[Side]) -> Coverage {
    let obstacle =
        explorer.obstacle.clone().or_else(|| explorer.trials.obstacle.clone().filter(|_| !explorer.trials.has_judged));
    let tried = explorer.trials.count + explorer.prover.tried;
    let narrow =
        if explorer.domain.has_lengths() { "narrow `--len` or `--range`" } else { "narrow the inputs with `--range`" };
    let help = match explorer.query.engine {
        Engine::Probe => "probing proves nothing; leave out `--method`".to_owned(),
        Engine::Automatic if obstacle.is_some() => format!("{narrow}: a few million inputs can all be run"),
        Engine::Automatic => format!("{narrow}, raise `--timeout`, or try another solver with `--solver`"),
        _ => format!("{narrow}, raise `--timeout`, or leave out `--method` and `--solver`"),
    };
    Coverage {
        methods: if explorer.proved.is_empty() { vec![] } else { explorer.methods() },
        proved: proved_part(explorer),
        tried: (tried > 0).then(|| format!("{tried} inputs, with nothing found")),
        obstacle,
        help: Some(help),
        ..proof(explorer, sides)
    }
}

fn proved_part<P: Property>(explorer: &Explorer<P>) -> Option<String> {
    let (domain, proved) = (explorer.domain, &explorer.proved);
    let leading = proved.iter().zip(0..).take_while(|(place, count)| *place == count).count();
    let is_text = domain.longest_unicode.is_some();
    match domain.variables.iter().filter(|variable| variable.kind.has_length()).count() {
        1 if leading > 0 => {
            let last = (domain.lengths.start() + leading - 1).min(*domain.lengths.end());
            Some(format!("{}lengths {}..={last}", if is_text { "ASCII text of " } else { "" }, domain.lengths.start()))
        }
        _ => (!proved.is_empty()).then(|| format!("{} of the choices of length", proved.len())),
    }
}

pub(super) fn domain(domain: &Domain, sides: &[Side]) -> String {
    let variables = domain.variables.iter().enumerate().map(|(index, variable)| {
        let signs = || takers(sides, index).filter_map(|parameter| parameter.ty.byte_type()).map(|ty| ty.signed);
        let is_reread = variable.kind.byte_type().is_some_and(|own| signs().any(|signed| signed != own.signed));
        let note = if is_reread { ", the same bytes in either sign" } else { "" };
        format!("{}: {}{note}", variable.name, kind(&variable.kind, domain))
    });
    let buffers = sides.iter().flat_map(Side::parameters).filter(|(_, feed)| *feed == Feed::Buffer);
    let buffers = buffers.map(|(parameter, _)| format!("{}: a buffer of {BUFFER_LENGTH} zeros", parameter.name));
    let mut parts: Vec<String> = variables.chain(buffers).collect();
    if parts.is_empty() {
        parts.push("no inputs".to_owned());
    }
    if domain.calls > 1 {
        parts.push(format!("{} calls in a row", domain.calls));
    }
    parts.join("; ")
}

/// Advice for a difference on negative bytes that untyped code was given as numbers.
pub(super) fn signed_bytes(domain: &Domain, sides: &[Side], sample: &Sample) -> Option<String> {
    let is_negative = |byte: &Input<Scalar>| matches!(byte, Input::Scalar(Scalar::Int(value)) if *value < IBig::ZERO);
    domain.variables.iter().enumerate().find_map(|(index, Variable { name, kind })| {
        let has_negative = matches!(&sample[index], Input::List(bytes) if bytes.iter().any(is_negative));
        let is_list =
            takers(sides, index).any(|parameter| !parameter.is_typed && parameter.ty.byte_type() != Some(IntType::U8));
        (kind.is_signed_bytes() && has_negative && is_list).then(|| {
            format!("both sides got `{name}` as signed numbers; `--range '{name}[]=u8'` gives each its own bytes")
        })
    })
}

/// The parameters that get a variable.
fn takers(sides: &[Side], variable: usize) -> impl Iterator<Item = &Parameter> {
    let all = sides.iter().flat_map(Side::parameters);
    all.filter(move |(_, feed)| *feed == Feed::Variable(variable)).map(|(parameter, _)| parameter)
}

fn kind(own: &Kind, domain: &Domain) -> String {
    let (shortest, longest) = (*domain.lengths.start(), *domain.lengths.end());
    let up_to =
        |longest: usize| if shortest == longest { longest.to_string() } else { format!("{shortest}..={longest}") };
    match own {
        Kind::Number(range) if *range == Range::of(range.ty) => {
            IntType::new(range.ty.signed, range.ty.bits).to_string()
        }
        Kind::Number(range) => format!("{}..={}", range.low, range.high),
        Kind::Bool => "bool".to_owned(),
        Kind::List(element, length) => {
            format!("[{}; {}]", kind(element, domain), length.map_or(up_to(longest), |length| length.to_string()))
        }
        Kind::Group(members) => {
            format!("({})", members.iter().map(|member| kind(member, domain)).collect::<Vec<_>>().join(", "))
        }
        Kind::Text { allows_zero } => {
            let text = match domain.longest_unicode {
                None => format!("{} ASCII characters", up_to(longest)),
                Some(unicode) if unicode == longest => format!("{} Unicode characters", up_to(longest)),
                Some(unicode) => format!("{} ASCII or {} Unicode characters", up_to(longest), up_to(unicode)),
            };
            if *allows_zero { text } else { format!("{text} other than NUL") }
        }
    }
}

pub(super) fn input(domain: &Domain, sample: &Sample) -> Vec<(String, Value)> {
    domain
        .variables
        .iter()
        .zip(sample)
        .map(|(variable, value)| (variable.name.to_string(), Value(value.datum())))
        .collect()
}

pub(super) fn step(side: &Side, step: &Step) -> Remark {
    let explained = explain(&side.loaded, step);
    let (result, ty) = explained.result.clone().unwrap_or_default();
    let message = match &explained.change {
        _ if extends_sign(step) => format!("{} is sign-extended to {ty} here", explained.arithmetic),
        Some(change) if explained.is_conversion => format!("{change}: {result}"),
        Some(change) => format!("{} gives {result}: {change}", explained.arithmetic),
        None if explained.is_conversion => format!("{} becomes {result} as {ty}", explained.arithmetic),
        None => format!("{} gives {result}", explained.arithmetic),
    };
    let rule = explained.rule_applied().filter(|_| explained.change.is_some() || extends_sign(step));
    Remark {
        message,
        rule: rule.map(str::to_owned),
        file: side.loaded.sources.file_of(step.span).cloned(),
        span: step.span,
    }
}

pub(super) fn failure(side: &Side, failure: &Failure) -> Remark {
    let file = side.loaded.sources.file_of(failure.span).cloned();
    Remark { message: failure.message.clone(), rule: failure.rule.clone(), file, span: failure.span }
}
