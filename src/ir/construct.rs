//! Making expressions. Constants are folded here, as the tree is built.

use super::{
    Check, ClassId, Expr, ExprKind, Fit, FloatType, FunctionId, IntOp, IntType, Kind, Label, LocalId, Logic, Loop,
    MemoryOp, Op, Operation, Relation, Repeat, Scalar, Severity, Type, Yields,
};
use crate::source::Span;
use dashu_int::IBig;

/// Larger results wait until the program runs, where their cost is counted.
const MAX_FOLDED_BITS: usize = 2 * IntType::MAX_BITS as usize + 2;

/// For an access that the front end knows to be good.
const INFALLIBLE: Check = Check { severity: Severity::Unsupported, rule: "" };

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        let known = fold(&kind);
        let mut has_effects = known.is_none() && is_effect(&kind);
        if known.is_none() {
            kind.each_child(|child| has_effects |= child.has_effects);
        }
        Expr { kind, ty, span, known, has_effects }
    }

    pub fn literal(value: Scalar, ty: Type, span: Span) -> Expr {
        Expr { kind: ExprKind::Literal, ty, span, known: Some(value), has_effects: false }
    }

    pub fn unit(span: Span) -> Expr {
        Expr::literal(Scalar::Unit, Type::Unit, span)
    }

    pub fn bool(value: bool, span: Span) -> Expr {
        Expr::literal(Scalar::Bool(value), Type::Bool, span)
    }

    pub fn int(value: impl Into<IBig>, ty: impl Into<Type>, span: Span) -> Expr {
        Expr::literal(Scalar::int(value), ty.into(), span)
    }

    pub fn float(value: f64, ty: FloatType, span: Span) -> Expr {
        Expr::literal(Scalar::Float(value), Type::Float(ty), span)
    }

    pub fn zero(ty: Type, span: Span) -> Expr {
        match ty {
            Type::Unit => Expr::unit(span),
            Type::Bool => Expr::bool(false, span),
            Type::Int(_) | Type::Integer => Expr::int(0, ty, span),
            Type::Float(float) => Expr::float(0.0, float, span),
            _ => Expr::new(ExprKind::Zero, ty, span),
        }
    }

    pub fn unset(ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Unset, ty, span)
    }

    pub fn text(class: Option<ClassId>, units: Vec<u32>, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Text(class, units.into()), ty, span)
    }

    pub fn local(local: LocalId, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Local(local), ty, span)
    }

    pub fn operate(operation: Operation, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
        Expr::new(ExprKind::Operate { operation, operands, otherwise: None }, ty.into(), span)
    }

    /// An integer operation whose type is its fit's.
    pub fn arithmetic(op: IntOp, fit: Fit, rule: &'static str, operands: Vec<Expr>, span: Span) -> Expr {
        let ty = fit.window().map_or(Type::Integer, Type::Int);
        Expr::operate(Operation::int(op, fit).because(rule), operands, ty, span)
    }

    pub fn compare(relation: Relation, left: Expr, right: Expr, span: Span) -> Expr {
        Expr::operate(Operation::exact(Op::Compare(relation)), vec![left, right], Type::Bool, span)
    }

    pub fn logic(logic: Logic, operands: Vec<Expr>, span: Span) -> Expr {
        Expr::operate(Operation::exact(Op::Logic(logic)), operands, Type::Bool, span)
    }

    pub fn and_then(self, right: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::AndThen(self.into(), right.into()), Type::Bool, span)
    }

    pub fn or_else(self, right: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::OrElse(self.into(), right.into()), Type::Bool, span)
    }

    pub fn negated(self) -> Expr {
        let span = self.span;
        Expr::logic(Logic::Not, vec![self], span)
    }

    /// This integer or boolean, brought into a type.
    pub fn convert(self, fit: Fit, rule: &'static str, span: Span) -> Expr {
        let ty = fit.window().map_or(Type::Integer, Type::Int);
        Expr::operate(Operation::new(Op::Convert, fit).because(rule), vec![self], ty, span)
    }

    /// The same low bits in another type; itself if it has that type already.
    pub fn wrap_to(self, ty: IntType, rule: &'static str) -> Expr {
        let span = self.span;
        if self.ty == Type::Int(ty) { self } else { self.convert(Fit::Wrap(ty), rule, span) }
    }

    pub fn is(self, kind: Kind) -> Expr {
        let span = self.span;
        Expr::new(ExprKind::Is(self.into(), kind), Type::Bool, span)
    }

    pub fn memory(op: MemoryOp, operands: Vec<Expr>, check: Check, ty: impl Into<Type>, span: Span) -> Expr {
        Expr::new(ExprKind::Memory { op, operands, check }, ty.into(), span)
    }

    /// An aggregate, or a reference to a new object, as `ty` says.
    pub fn build(class: Option<ClassId>, cells: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::memory(MemoryOp::New(class), cells, INFALLIBLE, ty, span)
    }

    pub fn tuple(members: Vec<Expr>, span: Span) -> Expr {
        let ty = Type::tuple(members.iter().map(|member| member.ty.clone()));
        Expr::build(None, members, ty, span)
    }

    pub fn index(self, index: Expr, check: Check, span: Span) -> Expr {
        let ty = self.ty.element().cloned().unwrap_or(Type::Any);
        Expr::new(ExprKind::Index { base: self.into(), index: index.into(), check, otherwise: None }, ty, span)
    }

    pub fn dereference(self, check: Check, span: Span) -> Expr {
        self.index(Expr::int(0, Type::Integer, Span::NONE), check, span)
    }

    /// A cell of a tuple, a struct, or an object that cannot be null.
    pub fn field(self, index: usize, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Field { base: self.into(), index, check: INFALLIBLE }, ty, span)
    }

    pub fn address(self, span: Span) -> Expr {
        let ty = Type::pointer(self.ty.clone());
        Expr::new(ExprKind::AddressOf(self.into()), ty, span)
    }

    pub fn define(local: LocalId, value: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Let(local, value.into()), Type::Unit, span)
    }

    pub fn assign(self, value: Expr, yields: Yields, span: Span) -> Expr {
        let ty = if yields == Yields::Nothing { Type::Unit } else { self.ty.clone() };
        Expr::new(ExprKind::Assign { place: self.into(), value: value.into(), yields }, ty, span)
    }

    /// What this place holds, for use in the value that is assigned to it.
    pub fn current(&self) -> Expr {
        Expr::new(ExprKind::Current, self.ty.clone(), self.span)
    }

    /// Statements, with no value.
    pub fn block(statements: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Block(None, statements), Type::Unit, span)
    }

    /// This value, after some statements.
    pub fn after(self, mut statements: Vec<Expr>) -> Expr {
        if statements.is_empty() {
            return self;
        }
        let (ty, span) = (self.ty.clone(), self.span);
        statements.push(self);
        Expr::new(ExprKind::Block(None, statements), ty, span)
    }

    /// An `if` statement.
    pub fn when(condition: Expr, then: Expr, otherwise: Option<Expr>, span: Span) -> Expr {
        let kind = ExprKind::If { condition: condition.into(), then: then.into(), otherwise: otherwise.map(Box::new) };
        Expr::new(kind, Type::Unit, span)
    }

    /// One of two values, in the type of the first.
    pub fn choose(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
        let ty = then.ty.clone();
        let kind = ExprKind::If { condition: condition.into(), then: then.into(), otherwise: Some(otherwise.into()) };
        Expr::new(kind, ty, span)
    }

    pub fn repeat(label: Label, repeat: Repeat, body: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Loop(Box::new(Loop { label, repeat, body })), Type::Unit, span)
    }

    pub fn returned(self, span: Span) -> Expr {
        Expr::new(ExprKind::Return(self.into()), Type::Unit, span)
    }

    pub fn fail(severity: Severity, message: &str, rule: &'static str, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Fail { severity, message: message.into(), rule }, ty, span)
    }

    pub fn call(function: FunctionId, arguments: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Call(function, arguments), ty, span)
    }

    /// The same value under a type that holds it the same way.
    pub fn retyped(self, ty: impl Into<Type>) -> Expr {
        Expr { ty: ty.into(), ..self }
    }

    pub fn known_int(&self) -> Option<&IBig> {
        self.known.as_ref()?.as_int()
    }

    pub fn known_bool(&self) -> Option<bool> {
        self.known.as_ref()?.as_bool()
    }

    pub fn is_place(&self) -> bool {
        use ExprKind::{Field, Global, Index, Local, Member};
        matches!(self.kind, Local(_) | Global(_) | Index { .. } | Field { .. } | Member { .. })
    }
}

fn fold(kind: &ExprKind) -> Option<Scalar> {
    match kind {
        ExprKind::Operate { operation, operands, .. } => match operands.as_slice() {
            [only] => operation.apply(std::slice::from_ref(only.known.as_ref()?), MAX_FOLDED_BITS).ok(),
            [left, right] => operation.apply(&[left.known.clone()?, right.known.clone()?], MAX_FOLDED_BITS).ok(),
            _ => None,
        },
        ExprKind::If { condition, then, otherwise: Some(otherwise) } => {
            if condition.known_bool()? { then } else { otherwise }.known.clone().filter(|known| *known != Scalar::Unit)
        }
        ExprKind::AndThen(left, right) => if left.known_bool()? { right } else { left }.known.clone(),
        ExprKind::OrElse(left, right) => if left.known_bool()? { left } else { right }.known.clone(),
        _ => None,
    }
}

/// An `otherwise` function is the language's own account of an operator, and is trusted to change no variable.
fn is_effect(kind: &ExprKind) -> bool {
    use ExprKind::*;
    match kind {
        Memory { op, .. } => op.writes(),
        Let(..) | Assign { .. } | Loop(_) | Call(..) | CallValue { .. } | Print(_) => true,
        Break(..) | Continue(_) | Goto(_) | Mark(_) | Return(_) => true,
        _ => false,
    }
}
