//! The latest part of a stream, kept in memory for `--save`.

use std::collections::VecDeque;

use crate::capture::Header;
use crate::pins::Pins;
use crate::plan::Plan;
use crate::time::{Instant, Time};
use crate::transport::Changes;

/// In steps: 2 MiB, and thousands of transfers on a parallel bus or hundreds behind an I2C backpack.
const CAPACITY: usize = 65_536;

/// The steps that are kept after a fault. What led to the fault matters more, so that gets the other three quarters.
const AFTER_FAULT: usize = CAPACITY / 4;

#[derive(Default)]
pub struct Recent {
    batches: VecDeque<Changes>,
    size: usize,
    /// Once there is a fault to keep: how many more steps may replace older ones.
    room_after_fault: Option<usize>,
    lacks_start: bool,
    lacks_end: bool,
}

/// The probed pins over a part of a stream.
pub struct Clip {
    pub plan: Plan,
    pub batches: Vec<Changes>,
    pub starts_mid_stream: bool,
    /// `None` if the stream went on after the clip.
    pub end: Option<Instant>,
    /// The stream's times are multiples of this.
    pub rounding: Time,
    pub analog_pins: Pins,
}

/// The memory that a batch takes, counted in steps. Even an empty one takes as much as four.
fn size_of(batch: &Changes) -> usize {
    4 + batch.steps.len() + batch.events.len() + batch.voltages.len() / 2
}

impl Recent {
    pub fn push(&mut self, batch: &Changes) {
        if batch.steps.is_empty() && batch.events.is_empty() {
            return;
        }
        let size = size_of(batch);
        self.lacks_end |= self.room_after_fault == Some(0) && self.size + size > CAPACITY;
        if self.lacks_end {
            return;
        }
        self.room_after_fault = self.room_after_fault.map(|left| left.saturating_sub(size));
        while self.size + size > CAPACITY
            && let Some(oldest) = self.batches.pop_front()
        {
            self.size -= size_of(&oldest);
            self.lacks_start = true;
        }
        self.size += size;
        self.batches.push_back(batch.clone());
    }

    /// Keeps the latest steps from being replaced, because they hold a fault.
    pub fn hold(&mut self) {
        self.room_after_fault.get_or_insert(AFTER_FAULT);
    }

    pub fn batches(&self) -> impl Iterator<Item = &Changes> {
        self.batches.iter()
    }

    pub fn into_clip(self, plan: &Plan, header: &Header, end: Option<Instant>) -> Clip {
        Clip {
            plan: plan.clone(),
            batches: self.batches.into(),
            starts_mid_stream: self.lacks_start,
            end: end.filter(|_| !self.lacks_end),
            rounding: header.clock.rounding,
            analog_pins: plan.wiring.value.analog_pins(header),
        }
    }

    pub fn is_held(&self) -> bool {
        self.room_after_fault.is_some()
    }

    pub fn is_whole(&self) -> bool {
        !self.lacks_start && !self.lacks_end
    }
}
