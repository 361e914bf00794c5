//! Names: hoisting, the dead zone before a `let`, and what is known of a variable's value.
//!
//! Code is lowered in the order in which it first could run. So a variable that is used before its declaration has
//! been lowered is the only kind that needs to exist from the start of its scope.

use super::functions::Callable;
use super::lowering::{Lowering, NUMBER, thrown, undefined};
use super::syntax::{self, Declaration, Keyword};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, GlobalId, MemoryOp, Scalar, Type, Yields};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};
use crate::source::Span;

const DEAD_ZONE: Check = Check::trap("using a `let` or `const` before its declaration throws a ReferenceError");

pub struct Slot<'a> {
    pub name: &'a str,
    keyword: Keyword,
    span: Span,
    variable: Option<Variable>,
    is_initialized: bool,
    is_hoisted: bool,
    is_redeclared: bool,
    known: Option<Scalar>,
    pub meaning: Meaning<'a>,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Value,
    /// A top-level function whose name never changes. It is lowered when first used.
    Function {
        node: Node<'a>,
        is_strict: bool,
        callable: Option<Callable>,
        object: Option<GlobalId>,
    },
    /// Another name for a built-in, such as `Math.imul`.
    Builtin(String),
}

impl<'a> Lowering<'a> {
    /// Lowers `inside` with these names declared in the current scope, after what their hoisting needs.
    pub fn with_declarations(
        &mut self,
        declarations: Vec<Declaration<'a>>,
        inside: impl FnOnce(&mut Self) -> Result<Vec<Expr>>,
    ) -> Result<Vec<Expr>> {
        let first = self.slots.len();
        declarations.iter().try_for_each(|declaration| self.declare(declaration))?;
        let declared = first..self.slots.len();
        let mut functions = Vec::new();
        for declaration in declarations.iter().filter(|declaration| declaration.keyword == Keyword::Function) {
            functions.extend(self.initialize_from(declaration.name, declaration.statement)?);
        }
        let body = inside(self)?;
        Ok(declared.filter_map(|slot| self.hoist(slot)).chain(functions).chain(body).collect())
    }

    fn declare(&mut self, &Declaration { name, keyword, statement }: &Declaration<'a>) -> Result<()> {
        let Some(&earlier) = self.module.scopes.get_innermost(name.text()) else {
            self.new_slot(name.text(), keyword, name.span());
            return Ok(());
        };
        if matches!(statement.kind(), "enum_declaration" | "internal_module") {
            return Err(Failure::unsupported(name.span(), "merging declarations"));
        }
        let is_lexical = |keyword| matches!(keyword, Keyword::Let | Keyword::Const);
        if is_lexical(keyword) || is_lexical(self.slots[earlier].keyword) {
            return Err(Failure::rejected(name.span(), format!("`{}` is already declared in this scope", name.text())));
        }
        self.slots[earlier].is_redeclared = true;
        Ok(())
    }

    pub fn new_slot(&mut self, name: &'a str, keyword: Keyword, span: Span) -> usize {
        let local = (!self.module.scopes.is_top_level()).then(|| self.builder.local(name, Type::Any, span));
        self.add_slot(name, keyword, local.map(|local| self.builder.variable(local)), span)
    }

    pub fn bind_parameter(&mut self, name: &'a str, position: usize, span: Span) {
        let slot = self.add_slot(name, Keyword::Var, Some(self.builder.parameter(position)), span);
        self.slots[slot].is_initialized = true;
    }

    /// Declares a name that the source uses without declaring, such as `this`.
    pub fn bind_value(&mut self, name: &'a str, value: Expr) -> Expr {
        let slot = self.new_slot(name, Keyword::Var, value.span);
        self.initialize_slot(slot, value.retyped(Type::Any), false)
    }

    fn add_slot(&mut self, name: &'a str, keyword: Keyword, variable: Option<Variable>, span: Span) -> usize {
        let (is_initialized, is_hoisted, is_redeclared, known) = Default::default();
        let meaning = Meaning::Value;
        self.slots.push(Slot {
            name,
            keyword,
            span,
            variable,
            is_initialized,
            is_hoisted,
            is_redeclared,
            known,
            meaning,
        });
        self.module.scopes.bind(name, self.slots.len() - 1);
        self.slots.len() - 1
    }

    pub fn slot(&self, name: &str) -> Option<usize> {
        self.module.scopes.get(name).copied()
    }

    fn variable(&mut self, slot: usize) -> Variable {
        let Slot { name, span, variable, .. } = &mut self.slots[slot];
        *variable.get_or_insert_with(|| Variable::Global(self.builder.global(name, Type::Any, *span)))
    }

    fn hoist(&mut self, slot: usize) -> Option<Expr> {
        let Slot { keyword, span, is_hoisted: true, .. } = self.slots[slot] else { return None };
        match (self.variable(slot), keyword) {
            (Variable::Local(_, local), Keyword::Var) => Some(Expr::define(local, undefined(span), span)),
            (Variable::Local(_, local), _) => Some(Expr::define(local, Expr::unset(Type::Any, span), span)),
            (global, Keyword::Var) => {
                Some(self.builder.place(global, span).assign(undefined(span), Yields::Nothing, span))
            }
            _ => None,
        }
    }

    /// Whether a declaration here is sure to run before every use that is lowered later.
    fn is_first_store(&self, slot: usize) -> bool {
        let slot = &self.slots[slot];
        !slot.is_hoisted && !slot.is_initialized && (slot.keyword != Keyword::Var || self.context.branches == 0)
    }

    pub fn never_changes(&self, slot: usize) -> bool {
        let Slot { name, keyword, is_redeclared, .. } = self.slots[slot];
        keyword == Keyword::Const || !is_redeclared && !self.module.writes.has(name)
    }

    /// Declares a name with a value, for which no code is needed if it is a top-level function or a built-in.
    pub fn initialize_from(&mut self, name: Node<'a>, value: Node<'a>) -> Result<Option<Expr>> {
        let node = syntax::peel(value);
        let slot = self.slot(name.text()).ok_or_else(|| name.unsupported())?;
        let is_fixed = self.is_first_store(slot) && self.never_changes(slot) && !self.is_watched(node);
        let meaning = match self.builtin_path(node) {
            Some(path) if is_fixed => Meaning::Builtin(path),
            None if is_fixed && syntax::is_function(node) && self.slots[slot].variable.is_none() => {
                Meaning::Function { node, is_strict: self.context.is_strict, callable: None, object: None }
            }
            _ => {
                let value = self.expression(value)?;
                return Ok(Some(self.initialize_slot(slot, value, true)));
            }
        };
        self.slots[slot].meaning = meaning;
        Ok(None)
    }

    pub fn initialize_builtin(&mut self, name: Node<'a>, path: String) -> Result<Option<Expr>> {
        let slot = self.slot(name.text()).ok_or_else(|| name.unsupported())?;
        if self.is_first_store(slot) && self.never_changes(slot) {
            self.slots[slot].meaning = Meaning::Builtin(path);
            return Ok(None);
        }
        let value = self.builtin_value(&path, name.span())?;
        Ok(Some(self.initialize_slot(slot, value, true)))
    }

    pub fn initialize(&mut self, name: Node<'a>, value: Expr) -> Result<Expr> {
        let slot = self.slot(name.text()).ok_or_else(|| name.unsupported())?;
        Ok(self.initialize_slot(slot, value, true))
    }

    pub fn initialize_slot(&mut self, slot: usize, value: Expr, may_infer: bool) -> Expr {
        let (variable, span) = (self.variable(slot), self.slots[slot].span.to(value.span));
        let (is_first, never_changes) = (self.is_first_store(slot), self.never_changes(slot));
        let slot = &mut self.slots[slot];
        let stays_number = value.ty == NUMBER && !slot.is_redeclared && self.module.writes.keeps_number(slot.name);
        if may_infer && is_first && (never_changes || stays_number) {
            slot.known = value.known.clone().filter(|_| never_changes);
            match variable {
                Variable::Local(function, local) => self.builder.program[function][local].ty = value.ty.clone(),
                Variable::Global(global) => self.builder.program[global].ty = value.ty.clone(),
            }
        }
        slot.is_hoisted |= !is_first && !slot.is_initialized;
        slot.is_initialized = true;
        match variable {
            Variable::Local(_, local) if is_first => Expr::define(local, value, span),
            _ => self.builder.place(variable, span).assign(value, Yields::Nothing, span),
        }
    }

    /// The variable as a place, and whether it may still be in its dead zone.
    fn reach(&mut self, slot: usize, span: Span) -> (Expr, bool) {
        let variable = self.variable(slot);
        let slot = &mut self.slots[slot];
        slot.is_hoisted |= !slot.is_initialized;
        let may_be_dead = !slot.is_initialized && matches!(slot.keyword, Keyword::Let | Keyword::Const);
        (self.builder.place(variable, span), may_be_dead)
    }

    pub fn read_name(&mut self, name: &str, span: Span) -> Result<Expr> {
        let Some(slot) = self.slot(name) else { return self.undeclared(name, span) };
        match self.slots[slot].meaning.clone() {
            Meaning::Builtin(path) => self.builtin_value(&path, span),
            Meaning::Function { .. } => self.top_level_function_object(slot, span),
            Meaning::Value => Ok(match self.reach(slot, span) {
                (place, true) => Expr::memory(MemoryOp::Initialized, vec![place], DEAD_ZONE, Type::Any, span),
                (place, false) => Expr { known: self.slots[slot].known.clone(), ..place },
            }),
        }
    }

    pub fn write_name(&mut self, name: &str, value: Expr, yields: Yields, span: Span) -> Result<Expr> {
        let Some(slot) = self.slot(name) else { return self.write_undeclared(name, value, span) };
        if self.slots[slot].keyword == Keyword::Const {
            return Ok(thrown(&format!("TypeError: `{name}` is a constant"), span).after(vec![value]));
        }
        let ty = if yields == Yields::Stored { Some(value.ty.clone()) } else { None };
        let (place, may_be_dead) = self.reach(slot, span);
        let check = may_be_dead.then(|| self.read_name(name, span)).transpose()?;
        let store = place.assign(value, yields, span);
        let ty = ty.unwrap_or_else(|| store.ty.clone());
        Ok(store.retyped(ty).after(check.into_iter().collect()))
    }

    /// Gives each round of a `for (let ...)` its own copy of a variable, for the closures that the round made.
    pub fn renew(&mut self, name: Node<'a>) -> Option<Expr> {
        let (variable, span) = (self.variable(self.slot(name.text())?), name.span());
        let Variable::Local(_, local) = variable else { return None };
        Some(Expr::define(local, self.builder.place(variable, span), span))
    }

    /// Lowers code that may run any number of times.
    pub fn branching<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.context.branches += 1;
        let lowered = lower(self);
        self.context.branches -= 1;
        lowered
    }

    /// Statements in a scope of their own.
    pub fn scope(&mut self, statements: Vec<Node<'a>>, span: Span) -> Result<Expr> {
        let declarations = statements.iter().copied().flat_map(syntax::lexical_declarations).collect();
        let lowered = self.scoped(|this| this.with_declarations(declarations, |this| this.sequence(&statements)))?;
        Ok(Expr::block(lowered, span))
    }

    /// Lowers statements, leaving out those that need no code.
    pub fn sequence(&mut self, statements: &[Node<'a>]) -> Result<Vec<Expr>> {
        let mut lowered = self.statements(statements.iter().copied())?;
        lowered.retain(|statement| statement.known.is_none());
        Ok(lowered)
    }
}

/// All that the body of a function or file declares.
pub fn body_declarations<'a>(statements: &[Node<'a>]) -> Vec<Declaration<'a>> {
    let both =
        |&statement| syntax::lexical_declarations(statement).into_iter().chain(syntax::var_declarations(statement));
    statements.iter().flat_map(both).collect()
}
