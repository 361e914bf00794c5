//! Globals and tables, with the values that they have once the program has started.

use super::constants::whole;
use super::untyped::NUMBER;
use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::flat::Code;
use crate::ir::{self, ClassId, Datum, ExprKind, GlobalId, IntType, Scalar, Startup, Type};
use crate::port::form::{Expr, INTEGER, Op, Radix, Ty};
use crate::port::names::JOINT;
use crate::port::text::radix;
use crate::run::Machine;
use crate::source::Span;

/// What all the members of one global share.
struct Source<'r> {
    span: Span,
    is_stored_to: bool,
    /// The radix of each scalar that is still to come, as far as it is known.
    radixes: &'r [Radix],
}

impl Reducer<'_> {
    pub(super) fn global(&mut self, id: GlobalId, span: Span) -> Result<Value> {
        if let Some(function) = self.function_in(id) {
            if let Value::Closure(function, _) = function {
                let global = &self.loaded.program[id];
                self.names.insert(function, (global.name.clone(), global.span));
            }
            return Ok(function);
        }
        if !self.globals.contains_key(&id) {
            let value = self.declare_global(id).map_err(|failure| failure.at(span))?;
            self.globals.insert(id, value);
        }
        Ok(self.globals[&id].clone())
    }

    fn declare_global(&mut self, id: GlobalId) -> Result<Value> {
        let (program, radixes) = (&self.loaded.program, self.radixes(id));
        let code = Code::reached_from(program, self.loaded.entry.function);
        let mut machine = Machine::new(program, &code, self.limits);
        machine.start()?;
        let (datum, ty) = machine.export(machine.global(id))?.behind_pointer(&program[id].ty);
        let name = program[id].name.rsplit(['.', ':']).next().unwrap_or_default();
        let mut source = Source { span: program[id].span, is_stored_to: self.is_stored_to(id), radixes: &radixes };
        self.declare_part(name, &datum, ty, &mut source)
    }

    /// A tuple or struct becomes a global for each member.
    fn declare_part(&mut self, name: &str, datum: &Datum, ty: &Type, source: &mut Source) -> Result<Value> {
        if let Some(members) = self.members(ty) {
            let member =
                |((suffix, ty), datum)| self.declare_part(&format!("{name}{JOINT}{suffix}"), datum, ty, source);
            return members.into_iter().zip(parts(datum)).map(member).collect::<Result<_>>().map(Value::Group);
        }
        let (class, cells) = (self.class_of(datum), scalars(datum));
        let is_typed_row = ty.element().is_some_and(Type::is_aggregate);
        let rows = if is_typed_row { Vec::new() } else { row_lengths(datum)? };
        let innermost = rows.iter().try_fold(ty, |ty, _| ty.element()).unwrap_or(&Type::Any);
        let row_class =
            rows.iter().try_fold(datum, |datum, _| parts(datum).first().copied()).and_then(|row| self.class_of(row));
        let own = match (self.ty(innermost, Span::NONE), datum) {
            (Ok(ty), _) => ty,
            (Err(failure), _) if is_typed_row => return Err(failure),
            (_, Datum::Scalar(_)) => kind_of(datum),
            _ => Ty::Array(Box::new(self.cell_type(row_class, cells.first().map(kind_of).as_ref())), None),
        };
        let value = if own.is_array() {
            table(&cells, &own, source.radixes)?
        } else {
            literal(datum, &own, source.radixes.first())?
        };
        source.radixes = source.radixes.get(cells.len()..).unwrap_or_default();
        let variable = self.add_global(name, value, source.span, own.is_array() || !source.is_stored_to);
        self.classes.extend(class.map(|class| (variable, class)));
        let row = self.row_length(ty).or(Some(rows.iter().product()).filter(|_| !rows.is_empty()));
        let note = row.map(|length| format!("Flat, row after row, with {length} values to a row."));
        self.module.globals.last_mut().into_iter().for_each(|global| global.comments.extend(note.clone()));
        Ok(if own.is_array() { View { rows, ..self.whole(variable) }.into() } else { self.value_in(variable) })
    }

    fn class_of(&self, datum: &Datum) -> Option<ClassId> {
        match datum {
            Datum::List(Some(name), _) => self.class_named(name),
            Datum::Tuple(_) => self.tuple_class(),
            Datum::Text(encoding, _) => self.class_where(|class| class.form == ir::Form::Text(*encoding)),
            _ => None,
        }
    }

    /// Whether any function that the entry reaches could change a global, or a member of it.
    fn is_stored_to(&self, id: GlobalId) -> bool {
        fn is_within(place: &ir::Expr, id: GlobalId) -> bool {
            match &place.kind {
                ExprKind::Field { base, .. } => is_within(base, id),
                kind => matches!(kind, ExprKind::Global(own) if *own == id),
            }
        }
        let (mut reached, mut next, mut is_stored) = (vec![self.loaded.entry.function], 0, false);
        while let Some(&function) = reached.get(next) {
            self.loaded.program[function].body.walk(&mut |expr| match &expr.kind {
                ExprKind::Call(callee, _) if !reached.contains(callee) => reached.push(*callee),
                ExprKind::Assign { place, .. } | ExprKind::AddressOf(place) => is_stored |= is_within(place, id),
                _ => {}
            });
            next += 1;
        }
        is_stored
    }

    /// The radix in which each scalar of a global's first value is written.
    fn radixes(&self, id: GlobalId) -> Vec<Radix> {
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
        let mut radixes = Vec::new();
        match initializer.or(stored) {
            Some(only) if only.known.is_some() => radixes.push(
                Some(self.radix_of(only))
                    .filter(|own| *own != Radix::Decimal)
                    .or_else(declared)
                    .unwrap_or(Radix::Decimal),
            ),
            Some(table) => self.radixes_within(table, &mut radixes),
            None => {}
        }
        radixes
    }

    fn radixes_within(&self, expr: &ir::Expr, radixes: &mut Vec<Radix>) {
        let ExprKind::Memory { op: ir::MemoryOp::New(_), operands, .. } = &expr.kind else {
            return expr.kind.each_child(|part| self.radixes_within(part, radixes));
        };
        for operand in operands {
            let before = radixes.len();
            self.radixes_within(operand, radixes);
            radixes.extend((radixes.len() == before).then(|| self.radix_of(operand)));
        }
    }

    pub(super) fn text_literal(&mut self, units: &[u32], expr: &ir::Expr) -> Result<Value> {
        let units: Vec<Datum> = units.iter().map(|&unit| Datum::int(unit)).collect();
        let value = table(&units, &self.ty(&expr.ty, expr.span)?, &[])?;
        Ok(self.new_array(value, None))
    }
}

fn parts(datum: &Datum) -> Vec<&Datum> {
    match datum {
        Datum::List(_, members) | Datum::Tuple(members) => members.iter().collect(),
        Datum::Record(_, fields) => fields.iter().map(|(_, value)| value).collect(),
        _ => Vec::new(),
    }
}

fn scalars(datum: &Datum) -> Vec<Datum> {
    match datum {
        Datum::List(..) | Datum::Tuple(_) | Datum::Record(..) => parts(datum).into_iter().flat_map(scalars).collect(),
        Datum::Text(_, units) => units.iter().map(|&unit| Datum::int(unit)).collect(),
        other => vec![other.clone()],
    }
}

/// For a table of references: the length of a row, of a row of that, and so on.
fn row_lengths(table: &Datum) -> Result<Vec<usize>> {
    let lengths = |row: &Datum| match row {
        Datum::List(_, cells) | Datum::Tuple(cells) => Ok([vec![cells.len()], row_lengths(row)?].concat()),
        Datum::Scalar(_) => Ok(Vec::new()),
        _ => Err(unfit()),
    };
    let mut all = parts(table).into_iter().map(lengths).collect::<Result<Vec<_>>>()?;
    all.dedup();
    if all.len() > 1 || all.concat().contains(&0) || matches!(table, Datum::Record(..)) {
        return Err(unfit());
    }
    Ok(all.pop().unwrap_or_default())
}

fn unfit() -> crate::failure::Failure {
    cannot(Span::NONE, "a global that is no integer, boolean, tuple or table with rows of one length")
}

fn kind_of(datum: &Datum) -> Ty {
    match datum {
        Datum::Scalar(Scalar::Bool(_)) => Ty::Bool,
        Datum::Scalar(Scalar::Float(_)) => Ty::Int(NUMBER),
        _ => Ty::Int(INTEGER),
    }
}

/// Numbers that were computed are in hex if they are large.
fn is_large(datum: &Datum) -> bool {
    match datum {
        Datum::Scalar(Scalar::Float(value)) => value.abs() >= 4096.0,
        _ => datum.as_int().is_some_and(|value| !IntType::signed(13).holds(value)),
    }
}

fn literal(datum: &Datum, ty: &Ty, written: Option<&Radix>) -> Result<Expr> {
    let value = match datum {
        Datum::Scalar(Scalar::Bool(value)) => return Ok(Expr::bool(*value)),
        Datum::Scalar(Scalar::Int(value)) => value.clone(),
        Datum::Scalar(Scalar::Float(value)) if let Some(value) = whole(*value) => value,
        _ => return Err(unfit()),
    };
    let (int, computed) = (ty.int().unwrap_or(INTEGER), if is_large(datum) { Radix::Hex(1) } else { Radix::Decimal });
    Ok(Expr::literal(int.wrap(&value), written.copied().unwrap_or(computed), int))
}

fn table(cells: &[Datum], ty: &Ty, written: &[Radix]) -> Result<Expr> {
    let ty = Ty::Array(Box::new(ty.element().clone()), Some(cells.len()));
    let digits = ty.element().int().map(|int| int.bits as usize).filter(|bits| *bits <= 64).map_or(8, |bits| bits / 4);
    let computed = if cells.iter().any(is_large) { Radix::Hex(digits) } else { Radix::Decimal };
    let cell = |(index, cell)| literal(cell, ty.element(), written.get::<usize>(index).or(Some(&computed)));
    let cells: Vec<Expr> = cells.iter().enumerate().map(cell).collect::<Result<_>>()?;
    Ok(if cells.iter().all(|cell| cell.is(0)) { Expr::zero(&ty) } else { Expr::new(Op::List, cells, ty) })
}
