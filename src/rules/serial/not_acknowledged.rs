//! `not-acknowledged`: the display's I2C chip does not answer.

use super::lost_byte::LostByte;
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct NotAcknowledged {
    is_on_i2c: bool,
    lost: LostByte,
}

impl Check for NotAcknowledged {
    const FACTS: Facts = Facts {
        id: "not-acknowledged",
        level: Level::Error,
        needs: Needs::Nothing,
        idle: "nothing is sent",
        finds: "The display's I2C address, or a byte sent to it, is not acknowledged. A scan of other addresses is \
            no fault.",
        why: "The byte does not reach the display, and most drivers never look at the result. One lost write to an \
            expander is enough to lose a strobe, and with it the nibble phase. Look for a loose wire, weak \
            pull-ups, a dip in the supply, or a clock that is too fast for the chip.",
        source: "Acknowledge, and the 100 kHz rating: PCF8574 datasheet, pp. 8 and 17.",
        bad: "Wire.setClock(1000000);\nWire.endTransmission();  // result ignored",
        good: "Wire.setClock(100000);\nif (Wire.endTransmission() != 0) lcd_init();",
    };
    const SCOPE: Scope = Scope::Bus;

    fn new(plan: &Plan) -> Self {
        Self {
            is_on_i2c: plan.transport.value.address().is_some(),
            lost: LostByte::new(Rule::NotAcknowledged, "an I2C write is not acknowledged"),
        }
    }

    fn obstacle(plan: &Plan) -> Option<&'static str> {
        super::not_on_i2c(plan)
    }

    fn event(&mut self, event: &Event, _: &Plan, ledger: &mut Ledger) {
        if let &Event::NotAcknowledged { at, address, byte } = event {
            self.lost.fail(ledger, || finding(&at, address, byte));
        }
    }

    fn mismatch(&mut self, _: &Transfer, _: &Strobe, _: &Plan, _: &mut Ledger) {
        self.lost.mismatch();
    }

    #[inline]
    fn run(&mut self, run: &Run, _: &Controller, _: &Plan, ledger: &mut Ledger) {
        self.lost.run(run, ledger);
    }

    fn close(&self, ledger: &mut Ledger) {
        if self.is_on_i2c {
            ledger.pass_unless_failed(Rule::NotAcknowledged);
        }
    }
}

fn finding(at: &Edge, address: u8, byte: Option<u8>) -> Finding {
    let message = match byte {
        Some(byte) => {
            format!("the byte 0x{byte:02X} to I2C address 0x{address:02X} is not acknowledged")
        }
        None => format!("the display's I2C address, 0x{address:02X}, is not acknowledged"),
    };
    let help = "check the wires, the pull-ups and the supply, and try 100 kHz; have the driver look at the result of \
                each write, and initialise again after a failure";
    Finding::new(0, message, help).label(at, "no acknowledge")
}
