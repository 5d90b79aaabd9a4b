//! Makes captures of a display's bus. It shares no code with lcdtrace, so the two can disagree.
//!
//! A [`Firmware`] script gives an exact [`Trace`]. That can be sampled as an analyzer would, sent by a [`Carrier`],
//! given a scope's slopes and noise, and written in each tool's format.

mod backpack;
mod carrier;
pub mod catalogue;
pub mod corpus;
mod faults;
mod firmware;
mod hc595;
mod i2c;
mod mcp230xx;
mod native;
mod pca9554;
mod pcf8575;
mod sampled;
mod scope;
mod serial_faults;
mod trace;

pub use backpack::Backpack;
pub use carrier::{Carrier, serial_carriers};
pub use firmware::{Firmware, Shape, Waits};
pub use hc595::Hc595;
pub use i2c::I2c;
pub use mcp230xx::{Mcp230xx, Registers};
pub use native::Native;
pub use pca9554::Pca9554;
pub use pcf8575::Pcf8575;
pub use sampled::{SaleaeSession, Sampled, zipped};
pub use scope::Scope;
pub use trace::Trace;

pub const US: i64 = 1_000;
pub const MS: i64 = 1_000_000;
