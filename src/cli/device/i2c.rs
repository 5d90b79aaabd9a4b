//! The device's I2C bus: the chips that are attached, and the transaction in progress.

use std::collections::BTreeMap;

use super::clock::BusClock;
use super::request::I2cRequest;
use crate::simulator::backpack::SimulatedBackpack;
use crate::simulator::recording::Recording;
use crate::simulator::serial::{DEFAULT_I2C_RATE, I2cWriter};
use crate::time::Instant;
use crate::transport::chip::{Chip, NO_REPLY};
use crate::transport::expander::CHIPS;
use crate::transport::native;
use crate::transport::port::PortWiring;
use crate::transport::serial::Payload;

/// One value of `--i2c`.
#[derive(Clone, Copy)]
pub struct Attachment {
    /// `None` for a display with I2C of its own.
    chip: Option<&'static Chip>,
    address: u8,
}

impl Attachment {
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let (name, address) = text.split_once('@').unwrap_or((&text, ""));
        let chips = || CHIPS.into_iter().filter(|chip| chip.is_on_i2c());
        let chip = chips().find(|chip| chip.traits.name == name);
        let ranges = match chip {
            Some(chip) => chip.addresses,
            None if name == native::TRAITS.name => &[native::ADDRESSES],
            None => {
                let names: Vec<_> = chips().map(|chip| chip.traits.name).collect();
                let (names, last) = (names.join(", "), native::TRAITS.name);
                return Err(format!("the chip must be {names} or {last}"));
            }
        };
        let address = match address.strip_prefix("0x") {
            Some(digits) => u8::from_str_radix(digits, 16).ok(),
            None => address.parse().ok(),
        };
        let address = address.filter(|address| ranges.iter().any(|range| range.contains(address)));
        let address = address.ok_or_else(|| {
            let ranges = ranges.iter().map(|range| (range.start(), range.end()));
            let ranges = ranges.map(|(first, last)| format!("0x{first:02X} to 0x{last:02X}"));
            let ranges = Vec::from_iter(ranges).join(", or ");
            format!("write {name}@ADDRESS, with an address from {ranges}")
        })?;
        Ok(Self { chip, address })
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Idle,
    AwaitsAddress,
    Addressed { address: u8, is_read: bool },
}

pub struct I2cBus {
    /// By address. A display with I2C of its own only acknowledges, and so needs no backpack.
    targets: BTreeMap<u8, Option<SimulatedBackpack>>,
    clock: BusClock,
    phase: Phase,
    was_acknowledged: bool,
}

impl I2cBus {
    pub fn new(attachments: &[Attachment], wiring: Option<PortWiring>) -> Result<Self, String> {
        let mut targets = BTreeMap::new();
        for &Attachment { chip, address } in attachments {
            if let Some((chip, wiring)) = chip.zip(wiring)
                && wiring.uses_port_b()
                && chip.width <= 8
            {
                let title = chip.title;
                return Err(format!("--backpack uses port B, which the {title} lacks"));
            }
            let backpack = chip.map(|chip| SimulatedBackpack::new(chip, wiring));
            if targets.insert(address, backpack).is_some() {
                return Err(format!("--i2c puts two chips at 0x{address:02X}"));
            }
        }
        Ok(Self {
            targets,
            clock: BusClock::new(DEFAULT_I2C_RATE),
            phase: Phase::Idle,
            was_acknowledged: false,
        })
    }

    /// Returns the reply, if the request is a query.
    pub fn apply(
        &mut self,
        request: I2cRequest,
        recording: &mut Recording,
    ) -> Result<Option<String>, String> {
        match request {
            I2cRequest::Rate(hertz) => self.clock.hertz = hertz,
            I2cRequest::WasAcknowledged => {
                return Ok(Some(u8::from(self.was_acknowledged).to_string()));
            }
            I2cRequest::Start => {
                self.draw(recording, |writer| writer.start())?;
                self.phase = Phase::AwaitsAddress;
            }
            I2cRequest::Stop => {
                self.draw(recording, |writer| writer.stop())?;
                self.phase = Phase::Idle;
            }
            I2cRequest::Write(bytes) => {
                let mut writer = self.writer(recording)?;
                for byte in bytes {
                    self.write(byte, &mut writer)?;
                }
                self.clock.free_at = writer.now;
            }
            I2cRequest::Read { acknowledges } => {
                let byte = self.read(recording.now)?;
                self.draw(recording, |writer| _ = writer.byte(byte, acknowledges))?;
                return Ok(Some(format!("{byte:02X}")));
            }
        }
        Ok(None)
    }

    fn writer<'a>(&self, recording: &'a mut Recording) -> Result<I2cWriter<'a>, String> {
        let begin = self.clock.begin(recording.now)?;
        Ok(I2cWriter::new(recording, begin, self.clock.hertz))
    }

    fn draw(
        &mut self,
        recording: &mut Recording,
        draw: impl FnOnce(&mut I2cWriter),
    ) -> Result<(), String> {
        let mut writer = self.writer(recording)?;
        draw(&mut writer);
        self.clock.free_at = writer.now;
        Ok(())
    }

    fn write(&mut self, byte: u8, writer: &mut I2cWriter) -> Result<(), String> {
        let (address, payload) = match self.phase {
            Phase::Idle => return Err("`write` needs a `start` before it".to_owned()),
            Phase::Addressed { is_read: true, .. } => {
                return Err(
                    "cannot write after an address whose lowest bit is 1, for a read".to_owned(),
                );
            }
            Phase::Addressed { address, .. } => (address, Payload::Written(byte)),
            Phase::AwaitsAddress => {
                let (address, is_read) = (byte >> 1, byte & 1 == 1);
                self.phase = Phase::Addressed { address, is_read };
                (address, Payload::Address)
            }
        };
        let target = self.targets.get_mut(&address);
        self.was_acknowledged = target.is_some();
        let time = writer.byte(byte, self.was_acknowledged);
        if let Some(Some(backpack)) = target {
            backpack.take(time, payload);
        }
        Ok(())
    }

    fn read(&mut self, time: Instant) -> Result<u8, String> {
        let Phase::Addressed {
            address,
            is_read: true,
        } = self.phase
        else {
            return Err(
                "`read?` needs a `start`, and then an address whose lowest bit is 1".to_owned(),
            );
        };
        let backpack = self.targets.get_mut(&address).and_then(Option::as_mut);
        Ok(backpack.map_or(NO_REPLY, |backpack| backpack.read(time).byte))
    }
}
