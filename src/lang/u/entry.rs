//! The function at which a Ü file or snippet is entered.

use super::Dialect;
use super::borrows::Borrows;
use super::declarations::{Binding, Lowering};
use super::functions::Context;
use super::parser::parse;
use super::syntax::{Item, Marks, Unit};
use super::types::{self, Ty};
use super::values::{BOUNDS, Typed, address};
use crate::failure::{Failure, Result};
use crate::ir::{Constructor, Entry, Expr, FloatType, FunctionId, IntType, Local, Name, Role, Shape, Type};
use crate::lang::shared::{Builder, Front, Scopes, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::Span;

pub fn lower(request: &Request<'_>, dialect: Dialect) -> Result<Lowered> {
    let units = request.parse(|file, is_snippet| parse(file, is_snippet, dialect))?;
    let mut lowering = Lowering {
        builder: Builder::new(request.limits),
        scopes: Scopes::default(),
        dialect,
        borrows: Borrows::default(),
        spaces: Vec::new(),
        functions: Vec::new(),
        pending: Vec::new(),
        context: Context::default(),
        is_open: units.iter().any(|unit| unit.is_open),
    };
    if !matches!(request.target, Target::Snippet { .. }) {
        lowering.declare_items(&units[0].items, None)?;
        lowering.check_declarations(0, 0)?;
    }
    let entry = match request.target {
        Target::Snippet { .. } => lowering.snippet_entry(&units)?,
        Target::Function { name, shapes } => lowering.function_entry(&units[0], name.as_deref(), shapes.as_deref())?,
        Target::Call { expression, inputs } => {
            lowering.call_entry(&units[1], inputs, expression.span(0..expression.text.len()))?
        }
    };
    Ok(Lowered { program: lowering.builder.program, entry })
}

impl<'a> Lowering<'a> {
    fn snippet_entry(&mut self, units: &'a [Unit<'a>]) -> Result<Entry> {
        let mut result = Ty::Void;
        let function = self.snippets(units, |this, unit| {
            let (first_pending, first_function) = (this.pending.len(), this.functions.len());
            this.declare_items(&unit.items, None)?;
            let statements = this.reachable_statements(&unit.statements)?;
            let last = unit
                .result
                .as_ref()
                .map_or_else(|| Ok(Ty::Void.with(Expr::unit(Span::NONE))), |last| this.value(last))?;
            this.check_declarations(first_pending, first_function)?;
            result = last.ty;
            Ok(last.expr.after(statements))
        })?;
        Ok(self.entry(function, &result))
    }

    fn function_entry(&mut self, unit: &Unit<'_>, wanted: Option<&str>, shapes: Option<&[Shape]>) -> Result<Entry> {
        let overloads = self.overloads_named(unit, wanted)?;
        let index = self.one_overload(overloads, shapes.map(<[_]>::len))?;
        self.lower_function(index)?;
        let (syntax, space) = (self.functions[index].syntax, self.functions[index].space);
        let mut entry = self.door(index, false)?;
        if let Some(owner) = self.owner(space, syntax.span)?.filter(|_| syntax.this.is_some()) {
            let Entry { function, parameters, .. } = self.object_maker(
                &owner,
                shapes.and_then(|shapes| shapes.len().checked_sub(syntax.parameters.len())),
                syntax.span,
            )?;
            entry.parameters.remove(0);
            entry.constructor = Some(Constructor { function, parameters });
        }
        Ok(entry)
    }

    fn overloads_named(&self, unit: &Unit<'_>, wanted: Option<&str>) -> Result<Vec<usize>> {
        let mut found: Vec<(String, Result<usize>)> = Vec::new();
        for (index, function) in self.functions.iter().enumerate() {
            if function.syntax.body.is_some() && !function.syntax.is_constructor() {
                found.push((self.qualified(function.syntax.name.text, function.space), Ok(index)));
            }
        }
        add_unread(&unit.items, "", &mut found);
        let is_within = |name: &str| {
            wanted.and_then(|path| path.replace('.', "::").strip_prefix(name).map(|rest| rest.starts_with("::")))
        };
        if let Some((_, Err(failure))) =
            found.iter().find(|(name, found)| found.is_err() && is_within(name) == Some(true))
        {
            return Err(failure.clone());
        }
        let names: Vec<_> = found.iter().map(|(name, _)| name).collect();
        let chosen = names[choose_function(wanted, &names)?];
        found.iter().filter(|(name, _)| name == chosen).map(|(_, found)| found.clone()).collect()
    }

    fn one_overload(&self, mut overloads: Vec<usize>, argument_count: Option<usize>) -> Result<usize> {
        let name = self.functions[overloads[0]].syntax.name;
        if overloads.len() > 1 {
            overloads.retain(|&index| Some(self.functions[index].syntax.parameters.len()) == argument_count);
        }
        let [only] = overloads[..] else {
            return Err(Failure::unsupported(name.span, format!("starting at `{}`, which is overloaded,", name.text))
                .help("start at a function that calls the one you mean"));
        };
        Ok(only)
    }

    /// Makes the object of a method, from a constructor's arguments or else from one for each field.
    fn object_maker(&mut self, owner: &Ty, argument_count: Option<usize>, span: Span) -> Result<Entry> {
        if let Some(overloads) = self.constructors(owner) {
            let constructor = self.one_overload(overloads, argument_count)?;
            self.lower_function(constructor)?;
            return self.door(constructor, true);
        }
        let fields = owner.class().map(|class| self.builder.program[class].fields.clone()).unwrap_or_default();
        let parameters = fields.into_iter().map(|field| Local::new(&field.name, field.ty, span)).collect();
        let function = self.wrapper("constructor", parameters, span, |cells| {
            address(Expr::build(owner.class(), cells, owner.lower(), span))
        })?;
        Ok(self.entry(function, owner))
    }

    /// Enters a function with values for its immutable references, and gives a value for a reference that it returns.
    /// A method gets a pointer to its object, which is what a constructor gives if it `makes_object`.
    fn door(&mut self, index: usize, makes_object: bool) -> Result<Entry> {
        let (syntax, signature) = (self.functions[index].syntax, self.signature(index)?);
        let (span, result) = (syntax.span, signature.result.clone().unwrap_or(Ty::Void));
        // A caller could pass a number that is no case.
        if signature.parameters.iter().any(|(ty, _)| ty.mentions(&mut |part| matches!(part, Ty::Enum(_)))) {
            return Err(Failure::unsupported(syntax.name.span, "starting at a function that takes an enum"));
        }
        let inner = self.builder.program[signature.id].clone();
        let mut parameters = inner.parameters().to_vec();
        for (position, (local, (ty, marks))) in parameters.iter_mut().zip(&signature.parameters).enumerate() {
            let is_pointer = marks.is_mutable_reference() || (position == 0 && syntax.this.is_some());
            local.ty = if is_pointer { Type::pointer(ty.lower()) } else { ty.lower() };
        }
        let is_plain = parameters.iter().zip(inner.parameters()).all(|(outer, inner)| outer.ty == inner.ty);
        let function = match is_plain && inner.result == result.lower() && !makes_object {
            true => signature.id,
            false => self.wrapper(&inner.name, parameters, span, |given| {
                let pass = |(value, local): (Expr, &Local)| match &local.ty {
                    ty if *ty == value.ty => value,
                    Type::Pointer(_) => address(value),
                    _ => value.dereference(BOUNDS, span),
                };
                let call = Expr::call(
                    signature.id,
                    given.into_iter().zip(inner.parameters()).map(pass).collect(),
                    inner.result.clone(),
                    span,
                );
                let value = Typed::through(call, result.clone(), signature.result_marks, Vec::new()).expr;
                if makes_object { address(value) } else { value }
            })?,
        };
        let mut entry = self.entry(function, &result);
        for (parameter, _) in entry
            .parameters
            .iter_mut()
            .zip(&signature.parameters)
            .filter(|(_, (_, marks))| marks.is_mutable_reference())
        {
            parameter.role = Role::Output;
        }
        Ok(entry)
    }

    /// A function whose body is one expression of its parameters.
    fn wrapper(
        &mut self,
        name: &str,
        parameters: Vec<Local>,
        span: Span,
        body: impl FnOnce(Vec<Expr>) -> Expr,
    ) -> Result<FunctionId> {
        let count = parameters.len();
        let function = self.builder.declare_function(name, parameters, Type::Unit, span);
        self.function(function, |this| {
            Ok(body((0..count).map(|index| this.builder.place(this.builder.parameter(index), span)).collect()))
        })?;
        self.builder.program[function].result = self.builder.program[function].body.ty.clone();
        Ok(function)
    }

    fn call_entry(&mut self, call: &'a Unit<'a>, inputs: &[(Name, Shape)], span: Span) -> Result<Entry> {
        let (Some(expression), []) = (&call.result, call.statements.as_slice()) else {
            return Err(Failure::rejected(span, "expected one expression"));
        };
        let typed = |(name, shape): &(Name, Shape)| match shape {
            Shape::Int(int) if types::WIDTHS.contains(&int.bits) => Ok(Ty::Int(IntType::new(int.signed, int.bits))),
            Shape::Number => Ok(Ty::Int(IntType::I32)),
            Shape::Float => Ok(Ty::Float(FloatType::F64)),
            Shape::Bool => Ok(Ty::Bool),
            _ => Err(Failure::unsupported(span, format!("the input `{name}`, which has no fundamental type,"))),
        };
        let types = inputs.iter().map(typed).collect::<Result<Vec<_>>>()?;
        let parameters = inputs.iter().zip(&types).map(|((name, _), ty)| Local::new(name, ty.lower(), span));
        let function = self.builder.declare_function("call", parameters.collect(), Type::Unit, span);
        let mut result = Ty::Void;
        self.function(function, |this| {
            for (position, ((name, _), ty)) in inputs.iter().zip(types).enumerate() {
                let marks = Marks { is_mutable: true, ..Marks::default() };
                let named = this.named(name, this.builder.parameter(position), ty, marks);
                this.scopes.declare(name, Binding::Variable(named), span)?;
            }
            let value = this.value(expression)?;
            result = value.ty;
            Ok(value.expr)
        })?;
        self.builder.program[function].result = result.lower();
        Ok(self.entry(function, &result))
    }

    fn entry(&self, function: FunctionId, result: &Ty) -> Entry {
        Entry { result_name: Some(result.to_string()), ..Entry::plain(&self.builder.program, function) }
    }
}

/// Asking for a declaration that we do not read gets the reason, instead of "no such function".
fn add_unread(items: &[Item<'_>], prefix: &str, found: &mut Vec<(String, Result<usize>)>) {
    for item in items {
        match item {
            Item::Unread(name, failure) => found.push((format!("{prefix}{}", name.text), Err(failure.clone()))),
            Item::Namespace(name, items) | Item::Struct(name, items) => {
                add_unread(items, &format!("{prefix}{}::", name.text), found)
            }
            _ => {}
        }
    }
}
