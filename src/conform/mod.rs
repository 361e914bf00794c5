//! Testing a real compiler against the engine.
//!
//! Cases are made as text with no regard to a language's typing rules. The engine then says what each one does, or
//! that it is refused or undefined, so a [`Dialect`] holds only spelling and no second copy of the rules.

mod case;
mod compiler;
mod dialect;
mod finding;
mod generate;
mod judge;
mod oracle;
mod program;
mod shrink;

pub use compiler::Compiler;
pub use dialect::{Dialect, Kind, Printed};
pub use finding::Finding;

use crate::engine::{Settings, guarded};
use crate::failure::{Failure, Result};
use crate::lang::Language;
use generate::Generator;
use judge::{Judge, Mismatch};
use oracle::{Expected, Oracle};
use rayon::prelude::*;

/// Enough to hide a compiler's start-up time, and few enough for any compiler's limits.
const CASES_PER_PROGRAM: usize = 250;

/// A seeded set of cases. The same seed and count give the same programs.
pub struct Suite {
    oracle: Oracle,
    seed: u64,
    count: usize,
    includes_traps: bool,
}

#[derive(Default)]
pub struct Report {
    pub cases: usize,
    /// Each case is checked in several forms.
    pub checks: usize,
    /// The checks that must trap or be refused.
    pub failing_checks: usize,
    pub mismatches: usize,
    /// Checks in programs that failed as a whole, after the allowance for taking such programs apart was spent.
    pub unexamined: usize,
    pub findings: Vec<Finding>,
}

impl Suite {
    pub fn new(
        language: &'static dyn Language,
        settings: &Settings,
        seed: u64,
        count: usize,
        includes_traps: bool,
    ) -> Result<Suite> {
        let dialect = language
            .conformance()
            .ok_or_else(|| Failure::error(format!("{} has no compiler to test", language.info().title)))?;
        Ok(Suite { oracle: Oracle::new(language, dialect, settings)?, seed, count, includes_traps })
    }

    pub fn default_command(&self) -> String {
        (self.oracle.dialect.command)(&self.oracle.options)
    }

    /// Gives `save` each program's file name and text.
    pub fn emit(&self, save: impl Fn(&str, &str) -> Result<()> + Sync) -> Result<Report> {
        self.each_batch(|index, batch| {
            let name = |suffix: &str| format!("seed{}_{index:04}{suffix}.{}", self.seed, self.oracle.extension());
            save(&name(""), &program::write(self.oracle.dialect, &batch.passing).text)?;
            for (number, check) in batch.failing.iter().enumerate() {
                let fate = if check.expected == Expected::Trap { "traps" } else { "refused" };
                save(&name(&format!("_{number:02}_{fate}")), &program::write(self.oracle.dialect, [check]).text)?;
            }
            Ok(Vec::new())
        })
        .map(|(report, _)| report)
    }

    /// Tells `progress` of the cases that each finished program held.
    pub fn run(&self, compiler: &Compiler, progress: impl Fn(usize) + Sync) -> Result<Report> {
        let judge = Judge::new(&self.oracle, compiler, self.count);
        if let Some(finding) = judge.try_empty_program()? {
            return Ok(Report { mismatches: 1, findings: vec![finding], ..Report::default() });
        }
        let (report, mismatches) = self.each_batch(|_, batch| {
            let mismatches = judge.mismatches(&[batch.passing, batch.failing].concat())?;
            progress(batch.cases);
            Ok(mismatches)
        })?;
        let (count, unexamined) = (mismatches.len(), judge.unexamined());
        Ok(Report { mismatches: count, unexamined, findings: shrink::findings(&judge, mismatches)?, ..report })
    }

    fn each_batch(
        &self,
        handle: impl Fn(usize, generate::Batch) -> Result<Vec<Mismatch>> + Sync,
    ) -> Result<(Report, Vec<Mismatch>)> {
        let programs = self.count.div_ceil(CASES_PER_PROGRAM);
        let generator = Generator::new(&self.oracle, self.seed, programs, self.includes_traps);
        let one = |index: usize| {
            let cases = CASES_PER_PROGRAM.min(self.count - index * CASES_PER_PROGRAM);
            let batch = guarded(&self.oracle.settings.limits, || Ok(generator.batch(index, cases)))
                .map_err(|diagnostic| Failure::error(diagnostic.message()))?;
            let counts = [batch.cases, batch.passing.len() + batch.failing.len(), batch.failing.len()];
            Ok((counts, handle(index, batch)?))
        };
        let (mut report, mut all) = (Report::default(), Vec::new());
        for ([cases, checks, failing], mismatches) in
            (0..programs).into_par_iter().map(one).collect::<Result<Vec<_>>>()?
        {
            report.cases += cases;
            report.checks += checks;
            report.failing_checks += failing;
            all.extend(mismatches);
        }
        Ok((report, all))
    }
}
