//! `--backpack`: which bit of an expander's port drives each of the display's pins.

use std::fmt;

use crate::literal;
use crate::pins::{Pin, Pins};

/// The bit of each pin. Port A has 0 to 7, and port B, where there is one, 8 to 15.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PortWiring {
    bits: [Option<u8>; 16],
    backlight_is_inverted: bool,
}

impl PortWiring {
    /// The wiring of nearly every PCF8574 board.
    pub const COMMON: &str = "rs=0,rw=1,e=2,backlight=3,db=4";

    /// Parses `rs=0,rw=1,e=2,backlight=3,db=4`, where `db` is the first of four bits in a row and `!` is active low.
    pub fn parse(text: &str) -> Result<Self, String> {
        let allowed = Pins::DATA | Pins::ADDRESS | Pins::ENABLES | Pin::BACKLIGHT.mask();
        let mut wiring = Self::default();
        for (key, value) in literal::assignments(text)? {
            let bit = parse_bit(value.trim_start_matches('!')).ok_or_else(|| {
                format!("`{value}` is not a port bit, 0 to 7, or B0 to B7 on a second port")
            })?;
            let is_inverted = value.starts_with('!');
            match Pin::parse(key).filter(|&pin| allowed.has(pin)) {
                Some(pin) if pin == Pin::BACKLIGHT || !is_inverted => wiring.set(pin, Some(bit)),
                None if key == "db" && bit % 8 <= 4 && !is_inverted => {
                    (0..4).for_each(|line| wiring.set(Pin(4 + line), Some(bit + line)));
                }
                _ => {
                    return Err(format!(
                        "cannot wire `{key}={value}`: write it like {}",
                        Self::COMMON
                    ));
                }
            }
            wiring.backlight_is_inverted |= is_inverted;
        }
        let pins = wiring.pins();
        let shares_a_bit = wiring.bits_of(pins).count_ones() != pins.0.count_ones();
        if shares_a_bit || !pins.covers(Pins::HIGH_DATA | Pin::RS.mask() | Pin::E1.mask()) {
            return Err(format!(
                "a backpack needs a bit of its own for each of rs, e and db4 to db7, as in {}",
                Self::COMMON
            ));
        }
        if pins.meets(Pins::LOW_DATA) && !pins.covers(Pins::LOW_DATA) {
            return Err("wire all of db0 to db3, or none of them".to_owned());
        }
        Ok(wiring)
    }

    pub fn bit(&self, pin: Pin) -> Option<u8> {
        self.bits[pin.index()]
    }

    pub fn set(&mut self, pin: Pin, bit: Option<u8>) {
        self.bits[pin.index()] = bit;
    }

    fn wires(&self) -> impl Iterator<Item = (Pin, u8)> {
        (0..16)
            .map(Pin)
            .filter_map(|pin| Some((pin, self.bit(pin)?)))
    }

    pub fn pins(&self) -> Pins {
        self.wires().map(|(pin, _)| pin).collect()
    }

    /// The pins that these port bits drive.
    pub fn reached(&self, bits: u16) -> Pins {
        let wires = self.wires().filter(|(_, bit)| bits >> bit & 1 == 1);
        wires.map(|(pin, _)| pin).collect()
    }

    /// The port bits that drive these pins.
    pub fn bits_of(&self, pins: Pins) -> u16 {
        let wires = self.wires().filter(|(pin, _)| pins.has(*pin));
        wires.fold(0, |bits, (_, bit)| bits | 1 << bit)
    }

    /// The pins that are on when their bit is 0.
    pub fn inverted(&self) -> Pins {
        if self.backlight_is_inverted {
            Pin::BACKLIGHT.mask()
        } else {
            Pins::NONE
        }
    }

    pub fn uses_port_b(&self) -> bool {
        self.wires().any(|(_, bit)| bit >= 8)
    }

    /// The same wiring with the two ports exchanged.
    pub fn on_other_port(&self) -> Self {
        Self {
            bits: self.bits.map(|bit| Some(bit? ^ 8)),
            ..*self
        }
    }
}

/// Takes the names that the datasheets use, too: `P3`, `GP3`, `Q3`, `GPA3`, `GPB3`, `IO3`, and `P13` on a second port.
fn parse_bit(text: &str) -> Option<u8> {
    let text = text.to_uppercase();
    let port = match text.len() {
        3 if text.starts_with("P1") => "P1",
        _ => text.trim_end_matches(|c: char| c.is_ascii_digit()),
    };
    let bit: u8 = text[port.len()..].parse().ok().filter(|&bit| bit < 8)?;
    match port {
        "" | "P" | "GP" | "Q" | "A" | "GPA" | "IO" => Some(bit),
        "B" | "GPB" | "P1" => Some(8 + bit),
        _ => None,
    }
}

/// Prints the value for `--backpack`.
impl fmt::Display for PortWiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pair = |pin: Pin| {
            let key = pin.key(self.pins());
            let bit = self.bit(pin)?;
            let inversion = if self.inverted().has(pin) { "!" } else { "" };
            let port = if bit < 8 { "" } else { "B" };
            Some(format!("{key}={inversion}{port}{}", bit % 8))
        };
        let pairs: Vec<String> = self.pins().iter().filter_map(pair).collect();
        f.write_str(&pairs.join(","))
    }
}
