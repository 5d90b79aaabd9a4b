//! Lets a reader turn its plainest lines straight into steps. That is faster than a call to the sink for each
//! value, since all the state stays in registers.

use crate::pins::{Levels, Pins};
use crate::step::{Ramp, Step};
use crate::time::Instant;

use super::Net;

/// After a writer has taken nothing, a reader goes this many bytes before it asks again. A file that has no plain lines
/// then pays for few attempts.
pub const RETRY_BYTES: usize = 2_048;

/// A sink's present timestamp, which has no values yet, and the steps before it. No pin is undefined.
pub struct StepWriter<'a> {
    /// For each net, the pins that are wired to it. They stay the same for a whole reading.
    pub wiring: &'a [Pins],
    pub steps: Vec<Step>,
    /// The sink wants the writer back once there are this many steps.
    pub most_steps: usize,
    pub time: Instant,
    pub offset: u64,
    /// The pins that were high before the present timestamp.
    pub high: Pins,
}

impl StepWriter<'_> {
    pub fn pins_of(&self, net: Net) -> Pins {
        self.wiring.get(net as usize).copied().unwrap_or_default()
    }

    /// Closes timestamps for as long as `next` knows how they end.
    ///
    /// `next` gets the pins that were high before the present timestamp. It returns those that are high after it, and
    /// the time and offset of the next timestamp, which must be later. No pin may change twice under one timestamp.
    #[inline]
    pub fn extend(&mut self, mut next: impl FnMut(Pins, Instant) -> Option<(Pins, Instant, u64)>) {
        // Copies let the compiler keep these in registers.
        let Self {
            mut time,
            mut offset,
            mut high,
            most_steps,
            ..
        } = *self;
        while self.steps.len() < most_steps
            && let Some((after, next_time, next_offset)) = next(high, time)
        {
            if after != high {
                self.steps.push(Step {
                    time,
                    offset,
                    ramp: Ramp::default(),
                    levels: Levels::new(after, Pins::NONE),
                });
            }
            (high, time, offset) = (after, next_time, next_offset);
        }
        (self.high, self.time, self.offset) = (high, time, offset);
    }
}
