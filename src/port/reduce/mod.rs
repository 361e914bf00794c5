//! Reduces the IR that an entry reaches to the form.

mod calls;
mod constants;
mod control;
mod expressions;
mod memory;
mod values;

use super::cannot;
use super::form::{Block, Expr, INTEGER, Label, Module, Place, Statement, Ty, Var};
use super::target::Machine;
use super::text::Text;
use crate::engine::Loaded;
use crate::failure::Result;
use crate::ir::{self, ExprKind, FunctionId, GlobalId, IntType, LocalId, Type};
use crate::limits::Limits;
use crate::source::Span;
use crate::verify::Values;
use rustc_hash::{FxHashMap, FxHashSet};
use values::Value;

/// Inlining stops here, since it can double the code with each level.
const MOST_VARIABLES: usize = 20_000;

/// Also says whether any bounds check was left out, which happens only without `checks_bounds`.
pub fn reduce(
    loaded: &Loaded,
    inputs: &[Values],
    machine: &Machine,
    checks_bounds: bool,
    limits: &Limits,
) -> Result<(Module, bool)> {
    let mut needs = FxHashSet::default();
    // A pass may learn that a slice which it has declared needs more parts; the next one knows from the start.
    loop {
        let known = needs.len();
        let mut reducer = Reducer {
            loaded,
            inputs,
            machine,
            limits,
            text: Text::new(&loaded.file, loaded.language.info().id),
            module: Module::default(),
            needs: &mut needs,
            checks_bounds,
            omits_checks: false,
            functions: FxHashMap::default(),
            globals: FxHashMap::default(),
            macros: FxHashMap::default(),
            positions: FxHashMap::default(),
            labels: 0,
            slots: Vec::new(),
            frame: Frame::default(),
            out: Vec::new(),
        };
        let outcome = reducer.entry();
        if reducer.needs.len() == known {
            return outcome.map(|()| (reducer.finish(), reducer.omits_checks));
        }
    }
}

struct Reducer<'a> {
    loaded: &'a Loaded,
    inputs: &'a [Values],
    machine: &'a Machine,
    limits: &'a Limits,
    text: Text<'a>,
    module: Module,
    needs: &'a mut FxHashSet<(FunctionId, LocalId, Part)>,
    checks_bounds: bool,
    omits_checks: bool,
    /// A function is ported once for each way in which it is passed arguments.
    functions: FxHashMap<(FunctionId, Vec<calls::Passing>), usize>,
    globals: FxHashMap<GlobalId, Var>,
    macros: FxHashMap<String, Var>,
    /// Where the source declares each global.
    positions: FxHashMap<Var, Span>,
    labels: Label,
    /// Where the branches of the expressions under way leave their values.
    slots: Vec<Slot>,
    frame: Frame,
    /// The statements of the block under way.
    out: Block,
}

/// What a slice or pointer may need besides its array.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Offset,
    End,
}

/// One function of the source, as it is being ported or inlined.
#[derive(Default)]
struct Frame {
    function: Option<FunctionId>,
    locals: FxHashMap<LocalId, Value>,
    /// The locals that are stored to, or whose address is taken.
    changed: FxHashSet<LocalId>,
    mentions: FxHashMap<LocalId, usize>,
    /// Variables that the source assigns and never declares.
    undeclared: Vec<Var>,
    labels: FxHashMap<ir::Label, (Label, Sink)>,
    /// For an inlined function, where `return` goes.
    exit: Option<(Label, Sink)>,
    /// Parameters that stand for the caller's variables, and are returned after the result.
    returned: Vec<Var>,
    current: Vec<Value>,
    depth: usize,
    /// The line of the latest statement that was given its comments.
    line: Option<usize>,
}

/// Where a value goes.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Discard,
    Return,
    Slot(usize),
}

struct Slot {
    value: Value,
    declared: Vec<Var>,
}

impl Frame {
    fn new(id: FunctionId, function: &ir::Function, depth: usize) -> Frame {
        fn root(place: &ir::Expr) -> Option<LocalId> {
            match &place.kind {
                ExprKind::Local(local) => Some(*local),
                ExprKind::Field { base, .. } => root(base).filter(|_| base.ty.is_aggregate()),
                _ => None,
            }
        }
        let mut frame = Frame { function: Some(id), depth, ..Frame::default() };
        function.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Assign { place, .. } | ExprKind::AddressOf(place) => frame.changed.extend(root(place)),
            ExprKind::Local(local) => *frame.mentions.entry(*local).or_default() += 1,
            _ => {}
        });
        frame
    }
}

impl<'a> Reducer<'a> {
    fn finish(&mut self) -> Module {
        self.module.globals.sort_by_key(|global| self.positions.get(&global.variable).copied());
        std::mem::take(&mut self.module)
    }

    fn function(&self) -> &'a ir::Function {
        &self.loaded.program[self.frame.function.unwrap_or(self.loaded.entry.function)]
    }

    fn emit(&mut self, statement: Statement) {
        self.out.push(statement);
    }

    /// The statements that `work` emits.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Block, T)> {
        let outer = std::mem::take(&mut self.out);
        let result = work(self);
        Ok((std::mem::replace(&mut self.out, outer), result?))
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    /// Declares a variable with this value.
    fn hold(&mut self, name: &str, value: Expr) -> Expr {
        let variable = self.module.declare(name, value.ty.clone(), Place::Local);
        self.emit(Statement::Let(variable, Some(value)));
        self.module.read(variable)
    }

    fn ty(&self, ty: &Type, span: Span) -> Result<Ty> {
        let array = |element: &Type, length| match self.ty(element, span)? {
            element @ (Ty::Int(_) | Ty::Bool) => Ok(Ty::Array(Box::new(element), length)),
            _ => Err(cannot(span, "an array of anything but integers or booleans")),
        };
        match ty {
            Type::Unit => Ok(Ty::Unit),
            Type::Bool => Ok(Ty::Bool),
            Type::Int(int) => Ok(Ty::Int(int.named(""))),
            Type::Integer => Ok(Ty::Int(INTEGER)),
            Type::Array(element, length) => array(element, Some(*length)),
            Type::Pointer(target) if matches!(**target, Type::Array(..)) => self.ty(target, span),
            Type::Slice(element) | Type::Pointer(element) => array(element, None),
            Type::Tuple(members) => {
                members.iter().map(|member| self.ty(member, span)).collect::<Result<_>>().map(Ty::Tuple)
            }
            Type::Object(class) if let ir::Form::Text(encoding) = self.loaded.program[*class].form => {
                Ok(Ty::Array(Box::new(Ty::Int(code_unit(encoding))), None))
            }
            Type::Any => Err(cannot(span, "a value without a static type")),
            _ => Err(cannot(span, format!("a value of type `{}`", self.loaded.language.spell(ty)))),
        }
    }
}

fn code_unit(encoding: ir::Encoding) -> IntType {
    match encoding {
        ir::Encoding::Utf8 => IntType::U8,
        ir::Encoding::Utf16 => IntType::U16,
        ir::Encoding::CodePoints => IntType::U32,
    }
}
