//! `display-off`: text that nobody can see.

use crate::controller::script::TIME_TO_SEE;
use crate::rules::prelude::*;

/// Even a slow driver has drawn a whole screen, with its glyphs, in this time.
const LONGEST_DRAWING: Time = Time::millis(1_000);

#[derive(Clone)]
pub struct DisplayOff {
    is_from_reset: bool,
    first_text: Option<Transfer>,
    was_on: bool,
    /// Without this, the capture may open with a short second initialisation, sent to a display that was already on.
    is_surely_off: bool,
    has_wake_ups: bool,
    last_transfer: Instant,
}

impl Check for DisplayOff {
    const FACTS: Facts = Facts {
        id: "display-off",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "no text is written",
        finds: "From reset, text is written and the display is never turned on.",
        why: "The display is off after reset, and the datasheet's initialisation leaves it off. The screen stays blank.",
        source: "The internal reset, and display on/off control: HD44780U datasheet, pp. 23 and 26.",
        bad: "command(0x08);\ncommand(0x01);\ncommand(0x06);",
        good: "command(0x08);\ncommand(0x01);\ncommand(0x06);\ncommand(0x0C);",
    };
    const SCOPE: Scope = Scope::Init;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    fn is_watching(&self) -> bool {
        self.is_from_reset && (self.first_text.is_none() || !self.was_on)
    }

    fn write_strobe(&mut self, pulse: Pulse, _: &Plan, _: &mut Ledger) {
        self.has_wake_ups |= pulse.controller.wake_ups.just_completed;
    }

    fn transfer(&mut self, transfer: &Transfer, state: &State, _: &Plan, _: &mut Ledger) {
        self.was_on |= state.display_on != Some(false);
        self.last_transfer = transfer.last.time;
    }

    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.is_surely_off |= match transfer.instruction {
            Instruction::DisplayControl => true,
            // Firmware repeats a whole initialisation as it was at boot, so the first lacked display-on as well.
            Instruction::Clear => self.has_wake_ups,
            _ => false,
        };
    }

    fn data_write(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        if self.is_from_reset && !matches!(transfer.counter, Counter::Cgram(_)) {
            self.first_text.get_or_insert(*transfer);
        }
    }

    fn gap(&mut self) {
        *self = Self::starting(false);
    }

    fn power(&mut self, _: &Edge, _: bool, plan: &Plan, ledger: &mut Ledger) {
        self.judge(plan, ledger);
        *self = Self::starting(true);
        self.is_surely_off = true;
    }

    fn end(&mut self, _: &[Controller; 2], plan: &Plan, ledger: &mut Ledger) {
        self.judge(plan, ledger);
    }
}

impl DisplayOff {
    fn starting(is_reset: bool) -> Self {
        Self {
            is_from_reset: is_reset,
            first_text: None,
            was_on: false,
            is_surely_off: false,
            has_wake_ups: false,
            last_transfer: Instant(0),
        }
    }

    fn judge(&self, plan: &Plan, ledger: &mut Ledger) {
        let Some(text) = &self.first_text else { return };
        let describe = || {
            let message = "text is written, but the display is never turned on";
            let help = "send 0x0C (display on) at the end of the initialisation";
            Finding::about(text, "the first text", message, help)
        };
        ledger.require(Rule::DisplayOff, self.was_on, describe);
        let is_surely_off = self.is_surely_off || plan.power_on.is_some();
        if !self.was_on && is_surely_off && ledger.trusts(text.controller) {
            // Firmware may draw its first screen in the dark, and turn the display on when that is done.
            let done_at = plan.tick.at(self.last_transfer) + TIME_TO_SEE;
            let proved_at = done_at.min(plan.tick.at(text.last.time) + LONGEST_DRAWING);
            let finding = describe().causing("the display is never turned on");
            ledger.accuse(Rule::DisplayOff, finding.unless_ended_before(proved_at));
        }
    }
}
