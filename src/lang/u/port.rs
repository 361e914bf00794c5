//! Writes a port as Ü, spaced as its own library is. An array of any length is a view.

use super::parser::{KEYWORDS, UNREAD};
use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType};
use crate::port::Printer;
use crate::port::cases::{Case, Ending};
use crate::port::code::{Code, Numerals, list, symbol};
use crate::port::fixed;
use crate::port::form::{Expr, Function, Module, Op, Overflow, Place, Radix, Statement, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, Widths, is_basic};
use crate::port::write::{Page, Style, Writer};
use dashu_int::IBig;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

pub struct U;

const SIZE: IntType = IntType::U64.named("size_type");

static RESERVED: LazyLock<String> = LazyLock::new(|| {
    let types = super::types::WIDTHS.map(|bits| format!("i{bits} u{bits} byte{bits} char{bits} f{bits}"));
    let others = "bool compiler size_type ssize_type ust void | main";
    format!("{} {} {} {others}", KEYWORDS.join(" "), UNREAD.join(" "), types.join(" "))
});

static NAMING: LazyLock<Naming> =
    LazyLock::new(|| Naming { reserved: &RESERVED, case: names::Case::Snake, has_underscore: true });

impl Printer for U {
    fn machine(&self) -> &Machine {
        &Machine {
            widths: Widths::Only(&super::types::WIDTHS),
            narrowest_arithmetic: 32,
            size: SIZE,
            has_aliases: false,
            ..Machine::USUAL
        }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        match expr.op {
            Op::Int(IntOp::Shl(Count::Modulo(limit)) | IntOp::Shr(Count::Modulo(limit)), overflow) => {
                let is_plain = matches!(overflow, Overflow::Never | Overflow::Wrap);
                is_plain && limit == expr.int().bits && [32, 64, 128].contains(&limit)
            }
            _ => is_basic(expr),
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        fixed::require_lengths(module, "Ü")?;
        let (text, mut page) = (Text { module, imports: RefCell::default() }, Page::new(Text::STYLE));
        for global in &module.globals {
            let variable = &module[global.variable];
            let mark = if variable.is_written { "mut" } else { "constexpr" };
            text.comments(&mut page, "//", &global.comments);
            let name = format!("{mark} {}", variable.name);
            page.line(text.variable(&name, &variable.ty, &global.value) + ";");
        }
        module.reached().for_each(|function| text.function(&mut page, function));
        let imports: String = text.imports.take().iter().map(|file| format!("import \"/{file}.iu\"\n")).collect();
        Ok(format!("{imports}{}{}", if imports.is_empty() { "" } else { "\n" }, page.finish()))
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text { module, imports: RefCell::default() }, Page::new(Text::STYLE));
        page.line(format!("import {}\n\n", serde_json::Value::from(module.file_name("u"))));
        page.nest("// Halts at the first wrong result.\nfn nomangle main() call_conv( \"C\" ) : i32\n{", |page| {
            cases.iter().for_each(|case| text.case(page, case));
            page.line("return 0;");
        });
        Some((format!("{}_test.u", names::identifier(&module.name)), page.finish()))
    }
}

fn spell(ty: &Ty) -> String {
    match ty {
        Ty::Unit => "void".to_owned(),
        Ty::Bool => "bool".to_owned(),
        Ty::Int(SIZE) => SIZE.to_string(),
        Ty::Int(int) => int.named("").to_string(),
        Ty::Array(element, length) => format!("[ {}, {} ]", spell(element), length.unwrap_or(0)),
        Ty::Tuple(members) => format!("tup[ {} ]", list(members.iter().map(spell))),
    }
}

fn call(name: impl std::fmt::Display, arguments: impl IntoIterator<Item = Code>) -> Code {
    match list(arguments) {
        none if none.is_empty() => Code::atom(format!("{name}()")),
        arguments => Code::atom(format!("{name}( {arguments} )")),
    }
}

/// A literal has no sign and never adapts, so the least value is written as its bits.
fn literal(expr: &Expr, value: &IBig, radix: Radix) -> Code {
    let ty = expr.int();
    let bits = || Expr::hex(ty.pattern(value), IntType::unsigned(ty.bits));
    let pattern = expr.pattern().filter(|own| own.int().bits == ty.bits);
    if let Some(bits) = pattern.or_else(|| (ty.signed && *value == ty.min()).then(bits))
        && let Op::Literal(value, radix) = &bits.op
    {
        return call(spell(&expr.ty), [literal(&bits, value, *radix)]);
    }
    let suffix = match (ty == SIZE, ty.signed, ty.bits) {
        (true, ..) => "s".to_owned(),
        (_, true, 32) => String::new(),
        (_, false, 32) => "u".to_owned(),
        _ => spell(&expr.ty),
    };
    Numerals::USUAL.write(value, radix, &suffix)
}

/// The same value in a type of 8 or 16 bits, if only bit operators lie between it and values of that type.
fn narrowed(expr: &Expr, ty: IntType) -> Option<Expr> {
    match expr.op {
        _ if expr.ty == Ty::Int(ty) => Some(expr.clone()),
        Op::Literal(ref value, _) if ty.holds(value) => Some(expr.clone().cast(ty)),
        Op::Cast(Overflow::Never) => narrowed(&expr.operands[0], ty),
        Op::Int(op @ (IntOp::And | IntOp::Or | IntOp::Xor), _) if ty.bits < 32 => {
            let operands = expr.operands.iter().map(|operand| narrowed(operand, ty)).collect::<Option<_>>()?;
            Some(Expr::apply(op, Overflow::Never, operands, ty))
        }
        _ => None,
    }
}

struct Text<'a> {
    module: &'a Module,
    imports: RefCell<BTreeSet<&'static str>>,
}

impl Text<'_> {
    fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |&own: &Var| match &self.module[own] {
            variable if variable.ty.is_array() => {
                self.imports.borrow_mut().insert("random_access_range");
                let mark = if variable.is_written { "mut" } else { "imut" };
                Code::atom(format!("ust::array_view_{mark}</{}/> {}", spell(variable.ty.element()), variable.name))
            }
            variable => Code::atom(format!("{} {}", spell(&variable.ty), self.binding(own))),
        };
        let result = match fixed::result(self.module, function) {
            Ty::Unit => String::new(),
            ty => format!(" : {}", spell(&ty)),
        };
        page.gap(1);
        self.comments(page, "//", &function.documentation());
        page.nest(
            format!("fn {}{result}\n{{", call(&function.name, function.parameters.iter().map(parameter))),
            |page| {
                for &unused in function.parameters.iter().filter(|own| !self.module[**own].is_read) {
                    page.line(self.evaluation(&self.module.read(unused)) + ";");
                }
                self.block(page, &function.body);
            },
        );
    }

    fn binding(&self, variable: Var) -> String {
        format!("{}{}", if self.module[variable].is_written { "mut " } else { "" }, self.name(variable))
    }

    /// A declaration that tells its type.
    fn variable(&self, binding: &str, ty: &Ty, value: &Expr) -> String {
        let initializer = match &value.op {
            Op::List | Op::Fill
                if value.operands.is_empty() || *ty == Ty::Array(ty.element().clone().into(), Some(0)) =>
            {
                "= zero_init".to_owned()
            }
            Op::Fill if !value.operands[0].same(&Expr::zero(ty.element())) => {
                format!("[ {} ... ]", self.expr(&value.operands[0]))
            }
            Op::Fill | Op::Copy => "= zero_init".to_owned(),
            Op::List | Op::Tuple => match self.rows("[ ", &value.operands, " ]", |own| self.member(own)).to_string() {
                rows if rows.contains('\n') => rows.replacen("[ \n", "\n[\n", 1).replace(",\n ]", "\n]"),
                line => line,
            },
            _ => format!("= {}", self.expr(value)),
        };
        format!("var {} {binding}{initializer}", spell(ty))
    }

    /// A bracket at the start of an initializer would open the arguments of a constructor, so it is given one.
    fn member(&self, value: &Expr) -> String {
        let text = self.expr(value).to_string();
        if text.starts_with('(') { format!("( {text} )") } else { text }
    }

    fn operation(&self, op: IntOp, operands: &[Expr]) -> Code {
        let (first, last) = (self.expr(&operands[0]), &operands[operands.len() - 1]);
        match op {
            IntOp::Neg if last.int().signed => first.prefixed("-"),
            IntOp::Neg => self.expr(&Expr::number(0, last.int())).infix("-", first),
            IntOp::Not => first.prefixed("~"),
            _ => {
                let is_count = matches!(op, IntOp::Shl(_) | IntOp::Shr(_));
                let right = match last.uncast() {
                    count if is_count && (count.int().signed || count.value().is_some()) => {
                        self.expr(&count.clone().cast(IntType::U32))
                    }
                    count if is_count => self.expr(count),
                    _ => self.expr(last),
                };
                first.infix(symbol(op).unwrap_or_default(), right)
            }
        }
    }

    /// A loop's first lines, with a counter that no other name hides.
    fn over_indices(&self, array: &Expr) -> (String, Code) {
        let (i, length) = (names::spare(self.module, "i"), Expr::new(Op::Length, vec![array.clone()], Ty::Int(SIZE)));
        (format!("for( auto mut {i}= 0s; {i} < {}; ++{i} )\n{{", self.expr(&length)), Code::atom(format!("[{i}]")))
    }

    /// A halt cannot be caught, so a call that must halt is only noted.
    fn case(&self, page: &mut Page, case: &Case) {
        let entry = &self.module.functions[self.module.entry];
        let (mut lines, wanted) = (Vec::new(), names::spare(self.module, "wanted"));
        let mut declare = |name: &str, mark: &str, value: &Expr| {
            if !matches!(value.op, Op::List | Op::Tuple) {
                return self.expr(value);
            }
            lines.push(self.variable(&format!("{mark}{name}"), &fixed::of_list(value), value) + ";");
            Code::atom(name)
        };
        let argument = |(&own, value): (&Var, &Expr)| {
            declare(self.name(own), if self.module[own].is_written { "mut " } else { "" }, value)
        };
        let got = call(&entry.name, entry.parameters.iter().zip(&case.arguments).map(argument));
        let Ending::Return(result, written) = &case.ending else {
            lines.push(format!("{got};"));
            let lines = lines.iter().flat_map(|line| line.lines()).map(|line| format!("    {line}"));
            return self.comments(page, "//", &Vec::from_iter(["Would halt:".to_owned()].into_iter().chain(lines)));
        };
        let mut checks = vec![match result {
            Some(result) => format!("halt if( {got} != {} );", declare(&wanted, "", result)),
            None => format!("{got};"),
        }];
        for (index, after) in written {
            let name = self.name(entry.parameters[*index]);
            checks.push(format!("halt if( {name} != {} );", declare(&format!("{wanted}_{name}"), "", after)));
        }
        match lines.is_empty() {
            true => page.line(checks.join("\n")),
            false => page.nest("{", |page| page.line([lines, checks].concat().join("\n"))),
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style {
        indent: "\t",
        if_: "if( {} )\n{",
        else_if: "}\nelse if( {} )\n{",
        else_: "}\nelse\n{",
        while_: "while( {} )\n{",
        forever: "loop\n{",
        for_: Some("for( {} )\n{"),
        do_while: None,
        ..Style::C
    };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        let operands = &expr.operands[..];
        match &expr.op {
            Op::Literal(value, radix) => literal(expr, value, *radix),
            Op::Var(own) if self.module[*own].place == Place::Global && self.module[*own].is_written => {
                call("unsafe", [self.common(expr)])
            }
            Op::Length => match operands[0].variable().map(|array| &self.module[array].ty) {
                Some(Ty::Array(_, Some(length))) => self.expr(&Expr::number(*length, SIZE)),
                _ => self.expr(&operands[0]).method("size", []),
            },
            Op::Index => Code::atom(format!("{}[{}]", self.expr(&operands[0]), self.expr(&operands[1]))),
            Op::Int(op, _) => self.operation(*op, operands),
            Op::Cast(_) => match narrowed(&operands[0], expr.int()) {
                Some(narrow) => self.expr(&narrow),
                None => call(spell(&expr.ty), [self.expr(&operands[0])]),
            },
            Op::Compare(relation) if operands[0].ty != Ty::Bool => {
                let narrow = |ty| Some([narrowed(&operands[0], ty)?, narrowed(&operands[1], ty)?]);
                let types = [IntType::U8, IntType::I8, IntType::U16, IntType::I16];
                let [a, b] = types.into_iter().find_map(narrow).unwrap_or([operands[0].clone(), operands[1].clone()]);
                self.expr(&a).infix(relation.symbol(), self.expr(&b))
            }
            Op::Select => Code::atom(format!("( {} )", self.common(expr))),
            Op::Call(callee) => call(&self.module.functions[*callee].name, operands.iter().map(|own| self.expr(own))),
            _ => self.common(expr),
        }
    }

    fn update(&self, place: Code, value: Code) -> String {
        match value.update_of(&place) {
            Some((symbol @ ("+" | "-"), "1" | "1u" | "1s" | "1i64" | "1u64")) => format!("{symbol}{symbol}{place}"),
            Some((symbol, right)) => format!("{place}{symbol}= {right}"),
            None => format!("{place}= {value}"),
        }
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let (name, ty) = (self.name(variable), &self.module[variable].ty);
        let Some(value) = value else { return format!("var {} mut {name}= zero_init", spell(ty)) };
        let original = value.operands.first().and_then(Expr::variable).filter(|_| value.op == Op::Copy);
        match (&value.op, original) {
            (_, Some(original)) if self.module[original].ty != *ty => {
                let (first, index) = self.over_indices(&self.module.read(variable));
                let copy = format!("{name}{index}= {}{index};", self.expr(&value.operands[0]));
                format!("{};\n{first}\n\t{copy}\n}}", self.variable(&format!("mut {name}"), ty, value))
            }
            (Op::List | Op::Fill, _) => self.variable(&self.binding(variable), ty, value),
            _ => format!("auto {}= {}", self.binding(variable), self.expr(value)),
        }
    }

    fn counter(&self, counter: Var, from: &Expr) -> String {
        format!("auto mut {}= {}", self.name(counter), self.expr(from))
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let tuple = names::of_tuple(self.module, variables);
        let read = variables.iter().enumerate().filter(|(_, own)| self.module[**own].is_read);
        match read.map(|(index, &own)| format!(";\nauto {}= {tuple}[{index}]", self.binding(own))).collect::<String>() {
            none if none.is_empty() => self.evaluation(call),
            members => format!("auto {tuple}= {}{members}", self.expr(call)),
        }
    }

    fn evaluation(&self, value: &Expr) -> String {
        if matches!(value.op, Op::Call(_)) {
            return self.expr(value).to_string();
        }
        self.imports.borrow_mut().insert("helpers");
        call("ust::ignore_unused", [self.expr(value)]).to_string()
    }

    fn result(&self, value: &Expr) -> String {
        if value.op != Op::Tuple {
            return format!("return {}", self.expr(value));
        }
        let name = names::spare(self.module, "result");
        format!("{};\nreturn {name}", self.variable(&name, &value.ty, value))
    }

    fn brief(&self, statement: &Statement) -> Option<String> {
        match statement {
            Statement::If(condition, then, otherwise) => match (&then[..], &otherwise[..]) {
                ([Statement::Trap(message)], []) => Some(format!("halt if( {} ); // {message}", self.expr(condition))),
                _ => None,
            },
            // A copy may end with a loop, and so without `;`.
            Statement::Let(variable, value) => {
                Some(self.declaration(*variable, value.as_ref())).filter(|text| text.ends_with('}'))
            }
            _ => None,
        }
    }

    fn trap(&self, _message: &str) -> String {
        "halt".to_owned()
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        match (self.over_indices(array), self.module[element].is_read) {
            ((first, index), true) => {
                format!("{first}\n\tauto {}= {}{index};", self.binding(element), self.expr(array))
            }
            ((first, _), false) => first,
        }
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let test = Code::atom(self.name(counter)).infix("<", self.expr(to));
        format!("for( {}; {test}; ++{} )\n{{", self.counter(counter, from), self.name(counter))
    }
}
