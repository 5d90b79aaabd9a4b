//! The display's pins are the bits of one number, with DB0-7 lowest.

pub const DB: u16 = 0xFF;
pub const RS: u16 = 1 << 8;
pub const RW: u16 = 1 << 9;
pub const E: u16 = 1 << 10;

pub const NAMES: [&str; 11] = [
    "DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7", "RS", "RW", "E",
];

/// The bit of a pin, whose name may be in either case.
pub fn pin_named(name: &str) -> Option<u16> {
    NAMES
        .iter()
        .position(|known| known.eq_ignore_ascii_case(name))
        .map(|bit| 1 << bit)
}

/// A fall of E, and what the other pins held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strobe {
    pub time: i64,
    pub pins: u16,
}
