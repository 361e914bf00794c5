//! Holds every quick form of an operation to `Operation::apply`.

use super::build::*;
use super::operations::{MAX_BITS, binary_ops, fits, random_float, random_int, unary_ops};
use crate::flat::Code;
use crate::ir::*;
use crate::run::Machine;
use fastrand::Rng;

fn random_operation(random: &mut Rng) -> (Operation, Vec<Scalar>) {
    let bits = random.choice([1, 5, 8, 32, 32, 63, 64, 64, 65, 127, 128, 130]).unwrap();
    let float = random.choice([FloatType::F32, FloatType::F64]).unwrap();
    let any = |random: &mut Rng| match random.u8(..5) {
        0 => Scalar::Bool(random.bool()),
        1 | 2 => Scalar::Float(random_float(random)),
        _ => Scalar::Int(random_int(random)),
    };
    let int = |random: &mut Rng| Scalar::Int(random_int(random));
    let (op, operands) = match random.u8(..12) {
        0 => (Op::Int(random.choice(unary_ops(bits)).unwrap()), vec![int(random)]),
        1 => {
            let ops = [Op::Truth, Op::Convert, Op::Truncate, Op::ToFloat(float), Op::Logic(Logic::Not)];
            (random.choice(ops).unwrap(), vec![any(random)])
        }
        2 | 3 => (Op::Compare(random.choice(Relation::ALL).unwrap()), vec![any(random), any(random)]),
        4 => {
            let floats = [FloatOp::Add, FloatOp::Sub, FloatOp::Mul, FloatOp::Div].map(|op| Op::Float(op, float));
            let others = [Op::Order, Op::Logic(Logic::And), Op::Logic(Logic::Or), Op::Logic(Logic::Xor)];
            (random.choice([floats, others].concat()).unwrap(), vec![any(random), any(random)])
        }
        5..8 => {
            (Op::Int(random.choice(binary_ops(bits)).unwrap()), vec![int(random), Scalar::int(random.i32(-2..131))])
        }
        _ => (Op::Int(random.choice(binary_ops(bits)).unwrap()), vec![int(random), int(random)]),
    };
    let fit = if random.u8(..3) == 0 { Fit::Exact } else { random.choice(fits(bits)).unwrap() };
    (Operation::new(op, fit), operands)
}

/// Operands come as variables or constants, and the result may be masked or branched on, so that fused forms run too.
#[test]
fn quick_forms_agree_with_the_definition() {
    let mut random = Rng::with_seed(4);
    for _ in 0..40_000 {
        let (operation, operands) = random_operation(&mut random);
        let mut builder = Builder::default();
        builder.limits.integer_bits = if random.u8(..20) == 0 { 100 } else { MAX_BITS };
        let max_bits = builder.limits.integer_bits;
        let mut statements = Vec::new();
        let mut operand = |scalar: &Scalar| {
            let (constant, variable) = (Expr::literal(scalar.clone(), Type::Any, HERE), builder.local(Type::Any));
            statements.push(define(&variable, constant.clone()));
            if random.bool() { variable } else { constant }
        };
        let mut body = Expr::operate(operation, operands.iter().map(&mut operand).collect(), Type::Any, HERE);
        body.known = None;
        let mut expected = operation.apply(&operands, max_bits);
        match expected.clone() {
            Ok(Scalar::Bool(_)) if random.bool() => {
                body = Expr::choose(body, Expr::bool(true, HERE), Expr::bool(false, HERE), HERE);
            }
            Ok(result @ Scalar::Int(_)) if random.bool() => {
                let mask = random.choice([0xff, 0xffff_ffff, u64::MAX.into(), 0xf0f0, 1 << 64, -2]).unwrap();
                body = exact(IntOp::And, &body, &int(mask));
                expected = Operation::int(IntOp::And, Fit::Exact).apply(&[result, Scalar::int(mask)], max_bits);
            }
            _ => {}
        }
        let main = builder.function(0, body.after(statements));
        let code = Code::new(&builder.program);
        let mut machine = Machine::new(&builder.program, &code, &builder.limits);
        let found = machine.call(main, &[]).map(|value| machine.heap().scalar(value).unwrap());
        let expected = expected.map_err(|fault| operation.failure(fault, HERE, &builder.limits).outcome);
        let same = match (&found, &expected) {
            (Ok(Scalar::Float(found)), Ok(Scalar::Float(expected))) => found.to_bits() == expected.to_bits(),
            _ => found.clone().map_err(|failure| failure.outcome) == expected,
        };
        assert!(same, "{operation:?} on {operands:?} gave {found:?}, not {expected:?}");
    }
}

#[test]
fn a_masked_variable_keeps_its_whole_value() {
    let mut builder = Builder::default();
    let (x, y) = (builder.local(Type::Any), builder.local(Type::Any));
    let mask = set(&y, exact(IntOp::And, &x, &int(0xff)));
    assert_eq!(builder.run(vec![set(&x, int(255)), set(&x, add(&x, &x)), mask, tuple(&[&x, &y])]), "(510, 254)");
}
