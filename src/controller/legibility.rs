//! How much of the text that is sent can be read, and why the rest cannot.
//!
//! A string is the data between two instructions. Each distinct string counts once, however often it is sent, and one
//! of its characters is legible if it could be read at any of those times. Spaces do not count.

use std::collections::HashMap;

use super::screen::VisibleCells;
use super::script::{Script, TIME_TO_SEE, Write};
use super::{Counter, Instruction, State};
use crate::time::Time;

/// Firmware may prepare text out of sight, and show it after a splash screen or a pause. Few wait longer than this.
pub const TIME_TO_REVEAL: Time = Time::millis(2_000);

/// Why a character cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    OffScreen,
    /// It is off the screen, but its string begins on it. Working firmware often lets a long line run over the edge.
    CutOff,
    DisplayOff,
    Erased,
    InCgram,
    Backwards,
    /// It waits out of sight in DDRAM when the script ends, and may still be shown.
    NotYetShown,
}

#[derive(Clone, Debug)]
pub struct Legibility {
    /// The characters that can be read.
    pub legible: usize,
    /// Each of the others, as the index of the write that first sends it.
    pub illegible: Vec<(usize, Obstacle)>,
    /// How long the screen is surely blank, from the first character to the end of the script.
    pub blank_time: Time,
    /// The time from the first character to the end of the script.
    pub whole_time: Time,
}

impl Legibility {
    pub fn of(script: &Script) -> Self {
        let mut replay = Replay::new(script);
        let mut index = 0;
        for group in script.groups() {
            if group[0].rs {
                replay.data(group, index);
            } else {
                replay.instruction(group[0]);
            }
            index += group.len();
        }
        replay.finish()
    }

    pub fn total(&self) -> usize {
        self.legible + self.illegible.len()
    }

    pub fn count(&self, obstacle: Obstacle) -> usize {
        let obstacles = self.illegible.iter().map(|&(_, own)| own);
        obstacles.filter(|&own| own == obstacle).count()
    }
}

/// Where text begins among the bytes that are written to CGRAM in one go, if any does.
pub fn text_in_cgram(codes: &[u8]) -> Option<usize> {
    /// A glyph may leave out its eighth row, which is the cursor's.
    const FEWEST_ROWS: usize = 7;

    let is_row = |code: &u8| !matches!(code, 0x20..0x7F);
    let rows = codes.iter().rposition(is_row).map_or(0, |last| last + 1);
    let text = &codes[rows..];
    let is_text = if rows == 0 {
        // Some fonts fill the three spare bits of each row, but alike in all rows. Words differ in those bits.
        let has_word = text.windows(3).any(|three| {
            three.iter().all(u8::is_ascii_alphabetic)
                && three[0] != three[1]
                && three[1] != three[2]
        });
        has_word && text.iter().any(|code| code >> 5 != text[0] >> 5)
    } else {
        let plain_rows = codes.iter().filter(|&&code| code < 0x20).count();
        plain_rows >= FEWEST_ROWS && text.iter().any(u8::is_ascii_alphanumeric)
    };
    is_text.then_some(rows)
}

/// Whether a string that is written from right to left, from this address, was meant to be read in the order sent.
///
/// Numbers, Hebrew and right-aligned text are sent last character first on purpose. So only two signs count: a word
/// that has its capital first, and letters that run past the start of the line.
fn is_meant_forwards(codes: &[u8], address: u8) -> bool {
    let has_capital_first = codes.windows(3).any(|three| {
        three[0].is_ascii_uppercase() && three[1..].iter().all(u8::is_ascii_lowercase)
    });
    let has_capital_last = codes
        .windows(2)
        .any(|two| two[0].is_ascii_lowercase() && two[1].is_ascii_uppercase());
    let starts_line = address & 0x3F == 0;
    let letters = codes.iter().filter(|code| code.is_ascii_alphabetic());
    has_capital_first && !has_capital_last || starts_line && letters.count() > 1
}

/// One character of a distinct string.
struct Character {
    first_write: usize,
    /// The index of its string's first character.
    string: usize,
    is_legible: bool,
    /// What kept it from being read the last time.
    obstacle: Obstacle,
    /// How long it has been on the screen. Short breaks, as in a display that flickers, do not reset this.
    time_shown: Time,
    hidden_at: Time,
}

/// A character in a cell of DDRAM.
#[derive(Clone, Copy)]
struct Stored {
    character: usize,
    written_at: Time,
    shown_at: Option<Time>,
}

struct Replay<'a> {
    script: &'a Script,
    state: State,
    /// The index of the first character of each distinct string.
    strings: HashMap<Vec<u8>, usize>,
    characters: Vec<Character>,
    cells: [Option<Stored>; 80],
    view: VisibleCells,
    /// The cells on the screen, as bits.
    visible: u128,
    /// The time of the last write.
    now: Time,
    blank_time: Time,
    whole_time: Time,
}

impl<'a> Replay<'a> {
    fn new(script: &'a Script) -> Self {
        let mut replay = Self {
            script,
            state: script.start.clone(),
            strings: HashMap::new(),
            characters: Vec::new(),
            cells: [None; 80],
            view: VisibleCells::default(),
            visible: 0,
            now: Time::ZERO,
            blank_time: Time::ZERO,
            whole_time: Time::ZERO,
        };
        replay.update_view();
        replay
    }

    fn instruction(&mut self, write: Write) {
        self.wait_until(write.time);
        write.apply_to(&mut self.state);
        if write.instruction() == Instruction::Clear {
            (0..80).for_each(|cell| self.erase(cell));
        }
        self.update_view();
    }

    fn data(&mut self, writes: &[Write], first_write: usize) {
        let codes: Vec<u8> = writes.iter().map(|write| write.byte).collect();
        let (start, obstacle) = match self.state.counter {
            Counter::Cgram(_) => (
                text_in_cgram(&codes).unwrap_or(codes.len()),
                Some(Obstacle::InCgram),
            ),
            Counter::Ddram(address)
                if !self.state.increments() && is_meant_forwards(&codes, address) =>
            {
                (0, Some(Obstacle::Backwards))
            }
            _ => (0, None),
        };
        let mut next_character = self.string(&codes[start..], first_write + start);
        for (index, &write) in writes.iter().enumerate() {
            let character = (index >= start && write.byte != b' ').then_some(next_character);
            next_character += usize::from(character.is_some());
            if let Some((character, obstacle)) = character.zip(obstacle) {
                self.characters[character].obstacle = obstacle;
            }
            self.write(write, character.filter(|_| obstacle.is_none()));
        }
    }

    /// Returns the index of a string's first character, and adds the string if it is new.
    fn string(&mut self, codes: &[u8], first_write: usize) -> usize {
        if let Some(&string) = self.strings.get(codes) {
            return string;
        }
        let string = self.characters.len();
        let offsets = (0..codes.len()).filter(|&offset| codes[offset] != b' ');
        self.characters.extend(offsets.map(|offset| Character {
            first_write: first_write + offset,
            string,
            is_legible: false,
            obstacle: Obstacle::OffScreen,
            time_shown: Time::ZERO,
            hidden_at: Time::ZERO,
        }));
        self.strings.insert(codes.to_vec(), string);
        string
    }

    fn write(&mut self, write: Write, character: Option<usize>) {
        self.wait_until(write.time);
        let counter = self.state.counter;
        write.apply_to(&mut self.state);
        self.update_view();
        match (counter, character) {
            (Counter::Ddram(address), _) => {
                if let Some(cell) = self.state.cell_at(address) {
                    self.store(cell, character);
                }
            }
            // Nothing is held against text whose place is not known.
            (Counter::Unknown, Some(character)) => {
                self.characters[character].is_legible |= self.visible != 0
            }
            _ => {}
        }
    }

    fn store(&mut self, cell: usize, character: Option<usize>) {
        // A character that gives way to another is a reading that changes, however fast.
        if let Some(old) = self.cells[cell].filter(|_| character.is_some()) {
            self.characters[old.character].is_legible |= old.shown_at.is_some();
        }
        self.erase(cell);
        let Some(character) = character else { return };
        self.cells[cell] = Some(Stored {
            character,
            written_at: self.now,
            shown_at: None,
        });
        if self.visible >> cell & 1 == 1 {
            self.show(cell);
        } else {
            self.characters[character].obstacle = self.why_out_of_sight();
        }
    }

    fn erase(&mut self, cell: usize) {
        self.hide(cell, Obstacle::Erased);
        self.cells[cell] = None;
    }

    fn show(&mut self, cell: usize) {
        let Some(stored) = &mut self.cells[cell] else {
            return;
        };
        stored.shown_at = Some(self.now);
        let character = &mut self.characters[stored.character];
        if self.now - character.hidden_at >= TIME_TO_SEE {
            character.time_shown = Time::ZERO;
        }
    }

    fn hide(&mut self, cell: usize, obstacle: Obstacle) {
        if let Some(stored) = &mut self.cells[cell]
            && let Some(shown_at) = stored.shown_at.take()
        {
            let character = &mut self.characters[stored.character];
            character.time_shown = character.time_shown + (self.now - shown_at);
            character.is_legible |= character.time_shown >= TIME_TO_SEE;
            character.hidden_at = self.now;
            character.obstacle = obstacle;
        }
    }

    fn why_out_of_sight(&self) -> Obstacle {
        if self.state.display_on == Some(false) {
            Obstacle::DisplayOff
        } else {
            Obstacle::OffScreen
        }
    }

    /// Shows and hides cells after a shift, or after the display is turned on or off.
    fn update_view(&mut self) {
        let Script {
            glass, controller, ..
        } = self.script;
        let mut visible = self.view.of(&self.state, glass, *controller);
        // While the shift is not known, any cell may be on the screen.
        if visible != 0 && !self.state.is_shift_known {
            visible = u128::MAX;
        }
        let changed = std::mem::replace(&mut self.visible, visible) ^ visible;
        if changed == 0 {
            return;
        }
        for cell in (0..80).filter(|cell| changed >> cell & 1 == 1) {
            if visible >> cell & 1 == 1 {
                self.show(cell);
            } else {
                self.hide(cell, self.why_out_of_sight());
            }
        }
    }

    fn wait_until(&mut self, time: Time) {
        let pause = time - std::mem::replace(&mut self.now, time);
        if self.characters.is_empty() {
            return;
        }
        self.whole_time = self.whole_time + pause;
        let is_blank = |cell| self.visible >> cell & 1 == 0 || self.state.ddram[cell] == Some(b' ');
        if (0..80).all(is_blank) {
            self.blank_time = self.blank_time + pause;
        }
    }

    fn finish(mut self) -> Legibility {
        self.wait_until(self.script.end);
        for stored in self.cells.iter().flatten() {
            let character = &mut self.characters[stored.character];
            // What is on the screen at the end stays there.
            character.is_legible |= stored.shown_at.is_some();
            if self.now - stored.written_at < TIME_TO_REVEAL {
                character.obstacle = Obstacle::NotYetShown;
            }
        }
        let obstacle = |character: &Character| match character.obstacle {
            Obstacle::OffScreen if self.characters[character.string].is_legible => Obstacle::CutOff,
            obstacle => obstacle,
        };
        let illegible: Vec<(usize, Obstacle)> = self
            .characters
            .iter()
            .filter(|character| !character.is_legible)
            .map(|character| (character.first_write, obstacle(character)))
            .collect();
        Legibility {
            legible: self.characters.len() - illegible.len(),
            illegible,
            blank_time: self.blank_time,
            whole_time: self.whole_time,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Obstacle::*;
    use super::*;

    #[test]
    fn each_obstacle_is_told_apart() {
        let cases = [
            ("90 'Hello", OffScreen, 5),
            ("8E 'Hello", CutOff, 3),
            ("08 'Hello", DisplayOff, 5),
            ("'Hello 01 +500 'Hello 01", Erased, 5),
            ("'Hello 80 '_____", Erased, 5),
            ("40 'Hello", InCgram, 5),
            ("8F 04 'Hello", Backwards, 5),
        ];
        for (script, obstacle, count) in cases {
            let legibility = Legibility::of(&Script::parse(script));
            let found = (legibility.count(obstacle), legibility.total());
            assert_eq!(found, (count, 5), "{script}");
        }
    }

    #[test]
    fn the_habits_of_working_firmware_are_legible() {
        for script in [
            "'Hello +60 01",
            "90 'Hello +1000 18 18 18 18 18",
            "08 'Hello +1000 0C",
            "8F 04 'olleH",
            "8F 04 '54321",
            "90 07 'Hello",
            "'111 80 '22_ 80 '22_",
            "'Hello +30 01 +2 'Hello +30 01",
        ] {
            let legibility = Legibility::of(&Script::parse(script));
            assert!(legibility.legible >= 4, "{script}: {legibility:?}");
        }
    }
}
