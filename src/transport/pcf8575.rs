//! The PCF8575 port expander: a PCF8574 with two ports, whose bytes come in pairs. The facts are second-hand.

use super::Traits;
use super::chip::{Activity, Chip, Expander, Outputs, Writes};
use super::pcf8574::pulled_up;
use super::port::PortWiring;
use super::serial::Payload;

pub const PCF8575: Chip = Chip {
    title: "PCF8575",
    traits: Traits {
        name: "pcf8575",
        port_write: Some("pair of I2C bytes"),
        has_strobes: true,
    },
    addresses: &[0x20..=0x27],
    width: 16,
    wirings: &[PortWiring::COMMON],
    writes: Writes::Pairs,
    model: |_| Box::new(Pcf8575::default()),
};

#[derive(Default)]
struct Pcf8575 {
    /// The byte for port A, until the one for port B follows it.
    first_of_pair: Option<u8>,
}

impl Pcf8575 {
    /// The port that the next byte is for.
    fn port(&self) -> usize {
        usize::from(self.first_of_pair.is_some())
    }
}

impl Expander for Pcf8575 {
    fn at_power_on(&self) -> Outputs {
        pulled_up(u16::MAX)
    }

    fn take(&mut self, payload: Payload) -> Option<Activity> {
        let port = self.port();
        let first = self.first_of_pair.take();
        let (Payload::Written(byte) | Payload::Read(byte)) = payload else {
            return None;
        };
        self.first_of_pair = first.is_none().then_some(byte);
        match payload {
            Payload::Read(_) => Some(Activity::Senses { port, byte }),
            // Both ports change together, once the pair is whole.
            _ => Some(Activity::Drives(pulled_up(u16::from_le_bytes([
                first?, byte,
            ])))),
        }
    }

    fn reply(&self, pins: u16) -> u8 {
        pins.to_le_bytes()[self.port()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_byte_changes_nothing_and_a_read_takes_the_ports_in_turn() {
        let mut chip = Pcf8575::default();
        assert!(chip.take(Payload::Written(0x12)).is_none());
        chip.take(Payload::Address);
        for expected in [0xCD, 0xAB, 0xCD] {
            assert_eq!(chip.reply(0xABCD), expected);
            chip.take(Payload::Read(expected));
        }
    }
}
