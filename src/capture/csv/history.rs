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
}

#[derive(Clone, Copy)]
pub struct LastLevel {
    pub level: Level,
    /// When the column changed to this level. It is always set if the last row made the change, and else may be `None`.
    pub since: Option<Instant>,
}
