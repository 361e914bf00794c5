//! One subject, ready to be called: what each of its parameters gets.

use super::arithmetic::Arithmetic;
use super::domain::{Domain, Kind};
use super::input::{Input, encode};
use super::port::parameters;
use super::query::Flat;
use super::replay;
use super::tree::Tree;
use crate::engine::Loaded;
use crate::failure::{Failure, Result};
use crate::flat::Code;
use crate::ir::{Encoding, Expr, ExprKind, Form, Parameter, Program, Role, Scalar, Startup, Type};
use crate::limits::Limits;
use crate::prove::Budget;

pub(super) struct Side {
    pub loaded: Loaded,
    pub code: Code,
    pub limits: Limits,
    /// For each parameter that is passed, the constructor's first.
    pub feeds: Vec<Feed>,
    /// Whether a number that does not fit a parameter is passed by its bits.
    by_bits: bool,
    /// If set, text is passed as an array of these code units.
    pub units: Option<Encoding>,
    /// If set, it takes and gives the other side's values flat.
    pub flat: Option<Flat>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Feed {
    Variable(usize),
    /// Of a variable that is a tuple or struct, the leaf with this number.
    Member(usize, usize),
    /// All the scalars of a variable that is an array of tuples or arrays.
    Cells(usize),
    /// The length of the argument before it.
    Length,
    /// Zeros, for the function to write its result over.
    Buffer,
}

impl Feed {
    pub fn variable(self) -> Option<usize> {
        match self {
            Feed::Variable(variable) | Feed::Member(variable, _) | Feed::Cells(variable) => Some(variable),
            Feed::Length | Feed::Buffer => None,
        }
    }

    /// What it gives, if that comes from a variable.
    pub fn kind(self, domain: &Domain) -> Option<Kind> {
        let whole = &domain.variables[self.variable()?].kind;
        match self {
            Feed::Member(_, leaf) => whole.leaves().into_iter().nth(leaf),
            Feed::Cells(_) => whole.leaves().pop(),
            _ => Some(whole.clone()),
        }
    }
}

/// How an untyped function gets text and arrays of signed bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Carrier {
    /// As a string, and as a list of the same numbers.
    Natural,
    /// As the language's own bytes.
    Bytes,
}

pub(super) const BUFFER_LENGTH: usize = 256;

impl Side {
    /// `ports` has a feed for each parameter but the lengths.
    pub fn new(loaded: Loaded, ports: Vec<Feed>, limits: Limits, by_bits: bool) -> Side {
        let mut ports = ports.into_iter();
        let feed =
            |parameter: &Parameter| if parameter.role == Role::Length { Some(Feed::Length) } else { ports.next() };
        let feeds = parameters(&loaded.entry).into_iter().map_while(feed).collect();
        Side { code: Code::new(&loaded.program), loaded, limits, feeds, by_bits, units: None, flat: None }
    }

    /// The parameters that are passed, with what each gets.
    pub fn parameters(&self) -> impl Iterator<Item = (&Parameter, Feed)> {
        parameters(&self.loaded.entry).into_iter().zip(self.feeds.iter().copied())
    }

    /// The place of the parameter that gets all of the variable that a feed comes from.
    pub fn taker(&self, feed: Feed) -> Option<usize> {
        self.feeds.iter().position(|own| Some(*own) == feed.variable().map(Feed::Variable))
    }

    /// For a flat side, the inputs whose new values it returns after its result.
    pub fn returned(&self) -> Option<Vec<Feed>> {
        Some(self.flat.as_ref()?.returned.iter().filter_map(|&place| self.feeds.get(place).copied()).collect())
    }

    /// How many of the parameters are the constructor's.
    pub fn constructor_count(&self) -> usize {
        self.loaded
            .entry
            .constructor
            .as_ref()
            .map_or(0, |constructor| constructor.parameters.len().min(self.feeds.len()))
    }

    pub fn result_type(&self) -> &Type {
        &self.loaded.program[self.loaded.entry.function].result
    }

    /// The arguments, in this side's own types.
    pub fn arguments<A: Arithmetic>(&self, math: &mut A, inputs: &[Input<A::Value>]) -> Vec<Tree<A::Value>> {
        let mut arguments: Vec<Tree<A::Value>> = Vec::with_capacity(self.feeds.len());
        for (parameter, feed) in self.parameters() {
            arguments.push(match feed {
                Feed::Variable(variable) => {
                    let encoding = self.encoding(parameter);
                    self.pass(math, &inputs[variable], &parameter.ty, encoding)
                }
                Feed::Member(variable, _) | Feed::Cells(variable) => {
                    let leaf = self.pass(math, &inputs[variable], &Type::Any, Encoding::Utf8).leaf(feed);
                    wrapped(math, leaf, &parameter.ty)
                }
                Feed::Length => Tree::Scalar(math.int(arguments.last().map_or(0, Tree::len))),
                Feed::Buffer => {
                    let length = if let Type::Array(_, length) = parameter.ty { length } else { BUFFER_LENGTH };
                    Tree::List(vec![Tree::Scalar(math.int(0)); length])
                }
            });
        }
        arguments
    }

    fn pass<A: Arithmetic>(
        &self,
        math: &mut A,
        input: &Input<A::Value>,
        ty: &Type,
        encoding: Encoding,
    ) -> Tree<A::Value> {
        if let (Input::Text(characters), Some(units)) = (input, self.units) {
            let units = encode(math, characters, units).into_iter().map(Input::Scalar).collect();
            return self.pass(math, &Input::List(units), ty, encoding);
        }
        let is_bare = |members: &[Input<A::Value>]| !matches!(members, [Input::List(_)]);
        if let (Input::List(members) | Input::Group(members), Some(array)) = (input, self.sole_array(ty))
            && is_bare(members)
        {
            return Tree::Tuple(vec![self.pass(math, input, array, encoding)]);
        }
        let mut members = |members: &[Input<A::Value>]| {
            let pass =
                |(index, member)| self.pass(math, member, member_type(&self.loaded.program, ty, index), encoding);
            members.iter().enumerate().map(pass).collect()
        };
        match (input, ty) {
            (Input::List(elements), _) => Tree::List(members(elements)),
            (Input::Group(fields), _) => Tree::Tuple(members(fields)),
            (Input::Text(characters), _) => Tree::Text(encoding, encode(math, characters, encoding)),
            (Input::Scalar(value), Type::Int(int)) => Tree::Scalar(math.wrap(value, *int)),
            (Input::Scalar(value), _) => Tree::Scalar(value.clone()),
        }
    }

    /// The type of the array in a struct that has nothing else.
    fn sole_array<'a>(&'a self, ty: &'a Type) -> Option<&'a Type> {
        match ty {
            Type::Pointer(target) => self.sole_array(target),
            Type::Struct(class) | Type::Object(class) => match &self.loaded.program[*class].fields[..] {
                [only] => matches!(only.ty, Type::Array(..)).then_some(&only.ty),
                _ => None,
            },
            _ => None,
        }
    }

    fn encoding(&self, parameter: &Parameter) -> Encoding {
        match (parameter.class.map(|class| self.loaded.program[class].form), parameter.ty.element()) {
            (Some(Form::Text(encoding)), _) => encoding,
            (_, Some(Type::Int(unit))) if unit.bits == 16 => Encoding::Utf16,
            (_, Some(Type::Int(unit))) if unit.bits > 16 => Encoding::CodePoints,
            _ => Encoding::Utf8,
        }
    }

    /// Refuses a domain with values that a parameter cannot take.
    pub fn check_types(&self, domain: &Domain) -> Result<()> {
        self.parameters().try_for_each(|(parameter, feed)| match feed.kind(domain) {
            Some(kind) if parameter.is_typed => self.check_type(&kind, &parameter.ty, parameter),
            _ => Ok(()),
        })
    }

    fn check_type(&self, kind: &Kind, ty: &Type, parameter: &Parameter) -> Result<()> {
        let Loaded { program, language, entry, .. } = &self.loaded;
        let refusal = |what: String| {
            let message = format!(
                "`{}` has the type `{}`, which cannot hold {what}",
                parameter.name,
                language.spell(&parameter.ty)
            );
            Failure::error(message).at(program[entry.function].span)
        };
        let member = |index, kind| self.check_type(kind, member_type(program, ty, index), parameter);
        match (kind, ty) {
            (Kind::Number(range), Type::Int(int))
                if !(range.fits(*int) || self.by_bits && range.ty.bits <= int.bits) =>
            {
                let bits = if range.ty.bits <= int.bits { "`--bits` passes the same bits, and " } else { "" };
                Err(refusal(format!("all of {}..={}", range.low, range.high))
                    .help(format!("{bits}`--range` narrows the inputs")))
            }
            (_, Type::Any)
            | (Kind::Number(_), Type::Int(_) | Type::Integer | Type::Float(_))
            | (Kind::Bool, Type::Bool | Type::Int(_)) => Ok(()),
            (Kind::Number(_) | Kind::Bool, _) => Err(refusal("the other side's number".into())),
            (_, Type::Bool | Type::Int(_) | Type::Integer | Type::Float(_)) => Err(refusal("an array or text".into())),
            _ if let (None, Some(array)) = (kind.sole_array(), self.sole_array(ty)) => {
                self.check_type(kind, array, parameter)
            }
            (Kind::List(..), _) if kind.byte_type().is_some() && ty.byte_type().is_some() => Ok(()),
            (Kind::List(element, _), _) => member(0, element),
            (Kind::Group(members), _) => members.iter().enumerate().try_for_each(|(index, kind)| member(index, kind)),
            (Kind::Text { .. }, _) => Ok(()),
        }
    }

    /// Whether a second call might not do what the first did.
    pub fn keeps_state(&self, domain: &Domain, budget: &Budget) -> bool {
        self.loaded.entry.constructor.is_some()
            || writes_globals(&self.loaded.program)
            || replay::varies_between_calls(self, domain, budget)
    }

    /// The integers that are written in the source.
    pub fn constants(&self) -> Vec<u128> {
        let mut constants = Vec::new();
        for function in self.loaded.program.functions.iter().filter(|function| !function.span.is_none()) {
            function.body.walk(&mut |expr| match expr.known {
                Some(Scalar::Int(ref value)) => constants.extend(u128::try_from(value)),
                Some(Scalar::Float(value)) => constants.push(value as u128),
                _ => {}
            });
        }
        constants
    }
}

/// A leaf with the same bits in the type that takes it.
fn wrapped<A: Arithmetic>(math: &mut A, leaf: Tree<A::Value>, ty: &Type) -> Tree<A::Value> {
    match (leaf, ty) {
        (Tree::Scalar(value), Type::Int(int)) => Tree::Scalar(math.wrap(&value, *int)),
        (Tree::List(cells), _) if let Some(cell) = ty.element() => {
            Tree::List(cells.into_iter().map(|own| wrapped(math, own, cell)).collect())
        }
        (other, _) => other,
    }
}

/// The type of the cell at `index` in a value of type `ty`.
pub(super) fn member_type<'a>(program: &'a Program, ty: &'a Type, index: usize) -> &'a Type {
    let member = match ty {
        Type::Pointer(target) if target.is_aggregate() => Some(member_type(program, target, index)),
        Type::Tuple(members) => members.get(index),
        Type::Struct(class) | Type::Object(class) => program[*class].fields.get(index).map(|field| &field.ty),
        _ => ty.element(),
    };
    member.unwrap_or(&Type::Any)
}

/// Whether code of the user's, other than what runs at the start, stores to a global or a part of one.
fn writes_globals(program: &Program) -> bool {
    fn is_global(place: &Expr) -> bool {
        match &place.kind {
            ExprKind::Index { base, .. } | ExprKind::Field { base, .. } | ExprKind::Member { base, .. } => {
                is_global(base)
            }
            kind => matches!(kind, ExprKind::Global(_)),
        }
    }
    let startup: Vec<usize> =
        program.startup.iter().map(|(Startup::Initialize(_, run) | Startup::Run(run))| run.0 as usize).collect();
    let mut writes = false;
    for (_, function) in program
        .functions
        .iter()
        .enumerate()
        .filter(|(index, function)| !function.span.is_none() && !startup.contains(index))
    {
        function
            .body
            .walk(&mut |expr| writes |= matches!(&expr.kind, ExprKind::Assign { place, .. } if is_global(place)));
    }
    writes
}
