//! Lines up the parameters of the subjects, and works out the domain that they share.

use super::domain::{Domain, Kind, Range, Variable};
use super::port::{Port, ports};
use super::query::{Alphabet, Query, Subject};
use super::ranges::Limit;
use super::side::{Carrier, Feed, Side};
use super::{Diagnosed, replay};
use crate::engine::{Loaded, Settings};
use crate::failure::{Failure, Result};
use crate::ir::{IntType, Name, Shape};
use crate::lang::{Options, Target};
use crate::prove::Budget;

const DEFAULT_LENGTHS: std::ops::RangeInclusive<usize> = 0..=16;
/// Each character multiplies the cases by five, so unless both flags ask for more, Unicode text is this short.
const DEFAULT_UNICODE_LENGTH: usize = 3;
const CALLS_WITH_STATE: usize = 4;
/// The most scalars in one input.
const MOST_SCALARS: usize = 1 << 20;

/// A subject that has been read once, to see its parameters.
struct Draft<'a> {
    subject: &'a Subject,
    settings: Settings,
    /// `None` if it has only a call.
    loaded: Option<Loaded>,
    ports: Vec<Port>,
    /// For each port, whether it is an output buffer and no input.
    is_buffer: Vec<bool>,
    /// If it takes the left's values flat, what each input gets.
    flat_feeds: Option<Vec<Feed>>,
}

/// The subjects, each lowered for the domain's variables.
pub(super) fn align(subjects: &[&Subject], query: &Query, budget: &Budget) -> Diagnosed<(Domain, Vec<Side>)> {
    let limits =
        query.ranges.iter().map(|text| Limit::parse(text, &query.settings.limits)).collect::<Result<Vec<_>>>()?;
    let mut drafts =
        subjects.iter().map(|subject| Draft::new(subject, subjects, query)).collect::<Diagnosed<Vec<_>>>()?;
    let plain: Vec<&mut Draft> = drafts.iter_mut().filter(|draft| draft.subject.call.is_none()).collect();
    let mut variables = if plain.is_empty() { named_in_calls(&drafts, &limits) } else { by_position(plain, query)? };
    for limit in &limits {
        limit.apply(&mut variables)?;
    }
    let typed = |(position, (name, kind)): (usize, (Name, Option<Kind>))| {
        let plain = drafts.iter().filter(|draft| draft.subject.call.is_none());
        let suggested: Vec<_> = plain.map(|draft| draft.port_for(position)?.suggested.as_ref()).collect();
        let kind = kind.or(query.text.map(|_| Kind::Text { allows_zero: true }));
        let kind = kind.or_else(|| shared_kind(&suggested, query)).ok_or_else(|| untyped(&name))?;
        Ok(Variable { name, kind })
    };
    let variables = variables.into_iter().enumerate().map(typed).collect::<Result<_>>()?;
    let mut domain = domain_of(variables, query);
    check_size(&domain)?;
    let mut sides =
        drafts.iter_mut().map(|draft| draft.finish(&domain, Carrier::Natural, query)).collect::<Diagnosed<Vec<_>>>()?;
    for index in 0..sides.len() {
        if drafts[index].is_untyped()
            && domain.variables.iter().any(|variable| variable.kind.is_signed_bytes())
            && let Ok(other) = drafts[index].finish(&domain, Carrier::Bytes, query)
            && replay::needs_bytes(&sides[index], &other, &domain, budget)
        {
            sides[index] = other;
        }
        if !replay::ever_returns(&sides[index], &domain, budget) {
            try_other_carrier(&mut drafts[index], &mut sides[index], &mut domain, query, budget);
        }
    }
    if query.calls.is_none() && sides.iter().any(|side| side.keeps_state(&domain, budget)) {
        domain.calls = CALLS_WITH_STATE;
    }
    Ok((domain, sides))
}

fn domain_of(variables: Vec<Variable>, query: &Query) -> Domain {
    let lengths = query.lengths.clone().unwrap_or(DEFAULT_LENGTHS);
    let longest_unicode = match query.text {
        _ if !variables.iter().any(|variable| matches!(variable.kind, Kind::Text { .. })) => None,
        Some(Alphabet::Ascii) => None,
        Some(Alphabet::Unicode) if query.lengths.is_some() => Some(*lengths.end()),
        _ => Some(DEFAULT_UNICODE_LENGTH.max(*lengths.start()).min(*lengths.end())),
    };
    Domain { variables, calls: query.calls.unwrap_or(1), lengths, longest_unicode }
}

fn check_size(domain: &Domain) -> Result<()> {
    fn scalars(kind: &Kind, longest: usize) -> usize {
        match kind {
            Kind::Number(_) | Kind::Bool => 1,
            Kind::Text { .. } => longest,
            Kind::List(element, length) => length.unwrap_or(longest).saturating_mul(scalars(element, longest)),
            Kind::Group(members) => {
                members.iter().map(|member| scalars(member, longest)).fold(0, usize::saturating_add)
            }
        }
    }
    let each = domain.variables.iter().map(|variable| scalars(&variable.kind, *domain.lengths.end()));
    match each.fold(1, usize::saturating_add).saturating_mul(domain.calls) {
        _ if domain.lengths.is_empty() => Err(Failure::error("`--len` names no length: its start is past its end")),
        0 => Err(Failure::error("`--calls` must be at least 1")),
        total if total > MOST_SCALARS => {
            Err(Failure::error(format!("one input would hold more than {MOST_SCALARS} numbers"))
                .help("lower `--len` or `--calls`"))
        }
        _ => Ok(()),
    }
}

/// An untyped function that never returns may want text where it got bytes, or bytes where it got text.
fn try_other_carrier(draft: &mut Draft, side: &mut Side, domain: &mut Domain, query: &Query, budget: &Budget) {
    let mut variables = domain.variables.clone();
    variables
        .iter_mut()
        .filter(|variable| is_bytes(&variable.kind))
        .for_each(|bytes| bytes.kind = Kind::Text { allows_zero: true });
    let as_text = domain_of(variables, query);
    for (other_domain, carrier) in [(domain.clone(), Carrier::Bytes), (as_text, Carrier::Natural)] {
        if draft.is_untyped()
            && other_domain.has_lengths()
            && let Ok(other) = draft.finish(&other_domain, carrier, query)
            && replay::ever_returns(&other, &other_domain, budget)
        {
            (*side, *domain) = (other, other_domain);
            return;
        }
    }
}

fn is_bytes(kind: &Kind) -> bool {
    matches!(kind, Kind::List(element, None) if matches!(&**element, Kind::Number(range) if range.ty.bits == 8 && *range == Range::of(range.ty)))
}

type Untyped = Vec<(Name, Option<Kind>)>;

/// The variables of functions that are called as they are.
fn by_position(mut drafts: Vec<&mut Draft>, query: &Query) -> Result<Untyped> {
    let flat_count = match &mut drafts[..] {
        [left, right] if right.subject.flat.is_some() || takes_leaves(&left.ports, &right.ports) => {
            Some(right.take_flat(&left.ports))
        }
        _ => None,
    };
    if flat_count.is_none() {
        let fewest = drafts.iter().map(|draft| draft.ports.len()).min().unwrap_or(0);
        drafts.iter_mut().for_each(|draft| draft.drop_ports_beyond(fewest));
    }
    let inputs: Vec<Vec<&Port>> = drafts.iter().map(|draft| draft.inputs().collect()).collect();
    if let [left, right] = &inputs[..]
        && flat_count.unwrap_or(left.len()) != right.len()
    {
        let list = |ports: &[&Port]| ports.iter().map(|port| &*port.name).collect::<Vec<_>>().join(", ");
        return Err(Failure::error(format!("the left takes ({}), but the right takes ({})", list(left), list(right)))
            .help("`--right-call 'f(b, a, 0)'` says how to call the right with the left's parameters, and `--left-call` the reverse"));
    }
    let variable = |position: usize| {
        let mut kinds: Vec<Option<&Kind>> =
            drafts.iter().map(|draft| draft.port_for(position)?.kind.as_ref()).collect();
        if flat_count.is_none() && kinds.iter().any(|kind| kind.and_then(Kind::sole_array).is_none()) {
            kinds.iter_mut().flatten().for_each(|kind| *kind = kind.sole_array().unwrap_or(kind));
        }
        (inputs[0][position].name.clone(), shared_kind(&kinds, query))
    };
    Ok((0..inputs[0].len()).map(variable).collect())
}

/// Whether the right has a parameter for each member of the tuples and structs that the left takes and cannot change.
fn takes_leaves(left: &[Port], right: &[Port]) -> bool {
    let leaves = |port: &Port| port.kind.as_ref().map(Kind::leaves).filter(|_| !port.is_lent_group);
    let Some(leaves) = left.iter().map(leaves).collect::<Option<Vec<_>>>().map(|all| all.concat()) else {
        return false;
    };
    let Some((takers, spare)) = right.split_at_checked(leaves.len()) else { return false };
    let takes = |(port, leaf): (&Port, &Kind)| {
        !port.is_optional && port.kind.as_ref().is_none_or(|kind| kind.is_scalar() == leaf.is_scalar())
    };
    leaves.len() > left.len()
        && takers.iter().zip(&leaves).all(takes)
        && spare.iter().all(|port| port.may_be_buffer || port.is_optional)
}

/// The first kind that is known, narrowed to what the others can take.
fn shared_kind(kinds: &[Option<&Kind>], query: &Query) -> Option<Kind> {
    let known = || kinds.iter().flatten().copied();
    let is_text = known().any(|kind| matches!(kind, Kind::Text { .. }));
    let fixed_length = known().find_map(|kind| if let Kind::List(_, length) = kind { *length } else { None });
    Some(match known().next()? {
        first if is_text && first.has_length() || is_bytes(first) && query.text.is_some() => {
            Kind::Text { allows_zero: known().all(|kind| *kind != Kind::Text { allows_zero: false }) }
        }
        Kind::List(element, _) => Kind::List(element.clone(), fixed_length),
        first => first.clone(),
    })
}

/// When every subject has a call, the variables are the parameters that the calls mention, and those with a range.
fn named_in_calls(drafts: &[Draft], limits: &[Limit]) -> Untyped {
    let calls = drafts.iter().filter_map(|draft| draft.subject.call.as_deref());
    let words: Vec<&str> =
        calls.flat_map(|call| call.split(|letter: char| !letter.is_alphanumeric() && letter != '_')).collect();
    let mentioned = drafts.iter().flat_map(|draft| &draft.ports).filter(|port| words.contains(&&*port.name));
    let ranged = limits.iter().map(|limit| (limit.name.clone(), None));
    let mut variables = Untyped::new();
    for (name, kind) in mentioned.map(|port| (port.name.clone(), port.kind.clone())).chain(ranged) {
        match variables.iter_mut().find(|(known, _)| *known == name) {
            Some((_, known)) => *known = known.take().or(kind),
            None => variables.push((name, kind)),
        }
    }
    variables
}

fn untyped(name: &str) -> Failure {
    Failure::error(format!("`{name}` has no type, so its values are not known")).help(format!(
        "give them with `--range {name}=0..=0xffffffff`, with `--range '{name}[]=0..=255'` for an array, or with `--text ascii` for text"
    ))
}

impl<'a> Draft<'a> {
    fn new(subject: &'a Subject, all: &[&Subject], query: &Query) -> Diagnosed<Draft<'a>> {
        let languages = all.iter().map(|each| Ok(each.source.language()?.info())).collect::<Result<Vec<_>>>()?;
        let options = Options::share(subject.source.language()?.info(), &languages, &query.settings.options)?;
        let settings = Settings { options, ..query.settings.clone() };
        let target = Target::Function { name: subject.function.clone(), shapes: None };
        let read = || {
            let mut loaded = subject.source.load(&settings, |_| Ok(target))?;
            subject.flat.iter().for_each(|flat| flat.assign_roles(&mut loaded.entry));
            let ports = ports(&loaded).map_err(|failure| loaded.diagnose(failure))?;
            Ok((Some(loaded), ports))
        };
        let (loaded, ports) = match subject.call {
            None => read()?,
            // The function only lends its parameters' names and types to the call, which need not use it.
            Some(_) if all.iter().all(|each| each.call.is_some()) => {
                read().unwrap_or_else(|_: crate::Diagnostic| (None, vec![]))
            }
            Some(_) => (None, vec![]),
        };
        Ok(Draft { subject, settings, loaded, is_buffer: vec![false; ports.len()], ports, flat_feeds: None })
    }

    fn inputs(&self) -> impl Iterator<Item = &Port> {
        self.ports.iter().zip(&self.is_buffer).filter(|(_, is_buffer)| !**is_buffer).map(|(port, _)| port)
    }

    /// The port that takes all of a variable.
    fn port_for(&self, variable: usize) -> Option<&Port> {
        match &self.flat_feeds {
            Some(feeds) => self.inputs().nth(feeds.iter().position(|feed| *feed == Feed::Variable(variable))?),
            None => self.inputs().nth(variable),
        }
    }

    /// Returns how many inputs that makes.
    fn take_flat(&mut self, left: &[Port]) -> usize {
        let feeds = |(variable, port): (usize, &Port)| {
            port.kind.as_ref().map_or(vec![Feed::Variable(variable)], |kind| kind.flat_feeds(variable))
        };
        let count = self.flat_feeds.insert(left.iter().enumerate().flat_map(feeds).collect()).len();
        self.drop_ports_beyond(count);
        count
    }

    fn is_untyped(&self) -> bool {
        self.subject.call.is_some() || self.ports.iter().any(|port| port.kind.is_none())
    }

    /// Leaves out optional parameters, and then takes pointers for output buffers, until `count` inputs remain.
    fn drop_ports_beyond(&mut self, count: usize) {
        while self.ports.len() > count && self.ports.pop_if(|port| port.is_optional).is_some() {}
        let spare = (0..self.ports.len()).rev().filter(|&index| self.ports[index].may_be_buffer);
        spare.take(self.ports.len().saturating_sub(count)).for_each(|index| self.is_buffer[index] = true);
    }

    fn finish(&mut self, domain: &Domain, carrier: Carrier, query: &Query) -> Diagnosed<Side> {
        let loaded = match self.loaded.take() {
            Some(loaded) if !self.is_untyped() => loaded,
            _ => self.load_for(domain, carrier)?,
        };
        let mut side = Side::new(loaded, self.feeds(domain), self.settings.limits, query.bits);
        side.units = self.subject.units;
        side.flat = self.flat_feeds.as_ref().map(|_| self.subject.flat.clone().unwrap_or_default());
        side.check_types(domain).map_err(|failure| side.loaded.diagnose(failure))?;
        Ok(side)
    }

    fn load_for(&self, domain: &Domain, carrier: Carrier) -> Diagnosed<Loaded> {
        let shape = |(kind, variable): (Kind, usize)| match (kind.shape(), carrier) {
            (Some(Shape::Text), _) if let Some(units) = self.subject.units => {
                Ok(Shape::List(Box::new(Shape::Int(units.unit()))))
            }
            (Some(shape), Carrier::Bytes) if shape == Shape::Text || kind.is_signed_bytes() => {
                Ok(Shape::List(Box::new(Shape::Int(IntType::U8))))
            }
            (shape, _) => shape.ok_or_else(|| {
                Failure::unsupported(
                    Default::default(),
                    format!("passing the struct `{}` to untyped code", domain.variables[variable].name),
                )
            }),
        };
        let given = self.input_feeds(domain).into_iter().filter_map(|feed| feed.kind(domain).zip(feed.variable()));
        let shapes = given.map(shape).collect::<Result<Vec<_>>>()?;
        self.subject.source.load(&self.settings, |sources| {
            let Some(call) = &self.subject.call else {
                return Ok(Target::Function { name: self.subject.function.clone(), shapes: Some(shapes) });
            };
            let inputs = domain.variables.iter().map(|variable| variable.name.clone()).zip(shapes).collect();
            Ok(Target::Call { expression: sources.add("the call", call, &self.settings.limits)?, inputs })
        })
    }

    fn input_feeds(&self, domain: &Domain) -> Vec<Feed> {
        self.flat_feeds.clone().unwrap_or_else(|| (0..domain.variables.len()).map(Feed::Variable).collect())
    }

    /// What each port gets.
    fn feeds(&self, domain: &Domain) -> Vec<Feed> {
        if self.subject.call.is_some() {
            return self.input_feeds(domain);
        }
        let mut variables = self.input_feeds(domain).into_iter();
        let feed = |&is_buffer: &bool| if is_buffer { Some(Feed::Buffer) } else { variables.next() };
        self.is_buffer[..self.ports.len()].iter().filter_map(feed).collect()
    }
}
