//! Lowering methods and constructors.

use super::assigned::check_assigned;
use super::lowering::{Context, Local, Lowering};
use super::outline::{CONSTRUCTOR, Initializer, Method, has_modifier};
use crate::failure::{Failure, Result};
use crate::ir::{self, Expr, FunctionId, Severity, Type, Yields};
use crate::lang::shared::Front;
use crate::lang::shared::flow::{TrueLoops, can_complete};
use crate::lang::shared::tree::Node;
use crate::source::Span;

pub struct Parameter<'a> {
    pub name: Node<'a>,
    pub ty: Type,
    pub is_final: bool,
}

impl<'a> Lowering<'a> {
    pub fn parameter_nodes(&self, method: usize) -> Vec<Node<'a>> {
        self.outline.methods[method].node.optional("parameters").map(Node::children).unwrap_or_default()
    }

    pub fn parameters(&mut self, method: usize) -> Result<Vec<Parameter<'a>>> {
        self.parameter_nodes(method).into_iter().map(|node| self.parameter(node)).collect()
    }

    pub fn parameter(&mut self, node: Node<'a>) -> Result<Parameter<'a>> {
        let is_final = has_modifier(node, "final");
        match node.children().as_slice() {
            [.., element, declarator] if node.kind() == "spread_parameter" => {
                let ty = Type::slice(self.ty(*element)?);
                Ok(Parameter { name: declarator.field("name")?, ty, is_final })
            }
            _ => Ok(Parameter { name: node.field("name")?, ty: self.declared_type(node, node)?, is_final }),
        }
    }

    /// The function for a method. One that is not static takes `this` first; a constructor returns it.
    pub fn reach(&mut self, method: usize) -> Result<FunctionId> {
        if let Some(&function) = self.functions.get(&method) {
            return Ok(function);
        }
        let Method { class, name, node, is_static } = self.outline.methods[method];
        node.check_syntax()?;
        if node.kind() == "compact_constructor_declaration" || node.optional("body").is_none() {
            return Err(Failure::unsupported(node.span(), "a method whose whole body is not written here"));
        }
        let this = (!is_static).then(|| self.layout(class, node.span()).map(Type::Object)).transpose()?;
        let result = match &this {
            Some(this) if name == CONSTRUCTOR => this.clone(),
            _ => self.declared_type(node, node)?,
        };
        let written =
            self.parameters(method)?.into_iter().map(|one| ir::Local::new(one.name.text(), one.ty, one.name.span()));
        let parameters =
            this.map(|this| ir::Local::new("this", this, node.span())).into_iter().chain(written).collect();
        let name = if name == CONSTRUCTOR { self.outline.classes[class].name } else { name };
        let function = self.builder.declare_function(name, parameters, result, node.span());
        self.functions.insert(method, function);
        self.waiting.push(method);
        Ok(function)
    }

    pub fn lower_waiting_methods(&mut self) -> Result<()> {
        while let Some(method) = self.waiting.pop() {
            let (Method { class, name, .. }, function) = (self.outline.methods[method], self.functions[&method]);
            let is_initializer = name == CONSTRUCTOR;
            let result = Some(if is_initializer { Type::Unit } else { self.builder.program[function].result.clone() });
            let context = Context { class, result, is_initializer, ..Context::default() };
            self.within(context, |this| this.function(function, |this| this.method_body(method)))?;
        }
        Ok(())
    }

    fn method_body(&mut self, method: usize) -> Result<Expr> {
        let Method { class, name, node, is_static } = self.outline.methods[method];
        let body = node.field("body")?;
        self.context.this = (!is_static).then(|| self.builder.parameter(0));
        let mut first = Vec::new();
        match body.part("explicit_constructor_invocation") {
            None if name == CONSTRUCTOR => first = self.start_object(class, node.span())?,
            Some(call) if call.part("super").is_some() => self.context.after_super = self.initialize_object(class)?,
            _ => {}
        }
        for (index, Parameter { name, is_final, .. }) in self.parameters(method)?.into_iter().enumerate() {
            let variable = self.builder.parameter(index + usize::from(!is_static));
            self.scopes.declare(name.text(), Local { variable, is_final, constant: None }, name.span())?;
        }
        let lowered = self.statement(body)?;
        if !self.context.has_gaps {
            check_assigned(&lowered, self.builder.current())?;
            if self.context.result != Some(Type::Unit) && can_complete(&lowered, TrueLoops::Endless) {
                return Err(Failure::rejected(
                    node.field("name")?.span(),
                    format!("`{name}` can end without a `return`"),
                ));
            }
        }
        if name != CONSTRUCTOR {
            return Ok(lowered);
        }
        Ok(self.this(node.span())?.after(first.into_iter().chain([lowered]).collect()))
    }

    pub fn this(&mut self, span: Span) -> Result<Expr> {
        let this = self.context.this.ok_or_else(|| Failure::rejected(span, "there is no `this` in static code"))?;
        Ok(self.builder.place(this, span))
    }

    /// What a class without a constructor gets.
    pub fn default_constructor(&mut self, class: usize, span: Span) -> Result<FunctionId> {
        let ty = Type::Object(self.layout(class, span)?);
        let this = ir::Local::new("this", ty.clone(), span);
        let function = self.builder.declare_function(self.outline.classes[class].name, vec![this], ty, span);
        let body = |this: &mut Self| {
            this.context.this = Some(this.builder.parameter(0));
            let first = this.start_object(class, span)?;
            Ok(this.this(span)?.after(first))
        };
        self.within(Context { class, is_initializer: true, ..Context::default() }, |this| {
            this.function(function, body)
        })?;
        Ok(function)
    }

    /// An object whose fields are all zero, for a constructor to fill in.
    pub fn blank_object(&mut self, class: usize, span: Span) -> Result<Expr> {
        let layout = self.layout(class, span)?;
        if self.outline.classes[class]
            .node
            .is_some_and(|node| node.kind() == "interface_declaration" || has_modifier(node, "abstract"))
        {
            return Err(Failure::unsupported(
                span,
                format!("making an object of the abstract `{}`", self.outline.classes[class].name),
            ));
        }
        if !self.dynamic.instantiated.contains(&class) {
            self.dynamic.instantiated.push(class);
        }
        let cells = self.builder.program[layout].fields.iter().map(|field| super::expressions::zero(&field.ty, span));
        Ok(Expr::build(Some(layout), cells.collect(), Type::Object(layout), span))
    }

    /// What precedes the body of a constructor that calls no other.
    fn start_object(&mut self, class: usize, span: Span) -> Result<Vec<Expr>> {
        Ok([self.construct_parent(Vec::new(), span)?, self.initialize_object(class)?].concat())
    }

    pub fn construct_parent(&mut self, arguments: Vec<Expr>, span: Span) -> Result<Vec<Expr>> {
        let Some(parent) = self.outline.classes[self.context.class].parent else { return Ok(Vec::new()) };
        let this = self.this(span)?;
        Ok(vec![self.run_constructor(parent, this, arguments, span)?])
    }

    fn initialize_object(&mut self, class: usize) -> Result<Vec<Expr>> {
        let mut statements = Vec::new();
        for initializer in self.outline.classes[class].initializers.clone() {
            match initializer {
                Initializer::Block { body, is_static: false } => {
                    body.check_syntax()?;
                    statements.push(self.statement(body)?);
                }
                Initializer::Field(index) if !self.outline.fields[index].is_static => {
                    statements.extend(self.initialize_field(index)?)
                }
                _ => {}
            }
        }
        Ok(statements)
    }

    fn initialize_field(&mut self, index: usize) -> Result<Option<Expr>> {
        let field = self.outline.fields[index];
        let Some(value) = field.declarator.optional("value") else { return Ok(None) };
        let (span, this) = (field.declarator.span(), self.this(value.span())?);
        field.declaration.check_syntax()?;
        match self.instance_field(this, index, span) {
            Ok(place) => {
                let value = self.initial_value(value, &place.ty)?;
                Ok(Some(place.assign(value, Yields::Nothing, span)))
            }
            // A field that is not modelled cannot be read, so it needs no value unless making one could do something.
            Err(failure) => {
                let mut acts = false;
                value.descend(|node| {
                    acts |= matches!(
                        node.kind(),
                        "method_invocation" | "assignment_expression" | "update_expression" | "this"
                    );
                    true
                });
                Ok(acts.then(|| Expr::fail(Severity::Unsupported, &failure.message, "", Type::Unit, failure.span)))
            }
        }
    }
}
