//! Calls of functions and of the built-in methods.

use super::lowering::{Lowering, int, is_integer, trap, unsupported};
use super::standard::{self, LIBRARY};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, Fit, FunctionId, IntOp, Op, Operation, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

pub const CALL: Check = Check::trap("only a function can be called");

/// These give iterators. The library makes lists instead, so they are read only where they are used up at once.
const LAZY: [&str; 3] = ["builtins_enumerate", "builtins_reversed", "builtins_zip"];
/// These use up their arguments.
const CONSUMERS: [&str; 9] = [
    "builtins_bytearray",
    "builtins_bytes",
    "builtins_int_from_bytes",
    "builtins_list",
    "builtins_max",
    "builtins_min",
    "builtins_sum",
    "builtins_tuple",
    "method_join",
];

/// A value, with its keyword if it has one.
type Argument<'a> = (Option<&'a str>, Expr);

impl<'a> Lowering<'a> {
    pub fn call(&mut self, node: Node<'a>, is_used_up: bool) -> Result<Expr> {
        let (callee, nodes, span) = (node.field("function")?, arguments_of(node), node.span());
        if let Some(value) =
            self.library_call(node).map(|(path, nodes)| self.special_form(&path, &nodes, span)).transpose()?.flatten()
        {
            return Ok(value);
        }
        if callee.kind() == "attribute"
            && self.path(callee).is_none()
            && let Some(call) = self.dispatch(callee, &nodes, span)?
        {
            return Ok(call);
        }
        let (name, mut arguments) = match (self.path(callee), callee.optional("attribute")) {
            (Some(path), _) => match standard::function(&path).filter(|name| is_used_up || !LAZY.contains(&&**name)) {
                Some(name) => (name, Vec::new()),
                None => return unsupported(callee, &format!("`{}` here", path.trim_start_matches("builtins."))),
            },
            (None, Some(method)) => {
                (format!("method_{}", method.text()), vec![(None, self.expression(callee.field("object")?)?)])
            }
            (None, None) => return self.user_call(callee, &nodes, span),
        };

        arguments.extend(self.arguments(&nodes, CONSUMERS.contains(&&*name) || LAZY.contains(&&*name))?);
        if let ("method_bit_length" | "method_bit_count", []) = (&*name, &nodes[..]) {
            let op = if name == "method_bit_length" { IntOp::BitLength } else { IntOp::MagnitudeOnes };
            return self.operate(
                Operation::int(op, Fit::Exact),
                vec![arguments.remove(0).1],
                &name,
                Type::Integer,
                span,
            );
        }
        self.call_builtin(&name, arguments, span)
    }

    pub fn call_definition(&mut self, definition: Node<'a>, arguments: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        let function = self.callee(definition)?.function;
        Ok(self
            .call_directly(function, arguments, span)
            .unwrap_or_else(|| trap("TypeError: the arguments do not match the parameters", span)))
    }

    pub fn call_builtin(&mut self, name: &str, arguments: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        if !LIBRARY.has(name) {
            return Err(Failure::unsupported(span, format!("the method `{}`", name.trim_start_matches("method_"))));
        }
        let function = self.builder.library_function(&LIBRARY, name)?;
        let call = self
            .call_directly(function, arguments, span)
            .ok_or_else(|| Failure::unsupported(span, "a call with these arguments"))?;
        Ok(if matches!(name, "builtins_len" | "builtins_ord" | "builtins_int_from_bytes") {
            call.retyped(Type::Integer)
        } else {
            call
        })
    }

    fn user_call(&mut self, callee: Node<'a>, nodes: &[Node<'a>], span: Span) -> Result<Expr> {
        let direct = if callee.kind() == "identifier" { self.top_level_function(callee.text())? } else { None };
        if let Some(direct) = direct {
            return self
                .arguments(nodes, false)
                .and_then(|arguments| self.call_definition(direct.definition, arguments, span));
        }
        if let Some(class) = self.class_named(callee) {
            return self.arguments(nodes, false).and_then(|arguments| self.construct(class, arguments, span));
        }
        let (callee, arguments) = (self.expression(callee)?.into(), self.expressions(nodes)?);
        Ok(Expr::new(ExprKind::CallValue { callee, arguments, check: CALL }, Type::Any, span))
    }

    pub fn arguments(&mut self, nodes: &[Node<'a>], are_used_up: bool) -> Result<Vec<Argument<'a>>> {
        let lower = |node: &Node<'a>| match node.kind() {
            "keyword_argument" => Ok((Some(node.field("name")?.text()), self.expression(node.field("value")?)?)),
            "list_splat" | "dictionary_splat" => unsupported(*node, "unpacking arguments"),
            _ if are_used_up => Ok((None, self.items(*node)?)),
            _ => Ok((None, self.expression(*node)?)),
        };
        nodes.iter().map(lower).collect()
    }

    /// An expression whose items are all read where it stands, so that a list can stand for an iterator.
    pub fn items(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, |this| match node.kind() {
            "generator_expression" => this.comprehension(node, None),
            "call" => this.call(node, true),
            _ => this.expression(node),
        })
    }

    /// `None` if the arguments do not match. In the library, a last parameter called `rest` takes all that remain.
    fn call_directly(&mut self, function: FunctionId, mut arguments: Vec<Argument<'a>>, span: Span) -> Option<Expr> {
        let definition = &self.builder.program[function];
        let (parameters, required) = (definition.parameters().to_vec(), definition.required_count);
        let has_keywords = arguments.iter().any(|(keyword, _)| keyword.is_some());
        if definition.span.is_none() && parameters.last().is_some_and(|last| &*last.name == "rest") {
            let rest = arguments.drain((parameters.len() - 1).min(arguments.len())..).map(|(_, value)| value).collect();
            arguments.extend((!has_keywords).then(|| (None, self.object("tuple", rest, span))));
        }
        let keeps_order = has_keywords && arguments.iter().any(|(_, value)| value.has_effects);
        let (mut values, mut before) = (vec![None; parameters.len()], Vec::new());
        for (position, (keyword, value)) in arguments.into_iter().enumerate() {
            let position =
                keyword.map_or(Some(position), |keyword| parameters.iter().position(|one| *one.name == *keyword))?;
            let value = if keeps_order { self.builder.keep(value, &mut before) } else { value };
            values.get_mut(position)?.replace(value).is_none().then_some(())?;
        }
        let fill = |(position, value): (usize, Option<Expr>)| {
            value.or((position >= required).then(|| Expr::unset(Type::Any, span)))
        };
        Some(
            Expr::call(function, values.into_iter().enumerate().map(fill).collect::<Option<_>>()?, Type::Any, span)
                .after(before),
        )
    }

    /// The built-ins that are one operation or one loop.
    fn special_form(&mut self, path: &str, nodes: &[Node<'a>], span: Span) -> Result<Option<Expr>> {
        let is_generator = nodes.first().is_some_and(|first| first.kind() == "generator_expression");
        let (op, otherwise) = match (path.strip_prefix("builtins.").unwrap_or_default(), nodes) {
            ("abs", [_]) => (Op::Int(IntOp::Abs), "builtins_abs"),
            ("min", [_, _]) => (Op::Int(IntOp::Min), "minimum"),
            ("max", [_, _]) => (Op::Int(IntOp::Max), "maximum"),
            ("int", [_]) => (Op::Convert, "truncate"),
            ("bool", [value]) => return self.condition(*value).map(Some),
            (name @ ("any" | "all"), [items]) if is_generator => {
                return self.comprehension(*items, Some(name == "any")).map(Some);
            }
            ("isinstance", [value, types]) => return self.is_instance(*value, *types, span).map(Some),
            ("ord", [text]) if text.kind() == "string" => match self.string(*text)?.kind {
                ExprKind::Text(_, units) if units.len() == 1 => return Ok(Some(int(units[0], span))),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let operands = self.expressions(nodes)?;
        let ty = if op == Op::Convert || operands.iter().all(is_integer) { Type::Integer } else { Type::Any };
        self.operate(Operation::exact(op), operands, otherwise, ty, span).map(Some)
    }

    fn is_instance(&mut self, value: Node<'a>, types: Node<'a>, span: Span) -> Result<Expr> {
        let (value, mut tests) = (self.expression(value)?, Vec::new());
        for ty in if types.kind() == "tuple" { types.children() } else { vec![types] } {
            let test = self.path(ty).and_then(|path| Some(format!("is_a_{}", path.strip_prefix("builtins.")?)));
            let Some(test) = test.filter(|test| LIBRARY.has(test)) else {
                return unsupported(ty, "a test for this type");
            };
            tests.push(Expr::new(
                ExprKind::Closure(self.builder.library_function(&LIBRARY, &test)?, Vec::new()),
                Type::Any,
                span,
            ));
        }
        Ok(self.library("passes_any", vec![value, self.object("tuple", tests, span)], span)?.retyped(Type::Bool))
    }

    /// The path and arguments of a call into another module that has only plain arguments.
    pub fn library_call(&self, node: Node<'a>) -> Option<(String, Vec<Node<'a>>)> {
        let is_plain =
            |argument: &Node<'a>| !matches!(argument.kind(), "keyword_argument" | "list_splat" | "dictionary_splat");
        Some((self.path(node.optional("function")?)?, arguments_of(node)))
            .filter(|(_, arguments)| arguments.iter().all(is_plain))
    }
}

/// A lone generator expression needs no parentheses of its own.
fn arguments_of(call: Node<'_>) -> Vec<Node<'_>> {
    match call.optional("arguments") {
        Some(list) if list.kind() == "argument_list" => list.children(),
        other => other.into_iter().collect(),
    }
}
