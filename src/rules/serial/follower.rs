//! Follows the voltage follower of an ST7032 or ST7036, without which the screen has no drive voltage.

use crate::datasheet::InstructionSet;
use crate::rules::prelude::*;
use crate::transport::native::PLAIN_PROFILE;

/// Fon, in the follower instruction.
const ON: u8 = 3;

#[derive(Clone, Copy)]
pub struct Follower {
    /// Other controllers are taken for these two where the traffic cannot tell, and have no follower.
    is_there: bool,
    is_from_reset: bool,
    was_on: bool,
    is_turned_off: bool,
    first_text: Option<Transfer>,
}

impl Follower {
    pub fn new(plan: &Plan) -> Self {
        // If the traffic suits a controller with no follower, it is the user who says that there is one.
        let is_named = plan.transport.value.profile() == Some(PLAIN_PROFILE)
            && matches!(
                plan.module.instruction_set,
                InstructionSet::St7032 | InstructionSet::St7036
            );
        Self {
            is_there: is_named,
            is_from_reset: plan.start.value.is_reset,
            was_on: false,
            is_turned_off: false,
            first_text: None,
        }
    }

    pub fn instruction(&mut self, transfer: &Transfer) {
        match transfer.instruction {
            Instruction::Follower if transfer.word.bit(ON) == Some(false) => {
                self.is_turned_off = true
            }
            Instruction::Follower => self.was_on = true,
            Instruction::PowerControl | Instruction::Contrast => self.is_there = true,
            _ => {}
        }
    }

    pub fn run(&mut self, run: &Run) {
        if !matches!(run.first.counter, Counter::Cgram(_)) {
            self.first_text.get_or_insert(run.first);
        }
    }

    /// It may have been turned on during a gap.
    pub fn gap(&mut self) {
        self.was_on = true;
    }

    /// It has a cause only if the follower is surely off: after a reset of the MCU alone, it may still be on.
    pub fn finding(&self, plan: &Plan) -> Option<Finding> {
        let is_off = self.is_from_reset && !self.was_on && (self.is_there || self.is_turned_off);
        let finding = Finding::about(
            self.first_text.as_ref().filter(|_| is_off)?,
            "the first text",
            "text is written, but the controller's voltage follower is never turned on, so nothing shows",
            "send 0x39 and then 0x6C (follower on) in the initialisation, and wait 200 ms",
        );
        Some(match self.is_turned_off || plan.power_on.is_some() {
            true => finding.causing("the voltage follower is never turned on"),
            false => finding,
        })
    }
}
