//! Loops and comprehensions. One over a `range` counts, and any other visits a sequence or an iterator.

use super::calls::{LAZY, VIEWS};
use super::expressions::INDEX;
use super::lowering::{Lowering, int, store, unsupported};
use super::standard;
use super::usage::Usage;
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, IntOp, Label, Local, LocalId, MemoryOp, Op, Operation, Repeat, Type};
use crate::lang::shared::tree::Node;
use crate::lang::shared::{Front, Variable};
use dashu_int::IBig;

/// What a `for` takes its items from.
enum Source {
    Count(Expr, Expr, IBig),
    /// `enumerate(...)`, into two targets.
    Numbered(Expr),
    Items(Expr),
    Iterator(Expr),
}

/// What a comprehension makes of its items.
#[derive(Clone, Copy)]
pub enum Goal {
    List,
    Sum,
    /// For `any` and `all`: it stops at the first item with this truth.
    Truth(bool),
}

struct Collector<'a> {
    item: Node<'a>,
    /// The result, what is made of it, and the block that is left once it is known. With none, each item is yielded.
    into: Option<(Expr, Goal, Label)>,
}

impl<'a> Lowering<'a> {
    pub fn loop_statement(&mut self, node: Node<'a>) -> Result<Expr> {
        let (label, otherwise, span) = (self.builder.jumps().fresh_label(), node.optional("alternative"), node.span());
        let exit = if otherwise.is_some() { self.builder.jumps().fresh_label() } else { label };
        let body = |this: &mut Self| {
            this.loops.push((exit, label));
            let body = this.clause(node);
            this.loops.pop();
            body
        };
        let repeated = match node.optional("condition") {
            Some(condition) => Expr::repeat(
                label,
                Repeat::While { condition: Some(self.condition(condition)?), step: None },
                body(self)?,
                span,
            ),
            None => self.source(node).and_then(|source| self.for_each(node, label, source, body))?,
        };
        let Some(otherwise) = otherwise else { return Ok(repeated) };
        Ok(Expr::new(ExprKind::Block(Some(exit), vec![repeated, self.clause(otherwise)?]), Type::Unit, span))
    }

    fn source(&mut self, clause: Node<'a>) -> Result<Source> {
        let (target, items) = (clause.field("left")?, clause.field("right")?);
        let call = self.library_call(items);
        let is_lazy = |path: &str| {
            standard::function(path).is_some_and(|name| {
                LAZY.contains(&&*name)
                    || matches!(&*name, "builtins_map" | "struct_iter_unpack")
                    || name.starts_with("itertools")
            })
        };
        if items.optional("function").and_then(|callee| self.path(callee)).is_some_and(|path| is_lazy(&path))
            && call.is_none()
        {
            return self.iterator(items);
        }
        let is_suspended =
            self.generator.as_ref().is_some_and(|generator| generator.is_expression || Usage::of(clause).has_yield);
        let value = match call.as_ref().map(|(path, arguments)| (path.as_str(), &arguments[..])) {
            _ if is_suspended => return self.iterator(items),
            Some(("builtins.range", bounds @ ([_] | [_, _] | [_, _, _]))) => {
                let mut values = self.expressions(bounds)?;
                match values
                    .get(2)
                    .map_or(Some(IBig::ONE), |step| step.known_int().cloned())
                    .filter(|step| !step.is_zero())
                {
                    Some(step) => {
                        let from = if values.len() == 1 { int(0, items.span()) } else { values.remove(0) };
                        return Ok(Source::Count(self.as_integer(from)?, self.as_integer(values.remove(0))?, step));
                    }
                    None => self.library("builtins_range", values, items.span())?,
                }
            }
            _ if self.has_iterators || items.kind() == "generator_expression" || is_view(items) => {
                return self.iterator(items);
            }
            Some(("builtins.enumerate", [inner]))
                if self.library_call(*inner).is_none()
                    && target.children().len() == 2
                    && target.kind().contains("pattern") =>
            {
                return self
                    .expression(*inner)
                    .and_then(|inner| self.library("loop_items", vec![inner], items.span()))
                    .map(Source::Numbered);
            }
            Some((path, _)) if LAZY.contains(&&*path.replace('.', "_")) && self.is_snapshot_sound(clause, items) => {
                self.items(items)?
            }
            Some((path, _)) if is_lazy(path) => return self.iterator(items),
            _ => self.expression(items)?,
        };
        self.library("loop_items", vec![value], items.span()).map(Source::Items)
    }

    fn iterator(&mut self, items: Node<'a>) -> Result<Source> {
        let value = if is_view(items) { self.items(items)? } else { self.expression(items)? };
        self.library("builtins_iter", vec![value], items.span()).map(Source::Iterator)
    }

    /// The list that stands for `zip` or `reversed` is right only if the loop cannot change what they read.
    fn is_snapshot_sound(&self, clause: Node<'a>, items: Node<'a>) -> bool {
        let is_range = self.library_call(items).is_some_and(|(_, arguments)| {
            arguments
                .iter()
                .all(|argument| self.library_call(*argument).is_some_and(|(path, _)| path == "builtins.range"))
        });
        let mut may_write = false;
        clause.optional("body").or(clause.raw.parent().map(|raw| Node { raw, ..clause })).into_iter().for_each(
            |body| {
                body.descend(|node| {
                    let is_store = node.kind().ends_with("assignment")
                        && node.optional("left").is_some_and(|left| left.text().contains(['[', '.']));
                    let is_extension = node.kind() == "augmented_assignment"
                        && node.optional("left").is_some_and(|left| items.text().contains(left.text()));
                    may_write |= is_store
                        || is_extension
                        || node.kind() == "delete_statement"
                        || node.kind() == "call"
                            && self.library_call(node).is_none_or(|(path, _)| !path.starts_with("builtins."));
                    !may_write
                })
            },
        );
        is_range || !may_write
    }

    fn for_each(
        &mut self,
        clause: Node<'a>,
        label: Label,
        source: Source,
        body: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let (target, mut first) = (clause.field("left")?, Vec::new());
        self.perhaps(|this| {
            if let Source::Iterator(iterator) = source {
                return this.iterate(label, iterator, clause.span(), |this, item| {
                    let assignment = this.assign(target, item, target.span())?;
                    Ok(body(this)?.after(vec![assignment]))
                });
            }
            let mut variable = |target, ty| this.loop_variable(target, ty, &mut first);
            let repeat = match (source, &target.children()[..]) {
                (Source::Count(from, to, step), _) => {
                    Repeat::Count { counter: variable(target, Type::Integer)?, from, to, inclusive: false, step }
                }
                (Source::Numbered(sequence), &[index, element]) => Repeat::Each {
                    index: Some(variable(index, Type::Integer)?),
                    element: variable(element, Type::Any)?,
                    sequence,
                    check: INDEX,
                },
                (Source::Numbered(sequence) | Source::Items(sequence) | Source::Iterator(sequence), _) => {
                    Repeat::Each { index: None, element: variable(target, Type::Any)?, sequence, check: INDEX }
                }
            };
            Ok(Expr::repeat(label, repeat, body(this)?.after(first), clause.span()))
        })
    }

    /// The local that a loop stores to: the target itself, or else one that `first` copies to it.
    fn loop_variable(&mut self, target: Node<'a>, ty: Type, first: &mut Vec<Expr>) -> Result<LocalId> {
        if let Some(&Some(variable @ Variable::Local(function, local))) = self.scopes.get(target.text())
            && function == self.builder.current_id()
        {
            self.note_value(variable, &ty, None);
            return Ok(local);
        }
        let local = self.builder.local("", ty.clone(), target.span());
        first.push(self.assign(target, Expr::local(local, ty, target.span()), target.span())?);
        Ok(local)
    }

    pub fn comprehension(&mut self, node: Node<'a>, goal: Goal) -> Result<Expr> {
        let (parts, span) = (node.children(), node.span());
        let [item, ref clauses @ ..] = parts[..] else { return Err(node.unsupported()) };
        if item.text().contains("lambda") {
            return unsupported(item, "a `lambda` in a comprehension");
        }
        for (position, part) in parts.iter().enumerate() {
            // The first clause's items are the only part that sees a class body.
            if position != 1 {
                self.check_class_scope(*part)?;
            }
        }
        let first = match goal {
            Goal::List => self.object("list", Vec::new(), span),
            Goal::Sum => int(0, span).retyped(Type::Any),
            Goal::Truth(truth) => Expr::bool(!truth, span),
        };
        let name = if matches!(goal, Goal::Sum) { "total" } else { "" };
        let (local, label) = (self.builder.local(name, first.ty.clone(), span), self.builder.jumps().fresh_label());
        let result = Expr::local(local, first.ty.clone(), span);
        let collector = Collector { item, into: Some((result.clone(), goal, label)) };
        // The first clause's items are found outside the comprehension's scope.
        let source = clauses.first().map(|clause| self.source(*clause)).transpose()?;
        let loops = self.scoped(|this| {
            this.declare_targets(clauses);
            this.clauses(clauses, source, &collector)
        })?;
        let loops =
            Expr::new(ExprKind::Block(matches!(goal, Goal::Truth(_)).then_some(label), vec![loops]), Type::Unit, span);
        Ok(result.after(vec![Expr::define(local, first, span), loops]))
    }

    fn declare_targets(&mut self, clauses: &[Node<'a>]) {
        let mut variables = Usage::default();
        clauses.iter().for_each(|clause| variables.bind(clause.optional("left")));
        for name in variables.bound.keys() {
            self.declare(name, clauses[0].span());
        }
    }

    /// A generator expression that is not used up at once: a generator function that is called on the first items.
    pub fn lazy_comprehension(&mut self, node: Node<'a>) -> Result<Expr> {
        let (parts, span) = (node.children(), node.span());
        let [item, first, ..] = parts[..] else { return Err(node.unsupported()) };
        if self.classes.open.is_some() || node.text().contains(":=") {
            return unsupported(node, "a generator expression here");
        }
        let Source::Iterator(items) = self.iterator(first.field("right")?)? else { return Err(node.unsupported()) };
        let maker = self.builder.declare_function("generator", vec![Local::new("", Type::Any, span)], Type::Any, span);
        let outer = self.generator.take();
        let closure = self.perhaps(|this| {
            this.closure(maker, |this| {
                this.declare_targets(&parts[1..]);
                let given = this.builder.parameter(0);
                this.generator_body(span, true, |this| {
                    let source = Some(Source::Iterator(this.builder.place(given, span)));
                    Ok(vec![this.clauses(&parts[1..], source, &Collector { item, into: None })?])
                })
            })
        });
        self.generator = outer;
        Ok(Expr::new(
            ExprKind::CallValue { callee: closure?.into(), arguments: vec![items], check: INDEX },
            Type::Any,
            span,
        ))
    }

    fn clauses(&mut self, clauses: &[Node<'a>], source: Option<Source>, collector: &Collector<'a>) -> Result<Expr> {
        let [clause, rest @ ..] = clauses else { return self.collect(collector) };
        let inner = |this: &mut Self| this.nested(clause.span(), |this| this.clauses(rest, None, collector));
        if clause.kind() == "if_clause" {
            return Ok(Expr::when(self.condition(clause.first_child()?)?, self.perhaps(inner)?, None, clause.span()));
        }
        let (source, label) = (source.map_or_else(|| self.source(*clause), Ok)?, self.builder.jumps().fresh_label());
        self.for_each(*clause, label, source, inner)
    }

    fn collect(&mut self, Collector { item, into }: &Collector<'a>) -> Result<Expr> {
        let span = item.span();
        let Some((result, goal, exit)) = into else {
            return self.expression(*item).and_then(|value| self.suspend(*item, value));
        };
        let goal = match *goal {
            Goal::List => {
                let operands = vec![result.clone(), self.expression(*item)?];
                return Ok(Expr::memory(MemoryOp::Push, operands, INDEX, Type::Unit, span));
            }
            Goal::Sum => {
                let operands = vec![result.clone(), self.expression(*item)?];
                let sum = self.operate(Operation::exact(Op::Int(IntOp::Add)), operands, "add", Type::Any, span)?;
                return Ok(store(result.clone(), sum, span));
            }
            Goal::Truth(truth) => truth,
        };
        let holds = self.condition(*item)?;
        let stop = vec![
            store(result.clone(), Expr::bool(goal, span), span),
            Expr::new(ExprKind::Break(*exit, None), Type::Unit, span),
        ];
        Ok(Expr::when(if goal { holds } else { holds.negated() }, Expr::block(stop, span), None, span))
    }
}

/// Whether it is a call for the keys, values or items of a dict.
fn is_view(node: Node<'_>) -> bool {
    let method = node.optional("function").and_then(|callee| callee.optional("attribute"));
    method.is_some_and(|method| VIEWS.contains(&method.text()))
}
