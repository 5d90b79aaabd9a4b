use crate::{MS, Trace, US};

/// An I2C master at 100 kHz, with whichever slaves answer it.
pub struct I2c {
    trace: Trace,
    pub now: i64,
    /// How long a slave holds SCL low before each acknowledge.
    pub stretch: i64,
}

impl Default for I2c {
    fn default() -> Self {
        let mut i2c = Self {
            trace: Trace::new(&["SCL", "SDA"]),
            now: 0,
            stretch: 0,
        };
        i2c.set(0, "SCL", true).set(0, "SDA", true).now = MS;
        i2c
    }
}

impl I2c {
    pub fn trace(&self) -> Trace {
        self.trace.clone()
    }

    fn set(&mut self, delay: i64, name: &str, is_high: bool) -> &mut Self {
        self.now += delay;
        self.trace
            .set(self.now, name, if is_high { '1' } else { '0' });
        self
    }

    /// A start, or a repeated start.
    pub fn start(&mut self) -> &mut Self {
        self.set(US, "SDA", true)
            .set(4 * US, "SCL", true)
            .set(5 * US, "SDA", false)
            .set(5 * US, "SCL", false)
    }

    pub fn stop(&mut self) -> &mut Self {
        self.set(US, "SDA", false)
            .set(4 * US, "SCL", true)
            .set(5 * US, "SDA", true)
    }

    pub fn byte(&mut self, byte: u8, is_acknowledged: bool) -> &mut Self {
        let stretch = self.stretch;
        self.bits(byte, 8).clock(!is_acknowledged, stretch)
    }

    /// The first `count` bits of a byte, and no more.
    pub fn bits(&mut self, byte: u8, count: usize) -> &mut Self {
        for bit in (0..8).rev().take(count) {
            self.clock(byte >> bit & 1 == 1, 0);
        }
        self
    }

    fn clock(&mut self, sda: bool, stretch: i64) -> &mut Self {
        self.set(US, "SDA", sda)
            .set(4 * US + stretch, "SCL", true)
            .set(5 * US, "SCL", false)
    }

    pub fn write(&mut self, address: u8, bytes: &[u8]) -> &mut Self {
        bytes
            .iter()
            .fold(self.start().byte(address << 1, true), |i2c, &byte| {
                i2c.byte(byte, true)
            })
            .stop()
    }

    /// Reads `bytes`, and acknowledges all but the last, as a master does.
    pub fn read(&mut self, address: u8, bytes: &[u8]) -> &mut Self {
        self.start().byte(address << 1 | 1, true);
        for (index, &byte) in bytes.iter().enumerate() {
            self.byte(byte, index + 1 < bytes.len());
        }
        self.stop()
    }
}
