//! Tries likely inputs, which is how most differences are found.

use dashu_int::UBig;

use super::columns::{LANES, Machine};
use super::question::Question;
use super::{Budget, Inputs, Sampler};
use crate::term::{Graph, Term};

/// A run of tries on one question, which can be taken up again.
pub(super) struct Probe<'a> {
    question: &'a Question,
    sampler: Sampler,
    maxima: Vec<u128>,
    machine: Option<Machine<'a>>,
    batches: u64,
    pub tried: u64,
}

/// Without columns each try is slow, so a batch is small.
const PLAIN_BATCH: usize = 16;
/// After this many batches the edges are well covered, and most batches are uniform, which is quicker to draw.
const PATTERNED_BATCHES: u64 = 256;
/// From then on, one batch in this many has patterns.
const PERIOD: u64 = 256;

impl<'a> Probe<'a> {
    pub fn new(question: &'a Question, seed: u64) -> Self {
        let sampler = Sampler::new(constants(&question.graph, question.goal), seed);
        let machine = question.program.as_ref().map(Machine::new);
        Probe { question, sampler, maxima: question.graph.maxima(), machine, batches: 0, tried: 0 }
    }

    /// Inputs that set the goal, if any turn up in so many batches.
    pub fn run(&mut self, batches: u64, budget: &Budget) -> Option<Inputs> {
        (0..batches).take_while(|_| !budget.is_spent()).find_map(|_| self.batch())
    }

    fn batch(&mut self) -> Option<Inputs> {
        let widen = |values: &[u128]| values.iter().map(|&value| UBig::from(value)).collect::<Inputs>();
        let Some(machine) = &mut self.machine else {
            self.tried += PLAIN_BATCH as u64;
            let Question { graph, goal, .. } = self.question;
            let mut draws = (0..PLAIN_BATCH).map(|_| widen(&self.sampler.draw(&self.maxima)));
            return draws.find(|inputs| !graph.evaluate(&[*goal], inputs)[0].is_zero());
        };
        self.tried += LANES as u64;
        self.batches += 1;
        if self.batches <= PATTERNED_BATCHES || self.batches.is_multiple_of(PERIOD) {
            let draws: Vec<Vec<u128>> = (0..LANES).map(|_| self.sampler.draw(&self.maxima)).collect();
            (0..self.maxima.len()).for_each(|input| machine.fill(input, |lane| draws[lane][input]));
        } else if let Some(input) = self.batches.checked_rem(self.maxima.len() as u64) {
            let (input, max) = (input as usize, self.maxima[input as usize]);
            // Moving a column that is random already is far quicker than drawing a new one.
            if max & max.wrapping_add(1) == 0 && self.batches % PERIOD > self.maxima.len() as u64 {
                machine.advance(input, self.sampler.uniform(max), max);
            } else {
                machine.fill(input, |_| self.sampler.uniform(max));
            }
        }
        machine.run().map(|lane| widen(&machine.inputs(lane)))
    }
}

/// The constants that `root` reads.
pub(super) fn constants(graph: &Graph, root: Term) -> Vec<u128> {
    graph.cone(&[root]).into_iter().filter_map(|term| u128::try_from(graph.as_constant(term)?).ok()).collect()
}
