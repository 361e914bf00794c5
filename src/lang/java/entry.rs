//! From a request to the function that is called: a snippet, a method, or an expression over inputs.

use super::assigned::check_assigned;
use super::escapes::check_comments;
use super::lowering::{Context, Local, Lowering};
use super::neighbours::Neighbours;
use super::outline::{CONSTRUCTOR, Method};
use super::types::{self, BYTE, DOUBLE, INT, INTEGERS};
use crate::failure::{Failure, Result};
use crate::ir::{self, Constructor, Entry, Expr, FunctionId, Name, Shape, Type};
use crate::lang::shared::tree::{Node, Tree};
use crate::lang::shared::{Forest, Front, choose_function};
use crate::lang::{Lowered, Request, Target};
use crate::source::{File, Sources, Span};

/// The first that is written, after the one for the top level. Its methods win over namesakes in other classes.
const FIRST_CLASS: usize = 1;

pub fn lower(request: &Request<'_>, sources: &mut Sources) -> Result<Lowered> {
    let grammar = tree_sitter_java::LANGUAGE.into();
    // The last statement may lack its semicolon, which makes it the result.
    let snippet = |file: &File| Tree::parse_within(&grammar, "", file, "\n;");
    let trees =
        request.parse(|file, is_snippet| if is_snippet { snippet(file) } else { Tree::parse(&grammar, file) })?;
    trees.iter().try_for_each(|tree| check_comments(tree.root()))?;
    let forest = Forest::default();
    let mut lowering = Lowering::new(request.limits, Neighbours::new(sources, &forest, request.path));
    let (function, constructor) = match request.target {
        Target::Snippet { .. } => (lowering.snippets(&trees, Lowering::snippet)?, None),
        Target::Function { name, shapes } => lowering.method(trees[0].root(), name.as_deref(), shapes.as_deref())?,
        Target::Call { inputs, .. } => (lowering.call_over(trees[0].root(), trees[1].root(), inputs)?, None),
    };
    lowering.complete()?;
    let result_name = Some(lowering.spell(&lowering.builder.program[function].result));
    let mut lowered = lowering.builder.finish(function);
    if let Some(function) = constructor {
        lowered.entry.parameters.remove(0);
        let parameters = Entry::plain(&lowered.program, function).parameters;
        lowered.entry.constructor = Some(Constructor { function, parameters });
    }
    let of_constructor = lowered.entry.constructor.iter_mut().flat_map(|constructor| &mut constructor.parameters);
    for parameter in of_constructor.chain(&mut lowered.entry.parameters) {
        if let Type::Object(class) = parameter.ty {
            parameter.class = Some(class);
        }
    }
    Ok(Lowered { entry: Entry { result_name, ..lowered.entry }, ..lowered })
}

impl<'a> Lowering<'a> {
    fn add_file(&mut self, root: Node<'a>, outer: Option<usize>) -> usize {
        let top = self.outline.add(root, outer);
        self.link_classes(top);
        top
    }

    fn snippet(&mut self, tree: &'a Tree) -> Result<Expr> {
        let root = tree.root();
        root.check_syntax()?;
        let earlier = (!self.outline.classes.is_empty()).then_some(self.context.class);
        self.context.class = self.add_file(root, earlier);
        let mut statements = root.children();
        statements.retain(|node| !node.kind().ends_with("_declaration") || node.kind() == "local_variable_declaration");
        let is_result = |last: &mut Node<'a>| {
            last.kind() == "switch_expression" && !last.text().contains("break") && last.text().contains("default")
                || last.kind() == "expression_statement" && last.raw.end_byte() > tree.file.text.len()
        };
        let result = statements.pop_if(is_result);
        let before = self.sequence(statements)?;
        let result = result
            .map(|last| self.expression(if last.kind() == "switch_expression" { last } else { last.first_child()? }));
        let value = result.transpose()?.unwrap_or_else(|| Expr::unit(Span::NONE)).after(before);
        check_assigned(&value, self.builder.current())?;
        for method in self.outline.classes[self.context.class].methods.values().flatten().copied().collect::<Vec<_>>() {
            self.reach(method)?;
        }
        self.lower_waiting_methods()?;
        Ok(value)
    }

    /// The method's function, and for one that is not static, a function that makes its object.
    fn method(
        &mut self,
        root: Node<'a>,
        name: Option<&str>,
        shapes: Option<&[Shape]>,
    ) -> Result<(FunctionId, Option<FunctionId>)> {
        self.add_file(root, None);
        let (class, overloads) = self.overloads_named(name).or_else(|missing| root.check_syntax().and(Err(missing)))?;
        let mut choices = Vec::new();
        for &method in &overloads {
            let outline = self.outline.methods[method];
            let constructors = self.outline.classes[class].methods.get(CONSTRUCTOR).filter(|_| !outline.is_static);
            let mut constructors: Vec<_> =
                constructors.map_or(vec![None], |all| all.iter().copied().map(Some).collect());
            // One without parameters most often takes its seed from the clock.
            constructors.sort_by_key(|constructor| constructor.is_some_and(|one| self.parameter_nodes(one).is_empty()));
            choices.extend(
                constructors
                    .into_iter()
                    .find(|&constructor| self.suits(constructor, method, shapes))
                    .map(|one| (one, method)),
            );
        }
        let is_seeded = |(constructor, _): &(Option<usize>, usize)| {
            constructor.is_some_and(|one| !self.parameter_nodes(one).is_empty())
        };
        if choices.iter().any(is_seeded) {
            choices.retain(is_seeded);
        }
        let (constructor, method) = match choices[..] {
            [] => (self.first_constructor(class), overloads[0]),
            [only] => only,
            _ => {
                let signatures: Vec<_> =
                    choices.iter().map(|&(_, method)| format!("`{}`", self.signature(method))).collect();
                return Err(Failure::error(format!("the method has several overloads: {}", signatures.join(", ")))
                    .help(format!("name one with its types, as in {}", signatures[0])));
            }
        };
        let (function, outline) = (self.reach(method)?, self.outline.methods[method]);
        let maker = (!outline.is_static).then(|| self.maker(class, constructor, outline.node.span())).transpose()?;
        Ok((function, maker))
    }

    /// The name may be followed by the types of the parameters, as in `hash(byte[],int)`.
    fn overloads_named(&mut self, name: Option<&str>) -> Result<(usize, Vec<usize>)> {
        let is_offered =
            |method: &&Method<'a>| method.name != CONSTRUCTOR && self.outline.classes[method.class].file == 0;
        let mut offers: Vec<_> =
            self.outline.methods.iter().filter(is_offered).map(|method| (method.class, method.name)).collect();
        offers.dedup();
        let wanted = name.and_then(|name| name.split('(').next());
        // What a class inherits is offered only under its full name.
        let inherited = wanted
            .and_then(|wanted| wanted.split_once('.'))
            .and_then(|(class, name)| Some((self.outline.class_in(0, class)?, name)));
        offers.extend(inherited.filter(|&(class, name)| !self.methods_in(class, name).is_empty()));
        let path = |&(class, name): &(usize, &str)| {
            format!("{}.{name}", self.outline.classes[class].name).trim_start_matches('.').to_owned()
        };
        let paths: Vec<_> = offers.iter().map(path).collect();
        let main = paths.iter().any(|path| path.ends_with(".main")).then_some("main").filter(|_| paths.len() > 1);
        let of_first_class = wanted.and_then(|wanted| offers.iter().position(|offer| *offer == (FIRST_CLASS, wanted)));
        let position = of_first_class.map_or_else(|| choose_function(wanted.or(main), &paths), Ok)?;
        let ((class, method_name), chosen) = (offers[position], &paths[position]);
        let types = name.and_then(|name| Some(name[name.find('(')?..].replace(' ', "")));
        let own = self.outline.classes[class].methods.get(method_name).cloned().filter(|_| types.is_none());
        let mut overloads = own.unwrap_or_else(|| self.methods_in(class, method_name));
        overloads.retain(|&method| types.as_ref().is_none_or(|types| self.signature(method).ends_with(types)));
        if overloads.is_empty() {
            Err(Failure::error(format!("no overload of `{chosen}` has those types")))
        } else {
            Ok((class, overloads))
        }
    }

    fn signature(&self, method: usize) -> String {
        let ty = |node: Node<'a>| {
            ["type", "dimensions"].map(|part| node.optional(part).map_or("", Node::text)).concat().replace(' ', "")
        };
        let types: Vec<_> = self.parameter_nodes(method).into_iter().map(ty).collect();
        format!("{}({})", self.outline.methods[method].name, types.join(","))
    }

    fn first_constructor(&self, class: usize) -> Option<usize> {
        self.outline.classes[class].methods.get(CONSTRUCTOR)?.first().copied()
    }

    fn suits(&mut self, constructor: Option<usize>, method: usize, shapes: Option<&[Shape]>) -> bool {
        let parameters = constructor.into_iter().chain([method]).map(|method| self.parameters(method));
        let Ok(parameters) = parameters.collect::<Result<Vec<_>>>() else { return false };
        let types: Vec<_> = parameters.into_iter().flatten().map(|parameter| parameter.ty).collect();
        let string = self.string_type();
        let takes = |(ty, shape): (&Type, &Shape)| match shape {
            Shape::Text => *ty == string || (ty.element() == Some(&BYTE.into()) && !self.has_string_overload(method)),
            Shape::List(_) => matches!(ty, Type::Slice(_)),
            Shape::Bool => *ty == Type::Bool,
            Shape::Float => matches!(ty, Type::Float(_)),
            _ => types::is_numeric(ty) || *ty == Type::Integer,
        };
        let is_passable = |ty: &Type| !matches!(ty, Type::Object(_)) || *ty == string;
        types.iter().all(is_passable)
            && shapes.is_none_or(|shapes| shapes.len() == types.len() && types.iter().zip(shapes).all(takes))
    }

    fn has_string_overload(&self, method: usize) -> bool {
        let outline = self.outline.methods[method];
        let count = self.parameter_nodes(method).len();
        let takes_string =
            |&other: &usize| self.parameter_nodes(other).len() == count && self.signature(other).contains("String");
        self.outline.classes[outline.class].methods[outline.name].iter().any(takes_string)
    }

    fn maker(&mut self, class: usize, constructor: Option<usize>, span: Span) -> Result<FunctionId> {
        let parameters = constructor.map(|constructor| self.parameters(constructor)).transpose()?.unwrap_or_default();
        let locals =
            parameters.into_iter().map(|one| ir::Local::new(one.name.text(), one.ty, one.name.span())).collect();
        self.wrapper(self.outline.classes[class].name, locals, class, span, |this, arguments| {
            this.construct(class, arguments, span)
        })
    }

    fn call_over(&mut self, root: Node<'a>, call: Node<'a>, inputs: &[(Name, Shape)]) -> Result<FunctionId> {
        let (top, span) = (self.add_file(root, None), call.span());
        call.check_syntax()?;
        let expression = match call.children()[..] {
            [only] if only.kind() == "expression_statement" => only.first_child()?,
            _ => return Err(Failure::rejected(span, "expected one expression")),
        };
        let locals = inputs.iter().map(|(name, shape)| ir::Local::new(name, self.carrier(shape), span)).collect();
        let first_class = (top + 1).min(self.outline.classes.len() - 1);
        self.wrapper("call", locals, first_class, span, |this, _| {
            for (index, (name, _)) in inputs.iter().enumerate() {
                this.scopes
                    .bind(name, Local { variable: this.builder.parameter(index), is_final: false, constant: None });
            }
            this.expression(expression)
        })
    }

    /// An unsigned integer goes in the signed type of its width, as Java's programmers do it.
    fn carrier(&self, shape: &Shape) -> Type {
        match shape {
            Shape::Int(int) => INTEGERS.into_iter().find(|own| own.bits >= int.bits).map_or(Type::Integer, Type::Int),
            Shape::Number => INT.into(),
            Shape::BigInt => Type::Integer,
            Shape::Float => DOUBLE,
            Shape::Bool => Type::Bool,
            Shape::Text => self.string_type(),
            Shape::List(element) => Type::slice(self.carrier(element)),
        }
    }

    fn wrapper(
        &mut self,
        name: &str,
        parameters: Vec<ir::Local>,
        class: usize,
        span: Span,
        body: impl FnOnce(&mut Self, Vec<Expr>) -> Result<Expr>,
    ) -> Result<FunctionId> {
        let count = parameters.len();
        let function = self.builder.declare_function(name, parameters, Type::Unit, span);
        let body = |this: &mut Self| {
            let arguments = (0..count).map(|index| this.builder.place(this.builder.parameter(index), span)).collect();
            body(this, arguments)
        };
        self.within(Context { class, ..Context::default() }, |this| this.function(function, body))?;
        self.builder.program[function].result = self.builder.program[function].body.ty.clone();
        Ok(function)
    }
}
