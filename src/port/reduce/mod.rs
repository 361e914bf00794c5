//! Reduces the IR that an entry reaches to the form.

mod calls;
mod constants;
mod control;
mod expressions;
mod globals;
mod gotos;
mod layout;
mod library;
mod memory;
mod results;
mod signatures;
mod untyped;
mod values;
mod walks;

use super::cannot;
use super::form::{Block, Expr, Head, INTEGER, Label, Module, Place, Statement, Ty, Var};
use super::target::Machine;
use super::text::Text;
use super::walk::{each_expr_mut, each_part_mut};
use crate::engine::Loaded;
use crate::failure::Result;
use crate::ir::{self, ClassId, ExprKind, FunctionId, GlobalId, LocalId, Type};
use crate::limits::Limits;
use crate::source::Span;
use crate::verify::Inputs;
use rustc_hash::{FxHashMap, FxHashSet};
use values::Value;

/// Inlining stops here, since it can double the code with each level.
const MOST_VARIABLES: usize = 20_000;

/// Also says whether any bounds check was left out, which happens only without `checks_bounds`.
pub fn reduce(
    loaded: &Loaded,
    inputs: &Inputs,
    machine: &Machine,
    checks_bounds: bool,
    limits: &Limits,
) -> Result<(Module, bool)> {
    let mut needs = Needs::default();
    // A pass may learn that a slice which it has declared needs more parts; the next one knows from the start.
    loop {
        let known = needs.count();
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
            has_walks: false,
            functions: FxHashMap::default(),
            globals: FxHashMap::default(),
            macros: FxHashMap::default(),
            names: FxHashMap::default(),
            positions: FxHashMap::default(),
            classes: FxHashMap::default(),
            shapes: FxHashMap::default(),
            terminated: FxHashSet::default(),
            made: Vec::new(),
            branches: 0,
            labels: 0,
            slots: Vec::new(),
            frame: Frame::default(),
            out: Vec::new(),
        };
        let outcome = reducer.entry();
        reducer.needs.writes_iterators_out |= outcome.is_err() && reducer.has_walks && reducer.needs.count() == known;
        if reducer.needs.count() == known {
            return outcome.map(|()| (reducer.finish(), reducer.omits_checks));
        }
    }
}

struct Reducer<'a> {
    loaded: &'a Loaded,
    inputs: &'a Inputs,
    machine: &'a Machine,
    limits: &'a Limits,
    text: Text<'a>,
    module: Module,
    needs: &'a mut Needs,
    checks_bounds: bool,
    omits_checks: bool,
    has_walks: bool,
    /// A function is ported once for each way in which it is passed arguments.
    functions: FxHashMap<(FunctionId, Vec<signatures::Passing>), usize>,
    globals: FxHashMap<GlobalId, Value>,
    macros: FxHashMap<String, Var>,
    /// The variable that names each function that is a value, and where that is declared.
    names: FxHashMap<FunctionId, (ir::Name, Span)>,
    /// Where the source declares each global.
    positions: FxHashMap<Var, Span>,
    /// The class of each array, in a language that asks.
    classes: FxHashMap<Var, ClassId>,
    /// How each function's results make up the source's.
    shapes: FxHashMap<usize, results::Shape>,
    /// The arrays that stand for text that ends with a zero. The zero is not in them.
    terminated: FxHashSet<Var>,
    /// The arrays that functions have made, in order.
    made: Vec<Var>,
    /// How many branches and loops the block under way is within.
    branches: usize,
    labels: Label,
    /// Where the branches of the expressions under way leave their values.
    slots: Vec<Slot>,
    frame: Frame,
    /// The statements of the block under way.
    out: Block,
}

/// What one pass learns for the next.
#[derive(Default)]
struct Needs {
    parts: FxHashSet<(FunctionId, LocalId, Part)>,
    /// The places in `made` of the arrays that grow.
    growing: FxHashSet<usize>,
    /// The places of the entry's parameters that are appended to.
    appended: FxHashSet<usize>,
    /// The functions that return arrays of more than one length.
    sliced: FxHashSet<FunctionId>,
    /// The places of the parameters that are lent and then changed.
    changed: FxHashSet<(FunctionId, usize)>,
    /// The functions whose results no signature can tell.
    inlined: FxHashSet<FunctionId>,
    /// Whether an iterator is used in a way that no [`walks::Walk`] can be.
    writes_iterators_out: bool,
}

impl Needs {
    fn count(&self) -> usize {
        let sets = [self.parts.len(), self.growing.len(), self.sliced.len(), self.changed.len(), self.inlined.len()];
        sets.into_iter().sum::<usize>() + self.appended.len() + usize::from(self.writes_iterators_out)
    }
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
    /// The same, and also those of which only an element is.
    written: FxHashSet<LocalId>,
    mentions: FxHashMap<LocalId, usize>,
    /// Variables that the source assigns and never declares.
    undeclared: Vec<Var>,
    labels: FxHashMap<ir::Label, (Label, Sink)>,
    /// The jump that a `goto` to each mark is.
    marks: FxHashMap<ir::Label, Statement>,
    /// For an inlined function, where `return` goes.
    exit: Option<(Label, Sink)>,
    /// Parameters that stand for the caller's variables.
    lent: Vec<Var>,
    current: Vec<Value>,
    /// Where the ported function is in the module.
    index: usize,
    depth: usize,
    /// The count of branches at which the library code under way always runs.
    branches: usize,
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
    /// `None` until a branch has given one.
    value: Option<Value>,
    /// A value that is given outside any further branch needs no variable.
    branches: usize,
    declared: Vec<Var>,
}

impl Frame {
    fn new(id: FunctionId, function: &ir::Function, depth: usize) -> Frame {
        fn root(place: &ir::Expr, enters_arrays: bool) -> Option<LocalId> {
            match &place.kind {
                ExprKind::Local(local) => Some(*local),
                ExprKind::Field { base, .. } if base.ty.is_aggregate() => root(base, enters_arrays),
                ExprKind::Index { base, .. } if base.ty.is_aggregate() && enters_arrays => root(base, true),
                _ => None,
            }
        }
        let mut frame = Frame { function: Some(id), depth, ..Frame::default() };
        function.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Assign { place, .. } | ExprKind::AddressOf(place) => {
                frame.changed.extend(root(place, false));
                frame.written.extend(root(place, true));
            }
            ExprKind::Memory { op: ir::MemoryOp::Slice, operands, .. } => {
                frame.written.extend(root(&operands[0], true))
            }
            ExprKind::Local(local) => *frame.mentions.entry(*local).or_default() += 1,
            _ => {}
        });
        frame
    }
}

impl<'a> Reducer<'a> {
    fn finish(&mut self) -> Module {
        self.module.globals.sort_by_key(|global| self.positions.get(&global.variable).copied());
        let mut module = std::mem::take(&mut self.module);
        // Numbers and integers need no more telling apart.
        module.variables.iter_mut().for_each(|variable| plain(&mut variable.ty));
        module.globals.iter_mut().for_each(|global| each_part_mut(&mut global.value, &mut |expr| plain(&mut expr.ty)));
        for function in &mut module.functions {
            plain(&mut function.result);
            each_expr_mut(&mut function.body, &mut |expr| plain(&mut expr.ty));
        }
        module
    }

    fn function_id(&self) -> FunctionId {
        self.frame.function.unwrap_or(self.loaded.entry.function)
    }

    fn function(&self) -> &'a ir::Function {
        &self.loaded.program[self.function_id()]
    }

    /// A library's locals have no names that a reader would know, and nor has a parameter that is a pattern.
    fn name_of(&self, local: LocalId) -> &'a str {
        let name = &*self.function()[local].name;
        let is_pattern = name.strip_prefix("argument").is_some_and(|place| place.parse() == Ok(local.0 + 1));
        if self.function().span.is_none() || is_pattern { "" } else { name }
    }

    fn emit(&mut self, statement: Statement) {
        self.out.push(statement);
    }

    /// The statements that `work` emits.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Block, T)> {
        let outer = std::mem::take(&mut self.out);
        self.branches += 1;
        let result = work(self);
        self.branches -= 1;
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

    fn counter(&mut self) -> Var {
        self.module.declare("i", Ty::Int(self.machine.position()), Place::Local)
    }

    fn emit_count(&mut self, counter: Var, from: usize, to: Expr, body: Block) {
        let (label, head) = (self.label(), Head::Count(counter, self.position(from), to));
        self.emit(Statement::Loop(label, head, body));
    }

    fn tuple_class(&self) -> Option<ClassId> {
        self.class_named("tuple").or(self.class_named("Array"))
    }

    fn class_named(&self, name: &str) -> Option<ClassId> {
        self.class_where(|class| &*class.name == name)
    }

    fn class_where(&self, test: impl Fn(&ir::Class) -> bool) -> Option<ClassId> {
        self.loaded.program.classes.iter().position(test).map(|index| ClassId(index as u32))
    }

    fn ty(&self, ty: &Type, span: Span) -> Result<Ty> {
        if let Some(members) = self.members(ty) {
            let members = members.into_iter().map(|(_, ty)| self.ty(ty, span)).collect::<Result<Vec<_>>>()?;
            return Ok(Ty::Tuple(
                members.iter().flat_map(Ty::members).filter(|ty| **ty != Ty::Unit).cloned().collect(),
            ));
        }
        match ty {
            Type::Unit => Ok(Ty::Unit),
            Type::Bool => Ok(Ty::Bool),
            Type::Int(int) => Ok(Ty::Int(int.named(""))),
            Type::Integer => Ok(Ty::Int(INTEGER)),
            Type::Float(ir::FloatType::F64) => Ok(Ty::Int(untyped::NUMBER)),
            Type::Array(element, length) => self.array_of(element, Some(*length), span),
            Type::Pointer(target) if matches!(**target, Type::Array(..)) => self.ty(target, span),
            Type::Slice(element) | Type::Pointer(element) => self.array_of(element, None, span),
            Type::Object(class) if let ir::Form::Text(encoding) = self.loaded.program[*class].form => {
                Ok(Ty::Array(Box::new(Ty::Int(encoding.unit())), None))
            }
            Type::Any => Err(cannot(span, "a value without a static type")),
            _ => Err(cannot(span, format!("a value of type `{}`", self.loaded.language.spell(ty)))),
        }
    }
}

fn plain(ty: &mut Ty) {
    match ty {
        Ty::Int(int) if int.name == untyped::NUMBER.name => {
            *int = if int.bits == INTEGER.bits { INTEGER } else { int.named("") }
        }
        Ty::Array(element, _) => plain(element),
        Ty::Tuple(members) => members.iter_mut().for_each(plain),
        _ => {}
    }
}
