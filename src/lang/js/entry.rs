//! The three ways into a program: a snippet, a function, and a call over named inputs.

use super::Dialect;
use super::builtins;
use super::catalog::{self, Choice, Step};
use super::functions::Callable;
use super::loading;
use super::lowering::{Context, Lowering, Watch, undefined, untyped};
use super::modules::{Files, Module};
use super::runtime::Runtime;
use super::syntax;
use super::usage::{Usage, Use};
use super::variables::body_declarations;
use crate::failure::{Failure, Result};
use crate::ir::{Constructor, Entry, Expr, FunctionId, Local, Name, Parameter, Shape, Startup, Type, Yields};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Builder, Forest, Front};
use crate::lang::{Lowered, Request, Target};
use crate::source::{Sources, Span};

pub fn lower(dialect: Dialect, request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
    let forest = Forest::default();
    let mut builder = Builder::new(request.limits);
    let runtime = Runtime::new(&mut builder);
    let (files, module, context) = (Files::new(sources, &forest), Module::default(), Context::default());
    let mut lowering = Lowering { builder, runtime, files, module, context, slots: Vec::new(), watch: None };
    lowering.module.path = request.path.map(Into::into);
    let root = lowering.files.parse(dialect, "", request.file, "")?;
    let (entry, load) = match request.target {
        Target::Snippet { earlier } => {
            let earlier = earlier.iter().map(|file| lowering.files.parse(dialect, "", file, ""));
            let roots = earlier.chain([Ok(root)]).collect::<Result<Vec<_>>>()?;
            (lowering.snippet_entry(&roots)?, None)
        }
        Target::Function { name, shapes } => {
            let choice = catalog::choose(root, name.as_deref())?;
            lowering.function_entry(root, &choice, shapes.as_deref())?
        }
        Target::Call { expression, inputs } => {
            let call = lowering.files.parse(dialect, "(", expression, "\n)")?;
            lowering.call_entry(root, call, inputs)?
        }
    };
    lowering.add_deferred(&entry)?;
    let mut program = lowering.builder.program;
    program.startup.extend(load.map(Startup::Run));
    Ok(Lowered { program, entry })
}

/// Where the function to enter is once the file has loaded.
#[derive(Clone, Copy)]
enum Callee<'a> {
    Direct(Callable),
    Variable(&'a str),
    Watched,
}

impl<'a> Lowering<'a> {
    fn snippet_entry(&mut self, roots: &[Node<'a>]) -> Result<Entry> {
        for root in roots {
            root.check_syntax()?;
            self.module.writes.include(&Usage::of(*root, &self.builder.limits)?.writes);
        }
        let function = self.snippets(roots, |this, root| {
            let mut statements = root.children();
            this.enter_file(&statements);
            let declarations = body_declarations(&statements);
            let last = statements.pop_if(|last| last.kind() == "expression_statement");
            let mut value = undefined(root.span());
            let steps = this.with_declarations(declarations, |this| {
                let steps = this.sequence(&statements)?;
                last.map(|last| this.expression(last.first_child()?))
                    .transpose()?
                    .into_iter()
                    .for_each(|last| value = last);
                Ok(steps)
            })?;
            if !this.context.result_types.is_empty() {
                return Err(Failure::rejected(root.span(), "`return` is outside any function"));
            }
            Ok(this.plain_form(value)?.after(steps))
        })?;
        Ok(Entry::plain(&self.builder.program, function))
    }

    /// The function that runs as much of the file's top level as is needed, if any is.
    fn load_file(&mut self, root: Node<'a>, uses: Usage<'a>, sites: &[Node<'a>]) -> Result<Option<FunctionId>> {
        let plan = loading::plan(root, uses, sites, &self.builder.limits)?;
        let function = self.builder.declare_function("load", Vec::new(), Type::Unit, root.span());
        self.builder.open(function);
        let mut steps = Vec::new();
        if let Some(holder) = self.watch.as_ref().map(|watch| watch.holder) {
            steps.push(self.global(holder, Span::NONE).assign(undefined(Span::NONE), Yields::Nothing, Span::NONE));
        }
        steps.extend(self.load(root, plan)?);
        let is_needed = !steps.is_empty();
        self.builder.close(Ok(Expr::block(steps, root.span())))?;
        Ok(is_needed.then_some(function))
    }

    fn function_entry(
        &mut self,
        root: Node<'a>,
        choice: &Choice<'a>,
        shapes: Option<&[Shape]>,
    ) -> Result<(Entry, Option<FunctionId>)> {
        let (callee, load) = self.load_choice(root, choice)?;

        let span = choice.definition.span();
        let Some(step) = choice.step else {
            let parameters = self.entry_parameters(choice.signature, shapes);
            let function = match callee {
                Callee::Direct(Callable { function, arity })
                    if arity == Some(parameters.len())
                        && !self.needs_plain_form(&self.builder.program[function].result) =>
                {
                    function
                }
                _ => self.generate(&choice.name, locals(&parameters), span, |this, arguments| {
                    let result = this.enter(callee, syntax::is_class(choice.definition), arguments, span)?;
                    this.plain_form(result)
                })?,
            };
            return Ok((Entry { function, parameters, constructor: None, result_name: None }, load));
        };
        let parameters = self.entry_parameters(choice.signature, shapes);
        let is_new = syntax::is_class(choice.definition)
            || step.method.is_some() && syntax::implicit_parameters(choice.definition).0;
        let build = |this: &mut Self, arguments| Ok(this.enter(callee, is_new, arguments, span)?.retyped(Type::Any));
        let function = self.generate("constructor", locals(&parameters), span, build)?;
        let entry = self.step_entry(&choice.name, step, shapes.map(|shapes| &shapes[parameters.len()..]))?;
        Ok((Entry { constructor: Some(Constructor { function, parameters }), ..entry }, load))
    }

    fn load_choice(&mut self, root: Node<'a>, choice: &Choice<'a>) -> Result<(Callee<'a>, Option<FunctionId>)> {
        let mut uses = Usage::default();
        let Some(name) = top_level_name(root, choice) else {
            self.start_watching(choice, None, &mut uses);
            return Ok((Callee::Watched, self.load_file(root, uses, &choice.sites)?));
        };
        let has_methods = choice.step.is_some_and(|step| step.method.is_some());
        uses.free.insert(name, if has_methods { Use::Escape } else { Use::Call });
        let load = self.load_file(root, uses, &[])?;
        let callable =
            self.slot(name).filter(|_| !has_methods).map(|slot| self.top_level_function(slot)).transpose()?;
        Ok((callable.flatten().map_or(Callee::Variable(name), Callee::Direct), load))
    }

    fn start_watching(&mut self, choice: &Choice<'a>, callee: Option<usize>, uses: &mut Usage<'a>) {
        let [function, holder] = ["entry", "holder"].map(|name| self.builder.global(name, Type::Any, Span::NONE));
        self.watch =
            Some(Watch { sites: choice.sites.iter().map(|site| site.id()).collect(), function, holder, callee });
        let names = choice.definition.optional("name").into_iter().chain(choice.sites.iter().copied());
        uses.free
            .extend(names.filter(|name| name.kind().ends_with("identifier")).map(|name| (name.text(), Use::Escape)));
    }

    fn enter(&mut self, callee: Callee<'a>, is_new: bool, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let (function, holder) = match callee {
            Callee::Direct(callable) => return Ok(self.call_directly(callable, arguments, span)),
            Callee::Variable(name) => (self.read_name(name, span)?, undefined(span)),
            Callee::Watched => self.watched_function(span)?,
        };
        let arguments = self.array(arguments, span);
        match is_new {
            true => self.library("construct", vec![function, arguments], span),
            false => self.library("apply", vec![function, holder, arguments], span),
        }
    }

    /// The call that is made on what a constructor built.
    fn step_entry(&mut self, name: &str, step: Step<'a>, shapes: Option<&[Shape]>) -> Result<Entry> {
        let (parameters, span) = (self.entry_parameters(Some(step.definition), shapes), step.definition.span());
        self.runtime.makes_objects = true;
        let function =
            self.generate(name, [untyped(&["this"]), locals(&parameters)].concat(), span, |this, mut arguments| {
                let receiver = arguments.remove(0);
                let arguments = this.array(arguments, span);
                let result = match step.method {
                    Some(method) => {
                        this.library("invoke", vec![receiver, this.string(method, span), arguments], span)?
                    }
                    None => this.library("apply", vec![receiver, undefined(span), arguments], span)?,
                };
                this.plain_form(result)
            })?;
        Ok(Entry { function, parameters, constructor: None, result_name: None })
    }

    fn call_entry(
        &mut self,
        root: Node<'a>,
        call: Node<'a>,
        inputs: &'a [(Name, Shape)],
    ) -> Result<(Entry, Option<FunctionId>)> {
        call.check_syntax()?;
        let span = call.span();
        let [Some(expression)] = call.children().into_iter().map(syntax::sole_expression).collect::<Vec<_>>()[..]
        else {
            return Err(Failure::rejected(span, "expected one expression"));
        };
        let mut uses = Usage::of(expression, &self.builder.limits)?;
        uses.free.retain(|name, _| inputs.iter().all(|(input, _)| **input != **name));
        let hidden = hidden_callee(root, expression)
            .filter(|(callee, _)| uses.free.keys().any(|name| callee.text().starts_with(name)));
        if let Some((callee, choice)) = &hidden {
            self.start_watching(choice, Some(callee.id()), &mut uses);
        }
        let load = self.load_file(root, uses, hidden.as_ref().map_or(&[], |(_, choice)| &choice.sites))?;
        let parameters: Vec<_> = inputs.iter().map(|(name, shape)| self.parameter(name, None, Some(shape))).collect();
        let function = self.generate("call", locals(&parameters), span, |this, _| {
            inputs.iter().enumerate().for_each(|(position, (name, _))| this.bind_parameter(name, position, span));
            let result = this.expression(expression)?;
            this.plain_form(result)
        })?;
        Ok((Entry { function, parameters, constructor: None, result_name: None }, load))
    }
}

/// The first callee in an expression that is one of the file's functions, but not in scope at its top level.
fn hidden_callee<'a>(root: Node<'a>, expression: Node<'a>) -> Option<(Node<'a>, Choice<'a>)> {
    const MOST_TRIED: usize = 8;
    let mut callees = Vec::new();
    expression.descend(|node| {
        callees.extend(node.optional("function").or(node.optional("constructor")));
        true
    });
    let declared = body_declarations(&root.children());
    let hidden = |callee: Node<'a>| {
        let path = syntax::dotted(callee).filter(|path| !builtins::is_global(path[0]))?;
        let choice = catalog::choose(root, Some(&path.join("."))).ok()?;
        // A wrapper may leave a variable such as `CRC32` unset, and fill `exports` under that name.
        let is_declared = declared.iter().any(|declaration| declaration.name.text() == path[0]);
        let is_hidden =
            !is_declared || path.len() > 1 && choice.name == path.join(".") && catalog::is_wrapped(choice.definition);
        (is_hidden && choice.step.is_none_or(|step| step.method.is_none())).then_some((callee, choice))
    };
    callees.into_iter().take(MOST_TRIED).find_map(hidden)
}

/// The top-level variable that holds the chosen function, if there is one.
fn top_level_name<'a>(root: Node<'a>, choice: &Choice<'a>) -> Option<&'a str> {
    let [.., site] = choice.sites[..] else { return None };
    let statement = syntax::unexported(root.children().into_iter().find(|node| node.span().end >= site.span().end)?);
    if statement.id() == site.id() {
        return site.optional("name").map(Node::text);
    }
    let gives_site = |holder: &Node<'a>| {
        ["value", "right"]
            .iter()
            .any(|field| holder.optional(field).is_some_and(|value| syntax::peel(value).id() == site.id()))
    };
    if let Some(declarator) = syntax::declarators(statement).into_iter().find(gives_site) {
        return declarator.optional("name").map(Node::text);
    }
    // `export default name` and `module.exports = name` pass on a top-level function as it is.
    let is_passed_on =
        site.kind() == "identifier" && gives_site(&syntax::sole_expression(statement).unwrap_or(statement));
    let ignores_holder = !syntax::implicit_parameters(choice.definition).0;
    (is_passed_on && ignores_holder && choice.sites.len() == 1).then(|| site.text())
}

fn locals(parameters: &[Parameter]) -> Vec<Local> {
    parameters.iter().map(|parameter| Local::new(&parameter.name, Type::Any, Span::NONE)).collect()
}
