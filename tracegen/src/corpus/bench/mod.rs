//! Plays a program to a controller, and records the wires.

mod controller;
mod driver;
mod pins;
mod player;
mod serial;
mod waveform;
mod wires;

pub use controller::Controller;
pub use driver::{Driver, Style};
pub use pins::{Strobe, pin_named};
pub use player::Run;
pub use waveform::Waveform;
pub use wires::{Defect, Fault};
