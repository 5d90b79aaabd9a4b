//! The controller model, run alongside the driver so that it can answer reads.

use std::path::Path;
use std::sync::LazyLock;

use super::recording::Recording;
use crate::bus::Bus;
use crate::controller::{Controller, Counter, Decoder, Instruction, Listener, Transfer, Word};
use crate::datasheet::Key;
use crate::pins::{Level, Levels, Pin, Pins};
use crate::plan::Plan;
use crate::settings::Settings;
use crate::step::{Ramp, Step};
use crate::survey::Survey;
use crate::time::Instant;

/// BF is DB7 of a status read.
const BUSY_FLAG: u8 = 0x80;

/// The simulated display is the default controller, just reset, with every pin wired. The module is not known here,
/// because it is named only when the recording is checked.
static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let mut recording = Recording::default();
    let pins = Pins::DATA | Pins::ADDRESS | Pins::ENABLES;
    for pin in pins.iter() {
        recording.line(pin.key(pins), false);
    }
    let mut settings = Settings::default();
    let start = settings.set("start", "reset", Path::new(""));
    start.expect("`reset` is a start");
    let module = settings.module().expect("the default module is built in");
    let header = recording.header("").expect("the names are short");
    let survey = Survey::of_signals(&header, "", &settings, &module);
    let (surveyed, _) = survey.finish().expect("every pin has its own name");
    surveyed.plan
});

/// What the display puts on the bus in a read.
#[derive(Clone, Copy)]
pub struct Answer {
    pub lines: Pins,
    pub high: Pins,
    /// When BF clears, if the answer shows it set.
    pub changes_at: Option<Instant>,
}

pub struct Display {
    bus: Bus,
    decoder: Decoder<TransferTracker>,
    levels: Levels,
}

impl Default for Display {
    fn default() -> Self {
        Self {
            bus: Bus::new(&PLAN),
            decoder: Decoder::new(&PLAN, TransferTracker::default()),
            levels: Levels::default(),
        }
    }
}

impl Display {
    /// Takes the levels that the driver sets, on the pins that are `wired`.
    pub fn step(&mut self, time: Instant, mut levels: Levels, wired: Pins) {
        // In a read, the data lines are not the driver's to set.
        let is_read = levels.high().has(Pin::RW);
        let driven = if is_read { Pins::NONE } else { wired };
        levels.set(Pins::DATA & !driven, Level::Undefined);
        self.levels = levels;
        let step = Step {
            time,
            offset: 0,
            ramp: Ramp::default(),
            levels,
        };
        self.bus.step(&step, &mut self.decoder);
    }

    /// `None` unless R/W and an enable are high.
    pub fn answer(&self, time: Instant) -> Option<Answer> {
        let word = Word::latched(self.levels, Pins::DATA);
        let is_enabled = |&index: &usize| self.levels.high().has(Pin::enable(index));
        let index = (0..2).find(is_enabled).filter(|_| word.rw)?;
        let controller = &self.decoder.controllers[index];
        let state = controller.likely_state();
        let ready = self.decoder.listener.ready[index];
        let shows_busy = !word.rs && time < ready;

        let byte = if word.rs {
            let held = state.clone().apply(Instruction::ReadData, word);
            held.unwrap_or(0)
        } else {
            let address = match state.counter {
                Counter::Ddram(address) | Counter::Cgram(address) => address,
                Counter::Unknown => 0,
            };
            address | if shows_busy { BUSY_FLAG } else { 0 }
        };
        let interface = controller.interface;
        let is_low_nibble = interface.holds_high_nibble() && !interface.clashes_with(word);
        let bits = if is_low_nibble { byte << 4 } else { byte };
        let lines = if interface.is_four_bit {
            Pins::HIGH_DATA
        } else {
            Pins::DATA
        };
        Some(Answer {
            lines,
            high: Pins(bits.into()) & lines,
            changes_at: shows_busy.then_some(ready),
        })
    }

    /// Whether it has been sent the three 0x3 writes that begin initialisation.
    pub fn is_awake(&self) -> bool {
        self.decoder.listener.is_awake
    }

    /// Whether anything new has been written since the last call.
    pub fn take_progress(&mut self) -> bool {
        std::mem::take(&mut self.decoder.listener.has_progress)
    }
}

/// Follows the transfers, to know how long each controller is busy and whether the driver makes progress.
#[derive(Default)]
struct TransferTracker {
    /// For each controller, when BF clears.
    ready: [Instant; 2],
    last_write: Word,
    has_progress: bool,
    is_awake: bool,
}

impl Listener for TransferTracker {
    fn transfer(&mut self, transfer: &Transfer, controllers: &[Controller; 2]) {
        self.is_awake |= controllers[transfer.controller].wake_ups.just_completed;
        if !transfer.word.rw {
            // A poll that wrongly leaves R/W low writes the same address for ever, so a repeated address is no progress.
            let sets_address = transfer.instruction == Instruction::SetDdramAddress;
            self.has_progress |= !sets_address || transfer.word != self.last_write;
            self.last_write = transfer.word;
        }
        let key = match transfer.instruction {
            _ if transfer.is_lost || transfer.is_stray => return,
            Instruction::ReadStatus | Instruction::NoOperation | Instruction::LoneNibble => return,
            Instruction::WriteData | Instruction::ReadData => Key::DataTime,
            Instruction::Clear => Key::ClearTime,
            Instruction::Home => Key::HomeTime,
            _ => Key::InstructionTime,
        };
        if let Some(limit) = PLAN.module.limit(key) {
            let busy = PLAN.tick.ticks(limit.time);
            self.ready[transfer.controller] = Instant(transfer.last.time.0 + busy.0);
        }
    }
}
