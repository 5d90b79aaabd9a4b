//! The PCA9554 port expander, also sold as TCA9554. It has four registers. The facts are second-hand.

use super::Traits;
use super::chip::{Activity, Chip, Expander, Outputs, Start, Writes};
use super::fault::ChipFault;
use super::port::PortWiring;
use super::register::Register;
use super::serial::Payload;

pub const PCA9554: Chip = Chip {
    title: "PCA9554",
    traits: Traits {
        name: "pca9554",
        port_write: Some("I2C byte"),
        has_strobes: true,
    },
    // The second range is the PCA9554A's.
    addresses: &[0x20..=0x27, 0x38..=0x3F],
    width: 8,
    // It has the PCF8574's pinout, and takes its place on the same boards.
    wirings: &[PortWiring::COMMON],
    writes: Writes::Registers(|pointer| pointer <= CONFIGURATION),
    model: |start| Box::new(Pca9554::new(start)),
};

const INPUT: u8 = 0;
const OUTPUT: u8 = 1;
/// A 1 is read inverted.
const POLARITY: u8 = 2;
/// A 1 is an input.
const CONFIGURATION: u8 = 3;

struct Pca9554 {
    start: Start,
    registers: [Register; 4],
    /// False until the output register is written, if the capture starts after power-on.
    is_output_known: bool,
    /// It stays where it is, however many bytes follow.
    pointer: Option<u8>,
    /// The next byte written is the first of its write.
    awaits_pointer: bool,
    fault: Option<ChipFault>,
}

impl Pca9554 {
    fn new(start: Start) -> Self {
        let is_reset = start == Start::PowerOn;
        // If the capture missed the set-up, assume that it made the display's pins outputs.
        let inputs = if is_reset { 0xFF } else { 0 };
        Self {
            start,
            registers: [0, 0xFF, 0, inputs].map(Register::holding),
            is_output_known: is_reset,
            pointer: None,
            awaits_pointer: false,
            fault: None,
        }
    }

    fn get(&self, register: u8) -> u8 {
        self.registers[usize::from(register)].value
    }

    fn write(&mut self, byte: u8) -> Option<Activity> {
        let register = self.pointer.filter(|&register| register != INPUT)?;
        self.registers[usize::from(register)].write(byte);
        // This is the chip's first set-up if the display is not initialised yet, so the outputs are still all 1.
        let is_first_set_up =
            register == CONFIGURATION && self.start == Start::BeforeInitialisation;
        self.is_output_known |= register == OUTPUT || is_first_set_up;
        let latch = self.is_output_known.then_some(self.get(OUTPUT));
        let outputs = Outputs::of_ports([(latch, self.get(CONFIGURATION)), (None, 0)]);
        (register != POLARITY).then_some(Activity::Drives(outputs))
    }

    fn read(&mut self, byte: u8) -> Option<Activity> {
        let register = self.pointer?;
        let [_, output, polarity, configuration] = self.registers;
        let (source, mask) = match register {
            INPUT => (output, configuration.known_outputs() & !polarity.value),
            _ => (self.registers[usize::from(register)], 0xFF),
        };
        self.fault = source.read_back(register, byte, mask);
        let byte = byte ^ polarity.value;
        (register == INPUT).then_some(Activity::Senses { port: 0, byte })
    }
}

impl Expander for Pca9554 {
    fn take(&mut self, payload: Payload) -> Option<Activity> {
        let awaits_pointer = self.awaits_pointer;
        self.awaits_pointer = payload == Payload::Address;
        match payload {
            Payload::Written(pointer) if awaits_pointer => {
                self.pointer = (pointer <= CONFIGURATION).then_some(pointer);
                None
            }
            Payload::Written(byte) => self.write(byte),
            Payload::Read(byte) => self.read(byte),
            Payload::Address | Payload::Latched { .. } => None,
        }
    }

    fn take_fault(&mut self) -> Option<ChipFault> {
        self.fault.take()
    }

    fn reply(&self, pins: u16) -> u8 {
        match self.pointer.unwrap_or(INPUT) {
            INPUT => pins.to_le_bytes()[0] ^ self.get(POLARITY),
            register => self.get(register),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_register_answers_with_its_own_value() {
        let mut chip = Pca9554::new(Start::PowerOn);
        let mut reply_after = |bytes: &[u8]| {
            chip.take(Payload::Address);
            bytes
                .iter()
                .for_each(|&byte| _ = chip.take(Payload::Written(byte)));
            chip.reply(0x5A)
        };
        assert_eq!(reply_after(&[CONFIGURATION]), 0xFF);
        assert_eq!(reply_after(&[OUTPUT]), 0xFF);
        assert_eq!(reply_after(&[POLARITY, 0x01, 0x0F]), 0x0F);
        assert_eq!(reply_after(&[INPUT]), 0x55);
    }
}
