//! Calls, and the types that a call gives a generic function.

use super::Checker;
use super::expressions::Meaning;
use super::items::Declaration;
use super::operand::Operand;
use super::types::{Signature, Ty};
use crate::failure::{Failure, Result};
use crate::ir::{Expr, ExprKind};
use crate::lang::go::syntax::{Expression, ExpressionKind, Field};
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

/// What a call passes.
pub struct Arguments {
    pub values: Vec<Operand>,
    /// Whether the last is followed by `...`.
    pub spreads: bool,
    pub span: Span,
}

impl<'a> Checker<'a> {
    pub fn call(
        &mut self,
        callee: &'a Expression,
        arguments: &'a [Expression],
        spreads: bool,
        span: Span,
    ) -> Result<Operand> {
        let meaning = match (self.meaning(callee)?, arguments) {
            (Meaning::Type(ty), [only]) if let Some(pointer) = self.reinterpreted(&ty, only)? => return Ok(pointer),
            (Meaning::Type(ty), [only]) => return self.value(only).and_then(|value| self.convert(value, &ty, span)),
            (Meaning::Type(ty), _) => return Err(wrong_argument_count(&self.spell(&ty), 1, arguments.len(), span)),
            (Meaning::Builtin(name), _) => return self.builtin(&name, arguments, spreads, span),
            (meaning, _) => meaning,
        };
        let mut before = Vec::new();
        let values = self.unpacked(arguments, &mut before)?;
        let name = match &callee.kind {
            ExpressionKind::Select(_, name) => &name.text,
            _ => callee.name().map_or("this function", |name| name),
        };
        let result = self.apply(meaning, name, Arguments { values, spreads, span })?;
        if before.is_empty() {
            return Ok(result);
        }
        let ty = result.ty.clone();
        Ok(ty.computed(self.emit(result)?.after(before)))
    }

    /// The values of a list, which may be one call with several results.
    pub fn unpacked(&mut self, expressions: &'a [Expression], before: &mut Vec<Expr>) -> Result<Vec<Operand>> {
        let [only] = expressions else { return expressions.iter().map(|value| self.value(value)).collect() };
        let value = self.results(only)?;
        if value.ty == Ty::void() {
            return Err(Failure::rejected(value.span, "this call gives no value"));
        }
        self.members(value, before)
    }

    pub fn members(&mut self, value: Operand, before: &mut Vec<Expr>) -> Result<Vec<Operand>> {
        let Ty::Tuple(types) = value.ty.clone() else { return Ok(vec![value]) };
        let (span, tuple) = (value.span, self.emit(value)?);
        let tuple = self.builder.keep(tuple, before);
        let member =
            |(index, ty): (usize, &Ty)| ty.clone().computed(tuple.clone().field(index, self.lower_type(ty), span));
        Ok(types.iter().enumerate().map(member).collect())
    }

    pub fn apply(&mut self, callee: Meaning, name: &str, arguments: Arguments) -> Result<Operand> {
        let span = arguments.span;
        match callee {
            Meaning::Native(path) => self.native(&path, arguments),
            Meaning::Generic(item, written) => {
                let types = self.infer(item, written, &arguments)?;
                self.instantiate(item, types).and_then(|instance| self.apply(instance, name, arguments))
            }
            Meaning::Function(function, signature, receiver) => {
                let arguments = receiver.into_iter().chain(self.pass(name, &signature, arguments)?).collect();
                let result = self.builder.program[function].result.clone();
                Ok(signature.result().computed(Expr::call(function, arguments, result, span)))
            }
            callee => {
                let callee = self.as_value(callee, span)?;
                let Ty::Function(signature) = callee.ty.underlying().clone() else {
                    return Err(Failure::rejected(callee.span, format!("{} cannot be called", self.spell(&callee.ty))));
                };
                let (callee, arguments) = (self.emit(callee)?.into(), self.pass(name, &signature, arguments)?);
                let call = ExprKind::CallValue { callee, arguments, check: self.dialect.nil };
                Ok(signature.result().computed(Expr::new(call, self.lower_type(&signature.result()), span)))
            }
        }
    }

    pub fn pass(&mut self, name: &str, signature: &Signature, arguments: Arguments) -> Result<Vec<Expr>> {
        let Arguments { mut values, spreads, span } = arguments;
        if spreads && !signature.is_variadic {
            return Err(Failure::rejected(span, format!("`{name}` is not variadic, so it takes no `...`")));
        }
        if let Some((ty @ Ty::Slice(element), fixed)) = signature.parameters.split_last()
            && signature.is_variadic
            && !spreads
            && values.len() >= fixed.len()
        {
            let rest = values.split_off(fixed.len()).into_iter().map(|value| self.assigned(value, element));
            let rest = rest.collect::<Result<Vec<_>>>()?;
            let gathered =
                if rest.is_empty() { self.zero(ty, span)? } else { Expr::build(None, rest, self.lower_type(ty), span) };
            values.push(ty.clone().computed(gathered));
        }
        if values.len() != signature.parameters.len() {
            return Err(wrong_argument_count(name, signature.parameters.len(), values.len(), span));
        }
        values.into_iter().zip(&signature.parameters).map(|(value, ty)| self.assigned(value, ty)).collect()
    }

    /// Typed arguments are looked at first, then constraints such as `~[]E`, and untyped arguments last.
    fn infer(&mut self, item: usize, written: Vec<Ty>, arguments: &Arguments) -> Result<Vec<Ty>> {
        let unknown = || Failure::unsupported(arguments.span, "inferring the type arguments of this call");
        let Declaration::Function(function) = self.items[item].declaration else { return Err(unknown()) };
        let mut inference =
            Inference { parameters: &function.type_parameters, types: written.into_iter().map(Some).collect() };
        inference.types.resize(function.type_parameters.len(), None);

        let parameters = &function.signature.parameters;
        let gathers = function.signature.is_variadic && !arguments.spreads;
        let pattern = |position: usize| match parameters.get(position).or(parameters.last()).map(|field| &*field.ty) {
            Some(Expression { kind: ExpressionKind::SliceType(element), .. })
                if gathers && position + 1 >= parameters.len() =>
            {
                Some(&**element)
            }
            written => written,
        };
        let pairs =
            arguments.values.iter().enumerate().filter_map(|(position, value)| Some((pattern(position)?, value)));
        let (mut untyped, typed): (Vec<_>, Vec<_>) = pairs.partition(|(_, value)| value.ty.is_untyped());
        typed.iter().for_each(|(pattern, value)| inference.unify(pattern, &value.ty));
        for (field, ty) in function.type_parameters.iter().zip(inference.types.clone()) {
            ty.iter().for_each(|ty| inference.unify(&field.ty, ty));
        }
        untyped.sort_by_key(|(_, value)| if let Ty::Untyped(kind) = value.ty { Some(kind) } else { None });
        for (pattern, value) in untyped.into_iter().rev() {
            if let Ok(value) = self.with_default_type(value.clone()) {
                inference.unify(pattern, &value.ty);
            }
        }
        inference.types.into_iter().collect::<Option<_>>().ok_or_else(unknown)
    }
}

struct Inference<'a> {
    parameters: &'a [Field],
    types: Vec<Option<Ty>>,
}

impl Inference<'_> {
    fn unify(&mut self, pattern: &Expression, ty: &Ty) {
        match (&pattern.kind, ty.underlying()) {
            (ExpressionKind::Name(name), _) => {
                let is_named = |field: &Field| field.name.as_ref().is_some_and(|word| word.text == *name);
                if let Some(position) = self.parameters.iter().position(is_named) {
                    self.types[position].get_or_insert_with(|| ty.clone());
                }
            }
            (ExpressionKind::Unary(operator, inner), _) if &**operator == "~" => self.unify(inner, ty),
            (ExpressionKind::Unary(_, inner), Ty::Pointer(part))
            | (ExpressionKind::SliceType(inner), Ty::Slice(part))
            | (ExpressionKind::ArrayType(_, inner), Ty::Array(part, _)) => self.unify(inner, part),
            (ExpressionKind::FunctionType(written), Ty::Function(signature)) => {
                let types = signature.parameters.iter().chain(&signature.results);
                written
                    .parameters
                    .iter()
                    .chain(&written.results)
                    .zip(types)
                    .for_each(|(field, ty)| self.unify(&field.ty, ty));
            }
            _ => {}
        }
    }
}
