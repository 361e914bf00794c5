//! Calls of functions and of the built-in methods.

use super::arguments::{NO_KEYWORDS, SPREAD, Slot};
use super::functions::Callee;
use super::hierarchy::Declaration;
use super::loops::Goal;
use super::lowering::{Lowering, int, is_integer, unsupported};
use super::standard::{self, LIBRARY};
use super::usage::{self, Formal, Passing};
use crate::failure::{Failure, Result};
use crate::ir::{Check, Expr, ExprKind, Fit, IntOp, Kind, Op, Operation, Severity, Type};
use crate::lang::shared::Front;
use crate::lang::shared::tree::Node;
use crate::source::Span;

const CALL: Check = Check::trap("only a function can be called");

/// These give iterators. Where one is used up at once, the library has a quicker way to list its items.
pub const LAZY: [&str; 3] = ["builtins_enumerate", "builtins_reversed", "builtins_zip"];
/// The library gives an iterator for each of these, which is right only where it is used once.
pub const VIEWS: [&str; 3] = ["items", "keys", "values"];
/// These use up their arguments.
const CONSUMERS: [&str; 13] = [
    "array_array",
    "builtins_bytearray",
    "builtins_bytes",
    "builtins_int_from_bytes",
    "builtins_list",
    "builtins_max",
    "builtins_min",
    "builtins_sum",
    "builtins_tuple",
    "builtins_sorted",
    "functools_reduce",
    "method_extend",
    "method_join",
];

/// A value, with its keyword if it has one.
pub type Argument<'a> = (Option<&'a str>, Expr);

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
            (Some(path), _) => match standard::function(&path) {
                Some(name) if LAZY.contains(&&*name) && is_used_up && !self.has_iterators => {
                    (name.replace("builtins", "listed"), Vec::new())
                }
                Some(name) => (name, Vec::new()),
                None => return unsupported(callee, &format!("`{}` here", path.trim_start_matches("builtins."))),
            },
            (None, Some(method))
                if self.module.stored.contains(method.text()) && !LIBRARY.has(&format!("method_{}", method.text())) =>
            {
                return self.user_call(callee, &nodes, span);
            }
            (None, Some(method)) if VIEWS.contains(&method.text()) && !is_used_up => {
                return unsupported(node, "keeping a view of a dict");
            }
            (None, Some(method)) => {
                (format!("method_{}", method.text()), vec![(None, self.expression(callee.field("object")?)?)])
            }
            (None, None) => return self.user_call(callee, &nodes, span),
        };

        arguments.extend(self.arguments(&nodes, CONSUMERS.contains(&&*name) || name.starts_with("listed"))?);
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

    pub fn call_definition(&mut self, callee: Callee<'a>, arguments: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        let (slots, mut before): (Vec<_>, _) =
            (usage::formals(callee.definition).iter().map(Formal::slot).collect(), Vec::new());
        let values = self.match_arguments(&slots, arguments, Severity::Trap, &mut before, span)?;
        Ok(Expr::call(callee.function, values, Type::Any, span).after(before))
    }

    /// In the library, a parameter called `rest` takes all the positional arguments that remain.
    pub fn call_builtin(&mut self, name: &str, arguments: Vec<Argument<'a>>, span: Span) -> Result<Expr> {
        if !LIBRARY.has(name) {
            return Err(Failure::unsupported(span, format!("the method `{}`", name.trim_start_matches("method_"))));
        }
        let (function, mut before) = (self.builder.library_function(&LIBRARY, name)?, Vec::new());
        let (parameters, required) =
            (self.builder.program[function].parameters().to_vec(), self.builder.program[function].required_count);
        let slots = parameters.iter().enumerate().map(|(position, parameter)| Slot {
            name: &parameter.name,
            passing: match parameters.iter().position(|other| &*other.name == "rest") {
                Some(rest) if position == rest => Passing::Rest,
                Some(rest) if position > rest => Passing::Keyword,
                _ => Passing::Either,
            },
            is_optional: position >= required,
        });
        let values =
            self.match_arguments(&slots.collect::<Vec<_>>(), arguments, Severity::Unsupported, &mut before, span)?;
        let call = Expr::call(function, values, Type::Any, span).after(before);
        Ok(if matches!(name, "builtins_len" | "builtins_ord" | "builtins_int_from_bytes") {
            call.retyped(Type::Integer)
        } else {
            call
        })
    }

    fn user_call(&mut self, callee: Node<'a>, nodes: &[Node<'a>], span: Span) -> Result<Expr> {
        let direct = if callee.kind() == "identifier" { self.top_level_function(callee.text())? } else { None };
        if let Some(direct) = direct {
            return self.arguments(nodes, false).and_then(|arguments| self.call_definition(direct, arguments, span));
        }
        if let Some(class) = self.class_named(callee) {
            return self.arguments(nodes, false).and_then(|arguments| self.construct(class, arguments, span));
        }
        let (callee, arguments) = (self.expression(callee)?.into(), self.expressions(nodes)?);
        let may_be_instance = self.module.classes.iter().any(Declaration::has_special_methods);
        let check = if may_be_instance { Check { severity: Severity::Unsupported, ..CALL } } else { CALL };
        Ok(Expr::new(ExprKind::CallValue { callee, arguments, check }, Type::Any, span))
    }

    pub fn arguments(&mut self, nodes: &[Node<'a>], are_used_up: bool) -> Result<Vec<Argument<'a>>> {
        let lower = |node: &Node<'a>| match node.kind() {
            "keyword_argument" => Ok((Some(node.field("name")?.text()), self.expression(node.field("value")?)?)),
            "list_splat" => {
                let items = self.items(node.first_child()?)?;
                Ok((Some(SPREAD), self.library("builtins_tuple", vec![items], node.span())?))
            }
            "dictionary_splat" => {
                let keywords = self.expression(node.first_child()?)?;
                Ok((Some(NO_KEYWORDS), self.library("no_keywords", vec![keywords], node.span())?))
            }
            _ if are_used_up => Ok((None, self.items(*node)?)),
            _ => Ok((None, self.expression(*node)?)),
        };
        nodes.iter().map(lower).collect()
    }

    /// An expression whose items are all read where it stands, so that a list can stand for an iterator.
    pub fn items(&mut self, node: Node<'a>) -> Result<Expr> {
        self.leniently(node, |this| match node.kind() {
            "generator_expression" => this.comprehension(node, Goal::List),
            "call" => this.call(node, true),
            _ => this.expression(node),
        })
    }

    /// The built-ins that are one operation or one loop.
    fn special_form(&mut self, path: &str, nodes: &[Node<'a>], span: Span) -> Result<Option<Expr>> {
        if let ("math.floor" | "math.ceil" | "builtins.int", [only]) = (path, nodes)
            && let Some((_, inner)) =
                self.library_call(*only).filter(|(path, inner)| path == "math.log2" && inner.len() == 1)
        {
            let operands = vec![self.expression(inner[0])?, Expr::bool(path == "math.ceil", span)];
            return self.library("rounded_log2", operands, span).map(Some);
        }
        let is_generator = nodes.first().is_some_and(|first| first.kind() == "generator_expression");
        let (op, otherwise) = match (path.strip_prefix("builtins.").unwrap_or_default(), nodes) {
            ("abs", [_]) => (Op::Int(IntOp::Abs), "builtins_abs"),
            ("min", [_, _]) => (Op::Int(IntOp::Min), "minimum"),
            ("max", [_, _]) => (Op::Int(IntOp::Max), "maximum"),
            ("int", [_]) => (Op::Convert, "builtins_int"),
            ("bool", [value]) => return self.condition(*value).map(Some),
            (name @ ("any" | "all"), [items]) if is_generator => {
                return self.comprehension(*items, Goal::Truth(name == "any")).map(Some);
            }
            ("sum", [items]) if is_generator => return self.comprehension(*items, Goal::Sum).map(Some),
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
        let (value, mut before) = (self.expression(value)?, Vec::new());
        let (value, mut tests, mut is_ours) = (self.builder.keep(value, &mut before), Vec::new(), None);
        for ty in if types.kind() == "tuple" { types.children() } else { vec![types] } {
            if let Some(class) = self.class_named(ty).filter(|_| is_ours.is_none()) {
                is_ours = Some(self.is_instance_of(&value, class)?);
                continue;
            }
            let Some(test) = self.path(ty).and_then(|path| standard::type_test(&path)) else {
                return unsupported(ty, "a test for this type");
            };
            tests.push(Expr::new(
                ExprKind::Closure(self.builder.library_function(&LIBRARY, &test)?, Vec::new()),
                Type::Any,
                span,
            ));
        }
        let passes =
            self.library("passes_any", vec![value, self.object("tuple", tests, span)], span)?.retyped(Type::Bool);
        Ok(is_ours.into_iter().fold(passes, |passes, is_ours| is_ours.or_else(passes, span)).after(before))
    }

    /// `type(value) is T` and its kin, for a built-in type.
    pub fn type_comparison(&mut self, node: Node<'a>) -> Result<Option<Expr>> {
        let ([left, right], [operator]) = (&node.children()[..], &node.fields("operators")[..]) else {
            return Ok(None);
        };
        let is_negated = matches!(operator.kind(), "!=" | "is not");
        let test = self.path(*right).and_then(|path| standard::type_test(&path));
        let call = self.library_call(*left).filter(|(path, given)| path == "builtins.type" && given.len() == 1);
        let Some(((_, given), test)) = call.zip(test).filter(|_| is_negated || matches!(operator.kind(), "==" | "is"))
        else {
            return Ok(None);
        };
        let value = self.expression(given[0])?;
        let holds = if test == "is_a_int" {
            value.is(Kind::Int)
        } else {
            self.library(&test, vec![value], node.span())?.retyped(Type::Bool)
        };
        Ok(Some(if is_negated { holds.negated() } else { holds }))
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
