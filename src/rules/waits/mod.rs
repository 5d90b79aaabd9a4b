//! The microseconds and milliseconds that a controller needs between strobes.

pub mod busy;
pub mod false_ready;
mod lost_writes;
pub mod power_up_wait;
mod wait;
pub mod wake_up_wait;

use crate::rules::prelude::*;

/// The kinds of execution time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Execution {
    Clear,
    Home,
    Instruction,
    Data,
}

impl Execution {
    pub const ALL: [Self; 4] = [Self::Clear, Self::Home, Self::Instruction, Self::Data];

    /// `None` for a transfer that takes no time.
    #[inline]
    pub fn of(instruction: Instruction) -> Option<Self> {
        match instruction {
            Instruction::WriteData | Instruction::ReadData => Some(Self::Data),
            Instruction::Clear => Some(Self::Clear),
            Instruction::Home => Some(Self::Home),
            Instruction::ReadStatus
            | Instruction::NoOperation
            | Instruction::Unknown
            | Instruction::LoneNibble => None,
            _ => Some(Self::Instruction),
        }
    }

    pub fn key(self) -> Key {
        match self {
            Self::Clear => Key::ClearTime,
            Self::Home => Key::HomeTime,
            Self::Instruction => Key::InstructionTime,
            Self::Data => Key::DataTime,
        }
    }

    /// What it is the time of.
    fn subject(self) -> &'static str {
        match self {
            Self::Clear => "Clear display",
            Self::Home => "Return home",
            Self::Instruction => "an instruction",
            Self::Data => "a data byte",
        }
    }
}

/// Whether this status strobe carries BF, and that is 0.
#[inline]
fn reads_ready(pulse: Pulse) -> bool {
    let carries_flag = pulse.controller.interface.is_between_bytes() && !pulse.is_forced_low;
    carries_flag && pulse.strobe.levels.low().has(Pin(7))
}

/// A delay to put in firmware: two digits, and no shorter than `time`.
fn rounded_up(time: Time) -> Time {
    let unit = 10_i128.pow(time.0.max(1).ilog10().saturating_sub(1));
    Time((time.0 + unit - 1) / unit * unit)
}
