//! Judges the traffic. Each file in the folders holds one rule, or one measurement and its twin: its manual page, its
//! check and its messages.
//!
//! To add a rule: write a file with a type that implements [`check::Check`], list that type in `registry.rs`, and add a
//! trace named after the rule. The tests fail until the trace and the generated reference exist.

mod analog;
mod check;
mod checker;
mod content;
mod facts;
mod finding;
mod gates;
mod gauge;
mod init;
mod judgement;
mod kinds;
mod ledger;
mod level;
mod memory;
mod notices;
mod prelude;
mod protocol;
mod recording;
mod registry;
mod runs;
mod serial;
mod timing;
mod waits;
mod wiring;

pub use checker::Checker;
pub use facts::{Facts, Needs};
pub use finding::{Bound, Finding, Label, Measurement, Waveform};
pub use judgement::{Judgement, Tally};
pub use kinds::Kind;
pub use ledger::Quota;
pub use level::Level;
pub use recording::undersampled::BlindSpot;
pub use registry::{Family, Rule};
pub use waits::busy::Oscillator;
pub use wiring::monitor;

use crate::datasheet::Key;
use crate::pins::{Pin, Pins};
use crate::plan::Plan;
use crate::step::Edge;

impl Plan {
    fn name(&self, pins: Pins) -> String {
        pins.label(self.present)
    }

    /// What one write to the expander is called, where the pins are an expander's port.
    fn port_write(&self) -> Option<&'static str> {
        self.transport.value.traits().port_write
    }

    fn has_strobes(&self) -> bool {
        self.transport.value.traits().has_strobes
    }

    /// Whether an interval as long as this limit fits between two samples.
    fn can_hide(&self, key: Key) -> bool {
        self.module
            .limit(key)
            .is_some_and(|limit| self.resolution.value.uncertainty() > limit.time)
    }
}

/// The controller whose enable this is.
fn controller_of(edge: &Edge) -> usize {
    usize::from(edge.pins().has(Pin::E2))
}
