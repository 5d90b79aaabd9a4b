//! From strobes to transfers, and what they do to a controller.
//!
//! This stage describes and never judges: a write that comes too early is still applied, so that the transcript shows
//! what was meant.

mod decoder;
pub mod frames;
mod instruction;
mod interface;
pub mod legibility;
mod listener;
mod pace;
mod passage;
pub mod repair;
pub mod restarts;
mod run;
mod screen;
pub mod script;
mod slip;
mod state;
pub mod tables;
pub mod tracker;
mod wake_ups;

pub use decoder::Decoder;
pub use instruction::Instruction;
pub use interface::{Fed, Interface, Word};
pub use listener::Listener;
pub use pace::Pace;
pub use passage::Passage;
pub use run::Run;
pub use screen::{Character, Screen, VisibleCells};
pub use state::{Counter, State, ddram_index};
pub use wake_ups::WakeUps;

use crate::datasheet::InstructionSet;
use crate::plan::Plan;
use crate::step::Edge;
use crate::time::Instant;
use slip::Slip;
use tables::Tables;

/// One byte written or read, or one nibble that has no partner.
#[derive(Clone, Copy, Debug)]
pub struct Transfer {
    pub controller: usize,
    pub word: Word,
    pub instruction: Instruction,
    /// The falls of its first and last strobe. They are the same in 8-bit mode.
    pub first: Edge,
    pub last: Edge,
    pub is_stray: bool,
    pub is_eight_bit: bool,
    /// A write that a real controller would miss, because it is still busy. It is applied all the same.
    pub is_lost: bool,
    /// The address counter before the transfer.
    pub counter: Counter,
    /// For a data read, what the model held there.
    pub expected: Option<u8>,
}

#[derive(Clone)]
pub struct Controller {
    pub interface: Interface,
    pub state: State,
    pub wake_ups: WakeUps,
    tables: Tables,
    /// The fall of the high nibble that waits for its partner, and whether it was stray.
    pub high_nibble: (Edge, bool),
    /// The state without the writes that were lost. `None` until one is.
    likely: Option<Box<State>>,
    /// What it holds if it has only counted strobes. `None` unless the nibbles have slipped.
    slip: Option<Box<Slip>>,
    /// When the last transfer that was not lost has had its time.
    ready: Instant,
}

impl Controller {
    pub fn new(interface: Interface, state: State) -> Self {
        Self {
            interface,
            state,
            wake_ups: WakeUps::default(),
            tables: Tables::default(),
            high_nibble: Default::default(),
            likely: None,
            slip: None,
            ready: Instant(i64::MIN),
        }
    }

    /// Both controllers as the capture finds them.
    pub fn pair(plan: &Plan) -> [Self; 2] {
        let start = plan.start.value;
        let unknown = State::unknown(plan.module.two_line || plan.module.layout.is_none());
        let mut state = if start.is_reset {
            unknown.power_cycled()
        } else {
            unknown
        };
        // Firmware for a screen of more than two rows will have chosen these.
        state.short_lines = plan.module.short_lines().filter(|_| !start.is_reset);
        start
            .phases
            .map(|phase| Self::new(Interface::starting(phase), state.clone()))
    }

    /// What a real controller would hold, having missed the writes that came while it was busy.
    pub fn likely_state(&self) -> &State {
        self.likely.as_deref().unwrap_or(&self.state)
    }

    /// Like [`Self::likely_state`], and with the wrong bytes that slipped nibbles make.
    fn shown_state(&self) -> &State {
        self.slip
            .as_ref()
            .map_or(self.likely_state(), |slip| &slip.state)
    }

    /// What a word is to a controller with further tables, given what it is to an HD44780.
    #[cold]
    fn read_tables(&mut self, set: InstructionSet, usual: Instruction, word: Word) -> Instruction {
        let instruction = self.tables.read(set, usual, word);
        if let Some(is_on) = tables::selects_short_lines(set, instruction, word) {
            for state in [&mut self.state]
                .into_iter()
                .chain(self.likely.as_deref_mut())
            {
                state.short_lines = set.short_lines().filter(|_| is_on);
            }
        }
        instruction
    }

    #[cold]
    fn miss_write(&mut self) {
        self.likely
            .get_or_insert_with(|| Box::new(self.state.clone()));
    }

    /// Gives up on the waiting high nibble, and returns it as a transfer of its own.
    fn abandon_nibble(&mut self, controller: usize) -> Option<Transfer> {
        let (word, (fall, is_stray)) = (self.interface.abandon()?, self.high_nibble);
        Some(Transfer {
            controller,
            word,
            instruction: Instruction::LoneNibble,
            first: fall,
            last: fall,
            is_stray,
            is_eight_bit: false,
            is_lost: false,
            counter: self.state.counter,
            expected: None,
        })
    }
}
