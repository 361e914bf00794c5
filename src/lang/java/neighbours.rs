//! Classes in other files: those of the same source tree, and the few of the platform that we have in Java.

use super::builtins;
use super::lowering::Lowering;
use crate::lang::shared::Forest;
use crate::lang::shared::tree::{Node, Tree};
use crate::source::{Sources, read_file};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

const PLATFORM: [(&str, &str); 3] = [
    ("java.io.ByteArrayOutputStream", include_str!("library/ByteArrayOutputStream.java")),
    ("java.util.Random", include_str!("library/Random.java")),
    ("java.util.zip.CRC32", include_str!("library/CRC32.java")),
];
const MOST_FILES: usize = 200;

pub struct Neighbours<'a> {
    sources: &'a mut Sources,
    forest: &'a Forest,
    /// The file that was asked for.
    path: Option<PathBuf>,
    /// What was found for each full name.
    known: FxHashMap<String, Option<usize>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(sources: &'a mut Sources, forest: &'a Forest, path: Option<&Path>) -> Neighbours<'a> {
        Neighbours { sources, forest, path: path.map(Into::into), known: FxHashMap::default() }
    }
}

impl<'a> Lowering<'a> {
    /// The class that a name or a dotted path means in the file of `place`.
    pub fn find_class(&mut self, path: &str, place: Node<'a>) -> Option<usize> {
        let mut names = path.split('.');
        let (first, file) = (names.next()?, self.outline.file_of(place));
        let outermost = match self.outline.class_in(file, first) {
            None if self.outline.files[file].declares(first) => return None,
            None => self.imported_class(file, first),
            own => own,
        };
        let Some(outermost) = outermost else { return self.class_at(path).filter(|_| path.contains('.')) };
        names.try_fold(outermost, |outer, name| {
            let class = self.outline.class_in(self.outline.file_of(self.outline.classes[outer].node?), name)?;
            (self.outline.classes[class].outer == Some(outer)).then_some(class)
        })
    }

    /// Whether it is our account of a class of the platform, which lacks some of the real one's members.
    pub fn is_from_platform(&self, class: usize) -> bool {
        self.outline.files[self.outline.classes[class].file].package.starts_with("java.")
    }

    fn imported_class(&mut self, file: usize, name: &str) -> Option<usize> {
        let file = &self.outline.files[file];
        let packages = match file.imports.get(name) {
            Some(package) => vec![*package],
            None => [file.package].into_iter().chain(file.open_packages.iter().copied()).collect(),
        };
        packages.into_iter().find_map(|package| self.class_at(format!("{package}.{name}").trim_start_matches('.')))
    }

    /// The top-level class with this full name.
    pub fn class_at(&mut self, full_name: &str) -> Option<usize> {
        let (package, name) = full_name.rsplit_once('.').unwrap_or(("", full_name));
        if package == self.outline.files[0].package && self.outline.files[0].declares(name) {
            return self.outline.class_in(0, name);
        }
        if package.starts_with("java.") && builtins::has_class(name) || self.neighbours.known.len() > MOST_FILES {
            return None;
        }
        if let Some(known) = self.neighbours.known.get(full_name) {
            return *known;
        }
        let first_class = self.outline.classes.len();
        let class =
            self.read_neighbour(full_name).and_then(|root| self.outline.class_in(self.outline.file_of(root), name));
        self.neighbours.known.insert(full_name.to_owned(), class);
        self.link_classes(first_class);
        class
    }

    fn read_neighbour(&mut self, full_name: &str) -> Option<Node<'a>> {
        let limits = self.builder.limits;
        let (name, text) = match PLATFORM.iter().find(|(own, _)| *own == full_name) {
            Some((name, text)) => (name.to_string(), text.to_string()),
            None => {
                let path = self.source_path(full_name).filter(|path| path.is_file())?;
                (path.display().to_string(), read_file(&path, &limits).ok()?)
            }
        };
        let file = self.neighbours.sources.add(&name, &text, &limits).ok()?;
        let tree = Tree::parse(&tree_sitter_java::LANGUAGE.into(), &file).ok()?;
        super::escapes::check_comments(tree.root()).ok()?;
        let root = Forest::plant(&mut self.neighbours.forest, tree);
        self.outline.add_neighbour(root);
        Some(root)
    }

    /// Where a class is, if folders follow packages.
    fn source_path(&self, full_name: &str) -> Option<PathBuf> {
        let (folder, own_package) = (self.neighbours.path.as_ref()?.parent()?, self.outline.files[0].package);
        let (package, name) = full_name.rsplit_once('.').unwrap_or(("", full_name));
        if package == own_package {
            return Some(folder.join(name).with_extension("java"));
        }
        let (folder, parts) = (folder.join(".").canonicalize().ok()?, own_package.split_terminator('.'));
        let root =
            folder.ancestors().nth(parts.clone().count()).filter(|_| folder.ends_with(PathBuf::from_iter(parts)))?;
        Some(root.join(PathBuf::from_iter(full_name.split('.'))).with_extension("java"))
    }
}
