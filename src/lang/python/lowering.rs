//! The state of lowering, and what names stand for.

use super::classes::Classes;
use super::functions::{Callee, Fallback, Home};
use super::generators::Generator;
use super::hierarchy::{self, ClassIndex, Declaration};
use super::module::Module;
use super::standard::{self, LIBRARY};
use super::usage;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{
    Check, Class, ClassId, Encoding, Expr, ExprKind, Field, FloatType, Form, Label, MemoryOp, Operation, Scalar,
    Severity, Type, Yields,
};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Builder, Front, Scopes, Variable};
use crate::limits::Limits;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

const UNBOUND_LOCAL: Check = Check::trap("reading a variable before it is assigned raises UnboundLocalError");
const UNBOUND_GLOBAL: Check =
    Check { severity: Severity::Unsupported, rule: "nothing that is modelled has assigned it" };

pub struct Lowering<'a> {
    pub builder: Builder,
    pub module: Module<'a>,
    /// `None` for a name that is declared `global`.
    pub scopes: Scopes<Option<Variable>>,
    globals: FxHashMap<&'a str, Variable>,
    /// The variables that are sure to have a value here, and the order in which they got it.
    assigned: FxHashSet<Variable>,
    trail: Vec<Variable>,
    /// The variables that only one place assigns, with their values if those are known.
    pub bound_once: FxHashMap<Variable, Option<Scalar>>,
    /// The functions and methods that are reached, by node, and those whose bodies are still to be lowered.
    pub functions: FxHashMap<(usize, Option<ClassIndex>), Callee<'a>>,
    pub unread: Vec<Callee<'a>>,
    /// By the node of each default.
    pub defaults: FxHashMap<usize, Fallback>,
    /// The paths that functions import, by the variables that stand for them.
    pub imported: FxHashMap<Variable, String>,
    pub classes: Classes,
    pub home: Home<'a>,
    pub generator: Option<Generator>,
    /// Whether any loop might be given an iterator.
    pub has_iterators: bool,
    /// Outside functions, the position of the top-level statement.
    pub position: Option<usize>,
    /// Where `break` and `continue` lead, for each loop around the code.
    pub loops: Vec<(Label, Label)>,
}

impl<'a> Front for Lowering<'a> {
    type Expression = Node<'a>;
    type Statement = Node<'a>;
    type Binding = Option<Variable>;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn scopes(&mut self) -> &mut Scopes<Option<Variable>> {
        &mut self.scopes
    }

    fn condition(&mut self, node: Node<'a>) -> Result<Expr> {
        Ok(self.leniently(node, |this| this.test(node))?.retyped(Type::Bool))
    }

    fn statement(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, |this| this.statement_by_kind(node))
    }
}

impl<'a> Lowering<'a> {
    pub fn new(module: Module<'a>, limits: &Limits) -> Lowering<'a> {
        let (scopes, globals, assigned, trail, bound_once, functions, unread, position, loops) = Default::default();
        let (defaults, imported, classes, home, generator, has_iterators) = Default::default();
        Lowering {
            builder: builder(limits, module.classes.iter().any(Declaration::has_special_methods)),
            defaults,
            imported,
            classes,
            home,
            generator,
            has_iterators,
            module,
            scopes,
            globals,
            assigned,
            trail,
            bound_once,
            functions,
            unread,
            position,
            loops,
        }
    }

    /// One level of the recursion over the source. What is not modelled fails only if it is reached.
    pub fn leniently(&mut self, node: Node<'a>, lower: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.nested(node.span(), lower).or_else(|failure| match failure.outcome {
            Outcome::Unsupported => {
                Ok(Expr::fail(Severity::Unsupported, &failure.message, "", Type::Any, failure.span))
            }
            _ => Err(failure),
        })
    }

    pub fn library(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        self.builder.call_library(&LIBRARY, name, arguments, Type::Any, span)
    }

    /// An operation, with the library function for the operands that it does not take.
    pub fn operate(
        &mut self,
        operation: Operation,
        operands: Vec<Expr>,
        otherwise: &str,
        ty: Type,
        span: Span,
    ) -> Result<Expr> {
        let otherwise = (!operands.iter().all(is_integer))
            .then(|| self.builder.library_function(&LIBRARY, otherwise))
            .transpose()?;
        Ok(Expr::new(ExprKind::Operate { operation, operands, otherwise }, ty, span))
    }

    pub fn class(&self, name: &str) -> Option<ClassId> {
        self.builder.class_named(name)
    }

    pub fn object(&self, class: &str, cells: Vec<Expr>, span: Span) -> Expr {
        Expr::build(self.class(class), cells, Type::Any, span)
    }

    /// The path into another module that a name, or an attribute of one, stands for.
    pub fn path(&self, node: Node<'a>) -> Option<String> {
        let text = Some(node).filter(|node| matches!(node.kind(), "identifier" | "attribute"))?.text();
        if text.contains(|letter: char| !letter.is_alphanumeric() && letter != '_' && letter != '.') {
            return None;
        }
        let (name, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
        // Top-level code sees the built-in of a name until the file binds it.
        let is_bound = |first: &usize| {
            self.position.is_none_or(|now| {
                now > *first || now == *first && usage::simple_assignment(self.module.statements[now].0).is_none()
            })
        };
        let symbol = self
            .module
            .symbols
            .get(name)
            .filter(|symbol| symbol.is_shared || symbol.bindings.first().is_some_and(is_bound));
        match symbol {
            _ if let Some(Some(variable)) = self.scopes.get(name) => Some(self.imported.get(variable)?.clone() + rest),
            _ if name == "__class__" => None,
            _ if self.module.wildcard > symbol.and_then(|symbol| symbol.bindings.last().copied()) => {
                Some(format!("*.{text}"))
            }
            Some(symbol) => Some(symbol.path.clone().filter(|_| self.module.sole_binding(name).is_some())? + rest),
            None => Some(format!("builtins.{text}")),
        }
    }

    pub fn read_path(&mut self, path: &str, span: Span) -> Result<Expr> {
        if path == "sys.version_info" {
            let numbers = standard::VERSION.map(|number| int(number, span));
            let level = Expr::text(self.class("str"), Encoding::CodePoints.encode("final"), Type::Any, span);
            return Ok(self.object("tuple", numbers.into_iter().chain([level, int(0, span)]).collect(), span));
        }
        if let Some(name) = standard::function_value(path) {
            let function = self.builder.library_function(&LIBRARY, &name)?;
            return Ok(Expr::new(ExprKind::Closure(function, Vec::new()), Type::Any, span));
        }
        let unknown = || Failure::unsupported(span, format!("this use of `{}`", path.trim_start_matches("builtins.")));
        standard::value(path).map(|value| literal(value, span)).ok_or_else(unknown)
    }

    pub fn variable(&mut self, name: &'a str, span: Span) -> Variable {
        if let Some(Some(variable)) = self.scopes.get(name) {
            return *variable;
        }
        *self.globals.entry(name).or_insert_with(|| {
            let variable = Variable::Global(self.builder.global(name, Type::Any, span));
            self.bound_once
                .extend(self.module.sole_binding(name).and_then(usage::simple_assignment).map(|_| (variable, None)));
            variable
        })
    }

    pub fn read(&mut self, name: &'a str, span: Span) -> Result<Expr> {
        if let Some(callee) = self.top_level_function(name)? {
            super::functions::require_positional(callee.definition)?;
            return Ok(Expr::new(ExprKind::Closure(callee.function, Vec::new()), Type::Any, span));
        }
        let variable = self.variable(name, span);
        Ok(self.read_variable(variable, span))
    }

    /// Within a class, a name like `__x` is not the global of that name.
    pub fn read_private(&mut self, name: Node<'a>) -> Option<Result<Expr>> {
        (self.home.owner.is_some() && hierarchy::is_private(name.text())).then(|| {
            match self.scopes.get(&self.mangled(name.text())).or(self.scopes.get(name.text())) {
                Some(&Some(variable)) => Ok(self.read_variable(variable, name.span())),
                _ => unsupported(name, "a global with a private name in a class"),
            }
        })
    }

    pub fn read_variable(&mut self, variable: Variable, span: Span) -> Expr {
        let place = self.builder.place(variable, span);
        if self.assigned.contains(&variable) {
            return Expr { known: self.bound_once.get(&variable).cloned().flatten(), ..place };
        }
        let check = if matches!(variable, Variable::Global(_)) { UNBOUND_GLOBAL } else { UNBOUND_LOCAL };
        Expr::memory(MemoryOp::Initialized, vec![place], check, Type::Any, span)
    }

    pub fn write(&mut self, name: Node<'a>, value: Expr, span: Span) -> Expr {
        let variable = self.variable(name.text(), name.span());
        self.note_value(variable, &value.ty, value.known.clone());
        store(self.builder.place(variable, name.span()), value, span)
    }

    pub fn note_value(&mut self, variable: Variable, ty: &Type, known: Option<Scalar>) {
        if let (Some(value), Type::Integer | Type::Bool) = (self.bound_once.get_mut(&variable), ty) {
            *value = known;
            match variable {
                Variable::Local(function, local) => self.builder.program[function][local].ty = ty.clone(),
                Variable::Global(global) if value.is_some() => self.builder.program[global].ty = ty.clone(),
                Variable::Global(_) => {}
            }
        }
        if self.assigned.insert(variable) {
            self.trail.push(variable);
        }
    }

    /// Lowers code that might not run, so that what it assigns is not sure to be set afterwards.
    pub fn perhaps<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.trail.len();
        let lowered = lower(self);
        for variable in self.trail.split_off(before) {
            self.assigned.remove(&variable);
        }
        lowered
    }

    pub fn declare(&mut self, name: &str, span: Span) -> Variable {
        let local = self.builder.local(name, Type::Any, span);
        self.scopes.bind(name, Some(self.builder.variable(local)));
        self.builder.variable(local)
    }
}

/// A builder with the classes that the library works on.
fn builder(limits: &Limits, has_special_methods: bool) -> Builder {
    let mut builder = Builder::new(limits);
    let flag = builder.declare_function("has_special_methods", Vec::new(), Type::Bool, Span::NONE);
    builder.program[flag].body = Expr::bool(has_special_methods, Span::NONE);
    builder.provide("has_special_methods", flag);
    // A store to a `bytearray` or an `array` goes through the library, which checks the value.
    let arrays = ["array_i8", "array_u8", "array_i16", "array_u16", "array_i32", "array_u32", "array_i64", "array_u64"];
    for name in ["bytes", "bytearray"].into_iter().chain(arrays) {
        builder.class(Class { storable: false, ..Class::new(name, Form::List) });
    }
    for (name, form) in [("list", Form::List), ("tuple", Form::Tuple), ("str", Form::Text(Encoding::CodePoints))] {
        builder.class(Class::new(name, form));
    }
    for (name, fields) in [
        ("range", &["start", "stop", "step"][..]),
        ("dict", &["own_keys", "own_values"]),
        ("iterator", &["own_resume"]),
        ("memoryview", &["own_cells"]),
        ("Struct", &["format", "size"]),
    ] {
        let fields = fields.iter().map(|&name| Field { name: name.into(), ty: Type::Any }).collect();
        builder.class(Class { fields, ..Class::new(name, Form::Record) });
    }
    builder
}

pub fn literal(value: Scalar, span: Span) -> Expr {
    let ty = match value {
        Scalar::Int(_) => Type::Integer,
        Scalar::Bool(_) => Type::Bool,
        Scalar::Float(_) => Type::Float(FloatType::F64),
        Scalar::Unit => Type::Any,
    };
    Expr::literal(value, ty, span)
}

pub fn none(span: Span) -> Expr {
    literal(Scalar::Unit, span)
}

pub fn int(value: impl Into<dashu_int::IBig>, span: Span) -> Expr {
    Expr::int(value, Type::Integer, span)
}

pub fn is_integer(value: &Expr) -> bool {
    value.ty == Type::Integer
}

pub fn store(place: Expr, value: Expr, span: Span) -> Expr {
    place.assign(value, Yields::Nothing, span)
}

pub fn trap(message: &str, span: Span) -> Expr {
    Expr::fail(Severity::Trap, message, "", Type::Any, span)
}

/// One of two values, with their type if they agree on it.
pub fn either(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
    let ty = if then.ty == otherwise.ty { then.ty.clone() } else { Type::Any };
    Expr::choose(condition, then, otherwise, span).retyped(ty)
}

pub fn unsupported<T>(node: Node<'_>, construct: &str) -> Result<T> {
    Err(Failure::unsupported(node.span(), construct))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_library_function_is_well_formed() {
        let mut builder = builder(&Default::default(), false);
        let faults: Vec<_> =
            LIBRARY.names().filter_map(|name| builder.library_function(&LIBRARY, name).err()).collect();
        assert_eq!(faults, []);
    }
}
