//! The classes of a file and the names of their members, found without reading any body.

use crate::lang::shared::tree::Node;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Outline<'a> {
    pub classes: Vec<ClassOutline<'a>>,
    pub methods: Vec<Method<'a>>,
    pub fields: Vec<Field<'a>>,
    /// The first stands for all that the request itself gives.
    pub files: Vec<FileOutline<'a>>,
}

#[derive(Default)]
pub struct FileOutline<'a> {
    root: Option<Node<'a>>,
    pub package: &'a str,
    /// The last name of each import, with the path before it: `Random` with `java.util`.
    pub imports: FxHashMap<&'a str, &'a str>,
    /// The classes whose static members are all imported, and the packages whose classes are.
    pub open_classes: Vec<&'a str>,
    pub open_packages: Vec<&'a str>,
    class_names: FxHashMap<&'a str, usize>,
}

pub struct ClassOutline<'a> {
    pub name: &'a str,
    /// `None` for the class that holds what is written outside any.
    pub node: Option<Node<'a>>,
    pub outer: Option<usize>,
    pub file: usize,
    pub parent: Option<usize>,
    pub has_unread_parent: bool,
    /// Those that were found.
    pub interfaces: Vec<usize>,
    pub methods: FxHashMap<&'a str, Vec<usize>>,
    pub fields: FxHashMap<&'a str, usize>,
    /// Fields and initializer blocks, in the order in which they run.
    pub initializers: Vec<Initializer<'a>>,
}

#[derive(Clone, Copy)]
pub enum Initializer<'a> {
    Field(usize),
    Block { body: Node<'a>, is_static: bool },
}

#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub class: usize,
    pub name: &'a str,
    pub node: Node<'a>,
    pub is_static: bool,
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub class: usize,
    pub name: &'a str,
    /// What has the type, and what has the name and value.
    pub declaration: Node<'a>,
    pub declarator: Node<'a>,
    pub is_static: bool,
    pub is_final: bool,
}

/// The name under which constructors are listed.
pub const CONSTRUCTOR: &str = "new";

impl FileOutline<'_> {
    pub fn declares(&self, class: &str) -> bool {
        self.class_names.contains_key(class)
    }
}

impl Field<'_> {
    pub fn is_enum_constant(&self) -> bool {
        self.declaration.kind() == "enum_constant"
    }
}

impl<'a> Outline<'a> {
    pub fn add_neighbour(&mut self, root: Node<'a>) {
        self.files.push(FileOutline { root: Some(root), ..FileOutline::default() });
        self.add(root, None);
    }

    pub fn file_of(&self, node: Node<'a>) -> usize {
        self.files.iter().position(|file| file.root.is_some_and(|root| std::ptr::eq(root.tree, node.tree))).unwrap_or(0)
    }

    /// Adds a file, and gives the class of its top level.
    pub fn add(&mut self, root: Node<'a>, outer: Option<usize>) -> usize {
        let top = self.class("", None, outer, self.file_of(root));
        let mut bodies = vec![(top, root)];
        while let Some((class, body)) = bodies.pop() {
            let first_nested = bodies.len();
            for member in body.children() {
                bodies.extend(self.member(class, member));
            }
            bodies[first_nested..].reverse();
        }
        top
    }

    pub fn class_in(&self, file: usize, name: &str) -> Option<usize> {
        self.files[file].class_names.get(name).copied().filter(|&class| class != AMBIGUOUS)
    }

    /// A class, then those around it.
    pub fn outward(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.classes[class].outer)
    }

    /// Whether code here may use members that this file does not show.
    pub fn may_inherit(&self, class: usize) -> bool {
        let inherits = |class: usize| {
            let has_parent = |node: Node<'_>| node.optional("superclass").or(node.optional("interfaces")).is_some();
            self.classes[class]
                .node
                .is_some_and(|node| has_parent(node) || node.kind() != "class_declaration" || node.raw.has_error())
        };
        !self.files[self.classes[class].file].open_classes.is_empty() || self.outward(class).any(inherits)
    }

    /// Gives any body of members within this one.
    fn member(&mut self, class: usize, member: Node<'a>) -> Option<(usize, Node<'a>)> {
        let name = member.optional("name").map_or("", Node::text);
        let is_top = self.classes[class].node.is_none();
        match member.kind() {
            "class_declaration" | "interface_declaration" | "enum_declaration" | "record_declaration" => {
                let nested = self.class(name, Some(member), Some(class), self.classes[class].file);
                for component in member.optional("parameters").map(Node::children).unwrap_or_default() {
                    self.field(nested, component, component, (false, true));
                }
                return Some((nested, member.optional("body")?));
            }
            "enum_body_declarations" | "ERROR" => return Some((class, member)),
            "method_declaration" => self.method(class, name, member, is_top || has_modifier(member, "static")),
            "constructor_declaration" | "compact_constructor_declaration" => {
                self.method(class, CONSTRUCTOR, member, false)
            }
            "field_declaration" | "constant_declaration" => {
                let has = |modifier| member.kind() == "constant_declaration" || has_modifier(member, modifier);
                for declarator in member.fields("declarator") {
                    self.field(class, member, declarator, (has("static"), has("final")));
                }
            }
            "static_initializer" | "block" if !is_top => {
                let (body, is_static) =
                    (member.part("block").filter(|_| member.kind() != "block"), member.kind() != "block");
                self.classes[class].initializers.push(Initializer::Block { body: body.unwrap_or(member), is_static });
            }
            "enum_constant" => self.field(class, member, member, (true, true)),
            "package_declaration" => self.files[self.classes[class].file].package = member.children().last()?.text(),
            "import_declaration" => self.import(member, self.classes[class].file)?,
            _ => {}
        }
        None
    }

    fn class(&mut self, name: &'a str, node: Option<Node<'a>>, outer: Option<usize>, file: usize) -> usize {
        let (methods, fields, initializers, parent, has_unread_parent, interfaces) = Default::default();
        self.classes.push(ClassOutline {
            name,
            node,
            outer,
            file,
            parent,
            has_unread_parent,
            interfaces,
            methods,
            fields,
            initializers,
        });
        let class = self.classes.len() - 1;
        // Two classes of one name in one file would need scopes to tell apart, so neither is found.
        let is_in_this_file = |other: &usize| {
            self.classes
                .get(*other)
                .and_then(|other| other.node)
                .zip(node)
                .is_some_and(|(a, b)| std::ptr::eq(a.tree, b.tree))
        };
        let is_repeated =
            self.files[file].class_names.get(name).is_some_and(|other| *other == AMBIGUOUS || is_in_this_file(other));
        self.files[file].class_names.insert(name, if is_repeated { AMBIGUOUS } else { class });
        class
    }

    fn method(&mut self, class: usize, name: &'a str, node: Node<'a>, is_static: bool) {
        self.classes[class].methods.entry(name).or_default().push(self.methods.len());
        self.methods.push(Method { class, name, node, is_static });
    }

    fn field(
        &mut self,
        class: usize,
        declaration: Node<'a>,
        declarator: Node<'a>,
        (is_static, is_final): (bool, bool),
    ) {
        let name = declarator.optional("name").map_or("", Node::text);
        self.classes[class].fields.insert(name, self.fields.len());
        self.classes[class].initializers.push(Initializer::Field(self.fields.len()));
        self.fields.push(Field { class, name, declaration, declarator, is_static, is_final });
    }

    fn import(&mut self, import: Node<'a>, file: usize) -> Option<()> {
        let (path, file) = (import.children().first()?.text(), &mut self.files[file]);
        match (import.part("asterisk"), import.part("static")) {
            (Some(_), Some(_)) => file.open_classes.push(path),
            (Some(_), None) => file.open_packages.push(path),
            (None, _) => file.imports.extend(path.rsplit_once('.').map(|(owner, name)| (name, owner))),
        }
        Some(())
    }
}

const AMBIGUOUS: usize = usize::MAX;

pub fn has_modifier(declaration: Node<'_>, modifier: &str) -> bool {
    declaration.part("modifiers").is_some_and(|modifiers| modifiers.part(modifier).is_some())
}
