//! A short way to write programs in the IR, and to run them on every path of the interpreter.

use crate::failure::Result;
use crate::flat::Code;
use crate::ir::*;
use crate::limits::Limits;
use crate::run::Machine;
use crate::source::Span;

pub const HERE: Span = Span { start: 1, end: 2 };
pub const BOUNDS: Check = Check::trap("in bounds");
pub const I32: Type = Type::Int(IntType::I32);
pub const U8: Type = Type::Int(IntType::U8);
pub const U32: Type = Type::Int(IntType::U32);

/// A program, and the locals of the function that will be added to it next.
#[derive(Default)]
pub struct Builder {
    pub program: Program,
    pub limits: Limits,
    locals: Vec<Local>,
}

impl Builder {
    pub fn local(&mut self, ty: Type) -> Expr {
        self.locals.push(Local { name: "".into(), ty: ty.clone(), span: HERE });
        Expr::local(LocalId(self.locals.len() as u32 - 1), ty, HERE)
    }

    pub fn global(&mut self, ty: Type) -> Expr {
        self.program.globals.push(Global { name: "".into(), ty: ty.clone(), span: HERE });
        Expr::new(ExprKind::Global(GlobalId(self.program.globals.len() as u32 - 1)), ty, HERE)
    }

    pub fn class(&mut self, name: &str, form: Form, fields: &[(&str, Type)]) -> ClassId {
        let fields = fields.iter().map(|(name, ty)| Field { name: (*name).into(), ty: ty.clone() }).collect();
        self.program.classes.push(Class { fields, ..Class::new(name, form) });
        ClassId(self.program.classes.len() as u32 - 1)
    }

    pub fn function(&mut self, parameter_count: usize, body: Expr) -> FunctionId {
        self.program.functions.push(Function {
            name: "f".into(),
            span: body.span,
            locals: std::mem::take(&mut self.locals),
            parameter_count,
            required_count: parameter_count,
            ignores_extra_arguments: false,
            captures: Vec::new(),
            result: body.ty.clone(),
            body,
        });
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    /// The value of the last statement, which must be the same with quick instructions and without them.
    pub fn result(&mut self, statements: Vec<Expr>) -> Result<Datum> {
        let locals = self.locals.clone();
        let main = self.function(0, sequence(statements));
        self.locals = locals;
        let quick = crate::run::evaluate(&self.program, main, &self.limits);
        let code = Code::unfolded(&self.program);
        let mut machine = Machine::new(&self.program, &code, &self.limits);
        machine.trace(10_000);
        let plain = machine.start().and_then(|()| machine.call(main, &[])).and_then(|value| machine.export(value));
        assert_eq!(show(&quick), show(&plain));
        quick
    }

    /// What was printed is left out.
    pub fn run(&mut self, statements: Vec<Expr>) -> String {
        show(&self.result(statements))
    }
}

pub fn show(result: &Result<Datum>) -> String {
    result.as_ref().map_or_else(|failure| format!("{}: {}", failure.outcome, failure.message), Datum::to_string)
}

pub fn sequence(mut statements: Vec<Expr>) -> Expr {
    statements.pop().unwrap().after(statements)
}

pub fn make(kind: ExprKind, ty: Type) -> Expr {
    Expr::new(kind, ty, HERE)
}

pub fn id(local: &Expr) -> LocalId {
    let ExprKind::Local(id) = local.kind else { panic!("not a local") };
    id
}

pub fn int(value: i128) -> Expr {
    Expr::int(value, Type::Integer, HERE)
}

pub fn null() -> Expr {
    make(ExprKind::Null, Type::Any)
}

pub fn exact(op: IntOp, a: &Expr, b: &Expr) -> Expr {
    Expr::arithmetic(op, Fit::Exact, "", vec![a.clone(), b.clone()], HERE)
}

pub fn add(a: &Expr, b: &Expr) -> Expr {
    exact(IntOp::Add, a, b)
}

pub fn less(a: &Expr, b: &Expr) -> Expr {
    Expr::compare(Relation::Less, a.clone(), b.clone(), HERE)
}

pub fn define(local: &Expr, value: Expr) -> Expr {
    Expr::define(id(local), value, HERE)
}

pub fn set(place: &Expr, value: Expr) -> Expr {
    place.clone().assign(value, Yields::Nothing, HERE)
}

pub fn at(base: &Expr, index: i128) -> Expr {
    base.clone().index(int(index), BOUNDS, HERE)
}

pub fn tuple(members: &[&Expr]) -> Expr {
    Expr::tuple(members.iter().map(|&member| member.clone()).collect(), HERE)
}

/// An array or a slice, as the type says.
pub fn ints(values: &[i128], ty: Type) -> Expr {
    Expr::build(None, values.iter().map(|&value| int(value)).collect(), ty, HERE)
}

pub fn memory(op: MemoryOp, operands: &[&Expr], ty: Type) -> Expr {
    Expr::memory(op, operands.iter().map(|&operand| operand.clone()).collect(), BOUNDS, ty, HERE)
}

pub fn count(counter: &Expr, to: i128, body: Vec<Expr>) -> Expr {
    let repeat = Repeat::Count { counter: id(counter), from: int(0), to: int(to), inclusive: false, step: 1.into() };
    Expr::repeat(Label(99), repeat, Expr::block(body, HERE), HERE)
}

pub fn forever(body: Vec<Expr>) -> Expr {
    Expr::repeat(Label(98), Repeat::While { condition: None, step: None }, Expr::block(body, HERE), HERE)
}
