//! Choosing among overloads, and calling.

use super::builtins::{self, Builtin};
use super::lowering::Lowering;
use super::outline::CONSTRUCTOR;
use super::types;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Type};
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// What stands before a dot.
pub enum Qualifier<'a> {
    Value(Expr),
    Class(usize),
    Platform(&'a str),
}

impl<'a> Lowering<'a> {
    pub fn qualifier(&mut self, node: Node<'a>) -> Result<Qualifier<'a>> {
        let path = node.text();
        let is_path = path.len() < 200 && path.chars().all(|letter| letter.is_alphanumeric() || "._$".contains(letter));
        let first = path.split('.').next().unwrap_or_default();
        if path == "super" {
            let parent = self.outline.classes[self.context.class].parent.ok_or_else(|| node.unsupported())?;
            let ty = Type::Object(self.layout(parent, node.span())?);
            return Ok(Qualifier::Value(self.this(node.span())?.retyped(ty)));
        }
        if !is_path || first == "this" || first == "super" || self.names_variable(first) {
            return self.expression(node).map(Qualifier::Value);
        }
        match (self.find_class(path, node), self.platform_name(path, node)) {
            (Some(class), _) => Ok(Qualifier::Class(class)),
            (_, Some(name)) if builtins::has_class(name) => Ok(Qualifier::Platform(name)),
            _ if node.kind() == "field_access" => self.expression(node).map(Qualifier::Value),
            _ => Err(Failure::unsupported(node.span(), format!("`{path}`, which was not found,"))),
        }
    }

    pub fn method_call(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, span) = (node.field("name")?.text(), node.span());
        let object = node.optional("object");
        if object.is_some_and(|object| object.text() == "System.out") && ["print", "println"].contains(&name) {
            return self.print(node, name == "println");
        }
        let is_of_parent = object.is_some_and(|object| object.kind() == "super");
        if object.is_some() && !is_of_parent && node.part("super").is_some() {
            return Err(node.unsupported());
        }
        let qualifier = object.map(|object| self.qualifier(object)).transpose()?;
        let mut arguments = self.arguments(node)?;
        match qualifier {
            None => self.unqualified_call(name, arguments, span),
            Some(Qualifier::Class(class)) => self.own_call(class, name, None, arguments, span),
            Some(Qualifier::Platform("String")) if name == "format" && !arguments.is_empty() => {
                self.format(arguments, span)
            }
            Some(Qualifier::Platform("Objects"))
                if name == "hash" && arguments.iter().all(|value| value.ty.as_int().is_some()) =>
            {
                let hashes = arguments.into_iter().map(|value| {
                    self.builtin_call(
                        if value.ty == types::LONG.into() { "Long" } else { "Integer" },
                        "hashCode",
                        vec![value],
                        span,
                    )
                });
                let hashes = Expr::build(None, hashes.collect::<Result<_>>()?, Type::slice(types::INT.into()), span);
                self.builtin_call("Arrays", "hashCode", vec![hashes], span)
            }
            Some(Qualifier::Platform(class)) => self.builtin_call(class, name, arguments, span),
            Some(Qualifier::Value(object)) => match self.owner(&object.ty) {
                Some(class) if is_of_parent => {
                    let overloads = self.methods_in(class, name);
                    let (method, arguments) = self.overload(&overloads, name, arguments, span)?;
                    let function = self.reach(method)?;
                    let receiver = Some(object).filter(|_| !self.outline.methods[method].is_static);
                    Ok(Expr::call(
                        function,
                        receiver.into_iter().chain(arguments).collect(),
                        self.builder.program[function].result.clone(),
                        span,
                    ))
                }
                Some(class) => self.own_call(class, name, Some(object), arguments, span),
                None if !types::is_reference(&object.ty) => {
                    Err(Failure::rejected(span, format!("{} has no methods", self.spell(&object.ty))))
                }
                None => {
                    let class =
                        if matches!(object.ty, Type::Slice(_)) { "array".to_owned() } else { self.spell(&object.ty) };
                    arguments.insert(0, object);
                    self.builtin_call(&class, &format!(".{name}"), arguments, span)
                }
            },
        }
    }

    pub fn creation(&mut self, node: Node<'a>) -> Result<Expr> {
        if node.part("class_body").is_some() {
            return Err(Failure::unsupported(node.span(), "an anonymous class"));
        }
        let (ty, arguments) = (self.ty(node.field("type")?)?, self.arguments(node)?);
        match self.owner(&ty) {
            Some(class) => self.construct(class, arguments, node.span()),
            None => self.builtin_call(&self.spell(&ty), CONSTRUCTOR, arguments, node.span()),
        }
    }

    pub fn construct(&mut self, class: usize, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let outline = &self.outline.classes[class];
        let is_record = outline.node.is_some_and(|node| node.kind() == "record_declaration");
        let has_constructor = outline.methods.contains_key(CONSTRUCTOR);
        let blank = self.blank_object(class, span)?;
        match (&blank.kind, has_constructor) {
            (_, true) if is_record => Err(Failure::unsupported(span, "a record with a constructor of its own")),
            (ExprKind::Memory { operands, .. }, false) if is_record && operands.len() == arguments.len() => {
                let cells =
                    arguments.into_iter().zip(operands).map(|(argument, cell)| self.assignable(argument, &cell.ty));
                let cells = cells.collect::<Result<_>>()?;
                Ok(Expr::build(Some(self.layout(class, span)?), cells, blank.ty, span))
            }
            _ if is_record => Err(Failure::unsupported(span, "this constructor call")),
            _ => self.run_constructor(class, blank, arguments, span),
        }
    }

    pub fn run_constructor(&mut self, class: usize, object: Expr, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        if self.outline.classes[class].methods.contains_key(CONSTRUCTOR) || !arguments.is_empty() {
            return self.own_call(class, CONSTRUCTOR, Some(object), arguments, span);
        }
        let ty = object.ty.clone();
        Ok(Expr::call(self.default_constructor(class, span)?, vec![object], ty, span))
    }

    /// `String.format`. Each value is passed with its width, which `%x` needs.
    fn format(&mut self, mut arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let (template, string, mut values) = (arguments.remove(0), self.string_type(), Vec::new());
        for value in arguments {
            let bits = value.ty.as_int().filter(|int| *int != types::CHAR).map(|int| int.bits);
            if template.ty != string || bits.is_none() && value.ty != string {
                return Err(Failure::unsupported(value.span, format!("formatting {}", self.spell(&value.ty))));
            }
            values.extend([value, Expr::int(bits.unwrap_or(0), types::INT, span)]);
        }
        let values = Expr::build(None, values, Type::Any, span);
        self.builder.call_library(&builtins::LIBRARY, "format", vec![template, values], string, span)
    }

    /// The classes from which a static member of this name may have been imported.
    pub fn static_imports(&mut self, name: &str) -> Vec<Qualifier<'a>> {
        let file = &self.outline.files[self.outline.classes[self.context.class].file];
        let paths: Vec<&'a str> = file.imports.get(name).into_iter().chain(&file.open_classes).copied().collect();
        let find = |path: &'a str| match self.class_at(path) {
            Some(class) => Some(Qualifier::Class(class)),
            None => path.strip_prefix("java.")?.rsplit('.').next().map(Qualifier::Platform),
        };
        paths.into_iter().filter_map(find).collect()
    }

    pub fn arguments(&mut self, call: Node<'a>) -> Result<Vec<Expr>> {
        call.field("arguments")?.children().into_iter().map(|argument| self.expression(argument)).collect()
    }

    fn unqualified_call(&mut self, name: &'a str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let here = self.context.class;
        let outward: Vec<_> = self.outline.outward(here).collect();
        let is_owner = |class: &usize| {
            !self.methods_in(*class, name).is_empty() || self.is_enum(*class) && ["values", "ordinal"].contains(&name)
        };
        if let Some(class) = outward.into_iter().find(is_owner) {
            let this = (class == here && self.context.this.is_some()).then(|| self.this(span)).transpose()?;
            return self.own_call(class, name, this, arguments, span);
        }
        for import in self.static_imports(name) {
            match import {
                Qualifier::Class(class) if !self.methods_in(class, name).is_empty() => {
                    return self.own_call(class, name, None, arguments, span);
                }
                Qualifier::Platform(class) if builtins::named(class, name).next().is_some() => {
                    return self.builtin_call(class, name, arguments, span);
                }
                _ => {}
            }
        }
        let is_imported = self.outline.files[self.outline.classes[here].file].imports.contains_key(name);
        if self.outline.may_inherit(here) || is_imported || self.context.this.is_some() {
            return Err(Failure::unsupported(span, format!("`{name}`, which was not found,")));
        }
        let known = self.outline.methods.iter().map(|method| method.name);
        Err(Failure::rejected(span, format!("there is no method `{name}`")).suggest(name, known))
    }

    pub fn own_call(
        &mut self,
        class: usize,
        name: &str,
        object: Option<Expr>,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let overloads = self.methods_in(class, name);
        if overloads.is_empty()
            && arguments.is_empty()
            && self.is_enum(class)
            && let Some(call) = self.enum_method(class, name, object.clone(), span)?
        {
            return Ok(call);
        }
        let outline = &self.outline.classes[class];
        if overloads.is_empty() {
            let is_record = outline.node.is_some_and(|node| node.kind() == "record_declaration");
            return match (outline.fields.get(name), object) {
                (Some(&component), Some(record)) if is_record && arguments.is_empty() => {
                    self.instance_field(record, component, span)
                }
                _ => Err(Failure::unsupported(span, format!("`{}.{name}`, which was not found,", outline.name))),
            };
        }
        let (method, mut arguments) = self.overload(&overloads, name, arguments, span)?;
        let function = if self.outline.methods[method].is_static {
            self.reach(method)?
        } else {
            self.virtual_method(class, method, span)?
        };
        let mut before = Vec::new();
        match (object, self.outline.methods[method].is_static) {
            (Some(object), false) => arguments.insert(0, self.not_null(object, span)?),
            (Some(object), true) => before.extend(object.has_effects.then_some(object)),
            (None, false) => {
                return Err(Failure::rejected(span, format!("`{name}` is not static, so it needs an object")));
            }
            (None, true) => {}
        }
        Ok(Expr::call(function, arguments, self.builder.program[function].result.clone(), span).after(before))
    }

    fn not_null(&mut self, object: Expr, span: Span) -> Result<Expr> {
        let is_this =
            matches!(object.kind, ExprKind::Local(local) if self.context.this == Some(self.builder.variable(local)));
        if is_this || matches!(object.kind, ExprKind::Memory { .. }) {
            return Ok(object);
        }
        let ty = object.ty.clone();
        self.builder.call_library(&builtins::LIBRARY, "not_null", vec![object], ty, span)
    }

    /// The method that a call means, and the arguments as it takes them.
    fn overload(
        &mut self,
        overloads: &[usize],
        name: &str,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Result<(usize, Vec<Expr>)> {
        let (mut read, mut unread) = (Vec::new(), None);
        for &method in overloads {
            let nodes = self.parameter_nodes(method);
            let is_variadic = nodes.last().is_some_and(|last| last.kind() == "spread_parameter");
            match self.parameters(method) {
                Ok(parameters) => {
                    read.push((method, parameters.into_iter().map(|one| one.ty).collect::<Vec<_>>(), is_variadic))
                }
                Err(failure) if nodes.len() == arguments.len() || is_variadic => unread = Some(failure),
                Err(_) => {}
            }
        }
        let signatures: Vec<_> = read.iter().map(|(_, types, _)| types.as_slice()).collect();
        if let Some(chosen) = self.most_specific(&signatures, &arguments) {
            return Ok((read[chosen].0, pass(arguments, signatures[chosen])));
        }
        let mut variadic = read.iter().filter(|(_, _, is_variadic)| *is_variadic);
        if let (Some((method, types, _)), None, None) = (variadic.next(), variadic.next(), &unread)
            && let Some((array @ Type::Slice(element), fixed)) = types.split_last()
            && arguments.len() >= fixed.len()
            && arguments
                .iter()
                .enumerate()
                .all(|(index, argument)| self.widens(&argument.ty, fixed.get(index).unwrap_or(element)))
        {
            let rest = arguments.split_off(fixed.len()).into_iter().map(|argument| types::promote(argument, element));
            arguments.push(Expr::build(None, rest.collect(), array.clone(), span));
            return Ok((*method, pass(arguments, types)));
        }
        let is_plain = arguments.iter().all(|argument| !matches!(argument.ty, Type::Object(_)));
        let is_certain = is_plain
            && read.iter().all(|(_, _, is_variadic)| !is_variadic)
            && overloads.first().is_some_and(|&first| {
                let class = self.outline.methods[first].class;
                !self.outline.may_inherit(class) && !self.is_from_platform(class)
            });
        Err(unread.unwrap_or_else(|| self.no_overload(name, &arguments, is_certain, span)))
    }

    pub fn builtin_call(&mut self, class: &str, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let overloads: Vec<(&Builtin, Vec<Type>)> = builtins::named(class, name)
            .flat_map(|builtin| {
                builtin.instances(class, &arguments, self).into_iter().map(move |types| (builtin, types))
            })
            .collect();
        let signatures: Vec<_> = overloads.iter().map(|(_, types)| &types[..types.len() - 1]).collect();
        let Some(chosen) = self.most_specific(&signatures, &arguments) else {
            let is_certain =
                builtins::is_complete(class, name) && signatures.iter().any(|types| types.len() == arguments.len());
            return Err(self.no_overload(
                &format!("{class}.{}", name.trim_start_matches('.')),
                &arguments,
                is_certain,
                span,
            ));
        };
        let (builtin, types) = &overloads[chosen];
        builtin.lower(pass(arguments, signatures[chosen]), &types[types.len() - 1], &mut self.builder, span)
    }

    /// Of the signatures that take the arguments, the one whose parameters all the others would take.
    fn most_specific(&self, signatures: &[&[Type]], arguments: &[Expr]) -> Option<usize> {
        let takes = |signature: &[Type], given: &mut dyn ExactSizeIterator<Item = &Type>| {
            signature.len() == given.len() && given.zip(signature).all(|(from, to)| self.widens(from, to))
        };
        let applies = |index: &usize| takes(signatures[*index], &mut arguments.iter().map(|argument| &argument.ty));
        let applicable: Vec<_> = (0..signatures.len()).filter(applies).collect();
        let is_best =
            |best: &usize| applicable.iter().all(|&other| takes(signatures[other], &mut signatures[*best].iter()));
        applicable.iter().copied().find(is_best)
    }

    fn no_overload(&self, name: &str, arguments: &[Expr], is_certain: bool, span: Span) -> Failure {
        let types: Vec<_> = arguments.iter().map(|argument| self.spell(&argument.ty)).collect();
        let call = format!("`{name}({})`", types.join(", "));
        match is_certain {
            true => Failure::rejected(span, format!("there is no one method for {call}"))
                .rule("an argument is widened, but never narrowed"),
            false => Failure::unsupported(span, call),
        }
    }

    fn print(&mut self, call: Node<'a>, ends_line: bool) -> Result<Expr> {
        let span = call.span();
        let mut parts = match self.arguments(call)?.as_slice() {
            [] if ends_line => Vec::new(),
            [only] => vec![self.text_of(only.clone())?],
            _ => return Err(Failure::rejected(span, "this prints one value")),
        };
        parts.extend(ends_line.then(|| self.string(vec!['\n'.into()], span)));
        Ok(Expr::new(ExprKind::Print(parts), Type::Unit, span))
    }
}

fn pass(arguments: Vec<Expr>, parameters: &[Type]) -> Vec<Expr> {
    arguments.into_iter().zip(parameters).map(|(argument, ty)| types::promote(argument, ty)).collect()
}
