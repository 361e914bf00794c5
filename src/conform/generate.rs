//! Making cases: every operator on every pair of types, literals of every form, and random nested expressions.

use super::case::{Case, Form};
use super::dialect::Kind;
use super::oracle::{Check, Expected, Oracle};
use crate::ir::IntType;
use dashu_int::IBig;
use fastrand::Rng;

/// One expression is tried on this many sets of values, which then share a function.
const VALUES_PER_SHAPE: usize = 6;
/// A case that must fail needs a program of its own, so there are few of them.
const CASES_PER_FAILING_CHECK: usize = 50;
const DEEPEST: usize = 3;
/// Gives up on a language that refuses nearly everything, as it may under odd options.
const ATTEMPTS_PER_CASE: usize = 200;

pub struct Generator<'a> {
    oracle: &'a Oracle,
    /// In a seeded order. Program `p` takes every `programs`-th from the `p`-th on, so together they cover all.
    shapes: Vec<Case>,
    programs: usize,
    seed: u64,
    includes_traps: bool,
}

/// The checks of one program, and those that must trap or be refused.
#[derive(Default)]
pub struct Batch {
    pub cases: usize,
    pub passing: Vec<Check>,
    pub failing: Vec<Check>,
}

impl<'a> Generator<'a> {
    pub fn new(oracle: &'a Oracle, seed: u64, programs: usize, includes_traps: bool) -> Generator<'a> {
        let mut shapes = every_shape(oracle);
        Rng::with_seed(seed).shuffle(&mut shapes);
        Generator { oracle, shapes, programs, seed, includes_traps }
    }

    pub fn batch(&self, index: usize, cases: usize) -> Batch {
        let stream = Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(index as u64).fork().u64(..);
        let mut maker = Maker { oracle: self.oracle, random: Rng::with_seed(stream) };
        let mut shapes = self.shapes.iter().cycle().skip(index).step_by(self.programs);
        let (mut batch, mut counts) = (Batch::default(), [0; 3]);
        let (mut traps, mut refusals) = (Vec::new(), Vec::new());
        for _ in 0..cases * ATTEMPTS_PER_CASE {
            // Half the cases come from the list, a sixth are literals, and a third are nested.
            let sort = (0..3).min_by_key(|&sort| counts[sort] * [2, 6, 3][sort]).unwrap_or(0);
            let mut case = match sort {
                0 => shapes.next().cloned().unwrap_or_else(|| maker.nested_case()),
                1 => maker.literal_case(),
                _ => maker.nested_case(),
            };
            for _ in 0..[VALUES_PER_SHAPE, 1, VALUES_PER_SHAPE / 2][sort].min(cases - batch.cases) {
                maker.draw_values(&mut case);
                let checks = self.oracle.checks(&case, &Form::ALL);
                let (passing, failing): (Vec<_>, Vec<_>) =
                    checks.into_iter().partition(|check| matches!(check.expected, Expected::Value(..)));
                let is_ill_typed = passing.is_empty()
                    && !failing.is_empty()
                    && failing.iter().all(|check| check.expected == Expected::Refusal);
                counts[sort] += usize::from(!passing.is_empty());
                batch.cases += usize::from(!passing.is_empty());
                batch.passing.extend(passing);
                if let Some(check) = maker.random.choice(failing) {
                    if check.expected == Expected::Trap { &mut traps } else { &mut refusals }.push(check);
                }
                if is_ill_typed {
                    break;
                }
            }
            if batch.cases == cases {
                break;
            }
        }
        for failing in [traps, refusals].into_iter().filter(|_| self.includes_traps) {
            batch.failing.extend(maker.random.choose_multiple(failing, cases.div_ceil(2 * CASES_PER_FAILING_CHECK)));
        }
        batch
    }
}

fn every_shape(oracle: &Oracle) -> Vec<Case> {
    let dialect = oracle.dialect;
    let operand = |kind: Kind| Case::Operand(kind, IBig::ZERO, None);
    let mut shapes = Vec::new();
    for &first in &oracle.kinds {
        shapes.extend(dialect.unary.iter().map(|template| apply(template, Some(first), vec![operand(first)])));
        for &second in &oracle.kinds {
            let both = || vec![operand(first), operand(second)];
            let on_both = dialect.binary.iter().chain(dialect.comparisons);
            shapes.extend(on_both.map(|template| apply(template, Some(first), both())));
            shapes.extend(dialect.updates.iter().map(|operator| Case::Update(operator, first, both())));
            let on_first = dialect.conversions.iter().chain(dialect.questions);
            shapes.extend(on_first.map(|template| apply(template, Some(second), vec![operand(first)])));
        }
    }
    shapes
}

fn apply(template: &str, kind: Option<Kind>, parts: Vec<Case>) -> Case {
    let kind = kind.filter(|_| template.contains("{T}"));
    Case::Apply(if template.contains('$') { template.to_owned() } else { format!("$ {template} $") }, kind, parts)
}

struct Maker<'a> {
    oracle: &'a Oracle,
    random: Rng,
}

impl Maker<'_> {
    /// A literal on its own, as a variable's value, or beside a typed operand.
    fn literal_case(&mut self) -> Case {
        let (dialect, kind) = (self.oracle.dialect, self.kind());
        let (Some(&template), operand) = (self.random.choice(dialect.literals), Case::Operand(kind, IBig::ZERO, None))
        else {
            return self.nested_case();
        };
        let literal = Case::Literal(template, kind, IBig::ZERO);
        match self.random.u8(..4) {
            0 => literal,
            1 => Case::Operand(kind, IBig::ZERO, Some(template)),
            2 => apply(self.pick(dialect.binary), Some(kind), vec![operand, literal]),
            _ => apply(self.pick(dialect.binary), Some(kind), vec![literal, operand]),
        }
    }

    fn nested_case(&mut self) -> Case {
        let (dialect, kind) = (self.oracle.dialect, self.kind());
        if self.random.u8(..6) == 0 {
            let sides = vec![self.tree(kind, DEEPEST - 1), self.tree(kind, 1)];
            return apply(self.pick(dialect.comparisons), Some(kind), sides);
        }
        self.operation(kind, DEEPEST)
    }

    fn tree(&mut self, kind: Kind, depth: usize) -> Case {
        let dialect = self.oracle.dialect;
        let kind = if dialect.mixes_types && self.random.u8(..3) == 0 { self.kind() } else { kind };
        match (self.random.u8(..8), dialect.literals.first()) {
            (0, Some(decimal)) => Case::Literal(decimal, kind, IBig::ZERO),
            (3.., _) if depth > 0 => self.operation(kind, depth),
            _ => Case::Operand(kind, IBig::ZERO, None),
        }
    }

    fn operation(&mut self, kind: Kind, depth: usize) -> Case {
        let dialect = self.oracle.dialect;
        let [first, second] = [(); 2].map(|()| self.pick(dialect.binary));
        let (template, kinds) = match self.random.u8(..8) {
            0 => (self.pick(dialect.unary).to_owned(), vec![kind]),
            1 | 2 if !dialect.conversions.is_empty() => (self.pick(dialect.conversions).to_owned(), vec![self.kind()]),
            // With no brackets, precedence decides.
            3 if !first.contains('$') && !second.contains('$') => (format!("$ {first} $ {second} $"), vec![kind; 3]),
            _ => (first.to_owned(), vec![kind; 2]),
        };
        apply(&template, Some(kind), kinds.into_iter().map(|kind| self.tree(kind, depth - 1)).collect())
    }

    fn draw_values(&mut self, case: &mut Case) {
        let takes_count = match case {
            Case::Operand(kind, value, None) => return *value = self.edge(*kind),
            // A literal is also tried just outside its type, and as a full bit pattern.
            Case::Operand(kind, value, Some(_)) | Case::Literal(_, kind, value) => {
                let window = IntType::signed(kind.window.bits + 1);
                return *value =
                    if self.random.u8(..4) == 0 { self.edge(Kind { window, ..*kind }) } else { self.edge(*kind) };
            }
            Case::Apply(template, ..) => ["<<", ">>", "**", "sh", "pow"].iter().any(|mark| template.contains(mark)),
            Case::Update(operator, ..) => operator.len() > 2,
        };
        case.parts_mut().iter_mut().for_each(|part| self.draw_values(part));
        if let [.., Case::Operand(kind, count, _) | Case::Literal(_, kind, count)] = case.parts_mut()
            && takes_count
            && self.random.u8(..5) > 0
        {
            let near_a_width = (1 << self.random.u32(..8)) + self.random.i32(-1..=1);
            *count = kind.window.wrap(&near_a_width.into());
        }
    }

    /// Most often a limit, a power of two or a neighbour of one.
    fn edge(&mut self, kind: Kind) -> IBig {
        let (window, nudge) = (kind.window, IBig::from(self.random.i8(-1..=1)));
        let power = IBig::ONE << self.random.usize(..window.bits as usize);
        let word = IBig::ONE << self.random.choice([7, 8, 15, 16, 31, 32, 53, 63, 64]).unwrap_or(0);
        window.wrap(&match self.random.u8(..10) {
            0 | 1 => nudge,
            2 => window.min() + nudge,
            3 => window.max() + nudge,
            4 => self.random.i8(-9..=9).into(),
            5 => power + nudge,
            6 => nudge - power,
            7 => word + nudge,
            _ => self.random.u128(..).into(),
        })
    }

    fn kind(&mut self) -> Kind {
        self.oracle.kinds[self.random.usize(..self.oracle.kinds.len())]
    }

    fn pick(&mut self, templates: &[&'static str]) -> &'static str {
        self.random.choice(templates).copied().unwrap_or_default()
    }
}
