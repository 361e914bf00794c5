//! Holds symbolic operations to [`Operation::apply`], alone and in chains.

use dashu_int::{IBig, UBig};
use fastrand::Rng;

use super::{Calculator, Float, Integer, Number};
use crate::ir::{
    Count, Fault, Fit, FloatOp, FloatType, IntOp, IntType, Op, Operation, Relation, Rounding, Scalar, Severity,
};
use crate::term::Graph;
use crate::term::normal::tests::seeds;

const MAX_BITS: usize = 1 << 16;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// An operation on integers, and the number of its operands.
fn integer_operation(random: &mut Rng, widths: &[u32]) -> (Operation, usize) {
    use {IntOp::*, Rounding::*};
    let (bits, trap) = (pick(random, widths), Severity::Trap);
    let rounding = pick(random, &[TowardZero, Down, Up, Euclidean, Nearest]);
    let count = pick(
        random,
        &[Count::Modulo(bits), Count::Below(bits, Severity::Undefined), Count::Unlimited(trap), Count::Reversible],
    );
    let unary = [
        Neg,
        Not,
        Abs,
        Sqrt,
        BitLength,
        MagnitudeOnes,
        CountOnes(bits),
        LeadingZeros(bits),
        TrailingZeros(bits),
        SwapBytes(16),
        ReverseBits(bits),
        NonNegative(trap),
        NonZero(trap),
    ];
    let binary = [
        Add,
        Sub,
        Mul,
        Div(rounding, trap),
        Rem(rounding, trap),
        Pow,
        Min,
        Max,
        And,
        Or,
        Xor,
        AndNot,
        Shl(count),
        Shr(count),
        ShrLogical(bits, count),
        RotateLeft(bits),
        RotateRight(bits),
    ];
    let (op, arity) = match random.u8(..10) {
        0 => (Op::Order, 2),
        1 => (Op::Convert, 1),
        2 | 3 => (Op::Int(pick(random, &unary)), 1),
        _ => (Op::Int(pick(random, &binary)), 2),
    };
    (Operation::new(op, fit(random, widths)), arity)
}

fn fit(random: &mut Rng, widths: &[u32]) -> Fit {
    let ty = IntType::new(random.bool(), pick(random, widths));
    pick(random, &[Fit::Exact, Fit::Wrap(ty), Fit::Wrap(ty), Fit::Saturate(ty), Fit::Checked(ty, Severity::Undefined)])
}

fn float_operation(random: &mut Rng, is_last: bool) -> (Operation, usize) {
    use FloatOp::*;
    let ty = FloatType::F64;
    let (op, arity) = match random.u8(..if is_last { 12 } else { 8 }) {
        0 | 1 => (Op::Float(pick(random, &[Neg, Abs, Floor, Floor, Ceil, Trunc, Round, RoundToEven]), ty), 1),
        2 => (Op::ToFloat(FloatType::F32), 1),
        3..8 => (Op::Float(pick(random, &[Add, Sub, Mul, Mul, Div, Div, Rem, CopySign, Pow]), ty), 2),
        8 | 9 => (Op::Compare(pick(random, &Relation::ALL)), 2),
        _ => (Op::Truncate, 1),
    };
    (Operation::new(op, fit(random, &[8, 32, 64])), arity)
}

/// A chain of operations, each on the result before it and some earlier value.
fn check_chain(
    graph: &mut Graph,
    start: Vec<Number>,
    operations: &[(Operation, usize)],
    seed: u64,
    points: &[Vec<UBig>],
) {
    let (mut random, mut values, mut points) = (Rng::with_seed(seed), start, points.to_vec());
    for &(operation, arity) in operations {
        let mut operands = vec![values[values.len() - 1].clone(), values[random.usize(..values.len())].clone()];
        operands.truncate(arity);
        random.shuffle(&mut operands);
        let mut calculator = Calculator::new(graph, 512);
        let Ok(result) = calculator.apply(&operation, &operands) else { return };
        let (result, hazards) = (result.unwrap(), calculator.hazards);
        points.retain(|inputs| {
            let known: Vec<Scalar> = operands.iter().map(|operand| operand.evaluate(graph, inputs)).collect();
            let hazard = hazards.iter().find(|hazard| graph.evaluate(&[hazard.condition], inputs)[0].is_one());
            let context = format!("seed {seed}: {operation:?} on {known:?}");
            match (operation.apply(&known, MAX_BITS), hazard.map(|hazard| hazard.severity)) {
                (_, Some(Severity::Unsupported)) | (Err(Fault::TooLarge), _) => false,
                (Ok(expected), None) => {
                    assert_eq!(result.evaluate(graph, inputs).to_string(), expected.to_string(), "{context}");
                    if let (Number::Int(integer), Scalar::Int(value)) = (&result, &expected) {
                        assert!((integer.min()..=integer.max()).contains(&value), "{context}");
                    }
                    true
                }
                (expected, found) => {
                    let failure =
                        expected.err().map(|fault| operation.failure(fault, Default::default(), &Default::default()));
                    assert_eq!(failure.map(|failure| failure.outcome), found.map(Severity::outcome), "{context}");
                    false
                }
            }
        });
        values.push(result);
    }
}

/// Inputs at the ends and in the middle of their ranges, and anywhere.
fn points(graph: &Graph, random: &mut Rng, count: usize) -> Vec<Vec<UBig>> {
    let mut value = |max: &UBig| match random.u8(..8) {
        0 => UBig::ZERO,
        1 => max.clone(),
        2 => (max + UBig::ONE) >> 1,
        _ => UBig::from(random.u128(..) >> (random.u32(..2) * random.u32(..128))) % (max + UBig::ONE),
    };
    (0..count).map(|_| graph.inputs().iter().map(|input| value(&input.max)).collect()).collect()
}

fn input(graph: &mut Graph, random: &mut Rng, bits: u32) -> Integer {
    let ty = IntType::new(random.bool(), bits);
    let mut bounds = [0; 2].map(|_| ty.wrap(&IBig::from(random.u128(..))));
    bounds.sort();
    if random.bool() {
        Integer::input(graph, &ty.min(), &ty.max())
    } else {
        Integer::input(graph, &bounds[0], &bounds[1])
    }
}

#[test]
fn integer_operations_agree_with_the_interpreter() {
    for seed in seeds(1500) {
        let (mut random, mut graph) = (Rng::with_seed(seed), if seed % 2 == 0 { Graph::raw() } else { Graph::new() });
        let widths: &[u32] = if seed % 8 < 6 { &[1, 2, 3, 4, 5] } else { &[8, 32, 64] };
        let mut start = vec![Integer::constant(&mut graph, pick(&mut random, &[-8, -3, -1, 0, 1, 2, 4, 7]))];
        for _ in 0..2 {
            let bits = pick(&mut random, widths);
            start.push(input(&mut graph, &mut random, bits));
        }
        let operations = [0; 3].map(|_| integer_operation(&mut random, widths));
        let points = points(&graph, &mut random, 16);
        check_chain(&mut graph, start.into_iter().map(Number::Int).collect(), &operations, seed, &points);
    }
}

#[test]
fn small_numbers_that_wrap_back_and_forth_agree_with_the_interpreter() {
    use IntOp::*;
    for seed in seeds(1500) {
        let (mut random, mut graph) = (Rng::with_seed(seed), Graph::raw());
        let constants = [0; 3].map(|_| pick(&mut random, &[-1, 2, 15, 16, 31, 32, 47, 63]));
        let mut start = constants.map(|value| Integer::constant(&mut graph, value)).to_vec();
        start.extend([2, 3].map(|bits| input(&mut graph, &mut random, bits)));
        let operations = [0; 7].map(|_| {
            let op = Op::Int(pick(&mut random, &[Add, Sub, Mul, And, Xor, Min]));
            let (op, arity) = if random.u8(..3) == 0 { (Op::Convert, 1) } else { (op, 2) };
            (Operation::new(op, fit(&mut random, &[5, 6])), arity)
        });
        let points = points(&graph, &mut random, 8);
        check_chain(&mut graph, start.into_iter().map(Number::Int).collect(), &operations, seed, &points);
    }
}

#[test]
fn float_operations_agree_with_the_interpreter() {
    let constants = [0.0, -0.0, 0.5, 2.0, -3.0, 0.1, 16777619.0, 4294967296.0, 1e30, f64::INFINITY, f64::NAN];
    for seed in seeds(800) {
        let (mut random, mut graph) = (Rng::with_seed(seed), Graph::raw());
        let mut start = vec![Float::constant(&mut graph, pick(&mut random, &constants))];
        for _ in 0..2 {
            let bits = pick(&mut random, &[2, 3, 32, 53, 55, 64]);
            let integer = input(&mut graph, &mut random, bits);
            start.push(Float::nearest(&mut graph, &integer, FloatType::F64).unwrap());
        }
        let operations = [false, false, true].map(|is_last| float_operation(&mut random, is_last));
        let points = points(&graph, &mut random, 8);
        check_chain(&mut graph, start.into_iter().map(Number::Float).collect(), &operations, seed, &points);
    }
}
