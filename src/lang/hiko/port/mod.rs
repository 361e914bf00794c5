//! Writes a port as Hikolang, within what its manual describes.

mod values;

use super::parser::{KEYWORDS, UNREAD};
use super::types;
use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType, Severity};
use crate::port::cases::{Case, Ending};
use crate::port::code::{Code, Level, Numerals, list, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Statement, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, Widths, is_basic};
use crate::port::walk::{each_expr, leaves, returns};
use crate::port::write::{Page, Style, Writer};
use crate::port::{Printer, cannot, fixed};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::LazyLock;

pub struct Hiko;

const INDEX: IntType = IntType::I64.named("__idx__");

const NUMERALS: Numerals = Numerals { is_grouped: true, ..Numerals::USUAL };

static RESERVED: LazyLock<String> =
    LazyLock::new(|| format!("{} {} array bool signed unsigned void | main", KEYWORDS.join(" "), UNREAD.join(" ")));

static NAMING: LazyLock<Naming> =
    LazyLock::new(|| Naming { reserved: &RESERVED, case: names::Case::Snake, has_underscore: true });

impl Printer for Hiko {
    fn machine(&self) -> &Machine {
        &Machine {
            widths: Widths::UpTo(2048),
            size: INDEX,
            has_slices: false,
            has_tuples: false,
            has_select: false,
            ..Machine::USUAL
        }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        match expr.op {
            Op::Cast(Overflow::Trap) | Op::Int(Add | Sub | Mul | Neg, Overflow::Trap) => true,
            Op::Int(
                Shl(Count::Unlimited(severity)) | Shr(Count::Unlimited(severity)),
                Overflow::Never | Overflow::Wrap,
            ) => severity == Severity::Undefined || expr.operands[1].range.is_natural(),
            _ => is_basic(expr),
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        fixed::require_lengths(module, "Hikolang")?;
        module.reached().try_for_each(require_expressible)?;
        Ok(Text { module, counters: RefCell::default() }.file().finish())
    }

    /// With no way to import that we read, the test has the port within it.
    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let text = Text { module, counters: RefCell::default() };
        let mut page = text.file();
        page.nest("\n// Whether the copy above gives the source's results.\nfunc main() -> bool {", |page| {
            cases.iter().for_each(|case| text.case(page, case));
            page.line("return true;");
        });
        Some((format!("{}_test.iko", names::identifier(&module.name)), page.finish()))
    }
}

fn require_expressible(function: &Function) -> Result<()> {
    let mut divides = false;
    each_expr(&function.body, &mut |expr| {
        divides |=
            matches!(expr.op, Op::Int(IntOp::Div(..) | IntOp::Rem(..), _)) && values::without_division(expr).is_none()
    });
    match function.result {
        Ty::Tuple(_) => Err(cannot(Span::NONE, "a function with several results to Hikolang")),
        _ if divides => {
            Err(cannot(Span::NONE, "a division to Hikolang").rule("its manual gives `/` and `%` no result type"))
        }
        _ => Ok(()),
    }
}

/// The same type under Hikolang's name.
fn own(ty: IntType) -> IntType {
    if ty == INDEX { ty } else { types::integer(ty.signed, ty.bits) }
}

fn spell(ty: &Ty) -> String {
    match ty {
        Ty::Int(int) => types::Ty::Int(own(*int)).to_string(),
        Ty::Array(element, length) => format!("array[{}, {}]", spell(element), length.unwrap_or(0)),
        _ => "bool".to_owned(),
    }
}

struct Text<'a> {
    module: &'a Module,
    /// The types that the counters of ranges get from their bounds.
    counters: RefCell<FxHashMap<Var, IntType>>,
}

impl Text<'_> {
    fn file(&self) -> Page {
        let mut page = Page::new(Self::STYLE);
        for global in &self.module.globals {
            self.comments(&mut page, "//", &global.comments);
            page.line(self.declaration(global.variable, Some(&global.value)) + ";");
        }
        self.module.reached().for_each(|function| self.function(&mut page, function));
        page
    }

    fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |&own: &Var| format!("{}: {}", self.name(own), spell(&self.module[own].ty));
        let result = Some(fixed::result(self.module, function)).filter(|ty| *ty != Ty::Unit);
        let arrow = result.as_ref().map(|ty| format!(" -> {}", spell(ty))).unwrap_or_default();
        page.gap(1);
        self.comments(page, "//", &function.documentation());
        page.nest(
            format!("func {}({}){arrow} {{", function.name, list(function.parameters.iter().map(parameter))),
            |page| {
                self.block(page, &function.body);
                let is_endless = matches!(function.body.last(), Some(Statement::Loop(..))) && leaves(&function.body);
                if let Some(ty) = result.filter(|_| !returns(&function.body) && !is_endless) {
                    page.line(format!("return {}; // Never reached.", self.stored(&Expr::zero(&ty))));
                }
            },
        );
    }

    fn length(&self, array: &Expr) -> usize {
        match array.variable().map_or(&array.ty, |variable| &self.module[variable].ty) {
            Ty::Array(_, Some(length)) => *length,
            _ => 0,
        }
    }

    fn case(&self, page: &mut Page, case: &Case) {
        let name = &self.module.functions[self.module.entry].name;
        let call = Code::call(name, case.arguments.iter().map(|argument| self.stored(argument)));
        match &case.ending {
            Ending::Trap => self.comments(page, "//", &[format!("Would trap: {}", call.to_string().replace('\n', ""))]),
            Ending::Return(None, _) => page.line(format!("{call};")),
            Ending::Return(Some(result), _) if result.ty.is_array() => page.nest("{", |page| {
                let [got, wanted, i] = ["got", "wanted", "i"].map(|name| names::spare(self.module, name));
                page.line(format!("let {got} = {call};"));
                page.line(format!("let {wanted}: {} = {};", spell(&fixed::of_list(result)), self.stored(result)));
                page.nest(format!("for ({i} in 0..<{}) {{", result.operands.len()), |page| {
                    page.line(format!("if ({got}[{i}] != {wanted}[{i}]) {{ return false; }}"))
                });
            }),
            Ending::Return(Some(result), _) => {
                page.line(format!("if ({call} != {}) {{ return false; }}", self.stored(result)))
            }
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style { else_if: "} elif ({}) {", do_while: None, has_increment: false, ..Style::C };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        match (&expr.op, &expr.operands[..]) {
            _ if expr.ty.int().is_some() => self.value(expr, None).code,
            (Op::List, elements) => self.table("[", elements, "]"),
            (Op::Fill, [element, _]) => self.table("[", &vec![element.clone(); self.length(expr)], "]"),
            (Op::Not, [only]) => self.expr(only).prefixed("not "),
            (Op::AndThen, [a, b]) => self.expr(a).infix("and", self.expr(b)),
            (Op::OrElse, [a, b]) => self.expr(a).infix("or", self.expr(b)),
            _ => self.common(expr),
        }
    }

    fn stored(&self, value: &Expr) -> Code {
        let Some(ty) = value.ty.int().filter(|_| value.value().is_none()).map(own) else { return self.expr(value) };
        let whole = self.value(value, None);
        if types::converts_implicitly(whole.ty, ty) { whole.code } else { whole.cut(ty).code }
    }

    /// An in-place operator wraps by itself.
    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        use IntOp::*;
        let (ty, target) = (own(place.int()), self.expr(place));
        let (op, right) = match (&value.op, &value.operands[..]) {
            (Op::Int(op, Overflow::Never | Overflow::Wrap), [left, right]) if left.same(place) => (*op, right),
            _ => return format!("{target} = {}", self.stored(value)),
        };
        let right = match op {
            Div(..) | Rem(..) => return format!("{target} = {}", self.stored(value)),
            Shl(_) | Shr(_) => self.distance(right),
            _ => match self.operand(op, right, Some(ty.bits)) {
                wider if matches!(op, Or | Xor) && wider.ty.bits > ty.bits => wider.cut(ty),
                right => right,
            },
        };
        format!("{target} {}= {}", symbol(op).unwrap_or_default(), right.code)
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let (name, ty) = (self.name(variable), &self.module[variable].ty);
        let Some(value) = value else { return format!("var {name}: {}", spell(ty)) };
        let keyword = if self.module[variable].is_written { "var" } else { "let" };
        format!("{keyword} {name}: {} = {}", spell(ty), self.stored(value))
    }

    /// Never asked for, since a function with several results is refused.
    fn unpack(&self, _variables: &[Var], call: &Expr) -> String {
        self.evaluation(call)
    }

    /// An error traps only where a number is needed of it.
    fn evaluation(&self, value: &Expr) -> String {
        match value.op {
            Op::Call(_) => self.expr(value).to_string(),
            _ if value.ty == Ty::Bool => self.expr(value).to_string(),
            _ => self.expr(value).prefixed("-").to_string(),
        }
    }

    /// The manual's one way to trap is an error that nothing handles.
    fn trap(&self, message: &str) -> String {
        format!("// Traps: {message}.\nlet {}: __u1__ = __u1__:to(2)", names::spare(self.module, "failure"))
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let (name, array) = (self.name(element), self.expr(array));
        if !self.module[element].is_written {
            return format!("for ({name} in {array}) {{");
        }
        let original = names::spare(self.module, "element");
        format!("for ({original} in {array}) {{\n{}var {name} = {original};", Self::STYLE.indent)
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let [from, to] = [from, to].map(|bound| self.value(bound, None));
        let ty = types::holding_both(from.ty, to.ty, Span::NONE).unwrap_or(to.ty);
        self.counters.borrow_mut().insert(counter, ty);
        let [from, to] = [from, to].map(|bound| bound.code.within(Level::Prefix));
        format!("for ({} in {from}..<{to}) {{", self.name(counter))
    }
}
