//! Where transactions begin in the analyzer's export, which has no rows for starts and stops.
//!
//! Logic 1 numbers them under `Packet ID`. Logic 2 writes 0 there in every row, so the time between rows has to tell.

use std::collections::BTreeMap;

use super::columns::{Address, Bytes};
use crate::time::{Instant, Ticks};

/// Nine clocks at 10 kHz, the slowest that SMBus allows, in picoseconds. No bytes of one transaction are further apart.
const WIDEST_SPACING: Ticks = Ticks(900_000_000);

/// A row with an address or data, and what places it in a transaction.
pub struct TimedRow {
    pub time: Instant,
    /// Empty if the table has no such column.
    pub packet_id: Vec<u8>,
    pub bytes: Bytes,
}

impl TimedRow {
    /// Whether the cells of both rows allow them to be in one transaction.
    pub fn may_follow(&self, previous: &Self) -> bool {
        self.bytes.data.is_some()
            && previous.bytes.data.is_some()
            && self.bytes.address == previous.bytes.address
            && self.packet_id == previous.packet_id
    }
}

#[derive(Clone)]
pub enum Transactions {
    Numbered,
    /// The least time between two bytes, for each device. A master may talk to each at another speed.
    Timed(BTreeMap<Address, Ticks>),
}

impl Transactions {
    /// `Packet ID` is trusted only if it varies in `rows`, which are the first of the table.
    pub fn detect(rows: &[TimedRow]) -> Self {
        // A row with no data has no id in either version of Logic.
        let mut ids = rows
            .iter()
            .filter(|row| row.bytes.data.is_some())
            .map(|row| &row.packet_id);
        if ids.next().is_some_and(|first| ids.any(|id| id != first)) {
            return Self::Numbered;
        }
        let mut spacings = BTreeMap::new();
        for pair in rows.windows(2).filter(|pair| pair[1].may_follow(&pair[0])) {
            if let Some(address) = pair[1].bytes.address {
                let least = spacings.entry(address).or_insert(WIDEST_SPACING);
                *least = (pair[1].time - pair[0].time).min(*least);
            }
        }
        Self::Timed(spacings)
    }

    /// Whether `row` is in the transaction of `previous`, so that its address was not sent again.
    pub fn continues(&mut self, previous: &TimedRow, row: &TimedRow) -> bool {
        if !row.may_follow(previous) {
            return false;
        }
        let (Self::Timed(spacings), Some(address)) = (self, row.bytes.address) else {
            return true;
        };
        let distance = row.time - previous.time;
        // A device may first be seen after the preview.
        let least = spacings.entry(address).or_insert(WIDEST_SPACING);
        *least = distance.min(*least);
        // A new transaction sends its address first, which at least doubles the distance. The limit is a little under
        // that, for a driver that is slower between data bytes. A byte that is not acknowledged ends a transaction.
        previous.bytes.is_acknowledged && distance.0 < least.0 * 2 - least.0 / 4
    }
}
