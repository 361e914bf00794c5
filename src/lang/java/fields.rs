//! Reading fields, and running the static initializers that they need.

use super::lowering::{ACCESS, Context, Lowering, Static};
use super::outline::{CONSTRUCTOR, Field, Initializer};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind, Startup, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A static initializer, by its class and its position there.
type Step = (usize, usize);

impl<'a> Lowering<'a> {
    pub fn static_field(&mut self, index: usize, span: Span) -> Result<Expr> {
        let Static { global, constant, .. } = self.reach_static(index)?;
        Ok(Expr { known: constant, ..self.builder.place(Variable::Global(global), span) })
    }

    pub fn instance_field(&mut self, object: Expr, index: usize, span: Span) -> Result<Expr> {
        let field = self.outline.fields[index];
        let ty = self.declared_type(field.declaration, field.declarator)?;
        let layout = self.layout(field.class, span)?;
        let cell = self.builder.program[layout]
            .fields
            .iter()
            .rposition(|own| *own.name == *field.name)
            .ok_or_else(|| field.declaration.unsupported())?;
        Ok(Expr::new(ExprKind::Field { base: object.into(), index: cell, check: ACCESS }, ty, span))
    }

    /// A final field with a constant initializer is a constant, even if it is not static.
    pub fn own_field(&mut self, index: usize, span: Span) -> Result<Expr> {
        let (field, this) = (self.outline.fields[index], self.this(span)?);
        let value = field
            .declarator
            .optional("value")
            .filter(|value| field.is_final && !value.text().contains("new") && !value.text().contains('{'));
        let mut may_be_constant = value.is_some();
        value.into_iter().for_each(|value| {
            value.descend(|node| {
                may_be_constant &= node.kind() != "method_invocation";
                may_be_constant
            })
        });
        let known = may_be_constant.then(|| self.reach_static(index).ok()?.constant).flatten();
        Ok(Expr { known, ..self.instance_field(this, index, span)? })
    }

    fn reach_static(&mut self, index: usize) -> Result<Static> {
        if let Some(reached) = self.statics.get(&index) {
            return Ok(reached.clone());
        }
        let field = self.outline.fields[index];
        field.declaration.check_syntax()?;
        let (ty, span) = (self.declared_type(field.declaration, field.declarator)?, field.declarator.span());
        let global = self.builder.global(field.name, ty.clone(), span);
        let mut reached = Static { global, constant: None, initializer: None };
        self.statics.insert(index, reached.clone());
        if let Some(value) = self.code_of(Initializer::Field(index)) {
            let context = Context { class: field.class, is_initializer: true, ..Context::default() };
            let body = |this: &mut Self| {
                if field.is_enum_constant() { this.new_enum_constant(index) } else { this.initial_value(value, &ty) }
            };
            let lower = |this: &mut Self| this.thunk(field.name, span, body);
            let initializer = self.within(context, lower).inspect_err(|_| drop(self.statics.remove(&index)))?;
            reached.constant = self.builder.program[initializer].body.known.clone().filter(|_| field.is_final);
            reached.initializer = Some(initializer);
            self.statics.insert(index, reached.clone());
        }
        Ok(reached)
    }

    /// Lowers what has been reached, with each static initializer that could touch a field among it, and has those
    /// run when the program starts. The others are skipped, whatever they hold.
    pub fn complete(&mut self) -> Result<()> {
        let mut mentions = FxHashMap::default();
        let mut needed: BTreeMap<Step, Startup> = BTreeMap::new();
        loop {
            self.lower_waiting_methods()?;
            let (count, reached) = (needed.len(), self.statics.len());
            let changing = self.changing_statics();
            for (step, initializer) in self.static_initializers() {
                let touches = |mentions: &FxHashSet<&str>| mentions.iter().any(|name| changing.contains_key(name));
                let is_needed = matches!(initializer, Initializer::Field(field) if self.statics.contains_key(&field))
                    || (!changing.is_empty()
                        && touches(mentions.entry(step).or_insert_with(|| self.mentions(initializer))));
                if is_needed && !needed.contains_key(&step) {
                    needed.extend(self.startup(step.0, initializer)?.map(|startup| (step, startup)));
                }
            }
            if !self.write_choosers()?
                && self.waiting.is_empty()
                && (count, reached) == (needed.len(), self.statics.len())
            {
                self.check_direct_calls()?;
                return self.order(&needed);
            }
        }
    }

    /// The names of the reached static fields that are not constants, each with the classes that have one so named.
    fn changing_statics(&self) -> FxHashMap<&'a str, Vec<usize>> {
        let mut changing: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (&index, _) in self.statics.iter().filter(|(_, reached)| reached.constant.is_none()) {
            changing.entry(self.outline.fields[index].name).or_default().push(self.outline.fields[index].class);
        }
        changing
    }

    fn static_initializers(&self) -> Vec<(Step, Initializer<'a>)> {
        let is_static = |initializer: &Initializer<'a>| match *initializer {
            Initializer::Field(field) => self.outline.fields[field].is_static,
            Initializer::Block { is_static, .. } => is_static,
        };
        let reached_methods = self.functions.keys().map(|&method| self.outline.methods[method].class);
        let used: FxHashSet<_> = self
            .statics
            .keys()
            .map(|&field| self.outline.fields[field].class)
            .chain(reached_methods)
            .flat_map(|class| self.lineage(class))
            .collect();
        let classes = self.outline.classes.iter().enumerate().filter(|(class, _)| used.contains(class));
        let all = classes.flat_map(|(class, outline)| {
            outline
                .initializers
                .iter()
                .enumerate()
                .map(move |(position, initializer)| ((class, position), *initializer))
        });
        all.filter(|(_, initializer)| is_static(initializer)).collect()
    }

    /// Every name in an initializer, and in any method or constructor of the file that it might call.
    fn mentions(&self, initializer: Initializer<'a>) -> FxHashSet<&'a str> {
        let mut names = FxHashSet::default();
        let mut unread: Vec<Node<'a>> = self.code_of(initializer).into_iter().collect();
        while let Some(code) = unread.pop() {
            code.descend(|node| {
                if node.kind().ends_with("identifier") && names.insert(node.text()) {
                    let is_made = |class: &usize| {
                        let outline = &self.outline.classes[*class];
                        outline.name == node.text() || self.is_enum(*class) && outline.fields.contains_key(node.text())
                    };
                    let made = (0..self.outline.classes.len()).filter(is_made).flat_map(|class| self.lineage(class));
                    let named: Vec<_> = made.map(|class| &self.outline.classes[class]).collect();
                    let constructors = named.iter().filter_map(|class| class.methods.get(CONSTRUCTOR));
                    let methods = self
                        .outline
                        .classes
                        .iter()
                        .filter_map(|class| class.methods.get(node.text()))
                        .chain(constructors);
                    unread.extend(methods.flatten().map(|&method| self.outline.methods[method].node));
                    unread.extend(named.iter().flat_map(|class| &class.initializers).filter_map(
                        |&other| match other {
                            Initializer::Field(field) if self.outline.fields[field].is_static => None,
                            Initializer::Block { is_static: true, .. } => None,
                            _ => self.code_of(other),
                        },
                    ));
                }
                true
            });
        }
        names
    }

    fn code_of(&self, initializer: Initializer<'a>) -> Option<Node<'a>> {
        match initializer {
            Initializer::Field(field) if self.outline.fields[field].is_enum_constant() => {
                Some(self.outline.fields[field].declaration)
            }
            Initializer::Field(field) => self.outline.fields[field].declarator.optional("value"),
            Initializer::Block { body, .. } => Some(body),
        }
    }

    fn startup(&mut self, class: usize, initializer: Initializer<'a>) -> Result<Option<Startup>> {
        match initializer {
            Initializer::Field(field) => {
                let Static { global, initializer, .. } = self.reach_static(field)?;
                Ok(initializer.map(|function| Startup::Initialize(global, function)))
            }
            Initializer::Block { body, .. } => {
                body.check_syntax()?;
                let context = Context { class, is_initializer: true, ..Context::default() };
                let lower = |this: &mut Self| {
                    this.thunk("static", body.span(), |this| Ok(this.statement(body)?.retyped(Type::Unit)))
                };
                Ok(Some(Startup::Run(self.within(context, lower)?)))
            }
        }
    }

    /// The static fields that a reached method assigns, in order.
    fn assigned_by_methods(&self) -> Vec<Field<'a>> {
        let mut globals = FxHashSet::default();
        for &function in self.functions.values() {
            self.builder.program[function].body.walk(&mut |part| {
                if let ExprKind::Assign { place, .. } = &part.kind
                    && let ExprKind::Global(global) = place.kind
                {
                    globals.insert(global);
                }
            });
        }
        let is_assigned =
            |index: &usize| self.statics.get(index).is_some_and(|reached| globals.contains(&reached.global));
        (0..self.outline.fields.len()).filter(is_assigned).map(|index| self.outline.fields[index]).collect()
    }

    /// A class is initialized when it is first used, so it comes before those whose initializers use it.
    fn order(&mut self, needed: &BTreeMap<Step, Startup>) -> Result<()> {
        let changing = self.changing_statics();
        let mut uses: BTreeMap<usize, FxHashSet<usize>> =
            needed.keys().map(|&(class, _)| (class, FxHashSet::default())).collect();
        let assigned = self.assigned_by_methods();
        if uses.len() > 1 || !assigned.is_empty() {
            for &(class, position) in needed.keys() {
                let names = self.mentions(self.outline.classes[class].initializers[position]);
                let is_shared = |field: &&Field<'a>| field.class != class && names.contains(field.name);
                if let Some(field) = assigned.iter().find(is_shared)
                    && !self.outline.classes[class].fields.contains_key(field.name)
                {
                    let construct = "a variable that another class uses while it is initialized, at its first use,";
                    return Err(Failure::unsupported(field.declarator.span(), construct));
                }
                let owners = names.iter().filter_map(|name| changing.get(name)).flatten();
                let is_named = |other: &&usize| {
                    names.contains(self.outline.classes[**other].name)
                        || self.outline.outward(class).any(|outer| self.supertypes(outer).contains(other))
                };
                let parents = self.lineage(class);
                uses.entry(class)
                    .or_default()
                    .extend(owners.filter(is_named).chain(&parents).filter(|&&other| other != class));
            }
        }
        while let Some((&first, _)) = uses.first_key_value() {
            let is_ready = |used: &FxHashSet<usize>| used.iter().all(|other| !uses.contains_key(other));
            let span = self.outline.classes[first].node.map_or(Span::NONE, Node::span);
            let cycle = || Failure::unsupported(span, "a cycle among the static initializers of several classes");
            let class = uses.iter().find_map(|(&class, used)| is_ready(used).then_some(class)).ok_or_else(cycle)?;
            uses.remove(&class);
            self.builder.program.startup.extend(needed.range((class, 0)..(class + 1, 0)).map(|(_, startup)| *startup));
        }
        Ok(())
    }
}
