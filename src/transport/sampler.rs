//! Groups the value changes of the wired signals into steps.

use std::ops::ControlFlow::Continue;

use super::{Changes, Event, Loss, Voltage};
use crate::capture::{Flow, Net, Sink, StepWriter};
use crate::pins::{Level, Levels, Pin, Pins};
use crate::step::{Edge, Ramp, Step};
use crate::time::Instant;
use crate::volts::Volts;
use crate::wiring::{Probe, Wiring};

const BEFORE_START: Instant = Instant(i64::MIN);

/// A sink that gathers [`Changes`], for its owner to take from time to time.
pub struct Sampler {
    pub changes: Changes,
    /// For each net, the pins wired to its lowest bit.
    scalar_pins: Vec<Pins>,
    is_wired: Vec<bool>,
    probes: Vec<(Pin, Probe)>,
    /// Wired pins start undefined. The others stay low, as a grounded R/W does.
    undefined: Levels,
    /// Voltages are passed on for a digitiser, which needs a step for every row.
    keeps_voltages: bool,
    time: Instant,
    offset: u64,
    levels: Levels,
    emitted: Levels,
    /// The present timestamp gets a step even if no level changes.
    needs_step: bool,
    /// Finds pulses of zero width without a branch. Each change of an enable under this timestamp adds that
    /// enable's mask, so a sum larger than the visible change means that some changes cancelled each other.
    enable_changes: u64,
}

impl Sampler {
    /// Without `keeps_voltages`, a rough threshold turns voltages into levels: enough to tell which pin is which.
    pub fn new(wiring: &Wiring, keeps_voltages: bool) -> Self {
        let nets = wiring
            .probes()
            .map(|(_, probe)| probe.net as usize + 1)
            .max()
            .unwrap_or(0);
        let mut scalar_pins = vec![Pins::NONE; nets];
        let mut is_wired = vec![false; nets];
        for (pin, probe) in wiring.probes() {
            is_wired[probe.net as usize] = true;
            if probe.bit == 0 {
                scalar_pins[probe.net as usize].0 |= pin.mask().0;
            }
        }
        let undefined = Levels::new(Pins::NONE, wiring.pins());
        Self {
            changes: Changes::default(),
            scalar_pins,
            is_wired,
            probes: wiring.probes().collect(),
            undefined,
            keeps_voltages,
            time: BEFORE_START,
            offset: 0,
            levels: undefined,
            emitted: undefined,
            needs_step: false,
            enable_changes: 0,
        }
    }

    /// Closes the last timestamp, and returns it.
    pub fn finish(&mut self) -> Option<Instant> {
        self.close_timestamp();
        (self.time != BEFORE_START).then_some(self.time)
    }

    /// As [`Sink::lend_steps`], until there are `most_steps`.
    pub fn lend(&mut self, most_steps: usize, write: &mut dyn FnMut(&mut StepWriter)) {
        let has_values = self.levels != self.emitted || self.needs_step || self.enable_changes != 0;
        if has_values || self.keeps_voltages || !self.levels.undefined().is_empty() {
            return;
        }
        let mut writer = StepWriter {
            wiring: &self.scalar_pins,
            steps: std::mem::take(&mut self.changes.steps),
            most_steps,
            time: self.time,
            offset: self.offset,
            high: self.levels.high(),
        };
        write(&mut writer);
        self.changes.steps = writer.steps;
        self.time = writer.time;
        self.offset = writer.offset;
        self.levels = Levels::new(writer.high, Pins::NONE);
        self.emitted = self.levels;
    }

    /// Adds a step, if anything changed under the present timestamp.
    #[inline(always)]
    fn close_timestamp(&mut self) {
        let visible = (self.levels.high().0 ^ self.emitted.high().0) & Pins::ENABLES.0;
        let hidden = std::mem::take(&mut self.enable_changes) - u64::from(visible);
        if hidden != 0 {
            self.report_hidden_changes(hidden);
        }
        if self.levels != self.emitted || self.needs_step {
            self.emit();
        }
    }

    /// The first timestamp gets a step whatever its levels, to mark where the capture begins.
    #[cold]
    fn start(&mut self) {
        self.needs_step = true;
    }

    #[cold]
    fn report_hidden_changes(&mut self, hidden: u64) {
        // Hidden changes come in pairs, so one pair on E1 is the only way to a sum this small.
        let pair_on_e1 = 2 * u64::from(Pin::E1.mask().0);
        let has_second = self.probes.iter().any(|&(pin, _)| pin == Pin::E2);
        let enable = if has_second && hidden != pair_on_e1 {
            Pin::E2
        } else {
            Pin::E1
        };
        // A simulator may try one level before it settles on the initial one.
        if self.emitted == self.undefined && hidden <= 2 * u64::from(enable.mask().0) {
            return;
        }
        let at = Edge::new(self.time, self.offset, Ramp::default(), enable.mask());
        self.changes.report(Event::LostStrobe {
            at,
            loss: Loss::NoWidth,
        });
        self.needs_step = true;
    }

    #[inline]
    fn emit(&mut self) {
        self.emitted = self.levels;
        self.needs_step = self.keeps_voltages;
        self.changes.steps.push(Step {
            time: self.time,
            offset: self.offset,
            levels: self.levels,
            ramp: Ramp::default(),
        });
    }

    #[inline]
    fn set(&mut self, pins: Pins, level: Level) {
        let before = self.levels.high().0;
        self.levels.set(pins, level);
        self.enable_changes += u64::from((before ^ self.levels.high().0) & Pins::ENABLES.0);
    }
}

impl Sink for Sampler {
    #[inline]
    fn wants(&self, net: Net) -> bool {
        self.is_wired.get(net as usize) == Some(&true)
    }

    #[inline(always)]
    fn time(&mut self, time: Instant, offset: u64) -> Flow {
        if time != self.time {
            self.close_timestamp();
            if self.time == BEFORE_START {
                self.start();
            }

            self.time = time;
            self.offset = offset;
        }
        Continue(())
    }

    #[inline]
    fn bit(&mut self, net: Net, level: Level) {
        if let Some(&pins) = self.scalar_pins.get(net as usize) {
            self.set(pins, level);
        }
    }

    fn vector(&mut self, net: Net, digits: &[u8]) {
        let level = |digit: u8| Level::from_digit(digit).unwrap_or(Level::Undefined);
        // A shortened vector is padded with zeros, unless its first digit is undefined.
        let padding = match digits.first().map(|&digit| level(digit)) {
            Some(Level::Low | Level::High) => Level::Low,
            _ => Level::Undefined,
        };
        for index in 0..self.probes.len() {
            let (pin, probe) = self.probes[index];
            if probe.net == net {
                let position = digits.len().checked_sub(probe.bit as usize + 1);
                self.set(
                    pin.mask(),
                    position.map_or(padding, |position| level(digits[position])),
                );
            }
        }
    }

    fn volts(&mut self, net: Net, volts: Volts) {
        // Between these two, 3.3 V logic is neither low nor high.
        const LOW: Volts = Volts::millis(1_000);
        const HIGH: Volts = Volts::millis(1_600);
        if self.keeps_voltages {
            let step = self.changes.steps.len();
            let pins = self.probes.iter().filter(|(_, probe)| probe.net == net);
            self.changes
                .voltages
                .extend(pins.map(|&(pin, _)| Voltage { step, pin, volts }));
            self.needs_step = true;
        } else if !(LOW..HIGH).contains(&volts) {
            self.bit(net, Level::from_bit(volts >= HIGH));
        }
    }

    fn gap(&mut self) {
        self.close_timestamp();
        if self.emitted != self.undefined || self.keeps_voltages {
            self.changes.report(Event::Gap(Edge::new(
                self.time,
                self.offset,
                Ramp::default(),
                Pin::E1.mask(),
            )));
        }
        self.levels = self.undefined;
        self.emitted = self.undefined;
        self.needs_step = false;
    }
}
