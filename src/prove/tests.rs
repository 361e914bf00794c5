//! Holds every engine to the reference evaluator, on seeded random terms and on questions with known answers.

use std::time::Duration;

use dashu_int::UBig;
use fastrand::Rng;

use super::bits::Blasted;
use super::columns::{self, LANES, Machine};
use super::question::Question;
use super::*;
use crate::term::{Graph, Op, Term, ones};

pub(super) const OPS: [Op; 13] = {
    use Op::*;
    [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightSigned, Equal, Less]
};

pub(super) fn ample() -> Budget {
    Budget::new(Duration::from_secs(300))
}

/// Adds `count` random terms over `terms`, none wider than `widest`.
pub(super) fn grow(graph: &mut Graph, terms: &mut Vec<Term>, count: usize, widest: u32, rng: &mut Rng) {
    for _ in 0..count {
        let recent = terms[terms.len() - 1 - rng.usize(..terms.len().min(3))];
        let width = if rng.u8(..4) == 0 { rng.u32(1..=widest) } else { widest };
        let a = graph.resize(recent, width, rng.bool());
        let b = match rng.u8(..5) {
            0 => graph.constant(rng.u128(..), width),
            1 => graph.constant(rng.u32(..=width), width),
            _ => graph.resize(terms[rng.usize(..terms.len())], width, rng.bool()),
        };
        let low = rng.u32(..width);
        terms.push(match rng.u8(..12) {
            0 => graph.extract(a, low, rng.u32(1..=width - low)),
            1 if low > 0 => {
                let (high, low) = (graph.extract(b, 0, low), graph.extract(a, low, width - low));
                graph.concat(high, low)
            }
            2 => {
                let condition = graph.extract(terms[rng.usize(..terms.len())], 0, 1);
                graph.select(condition, a, b)
            }
            3 => {
                let table = graph.add_table(&(0..rng.usize(1..12)).map(|_| rng.u128(..)).collect::<Vec<_>>());
                let index = graph.resize(a, width.min(4), false);
                graph.lookup(table, index, width.min(128))
            }
            _ => graph.binary(OPS[rng.usize(..OPS.len())], a, b),
        });
    }
}

fn random_graph(seed: u64, widest: u32, count: usize) -> (Graph, Vec<Term>, Vec<u128>) {
    let (mut graph, mut rng) = (Graph::raw(), Rng::with_seed(seed));
    let widths = [widest, rng.u32(1..=widest), widest];
    let mut terms = widths.map(|width| graph.input(width)).to_vec();
    grow(&mut graph, &mut terms, count, widest, &mut rng);
    (graph, terms, widths.map(ones).to_vec())
}

pub(super) fn widen(values: &[u128]) -> Inputs {
    values.iter().map(|&value| value.into()).collect()
}

fn decide(graph: &mut Graph, mut goal: Term) -> (Search<Inputs>, Prover) {
    let (mut prover, budget, original) = (Prover::default(), ample(), goal);
    let mut answers = Effort::all().map(|effort| prover.search(graph, &mut goal, effort, &budget).unwrap().0);
    let answer = answers.find(Search::is_known).unwrap_or(Search::Unknown);
    if let Search::Found(inputs) = &answer {
        assert!(graph.evaluate(&[original], inputs)[0].is_one());
    }
    (answer, prover)
}

#[test]
fn kernels_agree_with_the_evaluator() {
    for seed in 0..400 {
        let widest = [5, 32, 32, 33, 48, 64, 64, 128][seed as usize % 8];
        let (graph, terms, maxima) = random_graph(seed, widest, 24);
        let roots = &terms[terms.len() - 12..];
        let program = columns::compile(&graph, roots).unwrap();
        let (mut machine, mut sampler) = (Machine::new(&program), Sampler::new([], seed));
        let draws: Vec<_> = (0..LANES).map(|_| sampler.draw(&maxima)).collect();
        (0..3).for_each(|input| machine.fill(input, |lane| draws[lane][input]));
        machine.run();
        for lane in (0..LANES).step_by(31) {
            let outputs: Vec<u128> = (0..roots.len()).map(|output| machine.output(output, lane)).collect();
            assert_eq!(widen(&outputs), graph.evaluate(roots, &widen(&draws[lane])), "seed {seed}");
        }
    }
}

#[test]
fn the_sat_encoding_agrees_with_the_evaluator() {
    for seed in 0..150 {
        let (graph, terms, maxima) = random_graph(seed, [1, 3, 7, 12, 20][seed as usize % 5], 16);
        let blasted = Blasted::new(&graph, &terms, &ample()).unwrap();
        let (mut sat, mut sampler) = (blasted.solver(&ample()).unwrap(), Sampler::new([], seed));
        for _ in 0..6 {
            let values = graph.evaluate(&terms, &widen(&sampler.draw(&maxima)));
            let mut wires: Vec<_> =
                terms.iter().zip(&values).flat_map(|(&term, value)| blasted.has_value(&graph, term, value)).collect();
            assert!(matches!(sat.solve(&blasted.circuit, &wires, None, &ample()), Search::Found(_)), "seed {seed}");
            // With the inputs fixed, no other value is allowed.
            let last = wires.pop().unwrap();
            wires.push(!last);
            assert_eq!(sat.solve(&blasted.circuit, &wires, None, &ample()), Search::Impossible, "seed {seed}");
        }
    }
}

#[test]
fn every_engine_agrees_with_enumeration() {
    let mut impossible = 0;
    for seed in 0..200 {
        let (mut graph, mut rng) = (if seed % 2 == 0 { Graph::raw() } else { Graph::new() }, Rng::with_seed(seed));
        let maxima = [rng.u32(1..16), rng.u32(1..16)];
        let mut terms = maxima.map(|max| graph.bounded_input(max.into())).to_vec();
        grow(&mut graph, &mut terms, 14, 6, &mut rng);
        let (last, wanted) = (graph.resize(terms[terms.len() - 1], 6, false), graph.constant(rng.u8(..4), 6));
        let goal = graph.equal(last, wanted);
        let is_set = |graph: &Graph, inputs: &[UBig]| graph.evaluate(&[goal], inputs)[0].is_one();
        let can_be_set = (0..=maxima[0]).any(|a| (0..=maxima[1]).any(|b| is_set(&graph, &[a.into(), b.into()])));
        impossible += u32::from(!can_be_set);

        let question = Question::new(&graph, goal, &[]);
        let mut blasted = Blasted::new(&question.graph, &[question.goal], &ample()).unwrap();
        let diagram = blasted.search_diagram(question.goal, 1 << 16, &ample());
        for answer in [question.sweep(&ample()), question.solve(&ample()), diagram] {
            match answer.map(|values| question.original_inputs(&graph, values)) {
                Search::Found(inputs) => {
                    assert!(is_set(&graph, &inputs), "seed {seed}");
                    assert!(inputs.iter().zip(maxima).all(|(value, max)| *value <= max.into()), "seed {seed}");
                }
                answer => assert_eq!((answer, can_be_set), (Search::Impossible, false), "seed {seed}"),
            }
        }
        let merged = Prover::default().merge(&mut graph, goal, Duration::from_secs(5), &ample());
        for inputs in (0..=maxima[0]).flat_map(|a| (0..=maxima[1]).map(move |b| [a.into(), b.into()])) {
            assert_eq!(graph.evaluate(&[merged], &inputs), graph.evaluate(&[goal], &inputs), "seed {seed}");
        }
    }
    assert!((20..180).contains(&impossible), "both answers should be common, not {impossible} in 200");
}

#[test]
fn merging_words_and_their_fields_keeps_the_value() {
    for seed in 0..40 {
        let (mut graph, mut rng) = (Graph::new(), Rng::with_seed(seed));
        let [x, y] = [0; 2].map(|_| graph.input(32));
        // x + y, with its upper half computed again from the halves, and in odd seeds without the carry.
        let whole = graph.binary(Op::Add, x, y);
        let [low, high] = [0, 16].map(|place| [x, y].map(|word| graph.extract(word, place, 16)));
        let (room, sum) = (graph.not(low[0]), graph.binary(Op::Add, high[0], high[1]));
        let carry = graph.binary(Op::Less, room, low[1]);
        let carry = graph.resize(carry, 16, false);
        let upper = if seed % 2 == 0 { graph.binary(Op::Add, sum, carry) } else { sum };
        let (shifted, upper) = (with_constant(&mut graph, Op::ShiftRight, whole, 16), graph.resize(upper, 32, false));
        let mut terms = vec![whole, graph.binary(Op::Xor, shifted, x), graph.binary(Op::Xor, upper, x)];
        grow(&mut graph, &mut terms, 4, 32, &mut rng);
        let root = terms.iter().fold(x, |all, &term| graph.concat(all, term));
        let merged = Prover::default().merge(&mut graph, root, Duration::from_millis(20), &ample());
        let mut sampler = Sampler::new([], seed);
        for inputs in (0..50).map(|_| widen(&sampler.draw(&[ones(32); 2]))) {
            assert_eq!(graph.evaluate(&[merged], &inputs), graph.evaluate(&[root], &inputs), "seed {seed}");
        }
    }
}

#[test]
fn the_sweep_visits_every_corner_and_nothing_beyond() {
    for maxima in [[1u32, 1, 1], [600, 2, 40], [255, 255, 1], [30, 11, 100], [70_000, 1, 0]] {
        for corner in 0..8 {
            let mut graph = Graph::raw();
            let inputs = maxima.map(|max| graph.bounded_input(max.into()));
            let wanted: Vec<u32> = (0..3).map(|place| maxima[place] * (corner >> place & 1)).collect();
            let (mut hit, mut beyond) = (graph.boolean(true), graph.boolean(false));
            for place in 0..3 {
                let [value, max] =
                    [wanted[place], maxima[place]].map(|number| graph.constant(number, graph.width(inputs[place])));
                let (same, above) = (graph.equal(inputs[place], value), graph.binary(Op::Less, max, inputs[place]));
                (hit, beyond) = (graph.and(hit, same), graph.or(beyond, above));
            }
            let question = Question::new(&graph, hit, &[]);
            let found = question.sweep(&ample()).map(|values| question.original_inputs(&graph, values));
            assert_eq!(found, Search::Found(wanted.into_iter().map(UBig::from).collect()));
            assert_eq!(Question::new(&graph, beyond, &[]).sweep(&ample()), Search::Impossible);
        }
    }
}

fn with_constant(graph: &mut Graph, op: Op, term: Term, constant: u64) -> Term {
    let constant = graph.constant(constant, graph.width(term));
    graph.binary(op, term, constant)
}

fn scramble(graph: &mut Graph, x: Term) -> Term {
    let high = with_constant(graph, Op::ShiftRight, x, 29);
    let folded = graph.binary(Op::Xor, x, high);
    with_constant(graph, Op::Multiply, folded, 0xd6e8_feb8_6659_fd93)
}

#[test]
fn a_chain_of_rounds_falls_one_round_at_a_time() {
    let mut graph = Graph::raw();
    let start = graph.input(64);
    let (mut left, mut right) = (start, start);
    for _ in 0..20 {
        let word = graph.input(64);
        let sum = graph.binary(Op::Add, left, word);
        let (either, both) = (graph.or(right, word), graph.and(right, word));
        let same_sum = graph.binary(Op::Add, either, both);
        (left, right) = (scramble(&mut graph, sum), scramble(&mut graph, same_sum));
    }
    let same = graph.equal(left, right);
    let differ = graph.not(same);
    let (answer, prover) = decide(&mut graph, differ);
    assert_eq!(answer, Search::Impossible);
    assert!(prover.methods.contains(&Method::Merge));
}

#[test]
fn one_value_behind_a_hash_is_found() {
    let mut graph = Graph::new();
    let (key, seed) = (graph.input(64), graph.input(64));
    let mixed = scramble(&mut graph, key);
    let mut hash = graph.binary(Op::Add, mixed, seed);
    for _ in 0..3 {
        hash = scramble(&mut graph, hash);
    }
    let goal = with_constant(&mut graph, Op::Equal, hash, 0x1234_5678_9abc_def1);
    assert!(matches!(decide(&mut graph, goal).0, Search::Found(_)));
}

#[test]
fn a_spent_budget_proves_nothing() {
    let mut graph = Graph::raw();
    let x = graph.input(20);
    let square = graph.binary(Op::Multiply, x, x);
    let goal = with_constant(&mut graph, Op::Equal, square, 2);
    let (question, spent) = (Question::new(&graph, goal, &[]), Budget::new(Duration::ZERO));
    assert_eq!((question.sweep(&spent), question.solve(&spent)), (Search::Unknown, Search::Unknown));
    assert_eq!(question.solve(&ample()), Search::Impossible);
}
