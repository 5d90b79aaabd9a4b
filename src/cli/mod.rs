//! The command line: one file for each command, and the code that they share.

mod accepted;
mod check;
mod decode;
mod device;
mod diff;
mod init;
mod manual;
mod options;
mod output;
mod parallel;
mod paths;
mod progress;
mod project;
mod render;
mod report;
mod screen;
mod signals;
mod snapshots;
mod test;
mod verdicts;
mod watch;
mod why;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::capture::EXPECTS_PANIC;

/// Checks a logic-analyzer, scope or simulator capture of an HD44780 character LCD against its datasheet
#[derive(Parser)]
#[command(name = "lcdtrace", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  lcdtrace why boot.sr --sees blocks              Find out why the display is wrong
  lcdtrace check boot.vcd --module NHD-0220AZ     Judge a capture against the datasheet
  lcdtrace diff good.sr bad.sr                    See what changed since it worked
  lcdtrace decode boot.sr                         Read what the firmware sent
  lcdtrace signals digital.csv                    See what is in a file, and how its pins map
  lcdtrace init traces/*.vcd && lcdtrace test --update    Set up a gate for CI

Exit codes:
  0  no errors    1  an error, or a snapshot that differs    2  bad usage, or a capture that cannot be judged";

#[derive(Subcommand)]
enum Command {
    Why(why::Why),
    Check(check::Check),
    Diff(diff::Diff),
    Decode(decode::Decode),
    Screen(screen::Screen),
    Signals(signals::Signals),
    Report(report::Report),
    Watch(watch::Watch),
    Test(test::Test),
    Init(init::Init),
    Device(device::Device),
    Modules(manual::Modules),
    Explain(manual::Explain),
    Completions(manual::Completions),
    Man(manual::Man),
}

pub fn main() -> ExitCode {
    let print_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !EXPECTS_PANIC.get() {
            print_panic(panic);
        }
    }));

    let outcome = match Cli::parse().command {
        Command::Check(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Watch(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Why(command) => command.run().map(|()| 0),
        Command::Decode(command) => command.run().map(|()| 0),
        Command::Screen(command) => command.run().map(|()| 0),
        Command::Signals(command) => command.run().map(|()| 0),
        Command::Report(command) => command.run().map(|()| 0),
        Command::Init(command) => command.run().map(|()| 0),
        Command::Device(command) => command.run().map(|()| 0),
        Command::Modules(command) => command.run().map(|()| 0),
        Command::Explain(command) => command.run().map(|()| 0),
        Command::Completions(command) => command.run().map(|()| 0),
        Command::Man(command) => command.run().map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        output::complain(&error);
        2
    }))
}
