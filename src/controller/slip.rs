//! What a real controller makes of the strobes after its nibbles have slipped.
//!
//! The decoder starts a new byte where two nibbles disagree, to keep the transcript readable. A controller only counts
//! strobes, so it goes on pairing the wrong halves.

use super::interface::{Fed, Interface, Word};
use super::{Instruction, State};

#[derive(Clone)]
pub struct Slip {
    pub interface: Interface,
    pub state: State,
}

impl Slip {
    pub fn latch(&mut self, word: Word) {
        if let Fed::Byte(byte) = self.interface.feed(word) {
            self.state.apply(Instruction::of(byte), byte);
        }
    }
}
