//! Writes a port as JavaScript or TypeScript.

mod numbers;

use super::Dialect;
use crate::failure::Result;
use crate::ir::{Count, IntOp, IntType, Relation, Rounding, Severity};
use crate::port::Printer;
use crate::port::cases::{Case, Tester};
use crate::port::code::{Code, list};
use crate::port::form::{Expr, Function, INTEGER, Module, Op, Overflow, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::range::Range;
use crate::port::target::{Bounds, Machine, Widths, is_basic};
use crate::port::walk::mentions;
use crate::port::write::{Page, Style, Writer};
use numbers::holds_bigints;

const NAMING: Naming = Naming {
    reserved: "arguments await break case catch class const continue debugger default delete do else enum eval export \
               extends false finally for function if implements import in instanceof interface let new null package \
               private protected public return static super switch this throw true try typeof undefined var void \
               while with yield Array BigInt Infinity Math NaN Number RangeError \
               | assert exports module require test",
    case: names::Case::Camel,
    has_underscore: true,
};

impl Printer for Dialect {
    fn machine(&self) -> &Machine {
        &Machine { widths: Widths::Any, bounds: Bounds::Unchecked, has_push: true, ..Machine::USUAL }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        let are_safe = expr.operands.iter().all(|operand| numbers::is_safe(&operand.range));
        match expr.op {
            Op::Int(Min | Max | Abs | Div(Rounding::Down, Severity::Undefined) | LeadingZeros(32), Overflow::Never) => {
                are_safe
            }
            Op::Int(Shl(Count::Modulo(32)) | Shr(Count::Modulo(32)), Overflow::Never | Overflow::Wrap) => {
                expr.int().bits == 32 && are_safe
            }
            Op::Int(Shl(Count::Unlimited(Severity::Undefined)), Overflow::Never) => expr.int() == INTEGER,
            _ => is_basic(expr),
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let text = Text::new(module, *self);
        // A constant that would be converted wherever it is used is a BigInt from the start.
        let draft = text.file();
        let is_converted = |own: &Var| {
            let reads: usize = module.reached().map(|function| mentions(&function.body, *own)).sum();
            !module[*own].is_written && draft.matches(&format!("BigInt({})", module[*own].name)).count() == reads
        };
        let big_constants: Vec<Var> =
            module.globals.iter().map(|global| global.variable).filter(is_converted).collect();
        Ok(Text { big_constants: &big_constants, ..text }.file())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let mut page = Page::new(Text::STYLE);
        let text = Text::new(module, *self);
        let (name, file) = (&text.function.name, module.file_name(if text.is_typed { "ts" } else { "js" }));
        for (names, path) in
            [("assert", "node:assert"), ("test", "node:test"), (&format!("{{ {name} }}"), &format!("./{file}"))]
        {
            let path = serde_json::Value::from(path);
            page.line(if text.has_imports() {
                format!("import {names} from {path};")
            } else {
                format!("const {names} = require({path});")
            });
        }
        page.line(format!("\ntest(\"{name} gives the results of its source\", () => {{"));
        page.indented(|page| text.cases(page, cases));
        page.line("});");
        Some((
            format!("{}.test.{}", module.name, file.rsplit_once('.').map_or("js", |(_, extension)| extension)),
            page.finish(),
        ))
    }
}

fn typed_array(element: &Ty) -> Option<String> {
    let IntType { bits, signed, .. } = element.int().filter(|int| [8, 16, 32, 64].contains(&int.bits))?;
    Some(format!("{}{}{bits}Array", if bits == 64 { "Big" } else { "" }, if signed { "Int" } else { "Uint" }))
}

fn annotation(ty: &Ty, range: &Range) -> String {
    match ty {
        Ty::Unit => "void".to_owned(),
        Ty::Bool => "boolean".to_owned(),
        Ty::Array(element, _) => {
            typed_array(element).unwrap_or_else(|| annotation(element, &Range::of_type(element)) + "[]")
        }
        _ => if holds_bigints(ty, range) { "bigint" } else { "number" }.to_owned(),
    }
}

#[derive(Clone, Copy)]
struct Text<'a> {
    module: &'a Module,
    is_typed: bool,
    /// The one that is being written.
    function: &'a Function,
    big_constants: &'a [Var],
}

impl<'a> Text<'a> {
    fn new(module: &'a Module, dialect: Dialect) -> Text<'a> {
        Text {
            module,
            is_typed: dialect == Dialect::TypeScript,
            function: &module.functions[module.entry],
            big_constants: &[],
        }
    }

    fn file(&self) -> String {
        let mut page = Page::new(Text::STYLE);
        for global in &self.module.globals {
            self.comments(&mut page, "//", &global.comments);
            page.line(self.declaration(global.variable, Some(&global.value)) + ";");
        }
        self.module.reached().for_each(|function| Text { function, ..*self }.definition(&mut page));
        if !self.has_imports() {
            page.line(format!("\nmodule.exports = {{ {} }};", self.function.name));
        }
        page.finish()
    }

    /// Whether the file is an ECMAScript module.
    fn has_imports(&self) -> bool {
        self.is_typed || self.module.file_name("js").ends_with(".mjs")
    }

    fn definition(&self, page: &mut Page) {
        let Function { name, parameters, result, ranges, body, .. } = self.function;
        let members = list(result.members().iter().zip(ranges).map(|(ty, range)| annotation(ty, range)));
        let result = match result {
            _ if !self.is_typed => String::new(),
            Ty::Tuple(_) => format!(": [{members}]"),
            _ => format!(": {members}"),
        };
        let is_entry = self.module.is_entry(self.function);
        let mut lines = self.function.documentation();
        let is_big = |own: &&Var| is_entry && !self.is_typed && !self.is_number(&self.module.read(**own));
        let big = list(parameters.iter().filter(is_big).map(|&own| self.name(own)));
        lines.extend((!big.is_empty()).then(|| format!("Takes as BigInt: {big}.")));
        page.gap(1);
        page.doc_block(&lines);
        let export = if is_entry && self.has_imports() { "export " } else { "" };
        let parameters = list(parameters.iter().map(|&own| self.annotated(own)));
        page.nest(format!("{export}function {name}({parameters}){result} {{"), |page| self.block(page, body));
    }

    fn annotated(&self, variable: Var) -> String {
        let own = &self.module[variable];
        if self.is_typed { format!("{}: {}", own.name, annotation(&own.ty, &own.range)) } else { own.name.clone() }
    }

    /// A value of the kind that a variable or result with this type and range holds.
    fn value_for(&self, value: &Expr, ty: &Ty, range: &Range) -> Code {
        if let Some(class) =
            typed_array(ty.element()).filter(|_| value.variable().is_some_and(|own| self.module[own].grows))
        {
            return Code::call(format!("{class}.from"), [self.expr(value)]);
        }
        if value.ty.int().is_some() { self.integer(value, holds_bigints(ty, range)) } else { self.expr(value) }
    }

    fn value_of(&self, variable: Var, value: &Expr) -> Code {
        if self.big_constants.contains(&variable) {
            return self.integer(value, true);
        }
        self.value_for(value, &self.module[variable].ty, &self.module[variable].range)
    }

    /// A variable, element, length or call.
    fn reference(&self, expr: &Expr) -> Code {
        let operands = &expr.operands[..];
        match expr.op {
            Op::Index => Code::atom(format!("{}[{}]", self.expr(&operands[0]), self.integer(&operands[1], false))),
            Op::Length => Code::atom(format!("{}.length", self.expr(&operands[0]))),
            Op::Call(callee) => {
                let function = &self.module.functions[callee];
                Code::call(
                    &function.name,
                    function.parameters.iter().zip(operands).map(|(&own, value)| self.value_of(own, value)),
                )
            }
            _ => self.common(expr),
        }
    }

    fn new_array(&self, expr: &Expr) -> Code {
        let (class, operands) = (typed_array(expr.ty.element()), &expr.operands[..]);
        let made = |class: &str| Code::call(format!("new {class}"), [self.integer(&operands[1], false)]);
        match (&expr.op, class) {
            (Op::List, Some(class)) => self.table(&format!("new {class}(["), operands, "])"),
            (Op::List, None) => self.table("[", operands, "]"),
            (Op::Fill, Some(class)) if operands[0].is(0) => made(&class),
            (Op::Fill, class) => made(class.as_deref().unwrap_or("Array")).method("fill", [self.stored(&operands[0])]),
            (_, class) => {
                Code::call(format!("{}.from", class.as_deref().unwrap_or("Array")), [self.expr(&operands[0])])
            }
        }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style { indent: "  ", reassign: Some("[{}] = "), ..Style::C };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        match (&expr.op, &expr.operands[..]) {
            (Op::Compare(relation), [a, b]) => {
                let as_bigint = a.ty != Ty::Bool && !(self.is_number(a) && self.is_number(b));
                let [a, b] = [a, b]
                    .map(|side| if side.ty == Ty::Bool { self.expr(side) } else { self.integer(side, as_bigint) });
                match relation {
                    Relation::Equal => a.infix("===", b),
                    Relation::NotEqual => a.infix("!==", b),
                    _ => a.infix(relation.symbol(), b),
                }
            }
            (Op::List | Op::Fill | Op::Copy, _) => self.new_array(expr),
            _ if expr.ty.int().is_some() => self.integer(expr, !self.is_number(expr)),
            _ => self.reference(expr),
        }
    }

    /// An element of an array.
    fn stored(&self, value: &Expr) -> Code {
        self.value_for(value, &value.ty, &Range::of_type(&value.ty))
    }

    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        self.update(self.expr(place), place.root().map_or_else(|| self.expr(value), |root| self.value_of(root, value)))
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        let own = &self.module[variable];
        let keyword = if own.is_written && !own.ty.is_array() { "let" } else { "const" };
        match value {
            Some(list @ Expr { op: Op::List, .. }) if own.grows => {
                let ty = if self.is_typed {
                    format!(": {}[]", annotation(own.ty.element(), &Range::of_type(&own.ty)))
                } else {
                    String::new()
                };
                format!("const {}{ty} = {}", own.name, self.table("[", &list.operands, "]"))
            }
            Some(value) if own.grows => format!("const {} = Array.from({})", own.name, self.expr(value)),
            Some(value) => format!("{keyword} {} = {}", own.name, self.value_of(variable, value)),
            None => format!("let {}", self.annotated(variable)),
        }
    }

    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let (name, test) = (self.name(counter), self.expr(&self.module.read(counter).compare(Relation::Less, to)));
        format!("for (let {name} = {}; {test}; {name}++) {{", self.value_of(counter, from))
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        let keyword = if variables.iter().any(|&own| self.module[own].is_written) { "let" } else { "const" };
        format!("{keyword} [{}] = {}", list(variables.iter().map(|&own| self.name(own))), self.expr(call))
    }

    fn result(&self, value: &Expr) -> String {
        let members = value.members();
        let members =
            list(members.iter().zip(&self.function.ranges).map(|(own, range)| self.value_for(own, &own.ty, range)));
        if value.op == Op::Tuple { format!("return [{members}]") } else { format!("return {members}") }
    }

    fn trap(&self, message: &str) -> String {
        format!("throw new RangeError(\"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let keyword = if self.module[element].is_written { "let" } else { "const" };
        format!("for ({keyword} {} of {}) {{", self.name(element), self.expr(array))
    }
}

impl Tester for Text<'_> {
    fn argument(&self, value: &Expr) -> Code {
        self.stored(value)
    }

    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        self.expr(elements)
    }

    fn keep(&self, name: &str, value: Code, _ty: &Ty) -> String {
        format!("const {name} = {value}")
    }

    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        Some(move |index| Code::atom(format!("{tuple}[{index}]")))
    }

    /// Loose equality, to which a Number and a BigInt of one value are alike.
    fn check(&self, got: Code, wanted: &Expr) -> String {
        format!("assert.{}({got}, {})", if wanted.ty.is_array() { "deepEqual" } else { "equal" }, self.expr(wanted))
    }

    fn check_trap(&self, call: Code) -> String {
        format!("assert.throws(() => {call}, RangeError)")
    }
}
