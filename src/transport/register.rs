//! One register of an expander.

use super::fault::ChipFault;

#[derive(Clone, Copy, Default)]
pub struct Register {
    pub value: u8,
    /// The capture shows the write that gave it this value.
    pub is_written: bool,
}

impl Register {
    pub fn holding(value: u8) -> Self {
        Self {
            value,
            is_written: false,
        }
    }

    pub fn write(&mut self, value: u8) {
        *self = Self {
            value,
            is_written: true,
        };
    }

    /// For a register in which a 1 is an input: the pins that the capture shows to be outputs.
    pub fn known_outputs(self) -> u8 {
        if self.is_written { !self.value } else { 0 }
    }

    /// Compares the bits under `mask` of a reply with what was written. `number` is the pointer that was sent.
    pub fn read_back(self, number: u8, read: u8, mask: u8) -> Option<ChipFault> {
        let differs = self.is_written && (read ^ self.value) & mask != 0;
        differs.then_some(ChipFault::ReadBack {
            register: number,
            written: self.value,
            read,
        })
    }
}
