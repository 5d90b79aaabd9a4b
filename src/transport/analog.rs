//! Turns a scope's voltages into steps, with the hysteresis of the module's own input levels.
//!
//! A step is dated by the first sample past the threshold, so that its uncertainty is that of a logic analyzer at the
//! same rate. The interpolated crossing is kept in its [`Ramp`] and gives the values that are reported.

use super::{Change, Changes, Event, Stage};

use crate::pins::{Level, Levels, Pin, Pins};
use crate::step::{Edge, Ramp, Step};
use crate::time::{Instant, Ticks};
use crate::volts::Volts;

/// Samples in the median that gives a settled voltage. With five, two noisy samples do not move it.
const MEDIAN_SAMPLES: usize = 5;

/// Where one line counts as low and as high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    pub low: Volts,
    pub high: Volts,
}

impl Thresholds {
    fn middle(self) -> Volts {
        self.low.towards(self.high, 50)
    }
}

/// How to read a capture's analog pins.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// The module's VIL and VIH.
    pub input: Thresholds,
    /// For each analog pin. They are narrower than `input` for a line that never gets that far.
    pub lines: Vec<(Pin, Thresholds)>,
    /// Where the supply is good, and the wait after power-on begins.
    pub supply_ready: Volts,
    /// A bump on an enable this soon after its fall is ringing, and is not reported as a runt.
    pub ringing: Ticks,
    /// Values are samples of a continuous wave, not levels held until the next change.
    pub is_continuous: bool,
}

impl Calibration {
    pub fn pins(&self) -> Pins {
        self.lines.iter().map(|&(pin, _)| pin).collect()
    }
}

/// A measurement that needs voltages, and so only a scope can give.
#[derive(Clone, Copy, Debug)]
pub enum Observation {
    /// The settled voltage of each analog pin at the strobe that follows, and the last row with the enable high.
    Voltages {
        volts: [Option<Volts>; 16],
        row: Edge,
    },
    /// An enable leaves one input level and reaches the other.
    Slope {
        from: Edge,
        to: Edge,
        rises: bool,
    },
    /// An enable rises well above VIL, and goes back without reaching VIH.
    Runt {
        at: Edge,
        peak: Volts,
    },
    SupplyReady(Edge),
}

struct Line {
    pin: Pin,

    thresholds: Thresholds,
    volts: Option<Volts>,
    /// The values of the rows before this one, newest first, back to the last edge.
    recent: Vec<Volts>,
    is_high: bool,
    /// When the line last left its level, if it has not come back.
    departure: Option<Edge>,
    peak: Option<(Volts, Edge)>,
    last_edge: Instant,
    /// Volts times ticks, and ticks, since the line went high.
    area: (i128, i128),
}

impl Line {
    /// A median, so that noise on one sample is not reported as a bad level.
    fn settled(&self, is_continuous: bool) -> Option<Volts> {
        let mut recent =
            self.recent[..self
                .recent
                .len()
                .min(if is_continuous { MEDIAN_SAMPLES } else { 1 })]
                .to_vec();
        recent.sort();
        recent.get(recent.len() / 2).copied()
    }
}

pub struct Digitiser {
    calibration: Calibration,
    lines: Vec<Line>,
    /// Holds the digital pins of a mixed capture too.
    levels: Levels,
    previous_row: Option<Edge>,
    /// Taken for each enable as it leaves its high level.
    voltages: [Option<Observation>; 2],
    awaits_supply: bool,
    emitted: Levels,
    output: Changes,
}

impl Digitiser {
    pub fn new(calibration: &Calibration) -> Self {
        let line = |&(pin, thresholds): &(Pin, Thresholds)| Line {
            pin,
            thresholds,
            volts: None,
            recent: Vec::new(),
            is_high: false,
            departure: None,
            peak: None,
            last_edge: Instant(-Instant::LIMIT),
            area: (0, 0),
        };
        Self {
            calibration: calibration.clone(),
            lines: calibration.lines.iter().map(line).collect(),
            levels: Levels::new(Pins::NONE, calibration.pins()),
            previous_row: None,
            voltages: [None; 2],
            awaits_supply: false,
            emitted: Levels::NOTHING_YET,
            output: Changes::default(),
        }
    }

    /// Takes one row, whose voltages are already in the lines.
    fn row(&mut self, step: &Step) {
        let analog = self.calibration.pins();
        self.levels = Levels::new(
            self.levels.high() & analog | step.levels.high() & !analog,
            self.levels.undefined() & analog | step.levels.undefined() & !analog,
        );
        let row = Edge::of(step, Pins::NONE);
        let mut arrivals: Vec<(usize, Ramp)> = (0..self.lines.len())
            .filter_map(|line| Some((line, self.follow(line, row)?)))
            .collect();
        // The order of changes between two samples is unknown. Put a falling enable first, so it latches the old data.
        arrivals.sort_by_key(|&(line, _)| {
            self.lines[line].is_high || !Pins::ENABLES.has(self.lines[line].pin)
        });

        if self.emitted != Levels::NOTHING_YET
            && self.emitted.falling(self.levels).meets(Pins::ENABLES)
        {
            self.observe(self.voltages_now());
        }
        for (line, ramp) in arrivals {
            let Line { pin, is_high, .. } = self.lines[line];
            if let Some(voltages) = enable_index(pin)
                .filter(|_| !is_high)
                .and_then(|index| self.voltages[index].take())
            {
                self.observe(voltages);
            }
            self.levels.set(pin.mask(), Level::from_bit(is_high));
            self.emit(row, ramp);
        }
        self.emit(row, Ramp::default());

        for line in &mut self.lines {
            if line.last_edge == row.time {
                line.recent.clear();
            }
            line.recent.truncate(MEDIAN_SAMPLES - 1);
            line.recent.splice(..0, line.volts);
        }
        let supply = self
            .lines
            .iter()
            .find(|line| line.pin == Pin::VDD)
            .and_then(|line| line.volts);
        if self.awaits_supply && supply.is_some_and(|volts| volts >= self.calibration.supply_ready)
        {
            self.awaits_supply = false;
            self.observe(Observation::SupplyReady(row.on(Pin::VDD.mask())));
        }
        self.previous_row = Some(row);
    }

    /// Moves one line on to this row. Returns the ramp of the edge that the row completes, if any.
    fn follow(&mut self, index: usize, row: Edge) -> Option<Ramp> {
        let line = &mut self.lines[index];
        let volts = line.volts?;
        let Line {
            thresholds, pin, ..
        } = *line;
        let row = row.on(pin.mask());
        let Some(&previous) = line.recent.first() else {
            line.is_high = volts >= thresholds.middle();
            self.levels.set(pin.mask(), Level::from_bit(line.is_high));
            return None;
        };
        let is_continuous = self.calibration.is_continuous;
        let crossing = |threshold: Volts| {
            let lead = match i64::from(volts.0 - previous.0) {
                swing if swing != 0 && is_continuous => {
                    (i64::from(volts.0 - threshold.0) * 100 / swing).clamp(0, 100) as u8
                }
                _ => 0,
            };
            Edge::new(
                row.time,
                row.offset,
                Ramp::new(Ticks(0), lead, lead),
                row.pins(),
            )
        };
        let is_low = volts <= thresholds.low;
        let is_high = volts >= thresholds.high;
        let (is_at_old_level, has_arrived, old_threshold, target) = match line.is_high {
            true => (is_high, is_low, thresholds.high, thresholds.low),
            false => (is_low, is_high, thresholds.low, thresholds.high),
        };
        if line.is_high && line.departure.is_none() {
            let held = i128::from(
                self.previous_row
                    .map_or(0, |before| (row.time - before.time).0),
            );
            line.area = (
                line.area.0 + i128::from(previous.0) * held,
                line.area.1 + held,
            );
        }

        if is_at_old_level {
            let left = line.departure.take()?;
            let (peak, at) = line.peak.take()?;
            if peak >= self.calibration.input.middle()
                && left.time - line.last_edge > self.calibration.ringing
            {
                self.observe(Observation::Runt { at, peak });
            }
            return None;
        }
        let is_leaving = line.departure.is_none();
        let from = *line.departure.get_or_insert(crossing(old_threshold));
        if let Some(enable) = enable_index(pin) {
            if !line.is_high && line.peak.is_none_or(|(peak, _)| volts > peak) {
                line.peak = Some((volts, row));
            } else if line.is_high && is_leaving {
                self.voltages[enable] = Some(self.voltages_now());
            }
        }
        has_arrived.then(|| self.arrive(index, from, crossing(target)))
    }

    fn arrive(&mut self, index: usize, from: Edge, to: Edge) -> Ramp {
        let line = &mut self.lines[index];
        let is_first_fall = line.is_high && line.last_edge == Instant(-Instant::LIMIT);
        line.is_high = !line.is_high;
        line.departure = None;
        line.peak = None;
        line.last_edge = to.time;
        line.area = (0, 0);
        let pin = line.pin;
        let rises = line.is_high;
        if Pins::ENABLES.has(pin) && line.thresholds == self.calibration.input && !is_first_fall {
            self.observe(Observation::Slope { from, to, rises });
        }
        if pin == Pin::VDD {
            self.awaits_supply = rises;
        }
        Ramp::new(to.time - from.time, from.end().lead, to.end().lead)
    }

    /// An enable's level is its mean over the pulse, so that overshoot does not lift a weak one over VIH.
    fn voltages_now(&self) -> Observation {
        let mut volts = [None; 16];
        let own_pins = self.lines.iter().filter(|line| line.pin.index() < 16);
        for line in own_pins {
            volts[line.pin.index()] = match line.area {
                (area, time @ 1..) if Pins::ENABLES.has(line.pin) => {
                    Some(Volts::from_micros(area / time))
                }
                _ => line.settled(self.calibration.is_continuous),
            };
        }
        Observation::Voltages {
            volts,
            row: self.previous_row.unwrap_or_default(),
        }
    }

    fn observe(&mut self, observation: Observation) {
        self.output.report(Event::Scope(observation));
    }

    fn emit(&mut self, row: Edge, ramp: Ramp) {
        if self.levels != self.emitted {
            self.emitted = self.levels;
            self.output.steps.push(Step {
                time: row.time,
                offset: row.offset,
                levels: self.emitted,
                ramp,
            });
        }
    }
}

fn enable_index(pin: Pin) -> Option<usize> {
    [Pin::E1, Pin::E2].iter().position(|&enable| enable == pin)
}

impl Stage for Digitiser {
    fn translate(&mut self, input: &Changes, output: &mut Changes) {
        std::mem::swap(&mut self.output, output);
        let mut voltages = input.voltages.iter().peekable();
        let mut index = 0;
        input.for_each(|change| match change {
            Change::Step(step) => {
                while let Some(voltage) = voltages.next_if(|voltage| voltage.step == index) {
                    let lines = self.lines.iter_mut().filter(|line| line.pin == voltage.pin);
                    lines.for_each(|line| line.volts = Some(voltage.volts));
                }
                self.row(step);
                index += 1;
            }
            Change::Event(event) => {
                if let Event::Gap(_) = event {
                    let output = std::mem::take(&mut self.output);
                    *self = Self {
                        output,
                        ..Self::new(&self.calibration)
                    };
                }
                self.output.report(*event);
            }
        });
        std::mem::swap(&mut self.output, output);
    }
}
