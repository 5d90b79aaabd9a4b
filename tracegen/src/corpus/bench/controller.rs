use super::pins::{RS, RW, Strobe};
use crate::US;

/// The datasheet's execution times at 270 kHz.
const EXECUTION_TIME: i64 = 37 * US;
const CLEAR_TIME: i64 = 1_520 * US;

/// An HD44780 as its datasheet describes it. It is the truth that lcdtrace is compared with.
#[derive(Clone, Debug)]
pub struct Controller {
    ddram: [u8; 128],
    cgram: [Option<u8>; 64],
    address: u8,
    is_in_cgram: bool,
    /// How many cells the text has moved to the left.
    pub shift: i32,
    /// What a write adds to the address.
    pub step: i32,
    pub shifts_on_entry: bool,
    pub is_on: bool,
    has_two_lines: bool,
    is_four_bit: bool,
    first_half: Option<Strobe>,
    busy_until: i64,
    /// How many writes were carried out, and how many of them were Clear.
    pub writes: usize,
    pub clears: usize,
    /// What working firmware never does.
    pub mistakes: Vec<&'static str>,
}

impl Default for Controller {
    /// The state after power-on.
    fn default() -> Self {
        Self {
            ddram: [b' '; 128],
            cgram: [None; 64],
            address: 0,
            is_in_cgram: false,
            shift: 0,
            step: 1,
            shifts_on_entry: false,
            is_on: false,
            has_two_lines: false,
            is_four_bit: false,
            first_half: None,
            busy_until: 0,
            writes: 0,
            clears: 0,
            mistakes: Vec::new(),
        }
    }
}

impl Controller {
    /// The code in each cell of a screen of this size.
    pub fn codes(&self, (columns, rows): (usize, usize)) -> Vec<Vec<u8>> {
        let line_length = if self.has_two_lines { 40 } else { 80 };
        let code = |row: usize, column: usize| {
            let place = ((row / 2 * columns + column) as i32 + self.shift).rem_euclid(line_length);
            match (row % 2, self.has_two_lines) {
                (1, false) => b' ',
                (line, _) => self.ddram[line * 0x40 + place as usize],
            }
        };
        (0..rows)
            .map(|row| (0..columns).map(|column| code(row, column)).collect())
            .collect()
    }

    /// Whether a person would see the same on both screens.
    pub fn looks_like(&self, other: &Self, size: (usize, usize)) -> bool {
        let look = |controller: &Self| {
            let cells = controller.codes(size).concat().into_iter();
            let cells = cells.map(|code| controller.glyph(code).ok_or(code));
            controller.is_on.then(|| cells.collect::<Vec<_>>())
        };
        look(self) == look(other)
    }

    /// The dots of a code that comes from CGRAM.
    fn glyph(&self, code: u8) -> Option<[Option<u8>; 8]> {
        let start = usize::from(code % 8) * 8;
        (code < 0x10)
            .then(|| std::array::from_fn(|row| self.cgram[start + row].map(|dots| dots & 0x1F)))
    }

    /// What the controller puts on DB7-0 in a read.
    pub(super) fn answer(&self, time: i64, pins: u16) -> u8 {
        let address = usize::from(self.address);
        let byte = match (pins & RS != 0, self.is_in_cgram) {
            (false, _) => u8::from(time < self.busy_until) << 7 | self.address,
            (true, true) => self.cgram[address].unwrap_or(0),
            (true, false) => self.ddram[address],
        };
        if self.first_half.is_some() {
            byte << 4
        } else {
            byte
        }
    }

    pub(super) fn latch(&mut self, strobe: Strobe) {
        let (start, byte) = match self.first_half.take() {
            Some(first) => (first.time, first.pins as u8 & 0xF0 | strobe.pins as u8 >> 4),
            None if self.is_four_bit => return self.first_half = Some(strobe),
            None => (strobe.time, strobe.pins as u8),
        };
        let (is_data, is_read) = (strobe.pins & RS != 0, strobe.pins & RW != 0);
        if is_read && !is_data {
            return;
        }
        if start < self.busy_until {
            return self.mistakes.push("a transfer while busy");
        }
        let is_slow = !is_data && (1..=3).contains(&byte);
        self.busy_until = strobe.time + if is_slow { CLEAR_TIME } else { EXECUTION_TIME };
        self.writes += usize::from(!is_read);
        match (is_data, is_read) {
            (true, true) => self.advance(self.step),
            (true, false) => self.write(byte),
            (false, _) => self.execute(byte),
        }
    }

    fn write(&mut self, byte: u8) {
        if self.is_in_cgram {
            self.cgram[usize::from(self.address)] = Some(byte);
        } else {
            if self.glyph(byte).is_some_and(|rows| rows[0].is_none()) {
                self.mistakes.push("a glyph that is not defined");
            }
            self.ddram[usize::from(self.address)] = byte;
            if self.shifts_on_entry {
                self.shift += self.step;
            }
        }
        self.advance(self.step);
    }

    fn advance(&mut self, step: i32) {
        let next = i32::from(self.address) + step;
        self.address = match (self.is_in_cgram, self.has_two_lines, next) {
            (true, ..) => next & 0x3F,
            (_, true, 0x28) => 0x40,
            (_, true, 0x3F) => 0x27,
            (_, true, 0x68) | (_, false, 0x50) => 0,
            (_, true, -1) => 0x67,
            (_, false, -1) => 0x4F,
            _ => next & 0x7F,
        } as u8;
    }

    fn execute(&mut self, byte: u8) {
        let has = |bit: u8| byte & bit != 0;
        let direction = |bit: u8| if has(bit) { 1 } else { -1 };
        match byte {
            0x80.. => (self.address, self.is_in_cgram) = (byte & 0x7F, false),
            0x40.. => (self.address, self.is_in_cgram) = (byte & 0x3F, true),
            0x20.. => (self.is_four_bit, self.has_two_lines) = (!has(0x10), has(0x08)),
            0x18.. => self.shift -= direction(0x04),
            0x10.. => self.advance(direction(0x04)),
            0x08.. => self.is_on = has(0x04),
            0x04.. => (self.step, self.shifts_on_entry) = (direction(0x02), has(0x01)),
            0x02.. => (self.address, self.is_in_cgram, self.shift) = (0, false, 0),
            0x01 => {
                self.execute(0x02);
                (self.ddram, self.step) = ([b' '; 128], 1);
                self.clears += 1;
            }
            0x00 => {}
        }
    }
}
