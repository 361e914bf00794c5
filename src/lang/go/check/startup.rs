//! What runs before `main`: the initializers of package variables, and `init` functions.

use super::expressions::Meaning;
use super::items::{Declaration, State};
use super::{Binding, Checker};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{ExprKind, FunctionId, GlobalId, Startup};
use crate::source::{File, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl<'a> Checker<'a> {
    /// Reads all that the code read so far needs, and then puts the load-time code in order.
    pub fn complete(&mut self) -> Result<()> {
        let mut mentions = None;
        loop {
            self.read_bodies()?;
            if !self.write_dispatchers()? && !self.read_load_time_code(&mut mentions)? {
                break;
            }
        }
        self.runes.check()?;
        self.order_variables()?;
        for item in self.in_load_order((0..self.items.len()).filter(|&item| self.is_init(item)).collect()) {
            if let State::Read(Ok(Binding::Known(Meaning::Function(function, ..)))) = self.items[item].state {
                self.builder.program.startup.push(Startup::Run(function));
            }
        }
        Ok(())
    }

    fn is_init(&self, item: usize) -> bool {
        matches!(self.items[item].declaration, Declaration::Function(function) if function.full_name() == "init")
    }

    /// Reads the load-time code that could reach a variable in use, and says whether there was any. What code could
    /// reach is judged from the words in it, so that it need not be understood.
    fn read_load_time_code(&mut self, mentions: &mut Option<FxHashMap<&'a str, Vec<usize>>>) -> Result<bool> {
        let is_users = |item: &usize| self.items[*item].home.library.is_none();
        let mut pending: Vec<_> = self.variables.iter().map(|(item, ..)| *item).filter(is_users).collect();
        if pending.is_empty() {
            return Ok(false);
        }
        let mentions = mentions.get_or_insert_with(|| self.mentions());
        let (mut reaching, mut names): (FxHashSet<_>, _) = (pending.iter().copied().collect(), FxHashSet::default());
        while let Some(item) = pending.pop() {
            let declaration = self.items[item].declaration;
            // Through an interface, a method is called by code that names only its type.
            let owner = if let Declaration::Function(method) = declaration { method.owner() } else { None };
            let called = [&declaration.name().text].into_iter().chain(owner.map(|(owner, _)| owner));
            for name in called.map(|name| &**name).filter(|name| names.insert(*name)) {
                pending.extend(mentions.get(name).into_iter().flatten().filter(|user| reaching.insert(**user)));
            }
        }
        for (span, failure) in self.units.iter().flat_map(|unit| &unit.broken) {
            if words(self.source(*span)).any(|word| names.contains(word)) {
                return Err(failure.clone());
            }
        }
        let runs = |item: &usize| match self.items[*item].declaration {
            Declaration::Variable(spec, _) => spec.values.iter().any(|value| self.source(value.span).contains('(')),
            _ => self.is_init(*item),
        };
        let is_skipped = |item: &usize| !matches!(self.items[*item].state, State::Read(Ok(_)));
        let mut unread: Vec<_> = reaching.into_iter().filter(runs).filter(is_skipped).collect();
        unread.sort_unstable();
        for &item in &unread {
            self.item(item, Span::NONE).map_err(|failure| match failure.outcome {
                Outcome::Unsupported => {
                    failure.rule("this runs at load time, and could change a variable that is read")
                }
                _ => failure,
            })?;
        }
        Ok(!unread.is_empty())
    }

    /// For each word, the functions and variables whose text has it.
    fn mentions(&self) -> FxHashMap<&'a str, Vec<usize>> {
        let mut mentions = FxHashMap::<_, Vec<_>>::default();
        for (index, item) in self.items.iter().enumerate().filter(|(_, item)| item.home.library.is_none()) {
            let span = match item.declaration {
                Declaration::Function(function) => Span { start: function.name.span.end, ..function.span },
                Declaration::Variable(spec, at) if spec.values.len() > 1 => {
                    spec.values.get(at).map_or(spec.span, |value| value.span)
                }
                Declaration::Variable(spec, _) => {
                    Span { start: spec.names.last().map_or(spec.span.start, |name| name.span.end), ..spec.span }
                }
                _ => continue,
            };
            words(self.source(span)).for_each(|word| mentions.entry(word).or_default().push(index));
        }
        mentions
    }

    fn file_of(&self, span: Span) -> Option<&'a File> {
        let holds = |whole: Span| !span.is_none() && whole.start <= span.start && span.end <= whole.end;
        self.files.iter().copied().find(|file| holds(file.span(0..file.text.len())))
    }

    fn source(&self, span: Span) -> &'a str {
        self.file_of(span).map_or("", |file| file.slice(span))
    }

    pub fn mentions_word(&self, span: Span, name: &str) -> bool {
        words(self.source(span)).any(|word| word == name)
    }

    /// The syntax error in a piece of the source that may declare the name.
    pub fn broken_mentioning(&self, name: &str) -> Option<Failure> {
        let mut broken = self.units.iter().flat_map(|unit| &unit.broken);
        broken.find(|(span, _)| self.mentions_word(*span, name)).map(|(_, failure)| failure.clone())
    }

    /// Our library comes first, then the files in order of name.
    fn load_position(&self, item: usize) -> (Option<&'a str>, usize) {
        let file = self.file_of(self.items[item].declaration.name().span);
        (file.map(|file| file.name.rsplit(['/', '\\']).next().unwrap_or_default()), item)
    }

    fn in_load_order(&self, mut items: Vec<usize>) -> Vec<usize> {
        items.sort_by_cached_key(|&item| self.load_position(item));
        items
    }

    /// Each step initializes the earliest variable that waits for no other.
    fn order_variables(&mut self) -> Result<()> {
        let mut variables = self.variables.clone();
        variables.sort_by_cached_key(|(item, ..)| self.load_position(*item));
        let positions: FxHashMap<_, _> =
            variables.iter().enumerate().map(|(at, (_, global, _))| (*global, at)).collect();
        let (mut waits, mut users) = (vec![0; variables.len()], vec![Vec::new(); variables.len()]);
        for (position, (_, _, initializer)) in variables.iter().enumerate() {
            for &needed in self.globals_reached(*initializer).iter().filter_map(|global| positions.get(global)) {
                waits[position] += 1;
                users[needed].push(position);
            }
        }
        let mut ready: BinaryHeap<_> = (0..variables.len()).filter(|&at| waits[at] == 0).map(Reverse).collect();
        while let Some(Reverse(position)) = ready.pop() {
            let (_, global, initializer) = variables[position];
            // A global starts as zero anyway.
            if !matches!(self.builder.program[initializer].body.kind, ExprKind::Zero | ExprKind::Null) {
                self.builder.initialize(global, initializer);
            }
            for &user in &users[position] {
                waits[user] -= 1;
                ready.extend((waits[user] == 0).then_some(Reverse(user)));
            }
        }
        let Some(stuck) = waits.iter().position(|count| *count > 0) else { return Ok(()) };
        let name = self.items[variables[stuck].0].declaration.name();
        Err(Failure::rejected(name.span, format!("the initializer of `{}` leads into a cycle", name.text)))
    }

    /// Calls through interfaces do not count.
    fn globals_reached(&self, from: FunctionId) -> FxHashSet<GlobalId> {
        let (mut globals, mut seen, mut pending) = (FxHashSet::default(), FxHashSet::default(), vec![from]);
        while let Some(function) = pending.pop() {
            self.builder.program[function].body.walk(&mut |expr| match expr.kind {
                ExprKind::Global(global) => drop(globals.insert(global)),
                ExprKind::Call(callee, _) | ExprKind::Closure(callee, _) if !self.dynamic.is_dispatcher(callee) => {
                    pending.extend(seen.insert(callee).then_some(callee));
                }
                _ => {}
            });
        }
        globals
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|character: char| character != '_' && !character.is_alphanumeric());
    words.filter(|word| *word != "_" && word.starts_with(|first: char| !first.is_ascii_digit()))
}
