//! Attributes, and conditional compilation for a little-endian x86 Linux target.

use super::Item;
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::macros::{Token, split_at_commas, tokens_of};
use crate::lang::shared::tree::Node;

/// Deeper conditions count as false.
const DEEPEST_CONDITION: usize = 32;

/// The attributes that stand before an item or statement.
pub fn attributes_of(node: Node<'_>) -> Vec<&str> {
    let before = std::iter::successors(node.raw.prev_named_sibling(), |raw| raw.prev_named_sibling());
    let attributes = before.filter(|raw| !raw.is_extra()).take_while(|raw| raw.kind() == "attribute_item");
    attributes.map(|raw| Node { raw, tree: node.tree }.text()).collect()
}

impl<'a> Lowering<'a> {
    /// The nodes that no `cfg` removes, without their attributes.
    pub fn configured(&self, mut nodes: Vec<Node<'a>>) -> Vec<Node<'a>> {
        let mut is_on = true;
        nodes.retain(|&node| match node.kind() {
            "attribute_item" => {
                is_on &= self.permits(node);
                false
            }
            _ => std::mem::replace(&mut is_on, true),
        });
        nodes
    }

    pub fn permits(&self, attribute: Node<'a>) -> bool {
        match tokens_of(attribute).as_slice() {
            [_, _, name, _, condition @ .., _, _] if name.text == "cfg" => self.holds(condition, 0),
            [_, _, name, _] => name.text != "test",
            _ => true,
        }
    }

    pub fn holds(&self, condition: &[Token<'a>], depth: usize) -> bool {
        match condition {
            [name] => match name.text {
                "debug_assertions" | "overflow_checks" => !self.settings.wraps,
                name => matches!(name, "unix" | "true"),
            },
            [name, equals, value] if equals.text == "=" => self.is_set(name.text, value.text.trim_matches('"')),
            [name, _, inside @ .., _] if depth < DEEPEST_CONDITION => {
                let mut parts = split_at_commas(inside).into_iter().map(|part| self.holds(part, depth + 1));
                match name.text {
                    "all" => parts.all(|holds| holds),
                    "any" => parts.any(|holds| holds),
                    "not" => !parts.any(|holds| holds),
                    _ => false,
                }
            }
            _ => false,
        }
    }

    fn is_set(&self, name: &str, value: &str) -> bool {
        match name {
            "feature" => self.settings.features.contains(&value),
            "target_pointer_width" => value.parse() == Ok(self.settings.pointer_width),
            "target_arch" => value == if self.settings.pointer_width == 64 { "x86_64" } else { "x86" },
            "target_endian" => value == "little",
            "target_os" => value == "linux",
            "target_family" => value == "unix",
            _ => false,
        }
    }

    /// Whether `#[derive]` gives the type this trait. The library's types have all that they can.
    pub fn derives(&self, item: Item<'a>, interface: &str) -> bool {
        let lists =
            |attribute: &&str| attribute.split(|mark: char| !mark.is_alphanumeric()).any(|word| word == interface);
        (item.is_library() && !item.is("Generated"))
            || attributes_of(item.node).iter().filter(|attribute| attribute.contains("derive")).any(lists)
    }

    /// Whether a lint that denies by default is still on here.
    pub fn denies(&self, lint: &str) -> bool {
        let mut attributes = self.index.attributes.iter().chain(&self.body.attributes);
        !attributes.any(|attribute| attribute.contains(lint) && !attribute.contains("deny"))
    }
}
