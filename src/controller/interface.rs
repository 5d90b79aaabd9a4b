//! Pairs nibbles into bytes, following the bus width through each function set as the controller does.

use crate::pins::{Levels, Pin, Pins};
use crate::plan::Phase;

/// RS, R/W and DB7-0 of a strobe or a transfer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Word {
    pub rs: bool,
    pub rw: bool,
    /// Zero where a bit is not known.
    pub bits: u8,
    pub known: u8,
}

impl Word {
    #[inline]
    pub fn latched(levels: Levels, data_lines: Pins) -> Self {
        let high = levels.high();
        Self {
            rs: high.has(Pin::RS),
            rw: high.has(Pin::RW),
            bits: high.0 as u8,
            known: (data_lines & !levels.undefined()).0 as u8,
        }
    }

    #[inline]
    pub fn bit(self, index: u8) -> Option<bool> {
        (self.known >> index & 1 == 1).then_some(self.bits >> index & 1 == 1)
    }

    /// The bits under `mask`, if all of them are known.
    #[inline]
    pub fn field(self, mask: u8) -> Option<u8> {
        (self.known & mask == mask).then_some(self.bits & mask)
    }

    #[inline]
    pub fn is_wake_up(self) -> bool {
        !self.rs && !self.rw && self.field(0xF0) == Some(0x30)
    }

    /// Two hex digits, with `_` for one that is not known.
    pub fn hex(self) -> String {
        let digit = |shift: u8| {
            self.field(0xF << shift)
                .and_then(|bits| char::from_digit((bits >> shift).into(), 16))
        };
        [4, 0]
            .iter()
            .map(|&shift| digit(shift).unwrap_or('_').to_ascii_uppercase())
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pending {
    Nothing,
    /// A high nibble came before the capture began.
    Missed,
    High(Word),
}

/// What the interface makes of one strobe.
pub enum Fed {
    HighNibble,
    Byte(Word),
    /// A low nibble whose partner came before the capture began.
    Orphan(Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interface {
    pub is_four_bit: bool,
    pending: Pending,
}

impl Interface {
    pub const EIGHT_BIT: Self = Self {
        is_four_bit: false,
        pending: Pending::Nothing,
    };
    pub const FOUR_BIT: Self = Self {
        is_four_bit: true,
        pending: Pending::Nothing,
    };
    pub const MID_BYTE: Self = Self {
        is_four_bit: true,
        pending: Pending::Missed,
    };

    pub fn starting(phase: Phase) -> Self {
        match phase {
            Phase::EightBit => Self::EIGHT_BIT,
            Phase::FourBit => Self::FOUR_BIT,
            Phase::MidByte => Self::MID_BYTE,
        }
    }

    #[inline]
    pub fn is_between_bytes(&self) -> bool {
        matches!(self.pending, Pending::Nothing)
    }

    pub fn holds_high_nibble(&self) -> bool {
        matches!(self.pending, Pending::High(_))
    }

    /// Whether `word` cannot be the second half of the byte that has begun.
    #[inline]
    pub fn clashes_with(&self, word: Word) -> bool {
        matches!(self.pending, Pending::High(high) if (high.rs, high.rw) != (word.rs, word.rw))
    }

    /// Drops the waiting high nibble, and returns it.
    pub fn abandon(&mut self) -> Option<Word> {
        let Pending::High(word) = self.pending else {
            return None;
        };
        self.pending = Pending::Nothing;
        Some(word)
    }

    #[inline]
    pub fn feed(&mut self, word: Word) -> Fed {
        let nibble = Word {
            bits: word.bits & 0xF0,
            known: word.known & 0xF0,
            ..word
        };
        let byte = match std::mem::replace(&mut self.pending, Pending::Nothing) {
            _ if !self.is_four_bit => word,
            Pending::High(high) => Word {
                bits: high.bits | word.bits >> 4,
                known: high.known | word.known >> 4,
                ..word
            },
            Pending::Missed => return Fed::Orphan(nibble),
            Pending::Nothing => {
                self.pending = Pending::High(nibble);
                return Fed::HighNibble;
            }
        };
        if !byte.rs && !byte.rw && matches!(byte.field(0xF0), Some(0x20 | 0x30)) {
            self.is_four_bit = byte.bits & 0x10 == 0;
        }
        Fed::Byte(byte)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds instruction nibbles on DB7-4 and lists the bytes they make.
    fn bytes(mut interface: Interface, nibbles: &[u8]) -> String {
        let fed = nibbles.iter().filter_map(|nibble| {
            match interface.feed(Word {
                bits: nibble << 4,
                known: 0xF0,
                ..Word::default()
            }) {
                Fed::Byte(word) => Some(word.hex()),
                Fed::Orphan(_) => Some("orphan".to_owned()),
                Fed::HighNibble => None,
            }
        });
        fed.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn the_wake_ups_end_in_phase_from_any_state() {
        assert_eq!(
            bytes(Interface::EIGHT_BIT, &[3, 3, 3, 2, 2, 8]),
            "3_ 3_ 3_ 2_ 28"
        );
        assert_eq!(
            bytes(Interface::FOUR_BIT, &[3, 3, 3, 2, 2, 8]),
            "33 3_ 2_ 28"
        );
        assert_eq!(
            bytes(Interface::MID_BYTE, &[3, 3, 3, 2, 2, 8]),
            "orphan 33 2_ 28"
        );
    }
}
