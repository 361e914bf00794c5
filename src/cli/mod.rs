//! The commands, one to a file. Nothing outside this folder prints.

mod batch;
mod check;
mod compare;
mod completions;
mod conform;
mod diff;
mod eval;
mod flags;
mod langs;
mod output;
mod port;
mod proof;
mod repl;
mod report;
mod run;
mod table;

use clap::{Parser, Subcommand};
use output::{Exit, Stop};
use std::process::ExitCode;

/// Run, compare, prove and port integer code under each language's exact rules.
#[derive(Parser)]
#[command(name = "bitexact", version, max_term_width = 110, after_help = EXIT_STATUSES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUSES: &str = "Exit status: 0 it ran or was proved; 1 a trap, undefined behaviour or a difference; \
                             2 a rejected program or a bad request; 3 unsupported, unknown or past a limit.";

#[derive(Subcommand)]
enum Command {
    Eval(eval::Eval),
    Run(run::Run),
    Repl(repl::Repl),
    Compare(compare::Compare),
    Diff(diff::Diff),
    Check(check::Check),
    Port(port::Port),
    Conform(conform::Conform),
    Batch(batch::Batch),
    Langs(langs::Langs),
    Completions(completions::Completions),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let (wants_json, exit) = match Cli::parse_from(run::shield_negative_numbers(std::env::args_os())).command {
        Command::Eval(command) => (command.format.json, command.run()),
        Command::Run(command) => (command.format.json, command.run()),
        Command::Repl(command) => (command.format.json, command.run()),
        Command::Compare(command) => (command.json, command.run()),
        Command::Diff(command) => (command.proof.json, command.run()),
        Command::Check(command) => (command.proof.json, command.run()),
        Command::Port(command) => (command.proof.json, command.run()),
        Command::Conform(command) => (command.json, command.run()),
        Command::Batch(command) => (true, command.run()),
        Command::Langs(command) => (command.json, command.run()),
        Command::Completions(command) => (false, command.run()),
    };
    ExitCode::from(exit.unwrap_or_else(|stop: Stop| stop.report(wants_json)))
}
