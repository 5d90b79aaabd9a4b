//! `address-hold`: from the fall of an enable to the next change of RS or R/W.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct AddressHold {
    gauge: Gauge,
}

impl Check for AddressHold {
    const FACTS: Facts = Facts {
        id: "address-hold",
        level: Level::Error,
        needs: Needs::Pins(Pins::ADDRESS),
        idle: "RS and R/W never change after a strobe",
        finds: "RS or R/W changes too soon after an enable falls, or together with it.",
        why: "The controller is still latching the transfer, and may take data for an instruction.",
        source: "tAH in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "PORT = 0;  // drops E and RS together",
        good: "PORT &= ~E;\ndelay_ns(50);\nPORT = 0;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::AddressHold, Key::AddressHold, plan),
        }
    }

    #[inline]
    fn address_hold(&mut self, &hold: &Hold, plan: &Plan, ledger: &mut Ledger) {
        let describe = move |seen: &Measurement| super::hold_finding(&hold, seen, plan);
        self.gauge
            .judge(hold.fall.end(), hold.change.start(), ledger, describe);
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}
