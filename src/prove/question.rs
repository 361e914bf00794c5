//! One question, in the plain form that every engine reads: can this bit be set?

use std::sync::Arc;
use std::time::Duration;

use dashu_int::UBig;

use super::bits::Blasted;
use super::columns::{self, Program, Sweep};
use super::{Budget, Inputs, Method, Search, integers};
use crate::term::{Graph, Node, Term};

/// A goal with a graph of its own, whose inputs are just those that the goal reads.
pub(super) struct Question {
    pub graph: Graph,
    pub goal: Term,
    /// For each input, the term of the original graph that it stands for.
    pub leaves: Vec<Term>,
    /// `None` when the terms do not fit in columns.
    pub program: Option<Program>,
    normal: Normal,
}

/// The goal before its normal forms were spelt out.
struct Normal {
    graph: Graph,
    goal: Term,
    /// For each input of the question, its place among those of this graph.
    places: Vec<usize>,
}

/// Questions with equal forms have the same answer.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Form {
    nodes: Vec<(Term, Node, u32)>,
    maxima: Vec<UBig>,
    tables: Vec<Arc<[u128]>>,
}

/// A sweep this short is not worth trying to avoid.
const INSTANT_SWEEP: Duration = Duration::from_millis(10);
/// A node of a diagram takes about 60 bytes.
const MOST_DIAGRAM_NODES: usize = 6_000_000;

impl Normal {
    fn ask(&self, engine: fn(&Graph, Term, &Budget) -> Search<Inputs>, budget: &Budget) -> Search<Inputs> {
        let found = engine(&self.graph, self.goal, budget);
        found.map(|values| self.places.iter().map(|&place| values[place].clone()).collect())
    }
}

impl Question {
    /// Asks about `goal`, with the terms in `cut` taken as free. "Impossible" then holds for the whole graph too.
    pub fn new(graph: &Graph, goal: Term, cut: &[Term]) -> Question {
        let mut excerpt = graph.excerpt(&[goal], cut);
        if !graph.is_raw() {
            excerpt.roots = excerpt.graph.simplify(&excerpt.roots);
        }
        let (plain, roots) = excerpt.graph.lower(&excerpt.roots);
        let used = plain.excerpt(&roots, &[]);
        let original = |&leaf| plain.inputs().binary_search_by_key(&leaf, |input| input.term).ok();
        let places: Vec<usize> = used.leaves.iter().filter_map(original).collect();
        let leaves = places.iter().map(|&place| excerpt.leaves[place]).collect();
        let normal = Normal { graph: excerpt.graph, goal: excerpt.roots[0], places };
        let program = columns::compile(&used.graph, &used.roots);
        Question { graph: used.graph, goal: used.roots[0], leaves, program, normal }
    }

    /// The answer, if the goal has folded to a constant.
    pub fn evident_answer(&self) -> Option<Search<Inputs>> {
        self.graph.as_bool(self.goal).map(|is_set| if is_set { Search::Found(vec![]) } else { Search::Impossible })
    }

    /// Tries each complete engine, for no longer than the sweep would take, and says which one answered.
    pub fn settle(&self, budget: &Budget) -> (Search<Inputs>, Method) {
        let sweep_time = self.sweep_time();
        let spare = budget.remaining().checked_sub(sweep_time);
        let trial = spare.map_or(budget.clone(), |spare| budget.at_most(spare.min(sweep_time) / 2));
        if sweep_time > INSTANT_SWEEP {
            let answer = self.calculate(&trial.share(2));
            if answer.is_known() {
                return (answer, Method::Arithmetic);
            }
        }
        if sweep_time > INSTANT_SWEEP
            && let Some(mut blasted) = Blasted::new(&self.graph, &[self.goal], &trial)
        {
            let answer = blasted.search_diagram(self.goal, MOST_DIAGRAM_NODES, &trial.share(3));
            if answer.is_known() {
                return (answer, Method::Diagram);
            }
            let answer = blasted.search_sat(self.goal, &trial);
            if answer.is_known() {
                return (answer, Method::Sat);
            }
        }
        (if spare.is_some() { self.sweep(budget) } else { Search::Unknown }, Method::Sweep)
    }

    pub fn sweep(&self, budget: &Budget) -> Search<Inputs> {
        let found = self.plan_sweep().map_or(Search::Unknown, |sweep| sweep.run(budget));
        found.map(|values| values.into_iter().map(UBig::from).collect())
    }

    pub fn sweep_time(&self) -> Duration {
        self.plan_sweep().map_or(Duration::MAX, |sweep| sweep.estimate())
    }

    pub fn solve(&self, budget: &Budget) -> Search<Inputs> {
        Blasted::new(&self.graph, &[self.goal], budget)
            .map_or(Search::Unknown, |bits| bits.search_sat(self.goal, budget))
    }

    pub fn calculate(&self, budget: &Budget) -> Search<Inputs> {
        self.normal.ask(integers::decide, budget)
    }

    pub fn hunt(&self, budget: &Budget) -> Search<Inputs> {
        self.normal.ask(integers::hunt, budget)
    }

    pub fn form(&self) -> Form {
        let cone = self.graph.cone(&[self.goal]);
        let table = |&term| match *self.graph.node(term) {
            Node::Lookup { table, .. } => Some(self.graph.table(table).into()),
            _ => None,
        };
        Form {
            nodes: cone.iter().map(|&term| (term, self.graph.node(term).clone(), self.graph.width(term))).collect(),
            maxima: self.graph.inputs().iter().map(|input| input.max.clone()).collect(),
            tables: cone.iter().filter_map(table).collect(),
        }
    }

    /// Inputs for the original `graph`, from values for this question's, which was made with no cut.
    pub fn original_inputs(&self, graph: &Graph, values: Inputs) -> Inputs {
        let mut inputs = vec![UBig::ZERO; graph.inputs().len()];
        for (&leaf, value) in self.leaves.iter().zip(values) {
            if let Node::Input(index) = *graph.node(leaf) {
                inputs[index] = value;
            }
        }
        inputs
    }

    fn plan_sweep(&self) -> Option<Sweep<'_>> {
        Sweep::plan(self.program.as_ref()?, &self.graph.maxima())
    }
}
