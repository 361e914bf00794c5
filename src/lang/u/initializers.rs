//! The ways in which a variable, an element or a field gets its first value.

use super::constants::Constant;
use super::declarations::{Binding, Lowering};
use super::functions::Context;
use super::operators;
use super::syntax::{self, Expression, Initializer, InitializerKind};
use super::types::{Struct, Ty};
use super::values::{BOUNDS, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, IntType, MemoryOp, Repeat, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::lexer::Token;
use crate::source::Span;
use dashu_int::IBig;

impl<'a> Lowering<'a> {
    /// The value of a variable, or what a reference will refer to. With no type it is an `auto` variable.
    pub fn initial_value(&mut self, ty: Option<&Ty>, variable: &'a syntax::Variable<'a>) -> Result<Typed> {
        let (span, is_reference) = (variable.name.span, variable.marks.is_reference);
        let source = match variable.initializer.as_ref().map(|initializer| &initializer.kind) {
            Some(InitializerKind::Value(value)) => Some(value),
            Some(InitializerKind::Arguments(arguments)) if arguments.len() == 1 && ty.is_some() => arguments.first(),
            _ => None,
        };
        match (ty, source, &variable.initializer) {
            (Some(ty), Some(source), _) if is_reference => self.expression(source)?.require(ty),
            (None, Some(source), _) if is_reference => self.expression(source),
            (None, Some(source), _) => self.value(source),
            (Some(ty), _, Some(initializer)) if !is_reference => self.initialize(ty, initializer),
            (Some(ty), _, None) if !is_reference => self.default_value(ty, span),
            _ => Err(Failure::rejected(span, format!("`{}` needs `=` and an expression", variable.name.text))),
        }
    }

    pub fn initialize(&mut self, ty: &Ty, initializer: &'a Initializer<'a>) -> Result<Typed> {
        let span = initializer.span;
        self.nested(span, |this| match (&initializer.kind, ty) {
            (InitializerKind::Value(value), _) => this.value(value)?.require(ty),
            (InitializerKind::Arguments(arguments), _) => this.construct(ty, arguments, span),
            (InitializerKind::Zero, _) if !ty.mentions(&mut |part| this.constructors(part).is_some()) => {
                Ok(ty.clone().with(Expr::zero(ty.lower(), span)).knowing(Some(Constant::zero(ty))))
            }
            (InitializerKind::Sequence { parts, fills }, Ty::Array(..) | Ty::Tuple(_)) => {
                this.sequence(ty, parts, *fills, span)
            }
            (InitializerKind::Fields(fields), Ty::Struct(structure)) if this.constructors(ty).is_none() => {
                this.fields(ty, structure, fields, span)
            }
            _ => Err(Failure::rejected(span, format!("{ty} cannot be initialized in this way"))),
        })
    }

    /// `T( arguments )`: a constructor, a conversion or a copy.
    pub fn construct(&mut self, ty: &Ty, arguments: &'a [Expression<'a>], span: Span) -> Result<Typed> {
        let constructors = self.constructors(ty);
        match (arguments, constructors) {
            ([only], constructors) => {
                let value = self.expression(only)?;
                if let Some(overloads) = constructors.filter(|_| value.ty != *ty) {
                    return self.call_with(&overloads, None, vec![value], span);
                }
                let converted = operators::convert(self.read(value)?, ty, span)?;
                Ok(Typed { expr: self.folded(converted.expr)?, ..converted })
            }
            (_, Some(overloads)) => self.call(&overloads, None, arguments, span),
            ([], None) => self.default_value(ty, span),
            _ => Err(Failure::rejected(span, format!("{ty} is made from one value, not {}", arguments.len()))),
        }
    }

    pub fn constructors(&self, ty: &Ty) -> Option<Vec<usize>> {
        let Ty::Struct(structure) = ty else { return None };
        let Binding::Functions(overloads) = self.spaces[structure.space].members.get("constructor")? else {
            return None;
        };
        Some(overloads.clone())
    }

    fn default_value(&mut self, ty: &Ty, span: Span) -> Result<Typed> {
        self.nested(span, |this| match (ty, this.constructors(ty)) {
            (Ty::Void, _) => Ok(Ty::Void.with(Expr::unit(span))),
            (_, Some(overloads)) => this.call(&overloads, None, &[], span),
            (Ty::Struct(structure), None) => this.fields(ty, structure, &[], span),
            (Ty::Array(_, 0), _) => Ok(this.assemble(Vec::new(), ty, span)),
            (Ty::Array(..) | Ty::Tuple(_), _) => {
                let cells = ty.parts().iter().map(|part| this.default_value(part, span)).collect::<Result<_>>()?;
                Ok(this.assemble(cells, ty, span))
            }
            _ => Err(Failure::rejected(span, format!("a value of type {ty} needs an initializer"))
                .help("`= zero_init` starts it at zero")),
        })
    }

    /// The value of a field that is not given one: what its declaration says, in the scope of its struct.
    pub fn default_field(&mut self, structure: &Struct, index: usize, span: Span) -> Result<Typed> {
        let (ty, (_, field)) = (&structure.fields[index], self.spaces[structure.space].fields[index]);
        let Some(initializer) = &field.initializer else { return self.default_value(ty, span) };
        let hidden = self.scopes.hide_locals();
        let value = self.within(Context::new(Some(structure.space)), |this| this.initialize(ty, initializer));
        self.scopes.reveal(hidden);
        value
    }

    /// The position of each named field, which must not be named twice.
    pub fn positions(&self, structure: &Struct, fields: &[(Token<'_>, Initializer<'_>)]) -> Result<Vec<usize>> {
        let mut is_named = vec![false; structure.fields.len()];
        let position = |(name, _): &(Token<'_>, _)| match self.spaces[structure.space].members.get(name.text) {
            Some(&Binding::Field(index)) if !std::mem::replace(&mut is_named[index], true) => Ok(index),
            _ => Err(Failure::rejected(name.span, format!("`{}` is no field that still needs a value", name.text))),
        };
        fields.iter().map(position).collect()
    }

    fn fields(
        &mut self,
        ty: &Ty,
        structure: &Struct,
        fields: &'a [(Token<'a>, Initializer<'a>)],
        span: Span,
    ) -> Result<Typed> {
        let positions = self.positions(structure, fields)?;
        let mut values = Vec::new();
        for (&index, (_, initializer)) in positions.iter().zip(fields) {
            values.push((index, self.initialize(&structure.fields[index], initializer)?));
        }
        for index in (0..structure.fields.len()).filter(|index| !positions.contains(index)) {
            values.push((index, self.default_field(structure, index, span)?));
        }
        // They run in the order written.
        let mut before = Vec::new();
        if !values.is_sorted_by_key(|(index, _)| *index) && values.iter().any(|(_, value)| value.expr.has_effects) {
            for (_, value) in &mut values {
                value.expr = self.builder.keep(std::mem::replace(&mut value.expr, Expr::unit(span)), &mut before);
            }
        }
        values.sort_by_key(|(index, _)| *index);
        let whole = self.assemble(values.into_iter().map(|(_, value)| value).collect(), ty, span);
        Ok(Typed { expr: whole.expr.after(before), ..whole })
    }

    fn sequence(&mut self, ty: &Ty, parts: &'a [Initializer<'a>], fills: bool, span: Span) -> Result<Typed> {
        let length = if let Ty::Array(_, length) = ty { *length } else { ty.parts().len() };
        let may_be_short = fills && matches!(ty, Ty::Array(..));
        if parts.len() > length || (parts.len() < length && !may_be_short) {
            return Err(Failure::rejected(span, format!("{ty} needs {length} initializers, but has {}", parts.len())));
        }
        let cells = parts.iter().zip(ty.parts().iter().cycle()).map(|(part, ty)| self.initialize(ty, part));
        let cells = cells.collect::<Result<_>>()?;
        Ok(self.assemble(cells, ty, span))
    }

    fn assemble(&mut self, cells: Vec<Typed>, ty: &Ty, span: Span) -> Typed {
        let constant = cells.iter().map(Typed::constant).collect::<Option<_>>().map(Constant::Cells);
        let whole = self.aggregate(cells.into_iter().map(|cell| cell.expr).collect(), ty, span);
        ty.clone().with(whole).knowing(constant)
    }

    /// In an array with too few cells, the last is run again for each that remains.
    pub fn aggregate(&mut self, mut cells: Vec<Expr>, ty: &Ty, span: Span) -> Expr {
        let length = if let Ty::Array(_, length) = ty { *length } else { cells.len() };
        cells.truncate(length);
        let is_short = cells.len() < length;
        let Some(filler) = cells.pop_if(|_| is_short) else { return Expr::build(ty.class(), cells, ty.lower(), span) };
        let count = |count: usize| Expr::int(count, IntType::U64, span);
        if cells.is_empty() && !filler.has_effects {
            return Expr::memory(MemoryOp::Fill(None), vec![count(length), filler], BOUNDS, ty.lower(), span);
        }
        let (mut statements, from) = (Vec::new(), count(cells.len()));
        let array = self.builder.keep(Expr::zero(ty.lower(), span), &mut statements);
        let store =
            |index: Expr, cell: Expr| array.clone().index(index, BOUNDS, span).assign(cell, Yields::Nothing, span);
        statements.extend(cells.into_iter().enumerate().map(|(index, cell)| store(count(index), cell)));
        let counter = self.builder.local("", IntType::U64.into(), span);
        let rounds = Repeat::Count { counter, from, to: count(length), inclusive: false, step: IBig::ONE };
        let body = store(Expr::local(counter, IntType::U64.into(), span), filler);
        statements.push(Expr::repeat(self.builder.jumps().fresh_label(), rounds, body, span));
        array.after(statements)
    }
}
