//! Writes a port as Virgil. It is a component, since what a file declares by itself is hidden from other files.

mod expressions;

use super::parser::KEYWORDS;
use super::types;
use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType, Rounding, Severity};
use crate::port::Printer;
use crate::port::build::takes_count;
use crate::port::cases::{Case, Tester, checked_arrays};
use crate::port::code::{Code, list, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Statement, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, Widths, is_basic};
use crate::port::walk::returns;
use crate::port::write::{Page, Style, Writer};
use std::collections::BTreeMap;
use std::sync::LazyLock;

pub struct Virgil;

static RESERVED: LazyLock<String> = LazyLock::new(|| {
    let widths: String = (1..=64).map(|bits| format!(" i{bits} u{bits}")).collect();
    format!(
        "{} Array Range System bool byte double float int long short string this void{widths} | main",
        KEYWORDS.join(" ")
    )
});

static NAMING: LazyLock<Naming> =
    LazyLock::new(|| Naming { reserved: &RESERVED, case: names::Case::Camel, has_underscore: true });

const TEST_HELPERS: &str = r#"var checks = 0;
var failures = 0;

def check(holds: bool) {
	checks++;
	if (holds) return;
	failures++;
	System.puts("failed: check ");
	System.puti(checks);
	System.ln();
}"#;

impl Printer for Virgil {
    fn machine(&self) -> &Machine {
        &Machine { widths: Widths::UpTo(64), size: IntType::I32, count: IntType::I32, has_push: true, ..Machine::USUAL }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        match expr.op {
            Op::Fill => expr.operands[0].same(&Expr::zero(expr.ty.element())),
            Op::Cast(Overflow::Trap) => expr.operands[0].int().bits <= 64,
            Op::Int(Div(rounding, _) | Rem(rounding, _), Overflow::Never | Overflow::Wrap) => {
                rounding == Rounding::TowardZero
            }
            Op::Int(Shl(count) | Shr(count), Overflow::Never | Overflow::Wrap) if !is_basic(expr) => match count {
                Count::Modulo(limit) | Count::Below(limit, Severity::Trap) => {
                    (2..=256).contains(&limit) && limit.is_power_of_two() && expr.operands[1].value().is_none()
                }
                _ => expr.operands[1].range.fits(IntType::U8),
            },
            _ => is_basic(expr),
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text { module }, Page::new(Text::STYLE));
        page.nest(format!("component {} {{", component(module)), |page| {
            for global in &module.globals {
                text.comments(page, "//", &global.comments);
                page.line(format!("private {};", text.typed_declaration(global.variable, Some(&global.value))));
            }
            for (index, function) in module.reached().enumerate() {
                page.gap(usize::from(index > 0 || !module.globals.is_empty()));
                text.function(page, function);
            }
            text.appenders(page);
        });
        Ok(page.finish())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text { module }, Page::new(Text::STYLE));
        let file = format!("{}Test.v3", component(module));
        text.comments(&mut page, "//", &[format!("Run with: v3i {:?} {file}", module.file_name("v3"))]);
        page.nest("def main() -> int {", |page| {
            text.cases(page, cases);
            page.line("return failures;");
        });
        page.gap(1);
        page.line(TEST_HELPERS);
        for ty in checked_arrays(cases) {
            page.nest(format!("\ndef {0}(got: {1}, wanted: {1}) -> bool {{", comparer(&ty), spell(&ty)), |page| {
                page.line("if (got.length != wanted.length) return false;");
                page.line("for (i < got.length) {\n\tif (got[i] != wanted[i]) return false;\n}\nreturn true;");
            });
        }
        Some((file, page.finish()))
    }
}

fn component(module: &Module) -> String {
    let name: String = names::identifier(&module.name).split('_').map(names::capitalized).collect();
    if NAMING.reserves(&name) { "Port".to_owned() } else { name }
}

fn comparer(array: &Ty) -> String {
    format!("same{}s", names::capitalized(&spell(array.element())))
}

fn spell(ty: &Ty) -> String {
    match ty {
        Ty::Unit => "void".to_owned(),
        Ty::Bool => "bool".to_owned(),
        Ty::Int(int) => types::integer(int.signed, int.bits).to_string(),
        Ty::Array(element, _) => format!("Array<{}>", spell(element)),
        Ty::Tuple(members) => format!("({})", list(members.iter().map(spell))),
    }
}

struct Text<'a> {
    module: &'a Module,
}

impl Text<'_> {
    fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |&own: &Var| format!("{}: {}", self.name(own), spell(&self.module[own].ty));
        let visibility = if self.module.is_entry(function) { "" } else { "private " };
        let result = (function.result != Ty::Unit).then(|| format!(" -> {}", spell(&function.result)));
        let parameters = list(function.parameters.iter().map(parameter));
        self.comments(page, "//", &function.documentation());
        let first = format!("{visibility}def {}({parameters}){} {{", function.name, result.as_deref().unwrap_or(""));
        page.nest(first, |page| {
            self.block(page, &function.body);
            if result.is_some() && !returns(&function.body) {
                page.line(format!("return {}; // Never reached.", self.default(&function.result)));
            }
        });
    }

    fn default(&self, ty: &Ty) -> String {
        match ty {
            Ty::Array(..) => "null".to_owned(),
            Ty::Tuple(members) => format!("({})", list(members.iter().map(|member| self.default(member)))),
            _ => self.stored(&Expr::zero(ty)).to_string(),
        }
    }

    fn keyword(&self, variable: Var) -> &'static str {
        if self.module[variable].grows || self.module[variable].is_written && !self.module[variable].ty.is_array() {
            "var"
        } else {
            "def"
        }
    }

    fn appender(&self, array: &Ty) -> String {
        names::spare(self.module, &format!("append{}", names::capitalized(&spell(array.element()))))
    }

    /// The language has no array that grows, and a port does without its library.
    fn appenders(&self, page: &mut Page) {
        let growing = self.module.variables.iter().filter(|own| own.grows && own.is_written);
        let types: BTreeMap<String, &Ty> = growing.map(|own| (self.appender(&own.ty), &own.ty)).collect();
        for (name, ty) in types {
            let (array, element) = (spell(ty), spell(ty.element()));
            page.gap(1);
            page.nest(format!("private def {name}(items: {array}, item: {element}) -> {array} {{"), |page| {
                page.line(format!("def longer = {array}.new(items.length + 1);"));
                page.line("for (i < items.length) longer[i] = items[i];\nlonger[items.length] = item;\nreturn longer;");
            });
        }
    }

    fn typed_declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        match value {
            Some(value) => format!("{} {}", self.keyword(variable), self.counter(variable, value)),
            None => format!("var {}: {}", self.name(variable), spell(&self.module[variable].ty)),
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style { indent: "\t", do_while: None, ..Style::C };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        self.alone(expr)
    }

    fn stored(&self, value: &Expr) -> Code {
        self.expected(value)
    }

    /// After `op=`, a literal adapts even to a narrow type.
    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        let value = match (&value.op, &value.operands[..]) {
            (Op::Int(op, _), [left, right]) if left.same(place) && right.value().is_some() && !takes_count(*op) => {
                self.expr(left).infix(symbol(*op).unwrap_or_default(), self.stored(right))
            }
            _ => self.stored(value),
        };
        self.update(self.expr(place), value)
    }

    /// Only a literal needs to be told its type.
    fn counter(&self, variable: Var, value: &Expr) -> String {
        let (name, ty) = (self.name(variable), &self.module[variable].ty);
        match value.op {
            Op::Literal(..) | Op::List if *ty != Ty::Int(IntType::I32) => {
                format!("{name}: {} = {}", spell(ty), self.stored(value))
            }
            _ => format!("{name} = {}", self.expr(value)),
        }
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let declaration = self.typed_declaration(variable, value);
        let Some(Expr { op: Op::Copy, operands, .. }) = value else { return declaration };
        let (copy, original, i) = (self.name(variable), self.expr(&operands[0]), names::spare(self.module, "i"));
        format!("{declaration};\nfor ({i} < {copy}.length) {copy}[{i}] = {original}[{i}]")
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let tuple = names::of_tuple(self.module, variables);
        let read = variables.iter().enumerate().filter(|(_, own)| self.module[**own].is_read);
        let members =
            read.map(|(index, &own)| format!(";\n{} {} = {tuple}.{index}", self.keyword(own), self.name(own)));
        format!("def {tuple} = {}{}", self.expr(call), members.collect::<String>())
    }

    /// Only a call can stand as a statement.
    fn evaluation(&self, value: &Expr) -> String {
        match value.op {
            Op::Call(_) => self.expr(value).to_string(),
            _ => format!("{{ def {} = {}; }}", names::spare(self.module, "unused"), self.expr(value)),
        }
    }

    fn brief(&self, statement: &Statement) -> Option<String> {
        match statement {
            Statement::Evaluate(value) if !matches!(value.op, Op::Call(_)) => Some(self.evaluation(value)),
            Statement::If(condition, then, otherwise) if otherwise.is_empty() => {
                let jump = match &then[..] {
                    [Statement::Return(Some(value))] => self.result(value),
                    [Statement::Break(_)] => "break".to_owned(),
                    [Statement::Continue(_)] => "continue".to_owned(),
                    [Statement::Trap(message)] => self.trap(message),
                    _ => return None,
                };
                Some(format!("if ({}) {jump};", self.expr(condition)))
                    .filter(|line| line.len() < Self::STYLE.width - 12)
            }
            _ => None,
        }
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        let longer = Code::call(self.appender(&array.ty), [self.expr(array), self.stored(value)]);
        format!("{} = {longer}", self.expr(array))
    }

    fn trap(&self, message: &str) -> String {
        format!("System.error(\"Trap\", \"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let (name, array) = (self.name(element), self.expr(array));
        if !self.module[element].is_written {
            return format!("for ({name} in {array}) {{");
        }
        let original = names::spare(self.module, "element");
        format!("for ({original} in {array}) {{\n\tvar {name} = {original};")
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let name = self.name(counter);
        if from.is(0) {
            return format!("for ({name} < {}) {{", self.expr(to));
        }
        format!("for ({}; {}; {name}++) {{", self.counter(counter, from), Code::atom(name).infix("<", self.stored(to)))
    }
}

impl Tester for Text<'_> {
    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        self.expr(elements)
    }

    fn keep(&self, name: &str, value: Code, ty: &Ty) -> String {
        format!("def {name}: {} = {value}", spell(ty))
    }

    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        Some(move |index| Code::atom(format!("{tuple}.{index}")))
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        match wanted.ty.is_array() {
            true => format!("check({}({got}, {}))", comparer(&wanted.ty), self.expr(wanted)),
            false => format!("check({got} == {})", self.expr(wanted)),
        }
    }

    /// Nothing catches an exception.
    fn check_trap(&self, call: Code) -> String {
        format!("// Would stop the program: {}", call.to_string().replace('\n', "\n// "))
    }

    fn callee(&self) -> String {
        format!("{}.{}", component(self.module), self.module.functions[self.module.entry].name)
    }

    fn argument(&self, value: &Expr) -> Code {
        self.stored(value)
    }
}
