//! Which writes a real controller would miss, because it is still busy with the one before.

use super::{Instruction, Word};
use crate::datasheet::Key;
use crate::plan::Plan;
use crate::time::{Instant, Ticks, Time};

/// How soon after each kind of transfer a write is sure to come too early, at the plan's oscillator.
#[derive(Clone, Copy)]
pub struct Pace {
    clear: Ticks,
    home: Ticks,
    instruction: Ticks,
    data: Ticks,
}

impl Pace {
    pub fn new(plan: &Plan) -> Self {
        Self::at(plan.oscillator, plan)
    }

    /// Whatever `--oscillator` says, which must change no guess.
    pub fn nominal(plan: &Plan) -> Self {
        Self::at(Plan::NOMINAL_OSCILLATOR, plan)
    }

    fn at(oscillator: u32, plan: &Plan) -> Self {
        let too_early = |key| {
            let nominal = plan
                .module
                .limit(key)
                .map_or(Time::ZERO, |limit| limit.time);
            let time = nominal.scaled(Plan::NOMINAL_OSCILLATOR.into(), oscillator.into());
            // What the sample rate leaves in doubt is taken to have arrived.
            let sure = time - plan.resolution.value.uncertainty();
            let ticks = plan.tick.ticks(sure);
            Ticks(ticks.0 + i64::from(plan.tick.span(ticks) < sure))
        };
        Self {
            clear: too_early(Key::ClearTime),
            home: too_early(Key::HomeTime),
            instruction: too_early(Key::InstructionTime),
            data: too_early(Key::DataTime),
        }
    }

    pub fn of_clear(&self) -> Ticks {
        self.clear
    }

    /// When the controller is next ready, after it has accepted a transfer at `fall`. `ready` is the time before that.
    #[inline]
    pub fn ready_after(
        &self,
        instruction: Instruction,
        word: Word,
        fall: Instant,
        ready: Instant,
    ) -> Instant {
        let busy = match instruction {
            Instruction::WriteData | Instruction::ReadData => self.data,
            Instruction::Clear => self.clear,
            Instruction::Home => self.home,
            // A read of BF=0 proves that the controller is ready, whatever the datasheet's time.
            Instruction::ReadStatus if word.bit(7) == Some(false) => Ticks(0),
            Instruction::ReadStatus | Instruction::NoOperation | Instruction::LoneNibble => {
                return ready;
            }
            _ => self.instruction,
        };
        Instant(fall.0.saturating_add(busy.0))
    }
}
