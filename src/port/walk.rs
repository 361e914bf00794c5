//! Visiting the parts of the form's statements.

use super::form::{Block, Expr, Head, Module, Op, Statement, Var};

/// One body serves for both shared and mutable access.
macro_rules! parts {
    ($statement:expr) => {
        match $statement {
            Statement::Let(_, Some(only))
            | Statement::Unpack(_, only)
            | Statement::Evaluate(only)
            | Statement::Return(Some(only)) => (vec![only], vec![]),
            Statement::Assign(place, value) => (vec![place, value], vec![]),
            Statement::If(condition, then, otherwise) => (vec![condition], vec![then, otherwise]),
            Statement::Loop(_, Head::While(only) | Head::Each(_, only), body) => (vec![only], vec![body]),
            Statement::Loop(_, Head::Count(_, from, to), body) => (vec![from, to], vec![body]),
            Statement::Loop(_, _, body) => (vec![], vec![body]),
            _ => (vec![], vec![]),
        }
    };
}

impl Statement {
    /// Its own expressions, and the blocks within it.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&Block>) {
        parts!(self)
    }

    pub fn parts_mut(&mut self) -> (Vec<&mut Expr>, Vec<&mut Block>) {
        parts!(self)
    }

    pub fn is_remark(&self) -> bool {
        matches!(self, Statement::Comment(_) | Statement::Blank)
    }

    pub fn declared(&self) -> &[Var] {
        match self {
            Statement::Let(only, _) | Statement::Loop(_, Head::Count(only, ..) | Head::Each(only, _), _) => {
                std::slice::from_ref(only)
            }
            Statement::Unpack(all, _) => all,
            _ => &[],
        }
    }
}

pub fn each_statement<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        statement.parts().1.into_iter().for_each(|inner| each_statement(inner, visit));
    }
}

pub fn any_statement(block: &[Statement], test: impl Fn(&Statement) -> bool) -> bool {
    let mut found = false;
    each_statement(block, &mut |statement| found |= test(statement));
    found
}

/// Visits each block after those within it.
pub fn each_block_mut(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    for statement in block.iter_mut() {
        statement.parts_mut().1.into_iter().for_each(|inner| each_block_mut(inner, visit));
    }
    visit(block);
}

pub fn each_part<'a>(expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    expr.operands.iter().for_each(|operand| each_part(operand, visit));
    visit(expr);
}

/// Visits each expression after its operands.
pub fn each_expr<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Expr)) {
    each_statement(block, &mut |statement| statement.parts().0.into_iter().for_each(|expr| each_part(expr, visit)));
}

pub fn each_part_mut(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    expr.operands.iter_mut().for_each(|operand| each_part_mut(operand, visit));
    visit(expr);
}

pub fn each_expr_mut(block: &mut [Statement], visit: &mut impl FnMut(&mut Expr)) {
    for statement in block {
        let (exprs, blocks) = statement.parts_mut();
        exprs.into_iter().for_each(|expr| each_part_mut(expr, visit));
        blocks.into_iter().for_each(|inner| each_expr_mut(inner, visit));
    }
}

pub fn mentions(block: &[Statement], variable: Var) -> usize {
    let mut count = 0;
    each_expr(block, &mut |expr| count += usize::from(expr.op == Op::Var(variable)));
    count
}

pub fn substitute(block: &mut [Statement], variable: Var, value: &Expr) {
    each_expr_mut(block, &mut |expr| {
        if expr.op == Op::Var(variable) {
            *expr = value.clone();
        }
    });
}

pub fn assigns(block: &[Statement], variable: Var) -> bool {
    any_statement(block, |statement| matches!(statement, Statement::Assign(place, _) if place.root() == Some(variable)))
}

fn is_passed(block: &[Statement], array: Var) -> bool {
    let mut is_passed = false;
    each_expr(block, &mut |expr| {
        is_passed |= matches!(expr.op, Op::Call(_)) && expr.operands.iter().any(|own| own.op == Op::Var(array))
    });
    is_passed
}

/// Whether running the statements might change the expression's value.
pub fn disturbs(module: &Module, block: &[Statement], expr: &Expr) -> bool {
    use super::form::Place;
    let is_shared = |variable: Var| module.is_shared(variable);
    let mut changes_shared = false;
    each_expr(block, &mut |part| {
        changes_shared |= matches!(part.op, Op::Call(callee) if module.functions[callee].has_effects)
    });
    each_statement(block, &mut |statement| {
        changes_shared |= matches!(statement, Statement::Assign(place, _) if place.root().is_some_and(is_shared));
    });
    fn reads(module: &Module, expr: &Expr, test: &impl Fn(&Expr) -> bool) -> bool {
        !module.is_steady_length(expr)
            && (test(expr) || expr.operands.iter().any(|operand| reads(module, operand, test)))
    }
    reads(module, expr, &|part| match part.op {
        Op::Var(variable) if module[variable].place == Place::Local && part.ty.is_array() => {
            assigns(block, variable) || changes_shared && is_passed(block, variable)
        }
        Op::Var(variable) if is_shared(variable) => changes_shared && !module.is_constant(part),
        Op::Var(variable) => assigns(block, variable),
        Op::Call(_) => changes_shared,
        _ => false,
    })
}

/// The last statement that is more than a remark.
pub fn last(block: &[Statement]) -> Option<&Statement> {
    block.iter().rfind(|statement| !statement.is_remark())
}

/// Whether control never reaches the end of the block.
pub fn leaves(block: &[Statement]) -> bool {
    match last(block) {
        Some(Statement::Break(_) | Statement::Continue(_) | Statement::Return(_) | Statement::Trap(_)) => true,
        Some(Statement::If(_, then, otherwise)) => leaves(then) && leaves(otherwise),
        Some(Statement::Loop(label, Head::Forever, body)) => {
            !any_statement(body, |inner| *inner == Statement::Break(*label))
        }
        _ => false,
    }
}

/// Whether every path through the block ends with a `return`, to a compiler that knows nothing of traps and loops.
pub fn returns(block: &[Statement]) -> bool {
    match last(block) {
        Some(Statement::If(_, then, otherwise)) => returns(then) && returns(otherwise),
        last => matches!(last, Some(Statement::Return(_))),
    }
}
