//! The order in which paths run, and the bounds on loops.

use std::collections::BTreeMap;

use super::{Executor, Flow, Guard, Path, Stop};
use crate::flat::{Action, Address};
use crate::ir::FunctionId;
use crate::run::Frame;
use crate::term::{Reason, Term};

/// Where a path is: in each call under way, the instruction that is running or is next.
type Position = Vec<(FunctionId, Address)>;

/// How often a path has gone back by one jump.
#[derive(Debug, Clone)]
pub(super) struct Turn {
    jump: Position,
    /// Its guard the last time.
    guard: Term,
    all: usize,
    /// The times that it had branched on a symbol since the time before.
    symbolic: usize,
}

#[derive(Default)]
struct Queue<'a> {
    waiting: BTreeMap<Position, Vec<Path<'a>>>,
    finished: Vec<Path<'a>>,
}

/// More paths than this are merged even while they wait.
const MOST_UNMERGED: usize = 64;
/// The most paths that may be at one place and differ in shape.
const MOST_SHAPES: usize = 1024;
/// The most cells that the paths at one place may hold together.
pub(super) const MOST_CELLS: usize = 1 << 23;
/// A loop is not asked about before it has gone round this often on symbols, or this often at all.
const FIRST_ASKED: (usize, usize) = (4, 1 << 12);

impl Executor<'_, '_> {
    /// Calls a function with these of each path's held values, and adds the result to them.
    pub(super) fn call<'a>(&mut self, paths: Vec<Path<'a>>, function: FunctionId, passed: &[usize]) -> Vec<Path<'a>> {
        let mut queue = Queue::default();
        for mut path in paths {
            let arguments: Vec<_> = passed.iter().map(|&index| path.held[index]).collect();
            path.turns.clear();
            if self.attempt(&mut path, |_, path| Ok(path.machine.begin(function, &arguments)?)).is_some() {
                self.enqueue(&mut queue, path);
            }
        }
        while let Some((_, group)) = queue.waiting.pop_first() {
            let group = self.merge_all(group);
            // Paths that cannot merge keep in step, or they would meet in different rounds of a loop.
            let is_alone = group.len() == 1;
            for path in group {
                self.advance(&mut queue, path, is_alone);
            }
        }
        self.merge_all(queue.finished)
    }

    /// Runs one instruction, or if the path is alone at its place, until it forks or another is as far behind.
    fn advance<'a>(&mut self, queue: &mut Queue<'a>, mut path: Path<'a>, is_alone: bool) {
        if is_alone && queue.waiting.is_empty() && queue.finished.is_empty() {
            // Every input that has not stopped is on this path.
            path.guard = Guard::default();
        }
        let mut forks = Vec::new();
        let mut is_alive;
        loop {
            is_alive = self.attempt(&mut path, |this, path| this.bounded_step(path, &mut forks)).is_some();
            let frames = path.machine.frames();
            let is_first = || queue.waiting.keys().next().is_none_or(|next| position(frames).lt(next.iter().copied()));
            if !(is_alive && is_alone && forks.is_empty() && !frames.is_empty() && is_first()) {
                break;
            }
        }
        path.is_settled &= !is_alone && forks.is_empty();
        for fork in forks {
            self.enqueue(queue, Path { is_settled: false, ..fork });
        }
        if is_alive {
            self.enqueue(queue, path);
        }
    }

    fn enqueue<'a>(&mut self, queue: &mut Queue<'a>, path: Path<'a>) {
        let group = match path.machine.frames() {
            [] => &mut queue.finished,
            frames => queue.waiting.entry(position(frames).collect()).or_default(),
        };
        let is_heavy = group.len() * path.machine.heap().size() > MOST_CELLS;
        group.push(path);
        if is_heavy || group.len().is_multiple_of(MOST_UNMERGED) {
            *group = self.merge_all(std::mem::take(group));
        }
    }

    /// The latest first, since those that parted last have guards that cancel.
    fn merge_all<'a>(&mut self, paths: Vec<Path<'a>>) -> Vec<Path<'a>> {
        let mut kept: Vec<Path<'a>> = Vec::new();
        for mut path in paths.into_iter().rev() {
            let is_new = !path.is_settled;
            if kept.iter_mut().any(|other| (is_new || !other.is_settled) && self.merge(other, &path)) {
                continue;
            }
            if kept.len() < MOST_SHAPES && kept.len() * path.machine.heap().size() <= MOST_CELLS {
                kept.push(path);
            } else {
                self.attempt(&mut path, |_, _| Flow::<()>::Err(Stop::Cut(Reason::Size)));
            }
        }
        kept.iter_mut().for_each(|path| path.is_settled = true);
        kept.reverse();
        kept
    }

    fn bounded_step<'a>(&mut self, path: &mut Path<'a>, forks: &mut Vec<Path<'a>>) -> Flow<()> {
        let (depth, address) = (path.machine.frames().len(), next_address(path));
        let action = &path.machine.fetch()?.action;
        if self.graph.len() > self.bounds.nodes {
            return Err(Stop::Cut(Reason::Size));
        }
        if path.machine.step_count().is_multiple_of(61) && self.is_late() {
            return Err(Stop::Cut(Reason::Deadline));
        }
        if matches!(*action, Action::Jump(to) if to <= address) {
            self.turn(path)?;
        }
        self.step(path, action, forks)?;
        let frames = path.machine.frames();
        path.is_settled &= frames.len() == depth && next_address(path) == address + 1;
        match frames.split_last() {
            Some((called, callers)) if frames.len() > depth && !path.guard.is_empty() => {
                let rounds = callers.iter().filter(|caller| caller.function == called.function).count();
                self.bound(path, rounds)
            }
            _ => Ok(()),
        }
    }

    fn turn(&mut self, path: &mut Path<'_>) -> Flow<()> {
        if path.guard.is_empty() {
            return Ok(());
        }
        let (jump, guard): (Position, _) = (position(path.machine.frames()).collect(), path.guard.term(self.graph));
        // Loops that end earlier are within this one or over.
        path.turns.retain(|turn| turn.jump >= jump);
        if path.turns.last().is_none_or(|turn| turn.jump != jump) {
            path.turns.push(Turn { jump, guard, all: 0, symbolic: 0 });
        }
        let Some(turn) = path.turns.last_mut() else { return Ok(()) };
        let has_branched = std::mem::replace(&mut turn.guard, guard) != guard || turn.all == 0;
        (turn.all, turn.symbolic) = (turn.all + 1, turn.symbolic + usize::from(has_branched));
        let (all, symbolic) = (turn.all, turn.symbolic);
        if all >= FIRST_ASKED.1 && all.is_power_of_two() {
            self.require_possible(path)?;
        }
        if has_branched { self.bound(path, symbolic) } else { Ok(()) }
    }

    /// Loops over bits and bytes tend to end at a power of two, or just after one.
    fn bound(&mut self, path: &Path<'_>, rounds: usize) -> Flow<()> {
        let is_past = rounds > self.bounds.rounds;
        if is_past || rounds >= FIRST_ASKED.0 && (rounds.is_power_of_two() || (rounds - 1).is_power_of_two()) {
            self.require_possible(path)?;
        }
        if is_past { Err(Stop::Cut(Reason::Rounds)) } else { Ok(()) }
    }

    fn require_possible(&mut self, path: &Path<'_>) -> Flow<()> {
        let (running, possible) = (self.running(&path.guard), &mut self.bounds.possible);
        if self.graph.in_mode(self.is_raw, |graph| possible(graph, running)) { Ok(()) } else { Err(Stop::Impossible) }
    }
}

fn position(frames: &[Frame]) -> impl Iterator<Item = (FunctionId, Address)> {
    let callers = frames.len().saturating_sub(1);
    frames.iter().enumerate().map(move |(depth, frame)| (frame.function, frame.next - usize::from(depth < callers)))
}

fn next_address(path: &Path<'_>) -> Address {
    path.machine.frames().last().map_or(0, |frame| frame.next)
}
