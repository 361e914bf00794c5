//! What an expression means: names, elements, slices and pointers.

use super::constant::Constant;
use super::operand::{Operand, Value};
use super::types::{Signature, Ty, Untyped};
use super::{Binding, Checker};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, ExprKind, Fit, FunctionId, IntOp, IntType, MemoryOp, Name, Operation, Type};
use crate::lang::go::syntax::{Expression, ExpressionKind, Word};
use crate::lang::shared::{Front, Variable};
use crate::source::Span;
use dashu_int::IBig;
use std::rc::Rc;

/// Names that every program can use, and that we do not model.
const UNREAD_NAMES: &[&str] = &[
    "assert",
    "close",
    "comparable",
    "complex",
    "complex64",
    "complex128",
    "delete",
    "imag",
    "real",
    "recover",
    "trace",
];

#[derive(Clone)]
pub enum Meaning {
    Value(Operand),
    Type(Ty),
    /// With the receiver, if it is a method that is bound to one.
    Function(FunctionId, Rc<Signature>, Option<Expr>),
    /// A generic function's item, and the type arguments that are written.
    Generic(usize, Vec<Ty>),
    Builtin(Name),
    /// The path of an import.
    Package(Name),
    /// A member of a package that our library has no source for, such as `math/bits.Len32`.
    Native(Name),
}

impl<'a> Checker<'a> {
    /// An expression with exactly one value.
    pub fn value(&mut self, expression: &'a Expression) -> Result<Operand> {
        match self.results(expression)? {
            Operand { ty: Ty::Tuple(members), span, .. } => {
                Err(Failure::rejected(span, format!("expected one value, but this call gives {}", members.len())))
            }
            operand => Ok(operand),
        }
    }

    /// An expression, or a call with any number of results.
    pub fn results(&mut self, expression: &'a Expression) -> Result<Operand> {
        match self.outcome(expression)? {
            Operand { ty: Ty::Unknown, span, .. } => Err(Failure::unsupported(span, "using the results of this call")),
            operand => Ok(operand),
        }
    }

    /// As [`Checker::results`], but those that we do not model have an unknown type.
    pub fn outcome(&mut self, expression: &'a Expression) -> Result<Operand> {
        let meaning = self.meaning(expression)?;
        self.as_value(meaning, expression.span)
    }

    pub fn value_as(&mut self, expression: &'a Expression, ty: &Ty) -> Result<Expr> {
        let value = self.value(expression)?;
        self.assigned(value, ty)
    }

    pub fn as_value(&mut self, meaning: Meaning, span: Span) -> Result<Operand> {
        match meaning {
            Meaning::Value(operand) => Ok(operand),
            Meaning::Function(function, signature, None) => {
                let closure = ExprKind::Closure(function, Vec::new());
                Ok(Ty::Function(signature).computed(Expr::new(closure, self.builder.program[function].ty(), span)))
            }
            Meaning::Function(function, signature, Some(receiver)) => {
                self.method_value(function, signature, receiver, span)
            }
            Meaning::Generic(..) => Err(Failure::unsupported(span, "a generic function as a value")),
            Meaning::Native(name) => Err(Failure::unsupported(span, format!("`{name}`"))),
            Meaning::Type(ty) => {
                Err(Failure::rejected(span, format!("expected a value, found the type {}", self.spell(&ty))))
            }
            Meaning::Builtin(name) | Meaning::Package(name) => {
                Err(Failure::rejected(span, format!("`{name}` is not a value")))
            }
        }
    }

    pub fn meaning(&mut self, expression: &'a Expression) -> Result<Meaning> {
        let span = expression.span;
        let meaning = self.nested(span, |this| match &expression.kind {
            ExpressionKind::Name(name) => this.name(name, span),
            ExpressionKind::Select(base, name) => this.selection(base, name, span),
            ExpressionKind::Index(base, indices) => this.subscript(base, indices, span),
            ExpressionKind::Unary(operator, operand) if &**operator == "*" => match this.meaning(operand)? {
                Meaning::Type(target) => Ok(Meaning::Type(Ty::pointer(target))),
                pointer => this
                    .as_value(pointer, operand.span)
                    .and_then(|pointer| this.dereference(pointer, span))
                    .map(Meaning::Value),
            },
            ExpressionKind::ArrayType(Some(length), element) => this.array_type(length, element).map(Meaning::Type),
            ExpressionKind::SliceType(element) => Ok(Meaning::Type(Ty::slice(this.ty(element)?))),
            ExpressionKind::MapType(key, value) => {
                Ok(Meaning::Type(Ty::map(this.complete_type(key)?, this.complete_type(value)?)))
            }
            ExpressionKind::StructType(fields) => this.struct_type(fields).map(Meaning::Type),
            ExpressionKind::InterfaceType(fields) => this.interface_type(fields).map(Meaning::Type),
            ExpressionKind::FunctionType(signature) => {
                Ok(Meaning::Type(Ty::Function(this.signature(None, signature)?)))
            }
            _ => this.computation(expression).map(Meaning::Value),
        })?;
        if let Meaning::Type(ty) = meaning { ty.bounded(span).map(Meaning::Type) } else { Ok(meaning) }
    }

    fn computation(&mut self, expression: &'a Expression) -> Result<Operand> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Literal(text) => {
                let (constant, kind) = Constant::literal(text, span, &self.builder.limits)?;
                Ok(Ty::Untyped(kind).constant(constant, span))
            }
            ExpressionKind::Unary(operator, operand) => match (&**operator, self.value(operand)?) {
                ("&", value) if matches!(operand.kind, ExpressionKind::Composite(..)) => self.allocate(value, span),
                ("&", value) => self.address(value, span),
                (operator, value) => self.unary(operator, value, span),
            },
            ExpressionKind::Binary(left, operator, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.binary(left, operator, right, span)
            }
            ExpressionKind::Call { callee, arguments, spreads } => self.call(callee, arguments, *spreads, span),
            ExpressionKind::Slice(base, bounds) => self.slice(base, bounds, span),
            ExpressionKind::Assert(value, ty) => {
                let (value, ty) = (self.value(value)?, self.ty(ty)?);
                self.assertion(value, &ty, span)
            }
            ExpressionKind::Composite(Some(ty), elements) => self.composite(ty, elements, span),
            ExpressionKind::Function(syntax, body) => {
                let signature = self.signature(None, syntax)?;
                let function = self.declare_function("func", syntax.parameters.iter(), &signature, span);
                Ok(Ty::Function(signature.clone())
                    .computed(self.function_body(function, None, syntax, &signature, body)?))
            }
            ExpressionKind::Unread(failure) => Err(failure.clone()),
            _ => Err(Failure::rejected(span, "only a literal's own values can give this its type or length")),
        }
    }

    fn name(&mut self, name: &Name, span: Span) -> Result<Meaning> {
        match self.binding(self.home, name) {
            Some(binding) => self.bound(binding, span),
            None => self.unbound(name, span),
        }
    }

    pub fn bound(&mut self, binding: Binding, span: Span) -> Result<Meaning> {
        match binding {
            Binding::Item(item) => self.item(item, span).and_then(|binding| self.bound(binding, span)),
            Binding::Variable(variable, ty) => {
                if matches!(variable, Variable::Local(owner, _) if owner != self.builder.current_id()) {
                    self.escaped.insert(variable);
                }
                Ok(Meaning::Value(ty.place(self.builder.place(variable, span))))
            }
            Binding::Known(Meaning::Value(constant)) => Ok(Meaning::Value(Operand { span, ..constant })),
            Binding::Known(meaning) => Ok(meaning),
        }
    }

    /// A name that the program does not declare: an import, or one of the language's own.
    fn unbound(&mut self, name: &Name, span: Span) -> Result<Meaning> {
        let constant = |constant, kind| Ok(Meaning::Value(Ty::Untyped(kind).constant(constant, span)));
        if let Some(path) = self.import_named(name) {
            return Ok(Meaning::Package(path));
        }
        self.runes.are_used |= &**name == "rune";
        let float = self.dialect.floats.iter().find(|(known, _)| *known == &**name).map(|(_, float)| Ty::Float(*float));
        if let Some(ty) = self.dialect.integer_named(name).map(Ty::Int).or(float) {
            return Ok(Meaning::Type(ty));
        }
        let is_library = self.home.library.is_some();
        match (&**name, self.iota) {
            ("true" | "false", _) => constant(Constant::Bool(&**name == "true"), Untyped::Bool),
            ("nil", _) => constant(Constant::Nil, Untyped::Nil),
            ("iota", Some(iota)) => constant(Constant::int(iota), Untyped::Int),
            ("bool", _) => Ok(Meaning::Type(Ty::Bool)),
            ("string", _) => Ok(Meaning::Type(Ty::String)),
            ("any", _) => Ok(Meaning::Type(Ty::Interface([].into()))),
            ("error", _) => self.library_member("runtime", name, span),
            ("uint128", _) if is_library => Ok(Meaning::Type(Ty::Int(IntType::unsigned(128)))),
            ("int128", _) if is_library => Ok(Meaning::Type(Ty::Int(IntType::signed(128)))),
            (builtin, _) if self.dialect.builtins.contains(&builtin) => Ok(Meaning::Builtin(name.clone())),
            (unread, _) if UNREAD_NAMES.contains(&unread) || unread.starts_with("__") => {
                Err(Failure::unsupported(span, format!("`{name}`")))
            }
            _ if is_library => Ok(Meaning::Builtin(name.clone())),
            _ => Err(self.undeclared(name, span)),
        }
    }

    fn undeclared(&self, name: &str, span: Span) -> Failure {
        if let Some(window) = IntType::parse(name).filter(|_| self.sees_all_names) {
            let types = self.dialect.integers.iter().filter(|(name, int)| *name == int.to_string());
            let types: Vec<_> = types.filter(|(_, int)| int.signed == window.signed).map(|(name, _)| *name).collect();
            return Failure::rejected(span, format!("there is no type `{name}`"))
                .help(format!("there are {}", types.join(", ")));
        }
        self.missing(self.scopes.unknown(name, span), name)
    }

    /// The failure for a name that was not found, which may be declared where we could not look.
    pub fn missing(&self, failure: Failure, name: &str) -> Failure {
        match self.broken_mentioning(name) {
            Some(broken) => broken,
            None if self.sees_all_names => failure,
            None => failure.with_outcome(Outcome::Unsupported),
        }
    }

    fn selection(&mut self, base: &'a Expression, name: &Word, span: Span) -> Result<Meaning> {
        match self.meaning(base)? {
            Meaning::Package(path) => self.package_member(&path, &name.text, span),
            Meaning::Native(native) => Ok(Meaning::Native(format!("{native}.{}", name.text).into())),
            Meaning::Type(_) => Err(Failure::unsupported(span, "a method expression")),
            meaning => self.as_value(meaning, base.span).and_then(|base| self.member(base, name, span)),
        }
    }

    fn subscript(&mut self, base: &'a Expression, indices: &'a [Expression], span: Span) -> Result<Meaning> {
        let base = match self.meaning(base)? {
            Meaning::Generic(item, _) => {
                return Ok(Meaning::Generic(item, indices.iter().map(|ty| self.ty(ty)).collect::<Result<_>>()?));
            }
            meaning => self.as_value(meaning, base.span)?,
        };
        let [index] = indices else { return Err(Failure::rejected(span, "expected one index")) };
        if let Some([_, value]) = base.ty.as_map() {
            return Ok(Meaning::Value(value.computed(self.map_call("mapValue", base, indices, span)?)));
        }
        let (base, element, length) = self.sequence(base)?;
        let is_place = base.is_place() && !base.ty.is_string() || matches!(base.ty.underlying(), Ty::Slice(_));
        let index = self.position(index, length.map(IBig::from))?;
        let expr = self.emit(base)?.index(index, self.dialect.bounds, span).retyped(self.lower_type(&element));
        Ok(Meaning::Value(if is_place { element.place(expr) } else { element.computed(expr) }))
    }

    /// An array, slice or string, with its element type and its length if that is constant.
    pub fn sequence(&mut self, base: Operand) -> Result<(Operand, Ty, Option<usize>)> {
        match base.ty.underlying().clone() {
            Ty::Array(element, length) => Ok((base, (*element).clone(), Some(length))),
            Ty::Slice(element) => Ok((base, (*element).clone(), None)),
            Ty::Pointer(target) if matches!(target.underlying(), Ty::Array(..)) => {
                let span = base.span;
                self.dereference(base, span).and_then(|array| self.sequence(array))
            }
            _ if base.ty.is_string() => {
                let length =
                    if let Some(Constant::Text(bytes)) = base.as_constant() { Some(bytes.len()) } else { None };
                Ok((self.with_default_type(base)?, Ty::Int(self.dialect.byte()), length))
            }
            _ => Err(Failure::rejected(
                base.span,
                format!("expected an array, slice or string, found {}", self.spell(&base.ty)),
            )),
        }
    }

    /// An index, bound or size. A constant one must be below the limit.
    pub fn position(&mut self, index: &'a Expression, limit: Option<IBig>) -> Result<Expr> {
        let mut index = self.value(index)?;
        if index.ty.is_untyped() {
            index = self.settle(index, &self.int())?;
        }
        if !index.ty.is_integer() {
            return Err(self.mismatch(&index, &self.int()));
        }
        let is_outside = |at: &&IBig| **at < IBig::ZERO || limit.as_ref().is_some_and(|limit| *at >= limit);
        match index.as_int().filter(is_outside) {
            Some(at) => Err(Failure::rejected(index.span, format!("the constant {at} is out of range here"))
                .rule("a constant index is checked before the program runs")),
            None => self.emit(index),
        }
    }

    fn slice(&mut self, base: &'a Expression, bounds: &'a [Option<Expression>; 3], span: Span) -> Result<Operand> {
        let base = self.value(base)?;
        let (base, element, length) = self.sequence(base)?;
        let is_array = matches!(base.ty.underlying(), Ty::Array(..));
        if is_array && !base.is_place() {
            return Err(Failure::rejected(base.span, "only an array that is in a variable can be sliced"));
        }
        let has_capacity = !is_array && !base.ty.is_string();
        let ty = if is_array { Ty::slice(element.clone()) } else { base.ty.clone() };
        let mut base = self.emit(base)?;
        if is_array {
            self.escape(&base);
        }
        let limit = length.map(|length| IBig::from(length) + 1);
        let mut bound = |at: usize| bounds[at].as_ref().map(|bound| self.position(bound, limit.clone())).transpose();
        let (low, high, capacity) = (bound(0)?, bound(1)?, bound(2)?);
        let mut low = low.unwrap_or_else(|| Expr::int(0, self.dialect.int(), span));
        if low.known_int().zip(high.as_ref().and_then(Expr::known_int)).is_some_and(|(low, high)| low > high) {
            return Err(Failure::rejected(span, "this slice ends before it starts"));
        }
        let (lowered, check, mut before) = (self.lower_type(&ty), self.dialect.bounds, Vec::new());
        if let (Some(high), Some(capacity)) = (&high, capacity) {
            let whole = self.whole(base, lowered, span);
            let sliced = self.runtime("limited", &[element], vec![whole, low, high.clone(), capacity], span)?;
            return Ok(ty.computed(sliced));
        }
        let high = match (high, length) {
            (Some(high), _) if has_capacity => {
                base = self.whole(base, lowered.clone(), span);
                low = self.not_negative(low);
                high
            }
            (Some(high), _) => high,
            (None, Some(length)) => Expr::int(length, self.dialect.int(), span),
            (None, None) => {
                base =
                    if is_repeatable(&base) && !low.has_effects { base } else { self.builder.keep(base, &mut before) };
                self.length(base.clone(), span)
            }
        };
        Ok(ty.computed(Expr::memory(MemoryOp::Slice, vec![base, low, high], check, lowered, span).after(before)))
    }

    /// A slice that reaches as far as its capacity.
    pub fn whole(&self, slice: Expr, ty: Type, span: Span) -> Expr {
        Expr::memory(MemoryOp::Unbound, vec![slice], self.dialect.bounds, ty, span)
    }

    /// What lies before a slice is out of its reach, though it may be in the same array.
    fn not_negative(&self, bound: Expr) -> Expr {
        if bound.known.is_some() || bound.ty.as_int().is_some_and(|int| !int.signed) {
            return bound;
        }
        let (ty, span, check) = (bound.ty.clone(), bound.span, self.dialect.bounds);
        let operation = Operation::int(IntOp::NonNegative(check.severity), Fit::Exact).because(check.rule);
        Expr::operate(operation, vec![bound], ty, span)
    }

    pub fn length(&self, sequence: Expr, span: Span) -> Expr {
        Expr::memory(MemoryOp::Length, vec![sequence], self.dialect.bounds, self.dialect.int(), span)
    }

    pub fn dereference(&mut self, pointer: Operand, span: Span) -> Result<Operand> {
        let target = pointer.ty.target().ok_or_else(|| self.undefined_on("*", &pointer.ty, span))?.clone();
        if *target.underlying() == Ty::Unknown {
            return Err(Failure::unsupported(span, format!("the type {}", self.spell(&target))));
        }
        let place = self.emit(pointer)?.dereference(self.dialect.nil, span).retyped(self.lower_type(&target));
        Ok(target.place(place))
    }

    pub fn address(&mut self, operand: Operand, span: Span) -> Result<Operand> {
        let Value::Place(mut place) = operand.value else {
            return Err(Failure::rejected(span, "only a variable, or a part of one, has an address"));
        };
        self.escape(&place);
        let mut before = Vec::new();
        if matches!(place.kind, ExprKind::Index { .. }) {
            // The IR allows a pointer just past the end, so the element is read to check it.
            place = self.pinned(place, &mut before);
            before.push(place.clone());
        }
        Ok(Ty::pointer(operand.ty).bounded(span)?.computed(place.address(span).after(before)))
    }

    /// A pointer to a new variable with this value.
    pub fn allocate(&mut self, value: Operand, span: Span) -> Result<Operand> {
        let value = self.with_default_type(value)?;
        let ty = Ty::pointer(value.ty.clone()).bounded(span)?;
        let expr = Expr::build(None, vec![self.emit(value)?], self.lower_type(&ty), span);
        Ok(ty.computed(expr))
    }

    fn escape(&mut self, place: &Expr) {
        match &place.kind {
            ExprKind::Local(local) => drop(self.escaped.insert(self.builder.variable(*local))),
            ExprKind::Index { base, .. } | ExprKind::Field { base, .. } if base.ty.is_aggregate() => self.escape(base),
            _ => {}
        }
    }

    /// The same place, with its indices and pointers worked out once, in `before`.
    pub fn pinned(&mut self, place: Expr, before: &mut Vec<Expr>) -> Expr {
        let mut pin = |this: &mut Self, part: Box<Expr>| match part.ty.is_aggregate() && part.is_place() {
            true => Box::new(this.pinned(*part, before)),
            false => Box::new(this.builder.keep(*part, before)),
        };
        let kind = match place.kind {
            ExprKind::Index { base, index, check, otherwise } => {
                ExprKind::Index { base: pin(self, base), index: pin(self, index), check, otherwise }
            }
            ExprKind::Field { base, index, check } => ExprKind::Field { base: pin(self, base), index, check },
            _ => return place,
        };
        Expr::new(kind, place.ty, place.span)
    }
}

/// Whether it is cheap and harmless to work out twice.
pub fn is_repeatable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Local(_) | ExprKind::Global(_) => true,
        ExprKind::Field { base, .. } => is_repeatable(base),
        ExprKind::Index { base, index, .. } => is_repeatable(base) && index.known.is_some(),
        _ => expr.known.is_some(),
    }
}
