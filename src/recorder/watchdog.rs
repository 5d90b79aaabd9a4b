//! Ends a poll that would go on for ever.
//!
//! An error from a pin would not end it: many drivers ignore errors, and some take only pins that cannot fail.

use crate::error::Error;
use crate::time::{Instant, Time};

/// Nanoseconds after a write during which reads are not counted: three times the longest instruction.
const GRACE: i64 = 5_000_000;
/// Bits that may be read after that. This is over 10,000 status bytes, and a working driver needs one.
const MOST_BITS: u64 = 100_000;

pub struct Watchdog {
    last_progress: Instant,
    last_read: Instant,
    /// The bits counted since the driver last wrote something new.
    bits: u64,
    /// The display has answered some of those reads.
    has_answers: bool,
    /// Set once the poll is judged endless.
    pub error: Option<Error>,
    noise: fastrand::Rng,
}

impl Default for Watchdog {
    fn default() -> Self {
        Self {
            last_progress: Instant(0),
            last_read: Instant(0),
            bits: 0,
            has_answers: false,
            error: None,
            noise: fastrand::Rng::with_seed(0),
        }
    }
}

impl Watchdog {
    /// The driver has written something new.
    pub fn note_progress(&mut self, now: Instant) {
        if self.error.is_none() {
            self.last_progress = now;
            self.bits = 0;
            self.has_answers = false;
        }
    }

    /// Counts a read. In an endless poll, returns random bits to read instead, which end a wait for any value.
    pub fn note_read(&mut self, now: Instant, bits: u64, is_answered: bool) -> Option<u8> {
        let stands_still = now == self.last_read;
        self.last_read = now;
        self.has_answers |= is_answered;
        if stands_still || now.0 - self.last_progress.0 > GRACE {
            self.bits += bits;
        }
        if self.bits < MOST_BITS {
            return None;
        }
        if self.error.is_none() {
            self.error = Some(self.explain());
        }
        if let Some(error) = self.error.as_ref().filter(|_| self.bits > 2 * MOST_BITS) {
            panic!("lcdtrace: {error}");
        }
        Some(self.noise.u8(..))
    }

    fn explain(&self) -> Error {
        let since = Time::nanos(self.last_progress.0);
        let help = if self.last_read.0 - self.last_progress.0 <= GRACE {
            "no time passes in its loop, so the display stays busy: give a pin time above zero"
        } else if self.has_answers {
            "the display has long been ready. With RS low, BF is DB7 of the first nibble, and 0 means ready"
        } else {
            "the display does not drive what is read. It answers only while R/W and E are high, \
             on pins named like RS, RW, E and DB7, or through a backpack of a common wiring"
        };
        let message = format!(
            "the driver polls for ever: it keeps reading, and has written nothing new since {since}"
        );
        Error::new(message).help(help)
    }
}
