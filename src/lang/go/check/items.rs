//! The declarations at the top level, each read when it is first used, and the bodies of functions.

use super::expressions::Meaning;
use super::types::{Named, Signature, Ty};
use super::{Binding, Checker, Home};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, ExprKind, FunctionId, Label, Local, Name, Severity, Type, Yields};
use crate::lang::go::syntax::{self, Field, Function, Spec, Statement, StatementKind, TypeSpec, Unit, Word};
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::{Front, Variable};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::rc::Rc;

/// A generic function can call itself with ever new types.
const MOST_INSTANCES: usize = 1000;

pub struct Item<'a> {
    pub declaration: Declaration<'a>,
    pub home: Home<'a>,
    pub state: State,
}

#[derive(Clone, Copy)]
pub enum Declaration<'a> {
    /// A line, and the position of the name in it.
    Constant(&'a Spec, usize),
    Variable(&'a Spec, usize),
    Type(&'a TypeSpec),
    Function(&'a Function<'a>),
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "an item that is used ends up in the large variant")]
pub enum State {
    Unread,
    Reading,
    Read(Result<Binding>),
}

/// A function, with a type for each of its type parameters.
pub struct Instance {
    item: usize,
    types: Vec<Ty>,
    function: FunctionId,
    signature: Rc<Signature>,
}

/// What the statements of one function share.
#[derive(Default)]
pub struct Frame {
    /// `None` outside any function.
    pub results: Option<Vec<Ty>>,
    pub named_results: Vec<Variable>,
    pub labels: FxHashMap<Name, Label>,
    pub marked: FxHashSet<Name>,
    pub gotos: Vec<Word>,
    pub is_deferring: bool,
    /// What runs before and after the current statement, for each element of a map that it sets.
    pub map_stores: Vec<(Vec<Expr>, Expr)>,
}

impl<'a> Declaration<'a> {
    pub fn name(self) -> &'a Word {
        match self {
            Declaration::Constant(spec, position) | Declaration::Variable(spec, position) => &spec.names[position],
            Declaration::Type(spec) => &spec.name,
            Declaration::Function(function) => &function.name,
        }
    }

    /// Whether other code can refer to it by its name alone.
    fn is_in_scope(self) -> bool {
        let is_apart = |function: &Function<'_>| function.receiver.is_some() || &*function.name.text == "init";
        &*self.name().text != "_" && !matches!(self, Declaration::Function(function) if is_apart(function))
    }

    /// In the order of the source. A snippet's variables are left out, since they are statements.
    fn all(unit: &'a Unit<'a>, with_variables: bool) -> Vec<Declaration<'a>> {
        let names = |specs: &'a [Spec]| specs.iter().flat_map(|spec| (0..spec.names.len()).map(move |at| (spec, at)));
        let mut all = Vec::new();
        for statement in &unit.statements {
            match &statement.kind {
                StatementKind::Constants(specs) => {
                    all.extend(names(specs).map(|(spec, at)| Declaration::Constant(spec, at)))
                }
                StatementKind::Variables(specs) if with_variables => {
                    all.extend(names(specs).map(|(spec, at)| Declaration::Variable(spec, at)));
                }
                StatementKind::Types(specs) => all.extend(specs.iter().map(Declaration::Type)),
                _ => {}
            }
        }
        all.extend(unit.functions.iter().map(Declaration::Function));
        all
    }
}

impl<'a> Checker<'a> {
    /// Declares the names of every unit but `skipped`. One that clashes with those before it is another program.
    pub fn declare_package(&mut self, units: &'a [Unit<'a>], skipped: Option<usize>) -> Result<()> {
        if let Some(stray) = units[0].statements.iter().find(|statement| !statement.is_declaration())
            && (self.dialect.checks_whole_file || units[0].broken.is_empty())
        {
            return Err(Failure::rejected(stray.span, "a statement must be within a function"));
        }
        for (_, unit) in units.iter().enumerate().filter(|(index, _)| Some(*index) != skipped) {
            let clashes =
                |other: &Declaration<'_>| other.is_in_scope() && self.scopes.get(&other.name().text).is_some();
            if !Declaration::all(unit, true).iter().any(clashes) {
                self.declare_unit(Home { unit, library: None }, true)?;
            }
        }
        self.declare_methods(0)?;
        if self.dialect.checks_whole_file { self.check_items(0) } else { Ok(()) }
    }

    pub fn declare_unit(&mut self, home: Home<'a>, with_variables: bool) -> Result<()> {
        for declaration in Declaration::all(home.unit, with_variables) {
            let (Word { text, span }, binding) = (declaration.name(), Binding::Item(self.items.len()));
            match home.library {
                _ if !declaration.is_in_scope() => {}
                Some(_) => drop(self.library_items.insert(home.key(text).into(), self.items.len())),
                None => self.scopes.declare(text, binding, *span)?,
            }
            self.items.push(Item { declaration, home, state: State::Unread });
        }
        Ok(())
    }

    pub fn declare_methods(&mut self, first_item: usize) -> Result<()> {
        for index in first_item..self.items.len() {
            let Item { declaration: Declaration::Function(function), home, .. } = self.items[index] else { continue };
            let owner = function.owner().and_then(|(owner, _)| self.binding(home, owner));
            if let Some(Binding::Item(owner)) = owner
                && self.methods.insert((owner, function.name.text.clone()), index).is_some()
                && !self.is_snippet
            {
                return Err(Failure::rejected(
                    function.name.span,
                    format!("`{}` is already declared", function.full_name()),
                ));
            }
        }
        Ok(())
    }

    /// Reads declarations that nothing may use, for the faults in them.
    pub fn check_items(&mut self, first_item: usize) -> Result<()> {
        for index in first_item..self.items.len() {
            match self.item(index, Span::NONE) {
                Err(failure) if failure.outcome != Outcome::Unsupported => return Err(failure),
                _ => {}
            }
        }
        self.read_bodies()
    }

    pub fn binding(&self, home: Home<'a>, name: &str) -> Option<Binding> {
        let key = home.key(name);
        self.scopes.get(&key).cloned().or_else(|| self.library_items.get(&*key).copied().map(Binding::Item))
    }

    pub fn bind(&mut self, name: &Word, binding: Binding) -> Result<()> {
        if &*name.text == "_" { Ok(()) } else { self.scopes.declare(&self.home.key(&name.text), binding, name.span) }
    }

    pub fn item(&mut self, index: usize, used_at: Span) -> Result<Binding> {
        let declaration = self.items[index].declaration;
        match self.items[index].state.clone() {
            State::Read(binding) => return binding,
            State::Reading => {
                return Err(Failure::rejected(used_at, format!("`{}` is defined by itself", declaration.name().text)));
            }
            State::Unread => self.items[index].state = State::Reading,
        }
        let binding = self.at_home(index, |this| match declaration {
            Declaration::Constant(spec, position) => this.constant(spec, position),
            Declaration::Variable(spec, position) => this.package_variable(index, spec, position),
            Declaration::Type(spec) => this.declare_type(spec, Some(index)),
            Declaration::Function(function) if function.type_parameters.is_empty() => {
                this.instantiate(index, Vec::new()).map(Binding::Known)
            }
            Declaration::Function(_) => Ok(Binding::Known(Meaning::Generic(index, Vec::new()))),
        });
        self.items[index].state = State::Read(binding.clone());
        binding
    }

    /// Reads something in the surroundings of a declaration, whatever was being read before.
    pub fn at_home<T>(&mut self, item: usize, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outside = (std::mem::replace(&mut self.home, self.items[item].home), self.iota.take());
        let hidden = self.scopes.hide_locals();
        let result = self.nested(self.items[item].declaration.name().span, |this| this.scoped(read));
        self.scopes.reveal(hidden);
        (self.home, self.iota) = outside;
        result
    }

    /// A named type is known before its definition is read, so that it can point to itself.
    pub fn declare_type(&mut self, spec: &'a TypeSpec, item: Option<usize>) -> Result<Binding> {
        let named = Named::new(&self.home.type_name(&spec.name.text), item);
        let ty = if spec.is_alias { self.ty(&spec.ty)? } else { Ty::Named(named.clone()) };
        let binding = Binding::Known(Meaning::Type(ty));
        match item {
            Some(item) => self.items[item].state = State::Read(Ok(binding.clone())),
            None => self.bind(&spec.name, binding.clone())?,
        }
        if !spec.is_alias {
            let definition = self.complete_type(&spec.ty)?;
            named.underlying.get_or_init(|| definition.underlying().clone());
        }
        Ok(binding)
    }

    fn package_variable(&mut self, item: usize, spec: &'a Spec, position: usize) -> Result<Binding> {
        let name = &spec.names[position];
        let mut ty = Ty::void();
        let is_shared = spec.values.len() == 1 && spec.names.len() > 1;
        if is_shared && position > 0 {
            // The first name's initializer sets them all.
            self.item(item - position, name.span)?;
            return self.item_read(item, name);
        }
        let initializer = self.thunk(&name.text, spec.span, |this| {
            let declared = spec.ty.as_ref().map(|ty| this.ty(ty)).transpose()?;
            if is_shared {
                let mut before = Vec::new();
                let values = this.values(&spec.values, spec.names.len(), spec.span, &mut before)?;
                let values =
                    values.into_iter().map(|value| this.initial_value(declared.as_ref(), Some(value), spec.span));
                let (types, values): (Vec<_>, Vec<_>) = values.collect::<Result<Vec<_>>>()?.into_iter().unzip();
                ty = Ty::Tuple(types.into());
                return Ok(Expr::tuple(values, spec.span).after(before));
            }
            if !spec.values.is_empty() && spec.values.len() != spec.names.len() {
                return Err(super::statements::wrong_value_count(spec.names.len(), spec.values.len(), spec.span));
            }
            let value = spec.values.get(position).map(|value| this.value(value)).transpose()?;
            let expr;
            (ty, expr) = this.initial_value(declared.as_ref(), value, spec.span)?;
            Ok(expr)
        })?;
        let variable = self.initialized_global(item, name, initializer);
        let Ty::Tuple(members) = ty else { return Ok(Binding::Variable(variable, ty)) };
        for (position, (name, ty)) in spec.names.iter().zip(members.iter()).enumerate() {
            let lowered = self.lower_type(ty);
            let member = self.builder.place(variable, name.span).field(position, lowered, name.span);
            let initializer = self.thunk(&name.text, name.span, |_| Ok(member))?;
            let variable = self.initialized_global(item + position, name, initializer);
            self.items[item + position].state = State::Read(Ok(Binding::Variable(variable, ty.clone())));
        }
        self.item_read(item, name)
    }

    fn item_read(&self, item: usize, name: &Word) -> Result<Binding> {
        match &self.items[item].state {
            State::Read(binding) => binding.clone(),
            _ => Err(Failure::rejected(name.span, format!("`{}` is defined by itself", name.text))),
        }
    }

    fn initialized_global(&mut self, item: usize, name: &Word, initializer: FunctionId) -> Variable {
        let global = self.builder.global(&name.text, self.builder.program[initializer].result.clone(), name.span);
        self.variables.push((item, global, initializer));
        Variable::Global(global)
    }

    /// Declares a function, unless it has been for these types, and leaves its body for later.
    pub fn instantiate(&mut self, item: usize, types: Vec<Ty>) -> Result<Meaning> {
        let Declaration::Function(syntax) = self.items[item].declaration else { return Ok(Meaning::Type(Ty::Unknown)) };
        let signature = self.at_home(item, |this| {
            this.bind_types(&syntax.type_parameters, &types)?;
            this.signature(syntax.receiver.as_ref(), &syntax.signature)
        })?;
        let key = (item, types);
        if let Some(&function) = self.instances.get(&key) {
            return Ok(Meaning::Function(function, signature, None));
        }
        if !key.1.is_empty() && self.instances.len() > self.items.len() + MOST_INSTANCES {
            return Err(Failure::unsupported(syntax.name.span, "a generic function with this many instances"));
        }
        let fields = syntax.receiver.iter().chain(&syntax.signature.parameters);
        let function = self.declare_function(&syntax.full_name(), fields, &signature, syntax.span);
        self.queue.push_back(Instance { item, types: key.1.clone(), function, signature: signature.clone() });
        self.instances.insert(key, function);
        Ok(Meaning::Function(function, signature, None))
    }

    fn bind_types(&mut self, parameters: &[Field], types: &[Ty]) -> Result<()> {
        let mut named = parameters.iter().zip(types).filter_map(|(field, ty)| Some((field.name.as_ref()?, ty)));
        named.try_for_each(|(name, ty)| self.bind(name, Binding::Known(Meaning::Type(ty.clone()))))
    }

    pub fn declare_function(
        &mut self,
        name: &str,
        fields: impl Iterator<Item = &'a Field>,
        signature: &Signature,
        span: Span,
    ) -> FunctionId {
        let local = |(field, ty): (&Field, &Ty)| match &field.name {
            Some(name) => Local::new(&name.text, self.lower_type(ty), name.span),
            None => Local::new("_", self.lower_type(ty), field.ty.span),
        };
        let parameters = fields.zip(&signature.parameters).map(local).collect();
        let result = self.lower_type(&signature.result());
        self.builder.declare_function(name, parameters, result, span)
    }

    /// A function that we cannot read is unsupported only if it is called.
    pub fn read_bodies(&mut self) -> Result<()> {
        while let Some(Instance { item, types, function, signature }) = self.queue.pop_front() {
            let Declaration::Function(syntax) = self.items[item].declaration else { continue };
            let read = self.at_home(item, |this| {
                this.bind_types(&syntax.type_parameters, &types)?;
                let body = syntax.body.statements()?;
                this.function_body(function, syntax.receiver.as_ref(), &syntax.signature, &signature, body)
            });
            match read {
                // An instance is checked more strictly than the generic function is.
                Err(failure) if failure.outcome == Outcome::Unsupported || !types.is_empty() => {
                    let function = &mut self.builder.program[function];
                    function.body = unsupported_when_run(&failure, function.result.clone());
                }
                read => drop(read?),
            }
        }
        Ok(())
    }

    /// Lowers a function that sees the variables around it, and gives its closure.
    pub fn function_body(
        &mut self,
        function: FunctionId,
        receiver: Option<&'a Field>,
        syntax: &'a syntax::Signature,
        signature: &Signature,
        body: &'a [Statement],
    ) -> Result<Expr> {
        let frame = Frame { results: Some(signature.results.clone()), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        let span = self.builder.program[function].span;
        let closure = self.closure(function, |this| {
            for (position, field) in receiver.into_iter().chain(&syntax.parameters).enumerate() {
                let binding =
                    Binding::Variable(this.builder.parameter(position), signature.parameters[position].clone());
                field.name.iter().try_for_each(|name| this.bind(name, binding.clone()))?;
            }
            let mut statements = Vec::new();
            for (name, ty) in syntax.results.iter().filter_map(|field| field.name.as_ref()).zip(&signature.results) {
                let zero = this.zero(ty, name.span)?;
                let (variable, definition) = this.define(&name.text, zero, name.span);
                this.bind(name, Binding::Variable(variable, ty.clone()))?;
                this.frame.named_results.push(variable);
                statements.push(definition);
            }
            statements.extend(this.function_statements(body)?);
            let body = this.with_gotos_checked(Expr::block(statements, span))?;
            if !signature.results.is_empty() && can_complete(&body, TrueLoops::MayEnd) {
                let end = Span { start: span.end.saturating_sub(1), ..span };
                return Err(Failure::rejected(end, "this function can end without a `return`"));
            }
            Ok(body)
        });
        self.frame = outer;
        closure
    }

    /// Statements directly in a function's body.
    pub fn function_statements(&mut self, statements: &'a [Statement]) -> Result<Vec<Expr>> {
        let first_defer = statements.iter().position(|statement| matches!(statement.kind, StatementKind::Defer(_)));
        let (plain, rest) = statements.split_at(first_defer.unwrap_or(statements.len()));
        let mut lowered = self.statement_list(plain)?;
        let is_cut_short =
            matches!(lowered.last(), Some(Expr { kind: ExprKind::Fail { severity: Severity::Unsupported, .. }, .. }));
        if let [Statement { kind: StatementKind::Defer(call), span }, rest @ ..] = rest
            && !is_cut_short
        {
            lowered.push(self.nested(*span, |this| this.deferring(call, rest))?);
        }
        Ok(lowered)
    }

    /// Also drops the marks that no `goto` leads to.
    pub fn with_gotos_checked(&mut self, mut body: Expr) -> Result<Expr> {
        fn drop_marks(expr: &mut Expr, targets: &FxHashSet<Label>) {
            if let ExprKind::Block(_, statements) = &mut expr.kind {
                statements
                    .retain(|statement| !matches!(statement.kind, ExprKind::Mark(label) if !targets.contains(&label)));
            }
            expr.kind.each_child_mut(|child| drop_marks(child, targets));
        }
        let Frame { labels, marked, gotos, .. } = &self.frame;
        if let Some(lost) = gotos.iter().find(|target| !marked.contains(&target.text)) {
            return Err(Failure::rejected(lost.span, format!("there is no label `{}`", lost.text)));
        }
        drop_marks(&mut body, &gotos.iter().filter_map(|target| labels.get(&target.text).copied()).collect());
        Ok(body)
    }
}

impl Home<'_> {
    /// The names of our library are kept apart from the user's by their package's path.
    pub fn key<'n>(&self, name: &'n str) -> Cow<'n, str> {
        self.library.map_or(Cow::Borrowed(name), |path| Cow::Owned(format!("{path}.{name}")))
    }

    fn type_name(&self, name: &str) -> String {
        match self.unit.package.as_deref().filter(|_| self.library.is_some()) {
            None | Some("runtime") => name.to_owned(),
            Some(package) => format!("{package}.{name}"),
        }
    }
}

pub fn unsupported_when_run(failure: &Failure, ty: Type) -> Expr {
    Expr::fail(Severity::Unsupported, &failure.message, "", ty, failure.span)
}

pub fn store(place: Expr, value: Expr, span: Span) -> Expr {
    place.assign(value, Yields::Nothing, span)
}
