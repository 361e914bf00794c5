//! A program under construction: its functions, variables and classes.

use super::jumps::Jumps;
use crate::failure::{Failure, Result};
use crate::ir::{
    Class, ClassId, Datum, Entry, Expr, ExprKind, Function, FunctionId, Global, GlobalId, Local, LocalId, Name,
    Program, Severity, Startup, Type, Yields,
};
use crate::lang::Lowered;
use crate::limits::Limits;
use crate::source::Span;
use rustc_hash::FxHashMap;

pub struct Builder {
    pub program: Program,
    pub limits: Limits,
    /// The functions being lowered, innermost last.
    open: Vec<Open>,
    pub(super) nesting: usize,
    /// What library code can name: its own functions once read, and those that the front end provides.
    pub(super) library_functions: FxHashMap<Name, FunctionId>,
    class_names: FxHashMap<Name, ClassId>,
}

struct Open {
    function: FunctionId,
    jumps: Jumps,
    /// Each variable of an outer function that this one uses: its own alias, and the maker's local.
    captured: FxHashMap<Variable, LocalId>,
    captured_from_maker: Vec<LocalId>,
}

/// Where a named value is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(FunctionId, LocalId),
    Global(GlobalId),
}

impl Builder {
    pub fn new(limits: &Limits) -> Builder {
        Builder {
            program: Program::default(),
            limits: *limits,
            open: Vec::new(),
            nesting: 0,
            library_functions: FxHashMap::default(),
            class_names: FxHashMap::default(),
        }
    }

    /// Makes a function that can be called before its body is lowered. Until then, running it is unsupported.
    pub fn declare_function(&mut self, name: &str, parameters: Vec<Local>, result: Type, span: Span) -> FunctionId {
        let message = "calling a function before it has been read is not supported";
        self.program.functions.push(Function {
            name: name.into(),
            span,
            parameter_count: parameters.len(),
            required_count: parameters.len(),
            ignores_extra_arguments: false,
            locals: parameters,
            captures: Vec::new(),
            body: Expr::fail(Severity::Unsupported, message, "", result.clone(), span),
            result,
        });
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    /// Makes `function` the one that new locals and jumps belong to.
    pub fn open(&mut self, function: FunctionId) {
        let (captured, captured_from_maker) = Default::default();
        self.open.push(Open { function, jumps: Jumps::default(), captured, captured_from_maker });
    }

    /// Ends the innermost function, giving it the body if there is one. The result makes a value of it in the
    /// function around it.
    pub fn close(&mut self, body: Result<Expr>) -> Result<Expr> {
        let open = self.open.pop().expect("a function is closed only after it is opened");
        let function = &mut self.program[open.function];
        function.body = body?;
        Ok(Expr::new(ExprKind::Closure(open.function, open.captured_from_maker), function.ty(), function.span))
    }

    pub fn current_id(&self) -> FunctionId {
        self.open.last().expect("code is lowered within a function").function
    }

    pub fn current(&mut self) -> &mut Function {
        let id = self.current_id();
        &mut self.program[id]
    }

    pub fn jumps(&mut self) -> &mut Jumps {
        &mut self.open.last_mut().expect("code is lowered within a function").jumps
    }

    pub fn parameter(&self, index: usize) -> Variable {
        Variable::Local(self.current_id(), LocalId(index as u32))
    }

    pub fn local(&mut self, name: &str, ty: Type, span: Span) -> LocalId {
        let locals = &mut self.current().locals;
        locals.push(Local { name: name.into(), ty, span });
        LocalId(locals.len() as u32 - 1)
    }

    pub fn global(&mut self, name: &str, ty: Type, span: Span) -> GlobalId {
        self.program.globals.push(Global { name: name.into(), ty, span });
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    pub fn variable(&self, local: LocalId) -> Variable {
        Variable::Local(self.current_id(), local)
    }

    pub fn type_of(&self, variable: Variable) -> &Type {
        match variable {
            Variable::Local(function, local) => &self.program[function][local].ty,
            Variable::Global(global) => &self.program[global].ty,
        }
    }

    /// The variable as a place. A local of an outer function is captured by each function in between.
    pub fn place(&mut self, variable: Variable, span: Span) -> Expr {
        let ty = self.type_of(variable).clone();
        let (owner, mut local) = match variable {
            Variable::Global(global) => return Expr::new(ExprKind::Global(global), ty, span),
            Variable::Local(owner, local) => (owner, local),
        };
        let Some(owner_depth) = self.open.iter().rposition(|open| open.function == owner) else {
            return Expr::fail(Severity::Unsupported, "this variable is out of reach here", "", ty, span);
        };
        let original = self.program[owner][local].clone();
        for open in &mut self.open[owner_depth + 1..] {
            local = *open.captured.entry(variable).or_insert_with(|| {
                let function = &mut self.program[open.function];
                let alias = LocalId(function.locals.len() as u32);
                function.locals.push(original.clone());
                function.captures.push(alias);
                open.captured_from_maker.push(local);
                alias
            });
        }
        Expr::local(local, ty, span)
    }

    /// Adds to `before` a statement that keeps the value, and gives an expression that reads it as often as needed.
    pub fn keep(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if value.known.is_some() {
            return value;
        }
        let (ty, span) = (value.ty.clone(), value.span);
        let temporary = self.local("", ty.clone(), span);
        before.push(Expr::define(temporary, value, span));
        Expr::local(temporary, ty, span)
    }

    /// An assignment for languages that run its right side before they find or read its place. `combine` makes the
    /// stored value from the place's current one and the right side.
    pub fn assign_right_first(
        &mut self,
        place: Expr,
        right: Expr,
        span: Span,
        combine: impl FnOnce(Expr, Expr) -> Result<Expr>,
    ) -> Result<Expr> {
        let mut before = Vec::new();
        let is_order_visible = right.has_effects || place.has_effects;
        let right = if is_order_visible { self.keep(right, &mut before) } else { right };
        let value = combine(place.current(), right)?;
        Ok(place.assign(value, Yields::Nothing, span).after(before))
    }

    /// Library code finds a class by its name.
    pub fn class(&mut self, class: Class) -> ClassId {
        let id = ClassId(self.program.classes.len() as u32);
        self.class_names.entry(class.name.clone()).or_insert(id);
        self.program.classes.push(class);
        id
    }

    /// The first class that was given this name.
    pub fn class_named(&self, name: &str) -> Option<ClassId> {
        self.class_names.get(name).copied()
    }

    /// Has the program store the function's result in the global when it starts.
    pub fn initialize(&mut self, global: GlobalId, initializer: FunctionId) {
        self.program.startup.push(Startup::Initialize(global, initializer));
    }

    /// Runs a function without parameters now, as a compiler runs a constant function.
    pub fn evaluate(&self, function: FunctionId) -> Result<Datum> {
        crate::run::evaluate(&self.program, function, &self.limits)
    }

    /// Why an expression made of constants has no [`Expr::known`] value: the failure of its first bad operation.
    pub fn fault_in_constant(&self, expr: &Expr) -> Option<Failure> {
        let mut failure = None;
        expr.walk(&mut |part| {
            if let (None, None, ExprKind::Operate { operation, operands, .. }) = (&failure, &part.known, &part.kind)
                && let Some(operands) = operands.iter().map(|operand| operand.known.clone()).collect::<Option<Vec<_>>>()
                && let Err(fault) = operation.apply(&operands, self.limits.integer_bits)
            {
                failure = Some(operation.failure(fault, part.span, &self.limits));
            }
        });
        failure
    }

    /// The program, entered by a function that takes its arguments as they are.
    pub fn finish(self, function: FunctionId) -> Lowered {
        Lowered { entry: Entry::plain(&self.program, function), program: self.program }
    }
}
