//! Turns plain terms into kernel steps.

use rustc_hash::FxHashMap;

use super::assemble::{Assembler, Value};
use super::kernel::{Combine, DOUBLE_BITS, Kernel};
use super::machine::Program;
use crate::term::{Graph, Node, Op, Term, ones};

/// A program with the graph's inputs, whose outputs are `roots`. `None` if they are too wide or too many for columns.
pub(crate) fn compile(graph: &Graph, roots: &[Term]) -> Option<Program> {
    let cone = graph.cone(roots);
    let inputs = graph.inputs().iter().map(|input| input.term);
    let widest = cone.iter().copied().chain(inputs.clone()).map(|term| graph.width(term)).max()?;
    let lane_bits = [32, 64, 128].into_iter().find(|&bits| bits >= widest)?;
    let mut assembler = Assembler::new(lane_bits);
    let values = inputs.map(|term| (term, assembler.input())).collect();
    let mut compiler = Compiler { graph, assembler, values };
    for term in cone {
        let value = compiler.term(term)?;
        compiler.values.insert(term, value);
    }
    let outputs: Vec<Value> = roots.iter().map(|root| compiler.values[root]).collect();
    Some(compiler.assembler.finish(&outputs)).filter(|program| program.most_machines() > 0)
}

struct Compiler<'a> {
    graph: &'a Graph,
    assembler: Assembler,
    values: FxHashMap<Term, Value>,
}

impl Compiler<'_> {
    fn term(&mut self, term: Term) -> Option<Value> {
        let (graph, width) = (self.graph, self.graph.width(term));
        let value = |operand| self.values[&operand];
        Some(match *graph.node(term) {
            Node::Constant(ref number) => self.assembler.constant(number.try_into().ok()?),
            Node::Input(_) => value(term),
            Node::Binary(op, a, b) => self.with_constant(op, a, b).unwrap_or_else(|| self.binary(op, a, b)),
            Node::Extract { of, low } => self.assembler.move_bits(value(of), low, 0, width),
            Node::Extend { of, signed: false } => value(of),
            Node::Extend { of, signed: true } => self.sign_extend(value(of), graph.width(of), width),
            Node::Concat { high, low } => {
                let high = self.assembler.move_bits(value(high), 0, graph.width(low), graph.width(high));
                self.assembler.combine(Combine::Or, value(low), high, width)
            }
            Node::Select { condition, then, otherwise } => {
                self.assembler.apply(Kernel::Select, &[condition, then, otherwise].map(value), width)
            }
            Node::Lookup { table, index } => {
                let entries = graph.table(table).iter().copied().chain([0]).collect();
                self.assembler.apply(Kernel::LookUp(entries), &[value(index)], width)
            }
            Node::Sum(_) | Node::Xor(_) => return None,
        })
    }

    /// The cheaper steps that a constant right operand allows.
    fn with_constant(&mut self, op: Op, a: Term, b: Term) -> Option<Value> {
        let number = u128::try_from(self.graph.as_constant(b)?).ok()?;
        if let (Op::Xor, 1, &Node::Binary(Op::Equal, x, y)) = (op, number, self.graph.node(a)) {
            return Some(self.assembler.apply(Kernel::Differ, &[self.values[&x], self.values[&y]], 1));
        }
        let (width, a) = (self.graph.width(a), self.values[&a]);
        let count = u32::try_from(number).ok().filter(|&count| count < width);
        Some(match (op, count) {
            (Op::Add, _) => self.assembler.add_constant(a, number, width),
            (Op::Subtract, _) => self.assembler.add_constant(a, number.wrapping_neg(), width),
            (Op::Multiply, _) => self.assembler.scale(a, number, width),
            (Op::And, _) => self.assembler.field(a, 0, number),
            (Op::ShiftLeft, Some(count)) => self.assembler.move_bits(a, 0, count, width - count),
            (Op::ShiftRight, Some(count)) => self.assembler.move_bits(a, count, 0, width - count),
            (Op::ShiftRightSigned, Some(count)) => {
                let kept = self.assembler.move_bits(a, count, 0, width - count);
                self.sign_extend(kept, width - count, width)
            }
            (Op::Divide | Op::Remainder, _) if number != 0 && width <= DOUBLE_BITS => {
                let quotient = self.assembler.apply(Kernel::DivideShortBy(number), &[a], width);
                if op == Op::Divide {
                    return Some(quotient);
                }
                let taken = self.assembler.scale(quotient, number.wrapping_neg(), width);
                self.assembler.combine(Combine::Add, a, taken, width)
            }
            _ => return None,
        })
    }

    fn binary(&mut self, op: Op, a: Term, b: Term) -> Value {
        let (width, a, b) = (self.graph.width(a), self.values[&a], self.values[&b]);
        let assembler = &mut self.assembler;
        let divide = if width <= DOUBLE_BITS { Kernel::DivideShort } else { Kernel::Divide };
        match op {
            Op::Add => assembler.combine(Combine::Add, a, b, width),
            Op::Subtract => assembler.combine(Combine::Subtract, a, b, width),
            Op::And => assembler.combine(Combine::And, a, b, width),
            Op::Or => assembler.combine(Combine::Or, a, b, width),
            Op::Xor => assembler.combine(Combine::Xor, a, b, width),
            Op::Multiply => assembler.apply(Kernel::Multiply, &[a, b], width),
            Op::Divide => assembler.apply(divide, &[a, b], width),
            Op::Remainder => {
                let quotient = assembler.apply(divide, &[a, b], width);
                let taken = assembler.apply(Kernel::Multiply, &[quotient, b], width);
                assembler.combine(Combine::Subtract, a, taken, width)
            }
            Op::ShiftLeft => assembler.apply(Kernel::ShiftLeft, &[a, b], width),
            Op::ShiftRight => assembler.apply(Kernel::ShiftRight, &[a, b], width),
            Op::ShiftRightSigned => {
                // A negative value is inverted, shifted as a positive one, and inverted again.
                let sign = assembler.move_bits(a, width - 1, 0, 1);
                let signs = assembler.scale(sign, ones(width), width);
                let positive = assembler.combine(Combine::Xor, a, signs, width);
                let shifted = assembler.apply(Kernel::ShiftRight, &[positive, b], width);
                assembler.combine(Combine::Xor, shifted, signs, width)
            }
            Op::Equal => assembler.apply(Kernel::Equal, &[a, b], 1),
            Op::Less => assembler.apply(Kernel::Less, &[a, b], 1),
        }
    }

    fn sign_extend(&mut self, value: Value, from: u32, to: u32) -> Value {
        let sign = self.assembler.move_bits(value, from - 1, 0, 1);
        let fill = self.assembler.scale(sign, ones(to) ^ ones(from), to);
        self.assembler.combine(Combine::Add, value, fill, to)
    }
}
