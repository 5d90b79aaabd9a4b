//! Bytes from SCL and SDA.

mod protocol;

use super::serial::{FrameSink, Link, Position};
use crate::pins::Pin;
use crate::step::Step;
use crate::time::{Instant, Period, Ticks, Time};
use protocol::{Protocol, SCL, SDA};

/// An I2C input ignores pulses shorter than this (PCF8574 datasheet, dynamic characteristics).
pub const SPIKE: Time = Time::nanos(50);

/// A change that does not count yet, because it may be the start of a spike.
#[derive(Clone, Copy, Default)]
struct PendingChange {
    /// Empty where there is no such change.
    lines: u8,
    at: Position,
}

/// Decodes from the order of edges alone, so it works at any bit rate and with clock stretching.
#[derive(Clone, Default)]
pub struct I2c {
    /// How long a level must last to count.
    shortest: Ticks,
    /// The lines that are high, before spikes are removed. `None` before the first step.
    probed: Option<u8>,
    /// Two pending changes are enough, since each of the two lines has at most one.
    older: PendingChange,
    newer: PendingChange,
    protocol: Protocol,
}

impl I2c {
    /// Without a `tick`, the length of a pulse is unknown, so no pulse is dropped as a spike.
    pub fn new(tick: Option<Period>) -> Self {
        let rounded_up = |tick: Period| {
            let ticks = tick.ticks(SPIKE);
            Ticks(ticks.0 + i64::from(tick.span(ticks) < SPIKE))
        };
        Self {
            shortest: tick.map_or(Ticks(0), rounded_up),
            protocol: Protocol::new(tick),
            ..Self::default()
        }
    }

    #[inline]
    fn accept_older(&mut self, sink: &mut impl FrameSink) {
        self.protocol.change(self.older.lines, self.older.at, sink);
        self.older = self.newer;
        self.newer.lines = 0;
    }
}

impl Link for I2c {
    #[inline]
    fn step(&mut self, step: &Step, sink: &mut impl FrameSink) {
        // The lines are open-drain: whatever is not pulled low is high.
        let pulled = step.levels.low();
        let high = u8::from(!pulled.has(Pin::SCL)) * SCL + u8::from(!pulled.has(Pin::SDA)) * SDA;
        let Some(was_high) = self.probed.replace(high) else {
            self.protocol.high = high;
            return;
        };
        while self.older.lines != 0 && step.time - self.older.at.time >= self.shortest {
            self.accept_older(sink);
        }

        let changed = high ^ was_high;
        let fresh = PendingChange {
            lines: changed & !(self.older.lines | self.newer.lines),
            at: Position::of(step),
        };
        if self.older.lines == 0 {
            self.older = fresh;
            return;
        }
        // A line that goes back so soon has made a spike, and neither of its edges counts.
        let waiting = [self.older, self.newer].map(|change| PendingChange {
            lines: change.lines & !changed,
            ..change
        });
        let all = waiting.into_iter().chain([fresh]);
        let mut left = all.filter(|change| change.lines != 0);
        self.older = left.next().unwrap_or_default();
        self.newer = left.next().unwrap_or_default();
    }

    fn flush_and_reset(&mut self, sink: &mut impl FrameSink) {
        self.finish(None, sink);
    }

    fn finish(&mut self, end: Option<Instant>, sink: &mut impl FrameSink) {
        while self.older.lines != 0 {
            self.accept_older(sink);
        }
        self.probed = None;
        self.protocol.finish(end, sink);
    }
}
