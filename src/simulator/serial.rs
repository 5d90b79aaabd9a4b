//! Draws I2C and SPI bytes edge by edge, as an analyzer would see them.

use super::recording::Recording;
use crate::capture::Net;
use crate::time::Instant;

/// Standard-mode, which Arduino and Linux both start with. All rates are in hertz.
pub const DEFAULT_I2C_RATE: u32 = 100_000;
/// Ultra Fast-mode, the fastest that I2C has.
pub const FASTEST_I2C_RATE: u32 = 5_000_000;
/// A common choice of drivers, and within what a 74HC595 takes at any supply.
pub const DEFAULT_SPI_RATE: u32 = 1_000_000;

/// Nanoseconds in one of the equal `parts` of a bit. It is rounded down, so that a byte never ends late.
pub fn part_of_bit(hertz: u32, parts: i64) -> i64 {
    1_000_000_000 / (parts * i64::from(hertz))
}

/// The most significant first.
fn bits(byte: u8) -> impl Iterator<Item = bool> {
    (0..8).rev().map(move |index| byte >> index & 1 == 1)
}

/// Draws `bytes` on SCK and MOSI in mode 0, and returns when they end.
pub fn draw_spi(recording: &mut Recording, mut now: Instant, hertz: u32, bytes: &[u8]) -> Instant {
    let sck = recording.line("SCK", false);
    let mosi = recording.line("MOSI", false);
    for bit in bytes.iter().copied().flat_map(bits) {
        recording.set_at(now, mosi, bit);
        for level in [true, false] {
            now.0 += part_of_bit(hertz, 2);
            recording.set_at(now, sck, level);
        }
    }
    now
}

/// Draws on SCL and SDA.
pub struct I2cWriter<'a> {
    recording: &'a mut Recording,
    /// The end of what has been drawn.
    pub now: Instant,
    scl: Net,
    sda: Net,
    quarter_bit: i64,
}

impl<'a> I2cWriter<'a> {
    pub fn new(recording: &'a mut Recording, now: Instant, hertz: u32) -> Self {
        Self {
            scl: recording.line("SCL", true),
            sda: recording.line("SDA", true),
            quarter_bit: part_of_bit(hertz, 4),
            recording,
            now,
        }
    }

    /// Takes one bit, or one and a half for a repeated start.
    pub fn start(&mut self) {
        if self.is_in_transaction() {
            self.begin_bit(true);
        }
        self.set_after(2, self.sda, false);
        self.set_after(2, self.scl, false);
    }

    /// Takes nine bits. Returns the clock edge of the acknowledge, at which a written byte takes effect.
    pub fn byte(&mut self, byte: u8, is_acknowledged: bool) -> Instant {
        let mut rise = self.now;
        for bit in bits(byte).chain([!is_acknowledged]) {
            self.begin_bit(bit);
            rise = self.now;
            self.set_after(2, self.scl, false);
        }
        rise
    }

    /// Takes one bit. Does nothing on an idle bus.
    pub fn stop(&mut self) {
        if self.is_in_transaction() {
            self.begin_bit(false);
            self.set_after(2, self.sda, true);
        }
    }

    fn is_in_transaction(&self) -> bool {
        !self.recording.is_high(self.scl)
    }

    /// Sets SDA while SCL is low, and raises SCL.
    fn begin_bit(&mut self, high: bool) {
        self.set_after(1, self.sda, high);
        self.set_after(1, self.scl, true);
    }

    fn set_after(&mut self, quarters: i64, net: Net, high: bool) {
        self.now.0 += quarters * self.quarter_bit;
        self.recording.set_at(self.now, net, high);
    }
}
