//! Decodes a capture of an HD44780-family character LCD's bus, and checks it against the module's datasheet.
//!
//! A driver's test takes three lines:
//!
//! ```
//! let trace = lcdtrace::Options::new().module("NHD-0220AZ").open("traces/hello.vcd")?;
//! assert!(trace.report().passed(), "{}", trace.report());
//! insta::assert_snapshot!(trace.screen(), @r"
//! ┌────────────────────┐
//! │Hello, world! ⓪     │
//! │NHD-0220AZ          │
//! └────────────────────┘
//! ");
//! # Ok::<(), lcdtrace::Error>(())
//! ```
//!
//! Start at [`Options`]. With `default-features = false`, the command and its dependencies are left out.
//!
//! With the feature `embedded-hal`, a test needs no capture: `Recorder` stands in for the driver's pins and buses.

// Without the command, what only it calls is unused. The default build still reports dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// A tour. Data moves left to right, and a stage imports only from its left and from the leaves:
//
//     capture -> transport -> bus -> controller -> rules -> verdict -> why -> report
//
// `survey` makes a `plan` from the opening, and the `engine` runs the middle stages by it. A file, a stream and
// the `recorder` all push into the one `pipeline`, which drives both. `infer` makes the guesses. docs/architecture.md has more.

mod datasheet;
mod document;
mod error;
mod literal;
mod pins;
mod span;
mod step;
mod text;
mod time;
mod volts;

mod bus;
mod capture;
mod controller;
mod engine;
mod infer;
mod pipeline;
mod plan;
mod report;
mod rules;
mod transport;
mod wiring;

#[cfg(feature = "embedded-hal")]
pub mod recorder;
mod settings;
mod simulator;
mod survey;
mod verdict;
mod why;

mod api;
#[cfg(feature = "cli")]
mod cli;
#[cfg(test)]
mod tests;

pub use api::{Cause, Finding, Options, Report, Screen, Trace, Why};
pub use error::Error;
#[cfg(feature = "embedded-hal")]
pub use recorder::Recorder;
pub use rules::Level;
pub use why::Certainty;

/// The entry point of the `lcdtrace` binary. Not part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn run_command() -> std::process::ExitCode {
    cli::main()
}
