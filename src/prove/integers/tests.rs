//! Holds the integer engine to the reference evaluator. What it finds it checks itself, so these look for false proofs.

use std::time::Duration;

use dashu_int::UBig;
use fastrand::Rng;

use super::decide;
use crate::prove::tests::{OPS, ample, grow, widen};
use crate::prove::{Budget, Sampler, Search};
use crate::term::{Graph, Op, Term, ones, seeds};

/// One bit: whether each of `terms` has the value that it has on `inputs`.
fn is_as_at(graph: &mut Graph, terms: &[Term], inputs: &[UBig]) -> Term {
    let values = graph.evaluate(terms, inputs);
    terms.iter().zip(values).fold(graph.boolean(true), |all, (&term, value)| {
        let value = graph.constant(value, graph.width(term));
        let same = graph.equal(term, value);
        graph.and(all, same)
    })
}

#[test]
fn each_operation_has_its_value_on_every_small_input() {
    for op in OPS {
        for inputs in (0..64).map(|both| widen(&[both / 8, both % 8])) {
            let mut graph = Graph::raw();
            let [a, b] = [3; 2].map(|width| graph.input(width));
            let result = graph.binary(op, a, b);
            let goal = is_as_at(&mut graph, &[result, a, b], &inputs);
            assert_eq!(decide(&graph, goal, &ample()), Search::Found(inputs), "{op:?}");
        }
    }
}

/// Sums, products, quotients and comparisons of earlier terms, which is what the integer engine reads.
fn grow_arithmetic(graph: &mut Graph, terms: &mut Vec<Term>, count: usize, widths: &[u32], rng: &mut Rng) {
    use Op::*;
    for _ in 0..count {
        let width = widths[rng.usize(..widths.len())];
        let [a, b, other] = [0; 3].map(|_| graph.resize(terms[rng.usize(..terms.len())], width, rng.u8(..4) == 0));
        let b = if rng.bool() { graph.constant(rng.u128(..) & ones(rng.u32(1..=width)), width) } else { b };
        let ops = [Add, Subtract, Multiply, Divide, Remainder, ShiftRight, ShiftRightSigned, And, Xor, Less];
        let result = graph.binary(ops[rng.usize(..ops.len())], a, b);
        terms.push(if graph.width(result) == 1 { graph.select(result, a, other) } else { result });
    }
}

/// Each value that a term can take must not be called impossible, and each that is found must be real.
#[test]
fn random_terms_agree_with_enumeration() {
    let (mut asked, mut proved, mut found) = (0, 0, 0);
    for seed in seeds(250) {
        let (mut graph, mut rng) = (if seed % 3 == 0 { Graph::raw() } else { Graph::new() }, Rng::with_seed(seed));
        let maxima = [rng.u32(1..40), rng.u32(1..8)];
        let mut terms = maxima.map(|max| graph.bounded_input(max.into())).to_vec();
        grow(&mut graph, &mut terms, seed as usize % 3, 8, &mut rng);
        grow_arithmetic(&mut graph, &mut terms, 3, &[3, 4, 5, 7, 8, 9], &mut rng);
        let last = terms[terms.len() - 3..].iter().fold(graph.constant(0u8, 8), |sum, &term| {
            let term = graph.resize(term, 8, false);
            graph.binary(Op::Add, sum, term)
        });
        let points = (0..=maxima[0]).flat_map(|a| (0..=maxima[1]).map(move |b| [a.into(), b.into()]));
        let values: Vec<UBig> = points.map(|inputs| graph.evaluate(&[last], &inputs).remove(0)).collect();
        for step in [0u8, 0, 1, 2] {
            let wanted = graph.constant(&values[rng.usize(..values.len())] + step, 8);
            let goal = graph.equal(last, wanted);
            asked += 1;
            match decide(&graph, goal, &ample()) {
                Search::Found(inputs) => {
                    assert!(graph.evaluate(&[goal], &inputs)[0].is_one(), "seed {seed}");
                    assert!(inputs.iter().zip(maxima).all(|(value, max)| *value <= max.into()), "seed {seed}");
                    found += 1;
                }
                Search::Impossible => {
                    assert!(!values.contains(graph.as_constant(wanted).unwrap()), "seed {seed}");
                    proved += 1;
                }
                Search::Unknown => {}
            }
        }
    }
    assert!(proved * 10 > asked && found * 4 > asked, "{proved} proved and {found} found, of {asked}");
}

#[test]
fn a_value_that_a_wide_term_takes_is_never_impossible() {
    let (mut asked, mut found) = (0, 0);
    for seed in seeds(150) {
        let (mut graph, mut rng) = (if seed % 3 == 0 { Graph::raw() } else { Graph::new() }, Rng::with_seed(seed));
        let inputs = [32, 64, 16].map(|width| graph.input(width));
        let mut terms = inputs.to_vec();
        grow(&mut graph, &mut terms, seed as usize % 2, 64, &mut rng);
        grow_arithmetic(&mut graph, &mut terms, 4, &[16, 32, 33, 64, 128, 140], &mut rng);
        let point = widen(&Sampler::new([], seed).draw(&graph.maxima()));
        let results = &terms[terms.len() - 2..];
        for pinned in [results, &[&inputs, results].concat()] {
            let goal = is_as_at(&mut graph, pinned, &point);
            let answer = decide(&graph, goal, &Budget::new(Duration::from_millis(200)));
            assert_ne!(answer, Search::Impossible, "seed {seed}");
            (asked, found) = (asked + 1, found + u32::from(answer.is_known()));
        }
    }
    assert!(found * 4 > asked, "{found} found, of {asked}");
}
