//! `bitexact repl`

use super::flags::{Format, Rules, name_and_value};
use super::output::{FAINT, STRONG, Stop, paint, say};
use super::table::Table;
use super::{Exit, report};
use crate::engine::{Session, Settings};
use crate::failure::{Failure, Outcome};
use crate::lang::{self, Options};
use clap::Args;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use std::io::IsTerminal;
use std::path::PathBuf;

/// Evaluate snippets one after another, keeping their variables and functions
#[derive(Args)]
pub struct Repl {
    /// The language to start in
    #[arg(short, long, default_value = "virgil")]
    lang: String,
    #[command(flatten)]
    pub format: Format,
    #[command(flatten)]
    rules: Rules,
}

const COMMANDS: [(&str, &str); 9] = [
    (":lang", "switch to the language named; each keeps its own variables"),
    (":option", "set a language option, as NAME=VALUE"),
    (":manual", "follow the manual, or the compiler again"),
    (":explain", "list each step, or stop"),
    (":hex", "show hex too, or stop"),
    (":bits", "show bits too, or stop"),
    (":reset", "forget this language's variables"),
    (":help", "show this list"),
    (":quit", "leave, as does Ctrl-D"),
];

struct State {
    /// The current one is last.
    sessions: Vec<(Session, Vec<(String, String)>)>,
    settings: Settings,
    format: Format,
    /// The lines so far of an input that is not finished.
    pending: String,
}

impl Repl {
    pub fn run(self) -> Exit {
        let settings = self.rules.settings();
        let language = lang::named(&self.lang)?;
        Options::new(language.info(), &settings.options)?;
        let sessions = vec![(Session::new(language), settings.options.clone())];
        let mut state = State { sessions, settings, format: self.format, pending: String::new() };

        let unreadable = |error| Failure::error(format!("cannot read the input: {error}"));
        let mut editor = DefaultEditor::new().map_err(unreadable)?;
        let is_interactive = std::io::stdin().is_terminal();
        let history = history_file().filter(|_| is_interactive);
        // History is a convenience: without a place for it, the rest still works.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        if is_interactive {
            say(paint(FAINT, "Type code, or :help."))?;
        }
        loop {
            match editor.readline(&if is_interactive { state.prompt() } else { String::new() }) {
                Ok(line) if matches!(line.trim(), ":quit" | ":q") => return Ok(0),
                Ok(line) => {
                    let _ = editor.add_history_entry(&line);
                    let _ = history.as_ref().map(|path| editor.append_history(path));
                    state.line(&line)?;
                }
                Err(ReadlineError::Interrupted) => state.pending.clear(),
                Err(ReadlineError::Eof) => return state.line("").map(|()| 0),
                Err(error) => return Err(unreadable(error).into()),
            }
        }
    }
}

impl State {
    fn current(&mut self) -> &mut (Session, Vec<(String, String)>) {
        self.sessions.last_mut().expect("there is always a session")
    }

    fn prompt(&mut self) -> String {
        let id = self.current().0.language.info().id;
        if self.pending.is_empty() { format!("{id}> ") } else { format!("{:>1$} ", "…", id.len() + 1) }
    }

    fn line(&mut self, line: &str) -> Result<(), Stop> {
        let is_command = self.pending.is_empty() && line.trim_start().starts_with(':');
        match if is_command { self.command(line.trim()) } else { self.code(line) } {
            Err(failed @ Stop::Failed(_)) => {
                failed.report(self.format.json);
                Ok(())
            }
            other => other,
        }
    }

    /// An input goes on while a bracket or an indented block is open, or until an empty line.
    fn code(&mut self, line: &str) -> Result<(), Stop> {
        let input = std::mem::take(&mut self.pending) + line;
        let may_go_on = !line.trim().is_empty();
        let opens_block = input.lines().next().is_some_and(|first| first.trim_end().ends_with(':'));
        if input.trim().is_empty() {
            return Ok(());
        }
        if may_go_on && opens_block {
            self.pending = input + "\n";
            return Ok(());
        }
        let settings =
            Settings { explain: self.format.explain, options: self.current().1.clone(), ..self.settings.clone() };
        let reply = self.current().0.enter(&input, &settings);
        let is_refused = matches!(reply.answer.outcome(), Outcome::Rejected | Outcome::Unsupported);
        if may_go_on && is_refused && input.matches(['(', '[', '{']).count() > input.matches([')', ']', '}']).count() {
            self.pending = input + "\n";
            return Ok(());
        }
        report::reply(&reply, settings.manual, self.format).map(drop)
    }

    fn command(&mut self, line: &str) -> Result<(), Stop> {
        let (command, argument) = line.split_once(' ').map_or((line, ""), |(command, rest)| (command, rest.trim()));
        match command {
            ":lang" if argument.is_empty() => say(self.current().0.language.info().id)?,
            ":lang" => {
                let language = lang::named(argument)?;
                let known =
                    self.sessions.iter().position(|(session, _)| session.language.info().id == language.info().id);
                let session = known.map_or_else(|| (Session::new(language), Vec::new()), |at| self.sessions.remove(at));
                self.sessions.push(session);
            }
            ":option" => {
                let option = [name_and_value(argument).map_err(Failure::error)?];
                let (session, options) = self.current();
                Options::new(session.language.info(), &option)?;
                options.extend(option);
            }
            ":manual" => self.settings.manual ^= true,
            ":explain" => self.format.explain ^= true,
            ":hex" => self.format.hex ^= true,
            ":bits" => self.format.bits ^= true,
            ":reset" => self.current().0 = Session::new(self.current().0.language),
            ":help" => {
                let mut table = Table::default();
                COMMANDS.iter().for_each(|&(name, help)| table.row([(STRONG, name), (FAINT, help)]));
                say(table.render())?;
            }
            _ => {
                let failure = Failure::error(format!("there is no command `{command}`")).help("`:help` lists them");
                return Err(failure.suggest(command, COMMANDS.map(|(name, _)| name)).into());
            }
        }
        Ok(())
    }
}

fn history_file() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".bitexact_history"))
}
