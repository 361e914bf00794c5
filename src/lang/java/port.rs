//! Writes a port as Java. An unsigned value is carried in the bits of the signed type of its width.

use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType, Rounding};
use crate::port::Printer;
use crate::port::build::{keeps_low_bits, takes_count};
use crate::port::cases::{Case, Tester};
use crate::port::code::{Code, Numerals, list, member, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Radix, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, is_basic};
use crate::port::write::{Page, Style, Writer};
use dashu_int::IBig;

pub struct Java;

const NAMING: Naming = Naming {
    reserved: "abstract assert boolean break byte case catch char class const continue default do double else enum \
               extends false final finally float for goto if implements import instanceof int interface long native \
               new null package private protected public record return short static strictfp super switch \
               synchronized this throw throws transient true try var void volatile while yield java Integer Long Math \
               | clone equals finalize getClass hashCode notify notifyAll toString wait Object RuntimeException String",
    case: names::Case::Camel,
    has_underscore: true,
};

impl Printer for Java {
    fn machine(&self) -> &Machine {
        &Machine {
            narrowest_arithmetic: 32,
            has_unsigned: false,
            has_push: true,
            size: IntType::I32,
            count: IntType::I32,
            ..Machine::USUAL
        }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        let bits = expr.int().bits;
        match expr.op {
            Op::Fill => expr.operands[0].same(&Expr::zero(expr.ty.element())),
            _ if is_basic(expr) || method(expr).is_some() => true,
            Op::Int(Div(Rounding::TowardZero, _) | Rem(Rounding::TowardZero, _), Overflow::Never | Overflow::Wrap) => {
                true
            }
            Op::Int(Shl(count) | Shr(count), Overflow::Never | Overflow::Wrap) => {
                [32, 64].contains(&bits) && count == Count::Modulo(bits)
            }
            _ => false,
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page, class) = (Text { module }, Page::new(Text::STYLE), class_name(module));
        // A public class must be in a file of its name.
        let access = if module.file.is_some() && class == module.name { "public " } else { "" };
        page.nest(format!("{access}final class {class} {{"), |page| {
            for global in &module.globals {
                let is_final = !module[global.variable].is_written || global.value.ty.is_array();
                text.comments(page, "//", &global.comments);
                page.line(format!(
                    "private static {}{};",
                    if is_final { "final " } else { "" },
                    text.declaration(global.variable, Some(&global.value))
                ));
            }
            if !module.globals.is_empty() {
                page.gap(1);
            }
            page.line(format!("private {class}() {{}}"));
            module.reached().for_each(|function| text.function(page, function));
        });
        Ok(page.finish())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page, class) = (Text { module }, Page::new(Text::STYLE), class_name(module));
        page.line("import org.junit.jupiter.api.Assertions;\nimport org.junit.jupiter.api.Test;");
        page.nest(format!("\nclass {class}Test {{"), |page| {
            page.nest("@Test\nvoid givesTheResultsOfTheSource() {", |page| text.cases(page, cases))
        });
        Some((format!("{class}Test.java"), page.finish()))
    }
}

fn class_name(module: &Module) -> String {
    let name = names::identifier(&module.name);
    let name = if module.file.is_some() { name } else { name.split('_').map(names::capitalized).collect() };
    if NAMING.reserves(&name) || name == "Test" { format!("{name}Port") } else { name }
}

/// Whether the signed reading of its bits is its value.
fn is_plain(expr: &Expr) -> bool {
    expr.int().signed || expr.range.fits(IntType::signed(expr.int().bits))
}

fn wrapper(ty: IntType) -> &'static str {
    if ty.bits == 64 { "Long" } else { "Integer" }
}

/// The library method that does an operation.
fn method(expr: &Expr) -> Option<String> {
    use IntOp::*;
    let ty = expr.operands.first().map(Expr::int).filter(|ty| [32, 64].contains(&ty.bits))?;
    let are_plain = expr.operands.iter().all(is_plain);
    let (class, name) = match expr.op {
        Op::Cast(Overflow::Trap) if expr.int() == IntType::I32 && are_plain => ("Math", "toIntExact"),
        Op::Int(op, Overflow::Trap) if ty.signed => match op {
            Add => ("Math", "addExact"),
            Sub => ("Math", "subtractExact"),
            Mul => ("Math", "multiplyExact"),
            Neg => ("Math", "negateExact"),
            Abs => ("Math", "absExact"),
            _ => return None,
        },
        Op::Int(op, Overflow::Never | Overflow::Wrap) => match op {
            Div(Rounding::TowardZero, _) if !are_plain => (wrapper(ty), "divideUnsigned"),
            Rem(Rounding::TowardZero, _) if !are_plain => (wrapper(ty), "remainderUnsigned"),
            Div(Rounding::Down, _) if are_plain => ("Math", "floorDiv"),
            Rem(Rounding::Down, _) if are_plain => ("Math", "floorMod"),
            Min if are_plain => ("Math", "min"),
            Max if are_plain => ("Math", "max"),
            Abs if are_plain => ("Math", "abs"),
            RotateLeft(_) => (wrapper(ty), "rotateLeft"),
            RotateRight(_) => (wrapper(ty), "rotateRight"),
            CountOnes(_) => (wrapper(ty), "bitCount"),
            LeadingZeros(_) => (wrapper(ty), "numberOfLeadingZeros"),
            TrailingZeros(_) => (wrapper(ty), "numberOfTrailingZeros"),
            SwapBytes(_) => (wrapper(ty), "reverseBytes"),
            ReverseBits(_) => (wrapper(ty), "reverse"),
            _ => return None,
        },
        _ => return None,
    };
    Some(format!("{class}.{name}"))
}

fn primitive(ty: IntType) -> &'static str {
    match ty.bits {
        8 => "byte",
        16 => "short",
        32 => "int",
        _ => "long",
    }
}

fn literal(value: &IBig, radix: Radix, ty: IntType, is_typed: bool) -> Code {
    let numerals = Numerals { octal: Some("0"), ..Numerals::USUAL };
    let signed = IntType::signed(ty.bits);
    let (value, radix) = match radix {
        _ if ty.bits < 32 => (value.clone(), radix),
        Radix::Decimal if signed.holds(value) => (value.clone(), radix),
        Radix::Decimal => (value.clone(), Radix::Hex(1)),
        _ if *value == signed.min() => return Code::atom(format!("{}.MIN_VALUE", wrapper(ty))),
        _ => (IntType::unsigned(ty.bits).wrap(value), radix),
    };
    let code = numerals.write(
        &value,
        radix,
        if ty.bits == 64 && (is_typed || !IntType::I32.holds(&value)) { "L" } else { "" },
    );
    if ty.bits < 32 && (is_typed || !signed.holds(&value)) {
        code.prefixed(&format!("({}) ", primitive(ty)))
    } else {
        code
    }
}

/// What a cast widens, if the language would do that unasked.
fn unwidened(expr: &Expr) -> Option<&Expr> {
    let is_cast = matches!(expr.op, Op::Cast(_));
    expr.operands.first().filter(|inner| is_cast && inner.int().bits < expr.int().bits && is_plain(inner))
}

/// The byte or short that a cast extends with zeros, if it has at least this many bits.
fn zero_extended(expr: &Expr, bits: u32) -> Option<&Expr> {
    let is_cast = matches!(expr.op, Op::Cast(_)) && expr.int().bits == 32;
    let is_stored = |inner: &Expr| matches!(inner.op, Op::Var(_) | Op::Index | Op::Call(_));
    expr.operands.first().filter(|inner| is_cast && is_stored(inner) && (bits..32).contains(&inner.int().bits))
}

/// An expression with the same low bits, whose bytes and shorts are not masked.
fn unmasked(expr: &Expr, bits: u32) -> Expr {
    let operands = match expr.op {
        _ if let Some(inner) = zero_extended(expr, bits) => {
            vec![Expr { ty: Ty::Int(IntType::signed(inner.int().bits)), ..inner.clone() }]
        }
        Op::Cast(Overflow::Never | Overflow::Wrap) | Op::Int(IntOp::And, _)
            if let inner = expr.bits_of(bits)
                && inner.ty == expr.ty
                && inner != expr =>
        {
            return unmasked(inner, bits);
        }
        Op::Int(op, _) if keeps_low_bits(op) => {
            let operand =
                |(index, own)| if takes_count(op) && index == 1 { Expr::clone(own) } else { unmasked(own, bits) };
            expr.operands.iter().enumerate().map(operand).collect()
        }
        _ => return expr.clone(),
    };
    Expr { operands, ..expr.clone() }
}

struct Text<'a> {
    module: &'a Module,
}

impl Text<'_> {
    fn spell(&self, ty: &Ty) -> String {
        match ty {
            Ty::Unit => "void".to_owned(),
            Ty::Bool => "boolean".to_owned(),
            Ty::Int(int) => primitive(*int).to_owned(),
            Ty::Array(element, _) => format!("{}[]", self.spell(element)),
            Ty::Tuple(_) => {
                let first = self.module.reached().find(|function| function.result == *ty);
                names::capitalized(first.map_or("", |function| &function.name)) + "Result"
            }
        }
    }

    fn function(&self, page: &mut Page, function: &Function) {
        let result = self.spell(&function.result);
        if let Ty::Tuple(members) = &function.result
            && result == names::capitalized(&function.name) + "Result"
        {
            let fields = members.iter().enumerate().map(|(index, ty)| format!("{} {}", self.spell(ty), member(index)));
            page.gap(1);
            page.line(format!("public record {result}({}) {{}}", list(fields)));
        }
        let access = if self.module.is_entry(function) { "public" } else { "private" };
        let parameters = list(function.parameters.iter().map(|&own| self.declaration(own, None)));
        page.gap(1);
        page.doc_block(&function.documentation().iter().map(|line| self.remark(line)).collect::<Vec<_>>());
        page.nest(format!("{access} static {result} {}({parameters}) {{", function.name), |page| {
            self.block(page, &function.body)
        });
    }

    /// Two operands, without a cast that the other one's type makes needless.
    fn operands(&self, a: &Expr, b: &Expr) -> [Code; 2] {
        let leads = !b.is_untyped() && unwidened(b).is_none();
        let first = if leads { self.stored(a) } else { self.written(a, b.is_untyped() && a.int().bits > 16) };
        [first, if a.is_untyped() { self.expr(b) } else { self.stored(b) }]
    }

    fn written(&self, expr: &Expr, is_typed: bool) -> Code {
        let operands = &expr.operands[..];
        match &expr.op {
            Op::Literal(value, radix) => literal(value, *radix, expr.int(), is_typed),
            Op::Length => Code::atom(format!("{}.length", self.expr(&operands[0]))),
            Op::Int(op, _)
                if takes_count(*op)
                    && let Some(method) = method(expr) =>
            {
                Code::call(
                    method,
                    [self.stored(&operands[0]), self.expr(&operands[1].uncast().clone().cast(IntType::I32))],
                )
            }
            _ if let Some(method) = method(expr) => {
                Code::call(method, operands.iter().map(|own| self.written(own, true)))
            }
            Op::Int(op, _) => match symbol(*op) {
                None => self.written(&operands[0], true).prefixed(if *op == IntOp::Neg { "-" } else { "~" }),
                Some(">>") if !expr.int().signed => {
                    self.written(&operands[0], true).infix(">>>", self.expr(&operands[1]))
                }
                Some(symbol) if takes_count(*op) => {
                    self.written(&operands[0], true).infix(symbol, self.expr(&operands[1]))
                }
                Some(symbol) => {
                    let [a, b] = self.operands(&operands[0], &operands[1]);
                    a.infix(symbol, b)
                }
            },
            Op::Cast(_) => self.cast(&operands[0], expr.int()),
            Op::Compare(relation)
                if relation.is_equality()
                    && let [Some(a), Some(b)] = [0, 1].map(|side| zero_extended(&operands[side], 8))
                    && a.ty == b.ty =>
            {
                self.expr(a).infix(relation.symbol(), self.expr(b))
            }
            Op::Compare(relation) => {
                let [a, b] = self.operands(&operands[0], &operands[1]);
                match relation.is_equality() || operands.iter().all(is_plain) {
                    true => a.infix(relation.symbol(), b),
                    false => Code::call(format!("{}.compareUnsigned", wrapper(operands[0].int())), [a, b])
                        .infix(relation.symbol(), Code::atom(0)),
                }
            }
            Op::Select => {
                let is_typed = expr.is_untyped();
                self.expr(&operands[0])
                    .choose(self.written(&operands[1], is_typed), self.written(&operands[2], is_typed))
            }
            Op::Call(callee) => {
                Code::call(&self.module.functions[*callee].name, operands.iter().map(|own| self.argument(own)))
            }
            Op::Tuple => {
                Code::call(format!("new {}", self.spell(&expr.ty)), operands.iter().map(|own| self.argument(own)))
            }
            Op::List => self.table("{", operands, "}"),
            Op::Fill => Code::atom(format!("new {}[{}]", self.spell(expr.ty.element()), self.expr(&operands[1]))),
            Op::Copy => self.expr(&operands[0]).method("clone", []),
            _ => self.common(expr),
        }
    }

    fn cast(&self, value: &Expr, to: IntType) -> Code {
        if let (Op::Cast(_), IntType { signed: false, bits: ..32, .. }) = (&value.op, value.int())
            && to == value.operands[0].int()
            && to.bits >= 32
        {
            let whole = &value.operands[0];
            return if whole.range.fits(value.int()) {
                self.expr(whole)
            } else {
                self.expr(&whole.masked(value.int().max()))
            };
        }
        let (from, code) = (value.int(), self.written(value, true));
        let cast = |code: Code| code.prefixed(&format!("({}) ", primitive(to)));
        match (from.bits, to.bits) {
            (from, to) if from == to => code,
            (from, to) if from > to => cast(self.written(&unmasked(value, to), true)),
            (_, 64) if is_plain(value) => cast(code),
            (_, 32) if is_plain(value) => code,
            _ if is_plain(value) => cast(code),
            (32, _) => Code::call("Integer.toUnsignedLong", [code]),
            (_, 16) => cast(code.infix("&", Code::atom("0xff"))),
            _ => code.infix("&", literal(&from.max(), Radix::Hex(1), to, true)),
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style::C;

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        self.written(expr, false)
    }

    fn stored(&self, value: &Expr) -> Code {
        self.expr(unwidened(value).unwrap_or(value))
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let value = value.map(|value| format!(" = {}", self.stored(value))).unwrap_or_default();
        format!("{} {}{value}", self.spell(&self.module[variable].ty), self.name(variable))
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let whole = variables.iter().map(|&own| self.name(own)).collect::<Vec<_>>().join("And");
        let members = variables
            .iter()
            .enumerate()
            .map(|(index, &own)| format!(";\n{} = {whole}.{}()", self.declaration(own, None), member(index)));
        format!("{} {whole} = {}{}", self.spell(&call.ty), self.expr(call), members.collect::<String>())
    }

    /// Only a call is a statement, so any other value is passed to one.
    fn evaluation(&self, value: &Expr) -> String {
        match (&value.op, &value.ty) {
            _ if matches!(value.op, Op::Call(_)) || method(value).is_some() => self.expr(value).to_string(),
            (_, Ty::Bool) => format!("Long.signum({} ? 1 : 0)", self.expr(value)),
            _ => format!("Long.signum({})", self.expr(value)),
        }
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        let (name, value) = (self.expr(array), self.stored(value).to_string());
        // The value is worked out after the array has grown.
        let value = value.replace(&format!("{name}.length"), &format!("({name}.length - 1)"));
        format!("{name} = java.util.Arrays.copyOf({name}, {name}.length + 1);\n{name}[{name}.length - 1] = {value}")
    }

    fn trap(&self, message: &str) -> String {
        let kinds = [("overflow", "Arithmetic"), ("by zero", "Arithmetic"), ("index", "IndexOutOfBounds")];
        let kind = kinds.iter().find(|(word, _)| message.contains(word)).map_or("IllegalArgument", |(_, kind)| kind);
        format!("throw new {kind}Exception(\"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        format!("for ({} : {}) {{", self.declaration(element, None), self.expr(array))
    }

    /// The compiler reads `\u` even in a comment, and before Java 18 takes the file's encoding from the locale.
    fn remark(&self, text: &str) -> String {
        let escape = |unit: u16| {
            u8::try_from(unit)
                .ok()
                .filter(u8::is_ascii)
                .map_or(format!("\\u{unit:04x}"), |letter| char::from(letter).into())
        };
        text.replace("\\u", "\\ u").replace("@deprecated", "deprecated").encode_utf16().map(escape).collect()
    }
}

impl Tester for Text<'_> {
    fn callee(&self) -> String {
        format!("{}.{}", class_name(self.module), self.module.functions[self.module.entry].name)
    }

    /// An `int` is narrowed unasked in an assignment, but not in a call.
    fn argument(&self, value: &Expr) -> Code {
        if value.int().bits < 32 { self.written(value, true) } else { self.stored(value) }
    }

    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        self.table(&format!("new {} {{", self.spell(&elements.ty)), &elements.operands, "}")
    }

    fn keep(&self, name: &str, value: Code, _ty: &Ty) -> String {
        format!("var {name} = {value}")
    }

    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        Some(move |index| Code::atom(format!("{tuple}.{}()", member(index))))
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        match wanted.ty.is_array() {
            true => format!("Assertions.assertArrayEquals({}, {got})", self.array(None, wanted)),
            false => format!("Assertions.assertEquals({}, {got})", self.written(wanted, true)),
        }
    }

    fn check_trap(&self, call: Code) -> String {
        format!("Assertions.assertThrows(RuntimeException.class, () -> {call})")
    }
}
