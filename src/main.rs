//! The `lcdtrace` command.

fn main() -> std::process::ExitCode {
    lcdtrace::run_command()
}
