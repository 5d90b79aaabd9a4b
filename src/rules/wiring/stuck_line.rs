//! `stuck-line`: lines that hold one level where no working firmware would hold them.

use super::monitor::Monitor;
use crate::rules::prelude::*;

/// This check also holds the monitor for the other faults of the wires.
#[derive(Clone)]
pub struct StuckLine(Monitor);

impl Check for StuckLine {
    const FACTS: Facts = Facts {
        id: "stuck-line",
        level: Level::Warning,
        needs: Needs::Decoding,
        idle: "there is too little traffic to tell",
        finds: "RS, R/W or data lines hold one level at the strobes, throughout, from some point on or for a while, where no working \
                firmware would hold them.",
        why: "The display shows blocks, nothing, or every second letter wrong, and no limit is broken. The pin is still \
              an input, or a UART, SPI or JTAG owns it, or a joint is bad. A probe that has come off looks the same. \
              A line that merely has no reason to move, like DB7 in plain text, is not reported.",
        source: "The instruction table, and the pull-ups on DB, RS and R/W: HD44780U datasheet, pp. 24-25 and 54.",
        bad: "LiquidCrystal lcd(12, 11, 1, 2, 3, 4, 5, 6, 7, 8);\nSerial.begin(9600);  // takes pin 1, which is DB0",
        good: "LiquidCrystal lcd(12, 11, 9, 2, 3, 4, 5, 6, 7, 8);\nSerial.begin(9600);",
    };
    const SCOPE: Scope = Scope::Bus;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self(Monitor::new(plan))
    }

    #[inline(always)]
    fn strobe(&mut self, pulse: Pulse, plan: &Plan, _: &mut Ledger) {
        self.0.strobe(pulse.strobe, plan);
    }

    #[inline]
    fn write_hold(&mut self, hold: &Hold, _: &Plan, _: &mut Ledger) {
        if hold.change.time == hold.fall.time {
            self.0.change_at_fall(hold.controller, hold.change.pins());
        }
    }

    fn event(&mut self, event: &Event, plan: &Plan, _: &mut Ledger) {
        if matches!(event, Event::Gap(_) | Event::LostStrobe { .. }) {
            self.0.interrupt(plan);
        }
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        self.0.finish(plan, ledger);
    }

    fn conclude(&self, _: &Plan, judgement: &mut Judgement) {
        self.0.conclude(judgement);
    }
}
