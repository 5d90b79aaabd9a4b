//! What goes wrong on a serial bus or in its chip, and does not show on the display's pins.

use crate::pins::{Pin, Pins};
use crate::time::Ticks;

/// A driver breaks the protocol of the chip that carries the display's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChipFault {
    /// A write is strobed while these pins of the display are inputs of the expander.
    Inputs(Pins),
    /// A burst to the port runs on into the other registers. If the capture does not show IOCON, that is only likely.
    RunsOn { is_sure: bool },
    /// A register reads as another value than was written to it.
    ReadBack { register: u8, written: u8, read: u8 },
    /// The clock and the latch of a shift register rise at one timestamp.
    LatchWithClock,
    /// A control byte has bits that mean nothing.
    ControlByte(u8),
}

impl ChipFault {
    /// One thing to do that mends it.
    pub fn help(self) -> &'static str {
        match self {
            Self::Inputs(_) => {
                "make the display's pins outputs first: write 0 to their bits of IODIR (MCP230xx) or of register 3 \
                 (PCA9554)"
            }
            Self::RunsOn { .. } => {
                "write 0x20 (SEQOP) to IOCON first, or send the register's number before each value"
            }
            Self::ReadBack { .. } => {
                "check that the chip is the one that the driver is written for, that nothing resets it, and that no \
                 output is shorted"
            }
            Self::LatchWithClock => {
                "raise the latch after the last clock, in a step of its own; if the driver does, capture at a higher rate"
            }
            Self::ControlByte(_) => {
                "open each write with 0x00 or 0x80 for instructions, or 0x40 or 0xC0 for text"
            }
        }
    }
}

/// An I2C transaction does not come to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusFault {
    /// A stop, or else a start, comes after this many bits of a byte.
    Cut { bits: u8, by_stop: bool },
    /// A transaction stands still for this long: to the end of the capture, or until it is given up.
    Hang { length: Ticks, is_final: bool },
    /// A line fails, and stays so to the end of the capture.
    Line(LineFault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineFault {
    /// SCL or SDA holds one level.
    Stuck { line: Pin, is_high: bool },
    /// The two lines always change together.
    Shorted,
}

impl LineFault {
    /// The fault in a few words.
    pub fn cause(self) -> String {
        match self {
            Self::Stuck { line, is_high } => {
                let name = if line == Pin::SCL { "SCL" } else { "SDA" };
                format!("{name} is stuck {}", if is_high { "high" } else { "low" })
            }
            Self::Shorted => "SCL and SDA are shorted together".to_owned(),
        }
    }

    /// One thing to do that settles it.
    pub fn help(self) -> &'static str {
        match self {
            Self::Stuck { is_high: false, .. } => {
                "unplug the devices one at a time until the line goes high; if it never does, it is shorted to \
                 ground or has no pull-up"
            }
            Self::Stuck { is_high: true, .. } => {
                "with the power off, test that wire from the MCU's I2C pin to the display: it is open, on another \
                 pin, or shorted to the supply"
            }
            Self::Shorted => {
                "with the power off, measure between the two pins: look for a solder bridge, or both probes on one wire"
            }
        }
    }
}
