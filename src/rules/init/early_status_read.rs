//! `early-status-read`: BF is polled before it is valid.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct EarlyStatusRead {
    is_from_reset: bool,
}

impl Check for EarlyStatusRead {
    const FACTS: Facts = Facts {
        id: "early-status-read",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "the capture does not have the three 0x3 writes",
        finds: "BF is read between the three 0x3 writes that open the initialisation.",
        why: "It is not valid there. The bus width is not yet known either, so the read itself can shift the nibble phase.",
        source: "Initializing by instruction: HD44780U datasheet, pp. 45-46.",
        bad: "nibble(3); wait_ready();\nnibble(3); wait_ready();",
        good: "nibble(3); delay_ms(5);\nnibble(3); delay_us(200);",
    };
    const SCOPE: Scope = Scope::Init;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            is_from_reset: plan.start.value.is_reset,
        }
    }

    fn write_strobe(&mut self, pulse: Pulse, _: &Plan, ledger: &mut Ledger) {
        let wake_ups = &pulse.controller.wake_ups;
        if !self.is_from_reset || !wake_ups.just_completed {
            return;
        }
        let Some(read) = &wake_ups.status_read else {
            return ledger.pass(Rule::EarlyStatusRead);
        };
        ledger.fail(Rule::EarlyStatusRead, || {
            let message = "BF is read between the three 0x3 writes, where it is not valid";
            let help =
                "use fixed delays until after the third 0x3 write, and poll only from then on";
            Finding::new(pulse.strobe.controller, message, help)
                .label(&wake_ups.falls[0], "the first 0x3 write")
                .label(read, "status read")
        });
    }

    fn gap(&mut self) {
        self.is_from_reset = false;
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        self.is_from_reset = true;
    }
}
