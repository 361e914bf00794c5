//! Writes a port as Wa, with Go's statements and expressions.
//!
//! The compiler spoils the first value of a 64-bit global, in an array too, but not in a slice or in `init`. So every
//! array is a slice.

use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType, Rounding, Severity};
use crate::lang::go::port::{Spelling, Text, bit_function};
use crate::port::Printer;
use crate::port::cases::{Case, Ending, Tester, checked_arrays};
use crate::port::code::Code;
use crate::port::form::{Expr, Global, Module, Op, Overflow, Statement, Ty};
use crate::port::names::{self, Naming};
use crate::port::target::{Bounds, Machine, is_basic};
use crate::port::walk::{each_expr, each_statement};
use crate::port::write::{Page, Writer};
use std::collections::BTreeSet;

pub struct Wa;

const INT: IntType = IntType::I32.named("int");

const SPELLING: Spelling = Spelling {
    int: INT,
    integer: |ty| ty.to_string(),
    colon: ":",
    arrow: "=> ",
    has_arrays: false,
    zero_extends_to_unsigned: true,
    check: assertion,
    check_trap: |call| call.to_string(),
};

const NAMING: Naming = Naming {
    reserved: "break case const continue default defer else for func global if import interface map package range \
               return struct switch type var append bits bool false i32 i64 int len make nil panic true u8 u16 u32 u64 \
               | init main assert",
    case: names::Case::Camel,
    has_underscore: true,
};

impl Printer for Wa {
    fn machine(&self) -> &Machine {
        &Machine {
            narrowest_signed: 32,
            size: INT,
            count: INT,
            bounds: Bounds::Unchecked,
            has_select: false,
            has_push: true,
            ..Machine::USUAL
        }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        let is_real = || self.machine().carrier(expr.operands[0].int()) == Some(expr.operands[0].int());
        match expr.op {
            Op::Fill => expr.operands[0].same(&Expr::zero(expr.ty.element())),
            _ if is_basic(expr) => true,
            // A constant divisor of zero is refused.
            Op::Int(Div(_, Severity::Trap) | Rem(_, Severity::Trap), _) if is_zero(&expr.operands[1]) => false,
            Op::Int(Div(Rounding::TowardZero, _), Overflow::Trap) => is_real(),
            Op::Int(Div(Rounding::TowardZero, _), overflow) => overflow == Overflow::Never,
            Op::Int(op, Overflow::Never | Overflow::Wrap) => match op {
                Rem(Rounding::TowardZero, _) => true,
                // A constant count is not masked when it is folded.
                Shl(Count::Modulo(limit)) | Shr(Count::Modulo(limit)) => {
                    is_real() && limit == expr.int().bits.max(32) && expr.operands[1].range.only().is_none()
                }
                _ => is_real() && (op == AndNot || bit_function(op).is_some()),
            },
            _ => false,
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text::new(module, &SPELLING), Page::new(Text::STYLE));
        let is_set_late = |global: &&Global| {
            module[global.variable].is_written && global.value.ty.int().is_some_and(|ty| ty.bits == 64)
        };
        for global in &module.globals {
            let (variable, value) = (&module[global.variable], text.expr(&global.value));
            let (name, ty) = (&variable.name, SPELLING.spell(&variable.ty));
            text.comments(&mut page, "//", &global.comments);
            page.line(match variable.ty {
                Ty::Array(..) => format!("global {name} = {value}"),
                _ if is_set_late(&global) => format!("global {name}: {ty}"),
                _ if variable.is_written => format!("global {name}: {ty} = {value}"),
                _ => format!("const {name}: {ty} = {value}"),
            });
        }
        let late: Vec<_> = module.globals.iter().filter(is_set_late).filter(|global| !global.value.is(0)).collect();
        if !late.is_empty() {
            page.nest("\n// Wa 1.9.0 spoils the first value of a 64-bit global.\nfunc init {", |page| {
                late.iter().for_each(|own| page.line(text.assignment(&module.read(own.variable), &own.value)))
            });
        }
        module.reached().for_each(|function| text.function(&mut page, function));
        let imports: String = text.imports.take().iter().map(|path| format!("import \"{path}\"\n\n")).collect();
        Ok(imports + &page.finish())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text::new(module, &SPELLING), Page::new(Text::STYLE));
        let name = names::capitalized(&module.functions[module.entry].name);
        let (traps, returns): (Vec<_>, Vec<_>) = cases.iter().partition(|case| matches!(case.ending, Ending::Trap));
        page.nest(format!("func Test{name} {{"), |page| text.cases(page, returns));
        for (index, case) in traps.into_iter().enumerate() {
            let Some(message) = only_panic(module) else { break };
            page.nest(format!("\nfunc Test{name}Panics{} {{", index + 1), |page| {
                page.line(format!("// Output(panic):\n// {message}\n\n"));
                text.cases(page, [case]);
            });
        }
        for ty in checked_arrays(cases) {
            page.nest(format!("\nfunc {}(got, wanted: {}) {{", comparer(&ty), SPELLING.spell(&ty)), |page| {
                page.line("assert(len(got) == len(wanted))\nfor i := range got {\n\tassert(got[i] == wanted[i])\n}")
            });
        }
        Some((format!("{}_test.wa", names::identifier(&module.name)), page.finish()))
    }
}

fn is_zero(expr: &Expr) -> bool {
    expr.range.only().is_some() && expr.range.has(0)
}

/// The message that every trap has, if that is so. A test must tell it, and cannot expect a trap of WebAssembly's.
fn only_panic(module: &Module) -> Option<&str> {
    let (mut messages, mut divides) = (BTreeSet::new(), false);
    for function in module.reached() {
        each_statement(&function.body, &mut |statement| {
            messages.extend(if let Statement::Trap(message) = statement { Some(message.as_str()) } else { None })
        });
        each_expr(&function.body, &mut |expr| {
            if let Op::Int(IntOp::Div(_, severity) | IntOp::Rem(_, severity), overflow) = expr.op {
                divides |= severity == Severity::Trap || overflow == Overflow::Trap;
            }
        });
    }
    messages.pop_first().filter(|_| messages.is_empty() && !divides)
}

fn comparer(array: &Ty) -> String {
    format!("assertSame{}s", names::capitalized(&SPELLING.spell(array.element())))
}

fn assertion(got: Code, wanted: &str, ty: &Ty) -> String {
    if ty.is_array() { format!("{}({got}, {wanted})", comparer(ty)) } else { format!("assert({got} == {wanted})") }
}
