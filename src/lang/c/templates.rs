//! Templates. An instance is the template's tokens read again, in a space that binds its parameters.

use super::calls::Call;
use super::declarations::Site;
use super::names::{Binding, Callee, Path, SpaceId};
use super::reader::Reader;
use super::records::CONSTRUCTOR;
use super::types::{Container, Kind, Ty, Value};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, Name};
use crate::lang::shared::tokens::Parser;
use crate::source::Span;
use dashu_int::IBig;
use rustc_hash::FxHashMap;

/// While arguments are deduced, a number parameter has this value plus its position: no real argument is likely to.
const PLACEHOLDER_LENGTH: usize = 0x6b3d_0000;
const MOST_PARAMETERS: usize = 32;
/// Recursive templates can ask for any number of instances.
const MOST_SPACES: usize = 100_000;

pub struct Template<'a> {
    pub name: Name,
    pub parameters: Vec<Parameter<'a>>,
    /// Where the condition after `requires` is.
    constraint: Option<usize>,
    /// Where its declaration starts, after the parameters.
    position: usize,
    space: SpaceId,
    pub instances: FxHashMap<Vec<Argument>, Binding>,
    /// Where the class for particular arguments is written.
    pub specializations: FxHashMap<Vec<Argument>, usize>,
    /// Where methods are defined outside the class, and the spaces of the instances that are to get them.
    pub methods: Vec<usize>,
    pub spaces: Vec<SpaceId>,
}

#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: &'a str,
    /// Where the type of a number parameter is.
    number_type: Option<usize>,
    /// One of the standard concepts that ask for an integer.
    concept: Option<&'a str>,
    default: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    Type(Ty),
    Number(IBig),
}

impl Argument {
    fn is_placeholder(&self) -> bool {
        match self {
            Argument::Type(ty) => {
                std::iter::successors(Some(ty), |ty| ty.inner()).any(|ty| matches!(ty.kind, Kind::Placeholder(_)))
            }
            Argument::Number(value) => placeholder(value).is_some(),
        }
    }
}

impl<'a> Reader<'a> {
    /// What follows the word `template`.
    pub fn template(&mut self) -> Result<()> {
        let start = self.peek().span;
        if !self.at("<") {
            self.skip_declaration();
            return Ok(());
        }
        let parameters = self.separated("<", ">", Self::template_parameter)?;
        let (constraint, position) = (self.constraint(), self.position());
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
        if !names.is_empty() && constraint.is_none() && self.outer_method(&names) {
            return Ok(());
        }
        let is_class = self.at("struct") || self.at("class");
        if parameters.is_empty() && is_class && self.specialize(position)? {
            return Ok(());
        }
        let (name, is_function) = self
            .look_ahead(Self::template_name)
            .filter(|_| !parameters.is_empty())
            .ok_or_else(|| Failure::unsupported(start, "this kind of template"))?;
        let is_only_declared = self.look_ahead(|this| {
            this.skip_to(&[";", "{", "="]);
            this.at(";")
        });
        self.skip_declaration();
        let earlier = if let Some(&Binding::Template(earlier)) = self.find_here(&name) { Some(earlier) } else { None };
        if is_only_declared && (!is_class || earlier.is_some()) {
            return Ok(());
        }
        let is_constructor =
            self.spaces[self.space.0].class.is_some_and(|class| self.builder.program[class].name == name);
        let (index, name) = (self.templates.len(), if is_constructor { CONSTRUCTOR.into() } else { name });
        let binding = match self.find_here(&name) {
            Some(Binding::Broken(_)) => return Ok(()),
            Some(Binding::Functions(others)) => Binding::Functions([&others[..], &[Callee::Template(index)]].concat()),
            _ if is_function => Binding::Functions(vec![Callee::Template(index)]),
            _ => Binding::Template(index),
        };
        self.bind(&name, binding);
        self.templates.push(Template {
            name,
            parameters,
            position,
            space: self.space,
            constraint,
            methods: Vec::new(),
            spaces: Vec::new(),
            instances: FxHashMap::default(),
            specializations: earlier.map(|earlier| self.templates[earlier].specializations.clone()).unwrap_or_default(),
        });
        Ok(())
    }

    /// Passes a `requires` clause, and gives the position of its condition.
    fn constraint(&mut self) -> Option<usize> {
        let start = self.eat("requires").then(|| self.position())?;
        loop {
            self.skip_term();
            if self.eat_any(&["::", "&&", "||"]).is_none() {
                return Some(start);
            }
        }
    }

    fn template_parameter(&mut self) -> Result<Parameter<'a>> {
        let (start, mut last) = (self.position(), ["", ""]);
        while !(self.at_end() || self.at(",") || self.at(">") || self.at("=")) {
            if self.at("...") || self.at("template") {
                return Err(Failure::unsupported(self.peek().span, "this kind of template parameter"));
            }
            last = [last[1], self.skip_term()];
        }
        let concept =
            Some(last[0]).filter(|word| matches!(*word, "integral" | "signed_integral" | "unsigned_integral"));
        let is_type = concept.is_some() || last.iter().any(|word| matches!(*word, "class" | "typename"));
        let default = self.eat("=").then(|| self.position());
        while !(self.at_end() || self.at(",") || self.at(">")) {
            self.skip_term();
        }
        let name = if matches!(last[0], "" | "::") { "" } else { last[1] };
        Ok(Parameter { name, number_type: (!is_type).then_some(start), concept, default })
    }

    /// Passes a token, with any template arguments that follow it.
    fn skip_term(&mut self) -> &'a str {
        let is_word = self.at_word();
        let text = self.skip().text;
        if is_word && self.at("<") && text != "operator" {
            self.skip_angles();
        }
        text
    }

    /// The name that a template declares, and whether it is a function's. Specializations have none.
    fn template_name(&mut self) -> Option<(Name, bool)> {
        if self.eat_any(&["struct", "class", "union", "using"]).is_some() {
            let name = self.advance().text;
            return (!self.at("<")).then(|| (name.into(), false));
        }
        let mut previous = "";
        while !(self.at_end() || self.at(";") || self.at("{") || self.at("requires")) {
            if self.eat("operator") {
                return (previous != "::" && !self.at_word()).then(|| (self.operator_name(), true));
            }
            let is_plain = self.at_word()
                && matches!(self.peek_at(1).text, "(" | "=")
                && !matches!(self.peek().text, "decltype" | "__attribute__" | "alignas");
            if is_plain {
                return (previous != "::").then(|| (self.advance().text.into(), self.at("(")));
            }
            previous = self.skip_term();
        }
        None
    }

    pub fn template_arguments(&mut self) -> Result<Vec<Argument>> {
        self.separated("<", ">", Self::template_argument)
    }

    fn template_argument(&mut self) -> Result<Argument> {
        if self.at_declaration() { self.type_name().map(Argument::Type) } else { self.constant().map(Argument::Number) }
    }

    /// Reads any template arguments after a name.
    pub fn apply_arguments(&mut self, path: &mut Path<'a>) -> Result<()> {
        let template = match &path.binding {
            _ if !self.at("<") => return Ok(()),
            Some(Binding::Template(template)) => *template,
            Some(Binding::Type(ty))
                if let Some(template) = ty.class().and_then(|class| self.records[&class].template) =>
            {
                template
            }
            Some(Binding::Functions(_)) => {
                return self.template_arguments().map(|arguments| path.arguments = arguments);
            }
            Some(Binding::Broken(failure)) => return Err(failure.clone()),
            None if path.space.is_some() => {
                self.skip_angles();
                return Ok(());
            }
            _ => return Ok(()),
        };
        let given = self.template_arguments()?.into_iter().map(Some).collect();
        let instance = self.instantiate(template, given).map_err(|failure| failure.at(path.name.span))?;
        path.binding =
            Some(instance.ok_or_else(|| Failure::unsupported(path.name.span, "a template with these arguments"))?);
        Ok(())
    }

    /// `None` if the arguments do not suit the template.
    fn instantiate(&mut self, template: usize, given: Vec<Option<Argument>>) -> Result<Option<Binding>> {
        let Template { name, parameters, position, space, instances, .. } = &self.templates[template];
        if let Some(known) = given.iter().cloned().collect::<Option<Vec<_>>>().and_then(|key| instances.get(&key)) {
            return Ok(Some(known.clone()));
        }
        let (name, parameters, position, outer) = (name.clone(), parameters.clone(), *position, *space);
        if self.spaces.len() > MOST_SPACES {
            return Err(Failure::new(
                Outcome::Limit,
                Span::NONE,
                format!("templates have more than {MOST_SPACES} instances"),
            ));
        }
        let space = self.within(outer, |this| Ok(this.new_space(None, this.spaces[outer.0].class)))?;
        let mut arguments = Vec::new();
        for (index, parameter) in parameters.iter().enumerate() {
            let Some(argument) = self.bind_argument(*parameter, given.get(index).cloned().flatten(), space)? else {
                return Ok(None);
            };
            arguments.push(argument);
        }
        if let Some(known) = self.templates[template].instances.get(&arguments) {
            return Ok(Some(known.clone()));
        } else if given.len() > parameters.len() {
            return Ok(None);
        }
        let is_pattern = arguments.iter().any(Argument::is_placeholder);
        if let Some(condition) = self.templates[template].constraint.filter(|_| !is_pattern)
            && self.visit(condition, space, Self::constant)?.is_zero()
        {
            return Ok(None);
        }
        let special = self.specialization(template, &arguments)?;
        let space = if special.is_some() {
            self.within(outer, |this| Ok(this.new_space(None, this.spaces[outer.0].class)))?
        } else {
            space
        };
        self.visit(special.unwrap_or(position), space, |this| {
            // A class that is only a pattern for deduction has no members.
            match this.eat_any(if is_pattern { &["struct", "class"] } else { &[] }) {
                Some(keyword) => {
                    this.new_record(keyword, &name);
                    Ok(())
                }
                None => this.in_new_frame(|this| this.declaration(Site::File)).map(drop),
            }
        })?;
        // Once it is out of this space, the name means the template again.
        let Some(instance) = self.spaces[space.0].names.remove(&name) else { return Ok(None) };
        if let Binding::Type(Ty { kind: Kind::Record(class, _), .. }) = &instance
            && let Some(record) =
                self.records.get_mut(class).filter(|record| self.spaces[record.space.0].parent == Some(space))
        {
            record.template = Some(template);
        }
        self.templates[template].instances.insert(arguments, instance.clone());
        if special.is_none() && !is_pattern {
            self.templates[template].spaces.push(space);
            self.templates[template].methods.clone().into_iter().for_each(|method| self.read_method(method, space));
        }
        Ok(Some(instance))
    }

    fn bind_argument(
        &mut self,
        parameter: Parameter<'a>,
        given: Option<Argument>,
        space: SpaceId,
    ) -> Result<Option<Argument>> {
        let number_type = parameter.number_type.map(|start| self.visit(start, space, Self::specifiers)).transpose()?;
        let argument = match (given, parameter.default) {
            (None, Some(default)) => self.visit(default, space, |this| {
                this.is_in_angles = true;
                this.template_argument()
            })?,
            (Some(given), _) => given,
            (None, None) => return Ok(None),
        };
        let binding = match (&argument, number_type.map(|specifiers| specifiers.ty.kind)) {
            (Argument::Type(ty @ Ty { kind: Kind::Opaque(_), .. }), _) => {
                return self.require_complete(ty, Span::NONE).map(|()| None);
            }
            (Argument::Type(ty), None) if satisfies(ty, parameter.concept) => Binding::Type(ty.clone()),
            (Argument::Number(value), Some(Kind::Bool)) => {
                Binding::Constant(Value::new(Expr::bool(!value.is_zero(), Span::NONE), Kind::Bool))
            }
            (Argument::Number(value), Some(Kind::Int(int))) if int.holds(value) || placeholder(value).is_some() => {
                Binding::Constant(Value::int(value.clone(), int, Span::NONE))
            }
            _ => return Ok(None),
        };
        self.bind_in(space, parameter.name, binding);
        Ok(Some(argument))
    }

    /// The instance of a function template that a call asks for, if it can be deduced.
    pub fn instantiate_for(&mut self, template: usize, call: &Call) -> Result<Option<usize>> {
        let parameters = self.templates[template].parameters.clone();
        let mut deduced: Vec<_> = call.template_arguments.iter().cloned().map(Some).collect();
        let placeholders =
            parameters.iter().enumerate().skip(deduced.len()).map(|(index, parameter)| match parameter.number_type {
                Some(_) => Some(Argument::Number((PLACEHOLDER_LENGTH + index).into())),
                None => Some(Argument::Type(Kind::Placeholder(index).into())),
            });
        let Some(pattern) = self.parameter_pattern(template, deduced.iter().cloned().chain(placeholders).collect())?
        else {
            return Ok(None);
        };
        deduced.resize(deduced.len().max(parameters.len()), None);
        if !pattern.iter().zip(&call.arguments).all(|(parameter, argument)| {
            self.unify(parameter.referred(), &passed_type(parameter, argument), &mut deduced)
        }) {
            return Ok(None);
        }
        match self.instantiate(template, deduced) {
            Ok(Some(Binding::Functions(callees))) if let [Callee::Function(index)] = callees[..] => Ok(Some(index)),
            Err(failure) if failure.outcome != Outcome::Rejected => Err(failure.at(call.span)),
            _ => Ok(None),
        }
    }

    /// The types of a function template's parameters, with placeholders for what is to be deduced.
    fn parameter_pattern(&mut self, template: usize, arguments: Vec<Option<Argument>>) -> Result<Option<Vec<Ty>>> {
        let Template { parameters, position, space: outer, .. } = &self.templates[template];
        let (parameters, position, outer) = (parameters.clone(), *position, *outer);
        let space = self.within(outer, |this| Ok(this.new_space(None, None)))?;
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            match argument {
                Some(Argument::Type(ty)) => self.bind_in(space, parameter.name, Binding::Type(ty)),
                Some(Argument::Number(value)) => self.bind_in(
                    space,
                    parameter.name,
                    Binding::Constant(Value::int(value, self.machine.with_bits(64, true), Span::NONE)),
                ),
                None => return Ok(None),
            }
        }
        let (parameters, _) = self.visit(position, space, |this| {
            this.template_name().map_or(Ok((Vec::new(), false)), |_| this.parameters())
        })?;
        Ok(Some(parameters.into_iter().map(|parameter| parameter.ty.unqualified()).collect()))
    }

    /// Tells whether what the actual type says of each placeholder agrees with what is already deduced.
    fn unify(&self, pattern: &Ty, actual: &Ty, deduced: &mut [Option<Argument>]) -> bool {
        let mut settle = |index: usize, argument: Argument| {
            deduced.get_mut(index).is_none_or(|slot| *slot.get_or_insert(argument.clone()) == argument)
        };
        match (&pattern.kind, &actual.kind) {
            (Kind::Placeholder(index), _) => {
                settle(*index, Argument::Type(if pattern.is_const { actual.unqualified() } else { actual.clone() }))
            }
            (Kind::Array(a, Some(m)), Kind::Array(b, Some(n)))
            | (Kind::Container(Container::Array(m), a), Kind::Container(Container::Array(n), b)) => {
                placeholder(&(*m).into()).is_none_or(|index| settle(index, Argument::Number((*n).into())))
                    && self.unify(a, b, deduced)
            }
            (Kind::Pointer(a), Kind::Pointer(b)) => self.unify(a, b, deduced),
            (Kind::Container(m, a), Kind::Container(n, b)) if m == n => self.unify(a, b, deduced),
            (Kind::Record(..), Kind::Record(..)) => match self.instance_of(pattern).zip(self.instance_of(actual)) {
                Some(((a, patterns), (b, actuals))) if a == b => patterns.iter().zip(actuals).all(|pair| match pair {
                    (Argument::Type(pattern), Argument::Type(actual)) => self.unify(pattern, actual, deduced),
                    (Argument::Number(pattern), actual) => placeholder(pattern)
                        .and_then(|index| deduced.get_mut(index))
                        .is_none_or(|slot| slot.get_or_insert(actual.clone()) == actual),
                    _ => true,
                }),
                _ => true,
            },
            _ => true,
        }
    }

    /// A declared type with the `auto` in it deduced from a value.
    pub fn deduce_auto(&self, declared: &Ty, value: &Value) -> Result<Ty> {
        fn substitute(pattern: &Ty, actual: &Ty) -> Option<Ty> {
            let kind = match &pattern.kind {
                Kind::Auto => return Some(actual.clone().const_if(pattern.is_const)),
                Kind::Reference(inner) => Kind::Reference(substitute(inner, actual)?.into()),
                Kind::Pointer(inner) => Kind::Pointer(substitute(inner, actual.pointee()?)?.into()),
                _ => return None,
            };
            Some(Ty { kind, is_const: pattern.is_const })
        }
        if !declared.has_auto() {
            return Ok(declared.clone());
        }
        substitute(declared, &passed_type(declared, value))
            .ok_or_else(|| Failure::unsupported(value.span(), "this use of `auto`"))
    }
}

fn satisfies(ty: &Ty, concept: Option<&str>) -> bool {
    let is_signed = ty.as_int().is_some_and(|int| int.signed);
    concept
        .is_none_or(|concept| ty.is_integer() && (concept == "integral" || is_signed == (concept == "signed_integral")))
}

/// An argument's type as deduction sees it.
fn passed_type(parameter: &Ty, argument: &Value) -> Ty {
    if parameter.is_reference() { argument.ty.clone() } else { argument.ty.decayed() }
}

/// The position of the parameter that a number stands for.
fn placeholder(value: &IBig) -> Option<usize> {
    usize::try_from(value).ok()?.checked_sub(PLACEHOLDER_LENGTH).filter(|index| *index < MOST_PARAMETERS)
}
