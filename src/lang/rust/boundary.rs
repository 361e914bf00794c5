//! How values enter and leave a program: strings as text, enums as variants, and receivers from constructors.

use super::emit::SAFE;
use super::entry::Instance;
use super::lowering::Lowering;
use super::names::variants;
use super::types::{Head, Ty};
use crate::failure::{Failure, Result};
use crate::ir::{
    Class, ClassId, Constructor, Encoding, Entry, Expr, ExprKind, Field, Form, FunctionId, Local, MemoryOp, Parameter,
    Relation, Role, Severity, Type,
};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub fn entry(&mut self, (function, ty): Instance<'a>, constructor: Option<Instance<'a>>) -> Result<Entry> {
        let (types, result) = ty.signature();
        let receiver = constructor.as_ref().map(|(_, ty)| self.layout(&ty.signature().1)).transpose()?;
        let parameters = self.describe_parameters(function, types, usize::from(receiver.is_some()))?;
        let takes_text = parameters.iter().any(|parameter| parameter.class.is_some());
        let function = self.adapt(function, types, receiver, |this, value, _| match &value.ty {
            // Bytes that were cut from text are still marked as text.
            Type::Slice(_) if takes_text && !is_text(&result) => Ok(this.reclassed(value, "list", Form::List)),
            _ => this.export(value, &result),
        })?;
        let constructor = constructor.map(|(function, ty)| {
            let parameters = self.describe_parameters(function, ty.signature().0, 0)?;
            let function = self.adapt(function, ty.signature().0, None, |this, value, before| {
                Ok(this.store(value, before).address(Span::NONE))
            })?;
            Ok::<_, Failure>(Constructor { function, parameters })
        });
        Ok(Entry { function, parameters, constructor: constructor.transpose()?, result_name: Some(result.to_string()) })
    }

    fn describe_parameters(
        &mut self,
        function: FunctionId,
        types: &[Ty<'a>],
        skipped: usize,
    ) -> Result<Vec<Parameter>> {
        let locals = self.builder.program[function].parameters().to_vec();
        let mut parameters = Vec::new();
        for (local, ty) in locals.into_iter().zip(types).skip(skipped) {
            if ty.contains(&|part| part.head == Head::Function) || self.holds_variants(ty)? {
                return Err(Failure::unsupported(local.span, format!("an argument of type `{ty}`"))
                    .help("start at a function that makes one"));
            }
            let mut parameter = Parameter::new(local.name, passed_type(local.ty, ty));
            parameter.class = is_text(ty).then(|| self.class_named("str", Form::Text(Encoding::Utf8)));
            if ty.head == (Head::Reference { is_mutable: true }) {
                parameter.role = Role::Output;
            }
            parameters.push(parameter);
        }
        Ok(parameters)
    }

    /// A function that calls this one as the commands need, or the function itself if it is right as it is.
    fn adapt(
        &mut self,
        function: FunctionId,
        types: &[Ty<'a>],
        receiver: Option<Type>,
        finish: impl FnOnce(&mut Self, Expr, &mut Vec<Expr>) -> Result<Expr>,
    ) -> Result<FunctionId> {
        let inner = self.builder.program[function].clone();
        let mut locals: Vec<_> = inner
            .parameters()
            .iter()
            .zip(types)
            .map(|(local, ty)| Local { ty: passed_type(local.ty.clone(), ty), ..local.clone() })
            .collect();
        if let (Some(first), Some(receiver)) = (locals.first_mut(), receiver) {
            first.ty = Type::pointer(receiver);
        }
        let adapter = self.builder.declare_function(&inner.name, locals, Type::Unit, inner.span);
        self.builder.open(adapter);
        let (mut before, mut arguments) = (Vec::new(), Vec::new());
        for ((value, wanted), ty) in self.parameter_values(adapter).into_iter().zip(inner.parameters()).zip(types) {
            let value = match &value.ty {
                given if *given == wanted.ty => value,
                Type::Pointer(_) => value.dereference(SAFE, wanted.span),
                _ => value.address(wanted.span),
            };
            before.extend(self.validity_check(&value, ty)?);
            arguments.push(value);
        }
        let body =
            finish(self, Expr::call(function, arguments, inner.result.clone(), inner.span), &mut before)?.after(before);
        let is_plain_call = matches!(body.kind, ExprKind::Call(..));
        self.builder.current().result = body.ty.clone();
        self.builder.close(Ok(body))?;
        if is_plain_call && self.builder.program[adapter].ty() == inner.ty() {
            return Ok(function);
        }
        Ok(adapter)
    }

    /// Not every number is a `char` or a discriminant.
    fn validity_check(&mut self, value: &Expr, ty: &Ty<'a>) -> Result<Option<Expr>> {
        let span = value.span;
        let compare = |relation, bound: u32| {
            Expr::compare(relation, value.clone(), Expr::int(bound, value.ty.clone(), span), span)
        };
        let is_valid = match self.enumeration(ty).filter(|_| !value.ty.is_aggregate()) {
            Some(item) => (0..variants(item).len()).try_fold(Expr::bool(false, span), |any, variant| {
                self.is_variant(value.clone(), item, variant, span).map(|is_it| any.or_else(is_it, span))
            })?,
            None if ty.head == Head::Char => {
                let is_high =
                    compare(Relation::Greater, 0xdfff).and_then(compare(Relation::LessOrEqual, char::MAX.into()), span);
                compare(Relation::Less, 0xd800).or_else(is_high, span)
            }
            None => return Ok(None),
        };
        let invalid = Expr::fail(Severity::Undefined, &format!("the argument is no `{ty}`"), "", Type::Unit, span);
        Ok(Some(Expr::when(is_valid.negated(), invalid, None, span)))
    }

    fn holds_variants(&mut self, ty: &Ty<'a>) -> Result<bool> {
        if self.enumeration(ty).is_some() {
            return Ok(self.layout(ty)?.is_aggregate());
        }
        ty.parts.iter().try_fold(false, |any, part| Ok(any || self.holds_variants(part)?))
    }

    /// The value as users should see it.
    pub fn export(&mut self, value: Expr, ty: &Ty<'a>) -> Result<Expr> {
        let span = value.span;
        if is_text(ty) && matches!(value.ty, Type::Slice(_)) {
            return Ok(self.reclassed(value, "str", Form::Text(Encoding::Utf8)));
        }
        if ty.is_reference() {
            let target = self.follow_reference(value, ty, span)?;
            return self.export(target, &ty.part(0));
        }
        let is_rebuilt = ty.head == Head::Tuple || self.enumeration(ty).is_some();
        if !is_rebuilt || !(self.holds_variants(ty)? || ty.contains(&|part| is_text(part) || part.is_reference())) {
            return Ok(value);
        }
        let mut before = Vec::new();
        let value = self.builder.keep(value, &mut before);
        let mut members = Vec::new();
        for cell in self.cells(ty)? {
            let member = self.cell_of(value.clone(), ty, &cell)?;
            members.push((self.export(member, &cell.ty)?, cell));
        }
        let Some(item) = self.enumeration(ty) else {
            return Ok(Expr::tuple(members.into_iter().map(|(member, _)| member).collect(), span).after(before));
        };
        let mut result = None;
        for (position, variant) in variants(item).iter().enumerate().rev() {
            let own: Vec<_> = members.iter().filter(|(_, cell)| cell.variant == position).collect();
            let fields =
                own.iter().map(|(member, cell)| Field { name: cell.name.as_str().into(), ty: member.ty.clone() });
            let class =
                self.builder.class(Class { fields: fields.collect(), ..Class::new(variant.name, Form::Variant) });
            let built =
                Expr::build(Some(class), own.iter().map(|(member, _)| member.clone()).collect(), Type::Any, span);
            result = Some(match result {
                Some(other) => Expr::choose(self.is_variant(value.clone(), item, position, span)?, built, other, span),
                None => built,
            });
        }
        Ok(result.unwrap_or(value).after(before))
    }

    fn reclassed(&mut self, sequence: Expr, name: &str, form: Form) -> Expr {
        let (layout, span) = (sequence.ty.clone(), sequence.span);
        Expr::memory(MemoryOp::Clone(Some(self.class_named(name, form))), vec![sequence], SAFE, layout, span)
    }

    fn class_named(&mut self, name: &str, form: Form) -> ClassId {
        *self.classes.entry(name.to_owned()).or_insert_with(|| self.builder.class(Class::new(name, form)))
    }
}

fn is_text(ty: &Ty<'_>) -> bool {
    ty.head == Head::Str || ty.is("String") || (ty.is_reference() && is_text(&ty.part(0)))
}

/// What a function only reads is passed as a value.
fn passed_type(layout: Type, ty: &Ty<'_>) -> Type {
    match layout {
        Type::Pointer(target) if ty.head == (Head::Reference { is_mutable: false }) => (*target).clone(),
        layout => layout,
    }
}
