//! Fields, methods and interfaces.
//!
//! A value in an interface is boxed in an object whose class tells its type. A call through an interface goes to a
//! dispatcher, which is written last, when every type that is ever boxed is known.

use super::Checker;
use super::expressions::Meaning;
use super::items::{Declaration, unsupported_when_run};
use super::operand::Operand;
use super::types::{Signature, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Class, ClassId, Expr, Field, Form, FunctionId, Kind, Local, LocalId, MemoryOp, Name, Severity, Type};
use crate::lang::go::syntax::Word;
use crate::lang::shared::Front;
use crate::source::Span;
use std::rc::Rc;

#[derive(Default)]
pub struct Dynamic {
    boxes: Vec<(Ty, ClassId)>,
    dispatchers: Vec<Dispatcher>,
}

#[derive(Clone)]
struct Dispatcher {
    /// `None` for `==`.
    method: Option<(Name, Rc<Signature>)>,
    function: FunctionId,
    /// How many boxes it was last written for.
    written_for: Option<usize>,
}

enum Found {
    Field,
    Method(usize),
    Abstract(Rc<Signature>),
}

/// What is found, the fields that lead to it, and whether a pointer is followed on the way.
type Route = (Found, Vec<usize>, bool);

/// Embedding can branch and loop, so the search for a member is bounded.
const MOST_EMBEDDED: usize = 1000;

impl Dynamic {
    pub fn is_dispatcher(&self, function: FunctionId) -> bool {
        self.dispatchers.iter().any(|dispatcher| dispatcher.function == function)
    }
}

impl Checker<'_> {
    /// `base.name`.
    pub fn member(&mut self, mut base: Operand, name: &Word, span: Span) -> Result<Meaning> {
        if let Some(order) = super::imports::byte_order_of(&base.ty) {
            return Ok(Meaning::Native(format!("{order}.{}", name.text).into()));
        }
        let Some((found, path, _)) = self.find(&base.ty, &name.text, span)? else {
            return Err(self.no_member(&base.ty, name));
        };
        for position in path {
            base = self.field(base, position, span)?;
        }
        match found {
            Found::Field => Ok(Meaning::Value(base)),
            Found::Abstract(signature) => {
                let function = self.dispatcher(Some((name.text.clone(), signature.clone())));
                Ok(Meaning::Function(function, signature, Some(self.emit(base)?)))
            }
            Found::Method(item) => {
                let binding = self.item(item, span)?;
                let Meaning::Function(function, whole, _) = self.bound(binding, span)? else {
                    return Err(Failure::unsupported(span, "a generic method"));
                };
                let receiver = match (self.takes_pointer(item), base.ty.target().is_some()) {
                    (true, false) => self.address(base, span)?,
                    (false, true) => self.dereference(base, span)?,
                    _ => base,
                };
                let parameters = whole.parameters.iter().skip(1).cloned().collect();
                let signature =
                    Signature { parameters, results: whole.results.clone(), is_variadic: whole.is_variadic };
                Ok(Meaning::Function(function, signature.into(), Some(self.emit(receiver)?)))
            }
        }
    }

    fn no_member(&self, ty: &Ty, name: &Word) -> Failure {
        let failure =
            Failure::rejected(name.span, format!("{} has no field or method `{}`", self.spell(ty), name.text));
        // Our library has only part of each type.
        if self.spell(ty).contains('.') {
            failure.with_outcome(Outcome::Unsupported)
        } else {
            self.missing(failure, &name.text)
        }
    }

    fn takes_pointer(&self, method: usize) -> bool {
        matches!(self.items[method].declaration, Declaration::Function(syntax) if syntax.owner().is_some_and(|owner| owner.1))
    }

    /// Looks through embedded fields, the shallowest first.
    fn find(&self, ty: &Ty, name: &Name, span: Span) -> Result<Option<Route>> {
        let mut level = vec![(ty.clone(), Vec::new(), false)];
        let mut visited = 0;
        while !level.is_empty() {
            let (mut found, mut deeper) = (Vec::new(), Vec::new());
            for (ty, path, is_indirect) in level {
                let (holder, is_indirect) = (ty.target().unwrap_or(&ty), is_indirect || ty.target().is_some());
                let owner = if let Ty::Named(named) = holder { named.item } else { None };
                if let Some(&method) = owner.and_then(|owner| self.methods.get(&(owner, name.clone()))) {
                    found.push((Found::Method(method), path.clone(), is_indirect));
                }
                visited += 1;
                match holder.underlying() {
                    _ if visited > MOST_EMBEDDED => return Err(Failure::unsupported(span, "embedding this deep")),
                    Ty::Unknown => return Err(Failure::unsupported(span, format!("the type that may have `{name}`"))),
                    Ty::Interface(methods) if ty.target().is_none() => {
                        let method = methods.iter().find(|(method, _)| method == name);
                        found.extend(
                            method.map(|(_, signature)| (Found::Abstract(signature.clone()), path, is_indirect)),
                        );
                    }
                    Ty::Struct(structure) => {
                        for (position, member) in structure.members.iter().enumerate() {
                            let path = || [&path[..], &[position]].concat();
                            if member.name == *name {
                                found.push((Found::Field, path(), is_indirect));
                            } else if member.is_embedded {
                                deeper.push((member.ty.clone(), path(), is_indirect));
                            }
                        }
                    }
                    _ => {}
                }
            }
            match found.len() {
                0 => level = deeper,
                1 => return Ok(found.pop()),
                _ => return Err(Failure::rejected(span, format!("`{name}` could be any of several members"))),
            }
        }
        Ok(None)
    }

    fn field(&mut self, base: Operand, position: usize, span: Span) -> Result<Operand> {
        let base = if base.ty.target().is_some() { self.dereference(base, span)? } else { base };
        let Ty::Struct(structure) = base.ty.underlying().clone() else {
            return Err(Failure::rejected(span, "expected a struct"));
        };
        let (member, is_place) = (&structure.members[position], base.is_place());
        if member.ty == Ty::Unknown {
            return Err(Failure::unsupported(span, format!("the type of the field `{}`", member.name)));
        }
        let expr = self.emit(base)?.field(position, self.lower_type(&member.ty), span);
        Ok(if is_place { member.ty.clone().place(expr) } else { member.ty.clone().computed(expr) })
    }

    /// A method with its receiver, as a closure.
    pub fn method_value(
        &mut self,
        method: FunctionId,
        signature: Rc<Signature>,
        receiver: Expr,
        span: Span,
    ) -> Result<Operand> {
        let kept = self.builder.local("", receiver.ty.clone(), span);
        let variable = self.builder.variable(kept);
        let callee = &self.builder.program[method];
        let (parameters, result) = (callee.parameters()[1..].to_vec(), callee.result.clone());
        let function = self.builder.declare_function("func", parameters, result.clone(), span);
        let closure = self.closure(function, |this| {
            let arguments = std::iter::once(this.builder.place(variable, span)).chain(this.parameter_values());
            Ok(Expr::call(method, arguments.collect(), result, span))
        })?;
        Ok(Ty::Function(signature).computed(closure.after(vec![Expr::define(kept, receiver, span)])))
    }

    /// The parameters of the function being written.
    pub fn parameter_values(&mut self) -> Vec<Expr> {
        let read = |(index, local): (usize, &Local)| Expr::local(LocalId(index as u32), local.ty.clone(), Span::NONE);
        self.builder.current().parameters().iter().enumerate().map(read).collect()
    }

    /// A value on its way into an interface.
    pub fn boxed(&mut self, value: Operand, interface: &Ty) -> Result<Expr> {
        let (ty, span) = (value.ty.clone(), value.span);
        let methods = if let Ty::Interface(methods) = interface.underlying() { &methods[..] } else { &[] };
        for (name, _) in methods {
            match self.find(&ty, name, span)? {
                Some((Found::Abstract(_), ..)) => {}
                Some((Found::Method(item), _, is_indirect)) if is_indirect || !self.takes_pointer(item) => {}
                _ => {
                    return Err(
                        self.missing(self.mismatch(&value, interface).help(format!("it has no method `{name}`")), name)
                    );
                }
            }
        }
        let expr = self.emit(value)?;
        Ok(if ty.is_interface() { expr } else { Expr::build(Some(self.box_class(&ty)), vec![expr], Type::Any, span) })
    }

    fn box_class(&mut self, ty: &Ty) -> ClassId {
        if let Some((_, class)) = self.dynamic.boxes.iter().find(|(boxed, _)| boxed == ty) {
            return *class;
        }
        let fields = vec![Field { name: "value".into(), ty: self.lower_type(ty) }];
        let name = if is_plain_error(ty) { "error".to_owned() } else { self.spell(ty) };
        let class = self.builder.class(Class { fields, ..Class::new(&name, Form::Variant) });
        self.dynamic.boxes.push((ty.clone(), class));
        class
    }

    fn unboxed(&mut self, value: Expr, ty: &Ty, span: Span) -> Expr {
        value.retyped(Type::Object(self.box_class(ty))).field(0, self.lower_type(ty), span)
    }

    /// `value.(ty)`.
    pub fn assertion(&mut self, value: Operand, ty: &Ty, span: Span) -> Result<Operand> {
        let mut before = Vec::new();
        let (holds, inside) = self.type_test(value, ty, span, &mut before)?;
        let message = format!("the interface does not hold {}", self.spell(ty));
        let trap = Expr::fail(Severity::Trap, &message, "a failed type assertion panics", inside.ty.clone(), span);
        Ok(ty.clone().computed(Expr::choose(holds, inside, trap, span).after(before)))
    }

    /// Whether an interface holds a type, and what it then holds.
    pub fn type_test(&mut self, value: Operand, ty: &Ty, span: Span, before: &mut Vec<Expr>) -> Result<(Expr, Expr)> {
        if !value.ty.is_interface() {
            return Err(Failure::rejected(value.span, format!("{} is not an interface", self.spell(&value.ty))));
        }
        if ty.is_interface() {
            return Err(Failure::unsupported(span, "asserting that a value has an interface"));
        }
        let value = self.emit(value)?;
        let value = self.builder.keep(value, before);
        Ok((value.clone().is(Kind::Class(self.box_class(ty))), self.unboxed(value, ty, span)))
    }

    pub fn equal_interfaces(&mut self, left: Expr, right: Expr, span: Span) -> Expr {
        Expr::call(self.dispatcher(None), vec![left, right], Type::Bool, span)
    }

    fn dispatcher(&mut self, method: Option<(Name, Rc<Signature>)>) -> FunctionId {
        if let Some(known) = self.dynamic.dispatchers.iter().find(|dispatcher| dispatcher.method == method) {
            return known.function;
        }
        let (name, parameters, result) = match &method {
            Some((name, signature)) => {
                let parameters = signature.parameters.iter().map(|ty| self.lower_type(ty)).collect();
                (&**name, parameters, self.lower_type(&signature.result()))
            }
            None => ("equal", vec![Type::Any], Type::Bool),
        };
        let locals = [Type::Any].into_iter().chain(parameters).map(|ty| Local::new("", ty, Span::NONE)).collect();
        let function = self.builder.declare_function(name, locals, result, Span::NONE);
        self.dynamic.dispatchers.push(Dispatcher { method, function, written_for: None });
        function
    }

    /// Says whether any was out of date.
    pub fn write_dispatchers(&mut self) -> Result<bool> {
        let count = Some(self.dynamic.boxes.len());
        let stale: Vec<_> =
            self.dynamic.dispatchers.iter().filter(|known| known.written_for != count).cloned().collect();
        self.dynamic.dispatchers.iter_mut().for_each(|dispatcher| dispatcher.written_for = count);
        for Dispatcher { method, function, .. } in &stale {
            self.function(*function, |this| this.dispatch(method.as_ref()))?;
        }
        Ok(!stale.is_empty())
    }

    fn dispatch(&mut self, method: Option<&(Name, Rc<Signature>)>) -> Result<Expr> {
        let (span, result, arguments) = (Span::NONE, self.builder.current().result.clone(), self.parameter_values());
        let mut cases = Vec::new();
        for (ty, class) in self.dynamic.boxes.clone() {
            let case = match method {
                Some((name, signature)) => self.dispatch_case(&ty, name, signature, &arguments),
                None => self.equality_case(&ty, class, &arguments).map(Some),
            };
            // A type that was never meant for this interface need not suit it.
            let case = case.unwrap_or_else(|failure| Some(unsupported_when_run(&failure, result.clone())));
            cases.extend(
                case.map(|case| {
                    Expr::when(arguments[0].clone().is(Kind::Class(class)), case.returned(span), None, span)
                }),
            );
        }
        let nil = self.dialect.nil;
        let last = match method {
            Some(_) => Expr::fail(nil.severity, "the interface is nil", nil.rule, result, span),
            None => arguments[1].clone().is(Kind::Null),
        };
        Ok(last.after(cases))
    }

    fn dispatch_case(&mut self, ty: &Ty, name: &Name, wanted: &Signature, arguments: &[Expr]) -> Result<Option<Expr>> {
        let span = Span::NONE;
        if self.find(ty, name, span)?.is_none() {
            return Ok(None);
        }
        let receiver = ty.clone().computed(self.unboxed(arguments[0].clone(), ty, span));
        match self.member(receiver, &Word { text: name.clone(), span }, span)? {
            Meaning::Function(method, signature, receiver) if *signature == *wanted => {
                let arguments = receiver.into_iter().chain(arguments[1..].iter().cloned()).collect();
                Ok(Some(Expr::call(method, arguments, self.builder.program[method].result.clone(), span)))
            }
            _ => Err(Failure::unsupported(span, format!("a method `{name}` of another type than its interface's"))),
        }
    }

    fn equality_case(&mut self, ty: &Ty, class: ClassId, both: &[Expr]) -> Result<Expr> {
        let span = Span::NONE;
        if is_plain_error(ty) {
            return Ok(Expr::memory(MemoryOp::Same, both.to_vec(), self.dialect.nil, Type::Bool, span));
        }
        let [left, right] = [0, 1].map(|side| self.unboxed(both[side].clone(), ty, span));
        Ok(both[1].clone().is(Kind::Class(class)).and_then(self.equal(left, right, ty, span)?, span))
    }
}

/// What `errors.New` makes is just its text, but equal only to itself.
fn is_plain_error(ty: &Ty) -> bool {
    matches!(ty, Ty::Named(named) if ["errors.message", "fmt.unformatted"].contains(&&*named.name))
}
