//! Controllers with an I2C interface of their own: the AiP31068, ST7032, ST7036 and US2066. The facts are second-hand.
//!
//! They have no E. Each byte is passed on as a synthetic strobe on eight data lines, which falls at its acknowledge.

use std::ops::RangeInclusive;

use super::Traits;
use super::fault::ChipFault;
use super::serial::{Frame, FrameDecoder, Payload, PinWriter};
use crate::pins::{Levels, Pin, Pins};
use crate::step::Step;
use crate::time::Instant;

pub const TRAITS: Traits = Traits {
    name: "native-i2c",
    port_write: Some("I2C byte"),
    has_strobes: false,
};

pub const PINS: Pins = Pins(Pins::DATA.0 | Pin::RS.mask().0 | Pin::E1.mask().0);

/// The addresses of the ST7036. The US2066 has the first two, and the other controllers only [`USUAL_ADDRESS`].
pub const ADDRESSES: RangeInclusive<u8> = 0x3C..=0x3F;
pub const USUAL_ADDRESS: u8 = 0x3E;

/// The built-in profile of a controller that has only the HD44780's instructions.
pub const PLAIN_PROFILE: &str = "aip31068";

/// In a control byte: one byte follows, and then another control byte.
const CONTINUES: u8 = 0x80;
/// In a control byte: what follows is data, not an instruction.
const RS: u8 = 0x40;

pub fn is_control_byte(byte: u8) -> bool {
    byte & !(CONTINUES | RS) == 0
}

#[derive(Clone, Copy, Debug)]
pub struct Native {
    pub address: u8,
    /// The built-in profile that the traffic points to.
    pub profile: &'static str,
}

/// An instruction or data, without its control byte.
#[derive(Clone, Copy)]
pub struct Byte {
    pub rs: bool,
    pub bits: u8,
}

/// Tells control bytes from the bytes that they announce.
#[derive(Default)]
pub struct Unpacker {
    /// `None` when a control byte is due.
    control: Option<u8>,
}

impl Unpacker {
    pub fn take(&mut self, payload: Payload) -> Option<Byte> {
        let Payload::Written(bits) = payload else {
            self.control = None;
            return None;
        };
        let Some(control) = self.control else {
            self.control = Some(bits);
            return None;
        };
        if control & CONTINUES != 0 {
            self.control = None;
        }
        Some(Byte {
            rs: control & RS != 0,
            bits,
        })
    }
}

/// Turns each byte into a strobe.
#[derive(Default)]
pub struct NativeDecoder {
    unpacker: Unpacker,
    levels: Levels,
}

impl FrameDecoder for NativeDecoder {
    fn take(&mut self, frame: &Frame, writer: &mut PinWriter<'_>) {
        let Some(Byte { rs, bits }) = self.unpacker.take(frame.payload) else {
            if let Payload::Written(control) = frame.payload
                && !is_control_byte(control)
            {
                writer.report_fault(frame, ChipFault::ControlByte(control));
            }
            return;
        };
        let high = Pins(bits.into()) | if rs { Pin::RS.mask() } else { Pins::NONE };
        self.levels = Levels::new(high, Pins::NONE);
        let fall = frame.step(self.levels);
        writer.step(Step {
            time: frame.began,
            ..fall
        });
        writer.step(Step {
            time: Instant(frame.began.0.midpoint(frame.time.0)),
            levels: Levels::new(high | Pin::E1.mask(), Pins::NONE),
            ..fall
        });
        writer.step(fall);
    }

    fn levels(&self) -> Levels {
        self.levels
    }

    fn reset(&mut self) {
        *self = Self::default();
    }

    fn forget(&mut self) {
        self.reset();
    }
}
