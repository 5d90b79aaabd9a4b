//! End-to-end tests, through the command and the public API. They are one binary, so that they link once.

mod analog;
mod backpack;
mod bad_input;
mod ci_formats;
mod command;
mod diff;
mod faults;
mod formats;
mod gate;
mod imports;
mod layers;
mod limits;
mod manual;
mod pins;
mod profiles;
mod properties;
mod showing;
mod start;
mod support;
mod traces;
mod watch;
mod why;
