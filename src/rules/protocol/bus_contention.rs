//! `bus-contention`: two controllers answer at once.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct BusContention {
    has_two_controllers: bool,
    /// Two enables that fall together are one contention.
    last_fall: Option<Instant>,
}

impl Check for BusContention {
    const FACTS: Facts = Facts {
        id: "bus-contention",
        level: Level::Error,
        needs: Needs::Decoding,
        idle: "there are no reads from one of two controllers",
        finds: "Both controllers of a 40x4 are read at once.",
        why: "Each drives the data lines, against the other. Writing to both at once is fine.",
        source: "The pin description of the NHD-0440AZ datasheet: E1 and E2 share one bus.",
        bad: "RW = 1;\nE1 = E2 = 1;",
        good: "wait_ready(E1);\nwait_ready(E2);",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            has_two_controllers: plan.present.covers(Pins::ENABLES) && !plan.timing_only,
            last_fall: None,
        }
    }

    #[inline]
    fn read_strobe(&mut self, Pulse { strobe, .. }: Pulse, _: &Plan, ledger: &mut Ledger) {
        if !self.has_two_controllers {
            return;
        }
        if !strobe.levels.high().covers(Pins::ENABLES) {
            ledger.pass(Rule::BusContention);
        } else if self.last_fall != Some(strobe.fall.time) {
            self.last_fall = Some(strobe.fall.time);
            ledger.fail(Rule::BusContention, move || finding(strobe));
        }
    }
}

fn finding(strobe: &Strobe) -> Finding {
    let message = "E1 and E2 are both high during a read";
    let help = "read one controller at a time; strobe both only to write";
    Finding::new(strobe.controller, message, help)
        .label(&strobe.fall, "both controllers drive the bus until here")
        .in_strobe(&strobe.fall)
}
