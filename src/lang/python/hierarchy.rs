//! What a file's classes declare: their bases, members and attributes.

use super::module::Module;
use super::usage::{self, Formal, Passing, Usage};
use crate::lang::shared::tree::Node;

/// These change how instances are made, or how their attributes are found.
const INTRUSIVE: [&str; 10] = [
    "__class__",
    "__del__",
    "__get__",
    "__getattr__",
    "__getattribute__",
    "__init_subclass__",
    "__new__",
    "__set__",
    "__set_name__",
    "__setattr__",
];
/// No operator calls these.
const HARMLESS: [&str; 5] = ["__init__", "__post_init__", "__repr__", "__slots__", "__str__"];
const LONGEST_LINEAGE: usize = 50;

/// A position in [`Module::classes`].
pub type ClassIndex = usize;

pub struct Declaration<'a> {
    pub statement: Node<'a>,
    pub name: &'a str,
    pub base: Option<ClassIndex>,
    /// In order, by their mangled names.
    pub members: Vec<(String, Member<'a>)>,
    /// The attributes that its instances can have, with those of its bases.
    pub attributes: Vec<String>,
    /// The fields of a dataclass, with those of its bases.
    pub fields: Option<Vec<Formal<'a>>>,
    pub is_frozen: bool,
}

/// Each holds a `def`, or else the assigned value.
#[derive(Clone, Copy)]
pub enum Member<'a> {
    Method(Node<'a>),
    Static(Node<'a>),
    OfClass(Node<'a>),
    Property(Node<'a>, Option<Node<'a>>),
    Value(Node<'a>),
}

impl<'a> Member<'a> {
    pub fn definition(self) -> Option<Node<'a>> {
        match self {
            Member::Method(node) | Member::Static(node) | Member::OfClass(node) | Member::Property(node, _) => {
                Some(node)
            }
            Member::Value(_) => None,
        }
    }
}

impl<'a> Declaration<'a> {
    pub fn member(&self, name: &str) -> Option<Member<'a>> {
        self.members.iter().rfind(|(own, _)| own == name).map(|(_, member)| *member)
    }

    /// Whether an operator or a built-in might call one of its methods.
    pub fn has_special_methods(&self) -> bool {
        let is_special = |name: &str| name.starts_with("__") && !HARMLESS.contains(&name);
        self.fields.is_some() || self.members.iter().any(|(name, _)| is_special(name))
    }
}

/// Within class `C`, `__name` is short for `_C__name`.
pub fn mangle(class: &str, name: &str) -> String {
    let class = class.trim_start_matches('_');
    if is_private(name) && !class.is_empty() { format!("_{class}{name}") } else { name.to_owned() }
}

pub fn is_private(name: &str) -> bool {
    name.starts_with("__") && !name.ends_with("__")
}

impl<'a> Module<'a> {
    /// The class and its bases, nearest first.
    pub fn lineage(&self, class: ClassIndex) -> impl Iterator<Item = ClassIndex> {
        std::iter::successors(Some(class), |class| self.classes[*class].base)
    }

    /// A member, and the class that it comes from.
    pub fn look_up(&self, class: ClassIndex, name: &str) -> Option<(ClassIndex, Member<'a>)> {
        self.lineage(class).find_map(|owner| Some((owner, self.classes[owner].member(name)?)))
    }

    /// The class that a global always stands for, perhaps as another name for it.
    pub fn class_named(&self, name: &str) -> Option<ClassIndex> {
        let class = self.symbols.get(name)?.class?;
        let mut names = self.lineage(class).map(|class| self.classes[class].name).chain([name]);
        names.all(|name| self.sole_binding(name).is_some()).then_some(class)
    }

    /// `None` unless the statement is a class that we model.
    pub fn declaration(&self, statement: Node<'a>, usage: &Usage<'a>) -> Option<Declaration<'a>> {
        let class = Some(usage::undecorated(statement)).filter(|class| class.kind() == "class_definition")?;
        let base = match class.optional("superclasses").map(Node::children).unwrap_or_default()[..] {
            [] => None,
            [base] if self.path(base).as_deref() == Some("builtins.object") => None,
            [base] => Some(self.class_named(base.text()).filter(|base| self.lineage(*base).count() < LONGEST_LINEAGE)?),
            _ => return None,
        };
        let inherited = base.map(|base| &self.classes[base]);
        let mut declaration = Declaration {
            statement,
            name: class.optional("name")?.text(),
            base,
            members: Vec::new(),
            attributes: inherited.map(|base| base.attributes.clone()).unwrap_or_default(),
            fields: None,
            is_frozen: false,
        };
        let mut annotated = Vec::new();
        for node in self.settle(usage::body_of(class)) {
            self.add_member(&mut declaration, node, &mut annotated)?;
        }
        match usage::decorators(statement)[..] {
            [] => {}
            [decorator] => self.make_dataclass(&mut declaration, decorator, annotated)?,
            _ => return None,
        }
        self.add_attributes(&mut declaration, usage)?;
        declaration.members.iter().all(|(name, _)| !INTRUSIVE.contains(&&**name)).then_some(declaration)
    }

    fn add_member(&self, class: &mut Declaration<'a>, node: Node<'a>, annotated: &mut Vec<Formal<'a>>) -> Option<()> {
        let (definition, first) = (usage::undecorated(node), node.first_child().ok());
        let own = |name: &str| class.member(&mangle(class.name, name));
        let is_method = |name: &&str| own(name).is_some_and(|member| !matches!(member, Member::Value(_)));
        let (name, member) = match (definition.kind(), first.map(Node::kind)) {
            ("pass_statement", _) | ("expression_statement", Some("string" | "ellipsis")) => return Some(()),
            ("function_definition", _) => {
                let name = definition.optional("name")?.text();
                (name, self.method(definition, &usage::decorators(node), own(name))?)
            }
            ("expression_statement", Some("assignment")) => {
                let name = first?.optional("left").filter(|left| left.kind() == "identifier")?;
                let (annotation, default) = (first?.optional("type"), first?.optional("right"));
                annotated.extend(annotation.map(|_| Formal { name, annotation, default, passing: Passing::Either }));
                let Some(value) = default else { return Some(()) };
                let usage = Usage::of(value);
                match own(value.text()) {
                    Some(method) if is_method(&value.text()) => (name.text(), method),
                    _ if usage.reads.iter().any(is_method) || !usage.bound.is_empty() => return None,
                    _ => (name.text(), Member::Value(value)),
                }
            }
            _ => return None,
        };
        class.members.push((mangle(class.name, name), member));
        Some(())
    }

    fn method(&self, definition: Node<'a>, decorators: &[Node<'a>], earlier: Option<Member<'a>>) -> Option<Member<'a>> {
        let [decorator] = decorators else { return decorators.is_empty().then_some(Member::Method(definition)) };
        let is_setter = decorator.text().strip_suffix(".setter") == definition.optional("name").map(Node::text);
        match (self.path(*decorator).as_deref(), earlier) {
            (_, Some(Member::Property(getter, _))) if is_setter => Some(Member::Property(getter, Some(definition))),
            (Some("builtins.staticmethod"), _) => Some(Member::Static(definition)),
            (Some("builtins.classmethod"), _) => Some(Member::OfClass(definition)),
            (Some("builtins.property"), _) => Some(Member::Property(definition, None)),
            _ => None,
        }
    }

    fn make_dataclass(&self, class: &mut Declaration<'a>, decorator: Node<'a>, own: Vec<Formal<'a>>) -> Option<()> {
        let path = self.path(decorator.optional("function").unwrap_or(decorator))?;
        let options = decorator.optional("arguments").map(Node::children).unwrap_or_default();
        let is_known = |option: &Node<'a>| ["frozen=True", "order=True", "repr=False"].contains(&option.text());
        class.is_frozen = options.iter().any(|option| option.text() == "frozen=True");

        let bases = || class.base.into_iter().flat_map(|base| self.lineage(base));
        let parent = bases().map(|base| &self.classes[base]).find(|base| base.fields.is_some());
        let mut fields = parent.and_then(|parent| parent.fields.clone()).unwrap_or_default();
        for field in own {
            let (name, annotation) = (field.name.text(), field.annotation?.text());
            let is_odd = ["ClassVar", "InitVar", "KW_ONLY"].iter().any(|marker| annotation.contains(marker))
                || field.default.is_some_and(|value| value.text().contains(['[', '{']) || Usage::of(value).has_call);
            let is_inherited = bases().any(|base| self.classes[base].member(name).is_some());
            if is_odd || is_inherited || is_private(name) || fields.iter().any(|other| other.name.text() == name) {
                return None;
            }
            fields.push(field);
        }
        let is_sound = path == "dataclasses.dataclass"
            && options.iter().all(is_known)
            && parent.is_none_or(|parent| parent.is_frozen == class.is_frozen)
            && fields.is_sorted_by_key(|field| field.default.is_some())
            && class.member("__init__").is_none();
        class.fields = Some(fields);
        is_sound.then_some(())
    }

    /// A property has no cell in an instance, and an attribute must not hide a method.
    fn add_attributes(&self, class: &mut Declaration<'a>, usage: &Usage<'a>) -> Option<()> {
        let fields = class.fields.iter().flatten().map(|field| field.name.text());
        let stored = fields.chain(usage.stored.iter().copied()).map(|name| mangle(class.name, name));
        let mut attributes: Vec<String> = Vec::new();
        for name in class.attributes.iter().cloned().chain(stored) {
            let member = class.member(&name).or_else(|| Some(self.look_up(class.base?, &name)?.1));
            let has_slot = match class.member("__slots__") {
                Some(Member::Value(slots)) => {
                    slots.text().split(['"', '\'']).any(|slot| mangle(class.name, slot) == name)
                        || class.attributes.contains(&name)
                }
                _ => true,
            };
            match member {
                Some(Member::Property(..)) => {}
                Some(Member::Value(_)) | None if has_slot && !attributes.contains(&name) => attributes.push(name),
                Some(Member::Value(_)) | None => {}
                Some(_) => return None,
            }
        }
        class.attributes = attributes;
        Some(())
    }
}
