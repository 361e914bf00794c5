//! Writes a port as Go, spaced as `gofmt` would.

use crate::failure::Result;
use crate::ir::{ByteOrder, Count, IntOp, IntType, Rounding};
use crate::port::Printer;
use crate::port::build::takes_count;
use crate::port::cases::{Case, Tester};
use crate::port::code::{Code, Numerals, list, symbol};
use crate::port::form::{Expr, Function, Module, Op, Overflow, Ty, Var};
use crate::port::names::{self, Naming};
use crate::port::target::{Machine, is_basic};
use crate::port::write::{Page, Style, Writer};
use std::cell::RefCell;
use std::collections::BTreeSet;

pub struct Go;

const INT: IntType = Machine::USUAL.size;

/// What Wa, whose statements and expressions are Go's, writes otherwise.
pub struct Spelling {
    pub int: IntType,
    pub integer: fn(IntType) -> String,
    /// What stands after a name that is given a type, and what before a function's result.
    pub colon: &'static str,
    pub arrow: &'static str,
    /// If not, every array is a slice.
    pub has_arrays: bool,
    pub zero_extends_to_unsigned: bool,
    /// The statement that compares a value of this type with the one that is wanted.
    pub check: fn(Code, &str, &Ty) -> String,
    pub check_trap: fn(Code) -> String,
}

const GO: Spelling = Spelling {
    int: INT,
    integer: |ty| match ty {
        IntType::U8 => "byte".to_owned(),
        _ => format!("{}int{}", if ty.signed { "" } else { "u" }, ty.bits),
    },
    colon: "",
    arrow: "",
    has_arrays: true,
    zero_extends_to_unsigned: false,
    check: |got, wanted, _| format!("expect(t, {got}, {wanted})"),
    check_trap: |call| format!("expectPanic(t, func() {{\n\t{}\n}})", call.to_string().replace('\n', "\n\t")),
};

const NAMING: Naming = Naming {
    reserved: "break case chan const continue default defer else fallthrough for func go goto if import interface map \
               package range return select struct switch type var append binary bits bool byte false int int8 int16 \
               int32 int64 len make max min nil panic true uint16 uint32 uint64 \
               | init main expect expectPanic fmt recover testing",
    case: names::Case::Camel,
    has_underscore: true,
};

const TEST_HELPERS: &str = r#"
func expect(t *testing.T, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func expectPanic(t *testing.T, call func()) {
	t.Helper()
	defer func() { _ = recover() }()
	call()
	t.Error("no panic")
}
"#;

impl Printer for Go {
    fn machine(&self) -> &Machine {
        &Machine { has_select: false, has_push: true, count: INT, ..Machine::USUAL }
    }

    fn naming(&self) -> &Naming {
        &NAMING
    }

    fn offers(&self, expr: &Expr) -> bool {
        use IntOp::*;
        let is_real = |ty: IntType| [8, 16, 32, 64].contains(&ty.bits);
        match expr.op {
            Op::Fill => expr.operands[0].same(&Expr::zero(expr.ty.element())),
            Op::MulHigh => true,
            _ if is_basic(expr) => true,
            Op::Load(_) => is_real(expr.int()) && *expr.operands[0].ty.element() == Ty::Int(IntType::U8),
            Op::Int(op, Overflow::Never | Overflow::Wrap) if is_real(expr.operands[0].int()) => {
                matches!(op, Div(Rounding::TowardZero, _) | Rem(Rounding::TowardZero, _) | AndNot | Min | Max)
                    || matches!(op, Shl(Count::Unlimited(_)) | Shr(Count::Unlimited(_)))
                    || bit_function(op).is_some()
            }
            _ => false,
        }
    }

    fn print(&self, module: &Module) -> Result<String> {
        let (text, mut page) = (Text::new(module, &GO), Page::new(Text::STYLE));
        for global in &module.globals {
            let variable = &module[global.variable];
            let keyword = if variable.is_written || variable.ty.is_array() { "var" } else { "const" };
            let ty = if variable.ty.is_array() { String::new() } else { format!(" {}", GO.spell(&variable.ty)) };
            if variable.ty.is_array()
                || !global.comments.is_empty()
                || page.last_line().split(' ').next() != Some(keyword)
            {
                page.gap(1);
            }
            text.comments(&mut page, "//", &global.comments);
            page.line(format!("{keyword} {}{ty} = {}", variable.name, text.expr(&global.value)));
        }
        module.reached().for_each(|function| text.function(&mut page, function));
        Ok(header(module, text.imports.take()) + &page.finish())
    }

    fn tests(&self, module: &Module, cases: &[Case]) -> Option<(String, String)> {
        let (text, mut page) = (Text::new(module, &GO), Page::new(Text::STYLE));
        let name = names::capitalized(&module.functions[module.entry].name);
        page.nest(format!("func Test{name}(t *testing.T) {{"), |page| text.cases(page, cases));
        let file = format!("{}_test.go", names::identifier(&module.name));
        Some((file, header(module, ["fmt", "testing"].into()) + &page.finish() + TEST_HELPERS))
    }
}

fn header(module: &Module, imports: BTreeSet<&str>) -> String {
    let name = names::identifier(&module.name).to_lowercase().replace('_', "");
    let package = if NAMING.reserves(&name) { "port" } else { &name };
    let imports = match Vec::from_iter(imports)[..] {
        [] => String::new(),
        [only] => format!("import \"{only}\"\n\n"),
        ref all => format!("import (\n{})\n\n", all.iter().map(|path| format!("\t\"{path}\"\n")).collect::<String>()),
    };
    format!("package {package}\n\n{imports}")
}

pub fn bit_function(op: IntOp) -> Option<String> {
    use IntOp::*;
    Some(match op {
        RotateLeft(bits) | RotateRight(bits) => format!("bits.RotateLeft{bits}"),
        CountOnes(bits) => format!("bits.OnesCount{bits}"),
        LeadingZeros(bits) => format!("bits.LeadingZeros{bits}"),
        TrailingZeros(bits) => format!("bits.TrailingZeros{bits}"),
        SwapBytes(bits @ 16..) => format!("bits.ReverseBytes{bits}"),
        ReverseBits(bits) => format!("bits.Reverse{bits}"),
        _ => return None,
    })
}

impl Spelling {
    pub fn spell(&self, ty: &Ty) -> String {
        match ty {
            Ty::Unit => String::new(),
            Ty::Bool => "bool".to_owned(),
            Ty::Int(int) if *int == self.int => "int".to_owned(),
            Ty::Int(int) => (self.integer)(*int),
            Ty::Array(element, Some(length)) if self.has_arrays => format!("[{length}]{}", self.spell(element)),
            Ty::Array(element, _) => format!("[]{}", self.spell(element)),
            Ty::Tuple(members) => format!("({})", list(members.iter().map(|member| self.spell(member)))),
        }
    }

    fn is_array(&self, ty: &Ty) -> bool {
        self.has_arrays && matches!(ty, Ty::Array(_, Some(_)))
    }
}

fn extends_sign_to_unsigned(cast: &Expr) -> bool {
    cast.int() == IntType::U64 && cast.operands[0].int().bits < 64 && !cast.operands[0].range.is_natural()
}

/// A binary operator, and its precedence.
fn operator(expr: &Expr) -> Option<(&'static str, u8)> {
    let symbol = match expr.op {
        Op::OrElse => return Some(("||", 1)),
        Op::AndThen => return Some(("&&", 2)),
        Op::Compare(relation) => return Some((relation.symbol(), 3)),
        Op::Int(IntOp::AndNot, _) => "&^",
        Op::Int(op, _) => symbol(op)?,
        _ => return None,
    };
    Some((symbol, if ["+", "-", "|", "^"].contains(&symbol) { 4 } else { 5 }))
}

/// The operator of an operand that goes without brackets.
fn bare(parent: &Expr, side: usize) -> Option<(&'static str, u8)> {
    let ((outer, rank), (inner, inner_rank)) = (operator(parent)?, operator(&parent.operands[side])?);
    let [is_sum, is_product] = [&["+", "-"][..], &["*", "/", "%"]].map(|class| move |symbol| class.contains(&symbol));
    let is_bare = match outer {
        _ if side == 0 && rank != 3 && outer == inner && !outer.starts_with(['<', '>']) => true,
        _ if rank <= 3 => inner_rank > rank.max(2),
        "+" | "-" => is_product(inner) || side == 0 && is_sum(inner),
        "|" | "^" => inner.starts_with(['<', '>']),
        _ => side == 0 && is_product(outer) && is_product(inner),
    };
    is_bare.then_some((inner, inner_rank))
}

/// Whether an operator of this precedence is in the run of them that starts here.
fn has_rank(expr: &Expr, rank: u8) -> bool {
    operator(expr).is_some_and(|own| own.1 == rank)
        || (0..2).any(|side| bare(expr, side).is_some() && has_rank(&expr.operands[side], rank))
}

pub struct Text<'a> {
    module: &'a Module,
    spelling: &'static Spelling,
    pub imports: RefCell<BTreeSet<&'static str>>,
}

impl<'a> Text<'a> {
    pub fn new(module: &'a Module, spelling: &'static Spelling) -> Text<'a> {
        Text { module, spelling, imports: RefCell::default() }
    }

    pub fn function(&self, page: &mut Page, function: &Function) {
        let parameter = |(index, &own): (usize, &Var)| match function.parameters.get(index + 1) {
            Some(&next) if self.module[next].ty == self.module[own].ty => self.name(own).to_owned(),
            _ => format!("{}{} {}", self.name(own), self.spelling.colon, self.spelling.spell(&self.module[own].ty)),
        };
        let signature = format!(
            "func {}({}) {}{}",
            function.name,
            list(function.parameters.iter().enumerate().map(parameter)),
            if function.result == Ty::Unit { "" } else { self.spelling.arrow },
            self.spelling.spell(&function.result)
        );
        page.gap(1);
        self.comments(page, "//", &function.documentation());
        page.nest(format!("{} {{", signature.trim_end()), |page| self.block(page, &function.body));
    }

    /// With a conversion, if only literals would tell its type.
    fn typed(&self, expr: &Expr, depth: usize) -> String {
        match expr.op {
            Op::Literal(..) if expr.int() != self.spelling.int => {
                format!("{}({})", self.spelling.spell(&expr.ty), self.at(expr, depth))
            }
            _ => self.at(expr, depth),
        }
    }

    fn call(&self, name: &str, arguments: &[Expr], depth: usize) -> String {
        let depth = depth + usize::from(arguments.len() > 1);
        let argument = |own: &Expr| self.at(own, depth) + if self.spelling.is_array(&own.ty) { "[:]" } else { "" };
        format!("{name}({})", list(arguments.iter().map(argument)))
    }

    /// `gofmt` drops the spaces around operators as they lie deeper.
    fn at(&self, expr: &Expr, depth: usize) -> String {
        let operands = &expr.operands[..];
        let prefixed = |prefix: &str| match operator(&operands[0]).is_some() || operands[0].op == expr.op {
            true => format!("{prefix}({})", self.at(&operands[0], depth.saturating_sub(1).max(1))),
            false => format!("{prefix}{}", self.at(&operands[0], depth)),
        };
        match &expr.op {
            _ if let Some((symbol, rank)) = operator(expr) => self.binary(expr, symbol, rank, depth),
            Op::Literal(value, radix) => Numerals::USUAL.write(value, *radix, "").to_string(),
            Op::Index => format!("{}[{}]", self.at(&operands[0], 1), self.at(operands[1].uncast(), depth + 1)),
            Op::Length => format!("len({})", self.at(&operands[0], depth)),
            Op::Load(order) => {
                self.imports.borrow_mut().insert("encoding/binary");
                let (order, from) =
                    (if *order == ByteOrder::Little { "Little" } else { "Big" }, self.at(&operands[1], depth + 1));
                let from = if operands[1].is(0) { String::new() } else { from };
                let is_whole = from.is_empty() && !self.spelling.is_array(&operands[0].ty);
                let part = if is_whole { String::new() } else { format!("[{from}:]") };
                format!("binary.{order}Endian.Uint{}({}{part})", expr.int().bits, self.at(&operands[0], 1))
            }
            Op::MulHigh => {
                self.imports.borrow_mut().insert("math/bits");
                self.call("bits.Mul64", operands, depth)
            }
            Op::Not => prefixed("!"),
            Op::Int(IntOp::Neg, _) => prefixed("-"),
            Op::Int(IntOp::Not, _) => prefixed("^"),
            Op::Int(op @ (IntOp::Min | IntOp::Max), _) => {
                self.call(if *op == IntOp::Min { "min" } else { "max" }, operands, depth)
            }
            Op::Int(op, _) => {
                self.imports.borrow_mut().insert("math/bits");
                let count =
                    operands.get(1).map(|count| count.uncast().clone().cast(self.spelling.int)).map(|count| match op {
                        IntOp::RotateRight(_) => {
                            Expr::apply(IntOp::Neg, Overflow::Wrap, vec![count], self.spelling.int)
                        }
                        _ => count,
                    });
                self.call(&bit_function(*op).unwrap_or_default(), &[&operands[..1], count.as_slice()].concat(), depth)
            }
            Op::Cast(_) if self.spelling.zero_extends_to_unsigned && extends_sign_to_unsigned(expr) => {
                self.call(&self.spelling.spell(&expr.ty), &[operands[0].clone().cast(IntType::I64)], depth)
            }
            Op::Cast(_) => self.call(&self.spelling.spell(&expr.ty), operands, depth),
            Op::Call(callee) => self.call(&self.module.functions[*callee].name, operands, depth),
            Op::List | Op::Fill | Op::Copy => self.new_array(expr),
            _ => self.common(expr).to_string(),
        }
    }

    fn binary(&self, expr: &Expr, symbol: &str, rank: u8, depth: usize) -> String {
        let side = |side: usize| {
            let is_shift = matches!(expr.op, Op::Int(op, _) if takes_count(op));
            let operand = &expr.operands[side];
            match (bare(expr, side), operator(operand)) {
                (Some((_, inner)), _) => self.at(operand, depth + usize::from(side == 1 || inner != rank)),
                (None, Some(_)) => format!("({})", self.at(operand, depth)),
                _ if is_shift && side == 0 => self.typed(operand, depth + 1),
                _ => self.at(operand, depth + 1),
            }
        };
        let (left, right) = (side(0), side(1));
        let cutoff = match depth {
            _ if symbol == "&" && right.starts_with('^') => 6,
            _ if symbol == "-" && right.starts_with('-') => 5,
            1 if has_rank(expr, 4) && has_rank(expr, 5) => 5,
            1 => 6,
            _ => 4,
        };
        if rank < cutoff { format!("{left} {symbol} {right}") } else { format!("{left}{symbol}{right}") }
    }

    fn new_array(&self, expr: &Expr) -> String {
        let (ty, operands) = (self.spelling.spell(&expr.ty), &expr.operands[..]);
        match (&expr.op, self.spelling.is_array(&expr.ty)) {
            (Op::List, _) => self.table(&format!("{ty}{{"), operands, "}").to_string(),
            (Op::Fill, false) => format!("make({ty}, {})", self.at(&operands[1], 2)),
            (Op::Fill, _) => format!("{ty}{{}}"),
            (_, false) => {
                let whole = if self.spelling.is_array(&operands[0].ty) { "[:]" } else { "" };
                format!("append({ty}{{}}, {}{whole}...)", self.expr(&operands[0]))
            }
            _ if operands[0].ty == expr.ty => self.at(&operands[0], 1),
            _ => format!("{ty}({})", self.expr(&operands[0])),
        }
    }

    fn binding(&self, variable: Var) -> &str {
        if self.module[variable].is_read { self.name(variable) } else { "_" }
    }
}

impl Writer for Text<'_> {
    const STYLE: &'static Style = &Style {
        indent: "\t",
        end: "",
        if_: "if {} {",
        else_if: "} else if {} {",
        while_: "for {} {",
        forever: "for {",
        for_: Some("for {} {"),
        do_while: None,
        reassign: Some("{} = "),
        ..Style::C
    };

    fn module(&self) -> &Module {
        self.module
    }

    fn expr(&self, expr: &Expr) -> Code {
        Code::atom(self.at(expr, 1))
    }

    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        match operator(value).filter(|(_, rank)| *rank > 3 && value.operands[0].same(place)) {
            Some((symbol, _)) => {
                self.update(self.expr(place), self.expr(place).infix(symbol, self.expr(&value.operands[1])))
            }
            None => self.update(self.expr(place), self.expr(value)),
        }
    }

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String {
        match value {
            Some(value) if value.op == Op::MulHigh => format!("{}, _ := {}", self.name(variable), self.expr(value)),
            Some(value) => format!("{} := {}", self.name(variable), self.typed(value, 1)),
            None => {
                let (name, ty) = (self.name(variable), self.spelling.spell(&self.module[variable].ty));
                if self.spelling.colon.is_empty() { format!("var {name} {ty}") } else { format!("{name}: {ty}") }
            }
        }
    }

    fn unpack(&self, variables: &[Var], call: &Expr) -> String {
        format!("{} := {}", list(variables.iter().map(|&own| self.binding(own))), self.expr(call))
    }

    fn evaluation(&self, value: &Expr) -> String {
        format!("{}{}", if matches!(value.op, Op::Call(_)) { "" } else { "_ = " }, self.expr(value))
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        format!("{0} = append({0}, {1})", self.expr(array), self.at(value, 2))
    }

    fn trap(&self, message: &str) -> String {
        format!("panic(\"{message}\")")
    }

    fn each(&self, element: Var, array: &Expr) -> String {
        let binding =
            if self.module[element].is_read { format!("_, {} := ", self.name(element)) } else { String::new() };
        format!("for {binding}range {} {{", self.expr(array))
    }
}

impl Tester for Text<'_> {
    fn array(&self, _parameter: Option<Var>, elements: &Expr) -> Code {
        self.table(&format!("[]{}{{", self.spelling.spell(elements.ty.element())), &elements.operands, "}")
    }

    fn keep(&self, name: &str, value: Code, ty: &Ty) -> String {
        match ty {
            Ty::Tuple(members) => {
                format!("{} := {value}", list((0..members.len()).map(|index| format!("{name}_{index}"))))
            }
            _ => format!("{name} := {value}"),
        }
    }

    fn members(&self, tuple: &str) -> Option<impl Fn(usize) -> Code> {
        Some(move |index| Code::atom(format!("{tuple}_{index}")))
    }

    fn check(&self, got: Code, wanted: &Expr) -> String {
        let text = if wanted.ty.is_array() { self.array(None, wanted).to_string() } else { self.typed(wanted, 1) };
        (self.spelling.check)(got, &text, &wanted.ty)
    }

    fn check_trap(&self, call: Code) -> String {
        (self.spelling.check_trap)(call)
    }
}
