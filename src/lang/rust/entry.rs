//! The three things that can be asked for: a snippet, a function or method, and a call.

use super::lowering::Lowering;
use super::macros::{AFTER_BODY, BEFORE_BODY, grammar};
use super::names::{Context, Item, ScopeId};
use super::typed::Typed;
use super::types::{Head, Ty};
use super::unify::Sort;
use crate::failure::{Failure, Result};
use crate::ir::{Entry, Expr, ExprKind, FloatType, FunctionId, IntType, MemoryOp, Name, Shape, Startup, Type};
use crate::lang::shared::tree::{Node, Tree};
use crate::lang::shared::{Forest, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::{File, Sources, Span};

/// A method's receiver is made by the first of these that its type has, or else by the first function that returns it.
const CONSTRUCTORS: [&str; 6] = ["new", "with_seed", "from_seed", "seed_from_u64", "seeded", "default"];

/// A function and its type.
pub type Instance<'a> = (FunctionId, Ty<'a>);

pub fn lower(request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
    let forest = Forest::default();
    let mut lowering = Lowering::new(request, sources, &forest);
    lowering.body.context.scope = lowering.new_scope(None, false);
    let entry = match request.target {
        Target::Snippet { earlier } => lowering.snippets(earlier.iter().chain([request.file]))?,
        Target::Function { name, .. } => {
            let root = lowering.file(request)?;
            lowering.function(name.as_deref(), root)?
        }
        Target::Call { expression, inputs } => {
            lowering.file(request)?;
            lowering.call_over(inputs, expression)?
        }
    };
    lowering.check_constants()?;
    Ok(Lowered { program: lowering.builder.program, entry })
}

impl<'a> Lowering<'a> {
    fn file(&mut self, request: &Request<'_>) -> Result<Node<'a>> {
        let root = self.plant(Tree::parse(&grammar(), request.file)?);
        if let Some(scope) = request.path.and_then(|path| self.collect_crate(root, path)) {
            self.body.context.scope = scope;
            return Ok(root);
        }
        let folder = request.path.map(|path| match path.file_stem().and_then(|stem| stem.to_str()) {
            Some("lib" | "main" | "mod") => path.with_file_name(""),
            _ if path.with_extension("").is_dir() => path.with_extension(""),
            _ => path.with_file_name(""),
        });
        self.collect_module(root.children(), ScopeId::User(0), folder.as_deref());
        Ok(root)
    }

    /// Statements, then perhaps an expression.
    fn statements_in(&mut self, file: &File) -> Result<Node<'a>> {
        let root = self.plant(Tree::parse_within(&grammar(), BEFORE_BODY, file, AFTER_BODY)?);
        root.check_syntax()?;
        match root.children()[..] {
            [function] => function.field("body"),
            _ => Err(Failure::rejected(root.span(), "a `}` closes nothing")),
        }
    }

    fn snippets<'f>(&mut self, files: impl Iterator<Item = &'f File>) -> Result<Entry> {
        let function = self.builder.declare_function("snippet", Vec::new(), Type::Unit, Span::NONE);
        self.builder.open(function);
        let (mut parts, mut ty) = (Vec::new(), Ty::unit());
        for file in files {
            // What an earlier snippet declared is an input to this one, and no constant.
            self.body.variables.iter_mut().for_each(|variable| variable.is_evident = false);
            self.body.is_linted = true;
            let block = self.statements_in(file)?;
            let typed = self.nested(block.span(), |this| this.open_block(block, None))?;
            self.finish_inference()?;
            parts.push(self.emit(&typed)?);
            ty = self.resolved(&typed.ty);
        }
        let body = parts.pop().unwrap_or(Expr::unit(Span::NONE)).after(parts);
        self.builder.current().result = body.ty.clone();
        self.builder.close(Ok(body))?;
        self.check_deferred(function)?;
        self.entry((function, Ty::function([], ty)), None)
    }

    fn call_over(&mut self, inputs: &'a [(Name, Shape)], expression: &File) -> Result<Entry> {
        let block = self.statements_in(expression)?;
        let mut parameters = Vec::new();
        for (name, shape) in inputs {
            let ty = self
                .input_type(shape)
                .ok_or_else(|| Failure::unsupported(block.span(), format!("the type of the input `{name}`")))?;
            parameters.push(self.named_value(name, ty, Span::NONE).0);
        }
        let body = self.expression(block, None)?;
        self.finish_inference()?;
        let ty = self.resolved(&Ty::function(parameters.iter().map(|pattern| pattern.ty.clone()), body.ty.clone()));
        let function = self.builder.declare_function("call", Vec::new(), Type::Unit, block.span());
        self.give_signature(function, &ty)?;
        self.emit_function(function, &parameters, &body)?;
        self.entry((function, ty), None)
    }

    /// A number without a type takes the one that its use asks for.
    fn input_type(&mut self, shape: &Shape) -> Option<Ty<'a>> {
        Some(match shape {
            Shape::Int(int) if int.name.ends_with("size") => Ty::primitive(int.name, self.settings.pointer_width)?,
            Shape::Int(int) => Ty::primitive(&IntType::new(int.signed, int.bits).to_string(), 0)?,
            Shape::Number | Shape::BigInt => self.body.types.fresh(Sort::Integer),
            Shape::Float => Head::Float(FloatType::F64).into(),
            Shape::Bool => Head::Bool.into(),
            Shape::Text => Ty::from(Head::Str).reference(false),
            Shape::List(element) => self.input_type(element)?.slice().reference(false),
        })
    }

    fn function(&mut self, wanted: Option<&str>, root: Node<'a>) -> Result<Entry> {
        let names: Vec<_> = self.index.functions.iter().map(|(name, ..)| name).collect();
        // A syntax error may be why the function is not found.
        let chosen = choose_function(wanted, &names).or_else(|failure| root.check_syntax().and(Err(failure)))?;
        let (_, item, owner) = self.index.functions[chosen].clone();
        let function = self.public_instance(item, owner)?;
        let constructor = owner.filter(|_| item.takes_self()).map(|owner| self.constructor_for(owner)).transpose()?;
        self.entry(function, constructor)
    }

    /// The function for the only types that the command line can mean: bytes for `AsRef<[u8]>`.
    fn public_instance(&mut self, item: Item<'a>, owner: Option<Item<'a>>) -> Result<Instance<'a>> {
        item.node.check_syntax()?;
        let own = self.body.types.fresh(Sort::Any);
        let context = owner.map(|owner| self.enter(owner, &own)).transpose()?.flatten();
        let mut context = context.unwrap_or(Context::of(item));
        let generics = self.generic_arguments(item, None, &context)?;
        self.bind_generics(item, generics, &mut context);
        for (ty, _) in self.bounds_of(item, &context)?.iter().filter(|(_, bound)| bound.text() == "AsRef<[u8]>") {
            self.body.types.unify(ty, &Ty::from(IntType::U8).slice().reference(false));
        }
        let context = self.resolve_context(&context);
        if context.types().iter().any(Ty::has_variables) {
            return Err(Failure::unsupported(item.node.field("name")?.span(), "starting at a generic function")
                .help("start at a function that calls it"));
        }
        let instance = self.instance(item, context)?;
        self.read_waiting(Some(instance.0)).map(|()| instance)
    }

    fn constructor_for(&mut self, owner: Item<'a>) -> Result<Instance<'a>> {
        let ty = self.annotation(owner.node.field("type")?, &Context::of(owner))?;
        let returns_it = |item: &Item<'_>| {
            item.node.optional("return_type").is_some_and(|result| ["Self", owner.name].contains(&result.text()))
        };
        let of_type = self
            .index
            .functions
            .iter()
            .filter_map(|(_, item, within)| Some((*item, within.filter(|within| within.name == owner.name)?)));
        let rank =
            |item: &Item<'_>| CONSTRUCTORS.iter().position(|name| *name == item.name).unwrap_or(CONSTRUCTORS.len());
        let makers =
            of_type.filter(|(item, within)| returns_it(item) && !item.takes_self() && within.scope == owner.scope);
        if let Some((item, within)) = makers.min_by_key(|(item, _)| rank(item)) {
            return self.public_instance(item, Some(within));
        }
        // With no constructor, the fields are the arguments.
        let span = owner.node.span();
        let (parameters, body) = match ty.head {
            Head::Named(item) if !item.is_enum() => {
                let fields = self.fields(&ty, 0)?;
                let names = item.node.optional("body").map(Node::children).unwrap_or_default();
                let mut names = names.into_iter().filter_map(|field| field.optional("name")).map(Node::text);
                let (parameters, values) = fields
                    .into_iter()
                    .map(|(_, ty)| self.named_value(names.next().unwrap_or("state"), ty, span))
                    .unzip();
                (parameters, Typed::construct(0, values, ty.clone(), span))
            }
            _ => {
                let (parameter, value) = self.named_value("self", ty.clone(), span);
                (vec![parameter], value)
            }
        };
        let ty = Ty::function(parameters.iter().map(|pattern| pattern.ty.clone()), ty);
        let function = self.builder.declare_function(owner.name, Vec::new(), Type::Unit, span);
        self.give_signature(function, &ty)?;
        self.emit_function(function, &parameters, &body).map(|_| (function, ty))
    }

    /// rustc computes constants, and refuses one that panics.
    fn check_constants(&mut self) -> Result<()> {
        self.read_waiting(None)?;
        self.builder.order_startup_by_need();
        let program = &self.builder.program;
        let may_panic =
            |step: &Startup| matches!(*step, Startup::Initialize(_, function) if !is_data(&program[function].body));
        if !program.startup.iter().any(may_panic) {
            return Ok(());
        }
        let nothing = self.builder.declare_function("constants", Vec::new(), Type::Unit, Span::NONE);
        self.builder.program[nothing].body = Expr::unit(Span::NONE);
        self.run_at_compile_time(nothing).map(drop)
    }
}

/// Whether it only lays out known values.
fn is_data(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Memory { op: MemoryOp::New(_), operands, .. } => operands.iter().all(|cell| cell.known.is_some()),
        _ => value.known.is_some(),
    }
}
