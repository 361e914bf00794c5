//! Tries inputs one by one in the interpreter: a first look, long arrays, and code that has no symbolic model.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::domain::{CHARACTERS, Case, Domain, Size, Slot};
use super::explore::{Property, Trial};
use super::input::Sample;
use super::replay::Allowance;
use crate::diagnostic::Diagnostic;
use crate::ir::Scalar;
use crate::prove::{Budget, Sampler, Search};

/// The longest array that is tried unasked. Sums of bytes overflow 32 bits well before it.
pub(super) const LONGEST_TRIED: usize = 1 << 16;
const FIRST_LOOK: Duration = Duration::from_millis(4);
const CHUNK: u64 = 64;

/// Draws whole inputs.
pub(super) struct Samples<'a> {
    domain: &'a Domain,
    sampler: Sampler,
}

/// Runs trials, and keeps count of them.
pub(super) struct Trials<'a, P> {
    property: &'a P,
    domain: &'a Domain,
    samples: Samples<'a>,
    pub count: u64,
    pub longest: usize,
    /// An input that was judged, and so is not left out.
    pub has_judged: bool,
    pub left_out: Option<Sample>,
    /// Why some run had no outcome.
    pub obstacle: Option<Diagnostic>,
}

impl<'a> Samples<'a> {
    pub fn new(domain: &'a Domain, constants: Vec<u128>) -> Self {
        Samples { domain, sampler: Sampler::new(constants, 0) }
    }

    pub fn draw(&mut self, case: &Case) -> Sample {
        let mut indices = self.sampler.draw(&last_indices(self.domain, case)).into_iter();
        numbered(self.domain, case, |_| indices.next().unwrap_or(0))
    }

    fn uniform(&mut self, case: &Case) -> Sample {
        numbered(self.domain, case, |last| self.sampler.uniform(last))
    }

    /// Every array is full of the highest value, the lowest, or the one with all bits set.
    fn constant_fills(&self, case: &Case) -> Vec<Sample> {
        let filled = |choice: usize| {
            self.domain.fill(case, &mut |slot| match slot {
                Slot::Number(range) => {
                    Scalar::Int([range.high.clone(), range.low.clone(), range.nth(range.last_index())][choice].clone())
                }
                Slot::Bool => Scalar::Bool(choice != 1),
            })
        };
        let mut fills = vec![filled(0), filled(2), filled(1)];
        fills.dedup();
        fills
    }

    /// Sizes that are short more often than long.
    fn case(&mut self, is_unicode: bool) -> Case {
        let (shortest, longest) = (*self.domain.lengths.start(), *self.domain.lengths.end());
        let mut below = |limit: usize| self.sampler.uniform(limit as u128) as usize;
        let shared = shortest + below((longest - shortest).min(40));
        let mut case = self.domain.case_of_length(shared);
        for size in &mut case.0 {
            match size {
                Size::Elements(length) if below(3) == 0 => *length = shortest + below((longest - shortest).min(8)),
                Size::Characters(rows) if is_unicode => rows
                    .iter_mut()
                    .for_each(|row| *row = below(CHARACTERS.len() * 2).saturating_sub(CHARACTERS.len() + 1)),
                _ => {}
            }
        }
        case
    }
}

impl<'a, P: Property> Trials<'a, P> {
    pub fn new(property: &'a P, domain: &'a Domain) -> Self {
        let samples = Samples::new(domain, property.constants());
        Trials { property, domain, samples, count: 0, longest: 0, has_judged: false, left_out: None, obstacle: None }
    }

    /// A few milliseconds of likely inputs, which find most faults.
    pub fn first_look(&mut self, is_unicode: bool, budget: &Budget) -> Option<Sample> {
        let start = Instant::now();
        let rounds = (0..400).take_while(|&round| round < 24 || start.elapsed() < FIRST_LOOK);
        rounds.into_iter().take_while(|_| !budget.is_spent()).find_map(|_| {
            let case = self.samples.case(is_unicode);
            let sample = self.samples.draw(&case);
            self.attempt(sample, case.length(), budget)
        })
    }

    /// Lengths past the usual, up to `longest`: those around block sizes and the code's constants, and the last.
    pub fn long_arrays(&mut self, longest: usize, budget: &Budget) -> Option<Sample> {
        let constants = self.property.constants().into_iter().filter_map(|constant| usize::try_from(constant).ok());
        let mut edges: Vec<usize> =
            [64, 128, 256].into_iter().chain(constants.filter(|length| (40..=2048).contains(length))).collect();
        edges.sort_unstable();
        edges.dedup();
        let around = edges.into_iter().take(12).flat_map(|length| [length - 1, length, length + 1]);
        let is_wanted = |length: &usize| (*self.domain.lengths.start()..=longest).contains(length);
        for length in (17..40).chain(around).filter(is_wanted).take_while(|_| !budget.is_spent()) {
            let sample = self.samples.uniform(&self.domain.case_of_length(length));
            if let Some(found) = self.attempt(sample, length, budget) {
                return Some(found);
            }
        }
        [longest.min(1 << 13), longest].into_iter().filter(is_wanted).find_map(|length| self.fills(length, budget))
    }

    fn fills(&mut self, length: usize, budget: &Budget) -> Option<Sample> {
        let case = self.domain.case_of_length(length);
        let mut samples = self.samples.constant_fills(&case);
        samples.insert(1, self.samples.uniform(&case));
        let (property, allowance) = (self.property, Allowance::brief(length, budget));
        let trials: Vec<Trial> = samples.par_iter().map(|sample| property.judge(sample, allowance)).collect();
        samples.into_iter().zip(trials).find_map(|(sample, trial)| self.record(sample, length, trial))
    }

    /// The number of inputs in a case, if it can be counted.
    pub fn size(&self, case: &Case) -> Option<u64> {
        let mut counts =
            last_indices(self.domain, case).into_iter().map(|last| u64::try_from(last).ok()?.checked_add(1));
        counts.try_fold(1u64, |total, count| total.checked_mul(count?))
    }

    /// Runs every input of a case if there is time, and otherwise likely ones until the time is up.
    pub fn exhaust(&mut self, case: &Case, budget: &Budget) -> Search<Sample> {
        let total = self.size(case);
        let (start, mut tried) = (Instant::now(), 0u32);
        let patience = budget.share(4);
        while !patience.is_spent() {
            let sample = self.samples.draw(case);
            if let Some(found) = self.attempt(sample, case.length(), budget) {
                return Search::Found(found);
            }
            tried += 1;
            let time = |total: u64| {
                start.elapsed().as_secs_f64() / f64::from(tried) * total as f64 / rayon::current_num_threads() as f64
            };
            if let Some(total) = total.filter(|&total| tried >= 32 && time(total) < budget.remaining().as_secs_f64()) {
                return self.enumerate(case, total, budget);
            }
        }
        Search::Unknown
    }

    fn enumerate(&mut self, case: &Case, total: u64, budget: &Budget) -> Search<Sample> {
        let (property, domain, judged, has_judged) =
            (self.property, self.domain, AtomicU64::new(0), AtomicBool::new(false));
        let sample = |mut number: u64| {
            numbered(domain, case, |last| {
                let index = number % (last as u64 + 1);
                number /= last as u64 + 1;
                index.into()
            })
        };
        let left_out = OnceLock::new();
        let chunk = |chunk: u64| {
            let numbers = (chunk * CHUNK..total).take(CHUNK as usize);
            numbers.map(sample).find_map(|sample| {
                let trial = property.judge(&sample, Allowance::full(budget));
                if matches!(trial, Trial::LeftOut) {
                    left_out.get_or_init(|| sample.clone());
                }
                has_judged.fetch_or(matches!(trial, Trial::Holds), Ordering::Relaxed);
                judged.fetch_add(1, Ordering::Relaxed);
                (budget.is_spent() || !matches!(trial, Trial::Holds | Trial::LeftOut)).then_some((sample, trial))
            })
        };
        let stop = (0..total.div_ceil(CHUNK)).into_par_iter().find_map_any(chunk);
        self.left_out = self.left_out.take().or(left_out.into_inner());
        self.count += judged.into_inner();
        self.has_judged |= has_judged.into_inner();
        match stop {
            None => Search::Impossible,
            Some((sample, trial)) => self.record(sample, case.length(), trial).map_or(Search::Unknown, Search::Found),
        }
    }

    fn attempt(&mut self, sample: Sample, length: usize, budget: &Budget) -> Option<Sample> {
        let trial = self.property.judge(&sample, Allowance::brief(length, budget));
        self.record(sample, length, trial)
    }

    /// The sample, if it breaks the property.
    pub fn record(&mut self, sample: Sample, length: usize, trial: Trial) -> Option<Sample> {
        match trial {
            Trial::Breaks => return Some(sample),
            Trial::Holds => {
                (self.count, self.longest, self.has_judged) = (self.count + 1, self.longest.max(length), true)
            }
            Trial::LeftOut => drop(self.left_out.get_or_insert(sample)),
            Trial::Stuck(diagnostic) => drop(self.obstacle.get_or_insert(diagnostic)),
        }
        None
    }
}

fn last_indices(domain: &Domain, case: &Case) -> Vec<u128> {
    let mut lasts = Vec::new();
    domain.fill(case, &mut |slot| lasts.push(if let Slot::Number(range) = slot { range.last_index() } else { 1 }));
    lasts
}

/// The input whose scalars have the indices that `choose` gives, when it is told each one's last index.
fn numbered(domain: &Domain, case: &Case, mut choose: impl FnMut(u128) -> u128) -> Sample {
    domain.fill(case, &mut |slot| match slot {
        Slot::Number(range) => Scalar::Int(range.nth(choose(range.last_index()))),
        Slot::Bool => Scalar::Bool(choose(1) == 1),
    })
}
