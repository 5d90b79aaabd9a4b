//! Steps and edges: the pins changing, and the place in the file that says so.

use std::num::NonZeroU64;

use crate::pins::{Levels, Pins};
use crate::time::{Instant, Ticks};

/// When an analog edge starts and ends, relative to the sample at which it is complete. It is packed into one word,
/// which is zero for a digital edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ramp(pub u64);

impl Ramp {
    /// 32 bits of length, 8 of the start lead and 7 of the end lead.
    const BITS: u32 = 47;

    /// A lead is how long before its sample a threshold was crossed, in percent of the sample period.
    pub fn new(length: Ticks, start_lead: u8, end_lead: u8) -> Self {
        Self(
            length.0.clamp(0, u32::MAX.into()) as u64
                | u64::from(start_lead) << 32
                | u64::from(end_lead.min(100)) << 40,
        )
    }

    /// The time since the first sample off the old level.
    #[inline]
    pub fn length(self) -> Ticks {
        Ticks((self.0 as u32).into())
    }

    #[inline]
    pub fn start_lead(self) -> u8 {
        (self.0 >> 32) as u8
    }

    #[inline]
    pub fn end_lead(self) -> u8 {
        (self.0 >> 40) as u8
    }
}

/// The levels of all pins after a timestamp at which any of them changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Step {
    pub time: Instant,
    /// Where the timestamp stands in the file. Tokens and lines are looked up only for findings.
    pub offset: u64,
    pub ramp: Ramp,
    pub levels: Levels,
}

/// Some pins changing, and the place in the file that says so.
///
/// Edges are copied many times for each strobe, so the layout makes a copy cheap. It is three words, of which the first
/// two are those of a [`Step`]. The third is never zero, so `Option<Edge>` is no larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Edge {
    pub time: Instant,
    pub offset: u64,
    /// The ramp in the low bits, and above it 16 bits of pins. Only the display's own pins fit.
    packed: NonZeroU64,
}

impl Default for Edge {
    fn default() -> Self {
        Self::new(Instant(0), 0, Ramp::default(), Pins::NONE)
    }
}

/// The start or the end of an edge. The two differ only in an analog capture.
#[derive(Clone, Copy)]
pub struct Moment {
    /// The first sample past the threshold.
    pub time: Instant,
    /// How much earlier the threshold was crossed, in percent of the sample period.
    pub lead: u8,
}

impl Edge {
    #[inline]
    pub fn new(time: Instant, offset: u64, ramp: Ramp, pins: Pins) -> Self {
        const TOP_BIT: NonZeroU64 = NonZeroU64::new(1 << 63).unwrap();
        Self {
            time,
            offset,
            packed: TOP_BIT | u64::from(pins.0 as u16) << Ramp::BITS | ramp.0,
        }
    }

    #[inline]
    pub fn of(step: &Step, pins: Pins) -> Self {
        Self::new(step.time, step.offset, step.ramp, pins)
    }

    #[inline]
    pub fn pins(&self) -> Pins {
        Pins(((self.packed.get() >> Ramp::BITS) as u16).into())
    }

    #[inline]
    pub fn ramp(&self) -> Ramp {
        Ramp(self.packed.get() & ((1 << Ramp::BITS) - 1))
    }

    /// The same moment and place, for other pins.
    #[inline]
    pub fn on(&self, pins: Pins) -> Self {
        Self::new(self.time, self.offset, self.ramp(), pins)
    }

    /// When the old level is left.
    #[inline]
    pub fn start(&self) -> Moment {
        Moment {
            time: Instant(self.time.0 - self.ramp().length().0),
            lead: self.ramp().start_lead(),
        }
    }

    /// When the new level is reached.
    #[inline]
    pub fn end(&self) -> Moment {
        Moment {
            time: self.time,
            lead: self.ramp().end_lead(),
        }
    }
}
