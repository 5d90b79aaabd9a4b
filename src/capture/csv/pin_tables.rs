//! From the bytes of a plain row to the pins that are high, with one look-up for each word.

use crate::pins::Pins;

/// `0` and `1` differ in the lowest bit of their byte.
pub const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;

/// For each word of a row, the pins that are high for each pattern of its eight lowest bits.
pub struct PinTables(Vec<[Pins; 256]>);

impl PinTables {
    /// `pins_at` gives the pins that are wired to a byte of a word.
    pub fn new(words: usize, pins_at: impl Fn(usize, usize) -> Pins) -> Self {
        let table = |word| {
            let pins: [Pins; 8] = std::array::from_fn(|byte| pins_at(word, byte));
            let mut table = [Pins::NONE; 256];
            for pattern in 1..table.len() {
                let without_lowest = pattern & (pattern - 1);
                table[pattern] = table[without_lowest] | pins[pattern.trailing_zeros() as usize];
            }
            table
        };
        Self((0..words).map(table).collect())
    }

    /// A function from the first `COUNT` words of a row to the pins that are high.
    #[inline]
    pub fn reader<const COUNT: usize>(&self) -> impl Fn(&[u64; COUNT]) -> Pins {
        let tables = &self.0[..COUNT];
        move |words| {
            (0..COUNT).fold(Pins::NONE, |high, index| {
                // The multiplication gathers the lowest bit of each byte in the top byte.
                let pattern =
                    (words[index] & LOWEST_BITS).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                high | tables[index][pattern as usize]
            })
        }
    }
}
