//! Namespaces and what they declare. Order does not matter: each declaration is read when it is first needed.

use super::Dialect;
use super::borrows::{Borrows, Lifetime, Source};
use super::constants::{Constant, not_constant};
use super::functions::{Context, Function};
use super::syntax::{self, Expression, Item, Marks, TypeName};
use super::types::{self, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{self, Class, Form, IntType, Name};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Lowering<'a> {
    pub builder: Builder,
    /// The root namespace, and the blocks of functions.
    pub scopes: Scopes<Binding>,
    pub dialect: Dialect,
    pub borrows: Borrows,
    pub spaces: Vec<Space<'a>>,
    pub functions: Vec<Function<'a>>,
    pub pending: Vec<Pending<'a>>,
    pub context: Context,
    /// Whether a name that we do not know may be declared all the same.
    pub is_open: bool,
}

/// A namespace, struct or enum.
#[derive(Default)]
pub struct Space<'a> {
    /// With those around it.
    pub name: String,
    pub parent: Option<usize>,
    pub members: FxHashMap<&'a str, Binding>,
    /// For a struct, its position among the pending declarations.
    pub structure: Option<usize>,
    pub fields: Vec<(&'a TypeName<'a>, &'a syntax::Variable<'a>)>,
}

/// A number is a position in the list of its kind.
#[derive(Clone)]
pub enum Binding {
    Variable(Named),
    Type(Ty),
    Case(Ty, usize),
    Field(usize),
    Functions(Vec<usize>),
    Namespace(usize),
    Pending(usize),
    Unread(Failure),
}

/// A variable or a reference.
#[derive(Clone)]
pub struct Named {
    pub variable: Variable,
    pub ty: Ty,
    pub marks: Marks,
    pub source: Source,
    pub constant: Option<Constant>,
}

pub struct Pending<'a> {
    declaration: Declaration<'a>,
    space: Option<usize>,
    is_started: bool,
    resolved: Option<Result<Binding>>,
}

#[derive(Clone, Copy)]
enum Declaration<'a> {
    Global(Option<&'a TypeName<'a>>, &'a syntax::Variable<'a>),
    Alias(&'a TypeName<'a>),
    Enum(&'a syntax::Enum<'a>),
    Struct(usize, Span),
    Assertion(&'a Expression<'a>),
}

impl<'a> Lowering<'a> {
    /// Binds the names of these items, in a namespace or at the root.
    pub fn declare_items(&mut self, items: &'a [Item<'a>], space: Option<usize>) -> Result<()> {
        for item in items {
            match item {
                Item::Function(function) => {
                    self.functions.push(Function::new(function, space));
                    self.declare(function.name, Binding::Functions(vec![self.functions.len() - 1]), space)?;
                }
                Item::Variables(variables) => {
                    for variable in &variables.each {
                        self.declare_pending(
                            variable.name,
                            Declaration::Global(variables.ty.as_ref(), variable),
                            space,
                        )?;
                    }
                }
                Item::Alias(name, ty) => self.declare_pending(*name, Declaration::Alias(ty), space)?,
                Item::Enum(enumeration) => {
                    self.declare_pending(enumeration.name, Declaration::Enum(enumeration), space)?
                }
                Item::Assertion(condition) => drop(self.postpone(Declaration::Assertion(condition), space)),
                Item::Unread(name, failure) => self.declare(*name, Binding::Unread(failure.clone()), space)?,
                Item::Namespace(name, items) => self.declare_namespace(*name, items, space)?,
                Item::Struct(name, items) => {
                    let own = self.new_space(name.text, space);
                    self.spaces[own].structure = Some(self.pending.len());
                    self.declare_pending(*name, Declaration::Struct(own, name.span), space)?;
                    self.declare_items(items, Some(own))?;
                }
                Item::Field(ty, field) => {
                    let Some(owner) = space else { continue };
                    self.declare(field.name, Binding::Field(self.spaces[owner].fields.len()), space)?;
                    self.spaces[owner].fields.push((ty, field));
                }
            }
        }
        Ok(())
    }

    /// Checks every declaration from these positions on. What we do not read matters only to its users.
    pub fn check_declarations(&mut self, first_pending: usize, first_function: usize) -> Result<()> {
        let unless_unread = |result: Result<()>| match result {
            Err(failure) if failure.outcome == Outcome::Unsupported => Ok(()),
            other => other,
        };
        (first_pending..self.pending.len())
            .try_for_each(|index| unless_unread(self.resolve(index, Span::NONE).map(drop)))?;
        (first_function..self.functions.len()).try_for_each(|index| unless_unread(self.lower_function(index)))
    }

    /// What a pending declaration declares.
    pub fn resolve(&mut self, index: usize, user: Span) -> Result<Binding> {
        let Pending { declaration, space, is_started, ref resolved } = self.pending[index];
        if let Some(resolved) = resolved {
            return resolved.clone();
        } else if is_started {
            return Err(match declaration {
                Declaration::Struct(..) => Failure::unsupported(user, "using a struct within its own fields"),
                _ => Failure::rejected(user, "this declaration depends on itself"),
            });
        }
        self.pending[index].is_started = true;
        let mut declared = None;
        let initializer = self.within(Context::new(space), |this| {
            this.thunk("initializer", user, |this| {
                let (binding, value) = this.read_declaration(declaration, space)?;
                declared = Some(binding);
                Ok(value)
            })
        });
        let resolved = initializer.map(|initializer| {
            if let Some(Binding::Variable(Named { variable: Variable::Global(global), .. })) = declared {
                self.builder.initialize(global, initializer);
            }
            declared.unwrap_or(Binding::Type(Ty::Void))
        });
        self.pending[index].resolved.insert(resolved).clone()
    }

    pub fn qualified(&self, name: &str, space: Option<usize>) -> String {
        space.map_or_else(|| name.to_owned(), |space| format!("{}::{name}", self.spaces[space].name))
    }

    /// What it declares, and the value if that is a variable.
    fn read_declaration(&mut self, declaration: Declaration<'a>, space: Option<usize>) -> Result<(Binding, ir::Expr)> {
        let ty = match declaration {
            Declaration::Global(ty, variable) => return self.global(ty, variable),
            Declaration::Alias(ty) => self.resolve_type(ty)?,
            Declaration::Enum(enumeration) => self.enumeration(enumeration, space)?,
            Declaration::Struct(own, span) => self.within(Context::new(Some(own)), |this| this.structure(own, span))?,
            Declaration::Assertion(condition) => self.assert(condition).map(|()| Ty::Void)?,
        };
        Ok((Binding::Type(ty), ir::Expr::unit(Span::NONE)))
    }

    fn global(
        &mut self,
        ty: Option<&'a TypeName<'a>>,
        syntax: &'a syntax::Variable<'a>,
    ) -> Result<(Binding, ir::Expr)> {
        let (name, ty) = (syntax.name, ty.map(|ty| self.resolve_type(ty)).transpose()?);
        if syntax.marks.is_mutable_reference() {
            return Err(Failure::rejected(name.span, "a global cannot be a mutable reference"));
        }
        let value = self.initial_value(ty.as_ref(), syntax)?;
        let constant = value.constant().ok_or_else(|| not_constant("the initializer of a global", name.span))?;
        let variable = Variable::Global(self.builder.global(name.text, value.ty.lower(), name.span));
        let marks = Marks { is_reference: false, ..syntax.marks };
        let lifetime = if marks.is_mutable { Lifetime::Unchecked } else { Lifetime::Caller };
        let source = self.borrows.source(name.text, lifetime);
        let named = Named { variable, ty: value.ty, marks, source, constant: (!marks.is_mutable).then_some(constant) };
        Ok((Binding::Variable(named), value.expr))
    }

    fn enumeration(&mut self, syntax: &'a syntax::Enum<'a>, parent: Option<usize>) -> Result<Ty> {
        let Some(last) = syntax.cases.len().checked_sub(1) else {
            return Err(Failure::rejected(syntax.name.span, "an enum needs at least one case"));
        };
        let holds_all = |int: &IntType| int.holds(&last.into());
        let underlying = match syntax.underlying.as_ref().map(|ty| self.resolve_type(ty)).transpose()? {
            None => [IntType::U8, IntType::U16].into_iter().find(holds_all).unwrap_or(IntType::U32),
            Some(Ty::Int(int)) if holds_all(&int) => int,
            Some(ty) => {
                return Err(Failure::rejected(syntax.name.span, format!("{ty} cannot number this enum's cases")));
            }
        };
        let space = self.new_space(syntax.name.text, parent);
        let name = self.spaces[space].name.as_str().into();
        let ty = Ty::Enum(Rc::new(types::Enum { space, name, underlying, case_count: last + 1 }));
        for (tag, case) in syntax.cases.iter().enumerate() {
            self.declare(*case, Binding::Case(ty.clone(), tag), Some(space))?;
        }
        Ok(ty)
    }

    fn structure(&mut self, space: usize, span: Span) -> Result<Ty> {
        let name: Name = self.spaces[space].name.as_str().into();
        let (mut class, mut fields) = (Class::new(&name, Form::Record), Vec::new());
        for (ty, field) in self.spaces[space].fields.clone() {
            let ty = self.resolve_type(ty)?;
            class.fields.push(ir::Field { name: field.name.text.into(), ty: ty.lower() });
            fields.push(ty);
        }
        Ty::Struct(Rc::new(types::Struct { space, name, class: self.builder.class(class), fields })).bounded(span)
    }

    fn declare_namespace(&mut self, name: Token<'a>, items: &'a [Item<'a>], parent: Option<usize>) -> Result<()> {
        let space = match self.declared_in(parent, name.text) {
            Some(Binding::Namespace(space)) => *space,
            _ => {
                let space = self.new_space(name.text, parent);
                self.declare(name, Binding::Namespace(space), parent).map(|()| space)?
            }
        };
        self.declare_items(items, Some(space))
    }

    fn new_space(&mut self, name: &str, parent: Option<usize>) -> usize {
        self.spaces.push(Space { name: self.qualified(name, parent), parent, ..Space::default() });
        self.spaces.len() - 1
    }

    fn postpone(&mut self, declaration: Declaration<'a>, space: Option<usize>) -> Binding {
        self.pending.push(Pending { declaration, space, is_started: false, resolved: None });
        Binding::Pending(self.pending.len() - 1)
    }

    fn declare_pending(&mut self, name: Token<'a>, declaration: Declaration<'a>, space: Option<usize>) -> Result<()> {
        let binding = self.postpone(declaration, space);
        self.declare(name, binding, space)
    }

    fn declared_in(&mut self, space: Option<usize>, name: &str) -> Option<&mut Binding> {
        match space {
            Some(space) => self.spaces[space].members.get_mut(name),
            None => self.scopes.get_innermost(name).is_some().then(|| self.scopes.get_mut(name)).flatten(),
        }
    }

    /// Functions of one name overload each other, so one that we do not read hides them all.
    fn declare(&mut self, name: Token<'a>, binding: Binding, space: Option<usize>) -> Result<()> {
        match (self.declared_in(space, name.text), binding) {
            (Some(Binding::Functions(overloads)), Binding::Functions(more)) => overloads.extend(more),
            (Some(Binding::Unread(_)), _) => {}
            (Some(earlier), unread @ Binding::Unread(_)) => *earlier = unread,
            (Some(_), _) => return Err(Failure::rejected(name.span, format!("`{}` is declared twice", name.text))),
            (None, binding) => match space {
                Some(space) => drop(self.spaces[space].members.insert(name.text, binding)),
                None => self.scopes.bind(name.text, binding),
            },
        }
        Ok(())
    }
}
