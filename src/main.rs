//! The `bitexact` command.

fn main() -> std::process::ExitCode {
    bitexact::command_line()
}
