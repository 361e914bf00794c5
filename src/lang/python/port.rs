//! Writes a port as Python.

use crate::failure::Result;
use crate::ir::{ByteOrder, Count, IntOp, IntType, Rounding};
use crate::port::Printer;
use crate::port::cases::{Case, Tester};
use crate::port::code::{Code, Level, Numerals, list, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::range::Range;
use crate::port::target::{Bounds, Machine, Widths, is_basic};
use crate::port::walk::assigns;
use crate::port::write::{Page, Style, Writer};
use std::cell::Cell;

pub struct Python;

const NAMING: Naming = Naming {
    reserved: "False None True and as assert async await break class continue def del elif else except finally for \
               from global if import in is lambda nonlocal not or pass raise return try while with yield \
               abs bool bytearray bytes int len list math max min pow range tuple self unittest",
    case: names::Case::Snake,
    has_underscore: true,
};

const NUMERALS: Numerals = Numerals { is_upper_case: true, ..Numerals::USUAL };

impl Printer for Python {
    fn machine(&self) -> &Machine {
        &Machine { widths: Widths::Unlimited, bounds: Bounds::CheckedAbove, has_push: true, ..Machine::USUAL }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        match expr.op {
            Op::Int(Div(rounding, _) | Rem(rounding, _), Overflow::Never) => {
                let is_natural = expr.operands.iter().all(|operand| operand.range.is_natural());
                rounding == Rounding::Down || rounding == Rounding::TowardZero && is_natural
            }
            Op::Int(Shl(Count::Unlimited(_)) | Shr(Count::Unlimited(_)), Overflow::Never) => true,
            Op::Int(Min | Max | Abs | Sqrt | BitLength | MagnitudeOnes | CountOnes(_), Overflow::Never) => true,
            Op::Int(Pow, Overflow::Never) => expr.operands[1].range.is_natural(),
            Op::Load(_) => expr.operands[0].range.fits(IntType::U8),
            _ => is_basic(expr),
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text { module, uses_math: Cell::new(false) }, Page::new(Text::STYLE));
        for global in &module.globals {
            text.comments(&mut page, "#", &global.comments);
            page.line(text.declaration(global.variable, Some(&global.value)));
        }
        module.reached().for_each(|function| text.function(&mut page, function));
        let gap = if module.globals.is_empty() { "\n\n\n" } else { "\n\n" };
        Ok(if text.uses_math.get() { format!("import math{gap}{}", page.finish()) } else { page.finish() })
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text { module, uses_math: Cell::new(false) }, Page::new(Text::STYLE));
        let (file, name) = (&module.name, &module.functions[module.entry].name);
        if *file == names::identifier(file) {
            page.line(format!("import unittest\n\nfrom {file} import {name}"));
        } else {
            let file = serde_json::Value::from(file.as_str());
            page.line(format!("import importlib\nimport unittest\n\n{name} = importlib.import_module({file}).{name}"));
        }
        page.gap(2);
        page.nest("class PortTest(unittest.TestCase):", |page| {
            page.nest("def test_gives_the_results_of_the_source(self) -> None:", |page| text.cases(page, cases))
        });
        page.gap(2);
        page.line("if __name__ == \"__main__\":\n    unittest.main()");
        Some((format!("test_{}.py", names::identifier(file)), page.finish()))
    }
}

struct Text<'a> {
    module: &'a Module,
    uses_math: Cell<bool>,
}

impl Text<'_> {
    fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |&own: &Var| format!("{}: {}", self.name(own), self.ty_of(own));
        let member = |(index, ty): (usize, &Ty)| match function.ranges.get(index) {
            Some(range) if is_bytes(ty, range) => "bytearray".to_owned(),
            _ => annotation(ty),
        };
        let members = list(function.result.members().iter().enumerate().map(member));
        let result = if matches!(function.result, Ty::Tuple(_)) { format!("tuple[{members}]") } else { members };
        page.gap(2);
        page.nest(
            format!("def {}({}) -> {result}:", function.name, list(function.parameters.iter().map(parameter))),
            |page| {
                let text = function.documentation().join("\n").replace('\\', "\\\\").replace("\"\"", "\"\\\"");
                match text.lines().count() {
                    0 => {}
                    1 if !text.ends_with('"') => page.line(format!("\"\"\"{text}\"\"\"")),
                    _ => page.line(format!("\"\"\"{text}\n\"\"\"")),
                }
                let globals = self.module.globals.iter().map(|global| global.variable);
                let stored = globals.filter(|&own| !self.module[own].ty.is_array() && assigns(&function.body, own));
                stored.for_each(|own| page.line(format!("global {}", self.name(own))));
                self.block(page, &function.body);
            },
        );
    }

    fn ty_of(&self, variable: Var) -> String {
        let variable = &self.module[variable];
        match is_bytes(&variable.ty, &variable.range) {
            true => if variable.is_written { "bytearray" } else { "bytes" }.to_owned(),
            false => annotation(&variable.ty),
        }
    }

    /// The first value of a variable, as `bytes` if that is its type.
    fn value_of(&self, variable: Var, value: &Expr) -> Code {
        let ty = self.ty_of(variable);
        match value.op {
            Op::Copy => Code::call(ty.split('[').next().unwrap_or_default(), [self.expr(&value.operands[0])]),
            _ if !ty.starts_with("byte") => self.expr(value),
            Op::Fill if value.operands[0].is(0) => Code::call(ty, [self.expr(&value.operands[1])]),
            Op::List if value.operands.is_empty() => Code::atom(format!("{ty}()")),
            Op::Fill | Op::List => Code::call(ty, [self.expr(value)]),
            _ => self.expr(value),
        }
    }

    fn operation(&self, op: IntOp, operands: &[Expr]) -> Code {
        let [a, b] = [0, operands.len() - 1].map(|index| move || self.expr(&operands[index]));
        match op {
            IntOp::Div(..) => a().infix("//", b()),
            IntOp::Neg => a().prefixed("-"),
            IntOp::Not => a().prefixed("~"),
            IntOp::Min => Code::call("min", [a(), b()]),
            IntOp::Max => Code::call("max", [a(), b()]),
            IntOp::Pow => Code::call("pow", [a(), b()]),
            IntOp::Abs => Code::call("abs", [a()]),
            IntOp::BitLength => a().method("bit_length", []),
            IntOp::Sqrt => {
                self.uses_math.set(true);
                Code::call("math.isqrt", [a()])
            }
            _ => symbol(op).map_or_else(|| a().method("bit_count", []), |symbol| a().infix(symbol, b())),
        }
    }
}

fn is_bytes(ty: &Ty, range: &Range) -> bool {
    ty.is_array() && *range == Range::of(IntType::U8)
}

fn annotation(ty: &Ty) -> String {
    match ty {
        Ty::Unit => "None".to_owned(),
        Ty::Bool => "bool".to_owned(),
        Ty::Array(element, _) => format!("list[{}]", annotation(element)),
        _ => "int".to_owned(),
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style {
        width: 88,
        comment: "#",
        end: "",
        if_: "if {}:",
        else_if: "elif {}:",
        else_: "else:",
        while_: "while {}:",
        forever: "while True:",
        close: None,
        for_: None,
        do_while: None,
        has_increment: false,
        reassign: Some("{} = "),
        ..Style::C
    };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        let operand = |index: usize| self.expr(&expr.operands[index]);
        match &expr.op {
            Op::Literal(..) if let Some(pattern) = expr.pattern() => {
                self.expr(&pattern).infix("-", Code::atom(format!("2**{}", pattern.int().bits)))
            }
            Op::Literal(value, radix) => NUMERALS.write(value, *radix, ""),
            Op::Bool(value) => Code::atom(if *value { "True" } else { "False" }),
            Op::Length => Code::call("len", [operand(0)]),
            Op::Load(order) => {
                let (at, count) = (&expr.operands[1], expr.range.window().bits / 8);
                let end = at
                    .value()
                    .map_or_else(|| self.expr(&at.with_number(IntOp::Add, count)), |at| Code::atom(at + count));
                let order = if *order == ByteOrder::Little { "little" } else { "big" };
                let colon = if at.value().is_some() { ":" } else { " : " };
                Code::atom(format!("int.from_bytes({}[{}{colon}{end}], \"{order}\")", operand(0), operand(1)))
            }
            Op::Int(op, _) => self.operation(*op, &expr.operands),
            Op::Not => Code::new(Level::Not, format!("not {}", operand(0).within(Level::Prefix))),
            Op::AndThen => operand(0).infix("and", operand(1)),
            Op::OrElse => operand(0).infix("or", operand(1)),
            Op::Select if expr.operands[1].is(1) && expr.operands[2].is(0) => Code::call("int", [operand(0)]),
            Op::Select => {
                let [condition, then, otherwise] = [0, 1, 2].map(|index| operand(index).within(Level::Logic));
                Code::new(Level::Choice, format!("{then} if {condition} else {otherwise}"))
            }
            Op::List => self.table("[", &expr.operands, "]"),
            Op::Fill => Code::atom(format!("[{}]", operand(0))).infix("*", operand(1)),
            Op::Tuple => Code::atom(format!("({})", self.common(expr))),
            _ => self.common(expr),
        }
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        value.map(|value| format!("{} = {}", self.name(variable), self.value_of(variable, value))).unwrap_or_default()
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let name = |&own: &Var| if self.module[own].is_read { self.name(own) } else { "_" };
        format!("{} = {}", list(variables.iter().map(name)), self.expr(call))
    }

    fn result(&self, value: &Expr) -> String {
        format!("return {}", if value.op == Op::Tuple { self.common(value) } else { self.expr(value) })
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        format!("{}.append({})", self.expr(array), self.expr(value))
    }

    fn trap(&self, message: &str) -> String {
        let kinds = [("overflow", "OverflowError"), ("index", "IndexError"), ("by zero", "ZeroDivisionError")];
        let kind = kinds.iter().find(|(word, _)| message.contains(word)).map_or("ValueError", |(_, kind)| kind);
        format!("raise {kind}(\"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        format!("for {} in {}:", if self.module[element].is_read { self.name(element) } else { "_" }, self.expr(array))
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let bounds = [from, to].into_iter().skip(usize::from(from.is(0))).map(|bound| self.expr(bound));
        format!(
            "for {} in range({}):",
            if self.module[counter].is_read { self.name(counter) } else { "_" },
            list(bounds)
        )
    }

    /// In the first two lines, a comment could name the file's encoding.
    fn remark(&self, text: &str) -> String {
        text.replace("coding:", "coding :").replace("coding=", "coding =")
    }
}

impl Tester for Text<'_> {
    fn array(&self, parameter: Option<Var>, elements: &Expr) -> Code {
        parameter.map_or_else(|| self.expr(elements), |parameter| self.value_of(parameter, elements))
    }

    fn keep(&self, name: &str, value: Code, _ty: &Ty) -> String {
        format!("{name} = {value}")
    }

    /// A `bytearray` equals no list.
    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        let has_array = self.module.functions[self.module.entry].result.members().iter().any(Ty::is_array);
        has_array.then_some(move |index| Code::atom(format!("{tuple}[{index}]")))
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        let got = if wanted.ty.is_array() { Code::call("list", [got]) } else { got };
        format!("self.assertEqual({got}, {})", self.expr(wanted))
    }

    fn check_trap(&self, call: Code) -> String {
        format!("self.assertRaises((ArithmeticError, IndexError, ValueError), lambda: {call})")
    }
}
