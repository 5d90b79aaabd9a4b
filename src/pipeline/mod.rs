//! The one way from a capture's values to a report.
//!
//! Every caller pushes its values into a [`Pipeline`], which settles the plan and gives batches of steps to the
//! engine. A [`Session`] does so for what can be read again: a file, or a driver's recording. [`stream`] does so for a
//! pipe, which can be read only once.

mod open_step;
mod read_ahead;
mod refusal;
mod session;
mod sink;
pub mod stream;
#[cfg(test)]
mod tests;

pub use session::Session;
#[cfg(feature = "embedded-hal")]
pub use {session::Replayable, sink::Pipeline};
