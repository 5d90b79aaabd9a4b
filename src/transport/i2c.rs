//! Bytes from SCL and SDA.

use super::serial::{Frame, FrameSink, Link, Mark, Payload};
use crate::pins::Pin;
use crate::step::Step;
use crate::time::{Instant, Period, Ticks, Time};

/// An I2C input ignores pulses shorter than this (PCF8574 datasheet, dynamic characteristics).
pub const SPIKE: Time = Time::nanos(50);

/// The two lines as bits of a byte.
const SCL: u8 = 1;
const SDA: u8 = 2;

/// A change that does not count yet, because it may be the start of a spike.
#[derive(Clone, Copy, Default)]
struct PendingChange {
    /// Empty where there is no such change.
    lines: u8,
    at: Mark,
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
            at: Mark::of(step),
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

    fn break_off(&mut self, sink: &mut impl FrameSink) {
        while self.older.lines != 0 {
            self.accept_older(sink);
        }
        self.probed = None;
        self.protocol = Protocol::default();
    }
}

#[derive(Clone, Copy, Default)]
enum Phase {
    /// Until the next start: after a stop, or after a byte that was not acknowledged.
    #[default]
    Idle,
    Address,
    Writing(u8),
    Reading(u8),
}

/// Follows the lines once they are free of spikes.
#[derive(Clone, Default)]
struct Protocol {
    high: u8,
    clock_edge: Option<Mark>,
    phase: Phase,
    bits: u8,
    count: u8,
    began: Instant,
}

impl Protocol {
    #[inline]
    fn change(&mut self, lines: u8, at: Mark, sink: &mut impl FrameSink) {
        self.high ^= lines;
        let scl = self.high & SCL != 0;
        let sda = self.high & SDA != 0;
        // SDA moving in the same sample as SCL is data. Start and stop need SCL high on both sides.
        if lines & SCL == 0 {
            if scl {
                self.phase = if sda { Phase::Idle } else { Phase::Address };
                self.count = 0;
            }
            return;
        }
        if let Some(from) = self.clock_edge.replace(at) {
            sink.clock_level(from, at);
        }
        if !scl {
            return;
        }
        if self.count == 8 {
            self.count = 0;
            self.acknowledge(!sda, at, sink);
            return;
        }
        if self.count == 0 {
            self.began = at.time;
        }
        self.bits = self.bits << 1 | u8::from(sda);
        self.count += 1;
    }

    fn acknowledge(&mut self, is_acknowledged: bool, at: Mark, sink: &mut impl FrameSink) {
        let (address, payload) = match self.phase {
            Phase::Idle => return,
            Phase::Address => (self.bits >> 1, Payload::Address),
            Phase::Writing(address) => (address, Payload::Written(self.bits)),
            Phase::Reading(address) => (address, Payload::Read(self.bits)),
        };
        self.phase = match self.phase {
            _ if !is_acknowledged => Phase::Idle,
            Phase::Address if self.bits & 1 == 1 => Phase::Reading(address),
            Phase::Address => Phase::Writing(address),
            phase => phase,
        };
        sink.frame(&Frame {
            address: Some(address),
            payload,
            is_acknowledged: is_acknowledged || matches!(payload, Payload::Read(_)),
            began: self.began,
            time: at.time,
            offset: at.offset,
        });
    }
}
