//! `display-off`: text that nobody can see.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct DisplayOff {
    is_from_reset: bool,
    first_text: Option<Transfer>,
    was_on: bool,
    /// Without this, a function set that opens the capture may have been sent to a display that was already on.
    is_surely_fresh: bool,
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

    fn transfer(&mut self, _: &Transfer, state: &State, _: &Plan, _: &mut Ledger) {
        self.was_on |= state.display_on != Some(false);
    }

    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        self.is_surely_fresh |= matches!(
            transfer.instruction,
            Instruction::Clear | Instruction::DisplayControl
        );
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
        self.is_surely_fresh = true;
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
            is_surely_fresh: false,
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
        let is_fresh = self.is_surely_fresh || plan.power_on.is_some();
        if !self.was_on && is_fresh && ledger.trusts(text.controller) {
            ledger.accuse(
                Rule::DisplayOff,
                describe().causing("the display is never turned on"),
            );
        }
    }
}
