//! `warm-restart`: replays the initialisation against controllers that were already in 4-bit mode.

use crate::controller::{Interface, Word};
use crate::rules::prelude::*;

#[derive(Clone)]
pub struct WarmRestart {
    /// The initialisation is over at the first data.
    awaits_data: bool,
    /// A controller that was between bytes, and one that was halfway through one.
    interfaces: [Interface; 2],
    first_strobe: Option<Edge>,
}

impl Check for WarmRestart {
    const FACTS: Facts = Facts {
        id: "warm-restart",
        level: Level::Warning,
        needs: Needs::Reset,
        idle: "no data follows a 4-bit initialisation",
        finds: "Replayed against a controller that is already in 4-bit mode, in phase or halfway through a byte, the 4-bit \
                initialisation does not always end in phase.",
        why: "The reset button, a watchdog and a debugger restart the MCU but not the display. Such a display works after \
              a power cycle and shows rubbish after a reset.",
        source: "Initializing by instruction, 4-bit interface: HD44780U datasheet, p. 46.",
        bad: "nibble(2);\ncommand(0x28);",
        good: "nibble(3); nibble(3); nibble(3);  // each with its wait\nnibble(2);\ncommand(0x28);",
    };
    const SCOPE: Scope = Scope::Init;
    const NEEDS_STROBES: bool = true;

    fn new(plan: &Plan) -> Self {
        Self::starting(plan.start.value.is_reset)
    }

    fn is_watching(&self) -> bool {
        self.awaits_data
    }

    fn strobe(&mut self, pulse: Pulse, plan: &Plan, ledger: &mut Ledger) {
        let Pulse {
            strobe, controller, ..
        } = pulse;
        if !self.awaits_data {
            return;
        }
        let word = Word::latched(strobe.levels, plan.present & Pins::DATA);
        if controller.wake_ups.just_completed && controller.wake_ups.is_first_stray {
            // The stray strobe was not replayed, and has turned out to be the first of the three.
            *self = Self::starting(true);
            self.replay(word, &controller.wake_ups.falls[0]);
            self.replay(word, &controller.wake_ups.falls[1]);
        }
        if !word.rs || word.rw {
            return self.replay(word, &strobe.fall);
        }
        self.awaits_data = false;
        if controller.interface.is_four_bit && !plan.module.instruction_set.has_fixed_width() {
            let ends_in_phase = self.interfaces == [Interface::FOUR_BIT; 2];
            let is_lost_now = ledger.tally(Rule::FalseReady).failed > 0;
            ledger.require(Rule::WarmRestart, ends_in_phase, || {
                self.finding(strobe, is_lost_now)
            });
        }
    }

    fn gap(&mut self) {
        self.awaits_data = false;
    }

    fn power(&mut self, _: &Edge, _: bool, _: &Plan, _: &mut Ledger) {
        *self = Self::starting(true);
    }
}

impl WarmRestart {
    fn starting(is_reset: bool) -> Self {
        Self {
            awaits_data: is_reset,
            interfaces: [Interface::FOUR_BIT, Interface::MID_BYTE],
            first_strobe: None,
        }
    }

    fn replay(&mut self, word: Word, fall: &Edge) {
        self.first_strobe.get_or_insert(*fall);
        for interface in &mut self.interfaces {
            interface.feed(word);
        }
    }

    /// `is_lost_now`: a status read has given a value that is possible only if the display is out of phase.
    fn finding(&self, data: &Strobe, is_lost_now: bool) -> Finding {
        let when = match self
            .interfaces
            .map(|interface| interface != Interface::FOUR_BIT)
        {
            [true, false] => "between two bytes",
            [false, true] => "halfway through a byte",
            _ => "at any time",
        };
        let message =
            format!("if only the MCU is reset, {when}, this initialisation ends out of phase");
        let help = "start with the single nibbles 3, 3, 3, 2: they end in phase from any state";
        let mut finding = Finding::new(data.controller, message, help)
            .label_if(self.first_strobe, "the initialisation starts")
            .label(&data.fall, "the first data");
        if is_lost_now {
            finding.message += "; the status that is read suggests that this has happened";
            finding.spoils_from = Some(finding.start());
        }
        finding
    }
}
