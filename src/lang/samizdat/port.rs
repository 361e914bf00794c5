//! Writes a port as Samizdat, which has no assignment and no loop. A store is a new definition, a loop is a function
//! that calls itself, and what follows a branch is a function that both sides call.

use super::lower::COMPARISONS;
use crate::failure::Result;
use crate::ir::{Count, IntOp, Relation, Rounding, Severity};
use crate::port::cases::{Case, Ending};
use crate::port::code::{Code, Level};
use crate::port::form::{Expr, Function, Global, Head, Module, Op, Overflow, Place, Statement, Ty, Var, Variable};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, Widths, is_basic};
use crate::port::walk::{any_statement, each_expr, each_statement, leaves, mentions};
use crate::port::{Printer, cannot};
use crate::source::Span;

pub struct Samizdat;

const NAMING: Naming = Naming {
    reserved: "and eq false ge gt iadd iand idiv ifTrue imod imul ineg inot ior irem ishl ishr isub ixor le lt ne not or \
               true yCombinator | main",
    case: names::Case::Camel,
    has_underscore: true,
};

const INDENT: &str = "    ";
/// A branch goes on one line up to this length.
const LONGEST_LINE: usize = 72;

impl Printer for Samizdat {
    fn machine(&self) -> &Machine {
        &Machine { widths: Widths::Unlimited, has_tuples: false, ..Machine::USUAL }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        is_basic(expr) || matches!(expr.op, Op::Int(op, Overflow::Never) if primitive(op).is_some())
    }

    fn print(&self, module: &Module) -> Result<String> {
        let functions: Vec<&Function> = module.reached().collect();
        for (index, function) in functions.iter().enumerate() {
            if let Some(what) = inexpressible(module, function, &functions[index + 1..]) {
                return Err(cannot(Span::NONE, format!("{what} to Samizdat")));
            }
        }
        Ok(file(module))
    }

    /// Layer 0 has no imports, so the test has the port within it.
    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let text = Text { module, taken: Vec::new() };
        let check = |case: &Case| {
            let call = call(&module.functions[module.entry].name, case.arguments.iter().map(|own| text.expr(own)));
            match &case.ending {
                Ending::Trap => format!("# Would stop the program: {call}\n"),
                Ending::Return(Some(result), _) => format!("{}\n", thunk(self::call("eq", [call, text.expr(result)]))),
                Ending::Return(None, _) => format!("{{ {call}; <> true }}\n"),
            }
        };
        let checks = indented(&format!("<> and\n{}", indented(&cases.iter().map(check).collect::<String>())));
        let main = format!("# Whether the copy above gives the source's results.\nmain = {{\n{checks}}};\n");
        Some((format!("{}_test.sam0", names::identifier(&module.name)), format!("{}\n{main}", file(module))))
    }
}

/// `later` are the functions that it cannot see.
fn inexpressible(module: &Module, function: &Function, later: &[&Function]) -> Option<&'static str> {
    let mut variables = function.parameters.clone();
    each_expr(&function.body, &mut |expr| variables.extend(expr.variable()));
    let any = |test: fn(&Variable) -> bool| variables.iter().any(|&own| test(&module[own]));
    let reasons = [
        (any(|own| own.ty.is_array()), "an array"),
        (any(|own| own.place == Place::Global && own.is_written), "a global that changes"),
        (matches!(function.result, Ty::Tuple(_)), "a function with several results"),
        (later.iter().any(|callee| module.calls(function, callee)), "functions that call each other"),
    ];
    reasons.into_iter().find(|(holds, _)| *holds).map(|(_, what)| what)
}

fn file(module: &Module) -> String {
    let mut text = Text { module, taken: Vec::new() };
    let global = |own: &Global| {
        format!("{}{} = {};\n", comments(&own.comments), module[own.variable].name, text.expr(&own.value))
    };
    let globals: String = module.globals.iter().map(global).collect();
    let parts = [globals].into_iter().chain(module.reached().map(|function| text.function(function)));
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

fn primitive(op: IntOp) -> Option<&'static str> {
    use IntOp::*;
    Some(match op {
        Add => "iadd",
        Sub => "isub",
        Mul => "imul",
        Neg => "ineg",
        Not => "inot",
        And => "iand",
        Or => "ior",
        Xor => "ixor",
        Div(Rounding::TowardZero, _) => "idiv",
        Rem(Rounding::TowardZero, _) => "irem",
        Rem(Rounding::Down, _) => "imod",
        Shl(Count::Reversible | Count::Unlimited(Severity::Undefined) | Count::Below(_, Severity::Undefined)) => "ishl",
        Shr(Count::Reversible | Count::Unlimited(Severity::Undefined) | Count::Below(_, Severity::Undefined)) => "ishr",
        _ => return None,
    })
}

fn call(name: &str, arguments: impl IntoIterator<Item = Code>) -> Code {
    let arguments: String = arguments.into_iter().map(|own| format!(" {}", own.within(Level::Atom))).collect();
    Code::new(Level::Prefix, format!("{name}{}", if arguments.is_empty() { "()" } else { &arguments }))
}

fn thunk(value: Code) -> Code {
    Code::atom(format!("{{ <> {value} }}"))
}

fn comments(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{}\n", format!("# {line}").trim_end())).collect()
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("{}{line}\n", if line.is_empty() { "" } else { INDENT })).collect()
}

/// A function literal.
fn literal(formals: &[&str], body: &str) -> String {
    let head: String =
        formals.iter().map(|formal| format!(" {formal}")).chain(formals.first().map(|_| " ::".into())).collect();
    match body.trim() {
        "" => format!("{{{head} }}"),
        line if !line.contains(['\n', '#']) && line.len() <= LONGEST_LINE => {
            format!("{{{head} {} }}", line.trim_end_matches(';'))
        }
        lines => format!("{{{head}\n{}}}", indented(lines)),
    }
}

fn recursive(name: &str, function: &str) -> String {
    format!("{name} = yCombinator {{ {name} ::\n{}}};\n", indented(&format!("<> {function}")))
}

/// What a block yields when control leaves it one way, and the variables that this reads.
#[derive(Clone, Default)]
struct Exit {
    /// `None` yields nothing.
    value: Option<Code>,
    reads: Vec<Var>,
}

#[derive(Clone, Default)]
struct Exits {
    end: Exit,
    broken: Exit,
    continued: Exit,
}

struct Text<'a> {
    module: &'a Module,
    /// The names of the functions that were made up within the one under way.
    taken: Vec<String>,
}

impl<'a> Text<'a> {
    fn function(&mut self, function: &Function) -> String {
        self.taken.clear();
        let body = self.block(&function.body, &Exits::default());
        let (name, literal) = (&function.name, literal(&self.names(&function.parameters), &body));
        let is_recursive = self.module.calls(function, function);
        let definition = if is_recursive { recursive(name, &literal) } else { format!("{name} = {literal};\n") };
        comments(&function.documentation()) + &definition
    }

    fn names(&self, variables: &[Var]) -> Vec<&'a str> {
        variables.iter().map(|&own| self.module[own].name.as_str()).collect()
    }

    fn fresh(&mut self, stem: &str) -> String {
        let numbered = (1..).map(|number| if number == 1 { stem.to_owned() } else { format!("{stem}{number}") });
        let name = numbered.map(|name| names::spare(self.module, &name)).find(|name| !self.taken.contains(name));
        self.taken.extend(name.clone());
        name.unwrap_or_default()
    }

    fn expr(&self, expr: &Expr) -> Code {
        let operands = expr.operands.iter().map(|operand| self.expr(operand));
        match &expr.op {
            Op::Literal(value, _) => Code::atom(format!("@{value}")),
            Op::Bool(value) => Code::atom(value),
            Op::Var(variable) => Code::atom(&self.module[*variable].name),
            Op::Int(op, _) => call(primitive(*op).unwrap_or_default(), operands),
            Op::Compare(relation) => {
                call(COMPARISONS.iter().find(|(_, own)| own == relation).map_or("", |(name, _)| name), operands)
            }
            Op::AndThen => call("and", operands.map(thunk)),
            Op::OrElse => call("or", operands.map(thunk)),
            Op::Select => call("ifTrue", operands.map(thunk)),
            Op::Call(callee) => call(&self.module.functions[*callee].name, operands),
            Op::Not => call("not", operands),
            // Only a test has an array, and it is never written.
            _ => Code::atom(""),
        }
    }

    fn block(&mut self, mut block: &[Statement], exits: &Exits) -> String {
        let mut text = String::new();
        let yielded = |exit: &Exit| exit.value.as_ref().map(|value| format!("<> {value}\n")).unwrap_or_default();
        while let [first, rest @ ..] = block {
            block = rest;
            let (line, is_last) = match first {
                Statement::Comment(line) => (comments(std::slice::from_ref(line)), false),
                Statement::Blank => ("\n".to_owned(), false),
                Statement::Let(own, value) => {
                    let zero = Expr::zero(&self.module[*own].ty);
                    self.define(Some(*own), self.expr(value.as_ref().unwrap_or(&zero)), rest, exits)
                }
                Statement::Assign(place, value) => self.define(place.variable(), self.expr(value), rest, exits),
                Statement::Evaluate(value) | Statement::Unpack(_, value) => (format!("{};\n", self.expr(value)), false),
                Statement::If(condition, then, otherwise) => {
                    self.branch(first, condition, [then, otherwise], rest, exits)
                }
                Statement::Loop(_, head, body) => self.repeat(first, head, body, rest, exits),
                Statement::Break(_) => (yielded(&exits.broken), true),
                Statement::Continue(_) => (yielded(&exits.continued), true),
                Statement::Return(value) => {
                    (yielded(&Exit { value: value.as_ref().map(|own| self.expr(own)), reads: Vec::new() }), true)
                }
                Statement::Trap(message) => (format!("# Stops the program: {message}.\n<> idiv @1 @0\n"), true),
            };
            text += &line;
            if is_last {
                return text;
            }
        }
        text + &yielded(&exits.end)
    }

    /// Like [`Self::branch`] and [`Self::repeat`], it also says whether its text includes all the rest.
    fn define(
        &self,
        variable: Option<Var>,
        value: impl std::fmt::Display,
        rest: &[Statement],
        exits: &Exits,
    ) -> (String, bool) {
        let Some(variable) = variable else { return (format!("{value};\n"), false) };
        let name = &self.module[variable].name;
        let is_yielded = match rest {
            [] => exits.end.value.as_ref().is_some_and(|yielded| yielded.to_string() == *name),
            [Statement::Return(Some(returned))] => returned.variable() == Some(variable),
            _ => false,
        };
        (if is_yielded { format!("<> {value}\n") } else { format!("{name} = {value};\n") }, is_yielded)
    }

    fn choice(&self, condition: &Expr, then: &str, otherwise: &str) -> String {
        let branches = [then, otherwise].into_iter().take(if otherwise.trim().is_empty() { 1 } else { 2 });
        let branches: Vec<String> = branches.map(|branch| literal(&[], branch)).collect();
        let (head, line) = (format!("ifTrue {}", thunk(self.expr(condition))), branches.join(" "));
        match line.contains('\n') || head.len() + line.len() > LONGEST_LINE {
            true => format!("{head}\n{}", indented(&branches.join("\n")).trim_end()),
            false => format!("{head} {line}"),
        }
    }

    fn branch(
        &mut self,
        whole: &Statement,
        condition: &Expr,
        sides: [&[Statement]; 2],
        rest: &[Statement],
        exits: &Exits,
    ) -> (String, bool) {
        let live = live(changed(whole), rest, exits);
        let jumps = any_statement(std::slice::from_ref(whole), |own| {
            matches!(own, Statement::Return(_) | Statement::Break(_) | Statement::Continue(_))
        });
        if !jumps && live.len() <= 1 {
            let inner = Exits { end: self.yielding(&live), ..Exits::default() };
            let [then, otherwise] = sides.map(|side| self.block(side, &inner));
            return self.define(live.first().copied(), self.choice(condition, &then, &otherwise), rest, exits);
        }
        let (before, [then, otherwise]) = if rest.is_empty() || sides.into_iter().any(leaves) {
            (String::new(), sides.map(|side| self.block(&[side, rest].concat(), exits)))
        } else {
            let (definition, end) = self.continuation(live, rest, exits);
            (definition, sides.map(|side| self.block(side, &Exits { end: end.clone(), ..exits.clone() })))
        };
        (format!("{before}<> {}\n", self.choice(condition, &then, &otherwise)), true)
    }

    fn repeat(
        &mut self,
        whole: &Statement,
        head: &Head,
        body: &[Statement],
        rest: &[Statement],
        exits: &Exits,
    ) -> (String, bool) {
        let (name, mut state) = (self.fresh("repeat"), changed(whole));
        let live = live(state.clone(), rest, exits);
        let is_value = live.len() <= 1 && !any_statement(body, |own| matches!(own, Statement::Return(_)));
        let (before, end) =
            if is_value { (String::new(), self.yielding(&live)) } else { self.continuation(live.clone(), rest, exits) };
        let mut first: Vec<Code> = self.names(&state).into_iter().map(Code::atom).collect();
        let mut next = first.clone();
        let condition = match head {
            Head::Count(counter, from, to) => {
                let read = self.module.read(*counter);
                state.insert(0, *counter);
                first.insert(0, self.expr(from));
                next.insert(0, call("iadd", [self.expr(&read), Code::atom("@1")]));
                Some(read.compare(Relation::Less, to))
            }
            Head::While(condition) => Some(condition.clone()),
            _ => None,
        };
        let again = Exit { value: Some(call(&name, next)), reads: state.clone() };
        let mut round = self.block(body, &Exits { end: again.clone(), broken: end.clone(), continued: again });
        if let Some(condition) = condition {
            let done = self.block(&[], &Exits { end, ..Exits::default() });
            round = format!("<> {}", self.choice(&condition, &round, &done));
        }
        let definitions = before + &recursive(&name, &literal(&self.names(&state), &round));
        let (start, is_last) = match is_value {
            true => self.define(live.first().copied(), call(&name, first), rest, exits),
            false => (format!("<> {}\n", call(&name, first)), true),
        };
        (definitions + &start, is_last)
    }

    /// The exit that yields the one variable, if there is one.
    fn yielding(&self, live: &[Var]) -> Exit {
        Exit { value: self.names(live).first().map(Code::atom), reads: live.to_vec() }
    }

    /// The rest as a function of the variables that have changed, and the exit that calls it.
    fn continuation(&mut self, live: Vec<Var>, rest: &[Statement], exits: &Exits) -> (String, Exit) {
        match rest {
            [] => return (String::new(), exits.end.clone()),
            [Statement::Return(Some(value))] => {
                return (String::new(), Exit { value: Some(self.expr(value)), reads: live });
            }
            _ => {}
        }
        let (name, formals) = (self.fresh("finish"), self.names(&live));
        let definition = format!("{name} = {};\n", literal(&formals, &self.block(rest, exits)));
        (definition, Exit { value: Some(call(&name, formals.into_iter().map(Code::atom))), reads: live })
    }
}

/// The variables from outside a statement that it stores to.
fn changed(statement: &Statement) -> Vec<Var> {
    let (mut stored, mut declared) = (Vec::new(), Vec::new());
    each_statement(std::slice::from_ref(statement), &mut |inner| match inner {
        Statement::Assign(place, _) => stored.extend(place.variable()),
        _ => declared.extend_from_slice(inner.declared()),
    });
    stored.retain(|variable| !declared.contains(variable));
    stored.sort();
    stored.dedup();
    stored
}

/// Those of the variables that something may read afterwards.
fn live(mut variables: Vec<Var>, rest: &[Statement], exits: &Exits) -> Vec<Var> {
    let exits = [&exits.end, &exits.broken, &exits.continued];
    variables.retain(|&own| mentions(rest, own) > 0 || exits.iter().any(|exit| exit.reads.contains(&own)));
    variables
}
