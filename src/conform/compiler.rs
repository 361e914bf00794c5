//! Running the user's command on a program, within a time limit and leaving nothing behind.

use crate::failure::{Failure, Result};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub struct Compiler {
    /// A shell command, in which `{}` stands for the program's file.
    pub command: String,
    pub time_limit: Duration,
    /// Once set, every run is killed and fails.
    pub interrupted: Arc<AtomicBool>,
}

pub struct Run {
    /// `None` if it was killed for taking too long or printing too much.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

const MOST_OUTPUT_BYTES: u64 = 16 << 20;
const POLL: Duration = Duration::from_millis(3);
/// What a shell gives for a command that it cannot run or cannot find.
const NOT_RUNNABLE: [i32; 2] = [126, 127];

impl Compiler {
    pub fn run(&self, file_name: &str, program: &str) -> Result<Run> {
        let run = self.try_run(file_name, program);
        if self.interrupted.load(Ordering::Relaxed) {
            return Err(Failure::error("interrupted"));
        }
        run.map_err(|error| Failure::error(format!("cannot run `{}`: {error}", self.command)))
    }

    /// The error for a run in which the shell did not find the compiler.
    pub fn missing(&self, run: &Run) -> Option<Failure> {
        run.status?.code().filter(|code| NOT_RUNNABLE.contains(code))?;
        let complaint = run.stderr.lines().last().unwrap_or_default();
        let failure = Failure::error(format!("cannot run `{}`: {complaint}", self.command));
        Some(failure.help("install the compiler, or give its command with `--run 'COMMAND {}'`"))
    }

    /// The output goes to files, so that a child that outlives the command cannot hold a pipe open.
    fn try_run(&self, file_name: &str, program: &str) -> io::Result<Run> {
        let folder = tempfile::Builder::new().prefix("bitexact-").tempdir()?;
        let [source, stdout, stderr] = [file_name, "stdout.txt", "stderr.txt"].map(|name| folder.path().join(name));
        std::fs::write(&source, program)?;
        let mut command = Command::new("sh");
        command.arg("-c").arg(script(&self.command)).arg("sh").arg(&source);
        command.stdin(Stdio::null()).stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let status = self.wait(Group(command.spawn()?), [&stdout, &stderr])?;
        let read = |path: &Path| -> io::Result<String> {
            let mut bytes = Vec::new();
            File::open(path)?.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes)?;
            Ok(String::from_utf8_lossy(&bytes).replace(&format!("{}/", folder.path().display()), ""))
        };
        Ok(Run { status, stdout: read(&stdout)?, stderr: read(&stderr)? })
    }

    fn wait(&self, mut group: Group, outputs: [&Path; 2]) -> io::Result<Option<ExitStatus>> {
        let start = Instant::now();
        loop {
            let status = group.0.try_wait()?;
            let floods = outputs.iter().any(|path| path.metadata().is_ok_and(|file| file.len() > MOST_OUTPUT_BYTES));
            if status.is_some()
                || floods
                || start.elapsed() > self.time_limit
                || self.interrupted.load(Ordering::Relaxed)
            {
                return Ok(status);
            }
            std::thread::sleep(POLL);
        }
    }
}

/// A child and all that it starts. They are killed when this is dropped.
struct Group(Child);

impl Drop for Group {
    fn drop(&mut self) {
        // These fail only when there is nothing left to kill.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The file's name is the shell's `$1` and never part of the script, so it stays one word whatever it holds.
fn script(command: &str) -> String {
    if !command.contains("{}") {
        return format!("{command} \"$1\"");
    }
    let (mut script, mut quote, mut characters) = (String::new(), None, command.chars().peekable());
    while let Some(character) = characters.next() {
        if character == '{' && characters.next_if_eq(&'}').is_some() {
            script += match quote {
                None => "\"$1\"",
                Some('"') => "${1}",
                Some(_) => "'\"$1\"'",
            };
            continue;
        }
        script.push(character);
        match (character, quote) {
            ('\\', None | Some('"')) => script.extend(characters.next()),
            ('\'' | '"', None) => quote = Some(character),
            _ if quote == Some(character) => quote = None,
            _ => {}
        }
    }
    script
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_is_one_word_however_it_is_quoted() {
        let name = "a b'\"$(echo x);*.c";
        for command in ["printf '[%s]' {}", "printf '[%s]' '{}'", "printf '[%s]' \"{}\"", "printf '[%s]'"] {
            let compiler = Compiler { command: command.into(), time_limit: Duration::MAX, interrupted: Arc::default() };
            assert_eq!(compiler.run(name, "").unwrap().stdout, format!("[{name}]"));
        }
    }
}
