//! Files: running their top level, `require` and `import` of their neighbours, and what they export.

use super::Dialect;
use super::loading::{self, EXPORTS, Plan};
use super::lowering::{Lowering, undefined};
use super::syntax;
use super::usage::{Usage, Use, Writes};
use super::variables::body_declarations;
use crate::failure::{Failure, Result};
use crate::ir::{Expr, FunctionId, GlobalId, Kind, Type, Yields};
use crate::lang::shared::tree::{Node, Tree};
use crate::lang::shared::{Forest, Front, Scopes};
use crate::source::{self, File, Sources, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

pub struct Files<'a> {
    sources: &'a mut Sources,
    forest: &'a Forest,
    /// For each file that is imported, the function that loads it once and gives its exports.
    loaders: FxHashMap<PathBuf, FunctionId>,
}

/// The file that is being lowered.
#[derive(Default)]
pub struct Module<'a> {
    pub scopes: Scopes<usize>,
    pub writes: Writes<'a>,
    pub path: Option<PathBuf>,
    /// Whether it uses `import` or `export`, and so is strict and has no `module`.
    is_ecmascript: bool,
    /// Whether another file reads its exports.
    is_imported: bool,
    /// The variables `module` and `exports`.
    objects: Option<(GlobalId, GlobalId)>,
}

impl<'a> Files<'a> {
    pub fn new(sources: &'a mut Sources, forest: &'a Forest) -> Files<'a> {
        Files { sources, forest, loaders: FxHashMap::default() }
    }

    pub fn parse(&mut self, dialect: Dialect, before: &str, file: &File, after: &str) -> Result<Node<'a>> {
        let grammar = match dialect {
            Dialect::JavaScript => tree_sitter_javascript::LANGUAGE,
            Dialect::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT,
        };
        let tree = Tree::parse_within(&grammar.into(), before, file, after)?;
        Ok(Forest::plant(&mut self.forest, tree))
    }
}

impl<'a> Lowering<'a> {
    /// The planned statements of a file, as code in the current function.
    pub fn load(&mut self, root: Node<'a>, Plan { statements, writes }: Plan<'a>) -> Result<Vec<Expr>> {
        self.module.writes.include(&writes);
        self.enter_file(&root.children());
        statements.iter().try_for_each(|statement| statement.check_syntax())?;
        self.with_declarations(body_declarations(&statements), |this| {
            let mut steps = this.sequence(&statements)?;
            if this.module.is_imported {
                statements.iter().try_for_each(|&statement| this.publish(statement, &mut steps))?;
            }
            Ok(steps)
        })
    }

    pub fn enter_file(&mut self, statements: &[Node<'a>]) {
        let is_linked =
            statements.iter().any(|statement| matches!(statement.kind(), "import_statement" | "export_statement"));
        let is_mjs =
            self.module.path.as_ref().is_some_and(|path| path.extension().is_some_and(|ending| ending == "mjs"));
        self.module.is_ecmascript = is_linked || is_mjs;
        self.context.is_strict = self.module.is_ecmascript || syntax::says_use_strict(statements);
    }

    /// `module`, `exports`, or `this` outside any function.
    pub fn module_name(&mut self, name: &str, span: Span) -> Result<Expr> {
        if self.module.is_ecmascript {
            return if name == "this" {
                Ok(undefined(span))
            } else {
                Err(Failure::unsupported(span, format!("`{name}` beside `import` or `export`")))
            };
        }
        let (module, exports) = self.module_objects()?;
        Ok(self.global(if name == "module" { module } else { exports }, span))
    }

    fn module_objects(&mut self) -> Result<(GlobalId, GlobalId)> {
        if let Some(objects) = self.module.objects {
            return Ok(objects);
        }
        let span = Span::NONE;
        let exports = self.preset("exports", |this| this.library("new_object", Vec::new(), span))?;
        let module = self.preset("module", |this| {
            let exports = this.global(exports, span);
            this.library("new_module", vec![exports], span)
        })?;
        Ok(*self.module.objects.insert((module, exports)))
    }

    /// The exports of the file that a string names. A package is an object of which nothing is known.
    pub fn require(&mut self, name: Node<'a>) -> Result<Expr> {
        let (wanted, span) = (syntax::quoted(name), name.span());
        if name.kind() != "string" {
            return Err(Failure::unsupported(span, "`require` of a computed name"));
        }
        if !wanted.starts_with('.') {
            return self.library("opaque", Vec::new(), span);
        }
        let folder = self.module.path.as_deref().and_then(Path::parent);
        let missing = || Failure::unsupported(span, format!("importing `{wanted}`, which was not found,"));
        let path = folder.and_then(|folder| resolve(&folder.join(wanted))).ok_or_else(missing)?;
        let loader = match self.files.loaders.get(&path) {
            Some(&loader) => loader,
            None => self.loader(path).map_err(|failure| failure.at(span))?,
        };
        Ok(Expr::call(loader, Vec::new(), Type::Any, span))
    }

    fn loader(&mut self, path: PathBuf) -> Result<FunctionId> {
        let (limits, span) = (self.builder.limits, Span::NONE);
        let file = self.files.sources.add(&path.to_string_lossy(), &source::read_file(&path, &limits)?, &limits)?;
        let is_typescript = path.extension().is_some_and(|ending| ending.to_string_lossy().ends_with("ts"));
        let root =
            self.files.parse(if is_typescript { Dialect::TypeScript } else { Dialect::JavaScript }, "", &file, "")?;
        let mut uses = Usage::default();
        uses.free.insert(EXPORTS, Use::Escape);
        let plan = loading::plan(root, uses, &[], &limits)?;

        let loader = self.builder.declare_function("load", Vec::new(), Type::Any, span);
        self.files.loaders.insert(path.clone(), loader);
        let module =
            std::mem::replace(&mut self.module, Module { path: Some(path), is_imported: true, ..Module::default() });
        let context = std::mem::take(&mut self.context);
        self.builder.open(loader);
        let body = self.nested(span, |this| this.load_once(root, plan));
        (self.module, self.context) = (module, context);
        self.builder.close(body).map(|_| loader)
    }

    fn load_once(&mut self, root: Node<'a>, plan: Plan<'a>) -> Result<Expr> {
        let span = Span::NONE;
        let has_started = self.builder.global("has_started", Type::Any, span);
        let has_started = self.global(has_started, span);
        let mut steps = vec![has_started.clone().assign(Expr::bool(true, span), Yields::Nothing, span)];
        steps.extend(self.load(root, plan)?);
        let module = self.module_objects()?.0;
        let module = self.global(module, span);
        let once = Expr::when(has_started.is(Kind::Unset), Expr::block(steps, span), None, span);
        Ok(self.property(module, "exports", span)?.after(vec![once]))
    }

    pub fn import(&mut self, node: Node<'a>) -> Result<Expr> {
        let (names, span) = (syntax::imports(node), node.span());
        let mut steps = Vec::new();
        if names.is_empty() && node.part("import_clause").is_some() {
            return Ok(Expr::unit(span));
        }
        let exports = self.leniently(node.field("source")?, Type::Any, Self::require)?;
        let exports = self.builder.keep(exports, &mut steps);
        for (name, export) in names {
            let value = match export {
                Some(export) => {
                    self.library("imported", vec![exports.clone(), self.string(export, span)], name.span())?
                }
                None => exports.clone(),
            };
            steps.push(self.initialize(name, value)?);
        }
        Ok(Expr::block(steps, span))
    }

    pub fn export(&mut self, node: Node<'a>) -> Result<Expr> {
        if let Some(declaration) = node.optional("declaration") {
            return self.statement(declaration);
        }
        if let Some(value) = node.optional("value") {
            let value = self.expression(value)?;
            return self.export_as("default", value);
        }
        let watched = exported_names(node).into_iter().filter(|(name, _)| self.is_watched(*name));
        let names: Vec<_> = watched.map(|(name, _)| name).collect();
        Ok(Expr::block(self.expressions(&names)?, node.span()))
    }

    /// Adds what a statement exports, once the whole file has run.
    fn publish(&mut self, statement: Node<'a>, steps: &mut Vec<Expr>) -> Result<()> {
        if statement.kind() != "export_statement" || statement.part("type").is_some() {
            return Ok(());
        }
        let span = statement.span();
        let source =
            statement.optional("source").map(|name| self.leniently(name, Type::Any, Self::require)).transpose()?;
        if let (Some(source), Some(_)) = (&source, statement.part("*")) {
            let exports = self.module_objects()?.1;
            let operands = vec![self.global(exports, span), source.clone()];
            steps.push(self.library("export_all", operands, span)?);
        }
        for (name, alias) in exported_names(statement) {
            let value = match &source {
                Some(source) => self.library("imported", vec![source.clone(), self.string(name.text(), span)], span)?,
                None => self.exported_value(name)?,
            };
            steps.push(self.export_as(alias, value)?);
        }
        Ok(())
    }

    /// A TypeScript namespace: an object of what its body exports.
    pub fn namespace(&mut self, node: Node<'a>) -> Result<Expr> {
        let (name, statements, span) = (node.field("name")?, node.field("body")?.children(), node.span());
        let object = self.library("new_object", Vec::new(), span)?;
        let mut steps = vec![self.initialize(name, object)?];
        let object = self.read_name(name.text(), span)?;
        let lower = |this: &mut Self| {
            let mut steps = this.sequence(&statements)?;
            let exports = statements.iter().filter(|statement| statement.kind() == "export_statement");
            for (name, alias) in exports.flat_map(|&statement| exported_names(statement)) {
                let value = this.exported_value(name)?;
                steps.push(this.set_property(object.clone(), alias, value, name.span())?);
            }
            Ok(steps)
        };
        steps.extend(self.scoped(|this| this.with_declarations(body_declarations(&statements), lower))?);
        Ok(Expr::block(steps, span))
    }

    /// Whoever imports a variable sees it change, which a copy would not show.
    fn exported_value(&mut self, name: Node<'a>) -> Result<Expr> {
        match self.slot(name.text()) {
            Some(slot) if self.never_changes(slot) => self.read_name(name.text(), name.span()),
            _ => self.library("opaque", Vec::new(), name.span()),
        }
    }

    fn export_as(&mut self, name: &str, value: Expr) -> Result<Expr> {
        let (span, exports) = (value.span, self.module_objects()?.1);
        let operands = vec![self.global(exports, span), self.string(name, span), value];
        self.library("export_as", operands, span)
    }
}

/// Each name that an `export` statement gives, and what importers call it.
fn exported_names(statement: Node<'_>) -> Vec<(Node<'_>, &str)> {
    let is_default = statement.part("default").is_some();
    let declared = body_declarations(&[statement]).into_iter().map(|declaration| declaration.name);
    let listed = statement.part("export_clause").map(syntax::specifiers).unwrap_or_default();
    let declared = declared.map(|name| (name, if is_default { "default" } else { name.text() }));
    declared.chain(listed.into_iter().map(|(name, alias)| (name, alias.text()))).collect()
}

/// The file that a relative name means. TypeScript names its neighbours by the `.js` files that they become.
fn resolve(stem: &Path) -> Option<PathBuf> {
    let is_script = |path: &PathBuf| {
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        path.is_file() && [super::JAVASCRIPT.extensions, super::TYPESCRIPT.extensions].concat().contains(&&*ending)
    };
    let extended = ["", ".js", ".ts", "/index.js", "/index.ts"].map(|ending| {
        let mut path = stem.as_os_str().to_owned();
        path.push(ending);
        PathBuf::from(path)
    });
    extended.into_iter().chain([stem.with_extension("ts")]).find(is_script)?.canonicalize().ok()
}
