//! Tells the entry's caller what the target's types do not.

use super::form::{Function, Module, Ty, Var};
use super::range::Range;
use super::target::Machine;
use crate::ir::{Encoding, IntType};
use std::collections::BTreeSet;

pub struct Notes {
    /// The parameters that are kept in the bits of a signed type, and `None` if the result is.
    unsigned: Vec<Option<Var>>,
    /// The parameters whose types in the target hold more than they may be given, by what that is.
    limited: Vec<(String, Vec<Var>)>,
}

impl Notes {
    /// Looks at the types while they are still the source's.
    pub fn new(module: &Module, machine: &Machine) -> Notes {
        let entry = &module.functions[module.entry];
        let is_carried = |ty: &Ty| !machine.has_unsigned && ty.element().int().is_some_and(|int| !int.signed);
        let parameters = entry.parameters.iter().filter(|&&own| is_carried(&module[own].ty)).map(|&own| Some(own));
        let unsigned = parameters.chain(entry.result.members().iter().any(is_carried).then_some(None)).collect();
        let mut limited: Vec<(String, Vec<Var>)> = Vec::new();
        for &parameter in &entry.parameters {
            let Some(limit) = limit(module, parameter, machine) else { continue };
            match limited.iter_mut().find(|(known, _)| *known == limit) {
                Some((_, parameters)) => parameters.push(parameter),
                None => limited.push((limit, vec![parameter])),
            }
        }
        Notes { unsigned, limited }
    }

    pub fn has_unsigned(&self) -> bool {
        !self.unsigned.is_empty()
    }

    /// Once the parameters have their names.
    pub fn write(&self, module: &mut Module) {
        let name = |own: Var| {
            format!("{}{}", if module[own].ty.is_array() { "the elements of " } else { "" }, module[own].name)
        };
        let unsigned = prose(self.unsigned.iter().map(|own| own.map_or("the result".to_owned(), name)));
        let limited = self
            .limited
            .iter()
            .map(|(limit, all)| format!("{} to {limit}", prose(all.iter().copied().map(name)).unwrap_or_default()));
        let entry = &module.functions[module.entry];
        let rows = entry.parameters.iter().filter_map(|&own| Some((own, module[own].row?)));
        let rows = rows.map(|(own, row)| format!("{} with {row} values to a row", module[own].name));
        let notes = [
            prose(rows).map(|all| format!("Flat, row after row: {all}.")),
            unsigned.map(|all| format!("Unsigned, in the bits of signed types: {all}.")),
            prose(
                (0..module.variables.len())
                    .map(Var)
                    .filter(|&own| module[own].is_guessed && module[own].is_read)
                    .map(name)
                    .collect::<BTreeSet<_>>()
                    .into_iter(),
            )
            .map(|all| format!("Takes 64 bits to be enough for {all}, which the source does not limit.")),
            prose(limited).map(|all| format!("Expects {all}.")),
        ];
        module.functions[module.entry].notes.extend(notes.into_iter().flatten());
        for index in module.callees_first().0 {
            let note = returned(module, &module.functions[index]);
            module.functions[index].notes.extend(note);
        }
    }
}

fn returned(module: &Module, function: &Function) -> Option<String> {
    let names = prose(function.returned.iter().map(|&own| module[own].name.clone()))?;
    let after = if function.result.members().len() > function.returned.len() { "its result, and then " } else { "" };
    Some(format!("Returns {after}the new {names}."))
}

fn limit(module: &Module, parameter: Var, machine: &Machine) -> Option<String> {
    let (variable, ty) = (&module[parameter], module[parameter].ty.element().int()?.named(""));
    let given = variable.given.clone().unwrap_or(Range::of(ty));
    let is_bytes = variable.ty.is_array() && given == Range::of(IntType::U8);
    match given == Range::of(given.window()) {
        _ if is_bytes || given == Range::of(ty) && !machine.is_unlimited() && machine.carrier(ty) == Some(ty) => None,
        true => Some(format!("fit {}", given.window())),
        false => Some(format!("be from {} to {}", given.low, given.high)),
    }
}

pub fn prose(items: impl Iterator<Item = String>) -> Option<String> {
    let mut items: Vec<String> = items.collect();
    let last = items.pop()?;
    Some(if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) })
}

pub fn text(encoding: Encoding) -> String {
    let units = match encoding {
        Encoding::Utf8 => "its UTF-8 bytes",
        Encoding::Utf16 => "its UTF-16 code units",
        Encoding::CodePoints => "its code points",
    };
    format!("Takes text as {units}.")
}
