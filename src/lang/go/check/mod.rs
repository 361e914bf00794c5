//! The type checker and lowering of Go and Wa. It starts at the chosen function and reads what that reaches.

mod builtins;
mod calls;
mod composite;
mod constant;
mod control;
mod entry;
mod expressions;
mod imports;
mod items;
mod maps;
mod methods;
mod operand;
mod operators;
mod polish;
mod printing;
mod startup;
mod statements;
mod type_syntax;
mod types;
mod unusual;
mod writes;

use super::dialect::Dialect;
use super::syntax::Unit;
use crate::failure::Result;
use crate::ir::{ClassId, FunctionId, GlobalId, Name, Type};
use crate::lang::shared::{Builder, Scopes, Variable};
use crate::lang::{Lowered, Request, Target};
use crate::source::{File, Span};
use dashu_int::IBig;
use expressions::Meaning;
use items::{Frame, Instance, Item};
use methods::Dynamic;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;
use types::{Struct, Ty};

/// `units` are the request's files, parsed, and then the rest of the package.
pub fn lower<'a>(
    request: &Request<'_>,
    dialect: Dialect,
    files: &'a [&'a File],
    units: &'a [Unit<'a>],
) -> Result<Lowered> {
    let mut checker = Checker::new(request, dialect, files, units);
    let entry = match request.target {
        Target::Snippet { .. } => checker.snippet_entry(units)?,
        Target::Function { name, .. } => {
            checker.declare_package(units, None)?;
            checker.function_entry(&units[0], name.as_deref())?
        }
        Target::Call { inputs, .. } => {
            checker.declare_package(units, Some(1))?;
            checker.call_entry(&units[1], inputs)?
        }
    };
    checker.complete()?;
    Ok(checker.finish(entry))
}

struct Checker<'a> {
    builder: Builder,
    scopes: Scopes<Binding>,
    dialect: Dialect,
    files: &'a [&'a File],
    units: &'a [Unit<'a>],
    is_snippet: bool,
    /// Whether a name that is not declared here is surely declared nowhere.
    sees_all_names: bool,

    /// Where the code being read is written.
    home: Home<'a>,
    frame: Frame,
    iota: Option<usize>,

    /// The declarations at the top level.
    items: Vec<Item<'a>>,
    /// For a type's item and a name, the method's item.
    methods: FxHashMap<(usize, Name), usize>,
    instances: FxHashMap<(usize, Vec<Ty>), FunctionId>,
    /// Functions that are called, and whose bodies are still to be read.
    queue: VecDeque<Instance>,
    loaded_packages: FxHashSet<&'static str>,
    /// By package path and name.
    library_items: FxHashMap<Name, usize>,
    /// Package variables with their initializers, by the item that declares each.
    variables: Vec<(usize, GlobalId, FunctionId)>,
    constants: FxHashMap<(Span, Type, Option<IBig>), GlobalId>,
    struct_classes: FxHashMap<Rc<Struct>, ClassId>,
    /// The named types being lowered, which may contain themselves.
    lowering: Vec<Ty>,
    dynamic: Dynamic,
    /// Local variables that a pointer, a slice or a closure can reach.
    escaped: FxHashSet<Variable>,
    runes: printing::Runes,
    /// The functions that read an element of a map, with its types.
    map_readers: FxHashMap<FunctionId, [Ty; 2]>,
}

#[derive(Clone, Copy)]
struct Home<'a> {
    unit: &'a Unit<'a>,
    /// The path of the package, if it is one of our library's.
    library: Option<&'static str>,
}

#[derive(Clone)]
enum Binding {
    /// Read when it is first used.
    Item(usize),
    Variable(Variable, Ty),
    Known(Meaning),
}

impl<'a> Checker<'a> {
    fn new(request: &Request<'_>, dialect: Dialect, files: &'a [&'a File], units: &'a [Unit<'a>]) -> Checker<'a> {
        let mut builder = Builder::new(request.limits);
        // A constant or a type may be read when no function of the user's is open.
        let outermost = builder.declare_function("package", Vec::new(), Type::Unit, Span::NONE);
        builder.open(outermost);
        let is_whole_program = !request.path.is_some_and(super::package::is_in_module)
            && units[0].package.as_deref().is_none_or(|name| name == "main");
        let imports_names = units.iter().flat_map(|unit| &unit.imports).any(|import| &*import.name == ".");
        Checker {
            builder,
            scopes: Scopes::default(),
            dialect,
            files,
            units,
            is_snippet: matches!(request.target, Target::Snippet { .. }),
            sees_all_names: is_whole_program && !imports_names,
            home: Home { unit: &units[0], library: None },
            frame: Frame::default(),
            iota: None,
            items: Vec::new(),
            methods: FxHashMap::default(),
            instances: FxHashMap::default(),
            queue: VecDeque::new(),
            loaded_packages: FxHashSet::default(),
            library_items: FxHashMap::default(),
            variables: Vec::new(),
            constants: FxHashMap::default(),
            struct_classes: FxHashMap::default(),
            lowering: Vec::new(),
            dynamic: Dynamic::default(),
            escaped: FxHashSet::default(),
            map_readers: FxHashMap::default(),
            runes: printing::Runes::default(),
        }
    }

    fn int(&self) -> Ty {
        Ty::Int(self.dialect.int())
    }

    fn spell(&self, ty: &Ty) -> String {
        ty.spell(&self.dialect)
    }
}
