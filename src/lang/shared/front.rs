//! The statements that every language has, lowered once.

use super::{Builder, Exit, Scopes, Variable};
use crate::failure::Result;
use crate::ir::{Expr, ExprKind, FunctionId, Label, Repeat, Type, Yields};
use crate::source::Span;

/// A front end says how to lower a condition and a statement, and gets control flow, scoping and the nesting limit.
pub trait Front: Sized {
    /// Handles on the front end's syntax.
    type Expression: Copy;
    type Statement: Copy;
    /// What a name stands for.
    type Binding;

    fn builder(&mut self) -> &mut Builder;
    fn scopes(&mut self) -> &mut Scopes<Self::Binding>;
    /// An expression that is tested, as a `Bool`.
    fn condition(&mut self, expression: Self::Expression) -> Result<Expr>;
    fn statement(&mut self, statement: Self::Statement) -> Result<Expr>;

    /// Every recursion over the source goes through here, so that the stack cannot overflow.
    fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let builder = self.builder();
        if builder.nesting >= builder.limits.nesting {
            return Err(builder.limits.nested_too_deeply().at(span));
        }
        builder.nesting += 1;
        let lowered = lower(self);
        self.builder().nesting -= 1;
        lowered
    }

    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes().open();
        let lowered = lower(self);
        self.scopes().close();
        lowered
    }

    /// Lowers the body of a function that sees the variables around it, and gives the closure.
    fn closure(&mut self, function: FunctionId, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.builder().open(function);
        let span = self.builder().current().span;
        let body = self.nested(span, |front| front.scoped(body));
        self.builder().close(body)
    }

    /// Lowers the body of a function that sees only the top level. It may interrupt the lowering of another.
    fn function(&mut self, function: FunctionId, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<()> {
        let hidden = self.scopes().hide_locals();
        let lowered = self.closure(function, body);
        self.scopes().reveal(hidden);
        lowered.map(drop)
    }

    /// A function without parameters whose result has the type of its body, such as a global's initializer.
    fn thunk(&mut self, name: &str, span: Span, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<FunctionId> {
        let function = self.builder().declare_function(name, Vec::new(), Type::Unit, span);
        self.function(function, body)?;
        let thunk = &mut self.builder().program[function];
        thunk.result = thunk.body.ty.clone();
        Ok(function)
    }

    /// Joins snippets into one function with the value of the last, each at a top level of its own.
    fn snippets<Snippet>(
        &mut self,
        snippets: impl IntoIterator<Item = Snippet>,
        mut lower: impl FnMut(&mut Self, Snippet) -> Result<Expr>,
    ) -> Result<FunctionId> {
        let function = self.builder().declare_function("snippet", Vec::new(), Type::Unit, Span::NONE);
        self.builder().open(function);
        let lower_one = |snippet| {
            self.scopes().open_top_level();
            lower(self, snippet)
        };
        let mut parts = snippets.into_iter().map(lower_one).collect::<Result<Vec<_>>>()?;
        let body = parts.pop().unwrap_or_else(|| Expr::unit(Span::NONE)).after(parts);
        self.builder().current().result = body.ty.clone();
        self.builder().close(Ok(body))?;
        Ok(function)
    }

    /// Makes a variable of the value's type, and the statement that sets it. At the top level of a snippet it is a
    /// global, so that the snippet's functions can use it. The caller binds the name.
    fn define(&mut self, name: &str, value: Expr, span: Span) -> (Variable, Expr) {
        let is_top_level = self.scopes().is_top_level();
        let builder = self.builder();
        if is_top_level {
            let variable = Variable::Global(builder.global(name, value.ty.clone(), span));
            return (variable, builder.place(variable, span).assign(value, Yields::Nothing, span));
        }
        let local = builder.local(name, value.ty.clone(), span);
        (builder.variable(local), Expr::define(local, value, span))
    }

    /// Statements in the current scope.
    fn statements(&mut self, statements: impl IntoIterator<Item = Self::Statement>) -> Result<Vec<Expr>> {
        statements.into_iter().map(|statement| self.statement(statement)).collect()
    }

    /// Statements in a scope of their own.
    fn block(&mut self, statements: impl IntoIterator<Item = Self::Statement>, span: Span) -> Result<Expr> {
        Ok(Expr::block(self.scoped(|front| front.statements(statements))?, span))
    }

    /// The body of a branch or loop, which has a scope of its own even without braces.
    fn body(&mut self, statement: Self::Statement) -> Result<Expr> {
        self.scoped(|front| front.statement(statement))
    }

    fn if_statement(
        &mut self,
        condition: Self::Expression,
        then: Self::Statement,
        otherwise: Option<Self::Statement>,
        span: Span,
    ) -> Result<Expr> {
        let condition = self.condition(condition)?;
        let then = self.body(then)?;
        let otherwise = otherwise.map(|otherwise| self.body(otherwise)).transpose()?;
        Ok(Expr::when(condition, then, otherwise, span))
    }

    /// Lowers the inside of a statement that `break` can leave.
    fn breakable<T>(&mut self, exit: Exit, lower: impl FnOnce(&mut Self, Label) -> Result<T>) -> Result<T> {
        let label = self.builder().jumps().enter(exit);
        let lowered = lower(self, label);
        self.builder().jumps().leave();
        lowered
    }

    /// A statement with a label that is not a loop or a switch; for those, call `name_next` on the builder's jumps.
    fn labelled_block(&mut self, name: &str, statement: Self::Statement, span: Span) -> Result<Expr> {
        self.builder().jumps().name_next(name);
        self.breakable(Exit::Block, |front, label| {
            Ok(Expr::new(ExprKind::Block(Some(label), vec![front.statement(statement)?]), Type::Unit, span))
        })
    }

    /// Any loop. `header` runs in the loop's scope; it may add statements that come before the loop.
    fn repeat(
        &mut self,
        header: impl FnOnce(&mut Self, &mut Vec<Expr>) -> Result<Repeat>,
        body: Self::Statement,
        span: Span,
    ) -> Result<Expr> {
        self.scoped(|front| {
            front.breakable(Exit::Loop, |front, label| {
                let mut before = Vec::new();
                let repeat = header(front, &mut before)?;
                Ok(Expr::repeat(label, repeat, front.body(body)?, span).after(before))
            })
        })
    }

    /// With no condition, it repeats until something leaves it.
    fn while_loop(&mut self, condition: Option<Self::Expression>, body: Self::Statement, span: Span) -> Result<Expr> {
        self.for_loop(None, condition, |_| Ok(None), body, span)
    }

    fn do_while_loop(&mut self, body: Self::Statement, condition: Self::Expression, span: Span) -> Result<Expr> {
        self.repeat(|front, _| Ok(Repeat::DoWhile(front.condition(condition)?)), body, span)
    }

    /// The loop of three clauses.
    fn for_loop(
        &mut self,
        first: Option<Self::Statement>,
        condition: Option<Self::Expression>,
        step: impl FnOnce(&mut Self) -> Result<Option<Expr>>,
        body: Self::Statement,
        span: Span,
    ) -> Result<Expr> {
        let header = |front: &mut Self, before: &mut Vec<Expr>| {
            before.extend(front.statements(first)?);
            let condition = condition.map(|condition| front.condition(condition)).transpose()?;
            Ok(Repeat::While { condition, step: step(front)? })
        };
        self.repeat(header, body, span)
    }
}
