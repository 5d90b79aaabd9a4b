//! What the reader of a table remembers from earlier rows. The fast path and the general one both keep it up to date.

use crate::pins::Level;
use crate::time::Instant;

pub struct History {
    /// How many rows of values have been read.
    pub rows: i64,
    /// The time of the last row.
    pub time: Instant,
    /// For each column of single bits.
    pub bits: Vec<Option<LastLevel>>,
    /// For each column that holds a bus.
    pub buses: Vec<Option<LastBus>>,
}

impl History {
    /// Records the value of a bus in the row being read. Returns whether a bit of it has now changed twice at `time`.
    pub fn set_bus(&mut self, column: usize, digits: &[u8], time: Instant) -> bool {
        let ones = digits
            .iter()
            .fold(0, |ones, &digit| ones << 1 | u64::from(digit == b'1'));
        let last = self.buses[column].get_or_insert(LastBus { ones, changed: 0 });
        let earlier = if time == self.time { last.changed } else { 0 };
        let changes = last.ones ^ ones;
        *last = LastBus {
            ones,
            changed: earlier | changes,
        };
        earlier & changes != 0
    }
}

/// The lowest 64 bits of a bus.
#[derive(Clone, Copy)]
pub struct LastBus {
    ones: u64,
    /// The bits that changed at the time of the last row.
    changed: u64,
}

#[derive(Clone, Copy)]
pub struct LastLevel {
    pub level: Level,
    /// When the column changed to this level. It is always set if the last row made the change, and else may be `None`.
    pub since: Option<Instant>,
}
