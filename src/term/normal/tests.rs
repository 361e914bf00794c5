//! Holds the normal forms to the reference evaluator on random terms, and checks that usual ports become one node.

use dashu_int::UBig;
use fastrand::Rng;

use crate::term::evaluate::truncate;
use crate::term::{Graph, Op, Term, ones};

const OPS: [Op; 13] = {
    use Op::*;
    [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightSigned, Equal, Less]
};

/// Builds the same random terms in whatever graph it is given.
struct Generator<'g> {
    graph: &'g mut Graph,
    random: Rng,
    widths: &'g [u32],
    terms: Vec<Term>,
}

impl Generator<'_> {
    fn constant(&mut self, width: u32) -> Term {
        let shift = self.random.u32(..width.min(128));
        let value = match self.random.u8(..6) {
            0 => 1 << shift,
            1 => ones(shift),
            2 => !ones(shift),
            3 => self.random.u128(..=u128::from(width)),
            _ => self.random.u128(..) >> (self.random.u32(..2) * (127 - shift)),
        };
        self.graph.constant(value, width)
    }

    fn operand(&mut self, width: u32) -> Term {
        let back = self.random.usize(..self.terms.len()).min(self.random.usize(..self.terms.len()));
        let term = self.terms[self.terms.len() - 1 - back];
        self.graph.resize(term, width, self.random.u8(..4) == 0)
    }

    fn operand_or_constant(&mut self, width: u32) -> Term {
        if self.random.bool() { self.constant(width) } else { self.operand(width) }
    }

    fn term(&mut self) -> Term {
        let width = self.widths[self.random.usize(..self.widths.len())];
        let (a, b) = (self.operand(width), self.operand_or_constant(width));
        let op = OPS[self.random.usize(..OPS.len())];
        match self.random.u8(..16) {
            0 => {
                let low = self.random.u32(..width);
                self.graph.extract(a, low, self.random.u32(1..=width - low))
            }
            1 => self.graph.concat(a, b),
            2 => {
                let (condition, other) = (self.operand(1), self.operand_or_constant(width));
                self.graph.select(condition, other, b)
            }
            3 => {
                let (condition, changed) = (self.graph.binary(Op::Less, a, b), self.graph.binary(op, a, b));
                let changed = self.graph.resize(changed, width, false);
                self.graph.select(condition, a, changed)
            }
            4 => {
                let (factor, is_affine) = (self.random.u128(..), self.random.bool());
                let entry = |index: u128| {
                    if is_affine { index << 2 ^ index ^ factor } else { factor.rotate_left(index as u32 * 7) }
                };
                let table = self.graph.add_table(&(0..self.random.u128(1..10)).map(entry).collect::<Vec<_>>());
                let index = self.operand(self.random.clone().u32(1..4));
                self.graph.lookup(table, index, width.min(128))
            }
            5 => {
                let quotient = self.graph.binary(Op::Divide, a, b);
                let multiple = self.graph.binary(Op::Multiply, quotient, b);
                self.graph.binary(Op::Subtract, a, multiple)
            }
            6..=9 => self.graph.binary(OPS[self.random.usize(..3)], a, b),
            11 => {
                let (special, changed) = (self.constant(width), self.graph.binary(op, a, b));
                let (is_special, expected) = (self.graph.equal(a, special), self.graph.binary(op, special, b));
                let expected = if self.random.bool() { expected } else { self.graph.not(expected) };
                self.graph.select(is_special, expected, changed)
            }
            12 => self.graph.binary(OPS[self.random.usize(5..8)], a, b),
            10 => self.graph.binary(op, b, a),
            _ => self.graph.binary(op, a, b),
        }
    }
}

fn random_terms(graph: &mut Graph, seed: u64, input_bits: u32, widths: &[u32]) -> Vec<Term> {
    let mut random = Rng::with_seed(seed);
    let bounded = graph.bounded_input(random.u128(1..=ones(input_bits)).into());
    let terms = vec![graph.input(input_bits), bounded];
    let mut generator = Generator { graph, random, widths, terms };
    for _ in 0..12 {
        let term = generator.term();
        generator.terms.push(term);
    }
    generator.terms
}

/// Terms built normalising, simplified from plain ones, and lowered again, against the plain ones.
fn check_seed(seed: u64, input_bits: u32, widths: &[u32], points: impl Fn(&Graph) -> Vec<[UBig; 2]>) {
    let (mut raw, mut normal, mut later) = (Graph::raw(), Graph::new(), Graph::new());
    let expected = random_terms(&mut raw, seed, input_bits, widths);
    let built = random_terms(&mut normal, seed, input_bits, widths);
    let plain = later.plainly(|graph| random_terms(graph, seed, input_bits, widths));
    let simplified: Vec<Term> = plain.iter().map(|&term| later.simplify(&[term])[0]).collect();
    later.memory.in_limbs = true;
    let in_limbs: Vec<Term> = simplified.iter().map(|&term| later.in_joined_limbs(term)).collect();
    let (lowered, spelt) = later.lower(&simplified);
    for inputs in points(&raw) {
        let values = raw.evaluate(&expected, &inputs);
        assert_eq!(normal.evaluate(&built, &inputs), values, "built, seed {seed}, inputs {inputs:?}");
        assert_eq!(later.evaluate(&in_limbs, &inputs), values, "in limbs, seed {seed}, inputs {inputs:?}");
        assert_eq!(lowered.evaluate(&spelt, &inputs), values, "lowered, seed {seed}, inputs {inputs:?}");
        for (term, value) in later.evaluate_cone(&simplified, &inputs) {
            let range = later.range(term);
            assert!(later.width(term) > 128 || (range.min.into()..=range.max.into()).contains(&value), "seed {seed}");
        }
    }
}

/// Set `BITEXACT_SEEDS` to try more.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("BITEXACT_SEEDS").ok().and_then(|count| count.parse().ok()).unwrap_or(usual)
}

#[test]
fn narrow_terms_agree_on_every_input() {
    let all = |graph: &Graph| {
        let most = u8::try_from(&graph.inputs()[0].max).unwrap();
        (0..=most).flat_map(|a| (0..8u8).map(move |b| [a.into(), b.into()])).collect()
    };
    seeds(400).for_each(|seed| check_seed(seed, 3, &[1, 2, 3, 3, 4, 5, 6, 8], all));
}

#[test]
fn wide_terms_agree_on_random_inputs() {
    for seed in seeds(200) {
        let bits = [8, 32, 64, 128][seed as usize % 4];
        check_seed(seed, bits, &[8, 32, 32, 33, 64, 64, 127, 128, 130], |graph| {
            let (mut random, most) = (Rng::with_seed(seed), &graph.inputs()[0].max);
            let mut value = || truncate((random.u128(..) >> (random.u32(..2) * random.u32(..128))).into(), bits);
            let edges = [[UBig::ZERO, UBig::ZERO], [most.clone(), ones(bits).into()]];
            (0..8).map(|_| [value() % (most + UBig::ONE), value()]).chain(edges).collect()
        });
    }
}

/// Builds a program in reverse Polish: `x` and `y` are the inputs, `t=` saves the value on top and `t` recalls it,
/// `uN` and `iN` resize it, and constants take the width of the other operand.
fn polish(graph: &mut Graph, inputs: &[Term], program: &str) -> Term {
    let (mut stack, mut saved): (Vec<Term>, _) = (Vec::new(), inputs[0]);
    for word in program.split_whitespace() {
        let symbols = ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>s", "=", "<"];
        let term = match (word, symbols.iter().position(|&symbol| symbol == word)) {
            (_, Some(op)) => {
                let (b, a) = (stack.pop().unwrap(), stack.pop().unwrap());
                graph.binary(OPS[op], a, b)
            }
            ("x", _) => inputs[0],
            ("y", _) => inputs[1],
            ("t", _) => saved,
            ("t=", _) => {
                saved = stack.pop().unwrap();
                continue;
            }
            ("?", _) => {
                let (otherwise, then) = (stack.pop().unwrap(), stack.pop().unwrap());
                graph.select(stack.pop().unwrap(), then, otherwise)
            }
            _ if word.starts_with(['u', 'i']) => {
                graph.resize(stack.pop().unwrap(), word[1..].parse().unwrap(), word.starts_with('i'))
            }
            _ => graph.constant(UBig::from_str_with_radix_prefix(word).unwrap().0, graph.width(stack[stack.len() - 1])),
        };
        stack.push(term);
    }
    stack[0]
}

fn is_proved(width: u32, left: &str, right: &str) -> bool {
    let mut graph = Graph::new();
    let inputs = [graph.input(width), graph.input(width)];
    let equal = graph.plainly(|graph| {
        let (left, right) = (polish(graph, &inputs, left), polish(graph, &inputs, right));
        graph.equal(left, right)
    });
    let differ = graph.plainly(|graph| graph.not(equal));
    let differ = graph.simplify(&[differ])[0];
    graph.as_bool(differ) == Some(false)
}

#[test]
fn ports_become_one_node() {
    let split = "t 0xffff & u64 0x85ebca6b * t 16 >> u64 0x85ebca6b * 0xffff & 16 << + u32";
    let cases = [
        ("x y ^ 0x01000193 *", "x y ^ t= t 24 << t 8 << + t 7 << + t 4 << + t 1 << + t +".to_owned()),
        ("x x 16 >> ^ 0x85ebca6b *", format!("x x 16 >> ^ t= {split}")),
        ("x y + 0x85ebca6b *", format!("x y + t= {split}")),
        ("x y ^ 0x12345 ^ 0x85ebca6b *", format!("x y ^ 0x12345 ^ t= {split}")),
        ("x 31 * y + y ^ 33 *", "x u200 31 * y u200 + y u200 ^ 33 * u32".to_owned()),
        ("x y + t= t 7 << t 25 >> |", "x u64 y u64 + 0xffffffff & t= t 128 * t 25 >> + u32".to_owned()),
        ("x 1 >> x 1 & 0xedb88320 * ^", "x u1 x 1 >> 0xedb88320 ^ x 1 >> ?".to_owned()),
        ("x 10 /", "x u64 0xcccccccd * 35 >> u32".to_owned()),
        ("x 10 /", "x u64 0xcccccccd * 32 >> u32 3 >>".to_owned()),
        ("x 1000 /", "x 10 / 100 /".to_owned()),
        ("x 10 %", "x x 10 / 10 * -".to_owned()),
        ("x u33 x 10 / 10 * u33 - 32 >>", "x u33 0 &".to_owned()),
        ("x u8 i20 31 * y u8 i20 + i32 t= t t 16 >> ^", "x u8 i32 31 * y u8 i32 + t= t t 16 >> ^".to_owned()),
        ("x y %", "x x y / y * -".to_owned()),
        ("x u64 251 % y u64 + 251 %", "x u64 y u64 + 251 %".to_owned()),
        ("x 251 % y 251 % + 251 %", "x 251 % y 251 % + t= t 251 < t t 251 - ?".to_owned()),
        ("x 1 << x 31 >>s ^", "x 0x80000000 < x 2 * x 0xfffffffe * 1 - ?".to_owned()),
        ("x y |", "x 0xffffffff ^ y 0xffffffff ^ & 0xffffffff ^".to_owned()),
        ("x y 3 * & x 0xffffffff ^ y 5 * & |", "y 3 * y 5 * ^ x & y 5 * ^".to_owned()),
        ("x y & x y + t= x t & y t & ^ ^", "x y & x y | x y + & |".to_owned()),
        ("x y + y *", "x y + t= t 0 = x 0 & t y * ?".to_owned()),
        ("x u8 i32 y +", "x u8 u32 128 ^ 128 - y +".to_owned()),
    ];
    for (left, right) in cases {
        assert!(is_proved(32, left, &right), "{left} against {right}");
    }
}

#[test]
fn limbs_become_the_wide_sum() {
    let (xl, xh, yl, yh) = ("x 0xffffffff &", "x 32 >>", "y 0xffffffff &", "y 32 >>");
    let low = format!("{xl} {yl} + 0xffffffff &");
    let cases = [
        ("x y +", format!("{xl} {yl} + 32 >> {xh} + {yh} + 32 << {low} |")),
        ("x y +", format!("{low} {xl} < u64 {xh} + {yh} + 32 << {low} |")),
        ("x y -", format!("{xh} {yh} - {xl} {yl} < u64 - 32 << {xl} {yl} - 0xffffffff & |")),
        ("x y *", format!("{xl} {yl} * {xl} {yh} * {xh} {yl} * + 32 << +")),
        (
            "x u128 y u128 * 64 >> u64",
            format!("{xl} {yl} * 32 >> {xh} {yl} * + t= t 0xffffffff & {xl} {yh} * + 32 >> t 32 >> + {xh} {yh} * +"),
        ),
    ];
    for (left, right) in cases {
        assert!(is_proved(64, left, &right), "{left} against {right}");
    }
}

#[test]
fn a_product_is_a_quotient_exactly_when_it_always_divides() {
    for (divisor, shift) in (3..14u32).flat_map(|divisor| (4..12).map(move |shift| (divisor, shift))) {
        for (factor, addend) in [((1 << shift) / divisor + 1, 0), ((1 << shift) / divisor, (1 << shift) / divisor)] {
            let divides = (0..64).all(|x| (factor * x + addend) >> shift == x / divisor);
            let product = format!("x u32 {factor} * {addend} + {shift} >>");
            assert_eq!(is_proved(6, &product, &format!("x u32 {divisor} /")), divides, "{product}, by {divisor}");
        }
    }
}

#[test]
fn remainders_are_equal_only_when_they_always_are() {
    let mut random = Rng::with_seed(1);
    for _ in 0..1000 {
        let [inner, outer, a, b] = [0; 4].map(|_| random.u32(1..13));
        let (width, shifted) = (random.u32(5..10), random.u32(0..3) * outer + b);
        let left = format!("x u{width} {a} * {inner} % y u{width} {b} * + {outer} %");
        let right = format!("x u{width} {a} * y u{width} {shifted} * + {outer} %");
        let wrap = |value: u32| value % (1 << width);
        let agrees = |x, y| wrap(wrap(x * a) % inner + y * b) % outer == wrap(x * a + y * shifted) % outer;
        let always = (0..8).all(|x| (0..8).all(|y| agrees(x, y)));
        assert!(always || !is_proved(3, &left, &right), "{left} against {right}");
    }
}

#[test]
fn long_chains_are_proved_with_nodes_in_proportion() {
    let rounds = [
        ("x 31 * y +", "x 5 << x - y +"),
        ("x y ^ t= t 1 >> t 1 & 0xedb88320 * ^", "x y ^ u1 x 1 >> y 1 >> ^ 0xedb88320 ^ x 1 >> y 1 >> ^ ?"),
    ];
    for (left, right) in rounds {
        let nodes = [100, 400].map(|length| {
            let mut graph = Graph::new();
            let bytes: Vec<Term> = (0..length).map(|_| graph.input(8)).collect();
            let equal = graph.plainly(|graph| {
                let [left, right] = [left, right].map(|round| {
                    bytes.iter().fold(graph.constant(1u8, 32), |state, &byte| {
                        let byte = graph.resize(byte, 32, false);
                        polish(graph, &[state, byte], round)
                    })
                });
                graph.equal(left, right)
            });
            let equal = graph.simplify(&[equal])[0];
            assert_eq!(graph.as_bool(equal), Some(true), "{left}, {length} rounds");
            graph.len()
        });
        assert!(nodes[1] < 5 * nodes[0], "{left}: {nodes:?}");
    }
}
