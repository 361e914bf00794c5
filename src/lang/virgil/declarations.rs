//! The top level of a Virgil file or snippet.

use super::Dialect;
use super::fields::Field;
use super::functions::{Context, Function};
use super::parser::parse;
use super::syntax::{self, CompoundKind, Unit};
use super::types::{self, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Class, Constructor, Entry, Expr, Form, FunctionId, Local, Name, Shape, Type};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Builder, Front, Scopes, Variable, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Lowering<'a> {
    pub builder: Builder,
    pub scopes: Scopes<Binding>,
    pub dialect: Dialect,
    pub compounds: Vec<Compound<'a>>,
    pub fields: Vec<Field<'a>>,
    pub functions: Vec<Function<'a>>,
    pub context: Context,
    /// A file may be one of several in its program; a snippet stands alone.
    pub is_file: bool,
}

pub struct Compound<'a> {
    pub syntax: &'a syntax::Compound<'a>,
    /// The type of a class or enum.
    pub ty: Option<Ty>,
    pub members: FxHashMap<&'a str, Member>,
    pub fields: Range<usize>,
    pub case_names: Option<Expr>,
}

/// Each holds a position in the list of its kind.
#[derive(Clone, Copy)]
pub enum Member {
    Field(usize),
    Function(usize),
    Case(usize),
}

#[derive(Clone)]
pub enum Binding {
    Variable { variable: Variable, ty: Ty, is_mutable: bool },
    Member(Member),
    Compound(usize),
}

pub fn lower(request: &Request<'_>, dialect: Dialect) -> Result<Lowered> {
    let units = request.parse(|file, is_snippet| parse(file, is_snippet, dialect))?;
    let mut lowering = Lowering {
        builder: Builder::new(request.limits),
        scopes: Scopes::default(),
        dialect,
        compounds: Vec::new(),
        fields: Vec::new(),
        functions: Vec::new(),
        context: Context::default(),
        is_file: !matches!(request.target, Target::Snippet { .. }),
    };
    let entry = match request.target {
        Target::Snippet { .. } => lowering.snippet_entry(&units)?,
        Target::Function { name, .. } => {
            lowering.file(&units[0])?;
            lowering.function_entry(name.as_deref())?
        }
        Target::Call { expression, inputs } => {
            lowering.file(&units[0])?;
            lowering.call_entry(&units[1], inputs, expression.span(0..expression.text.len()))?
        }
    };
    Ok(Lowered { program: lowering.builder.program, entry })
}

impl<'a> Lowering<'a> {
    fn file(&mut self, unit: &'a Unit<'a>) -> Result<()> {
        let compounds = self.declare_unit(unit)?;
        self.lower_fields(compounds.clone())?;
        self.lower_functions(0)?;
        let steps = self.startup(compounds);
        self.builder.program.startup.extend(steps);
        Ok(())
    }

    fn snippet_entry(&mut self, units: &'a [Unit<'a>]) -> Result<Entry> {
        let mut result = Ty::Void;
        let function = self.snippets(units, |this, unit| {
            let last = this.snippet(unit)?;
            result = last.ty;
            Ok(last.expr)
        })?;
        Ok(self.entry(function, &result))
    }

    /// A snippet is a file, whose initializers run after the snippets before it, and then statements.
    fn snippet(&mut self, unit: &'a Unit<'a>) -> Result<Typed> {
        let first_function = self.functions.len();
        let compounds = self.declare_unit(unit)?;
        self.lower_fields(compounds.clone())?;
        let statements = self.statements(&unit.statements)?;
        let last = match &unit.result {
            Some(result) => self.value(result, None)?,
            None => Ty::Void.with(Expr::unit(Span::NONE)),
        };
        self.lower_functions(first_function)?;
        let mut before: Vec<_> = self.startup(compounds).into_iter().map(|step| self.run_step(step)).collect();
        before.extend(statements);
        Ok(last.ty.with(last.expr.after(before)))
    }

    fn function_entry(&mut self, wanted: Option<&str>) -> Result<Entry> {
        let is_listed = |index: &usize| self.functions[*index].syntax.name.text != "new";
        let listed: Vec<_> = (0..self.functions.len()).filter(is_listed).collect();
        let names: Vec<_> = listed.iter().map(|&index| self.qualified_name(index)).collect();
        let unread_owner = wanted.and_then(|path| match self.scopes.get(path.split_once('.')?.0)? {
            Binding::Compound(owner) => self.require_read(*owner, Span::NONE).err(),
            _ => None,
        });
        unread_owner.map_or(Ok(()), Err)?;
        let main = wanted.is_none().then(|| names.iter().position(|name| name.ends_with(".main"))).flatten();
        let index = listed[main.map_or_else(|| choose_function(wanted, &names), Ok)?];
        let mut entry = self.checked_entry(index)?;
        if let Some(constructor) = self.constructor_of(self.functions[index].owner) {
            let Entry { function, parameters, .. } = self.checked_entry(constructor)?;
            entry.parameters.remove(0);
            entry.constructor = Some(Constructor { function, parameters });
        }
        Ok(entry)
    }

    fn checked_entry(&mut self, index: usize) -> Result<Entry> {
        let span = self.functions[index].syntax.name.span;
        let signature = self.signature(index, span)?;
        self.functions[index].unread.clone().map_or(Ok(()), Err)?;
        // A caller could pass a tag that is no case.
        if signature.parameters.iter().any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Enum(..)))) {
            return Err(Failure::unsupported(span, "starting at a function that takes an enum"));
        }
        Ok(self.entry(signature.id, &signature.result))
    }

    fn call_entry(&mut self, call: &'a Unit<'a>, inputs: &[(Name, Shape)], span: Span) -> Result<Entry> {
        let (Some(expression), []) = (&call.result, call.statements.as_slice()) else {
            return Err(Failure::rejected(span, "expected one expression"));
        };
        let typed = |(name, shape): &(Name, Shape)| {
            Ty::of_shape(shape).ok_or_else(|| Failure::unsupported(span, format!("the type of the input `{name}`")))
        };
        let types = inputs.iter().map(typed).collect::<Result<Vec<_>>>()?;
        let parameters = inputs.iter().zip(&types).map(|((name, _), ty)| Local::new(name, ty.lower(), span));
        let function = self.builder.declare_function("call", parameters.collect(), Type::Unit, span);
        let mut result = Ty::Void;
        self.function(function, |this| {
            for (position, ((name, _), ty)) in inputs.iter().zip(types).enumerate() {
                let variable = this.builder.parameter(position);
                this.scopes.declare(name, Binding::Variable { variable, ty, is_mutable: true }, span)?;
            }
            let value = this.value(expression, None)?;
            result = value.ty;
            Ok(value.expr)
        })?;
        self.builder.program[function].result = result.lower();
        Ok(self.entry(function, &result))
    }

    fn entry(&self, function: FunctionId, result: &Ty) -> Entry {
        Entry { result_name: Some(result.to_string()), ..Entry::plain(&self.builder.program, function) }
    }

    /// Binds every name of the top level, and gives the positions of the new compounds.
    fn declare_unit(&mut self, unit: &'a Unit<'a>) -> Result<Range<usize>> {
        let file_scope = self.declare_compound(&unit.file_scope)?;
        for (name, member) in &self.compounds[file_scope].members {
            self.scopes.bind(name, Binding::Member(*member));
        }
        for compound in &unit.compounds {
            let index = self.declare_compound(compound)?;
            // `type A.B` adds a case to A.
            let is_unread = matches!(compound.kind, CompoundKind::Unread(_));
            match self.scopes.declare(compound.name.text, Binding::Compound(index), compound.name.span) {
                Err(_) if is_unread => self.scopes.bind(compound.name.text, Binding::Compound(index)),
                declared => declared?,
            }
        }
        Ok(file_scope..self.compounds.len())
    }

    fn declare_compound(&mut self, syntax: &'a syntax::Compound<'a>) -> Result<usize> {
        let (owner, name) = (self.compounds.len(), syntax.name.text);
        let mut members = FxHashMap::default();
        let mut add = |name: Token<'a>, member| match members.insert(name.text, member) {
            Some(_) => Err(Failure::rejected(name.span, format!("`{}` is declared twice", name.text))),
            None => Ok(()),
        };
        let first_field = self.fields.len();
        for field in &syntax.fields {
            add(field.name, Member::Field(self.fields.len()))?;
            self.fields.push(Field::new(field, owner));
        }
        for function in &syntax.functions {
            add(function.name, Member::Function(self.functions.len()))?;
            self.functions.push(Function::new(function, owner));
        }
        syntax.cases.iter().enumerate().try_for_each(|(tag, (name, _))| add(*name, Member::Case(tag)))?;
        let tag_bits = syntax.cases.len().next_power_of_two().ilog2().max(1);
        let ty = match syntax.kind {
            CompoundKind::Class => {
                Some(Ty::Class(owner, name.into(), self.builder.class(Class::new(name, Form::Record))))
            }
            CompoundKind::Enum => Some(Ty::Enum(owner, name.into(), types::integer(false, tag_bits))),
            _ => None,
        };
        self.compounds.push(Compound { syntax, ty, members, fields: first_field..self.fields.len(), case_names: None });
        Ok(owner)
    }

    pub fn require_read(&self, compound: usize, span: Span) -> Result<()> {
        let syntax = self.compounds[compound].syntax;
        let CompoundKind::Unread(what) = syntax.kind else { return Ok(()) };
        Err(Failure::unsupported(span, format!("`{}`, {what},", syntax.name.text)).at(syntax.name.span))
    }

    /// The constructor, if this compound is a class.
    pub fn constructor_of(&self, compound: usize) -> Option<usize> {
        match (&self.compounds[compound].ty, self.compounds[compound].members.get("new")) {
            (Some(_), Some(Member::Function(constructor))) => Some(*constructor),
            _ => None,
        }
    }
}
