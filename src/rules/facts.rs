//! What is known of a rule before any capture is read.

use super::Level;
use crate::pins::{Pin, Pins};
use crate::plan::Plan;

/// What a rule is called, what it needs, and its page of the manual.
pub struct Facts {
    pub id: &'static str,
    pub level: Level,
    pub needs: Needs,
    /// Why the rule is skipped when it could run but met no case.
    pub idle: &'static str,
    pub finds: &'static str,
    pub why: &'static str,
    pub source: &'static str,
    pub bad: &'static str,
    pub good: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    /// One of these pins.
    Pins(Pins),
    /// Reads on the display's own pins.
    Reads,
    Decoding,
    /// Decoding, from the controller's reset on.
    Reset,
    Analog,
    Nothing,
}

impl Needs {
    /// Why this capture does not meet the need, if it does not.
    pub(super) fn obstacle(self, plan: &Plan) -> Option<&'static str> {
        let present = plan.present;
        Some(match self {
            Self::Pins(Pins::DATA) | Self::Reads if !present.meets(Pins::DATA) => {
                "no data line is captured"
            }
            Self::Pins(pins) if !present.meets(pins) => "neither RS nor R/W is captured",
            Self::Reads if plan.port_write().is_some() => "a backpack hides the timing of reads",
            Self::Reads if !present.has(Pin::RW) => "R/W is not captured, and taken as tied low",
            Self::Decoding | Self::Reset if plan.timing_only => "--timing-only does not decode",
            Self::Reset if !plan.start.value.is_reset => "the capture starts mid-run",
            Self::Analog if plan.calibration.is_none() => "the capture is digital",
            _ => return None,
        })
    }
}

/// The obstacle of a rule that is about one particular screen.
pub(super) fn unknown_size(plan: &Plan) -> Option<&'static str> {
    (!plan.glass.size_is_known)
        .then_some("the size of the screen is not known: give --module or --size")
}
