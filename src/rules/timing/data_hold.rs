//! `data-hold`: from the fall of a write to the next change of the data lines.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct DataHold {
    gauge: Gauge,
}

impl Check for DataHold {
    const FACTS: Facts = Facts {
        id: "data-hold",
        level: Level::Error,
        needs: Needs::Pins(Pins::DATA),
        idle: "the data lines never change after a write",
        finds: "In a write, a data line changes too soon after the enable falls, or together with it.",
        why: "The controller may latch the next value instead. In an FPGA, it is the state that drops E loading the next \
              byte on the same clock edge.",
        source: "tH in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "PORT = next_nibble;  // drops E as well",
        good: "PORT &= ~E;\ndelay_ns(50);\nPORT = next_nibble;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::DataHold, Key::DataHold, plan),
        }
    }

    #[inline]
    fn write_hold(&mut self, &hold: &Hold, plan: &Plan, ledger: &mut Ledger) {
        let describe = move |seen: &Measurement| super::hold_finding(&hold, seen, plan);
        self.gauge
            .judge(hold.fall.end(), hold.change.start(), ledger, describe);
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}
