//! The classes of a file and the names of their members, found without reading any body.

use crate::lang::shared::tree::Node;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Outline<'a> {
    pub classes: Vec<ClassOutline<'a>>,
    pub methods: Vec<Method<'a>>,
    pub fields: Vec<Field<'a>>,
    /// The last name of each import, with the name before it: `rotateLeft` with `Integer`, `Random` with `util`.
    pub imports: FxHashMap<&'a str, &'a str>,
    /// The classes whose static members are all imported.
    pub open_classes: Vec<&'a str>,
    class_names: FxHashMap<&'a str, usize>,
}

pub struct ClassOutline<'a> {
    pub name: &'a str,
    /// `None` for the class that holds what is written outside any.
    pub node: Option<Node<'a>>,
    pub outer: Option<usize>,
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

impl<'a> Outline<'a> {
    /// Adds a file, and gives the class of its top level.
    pub fn add(&mut self, root: Node<'a>, outer: Option<usize>) -> usize {
        let top = self.class("", None, outer);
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

    pub fn class_named(&self, name: &str) -> Option<usize> {
        self.class_names.get(name).copied().filter(|&class| class != AMBIGUOUS)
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
        !self.open_classes.is_empty() || self.outward(class).any(inherits)
    }

    /// Gives any body of members within this one.
    fn member(&mut self, class: usize, member: Node<'a>) -> Option<(usize, Node<'a>)> {
        let name = member.optional("name").map_or("", Node::text);
        let is_top = self.classes[class].node.is_none();
        match member.kind() {
            "class_declaration" | "interface_declaration" | "enum_declaration" | "record_declaration" => {
                let nested = self.class(name, Some(member), Some(class));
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
            "import_declaration" => self.import(member)?,
            _ => {}
        }
        None
    }

    fn class(&mut self, name: &'a str, node: Option<Node<'a>>, outer: Option<usize>) -> usize {
        let (methods, fields, initializers) = Default::default();
        self.classes.push(ClassOutline { name, node, outer, methods, fields, initializers });
        let class = self.classes.len() - 1;
        // Two classes of one name in one file would need scopes to tell apart, so neither is found.
        let is_in_this_file = |other: &usize| {
            self.classes
                .get(*other)
                .and_then(|other| other.node)
                .zip(node)
                .is_some_and(|(a, b)| std::ptr::eq(a.tree, b.tree))
        };
        let is_repeated = self.class_names.get(name).is_some_and(|other| *other == AMBIGUOUS || is_in_this_file(other));
        self.class_names.insert(name, if is_repeated { AMBIGUOUS } else { class });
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

    fn import(&mut self, import: Node<'a>) -> Option<()> {
        let mut names = import.children().first()?.text().rsplit('.').map(str::trim);
        match (import.part("asterisk"), import.part("static")) {
            (Some(_), Some(_)) => self.open_classes.push(names.next()?),
            (Some(_), None) => {}
            (None, _) => drop(self.imports.insert(names.next()?, names.next()?)),
        }
        Some(())
    }
}

const AMBIGUOUS: usize = usize::MAX;

pub fn has_modifier(declaration: Node<'_>, modifier: &str) -> bool {
    declaration.part("modifiers").is_some_and(|modifiers| modifiers.part(modifier).is_some())
}
