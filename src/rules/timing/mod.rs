//! The nanosecond limits around one strobe.

pub mod address_change;
pub mod address_hold;
pub mod address_setup;
pub mod data_hold;
pub mod data_setup;
pub mod e_cycle_time;
pub mod e_pulse_width;
pub mod read_delay;
pub mod read_hold;
pub mod thin_margin;

use crate::rules::prelude::*;

const HOLD_TOLERANCE: &str = "Popular drivers do this and displays usually work; the risk is a module that now and \
                              then latches the next value instead.";

/// Whether a change in the same sample as the fall may really have come just before it.
#[inline]
fn may_precede_fall(hold: &Hold, minimum: &Threshold) -> bool {
    let Hold { fall, change, .. } = hold;
    change.time == fall.time
        && minimum.verdict(change.start().time - fall.time) == Verdict::Unresolved
}

/// Lines that change too soon after an enable falls.
fn hold_finding(hold: &Hold, seen: &Measurement, plan: &Plan) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let lines = plan.name(hold.change.pins());
    let enable = plan.name(hold.fall.pins());
    let message = format!("{lines} changed {value} after {enable} fell; the minimum is {limit}");
    let help = match plan.port_write() {
        Some(write) => {
            format!("clear {enable} on its own, with the other bits of that {write} as they were")
        }
        None => {
            format!("clear {enable} on its own, and wait at least {limit} before changing {lines}")
        }
    };
    let finding = Finding::new(hold.controller, message, help)
        .label(hold.fall, format!("{enable} falls"))
        .label(&hold.change, format!("{lines} changed"))
        .in_strobe(hold.fall)
        .on(hold.change.pins());
    Finding {
        tolerance: plan.port_write().map(|_| HOLD_TOLERANCE),
        ..finding
    }
}
