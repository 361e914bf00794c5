//! Gives every function and variable a name that the target takes: its own, wherever that will do.

use super::form::{Block, Head, Module, Place, Statement, Ty, Var};
use rustc_hash::FxHashSet;

/// Joins the words of a name that we make up. It becomes `_`, or a capital letter.
pub const JOINT: char = '\0';

pub struct Naming {
    /// Keywords, and the names that the printer itself uses, with spaces between them. Those after a `|` are free
    /// for local variables.
    pub reserved: &'static str,
    pub case: Case,
    /// Whether a name may hold `_`.
    pub has_underscore: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Case {
    /// Names that we make up are `like_this`.
    Snake,
    /// Names that we make up are `likeThis`.
    Camel,
    /// The compiler warns unless every name is `like_this`, and every global `LIKE_THIS`.
    StrictSnake,
}

type Taken = FxHashSet<String>;

pub fn assign(module: &mut Module, naming: &Naming) {
    let mut taken: Taken = naming.reserved.split_whitespace().map(str::to_owned).collect();
    let functions = module.callees_first().0;
    for &index in [module.entry].iter().chain(functions.iter().filter(|index| **index != module.entry)) {
        let function = &mut module.functions[index];
        function.name = naming.unique(&naming.spell(&function.name, "function"), &mut taken);
    }
    for variable in module.globals.iter().map(|global| global.variable).collect::<Vec<_>>() {
        naming.name(module, variable, &mut taken);
    }
    let at_top = naming.reserved.split_once('|').map_or("", |(_, names)| names);
    taken.retain(|name| !at_top.split_whitespace().any(|free| free == name));
    for index in functions {
        let (mut taken, body) = (taken.clone(), std::mem::take(&mut module.functions[index].body));
        module.functions[index].parameters.clone().into_iter().for_each(|own| naming.name(module, own, &mut taken));
        naming.block(module, &body, taken);
        module.functions[index].body = body;
    }
}

impl Naming {
    pub fn reserves(&self, name: &str) -> bool {
        self.reserved.split_whitespace().any(|word| word == name)
    }

    fn block(&self, module: &mut Module, block: &Block, mut taken: Taken) {
        for statement in block {
            let outer = matches!(statement, Statement::Loop(..)).then(|| taken.clone());
            if let Statement::Loop(_, Head::Count(counter, ..), _) = statement
                && module[*counter].name.is_empty()
            {
                module[*counter].name = "i".to_owned();
            }
            statement.declared().iter().for_each(|&variable| self.name(module, variable, &mut taken));
            statement.parts().1.into_iter().for_each(|inner| self.block(module, inner, taken.clone()));
            taken = outer.unwrap_or(taken);
        }
    }

    fn name(&self, module: &mut Module, variable: Var, taken: &mut Taken) {
        let variable = &mut module[variable];
        let fallback = match variable.ty {
            _ if !variable.hint.is_empty() => variable.hint,
            Ty::Array(..) => "values",
            Ty::Bool => "holds",
            _ => "value",
        };
        let mut name = self.spell(&variable.name, fallback);
        if self.case == Case::StrictSnake && variable.place == Place::Global {
            name.make_ascii_uppercase();
        }
        variable.name = self.unique(&name, taken);
    }

    fn spell(&self, name: &str, fallback: &str) -> String {
        let (mut spelled, mut previous) = (String::new(), '_');
        let is_joint = |letter| letter == JOINT || letter == '_' && !self.has_underscore;
        let letters = name.chars().filter(|&letter| letter.is_ascii_alphanumeric() || [JOINT, '_'].contains(&letter));
        for letter in letters.skip_while(|letter| !letter.is_ascii_alphabetic()) {
            let starts_word =
                letter.is_ascii_uppercase() && (previous.is_ascii_lowercase() || previous.is_ascii_digit());
            match self.case {
                Case::Camel if is_joint(letter) => {}
                Case::Camel if is_joint(previous) && !spelled.is_empty() => spelled.push(letter.to_ascii_uppercase()),
                Case::StrictSnake if letter == '_' && previous == '_' => {}
                _ if is_joint(letter) => spelled.push('_'),
                Case::StrictSnake if starts_word => spelled.extend(['_', letter.to_ascii_lowercase()]),
                Case::StrictSnake => spelled.push(letter.to_ascii_lowercase()),
                _ => spelled.push(letter),
            }
            previous = letter;
        }
        if spelled.is_empty() { fallback.to_owned() } else { spelled }
    }

    fn unique(&self, name: &str, taken: &mut Taken) -> String {
        let is_keyword = self.has_underscore && self.reserves(name);
        let joint = if self.has_underscore && name.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
        let usual = [Some(name.to_owned()), is_keyword.then(|| format!("{name}_"))].into_iter().flatten();
        let mut candidates = usual.chain((2..).map(|number| format!("{name}{joint}{number}")));
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    }
}

/// Any text as a name that every language takes, for a class, package or file.
pub fn identifier(text: &str) -> String {
    let name: String = text.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) { name } else { format!("port{name}") }
}

pub fn capitalized(name: &str) -> String {
    name.chars().take(1).flat_map(char::to_uppercase).chain(name.chars().skip(1)).collect()
}

/// A name for a printer's own variable, which nothing in the module has.
pub fn spare(module: &Module, name: &str) -> String {
    let variables = module.variables.iter().map(|variable| &variable.name);
    let taken: FxHashSet<&String> = variables.chain(module.functions.iter().map(|function| &function.name)).collect();
    let letters = ["j", "k", "index"].into_iter().filter(|_| name == "i");
    let usual = [name].into_iter().chain(letters).map(str::to_owned);
    usual.chain((2..).map(|number| format!("{name}{number}"))).find(|own| !taken.contains(own)).unwrap_or_default()
}

/// A name for the tuple whose members go to these variables.
pub fn of_tuple(module: &Module, members: &[Var]) -> String {
    spare(module, &members.iter().map(|&own| module[own].name.as_str()).collect::<Vec<_>>().join("_"))
}
