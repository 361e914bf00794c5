//! Runs the sides of one case symbolically, into one graph.

use std::time::Duration;

use dashu_int::UBig;

use super::Diagnosed;
use super::arithmetic::Arithmetic;
use super::compare::Observation;
use super::domain::{Case, Domain, Slot};
use super::input::{Input, Sample};
use super::replay::Runner;
use super::side::Side;
use super::tree::Tree;
use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Outcome};
use crate::ir::{Fit, IntType, Op, Operation, Scalar};
use crate::prove::{Budget, Effort, Prover, Search};
use crate::term::{self, Bounds, Calculator, Cut, Execution, Graph, Integer, Number, Reason, Return, Symbolic, Term};

/// The inputs of one case as symbols, and what has been built on them.
pub(super) struct Model {
    pub graph: Graph,
    inputs: Vec<Input<Number>>,
    /// The paths that were not followed to their end.
    pub gaps: Vec<Gap>,
    /// Whether some operation of ours had no model, which leaves the goal meaningless.
    pub is_spoilt: bool,
}

pub(super) struct Gap {
    pub condition: Term,
    pub is_loop: bool,
    pub reason: Diagnostic,
}

/// How far a symbolic run may go.
pub(super) struct Reach<'a> {
    pub rounds: usize,
    pub budget: &'a Budget,
    /// Shows that loops end.
    pub prover: &'a mut Prover,
}

/// A node takes about 250 bytes, with what is known of it.
pub(super) const MOST_NODES: usize = 2_000_000;
const TIME_TO_END_A_LOOP: Duration = Duration::from_millis(200);

impl Model {
    pub fn new(domain: &Domain, case: &Case, is_raw: bool) -> Model {
        let mut graph = if is_raw { Graph::raw() } else { Graph::new() };
        let inputs = graph.plainly(|graph| {
            domain.fill(case, &mut |slot| match slot {
                Slot::Number(range) => Number::Int(Integer::input(graph, &range.low, &range.high)),
                Slot::Bool => Number::Bool(graph.input(1)),
            })
        });
        Model { graph, inputs, gaps: Vec::new(), is_spoilt: false }
    }

    /// The plain input that these values of the graph's inputs stand for.
    pub fn sample(&self, values: &[UBig]) -> Sample {
        self.inputs.iter().map(|input| input.map(&mut |number| number.evaluate(&self.graph, values))).collect()
    }

    pub fn execute(&mut self, runner: &Runner, calls: usize, wraps: bool, reach: &mut Reach) -> Diagnosed<Execution> {
        let (side, inputs) = (runner.side, self.inputs.clone());
        let arguments: Vec<Symbolic> = side.arguments(self, &inputs).into_iter().map(symbolic).collect();
        let mut is_hard = false;
        let Reach { rounds, budget, prover } = reach;
        let mut possible = |graph: &mut Graph, term: Term| {
            let (mut goal, budget) = (graph.simplify(&[term])[0], budget.at_most(TIME_TO_END_A_LOOP));
            let efforts = if is_hard { &[Effort::GLANCE][..] } else { &[Effort::GLANCE, Effort::QUICK] };
            let mut answers =
                efforts.iter().filter_map(|&effort| prover.search(graph, &mut goal, effort, &budget).ok());
            let answer = answers.find(|(answer, _)| answer.is_known());
            is_hard |= answer.is_none();
            !matches!(answer, Some((Search::Impossible, _)))
        };
        let bounds =
            Bounds { deadline: Some(budget.end()), nodes: MOST_NODES, rounds: *rounds, wraps, possible: &mut possible };
        let execution = term::execute(&mut self.graph, &runner.started, &side.loaded.entry, &arguments, calls, bounds);
        let execution = execution.map_err(|failure| side.loaded.diagnose(failure))?;
        self.gaps.extend(execution.cuts.iter().map(|cut| gap(side, cut, *rounds)));
        Ok(execution)
    }

    pub fn observe(&mut self, ending: &Return) -> Observation<Number> {
        let [results, arguments]: [Vec<_>; 2] =
            [&ending.results, &ending.arguments].map(|all| all.iter().map(tree).collect());
        self.is_spoilt |= results.iter().any(Tree::is_opaque);
        let is_changed = arguments
            .iter()
            .map(|argument| !matches!(argument, Tree::Text(..) | Tree::Scalar(_) | Tree::Nothing))
            .collect();
        Observation { results, arguments, is_changed }
    }

    /// Whether rewriting alone shows that a bit is never set.
    pub fn is_never(&mut self, bit: Term) -> bool {
        let simple = self.graph.simplify(&[bit])[0];
        self.graph.as_bool(simple) == Some(false)
    }

    /// The term of a boolean.
    pub fn bit(&mut self, truth: &Number) -> Term {
        if let Number::Bool(term) = truth {
            return *term;
        }
        self.is_spoilt = true;
        self.graph.boolean(false)
    }

    /// Builds terms as the executor does, to be simplified later and all together.
    pub fn plainly<T>(&mut self, build: impl FnOnce(&mut Graph) -> T) -> T {
        self.graph.plainly(build)
    }

    fn calculate(&mut self, operation: Operation, operands: &[Number]) -> Option<Number> {
        self.plainly(|graph| Calculator::new(graph, usize::MAX).apply(&operation, operands).ok().flatten())
    }
}

impl Arithmetic for Model {
    type Value = Number;

    fn constant(&mut self, scalar: Scalar) -> Number {
        Number::constant(&mut self.graph, &scalar).unwrap_or_else(|| Number::Bool(self.graph.boolean(false)))
    }

    fn as_constant(&self, value: &Number) -> Option<Scalar> {
        value.as_scalar(&self.graph)
    }

    fn apply(&mut self, operation: Operation, operands: &[Number]) -> Number {
        let result = self.calculate(operation, operands).or_else(|| {
            let mut as_number = |operand: &Number| match operand {
                Number::Bool(_) => self.calculate(Operation::exact(Op::Convert), std::slice::from_ref(operand)),
                _ => Some(operand.clone()),
            };
            let numbers = operands.iter().map(&mut as_number).collect::<Option<Vec<_>>>()?;
            self.calculate(operation, &numbers)
        });
        self.is_spoilt |= result.is_none();
        result.unwrap_or_else(|| self.truth(false))
    }

    fn is_whole(&mut self, value: &Number) -> Number {
        let Number::Float(float) = value else { return self.truth(true) };
        Number::Bool(self.plainly(|graph| float.is_whole(graph)))
    }

    fn wrap(&mut self, value: &Number, ty: IntType) -> Number {
        let op = if matches!(value, Number::Float(_)) { Op::Truncate } else { Op::Convert };
        self.apply(Operation::new(op, Fit::Wrap(ty)), std::slice::from_ref(value))
    }
}

fn gap(side: &Side, cut: &Cut, rounds: usize) -> Gap {
    let (outcome, message) = match &cut.reason {
        Reason::Deadline => (Outcome::Limit, "time ran out while this code was being followed".to_owned()),
        Reason::Size => (Outcome::Limit, "the paths through this code do not fit in the memory cap".to_owned()),
        Reason::Rounds => (Outcome::Limit, format!("this loop may go round more than {rounds} times")),
        Reason::Cannot(what) => (Outcome::Unsupported, format!("the prover cannot follow this: {what}")),
    };
    let reason = side.loaded.diagnose(Failure::new(outcome, cut.span, message));
    Gap { condition: cut.condition, is_loop: cut.reason == Reason::Rounds, reason }
}

fn symbolic(tree: Tree<Number>) -> Symbolic {
    let all = |members: Vec<Tree<Number>>| members.into_iter().map(symbolic).collect();
    let integer = |unit| if let Number::Int(integer) = unit { Some(integer) } else { None };
    match tree {
        Tree::Nothing => Symbolic::Null,
        Tree::Scalar(number) => Symbolic::Number(number),
        Tree::List(members) => Symbolic::List(None, all(members)),
        Tree::Tuple(members) => Symbolic::Tuple(all(members)),
        Tree::Text(encoding, units) => Symbolic::Text(encoding, units.into_iter().filter_map(integer).collect()),
        Tree::Variant(name, members) => Symbolic::Variant(name, all(members)),
        Tree::Opaque => Symbolic::Function,
    }
}

fn tree(symbolic: &Symbolic) -> Tree<Number> {
    let all = |members: &[Symbolic]| members.iter().map(tree).collect();
    match symbolic {
        Symbolic::Unit | Symbolic::Null => Tree::Nothing,
        Symbolic::Number(number) => Tree::Scalar(number.clone()),
        Symbolic::List(_, members) => Tree::List(all(members)),
        Symbolic::Tuple(members) => Tree::Tuple(all(members)),
        Symbolic::Record(_, fields) => Tree::Tuple(fields.iter().map(|(_, field)| tree(field)).collect()),
        Symbolic::Text(encoding, units) => Tree::Text(*encoding, units.iter().cloned().map(Number::Int).collect()),
        Symbolic::Variant(name, members) => Tree::Variant(name.clone(), all(members)),
        Symbolic::Function => Tree::Opaque,
    }
}
