//! The renderers that only the command needs, one to a file. None of them judges anything.

pub mod clip;
pub mod gate;
pub mod html;
pub mod junit;
pub mod lines;
pub mod live;
pub mod manual;
pub mod modules;
pub mod picture;
pub mod records;
pub mod sarif;
pub mod signals;
pub mod vcd;
