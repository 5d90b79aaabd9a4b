//! A simulated display that answers reads, and a recording of its lines.
//!
//! The recorder and `lcdtrace device` are both built on it. It has no model of its own: the controller comes from
//! `controller`, and the expanders from `transport`.

#![cfg(any(feature = "cli", feature = "embedded-hal"))]
// Some of it serves only the recorder. The tests build that too, and so still report dead code.
#![cfg_attr(not(feature = "embedded-hal"), allow(dead_code))]

pub mod backpack;
mod display;
pub mod parallel;
pub mod recording;
pub mod serial;
