//! Instances and their members. An instance is a record, and what it lacks is looked for in its class.

use super::calls::Argument;
use super::functions::Home;
use super::hierarchy::{ClassIndex, Member, mangle};
use super::lowering::{Lowering, none, store, trap, unsupported};
use super::standard::LIBRARY;
use super::usage::{self, Formal};
use crate::failure::{Failure, Result};
use crate::ir::{Class, ClassId, Expr, ExprKind, Field, Form, FunctionId, Kind, Local, Severity, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// What has been made so far for the file's classes.
#[derive(Default)]
pub struct Classes {
    layouts: FxHashMap<ClassIndex, ClassId>,
    variables: FxHashMap<(ClassIndex, String), Variable>,
    accessors: FxHashMap<String, FunctionId>,
    /// The first parameter of each class method, which is lowered once for each class that it is called on.
    pub parameters: FxHashMap<Variable, ClassIndex>,
    /// The class whose body is running, outside its methods.
    pub open: Option<ClassIndex>,
}

impl<'a> Lowering<'a> {
    /// Runs the body of a class: its assignments, and the defaults of its methods.
    pub fn class_statement(&mut self, class: ClassIndex) -> Result<Vec<Expr>> {
        (self.classes.open, self.home.owner) = (Some(class), Some(class));
        let steps = self.scoped(|this| {
            let mut steps = Vec::new();
            for (name, member) in this.module.classes[class].members.clone() {
                match member {
                    Member::Value(node) => {
                        let (value, variable) = (this.expression(node)?, this.class_variable(class, &name));
                        this.scopes.bind(&name, Some(variable));
                        this.note_value(variable, &value.ty, value.known.clone());
                        steps.push(store(this.builder.place(variable, node.span()), value, node.span()));
                    }
                    Member::Method(method) | Member::Static(method) | Member::OfClass(method) => {
                        steps.extend(this.find_defaults(method, true)?)
                    }
                    Member::Property(..) => {}
                }
            }
            Ok(steps)
        });
        (self.classes.open, self.home.owner) = (None, None);
        steps
    }

    /// Refuses code that has a scope of its own in a class body, if it uses a name that it could not see there.
    pub fn check_class_scope(&self, code: Node<'a>) -> Result<()> {
        let Some(class) = self.classes.open.map(|class| &self.module.classes[class]) else { return Ok(()) };
        match usage::Usage::of(code).reads.iter().any(|name| class.member(name).is_some()) {
            true => unsupported(code, "the name of a class's member in a scope within its body"),
            false => Ok(()),
        }
    }

    fn class_variable(&mut self, class: ClassIndex, name: &str) -> Variable {
        *self.classes.variables.entry((class, name.to_owned())).or_insert_with(|| {
            let declaration = &self.module.classes[class];
            let (full_name, span) = (format!("{}_{name}", declaration.name), declaration.statement.span());
            let variable = Variable::Global(self.builder.global(&full_name, Type::Any, span));
            let is_constant = declaration.members.iter().filter(|(own, _)| own == name).count() == 1
                && !name.contains("__")
                && !self.module.stored.contains(name);
            self.bound_once.extend(is_constant.then_some((variable, None)));
            variable
        })
    }

    /// The class that an expression always stands for, if there is one.
    pub fn class_named(&self, name: Node<'a>) -> Option<ClassIndex> {
        match self.scopes.get(name.text()) {
            None if name.text() == "__class__" => self.home.owner.filter(|_| self.classes.open.is_none()),
            _ if name.kind() != "identifier" || self.path(name).is_some() => None,
            Some(Some(variable)) => self.classes.parameters.get(variable).copied(),
            _ => self.module.class_named(name.text()),
        }
    }

    pub fn mangled(&self, name: &str) -> String {
        mangle(self.home.owner.map_or("", |owner| self.module.classes[owner].name), name)
    }

    fn layout(&mut self, class: ClassIndex) -> ClassId {
        *self.classes.layouts.entry(class).or_insert_with(|| {
            let class = &self.module.classes[class];
            let fields = class.attributes.iter().map(|name| Field { name: name.as_str().into(), ty: Type::Any });
            self.builder.class(Class { fields: fields.collect(), ..Class::new(class.name, Form::Record) })
        })
    }

    /// Whether a value, which can be read many times, is of a class or of one derived from it.
    pub fn is_instance_of(&mut self, value: &Expr, class: ClassIndex) -> Result<Expr> {
        let mut test = Expr::bool(false, value.span);
        for derived in self.classes_with(value.span, |this, other| {
            this.module.lineage(other).any(|base| base == class).then_some(other)
        })? {
            test = test.or_else(value.clone().is(Kind::Class(self.layout(derived))), value.span);
        }
        Ok(test)
    }

    /// Each becomes one level of a chain of tests.
    fn classes_with<T>(&self, span: Span, find: impl Fn(&Self, ClassIndex) -> Option<T>) -> Result<Vec<T>> {
        let found: Vec<_> = (0..self.module.classes.len()).filter_map(|class| find(self, class)).collect();
        if found.len() > self.builder.limits.nesting {
            return Err(Failure::unsupported(span, "a choice among so many classes"));
        }
        Ok(found)
    }

    /// The nearest class that is a dataclass or has an `__init__`.
    fn initializing(&self, class: ClassIndex) -> Option<ClassIndex> {
        self.module.lineage(class).find(|owner| {
            self.module.classes[*owner].fields.is_some() || self.module.classes[*owner].member("__init__").is_some()
        })
    }

    /// The `__init__` that makes its instances, if one is written.
    pub fn initializer(&self, class: ClassIndex) -> Option<Node<'a>> {
        self.module.classes[self.initializing(class)?].member("__init__")?.definition()
    }

    pub fn constructor_formals(&self, class: ClassIndex) -> Vec<Formal<'a>> {
        let owner = self.initializing(class).map(|owner| &self.module.classes[owner]);
        match owner.map(|owner| (&owner.fields, owner.member("__init__"))) {
            Some((Some(fields), _)) => fields.clone(),
            Some((_, Some(Member::Method(method)))) => usage::formals(method).into_iter().skip(1).collect(),
            _ => Vec::new(),
        }
    }

    pub fn construct(&mut self, class: ClassIndex, arguments: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        let cells = vec![Expr::unset(Type::Any, span); self.module.classes[class].attributes.len()];
        let (made, mut steps) = (Expr::build(Some(self.layout(class)), cells, Type::Any, span), Vec::new());
        let instance = self.builder.keep(made, &mut steps);
        let result = match self.initializing(class) {
            Some(owner) if self.module.classes[owner].fields.is_some() => {
                steps.extend(self.fill_fields(class, &instance, arguments, span)?);
                return Ok(instance.after(steps));
            }
            Some(_) => self.call_member(class, "__init__", Some(instance.clone()), arguments, span)?,
            None => self.match_arguments(&[], arguments, Severity::Trap, &mut steps, span).map(|_| none(span))?,
        };
        steps.push(Expr::when(
            result.is(Kind::Unit).negated(),
            trap("TypeError: `__init__` returns a value", span),
            None,
            span,
        ));
        Ok(instance.after(steps))
    }

    /// What the `__init__` of a dataclass does.
    fn fill_fields(
        &mut self,
        class: ClassIndex,
        instance: &Expr,
        given: Vec<Argument<'a>>,
        span: Span,
    ) -> Result<Vec<Expr>> {
        let (fields, mut steps) = (self.constructor_formals(class), Vec::new());
        let slots: Vec<_> = fields.iter().map(Formal::slot).collect();
        let values = self.match_arguments(&slots, given, Severity::Trap, &mut steps, span)?;
        for (field, value) in fields.iter().zip(values) {
            let (name, mut value) = (field.name.text(), self.builder.keep(value, &mut steps));
            if field.default.is_some() {
                let lineage = self.module.lineage(class);
                let owner = lineage.filter(|owner| self.module.classes[*owner].member(name).is_some()).last();
                let variable = self.class_variable(owner.unwrap_or(class), name);
                if !self.bound_once.contains_key(&variable) && self.module.has_class_store {
                    return unsupported(field.name, "a default that may have been replaced");
                }
                value = Expr::choose(value.clone().is(Kind::Unset), self.builder.place(variable, span), value, span);
            }
            steps.push(store(self.member(instance.clone(), name, span)?, value.retyped(Type::Any), span));
        }
        if self.initializing(class).and_then(|owner| self.module.look_up(owner, "__post_init__")).is_some() {
            steps.push(self.call_member(class, "__post_init__", Some(instance.clone()), Vec::new(), span)?);
        }
        Ok(steps)
    }

    /// Calls a method of a class, on an instance if there is one.
    fn call_member(
        &mut self,
        class: ClassIndex,
        name: &str,
        instance: Option<Expr>,
        arguments: Vec<Argument<'a>>,
        span: Span,
    ) -> Result<Expr> {
        let (owner, definition, first, called_on) = match self.module.look_up(class, name) {
            Some((owner, Member::Method(definition))) => (owner, definition, instance, None),
            Some((owner, Member::Static(definition))) => (owner, definition, None, None),
            Some((owner, Member::OfClass(definition))) => (owner, definition, Some(none(span)), Some(class)),
            _ => return Err(Failure::unsupported(span, format!("calling this `{name}`"))),
        };
        let callee = self.callee(definition, Home { owner: Some(owner), called_on, receiver: None })?;
        self.call_definition(callee, first.map(|first| (None, first)).into_iter().chain(arguments).collect(), span)
    }

    /// A call of `object.name`. `None` if no class has such a member.
    pub fn dispatch(&mut self, callee: Node<'a>, nodes: &[Node<'a>], span: Span) -> Result<Option<Expr>> {
        let (object, name) = (callee.field("object")?, &self.mangled(callee.field("attribute")?.text()));
        if let Some(class) = self.class_named(object) {
            let arguments = self.arguments(nodes, false)?;
            return self.call_member(class, name, None, arguments, span).map(Some);
        }
        if let Some((_, given)) = self.library_call(object).filter(|(path, _)| path == "builtins.super") {
            return self.call_super(object, &given, name, nodes).map(Some);
        }
        let candidates = self.classes_with(span, |this, class| this.module.look_up(class, name).map(|_| class))?;
        if candidates.is_empty() {
            return Ok(None);
        }
        let (mut before, receiver) = (Vec::new(), self.expression(object)?);
        let given = [vec![(None, receiver)], self.arguments(nodes, false)?].concat();
        let given: Vec<_> =
            given.into_iter().map(|(keyword, value)| (keyword, self.builder.keep(value, &mut before))).collect();
        let mut call =
            self.leniently(callee, |this| this.call_builtin(&format!("method_{name}"), given.clone(), span))?;
        for class in candidates {
            let (receiver, arguments) = (given[0].1.clone(), given[1..].to_vec());
            let is_its = receiver.clone().is(Kind::Class(self.layout(class)));
            let its = self.leniently(callee, |this| this.call_member(class, name, Some(receiver), arguments, span))?;
            call = Expr::choose(is_its, its, call, span).retyped(Type::Any);
        }
        Ok(Some(call.after(before)))
    }

    fn call_super(&mut self, object: Node<'a>, given: &[Node<'a>], name: &str, nodes: &[Node<'a>]) -> Result<Expr> {
        let (span, Home { owner, called_on, receiver }) = (object.span(), self.home);
        let (class, receiver) = match given {
            [] => (owner, receiver),
            [class, receiver] if receiver.kind() == "identifier" => (self.class_named(*class), Some(receiver.text())),
            _ => (None, None),
        };
        let (Some(class), Some(receiver), None) = (class, receiver, called_on) else {
            return unsupported(object, "`super` here");
        };
        let base = self.module.classes[class].base;
        match (base, base.and_then(|base| self.module.look_up(base, name))) {
            (Some(base), _)
                if name == "__init__"
                    && self.initializing(base).is_some_and(|owner| self.module.classes[owner].fields.is_some()) =>
            {
                unsupported(object, "calling the `__init__` of a dataclass")
            }
            (Some(base), Some((_, Member::Method(_) | Member::Static(_)))) => {
                let (instance, arguments) = (self.read(receiver, span)?, self.arguments(nodes, false)?);
                self.call_member(base, name, Some(instance), arguments, span)
            }
            (_, None) if name == "__init__" && nodes.is_empty() => Ok(none(span)),
            _ => unsupported(object, "`super` here"),
        }
    }

    /// `object.name`, which is a place if it is to be stored to.
    pub fn attribute(&mut self, node: Node<'a>, is_stored: bool) -> Result<Expr> {
        let (object, name, span) = (node.field("object")?, self.mangled(node.field("attribute")?.text()), node.span());
        if let Some(class) = self.class_named(object) {
            let found = self.module.look_up(class, &name).filter(|(owner, _)| !is_stored || *owner == class);
            let Some((owner, Member::Value(_))) = found else {
                return unsupported(node, "this use of a class's member");
            };
            let variable = self.class_variable(owner, &name);
            return Ok(if is_stored { self.builder.place(variable, span) } else { self.read_variable(variable, span) });
        }
        if name.starts_with("__") && name.ends_with("__") {
            return unsupported(node, "this special attribute");
        }
        let is_frozen = |class| self.module.lineage(class).any(|base| self.module.classes[base].is_frozen);
        let mut holders = self.module.classes.iter().enumerate().filter(|(_, class)| class.attributes.contains(&name));
        if is_stored && holders.any(|(class, _)| is_frozen(class)) {
            return unsupported(node, "assigning to an attribute that a frozen dataclass has");
        }
        self.expression(object).and_then(|base| self.member(base, &name, span))
    }

    fn member(&mut self, base: Expr, name: &str, span: Span) -> Result<Expr> {
        let found = self.classes_with(span, |this, class| Some((class, this.module.look_up(class, name)?)))?;
        let runs_code = found.iter().any(|(_, (_, member))| matches!(member, Member::Property(..)));
        let otherwise = match self.classes.accessors.get(name) {
            Some(accessor) => *accessor,
            None if found.is_empty() && name == "itemsize" => {
                self.builder.library_function(&LIBRARY, "attribute_itemsize")?
            }
            None if found.is_empty() => self.builder.library_function(&LIBRARY, "missing_attribute")?,
            None => self.accessor(name, found, span)?,
        };
        let kind = ExprKind::Member { base: base.into(), name: name.into(), otherwise: Some(otherwise) };
        let member = Expr::new(kind, Type::Any, span);
        Ok(Expr { has_effects: member.has_effects || runs_code, ..member })
    }

    /// The function that reads, or given a value stores, an attribute that an instance does not hold itself.
    fn accessor(
        &mut self,
        name: &str,
        found: Vec<(ClassIndex, (ClassIndex, Member<'a>))>,
        span: Span,
    ) -> Result<FunctionId> {
        let locals = ["object", "value"].map(|name| Local::new(name, Type::Any, Span::NONE));
        let function = self.builder.declare_function(name, locals.into(), Type::Any, Span::NONE);
        self.builder.program[function].required_count = 1;
        self.classes.accessors.insert(name.to_owned(), function);
        self.function(function, |this| {
            let [object, value] = [0, 1].map(|position| this.builder.place(this.builder.parameter(position), span));
            let missing = this.library("missing_attribute", vec![object.clone(), value.clone()], span)?;
            let mut body = missing.clone();
            for (class, (owner, member)) in found {
                let mut call = |definition, given: &[&Expr]| {
                    this.leniently(definition, |this| {
                        let callee = this.callee(definition, Home { owner: Some(owner), ..Home::default() })?;
                        this.call_definition(callee, given.iter().map(|value| (None, (*value).clone())).collect(), span)
                    })
                };
                let (read, write) = match member {
                    Member::Property(getter, Some(setter)) => {
                        (call(getter, &[&object])?, call(setter, &[&object, &value])?)
                    }
                    Member::Property(getter, None) => {
                        (call(getter, &[&object])?, trap("AttributeError: the property has no setter", span))
                    }
                    Member::Value(_) => {
                        let variable = this.class_variable(owner, name);
                        let held = this.read_variable(variable, span);
                        (this.library("class_attribute", vec![held], span)?, missing.clone())
                    }
                    _ => {
                        let refusal = Expr::fail(
                            Severity::Unsupported,
                            "a method as a value is not supported",
                            "",
                            Type::Any,
                            span,
                        );
                        (refusal.clone(), refusal)
                    }
                };
                let access = Expr::choose(value.clone().is(Kind::Unset), read, write, span);
                body = Expr::choose(object.clone().is(Kind::Class(this.layout(class))), access, body, span);
            }
            Ok(body)
        })?;
        Ok(function)
    }
}
