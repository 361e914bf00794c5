//! Holds symbolic execution to the interpreter, on random programs and on a few that each need one feature.

use dashu_int::UBig;
use fastrand::Rng;

use crate::engine::{Settings, Source, guarded};
use crate::flat::Code;
use crate::ir::{Datum, IntType, Name, Shape};
use crate::lang::Target;
use crate::run::Machine;
use crate::term::normal::tests::seeds;
use crate::term::{Bounds, Execution, Graph, Integer, Number, Reason, Symbolic, Term, execute};

impl Symbolic {
    /// Its value, given one for each of the graph's inputs.
    fn evaluate(&self, graph: &Graph, inputs: &[UBig]) -> Datum {
        let all = |items: &[Symbolic]| items.iter().map(|item| item.evaluate(graph, inputs)).collect();
        match self {
            Symbolic::Unit => Datum::UNIT,
            Symbolic::Number(number) => Datum::Scalar(number.evaluate(graph, inputs)),
            Symbolic::Null => Datum::Null,
            Symbolic::List(name, elements) => Datum::List(name.clone(), all(elements)),
            Symbolic::Tuple(members) => Datum::Tuple(all(members)),
            Symbolic::Text(encoding, units) => {
                let unit = |unit: &Integer| u32::try_from(unit.evaluate(graph, inputs)).unwrap_or(u32::MAX);
                Datum::Text(*encoding, units.iter().map(unit).collect())
            }
            Symbolic::Record(name, fields) => {
                let field = |(name, value): &(Name, Symbolic)| (name.clone(), value.evaluate(graph, inputs));
                Datum::Record(name.clone(), fields.iter().map(field).collect())
            }
            Symbolic::Variant(name, members) => Datum::Variant(name.clone(), all(members)),
            Symbolic::Function => Datum::Function,
        }
    }
}

/// How the lines of a random program are written. `E` stands for an expression, `S` for a statement, `V` for a
/// variable and `K` for a constant.
struct Grammar {
    language: &'static str,
    function: &'static str,
    statements: &'static [&'static str],
    expressions: &'static [&'static str],
}

const JAVASCRIPT: Grammar = Grammar {
    language: "js",
    function: "const table = [3, -1, 4, 1]; function half(n) { if (n & 1) return -n; return n >> 1; }
        function f(x, y) { let z = 1; const list = [x, 2, y], bytes = new Uint8Array(4), box = { n: y };
        const view = new DataView(bytes.buffer), bump = () => z++; S S S return [x, y, z, list, bytes, box.n]; }",
    statements: &[
        "V = E;",
        "V += E;",
        "if (E < E) { S } else { S }",
        "if (E) { S S }",
        "if (E === E) return E;",
        "for (let i = 0; i < (E & 3); i++) { if (E > E) continue; S }",
        "while (V > 1) { x >>>= 9; y >>>= 9; z >>>= 9; }",
        "switch (E & 3) { case 0: S case 2: S break; default: S }",
        "list[E & 1] = E;",
        "list.push(E);",
        "bytes[E & 7] = E;",
        "box.n ^= E;",
        "view.setInt16(E & 3, E);",
        "bump();",
    ],
    expressions: &[
        "(E + E)",
        "(E - E)",
        "(E * E)",
        "(E % E)",
        "(E / E | 0)",
        "Math.floor(E / E)",
        "(E ^ E)",
        "(E << E)",
        "(E >>> E)",
        "Math.imul(E, E)",
        "Math.min(E, E)",
        "(E > E ? E : E)",
        "table[E & 3]",
        "list[E & 3]",
        "bytes[E & 3]",
        "half(E)",
        "view.getUint16(E & 1, true)",
        "Math.clz32(E)",
        "(E || E)",
    ],
};

const C: Grammar = Grammar {
    language: "c",
    function: "#include <string.h>\n static const short table[] = {3, -1, 4, 1}; static unsigned total;
        struct pair { int a; long b; }; static void add(int *to, int n) { if (n > 0) *to ^= n; total += n; }
        struct pair f(int x, int y) { int z = 1, late, words[3] = {x, 2, y}; unsigned char bytes[6] = {1, 2};
        int *at = words; struct pair kept = {0, 0}; S S S
        return (struct pair){x ^ y ^ z ^ *at ^ words[1] ^ kept.a, kept.b + total + bytes[1] + bytes[4]}; }",
    statements: &[
        "V = E;",
        "V += E;",
        "if (E < E) { S } else { S }",
        "if (E) { S S }",
        "if (E == E) return kept;",
        "late = E;",
        "for (int i = 0; i < (E & 3); i++) { if (E > E) break; S }",
        "switch (E & 3) { case 0: S case 2: S break; default: S }",
        "words[E & 3] = E;",
        "bytes[E & 3] = E;",
        "at = words + (E & 1);",
        "add(&V, E);",
        "kept = (struct pair){E, E};",
        "memcpy(bytes + (E & 3), &V, E & 3);",
        "memcpy(&late, bytes + 1, 4); z = late;",
        "((unsigned char *)words)[E & 7] = E;",
    ],
    expressions: &[
        "(E + E)",
        "((unsigned)E - E)",
        "((long)E * E)",
        "(E % E)",
        "(E / E)",
        "(E ^ E)",
        "(E << (E & 7))",
        "(E >> E)",
        "(short)E",
        "(E > E ? E : E)",
        "table[E & 3]",
        "at[E & 1]",
        "bytes[E & 7]",
        "(E && E)",
        "(E & 1 ? late : 0)",
        "(int)(E * 0.75)",
        "((signed char *)words)[E & 7]",
    ],
};

impl Grammar {
    fn expand(&self, template: &str, random: &mut Rng, depth: u32) -> String {
        let mut text = String::new();
        let mut letters = template.chars().peekable();
        while let Some(letter) = letters.next() {
            let choices: &[&str] = match letter {
                _ if letters.peek().is_some_and(char::is_ascii_alphabetic) => &[],
                'S' if depth >= 3 => &["V = E;"],
                'S' => self.statements,
                'E' if random.u32(..4) < depth => &["V", "V", "K"],
                'E' => self.expressions,
                'V' => &["x", "y", "z"],
                'K' => &["0", "1", "2", "3", "7", "31", "255", "(-1)", "65536", "2147483647"],
                _ => &[],
            };
            match random.choice(choices) {
                Some(choice) => text += &self.expand(choice, random, depth + 1),
                None => text.push(letter),
            }
        }
        text
    }
}

/// Runs `f(x, y)` both ways on two 32-bit integers. Gives the number of inputs that were followed to their end.
fn check(language: &str, text: &str, random: &mut Rng) -> (Execution, usize) {
    let settings = Settings::default();
    let work = || {
        let target = Target::Function { name: Some("f".to_owned()), shapes: Some(vec![Shape::Int(IntType::I32); 2]) };
        let loaded = Source::new(language, text).load(&settings, |_| Ok(target))?;
        let (code, mut graph) = (Code::new(&loaded.program), Graph::new());
        let mut machine = Machine::new(&loaded.program, &code, &settings.limits);
        machine.start().unwrap();
        let arguments = [0; 2].map(|_| {
            Symbolic::Number(Number::Int(Integer::input(&mut graph, &IntType::I32.min(), &IntType::I32.max())))
        });
        let bounds = Bounds { deadline: None, nodes: 200_000, rounds: 6, wraps: false, possible: &mut |_, _| true };
        let execution = execute(&mut graph, &machine, &loaded.entry, &arguments, 1, bounds).unwrap();
        let mut followed = 0;
        for _ in 0..8 {
            let inputs = [0; 2].map(|_| UBig::from((random.i32(..) >> random.u32(..32)) as u32));
            let Some(found) = ending(&graph, &execution, &inputs) else { continue };
            let mut machine = machine.clone();
            let known = arguments.iter().map(|argument| argument.evaluate(&graph, &inputs));
            let values: Vec<_> = known
                .zip(&loaded.entry.parameters)
                .map(|(datum, parameter)| machine.import(&datum, parameter).unwrap())
                .collect();
            let expected = machine.call(loaded.entry.function, &values).and_then(|result| machine.export(result));
            let expected = expected.as_ref().map_or_else(|failure| failure.outcome.to_string(), Datum::to_string);
            assert_eq!(found, expected, "on {inputs:?}: {text}");
            followed += 1;
        }
        Ok((execution, followed))
    };
    guarded(&settings.limits, work).unwrap_or_else(|problem| panic!("{problem:?} in {text}"))
}

/// The result or the fault on these inputs, or `None` if they were cut.
fn ending(graph: &Graph, execution: &Execution, inputs: &[UBig]) -> Option<String> {
    let holds = |condition: Term| graph.evaluate(&[condition], inputs)[0].is_one();
    let returns = execution.returns.iter().filter(|end| holds(end.condition));
    let faults = execution.faults.iter().filter(|fault| holds(fault.condition));
    let mut endings: Vec<_> = returns.map(|end| Some(end.results[0].evaluate(graph, inputs).to_string())).collect();
    endings.extend(faults.map(|fault| Some(fault.severity.outcome().to_string())));
    endings.extend(execution.cuts.iter().filter(|cut| holds(cut.condition)).map(|_| None));
    assert_eq!(endings.len(), 1, "exactly one ending holds");
    endings.remove(0)
}

fn check_random_programs(grammar: &Grammar) {
    let (mut followed, seeds) = (0, seeds(60));
    for seed in seeds.clone() {
        let mut random = Rng::with_seed(seed);
        followed += check(grammar.language, &grammar.expand(grammar.function, &mut random, 0), &mut random).1 as u64;
    }
    assert!(followed > seeds.end * 6, "only {followed} inputs were followed to their end");
}

#[test]
fn random_javascript_agrees_with_the_interpreter() {
    check_random_programs(&JAVASCRIPT);
}

#[test]
fn random_c_agrees_with_the_interpreter() {
    check_random_programs(&C);
}

#[test]
fn branches_merge_into_one_result() {
    let text = "function f(x, y) { for (let i = 0; i < 64; i++) { if (x & 1) x ^= y; x >>>= 1; } return x; }";
    let (execution, followed) = check("js", text, &mut Rng::with_seed(0));
    assert_eq!((execution.returns.len(), execution.cuts.len(), followed), (1, 0, 8));
}

#[test]
fn results_of_different_lengths_stay_apart() {
    let text = "function f(x, y) { const out = []; do { out.push(x & 127); x >>>= 7; } while (x); return out; }";
    let (execution, followed) = check("js", text, &mut Rng::with_seed(0));
    assert_eq!((execution.returns.len(), execution.cuts.len(), followed), (5, 0, 8));
}

#[test]
fn loops_and_recursion_that_may_not_end_are_cut() {
    for text in [
        "function f(x, y) { while (x !== y) x = x + 2 | 0; return x; }",
        "function f(x, y) { return x < y ? f(x + 1, y) : x; }",
    ] {
        let (execution, _) = check("js", text, &mut Rng::with_seed(0));
        assert!(matches!(&execution.cuts[..], [cut] if cut.reason == Reason::Rounds), "{text}");
    }
}
