//! The driver's pins, and a display that is wired straight to them.

use std::collections::btree_map::{BTreeMap, Entry};

use super::display::{Answer, Display};
use super::recording::Recording;
use crate::capture::Net;
use crate::pins::{Level, Levels, Pin, Pins};
use crate::time::Instant;
use crate::wiring::{PinMap, Wiring, candidates};

/// Nanoseconds from the rise of E to the answer. The strictest datasheet allows 100.
const ANSWER_DELAY: i64 = 80;
/// Nanoseconds for which the answer outlasts E. The strictest datasheet asks for 10.
const ANSWER_HOLD: i64 = 20;

#[derive(Default)]
pub struct Parallel {
    /// The level that the driver has set on each of its pins. `Undefined` is a pin that it does not drive.
    outputs: BTreeMap<Net, Level>,
    /// Found from the names of the pins. Adding a pin clears it, and the next write finds it again.
    pub wiring: Option<Wiring>,
    /// The wiring as a list, which is quicker to go through in an unoptimised test.
    wires: Vec<(Pin, Net)>,
    pub display: Display,
    /// What is on the data lines in place of the driver's levels.
    answer: Option<Answer>,
    /// When the answer changes next.
    due: Option<Instant>,
}

impl Parallel {
    pub fn add(&mut self, net: Net) {
        if let Entry::Vacant(output) = self.outputs.entry(net) {
            output.insert(Level::Low);
            self.wiring = None;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.outputs.is_empty()
    }

    pub fn is_set_high(&self, net: Net) -> bool {
        self.output(net) == Level::High
    }

    pub fn is_answering(&self) -> bool {
        self.answer.is_some()
    }

    /// The level that the display drives on this line, if it drives it.
    pub fn answer_on(&self, net: Net) -> Option<bool> {
        let (answer, pin) = self.answer.zip(self.pin_of(net))?;
        answer.lines.has(pin).then(|| answer.high.has(pin))
    }

    /// Sets some of the driver's pins, all at the same instant.
    pub fn write(&mut self, levels: &[(Net, Level)], recording: &mut Recording) {
        if self.wiring.is_none() {
            let wiring = wiring_by_name(recording);
            self.wires = wiring
                .probes()
                .map(|(pin, probe)| (pin, probe.net))
                .collect();
            self.wiring = Some(wiring);
            self.tell_display(recording.now);
        }
        let mut changed = Pins::NONE;
        for &(net, level) in levels {
            let is_edge = self.outputs.insert(net, level) != Some(level);
            self.record(net, recording);
            if is_edge && let Some(pin) = self.pin_of(net) {
                changed = changed | pin.mask();
            }
        }
        if !changed.is_empty() {
            self.tell_display(recording.now);
        }
        if changed.meets(Pins::ADDRESS | Pins::ENABLES) {
            let is_read = self.display.answer(recording.now).is_some();
            let lag = if is_read { ANSWER_DELAY } else { ANSWER_HOLD };
            let has_effect = is_read || self.is_answering();
            self.due = has_effect.then_some(Instant(recording.now.0 + lag));
        }
    }

    /// Moves the clock on, and records what the display does meanwhile.
    ///
    /// What is due at `end` itself waits, so that BF never clears together with a fall of E.
    pub fn run_until(&mut self, end: Instant, recording: &mut Recording) {
        while let Some(due) = self.due.filter(|&due| due < end) {
            recording.now = due;
            self.answer = self.display.answer(due);
            self.due = self.answer.and_then(|answer| answer.changes_at);
            for &(_, net) in &self.wires {
                self.record(net, recording);
            }
        }
        recording.now = end;
    }

    fn output(&self, net: Net) -> Level {
        self.outputs.get(&net).copied().unwrap_or(Level::Low)
    }

    fn pin_of(&self, net: Net) -> Option<Pin> {
        let wire = self.wires.iter().find(|&&(_, own)| own == net);
        wire.map(|&(pin, _)| pin)
    }

    /// Drivers do not say which way a pin points, so it counts as an input whenever the display drives it.
    fn record(&self, net: Net, recording: &mut Recording) {
        let answer = self.answer_on(net).map(Level::from_bit);
        recording.set_level_at(recording.now, net, answer.unwrap_or(self.output(net)));
    }

    fn tell_display(&mut self, time: Instant) {
        let mut levels = Levels::default();
        let mut wired = Pins::NONE;
        for &(pin, net) in &self.wires {
            levels.set(pin.mask(), self.output(net));
            wired = wired | pin.mask();
        }
        self.display.step(time, levels, wired);
    }
}

/// If the names do not identify the pins, nothing is wired. Checking the recording then explains why.
fn wiring_by_name(recording: &Recording) -> Wiring {
    let others = [Pin::RS, Pin(7), Pin::RW, Pin::E2];
    let header = recording.header("");
    let found =
        header.and_then(|header| candidates(&header, &PinMap::default(), Pin::E1, &others, false));
    let best = found.ok().and_then(|found| found.first().copied());
    best.map(|best| best.wiring).unwrap_or_default()
}
