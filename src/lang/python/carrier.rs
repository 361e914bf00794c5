//! Whether a parameter with no annotation wants `str`, `bytes` or a `bytearray`, judged by what is done with it.

use super::module::Module;
use super::usage::{self, operator_of};
use crate::lang::shared::tree::Node;
use rustc_hash::FxHashSet;

/// Each refuses a `str`.
const TAKE_BYTES: [&str; 5] =
    ["array.array", "builtins.int.from_bytes", "builtins.memoryview", "struct.unpack", "struct.unpack_from"];
const CHANGE_IN_PLACE: [&str; 6] = ["append", "clear", "extend", "insert", "pop", "reverse"];
const MOST_NAMES: usize = 100;

/// A name in a function, which holds the value or else one of its items.
type Holder<'a> = (Node<'a>, &'a str, bool);

#[derive(Default)]
struct Evidence<'a> {
    of_bytes: bool,
    of_text: bool,
    of_stores: bool,
    /// A store may then be to a copy.
    of_rebinding: bool,
    unread: Vec<Holder<'a>>,
}

impl<'a> Module<'a> {
    pub fn wants_bytes(&self, function: Node<'a>, parameter: &'a str) -> bool {
        let evidence = self.evidence(function, parameter);
        evidence.of_bytes && !evidence.of_text
    }

    pub fn stores_to(&self, function: Node<'a>, parameter: &'a str) -> bool {
        let evidence = self.evidence(function, parameter);
        evidence.of_stores && !evidence.of_rebinding
    }

    fn evidence(&self, function: Node<'a>, parameter: &'a str) -> Evidence<'a> {
        let mut evidence = Evidence { unread: vec![(function, parameter, false)], ..Evidence::default() };
        let mut seen = FxHashSet::default();
        while let Some(holder @ (function, name, is_item)) = evidence.unread.pop().filter(|_| seen.len() < MOST_NAMES) {
            if seen.insert((function.id(), name, is_item)) {
                function.descend(|node| {
                    self.weigh(node, holder, &mut evidence);
                    true
                });
            }
        }
        evidence
    }

    fn weigh(&self, node: Node<'a>, holder: Holder<'a>, evidence: &mut Evidence<'a>) {
        let held = |field| node.optional(field).and_then(|part| holds(part, holder));
        if node.kind().ends_with("assignment") && !holder.2 {
            let left = node.optional("left");
            let places = left
                .into_iter()
                .chain(left.filter(|left| left.kind() != "subscript").into_iter().flat_map(Node::children));
            for place in places.filter(|place| holds(*place, holder).is_some()) {
                *(if place.kind() == "subscript" { &mut evidence.of_stores } else { &mut evidence.of_rebinding }) =
                    true;
            }
        }
        match node.kind() {
            "binary_operator" | "augmented_assignment"
                if operator_of(node).starts_with(['&', '|', '^', '<', '>', '-']) =>
            {
                evidence.of_bytes |= held("left") == Some(true) || held("right") == Some(true);
            }
            "assignment" | "for_statement" | "for_in_clause" => {
                let is_item = held("right").map(|is_item| is_item || node.kind() != "assignment");
                evidence
                    .unread
                    .extend(node.optional("left").zip(is_item).map(|(left, is_item)| (holder.0, left.text(), is_item)));
            }
            "attribute" if held("object").is_some() => {
                let method = node.optional("attribute").map_or("", Node::text);
                evidence.of_text |= method == "encode";
                evidence.of_stores |= held("object") == Some(false) && CHANGE_IN_PLACE.contains(&method);
            }
            "call" => self.weigh_call(node, holder, evidence).unwrap_or_default(),
            _ => {}
        }
    }

    fn weigh_call(&self, call: Node<'a>, holder: Holder<'a>, evidence: &mut Evidence<'a>) -> Option<()> {
        let (callee, arguments) = (call.optional("function")?, call.optional("arguments")?.children());
        let (position, is_item) =
            arguments.iter().enumerate().find_map(|(at, given)| Some((at, holds(*given, holder)?)))?;
        let method = callee
            .text()
            .strip_prefix("self.")
            .and_then(|name| self.classes.iter().find_map(|class| class.member(name)?.definition()));
        match (self.path(callee).as_deref(), arguments.get(1).map(|second| second.text())) {
            _ if let Some(function) = method.or_else(|| self.sole_binding(callee.text())) => {
                let formals = usage::formals(function);
                evidence.unread.extend(
                    formals
                        .get(position + usize::from(method.is_some()))
                        .map(|formal| (function, formal.name.text(), is_item)),
                );
                evidence.of_bytes |= self.path(callee).is_some_and(|path| TAKE_BYTES.contains(&&*path));
            }
            (Some("builtins.ord"), _) => evidence.of_text = true,
            (Some("builtins.isinstance"), Some(types)) if types.contains("str") => evidence.of_text = true,
            (Some("builtins.isinstance"), Some(types)) => evidence.of_bytes |= types.contains("byte"),
            (Some("builtins.bytes" | "builtins.bytearray"), Some(_)) => evidence.of_text = true,
            (Some("builtins.bytes" | "builtins.bytearray"), None) => evidence.of_bytes = true,
            (path, _) => evidence.of_bytes |= path.is_some_and(|path| TAKE_BYTES.contains(&path)),
        }
        Some(())
    }
}

/// Whether an expression is an item of the value, or else the value or a slice of it. `None` if it is neither.
fn holds(node: Node<'_>, (_, name, is_item): Holder<'_>) -> Option<bool> {
    match node.kind() {
        "subscript" if node.optional("value")?.text() == name && !is_item => Some(node.part("slice").is_none()),
        _ => (node.text().trim_matches(['(', ')']) == name).then_some(is_item),
    }
}
