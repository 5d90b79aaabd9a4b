//! Makes captures of a display's bus. It shares no code with lcdtrace, so the two can disagree.
//!
//! A [`Firmware`] script gives an exact [`Trace`]. That can be sampled as an analyzer would, sent through a backpack,
//! given a scope's slopes and noise, and written in each tool's format.

mod backpack;
pub mod catalogue;
mod firmware;
mod sampled;
mod scope;
mod trace;

pub use backpack::{Backpack, I2c};
pub use firmware::{Firmware, Shape, Waits};
pub use sampled::{Sampled, zipped};
pub use scope::Scope;
pub use trace::Trace;

pub const US: i64 = 1_000;
pub const MS: i64 = 1_000_000;
