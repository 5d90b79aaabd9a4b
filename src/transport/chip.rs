//! What every expander chip provides. Decoding and simulation use the same model of each chip.

use std::ops::RangeInclusive;

use super::Traits;
use super::fault::ChipFault;
use super::serial::Payload;

/// The byte that is read over I2C when no chip pulls SDA low.
pub const NO_REPLY: u8 = 0xFF;

/// The facts about one kind of expander, and its model.
#[derive(Debug)]
pub struct Chip {
    pub title: &'static str,
    pub traits: Traits,
    /// Empty for a chip that is not on I2C.
    pub addresses: &'static [RangeInclusive<u8>],
    /// The number of pins, over all of its ports.
    pub width: u8,
    /// The wirings of the boards on sale, as `--backpack` takes them. The commonest is first.
    pub wirings: &'static [&'static str],
    pub writes: Writes,
    pub model: fn(Start) -> Box<dyn Expander>,
}

/// What the bytes of one write are to a chip.
#[derive(Clone, Copy, Debug)]
pub enum Writes {
    /// Each is the whole port.
    Bytes,
    /// Each two are both ports.
    Pairs,
    /// The first is the number of a register, and this tells whether it exists.
    Registers(fn(u8) -> bool),
}

impl Chip {
    pub fn has_registers(&self) -> bool {
        matches!(self.writes, Writes::Registers(_))
    }

    /// Whether a driver for this chip could send these bytes in one write.
    pub fn accepts(&self, bytes: &[u8]) -> bool {
        match self.writes {
            Writes::Bytes => true,
            Writes::Pairs => bytes.len().is_multiple_of(2),
            Writes::Registers(exists) => bytes.first().is_none_or(|&number| exists(number)),
        }
    }

    pub fn is_on_i2c(&self) -> bool {
        !self.addresses.is_empty()
    }

    pub fn can_be_at(&self, address: u8) -> bool {
        self.addresses.iter().any(|range| range.contains(&address))
    }
}

/// The state in which the capture finds an expander.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// Its supply comes up within the capture.
    PowerOn,
    /// The display has yet to be initialised, though the chip may have been set up.
    BeforeInitialisation,
    MidRun,
}

/// Sets of port bits, with port A in the low byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outputs {
    pub high: u16,
    /// Not driven, or not known.
    pub undefined: u16,
    /// Free for the display to drive.
    pub released: u16,
    /// Written 1, whether or not that reaches the pin.
    pub meant: u16,
}

impl Outputs {
    pub const UNKNOWN: Self = Self {
        high: 0,
        undefined: u16::MAX,
        released: u16::MAX,
        meant: 0,
    };

    /// For a chip whose pins have a direction. Each port has its output latch, if that is known, and its inputs.
    pub fn of_ports(ports: [(Option<u8>, u8); 2]) -> Self {
        let meant = u16::from_le_bytes(ports.map(|(latch, _)| latch.unwrap_or(0)));
        let released = u16::from_le_bytes(ports.map(|(_, inputs)| inputs));
        let unknown = u16::from_le_bytes(ports.map(|(latch, _)| latch.map_or(0xFF, |_| 0)));
        let undefined = released | unknown;
        Self {
            high: meant & !undefined,
            undefined,
            released,
            meant,
        }
    }

    /// The pins that no write reaches.
    pub fn inputs(self) -> u16 {
        self.undefined & self.released
    }
}

/// What a frame means for the port.
pub enum Activity {
    Drives(Outputs),
    /// The levels of port A (0) or B (1) are read back.
    Senses {
        port: usize,
        byte: u8,
    },
}

/// The model of one chip: bytes go in, and pin levels and replies come out.
pub trait Expander: Send {
    fn at_power_on(&self) -> Outputs {
        Outputs::UNKNOWN
    }

    /// Follows one frame, in either direction.
    fn take(&mut self, payload: Payload) -> Option<Activity>;

    /// What was wrong with the last frame.
    fn take_fault(&mut self) -> Option<ChipFault> {
        None
    }

    /// The byte that the chip sends if it is read now, while the bits of `pins` are high on its ports.
    ///
    /// This changes nothing: pass the byte to [`Self::take`] afterwards.
    fn reply(&self, _pins: u16) -> u8 {
        NO_REPLY
    }
}
