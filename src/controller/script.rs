//! A bounded piece of what the firmware wrote, which can be replayed as it is or after a repair.

use super::{Counter, Instruction, Screen, State, Word};
use crate::datasheet::Glass;
use crate::time::Time;

/// The liquid crystal takes about this long to turn, so what is on the screen for less is not seen.
pub const TIME_TO_SEE: Time = Time::millis(50);

/// One whole byte that is written to a controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Write {
    pub time: Time,
    pub rs: bool,
    pub byte: u8,
}

impl Write {
    fn word(self) -> Word {
        Word {
            rs: self.rs,
            rw: false,
            bits: self.byte,
            known: 0xFF,
        }
    }

    pub fn instruction(self) -> Instruction {
        Instruction::of(self.word())
    }

    pub fn apply_to(self, state: &mut State) {
        state.apply(self.instruction(), self.word());
    }
}

/// Writes to one controller, with all that is needed to replay them.
#[derive(Clone, Debug)]
pub struct Script {
    pub glass: Glass,
    /// 0 for E1, 1 for E2.
    pub controller: usize,
    /// The state before the first write.
    pub start: State,
    pub writes: Vec<Write>,
    /// Nothing more is written until this time.
    pub end: Time,
}

impl Script {
    /// The writes from this index on, with the state that the earlier ones leave.
    pub fn since(&self, index: usize) -> Self {
        let (earlier, later) = self.writes.split_at(index);
        let mut script = self.with_writes(later.to_vec());
        for write in earlier {
            write.apply_to(&mut script.start);
        }
        script
    }

    pub fn with_writes(&self, writes: Vec<Write>) -> Self {
        Self {
            glass: self.glass.clone(),
            start: self.start.clone(),
            writes,
            ..*self
        }
    }

    /// The writes in groups: all the data between two instructions is one group, and each instruction is one.
    pub fn groups(&self) -> impl Iterator<Item = &[Write]> {
        self.writes.chunk_by(|write, next| write.rs && next.rs)
    }

    /// Where the address counter points before each write.
    pub fn counters(&self) -> impl Iterator<Item = Counter> {
        self.writes.iter().scan(self.start.clone(), |state, write| {
            let counter = state.counter;
            write.apply_to(state);
            Some(counter)
        })
    }

    /// Each screen that stays for long enough to be seen, in order, and then the last.
    pub fn screens(&self) -> Vec<Screen> {
        let mut state = self.start.clone();
        // The other half of a 40x4 is drawn blank.
        let blank = state.power_cycled();
        let mut screens: Vec<Screen> = Vec::new();
        let mut draw = |state: &State| {
            let mut states = [&blank; 2];
            states[self.controller] = state;
            let screen = Screen::showing(&self.glass, states);
            if !screens.last().is_some_and(|last| last.looks_like(&screen)) {
                screens.push(screen);
            }
        };
        for (index, write) in self.writes.iter().enumerate() {
            write.apply_to(&mut state);
            let next = self.writes.get(index + 1);
            if next.is_some_and(|next| next.time - write.time >= TIME_TO_SEE) {
                draw(&state);
            }
        }
        draw(&state);
        screens
    }

    /// Of the [screens](Self::screens), the last that shows the most characters.
    pub fn fullest_screen(&self) -> Screen {
        let characters = |screen: &Screen| {
            let cells = screen.rows.iter().flatten();
            cells
                .filter(|cell| cell.is_lit && cell.code.is_some_and(|code| code != b' '))
                .count()
        };
        let fullest = self.screens().into_iter().max_by_key(characters);
        fullest.expect("the last screen is always there")
    }
}

#[cfg(test)]
impl Script {
    /// A script for a 16x2 that was just initialised, from words such as `C0` (an instruction), `'Hi` (text, with `_`
    /// for a space), `#1F` (one data byte) and `+500` (a pause in milliseconds). It ends after three seconds of silence.
    pub fn parse(text: &str) -> Self {
        use crate::datasheet::{Colours, Layout, Rom};

        let hex = |digits| u8::from_str_radix(digits, 16).unwrap();
        let mut time = Time::ZERO;
        let mut writes = Vec::new();
        for word in text.split(' ') {
            let (rs, bytes) = match word.split_at(1) {
                ("+", millis) => {
                    time = time + Time::millis(millis.parse().unwrap());
                    continue;
                }
                ("'", text) => (true, text.replace('_', " ").into_bytes()),
                ("#", digits) => (true, vec![hex(digits)]),
                _ => (false, vec![hex(word)]),
            };
            for byte in bytes {
                time = time + Time::micros(100);
                writes.push(Write { time, rs, byte });
            }
        }
        let mut start = State::unknown(true).power_cycled();
        start.function = Some((true, false));
        start.display_on = Some(true);
        Self {
            glass: Glass {
                layout: Layout::parse_size("16x2").unwrap(),
                size_is_known: true,
                rom: Rom::A00,
                colours: Colours::Green,
                icons: None,
            },
            controller: 0,
            start,
            writes,
            end: time + Time::millis(3_000),
        }
    }
}
