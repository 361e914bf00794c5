//! Searches a domain for an input that breaks a property, or proves that there is none.

use std::collections::BTreeSet;
use std::time::Duration;

use super::Diagnosed;
use super::domain::{Case, Domain};
use super::input::Sample;
use super::model::{MOST_NODES, Model, Reach};
use super::query::Query;
use super::replay::Allowance;
use super::trial::{LONGEST_TRIED, Trials};
use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Outcome};
use crate::prove::{self, Budget, Effort, Engine, Method, Prover, Search};
use crate::source::Span;
use crate::term::Term;

/// What should be true of every input, said twice: for one plain input, and for all those of a case.
pub(super) trait Property: Sync {
    fn judge(&self, sample: &Sample, allowance: Allowance) -> Trial;
    /// The goal must be set wherever the property is not known to hold, the model's gaps included.
    fn goal(&self, model: &mut Model, reach: &mut Reach) -> Diagnosed<Goal>;
    /// Numbers that may matter to the code.
    fn constants(&self) -> Vec<u128>;
}

pub(super) enum Trial {
    Holds,
    Breaks,
    /// The input is outside the domain.
    LeftOut,
    /// The run ended in something that we cannot judge.
    Stuck(Diagnostic),
}

pub(super) struct Goal {
    pub may_break: Term,
    pub is_left_out: Term,
}

/// A search that can be taken up again after a find: what it has proved stays proved.
pub(super) struct Explorer<'a, P> {
    property: &'a P,
    pub domain: &'a Domain,
    pub query: &'a Query,
    budget: &'a Budget,
    pub trials: Trials<'a, P>,
    pub prover: Prover,
    /// Shows that loops end, whichever engine was asked for.
    loop_prover: Prover,
    /// The index in `ROUNDS` of how far loops are unrolled.
    depth: usize,
    /// The places among the domain's cases of those that are proved.
    pub proved: BTreeSet<usize>,
    pub may_leave_out: bool,
    /// What kept some case from a proof, other than the time.
    pub obstacle: Option<Diagnostic>,
}

/// A case that is neither proved nor broken yet.
struct Open {
    place: usize,
    case: Case,
    /// `None` when the prover can do no more for it.
    model: Option<(Model, Term)>,
    /// Whether the goal leaves out the gaps, so that it can break the case but not prove it.
    is_partial: bool,
}

pub(super) type Found = (Sample, Method);

const ROUNDS: [usize; 5] = [4, 34, 130, 520, 4100];
/// A case with a loop and no more inputs than this is quicker to run than to unroll.
const FEW_INPUTS: u64 = 1 << 16;
/// With more inputs than this, the interpreter is only for cases that the prover cannot finish.
const MANY_INPUTS: u64 = 1 << 24;
const TIME_TO_REPLAY: Duration = Duration::from_secs(2);

impl<'a, P: Property> Explorer<'a, P> {
    pub fn new(property: &'a P, domain: &'a Domain, query: &'a Query, budget: &'a Budget) -> Self {
        Explorer {
            property,
            domain,
            query,
            budget,
            trials: Trials::new(property, domain),
            prover: Prover::new(query.engine.clone()),
            loop_prover: Prover::default(),
            depth: 0,
            proved: BTreeSet::new(),
            may_leave_out: false,
            obstacle: None,
        }
    }

    /// Searches the cases whose text is ASCII, or that have none.
    pub fn search_ascii(&mut self) -> Diagnosed<Search<Found>> {
        match self.first_look(false) {
            Some(found) => Ok(Search::Found(found)),
            None => self.search(true),
        }
    }

    pub fn search_unicode(&mut self) -> Diagnosed<Search<Found>> {
        if self.domain.longest_unicode.is_none() {
            return Ok(Search::Impossible);
        }
        match self.first_look(true) {
            Some(found) => Ok(Search::Found(found)),
            None => self.search(false),
        }
    }

    pub fn first_look(&mut self, is_unicode: bool) -> Option<Found> {
        let is_wanted = self.probes() && (!is_unicode || self.domain.longest_unicode.is_some());
        is_wanted
            .then(|| self.trials.first_look(is_unicode, &self.budget.share(4)))?
            .map(|sample| (sample, Method::Probe))
    }

    /// The methods that the proofs so far have used.
    pub fn methods(&self) -> Vec<Method> {
        let mut methods = &self.prover.methods | &self.loop_prover.methods;
        if methods.len() > 1 {
            methods.remove(&Method::Rewrite);
        }
        methods.into_iter().collect()
    }

    /// An SMT-LIB query that is unsatisfiable only if the property holds in every case.
    pub fn smt(&mut self) -> Diagnosed<String> {
        let (mut goals, mut nodes) = (Vec::new(), 0);
        for case in self.domain.cases() {
            let model = self.model(&case)?.filter(|_| !self.budget.is_spent() && nodes < MOST_NODES);
            let (model, goal) = model.ok_or_else(|| {
                Failure::new(Outcome::Limit, Span::NONE, "the query could not be built in the time and memory allowed")
                    .help("narrow `--len`, or raise `--timeout`")
            })?;
            nodes += model.graph.len();
            goals.push((model.graph, goal));
        }
        Ok(prove::query(goals.iter().map(|(graph, goal)| (graph, *goal)), false))
    }

    fn probes(&self) -> bool {
        matches!(self.query.engine, Engine::Automatic | Engine::Probe)
    }

    fn search(&mut self, is_ascii: bool) -> Diagnosed<Search<Found>> {
        if let Some(found) = self.long_arrays(is_ascii && self.query.lengths.is_some()) {
            return Ok(Search::Found(found));
        }
        let (mut open, mut is_whole) = (Vec::new(), true);
        let cases = self.domain.cases().enumerate();
        let cases = cases
            .skip_while(|(_, case)| case.is_ascii() && !is_ascii)
            .take_while(|(_, case)| case.is_ascii() == is_ascii);
        let mut nodes = 0;
        for (place, case) in cases {
            if self.proved.contains(&place) {
                continue;
            }
            if self.budget.is_spent() || nodes > MOST_NODES {
                is_whole = false;
                break;
            }
            self.note(&case, "rewriting");
            let mut next = Open { place, model: self.model(&case)?, case, is_partial: false };
            if let Some(found) = self.work(&mut next, Effort::GLANCE)? {
                return Ok(Search::Found(found));
            }
            if !self.proved.contains(&place) {
                nodes += next.model.as_ref().map_or(0, |(model, _)| model.graph.len()) + 1000;
                open.push(next);
            }
        }
        if let Some(found) = self.long_arrays(is_ascii && self.query.lengths.is_none()) {
            return Ok(Search::Found(found));
        }
        Ok(match self.deepen(&mut open)? {
            Some(found) => Search::Found(found),
            None if is_whole && open.is_empty() => Search::Impossible,
            None => Search::Unknown,
        })
    }

    fn long_arrays(&mut self, is_due: bool) -> Option<Found> {
        let longest = self.query.lengths.as_ref().map_or(LONGEST_TRIED, |lengths| *lengths.end());
        (is_due && self.probes() && self.domain.has_lengths()).then(|| {
            self.query.progress.note(|| "trying long arrays".to_owned());
            self.trials.long_arrays(longest, &self.budget.share(10)).map(|sample| (sample, Method::Probe))
        })?
    }

    /// Works on the open cases with more and more effort, and removes those that it proves.
    fn deepen(&mut self, open: &mut Vec<Open>) -> Diagnosed<Option<Found>> {
        for (round, effort) in Effort::all().enumerate().skip(1) {
            for each in open.iter_mut().filter(|each| each.model.is_some()).take_while(|_| !self.budget.is_spent()) {
                self.note(&each.case, "proving");
                if let Some(found) = self.work(each, effort)? {
                    return Ok(Some(found));
                }
                // If one case needs more effort, the longer ones after it will too.
                if effort > Effort::QUICK && each.model.is_some() && !self.proved.contains(&each.place) {
                    break;
                }
            }
            open.retain(|each| !self.proved.contains(&each.place));
            if round == 2
                && let Some(found) = self.interpret(open)
            {
                return Ok(Some(found));
            }
            if !self.prover.can_try_harder(effort) {
                break;
            }
        }
        Ok(None)
    }

    /// Runs the inputs of small cases, and of those that the prover cannot finish.
    fn interpret(&mut self, open: &mut Vec<Open>) -> Option<Found> {
        let budget = self.budget.share(if open.iter().any(|each| each.model.is_some()) { 2 } else { 1 });
        for (index, each) in open.iter().enumerate().take_while(|_| !budget.is_spent()) {
            let is_small = self.trials.size(&each.case).is_some_and(|size| size <= MANY_INPUTS);
            if is_small || each.is_partial || each.model.is_none() {
                self.note(&each.case, "running inputs one by one");
                let share = if is_small { 2.min(open.len() - index) } else { open.len() - index };
                match self.trials.exhaust(&each.case, &budget.share(share as u32)) {
                    Search::Found(sample) => return Some((sample, Method::Interpreter)),
                    Search::Impossible => {
                        self.proved.insert(each.place);
                        self.prover.methods.insert(Method::Interpreter);
                    }
                    Search::Unknown => {}
                }
            }
        }
        open.retain(|each| !self.proved.contains(&each.place));
        None
    }

    fn work(&mut self, open: &mut Open, effort: Effort) -> Diagnosed<Option<Found>> {
        while let Some((model, goal)) = &mut open.model {
            let (values, method) = match self.prover.search(&mut model.graph, goal, effort, self.budget)? {
                (Search::Found(values), method) => (values, method),
                (Search::Unknown, _) => break,
                (Search::Impossible, _) => {
                    self.proved.extend((!open.is_partial).then_some(open.place));
                    open.model = None;
                    break;
                }
            };
            if let Some(sample) = self.replay(model.sample(&values), &open.case) {
                return Ok(Some((sample, method)));
            }
            // The goal was set by a path that was not followed, and nothing is wrong on that path.
            let conditions: Vec<Term> = model.gaps.iter().map(|gap| gap.condition).collect();
            let is_taken = model.graph.evaluate(&conditions, &values);
            match model.gaps.iter().zip(is_taken).find(|(_, is_taken)| is_taken.is_one()) {
                Some((gap, _)) if gap.is_loop && self.can_unroll_further(&open.case) => {
                    self.depth += 1;
                    (open.model, open.is_partial) = (self.model(&open.case)?, false);
                }
                Some((gap, _)) if !open.is_partial => {
                    self.obstacle.get_or_insert_with(|| gap.reason.clone());
                    let any_gap = model.graph.any(conditions);
                    let elsewhere = model.graph.and_not(*goal, any_gap);
                    (*goal, open.is_partial) = (model.graph.simplify(&[elsewhere])[0], true);
                }
                _ => {
                    let failure = Failure::new(
                        Outcome::Unsupported,
                        Span::NONE,
                        "the prover could not compare results of this kind",
                    );
                    self.obstacle.get_or_insert(failure.into());
                    open.model = None;
                }
            }
        }
        Ok(None)
    }

    fn replay(&mut self, sample: Sample, case: &Case) -> Option<Sample> {
        let trial = self.property.judge(&sample, Allowance::full(&self.budget.at_most(TIME_TO_REPLAY)));
        self.trials.record(sample, case.length(), trial)
    }

    fn can_unroll_further(&self, case: &Case) -> bool {
        self.depth + 1 < ROUNDS.len() && !self.is_quicker_to_run(case)
    }

    fn is_quicker_to_run(&self, case: &Case) -> bool {
        self.query.engine == Engine::Automatic && self.trials.size(case).is_some_and(|size| size <= FEW_INPUTS)
    }

    /// The case with its simplified goal, and its loops unrolled until likely inputs get through them.
    fn model(&mut self, case: &Case) -> Diagnosed<Option<(Model, Term)>> {
        loop {
            let mut model = Model::new(self.domain, case, self.query.raw);
            model.graph.set_deadline(self.budget.end());
            let mut reach =
                Reach { rounds: ROUNDS[self.depth], budget: &self.budget.share(2), prover: &mut self.loop_prover };
            let goal = self.property.goal(&mut model, &mut reach)?;
            if model.is_spoilt || self.budget.is_spent() {
                return Ok(None);
            }
            let loops: Vec<Term> = model.gaps.iter().filter(|gap| gap.is_loop).map(|gap| gap.condition).collect();
            let runs_on = model.plainly(|graph| graph.any(loops));
            if self.depth + 1 < ROUNDS.len() && matches!(self.glance(&mut model, runs_on)?, Search::Found(_)) {
                if self.is_quicker_to_run(case) {
                    return Ok(None);
                }
                self.depth += 1;
                continue;
            }
            if self.trials.left_out.is_none() {
                let answer = self.glance(&mut model, goal.is_left_out)?;
                self.may_leave_out |= answer != Search::Impossible;
                if let Search::Found(sample) = answer {
                    self.replay(sample, case);
                }
            }
            let goal = model.graph.simplify(&[goal.may_break])[0];
            return Ok(Some((model, goal)));
        }
    }

    fn glance(&self, model: &mut Model, term: Term) -> Diagnosed<Search<Sample>> {
        let mut goal = model.graph.simplify(&[term])[0];
        let (answer, _) = Prover::default().search(&mut model.graph, &mut goal, Effort::GLANCE, self.budget)?;
        Ok(answer.map(|values| model.sample(&values)))
    }

    fn note(&self, case: &Case, work: &str) {
        self.query.progress.note(|| {
            if self.domain.has_lengths() { format!("length {}: {work}", case.length()) } else { work.to_owned() }
        });
    }
}
