//! Tells a character display with I2C of its own from the graphic ones that use the same control byte.

use std::path::Path;

use super::log::DeviceLog;
use crate::datasheet::Module;
use crate::error::Result;
use crate::infer::{Framing, Hypothesis, Lanes, Latch, Score, Traffic, search};
use crate::pins::{Levels, Pin, Pins};
use crate::plan::Phase;
use crate::settings::Settings;
use crate::time::Instant;
use crate::transport::Transport;
use crate::transport::native::{Byte, Native, PINS, USUAL_ADDRESS, Unpacker, is_control_byte};

/// DDRAM holds 80 characters. A graphic display is sent a row of 128 bytes at a time.
const LONGEST_TEXT: usize = 80;

/// What is written to one address, if it is taken for such a display.
pub struct NativeTraffic {
    address: u8,
    /// Those of the first instruction table, and data.
    bytes: Vec<Byte>,
    uses_second_table: bool,
}

/// Whether the writes open with control bytes. A damaged one here and there does not count against that.
pub fn has_control_bytes(writes: &[Vec<u8>]) -> bool {
    let fitting = writes.iter().filter(|bytes| is_control_byte(bytes[0]));
    writes.iter().any(|bytes| bytes.len() > 1) && 10 * fitting.count() >= 9 * writes.len()
}

fn is_function_set(byte: &Byte) -> bool {
    !byte.rs && byte.bits & 0xE0 == 0x20
}

impl NativeTraffic {
    pub fn new(address: u8, device: &DeviceLog) -> Self {
        let mut traffic = Self {
            address,
            bytes: Vec::new(),
            uses_second_table: false,
        };
        let mut unpacker = Unpacker::default();
        let mut selects_second_table = false;
        for byte in device
            .payloads()
            .filter_map(|payload| unpacker.take(payload))
        {
            if is_function_set(&byte) {
                selects_second_table = byte.bits & 1 == 1;
            }
            if selects_second_table && !byte.rs && matches!(byte.bits, 0x10..=0x1F | 0x40..=0x7F) {
                // An AiP31068 ignores the bit, so only the power, follower and contrast settings are telling.
                traffic.uses_second_table |= byte.bits & 0xF0 == 0x50 || byte.bits & 0xF0 == 0x60;
            } else {
                traffic.bytes.push(byte);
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
        // US2066 and SSD1311, character OLEDs: their extended function set, then a command of a table that is not modelled.
        let codes: Vec<u8> = self.instructions().collect();
        let is_extended = |pair: &[u8]| matches!(pair, [0x2A | 0x3A, 0x71 | 0x72 | 0x79]);
        is_graphic && !self.opens_like_an_lcd() || codes.windows(2).any(is_extended)
    }

    pub fn opens_like_an_lcd(&self) -> bool {
        let first = self.instructions().next();
        matches!(first, Some(0x28 | 0x30..=0x3F)) && self.initialises()
    }

    /// Sitronix's controllers show nothing until their contrast is set, so an initialisation tells the makers apart.
    /// Without one the quicker controller is taken, which accuses neither.
    pub fn native(&self) -> Native {
        let profile = if self.address != USUAL_ADDRESS {
            "st7036"
        } else if self.initialises() && !self.uses_second_table {
            "aip31068"
        } else {
            "st7032"
        };
        Native {
            address: self.address,
            profile,
        }
    }
}

/// The module to judge by. Unless one is named, a controller that is its own transport brings its own limits.
pub fn module(transport: &Transport, default: &Module, settings: &Settings) -> Result<Module> {
    let Some(profile) = transport.profile() else {
        return Ok(default.clone());
    };
    let vdd = settings.names_vdd().then_some(default.vdd);
    let mut module = Module::load(profile, Path::new(""), vdd)?;
    if settings.names_module() {
        // The limits are the user's, but a contrast setting is no CGRAM address under any of them.
        let mut named = default.clone();
        named.has_second_table |= module.has_second_table;
        return Ok(named);
    }
    if let Some(layout) = &default.layout {
        module.fit(layout.clone());
    }
    module.rom = default.rom;
    Ok(module)
}
