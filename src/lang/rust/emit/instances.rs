//! Functions and constants, each lowered once for every list of types that it is used with.

use super::assignment::check_assignments;
use super::builtins::integer_constant;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Datum, Expr, ExprKind, FunctionId, Local, LocalId, Severity, Type};
use crate::lang::rust::check::Selection;
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::names::{Context, Item, Namespace, attributes_of};
use crate::lang::rust::typed::{Callee, Implements, Pattern, Typed};
use crate::lang::rust::types::Ty;
use crate::lang::rust::unify::Sort;
use crate::lang::shared::Variable;
use crate::lang::shared::tree::Node;
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

/// Declaring a function costs about as much as checking this many nodes.
const WORK_PER_INSTANCE: usize = 20;

impl<'a> Lowering<'a> {
    pub fn emit_call(
        &mut self,
        callee: &Callee<'a>,
        arguments: &[Typed<'a>],
        result: &Ty<'a>,
        span: Span,
    ) -> Result<Expr> {
        let (item, context) = self.target(callee, span)?;
        if item.is_library()
            && let Some(written_out) = self.shortcut(item.name, arguments, result, span)?
        {
            return Ok(written_out);
        }
        let arguments = self.emit_all(arguments)?;
        if item.kind() == "function_signature_item" {
            return self.builtin(item, &context, arguments, result, span);
        }
        self.call_item(item, context, arguments, span)
    }

    pub fn call_member(&mut self, of: Implements<'a>, name: &'a str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let (item, context) = self.target(&Callee::Member { of, name, own: Vec::new() }, span)?;
        self.call_item(item, context, arguments, span)
    }

    /// Calls a function of the library with these generic arguments.
    pub fn call_helper(
        &mut self,
        name: &'a str,
        generics: Vec<Ty<'a>>,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let item = self.library_item(name, Namespace::Value)?;
        let mut context = Context::of(item);
        self.bind_generics(item, generics, &mut context);
        self.call_item(item, context, arguments, span)
    }

    fn call_item(&mut self, item: Item<'a>, context: Context<'a>, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let (function, _) = self.instance(item, context)?;
        Ok(Expr::call(function, arguments, self.builder.program[function].result.clone(), span))
    }

    pub fn function_for(&mut self, callee: &Callee<'a>, span: Span) -> Result<FunctionId> {
        let (item, context) = self.target(callee, span)?;
        Ok(self.instance(item, context)?.0)
    }

    /// The very item that is meant, now that the types are known.
    fn target(&mut self, callee: &Callee<'a>, span: Span) -> Result<(Item<'a>, Context<'a>)> {
        let (of, name, own) = match callee {
            Callee::Item(item, context) => return Ok((*item, self.resolve_context(context))),
            Callee::Member { of, name, own } => (of, *name, own),
        };
        let missing = || Failure::unsupported(span, format!("`{}::{name}` for this type", of.interface.name));
        let Selection::One(implementation) = self.select(of)? else { return Err(missing()) };
        let (item, mut context) = match self.member(implementation, name) {
            Some(item) => (item, self.apply(implementation, of, span)?.ok_or_else(missing)?),
            None => (self.member(of.interface, name).ok_or_else(missing)?, self.trait_context(of)),
        };
        self.bind_generics(item, own.clone(), &mut context);
        self.solve()?;
        Ok((item, self.resolve_context(&context)))
    }

    /// The function and its type. Its body is read later, unless only the body tells what it returns.
    pub fn instance(&mut self, item: Item<'a>, context: Context<'a>) -> Result<(FunctionId, Ty<'a>)> {
        let key = (item, context.types());
        if let Some(known) = self.functions.get(&key) {
            return Ok(known.clone());
        }
        self.body.types.check_sizes()?;
        self.spend(WORK_PER_INSTANCE, item.node.span())?;
        self.within(context.clone(), |this| {
            let ty = this.signature(item, &context)?;
            this.solve()?;
            let function = this.builder.declare_function(item.name, Vec::new(), Type::Unit, item.node.span());
            let is_opaque = this.resolved(&ty).has_variables();
            let body = if is_opaque { Some(this.check_function(item, &ty)?) } else { None };
            let ty = this.resolved(&ty);
            this.give_signature(function, &ty)?;
            this.functions.insert(key, (function, ty.clone()));
            match body {
                Some((parameters, body)) => drop(this.emit_function(function, &parameters, &body)?),
                None => this.waiting.push_back((function, item, context)),
            }
            Ok((function, ty))
        })
    }

    pub fn give_signature(&mut self, function: FunctionId, ty: &Ty<'a>) -> Result<()> {
        let (parameters, result) = ty.signature();
        let span = self.builder.program[function].span;
        let locals = parameters.iter().map(|ty| Ok(Local::new("", self.layout(ty)?, span))).collect::<Result<_>>()?;
        let result = self.layout(&result)?;
        let function = &mut self.builder.program[function];
        (function.parameter_count, function.required_count) = (parameters.len(), parameters.len());
        (function.locals, function.result) = (locals, result);
        Ok(())
    }

    /// Reads every function that is called. One that is unsupported says so only if it runs, unless it is `needed`.
    pub fn read_waiting(&mut self, needed: Option<FunctionId>) -> Result<()> {
        while let Some((function, item, context)) = self.waiting.pop_front() {
            match self.within(context, |this| this.read_function(function, item)) {
                Err(failure) if failure.outcome == Outcome::Unsupported && needed != Some(function) => {
                    let function = &mut self.builder.program[function];
                    function.body =
                        Expr::fail(Severity::Unsupported, &failure.message, "", function.result.clone(), failure.span);
                }
                result => result?,
            }
        }
        Ok(())
    }

    fn read_function(&mut self, function: FunctionId, item: Item<'a>) -> Result<()> {
        let context = self.body.context.clone();
        let ty = self.signature(item, &context)?;
        if item.kind() == "function_item" {
            let (parameters, body) = self.check_function(item, &ty)?;
            return self.emit_function(function, &parameters, &body).map(drop);
        }
        self.solve()?;
        self.builder.open(function);
        let arguments = self.parameter_values(function);
        let body = self.builtin(item, &context, arguments, &self.resolved(&ty).signature().1, Span::NONE);
        self.builder.close(body).map(drop)
    }

    pub fn parameter_values(&self, function: FunctionId) -> Vec<Expr> {
        let parameters = self.builder.program[function].parameters().iter().zip(0..);
        parameters.map(|(local, position)| Expr::local(LocalId(position), local.ty.clone(), local.span)).collect()
    }

    fn check_function(&mut self, item: Item<'a>, ty: &Ty<'a>) -> Result<(Vec<Pattern<'a>>, Typed<'a>)> {
        item.node.check_syntax()?;
        if item.node.part("function_modifiers").is_some_and(|modifiers| modifiers.part("async").is_some()) {
            return Err(Failure::unsupported(item.node.span(), "an `async` function"));
        }
        self.note_surroundings(item)?;
        self.solve()?;
        let (types, result) = ty.signature();
        self.body.result = Some(result.clone());
        let parameters = self.parameters_of(item)?.into_iter().zip(types).map(|(node, ty)| self.parameter(node, ty));
        let parameters = parameters.collect::<Result<_>>()?;
        let body = self.expression_of(item.node.field("body")?, &result)?;
        self.finish_inference().map(|()| (parameters, body))
    }

    /// Notes the bounds and attributes that hold within an item.
    fn note_surroundings(&mut self, item: Item<'a>) -> Result<()> {
        let context = self.body.context.clone();
        self.body.is_linted = !item.is_library() && context.generics.iter().all(|(name, _)| *name == "Self");
        for declarer in context.owner.into_iter().chain([item]) {
            if let Some(ty) = context.generic("Self").filter(|_| declarer.is_trait()) {
                let own = self.own_bound(ty, declarer, &context)?;
                self.body.bounds.push(own);
            }
            for (ty, bound) in self.bounds_of(declarer, &context)? {
                let bound = self.written_bound(ty, bound, &context)?;
                self.body.bounds.extend(bound);
            }
            if !item.is_library() {
                self.body.attributes.extend(attributes_of(declarer.node));
            }
        }
        Ok(())
    }

    /// Gives the function its body, and makes a value of it.
    pub fn emit_function(
        &mut self,
        function: FunctionId,
        parameters: &[Pattern<'a>],
        body: &Typed<'a>,
    ) -> Result<Expr> {
        self.builder.open(function);
        let body = self.bind_parameters(function, parameters).and_then(|before| Ok(self.emit(body)?.after(before)));
        let value = self.builder.close(body)?;
        self.check_deferred(function).map(|()| value)
    }

    pub fn check_deferred(&self, function: FunctionId) -> Result<()> {
        if self.body.deferred.is_empty() {
            return Ok(());
        }
        let deferred = self.body.deferred.iter().map(|&variable| &self.body.variables[variable]);
        let mutable: FxHashSet<_> =
            deferred.filter(|binding| binding.is_mutable).map(|binding| binding.storage).collect();
        check_assignments(&self.builder.program[function], &|local| {
            mutable.contains(&Some(Variable::Local(function, local)))
        })
    }

    fn bind_parameters(&mut self, function: FunctionId, patterns: &[Pattern<'a>]) -> Result<Vec<Expr>> {
        let mut before = Vec::new();
        for (position, (pattern, value)) in patterns.iter().zip(self.parameter_values(function)).enumerate() {
            let name = match self.sole_variable(pattern)? {
                Some(variable) => {
                    self.body.variables[variable].storage = Some(self.builder.parameter(position));
                    self.body.variables[variable].name.into()
                }
                None => self.bind_place(pattern, &value, &mut before).map(|()| format!("argument{}", position + 1))?,
            };
            self.builder.current().locals[position] = Local::new(&name, value.ty, pattern.span);
        }
        Ok(before)
    }

    /// A `const` or `static`, as a global.
    pub fn constant(&mut self, callee: &Callee<'a>, layout: Type, span: Span) -> Result<Expr> {
        let (item, context) = self.target(callee, span)?;
        if let Some(int) = context.generic("Self").and_then(|own| own.as_int()).filter(|_| item.is_library()) {
            return Ok(integer_constant(item.name, int, span));
        }
        let key = (item, context.types());
        if let Some(known) = self.constants.get(&key) {
            let known = known.clone().ok_or_else(|| Failure::unsupported(span, "a constant that depends on itself"))?;
            return Ok(Expr { span, ..known });
        }
        self.constants.insert(key.clone(), None);
        let initializer = self.within(context.clone(), |this| {
            item.node.check_syntax()?;
            this.note_surroundings(item)?;
            let ty = this.annotation(item.node.field("type")?, &context)?;
            this.initializer(item.name, item.node.field("value")?, &ty)
        });
        let initializer = initializer.inspect_err(|_| drop(self.constants.remove(&key)))?;
        let global = self.builder.global(item.name, layout.clone(), item.node.span());
        self.builder.initialize(global, initializer);
        let known = self.builder.program[initializer]
            .body
            .known
            .clone()
            .filter(|_| item.node.part("mutable_specifier").is_none());
        let value = Expr { known, ..Expr::new(ExprKind::Global(global), layout, span) };
        self.constants.insert(key, Some(value.clone()));
        Ok(value)
    }

    fn initializer(&mut self, name: &str, value: Node<'a>, ty: &Ty<'a>) -> Result<FunctionId> {
        (self.body.is_constant, self.body.is_linted) = (true, false);
        let typed = self.expression_of(value, ty)?;
        self.finish_inference()?;
        let layout = self.layout(ty)?;
        let function = self.builder.declare_function(name, Vec::new(), layout, value.span());
        self.emit_function(function, &[], &typed).map(|_| function)
    }

    /// An integer that a type needs, such as an array's length.
    pub fn evaluate(&mut self, node: Node<'a>, ty: Option<Ty<'a>>, context: &Context<'a>) -> Result<IBig> {
        if let Ok(plain) = node.text().parse::<u16>() {
            return Ok(plain.into());
        }
        let function = self.within(self.resolve_context(context), |this| {
            let ty = ty.unwrap_or_else(|| this.body.types.fresh(Sort::Any));
            this.initializer("constant", node, &ty)
        })?;
        let value = match self.builder.program[function].body.known.clone() {
            Some(known) => Datum::Scalar(known),
            None => self.run_at_compile_time(function)?,
        };
        let Datum::Scalar(value) = value else { return Err(node.unsupported()) };
        value.as_int().cloned().or(value.as_bool().map(IBig::from)).ok_or_else(|| node.unsupported())
    }

    /// Computes every constant so far, and then calls the function. A panic there is an error in the program.
    pub fn run_at_compile_time(&mut self, function: FunctionId) -> Result<Datum> {
        self.read_waiting(None)?;
        self.builder.order_startup_by_need();
        self.spend(self.builder.program.functions.len(), Span::NONE)?;
        crate::run::evaluate(&self.builder.program, function, &self.builder.limits).map_err(|failure| {
            match failure.outcome {
                Outcome::Trap => failure
                    .with_outcome(Outcome::Rejected)
                    .rule("a constant is computed by the compiler, and must not panic"),
                _ => failure,
            }
        })
    }
}
