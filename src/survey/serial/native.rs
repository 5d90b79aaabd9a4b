//! Tells a character display with I2C of its own from the graphic ones that use the same control byte.

use super::log::DeviceLog;
use crate::controller::{Instruction, Word, tables};
use crate::datasheet::InstructionSet;
use crate::infer::{Framing, Hypothesis, Lanes, Latch, Score, Traffic, search};
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Phase;
use crate::time::Instant;
use crate::transport::native::{
    Byte, Native, PINS, PLAIN_PROFILE, USUAL_ADDRESS, Unpacker, is_control_byte,
};

/// DDRAM holds 80 characters. A graphic display is sent a row of 128 bytes at a time.
const LONGEST_TEXT: usize = 80;

/// What is written to one address, if it is taken for such a display.
pub struct NativeTraffic {
    address: u8,
    /// The HD44780's instructions, and data.
    bytes: Vec<Word>,
    /// The instructions of other tables.
    further: Vec<Instruction>,
    is_us2066: bool,
}

/// Whether the writes open with control bytes. A damaged one here and there does not count against that.
pub fn has_control_bytes(writes: &[Vec<u8>]) -> bool {
    let fitting = writes.iter().filter(|bytes| is_control_byte(bytes[0]));
    writes.iter().any(|bytes| bytes.len() > 1) && 10 * fitting.count() >= 9 * writes.len()
}

fn is_function_set(byte: &Word) -> bool {
    !byte.rs && byte.bits & 0xE0 == 0x20
}

impl NativeTraffic {
    pub fn new(address: u8, device: &DeviceLog) -> Self {
        let mut unpacker = Unpacker::default();
        let bytes = device
            .payloads()
            .filter_map(|payload| unpacker.take(payload));
        let words: Vec<Word> = bytes
            .map(|Byte { rs, bits }| Word {
                rs,
                rw: false,
                bits,
                known: 0xFF,
            })
            .collect();
        let is_us2066 = tables::shows_us2066(&words);
        let set = if is_us2066 {
            InstructionSet::Us2066
        } else {
            InstructionSet::St7036
        };
        let mut traffic = Self {
            address,
            bytes: Vec::new(),
            further: Vec::new(),
            is_us2066,
        };
        for (instruction, word) in tables::read_all(set, &words) {
            if instruction == Instruction::of(word) {
                traffic.bytes.push(word);
            } else {
                traffic.further.push(instruction);
            }
        }
        traffic
    }

    pub fn transfers(&self) -> usize {
        self.bytes.len()
    }

    fn instructions(&self) -> impl Iterator<Item = u8> {
        self.bytes
            .iter()
            .filter(|byte| !byte.rs)
            .map(|byte| byte.bits)
    }

    pub fn score(&self) -> Score {
        let mut traffic = Traffic::default();
        traffic.conditions.has_whole_bytes = true;
        let latches = (0..).zip(&self.bytes).map(|(index, byte)| Latch {
            time: Instant(index),
            offset: 0,
            levels: Levels::new(
                Pins(u32::from(byte.rs) << Pin::RS.0 | u32::from(byte.bits)),
                Pins::NONE,
            ),
            in_pulse: Pins::NONE,
            at_fall: Pins::NONE,
            is_stray: false,
        });
        traffic.latches[Pin::E1.index()] = latches.collect();
        let hypothesis = Hypothesis::new(Lanes::named(PINS), Framing::Firmware(Phase::EightBit));
        search::rank(&traffic, [hypothesis]).best_score()
    }

    /// A function set, and display control before any data.
    pub fn initialises(&self) -> bool {
        let mut preamble = self.bytes.iter().take_while(|byte| !byte.rs);
        preamble.any(is_function_set) && preamble.any(|byte| matches!(byte.bits, 0x08..=0x0F))
    }

    /// Whether it holds what only another kind of display is sent.
    pub fn is_foreign(&self) -> bool {
        // SSD1306, SH1106 and ST7567: display off and on. As addresses, both lie beyond the first line.
        let is_switched = self.instructions().any(|code| matches!(code, 0xAE | 0xAF));
        let mut runs = self.bytes.split(|byte| !byte.rs);
        let has_long_run = runs.any(|run| run.len() > LONGEST_TEXT);
        let is_graphic = match self.address {
            USUAL_ADDRESS => is_switched && !self.score().is_plausible(),
            _ => is_switched || has_long_run,
        };
        is_graphic && !self.opens_like_an_lcd()
    }

    pub fn opens_like_an_lcd(&self) -> bool {
        let first = self.instructions().next();
        self.is_us2066 || matches!(first, Some(0x28 | 0x30..=0x3F)) && self.initialises()
    }

    /// Sitronix's controllers show nothing until their contrast is set, so an initialisation tells the makers apart.
    /// Without one the quicker controller is taken, which accuses neither.
    pub fn native(&self) -> Native {
        let uses = |instruction| self.further.contains(&instruction);
        // An AiP31068 ignores the bits that select a table, so only the power and follower settings are telling.
        let is_sitronix = uses(Instruction::PowerControl) || uses(Instruction::Follower);
        let profile = if self.is_us2066 {
            "us2066"
        } else if self.address != USUAL_ADDRESS || is_sitronix && uses(Instruction::DoubleHeight) {
            "st7036"
        } else if self.initialises() && !is_sitronix {
            PLAIN_PROFILE
        } else {
            "st7032"
        };
        Native {
            address: self.address,
            profile,
        }
    }
}
