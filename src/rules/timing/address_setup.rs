//! `address-setup`: from a change of RS or R/W to the rise of an enable.

use crate::rules::prelude::*;

const TOLERANCE: &str = "Popular drivers do this and displays usually work; the risk is a module that now and then \
                         takes a character for an instruction.";

#[derive(Clone)]
pub struct AddressSetup {
    gauge: Gauge,
}

impl Check for AddressSetup {
    const FACTS: Facts = Facts {
        id: "address-setup",
        level: Level::Error,
        needs: Needs::Pins(Pins::ADDRESS),
        idle: "RS and R/W never change before a strobe",
        finds: "RS or R/W changes too shortly before an enable rises, or together with it.",
        why: "The controller decides what kind of transfer this is as E rises, not as it falls. One write to a whole port, \
              one clock edge in an FPGA or one byte to an I2C backpack changes both at once.",
        source: "tAS in the bus timing table: HD44780U datasheet, pp. 49, 52 and 58.",
        bad: "PORT = RS | E | nibble;",
        good: "PORT = RS | nibble;\ndelay_ns(100);\nPORT = RS | E | nibble;",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self {
            gauge: Gauge::of(Rule::AddressSetup, Key::AddressSetup, plan),
        }
    }

    #[inline]
    fn strobe(&mut self, Pulse { strobe, rise, .. }: Pulse, plan: &Plan, ledger: &mut Ledger) {
        if let Some(change) = &strobe.address_before {
            let describe = move |seen: &Measurement| finding(strobe, change, rise, seen, plan);
            self.gauge.judge(change.end(), rise.end(), ledger, describe);
        }
    }

    fn close(&self, ledger: &mut Ledger) {
        self.gauge.close(ledger);
    }
}

fn finding(
    strobe: &Strobe,
    change: &Edge,
    rise: &Edge,
    seen: &Measurement,
    plan: &Plan,
) -> Finding {
    let Measurement { value, limit, .. } = seen;
    let lines = plan.name(change.pins());
    let enable = plan.name(rise.pins());
    let message = format!("{enable} rises {value} after {lines} changed; the minimum is {limit}");
    let help = match plan.port_write() {
        Some(write) => format!(
            "the driver raises {enable} in the same {write} that changes {lines}. Popular drivers do, and mostly get \
             away with it. Send one more byte first, with {enable} \
             still low; or accept the risk with --allow address-setup"
        ),
        None => format!("set {lines} first, and wait at least {limit} before raising {enable}"),
    };
    let finding = Finding::new(strobe.controller, message, help)
        .label(change, format!("{lines} changed"))
        .label(rise, format!("{enable} rises"))
        .in_strobe(&strobe.fall)
        .on(change.pins());
    Finding {
        tolerance: plan.port_write().map(|_| TOLERANCE),
        ..finding
    }
}
