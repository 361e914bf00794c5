//! Values within one another. A tuple or struct is a variable for each member, and an array of tuples or of arrays is
//! one array of all their scalars, in order.

use super::values::{Value, View};
use super::{Reducer, cannot};
use crate::failure::Result;
use crate::ir::{ByteOrder, ClassId, IntOp, IntType, Rounding, Severity, Type};
use crate::port::form::{Expr, Op, Overflow, Statement, Ty};
use crate::source::Span;

/// How the scalars of a value of fixed size follow one another.
#[derive(Debug, Clone, PartialEq)]
pub enum Layout {
    Cell(Ty),
    /// An integer that lies in several cells of a byte each, as a pointer that was cast sees it.
    Bytes(IntType),
    Array(Box<Layout>, usize),
    Group(Vec<Layout>),
}

/// A row that is longer is not written out element by element.
pub const LONGEST_SPELLED: usize = 1 << 16;

impl Layout {
    /// The number of scalars.
    pub fn size(&self) -> usize {
        match self {
            Layout::Cell(_) => 1,
            Layout::Bytes(int) => int.bits as usize / 8,
            Layout::Array(element, length) => element.size().saturating_mul(*length),
            Layout::Group(members) => members.iter().map(Layout::size).fold(0, usize::saturating_add),
        }
    }

    /// The one type that holds each of the scalars, if there is one.
    fn cell(&self) -> Option<Ty> {
        let join = |a: Option<Ty>, b: Option<Ty>| match (a?, b?) {
            (a, b) if a == b => Some(a),
            (a, b) => Some(Ty::Int(a.int()?.union(b.int()?))),
        };
        match self {
            Layout::Cell(ty) => Some(ty.clone()),
            Layout::Bytes(_) => Some(Ty::Int(IntType::U8)),
            Layout::Array(element, _) => element.cell(),
            Layout::Group(members) => members.iter().map(Layout::cell).reduce(join)?,
        }
    }
}

impl<'a> Reducer<'a> {
    /// The names and types of the members of a tuple or struct.
    pub(super) fn members<'t>(&self, ty: &'t Type) -> Option<Vec<(String, &'t Type)>>
    where
        'a: 't,
    {
        Some(match ty {
            Type::Tuple(members) => members.iter().enumerate().map(|(index, ty)| (index.to_string(), ty)).collect(),
            Type::Struct(class) => {
                self.loaded.program[*class].fields.iter().map(|field| (field.name.to_string(), &field.ty)).collect()
            }
            _ => return None,
        })
    }

    pub(super) fn layout(&self, ty: &Type, span: Span) -> Result<Layout> {
        match (ty, self.members(ty)) {
            (_, Some(members)) => {
                members.into_iter().map(|(_, ty)| self.layout(ty, span)).collect::<Result<_>>().map(Layout::Group)
            }
            (Type::Array(element, length), _) => Ok(Layout::Array(Box::new(self.layout(element, span)?), *length)),
            (Type::Slice(_) | Type::Pointer(_) | Type::Object(_), _) => Err(cannot(span, "an array of references")),
            (Type::Unit, _) => Ok(Layout::Group(Vec::new())),
            _ => self.ty(ty, span).map(Layout::Cell),
        }
    }

    /// The type of an array that has this many such elements.
    pub(super) fn array_of(&self, element: &Type, length: Option<usize>, span: Span) -> Result<Ty> {
        let element = self.layout(element, span)?;
        let cell = element.cell().filter(|_| element.size() > 0);
        let cell =
            cell.ok_or_else(|| cannot(span, "an array whose elements are empty, or mix booleans with integers"))?;
        Ok(Ty::Array(Box::new(cell), length.map(|length| length.saturating_mul(element.size()))))
    }

    /// How many scalars each element of an array has, if it is a tuple or an array.
    pub(super) fn row_length(&self, ty: &Type) -> Option<usize> {
        match ty {
            Type::Pointer(target) if matches!(**target, Type::Array(..)) => self.row_length(target),
            _ => Some(self.layout(ty.element().filter(|own| own.is_aggregate())?, Span::NONE).ok()?.size()),
        }
    }

    /// The layout of each element of a view that has the type `ty` in the source.
    pub(super) fn item(&self, view: &View, ty: &Type, span: Span) -> Result<Layout> {
        match ty.element() {
            Some(element) if element.is_aggregate() => self.layout(element, span),
            element => {
                let cell = self.module[view.array].ty.element();
                let cell = match (element.and_then(Type::as_int).map(|own| own.named("")), cell.int()) {
                    (Some(own), Some(cell)) if cell.bits == 8 && own.bits > 8 => Layout::Bytes(own),
                    (Some(own), Some(_)) => Layout::Cell(Ty::Int(own)),
                    _ => Layout::Cell(cell.clone()),
                };
                Ok(view.rows.iter().rev().fold(cell, |inner, &length| Layout::Array(Box::new(inner), length)))
            }
        }
    }

    /// One flat array for a literal whose rows are literals of one length.
    pub(super) fn table_of(&mut self, class: Option<ClassId>, rows: Vec<Value>, span: Span) -> Result<View> {
        let ragged = || cannot(span, "an array of arrays that are shared or differ in length");
        let (mut cells, mut shape) = (Vec::new(), None);
        for row in rows {
            let row = Some(self.array(row, span)?).filter(|row| self.is_new(row)).ok_or_else(ragged)?;
            let made = self.out.iter().rposition(|own| own.declared() == [row.array]).ok_or_else(ragged)?;
            let Statement::Let(_, Some(Expr { op: Op::List, operands, .. })) = self.out.remove(made) else {
                return Err(ragged());
            };
            let length = operands.len() / row.rows.iter().product::<usize>().max(1);
            let own = ([&[length], &row.rows[..]].concat(), self.module[row.array].ty.element().clone());
            if length == 0 || *shape.get_or_insert(own.clone()) != own {
                return Err(ragged());
            }
            cells.extend(operands);
        }
        let (rows, cell) = shape.ok_or_else(ragged)?;
        Ok(View { rows, ..self.list(cells, cell, class).view(span)? })
    }

    /// The element of a view at an index.
    pub(super) fn item_at(&self, view: &View, item: &Layout, index: Expr) -> Value {
        let offset = self.moved(IntOp::Add, view.offset.clone(), self.scaled(index, item));
        self.laid_out(View { offset, rows: view.rows.iter().skip(1).copied().collect(), ..view.clone() }, item)
    }

    /// The value whose first scalar the view starts with.
    fn laid_out(&self, view: View, layout: &Layout) -> Value {
        let after = |size: usize| self.moved(IntOp::Add, view.offset.clone(), self.position(size));
        match layout {
            Layout::Cell(ty) => Value::Scalar(read_as(self.module.read(view.array).element(view.offset), ty)),
            Layout::Bytes(int) => Value::Scalar(self.loaded_from(view, *int, ByteOrder::Little)),
            Layout::Array(..) => View { end: Some(after(layout.size())), ..view }.into(),
            Layout::Group(members) => {
                let sizes = members.iter().scan(0, |size, member| Some(std::mem::replace(size, *size + member.size())));
                let member = |(start, member)| self.laid_out(View { offset: after(start), ..view.clone() }, member);
                Value::Group(sizes.zip(members).map(member).collect())
            }
        }
    }

    /// From a number of elements to the number of their scalars.
    pub(super) fn scaled(&self, count: Expr, item: &Layout) -> Expr {
        let (size, ty) = (item.size(), self.machine.position());
        match count.value() {
            _ if size == 1 => count,
            Some(count) if ty.holds(&(count * size)) => Expr::number(count * size, ty),
            _ => {
                let ty = if count.range.is_natural() { ty } else { IntType::I64 };
                Expr::apply(IntOp::Mul, Overflow::Never, vec![count.uncast().clone(), self.position(size)], ty)
            }
        }
    }

    /// From a number of scalars to the number of elements that they make.
    pub(super) fn unscaled(&self, count: Expr, item: &Layout) -> Expr {
        let (size, divide) = (item.size().max(1), IntOp::Div(Rounding::TowardZero, Severity::Undefined));
        match count.value() {
            _ if size == 1 => count,
            Some(known) => Expr::number(known / size, count.int()),
            None => Expr::apply(divide, Overflow::Never, vec![count.clone(), self.position(size)], count.int()),
        }
    }

    /// All the scalars of a value of fixed size, as the cells of an array.
    pub(super) fn cells(&self, value: Value, cell: &Ty, span: Span) -> Result<Vec<Expr>> {
        let scalars = |leaf: Value| match leaf {
            Value::View(view) => self.spelled_out(&view).ok_or_else(|| cannot(span, "this array within another")),
            other => other.scalar(span).map(|only| vec![only]),
        };
        let all = value.leaves().into_iter().map(scalars).collect::<Result<Vec<_>>>()?.concat();
        Ok(all.into_iter().map(|own| cell.int().map_or(own.clone(), |int| own.converted(int))).collect())
    }

    /// An array that was made only to be put in another gives the expressions that it was made of.
    fn spelled_out(&self, view: &View) -> Option<Vec<Expr>> {
        let length = usize::try_from(self.length(view).value()?).ok().filter(|length| *length <= LONGEST_SPELLED)?;
        let first_value = self.out.iter().rev().find_map(|statement| match statement {
            Statement::Let(array, value) if *array == view.array && self.is_new(view) => value.as_ref(),
            _ => None,
        });
        Some(match first_value {
            Some(list) if list.op == Op::List => list.operands.clone(),
            Some(fill) if fill.op == Op::Fill => vec![fill.operands[0].clone(); length],
            _ => (0..length).map(|index| self.element(view, self.position(index))).collect(),
        })
    }

    /// Assigns a value of the type `ty`, whose arrays are values too.
    pub(super) fn overwrite(&mut self, place: &Value, value: Value, ty: &Type, span: Span) -> Result<()> {
        match (place, value, self.members(ty)) {
            (Value::View(place), Value::View(view), _) if ty.is_aggregate() => {
                self.copy_elements(place, &view, self.length(place));
                Ok(())
            }
            (Value::Group(places), Value::Group(values), Some(members)) => {
                let mut all = places.iter().zip(values).zip(members);
                all.try_for_each(|((place, value), (_, ty))| self.overwrite(place, value, ty, span))
            }
            (_, value, _) => self.store(place, value, None, span),
        }
    }
}

/// A cell may have the other sign than its element, or be wider, if it shares an array with wider ones.
pub fn read_as(cell: Expr, element: &Ty) -> Expr {
    match element.int() {
        Some(own) if own.bits < cell.int().bits => cell.converted(own),
        Some(own) => cell.cast(own),
        None => cell,
    }
}
