//! Writes a port as Rust. It gives the same results with and without overflow checks.

use crate::failure::Result;
use crate::ir::{ByteOrder, Count, IntOp, IntType, Rounding, Severity};
use crate::port::build::{IN_RANGE, takes_count};
use crate::port::cases::{Case, Tester};
use crate::port::code::{Code, Level, Numerals, list, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Place, Radix, Statement, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, Widths, is_basic};
use crate::port::walk::each_expr;
use crate::port::write::{Page, Style, Writer};
use crate::port::{Printer, cannot};
use crate::source::Span;

pub struct Rust;

const SIZE: IntType = IntType::U64.named("usize");

const NAMING: Naming = Naming {
    reserved: "abstract as async await become box break const continue crate do dyn else enum extern false final fn \
               for gen if impl in let loop macro main match mod move mut override priv pub ref return self static \
               struct super trait true try type typeof unsafe unsized use virtual where while yield",
    case: names::Case::StrictSnake,
    has_underscore: true,
};

const NUMERALS: Numerals = Numerals { is_grouped: true, ..Numerals::USUAL };

impl Printer for Rust {
    fn machine(&self) -> &Machine {
        &Machine {
            widths: Widths::Only(&[8, 16, 32, 64, 128]),
            size: SIZE,
            has_aliases: false,
            has_push: true,
            ..Machine::USUAL
        }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        let is_real =
            |ty: &Ty| ty.element().int().is_some_and(|int| int.bits.is_power_of_two() && (8..=128).contains(&int.bits));
        let is_real = is_real(&expr.ty) && expr.operands.first().is_some_and(|first| is_real(&first.ty));
        match expr.op {
            _ if is_basic(expr) => true,
            Op::Cast(overflow) => is_real && overflow == Overflow::Trap,
            Op::Load(_) => is_real && *expr.operands[0].ty.element() == Ty::Int(IntType::U8),
            Op::Int(op, overflow) => is_real && method(op, overflow, expr).is_some(),
            _ => false,
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text { module }, Page::new(Text::STYLE));
        for global in &module.globals {
            let variable = &module[global.variable];
            if variable.is_written {
                return Err(cannot(Span::NONE, format!("the changing global `{}` to safe Rust", variable.name)));
            }
            let keyword = if variable.ty.is_array() { "static" } else { "const" };
            text.documentation(&mut page, &global.comments);
            page.line(format!("{keyword} {}: {} = {};", variable.name, spell(&variable.ty), text.expr(&global.value)));
        }
        module.reached().for_each(|function| text.function(&mut page, function));
        Ok(page.finish())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text { module }, Page::new(Text::STYLE));
        page.line(format!("#[path = {:?}]\nmod port;\n\nuse port::{};", module.file_name("rs"), text.callee()));
        page.nest("\n#[test]\nfn gives_the_results_of_its_source() {", |page| text.cases(page, cases));
        Some((format!("{}_test.rs", names::identifier(&module.name)), page.finish()))
    }
}

/// The method that does an operation; an empty name if its operator does.
fn method(op: IntOp, overflow: Overflow, expr: &Expr) -> Option<String> {
    use IntOp::*;
    let (ty, count) = (expr.int(), &expr.operands[expr.operands.len() - 1].range);
    let name = match op {
        Add => "add",
        Sub => "sub",
        Mul => "mul",
        Neg if ty.signed || overflow != Overflow::Saturate => "neg",
        Abs if ty.signed => "abs",
        Pow if count.fits(IntType::U32) => "pow",
        // `/` and `%` panic on overflow in every build.
        Div(Rounding::TowardZero, _) | Rem(Rounding::TowardZero, _)
            if matches!(overflow, Overflow::Never | Overflow::Trap) =>
        {
            return Some(String::new());
        }
        Div(Rounding::TowardZero, _) => "div",
        Div(Rounding::Euclidean, _) => "div_euclid",
        Div(Rounding::Down, _) if count.is_natural() => "div_euclid",
        Div(Rounding::Up, _) if !ty.signed => "div_ceil",
        Rem(..) if overflow == Overflow::Saturate => return None,
        Rem(Rounding::TowardZero, _) => "rem",
        Rem(Rounding::Euclidean, _) => "rem_euclid",
        Rem(Rounding::Down, _) if count.is_natural() => "rem_euclid",
        _ if matches!(overflow, Overflow::Trap | Overflow::Saturate) => return None,
        _ => return plain_method(op, expr).map(str::to_owned),
    };
    Some(match overflow {
        Overflow::Never if matches!(op, Add | Sub | Mul | Neg) => String::new(),
        Overflow::Never => name.to_owned(),
        Overflow::Wrap => format!("wrapping_{name}"),
        Overflow::Trap => format!("checked_{name}"),
        Overflow::Saturate => format!("saturating_{name}"),
    })
}

fn plain_method(op: IntOp, expr: &Expr) -> Option<&'static str> {
    use IntOp::*;
    let (bits, count) = (expr.int().bits, &expr.operands[expr.operands.len() - 1].range);
    let is_below =
        |rule| rule == Count::Below(bits, Severity::Trap) && (count.fits(IntType::U32) || count.fits(IntType::I32));
    Some(match op {
        And | Or | Xor | Not | Shl(IN_RANGE) | Shr(IN_RANGE) => "",
        Shl(rule) if rule == Count::Modulo(bits) => "wrapping_shl",
        Shr(rule) if rule == Count::Modulo(bits) => "wrapping_shr",
        Shl(rule) if is_below(rule) => "checked_shl",
        Shr(rule) if is_below(rule) => "checked_shr",
        RotateLeft(_) => "rotate_left",
        RotateRight(_) => "rotate_right",
        Min => "min",
        Max => "max",
        Sqrt => "isqrt",
        CountOnes(_) => "count_ones",
        LeadingZeros(_) => "leading_zeros",
        TrailingZeros(_) => "trailing_zeros",
        SwapBytes(_) => "swap_bytes",
        ReverseBits(_) => "reverse_bits",
        _ => return None,
    })
}

fn spell(ty: &Ty) -> String {
    match ty {
        Ty::Unit => "()".to_owned(),
        Ty::Bool => "bool".to_owned(),
        Ty::Int(int) if *int == SIZE => "usize".to_owned(),
        Ty::Int(int) => int.named("").to_string(),
        Ty::Array(element, Some(length)) => format!("[{}; {length}]", spell(element)),
        Ty::Array(element, None) => format!("Vec<{}>", spell(element)),
        Ty::Tuple(members) => format!("({})", list(members.iter().map(spell))),
    }
}

/// Whether only literals decide its type.
fn is_untyped(expr: &Expr) -> bool {
    match expr.op {
        Op::Literal(..) => expr.pattern().is_none(),
        Op::Int(op, overflow) if method(op, overflow, expr).is_some_and(|name| name.is_empty()) => {
            is_untyped(&expr.operands[0]) && (takes_count(op) || expr.operands.iter().all(is_untyped))
        }
        Op::Select => expr.operands[1..].iter().all(is_untyped),
        _ => false,
    }
}

struct Text<'a> {
    module: &'a Module,
}

impl Text<'_> {
    /// An indented line in a doc comment would be run as a test.
    fn documentation(&self, page: &mut Page, lines: &[String]) {
        let has_code = lines.iter().any(|line| line.starts_with("   ") || line.contains("```") || line.contains("~~~"));
        self.comments(page, if has_code { "//" } else { "///" }, lines);
    }

    fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |&own: &Var| match &self.module[own] {
            variable if variable.ty.is_array() => {
                format!(
                    "{}: &{}[{}]",
                    self.binding(own).trim_start_matches("mut "),
                    self.mutable(own),
                    spell(variable.ty.element())
                )
            }
            variable => format!("{}: {}", self.binding(own), spell(&variable.ty)),
        };
        let visibility = if self.module.is_entry(function) { "pub " } else { "" };
        let result =
            if function.result == Ty::Unit { String::new() } else { format!(" -> {}", spell(&function.result)) };
        page.gap(1);
        self.documentation(page, &function.documentation());
        let first =
            format!("{visibility}fn {}({}){result} {{", function.name, list(function.parameters.iter().map(parameter)));
        page.nest(first, |page| {
            let (body, tail) = match &function.body[..] {
                [body @ .., Statement::Return(Some(value))] => (body, Some(value)),
                body => (body, None),
            };
            self.block(page, body);
            tail.into_iter().for_each(|value| page.line(self.expr(value)));
        });
    }

    fn mutable(&self, variable: Var) -> &'static str {
        if self.module[variable].is_written { "mut " } else { "" }
    }

    fn binding(&self, variable: Var) -> String {
        match &self.module[variable] {
            own if own.is_read => format!("{}{}", self.mutable(variable), own.name),
            own if own.place == Place::Parameter => format!("_{}", own.name),
            _ => "_".to_owned(),
        }
    }

    /// With a suffix on a literal, if nothing else tells its type.
    fn typed(&self, expr: &Expr) -> Code {
        self.written(expr, is_untyped(expr))
    }

    fn written(&self, expr: &Expr, has_suffix: bool) -> Code {
        let operand = |index: usize| self.expr(&expr.operands[index]);
        let ty = spell(&expr.ty);
        match &expr.op {
            Op::Literal(..) if let Some(pattern) = expr.pattern() => {
                Code::new(Level::Cast, format!("{} as {ty}", self.typed(&pattern)))
            }
            Op::Literal(value, radix) if has_suffix => NUMERALS.write(value, *radix, &format!("_{ty}")),
            Op::Literal(value, Radix::Hex(_))
                if expr.int().bits > 16 && *value == expr.int().min() && expr.int().signed =>
            {
                Code::atom(format!("{ty}::MIN"))
            }
            Op::Literal(value, radix) => NUMERALS.write(value, *radix, ""),
            Op::Length => operand(0).method("len", []),
            Op::Load(order) => {
                let (at, count) = (&expr.operands[1], expr.int().bits / 8);
                let end =
                    at.value().map_or_else(|| operand(1).infix("+", Code::atom(count)), |at| Code::atom(at + count));
                let order = if *order == ByteOrder::Little { "le" } else { "be" };
                Code::atom(format!(
                    "{ty}::from_{order}_bytes({}[{}..{end}].try_into().unwrap())",
                    operand(0),
                    operand(1).within(Level::Sum)
                ))
            }
            Op::Int(op, overflow) => self.operation(expr, *op, *overflow, has_suffix),
            Op::Cast(overflow) => {
                let (from, value) = (expr.operands[0].int(), self.typed(&expr.operands[0]));
                match overflow {
                    Overflow::Trap => Code::call(format!("{ty}::try_from"), [value]).method("unwrap", []),
                    _ if expr.int().contains(from) && ![from, expr.int()].contains(&SIZE) => {
                        Code::call(format!("{ty}::from"), [value])
                    }
                    _ => Code::new(Level::Cast, format!("{} as {ty}", value.within(Level::Cast))),
                }
            }
            Op::Compare(relation) if is_untyped(&expr.operands[1]) => {
                self.typed(&expr.operands[0]).infix(relation.symbol(), operand(1))
            }
            Op::Select if expr.operands[1].is(1) && expr.operands[2].is(0) => {
                Code::call(format!("{ty}::from"), [operand(0)])
            }
            Op::Select => {
                let then = self.written(&expr.operands[1], has_suffix);
                let otherwise = operand(2).to_string();
                let otherwise = if otherwise.starts_with("if ") { otherwise } else { format!("{{ {otherwise} }}") };
                Code::new(Level::Choice, format!("if {} {{ {then} }} else {otherwise}", operand(0)))
            }
            Op::Call(callee) => {
                let function = &self.module.functions[*callee];
                let argument = |(&parameter, value): (&Var, &Expr)| match value.variable() {
                    Some(own) if self.module[own].place == Place::Parameter => self.expr(value),
                    _ if value.ty.is_array() => self.expr(value).prefixed(&format!("&{}", self.mutable(parameter))),
                    _ => self.expr(value),
                };
                Code::call(&function.name, function.parameters.iter().zip(&expr.operands).map(argument))
            }
            Op::List => {
                self.table(if matches!(expr.ty, Ty::Array(_, None)) { "vec![" } else { "[" }, &expr.operands, "]")
            }
            Op::Fill => match expr.ty {
                Ty::Array(_, Some(length)) => Code::atom(format!("[{}; {length}]", operand(0))),
                _ => Code::atom(format!("vec![{}; {}]", operand(0), operand(1))),
            },
            Op::Copy => match (&expr.ty, &expr.operands[0].ty) {
                (Ty::Array(_, None), _) => operand(0).method("to_vec", []),
                (_, Ty::Array(_, None)) => operand(0).method("try_into", []).method("unwrap", []),
                _ => operand(0),
            },
            Op::Tuple => Code::atom(format!("({})", self.common(expr))),
            _ => self.common(expr),
        }
    }

    fn operation(&self, expr: &Expr, op: IntOp, overflow: Overflow, has_suffix: bool) -> Code {
        let (first, rest) = (&expr.operands[0], &expr.operands[1..]);
        let name = method(op, overflow, expr).unwrap_or_default();
        if name.is_empty() {
            let first = self.written(first, has_suffix);
            return match symbol(op) {
                Some(symbol) => first.infix(symbol, self.expr(&rest[0])),
                None => first.prefixed(if op == IntOp::Neg { "-" } else { "!" }),
            };
        }
        let is_count = takes_count(op) || op == IntOp::Pow;
        let arguments = rest
            .iter()
            .map(|own| if is_count { self.expr(&own.uncast().clone().cast(IntType::U32)) } else { self.expr(own) });
        let call = self.typed(first).method(&name, arguments);
        if name.starts_with("checked_") { call.method("unwrap", []) } else { call }
    }

    /// Whether all that is done with a variable is to index with it.
    fn is_only_index(&self, variable: Var) -> bool {
        let (mut reads, mut indices) = (0, 0);
        for function in self.module.reached() {
            each_expr(&function.body, &mut |expr| {
                reads += usize::from(expr.op == Op::Var(variable));
                indices += usize::from(expr.op == Op::Index && expr.operands[1].op == Op::Var(variable));
            });
        }
        reads == indices
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style {
        if_: "if {} {",
        else_if: "} else if {} {",
        while_: "while {} {",
        forever: "loop {",
        for_: None,
        do_while: None,
        has_increment: false,
        reassign: Some("({}) = "),
        ..Style::C
    };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        self.written(expr, false)
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let (binding, ty) = (self.binding(variable), spell(&self.module[variable].ty));
        match value {
            None => format!("let {binding}: {ty}"),
            Some(value) if is_untyped(value) || matches!(value.op, Op::List | Op::Fill | Op::Copy) => {
                format!("let {binding}: {ty} = {}", self.expr(value))
            }
            Some(value) => format!("let {binding} = {}", self.expr(value)),
        }
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        format!("let ({}) = {}", list(variables.iter().map(|&own| self.binding(own))), self.expr(call))
    }

    fn evaluation(&self, value: &Expr) -> String {
        if matches!(value.op, Op::Call(_)) {
            self.expr(value).to_string()
        } else {
            format!("let _ = {}", self.typed(value))
        }
    }

    fn trap(&self, message: &str) -> String {
        format!("panic!(\"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let is_slice = array
            .variable()
            .is_some_and(|own| self.module[own].place == Place::Parameter && !self.module[own].is_written);
        let binding = self.binding(element);
        match binding.starts_with("mut ") {
            true => format!("for {binding} in {}.iter().copied() {{", self.expr(array)),
            false if is_slice => format!("for &{binding} in {} {{", self.expr(array)),
            false => format!("for &{binding} in {}.iter() {{", self.expr(array)),
        }
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let is_told = !is_untyped(from) || self.is_only_index(counter) && to.range.fits(IntType::I32);
        let to = if is_told { self.expr(to) } else { self.typed(to) };
        format!("for {} in {}..{} {{", self.binding(counter), self.expr(from).within(Level::Sum), to.within(Level::Sum))
    }
}

impl Tester for Text<'_> {
    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        self.table("[", &elements.operands, "]")
    }

    fn lend(&self, parameter: Var, array: Code) -> Code {
        array.prefixed(&format!("&{}", self.mutable(parameter)))
    }

    fn keep(&self, name: &str, value: Code, _ty: &Ty) -> String {
        format!("let mut {name} = {value}")
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        format!(
            "assert_eq!({got}, {})",
            if wanted.ty.is_array() { self.array(None, wanted) } else { self.expr(wanted) }
        )
    }

    fn check_trap(&self, call: Code) -> String {
        format!("assert!(std::panic::catch_unwind(move || {call}).is_err())")
    }
}
