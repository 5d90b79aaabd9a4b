//! Guesses which chip a driver expects at an I2C address, since a recorder is not told.

use crate::simulator::backpack::{Reply, SimulatedBackpack};
use crate::time::Instant;
use crate::transport::chip::{Chip, NO_REPLY};
use crate::transport::expander::CHIPS;
use crate::transport::native;
use crate::transport::pcf8574::PCF8574;
use crate::transport::port::PortWiring;
use crate::transport::serial::Payload;

/// The chip at one address. It is simulated only once it is read, which most drivers never do.
pub struct Target {
    address: u8,
    /// Every frame so far, to replay when the guess changes.
    history: Vec<(Instant, Payload)>,
    /// The chips for which the first byte of every write is a register number.
    register_chips: Vec<&'static Chip>,
    /// Some transaction went on after its first byte, so that byte may be a register number or a control byte.
    has_prefixes: bool,
    opens_with_control_bytes: bool,
    backpack: Option<SimulatedBackpack>,
}

impl Target {
    pub fn new(address: u8) -> Self {
        let may_be_here = |chip: &&Chip| chip.has_registers() && chip.can_be_at(address);
        Self {
            address,
            history: Vec::new(),
            register_chips: CHIPS.into_iter().filter(may_be_here).collect(),
            has_prefixes: false,
            opens_with_control_bytes: native::ADDRESSES.contains(&address),
            backpack: None,
        }
    }

    /// Takes the address, or a byte that is written.
    pub fn take(&mut self, time: Instant, payload: Payload) {
        if let Payload::Written(byte) = payload {
            if matches!(self.history.last(), Some((_, Payload::Address))) {
                let has_it = |chip: &&Chip| chip.accepts(&[byte]);
                self.register_chips.retain(has_it);
                self.opens_with_control_bytes &= native::is_control_byte(byte);
            } else {
                self.has_prefixes = true;
            }
        }
        self.history.push((time, payload));
        if let Some(backpack) = &mut self.backpack {
            backpack.take(time, payload);
        }
    }

    /// A write turns into a read with no stop between them.
    pub fn note_repeated_start(&mut self) {
        self.has_prefixes = true;
    }

    pub fn has_been_read(&self) -> bool {
        self.backpack.is_some()
    }

    /// The wiring for which reads have been answered.
    pub fn wiring(&self) -> Option<PortWiring> {
        self.backpack.as_ref().map(SimulatedBackpack::wiring)
    }

    pub fn read(&mut self, time: Instant) -> Reply {
        let chip = match self.register_chips.first() {
            Some(chip) if self.has_prefixes => chip,
            _ => &PCF8574,
        };
        self.backpack.take_if(|old| old.chip.title != chip.title);
        let backpack = self.backpack.get_or_insert_with(|| {
            let mut backpack = SimulatedBackpack::new(chip, None);
            for &(time, payload) in &self.history {
                backpack.take(time, payload);
            }
            backpack
        });
        let mut reply = backpack.read(time);
        self.history.push((time, Payload::Read(reply.byte)));

        // A display with I2C of its own cannot be read.
        let is_native = self.has_prefixes && self.opens_with_control_bytes;
        if is_native || !chip.can_be_at(self.address) {
            reply.byte = NO_REPLY;
            reply.is_answered = false;
        }
        reply
    }
}
