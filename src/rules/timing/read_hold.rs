//! `read-hold`: from the fall of a read to the next change of the data lines.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct ReadHold {
    gauge: Gauge,
}

impl Check for ReadHold {
    const FACTS: Facts = Facts {
        id: "read-hold",
        level: Level::Error,
        needs: Needs::Reads,
        idle: "no read was seen to change the data lines",
        finds: "In a read, a data line changes too soon after the enable falls, or together with it.",
        why: "The display drives the lines for a moment after E falls. A change before then means the MCU is driving \
              against it, or a simulation model lets go too early.",
        source: "tDHR in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "e <= 0; drive_bus <= 1;  // on one clock edge",
        good: "e <= 0;\n// a clock later\ndrive_bus <= 1;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::ReadHold, Key::ReadHold, plan),
        }
    }

    #[inline]
    fn read_hold(&mut self, &hold: &Hold, plan: &Plan, ledger: &mut Ledger) {
        if plan.port_write().is_none() {
            let describe = move |seen: &Measurement| finding(&hold, seen, plan);
            self.gauge
                .judge(hold.fall.end(), hold.change.start(), ledger, describe);
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}

fn finding(hold: &Hold, seen: &Measurement, plan: &Plan) -> Finding {
    let limit = seen.limit;
    Finding {
        help: format!("wait at least {limit} after a read before driving the data lines again"),
        ..super::hold_finding(hold, seen, plan)
    }
}
