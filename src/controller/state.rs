//! A controller's registers and memory. `None` is whatever the capture does not reveal.

use super::{Instruction, Word};
use crate::datasheet::ShortLines;

/// Where the address counter points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    Unknown,
    Ddram(u8),
    Cgram(u8),
}

/// The cell, 0 to 79, behind a DDRAM address. `None` for an address outside the valid ranges.
#[inline]
pub fn ddram_index(address: u8, two_line: bool) -> Option<usize> {
    match (two_line, usize::from(address)) {
        (false, address @ 0x00..=0x4F) | (true, address @ 0x00..=0x27) => Some(address),
        (true, address @ 0x40..=0x67) => Some(address - 0x40 + 40),
        _ => None,
    }
}

#[derive(Clone, Debug)]
pub struct State {
    pub ddram: [Option<u8>; 80],
    pub cgram: [Option<u8>; 64],
    pub counter: Counter,
    /// How many cells the display has moved left, modulo 80.
    pub shift: u8,
    /// False from mid-run until a Clear or Home. `shift` then counts from wherever the display stood.
    pub is_shift_known: bool,
    /// N and F.
    pub function: Option<(bool, bool)>,
    /// Set while a controller that can has DDRAM divided into three or four lines.
    pub short_lines: Option<ShortLines>,
    pub display_on: Option<bool>,
    pub cursor_on: bool,
    pub blink_on: bool,
    increments: bool,
    shifts_on_write: bool,
    /// Stands in for N while that is unknown.
    assumed_two_line: bool,
    /// Goes up whenever the screen may look different, so that it need not be drawn to find out.
    pub revision: u64,
}

impl State {
    /// A controller met in mid-run, taken to be unshifted and counting up as nearly all are.
    pub fn unknown(assumed_two_line: bool) -> Self {
        Self {
            ddram: [None; 80],
            cgram: [None; 64],
            counter: Counter::Unknown,
            shift: 0,
            is_shift_known: false,
            function: None,
            short_lines: None,
            display_on: None,
            cursor_on: false,
            blink_on: false,
            increments: true,
            shifts_on_write: false,
            assumed_two_line,
            revision: 0,
        }
    }

    /// The state after the internal reset (HD44780U datasheet, p. 23).
    pub fn power_cycled(&self) -> Self {
        Self {
            ddram: [Some(b' '); 80],
            counter: Counter::Ddram(0),
            is_shift_known: true,
            function: Some((false, false)),
            display_on: Some(false),
            revision: self.revision + 1,
            ..Self::unknown(self.assumed_two_line)
        }
    }

    /// The state after a gap in the recording. N and F stay, since only an initialisation changes them.
    pub fn forgotten(&self) -> Self {
        Self {
            function: self.function,
            short_lines: self.short_lines,
            revision: self.revision + 1,
            ..Self::unknown(self.assumed_two_line)
        }
    }

    #[inline]
    pub fn is_two_line(&self) -> bool {
        self.function
            .map_or(self.assumed_two_line, |(two_line, _)| two_line)
    }

    /// Whether the address counter goes up after each data transfer.
    pub fn increments(&self) -> bool {
        self.increments
    }

    /// Whether the two have the same memory, and show it alike.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.counter == other.counter
            && self.shift == other.shift
            && self.display_on == other.display_on
            && self.is_two_line() == other.is_two_line()
            && self.ddram == other.ddram
            && self.cgram == other.cgram
    }

    /// F is ignored when N=1.
    pub fn has_tall_font(&self) -> bool {
        self.function == Some((false, true))
    }

    /// The DDRAM cell, 0 to 79, behind an address as the lines are now. `None` for an address that does not exist.
    #[inline]
    pub fn cell_at(&self, address: u8) -> Option<usize> {
        match self.short_lines {
            None => ddram_index(address, self.is_two_line()),
            Some(lines) => lines.cell(address),
        }
    }

    /// The DDRAM cell that shows where `address` would, with the display moved left by `shift`.
    pub fn cell_shown_at(&self, address: u8, shift: u8) -> Option<usize> {
        let index = self.cell_at(address)?;
        let ring = match self.short_lines {
            Some(lines) => lines.length.into(),
            None if self.is_two_line() => 40,
            None => 80,
        };
        Some(index / ring * ring + (index + usize::from(shift)) % ring)
    }

    /// Carries out a transfer. For a data read, returns what the model held there.
    #[inline(always)]
    pub fn apply(&mut self, instruction: Instruction, word: Word) -> Option<u8> {
        let mut expected = None;
        match instruction {
            Instruction::WriteData => self.write(word),
            Instruction::ReadStatus | Instruction::NoOperation | Instruction::LoneNibble => {
                return None;
            }
            Instruction::ReadData => {
                expected = self.cell().and_then(|cell| *cell);
                self.move_counter(self.increments);
            }
            _ => self.command(instruction, word),
        }
        self.revision += u64::from(self.cursor_on | self.blink_on);
        expected
    }

    /// [`Self::apply`], kept out of the hot loop: few captures lose a write.
    #[inline(never)]
    pub fn apply_likely(&mut self, instruction: Instruction, word: Word) {
        self.apply(instruction, word);
    }

    #[inline(always)]
    fn write(&mut self, word: Word) {
        let value = word.field(0xFF);
        if let Some(cell) = self.cell() {
            let changes = *cell != value;
            *cell = value;
            self.revision += u64::from(changes);
        } else if self.counter == Counter::Unknown && self.ddram.iter().any(Option::is_some) {
            self.ddram = [None; 80];
            self.revision += 1;
        }
        if self.shifts_on_write && !matches!(self.counter, Counter::Cgram(_)) {
            self.move_display(self.increments);
        }
        self.move_counter(self.increments);
    }

    fn command(&mut self, instruction: Instruction, word: Word) {
        match instruction {
            Instruction::SetDdramAddress => {
                // No datasheet says where an invalid address leads. On a real module, 28 reaches the second line.
                let corrected = |address| {
                    if address == 0x28 && self.cell_at(address).is_none() {
                        0x40
                    } else {
                        address
                    }
                };
                self.counter = instruction
                    .address(word)
                    .map(corrected)
                    .map_or(Counter::Unknown, Counter::Ddram);
                return;
            }
            Instruction::SetCgramAddress => {
                self.counter = instruction
                    .address(word)
                    .map_or(Counter::Unknown, Counter::Cgram)
            }
            Instruction::Clear => {
                self.ddram = [Some(b' '); 80];
                self.increments = true;
                self.return_home();
            }
            Instruction::Home => self.return_home(),
            Instruction::EntryMode => {
                self.increments = word.bit(1).unwrap_or(self.increments);
                self.shifts_on_write = word.bit(0).unwrap_or(self.shifts_on_write);
            }
            Instruction::DisplayControl => {
                self.display_on = word.bit(2);
                self.cursor_on = word.bit(1) == Some(true);
                self.blink_on = word.bit(0) == Some(true);
            }
            Instruction::Shift => match word.bit(3).zip(word.bit(2)) {
                Some((true, right)) => self.move_display(!right),
                Some((false, right)) => self.move_counter(right),
                None => self.counter = Counter::Unknown,
            },
            Instruction::FunctionSet => self.function = word.bit(3).zip(word.bit(2)),
            // It may have been the one that turns the display on.
            Instruction::Unknown => self.display_on = self.display_on.filter(|&is_on| is_on),
            // The further tables set nothing else that is modelled.
            _ => {}
        }
        self.revision += 1;
    }

    fn return_home(&mut self) {
        self.counter = Counter::Ddram(0);
        self.shift = 0;
        self.is_shift_known = true;
    }

    #[inline]
    fn cell(&mut self) -> Option<&mut Option<u8>> {
        match self.counter {
            Counter::Unknown => None,
            Counter::Ddram(address) => self.cell_at(address).map(|index| &mut self.ddram[index]),
            Counter::Cgram(address) => self.cgram.get_mut(usize::from(address)),
        }
    }

    /// The datasheet gives only the step from 27 to 40. The other ends are taken to close a ring.
    #[inline(always)]
    fn move_counter(&mut self, up: bool) {
        if let (Some(lines), Counter::Ddram(address)) = (self.short_lines, self.counter) {
            self.counter = Counter::Ddram(lines.next(address, up));
            return;
        }
        let step = if up { 1 } else { u8::MAX };
        self.counter = match self.counter {
            Counter::Unknown => Counter::Unknown,
            Counter::Cgram(address) => Counter::Cgram(address.wrapping_add(step) & 0x3F),
            // Every line is a multiple of eight cells long, so most steps up need no more tests.
            Counter::Ddram(address) if up && address % 8 != 7 => Counter::Ddram(address + 1),
            Counter::Ddram(address) => Counter::Ddram(match (self.is_two_line(), up, address) {
                (true, true, 0x27) => 0x40,
                (true, true, 0x67) | (false, true, 0x4F) => 0x00,
                (true, false, 0x40) => 0x27,
                (true, false, 0x00) => 0x67,
                (false, false, 0x00) => 0x4F,
                _ => address.wrapping_add(step) & 0x7F,
            }),
        };
    }

    fn move_display(&mut self, left: bool) {
        self.shift = (self.shift + if left { 1 } else { 79 }) % 80;
        self.revision += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a script such as `I28 I01 D41` from reset.
    fn after(script: &str) -> State {
        let mut state = State::unknown(true).power_cycled();
        for token in script.split(' ') {
            let word = Word {
                rs: token.starts_with('D'),
                rw: false,
                bits: u8::from_str_radix(&token[1..], 16).unwrap(),
                known: 0xFF,
            };
            state.apply(Instruction::of(word), word);
        }
        state
    }

    #[test]
    fn the_counter_runs_round_both_lines() {
        assert_eq!(after("I28 IA7 D41").counter, Counter::Ddram(0x40));
        assert_eq!(after("I28 IE7 D41").counter, Counter::Ddram(0x00));
        assert_eq!(after("I28 I10").counter, Counter::Ddram(0x67));
        assert_eq!(after("I20 ICF D41").counter, Counter::Ddram(0x00));
        assert_eq!(after("I28 I7F D1F").counter, Counter::Cgram(0x00));
    }

    #[test]
    fn clear_restores_increment_but_keeps_entry_shift() {
        let state = after("I28 I05 I18 I01 D41");
        assert_eq!(
            (state.counter, state.shift, state.ddram[0]),
            (Counter::Ddram(1), 1, Some(0x41))
        );
    }

    #[test]
    fn entry_shift_leaves_cgram_writes_alone() {
        assert_eq!(after("I28 I07 I40 D1F").shift, 0);
    }

    #[test]
    fn each_line_is_its_own_ring() {
        let state = after("I28 I1C");
        assert_eq!(
            (
                state.cell_shown_at(0x00, state.shift),
                state.cell_shown_at(0x40, state.shift)
            ),
            (Some(39), Some(79))
        );
    }
}
