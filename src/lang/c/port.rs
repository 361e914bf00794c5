//! Writes a port as C or C++.

use crate::failure::Result;
use crate::ir::{IntOp, IntType};
use crate::port::build::takes_count;
use crate::port::cases::{Case, Ending, Tester};
use crate::port::code::{Code, Level, Numerals, list, member, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Place, Radix, Ty, Var, Variable};
use crate::port::names::{self, Naming};
use crate::port::target::{Bounds, Machine, Widths, is_basic};
use crate::port::write::{Page, Style, Writer};
use crate::port::{Printer, cannot};
use crate::source::Span;
use dashu_int::IBig;

pub struct C {
    pub is_cpp: bool,
}

const SIZE: IntType = IntType::U64.named("size_t");

const MACHINE: Machine = Machine {
    widths: Widths::Only(&[8, 16, 32, 64, 128]),
    narrowest_arithmetic: 32,
    signed_wraps: false,
    size: SIZE,
    count: IntType::I32,
    bounds: Bounds::Unchecked,
    ..Machine::USUAL
};

/// With the names from the standard library that integer code is likely to use for its own.
const NAMING: Naming = Naming {
    reserved: "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const \
               const_cast consteval constexpr constinit continue decltype default delete do double else enum explicit \
               export extern false float for friend goto if inline int linux long main mutable namespace new noexcept \
               not not_eq nullptr operator or or_eq private protected public register requires restrict return short \
               signed sizeof static static_assert static_cast std struct switch template this thread_local throw true \
               try typedef typeid typename typeof union unix unsigned using virtual void volatile wchar_t while xor \
               xor_eq size_t int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t NULL EOF SIZE_MAX \
               RAND_MAX INT32_MAX INT32_MIN INT64_MAX INT64_MIN UINT32_MAX UINT64_MAX abort assert memcmp \
               | abs atoi cbrt ceil cos div exit exp ffs floor fmod free gamma index isalnum isalpha isascii isdigit \
               islower isspace isupper isxdigit j0 j1 labs ldiv log log10 log2 memcpy memset pow rand random \
               remainder round sin sqrt srand strcmp strlen system tan tolower toupper trunc y0 y1",
    case: names::Case::Snake,
    has_underscore: true,
};

/// The headers, each with the words that call for it.
const C_HEADERS: &[(&str, &str)] =
    &[("stdbool.h", "bool true false"), ("stddef.h", "size_t"), ("stdint.h", ""), ("stdlib.h", "abort(")];
const CPP_HEADERS: &[(&str, &str)] = &[
    ("algorithm", "std::min std::max"),
    ("array", "std::array"),
    ("bit", "std::rot std::popcount std::count"),
    ("cstddef", "size_t"),
    ("cstdint", ""),
    ("span", "std::span"),
    ("stdexcept", "std::runtime_error"),
    ("vector", "std::vector"),
];

impl Printer for C {
    fn machine(&self) -> &Machine {
        if self.is_cpp { &Machine { has_push: true, ..MACHINE } } else { &Machine { has_lengths: false, ..MACHINE } }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        is_basic(expr) || function_for(expr, self.is_cpp).is_some()
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text { module, is_cpp: self.is_cpp }, Page::new(Text::STYLE));
        let is_sized =
            |own: &Variable| own.place == Place::Parameter || !matches!(own.ty, Ty::Array(_, None | Some(0)));
        if !self.is_cpp && !module.variables.iter().filter(|own| own.is_read).all(is_sized) {
            return Err(cannot(Span::NONE, "to C an array whose length is not a positive constant"));
        }
        for global in &module.globals {
            let variable = &module[global.variable];
            let storage = match variable.is_written {
                true => "static",
                false if self.is_cpp && !matches!(variable.ty, Ty::Array(_, None)) => "constexpr",
                false => "static const",
            };
            text.comments(&mut page, "//", &global.comments);
            page.line(format!("{storage} {};", text.declaration(global.variable, Some(&global.value))));
        }
        module.reached().for_each(|function| text.announce(&mut page, function));
        module.reached().for_each(|function| text.function(&mut page, function));
        let code = page.finish();
        let is_used = |words: &str| words.is_empty() || words.split(' ').any(|word| code.contains(word));
        let headers = if self.is_cpp { CPP_HEADERS } else { C_HEADERS }.iter().filter(|(_, words)| is_used(words));
        Ok(headers.map(|(header, _)| format!("#include <{header}>\n")).collect::<String>() + "\n" + &code)
    }

    /// A program of assertions. In C a trap ends the program, so those cases are left out.
    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text { module, is_cpp: self.is_cpp }, Page::new(Text::STYLE));
        let (extension, headers, main) = match self.is_cpp {
            true => (
                "cpp",
                "#include <algorithm>\n#include <cassert>\n#include <stdexcept>\n#include <vector>",
                "int main()",
            ),
            false => ("c", "#include <assert.h>\n#include <string.h>", "int main(void)"),
        };
        let file = Some(module.file_name(extension)).filter(|file| !file.contains(['"', '\\', '\n']))?;
        page.line(format!("{headers}\n\n#include \"{file}\"\n\n{main}"));
        let kept = cases.iter().filter(|case| self.is_cpp || !matches!(case.ending, Ending::Trap));
        page.nest("{", |page| text.cases(page, kept));
        Some((format!("{}_test.{extension}", names::identifier(&module.name)), page.finish()))
    }
}

/// The library function or built-in that does an operation.
fn function_for(expr: &Expr, is_cpp: bool) -> Option<String> {
    use IntOp::*;
    let Op::Int(op, Overflow::Never | Overflow::Wrap) = expr.op else { return None };
    let (bits, is_nonzero) = (expr.operands[0].int().bits, !expr.operands[0].range.has(0));
    let long = if bits == 64 { "ll" } else { "" };
    Some(match op {
        _ if ![32, 64].contains(&bits) => return None,
        SwapBytes(_) => format!("__builtin_bswap{bits}"),
        RotateLeft(_) if is_cpp => "std::rotl".to_owned(),
        RotateRight(_) if is_cpp => "std::rotr".to_owned(),
        CountOnes(_) if is_cpp => "std::popcount".to_owned(),
        LeadingZeros(_) if is_cpp => "std::countl_zero".to_owned(),
        TrailingZeros(_) if is_cpp => "std::countr_zero".to_owned(),
        Min | Max if is_cpp => format!("std::{}<{}>", if op == Min { "min" } else { "max" }, spell_int(expr.int())),
        CountOnes(_) => format!("__builtin_popcount{long}"),
        LeadingZeros(_) if is_nonzero => format!("__builtin_clz{long}"),
        TrailingZeros(_) if is_nonzero => format!("__builtin_ctz{long}"),
        _ => return None,
    })
}

fn spell_int(ty: IntType) -> String {
    match (ty.bits, ty.signed) {
        _ if ty == SIZE => "size_t".to_owned(),
        (128, signed) => format!("{}__int128", if signed { "" } else { "unsigned " }),
        (bits, signed) => format!("{}int{bits}_t", if signed { "" } else { "u" }),
    }
}

/// What a cast widens, if the language would do that unasked.
fn unwidened(expr: &Expr) -> Option<&Expr> {
    let is_cast = matches!(expr.op, Op::Cast(_));
    expr.operands.first().filter(|inner| is_cast && expr.int().contains(inner.int()) && !inner.is_untyped())
}

struct Text<'a> {
    module: &'a Module,
    is_cpp: bool,
}

impl Text<'_> {
    fn spell(&self, ty: &Ty) -> String {
        match ty {
            Ty::Int(int) => spell_int(*int),
            Ty::Bool => "bool".to_owned(),
            Ty::Array(element, Some(length)) if self.is_cpp => format!("std::array<{}, {length}>", self.spell(element)),
            Ty::Array(element, None) if self.is_cpp => format!("std::vector<{}>", self.spell(element)),
            Ty::Array(element, _) => self.spell(element),
            Ty::Tuple(_) => {
                let first = self.module.reached().find(|function| function.result == *ty);
                format!(
                    "{}{}_result",
                    if self.is_cpp { "" } else { "struct " },
                    first.map_or("", |function| &function.name)
                )
            }
            Ty::Unit => "void".to_owned(),
        }
    }

    fn signature(&self, function: &Function) -> String {
        let parameter = |&own: &Var| {
            let variable = &self.module[own];
            let element =
                format!("{}{}", if variable.is_written { "" } else { "const " }, self.spell(variable.ty.element()));
            match variable.ty.is_array() {
                true if self.is_cpp => format!("std::span<{element}> {}", variable.name),
                true => format!("{element} *{}", variable.name),
                false => format!("{} {}", self.spell(&variable.ty), variable.name),
            }
        };
        let parameters = if function.parameters.is_empty() && !self.is_cpp {
            "void".to_owned()
        } else {
            list(function.parameters.iter().map(parameter))
        };
        let storage = if self.module.is_entry(function) { "" } else { "static " };
        format!("{storage}{} {}({parameters})", self.spell(&function.result), function.name)
    }

    /// Declares the struct that a function returns, and the function itself if an earlier one calls it.
    fn announce(&self, page: &mut Page, function: &Function) {
        let mut earlier = self.module.reached().take_while(|other| !std::ptr::eq(*other, function));
        if let Ty::Tuple(members) = &function.result
            && self.spell(&function.result).trim_start_matches("struct ") == format!("{}_result", function.name)
        {
            page.gap(1);
            page.line(format!("struct {}_result {{", function.name));
            page.indented(|page| {
                members
                    .iter()
                    .enumerate()
                    .for_each(|(index, ty)| page.line(format!("{} {};", self.spell(ty), member(index))))
            });
            page.line("};");
        }
        if earlier.any(|other| self.module.calls(other, function)) {
            page.gap(1);
            page.line(self.signature(function) + ";");
        }
    }

    fn function(&self, page: &mut Page, function: &Function) {
        page.gap(1);
        self.comments(page, "//", &function.documentation());
        page.line(self.signature(function));
        page.nest("{", |page| {
            let unread = function.parameters.iter().filter(|&&own| !self.module[own].is_read);
            unread.for_each(|&own| page.line(format!("(void){};", self.name(own))));
            self.block(page, &function.body);
        });
    }

    /// A literal is an `int` if it can be, unless it must bring its own type.
    fn literal(&self, value: &IBig, radix: Radix, ty: IntType, is_typed: bool) -> Code {
        let numerals = Numerals { binary: self.is_cpp.then_some("0b"), octal: Some("0"), ..Numerals::USUAL };
        let is_small = IntType::I32.holds(value) && *value != IntType::I32.min();
        match (ty.bits, ty.signed) {
            _ if is_small && (!is_typed || ty.bits < 32 || ty == IntType::I32) => numerals.write(value, radix, ""),
            (..=64, true) if *value == ty.min() => Code::atom(format!("INT{}_MIN", ty.bits)),
            (32, _) => numerals.write(value, radix, "u"),
            (64, signed) => numerals.write(value, radix, if signed { "LL" } else { "ULL" }),
            _ if IntType::U64.holds(value) => self.cast(numerals.write(value, radix, "ULL"), ty),
            _ => {
                let [high, low] = [value >> 64, value.clone()]
                    .map(|half| numerals.write(&IntType::U64.wrap(&half), Radix::Hex(16), "ULL"));
                let whole = self.cast(high, IntType::unsigned(128)).infix("<<", Code::atom(64)).infix("|", low);
                if ty.signed { self.cast(whole, ty) } else { whole }
            }
        }
    }

    fn cast(&self, value: Code, ty: IntType) -> Code {
        match self.is_cpp {
            true => Code::call(format!("static_cast<{}>", spell_int(ty)), [value]),
            false => value.prefixed(&format!("({})", spell_int(ty))),
        }
    }

    /// Two operands, without a cast that the other one's type makes needless.
    fn operands(&self, a: &Expr, b: &Expr, is_typed: bool) -> [Code; 2] {
        let leads = |expr: &Expr| !expr.is_untyped() && unwidened(expr).is_none();
        let first = if leads(b) { self.stored(a) } else { self.written(a, is_typed && b.is_untyped()) };
        [first, if a.is_untyped() { self.expr(b) } else { self.stored(b) }]
    }

    fn written(&self, expr: &Expr, is_typed: bool) -> Code {
        let operands = &expr.operands[..];
        match &expr.op {
            Op::Literal(..) if let Some(pattern) = expr.pattern() => self.cast(self.expr(&pattern), expr.int()),
            Op::Literal(value, radix) => self.literal(value, *radix, expr.int(), is_typed),
            Op::Length => self.expr(&operands[0]).method("size", []),
            Op::Index => Code::atom(format!("{}[{}]", self.expr(&operands[0]), self.expr(operands[1].uncast()))),
            Op::Int(op, _) if let Some(function) = function_for(expr, self.is_cpp) => {
                let count = operands
                    .get(1)
                    .map(|own| if takes_count(*op) { own.uncast().clone().cast(IntType::I32) } else { own.clone() });
                Code::call(
                    function,
                    [self.written(&operands[0], true)].into_iter().chain(count.map(|own| self.expr(&own))),
                )
            }
            Op::Int(op, _) => match symbol(*op) {
                None => self.written(&operands[0], true).prefixed(if *op == IntOp::Neg { "-" } else { "~" }),
                Some(symbol) if takes_count(*op) => {
                    self.written(&operands[0], true).infix(symbol, self.expr(operands[1].uncast()))
                }
                Some(symbol) => {
                    let [a, b] = self.operands(&operands[0], &operands[1], true);
                    a.infix(symbol, b)
                }
            },
            Op::Cast(_) if expr.int() == IntType::I32 && operands[0].int().bits < 32 => self.expr(&operands[0]),
            Op::Cast(_) => self.cast(self.expr(&operands[0]), expr.int()),
            Op::Compare(relation) => {
                let [a, b] = self.operands(&operands[0], &operands[1], false);
                let a = if operands[0].op == Op::Not { Code::atom(a.within(Level::Atom)) } else { a };
                a.infix(relation.symbol(), b)
            }
            Op::Select => self.expr(&operands[0]).choose(self.written(&operands[1], is_typed), self.expr(&operands[2])),
            Op::List => self.rows("{", operands, "}", |element| self.in_braces(element).to_string()),
            Op::Tuple if self.is_cpp => {
                Code::atom(format!("{{{}}}", list(operands.iter().map(|member| self.in_braces(member)))))
            }
            Op::Tuple => Code::atom(format!("({}){{{}}}", self.spell(&expr.ty), self.common(expr))),
            Op::Fill | Op::Copy => self.new_array(expr),
            _ => self.common(expr),
        }
    }

    /// There C++ narrows nothing unasked, and a choice between narrow values may be an `int`.
    fn in_braces(&self, value: &Expr) -> Code {
        let (code, inner) = (self.stored(value), unwidened(value).unwrap_or(value));
        let is_narrowed =
            inner.op == Op::Select && inner.ty.int().is_some_and(|int| int.bits < 32 || inner.is_untyped());
        match self.is_cpp && is_narrowed {
            true => Code::call(format!("static_cast<{}>", self.spell(&value.ty)), [code]),
            false => code,
        }
    }

    fn new_array(&self, expr: &Expr) -> Code {
        let (first, ty) = (&expr.operands[0], self.spell(&expr.ty));
        match (&expr.op, &expr.ty) {
            (Op::Fill, Ty::Array(_, None)) => Code::call(ty, [self.expr(&expr.operands[1]), self.expr(first)]),
            (Op::Fill, _) if first.is(0) || first.op == Op::Bool(false) => {
                Code::atom(if self.is_cpp { "{}" } else { "{0}" })
            }
            (Op::Copy, _)
                if self.is_cpp
                    && first.ty == expr.ty
                    && first.variable().is_some_and(|own| self.module[own].place != Place::Parameter) =>
            {
                self.expr(first)
            }
            (_, Ty::Array(_, Some(length))) => {
                let element = |index| {
                    if expr.op == Op::Fill { first.clone() } else { first.clone().element(Expr::number(index, SIZE)) }
                };
                self.table("{", &(0..*length).map(element).collect::<Vec<_>>(), "}")
            }
            _ => Code::call(ty, ["begin", "end"].map(|end| self.expr(first).method(end, []))),
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style { forever: "for (;;) {", ..Style::C };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        self.written(expr, expr.op == Op::Select && expr.int().bits >= 32 && expr.is_untyped())
    }

    fn stored(&self, value: &Expr) -> Code {
        self.written(unwidened(value).unwrap_or(value), false)
    }

    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        let is_promoted =
            value.op == Op::Cast(Overflow::Never) && place.int().bits < 32 && value.operands[0].int() == IntType::I32;
        self.update(self.expr(place), self.stored(if is_promoted { &value.operands[0] } else { value }))
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let variable = &self.module[variable];
        let length = match variable.ty {
            Ty::Array(_, Some(length)) if !self.is_cpp => format!("[{length}]"),
            _ => String::new(),
        };
        let value = value.map(|value| format!(" = {}", self.stored(value))).unwrap_or_default();
        format!("{} {}{length}{value}", self.spell(&variable.ty), variable.name)
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let names = || variables.iter().map(|&own| self.name(own));
        if self.is_cpp {
            return format!("auto [{}] = {}", list(names()), self.expr(call));
        }
        let whole = names().collect::<Vec<_>>().join("_and_");
        let read = variables.iter().enumerate().filter(|(_, own)| self.module[**own].is_read);
        let members =
            read.map(|(index, &own)| format!(";\n{} = {whole}.{}", self.declaration(own, None), member(index)));
        format!("{} {whole} = {}{}", self.spell(&call.ty), self.expr(call), members.collect::<String>())
    }

    fn evaluation(&self, value: &Expr) -> String {
        if matches!(value.op, Op::Call(_)) { self.expr(value) } else { self.expr(value).prefixed("(void)") }.to_string()
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        format!("{}.push_back({})", self.expr(array), self.stored(value))
    }

    fn trap(&self, message: &str) -> String {
        if self.is_cpp { format!("throw std::runtime_error(\"{message}\")") } else { "abort()".to_owned() }
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let attribute = if self.module[element].is_read { "" } else { "[[maybe_unused]] " };
        format!("for ({attribute}{} : {}) {{", self.declaration(element, None), self.expr(array))
    }

    /// A backslash at the end, or its trigraph, would draw the next line into the comment.
    fn remark(&self, text: &str) -> String {
        if text.ends_with('\\') || text.ends_with("??/") { format!("{text} .") } else { text.to_owned() }
    }
}

impl Tester for Text<'_> {
    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        let element = self.spell(elements.ty.element());
        match self.is_cpp {
            true => self.table(&format!("std::vector<{element}>{{"), &elements.operands, "}"),
            false if elements.operands.is_empty() => Code::atom(format!("({element}[]){{0}}")),
            false => self.table(&format!("({element}[]){{"), &elements.operands, "}"),
        }
    }

    fn keep(&self, name: &str, value: Code, ty: &Ty) -> String {
        match ty {
            _ if self.is_cpp => format!("auto {name} = {value}"),
            Ty::Array(element, _) => format!("{} *{name} = {value}", self.spell(element)),
            _ => format!("{} {name} = {value}", self.spell(ty)),
        }
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        let holds = match &wanted.op {
            Op::List if self.is_cpp => Code::call("std::ranges::equal", [got, self.array(None, wanted)]),
            Op::List => {
                let size = format!("{} * sizeof({})", wanted.operands.len(), self.spell(wanted.ty.element()));
                Code::call("memcmp", [got, self.array(None, wanted), Code::atom(size)]).infix("==", Code::atom(0))
            }
            _ => got.infix("==", self.expr(wanted)),
        };
        format!("assert({holds})")
    }

    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        Some(move |index| Code::atom(format!("{tuple}.{}", member(index))))
    }

    fn check_trap(&self, call: Code) -> String {
        format!("try {{\n    {call};\n    assert(false);\n}} catch (const std::runtime_error &) {{\n}}")
    }
}
