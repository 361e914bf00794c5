//! Calls: choosing among overloads, and passing arguments.

use super::conversions::is_null;
use super::initializers::blank;
use super::names::{Binding, Callee, Path, SpaceId};
use super::operators::{BOUNDS, has_changes};
use super::reader::Reader;

use super::templates::Argument;
use super::types::{Category, Container, Kind, Ty, Value};
use super::variables::referent;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{Expr, ExprKind, FloatType, Relation};
use crate::lang::shared::tokens::Parser;
use crate::lang::shared::wrong_argument_count;
use crate::source::Span;

/// How well an argument suits a parameter, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Exact,
    AddsConst,
    Promotion,
    Conversion,
    Constructor,
}

/// A call before its function is chosen.
pub struct Call {
    pub object: Option<Value>,
    pub template_arguments: Vec<Argument>,
    pub arguments: Vec<Value>,
    pub span: Span,
}

impl Call {
    pub fn new(object: Option<Value>, arguments: Vec<Value>, span: Span) -> Call {
        Call { object, template_arguments: Vec::new(), arguments, span }
    }
}

impl<'a> Reader<'a> {
    pub fn arguments(&mut self) -> Result<Vec<Value>> {
        self.separated("(", ")", Self::assignment)
    }

    /// A list in braces is an argument only to a function that has no overloads.
    fn arguments_for(&mut self, callees: &[Callee]) -> Result<Vec<Value>> {
        let signature =
            if let [Callee::Function(only)] = callees { Some(self.functions[*only].signature.clone()) } else { None };
        let mut parameters = signature.iter().flat_map(|signature| &signature.parameters);
        self.separated("(", ")", |this| match parameters.next() {
            Some(ty) if this.machine.is_cpp && this.at("{") => this.initializer(ty.referred().unqualified()),
            _ => this.assignment(),
        })
    }

    /// A function that the program declares but does not define may be one of the library's.
    pub fn call_named(&mut self, path: Path<'a>, object: Option<Value>, start: Span) -> Result<Value> {
        let name = path.name.text;
        let is_defined =
            |callee: &Callee| !matches!(callee, Callee::Function(index) if self.functions[*index].body.is_none());
        let callees = match path.binding {
            Some(Binding::Functions(callees)) if callees.iter().any(is_defined) || object.is_some() => callees,
            declared => {
                match (self.find_in(SpaceId::LIBRARY, name.trim_start_matches("__builtin_")).cloned(), declared) {
                    (Some(Binding::Functions(callees)), _) => callees,
                    _ if let Some(value) = self.builtin(path.name)? => return Ok(value),
                    (_, Some(Binding::Functions(callees))) => callees,
                    _ => return Err(self.unknown(path.name)),
                }
            }
        };
        let arguments = self.arguments_for(&callees)?;
        self.call(&callees, Call { object, template_arguments: path.arguments, arguments, span: self.since(start) })
    }

    pub fn call_library(&mut self, name: &str, arguments: Vec<Value>, span: Span) -> Option<Result<Value>> {
        let Some(Binding::Functions(callees)) = self.find_in(SpaceId::LIBRARY, name).cloned() else { return None };
        Some(self.call(&callees, Call::new(None, arguments, span)))
    }

    pub fn call(&mut self, callees: &[Callee], call: Call) -> Result<Value> {
        let index = match callees {
            [Callee::Function(only)] => *only,
            _ => self.choose_overload(callees, &call)?,
        };
        let Call { object, mut arguments, span, .. } = call;
        let id = self.function_id(index, span)?;
        let function = self.functions[index].clone();
        if let Some(failure) =
            function.failure.filter(|_| function.signature.is_variadic || function.signature.result.has_auto())
        {
            return Err(failure);
        }
        let given = arguments.len();
        for parameter in function.parameters.iter().skip(given) {
            let Some(default) = parameter.default else { break };
            arguments.push(self.visit(default, function.space, Self::assignment)?);
        }
        if arguments.len() != function.parameters.len() {
            return Err(wrong_argument_count(&function.name, function.parameters.len(), given, span));
        }
        let (mut passed, before) = self.pass(arguments, &function.signature.parameters)?;
        if let Some(receiver) = &function.receiver {
            let object = object.map_or_else(|| self.this_object(span), Ok)?;
            self.require_complete(&object.ty, span)?;
            let object = self.materialize(object);
            let object = self.as_base(object, receiver)?;
            passed.insert(0, self.address(object, span)?.expr);
        }
        let result = function.signature.result.clone();
        if result.has_auto() {
            return Err(Failure::unsupported(span, "a recursive call whose result is `auto`"));
        }
        Ok(referent(Value::new(Expr::call(id, passed, result.lower(), span).after(before), result)))
    }

    /// The arguments, converted, and statements that come first. Where their order shows, gcc runs the last first.
    pub fn pass(&mut self, arguments: Vec<Value>, parameters: &[Ty]) -> Result<(Vec<Expr>, Vec<Expr>)> {
        let mut passed = arguments
            .into_iter()
            .zip(parameters)
            .map(|(argument, ty)| self.convert(argument, ty))
            .collect::<Result<Vec<_>>>()?;
        let mut before = Vec::new();
        let changes =
            |argument: &Expr| if self.machine.is_cpp { has_changes(self, argument) } else { self.is_impure(argument) };
        if passed.iter().filter(|argument| argument.known.is_none()).count() > 1 && passed.iter().any(changes) {
            passed = passed.into_iter().rev().map(|argument| self.builder.keep(argument, &mut before)).collect();
            passed.reverse();
        }
        Ok((passed, before))
    }

    fn choose_overload(&mut self, callees: &[Callee], call: &Call) -> Result<usize> {
        let mut viable = Vec::new();
        for &callee in callees {
            let index = match callee {
                Callee::Function(index) if call.template_arguments.is_empty() && self.is_declared_yet(index) => {
                    Some(index)
                }
                Callee::Function(_) => None,
                Callee::Template(template) => self.instantiate_for(template, call)?,
            };
            if let Some((index, matches)) = index.and_then(|index| Some((index, self.matches(index, call)?))) {
                viable.push((index, matches, matches!(callee, Callee::Template(_))));
            }
        }
        let beats = |(_, own, is_template): &(usize, Vec<Match>, bool),
                     (_, other, other_is_template): &(usize, Vec<Match>, bool)| {
            own.iter().zip(other).all(|(own, other)| own <= other) && (own != other || is_template < other_is_template)
        };
        let best = viable.iter().find(|own| viable.iter().all(|other| own.0 == other.0 || beats(own, other)));
        best.map(|best| best.0).ok_or_else(|| {
            let types: Vec<_> = call.arguments.iter().map(|argument| argument.ty.to_string()).collect();
            Failure::new(
                Outcome::Unsupported,
                call.span,
                format!("no one overload suits the arguments ({})", types.join(", ")),
            )
        })
    }

    /// Bodies are read late, but must not see the overloads that follow them. Members and templates do see them.
    fn is_declared_yet(&self, index: usize) -> bool {
        let function = &self.functions[index];
        let takes_class = function.signature.parameters.iter().any(|ty| ty.referred().class().is_some());
        function.position < self.position() || takes_class || self.spaces[function.space.0].class.is_some()
    }

    fn matches(&self, index: usize, call: &Call) -> Option<Vec<Match>> {
        let function = &self.functions[index];
        function.parameters.get(call.arguments.len()..)?.iter().all(|rest| rest.default.is_some()).then_some(())?;
        let object = call.object.as_ref().map(|object| &object.ty).or(self
            .frame
            .this
            .as_ref()
            .and_then(|(_, this)| this.pointee()));
        let receiver = function
            .receiver
            .as_ref()
            .zip(object)
            .map_or(Some(Match::Exact), |(own, object)| constness(object, own))?;
        let arguments = call
            .arguments
            .iter()
            .zip(&function.signature.parameters)
            .map(|(argument, ty)| self.suitability(argument, ty));
        arguments.chain([Some(receiver)]).collect()
    }

    fn suitability(&self, argument: &Value, parameter: &Ty) -> Option<Match> {
        let (from, to) = (argument.ty.decayed(), parameter.referred());
        if self.derives_from(&from, to)
            || from.pointee().zip(to.pointee()).is_some_and(|(a, b)| self.derives_from(a, b))
        {
            return Some(Match::Conversion);
        }
        let is_object = argument.category == Category::Place || matches!(argument.expr.kind, ExprKind::Text(..));
        if parameter.is_reference() && argument.ty.is_like(to) && is_object {
            return constness(&argument.ty, to);
        }
        match (&from.kind, &to.kind) {
            _ if parameter.is_reference() && !to.is_const && argument.category == Category::Place => None,
            (Kind::Pointer(a), Kind::Pointer(b)) if a.is_like(b) => constness(a, b),
            (Kind::Pointer(a), Kind::Pointer(b)) => {
                constness(a, b).filter(|_| b.kind == Kind::Void).map(|_| Match::Conversion)
            }
            _ if from.is_like(to) => Some(Match::Exact),
            (Kind::Float(FloatType::F32), Kind::Float(_)) => Some(Match::Promotion),
            _ if from.is_integer() && self.promoted_type(&from).kind == to.kind => Some(Match::Promotion),
            _ if from.is_arithmetic() && to.is_arithmetic() => Some(Match::Conversion),
            (Kind::Pointer(_), Kind::Bool) => Some(Match::Conversion),
            (_, Kind::Pointer(_)) => is_null(argument).then_some(Match::Conversion),
            (
                Kind::Pointer(a) | Kind::Container(_, a),
                Kind::Container(Container::Span | Container::String | Container::StringView, b),
            ) => a.is_like(b).then_some(Match::Constructor),
            (_, Kind::Record(..)) => (!self.is_aggregate(to)).then_some(Match::Constructor),
            _ => None,
        }
    }

    pub fn function_value(&mut self, index: usize, span: Span) -> Result<Value> {
        let id = self.function_id(index, span)?;
        if self.functions[index].receiver.is_some() {
            return Err(Failure::unsupported(span, "a pointer to a method"));
        }
        let ty = Ty::from(Kind::Function(self.functions[index].signature.clone()));
        Ok(Value::new(Expr::new(ExprKind::Closure(id, Vec::new()), ty.lower(), span), ty))
    }

    /// Calls a pointer to a function, a lambda, or an object that has `operator()`.
    pub fn call_value(&mut self, callee: Value, start: Span) -> Result<Value> {
        let arguments = self.arguments()?;
        let span = self.since(start);
        let signature = match &callee.ty.pointee().unwrap_or(&callee.ty).kind {
            Kind::Function(signature) if !signature.is_variadic && signature.parameters.len() == arguments.len() => {
                signature.clone()
            }
            Kind::Function(_) => {
                return Err(Failure::unsupported(span, "a call whose arguments are not those of its pointer"));
            }
            Kind::Record(..) if self.machine.is_cpp => {
                return self.overloaded_operator("()", [vec![callee], arguments].concat(), span);
            }
            _ => return Err(self.wrong_operand(&callee, "a function")),
        };
        let (arguments, before) = self.pass(arguments, &signature.parameters)?;
        let call = Expr::new(
            ExprKind::CallValue { callee: callee.expr.into(), arguments, check: BOUNDS },
            signature.result.lower(),
            span,
        );
        Ok(referent(Value::new(call.after(before), signature.result.clone())))
    }

    pub fn call_constructor(&mut self, ty: &Ty, arguments: Vec<Value>, is_zeroed: bool, span: Span) -> Result<Expr> {
        let Some(constructors) = ty.class().and_then(|class| self.constructors(class)).map(<[_]>::to_vec) else {
            return Err(Failure::unsupported(span, format!("making `{ty}` from these arguments")));
        };
        let mut statements = Vec::new();
        let object = self.builder.keep(blank(ty.lower(), is_zeroed, span), &mut statements);
        statements.push(
            self.call(&constructors, Call::new(Some(Value::place(object.clone(), ty.unqualified())), arguments, span))?
                .expr,
        );
        Ok(object.after(statements))
    }

    /// An operator that has an object of a class among its operands.
    pub fn overloaded_operator(&mut self, symbol: &str, mut operands: Vec<Value>, span: Span) -> Result<Value> {
        let name = format!("operator{symbol}");
        let spaces: Vec<_> =
            operands.iter().map(|operand| operand.ty.class().map(|class| self.records[&class].space)).collect();
        if spaces.iter().all(Option::is_none) && operands.iter().any(|operand| operand.ty.is_object_of_class()) {
            return self.container_operator(symbol, operands, span);
        }
        let converts = |operand: &Value| {
            operand
                .ty
                .class()
                .is_some_and(|class| self.records[&class].conversions.iter().any(|(_, needs_cast)| !needs_cast))
        };
        let may_be_built_in = operands.iter().any(converts)
            && !matches!(symbol, "()" | "[]")
            && (Relation::parse(symbol).is_some() || !symbol.ends_with('='));
        let is_declared = self.find(&name).is_some()
            || self.functions.iter().any(|function| *function.name == name)
            || self.templates.iter().any(|template| *template.name == name);
        if may_be_built_in
            && !is_declared
            && let [left, right] = &operands[..]
        {
            let [left, right] = [left, right].map(|operand| self.by_conversion_operator(operand.clone(), None, false));
            let (left, right) = (left?, right?);
            if left.ty.is_arithmetic()
                && right.ty.is_arithmetic()
                && !self.functions.iter().any(|function| symbol == "!=" && &*function.name == "operator==")
            {
                return self.binary_operator(left, symbol, right, span);
            }
        }
        if may_be_built_in && operands.iter().any(|operand| operand.ty.is_arithmetic()) {
            return Err(Failure::unsupported(
                span,
                format!("choosing between the built-in `{symbol}` and the program's"),
            ));
        }
        if symbol == "!=" && !is_declared {
            let equal = self.overloaded_operator("==", operands, span)?;
            return self.truth(equal).map(|equal| self.boolean(equal.negated()));
        }
        if let Some(Binding::Functions(members)) = spaces[0].and_then(|space| self.find_in(space, &name)).cloned() {
            let object = operands.remove(0);
            return self.call(&members, Call::new(Some(object), operands, span));
        }
        let mut beside =
            spaces.into_iter().flatten().filter_map(|space| self.find_from(self.spaces[space.0].parent?, &name));
        match beside.next().or_else(|| self.find(&name)).cloned() {
            Some(Binding::Functions(functions)) => self.call(&functions, Call::new(None, operands, span)),
            _ => Err(Failure::unsupported(span, format!("`{symbol}` on `{}`", operands[0].ty))),
        }
    }
}

/// Binding a reference or pointer may add `const`, but not drop it.
fn constness(from: &Ty, to: &Ty) -> Option<Match> {
    match (from.is_const, to.is_const) {
        (true, false) => None,
        (false, true) => Some(Match::AddsConst),
        _ => Some(Match::Exact),
    }
}
