//! Transfers that cannot be what was meant.

pub mod bus_contention;
pub mod bus_width;
pub mod nibble_mismatch;
pub mod undefined_level;
