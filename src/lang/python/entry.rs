//! The three ways into a program: a snippet, a function, and a call over named inputs.

use super::functions::Home;
use super::hierarchy::Member;
use super::lowering::{Lowering, none, unsupported};
use super::module::Module;
use super::standard::LIBRARY;
use super::usage::{self, Formal, Passing, Usage};
use super::{ARGUMENTS, syntax};
use crate::failure::{Failure, Result};
use crate::ir::{
    Constructor, Entry, Expr, FloatType, FunctionId, IntType, Local, Name, Parameter, Shape, Startup, Type,
};
use crate::lang::shared::tree::{Node, Tree};
use crate::lang::shared::{Front, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::Span;

pub fn lower(request: &Request<'_>) -> Result<Lowered> {
    let grammar = tree_sitter_python::LANGUAGE.into();
    let (earlier, call) = match request.target {
        Target::Snippet { earlier } => (Some(earlier), None),
        Target::Function { .. } => (None, None),
        Target::Call { expression, .. } => (None, Some(Tree::parse_within(&grammar, "(", expression, "\n)")?)),
    };
    let trees = earlier
        .into_iter()
        .flatten()
        .chain([request.file])
        .map(|file| syntax::parse(&grammar, file))
        .collect::<Result<Vec<_>>>()?;
    let mut module = Module { is_main: earlier.is_some(), ..Module::default() };
    trees.iter().for_each(|tree| module.scan(tree.root()));
    let check_syntax = || trees.iter().try_for_each(|tree| syntax::check(tree.root()));
    let mut lowering = Lowering::new(module, request.limits);
    let takes_bytes = request.options.text(&ARGUMENTS) == "bytes";
    let entry = match (request.target, &call) {
        (Target::Function { name, shapes }, _) => {
            // A function that cannot be found may be lost in a syntax error.
            let definition = lowering.choose(name.as_deref()).or_else(|failure| check_syntax().and(Err(failure)))?;
            match name.as_deref().and_then(|name| name.split_once('.')) {
                Some((_, method)) => lowering.method_entry(definition, method, shapes.as_deref(), takes_bytes)?,
                None => lowering.function_entry(definition, shapes.as_deref(), takes_bytes)?,
            }
        }
        (Target::Call { inputs, .. }, Some(call)) => lowering.call_entry(call.root(), inputs, takes_bytes)?,
        _ => check_syntax()
            .and_then(|()| lowering.snippet(trees.last().and_then(|tree| tree.root().children().pop())))?,
    };
    while let Some(callee) = lowering.unread.pop() {
        lowering.function_body(callee)?;
    }
    Ok(Lowered { program: lowering.builder.program, entry })
}

impl<'a> Lowering<'a> {
    fn snippet(&mut self, last: Option<Node<'a>>) -> Result<Entry> {
        let is_question = |last: &Node<'a>| {
            last.kind() == "expression_statement"
                && last.first_child().is_ok_and(|first| !first.kind().ends_with("assignment"))
        };
        let last = last.filter(is_question);
        let count = self.module.statements.len() - usize::from(last.is_some());
        self.has_iterators = last.is_some_and(|last| Usage::of(last).makes_iterators);
        let function = self.thunk("snippet", Span::NONE, |this| {
            let steps = this.top_level((0..count).collect())?;
            this.position = Some(count);
            Ok(last.map_or(Ok(none(Span::NONE)), |last| this.expression(last))?.retyped(Type::Any).after(steps))
        })?;
        Ok(Entry::plain(&self.builder.program, function))
    }

    fn top_level(&mut self, positions: Vec<usize>) -> Result<Vec<Expr>> {
        self.has_iterators |= positions.iter().any(|position| self.module.statements[*position].1.makes_iterators);
        let mut steps = Vec::new();
        for position in positions {
            let (node, usage) = &self.module.statements[position];
            let (node, names): (_, Vec<_>) = (*node, usage.bound.keys().copied().collect());
            let is_fixed = !names.is_empty() && names.iter().all(|name| self.module.sole_binding(name).is_some());
            let class = names.first().and_then(|name| self.module.class_named(name));
            self.position = Some(position);
            match class {
                _ if is_fixed && node.kind() == "function_definition" => steps.extend(self.find_defaults(node, true)?),
                _ if is_fixed && names.iter().all(|name| self.module.symbols[name].path.is_some()) => {}
                Some(class) if self.module.classes[class].statement.id() == node.id() => {
                    syntax::check(node)?;
                    steps.extend(self.class_statement(class)?);
                }
                Some(_) => {}
                None => {
                    syntax::check(node)?;
                    steps.extend(self.steps(vec![node])?);
                }
            }
        }
        Ok(steps)
    }

    /// Has the statements that these names depend on run at startup.
    fn load(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let plan = self.module.plan(names);
        let function = self.thunk("load", Span::NONE, |this| Ok(Expr::block(this.top_level(plan)?, Span::NONE)))?;
        self.builder.program.startup.push(Startup::Run(function));
        self.position = None;
        Ok(())
    }

    fn choose(&self, wanted: Option<&str>) -> Result<Node<'a>> {
        let statements = self.module.statements.iter().map(|(node, _)| usage::undecorated(*node));
        let definitions: Vec<_> = statements.filter(|node| node.kind().ends_with("definition")).collect();
        let names = definitions.iter().map(|node| Ok(node.field("name")?.text())).collect::<Result<Vec<_>>>()?;
        let wanted = wanted.and_then(|wanted| wanted.split('.').next());
        Ok(definitions[choose_function(wanted, &names)?])
    }

    fn function_entry(&mut self, definition: Node<'a>, shapes: Option<&[Shape]>, takes_bytes: bool) -> Result<Entry> {
        let name = definition.field("name")?;
        self.load([name.text()])?;
        let Some(callee) = self.top_level_function(name.text())?.filter(|_| self.path(name).is_none()) else {
            return unsupported(
                name,
                "calling a class without naming a method, or a function that is decorated or bound twice,",
            );
        };
        let parameters = self.entry_parameters(definition, &usage::formals(definition), shapes, takes_bytes);
        if !Usage::of(definition.field("body")?).has_yield {
            return Ok(entry(callee.function, parameters));
        }
        // Each call takes one more item from a generator.
        let constructor = Some(Constructor { function: callee.function, parameters });
        Ok(Entry { constructor, ..entry(self.builder.library_function(&LIBRARY, "next_item")?, Vec::new()) })
    }

    fn entry_parameters(
        &self,
        function: Node<'a>,
        formals: &[Formal<'a>],
        shapes: Option<&[Shape]>,
        takes_bytes: bool,
    ) -> Vec<Parameter> {
        let parameter = |(position, formal): (usize, &Formal<'a>)| {
            let (name, shape) = (formal.name.text(), shapes.and_then(|shapes| shapes.get(position)));
            let annotation =
                if formal.passing == Passing::Rest { Some("tuple") } else { formal.annotation.map(Node::text) };
            let is_bytes = annotation.is_none()
                && shape.is_none_or(|shape| *shape == Shape::Text)
                && self.module.wants_bytes(function, name);
            let annotation = if is_bytes { Some("bytes") } else { annotation };
            let mut parameter = self.parameter(name, annotation, shape, takes_bytes);
            if formal.annotation.is_none()
                && parameter.class == self.class("bytes")
                && self.module.stores_to(function, name)
            {
                parameter.class = self.class("bytearray");
            }
            Parameter { is_optional: formal.default.is_some(), is_typed: parameter.is_typed && !is_bytes, ..parameter }
        };
        formals.iter().filter(|formal| formal.passing != Passing::Keywords).enumerate().map(parameter).collect()
    }

    /// The constructor takes all the arguments that it can and that the method does not need.
    fn method_entry(
        &mut self,
        class: Node<'a>,
        name: &str,
        shapes: Option<&[Shape]>,
        takes_bytes: bool,
    ) -> Result<Entry> {
        let (class_name, span) = (class.field("name")?, class.span());
        let Some(class) = self.class_named(class_name) else {
            return unsupported(class_name, "a class with such bases, decorators or members");
        };
        self.load([class_name.text()])?;
        let Some((owner, member)) = self.module.look_up(class, name) else {
            let members = self.module.lineage(class).flat_map(|owner| &self.module.classes[owner].members);
            choose_function(Some(name), &members.map(|(name, _)| name.as_str()).collect::<Vec<_>>())?;
            return unsupported(class_name, "calling this kind of member");
        };
        let home = Home { owner: Some(owner), ..Home::default() };
        let (definition, home, mut first) = match member {
            Member::Static(definition) => {
                let parameters = self.entry_parameters(definition, &usage::formals(definition), shapes, takes_bytes);
                return Ok(entry(self.callee(definition, home)?.function, parameters));
            }
            Member::Method(definition) | Member::Property(definition, _) => {
                (definition, home, self.constructor_formals(class))
            }
            Member::OfClass(definition) => (definition, Home { called_on: Some(class), ..home }, Vec::new()),
            Member::Value(_) => return unsupported(class_name, "calling this kind of member"),
        };
        first.retain(|formal| !matches!(formal.passing, Passing::Rest | Passing::Keywords));
        let own: Vec<_> = usage::formals(definition).into_iter().skip(1).collect();
        let required = |formals: &[Formal<'a>]| formals.iter().filter(|formal| !formal.slot().is_optional).count();
        if let Some(shapes) = shapes {
            first.truncate(shapes.len().saturating_sub(required(&own)).max(required(&first)));
        }
        let locals = first.iter().map(|formal| Local::new(formal.name.text(), Type::Any, span)).collect();
        let function = self.builder.declare_function(class_name.text(), locals, Type::Any, span);
        self.builder.program[function].required_count = required(&first);
        self.function(function, |this| {
            let given = (0..first.len())
                .map(|position| {
                    let keyword = (first[position].passing == Passing::Keyword).then(|| first[position].name.text());
                    (keyword, this.builder.place(this.builder.parameter(position), span))
                })
                .collect();
            if home.called_on.is_some() { Ok(none(span)) } else { this.construct(class, given, span) }
        })?;
        let constructor = Some(Constructor {
            function,
            parameters: self.entry_parameters(
                self.initializer(class).unwrap_or(definition),
                &first,
                shapes,
                takes_bytes,
            ),
        });
        let parameters =
            self.entry_parameters(definition, &own, shapes.and_then(|shapes| shapes.get(first.len()..)), takes_bytes);
        Ok(Entry { constructor, ..entry(self.callee(definition, home)?.function, parameters) })
    }

    fn call_entry(&mut self, root: Node<'a>, inputs: &[(Name, Shape)], takes_bytes: bool) -> Result<Entry> {
        root.check_syntax()?;
        let [expression] = root.children()[..] else {
            return Err(Failure::rejected(root.span(), "expected one expression"));
        };
        self.has_iterators = Usage::of(expression).makes_iterators;
        self.load(
            Usage::of(expression).reads.into_iter().filter(|name| inputs.iter().all(|(input, _)| **input != **name)),
        )?;
        let locals = inputs.iter().map(|(name, _)| Local::new(name, Type::Any, root.span())).collect();
        let function = self.builder.declare_function("call", locals, Type::Any, root.span());
        self.function(function, |this| {
            inputs.iter().enumerate().for_each(|(position, (name, _))| this.bind_parameter(name, position));
            this.expression(expression)
        })?;
        Ok(entry(
            function,
            inputs.iter().map(|(name, shape)| self.parameter(name, None, Some(shape), takes_bytes)).collect(),
        ))
    }

    /// Python does not enforce annotations, so they only choose how a shape is carried, or stand in for a missing one.
    fn parameter(&self, name: &str, annotation: Option<&str>, shape: Option<&Shape>, takes_bytes: bool) -> Parameter {
        let implied = match annotation.unwrap_or_default() {
            "int" => Some(Shape::Number),
            "bool" => Some(Shape::Bool),
            "str" => Some(Shape::Text),
            "bytes" | "bytearray" => Some(Shape::List(Shape::Int(IntType::U8).into())),
            "list[int]" | "List[int]" => Some(Shape::List(Shape::Number.into())),
            _ => None,
        };
        let wants_bytes = annotation
            .map_or(takes_bytes, |text| text.contains("byte") && !text.contains("str") || text == "memoryview");
        let is_byte = |element: &Shape| {
            matches!(element, Shape::Int(IntType { bits: 8, signed: false, .. })) && annotation.is_none()
        };
        let bytes =
            (Type::slice(IntType::U8.into()), if annotation == Some("bytearray") { "bytearray" } else { "bytes" });
        let (ty, class) = match shape.or(implied.as_ref()) {
            Some(Shape::Text | Shape::List(_)) if wants_bytes => bytes,
            Some(Shape::List(element)) if is_byte(element) => bytes,
            Some(Shape::List(element)) if matches!(**element, Shape::Int(_) | Shape::Number) => {
                (Type::slice(Type::Integer), "list")
            }
            Some(Shape::List(_)) => (Type::slice(Type::Any), "list"),
            Some(Shape::Text) => (Type::slice(IntType::U32.into()), "str"),
            Some(Shape::Bool) => (Type::Bool, ""),
            Some(Shape::Float) => (Type::Float(FloatType::F64), ""),
            Some(_) => (Type::Integer, ""),
            None => (Type::Any, "list"),
        };
        let holds_text = matches!(shape, Some(Shape::List(element)) if **element == Shape::Text);
        let inner_class = self.class(if holds_text { "str" } else { "list" }).filter(|_| class == "list");
        let is_typed = matches!(annotation, Some("bool" | "str" | "bytes" | "bytearray"));
        let class = if annotation == Some("tuple") && class == "list" { "tuple" } else { class };
        Parameter { class: self.class(class), inner_class, is_typed, ..Parameter::new(name.into(), ty) }
    }
}

fn entry(function: FunctionId, parameters: Vec<Parameter>) -> Entry {
    Entry { function, parameters, constructor: None, result_name: None }
}
