//! Literals, named constants, tables and other globals.

use super::untyped::NUMBER;
use super::values::Value;
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::flat::Code;
use crate::ir::{self, ClassId, Datum, ExprKind, GlobalId, IntOp, IntType, Scalar, Startup};
use crate::port::form::{Expr, Global, INTEGER, Op, Place, Radix, Ty, Var};
use crate::port::text::{is_letter, radix};
use crate::run::Machine;
use crate::source::Span;
use dashu_int::IBig;

impl Reducer<'_> {
    /// The expression as a literal or a named constant, if it is one.
    pub(super) fn constant(&mut self, expr: &ir::Expr) -> Result<Option<Value>> {
        let value = match &expr.known {
            Some(Scalar::Unit) => return Ok(Some(Value::Nothing)),
            Some(Scalar::Bool(value)) => return Ok(Some(Value::Scalar(Expr::bool(*value)))),
            Some(Scalar::Int(value)) => value.clone(),
            Some(Scalar::Float(value)) if let Some(whole) = whole(*value) => whole,
            _ => return Ok(None),
        };
        let unlimited = if matches!(expr.known, Some(Scalar::Float(_))) { NUMBER } else { INTEGER };
        let ty = expr.ty.as_int().map_or(unlimited, |int| int.named(""));
        let literal = Expr::literal(value.clone(), self.radix_of(expr), ty);
        if let Some(named) = self.macro_of(expr.span, &literal) {
            return Ok(Some(Value::Scalar(named.cast(ty))));
        }
        // Arithmetic on named constants is kept as it was written.
        let mut has_names = false;
        if matches!(
            expr.kind,
            ExprKind::Global(_)
                | ExprKind::Operate {
                    operation: ir::Operation {
                        op: ir::Op::Int(_)
                            | ir::Op::Convert
                            | ir::Op::Float(..)
                            | ir::Op::Truncate
                            | ir::Op::ToFloat(_),
                        ..
                    },
                    ..
                }
        ) {
            let mut is_whole = true;
            expr.walk(&mut |part| {
                has_names |= matches!(part.kind, ExprKind::Global(_))
                    || part.span != expr.span && self.macro_name(part.span).is_some();
                is_whole &= matches!(part.known, Some(Scalar::Int(_)))
                    || matches!(part.known, Some(Scalar::Float(own)) if whole(own).is_some());
            });
            has_names &= is_whole;
        }
        Ok((!has_names).then_some(Value::Scalar(literal)))
    }

    fn radix_of(&self, expr: &ir::Expr) -> Radix {
        let mut found = Radix::Decimal;
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Literal if found == Radix::Decimal && !self.is_implied(part) => {
                found = radix(self.loaded.sources.text(part.span)).unwrap_or(found)
            }
            ExprKind::Operate { operation, .. } => {
                if matches!(operation.op, ir::Op::Int(IntOp::Shl(_) | IntOp::ShrLogical(..) | IntOp::Not | IntOp::Pow))
                {
                    found = Radix::Hex(1);
                }
            }
            _ => {}
        });
        // A limit of a type, such as `INT_MAX`, is easier to know in hex.
        let is_limit = |value| {
            [32, 64].into_iter().any(|bits| {
                [IntType::signed(bits).min(), IntType::signed(bits).max(), IntType::unsigned(bits).max()]
                    .contains(value)
            })
        };
        let is_spelled = self
            .loaded
            .sources
            .text(expr.span)
            .trim_start_matches('-')
            .starts_with(|first: char| first.is_ascii_digit());
        if !is_spelled && expr.known_int().is_some_and(is_limit) { Radix::Hex(1) } else { found }
    }

    /// Whether it is the zero or one of a test or step, which has the span of something else.
    fn is_implied(&self, literal: &ir::Expr) -> bool {
        let is_word = self.loaded.sources.text(literal.span).chars().all(is_letter);
        !is_word && literal.known_int().is_some_and(|value| IntType::unsigned(1).holds(value))
    }

    /// The name that stands at a span, with its definition, if the file defines it and it is no variable.
    fn macro_name(&self, span: Span) -> Option<(&str, Span, &str)> {
        let name = self.loaded.sources.text(span);
        let is_name = name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(is_letter);
        if !is_name || self.function().locals.iter().any(|local| &*local.name == name) {
            return None;
        }
        let (at, line) = self.text.definition(name)?;
        let before = &self.loaded.file.text[self.text.line_of(at)?..self.text.start(at)?];
        let is_defined = before.contains("define")
            || before.contains("enum")
            || at != span && line.contains('=') && !line.contains("==") && before.trim().is_empty();
        (is_defined && self.loaded.program.globals.iter().all(|global| &*global.name != name))
            .then_some((name, at, line))
    }

    fn macro_of(&mut self, span: Span, literal: &Expr) -> Option<Expr> {
        let (name, at, line) = self.macro_name(span)?;
        let (name, radix) = (name.to_owned(), radix(line).unwrap_or(Radix::Decimal));
        if !self.macros.contains_key(&name) {
            let variable =
                self.add_global(&name, Expr::literal(literal.value()?.clone(), radix, literal.int()), at, true);
            self.macros.insert(name.clone(), variable);
        }
        Some(self.module.read(self.macros[&name])).filter(|named| named.range == literal.range)
    }

    fn add_global(&mut self, name: &str, value: Expr, span: Span, is_constant: bool) -> Var {
        let variable = self.module.declare(name, value.ty.clone(), Place::Global);
        self.module[variable].is_written = !is_constant;
        if is_constant && !value.ty.is_array() {
            self.module[variable].range = value.range.clone();
        }
        self.positions.insert(variable, span);
        self.module.globals.push(Global { variable, value, comments: self.text.above(span) });
        variable
    }

    pub(super) fn global(&mut self, id: GlobalId, span: Span) -> Result<Value> {
        let global = &self.loaded.program[id];
        if let Some(function) = self.function_in(id) {
            if let Value::Closure(function, _) = function {
                self.names.insert(function, id);
            }
            return Ok(function);
        }
        if !self.globals.contains_key(&id) {
            let (value, class) = self.first_value(id).map_err(|failure| failure.at(span))?;
            let ty = value.ty.clone();
            let name = global.name.rsplit(['.', ':']).next().unwrap_or_default();
            let variable = self.add_global(name, value, global.span, ty.is_array() || !self.is_stored_to(id));
            self.globals.insert(id, variable);
            self.classes.extend(class.map(|class| (variable, class)));
        }
        let read = self.module.read(self.globals[&id]);
        Ok(if read.ty.is_array() { self.whole(self.globals[&id]).into() } else { Value::Scalar(read) })
    }

    /// Whether any function that the entry reaches could change a global.
    fn is_stored_to(&self, id: GlobalId) -> bool {
        let (mut reached, mut next, mut is_stored) = (vec![self.loaded.entry.function], 0, false);
        while let Some(&function) = reached.get(next) {
            self.loaded.program[function].body.walk(&mut |expr| match &expr.kind {
                ExprKind::Call(callee, _) if !reached.contains(callee) => reached.push(*callee),
                ExprKind::Assign { place, .. } | ExprKind::AddressOf(place) => {
                    is_stored |= matches!(place.kind, ExprKind::Global(own) if own == id)
                }
                _ => {}
            });
            next += 1;
        }
        is_stored
    }

    /// What a global holds once the program has started, in the radix of its initializer.
    fn first_value(&self, id: GlobalId) -> Result<(Expr, Option<ClassId>)> {
        let program = &self.loaded.program;
        let initializer = program.startup.iter().find_map(|startup| match startup {
            Startup::Initialize(global, function) if *global == id => Some(&program[*function].body),
            _ => None,
        });
        let mut stored = None;
        for Startup::Initialize(_, run) | Startup::Run(run) in &program.startup {
            program[*run].body.walk(&mut |expr| match &expr.kind {
                ExprKind::Assign { place, value, .. } if matches!(place.kind, ExprKind::Global(own) if own == id) => {
                    stored = Some(&**value)
                }
                _ => {}
            });
        }
        let declared = || self.text.definition(&program[id].name).and_then(|(_, line)| radix(line.split_once('=')?.1));
        let mut written = Vec::new();
        match initializer.or(stored) {
            Some(only) if only.known.is_some() => written.push(
                Some(self.radix_of(only))
                    .filter(|own| *own != Radix::Decimal)
                    .or_else(declared)
                    .unwrap_or(Radix::Decimal),
            ),
            Some(table) => table.walk(&mut |expr| {
                if let ExprKind::Memory { op: ir::MemoryOp::New(_), operands, .. } = &expr.kind {
                    written.extend(operands.iter().map(|operand| self.radix_of(operand)));
                }
            }),
            None => {}
        }
        let code = Code::reached_from(program, self.loaded.entry.function);
        let mut machine = Machine::new(program, &code, self.limits);
        machine.start()?;
        let datum = match (machine.export(machine.global(id))?, &program[id].ty) {
            (Datum::List(None, mut only), ir::Type::Pointer(to)) if to.is_aggregate() && only.len() == 1 => {
                only.remove(0)
            }
            (datum, _) => datum,
        };
        let class = match &datum {
            Datum::List(Some(name), _) => program.classes.iter().position(|class| class.name == *name),
            Datum::Tuple(_) => self.tuple_class().map(|class| class.0 as usize),
            Datum::Text(encoding, _) => {
                program.classes.iter().position(|class| class.form == ir::Form::Text(*encoding))
            }
            _ => None,
        };
        let class = class.map(|index| ClassId(index as u32));
        let ty = match (self.ty(&program[id].ty, Span::NONE), &datum) {
            (Ok(ty), _) => ty,
            (_, Datum::Scalar(_)) => kind_of(&datum),
            (_, Datum::List(_, cells) | Datum::Tuple(cells)) => {
                Ty::Array(Box::new(self.cell_type(class, cells.first().map(kind_of).as_ref())), None)
            }
            _ => Ty::Array(Box::new(self.cell_type(class, None)), None),
        };
        Ok((literal(&datum, &ty, &written)?, class))
    }

    pub(super) fn text_literal(&mut self, units: &[u32], expr: &ir::Expr) -> Result<Value> {
        let units = Datum::list(units.iter().map(|&unit| Datum::int(unit)));
        let value = literal(&units, &self.ty(&expr.ty, expr.span)?, &[])?;
        Ok(self.new_array(value, None))
    }
}

fn whole(value: f64) -> Option<IBig> {
    (value.fract() == 0.0 && value.abs() < 2f64.powi(127)).then(|| IBig::from(value as i128))
}

fn kind_of(datum: &Datum) -> Ty {
    match datum {
        Datum::Scalar(Scalar::Bool(_)) => Ty::Bool,
        Datum::Scalar(Scalar::Float(_)) => Ty::Int(NUMBER),
        _ => Ty::Int(INTEGER),
    }
}

/// Numbers that were computed are in hex if they are large.
fn literal(datum: &Datum, ty: &Ty, written: &[Radix]) -> Result<Expr> {
    let int = ty.element().int().unwrap_or(INTEGER);
    let is_large = |datum: &Datum| match datum {
        Datum::Scalar(Scalar::Float(value)) => value.abs() >= 4096.0,
        _ => datum.as_int().is_some_and(|value| !IntType::signed(13).holds(value)),
    };
    Ok(match datum {
        Datum::Scalar(Scalar::Bool(value)) => Expr::bool(*value),
        Datum::Scalar(Scalar::Int(value)) => {
            let computed = if is_large(datum) { Radix::Hex(1) } else { Radix::Decimal };
            Expr::literal(int.wrap(value), written.first().copied().unwrap_or(computed), int)
        }
        Datum::Text(_, units) => literal(&Datum::list(units.iter().map(|&unit| Datum::int(unit))), ty, &[])?,
        Datum::Scalar(Scalar::Float(value)) if let Some(value) = whole(*value) => {
            literal(&Datum::int(value), ty, written)?
        }
        Datum::List(_, elements) | Datum::Tuple(elements) if ty.is_array() => {
            let ty = Ty::Array(Box::new(ty.element().clone()), Some(elements.len()));
            let computed = if elements.iter().any(is_large) {
                Radix::Hex(if int.bits > 64 { 8 } else { int.bits as usize / 4 })
            } else {
                Radix::Decimal
            };
            let element = |(index, element)| {
                literal(element, ty.element(), &[written.get::<usize>(index).copied().unwrap_or(computed)])
            };
            let elements: Vec<Expr> = elements.iter().enumerate().map(element).collect::<Result<_>>()?;
            if elements.iter().all(|element| element.is(0)) {
                Expr::zero(&ty)
            } else {
                Expr::new(Op::List, elements, ty)
            }
        }
        _ => return Err(cannot(Span::NONE, "a global that is no integer, boolean or flat array of them")),
    })
}
