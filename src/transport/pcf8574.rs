//! The PCF8574 port expander: each byte written is the whole port.

use super::Traits;
use super::chip::{Activity, Chip, Expander, Outputs, Writes};
use super::port::PortWiring;
use super::serial::Payload;

pub const PCF8574: Chip = Chip {
    title: "PCF8574",
    traits: Traits {
        name: "pcf8574",
        port_write: Some("I2C byte"),
        has_strobes: true,
    },
    // The second range is the PCF8574A's.
    addresses: &[0x20..=0x27, 0x38..=0x3F],
    width: 8,
    // Nearly every board is wired like the first. The second is the mjkdz board.
    wirings: &[PortWiring::COMMON, "db=0,e=4,rw=5,rs=6,backlight=!7"],
    writes: Writes::Bytes,
    model: |_| Box::new(Pcf8574),
};

struct Pcf8574;

/// A pin that is written 1 is only pulled up, so that the display can drive it. One written 0 is held low.
pub(super) fn pulled_up(bits: u16) -> Outputs {
    Outputs {
        high: bits,
        undefined: 0,
        released: bits,
        meant: bits,
    }
}

impl Expander for Pcf8574 {
    fn at_power_on(&self) -> Outputs {
        pulled_up(0xFF)
    }

    fn take(&mut self, payload: Payload) -> Option<Activity> {
        match payload {
            Payload::Written(byte) => Some(Activity::Drives(pulled_up(byte.into()))),
            Payload::Read(byte) => Some(Activity::Senses { port: 0, byte }),
            Payload::Address | Payload::Latched { .. } => None,
        }
    }

    fn reply(&self, pins: u16) -> u8 {
        pins.to_le_bytes()[0]
    }
}
