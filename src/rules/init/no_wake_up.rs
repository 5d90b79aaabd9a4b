//! `no-wake-up`: the firmware relies on the internal reset.

use crate::rules::prelude::*;

#[derive(Clone)]
pub struct NoWakeUp {
    awaits_data: bool,
    /// Function sets with DL=1. Three serve as wake-ups even with other instructions between them.
    wake_ups: u8,
}

impl NoWakeUp {
    fn starting(is_reset: bool, plan: &Plan) -> Self {
        Self {
            awaits_data: is_reset && plan.module.limit(Key::WakeUp1).is_some(),
            wake_ups: 0,
        }
    }
}

impl Check for NoWakeUp {
    const FACTS: Facts = Facts {
        id: "no-wake-up",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "no data is written, or the controller does not need the three 0x3 writes",
        finds: "From reset, data is written without the wake-ups before it: the three 0x3 writes that open an initialisation.",
        why: "The firmware relies on the controller's internal reset, which works only if the supply rises quickly and \
              does not happen at all when only the MCU is reset.",
        source: "The internal reset and its conditions: HD44780U datasheet, pp. 23 and 45-46.",
        bad: "command(0x38);\ncommand(0x0C);",
        good: "command(0x30); delay_ms(5);\ncommand(0x30); delay_us(200);\ncommand(0x30); delay_us(200);\ncommand(0x38);",
    };
    const SCOPE: Scope = Scope::Init;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset, plan)
    }

    fn is_watching(&self) -> bool {
        self.awaits_data
    }

    fn write_strobe(&mut self, pulse: Pulse, _: &Plan, _: &mut Ledger) {
        if pulse.controller.wake_ups.just_completed {
            self.wake_ups = 3;
        }
    }

    fn instruction(&mut self, transfer: &Transfer, _: &State, _: &Plan, _: &mut Ledger) {
        if transfer.word.is_wake_up() {
            self.wake_ups = self.wake_ups.saturating_add(1);
        }
    }

    fn data_write(&mut self, transfer: &Transfer, _: &State, _: &Plan, ledger: &mut Ledger) {
        if self.awaits_data {
            self.awaits_data = false;
            ledger.require(Rule::NoWakeUp, self.wake_ups >= 3, || finding(transfer));
        }
    }

    fn gap(&mut self) {
        self.awaits_data = false;
    }

    fn power(&mut self, _: &Edge, _: bool, plan: &Plan, _: &mut Ledger) {
        *self = Self::starting(true, plan);
    }
}

fn finding(transfer: &Transfer) -> Finding {
    let message = "data is written without the three 0x3 writes before it";
    let help =
        "start the initialisation with 0x3 on DB7-4 three times, waiting 5 ms, 200 µs and 200 µs";
    Finding::about(transfer, "the first data", message, help)
}
