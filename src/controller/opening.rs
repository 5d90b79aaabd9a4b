//! The first strobes of a capture.

use super::likelihood::Score;
use super::{Word, likelihood};
use crate::pins::{Level, Levels, Pin, Pins};
use crate::step::{Ramp, Step};
use crate::time::Instant;
use crate::transport::{Changes, Event};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latch {
    pub time: Instant,
    pub word: Word,
    pub is_stray: bool,
}

#[derive(Clone)]
pub struct Opening {
    pub present: Pins,
    /// For each controller.
    pub latches: [Vec<Latch>; 2],
    /// The first steps, as they came.
    pub steps: Vec<Step>,
    /// VDD is off before the first strobe, so the capture holds the power-on.
    pub starts_unpowered: bool,
    levels: Levels,
    seen_low: Pins,
    is_closed: bool,
    skipped_reads: usize,
}

/// Whether a strobe only adds to a long run of reads of one kind with which the capture opens.
fn is_idle_read(latches: &[Latch], word: Word) -> bool {
    const KEPT_READS: usize = 64;
    let is_same_kind = |latch: &Latch| latch.word.rw && latch.word.rs == word.rs;
    word.rw
        && latches.len() > KEPT_READS
        && latches[latches.len() - 3..].iter().all(is_same_kind)
        && latches.iter().all(|latch| latch.word.rw)
}

impl Opening {
    /// An initialisation, and some text after it.
    const STROBES: usize = 256;
    /// Eight for each strobe, as when a driver sets its pins one by one.
    const STEPS: usize = 2_048;

    /// A driver that polls for ever must not keep the survey waiting. This is some seconds of polling.
    const MOST_SKIPPED_READS: usize = 200_000;

    pub fn new(present: Pins) -> Self {
        let levels = Levels::new(Pins::NONE, present);
        Self {
            present,
            latches: [Vec::new(), Vec::new()],
            steps: Vec::new(),
            starts_unpowered: false,
            levels,
            seen_low: Pins::NONE,
            is_closed: false,
            skipped_reads: 0,
        }
    }

    pub fn strobes(&self) -> usize {
        self.latches[0].len() + self.latches[1].len()
    }

    pub fn is_full(&self) -> bool {
        self.is_closed
            || self.skipped_reads > Self::MOST_SKIPPED_READS
            || self.strobes() >= Self::STROBES
    }

    /// Takes no more, as at a gap: what follows says nothing of how the capture starts.
    fn close(&mut self) {
        self.is_closed = self.strobes() > 0;
    }

    pub fn feed(&mut self, steps: &[Step]) {
        self.steps
            .extend(steps.iter().take(Self::STEPS - self.steps.len()));
        for step in steps {
            if self.is_full() {
                return;
            }
            let is_off = self.present.has(Pin::VDD) && step.levels.low().has(Pin::VDD);
            self.starts_unpowered |= is_off && self.strobes() == 0;
            for (controller, latches) in self.latches.iter_mut().enumerate() {
                let enable = Pin::enable(controller);
                if self.levels.falling(step.levels).has(enable) && !is_off {
                    let word = Word::latched(self.levels, self.present & Pins::DATA);
                    let latch = Latch {
                        time: step.time,
                        word,
                        is_stray: !self.seen_low.has(enable),
                    };
                    if is_idle_read(latches, word) {
                        // Two at a time, which keeps the nibble phase.
                        latches.pop();
                        self.skipped_reads += 2;
                    } else {
                        latches.push(latch);
                    }
                }
            }
            self.levels = step.levels;
            self.seen_low = self.seen_low | step.levels.low();
        }
    }

    pub fn take(&mut self, changes: &Changes) {
        for (steps, event) in changes.segments() {
            self.feed(steps);
            if let Some(Event::Gap(_)) = event {
                self.close();
            }
        }
    }

    /// Polls that are cut off unanswered do not count: the writes may come after them.
    pub fn starts_with_reads_only(&self) -> bool {
        let words = || self.latches.iter().flatten().map(|latch| latch.word);
        words().all(|word| word.rw) && (words().any(|word| word.rs) || !self.is_full())
    }

    /// The strobes alone, as steps that give the same transfers.
    pub fn strobes_only(&self) -> Changes {
        let enables = (0..2).flat_map(|controller| {
            self.latches[controller]
                .iter()
                .map(move |latch| (Pin::enable(controller), latch))
        });
        let mut strobes: Vec<(Pin, &Latch)> = enables.collect();
        strobes.sort_by_key(|(_, latch)| latch.time);

        let mut changes = Changes::default();
        let mut add = |time, levels| {
            changes.steps.push(Step {
                time,
                offset: 0,
                levels,
                ramp: Ramp::default(),
            })
        };
        let strays: Pins = strobes
            .iter()
            .filter(|(_, latch)| latch.is_stray)
            .map(|&(enable, _)| enable)
            .collect();
        let mut high = strays;
        add(Instant(-Instant::LIMIT), Levels::new(high, Pins::NONE));
        for (enable, latch) in strobes {
            let mut levels = latch.word.levels(self.present);
            levels.set(high | enable.mask(), Level::High);
            add(latch.time, levels);
            high = high & !enable.mask();
            levels.set(enable.mask(), Level::Low);
            add(latch.time, levels);
        }
        changes
    }

    pub fn words(&self, controller: usize) -> Vec<Word> {
        self.latches[controller]
            .iter()
            .map(|latch| latch.word)
            .collect()
    }

    /// How much sense the traffic makes, read in whichever way suits it best.
    pub fn score(&self) -> Score {
        likelihood::best(&self.words(0)) + likelihood::best(&self.words(1))
    }
}
