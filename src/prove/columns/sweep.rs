//! Runs a program on every combination of its inputs, on all cores.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::kernel::LANES;
use super::machine::{Machine, Program};
use crate::prove::{Budget, Search};

/// A plan for visiting every input. The inputs that vary within a batch are the `packed` ones, which hold all
/// their combinations side by side, and the `strided` one, which takes its next few values in each batch.
pub(crate) struct Sweep<'a> {
    program: &'a Program,
    /// How many values each input takes, from zero up.
    counts: Vec<u64>,
    packed: Vec<usize>,
    strided: Option<usize>,
    outer: Vec<usize>,
    /// Values of the strided input in one batch.
    stride: u64,
    /// Batches for each combination of the outer inputs.
    row: u64,
    batches: u64,
}

/// Batches that a thread takes at once, and runs between two looks at the clock.
const CHUNK: u64 = 64;

impl<'a> Sweep<'a> {
    /// `None` when the inputs are too many to count.
    pub fn plan(program: &'a Program, maxima: &[u128]) -> Option<Self> {
        let counts: Vec<u64> =
            maxima.iter().map(|&max| u64::try_from(max).ok()?.checked_add(1)).collect::<Option<_>>()?;
        counts.iter().try_fold(LANES as u64, |total, &count| total.checked_mul(count))?;
        let mut outer: Vec<usize> = (0..counts.len()).collect();
        outer.sort_by_key(|&input| counts[input]);
        let (mut packed, mut combinations) = (Vec::new(), 1);
        while let Some(input) = outer.pop_if(|input| combinations * counts[*input] <= LANES as u64) {
            combinations *= counts[input];
            packed.push(input);
        }
        let strided = outer.pop();
        let stride = LANES as u64 / combinations;
        let row = strided.map_or(1, |input| counts[input].div_ceil(stride));
        let batches = outer.iter().fold(row, |batches, &input| batches * counts[input]);
        Some(Sweep { program, counts, packed, strided, outer, stride, row, batches })
    }

    /// How long the whole would take, judged by a few batches.
    pub fn estimate(&self) -> Duration {
        let mut machine = self.machine();
        let timed = |_| {
            let start = Instant::now();
            machine.run();
            start.elapsed()
        };
        let batch = (0..self.batches.min(4)).map(timed).min().unwrap_or_default();
        let threads = if self.batches > CHUNK { rayon::current_num_threads() } else { 1 };
        Duration::try_from_secs_f64(batch.as_secs_f64() * self.batches as f64 / threads as f64).unwrap_or(Duration::MAX)
    }

    /// Looks for inputs that make the program's first output other than zero.
    pub fn run(&self, budget: &Budget) -> Search<Vec<u128>> {
        let budget = budget.share(1);
        let next = AtomicU64::new(0);
        let work = |_| self.work(&next, &budget);
        let threads = rayon::current_num_threads().min(self.program.most_machines());
        let results =
            if self.batches > CHUNK { (0..threads).into_par_iter().map(work).collect() } else { vec![work(0)] };
        results.into_iter().fold(Search::Impossible, Search::or)
    }

    fn work(&self, next: &AtomicU64, budget: &Budget) -> Search<Vec<u128>> {
        let mut machine = self.machine();
        let mut position = Position { row: None, first: 0 };
        loop {
            let start = next.fetch_add(CHUNK, Ordering::Relaxed);
            if start >= self.batches {
                return Search::Impossible;
            }
            if budget.is_spent() {
                return Search::Unknown;
            }
            for batch in start..self.batches.min(start + CHUNK) {
                self.move_to(batch, &mut position, &mut machine);
                if let Some(lane) = machine.run() {
                    budget.stop();
                    return Search::Found(machine.inputs(lane));
                }
            }
        }
    }

    /// A machine whose lanes hold the first batch. Spare lanes repeat earlier ones.
    fn machine(&self) -> Machine<'a> {
        let mut machine = Machine::new(self.program);
        let mut period = 1;
        for &input in self.packed.iter().chain(&self.strided) {
            let count = if Some(input) == self.strided { self.stride } else { self.counts[input] };
            machine.fill(input, |lane| (lane as u64 / period % count).into());
            period *= count;
        }
        machine
    }

    fn move_to(&self, batch: u64, position: &mut Position, machine: &mut Machine) {
        let row = batch / self.row;
        if position.row.replace(row) != Some(row) {
            let mut rest = row;
            for &input in &self.outer {
                let value = (rest % self.counts[input]).into();
                machine.fill(input, |_| value);
                rest /= self.counts[input];
            }
        }
        if let Some(input) = self.strided {
            // The last batch of a row steps back, so as not to pass the input's limit.
            let first = (batch % self.row * self.stride).min(self.counts[input] - self.stride);
            machine.advance(input, u128::from(first).wrapping_sub(position.first.into()), u128::MAX);
            position.first = first;
        }
    }
}

/// What a machine's input columns hold now.
struct Position {
    row: Option<u64>,
    first: u64,
}
