//! Calls, and functions as values. Every operator and conversion is a function too.

use super::declarations::Lowering;
use super::names::Meaning;
use super::operators::{self, Conversion, LENGTH, NULL};
use super::syntax::{Expression, ExpressionKind, Identifier};
use super::types::{BYTE, INT, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Class, Encoding, Expr, ExprKind, Form, IntOp, Kind, Local, MemoryOp, Name, Severity, Type};
use crate::lang::shared::{Front, Variable, wrong_argument_count};
use crate::source::Span;

/// A type that is `None` is left to inference.
pub enum Callee {
    /// With its receiver, if it is a method.
    Function(usize, Option<Typed>),
    Value(Typed),
    NewArray(Option<Ty>),
    Convert {
        conversion: Conversion,
        from: Option<Ty>,
        to: Ty,
    },
    Binary {
        operator: Name,
        left: Ty,
        right: Ty,
        result: Ty,
    },
    Complement(Ty),
    /// `System.puts` and its kin, by the type that they take.
    Print(Ty),
    /// `System.error`.
    Abort,
}

impl Callee {
    pub fn system(name: &Identifier<'_>) -> Result<Callee> {
        Ok(match name.text {
            "puts" => Callee::Print(Ty::string()),
            "puti" => Callee::Print(Ty::Int(INT)),
            "putc" => Callee::Print(Ty::Int(BYTE)),
            "ln" => Callee::Print(Ty::Void),
            "error" => Callee::Abort,
            other => return Err(Failure::unsupported(name.span, format!("`System.{other}`"))),
        })
    }

    /// The value that is found before the arguments are.
    fn subject(&mut self) -> Option<&mut Typed> {
        match self {
            Callee::Function(_, Some(subject)) | Callee::Value(subject) => Some(subject),
            _ => None,
        }
    }
}

impl<'a> Lowering<'a> {
    pub fn call(
        &mut self,
        function: &'a Expression<'a>,
        arguments: &'a [Expression<'a>],
        expected: Option<&Ty>,
        span: Span,
    ) -> Result<Typed> {
        let mut callee = match self.meaning(function)? {
            Meaning::Callee(callee) => callee,
            Meaning::Type(Ty::Void) => return Err(Failure::unsupported(span, "`void` as a function")),
            other => Callee::Value(self.as_value(other, None, function.span)?),
        };
        if arguments.iter().any(|argument| matches!(argument.kind, ExpressionKind::Hole)) {
            self.infer(&mut callee, expected, span)?;
            return self.partial_application(callee, arguments, span);
        }
        match (&mut callee, arguments) {
            (Callee::Convert { conversion, from: from @ None, to }, [argument]) => {
                let value = self.value(argument, None)?;
                conversion.admit(&value.ty, to, true, self.dialect, span)?;
                *from = Some(value.ty);
                return self.apply(callee, vec![value.expr], span);
            }
            (Callee::NewArray(element @ None), _) => *element = expected.and_then(Ty::element).cloned(),
            _ => {}
        }
        let (parameters, _) = self.callee_type(&callee, span)?;
        let mut before = Vec::new();
        let whole = Ty::tuple(parameters.iter().cloned());
        let values = match arguments {
            [only] if parameters.len() != 1 => {
                self.keep_subject(&mut callee, &mut before);
                let tuple = self.check(only, &whole)?;
                self.spread(whole.with(tuple), &mut before)
            }
            [only] => vec![self.check(only, &whole)?],
            _ if arguments.len() != whole.members().len() => {
                return Err(wrong_argument_count(callee_name(function), whole.members().len(), arguments.len(), span));
            }
            _ => gather(self.check_each(arguments, whole.members())?, &parameters, span),
        };
        let result = self.apply(callee, values, span)?;
        Ok(result.ty.with(result.expr.after(before)))
    }

    pub fn function_value(&mut self, mut callee: Callee, expected: Option<&Ty>, span: Span) -> Result<Typed> {
        self.infer(&mut callee, expected, span)?;
        let (parameters, result) = self.callee_type(&callee, span)?;
        let whole = Ty::tuple(parameters.iter().cloned());
        if let (Callee::Function(index, None), true) = (&callee, whole.members().len() == parameters.len()) {
            let (id, ty) = (self.signature(*index, span)?.id, Ty::Function(whole.into(), result.into()));
            return Ok(Typed { expr: Expr::new(ExprKind::Closure(id, Vec::new()), ty.lower(), span), ty });
        }
        self.bind_arguments(callee, vec![None; whole.members().len()], Vec::new(), span)
    }

    /// Takes the type argument of a function that is not called from the function type that is expected.
    fn infer(&self, callee: &mut Callee, expected: Option<&Ty>, span: Span) -> Result<()> {
        match (callee, expected) {
            (Callee::Convert { conversion, from: from @ None, to }, Some(Ty::Function(parameter, _))) => {
                conversion.admit(parameter, to, true, self.dialect, span)?;
                *from = Some((**parameter).clone());
            }
            (Callee::NewArray(element @ None), Some(Ty::Function(_, result))) => *element = result.element().cloned(),
            _ => {}
        }
        Ok(())
    }

    fn partial_application(
        &mut self,
        mut callee: Callee,
        arguments: &'a [Expression<'a>],
        span: Span,
    ) -> Result<Typed> {
        let whole = Ty::tuple(self.callee_type(&callee, span)?.0);
        if arguments.len() != whole.members().len() {
            return Err(Failure::unsupported(span, "a partial application that does not list every argument"));
        }
        let (mut before, mut given) = (Vec::new(), Vec::new());
        self.keep_subject(&mut callee, &mut before);
        for (argument, ty) in arguments.iter().zip(whole.members()) {
            let value =
                (!matches!(argument.kind, ExpressionKind::Hole)).then(|| self.check(argument, ty)).transpose()?;
            given.push(value.map(|value| self.builder.keep(value, &mut before)));
        }
        self.bind_arguments(callee, given, before, span)
    }

    /// A closure that takes the arguments that are not given. Those that are have been kept in temporaries.
    fn bind_arguments(
        &mut self,
        mut callee: Callee,
        given: Vec<Option<Expr>>,
        mut before: Vec<Expr>,
        span: Span,
    ) -> Result<Typed> {
        let (parameters, result) = self.callee_type(&callee, span)?;
        self.keep_subject(&mut callee, &mut before);
        if let Callee::Function(_, Some(receiver)) = &callee {
            before.push(null_check(receiver.expr.clone(), span));
        }
        let whole = Ty::tuple(parameters.iter().cloned());
        let open: Vec<_> =
            whole.members().iter().zip(&given).filter(|(_, value)| value.is_none()).map(|(ty, _)| ty.clone()).collect();
        let taken = Ty::tuple(open.iter().cloned());
        let locals =
            taken.members().iter().enumerate().map(|(index, ty)| Local::new(&format!("x{index}"), ty.lower(), span));
        let (maker, function) = (
            self.builder.current_id(),
            self.builder.declare_function("closure", locals.collect(), result.lower(), span),
        );
        let closure = self.closure(function, |this| {
            let capture = |this: &mut Self, value: Expr| match value.kind {
                ExprKind::Local(local) => this.builder.place(Variable::Local(maker, local), span),
                _ => value,
            };
            if let Some(subject) = callee.subject() {
                subject.expr = capture(this, subject.expr.clone());
            }
            let received =
                (0..taken.members().len()).map(|index| this.builder.place(this.builder.parameter(index), span));
            let mut received = gather(received.collect(), &open, span).into_iter();
            let values = given
                .into_iter()
                .filter_map(|value| value.map(|value| capture(this, value)).or_else(|| received.next()));
            let values = gather(values.collect(), &parameters, span);
            Ok(this.apply(callee, values, span)?.expr)
        })?;
        Ok(Ty::Function(taken.into(), result.into()).with(closure.after(before)))
    }

    fn keep_subject(&mut self, callee: &mut Callee, before: &mut Vec<Expr>) {
        if let Some(subject) = callee.subject() {
            subject.expr = self.builder.keep(subject.expr.clone(), before);
        }
    }

    /// The members of a tuple, to be read after `before`.
    pub fn spread(&mut self, tuple: Typed, before: &mut Vec<Expr>) -> Vec<Expr> {
        let span = tuple.expr.span;
        let kept = self.builder.keep(tuple.expr, before);
        tuple.ty.members().iter().enumerate().map(|(index, ty)| kept.clone().field(index, ty.lower(), span)).collect()
    }

    fn callee_type(&mut self, callee: &Callee, span: Span) -> Result<(Vec<Ty>, Ty)> {
        Ok(match callee {
            Callee::Function(index, _) => self.signature(*index, span).map(|found| (found.parameters, found.result))?,
            Callee::Value(Typed { ty: Ty::Function(parameter, result), .. }) => {
                (parameter.members().to_vec(), (**result).clone())
            }
            Callee::Value(other) => return Err(other.mismatch("a function")),
            Callee::NewArray(Some(element)) => (vec![Ty::Int(INT)], Ty::Array(element.clone().into())),
            Callee::Convert { conversion, from: Some(from), to } => (vec![from.clone()], conversion.result(to)),
            Callee::NewArray(None) | Callee::Convert { from: None, .. } => {
                return Err(Failure::rejected(span, "the type argument cannot be inferred here")
                    .help("write it, as in `byte.view<int>` or `Array<int>.new`"));
            }
            Callee::Binary { left, right, result, .. } => (vec![left.clone(), right.clone()], result.clone()),
            Callee::Complement(ty) => (vec![ty.clone()], ty.clone()),
            Callee::Print(ty) => (ty.members().to_vec(), Ty::Void),
            Callee::Abort => (vec![Ty::string(); 2], Ty::Void),
        })
    }

    /// Calls with one value for each parameter.
    fn apply(&mut self, callee: Callee, mut values: Vec<Expr>, span: Span) -> Result<Typed> {
        let (parameters, result) = self.callee_type(&callee, span)?;
        let mut before = Vec::new();
        let mut last = || values.pop().unwrap_or_else(|| Expr::unit(span));
        let expr = match callee {
            Callee::Function(index, receiver) => {
                if let Some(Typed { expr, .. }) = receiver {
                    let receiver =
                        if self.is_this(&expr) { expr } else { self.not_null(expr, &mut values, &mut before) };
                    values.insert(0, receiver);
                }
                Expr::call(self.signature(index, span)?.id, values, result.lower(), span)
            }
            Callee::Value(function) => {
                let call = ExprKind::CallValue { callee: function.expr.into(), arguments: values, check: NULL };
                Expr::new(call, result.lower(), span)
            }
            Callee::NewArray(element) => {
                let operands = vec![last(), element.unwrap_or(Ty::Void).default_value(span)];
                Expr::memory(MemoryOp::Fill(None), operands, LENGTH, result.lower(), span)
            }
            Callee::Convert { conversion: Conversion::Query, to: Ty::Int(to), .. } => {
                Conversion::Query.apply(self.reusable(last(), &mut before), to, self.dialect, span)
            }
            Callee::Convert { conversion, to: Ty::Int(to), .. } => conversion.apply(last(), to, self.dialect, span),
            Callee::Convert { to, .. } => self.promote(Ty::tuple(parameters).with(last()), &to)?,
            Callee::Binary { operator, left, .. } => {
                let right = last();
                operators::binary(&left, &operator, last(), right, span)?
            }
            Callee::Complement(ty) => operators::unary(IntOp::Not, ty.with(last()), span)?.expr,
            Callee::Print(ty) => self.print(ty.with(last()), span),
            Callee::Abort => {
                Expr::fail(Severity::Trap, "`System.error` was called", "", Type::Unit, span).after(values)
            }
        };
        Ok(result.with(expr.after(before)))
    }

    fn is_this(&self, value: &Expr) -> bool {
        matches!(value.kind, ExprKind::Local(local) if self.builder.program[self.builder.current_id()][local].name.as_ref() == "this")
    }

    /// A receiver is checked after the arguments have run.
    fn not_null(&mut self, receiver: Expr, arguments: &mut [Expr], before: &mut Vec<Expr>) -> Expr {
        if !arguments.iter().any(|argument| argument.has_effects) {
            let receiver = self.reusable(receiver, before);
            before.push(null_check(receiver.clone(), receiver.span));
            return receiver;
        }
        let receiver = self.builder.keep(receiver, before);
        for argument in arguments {
            *argument = self.builder.keep(std::mem::replace(argument, Expr::unit(Span::NONE)), before);
        }
        before.push(null_check(receiver.clone(), receiver.span));
        receiver
    }

    fn print(&mut self, value: Typed, span: Span) -> Expr {
        let text = || Class::new("string", Form::Text(Encoding::Utf8));
        let class = Some(self.builder.class_named("string").unwrap_or_else(|| self.builder.class(text())));
        let ty = Ty::string().lower();
        let shown = match value.ty {
            Ty::Void => Expr::text(class, vec!['\n'.into()], ty, span),
            Ty::Int(BYTE) => Expr::build(class, vec![value.expr], ty, span),
            Ty::Int(_) => value.expr,
            _ => Expr::memory(MemoryOp::Clone(class), vec![value.expr], NULL, ty, span),
        };
        Expr::new(ExprKind::Print(vec![shown]), Type::Unit, span)
    }
}

/// Values for these parameters, from those for the members of their tuple.
fn gather(values: Vec<Expr>, parameters: &[Ty], span: Span) -> Vec<Expr> {
    match parameters {
        [Ty::Void] => vec![Expr::unit(span)],
        [Ty::Tuple(_)] => vec![Expr::tuple(values, span)],
        _ => values,
    }
}

fn null_check(receiver: Expr, span: Span) -> Expr {
    let trap = Expr::fail(Severity::Trap, "this object is null", NULL.rule, Type::Unit, span);
    Expr::when(receiver.is(Kind::Null), trap, None, span)
}

fn callee_name<'a>(function: &Expression<'a>) -> &'a str {
    match &function.kind {
        ExpressionKind::Name(name) | ExpressionKind::Member(_, name) => name.text,
        _ => "this function",
    }
}
