//! Writing to the terminal, and ending a command early.

use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Outcome};
use anstyle::{AnsiColor, Style};
use std::fmt::Display;
use std::io::{self, Write};

/// A command's exit status, or why it stopped short.
pub type Exit = Result<u8, Stop>;

pub enum Stop {
    Failed(Diagnostic),
    Output(io::Error),
}

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const UNSURE: Style = AnsiColor::Yellow.on_default().bold();
pub const TYPE: Style = AnsiColor::Cyan.on_default();

/// The styles are dropped again when the stream is no terminal.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn style_of(outcome: Outcome) -> Style {
    match outcome {
        Outcome::Value => STRONG,
        Outcome::Unsupported | Outcome::Limit => UNSURE,
        _ => BAD,
    }
}

/// Writes a line to standard output.
pub fn say(text: impl Display) -> io::Result<()> {
    writeln!(anstream::stdout().lock(), "{text}")
}

/// Writes a line to standard output exactly as it is: JSON, or code.
pub fn say_raw(text: impl Display) -> io::Result<()> {
    let mut line = text.to_string();
    line.push('\n');
    io::stdout().lock().write_all(line.as_bytes())
}

/// Writes a line to standard error. If that fails there is nobody left to tell.
pub fn warn(text: impl Display) {
    let _ = writeln!(anstream::stderr().lock(), "{text}");
}

impl Stop {
    /// Tells the user, and gives the exit status.
    pub fn report(self, as_json: bool) -> u8 {
        match self {
            Stop::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Stop::Output(error) => {
                Stop::from(Failure::error(format!("cannot write the output: {error}"))).report(false)
            }
            Stop::Failed(diagnostic) => {
                if !as_json || say_raw(serde_json::Value::from(diagnostic.json())).is_err() {
                    warn(diagnostic.render(true));
                }
                diagnostic.outcome().exit_status()
            }
        }
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Output(error)
    }
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Stop {
        Stop::Failed(diagnostic)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure.into())
    }
}
