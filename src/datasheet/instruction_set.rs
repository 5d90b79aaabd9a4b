//! Which instructions a controller has besides the HD44780's.

use crate::text::suggestion;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InstructionSet {
    #[default]
    Hd44780,
    /// Bit 0 of function set selects a second table.
    St7032,
    /// Bits 1 and 0 of function set select one of three tables.
    St7036,
    /// Bit 1 of function set (RE) selects a second table, and an instruction of that (SD) a third.
    Us2066,
}

impl InstructionSet {
    const NAMES: [(&str, Self); 4] = [
        ("hd44780", Self::Hd44780),
        ("st7032", Self::St7032),
        ("st7036", Self::St7036),
        ("us2066", Self::Us2066),
    ];

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::NAMES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        known.map(|&(_, set)| set).ok_or_else(|| {
            let names = Self::NAMES.map(|(name, _)| name);
            format!(
                "unknown instruction set `{text}`; {}",
                suggestion(text, &names)
            )
        })
    }

    /// Whether pins choose the width of the bus. Function set then cannot change it, and no wake-ups are needed.
    pub fn has_fixed_width(self) -> bool {
        self == Self::Us2066
    }

    /// How DDRAM is divided for three or four rows, if it has a mode for that.
    pub fn short_lines(self) -> Option<ShortLines> {
        let (count, length, stride) = match self {
            Self::Hd44780 | Self::St7032 => return None,
            Self::St7036 => (3, 16, 0x10),
            Self::Us2066 => (4, 20, 0x20),
        };
        Some(ShortLines {
            count,
            length,
            stride,
        })
    }
}

/// DDRAM as more than two lines, each with an address of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortLines {
    pub count: u8,
    pub length: u8,
    /// From the first address of one line to that of the next.
    pub stride: u8,
}

impl ShortLines {
    /// The cell behind an address, if there is one.
    pub fn cell(self, address: u8) -> Option<usize> {
        let (line, column) = (address / self.stride, address % self.stride);
        (line < self.count && column < self.length)
            .then(|| usize::from(line * self.length + column))
    }

    /// The address after or before this one. The lines make one ring.
    pub fn next(self, address: u8, up: bool) -> u8 {
        let cells = self.count * self.length;
        match self.cell(address) {
            Some(cell) => {
                let next = (cell as u8 + if up { 1 } else { cells - 1 }) % cells;
                next / self.length * self.stride + next % self.length
            }
            None => address.wrapping_add(if up { 1 } else { u8::MAX }) & 0x7F,
        }
    }
}
