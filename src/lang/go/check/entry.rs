//! The ways into a program: snippets, a function or method, and a call over named inputs.

use super::calls::Arguments;
use super::expressions::Meaning;
use super::items::Declaration;
use super::operand::Operand;
use super::types::{Signature, Ty};
use super::writes::writes_through;
use super::{Binding, Checker, Home};
use crate::failure::{Failure, Result};
use crate::ir::{
    Constructor, Entry, Expr, ExprKind, FloatType, FunctionId, Kind, Local, Name, Parameter, Role, Shape, Type,
};
use crate::lang::Lowered;
use crate::lang::go::syntax::{Expression, ExpressionKind, Function, Statement, StatementKind, Unit, Word};
use crate::lang::shared::{Front, choose_function};
use crate::source::Span;

/// A function, with the types that the IR does not keep.
pub struct Door {
    function: FunctionId,
    parameters: Vec<Ty>,
    result: Ty,
    /// Makes the first argument.
    constructor: Option<Box<Door>>,
}

impl<'a> Checker<'a> {
    pub fn snippet_entry(&mut self, units: &'a [Unit<'a>]) -> Result<Door> {
        let mut result = Ty::void();
        let function = self.snippets(units, |this, unit| {
            let value;
            (result, value) = this.snippet(unit)?;
            Ok(value)
        })?;
        Ok(Door { function, parameters: Vec::new(), result, constructor: None })
    }

    fn snippet(&mut self, unit: &'a Unit<'a>) -> Result<(Ty, Expr)> {
        if let Some((_, failure)) = unit.broken.first() {
            return Err(failure.clone());
        }
        let first_item = self.items.len();
        (self.home, self.frame) = (Home { unit, library: None }, Default::default());
        let is_program = unit.functions.iter().any(|function| function.full_name() == "main")
            && unit.statements.iter().all(Statement::is_declaration);
        self.declare_unit(self.home, is_program)?;
        self.declare_methods(first_item)?;

        let (mut before, mut last) = (Vec::new(), Ty::void().computed(Expr::unit(Span::NONE)));
        for (position, statement) in unit.statements.iter().enumerate().filter(|_| !is_program) {
            match &statement.kind {
                StatementKind::Constants(_) | StatementKind::Types(_) => {}
                StatementKind::Expression(value) if position + 1 == unit.statements.len() => {
                    last = self.shown(value)?
                }
                _ => self.add_statement(statement, &mut before)?,
            }
        }
        if let Some(main) = self.binding(self.home, "main").filter(|_| is_program) {
            let main = self.bound(main, Span::NONE)?;
            last = self.apply(main, "main", Arguments { values: Vec::new(), spreads: false, span: Span::NONE })?;
        }
        let (ty, value) = self.initial_value(None, Some(last), Span::NONE)?;
        self.check_items(first_item)?;
        Ok((ty, self.with_gotos_checked(value.after(before))?))
    }

    /// An expression whose value is shown, if it has one.
    fn shown(&mut self, expression: &'a Expression) -> Result<Operand> {
        let value = self.outcome(expression)?;
        Ok(if value.ty == Ty::Unknown { Operand { ty: Ty::void(), ..value } } else { value })
    }

    pub fn call_entry(&mut self, unit: &'a Unit<'a>, inputs: &[(Name, Shape)]) -> Result<Door> {
        let span = self.files[1].span(0..self.files[1].text.len());
        let ([Statement { kind: StatementKind::Expression(call), .. }], []) = (&unit.statements[..], &unit.broken[..])
        else {
            return Err(Failure::rejected(span, "expected one expression"));
        };
        let typed = |(name, shape): &(Name, Shape)| {
            let unknown = || Failure::unsupported(span, format!("the input `{name}`, whose type the language lacks,"));
            Ok((name.clone(), self.type_of_shape(shape).ok_or_else(unknown)?))
        };
        let inputs = inputs.iter().map(typed).collect::<Result<Vec<_>>>()?;
        self.home = Home { unit, library: None };
        self.wrapper("call", &inputs, span, |this, _| {
            for (position, (name, ty)) in inputs.iter().enumerate() {
                let binding = Binding::Variable(this.builder.parameter(position), ty.clone());
                this.bind(&Word { text: name.clone(), span }, binding)?;
            }
            this.shown(call)
        })
    }

    fn type_of_shape(&self, shape: &Shape) -> Option<Ty> {
        Some(match shape {
            Shape::Int(int) => {
                Ty::Int(self.dialect.integer_named(int.name).filter(|own| own == int).or(self.dialect.sized(*int))?)
            }
            Shape::Number | Shape::BigInt => self.int(),
            Shape::Float => Ty::Float(FloatType::F64),
            Shape::Bool => Ty::Bool,
            Shape::Text => Ty::String,
            Shape::List(element) if **element == Shape::Number => Ty::slice(Ty::Int(self.dialect.byte())),
            Shape::List(element) => Ty::slice(self.type_of_shape(element)?),
        })
    }

    /// A function of our own making, with the type of its body.
    fn wrapper(
        &mut self,
        name: &str,
        parameters: &[(Name, Ty)],
        span: Span,
        body: impl FnOnce(&mut Self, Vec<Operand>) -> Result<Operand>,
    ) -> Result<Door> {
        let locals = parameters.iter().map(|(name, ty)| Local::new(name, self.lower_type(ty), span)).collect();
        let function = self.builder.declare_function(name, locals, Type::Unit, span);
        let (parameters, mut result): (Vec<_>, _) = (parameters.iter().map(|(_, ty)| ty.clone()).collect(), Ty::void());
        self.function(function, |this| {
            let values =
                this.parameter_values().into_iter().zip(&parameters).map(|(value, ty)| ty.clone().computed(value));
            let value = body(this, values.collect())?;
            let expr;
            (result, expr) = this.initial_value(None, Some(value), span)?;
            Ok(expr)
        })?;
        self.builder.program[function].result = self.lower_type(&result);
        Ok(Door { function, parameters, result, constructor: None })
    }

    pub fn function_entry(&mut self, unit: &'a Unit<'a>, wanted: Option<&str>) -> Result<Door> {
        // `NewT.method` names the constructor too.
        if let Some((maker, method)) = wanted.and_then(|wanted| wanted.split_once('.'))
            && let Some(Binding::Item(item)) = self.binding(self.home, maker)
            && let Declaration::Function(maker) = self.items[item].declaration
        {
            let constructor = self.constructor_from(item, None)?;
            return self.method_entry(constructor, Some(method), maker.span);
        }
        let functions: Vec<_> = self
            .functions()
            .filter(|(item, function)| {
                std::ptr::eq(self.items[*item].home.unit, unit) && function.full_name() != "init"
            })
            .collect();
        let names: Vec<_> = functions.iter().map(|(_, function)| function.full_name()).collect();
        let chosen = choose_function(wanted, &names).map_err(|failure| {
            let name = wanted.and_then(|wanted| wanted.rsplit('.').next()).unwrap_or("func");
            self.broken_mentioning(name).unwrap_or(failure)
        })?;
        let (item, syntax) = functions[chosen];
        let door = self.door(item)?;
        match (&syntax.receiver, door.result.underlying()) {
            (Some(_), _) => {
                let receiver = &door.parameters[0];
                let constructor = self.constructor(receiver.target().unwrap_or(receiver), syntax)?;
                self.method_entry(constructor, Some(&syntax.name.text), syntax.span)
            }
            (None, Ty::Function(_)) => self.method_entry(door, None, syntax.span),
            (None, Ty::Pointer(_)) => self.pointee_entry(door, syntax),
            (None, _) => Ok(door),
        }
    }

    /// Gives what a function's result points to, as other languages would give the table or struct itself.
    fn pointee_entry(&mut self, door: Door, syntax: &Function<'_>) -> Result<Door> {
        let (parameters, span) = (self.named_parameters(door.function, &door.parameters), syntax.span);
        self.wrapper(&syntax.name.text, &parameters, span, |this, _| {
            let (call, mut before) =
                (Expr::call(door.function, this.parameter_values(), this.lower_type(&door.result), span), Vec::new());
            let pointer = this.builder.keep(call, &mut before);
            let target = pointer.clone().dereference(this.dialect.nil, span);
            let nil = Expr::new(ExprKind::Null, pointer.ty.clone(), span);
            let shown = Expr::choose(pointer.is(Kind::Null).negated(), target, nil, span);
            Ok(door.result.target().unwrap_or(&door.result).clone().computed(shown.after(before)))
        })
    }

    fn functions(&self) -> impl Iterator<Item = (usize, &'a Function<'a>)> {
        self.items.iter().enumerate().filter_map(|(index, item)| match item.declaration {
            Declaration::Function(function) if item.home.library.is_none() => Some((index, function)),
            _ => None,
        })
    }

    fn door(&mut self, item: usize) -> Result<Door> {
        let span = self.items[item].declaration.name().span;
        let Meaning::Function(function, signature, _) = self.bound(Binding::Item(item), span)? else {
            return Err(
                Failure::unsupported(span, "a generic function on its own").help("call it from one that is not")
            );
        };
        Ok(Door { function, parameters: signature.parameters.clone(), result: signature.result(), constructor: None })
    }

    fn named_parameters(&self, function: FunctionId, types: &[Ty]) -> Vec<(Name, Ty)> {
        let locals = self.builder.program[function].parameters();
        let names = locals[locals.len() - types.len()..].iter().map(|local| local.name.clone());
        names.zip(types.iter().cloned()).collect()
    }

    /// The function that makes values of a type: `NewT` if there is one, and otherwise the first with such a name
    /// that gives a `T`. Without any, a value is made from its fields.
    fn constructor(&mut self, ty: &Ty, method: &'a Function<'a>) -> Result<Door> {
        let (name, span) = (self.spell(ty), method.span);
        let makes = |function: &Function<'_>| {
            let result = function.signature.results.first().map(|field| match &field.ty.kind {
                ExpressionKind::Unary(_, target) => &**target,
                _ => &*field.ty,
            });
            let is_named = result.and_then(Expression::name).is_some_and(|result| **result == *name);
            is_named || self.mentions_word(function.span, &name) && result.is_some()
        };
        let rank = |function: &Function<'_>| {
            let lower = function.name.text.to_lowercase();
            let rest = ["new", "make"].iter().find_map(|prefix| lower.strip_prefix(prefix))?;
            (function.receiver.is_none() && makes(function)).then(|| (rest != name.to_lowercase(), !rest.is_empty()))
        };
        let mut candidates: Vec<_> =
            self.functions().filter_map(|(item, function)| Some((rank(function)?, item))).collect();
        candidates.sort_unstable();
        if let Some(found) = candidates.into_iter().find_map(|(_, item)| self.constructor_from(item, Some(ty)).ok()) {
            return Ok(found);
        }
        let receiver = method.receiver.as_ref().and_then(|field| field.name.as_ref());
        let fields: Vec<_> = match ty.underlying() {
            Ty::Struct(structure) => {
                structure.members.iter().map(|member| (member.name.clone(), member.ty.clone())).collect()
            }
            _ => vec![(receiver.map_or("value".into(), |name| name.text.clone()), ty.clone())],
        };
        self.wrapper(&name, &fields, span, |this, values| {
            let mut values = values.into_iter().map(|value| this.emit(value)).collect::<Result<Vec<_>>>()?;
            let value = match this.lower_type(ty) {
                Type::Struct(class) => Expr::build(Some(class), values, Type::Struct(class), span),
                _ => values.remove(0),
            };
            this.allocate(ty.clone().computed(value), span)
        })
    }

    /// A function's first result, as something that methods can change: a pointer or an interface.
    fn constructor_from(&mut self, item: usize, wanted: Option<&Ty>) -> Result<Door> {
        let Door { function, parameters, result, .. } = self.door(item)?;
        let Word { text: name, span } = self.items[item].declaration.name();
        let parameters = self.named_parameters(function, &parameters);
        self.wrapper(name, &parameters, *span, |this, values| {
            let arguments = values.into_iter().map(|value| this.emit(value)).collect::<Result<_>>()?;
            let call = Expr::call(function, arguments, this.lower_type(&result), *span);
            let made = match result {
                Ty::Tuple(types) if !types.is_empty() => {
                    types[0].clone().computed(call.field(0, this.lower_type(&types[0]), *span))
                }
                ty => ty.computed(call),
            };
            let made = match wanted {
                Some(ty) if made.ty.is_interface() => this.assertion(made, &Ty::pointer(ty.clone()), *span)?,
                _ if made.ty.is_interface() || made.ty.target().is_some() => made,
                _ => this.allocate(made, *span)?,
            };
            match wanted.filter(|ty| made.ty.target() != Some(ty)) {
                Some(ty) => Err(this.mismatch(&made, ty)),
                None => Ok(made),
            }
        })
    }

    /// Calls a method of what the constructor makes, or with no name the closure that it makes.
    fn method_entry(&mut self, constructor: Door, method: Option<&str>, span: Span) -> Result<Door> {
        let object = constructor.result.clone();
        let callee = |this: &mut Self, object: Operand| match method {
            Some(name) => this.member(object, &Word { text: name.into(), span }, span),
            None => Ok(Meaning::Value(object)),
        };
        let stand_in = object.clone().computed(Expr::unset(self.lower_type(&object), span));
        let (mut parameters, is_variadic) = match callee(self, stand_in)? {
            Meaning::Function(function, signature, _) => {
                (self.named_parameters(function, &signature.parameters), signature.is_variadic)
            }
            callee => match self.as_value(callee, span)?.ty.underlying() {
                Ty::Function(signature) => (unnamed_parameters(signature), signature.is_variadic),
                _ => return Err(Failure::error(format!("`{}` is a field, not a method", method.unwrap_or_default()))),
            },
        };
        parameters.insert(0, ("self".into(), object));
        let name = method.unwrap_or("func");
        let door = self.wrapper(name, &parameters, span, |this, mut values| {
            let callee = callee(this, values.remove(0))?;
            this.apply(callee, name, Arguments { values, spreads: is_variadic, span })
        })?;
        Ok(Door { constructor: Some(constructor.into()), ..door })
    }

    pub fn finish(mut self, door: Door) -> Lowered {
        self.polish();
        let parameters = self.parameters(&door).split_off(usize::from(door.constructor.is_some()));
        let constructor =
            door.constructor.map(|maker| Constructor { function: maker.function, parameters: self.parameters(&maker) });
        let result_name = (door.result != Ty::void()).then(|| self.spell(&door.result));
        Lowered {
            entry: Entry { function: door.function, parameters, constructor, result_name },
            program: self.builder.program,
        }
    }

    fn parameters(&mut self, door: &Door) -> Vec<Parameter> {
        let mut parameters = Entry::plain(&self.builder.program, door.function).parameters;
        for (position, (parameter, ty)) in parameters.iter_mut().zip(&door.parameters).enumerate() {
            if ["", "_"].contains(&&*parameter.name) {
                parameter.name = format!("argument{}", position + 1).into();
            }
            parameter.is_typed = true;
            match ty.underlying() {
                Ty::String => parameter.class = Some(self.string_class()),
                Ty::Slice(element) | Ty::Array(element, _) if element.is_string() => {
                    parameter.inner_class = Some(self.string_class())
                }
                Ty::Slice(_) | Ty::Pointer(_)
                    if writes_through(&self.builder.program, door.function, position, self.dialect.append) =>
                {
                    parameter.role = Role::Output;
                }
                _ => {}
            }
        }
        parameters
    }
}

fn unnamed_parameters(signature: &Signature) -> Vec<(Name, Ty)> {
    signature.parameters.iter().map(|ty| ("".into(), ty.clone())).collect()
}
