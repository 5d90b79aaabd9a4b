//! Follows the transactions on SCL and SDA, once the lines are free of spikes.

use crate::pins::Pin;
use crate::time::{Instant, Period, Ticks, Time};
use crate::transport::fault::{BusFault, LineFault};
use crate::transport::serial::{Frame, FrameSink, Payload, Position};

/// The two lines as bits of a byte.
pub const SCL: u8 = 1;
pub const SDA: u8 = 2;

/// Four times the 25 ms after which SMBus gives a transaction up. No display's chip stretches the clock so long.
const HANG: Time = Time::millis(100);
/// More changes of one line alone than a driver makes while it clears a stuck bus, or writes a few zero bytes.
const LONE_CHANGES: u64 = 200;
/// This many transactions that end in a stop show that the driver does not leave them open on purpose.
const HABITUAL_STOPS: u64 = 8;
/// The address that a stuck SDA spells.
const GENERAL_CALL: u8 = 0;

#[derive(Clone, Copy, Default)]
enum Phase {
    /// Until the next start: after a stop, or after a byte that was not acknowledged.
    #[default]
    Idle,
    Address,
    Writing(u8),
    Reading(u8),
}

/// The latest changes, as far back as they were all of the same lines.
#[derive(Clone, Copy, Default)]
struct Streak {
    lines: u8,
    changes: u64,
    first: Position,
}

/// How the master has ended its writes so far. Some drivers never send a stop, and their displays work.
#[derive(Clone, Copy, Default)]
struct Habit {
    stops: u64,
    /// The most bytes in a write that ended in a stop.
    longest_write: u64,
    /// A write has stood open for as long as a hang, and then gone on.
    pauses: bool,
}

#[derive(Clone, Default)]
pub struct Protocol {
    pub high: u8,
    clock_edge: Option<Position>,
    phase: Phase,
    bits: u8,
    count: u8,
    began: Instant,
    /// [`HANG`], if the length of a tick is known.
    hang: Option<Ticks>,
    latest: Position,
    streak: Streak,
    habit: Habit,
    /// The data bytes since the last start.
    bytes: u64,
    /// How long the last byte took. Zero before the first.
    byte_time: Ticks,
    /// Where the transaction stood still and for how long, until a byte shows that it goes on.
    stall: Option<(Position, Ticks)>,
    /// The time of the last start or stop.
    start: Instant,
}

impl Protocol {
    pub fn new(tick: Option<Period>) -> Self {
        Self {
            hang: tick.map(|tick| tick.ticks(HANG)),
            ..Self::default()
        }
    }

    #[inline]
    pub fn change(&mut self, lines: u8, at: Position, sink: &mut impl FrameSink) {
        if self
            .hang
            .is_some_and(|hang| at.time - self.latest.time > hang)
        {
            self.note_pause(at.time);
        }
        self.latest = at;
        if lines != self.streak.lines {
            self.streak = Streak {
                lines,
                changes: 0,
                first: at,
            };
        }
        self.streak.changes += 1;

        self.high ^= lines;
        let scl = self.high & SCL != 0;
        let sda = self.high & SDA != 0;
        // SDA moving in the same sample as SCL is data. Start and stop need SCL high on both sides.
        if lines & SCL == 0 {
            if scl {
                self.start_or_stop(sda, at, sink);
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

    fn start_or_stop(&mut self, is_stop: bool, at: Position, sink: &mut impl FrameSink) {
        if let Some((since, length)) = self.stall.take() {
            let is_final = false;
            sink.bus_fault(since, self.address(), BusFault::Hang { length, is_final });
        } else if let Phase::Writing(address) = self.phase {
            // The last rise of SCL belongs to the start or the stop, and is no bit.
            if let bits @ 1.. = self.count.saturating_sub(1) {
                let by_stop = is_stop;
                sink.bus_fault(at, Some(address), BusFault::Cut { bits, by_stop });
            } else if is_stop {
                self.habit.stops += 1;
                self.habit.longest_write = self.habit.longest_write.max(self.bytes);
            }
        }
        self.phase = if is_stop { Phase::Idle } else { Phase::Address };
        self.count = 0;
        self.bytes = 0;
        self.start = at.time;
    }

    fn acknowledge(&mut self, is_acknowledged: bool, at: Position, sink: &mut impl FrameSink) {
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
        self.bytes += u64::from(payload != Payload::Address);
        self.byte_time = at.time - self.began;
        self.habit.pauses |= self.stall.take().is_some();
        sink.frame(&Frame {
            address: Some(address),
            payload,
            is_acknowledged: is_acknowledged || matches!(payload, Payload::Read(_)),
            began: self.began,
            time: at.time,
            offset: at.offset,
        });
    }

    fn address(&self) -> Option<u8> {
        match self.phase {
            Phase::Writing(address) | Phase::Reading(address) => Some(address),
            Phase::Idle | Phase::Address => None,
        }
    }

    /// Nothing has moved from the latest change until `now`.
    #[cold]
    fn note_pause(&mut self, now: Instant) {
        if self.is_unfinished() {
            self.stall = Some((self.latest, now - self.latest.time));
        }
    }

    /// Whether no working master would rest where this one is.
    fn is_unfinished(&self) -> bool {
        let Habit {
            stops,
            longest_write,
            ..
        } = self.habit;
        match self.phase {
            _ if self.habit.pauses => false,
            Phase::Idle => false,
            // Lines that sink as the supply goes off can look like a start too, but not at the pace of the clock.
            Phase::Address if self.count == 0 => {
                self.high == 0 && self.latest.time - self.start < self.byte_time
            }
            // A line that comes up with the supply makes a clock, but no byte has gone before it.
            Phase::Address => self.count > 1 && self.byte_time > Ticks(0),
            _ => self.count > 1 || stops >= HABITUAL_STOPS && self.bytes <= longest_write,
        }
    }

    /// Reports what is wrong with the bus at `end`, and starts afresh.
    pub fn finish(&mut self, end: Option<Instant>, sink: &mut impl FrameSink) {
        if let Some((end, hang)) = end.zip(self.hang) {
            let length = end - self.latest.time;
            if let Some(fault) = self.line_fault(end, hang) {
                // Whichever transaction a failed line leaves open, it keeps the display's from starting.
                sink.bus_fault(self.streak.first, None, BusFault::Line(fault));
            } else if length > hang && self.is_unfinished() {
                let is_final = true;
                sink.bus_fault(
                    self.latest,
                    self.address(),
                    BusFault::Hang { length, is_final },
                );
            }
        }
        *self = Self {
            hang: self.hang,
            ..Self::default()
        };
    }

    fn line_fault(&self, end: Instant, hang: Ticks) -> Option<LineFault> {
        let stuck = |line, bit: u8| LineFault::Stuck {
            line,
            is_high: self.high & bit != 0,
        };
        // SDA also stays low through a run of zero bytes, as when a graphic display is cleared.
        let may_be_zeros = self.high & SDA == 0
            && self
                .address()
                .is_some_and(|address| address != GENERAL_CALL);
        // Such a run would have ended in a stop, before the clock came to rest.
        let is_resting = end - self.latest.time > hang;
        match self.streak.lines {
            _ if self.streak.changes < LONE_CHANGES => None,
            SCL if may_be_zeros => is_resting.then(|| stuck(Pin::SDA, SDA)),
            SCL => Some(stuck(Pin::SDA, SDA)),
            SDA => Some(stuck(Pin::SCL, SCL)),
            _ => Some(LineFault::Shorted),
        }
    }
}
